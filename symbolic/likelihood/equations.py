"""Solve equations in closed form, where there is one solution and it is short."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import sympy as sp

from noninf.symbolic.algebra.rewrites import Masks, as_one_log, neat, substitute
from noninf.symbolic.algebra.signs import Signs
from noninf.symbolic.quantities.inverses import monotone

_MOST_STEPS = 20


class Root(NamedTuple):
    """`value` solves the equation only where each of `needs` holds."""

    value: sp.Expr
    needs: list[sp.Rel]


def generic_point(symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Rational]:
    """Small fractions between which no relation is likely to hold by chance."""
    return {x: sp.Rational(sp.prime(at + 5), sp.prime(7 * at + 31)) for at, x in enumerate(sorted(symbols, key=str))}


def _cleared(side: sp.Expr, value: sp.Expr, name: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """If, over one denominator, the equation is linear in a power of the name or in one function of it: that, and
    its value."""
    masks = Masks()
    top = sp.expand(sp.numer(sp.cancel(masks.on(side - value))))
    inner = [each for each in top.free_symbols if masks.off(each).has(name)]
    if len(inner) != 1:
        return None
    terms = sp.Poly(top, *inner).terms()
    if len(terms) != 2:
        return None
    ((high,), slope), ((low,), rest) = terms
    return masks.off(inner[0]) ** (high - low), masks.off(neat(-rest / slope))


def root_of(expr: sp.Expr, name: sp.Symbol, signs: Signs) -> Root | None:
    """The `name` at which `expr` is zero, by undoing one function at a time."""
    side, value, needs = expr, sp.S.Zero, list[sp.Rel]()
    for _ in range(_MOST_STEPS):
        offset, rest = side.as_independent(name, as_Add=True)
        factor, side = sp.factor_terms(rest).as_independent(name, as_Add=False)
        if not side.has(name):
            return None
        value = sp.Add(*(term / factor for term in sp.Add.make_args(value - offset)))
        if side == name:
            return Root(value, needs)
        if function := monotone(side, lambda part: bool(part.has(name))):
            needs += [value >= function.low] if function.low is not None else []
            needs += [value <= function.high] if function.high is not None else []
            side, value = function.inside, function.inverse(value)
        elif side.is_Pow and side.exp.is_Integer and (side.exp == -1 or signs.nonnegative(side.base)):
            needs += [value >= 0] if side.exp.is_even and not signs.nonnegative(value) else []
            side, value = side.base, signs.root(value) if side.exp == 2 else value ** (1 / side.exp)
        elif side.is_Add and (log := as_one_log(side)) is not None:
            side = log
        elif side.is_Add and side.as_independent(name, as_Add=True)[0] != 0:
            continue
        elif cleared := _cleared(side, value, name):
            side, value = cleared
        else:
            return None
    return None


def degree_of(slope: sp.Expr, name: sp.Symbol) -> int | None:
    """Of its numerator, if it is rational in the name. The other names have numbers, which makes this quick."""
    if not slope.is_rational_function(name):
        return None
    masks = Masks()
    plain = masks.on(slope)
    return int(sp.degree(sp.numer(sp.cancel(plain.xreplace(generic_point(plain.free_symbols - {name})))), name))


def split(slope: sp.Expr, name: sp.Symbol, signs: Signs) -> tuple[sp.Expr, sp.Expr]:
    """A derivative as the factors that can make it zero as the name varies, and the rest."""
    masks = Masks()
    factors = [masks.off(each) for each in sp.Mul.make_args(sp.factor(masks.on(slope)))]
    bases = {each: each.as_base_exp()[0] for each in factors if not each.as_base_exp()[1].is_negative}
    own = [x for x, base in bases.items() if x.has(name) and not isinstance(x, sp.exp) and 0 in signs.of(base)]
    return sp.Mul(*own), sp.Mul(*(each for each in factors if each not in own))


class Elimination(NamedTuple):
    """`solved` is in order: each value may use the later names, and those that are `left`."""

    solved: dict[sp.Symbol, sp.Expr]
    left: dict[sp.Symbol, sp.Expr]

    def values(self) -> dict[sp.Symbol, sp.Expr]:
        """With none in terms of another."""
        found = dict[sp.Symbol, sp.Expr]()
        for name, value in reversed(self.solved.items()):
            found[name] = substitute(value, found)
        return found


def eliminated(slopes: Mapping[sp.Symbol, sp.Expr], signs: Signs) -> Elimination:
    """Set each derivative to zero and solve it for its own name, for as long as one of them can be."""
    solved, left = dict[sp.Symbol, sp.Expr](), dict(slopes)
    while left:
        short = (name for name, slope in left.items() if (degree_of(slope, name) or 0) <= 2)
        roots = ((name, root_of(split(left[name], name, signs)[0], name, signs)) for name in short)
        if not (found := next(((name, root.value) for name, root in roots if root), None)):
            break
        name, solved[found[0]] = found[0], neat(found[1])
        left = {other: substitute(slope, {name: solved[name]}) for other, slope in left.items() if other != name}
    return Elimination(solved, left)

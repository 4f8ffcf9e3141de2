"""A mean over a chi-square, made ready to integrate."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import sympy as sp

from noninf.numeric.compiled.chi_square import MOST_CUTS
from noninf.symbolic.algebra.chi_square import ChiMean
from noninf.symbolic.algebra.functions import Joint, Phi, Phi4, variable
from noninf.symbolic.algebra.rewrites import NotLinear, rebuilt, solved
from noninf.symbolic.errors import InputError


class Integrand(NamedTuple):
    """`body` is in the names w, p0, p1 and so on. `values` are what the p's stand for, which are computed once."""

    body: sp.Expr
    df: sp.Expr
    cuts: list[sp.Expr]
    values: list[sp.Expr]

    @property
    def names(self) -> list[str]:
        return ["w", *(f"p{at}" for at in range(len(self.values)))]


def _zero(expr: sp.Expr, name: sp.Symbol) -> sp.Expr:
    """Of something that is linear in the chi-square, or in one root that has it."""
    roots, root = [each for each in expr.atoms(sp.Pow) if each.has(name) and not each.exp.is_Integer], sp.Dummy()
    if len(bases := {each.base for each in roots}) > 1:
        raise NotLinear
    top = sp.numer(sp.together(expr.xreplace({each: root ** (2 * each.exp) for each in roots})))
    if bases and top.has(name):
        raise NotLinear
    return solved(bases.pop() - solved(top, root) ** 2, name) if bases else solved(top, name)


def _corners(body: sp.Expr) -> Iterator[sp.Expr]:
    for choice in body.atoms(sp.Min, sp.Max):
        interval = [each.args[0] for each in sp.Add(*choice.args).atoms(Phi)] if 0 in choice.args else []
        yield from (x - y for x, y in combinations(interval or choice.args, 2))
    yield from (each.lhs - each.rhs for each in body.atoms(sp.Rel))


def integrand(mean: ChiMean) -> Integrand:
    body, name, df = mean.args
    if body.has(Phi4):
        raise InputError("With a chi-square, an event may be about at most 3 different combinations of estimators.")
    try:
        cuts = {_zero(each, name) for each in _corners(body) if each.has(name)}
    except NotLinear:
        raise InputError(f"The conditions must be linear in {name}, or in one root that has it.") from None
    if len(cuts := {each for each in cuts if not each.has(sp.zoo, sp.nan)}) > MOST_CUTS:
        raise InputError(f"As {name} varies, the conditions may cross one another at most {MOST_CUTS} times.")
    steep, values = set[sp.Expr](), dict[sp.Expr, sp.Symbol]()
    for score in (each.args[0] for each in body.atoms(Phi) if each.has(name) and not body.has(Joint)):
        with suppress(NotLinear):
            steep.add(_zero(score, name))

    def hoisted(part: sp.Basic) -> sp.Basic:
        if part == name or not part.free_symbols:
            return variable("w") if part == name else part
        if isinstance(part, sp.Expr) and not part.has(name):
            return values.setdefault(part, variable(f"p{len(values)}"))
        if part.is_Add or part.is_Mul:
            constant, rest = part.as_independent(name, as_Add=bool(part.is_Add))
            return part.func(hoisted(constant), *map(hoisted, part.func.make_args(rest)))
        return rebuilt(part, [hoisted(each) for each in part.args])

    ends = [*sorted(cuts, key=str), *sorted((x for x in steep - cuts if not x.has(sp.zoo, sp.nan)), key=str)]
    return Integrand(hoisted(body), df, ends[:MOST_CUTS], list(values))

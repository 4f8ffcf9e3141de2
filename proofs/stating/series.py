"""Limits of the forms 0/0 and 1^oo, from the first terms of a series in a small h."""

from typing import NamedTuple

import sympy as sp

from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree

_TERMS, _LARGEST = 4, 80
_INSIDE = t.name("inside it")


class _Unexpandable(Exception):
    """The formula has no series in whole powers of h, or too few of its terms are known."""


class _Series(NamedTuple):
    """h**order times a function that is analytic at 0, whose first coefficients are `terms`."""

    order: int
    terms: list[sp.Expr]

    @property
    def known_below(self) -> int:
        return self.order + len(self.terms)

    def at(self, power: int) -> sp.Expr:
        return self.terms[power - self.order] if power >= self.order else sp.S.Zero


def _constant(value: sp.Expr) -> _Series:
    return _Series(0, [value, *[sp.S.Zero] * (_TERMS - 1)])


def _product(first: _Series, second: _Series) -> _Series:
    count = min(len(first.terms), len(second.terms))
    terms = [sp.Add(*(first.terms[i] * second.terms[k - i] for i in range(k + 1))) for k in range(count)]
    return _Series(first.order + second.order, terms)


class _Expansion:
    """Where `needs` hold, the formula is defined near the point. It is `indeterminate` if a leading term vanished."""

    def __init__(self, name: str, way: _Series) -> None:
        self.name, self.way, self.needs, self.indeterminate = name, way, list[Tree](), False

    def stripped(self, series: _Series) -> _Series:
        order, terms = series.order, [sp.cancel(each) for each in series.terms]
        while terms and terms[0] == 0:
            order, terms, self.indeterminate = order + 1, terms[1:], True
        return _Series(order, terms)

    def composed(self, function: Tree, inner: _Series) -> _Series:
        """Taylor's formula for a function of `_INSIDE`, which must be strictly inside its domain."""
        if inner.order < 0 or inner.known_below < 1:
            raise _Unexpandable
        count, x = min(inner.known_below, _TERMS), variable(_INSIDE.value)
        centre, slope = inner.at(0), to_sympy(function)
        for need in guards(function):
            strict = t.node(need.op.replace(">=", ">").replace("<=", "<"), *need.args)
            self.needs.append(t.replace(strict, {_INSIDE.value: from_sympy(centre)}))
            if to_sympy(self.needs[-1]) == sp.false:
                raise _Unexpandable
        step, power = _Series(0, [sp.S.Zero, *map(inner.at, range(1, count))]), _constant(sp.S.One)
        terms = [sp.S.Zero] * count
        for k in range(count):
            terms = [term + slope.subs(x, centre) * power.terms[at] / sp.factorial(k) for at, term in enumerate(terms)]
            slope, power = slope.diff(x), _product(power, step)
        return self.stripped(_Series(0, terms))

    def raised(self, base: _Series, power: int) -> _Series:
        unit = self.composed(t.node("^", _INSIDE, t.number(power)), base._replace(order=0))
        return unit._replace(order=unit.order + base.order * power)

    def of(self, tree: Tree) -> _Series:
        op, args = tree.op, tree.args
        if self.name not in t.names(tree):
            self.needs += guards(tree)
            return _constant(to_sympy(tree))
        if op == "name":
            return self.way
        exponent = t.constant(args[1]) if op == "^" else None
        if op == "^" and exponent is None:
            return self.of(t.node("exp", t.node("*", args[1], t.node("log", args[0]))))
        parts = [self.of(each) for each in (args[:1] if op == "^" else args)]
        if op == "+":
            low, high = min(each.order for each in parts), min(each.known_below for each in parts)
            return self.stripped(_Series(low, [sp.Add(*(x.at(k) for x in parts)) for k in range(low, high)]))
        if op in ("*", "/", "neg"):
            result = _constant(sp.S.NegativeOne if op == "neg" else sp.S.One)
            for part in [parts[0], self.raised(parts[1], -1)] if op == "/" else parts:
                result = _product(result, part)
            return result
        if exponent is not None and exponent.denominator == 1:
            return self.raised(parts[0], int(exponent))
        if op not in ("^", "sqrt", "exp", "log", "Phi", "PhiInv", "asin"):
            raise _Unexpandable
        return self.composed(t.node(op, _INSIDE, *args[1:]), parts[0])


def indeterminate_limit(formula: Tree, name: str, point: Tree) -> tuple[Tree, list[Tree]] | None:
    """The limit and the conditions for it, if the formula is indeterminate at the point and has a series there."""
    if formula.size > _LARGEST or any(part.op in ("cases", *t.JOINTS) for part in t.walk(t.node("+", formula, point))):
        return None
    if "oo" in t.names(point):
        expansion = _Expansion(name, _constant(sp.Integer(-1 if point.op == "neg" else 1))._replace(order=-1))
    else:
        expansion = _Expansion(name, _Series(0, [to_sympy(point), sp.S.One, *[sp.S.Zero] * (_TERMS - 2)]))
        expansion.way, expansion.needs = expansion.stripped(expansion.way), guards(point)
    try:
        series = expansion.of(formula)
    except (_Unexpandable, TypeError, sp.PolynomialError):  # SymPy raises the last two over what is not a real number
        return None
    if not expansion.indeterminate or series.order < 0 or series.known_below < 1:
        return None
    value = from_sympy(series.at(0))
    needs = [
        need
        for need in (*expansion.needs, *guards(value))
        if t.names(need) or need.op != "!=" or not t.constant(need.args[0])
    ]
    return None if any(part.op == "latex" for x in (value, *needs) for part in t.walk(x)) else (value, needs)

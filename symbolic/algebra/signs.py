"""The signs that an expression plainly has under a context's bounds."""

import math
from functools import lru_cache, reduce
from typing import Any

import sympy as sp

from noninf.symbolic.algebra.chi_square import qchisq, qt
from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.functions import Folded, Phi, PhiInv, Switch
from noninf.symbolic.algebra.rewrites import neat, negated, times

Possible = frozenset[int]
_ANY, _POSITIVE, _NOT_NEGATIVE = frozenset({-1, 0, 1}), frozenset({1}), frozenset({0, 1})
_OF_RELATION = {">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}, "!=": {-1, 1}, "==": {0}}
#: One end of a range: its value, and whether that value is reached.
End = tuple[Any, bool]


def _times(first: Possible, second: Possible) -> Possible:
    return frozenset(x * y for x in first for y in second)


def _plus(first: Possible, second: Possible) -> Possible:
    return frozenset().union(*(_ANY if x * y < 0 else {x or y} for x in first for y in second))


class Signs:
    """`of(expr)` is the set of signs, among -1, 0 and 1, that it may have."""

    def __init__(self, context: Context) -> None:
        self.meanings = {name: to_sympy(context.written_out(tree)) for name, tree in context.definitions.items()}
        self.facts: dict[sp.Expr, Possible] = {}
        self.ends: dict[tuple[sp.Expr, int], End] = {}  # by symbol, and -1 for the lower end or 1 for the upper
        for bound in context.bounds:
            if bound.op in _OF_RELATION:
                left, right = map(to_sympy, bound.args)
                self._learn(left - right, frozenset(_OF_RELATION[bound.op]))

    def _learn(self, expr: sp.Expr, possible: Possible) -> None:
        for side in (1, -1):
            self.facts[side * expr] = self.facts.get(side * expr, _ANY) & _times(possible, frozenset({side}))
        offset, term = expr.as_coeff_Add()
        slope, symbol = term.as_coeff_Mul()
        for side in (1, -1) if symbol.is_Symbol else ():
            if side * int(sp.sign(slope)) not in possible:
                ends = [(-offset / slope, 0 in possible), self.ends.get((symbol, side), (side * math.inf, False))]
                self.ends[symbol, side] = min(ends, key=lambda end: (side * end[0], end[1]))

    def range(self, symbol: sp.Expr) -> tuple[End, End]:
        return self.ends.get((symbol, -1), (-math.inf, False)), self.ends.get((symbol, 1), (math.inf, False))

    def _linear(self, expr: sp.Expr) -> Possible:
        """By the ranges of the symbols, if the expression is a sum of their multiples."""
        offset, terms = expr.as_coeff_add(*expr.free_symbols)
        pairs = [term.as_coeff_Mul() for term in terms]
        if not offset.is_Rational or not all(symbol.is_Symbol for _, symbol in pairs):
            return _ANY
        possible = set(_ANY)
        for side in (1, -1):
            ends = [(slope, *self.range(symbol)[bool(side * slope > 0)]) for slope, symbol in pairs]
            extreme = side * (offset + sum(slope * end for slope, end, _ in ends))
            if extreme <= 0:
                possible -= {side} if extreme == 0 and all(reached for *_, reached in ends) else {side, 0}
        return frozenset(possible)

    def of(self, expr: sp.Expr) -> Possible:
        return self.facts.get(expr, _ANY) & self._by_parts(expr)

    def _by_parts(self, expr: sp.Expr) -> Possible:
        if expr.is_number and expr.is_comparable and not isinstance(expr, Folded):
            return frozenset({int(sp.sign(expr.evalf(30)))})
        if expr.is_Symbol:
            if expr.name in self.meanings:
                return self.of(self.meanings[expr.name])
            return _POSITIVE if expr.is_positive else self._linear(expr)
        if expr.is_Add:
            by_terms = reduce(_plus, map(self.of, expr.args))
            return self._linear(expr) & by_terms
        if expr.is_Mul:
            factors = set(expr.args)
            for fact, possible in self.facts.items():
                if fact.is_Mul and set(fact.args) < factors:
                    return _times(possible, self.of(sp.Mul(*factors - set(fact.args))))
            return reduce(_times, map(self.of, expr.args))
        if expr.is_Pow:
            base = self.of(expr.base) - ({0} if expr.exp.is_negative else set())
            return base if expr.exp.is_odd else frozenset(map(abs, base))
        if isinstance(expr, Folded):
            return self.of(expr.body)
        if isinstance(expr, sp.Max) and any(map(self.nonnegative, expr.args)):
            return _POSITIVE if any(map(self.positive, expr.args)) else _NOT_NEGATIVE
        if isinstance(expr, Switch | sp.Max | sp.Min):
            return frozenset().union(*map(self.of, expr.args[isinstance(expr, Switch) :]))
        if isinstance(expr, PhiInv | qt | sp.log):
            return self.of(expr.args[0] - (1 if isinstance(expr, sp.log) else sp.S.Half))
        if isinstance(expr, sp.Abs):
            return frozenset(map(abs, self.of(expr.args[0])))
        return _POSITIVE if isinstance(expr, sp.exp | Phi | qchisq) else _ANY

    def positive(self, expr: sp.Expr) -> bool:
        return self.of(expr) == _POSITIVE

    def nonnegative(self, expr: sp.Expr) -> bool:
        return self.of(expr) <= _NOT_NEGATIVE

    def negative(self, expr: sp.Expr) -> bool:
        return self.of(expr) == {-1}

    def nonpositive(self, expr: sp.Expr) -> bool:
        return self.of(expr) <= {-1, 0}

    def root(self, expr: sp.Expr) -> sp.Expr:
        """The square root, with squared factors taken outside."""
        outside, inside = [], []
        for factor in sp.Mul.make_args(expr):
            base, exponent = factor.as_base_exp()
            if exponent.is_even:
                size = base if self.nonnegative(base) else negated(base) if self.nonpositive(base) else sp.Abs(base)
                outside.append(size ** (exponent / 2))
            else:
                inside.append(factor)
        return times(*outside, sp.sqrt(sp.Mul(*inside)))

    def under_one_root(self, product: sp.Expr) -> sp.Expr:
        """With its positive factors cancelled against one another: sqrt(2*s^2/n)/(s*sqrt(2/n)) is 1."""
        factors = sp.Mul.make_args(product)
        positive = [each for each in factors if self.positive(each)]
        return times(*(each for each in factors if each not in positive), self.root(neat(sp.Mul(*positive) ** 2)))


signs_in = lru_cache(maxsize=256)(Signs)

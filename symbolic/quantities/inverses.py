"""Solve an inequality for what varies in it, by undoing one monotone function at a time."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from noninf.symbolic.algebra.chi_square import pchisq, pt, qchisq, qt
from noninf.symbolic.algebra.functions import Phi, PhiInv, variable, z_alpha
from noninf.symbolic.algebra.moments import Moments
from noninf.symbolic.algebra.rewrites import factored, substitute, times, vanishes
from noninf.symbolic.algebra.signs import Possible

Varies = Callable[[sp.Basic], bool]


class Condition(NamedTuple):
    """That `way*(side - bound)` is positive. `way` is 1, -1, or a constant whose sign is not known."""

    side: sp.Expr
    bound: sp.Expr
    way: sp.Expr

    def relation(self) -> sp.Rel:
        if self.way in (1, -1):
            return (sp.Gt if self.way == 1 else sp.Lt)(self.side, self.bound, evaluate=False)
        return sp.Gt(times(self.way, self.side), times(self.way, self.bound), evaluate=False)


class Monotone(NamedTuple):
    """A function of `inside`, whose values lie between `low` and `high`. It rises where `way` is positive."""

    inside: sp.Expr
    inverse: Callable[[sp.Expr], sp.Expr]
    low: sp.Expr | None = None
    high: sp.Expr | None = None
    way: sp.Expr = sp.S.One


def _log(product: sp.Expr) -> sp.Expr:
    """With log(a*exp(b)) as log(a) + b."""
    powers = [each for each in sp.Mul.make_args(product) if isinstance(each, sp.exp)]
    return sp.log(product / sp.Mul(*powers)) + sp.Add(*(each.args[0] for each in powers))


def _normal_quantile(level: sp.Expr) -> sp.Expr:
    """In the upper tail, where it is positive."""
    alpha = variable("alpha")
    if level.has(alpha) and level.as_coeff_Add()[0] == 0:
        return -_normal_quantile(1 - level)
    return z_alpha if level == 1 - alpha else PhiInv(level)


def _t_quantile(level: sp.Expr, df: sp.Expr) -> sp.Expr:
    return -qt(1 - level, df) if level.free_symbols and level.as_coeff_Add()[0] == 0 else qt(level, df)


def monotone(side: sp.Expr, varies: Varies) -> Monotone | None:
    """The outermost function, if it is monotone wherever it has a value."""
    inside, *others = side.args or [side]
    if side.is_Pow and not varies(side.base):
        return Monotone(side.exp, lambda y: _log(y) / sp.log(side.base), sp.S.Zero, way=sp.log(side.base))
    if any(map(varies, others)):
        return None
    if side.is_Pow and side.exp.is_odd and side.exp.is_positive:
        return Monotone(inside, lambda y: y * sp.Abs(y) ** (1 / side.exp - 1) if y != 0 else y)
    if side.is_Pow and not side.exp.is_integer:
        return Monotone(inside, lambda y: y ** (1 / side.exp), sp.S.Zero, way=side.exp)
    if isinstance(side, pt) and others[1] == 0:
        return Monotone(inside, lambda y: _t_quantile(y, others[0]), sp.S.Zero, sp.S.One)
    by_function = {
        sp.exp: Monotone(inside, _log, sp.S.Zero),
        sp.log: Monotone(inside, sp.exp),
        sp.asin: Monotone(inside, sp.sin, -sp.pi / 2, sp.pi / 2),
        Phi: Monotone(inside, _normal_quantile, sp.S.Zero, sp.S.One),
        PhiInv: Monotone(inside, Phi),
        pchisq: Monotone(inside, lambda y: qchisq(y, *others), sp.S.Zero, sp.S.One),
    }
    return by_function.get(side.func)


class Solver:
    """Moves everything that does not vary to a condition's bound.

    With `at_means`, something random has the sign that it has at the means, which is enough for the delta method.
    """

    def __init__(self, moments: Moments, varies: Varies, at_means: bool = False) -> None:
        self.moments, self.varies, self.at_means = moments, varies, at_means

    def _as_judged(self, expr: sp.Expr) -> sp.Expr:
        if not self.at_means or not self.moments.is_random(expr):
            return expr
        return self.moments.at_means(self.moments.resolved(expr))

    def signs(self, expr: sp.Expr) -> Possible:
        """Zero is left out: a factor that vanishes makes no test."""
        return self.moments.signs.of(self.moments.resolved(self._as_judged(expr))) - {0}

    def way_of(self, factor: sp.Expr) -> sp.Expr:
        """Its sign, or else a constant with that sign."""
        known = self.signs(factor)
        return sp.Integer(min(known)) if len(known) == 1 else self._as_judged(factor)

    def parts(self, expr: sp.Expr, kind: type[sp.Add] | type[sp.Mul]) -> tuple[sp.Expr, sp.Expr]:
        """Of a sum or a product: what is constant, and what varies."""
        varying = [each for each in kind.make_args(expr) if self.varies(each)]
        return kind(*(each for each in kind.make_args(expr) if each not in varying)), kind(*varying)

    def alone(self, condition: Condition) -> Condition:
        """With no constant term or factor on its side."""
        side, bound, way = condition
        while True:
            offset, rest = self.parts(side, sp.Add)
            factor, core = self.parts(sp.factor_terms(rest) if rest.is_Add else rest, sp.Mul)
            if offset == 0 and factor in (1, -1) and core.is_Add == rest.is_Add and (factor == 1 or rest.is_Add):
                return Condition(side, bound, way)
            side, way = core, way * self.way_of(factor)
            terms = [bound - offset] if self.moments.is_random(factor) else sp.Add.make_args(bound - offset)
            bound = sp.Add(*(times(term, 1 / factor) for term in terms))

    def undone(self, condition: Condition, function: Monotone) -> Condition | bool:
        """A bound that the function cannot reach settles the condition. One that it may not reach is clipped."""
        _, bound, way = condition
        for end, sign, clip in ((function.low, 1, sp.Max), (function.high, -1, sp.Min)):
            room = frozenset([1]) if end is None else self.signs(sign * (condition.bound - end))
            if 1 not in room and way in (1, -1):
                return bool(way == sign)
            if room != {1} and not self.moments.is_random(bound):
                bound = clip(end, bound, evaluate=False)
        return Condition(function.inside, function.inverse(bound), way * self.way_of(function.way))

    def cross_multiplied(self, condition: Condition) -> Condition | None:
        """A fraction whose denominator is plainly positive, as in exp(x)/(1 + exp(x))."""
        above, below = sp.fraction(sp.together(condition.side))
        powers = [each for each in above.atoms(sp.exp) if self.varies(each)]
        if len(powers) != 1 or not self.varies(below) or self.signs(below) != {1}:
            return None
        power = sp.Dummy(positive=True)
        whole = sp.expand_mul((above - condition.bound * below).xreplace({powers[0]: power}))
        if self.varies(whole) or whole.diff(power).has(power):
            return None
        return Condition(times(whole.diff(power), powers[0]), -whole.xreplace({power: 0}), condition.way)

    def without_odds(self, condition: Condition) -> Condition | None:
        """The log of a rising linear form over a falling one, as in log(p/(1 - p)), is monotone between their zeros."""
        if not isinstance(condition.side, sp.log):
            return None
        above, below = sp.fraction(sp.together(condition.side.args[0]))
        name = min((each for each in below.free_symbols if self.varies(each)), key=str, default=None)
        if name is None or self.varies(slope := factored(above.diff(name) / below.diff(name))):
            return None
        rest = sp.expand(above - slope * below)
        if self.varies(rest) or self.signs(slope) != {-1}:
            return None
        return Condition(below, rest / (sp.exp(condition.bound) - slope), -condition.way * self.way_of(rest))

    def joined(self, condition: Condition) -> Condition | None:
        """One function on both sides, as in exp(x) < 2*exp(y) or Phi(x) < Phi(y); or a product of exponentials."""
        side, bound, way = condition
        if side.is_Mul and all(isinstance(each, sp.exp) for each in side.args):
            return Condition(sp.exp(sp.Add(*(each.args[0] for each in side.args))), bound, way)
        if not side.is_Add or len(side.args) != 2 or bound != 0:
            return None
        (a, first), (b, second) = (self.parts(each, sp.Mul) for each in side.args)
        if isinstance(first, sp.exp) and isinstance(second, sp.exp):
            return Condition(a * sp.exp(first.args[0] - second.args[0]), -b, way)
        function = monotone(first, self.varies)
        if not function or isinstance(first, sp.log) or not second.args or not vanishes(a + b):
            return None
        if substitute(first, {function.inside: second.args[0]}) != second:
            return None
        return Condition(function.inside - second.args[0], bound, way * self.way_of(a * function.way))

    def step(self, condition: Condition) -> Condition | bool | None:
        """The same condition with one function fewer, or None if none can be undone."""
        found: Condition | bool | None = self.without_odds(condition) or self.joined(condition)
        if found is None and (function := monotone(condition.side, self.varies)):
            found = self.undone(condition, function)
        if found is None and (reciprocal := self._reciprocal(condition.side)):
            found = self.undone(condition, reciprocal)
        found = self.cross_multiplied(condition) if found is None else found
        return self.alone(found) if isinstance(found, Condition) else found

    def _reciprocal(self, side: sp.Expr) -> Monotone | None:
        if not side.is_Pow or not side.exp.is_negative or self.signs(1 / side) != {1}:
            return None
        return Monotone(1 / side, lambda y: 1 / y, sp.S.Zero, way=-sp.S.One)

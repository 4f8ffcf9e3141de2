"""The one pass that turns E, Var, Cov, SD and Pr into algebra, under a context's normal variables."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

import sympy as sp

from noninf.symbolic.algebra.chi_square import ChiMean, pchisq
from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.functions import JOINT, SD, Cov, E, Folded, OwnLetter, Phi, Pr, Switch, Var, variable
from noninf.symbolic.algebra.rewrites import (
    NotLinear,
    factored,
    linear_parts,
    negated,
    rebuilt,
    substitute,
    times,
    vanishes,
)
from noninf.symbolic.algebra.signs import signs_in
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t

MOST_COMBINATIONS, MOST_INEQUALITIES = max(JOINT), 8


class Below(NamedTuple):
    """The event that a linear combination of the normal variables is below a threshold."""

    combination: sp.Expr
    threshold: sp.Expr


class Moments:
    """With `delta`, a non-linear expression is replaced by its tangent at the means; without, it is refused."""

    def __init__(self, context: Context, delta: bool = False) -> None:
        self.context, self.delta, self.signs = context, delta, signs_in(context)
        self.normals = [variable(name) for name in context.normals]

    def _definition(self, symbol: sp.Symbol) -> sp.Expr:
        return to_sympy(self.context.definitions[symbol.name])

    def _defined_in(self, expr: sp.Basic) -> list[sp.Symbol]:
        return [symbol for symbol in expr.free_symbols if symbol.name in self.context.definitions]

    def is_random(self, expr: sp.Basic) -> bool:
        if isinstance(expr, E | Var | SD | Cov | Pr):
            return False
        if expr.is_Symbol:
            return expr in self.normals or any(map(self.is_random, map(self._definition, self._defined_in(expr))))
        return any(map(self.is_random, expr.args))

    def has_chi_square(self, expr: sp.Basic) -> bool:
        chi = self.context.chi_square
        return bool(chi and chi.name in t.names(*(self.context.written_out(t.name(x.name)) for x in expr.free_symbols)))

    def _law(self, name: str, part: int) -> sp.Expr:
        return self.resolved(to_sympy(self.context.normals[name][part]))

    def plain(self, expr: sp.Basic) -> sp.Basic:
        """With every definition written out, bar those that stay folded."""
        meanings = {each: self.plain(self.resolved(self._definition(each))) for each in self._defined_in(expr)}
        return substitute(expr, meanings) if meanings else expr

    def resolved(self, expr: sp.Basic) -> sp.Basic:
        """With every moment worked out, and every random name in terms of the normal variables."""
        if expr.is_Symbol and expr.name in self.context.definitions:
            meaning = self._definition(expr)
            if expr.name in self.context.folded:
                return OwnLetter(expr.name, self.plain(self.resolved(meaning)))
            return self.resolved(meaning) if self.is_random(expr) or self.has_chi_square(expr) else expr
        if not expr.args or isinstance(expr, Folded):
            return expr
        args = [self.resolved(part) for part in expr.args]
        match expr:
            case E():
                return self.mean(*args)
            case Var() | Cov():
                return self.covariance(args[0], args[-1])
            case SD():
                return self.signs.root(self.covariance(args[0], args[0]))
            case sp.Abs() if self.signs.nonnegative(*args):  # SymPy makes one of sqrt(s^2)
                return args[0]
            case sp.Abs() if self.signs.nonpositive(*args):
                return negated(*args)
            case Pr():
                return self.over_chi_square(*args) if self.context.chi_square else self.probability(*args)
        return expr if args == list(expr.args) else rebuilt(expr, args)

    def at_means(self, expr: sp.Expr) -> sp.Expr:
        return substitute(expr, {each: self._law(each.name, 0) for each in self.normals if expr.has(each)})

    def is_linear(self, expr: sp.Expr) -> bool:
        try:
            return not any(linear_parts(expr, each)[0].has(*self.normals) for each in self.normals)
        except NotLinear:
            return False

    def weights(self, expr: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
        """The slope in each normal variable."""
        present = [each for each in self.normals if expr.has(each)]
        if self.is_linear(expr):
            return {each: linear_parts(expr, each)[0] for each in present}
        if not self.delta or any(part.has(*present) for part in expr.atoms(sp.Abs, sp.Min, sp.Max, sp.Piecewise)):
            raise NotLinear(f"{expr} is not {'smooth' if self.delta else 'linear'} in the normal variables.")
        return {each: sp.factor_terms(self.at_means(factored(expr.diff(each)))) for each in present}

    def tangent(self, expr: sp.Expr) -> sp.Expr:
        if self.is_linear(expr):
            return expr
        steps = (times(weight, each - self.at_means(each)) for each, weight in self.weights(expr).items())
        return sp.Add(self.at_means(expr), *steps)

    def mean(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, Switch):
            usual, special = map(self.mean, expr.args[1:])
            return usual if vanishes(usual - special) else Switch(expr.args[0], usual, special)
        self.weights(expr)
        return self.at_means(expr)

    def covariance(self, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        if isinstance(first, Switch) and first == second:
            return Switch(first.args[0], *(self.covariance(each, each) for each in first.args[1:]))
        terms = []
        for (x, a), (y, b) in product(self.weights(first).items(), self.weights(second).items()):
            a, b = (negated(a), negated(b)) if a == b and a.is_Add and a.as_coeff_Add()[0] < 0 else (a, b)
            if x == y:
                terms.append(times(a**2 if a == b else times(a, b), self._law(x.name, 1)))
            elif stated := self.context.covariances.get(frozenset((x.name, y.name))):
                terms.append(times(a, b, self.resolved(to_sympy(stated))))
        return sp.Add(*terms)

    def split(self, event: sp.Basic) -> sp.Basic:
        """The same event, with each absolute value, minimum and maximum of something random as a choice."""
        event = event.to_nnf(simplify=False) if isinstance(event, sp.Not | sp.Implies) else event
        if not event.is_Relational:
            return event.func(*map(self.split, event.args)) if event.args else event
        corners = [part for part in event.atoms(sp.Abs, sp.Min, sp.Max) if self.is_random(part)]
        if not corners or event.rel_op in ("==", "!="):
            return event
        corner, stand_in = max(corners, key=sp.default_sort_key), sp.Dummy(real=True)
        slope = linear_parts((event.gts - event.lts).xreplace({corner: stand_in}), stand_in)[0]
        if not (self.signs.nonnegative(slope) or self.signs.nonpositive(slope)):
            raise NotLinear(f"The sign of what multiplies {corner} is not known. Give a bound for it.")
        options = [corner.args[0], -corner.args[0]] if isinstance(corner, sp.Abs) else corner.args
        either = self.signs.nonnegative(slope) != isinstance(corner, sp.Min)
        return (sp.Or if either else sp.And)(*(self.split(substitute(event, {corner: each})) for each in options))

    def cleared(self, relation: sp.Rel) -> sp.Rel:
        """The random side on the left, with any divisor of known sign moved to the right."""
        if not self.is_random(relation.lhs):
            relation = relation.reversed
        scale, random = relation.lhs.as_independent(*self.normals, as_Add=False)
        if abs(scale) == 1 or self.is_random(relation.rhs) or self.signs.of(scale) not in ({1}, {-1}):
            return relation
        kind = relation.func if self.signs.positive(scale) else relation.reversed.func
        return kind(random, times(relation.rhs, 1 / scale), evaluate=False)

    def below(self, relation: sp.Basic) -> Below:
        if not relation.is_Relational or relation.rel_op in ("==", "!="):
            raise InputError("An event is made of inequalities, joined by 'and' and 'or'.")
        relation = self.cleared(relation)
        low, high = relation.lts, relation.gts
        self.weights(low - high)
        if not self.is_random(low - high):
            raise InputError(f"The condition {relation} has nothing random in it.")
        if self.is_random(high):
            return Below(low - high, sp.S.Zero) if self.is_random(low) else Below(negated(high), negated(low))
        return Below(low, high)

    def score(self, event: Below) -> sp.Expr:
        spread = self.signs.root(self.covariance(event.combination, event.combination))
        return (event.threshold + negated(self.mean(event.combination))) / spread

    def _alignment(self, first: Below, second: Below) -> int:
        """1 or -1 if two combinations are positive or negative multiples of one another; otherwise 0."""
        a, b = self.weights(first.combination), self.weights(second.combination)
        if a.keys() != b.keys():
            return 0
        ratio, *others = (factored(a[each] / b[each]) for each in a)
        if not all(vanishes(ratio - other) for other in others):
            return 0
        return 1 if self.signs.positive(ratio) else -1 if self.signs.negative(ratio) else 0

    def _orthant(self, events: Sequence[Below], scores: Sequence[sp.Expr]) -> sp.Expr:
        """The chance that each combination's score is below the given one."""
        covariance = {
            pair: self.covariance(*(events[at].combination for at in pair))
            for pair in product(range(len(events)), repeat=2)
        }
        for at in range(len(events)):
            if all(covariance[at, other] == 0 for other in range(len(events)) if other != at):
                rest = [other for other in range(len(events)) if other != at]
                others = self._orthant([events[k] for k in rest], [scores[k] for k in rest]) if rest else sp.S.One
                return Phi(scores[at]) * others
        spreads = [self.signs.root(covariance[at, at]) for at in range(len(events))]
        pairs = combinations(range(len(events)), 2)
        return JOINT[len(events)](*scores, *(covariance[i, j] / (spreads[i] * spreads[j]) for i, j in pairs))

    def _box(self, events: Sequence[Below]) -> sp.Expr:
        """The chance of all the events. Those on one combination are merged into an interval."""
        sides: dict[Below, dict[int, list[sp.Expr]]] = {}
        for event in events:
            leader = next((each for each in sides if self._alignment(event, each)), event)
            way = self._alignment(event, leader)
            sides.setdefault(leader, {1: [], -1: []})[way].append(self.score(event))
        if len(sides) > MOST_COMBINATIONS:
            raise InputError(f"An event may be about at most {MOST_COMBINATIONS} different combinations of estimators.")
        if any(self.signs.nonpositive(factored(x + y)) for each in sides.values() for x, y in product(*each.values())):
            return sp.S.Zero  # as the two tails of a two-sided test, they cannot both hold
        corners = []
        for ends in sides.values():
            upper = _least(ends[1])
            corners.append([(1, upper), *([(-1, -_least(ends[-1]))] if ends[-1] else [])])
        if len(sides) == 1 and len(corners[0]) == 2:
            return sp.Max(0, Phi(corners[0][0][1]) - Phi(corners[0][1][1]), evaluate=False)
        corners = [[each[0], *((-1, _least([low, each[0][1]])) for _, low in each[1:])] for each in corners]
        return sp.Add(
            *(
                sp.Mul(*(sign for sign, _ in corner)) * self._orthant(list(sides), [score for _, score in corner])
                for corner in product(*corners)
            )
        )

    def _terms(self, event: sp.Basic) -> Iterator[tuple[int, list[Below]]]:
        """The event as boxes to add and subtract."""
        if isinstance(event, sp.And):
            for parts in product(*(self._terms(each) for each in event.args)):
                yield math.prod(sign for sign, _ in parts), [each for _, box in parts for each in box]
        elif isinstance(event, sp.Or):
            first, rest = event.args[0], sp.Or(*event.args[1:])
            yield from self._terms(first)
            yield from self._terms(rest)
            yield from ((-a * b, x + y) for (a, x), (b, y) in product(self._terms(first), self._terms(rest)))
        else:
            yield 1, [self.below(event)]

    def probability(self, event: sp.Basic) -> sp.Expr:
        event = self.split(event)
        if event in (sp.true, sp.false):
            return sp.Integer(bool(event))
        if len(event.atoms(sp.Rel)) > MOST_INEQUALITIES:
            raise InputError(f"An event may have at most {MOST_INEQUALITIES} inequalities.")
        if isinstance(event, sp.Or) and len(event.args) > 2 and all(each.is_Relational for each in event.args):
            return 1 - self.probability(sp.And(*(each.negated for each in event.args)))
        return sp.Add(*(sign * self._box(box) for sign, box in self._terms(event)))

    def _given_chi_square(self, event: sp.Basic) -> sp.Expr:
        """A condition on it alone either holds or does not."""
        own = min(
            (each for each in event.atoms(sp.Rel) if not self.is_random(each)), key=sp.default_sort_key, default=None
        )
        if own is None:
            return self.probability(event)
        met, unmet = (self._given_chi_square(event.xreplace({own: each})) for each in (sp.true, sp.false))
        return sp.Piecewise((met, own), (unmet, True))

    def over_chi_square(self, event: sp.Basic) -> sp.Expr:
        """The chance given the chi-square, averaged over it."""
        assert self.context.chi_square
        name, df = variable(self.context.chi_square.name), to_sympy(self.context.chi_square.df)
        if event.is_Relational and not self.is_random(event):
            with suppress(NotLinear):
                slope, rest = linear_parts(event.gts - event.lts, name)
                if self.signs.positive(slope) or self.signs.negative(slope):
                    below = pchisq(factored(-rest / slope), df)
                    return 1 - below if self.signs.positive(slope) else below
        return ChiMean(self._given_chi_square(event), name, df)


def _least(scores: Sequence[sp.Expr]) -> sp.Expr:
    return sp.Min(*scores, evaluate=False) if len(set(scores)) > 1 else scores[0]


moments_in = lru_cache(maxsize=256)(Moments)

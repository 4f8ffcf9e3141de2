"""The likelihood of all the arms: its estimates, its information, and the variance of an effect."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import sympy as sp

from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.rewrites import Masks, cost, factored, neat, substitute, times, unrelated
from noninf.symbolic.algebra.signs import Signs, signs_in
from noninf.symbolic.algebra.textbook import in_factors
from noninf.symbolic.likelihood.arms import Arm
from noninf.symbolic.likelihood.equations import eliminated, generic_point
from noninf.symbolic.manuscript.laws import MULTINOMIAL

#: What an arm's term may cost to read, before another form is looked for.
_SHORT_TERM = 16


def _harmonic(weights: sp.Expr) -> sp.Expr:
    """In factors; but 1/(1/u + 1/w), which has each once, for u*w/(u + w)."""
    whole = factored(weights)
    return whole if whole == 0 else min(whole, 1 / sp.expand(1 / whole), key=lambda each: each.count(sp.Dummy))


class Likelihood:
    """`context` has the bounds, and `names` are the parameters that are estimated."""

    def __init__(self, arms: Sequence[Arm], names: Sequence[sp.Symbol], context: Context) -> None:
        self.arms, self.names, self.context, self.signs = arms, list(names), context, signs_in(context)
        self._masks = Masks()

    @property
    def log_likelihood(self) -> list[sp.Expr]:
        """One term for each arm."""
        return [arm.at(arm.log_likelihood) for arm in self.arms]

    @cached_property
    def means(self) -> dict[sp.Basic, sp.Basic]:
        """Of the sufficient statistics."""
        return {name: arm.at(mean) for arm in self.arms for name, mean in arm.means.items()}

    @cached_property
    def event_chances(self) -> dict[sp.Symbol, sp.Expr]:
        return {arm.event_chance.name: arm.event_chance.value for arm in self.arms if arm.event_chance}

    def _jacobian(self, arm: Arm) -> sp.Matrix:
        return sp.Matrix(list(arm.values.values())).jacobian(self.names)

    def unidentified(self) -> list[sp.Symbol]:
        """The names that can move together without changing any law."""
        slopes = sp.Matrix.vstack(*map(self._jacobian, self.arms))
        numbers = slopes.xreplace(generic_point(slopes.free_symbols)).evalf(50)
        ways = numbers.nullspace(iszerofunc=lambda each: bool(abs(each) < 1e-30))
        return [name for at, name in enumerate(self.names) if any(abs(way[at]) > 1e-30 for way in ways)]

    def masked(self, arm: Arm, expr: sp.Basic, point: Mapping[sp.Symbol, sp.Expr] = {}) -> sp.Basic:
        """In the file's parameters, or at a `point`. Each value is masked first, so that 1/exp(a) cancels exp(a)."""
        return expr.xreplace({own: self._masks.on(substitute(value, point)) for own, value in arm.values.items()})

    def tidied(self, product: sp.Expr, signs: Signs | None = None) -> sp.Expr:
        return in_factors(product, signs or self.signs, self._masks)

    @cached_property
    def slopes(self) -> dict[sp.Symbol, sp.Expr]:
        """The log-likelihood's derivatives, with one term for each parameter of a law."""
        on = self._masks.on
        own = [(self.masked(arm, arm.slope(x)), value) for arm in self.arms for x, value in arm.values.items()]
        return {name: sp.Add(*(self.tidied(x * on(value.diff(name))) for x, value in own)) for name in self.names}

    def curvature(self, row: int, column: int) -> sp.Expr:
        """Minus a second derivative, term by term. With a link, it starts from the slope, in which that cancels."""
        first, second = self.names[row], self.names[column]
        if any(value.has(sp.exp) for arm in self.arms for value in arm.values.values()):
            terms = sp.Add.make_args(self.slopes[first])
        else:
            terms = [x.diff(first) for each in self.log_likelihood for x in sp.Add.make_args(each)]
        return sp.Add(*(self.tidied(-each.diff(second)) for each in terms))

    @cached_property
    def estimates(self) -> dict[sp.Symbol, sp.Expr] | None:
        """In the sufficient statistics, if they have a closed form."""
        found = eliminated(self.slopes, self.signs)
        return None if found.left else {name: neat(found.values()[name]) for name in self.names}

    @cached_property
    def _by_arm(self) -> list[sp.Matrix]:
        """Each arm's information, masked."""
        found = []
        for arm in self.arms:
            own = self.masked(arm, arm.information())
            slopes = self._jacobian(arm).applyfunc(self._masks.on)
            found.append(slopes.T * own * slopes)
        return found

    @cached_property
    def _of_all_arms(self) -> sp.Matrix:
        return sum(self._by_arm, sp.zeros(len(self.names)))

    @cached_property
    def information(self) -> sp.Matrix:
        def entry(row: int, column: int) -> sp.Expr:
            terms = (x for each in self._by_arm for x in sp.Add.make_args(each[row, column]))
            return sp.Add(*(self.tidied(term) for term in terms))

        return sp.Matrix(len(self.names), len(self.names), entry)

    def _direction(self, gradient: sp.Matrix) -> sp.Matrix:
        """The inverse of the information, times the gradient."""
        whole = self._of_all_arms
        found = sp.zeros(len(self.names), 1)
        for block in whole.connected_components():
            own = whole.extract(block, block)
            determinant, weighted = sp.factor(own.det("berkowitz")), own.adjugate() * gradient.extract(block, [0])
            for row, each in zip(block, weighted, strict=True):
                found[row] = sp.factor(each) / determinant
        return found

    def _of_counts(self, arm: Arm, direction: sp.Matrix, per: sp.Expr) -> sp.Expr:
        """A multinomial arm's share, as a mean square less a squared mean."""
        chances = [self._masks.on(each) for each in arm.values.values()]
        size = self._masks.on(arm.at(arm.statistics[0].mean)) / chances[0]
        slopes = self._jacobian(arm).applyfunc(self._masks.on) * direction
        scores = [size * slope / chance for slope, chance in zip(slopes, chances, strict=True)]
        scores = [factored(each - scores[-1]) for each in scores]
        moments = [sp.Add(*(factored(x**k * p) for x, p in zip(scores, chances, strict=True))) for k in (1, 2)]
        return self._masks.off(times(moments[1] - moments[0] ** 2, factored(per / size)))

    def _multiplied_out(self, term: sp.Expr) -> sp.Expr:
        """As in (1/mu + d)/k."""
        term = self._masks.on(term)
        in_sums = {name for total in term.atoms(sp.Add) for name in total.free_symbols}
        constant, rest = term.as_independent(*self.names, *in_sums, as_Add=False)
        return self._masks.off(
            times(constant, sp.Add(*map(factored, sp.Add.make_args(sp.expand_mul(rest, deep=False)))))
        )

    @property
    def _pools_arms(self) -> bool:
        """Whether several names that bear on each other are shared by more arms than there are of them."""
        blocks = self._of_all_arms.connected_components()
        counts = ((len(x), sum(not own.extract(x, x).is_zero_matrix for own in self._by_arm)) for x in blocks)
        return all(len(arm.values) == 1 for arm in self.arms) and any(1 < names < arms for names, arms in counts)

    def _pooled(self, gradient: sp.Matrix, per: sp.Expr) -> list[sp.Expr]:
        """Nothing cancels then. So each arm's weight is kept whole, and the names are eliminated one by one."""
        weights, whole = dict[sp.Basic, sp.Basic](), sp.zeros(len(self.names))
        for own in self._by_arm:
            leading, weight = next(each for each in own.diagonal() if each != 0), sp.Dummy(positive=True)
            weights[weight] = self.tidied(leading / per)
            whole += weight * (own / leading).applyfunc(sp.factor)
        terms = []
        for at in sorted(range(len(self.names)), key=lambda each: gradient[each] != 0):
            terms.append(self._masks.off(substitute(factored(gradient[at] ** 2) / whole[at, at], weights)))
            ratios = whole[:, at] / whole[at, at]
            gradient, whole = gradient - ratios * gradient[at], whole - ratios * whole[at, :]
            whole = whole.applyfunc(lambda entry: sp.Add(*map(_harmonic, unrelated(entry))))
        return terms

    def variance(self, effect: sp.Expr, per: sp.Expr) -> list[sp.Expr]:
        """The terms of `per` times the variance of the effect's estimate: one for each arm, unless those are long."""
        gradient = sp.Matrix([effect.diff(name) for name in self.names]).applyfunc(self._masks.on)
        if self._pools_arms:
            return self._pooled(gradient, per)
        direction, by_arm = self._direction(gradient), []
        for arm, own in zip(self.arms, self._by_arm, strict=True):
            term = self.tidied(per * (direction.T * own * direction)[0])
            if arm.sample.law.op == MULTINOMIAL:
                by_arm.append(min(self._of_counts(arm, direction, per), term, key=cost))
            else:
                by_arm.append(other if cost(other := self._multiplied_out(term)) < cost(term) - 1 else term)
        if sum(map(cost, by_arm)) < _SHORT_TERM * len(by_arm):
            return by_arm
        by_name = [self.tidied(per * x * y) for x, y in zip(gradient, direction, strict=True)]
        return by_name if 1.5 * sum(map(cost, by_name)) < sum(map(cost, by_arm)) else by_arm

    def at(self, expr: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """At other values of the names, and so with other chances of an event."""
        return substitute(substitute(expr, self.event_chances), point)

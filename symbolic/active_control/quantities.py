"""From a statistic to its operating characteristics. Works on any statistic that is linear in the two estimators."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import sympy as sp

from noninf.symbolic.active_control.methods import Method
from noninf.symbolic.algebra import collected, factored, linear_parts, root, solved, substitute, times, unfold, vanishes
from noninf.symbolic.steps import Derivation, Pr
from noninf.symbolic.tree.functions import (
    Folded,
    Phi,
    Switch,
    delta0,
    f,
    gamma_cp,
    gamma_cph,
    gamma_cph_hat,
    gamma_xc,
    gamma_xc_hat,
    gamma_xp,
    lambda0,
    lambda1,
    v_cph,
    v_xc,
    z_alpha,
    z_beta,
)

# The model: two independent normal estimators, the effects that they estimate, and the scientific null.
MEANS = {gamma_xc_hat: gamma_xc, gamma_cph_hat: gamma_cph}
VARIANCES = {gamma_xc_hat: v_xc, gamma_cph_hat: v_cph}
EFFECTS = {gamma_cp: (1 + lambda0) * gamma_cph}
EFFECTS[gamma_xc] = gamma_xp - EFFECTS[gamma_cp]
NULL_BOUNDARY = delta0 + f * EFFECTS[gamma_cp]

_AS_ESTIMATED = {gamma_cph: gamma_cph_hat}


class NoClosedForm(Exception):
    """The quantity exists for this statistic, but has to be found numerically."""


def _on_numerator(rule: Callable[[sp.Expr], sp.Expr]) -> Callable[[sp.Expr], sp.Expr]:
    """Turn a rule for the numerator of a normal score into a rule for the probability."""

    def apply(probability: sp.Expr) -> sp.Expr:
        numerator, denominator = sp.fraction(probability.args[0])
        return Phi(rule(numerator) / denominator)

    return apply


class Framework:
    """The derivations for one method, with its parameters as symbols. Each is made when first asked for."""

    def __init__(self, method: Method) -> None:
        self.method = method
        self.numerator, self.denominator = method.numerator, method.denominator

    def _variance_from(self, estimator: sp.Symbol) -> sp.Expr:
        """What one estimator adds to the variance of the numerator."""
        weight = linear_parts(self.numerator, estimator)[0]
        case = self.method.exception
        other = linear_parts(case.numerator, estimator)[0] if case else weight
        if case is None or other == weight:
            return weight**2 * VARIANCES[estimator]
        shared = sp.Mul(*(set(sp.Mul.make_args(weight)) & set(sp.Mul.make_args(other))))
        usual, special = ((each / shared) ** 2 * VARIANCES[estimator] for each in (weight, other))
        return shared**2 * Folded("v_tilde", Switch(case.symbol, usual, special))

    @cached_property
    def historical_variance(self) -> sp.Expr:
        """The variance that the historical term really has."""
        return self._variance_from(gamma_cph_hat)

    @cached_property
    def spread(self) -> sp.Expr:
        """The standard deviation of the numerator."""
        return sp.sqrt(self._variance_from(gamma_xc_hat) + self.historical_variance)

    @cached_property
    def advantage(self) -> sp.Expr:
        """Minus the numerator's mean, in terms of gamma_xp: the `a` of the paper's Appendix A.2."""
        return collected(substitute(-substitute(self.numerator, MEANS), EFFECTS), gamma_cph)

    @cached_property
    def statistic(self) -> Derivation:
        return Derivation.start(self.numerator / self.denominator, "The test statistic")

    @cached_property
    def statistic_mean(self) -> Derivation:
        return self.statistic.substitute(MEANS, "It is linear in two unbiased estimators, so its mean is")

    @cached_property
    def statistic_variance(self) -> Derivation:
        return self.statistic.deduce(
            self.spread**2 / self.denominator**2, "The estimators are independent, so their weighted variances add"
        )

    @cached_property
    def v_tilde(self) -> Derivation:
        added = Derivation.start(unfold(self.historical_variance), "The variance of the numerator's historical term")
        scaled = self.historical_variance / (1 - f) ** 2 if self.numerator.has(f) else self.historical_variance
        return added.deduce(unfold(scaled), "Leave out the weight of the preserved fraction")

    def _rejection(self, random: tuple[sp.Symbol, ...]) -> Derivation:
        """The chance of rejecting when only the estimators in `random` vary."""
        threshold = times(-z_alpha, self.denominator)
        mean = substitute(self.numerator, {estimator: MEANS[estimator] for estimator in random})
        spread = root(sp.Add(*map(self._variance_from, random)))
        return (
            Derivation.start(Pr(sp.Lt(self.statistic.result, -z_alpha, evaluate=False)), "The chance of rejecting")
            .deduce(Pr(sp.Lt(self.numerator, threshold, evaluate=False)), "Multiply by the positive denominator")
            .deduce(Phi((threshold - mean) / spread), "The left side is normal: subtract its mean, divide by its SD")
        )

    def _power(self, random: tuple[sp.Symbol, ...], historical: sp.Symbol) -> Derivation:
        effects = {gamma_xc: EFFECTS[gamma_xc].xreplace({gamma_cph: historical})}
        return (
            self._rejection(random)
            .substitute(effects, "Write the trial's effect through the two effects against placebo")
            .rewrite(_on_numerator(lambda top: collected(top, historical)), "Collect the historical effect")
        )

    def _type1_error(self, power: Derivation, historical: sp.Symbol) -> Derivation:
        boundary = NULL_BOUNDARY.xreplace({gamma_cph: historical})
        on_null = power.substitute({gamma_xp: boundary}, "The scientific null holds with equality")
        return on_null.rewrite(_on_numerator(lambda top: collected(top, historical)), "Collect the historical effect")

    @cached_property
    def unconditional_power(self) -> Derivation:
        return self._power((gamma_xc_hat, gamma_cph_hat), gamma_cph)

    @cached_property
    def conditional_power(self) -> Derivation:
        return self._power((gamma_xc_hat,), gamma_cph_hat)

    @cached_property
    def unconditional_type1_error(self) -> Derivation:
        return self._type1_error(self.unconditional_power, gamma_cph)

    @cached_property
    def conditional_type1_error(self) -> Derivation:
        return self._type1_error(self.conditional_power, gamma_cph_hat)

    @cached_property
    def rejection_given_trial(self) -> Derivation:
        """The chance of rejecting, over the historical estimate alone. Exact error rates sum this over trials."""
        if self.historical_variance == 0:
            rejects = self.numerator < times(-z_alpha, self.denominator)
            return Derivation.start(sp.Piecewise((1, rejects), (0, True)), "The history plays no part")
        return self._rejection((gamma_cph_hat,))

    @cached_property
    def null_boundary(self) -> Derivation:
        return Derivation.start(NULL_BOUNDARY, "The experimental effect at which the scientific null only just holds")

    @cached_property
    def null_advantage(self) -> sp.Expr:
        return collected(substitute(self.advantage, {gamma_xp: NULL_BOUNDARY}), gamma_cph)

    @cached_property
    def lambda0_min(self) -> Derivation:
        error = self.unconditional_type1_error.result
        slope = linear_parts(self.null_advantage, lambda0)[0]
        excess = times(z_alpha, self.denominator - self.spread)
        assumed = sp.Add(*map(factored, sp.Add.make_args(solved(self.null_advantage, lambda0))))
        return (
            Derivation.start(sp.Le(error, Phi(-z_alpha), evaluate=False), "Type I error is at most the nominal level")
            .deduce(sp.Le(self.null_advantage, excess, evaluate=False), "Compare the scores, and clear the denominator")
            .deduce(
                assumed + times(excess, 1 / slope),
                "The left side falls as the control's true effect grows, so the least deviation allowed is",
            )
        )

    @cached_property
    def margin(self) -> Derivation:
        trial = sp.sqrt(v_xc)
        offset = linear_parts(self.numerator, gamma_xc_hat)[1]
        return (
            Derivation.start(sp.Lt(self.statistic.result, -z_alpha, evaluate=False), "The test rejects")
            .deduce(
                sp.Lt(gamma_xc_hat, -offset - times(z_alpha, self.denominator), evaluate=False),
                "Solve for the trial's estimate",
            )
            .deduce(
                -offset - times(z_alpha, self.denominator - trial),
                "So the estimate's upper confidence limit must fall below",
            )
        )

    @cached_property
    def least_denominator(self) -> sp.Expr:
        """The statistic's denominator in an infinitely large trial."""
        limit = root(substitute(self.denominator**2, {v_xc: sp.S.Zero}))
        if limit.has(sp.nan, sp.zoo) or self.numerator.has(v_xc):
            raise NoClosedForm
        return limit

    @cached_property
    def _inflation(self) -> sp.Expr:
        """The assumed standard deviation of the historical term over its real one: the paper's `u`."""
        ratio = self.least_denominator / root(self.historical_variance)
        case = self.method.exception
        if case is None:
            return ratio
        usual = self.least_denominator / root(unfold(self.historical_variance).replace(Switch, lambda *args: args[1]))
        at_zero = {case.symbol: sp.S.Zero}
        return usual if vanishes(substitute(usual, at_zero) - substitute(ratio, at_zero)) else ratio

    @cached_property
    def max_power_bound(self) -> Derivation:
        if self.historical_variance == 0:
            raise NoClosedForm
        spread = root(self.historical_variance)
        limit = Phi((self.advantage - times(z_alpha, self.least_denominator)) / spread)
        derivation = (
            Derivation.start(self.unconditional_power.result, "Unconditional power")
            .deduce(limit, "It is continuous in the trial's variance: let that tend to zero")
            .rewrite(lambda _: Phi(times(-z_alpha, self._inflation) + self.advantage / spread), "Divide term by term")
        )
        return replace(derivation, for_computing=limit)

    def _effect_limit(self, needed: sp.Expr, because: str) -> Derivation:
        condition = Derivation.start(sp.Gt(self.advantage, needed, evaluate=False), because)
        return condition.deduce(solved(self.advantage - needed, gamma_xp), "So the experimental effect must be below")

    @cached_property
    def detectable_limit(self) -> Derivation:
        needed = times(z_alpha, self.least_denominator)
        return self._effect_limit(needed, "The score of the power is positive in a large enough trial")

    @cached_property
    def attainable_limit(self) -> Derivation:
        needed = times(z_alpha, self.least_denominator) + times(z_beta, root(self.historical_variance))
        return self._effect_limit(needed, "The limit of the score exceeds the quantile of the target power")

    @cached_property
    def lambda1_limit(self) -> Derivation:
        needed = times(z_alpha, self.least_denominator)
        try:
            slope, at_truth = linear_parts(
                substitute(self.null_advantage - needed, {lambda1: lambda0 + lambda1}), lambda1
            )
        except ValueError:
            raise NoClosedForm from None
        if slope == 0:
            raise NoClosedForm
        return Derivation.start(
            sp.Le(self.null_advantage, needed, evaluate=False), "The score of the type I error is negative at any size"
        ).deduce(
            lambda0 - factored(at_truth / slope),
            "If the historical effect is significant, the assumed deviation must be at most",
        )

"""Judge a finished trial. Every interval and the tipping point invert the row's own statistic, so all flip together."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal

from scipy.special import ndtr, stdtr

from noninf.numeric.compiled.kernels import quantile
from noninf.numeric.compiled.methods import built_in
from noninf.numeric.trials import t_test
from noninf.numeric.trials.counts import Counts, Estimate
from noninf.numeric.trials.looks import Looks
from noninf.numeric.trials.monitoring import adjusted, chance_of_success
from noninf.numeric.trials.schedule import Schedule
from noninf.numeric.trials.sequences import TooAlike
from noninf.numeric.trials.sequential import Sequential
from noninf.numeric.trials.setting import STATED, Setting, Test
from noninf.symbolic.errors import InputError

#: Two limits. None is no limit on that side.
Interval = tuple[float | None, float | None]
#: No statistic of a score test is sought beyond this, since its p-value would underflow.
_MOST_SCORE = 40
#: How far above alpha a method's own type I error must be for a warning.
_TOO_LENIENT = 1.1
_STEPS = [2 ** (k / 2) for k in range(-40, 81)]


def _root(function: Callable[[float], float], one_end: float, other_end: float, within: float) -> float:
    from scipy.optimize import brentq  # slow to import, and a design never needs it

    return float(brentq(function, one_end, other_end, xtol=within, rtol=1e-15, maxiter=2000))


@dataclass(frozen=True)
class AnalysisRow:
    """One test's verdict. The intervals are two-sided at `1 - 2*alpha`. `reason` says why a value is missing.

    `ci` is of experimental against control, and the row succeeds exactly if it lies within the row's `margin`.
    A trial given as counts has the p-value of each test too. After interim looks `critical_value` decides, the
    p-values are nominal, and the margin, the intervals and the tipping point are at that critical value.
    A row whose trial ends has the adjusted values, and one whose trial goes on has its chance of success.
    """

    criterion: str
    method: str
    statistic: float | None = None
    p_value: float | None = None
    margin: float | None = None
    non_inferior: bool = False
    tipping_lambda1: float | None = None
    preserved: float | None = None
    preserved_ci: Interval | None = None
    implied_effect: float | None = None
    implied_effect_ci: Interval | None = None
    reason: str | None = None
    wald_p_value: float | None = None
    score_p_value: float | None = None
    critical_value: float | None = None
    futile: bool | None = None
    adjusted_p_value: float | None = None
    adjusted_estimate: float | None = None
    adjusted_ci: Interval | None = None
    chance_of_success: float | None = None
    ci: Interval | None = None
    decision: Literal["success", "futility", "continue", "failure"] | None = None
    futility_p: float | None = None


def _crossing(
    function: Callable[[float], float], start: float, direction: int, end: float | None = None
) -> float | None:
    """The first zero met on walking from `start`, no further than `end`."""
    near, before = start, function(start)
    for step in _STEPS:
        if before == 0 or near == end:
            return near if before == 0 else None
        far = start + direction * step if end is None or step < abs(end - start) else end
        after = function(far)
        if before * after < 0:
            return _root(function, near, far, 1e-300)
        near, before = far, after
    return None


@dataclass(frozen=True)
class Analysis:
    """A checked analysis. `counts` are there if the trial was given as counts."""

    setting: Setting
    estimate: Estimate
    counts: Counts | None
    test: str
    warnings: tuple[str, ...]
    looks: Looks | None = None
    critical: float | None = None  # in place of alpha's quantile
    true_effect: float | None = None  # for the rest of the trial, if it is not the estimate
    df: int | None = None  # with which a stated margin has the t test
    schedule: Schedule = field(default_factory=Schedule)

    @property
    def z(self) -> float:
        return self.critical or float(quantile("z_alpha", self.setting.alpha))

    def toward(self, z: float) -> Estimate:
        found = self.counts.toward(z) if self.counts and self.test == "score" else self.estimate
        return Estimate(float(found.value), float(found.variance))

    def limit(self, z: float) -> float:
        """The effect against which the statistic is `-z`: the upper confidence limit, if `z` is positive."""
        return float((self.counts if self.counts and self.test == "score" else self.estimate).limit(z))

    def against(self, effect: float) -> float:
        """Minus the statistic of a test of this effect."""
        return -self._flipping(lambda trial: (trial.value - effect) / math.sqrt(trial.variance))

    def statistic(self, test: Test, **values: float) -> float:
        return self._flipping(lambda trial: float(test.statistic(trial.value, trial.variance, **values)))

    def _flipping(self, statistic: Callable[[Estimate], float]) -> float:
        """For the score test, minus the critical value at which the verdict flips."""

        def excess(z: float) -> float:
            return statistic(self.toward(z or 1e-9)) + z

        if self.test == "wald":
            return statistic(self.estimate)
        side = 1 if excess(self.z) < 0 else -1
        end = self.z + side * _MOST_SCORE
        return -end if side * excess(end) < 0 else -_root(excess, self.z, end, 1e-10)

    def _typed(self, *limits: float) -> Interval:
        """Lowest first. No limit is None, though a ratio's lower one is 0."""
        low, high = sorted(float(self.setting.axis.typed(each)) for each in limits)
        return low if math.isfinite(low) else None, high if math.isfinite(high) else None

    def rows(self) -> list[AnalysisRow]:
        return [self.row(test) for test in self.setting.tests]

    def lenient(self) -> list[str]:
        """A warning for each method that does not keep its level, even if the control keeps its effect."""
        methods = (test for test in self.setting.tests if test.name != STATED and not test.no_margin)
        errors = ((x, x("unconditional_type1_error", v_xc=self.estimate.variance, lambda0=0.0)) for x in methods)
        return [
            f"{test.name} ({test.criterion}) does not keep its level: at this trial's variance its type I error is"
            f" {error:.3f}, not {self.setting.alpha:g}."
            for test, error in errors
            if error > _TOO_LENIENT * self.setting.alpha
        ]

    def row(self, test: Test) -> AnalysisRow:
        if test.no_margin:
            ci = None if self.looks else self._typed(self.limit(-self.z), self.limit(self.z))
            row = AnalysisRow(test.criterion, test.name, reason=test.no_margin, ci=ci)
            return replace(row, decision="failure" if self.looks.final else "continue") if self.looks else row
        if self.looks:
            return self._after_looks(test, self.looks)
        if self.df and test.name == STATED:
            row = replace(self, df=None, critical=float(t_test.critical_value(self.setting.alpha, self.df))).row(test)
            return replace(row, p_value=float(stdtr(self.df, row.statistic or 0.0)))
        kinds = ("wald", "score") if self.counts else (self.test,)
        statistics = {kind: replace(self, test=kind).statistic(test) for kind in kinds}
        statistic = statistics[self.test]
        p_values = {kind: float(ndtr(value)) for kind, value in statistics.items()} if self.counts else {}
        row = AnalysisRow(
            test.criterion,
            test.name,
            statistic,
            float(ndtr(statistic)),
            float(self.setting.axis.typed(test("margin", v_xc=self.toward(self.z).variance))),
            statistic < -self.critical if self.critical else bool(ndtr(statistic) < self.setting.alpha),
            wald_p_value=p_values.get("wald"),
            score_p_value=p_values.get("score"),
            ci=self._typed(self.limit(-self.z), self.limit(self.z)),
        )
        judged = test.against_placebo()
        return row if judged is None else self._against_placebo(row, judged)

    def at_look(self, test: Test) -> "Analysis":
        """As one analysis, at the critical value that the looks so far leave this test."""
        if not self.looks:
            return self
        sequential = Sequential(test, self.looks)
        try:
            sequential.check_futility(self.estimate.variance)
            return replace(self, looks=None, critical=sequential.critical(self.estimate.variance)[-1])
        except TooAlike:
            raise InputError(
                f"For {test.name}, the history is so nearly all of the variance that its looks cannot be told apart."
            ) from None

    def _after_looks(self, test: Test, looks: Looks) -> AnalysisRow:
        single, sequential, axis = self.at_look(test), Sequential(test, looks), self.setting.axis
        if math.isfinite(single.z):
            margin = float(axis.typed(sequential.margin(single.toward(single.z).variance, single.z)))
            row = replace(single.row(test), margin=margin, critical_value=single.z)
        else:
            statistic = replace(self, looks=None).statistic(test)
            why = "This look is for futility alone, so it has no critical value and no interval."
            row = AnalysisRow(test.criterion, test.name, statistic, float(ndtr(statistic)), reason=why)
        if looks.final or row.non_inferior:
            row = replace(row, decision="success" if row.non_inferior else "failure")
        if not looks.final and (bound := self._futility_p(test, looks)) is not None:
            row = replace(row, futility_p=bound, futile=not row.non_inferior and (row.p_value or 0) > bound)
        if row.decision is None:
            return self._going_on(replace(row, decision="futility" if row.futile else "continue"), sequential)
        p_value, middle, *ends = adjusted(sequential, self.estimate.variance, row.statistic or 0.0, self)
        estimate = float(axis.typed(middle if math.isfinite(middle) else self.estimate.value))
        if not min(ends) <= self.estimate.value <= max(ends) and len(looks.fractions) > 1:
            why = "At this estimate an earlier look would almost surely have stopped the trial, so the adjusted values"
            row = replace(row, reason=" ".join(filter(None, [row.reason, f"{why} are far from it. Check the looks."])))
        return replace(row, adjusted_p_value=p_value, adjusted_estimate=estimate, adjusted_ci=self._typed(*ends))

    def _futility_p(self, test: Test, looks: Looks) -> float | None:
        """The bound that was typed for this look, or else the one that was planned."""
        if isinstance(looks.futility, tuple):
            return looks.futility[-1]
        return self.schedule.futility_p(test.criterion, test.name, looks.fractions[-1])

    def _going_on(self, row: AnalysisRow, sequential: Sequential) -> AnalysisRow:
        reasons = [row.reason]
        if row.futility_p is None and self.schedule.has_futility:
            reasons.append("The plan has no bound for futility near this look. To apply one, give `futility`.")
        effect = self.estimate.value if self.true_effect is None else self.true_effect
        try:
            row = replace(row, chance_of_success=chance_of_success(sequential, self.toward(self.z), effect))
        except TooAlike:
            reasons.append("The final analysis would be too like this one for a chance of success to be computed.")
        return replace(row, reason=" ".join(filter(None, reasons)) or None)

    def tipping_test(self, test: Test) -> Test:
        """The test whose lambda1 is varied: bias-adjusted synthesis, or a fixed margin for a fixed margin."""
        fixed = "v_xc" not in test.method.needs["margin"] or (test.values | dict(test.method.values)).get("u") == 0
        return replace(test, method=built_in("general"), values=test.values | {"u": 0.0 if fixed else 1.0})

    def _against_placebo(self, row: AnalysisRow, test: Test) -> AnalysisRow:
        z, toward, axis = self.z, cache(self.toward), self.setting.axis
        varied, trial = self.tipping_test(test), toward(z)

        def tipping(lambda1: float) -> float:
            return float(varied.statistic(trial.value, trial.variance, lambda1=lambda1)) + z

        flips = [x for x in (_crossing(tipping, 0, -1, -1), _crossing(tipping, 0, 1)) if x is not None]
        reasons = [] if flips else ["The verdict is the same for every lambda1 above -1."]

        def implied(level: float) -> float | None:
            trial = toward(level) if level else self.estimate

            def excess(delta0: float) -> float:  # taken off the estimate, so that a statistic with no delta0 serves
                return float(test.statistic(trial.value - delta0, trial.variance, f=0.0, delta0=0.0)) + level

            found = _crossing(excess, test.values["delta0"], 1 if excess(test.values["delta0"]) > 0 else -1)
            return None if found is None else float(axis.typed(found, placebo=True))

        limits = implied(-z), implied(z)
        preserved, preserved_ci = self._preserved(test, toward)
        if preserved_ci and None in preserved_ci:
            reasons.append("The historical effect is too uncertain to bound the fraction preserved.")
        return replace(
            row,
            tipping_lambda1=min(flips, key=abs, default=None),
            preserved=preserved,
            preserved_ci=preserved_ci,
            implied_effect=implied(0),
            implied_effect_ci=limits[::-1] if axis.sign < 0 or axis.scale.is_efficacy else limits,
            reason=" ".join(reasons) or None,
        )

    def _preserved(self, test: Test, toward: Callable[[float], Estimate]) -> tuple[float | None, Interval | None]:
        """The fractions that the test does not reject: Fieller's interval, for the synthesis method."""

        def excess(level: float) -> Callable[[float], float]:
            trial = toward(level) if level else self.estimate

            def at(f: float) -> float:
                side = 1 if f <= 1 else -1  # past 1 the history's weight is negative: reflect it
                return (
                    side * float(test.statistic(side * trial.value, trial.variance, f=1 - abs(1 - f), delta0=0.0))
                    + level
                )

            return at

        z, tested = self.z, test.values["f"]
        if "f" not in test.method.symbols or test.statistic(0.0, self.estimate.variance, f=0.0, delta0=0.0) >= 0:
            return None, None  # the test gives the control no effect to take a fraction of
        point = _crossing(excess(0), tested, 1 if excess(0)(tested) < 0 else -1)
        if point is None:
            return None, None
        if excess(z)(-_STEPS[-1]) > 0:  # no fraction is too small to be plausible: the set is unbounded
            return point, (_crossing(excess(z), tested, 1) if excess(z)(tested) < 0 else None, None)
        return point, (_crossing(excess(z), point, -1), _crossing(excess(-z), point, 1))

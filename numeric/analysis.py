"""Judge a finished trial. Every interval and the tipping point invert the row's own statistic, so all flip together."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from scipy.optimize import brentq
from scipy.special import ndtr

from noninf.numeric.checks import at_most_one, flag, number, pair, whole
from noninf.numeric.kernels import built_in, quantile
from noninf.numeric.setting import STATED, Setting, Test, setting
from noninf.numeric.trials import TESTS, Counts, Estimate
from noninf.symbolic.errors import InputError, one_of

#: Two limits. None is no limit on that side.
Interval = tuple[float | None, float | None]
_STEPS = [2 ** (k / 2) for k in range(-40, 81)]


@dataclass(frozen=True)
class AnalysisRow:
    """One test's verdict. The intervals are two-sided at `1 - 2*alpha`. `reason` says why a value is missing."""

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
            return float(brentq(function, near, far, xtol=1e-300, rtol=1e-15, maxiter=2000))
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

    @property
    def z(self) -> float:
        return float(quantile("z_alpha", self.setting.alpha))

    def toward(self, z: float) -> Estimate:
        found = self.counts.toward(z) if self.counts and self.test == "score" else self.estimate
        return Estimate(float(found.value), float(found.variance))

    def statistic(self, test: Test, **values: float) -> float:
        """For the score test, minus the critical value at which the verdict flips."""

        def at(z: float) -> float:
            trial = self.toward(z or 1e-9)
            return float(test.statistic(trial.value, trial.variance, **values))

        if self.test == "wald":
            return at(self.z)
        side = 1 if at(self.z) < -self.z else -1
        end = self.z + side * 40
        return -end if side * (at(end) + end) < 0 else -float(brentq(lambda z: at(z) + z, self.z, end, xtol=1e-10))

    def rows(self) -> list[AnalysisRow]:
        return [self.row(test) for test in self.setting.tests]

    def row(self, test: Test) -> AnalysisRow:
        if test.no_margin:
            return AnalysisRow(test.criterion, test.name, reason=test.no_margin)
        statistic = self.statistic(test)
        p_values = {f"{self.test}_p_value": float(ndtr(statistic))}
        for other in {*TESTS} - {self.test} if self.counts else ():
            p_values[f"{other}_p_value"] = float(ndtr(replace(self, test=other).statistic(test)))
        row = AnalysisRow(
            test.criterion,
            test.name,
            statistic,
            float(ndtr(statistic)),
            float(self.setting.axis.typed(test("margin", v_xc=self.toward(self.z).variance))),
            bool(ndtr(statistic) < self.setting.alpha),
            **p_values,  # type: ignore[arg-type]
        )
        judged = test.as_fixed_margin() if test.name == STATED else test
        return row if judged is None else self._against_placebo(row, judged)

    def tipping_test(self, test: Test) -> Test:
        """The test whose lambda1 is varied: bias-adjusted synthesis, or a fixed margin for a fixed margin."""
        fixed = test.method.is_fixed_margin or test.values.get("u") == 0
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

            def excess(
                delta0: float,
            ) -> float:  # the effect to rule out is taken off the estimate, so any statistic serves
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
        if "f" not in test.method.symbols or excess(0)(0) >= excess(0)(1):
            return None, None  # the test gives the control no effect to take a fraction of
        point = _crossing(excess(0), tested, 1 if excess(0)(tested) < 0 else -1)
        if point is None:
            return None, None
        low, high = _crossing(excess(z), point, -1), _crossing(excess(-z), point, 1)
        if excess(z)(-_STEPS[-1]) > 0:  # no fraction is too small to be plausible: the set is unbounded
            return point, (_crossing(excess(z), tested, 1) if excess(z)(tested) < 0 else None, None)
        return point, (low, high)


def _counts(found: Setting, events: Any, sizes: Any, person_years: Any) -> Counts:
    scale = found.axis.scale
    if scale.outcome == "continuous":
        raise InputError("The md scale takes --estimate with --se or --ci, not --events.")
    name, given, other = (
        ("sizes", sizes, person_years) if scale.outcome == "binary" else ("person_years", person_years, sizes)
    )
    if given is None or other is not None:
        raise InputError(f"On the {scale.name} scale, --events goes with {flag(name)}, and with nothing else.")
    x, c = (whole("events", each) for each in pair("events", events))
    n_x, n_c = (
        whole(name, each, 1) if name == "sizes" else number(name, each, "[1e-9, inf)") for each in pair(name, given)
    )
    if name == "sizes" and (x > n_x or c > n_c):
        raise InputError(f"An arm has more events than people: --events {x} {c}, --sizes {n_x} {n_c}.")
    counts = Counts(scale, (x, c), (n_x, n_c))
    return counts if found.axis.sign > 0 else counts.swapped()


def analysis(
    *,
    estimate: float | None = None,
    se: float | None = None,
    ci: Sequence[float] | None = None,
    events: Sequence[int] | None = None,
    sizes: Sequence[int] | None = None,
    person_years: Sequence[float] | None = None,
    test: str = "wald",
    **shared: Any,
) -> Analysis:
    """Check an analysis's options. `noninf.analyse` documents them."""
    found, test = setting(**shared), one_of("test", test, TESTS)
    warnings = list(found.warnings)
    at_most_one(estimate=estimate, events=events)
    at_most_one(se=se, ci=ci, events=events)
    if events is not None:
        counts = _counts(found, events, sizes, person_years)
        if counts.has_zero:
            warnings.append("A cell is empty, so 0.5 is added to every cell for the estimate and for Wald's test.")
        wald = counts.wald()
        return Analysis(found, Estimate(float(wald.value), float(wald.variance)), counts, test, tuple(warnings))
    if estimate is None or (se is None and ci is None) or sizes is not None or person_years is not None:
        raise InputError(
            "Give the trial as --estimate with --se or --ci, or as --events with --sizes or --person-years."
        )
    if test == "score":
        raise InputError("The score test needs the trial's counts: --events, in place of --estimate.")
    value = found.axis.additive("estimate", estimate)
    error, lopsided = (
        (found.axis.standard_error("se", se), [])
        if ci is None
        else found.axis.from_interval("ci", ci, value, found.level)
    )
    return Analysis(found, Estimate(value, math.pow(error, 2)), None, test, (*warnings, *lopsided))

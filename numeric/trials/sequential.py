"""A test with interim looks, all of which share one historical estimate.

At the fraction t the numerator has the variance v_xc/t + c, where c is the history's part, and two looks have the later
one's variance as their covariance; the ledger proves both. Critical values use the c that the method assumes. Power and
type I error use the real one, or 0 when they are conditional.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from scipy.special import ndtri

from noninf.numeric.trials.looks import Looks, Spending
from noninf.numeric.trials.scoring import Stretch
from noninf.numeric.trials.sequences import Paths, critical_values
from noninf.numeric.trials.setting import Test
from noninf.symbolic.errors import InputError

_critical_values = lru_cache(maxsize=8)(critical_values)


class Drift(NamedTuple):
    """The numerator's mean, the history's part of its real variance, and what a score test makes of the trial's."""

    mean: float
    history: float
    stretch: Stretch = Stretch()


class Course(NamedTuple):
    """For each look: its bounds on minus the statistic, and the chances of first stopping there, each way."""

    critical: tuple[float, ...]
    futile_below: tuple[float, ...]
    rejected: tuple[float, ...]
    abandoned: tuple[float, ...]

    @property
    def power(self) -> float:
        return sum(self.rejected)


def root_near(function: Callable[[float], float], start: float, step: float) -> float:
    """Of an increasing function that is nearly linear: by secants, kept within a bracket once there is one."""
    before = start, function(start)
    low, high = (start, math.inf) if before[1] < 0 else (-math.inf, start)
    x = start - math.copysign(step, before[1])
    for _ in range(80):
        value = function(x)
        low, high = (x, high) if value < 0 else (low, x)
        move = -value * (x - before[0]) / (value - before[1]) if value != before[1] else math.nan
        if abs(move) < 1e-7 or high - low < 1e-10:
            return x + move if abs(move) < 1e-7 else x
        reach = 4 * abs(x - before[0]) + step
        inside = max(low, x - reach) < x + move < min(high, x + reach)
        before, x = (
            (x, value),
            x + move if inside else (low + high) / 2 if high - low < math.inf else x - math.copysign(reach, value),
        )
    return math.nan


class Sequential:
    """`v_xc` is always the trial's variance at the last of the looks."""

    def __init__(self, test: Test, looks: Looks) -> None:
        self.test, self.looks = test, looks
        self.log_spent = looks.spending.log_spent(looks.spending_times, test.values["alpha"])
        self.assumed, self.real = (test(name, v_xc=0.0) for name in ("assumed_variance", "numerator_variance"))
        moves = "v_xc" in test.method.needs["numerator_mean"]
        if (
            moves
            or ("v" in test.method.values and "w" in test.method.values)
            or not math.isclose(test("assumed_variance", v_xc=2.0), 2 + self.assumed)
        ):
            raise InputError(
                f"{test.name} cannot have interim looks: the variance that it assumes is not the trial's plus"
                " a constant,"
                " so it has no model of how its looks are correlated."
            )
        self.futile_below: tuple[float, ...] | None = None
        if not isinstance(looks.futility, Spending):
            self.futile_below = tuple(-float(ndtri(each)) for each in looks.futility or ())

    def variances(self, v_xc: float, history: float) -> tuple[float, ...]:
        return tuple(v_xc * self.looks.fractions[-1] / t + history for t in self.looks.fractions)

    def critical(self, v_xc: float) -> tuple[float, ...]:
        return _critical_values(self.variances(v_xc if self.assumed else 1, self.assumed), self.log_spent)

    def check_futility(self, v_xc: float) -> None:
        for t, low, high in zip(self.looks.fractions, self.futile_below or (), self.critical(v_xc), strict=False):
            if low >= high:
                raise InputError(
                    f"At the look at {t:g}, the `futility` bound crosses the efficacy bound of {self.test.name}:"
                    f" a p-value below {math.erfc(high / math.sqrt(2)) / 2:.3g} rejects there, so it must be"
                    " above that."
                )

    def course(self, v_xc: float, drift: Drift, futile_below: Sequence[float] | None, beta: float = 0) -> Course:
        """With no bounds for futility, `beta` is spent."""
        critical, real = self.critical(v_xc), self.variances(v_xc * drift.stretch.real, drift.history)
        assumed = self.variances(v_xc * drift.stretch.assumed, self.assumed)
        spending = self.looks.futility if futile_below is None else None
        spent = spending.log_spent(self.looks.fractions, beta) if isinstance(spending, Spending) else ()
        paths, lows, rejected, abandoned = Paths(real), list[float](), list[float](), list[float]()
        for look, bound in enumerate(critical):
            stretch, shift = math.sqrt(assumed[look] / real[look]), drift.mean / math.sqrt(real[look])
            low, high = -math.inf, bound * stretch + shift
            if look < len(critical) - 1 and spent:
                low = paths.bound_for(spent[look], sum(rejected) + sum(abandoned), -1)
            elif look < len(futile_below or ()) and futile_below:
                low = futile_below[look] * stretch + shift
            low = min(low, high)
            lows.append((low - shift) / stretch)
            rejected.append(paths.above(high))
            abandoned.append(paths.below(low) if low > -math.inf else 0.0)
            paths.go_on(low, high)
        return Course(critical, tuple(lows[:-1]), tuple(rejected), tuple(abandoned))

    def drift(self, kind: str, gamma_xp: float, lambda0: float) -> Drift:
        mean = self.test("numerator_mean", gamma_xp=gamma_xp, lambda0=lambda0)
        return Drift(mean, self.real if kind == "unconditional" else 0.0)

    def under(self, v_xc: float, drift: Drift) -> Course:
        return self.course(v_xc, drift, self.futile_below)

    def required_variance(self, drift: Callable[[float], Drift], power: float, one_look: float) -> float:
        """It starts from the variance that `one_look` would need, and fixes any futility bounds that spend beta.

        `drift` is a function of the variance.
        """
        target = float(ndtri(power))

        def course(log_inflation: float) -> Course:
            v_xc = one_look * math.exp(-log_inflation)
            return self.course(v_xc, drift(v_xc), self.futile_below, 1 - power)

        found = root_near(lambda x: float(ndtri(min(max(course(x).power, 1e-300), 1 - 1e-16))) - target, 0.02, 0.06)
        if self.futile_below is None and math.isfinite(found):
            self.futile_below = course(found).futile_below
        return one_look * math.exp(-found)

    def type1_error(self, v_xc: float, lambda0: float) -> float:
        """Unconditional, and with no stop for futility, since that is not binding."""
        return self.course(v_xc, Drift(self._on_null(lambda0), self.real), ()).power

    def _on_null(self, lambda0: float) -> float:
        return float(self.test("numerator_mean", gamma_xp=self.test.null_boundary(lambda0), lambda0=lambda0))

    def lambda0_min(self, v_xc: float) -> float:
        """The numerator's mean on the null is linear in lambda0, so the search is for the mean."""
        if not math.isfinite(one_look := self.test("lambda0_min", v_xc=v_xc)) or math.isclose(
            self.real, self.assumed, rel_tol=1e-12
        ):
            return float(one_look)
        spread, level = math.sqrt(v_xc + self.real), float(ndtri(self.test.values["alpha"]))
        start, slope = self._on_null(one_look), self._on_null(one_look + 1) - self._on_null(one_look)
        shift = root_near(
            lambda x: level - float(ndtri(self.course(v_xc, Drift(start + x * spread, self.real), ()).power)), 0, 0.02
        )
        return float(one_look + shift * spread / slope)

    def margin(self, v_xc: float, critical: float) -> float:
        """What the upper limit at `critical` standard errors must stay below, at a look where the variance is
        `v_xc`."""
        beyond = math.sqrt(v_xc + self.assumed) - math.sqrt(v_xc)
        return float(self.test("margin", v_xc=v_xc)) - (critical + float(ndtri(self.test.values["alpha"]))) * beyond

    def effect_bound(self, v_xc: float, critical: float) -> float:
        """The estimate at which minus the statistic is `critical`, at a look where the variance is `v_xc`."""
        return self.margin(v_xc, critical) - critical * math.sqrt(v_xc) if math.isfinite(critical) else -critical

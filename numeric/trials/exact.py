"""The real power and type I error of a design: the variance is estimated, and the counts are whole numbers."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache

import numpy as np

from noninf.numeric.compiled.kernels import quantile
from noninf.numeric.trials import outcomes, t_test
from noninf.numeric.trials.counts import Counts
from noninf.numeric.trials.designs import DesignRow, Pair, Plan
from noninf.numeric.trials.setting import STATED, Test
from noninf.symbolic.errors import InputError

#: How far a real rate may stray before a warning: power in absolute terms, type I error in relative terms.
POWER_SHORTFALL, ERROR_INFLATION = 0.01, 1.1
MOST_PEOPLE = 10_000_000
_FARTHEST = 100  # times the design's size, in the search for exact_n
_SHARE = 0.2  # of what is left of a row's part of the progress bar, for each rate
_SAWTOOTH = 40  # failing sizes in a row that end the scan below a size that works


@dataclass(frozen=True)
class ExactRow(DesignRow):
    """A design with its real rates, under the chosen test and then under each.

    Power is at the design's lambda0 and type I error under constancy, both unconditional unless named otherwise.
    `exact_n` is for the kind of power that the design targets. `monte_carlo_se` is None for an enumeration.
    """

    exact_power: float | None = None
    exact_conditional_power: float | None = None
    exact_sensitivity_power: float | None = None
    exact_type1_error: float | None = None
    exact_n: float | None = None
    nominal_type1_error: float | None = None
    monte_carlo_se: float | None = None
    wald_power: float | None = None
    wald_type1_error: float | None = None
    score_power: float | None = None
    score_type1_error: float | None = None


@dataclass(frozen=True)
class _Rate:
    unconditional: float
    conditional: float
    se: float


def check_size(plan: Plan, rows: list[DesignRow]) -> None:
    if plan.placebo is None:
        raise InputError("`exact` needs a rate and `years`, to turn people into events.")
    if (largest := max(row.n or 0 for row in rows)) > MOST_PEOPLE:
        raise InputError(f"`exact` is for trials of at most {MOST_PEOPLE:,} people; one here has {largest:,.0f}.")


def _tests(plan: Plan, test: Test) -> list[str]:
    """Those that can be run on this design's outcome, with the chosen one first."""
    if plan.test == "t" and test.name == STATED:
        return ["t", "wald"]
    has_score = plan.arms.scale.tilted is not None and not plan.arms.dispersion
    return sorted(["wald", "score"], key=lambda name: name != plan.test) if has_score else ["wald"]


class _Exact:
    """The real rates of one test in one plan."""

    def __init__(self, plan: Plan, test: Test, advance: Callable[[float], None]) -> None:
        self.plan, self.test, self.advance = plan, test, advance
        self.left = 1.0
        self.enumerate = outcomes.is_enumerable(plan.arms, plan.levels(plan.lambda0))
        self.z = float(quantile("z_alpha", plan.setting.alpha))

    def rate(self, kind: str, levels: Pair, sizes: Pair) -> _Rate:
        """The chance of rejecting. Given the trial, the history is normal, so that part is a formula."""
        if self.plan.setting.axis.sign < 0:
            levels, sizes = Pair(*levels[::-1]), Pair(*sizes[::-1])
        if kind == "t":
            chance = self._of_t_test(levels, sizes)
            return _Rate(chance, chance, 0.0)
        unconditional = conditional = square = 0.0
        produce = outcomes.enumerated if self.enumerate else outcomes.simulated
        for weights, trials in produce(self.plan.arms, levels, sizes):
            seen = trials.wald() if isinstance(trials, Counts) and kind == "wald" else trials.toward(self.z)
            chance = np.nan_to_num(self.test("rejection_given_trial", gamma_xc_hat=seen.value, v_xc=seen.variance))
            unconditional, square = unconditional + weights @ chance, square + weights @ chance**2
            conditional += weights @ (self.test.statistic(seen.value, seen.variance) < -self.z)
            self.advance(done := self.left * _SHARE * weights.sum())
            self.left -= done
        spread = max(square - unconditional**2, 0) / outcomes.REPLICATES
        return _Rate(float(unconditional), float(conditional), math.sqrt(spread))

    def _of_t_test(self, levels: Pair, sizes: Pair) -> float:
        """The noncentral t, averaged over the numbers who are not lost. Too few of them give no test."""
        arms, distance = self.plan.arms, self.test.values["delta0"] - (levels.experimental - levels.control)
        (x, p_x), (c, p_c) = (outcomes.retained(arms, n) for n in sizes)
        x, weights = x[:, None], p_x[:, None] * p_c
        chances = t_test.power(distance, arms.sd or 1, (np.maximum(x, 1), np.maximum(c, 1)), self.plan.setting.alpha)
        return float(np.sum(weights * chances, where=(x > 0) & (c > 0) & (x + c >= t_test.FEWEST)))

    def smallest_size(self, kind: str, start: int) -> float | None:
        """The least size with the target power: bracket, bisect, and for binary outcomes scan down the sawtooth."""
        plan, levels = self.plan, self.plan.levels(self.plan.lambda0)

        @cache
        def enough(n_control: int) -> bool:
            return n_control > 0 and getattr(self.rate(kind, levels, plan.sizes(n_control)), plan.target) >= plan.power

        low = high = start
        step = max(1, start // 25)
        while enough(low):
            low, high, step = max(0, low - step), low, 2 * step
        while not enough(high):
            low, high, step = high, high + step, 2 * step
            if high > _FARTHEST * start or sum(plan.sizes(high)) > 2 * MOST_PEOPLE:
                return None
        while high - low > (1 if self.enumerate or kind == "t" else max(1, high // 200)):
            middle = (low + high) // 2
            low, high = (low, middle) if enough(middle) else (middle, high)
        while plan.arms.scale.outcome == "binary" and low > max(1, high - _SAWTOOTH):
            low -= 1
            high = low if enough(low) else high
        total = sum(plan.sizes(high))
        return round(total) if total == round(total) else total


def exact_row(plan: Plan, test: Test, row: DesignRow, advance: Callable[[float], None]) -> ExactRow:
    """`row` with the real rates of each test. `advance` hears of progress."""
    if row.n_control is None:
        advance(1)
        return ExactRow(**asdict(row))
    exact, sizes, kinds = _Exact(plan, test, advance), Pair(row.n_experimental, row.n_control), _tests(plan, test)
    powers = {kind: exact.rate(kind, plan.levels(plan.lambda0), sizes) for kind in kinds}
    try:
        null = plan.levels(0, test.null_boundary())
    except InputError:  # no trial lies on a null boundary that has an impossible risk
        errors = {}
    else:
        errors = {kind: exact.rate(kind, null, sizes).unconditional for kind in kinds}
    chosen, other = kinds[0], plan.sensitivity_lambda0
    nominal_variance = row.v_xc if plan.arms.paper or not errors else plan.arms.trial_variance(null, sizes)
    return ExactRow(
        **asdict(row),
        exact_power=powers[chosen].unconditional,
        exact_conditional_power=powers[chosen].conditional,
        exact_sensitivity_power=None if other is None else exact.rate(chosen, plan.levels(other), sizes).unconditional,
        exact_type1_error=errors.get(chosen),
        exact_n=exact.smallest_size(chosen, row.n_control),
        nominal_type1_error=test("unconditional_type1_error", v_xc=nominal_variance),
        monte_carlo_se=None if exact.enumerate or chosen == "t" else powers[chosen].se,
        wald_power=powers["wald"].unconditional,
        wald_type1_error=errors.get("wald"),
        score_power=powers["score"].unconditional if "score" in powers else None,
        score_type1_error=errors.get("score"),
    )


def exact_warnings(row: ExactRow, plan: Plan) -> list[str]:
    """Where a real rate differs materially from the nominal one, beyond any Monte Carlo error."""
    if row.exact_power is None:
        return []
    found, where, noise = [], f"{row.method} ({row.criterion})", 2 * (row.monte_carlo_se or 0)
    real = row.exact_power if plan.target == "unconditional" else row.exact_conditional_power
    nominal = getattr(row, f"{plan.target}_power")
    if abs(real - nominal) > POWER_SHORTFALL + noise:
        found.append(f"{where}: the real {plan.target} power is {real:.3f}, not {nominal:.3f}.")
    error, promised = row.exact_type1_error, row.nominal_type1_error
    if (
        error is not None
        and promised is not None
        and error > ERROR_INFLATION * max(promised, plan.setting.alpha) + noise / 2
    ):
        better = row.score_type1_error is not None and row.score_type1_error < error
        advice = f" The score test has {row.score_type1_error:.3f}: choose it with `test`." if better else ""
        found.append(f"{where}: the real type I error is {error:.3f}, not {promised:.3f}.{advice}")
    return found

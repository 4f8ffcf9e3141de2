"""The trials that a design could produce, each with its probability: enumerated if possible, else simulated."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from noninf.numeric.trials.arms import Arms
from noninf.numeric.trials.counts import Counts, Estimate
from noninf.numeric.trials.designs import Pair
from noninf.symbolic.errors import InputError

#: Probabilities, and the trials that they belong to.
Batch = tuple[Any, Counts | Estimate]

RARE = 0.1  # first events are Poisson when at most this share of an arm has one
REPLICATES = 100_000
_SEED = 20_261_225
_NEGLIGIBLE = 1e-13
_CELLS_AT_ONCE = 200_000
_MOST_COLUMNS, _FEWEST_COLUMNS = 600, 100
_MOST_COUNTS = 6000  # of an arm; past that, evenly spaced ones stand for the rest
_MOST_EVENTS = 1e9  # past this, the probabilities lose their digits
_SKEWED = 0.5  # an arm's squared coefficient of variation, past which its counts pile up at 0
_ONE_BY_ONE = 100  # people in an arm


def is_enumerable(arms: Arms, levels: Pair) -> bool:
    outcome = arms.scale.outcome
    return arms.paper or outcome in ("binary", "count") or (outcome == "time" and arms.events(max(levels)) <= RARE)


def _distribution(arms: Arms, level: float, n: float) -> tuple[Any, Any, float, float]:
    """An arm's plausible counts, their probabilities, its people or person-years, and its variance beyond Poisson."""
    binary = arms.scale.outcome == "binary"
    size = max(1, round(n * arms.retained)) if binary else n * arms.exposure(level)
    mean = size * level
    extra = arms.variance(level) / n - 1 / mean if arms.dispersion else 0.0
    reach = 9 * math.sqrt(mean + extra * mean**2) + 30 * (1 + extra * mean)
    low, high = max(0, math.floor(mean - reach)), math.floor(min(mean + reach, size if binary else math.inf))
    stride = math.ceil((high + 1 - low) / _MOST_COUNTS)
    if mean > _MOST_EVENTS or (stride > 1 and extra > _SKEWED):
        raise InputError(
            "`exact` cannot list this design's counts: too many, or too skewed. Check the rate and `dispersion`."
        )
    k = np.arange(low, high + 1.0, stride)
    if binary:
        log_p = gammaln(size + 1) - gammaln(size - k + 1) + xlogy(k, level) + xlog1py(size - k, -level)
    elif extra * mean > 1e-6:
        log_p = (
            gammaln(k + 1 / extra) - gammaln(1 / extra) + xlogy(k, extra * mean) - xlog1py(k + 1 / extra, extra * mean)
        )
    else:
        log_p = xlogy(k, mean) - mean
    p = np.exp(log_p - gammaln(k + 1))
    p /= p.sum() if stride > 1 else 1
    return k[p > _NEGLIGIBLE], p[p > _NEGLIGIBLE], size, extra


def enumerated(arms: Arms, levels: Pair, sizes: Pair) -> Iterator[Batch]:
    """Every plausible pair of counts. Past 600 plausible control counts, evenly spaced ones stand for the rest."""
    (x, p_x, size_x, extra_x), (c, p_c, size_c, extra_c) = (
        _distribution(arms, *arm) for arm in zip(levels, sizes, strict=True)
    )
    stride = math.ceil(min((len(c) / _MOST_COLUMNS) ** 2, len(c) / _FEWEST_COLUMNS))
    c, p_c = c[::stride], p_c[::stride] / p_c[::stride].sum()
    step = _CELLS_AT_ONCE // len(c)
    for start in range(0, len(x), step):
        weights = p_x[start : start + step, None] * p_c
        rows, columns = np.nonzero(weights > _NEGLIGIBLE)
        yield (
            weights[rows, columns],
            Counts(arms.scale, (x[start + rows], c[columns]), (size_x, size_c), extra_x + extra_c),
        )


def retained(arms: Arms, n: int) -> tuple[Any, Any]:
    """The plausible numbers in an arm who are not lost, and their chances. Evenly spaced ones stand for many."""
    from scipy.stats import binom

    low, high = binom.interval(1 - 1e-10, n, arms.retained) if arms.loss else (n, n)
    counts = np.arange(low, high + 1, math.ceil((high + 1 - low) / _FEWEST_COLUMNS))
    chances = binom.pmf(counts, n, arms.retained)
    return counts, chances / chances.sum()


def _early_by(arms: Arms, uniform: Any) -> Any:
    """How long before the end of accrual people enter."""
    times, shares = arms.entry()
    return arms.accrual - np.interp(1 - uniform, shares, times)


def _survival_arm(arms: Arms, hazard: float, n: int, trials: int, draw: np.random.Generator) -> tuple[Any, Any]:
    """Events and person-years in an arm of `n` people, for each of `trials` trials."""
    leaving = hazard + arms.loss_hazard
    if n <= _ONE_BY_ONE:
        times = draw.standard_exponential((trials, n)) / leaving
        window = (arms.years or 0) + (_early_by(arms, draw.random((trials, n))) if arms.accrual else 0)
        left, years = np.count_nonzero(times < window, axis=1), np.minimum(times, window).sum(axis=1)
    else:  # given how many leave early, the person-years are two long sums, and so normal
        early = np.array([leaving * arms.integral(leaving, power) for power in range(3)])
        to_the_end = np.array([1, arms.integral(leaving), 2 * arms.integral(leaving, 1)]) - early
        left, years = draw.binomial(n, min(early[0], 1), trials), np.zeros(trials)
        for people, (share, first, second) in ((left, early), (n - left, to_the_end)):
            if share > _NEGLIGIBLE:
                variance = max(second / share - (first / share) ** 2, 0)
                years += draw.normal(people * first / share, np.sqrt(people * variance))
    return draw.binomial(left, hazard / leaving), years


def _normal_arm(arms: Arms, mean: float, n: int, trials: int, draw: np.random.Generator) -> tuple[Any, Any]:
    """An arm's sample mean and its estimated variance."""
    observed = np.maximum(draw.binomial(n, arms.retained, trials), 2)
    variance = (arms.sd or 1) ** 2 / observed
    return draw.normal(mean, np.sqrt(variance)), variance * draw.chisquare(observed - 1) / (observed - 1)


def simulated(arms: Arms, levels: Pair, sizes: Pair) -> Iterator[Batch]:
    """Seeded trials of continuous outcomes, or of exponential times analysed as events over person-years."""
    draw, trials = np.random.default_rng(_SEED), REPLICATES // 5
    continuous = arms.scale.outcome == "continuous"
    arm = _normal_arm if continuous else _survival_arm
    for _ in range(5):
        (x, x_scale), (c, c_scale) = (arm(arms, *each, trials, draw) for each in zip(levels, sizes, strict=True))
        seen = Estimate(x - c, x_scale + c_scale) if continuous else Counts(arms.scale, (x, c), (x_scale, c_scale))
        yield np.full(trials, 1 / REPLICATES), seen

"""What a trial with looks may report: adjusted inference once it ends, and its chance of success until then.

Outcomes are ordered stagewise: stopping sooner is stronger evidence, and so at one look is a lower statistic (Jennison
and Turnbull, Group Sequential Methods, chapter 8). Stops for futility are not binding, so they do not count.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from scipy.special import ndtr, ndtri

from noninf.numeric.trials.counts import Estimate
from noninf.numeric.trials.sequences import chance_of_crossing
from noninf.numeric.trials.sequential import Sequential, root_near


class Adjusted(NamedTuple):
    """On the additive scale."""

    p_value: float
    estimate: float
    low: float
    high: float


def adjusted(sequential: Sequential, trial: Estimate, statistic: float) -> Adjusted:
    """The p-value is of the test's own null, under which all looks share the error of the historical estimate.

    The effect against the control has nothing to do with that error. Given the historical estimate, which is
    independent of the trial, each bound is a constant for the trial's own estimate. So the interval is exact whatever
    the history's estimate was, and therefore overall.
    """
    critical, own = sequential.critical(trial.variance)[:-1], sequential.variances(trial.variance, 0.0)
    p_value = chance_of_crossing(sequential.variances(trial.variance, sequential.assumed), [*critical, -statistic])
    bounds, error = [*map(sequential.effect_bound, own, critical), trial.value], math.sqrt(trial.variance)

    def effect_at(level: float) -> float:
        """The true effect under which evidence at least this strong has that chance."""

        def excess(distance: float) -> float:
            scores = [(trial.value + distance * error - x) / math.sqrt(v) for x, v in zip(bounds, own, strict=True)]
            return float(ndtri(level) - ndtri(min(max(chance_of_crossing(own, scores), 1e-300), 1 - 1e-16)))

        earliest = max(
            (x - ndtri(level) * math.sqrt(v) - trial.value) / error for x, v in zip(bounds, own, strict=True)
        )
        return float(trial.value + error * root_near(excess, float(earliest), 0.1))

    alpha = sequential.test.values["alpha"]
    return Adjusted(p_value, effect_at(0.5), effect_at(1 - alpha), effect_at(alpha))


def chance_of_success(sequential: Sequential, trial: Estimate, effect: float) -> float:
    """If the next analysis is the final one, at the planned information. The historical estimate stays as it is."""
    looks, done = sequential.looks, sequential.looks.fractions[-1]
    whole = Sequential(sequential.test, replace(looks, fractions=(*looks.fractions, 1.0), final=True))
    variance = trial.variance * done
    bound = whole.effect_bound(variance, whole.critical(variance)[-1])
    return float(ndtr((bound - done * trial.value - (1 - done) * effect) / math.sqrt((1 - done) * variance)))

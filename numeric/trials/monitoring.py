"""What a trial with looks may report: adjusted inference once it ends, and its chance of success until then.

Outcomes are ordered stagewise: stopping sooner is stronger evidence, and so at one look is a lower statistic (Jennison
and Turnbull, Group Sequential Methods, chapter 8). Stops for futility are not binding, so they do not count.
"""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple, Protocol

from scipy.special import ndtr, ndtri

from noninf.numeric.trials.counts import Estimate
from noninf.numeric.trials.sequences import chance_of_crossing
from noninf.numeric.trials.sequential import Sequential, root_near


class Evidence(Protocol):
    """A trial under one test."""

    def limit(self, z: float) -> float:
        """The effect against which the statistic is `-z`."""

    def against(self, effect: float) -> float:
        """The inverse of that."""


class Adjusted(NamedTuple):
    """On the additive scale."""

    p_value: float
    estimate: float
    low: float
    high: float


def adjusted(sequential: Sequential, variance: float, statistic: float, trial: Evidence) -> Adjusted:
    """The p-value is of the test's own null, under which all looks share the error of the historical estimate.

    The effect against the control has nothing to do with that error. Given the historical estimate, which is
    independent of the trial, each bound is a constant for the trial's own estimate. So the interval is exact whatever
    the history's estimate was, and therefore overall. It inverts the test that was used, whether Wald's or the score.
    """
    critical, own = sequential.critical(variance)[:-1], sequential.variances(variance, 0.0)
    p_value = chance_of_crossing(sequential.variances(variance, sequential.assumed), [*critical, -statistic])
    against = cache(trial.against)
    at_margins = [against(sequential.margin(v, z)) if z < math.inf else 0 for v, z in zip(own, critical, strict=False)]
    # Against an effect whose score is z now, each look would have had to pass its offset plus its slope times z.
    slopes = [math.sqrt(variance / v) for v in own]
    offsets = [*(z - slope * x for z, slope, x in zip(critical, slopes, at_margins, strict=False)), 0.0]

    def effect_at(level: float) -> float:
        """The true effect under which evidence at least this strong has that chance."""

        def excess(z: float) -> float:
            scores = [offset + slope * z for offset, slope in zip(offsets, slopes, strict=True)]
            return float(ndtri(level) - ndtri(min(max(chance_of_crossing(own, scores), 1e-300), 1 - 1e-16)))

        earliest = max((-ndtri(level) - offset) / slope for offset, slope in zip(offsets, slopes, strict=True))
        return trial.limit(root_near(excess, float(earliest), 0.1))

    alpha = sequential.test.values["alpha"]
    return Adjusted(p_value, effect_at(0.5), effect_at(1 - alpha), effect_at(alpha))


def chance_of_success(sequential: Sequential, trial: Estimate, effect: float) -> float:
    """If the next analysis is the final one, at the planned information. The historical estimate stays as it is."""
    looks, done = sequential.looks, sequential.looks.fractions[-1]
    whole = Sequential(sequential.test, replace(looks, fractions=(*looks.fractions, 1.0), final=True))
    variance = trial.variance * done
    bound = whole.effect_bound(variance, whole.critical(variance)[-1])
    return float(ndtr((bound - done * trial.value - (1 - done) * effect) / math.sqrt((1 - done) * variance)))

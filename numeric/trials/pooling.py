"""Inverse-variance meta-analysis, with the conventions of R's metafor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from noninf.numeric.compiled.kernels import two_sided
from noninf.numeric.trials.scales import Axis
from noninf.symbolic.errors import one_of


@dataclass(frozen=True)
class Study:
    """One historical trial: active against placebo on the additive scale. `corrected` marks one with an empty cell."""

    study: str
    estimate: float
    se: float
    corrected: bool = False


@dataclass(frozen=True)
class Pooled:
    """The first four and the prediction interval are additive; `historical` is as `--historical` takes it."""

    estimate: float
    se: float
    lower: float
    upper: float
    tau2: float
    i2: float
    studies: int
    historical: float
    prediction_lower: float | None
    prediction_upper: float | None


def _fit(y: Any, v: Any) -> tuple[float, Any]:
    weights = 1 / v
    return float(weights @ y / weights.sum()), weights


def _cochran(y: Any, v: Any) -> tuple[float, float]:
    """Q, and how fast its expectation grows with tau^2."""
    mean, weights = _fit(y, v)
    before = np.concatenate([[0], np.cumsum(weights)[:-1]])  # the sum over pairs has no cancellation
    return float(weights @ (y - mean) ** 2), float(2 * weights @ before / weights.sum())


def _dersimonian_laird(y: Any, v: Any) -> float:
    q, slope = _cochran(y, v)
    return max(0.0, (q - (len(y) - 1)) / slope)


def _reml(y: Any, v: Any) -> float:
    """The highest peak of the restricted likelihood, which may have several."""
    from scipy.optimize import brentq

    def height(tau2: float) -> float:
        mean, w = _fit(y, v + tau2)
        return float(np.log(w).sum() - np.log(w.sum()) - w @ (y - mean) ** 2)

    def slope(tau2: float) -> float:
        mean, w = _fit(y, v + tau2)
        return float(w**2 @ (y - mean) ** 2 - w.sum() + w @ w / w.sum())

    grid = np.concatenate([[0], np.geomspace(v.min() * 1e-6, 10 * (np.ptp(y) ** 2 + v.max()), 200)])
    rising = np.array([slope(tau2) > 0 for tau2 in grid])
    peaks = [brentq(slope, grid[i], grid[i + 1], xtol=1e-300) for i in np.flatnonzero(rising[:-1] & ~rising[1:])]
    return float(max([0.0, *peaks], key=height))


MODELS = {"fixed": lambda y, v: 0.0, "dl": _dersimonian_laird, "reml": _reml}
MODEL_NAMES = {"fixed": "fixed effect", "dl": "random effects (DerSimonian-Laird)", "reml": "random effects (REML)"}


def pooled(studies: Sequence[Study], axis: Axis, model: str = "reml", level: float = 0.95) -> Pooled:
    """One estimate from many studies. The prediction interval is for the true effect in a new trial."""
    estimator = MODELS[one_of("model", model, MODELS)]
    y, v = np.array([[study.estimate, study.se**2] for study in studies]).T
    tau2 = i2 = 0.0
    if len(y) > 1:
        tau2 = estimator(y, v)
        between = _dersimonian_laird(y, v) if model == "fixed" else tau2
        i2 = 100 * between / (between + (len(y) - 1) / _cochran(y, v)[1])
    estimate, weights = _fit(y, v + tau2)
    se, z = math.sqrt(1 / weights.sum()), two_sided(level)
    spread = z * math.sqrt(se**2 + tau2) if model != "fixed" and len(y) > 1 else None
    return Pooled(
        estimate,
        se,
        estimate - z * se,
        estimate + z * se,
        tau2,
        i2,
        len(y),
        float(axis.typed(estimate, placebo=True)),
        spread and estimate - spread,
        spread and estimate + spread,
    )


def heterogeneity_warning(studies: Sequence[Study], axis: Axis) -> list[str]:
    """A warning if the trials disagree so much that a new one's control could be far weaker than their mean."""
    random = pooled(studies, axis)
    if not random.tau2 or random.prediction_lower is None or random.prediction_upper is None:
        return []
    crosses = random.prediction_lower < 0 < random.prediction_upper
    if random.i2 < 50 and (not crosses or random.lower < 0 < random.upper):
        return []
    low, high = sorted(axis.typed(end, placebo=True) for end in (random.prediction_lower, random.prediction_upper))
    return [
        f"Heterogeneity undermines the margin (I2 = {random.i2:.0f}%). In a new trial the control's {axis.label(True)}"
        f" could be anywhere from {low:.3g} to {high:.3g}{', which includes no effect' if crosses else ''}."
    ]

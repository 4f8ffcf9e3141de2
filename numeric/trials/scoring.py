"""The size of a score test against a stated margin, by Farrington and Manning (Statistics in Medicine, 1990)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy.special import ndtr, ndtri

from noninf.numeric.trials.scales import Axis

SCALES = ("rd", "rr")


class Contrast(NamedTuple):
    """One risk less a multiple of the other: its distance from the margin, and its standard errors."""

    distance: float
    on_null: float
    real: float

    def power(self, alpha: float) -> float:
        return float(ndtr((self.distance + ndtri(alpha) * self.on_null) / self.real))

    def multiple_for(self, alpha: float, power: float) -> float:
        """How many times as large the arms must be."""
        return max(float(ndtri(power) * self.real - ndtri(alpha) * self.on_null) / self.distance, 1e-6) ** 2


def contrast(axis: Axis, margin: float, risks: Sequence[float], sizes: Sequence[float]) -> Contrast:
    """`margin` is additive, and the arms are experimental and control. `sizes` count the people with an outcome."""
    from scipy.optimize import brentq

    scale, (first, second), (n_1, n_2) = axis.scale, risks[:: axis.sign], sizes[:: axis.sign]
    weight, offset = (math.exp(margin), 0.0) if scale.is_ratio else (1.0, margin)

    def score(p_2: float) -> float:
        """Of the likelihood of the expected counts, along the null's boundary."""
        p_1 = weight * p_2 + offset
        return weight * n_1 * (first - p_1) / (p_1 * (1 - p_1)) + n_2 * (second - p_2) / (p_2 * (1 - p_2))

    def error(p_1: float, p_2: float) -> float:
        return math.sqrt(p_1 * (1 - p_1) / n_1 + weight**2 * p_2 * (1 - p_2) / n_2)

    highest = (1 - offset) / weight
    restricted = float(brentq(score, 1e-15 * min(highest, second), highest * (1 - 1e-14), xtol=1e-300))
    return Contrast(
        weight * second + offset - first, error(weight * restricted + offset, restricted), error(first, second)
    )

"""The variances that a score test of two risks has in a design.

Its critical value takes the variance at the restricted estimates, and the rest is at the alternative (Farrington and
Manning, Statistics in Medicine, 1990). As there, a ratio of risks is tested by one risk less a multiple of the other.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy.special import exprel

from noninf.numeric.trials.scales import Axis, Scale

#: The scales of Farrington and Manning's own formulas.
FARRINGTON_MANNING_SCALES = ("rd", "rr")


class Stretch(NamedTuple):
    """The variance that a test assumes, and the real one, each over Wald's at the alternative."""

    assumed: float = 1.0
    real: float = 1.0


def restricted(scale: Scale, effect: float, risks: Sequence[float], sizes: Sequence[float]) -> tuple[float, float]:
    """The two risks with this additive `effect` under which the expected counts are likeliest."""

    def partner(second: float) -> float:
        return float(scale.inverse_link(scale.link(second) + effect))

    def score(risk: float, at: float, size: float) -> float:
        return size * (risk - at) / math.sqrt(at * (1 - at) * scale.unit_variance(at))

    # The control's risk lies between its own and the one that would leave the first arm's as it is.
    low, high = sorted([risks[1], min(max(float(scale.inverse_link(scale.link(risks[0]) - effect)), 0), 1)])
    for _ in range(60):
        second = (low + high) / 2
        first = partner(second)
        if not (0 < first < 1 and 0 < second < 1):
            is_too_low = min(first, second) <= 0
        else:
            is_too_low = score(risks[0], first, sizes[0]) + score(risks[1], second, sizes[1]) > 0
        low, high = (second, high) if is_too_low else (low, second)
    return min(max(first, 1e-300), 1 - 1e-16), min(max(second, 1e-300), 1 - 1e-16)


def stretch(axis: Axis, margin: float, risks: Sequence[float], sizes: Sequence[float]) -> Stretch:
    """`margin` is additive, and the arms are experimental and control."""
    scale, risks, sizes = axis.scale, risks[:: axis.sign], sizes[:: axis.sign]

    def wald(at: Sequence[float]) -> float:
        return float(sum(scale.unit_variance(risk) / size for risk, size in zip(at, sizes, strict=True)))

    def of_contrast(at: Sequence[float]) -> float:
        """On the log scale, by the slope that takes the contrast's distance from the margin to the log ratio's."""
        slope = risks[0] * exprel(margin - math.log(risks[0] / risks[1]))
        weighted = zip((1, math.exp(2 * margin)), at, sizes, strict=True)
        return float(sum(weight * risk * (1 - risk) / size for weight, risk, size in weighted) / slope**2)

    variance = of_contrast if scale.name == "rr" else wald
    return Stretch(variance(restricted(scale, margin, risks, sizes)) / wald(risks), variance(risks) / wald(risks))

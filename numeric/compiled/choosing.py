"""Search for the values of some names that need the least size."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from noninf.symbolic.errors import InputError

_TRIED = (0.3, 0.2, 0.5, 1.0, 3.0, 10.0, 0.05, 100.0)
_MOST_STARTS = 12


def _starts(low: float, high: float) -> list[float]:
    if math.isfinite(high - low) and high - low < 1e300:
        return [low + share * (high - low) for share in (0.3, 0.2, 0.5, 0.05, 0.8)]
    return [max(low, 0) + each for each in _TRIED if max(low, 0) + each < high] or [high - each for each in _TRIED]


def size_near(excess: Callable[[float], float], guess: float) -> float:
    """The root of a power less its target, by following it from a size that is near. Infinite if there is none."""
    from scipy.optimize import brentq

    first, last = excess(guess), guess
    for step in range(1, 12) if not math.isnan(first) else ():
        size = last * (1 + 0.02 * 2**step) ** (1 if first < 0 else -1)
        if (value := excess(size)) * first <= 0:
            return float(brentq(excess, last, size, rtol=1e-14, xtol=1e-300))
        last = last if math.isnan(value) else size
    return math.inf


def least(size: Callable[[Sequence[float]], float], ranges: Mapping[str, tuple[float, float]]) -> list[float]:
    """By Nelder and Mead's simplex, from the best of a few starts. `size` is infinite outside the bounds."""
    from scipy.optimize import fmin

    tried = dict[tuple[float, ...], float]()
    for start in sorted(product(*(_starts(*each) for each in ranges.values())), key=lambda x: np.ptp(x))[:400]:
        tried |= {start: value} if len(tried) < _MOST_STARTS and (value := size(start)) < math.inf else {}
    if not tried:
        raise InputError(f"No value of {' and '.join(ranges)} was found at which any size gives the power.")
    scale = np.array(min(tried, key=tried.__getitem__))

    def objective(ratios: Any) -> float:
        return math.log(size(list(ratios * scale)))

    best = scale * fmin(objective, np.ones(len(scale)), (), 1e-8, 1e-12, disp=False)
    lowest = size(best)
    for name, unit, value in zip(ranges, np.diag(np.maximum(abs(best), abs(scale))), best, strict=True):
        near, far = ([size(best + way * step * unit) for way in (1, -1)] for step in (1e-5, 0.1))
        if math.inf in near:
            raise InputError(
                f"The size is least on a bound, at {name} = {value:.4g}. Give {name} a value, or widen its bounds."
            )
        if min(far) < lowest * (1 + 1e-7):
            raise InputError(f"No value of {name} is best: the size never rises again. Give it a value, or a bound.")
    return [float(each) for each in best]

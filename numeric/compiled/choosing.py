"""Search for the values of some names that need the least size."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from noninf.numeric.compiled.searches import in_range, optimum
from noninf.symbolic.errors import InputError

#: The least and the greatest value of each name that is chosen.
Limits = Mapping[str, tuple[float, float]]


def least(excess: Callable[[Any, Mapping[str, Any]], Any], start: Any, limits: Limits) -> dict[str, Any]:
    """The names' values at which `excess(x, values)` has its largest root. `x` is larger for a smaller trial."""

    def values(point: Any) -> dict[str, Any]:
        return {name: in_range(y, *ends) for (name, ends), y in zip(limits.items(), point, strict=False)}

    with np.errstate(all="ignore"):
        which = np.arange(len(limits)).reshape(-1, *[1] * np.ndim(start))
        found = optimum(lambda x, *point: excess(x, values(point)), start, len(limits), which)
        return values(np.broadcast_to(found, (len(limits), *np.shape(start))))


def check_interior(size: Callable[[Mapping[str, float]], float], best: Mapping[str, float]) -> None:
    """Refuse a point that is no minimum. `size` is infinite outside the bounds."""
    if any(map(math.isnan, best.values())):
        raise InputError(f"No value of {' and '.join(best)} was found at which any size gives the power.")
    lowest = size(best)
    for name, value in best.items():
        unit = abs(value) if abs(value) > 1e-9 else 1.0
        near, far = ([size({**best, name: value + way * step * unit}) for way in (1, -1)] for step in (1e-5, 0.1))
        if math.inf in near:
            raise InputError(
                f"The size is least on a bound, at {name} = {round(value, 9):.4g}. Give {name} a value, or widen its"
                " bounds."
            )
        has_run_off = abs(value) > 1e6 and size({**best, name: value / 1e3}) < lowest * 1.01
        if min(far) < lowest * (1 + 1e-7) or has_run_off:
            raise InputError(f"No value of {name} is best: the size never rises again. Give it a value, or a bound.")

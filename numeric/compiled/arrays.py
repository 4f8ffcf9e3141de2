"""A caller's arguments as plain arrays. Labelled ones must line up, since the kernels pair values by position."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from noninf.symbolic.errors import InputError

_AT_ONCE = 2**14


def as_array(name: str, value: Any) -> Any:
    """Masked and missing entries become NaN."""
    try:
        if isinstance(value, np.ma.MaskedArray) and value.dtype.kind in "fiu":
            return np.ma.filled(value.astype(float), np.nan)
        array = np.asarray(value)
        if array.dtype.kind == "O" and value is not None:
            array = value.to_numpy(float, na_value=np.nan) if hasattr(value, "axes") else array.astype(float)
    except (TypeError, ValueError, OverflowError):
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} must be a real number or an array of them; got {value!r:.60}.")
    return array


def _axes(value: Any) -> list[tuple[Any, Any]]:
    """The name and the labels of each axis of a pandas or xarray object, last first. Either may be None."""
    if hasattr(value, "dims"):
        return [(dim, value.indexes.get(dim)) for dim in reversed(value.dims)]
    return [(None, labels) for labels in reversed(getattr(value, "axes", ()))]


def check_aligned(given: Mapping[str, Any]) -> None:
    """Refuse arguments whose labels say that broadcasting would pair the wrong values."""
    labelled = {name: axes for name, value in given.items() if (axes := _axes(value))}
    for name, axes in labelled.items():
        for other, other_axes in labelled.items():
            for (dim, labels), (other_dim, other_labels) in zip(axes, other_axes if other < name else (), strict=False):
                if None not in (dim, other_dim) and dim != other_dim:
                    raise InputError(
                        f"{other} lies along {other_dim!r} and {name} along {dim!r}. Use xarray.broadcast first."
                    )
                if labels is not None and other_labels is not None and not labels.equals(other_labels):
                    raise InputError(
                        f"{other} and {name} have different indexes. Align them first, or to pair them by position,"
                        " pass .to_numpy()."
                    )


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """`np.where` for generated functions. A condition that is the same everywhere picks its branch with no copy."""
    if isinstance(condition, np.ndarray):
        if 0 < (count := np.count_nonzero(condition)) < condition.size:
            return np.where(condition, chosen, otherwise)
        condition = count
    picked = chosen if condition else otherwise
    return np.float64(picked) if isinstance(picked, int | float) else picked


def grid_mean(function: Callable[..., Any], points: int, *values: Any) -> Any:
    """The integral of `function(x, *values)` from 0 to 1, by the midpoint rule, a few points at a time."""
    shape = np.broadcast_shapes(*map(np.shape, values))
    places = ((np.arange(points) + 0.5) / points).reshape(-1, *[1] * len(shape))
    parts = np.array_split(places, min(points, 1 + points * math.prod(shape) // _AT_ONCE))
    return sum(np.broadcast_to(function(x, *values), (len(x), *shape)).sum(0) for x in parts) / points

"""Check a call's arguments, and run its kernel: directly on floats, or on arrays in blocks that fit the cache."""

import math
import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any

import numpy as np

from noninf.numeric.compiled.arrays import as_array, check_aligned
from noninf.numeric.compiled.kernels import Compiled, Kernel, quantile
from noninf.symbolic.errors import InputError
from noninf.symbolic.scalars.ranges import closed_ends

SCALARS = (float, int, np.float64)
#: All threads' temporaries together, as a share of the result.
_SPARE_MEMORY = 0.48


def most_threads() -> int:
    """One for each core that this process may use, unless OMP_NUM_THREADS allows fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    allowed = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(cores, int(allowed)) if allowed.isdecimal() and int(allowed) else cores


class Ranges(dict[str, tuple[float, float, str]]):
    """Each argument's least and greatest float, and its range as a message shows it."""

    def __init__(self, intervals: Mapping[str, str]) -> None:
        super().__init__({name: (*closed_ends(interval), f"in {interval}") for name, interval in intervals.items()})

    def __missing__(self, name: str) -> tuple[float, float, str]:
        return self.setdefault(name, (*closed_ends("(-inf, inf)"), "finite"))


@lru_cache(maxsize=256)
def _float_quantile(symbol: str, probability: float) -> float:
    return float(quantile(symbol, probability))


def computed(quantity: str, record: Compiled, given: Mapping[str, Any], ranges: Ranges | None) -> Any:
    """A quantity's value or values. With `ranges`, an argument outside its own is refused."""
    for name, value in given.items():
        if type(value) not in SCALARS or (ranges is not None and not ranges[name][0] <= value <= ranges[name][1]):
            return _on_arrays(quantity, record, given, ranges)
    return _on_floats(quantity, record, given)


def kernel_for(quantity: str, record: Compiled, given: Mapping[str, Any]) -> Kernel:
    """The closed forms rest on positive quantiles; a level or a power on the other side of 1/2 is solved for."""
    if quantity in record.solved:
        alpha, power = given.get("alpha", 0), given.get("power", 1)
        unusual = (alpha >= 0.5) | (power < 0.5)
        if unusual if type(unusual) is bool else unusual.any():
            return record.solved[quantity]
    return record.kernels[quantity]


def _on_floats(quantity: str, record: Compiled, given: Mapping[str, Any]) -> float:
    kernel = kernel_for(quantity, record, given)
    if kernel.on_floats is not None:
        fixed, levels = record.values, record.quantiles
        arguments = [
            fixed[s] if s in fixed else _float_quantile(s, given[levels[s]]) if s in levels else float(given[s])
            for s in kernel.arguments
        ]
        try:
            return float(kernel.on_floats(*arguments))
        except (ArithmeticError, ValueError, TypeError):
            pass  # An edge, or a branch not taken: arrays give infinity or NaN where floats raise.
    return float(_on_arrays(quantity, record, given, None))


def has_nan(name: str, values: Any, ranges: Ranges) -> bool:
    """Refuse values out of range, and say whether any is NaN."""
    low, high, allowed = ranges[name]
    if np.minimum.reduce(values, None) >= low and np.maximum.reduce(values, None) <= high:
        return False
    outside = values[(values < low) | (values > high)]
    if outside.size:
        raise InputError(f"{name} must be {allowed}; got {float(outside.flat[0])!r}.")
    return True


def _on_arrays(quantity: str, record: Compiled, given: Mapping[str, Any], ranges: Ranges | None) -> Any:
    check_aligned(given)
    arrays = {name: as_array(name, value) for name, value in given.items()}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"The arguments' shapes do not broadcast together: {shapes}.") from None
    kernel = kernel_for(quantity, record, arrays)
    varying = [name for name, array in arrays.items() if array.ndim]
    values: dict[str, Any] = {name: np.float64(array) for name, array in arrays.items() if not array.ndim}
    missing = ranges is not None and sum(has_nan(name, np.asarray(values[name]), ranges) for name in values)
    values |= {name: np.float64(value) for name, value in record.values.items()}
    quantiles = [symbol for symbol in kernel.arguments if symbol in record.quantiles and symbol not in record.values]
    values |= {
        symbol: quantile(symbol, values[record.quantiles[symbol]])
        for symbol in quantiles
        if record.quantiles[symbol] in values
    }
    quantiles = [symbol for symbol in quantiles if symbol not in values]

    result = np.empty(shape)
    access: Any = [["writeonly"], *(["readonly"] for _ in varying)]

    def fill(start: int) -> None:
        blocks: Any = np.nditer(
            [result, *(arrays[name] for name in varying)],
            flags=["external_loop", "buffered", "zerosize_ok", "ranged", "delay_bufalloc"],
            op_flags=access,
            op_dtypes=[float] * (1 + len(varying)),
            casting="same_kind",
            buffersize=length,
        )
        blocks.iterrange = (start, min(start + share, result.size))
        with blocks, np.errstate(all="ignore"):
            for block in blocks:
                out, *inputs = block if varying else (block,)
                here = values | dict(zip(varying, inputs, strict=True))
                with_nan = [name for name in varying if ranges is not None and has_nan(name, here[name], ranges)]
                here |= {symbol: quantile(symbol, here[record.quantiles[symbol]]) for symbol in quantiles}
                out[...] = math.nan if missing else kernel.on_arrays(*[here[symbol] for symbol in kernel.arguments])
                for name in with_nan:
                    out[np.isnan(here[name])] = math.nan

    # Longer blocks make threads wait less for the interpreter. They depend on the size alone, and so do the results.
    room = int(_SPARE_MEMORY * result.size) // kernel.temporaries
    length = min(max(room // 2, kernel.block), 4 * kernel.block)
    share = 2 * length
    starts = range(0, result.size, share)
    if (threads := min(most_threads(), room // length)) > 1:
        with ThreadPoolExecutor(threads) as pool:  # none outlives the call, so a fork is safe
            list(pool.map(fill, starts))
    else:
        list(map(fill, starts))
    return result if shape else float(result)

"""Check a call's arguments, and run its kernel: directly on floats, or on arrays in blocks that fit the cache."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from noninf.numeric.compiled.arrays import as_array, check_aligned
from noninf.numeric.compiled.kernels import DEFAULTS, QUANTILES, Compiled, Kernel, compiled, quantile
from noninf.numeric.compiled.tape import Tape
from noninf.symbolic.active_control.vocabulary import RANGES, closed_ends
from noninf.symbolic.errors import InputError, suggestion

_BLOCK = 32768
_SEARCHED_BLOCK = 512  # a numerical search works on a whole grid for each point
_ANY = "(-inf, inf)"


class _Ranges(dict[str, tuple[float, float, str]]):
    """Each argument's least and greatest float, and its range as a message shows it."""

    def __init__(self, **special: str) -> None:
        super().__init__(
            {name: (*closed_ends(interval), f"in {interval}") for name, interval in (RANGES | special).items()}
        )

    def __missing__(self, name: str) -> tuple[float, float, str]:
        return self.setdefault(name, (*closed_ends(_ANY), "finite"))


_RANGES = _Ranges()
# lambda0_min comes from dividing an inequality by gamma_cph, so there alone its sign matters.
_RANGES_OF = {"lambda0_min": _Ranges(gamma_cph="(-inf, 0)")}
_PLAIN = (float, int, np.float64)


@lru_cache(maxsize=256)
def _float_quantile(symbol: str, probability: float) -> float:
    return float(quantile(symbol, probability))


def evaluate(quantity: str, method: Any, given: dict[str, Any], parameters: Mapping[str, Any]) -> Any:
    """What every public function does with its arguments."""
    record = compiled(method)
    if method is not None or parameters:
        given = with_method(quantity, record, given, parameters)
    ranges = _RANGES_OF.get(quantity, _RANGES)
    for name, value in given.items():
        low, high, _ = ranges[name]
        if type(value) not in _PLAIN or not low <= value <= high:
            return _on_arrays(quantity, record, given, ranges)
    return _on_floats(quantity, record, given)


def unchecked(quantity: str, record: Compiled, values: Mapping[str, Any]) -> Any:
    """A quantity from values that are known to be meaningful, or are outside the usual ranges on purpose."""
    known = DEFAULTS | dict(values)
    given = {name: known[name] for name in record.needs[quantity]}
    if all(type(value) in _PLAIN for value in given.values()):
        return _on_floats(quantity, record, given)
    return _on_arrays(quantity, record, given, None)


def with_method(
    quantity: str, record: Compiled, given: dict[str, Any], parameters: Mapping[str, Any]
) -> dict[str, Any]:
    """The arguments, less those that the method replaces and with those that it adds."""
    needed, open_names, given = record.needs[quantity], record.open_names, dict(given)
    for name in ("u", "lambda1"):
        if name in given and name not in open_names:
            value = given.pop(name)
            if type(value) not in _PLAIN or value != DEFAULTS[name]:
                raise InputError(f"Give {name} or method={record.name!r}, not both: the method decides {name}.")
    for name in parameters:
        if name not in needed and name not in open_names:
            raise TypeError(f"{quantity}() takes no argument {name!r}.{suggestion(name, [*given, *needed])}")
    given |= parameters
    for name in needed:
        if name not in given:
            if name not in DEFAULTS:
                raise InputError(f"The method {record.name} needs a value for {name}.")
            given[name] = DEFAULTS[name]
    return given


def kernel_for(quantity: str, record: Compiled, given: Mapping[str, Any]) -> Kernel:
    """The closed forms rest on positive quantiles; a level or a power on the other side of 1/2 is solved for."""
    if quantity in record.solved and quantity != "max_power_bound":
        alpha, power = given.get("alpha", 0), given.get("power", 1)
        unusual = (alpha >= 0.5) | (power < 0.5)
        if unusual if type(unusual) is bool else unusual.any():
            return record.solved[quantity]
    return record.kernels[quantity]


def _on_floats(quantity: str, record: Compiled, given: Mapping[str, Any]) -> float:
    kernel = kernel_for(quantity, record, given)
    if kernel.on_floats is not None:
        fixed = record.values
        arguments = [
            fixed[s] if s in fixed else _float_quantile(s, given[QUANTILES[s]]) if s in QUANTILES else float(given[s])
            for s in kernel.arguments
        ]
        try:
            return float(kernel.on_floats(*arguments))
        except (ArithmeticError, ValueError, TypeError):
            pass  # An edge, or a branch not taken: arrays give infinity or NaN where floats raise.
    return float(_on_arrays(quantity, record, given, None))


def _has_nan(name: str, values: Any, ranges: _Ranges) -> bool:
    """Refuse values out of range, and say whether any is NaN."""
    low, high, allowed = ranges[name]
    if np.minimum.reduce(values, None) >= low and np.maximum.reduce(values, None) <= high:
        return False
    outside = values[(values < low) | (values > high)]
    if outside.size:
        raise InputError(f"{name} must be {allowed}; got {float(outside.flat[0])!r}.")
    return True


def _on_arrays(quantity: str, record: Compiled, given: Mapping[str, Any], ranges: _Ranges | None) -> Any:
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
    missing = ranges is not None and sum(_has_nan(name, np.asarray(values[name]), ranges) for name in values)
    values |= {name: np.float64(value) for name, value in record.values.items()}
    quantiles = [symbol for symbol in kernel.arguments if symbol in QUANTILES and symbol not in record.values]
    values |= {
        symbol: quantile(symbol, values[QUANTILES[symbol]]) for symbol in quantiles if QUANTILES[symbol] in values
    }
    quantiles = [symbol for symbol in quantiles if symbol not in values]

    result, tape = np.empty(shape), None
    if kernel.on_floats and result.size > _BLOCK:
        with np.errstate(all="ignore"):
            tape = Tape(kernel.on_arrays, kernel.arguments, values, _BLOCK)
    access: Any = [["writeonly"], *(["readonly"] for _ in varying)]
    blocks: Any = np.nditer(
        [result, *(arrays[name] for name in varying)],
        flags=["external_loop", "buffered", "zerosize_ok"],
        op_flags=access,
        op_dtypes=[float] * (1 + len(varying)),
        casting="same_kind",
        buffersize=_BLOCK if kernel.on_floats else _SEARCHED_BLOCK,
    )
    with blocks, np.errstate(all="ignore"):
        for block in blocks:
            out, *inputs = block if varying else (block,)
            values.update(zip(varying, inputs, strict=True))
            with_nan = [name for name in varying if ranges is not None and _has_nan(name, values[name], ranges)]
            for symbol in quantiles:
                values[symbol] = quantile(symbol, values[QUANTILES[symbol]])
            if tape and not missing:
                tape(values, out)
            else:
                out[...] = math.nan if missing else kernel.on_arrays(*[values[symbol] for symbol in kernel.arguments])
            for name in with_nan:
                out[np.isnan(values[name])] = math.nan
    return result if shape else float(result)

"""Run lambdify's function over many blocks with no repeated work and no temporary arrays.

The function is called once, with a stand-in for each array. What depends on scalars alone is computed there and then,
and each operation on a stand-in is recorded. The record is replayed on every block, into a few reused buffers. The
operations and their order are the function's own, so the result is the same to the last bit.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

_TESTS = (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal, np.bitwise_and, np.bitwise_or)


def _select(condition: Any, chosen: Any, otherwise: Any, out: Any) -> None:
    """`np.where`, without its branch for each element, which is slow when the condition varies."""
    taken = np.count_nonzero(condition)
    if taken in (0, condition.size):
        out[...] = chosen if taken else otherwise
        return
    bits, first, second = (np.asarray(each, float).view(np.int64) for each in (out, chosen, otherwise))
    np.bitwise_xor(first, second, out=bits)
    bits *= condition
    bits ^= second


class _Recorded(NDArrayOperatorsMixin):
    """An array that is yet to be computed: an input, or a function of other values."""

    def __init__(self, function: Any = None, *operands: Any) -> None:
        self.function, self.operands = function, operands
        self.kind = bool if function in _TESTS else float

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **settings: Any) -> "_Recorded":
        if ufunc is np.power and not isinstance(operands[1], _Recorded) and operands[1] == 2:
            return _Recorded(np.square, operands[0])
        return _Recorded(ufunc, *operands)


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """`np.where` for generated functions. A scalar condition picks its branch, and the other is never replayed."""
    if isinstance(condition, _Recorded):
        return _Recorded(_select, condition, chosen, otherwise)
    if np.ndim(condition):
        return np.where(condition, chosen, otherwise)
    picked = chosen if condition else otherwise
    return np.float64(picked) if isinstance(picked, int | float) else picked


def _in_order(value: Any, done: dict[int, _Recorded]) -> dict[int, _Recorded]:
    """The operations that `value` needs, each after its operands."""
    if isinstance(value, _Recorded) and value.function is not None and id(value) not in done:
        for operand in value.operands:
            _in_order(operand, done)
        done[id(value)] = value
    return done


class Tape:
    """`function` of the named `arguments`. Those in `scalars` are fixed; the rest come in blocks of up to `size`."""

    def __init__(self, function: Callable[..., Any], arguments: Sequence[str], scalars: Mapping[str, Any], size: int):
        inputs = {name: _Recorded() for name in arguments if name not in scalars}
        result = function(*(inputs[name] if name in inputs else scalars[name] for name in arguments))
        self.inputs, self.size = list(inputs), size
        self.cells: list[Any] = [None] * (1 + len(inputs))  # the output, the inputs, then constants and buffers
        self.buffers: list[int] = []
        self.steps: list[tuple[Any, list[int]]] = []
        places = {id(value): place for place, value in enumerate(inputs.values(), 1)}
        operations = list(_in_order(result, {}).values()) or [_Recorded(np.positive, result)]
        last_use = {id(operand): step for step in operations for operand in step.operands}
        free: dict[type, list[int]] = {float: [], bool: []}
        for step in operations:
            operands = [places[id(each)] if isinstance(each, _Recorded) else self._cell(each) for each in step.operands]
            spent = {id(each): each for each in step.operands if getattr(each, "function", None)}
            spent = {key: each for key, each in spent.items() if last_use[key] is step}
            early = {} if step.function is _select else spent  # a ufunc may overwrite its own operand
            for key, each in early.items():
                free[each.kind].append(places[key])
            places[id(step)] = 0 if step is operations[-1] else self._buffer(step.kind, free[step.kind])
            for key in spent.keys() - early.keys():
                free[spent[key].kind].append(places[key])
            self.steps.append((step.function, [*operands, places[id(step)]]))

    def _cell(self, content: Any) -> int:
        self.cells.append(content)
        return len(self.cells) - 1

    def _buffer(self, kind: type, free: list[int]) -> int:
        if free:
            return free.pop()
        raw: Any = np.empty(self.size + 64, kind)
        start = -raw.ctypes.data % 64 // raw.itemsize  # vector stores that straddle cache lines are slower
        self.buffers.append(self._cell(raw[start : start + self.size]))
        return self.buffers[-1]

    def __call__(self, values: Mapping[str, Any], out: Any) -> None:
        cells = self.cells.copy()
        cells[: 1 + len(self.inputs)] = [out, *(values[name] for name in self.inputs)]
        for place in self.buffers if len(out) < self.size else ():
            cells[place] = cells[place][: len(out)]
        for function, places in self.steps:
            function(*[cells[place] for place in places[:-1]], out=cells[places[-1]])

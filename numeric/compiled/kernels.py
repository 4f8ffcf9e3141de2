"""A test as compiled functions. Built-in methods, users' statistics and declared tests have the same record."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import numpy as np
from scipy import special
from scipy.special import ndtr, ndtri

from noninf.numeric import normal
from noninf.numeric.compiled import chi_square, searches
from noninf.numeric.compiled.arrays import grid_mean, where

#: The probability that users give in place of each quantile.
QUANTILES = {"z_alpha": "alpha", "z_beta": "power"}
PAPER_QUANTILES = QUANTILES | {"z_theta": "theta"}
#: The argument that a search varies. No typed name starts with an underscore.
UNKNOWN = "_x"

#: A generated function and the names of its arguments, by kernel.
Functions = Mapping[str, tuple[Any, tuple[str, ...]]]

_JOINT = {"Phi2": normal.Phi2, "Phi3": normal.Phi3, "Phi4": normal.Phi4}
_COMMON = {"nan": math.nan, "pi": math.pi, "ndtr": ndtr, "ndtri": ndtri, "fmax": np.fmax, "fmin": np.fmin, **_JOINT}
_COMMON |= {name: getattr(chi_square, name) for name in ("qt", "qchisq", "pt", "pchisq", "chi2_mean")}
_ELEMENTARY = ("sqrt", "exp", "log", "sin", "cos")
_ARRAYS = _COMMON | {name: getattr(np, name) for name in _ELEMENTARY} | {"asin": np.arcsin, "where": where}
_ARRAYS |= {"all": np.all, "inf": math.inf, "grid_mean": grid_mean}
_FLOATS = _COMMON | {name: getattr(math, name) for name in (*_ELEMENTARY, "asin")}
_FLOATS |= {"where": lambda c, a, b: a if c else b}
_NUMPY_NAMES = {f"a{name}": f"arc{name}" for name in ("cos", "tan", "tan2", "sinh", "cosh", "tanh")}
_BLOCK, _INTEGRATED_BLOCK = 16384, 128


class Source(NamedTuple):
    """lambdify's text for one function, in which no name of the user's appears."""

    text: str
    arguments: tuple[str, ...]


def loaded(sources: Mapping[str, Source]) -> Functions:
    functions = {}
    for name, source in sources.items():
        scope: dict[str, Any] = {}
        exec(source.text, scope)
        functions[name] = (scope["_lambdifygenerated"], source.arguments)
    return functions


def quantile(symbol: str, probability: Any) -> Any:
    """The value of `z_beta`, or of a level's upper quantile. A small level is never subtracted from 1."""
    return ndtri(probability) if symbol == "z_beta" else 0.0 - ndtri(probability)


def two_sided(level: float) -> float:
    """The half-width of a confidence interval, in standard errors."""
    return float(quantile("z_alpha", (1 - level) / 2))


def bound_to(function: Any, names: Mapping[str, Any]) -> Callable[..., Any]:
    """A generated function with its `sqrt`, `ndtr` and the rest taken from `names`."""
    return FunctionType(function.__code__, dict(names))


class Kernel(NamedTuple):
    """One quantity. Both functions take the symbols in `arguments`, by position.

    One that is searched for has no `on_floats`, and names the kernel that it `searches`. While it runs, it holds
    about `temporaries` arrays of a block's length.
    """

    arguments: tuple[str, ...]
    on_arrays: Callable[..., Any]
    on_floats: Callable[..., Any] | None = None
    block: int = _BLOCK
    searches: str | None = None
    temporaries: int = 15


def _others(function: Any) -> dict[str, Any]:
    """What a user's own expression calls, beyond what the built-in formulas do."""
    names = (name for name in function.__code__.co_names if name not in _ARRAYS and name != "abs")
    found = {name: getattr(special, name, None) or getattr(np, _NUMPY_NAMES.get(name, name), None) for name in names}
    return {name: each if isinstance(each, np.ufunc) else None for name, each in found.items()}


def unbound_names(function: Any) -> list[str]:
    return [name for name, found in _others(function).items() if found is None]


def kernel_of(function: Any, arguments: tuple[str, ...]) -> Kernel:
    called, others = function.__code__.co_names, _others(function)
    block = _BLOCK if {*_JOINT, "chi2_mean"}.isdisjoint(called) else _INTEGRATED_BLOCK
    inner = [each for each in function.__code__.co_consts if isinstance(each, CodeType)]
    on_floats = None if others or inner else bound_to(function, _FLOATS)
    codes = [function.__code__, *inner]
    named = sum(each.co_nlocals - each.co_argcount for each in codes)
    return Kernel(arguments, bound_to(function, _ARRAYS | others), on_floats, block, temporaries=named + 4)


def on_arrays(source: Source) -> Callable[..., Any]:
    return kernel_of(*loaded({"": source})[""]).on_arrays


def search_kernel(name: str, kernels: Mapping[str, Kernel]) -> Kernel:
    """The kernel that runs the search in the name `quantity__how`, or `quantity__how__reciprocal`."""
    quantity, how, *reciprocal = name.split("__")
    function, start = kernels[name], kernels.get(f"{quantity}__start")
    arguments = tuple(
        dict.fromkeys(each for each in (*function.arguments, *(start.arguments if start else ())) if each != UNKNOWN)
    )

    def solve(*values: Any) -> Any:
        given = dict(zip(arguments, values, strict=True))
        rest = [given[each] for each in function.arguments if each != UNKNOWN]

        def at(x: Any) -> Any:
            return function.on_arrays(*([np.float64(x)] if UNKNOWN in function.arguments else []), *rest)

        first = [start.on_arrays(*(given[each] for each in start.arguments))] if start else []
        found = getattr(searches, how)(at, *first)
        return 1 / found if reciprocal and how != "at_zero" else found

    return Kernel(arguments, solve, None, min(function.block, 4096), name)


def following(kernel: Kernel, name: str, source: Kernel, size: str, reciprocal: bool) -> Kernel:
    """A search's formula, with the argument `name` computed by `source` at each size that is tried."""
    arguments = tuple(
        dict.fromkeys(x for x in (UNKNOWN, *kernel.arguments, *source.arguments) if x not in (name, size))
    )

    def composed(*values: Any) -> Any:
        given = dict(zip(arguments, values, strict=True))
        given[size] = 1 / given[UNKNOWN] if reciprocal else given[UNKNOWN]
        given[name] = source.on_arrays(*(given[each] for each in source.arguments))
        return kernel.on_arrays(*(given[each] for each in kernel.arguments))

    return Kernel(arguments, composed, None, min(kernel.block, source.block))


@dataclass(frozen=True, eq=False)
class Compiled:
    """A test's kernels, and the numbers that its name fixes. `solved` are the searches that may stand in for some."""

    name: str
    kernels: Mapping[str, Kernel]
    solved: Mapping[str, Kernel]
    twins: Callable[[], Functions]
    values: Mapping[str, float]
    quantiles: Mapping[str, str] = field(default_factory=lambda: QUANTILES)

    @classmethod
    def build(
        cls,
        name: str,
        functions: Functions,
        twins: Callable[[], Functions],
        values: Mapping[str, float],
        quantiles: Mapping[str, str] = QUANTILES,
    ) -> "Compiled":
        every = {key: kernel_of(*function) for key, function in functions.items()}
        solved = {
            key.split("__")[0]: search_kernel(key, every) for key in every if key.split("__")[1:] not in ([], ["start"])
        }
        closed = {key: kernel for key, kernel in every.items() if "__" not in key}
        return cls(name, solved | closed, solved, twins, values, quantiles)

    @cached_property
    def symbols(self) -> frozenset[str]:
        """The symbols of the method's statistic."""
        return frozenset(self.kernels["statistic"].arguments)

    @cached_property
    def open_names(self) -> frozenset[str]:
        """The statistic's arguments, as users name them, that the method's name does not fix."""
        return frozenset(self.quantiles.get(name, name) for name in self.symbols - self.values.keys())

    @cached_property
    def needs(self) -> dict[str, list[str]]:
        """The same for each quantity."""
        return {
            quantity: [
                *dict.fromkeys(self.quantiles.get(name, name) for name in kernel.arguments if name not in self.values)
            ]
            for quantity, kernel in self.kernels.items()
        }

    def fixing(self, **values: float) -> "Compiled":
        return replace(self, values={**self.values, **values})

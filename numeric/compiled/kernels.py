"""A method as compiled functions. Built-in and user-derived methods have the same record."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from importlib import import_module
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from noninf.numeric.compiled import searches as solvers
from noninf.numeric.compiled import tape
from noninf.symbolic.active_control.vocabulary import method_parts

DEFAULTS = {"u": 1.0, "lambda1": 0.0, "f": 0.0, "delta0": 0.0, "lambda0": 0.0, "alpha": 0.025, "power": 0.9}
ARGUMENT_ORDER = ("gamma_xc_hat", "gamma_cph_hat", "gamma_xp", "gamma_cph", "v_xc", "v_cph", *DEFAULTS)
#: The probability that users give in place of each quantile.
QUANTILES = {"z_alpha": "alpha", "z_beta": "power", "z_theta": "theta"}

#: A generated function and the names of its arguments, by quantity.
Functions = Mapping[str, tuple[Any, tuple[str, ...]]]

_COMMON = {"nan": math.nan, "pi": math.pi, "ndtr": ndtr, "ndtri": ndtri, "fmax": np.fmax, "fmin": np.fmin}
_ARRAYS = _COMMON | {"sqrt": np.sqrt, "exp": np.exp, "log": np.log, "where": tape.where}
_FLOATS = _COMMON | {"sqrt": math.sqrt, "exp": math.exp, "log": math.log, "where": lambda c, a, b: a if c else b}


def quantile(symbol: str, probability: Any) -> Any:
    """The value of `z_alpha`, `z_beta` or `z_theta`. A small level is never subtracted from 1."""
    return ndtri(probability) if symbol == "z_beta" else 0.0 - ndtri(probability)


def two_sided(level: float) -> float:
    """The half-width of a confidence interval, in standard errors."""
    return float(quantile("z_alpha", (1 - level) / 2))


def bound_to(function: Any, names: Mapping[str, Any]) -> Callable[..., Any]:
    """A generated function with its `sqrt`, `ndtr` and the rest taken from `names`."""
    return FunctionType(function.__code__, dict(names))


class Kernel(NamedTuple):
    """One quantity. Both functions take the symbols in `arguments`, by position; a solved one has no `on_floats`."""

    arguments: tuple[str, ...]
    on_arrays: Callable[..., Any]
    on_floats: Callable[..., Any] | None = None


@dataclass(frozen=True, eq=False)
class Compiled:
    """A method's kernels, and the numbers that its name fixes."""

    name: str
    kernels: Mapping[str, Kernel]
    solved: Mapping[str, Kernel]
    twins: Callable[[], Functions]
    values: Mapping[str, float]

    @classmethod
    def build(
        cls, name: str, functions: Functions, twins: Callable[[], Functions], values: Mapping[str, float]
    ) -> "Compiled":
        kernels = {
            quantity: Kernel(arguments, bound_to(function, _ARRAYS), bound_to(function, _FLOATS))
            for quantity, (function, arguments) in functions.items()
        }
        solved = {
            quantity: Kernel(*solver(kernels[score].arguments, kernels[score].on_arrays))
            for quantity, (solver, score) in solvers.SOLVERS.items()
        }
        return cls(name, solved | kernels, solved, twins, values)

    @cached_property
    def symbols(self) -> frozenset[str]:
        """The symbols of the method's statistic."""
        return frozenset(self.kernels["statistic"].arguments)

    @cached_property
    def is_fixed_margin(self) -> bool:
        """Whether the margin is the same in a trial of any size."""
        return "v_xc" not in self.kernels["margin"].arguments or self.values.get("u") == 0

    @cached_property
    def open_names(self) -> frozenset[str]:
        """The statistic's arguments, as users name them, that the method's name does not fix."""
        return frozenset(QUANTILES.get(name, name) for name in self.symbols - self.values.keys())

    @cached_property
    def needs(self) -> dict[str, list[str]]:
        """The same for each quantity."""
        return {
            quantity: [QUANTILES.get(name, name) for name in kernel.arguments if name not in self.values]
            for quantity, kernel in self.kernels.items()
        }

    def fixing(self, **values: float) -> "Compiled":
        return replace(self, values={**self.values, **values})


def _functions(module: str, family: str) -> Functions:
    prefix = family.replace("-", "_") + "__"
    return {
        name.removeprefix(prefix): (function, function.__code__.co_varnames[: function.__code__.co_argcount])
        for name, function in vars(import_module(module)).items()
        if name.startswith(prefix)
    }


@lru_cache(maxsize=256)
def built_in(name: str) -> Compiled:
    family, numbers = method_parts(name)
    values = {parameter: float(number) for parameter, number in numbers.items()}
    if "theta" in values:
        values["z_theta"] = float(quantile("z_theta", values["theta"]))
    functions = _functions("noninf.numeric.compiled.generated.floats", family)
    return Compiled.build(
        name, functions, lambda: _functions("noninf.numeric.compiled.generated.multiprecision", family), values
    )


def compiled(method: Any) -> Compiled:
    """The record for a method's name, for the result of `derive`, or for None, which is `general`."""
    if method is None or isinstance(method, str):
        return built_in("general" if method is None else method)
    if isinstance(method, Compiled):
        return method
    from noninf.numeric.compiled.compiler import compile_method

    return compile_method(method)

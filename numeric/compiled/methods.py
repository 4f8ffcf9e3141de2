"""The paper's methods as compiled records, and what the released functions do with their arguments."""

from collections.abc import Mapping
from functools import lru_cache
from importlib import import_module
from typing import Any

from noninf.numeric.compiled.evaluation import SCALARS, Ranges, computed
from noninf.numeric.compiled.kernels import PAPER_QUANTILES, Compiled, Functions, quantile
from noninf.symbolic.active_control.vocabulary import DEFAULTS, RANGES, method_parts
from noninf.symbolic.errors import InputError, suggestion

_RANGES = Ranges(RANGES)
# lambda0_min comes from dividing an inequality by gamma_cph, so there alone its sign matters.
_RANGES_OF = {"lambda0_min": Ranges(RANGES | {"gamma_cph": "(-inf, 0)"})}


def _functions(module: str, family: str) -> Functions:
    prefix = family.replace("-", "_") + "__"
    return {
        name.removeprefix(prefix): (function, function.__code__.co_varnames[: function.__code__.co_argcount])
        for name, function in vars(import_module(f"noninf.numeric.compiled.generated.{module}")).items()
        if name.startswith(prefix)
    }


@lru_cache(maxsize=256)
def built_in(name: str) -> Compiled:
    family, numbers = method_parts(name)
    values = {parameter: float(number) for parameter, number in numbers.items()}
    if "theta" in values:
        values["z_theta"] = float(quantile("z_theta", values["theta"]))
    functions = _functions("floats", family)
    return Compiled.build(name, functions, lambda: _functions("multiprecision", family), values, PAPER_QUANTILES)


def compiled(method: Any) -> Compiled:
    """The record for a method's name, for the result of `derive`, or for None, which is `general`."""
    if method is None or isinstance(method, str):
        return built_in("general" if method is None else method)
    if isinstance(method, Compiled):
        return method
    from noninf.numeric.compiled.compiler import compile_method

    return compile_method(method)


def evaluate(quantity: str, method: Any, given: dict[str, Any], parameters: Mapping[str, Any]) -> Any:
    """What every public function does with its arguments."""
    record = compiled(method)
    if method is not None or parameters:
        given = with_method(quantity, record, given, parameters)
    return computed(quantity, record, given, _RANGES_OF.get(quantity, _RANGES))


def unchecked(quantity: str, record: Compiled, values: Mapping[str, Any]) -> Any:
    """A quantity from values that are known to be meaningful, or are outside the usual ranges on purpose."""
    known = DEFAULTS | dict(values)
    return computed(quantity, record, {name: known[name] for name in record.needs[quantity]}, None)


def with_method(
    quantity: str, record: Compiled, given: dict[str, Any], parameters: Mapping[str, Any]
) -> dict[str, Any]:
    """The arguments, less those that the method replaces and with those that it adds."""
    needed, open_names, given = record.needs[quantity], record.open_names, dict(given)
    for name in ("u", "lambda1"):
        if name in given and name not in open_names:
            value = given.pop(name)
            if type(value) not in SCALARS or value != DEFAULTS[name]:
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

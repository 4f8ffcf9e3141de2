"""Look up any quantity's derivation, for any method and criterion."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy as sp

from noninf.symbolic.active_control.methods import Criterion, Method, fixed_values, get_method
from noninf.symbolic.active_control.quantities import Framework, NoClosedForm
from noninf.symbolic.active_control.vocabulary import formula_name
from noninf.symbolic.errors import InputError
from noninf.symbolic.quantities import size as precision
from noninf.symbolic.steps import Derivation


class Numerical(InputError):
    """The formula that was asked for has no closed form."""


@lru_cache(maxsize=64)
def _framework(family: Method) -> Framework:
    return Framework(family)


@lru_cache(maxsize=1024)
def _general_derivation(name: str, family: Method) -> Derivation | None:
    framework = _framework(family)
    try:
        if name.endswith("required_variance"):
            return precision.required_variance(framework, conditional=name.startswith("conditional"))
        if name == "max_unconditional_power":
            return precision.max_unconditional_power(framework)
        derivation: Derivation = getattr(framework, name)
        return derivation
    except NoClosedForm:
        return None


def general_derivation(name: str, method: Method) -> Derivation | None:
    """The derivation with the method's numbers left as symbols, or None if there is no closed form."""
    return _general_derivation(name, replace(method, name="", values=()))


def derivation(name: str, method: Any = None, criterion: str | Criterion | None = None) -> Derivation:
    """The steps that lead to a quantity."""
    name, method = formula_name(name), get_method(method)
    general = general_derivation(name, method)
    if general is None:
        advice = "" if name.endswith("_limit") else " noninf.numeric and design solve for it numerically."
        raise Numerical(f"{name} has no closed form for the method {method.name}.{advice}")
    values = fixed_values(method, criterion)
    special = general.specialised(values) if values else general
    if special.result.has(sp.nan, sp.zoo):
        raise Numerical(f"The formula for {name} divides by zero for the method {method.name}.")
    return special


def expression(name: str, method: Any = None, criterion: str | Criterion | None = None) -> sp.Expr:
    """A quantity's formula."""
    return derivation(name, method, criterion).result

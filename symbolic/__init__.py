"""The framework as SymPy expressions, to substitute into and differentiate.

>>> from noninf import symbolic
>>> symbolic.text(symbolic.lambda0_min.subs(symbolic.u, 1))
'lambda1'

The symbols and the quantities are attributes, under their usual names; a quantity is that of the `general` method.
`expression(name, method, criterion)` gives any other, and `derivation` its steps. Names load on first use, so that
computing with `noninf.numeric` never imports SymPy.
"""

from importlib import import_module
from typing import Any

_HOMES = dict.fromkeys(["latex", "text", "expression", "derivation"], "active_control.catalogue") | {
    "get_method": "active_control.methods",
    "get_criterion": "active_control.methods",
    "Phi": "algebra.functions",
    "PhiInv": "algebra.functions",
}


def _from(module: str, name: str) -> Any:
    if module == "algebra.functions":
        import_module("noninf.symbolic.active_control.catalogue")  # which gives them the paper's notation
    return getattr(import_module(f"noninf.symbolic.{module}"), name)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return _from(_HOMES[name], name)
    if name == "__all__":
        return __dir__()
    is_symbol = name in _from("active_control.vocabulary", "SYMBOLS")
    if not name.startswith("_") and name in _from("active_control.quantities", "FORMULAS"):
        formula = _from("active_control.catalogue", "expression")(name)
        return _from("algebra.functions", "OwnLetter")(name, formula) if is_symbol else formula
    if is_symbol:
        return _from("algebra.functions", "variable")(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(
        {*_HOMES, *_from("active_control.vocabulary", "SYMBOLS"), *_from("active_control.quantities", "FORMULAS")}
    )

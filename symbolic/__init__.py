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

from noninf.symbolic.active_control.vocabulary import FORMULAS, SYMBOLS

_HOMES = dict.fromkeys([*SYMBOLS, "Phi", "PhiInv"], "tree.functions") | {
    "latex": "tree.conversion",
    "text": "tree.conversion",
    "expression": "active_control.catalogue",
    "derivation": "active_control.catalogue",
    "get_method": "active_control.methods",
    "get_criterion": "active_control.methods",
}
__all__ = sorted({*_HOMES, *FORMULAS})


def __getattr__(name: str) -> Any:
    if name in FORMULAS:
        formula = import_module("noninf.symbolic.active_control.catalogue").expression(name)
        return import_module("noninf.symbolic.tree.functions").Folded(name, formula) if name in SYMBOLS else formula
    if name in _HOMES:
        return getattr(import_module(f"noninf.symbolic.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

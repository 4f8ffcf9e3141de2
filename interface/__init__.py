"""Derive, prove, typeset and compile the tests of active-controlled non-inferiority trials.

Each command is one function here: `verify`, `formula`, `prove`, `check`, `check_file`, `derive`, `design`, `pool`,
`analyse` and `plot`. `ni_design` follows the paper's R function. Names load on first use, so that `noninf.numeric`
never pays for SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from noninf.analysing import analyse
    from noninf.checking import check, check_file
    from noninf.designing import design
    from noninf.formulas import derive, formula
    from noninf.history import pool
    from noninf.nidesigns import ni_design
    from noninf.plots import plot
    from noninf.proving import prove
    from noninf.symbolic.errors import InputError
    from noninf.verifying import verify

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "analyse",
    "check",
    "check_file",
    "derive",
    "design",
    "formula",
    "ni_design",
    "plot",
    "pool",
    "prove",
    "verify",
]
_HOMES = {
    "InputError": "symbolic.errors",
    "analyse": "analysing",
    "check": "checking",
    "check_file": "checking",
    "derive": "formulas",
    "design": "designing",
    "formula": "formulas",
    "ni_design": "nidesigns",
    "plot": "plots",
    "pool": "history",
    "prove": "proving",
    "verify": "verifying",
}


def __getattr__(name: str) -> Any:
    if name in ("symbolic", "numeric", "proofs"):
        return import_module(f"noninf.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'noninf' has no attribute {name!r}")
    return getattr(import_module(f"noninf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "numeric", "proofs", "symbolic"]

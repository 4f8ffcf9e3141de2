"""Derive, prove, typeset and compile the tests of active-controlled non-inferiority trials.

Each command is one function here: `review`, `verify`, `formula`, `prove`, `check`, `check_file`, `derive`, `table`,
`design`, `pool`, `analyse` and `plot`. `ni_design` follows the paper's R function. Names load on first use, so that
`noninf.numeric` never pays for SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from noninf.version import __version__ as __version__

if TYPE_CHECKING:
    from noninf.commands.analysing import analyse
    from noninf.commands.checking import check
    from noninf.commands.deriving import derive
    from noninf.commands.designing import design
    from noninf.commands.formulas import formula
    from noninf.commands.matching import check_file
    from noninf.commands.nidesigns import ni_design
    from noninf.commands.plotting import plot
    from noninf.commands.pooling import pool
    from noninf.commands.proving import prove
    from noninf.commands.reviewing import review
    from noninf.commands.tabulating import table
    from noninf.commands.verifying import verify
    from noninf.symbolic.errors import InputError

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
    "review",
    "table",
    "verify",
]
_HOMES = {
    "InputError": "symbolic.errors",
    "analyse": "commands.analysing",
    "check": "commands.checking",
    "check_file": "commands.matching",
    "derive": "commands.deriving",
    "design": "commands.designing",
    "formula": "commands.formulas",
    "ni_design": "commands.nidesigns",
    "plot": "commands.plotting",
    "pool": "commands.pooling",
    "prove": "commands.proving",
    "review": "commands.reviewing",
    "table": "commands.tabulating",
    "verify": "commands.verifying",
}


def __getattr__(name: str) -> Any:
    if name in ("symbolic", "numeric", "proofs"):
        return import_module(f"noninf.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'noninf' has no attribute {name!r}")
    return getattr(import_module(f"noninf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "numeric", "proofs", "symbolic"]

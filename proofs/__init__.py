"""The prover and the ledger of the paper's claims.

>>> from noninf import proofs
>>> proofs.examine(proofs.Claim("mine", "my notes", "lambda0_min < lambda1", given=("u > 1",))).verdict
'proved'

`LEDGER` maps each id to its declaration, and `examine` computes a verdict in this process. `prove` is `noninf.prove`'s
core: it works in a process that a time limit can stop.
"""

from importlib import import_module
from typing import Any

_HOMES = {"Claim": "claims", "LEDGER": "ledger", "examine": "ledger", "prove": "requests", "Verdict": "verdict"}
__all__ = ["LEDGER", "Claim", "Verdict", "examine", "prove"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"noninf.proofs.{_HOMES[name]}"), name)

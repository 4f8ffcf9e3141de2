"""The prover and the ledger of the paper's claims.

>>> from noninf import proofs
>>> proofs.examine(proofs.Claim("mine", "my notes", "lambda0_min < lambda1", given=("u > 1",))).verdict
'proved'

`LEDGER` maps each id to its declaration, and `examine` computes an entry's verdict in this process. For a claim that
someone else typed, use `noninf.prove`, which works in a process that a time limit can stop.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from noninf.proofs.claim import Claim
    from noninf.proofs.ledger import LEDGER, examine

_HOMES = {"Claim": "claim", "LEDGER": "ledger", "examine": "ledger"}
__all__ = ["LEDGER", "Claim", "examine"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"noninf.proofs.{_HOMES[name]}"), name)

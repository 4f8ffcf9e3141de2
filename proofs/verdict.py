"""What the prover returns. Imports nothing heavy, so that a caller can hold one without SymPy."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Verdict:
    """A claim's verdict and what it rests on. Only `kernel` makes one that says `proved` or `refuted`."""

    verdict: Literal["proved", "refuted", "unknown"]
    evidence: str
    assumptions: tuple[str, ...] = ()
    counterexample: dict[str, float] | None = None
    notes: tuple[str, ...] = ()

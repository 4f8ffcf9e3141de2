"""What the prover returns."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Verdict:
    """A claim's verdict and what it rests on. Only `prover` makes one that says `proved` or `refuted`."""

    verdict: Literal["proved", "refuted", "unknown"]
    evidence: str
    assumptions: tuple[str, ...] = ()
    counterexample: dict[str, float] | None = None
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.verdict == "proved"

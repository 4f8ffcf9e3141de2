"""What the prover returns."""

from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Verdict:
    """A claim's verdict and what it rests on."""

    verdict: Literal["proved", "refuted", "unknown"]
    evidence: str
    assumptions: tuple[str, ...] = ()
    counterexample: dict[str, Any] | None = None
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.verdict == "proved"

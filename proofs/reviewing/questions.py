"""What is asked about one step, and the answer. Both cross to a worker process."""

from dataclasses import dataclass, field
from typing import Literal

from noninf.proofs.explaining.lines import Explanation
from noninf.proofs.reviewing import numbers
from noninf.proofs.reviewing.chance import Randomness
from noninf.proofs.reviewing.record import Fact
from noninf.symbolic.tree.nodes import Tree


@dataclass(frozen=True)
class Question:
    """`places` are the rounded numbers on the claim's right. It is `approximate` if it was written with ≈."""

    claim: Tree
    facts: tuple[Fact, ...]
    known: Randomness
    places: numbers.Places = field(default_factory=dict)
    approximate: bool = False
    seconds: float = 10
    explain: bool = False
    brief: bool = False  # it only matters whether it holds


@dataclass(frozen=True)
class Answer:
    """A `false` step has a confirmed counterexample, and no innocent reading that the mathematics shows.

    `loose` are the names on the left alone and on the right alone that no equation ties to others. It is `impossible`
    if it holds nowhere, and `repaired` if the hint is a change that makes it true.
    """

    outcome: Literal["holds", "false", "unknown", "approximate"]
    hint: str | None = None
    uses: tuple[Fact, ...] = ()
    needs: tuple[str, ...] = ()
    counterexample: dict[str, float] | None = None
    loose: tuple[frozenset[str], frozenset[str]] = (frozenset(), frozenset())
    shared: bool = False
    impossible: bool = False
    repaired: bool = False
    proof: Explanation | None = None

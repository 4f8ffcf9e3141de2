"""What is left for the prover, once a claim has agreed on every instance; and what the prover gives back."""

from typing import NamedTuple

from noninf.proofs.explaining.lines import Explanation
from noninf.symbolic.manuscript.facts import Fact, Need
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Symbol, Term


class Obligation(NamedTuple):
    """`signs` are the names that may be taken to be positive, and `held` the variables that a chance is given.
    `rounding` is the gap between sides that agree only as rounded numbers.
    """

    claim: Term
    facts: tuple[Fact, ...]
    sorts: Sorts
    needs: tuple[Need, ...]
    signs: tuple[Term, ...]
    random: frozenset[Symbol]
    held: frozenset[Term]
    rounding: float | None


class Proved(NamedTuple):
    needs: tuple[Need, ...]
    explanation: Explanation | None = None

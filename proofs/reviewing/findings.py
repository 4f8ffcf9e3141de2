"""A step of a manuscript, and what was found about it."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from noninf.proofs.explaining.lines import Explanation
from noninf.proofs.instances.setting import Fact
from noninf.symbolic.manuscript.chains import Link
from noninf.symbolic.manuscript.passages import Passage
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.resolver import Ambiguity
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Symbol, Term
from noninf.symbolic.manuscript.tokens import Part, Place

Outcome = Literal["holds", "fails", "stated", "unknown", "skipped"]


@dataclass
class Step:
    """One link, as it was read, with what stands around it. With no `claim`, `unread` says why."""

    place: Place
    link: Link | None = None
    claim: Term | None = None
    unread: str = ""
    other_readings: dict[Ambiguity, Term] = field(default_factory=dict)
    #: The sentence before it and after it, and the words beside it in its display.
    before: str = ""
    after: str = ""
    remarks: str = ""
    #: Whether it opens its chain, so that its left side follows from nothing; and whether it ends it.
    is_first: bool = True
    is_last: bool = True
    follows_a_statement: bool = False
    is_aside: bool = False
    is_cut_short: bool = False
    is_approximate: bool = False
    is_announced: bool = False  # it is the conclusion of a theorem
    names_a_result: bool = False  # its right side is one that the rows before have reached
    directive: str = ""  # a comment's order for its display, or "name" after an =:
    #: What holds for it alone, and the earlier equations and inequalities that it may follow from, the likeliest first.
    conditions: tuple[Fact, ...] = ()
    premises: tuple[Fact, ...] = ()
    restates: Fact | None = None  # a row with the same right side
    #: Where the link before it fails: the claim that its right side follows from what stood before that slip.
    past_the_slip: Term | None = None


class Comment(NamedTuple):
    """What an author tells the review. `terms` are the facts to assume, or the names to forget."""

    part: Part
    order: str
    terms: tuple[Term, ...]


class Need(NamedTuple):
    """Something that a step takes for granted. A `statement` is what the prover may then assume."""

    words: Words
    statement: Term | None = None


class Obligation(NamedTuple):
    """What is left for the prover, once a step has agreed on every instance.

    `signs` are the names that may be taken to be positive. `rounding` is the gap between sides that agree only as
    rounded numbers.
    """

    claim: Term
    facts: tuple[Fact, ...]
    needs: tuple[Need, ...]
    signs: tuple[Term, ...]
    sorts: Sorts
    random: frozenset[Symbol]
    is_independent: bool
    rounding: float | None


@dataclass(frozen=True)
class Finding:
    """`code` names the rule that gave it. `mended` is the step with its likely `slip` put right."""

    verdict: Outcome
    code: str
    words: Words = ()
    uses: tuple[Fact, ...] = ()
    needs: tuple[Words, ...] = ()
    tested: int | None = None
    counterexample: tuple[tuple[Term, Any], ...] | None = None
    sides: tuple[float, float] | None = None
    slip: tuple[int, ...] | None = None
    mended: Term | None = None
    obligation: Obligation | None = None
    proof: Explanation | None = None


class Judged(NamedTuple):
    step: Step
    passage: Passage
    finding: Finding

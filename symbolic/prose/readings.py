"""What the reader says of a step. A verdict is drawn from this and the checker's answers, and nothing else."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from typing import NamedTuple

from noninf.symbolic.manuscript.facts import Fact, NeedKind
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Symbol, Term


class Role(Enum):
    CLAIM = "claim"
    DEFINITION = "definition"
    MODEL = "model"
    HYPOTHESIS = "hypothesis"
    CONSTRAINT = "constraint"
    IGNORED = "ignored"


class Standing(IntEnum):
    """What a fact or a role is good for, the best first."""

    SURE = auto()
    GUESSED = auto()  # a step may pass by it, or be suspect
    SUPPORTS = auto()  # a step may pass by it, but is never accused
    EXCUSES = auto()  # a step that agrees by it is neither passed nor accused


class Doubt(NamedTuple):
    """Why something is not sure. An excuse that `is_far` gives way to a mend, and so does a guess that `is_slight`."""

    standing: Standing
    words: Words = ()
    code: str = "unsaid"
    is_far: bool = False
    is_slight: bool = False


SURE = Doubt(Standing.SURE)


class Taint(NamedTuple):
    """Words about some names that were not understood. They may save a false step, or deny a true one's needs.

    With no `symbols`, they may be about any. Words that are only `of_chance` can save only a step that takes a mean.
    """

    symbols: frozenset[Symbol]
    words: str
    denies: frozenset[NeedKind] = frozenset()
    of_chance: bool = False
    can_save: bool = True
    #: Whether they are given as the reason for one step.
    is_a_reason: bool = False


class Outcome(Enum):
    """What came of an earlier step, which decides what it is good for as a fact."""

    STATED = auto()
    IMPLIED = auto()  # it passed by facts that are still in force, so it adds nothing
    SOLVED = auto()  # it passed by an equation
    SPECIAL = auto()  # it is true in a special case
    OPEN = auto()
    FALSE = auto()


@dataclass(frozen=True)
class Basis:
    """One set of facts to check a step against. The `claim` is the step's own, unless `doubt` or `rows` say otherwise.

    One that `is_fullest` leaves out no fact that could be had, so its having no mend means something.
    """

    claim: Term
    facts: tuple[Fact, ...]
    sorts: Sorts
    doubts: Mapping[Fact, Doubt] = field(default_factory=dict)
    doubt: Doubt = SURE
    is_fullest: bool = False
    #: Whether a mend under it makes the step suspect, though it is only an excuse.
    is_telling: bool = False
    #: The earlier rows that were put into the claim.
    rows: tuple[Fact, ...] = ()
    #: The facts that are of one case, or are worked numbers.
    special: Collection[Fact] = ()
    #: Whether it is what the step means by a notion, by the formula before it, or as an approximation.
    is_implicit: bool = False

    def doubt_about(self, used: Iterable[Fact]) -> Doubt:
        """The gravest, given the facts that a check came across."""
        doubts = (self.doubt, *(self.doubts.get(fact, SURE) for fact in used))
        return max(doubts, key=lambda each: (each.standing, not each.is_slight, each.is_far, bool(each.words)))


@dataclass
class Reading:
    """A role other than a claim, if it is not sure, is checked for agreement only.

    An `excuse` stops any accusation. A `mend` is the claim as someone says that it should be, with that in words.
    """

    role: Role = Role.CLAIM
    doubt: Doubt = SURE
    excuse: Doubt | None = None
    is_approximate: bool = False
    taints: tuple[Taint, ...] = ()
    mend: tuple[Term, Words] | None = None
    #: Then it is sure to be a claim only if one edit makes it an identity.
    could_be_a_condition: bool = False
    #: Whether it has an implicit claim, which is checked whatever its role.
    implies_more: bool = False
    #: A name on its right side that nothing has introduced.
    new_name: Term | None = None
    #: What keeps it from being read, if that is a slip of the author's.
    misprint: str = ""
    #: A fact of its note's that is only the claim again.
    repeats: Term | None = None

    @property
    def is_rough(self) -> bool:
        """Whether its sign or its sentence says that it is not exact."""
        return self.is_approximate or bool(self.excuse and self.excuse.code == "approximation")

"""A step of a manuscript: one link of a chain, with what stood around it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from noninf.symbolic.manuscript.chains import Link
from noninf.symbolic.manuscript.facts import Fact
from noninf.symbolic.manuscript.resolver import Ambiguity
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.manuscript.tokens import Place
from noninf.symbolic.prose.acts import Act
from noninf.symbolic.prose.noted import Note
from noninf.symbolic.prose.readings import Doubt, Reading
from noninf.symbolic.prose.sentences import Passage


class Implicit(NamedTuple):
    """What a step claims without saying so, as "its hazard is ..." claims that a formula is -S'/S.

    It rests on the formulas of its `sources`, and its own `facts` go before any others about their names.
    One that `is_by_itself` rests on no definition.
    """

    claim: Term
    doubt: Doubt
    sources: tuple["Step", ...] = ()
    facts: tuple[Fact, ...] = ()
    is_by_itself: bool = False


@dataclass(eq=False)
class Step:
    """With no `claim`, `unread` says why. A display with no relation has a step with no `link`."""

    passage: Passage
    place: Place
    link: Link | None = None
    claim: Term | None = None
    #: The link itself, if a note or a named hypothesis has made another claim of it.
    as_written: Term | None = None
    unread: str = ""
    other_readings: dict[Ambiguity, Term] = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)
    #: How it would have been read with no note.
    unnoted: Reading = field(default_factory=Reading)
    act: Act = Act.STATES
    #: The words beside it in its display.
    remarks: str = ""
    #: The link before it, unless it opens its chain; and whether it is the last of its display's chain.
    previous: "Step | None" = None
    is_last: bool = True
    starts_row: bool = True
    #: One in running text is reported only if it is more than the naming of a value.
    is_inline: bool = False
    #: What holds for its chain alone.
    conditions: tuple[Fact, ...] = ()
    implicit: tuple[Implicit, ...] = ()
    note: Note | None = None
    #: One of ours, which kept it from being read.
    fault: Exception | None = None

    @property
    def noted_by(self) -> str | None:
        """The language model that wrote its note, if that is more than a stub."""
        return self.note.by if self.note and not self.note.is_a_stub else None

    @property
    def label(self) -> str | None:
        return self.link.label if self.link else next(iter(self.passage.labels), None)

"""A note, once its text has been read."""

from collections.abc import Sequence
from dataclasses import dataclass

from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.manuscript.tokens import Place
from noninf.symbolic.prose.readings import Role

#: Statements that were written together, such as a law and the range of its index.
Group = tuple[Sequence[Term], Place]


@dataclass(frozen=True)
class Note:
    """A note, once its text has been read. `lines` are its keys as they were written, for a report.

    With `has_facts`, the step rests on `cited` and `given` and on nothing that was read from prose. A chain is cited as
    its first side against its last, and then as its first link.
    """

    lines: tuple[str, ...] = ()
    role: Role | None = None
    has_facts: bool = False
    cited: tuple[tuple[Group, ...], ...] = ((),)
    given: tuple[Group, ...] = ()
    solves: Term | None = None
    sorts: Sorts | None = None
    is_a_stub: bool = False
    #: The language model that wrote it, if one did.
    by: str | None = None
    has_equals: bool = False

"""The comments with which an author steers a review, such as `% noninf: assume x > 0`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from noninf.readers.notes import WrittenNote
from noninf.readers.statements import Typing
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.manuscript.tokens import Part
from noninf.symbolic.prose.reader import Comment, Reader
from noninf.symbolic.prose.steps import Step

_ROLES = {"define": "definition", "claim": "claim", "ignore": "ignore"}
_OF_A_DISPLAY = (*_ROLES, "from", "given", "equals", "solves")
_ORDERS = ("assume", "forget", *_OF_A_DISPLAY)


def _split(part: Part) -> tuple[str, str]:
    order, rest = re.split(r"\s+|(?=[$\\])|$", part.text, maxsplit=1)
    return order, rest


def _comment(part: Part, typing: Typing, has_display: bool) -> Comment:
    order, rest = _split(part)
    if order not in _ORDERS:
        raise InputError(f"It must start with one of {', '.join(_ORDERS)}.{suggestion(order, _ORDERS)}")
    if order in _ROLES and rest:
        raise InputError(f"Nothing may follow the word {order}.")
    if order in _OF_A_DISPLAY and not has_display:
        raise InputError("No display follows it.")
    if order not in ("forget", *_ROLES) and not rest:
        wanted = {"from": "A label or a line", "assume": "A fact", "given": "A fact"}.get(order, "A formula")
        raise InputError(f"{wanted} must follow the word {order}.")
    terms = typing.assumption(rest) if order == "assume" else typing.names(rest) if order == "forget" else ()
    return Comment(part, order, tuple(terms))


def read_comments(parts: Sequence[Part], typing: Typing) -> list[Comment]:
    last = max((at for at, part in enumerate(parts) if part.kind == "display"), default=0)
    found = []
    for at, part in enumerate(parts):
        try:
            found += [_comment(part, typing, at < last)] if part.kind == "comment" else []
        except InputError as error:
            raise InputError(f"The comment to noninf in {part.place.spelt(True)} cannot be read. {error}") from None
    return found


def _with(note: WrittenNote, order: str, rest: str) -> WrittenNote:
    changes: dict[str, dict[str, Any]] = {
        "from": {"sources": (*(note.sources or ()), *re.findall(r"[^\s,]+", rest))},
        "given": {"given": (*(note.given or ()), rest)},
        "equals": {"equals": rest},
        "solves": {"solves": rest},
    }
    return replace(note, **changes.get(order, {"role": _ROLES.get(order)}))


def as_notes(reader: Reader) -> Iterator[tuple[WrittenNote, list[Step]]]:
    """The comments before each display, as one note with its steps. To define is said of each chain's first link."""
    note = None
    for passage, chains in reader.chains.items():
        for part in (each for each in passage.comments if _split(each)[0] in _OF_A_DISPLAY):
            note = _with(note or WrittenNote(f"the comment to noninf in {part.place.spelt(True)}"), *_split(part))
        if note and passage.part.kind == "display":
            steps = [
                x for chain, steps in chains for x in steps if note.role == "ignore" or not (chain and chain.aside)
            ]
            if note.role == "definition":
                yield WrittenNote(note.name, role=note.role), [step for step in steps if not step.previous]
                note, steps = replace(note, role=None), [step for step in steps if step.previous or not step.link]
            yield from [] if note.is_a_stub else [(note, steps)]
            note = None

"""A language model's reply, as notes. Whatever else it holds is dropped."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from noninf.readers.notes import MOST_NOTES, WrittenNote, read_note
from noninf.symbolic.errors import InputError

_LONGEST_REASON = 600


class Refused(NamedTuple):
    """A note that cannot be used, the place that it names, and why."""

    at: str
    why: str


def _tables(reply: str) -> list[Any]:
    """Models put JSON between fences, after some words, or after their thoughts."""
    text, found = reply.rpartition("</think>")[2], None
    if start := re.search(r'\{\s*["}]|\[\s*[{\]]', text):
        with suppress(ValueError, RecursionError):
            found = json.JSONDecoder().raw_decode(text, start.start())[0]
    if isinstance(found, Mapping):
        given = found["given"] if isinstance(found.get("given"), list) and "at" not in found else []
        found = [found] if "at" in found else found.get("note", found.get("notes"))
        for table in found if given and isinstance(found, list) else ():  # these hold for its own notes alone
            if isinstance(table, dict) and {"from", "given"} & {*table} and isinstance(table.get("given", []), list):
                table["given"] = [*given, *table.get("given", [])]
    if not isinstance(found, list) or len(found) > MOST_NOTES:
        raise InputError('The reply was not JSON of the form {"note": [...]}. In JSON each backslash is doubled.')
    return found


def _as_text(value: Any) -> Any:
    """JSON can spell half a character, which no file can hold."""
    if isinstance(value, list):
        return [each.encode(errors="replace").decode() if isinstance(each, str) else each for each in value]
    return _as_text([value])[0] if isinstance(value, str) else value


def _plain(reason: str) -> str:
    return "".join(filter(str.isprintable, " ".join(reason.split())))[:_LONGEST_REASON]


def notes_in(reply: str, model: str) -> tuple[list[WrittenNote], list[Refused]]:
    """Each is marked as the model's, whatever it says of itself. Raises `InputError` if it is not a list of notes."""
    notes, refused = list[WrittenNote](), list[Refused]()
    for table in _tables(reply):
        own = {key: _as_text(value) for key, value in table.items()} | {"by": model} if type(table) is dict else {}
        try:
            note = read_note(own, "the note")
            notes.append(replace(note, because=note.because and _plain(note.because)))
        except InputError as error:
            refused.append(Refused(str(own.get("at")), _as_text(str(error))))
    return notes, refused

"""A file of notes, or the same as a dictionary: its keys and their types. `placing` puts the notes on a manuscript."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from noninf.files import PathLike, as_path
from noninf.readers.toml import read_table, without_version
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.prose.readings import Role

FORMAT_VERSION = 1
MOST_NOTES, MOST_FACTS, MOST_CHARACTERS = 5000, 100, 5000
ROLES = {"claim": Role.CLAIM, "definition": Role.DEFINITION, "assumption": Role.CONSTRAINT, "ignore": Role.IGNORED}
_FILE_KEYS = ("given", "notation", "note", "sha256")
_NOTE_KEYS = ("at", "cell", "step", "role", "from", "given", "equals", "solves", "mend", "because", "by")
_BACKSLASH = "has a control character. Put LaTeX in 'single quotes', where a backslash starts no escape."
Where = str | int


@dataclass(frozen=True)
class WrittenNote:
    """`name` is what a message calls it. With neither `sources` nor `given`, its steps' facts are read as usual."""

    name: str
    at: Where = 0
    cell: int | None = None
    step: int | None = None
    role: str | None = None
    sources: tuple[Where, ...] | None = None
    given: tuple[str, ...] | None = None
    equals: str | None = None
    solves: str | None = None
    mend: tuple[str, ...] | None = None
    because: str | None = None
    by: str | None = None

    @property
    def table(self) -> dict[str, Any]:
        """As a file has it."""
        keys = ((key, getattr(self, "sources" if key == "from" else key)) for key in _NOTE_KEYS)
        return {key: list(value) if isinstance(value, tuple) else value for key, value in keys if value is not None}

    @property
    def lines(self) -> tuple[str, ...]:
        """What it says of its steps, for a report."""
        said = ((key, x) for key, x in self.table.items() if key not in ("at", "cell", "step") and x)
        return tuple(f"{key}: {'; '.join(map(str, x)) if isinstance(x, list) else x}" for key, x in said)

    @property
    def has_facts(self) -> bool:
        return self.sources is not None or self.given is not None

    @property
    def is_a_stub(self) -> bool:
        return not (self.has_facts or self.role or self.equals or self.solves or self.mend)


class Notes(NamedTuple):
    """`given` are for every noted step, and `notation` has a meaning for each of some commands."""

    name: str = ""
    notes: tuple[WrittenNote, ...] = ()
    given: tuple[str, ...] = ()
    notation: Mapping[str, str] = {}
    sha256: str | None = None


def _require_keys(table: Any, keys: tuple[str, ...]) -> None:
    if not isinstance(table, Mapping):
        raise InputError(f"It must be a table of keys; got {table!r:.40}.")
    for key in (each for each in table if each not in keys):
        raise InputError(
            f"It has the unknown key {key!s:.40}.{suggestion(str(key), keys)} The keys are {', '.join(keys)}."
        )


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str) or (not value.strip() and key not in ("because", "mend")):
        raise InputError(f"{key} must be text; got {value!r:.40}.")
    if len(value) > MOST_CHARACTERS:
        raise InputError(f"{key} has {len(value):,} characters; the limit is {MOST_CHARACTERS:,}.")
    if key != "because" and re.search(r"[\0-\x08\x0b-\x1f]|\t[a-z]", value):
        raise InputError(f"{key} {_BACKSLASH}")
    return value


def _count(key: str, value: Any) -> int:
    if type(value) is not int or value < 1:
        raise InputError(f"{key} must be a whole number from 1; got {value!r:.40}.")
    return value


def place(key: str, value: Any) -> Where:
    if not isinstance(value, str) and (type(value) is not int or value < 1):
        raise InputError(f'{key} takes a label, a line or "FILE:LINE"; got {value!r:.40}.')
    return _text(key, value).strip() if isinstance(value, str) else value


def _listed(key: str, value: Any, read: Any = _text) -> tuple[Any, ...]:
    values = value if isinstance(value, list | tuple) else [value]
    if len(values) > MOST_FACTS:
        raise InputError(f"{key} has {len(values):,} entries; the limit is {MOST_FACTS}.")
    return tuple(read(key, each) for each in values)


_READERS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(_NOTE_KEYS, _text),
    "at": place,
    "cell": _count,
    "step": _count,
    "from": lambda key, value: _listed(key, value, place),
    "given": _listed,
    "mend": _listed,
}


def read_note(table: Any, name: str) -> WrittenNote:
    _require_keys(table, _NOTE_KEYS)
    if "at" not in table:
        raise InputError("It has no at, to say which step it is about.")
    read = {key: _READERS[key](key, value) for key, value in table.items() if value is not None}
    note = WrittenNote(name, sources=read.pop("from", None), **read)
    if note.role not in (None, *ROLES):
        raise InputError(f"role must be one of {', '.join(ROLES)}.{suggestion(str(note.role), ROLES)}")
    if note.mend is not None and (len(note.mend) != 2 or not note.mend[0].strip()):
        raise InputError("mend must be a pair: the old text, and the new.")
    if note.role not in (None, "claim") and (note.equals or note.solves or note.mend):
        raise InputError(f"A step whose role is {note.role} is not checked, so it takes no equals, solves or mend.")
    return note


def _notation(table: Any) -> dict[str, str]:
    if not isinstance(table, Mapping) or len(table) > MOST_NOTES:
        raise InputError(r"notation must be a table, such as '\chance' = '\Pr'.")
    for command in (each for each in table if not re.fullmatch(r"\\[A-Za-z]+", str(each))):
        raise InputError(rf"In notation, each key is one command, such as '\chance'; got {command!r:.40}.")
    return {command: meaning and _text(f"the meaning of {command}", meaning) for command, meaning in table.items()}


def read_notes(notes: PathLike | Mapping[str, Any] | None) -> Notes:
    if notes is None:
        return Notes()
    if isinstance(notes, Mapping):
        name, table = "the notes", without_version(dict(notes), "The notes", FORMAT_VERSION)[0]
    else:
        name, table = as_path(notes).name, read_table(notes, FORMAT_VERSION, as_typed=True)
    where, found = name, list[WrittenNote]()
    try:
        _require_keys(table, _FILE_KEYS)
        tables, digest = table.get("note", []), table.get("sha256")
        if not isinstance(tables, list | tuple) or len(tables) > MOST_NOTES:
            raise InputError(f"Each note starts with [[note]], and there may be at most {MOST_NOTES:,}.")
        head = (
            _listed("given", table.get("given", [])),
            _notation(table.get("notation", {})),
            digest and _text("sha256", digest),
        )
        for count, each in enumerate(tables, 1):
            at = f" (at {each['at']!s:.40})" if isinstance(each, Mapping) and "at" in each else ""
            found.append(read_note(each, where := f"note {count}{at} of {name}"))
    except InputError as error:
        raise InputError(f"In {where}: {error}") from None
    return Notes(name, tuple(found), *head)

"""`review --assistant`: ask a language model for notes on the undecided steps, check them, and ask again."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from noninf.chat import Chat, NoReply
from noninf.commands.manuscripts import Judging, Key, Request, judged_with, keys_of, placeable, reviewed, without_models
from noninf.files import write
from noninf.output.briefing import INSTRUCTIONS
from noninf.output.excerpts import Excerpt, Excerpts
from noninf.output.notes import as_toml
from noninf.output.progress import progress
from noninf.output.steps import Review
from noninf.output.views import printable
from noninf.proofs.reviewing.reviewer import Judged
from noninf.provers import Provers
from noninf.readers.notes import MOST_NOTES, WrittenNote
from noninf.readers.replies import Refused, notes_in
from noninf.symbolic.errors import InputError
from noninf.symbolic.prose.reader import Reader
from noninf.symbolic.prose.steps import Step

_ROUNDS = 3
_UNDECIDED = ("unknown", "skipped", "suspect")
_CONFIRM = (
    "It is false under those facts. If one is wrong or missing, put that right. If the step has a slip, give the mend."
)


def _tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def _earlier(note: WrittenNote) -> str:
    table = {key: value for key, value in note.table.items() if key not in ("by", "because")}
    return f"\n   Your earlier note: {json.dumps(table, ensure_ascii=False):.1200}"


class _Asking:
    """`notes` are the model's so far, each with its steps. `trouble` is what kept a step from getting one."""

    def __init__(self, request: Request, chat: Chat) -> None:
        self.original, self.chat = request, chat
        self.notes, self.trouble = dict[WrittenNote, list[Key]](), dict[Key, str]()
        self.decided, self.problems = set[Key](), list[str]()

    @property
    def request(self) -> Request:
        notes = self.original.notes
        return self.original._replace(notes=notes._replace(notes=(*notes.notes, *self.notes)))

    @property
    def warnings(self) -> list[str]:
        lost, why = len(self.trouble), self.problems[-1] if self.problems else "Its notes could not be read."
        return [f"{self.chat.model} gave no usable note on {lost} step{'s' * (lost != 1)}. {why}"] * bool(lost)

    def _add(self, new: Sequence[WrittenNote]) -> Iterator[Refused]:
        """A new note takes the place of an earlier one, unless that has decided its steps."""
        kept = [note for note, keys in self.notes.items() if self.decided.issuperset(keys) and not note.is_a_stub]
        room = MOST_NOTES // 2 - len(self.original.notes.notes)
        placed = placeable(self.original, list(dict.fromkeys([*kept, *new, *self.notes]))[:room])
        self.notes = {note: found for note, found in placed.items() if isinstance(found, list)}
        yield from (Refused(str(note.at), why) for note in new if isinstance(why := placed.get(note), str))

    def _ask(self, excerpt: Excerpt, excerpts: Excerpts, keys: Mapping[Step, Key]) -> set[Key]:
        """Gives the steps that got a new note. One that the model passes over gets a stub, and is not asked again."""
        try:
            reply = self.chat.reply(INSTRUCTIONS, excerpt.text)
            try:
                new, refused = notes_in(reply, self.chat.model)
            except InputError as error:
                raise NoReply(str(error)) from None
        except NoReply as error:
            self.problems.append(str(error))
            self.trouble |= {keys[step]: f"\n   {error}" for step in excerpt.steps}
            return set()
        refused += self._add(new)
        noted = {key for note in new if not note.is_a_stub for key in self.notes.get(note, ())}
        known = {key for own in self.notes.values() for key in own}
        places = {str(excerpts.addresses[step]["at"]) for step in excerpt.steps}
        astray = [each for each in refused if each.at not in places]
        for step in (each for each in excerpt.steps if keys[each] not in noted):
            where = excerpts.addresses[step]
            if own := [each for each in refused if each.at == str(where["at"])] or astray:
                self.trouble[keys[step]] = f"\n   Your note at {own[0].at:.40} was refused. {own[0].why:.400}"
            elif keys[step] not in known:
                stub = WrittenNote("the note", **where, because="It gave no note.", by=self.chat.model)
                self.notes[stub] = [keys[step]]
        return noted

    def _round(self, count: int, reader: Reader, judged: Sequence[Judged], asked: Mapping[Step, str]) -> set[Key]:
        excerpts = Excerpts(reader, judged, asked, self.original.manuscript.main)
        requests, keys, noted = list(excerpts), keys_of(reader), set[Key]()
        what = f"{len(asked)} step{'s' * (len(asked) != 1)}, in {len(requests)} request{'s' * (len(requests) != 1)}"
        _tell(
            f"Asking again about {what}."
            if count
            else f"Sending parts of {self.original.name} to {self.chat.model} at {self.chat.server}: {what}."
        )
        left_out = asked.keys() - {step for excerpt in requests for step in excerpt.steps}
        self.trouble = {keys[step]: "\n   There was no room for it before." for step in left_out}
        self.problems += ["A display was too long to send whole."] * bool(left_out)
        with progress("Asking", len(requests)) as advance:
            for excerpt in requests:
                noted |= self._ask(excerpt, excerpts, keys)
                advance(1)
        return noted

    def _to_send_back(self, reader: Reader, judged: Sequence[Judged], noted: set[Key]) -> Iterator[tuple[Step, str]]:
        """Each step whose note could not be read, did not decide it, or makes it false where the model saw no slip."""
        keys = keys_of(reader)
        notes = {key: note for note, own in self.notes.items() if not note.is_a_stub for key in own}
        self.decided = {keys[step] for step, found in judged if found.passes}
        for step, found in judged:
            note, trouble = notes.get(key := keys[step]), self.trouble.get(key)
            if trouble and (note or found.shown in _UNDECIDED) and not found.passes:
                yield step, (_earlier(note) if note else "") + trouble
            elif note and key in noted and note.role in (None, "claim"):
                if found.is_false and not note.mend:
                    yield step, f"{_earlier(note)}\n   {_CONFIRM}"
                elif found.shown in _UNDECIDED and found.code != "after-slip":
                    yield step, _earlier(note)

    def run(self, unaided: Judging) -> None:
        reader, judged = judged_with(self.original, unaided)
        undecided = (step for step, found in judged if found.shown in _UNDECIDED)
        asked = {step: "" for step in undecided if not step.note or (step.note.is_a_stub and not step.note.by)}
        for count in range(_ROUNDS):
            if not asked:
                break
            noted = self._round(count, reader, judged, asked)
            if count < _ROUNDS - 1:
                reader, judged = judged_with(self.request, unaided)
                asked = dict(self._to_send_back(reader, judged, noted))

    def save(self, target: Path | None) -> str:
        """Gives words on where the notes so far are."""
        if not self.notes:
            return ""
        text = as_toml(self.request.head | {"note": [each.table for each in self.request.notes.notes]})
        if not target or target.exists() or not os.access(target.parent, os.W_OK):
            target = Path(tempfile.mkdtemp(prefix="noninf-"), "notes.toml")
        write(target, text, is_new=True)
        return f"The notes so far are in {target}. Give it as `notes`, to ask only about the rest."


def _require_own_text(request: Request) -> None:
    """A stranger's manuscript must not be able to have its referee's other files sent away."""
    for file in request.manuscript.outside:
        raise InputError(
            f"Nothing was sent: {request.name} takes in {file}, which lies outside its folder. If that is "
            "part of it, give the folder that holds both."
        )


@contextmanager
def assisted(request: Request, chat: Chat, provers: Provers, target: Path | None) -> Iterator[tuple[Request, Review]]:
    """The request with the model's notes added, and its review.

    If the work is stopped, here or in the block, the notes so far are saved to `target`.
    """
    _require_own_text(request)
    asking, unaided = _Asking(request, chat), judged_with(without_models(request))
    try:
        asking.run(unaided)
        yield asking.request, reviewed(asking.request, provers, unaided, asking.warnings)
    except InputError as error:
        raise InputError(f"{error} {asking.save(target)}".strip()) from None
    except BaseException:
        if saved := asking.save(target):
            _tell(saved.replace("`notes`", "--notes"))
        raise

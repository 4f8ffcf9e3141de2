"""The work of `noninf review`: read a manuscript with its notes, judge its steps, and prove those that agree."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

from noninf.files import PathLike, as_path
from noninf.output.findings import Reviewed
from noninf.output.notes import as_toml, notes_on
from noninf.output.progress import progress
from noninf.output.steps import FOR_PROGRAMS, Review
from noninf.proofs.claims.obligations import Proved
from noninf.proofs.claims.strict import can_all_hold
from noninf.proofs.reviewing.corroborating import corroborated
from noninf.proofs.reviewing.findings import Judgement
from noninf.proofs.reviewing.reviewer import Judged, Reviewer, fault
from noninf.proofs.reviewing.unaided import beside_unaided
from noninf.provers import MOST_ASSUMPTIONS, Provers
from noninf.readers.comments import as_notes, read_comments
from noninf.readers.manuscripts import Manuscript, read_manuscript
from noninf.readers.notes import FORMAT_VERSION, Notes, WrittenNote, place, read_notes
from noninf.readers.places import Places
from noninf.readers.placing import Placing
from noninf.readers.statements import Typing
from noninf.symbolic.errors import InputError, one_of
from noninf.symbolic.manuscript.chains import chains
from noninf.symbolic.manuscript.facts import ASSUMED, Fact, assumed
from noninf.symbolic.manuscript.printing import said
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.prose.reader import Comment, Reader, Text
from noninf.symbolic.prose.steps import Step

MOST_STEPS = 5000
#: A step, as any reading of one manuscript has it: its formula's identity, and its place among that formula's steps.
Key = tuple[int, int]
Judging = tuple[Reader, list[Judged]]


def _several(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def places_in(at: Any) -> list[str | int]:
    return [place("`at`", each) for each in _several(at)]


class Request(NamedTuple):
    """All that a review is asked for, read and within its limits."""

    name: str
    manuscript: Manuscript
    text: Text
    assume: list[str]
    notes: Notes
    at: list[str | int]
    style: str

    @classmethod
    def of(
        cls,
        file: PathLike | None,
        text: str | None,
        assume: str | Sequence[str] | None = None,
        notes: PathLike | Mapping[str, Any] | None = None,
        at: str | int | Sequence[str | int] | None = None,
        to: str | None = None,
        report: Path | None = None,
        new_notes: Path | None = None,
    ) -> Self:
        if (file is None) == (text is None):
            raise InputError("Give a manuscript's file, or its text, and not both.")
        style, read = one_of("format", "text" if to is None else to, ("text", *FOR_PROGRAMS)), read_notes(notes)
        if len(texts := _several(assume)) > MOST_ASSUMPTIONS:
            raise InputError(f"A review may have at most {MOST_ASSUMPTIONS} assumptions; got {len(texts)}.")
        if new_notes and (os.path.lexists(new_notes) or (report and report.resolve() == new_notes.resolve())):
            raise InputError(f"`write_notes` never overwrites a file, and {new_notes} is one. Choose another name.")
        manuscript = read_manuscript(file, text, read.notation)
        name = "the text" if file is None else Path(manuscript.main).name
        inputs = [*manuscript.files, *([] if notes is None or isinstance(notes, Mapping) else [as_path(notes)])]
        if report and report.resolve() in map(Path.resolve, inputs):
            raise InputError(f"The report would replace {report}, which is under review. Choose another name.")
        displays = (part for part in manuscript.parts if part.kind == "display")
        if (total := sum(len([*chain.links()]) for part in displays for chain in chains(part.tokens))) > MOST_STEPS:
            raise InputError(f"{name} has {total:,} steps; the limit is {MOST_STEPS:,}. Review a chapter at a time.")
        return cls(name, manuscript, Text.of(manuscript.parts), texts, read, places_in(at), style)

    @property
    def head(self) -> dict[str, Any]:
        """What stands above the notes, in a new file of them."""
        said = {"given": list(self.notes.given), "notation": dict(self.notes.notation)}
        return {"format_version": FORMAT_VERSION, "sha256": self.manuscript.digest, **said}


def without_models(request: Request) -> Request:
    return request._replace(notes=request.notes._replace(notes=tuple(x for x in request.notes.notes if not x.by)))


def keys_of(reader: Reader) -> dict[Step, Key]:
    return {
        step: (id(passage.part), count)
        for passage, own in reader.chains.items()
        for count, step in enumerate(step for each in own for step in each.steps)
    }


def _require_consistent(general: Sequence[Fact], comments: Sequence[Comment], reader: Reader) -> None:
    """What a comment assumes is added to what is assumed until a later one forgets it."""
    facts, sorts = list(general), reader.notation.sorts
    if general and not can_all_hold(facts, sorts):
        raise InputError("The assumptions contradict each other, so they would prove anything.")
    for comment in comments:
        facts = comment.applied_to(facts)
        if comment.order == "assume" and not can_all_hold(facts, sorts):
            where = comment.part.place.spelt(True)
            raise InputError(
                f"With the comment in {where}, the assumptions contradict each other, so they would prove anything."
            )


def _placed(request: Request) -> Placing:
    """A new reader, with the notes and the comments on its steps."""
    manuscript, notes = request.manuscript, request.notes
    reader = Reader(request.text)
    placing = Placing(reader, Places(reader, manuscript.main), Typing(reader.notation, manuscript.expanded), notes)
    noted = [(note, placing.steps_for(note)) for note in notes.notes]
    taken = {step for note, steps in noted if not note.is_a_stub for step in steps}  # a note goes before a comment
    placing.put([*((x, own) for x, steps in as_notes(reader) if (own := [y for y in steps if y not in taken])), *noted])
    return placing


def placeable(request: Request, notes: Sequence[WrittenNote]) -> dict[WrittenNote, list[Key] | str]:
    """For each of these further notes in turn: its steps, or why it cannot stand beside those before it."""
    placing, found = _placed(request), dict[WrittenNote, list[Step] | str]()
    for note in notes:
        try:
            found[note] = placing.tried(note)
        except Exception as error:  # a model may write what no one foresaw
            found[note] = str(error) if isinstance(error, InputError) else "It could not be read."
    keys = keys_of(placing.reader)
    return {note: own if isinstance(own, str) else [keys[step] for step in own] for note, own in found.items()}


def read(request: Request) -> tuple[Reader, list[Step], list[Term], list[Comment]]:
    """The reader, once it has been through; the steps that were asked for; the assumptions; and the comments."""
    placing = _placed(request)
    reader, places, typing = placing.reader, placing.places, placing.typing
    groups = [typing.assumption(text) for text in request.assume]
    comments, general = read_comments(request.manuscript.parts, typing), assumed((each, ASSUMED) for each in groups)
    _require_consistent(general, comments, reader)
    chosen = set[Step]()
    for where in request.at:
        steps, inline = places.find(where)
        passages = {step.passage for step in steps or reader.as_steps(inline)}
        is_a_label = any(where in passage.labels for passage in passages)
        chosen.update(steps if is_a_label else (step for step in reader.steps if step.passage in passages))
    reader.read(general, comments, until=chosen)
    steps = [step for step in reader.steps if step in chosen or not request.at]
    return reader, steps, [statement for each in groups for statement in each], comments


def _proved(finding: Judgement, proof: Callable[[], Proved | None] | None) -> Judgement:
    try:
        return finding.proved_by(proved) if proof and (proved := proof()) else finding
    except Exception as error:
        return fault(error)


def _with_proofs(reader: Reader, steps: Sequence[Step], provers: Provers | None) -> list[Judged]:
    """Each step that agrees on instances is proved, if it can be, while the later ones are tried."""
    with progress("Reviewing", len(steps)) as advance:
        started, reviewer = [], Reviewer(reader)
        for each in reviewer.judged(steps):
            obligation = each.finding.obligation
            started.append((each, provers.start(obligation) if provers and obligation else None))
            advance(1)
        found = [Judged(step, _proved(finding, proof)) for (step, finding), proof in started]
    return corroborated(found, reviewer)


def _beside_unaided(request: Request, aided: Judging, unaided: Judging | None, provers: Provers | None) -> list[Judged]:
    """If a model wrote any of the notes, each step is held against what it is without those.

    A step in running text is dropped once it only names a value. One that was false is put back.
    """
    if not (models := dict.fromkeys(x.by for x in request.notes.notes if x.by and not x.is_a_stub)):
        return aided[1]
    reader, judged = unaided or judged_with(without_models(request))
    keys, found = keys_of(reader) | keys_of(aided[0]), list[Judged]()
    before = {keys[each.step]: each for each in judged}
    now = {keys[each.step]: each for each in aided[1]}
    for step in aided[0].steps:
        old = before.get(keys[step])
        is_dropped = old and old.finding.is_false and step.is_inline and (step.note or not request.at)
        if own := now.get(keys[step], Judged(step, Judgement("stated", "definition")) if is_dropped else None):
            finding = beside_unaided(own, old, " and ".join(models)).finding
            is_restored = old and finding is old.finding
            proof = provers.start(finding.obligation) if provers and is_restored and finding.obligation else None
            found.append(Judged(step, _proved(finding, proof)))
    return found


def judged_with(request: Request, unaided: Judging | None = None) -> Judging:
    """With no proofs. `unaided` is the same without any model's notes, if that is at hand."""
    if unaided and not any(each.by for each in request.notes.notes):
        return unaided
    reader, steps, *_ = read(request)
    return reader, _beside_unaided(request, (reader, _with_proofs(reader, steps, None)), unaided, None)


def reviewed(request: Request, provers: Provers, unaided: Judging | None = None, warned: Sequence[str] = ()) -> Review:
    reader, steps, assumptions, comments = read(request)
    judged = _beside_unaided(request, (reader, _with_proofs(reader, steps, provers)), unaided, provers)
    manuscript, notes = request.manuscript, request.notes
    warnings = [*manuscript.warnings, *warned]
    if notes.sha256 and notes.sha256.strip().lower() != request.manuscript.digest:
        warnings.append(f"{request.name} has changed since {notes.name} was written, so its lines may have moved.")
    faults = {step.place: found for step, found in judged if found.code == "fault"}
    faults |= {where: fault(error) for where, error in reader.faults.items()}
    warnings += (
        f"In {where.spelt(bool(manuscript.files[1:]))}: {said(found.words)}" for where, found in faults.items()
    )
    found = Reviewed(
        request.name,
        manuscript.parts,
        manuscript.files,
        assumptions,
        comments,
        judged,
        reader.steps,
        notes.given,
        manuscript.cells,
    )
    return Review(found, warnings, request.style)


def _is_readable(note: Mapping[str, Any], typing: Typing) -> bool:
    with suppress(InputError):
        for text in read_notes({"note": [note]}).notes[0].given or ():
            typing.facts(text)
        return True
    return False


def written_notes(request: Request, result: Review, provers: Provers) -> str:
    """The manuscript is reviewed again with the new notes. One that does not give its step's verdict becomes a stub."""
    before, manuscript = result._reviewed, request.manuscript
    typing = Typing(Reader(request.text).notation, manuscript.expanded)
    own = [
        (x, stub, note if _is_readable(note, typing) else stub)
        for x, stub, note in notes_on(before.steps, before.all_steps, manuscript.main)
    ]
    kept, head = [note.table for note in request.notes.notes if note.by or not note.is_a_stub], request.head
    again = read(request._replace(notes=read_notes(head | {"note": [*kept, *(note for _, _, note in own)]})))
    original = dict(zip(again[0].steps, before.all_steps, strict=True))
    now = {original[step]: found.shown for step, found in _with_proofs(again[0], again[1], provers)}
    notes = [note if now.get(step) == found.shown else stub for (step, found), stub, note in own]
    return as_toml(head | {"note": [*kept, *notes]})

"""`review` for an assistant, which asks about one manuscript many times and needs short answers."""

import json
import time
from collections.abc import Mapping
from typing import Any

from noninf.commands.manuscripts import Judging, Request, judged_with, places_in, reviewed, without_models
from noninf.files import as_path
from noninf.numeric.trials.inputs import time_limit
from noninf.output.findings import MEANINGS
from noninf.output.notes import addresses
from noninf.output.steps import Review, ReviewedStep
from noninf.provers import Provers
from noninf.readers.notes import read_notes

_ORDER = tuple(MEANINGS)


def _row(step: ReviewedStep, shown: str, where: Mapping[str, Any]) -> str:
    said = {"hint": step.hint, "read as": step.read_as, "counterexample": step.counterexample, "needs": step.needs}
    told = (f"\n  {key}: {x if isinstance(x, str) else json.dumps(x):.400}" for key, x in said.items() if x)
    return f"{shown} {json.dumps(where)}" + "".join(told)


class Reviews:
    """A client asks about one manuscript again and again. So its reading, and its verdicts with no model's notes, are
    kept while its files and the rest of the question stay the same."""

    def __init__(self) -> None:
        self._latest: tuple[Any, Request, Judging] | None = None

    def __call__(
        self,
        file: str | None = None,
        text: str | None = None,
        assume: Any = None,
        notes: Any = None,
        at: Any = None,
        timeout: float = 10,
    ) -> str:
        read, places = read_notes(notes), places_in(at)
        question = file, text, assume, read.notation, [each for each in read.notes if not each.by], read.given
        with Provers(time_limit(timeout), False) as provers:
            if not self._latest or self._latest[0] != (question, _stamps(file, self._latest[1])):
                request = Request.of(file, text, assume, notes)
                self._latest = (question, _stamps(file, request)), request, judged_with(without_models(request))
            _, request, unaided = self._latest
            result = reviewed(request._replace(notes=read, at=places), provers, unaided)
            return _told(result, request.manuscript.main, bool(places))


def _stamps(file: str | None, request: Request) -> list[tuple[int, int]]:
    """They change when a file that was read does. A manuscript with an input that was not found has none that last."""
    if any(part.kind == "problem" for part in request.manuscript.parts):
        return [(time.monotonic_ns(), 0)]
    files = [*request.manuscript.files, *([] if file is None else [as_path(file)])]
    paths = [*files, *(each.parent for each in files)]
    return [(x.st_mtime_ns, x.st_size) for x in (path.stat() for path in paths if path.exists())]


def as_the_clients(notes: Any, client: str) -> Any:
    """Notes that a client writes are a model's."""
    if not isinstance(notes, Mapping) or not isinstance(notes.get("note"), list):
        return notes
    return {**notes, "note": [{**x, "by": client} if isinstance(x, Mapping) else x for x in notes["note"]]}


def _told(result: Review, main: str, is_chosen: bool) -> str:
    """Of a whole manuscript, only what needs attention is listed. Each step's place is as a note would give it."""
    places = addresses(result._reviewed.all_steps, main)
    rows = [(row, found.shown, places[step]) for row, (step, found) in zip(result, result._steps, strict=True)]
    listed = sorted((x for x in rows if is_chosen or x[0].by or x[1] in _ORDER[:4]), key=lambda x: _ORDER.index(x[1]))
    warnings = (f"Warning: {each}" for each in result.warnings)
    return "\n".join([result._tally(), *warnings, *(_row(*each) for each in listed)])

"""`review` for an assistant, which asks about one manuscript many times and needs short answers."""

import json
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from noninf.commands.manuscripts import Judging, Request, judged_with, places_in, reviewed, without_models
from noninf.files import as_path
from noninf.numeric.trials.inputs import time_limit
from noninf.output.findings import MEANINGS
from noninf.output.steps import Review, ReviewedStep
from noninf.provers import Provers
from noninf.readers.notes import read_notes
from noninf.symbolic.errors import InputError

_ORDER = tuple(MEANINGS)


def _shown(step: ReviewedStep) -> str:
    return "tested" if step.tested else "suspect" if step.suspect else step.verdict


def _row(step: ReviewedStep, count: int, with_file: bool) -> str:
    where = {"at": f"{Path(step.file).name}:{step.line}" if with_file else step.line, "step": count, "cell": step.cell}
    said = {"hint": step.hint, "read as": step.read_as, "counterexample": step.counterexample, "needs": step.needs}
    told = (f"\n  {key}: {x if isinstance(x, str) else json.dumps(x):.400}" for key, x in said.items() if x)
    return f"{_shown(step)} {json.dumps({key: x for key, x in where.items() if x})}" + "".join(told)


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
        if (file is None) == (text is None):
            raise InputError("Give a manuscript's file, or its text, and not both.")
        read, places = read_notes(notes), places_in(at)
        question = file, text, assume, read.notation, [each for each in read.notes if not each.by], read.given
        with Provers(time_limit(timeout), False) as provers:
            if not self._latest or self._latest[0] != (question, _stamps(file, self._latest[1])):
                request = Request.of(file, text, assume, notes)
                self._latest = (question, _stamps(file, request)), request, judged_with(without_models(request))
            _, request, unaided = self._latest
            return _told(reviewed(request._replace(notes=read, at=places), provers, unaided), bool(places))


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


def _told(result: Review, is_chosen: bool) -> str:
    """Of a whole manuscript, only what needs attention is listed."""
    counts, with_file = result._counts(), len({step.file for step in result}) > 1
    listed = [
        (step, count)
        for step, count in zip(result, counts, strict=True)
        if is_chosen or step.by or _shown(step) in _ORDER[:4]
    ]
    listed.sort(key=lambda each: _ORDER.index(_shown(each[0])))
    warnings = (f"Warning: {each}" for each in result.warnings)
    return "\n".join([result._tally(), *warnings, *(_row(*each, with_file) for each in listed)])

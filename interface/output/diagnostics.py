"""A review for an editor or a pull request: one entry for each step that fails or is not decided."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from noninf.output.findings import CAUSES, MEANINGS, remarks
from noninf.output.views import printable
from noninf.proofs.reviewing.reviewer import Judged
from noninf.symbolic.manuscript.printing import said
from noninf.version import __version__

_LEVELS = {"fails": "error", "suspect": "warning", "unknown": "warning", "skipped": "warning", "tested": "note"}


def _open(steps: Sequence[Judged]) -> list[Judged]:
    """The failures, then the suspects, and then the rest in their order."""
    listed = [each for each in steps if each.finding.shown in _LEVELS]
    return sorted(listed, key=lambda each: (each.finding.shown != "fails", each.finding.shown != "suspect"))


def _message(judged: Judged) -> str:
    found, cell = judged.finding, judged.step.place.cell
    parts = {name: said(words).rstrip(".") for name, words in remarks(found).items()}
    lead = f"True on {found.tested} instances, but not proved" if found.tested else parts.pop("Why", "")
    ordered = (
        f"{name}: {parts[name]}"
        for name in ("Likely slip", "Counterexample", "It may be innocent", "Needs")
        if name in parts
    )
    text = ". ".join(filter(None, [f"In cell {cell}" if cell else "", lead[:1].upper() + lead[1:], *ordered]))
    return printable(text or MEANINGS[found.verdict]) + "."


def as_lines(steps: Sequence[Judged]) -> str:
    lines = []
    for each in _open(steps):
        (file, line, _), found = each.step.place, each.finding
        lines.append(f"{printable(file)}:{line}: {found.shown}: {_message(each)} [{found.code}]")
    return "\n".join(lines)


def _result(judged: Judged, codes: Sequence[str]) -> dict[str, Any]:
    """A notebook's line is counted within its cell, so it is given only in the message."""
    place, path = judged.step.place, Path(judged.step.place.file)
    location: dict[str, Any] = {
        "artifactLocation": {"uri": path.as_uri() if path.is_absolute() else quote(path.as_posix())}
    }
    location |= {} if place.cell else {"region": {"startLine": place.line}}
    text = (
        f"Line {place.line}. " * bool(place.cell) + "Suspect. " * (judged.finding.shown == "suspect") + _message(judged)
    )
    return {
        "ruleId": judged.finding.code,
        "ruleIndex": codes.index(judged.finding.code),
        "level": _LEVELS[judged.finding.shown],
        "properties": {"verdict": judged.finding.shown},
        "message": {"text": text.replace("[", r"\[").replace("]", r"\]")},  # or it could be taken for a link
        "locations": [{"physicalLocation": location}],
    }


def as_sarif(steps: Sequence[Judged]) -> str:
    codes = {each.finding.code: each.finding.shown for each in _open(steps)}
    rules = []
    for code, verdict in codes.items():
        cause, advice = CAUSES.get(code, (MEANINGS["fails" if verdict == "suspect" else verdict].capitalize(), ""))
        rules.append({"id": code, "shortDescription": {"text": cause}} | ({"help": {"text": advice}} if advice else {}))
    run = {
        "tool": {"driver": {"name": "noninf", "version": __version__, "rules": rules}},
        "results": [_result(each, list(codes)) for each in _open(steps)],
    }
    schema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
    return json.dumps({"$schema": schema, "version": "2.1.0", "runs": [run]}, indent=2)

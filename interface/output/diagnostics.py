"""A review for an editor or a pull request: one entry for each step that fails or is not decided."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from noninf.output.findings import CAUSES, FINDINGS, MEANINGS, Reviewed, remarks
from noninf.output.views import printable
from noninf.proofs.reviewing.reviewer import Judged
from noninf.symbolic.manuscript.printing import said
from noninf.version import __version__

_LEVELS = {"fails": "error", "suspect": "warning", "unknown": "warning", "skipped": "warning", "tested": "note"}
#: In SARIF, brackets make a link and braces a placeholder.
_ESCAPES = str.maketrans({"[": r"\[", "]": r"\]", "{": "{{", "}": "}}"})


def _open(steps: Sequence[Judged]) -> list[Judged]:
    """The failures, then the suspects, and then the rest in their order."""
    listed = [each for each in steps if each.finding.shown in _LEVELS]
    return sorted(listed, key=lambda each: (each.finding.shown != "fails", each.finding.shown != "suspect"))


def _message(judged: Judged) -> str:
    found, place = judged.finding, judged.step.place
    parts = {name: said(words).rstrip(".") for name, words in remarks(found).items()}
    lead = f"True on {found.tested} instances, but not proved" if found.tested else parts.pop("Why", "")
    ordered = (
        f"{name}: {parts[name]}"
        for name in ("Likely slip", "Counterexample", "It may be innocent", "Needs")
        if name in parts
    )
    text = ". ".join(filter(None, [f"In {place.spelt()}" if place.cell else "", lead[:1].upper() + lead[1:], *ordered]))
    return printable(text or MEANINGS[found.verdict]) + "."


def _line(judged: Judged, reviewed: Reviewed) -> int:
    """In the file as it is stored, which for a notebook is JSON."""
    _, line, cell = judged.step.place
    stored = reviewed.cells[cell - 1][:line] if cell and reviewed.cells[cell - 1 :] else [1 if cell else line]
    return max([1, *stored])


def as_lines(reviewed: Reviewed) -> str:
    """Editors match `error:` or `warning:` after the place."""
    lines = []
    for each in _open(reviewed.steps):
        found, place = each.finding, f"{printable(each.step.place.file)}:{_line(each, reviewed)}"
        level = "error" if found.shown == "fails" else "warning"
        lines.append(f"{place}: {level}: {found.shown}: {_message(each)} [{found.code}]")
    return "\n".join(lines)


def _artifact(file: str) -> dict[str, str]:
    """GitHub wants a path from the repository's root. Outside a repository, it is from the working folder."""
    path = Path(os.path.abspath(file))
    root = next((each for each in path.parents if os.path.exists(each / ".git")), Path.cwd())
    if not path.is_relative_to(root):
        return {"uri": path.as_uri()}
    return {"uri": quote(path.relative_to(root).as_posix())}


def _result(judged: Judged, reviewed: Reviewed, codes: Sequence[str]) -> dict[str, Any]:
    location = {"artifactLocation": _artifact(judged.step.place.file), "region": {"startLine": _line(judged, reviewed)}}
    text = "Suspect. " * (judged.finding.shown == "suspect") + _message(judged)
    return {
        "ruleId": judged.finding.code,
        "ruleIndex": codes.index(judged.finding.code),
        "level": _LEVELS[judged.finding.shown],
        "properties": {"verdict": judged.finding.shown},
        "message": {"text": text.translate(_ESCAPES)},
        "locations": [{"physicalLocation": location}],
    }


def _rule(code: str) -> dict[str, Any]:
    cause, advice = (CAUSES | FINDINGS)[code]
    described = {"shortDescription": cause, "fullDescription": f"{cause}. {advice}", "help": advice}
    return {"id": code} | {key: {"text": text} for key, text in described.items()}


def as_sarif(reviewed: Reviewed) -> str:
    codes = list(dict.fromkeys(each.finding.code for each in _open(reviewed.steps)))
    run = {
        "tool": {"driver": {"name": "noninf", "version": __version__, "rules": [_rule(code) for code in codes]}},
        "results": [_result(each, reviewed, codes) for each in _open(reviewed.steps)],
    }
    schema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
    return json.dumps({"$schema": schema, "version": "2.1.0", "runs": [run]}, indent=2)

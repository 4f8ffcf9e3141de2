"""A review as a referee would attach it: a summary, then every display with its verdicts."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from noninf import __version__
from noninf.output.documents import Block, Display, Grid, Heading, Inline, Math, Paragraph, Strong, Verdict
from noninf.output.proofs import proof_blocks
from noninf.output.typeset import harmless
from noninf.output.views import point
from noninf.proofs.reviewing.links import Judged
from noninf.symbolic.manuscript.rows import Piece, Row, rows
from noninf.symbolic.manuscript.tokens import Part, Place
from noninf.symbolic.writing.notation import Notation

MEANINGS = {
    "fails": "false at values that meet every fact in force",
    "unknown": "read, but neither proved nor refuted",
    "skipped": "not read, so not checked",
    "holds": "proved from the facts in force",
    "stated": "a definition, a model, a constraint or an approximation: nothing to check",
}


def where(place: Place, with_file: bool) -> str:
    parts = [Path(place.file).name * with_file, f"cell {place.cell}" if place.cell else "", f"line {place.line}"]
    return ", ".join(filter(None, parts))


def tally(verdicts: Sequence[str]) -> str:
    count = Counter(verdicts)
    listed = ", ".join(f"{count[verdict]} {verdict.removesuffix('s' * (count[verdict] != 1))}" for verdict in MEANINGS)
    unchecked = count["unknown"] + count["skipped"]
    caution = f" The {unchecked} unknown or skipped may be wrong." if unchecked else ""
    return f"{len(verdicts)} step{'s' * (len(verdicts) != 1)}: {listed}.{caution}"


def lines_used(step: Judged) -> tuple[int, ...]:
    return tuple(sorted({fact.place.line for fact in step.answer.uses} - {0}))


def remarks(step: Judged) -> dict[str, str]:
    """What is said of a step besides its verdict."""
    answer, lines = step.answer, lines_used(step)
    sources = [f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}"] if lines else []
    sources += ["what was assumed"] if any(not fact.place.line for fact in answer.uses) else []
    found = {
        "Counterexample": point(answer.counterexample or {}),
        ("Likely slip" if answer.repaired and step.verdict == "fails" else "Why"): answer.hint or "",
        "Rests on": " and ".join(sources),
        "Needs": "; ".join(answer.needs),
    }
    return {name: text for name, text in found.items() if text}


def _piece(piece: Piece) -> str:
    latex = harmless(piece.tokens)
    return (
        rf"\quad {latex}\;" if piece.kind == "words" else rf"{latex.strip()}\quad " if piece.kind == "apart" else latex
    )


def _by_row(found: Sequence[Row], steps: Sequence[Judged]) -> dict[int, list[Judged]]:
    signs = [(at, piece) for at, row in enumerate(found) for piece in row.pieces if piece.kind == "relation"]
    placed = defaultdict(list)
    for step in steps:
        same = (at for at, piece in signs if step.link and piece.tokens[0] is step.link.relation.tokens[0])
        near = (at for at, piece in signs if piece.tokens[0].place == step.place)
        placed[next(same, next(near, len(found) - 1))].append(step)
    return placed


def _display(part: Part, steps: Sequence[Judged], with_file: bool, notation: Notation) -> Iterator[Block]:
    found = list(rows(part.tokens)) or [Row(None, [])]
    labels = ", ".join(dict.fromkeys(row.label for row in found if row.label))
    title = where(part.place, with_file)
    yield Heading(3, (title if with_file else title.capitalize()) + (f" ({labels})" if labels else ""))
    placed = _by_row(found, steps)
    for at, row in enumerate(found):
        indent = r"\qquad {}" if row.pieces and row.pieces[0].kind == "relation" else ""
        verdicts = [step.verdict for step in placed[at]] if steps else ["no step"] if at == 0 else []
        yield Display(indent + " ".join(map(_piece, row.pieces)) or "{}", verdicts)
        for count, step in enumerate(placed[at], 1):
            lead = f"Line {step.place.line}" + (f", step {count}" if placed[at][1:] else "")
            if said := remarks(step):
                parts = [each for name, text in said.items() for each in (Strong(f"{name}:"), f" {text.rstrip('.')}. ")]
                yield Paragraph([f"{lead}. ", *parts], 2)
            if step.answer.proof:
                yield from proof_blocks(step.answer.proof._replace(notation=notation), 2)


def _step(step: Judged) -> Math | str:
    pieces = [step.link.relation, *step.link.right] if step.link else []
    return Math(" ".join(map(_piece, pieces))) if 0 < sum(len(each.tokens) for each in pieces) < 70 else "see below"


def review_blocks(
    name: str, files: Sequence[Path], parts: Sequence[Part], steps: Sequence[Judged], notation: Notation
) -> Iterator[Block]:
    with_file, count = (
        len({part.place.file for part in parts if part.tokens}) > 1,
        Counter(str(step.verdict) for step in steps),
    )
    yield Heading(1, f"Review of {name}")
    yield Paragraph([f"Each step of each display was checked against the one before, by noninf {__version__}."])
    if files:
        listed_files = ", ".join(os.path.relpath(each, files[0].parent) for each in files)
        yield Paragraph([Strong("Files read:"), f" {listed_files}."])
    yield Paragraph([Strong(tally([step.verdict for step in steps]))])
    key: list[list[Inline]] = [
        [Verdict(verdict), str(count[verdict]), meaning] for verdict, meaning in MEANINGS.items()
    ]
    yield Grid(["Verdict", "Steps", "Meaning"], key, [0.13, 0.1, 0.77])
    if failed := [step for step in steps if step.verdict == "fails"]:
        yield Heading(2, "Steps that fail")
        listed = [[where(step.place, with_file), _step(step), step.answer.hint or ""] for step in failed]
        yield Grid(["Where", "Step", "Likely slip"], listed, [0.14, 0.46, 0.4])
    by_display = defaultdict(list)
    for step in steps:
        by_display[step.display].append(step)
    yield Heading(2, "Every display")
    for number, part in enumerate((each for each in parts if each.kind in ("display", "problem")), 1):
        yield from _display(part, by_display[number], with_file, notation)

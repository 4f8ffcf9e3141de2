"""A review as a referee would attach it: a summary, then every display with its verdicts."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from noninf import __version__
from noninf.output.documents import Block, Display, Grid, Heading, Inline, Math, Paragraph, Strong, Verdict
from noninf.output.proofs import proof_blocks
from noninf.output.typeset import harmless
from noninf.proofs.reviewing.findings import Finding, Judged
from noninf.symbolic.manuscript.passages import Passage
from noninf.symbolic.manuscript.printing import Words, said
from noninf.symbolic.manuscript.rows import Piece, Row, rows
from noninf.symbolic.manuscript.tokens import Place

MEANINGS = {
    "fails": "false at values that meet every fact in force",
    "unknown": "read, but neither proved nor refuted",
    "skipped": "not read, so not checked",
    "tested": "true on every instance tried, but not proved",
    "holds": "proved from the facts in force",
    "stated": "a definition, a model, a hypothesis or a constraint: nothing to check",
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


def shown_verdict(found: Finding) -> str:
    return "tested" if found.tested else found.verdict


def lines_used(found: Finding) -> tuple[int, ...]:
    return tuple(sorted({fact.place.line for fact in found.uses} - {0}))


def _joined(items: Iterable[Words], between: str) -> Words:
    return tuple(part for item in items for part in (between, *item))[1:]


def remarks(found: Finding) -> dict[str, Words]:
    """What is said of a step besides its verdict."""
    lines = lines_used(found)
    sources = [f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}"] if lines else []
    sources += ["what was assumed"] if any(not fact.place.line for fact in found.uses) else []
    values = _joined(((name, f" = {value}") for name, value in found.counterexample or ()), ", ")
    sides = ("; the sides are then {:g} and {:g}".format(*found.sides),) if found.sides and values else ()
    said = {
        "Counterexample": (*values, *sides),
        ("Likely slip" if found.mended else "Why"): found.words,
        "Rests on": _joined(((each,) for each in sources), " and "),
        "Needs": _joined(found.needs, "; "),
    }
    return {name: words for name, words in said.items() if words}


def _piece(piece: Piece) -> str:
    latex = harmless(piece.tokens)
    return (
        rf"\quad {latex}\;" if piece.kind == "words" else rf"{latex.strip()}\quad " if piece.kind == "apart" else latex
    )


def _by_row(found: Sequence[Row], steps: Sequence[Judged]) -> dict[int, list[Judged]]:
    signs = [(at, piece) for at, row in enumerate(found) for piece in row.pieces if piece.kind == "relation"]
    placed = defaultdict(list)
    for each in steps:
        same = (at for at, piece in signs if each.step.link and piece.tokens[0] is each.step.link.relation.tokens[0])
        near = (at for at, piece in signs if piece.tokens[0].place == each.step.place)
        placed[next(same, next(near, len(found) - 1))].append(each)
    return placed


def _display(passage: Passage, steps: Sequence[Judged], with_file: bool) -> Iterator[Block]:
    part = passage.part
    found = list(rows(part.tokens)) or [Row(None, [])]
    labels = ", ".join(dict.fromkeys(row.label for row in found if row.label))
    title = where(part.place, with_file)
    yield Heading(3, (title if with_file else title.capitalize()) + (f" ({labels})" if labels else ""))
    placed = _by_row(found, steps)
    for at, row in enumerate(found):
        indent = r"\qquad {}" if row.pieces and row.pieces[0].kind == "relation" else ""
        verdicts = [shown_verdict(each.finding) for each in placed[at]]
        yield Display(indent + " ".join(map(_piece, row.pieces)) or "{}", verdicts)
        for count, (step, _, finding) in enumerate(placed[at], 1):
            lead = f"Line {step.place.line}" + (f", step {count}" if placed[at][1:] else "")
            if remarked := remarks(finding):
                parts = [
                    x for name, words in remarked.items() for x in (Strong(f"{name}:"), f" {said(words).rstrip('.')}. ")
                ]
                yield Paragraph([f"{lead}. ", *parts], 2)
            if finding.proof:
                yield from proof_blocks(finding.proof, 2)


def _step(judged: Judged) -> Math | str:
    pieces = [link.relation, *link.right] if (link := judged.step.link) else []
    return Math(" ".join(map(_piece, pieces))) if 0 < sum(len(each.tokens) for each in pieces) < 70 else "see below"


def review_blocks(name: str, files: Sequence[Path], steps: Sequence[Judged]) -> Iterator[Block]:
    with_file = len({each.step.place.file for each in steps}) > 1
    count = Counter(verdicts := [shown_verdict(each.finding) for each in steps])
    yield Heading(1, f"Review of {name}")
    yield Paragraph([f"Each step of each display was checked against the one before, by noninf {__version__}."])
    if files:
        listed_files = ", ".join(os.path.relpath(each, files[0].parent) for each in files)
        yield Paragraph([Strong("Files read:"), f" {listed_files}."])
    yield Paragraph([Strong(tally(verdicts))])
    key: list[list[Inline]] = [
        [Verdict(verdict), str(count[verdict]), meaning] for verdict, meaning in MEANINGS.items()
    ]
    yield Grid(["Verdict", "Steps", "Meaning"], key, [0.13, 0.1, 0.77])
    if failed := [each for each in steps if each.finding.verdict == "fails"]:
        yield Heading(2, "Steps that fail")
        listed = [[where(each.step.place, with_file), _step(each), said(each.finding.words)] for each in failed]
        yield Grid(["Where", "Step", "Likely slip"], listed, [0.14, 0.46, 0.4])
    by_passage = defaultdict(list)
    for each in steps:
        by_passage[each.passage].append(each)
    yield Heading(2, "Every display")
    for passage, own in by_passage.items():
        yield from _display(passage, own, with_file)

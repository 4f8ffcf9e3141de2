"""`noninf review`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from noninf.files import PathLike, as_path, output_path, write
from noninf.jobs import MOST_ASSUMPTIONS, with_proofs
from noninf.numeric.trials.inputs import time_limit
from noninf.output.blocks import Block
from noninf.output.diagnostics import as_lines, as_sarif
from noninf.output.documents import SUFFIXES, document
from noninf.output.findings import lines_used, remarks, shown_verdict, tally
from noninf.output.progress import progress
from noninf.output.proofs import proof_text
from noninf.output.results import Table
from noninf.output.reviews import Reviewed, review_blocks
from noninf.output.views import View, wrapped
from noninf.output.webpages import fragment
from noninf.proofs.reviewing.findings import Finding, Judged
from noninf.proofs.reviewing.reviewer import Reviewer
from noninf.readers.comments import read_comments
from noninf.readers.manuscripts import read_manuscript
from noninf.readers.statements import read_assumption
from noninf.symbolic.errors import InputError, one_of
from noninf.symbolic.manuscript.chains import chains
from noninf.symbolic.manuscript.printing import latex, plain, said
from noninf.symbolic.manuscript.rows import Piece
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.manuscript.tokens import written

MOST_STEPS = 5000
_FOR_PROGRAMS = {"lines": as_lines, "sarif": as_sarif}


@dataclass(frozen=True)
class ReviewedStep:
    """One link of a chain. `line` is where its relation stands, and `uses` the lines of the facts that it rests on."""

    file: str
    line: int
    label: str | None
    left: str
    relation: str
    right: str
    verdict: str
    uses: tuple[int, ...]
    needs: tuple[str, ...]
    counterexample: dict[str, Any] | None
    hint: str | None
    cell: int | None = None
    tested: int | None = None
    code: str = ""
    read_as: str | None = None

    def __bool__(self) -> bool:
        return self.verdict == "holds"


def _side(pieces: Sequence[Piece]) -> str:
    return " ".join(written(piece.tokens) or piece.meaning for piece in pieces)


def _row(judged: Judged) -> ReviewedStep:
    step, _, found = judged
    link, (file, line, cell) = step.link, step.place
    left, relation, right = map(_side, (link.left, [link.relation], link.right)) if link else ("", "", "")
    values = None if found.counterexample is None else {plain(name): value for name, value in found.counterexample}
    judgement = (found.verdict, lines_used(found), tuple(map(said, found.needs)), values, said(found.words) or None)
    read_as = latex(step.claim) if step.claim else None
    return ReviewedStep(
        file, line, link and link.label, left, relation, right, *judgement, cell, found.tested, found.code, read_as
    )


class Review(Table[ReviewedStep]):
    """Every step of a manuscript. It is true if some step holds, and none fails or is unknown."""

    _optional = ("cell",)

    def __init__(self, reviewed: Reviewed, warnings: Sequence[str], to: str) -> None:
        has_maths, steps = any(part.kind in ("display", "problem") for part in reviewed.parts), reviewed.steps
        nothing = f"{reviewed.name} has no {'step in its displays' if has_maths else 'displayed maths'}"
        super().__init__(
            map(_row, steps), warnings=[*warnings, *([] if steps else [f"{nothing}, so nothing was checked."])]
        )
        self._reviewed, self._steps, self._to = reviewed, steps, to
        self._several = (
            len({place.file for x in steps for place in (x.step.place, *(y.place for y in x.finding.uses))} - {""}) > 1
        )

    def __bool__(self) -> bool:
        return self._status() == 0

    def _status(self) -> int:
        verdicts = {row.verdict for row in self.rows}
        return 1 if "fails" in verdicts else 3 if "unknown" in verdicts or "holds" not in verdicts else 0

    def _tally(self) -> str:
        return tally([shown_verdict(each.finding) for each in self._steps])

    def _views(self) -> list[View]:
        rows = [
            [x.step.place.spelt(self._several), shown_verdict(x.finding), said(x.finding.words)] for x in self._steps
        ]
        return [View("", ["where", "verdict", "hint"], rows, [self._tally()], 3)]

    def _sources(self, found: Finding) -> list[str]:
        places = sorted(
            {fact.place for fact in found.uses if fact.place.line}, key=lambda x: (x.file, x.cell or 0, x.line)
        )
        is_plain = places[1:] and not self._several and not places[0].cell
        lines = (
            [f"lines {', '.join(str(x.line) for x in places)}"]
            if is_plain
            else [x.spelt(self._several) for x in places]
        )
        sources = [*lines, *["what was assumed"] * any(not fact.place.line for fact in found.uses)]
        return [f"Rests on: {'; '.join(sources)}"] if sources else []

    def _told(self, verdict: str) -> Iterator[str]:
        for row, (step, _, found) in zip(self.rows, self._steps, strict=True):
            if shown_verdict(found) != verdict:
                continue
            head = f"{verdict}: {step.place.spelt(self._several)}" + (f" ({row.label})" if row.label else "")
            remarked = [f"{name}: {said(words)}" for name, words in remarks(found).items()] + self._sources(found)
            if verdict == "fails" or found.proof:
                lines = [f"{'':{len(row.relation)}} {row.left}", f"{row.relation} {row.right}", *remarked]
                proof = [proof_text(found.proof)] if found.proof else []
                yield "\n".join([wrapped(head), *(wrapped(each, "  ") for each in lines), *proof, ""])
            elif verdict in ("unknown", "skipped"):
                yield wrapped(f"{head}. {row.hint} [{row.code}]")
            elif added := [need for need in row.needs if not need.endswith((" is defined", " is constant"))]:
                yield wrapped(f"{head}, if {', '.join(added)}.")

    def __str__(self) -> str:
        if self._to in _FOR_PROGRAMS:
            return _FOR_PROGRAMS[self._to](self._steps)
        told = [line for verdict in ("fails", "unknown", "skipped", "tested", "holds") for line in self._told(verdict)]
        comments = [f"comment: {x.part.place.spelt(self._several)}. {x.part.text}" for x in self._reviewed.comments]
        return "\n".join([*told, *map(wrapped, comments), wrapped(self._tally())])

    def _blocks(self) -> Iterator[Block]:
        return review_blocks(self._reviewed)

    def _repr_html_(self) -> str:
        return fragment(self._blocks())


def _assume(reviewer: Reviewer, assume: str | Sequence[str] | None) -> list[Term]:
    texts = [assume] if isinstance(assume, str) else list(assume or ())
    if len(texts) > MOST_ASSUMPTIONS:
        raise InputError(f"A review may have at most {MOST_ASSUMPTIONS} assumptions; got {len(texts)}.")
    facts = [each for text in texts for each in read_assumption(text, reviewer.conventions)]
    reviewer.assume(facts)
    return facts


def review(
    file: PathLike | None = None,
    *,
    text: str | None = None,
    assume: str | Sequence[str] | None = None,
    report: PathLike | None = None,
    explain: bool = False,
    timeout: float = 10,
    to: str | None = None,
) -> Review:
    r"""Check each step of each displayed derivation against the one before, on the author's own definitions.

    Parameters
    ----------
    file : a .tex, .Rnw, .md, .Rmd, .qmd or .ipynb file.
    text : or the manuscript itself.
    assume : facts that the manuscript leaves unsaid, in its letters.
    report : an .html, .tex or .md file to write, with every display beside its verdict.
    explain : keep the proof of each step that holds, to be printed.
    timeout : seconds for each step's proof.
    to : how it prints: "text", "lines" as a compiler does, or "sarif".

    Returns
    -------
    A list of steps, each with a `verdict`: holds, fails, stated, unknown or skipped. One that is unknown but true on
    every instance has their number in `tested`.

    Examples
    --------
    >>> steps = review(text=r"\[ (a+b)^2 - a^2 = 2ab + b^2 = b(2a - b) \]")
    >>> [step.verdict for step in steps]
    ['holds', 'fails']
    """
    if (file is None) == (text is None):
        raise InputError("Give a manuscript's file, or its text, and not both.")
    seconds, target = time_limit(timeout), None if report is None else output_path(report, "`report`", SUFFIXES)
    style = one_of("format", "text" if to is None else to, ("text", *_FOR_PROGRAMS))
    manuscript, name = read_manuscript(file, text), "the text" if file is None else as_path(file).name
    parts = manuscript.parts
    if target and target.resolve() in map(Path.resolve, manuscript.files):
        raise InputError(f"The report would replace {report}, which is under review. Choose another name.")
    total = sum(len([*chain.links()]) for part in parts if part.kind == "display" for chain in chains(part.tokens))
    if total > MOST_STEPS:
        raise InputError(f"{name} has {total:,} steps; the limit is {MOST_STEPS:,}. Review a chapter at a time.")
    reviewer = Reviewer(parts)
    assumed, comments = _assume(reviewer, assume), read_comments(parts, reviewer.conventions)
    with progress("Reviewing", total) as advance:
        final = with_proofs((advance(1) or step.finding for step in reviewer.judge(comments)), seconds, explain)
    steps = [step._replace(finding=final(step.finding)) for step in reviewer.steps]
    result = Review(Reviewed(name, parts, manuscript.files, assumed, comments, steps), manuscript.warnings, style)
    if target:
        write(target, document(result._blocks(), target.suffix.lower()))
    return result

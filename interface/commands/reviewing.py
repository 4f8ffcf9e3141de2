"""`noninf review`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from noninf.files import PathLike, as_path, output_path, write
from noninf.jobs import MOST_ASSUMPTIONS, with_proofs
from noninf.numeric.trials.inputs import time_limit
from noninf.output.documents import SUFFIXES, Block, document, fragment
from noninf.output.progress import progress
from noninf.output.proofs import proof_text
from noninf.output.results import Table
from noninf.output.reviews import lines_used, remarks, review_blocks, shown_verdict, tally, where
from noninf.output.views import View, wrapped
from noninf.proofs.reviewing.findings import Judged
from noninf.proofs.reviewing.reviewer import Reviewer
from noninf.readers.manuscripts import Manuscript, read_manuscript
from noninf.readers.statements import read_assumption
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.chains import chains
from noninf.symbolic.manuscript.printing import latex, plain, said
from noninf.symbolic.manuscript.rows import Piece
from noninf.symbolic.manuscript.tokens import written

MOST_STEPS = 5000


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

    def __init__(self, name: str, manuscript: Manuscript, steps: Sequence[Judged]) -> None:
        parts = [part for part in manuscript.parts if part.kind in ("display", "problem")]
        has_maths, self._files = any(part.kind == "display" for part in parts), manuscript.files
        nothing = f"{name} has no {'step in its displays' if has_maths else 'displayed maths'}, so nothing was checked."
        super().__init__(map(_row, steps), warnings=[*manuscript.warnings, *([] if steps else [nothing])])
        self._name, self._steps = name, steps

    def __bool__(self) -> bool:
        return self._status() == 0

    def _status(self) -> int:
        verdicts = {row.verdict for row in self.rows}
        return 1 if "fails" in verdicts else 3 if "unknown" in verdicts or "holds" not in verdicts else 0

    def _tally(self) -> str:
        return tally([shown_verdict(each.finding) for each in self._steps])

    def _views(self) -> list[View]:
        rows = [
            [where(x.step.place, self._several), shown_verdict(x.finding), said(x.finding.words)] for x in self._steps
        ]
        return [View("", ["where", "verdict", "hint"], rows, [self._tally()], 3)]

    @property
    def _several(self) -> bool:
        return len({row.file for row in self.rows}) > 1

    def _told(self, verdict: str) -> Iterator[str]:
        for row, (step, _, found) in zip(self.rows, self._steps, strict=True):
            if shown_verdict(found) != verdict:
                continue
            head = f"{verdict}: {where(step.place, self._several)}" + (f" ({row.label})" if row.label else "")
            remarked = [f"{name}: {said(words)}" for name, words in remarks(found).items()]
            if verdict == "fails" or found.proof:
                lines = [f"{'':{len(row.relation)}} {row.left}", f"{row.relation} {row.right}", *remarked]
                proof = [proof_text(found.proof)] if found.proof else []
                yield "\n".join([wrapped(head), *(wrapped(each, "  ") for each in lines), *proof, ""])
            elif verdict in ("unknown", "skipped"):
                yield wrapped(f"{head}. {row.hint} [{row.code}]")
            elif added := [need for need in row.needs if not need.endswith((" is defined", " is constant"))]:
                yield wrapped(f"{head}, if {', '.join(added)}.")

    def __str__(self) -> str:
        told = [line for verdict in ("fails", "unknown", "skipped", "tested", "holds") for line in self._told(verdict)]
        return "\n".join([*told, wrapped(self._tally())])

    def _blocks(self) -> Iterator[Block]:
        return review_blocks(self._name, self._files, self._steps)

    def _repr_html_(self) -> str:
        return fragment(self._blocks())


def _assume(reviewer: Reviewer, assume: str | Sequence[str] | None) -> None:
    texts = [assume] if isinstance(assume, str) else list(assume or ())
    if len(texts) > MOST_ASSUMPTIONS:
        raise InputError(f"A review may have at most {MOST_ASSUMPTIONS} assumptions; got {len(texts)}.")
    for text in texts:
        reviewer.assume(read_assumption(text, reviewer.conventions))


def review(
    file: PathLike | None = None,
    *,
    text: str | None = None,
    assume: str | Sequence[str] | None = None,
    report: PathLike | None = None,
    explain: bool = False,
    timeout: float = 10,
) -> Review:
    r"""Check each step of each displayed derivation against the one before, on the author's own definitions.

    Parameters
    ----------
    file : a .tex, .Rnw, .md, .Rmd, .qmd or .ipynb file.
    text : or the manuscript itself.
    assume : facts that the manuscript leaves unsaid, in its letters.
    report : an .html, .tex or .md file to write, with every display beside its verdict.
    explain : keep the proof of each step that holds, to be printed.
    timeout : seconds for each step.

    Returns
    -------
    A list of steps, each with a `verdict`: holds, fails, stated, unknown or skipped.

    Examples
    --------
    >>> steps = review(text=r"\[ (a+b)^2 - a^2 = 2ab + b^2 = b(2a - b) \]")
    >>> [step.verdict for step in steps]
    ['holds', 'fails']
    """
    if (file is None) == (text is None):
        raise InputError("Give a manuscript's file, or its text, and not both.")
    seconds, target = time_limit(timeout), None if report is None else output_path(report, "`report`", SUFFIXES)
    manuscript, name = read_manuscript(file, text), "the text" if file is None else as_path(file).name
    parts = manuscript.parts
    if target and target.resolve() in map(Path.resolve, manuscript.files):
        raise InputError(f"The report would replace {report}, which is under review. Choose another name.")
    total = sum(len([*chain.links()]) for part in parts if part.kind == "display" for chain in chains(part.tokens))
    if total > MOST_STEPS:
        raise InputError(f"{name} has {total:,} steps; the limit is {MOST_STEPS:,}. Review a chapter at a time.")
    reviewer = Reviewer(parts)
    _assume(reviewer, assume)
    with progress("Reviewing", total) as advance:
        final = with_proofs((advance(1) or step.finding for step in reviewer.judge()), seconds, explain)
    result = Review(name, manuscript, [step._replace(finding=final(step.finding)) for step in reviewer.steps])
    if target:
        write(target, document(result._blocks(), target.suffix.lower()))
    return result

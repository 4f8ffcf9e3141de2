"""The result of a review: a row for each step, and how they are printed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from noninf.output.blocks import Block
from noninf.output.diagnostics import as_lines, as_sarif
from noninf.output.findings import MEANINGS, Reviewed, lines_used, remarks, tally
from noninf.output.results import Table
from noninf.output.views import View, wrapped
from noninf.proofs.reviewing.findings import Judgement
from noninf.proofs.reviewing.reviewer import Judged
from noninf.symbolic.manuscript.facts import NeedKind
from noninf.symbolic.manuscript.printing import latex, plain, said
from noninf.symbolic.manuscript.rows import Piece
from noninf.symbolic.manuscript.tokens import written

FOR_PROGRAMS = {"lines": as_lines, "sarif": as_sarif}
_GO_WITHOUT_SAYING = (NeedKind.DEFINED, NeedKind.CONSTANT, NeedKind.SIZE)


@dataclass(frozen=True)
class ReviewedStep:
    """One link of a chain. `line` is where its relation stands, and `uses` the lines of the facts that it rests on.

    An unknown step is `suspect` if it is false as read. A step is `noted` if a note or a comment gave its facts.
    `by` is the language model that wrote its note, if one did.
    """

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
    suspect: bool = False
    noted: bool = False
    by: str | None = None

    def __bool__(self) -> bool:
        return self.verdict == "holds"


def _side(pieces: Sequence[Piece]) -> str:
    return " ".join(written(piece.tokens) or piece.meaning for piece in pieces)


def _row(judged: Judged) -> ReviewedStep:
    step, found = judged
    link, (file, line, cell) = step.link, step.place
    left, relation, right = map(_side, (link.left, [link.relation], link.right)) if link else ("", "", "")
    excuse = f". It may be innocent. {said(found.excuse)}" if found.excuse else ""
    return ReviewedStep(
        file=file,
        line=line,
        label=step.label,
        left=left,
        relation=relation,
        right=right,
        verdict=found.verdict,
        uses=lines_used(found),
        needs=tuple(said(need.words) for need in found.needs),
        counterexample=None if found.counterexample is None else {plain(x): value for x, value in found.counterexample},
        hint=said(found.words) + excuse or None,
        cell=cell,
        tested=found.tested,
        code=found.code,
        read_as=latex(step.claim) if step.claim else None,
        suspect=found.shown == "suspect",
        noted=bool(step.note and step.note.has_facts),
        by=step.noted_by,
    )


class Review(Table[ReviewedStep]):
    """Every step of a manuscript. It is true if some step holds, and none fails or is unknown."""

    _optional = ("cell", "by")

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
        return tally([each.finding.shown for each in self._steps])

    def _views(self) -> list[View]:
        rows = [
            [step.place.spelt(self._several), found.shown, row.hint or ""]
            for row, (step, found) in zip(self.rows, self._steps, strict=True)
        ]
        return [View("", ["where", "verdict", "hint"], rows, [self._tally()], 3)]

    def _sources(self, found: Judgement) -> list[str]:
        places = sorted(
            {fact.place for fact in found.uses if fact.place.line}, key=lambda x: (x.file, x.cell or 0, x.line)
        )
        is_plain = places[1:] and not self._several and not places[0].cell
        lines = (
            [f"{places[0].unit}s {', '.join(str(x.line) for x in places)}"]
            if is_plain
            else [x.spelt(self._several) for x in places]
        )
        sources = [*lines, *["what was assumed"] * any(not fact.place.line for fact in found.uses)]
        return [f"Rests on: {'; '.join(sources)}"] if sources else []

    def _told(self, shown: str) -> Iterator[str]:
        for row, (step, found) in zip(self.rows, self._steps, strict=True):
            if found.shown != shown or (shown == "stated" and not row.by):
                continue
            head = f"{shown}: {step.place.spelt(self._several)}" + (f" ({row.label})" if row.label else "")
            needs = [said(need.words) for need in found.needs if need.kind not in _GO_WITHOUT_SAYING]
            if found.is_false or found.proof:
                from noninf.output.proofs import proof_text

                formula = [f"{'':{len(row.relation)}} {row.left}", f"{row.relation} {row.right}"]
                remarked = [f"{name}: {said(words)}" for name, words in remarks(found).items()] + self._sources(found)
                noted = [f"Note: {line}" for line in step.note.lines] if step.note else []
                lines = [*(formula if step.link else [step.passage.latex]), *remarked, *noted]
                proof = [proof_text(found.proof)] if found.proof else []
                yield "\n".join([wrapped(head), *(wrapped(each, "  ") for each in lines), *proof, ""])
            elif shown in ("unknown", "skipped"):
                yield wrapped(f"{head}. {row.hint} [{row.code}]")
            elif needs or row.hint:
                yield wrapped(f"{head}{', if ' * bool(needs)}{', '.join(needs)}. {row.hint or ''}".strip())
                yield from (wrapped(f"Note: {x}", "  ") for x in (step.note.lines if step.note and row.by else ()))

    def __str__(self) -> str:
        if self._to in FOR_PROGRAMS:
            return FOR_PROGRAMS[self._to](self._reviewed)
        told = [line for shown in MEANINGS for line in self._told(shown)]
        comments = [f"comment: {x.part.place.spelt(self._several)}. {x.part.text}" for x in self._reviewed.comments]
        return "\n".join([*told, *map(wrapped, comments), wrapped(self._tally())])

    def _blocks(self) -> Iterator[Block]:
        from noninf.output.reviews import review_blocks

        return review_blocks(self._reviewed)

    def _repr_html_(self) -> str:
        from noninf.output.webpages import fragment

        return fragment(self._blocks())

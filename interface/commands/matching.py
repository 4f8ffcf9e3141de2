"""`noninf check FILE`: every displayed formula of a manuscript."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

from noninf.files import PathLike
from noninf.jobs import SOLVER_SHARE, in_words
from noninf.numeric.trials.inputs import time_limit
from noninf.output.progress import progress
from noninf.output.proofs import proof_text
from noninf.output.results import Table, exit_status
from noninf.output.views import View
from noninf.proofs.explaining.lines import Explanation
from noninf.proofs.paper.matching import Placement, place
from noninf.readers.displays import Formulas, Side, formulas
from noninf.readers.manuscripts import read_manuscript
from noninf.symbolic.active_control.subjects import VOCABULARY
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.tokens import written
from noninf.symbolic.reading.formulas import Symbols, read, read_notation
from noninf.symbolic.reading.source import Unreadable
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_text
from noninf.worker import LimitReached, limited

MOST_DISPLAYS = 2000
_PROBABILITY = re.compile(r"[\s&]*(?:\\Pr\b|\\(?:text|mathrm|mathcal|mathbb|operatorname)\{(?:Pr|P|N)\})")
_HYPOTHESIS = re.compile(r"[\s&]*H_")
_WORST_FIRST = ("different", "unknown", "equal", "skipped")


@dataclass(frozen=True)
class Line:
    """One row of a display. `matches` is the quantity that it is or nearly is. For `skipped`, `hint` is the reason."""

    line: int
    label: str | None
    matches: str | None
    verdict: str
    hint: str | None
    method: str | None
    file: str
    read_as: str | None
    _proof: Explanation | None = field(default=None, compare=False, repr=False)

    def __bool__(self) -> bool:
        return self.verdict == "equal"


def _described(line: Line) -> str:
    method = "" if line.method == "general" else f" ({line.method})"
    return ": ".join(filter(None, [line.matches and line.matches + method, line.hint]))


class Lines(Table[Line]):
    """Every displayed formula of a manuscript."""

    def __bool__(self) -> bool:
        return self._status() == 0

    def _status(self) -> int:
        return exit_status(row.verdict for row in self.rows) or (0 if any(self.rows) else 3)

    def __str__(self) -> str:
        proofs = [f"\nLine {row.line}, {_described(row)}\n{proof_text(row._proof)}" for row in self.rows if row._proof]
        return "\n".join([super().__str__(), *proofs])

    def _views(self) -> list[View]:
        several = len({row.file for row in self.rows}) > 1
        rows = [
            [f"{row.file}:{row.line}" if several else str(row.line), row.label or "", row.verdict, _described(row)]
            for row in self.rows
        ]
        count = Counter(row.verdict for row in self.rows)
        summary = (
            f"{len(self)} displayed formulas: "
            + ", ".join(f"{count[verdict]} {verdict}" for verdict in _WORST_FIRST)
            + "."
        )
        read_as = [f"Line {row.line} was read as {row.read_as}" for row in self.rows if row.verdict == "different"]
        return [
            View("", ["line", "label", "verdict", "what it is, or why not"], rows, [*read_as, summary], text_columns=4)
        ]


class _Reading:
    """Goes through a manuscript in order, and learns its shorthand on the way."""

    def __init__(self, notation: dict[str, Tree], seconds: float) -> None:
        self.notation, self.seconds = notation, seconds
        self.shorthand: dict[str, Tree] = {}

    def read(self, text: str) -> Tree:
        known = VOCABULARY.union(self.notation, self.shorthand)
        return t.replace(read("\\," + text, known), self.notation)  # the thin space marks it as LaTeX

    def name(self, text: str) -> str | None:
        with suppress(InputError):
            if (tree := self.read(text)).op == "name":
                return str(tree.value)
        return None

    def learn(self, text: str) -> None:
        """Take `x := ...` as shorthand from here on, if it is in the framework's symbols."""
        left, defines, right = text.replace("\\coloneqq", ":=").partition(":=")
        if defines and (name := self.name(left)) and name not in VOCABULARY:
            self.shorthand.pop(name, None)
            with suppress(InputError):
                meaning = t.replace(self.read(right), self.shorthand)
                if (
                    meaning.op not in t.STATEMENTS
                    and set(t.names(meaning)) <= VOCABULARY.words
                    and t.size(meaning) < 500
                ):
                    self.shorthand[name] = meaning

    def side(self, side: Side) -> tuple[Placement, Tree | None]:
        if _PROBABILITY.match(side.text):
            return Placement("skipped", hint="It is an event's probability or a distribution, not a formula."), None
        try:
            tree = self.read(side.text)
        except InputError as error:
            near = f" at '{error.text[error.position :].strip()[:20]}'" if isinstance(error, Unreadable) else ""
            return Placement("skipped", hint=f"It could not be read{near}: {getattr(error, 'problem', error)}"), None
        if tree.op in t.STATEMENTS or tree.op == "name" or _HYPOTHESIS.match(side.text):
            return Placement("skipped"), None
        label = self.name(side.label)
        used = {name: self.shorthand[name] for name in t.names(tree) if name in self.shorthand}
        try:
            found = limited(self.seconds + 5, place, tree, used, label, side.in_equation, SOLVER_SHARE * self.seconds)
        except LimitReached as limit:
            return Placement("unknown", hint=str(limit)), tree
        except InputError as error:
            return Placement("skipped", hint=str(error)), None
        if found.matches and found.method == "general" and side.in_equation and label and label not in VOCABULARY:
            self.shorthand[label] = t.name(found.matches)  # the quantity, so that a slip here is reported here alone
        return found, tree

    def row(self, row: Formulas) -> tuple[Placement, Tree | None]:
        results = [self.side(each) for each in row.sides]
        if not any(placed.matches for placed, _ in results):
            self.learn(row.definition)
        fallback = Placement("skipped", hint="It holds no formula to compare."), None
        return min(
            (*(each for each in results if each[0].hint or each[0].matches), fallback),
            key=lambda each: _WORST_FIRST.index(each[0].verdict),
        )


def _lower_quantiles(text: str) -> dict[str, Tree]:
    """In a manuscript that writes Z_{1-\\alpha}, Z_\\alpha is the lower quantile."""
    if not re.search(r"[Zz]_\{\s*1\s*-\s*\\alpha", text):
        return {}
    levels = ("alpha", "beta", "theta")
    return read_notation({rf"{letter}_\{level}": f"PhiInv({level})" for letter in "Zz" for level in levels}, VOCABULARY)


def check_file(file: PathLike, *, symbol: Symbols = None, timeout: float = 10, explain: bool = False) -> Lines:
    """Match each displayed formula of a manuscript to the quantity that it is, or is one slip away from.

    Parameters
    ----------
    file : a manuscript, in any format that `review` takes. Macros and inputs are followed.
    symbol : another notation in terms of ours, as {"r": "f"}.
    timeout : seconds for each formula.
    explain : print the proof for each that is equal.

    Returns
    -------
    A list of lines, each with a `verdict`. What cannot be read or placed is `skipped`, with the reason.

    Examples
    --------
    >>> "different" in {line.verdict for line in check_file("examples/draft.tex")}
    True
    """
    notation, seconds = read_notation(symbol, VOCABULARY), time_limit(timeout)
    manuscript = read_manuscript(file)
    parts, warnings = manuscript.parts, manuscript.warnings
    reading = _Reading(_lower_quantiles(" ".join(written(part.tokens) for part in parts)) | notation, seconds)
    displays = [list(formulas(part.tokens)) if part.kind == "display" else [] for part in parts]
    if (total := sum(map(len, displays))) > MOST_DISPLAYS:
        raise InputError(f"{file} has {total:,} displayed formulas; the limit is {MOST_DISPLAYS:,}.")
    lines = []
    with progress("Checking", total) as advance:
        for part, display in zip(parts, displays, strict=True):
            if part.kind == "inline":
                reading.learn(written(part.tokens))
            if part.kind == "problem":
                lines.append(Line(part.place.line, None, None, "skipped", part.text, None, part.place.file, None))
            for row in display:
                placed, tree = reading.row(row)
                read_as = to_text(tree) if tree else None
                found = (placed.matches, placed.verdict, placed.hint, placed.method)
                proof = in_words(placed.argument, seconds) if explain and placed.argument else None
                lines.append(Line(row.place.line, row.label, *found, row.place.file, read_as, proof))
                advance(1)
    return Lines(lines, warnings=warnings if total else [*warnings, f"{file} has no displayed formulas."])

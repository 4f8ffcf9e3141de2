"""What a report is made of, whatever its format."""

from collections.abc import Sequence
from typing import NamedTuple


class Math(NamedTuple):
    """LaTeX that is ours, or that `typeset.harmless` has passed."""

    latex: str


class Verdict(NamedTuple):
    word: str

    @property
    def colour(self) -> str:
        return _COLOURS.get(self.word, "656d76")


class Strong(NamedTuple):
    text: str


class Code(NamedTuple):
    """Source, shown as it was typed."""

    text: str


class Link(NamedTuple):
    """To an `anchor` of the same report. An anchor has only letters, digits and hyphens."""

    text: "str | list[Inline]"
    anchor: str


Inline = str | Math | Verdict | Strong | Code | Link
#: In a table.
Cell = Inline | list[Inline]


class Heading(NamedTuple):
    """Level 1 is the title."""

    level: int
    text: Cell
    anchor: str = ""


class Paragraph(NamedTuple):
    """One that has a `fold` is shown on a screen only when the reader opens it by that name."""

    parts: Sequence[Inline]
    depth: int = 0
    fold: str = ""


class Display(NamedTuple):
    """A formula on a line of its own, with any verdicts beside it. `line` is the line of its source."""

    latex: str
    verdicts: Sequence[str] = ()
    depth: int = 0
    anchor: str = ""
    line: int | None = None


class Grid(NamedTuple):
    """`widths` are shares of the page, for LaTeX."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    widths: Sequence[float]


Block = Heading | Paragraph | Display | Grid
_COLOURS = {
    **dict.fromkeys(("holds", "proved", "checked"), "1a7f37"),
    "tested": "0969da",
    **dict.fromkeys(("fails", "refuted"), "cf222e"),
    "suspect": "bc4c00",
    **dict.fromkeys(("unknown", "skipped"), "9a6700"),
}

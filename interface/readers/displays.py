"""Each row of a display as formulas to compare with the paper's, for `check FILE`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from noninf.symbolic.manuscript.rows import ARROWS, Piece, Row, rows
from noninf.symbolic.manuscript.tokens import Place, Token, written


class Side(NamedTuple):
    """One formula. `label` starts its chain of equalities or, if it is not `in_equation`, is what it bounds."""

    text: str
    label: str
    in_equation: bool


class Formulas(NamedTuple):
    """`definition` is the row, if it is one `name := formula`."""

    place: Place
    label: str | None
    sides: list[Side]
    definition: str


def _role(piece: Piece | None) -> str:
    if piece is None or piece.kind != "relation" or piece.meaning in ARROWS:
        return "apart"
    return "equals" if piece.meaning in ("==", ":=") else "bounds"


def _is_where(piece: Piece) -> bool:
    return piece.kind == "words" and piece.meaning.lstrip(", ").startswith("where")


def _qualifies(piece: Piece) -> bool:
    """Whether it opens a condition on the formula before it, or that formula's own definitions."""
    return _is_where(piece) or (piece.kind == "words" and piece.meaning.strip(", ") == "if")


def _text(pieces: Sequence[Piece]) -> str:
    return written(token for each in pieces for token in each.tokens)


def _sides(pieces: Sequence[Piece], first: str) -> list[Side]:
    """`first` starts the chain of equalities that the row may continue."""
    sides, label = list[Side](), first
    for at, (previous, piece, following) in enumerate(zip([None, *pieces], pieces, [*pieces[1:], None], strict=False)):
        if _qualifies(piece) and sides and not any(map(_qualifies, pieces[:at])):
            sides.insert(0, sides[-1]._replace(text=f"{sides[-1].text} {_text(pieces[at:])}"))
        if piece.kind == "term":
            text, before, after = written(piece.tokens), _role(previous), _role(following)
            in_equation = "equals" in (before, after) or before == after == "apart"
            bounded = sides[-1].text if before == "bounds" and sides and not in_equation else ""
            sides.append(Side(text, label if before == "equals" else bounded, in_equation))
            label = label if before == "equals" else text
    return sides


def formulas(display: Sequence[Token]) -> Iterator[Formulas]:
    joined: list[Row] = []
    for row in rows(display):
        listing = joined and joined[-1].pieces[-1].meaning == "," and any(map(_is_where, joined[-1].pieces))
        if joined and (listing or _qualifies(row.pieces[0])):
            joined[-1].pieces.extend(row.pieces)
        else:
            joined.append(row)
    label = ""
    for row in joined:
        if sides := _sides(row.pieces, label):
            label = (sides[-1].in_equation and sides[-1].label) or sides[0].text
            defines = [piece.meaning for piece in row.pieces if piece.meaning != ","] == ["", ":=", ""]
            yield Formulas(row.pieces[0].tokens[0].place, row.label, sides, _text(row.pieces[:3]) if defines else "")

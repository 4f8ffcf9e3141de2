"""The chains of a display as formulas to compare with the paper's, for `check FILE`."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from noninf.symbolic.manuscript.chains import Chain, chains
from noninf.symbolic.manuscript.rows import ARROWS, Piece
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


def _text(pieces: Sequence[Piece]) -> str:
    return written(token for each in pieces for token in each.tokens)


def _sides(run: Sequence[Piece]) -> Iterator[tuple[Piece, Side]]:
    label = last = ""
    for previous, piece, following in zip([None, *run], run, [*run[1:], None], strict=False):
        if piece.kind == "term" and piece.tokens:
            text, before, after = written(piece.tokens), _role(previous), _role(following)
            in_equation = "equals" in (before, after) or before == after == "apart"
            bounded = last if before == "bounds" and not in_equation else ""
            yield piece, Side(text, label if before == "equals" else bounded, in_equation)
            label, last = label if before == "equals" else text, text


def _trailing(chain: Chain, asides: Sequence[Chain]) -> str:
    """Its conditions and its own definitions, as they would be typed after its last formula."""
    conditions = r" \land ".join(map(_text, chain.conditions if chain.is_a_case else ()))
    definitions = ", ".join(_text(each.pieces) for each in asides)
    return rf" \text{{ if }} {conditions}" * bool(conditions) + rf" \text{{ where }} {definitions}" * bool(definitions)


def formulas(display: Sequence[Token]) -> Iterable[Formulas]:
    """One for each row. What qualifies a chain counts in the row where that ends."""
    found, every, row = dict[int, Formulas](), chains(display), 0
    for at, chain in enumerate(every):
        defines = [piece.meaning for piece in chain.pieces] == ["", ":=", ""]
        for piece, side in _sides(chain.pieces):
            row = row if chain.aside and found else piece.row
            label = chain.labels[chain.pieces.index(piece)]
            first = next(each.tokens[0] for each in chain.pieces if each.row == piece.row and each.tokens)
            found.setdefault(row, Formulas(first.place, label, [], _text(chain.pieces) * defines)).sides.append(side)
        if row in found:
            sides = found[row].sides
            if not chain.aside and (words := _trailing(chain, [*takewhile(lambda x: x.aside, every[at + 1 :])])):
                sides.insert(0, sides[-1]._replace(text=sides[-1].text + words))
            sides += [side for run in chain.conditions for _, side in _sides(run)]
    return found.values()

"""The chains in a display: formulas linked by relations, or statements linked by arrows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from noninf.symbolic.manuscript.rows import ARROWS, Piece, rows
from noninf.symbolic.manuscript.tokens import Token

_CONDITION = re.compile(r"\b(?:for|if|when|whenever|provided|given|since|because|as)\b", re.IGNORECASE)
_DEFINITION = re.compile(r"\b(?:where|with)\b", re.IGNORECASE)


class Link(NamedTuple):
    """`left` and `right` are one formula each, or around an arrow, whole statements."""

    left: Sequence[Piece]
    relation: Piece
    right: Sequence[Piece]
    label: str | None = None


@dataclass
class Chain:
    """`conditions` hold for it alone, and `remarks` are the words beside it.

    It is an `aside` if it only says what a name of the display is, and `below` if it starts a row under another.
    It is `cut_short` if a row with no relation follows, which may belong to its last formula.
    """

    pieces: list[Piece] = field(default_factory=list)
    labels: list[str | None] = field(default_factory=list)
    conditions: list[list[Piece]] = field(default_factory=list)
    remarks: str = ""
    aside: bool = False
    starts_row: bool = True
    below: bool = False
    cut_short: bool = False
    is_a_case: bool = False  # a condition of it follows an "if"

    @property
    def has_arrow(self) -> bool:
        return any(piece.meaning in ARROWS for piece in self.pieces)

    def links(self) -> Iterator[Link]:
        kinds = ARROWS if self.has_arrow else None
        cuts = [
            at
            for at, each in enumerate(self.pieces)
            if each.kind == "relation" and (not kinds or each.meaning in kinds)
        ]
        for start, at, end in zip([-1, *cuts], cuts, [*cuts[1:], len(self.pieces)], strict=False):
            yield Link(self.pieces[start + 1 : at], self.pieces[at], self.pieces[at + 1 : end], self.labels[at])


def clauses(pieces: Sequence[Piece]) -> Iterator[tuple[str, list[Piece]]]:
    """Each run of formulas and relations, with the words before it. In `a, b > 0`, both names get the relation."""
    runs: list[tuple[str, list[Piece]]] = [("", [])]
    for piece in pieces:
        if piece.kind in ("term", "relation"):
            runs[-1][1].append(piece)
        elif piece.meaning == ":" and len(runs[-1][1]) == 1:  # a hypothesis's name
            runs[-1] = (f"{runs[-1][0]} suppose", [])
        else:
            words = runs.pop()[0] if not runs[-1][1] else ""
            runs.append((f"{words} {piece.meaning}", []))
    for at in range(len(runs) - 2, -1, -1):
        (words, run), (between, following) = runs[at : at + 2]
        listed = len(run) == 1 and run[0].kind == "term" and between.strip() == "," and len(following) == 3
        if listed and following[1].meaning in ("<", "<=", ">", ">=", "in", "~") and not run[0].tokens[0].isdigit():
            runs[at] = (words, [*run, *following[1:]])
    return iter(runs)


def _is_range(run: Sequence[Piece]) -> bool:
    relations = [piece.meaning for piece in run if piece.kind == "relation"]
    short = all(len(piece.tokens) < 12 for piece in run)
    return short and bool(relations) and {*relations} <= {"<", "<=", ">", ">=", "!=", "in", "to"}


def _has_relation(run: Sequence[Piece]) -> bool:
    return any(piece.kind == "relation" for piece in run)


def chains(display: Sequence[Token]) -> list[Chain]:
    """After a "where", runs are asides; after an "if" or a "for" that trails a formula, they are its conditions."""
    found, main, mode = list[Chain](), None, ""
    for count, row in enumerate(rows(display)):
        runs, is_first = list(clauses([each._replace(row=count) for each in row.pieces])), True
        opening = runs[0][0].strip()
        only_trails = main is not None and bool(opening) and sum(bool(run) for _, run in runs) == 1
        mode = mode if mode == "aside" or (only_trails and opening == "and") else ""
        for words, run in runs:
            if _DEFINITION.search(words):
                mode = "aside"
            elif _CONDITION.search(words) and (only_trails or not is_first):
                mode = "condition"
            starts_row, is_first = is_first, is_first and not run
            if main and not _has_relation(run):
                main.remarks += words
                main.cut_short |= starts_row and bool(run) and not words and main.pieces[-1].kind == "term"
            link = words.strip(", ")
            joins = main and link in ("and", "or") and not mode and main.has_arrow and (only_trails or not starts_row)
            if not _has_relation(run) and not (run and (starts_row or joins)):
                continue
            if main and (run[0].kind == "relation" or main.pieces[-1].kind == "relation" or joins):
                target = found[-1] if mode == "aside" and found[-1].aside else main
                target.pieces += [*([Piece("words", (), link)] if joins else []), *run]
                target.labels += [row.label] * (len(target.pieces) - len(target.labels))
            elif main and (mode == "condition" or (not starts_row and not mode and _is_range(run))):
                main.conditions.append(run)
                main.is_a_case |= bool(re.search(r"\b(?:if|when)\b", words))
                main.remarks += "" if mode == "condition" and "since" not in words else words
            else:
                chain = Chain(run, [row.label] * len(run), aside=mode == "aside", starts_row=starts_row)
                chain.below = bool(main) and starts_row and not chain.aside
                chain.remarks = words if "suppose" in words else ""
                found.append(chain)
                main = main if chain.aside and main else chain
    return [each for chain in found for each in _apart_from_arrows(chain)]


def _apart_from_arrows(chain: Chain) -> Iterator[Chain]:
    """In `A => x = y = z`, the arrow leads to `x = y`, and `y = z` is a chain of its own."""
    arrows = [at for at, piece in enumerate(chain.pieces) if piece.meaning in ARROWS]
    last = chain.pieces[arrows[-1] + 1 :] if arrows else []
    if len(last) < 5 or any(piece.meaning not in ("==", "~=") for piece in last[3::2]):
        yield chain
        return
    end = arrows[-1] + 4
    rest = Chain(
        [Piece("term", ()), Piece("relation", (), "goes on"), *chain.pieces[end - 1 :]],
        [None, None, *chain.labels[end - 1 :]],
    )
    rest.conditions = chain.conditions
    chain.pieces = chain.pieces[:end]
    yield from (chain, rest)

"""TeX's tokens, each with the place that it came from, and the parts that a manuscript is made of."""

from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import Any, Literal, NamedTuple, Self


class Place(NamedTuple):
    file: str
    line: int
    cell: int | None = None

    @property
    def unit(self) -> str:
        """What `line` counts."""
        return "paragraph" if self.file.lower().endswith((".docx", ".docm")) else "line"

    def spelt(self, with_file: bool = False) -> str:
        parts = [
            PurePath(self.file).name * with_file,
            f"cell {self.cell}" if self.cell else "",
            f"{self.unit} {self.line}",
        ]
        return ", ".join(filter(None, parts))


class Token(str):
    """A command or a character. `\\begin{name}` and `\\end{name}` are one token each."""

    __slots__ = ("place",)
    place: Place

    def __new__(cls, text: str, place: Place) -> Self:
        token = super().__new__(cls, text)
        token.place = place
        return token

    def __reduce__(self) -> tuple[Any, ...]:
        return Token, (str(self), self.place)


class Part(NamedTuple):
    """A stretch of a manuscript. A `problem` is something that could not be read, and its `text` says why.

    A `comment` is one that the author has addressed to `noninf`.
    """

    kind: Literal["prose", "heading", "inline", "display", "problem", "title", "comment"]
    place: Place
    text: str = ""
    tokens: Sequence[Token] = ()


#: A token that starts so keeps its formula from being read, and goes on to say why. No manuscript can spell it.
UNREAD = "\\ unread "
#: In prose, it stands on both sides of the label that is cited.
CITES = "\x03"
#: In prose, it stands after a proof or a theorem.
PROOF_ENDS = "\x04"
OPENING = frozenset(["(", "[", r"\{", r"\lbrace", r"\lbrack", r"\langle", r"\lvert", r"\lceil", r"\lfloor"])
CLOSING = frozenset([")", "]", r"\}", r"\rbrace", r"\rbrack", r"\rangle", r"\rvert", r"\rceil", r"\rfloor"])
SIZES = frozenset(
    [r"\left", r"\right", r"\mleft", r"\mright", r"\middle"]
    + [rf"\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")]
)
GAPS = frozenset(["&", r"\quad", r"\qquad"])
SPACES = frozenset([" ", "~", "\\ ", r"\,", r"\;", r"\:", r"\!", r"\>", r"\enspace", r"\thinspace"])
FONTS = frozenset(
    rf"\{name}"
    for name in "text textrm textit textnormal textup textsc textsf mbox mathrm mathit mathsf operatorname".split()
)


def nesting(token: str) -> int:
    """1 where a group or an environment begins, and -1 where one ends."""
    return (token == "{" or token.startswith(r"\begin{")) - (token == "}" or token.startswith(r"\end{"))


def group_end(tokens: Sequence[str], at: int) -> int:
    """Just past the group, the environment or the single token at `at`."""
    depth = 0
    for end in range(at, len(tokens)):
        depth += nesting(tokens[end])
        if depth <= 0:
            return end + 1
    return len(tokens)


def argument(tokens: Sequence[Token], at: int) -> tuple[Sequence[Token], int]:
    """What a command takes from `at` on, without its braces, and where that ends."""
    while at < len(tokens) and tokens[at] == " ":
        at += 1
    end = group_end(tokens, at)
    return tokens[at + 1 : end - 1] if tokens[at : at + 1] == ["{"] else tokens[at:end], end


def written(tokens: Iterable[str]) -> str:
    """The tokens as LaTeX again."""
    pieces = [""]
    for token in tokens:
        runs_on = pieces[-1][:1] == "\\" and pieces[-1][1:].isalpha() and token[0].isalpha()
        if token != " " or pieces[-1] != " ":
            pieces.append(" " + token if runs_on else token)
    return "".join(pieces).strip()

"""The displayed formulas of a manuscript, cut into rows, and each row into the sides of its relations."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_ENVIRONMENTS = "equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|dmath"
_MATH = re.compile(
    rf"\\begin\{{(?P<name>(?:{_ENVIRONMENTS})\*?)\}}(?:\{{\d\}})?"
    r"(?P<environment>.*?)(?:\\end\{(?P=name)\}|(?P<open>\Z))"
    r"|\\\[(?P<bracketed>.*?)(?:\\\]|\Z)|\$\$(?P<dollars>.*?)\$\$"
    r"|\\\((?P<rounded>.*?)(?:\\\)|\n\s*\n|\Z)|\$(?P<inline>(?:\\.|[^$\\\n]|\n(?!\s*\n))+)\$|\\.",
    re.DOTALL,
)
_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_LAYOUT = re.compile(
    r"\\(?:begin|end)\{(?:aligned|split|gathered|multlined)\}|\\(?:nonumber|notag)\b"
    rf"|\\(?:label|tag\*?|(?:short)?intertext)\s*{_GROUP}"
)
_MARKS = re.compile(
    r"(?P<row>\\\\(?:\s*\[[^\]]*\])?)"
    rf"|(?P<equals>\\(?:stackrel|overset)\s*{_GROUP}\s*\{{\s*=\s*\}}|:?=:?|\\(?:coloneqq|equiv|triangleq)(?![A-Za-z]))"
    r"|(?P<bounds>[<>≤≥]|\\(?:[lg]eq?|[lg]eqslant|neq?|approx|sim|simeq|propto|to)(?![A-Za-z]))"
    r"|(?P<apart>[,;:]|\\(?:forall|iff|implies|(?:Long)?[rR]ightarrow|(?:Longl|L)eftrightarrow)(?![A-Za-z])"
    r"|\\(?:text|mbox|textrm)\s*\{\s*(?:and|where|with|for|if|when|so)\b[^{}]*\})"
    r"|(?P<opens>[([{]|\\\{|\\begin\{[^{}]*\})|(?P<closes>[)\]}]|\\\}|\\end\{[^{}]*\})|\\.",
    re.DOTALL,
)
_BLANK = r"(?:\s|&|\{\}|\\q?quad|\\[,;!: ])*"
_WHERE = re.compile(r"\\text\s*\{\s*where")
_CONTINUES = re.compile(rf"{_BLANK}(?:[-+]|\\(?:times|cdot)\b|{_WHERE.pattern})")
_UNFINISHED = re.compile(rf"(?:[-+=]|\\times|\\cdot){_BLANK}\Z")
_PROSE = re.compile(rf"{_BLANK}\\text\s*{_GROUP}{_BLANK}")
_LEADING = re.compile(_BLANK)


class Side(NamedTuple):
    """One formula. `label` starts its chain of equalities or, if it is not `in_equation`, is what it bounds."""

    text: str
    label: str
    in_equation: bool


class Row(NamedTuple):
    """One line of a display: where it starts in the manuscript, its \\label, and its formulas."""

    position: int
    label: str | None
    sides: list[Side]
    problem: str | None = None


def _marks(text: str) -> Iterator[tuple[str, re.Match[str]]]:
    """The row breaks, relations and separators that stand outside every bracket."""
    depth = 0
    for mark in _MARKS.finditer(text):
        depth += (mark.lastgroup == "opens") - (mark.lastgroup == "closes")
        if depth <= 0 and mark.lastgroup in ("row", "equals", "bounds", "apart"):
            yield mark.lastgroup, mark


def _is_blank(text: str) -> bool:
    return not text[_LEADING.match(text).end() :].strip(". \n")  # type: ignore[union-attr]


def _sides(row: str, first: str) -> list[Side]:
    """`first` starts the chain of equalities that the row may continue."""
    cuts = [(kind, mark.start(), mark.end()) for kind, mark in _marks(row) if kind != "row"]
    sides, label, before, start = list[Side](), first, "apart", 0
    for after, end, following in (*cuts, ("apart", len(row), len(row))):
        text = row[start:end]
        if not _is_blank(text):
            in_equation = "equals" in (before, after) or before == after == "apart"
            bounded = sides[-1].text if before == "bounds" and sides and not in_equation else ""
            sides.append(Side(text, label if before == "equals" else bounded, in_equation))
            label = label if before == "equals" else text
        before, start = after, following
    if (where := _WHERE.search(row)) and (defined := _sides(row[: where.start()], first)):
        sides.insert(0, defined[-1]._replace(text=defined[-1].text + row[where.start() :]))  # with its own definitions
    return sides


def _runs_on(text: str, line_break: re.Match[str]) -> bool:
    """Whether one formula goes on past a line break: through an operator, or into its list of definitions."""
    before = text[max(0, line_break.start() - 60) : line_break.start()]
    defining = before.rstrip().endswith(",") and _WHERE.search(text, 0, line_break.start())
    return bool(defining or _CONTINUES.match(text, line_break.end()) or _UNFINISHED.search(before))


def _rows(body: str, offset: int) -> Iterator[Row]:
    text = _LAYOUT.sub(lambda layout: re.sub(r"[^\n]", " ", layout[0]), body)
    breaks = [mark for kind, mark in _marks(text) if kind == "row" and not _runs_on(text, mark)]
    label = ""
    for start, end in zip(
        [0, *(mark.end() for mark in breaks)], [*(mark.start() for mark in breaks), len(text)], strict=True
    ):
        row = text[start:end]
        if not _PROSE.fullmatch(row) and (sides := _sides(row, label)):
            label = (sides[-1].in_equation and sides[-1].label) or sides[0].text
            named = re.search(
                r"\\label\s*\{([^{}]*)\}",
                body[start:end] if "\\begin{split" not in body and "\\begin{aligned" not in body else body,
            )
            yield Row(offset + start + len(row) - len(row.lstrip()), named[1] if named else None, sides)


def mathematics(text: str) -> Iterator[Row | str]:
    """In order: each row of each display, and as plain text each inline formula, which may define some shorthand."""
    for match in _MATH.finditer(text):
        for kind in ("environment", "bracketed", "dollars"):
            if match["open"] is not None and kind == "environment":
                yield Row(match.start(), None, [], f"This {match['name']} is never closed, so the rest is not checked.")
            elif match[kind] is not None:
                yield from _rows(match[kind], match.start(kind))
        if inline := match["inline"] or match["rounded"]:
            yield inline

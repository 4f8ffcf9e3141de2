"""A table of text, drawn for a terminal, Jupyter, Markdown or LaTeX. Any cell may be a user's, so all are escaped."""

import html
import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, zip_longest
from typing import Any

WIDTH, _WIDEST_CELL = 100, 60
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",
    "*": "{*}",
}


@dataclass(frozen=True)
class View:
    """A titled table with notes. The first `text_columns` are aligned left. A header may break with a newline."""

    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()
    text_columns: int = 1
    key_columns: int = 1  # those that each part repeats, if it must be split to fit a page


class MethodName(str):
    """A method's name as it is typed. LaTeX and figures spell it out."""


def table_view(title: str, columns: Mapping[str, Callable[[Any], str]], rows: Sequence[Any]) -> View:
    """A table of designs or analyses, with each row's `reason` as a note, and no column that is all dashes."""
    cells = {name: [cell(row) for row in rows] for name, cell in columns.items()}
    kept = {name: column for name, column in cells.items() if set(column) != {"-"}}
    notes = [f"{row.method}: {row.reason}" for row in rows if getattr(row, "reason", None)]
    return View(title, list(kept), list(zip(*kept.values(), strict=True)), notes)


_PUNCTUATION = {"‘": "`", "’": "'", "“": "``", "”": "''", "–": "--", "—": "---", "−": "$-$"}


def printable(text: str) -> str:
    """One line, with no control characters."""
    return text if text.isprintable() else "".join(character if character.isprintable() else " " for character in text)


def latex_text(text: str) -> str:
    """Text that plain pdflatex prints as it stands. A letter that it lacks loses its accent, or becomes '?'."""

    def safe(character: str) -> str:
        if character.isascii() or character in "àáâäçèéêëíîïñóôöøúûüßÀÁÄÅÇÈÉÖØÜå":
            return _LATEX.get(character, character)
        if character in _PUNCTUATION:
            return _PUNCTUATION[character]
        plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
        return "".join(_LATEX.get(each, each) for each in plain) or "?"

    return re.sub(r"(?<= )'", "`", "".join(map(safe, printable(text))))


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*|<>\[\]&~$#]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9]))", r"\\\1", printable(text))


def wrapped(text: str, indent: str = "") -> str:
    """A paragraph, in which no line breaks within a word, or beside a relation as in `u = 1`."""
    tied = re.sub(r" ([<>=!]?=|[<>]) (?=\S{1,30}(?:,|$))", "\0\\1\0", printable(text))
    lines = textwrap.fill(
        tied,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_on_hyphens=False,
        break_long_words=False,
    )
    return lines.replace("\0", " ")


def in_a_list(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def commented(paragraphs: Sequence[str], mark: str) -> str:
    return "\n".join(
        textwrap.fill(printable(each), WIDTH, initial_indent=mark, subsequent_indent=mark) for each in paragraphs
    )


def _columns_in_terminal(view: View) -> list[str]:
    """A cell that is too wide goes on in further lines."""
    from rich.cells import cell_len

    def folded(cell: str) -> list[str]:
        return [cell] if len(cell) <= _WIDEST_CELL else textwrap.wrap(cell, _WIDEST_CELL, break_on_hyphens=False)

    headings = [name.split("\n") for name in view.header]
    height = max(map(len, headings))
    lines = list(zip(*([""] * (height - len(each)) + each for each in headings), strict=True))
    for row in view.rows:
        lines += zip_longest(*(folded(printable(cell)) for cell in row), fillvalue="")
    sizes = [[len(cell) if cell.isascii() else cell_len(cell) for cell in line] for line in lines]
    widths = [max(column) for column in zip(*sizes, strict=True)]
    widths = [_WIDEST_CELL if any(len(x[at]) > _WIDEST_CELL for x in view.rows) else y for at, y in enumerate(widths)]

    def padded(cell: str, size: int, at: int) -> str:
        room: str = " " * (widths[at] - size)
        return cell + room if at < view.text_columns else room + cell

    drawn = ["  ".join(map(padded, *each, count())).rstrip() for each in zip(lines, sizes, strict=True)]
    return [*drawn[:height], "-" * (sum(widths) + 2 * len(widths) - 2), *drawn[height:]]


def in_terminal(view: View) -> str:
    title = [wrapped(view.title)] if view.title else []
    return "\n".join([*title, *(_columns_in_terminal(view) if view.rows else ()), *map(wrapped, view.notes)])


def in_markdown(view: View) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(map(markdown_text, cells)) + " |"

    rule = "|" + "|".join("---" if index < view.text_columns else "--:" for index in range(len(view.header))) + "|"
    table = "\n".join([line(view.header), rule, *map(line, view.rows)]) if view.rows else ""
    return "\n\n".join(
        filter(None, [view.title and f"**{markdown_text(view.title)}**", table, *map(markdown_text, view.notes)])
    )


def in_html(view: View) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ["left" if index < view.text_columns else "right" for index in range(len(cells))]
        return (
            "<tr>"
            + "".join(
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for side, cell in zip(sides, cells, strict=True)
            )
            + "</tr>"
        )

    table = (
        f"<table>{line('th', view.header)}{''.join(line('td', row) for row in view.rows)}</table>" if view.rows else ""
    )
    title = f"<p><b>{html.escape(view.title)}</b></p>" if view.title else ""
    return title + table + "".join(f"<p>{html.escape(note)}</p>" for note in view.notes)


def significant(value: float, digits: int) -> str:
    """With its trailing zeros, so that a column lines up."""
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def figure(value: float | None, places: int | None = None) -> str:
    """A number for reading: to `places` decimals, or to four significant digits. No value is a dash."""
    if value is None:
        return "-"
    text = significant(value, 4) if places is None else f"{value:,.{places}f}"
    return text.lstrip("-") if not text.strip("-0.") else text


def point(values: dict[str, Any]) -> str:
    """A value is a number, or a list for a family or a matrix."""
    return ", ".join(f"{name} = {x if isinstance(x, list) else format(x, '.15g')}" for name, x in values.items())

"""A table of text, drawn for a terminal, Jupyter, Markdown or LaTeX. Any cell may be a user's, so all are escaped."""

import html
import io
import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

WIDTH = 100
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
    return "".join(character if character.isprintable() else " " for character in text)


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


def in_terminal(view: View) -> str:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    lines = [wrapped(view.title)] if view.title else []
    if view.rows:
        table = Table(
            box=box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n"),
            show_edge=False,
            pad_edge=False,
            padding=(0, 1, 0, 0),
        )
        for index, name in enumerate(view.header):
            table.add_column(
                Text(name), justify="left" if index < view.text_columns else "right", max_width=60, overflow="fold"
            )
        for row in view.rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        drawn = io.StringIO()
        # So wide that a number is never cut.
        Console(file=drawn, width=400, color_system=None, force_jupyter=False).print(table)
        lines += [line.rstrip() for line in drawn.getvalue().splitlines()]
    return "\n".join([*lines, *map(wrapped, view.notes)])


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

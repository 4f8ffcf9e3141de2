"""A table in LaTeX that fits an 11pt article: long text wraps, and what does not fit goes into a second table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from noninf.output.names import LETTERS, real_name
from noninf.output.views import MethodName, View, latex_text

_PAGE, _GAP, _WIDEST_TEXT = 358, 6, 150  # points
_MOST_ROWS = 40  # in one tabular, which cannot break across pages
_WORDS = re.compile(r"\b(lambda[01]|alpha|tau2|I2|v_xc|v_cph)\b")
_RULES = "".join(rf"\providecommand{{\{name}rule}}{{\hline}}" for name in ("top", "mid", "bottom"))


def _points(text: str) -> float:
    """In footnote size, erring on the wide side."""
    return max(
        sum(
            2.9 if x in " .,:;il()'" else 7.8 if x.isupper() or x in "mw%-=+" else 5.1 if x.isalpha() else 4.7
            for x in line
        )
        for line in text.split("\n")
    )


def _minus(latex: str) -> str:
    return re.sub(r"(?<![\w:,])-(?=\d)", "$-$", latex)


def _ours(text: str, letters: Mapping[str, str]) -> str:
    """Our own words, with their symbols in maths. So is any of the `letters` that stands alone or is given a value."""
    if text in letters:
        return f"${letters[text]}$"
    if given := next((x for x in re.finditer(r"(\w+) = (-?[\d.]*\d)\b(?!e)", text) if x[1] in letters), None):
        before, after = (_ours(each, letters) for each in (text[: given.start()], text[given.end() :]))
        return f"{before}${letters[given[1]]} = {given[2]}${after}"
    parts = _WORDS.split(text)
    return "".join(
        f"${({**LETTERS, **letters})[x]}$" if at % 2 else _minus(latex_text(x)) for at, x in enumerate(parts)
    )


def _cell(text: str, letters: Mapping[str, str]) -> str:
    return (isinstance(text, MethodName) and real_name(text, letters)) or _minus(latex_text(text))


def _tabular(view: View, columns: Sequence[int], wrapped: Mapping[int, float], letters: Mapping[str, str]) -> str:
    def heading(text: str) -> str:
        lines = r"\\".join(_ours(line, letters) for line in text.split("\n"))
        return rf"\shortstack{{\strut {lines}}}" if "\n" in text else lines

    def row(cells: Sequence[str]) -> str:
        ragged = (rf"\raggedright {x}" if at in wrapped else x for at, x in zip(columns, cells, strict=True))
        return " & ".join(ragged) + r" \tabularnewline"

    kinds = "".join(
        f"p{{{wrapped[at]:.0f}pt}}" if at in wrapped else "l" if at < view.text_columns else "r" for at in columns
    )
    opening = rf"\noindent{{\footnotesize\setlength{{\tabcolsep}}{{3pt}}{_RULES}\begin{{tabular}}{{{kinds}}}"
    body = [row([_cell(cells[at], letters) for at in columns]) for cells in view.rows]
    lines = [
        opening,
        r"\toprule",
        row([heading(view.header[at]) for at in columns]),
        r"\midrule",
        *body,
        r"\bottomrule",
    ]
    text = "\n".join([*lines, r"\end{tabular}}\par\smallskip"])
    return text if wrapped.keys() & {*columns} else text.replace(r"\tabularnewline", r"\\")


def tabulars(view: View, letters: Mapping[str, str]) -> str:
    parts = [rf"{{\raggedright\textbf{{{_ours(view.title, letters)}}}\par}}\nopagebreak"] if view.title else []
    widths = [
        max(_points(_WORDS.sub("xx", real_name(x) or x) if isinstance(x, MethodName) else x) for x in column)
        for column in zip(view.header, *view.rows, strict=True)
    ]
    wrapped = {at: float(_WIDEST_TEXT) for at, width in enumerate(widths) if width > _WIDEST_TEXT}
    keys = list(range(view.key_columns))
    groups, used = list[list[int]](), float(_PAGE)
    for at in range(len(keys), len(widths)) if view.rows else ():
        if used + (width := wrapped.get(at, widths[at]) + _GAP) > _PAGE:
            groups, used = [*groups, [*keys]], sum(wrapped.get(key, widths[key]) + _GAP for key in keys)
        groups[-1].append(at)
        used += width
    pages = [replace(view, rows=view.rows[at : at + _MOST_ROWS]) for at in range(0, len(view.rows), _MOST_ROWS)]
    parts += [_tabular(page, columns, wrapped, letters) for columns in groups or [keys] for page in pages]
    notes = (rf"{{\footnotesize\raggedright {_ours(note, letters)}\par}}" for note in view.notes)
    return "\n".join([*parts, *notes, r"\medskip"])

"""A Jupyter notebook as TeX's tokens. A place in it is a cell, and a line of that cell."""

import re
from collections.abc import Iterator

from noninf.readers.chunks import WRITTEN_BY_CODE
from noninf.readers.markdown import markdown_tokens
from noninf.readers.metadata import document_tokens
from noninf.readers.tex import problem, visible
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.tokens import Place, Token

_JSON = re.compile(r'"(?:[^"\\]++|\\.)*+"(?:\s*:)?|[][{}\n]')


def notebook_tokens(text: str, file: str) -> Iterator[Token]:
    """Its typeset cells, counted from 1 among all its cells."""
    import nbformat

    try:
        notebook = nbformat.convert(nbformat.reader.reads(text), 4)  # type: ignore[no-untyped-call]
        cells = [
            (cell.cell_type, "".join(cell.source), [each.get("data", {}) for each in cell.get("outputs", ())])
            for cell in notebook.cells
        ]
        shown = [
            " ".join(str(x.get(key)) for x in cell[2] for key in ("text/latex", "text/markdown")) for cell in cells
        ]
    except (ValueError, TypeError, AttributeError, KeyError, RecursionError, nbformat.ValidationError):
        raise InputError(f"{file} is not a Jupyter notebook.") from None
    for number, ((kind, source, _), output) in enumerate(zip(cells, shown, strict=True), 1):
        source, place = visible(source).replace("\r\n", "\n") + "\n\n", Place(file, 1, number)
        if kind == "raw":
            yield from document_tokens(source, place, "jupyter")
        elif kind == "markdown" or source.startswith(("%%latex", "%%markdown")):
            yield from markdown_tokens(source, place, "jupyter")
        elif re.search(r"\$\$|\\begin\{(?:eq|align)", output):
            yield problem(WRITTEN_BY_CODE, place)


def stored_lines(text: str) -> list[list[int]]:
    """For each cell, the line of the file on which each of its own lines starts. JSON's parser does not say."""
    cells, keys, line = list[list[int]](), list[str](), 1
    for mark in (each[0] for each in _JSON.finditer(text)):
        if mark in "[{":
            cells += [[]] if keys == ['"cells"', ""] else []
            keys.append("")
        elif mark in "]}":
            del keys[-1:]
        elif mark[-1] == ":":
            keys[-1:] = [mark[:-1].strip()]
        elif mark != "\n" and keys[:3] == ['"cells"', "", '"source"'] and cells:
            breaks = re.findall(r"\\.", mark).count(r"\n")
            cells[-1][-1:] = [line] * (breaks + 1)
        line += mark.count("\n")
    return cells

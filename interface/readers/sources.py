"""The files of a manuscript: which may be read, and how each format becomes TeX's tokens."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from noninf.files import MOST_BYTES, read_text
from noninf.readers.chunks import WRITTEN_BY_CODE, without_chunks
from noninf.readers.markdown import markdown_tokens
from noninf.readers.metadata import document_tokens, html_tokens, yaml_tokens
from noninf.readers.tex import problem, tokens_of
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.tokens import Place, Token

MOST_FILES = 500
MARKDOWN = (".md", ".markdown", ".rmd", ".qmd")
MANUSCRIPTS = (".tex", ".ltx", ".sty", ".rnw", ".snw", *MARKDOWN)
#: These are read for their macros, and nothing else of them is kept.
STYLES = (*MANUSCRIPTS, ".html", ".yml", ".yaml")
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")


class NotRead(Exception):
    """Why a file that the manuscript names was not read."""


def _notebook_tokens(text: str, file: str) -> Iterator[Token]:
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
        source, place = _INVISIBLE.sub("", source).replace("\r\n", "\n") + "\n\n", Place(file, 1, number)
        if kind == "raw":
            yield from document_tokens(source, place, "jupyter")
        elif kind == "markdown" or source.startswith(("%%latex", "%%markdown")):
            yield from markdown_tokens(source, place, "jupyter")
        elif re.search(r"\$\$|\\begin\{(?:eq|align)", output):
            yield problem(WRITTEN_BY_CODE, place)


def tokens_by_format(text: str, file: Path, suffix: str) -> Iterator[Token]:
    text, place = _INVISIBLE.sub("", text), Place(str(file), 1)
    if suffix == ".ipynb":
        return _notebook_tokens(text, str(file))
    if suffix in MARKDOWN:
        return document_tokens(text, place, "knitr" if suffix in (".rmd", ".qmd") else "plain")
    if suffix in (".yml", ".yaml"):
        return yaml_tokens(text, place, "knitr")
    if suffix == ".html":
        return html_tokens(text, place)
    return tokens_of(without_chunks(text) if suffix in (".rnw", ".snw") else text, place)


class Sources:
    """`read` lists the files in the order in which they were first read."""

    def __init__(self, main: Path) -> None:
        self.main, self.read, self.warnings = main, dict[Path, Path](), list[str]()
        self._opened = self._size = 0

    @property
    def project(self) -> Path | None:
        """The folder of the Quarto project that the manuscript is part of."""
        folder = self.main.resolve().parent
        found = next((each for each in (folder, *folder.parents) if os.path.isfile(each / "_quarto.yml")), None)
        return found and Path(os.path.normpath(self.main.parent / os.path.relpath(found, folder)))

    def settings(self) -> list[Path]:
        """The files from which a chapter of a book, or a page of a project, takes its macros."""
        folder, suffix = self.main.parent, self.main.suffix.lower()
        found = []
        if suffix in (".qmd", ".ipynb") and (project := self.project):
            found += [project / "_quarto.yml", folder / "_metadata.yml", project / "index.qmd"]
        if suffix == ".rmd":
            found += [folder / "_output.yml", folder / "index.Rmd"]
        if suffix in (".md", ".ipynb"):
            found += [folder / "myst.yml"]
        return [each for each in found if os.path.isfile(each) and each.resolve() != self.main.resolve()]

    def find(self, name: str, folders: Sequence[Path], suffixes: Sequence[str]) -> Path:
        """A report is sent on to others, so a manuscript must not be able to copy just any file into it."""
        if name.startswith("/") and self.main.suffix.lower() == ".qmd" and (project := self.project):
            name, folders = name.lstrip("/"), [project]
        if Path(name).anchor or "\0" in name:
            raise NotRead(f"The input {name} was not read: only relative paths are followed.")
        paths = (path for folder in folders for path in (folder / f"{name}.tex", folder / name))
        if (found := next(filter(os.path.isfile, paths), None)) is None:
            raise NotRead(f"The input {name} was not found.")
        if found.resolve().suffix.lower() not in suffixes:
            raise NotRead(f"The input {name} was not read: it is neither a manuscript nor a style file.")
        return found

    def count(self, text: str) -> None:
        self._opened, self._size = self._opened + 1, self._size + len(text)
        if self._size > MOST_BYTES or self._opened > MOST_FILES:
            raise InputError(
                f"With its inputs, {self.main} is past the limit of {MOST_BYTES // 10**6} MB or {MOST_FILES} files."
            )

    def tokens(self, path: Path) -> Iterator[Token]:
        self.count(text := read_text(path))
        is_inside = path == self.main or path.resolve().is_relative_to(self.main.parent.resolve())
        if path.resolve() not in self.read and not is_inside:
            self.warnings.append(f"{path} was read, and lies outside the manuscript's folder.")
        self.read.setdefault(path.resolve(), path)
        return tokens_by_format(text, path, path.suffix.lower())

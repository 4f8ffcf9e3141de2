"""The files of a manuscript: which may be read, and how each format becomes TeX's tokens."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from noninf.files import MOST_BYTES, decoded, may_read, read_bytes, readable
from noninf.readers.bundles import MOST_UNPACKED, Bundle, bundle_at, first_bytes, is_an_archive, main_file
from noninf.readers.chunks import without_chunks
from noninf.readers.metadata import document_tokens, html_tokens, yaml_tokens
from noninf.readers.notebooks import notebook_tokens, stored_lines
from noninf.readers.tex import tokens_of, visible
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.tokens import Place, Token

MOST_FILES = 500
MARKDOWN = (".md", ".markdown", ".rmd", ".qmd")
MANUSCRIPTS = (".tex", ".ltx", ".sty", ".cls", ".rnw", ".snw", *MARKDOWN)
#: These are read for their macros, and nothing else of them is kept.
STYLES = (*MANUSCRIPTS, ".html", ".yml", ".yaml")
#: And so are these, if they lie within the manuscript's folder.
FOR_MACROS = (".txt", ".def", ".clo", ".cfg")
#: How other kinds of file start, and what to do about each.
_OTHER_KINDS = {
    b"%PDF-": "is a PDF, whose formulas cannot be read. Ask for its source: LaTeX, Markdown or Word",
    b"\xd0\xcf\x11\xe0": "is an old or password-protected Word file. Save it as plain .docx",
    b"{\\rtf": "is in Rich Text Format. Save it as .docx",
    **dict.fromkeys(
        (b"Rar!\x1a", b"7z\xbc\xaf", b"BZh91AY", b"\xfd7zXZ"),
        "is not a .zip or a .tar.gz. Unpack it, and give its folder",
    ),
}
_WORD = (".docx", ".docm")


class NotRead(Exception):
    """Why a file that the manuscript names was not read."""


def tokens_by_format(text: str, file: Path, suffix: str) -> Iterator[Token]:
    text, place = visible(text), Place(str(file), 1)
    if suffix == ".ipynb":
        return notebook_tokens(text, str(file))
    if suffix in (*MARKDOWN, ".txt"):
        return document_tokens(text, place, "knitr" if suffix in (".rmd", ".qmd") else "plain")
    if suffix in (".yml", ".yaml"):
        return yaml_tokens(text, place, "knitr")
    if suffix == ".html":
        return html_tokens(text, place)
    return tokens_of(without_chunks(text) if suffix in (".rnw", ".snw") else text, place)


def _located(path: Path) -> tuple[Path, Bundle | None]:
    """The main file, and any folder or archive that it is in. A path may lead into an archive."""
    for advice in (words for start, words in _OTHER_KINDS.items() if first_bytes(path).lstrip().startswith(start)):
        raise InputError(f"{path} {advice}.")
    archive = next((each for each in path.parents if may_read(each) and is_an_archive(first_bytes(each))), None)
    if archive:
        return Path(os.path.normpath(path)), bundle_at(Path(os.path.normpath(archive)))
    if os.path.isdir(path) or (is_an_archive(first_bytes(path)) and path.suffix.lower() not in _WORD):
        return main_file(bundle := bundle_at(Path(os.path.normpath(path)))), bundle
    return path, None


class Sources:
    """`read` lists the files in the order in which they were first read. `digest` is the SHA-256 of the main one."""

    def __init__(self, path: Path | None) -> None:
        self.main, self.bundle = (Path("text"), None) if path is None else _located(readable(path))
        self.read, self.warnings, self.digest = dict[Path, Path](), list[str](), ""
        self.cells, self.outside = list[list[int]](), list[str]()
        self._opened = self._size = 0

    def _exists(self, path: Path) -> bool:
        if self.bundle:
            return Path(os.path.normpath(path)) in self.bundle.files
        return may_read(path) and os.path.isfile(path)

    def _bytes(self, path: Path) -> bytes:
        if not self.bundle:
            return read_bytes(path, MOST_UNPACKED if path.suffix.lower() in _WORD else MOST_BYTES)
        if not self._exists(path):
            raise InputError(f"{self.bundle.root} has no file {os.path.relpath(path, self.bundle.root)}.")
        return self.bundle.files[Path(os.path.normpath(path))]()

    def _is_inside(self, path: Path) -> bool:
        return bool(self.bundle) or path == self.main or path.resolve().is_relative_to(self.main.parent.resolve())

    def has_file(self, name: str) -> bool | None:
        """A style file that is not here may be part of TeX. Nothing is told of what lies outside the folder."""
        paths = [self.main.parent / each for each in (name, f"{name}.tex")]
        if re.search(r"[\\\0]", name) or not self._is_inside(paths[0]):
            return None
        return any(map(self._exists, paths)) or (None if name.endswith((".sty", ".cls", ".def", ".cfg")) else False)

    @property
    def project(self) -> Path | None:
        """The folder of the Quarto project that the manuscript is part of."""
        parent, depth = self.main.parent, len(self.main.resolve().parents)
        folders = (Path(os.path.normpath(parent.joinpath(*[".."] * up))) for up in range(depth))
        return next((each for each in folders if self._exists(each / "_quarto.yml")), None)

    def settings(self) -> list[Path]:
        """The files from which a chapter of a book, or a page of a project, takes its macros."""
        folder, suffix = self.main.parent, self.main.suffix.lower()
        found = []
        if suffix in (".qmd", ".ipynb") and (project := self.project):
            found += [project / "_quarto.yml", folder / "_metadata.yml", project / "index.qmd"]
        if suffix == ".rmd":
            found += [folder / name for name in ("_output.yml", "_output.yaml", "index.Rmd", "index.rmd")]
        if suffix in (".md", ".ipynb"):
            found += [folder / "myst.yml"]
        return [each for each in found if self._exists(each) and each.resolve() != self.main.resolve()]

    def find(self, name: str, folders: Sequence[Path], suffixes: Sequence[str]) -> Path:
        """A report is sent on to others, so a manuscript must not be able to copy just any file into it."""
        if name.startswith("/") and self.main.suffix.lower() == ".qmd" and (project := self.project):
            name, folders = name.lstrip("/"), [project]
        if Path(name).anchor or "\0" in name:
            raise NotRead(f"The input {name} was not read: only relative paths are followed.")
        folders = [*folders, *([self.bundle.root] if self.bundle else [])]
        paths = (path for folder in folders for path in (folder / f"{name}.tex", folder / name))
        if (found := next(filter(self._exists, paths), None)) is None:
            raise NotRead(f"The input {name} was not found.")
        if found.resolve().suffix.lower() not in (*suffixes, *FOR_MACROS * self._is_inside(found)):
            raise NotRead(f"The input {name} was not read: it is neither a manuscript nor a style file.")
        return found

    def count(self, text: str) -> None:
        self._opened, self._size = self._opened + 1, self._size + len(text)
        if self._size > MOST_BYTES or self._opened > MOST_FILES:
            raise InputError(
                f"With its inputs, {self.main} is past the limit of {MOST_BYTES // 10**6} MB or {MOST_FILES} files."
            )

    def tokens(self, path: Path) -> Iterator[Token]:
        data, is_main = self._bytes(path), not self.digest and path == self.main
        if path.resolve() not in self.read and not self._is_inside(path):
            self.outside.append(str(path))
            self.warnings.append(f"{path} was read, and lies outside the manuscript's folder.")
        self.read.setdefault(path.resolve(), path)
        if is_main:
            self.digest = hashlib.sha256(data).hexdigest()
        if path.suffix.lower() in _WORD:
            from noninf.readers.word import word_tokens

            return word_tokens(data, path)
        self.count(text := decoded(data, path))
        self.cells += stored_lines(text) if path.suffix.lower() == ".ipynb" else []
        return tokens_by_format(text, path, path.suffix.lower())

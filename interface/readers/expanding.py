"""Read tokens as TeX does: macros expand, groups end definitions, a conditional runs one branch, inputs are followed.

Nothing is run. The parsers on PyPI build a tree of the text as typed, which macros and conditionals cut across.
"""

import operator
import os
import re
from collections.abc import Iterator
from pathlib import Path

from noninf.files import MOST_BYTES, read_text
from noninf.readers.macros import DEFINERS, NO_VALUE, TRUE, USUAL, Macro, defined_by, macro
from noninf.readers.tex import Stream, tokens_of
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.tokens import Part, Place, Token, nesting, written

MOST_FILES, MOST_EXPANDED = 500, 100_000  # the second counts tokens, for each token of a file
_INPUTS = (r"\input", r"\include", r"\subfile", r"\subfileinclude")
_IMPORTS = (r"\import", r"\subimport", r"\inputfrom", r"\subinputfrom", r"\includefrom", r"\subincludefrom")
#: Conditionals that test nothing which a manuscript sets, and how pdflatex answers each.
_SETTLED = dict.fromkeys((r"\iftrue", r"\ifpdf", r"\ifpdftex", r"\ifPDFTeX", r"\ifdim", r"\ifodd", r"\ifhmode"), True)
_SETTLED |= dict.fromkeys((r"\iffalse", r"\ifxetex", r"\ifXeTeX", r"\ifluatex", r"\ifLuaTeX", r"\ifvmode"), False)
_TESTS = (r"\if", r"\ifx", r"\ifnum", r"\ifdefined", r"\ifmmode")
_XPARSE_TEST = re.compile(r"\\If(NoValue|Value|Boolean)(TF|T|F)")


class Expander(Stream):
    """Iterating gives what is typeset. `problems` are the inputs that could not be read."""

    def __init__(self, main: Path) -> None:
        super().__init__()
        self.main, self.in_maths, self.problems = main, False, list[Part]()
        self.macros: dict[str, Macro] = dict(USUAL)
        self._saved: list[dict[str, Macro | None]] = []  # for each open group, the meanings to restore
        self._open: list[tuple[Path, Path, Iterator[Token]]] = []  # files, each with the folder of its own inputs
        self._packages: set[Path] = set()
        self._files = self._size = self._expanded = self._total = 0
        self._global = False

    def counted(self, tokens: Iterator[Token]) -> Iterator[Token]:
        """Tokens of the manuscript itself, each of which shows that no macro has run away."""
        for token in tokens:
            self._expanded = 0
            yield token

    def open(self, path: Path, text: str, folder: Path) -> None:
        self._files, self._size = self._files + 1, self._size + len(text)
        if self._size > MOST_BYTES or self._files > MOST_FILES:
            raise InputError(
                f"With its inputs, {self.main} is past the limit of {MOST_BYTES // 10**6} MB or {MOST_FILES} files."
            )
        source = self.counted(tokens_of(text, Place(str(path), 1)))

        def to_its_end() -> Iterator[Token]:
            yield from source
            yield Token(" ", self.place)
            self._open.pop()

        self._open.append((path.resolve(), folder, source))
        self.push(to_its_end())

    def _end_file(self) -> None:
        for _ in self._open[-1][2] if self._open else ():
            pass

    def _input(self, command: Token) -> None:
        here = self._open[-1][1] if self._open else self.main.parent
        folders = [here, self.main.parent, Path(command.place.file).parent]
        if command in _IMPORTS:
            self.accept("*")
            folders = [(here if "sub" in command else self.main.parent) / self.word()]
        first = self.visible()
        name = written(self.until("}") if first == "{" else [first, *self.until(" ")]).strip('"')
        paths = (path for folder in folders for path in (folder / f"{name}.tex", folder / name))
        if (found := next((path for path in paths if os.path.isfile(path)), None)) is None:
            self.problems.append(Part("problem", command.place, f"The input {name} was not found."))
        elif any(found.resolve() == path for path, _, _ in self._open):
            raise InputError(f"On line {command.place.line} of {command.place.file}, the input {name} includes itself.")
        else:
            self.open(found, read_text(found), here if command in _INPUTS[:2] else found.parent)

    def _load(self) -> None:
        """A package is read if it lies beside the manuscript."""
        self.optional()
        for name in reversed(self.word().split(",")):
            path = self.main.parent / f"{name.strip()}.sty"
            if os.path.isfile(path) and path not in self._packages:
                self._packages.add(path)
                self.open(path, read_text(path), self.main.parent)

    def _define(self, name: str, meaning: Macro | None) -> None:
        for saved in self._saved if self._global else ():
            saved.pop(name, None)
        if self._saved and not self._global:
            self._saved[-1].setdefault(name, self.macros.get(name))
        self._set(name, meaning)
        self._global = False

    def _set(self, name: str, meaning: Macro | None) -> None:
        if meaning is None:
            self.macros.pop(name, None)
        else:
            self.macros[name] = meaning

    def _primitive(self, token: str) -> str:
        meaning = self.macros.get(token)
        return meaning.body[0] if meaning and meaning.is_final else token

    def _expanded_token(self) -> Token:
        while (token := self.visible()) in self.macros and not self.macros[token].is_final:
            self._expand(token)
        return token

    def _number(self) -> int:
        digits = ""
        while (token := self._expanded_token()).isdecimal() and len(digits) < 10:
            digits += token
        self.push([token])
        return int(digits or 0)

    def _holds(self, test: str) -> bool:
        if test == r"\ifx":
            first, second = (
                self.macros.get(each, None if each[:1] == "\\" else each) for each in (self.visible(), self.visible())
            )
            return first == second
        if test == r"\ifnum":
            left, relation, right = self._number(), self.visible(), self._number()
            return bool({"<": operator.lt, ">": operator.gt}.get(relation, operator.eq)(left, right))
        if test == r"\if":
            return self._expanded_token() == self._expanded_token()
        return self.visible() in self.macros if test == r"\ifdefined" else _SETTLED.get(test, self.in_maths)

    def _skip_branch(self) -> None:
        depth = 0
        while (token := self._primitive(self.take())) and (depth or token not in (r"\else", r"\fi")):
            depth += (token in _SETTLED or token in _TESTS) - (token == r"\fi")

    def _expand(self, token: Token) -> None:
        body = self.macros[token].used(self, token.place)
        self._expanded, self._total = self._expanded + len(body) + 5, self._total + len(body)
        if self._expanded > MOST_EXPANDED or self._total > MOST_BYTES:
            raise InputError(
                f"On line {token.place.line} of {token.place.file}, the macro {token} expands without end."
            )
        self.push(body)

    def _obeyed(self, token: Token) -> bool:
        """Carry out a command that typesets nothing."""
        if token in DEFINERS:
            self._global |= token in (r"\gdef", r"\xdef")
            for name, meaning in defined_by(token, self):
                if "provide" not in token.lower() or self.macros.get(name) in (None, USUAL.get(name)):
                    self._define(name, meaning)
        elif token == r"\let":
            name, _, original = self.visible(), self.accept("="), self.visible()
            self._define(name, self.macros.get(original, Macro((), (original,), is_final=True)))
        elif token == r"\newif":
            name = self.visible()
            self._define(name, Macro((), (r"\iffalse",), is_final=True))
            for value in ("true", "false"):
                self._define(f"\\{name[3:]}{value}", macro(rf"\let{name}\if{value}"))
        elif token in _SETTLED or token in _TESTS or token == r"\else":
            if token == r"\else" or not self._holds(token):
                self._skip_branch()
        elif test := _XPARSE_TEST.fullmatch(token):
            given = self.word()
            truth = given == TRUE if test[1] == "Boolean" else (given == NO_VALUE) == (test[1] == "NoValue")
            self.push({branch: self.argument() for branch in test[2]}.get("T" if truth else "F", []))
        elif token == r"\ensuremath":
            dollar = [] if self.in_maths else [Token("$", token.place)]
            self.push([*dollar, *self.argument(), *dollar])
        elif token in _INPUTS or token in _IMPORTS:
            self._input(token)
        elif token in (r"\usepackage", r"\RequirePackage"):
            self._load()
        elif token == r"\documentclass" and self._open[1:]:  # a subfile's preamble
            self.until([r"\begin{document}"])
            self._saved.append({})
        elif token == r"\endinput":
            self._end_file()
        else:
            self._global |= token == r"\global"
            return token in (r"\fi", r"\global")
        return True

    def __iter__(self) -> Iterator[Token]:
        while token := self.take():
            if token in self.macros:
                if not self.macros[token].is_final:
                    self._expand(token)
                    continue
                token = Token(self._primitive(token), token.place)
            if token[0] == "\\" and self._obeyed(token):
                continue
            if (change := nesting(token) + (token == r"\begingroup") - (token == r"\endgroup")) > 0:
                self._saved.append({})
            elif change and self._saved:
                for name, meaning in self._saved.pop().items():
                    self._set(name, meaning)
            if token == r"\end{document}":
                self._end_file()
            elif token not in (r"\begingroup", r"\endgroup"):
                yield token

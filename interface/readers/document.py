"""A manuscript as one stream of what is typeset. Its inputs are followed, and its styles read for their macros."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from noninf.readers.expanding import Expander
from noninf.readers.meanings import Meanings
from noninf.readers.sources import FOR_MACROS, MANUSCRIPTS, STYLES, NotRead, Sources
from noninf.readers.tex import HIDDEN, HIDDEN_ENDS, NOTATION, PROBLEM, problem, tokens_of
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.rows import RELATIONS
from noninf.symbolic.manuscript.tokens import UNREAD, Place, Token, nesting, written

_INPUTS = (r"\input", r"\include", r"\SweaveInput", r"\subfile", r"\subfileinclude")
_IMPORTS = (r"\import", r"\subimport", r"\inputfrom", r"\subinputfrom", r"\includefrom", r"\subincludefrom")
_LOADS = dict.fromkeys((r"\usepackage", r"\RequirePackage", r"\RequirePackageWithOptions"), ".sty")
_LOADS |= dict.fromkeys((r"\documentclass", r"\documentstyle", r"\LoadClass", r"\LoadClassWithOptions"), ".cls")


def _listed(tokens: Sequence[Token] | None) -> list[str]:
    return [each.strip() for each in written(tokens or ()).split(",")]


class Document(Expander):
    """Iterating gives what is typeset. `options` are those of the class, and those that a style file was given."""

    def __init__(self, sources: Sources, meanings: Meanings, style: str = "", options: Sequence[str] = ()) -> None:
        super().__init__(meanings, sources.has_file, style)
        self.files, self.main, self.options = sources, sources.main, list(options)
        self._open: list[tuple[Path, Path, Iterator[Token]]] = []  # files, each with the folder of its own inputs
        self._declared = dict[str, list[Token]]()  # what each option does
        self._included: list[str] | None = None
        self._has_begun, self._hidden = False, 0

    def expanded(self, text: str) -> list[Token]:
        """Text of the user's, with the manuscript's macros expanded. No command in it is obeyed."""
        meanings = Meanings()
        meanings.macros = self.meanings.latest | self.meanings.macros
        own = Expander(meanings, lambda name: None)
        own.in_maths = True
        try:
            return [each for each in own.fully(list(tokens_of(text, Place("", 0)))) if each != r"\ensuremath"]
        except InputError:
            raise InputError(f"A macro in '{text:.60}' expands without end.") from None

    def open(self, path: Path, tokens: Iterator[Token], folder: Path) -> None:
        def to_its_end() -> Iterator[Token]:
            for token in tokens:
                self.start_afresh()
                yield token
            yield Token(" ", self.place)
            self._open.pop()

        self._open.append((path.resolve(), folder, tokens))
        self.push(to_its_end())

    def learn_notation(self, path: Path, options: Sequence[str] = ()) -> None:
        """Take a file's macros, and nothing else. Whatever goes wrong in it ends with it."""
        if path.resolve() in self.files.read:
            return
        style = Document(self.files, self.meanings, self.style or path.suffix.lower(), [*self.options, *options])
        outer, self.meanings.groups = self.meanings.groups, []
        with suppress(InputError, RecursionError):
            style.open(path, self.files.tokens(path), path.parent)
            for _ in style:
                pass
        self.meanings.groups = outer

    @contextmanager
    def within_maths(self, opening: str) -> Iterator[None]:
        """Dollars make a group too. A macro that is new in one is kept, as MathJax would keep it."""
        groups, self.in_maths = self.meanings.groups, True
        depth = len(groups)
        groups += [] if nesting(opening) else [{}]
        yield
        while len(groups) > depth:
            self.meanings.end_group(keeps_new=True)
        self.in_maths = False

    def _end_file(self) -> None:
        for _ in self._open[-1][2] if self._open and not self.doubt else ():
            pass

    def _input(self, command: Token) -> None:
        here = self._open[-1][1] if self._open else self.main.parent
        folders = [here, self.main.parent, Path(command.place.file).parent]
        if command in _IMPORTS:
            self.accept("*")
            folders = [(here if "sub" in command else self.main.parent) / self.word()]
        first = self.visible()
        name = written(self.fully(self.until("}") if first == "{" else [first, *self.until(" ")])).strip('"')
        if command == r"\include" and self._included is not None and _stem(name) not in self._included:
            self.files.warnings.append(f"{name} was not read, since \\includeonly leaves it out.")
            return
        try:
            found = self.files.find(name, folders, STYLES if command == NOTATION or self.style else MANUSCRIPTS)
        except NotRead as why:
            self.meanings.incomplete |= not self.style and not self._has_begun
            if command != NOTATION:
                self.push([problem(str(why), command.place)])
            elif not self.style:
                self.files.warnings.append(f"{why} Its macros are not known.")
            return
        if command == NOTATION or self.style or found.suffix.lower() in (".sty", ".cls", *FOR_MACROS):
            self.learn_notation(found)
            if found.suffix.lower() == ".txt" and command != NOTATION:
                self.push([problem(f"The input {name} was read for its macros only.", command.place)])
        elif any(found.resolve() == path for path, _, _ in self._open):
            raise InputError(f"On line {command.place.line} of {command.place.file}, the input {name} includes itself.")
        else:
            self.open(found, self.files.tokens(found), here if command in _INPUTS[:3] else found.parent)

    def _load(self, suffix: str) -> None:
        """A package or a class is read if it lies beside the manuscript."""
        options = _listed(self.fully(self.optional() or ()))
        self.options += options * (suffix == ".cls")
        for name in _listed(self.fully(self.argument())):
            self.meanings.load(name)
            with suppress(NotRead):
                self.learn_notation(self.files.find(name + suffix, [self.main.parent], [suffix]), options)

    def _obeyed(self, token: Token) -> bool:
        """Carry out a command that typesets nothing."""
        if token in (*_INPUTS, *_IMPORTS, NOTATION):
            self._input(token)
        elif token == r"\documentclass" and self._has_begun:  # a subfile's preamble
            self.until([r"\begin{document}"])
            self.meanings.groups.append({})
        elif token in _LOADS:
            self._load(_LOADS[token])
        elif token == r"\DeclareOption":
            name = "*" if self.accept("*") else self.word()
            self._declared[name] = self.argument()
        elif token in (r"\ExecuteOptions", r"\ProcessOptions"):
            chosen = _listed(self.argument()) if token == r"\ExecuteOptions" else self.options
            self.push([each for name, code in self._declared.items() if name in chosen for each in code])
        elif token == r"\includeonly":
            self._included = [_stem(each) for each in _listed(self.fully(self.argument()))]
        elif token == r"\endinput":
            self._end_file()
        elif token in (HIDDEN, HIDDEN_ENDS):
            self._hidden += 1 if token == HIDDEN else -1
        else:
            return False
        return True

    def __iter__(self) -> Iterator[Token]:
        for token in self.typeset():
            if token[0] in "\\{}":
                if token[0] == "\\" and self._obeyed(token):
                    continue
                self._has_begun |= token == r"\begin{document}"
                if (change := nesting(token) + (token == r"\begingroup") - (token == r"\endgroup")) > 0:
                    self.meanings.groups.append({})
                elif change:
                    self.meanings.end_group()
                if token == r"\end{document}":
                    self._end_file()
                if token in (r"\begingroup", r"\endgroup", r"\end{document}"):
                    continue
            if self._hidden:
                yield from [token] * token.startswith(PROBLEM)
            elif not self.branches or not (doubt := self.doubt):
                yield token
            elif self.in_maths and token in RELATIONS:
                yield from (token, Token(f"{UNREAD}It depends on {doubt}.", token.place))
            elif self.in_maths or not token.isalpha():  # words that may not be typeset give no fact
                yield token


def _stem(name: str) -> str:
    return os.path.normpath(re.sub(r"\.tex$", "", name))

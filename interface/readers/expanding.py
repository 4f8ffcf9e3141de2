"""Read tokens as TeX does: macros expand, groups end definitions, a conditional runs one branch, inputs are followed.

Nothing is run. The parsers on PyPI build a tree of the text as typed, which macros and conditionals cut across.
"""

import operator
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from noninf.files import MOST_BYTES
from noninf.readers.macros import DEFINERS, NO_VALUE, TRUE, USUAL, Macro, defined_by, macro
from noninf.readers.sources import MANUSCRIPTS, STYLES, NotRead, Sources
from noninf.readers.tex import NOTATION, Stream, problem, tokens_of
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.tokens import Place, Token, nesting, written

MOST_EXPANDED = 100_000  # tokens, for each token of a file
_INPUTS = (r"\input", r"\include", r"\SweaveInput", r"\subfile", r"\subfileinclude")
_IMPORTS = (r"\import", r"\subimport", r"\inputfrom", r"\subinputfrom", r"\includefrom", r"\subincludefrom")
#: Conditionals that test nothing which a manuscript sets, and how pdflatex answers each.
_SETTLED = dict.fromkeys((r"\iftrue", r"\ifpdf", r"\ifpdftex", r"\ifPDFTeX", r"\ifdim", r"\ifodd", r"\ifhmode"), True)
_SETTLED |= dict.fromkeys((r"\iffalse", r"\ifxetex", r"\ifXeTeX", r"\ifluatex", r"\ifLuaTeX", r"\ifvmode"), False)
_TESTS = (r"\if", r"\ifx", r"\ifnum", r"\ifdefined", r"\ifmmode")
_BRANCHES = (r"\ifthenelse", r"\ifstrempty", r"\ifblank")
_XPARSE_TEST = re.compile(r"\\If(NoValue|Value|Boolean)(TF|T|F)")
#: What marks the manuscript's structure, or is read as it stands, whatever a style file makes of it.
_STRUCTURE = re.compile(
    r"\\(?:[][()\\]|par|item|part|chapter|(?:sub)*section|appendix|title|label|tag|(?:eq)?ref|cite[pt]?|input|include|left|right"
    r"|text|d?frac|(?:end)?equation|(?:begin|end)\{(?:document|equation|align|eqnarray|gather|multline|displaymath|proof)\*?\})"
)


def _opens_or_closes_maths(token: str) -> bool:
    return bool(re.match(r"\$\$|\\[][]|\\(?:begin|end)\{(?:eq|align|gather|multline)", token))


class Expander(Stream):
    """Iterating gives what is typeset. One that reads a style file shares the `macros` of the manuscript's."""

    def __init__(self, sources: Sources, macros: dict[str, Macro] | None = None) -> None:
        super().__init__()
        self.files, self.main, self.in_maths, self.is_style = sources, sources.main, False, macros is not None
        self.macros = dict(USUAL) if macros is None else macros
        self._saved: list[dict[str, Macro | None]] = []  # for each open group, the meanings to restore
        self._open: list[tuple[Path, Path, Iterator[Token]]] = []  # files, each with the folder of its own inputs
        self._expanded = self._total = 0
        self._global, self._outermost = False, ""
        #: The latest meaning that each macro has had, and those that the user has fixed whatever the manuscript says.
        self.latest, self.fixed = dict(self.macros), dict[str, Macro]()

    def fix(self, notation: Mapping[str, str]) -> None:
        """Each meaning takes as many arguments as it has, from #1 on."""
        for name, body in notation.items():
            count = max(map(int, re.findall(r"#(\d)", body)), default=0)
            self.fixed[name] = self.macros[name] = self.latest[name] = macro(body, *"m" * count)

    def expanded(self, text: str) -> list[Token]:
        """Text of the user's, with the manuscript's macros expanded. No command in it is obeyed."""
        own, found = Expander(self.files, self.latest | self.macros), []
        own.in_maths = True
        own.push(list(tokens_of(text, Place("", 0))))
        try:
            while token := own.take():
                own._expand(token) if own._expands(token) else found.append(token)
        except InputError:
            raise InputError(f"A macro in '{text:.60}' expands without end.") from None
        return found

    def open(self, path: Path, tokens: Iterator[Token], folder: Path) -> None:
        def to_its_end() -> Iterator[Token]:
            for token in tokens:
                self._expanded = 0  # which shows that no macro has run away
                yield token
            yield Token(" ", self.place)
            self._open.pop()

        self._open.append((path.resolve(), folder, tokens))
        self.push(to_its_end())

    def learn_notation(self, path: Path) -> None:
        """Take a file's macros, and nothing else. Whatever goes wrong in it ends with it."""
        if path.resolve() not in self.files.read:
            style = Expander(self.files, self.macros)
            style.fixed = self.fixed
            with suppress(InputError, RecursionError):
                style.open(path, self.files.tokens(path), path.parent)
                for _ in style:
                    pass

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
        try:
            found = self.files.find(name, folders, STYLES if command == NOTATION else MANUSCRIPTS)
        except NotRead as why:
            if command != NOTATION:
                self.push([problem(str(why), command.place)])
            elif not self.is_style:
                self.files.warnings.append(f"{why} Its macros are not known.")
            return
        if command == NOTATION or self.is_style or found.suffix == ".sty":
            self.learn_notation(found)
        elif any(found.resolve() == path for path, _, _ in self._open):
            raise InputError(f"On line {command.place.line} of {command.place.file}, the input {name} includes itself.")
        else:
            self.open(found, self.files.tokens(found), here if command in _INPUTS[:3] else found.parent)

    def _load(self) -> None:
        """A package is read if it lies beside the manuscript."""
        self.optional()
        for name in self.word().split(","):
            with suppress(NotRead):
                self.learn_notation(self.files.find(f"{name.strip()}.sty", [self.main.parent], [".sty"]))

    def _can_follow(self, name: str, meaning: Macro) -> bool:
        """A macro that calls on LaTeX's internals is for layout, and is better left without a meaning."""
        if self.is_style and _STRUCTURE.fullmatch(name):
            return False
        internal = any(
            token[0] == "\\" and "@" in token[2:] + token[1:-1] and token not in self.macros for token in meaning.body
        )
        return not internal or (name not in meaning.body and any(map(_opens_or_closes_maths, meaning.body)))

    def _define(self, name: str, meaning: Macro | None) -> None:
        for saved in self._saved if self._global else ():
            saved.pop(name, None)
        if self._saved and not self._global:
            self._saved[-1].setdefault(name, self.macros.get(name))
        self._set(name, meaning)
        self._global = False

    def _set(self, name: str, meaning: Macro | None) -> None:
        if (meaning := self.fixed.get(name, meaning)) is None:
            self.macros.pop(name, None)
        else:
            self.macros[name] = self.latest[name] = meaning

    def _primitive(self, token: str) -> str:
        meaning = self.macros.get(token)
        return meaning.body[0] if meaning and meaning.is_final else token

    def _expanded_token(self) -> Token:
        while self._expands(token := self.visible()):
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

    def _is_met(self, test: str) -> bool:
        """A test of the package ifthen. One that is not known is false, as a new boolean is."""
        if empty := re.fullmatch(r"\\isempty\s*\{(.*)\}", test, re.DOTALL):
            return not empty[1].strip()
        if flag := re.fullmatch(r"\\boolean\s*\{(\w+)\}", test):
            return self._primitive(rf"\if{flag[1]}") == r"\iftrue"
        return bool(re.fullmatch(r"\\equal\s*\{(.*)\}\s*\{\1\}|(\d+)\s*=\s*\2", test))

    def _skip_branch(self) -> None:
        depth, start = 0, self.place
        while (token := self._primitive(self.take())) and (depth or token not in (r"\else", r"\fi")):
            depth += (token in _SETTLED or token in _TESTS) - (token == r"\fi")
        if not token:
            self.push([problem("No \\fi ends this conditional, so nothing after it was read.", start)])

    def _expand(self, token: Token) -> None:
        self._outermost = self._outermost if self._expanded else token
        body, growth = self.macros[token].used(self, token.place)
        self._expanded, self._total = self._expanded + growth + 5, self._total + len(body)
        if self._total > MOST_BYTES or (self._expanded > MOST_EXPANDED and self.in_maths):
            raise InputError(
                f"On line {token.place.line} of {token.place.file}, the macro {token} expands without end."
            )
        if self._expanded > MOST_EXPANDED:  # outside maths it is for layout, and we have not followed it
            self.macros.pop(self._outermost, None)
        self.push(body)

    def _expands(self, token: str) -> bool:
        return token in self.macros and not self.macros[token].is_final and self._expanded <= MOST_EXPANDED

    def _obeyed(self, token: Token) -> bool:
        """Carry out a command that typesets nothing."""
        if token in DEFINERS:
            self._global |= token in (r"\gdef", r"\xdef")
            for name, meaning in defined_by(token, self):
                is_wanted = "provide" not in token.lower() or self.macros.get(name) in (None, USUAL.get(name))
                if is_wanted and self._can_follow(name, meaning):
                    self._define(name, meaning)
        elif token == r"\let":
            name, _, original = self.visible(), self.accept("="), self.visible()
            if self._can_follow(name, meaning := self.macros.get(original, Macro((), (original,), is_final=True))):
                self._define(name, meaning)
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
        elif token in _BRANCHES:
            truth = self._is_met(self.word()) if token == r"\ifthenelse" else not self.word()
            self.push([self.argument(), self.argument()][not truth])
        elif token == r"\ensuremath":
            dollar = [] if self.in_maths else [Token("$", token.place)]
            self.push([*dollar, *self.argument(), *dollar])
        elif token in (*_INPUTS, *_IMPORTS, NOTATION):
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
            if token[0] not in "\\{}" and token not in self.macros:  # as most are
                yield token
                continue
            if self._expands(token):
                self._expand(token)
                continue
            if token in self.macros:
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

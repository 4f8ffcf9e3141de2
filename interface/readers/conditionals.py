"""Decide the tests of TeX, LaTeX, ifthen, etoolbox and xparse as pdflatex would. None means that we cannot."""

import operator
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Protocol

from noninf.readers.macros import NO_VALUE, TRUE, Macro
from noninf.readers.tex import Stream
from noninf.symbolic.manuscript.tokens import Token, written

Truth = bool | None
#: A flag that was set where it is not known whether TeX reads.
IF_UNKNOWN = "\\if unknown"
_SETTLED: dict[str, Truth] = dict.fromkeys(r"\iftrue \ifpdf \ifpdftex \ifPDFTeX".split(), True)
_SETTLED |= dict.fromkeys(r"\iffalse \ifxetex \ifXeTeX \ifluatex \ifLuaTeX \iftutex".split(), False)
_SETTLED |= dict.fromkeys([IF_UNKNOWN, *r"\ifcat \ifhmode \ifvmode \ifinner \ifvoid \ifeof".split()])
#: Those that \else and \fi go with.
PRIMITIVES = frozenset([*_SETTLED, *r"\if \ifx \ifnum \ifdim \ifodd \ifcase \ifdefined \ifcsname \ifmmode".split()])
_COMPARE = {"<": operator.lt, ">": operator.gt, "=": operator.eq}
_POINTS: dict[str, Fraction | int] = {
    "pt": 1,
    "pc": 12,
    "in": Fraction(7227, 100),
    "cm": Fraction(7227, 254),
    "mm": Fraction(7227, 2540),
}
_POINTS |= {"bp": Fraction(7227, 7200), "sp": Fraction(1, 65536)}
_QUANTITY = re.compile(rf"([-+]*)(\d{{1,12}}\.?\d{{0,12}}|\.\d{{1,12}})({'|'.join(_POINTS)})?")
_LONGEST = 300  # tokens of an expression
_XPARSE = re.compile(r"\\If(NoValue|Value|Boolean|Blank|FileExists|PackageLoaded)(TF|T|F)")


class Known(Protocol):
    macros: dict[str, Macro]
    packages: set[str]

    def is_defined(self, name: str) -> Truth: ...


class Expanding(Protocol):
    """What a test may ask of the reader."""

    in_maths: bool
    has_file: Callable[[str], Truth]

    @property
    def meanings(self) -> Known: ...
    def expanded_token(self) -> Token: ...
    def fully(self, tokens: Sequence[Token]) -> list[Token]: ...


def _not(truth: Truth) -> Truth:
    return None if truth is None else not truth


def _quantity(text: str) -> Fraction | None:
    """A number, or a length in points."""
    if not (found := _QUANTITY.fullmatch(text.replace(" ", ""))):
        return None
    return Fraction("-" * (found[1].count("-") % 2) + found[2]) * _POINTS.get(found[3], 1)


def _compared(text: str) -> Truth:
    left, *rest = re.split("([<>=])", text)
    sides = [_quantity(left), _quantity(rest[1])] if len(rest) == 2 else [None]
    return None if None in sides else bool(_COMPARE[rest[0]](*sides))


class Tests:
    """Each takes its operands from the `stream`."""

    def __init__(self, stream: Stream, reader: Expanding) -> None:
        self.stream, self.reader, self.known = stream, reader, reader.meanings

    def _text(self, tokens: Sequence[Token]) -> str:
        return written(self.reader.fully(tokens))

    def _operand(self, is_length: bool = False) -> str:
        """A number runs as far as its digits do, and a length until its unit."""
        text, token = "", self.reader.expanded_token()
        while token and len(text) < 30:
            if token == " " and (is_length or not text.strip("+-")):
                pass
            elif token.isdecimal() or (token in "+-" and not text.strip("+-")) or (token == "." and is_length):
                text += token
            elif is_length and token.isalpha():
                if (text := text + token)[-2:].isalpha() and text[1:]:
                    return text
            else:
                break
            token = self.reader.expanded_token()
        self.stream.push([token] if token else [])
        return text if token not in (r"\numexpr", r"\dimexpr") and not is_length else ""

    def number(self) -> int | None:
        return None if (found := _quantity(self._operand())) is None else int(found)

    def _meaning(self, token: str) -> object:
        """A name that is not defined is taken for \\relax, as \\csname makes it."""
        if (meaning := self.known.macros.get(token)) and self.known.is_defined(token):
            return meaning.body[0] if meaning.is_final else meaning
        return token if token[:1] != "\\" or self.known.is_defined(token) else r"\relax"

    def _same(self, first: str, second: str) -> Truth:
        if first != second and None in (self.known.is_defined(x) for x in (first, second) if _is_a_name(x)):
            return None
        return self._meaning(first) == self._meaning(second)

    def primitive(self, test: str) -> Truth:
        match test:
            case r"\ifx":
                return self._same(self.stream.visible(), self.stream.visible())
            case r"\ifnum" | r"\ifdim":
                left = self._operand(test == r"\ifdim")
                return _compared(left + self.stream.visible() + self._operand(test == r"\ifdim")) if left else None
            case r"\ifodd":
                return None if (number := self.number()) is None else number % 2 == 1
            case r"\if":
                pair = [next(x for x in iter(self.reader.expanded_token, None) if x != " ") for _ in range(2)]
                is_known = all(x == r"\relax" or x[:1] != "\\" for x in pair)
                return pair[0] == pair[1] if is_known else None
            case r"\ifdefined":
                return self.known.is_defined(self.stream.visible())
            case r"\ifcsname":
                return self.known.is_defined("\\" + self._text(self.stream.until([r"\endcsname"])))
        return self.reader.in_maths if test == r"\ifmmode" else _SETTLED.get(test)

    def _flag(self, name: str) -> Truth:
        meaning = self.known.macros.get(rf"\if{name}", Macro((), (rf"\if{name}",)))
        return self.reader.in_maths if name == "mmode" else _SETTLED.get("".join(meaning.body))

    def _has_body(self, name: str, body: str) -> Truth:
        meaning = self.known.macros.get(name)
        is_defined = self.known.is_defined(name)
        return written(meaning.body) == body if meaning and is_defined else is_defined and None

    def _atom(self, terms: Stream) -> Truth:
        """One test of an expression of ifthen's or etoolbox's."""
        word = _word(terms)
        if word in ("not", "(", r"\("):
            return _not(self._atom(terms)) if word == "not" else self._expression(terms)
        if word == "test":
            own = Tests(Stream(terms.argument()), self.reader)
            return own.command(name) if (name := own.stream.visible()) in _COMMANDS else None
        if test := _ATOMS.get(word):
            return Tests(terms, self.reader).command(test)
        if word == "togl":
            return self._flag(f"toggle:{terms.word()}")
        if word == r"\lengthtest":
            return _compared(self._text(terms.argument()))
        comparison = [Token(word, terms.place)]
        while (token := terms.take()) and token.lower() not in (r"\and", r"\or", r"\)"):
            comparison.append(token)
        terms.push([token])
        return _compared(self._text(comparison))

    def _expression(self, terms: Stream) -> Truth:
        """From left to right, as both packages read one."""
        truth = self._atom(terms)
        while (word := _word(terms)) in ("and", "or"):
            both = (truth, self._atom(terms))
            truth = word == "or" if (word == "or") in both else None if None in both else word != "or"
        return truth if word in ("", ")", r"\)") else None

    def command(self, name: str) -> Truth:
        count, test = _COMMANDS[name]
        return test(self, *(self.stream.argument() for _ in range(count)))

    def branches(self, name: str) -> tuple[Truth, list[Token], list[Token]]:
        """For a test that takes its branches as arguments: its truth, and those for true and for false."""
        if name in (r"\@ifstar", r"\@ifnextchar"):
            wanted = "*" if name == r"\@ifstar" else self.stream.word()
            yes, no, is_there = self.stream.argument(), self.stream.argument(), self.stream.accept(wanted)
            return is_there, yes + [Token(wanted, self.stream.place)] * (name != r"\@ifstar"), no
        xparse = _XPARSE.fullmatch(name)
        truth = self.command(rf"\If{xparse[1]}" if xparse else name)
        given = {branch: self.stream.argument() for branch in (xparse[2] if xparse else "TF")}
        return truth, given.get("T", []), given.get("F", [])


def _is_a_name(token: str) -> bool:
    """Other than one that stands for whatever is not defined."""
    return token[:1] == "\\" and not re.search("(?i)undef|relax", token)


def _word(terms: Stream) -> str:
    """The next command, sign, or word. A connective is in lower case, with no backslash."""
    word: str = terms.visible()
    while word.isalpha() and (letter := terms.take()):
        if not letter.isalpha():
            terms.push([letter])
            break
        word += letter
    return word.lower()[1:] if word.lower() in (r"\not", r"\and", r"\or") else word


def _numbers(sign: str) -> Callable[..., Truth]:
    return lambda t, x, y: _compared(t._text(x) + sign + t._text(y))


def _equal_texts(tests: Tests, first: Sequence[Token], second: Sequence[Token]) -> Truth:
    texts = tests._text(first), tests._text(second)
    return True if texts[0] == texts[1] else None if "\\" in "".join(texts) else False


def _odd(tests: Tests, number: Sequence[Token]) -> Truth:
    return None if (found := _quantity(tests._text(number))) is None else found % 2 == 1


#: Tests that take their branches as arguments, each with how many arguments come before those.
_BY_NAMES: dict[str, tuple[int, Callable[..., Truth]]] = {
    "ifthenelse ifboolexpr": (1, lambda t, x: None if x[_LONGEST:] else t._expression(Stream(x))),
    "ifbool": (1, lambda t, x: t._flag(t._text(x))),
    "notbool": (1, lambda t, x: _not(t._flag(t._text(x)))),
    "ifdef": (1, lambda t, x: t.known.is_defined(written(x))),
    "ifundef": (1, lambda t, x: _not(t.known.is_defined(written(x)))),
    "ifcsdef": (1, lambda t, x: t.known.is_defined("\\" + t._text(x))),
    "ifcsundef @ifundefined": (1, lambda t, x: _not(t.known.is_defined("\\" + t._text(x)))),
    "ifdefempty": (1, lambda t, x: t._has_body(written(x), "")),
    "ifdefstring": (2, lambda t, x, y: t._has_body(written(x), written(y))),
    "ifdefequal": (2, lambda t, x, y: t._same(written(x), written(y))),
    "ifstrequal": (2, lambda t, x, y: written(x) == written(y)),
    "ifstrempty ifblank IfBlank": (1, lambda t, x: not written(x)),
    "notblank": (1, lambda t, x: bool(written(x))),
    "IfStrEq": (2, _equal_texts),
    "ifnumodd": (1, _odd),
    "ifnumcomp ifdimcomp": (3, lambda t, x, sign, y: _compared(t._text([*x, *sign, *y]))),
    "ifnumequal ifdimequal": (2, _numbers("=")),
    "ifnumgreater ifdimgreater": (2, _numbers(">")),
    "ifnumless ifdimless": (2, _numbers("<")),
    "IfFileExists": (1, lambda t, x: t.reader.has_file(t._text(x))),
    "@ifpackageloaded @ifclassloaded IfPackageLoaded": (1, lambda t, x: written(x) in t.known.packages),
    "IfNoValue": (1, lambda t, x: written(x) == NO_VALUE),
    "IfValue": (1, lambda t, x: written(x) != NO_VALUE),
    "IfBoolean": (1, lambda t, x: written(x) == TRUE),
}
_COMMANDS = {f"\\{name}": test for names, test in _BY_NAMES.items() for name in names.split()}
_ATOMS = {r"\boolean": r"\ifbool", "bool": r"\ifbool", r"\equal": r"\IfStrEq", r"\isodd": r"\ifnumodd"}
_ATOMS |= {r"\isundefined": r"\ifundef", r"\isempty": r"\ifblank"}


def takes_branches(name: str) -> bool:
    return name in _COMMANDS or name in (r"\@ifstar", r"\@ifnextchar") or bool(_XPARSE.fullmatch(name))

"""A cursor over a formula's tokens, which reads one name with all its decorations."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from noninf.symbolic.manuscript.habits import Habits
from noninf.symbolic.manuscript.rows import is_blank
from noninf.symbolic.manuscript.tokens import CLOSING, FONTS, OPENING, Token, argument, group_end, written
from noninf.symbolic.reading.spelling import MOMENT_WORDS, greek_name
from noninf.symbolic.writing.notation import GREEK

_ACCENTS = {
    rf"\{wide}{name}": name for name in ("hat", "tilde", "bar", "check", "dot", "breve") for wide in ("", "wide")
}
_ACCENTS[r"\overline"] = "bar"
_BOLD = (r"\mathbf", r"\boldsymbol", r"\bm", r"\vec", r"\pmb", r"\bf")
_STYLES = (r"\mathcal", r"\mathbb", r"\mathscr", r"\mathfrak")
_SWITCHES = (r"\rm", r"\it", r"\cal", r"\sf", r"\scriptscriptstyle", r"\scriptstyle")
_SPELLED = {"+": "plus", "-": "minus", "*": "star", "ast": "star", "/": "over", "'": "prime", "|": "given", ".": "dot"}
_LETTERS = GREEK | {"Phi", "varrho", "varsigma", "varpi", "Upsilon"}
FUNCTION_COMMANDS = frozenset("log ln exp min max Pr sin cos tan sinh cosh tanh arcsin arccos arctan logit".split())
_KNOWN_RUNS = frozenset([*MOMENT_WORDS, "log", "exp", "ln", "logit", "min", "max"]) - {"pr", "se", "sd"}
MATRICES = "Matrices and vectors are not checked, since their products do not commute."


class Unread(Exception):
    """Why a formula was not read."""


class Name(NamedTuple):
    """`upright` is set as a word is. `scripts` are raised tokens that are no part of the name."""

    base: str
    subscript: Sequence[Token] = ()
    marks: tuple[str, ...] = ()
    primes: int = 0
    raised: Sequence[Token] = ()

    def spelled(self, primes: bool = True) -> str:
        marks = (*self.marks, *["prime"] * (self.primes if primes else 0))
        return "_".join(filter(None, [self.base, label(self.subscript), *marks]))


def label(tokens: Sequence[str]) -> str:
    """A script as part of a name."""
    parts = [
        greek_name(token[0]) or token.lstrip("\\")
        for token in tokens
        if not (is_blank(token) or token in FONTS or token in _SWITCHES or token in ("{", "}"))
    ]
    return re.sub(r"[^A-Za-z0-9]+", "_", "".join(_SPELLED.get(part, part) for part in parts)).strip("_")


class Cursor:
    def __init__(self, tokens: Sequence[Token], habits: Habits) -> None:
        self.tokens, self.habits, self.at = tokens, habits, 0

    def peek(self) -> str:
        while self.at < len(self.tokens) and is_blank(self.tokens[self.at]):
            self.at += 1
        return self.tokens[self.at] if self.at < len(self.tokens) else ""

    def take(self) -> str:
        token = self.peek()
        self.at += 1
        return token

    def accept(self, *options: str) -> bool:
        found = self.peek() in options
        self.at += found
        return found

    def argument(self) -> Sequence[Token]:
        if self.peek() in ("", "}"):
            raise Unread("A command or a script has nothing to act on.")
        start = self.at
        if self.peek() in FONTS or self.peek() in _ACCENTS or self.peek() in _STYLES:  # as in x_\text{max}
            self.at = argument(self.tokens, start + 1)[1]
            return self.tokens[start : self.at]
        inside, self.at = argument(self.tokens, start)
        return inside

    def bracketed(self) -> Sequence[Token]:
        """What the bracket here holds. It may close with one of another kind only if it is an interval."""
        opening, depth = self.take(), 1
        start = self.at
        while self.at < len(self.tokens):
            token, self.at = self.tokens[self.at], group_end(self.tokens, self.at)
            depth += (token in OPENING) - (token in CLOSING)
            if depth == 0:
                return self.tokens[start : self.at - 1]
        raise Unread(f"The bracket {opening} is never closed.")

    def _run(self) -> str:
        """A word in italics, or one letter."""
        end = self.at
        while end < len(self.tokens) and self.tokens[end].isascii() and self.tokens[end].isalpha():
            end += 1
        run = "".join(self.tokens[self.at : end])
        called = next((each for each in self.tokens[end : end + 4] if not is_blank(each)), "") in OPENING
        run = run if run in self.habits.words or (called and run in _KNOWN_RUNS) else run[0]
        self.at += len(run)
        return run

    def _within(self, tokens: Sequence[Token], upright: bool) -> Name | None:
        """The one name that some tokens are."""
        upright = upright or any(token in (r"\rm", r"\it") for token in tokens)
        tokens = [token for token in tokens if token not in _SWITCHES]
        if upright and re.fullmatch(r"[A-Za-z](?:[-\w ./]|\\[_,; ])*", text := written(tokens), re.ASCII):
            return Name(re.sub(r"\W+", "_", text))
        inner = Cursor(tokens, self.habits)
        found = inner.name()
        return None if inner.peek() else found

    def _base(self) -> Name | None:
        token, start = self.peek(), self.at
        if token in _BOLD:
            self.at += 1
            if (found := self._within(self.argument(), False)) and found.base in ("E", "P") and self.peek() in OPENING:
                return found
            raise Unread(MATRICES)
        if token in _ACCENTS or token in FONTS or token in _STYLES or token == "{":
            self.at += token != "{"
            if not (found := self._within(self.argument(), token != "{")):
                self.at = start
                return None
            if token in _STYLES and found.base not in ("E", "P", "V", "N"):
                return found._replace(marks=(*found.marks, token[5:]))
            if token in _STYLES and found.base == "V":
                return found._replace(base="Var")
            return found._replace(marks=(*found.marks, _ACCENTS[token])) if token in _ACCENTS else found
        if len(token) == 1 and token.isascii() and token.isalpha():
            return Name(self._run())
        letter = greek_name(token) if len(token) == 1 else re.sub("^var(?=[A-Z])", "", token[1:])
        if letter not in _LETTERS and letter not in FUNCTION_COMMANDS:
            return None
        self.at += 1
        if letter == "Delta" and self.peek() in FONTS and (change := self._base()):
            return change._replace(base=f"Delta{change.base}")
        return Name(letter)

    def name(self) -> Name | None:
        if not (found := self._base()):
            return None
        while (mark := self.peek()) in ("_", "^", "'") and not (mark == "^" and found.raised):
            start, self.at = self.at, self.at + 1
            script = () if mark == "'" else self.argument()
            text = written(each for each in script if not is_blank(each))
            if mark == "_" and found.subscript:
                self.at = start
                break
            if mark == "_":
                found = found._replace(subscript=script)
            elif mark == "'" or re.fullmatch(r"(?:\\prime ?)+", text):
                found = found._replace(primes=found.primes + max(1, len(text) // 6))
            elif text in (r"\top", r"\intercal", r"\mathrm{T}", r"\mathsf{T}", r"\text{T}") or (
                text == "T" and "T" not in self.habits.numbers and found.base != "e"
            ):
                self.habits.matrices.add(found.spelled())
                raise Unread(MATRICES)
            elif re.fullmatch(
                r"[*+-]+|\\(?:ast|star|dagger|circ)|\(\w\)|\\(?:text|mathrm|rm)\b.*|[A-Z]{2,}|obs|op", text
            ):
                found = found._replace(marks=(*found.marks, "sup" + label(script)))
            else:
                found = found._replace(raised=script)
        return found

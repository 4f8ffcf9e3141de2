"""Cut code into tokens: Python or R, or text that was pasted from a PDF.

In pasted text, which has a Greek letter or a script, letters side by side multiply, unless they spell a known word. In
code a run of letters is one name.
"""

import re
from itertools import pairwise
from typing import NoReturn

from lark import Token

from noninf.symbolic.errors import suggestion
from noninf.symbolic.manuscript.vocabulary import MOMENTS
from noninf.symbolic.reading.source import NUMBER, WORD, Source
from noninf.symbolic.reading.spelling import ALSO_NAMES, COMBINING, OPERATORS, function_for
from noninf.symbolic.tree.letters import GREEK, greek_name

_SKIPPED = re.compile(r"\s+|\$|\Areturn\b|#.*")
_CALLED = re.compile(r"\s*[(\[]")
_LAW = re.compile(r"~\s*([A-Za-z]+2?)(?=\s*[(\[])")
_CHI_SQUARE = re.compile(r"~\s*(?:χ|chi)\s*\^\s*(?:2|\{2\})\s*(?:_\s*(\{|\w))?")
_SYMBOL = re.compile("|".join(map(re.escape, sorted((x for x in OPERATORS if not x[0].isalpha()), key=len)[::-1])))
_PASTED_QUANTILE = re.compile(r"[Zz]_?(?:1\s?-\s?([αβθ])|\(1\s?-\s?([αβθ]|alpha|beta|theta)\))")
_OPERAND_ENDS = ("NUMBER", "NAME", "CONSTANT", "CLOSE")


class Lexer:
    def __init__(self, source: Source) -> None:
        self.source, self.known, self.text = source, source.known, source.text
        self.word, self.pasted = re.compile(WORD + self.known.word_ending), re.compile(self.known.pasted_subscripts)
        spelled = [name.replace("_", "[-_]") for name in sorted(self.known.formulas) if "_" in name]
        self.hyphenated = re.compile(f"(?:{'|'.join(spelled) or '(?!)'})(?![\\w(])")
        self.tokens: list[Token] = []
        self.bars: list[int] = []  # the bracket depth of each open absolute value
        self.depth = 0
        self.scan(0, len(self.text))
        while self.tokens and self.tokens[-1].type in ("COMMA", "STOP"):
            self.tokens.pop()
        following = [*(each.type for each in self.tokens[1:]), ""]
        self.tokens = [
            x for x, kind in zip(self.tokens, following, strict=False) if (x.type, kind) != ("COMMA", "WHERE")
        ]

    def fail(self, problem: str, at: int) -> NoReturn:
        self.source.fail(problem, self.source.origins[at])

    def emit(self, kind: str, value: str, at: int) -> None:
        self.depth += (kind == "OPEN") - (kind == "CLOSE")
        self.tokens.append(Token(kind, value, start_pos=self.source.origins[at]))

    @property
    def is_after_operand(self) -> bool:
        return bool(self.tokens) and self.tokens[-1].type in _OPERAND_ENDS

    def scan(self, at: int, end: int) -> None:
        while at < end:
            at = skipped.end() if (skipped := _SKIPPED.match(self.text, at)) else self.token(at)

    def bracketed(self, start: int, end: int) -> None:
        self.emit("OPEN", "(", start)
        self.scan(start, end)
        self.emit("CLOSE", "(", start)

    def token(self, at: int) -> int:
        """Emit what starts at `at`, and return where it ends."""
        text, character = self.text, self.text[at]
        if match := self.hyphenated.match(text, at):
            self.emit("NAME", match[0].replace("-", "_"), at)
        elif self.is_after_operand and (match := _CHI_SQUARE.match(text, at) or _LAW.match(text, at)):
            self.emit("RELATION", "~", at)
            self.emit("FUNCTION", f"law:{match[1] if match.re is _LAW else 'chi2'}", match.start(1) if match[1] else at)
            if match.re is _CHI_SQUARE and match[1]:
                end = self.group(match.start(1)) if match[1] == "{" else match.end()
                self.bracketed(match.start(1), end)
                return end
        elif match := NUMBER.match(text, at):
            self.emit("NUMBER", match[0], at)
            return match.end() + bool(not self.source.is_typeset and re.match(r"L\b", text[match.end() :]))  # R's 1L
        elif (found := self.name(at)) is not None:
            return found
        elif (match := _SYMBOL.match(text, at)) and not (character == "|" and self.bars):
            self.emit(*OPERATORS[match[0]], at)
        elif character == "|":
            self.emit(*self.bar(at), at)
            return at + 1
        else:
            self.fail(f"{character!r} has no meaning in a formula.", at)
        return match.end()

    def bar(self, at: int) -> tuple[str, str]:
        """In a moment it is "given", unless it stands between two comparisons in brackets, as SymPy's `or` does."""
        if self.is_after_operand and self.bars[-1:] == [self.depth]:
            self.bars.pop()
            return "CLOSE", "|"
        joins_brackets = self.text[:at].rstrip()[-1:] == ")" and re.match(r"\|\s*\([^()]*[<>=]", self.text[at:])
        if self.is_after_operand and self.is_in_a_moment() and not joins_brackets:
            return "GIVEN", "|"
        if self.is_after_operand and re.match(r"\s\|\s|\)\|\(", self.text[at - 1 :]):
            return "OR", "or"
        self.bars.append(self.depth + 1)
        return "OPEN", "|"

    def is_in_a_moment(self) -> bool:
        """Whether the innermost bracket that is open follows a word such as E."""
        depth = 0
        for before, token in reversed(list(pairwise(self.tokens))):
            if (depth := depth + (token.type == "OPEN") - (token.type == "CLOSE")) == 1:
                return token.value != "|" and before.value in MOMENTS
        return False

    def group(self, at: int) -> int:
        """Where the braced group that opens at `at` ends."""
        depth = 0
        for match in re.finditer("[{}]", self.text[at:]):
            if not (depth := depth + (1 if match[0] == "{" else -1)):
                return at + match.end()
        self.fail("this brace is never closed.", at)

    def base(self, at: int) -> tuple[str, int] | None:
        """The word or letter at `at`, with no decoration, and where it ends."""
        text, known = self.text, self.known
        if at < len(text) and (letter := greek_name(text[at])):
            return letter, at + 1
        if not (match := self.word.match(text, at)):
            return None
        if not self.source.is_typeset or known.is_word(match[0]):
            return match[0], match.end()
        letters = re.split("[^A-Za-z]", match[0])[0]
        if len(letters) > 1 and known.is_word(letters, bool(_CALLED.match(text, at + len(letters)))):
            return letters, at + len(letters)
        if known.is_strange(letters):
            self.fail(f"{match[0]!r} is not a known name.{suggestion(match[0], known)}", at)
        return text[at], at + 1

    def subscript(self, base: str, accent: str, at: int) -> tuple[str, int]:
        text, known = self.text, self.known
        if not (mark := re.compile(r"\s*_\s*").match(text, at)):
            pasted = (
                self.pasted.match(text, at) if self.source.is_typeset and (len(base) == 1 or base in GREEK) else None
            )
            is_its_own = pasted and (pasted[0].isdigit() or known.canonical(base, pasted[0], accent) in known)
            return (pasted[0], pasted.end()) if pasted and is_its_own else ("", at)
        if text[(at := mark.end()) : at + 1] == "{":
            return text[at + 1 : self.group(at) - 1], self.group(at)
        for pattern in (self.pasted, self.word):
            if (match := pattern.match(text, at)) and known.canonical(base, match[0], accent) in known:
                return match[0], match.end()
        if not (match := re.compile(r"[0-9](?![0-9])|[^\W\d_](?![A-Za-z0-9])").match(text, at)):
            self.fail("put this subscript in braces.", at)
        return match[0], match.end()

    def name(self, at: int) -> int | None:
        """Emit the name, word or function at `at`, if there is one, and return where it ends."""
        text, known = self.text, self.known
        match = _PASTED_QUANTILE.match(text, at)
        if match and (level := greek_name(match[1] or match[2][0]) or match[2]) in known.levels:
            self.emit("NAME", f"z_{level}", at)
            return match.end()
        accent = COMBINING.get(text[at], "")  # a PDF may give the hat before its letter
        if not (found := self.base(at + bool(accent))):
            return None
        base, end = found
        if text[end : end + 1] in COMBINING and not accent:
            accent, end = COMBINING[text[end]], end + 1
        # V^2_{XC} is a square. In code, the subscript in q^k_1 belongs to the exponent.
        script = r"\^(?:\{[^{}]*\}|\w)(?=\s*_)" if self.source.is_typeset else r"\^\d(?=\s*_)"
        raised = re.compile(script).match(text, end)
        subscript, end = self.subscript(base, accent, raised.end() if raised else end)
        if base == "Phi" and subscript in ("2", "3", "4"):
            base, subscript = base + subscript, ""
        function = function_for(base, known)
        if subscript or accent:
            self.subscripted(base, subscript, accent, at)
        elif base in OPERATORS:
            self.emit(*OPERATORS[base], at)
        elif function and (base not in ALSO_NAMES or _CALLED.match(text, end)):
            self.emit("FUNCTION", function, at)
        elif base.rpartition(".")[2] == "pi" and "pi" not in known:
            self.emit("CONSTANT", "pi", at)
        else:
            self.emit("NAME", known.canonical(base), at)
        if raised:
            self.scan(raised.start(), raised.end())
        return end

    def subscripted(self, base: str, subscript: str, accent: str, at: int) -> None:
        plain = "".join(greek_name(each) or each for each in re.sub(r"[{}\s]", "", subscript))
        name = self.known.subscripted(base, plain, accent, is_greek=not subscript.isascii())
        if name:
            return self.emit("NAME", name, at)
        if base not in "Zz" or not re.match(r"\(?(?:1[-+]|0?\.[5-9])", plain):
            self.fail(self.known.advice_on(base, plain), at)
        self.emit("FUNCTION", "PhiInv", at)
        return self.bracketed(start := self.text.index(subscript, at), start + len(subscript))

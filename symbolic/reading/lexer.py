"""Cut typed mathematics into tokens: LaTeX, Python or R, or text pasted from a PDF.

In typeset input (a backslash, a Greek letter, a braced script) letters side by side multiply, unless they spell a
known word. In plain text a run of letters is one name.
"""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import NoReturn

from lark import Token

from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.manuscript.vocabulary import LAWS, MOMENTS
from noninf.symbolic.reading.spelling import (
    ALSO_NAMES,
    COMBINING,
    DECLARED_LAWS,
    FUNCTIONS,
    MODULE_PREFIX,
    MOMENT_WORDS,
    OPERATORS,
    UNSUPPORTED,
    Vocabulary,
    greek_name,
    normalised,
)
from noninf.symbolic.writing.notation import GREEK

_SPACE = re.compile(
    r"(?:\s|\\[,;:!> \n]"
    r"|\\(?:q?quad|(?:display|text)style|(?:neg)?(?:thin|med|thick|en)space|(?:math)?strut|allowbreak)(?![A-Za-z]))+"
)
_IGNORED = re.compile(
    r"\\(?:left|right)\s*\.|\$|\\[][()]|\Areturn\b"
    r"|\\(?:m?left|m?right|middle|[bB]igg?[lrm]?|nonumber|notag|limits|boxed|smash)(?![A-Za-z])"
    r"|\\(?:label|tag\*?|[hm]space\*?|(?:text)?color|[hv]?phantom)\s*\{[^{}]*\}"
    r"|\\(?:begin|end)\s*\{(?:equation|align|aligned|split|multline|gather|gathered|displaymath)\*?\}"
)
#: By whether the text is LaTeX. Straight after a number, % may be meant as a percentage.
_COMMENT = {True: re.compile(r"(?<!\d)(?<!\d )%.*"), False: re.compile(r"#.*")}
_BRACED_SIGN = re.compile(r"\{\s*([-+=])\s*\}")
_CASES = re.compile(r"\\(begin|end)\s*\{d?cases\}")
_ROW = re.compile(r"\\\\(?:\s*\[\s*-?[\d.]+\s*[a-z]{2}\s*\])?")
_NUMBER = re.compile(r"(?:[0-9]+\.[0-9]+|\.[0-9]+|[0-9]+(?:\.(?=\s*[-+*/)]))?)(?:[eE][-+]?[0-9]+)?")
_WORD = r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+|(?:\.|::)[A-Za-z][A-Za-z0-9]*)*"
_OPENING = r"(?=\s*(?:\\[,!;]\s*)*(?:\\(?:m?left|[bB]igg?l?)\s*)?(?:[(\[]|\\\{))"
_CALLED = re.compile(_OPENING)
_NORMAL = re.compile(
    r"(?:\\sim(?![a-z])|~)(?:\s|\\[,;! ])*(?:\\(?:math[a-z]+|text[a-z]*|operatorname|cal)\s*)?\{?\s*(?:\\cal\s*)?"
    r"(?:Normal|N)\s*\}?" + _OPENING
)
_LAW = re.compile(
    r"(?:\\sim(?![a-z])|~)(?:\s|\\[,;! ])*(?:\\(?:math[a-z]+|text[a-z]*|operatorname)\s*)?\{?\s*([A-Za-z]+2?)\s*\}?"
    + _OPENING
)
_CHI = r"(?:\\chi|χ|chi)\s*\^\s*(?:2|\{2\})\s*"
CHI_SQUARE = re.compile(rf"(?:\\sim(?![a-z])|~)(?:\s|\\[,;! ])*(?:{_CHI}|(?:\\[a-z]+\{{)?(?:chi2|[cC]hi[sS]q)\}}?)")
_QUANTILE = re.compile(r"(?:\\(?:operatorname|mathrm|text)\s*\{([pq]t|[pq]chisq)\}|([pq]t|[pq]chisq))" + _OPENING)
_QUANTILE_BELOW = re.compile(rf"(?:(t)\s*|{_CHI})_\s*(\{{)")
_RANGED_SUM = re.compile(r"\\sum(?:\\(?:no)?limits)?\s*_\s*(?:([a-z])|\{\s*([a-z])\s*\}|(\{)\s*([a-z])\s*=)")
_MOMENT = re.compile(r"\\Pr(?![A-Za-z])|\\math(?:bb|bf|sf|cal)\s*(?:\{\s*([EPV])\s*\}|([EPV]))" + _OPENING)
_SUM = re.compile(r"\\sum(?:\\limits)?\s*_\s*\{\s*([A-Za-z])\s*=\s*(\d{1,4})\s*\}\s*\^\s*(?:(\d)|\{\s*(\d{1,4})\s*\})")
_LOG = re.compile(r"\\log\s*_\s*(?:\{(10|2)\}|(2))")
_COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.DOTALL)
_SYMBOL = re.compile(
    "|".join(
        map(
            re.escape, sorted((key for key in OPERATORS if key[0] != "\\" and not key.isalpha()), key=len, reverse=True)
        )
    )
)
_ACCENT = re.compile(r"\\(?:wide)?(hat|tilde|bar|overline)(?![A-Za-z])\s*")
_FONT = (
    r"\\(?:math(?:rm|it|sf|bf)|text(?:rm|it|normal|sc|up)?|operatorname|mbox|rm|it|(?:script){1,2}style)(?![A-Za-z])"
)
_TEXT = re.compile(_FONT + r"\s*\{([^{}]*)\}")
_PASTED_QUANTILE = re.compile(r"[Zz]_?(?:1\s?-\s?([αβθ])|\(1\s?-\s?([αβθ]|alpha|beta|theta)\))")
#: Ways of typing a number that mean something else to other readers, and what to type instead.
_UNCLEAR_NUMBERS = {
    re.compile(
        r"(?<![\w.^])(?:\d+[·⋅∙]\d+(?![\d^⁰-⁹¹²³])|\d+\{\\cdot\}\d|[01]\\cdot ?\d\d|0\\cdot ?\d|\d+\\cdot ?0\d)"
    ): "this may be a raised decimal point or a product; write a point or a *.",
    re.compile(r"\d\s?[¼-¾⅐-⅞]|\d\s\d+⁄\d"): "this may be a mixed number or a product; add a + or a *.",
    re.compile(r"(?<![\w.{,])\d{1,3},0\d\d(?![\d.])"): "write this number with no separator, and a point for decimals.",
}
_MOST_NESTED = 20  # accents and subscripts on one another
_OPERAND_ENDS = ("NUMBER", "NAME", "CONSTANT", "CLOSE", "END")


class Unreadable(InputError):
    """Text that is not a formula, or could be read in two ways."""

    def __init__(self, problem: str, text: str, position: int) -> None:
        self.problem, self.text, self.position = problem, text, position
        start = max(0, position - 50)
        excerpt = "".join(c if c.isprintable() else " " for c in text[start : position + 25])
        super().__init__(f"At column {position + 1}: {problem}\n  {excerpt}\n  {' ' * (position - start)}^")

    def __reduce__(self) -> tuple[type, tuple[str, str, int]]:
        return Unreadable, (self.problem, self.text, self.position)


class Lexer:
    """`Lexer(text, known).tokens`, where `known` are the names that count as words."""

    def __init__(self, typed: str, known: Vocabulary) -> None:
        self.typed, self.known = typed, known
        self.word, self.pasted = re.compile(_WORD + known.word_ending), re.compile(known.pasted_subscripts)
        spelled = [name.replace("_", "[-_]") for name in sorted(known.formulas) if "_" in name]
        self.hyphenated = re.compile(f"(?:{'|'.join(spelled) or '(?!)'})(?![\\w(])")
        self.text, self.origins = normalised(typed)
        self.reads_laws = known.declares or known.beyond_algebra
        self.latex = "\\" in typed
        self.typeset = self.latex or any(map(greek_name, self.text)) or bool(re.search(r"[_^]\{|√", typed))
        self.tokens: list[Token] = []
        self.indices: set[str] = set()  # of the sums, once the tokens are parsed
        self.italic: set[str] = set()  # words that are set as variables are
        self.bars: list[int] = []  # the bracket depth of each open absolute value
        self.depth = self.cases = self.nested = 0
        for pattern, problem in _UNCLEAR_NUMBERS.items():
            if unclear := pattern.search(typed):
                raise Unreadable(problem, typed, unclear.start())
        self.scan(0, len(self.text))
        self.drop_layout()
        while self.tokens and self.tokens[-1].type in ("COMMA", "STOP", "BREAK"):
            self.tokens.pop()
        self.join_lines()

    def fail(self, problem: str, at: int) -> NoReturn:
        raise Unreadable(problem, self.typed, self.origins[at])

    def emit(self, kind: str, value: str, at: int) -> None:
        self.depth += (kind == "OPEN") - (kind == "CLOSE")
        self.tokens.append(Token(kind, value, start_pos=self.origins[at]))

    def last(self) -> str:
        return next((token.type for token in reversed(self.tokens) if token.type not in ("ALIGN", "TIE")), "")

    def drop_layout(self) -> None:
        """In LaTeX, & aligns and ~ is a space. Each is dropped only where it could not be `and` or `not`."""
        kinds = ["", *(token.type for token in self.tokens), ""]
        related = [at for at, kind in enumerate(kinds) if kind == "RELATION"]
        for at, token in enumerate(self.tokens if related else (), 1):
            before, after = kinds[at - 1], kinds[at + 1]
            joins = before in _OPERAND_ENDS and after not in ("RELATION", "IMPLIES", "IFF", "BREAK", "TIMES")
            if token.type == "ALIGN" and related[0] < at < related[-1] and joins:
                raise Unreadable("in LaTeX & only aligns; write \\land or 'and'.", self.typed, token.start_pos or 0)
            opens = (
                before in ("", "OPEN", "AND", "OR", "IMPLIES", "IFF") and kinds[max(at - 2, 0)] != "TIE"
            )  # not ~and~
            if token.type == "TIE" and at < related[-1] and opens:
                raise Unreadable("in LaTeX ~ is a space; write \\neg or 'not'.", self.typed, token.start_pos or 0)
        self.drop(lambda _, kind, __: kind in ("ALIGN", "TIE"))

    def join_lines(self) -> None:
        """Drop each line break that an operator bridges, and the punctuation that ends a case."""
        bridges = ("PLUS", "MINUS", "TIMES", "DIVIDE", "RELATION", "AND", "IF", "WHERE", "COMMA")
        self.drop(lambda before, kind, after: kind == "BREAK" and (before in bridges or after in bridges))
        self.drop(
            lambda _, kind, after: kind in ("COMMA", "STOP", "ROW") and after in ("ROW", "END", "COLUMN", "WHERE")
        )

    def drop(self, unwanted: Callable[[str, str, str], bool]) -> None:
        """Leave out tokens by their own kind and their neighbours'."""
        kinds = ["", *(token.type for token in self.tokens), ""]
        self.tokens = [token for at, token in enumerate(self.tokens) if not unwanted(*kinds[at : at + 3])]

    def scan(self, at: int, end: int) -> None:
        comment = _COMMENT[self.latex]
        while at < end:
            skipped = _SPACE.match(self.text, at) or _IGNORED.match(self.text, at) or comment.match(self.text, at)
            at = skipped.end() if skipped else self.token(at)

    def token(self, at: int) -> int:
        """Emit what starts at `at`, and return where it ends."""
        text, character = self.text, self.text[at]
        if match := _CASES.match(text, at):
            self.cases += 1 if match[1] == "begin" else -1
            self.emit(match[1].upper(), "cases", at)
        elif match := _ROW.match(text, at):
            self.emit("ROW" if self.cases else "BREAK", "\\\\", at)
        elif (match := _BRACED_SIGN.match(text, at)) and self.last() != "POWER":
            self.emit(*OPERATORS[match[1]], at)
        elif match := self.hyphenated.match(text, at):
            self.emit("NAME", match[0].replace("-", "_"), at)
        elif match := _NORMAL.match(text, at) if self.last() in _OPERAND_ENDS else None:
            self.emit("RELATION", "~", at)
            self.emit("FUNCTION", "N", at)
        elif (end := self.of_chi_square(at)) is not None:
            return end
        elif match := _LAW.match(text, at) if self.reads_laws and self.last() in _OPERAND_ENDS else None:
            self.emit("RELATION", "~", at)
            self.emit("FUNCTION", self.law(match), at)
        elif match := _RANGED_SUM.match(text, at) if self.known.families else None:
            return self.ranged_sum(match)
        elif match := _MOMENT.match(text, at):
            self.emit("FUNCTION", {"E": "E", "V": "Var"}.get(match[1] or match[2], "Pr"), at)
        elif match := _SUM.match(text, at):
            self.emit("SUM", f"{match[1]} {match[2]} {match[3] or match[4]}", at)
        elif match := _LOG.match(text, at):
            self.emit("FUNCTION", f"log{match[1] or match[2]}", at)
        elif match := _NUMBER.match(text, at):
            return self.number(match)
        elif (match := _TEXT.match(text, at)) and self.prose(match[1].strip(), at):
            pass
        elif (end := self.name(at)) is not None:
            return end
        elif character == "|" and self.bars:
            self.bar(at)
            return at + 1
        elif self.latex and character in "&~":
            if re.match(r"\S\s+~\s", text[max(at - 2, 0) :]) and self.last() in _OPERAND_ENDS:
                self.fail("in LaTeX ~ is a space, and a distribution is not a formula.", at)
            self.emit("TIE" if character == "~" else "COLUMN" if self.cases else "ALIGN", character, at)
            return at + 1
        elif match := _SYMBOL.match(text, at) or _COMMAND.match(text, at):
            self.operator(match)
        else:
            self.single(character, at)
            return at + 1
        return match.end()

    def law(self, match: re.Match[str]) -> str:
        family, declared = LAWS.get(match[1]), ", ".join(["N", *DECLARED_LAWS.values()])
        if family and self.known.beyond_algebra:
            return f"law:{match[1]}"
        if family == "normal" or family in DECLARED_LAWS:
            return DECLARED_LAWS.get(family or "", "N")
        if family:
            self.fail(f"no test is derived from outcomes with this law. Choose from: {declared}.", match.start(1))
        choices = (
            ", ".join({x: word for word, x in reversed(LAWS.items())}.values())
            if self.known.beyond_algebra
            else declared
        )
        self.fail(f"this law is not known. Choose from: {choices}.", match.start(1))

    def bracketed(self, start: int, end: int) -> None:
        self.emit("OPEN", "(", start)
        self.scan(start, end)
        self.emit("CLOSE", "(", start)

    def of_chi_square(self, at: int) -> int | None:
        """Its law, or a quantile of it or of t. Without one declared, qt in LaTeX is a product, and t_{a,b} a name."""
        text, known = self.text, self.known
        match = _QUANTILE.match(text, at) if known.has_chi_square or (known.declares and not self.typeset) else None
        is_product = match and match[2] == "pt" and (self.typeset or "pt" in known)
        if match and not is_product and (name := match[1] or match[2]) not in known.functions:
            self.emit("FUNCTION", name, at)
            return match.end()
        if known.has_chi_square and (match := CHI_SQUARE.match(text, at)):
            self.emit("RELATION", "~", at)
            self.emit("FUNCTION", "chi2", at)
            if not (below := re.compile(r"_\s*(\{|\\[A-Za-z]+|\w)").match(text, match.end())):
                return match.end()
            end = self.group(below.start(1)) if below[1] == "{" else below.end()
            self.bracketed(below.start(1) + (below[1] == "{"), end - (below[1] == "{"))
            return end
        match = _QUANTILE_BELOW.match(text, at) if known.has_chi_square else None
        if match and "," in text[match.end() : (end := self.group(match.start(2)))]:
            self.emit("FUNCTION", "qt" if match[1] else "qchisq", at)
            self.bracketed(match.end(), end - 1)
            return end
        return None

    def ranged_sum(self, match: re.Match[str]) -> int:
        """Its first and last values follow it as two operands. With no range, both are the index."""
        self.emit("RANGED_SUM", match[1] or match[2] or match[4], match.start())
        if not match[3]:
            for _ in range(2):
                self.emit("NAME", match[1] or match[2], match.start())
            return match.end()
        end = self.group(match.start(3))
        if not (top := re.compile(r"\s*\^\s*(\{|\\[A-Za-z]+|\w)").match(self.text, end)):
            self.fail("this sum has no last value.", match.start())
        self.bracketed(match.end(), end - 1)
        end = self.group(top.start(1)) if top[1] == "{" else top.end()
        inner = Lexer(self.text[top.start(1) : end], self.known)  # so that in ^nx_i, the bound is n
        for token in inner.tokens:
            self.emit(token.type, token.value, top.start(1))
        return end

    def single(self, character: str, at: int) -> None:
        if character == "|":
            self.bar(at)
        elif character == "√":
            self.emit("ROOT", "√", at)
        elif character in ".;":
            self.emit("STOP", character, at)
        else:
            self.fail(f"{character!r} has no meaning in a formula.", at)

    def bar(self, at: int) -> None:
        after_operand = self.last() in _OPERAND_ENDS
        if after_operand and self.bars and self.bars[-1] == self.depth:
            self.bars.pop()
            self.emit("CLOSE", "|", at)
        elif after_operand and self.known.beyond_algebra and self.is_in_a_moment() and not self.joins_brackets(at):
            self.emit("GIVEN", "|", at)
        elif after_operand and not self.latex and re.match(r"\s\|\s|\)\|\(", self.text[at - 1 :]):
            self.emit("OR", "or", at)
        else:
            self.emit("OPEN", "|", at)
            self.bars.append(self.depth)

    def is_in_a_moment(self) -> bool:
        """Whether the innermost bracket that is open follows a word such as E."""
        depth = 0
        for before, token in reversed(list(pairwise(self.tokens))):
            if (depth := depth + (token.type == "OPEN") - (token.type == "CLOSE")) == 1:
                return token.value != "|" and before.value in MOMENTS
        return False

    def joins_brackets(self, at: int) -> bool:
        """As SymPy prints `or`: (a > 0) | (b > 0)."""
        return self.last() == "CLOSE" and bool(re.match(r"\|\s*\([^()]*[<>=]", self.text[at:]))

    def operator(self, match: re.Match[str]) -> None:
        at = match.start()
        if match[0] == r"\vert":
            return self.bar(at)
        if match[0] not in OPERATORS:
            commands = [key for key in OPERATORS if key[0] == "\\"] + [f"\\{letter}" for letter in GREEK]
            advice = f" {UNSUPPORTED[match[0]]}" if match[0] in UNSUPPORTED else suggestion(match[0], commands, 0.8)
            self.fail(f"{match[0]} is not a command that a formula may use.{advice}", at)
        kind, meaning = OPERATORS[match[0]]
        if kind == "ROOT" and re.match(r"\s*\[", self.text[match.end() :]):
            kind = "NTH_ROOT"
        # With no backslash in sight, braces were pasted from a page, where they could be seen.
        self.emit(kind, "{" if meaning == "group" and not self.latex else meaning, at)

    def number(self, match: re.Match[str]) -> int:
        at, digits = match.start(), match[0]
        kinds = [token.type for token in self.tokens[-2:]]
        if self.last() == "FRAC" or kinds == ["FRAC", "NUMBER"]:  # \frac12
            digits = digits[0]
        elif self.latex and len(digits) > 1 and self.last() in ("POWER", "ROOT") and self.text[at - 1] != "*":
            self.fail(f"LaTeX takes only the first digit here; write {{{digits}}}.", at)
        mantissa, _, exponent = digits.lower().partition("e")
        if len(mantissa) > 500 or len(exponent) > 4 or abs(int(exponent or 0)) > 400:
            self.fail("a number may have at most 500 digits, and a power of ten of at most 400.", at)
        if digits == ".":
            self.fail("put this number in braces.", at)
        self.emit("NUMBER", digits, at)
        return at + len(digits) + bool(not self.typeset and re.match(r"L\b", self.text[match.end() :]))  # R's 1L

    def prose(self, words: str, at: int) -> bool:
        """Take the words that may stand in a formula, inside \\text."""
        if self.cases and (words in ("if", "when", "for") or re.fullmatch(r"\([A-Za-z -]{6,}\)[.,]?", words)):
            return True
        if words == "if":
            self.emit("IF", words, at)
        if words in ("", ".", ",", "if"):
            return True
        if (word := words.rstrip(".,")).isalpha() and word in OPERATORS:
            self.emit(*OPERATORS[word], at)
            return True
        return False

    def group(self, at: int) -> int:
        """Where the braced group that opens at `at` ends."""
        depth = 0
        for match in re.finditer(r"\\.|[{}]", self.text[at:]):
            depth += {"{": 1, "}": -1}.get(match[0], 0)
            if depth == 0:
                return at + match.end()
        self.fail("this brace is never closed.", at)

    def is_known(self, word: str) -> bool:
        return (
            MODULE_PREFIX.sub("", word) in FUNCTIONS
            or word in FUNCTIONS
            or word in OPERATORS
            or self.known.canonical(word) in self.known
        )

    def base(self, at: int) -> tuple[str, int] | None:
        """The word or letter at `at`, with no decoration, and where it ends."""
        text = self.text
        if match := _TEXT.match(text, at):
            word = match[1].strip().replace("\\_", "_")
            word = word[1:] if word[:1] == "\\" and word[1:] in (*GREEK, "Phi") else word
            if not self.word.fullmatch(word):
                self.fail(f"the words {match[1].strip()!r} are not part of a formula.", at)
            if match[0].startswith(r"\mathit"):
                self.italic.add(self.known.canonical(word))
            return word, match.end()
        if match := _COMMAND.match(text, at):
            word = re.sub("^var(?=[A-Z])", "", match[0][1:])  # \varDelta is a slanted \Delta
            return (
                (word, match.end())
                if match[0] not in OPERATORS and (word in GREEK or word in FUNCTIONS) and word != "sum"
                else None
            )
        if at < len(text) and (letter := greek_name(text[at])):
            return letter, at + 1
        if not (match := self.word.match(text, at)):
            return None
        if not self.typeset or self.is_known(match[0]) or match[0] in GREEK:
            return match[0], match.end()
        letters = re.match("[A-Za-z]+", match[0])[0]  # type: ignore[index]
        called = (letters in MOMENT_WORDS or letters in self.known.functions) and _CALLED.match(text, at + len(letters))
        if len(letters) > 1 and (
            letters in GREEK or self.is_known(letters) or (called and letters not in ("pr", "se"))
        ):
            return letters, at + len(letters)
        strange = [each for each in re.sub(self.known.letter_runs, "", letters) if each not in self.known]
        if len(strange) > 1 and len(letters) > 2:
            self.fail(f"{match[0]!r} is not a known name.{suggestion(match[0], self.known)}", at)
        return text[at], at + 1

    def decorated(self, at: int) -> tuple[str, str, str, int] | None:
        """A name's base, subscript and accent, and where it ends."""
        if self.nested > _MOST_NESTED:
            self.fail("an accent or a subscript can go on a single symbol only.", at)
        text, accent = self.text, ""
        if match := _ACCENT.match(text, at):
            accent, at = match[1].replace("overline", "bar"), match.end()
        elif text[at : at + 1] in COMBINING:  # a PDF may give the hat before its letter
            accent, at = COMBINING[text[at]], at + 1
        if text[at : at + 1] == "{":
            end = self.group(at)
            is_argument = self.last() in ("FRAC", "ROOT", "POWER") or text[at - 1 : at] == "}"
            if text.startswith("{{{", at) or not (accent or (not is_argument and re.match(r"\s*_", text[end:]))):
                return None
            self.nested += 1
            inner = self.decorated(at + 1 + len(text[at + 1 : end]) - len(text[at + 1 : end].lstrip()))
            self.nested -= 1
            if inner is None or text[inner[3] : end - 1].strip() or (accent and inner[2]):
                self.fail("an accent or a subscript can go on a single symbol only.", at)
            base, subscript, accent = inner[0], inner[1], accent or inner[2]
        elif found := self.base(at):
            (base, end), subscript = found, ""
        elif accent:
            self.fail("an accent needs a symbol under it.", at)
        else:
            return None
        if text[end : end + 1] in COMBINING and not accent:
            accent, end = COMBINING[text[end]], end + 1
        if not subscript and base not in FUNCTIONS:
            subscript, end = self.subscript(base, accent, end)
        return base, subscript, accent, end

    def subscript(self, base: str, accent: str, at: int) -> tuple[str, int]:
        text = self.text
        if not (mark := re.compile(r"\s*_\s*").match(text, at)):
            pasted = self.pasted.match(text, at) if self.typeset and (len(base) == 1 or base in GREEK) else None
            if pasted and (
                self.known.canonical(base, pasted[0], accent) in self.known or (pasted[0].isdigit() and not self.latex)
            ):
                return pasted[0], pasted.end()
            return "", at
        at = mark.end()
        if text[at : at + 1] == "{":
            return text[at + 1 : self.group(at) - 1], self.group(at)
        if match := _TEXT.match(text, at) or _COMMAND.match(text, at):
            return match[0], match.end()
        for pattern in (self.pasted, self.word):
            if (match := pattern.match(text, at)) and self.known.canonical(base, match[0], accent) in self.known:
                return match[0], match.end()
        if not (match := re.compile(r"[0-9](?![0-9])|[^\W\d_](?![A-Za-z0-9])").match(text, at)):
            self.fail("put this subscript in braces.", at)
        return match[0], match.end()

    def name(self, at: int) -> int | None:
        """Emit the name, word or function at `at`, if there is one, and return where it ends."""
        text = self.text
        match = _PASTED_QUANTILE.match(text, at)
        if match and (level := greek_name(match[1] or match[2][0]) or match[2]) in self.known.levels:
            self.emit("NAME", f"z_{level}", at)
            return match.end()
        if (found := self.decorated(at)) is None:
            return None
        base, subscript, accent, end = found
        # V^2_{XC} is a square. In plain text, the subscript in q^k_1 belongs to the exponent.
        script = r"\^(?:\{[^{}]*\}|\w)(?=\s*_)" if self.typeset else r"\^\d(?=\s*_)"
        raised = re.compile(script).match(text, end) if not subscript else None
        if raised:
            subscript, end = self.subscript(base, accent, raised.end())
        if base == "Phi" and (joint := re.compile(r"_\{?([234])\}?").match(text, end)):
            base, end = f"Phi{joint[1]}", joint.end()
        if subscript or accent:
            self.subscripted(base, subscript, accent, at)
        elif base in OPERATORS:
            self.emit(*OPERATORS[base], at)
        elif base in ALSO_NAMES and text[at] == "\\" and text.startswith(base, at + 1):  # LaTeX's own, as \cos is
            self.emit("FUNCTION", FUNCTIONS[base], at)
        elif base in self.known.functions or (base in ALSO_NAMES and not _CALLED.match(text, end)):
            self.emit("NAME", self.known.canonical(base), at)
        elif (function := FUNCTIONS.get(base) or FUNCTIONS.get(MODULE_PREFIX.sub("", base))) and base not in self.known:
            self.emit("FUNCTION", function, at)
        elif (word := MODULE_PREFIX.sub("", base)) == "pi" and word not in self.known:
            self.emit("CONSTANT", "pi", at)
        else:
            self.emit("NAME", self.known.canonical(base), at)
        if raised:
            self.scan(raised.start(), raised.end())
        return end

    def subscripted(self, base: str, subscript: str, accent: str, at: int) -> None:
        plain = re.sub(_FONT + r"|\\[,;:! ]|[{}\s]", "", subscript)
        symbolic = "\\" in plain or not plain.isascii()
        plain = "".join(greek_name(c) or c for c in plain).replace("\\", "")
        if base in "Zz" and not accent:
            plain = plain[1:-1] if re.fullmatch(r"\([^()]*\)", plain) else plain
            if plain[:2] == "1-" and plain[2:] in self.known.levels:
                return self.emit("NAME", f"z_{plain[2:]}", at)
            if re.match(r"1[-+]|0?\.\d|0,\d\d", plain):  # as a quantile, Z_{0,975} is refused for its comma
                if re.match(r"0?\.[0-4]", plain):
                    self.fail(
                        "this may be the upper or the lower quantile. Write the upper one as Z_{1-p} or Z_{0.975},"
                        " and the lower one with a minus.",
                        at,
                    )
                start = self.text.index(subscript, at)
                self.emit("FUNCTION", "PhiInv", at)
                self.emit("OPEN", "(", at)
                self.nested += 1
                self.scan(start, start + len(subscript))
                self.nested -= 1
                return self.emit("CLOSE", "(", at)
            if re.fullmatch(r"\d+\.\d+", plain):
                self.fail("a quantile's level is a proportion, as in Z_{0.975}.", at)
            if symbolic and re.match("alpha|beta|theta", plain):
                plain = "sub_" + plain.replace("/", "_")
                if "*" not in self.known and self.known.canonical(base, plain) not in self.known:
                    self.fail(
                        "this may be the upper or the lower quantile. Write Z_{1-\\alpha}, or define it with `symbol`.",
                        at,
                    )
        if not re.fullmatch(r"[A-Za-z0-9,._]*", plain):
            self.fail(f"the subscript {subscript!r} is not a plain label.", at)
        return self.emit("NAME", self.known.canonical(base, plain, accent), at)

"""Typed LaTeX, for the parser of manuscripts. It may have words and signs of code among it."""

import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from noninf.symbolic.errors import suggestion
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.rows import ARROWS, OPERATORS, RELATIONS, is_blank, seen
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.manuscript.tokens import FONTS, OPENING, Place, Token, nesting
from noninf.symbolic.reading.source import NUMBER, WORD, Source
from noninf.symbolic.reading.spelling import Vocabulary
from noninf.symbolic.reading.strict import Strict, column_of
from noninf.symbolic.reading.usage import Usage

_WHERE = "\\ where"
_CODE = {"<=>": r"\iff", "==>": r"\implies", "=>": r"\implies", "<=": r"\le", ">=": r"\ge", "!=": r"\ne", "==": "="}
_CODE |= {"**": "^", "and": r"\land", "or": r"\lor", "not": r"\neg", "implies": r"\implies", "iff": r"\iff"}
_CODE |= {"where": _WHERE, "oo": r"\infty", "√": r"\sqrt", "->": r"\implies"}
_OPENS = r"(?:\s|\\[,;! ]|\\(?:m?left|[bB]igg?l?))*(?:[(\[]|\\\{)"
_TOKEN = re.compile(
    r"(?P<space>\s+|(?<!\d)(?<!\d )%.*|\$|\\[][()])"
    r"|\\(?:text\w*|mbox|mathrm)\s*\{\s*(?P<said>where|if|and|or|not|implies|iff|[.,]?)[.,]?\s*\}"
    r"|\\(?:begin|end)\s*\{[A-Za-z]+\*?\}|\\[A-Za-z]+|\\.|<=>|==>|=>|->|[<>!=]=|\*\*"
    rf"|(?P<law>~)(?=\s*(?:\\[a-z]+\s*\{{?)?\s*[A-Z][A-Za-z]*\}}?{_OPENS}|\s*\\chi)|(?P<word>{WORD})|.",
    re.DOTALL,
)
_BRIDGES = frozenset([*OPERATORS, *RELATIONS, "*", ",", r"\land", r"\provided", _WHERE])


class Latex(Source):
    def __init__(self, typed: str, known: Vocabulary) -> None:
        super().__init__(typed, known)
        self.conventions = Conventions(is_typed=True, further_laws=known.further_laws)
        tokens = [each for each in seen(list(self._tokens())) if not each.startswith(r"\label ")]
        self.clauses = [list[Token]()]
        for token in self._without_layout(tokens):
            self.clauses.append([]) if token == _WHERE else self.clauses[-1].append(token)
        for clause in self.clauses:
            while clause and (is_blank(clause[-1]) or clause[-1] in (",", ".", ";")):
                clause.pop()

    def _token(self, text: str, at: int) -> Token:
        return Token(text, Place("", self.origins[at]))

    def _tokens(self) -> Iterator[Token]:
        at, last, cases, in_script = 0, "", 0, list[bool]()
        while match := _TOKEN.match(self.text, at):
            start, at, texts = at, match.end(), [re.sub(r"(?<=[a-z])\s+", "", _CODE.get(match[0], match[0]))]
            if match["space"]:
                texts = [" "]
            elif match["said"] is not None:
                texts = [_CODE.get(match["said"], r"\provided" if match["said"] == "if" and not cases else " ")]
            elif match["law"]:
                texts = [r"\sim"]
            elif match[0] == "%":
                self.fail("'%' has no meaning in a formula. It starts a comment, and \\% is a percentage.", start)
            elif match[0] == ",":
                texts = [",", " "]  # which is never between thousands
            elif last == "_" and (match["word"] or match[0].isdigit()):
                texts, at = self._subscript(start)
            elif any(in_script[-1:]) and match["word"]:
                texts = list(match[0])
            elif match["word"] and match[0] not in _CODE:
                texts, at = self._word(start, match[0]) if last != "^" else ([match[0][0]], start + 1)
            elif last in ("^", r"\sqrt") and self.text[start - 1] != "*" and re.match(r"\d[\d.]*\d", self.text[start:]):
                self.fail("LaTeX takes only the first digit here; put the number in braces.", self.origins[start])
            elif (number := NUMBER.match(self.text, start)) and last != "^" and "e" in number[0].lower():
                texts, at = list(f"{Decimal(number[0]):f}"), number.end()
            cases += nesting(texts[0]) * texts[0].endswith("cases}")
            if match[0] in ("{", "}"):
                is_text = last in ("_", r"\label", r"\tag", r"\hspace", r"\color", r"\textcolor") or last in FONTS
                in_script = [*in_script, is_text or any(in_script[-1:])] if match[0] == "{" else in_script[:-1]
            yield from (self._token(each, start) for each in texts)
            last = last if texts == [" "] else texts[-1]

    def _subscript(self, at: int) -> tuple[list[str], int]:
        """One with no braces. TeX would take one character of it, which may not be what is meant."""
        if pasted := re.compile(rf"(?:{self.known.pasted_subscripts})(?![A-Za-z0-9])").match(self.text, at):
            return ["{", *pasted[0], "}"], pasted.end()
        if re.compile(r"[A-Za-z](?:[A-Za-z](?!_)|\d)").match(self.text, at):
            self.fail("put this subscript in braces.", self.origins[at])
        return [self.text[at]], at + 1

    def _word(self, at: int, word: str) -> tuple[list[str], int]:
        """A word that is known, or else its first letter."""
        letters = re.split("[^A-Za-z]", word)[0]
        for each in (word, letters):
            is_called = bool(re.compile(_OPENS).match(self.text, at + len(each)))
            if not re.fullmatch(r".(?:_.)?", each) and self.known.is_word(each, is_called):
                return [r"\mathit" if each in self.known else r"\mathrm", "{", *each.replace("_", "\0"), "}"], at + len(
                    each
                )
        if self.known.is_strange(re.sub("d[a-z]", "d", letters)):
            self.fail(f"{word!r} is not a known name.{suggestion(word, self.known)}", self.origins[at])
        return [word[0]], at + 1

    def _without_layout(self, tokens: Sequence[Token]) -> Iterator[Token]:
        """In LaTeX, & aligns and ~ is a space. Each is dropped only where it could not be `and` or `not`."""
        tokens = [Token(r"\_", each.place) if each == "\0" else each for each in tokens]
        visible = [x for x in tokens if not is_blank(x) or x in ("&", "~")]
        shown = [x for x in visible if x not in ("&", "~", "\\\\")]
        related = [column_of(x) for x in visible if RELATIONS.get(x, ARROWS[0]) not in ARROWS] or [-1]
        depth = 0
        for token in tokens:
            depth += nesting(token) * token.startswith((r"\begin{", r"\end{"))
            at = column_of(token)
            before = next((x for x in reversed(shown) if column_of(x) < at), "") if token in ("&", "~", "\\\\") else ""
            after = next((x for x in shown if column_of(x) > at), "") if token in ("&", "~", "\\\\") else ""
            is_bridged = not (before and after) or not _BRIDGES.isdisjoint([before, after])
            if token == "&" and not depth and not is_bridged and related[0] < at < related[-1]:
                self.fail("in LaTeX & only aligns; write \\land or 'and'.", at)
            if token == "~" and before in ("", *OPENING, r"\land", r"\lor") and after in OPENING and at < related[-1]:
                self.fail("in LaTeX ~ is a space; write \\neg or 'not'.", at)
            if token == "~" and not is_bridged and self.typed[at - 1 : at + 2] == " ~ ":
                self.fail("in LaTeX ~ is a space, and a distribution is not a formula.", at)
            if depth or token != "\\\\" or not is_bridged:
                yield token

    def note(self, usage: Usage) -> None:
        usage.italic |= {
            self.known.canonical(x.replace(r"\_", "_")) for x in re.findall(r"\\mathit\{([^{}]*)\}", self.text)
        }
        self._with(Strict(self, self.conventions, usage), Strict.note)

    def read(self, usage: Usage) -> list[Term]:
        return [x for each in self._with(Strict(self, self.conventions, usage), Strict.said) for x in each]

    def _with(self, reader: Strict, work: Callable[[Strict, Sequence[Token], bool], list[Term]]) -> list[list[Term]]:
        try:
            return [work(reader, clause, bool(count)) for count, clause in enumerate(self.clauses)]
        except Unread as unread:
            self.refuse(unread, column_of(unread.about, reader.at))

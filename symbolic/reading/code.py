"""The parser of code. Nothing is evaluated."""

import re
from collections.abc import Sequence
from functools import cache

from lark import Lark, Token, UnexpectedToken
from lark.exceptions import VisitError

from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.manuscript.vocabulary import MOMENTS
from noninf.symbolic.reading.builder import Builder, start_of
from noninf.symbolic.reading.lexer import Lexer
from noninf.symbolic.reading.source import MAX_DEPTH, Source
from noninf.symbolic.reading.spelling import UNLESS_NUMBERS, Vocabulary
from noninf.symbolic.reading.usage import Usage
from noninf.symbolic.tree.letters import greek_name

_GRAMMAR = """
start: claim (WHERE claim (COMMA claim)*)?
?claim: implication | implication IFF implication -> connect
?implication: disjunction | disjunction IMPLIES implication -> connect
?disjunction: conjunction | disjunction OR conjunction -> connect
?conjunction: negation | conjunction AND negation -> connect
?negation: comparison | NOT negation -> deny
?comparison: sum | sum (RELATION sum)+ -> compare
?sum: term | term ((PLUS | MINUS) term)+ -> add
?term: signed | term TIMES signed -> multiply | term DIVIDE signed -> divide
?signed: adjacent | (PLUS | MINUS) signed -> sign
?adjacent: power | power power+ -> juxtapose
?power: atom | atom POWER exponent -> raise_to
?exponent: power | (PLUS | MINUS) exponent -> sign
?atom: NUMBER -> number | NAME -> name | CONSTANT -> constant | bracket | ROOT atom -> root
    | FUNCTION bracket -> call | FUNCTION POWER order bracket -> call_raised
?order: NUMBER -> number | bracket | MINUS order -> sign
bracket: OPEN claim ((COMMA | GIVEN) claim)* CLOSE
%declare NUMBER NAME CONSTANT FUNCTION PLUS MINUS TIMES DIVIDE POWER RELATION AND OR NOT IMPLIES IFF
%declare OPEN CLOSE COMMA ROOT WHERE GIVEN
"""


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")  # its lexer is idle: ours feeds the parser


def _inside(tokens: Sequence[Token], opening: int) -> list[tuple[Token, int]]:
    """What the bracket that opens there holds, each with how many more it is in."""
    found, depth = [], 0
    for token in tokens[opening + 1 :]:
        if (depth := depth + (token.type == "OPEN") - (token.type == "CLOSE")) < 0:
            break
        found.append((token, depth))
    return found


class Code(Source):
    def __init__(self, typed: str, known: Vocabulary) -> None:
        super().__init__(typed, known)
        self.is_typeset = any(map(greek_name, self.text)) or bool(re.search(r"[_^]\{|√", typed))
        self.tokens = Lexer(self).tokens

    def _has_bracket(self, at: int) -> bool:
        return any(each.type == "OPEN" and each.value != "|" for each in self.tokens[at : at + 1])

    def note(self, usage: Usage) -> None:
        values = [token.value for token in self.tokens]
        for at, name in ((at, token.value) for at, token in enumerate(self.tokens) if token.type == "NAME"):
            if name == "e":
                usage.uses_of_e.add(values[at + 1 : at + 2] == ["^"] or values[at - 2 : at + 2] == ["log", *"(e("])
            at += 6 if values[at + 1 : at + 6] == [*"^{-1{"] else 1  # g^{-1}(x) applies g as much as g(x) does
            if self._has_bracket(at):
                inside = _inside(self.tokens, at)
                is_single = not any(x.type in ("PLUS", "MINUS") and not depth for x, depth in inside[1:])
                usage.arguments[name][tuple(x.value for x, _ in inside)] = is_single
            else:
                usage.numbers.add(name)
                if not any(
                    x.type in ("NAME", "NUMBER", "CONSTANT", "FUNCTION", "ROOT") for x in self.tokens[at : at + 1]
                ):
                    usage.alone.add(name)

    def _function(self, at: int, usage: Usage) -> str | None:
        """What the name there is, if it is a function or a moment of the bracket after it."""
        name = self.tokens[at].value
        if self.tokens[at].type != "NAME" or not self._has_bracket(at + 1):
            return None
        if name in self.known.functions:
            return f"own:{name}"
        if MOMENTS.get(name) == "Pr":
            return "Pr" if any(token.type == "RELATION" for token, _ in _inside(self.tokens, at + 1)) else None
        if name in usage.numbers:
            return None
        return MOMENTS.get(name) or (None if name in self.known else UNLESS_NUMBERS.get(name))

    def read(self, usage: Usage) -> list[Term]:
        parser, opened = _parser().parse_interactive(""), list[Token]()
        try:
            for at, token in enumerate(self.tokens):
                opened = [*opened, token] if token.type == "OPEN" else opened[:-1] if token.type == "CLOSE" else opened
                if len(opened) > MAX_DEPTH:
                    self.fail(f"brackets may nest {MAX_DEPTH} deep.", start_of(token))
                parser.feed_token(
                    token.update("FUNCTION", function) if (function := self._function(at, usage)) else token
                )
            rules = parser.feed_eof()  # type: ignore[no-untyped-call]
        except UnexpectedToken as error:
            if error.token.type != "$END":
                needs_brackets = "OPEN" in error.expected and "NAME" not in error.expected
                problem = "a function's argument goes in brackets." if needs_brackets else "this is not expected here."
                self.fail(problem, start_of(error.token))
            if opened:
                self.fail("this bracket is never closed.", start_of(opened[-1]))
            self.fail("the formula ends too soon.", len(self.typed))
        try:
            return Builder(self, usage).transform(rules)
        except VisitError as error:
            raise error.orig_exc from None

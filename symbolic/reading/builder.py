"""What each rule of the grammar for code means, and which ways of writing it are too unclear to accept."""

import re
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from lark import Token, Transformer_NonRecursive, v_args

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.reading import functions
from noninf.symbolic.reading.functions import is_statement, term_of
from noninf.symbolic.reading.source import Source
from noninf.symbolic.reading.usage import Usage

_UNCLEAR_ROOT = "it is not clear where the root ends; put brackets after the √."


class _Piece(NamedTuple):
    """A term, where it starts, and how it was written, which decides what may stand beside it."""

    term: Term
    at: int
    form: str = ""


def start_of(token: Token) -> int:
    return token.start_pos or 0


@v_args(inline=True)
class Builder(Transformer_NonRecursive[Token, list[Term]]):
    """One method for each rule of the grammar."""

    def __init__(self, source: Source, usage: Usage) -> None:
        super().__init__()
        self.source, self.usage, self.fail = source, usage, source.fail

    def piece(self, term: Term, at: int, form: str = "") -> _Piece:
        self.source.columns.setdefault(term, at)
        return _Piece(term, at, form)

    def start(self, claim: _Piece, *where: Any) -> list[Term]:
        return [claim.term, *(each.term for each in where[1::2])]

    def connect(self, left: _Piece, word: Token, right: _Piece) -> _Piece:
        first = left.term.args if left.form == word.value and word.value in ("and", "or") else (left.term,)
        return self.piece(term_of(word.value, *first, right.term), left.at, word.value)

    def deny(self, word: Token, claim: _Piece) -> _Piece:
        return self.piece(term_of("not", claim.term), start_of(word))

    def compare(self, *parts: Any) -> _Piece:
        sides, signs = [each.term for each in parts[::2]], [each.value for each in parts[1::2]]
        signs = ["<=>"] if signs == ["=="] and all(map(is_statement, sides)) else signs
        links = [term_of(sign, *pair) for sign, pair in zip(signs, pairwise(sides), strict=True)]
        return self.piece(m.joined(Op.AND, links), parts[0].at)

    def add(self, first: _Piece, *rest: Any) -> _Piece:
        for before, sign, after in zip((first, *rest[1::2]), rest[::2], rest[1::2], strict=False):
            if before.form.endswith("√") and sign.type == "PLUS" and not after.form.endswith("√"):
                self.fail(_UNCLEAR_ROOT, start_of(sign))
        terms = [self.sign(sign, term).term for sign, term in zip(rest[::2], rest[1::2], strict=True)]
        return self.piece(term_of("+", first.term, *terms), first.at)

    def sign(self, sign: Token, term: _Piece) -> _Piece:
        signed = -term.term if sign.type == "MINUS" else term.term
        return self.piece(signed, start_of(sign), term.form if term.form.startswith("adjacent") else "")

    def multiply(self, left: _Piece, _: Token, right: _Piece) -> _Piece:
        first = left.term.args if left.form == "product" else (left.term,)
        return self.piece(term_of("*", *first, right.term), left.at, "product")

    def divide(self, left: _Piece, slash: Token, right: _Piece) -> _Piece:
        if right.form.startswith("adjacent"):
            self.fail("it is not clear how much this divides by; add brackets or a *.", start_of(slash))
        if left.form == right.form == "name" and re.fullmatch("d[A-Za-z]?", left.term.value.letter):
            by = right.term.value.letter
            if by[0] == "d" and by[1:] in self.usage.numbers:
                self.fail(f"this may be a derivative; write diff(y, {by[1:]}).", left.at)
        return self.piece(left.term / right.term, left.at)

    def juxtapose(self, *factors: _Piece) -> _Piece:
        is_typeset = self.source.is_typeset
        for before, after in pairwise(factors):
            if after.form == "number":
                self.fail("an operator is missing before this number.", after.at)
            if before.form == "√":
                self.fail(_UNCLEAR_ROOT, after.at)
            if before.form not in ("name", "inverse"):
                continue
            name = before.term.free[0].value.letter
            is_indexed = (
                after.form in ("[", "{") and not is_typeset and name not in (*self.usage.numbers, *self.usage.known)
            )
            if is_indexed or self.usage.looks_called(name, after.form in ("(", "[", "{"), is_typeset):
                self.source.refuse_as_a_function(name, before.at)
            are_names = before.form == after.form == "name" and not is_typeset
            if are_names and not {name, after.term.value.letter} <= self.usage.known.words:
                self.fail("an operator is missing between these names.", after.at)
        form = "adjacent√" if factors[-1].form == "√" else "adjacent"
        return self.piece(term_of("*", *(each.term for each in factors)), factors[0].at, form)

    def raise_to(self, base: _Piece, _: Token, exponent: _Piece) -> _Piece:
        if base.form == "e":
            return self.piece(m.function("exp", exponent.term), base.at)
        is_inverse = base.form == "name" and m.constant(exponent.term) == -1
        form = "number" if base.form == "number" else "inverse" if is_inverse else ""
        return self.piece(base.term**exponent.term, base.at, form)

    def number(self, token: Token) -> _Piece:
        return self.piece(m.number(Fraction(token.value)), start_of(token), "number")

    def name(self, token: Token) -> _Piece:
        if token.value == "e" and self.usage.e_is_euler:
            return self.piece(m.EULER, start_of(token), "e")
        return self.piece(
            m.INFINITY if token.value == "oo" else m.name(token.value), start_of(token), "name" * (token.value != "oo")
        )

    def constant(self, token: Token) -> _Piece:
        return self.piece(term_of(token.value), start_of(token))

    def bracket(self, opening: Token, *rest: Any) -> _Piece:
        """With commas it is a tuple. What follows a bar in it is `GIVEN`."""
        *inside, closing = rest
        if opening.value != closing.value:
            self.fail(f"this bracket does not match the one at column {start_of(opening) + 1}.", start_of(closing))
        items, marks = [each.term for each in inside[::2]], [each.type for each in inside[1::2]]
        bar = marks.index("GIVEN") + 1 if "GIVEN" in marks else len(items)
        term = items[0] if bar == 1 else self.piece(Term(Op.TUPLE, items[:bar]), inside[2].at).term
        term = Term(Op.GIVEN, (term, Term(Op.TUPLE, items[bar:]))) if items[bar:] else term
        if opening.value == "|":
            return self.piece(m.function("abs", term), start_of(opening))
        return self.piece(term, start_of(opening), "list" if marks else opening.value)

    def root(self, token: Token, inside: _Piece) -> _Piece:
        form = "" if inside.form in ("(", "[", "{") else "√"
        return self.piece(m.function("sqrt", inside.term), start_of(token), form)

    def call_raised(self, function: Token, _: Token, order: _Piece, arguments: _Piece) -> _Piece:
        return self.call(function, arguments, order.term)

    def call(self, function: Token, arguments: _Piece, order: Term | None = None) -> _Piece:
        inside, given = arguments.term.args if arguments.term.op is Op.GIVEN else (arguments.term, None)
        items = inside.args if inside.op is Op.TUPLE and arguments.form == "list" else [inside]
        kind, _, word = function.value.partition(":")
        try:
            if kind == "law" and word in self.source.known.further_laws:
                term = Term(Op.LAW, items, m.LawName("", word))
            elif word:
                term = functions.law(word, items) if kind == "law" else Term(Op.CALL, (m.name(word), *items), 0)
            else:
                term = functions.raised(kind, items, order) if order else functions.called(kind, items)
        except Unread as unread:
            self.source.refuse(unread, start_of(function))
        return self.piece(term.with_args([*term.args[:-1], given]) if given else term, start_of(function))

"""Read typed mathematics into a tree. Nothing is evaluated, and whatever could be read in two ways is refused."""

import re
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

from lark import Lark, Token, Transformer_NonRecursive, UnexpectedToken, v_args
from lark.exceptions import VisitError

from noninf.symbolic import tree as t
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.lexer import Lexer, Unreadable
from noninf.symbolic.spelling import FUNCTIONS
from noninf.symbolic.tree import Tree
from noninf.symbolic.vocabulary import FORMULAS, SYMBOLS

MAX_LENGTH, MAX_DEPTH, MAX_EXPONENT, MAX_SIZE = 10_000, 60, 100, 20_000
#: The names that mean something without being defined.
VOCABULARY = frozenset([*SYMBOLS, *FORMULAS, "alpha", "beta", "theta", "power"])
#: Another paper's symbols in terms of ours: entries 'NAME=EXPR', or a mapping.
Notation = Mapping[str, str] | Collection[str] | None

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
?atom: NUMBER -> number | NAME -> name | CONSTANT -> constant | bracket
    | FUNCTION bracket -> call
    | FUNCTION POWER order bracket -> call_raised
    | FRAC atom atom -> fraction
    | ROOT atom -> root
    | BEGIN sum COLUMN claim (ROW sum COLUMN claim)* END -> cases
?order: NUMBER -> number | bracket | MINUS order -> sign
bracket: OPEN claim (COMMA claim)* CLOSE | OPEN sum OVER sum CLOSE
%declare NUMBER NAME CONSTANT FUNCTION PLUS MINUS TIMES DIVIDE POWER RELATION AND OR NOT IMPLIES IFF
%declare OPEN CLOSE COMMA FRAC OVER ROOT BEGIN END COLUMN ROW WHERE
"""
_TWO_ARGUMENTS = (*t.RELATIONS, "^", "/", "=>", "<=>", "diff", "increasing", "decreasing")
_ARITY = dict.fromkeys(_TWO_ARGUMENTS, 2) | {"ifelse": 3, "limit": 3}
_ANY_ARITY = ("Min", "Max", "and", "or", "subs")


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")  # its lexer is idle: ours feeds the parser


class _Piece(NamedTuple):
    """A tree, where it starts, and how it was written, which decides what may stand beside it."""

    tree: Tree
    at: int
    form: str = ""
    items: tuple["_Piece", ...] = ()  # between the commas of a bracket


def _start(token: Token) -> int:
    return token.start_pos or 0


@v_args(inline=True)
class _Builder(Transformer_NonRecursive[Token, Tree]):
    """One method for each rule of the grammar."""

    def __init__(self, lexer: Lexer, strict: bool) -> None:
        super().__init__()
        self.lexer, self.strict = lexer, strict
        self.first_use: dict[str, int] = {}

    def fail(self, problem: str, at: int) -> NoReturn:
        raise Unreadable(problem, self.lexer.typed, at)

    def value(self, piece: _Piece, bound: bool = False) -> Tree:
        """The piece as a number. A `bound` one is an operand of a product, a power or a minus."""
        if piece.items[1:]:
            self.fail("a comma belongs between a function's arguments; a decimal takes a point.", piece.items[1].at)
        if piece.tree.op in t.STATEMENTS:
            self.fail("a comparison stands where a number should.", piece.at)
        if bound and piece.form == "group" and piece.tree.op in ("+", "neg"):
            self.fail("LaTeX does not show these braces; write \\{ \\} or ( ).", piece.at)
        return piece.tree

    def statement(self, piece: _Piece) -> Tree:
        if piece.tree.op not in t.STATEMENTS or piece.items[1:]:
            self.fail("a comparison is needed here.", piece.at)
        return piece.tree

    def start(self, claim: _Piece, *where: Any) -> Tree:
        tree = claim.tree if claim.tree.op in t.STATEMENTS and not claim.items[1:] else self.value(claim)
        for definition in where[1::2]:
            name, meaning = self.assignment(definition)
            if t.size(tree) * t.size(meaning) > 50 * MAX_SIZE:
                self.fail(
                    f"a formula may have at most {MAX_SIZE} terms, once its shorthand is written out.", definition.at
                )
            tree = t.replace(tree, {name: meaning})
            _check_limits(tree, self.lexer.typed, definition.at)
        _check_limits(tree, self.lexer.typed, 0)
        for name in t.names(tree) if self.strict else ():
            if name not in self.lexer.known:
                self.fail(f"{name!r} is not a known symbol.{self.advice(name)}", self.first_use[name])
        return tree

    def advice(self, name: str) -> str:
        return suggestion(name, self.lexer.known) or f" Say what it means with --symbol '{name}=...'."

    def assignment(self, piece: _Piece) -> tuple[str, Tree]:
        if piece.tree.op != "==" or piece.tree.args[0].op != "name":
            self.fail("NAME = VALUE is needed here.", piece.at)
        return piece.tree.args[0].value, piece.tree.args[1]

    def connect(self, left: _Piece, word: Token, right: _Piece) -> _Piece:
        first = left.tree.args if left.form == word.value and word.value in ("and", "or") else (self.statement(left),)
        return _Piece(t.node(word.value, *first, self.statement(right)), left.at, word.value)

    def deny(self, word: Token, claim: _Piece) -> _Piece:
        return _Piece(t.node("not", self.statement(claim)), _start(word))

    def compare(self, *parts: Any) -> _Piece:
        if len(parts) == 3 and parts[0].tree == t.name("lower_tail") and parts[1].value == "==":
            return _Piece(parts[2].tree, parts[0].at, "lower.tail")
        sides = pairwise(map(self.value, parts[::2]))
        return _Piece(
            t.joined("and", [t.node(op.value, *pair) for op, pair in zip(parts[1::2], sides, strict=True)]), parts[0].at
        )

    def add(self, first: _Piece, *rest: Any) -> _Piece:
        for before, sign, after in zip((first, *rest[1::2]), rest[::2], rest[1::2], strict=False):
            if before.form.endswith("√") and sign.type == "PLUS" and not after.form.endswith("√"):
                self.fail("it is not clear where the root ends; put brackets after the √.", _start(sign))
        terms = [self.sign(sign, term).tree for sign, term in zip(rest[::2], rest[1::2], strict=True)]
        return _Piece(t.node("+", self.value(first), *terms), first.at)

    def sign(self, sign: Token, term: _Piece) -> _Piece:
        tree = t.node("neg", self.value(term, bound=True)) if sign.type == "MINUS" else self.value(term)
        return _Piece(tree, _start(sign), term.form if term.form.startswith("adjacent") else "")

    def multiply(self, left: _Piece, _: Token, right: _Piece) -> _Piece:
        first = left.tree.args if left.form == "product" else (self.value(left, bound=True),)
        return _Piece(t.node("*", *first, self.value(right, bound=True)), left.at, "product")

    def divide(self, left: _Piece, slash: Token, right: _Piece) -> _Piece:
        if right.form.startswith("adjacent"):
            self.fail("it is not clear how much this divides by; add brackets or a *.", _start(slash))
        return _Piece(t.node("/", self.value(left, bound=True), self.value(right, bound=True)), left.at)

    def juxtapose(self, *factors: _Piece) -> _Piece:
        for before, after in pairwise(factors):
            if after.form == "number":
                self.fail("an operator is missing before this number.", after.at)
            if before.form == "number" and after.form == "fraction" and t.constant(after.tree) is not None:
                self.fail("this may be a mixed number or a product; add a + or a *.", after.at)
            if before.form == "√":
                self.fail("it is not clear where the root ends; put brackets after the √.", after.at)
            name = before.tree.value if before.form == "name" else None
            if name and after.form in ("(", "group", "{", "[") and self.looks_called(name):
                self.fail(
                    f"{name!r} is not a known function.{suggestion(name, FUNCTIONS)} For a product, add a *.", before.at
                )
            if (
                name
                and after.form == "name"
                and not self.lexer.typeset
                and not {name, after.tree.value} <= {*self.lexer.known}
            ):
                self.fail("an operator is missing between these names.", after.at)
        form = "adjacent√" if factors[-1].form == "√" else "adjacent"
        return _Piece(t.node("*", *(self.value(factor, bound=True) for factor in factors)), factors[0].at, form)

    def looks_called(self, name: str) -> bool:
        """Whether `name(...)` may be meant as a function, not a product."""
        if name in self.lexer.known:
            return name in FORMULAS and name not in SYMBOLS
        return (
            not self.lexer.typeset
            or name in ("phi", "varphi", "F", "N", "P", "E", "Gamma")
            or bool(re.fullmatch("Pr|[Vv]ar|SE|se|sd", name))
        )

    def raise_to(self, base: _Piece, _: Token, exponent: _Piece) -> _Piece:
        if base.form == "e":
            return _Piece(t.node("exp", self.value(exponent)), base.at)
        tree = t.node("^", self.value(base, bound=True), self.value(exponent))
        _check_limits(tree, self.lexer.typed, exponent.at)
        return _Piece(tree, base.at, "number" if base.form == "number" else "")

    def number(self, token: Token) -> _Piece:
        return _Piece(t.number(Fraction(token.value)), _start(token), "number")

    def name(self, token: Token) -> _Piece:
        self.first_use.setdefault(token.value, _start(token))
        return _Piece(t.name(token.value), _start(token), "name")

    def constant(self, token: Token) -> _Piece:
        return _Piece(t.node("exp", t.ONE) if token.value == "e" else Tree(token.value), _start(token), token.value)

    def bracket(self, opening: Token, *rest: Any) -> _Piece:
        *inside, closing = rest
        if opening.value != closing.value:
            self.fail(f"this bracket does not match the one at column {_start(opening) + 1}.", _start(closing))
        at, items = _start(opening), tuple(inside[::2])
        if inside[1:] and inside[1].type == "OVER":
            return self.fraction(opening, *items)
        if opening.value == "|":
            return _Piece(t.node("Abs", self.value(_Piece(items[0].tree, at, items=items))), at)
        if len(items) == 1 and items[0].items[1:]:
            self.value(items[0])
        return _Piece(items[0].tree, at, opening.value, items)

    def fraction(self, token: Token, above: _Piece, below: _Piece) -> _Piece:
        return _Piece(t.node("/", self.value(above), self.value(below)), _start(token), "fraction")

    def root(self, token: Token, inside: _Piece) -> _Piece:
        return _Piece(
            t.node("sqrt", self.value(inside)), _start(token), "√" if token.value == "√" and not inside.items else ""
        )

    def cases(self, begin: Token, *rest: Any) -> _Piece:
        pairs = [(self.value(value), self.statement(when)) for value, when in zip(rest[::4], rest[2::4], strict=True)]
        return _Piece(t.node("cases", *(part for pair in pairs for part in pair)), _start(begin))

    def call_raised(self, function: Token, _: Token, order: _Piece, arguments: _Piece) -> _Piece:
        exponent = t.constant(order.tree)
        if function.value == "Phi" and exponent == -1:
            return self.call(function.update(value="PhiInv"), arguments)
        if exponent is None or exponent <= 0:
            self.fail("this may be an inverse or a reciprocal; only Phi has an inverse here.", order.at)
        return self.raise_to(self.call(function, arguments), function, order)

    def call(self, function: Token, arguments: _Piece) -> _Piece:
        op, at, items = function.value, _start(function), list(arguments.items or [arguments])
        upper = op.startswith("upper")
        op = {"upper_tail": "Phi", "upper_quantile": "PhiInv"}.get(op, op)
        if (
            op in ("Phi", "PhiInv")
            and len(items) == 2
            and items[1].form == "lower.tail"
            and items[1].tree.op in ("true", "false")
        ):
            upper = items.pop().tree.op == "false"
        if op == "cases":
            for item in items:
                if len(item.items) != 2:
                    self.fail("Piecewise takes pairs: (value, condition).", item.at)
            return self.cases(
                function, *(part for item in items for part in (item.items[0], None, item.items[1], None))
            )
        if len(items) < 2 if op in _ANY_ARITY else len(items) != _ARITY.get(op, 1):
            self.fail(
                f"this function takes {'two or more' if op in _ANY_ARITY else _ARITY.get(op, 1)} argument(s).", at
            )
        if op in ("diff", "limit", "increasing", "decreasing") and items[1].form != "name":
            self.fail("the name of a variable is needed here.", items[1].at)
        if op == "ifelse":
            return self.cases(function, items[1], None, items[0], None, items[2], None, _Piece(t.TRUE, at), None)
        if op == "subs":
            pairs = [(t.name(name), meaning) for name, meaning in map(self.assignment, items[1:])]
            return _Piece(t.node(op, self.value(items[0]), *(part for pair in pairs for part in pair)), at)
        parts = [self.statement(item) if op in t.CONNECTIVES else self.value(item) for item in items]
        tree = t.node(op, *([t.node("neg", *parts)] if upper and op == "Phi" else parts))
        return _Piece(t.node("neg", tree) if upper and op == "PhiInv" else tree, at)


def _check_limits(tree: Tree, text: str, at: int) -> None:
    """Refuse a tree that is too deep, too large or of too high a degree, before anything recurses over it."""
    pending, count = [(tree, 1, Fraction(1))], 0
    while pending:
        part, depth, degree = pending.pop()
        count += 1
        if depth > MAX_DEPTH or count > MAX_SIZE:
            raise Unreadable(f"a formula may nest {MAX_DEPTH} deep, and have {MAX_SIZE} terms.", text, at)
        raised = degree
        if part.op == "^":
            _check_limits(part.args[1], text, at)
            if (exponent := t.constant(part.args[1])) is not None:
                raised *= max(abs(exponent), 1)
                if raised > MAX_EXPONENT or exponent.denominator > MAX_EXPONENT:
                    raise Unreadable(f"an exponent may be at most {MAX_EXPONENT}, counting powers of powers.", text, at)
        pending += [(child, depth + 1, raised) for child in part.args[: 1 if part.op == "^" else None]]


def _parse(lexer: Lexer, strict: bool) -> Tree:
    parser = _parser().parse_interactive("")
    opened: list[Token] = []
    try:
        for token in lexer.tokens:
            opened = [*opened, token] if token.type == "OPEN" else opened[:-1] if token.type == "CLOSE" else opened
            if len(opened) > MAX_DEPTH:
                raise Unreadable(f"brackets may nest {MAX_DEPTH} deep.", lexer.typed, _start(token))
            parser.feed_token(token)
        parsed = parser.feed_eof()  # type: ignore[no-untyped-call]
    except UnexpectedToken as error:
        if error.token.type != "$END":
            needs_brackets = "OPEN" in error.expected and "NAME" not in error.expected
            problem = "a function's argument goes in brackets." if needs_brackets else "this is not expected here."
            raise Unreadable(problem, lexer.typed, _start(error.token)) from None
        if opened:
            raise Unreadable("this bracket is never closed.", lexer.typed, _start(opened[-1])) from None
        raise Unreadable("the formula ends too soon.", lexer.typed, len(lexer.typed)) from None
    try:
        return _Builder(lexer, strict).transform(parsed)
    except VisitError as error:
        raise error.orig_exc from None


def read(text: str, known: Collection[str] = VOCABULARY, *, strict: bool = False) -> Tree:
    """The tree of a formula or a claim. With `strict`, a name outside `known` is refused."""
    if not isinstance(text, str):
        raise InputError(
            f"A formula must be text; got {type(text).__name__}. Use noninf.symbolic.text for a SymPy one."
        )
    if len(text) > MAX_LENGTH:
        raise InputError(f"A formula may be at most {MAX_LENGTH} characters long; this one has {len(text)}.")
    lexer = Lexer(text, known)
    if not lexer.tokens:
        raise InputError("The formula is empty.")
    return _parse(lexer, strict)


_NESTED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_LABEL = re.compile(
    rf"(?:\s|\$|\\\[|\\begin\{{\w+\*?\}}|\\label{_NESTED})*+(?:\\(?:wide)?(?:hat|tilde)\s*)?"
    rf"(?!\\?(?:Phi|sqrt|.?frac|exp|log|pnorm))(?:\\?[^\W\d][\w.\u0302\u0303]*+(?:{_NESTED})?|{_NESTED})"
    rf"(?:\s*[_^]\s*(?:{_NESTED}|\\?\w+))*\s*&?\s*(?::?=(?![=>])|<-|\\coloneqq)"
)


def read_formula(text: str, known: Collection[str] = VOCABULARY, *, strict: bool = False) -> Tree:
    """The tree of a formula, which may open with its own name: `\\delta = ...` or `margin <- ...`."""
    if isinstance(text, str) and len(text) <= MAX_LENGTH and (label := _LABEL.match(text)):
        spacer = r"\," if "\\" in label[0] and label.end() > 1 else ""  # LaTeX stays LaTeX
        text = spacer.ljust(label.end()) + text[label.end() :]
    tree = read(text, known, strict=strict)
    if tree.op in t.STATEMENTS:
        raise InputError("This is a comparison, where a formula is needed. Use prove for a claim.")
    return tree


def read_notation(symbols: Notation) -> dict[str, Tree]:
    """Another paper's notation, from entries 'NAME=EXPR' or a mapping. Each EXPR is in our own."""
    if isinstance(symbols, Mapping):
        symbols = [f"{name}={meaning}" for name, meaning in symbols.items()]
    notation: dict[str, Tree] = {}
    for entry in [symbols] if isinstance(symbols, str) else symbols or ():
        name, equals, meaning = entry.partition("=")
        tokens = Lexer(name, {"*", "pi", "e", *VOCABULARY}).tokens
        if not equals or [token.type for token in tokens] != ["NAME"]:
            raise InputError(f"Write a symbol as NAME=EXPR, such as 'r=1-f'; got {entry!r}.")
        if tokens[0].value in notation:
            raise InputError(f"The symbol {tokens[0].value} is defined twice.")
        notation[tokens[0].value] = read_formula(meaning)
    return notation

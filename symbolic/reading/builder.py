"""What each rule of the reader's grammar means, and which ways of writing it are too unclear to accept."""

import math
import re
from collections.abc import Collection
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

from lark import Token, Transformer_NonRecursive, v_args

from noninf.symbolic.errors import suggestion
from noninf.symbolic.manuscript.vocabulary import LAWS, PARAMETERS
from noninf.symbolic.reading.lexer import Lexer, Unreadable
from noninf.symbolic.reading.spelling import FUNCTIONS
from noninf.symbolic.reading.usage import Usage
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import requiring
from noninf.symbolic.tree.elementary import SHORTHAND
from noninf.symbolic.tree.nodes import MAX_SIZE, Tree
from noninf.symbolic.writing.notation import GREEK

MAX_DEPTH, MAX_EXPONENT, MAX_DIGITS = 60, 100, 50_000
_MOST_ORDER, MOST_SUMMED = 6, 100
_TWO_ARGUMENTS = (
    *t.RELATIONS,
    "^",
    "/",
    "=>",
    "<=>",
    "diff",
    "increasing",
    "decreasing",
    "Cov",
    "Corr",
    "N",
    "Binomial",
    "qt",
    "qchisq",
    "pt",
    "pchisq",
)
_ARITY = dict.fromkeys(_TWO_ARGUMENTS, 2) | {"ifelse": 3, "limit": 3, "Phi2": 3, "Phi3": 6, "Phi4": 10}
_ARITY |= {"binomial": 2, "prod": 4, "integral": 4}
_TRUTHS = {t.name("T"): t.TRUE, t.name("F"): t.FALSE}
#: What R and SciPy call the arguments of the normal distribution's functions, and each one's place.
_NORMAL_ARGUMENTS = {"q": 0, "p": 0, "x": 0, "mean": 1, "loc": 1, "sd": 2, "scale": 2}
#: Letters that statisticians keep for functions.
_USUALLY_FUNCTIONS = ("phi", "varphi", "F", "N", "P", "E", "Gamma")
_BRACKETS = ("(", "group", "{", "[")
_ANY_ARITY = ("Min", "Max", "and", "or", "subs")


class _Piece(NamedTuple):
    """A tree, where it starts, and how it was written, which decides what may stand beside it."""

    tree: Tree
    at: int
    form: str = ""
    items: tuple["_Piece", ...] = ()  # between the commas of a bracket

    def unseen(self, *ops: str) -> bool:
        """Whether only LaTeX's invisible braces hold one of these operations together."""
        return self.form == "group" and self.tree.op in ops and self.items[0].form != "fraction"

    def after_comma(self) -> "_Piece | None":
        """The second of several things that the brackets hold."""
        return self.items[1] if self.items[1:] else self.items[0].after_comma() if self.items else None


def start_of(token: Token) -> int:
    return token.start_pos or 0


@v_args(inline=True)
class Builder(Transformer_NonRecursive[Token, Tree]):
    """One method for each rule of the grammar."""

    def __init__(self, lexer: Lexer, usage: Usage, strict: bool, linked: Collection[str] = ()) -> None:
        """`linked` are the indices of sums on which other names may depend."""
        super().__init__()
        self.linked = linked
        self.lexer, self.usage, self.strict = lexer, usage, strict
        self.first_use: dict[str, int] = {}

    def fail(self, problem: str, at: int) -> NoReturn:
        raise Unreadable(problem, self.lexer.typed, at)

    def value(self, piece: _Piece, bound: bool = False) -> Tree:
        """The piece as a number. A `bound` one is an operand of a product, a power or a minus."""
        if extra := piece.after_comma():
            self.fail("a comma belongs between a function's arguments; a decimal takes a point.", extra.at)
        if piece.tree.op in t.STATEMENTS or piece.form == "lower.tail":
            self.fail("a comparison stands where a number should.", piece.at)
        if bound and piece.unseen("+", "neg"):
            self.fail("LaTeX does not show these braces; write \\{ \\} or ( ).", piece.at)
        return piece.tree

    def constant_in(self, piece: _Piece) -> Fraction | None:
        check_limits(piece.tree, self.lexer.typed, piece.at)
        return t.constant(piece.tree)

    def statement(self, piece: _Piece) -> Tree:
        if piece.tree.op not in t.STATEMENTS or piece.after_comma() or piece.form == "lower.tail":
            self.fail("a comparison is needed here.", piece.at)
        return piece.tree

    def start(self, claim: _Piece, *where: Any) -> Tree:
        tree = claim.tree if claim.tree.op in t.STATEMENTS and not claim.after_comma() else self.value(claim)
        for definition in where[1::2]:
            name, meaning = self.assignment(definition)
            if t.size(tree) * t.size(meaning) > 50 * MAX_SIZE:
                self.fail(
                    f"a formula may have at most {MAX_SIZE} terms, once its shorthand is written out.", definition.at
                )
            tree = t.replace(tree, {name: meaning})
            check_limits(tree, self.lexer.typed, definition.at)
        check_limits(tree, self.lexer.typed, 0)
        for name in t.names(tree) if self.strict else ():
            if name not in self.lexer.known:
                self.fail(f"{name!r} is not a known symbol.{self.advice(name)}", self.first_use[name])
        return tree

    def advice(self, name: str) -> str:
        return suggestion(name, self.lexer.known) or f" Say what it means with `symbol` '{name}=...'."

    def assignment(self, piece: _Piece) -> tuple[str, Tree]:
        if piece.tree.op != "==" or piece.tree.args[0].op != "name" or piece.after_comma():
            self.fail("NAME = VALUE is needed here.", piece.at)
        return piece.tree.args[0].value, piece.tree.args[1]

    def connect(self, left: _Piece, word: Token, right: _Piece) -> _Piece:
        first = left.tree.args if left.form == word.value and word.value in ("and", "or") else (self.statement(left),)
        return _Piece(t.node(word.value, *first, self.statement(right)), left.at, word.value)

    def provided(self, said: _Piece, _: Token, condition: _Piece) -> _Piece:
        if said.tree.op in t.STATEMENTS:
            return _Piece(t.node("=>", self.statement(condition), self.statement(said)), said.at)
        return _Piece(t.node("cases", self.value(said), self.statement(condition)), said.at)

    def deny(self, word: Token, claim: _Piece) -> _Piece:
        return _Piece(t.node("not", self.statement(claim)), start_of(word))

    def compare(self, *parts: Any) -> _Piece:
        if len(parts) == 3 and parts[1].value == "==" and {parts[0].tree.op, parts[2].tree.op} <= t.STATEMENTS:
            return _Piece(t.node("<=>", self.statement(parts[0]), self.statement(parts[2])), parts[0].at)
        if len(parts) == 3 and parts[1].value == "==" and parts[0].tree == t.name("lower_tail"):
            return _Piece(_TRUTHS.get(parts[2].tree, parts[2].tree), parts[0].at, "lower.tail")
        sides = pairwise(map(self.value, parts[::2]))
        return _Piece(
            t.joined("and", [t.node(op.value, *pair) for op, pair in zip(parts[1::2], sides, strict=True)]), parts[0].at
        )

    def add(self, first: _Piece, *rest: Any) -> _Piece:
        for before, sign, after in zip((first, *rest[1::2]), rest[::2], rest[1::2], strict=False):
            if before.form.endswith("√") and sign.type == "PLUS" and not after.form.endswith("√"):
                self.fail("it is not clear where the root ends; put brackets after the √.", start_of(sign))
        terms = [self.sign(sign, term).tree for sign, term in zip(rest[::2], rest[1::2], strict=True)]
        return _Piece(t.node("+", self.value(first), *terms), first.at)

    def sign(self, sign: Token, term: _Piece) -> _Piece:
        tree = t.node("neg", self.value(term, bound=True)) if sign.type == "MINUS" else self.value(term)
        return _Piece(tree, start_of(sign), term.form if term.form.startswith("adjacent") else "")

    def multiply(self, left: _Piece, _: Token, right: _Piece) -> _Piece:
        first = left.tree.args if left.form == "product" else (self.value(left, bound=True),)
        return _Piece(t.node("*", *first, self.value(right, bound=True)), left.at, "product")

    def divide(self, left: _Piece, slash: Token, right: _Piece) -> _Piece:
        if right.form.startswith("adjacent") or right.unseen("*", "/"):
            self.fail("it is not clear how much this divides by; add brackets or a *.", start_of(slash))
        if left.form == right.form == "name" and re.fullmatch("d[A-Za-z]?", left.tree.value):
            by = right.tree.value
            if by[0] == "d" and by[1:] in self.usage.numbers:
                self.fail(f"this may be a derivative; write diff(y, {by[1:]}).", left.at)
        return _Piece(t.node("/", self.value(left, bound=True), self.value(right, bound=True)), left.at)

    def juxtapose(self, *factors: _Piece) -> _Piece:
        for before, after in pairwise(factors):
            if after.form == "number":
                self.fail("an operator is missing before this number.", after.at)
            if before.form == "number" and after.form == "fraction" and self.constant_in(after) is not None:
                self.fail("this may be a mixed number or a product; add a + or a *.", after.at)
            if before.form == "√":
                self.fail("it is not clear where the root ends; put brackets after the √.", after.at)
            if before.form == "unbracketed":
                self.fail("LaTeX does not show where this function's argument ends; write ( ).", before.at)
            name = before.tree.value if before.form == "name" else None
            called = before.tree.args[0].value if before.form == "inverse" else name
            if called and self.looks_called(called, after.form):
                self.fail(
                    f"{called!r} is not a known function.{suggestion(called, FUNCTIONS, 0.8)} For a product, add a *.",
                    before.at,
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

    def looks_called(self, name: str, next_form: str) -> bool:
        """Whether a name may be a function of what follows it. Only a name that is plainly a number is a factor."""
        if name in self.lexer.known.undefined:
            return True
        letter = _is_letter(name) or name in self.lexer.italic
        if name in self.usage.alone or (name in self.usage.numbers and letter):
            return name in self.lexer.known.formulas and next_form in _BRACKETS
        if next_form not in _BRACKETS:  # as in \\mathrm{logit}\\,p
            return self.lexer.typeset and name not in self.lexer.known and not letter
        if self.usage.is_function(name):
            return name not in self.lexer.known or len(name) == 1 or name in self.lexer.known.formulas
        if name in self.lexer.known:
            return name in self.lexer.known.formulas
        return name in _USUALLY_FUNCTIONS or not letter or (next_form != "(" and not self.lexer.typeset)

    def raise_to(self, base: _Piece, _: Token, exponent: _Piece) -> _Piece:
        if base.form == "e":
            return _Piece(t.node("exp", self.value(exponent)), base.at)
        if base.unseen("*", "/") or base.form == "unbracketed":
            self.fail("LaTeX does not show how much is raised to this power; write ( ).", base.at)
        tree = t.node("^", self.value(base, bound=True), self.value(exponent))
        check_limits(tree, self.lexer.typed, exponent.at)
        inverse = base.form == "name" and t.constant(exponent.tree) == -1
        return _Piece(tree, base.at, "number" if base.form == "number" else "inverse" if inverse else "")

    def number(self, token: Token) -> _Piece:
        return _Piece(t.number(Fraction(token.value)), start_of(token), "number")

    def name(self, token: Token) -> _Piece:
        if token.value == "e" and self.usage.e_is_euler and "e" not in self.lexer.known:
            return _Piece(t.node("exp", t.ONE), start_of(token), "e")
        self.first_use.setdefault(token.value, start_of(token))
        return _Piece(t.name(token.value), start_of(token), "name")

    def constant(self, token: Token) -> _Piece:
        return _Piece(Tree(token.value), start_of(token), token.value)

    def bracket(self, opening: Token, *rest: Any) -> _Piece:
        *inside, closing = rest
        if opening.value != closing.value:
            self.fail(f"this bracket does not match the one at column {start_of(opening) + 1}.", start_of(closing))
        at, items = start_of(opening), tuple(inside[::2])
        if bar := next((count for count, mark in enumerate(inside[1::2], 1) if mark.type == "GIVEN"), None):
            given = _Piece(t.node("given", *(item.tree for item in items[bar:])), items[bar].at, "given")
            items = (*items[:bar], given)
        if inside[1:] and inside[1].type == "OVER":
            return self.fraction(opening, *items)
        if opening.value == "|":
            return _Piece(t.node("Abs", self.value(_Piece(items[0].tree, at, items=items))), at)
        if opening.value == "group" and len(items) == 1 and items[0].form in ("(", "[", "{"):
            return _Piece(*items[0])  # as in {\left(1-f\right)}^2, the brackets inside can be seen
        return _Piece(items[0].tree, at, opening.value, items)

    def fraction(self, token: Token, above: _Piece, below: _Piece) -> _Piece:
        if token.type == "FRAC" and below.form == "number" and below.tree.value not in range(10):
            self.fail("LaTeX takes only the first digit here; put the number in braces.", below.at)
        if below.items[:1] and below.items[0].form == "adjacent" and all(map(_opens_with_d, (above, below))):
            self.fail("this may be a derivative; write diff(y, x), or for a product add a \\cdot.", start_of(token))
        return _Piece(t.node("/", self.value(above), self.value(below)), start_of(token), "fraction")

    def root(self, token: Token, inside: _Piece) -> _Piece:
        return _Piece(
            t.node("sqrt", self.value(inside)), start_of(token), "√" if token.value == "√" and not inside.items else ""
        )

    def nth_root(self, token: Token, order: _Piece, inside: _Piece) -> _Piece:
        tree = t.node("^", self.value(inside), t.node("/", t.ONE, self.value(order)))
        check_limits(tree, self.lexer.typed, order.at)
        return _Piece(t.node("sqrt", tree.args[0]) if order.tree == t.TWO else tree, start_of(token))

    def cases(self, begin: Token, *rest: Any) -> _Piece:
        pairs = [(self.value(value), self.statement(when)) for value, when in zip(rest[::4], rest[2::4], strict=True)]
        return _Piece(t.node("cases", *(part for pair in pairs for part in pair)), start_of(begin))

    def total(self, sign: Token, term: _Piece) -> _Piece:
        index, first, last = sign.value.split()
        return self.summed(term, index, Fraction(first), Fraction(last), at=start_of(sign))

    def ranged_total(self, sign: Token, first: _Piece, last: _Piece, term: _Piece) -> _Piece:
        return self.over(term, sign.value, first, last, start_of(sign))

    def over(self, term: _Piece, index: str, first: _Piece, last: _Piece, at: int) -> _Piece:
        """A sum over a family, or with a name for a bound, stays a sum in a test that has families."""
        ends, families = [self.constant_in(each) for each in (first, last)], self.lexer.known.families
        is_of_a_family = families and (None in ends or families & {x.split("_")[0] for x in t.names(term.tree)})
        if not is_of_a_family and not self.lexer.known.beyond_algebra:
            return self.summed(term, index, *ends, at=at)
        return _Piece(
            t.node("sum", self.value(term, bound=True), t.name(index), *map(self.value, (first, last))), at, "("
        )

    def summed(self, term: _Piece, index: str, *ends: Fraction | None, at: int) -> _Piece:
        """Written out, with the index as a number and in subscripts.

        Where the term may depend on the index through another name, or binds it again, that is left to `subs`.
        """
        first, last = ends
        if first is None or last is None or first % 1 or last % 1 or not 0 <= last - first < MOST_SUMMED or first < 0:
            self.fail(f"a sum runs upwards between whole numbers, over at most {MOST_SUMMED} terms.", at)
        body = self.value(term, bound=True)
        self.lexer.indices.add(index)
        deferred = index in self.linked or any(part.op in ("subs", "diff", "limit") for part in t.walk(body))

        def at_index(name: str, value: int) -> Tree:
            base, *labels = name.split("_")
            labels = [
                x.replace(index, str(value)) if x == index or re.fullmatch("[i-l\\d]{2}", x) else x for x in labels
            ]
            numbered = self.lexer.known.canonical("_".join([base, *labels]))
            self.first_use.setdefault(numbered, at)
            return t.name(numbered if labels != name.split("_")[1:] else name)

        def member(value: int) -> Tree:
            numbered = t.replace(body, {name: at_index(name, value) for name in t.names(body)})
            if deferred:
                return t.node("subs", numbered, t.name(index), t.number(value))
            return t.replace(numbered, {index: t.number(value)})

        terms = [member(value) for value in range(int(first), int(last) + 1)]
        check_limits(total := t.joined("+", terms), self.lexer.typed, at)
        return _Piece(total, at, "(")

    def call_raised(self, function: Token, _: Token, order: _Piece, arguments: _Piece) -> _Piece:
        exponent = self.constant_in(order)
        if function.value in ("Phi", "lower_tail") and exponent == -1:
            return self.call(function.update(value="PhiInv"), arguments)
        if exponent is None or exponent <= 0:
            self.fail("this may be an inverse or a reciprocal; only Phi has an inverse here.", order.at)
        return self.raise_to(self.call(function, arguments), function, order)

    def call(self, function: Token, arguments: _Piece) -> _Piece:
        op, at, items = function.value, start_of(function), list(arguments.items or [arguments])
        if arguments.unseen("+", "/"):
            self.fail("LaTeX does not show these braces; write ( ).", arguments.at)
        if op in ("lower_tail", "lower_quantile", "upper_tail", "upper_quantile", "density"):
            return _Piece(self.normal(op, items), at)
        if op == "sum":
            items = [items[0], *items[1].items] if len(items) == 2 else items
            if len(items) != 4 or items[1].form != "name":
                self.fail("a sum is written sum(term, i, first, last).", at)
            return self.over(items[0], items[1].tree.value, items[2], items[3], at)
        if op.startswith("law:"):
            if len(items) != (count := PARAMETERS[LAWS[op[4:]]]):
                self.fail(f"this law takes {count} parameter(s).", at)
            return _Piece(Tree("law", tuple(map(self.value, items)), op[4:]), at)
        if items[-1].form == "given":
            moment = self.call(function, arguments._replace(items=tuple(items[:-1]))).tree
            return _Piece(_on_condition(moment, items[-1].tree), at)
        if op == "diff" and len(items) > 2:  # diff(y, x, 2), or diff(y, x, z)
            *first, last = items
            times = self.constant_in(last)
            if times is not None and (times not in range(1, _MOST_ORDER + 1) or len(items) > 3):
                self.fail(f"a derivative's order is a whole number from 1 to {_MOST_ORDER}.", last.at)
            result = first[0]
            for by in items[1:] if times is None else first[1:] * int(times):
                result = self.call(function, _Piece(result.tree, at, "(", (result, by)))
            return result
        if op == "cases":
            for item in items:
                if len(item.items) != 2:
                    self.fail("Piecewise takes pairs: (value, condition).", item.at)
            return self.cases(
                function, *(part for item in items for part in (item.items[0], None, item.items[1], None))
            )
        if op == "Pr":  # a comma is "and"
            return _Piece(t.node(op, t.joined("and", [self.statement(item) for item in items])), at)
        own = op.removeprefix("call:")
        arity = _ARITY.get(op, 1) if own == op else self.lexer.known.functions[own]
        if len(items) < 2 if op in _ANY_ARITY else len(items) != arity:
            self.fail(f"this function takes {'two or more' if op in _ANY_ARITY else arity} argument(s).", at)
        if own != op:
            return _Piece(Tree("call", tuple(map(self.value, items)), own), at)
        if op == "Corr":
            x, y = map(self.value, items)
            return _Piece(t.node("/", t.node("Cov", x, y), t.node("*", t.node("SD", x), t.node("SD", y))), at)
        if op in ("diff", "limit", "increasing", "decreasing", "prod", "integral") and items[1].form != "name":
            self.fail("the name of a variable is needed here.", items[1].at)
        if op == "ifelse":
            return self.cases(function, items[1], None, items[0], None, items[2], None, _Piece(t.TRUE, at), None)
        if op == "subs":
            pairs = [(t.name(name), meaning) for name, meaning in map(self.assignment, items[1:])]
            return _Piece(t.node(op, self.value(items[0]), *(part for pair in pairs for part in pair)), at)
        parts = [self.statement(item) if op in t.CONNECTIVES else self.value(item) for item in items]
        if op in SHORTHAND:
            return _Piece(SHORTHAND[op](*parts), at)
        if op == "pt":
            parts.append(t.ZERO)  # its noncentrality
        return _Piece(t.node(op, *parts), at, "unbracketed" if arguments.form == "group" else "")

    def normal(self, op: str, items: list[_Piece]) -> Tree:
        """A normal probability or quantile, with any mean, SD and tail as R and SciPy take them."""
        upper, given = op.startswith("upper"), dict[int, Tree]()
        for item in items:
            if item.form == "lower.tail" and item.tree.op in ("true", "false"):
                upper = item.tree.op == "false"
                continue
            keyword, value = self.assignment(item) if item.tree.op == "==" else (None, self.value(item))
            place = _NORMAL_ARGUMENTS.get(keyword) if keyword else next((k for k in range(3) if k not in given), None)
            if place is None or place in given:
                self.fail("this function takes a value, and at most a mean, an sd and lower.tail.", item.at)
            given[place] = value
        if 0 not in given:
            self.fail("this function needs a value.", items[0].at)
        x, mean, sd = given[0], given.get(1, t.ZERO), given.get(2, t.ONE)
        if op.endswith(("tail", "density")):
            x = x if mean == t.ZERO else t.minus(x, mean)
            x = x if sd == t.ONE else t.node("/", x, sd)
            if op == "density":
                return (
                    t.density(x) if sd == t.ONE else requiring(t.node("/", t.density(x), sd), [t.node(">", sd, t.ZERO)])
                )
            return t.node("Phi", t.node("neg", x) if upper else x)
        x = t.node("neg", t.node("PhiInv", x)) if upper else t.node("PhiInv", x)
        x = x if sd == t.ONE else t.node("*", sd, x)
        return x if mean == t.ZERO else t.node("+", mean, x)


def _on_condition(moment: Tree, given: Tree) -> Tree:
    """A correlation has been written as three moments."""
    if moment.op in ("/", "*"):
        return t.node(moment.op, *(_on_condition(each, given) for each in moment.args))
    return t.node(moment.op, *moment.args, given)


def _is_letter(name: str) -> bool:
    """One Latin or Greek letter, with any subscript or accent."""
    stem = re.split(r"[_\d]", name)[0]
    return len(stem) == 1 or stem in GREEK


def _opens_with_d(piece: _Piece) -> bool:
    first = piece.tree
    while first.op in ("*", "^"):
        first = first.args[0]
    return first == t.name("d")


def check_limits(tree: Tree, text: str, at: int, depth: int = 1) -> None:
    """Refuse a tree that is too deep, too large or of too high a degree, before anything recurses over it."""
    pending, count, digits = [(tree, depth, Fraction(1))], 0, 0.0
    while pending:
        part, depth, degree = pending.pop()
        count += 1
        if depth > MAX_DEPTH or count > MAX_SIZE:
            raise Unreadable(f"a formula may nest {MAX_DEPTH} deep, and have {MAX_SIZE} terms.", text, at)
        digits += degree * math.log10(max(part.value.as_integer_ratio())) if part.op == "number" else 0
        if digits > MAX_DIGITS:
            raise Unreadable(f"a formula's numbers may have {MAX_DIGITS} digits in all, counting powers.", text, at)
        raised = degree
        if part.op == "^":
            check_limits(part.args[1], text, at, depth + 1)
            if (exponent := t.constant(part.args[1])) is not None:
                raised *= max(exponent, -exponent, Fraction(1))
                if raised > MAX_EXPONENT or exponent.denominator > MAX_EXPONENT:
                    raise Unreadable(f"an exponent may be at most {MAX_EXPONENT}, counting powers of powers.", text, at)
        pending += [(child, depth + 1, raised) for child in part.args[: 1 if part.op == "^" else None]]

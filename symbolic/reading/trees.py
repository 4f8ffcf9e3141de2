"""A term that was typed, as a tree for the kernel. What is not algebra is refused, at its column."""

import math
import re
from collections.abc import Collection
from fractions import Fraction
from typing import NoReturn

from noninf.symbolic.errors import suggestion
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.laws import DECLARED_LAWS, LAWS, MULTINOMIAL
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.reading.functions import OPERATIONS, SHORTHAND, is_statement
from noninf.symbolic.reading.source import MAX_DEPTH, Source
from noninf.symbolic.reading.spelling import FUNCTIONS, ROUNDING
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import MAX_SIZE, Tree

MAX_EXPONENT, MAX_DIGITS, MOST_SUMMED = 100, 50_000, 100
_NAMED = {op: name for name, op in OPERATIONS.items()} | {Op.LIMIT: "limit"}
_CONSTANTS = {m.PI: Tree("pi"), m.EULER: t.node("exp", t.ONE), m.INFINITY: t.name("oo"), m.TRUE: t.TRUE}
_QUANTILES = {"normal": "PhiInv", "t": "qt", "chi2": "qchisq"}
_FUNCTIONS = {*FUNCTIONS.values(), "qt", "pt", "qchisq", "pchisq"}
_ADVICE = {
    Op.TUPLE: "a comma belongs between a function's arguments; a decimal takes a point.",
    Op.PLUS_MINUS: "write one formula for each sign.",
    Op.IN: "write a range as inequalities, such as 0 < x < 1.",
    Op.WORDS: "give this case's condition as a comparison.",
}


class Trees:
    """`linked` are the names that stand outside any sum, so that others may depend on an index with such a name."""

    def __init__(self, source: Source, linked: Collection[str]) -> None:
        self.source, self.known, self.linked = source, source.known, linked
        self.indices, self.first_use, self.at = set[str](), dict[str, int](), 0

    def fail(self, problem: str) -> NoReturn:
        self.source.fail(problem, self.at)

    def whole(self, term: Term, strict: bool = False) -> Tree:
        """With `strict`, a name that is not known is refused."""
        self.require_limits(tree := self.tree(term, is_statement(term)))
        for name in (each for each in t.names(tree) if strict and each not in self.known):
            advice = suggestion(name, self.known) or f" Say what it means with `symbol` '{name}=...'."
            self.source.fail(f"{name!r} is not a known symbol.{advice}", self.first_use.get(name, 0))
        return tree

    def tree(self, term: Term, as_statement: bool = False) -> Tree:
        outer, self.at = self.at, self.source.columns.get(term, self.at)
        if is_statement(term) != as_statement and term.op not in _ADVICE:
            self.fail("a comparison is needed here." if as_statement else "a comparison stands where a number should.")
        found, self.at = _CONSTANTS.get(term) or self._tree(term), outer
        return found

    def _tree(self, term: Term) -> Tree:
        op, args = term.op, term.args
        if op in (Op.NUMBER, Op.DECIMAL):
            return t.number(Fraction(term.value))
        if op is Op.NAME:
            return self._name(term)
        if op in (Op.AND, Op.OR, Op.NOT, Op.IMPLIES, Op.IFF):
            return t.node(_NAMED[op], *(self.tree(each, True) for each in args)) if args else t.FALSE
        if op is Op.DISTRIBUTED and args[0].op is Op.TUPLE and self.known.declares:
            return t.node("~", t.node("tuple", *map(self.tree, args[0].args)), self.tree(args[1]))
        if op is Op.CASES:
            return t.node("cases", *(self.tree(each, at % 2 == 1) for at, each in enumerate(args)))
        if op is Op.RELATION or (op in _NAMED and not term.value and m.root_of_power(args[-1]).op is not Op.UNSAID):
            tree = t.node(term.value if op is Op.RELATION else _NAMED[op], *map(self.tree, args))
            if op is Op.POW:
                self.at = self.source.columns.get(args[1], self.at)
                self.require_limits(tree)
            return tree
        if op is Op.FUNCTION and term.value in SHORTHAND:
            return self.tree(SHORTHAND[term.value](*args))
        if op is Op.FUNCTION and (name := FUNCTIONS.get(term.value, term.value)) in _FUNCTIONS:
            return t.node(name, *(self.tree(x, name == "defined" and is_statement(x)) for x in args))
        if op is Op.FUNCTION and term.value in ROUNDING and self.known.has_rounding:
            return t.node(term.value, *map(self.tree, args))
        if op is Op.QUANTILE and (name := _QUANTILES.get(args[1].value.family, "")):
            return t.node(name, *map(self.tree, (args[0], *args[1].args[: name != "PhiInv"])))
        if op is Op.MOMENT and term.value != "median" and not args[-1].args:
            return self._moment(term.value, [self.tree(each, term.value == "Pr") for each in args[:-1]])
        if op in (Op.CALL, Op.DENSITY):
            return self._call(term)
        if op is Op.LAW:
            return self._law(term)
        if op is Op.SUM and args[4] is m.TRUE:
            return self._sum(term)
        if op is Op.FUNCTION:
            self.fail(f"{term.value!r} is not a known function, outside review and prove. For a product, add a *.")
        self.fail(_ADVICE.get(op, "this goes beyond algebra. Only review, and prove, can take it."))

    def _name(self, term: Term) -> Tree:
        if any(each.args for each in term.args):
            self.fail("this subscript is not a plain label.")
        self.first_use.setdefault(name := self.source.spelling(term), self.at)
        return t.name(name)

    def _moment(self, kind: str, operands: list[Tree]) -> Tree:
        if kind == "Corr":
            return t.node("/", t.node("Cov", *operands), t.node("*", *(t.node("SD", each) for each in operands)))
        return t.node(kind, *operands)

    def _call(self, term: Term) -> Tree:
        name = self.source.spelling(term.args[0])
        if name not in self.known.functions or term.value:
            self.source.refuse_as_a_function(name, self.at)
        if len(term.args) - 1 != self.known.functions[name]:
            self.fail(f"this function takes {self.known.functions[name]} argument(s).")
        return Tree("call", tuple(map(self.tree, term.args[1:])), name)

    def _law(self, term: Term) -> Tree:
        family = term.value.family
        name = LAWS[family].declared_as if family in LAWS else term.value.convention * bool(term.args)
        if name != MULTINOMIAL and name not in DECLARED_LAWS:
            problem = "no test is derived from outcomes with this law" if family else "this law is not known"
            self.fail(f"{problem}. Choose from: {', '.join([*DECLARED_LAWS, MULTINOMIAL])}.")
        if name != MULTINOMIAL and len(term.args) != len(parameters := DECLARED_LAWS[name].parameters):
            self.fail(f"this law takes its {' and its '.join(parameters)}.")
        return t.node(name, *map(self.tree, term.args))

    def _sum(self, term: Term) -> Tree:
        """In a test that has families, one over a family or up to a name stays a sum. With no range, its index is."""
        body, index, families = self.tree(term.args[0]), self.tree(term.args[1]), self.known.families
        ends = [index if each is m.UNSAID else self.tree(each) for each in term.args[2:4]]
        for end in ends:
            self.require_limits(end)
        first, last = map(t.constant, ends)
        if families and (None in (first, last) or families & {x.split("_")[0] for x in t.names(body)}):
            return t.node("sum", body, index, *ends)
        if first is None or last is None or first % 1 or last % 1 or not 0 <= last - first < MOST_SUMMED or first < 0:
            self.fail(f"a sum runs upwards between whole numbers, over at most {MOST_SUMMED} terms.")
        self.indices.add(index.value)
        total = t.joined("+", [self._member(body, index.value, value) for value in range(int(first), int(last) + 1)])
        self.require_limits(total)
        return total

    def _member(self, body: Tree, index: str, value: int) -> Tree:
        """With the index as a number, and in subscripts.

        Where the term may depend on the index through another name, or binds it again, that is left to `subs`.
        """

        def numbered(name: str) -> Tree:
            base, *old = name.split("_")
            labels = [x.replace(index, str(value)) if x == index or re.fullmatch("[i-l\\d]{2}", x) else x for x in old]
            return t.name(self.known.canonical("_".join([base, *labels])) if labels != old else name)

        member = t.replace(body, {name: numbered(name) for name in t.names(body)})
        if index in self.linked or any(part.op in ("subs", "diff", "limit") for part in t.walk(body)):
            return t.node("subs", member, t.name(index), t.number(value))
        return t.replace(member, {index: t.number(value)})

    def require_limits(self, tree: Tree) -> None:
        """Refuse a tree that is too deep, too large or of too high a degree, before anything works it out."""
        pending, digits = [(tree, 1, Fraction(1))], 0.0
        while pending:
            part, depth, degree = pending.pop()
            if depth > MAX_DEPTH or tree.size > MAX_SIZE:
                self.fail(f"a formula may nest {MAX_DEPTH} deep, and have {MAX_SIZE} terms.")
            digits += degree * math.log10(max(part.value.as_integer_ratio())) if part.op == "number" else 0
            if digits > MAX_DIGITS:
                self.fail(f"a formula's numbers may have {MAX_DIGITS} digits in all, counting powers.")
            if part.op == "^":
                self.require_limits(part.args[1])
                if (exponent := t.constant(part.args[1])) is not None:
                    degree *= max(exponent, -exponent, Fraction(1))
                    if degree > MAX_EXPONENT or exponent.denominator > MAX_EXPONENT:
                        self.fail(f"an exponent may be at most {MAX_EXPONENT}, counting powers of powers.")
            pending += [(child, depth + 1, degree) for child in part.args[: 1 if part.op == "^" else None]]

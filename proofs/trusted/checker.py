"""The one place that may say that a claim is proved. It replays a certificate, and never searches.

Each rule turns what is to be shown into what is left to show, or raises `Rejected`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from noninf.proofs.stating import calculus
from noninf.proofs.trusted import solvers
from noninf.proofs.trusted.facts import ALLOWED, RELATION, Facts, facts_of, negation, parts_of
from noninf.proofs.trusted.polynomials import NEGATIVE, POSITIVE, TooLarge, times
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards, with_guards
from noninf.symbolic.tree.nodes import Tree


class Rejected(Exception):
    """A step of the certificate does not follow."""


class Goal(NamedTuple):
    facts: Facts
    claim: Tree

    def fork(self) -> "Goal":
        return Goal(self.facts.fork(), self.claim)

    def changed(self, change: Callable[[Tree], Tree], *more: Tree) -> "Goal":
        statements = (*map(change, self.facts.statements), *more)
        same = statements == self.facts.statements
        return Goal(self.facts if same else facts_of(statements), change(self.claim))


def _require(condition: object) -> None:
    if not condition:
        raise Rejected


def _require_sort(sort: str, *trees: Tree) -> None:
    _require(all(t.sort_of(tree) == sort for tree in trees))


class Rule:
    def apply(self, goal: Goal) -> list[Goal]:
        raise NotImplementedError


@dataclass(frozen=True)
class Plain(Rule):
    """The claim follows from the signs of its factors, or the facts contradict each other."""

    def apply(self, goal: Goal) -> list[Goal]:
        _require(goal.facts.impossible or goal.facts.truth(goal.claim))
        return []


@dataclass(frozen=True)
class Split(Rule):
    """Take the claim apart. Parts that are plain need no more; `in_turn`, each other one may use those before it."""

    in_turn: bool = False

    def apply(self, goal: Goal) -> list[Goal]:
        facts, (op, args) = goal.facts, (goal.claim.op, goal.claim.args)
        if op == "<=>":
            return [Goal(facts.including(one), other) for one, other in (args, args[::-1])]
        if op in ("=>", "or"):
            return [
                Goal(facts.including(args[0] if op == "=>" else negation(t.joined("or", list(args[:-1])))), args[-1])
            ]
        left = []
        for part in parts_of(goal.claim):
            if not facts.truth(part):
                left.append(Goal(facts, part))
                facts = facts.including(part) if self.in_turn else facts
        return left


@dataclass(frozen=True)
class Cases(Rule):
    condition: Tree

    def apply(self, goal: Goal) -> list[Goal]:
        _require_sort("statement", self.condition)
        return [Goal(goal.facts.including(each), goal.claim) for each in (self.condition, negation(self.condition))]


@dataclass(frozen=True)
class Lemma(Rule):
    statement: Tree

    def apply(self, goal: Goal) -> list[Goal]:
        _require_sort("statement", self.statement)
        return [Goal(goal.facts, self.statement), Goal(goal.facts.including(self.statement), goal.claim)]


@dataclass(frozen=True)
class Substitute(Rule):
    """Replace `name` by `value`. The value may be in a `new` name, which stands for `meaning`."""

    name: str
    value: Tree
    new: str = ""
    meaning: Tree = t.ZERO

    def apply(self, goal: Goal) -> list[Goal]:
        facts = goal.facts
        _require_sort("number", self.value, self.meaning)
        _require(self.new not in t.names(goal.claim, self.meaning, *facts.statements))
        _require(facts.truth(t.node("==", t.name(self.name), t.replace(self.value, {self.new: self.meaning}))))
        relation = RELATION.get(facts.sign(self.meaning)) if self.new else None
        known = [t.node(relation, t.name(self.new), t.ZERO)] if relation else []
        return [goal.changed(lambda tree: t.replace(tree, {self.name: self.value}), *known)]


@dataclass(frozen=True)
class Name(Rule):
    """What holds of any number holds of `term`."""

    term: Tree
    new: str

    def apply(self, goal: Goal) -> list[Goal]:
        _require_sort("number", self.term)
        _require(self.new not in t.names(goal.claim, *goal.facts.statements))
        return [goal.changed(lambda tree: t.swap(tree, self.term, t.name(self.new)))]


@dataclass(frozen=True)
class Restate(Rule):
    """Replace statements, wherever they stand, by ones that are plainly equivalent."""

    pairs: tuple[tuple[Tree, Tree], ...]

    def apply(self, goal: Goal) -> list[Goal]:
        _require_sort("statement", *(each for pair in self.pairs for each in pair))
        _require(all(goal.facts.truth(t.node("<=>", old, new)) for old, new in self.pairs))
        return [goal.changed(lambda tree: t.swapped(tree, dict(self.pairs)))]


#: Each increasing function, and the bounds on its arguments.
_INCREASING = {
    "square": [(">=", 0)],
    "exp": [],
    "log": [(">", 0)],
    "asin": [(">=", -1), ("<=", 1)],
    "Phi": [],
    "PhiInv": [(">", 0), ("<", 1)],
}


@dataclass(frozen=True)
class Compare(Rule):
    """Replace a relation, wherever it stands, by an equivalent one, because `function` increases.

    The old relation compares the function's values at `left` and `right`, and the new one those two; or if `outward`,
    the other way round.
    """

    relation: Tree
    function: str
    left: Tree
    right: Tree
    outward: bool = False

    def result(self, facts: Facts) -> Tree:
        inner = (self.left, self.right)
        _require_sort("number", *inner)
        _require_sort("statement", self.relation)
        _require(self.relation.op in ALLOWED and self.function in _INCREASING)
        inside = all(facts.truth(t.node(op, x, t.number(end))) for op, end in _INCREASING[self.function] for x in inner)
        if not inside:  # squares are equal exactly where sides of one sign are
            _require((self.relation.op, self.function) == ("==", "square"))
            _require(-1 not in facts.sign(t.node("*", *inner)) or facts.truth(t.node("==", *inner)))
        outer = [t.node("^", x, t.TWO) if self.function == "square" else t.node(self.function, x) for x in inner]
        old, new = (inner, outer) if self.outward else (outer, inner)
        ratio = facts.ratio(t.minus(*self.relation.args), t.minus(*old))
        _require(ratio in (POSITIVE, NEGATIVE) or (ratio == POSITIVE | NEGATIVE and self.relation.op in ("==", "!=")))
        return t.node(RELATION[times(ratio, ALLOWED[self.relation.op])], *new)

    def apply(self, goal: Goal) -> list[Goal]:
        new = self.result(goal.facts)
        return [goal.changed(lambda tree: t.swap(tree, self.relation, new))]


@dataclass(frozen=True)
class Slope(Rule):
    """The mean value theorem, for the difference of the claim's sides, between `name` and `anchor`.

    The anchor is below the name if `upward`, and may be infinite. `new` names any point between the two.
    """

    name: str
    anchor: Tree
    upward: bool
    new: str

    def apply(self, goal: Goal) -> list[Goal]:
        facts, claim, x, between = goal.facts, goal.claim, t.name(self.name), t.name(self.new)
        _require_sort("number", self.anchor)
        _require(claim.op in ALLOWED and claim.op != "!=" and self.name not in t.names(self.anchor))
        _require(self.new not in t.names(claim, self.anchor, *facts.statements))
        difference = t.minus(*claim.args)
        there = t.replace(difference, {self.name: between})
        ends = [self.anchor, between, x] if self.upward else [x, between, self.anchor]
        pairs = [pair for pair in pairwise(ends) if calculus.INFINITY.value not in t.names(*pair)]
        ordered = [x.args[:: 1 if "<" in x.op else -1] for x in facts.statements if x.op in ("<", "<=", ">", ">=")]
        for low, high in ordered:  # what lies beyond the name lies beyond every point on the way
            if x == (low if self.upward else high):
                pairs.append((between, high) if self.upward else (low, between))
        inside, closed = (facts.including(*(t.node(op, *pair) for pair in pairs)) for op in ("<", "<="))
        slope = t.node(claim.op, calculus.derivative(there, between), t.ZERO)
        slope = slope if self.upward else t.node(claim.op, *slope.args[::-1])
        weak = {"<": "<=", ">": ">="}.get(claim.op, claim.op)
        if calculus.INFINITY.value not in t.names(self.anchor):
            start = t.node(weak, *(t.replace(side, {self.name: self.anchor}) for side in claim.args))
            order = [Goal(facts, t.node("<=" if weak == claim.op else "<", ends[0], ends[2]))]
        else:
            _require(self.anchor == (t.node("neg", calculus.INFINITY) if self.upward else calculus.INFINITY))
            start, order = t.node(weak, calculus.limit(difference, x, self.anchor, positive=False), t.ZERO), []
        continuous = Goal(closed, t.joined("and", guards(there)))
        return [*order, continuous, Goal(facts, _defined_and_true(start)), Goal(inside, _defined_and_true(slope))]


@dataclass(frozen=True)
class Solver(Rule):
    """z3 finds no way for the claim to fail, given some of the facts."""

    facts: tuple[Tree, ...]
    attempt: int = 0
    anchors: tuple[Tree, ...] = ()  # more values of Phi and exp for it to know

    def denial(self, claim: Tree) -> Tree:
        return t.joined("and", [*self.facts, t.node("not", claim)])

    def apply(self, goal: Goal) -> list[Goal]:
        _require_sort("number", *self.anchors)
        _require({*self.facts} <= {*goal.facts.statements})
        _require(solvers.is_unsatisfiable(self.denial(goal.claim), self.anchors, self.attempt))
        return []


class Certificate(NamedTuple):
    """A rule, and a certificate for each thing that it leaves to show."""

    rule: Rule
    rest: tuple["Certificate", ...] = ()


class Checked(NamedTuple):
    """A step that the checker has replayed."""

    rule: Rule
    goal: Goal
    rest: tuple["Checked", ...]

    def steps(self) -> Iterator["Checked"]:
        yield self
        for each in self.rest:
            yield from each.steps()


def _defined_and_true(claim: Tree) -> Tree:
    return t.joined("and", with_guards([claim]))


def theorem(assumptions: Sequence[Tree], claim: Tree) -> Goal:
    """Wherever the assumptions have a value and hold, so does the claim."""
    return Goal(facts_of(with_guards(assumptions)), _defined_and_true(claim))


def _replayed(certificate: Certificate, goal: Goal) -> Checked:
    _require(type(certificate.rule) in RULES)
    left = certificate.rule.apply(goal.fork())
    _require(len(left) == len(certificate.rest))
    return Checked(certificate.rule, goal, tuple(map(_replayed, certificate.rest, left)))


def checked(assumptions: Sequence[Tree], claim: Tree, certificate: Certificate) -> Checked:
    """The proof, if the certificate is one."""
    _require_sort("statement", claim, *assumptions)
    try:
        return _replayed(certificate, theorem(assumptions, claim))
    except (TooLarge, InputError):
        raise Rejected from None


RULES = (Plain, Split, Cases, Lemma, Substitute, Name, Restate, Compare, Slope, Solver)

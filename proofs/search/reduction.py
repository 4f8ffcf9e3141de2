"""Changes of variable that leave a problem with fewer variables, on which the solver's time depends most.

They do by rule what the paper's Appendix A.2 does by hand with `a` and `eps`.
"""

from collections import Counter
from fractions import Fraction
from functools import cache, reduce
from operator import mul
from typing import Any

from sympy import QQ, Symbol, ring

from noninf.proofs.search.radicals import polynomial_tree
from noninf.proofs.search.tactics import algebraic
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

#: How a term scales when each name is scaled by its own factor: the power of each factor. Zero scales in every way.
Weight = dict[str, Fraction]


class _Polynomials:
    """Multiplies out the polynomial part of every sum, so that terms cancel and equal radicands look alike."""

    def __init__(self, names: list[str]) -> None:
        self.names = names or ["unused"]
        self.ring, *generators = ring([Symbol(name) for name in self.names], QQ)
        self.generators = dict(zip(self.names, generators, strict=True))
        self.sums: list[Any] = []
        self.of = cache(self._polynomial)

    def _polynomial(self, tree: Tree) -> Any:
        """The tree as a polynomial, or None."""
        if tree.op == "name":
            return self.generators[tree.value]
        if (value := t.constant(tree)) is not None:
            return self.ring(QQ(*value.as_integer_ratio()))
        if tree.op == "^":
            base, exponent = self.of(tree.args[0]), t.constant(tree.args[1])
            return base ** int(exponent or 0) if base is not None and exponent in range(1, 7) else None
        parts: list[Any] = [self.of(part) for part in tree.args] if tree.op in ("+", "*", "neg") else [None]
        if any(part is None for part in parts):
            return None
        return sum(parts) if tree.op == "+" else reduce(mul, parts) if tree.op == "*" else -parts[0]

    def tree(self, polynomial: Any) -> Tree:
        return polynomial_tree(polynomial, [t.name(name) for name in self.names])

    def tidy(self, tree: Tree) -> Tree:
        if tree.op in t.RELATIONS:
            return t.node(tree.op, self.tidy(t.minus(*tree.args)), t.ZERO)
        if tree.op == "cases" and not tree.args[2:]:
            return tree.args[0]
        if tree.op == "sqrt" and (root := _exact_root(tree.args[0])):
            return t.ONE if root == t.ONE else t.node("Abs", root)
        if tree.op == "*":
            return t.joined("*", [factor for factor in tree.args if factor != t.ONE])
        if tree.op != "+":
            return tree
        total, others = self.ring.zero, []
        for term in _addends(tree):
            if (polynomial := self.of(term)) is None:
                others.append(term)
            else:
                total += polynomial
        self.sums.append(total)
        return t.joined("+", [self.tree(total)] * bool(total) + others)


def _addends(tree: Tree) -> list[Tree]:
    if tree.op == "neg":
        return [t.node("neg", term) for term in _addends(tree.args[0])]
    return [term for part in tree.args for term in _addends(part)] if tree.op == "+" else [tree]


def _exact_root(tree: Tree) -> Tree | None:
    """A term whose square the tree plainly is."""
    if tree.op == "/":
        above, below = map(_exact_root, tree.args)
        return t.node("/", above, below) if above and below else None
    return tree if tree == t.ONE else tree.args[0] if tree.op == "^" and tree.args[1] == t.TWO else None


def _bound(assumption: Tree) -> tuple[str, str, Fraction] | None:
    if assumption.op in ("<", "<=", ">", ">=") and assumption.args[0].op == "name":
        value = t.constant(assumption.args[1])
        return None if value is None else (assumption.args[0].value, assumption.op, value)
    return None


class _Scalings:
    """The ways to scale the names that leave every comparison as it is, as the linear constraints on them."""

    def __init__(self) -> None:
        self.rows: dict[str, Weight] = {}

    def constrain(self, weight: Weight) -> bool:
        """Require a weight to vanish. True if that is news."""
        for pivot, row in self.rows.items():
            weight = _combined(weight, row, -weight.get(pivot, Fraction(0)) / row[pivot])
        if weight:
            self.rows[next(iter(weight))] = weight
        return bool(weight)

    def weight(self, tree: Tree) -> Weight | None:
        if tree.op == "name":
            return {tree.value: Fraction(1)}
        if tree == t.ZERO or tree.op in ("true", "false"):
            return None
        parts = [self.weight(part) for part in tree.args]
        known = [part for part in parts if part is not None]
        exponent = Fraction(1, 2) if tree.op == "sqrt" else t.constant(tree.args[1]) if tree.op == "^" else None
        if tree.op in ("*", "/") or exponent:
            if parts[0] is None or (tree.op == "*" and None in parts):
                return None
            if exponent:
                return _combined({}, parts[0], exponent)
            return reduce(lambda a, b: _combined(a, b, Fraction(1 if tree.op == "*" else -1)), known)
        if tree.op not in ("+", "neg", "Abs", "Min", "Max", "cases", *t.STATEMENTS):
            known = [{}, *known]  # a constant, or a function whose argument must not scale
        for other in known[1:]:
            self.constrain(_combined(other, known[0], Fraction(-1)))
        return known[0] if known and tree.op not in t.STATEMENTS else None


def _combined(first: Weight, second: Weight, multiple: Fraction) -> Weight:
    total = {name: first.get(name, 0) + multiple * second.get(name, 0) for name in (*first, *second)}
    return {name: power for name, power in total.items() if power}


def fewer_variables(assumptions: list[Tree], goal: Tree) -> tuple[list[Tree], Tree]:
    """A problem that is valid only if this one is. Names keep their spelling, but not their meaning.

    A strictly bounded name becomes its distance from the bound. An unbounded name that is one term of a sum becomes
    that sum. A positive name that can be scaled away becomes 1. Leaving out an assumption is always safe.
    """
    shifts: dict[str, Tree] = {}
    for name, relation, value in filter(None, map(_bound, assumptions)):
        if "=" not in relation:
            gap = t.name(name) if relation == ">" else t.node("neg", t.name(name))
            shifts.setdefault(name, t.node("+", t.number(value), gap))
    bounds = [each for each in assumptions if (bound := _bound(each)) and not ("=" in bound[1] and bound[0] in shifts)]
    polynomials = _Polynomials(t.names(goal, *assumptions))

    def changed(trees: list[Tree], values: dict[str, Tree]) -> list[Tree]:
        polynomials.sums = []
        return list(t.rebuild(t.replace(t.node("and", *trees), values), polynomials.tidy).args)

    bounded, bounds = t.names(*bounds), changed(bounds, shifts)
    trees = changed([goal, *(each for each in assumptions if not _bound(each))], shifts)
    for name in t.names(*trees):
        generator = polynomials.generators[name]
        rests = {total * sign - generator for total in polynomials.sums for sign in (1, -1) if name not in bounded}
        rests = {rest for rest in rests if len(rest) > 1 and rest.degree(generator) == 0}
        options = [
            changed(trees, {name: t.minus(t.name(name), polynomials.tree(rest))})
            for rest in sorted(rests, key=lambda rest: (len(rest), rest.terms()))[:3]
        ]
        if options:
            trees = changed(
                min([trees, *options], key=lambda option: (len(t.names(*option)), sum(map(t.size, option)))), {}
            )

    used = t.names(*trees)
    trees += [bound for bound in bounds if set(t.names(bound)) <= set(used)]
    scalings = _Scalings()
    for tree in trees:
        scalings.weight(tree)
    degree = Counter(part.value for tree in trees for part in t.walk(tree) if part.op == "name")
    positive = sorted((name for name in used if name in shifts), key=lambda name: -degree[name])
    ones = {name: t.ONE for name in positive if scalings.constrain({name: Fraction(1)})}
    goal, *assumptions = map(algebraic, changed(trees, ones))
    return assumptions, goal

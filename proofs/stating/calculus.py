"""Derivatives, limits and monotonicity as algebra.

A rule applies under conditions. Where they fail there is a gap: the term may have any value, or none. So the conditions
must be proved wherever the term stands, in an assumption as much as in a conclusion.
"""

from contextlib import suppress
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import sympy as sp

from noninf.proofs.stating.series import indeterminate_limit
from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards, possible_correlations, requiring
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_words

INFINITY = t.name("oo")
_RULE = "by rule"


def _by_rule(value: Tree, conditions: list[Tree]) -> Tree:
    """`value` where a rule's conditions hold. Elsewhere it is a gap, which is treated as undefined."""
    return Tree("cases", (value, t.joined("and", list(dict.fromkeys(conditions)))), _RULE) if conditions else value


def rule_conditions(*trees: Tree) -> list[Tree]:
    """What must hold for these to have no gap."""
    found = (part for tree in trees for part in t.walk(tree) if part.op == "cases" and part.value == _RULE)
    return list(dict.fromkeys(part.args[1] for part in found))


def without_rules(tree: Tree) -> Tree:
    """What it is where the `rule_conditions` hold."""
    return t.rebuild(tree, lambda part: part.args[0] if part.op == "cases" and part.value == _RULE else part)


def _gap_conditions(*trees: Tree) -> list[Tree]:
    """Inner ones first. 0^y and (-1)^y may have a value too, but only a positive base has a rule."""
    bases = [part.args[0] for tree in trees for part in t.walk(tree) if _as_exp(part) != part]
    return [*rule_conditions(*trees), *(t.node(">", base, t.ZERO) for base in bases)][::-1]


def _gapless(*trees: Tree) -> list[Tree]:
    """A statement that is true where these have no gap, and has one itself elsewhere."""
    conditions = _gap_conditions(*trees)
    return [t.node("==", _by_rule(t.ZERO, conditions), t.ZERO)] if conditions else []


def has_value(formula: Tree) -> Tree:
    return t.joined("and", [*_gapless(formula), *guards(formula)])


def without_gaps(assumptions: list[Tree], goal: Tree) -> tuple[list[Tree], Tree]:
    """An assumption with a gap cannot be taken to fail there, so the goal includes showing that it has none."""
    ruled = [each for each in assumptions if _gapless(each)]
    if not ruled:
        return assumptions, goal
    premise = t.joined("and", [part for each in ruled for part in (*guards(each), each)])
    return [each for each in assumptions if each not in ruled], t.node(
        "and", *_gapless(*ruled), t.node("=>", premise, goal)
    )


def _smooth_in(formula: Tree, name: str, excluded: tuple[str, ...], what: str) -> None:
    for part in t.walk(formula):
        corners = part.args[1::2] if part.op == "cases" else part.args if part.op in excluded else ()
        if name in t.names(*corners):
            raise InputError(f"{what} needs a formula with no jump or corner in {name}. Try increasing or decreasing.")


def _interior(condition: Tree) -> list[Tree]:
    """Conditions that, if they hold at a point, make this one hold all around it."""
    op = condition.op
    if op in ("and", "or", "=>"):
        parts = condition.args if op == "and" else condition.args[-1:]
        return [each for part in parts for each in _interior(part)]
    if op not in ("<", "<=", ">", ">=", "!=") or any(part.op == "cases" for part in t.walk(condition)):
        return [] if condition == t.TRUE else [t.FALSE]
    return [
        t.node(each.op.replace("<=", "<").replace(">=", ">"), *each.args) for each in (*guards(condition), condition)
    ]


def derivative(formula: Tree, by: Tree) -> Tree:
    in_branches = {x for part in t.walk(formula) if part.op == "cases" and part.args[2:] for x in t.walk(part)}
    ranged = (part for part in t.walk(formula) if part.op == "cases" and not part.args[2:] and part not in in_branches)
    if (part := next((each for each in ranged if by.value in t.names(each.args[1])), None)) is not None:
        value, when = part.args  # as in a first derivative, which is a formula with the range where it is right
        slope = derivative(t.swap(formula, part, value), by)
        if part.value == _RULE:
            return _by_rule(slope, _interior(when))
        return requiring(_by_rule(slope, [each for each in _interior(when) if each not in t.conjuncts(when)]), [when])
    _smooth_in(formula, by.value, ("Abs", "Min", "Max"), "diff")
    cases = next((part for part in t.walk(formula) if part.op == "cases"), None)
    if cases is not None:  # branch by branch, since SymPy would merge and reorder the conditions
        parts = [(derivative(t.swap(formula, cases, value), by), when) for value, when in t.branches(cases)]
        return Tree("cases", tuple(chain(*parts)), cases.value)
    # A root has no derivative where its radicand is zero, though SymPy may cancel the sign of that.
    positive = [t.node(">", radicand, t.ZERO) for radicand in _radicands(formula, by.value)]
    slope = from_sympy(to_sympy(formula).diff(variable(by.value)))
    if any(part.op == "latex" for part in t.walk(slope)):
        raise InputError("This derivative is outside what the prover can state. Try increasing or decreasing.")
    exists = t.joined("and", guards(formula))
    needs = [t.node("=>", exists, need) for need in (*positive, *guards(slope)) if need not in guards(formula)]
    return _by_rule(requiring(_by_rule(slope, needs), guards(formula)), _gap_conditions(formula))


def _radicands(formula: Tree, name: str) -> list[Tree]:
    """The terms in `name` that must not be negative: the formula's range ends where one of them is zero."""
    roots = (part for part in t.walk(formula) if part.op == "sqrt" or (part.op == "^" and not _is_whole(part.args[1])))
    arcs = [t.minus(t.ONE, t.node("^", part.args[0], t.TWO)) for part in t.walk(formula) if part.op == "asin"]
    joints = (part for part in t.walk(formula) if part.op in t.JOINTS)
    minors = [need.args[0] for part in joints for need in possible_correlations(part)]
    return [each for each in (*(root.args[0] for root in roots), *arcs, *minors) if name in t.names(each)]


def _is_whole(exponent: Tree) -> bool:
    value = t.constant(exponent)
    return value is not None and value.denominator == 1


class _Leading(NamedTuple):
    """A term that is `h**order * g(h)` as `h` falls to 0, where `g` tends to `factor`, which may be zero."""

    order: Fraction
    factor: Tree


class _Approach:
    """A name on its way to 0 from above, or to either infinity. `needs` make every term defined along the way."""

    def __init__(self, name: str, way: _Leading) -> None:
        self.name, self.way, self.needs = name, way, list[Tree]()

    def value(self, formula: Tree) -> Tree:
        return self.finite(self.leading(formula))

    def finite(self, term: _Leading) -> Tree:
        """The finite limit of a leading term."""
        order, factor = term
        self.needs += guards(factor) if order >= 0 else [t.FALSE]
        return factor if order == 0 else t.ZERO

    def leading(self, tree: Tree) -> _Leading:
        op, level = tree.op, Fraction(0)
        if self.name not in t.names(tree):
            return _Leading(level, tree)
        if op == "name":
            return self.way
        if op == "cases":  # its conditions are free of the name
            branches = [_Approach(self.name, self.way).limit(value) for value in tree.args[::2]]
            return _Leading(level, Tree(op, tuple(chain(*zip(branches, tree.args[1::2], strict=True))), tree.value))
        if op in ("Phi", "exp"):
            return self.saturating(op, tree.args[0])
        exponent = Fraction(1, 2) if op == "sqrt" else t.constant(tree.args[1]) if op == "^" else None
        if exponent is not None:
            return self.power(tree, exponent)
        if op == "^":
            return self.leading(_as_exp(tree))
        if op == "asin":  # which is continuous only from inside its range
            self.needs.append(t.node("<", t.node("Abs", self.value(tree.args[0])), t.ONE))
        if op in t.JOINTS:
            minors = [need.args[0] for need in possible_correlations(tree) if self.name in t.names(need)]
            self.needs += [t.node(">", self.value(minor), t.ZERO) for minor in minors]
        if op == "/" and (falling := _without_rising_exp(tree)) != tree:
            return self.leading(falling)
        if op not in ("+", "*", "/", "neg", "Abs"):
            return _Leading(level, t.node(op, *map(self.value, tree.args)))
        orders, factors = zip(*map(self.leading, tree.args), strict=True)
        if op != "+":
            return _Leading(orders[0] - orders[1] if op == "/" else sum(orders, level), t.node(op, *factors))
        self.needs += [need for factor in factors for need in guards(factor)]
        largest = [factor for order, factor in zip(orders, factors, strict=True) if order == min(orders)]
        return _Leading(min(orders), t.joined("+", largest))

    def saturating(self, op: str, argument: Tree) -> _Leading:
        order, factor = term = self.leading(argument)
        if order >= 0:
            return _Leading(Fraction(0), t.node(op, self.finite(term)))
        falls = (t.ZERO, t.node("<", factor, t.ZERO))
        if op == "exp":  # it falls faster than any power
            return _Leading(Fraction(100), t.node("cases", *falls))
        return _Leading(Fraction(0), t.node("cases", *falls, t.ONE, t.node(">", factor, t.ZERO)))

    def power(self, tree: Tree, exponent: Fraction) -> _Leading:
        order, factor = self.leading(tree.args[0])
        if exponent.denominator > 1:  # a radicand that fades faster than `order` says must not fade from below
            rising = self.way.factor == t.ONE
            self.needs.append(
                t.node("or", t.node(">", factor, t.ZERO), _never_negative(tree.args[0], self.name, rising))
            )
        return _Leading(order * exponent, t.node(tree.op, factor, *tree.args[1:]))

    def limit(self, formula: Tree) -> Tree:
        value = self.value(formula)
        return _by_rule(value, self.needs)


def moment(tree: Tree, context: Context) -> Tree:
    """E, Var, SD, Cov or Pr as algebra. Where a variance vanishes, the rule for a probability does not apply."""
    bare = t.rebuild(tree, lambda part: part.args[0] if part.op == "cases" and not part.args[2:] else part)
    moments, inert = moments_in(context), to_sympy(bare)
    if t.names(tree) and not any(map(moments.is_random, inert.args)):
        raise InputError(f"Nothing in {to_words(tree):.80} has a distribution, so it would be taken for a constant.")
    value = from_sympy(moments.resolved(inert), notation=context.notation)
    return _by_rule(value, [*guards(tree), *guards(value)])


def _as_exp(tree: Tree) -> Tree:
    """A power whose exponent is not a number is continuous only where its base is positive."""
    if tree.op != "^" or t.constant(tree.args[1]) is not None:
        return tree
    return t.node("exp", t.node("*", tree.args[1], t.node("log", tree.args[0])))


def _without_rising_exp(quotient: Tree) -> Tree:
    """a/(b*exp(x)) as a*exp(-x)/b."""
    above, below = quotient.args
    factors = list(below.args) if below.op == "*" else [below]
    moved = [t.node("exp", t.node("neg", *each.args)) for each in factors if each.op == "exp"]
    return (
        t.node("/", t.joined("*", [above, *moved]), t.joined("*", [x for x in factors if x.op != "exp"]))
        if moved
        else quotient
    )


def _never_negative(tree: Tree, name: str, positive: bool) -> Tree:
    """A condition, free of `name`, under which the tree is not negative whatever `name` is, or any `positive` one."""
    if name not in t.names(tree):
        return t.node(">=", tree, t.ZERO)
    exponent = t.constant(tree.args[1]) if tree.op == "^" else None
    if tree.op in ("sqrt", "exp", "Phi", "Abs") or (tree.op == "name" and positive) or (exponent or 1) % 2 == 0:
        return t.TRUE
    if tree.op not in ("+", "*", "/", "^"):
        return t.FALSE
    parts = tree.args[:1] if tree.op == "^" else tree.args
    return t.joined("and", [_never_negative(part, name, positive) for part in parts])


def _by_continuity(formula: Tree, name: Tree, point: Tree) -> Tree:
    """Every operation is continuous where it is defined, but roots of zero need one side from which all can come."""
    formula, there = t.rebuild(formula, _as_exp), {name.value: point}
    value = t.replace(formula, there)

    def from_side(slope: str, radicand: Tree) -> Tree:
        options = [t.node(">", radicand, t.ZERO), _never_negative(radicand, name.value, positive=False)]
        if all(part.op in ("name", "number", "+", "*", "neg") for part in t.walk(radicand)):
            options.append(t.node(slope, derivative(radicand, name), t.ZERO))
        return t.replace(t.node("or", *options), there)

    radicands = list(dict.fromkeys(_radicands(formula, name.value)))
    sides = [t.joined("and", [from_side(slope, each) for each in radicands]) for slope in "><"]
    return _by_rule(value, [*guards(value), *([t.node("or", *sides)] if radicands else [])])


def limit(formula: Tree, name: Tree, point: Tree, positive: bool) -> Tree:
    """A finite limit: by leading terms at infinity and, for a `positive` name, at 0; elsewhere by continuity.

    Where those meet an indeterminate form, it is taken from a series.
    """
    _smooth_in(formula, name.value, (), "limit")
    ways = {INFINITY: _Leading(Fraction(-1), t.ONE), t.node("neg", INFINITY): _Leading(Fraction(-1), t.number(-1))}
    ways |= {t.ZERO: _Leading(Fraction(1), t.ONE)} if positive else {}
    usual = _Approach(name.value, ways[point]).limit(formula) if point in ways else _by_continuity(formula, name, point)
    if _is_hopeless(usual) and (found := indeterminate_limit(formula, name.value, point)):
        return _by_rule(*found)
    return usual


def _is_hopeless(value: Tree) -> bool:
    """Whether a rule's conditions fail whatever the names are, as they do where it divides by zero."""
    for need in (each for x in (*rule_conditions(value), *guards(value)) for each in t.conjuncts(x) if each.size < 100):
        with suppress(TypeError, ZeroDivisionError):
            if to_sympy(need) == sp.false or (need.op == "!=" and sp.cancel(to_sympy(need.args[0])) in (0, sp.nan)):
                return True
    return False


def monotone(goal: Tree, assumptions: list[Tree]) -> tuple[Tree, dict[str, str]]:
    """`increasing(y, x)` says that y is larger at any larger x that meets the same assumptions."""
    added = {}  # each name for a larger value, and the name that it is of

    def reduce(claim: Tree, context: list[Tree]) -> Tree:
        if claim.op == "and":
            return t.node("and", *(reduce(part, context) for part in claim.args))
        if claim.op == "=>":
            return t.node("=>", claim.args[0], reduce(claim.args[1], [*context, claim.args[0]]))
        if claim.op not in ("increasing", "decreasing"):
            return claim
        followers = dict(claim.value)  # the names that assumed equations move along with this one
        formula, by = t.replace(claim.args[0], followers), claim.args[1]
        context = [t.replace(each, followers) for each in context]
        larger = f"{by.value}_larger"
        while larger in t.names(goal, *assumptions):
            larger += "_still"
        added[larger] = by.value
        shift = {by.value: t.name(larger)}
        there = [t.replace(each, shift) for each in context if by.value in t.names(each)]
        compared = t.node(">" if claim.op == "increasing" else "<", t.replace(formula, shift), formula)
        return t.node("=>", t.joined("and", [t.node(">", t.name(larger), by), *there]), compared)

    reduced = reduce(goal, assumptions)
    if any(part.op in t.PREDICATES for tree in (reduced, *assumptions) for part in t.walk(tree)):
        raise InputError("increasing and decreasing can be concluded, but not assumed, denied or offered as an option.")
    return reduced, added

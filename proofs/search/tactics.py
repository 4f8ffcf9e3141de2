"""Steps that make a formula easier for the solver. If what a step returns is valid, so is what it was given."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import permutations

from noninf.proofs.trusted.intervals import COMPARE
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree, conjuncts

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_INVERSE = {"Phi": "PhiInv", "exp": "log", "log": "exp"}


def _combination(tree: Tree) -> dict[Tree, Fraction]:
    """A term as rational multiples of other terms. The constant part is the multiple of 1."""
    if (value := t.constant(tree)) is not None:
        return {t.ONE: value}
    parts: list[tuple[Tree, Fraction]] = []
    if tree.op in ("+", "neg"):
        parts = [(part, Fraction(1 if tree.op == "+" else -1)) for part in tree.args]
    elif tree.op == "/" and (divisor := t.constant(tree.args[1])):
        parts = [(tree.args[0], 1 / divisor)]
    elif tree.op == "*" and len(tree.args) == 2:
        parts = [(b, value) for a, b in permutations(tree.args) if (value := t.constant(a)) is not None]
    if not parts:
        return {tree: Fraction(1)}
    total: dict[Tree, Fraction] = {}
    for part, weight in parts:
        for term, multiple in _combination(part).items():
            total[term] = total.get(term, Fraction(0)) + weight * multiple
    return {term: multiple for term, multiple in total.items() if multiple}


def _quantile(p: Tree) -> Tree:
    """`PhiInv(p)`, in one spelling for each value that can be recognised."""
    terms = _combination(p)
    offset = terms.pop(t.ONE, Fraction(0))
    if not terms and 0 < offset < 1:
        if offset == Fraction(1, 2):
            return t.ZERO
        upper = t.node("PhiInv", t.number(max(offset, 1 - offset)))
        return upper if offset > 1 - offset else t.node("neg", upper)
    for term, multiple in terms.items():
        if len(terms) == 1 and term.op == "Phi" and abs(multiple) == 1 and offset == (1 - multiple) / 2:
            return term.args[0] if multiple == 1 else t.node("neg", term.args[0])
    return t.node("PhiInv", p)


@lru_cache(maxsize=4096)
def _compare_arguments(relation: Tree) -> Tree:
    """Phi, exp and log are strictly increasing, so comparing their values is comparing their arguments."""
    terms = _combination(t.minus(*relation.args))
    offset = terms.pop(t.ONE, Fraction(0))
    if not terms:
        return t.TRUE if COMPARE[relation.op](offset, 0) else t.FALSE
    (first, weight), *others = terms.items()
    if first.op not in _INVERSE or len(others) > 1 or any(term.op != first.op for term in terms):
        return relation
    level = -offset / weight
    if others:
        other, ratio = others[0][0].args[0], others[0][1] / weight
        if ratio == level == 1 and first.op == "Phi":
            other = t.node("neg", other)
        elif ratio != -1 or level != 0:
            return relation
    elif first.op != "Phi" and t.constant(first.args[0]) is not None:
        return relation  # both sides are numbers, which enclosures compare; inverting would only swap exp and log
    elif first.op == "log" or (level > 0 and (first.op == "exp" or level < 1)):
        other = _quantile(t.number(level)) if first.op == "Phi" else t.node(_INVERSE[first.op], t.number(level))
    else:
        return relation
    return _compare_arguments(t.node(relation.op if weight > 0 else _MIRRORED[relation.op], first.args[0], other))


def _algebraic(tree: Tree) -> Tree:
    if tree.op == "PhiInv":
        return _quantile(tree.args[0])
    if tree.op in _INVERSE and tree.args[0].op == _INVERSE[tree.op]:
        return tree.args[0].args[0]
    values = tree.args[::2] if tree.op == "cases" else tree.args
    if tree.op in ("cases", "Min", "Max") and all(value.op == "Phi" for value in values):
        return t.node("Phi", t.node(tree.op, *(part.args[0] if part.op == "Phi" else part for part in tree.args)))
    return _compare_arguments(tree) if tree.op in t.RELATIONS else tree


def algebraic(formula: Tree) -> Tree:
    """An equivalent formula, wherever the original is defined, with as little of Phi, exp and log as can be."""
    return t.rebuild(formula, _algebraic)


def solved_for_name(assumption: Tree) -> tuple[str, Tree] | None:
    """The name and its value, if the assumption is an equation that gives one."""
    equation = algebraic(assumption)
    for side, other in permutations(equation.args) if equation.op == "==" else ():
        if side.op == "neg":
            side, other = side.args[0], other.args[0] if other.op == "neg" else t.node("neg", other)
        if side.op == "name" and side.value not in t.names(other):
            return side.value, other
    return None


def obligations(goal: Tree, premises: tuple[Tree, ...] = ()) -> Iterator[tuple[tuple[Tree, ...], Tree]]:
    """A goal as separate conclusions, each with the premises that it may use."""
    if goal.op == "and":
        for part in goal.args:
            yield from obligations(part, premises)
    elif goal.op == "=>":
        yield from obligations(goal.args[1], (*premises, *conjuncts(goal.args[0])))
    else:
        yield premises, goal

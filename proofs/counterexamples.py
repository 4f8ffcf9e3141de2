"""A counterexample as it is reported."""

from collections.abc import Mapping
from fractions import Fraction

import mpmath

from noninf.proofs.problem import Problem
from noninf.proofs.search.examples import is_true_at
from noninf.proofs.search.solving import denial
from noninf.proofs.search.tactics import obligations
from noninf.proofs.trusted.intervals import INTERVALS, Point, Undefined, Unsure, enclose
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_words


def numbers_at(problem: Problem, point: Point) -> dict[str, float]:
    """A point as it is reported, with the names that were replaced."""
    values = {name: float(low) for name, (low, _) in point.items() if name.isidentifier()}
    for name, meaning in problem.defined.items():
        try:
            low, high = INTERVALS.ends(enclose(meaning, point))
        except (Undefined, Unsure):
            continue
        values[name] = 0.0 if low <= 0 <= high else float(mpmath.nstr(low, 17))
    order = {name: rank for rank, name in enumerate(problem.usual)}
    return dict(sorted(values.items(), key=lambda item: order.get(item[0], len(order))))


def rounding_in(point: Point, equations: Mapping[str, Tree]) -> str:
    """The values that a short decimal does not give, since a claim may fail at that very point alone."""
    awkward = [
        f"{name} is {low}" if low == high else f"{name} is irrational"
        for name, (low, high) in point.items()
        if low != high or Fraction(repr(float(low))) != low
    ]
    for name, meaning in equations.items():
        value = t.constant(t.replace(meaning, {key: t.number(low) for key, (low, _) in point.items()}))
        if value is None or Fraction(repr(float(value))) != value:
            awkward.append(f"{name} is {to_words(meaning)}")
    return f" Its numbers are rounded: {', '.join(awkward)}." if awkward else ""


def sides_at(goal: Tree, point: Point) -> str:
    """The values of the two sides of the first comparison that fails."""
    for premises, leaf in obligations(goal):
        if leaf.op in t.RELATIONS and leaf.op != "!=" and is_true_at(denial(list(premises), leaf), point):
            try:
                left, right = (INTERVALS.ends(enclose(side, point))[0] for side in leaf.args)
            except Unsure:
                break
            left, right = (0 if abs(side) < 1e-60 > abs(left - right) else side for side in (left, right))
            digits = next((n for n in (6, 12, 20, 40) if mpmath.nstr(left, n) != mpmath.nstr(right, n)), 6)
            return (
                f" There the left side is {mpmath.nstr(left, digits)} and the right side {mpmath.nstr(right, digits)}."
            )
    return ""

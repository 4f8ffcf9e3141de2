"""The smallest change that would make a false step true."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain

from noninf.proofs.checking.hints import edits
from noninf.proofs.prover import settle
from noninf.proofs.reviewing.attempts import Attempt, problem_of
from noninf.proofs.search.points import samples
from noninf.proofs.trusted.intervals import Undefined, Unsure, evaluator
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

_TURNED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}


def _numbers(side: Tree) -> Iterator[tuple[Tree, str]]:
    for number in dict.fromkeys(part for part in t.walk(side) if part.op == "number" and part.value.denominator == 1):
        for other in (1, 2, 3, 4, number.value - 1, number.value + 1, 2 * number.value):
            if other != number.value and other:
                yield t.swap(side, number, t.number(other)), f"{number.value} should be {other}"


def _candidates(claim: Tree) -> Iterator[tuple[Tree, str]]:
    left, right = claim.args
    names = t.names(left, right)
    if claim.op in _TURNED:
        yield t.node(_TURNED[claim.op], left, right), f"{claim.op} should be {_TURNED[claim.op]}"
    if claim.op in ("<", ">"):
        yield t.node(claim.op + "=", left, right), f"{claim.op} should be {claim.op}="
    inner = right.args[0] if right.op == "Pr" else right
    if inner.op in _TURNED:
        turned = t.swap(right, inner, t.node(_TURNED[inner.op], *inner.args))
        yield t.node(claim.op, left, turned), f"{inner.op} should be {_TURNED[inner.op]}"
    for op, advice in (
        {"*": "is missing the factor 2", "/": "should be divided by 2"}.items() if right.op in t.RELATIONS else ()
    ):
        scaled = t.node(right.op, right.args[0], t.node(op, right.args[1], t.TWO))
        yield t.node(claim.op, left, scaled), f"its right side {advice}"
    if right.op in ("Phi", "Pr"):
        yield t.node(claim.op, left, t.minus(t.ONE, right)), "it should be 1 minus this"
    changed = chain(
        ((edit.formula, edit.advice()) for edit in edits(right, names, None)),
        _numbers(right),
        ((edit.formula, edit.advice()) for edit in edits(right, names, [t.TWO, *map(t.name, names)])),
    )
    for side, advice in changed:
        if not (side.op in t.RELATIONS and side.args[0] == side.args[1]):  # which would say nothing
            yield t.node(claim.op, left, side), advice
    if claim.op == "<=>":
        yield t.node("=>", left, right), "it holds from left to right only"


def _difference(attempt: Attempt, point: dict[str, float], is_true: Callable[[Tree], bool]) -> str | None:
    """A constant factor or term between the two sides."""
    with suppress(Undefined, Unsure, KeyError, OverflowError, ValueError):
        (left, right), (a, b) = attempt.goal.args, (evaluator(side)(point) for side in attempt.goal.args)
        ratio, gap = (Fraction(each).limit_denominator(100) for each in (a / b if b else 1, a - b))
        if ratio and is_true(t.node("==", left, t.node("*", t.number(ratio), right))):
            return f"the right side should be multiplied by {ratio}"
        if is_true(t.node("==", left, t.node("+", right, t.number(gap)))):
            return f"the right side is too {'small' if gap > 0 else 'large'} by {abs(gap)}"
    return None


def repair(attempt: Attempt, point: dict[str, float], deadline: float) -> str | None:
    """It is proved like any step. `point` is a counterexample, at which most candidates are ruled out at once."""
    statements, claim = [each.statement for each in attempt.premises], attempt.claim

    def is_true(goal: Tree) -> bool:
        with suppress(Undefined, Unsure, KeyError, OverflowError):
            if evaluator(goal)(point) is False:
                return False
        problem = problem_of(goal, statements)
        if next(samples(t.joined("and", [*statements, t.node("not", goal)]), list(problem.usual), problem.usual), None):
            return False
        return settle(problem, min(1, deadline - time.monotonic()), False)[1] is not None

    for changed, advice in _candidates(claim) if t.names(attempt.goal) else ():
        if time.monotonic() > deadline:
            return None
        with suppress(InputError, ZeroDivisionError, TypeError):
            events = t.node(attempt.goal.op, *(side.args[0] for side in changed.args)) if attempt.by_events else None
            if changed.args[0] != changed.args[1] and is_true(attempt.translation.claim(events or changed)):
                return advice
            if changed.args[0] == changed.args[1]:
                return advice
    return _difference(attempt, point, is_true) if attempt.goal.op == "==" and t.names(attempt.goal) else None

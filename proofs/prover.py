"""The one place that may say `proved` or `refuted`.

`proved`: the assumptions have a confirmed solution, every term is defined under them, and the solver finds the
negation impossible. `refuted`: at a point, the assumptions hold and the claim as typed is defined and false.
"""

import time
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import islice

import mpmath

from noninf.proofs.problem import Problem
from noninf.proofs.search import points as search
from noninf.proofs.search.points import Usual
from noninf.proofs.search.solving import Answer, counter_model, denial, satisfy
from noninf.proofs.search.tactics import algebraic, obligations, solved_for_name
from noninf.proofs.stating.calculus import rule_conditions
from noninf.proofs.trusted.encoding import Encoding
from noninf.proofs.trusted.intervals import INTERVALS, Point, Undefined, Unsure, enclose
from noninf.proofs.verdict import Verdict
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree, conjuncts
from noninf.symbolic.writing.text import to_words

_REFINEMENTS = 6


class Undecided(Exception):
    """Why neither verdict can be given."""


def _with_guards(statements: list[Tree]) -> list[Tree]:
    """An assumption can hold only where it is defined."""
    return list(dict.fromkeys(each for statement in statements for each in (*guards(statement), statement)))


def _is_true_at(statement: Tree, point: Point, known: bool = False) -> bool:
    """Whether the statement is certainly defined and true. `known` says that an exact solver model has shown it.

    Intervals cannot show that two sides are exactly equal, so there, if they find nothing against it, algebra decides.
    """
    try:
        truth = enclose(statement, point)
    except Undefined:
        return False
    except Unsure:
        truth = None
    if truth is not None or known:
        return truth is not False
    if any(low != high for low, high in point.values()):
        return False
    there = t.replace(statement, {name: t.number(low) for name, (low, _) in point.items()})
    return satisfy(t.node("not", t.joined("and", _with_guards([there]))), 1).status == "unsat"


def _example(assumptions: list[Tree], goal: Tree, names: Usual, deadline: float, tidy: bool = True) -> Point | None:
    """A confirmed point where all is defined, the assumptions hold and the goal fails. None: provably there is none."""
    wanted = denial([*_with_guards(assumptions), *guards(goal)], goal)
    anchors: tuple[Tree, ...] = ()
    for _ in range(_REFINEMENTS):
        answer = counter_model(assumptions, goal, deadline, anchors)
        if answer.status == "unsat":
            return None
        if answer.status == "unknown":
            raise Undecided(
                "The solver found neither a proof nor a counterexample within its limits of time and memory."
            )
        rounded: list[Answer] = [search.rounder(wanted, answer, names)] if tidy else []
        for candidate in (*rounded, answer):
            point = dict.fromkeys(names, (t.ONE.value, t.ONE.value)) | dict(candidate.point)
            if _is_true_at(wanted, point, known=candidate.exact):
                return point
        anchors = answer.anchors
    raise Undecided("It depends on more about Phi, exp or log than their order, symmetry and values at single points.")


def _sampled(statement: Tree, names: Usual) -> Point | None:
    return next(
        (point for point in islice(search.samples(statement, list(names), names), 5) if _is_true_at(statement, point)),
        None,
    )


def _can_hold(assumptions: list[Tree], names: Usual, deadline: float) -> bool:
    if _sampled(t.joined("and", assumptions), names) is not None:
        return True
    return _example(assumptions, t.FALSE, names, deadline, tidy=False) is not None


def _without_equations(problem: Problem) -> Problem:
    """Put each assumption `name == value` into the rest, so that a search need not hit it by luck."""
    assumptions, goal = [part for each in problem.assumptions for part in conjuncts(each)], problem.conclusion
    defined = dict(problem.defined)
    for index in range(len(assumptions)):
        if solution := solved_for_name(assumptions[index]):
            values = dict([solution])
            assumptions = [t.replace(each, values) for each in assumptions]
            assumptions[index] = t.joined("and", guards(assumptions[index]))
            goal = t.replace(goal, values)
            defined = {name: t.replace(meaning, values) for name, meaning in defined.items()} | values
    return replace(problem, assumptions=tuple(assumptions), conclusion=goal, defined=defined)


def _numbers(problem: Problem, point: Point) -> dict[str, float]:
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


def _exactly(point: Point, equations: Mapping[str, Tree]) -> str:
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


def _sides(goal: Tree, point: Point) -> str:
    """The values of the two sides of the first comparison that fails."""
    for premises, leaf in obligations(goal):
        if leaf.op in t.RELATIONS and leaf.op != "!=" and _is_true_at(denial(list(premises), leaf), point):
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


def _refutation(problem: Problem, deadline: float) -> Point | None:
    """A counterexample, or None once the claim is proved."""
    given, goal = list(problem.assumptions), problem.conclusion
    names = {name: problem.usual.get(name, ()) for name in t.names(*given, goal, *problem.defined.values())}
    if (point := _sampled(denial(given, goal), names)) is not None:
        return point
    obstacles: list[Undecided] = []
    possible: set[tuple[Tree, ...]] = set()
    if problem.background is not None:
        if not can_hold(replace(problem, assumptions=problem.background), deadline):
            raise Undecided("The assumptions contradict each other, so they would prove anything.")
        possible = {premises for premises, _ in obligations(goal)}
    for premises, leaf in obligations(goal):
        assumed = [*given, *premises]
        try:
            if premises not in possible and not _can_hold(assumed, names, deadline):
                raise Undecided("The assumptions contradict each other, so they would prove anything.")
            possible.add(premises)
            if (point := _example(assumed, leaf, names, deadline)) is not None:
                if _is_true_at(t.node("not", goal), point, known=True):
                    return point
                raise Undecided("One part of it fails, but at values where an earlier part is undefined.")
            _require_defined(problem, assumed, leaf, names, deadline)
            _require_defined(problem, given, t.joined("and", list(premises)), names, deadline)
        except Undecided as obstacle:
            obstacles.append(obstacle)
    if obstacles:
        raise obstacles[0]
    return None


@lru_cache(maxsize=4096)
def _follows(bounds: tuple[Tree, ...], need: Tree) -> bool:
    """Most guards follow from the bounds on their own names, and recur from claim to claim."""
    return t.size(need) < 100 and satisfy(denial(list(bounds), need), 0.02).status == "unsat"


def _require_defined(problem: Problem, assumed: list[Tree], claim: Tree, names: Usual, deadline: float) -> None:
    bounds = tuple(each for each in assumed if each.op in t.RELATIONS and t.size(each) <= 4 and not guards(each))
    for need in guards(claim):  # inner terms come first, so each of these is itself known to be defined
        core = need
        while core.op == "=>":
            core = core.args[1]
        if _follows(tuple(each for each in bounds if set(t.names(each)) <= set(t.names(core))), core):
            continue
        if (point := _example(assumed, need, names, deadline)) is not None:
            where = ", ".join(f"{name} = {value:g}" for name, value in _numbers(problem, point).items())
            if core in rule_conditions(claim):
                raise Undecided(
                    f"No rule here gives its limit, derivative or power{where and ' at '}{where}. It may have none."
                )
            missing = to_words(need)
            advice = f" It needs the assumption {missing}." if len(missing) < 200 and "False" not in missing else ""
            raise Undecided(f"It holds wherever it has a value, but none is found{where and ' at '}{where}.{advice}")


def can_hold(problem: Problem, deadline: float) -> bool:
    """Whether the assumptions have a solution. Raises `Undecided` if that cannot be told."""
    given = list(problem.assumptions)
    return _can_hold(given, {name: problem.usual.get(name, ()) for name in t.names(*given)}, deadline)


def _proved_in_steps(problem: Problem, deadline: float) -> bool:
    try:
        valid = all(_refutation(_without_equations(step), deadline) is None for step in problem.enough)
        return valid and can_hold(problem, deadline)
    except Undecided:
        return False


def decide(problem: Problem, seconds: float = 10) -> Verdict:
    """Prove or refute a problem. The solver stops near `seconds`; `worker` is what enforces a limit."""
    reduced, start = _without_equations(problem), time.monotonic()
    try:
        in_steps = problem.enough and _proved_in_steps(reduced, start + seconds / 2)
        point = None if in_steps else _refutation(reduced, start + seconds)
    except Undecided as obstacle:
        return Verdict("unknown", str(obstacle), problem.shown, None, problem.notes)
    if point is None:
        evidence = "The assumptions can hold, every term is defined under them, and z3 finds no way for it to fail."
        return Verdict("proved", evidence, problem.shown, None, problem.notes)
    equations = {name: meaning for name, meaning in reduced.defined.items() if name not in problem.defined}
    evidence = f"The counterexample is confirmed with mpmath.{_exactly(point, equations)}"
    evidence += _sides(reduced.conclusion, point)
    return Verdict("refuted", evidence, problem.shown, _numbers(reduced, point), problem.notes)


def smt_lib(problem: Problem) -> str:
    """The whole obligation for another solver: `unsat` says that the claim is defined and true, as assumed."""
    assumed = _with_guards(list(problem.assumptions))
    encoding = Encoding(algebraic(denial(assumed, t.joined("and", _with_guards([problem.conclusion])))))
    meaning = (
        "the claim fails or is undefined somewhere"
        if encoding.exact
        else "nothing, since Phi, exp or log is approximated"
    )
    return (
        "; Written by noninf. unsat: under the assumptions, the claim is defined and true.\n"
        f"; sat: {meaning}.\n"
        f"(set-logic QF_NRA)\n{encoding.text}\n(check-sat)\n"
    )

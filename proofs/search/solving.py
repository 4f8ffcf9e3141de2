"""Ask z3. Its procedure for real arithmetic is complete but erratic, so several forms are each tried briefly."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import z3

from noninf.proofs.search.radicals import by_algebra
from noninf.proofs.search.reduction import fewer_variables
from noninf.proofs.search.tactics import algebraic, by_cases, generalised
from noninf.proofs.trusted.encoding import Encoding, smt_name
from noninf.proofs.trusted.intervals import Point
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree

_MEMORY_MB = 1024
_AS_IT_STANDS, _FIRST_TRY = 0.025, 0.1  # seconds: before any reduction, and for the first reduced form


@dataclass(frozen=True)
class Answer:
    """`unsat`, `sat` or `unknown`. With `sat` comes a point, which is certain to satisfy the formula if `exact`."""

    status: str
    point: Point = field(default_factory=dict)
    exact: bool = False
    anchors: tuple[Tree, ...] = ()


def _value(number: z3.ExprRef) -> tuple[Fraction, Fraction]:
    if z3.is_rational_value(number):
        return number.as_fraction(), number.as_fraction()
    near, slack = number.approx(60).as_fraction(), Fraction(1, 10**60)
    return near - slack, near + slack


def satisfy(formula: Tree, seconds: float, attempt: int = 0, anchors: tuple[Tree, ...] = ()) -> Answer:
    """One call of the solver. Each `attempt` orders the variables in another way."""
    encoding = Encoding(algebraic(formula), anchors)
    context = z3.Context()  # a fresh one, so that an answer does not depend on earlier questions
    order = (
        {"shuffle_vars": True, "seed": attempt} if attempt > 2 else {"variable_ordering_strategy": (0, 1, 5)[attempt]}
    )
    tactics = [z3.Tactic(name, context) for name in ("simplify", "propagate-values", "solve-eqs", "qfnra-nlsat")]
    solver = z3.Then(*tactics).solver()
    solver.set(timeout=max(1, int(1000 * seconds)), max_memory=_MEMORY_MB, ctrl_c=False, **order)
    try:
        solver.from_string(encoding.text)
        status = str(solver.check())
    except z3.Z3Exception:
        return Answer("unknown")
    if status != "sat":
        return Answer(status)
    model = solver.model()

    def value(name: str) -> tuple[Fraction, Fraction]:
        return _value(model.eval(z3.Real(name, context), model_completion=True))

    # Pinning Phi and exp down near a false model's arguments rules it out next time.
    more = [
        t.node(graph, t.number(value(x)[0].limit_denominator(1000)))
        for graph, pairs in encoding.graphs.items()
        for x, _ in pairs
    ]
    point = {name: value(smt_name(name)) for name in t.names(formula)}
    return Answer("sat", point, encoding.exact, tuple(dict.fromkeys((*anchors, *more))))


def denial(assumptions: list[Tree], goal: Tree) -> Tree:
    return t.joined("and", [*assumptions, t.node("not", goal)])


def _slices(deadline: float) -> Iterator[tuple[int, float]]:
    attempt = 0
    while (left := deadline - time.monotonic()) > 0:
        yield attempt, min(left, _FIRST_TRY * 1.3**attempt)
        attempt += 1


def counter_model(assumptions: list[Tree], goal: Tree, deadline: float, anchors: tuple[Tree, ...] = ()) -> Answer:
    """Look for values at which all is defined, the assumptions hold and the goal fails. `unsat`: there are none."""
    needs = list(dict.fromkeys(need for each in (*assumptions, goal) for need in guards(each)))
    answer = satisfy(denial([*needs, *assumptions], goal), _AS_IT_STANDS, anchors=anchors)
    if answer.status != "unknown":
        return answer
    if (
        satisfy(
            denial(*generalised([algebraic(each) for each in (*needs, *assumptions)], algebraic(goal))), _FIRST_TRY
        ).status
        == "unsat"
    ):
        return Answer("unsat")
    for given, part in by_cases([algebraic(each) for each in assumptions], algebraic(goal)):
        smaller = [denial(facts, by_algebra(piece)) for facts, piece in by_cases(*fewer_variables(given, part))]
        answer = _one_case(denial([*needs, *given], part), smaller, deadline, anchors)
        if answer.status != "unsat":
            return answer
    return Answer("unsat")


def _one_case(case: Tree, smaller: list[Tree] | None, deadline: float, anchors: tuple[Tree, ...]) -> Answer:
    """If no formula in `smaller` can be satisfied, neither can `case`."""
    for attempt, seconds in _slices(deadline):
        while smaller and (status := satisfy(smaller[0], seconds, attempt, anchors).status) != "unknown":
            # A model is of no use: it is in other variables, and may break an assumption that was left out.
            smaller = smaller[1:] if status == "unsat" else None
        if smaller == []:
            return Answer("unsat")
        if smaller is None or attempt % 3 == 2:
            answer = satisfy(case, seconds, attempt, anchors)
            if answer.status != "unknown":
                return answer
    return Answer("unknown")

"""Ask z3 for values that satisfy a formula. They are only a proposal, which intervals must confirm."""

import time
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from noninf.proofs.search.tactics import algebraic
from noninf.proofs.trusted.encoding import Encoding, smt_name
from noninf.proofs.trusted.intervals import Point
from noninf.proofs.trusted.solvers import ask_z3
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree


@dataclass(frozen=True)
class Answer:
    """`unsat`, `sat` or `unknown`. With `sat` comes a point, which is certain to satisfy the formula if `exact`.

    If it is not, pinning Phi and exp down at the `anchors` rules that point out next time.
    """

    status: str
    point: Point = field(default_factory=dict)
    exact: bool = False
    anchors: tuple[Tree, ...] = ()


def _value(number: Any) -> tuple[Fraction, Fraction]:
    if not hasattr(number, "approx"):
        return number.as_fraction(), number.as_fraction()
    near, slack = number.approx(60).as_fraction(), Fraction(1, 10**60)
    return near - slack, near + slack


def answer_to(formula: Tree, attempt: int, deadline: float, anchors: tuple[Tree, ...] = ()) -> Answer:
    """One call of the solver, on the formula as it stands."""
    encoding = Encoding(formula, anchors)
    status, solver = ask_z3(encoding.text, attempt, deadline - time.process_time())
    while status == "unknown" and solver.reason_unknown() == "timeout" and time.process_time() < deadline:
        status, solver = ask_z3(encoding.text, attempt, deadline - time.process_time())  # the machine was busy
    if status != "sat":
        return Answer(status)
    import z3

    model = solver.model()

    def value(name: str) -> tuple[Fraction, Fraction]:
        return _value(model.eval(z3.Real(name, solver.ctx), model_completion=True))

    more = [
        t.node(graph, t.number(value(x)[0].limit_denominator(1000)))
        for graph, pairs in encoding.graphs.items()
        for x, _ in pairs
    ]
    point = {name: value(smt_name(name)) for name in t.names(formula)}
    return Answer("sat", point, encoding.exact, tuple(dict.fromkeys((*anchors, *more))))


def satisfy(formula: Tree, attempt: int, deadline: float, anchors: tuple[Tree, ...] = ()) -> Answer:
    """The same, with as little of Phi, exp and log as can be."""
    return answer_to(algebraic(formula), attempt, deadline, anchors)


def denial(assumptions: list[Tree], goal: Tree) -> Tree:
    return t.joined("and", [*assumptions, t.node("not", goal)])

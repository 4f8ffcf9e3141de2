"""Find a point at which a statement holds, and confirm it in intervals."""

import time
from contextlib import suppress
from itertools import count, islice

from noninf.proofs.search import points
from noninf.proofs.search.points import Usual
from noninf.proofs.search.solving import denial, satisfy
from noninf.proofs.trusted.facts import Facts
from noninf.proofs.trusted.intervals import Point, Undefined, Unsure, enclose
from noninf.proofs.trusted.polynomials import TooLarge
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards, with_guards
from noninf.symbolic.tree.nodes import Tree

REFINEMENTS = 6
OUT_OF_TIME = "The solver found neither a proof nor a counterexample within its limits of time and memory."
TOO_FINE = "It depends on more about Phi, exp or log than their order, symmetry and values at single points."


class Undecided(Exception):
    """Why neither verdict can be given."""


def is_true_at(statement: Tree, point: Point, known: bool = False) -> bool:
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
    there = t.joined("and", with_guards([there]))
    with suppress(TooLarge):
        if (plain := Facts().truth(there)) is not None:
            return plain
    return satisfy(t.node("not", there), 4, time.process_time() + 5).status == "unsat"


def sampled(statement: Tree, names: Usual) -> Point | None:
    found = islice(points.samples(statement, list(names), names), 5)
    return next((point for point in found if is_true_at(statement, point)), None)


class Hunt:
    """For a point where all is defined, the assumptions hold and the goal fails. It is `over` if z3 offers no more."""

    def __init__(self, assumptions: list[Tree], goal: Tree, names: Usual, tidy: bool = True) -> None:
        self.wanted, self.names, self.tidy = denial([*with_guards(assumptions), *guards(goal)], goal), names, tidy
        self.anchors: tuple[Tree, ...] = ()
        self.false_leads, self.none_exists = 0, False

    @property
    def over(self) -> bool:
        return self.none_exists or self.false_leads >= REFINEMENTS

    def tried(self, attempt: int, deadline: float) -> Point | None:
        while not self.over and (answer := satisfy(self.wanted, attempt, deadline, self.anchors)).status != "unknown":
            self.none_exists = answer.status == "unsat"
            if self.none_exists:
                break
            rounded = [points.rounder(self.wanted, answer, self.names, deadline)] if self.tidy else []
            for candidate in (*rounded, answer):
                point = dict.fromkeys(self.names, (t.ONE.value, t.ONE.value)) | dict(candidate.point)
                if is_true_at(self.wanted, point, known=candidate.exact):
                    return point
            self.anchors, self.false_leads = answer.anchors, self.false_leads + 1
        return None

    def finished(self, deadline: float) -> Point | None:
        """None: there is no such point. Raises `Undecided` if that cannot be told."""
        for attempt in count():
            if (point := self.tried(attempt, deadline)) is not None or self.none_exists:
                return point
            if self.over or time.process_time() > deadline:
                break
        raise Undecided(TOO_FINE if self.over else OUT_OF_TIME)


def is_possible(assumptions: list[Tree], usual: Usual, deadline: float) -> bool:
    """Whether the assumptions have a solution. Raises `Undecided` if that cannot be told."""
    names = {name: usual.get(name, ()) for name in t.names(*assumptions)}
    statement = t.joined("and", assumptions)
    return (
        sampled(statement, names) is not None or Hunt(assumptions, t.FALSE, names, False).finished(deadline) is not None
    )

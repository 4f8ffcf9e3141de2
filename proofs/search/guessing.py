"""What random points suggest of a goal, so that the search tries only what may be true."""

import operator
from functools import reduce
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from noninf.proofs.search.simplification import is_bound, live
from noninf.proofs.trusted import polynomials as p
from noninf.proofs.trusted.checker import Goal
from noninf.proofs.trusted.facts import Facts, facts_of
from noninf.proofs.trusted.intervals import COMPARE
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree

_DRAWS = 1500
#: A truth is 1 or 0, and nan where it cannot be told.
_OPERATIONS: dict[str, Any] = {
    "+": operator.add,
    "*": operator.mul,
    "/": operator.truediv,
    "^": np.power,
    "Min": np.minimum,
    "Max": np.maximum,
    "and": np.minimum,
    "or": np.maximum,
    "=>": lambda a, b: np.where(a == 0, 1, b),
    "<=>": lambda a, b: 1 - abs(a - b),
}
_FUNCTIONS: dict[str, Any] = {
    "neg": operator.neg,
    "not": lambda a: 1 - a,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "Abs": np.abs,
    "Phi": lambda x: np.where(x < 5, ndtr(x), np.nan),  # further out, 1 - Phi is mostly rounding
    "PhiInv": ndtri,
    "asin": np.arcsin,
}


class Guesses:
    """`allowed` marks the points at which the facts hold."""

    def __init__(self, goal: Goal) -> None:
        self.goal, self.draw = goal, np.random.default_rng(0)
        self.values: dict[Tree, Any] = {}
        self.allowed = self.meeting(live(goal))

    def meeting(self, statements: list[Tree]) -> Any:
        return reduce(operator.and_, (self.at(each) == 1 for each in statements), np.ones(_DRAWS, bool))

    def _drawn(self, name: Tree) -> Any:
        facts = self.goal.facts
        low, high, _, _ = facts.range_of(p.atoms_in(facts.value(name).top)[0])
        if low is not None and high is not None:
            return self.draw.uniform(float(low), float(high), _DRAWS)
        size = self.draw.lognormal(-0.3, 1.3, _DRAWS)
        if low is None and high is None:
            return size * self.draw.choice([1, -1], _DRAWS)
        return float(low) + size if low is not None else float(high or 0) - size

    def _worked_out(self, tree: Tree) -> Any:
        op, args = tree.op, list(map(self.at, tree.args))
        if op == "name":
            return self._drawn(tree)
        if not args:
            return np.float64(min(tree.value, 1e300) if op == "number" else np.pi if op == "pi" else op == "true")
        if op in COMPARE:
            clear = abs(args[0] - args[1]) > 1e-7 * np.maximum(np.maximum(abs(args[0]), abs(args[1])), 1e-3)
            return np.where(clear, COMPARE[op](*args), np.nan)
        if op == "cases":
            return np.select([np.broadcast_to(each == 1, _DRAWS) for each in args[1::2]], args[::2], np.nan)
        return (
            _FUNCTIONS[op](*args)
            if op in _FUNCTIONS
            else reduce(_OPERATIONS[op], args)
            if op in _OPERATIONS
            else np.nan
        )

    def at(self, tree: Tree) -> Any:
        if tree not in self.values:
            with np.errstate(all="ignore"):
                self.values[tree] = self._worked_out(tree)
        return self.values[tree]

    def truths(self, statement: Tree) -> set[bool]:
        """Those that the statement was seen to have."""
        return {truth for truth in (True, False) if np.any(self.allowed & (self.at(statement) == truth))}

    def needless(self) -> list[Tree]:
        """Facts without which the claim still seems to hold, and algebra can still open its terms.

        The longest go first.
        """
        kept, dropped, claim = live(self.goal), list[Tree](), self.goal.claim
        bounds, closed = list(filter(is_bound, self.goal.facts.statements)), _closed_terms(self.goal.facts, claim)
        for fact in (
            sorted(kept, key=t.size, reverse=True)
            if all(each.op != "==" for each in kept) and claim.op not in ("==", "!=")
            else ()
        ):
            rest = [each for each in kept if each != fact]
            if (
                not np.any(self.meeting(rest) & (self.at(claim) != 1))
                and _closed_terms(facts_of((*bounds, *rest)), claim) <= closed
            ):
                kept, dropped = rest, [*dropped, fact]
        return dropped


def _closed_terms(facts: Facts, claim: Tree) -> int:
    """How many terms in the claim and the facts may be undefined, for all that the facts show."""
    return sum(not facts.truth(need) for each in (claim, *facts.statements) for need in guards(each))

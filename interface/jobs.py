"""What users ask of the prover, each done in the worker process under a time limit."""

import time
from collections.abc import Sequence
from contextlib import suppress

from noninf.proofs.cases import Case
from noninf.proofs.checking import formula as checker
from noninf.proofs.claims.algebra import times_tested
from noninf.proofs.explaining.arguments import Argument, argued, explained, rests_on, unconfirmed
from noninf.proofs.explaining.lines import Explanation, Line
from noninf.proofs.problem import Problem
from noninf.proofs.stating.scope import Scope
from noninf.proofs.trusted.checker import checked
from noninf.proofs.trusted.polynomials import TooLarge
from noninf.proofs.verdict import Verdict
from noninf.provers import MOST_ASSUMPTIONS
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree.nodes import Tree
from noninf.worker import LimitReached, limited

#: The share of a time limit that the solver gets, so that it can usually give its own reason for stopping.
SOLVER_SHARE = 0.9
_READING_SECONDS = 10


def stated(claim: Tree, assume: Sequence[Tree], scope: Scope) -> Problem:
    """A typed claim as a problem."""
    if len(assume) > MOST_ASSUMPTIONS:
        raise InputError(f"A claim may have at most {MOST_ASSUMPTIONS} assumptions; got {len(assume)}.")
    try:
        return limited(_READING_SECONDS, scope.problem, claim, assume)
    except LimitReached:
        raise InputError(
            "The claim is too large to work with, once its names and derivatives are written out."
        ) from None


def decided(problem: Problem, seconds: float) -> tuple[Verdict, Argument | None]:
    try:
        return limited(seconds, argued, problem, SOLVER_SHARE * seconds)
    except LimitReached as limit:
        return Verdict("unknown", str(limit), problem.shown, None, problem.notes), None


def tested(problem: Problem, seconds: float) -> int | None:
    """For a claim that was not decided: on how many instances it is true, if it is on all."""
    with suppress(LimitReached, InputError):
        return limited(max(seconds, _READING_SECONDS), times_tested, problem)
    return None


def _words(argument: Argument, fewest: bool) -> Explanation:
    problem, certificate = argument
    return explained(problem, checked(problem.assumptions, problem.conclusion, certificate), fewest)


def in_words(argument: Argument, seconds: float) -> Explanation:
    """Putting a proof in words has a time limit of its own, so that it never costs a verdict."""
    for fewest in (True, False):
        with suppress(LimitReached, TooLarge):
            return limited(max(seconds, _READING_SECONDS), _words, argument, fewest)
    return Explanation((Line(("The proof is too long to put in words",)),), rests_on(argument.certificate))


def _compare(formula: Tree, quantity: str, scope: Scope, seconds: float, given: Sequence[Tree]) -> checker.Comparison:
    started = time.process_time()
    target = checker.Target(quantity, scope, given=given)
    return checker.compare(formula, target, seconds - (time.process_time() - started))


def compared(formula: Tree, quantity: str, scope: Scope, seconds: float, given: Sequence[Tree]) -> checker.Comparison:
    try:
        return limited(seconds, _compare, formula, quantity, scope, SOLVER_SHARE * seconds, given)
    except LimitReached as limit:
        return checker.Comparison("unknown", None, None, str(limit))


def _rechecked(argument: Argument, seconds: float) -> str | None:
    """What could not be confirmed, if anything."""
    try:
        return limited(seconds + _READING_SECONDS, unconfirmed, argument, seconds)
    except LimitReached as limit:
        return str(limit)


def doubts_about(case: Case, seconds: float) -> list[str | None]:
    """For each of a claim's proofs, what could not be confirmed."""
    if case.explanations and not case.arguments:
        return ["A proof by the rules for sums, laws, integrals or matrices is checked once, and is not replayed."]
    return [_rechecked(each, seconds) for each in case.arguments]

"""The one place that gives the verdicts `proved` and `refuted`.

`proved`: the checker accepts a certificate that the claim is defined and true, and the assumptions have a confirmed
solution. `refuted`: at a point, the assumptions hold and the claim as typed is defined and false.
"""

import time
from contextlib import suppress
from dataclasses import replace
from itertools import count

from noninf.proofs.counterexamples import numbers_at, rounding_in, sides_at
from noninf.proofs.problem import Problem
from noninf.proofs.search.examples import OUT_OF_TIME, TOO_FINE, Hunt, Undecided, is_possible, is_true_at, sampled
from noninf.proofs.search.proposing import Proposer, completed, open_goals
from noninf.proofs.search.solving import denial
from noninf.proofs.search.tactics import algebraic, obligations, solved_for_name
from noninf.proofs.stating.calculus import rule_conditions
from noninf.proofs.trusted.checker import Certificate, Checked, Rejected, checked, theorem
from noninf.proofs.trusted.encoding import Encoding
from noninf.proofs.trusted.intervals import Point
from noninf.proofs.trusted.polynomials import TooLarge
from noninf.proofs.verdict import Verdict
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards, with_guards
from noninf.symbolic.tree.nodes import conjuncts
from noninf.symbolic.writing.text import to_words

_FEW_ATTEMPTS = 6
_VACUOUS = "The assumptions contradict each other, so they would prove anything."


def without_equations(problem: Problem) -> Problem:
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


def can_hold(problem: Problem, deadline: float) -> bool:
    """Whether the assumptions have a solution. Raises `Undecided` if that cannot be told."""
    return is_possible(list(without_equations(problem).assumptions), problem.usual, deadline)


def _require_possible(problem: Problem, deadline: float) -> None:
    """Nothing is proved vacuously."""
    cases = [problem.background]
    if problem.background is None:
        cases = [(*problem.assumptions, *premises) for premises, _ in obligations(problem.conclusion)]
    for assumed in dict.fromkeys(cases):
        if not can_hold(replace(problem, assumptions=assumed or ()), deadline):
            raise Undecided(_VACUOUS)


class _Opponent:
    """Looks for a counterexample to each part of a claim, and failing that, for where the claim has no value."""

    def __init__(self, problem: Problem, tidy: bool) -> None:
        self.problem, given, goal = problem, list(problem.assumptions), problem.conclusion
        self.names = {name: problem.usual.get(name, ()) for name in t.names(*given, goal, *problem.defined.values())}
        self.parts = [Hunt([*given, *premises], leaf, self.names, tidy) for premises, leaf in obligations(goal)]

    def at_usual_values(self) -> Point | None:
        return sampled(denial(list(self.problem.assumptions), self.problem.conclusion), self.names)

    def tried(self, attempt: int, deadline: float) -> Point | None:
        for hunt in self.parts:
            if (point := hunt.tried(attempt, deadline)) is not None:
                if is_true_at(t.node("not", self.problem.conclusion), point, known=True):
                    return point
                raise Undecided("One part of it fails, but at values where an earlier part is undefined.")
        return None

    def why_not(self, deadline: float) -> str:
        """Once nothing is left to try."""
        given, goal = list(self.problem.assumptions), self.problem.conclusion
        if not all(hunt.none_exists for hunt in self.parts):
            return TOO_FINE
        for need in guards(goal):  # inner terms come first
            if (point := Hunt(given, need, self.names, self.parts[0].tidy).finished(deadline)) is None:
                continue
            while need.op == "=>":
                need = need.args[1]
            where = ", ".join(f"{name} = {value:g}" for name, value in numbers_at(self.problem, point).items())
            if need in rule_conditions(goal):
                return f"No rule here gives its limit, derivative or power{where and ' at '}{where}. It may have none."
            missing = to_words(need)
            advice = f" It needs the assumption {missing}." if len(missing) < 200 and "False" not in missing else ""
            return f"It holds wherever it has a value, but none is found{where and ' at '}{where}.{advice}"
        return TOO_FINE


def _proposer(problem: Problem, deadline: float) -> Proposer:
    names = t.names(problem.conclusion, *problem.assumptions)
    return Proposer({*problem.defined, *problem.usual, *problem.reserved, *names}, deadline)


def _settled(problem: Problem, opponent: _Opponent, deadline: float, proposal: Certificate | None) -> Checked | Point:
    """A proof or a counterexample. The solver is given more and more effort for each in turn."""
    with suppress(Rejected):
        if proposal:
            return _accepted(problem, proposal, deadline)
    if (point := opponent.at_usual_values()) is not None:
        return point
    proposer = _proposer(problem, deadline)
    outline = proposer.by_lemmas(theorem(problem.assumptions, problem.conclusion), problem.lemmas)
    for attempt in count():
        for gap in open_goals(outline):
            proposer.try_solver(gap, attempt)
        if not (gaps := open_goals(outline)):
            break
        hopeless = any(not gap.ways for gap in gaps)
        if (hopeless or attempt % 3 == 2) and (point := opponent.tried(attempt, deadline)) is not None:
            return point
        if hopeless and all(hunt.over for hunt in opponent.parts):
            _require_possible(problem, deadline)
            raise Undecided(opponent.why_not(deadline))
        if time.process_time() > deadline:
            raise Undecided(OUT_OF_TIME)
    return _accepted(problem, completed(outline), deadline)


def _accepted(problem: Problem, certificate: Certificate, deadline: float) -> Checked:
    proof = checked(problem.assumptions, problem.conclusion, certificate)
    _require_possible(problem, deadline)
    return proof


def settle(
    problem: Problem, seconds: float, tidy: bool = True, proposal: Certificate | None = None
) -> tuple[Verdict, Checked | None]:
    """The verdict, and the proof if there is one. With `tidy`, a counterexample is put in round numbers.

    A `proposal` is tried before any search. The search stops near `seconds`; `worker` is what enforces a limit.
    """
    reduced = without_equations(problem)
    try:
        found = _settled(problem, _Opponent(reduced, tidy), time.process_time() + seconds, proposal)
    except (Undecided, Rejected, TooLarge) as obstacle:
        return Verdict("unknown", str(obstacle) or OUT_OF_TIME, problem.shown, None, problem.notes), None
    if isinstance(found, Checked):
        evidence = "The assumptions can hold, every term is defined under them, and the checker accepts the proof."
        return Verdict("proved", evidence, problem.shown, None, problem.notes), found
    equations = {name: meaning for name, meaning in reduced.defined.items() if name not in problem.defined}
    evidence = f"The counterexample is confirmed with mpmath.{rounding_in(found, equations)}"
    evidence += sides_at(reduced.conclusion, found)
    return Verdict("refuted", evidence, problem.shown, numbers_at(reduced, found), problem.notes), None


def proof_of(problem: Problem, deadline: float) -> Checked | None:
    """For a claim that is believed: no counterexample is sought, and the solver has a fixed effort."""
    proposer = _proposer(problem, deadline)
    with suppress(Undecided, Rejected, TooLarge):
        if sampled(denial(list(problem.assumptions), problem.conclusion), problem.usual) is not None:
            return None
        outline = proposer.by_lemmas(theorem(problem.assumptions, problem.conclusion), problem.lemmas)
        for attempt in range(_FEW_ATTEMPTS):
            for gap in open_goals(outline):
                proposer.try_solver(gap, attempt)
        return None if open_goals(outline) else _accepted(problem, completed(outline), deadline)
    return None


def decide(problem: Problem, seconds: float = 10) -> Verdict:
    return settle(problem, seconds)[0]


def smt_lib(problem: Problem) -> str:
    """The whole obligation for another solver: `unsat` says that the claim is defined and true, as assumed."""
    assumed = with_guards(list(problem.assumptions))
    encoding = Encoding(algebraic(denial(assumed, t.joined("and", with_guards([problem.conclusion])))))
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

"""Whether one step follows from the facts. What the prose around it means is for `reading` to weigh."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

from noninf.proofs.explaining.lines import Explanation
from noninf.proofs.prover import settle
from noninf.proofs.reviewing import numbers
from noninf.proofs.reviewing.attempts import (
    Attempt,
    Premise,
    are_possible,
    is_plain_step,
    latest_that_agree,
    premises_from,
    problem_of,
    without_conflicts,
)
from noninf.proofs.reviewing.chance import Randomness
from noninf.proofs.reviewing.record import Fact
from noninf.proofs.reviewing.repairs import repair
from noninf.proofs.reviewing.translation import Translation
from noninf.proofs.search.tactics import solved_for_name
from noninf.proofs.trusted.checker import Checked
from noninf.proofs.trusted.intervals import Undefined, Unsure, evaluator
from noninf.proofs.verdict import Verdict
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_words

MOST_FACTS = 80


@dataclass(frozen=True)
class Question:
    """`places` are the rounded numbers on the claim's right. It is `approximate` if it was written with ≈."""

    claim: Tree
    facts: tuple[Fact, ...]
    known: Randomness
    places: numbers.Places = field(default_factory=dict)
    approximate: bool = False
    seconds: float = 10
    explain: bool = False
    brief: bool = False  # it only matters whether it holds


@dataclass(frozen=True)
class Answer:
    """A `false` step has a confirmed counterexample, and no innocent reading that the mathematics shows.

    `loose` are the names on the left alone and on the right alone that no equation ties to others. It is `impossible`
    if it holds nowhere, and `repaired` if the hint is a change that makes it true.
    """

    outcome: Literal["holds", "false", "unknown", "approximate"]
    hint: str | None = None
    uses: tuple[Fact, ...] = ()
    needs: tuple[str, ...] = ()
    counterexample: dict[str, float] | None = None
    loose: tuple[frozenset[str], frozenset[str]] = (frozenset(), frozenset())
    shared: bool = False
    impossible: bool = False
    repaired: bool = False
    proof: Explanation | None = None


def _lines(facts: Sequence[Fact]) -> str:
    return " and ".join(f"{to_words(fact.statement):.70} (line {fact.place.line})" for fact in facts)


class _Judge:
    def __init__(self, question: Question) -> None:
        self.question, self.known, self.claim = question, question.known, question.claim
        self.deadline = time.monotonic() + question.seconds
        self.firm = [fact for fact in question.facts if fact.kind != "asserted"]

    def share(self, part: float) -> float:
        return max(0.2, part * (self.deadline - time.monotonic()))

    def attempts(self) -> Iterator[Attempt]:
        """From the fewest facts to all of them. The last is the one that a counterexample must meet."""
        if is_plain_step(self.claim):
            yield Attempt(self.claim, (), (), self.known, added=False)
        self.standing, self.dropped = without_conflicts(self.firm, self.known)
        lasting = [fact for fact in self.standing if fact.kind != "hypothesis"]
        for facts in (lasting, self.standing) if lasting != self.standing else (lasting,):
            if all(side.op == "Pr" for side in self.claim.args):
                yield Attempt(self.claim, facts, self.standing, self.known, added=True, by_events=True)
            yield Attempt(self.claim, facts, self.standing, self.known, added=True)

    def holds(self, attempt: Attempt, proof: Checked) -> Answer:
        premises, proof = attempt.fewest(proof, time.monotonic() + min(2, self.share(0.5)))
        relied = attempt.translation.relied_on() | {each.fact for each in premises if each.fact}
        for each in premises:  # and the definitions that those facts are written in
            if each.fact:
                with suppress(InputError):
                    relied |= _definitions_in(each.fact.statement, self.firm, self.known)
        words = attempt.explanation(premises, proof) if self.question.explain else None
        return Answer("holds", None, tuple(relied), tuple(attempt.needs(premises)), proof=words)

    def answer(self) -> Answer:
        tried: list[tuple[Attempt, Verdict]] = []
        for attempt in self.attempts() if not self.question.approximate else ():
            verdict, proof = attempt.settled(attempt.premises, self.share(0.3))
            if proof:
                return self.holds(attempt, proof)
            tried.append((attempt, verdict))
        if self.question.approximate:
            self.standing, self.dropped = without_conflicts(self.firm, self.known)
            return self.rounded(Attempt(self.claim, self.standing, self.standing, self.known, added=True)) or Answer(
                "approximate"
            )
        attempt, verdict = tried[-1]
        if self.question.brief and not self.question.places:
            return Answer("unknown", verdict.evidence)
        if self.question.places and self.claim.op == "==" and (answer := self.rounded(attempt)):
            return answer
        if tried[1:] and tried[-2][0].by_events and any(self.opaque(attempt, side) for side in attempt.goal.args):
            attempt, verdict = tried[-2]
        loose, shared = self.loose(attempt)
        answer = self.refuted(attempt, verdict) if verdict.verdict == "refuted" else Answer("unknown", verdict.evidence)
        return replace(answer, loose=loose, shared=shared)

    def rounded(self, attempt: Attempt) -> Answer | None:
        """The verdict on two sides that are numbers, or that differ by the rounding of a decimal."""
        if attempt.goal.op != "==":
            return None
        goal, uses, places = attempt.goal, attempt.translation.relied_on(), self.question.places
        for each in [premise for premise in attempt.premises if premise.fact] * 2:
            if (solved := solved_for_name(each.statement)) and solved[0] in t.names(goal) and each.fact:
                goal, uses = t.replace(goal, dict([solved])), uses | {each.fact}
        left, right = goal.args
        if not t.names(goal):
            if (close := numbers.could_round(left, right, places)) or close is None:
                return Answer("holds", None, tuple(uses)) if close else None
            hint = f"the left side is {evaluator(left)({}):.6g}"
            if numbers.is_loosely(left, right):
                return Answer("unknown", f"It holds only if rounded up or more coarsely: {hint}.")
            return (
                Answer("false", hint, tuple(uses), counterexample={}, impossible=True, repaired=True)
                if self.question.approximate or not t.names(attempt.goal)
                else None
            )
        if self.question.approximate or not (
            exact := numbers.unrounded(attempt.goal.args[0], attempt.goal.args[1], places)
        ):
            return None
        attempt.goal, before = t.node("==", attempt.goal.args[0], exact), attempt.goal
        if proof := attempt.settled(attempt.premises, self.share(0.3))[1]:
            return self.holds(attempt, proof)
        attempt.goal = before
        return None

    def opaque(self, attempt: Attempt, side: Tree) -> set[str]:
        trees = attempt.translation.terms.trees
        return {name for name in t.names(side) if name in trees and trees[name].op != "moment"}

    @staticmethod
    def sides(attempt: Attempt) -> tuple[Tree, Tree]:
        goal = attempt.goal
        pairs = [each.args for each in goal.args] if goal.op == "and" else [goal.args]
        left, right = (t.node("+", *side) for side in zip(*pairs, strict=True))
        return left, right

    def loose(self, attempt: Attempt) -> tuple[tuple[frozenset[str], frozenset[str]], bool]:
        left, right = (set(t.names(side)) for side in self.sides(attempt))
        tied = t.names(*(each.statement for each in attempt.premises if each.fact and each.statement.op == "=="))
        shown = attempt.translation.terms.shown
        alone = [frozenset(map(shown, one.difference(other, tied))) for one, other in ((left, right), (right, left))]
        return (alone[0], alone[1]), bool(left & right or (left & {*tied} and right & {*tied}))

    def excuse(self, attempt: Attempt, point: dict[str, float]) -> str | None:
        """Why a counterexample may not be one."""
        (left, right), terms = self.sides(attempt), attempt.translation.terms
        hidden = [self.opaque(attempt, side) for side in (left, right)]
        equation = attempt.goal.op in ("==", "and", "<=>")
        if odd := (hidden[0] ^ hidden[1] if equation else hidden[0] | hidden[1]):
            return f"It depends on the value of {terms.shown(min(odd))}, which is not worked out."
        tied = t.names(*(each.statement for each in attempt.premises if each.fact and each.statement.op == "=="))
        moments = [{name for name in t.names(side) if name in terms.trees} - hidden[0] for side in (left, right)]
        for name in sorted(
            (moments[0] ^ moments[1]).difference(tied) | (set() if equation else moments[0] | moments[1])
        ):
            tree = terms.trees[name]
            simple = tree.value != "central_moment" and not {*t.names(*tree.args)} & terms.trees.keys()
            if not (all(moments) and (simple or equation)) or {*t.names(*tree.args)} & self.known.distributed:
                return f"It depends on the value of {terms.shown(name)}, which the facts do not give."
        if any(part.op == "Pr" and part.value for part in t.walk(self.claim)):
            return "It depends on what the probability's subscript assumes."
        if self.question.places and self._might_be_rounding(attempt, point):
            return "It may hold before rounding, or for values that are given in words."
        taken = {each.fact for each in premises_from(self.standing, attempt.translation)}
        if lost := [
            fact for fact in self.standing if not fact.subject and fact not in taken and fact.statement.op == "=="
        ]:
            return f"It may rest on {_lines(lost[-1:])}, which cannot be put as algebra."
        return self._with_doubtful_facts(attempt) or self._with_proportions(attempt)

    def _might_be_rounding(self, attempt: Attempt, point: dict[str, float]) -> bool:
        if attempt.goal.op != "==":
            return attempt.goal.op in ("=>", "<=>")
        there = {name: t.number(Fraction(value)) for name, value in point.items()}
        left, right = (t.replace(side, there) for side in attempt.goal.args)
        given = {*t.names(attempt.goal.args[0])} - {*t.names(attempt.goal.args[1])}
        return (
            bool(given)
            or t.names(left, right) != []
            or numbers.could_round(left, right, self.question.places) is not False
        )

    def _with_doubtful_facts(self, attempt: Attempt) -> str | None:
        doubtful = [fact for fact in self.question.facts if fact.kind == "asserted" or fact in self.dropped]
        if not (chosen := latest_that_agree(self.standing, doubtful, self.known)):
            return None
        facts = [*self.standing, *chosen]
        wider = Attempt(self.claim, facts, facts, self.known, added=True, by_events=attempt.by_events)
        verdict, proof = wider.settled(wider.premises, self.share(0.3))
        if verdict.verdict == "refuted":
            return None
        needed = [each.fact for each in wider.fewest(proof, time.monotonic() + self.share(0.5))[0]] if proof else chosen
        shown = _lines([fact for fact in chosen if fact in needed][:3] or chosen[:3])
        return f"It {'holds' if proof else 'may hold'} if {shown}, which is not established here."

    def _with_proportions(self, attempt: Attempt) -> str | None:
        """An equation that holds once each name in some 1 - x is below 1 lacks a range, and has no slip."""
        names = {
            part.args[1].args[0]
            for part in t.walk(attempt.goal)
            if part.op == "+"
            and part.args[0] == t.ONE
            and part.args[1].op == "neg"
            and part.args[1].args[0].op == "name"
        }
        bounds = sorted((t.node("<", name, t.ONE) for name in names), key=to_words)
        if bounds and attempt.settled([*attempt.premises, *map(Premise, bounds)], self.share(0.3))[1]:
            return f"It holds if {' and '.join(map(attempt.words, bounds))}."
        return None

    def refuted(self, attempt: Attempt, verdict: Verdict) -> Answer:
        point = verdict.counterexample or {}
        if excuse := self.excuse(attempt, point):
            return Answer("unknown", excuse)
        if any(len(repr(value)) > 6 for value in point.values()):
            point = attempt.settled(attempt.premises, min(1.5, self.share(0.3)), tidy=True)[0].counterexample or point
        shown = {attempt.translation.terms.shown(name): point[name] for name in t.names(attempt.goal) if name in point}
        uses = attempt.translation.relied_on() | {
            each.fact for each in attempt.premises if each.fact and each.statement.op == "=="
        }
        impossible = attempt.goal.op == "==" and self._is_never_true(attempt)
        hint = repair(attempt, point, time.monotonic() + min(3, self.share(0.6)))
        if attempt.by_events and not hint:
            return Answer("unknown", "The events are not equivalent, so it depends on their distribution.")
        return Answer(
            "false",
            hint or self._values(attempt, point),
            tuple(uses),
            (),
            shown,
            impossible=impossible,
            repaired=bool(hint),
        )

    def _is_never_true(self, attempt: Attempt) -> bool:
        given = [each.statement for each in attempt.premises if not each.need.endswith("positive")]
        if are_possible((*given, attempt.goal)):
            return False
        return settle(problem_of(t.node("!=", *attempt.goal.args), given), self.share(0.2), False)[1] is not None

    @staticmethod
    def _values(attempt: Attempt, point: dict[str, float]) -> str:
        with suppress(Undefined, Unsure, KeyError, OverflowError):
            if attempt.goal.op in t.RELATIONS:
                left, right = (evaluator(side)(point) for side in attempt.goal.args)
                return f"the left side is {left:.6g} there and the right side {right:.6g}; no single change mends it"
        return "no single change mends it"


def _definitions_in(statement: Tree, facts: Sequence[Fact], known: Randomness) -> set[Fact]:
    translation = Translation([fact for fact in facts if fact.subject], known, independent=False)
    translation.unfolded(statement)
    return translation.used


def judge(question: Question) -> Answer:
    if len(question.facts) > MOST_FACTS:
        answer = judge(replace(question, facts=tuple(fact for fact in question.facts if fact.subject)[-MOST_FACTS:]))
        return (
            answer
            if answer.outcome == "holds" and not answer.needs
            else Answer("unknown", f"More than {MOST_FACTS} facts bear on it.")
        )
    try:
        return _Judge(question).answer()
    except InputError as error:
        return Answer("approximate") if question.approximate else Answer("unknown", str(error))

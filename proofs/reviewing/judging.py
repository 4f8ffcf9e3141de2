"""Whether one step follows from the facts. What the prose around it means is for `reading` to weigh."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from noninf.proofs.prover import settle
from noninf.proofs.reviewing import numbers
from noninf.proofs.reviewing.attempts import (
    Attempt,
    are_possible,
    is_plain_step,
    problem_of,
    without_conflicts,
    without_what_is_said,
)
from noninf.proofs.reviewing.chance import Randomness
from noninf.proofs.reviewing.excuses import Defence
from noninf.proofs.reviewing.questions import Answer, Question
from noninf.proofs.reviewing.record import Fact
from noninf.proofs.reviewing.repairs import repair
from noninf.proofs.reviewing.translation import Translation, is_algebra
from noninf.proofs.search.tactics import solved_for_name
from noninf.proofs.trusted.checker import Checked
from noninf.proofs.trusted.intervals import Undefined, Unsure, evaluator
from noninf.proofs.verdict import Verdict
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

MOST_FACTS = 80


class _Judge(Defence):
    def attempts(self) -> Iterator[Attempt]:
        """From the fewest facts to all of them. The last is the one that a counterexample must meet."""
        if is_plain_step(self.claim):
            yield Attempt(self.claim, (), (), self.known, added=False)
        self.standing, self.dropped = without_conflicts(self.firm, self.known)
        shared = {*t.names(self.claim.args[0])} & {*t.names(self.claim.args[-1])}
        folded = [fact for fact in self.standing if fact.subject not in shared]
        plain = [fact for fact in folded if is_algebra(fact.statement) and fact.kind != "distribution"]
        if is_plain_step(self.claim) and self.standing:
            whole = Attempt(self.claim, self.standing, self.standing, self.known, added=False)
            if folded != self.standing:  # what both sides name need not be opened
                yield Attempt(self.claim, plain, plain, self.known, added=False).with_signs(whole)
            yield from [whole] if self.claim.op != "==" else ()  # added signs can hide the way
        lasting = [fact for fact in self.standing if fact.kind != "hypothesis"]
        for facts in (lasting, self.standing) if lasting != self.standing else (lasting,):
            if all(side.op == "Pr" for side in self.claim.args):
                yield Attempt(self.claim, facts, self.standing, self.known, added=True, by_events=True)
            yield Attempt(self.claim, facts, self.standing, self.known, added=True)

    def holds(self, attempt: Attempt, proof: Checked) -> Answer:
        premises, proof = attempt.fewest(proof, time.monotonic() + min(2, self.share(0.5)))
        premises = without_what_is_said(premises, [fact for fact in self.firm if not fact.subject])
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
            verdict, proof = attempt.settled(
                attempt.premises, self.share(0.6 if attempt.facts == self.standing else 0.3 if attempt.facts else 0.05)
            )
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
        moments = [{*t.names(side)} & attempt.translation.terms.trees.keys() for side in self.sides(attempt)]
        if not hint and any(moments) and not all(moments):
            return Answer("unknown", "It depends on the values of moments that the facts do not give.")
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

"""Innocent readings of a step that is false as it stands. A false accusation costs the reader's trust."""

import time
from collections.abc import Sequence
from fractions import Fraction

from noninf.proofs.reviewing import numbers
from noninf.proofs.reviewing.attempts import (
    Attempt,
    Premise,
    latest_that_agree,
    premises_from,
)
from noninf.proofs.reviewing.questions import Question
from noninf.proofs.reviewing.record import Fact
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_words


def _lines(facts: Sequence[Fact]) -> str:
    return " and ".join(f"{to_words(fact.statement):.70} (line {fact.place.line})" for fact in facts)


class Defence:
    """`standing` are the facts in force, and `dropped` the hypotheses that conflict."""

    def __init__(self, question: Question) -> None:
        self.question, self.known, self.claim = question, question.known, question.claim
        self.deadline = time.monotonic() + question.seconds
        self.firm = [fact for fact in question.facts if fact.kind != "asserted"]
        self.standing, self.dropped = self.firm, list[Fact]()

    def share(self, part: float) -> float:
        return max(0.2, part * (self.deadline - time.monotonic()))

    def opaque(self, attempt: Attempt, side: Tree) -> set[str]:
        trees = attempt.translation.terms.trees
        return {name for name in t.names(side) if name in trees and trees[name].op != "moment"}

    @staticmethod
    def sides(attempt: Attempt) -> tuple[Tree, Tree]:
        goal = attempt.goal
        pairs = [each.args for each in goal.args] if goal.op == "and" else [goal.args]
        left, right = (t.node("+", *side) for side in zip(*pairs, strict=True))
        return left, right

    @staticmethod
    def tied(attempt: Attempt) -> list[str]:
        return t.names(*(each.statement for each in attempt.premises if each.fact and each.statement.op == "=="))

    def loose(self, attempt: Attempt) -> tuple[tuple[frozenset[str], frozenset[str]], bool]:
        left, right = (set(t.names(side)) for side in self.sides(attempt))
        tied = self.tied(attempt)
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
        tied = self.tied(attempt)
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
        return self._with_doubtful_facts(attempt) or self._with_proportions(attempt) or self._with_customs(attempt)

    def _with_customs(self, attempt: Attempt) -> str | None:
        """mu may be the mean, and sigma the standard deviation, though no formula says so."""
        terms, names = attempt.translation.terms.trees, t.names(attempt.goal)
        customs = []
        for moment, term in ((name, terms[name]) for name in names if name in terms and terms[name].op == "moment"):
            of = term.args[0].value.lower().partition("_")
            letter = {"E": "mu", "Var": "sigma"}.get(term.value)
            for name in names:
                if name.lower() in (letter, f"{letter}_{of[0]}", f"{letter}_{of[2]}"):
                    value = t.name(name) if letter == "mu" else t.node("^", t.name(name), t.TWO)
                    customs.append(t.node("==", t.name(moment), value))
            if term.value == "Cov" and self.known.speaks_of_independence and moment not in self.tied(attempt):
                customs.append(t.node("==", t.name(moment), t.ZERO))
        for chosen in [*([each] for each in customs[:4]), customs] if customs else ():
            if attempt.settled([*attempt.premises, *map(Premise, chosen)], self.share(0.2))[1]:
                return f"It holds if {' and '.join(map(attempt.words, chosen))}. Say that in a formula."
        return None

    def _might_be_rounding(self, attempt: Attempt, point: dict[str, float]) -> bool:
        if attempt.goal.op != "==":
            return attempt.goal.op in ("=>", "<=>")
        there = {name: t.number(Fraction(value)) for name, value in point.items()}
        left, right = (t.replace(side, there) for side in attempt.goal.args)
        given = {*t.names(attempt.goal.args[0])} - {*t.names(attempt.goal.args[1]), *self.tied(attempt)}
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

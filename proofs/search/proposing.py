"""Look for a certificate: by algebra within a fixed number of moves, and for what is left, by z3."""

import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from noninf.proofs.search import moves
from noninf.proofs.search.examples import REFINEMENTS
from noninf.proofs.search.guessing import Guesses
from noninf.proofs.search.reduction import renaming
from noninf.proofs.search.simplification import is_bound, live, relations_in, relevant, tidying
from noninf.proofs.search.solving import answer_to
from noninf.proofs.trusted import polynomials as p
from noninf.proofs.trusted.checker import (
    Cases,
    Certificate,
    Compare,
    Goal,
    Lemma,
    Name,
    Plain,
    Rejected,
    Restate,
    Rule,
    Slope,
    Solver,
    Split,
)
from noninf.proofs.trusted.facts import ALLOWED, parts_of
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import with_guards
from noninf.symbolic.tree.nodes import Tree

#: How many moves in a row may be guesses, and the effort for that, counted in the sizes of the goals that are tried.
_ROUNDS = ((2, 1000), (5, 1500))
_ROUNDS_ONCE_OPEN = ((1, 300),)  # the proof then rests on z3 in any case
_MOST_GOALS = 300
_FAILURES = (Rejected, p.TooLarge, InputError)
#: Rules in turn. Each acts on the last goal that the one before leaves.
Move = Sequence[Rule]


@dataclass
class Open(Rule):
    """A goal that algebra did not reach. Each of `ways` is some facts, and what z3 may yet prove from them."""

    goal: Goal
    ways: list[tuple[tuple[Tree, ...], Tree]]
    closed: Certificate | None = None

    @staticmethod
    def at(goal: Goal, needless: Collection[Tree] = (), seems_impossible: bool = False) -> Certificate:
        def without(dropped: Collection[Tree]) -> tuple[Tree, ...]:
            used = set(t.names(goal.claim, *(each for each in live(goal) if each not in dropped)))
            return tuple(each for each in relevant(goal) if each not in dropped and used.issuperset(t.names(each)))

        ways = [(without(needless), t.FALSE if seems_impossible else goal.claim), (without(()), goal.claim)]
        return Certificate(Open(goal, list(dict.fromkeys([*ways, (goal.facts.statements, goal.claim)]))))


class _Spent(Exception):
    """The effort for one goal is used up."""


def _left_by(move: Move, goal: Goal) -> list[list[Goal]]:
    left = [move[0].apply(goal.fork())]
    for rule in move[1:]:
        left.append(rule.apply(left[-1].pop().fork()))
    return left


def _joined(move: Move, proofs: list[list[Certificate]]) -> Certificate:
    rest = (*proofs[0], _joined(move[1:], proofs[1:])) if move[1:] else tuple(proofs[0])
    return Certificate(move[0], rest)


class Proposer:
    """`taken` are the names that a proof must not use for anything else."""

    def __init__(self, taken: Collection[str], deadline: float) -> None:
        self.taken, self.deadline = taken, deadline
        self.effort, self.goals, self.is_open = 0, 0, False
        self.steps: dict[tuple[Tree, ...], tuple[Rule, list[Goal]] | None] = {}

    def forced(self, goal: Goal) -> Iterator[Rule]:
        """Moves that lose nothing, best first. What several parts would each need is done before they are parted."""
        facts, claim = goal
        several = sum(not facts.truth(each) for each in parts_of(claim)) > 1
        split = Split(in_turn=moves.has_guards_first(claim))
        if claim.op in ("not", "=>") or (claim.op == "and" and not several):
            yield split
        yield from moves.eliminations(goal)
        for statement in () if several else (claim, *live(goal)):
            for relation in relations_in(statement):
                yield from moves.unwrappings(facts, relation)
        yield from moves.quantile_names(goal, self.taken)
        conditions = list(dict.fromkeys(moves.branchings(goal)))
        yield from (Cases(each) for each in conditions if is_bound(each))
        if rule := renaming(goal, self.taken):
            yield rule
        if several:
            yield split
        yield from map(Cases, conditions)
        tidied = tidying(goal)
        if any(old not in facts.plain for old, _ in tidied.pairs):
            yield tidied
        if claim.op in ("<=>", "or"):
            yield Split()
        if condition := moves.open_option(goal):
            yield Cases(condition)

    def first_forced(self, goal: Goal) -> tuple[Rule, list[Goal]] | None:
        if (key := (goal.claim, *goal.facts.statements)) not in self.steps:
            self.steps[key] = self._first_forced(goal)
        return self.steps[key]

    def _first_forced(self, goal: Goal) -> tuple[Rule, list[Goal]] | None:
        scratch = goal.fork()
        with suppress(*_FAILURES):
            return Plain(), Plain().apply(scratch)
        with suppress(*_FAILURES):
            for rule in self.forced(scratch):
                with suppress(*_FAILURES):
                    left = rule.apply(goal.fork())
                    if all((each.claim, each.facts.statements) != (goal.claim, goal.facts.statements) for each in left):
                        return rule, left
        return None

    def outline(self, goal: Goal) -> Certificate:
        """A certificate, in which each goal that algebra does not reach is `Open`."""
        self.goals += 1
        if self.goals > _MOST_GOALS or time.process_time() > self.deadline:
            return Open.at(goal)
        if step := self.first_forced(goal):
            return Certificate(step[0], tuple(map(self.outline, step[1])))
        with suppress(*_FAILURES):
            guesses = Guesses(scratch := goal.fork())
            for rule in moves.towards_an_identity(scratch, guesses):
                with suppress(*_FAILURES):
                    return Certificate(rule, tuple(map(self.outline, rule.apply(goal.fork()))))
            needless = guesses.needless()
            move = Restate(tuple((each, t.TRUE) for each in needless))
            for depth, effort in _ROUNDS_ONCE_OPEN if self.is_open else _ROUNDS:
                self.effort = effort
                with suppress(_Spent):
                    if (
                        found := self.following([move], _left_by([move], goal), depth)
                        if needless
                        else self.chosen(goal, depth)
                    ):
                        return found
            self.is_open = True
            return Open.at(goal, needless, not guesses.allowed.any() and all(each.op != "==" for each in live(goal)))
        return Open.at(goal)

    def by_lemmas(self, goal: Goal, lemmas: Sequence[tuple[Tree, Tree]]) -> Certificate:
        """An outline in which each long term is named, once its lemma is shown."""
        if not lemmas:
            return self.outline(goal)
        term, statement = lemmas[0]
        move = [Lemma(t.joined("and", with_guards([statement]))), Name(term, moves.fresh(goal, "V", self.taken))]
        (first,), (rest,) = _left_by(move, goal)
        return _joined(move, [[self.outline(first)], [self.by_lemmas(rest, lemmas[1:])]])

    def by_algebra(self, goal: Goal, depth: int) -> Certificate | None:
        self.effort -= 30 + sum(map(t.size, (parts_of(goal.claim) or [t.TRUE])[-1:] + live(goal)))
        if self.effort < 0 or time.process_time() > self.deadline:
            raise _Spent
        if step := self.first_forced(goal):
            return self.following([step[0]], [step[1]], depth)
        return self.chosen(goal, depth)

    def following(self, move: Move, left: list[list[Goal]], depth: int) -> Certificate | None:
        """The move, with a proof of all that it leaves."""
        proofs: list[list[Certificate]] = [[] for _ in left]
        for found, goals in zip(proofs, left, strict=True):
            for goal in goals:
                if (proof := self.by_algebra(goal, depth)) is None:
                    return None
                found.append(proof)
        return _joined(move, proofs)

    def chosen(self, goal: Goal, depth: int) -> Certificate | None:
        """Try each move that may be the wrong one."""
        with suppress(*_FAILURES):
            if depth == 0 or False in (guesses := Guesses(scratch := goal.fork())).truths(goal.claim):
                return None
            for move in self.options(scratch, guesses):
                with suppress(*_FAILURES):
                    left = _left_by(move, goal)
                    if isinstance(move[-1], Slope) and any(
                        False in Guesses(x.fork()).truths(x.claim) for x in left[-1]
                    ):
                        continue
                    if found := self.following(move, left, depth - 1):
                        return found
        return None

    def by_calculus(self, goal: Goal) -> Iterator[Move]:
        facts, claim = goal
        if claim.op in ALLOWED and moves.is_transcendental(facts, claim):
            yield from moves.isolations(goal, self.taken)
            calculus = (*moves.turning_points(goal), *moves.slopes(goal, self.taken), *moves.namings(goal, self.taken))
            yield from ([rule] for rule in calculus)

    def options(self, goal: Goal, guesses: Guesses) -> Iterator[Move]:
        facts, claim = goal
        relations = [each for each in (claim, *live(goal)) if each.op in ALLOWED]
        slacks = [[each] for each in islice(moves.slacks(goal, self.taken), 3)]
        yield from ([rule] for each in relations if (rule := moves.doubtful_factor(facts, each, guesses)))
        if claim.op == "!=":
            yield [Cases(claim)]
        yield from islice(moves.weakenings(goal, guesses), 2)
        by_calculus = self.by_calculus(goal)
        yield from () if live(goal)[1:] or t.names(claim)[1:] else by_calculus
        yield from slacks[:1]
        squarings = [rule for relation in relations for rule in moves.squarings(facts, relation, guesses)]
        yield from ([rule] for rule in squarings if isinstance(rule, Compare))
        yield from slacks[1:]
        yield from by_calculus  # if it has not had its turn
        yield from ([rule] for rule in dict.fromkeys(squarings) if not isinstance(rule, Compare))

    def try_solver(self, gap: Open, attempt: int) -> None:
        """Close the gap if z3 can. A way on which it finds a model is given up."""
        for way in gap.ways[: 1 + attempt // 4]:
            facts, claim = way
            rule = Solver(facts, attempt)
            for _ in range(REFINEMENTS):
                answer = answer_to(rule.denial(claim), attempt, self.deadline, rule.anchors)
                if answer.status != "sat" or answer.exact:
                    break
                rule = Solver(facts, attempt, answer.anchors)
            if answer.status == "unsat":
                found = Certificate(rule)
                gap.closed = (
                    found if claim == gap.goal.claim else Certificate(Lemma(claim), (found, Certificate(Plain())))
                )
                return
            if answer.status == "sat":
                gap.ways.remove(way)
                return self.try_solver(gap, attempt)


def open_goals(certificate: Certificate) -> list[Open]:
    own = [certificate.rule] if isinstance(certificate.rule, Open) and not certificate.rule.closed else []
    return own + [each for part in certificate.rest for each in open_goals(part)]


def completed(certificate: Certificate) -> Certificate:
    if isinstance(certificate.rule, Open) and certificate.rule.closed:
        return certificate.rule.closed
    return Certificate(certificate.rule, tuple(map(completed, certificate.rest)))

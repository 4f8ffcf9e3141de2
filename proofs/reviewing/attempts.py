"""One step as a problem for the prover, under some of the facts and with what may be added to them."""

import time
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from noninf.proofs.explaining.arguments import explained, needed
from noninf.proofs.explaining.lines import Explanation
from noninf.proofs.problem import Problem
from noninf.proofs.prover import can_hold, settle
from noninf.proofs.reviewing.chance import Randomness, looks_random
from noninf.proofs.reviewing.record import Fact
from noninf.proofs.reviewing.translation import Translation, is_algebra
from noninf.proofs.search.examples import Undecided
from noninf.proofs.search.tidying import is_bound
from noninf.proofs.stating import calculus
from noninf.proofs.trusted.checker import Checked
from noninf.proofs.trusted.facts import RELATION, Facts, facts_of
from noninf.proofs.trusted.intervals import Undefined, Unsure, evaluator
from noninf.proofs.trusted.polynomials import TooLarge
from noninf.proofs.verdict import Verdict
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree, conjuncts
from noninf.symbolic.writing.text import to_words

_NUMBERS = [Fraction(each) for each in "2 3 0.5 0.3 5 0.8 1.5 0.2 4 -2 -0.5 -0.3 10 1 0.1 -3 0".split()]
_LEVELS = {"alpha": [Fraction(1, 40), Fraction(1, 20)], "beta": [Fraction(1, 10), Fraction(1, 5)]}


class Premise(NamedTuple):
    """A `fact` of the manuscript's, a `need` that was added, or neither: a law of all moments."""

    statement: Tree
    fact: Fact | None = None
    need: str = ""


def _holds_at(statement: Tree, name: str, value: Fraction) -> bool:
    try:
        return evaluator(statement)({name: float(value)}) is True
    except (Undefined, Unsure):
        return False


def problem_of(goal: Tree, statements: Sequence[Tree]) -> Problem:
    """With values to try for each name: within its bounds, and unlike those of the others."""
    usual = {}
    for rank, name in enumerate(sorted(t.names(goal, *statements))):
        bounds = [each for each in statements if t.names(each) == [name] and each.op != "=="]
        options = [x for x in (*_LEVELS.get(name, ()), *_NUMBERS) if all(_holds_at(each, name, x) for each in bounds)]
        turn = 0 if name in _LEVELS else rank % max(1, min(len(options) - 1, 6))
        usual[name] = (*options[turn:], *options[:turn])
    given = tuple(dict.fromkeys(statements))
    return Problem(given, goal, {}, background=given if goal.op in ("<=>", "=>") else None, usual=usual)


@lru_cache(maxsize=2048)
def are_possible(statements: tuple[Tree, ...]) -> bool:
    """False, too, if that cannot be told at once."""
    try:
        return can_hold(problem_of(t.TRUE, statements), time.monotonic() + 1)
    except Undecided:
        return False


def connected(goal: Tree, premises: Sequence[Premise]) -> list[Premise]:
    reached, size = set(t.names(goal)), -1
    while size < len(reached):
        size = len(reached)
        reached = reached.union(*(names for each in premises if reached.intersection(names := t.names(each.statement))))
    return [each for each in premises if reached.intersection(t.names(each.statement))]


def premises_from(facts: Sequence[Fact], translation: Translation) -> list[Premise]:
    """The facts that are neither definitions nor distributions, as algebra. Reading them counts as no use."""
    chance, found = translation.chance, []
    before = (set(translation.used), set(chance.used), set(chance.constants), set(chance.pairs))
    for fact in facts:
        with suppress(InputError):
            if not fact.subject and not calculus.rule_conditions(statement := translation.claim(fact.statement)):
                found.append(Premise(statement, fact))
    translation.used, chance.used, chance.constants, chance.pairs = before
    return found


def _value_set(fact: Fact) -> Tree | None:
    sides = fact.statement.args
    return sides[0] if fact.statement.op == "==" and (sides[0].op == "name" or sides[0].op in t.MOMENTS) else None


def without_conflicts(facts: Sequence[Fact], known: Randomness) -> tuple[list[Fact], list[Fact]]:
    """The facts that stand, and the hypotheses that conflict. Those in the step's own sentence outrank the others."""
    translation = Translation([fact for fact in facts if fact.subject], known, independent=False)
    meaning = {each.fact: each.statement for each in premises_from(facts, translation)}

    def agree(*some: Fact) -> bool:
        return are_possible(tuple(meaning[fact] for fact in some))

    ranges = [fact for fact in meaning if fact and fact.kind == "range"]
    others = [fact for fact in meaning if fact and fact.kind != "range"]
    if not agree(*ranges):
        ranges, others = [], [*ranges, *others]
    dropped = {fact for fact in others if not agree(*ranges, fact)}
    all_agree = agree(*ranges, *(fact for fact in others if fact not in dropped))
    for first, second in combinations([fact for fact in others if fact not in dropped], 2):
        twice = _value_set(first) is not None and _value_set(first) == _value_set(second)
        share = not all_agree and {*t.names(meaning[first])} & {*t.names(meaning[second])}
        if twice or (share and not agree(*ranges, first, second)):
            dropped |= {fact for fact in (first, second) if not fact.near or first.near == second.near}
    for rank in (False, True):
        if not agree(*ranges, *(fact for fact in others if fact not in dropped)):
            dropped |= {fact for fact in others if fact.near == rank}
    return [fact for fact in facts if fact not in dropped], [fact for fact in facts if fact in dropped]


def latest_that_agree(standing: Sequence[Fact], doubtful: Sequence[Fact], known: Randomness) -> list[Fact]:
    """As many of the doubtful facts as can hold with the standing ones, the latest first."""
    translation = Translation([fact for fact in standing if fact.subject], known, independent=False)
    kept, chosen = [each.statement for each in premises_from(standing, translation)], list[Fact]()
    for each in reversed(premises_from(doubtful, translation)):
        assert each.fact
        repeats = _value_set(each.fact) is not None and _value_set(each.fact) in map(_value_set, chosen)
        if not repeats and are_possible((*kept, each.statement)):
            kept, chosen = [*kept, each.statement], [*chosen, each.fact]
    return chosen


def _events(claim: Tree) -> Tree | None:
    """Probabilities are equal if their events are equivalent, and in order if one implies the other."""
    if claim.op not in ("==", "<=", ">=") or any(side.op != "Pr" for side in claim.args):
        return None
    first, second = (side.args[0] for side in claim.args[:: -1 if claim.op == ">=" else 1])
    return t.node("<=>" if claim.op == "==" else "=>", first, second)


class Attempt:
    """With `added`, names are positive and variables independent wherever the facts allow it.

    `in_force` are all the facts, which what is added must agree with; the proof may use only `facts`.
    """

    def __init__(
        self,
        claim: Tree,
        facts: Sequence[Fact],
        in_force: Sequence[Fact],
        known: Randomness,
        added: bool,
        by_events: bool = False,
    ) -> None:
        events = _events(claim) if by_events else None
        self.claim, self.by_events, self.facts = claim, events is not None, facts
        self.translation = translation = Translation(facts, known, independent=added)
        self.goal = translation.claim(events or claim)
        everything = premises_from(in_force, translation)
        if events:  # what a hypothesis says of a random name does not hold of all its values
            random = {name for name in t.names(self.goal) if name in known.random or looks_random(name)}
            firm = (each for each in everything if each.fact and each.fact.kind == "range")
            everything = list(dict.fromkeys([*firm, *(each for each in everything if not self._on(each, random))]))
        laws = [*map(Premise, translation.chance.laws(t.names(self.goal, *(each.statement for each in everything))))]
        everything = connected(self.goal, [*everything, *laws])
        self.premises = [each for each in everything if each.fact is None or each.fact in facts]
        self.premises += self._unsaid(self._defined())
        if added:
            self.premises += self._positive([each.statement for each in (*everything, *self.premises)])

    @staticmethod
    def _on(premise: Premise, random: set[str]) -> bool:
        sign = premise.statement.size < 4 and t.ZERO in premise.statement.args and premise.statement.op != "=="
        return bool(random.intersection(t.names(premise.statement))) and not sign

    def _bounds(self) -> Facts:
        return facts_of(each.statement for each in self.premises if each.statement.size < 9)

    def _unsaid(self, needs: list[Premise]) -> list[Premise]:
        with suppress(TooLarge):
            bounds = self._bounds()
            return needs if bounds.impossible else [each for each in needs if not bounds.truth(each.statement)]
        return needs

    def with_signs(self, whole: "Attempt") -> "Attempt":
        """With the sign of each name that it leaves folded, where the `whole` attempt shows one."""
        bounds = whole._bounds()
        for name in t.names(self.goal):
            with suppress(TooLarge):
                fact = whole.translation.definitions.get(name)
                if fact and (op := RELATION.get(bounds.sign(whole.translation.plain(t.name(name))))):
                    self.premises.append(Premise(t.node(op, t.name(name), t.ZERO), fact))
        return self

    def words(self, tree: Tree) -> str:
        return to_words(self.translation.terms.restored(tree))

    def _defined(self) -> list[Premise]:
        """That each term has a value. A rule's own conditions are not among these: they must be proved."""
        ruled = {*calculus.rule_conditions(self.goal)}
        parts = self.goal.args if self.goal.op in ("=>", "<=>", "and") else (self.goal,)
        needs = [need for part in parts for need in guards(part) if need not in ruled and t.names(need)]
        needs = [each for need in needs if need.op != "=>" or need.args[1] not in ruled for each in conjuncts(need)]
        terms = {need: part for part in t.walk(self.goal) if part.args for need in guards(part)}  # the innermost
        strict = [t.node(">", *need.args) if need.op == ">=" else need for need in needs]
        if strict != needs and not are_possible(tuple(strict)):
            raise InputError("Its terms have no value, or have one only at the edge of their range.")
        shown = {
            need: self.words(terms[need]) if need in terms and terms[need].size < 25 else "each term" for need in needs
        }
        return [Premise(need, None, f"{term} is defined") for need, term in shown.items()]

    def _positive(self, statements: list[Tree]) -> list[Premise]:
        chance, trees = self.translation.chance, self.translation.terms.trees
        statements = [*statements, *self.goal.args[:1]] if self.goal.op == "=>" else statements
        names = [name for name in t.names(self.goal) if name not in chance.normals]
        names = [name for name in names if name not in trees or trees[name].value not in ("E", "Cov", "central_moment")]
        quantiles = dict.fromkeys(part for part in t.walk(self.goal) if part.op == "PhiInv" and t.names(part))
        wanted = [t.node(">", each, t.ZERO) for each in (*map(t.name, names), *quantiles)]
        if not are_possible((*statements, *wanted)):
            kept = list[Tree]()
            for each in wanted:
                kept += [each] if are_possible((*statements, *kept, each)) else []
            wanted = kept
        return [Premise(each, None, f"{self.words(each.args[0])} is positive") for each in wanted]

    def settled(
        self, premises: Sequence[Premise], seconds: float, tidy: bool = False
    ) -> tuple[Verdict, Checked | None]:
        """With `tidy`, a counterexample is in round numbers."""
        statements = [part for each in premises for part in conjuncts(each.statement)]
        return settle(problem_of(self.goal, statements), seconds, tidy)

    def fewest(self, proof: Checked, deadline: float) -> tuple[list[Premise], Checked]:
        """Only the premises that the proof uses. Another proof is sought if it could do without what was added."""

        def used(premises: list[Premise], proof: Checked) -> tuple[list[Premise], Checked]:
            statements, proof = needed([each.statement for each in premises], self.goal, proof, deadline)
            return [next(x for x in premises if x.statement == each) for each in statements], proof

        kept, proof = used(self.premises, proof)
        signs = [each for each in kept if each.need.endswith("positive")]
        pool = [each for each in self.premises if each in kept or not each.need.endswith("positive")]
        for each in reversed(signs):
            rest, left = [x for x in pool if x != each], deadline - time.monotonic()
            if each in kept and left > 0 and (found := self.settled(rest, min(left, 0.3))[1]):
                pool, (kept, proof) = rest, used(rest, found)
        return kept, proof

    def explanation(self, premises: Sequence[Premise], proof: Checked) -> Explanation:
        """With each opaque term as the manuscript has it."""
        found = explained(problem_of(self.goal, []), proof, fewest=False)
        shown = self.translation.terms.restored
        lines = (line.changed(shown)._replace(where=tuple(map(shown, line.where))) for line in found.lines)
        return found._replace(lines=tuple(lines), used=tuple(shown(each.statement) for each in premises))

    def needs(self, premises: Sequence[Premise]) -> list[str]:
        chance = self.translation.chance
        levels = (part for part in t.walk(self.goal) if part.op == "PhiInv")
        parameters = t.names(*levels, *(part for law in chance.normals.values() for part in law))
        constants = [f"{name} is constant" for name in sorted(chance.constants.difference(chance.random, parameters))]
        independent = [f"{' and '.join(pair)} are independent" for pair in sorted(map(sorted, chance.pairs))]
        return [*dict.fromkeys(each.need for each in premises if each.need), *constants, *independent]


def is_plain_step(claim: Tree) -> bool:
    return is_algebra(claim) and claim.op != "~"


def without_what_is_said(premises: Sequence[Premise], facts: Sequence[Fact]) -> list[Premise]:
    """A need that plainly follows from the manuscript's bounds gives way to them. alpha and beta are probabilities."""
    levels = [t.node(op, t.name(name), end) for name in _LEVELS for op, end in ((">", t.ZERO), ("<", t.ONE))]
    found = []
    for each in premises:
        names = {*t.names(each.statement)}
        bounds = [x for x in facts if is_bound(x.statement) and names.issuperset(t.names(x.statement))]
        known = facts_of([*levels, *(fact.statement for fact in bounds)])
        with suppress(TooLarge):
            if each.need and not known.impossible and known.truth(each.statement):
                found += [Premise(fact.statement, fact) for fact in bounds] or [Premise(each.statement)]
                continue
        found.append(each)
    return list(dict.fromkeys(found))

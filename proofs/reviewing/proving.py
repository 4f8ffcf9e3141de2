"""Prove a step that has agreed on every instance. The search is bounded by its effort, and the clock is a last stop."""

import time
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from noninf.proofs.explaining.arguments import explained, needed
from noninf.proofs.explaining.lines import Explanation
from noninf.proofs.instances.setting import Role
from noninf.proofs.instances.trials import held_fixed
from noninf.proofs.problem import Problem
from noninf.proofs.prover import proof_of
from noninf.proofs.reviewing.findings import Obligation
from noninf.proofs.stating import calculus
from noninf.proofs.theories.lowering import Lowering
from noninf.proofs.theories.moments import axioms
from noninf.proofs.trusted.checker import Checked
from noninf.proofs.trusted.facts import facts_of
from noninf.proofs.trusted.intervals import INTERVALS, Undefined, Unsure, enclose, evaluator
from noninf.proofs.trusted.polynomials import TooLarge
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.printing import Words, latex, plain
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree, conjuncts
from noninf.symbolic.writing.notation import Notation

_NUMBERS = [Fraction(each) for each in "2 3 0.5 0.3 5 0.8 1.5 0.2 4 -2 -0.5 -0.3 10 1 0.1 -3 0".split()]
_LEVELS = {"alpha": [Fraction(1, 40), Fraction(1, 20)], "beta": [Fraction(1, 10), Fraction(1, 5)]}
_PROPORTIONS = [t.node(op, t.name(name), end) for name in _LEVELS for op, end in ((">", t.ZERO), ("<", t.ONE))]
_MOST_SIZE = 2500


class Proved(NamedTuple):
    needs: tuple[Words, ...]
    explanation: Explanation | None = None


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
    bounds = [each for each in given if each.op != "=="]  # the instances have solved the equations
    is_plain = goal.op not in ("<=>", "=>") and len(bounds) == len(given)
    return Problem(given, goal, {}, background=None if is_plain else tuple(bounds), usual=usual)


def _by_events(claim: Term) -> Term | None:
    """Chances are equal if their events are equivalent, and in order if one implies the other."""
    is_of_chances = claim.op is Op.RELATION and all(x.op is Op.MOMENT and x.value == "Pr" for x in claim.args)
    if not is_of_chances or claim.value not in ("==", "<=", ">=") or claim.args[0].args[1] is not claim.args[1].args[1]:
        return None
    events = [side.args[0] for side in claim.args[:: -1 if claim.value == ">=" else 1]]
    return Term(Op.IFF if claim.value == "==" else Op.IMPLIES, events)


class _Attempt:
    """`premises` has what each says that the text does not."""

    def __init__(self, obligation: Obligation, claim: Term) -> None:
        def are_independent(first: Symbol, second: Symbol) -> bool:
            return obligation.is_independent or (
                {first, second} <= obligation.sorts.independent
                and frozenset((first, second)) not in obligation.sorts.related
            )

        def is_random(name: Term) -> bool:
            has_law = any(
                x.role is Role.LAW and x.subject and m.may_coincide(x.subject, name) for x in obligation.facts
            )
            return name.value in obligation.random and (has_law or name not in held)

        held = held_fixed(obligation.claim)
        self.obligation, self.premises = obligation, dict[Tree, Words]()
        self.lowering = Lowering(obligation.facts, obligation.sorts, is_random, are_independent)
        self.atoms = self.lowering.atoms
        for fact in (each for each in obligation.facts if each.role in (Role.RANGE, Role.EQUATION)):
            self._assume(fact.statement, ())
        for need in obligation.needs:
            self._assume(need.statement, need.words) if need.statement else None
        self.lowering.bounds = [each for each in self.premises if each.size < 9 and each.op in ("<", "<=", ">", ">=")]
        self.goal = self.atoms.flat(self.lowering.tree(claim, {}))
        if self.goal.size > _MOST_SIZE or calculus.INFINITY.value in t.names(self.goal):
            raise InputError("It is too large to prove.")
        counts = (t.node(">=", self.atoms.flat(each), t.ONE) for each in self.lowering.sums.counts)
        levels = {x for part in t.walk(self.goal) if part.op == "PhiInv" for x in t.names(part) if x in _LEVELS}
        self.premises |= {each: () for each in _PROPORTIONS if t.names(each)[0] in levels}
        self.premises |= dict.fromkeys([*counts, *axioms(self.atoms, t.names(self.goal, *self.premises))], ())
        self._add_guards()

    def _assume(self, statement: Term, words: Words) -> None:
        with suppress(InputError):
            if not calculus.rule_conditions(tree := self.atoms.flat(self.lowering.tree(statement, {}))):
                self.premises |= dict.fromkeys(conjuncts(tree), words)

    def _add_guards(self) -> None:
        """That each term has a value. A rule's own conditions are not among these: they must be proved."""
        goal, ruled = self.goal, {*calculus.rule_conditions(self.goal)}
        parts = [*(goal.args if goal.op in ("=>", "<=>", "and") else [goal]), *self.premises]
        needs = [need for part in parts for need in guards(part) if need not in ruled and t.names(need)]
        needs = [each for need in needs if need.op != "=>" or need.args[1] not in ruled for each in conjuncts(need)]
        terms = {need: part for part in t.walk(goal) if part.args for need in guards(part)}  # the innermost
        known = facts_of([*_PROPORTIONS, *(each for each in self.premises if each.size < 9)])
        for need in (each for each in needs if each not in self.premises):
            is_said = False
            with suppress(TooLarge):
                is_said = not known.impossible and bool(known.truth(need))
            shown = self.atoms.term(terms[need]) if need in terms and terms[need].size < 25 else "each term"
            self.premises[need] = () if is_said else (shown, " is defined")

    def proof(self, deadline: float, with_signs: bool) -> Checked | None:
        if with_signs:
            before, own = dict(self.premises), t.names(self.goal)
            for name in self.obligation.signs:
                self._assume(m.relation(">", name, m.ZERO), (name, " is positive"))
                if plain(name) in _LEVELS:
                    self._assume(small := m.relation("<", name, m.number(Fraction(1, 2))), (small,))
            self.premises = {
                x: words for x, words in self.premises.items() if x in before or t.names(x)[0] in own
            } | before
            if self.premises.keys() == before.keys():
                return None
        found = proof_of(problem_of(self.goal, list(self.premises)), deadline)
        if found and with_signs:
            kept, found = needed(
                sorted(self.premises, key=lambda x: " is positive" in self.premises[x]), self.goal, found, deadline
            )
            self.premises = {each: self.premises[each] for each in kept}
        return found

    def needs(self) -> tuple[Words, ...]:
        parameters = {
            x for fact in self.obligation.facts if fact.role in (Role.LAW, Role.MOMENT) for x in fact.statement.free
        }
        parameters |= {x for part in m.walk(self.obligation.claim) if part.op is Op.QUANTILE for x in part.free}
        constants = [
            (x, " is constant")
            for x in self.lowering.moments.constants
            if x not in parameters and not m.has(x, Op.LABEL) | (x.value in self.obligation.sorts.families)
        ]
        return tuple(
            dict.fromkeys(
                [*(each.words for each in self.obligation.needs), *filter(None, self.premises.values()), *constants]
            )
        )

    def explanation(self, proof: Checked) -> Explanation:
        """With each atom as the manuscript has it."""
        used, proof = needed(list(self.premises), self.goal, proof)
        found = explained(problem_of(self.goal, []), proof, fewest=False)
        terms = {name: self.atoms.term(t.name(name)) for name in (*self.atoms.atoms, *self.atoms.meanings)}
        names = {name: t.name(plain(term)) for name, term in terms.items()}

        def shown(tree: Tree) -> Tree:
            return t.replace(tree, names)

        lines = tuple(line.changed(shown)._replace(where=tuple(map(shown, line.where))) for line in found.lines)
        letters = {plain(x): rf"\left({latex(x)}\right)" if x.op.binds else f"{{{latex(x)}}}" for x in terms.values()}
        return found._replace(lines=lines, used=tuple(map(shown, used)), notation=Notation(letters))


def _is_as_computed(goal: Tree, gap: float | None) -> bool:
    """Whether enclosures confirm the gap between two numbers, which rounding was found to account for."""
    with suppress(Undefined, Unsure):
        if gap is not None and goal.op == "==" and not t.names(goal):
            return all(
                abs(end - gap) <= 1e-6 * abs(gap) + 1e-12 for end in INTERVALS.ends(enclose(t.minus(*goal.args), {}))
            )
    return False


def proved(obligation: Obligation, seconds: float, explain: bool) -> Proved | None:
    deadline = time.monotonic() + seconds
    for claim in filter(None, (_by_events(obligation.claim), obligation.claim)):
        with suppress(InputError, TooLarge):
            attempt = _Attempt(obligation, claim)
            if obligation.rounding is not None:
                return Proved(()) if _is_as_computed(attempt.goal, obligation.rounding) else None
            if found := attempt.proof(deadline, with_signs=False) or attempt.proof(deadline, with_signs=True):
                return Proved(attempt.needs(), attempt.explanation(found) if explain else None)
    return None

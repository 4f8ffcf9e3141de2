"""Prove a claim that has agreed on every instance. Effort bounds the search, and the clock is only a last stop."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from noninf.proofs.claims.obligations import Obligation, Proved
from noninf.proofs.explaining.arguments import explained, needed
from noninf.proofs.explaining.lines import Explanation, Line
from noninf.proofs.problem import Problem
from noninf.proofs.prover import proof_of
from noninf.proofs.search.calculus import Search
from noninf.proofs.stating import calculus
from noninf.proofs.theories.atoms import atom, is_atom
from noninf.proofs.theories.chances import axioms
from noninf.proofs.theories.lowering import Lowering
from noninf.proofs.theories.variables import Model
from noninf.proofs.theories.work import Proposals
from noninf.proofs.trusted.checker import Checked, Rejected
from noninf.proofs.trusted.facts import facts_of
from noninf.proofs.trusted.intervals import INTERVALS, Undefined, Unsure, enclose, evaluator
from noninf.proofs.trusted.polynomials import TooLarge
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import GUESSED, Fact, Form, Need, NeedKind
from noninf.symbolic.manuscript.printing import latex, plain
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree, conjuncts
from noninf.symbolic.writing.notation import Notation

_NUMBERS = [Fraction(each) for each in "2 3 0.5 0.3 5 0.8 1.5 0.2 4 -2 -0.5 -0.3 10 1 0.1 -3 0".split()]
_SMALL = [Fraction(1, 40), Fraction(1, 10)]
_MOST_SIZE = 2500
_ONLY_TESTED = (Op.KERNEL, Op.FIRST_ORDER, Op.NEGLIGIBLE, Op.OPTIMUM)


def _holds_at(statement: Tree, name: str, value: Fraction) -> bool:
    try:
        return evaluator(statement)({name: float(value)}) is True
    except (Undefined, Unsure):
        return False


def _levels_in(*trees: Tree) -> list[str]:
    """The names that are a quantile's level, or 1 less it, or half of it."""
    levels = (t.names(part) for tree in trees for part in t.walk(tree) if part.op == "PhiInv")
    return list(dict.fromkeys(names[0] for names in levels if len(names) == 1))


def problem_of(goal: Tree, statements: Sequence[Tree]) -> Problem:
    """With values to try for each name: within its bounds, and unlike those of the others."""
    usual, levels = {}, _levels_in(goal, *statements)
    for rank, name in enumerate(sorted(t.names(goal, *statements))):
        bounds = [each for each in statements if t.names(each) == [name] and each.op != "=="]
        options = [
            x for x in (*_SMALL * (name in levels), *_NUMBERS) if all(_holds_at(each, name, x) for each in bounds)
        ]
        turn = 0 if name in levels else rank % max(1, min(len(options) - 1, 6))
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


class Attempt:
    """A claim as algebra. `premises` has what each says that the text does not, and `goal` has each side condition."""

    def __init__(self, obligation: Obligation, claim: Term, proposals: Proposals) -> None:
        def is_random(name: Term) -> bool:
            laws = (x.subject for x in obligation.facts if x.form is Form.LAW)
            has_law = any(each and m.may_coincide(each, name) for each in laws)
            return name.value in obligation.random and (has_law or name not in obligation.held)

        symmetric = {need.names[0].value for need in obligation.needs if need.kind is NeedKind.SYMMETRIC}
        sorts = replace(obligation.sorts, symmetric=obligation.sorts.symmetric | symmetric)
        is_independent = any(need.kind is NeedKind.INDEPENDENT for need in obligation.needs)
        model = Model(obligation.facts, sorts, is_random, is_independent)
        self.obligation, self.premises = obligation, dict[Tree, Need | None]()
        self.lowering = Lowering(model, proposals)
        self.atoms, work = self.lowering.atoms, self.lowering.work
        given = (x for x in obligation.facts if x.form in (Form.RANGE, Form.EQUATION))
        self._given: dict[Fact, Need | None] = dict.fromkeys(given)
        self._given |= {Fact(x.statement, Form.RANGE, GUESSED): x for x in obligation.needs if x.statement}
        for fact, need in (each for each in self._given.items() if each[0].when is m.TRUE):
            self._assume(fact.statement, need)
        for fact in (x for x in obligation.facts if x.form is Form.DEFINITION and x.head.op is Op.MOMENT):
            with suppress(InputError):  # a moment that a fact gives may also be worked out
                sides = (self.lowering.written_out(fact, each, {}) for each in (fact.head, fact.body))
                self.premises[self.atoms.flat(t.node("==", *sides))] = None
        work.premises |= dict.fromkeys(self.premises)
        self.lowering.worked.clear()
        self.claim = self.atoms.flat(self.lowering.tree(claim, {}))
        conditions = [self.atoms.flat(each) for each in work.conditions]
        self.goal = t.joined("and", [*conditions, self.claim])
        if self.goal.size > _MOST_SIZE or calculus.INFINITY.value in t.names(self.goal):
            raise InputError("It is too large to prove.")
        levels = (x for part in t.walk(self.goal) if part.op == "PhiInv" for x in t.names(part))
        for level in (x for x in levels if self._is_level(self.atoms.term(t.name(x)))):
            self.premises |= dict.fromkeys([t.node(">", t.name(level), t.ZERO), t.node("<", t.name(level), t.ONE)])
        self._domain = [self.atoms.flat(each) for each in work.domain]
        self._domain += [x for each in conditions for x in guards(each) if not work.is_bound(self.atoms.unflattened(x))]
        self.premises = {self.atoms.flat(each): self._size(each) for each in work.premises} | self.premises
        for fact, need in self._given.items():
            self._assume_of_members(fact, need)
        self.premises |= dict.fromkeys(axioms(self.atoms, t.names(self.goal, *self.premises, *self._domain)))
        self._add_guards()

    def _is_level(self, name: Term) -> bool:
        return name.op is Op.NAME and not name.args and name.value in self.obligation.sorts.levels

    def _size(self, premise: Tree) -> Need | None:
        """A rule's premise that a sum has enough terms is a need, unless the facts give it."""
        if premise not in self.lowering.work.sizes:
            return None
        with suppress(TooLarge):
            if facts_of(each for each in self.premises if each.size < 12).truth(self.atoms.flat(premise)):
                return None
        return Need(NeedKind.SIZE, (self.atoms.term(premise),))

    def _assume(self, statement: Term, need: Need | None, values: Mapping[Term, Tree] | None = None) -> None:
        """An equation between matrices is of no use, since it does not follow that their coefficients are equal."""
        if statement.op is Op.RELATION and any(map(self.lowering.matrices.is_matrix, statement.args)):
            with suppress(InputError):
                sides = (self.lowering.tree(each, values or {}) for each in statement.args)
                self.premises[self.atoms.flat(t.node(statement.value, *sides))] = need
            return
        with suppress(InputError):
            tree = self.atoms.flat(self.lowering.tree(statement, values or {}))
            if conditions := calculus.rule_conditions(tree):  # it says something only where each rule applies
                tree = t.node("=>", t.joined("and", conditions), calculus.without_rules(tree))
            self.premises |= dict.fromkeys(conjuncts(tree), need)

    def _assume_of_members(self, fact: Fact, need: Need | None) -> None:
        """A bound on x_i holds of each member that stands in the goal."""
        statement, match = fact.statement, self.lowering.variables.match
        patterns = [each for each in statement.free if each.args] if not m.is_equation(statement) else []
        members = [self.atoms.unflattened(t.name(x)) for x in t.names(self.goal, *self._domain)] if patterns else []
        inside = dict.fromkeys(x for each in members for x in t.walk(each) if is_atom(x, Op.NAME))
        for member in (each for each in inside if not any(x.startswith("bound__") for x in t.names(each))):
            with suppress(InputError):
                for indices in filter(None, (match(each, member, fact) for each in patterns)):
                    self._assume(statement, need, indices)

    def _add_guards(self) -> None:
        """That each term has a value. A rule's own conditions are not among these: they must be proved."""
        goal, ruled = self.claim, {*calculus.rule_conditions(self.goal)}
        parts = [*(goal.args if goal.op in ("=>", "<=>", "and") else [goal]), *self.premises]
        needs = [need for part in parts for need in guards(part)] + self._domain
        needs = [need for need in needs if need not in ruled and t.names(need)]
        needs = [each for need in needs if need.op != "=>" or need.args[1] not in ruled for each in conjuncts(need)]
        terms = {need: part for part in t.walk(goal) if part.args for need in guards(part)}  # the innermost
        known = facts_of(each for each in self.premises if each.size < 12)
        for need in (each for each in needs if each not in self.premises):
            is_said = False
            with suppress(TooLarge):
                is_said = not known.impossible and bool(known.truth(need))
            shown = self.atoms.term(terms[need]) if need in terms and terms[need].size < 25 else "each term"
            self.premises[need] = None if is_said else Need(NeedKind.DEFINED, (shown, " is defined"))

    def with_signs(self) -> bool:
        """Take each name that may be positive to be so. Whether that adds anything."""
        before, own = dict(self.premises), t.names(self.goal)
        for name in self.obligation.signs:
            bound = m.relation(">", name, m.ZERO)
            self._assume(bound, need := Need(NeedKind.SIGN, (name, " is positive"), (name,)))
            self._assume_of_members(Fact(bound, Form.RANGE, GUESSED), need)
            if self._is_level(name):
                small = m.relation("<", name, m.number(Fraction(1, 2)))
                self._assume(small, Need(NeedKind.SIGN, (small,), (name,)))
        self.premises = {x: y for x, y in self.premises.items() if x in before or t.names(x)[0] in own} | before
        return self.premises.keys() != before.keys()

    def proof(self, deadline: float) -> Checked | None:
        if found := proof_of(problem_of(self.goal, list(self.premises)), deadline):
            return found
        if not self.with_signs() or not (found := proof_of(problem_of(self.goal, list(self.premises)), deadline)):
            return None
        ordered = sorted(self.premises, key=lambda x: bool((need := self.premises[x]) and need.kind is NeedKind.SIGN))
        kept, found = needed(ordered, self.goal, found, deadline)
        self.premises = {each: self.premises[each] for each in kept}
        return found

    def needs(self) -> tuple[Need, ...]:
        facts, claim, sorts = self.obligation.facts, self.obligation.claim, self.obligation.sorts
        parameters = {x for fact in facts if fact.form in (Form.LAW, Form.MOMENT) for x in fact.statement.free}
        parameters |= {x for part in m.walk(claim) if part.op is Op.QUANTILE for x in part.free}
        fixed = sorts.identities | sorts.ones | sorts.families
        names = (x for x in self.lowering.variables.constants if x not in parameters and x.value not in fixed)
        constants = [Need(NeedKind.CONSTANT, (x, " is constant"), (x,)) for x in names if not m.has(x, Op.LABEL)]
        own = (*filter(None, self.premises.values()), *self.lowering.work.granted, *constants)
        return tuple({need.words: need for need in (*self.obligation.needs, *own)}.values())

    def _by_rules(self) -> Iterator[Line]:
        for term, value, reasons in self.lowering.worked.values():
            because = ("; ".join(each.value for each in reasons),)
            if value is None:
                yield Line(("The claim comes to equations between numbers",), None, because)
            elif self.atoms.term(value) is not term:
                yield Line(("We have",), self.atoms.flat(t.node("==", atom(m.function("", term)), value)), because)

    def explanation(self, proof: Checked) -> Explanation:
        """With each atom as the manuscript has it."""
        used, proof = needed(list(self.premises), self.goal, proof)
        found = explained(problem_of(self.goal, []), proof, fewest=False)
        found = found._replace(lines=(*self._by_rules(), *found.lines))
        own = [*self.atoms.atoms, *self.atoms.meanings, *(x for x in t.names(self.goal) if "__" in x)]
        terms = {name: self.atoms.term(t.name(name)) for name in own}
        terms = {name: x.args[0] if x.op is Op.FUNCTION and not x.value else x for name, x in terms.items()}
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


def _in_its_own_names(obligation: Obligation) -> Obligation:
    """Of shorthand such as q = sqrt(v), where only q is used, no more is kept than its sign."""
    claim, facts = obligation.claim, obligation.facts
    defined = [x for x in facts if x.form is Form.DEFINITION and x.head.op is Op.NAME and not x.head.args]
    names = {*claim.free, *(fact.head for fact in defined)}
    short = [x for x in defined if x.body.free and names.isdisjoint(x.body.free) and not m.has(x.body, Op.MOMENT)]
    if not short:
        return obligation
    attempt, kept = Attempt(obligation, claim, Search(tidy=False)), [fact for fact in facts if fact not in short]
    known = facts_of(x for x, need in attempt.premises.items() if x.size < 12 and not need)
    for fact in short:
        value = attempt.atoms.flat(attempt.lowering.tree(fact.body, {}))
        signs = [sign for sign in (">", "<", ">=", "<=") if known.truth(t.node(sign, value, t.ZERO))]
        kept += (Fact(m.relation(sign, fact.head, m.ZERO), Form.RANGE, fact.place) for sign in signs[:1])
    return obligation._replace(facts=tuple(kept))


def _readings(obligation: Obligation) -> Iterator[tuple[Obligation, Term]]:
    """An inequality is first tried in the author's own names, since their definitions may only hide what is known."""
    claim, facts = obligation.claim, obligation.facts
    yield from [(obligation, events)] if (events := _by_events(claim)) else ()
    short = tuple(x for x in facts if x.form is not Form.DEFINITION or x.body.size < 4)
    if m.is_inequality(claim) and short != facts:
        levels = tuple(each for each in obligation.signs if each.value in obligation.sorts.levels)
        yield obligation._replace(facts=short, signs=levels), claim
    with suppress(InputError, TooLarge, Rejected, RecursionError):
        if claim.op is Op.IMPLIES and (own := _in_its_own_names(obligation)) is not obligation:
            yield own, claim
    yield obligation, claim


def proved(obligation: Obligation, seconds: float, explain: bool) -> Proved | None:
    """A proof that comes after the deadline is dropped: a search cut short may have taken a way that needs more."""
    deadline = time.process_time() + seconds
    for reading in () if m.has(obligation.claim, *_ONLY_TESTED) else _readings(obligation):
        with suppress(InputError, TooLarge, Rejected, RecursionError):
            attempt = Attempt(*reading, Search(tidy=explain))
            if obligation.rounding is not None:
                return Proved(()) if _is_as_computed(attempt.goal, obligation.rounding) else None
            found = attempt.proof(deadline)
            if time.process_time() >= deadline:
                return None
            if found:
                return Proved(attempt.needs(), attempt.explanation(found) if explain else None)
    return None

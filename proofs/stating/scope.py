"""Turn typed claims into problems in plain real variables: names become formulas, and calculus becomes algebra."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from noninf.proofs.problem import Problem
from noninf.proofs.stating import calculus
from noninf.proofs.stating.expansion import Expansion, Meanings
from noninf.proofs.stating.maxima import Solutions
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.quantities.subject import Subject
from noninf.symbolic.reading.formulas import read, read_together
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import MAX_SIZE, Tree, conjuncts
from noninf.symbolic.writing.text import to_words


class Scope(Meanings):
    """Reads claims about a subject, and states them as problems."""

    def read(self, *texts: str) -> list[Tree]:
        """A claim and its assumptions, which share their letters."""
        claims = [self.context.applied(each) for each in read_together(texts, self.known)]
        for text, claim in zip(texts, claims, strict=True):
            if claim.op not in t.STATEMENTS and self.shorthand.get(claim.value, claim).op not in t.STATEMENTS:
                raise InputError(f"{text!r} is a formula, not a claim. Compare it with something, as in '... > 0'.")
        return claims

    def written_out(self, formula: Tree, *, as_estimated: bool | None = None, ours: bool = False) -> Tree:
        """A formula in plain variables. With `ours`, its names keep their meaning in the framework."""
        within = frozenset(self.shorthand if ours else ())
        return Expansion(self, [formula], as_estimated).expand(formula, within=within)

    def problem(
        self, conclusion: Tree, assumptions: Sequence[Tree] = (), *, as_estimated: bool | None = None
    ) -> Problem:
        """The problem for a claim. An estimate is the truth if `as_estimated`; by default, in a conditional claim."""
        problem = self._stated(conclusion, assumptions, as_estimated)
        if self.shorthand or not all(map(t.is_plain, (conclusion, *assumptions))):
            return problem
        typed = t.node("and", conclusion, *assumptions, t.TRUE)
        expansion = Expansion(self, [typed], as_estimated)
        lemmas = [(expansion.expand(term), expansion.expand(fact)) for term, fact in _solved_sizes(self.subject, typed)]
        return replace(problem, lemmas=tuple(lemmas))

    def step(self, claim: Tree, facts: Sequence[Tree] = ()) -> Problem:
        """The problem for one link of a chain. Its premise need not be able to hold, but the facts must."""
        problem, known = self._stated(claim, facts, None), self._stated(t.TRUE, facts, None)
        standing = [each for each in problem.assumptions if each in self.context.bounds]
        return replace(problem, background=(*standing, *known.assumptions))

    def _stated(self, conclusion: Tree, assumptions: Sequence[Tree], as_estimated: bool | None) -> Problem:
        premises, conclusion = _premises(conclusion)
        typed = [*assumptions, *premises, conclusion]
        expansion = Expansion(self, typed, as_estimated)
        if not all(map(t.is_plain, typed)):
            expansion.ties = expansion.tied_by(typed[:-1])
        *given, goal = map(expansion.expand, typed)
        defined, ours = expansion.defined, frozenset(self.shorthand)
        provisos = [proviso for name, proviso in self.subject.provisos.items() if name in defined]
        required = [*self.subject.requires, *provisos]
        given += [expansion.expand(each, within=ours) for each in required]
        used = t.names(*given, goal)
        if calculus.INFINITY.value in used:
            raise InputError("Infinity is not a real number. It can only be the point in limit(formula, name, oo).")
        standing = self.context.bounds_on(used)
        bounds = [expansion.expand(each, within=ours) for each in standing]
        shown = [
            *map(to_words, standing),
            *(f"{name} == {to_words(expansion.meanings[name])}" for name in defined if name in expansion.meanings),
            *map(to_words, (*required, *assumptions, *self._where_defined(premises))),
        ]
        notes = [
            f"{name} is a new, free variable.{advice}"
            for name in used
            if name not in self.known
            and name.isidentifier()
            and len(name) > 2
            and (advice := suggestion(name, self.known))
        ]
        goal, larger = calculus.monotone(goal, [*bounds, *given])
        fresh = [f"{new} is any larger value of {old} that meets the same assumptions." for new, old in larger.items()]
        usual = {
            **self.context.usual,
            **{new: self.context.usual[old] for new, old in larger.items() if old in self.context.usual},
        }
        solutions = Solutions(t.names(goal, *given, *bounds))
        goal, given = solutions(goal), [*map(solutions, given)]
        defined = {name: tree for name, each in defined.items() if (tree := solutions(each)) is not t.name(name)}
        given, shown = [*given, *solutions.facts], [*shown, *map(to_words, solutions.facts)]
        more, goal = _premises(goal)
        given, goal = calculus.without_gaps([*given, *more], goal)
        if t.size(goal) > MAX_SIZE:
            raise InputError(f"A claim may have at most {MAX_SIZE} terms, once its names are written out.")
        own = self.context.notation
        notation = own.including({new: own.latex(old) + "'" for new, old in larger.items()})
        notes = [*dict.fromkeys([*notes, *expansion.ties.notes, *fresh])]
        return Problem(
            (*bounds, *given),
            goal,
            defined,
            tuple(shown),
            tuple(notes),
            usual=usual,
            notation=notation,
            reserved=tuple(name for name in self.shorthand if len(name) == 1),
            larger=larger,
        )

    def borrowed(self, typed: Sequence[Tree], texts: Sequence[str]) -> list[str]:
        """A note for each letter that is taken for the paper's, where it may be the user's own."""
        names = [name for name in t.names(*typed) if name not in self.shorthand]
        formulas = [self.subject.formula(name) for name in names if name in self.subject.quantities]
        natural = {*t.names(*formulas), *self.meanings} - {*self.subject.respelled(texts)}
        doubtful = [name for name in names if name not in natural]
        advice = " If it is your own, rename it, or use --no-standing."
        return [note + advice for note in self.subject.borrowed(doubtful)] if self.use_standing else []

    def _where_defined(self, premises: list[Tree]) -> list[Tree]:
        """A premise, like an assumption, holds only where it has a value. These are the conditions for that."""
        partial = [name for name in t.names(*premises) if name in _sizes(self.subject) and name not in self.shorthand]
        needs = [need for need in guards(t.joined("and", premises)) if t.is_plain(need)]
        return [*needs, *(t.node("defined", t.name(name)) for name in partial)]


def _premises(claim: Tree) -> tuple[list[Tree], Tree]:
    premises: list[Tree] = []
    while claim.op == "=>":
        premises, claim = premises + conjuncts(claim.args[0]), claim.args[1]
    return premises, claim


def _sizes(subject: Subject) -> dict[str, str]:
    """Each required size, and the power that it is for."""
    return {name: each.solves for name, each in subject.quantities.items() if each.solves}


def _solved_sizes(subject: Subject, claim: Tree) -> Iterator[tuple[Tree, Tree]]:
    """Each required size that the claim sets against its power, and the equation that it solves."""
    for name, power in _sizes(subject).items():
        if {name, power} <= {*t.names(claim)} and subject.test and subject.test.size:
            there = Tree("subs", (t.name(power), t.name(subject.test.size), t.name(name)), "untied")
            yield t.name(name), t.replace(read(f"{name} > 0 and there == Phi(z_beta)"), {"there": there})

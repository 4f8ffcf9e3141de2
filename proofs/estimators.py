"""The means and covariances of sums of outcomes, by the checker's rules for sums and moments."""

import math
from collections.abc import Mapping
from itertools import combinations, permutations
from typing import Any

import sympy as sp

from noninf.proofs.claims.proving import problem_of
from noninf.proofs.prover import proof_of
from noninf.proofs.search.calculus import Search
from noninf.proofs.theories.atoms import Atoms
from noninf.proofs.theories.lowering import Lowering
from noninf.proofs.theories.variables import Model
from noninf.proofs.trusted.checker import Rejected
from noninf.proofs.trusted.polynomials import TooLarge
from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import Var, variable
from noninf.symbolic.algebra.rewrites import neat, substitute, times
from noninf.symbolic.algebra.signs import Signs, signs_in
from noninf.symbolic.algebra.textbook import textbook
from noninf.symbolic.declared.outcomes import Estimator, Outcomes, Sums
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import ASSUMED, Fact, Form
from noninf.symbolic.manuscript.laws import DECLARED_LAWS, LAWS
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import LawName, Op, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import TRIGONOMETRIC, Tree

_LAWS = {law.declared_as: LawName(family, law.convention) for family, law in LAWS.items()}
#: A longer range is given a name for its end, so that its terms are never written out.
_MOST_WRITTEN_OUT = 2


class _Neat(Search):
    def __call__(self, question: str, *about: Any) -> Any:
        return (
            from_sympy(neat(sp.factor(to_sympy(about[0]))))
            if question == "value"
            else super().__call__(question, *about)
        )


class _Calculus:
    def __init__(self, outcomes: Outcomes, context: Context) -> None:
        self.outcomes, self.context = outcomes, context
        self.names: dict[Term, Tree] = {}  # what each of its constants is in the declaration
        self.ends: dict[Term, Tree] = {}
        self.meanings = [(x.name, x.meaning) for x in outcomes.families]
        self.meanings += [(name, tree) for name, tree in outcomes.definitions.items() if outcomes.is_random(tree)]

    def _constant(self, tree: Tree) -> Term:
        name = next((key for key, each in self.names.items() if each is tree), m.name(f"c{len(self.names)}"))
        self.names[name] = tree
        return name

    def _end(self, tree: Tree) -> Term:
        value = t.constant(tree)
        term = self._constant(tree) if value and value > _MOST_WRITTEN_OUT else self.term(tree)
        self.ends[term] = tree
        return term

    def term(self, tree: Tree) -> Term:
        if tree.op == "sum":
            body, index, first, last = tree.args
            start = self._end(from_sympy(to_sympy(t.minus(first, t.ONE))))
            return Term(
                Op.SUM,
                (
                    self.term(body),
                    m.name(index.value),
                    m.ONE if start is m.ZERO else start + 1,
                    self._end(last),
                    m.TRUE,
                ),
            )
        if tree.op == "name":
            family, subscripts = self.outcomes.member(tree.value)
            indices = (m.number(int(each)) if each.isdigit() else m.name(each) for each in subscripts)
            if family:
                return m.name(f"f{self.outcomes.families.index(family)}", *indices)
            return m.name(tree.value) if tree.value in self.outcomes.indices else self._constant(tree)
        if tree.op in TRIGONOMETRIC and not (
            self.outcomes.is_random(tree) or {*t.names(tree)} & {*self.outcomes.indices}
        ):
            return self._constant(tree)
        parts = {f"@{at}": self.term(each) for at, each in enumerate(tree.args)}
        if tree.op[0].isupper() and any(tree is each.meaning for each in self.outcomes.families if each.has_law):
            return Term(Op.LAW, parts.values(), _LAWS[tree.op])
        atoms = Atoms()
        atoms.meanings = parts
        return atoms.term(Tree(tree.op, tuple(map(t.name, parts)), tree.value))

    def facts(self) -> list[Fact]:
        pairs = [(self.term(t.name(name)), self.term(meaning)) for name, meaning in self.meanings]
        laws = [Fact(Term(Op.DISTRIBUTED, pair), Form.LAW, ASSUMED) for pair in pairs if pair[1].op is Op.LAW]
        return laws + [Fact(m.relation("==", *x), Form.DEFINITION, ASSUMED) for x in pairs if x[1].op is not Op.LAW]

    def lowering(self, facts: list[Fact]) -> Lowering:
        symbols = {
            fact.head.args[0].value if fact.form is Form.MOMENT else fact.head.value
            for fact in facts
            if fact.form is not Form.DEFINITION
        }
        sorts = Sorts(families={x.value for fact in facts for x in fact.statement.free if x.args})
        sorts.indices = {m.Symbol(each) for each in self.outcomes.indices}
        sorts.ranges = dict.fromkeys(self.outcomes.indices, (m.ONE, m.ONE))
        found, signs = (
            Lowering(Model(facts, sorts, lambda name: name.value in symbols, True), _Neat(False)),
            signs_in(self.context),
        )
        for (low, x), (high, y) in permutations(self.ends.items(), 2):
            gap = to_sympy(self.context.written_out(t.minus(y, x)))
            if signs.nonnegative(gap.factor()):
                found.work.premises[found.tree(m.relation("<=", low, high), {})] = None
        return found

    def value(self, lowering: Lowering, term: Term) -> Tree:
        """In the declaration's names. The checker has confirmed it, and proves each side condition."""
        found, work = lowering.atoms.flat(lowering.tree(term, {})), lowering.work
        names = {name: self.names[each] for name, each in lowering.atoms.meanings.items() if each in self.names}
        if not names.keys() >= {*t.names(found)}:
            raise InputError("its moments have no formula. A sum's terms must be polynomials in the outcomes.")
        if work.conditions:
            goal = self.context.written_out(t.replace(lowering.atoms.flat(t.joined("and", [*work.conditions])), names))
            if not proof_of(problem_of(goal, [self.context.written_out(x) for x in self.context.bounds]), math.inf):
                raise InputError("the rule for a sum in it needs a bound that is not given.")
        return t.replace(found, names)

    def by_family(self, term: Term) -> Tree | None:
        """With each family's variance left as it is."""
        families = [each for each in self.outcomes.families if each.has_law]
        if any(
            self.outcomes.is_random(x.meaning) or {*t.names(x.meaning)} & {*self.outcomes.indices} for x in families
        ):
            return None
        marks = {variable(f"@{at}"): Var(variable(each.name)) for at, each in enumerate(families)}
        members = (self.term(t.name(each.name)) for each in families)
        own = [
            m.relation("==", m.moment("Var", x), self._constant(t.name(mark.name)))
            for x, mark in zip(members, marks, strict=True)
        ]
        facts = [*(x for x in self.facts() if x.form is Form.DEFINITION), *(Fact(x, Form.MOMENT, ASSUMED) for x in own)]
        try:
            whole = to_sympy(self.value(self.lowering(facts), m.moment("Var", term)))
        except InputError:
            return None
        return from_sympy(sp.Add(*(times(neat(whole.diff(mark)), each) for mark, each in marks.items())))


def _by_arms(mean: Tree, by_family: Tree, outcomes: Outcomes, signs: Signs) -> tuple[Tree, Tree]:
    """A mean and a variance with a term for each family, unless they are much shorter without."""
    families = [each for each in outcomes.families if each.has_law]
    laws = {x.name: (DECLARED_LAWS[x.meaning.op], [*map(to_sympy, x.meaning.args)]) for x in families}
    variances = {Var(variable(name)): law.variance(*parameters) for name, (law, parameters) in laws.items()}
    means = [x for law, parameters in laws.values() if (x := law.mean(*parameters)).is_Symbol]
    gathered = sp.collect(sp.expand(to_sympy(mean)), means) if means else to_sympy(mean)
    variance = substitute(to_sympy(by_family), variances)
    return from_sympy(textbook(gathered, signs)), from_sympy(textbook(variance, signs))


def moments_of(outcomes: Outcomes, formulas: Mapping[str, Tree], context: Context) -> Sums:
    """`context` has the bounds, and the definitions of constants."""
    calculus = _Calculus(outcomes, context)
    terms, facts = {name: calculus.term(each) for name, each in formulas.items()}, calculus.facts()
    lowering, found = calculus.lowering(facts), Sums({}, {})

    def value(kind: str, *names: str) -> Tree:
        try:
            tree = calculus.value(lowering, m.moment(kind, *(terms[each] for each in names)))
        except (InputError, Rejected, TooLarge) as error:
            raise InputError(
                f"{kind}({', '.join(names)}) cannot be derived: {str(error) or 'it is too large.'}"
            ) from None
        return from_sympy(neat(to_sympy(tree)))

    for name, term in terms.items():
        mean, variance = value("E", name), value("Var", name)
        is_normal = lowering.moments.is_normal(lowering.tree(term, {}))
        if (by_family := calculus.by_family(term)) is not None:
            mean, variance = _by_arms(mean, by_family, outcomes, signs_in(context))
        found.estimators[name] = Estimator(formulas[name], mean, variance, by_family, is_normal)
    covariances = {frozenset(pair): value("Cov", *pair) for pair in combinations(terms, 2)}
    return found._replace(covariances={pair: each for pair, each in covariances.items() if each is not t.ZERO})

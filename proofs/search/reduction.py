"""Changes of variable that leave fewer names and roots, as the paper's Appendix A.2 does by hand with `a` and `eps`.

A name can be taken into another if moving it has, in every polynomial, the effect of shifting or scaling the other.
"""

from collections.abc import Collection, Iterator
from fractions import Fraction

from noninf.proofs.search import moves
from noninf.proofs.search.simplification import doubtful_factors, live, relations_in, written
from noninf.proofs.trusted import polynomials as p
from noninf.proofs.trusted.checker import Goal, Substitute
from noninf.proofs.trusted.polynomials import GENERATORS, NEGATIVE, POSITIVE, Polynomial, Quotient, Range
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

_FEW_NAMES = 2


class _Survey:
    """The factors of doubtful sign in a goal, and what stands under their roots and functions."""

    def __init__(self, goal: Goal) -> None:
        facts = self.facts = goal.facts
        self.polynomials: list[Polynomial] = []
        self.roots: dict[int, int] = {}  # each name that has a root, and that root
        self.atoms: set[int] = set()
        for statement in (goal.claim, *live(goal)):
            self.look_at(statement)
        self.names = [at for at in sorted(self.atoms) if facts.atoms[at].tree.op == "name"]

    def look_at(self, tree: Tree) -> None:
        if tree.op not in t.STATEMENTS:
            self.add((value := self.facts.value(tree)).top)
            self.add(value.bottom)
        for relation in relations_in(tree) if tree.op in t.STATEMENTS else ():
            for factor, _ in doubtful_factors(self.facts, relation):
                self.add(factor.polynomial)

    def add(self, polynomial: Polynomial) -> None:
        self.polynomials.append(polynomial)
        for at in set(p.atoms_in(polynomial)) - self.atoms:
            self.atoms.add(at)
            atom = self.facts.atoms[at]
            if atom.op == "sqrt" and atom.tree.args[0].op == "name":
                self.roots[name := p.atoms_in(atom.arguments[0].top)[0]] = at
                self.atoms.add(name)
                continue
            for part in atom.tree.args if atom.op == "term" else ():
                self.look_at(part)
            for argument in atom.arguments:
                self.add(argument.top)
                self.add(argument.bottom)

    def slopes(self, at: int, scaling: bool = False) -> list[Polynomial]:
        found = [each.derivative(at) * (GENERATORS[at] if scaling else 1) for each in self.polynomials]
        if (root := self.roots.get(at)) is None:
            return found
        return [
            slope + each.derivative(root) * GENERATORS[root] / 2
            for slope, each in zip(found, self.polynomials, strict=True)
        ]

    def rates(self, at: int, scaling: bool) -> Iterator[tuple[int, Quotient]]:
        """Each other name whose slopes are all one multiple of this name's, with that multiple."""
        own = self.slopes(at, scaling)
        for other in self.names:
            if other == at or other in self.roots:
                continue
            pairs = [pair for pair in zip(self.slopes(other), own, strict=True) if pair[0] or pair[1]]
            if pairs and all(x and y for x, y in pairs):
                rate = Quotient.of(*pairs[0])
                inputs = {*p.atoms_in(rate.top), *p.atoms_in(rate.bottom)}
                if inputs <= {*self.names} - {at} and all(x * rate.bottom == y * rate.top for x, y in pairs[1:]):
                    yield other, rate


def _shift(survey: _Survey, at: int, new: str) -> tuple[int, Substitute] | None:
    """A free name, with the terms that go with it, becomes one name."""
    facts, rest, gone = survey.facts, p.RING.constant(0), list[int]()
    for other, rate in survey.rates(at, scaling=False):
        if rate.bottom.is_one():
            rest += rate.top.subs(dict.fromkeys(gone, 0)).integral(other)
            gone.append(other)
    if not gone:
        return None
    name, others = facts.atoms[at].tree, Quotient(rest)
    turned = all(p.number_in(each) < 0 for each in survey.slopes(at) if each)  # so that it enters with a plus
    whole = Quotient(GENERATORS[at] + rest)
    value = t.minus(t.node("neg", t.name(new)) if turned else t.name(new), written(facts, others))
    return len(gone), Substitute(name.value, value, new, written(facts, -whole if turned else whole))


def _scale(survey: _Survey, at: int, new: str) -> tuple[int, Substitute] | None:
    """A name of one sign, or its root, with the factors that go with it, becomes one name."""
    facts, order, factors, gone = survey.facts, 2 if at in survey.roots else 1, list[tuple[Quotient, Fraction]](), 0
    for other, rate in survey.rates(at, scaling=True):
        factor = Quotient(rate.bottom)
        power = (
            (rate * factor * Quotient(rate.bottom.derivative(other)) ** -1).number()
            if p.atoms_in(rate.bottom) == [other]
            else None
        )
        if power and power.denominator == 1 and (signs := facts.signs_of(factor)) in (POSITIVE, NEGATIVE):
            factors.append((factor if signs == POSITIVE else -factor, power))
            gone += 1
    order = (
        2
        if factors and all(power % 2 == 0 for _, power in factors) and 1 in facts.sign(facts.atoms[at].tree)
        else order
    )
    multiple = p.constant(1)
    for factor, power in factors:
        multiple *= factor ** int(power / order) if power % order == 0 else p.constant(1)
    name = facts.atoms[at].tree
    is_mixed = at in survey.roots and any(each.derivative(at) for each in survey.polynomials)
    if multiple.number() == 1 and not is_mixed:
        return None
    value, meaning = t.name(new), name if order == 1 else t.node("sqrt", name)
    if multiple.number() != 1:
        value, meaning = t.node("/", value, written(facts, multiple)), t.node("*", written(facts, multiple), meaning)
    return gone, Substitute(name.value, value if order == 1 else t.node("^", value, t.TWO), new, meaning)


def renaming(goal: Goal, taken: Collection[str]) -> Substitute | None:
    """The change that does away with most names. Sums come first, since they may hide a product."""
    survey, facts = _Survey(goal), goal.facts
    free = [at for at in survey.names if facts.range_of(at) == Range()]
    signed = [at for at in survey.names if {*facts.range_of(at)[:2]} == {None, Fraction(0)}]
    few = len(survey.names) <= _FEW_NAMES
    for change, names, letters in (
        (_shift, [] if few else free, "acdgh"),
        (_scale, [at for at in signed if at in survey.roots or not few], "bxyrq"),
    ):
        found = filter(None, (change(survey, at, moves.fresh(goal, letters, taken)) for at in names))
        if best := max(found, key=lambda each: (each[0], each[1].value.op == "^"), default=None):
            return best[1]
    return None

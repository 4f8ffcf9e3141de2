"""Moments and probabilities of a manuscript's random names, as algebra in their means and central moments."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from noninf.proofs.reviewing.opaque import Polynomial, Terms, multiplied, polynomial
from noninf.proofs.trusted.facts import negation
from noninf.symbolic.context import Context, Normal
from noninf.symbolic.errors import InputError
from noninf.symbolic.moments import Moments
from noninf.symbolic.reading.spelling import is_estimate
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.conversion import from_sympy, to_sympy
from noninf.symbolic.tree.domain import guards, requiring
from noninf.symbolic.tree.nodes import Tree


class Randomness(NamedTuple):
    """What the whole manuscript says: the random names, those with a distribution, and the pairs that may be
    related."""

    random: frozenset[str] = frozenset()
    distributed: frozenset[str] = frozenset()
    related: frozenset[frozenset[str]] = frozenset()
    speaks_of_independence: bool = False


def looks_random(name: str) -> bool:
    return is_estimate(name) or (name[0].isupper() and len(name.partition("_")[0]) == 1)


class Chance:
    """If `independent`, names are so unless they may be related. `constants` and `pairs` record what was taken to
    be."""

    def __init__(self, terms: Terms, known: Randomness, independent: bool) -> None:
        self.terms, self.known, self.independent = terms, known, independent
        self.normals: dict[str, Normal] = {}
        self.bounds: Sequence[Tree] = ()
        self.random = set(known.random)
        self.constants, self.pairs, self.used = set[str](), set[frozenset[str]](), set[str]()

    def suspect(self, tree: Tree) -> None:
        """A moment is of something random, so if none of its names is known to be, the likeliest are."""
        if not (names := self.terms.free(tree)) & self.random and tree.op != "name":
            self.random |= {name for name in names if looks_random(name)}

    def _is_unclear(self, tree: Tree) -> bool:
        """Whether it may be random though none of its names is, as X(t) or a sum of X_i may."""
        calls = [term for name in t.names(tree) if (term := self.terms.trees.get(name)) and term.op == "call"]
        processes = (term.value and looks_random(term.value) for term in calls)
        return self.terms.hides(tree) or any(processes) or any(self._is_unclear(x) for term in calls for x in term.args)

    def varies(self, tree: Tree) -> bool:
        return bool(self.terms.free(tree) & self.random) or self._is_unclear(tree)

    def centred(self, tree: Tree) -> Polynomial:
        """In each random atom less its mean."""
        self.constants |= self.terms.free(tree) - self.random

        def atom(part: Tree) -> Polynomial:
            name = part if part.op == "name" else self.terms.named(Tree("call", (part,), ""))
            if name.value not in self.normals:
                return {(): self._unknown("E", name), (name,): t.ONE}
            self.used.add(name.value)
            return {(): self.normals[name.value].mean, (name,): t.ONE}

        return polynomial(tree, self.varies, atom)

    def _unknown(self, what: str, *atoms: Tree) -> Tree:
        return self.terms.named(Tree("moment", atoms, what))

    def _apart(self, first: Tree, second: Tree) -> bool:
        pairs = {
            frozenset((x, y))
            for x in self.terms.free(first) & self.random
            for y in self.terms.free(second) & self.random
        }
        seen = not (self._is_unclear(first) or self._is_unclear(second))
        apart = self.independent and seen and all(len(pair) == 2 and pair not in self.known.related for pair in pairs)
        self.pairs |= pairs if apart else set()
        return apart

    def central(self, atoms: Sequence[Tree]) -> Tree:
        if len(atoms) < 2:
            return t.ZERO if atoms else t.ONE
        for each in dict.fromkeys(atoms):
            same, rest = [x for x in atoms if x == each], [x for x in atoms if x != each]
            if rest and all(self._apart(each, other) for other in rest):
                return t.node("*", self.central(same), self.central(rest))
        if len({*atoms}) > 1:
            return self._unknown("Cov" if len(atoms) == 2 else "central_moment", *atoms)
        if (law := self.normals.get(atoms[0].value)) is None:
            return self._unknown("Var", atoms[0]) if len(atoms) == 2 else self._unknown("central_moment", *atoms)
        half, odd = divmod(len(atoms), 2)
        return t.ZERO if odd else t.joined("*", [t.number(math.prod(range(1, 2 * half, 2))), *[law.variance] * half])

    def _expected(self, parts: Polynomial) -> Tree:
        return t.joined(
            "+", [t.node("*", weight, self.central(atoms)) for atoms, weight in parts.items() if len(atoms) != 1]
        )

    def moment(self, tree: Tree) -> Tree:
        self.suspect(t.node("+", *tree.args))
        choices = (part for part in t.walk(tree) if part.op == "cases" and self.varies(part))
        if choice := next((x for x in choices if not self.varies(t.node("and", *x.args[1::2]))), None):
            pairs = [(self.moment(t.swap(tree, choice, value)), when) for value, when in t.branches(choice)]
            return t.node("cases", *(part for pair in pairs for part in pair))
        if tree.op == "E":
            return self._expected(self.centred(tree.args[0]))
        x, y = (
            {key: weight for key, weight in self.centred(each).items() if key} for each in (tree.args[0], tree.args[-1])
        )
        value, means = self._expected(multiplied(x, y)), [self._expected(each) for each in (x, y)]
        value = value if t.ZERO in means else t.minus(value, t.node("*", *means))
        return t.node("sqrt", value) if tree.op == "SD" else value

    def is_normal(self, tree: Tree) -> bool:
        """Whether a formula is linear in normal names, and has nothing else that is random."""
        return self.varies(tree) and all(
            len(atoms) < 2 and all(x.value in self.normals for x in atoms) for atoms in self.centred(tree)
        )

    def probability(self, tree: Tree) -> Tree:
        event = tree.args[0]
        random = sorted(set(t.names(event)) & self.normals.keys())
        hidden = any(self.varies(t.name(name)) for name in t.names(event) if name not in random)
        covariances = {frozenset(pair): self.central([*map(t.name, pair)]) for pair in combinations(random, 2)}
        joint = all(pair in self.pairs or pair in self.known.related for pair in covariances)
        if random and not hidden and joint:
            related = {pair: value for pair, value in covariances.items() if pair not in self.pairs}
            context = Context(
                tuple(self.bounds), normals={name: self.normals[name] for name in random}, covariances=related
            )
            try:
                value = from_sympy(Moments(context).probability(to_sympy(event)))
            except InputError:
                pass
            else:
                self.used.update(random)
                self.constants |= self.terms.free(event) - self.random
                return requiring(value, [need for need in guards(event) if not self.varies(need)])
        if event.op in (">", ">="):
            return t.minus(t.ONE, self.probability(t.node("Pr", negation(event))))
        inside = (t.minus(*event.args),) if event.op in t.RELATIONS else (event,)
        return self.terms.named(Tree("call", inside, f"Pr[{event.op}]"))

    def laws(self, names: Sequence[str]) -> list[Tree]:
        """What is true of any moments, for those among `names`."""
        found: Mapping[str, Tree] = {name: self.terms.trees[name] for name in names if name in self.terms.trees}
        laws = [t.node(">=", t.name(name), t.ZERO) for name, tree in found.items() if tree.value == "Var"]
        for name, tree in found.items():
            if tree.value == "Cov":
                variances = [self.central([each, each]) for each in tree.args]
                laws += [t.node(">=", each, t.ZERO) for each in variances]
                laws.append(t.node("<=", t.node("^", t.name(name), t.TWO), t.node("*", *variances)))
            elif str(tree.value).startswith("Pr["):
                laws += [t.node(">=", t.name(name), t.ZERO), t.node("<=", t.name(name), t.ONE)]
        return laws

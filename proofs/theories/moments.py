"""Moments and chances of random variables, as algebra in their means and central moments."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Protocol

from noninf.proofs.theories.atoms import HOLE, Atoms, atom, is_atom
from noninf.proofs.theories.polynomials import Polynomial, multiplied, polynomial, times, total
from noninf.proofs.theories.sums import Sums, same
from noninf.proofs.trusted.facts import negation
from noninf.symbolic.context import Context, Normal
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.moments import Moments as NormalMoments
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.conversion import from_sympy, to_sympy
from noninf.symbolic.tree.domain import guards, requiring
from noninf.symbolic.tree.nodes import Tree


class Model(Protocol):
    """What the facts say of the variables."""

    atoms: Atoms
    sums: Sums
    bounds: Sequence[Tree]

    def is_random(self, name: Term) -> bool: ...
    def are_independent(self, first: Symbol, second: Symbol) -> bool: ...
    def is_normal(self, variable: Tree) -> bool: ...
    def stated(self, kind: str, *variables: Tree) -> Tree | None: ...


def unknown(kind: str, *operands: Tree) -> Tree:
    return atom(m.moment(kind, *[HOLE] * len(operands)), *operands)


class Moments:
    """`constants` are the names that were taken out of a moment."""

    def __init__(self, model: Model) -> None:
        self.model, self.constants = model, dict[Term, None]()

    def _variables(self, tree: Tree) -> list[Term]:
        """The names in it. A moment is a number, whatever it is of, but for what it is given."""
        if tree.op == "name":
            return [name] if (name := self.model.atoms.meanings.get(tree.value)) else []
        if is_atom(tree, Op.MOMENT):
            return [x for each in tree.args[len(tree.value.args) - 1 :] for x in self._variables(each)]
        own = list(tree.value.free) if tree.op == "atom" else []
        return own + [x for each in tree.args for x in self._variables(each)]

    def _random(self, tree: Tree) -> set[Term]:
        return {each for each in self._variables(tree) if self.model.is_random(each)}

    def varies(self, tree: Tree) -> bool:
        return bool(self._random(tree))

    def expanded(self, tree: Tree) -> Polynomial:
        self.constants.update((each, None) for each in self._variables(tree) if not self.model.is_random(each))
        return polynomial(tree, self.varies)

    def _own(self, kind: str, *variables: Tree) -> Tree:
        return self.model.stated(kind, *variables) or unknown(kind, *variables)

    def _are_apart(self, first: Tree, second: Tree) -> bool:
        pairs = [(x, y) for x in self._random(first) for y in self._random(second)]
        return all(x is not y and self.model.are_independent(x.value, y.value) for x, y in pairs)

    def _pair(self, first: Tree, second: Tree) -> Tree:
        """The covariance of two atoms. Two members of a family may be one and the same."""
        if first is second:
            return self._own("Var", first)
        is_family = is_atom(first, Op.NAME) and first.value is second.value
        is_apart = self.model.are_independent(*[first.value.value] * 2) if is_family else self._are_apart(first, second)
        apart = self.model.stated("Cov", first, second) or (
            t.ZERO if is_apart else unknown("Cov", *sorted((first, second), key=repr))
        )
        if not is_family:
            return apart
        delta = times(*map(same, first.args, second.args))
        return (
            apart
            if delta is t.ZERO
            else total([times(delta, self._own("Var", first)), times(t.minus(t.ONE, delta), apart)])
        )

    def _central(self, atoms: Sequence[Tree]) -> Tree:
        if len(atoms) < 3:
            return self._pair(*atoms) if len(atoms) == 2 else t.ZERO if atoms else t.ONE
        for each in dict.fromkeys(atoms):
            own, rest = [x for x in atoms if x is each], [x for x in atoms if x is not each]
            if rest and all(
                self._are_apart(each, other) and not self.model.stated("Cov", each, other) for other in rest
            ):
                return times(self._central(own), self._central(rest))
        if len({*atoms}) > 1 or not self.model.is_normal(atoms[0]):
            return unknown("E", times(*(t.minus(each, unknown("E", each)) for each in atoms)))
        half, odd = divmod(len(atoms), 2)
        return (
            t.ZERO if odd else times(t.number(math.prod(range(1, 2 * half, 2))), *[self._own("Var", atoms[0])] * half)
        )

    def _mean_of_product(self, atoms: tuple[Tree, ...]) -> Tree:
        for at, whole in enumerate(atoms):
            if is_atom(whole, Op.SUM):
                rest = [*atoms[:at], *atoms[at + 1 :]]
                return self.model.sums.reopened(whole, lambda term, rest=rest: self.mean(times(term, *rest)))  # type: ignore[misc]
        centred: Polynomial = {(): t.ONE}
        for each in atoms:
            centred = multiplied(centred, {(): self._own("E", each), (each,): t.ONE})
        return total([times(weight, self._central(each)) for each, weight in centred.items()])

    def mean(self, tree: Tree) -> Tree:
        return total([times(weight, self._mean_of_product(atoms)) for atoms, weight in self.expanded(tree).items()])

    def _covariance_of_products(self, first: tuple[Tree, ...], second: tuple[Tree, ...]) -> Tree:
        for own, other in ((first, second), (second, first)):
            if len(own) == 1 and is_atom(own[0], Op.SUM):
                return self.model.sums.reopened(own[0], lambda term, other=other: self.covariance(term, times(*other)))  # type: ignore[misc]
        if len(first) == len(second) == 1:
            return self._pair(first[0], second[0])
        return t.minus(self._mean_of_product(first + second), times(*map(self._mean_of_product, (first, second))))

    def covariance(self, first: Tree, second: Tree) -> Tree:
        x, y = ([each for each in self.expanded(tree).items() if each[0]] for tree in (first, second))
        return total([times(u, v, self._covariance_of_products(a, b)) for a, u in x for b, v in y])

    def moment(self, kind: str, operands: Sequence[Tree]) -> Tree:
        first, last = operands[0], operands[-1]
        choices = (part for each in operands for part in t.walk(each) if part.op == "cases" and self.varies(part))
        if choice := next((x for x in choices if not self.varies(t.node("and", *x.args[1::2]))), None):
            pairs = [
                (self.moment(kind, [t.swap(x, choice, value) for x in operands]), when)
                for value, when in t.branches(choice)
            ]
            return t.node("cases", *(part for pair in pairs for part in pair))
        if kind in ("E", "Pr"):
            return self.mean(first) if kind == "E" else self.chance(first)
        if kind == "Corr":
            return t.node("/", self.covariance(first, last), times(*(self.moment("SD", [each]) for each in operands)))
        return t.node("sqrt", self.covariance(first, last)) if kind == "SD" else self.covariance(first, last)

    def is_normal(self, tree: Tree) -> bool:
        """Whether it is linear in normal variables."""
        parts = [atoms for atoms in self.expanded(tree) if atoms]
        return bool(parts) and all(
            len(x) == 1 and (self.is_normal(x[0].args[0]) if is_atom(x[0], Op.SUM) else self.model.is_normal(x[0]))
            for x in parts
        )

    def _normal_chance(self, event: Tree) -> Tree | None:
        atoms = self.model.atoms
        flat = atoms.flat(event)
        random = {name: whole for name in t.names(flat) if self.varies(whole := atoms.unflattened(t.name(name)))}
        if not random or not all(map(self.is_normal, random.values())):
            return None
        normals = {
            name: Normal(atoms.flat(self.mean(x)), atoms.flat(self.covariance(x, x))) for name, x in random.items()
        }
        pairs = {
            frozenset((x, y)): atoms.flat(self.covariance(random[x], random[y])) for x, y in combinations(random, 2)
        }
        related = {pair: value for pair, value in pairs.items() if value is not t.ZERO}
        try:
            value = NormalMoments(Context(tuple(self.model.bounds), normals=normals, covariances=related)).probability(
                to_sympy(flat)
            )
        except InputError:
            return None
        self.expanded(t.node("+", *(side for each in t.walk(event) if each.op in t.RELATIONS for side in each.args)))
        return requiring(
            atoms.unflattened(from_sympy(value)), [need for need in guards(event) if not self.varies(need)]
        )

    def chance(self, event: Tree) -> Tree:
        if found := self._normal_chance(event):
            return found
        if event.op in (">", ">=", "not"):
            return t.minus(t.ONE, self.chance(event.args[0] if event.op == "not" else negation(event)))
        return unknown("Pr", t.node(event.op, t.minus(*event.args), t.ZERO) if event.op in t.RELATIONS else event)


def axioms(atoms: Atoms, names: Sequence[str]) -> list[Tree]:
    """What is true of any moments, for those among `names`."""
    found = list[Tree]()
    for name in (each for each in names if each in atoms.atoms and is_atom(atoms.atoms[each], Op.MOMENT)):
        kind, own = atoms.atoms[name].value.value, t.name(name)
        found += [t.node(">=", own, t.ZERO)] * (kind in ("Var", "Pr")) + [t.node("<=", own, t.ONE)] * (kind == "Pr")
        if kind == "Cov" and len(atoms.atoms[name].args) == 2:
            variances = [atoms.flat(unknown("Var", each)) for each in atoms.atoms[name].args]
            found += [
                *(t.node(">=", x, t.ZERO) for x in variances),
                t.node("<=", t.node("^", own, t.TWO), times(*variances)),
            ]
    return found

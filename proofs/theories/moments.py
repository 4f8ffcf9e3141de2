"""Means and covariances, conditional or not, as algebra in the moments of single variables."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, permutations
from typing import NamedTuple

from noninf.proofs.theories.atoms import HOLE, atom, is_atom
from noninf.proofs.theories.polynomials import Polynomial, multiplied, polynomial, times, total
from noninf.proofs.theories.sums import Sums, same
from noninf.proofs.theories.variables import StatedLaw, Variables
from noninf.proofs.theories.work import Reason
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

Factors = tuple[Tree, ...]
_MOST_FACTORS = 6


class Given(NamedTuple):
    """A variable with its value, which may be itself; or with no value, an event or a named hypothesis."""

    variable: Tree
    value: Tree | None

    @property
    def shown(self) -> Tree:
        return self.variable if self.value in (None, self.variable) else t.node("==", *filter(None, self))


def unknown(kind: str, *operands: Tree, given: Sequence[Given] = ()) -> Tree:
    shape = m.moment(kind, *[HOLE] * len(operands), given=[HOLE] * len(given))
    return atom(shape, *operands, *sorted((each.shown for each in given), key=repr))


def _conditions(tree: Tree) -> Factors:
    return tree.args[len(tree.value.args) - 1 :] if is_atom(tree, Op.MOMENT) and tree.value.value == "E" else ()


@dataclass(frozen=True)
class Moments:
    """`distinct` are the pairs of indices that differ in the case at hand.

    `others` gives the mean of a product of indicators, or the moment of a product of matrices, if it can.
    """

    variables: Variables
    sums: Sums
    others: Callable[["Moments", str, Factors], Tree | None]
    given: tuple[Given, ...] = ()
    distinct: frozenset[frozenset[Tree]] = frozenset()

    def _used(self, reason: Reason) -> None:
        self.variables.work.used(reason)

    @cached_property
    def _known(self) -> dict[Tree, Tree]:
        return {x: value for x, value in self.given if value and self.variables.name_of(x)}

    @cached_property
    def unconditional(self) -> "Moments":
        return replace(self, given=())

    def random_in(self, *trees: Tree) -> list[Tree]:
        """A family's letter, when it is given, stands for all its members."""
        name_of = self.variables.name_of
        whole = {
            name.value for x, value in self._known.items() if x is value and (name := name_of(x)) and not name.args
        }
        found = (each for each in self.variables.random_in(*trees) if each not in self._known)
        return [each for each in found if not (each.args and each.value.value in whole)]

    def varies(self, tree: Tree) -> bool:
        return bool(self.random_in(tree))

    def settled(self, tree: Tree) -> Tree:
        """With each given variable's value."""
        if tree in self._known or not self._known or not tree.args:
            return self._known.get(tree, tree)
        if is_atom(tree, Op.MOMENT):
            if any(self._known.get(x, x) is not x for x in self.variables.names_in(tree)):
                raise InputError("It gives a value to a variable that an inner moment is given.")
            return tree
        return Tree(tree.op, tuple(map(self.settled, tree.args)), tree.value)

    def expanded(self, tree: Tree) -> Polynomial:
        variables, tree = self.variables, self.settled(tree)
        names = filter(None, map(variables.name_of, variables.names_in(tree)))
        variables.constants.update((each, None) for each in names if not variables.model.is_random(each))
        return polynomial(tree, self.varies)

    def law(self, variable: Tree) -> StatedLaw | None:
        law = self.variables.law(variable)
        return law and StatedLaw(law.family, tuple(map(self.settled, law.parameters)))

    def _differ(self, first: Tree, second: Tree) -> bool:
        return same(first, second) is t.ZERO or frozenset((first, second)) in self.distinct

    def _are_independent(self, first: Tree, second: Tree) -> bool:
        """Of two variables, given their parents."""
        differ = [self._differ(*pair) for pair in zip(first.args, second.args, strict=False)]
        if first is second or (first.value is second.value and not any(differ)):
            return False
        return self.variables.are_independent(first, second, any(differ[:1]))

    def are_apart(self, first: Sequence[Tree], second: Sequence[Tree]) -> bool:
        """Whether two lists of terms are independent."""
        x, y = (
            [*own, *(a for v in own for a in self.variables.ancestors(v))]
            for own in (self.variables.random_in(*each) for each in (first, second))
        )
        return all(self._are_independent(a, b) for a in x for b in y)

    def is_free_of_the_given(self, factors: Sequence[Tree]) -> bool:
        is_plain = all(self.variables.random_in(each.variable) for each in self.given)  # and not a hypothesis
        return is_plain and self.are_apart(factors, [each.variable for each in self.given])

    def _by_cases(self, factors: Factors, work: Callable[["Moments", Factors], Tree]) -> Tree | None:
        """Where two members of a family may be one and the same, or be related: each case times its delta."""
        members = [each for each in dict.fromkeys(factors) if is_atom(each, Op.NAME)]
        for x, y in (pair for pair in combinations(members, 2) if len(pair[0].args) == len(pair[1].args)):
            pairs = list(zip(x.args, y.args, strict=True))
            may_coincide = x.value is y.value and not any(self._differ(*pair) for pair in pairs)
            is_open = may_coincide or self.variables.relations(x, y)
            for a, b in (pair for pair in pairs if is_open and pair[0] is not pair[1] and not self._differ(*pair)):
                a, b = (b, a) if b.op == "number" else (a, b)
                merged = (atom(z.value, *(a if k is b else k for k in z.args)) if z in members else z for z in factors)
                inherited = {frozenset(a if k is b else k for k in pair) for pair in self.distinct}
                equal = work(replace(self, distinct=self.distinct | inherited), tuple(merged))
                apart = work(replace(self, distinct=self.distinct | {frozenset((a, b))}), factors)
                return total([times(same(a, b), equal), times(t.minus(t.ONE, same(a, b)), apart)])
        return None

    def _by_tower(self, factors: Factors) -> Tree | None:
        """Average first over a variable whose law depends on others, and on which nothing else here depends."""
        variables = self.variables
        for each in (x for x in dict.fromkeys(factors) if variables.name_of(x)):
            rest, parents = [x for x in factors if x is not each], variables.ancestors(each)
            others = variables.random_in(*rest, *(x.variable for x in self.given))
            others += [x for other in others for x in variables.ancestors(other)]
            if not parents or not all(x in parents or self._are_independent(each, x) for x in others):
                continue
            is_plain = all(variables.random_in(x.variable) for x in self.given)
            if is_plain and (law := self.law(each)) and (moment := variables.raw_moment(law, factors.count(each))):
                self._used(Reason.TOWER)
                return self.mean(times(moment, *rest))
        return None

    def _of_conditional_means(self, factors: Factors) -> Tree | None:
        """E(g(X) E(Y | X)) is E(g(X) Y). With more conditional means, the other factors are conditioned too."""
        inner = next((each for each in factors if _conditions(each)), None)
        if not inner or not all(map(self.variables.name_of, given := _conditions(inner))):
            return None
        if not all(x.value is x.variable and x.variable in given for x in self.given):
            return None
        within = replace(self, given=tuple(Given(each, each) for each in given))
        means = [each for each in factors if _conditions(each)]
        loose = [each for each in factors if within.varies(each)]
        self._used(Reason.TOWER)
        if len(means) == 1 and not loose:
            return self.mean(times(inner.args[0], *(each for each in factors if each is not inner)))
        if loose and not {*means} & {*loose}:
            return self.mean(times(within.mean(times(*loose)), *(each for each in factors if each not in loose)))
        return unknown("E", times(*factors), given=self.given)

    def is_normal(self, tree: Tree) -> bool:
        """Whether it is linear in jointly normal variables, given what is given."""
        parts = [factors for factors in self.expanded(tree) if factors]
        return bool(parts) and all(len(each) == 1 and self._is_normal(each[0]) for each in parts)

    def _is_normal(self, part: Tree) -> bool:
        if is_atom(part, Op.SUM):
            return not self.varies(t.node("+", *part.args[2:])) and self.is_normal(part.args[0])
        if not (name := self.variables.name_of(part)):
            return False
        if self.given and self._regresses((part,)):
            return True
        parents = self.variables.ancestors(part)
        others = [x for x in self.variables.random_in(*(x.variable for x in self.given)) if x not in parents]
        others += [x for other in others for x in self.variables.ancestors(other) if x not in parents]
        is_plain = all(self.variables.random_in(x.variable) for x in self.given)
        if not is_plain or not all(self._are_independent(part, x) for x in others):
            return False
        if not (law := self.law(part)):
            return name.value in self.variables.model.sorts.normal
        is_normal = law.family == "normal" and not self.varies(law.parameters[1])
        return is_normal and (not self.varies(law.parameters[0]) or self.is_normal(law.parameters[0]))

    def _regresses(self, factors: Factors) -> bool:
        plain = self.unconditional
        return all(x.value and plain.is_normal(x.variable) for x in self.given) and all(map(plain.is_normal, factors))

    def _regression(self, count: int, first: Tree, second: Tree | None = None) -> Tree:
        """The mean of a normal variable, or its covariance with a second, given the first `count` conditions."""
        if not count:
            return self.unconditional.covariance(first, second) if second else self.unconditional.mean(first)
        (variable, value), count = self.given[count - 1], count - 1
        assert value
        slope = t.node("/", self._regression(count, first, variable), self._regression(count, variable, variable))
        change = (
            self._regression(count, second, variable) if second else t.minus(self._regression(count, variable), value)
        )
        return t.small(t.minus(self._regression(count, first, second), times(slope, change)))

    def _stated(self, kind: str, *factors: Tree) -> Tree | None:
        variables = self.variables
        if not all(map(variables.name_of, factors)):
            return self.others(self, kind, factors)
        if kind != "Cov" and (law := self.law(factors[0])):
            found = variables.raw_moment(law, 1) if kind == "E" else variables.variance(law)
            return None if found is None or self.varies(found) or variables.ancestors(factors[0]) else found
        match variables.stated(kind, {"Var": "SD", "Cov": "Corr"}.get(kind, kind), of=factors):
            case ("SD", value):
                return t.node("^", value, t.TWO)
            case ("Corr", value):
                return times(value, *(t.node("sqrt", self.covariance(each, each)) for each in factors))
            case (_, value):
                return value
        return None

    def _own(self, kind: str, *factors: Tree) -> Tree:
        """A moment of one factor, or of two that differ."""
        if self.given:
            return self._regression(len(self.given), *factors, *(factors if kind == "Var" else ()))
        if found := self._stated(kind, *factors):
            self._used(Reason.MODEL)
            return found
        if kind == "Cov" and self.are_apart(factors[:1], factors[1:]):
            self._used(Reason.INDEPENDENT)
            return t.ZERO
        return unknown(kind, *sorted(factors, key=repr))

    def _central(self, factors: Factors) -> Tree:
        if len(factors) < 2:
            return t.ZERO if factors else t.ONE
        if len(factors) == 2:
            return self._own("Var", factors[0]) if factors[0] is factors[1] else self._own("Cov", *factors)
        if self.given or all(map(self._is_normal, factors)):  # Isserlis
            first, *rest = factors
            pairs = ((rest[at], (*rest[:at], *rest[at + 1 :])) for at in range(len(rest)))
            return total([times(self._central((first, x)), self._central(others)) for x, others in pairs])
        for each in dict.fromkeys(factors):
            own, others = (each,) * factors.count(each), tuple(x for x in factors if x is not each)
            if others and self.are_apart(own, others):
                self._used(Reason.INDEPENDENT)
                return times(self._central(own), self._central(others))
        order, law = (
            len(factors),
            len({*factors}) == 1 and not self.variables.ancestors(factors[0]) and self.law(factors[0]),
        )
        if law and (mean := self.variables.raw_moment(law, 1)):
            raw = [self.variables.raw_moment(law, k) or t.ZERO for k in range(order + 1)]
            return total(
                [
                    times(t.number(math.comb(order, k)), x, *[t.node("neg", mean)] * (order - k))
                    for k, x in enumerate(raw)
                ]
            )
        return unknown("E", times(*(t.minus(each, unknown("E", each)) for each in factors)))

    def _of_sum(self, whole: Tree, rest: Factors) -> Tree:
        """A random number of terms is first taken as given."""
        if not (counts := self.random_in(*whole.args[2:])):
            return self.sums.reopened(whole, lambda term: self.mean(times(term, *rest)))
        self._used(Reason.TOWER)
        inner = replace(self, given=(*self.given, *(Given(each, each) for each in counts))).mean(times(whole, *rest))
        if any(is_atom(x, Op.SUM) and self.random_in(*x.args[2:]) for x in t.walk(inner)):
            raise InputError("The terms of a sum in it may depend on their number.")
        return self.mean(inner)

    def _of_exponentials(self, factors: Factors) -> Tree | None:
        if not all(each.op == "exp" for each in factors) or not self.is_normal(
            x := total([x.args[0] for x in factors])
        ):
            return None
        self._used(Reason.NORMAL)
        return t.node("exp", t.node("+", self.mean(x), t.node("/", self.covariance(x, x), t.TWO)))

    def _mean_of_product(self, factors: Factors) -> Tree:
        if not factors:
            return t.ONE
        if len(factors) > _MOST_FACTORS:
            raise InputError("It has a moment of too high an order.")
        for at, whole in enumerate(factors):
            if is_atom(whole, Op.SUM):
                return self._of_sum(whole, (*factors[:at], *factors[at + 1 :]))
        if self.given and self.is_free_of_the_given(factors):
            return self.unconditional._mean_of_product(factors)
        found = (
            self._by_cases(factors, lambda case, own: case._mean_of_product(own))
            or self._of_conditional_means(factors)
            or self._by_tower(factors)
            or self._of_exponentials(factors)
            or (all(is_atom(x, Op.INDICATOR) for x in factors) and self.others(self, "E", factors))
        )
        if found:
            return found
        if self.given and not self._regresses(factors):
            return unknown("E", times(*factors), given=self.given)
        self._used(Reason.REGRESSION if self.given else Reason.LINEAR)
        centred: Polynomial = {(): t.ONE}
        for each in factors:
            mean = self._mean_of_product((each,)) if factors[1:] else self._own("E", each)
            centred = multiplied(centred, {(): mean, (each,): t.ONE})
        return total([times(weight, self._central(each)) for each, weight in centred.items()])

    def mean(self, tree: Tree) -> Tree:
        return total([times(weight, self._mean_of_product(each)) for each, weight in self.expanded(tree).items()])

    def _of_pair(self, pair: Factors) -> Tree:
        return self._by_cases(pair, lambda case, own: case._of_pair(own)) or self._central(pair)

    def _covariance_of_products(self, first: Factors, second: Factors) -> Tree:
        ends = [each[0].args[3] for each in (first, second) if len(each) == 1 and is_atom(each[0], Op.SUM)]
        is_turned = len({*ends}) == 2 and self.variables.work.is_at_most(
            ends[1], ends[0]
        )  # the shorter sum goes outside
        for own, other in permutations((second, first) if is_turned else (first, second)):
            if len(own) == 1 and is_atom(own[0], Op.SUM) and not self.random_in(*own[0].args[2:]):
                return self.sums.reopened(own[0], lambda term, other=other: self.covariance(term, times(*other)))  # type: ignore[misc]
        both, variables = first + second, self.variables
        if len(both) == 2 and not self.given and all(variables.name_of(x) and not variables.ancestors(x) for x in both):
            return self._of_pair(both)
        means = map(self._mean_of_product, (first, second))
        return t.minus(self._mean_of_product(tuple(sorted(both, key=repr))), times(*means))

    def covariance(self, first: Tree, second: Tree) -> Tree:
        self._used(Reason.LINEAR)
        x, y = ([each for each in self.expanded(tree).items() if each[0]] for tree in (first, second))
        return total([times(u, v, self._covariance_of_products(a, b)) for a, u in x for b, v in y])

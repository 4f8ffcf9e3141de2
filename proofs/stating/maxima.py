"""Restricted estimates that have no closed form, as variables that meet their equations."""

from collections.abc import Sequence
from itertools import count

from noninf.symbolic.algebra.numerical import Maximum
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree


def refuse_varying(formula: Tree, name: str) -> None:
    for part in (each for each in t.walk(formula) if each.op == "maximiser" and name in t.names(each)):
        raise InputError(f"{part.value} is found numerically and depends on {name}, so no rule here can vary that.")


class Solutions:
    """`facts` say what each variable that is introduced is."""

    def __init__(self, taken: Sequence[str]) -> None:
        self.facts, self._taken = list[Tree](), set(taken)
        self._names: dict[tuple[Maximum, tuple[Tree, ...]], list[Tree]] = {}

    def _fresh(self, name: str) -> Tree:
        name = next(x for number in count(1) if (x := f"{name}_{number}".removesuffix("_1")) not in self._taken)
        self._taken.add(name)
        return t.name(name)

    def _variable(self, part: Tree) -> Tree:
        if part.op != "maximiser":
            return part
        maximum: Maximum = part.value.of
        if maximum.statement is None:
            raise InputError(f"{part.value} is found numerically, and the prover cannot tell which root it is.")
        if (key := (maximum, part.args)) not in self._names:
            self._names[key] = names = [self._fresh(each.name) for each in maximum.unknowns]
            own = (*maximum.parameters, *(each.name for each in maximum.unknowns))
            self.facts += t.conjuncts(t.replace(maximum.statement, dict(zip(own, (*part.args, *names), strict=True))))
        return self._names[key][int(part.value.at)]

    def __call__(self, tree: Tree) -> Tree:
        return t.rebuild(tree, self._variable)

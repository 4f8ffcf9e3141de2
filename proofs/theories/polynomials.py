"""A formula multiplied out in the parts that vary."""

from collections.abc import Callable
from itertools import product

from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

#: The coefficient of each product of atoms.
Polynomial = dict[tuple[Tree, ...], Tree]
_MOST_TERMS = 400


def times(*factors: Tree) -> Tree:
    return t.ZERO if t.ZERO in factors else t.joined("*", [each for each in factors if each is not t.ONE])


def total(terms: list[Tree]) -> Tree:
    return t.small(t.joined("+", [each for each in terms if each is not t.ZERO]))


def multiplied(first: Polynomial, second: Polynomial) -> Polynomial:
    terms: dict[tuple[Tree, ...], list[Tree]] = {}
    for (x, a), (y, b) in product(first.items(), second.items()):
        terms.setdefault(tuple(sorted(x + y, key=repr)), []).append(times(a, b))
    if len(terms) > _MOST_TERMS:
        raise InputError(f"It has more than {_MOST_TERMS} terms, once it is multiplied out.")
    return {atoms: total(parts) for atoms, parts in terms.items()}


def polynomial(tree: Tree, varies: Callable[[Tree], bool]) -> Polynomial:
    op, args = tree.op, tree.args
    if not varies(tree):
        return {(): tree}
    power = t.constant(args[1]) if op == "^" else None
    if op == "+":
        parts = [polynomial(each, varies) for each in args]
        return {x: total([part[x] for part in parts if x in part]) for each in parts for x in each}
    if op == "/" and args[0] != t.ONE:
        args = (args[0], t.node("/", t.ONE, args[1]))
    elif op == "/" and args[1].op == "*":
        args = tuple(t.node("/", t.ONE, each) for each in args[1].args)
    elif op == "neg":
        args = (t.number(-1), args[0])
    elif power in (1, 2, 3, 4, 5, 6):
        args = args[:1] * int(power)
    elif op != "*":
        return {(tree,): t.ONE}
    result: Polynomial = {(): t.ONE}
    for factor in args:
        result = multiplied(result, polynomial(factor, varies))
    return result

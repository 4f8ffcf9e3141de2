"""Terms that algebra cannot see into, each as a name: sums, integrals, undefined functions, unknown moments."""

import re
from collections.abc import Callable, Hashable, Mapping
from itertools import product

import sympy as sp

from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.conversion import to_sympy
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_words

#: The coefficient of each product of atoms.
Polynomial = dict[tuple[Tree, ...], Tree]
_MOST_TERMS, _INDEX = 400, "INDEX"


def multiplied(first: Polynomial, second: Polynomial) -> Polynomial:
    terms: dict[tuple[Tree, ...], list[Tree]] = {}
    for (x, a), (y, b) in product(first.items(), second.items()):
        factors = [each for each in (a, b) if each != t.ONE]
        terms.setdefault(tuple(sorted(x + y, key=to_words)), []).append(t.joined("*", factors))
    if len(terms) > _MOST_TERMS:
        raise InputError(f"It has more than {_MOST_TERMS} terms, once it is multiplied out.")
    return {atoms: t.small(t.joined("+", parts)) for atoms, parts in terms.items()}


def polynomial(tree: Tree, varies: Callable[[Tree], bool], atom: Callable[[Tree], Polynomial]) -> Polynomial:
    """A formula multiplied out in what `varies`. `atom` says what becomes of a part that cannot be."""
    op, args = tree.op, tree.args
    if not varies(tree):
        return {(): tree}
    power = t.constant(args[1]) if op == "^" else None
    if op == "+":
        parts = [polynomial(each, varies, atom) for each in args]
        return {x: t.joined("+", [part[x] for part in parts if x in part]) for each in parts for x in each}
    if op == "/" and args[0] != t.ONE:
        args = (args[0], t.node("/", t.ONE, args[1]))
    elif op == "/" and args[1].op == "*":
        args = tuple(t.node("/", t.ONE, each) for each in args[1].args)
    elif op == "neg":
        args = (t.number(-1), args[0])
    elif power in (1, 2, 3, 4, 5, 6):
        args = args[:1] * int(power)
    elif op != "*":
        return atom(tree)
    result: Polynomial = {(): t.ONE}
    for factor in args:
        result = multiplied(result, polynomial(factor, varies, atom))
    return result


def _subscript(name: str) -> str:
    return re.sub(r"_(?:hat|bar|tilde|prime)\b", "", name).partition("_")[2]


class Terms:
    """`trees` has what each name stands for."""

    def __init__(self) -> None:
        self.trees: dict[str, Tree] = {}
        self._names: dict[Hashable, Tree] = {}

    def named(self, tree: Tree) -> Tree:
        """One name for terms that differ only in how their arguments are written."""
        forms = (
            sp.expand(to_sympy(each)) if each.size < 80 and each.op not in t.STATEMENTS else each for each in tree.args
        )
        key = (tree.op, tree.value, *forms)
        if key not in self._names:
            self._names[key] = t.name(name := f"term__{len(self._names)}")
            self.trees[name] = tree
        return self._names[key]

    def free(self, tree: Tree, in_moments: bool = False) -> set[str]:
        """The author's names that a formula depends on. A moment is a number, whatever it is of."""
        found = set[str]()
        for name in t.names(tree):
            if (inner := self.trees.get(name)) is None:
                found.add(name)
            elif in_moments or inner.op != "moment":
                found |= self.free(t.node("+", *inner.args), in_moments)
        return {name for name in found if _INDEX not in name}

    def hides(self, tree: Tree) -> bool:
        """Whether it has names that `free` does not show: indexed ones, or those of a formula that was not read."""
        terms = [term for name in t.names(tree) if (term := self.trees.get(name)) and term.op != "moment"]
        indexed = any(_INDEX in _subscript(name) for name in t.names(tree))
        return indexed or any(not term.args or any(map(self.hides, term.args)) for term in terms)

    def put(self, tree: Tree, values: Mapping[str, Tree]) -> Tree:
        """Replace names, inside opaque terms too."""
        inner = {
            name: self.named(Tree(term.op, tuple(self.put(each, values) for each in term.args), term.value))
            for name in t.names(tree)
            if (term := self.trees.get(name)) and self.free(t.name(name), in_moments=True) & values.keys()
        }
        return t.replace(tree, {**values, **inner})

    def shown(self, name: str) -> str:
        return to_words(self.restored(t.name(name)))

    def restored(self, tree: Tree) -> Tree:
        """For reading: each term as a call, in place of its name."""

        def call(name: str) -> Tree:
            if (term := self.trees.get(name)) is None:
                return t.name(name.replace(_INDEX, "i"))
            args, word = tuple(map(self.restored, term.args)), term.value[0] if term.op == "bound" else term.value
            if term.op == "opaque":
                return t.name(word)
            if event := re.fullmatch(r"Pr\[(.*)\]", word):
                return t.node("Pr", t.node(event[1], *args, t.ZERO) if event[1] in t.RELATIONS else args[0])
            return t.node(word, *args) if word in t.MOMENTS else Tree("call", args, word) if word else args[0]

        return t.replace(tree, {name: call(name) for name in t.names(tree)})

    def bound(self, tree: Tree) -> Tree:
        """A sum or an integral, term by term, with constant factors outside and its variable renamed."""
        (kind, index, where), (body, *limits) = tree.value, tree.args
        names = self.free(body, in_moments=True)
        own = {name for name in names if name == index or (kind != "int" and index in _subscript(name))}
        marker = _INDEX + "X" * sum(_INDEX in self.shown_raw(name) for name in t.names(body))
        renamed = {
            name: t.name(
                marker if name == index else name.replace(_subscript(name), _subscript(name).replace(index, marker))
            )
            for name in own
            if index
        }
        inside = own if own and index else names  # with no index in sight, anything may vary

        def whole(part: Tree) -> Tree:
            return self.named(Tree("bound", (self.put(part, renamed), *limits), (kind, "", where)))

        if kind == "prod":
            return whole(body)
        parts = polynomial(
            body,
            lambda part: bool(self.free(part, in_moments=True) & inside) or self.hides(part),
            lambda part: {(part,): t.ONE},
        )

        def summed(atoms: tuple[Tree, ...]) -> Tree:
            if kind == "sum" and limits and not atoms:
                return t.node("+", limits[1], t.node("neg", limits[0]), t.ONE)
            if kind == "int" and limits and {*atoms} <= {t.name(index)} and "oo" not in t.names(*limits):
                power = t.number(len(atoms) + 1)
                return t.node("/", t.minus(*(t.node("^", end, power) for end in limits[::-1])), power)
            return whole(t.joined("*", list(atoms)))

        return t.joined("+", [t.node("*", weight, summed(atoms)) for atoms, weight in parts.items()])

    def shown_raw(self, name: str) -> str:
        """Every name within a term, bound ones too."""
        tree = self.trees.get(name)
        return name if tree is None else " ".join(map(self.shown_raw, t.names(*tree.args)))

"""The terms that algebra cannot see into, and a name for each.

Such an atom is a `Tree` whose `value` is a manuscript's term with a hole for each of its `args`. The variable of
a sum or an integral in it is named for how deep the binders inside it nest, so that renaming it gives the same atom.
"""

import re
from collections.abc import Hashable, Sequence
from functools import reduce

import sympy as sp

from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.printing import spelled
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

HOLE = Term(Op.LABEL, (), "hole")
#: The operations that both kinds of tree have.
SHARED = {Op.ADD: "+", Op.NEG: "neg", Op.MUL: "*", Op.DIV: "/", Op.POW: "^", Op.CASES: "cases"}
SHARED |= {Op.AND: "and", Op.OR: "or", Op.NOT: "not", Op.IMPLIES: "=>", Op.IFF: "<=>"}
FUNCTIONS = {each: each for each in ("sqrt", "exp", "log", "asin", "Phi", *t.JOINTS)}
FUNCTIONS |= {"abs": "Abs", "min": "Min", "max": "Max"}


def atom(shape: Term, *args: Tree) -> Tree:
    return Tree("atom", args, shape)


def is_atom(tree: Tree, op: Op) -> bool:
    return tree.op == "atom" and tree.value.op is op


def closed(op: Op, factors: Sequence[Tree], variable: Tree, first: Tree, last: Tree) -> Tree:
    """A sum, a product or an integral of a product, as an atom."""
    depth = max((int(x[7:]) for x in t.names(*factors) if x.startswith("bound__")), default=0)
    name = t.name(f"bound__{depth + 1}")
    body = t.joined("*", sorted((t.swap(each, variable, name) for each in factors), key=repr))
    return atom(Term(op, [*[HOLE] * 4, *([] if op is Op.INTEGRAL else [m.TRUE])]), body, name, first, last)


class Atoms:
    def __init__(self) -> None:
        self.meanings: dict[str, Term] = {}  # of each name
        self.atoms: dict[str, Tree] = {}
        self._names: dict[Hashable, Tree] = {}

    def name(self, term: Term) -> Tree:
        if term not in self._names:
            text = re.sub("_+", "_", spelled(term))
            text = text if text not in self.meanings and text[0].isalpha() else f"x{len(self.meanings)}_{text}"
            self._names[term], self.meanings[text] = t.name(text), term
        return self._names[term]

    def flat(self, tree: Tree) -> Tree:
        """With a name for each atom: one for all that differ only in how their arguments are written."""

        def named(part: Tree) -> Tree:
            if part.op != "atom":
                return part
            if (key := (part.value, *map(_form, part.args))) not in self._names:
                self._names[key] = t.name(name := f"atom__{len(self.atoms)}")
                self.atoms[name] = part
            return self._names[key]

        return t.rebuild(tree, named)

    def unflattened(self, tree: Tree) -> Tree:
        return t.replace(
            tree, {name: self.unflattened(self.atoms[name]) for name in t.names(tree) if name in self.atoms}
        )

    def term(self, tree: Tree) -> Term:
        """In the manuscript's own letters, for reading."""
        op, args = tree.op, [self.term(each) for each in tree.args]
        if op == "name":
            if tree.value in self.atoms:
                return self.term(self.atoms[tree.value])
            index = Term(Op.NAME, (), Symbol("ijklrs"[int(tree.value[7:]) % 6 - 1])) if "__" in tree.value else None
            return self.meanings.get(tree.value) or index or m.name(tree.value)
        if op == "atom":
            shape: Term = tree.value
            return reduce(_filled, args, shape)
        if op in ("number", "pi", "true", "false"):
            return (
                Term(Op.NUMBER, (), tree.value) if op == "number" else {"pi": m.PI, "true": m.TRUE}.get(op, Term(Op.OR))
            )
        if op in t.RELATIONS:
            return m.relation(op, *args)
        if op == "PhiInv":
            return Term(Op.QUANTILE, (args[0], m.STANDARD_NORMAL))
        own = next((each for each, shared in SHARED.items() if shared == op), None)
        return Term(own, args) if own else m.function(op.lower() if op in ("Abs", "Min", "Max") else op, *args)


def _form(tree: Tree) -> Hashable:
    """The same for formulas that differ only in how they are written."""
    if tree.op in t.STATEMENTS:
        return tree.op, *map(_form, tree.args)
    return sp.expand(to_sympy(tree)) if tree.size < 80 else tree


def _filled(shape: Term, value: Term) -> Term:
    """With the value in its first hole."""
    if shape is HOLE:
        return value
    at = next((k for k, each in enumerate(shape.args) if HOLE in m.walk(each)), None)
    return shape.with_args(_filled(each, value) if k == at else each for k, each in enumerate(shape.args))

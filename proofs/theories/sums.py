"""Sums and integrals in a normal form: term by term, with each constant factor outside."""

from collections.abc import Callable

from noninf.proofs.theories.atoms import HOLE, atom, bound_name, is_atom
from noninf.proofs.theories.polynomials import polynomial, times, total
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

_SAME = Term(Op.INDICATOR, [m.relation("==", HOLE, HOLE)])


def same(first: Tree, second: Tree) -> Tree:
    """Kronecker's delta: 1 if two indices are equal, and else 0."""
    if first is second or first.op == second.op == "number":
        return t.ONE if first is second else t.ZERO
    return atom(_SAME, *sorted((first, second), key=repr))


def _put(tree: Tree, index: Tree, value: Tree) -> Tree:
    return t.rebuild(t.swap(tree, index, value), lambda part: same(*part.args) if part.value is _SAME else part)


def _closed(op: Op, body: Tree, index: Tree, first: Tree, last: Tree) -> Tree:
    name = bound_name(body)
    shape = Term(op, [*[HOLE] * 4, *([] if op is Op.INTEGRAL else [m.TRUE])])
    return atom(shape, t.swap(body, index, name), name, first, last)


class Sums:
    def __init__(self) -> None:
        self._ranges: dict[Tree, tuple[Tree, Tree]] = {}
        self.counts: dict[Tree, None] = {}  # of the terms of each sum, which is taken to have some

    def over(self, op: Op, body: Callable[[Tree], Tree], first: Tree, last: Tree) -> Tree:
        """`body` gives the term at an index, or the integrand at a point."""
        index = t.name(f"index__{len(self._ranges) + 1}")
        self._ranges[index] = first, last
        inside = body(index)
        if op is Op.PRODUCT:
            return _closed(op, inside, index, first, last)
        parts = polynomial(inside, lambda part: index.value in t.names(part))
        each = self._summed if op is Op.SUM else self._integrated
        return total([times(weight, each(atoms, index)) for atoms, weight in parts.items()])

    def reopened(self, whole: Tree, change: Callable[[Tree], Tree]) -> Tree:
        """The sum of what `change` makes of each term."""
        body, name, first, last = whole.args
        return self.over(Op.SUM, lambda index: change(t.swap(body, name, index)), first, last)

    def _summed(self, atoms: tuple[Tree, ...], index: Tree) -> Tree:
        first, last = self._ranges[index]
        count = last if first is t.ONE else t.node("+", last, t.node("neg", first), t.ONE)
        self.counts[count] = None
        for delta in (each for each in atoms if each.value is _SAME and index in each.args):
            other = delta.args[delta.args[0] is index]
            if other is first or self._ranges.get(other) == (first, last):  # so that it is in the range
                return _put(times(*atoms), index, other)
        return _closed(Op.SUM, times(*atoms), index, first, last) if atoms else count

    def _integrated(self, atoms: tuple[Tree, ...], variable: Tree) -> Tree:
        ends, power = self._ranges[variable], t.number(len(atoms) + 1)
        if {*atoms} <= {variable} and not any(
            is_atom(part, Op.CONSTANT) or is_atom(part, Op.UNSAID) for end in ends for part in t.walk(end)
        ):
            return t.node("/", t.minus(*(t.node("^", end, power) for end in ends[::-1])), power)
        return _closed(Op.INTEGRAL, times(*atoms), variable, *ends)

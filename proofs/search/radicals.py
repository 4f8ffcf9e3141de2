"""Equations with square roots, by exact algebra: each root is a variable whose square is known.

The solver is weak at equations, and strong at signs. This leaves it the signs.
"""

from fractions import Fraction
from typing import Any

from sympy import QQ, Symbol, ring

from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

_ARITHMETIC = ("number", "+", "neg", "*", "/", "^")


class _Field:
    """Quotients of polynomials in a term's roots and in whatever else is not arithmetic."""

    def __init__(self, term: Tree) -> None:
        self.atoms: list[Tree] = []
        self.collect(term)
        self.ring, *self.generators = ring([Symbol(f"x{index}") for index in range(len(self.atoms) or 1)], QQ)

    def is_atom(self, tree: Tree) -> bool:
        return tree.op not in _ARITHMETIC or (tree.op == "^" and t.constant(tree.args[1]) not in range(1, 9))

    def collect(self, tree: Tree) -> None:
        """Inner roots come before the roots that contain them."""
        if tree not in self.atoms:
            for part in tree.args if tree.op == "sqrt" or not self.is_atom(tree) else ():
                self.collect(part)
            if self.is_atom(tree):
                self.atoms.append(tree)

    def quotient(self, tree: Tree) -> tuple[Any, Any]:
        if self.is_atom(tree):
            return self.generators[self.atoms.index(tree)], self.ring.one
        if tree.op == "number":
            return self.ring(tree.value.numerator), self.ring(tree.value.denominator)
        (top, bottom), *rest = map(self.quotient, tree.args)
        if tree.op == "^":
            power = int(t.constant(tree.args[1]) or 0)
            return top**power, bottom**power
        for above, below in rest:
            if tree.op == "+":
                top, bottom = (
                    (top + above, bottom) if below == bottom else (top * below + above * bottom, bottom * below)
                )
            else:
                top, bottom = (top * above, bottom * below) if tree.op == "*" else (top * below, bottom * above)
        return (-top if tree.op == "neg" else top), bottom

    def reduced(self, polynomial: Any) -> Any:
        """A polynomial that is zero where this one is, and in which no root is squared."""
        for index, atom in reversed(list(enumerate(self.atoms))):
            if atom.op == "sqrt" and (degree := polynomial.degree(index)) > 1:
                top, bottom = self.quotient(atom.args[0])
                polynomial = sum(
                    polynomial.coeff_wrt(index, power)
                    * self.generators[index] ** (power % 2)
                    * (top ** (power // 2) if power > 1 else 1)
                    * bottom ** (degree // 2 - power // 2)
                    for power in range(degree + 1)
                )
        return polynomial

    def tree(self, polynomial: Any) -> Tree:
        return polynomial_tree(polynomial, self.atoms)


def polynomial_tree(polynomial: Any, atoms: list[Tree]) -> Tree:
    """A polynomial of SymPy's `ring`, with `atoms` for its generators."""
    terms = []
    for powers, multiple in polynomial.terms():
        factors = [atom for atom, power in zip(atoms, powers, strict=False) for _ in range(power)]
        value = Fraction(int(multiple.numerator), int(multiple.denominator))
        terms.append(t.joined("*", [t.number(value)] * (value != 1) + factors))
    return t.joined("+", terms)


def by_algebra(goal: Tree) -> Tree:
    """A statement that implies `goal` wherever that is defined: true, a condition on signs, or the goal itself.

    `A + B*sqrt(P) == 0` follows from `A*B <= 0` once algebra has shown that `A^2 == B^2*P`.
    """
    if goal.op != "==":
        return goal
    field = _Field(t.minus(*goal.args))
    top = field.quotient(t.minus(*goal.args))[0]
    if not field.reduced(top):
        return t.TRUE
    outer = [index for index, atom in enumerate(field.atoms) if atom.op == "sqrt" and top.degree(index) > 0]
    if not outer or top.degree(outer[-1]) != 1:
        return goal
    alone, multiple = top.coeff_wrt(outer[-1], 0), top.coeff_wrt(outer[-1], 1)
    if field.reduced(alone**2 - multiple**2 * field.generators[outer[-1]] ** 2):
        return goal
    return t.node("<=", t.node("*", field.tree(alone), field.tree(multiple)), t.ZERO)

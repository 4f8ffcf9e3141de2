"""One step of a derivation, which is a claim for the prover."""

from dataclasses import dataclass
from typing import Literal

import sympy as sp

from noninf.symbolic.algebra.conversion import from_sympy
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

#: Besides the relations and connectives of a tree: a first line, a definition, and the delta method's approximation.
STATED = ("", ":=", "~=")


@dataclass(frozen=True)
class DerivedStep:
    """`left` stands in `relation` to `result` wherever `given` holds. A first line has no `left`."""

    result: sp.Basic
    because: str
    relation: str = ""
    left: sp.Basic | None = None
    given: tuple[sp.Basic, ...] = ()

    @property
    def kind(self) -> Literal["deduce", "rewrite"]:
        """A `rewrite` keeps the value of the line before it."""
        return "rewrite" if self.relation == "==" else "deduce"

    def claim(self) -> Tree | None:
        """What the step says, or None if it only states."""
        if self.relation in STATED:
            return None
        link = t.node(self.relation, from_sympy(self.left), from_sympy(self.result))
        return t.node("=>", t.joined("and", [from_sympy(each) for each in self.given]), link) if self.given else link


def is_statement(line: sp.Basic) -> bool:
    return not isinstance(line, sp.Expr)

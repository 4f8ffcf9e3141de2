"""The facts in force, and a test declared under them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import PLAIN, Notation


class Normal(NamedTuple):
    mean: Tree
    variance: Tree


class ChiSquare(NamedTuple):
    """An estimated variance, which is independent of every other variable."""

    name: str
    df: Tree


@dataclass(frozen=True, eq=False)
class Context:
    """Bounds, definitions, and jointly normal variables, which are independent unless `covariances` says otherwise.

    `folded` definitions print as their names. `usual` are realistic values of some names, the most usual first.
    """

    bounds: tuple[Tree, ...] = ()
    definitions: Mapping[str, Tree] = field(default_factory=dict)
    normals: Mapping[str, Normal] = field(default_factory=dict)
    covariances: Mapping[frozenset[str], Tree] = field(default_factory=dict)
    folded: frozenset[str] = frozenset()
    notation: Notation = PLAIN
    usual: Mapping[str, tuple[Fraction, ...]] = field(default_factory=dict)
    functions: Mapping[str, tuple[Sequence[str], Tree]] = field(default_factory=dict)  # parameters and body
    notes: Mapping[str, str] = field(default_factory=dict)  # what some estimators are, in words
    chi_square: ChiSquare | None = None

    def written_out(self, tree: Tree) -> Tree:
        """With no defined name left in it."""
        return t.replace(tree, {name: self._meaning(name) for name in t.names(tree) if name in self.definitions})

    def applied(self, tree: Tree) -> Tree:
        """With each defined function written out."""

        def apply(part: Tree) -> Tree:
            if part.op != "call" or part.value not in self.functions:
                return part
            own, body = self.functions[part.value]
            return t.small(t.replace(self.applied(body), dict(zip(own, part.args, strict=True))))

        return t.rebuild(tree, apply)

    @cached_property
    def _meanings(self) -> dict[str, Tree]:
        return {}

    def _meaning(self, name: str) -> Tree:
        if name not in self._meanings:
            self._meanings[name] = t.small(self.written_out(self.definitions[name]))
        return self._meanings[name]

    def bounds_on(self, names: Iterable[str]) -> list[Tree]:
        """The bounds that bear on these names, directly or through one another."""
        reached, size = set(names), -1
        used = {bound: set(t.names(self.written_out(bound))) for bound in self.bounds}
        while size < len(reached):
            size = len(reached)
            reached = reached.union(*(each for each in used.values() if each & reached))
        return [bound for bound in self.bounds if used[bound] & reached]

    def defining(self, values: Mapping[str, Tree]) -> "Context":
        """With these names no longer free, nor random."""
        return replace(
            self,
            bounds=tuple(bound for bound in self.bounds if not {*t.names(bound)} <= values.keys()),
            definitions={**self.definitions, **values},
            normals={name: law for name, law in self.normals.items() if name not in values},
            covariances={pair: value for pair, value in self.covariances.items() if not pair & values.keys()},
        )


@dataclass(frozen=True, eq=False)
class Test:
    """It rejects when `reject` holds, and its null only just holds when the name `effect` is `null`.

    `given_history` stands in for it in conditional quantities; by default that is worked out from `historical`.
    A joint null sets the `other_nulls` too. `solve` is chosen for the level, and `optimise` for the least size.
    """

    context: Context
    reject: Tree
    effect: str
    null: Tree
    historical: tuple[str, ...] = ()
    size: str | None = None
    bias: str | None = None
    given_history: "Test | None" = None
    other_nulls: tuple[tuple[str, Tree], ...] = ()
    solve: str | None = None
    optimise: tuple[str, ...] = ()
    size_counts: bool = False  # it is in the range of a family of outcomes
    at_null: "Test | None" = None  # what it comes to on its null's boundary, where substituting would not show that
    priors: tuple[tuple[str, Tree], ...] = ()  # parameters, each with its law

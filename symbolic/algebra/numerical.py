"""Two things that have no closed form, and yet stand in formulas: where a function is highest, and an integral."""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar, NamedTuple

import sympy as sp

from noninf.symbolic.algebra.functions import Inert
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree


class Unknown(NamedTuple):
    """It is sought from `start`. If the objective has no value there, it is sought between `low` and `high`."""

    name: str
    start: Tree
    low: float
    high: float


@dataclass(frozen=True)
class Maximum:
    """The `unknowns` at which `objective` is highest. They have no value unless `valid` holds.

    `statement` is true of them and of no others, where such a statement is known.
    """

    objective: Tree
    unknowns: tuple[Unknown, ...]
    valid: Tree = t.TRUE
    statement: Tree | None = None

    @property
    def parameters(self) -> list[str]:
        used = t.names(*(each.start for each in self.unknowns), self.objective, self.valid, self.statement or t.TRUE)
        return sorted({*used} - {each.name for each in self.unknowns})

    def solution(self) -> dict[str, Tree]:
        """Each unknown as a function of the parameters."""
        arguments = tuple(map(t.name, self.parameters))
        return {x.name: Tree("maximiser", arguments, Coordinate(self, at)) for at, x in enumerate(self.unknowns)}


@dataclass(frozen=True)
class Coordinate:
    """One of a maximum's unknowns."""

    of: Maximum
    at: int

    def __str__(self) -> str:
        return self.of.unknowns[self.at].name


class Maximiser(sp.Function):  # type: ignore[misc]
    """A `coordinate` as a function of its maximum's parameters."""

    is_real = True
    coordinate: ClassVar[Coordinate]

    def _eval_evalf(self, prec: int) -> None:
        return None


@cache
def maximiser(coordinate: Coordinate) -> type[Maximiser]:
    return type(str(coordinate), (Maximiser,), {"coordinate": coordinate})


class GridMean(Inert):
    """An integral from 0 to 1 by the midpoint rule: the integrand, its variable, and the number of points."""

    op = "grid_mean"

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return set(self.args[0].free_symbols - {self.args[1]})

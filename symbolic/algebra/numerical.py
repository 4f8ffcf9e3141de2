"""Two things that have no closed form, and yet stand in formulas: where a function is highest, and an integral."""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar, NamedTuple

import sympy as sp

from noninf.symbolic.algebra.functions import Inert, variable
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
    """A `coordinate` as a function of its maximum's parameters. `objective` is that maximum's."""

    is_real = True
    coordinate: ClassVar[Coordinate]
    objective: ClassVar[sp.Expr]

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        """By the implicit function theorem."""
        maximum = self.coordinate.of
        unknowns, parameters = [variable(each.name) for each in maximum.unknowns], [*map(variable, maximum.parameters)]
        slopes = sp.Matrix([self.objective]).jacobian(unknowns).T
        rates = -slopes.jacobian(unknowns).LUsolve(slopes.diff(parameters[argindex - 1]))
        solution = [maximiser(Coordinate(maximum, at), self.objective)(*self.args) for at in range(len(unknowns))]
        return rates[self.coordinate.at].xreplace(
            dict(zip([*unknowns, *parameters], [*solution, *self.args], strict=True))
        )


@cache
def maximiser(coordinate: Coordinate, objective: sp.Expr) -> type[Maximiser]:
    return type(str(coordinate), (Maximiser,), {"coordinate": coordinate, "objective": objective})


class GridMean(Inert):
    """An integral from 0 to 1 by the midpoint rule: the integrand, its variable, and the number of points."""

    op = "grid_mean"

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return set(self.args[0].free_symbols - {self.args[1]})

"""The chance that a normal statistic first crosses a bound at each of several looks.

Standardised statistics whose scores have independent increments form a Markov sequence, so the density of the paths
that go on is carried from look to look (Jennison and Turnbull, Group Sequential Methods, chapter 19). The grid is
Gauss-Legendre, with as many nodes as the narrowest increment needs.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, ndtri_exp

_REACH, _FARTHEST, _NODES_PER_SD, _PANEL, _MOST_NODES = 6.8, 37.0, 1.4, 96, 4000
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class TooAlike(Exception):
    """Two looks have so nearly the same information that no grid here tells them apart."""


@cache
def _rule(count: int) -> tuple[Any, Any]:
    """Nodes and weights on (0, 1)."""
    panels = math.ceil(count / _PANEL)
    nodes, weights = np.polynomial.legendre.leggauss(_PANEL if panels > 1 else count)
    return ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel(), np.tile(weights / 2 / panels, panels)


class Paths:
    """The paths that have not stopped, of statistics with mean 0 and these `variances`, which fall from look to look.

    At each look, ask what would cross a bound, and then `go_on` between two bounds.
    """

    def __init__(self, variances: Sequence[float]) -> None:
        self.links = [math.sqrt(after / before) for before, after in pairwise(variances)]
        self.centres, self.masses, self.spread, self.look = np.zeros(1), np.ones(1), 1.0, 0

    def above(self, bound: float) -> float:
        return float(self.masses @ ndtr((self.centres - bound) / self.spread))

    def below(self, bound: float) -> float:
        return float(self.masses @ ndtr((bound - self.centres) / self.spread))

    def bound_for(self, log_chance: float, stopped: float, side: int = 1) -> float:
        """The bound that this share of all paths first crosses here, upwards if `side` is 1. `stopped` have before."""
        if (chance := math.exp(log_chance)) < 1e-290:  # then the looks before it spent far less still
            return -side * float(ndtri_exp(log_chance))
        if chance + stopped >= 1 - 1e-9:
            return -side * _FARTHEST
        low, high = -float(ndtri(chance + stopped)), -float(ndtri(chance))
        bound, centres = high, side * self.centres
        for _ in range(100):  # Newton's method on the chance's log, kept within a bracket
            if high - low < 1e-10:
                break
            scores = (centres - bound) / self.spread
            found = float(self.masses @ ndtr(scores))
            slope = float(self.masses @ np.exp(-0.5 * scores * scores)) / (_ROOT_TWO_PI * self.spread)
            low, high = (bound, high) if found > chance else (low, bound)
            step = math.log(found / chance) * found / slope if found > 0 and slope > 0 else math.inf
            if abs(step) < 1e-5 * self.spread:  # the error left is about its square
                return side * (bound + step)
            bound = bound + step if low < bound + step < high else (low + high) / 2
        return side * bound

    def go_on(self, low: float, high: float, highest: float = _REACH) -> None:
        """Keep the paths between two bounds, and move to the next look. Those above `highest` are too few to count."""
        if self.look == len(self.links):
            return
        link, low, high = self.links[self.look], max(low, -_REACH), min(high, highest)
        spread, length = math.sqrt(1 - link * link), max(high - low, 0.0)
        if _NODES_PER_SD * length > _MOST_NODES * (narrowest := min(self.spread, spread / link)):
            raise TooAlike
        nodes, weights = _rule(
            4 * math.ceil(2 + _NODES_PER_SD * length / narrowest / 4 * (1.2 if length > 60 * narrowest else 1))
        )
        points = low + length * nodes
        scale = math.sqrt(0.5) / self.spread
        kernel = np.subtract.outer(points * scale, self.centres * scale)
        kernel *= kernel
        density = np.exp(np.negative(kernel, out=kernel), out=kernel) @ self.masses
        self.masses = density * weights * (length / (_ROOT_TWO_PI * self.spread))
        self.centres, self.spread, self.look = points * link, spread, self.look + 1


def chance_of_crossing(variances: Sequence[float], bounds: Sequence[float]) -> float:
    """That some look's statistic is above its bound."""
    paths, total = Paths(variances), 0.0
    for bound in bounds:
        total += paths.above(bound)
        paths.go_on(-math.inf, bound, _FARTHEST if min(bounds) > _REACH / 2 else _REACH)
    return min(total, 1.0)


def critical_values(variances: Sequence[float], log_spent: Sequence[float]) -> tuple[float, ...]:
    """The upper bounds that are first crossed, at each look, with the chances whose logs are `log_spent`."""
    paths, bounds, stopped = Paths(variances), [], 0.0
    for log_chance in log_spent:
        bounds.append(paths.bound_for(log_chance, stopped))
        paths.go_on(-math.inf, bounds[-1], _FARTHEST)
        stopped += math.exp(log_chance)
    return tuple(bounds)

"""Points and weights for the mean of a function of independent standard normals."""

from functools import cache, lru_cache
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import ndtri

#: The points, one in each row, and their weights.
Rule = tuple[Any, Any]
REACH = 8.0


def product(first: Rule, second: Rule) -> Rule:
    (x, v), (y, w) = first, second
    return np.hstack([np.repeat(x, len(w), 0), np.tile(y, (len(v), 1))]), np.outer(v, w).ravel()


@cache
def _legendre(count: int) -> Rule:
    return np.polynomial.legendre.leggauss(count)


@lru_cache(maxsize=64)
def piecewise(breaks: tuple[float, ...], count: int, reach: float = REACH) -> Rule:
    """In one dimension, for a function that is smooth between the breaks."""
    ends = np.unique([-reach, -4, -2, 0, 2, 4, reach, *breaks])
    nodes, weights = _legendre(count)
    half = np.diff(ends)[:, None] / 2
    points = (ends[:-1, None] + half * (nodes + 1)).ravel()
    return points[:, None], (half * weights).ravel() * np.exp(-(points**2) / 2) / np.sqrt(2 * np.pi)


@cache
def hermite(size: int, count: int) -> Rule:
    """Exact for polynomials of degree below twice `count`."""
    if not size:
        return np.zeros((1, 0)), np.ones(1)
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return product((nodes[:, None], weights / weights.sum()), hermite(size - 1, count))


@cache
def quintic(size: int, seed: int) -> Rule:
    """Stroud's rule, which is exact for polynomials of degree 5, turned at random. It has 2*size^2 + 1 points."""
    axes, reach = np.eye(size), np.sqrt(size + 2)
    between = [(axes[i] + sign * axes[j]) / np.sqrt(2) for i, j in combinations(range(size), 2) for sign in (1, -1)]
    half = reach * np.vstack([axes, *between])
    weights = np.array([(4 - size) / 2] * size + [1.0] * len(between)) / (size + 2) ** 2
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(size, size)))[0]
    return np.vstack([np.zeros(size), half, -half]) @ turn, np.concatenate([[2 / (size + 2)], weights, weights])


@cache
def simulated(size: int, log_count: int, seed: int) -> Rule:
    """Scrambled Sobol points: the last resort."""
    from scipy.stats import qmc

    points = qmc.Sobol(size, rng=seed).random_base2(log_count)
    return ndtri(np.clip(points, 1e-12, 1 - 1e-12)), np.full(len(points), 1 / len(points))

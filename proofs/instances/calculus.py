"""Integrals, derivatives and limits of a function that takes arrays. A world's twin takes each with other steps."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from noninf.proofs.instances.values import Matrix, Undefined, Unsupported, added, mapped, multiplied, weighted_sum
from noninf.proofs.instances.worlds import World

Function = Callable[[Any], Any]


@cache
def _double_exponential(step: float) -> tuple[Any, Any]:
    """The points pi/2*sinh(t), with their weights, from which each range's nodes are made."""
    t = step * np.arange(-int(3.9 / step), int(3.9 / step) + 1)
    return np.pi / 2 * np.sinh(t), step * np.pi / 2 * np.cosh(t)


def integral(world: World, function: Function, low: Any, high: Any, depth: int) -> Any:
    if depth > 2:
        raise Unsupported("It has too many integrals and expectations, one inside another.")
    step = (1 / 26 if world.is_twin else 1 / 32) * (1, 2, 4)[depth]
    u, weights = (each.reshape(-1, *[1] * depth) for each in _double_exponential(step))
    from_below, to_above = np.all(np.isinf(low)), np.all(np.isinf(high))
    if from_below and to_above:
        x, weights = np.sinh(u), np.sign(high - low) * weights * np.cosh(u) * (abs(u) < 12)
    elif from_below or to_above:
        end, way = (high, np.sign(low)) if from_below else (low, np.sign(high))
        x, weights = end + way * np.exp(u), (-way if from_below else way) * weights * np.exp(u) * (u < 14)
    else:
        near = (high - low) / (1 + np.exp(2 * abs(u)))
        x = np.where(u < 0, low + near, high - near)
        weights = (high - low) / 2 * weights / np.cosh(u) ** 2 * (x != low) * (x != high)
    world.effort.spend(x.size / 20)
    value, at_the_ends = function(x), 0.0
    if not isinstance(value, tuple):  # far out, a product of an overflow and an underflow is nothing
        value = np.where(np.isfinite(value) | (abs(u) < 2.5), value, 0.0)
        tails = abs(value * weights) * ((abs(u) > 11) if from_below or to_above else 0)
        if np.max(tails * (x != 0) * (abs(x) > 1)) > 1e-4 * np.max(abs(value * weights)):
            raise Unsupported("An integral in it does not settle.")
        at_the_ends = weighted_sum(abs(value), abs(weights) * (abs(u) > 14), depth)  # where a pole would leave much
        if from_below and to_above and not depth:  # far from 0, a peak can fall between the nodes
            at_the_ends += abs(weighted_sum(value, weights * (-1) ** np.arange(len(u)), depth)) / 10
    total = weighted_sum(value, weights, depth)
    return mapped(lambda each: world.approximate(each, 1e-9 * abs(each) + 10 * at_the_ends), total)


def _combined(function: Function, points: dict[Any, float], at: Any, step: Any) -> Any:
    return added([multiplied(np.float64(weight), function(at + offset * step)) for offset, weight in points.items()])


def derivative(world: World, function: Function, x: Any) -> Any:
    step = (3e-3 if world.is_twin else 2e-3) * np.maximum(abs(x), 1e-3)
    slope = multiplied(1 / step, _combined(function, {1: 2 / 3, -1: -2 / 3, 2: -1 / 12, -2: 1 / 12}, x, step))
    return mapped(lambda each: world.approximate(each, 1e-8 * abs(each) + 1e-9), slope)


def gradient(world: World, function: Function, point: Matrix) -> Matrix:
    """Of a number, by a vector or a matrix. It has the shape of that."""
    found = np.zeros(point.entries.shape)
    for place in np.ndindex(*point.entries.shape):
        unit = np.zeros(found.shape)
        unit[place] = 1
        slope = derivative(world, lambda x, unit=unit: function(Matrix(point.entries + (x - 1) * unit)), 1.0)  # type: ignore[misc]
        if isinstance(slope, tuple) or np.ndim(slope):
            raise Unsupported("The derivative of a vector by a vector is not evaluated.")
        found[place] = slope
    return Matrix(found)


def limit(world: World, function: Function, point: Any, side: int) -> Any:
    """By the values near the point, which must settle. With no side, it is taken from above."""
    if np.all(np.isinf(point)):
        far = np.sign(point) * (1e7 if world.is_twin else 1e9)
        value = function(far)
        if not isinstance(value, tuple) and not np.all(np.isfinite(value)):
            value = function(np.sign(point) * (60.0 if world.is_twin else 100.0))
    else:
        value = _combined(function, {1: 2.0, 2: -1.0}, point, (side or 1) * (1e-4 if world.is_twin else 2e-5))
    if isinstance(value, tuple):
        raise Unsupported("The limit of a matrix is not evaluated.")
    if np.max(abs(value)) > 1e3:
        raise Undefined
    return world.approximate(value, 1e-6 * (1 + abs(value)))

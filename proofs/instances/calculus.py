"""Integrals, derivatives and limits of a function that takes arrays. A world's twin takes each with other steps."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np

from noninf.proofs.instances.values import (
    Matrix,
    UndefinedHere,
    Unsupported,
    added,
    mapped,
    matrix_of,
    multiplied,
    weighted_sum,
)
from noninf.proofs.instances.worlds import World

Function = Callable[[Any], Any]
#: A rule that has this share of an integral on one node has not seen its shape.
_MOST_ON_ONE_NODE = 0.2
_FAR = 10
_SETTLED = 6  # terms of a series that are negligible, one after another


@cache
def _double_exponential(step: float) -> tuple[Any, Any]:
    """The points pi/2*sinh(t), with their weights, from which each range's nodes are made."""
    t = step * np.arange(-int(3.9 / step), int(3.9 / step) + 1)
    return np.pi / 2 * np.sinh(t), step * np.pi / 2 * np.cosh(t)


def _nodes(world: World, low: Any, high: Any, depth: int) -> tuple[Any, Any, Any]:
    """The points of a rule, their weights, and how far out each one is."""
    step = (1 / 26 if world.is_twin else 1 / 32) * (1, 2, 4)[depth]
    u, weights = (each.reshape(-1, *[1] * depth) for each in _double_exponential(step))
    from_below, to_above = np.all(np.isinf(low)), np.all(np.isinf(high))
    if from_below and to_above:
        return np.sinh(u), np.sign(high - low) * weights * np.cosh(u) * (abs(u) < 12), u
    if from_below or to_above:
        end, way = (high, np.sign(low)) if from_below else (low, np.sign(high))
        return end + way * np.exp(u), (-way if from_below else way) * weights * np.exp(u) * (u < 14), u
    near = (high - low) / (1 + np.exp(2 * abs(u)))
    x = np.where(u < 0, low + near, high - near)
    return x, (high - low) / 2 * weights / np.cosh(u) ** 2 * (x != low) * (x != high), u


def _scan(world: World, function: Function, low: Any, high: Any) -> tuple[Any, Any]:
    """Points all over the range and at every scale, with the size of the integrand at each."""
    distances = np.geomspace(1e-3, 1e6, 4000)
    x = np.concatenate([-distances[::-1], distances])
    x = x[(min(low, high) < x) & (x < max(low, high))] if np.isinf(high - low) else np.linspace(low, high, 8000)[1:-1]
    world.effort.spend(x.size / 100)
    return x, np.nan_to_num(abs(function(x)) + 0 * x, posinf=0)


def _peak(world: World, function: Function, low: Any, high: Any) -> Any:
    x, sizes = _scan(world, function, low, high)
    if not np.any(sizes) and np.isinf(high - low):
        raise Unsupported("An integrand in it is zero wherever it was tried, so its mass may lie elsewhere.")
    at = np.argmax(sizes)
    x, sizes = _scan(world, function, x[max(at - 1, 0)], x[min(at + 1, len(x) - 1)])
    return x[np.argmax(sizes)]


def _has_more_mass(world: World, function: Function, low: Any, high: Any, found: float) -> bool:
    """A large number in a step can put a second peak far from the first."""
    if not np.isinf(high - low) or world.setting.largest_number < _FAR:
        return False
    x, sizes = _scan(world, function, low, high)
    return bool(np.sum(np.minimum(sizes[1:], sizes[:-1]) * np.diff(x)) > 1.001 * found)


def integral(world: World, function: Function, low: Any, high: Any, depth: int, is_part: bool = False) -> Any:
    """If the mass lies on a few nodes or on none, the range is cut at the peak, since nodes crowd at its ends."""
    if depth > 2:
        raise Unsupported("It has too many integrals and expectations, one inside another.")
    x, weights, u = _nodes(world, low, high, depth)
    world.effort.spend(x.size / 20)
    value, at_the_ends = function(x), 0.0
    if not isinstance(value, tuple):  # far out, a product of an overflow and an underflow is nothing
        value = np.where(np.isfinite(value) | (abs(u) < 2.5), value, 0.0)
        shares = abs(value * weights)
        is_missed = not depth and np.any(weights) and np.max(shares) >= _MOST_ON_ONE_NODE * np.sum(shares)
        if is_missed and not is_part:
            peak = _peak(world, function, low, high)
            return sum(integral(world, function, *ends, depth, True) for ends in ((low, peak), (peak, high)))
        is_far = (abs(u) if np.all(np.isinf(low) & np.isinf(high)) else u * np.any(np.isinf(high - low))) > 11
        if not depth and not is_part:
            is_missed = _has_more_mass(world, function, low, high, shares.sum())
        if (is_missed and np.any(shares)) or np.max(shares * is_far) > 1e-4 * np.max(shares):
            raise Unsupported("An integral in it does not settle.")
        at_the_ends = weighted_sum(abs(value), abs(weights) * (abs(u) > 14), depth)  # where a pole would leave much
        if np.any(at_the_ends > _MOST_ON_ONE_NODE * weighted_sum(abs(value), abs(weights), depth)):
            raise Unsupported("An integral in it does not settle.")
        if np.all(np.isinf(low) & np.isinf(high)) and not depth:  # far from 0, a peak can fall between the nodes
            at_the_ends += abs(weighted_sum(value, weights * (-1) ** np.arange(len(u)), depth)) / 10
    total = weighted_sum(value, weights, depth)
    return mapped(lambda each: world.approximate(each, 1e-9 * abs(each) + 10 * at_the_ends), total)


def series(terms: Iterator[Any], least: float) -> list[Any]:
    """The terms of an endless sum, until they have fallen to nothing beside it. At least `least` are taken."""
    found, sizes = [], list[Any]()
    for term in terms:
        found.append(term)
        sizes.append(np.max(abs(matrix_of(term).entries)) if isinstance(term, tuple) else np.max(abs(term)))
        if not np.isfinite(sizes[-1]):
            raise UndefinedHere
        if len(sizes) > least + _SETTLED and max(sizes[-_SETTLED:]) < 1e-13 * max(sizes):
            return found
    raise Unsupported("A series in it does not settle within the terms that can be added.")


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
        raise UndefinedHere
    return world.approximate(value, 1e-6 * (1 + abs(value)))

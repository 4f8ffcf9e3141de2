"""Numerical stand-ins for the quantities that have no closed form. Each takes a function of one unknown.

`export` translates this source into other languages, so it keeps to assignments, counted loops and `where`.
"""

from collections.abc import Callable
from math import inf, nan
from typing import Any

from numpy import fmax, sqrt
from scipy.special import ndtr

from noninf.numeric.compiled.arrays import where

Function = Callable[[Any], Any]


def _height(function: Function, x: Any) -> Any:
    """Where the function has no value, it is lower than anywhere else."""
    value = function(x)
    return where(value > -inf, value, -inf)


def _climbed(function: Function, start: Any) -> Any:
    """The top of a peak that lies within a factor of 4 of `start`."""
    x = start
    best = _height(function, x)
    width = 4.0
    for _ in range(30):
        width = sqrt(width)
        for _ in range(2):
            width = 1 / width
            trial = _height(function, x * width)
            x = where(trial > best, x * width, x)
            best = fmax(trial, best)
    return x


def peak(function: Function, start: Any) -> Any:
    """Where the function is highest, from 1e-48 to 1e48 times `start`."""
    x = start * 0.25**81
    found: Any = nan
    best: Any = -inf
    for _ in range(161):
        x = 4 * x
        trial = _height(function, x)
        found = where(trial > best, x, found)
        best = fmax(trial, best)
    return _climbed(function, found)


def largest_root(function: Function, start: Any) -> Any:
    """The largest x at which the function is not negative, from 1e-48 to 1e48 times `start`.

    It is bracketed on a grid, and then bisected. The function may rise above 0 between two points of the grid, so the
    highest peak that the grid shows beyond its last such point is climbed.
    """
    x = start * 0.25**81
    found: Any = nan
    summit: Any = nan
    best: Any = -inf
    last: Any = -inf
    for _ in range(161):
        x = 4 * x
        trial = _height(function, x)
        found = where(trial >= 0, x, found)
        summit = where((trial > last) & (trial > best), x, summit)
        best = where(trial >= 0, -inf, where(trial > last, fmax(trial, best), best))
        last = trial
    summit = _climbed(function, summit)
    found = where(_height(function, summit) >= 0, where(found > summit, found, summit), found)
    width = 3 * found
    for _ in range(56):
        width = width / 2
        found = where(function(found + width) >= 0, found + width, found)
    is_root = function(1.000001 * found) < inf  # and not the edge of where the function has a value
    return where(function(x) >= 0, inf, where(is_root, found, nan))


def nearest_root(function: Function, start: Any) -> Any:
    """The root nearest to `start`, from 1e-12 to 1e12 away. A peak between two points of the grid is climbed."""
    first = function(start)
    side = where(first > 0, -1.0, 1.0)
    way = -1.0
    found: Any = nan
    distance: Any = inf
    for _ in range(2):
        way = -way
        step = way * 1e-12
        best = start
        height = side * first
        for _ in range(160):
            step = step * sqrt(2.0)
            trial = side * function(start + step)
            better = (trial > height) & (height < 0)
            best = where(better, start + step, best)
            height = where(better, trial, height)
        width = (best - start) / 3
        for _ in range(80):
            width = -width / 1.3
            trial = side * function(best + width)
            better = (trial > height) & (height < 0)
            best = where(better, best + width, best)
            height = where(better, trial, height)
        width = best - start
        for _ in range(56):
            width = width / 2
            best = where(side * function(best - width) >= 0, best - width, best)
        better = (height >= 0) & (abs(best - start) < distance)
        found = where(better, best, found)
        distance = where(better, abs(best - start), distance)
    return found


def secant_root(function: Function, start: Any) -> Any:
    """The root of a function that is nearly straight from `start` to there."""
    last = start
    before = function(start)
    x = start + 0.001 * abs(start) + 1e-9
    for _ in range(14):
        value = function(x)
        step = where(abs(value - before) > 1e-14, value * (x - last) / (value - before), 0)
        last = x
        before = value
        x = x - step
    return where(abs(before) < 1e-8, last, nan)


def highest(function: Function) -> Any:
    """The power at the highest score."""
    found = peak(function, 1.0)
    return where(found > 0, ndtr(function(found)), nan)


def at_zero(function: Function, start: Any) -> Any:
    """The value at the smallest x that has one, down to 1e-48 times `start`."""
    x = start * 4.0**81
    found: Any = nan
    for _ in range(161):
        x = x / 4
        found = where(function(x) > -inf, x, found)
    width = found
    for _ in range(56):
        width = width / 2
        found = where(function(found - width) > -inf, found - width, found)
    return function(found)

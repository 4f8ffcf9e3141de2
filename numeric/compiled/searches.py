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


def largest_root(function: Function) -> Any:
    """The largest x from 7e-49 to 1e48 at which the function is not negative: bracketed on a grid, then bisected."""
    x = 0.25**81
    found: Any = nan
    for _ in range(161):
        x = 4 * x
        found = where(function(x) >= 0, x, found)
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


def highest(function: Function) -> Any:
    """The power at the highest score on the grid, refined by zooming in on it."""
    x = 0.25**81
    found: Any = nan
    best: Any = -inf
    for _ in range(161):
        x = 4 * x
        trial = function(x)
        found = where(trial > best, x, found)
        best = fmax(trial, best)
    width = 4.0
    for _ in range(30):
        width = sqrt(width)
        for _ in range(2):
            width = 1 / width
            trial = function(found * width)
            found = where(trial > best, found * width, found)
            best = fmax(trial, best)
    return where(found > 0, ndtr(best), nan)


def at_zero(function: Function) -> Any:
    """The value at the grid's smallest point."""
    return function(0.25**80)

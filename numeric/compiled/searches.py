"""Numerical stand-ins for the quantities for which no closed form was found. Each takes a function to search.

`export` translates this source into other languages, so it keeps to assignments, counted loops, `where` and `break`.
"""

from collections.abc import Callable
from math import inf, nan
from typing import Any

from numpy import all, exp, fmax, log, sqrt
from scipy.special import ndtr

from noninf.numeric.compiled.arrays import where

Function = Callable[[Any], Any]

#: The fractional parts of the golden ratio and of the roots of 2, 3 and 7, of which no multiples add to a whole number.
_TURN_A, _TURN_B, _TURN_C, _TURN_D = 0.6180339887498949, 0.4142135623730951, 0.7320508075688772, 0.6457513110645907
#: The points that `optimum` samples in each round, for one name. It grows with the square of their number.
_SAMPLES = 128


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
    """The root nearest to `start`, from 1e-12 to 1e12 away. A peak between two points of the grid is climbed.

    The function need have no value at `start`, which may lie on or beyond a bound.
    """
    way = -1.0
    found: Any = nan
    distance: Any = inf
    for _ in range(2):
        way = -way
        step = way * 1e-12
        best = start
        first = function(start)
        side = where(first > 0, -1.0, 1.0)
        height = side * first
        for _ in range(160):
            step = step * sqrt(2.0)
            trial = function(start + step)
            begun = height > -inf
            side = where(begun, side, where(trial > 0, -1.0, 1.0))
            better = where(begun, side * trial - height, 1) * where(height >= 0, 0, 1) > 0
            best = where(better, start + step, best)
            height = where(better, side * trial, height)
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


def in_range(y: Any, low: Any, high: Any) -> Any:
    """The whole line, mapped onto a range. Near a finite end the scale is a log, so that no part is passed over."""
    unbounded = where(low > -inf, low + exp(y), where(high < inf, high - exp(y), exp(y) - exp(-y)))
    return where(high - low < inf, low + (high - low) / (1 + exp(-y)), unbounded)


def _turned(u: Any, by: Any) -> Any:
    """The next of a sequence that fills (0, 1) evenly, if `by` is irrational."""
    return where(u + by < 1, u + by, u + by - 1)


def _spread(u: Any) -> Any:
    return 2 * log(u / (1 - u))


def _last_reached(function: Function, start: Any) -> Any:
    """From an x at which the function is not negative, upwards to where it turns negative."""
    x = start
    step = 0.001
    growth = 4.0
    for _ in range(90):
        reached = function(x * exp(step)) >= 0
        x = where(reached, x * exp(step), x)
        growth = where(reached, growth, 0.5)
        step = step * growth
        if all(step < 1e-14):
            break
    return x


def optimum(function: Callable[..., Any], start: Any, count: Any, which: Any) -> Any:
    """Coordinate `which` of the point (a, b, c, d) at which `function(x, a, b, c, d)` has its largest root in x.

    The first `count` coordinates matter, and each runs over the whole line. At the best x so far, the function is
    sampled all over and its highest peak is climbed; x then moves up to that point's root, until it moves no more.
    """
    p = 0.5
    q = 0.5
    r = 0.5
    s = 0.5
    x: Any = nan
    a: Any = nan
    b: Any = nan
    c: Any = nan
    d: Any = nan
    for _ in range(48):  # any point that has a root
        a = where(x > 0, a, _spread(p))
        b = where(x > 0, b, _spread(q))
        c = where(x > 0, c, _spread(r))
        d = where(x > 0, d, _spread(s))
        x = largest_root(lambda x: function(x, a, b, c, d), start)  # noqa: B023
        if all(x > 0):
            break
        p = _turned(p, _TURN_A)
        q = _turned(q, _TURN_B)
        r = _turned(r, _TURN_C)
        s = _turned(s, _TURN_D)
    for _ in range(30):
        best = function(x, a, b, c, d)
        taken = 0.0
        for _ in range(_SAMPLES * 16):
            p = _turned(p, _TURN_A)
            q = _turned(q, _TURN_B)
            r = _turned(r, _TURN_C)
            s = _turned(s, _TURN_D)
            trial = function(x, _spread(p), _spread(q), _spread(r), _spread(s))
            a = where(trial > best, _spread(p), a)
            b = where(trial > best, _spread(q), b)
            c = where(trial > best, _spread(r), c)
            d = where(trial > best, _spread(s), d)
            best = fmax(trial, best)
            taken = taken + 1
            if all(taken >= _SAMPLES * count**2):
                break
        width: Any = 0.2
        for _ in range(4000):  # along one line after another, to the top of the parabola through three points
            p = _turned(p, _TURN_A)
            q = _turned(q, _TURN_B)
            r = _turned(r, _TURN_C)
            s = _turned(s, _TURN_D)
            da = width * where(count > 1, p - 0.5, 0.5)
            db = width * (q - 0.5)
            dc = width * (r - 0.5)
            dd = width * (s - 0.5)
            ahead = fmax(function(x, a + da, b + db, c + dc, d + dd), -inf)
            behind = fmax(function(x, a - da, b - db, c - dc, d - dd), -inf)
            bend = 2 * best - ahead - behind
            top = where((bend > 0) & (abs(ahead - behind) < 8 * bend), (ahead - behind) / (2 * bend), 0)
            move = where(ahead > behind, 1, -1)
            trial = function(x, a + top * da, b + top * db, c + top * dc, d + top * dd)
            move = where(trial > fmax(ahead, behind), top, move)
            trial = fmax(trial, fmax(ahead, behind))
            move = where(trial > best, move, 0)
            a = a + move * da
            b = b + move * db
            c = c + move * dc
            d = d + move * dd
            best = fmax(trial, best)
            width = width * where(abs(move) > 0.3, where(width < 1, 1.5, 1), 0.2 ** (1 / count**2))
            if all(width < 1e-7):
                break
        before = x
        x = _last_reached(lambda x: function(x, a, b, c, d), x * (1 - 1e-13))  # noqa: B023
        if all(where(x > before * (1 + 1e-10), 1, 0) < 1):
            break
    return where(x > 0, where(which > 2, d, where(which > 1, c, where(which > 0, b, a))), nan)

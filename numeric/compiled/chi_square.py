"""Means over a chi-square W, and the t and chi-square laws.

A mean is integrated over s = sqrt(W/df) by the tanh-sinh rule, in pieces that end wherever the integrand has a corner
or is steep. The library takes its laws from SciPy. `export` translates the functions whose names start with `plain_`,
and those that they call, into languages that have none.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import exp, fmax, fmin, log, sqrt
from scipy import special
from scipy.special import ndtr, ndtri

from noninf.numeric.compiled.arrays import where
from noninf.numeric.compiled.searches import secant_root
from noninf.numeric.normal import EACH_SIDE, NODES, PLACES, STEP, WEIGHTS, integral, node, weight

MOST_CUTS = 4
#: Beyond these degrees of freedom, s is so near 1 that more make no difference.
_MOST_DF = 1e10


def _lowest(df: Any) -> Any:
    """With `_highest`, it leaves out less than 1e-10 (Laurent and Massart, Ann Statist 2000;28:1302)."""
    return fmax(0, 1 - 5.5 / sqrt(df))


def _highest(df: Any) -> Any:
    return 1 + 7 / sqrt(df)


def _density(s: Any, df: Any) -> Any:
    """Up to a constant."""
    return exp((df - 1) * log(s) - df * (s - 1) * (s + 1) / 2)


def chi2_mean(function: Callable[..., Any], df: Any, count: int, *values: Any) -> Any:
    """Of `function(W, *others)`. The first `count` of the values are where pieces end, and the others follow."""
    df, *given = (each[..., None] for each in np.broadcast_arrays(df, *values))
    capped = fmin(df, _MOST_DF)
    low, top = _lowest(capped), _highest(capped)
    ends = np.sort([low, top, *(fmin(fmax(sqrt(abs(each) / df), low), top) for each in given[:count])], axis=0)
    total: Any = 0.0
    mass: Any = 0.0
    for start, width in zip(ends, np.diff(ends, axis=0), strict=False):
        if np.any(width > 0):
            s = fmax(start + width * PLACES, 1e-300)
            heights = width * _density(s, capped)
            total, mass = total + (heights * function(df * s**2, *given[count:])) @ WEIGHTS, mass + heights @ WEIGHTS
    return where(df[..., 0] > 0, total / np.float64(mass), np.nan)


def qt(p: Any, df: Any) -> Any:
    """NaN where, for a `df` near 0, it is too large to compute with."""
    found = special.stdtrit(np.minimum(df, _MOST_DF), p)
    return where(abs(found) < 1e150, found, np.nan)


def qchisq(p: Any, df: Any) -> Any:
    """NaN where, for a `df` near 0, it underflows."""
    found = 2 * special.gammaincinv(df / 2, p)
    return where(found > 1e-300, found, np.nan)


def pchisq(x: Any, df: Any) -> Any:
    return special.gammainc(df / 2, np.maximum(x, 0) / 2)


def pt(x: Any, df: Any, shift: Any) -> Any:
    """SciPy's series is slow or fails far out, where the integral is taken instead."""
    x, df, shift = np.broadcast_arrays(x, df, shift)
    found = np.array(special.nctdtr(df, np.where((abs(shift) < 300) & (df < 1e7), shift, np.nan), x))
    if np.any(far := np.isnan(found) & ~np.isnan(x + df + shift)):
        x, df, shift = x[far], df[far], shift[far]
        with np.errstate(all="ignore"):
            found[far] = chi2_mean(
                lambda w, b, a: ndtr(b * sqrt(w) - a), df, 1, df * (shift / x) ** 2, x / sqrt(df), shift
            )
    return found[()]


def _sooner(low: Any, cut: Any, high: Any) -> Any:
    return where((cut > low) & (cut < high), cut, high)


def plain_mean(function: Callable[[Any], Any], df: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """`chi2_mean`, with four ends."""
    capped = fmin(df, _MOST_DF)
    low = _lowest(capped)
    total = 0.0
    mass = 0.0
    for _ in range(5):
        high = _sooner(low, sqrt(abs(a) / df), _sooner(low, sqrt(abs(b) / df), _highest(capped)))
        high = _sooner(low, sqrt(abs(c) / df), _sooner(low, sqrt(abs(d) / df), high))
        x = -(EACH_SIDE + 1) * STEP
        for _ in range(NODES):
            x = x + STEP
            s = low + (high - low) * node(x)
            height = where(high > low, (high - low) * weight(x) * _density(s, capped), 0)
            total = total + where(height > 0, height * function(df * s**2), 0)
            mass = mass + height
        low = high
    return total / mass


def _slice(u: Any, df: Any, high: Any, x: Any) -> Any:
    s = _lowest(df) + (high - _lowest(df)) * u
    return (high - _lowest(df)) * _density(s, df) * ndtr(-x * s)


def _sinh(y: Any) -> Any:
    return (exp(y) - exp(-y)) / 2


def _t_gap(y: Any, z: Any, df: Any, mass: Any) -> Any:
    high = fmin(_highest(df), _lowest(df) + 10 / abs(_sinh(y)))
    return ndtri(integral(_slice, df, high, _sinh(y)) / mass) + z


def plain_qt(p: Any, df: Any) -> Any:
    capped = fmin(df, _MOST_DF)
    z = abs(ndtri(p))
    mass = 2 * integral(_slice, capped, _highest(capped), 0)
    found = _sinh(secant_root(lambda y: _t_gap(y, z, capped, mass), log(z + sqrt(z**2 + 1))))
    return where(p > 0.5, found, -found)


def _chi_gap(y: Any, z: Any, df: Any, mass: Any) -> Any:
    return ndtri(integral(_slice, df, exp(y), 0) / mass) - z


def plain_qchisq(p: Any, df: Any) -> Any:
    capped = fmin(df, _MOST_DF)
    z = ndtri(p)
    mass = integral(_slice, capped, _highest(capped), 0)
    start = log(fmax(1 + z / sqrt(2 * capped), 0.1))
    return df * exp(2 * secant_root(lambda y: _chi_gap(y, z, capped, mass), start))

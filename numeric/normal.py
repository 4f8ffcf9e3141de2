"""The chance that up to four correlated standard normals are each below a bound.

By Plackett's identity (Biometrika 1954;41:351), the chance changes with one correlation by a bivariate density times a
chance in two dimensions fewer. So the first variable's correlations are raised from 0 by the factor sin(pi*t/2), and
that change is integrated over t by the tanh-sinh rule. Singular correlations are allowed.

`export` translates this source, bar `integral`, into other languages.
"""

from collections.abc import Callable
from math import pi
from typing import Any

import numpy as np
from numpy import cos, exp, fmax, fmin, sin, sqrt
from scipy.special import ndtr

STEP, EACH_SIDE, NODES = 0.0625, 45, 91


def node(x: Any) -> Any:
    return 1 / (1 + exp(-pi * (exp(x) - exp(-x)) / 2))


def weight(x: Any) -> Any:
    return STEP * pi * (exp(x) + exp(-x)) / 2 * node(x) * node(-x)


def node_by_node(function: Callable[[Any], Any]) -> Any:
    """`integral`, as it is exported."""
    x = -(EACH_SIDE + 1) * STEP
    total = 0.0
    for _ in range(NODES):
        x = x + STEP
        total = total + weight(x) * function(node(x))
    return total


_GRID = STEP * (np.arange(NODES) - EACH_SIDE)
PLACES, WEIGHTS = node(_GRID), weight(_GRID)


def integral(function: Callable[..., Any], *values: Any) -> Any:
    """Of `function(t, *values)`, over t from 0 to 1."""
    return function(PLACES, *(np.asarray(each)[..., None] for each in values)) @ WEIGHTS


def _unexplained(t: Any, ab: Any) -> Any:
    """The SD of a given b."""
    return sqrt(cos(pi * t / 2) ** 2 + fmax(1 - ab**2, 0) * sin(pi * t / 2) ** 2)


def _surprise(t: Any, a: Any, b: Any, ab: Any) -> Any:
    return (a - ab * sin(pi * t / 2) * b) / _unexplained(t, ab)


def _slope2(t: Any, a: Any, b: Any, ab: Any) -> Any:
    return ab * cos(pi * t / 2) / _unexplained(t, ab) * exp(-(_surprise(t, a, b, ab) ** 2 + b**2) / 2) / 4


def _loading(t: Any, ab: Any, ac: Any, bc: Any) -> Any:
    """The correlation of c with what b leaves unexplained of a."""
    return sin(pi * t / 2) * (ac - ab * bc) / _unexplained(t, ab)


def _spread(t: Any, ab: Any, ac: Any, bc: Any) -> Any:
    """The SD of c given a and b."""
    return sqrt(fmax(1 - bc**2 - _loading(t, ab, ac, bc) ** 2, 1e-20))


def _score(t: Any, a: Any, b: Any, c: Any, ab: Any, ac: Any, bc: Any) -> Any:
    return (c - bc * b - _loading(t, ab, ac, bc) * _surprise(t, a, b, ab)) / _spread(t, ab, ac, bc)


def _slope3(t: Any, a: Any, b: Any, c: Any, ab: Any, ac: Any, bc: Any) -> Any:
    return _slope2(t, a, b, ab) * ndtr(_score(t, a, b, c, ab, ac, bc))


def _slope4(t: Any, a: Any, b: Any, c: Any, d: Any, ab: Any, ac: Any, ad: Any, bc: Any, bd: Any, cd: Any) -> Any:
    shared = cd - bc * bd - _loading(t, ab, ac, bc) * _loading(t, ab, ad, bd)
    correlation = fmax(fmin(shared / (_spread(t, ab, ac, bc) * _spread(t, ab, ad, bd)), 1), -1)
    return _slope2(t, a, b, ab) * Phi2(_score(t, a, b, c, ab, ac, bc), _score(t, a, b, d, ab, ad, bd), correlation)


def Phi2(a: Any, b: Any, ab: Any) -> Any:
    return ndtr(a) * ndtr(b) + integral(_slope2, a, b, ab)


def Phi3(a: Any, b: Any, c: Any, ab: Any, ac: Any, bc: Any) -> Any:
    return ndtr(a) * Phi2(b, c, bc) + integral(_slope3, a, b, c, ab, ac, bc) + integral(_slope3, a, c, b, ac, ab, bc)


def Phi4(a: Any, b: Any, c: Any, d: Any, ab: Any, ac: Any, ad: Any, bc: Any, bd: Any, cd: Any) -> Any:
    total = ndtr(a) * Phi3(b, c, d, bc, bd, cd) + integral(_slope4, a, b, c, d, ab, ac, ad, bc, bd, cd)
    total = total + integral(_slope4, a, c, b, d, ac, ab, ad, bc, cd, bd)
    return total + integral(_slope4, a, d, b, c, ad, ab, ac, bd, cd, bc)

"""The normal distribution function and its inverse, at any precision."""

from functools import lru_cache
from statistics import NormalDist
from typing import Any

import mpmath


def normal_quantile(p: Any) -> Any:
    """The x with `mpmath.ncdf(x) = p`, at mpmath's working precision, far into either tail."""
    if not 0 < p < 1:
        raise ValueError("a normal quantile needs a probability between 0 and 1")
    if p >= 0.5:
        return mpmath.mpf(0) if p == 0.5 else -normal_quantile(1 - p)
    return _lower_quantile(p, mpmath.mp.prec)


@lru_cache(maxsize=256)
def _lower_quantile(p: Any, precision: int) -> Any:
    """It is kept for that working `precision` alone."""
    start = NormalDist().inv_cdf(float(p)) if p > 1e-300 else -mpmath.sqrt(-2 * mpmath.log(p))
    tolerance = mpmath.sqrt(mpmath.eps) / 1000
    with mpmath.extraprec(60):
        x = mpmath.mpf(start)
        for _ in range(50):  # Newton's method on log Phi, which is concave
            tail = mpmath.ncdf(x)
            step = mpmath.log(tail / p) * tail / mpmath.npdf(x)
            x -= step
            if abs(step) <= tolerance * abs(x):
                break
    return +x


def normal_cdf(x: Any) -> Any:
    """`mpmath.ncdf`, which fails for a huge argument; past 1e9 the result is 0 or 1 to any usable precision."""
    return mpmath.ncdf(x) if abs(x) < 1e9 else mpmath.mpf(x > 0)

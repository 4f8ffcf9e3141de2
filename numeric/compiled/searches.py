"""Numerical stand-ins for the quantities that have no closed form under some method.

Each takes the normal score of a power, as a kernel, and returns the arguments and the function of a new kernel.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtr

Score = Callable[..., Any]
Solved = tuple[tuple[str, ...], Callable[..., Any]]

_VARIANCES = 4.0 ** np.arange(-80, 81)[:, None]  # 7e-49 to 1e48, as a column


def _in_variance(arguments: tuple[str, ...], score: Score, values: tuple[Any, ...]) -> Callable[[Any], Any]:
    """The score as a function of `v_xc` alone."""
    at = arguments.index("v_xc")
    return lambda v_xc: score(*values[:at], v_xc, *values[at:])


def _others(arguments: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for name in arguments if name != "v_xc")


def required_variance(arguments: tuple[str, ...], score: Score) -> Solved:
    """The largest variance with enough power, bracketed on a grid and then bisected."""

    def solve(z_beta: Any, *values: Any) -> Any:
        at = _in_variance(arguments, score, values)
        enough = at(_VARIANCES) >= z_beta
        low = _VARIANCES[::-1, 0][np.argmax(enough[::-1], axis=0)]
        high = 4 * low
        for _ in range(56):
            middle = (low + high) / 2
            reached = at(middle) >= z_beta
            low, high = np.where(reached, middle, low), np.where(reached, high, middle)
        return np.where(enough[-1], np.inf, np.where(enough.any(axis=0), low, np.nan))

    return ("z_beta", *_others(arguments)), solve


def max_power(arguments: tuple[str, ...], score: Score) -> Solved:
    """The best power on the grid, refined by zooming in on it."""

    def solve(*values: Any) -> Any:
        at = _in_variance(arguments, score, values)
        best = _VARIANCES[np.argmax(np.nan_to_num(at(_VARIANCES), nan=-np.inf), axis=0), 0]
        for zoom in range(8):
            nearby = best * 4.0 ** (np.linspace(-1, 1, 21)[:, None] / 10**zoom)
            best = np.take_along_axis(nearby, np.argmax(at(nearby), axis=0)[None], axis=0)[0]
        return ndtr(at(best))

    return _others(arguments), solve


def max_power_bound(arguments: tuple[str, ...], score: Score) -> Solved:
    """The power at the grid's smallest variance."""
    return _others(arguments), lambda *values: ndtr(_in_variance(arguments, score, values)(_VARIANCES[0]))


#: Each quantity's solver, and the score that it works on.
SOLVERS = {
    "required_variance": (required_variance, "unconditional_score"),
    "conditional_required_variance": (required_variance, "conditional_score"),
    "max_unconditional_power": (max_power, "unconditional_score"),
    "max_conditional_power": (max_power, "conditional_score"),
    "max_power_bound": (max_power_bound, "unconditional_score"),
}

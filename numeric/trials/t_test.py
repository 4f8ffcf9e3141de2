"""The two-sample t test of a stated margin, with a pooled variance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from noninf.numeric.compiled.chi_square import pt, qt

#: The people who leave one degree of freedom.
FEWEST = 3


def critical_value(alpha: float, df: Any) -> Any:
    return -qt(alpha, df)


def power(distance: float, sd: float, sizes: Sequence[Any], alpha: float) -> Any:
    """By the noncentral t, where the true difference is `distance` better than the margin."""
    df = np.maximum(sizes[0] + sizes[1], FEWEST) - 2
    return pt(-critical_value(alpha, df), df, -distance / (sd * np.sqrt(1 / sizes[0] + 1 / sizes[1])))

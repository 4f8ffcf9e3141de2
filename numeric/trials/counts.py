"""A finished trial, or an array of possible ones, as the estimate and the variance that a test uses."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from noninf.numeric.trials.scales import Scale

#: Each test, and its name in a sentence.
TESTS = {"wald": "Wald", "score": "score", "t": "t"}
_NEARLY_NONE = 1e-6  # events: keeps a restricted estimate off the boundary, where the score's variance is 0/0


@dataclass(frozen=True)
class Estimate:
    """An estimate of gamma_xc and its variance."""

    value: Any
    variance: Any

    def limit(self, z: float) -> Any:
        """The confidence limit at `z` standard errors: the upper one if `z` is positive."""
        return self.value + z * np.sqrt(self.variance)

    def toward(self, z: float) -> "Estimate":
        """The estimate whose Wald limit at `z` is this trial's own limit there: the upper one if `z` is positive."""
        return self


@dataclass(frozen=True)
class Counts:
    """Events, and people or person-years, in two arms; gamma_xc is the first against the second.

    `extra` is any variance beyond the Poisson. The score test uses the counts as they are; see `wald` for the other.
    """

    scale: Scale
    events: tuple[Any, Any]
    sizes: tuple[Any, Any]
    extra: float = 0.0

    def swapped(self) -> "Counts":
        return replace(self, events=self.events[::-1], sizes=self.sizes[::-1])

    @property
    def has_zero(self) -> Any:
        """Whether any cell of the table is empty."""
        zero = (self.events[0] == 0) | (self.events[1] == 0)
        if self.scale.outcome == "binary":
            return zero | (self.events[0] == self.sizes[0]) | (self.events[1] == self.sizes[1])
        return zero

    def _contrast(self, levels: list[Any], sizes: Any) -> Estimate:
        variance = sum(self.scale.unit_variance(level) / size for level, size in zip(levels, sizes, strict=True))
        return Estimate(self.scale.link(levels[0]) - self.scale.link(levels[1]), variance + self.extra)

    def wald(self) -> Estimate:
        """The usual estimate, with 0.5 added to every cell of a table that has an empty one."""
        half = 0.5 * self.has_zero
        sizes = [size + 2 * half if self.scale.outcome == "binary" else size for size in self.sizes]
        return self._contrast([(events + half) / size for events, size in zip(self.events, sizes, strict=True)], sizes)

    def score_limit(self, z: float) -> Any:
        """The effect at which the score statistic is `-z`, with the variance taken at the restricted estimates.

        Those estimates tilt the two arms by equal and opposite scores `s`, and the statistic is `-s` standard errors.
        """
        from scipy.optimize.elementwise import find_root

        if z < 0:
            return -self.swapped().score_limit(-z)
        tilted, binary = self.scale.tilted, self.scale.outcome == "binary"
        assert tilted is not None
        events = [
            np.clip(x, _NEARLY_NONE, n - _NEARLY_NONE if binary else np.inf)
            for x, n in zip(self.events, self.sizes, strict=True)
        ]
        table = np.broadcast_arrays(*events, *self.sizes)

        def restricted(s: Any, x: Any, c: Any, n_x: Any, n_c: Any) -> Estimate:
            return self._contrast([tilted(x, n_x, -s), tilted(c, n_c, s)], (n_x, n_c))

        def excess(s: Any, *cells: Any) -> Any:
            fit = restricted(s, *cells)
            statistic = s * np.sqrt(fit.variance)
            beyond = ~np.isfinite(fit.value + statistic) | ((s >= cells[1]) & self.scale.is_ratio)
            return np.where(beyond, 1, (statistic - z) / (statistic + z))

        with np.errstate(all="ignore"):
            high = np.broadcast_to(1.5 * z / np.sqrt(self.wald().variance), table[0].shape)
            while (short := excess(high, *table) <= 0).any():
                high = np.where(short, 4 * high, high)
            found = find_root(excess, (0 * high, high), args=tuple(table), tolerances={"fatol": 1e-12})
            inside = np.where(found.f_x < 1e-6, found.x, found.bracket[0])
            return restricted(inside, *table).value

    def limit(self, z: float) -> float:
        """The score limit of one trial. It is infinite where no ratio, however large, is ruled out."""
        if z < 0:
            return -self.swapped().limit(-z)
        is_certain = self.scale.name == "or" and self.events[0] == self.sizes[0]
        if z > 0 and self.scale.is_ratio and (self.events[1] == 0 or is_certain):
            return math.inf
        return float(self.score_limit(z or 1e-9))

    def toward(self, z: float) -> Estimate:
        """Recover a variance from the score limit, so that it combines with the history (Zou and Donner's MOVER)."""
        limit, value = self.score_limit(z), self.wald().value
        centre = np.minimum(value, limit) if z > 0 else np.maximum(value, limit)
        return Estimate(centre, np.maximum(((limit - centre) / z) ** 2, 1e-200))

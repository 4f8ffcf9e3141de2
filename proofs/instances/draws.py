"""The values of the sources of randomness, at the points of a rule."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from noninf.proofs.instances.laws import Law
from noninf.proofs.instances.setting import Key


class Draws:
    """Values of the sources, at the points of a rule. One that is asked for and is not among them is noted in `found`.

    `switches` are the terms at whose zeros the integrand jumps or bends.
    """

    def __init__(self, depth: int, normals: dict[Key, Any], counts: dict[Key, Any]) -> None:
        self.normals, self.counts, self.shape = normals, counts, (1,) * (depth + 1)
        self.found: dict[Key, Law | None] = {}
        self.masses: dict[Key, Any] = {}
        self.switches: list[Any] = []

    def normal(self, key: Key) -> Any:
        if key not in self.normals:
            self.found.setdefault(key, None)
            return np.full(self.shape, 0.3 + 0.1 * len(self.found) % 0.7)
        return self.normals[key]

    def of(self, key: Key, law: Law) -> Any:
        if key in self.counts:
            self.masses[key] = law.density(self.counts[key])
            return self.counts[key]
        if key not in self.normals:
            self.found[key] = law
            if law.family.largest:  # any value that it can take will do
                return np.ceil(law.mean) + np.zeros(self.shape)
        return law.quantile(np.clip(ndtr(self.normal(key)), 1e-15, 1 - 1e-15))

"""Evaluate a declared test's function at many points, of which any may be ruled out without stopping the rest."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from noninf.numeric.compiled.declared import Program
from noninf.symbolic.errors import InputError


class Cells(NamedTuple):
    """`reasons` says why a point was refused, and is None where it was not."""

    values: Any
    reasons: Any


def cells(run: Program, function: Callable[[Mapping[str, Any]], Any], values: Mapping[str, Any], count: int) -> Cells:
    """Each of the `values` is one number, or an array of `count`."""
    found = Cells(np.full(count, np.nan), np.full(count, None, object))
    for words, where in reversed(run.refusals(values).items()):
        found.reasons[np.broadcast_to(where, count)] = words

    def fill(places: Any) -> None:
        """By halves, until whatever is refused stands alone."""
        here = {
            name: each[places if places[1:].size else places[0]] if np.ndim(each) else each
            for name, each in values.items()
        }
        try:
            found.values[places] = function(here)
        except InputError as error:
            if places.size == 1 or not any(map(np.ndim, here.values())):
                found.reasons[places] = str(error)
            for half in np.array_split(places, 2) if found.reasons[places[0]] is None else ():
                fill(half)

    if (allowed := np.flatnonzero([each is None for each in found.reasons])).size:
        fill(allowed)
    found.values[np.isinf(found.values)] = np.nan
    return found

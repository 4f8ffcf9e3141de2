"""Names for what a derivation introduces, none of which the file has used."""

from collections.abc import Iterable
from itertools import count

import sympy as sp

from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.writing.notation import squashed, subscripted, usual_latex


def _as_printed(name: str) -> str:
    return squashed(usual_latex(subscripted(name)))


class Letters:
    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = {_as_printed(name) for name in taken}

    def copy(self) -> "Letters":
        other = Letters(())
        other._taken = set(self._taken)
        return other

    def _is_free(self, name: str) -> bool:
        return _as_printed(name) not in self._taken

    def _take(self, name: str) -> sp.Symbol:
        self._taken.add(_as_printed(name))
        return variable(name)

    def fresh(self, *wished: str) -> sp.Symbol:
        """The first of these that is free, or the last with a number."""
        numbered = (f"{wished[-1]}_{number}" for number in count(2))
        return self._take(next(filter(self._is_free, wished), None) or next(filter(self._is_free, numbered)))

    def accented(self, name: sp.Symbol, accent: str) -> sp.Symbol:
        options = (f"{name}{f'_{number}' * bool(number)}_{accent}" for number in count())
        return self._take(next(filter(self._is_free, options)))

    def several(self, stems: str, labels: Iterable[object]) -> list[sp.Symbol]:
        """One stem with each of the labels."""
        labels = list(labels)
        options = (
            [f"{stem}_{label}{f'_{number}' * bool(number)}" for label in labels]
            for number in count()
            for stem in stems.split()
        )
        return [*map(self._take, next(names for names in options if all(map(self._is_free, names))))]

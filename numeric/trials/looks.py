"""Interim looks as they are typed: their fractions, how alpha is spent, and any stopping for futility."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from scipy.special import ndtr, ndtri

from noninf.numeric.trials.inputs import number
from noninf.symbolic.errors import InputError, one_of

MOST_LOOKS, _CLOSEST = 25, 0.001


def _hwang_shih_decani(total: float, t: float, gamma: float) -> float:
    return total * (math.expm1(-gamma * t) / math.expm1(-gamma) if gamma else t)


#: Each family: what it has spent of a total by a fraction, its parameter's range, and its name and formula in words.
_FAMILIES: dict[str, tuple[Callable[[float, float, float], float], str, str]] = {
    "obrien-fleming": (
        lambda total, t, _: 2 * float(ndtr(ndtri(total / 2) / math.sqrt(t))),
        "",
        "the Lan-DeMets spending function of O'Brien-Fleming type",
    ),
    "pocock": (
        lambda total, t, _: total * math.log1p((math.e - 1) * t),
        "",
        "the Lan-DeMets spending function of Pocock type",
    ),
    "hsd": (_hwang_shih_decani, "[-40, 40]", "the Hwang-Shih-DeCani spending function with gamma = {:g}"),
    "power": (lambda total, t, rho: total * t**rho, "[0.05, 40]", "the power spending function with exponent {:g}"),
}
DEFAULT_SPENDING = "obrien-fleming"


@dataclass(frozen=True)
class Spending:
    family: str
    parameter: float = 0.0

    @classmethod
    def named(cls, option: str, typed: Any) -> "Spending":
        name, colon, tail = (
            str(typed).strip().lower().replace("'", "").replace("_", "-").replace("−", "-").partition(":")
        )
        interval = _FAMILIES[one_of("spending function", name, _FAMILIES)][1]
        try:
            value = float(tail) if interval else None
        except ValueError:
            raise InputError(
                f"In `{option}`, {name} needs a number, as in hsd:-4 or power:3; got {typed!r:.40}."
            ) from None
        if colon and not interval:
            raise InputError(f"In `{option}`, {name} takes no number; got {typed!r:.40}.")
        return cls(name) if value is None else cls(name, number(option, value, interval))

    def by(self, fractions: Iterable[float], total: float) -> tuple[float, ...]:
        return tuple(total if t == 1 else _FAMILIES[self.family][0](total, t, self.parameter) for t in fractions)

    def __str__(self) -> str:
        return _FAMILIES[self.family][2].format(self.parameter)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _fractions(looks: Any) -> list[float]:
    typed = _listed(looks)
    if not 0 < len(typed) <= MOST_LOOKS:
        raise InputError(f"`looks` takes from 1 to {MOST_LOOKS} fractions; got {len(typed)}.")
    fractions = [number("looks", each) for each in typed]
    if max(fractions) > 1:
        advice = f" If those are percentages, type {' '.join(f'{x / 100:g}' for x in fractions)}." * (
            max(fractions) <= 100
        )
        raise InputError(
            f"`looks` are fractions of the trial's information, at most 1; got {max(fractions):g}.{advice}"
        )
    for before, after in pairwise([0.0, *fractions]):
        if before and after <= before:
            problem = f"{after:g} is repeated" if after == before else f"{after:g} comes after {before:g}"
            raise InputError(f"`looks` must be in increasing order, each once; {problem}.")
        if after - before < _CLOSEST * (1 - 1e-9):
            raise InputError(f"`looks` must be above 0, and at least {_CLOSEST} apart; got {after:g}.")
    return fractions


@dataclass(frozen=True)
class Looks:
    """`fractions` end with the analysis in hand. `futility` is a p-value for each interim look, or how beta is
    spent."""

    fractions: tuple[float, ...]
    spending: Spending
    futility: tuple[float, ...] | Spending | None = None

    @classmethod
    def checked(cls, looks: Any, spending: Any, futility: Any, planned: bool) -> "Looks | None":
        """A `planned` trial ends with a final analysis, whether or not that is typed."""
        if looks is None:
            if spending is not None or futility is not None:
                raise InputError(
                    f"`{'spending' if futility is None else 'futility'}` needs `looks`, the interim analyses."
                )
            return None
        fractions = _fractions(looks)
        if planned and fractions[-1] < 1:
            if fractions[-1] > 1 - _CLOSEST + 1e-12:
                raise InputError(f"The last of `looks` must be at least {_CLOSEST} before the final analysis.")
            fractions.append(1.0)
        found = cls(tuple(fractions), Spending.named("spending", DEFAULT_SPENDING if spending is None else spending))
        return (
            found
            if futility is None
            else cls(found.fractions, found.spending, found._futility(_listed(futility), planned))
        )

    def _futility(self, typed: list[Any], planned: bool) -> tuple[float, ...] | Spending:
        if len(typed) == 1 and isinstance(typed[0], str):
            if not planned:
                raise InputError(
                    "An analysis takes `futility` as p-values: the design's, for each interim look so far."
                )
            return Spending.named("futility", typed[0])
        if len(typed) != (interim := sum(each < 1 for each in self.fractions)):
            raise InputError(
                f"`futility` takes one spending function, or one p-value for each interim look: {interim}; got"
                f" {len(typed)}."
            )
        return tuple(number("futility", each, "(0, 1]") for each in typed)

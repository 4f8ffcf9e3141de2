"""Interim looks as they are typed: their fractions, how alpha is spent, and any stopping for futility."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from scipy.special import log_ndtr, ndtri

from noninf.numeric.trials.inputs import number
from noninf.symbolic.errors import InputError, one_of

MOST_LOOKS, _CLOSEST, _LATEST = 25, 0.001, 2


def _log_difference(log_larger: float, log_smaller: float) -> float:
    return log_larger + math.log(-math.expm1(log_smaller - log_larger))


def _obrien_fleming(total: float, start: float, end: float, _: float) -> float:
    by_start, by_end = (float(log_ndtr(ndtri(total / 2) / math.sqrt(t))) if t else -math.inf for t in (start, end))
    return math.log(2) + _log_difference(by_end, by_start)


def _pocock(total: float, start: float, end: float, _: float) -> float:
    return math.log(total * math.log1p((end - start) / (start + 1 / (math.e - 1))))


def _hwang_shih_decani(total: float, start: float, end: float, gamma: float) -> float:
    share = math.expm1(-gamma * (end - start)) / math.expm1(-gamma) if gamma else end - start
    return math.log(total * share) - gamma * start


def _power(total: float, start: float, end: float, rho: float) -> float:
    return math.log(total * (end**rho - start**rho))


def _none(total: float, start: float, end: float, _: float) -> float:
    return math.log(total) if end >= 1 else -math.inf


#: Each family: the log of what it spends of a total between two fractions, its parameter's range, and its name in
#: words. A log, since an early look may spend less than the smallest float.
_FAMILIES: dict[str, tuple[Callable[[float, float, float, float], float], str, str]] = {
    "obrien-fleming": (_obrien_fleming, "", "the Lan-DeMets spending function of O'Brien-Fleming type"),
    "pocock": (_pocock, "", "the Lan-DeMets spending function of Pocock type"),
    "hsd": (_hwang_shih_decani, "[-40, 40]", "the Hwang-Shih-DeCani spending function with gamma = {:g}"),
    "power": (_power, "[0.05, 40]", "the power spending function with exponent {:g}"),
    "none": (_none, "", "the final analysis alone"),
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

    def log_spent(self, fractions: Iterable[float], total: float) -> tuple[float, ...]:
        """The log of what each look spends."""
        return tuple(_FAMILIES[self.family][0](total, *span, self.parameter) for span in pairwise([0.0, *fractions]))

    def __str__(self) -> str:
        return _FAMILIES[self.family][2].format(self.parameter)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _fractions(looks: Any, planned: bool) -> list[float]:
    typed = _listed(looks)
    if not 0 < len(typed) <= MOST_LOOKS:
        raise InputError(f"`looks` takes from 1 to {MOST_LOOKS} fractions; got {len(typed)}.")
    fractions = [number("looks", each) for each in typed]
    if max(fractions) > (1 if planned else _LATEST):
        advice = f" If those are percentages, type {' '.join(f'{x / 100:g}' for x in fractions)}." * (
            max(fractions) <= (100 if planned else 100 * _LATEST)
        )
        most = "1" if planned else f"1, or {_LATEST} for a final analysis that came late"
        raise InputError(
            f"`looks` are fractions of the trial's information, at most {most}; got {max(fractions):g}.{advice}"
        )
    for before, after in pairwise([0.0, *fractions]):
        if before and after <= before:
            problem = f"{after:g} is repeated" if after == before else f"{after:g} comes after {before:g}"
            raise InputError(f"`looks` must be in increasing order, each once; {problem}.")
        if after - before < _CLOSEST * (1 - 1e-9):
            raise InputError(f"`looks` must be above 0, and at least {_CLOSEST} apart; got {after:g}.")
    if late := [each for each in fractions[:-1] if each >= 1]:
        raise InputError(f"Only the last of `looks` may reach 1: the look at {late[0]:g} spent all of alpha.")
    return fractions


@dataclass(frozen=True)
class Looks:
    """`fractions` end with the analysis in hand. `futility` is a p-value for each interim look, or how beta is
    spent. If the last look is `final`, it spends all that is left, whether it came early or late."""

    fractions: tuple[float, ...]
    spending: Spending
    final: bool
    futility: tuple[float, ...] | Spending | None = None

    @property
    def spending_times(self) -> tuple[float, ...]:
        return (*self.fractions[:-1], 1.0) if self.final else self.fractions

    @classmethod
    def checked(cls, looks: Any, spending: Any, futility: Any, planned: bool, final: bool = False) -> "Looks | None":
        """A `planned` trial ends with a final analysis, whether or not that is typed."""
        if looks is None:
            given = {"futility": futility is not None, "spending": spending is not None, "final": final}
            for option in filter(given.get, given):
                raise InputError(f"`{option}` needs `looks`, the interim analyses.")
            return None
        fractions = _fractions(looks, planned)
        if planned and fractions[-1] < 1:
            if fractions[-1] > 1 - _CLOSEST + 1e-12:
                raise InputError(f"The last of `looks` must be at least {_CLOSEST} before the final analysis.")
            fractions.append(1.0)
        function = Spending.named("spending", DEFAULT_SPENDING if spending is None else spending)
        found = cls(tuple(fractions), function, final or fractions[-1] >= 1)
        return found if futility is None else replace(found, futility=found._futility(_listed(futility), planned))

    def _futility(self, typed: list[Any], planned: bool) -> tuple[float, ...] | Spending:
        if len(typed) == 1 and isinstance(typed[0], str):
            if not planned:
                raise InputError(
                    "An analysis takes `futility` as p-values: the design's, for each interim look so far."
                )
            if (found := Spending.named("futility", typed[0])).family == "none":
                raise InputError("For no stopping for futility, leave `futility` out.")
            return found
        if len(typed) != (interim := len(self.fractions) - self.final):
            raise InputError(
                f"`futility` takes one spending function, or one p-value for each interim look: {interim}; got"
                f" {len(typed)}."
            )
        return tuple(number("futility", each, "(0, 1]") for each in typed)

"""Outcome scales. A scale is its link, and the variance that one person contributes; adding one is one declaration."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from noninf.numeric.compiled.kernels import two_sided
from noninf.numeric.trials.inputs import keyword, number, pair, switch
from noninf.symbolic.errors import InputError, one_of

Function = Callable[..., Any]
Outcome = Literal["time", "binary", "count", "continuous"]


def _same(x: Any) -> Any:
    return x


def _tilted_risk(events: Any, n: Any, s: Any) -> Any:
    """The root in [0, 1] of `events - n*p = s*p*(1 - p)`."""
    root = np.sqrt(np.maximum((n + s) ** 2 - 4 * s * events, 0))
    return np.where(n + s > 0, 2 * events / (n + s + root), (n + s - root) / (2 * s))


@dataclass(frozen=True)
class Scale:
    """How an arm's level (a hazard, a rate, a risk or a mean) becomes an effect.

    `unit_variance` is the variance of `link(level)` as estimated from one person, or from one person-year. `tilted` is
    the level at which the arm's score for `link(level)` equals `s`; the score test is built on it.
    """

    name: str
    label: str
    outcome: Outcome
    variance_rule: str
    link: Function
    inverse_link: Function
    unit_variance: Function
    tilted: Function | None = None
    is_ratio: bool = True
    is_efficacy: bool = False  # effects against placebo are typed as 1 - ratio

    def __reduce__(self) -> tuple[Callable[[str], "Scale"], tuple[str]]:
        return _scale_named, (self.name,)


def _scale_named(name: str) -> Scale:
    return SCALES[name]


_HAZARD_RATIO = Scale(
    name="hr",
    label="hazard ratio",
    outcome="time",
    variance_rule="1/events + 1/events",
    link=np.log,
    inverse_link=np.exp,
    unit_variance=lambda rate: 1 / rate,
    tilted=lambda events, years, s: (events - s) / years,
)
_SCALES = (
    replace(_HAZARD_RATIO, name="pe", is_efficacy=True),
    _HAZARD_RATIO,
    Scale(
        name="rr",
        label="risk ratio",
        outcome="binary",
        variance_rule="(1-p)/(n p) in each arm",
        link=np.log,
        inverse_link=np.exp,
        unit_variance=lambda risk: (1 - risk) / risk,
        tilted=lambda events, n, s: (events - s) / (n - s),
    ),
    Scale(
        name="or",
        label="odds ratio",
        outcome="binary",
        variance_rule="1/(n p (1-p)) in each arm",
        link=lambda risk: np.log(risk / (1 - risk)),
        inverse_link=lambda log_odds: 1 / (1 + np.exp(-log_odds)),
        unit_variance=lambda risk: 1 / (risk * (1 - risk)),
        tilted=lambda events, n, s: (events - s) / n,
    ),
    replace(_HAZARD_RATIO, name="rate", label="rate ratio", outcome="count", variance_rule="(1/mu + k)/n in each arm"),
    Scale(
        name="rd",
        label="risk difference",
        outcome="binary",
        variance_rule="p(1-p)/n in each arm",
        link=_same,
        inverse_link=_same,
        unit_variance=lambda risk: risk * (1 - risk),
        tilted=_tilted_risk,
        is_ratio=False,
    ),
    Scale(
        name="md",
        label="mean difference",
        outcome="continuous",
        variance_rule="sd^2/n in each arm",
        link=_same,
        inverse_link=_same,
        unit_variance=lambda mean: 1.0,  # in units of the standard deviation
        is_ratio=False,
    ),
)
SCALES = {scale.name: scale for scale in _SCALES}


@dataclass(frozen=True)
class Axis:
    """Between effects as users type them and the framework's additive effects, on which negative is a benefit.

    `placebo=True` marks an effect against placebo: only those are typed as an efficacy on the `pe` scale.
    """

    scale: Scale
    sign: int = 1

    @classmethod
    def named(cls, scale: str | None, higher_is_better: bool = False) -> "Axis":
        if scale is None:
            raise InputError(f"`scale` is needed: one of {', '.join(SCALES)}.")
        found = SCALES[one_of("scale", scale.lower() if isinstance(scale, str) else scale, SCALES)]
        if switch("higher_is_better", higher_is_better) and found.is_efficacy:
            raise InputError("Prevention efficacy already counts fewer events as better; leave out `higher_is_better`.")
        return cls(found, -1 if higher_is_better else 1)

    def label(self, placebo: bool = False) -> str:
        return "prevention efficacy" if placebo and self.scale.is_efficacy else self.scale.label

    def additive(self, name: str, typed: Any, placebo: bool = False) -> float:
        value = number(name, typed)
        if placebo and self.scale.is_efficacy:
            if value >= 1:
                advice = f" If that is a percentage, type {value / 100:g}." if 1 < value < 100 else ""
                raise InputError(f"{keyword(name)} is an efficacy, 1 - HR, and must be below 1; got {value:g}.{advice}")
            return math.log1p(-value)
        if self.scale.is_ratio:
            if value <= 0:
                advice = f" If that is its log, type {math.exp(value):.4g}."
                raise InputError(f"{keyword(name)} is a {self.scale.label} and must be above 0; got {value:g}.{advice}")
            return self.sign * math.log(value)
        if self.scale.outcome == "binary" and abs(value) >= 1:
            advice = f" If that is in percentage points, type {value / 100:g}."
            raise InputError(
                f"{keyword(name)} is a difference of proportions, between -1 and 1; got {value:g}.{advice}"
            )
        return self.sign * value

    def typed(self, effect: Any, placebo: bool = False) -> Any:
        with np.errstate(over="ignore"):
            if placebo and self.scale.is_efficacy:
                return -np.expm1(effect)
            return np.exp(self.sign * effect) if self.scale.is_ratio else self.sign * effect + 0.0

    def standard_error(self, name: str, typed: Any, interval: str = "[1e-30, inf)") -> float:
        se = number(name, typed, interval)
        if se > 0.75 and self.scale.outcome == "binary" and not self.scale.is_ratio:
            advice = f"If that is in percentage points, type {se / 100:g}."
            raise InputError(f"{keyword(name)} is too large for a difference of proportions; got {se:g}. {advice}")
        return se

    def from_interval(
        self, name: str, typed: Any, estimate: float, level: float, placebo: bool = False
    ) -> tuple[float, list[str]]:
        """The standard error that an interval implies, and a warning if it is far from symmetric."""
        ends = pair(name, typed)
        low, high = sorted(self.additive(name, end, placebo) for end in ends)
        if not ends[0] < ends[1]:
            raise InputError(f"{keyword(name)} takes the lower limit, then the upper; got {ends[0]:g} and {ends[1]:g}.")
        if not low <= estimate <= high:
            shown = self.typed(estimate, placebo)
            raise InputError(
                f"The estimate {shown:g} is outside its interval, {ends[0]:g} to {ends[1]:g}. Check both for a slip."
            )
        lopsided = abs((low + high) / 2 - estimate) > 0.15 * (high - low)
        warning = (
            f"{keyword(name)} is far from symmetric about its estimate on the additive scale; its width gives the SE."
        )
        return (high - low) / (2 * two_sided(level)), [warning] * lopsided

"""What one randomised person is expected to contribute: events, and variance."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from noninf.numeric.trials.inputs import keyword, number
from noninf.numeric.trials.scales import Scale
from noninf.symbolic.errors import InputError

_MOST_PARTS = 120


@cache
def _gauss_legendre() -> tuple[Any, Any]:
    return np.polynomial.legendre.leggauss(16)


def _ramp(typed: Any) -> tuple[float, ...]:
    items = list(typed) if isinstance(typed, Iterable) and not isinstance(typed, str) else [typed]
    if len(items) > _MOST_PARTS:
        raise InputError(f"`ramp` takes at most {_MOST_PARTS} rates; got {len(items)}.")
    rates = tuple(number("ramp", each, "[0, inf)") for each in items)
    if not any(rates):
        raise InputError("`ramp` needs a rate above 0, or nobody would enter.")
    return rates


@dataclass(frozen=True)
class Arms:
    """The outcome model of a design. `level` is always an arm's hazard, rate, risk or mean."""

    scale: Scale
    years: float | None
    accrual: float
    loss: float
    sd: float | None
    dispersion: float
    paper: bool
    ramp: tuple[float, ...] = ()  # relative rates of entry, in equal parts of the accrual
    until: float | None = None  # the time of an interim look, from the first entry

    @classmethod
    def checked(
        cls,
        scale: Scale,
        *,
        years: Any,
        accrual: Any,
        loss: Any,
        sd: Any,
        dispersion: Any,
        paper: bool,
        ramp: Any = None,
    ) -> "Arms":
        arms = cls(
            scale,
            None if years is None else number("years", years, "[1e-6, 1000]"),
            number("accrual", accrual, "[0, 1000]"),
            number("loss", loss, "[0, 1)"),
            None if sd is None else number("sd", sd, "[1e-30, inf)"),
            number("dispersion", dispersion, "[0, inf)"),
            paper,
            () if ramp is None else _ramp(ramp),
        )
        applies = {"sd": ["continuous"], "dispersion": ["count"], "accrual": ["time", "count"]}
        for name, outcomes in applies.items():
            if getattr(arms, name) and scale.outcome not in outcomes:
                raise InputError(f"{keyword(name)} does not apply to the {scale.name} scale.")
        if paper and (scale.outcome not in ("time", "count") or arms.accrual or arms.dispersion):
            raise InputError("`convention` paper is for the pe, hr and rate scales, with no `accrual` or `dispersion`.")
        if arms.accrual and years is None:
            raise InputError("`accrual` needs `years`, the follow-up of the last person to enter.")
        if arms.ramp and not arms.accrual:
            raise InputError("`ramp` needs `accrual`, the years over which people enter.")
        return arms

    @property
    def is_by_events(self) -> bool:
        """Whether the events alone set the variance."""
        return self.scale.outcome in ("time", "count") and not self.dispersion

    @property
    def duration(self) -> float:
        return (self.years or 0.0) + self.accrual

    def entry(self) -> tuple[Any, Any]:
        """Times from the first entry, and the share that has entered by each. It is linear between them."""
        shares = np.cumsum([0.0, *(self.ramp or [1.0])])
        return np.linspace(0, self.accrual, len(shares)), shares / shares[-1]

    def entered(self, time: Any) -> Any:
        return np.interp(time, *self.entry()) if self.accrual else 1.0

    @property
    def retained(self) -> float:
        """The proportion with an outcome at the end."""
        return float((1 - self.loss) ** (self.years or 1))

    @property
    def loss_hazard(self) -> float:
        return -math.log1p(-self.loss)

    def integral(self, leaving: float, power: int = 0, damping: float = 0) -> float:
        """The integral of `t**power / (1 + damping*t)**2` times the chance of being followed at time t."""
        years = self.years or 0.0
        nodes, weights = _gauss_legendre()
        # Panels that double in width follow an exponential of any steepness.
        steps = np.concatenate([[0], 2.0 ** np.arange(-40, 1)])
        edges = np.concatenate([years * steps, years + self.accrual * steps[1:]])
        end = self.until or self.duration
        if self.ramp or self.until:  # and an edge wherever the rate of entry changes
            edges = np.unique(np.clip(np.concatenate([edges, end - self.entry()[0]]), 0, end))
        half = np.diff(edges)[:, None] / 2
        t = edges[:-1, None] + half * (nodes + 1)
        entered = self.entered(end - t)
        return float(np.sum(half * weights * np.exp(-leaving * t) * entered * t**power / (1 + damping * t) ** 2))

    def exposure(self, level: float) -> float:
        """Expected person-years, or for a fixed-time outcome the chance that it is observed."""
        if self.paper:
            return (1 - self.loss) * (self.years or 0.0)
        if self.scale.outcome in ("binary", "continuous"):
            return self.retained
        return self.integral(self.loss_hazard + (level if self.scale.outcome == "time" else 0))

    def events(self, level: float) -> float:
        return level * self.exposure(level)

    def variance(self, level: float) -> float:
        """The variance of the arm's estimate on the link scale, times the number randomised."""
        if self.dispersion:  # the information mu/(1 + k*mu) of the negative binomial model, averaged over follow-up
            return 1 / (level * self.integral(self.loss_hazard, damping=self.dispersion * level))
        return float(self.scale.unit_variance(level)) * (self.sd or 1) ** 2 / self.exposure(level)

    def trial_variance(self, levels: Iterable[float], sizes: Iterable[Any]) -> Any:
        """The variance of the contrast between two arms."""
        return sum(self.variance(level) / n for level, n in zip(levels, sizes, strict=True))

    def describe(self, rule: str | None = None) -> str:
        """The model and the variance rule, since packages differ. The rule is Wald's unless one is given."""
        outcome = self.scale.outcome
        if self.paper:
            model = "the paper's: events per person = rate x (1 - loss) x years, rounded half to even"
        elif outcome in ("binary", "continuous"):
            kind = "binomial" if outcome == "binary" else "normal"
            lost = f", {100 * (1 - self.retained):.3g}% of them lost" if self.loss else ""
            model = f"{kind} outcomes{lost}; sizes rounded up"
        else:
            counts = "negative binomial counts" if self.dispersion else "Poisson counts"
            kind = "exponential events" if outcome == "time" else counts
            entry = f", {'piecewise ' * bool(self.ramp)}uniform entry" if self.accrual else ""
            model = f"{kind}, exponential loss{entry}; sizes rounded up"
        rule = rule or f"Wald's at the alternative, {self.scale.variance_rule}"
        return f"Variance: {rule}. Model: {model}."

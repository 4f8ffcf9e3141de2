"""A design problem, and what turns a variance into events and people."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from noninf.numeric.compiled.evaluation import kernel_for
from noninf.numeric.trials.arms import Arms
from noninf.numeric.trials.looks import Looks
from noninf.numeric.trials.setting import Setting, Test
from noninf.symbolic.active_control.vocabulary import targeted
from noninf.symbolic.errors import InputError


@dataclass(frozen=True)
class Look:
    """One analysis. It rejects if the statistic is below minus `critical_value`, or the estimate past `effect_bound`.

    `power` is that of rejecting by then, and `time` is in years from the first entry. A look for futility alone has no
    critical value.
    """

    information: float
    critical_value: float | None
    margin: float | None
    power: float
    futility_p: float | None
    events: int | None
    n: float | None
    time: float | None = None
    effect_bound: float | None = None
    futility_bound: float | None = None


@dataclass(frozen=True)
class DesignRow:
    """One test's design. `reason` says why, where there is none. `n` counts everyone randomised.

    With `looks`, the sizes and the margin are the final ones, and the powers are those of the whole procedure.
    """

    criterion: str
    method: str
    v_xc: float | None = None
    margin: float | None = None
    events: int | None = None
    events_experimental: int | None = None
    events_control: int | None = None
    n: float | None = None
    n_experimental: float | None = None
    n_control: int | None = None
    lambda0_min: float | None = None
    controlled_nonconstancy: float | None = None
    unconditional_power: float | None = None
    conditional_power: float | None = None
    sensitivity_power: float | None = None
    reason: str | None = None
    target_events: int | None = None
    sized_for: str | None = None
    inflation: float | None = None
    expected_n: float | None = None
    expected_events: float | None = None
    looks: tuple[Look, ...] | None = None


class Pair(NamedTuple):
    """Something that each arm has."""

    experimental: Any
    control: Any


def round_up(x: float) -> int:
    """The ceiling of the number that `x` stands for: 30.000000000000004 is 30."""
    return max(1, math.ceil(x * (1 - 1e-14)))


@dataclass(frozen=True)
class Plan:
    """A checked design problem. `placebo` is placebo's level on the link scale, or None if only events can be given."""

    setting: Setting
    arms: Arms
    gamma_xp: float
    placebo: float | None
    target: str
    power: float
    lambda0: float
    sensitivity_lambda0: float | None
    allocation: float
    n: int | None
    correction: bool = False
    total_events: int | None = None
    looks: Looks | None = None
    test: str = "wald"
    wald_size: bool = False

    def levels(self, lambda0: float, gamma_xp: float | None = None) -> Pair:
        """Each arm's hazard, rate, risk or mean in a scenario."""
        scale, sign = self.setting.axis.scale, self.setting.axis.sign
        effects = Pair(self.gamma_xp if gamma_xp is None else gamma_xp, (1 + lambda0) * self.setting.gamma_cph)
        if scale.is_ratio and max(map(abs, effects)) > 100:
            raise InputError(
                "These inputs give an arm a ratio to placebo beyond exp(100). Check `lambda0` and the effects."
            )
        levels = Pair(*(float(scale.inverse_link((self.placebo or 0) + sign * effect)) for effect in effects))
        for arm, level in levels._asdict().items():
            if scale.outcome == "binary" and not 0 < level < 1:
                raise InputError(
                    f"These inputs give the {arm} arm a risk of {level:.4g}, which is impossible."
                    " Check the rate and the effects."
                )
        return levels

    def sizes(self, n_control: int) -> Pair:
        experimental = self.allocation * n_control
        return Pair(experimental if self.arms.paper else round_up(experimental), n_control)

    def variance(self, sizes: Pair, lambda0: float) -> Any:
        """The variance of the trial's estimate at these sizes, in a scenario."""
        return self.arms.trial_variance(self.levels(lambda0), sizes)

    def power_at(self, test: Test, kind: str, v_xc: Any, lambda0: float) -> Any:
        return test(f"{kind}_power", gamma_xp=self.gamma_xp, v_xc=v_xc, lambda0=lambda0)

    def expected_events(self, sizes: Pair, rounded: Any) -> Pair | None:
        if self.arms.scale.outcome == "continuous":
            return None
        return Pair(
            *(rounded(n * self.arms.events(level)) for n, level in zip(sizes, self.levels(self.lambda0), strict=True))
        )

    def required_events(self, v_xc: float) -> Pair:
        levels = self.levels(self.lambda0)
        ratio = self.allocation * levels.experimental / levels.control
        control = (1 + 1 / ratio) / v_xc
        return Pair(ratio * control, control)

    def paper_size(self, v_xc: float) -> tuple[Pair, Pair | None]:
        events = Pair(*map(round, self.required_events(v_xc)))
        if self.placebo is None:
            return events, None
        each = Pair(*map(self.arms.events, self.levels(self.lambda0)))
        needed = (
            (events.control + self.correction) / each.control,
            (round(events.experimental / self.allocation) + self.correction) / each.experimental,
        )
        return events, self.sizes(max(1, round(max(needed))))

    def solved_numerically(self) -> list[str]:
        """The methods whose required variance has no closed form here."""
        quantity = targeted("required_variance", self.target)
        searched = (
            test
            for test in self.setting.tests
            if not kernel_for(quantity, test.method, {"power": self.power}).on_floats
        )
        return (
            list(dict.fromkeys(test.name for test in searched)) if self.n is None and self.total_events is None else []
        )

    def warnings(self) -> list[str]:
        found = list(self.setting.warnings)
        if self.placebo is None:
            found.append("With no `placebo_rate` and `years`, the design is given in events, not people.")
        elif (
            self.arms.paper
            and self.arms.scale.outcome == "time"
            and self.arms.events(max(self.levels(self.lambda0))) > 0.2
        ):
            found.append(
                "Events are common here, and the paper's person-time counts too many. Leave out `convention` paper."
            )
        return found

"""From a required variance to a trial: events, people, margin and powers, for each test."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from noninf.numeric.compiled.evaluation import kernel_for
from noninf.numeric.trials.arms import Arms
from noninf.numeric.trials.setting import Setting, Test
from noninf.symbolic.active_control.vocabulary import targeted
from noninf.symbolic.errors import InputError

_MOST_PEOPLE = 1e12


@dataclass(frozen=True)
class DesignRow:
    """One test's design. `reason` says why, where there is none. `n` counts everyone randomised."""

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


class Pair(NamedTuple):
    """Something that each arm has."""

    experimental: Any
    control: Any


def _round_up(x: float) -> int:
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
        return Pair(experimental if self.arms.paper else _round_up(experimental), n_control)

    def variance(self, sizes: Pair, lambda0: float) -> Any:
        """The variance of the trial's estimate at these sizes, in a scenario."""
        return self.arms.trial_variance(self.levels(lambda0), sizes)

    def power_at(self, test: Test, kind: str, v_xc: Any, lambda0: float) -> Any:
        return test(f"{kind}_power", gamma_xp=self.gamma_xp, v_xc=v_xc, lambda0=lambda0)

    def rows(self) -> list[DesignRow]:
        return [self.row(test) for test in self.setting.tests]

    def row(self, test: Test) -> DesignRow:
        if test.no_margin:
            return DesignRow(test.criterion, test.name, reason=test.no_margin)
        sizes: Pair | None
        if self.n is not None:
            n_control = min(max(round(self.n / (1 + self.allocation)), 1), self.n - 1)
            sizes = Pair(self.n - n_control, n_control)
            v_xc, events = self.variance(sizes, self.lambda0), self._expected_events(sizes, round)
        else:
            quantity = targeted("required_variance", self.target)
            v_xc = test(quantity, gamma_xp=self.gamma_xp, lambda0=self.lambda0, power=self.power)
            per_person = 1 if self.placebo is None else self.variance(Pair(self.allocation, 1), self.lambda0)
            if not per_person / _MOST_PEOPLE < v_xc < math.inf:
                return DesignRow(test.criterion, test.name, reason=self._out_of_reach(test, v_xc))
            events, sizes = self._paper_size(v_xc) if self.arms.paper else self._size(test, v_xc)

        def power(kind: str, lambda0: float | None) -> float | None:
            if lambda0 is None:
                return None
            variance = v_xc if sizes is None or (self.arms.paper and self.n is None) else self.variance(sizes, lambda0)
            return float(self.power_at(test, kind, variance, lambda0))

        axis, judged = self.setting.axis, test.against_placebo()
        least = None if judged is None else float(judged("lambda0_min", v_xc=v_xc))
        weakest = None if least is None else float(axis.typed((1 + least) * self.setting.gamma_cph, placebo=True))
        return DesignRow(
            test.criterion,
            test.name,
            v_xc=float(v_xc),
            margin=float(axis.typed(test("margin", v_xc=v_xc))),
            events=sum(events) if events else None,
            events_experimental=events.experimental if events else None,
            events_control=events.control if events else None,
            n=_tidy(sum(sizes)) if sizes else None,
            n_experimental=_tidy(sizes.experimental) if sizes else None,
            n_control=sizes.control if sizes else None,
            lambda0_min=least,
            controlled_nonconstancy=weakest,
            unconditional_power=power("unconditional", self.lambda0),
            conditional_power=power("conditional", self.lambda0),
            sensitivity_power=power("unconditional", self.sensitivity_lambda0),
        )

    def _out_of_reach(self, test: Test, v_xc: float) -> str:
        if v_xc == math.inf:
            return "A trial of any size has this power."
        best = test(f"max_{self.target}_power", gamma_xp=self.gamma_xp, lambda0=self.lambda0)
        if best >= self.power:
            return f"Out of reach: it would take more than {_MOST_PEOPLE:g} people."
        places = next((n for n in range(4, 17) if round(best, n) < self.power), 17)  # a near miss is not the target
        return f"Out of reach: the highest {self.target} power is {best:.{places}f}."

    def _expected_events(self, sizes: Pair, rounded: Any) -> Pair | None:
        if self.arms.scale.outcome == "continuous":
            return None
        return Pair(
            *(rounded(n * self.arms.events(level)) for n, level in zip(sizes, self.levels(self.lambda0), strict=True))
        )

    def _required_events(self, v_xc: float) -> Pair:
        levels = self.levels(self.lambda0)
        ratio = self.allocation * levels.experimental / levels.control
        control = (1 + 1 / ratio) / v_xc
        return Pair(ratio * control, control)

    def _size(self, test: Test, v_xc: float) -> tuple[Pair | None, Pair | None]:
        if self.placebo is None:
            return Pair(*map(_round_up, self._required_events(v_xc))), None
        sizes = self.sizes(_round_up(self.variance(Pair(self.allocation, 1), self.lambda0) / v_xc))
        if self.power_at(test, self.target, self.variance(sizes, self.lambda0), self.lambda0) < self.power:
            sizes = self.sizes(sizes.control + 1)  # the ceiling fell within rounding of the bare requirement
        return self._expected_events(sizes, _round_up), sizes

    def _paper_size(self, v_xc: float) -> tuple[Pair, Pair | None]:
        events = Pair(*map(round, self._required_events(v_xc)))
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
        return list(dict.fromkeys(test.name for test in searched)) if self.n is None else []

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


def _tidy(size: float) -> float:
    return round(size) if abs(size - round(size)) < 1e-6 else size

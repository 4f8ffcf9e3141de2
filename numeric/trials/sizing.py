"""One test's design: its variance, events, people, margin and powers, with or without interim looks."""

import math
from dataclasses import replace
from functools import cached_property, partial
from itertools import accumulate
from typing import Any

from scipy.special import ndtr, ndtri

from noninf.numeric.compiled.kernels import quantile
from noninf.numeric.trials import scoring, t_test
from noninf.numeric.trials.designs import DesignRow, Look, Pair, Plan, round_up
from noninf.numeric.trials.looks import Spending
from noninf.numeric.trials.sequences import TooAlike
from noninf.numeric.trials.sequential import Drift, Sequential, root_near
from noninf.numeric.trials.setting import STATED, Test
from noninf.symbolic.active_control.vocabulary import targeted

_MOST_PEOPLE = 1e12
_LOG_REACH = 40.0  # a search for a size keeps its log within this of 0
_SURE = 1 - 1e-6  # a power nearer to 1 has too few good digits to be matched by another design
#: What a row may be sized for.
FARRINGTON_MANNING, SCORE = "the score test (Farrington-Manning)", "the score test"
STUDENT, WALD = "the t test", "Wald's test"


class _NoDesign(Exception):
    """Why there is none."""


def _tidy(size: float) -> float:
    return round(size) if abs(size - round(size)) < 1e-6 else size


def sized_for(plan: Plan, test: Test) -> str:
    is_stated, scale = test.name == STATED, plan.arms.scale
    if plan.test == "score" and is_stated and scale.name in scoring.FARRINGTON_MANNING_SCALES:
        return FARRINGTON_MANNING
    if plan.test == "score" and scale.outcome == "binary" and not plan.wald_size:
        return SCORE
    return STUDENT if plan.test == "t" and is_stated else WALD


class Sizing:
    def __init__(self, plan: Plan, test: Test) -> None:
        self.plan, self.test, self.sized_for = plan, test, sized_for(plan, test)
        self.sequential = Sequential(test, plan.looks) if plan.looks else None

    def _stretch(self, sizes: Pair, lambda0: float, v_xc: float) -> scoring.Stretch:
        """The restricted estimates are at the margin, which is where the test's confidence limit must fall."""
        if self.sized_for not in (FARRINGTON_MANNING, SCORE):
            return scoring.Stretch()
        margin = float(self.test("margin", v_xc=v_xc))
        return scoring.stretch(self.plan.setting.axis, margin, self.plan.levels(lambda0), sizes)

    def _one_look_power(self, kind: str, lambda0: float, sizes: Pair) -> float:
        plan, test, v_xc = self.plan, self.test, self.plan.variance(sizes, lambda0)
        effect = plan.gamma_xp - (1 + lambda0) * plan.setting.gamma_cph
        if self.sized_for == STUDENT:
            observed = [n * plan.arms.retained for n in sizes]
            return float(t_test.power(test.values["delta0"] - effect, plan.arms.sd or 1, observed, plan.setting.alpha))
        if self.sized_for == WALD:
            return float(plan.power_at(test, kind, v_xc, lambda0))
        assumed, real = (v_xc * each for each in self._stretch(sizes, lambda0, v_xc))
        bound = test("margin", v_xc=assumed) - quantile("z_alpha", plan.setting.alpha) * math.sqrt(assumed)
        history = test("numerator_variance", v_xc=0.0) if kind == "unconditional" else 0.0
        return float(ndtr((bound - effect) / math.sqrt(real + history)))

    def _for_one_analysis(self, power: float) -> float:
        """The variance that a trial with no interim looks needs. For another test, it is found from Wald's."""
        plan = self.plan
        quantity = targeted("required_variance", plan.target)
        v_xc = float(self.test(quantity, gamma_xp=plan.gamma_xp, lambda0=plan.lambda0, power=power))
        if self.sized_for == WALD or not 0 < v_xc < math.inf:
            return v_xc

        def excess(log_size: float) -> float:
            n_control = math.exp(min(max(log_size, -_LOG_REACH), _LOG_REACH))
            found = self._one_look_power(plan.target, plan.lambda0, Pair(plan.allocation * n_control, n_control))
            return float(ndtri(min(max(found, 1e-300), 1 - 1e-16)) - ndtri(power))

        log_size = (
            -_LOG_REACH if excess(-_LOG_REACH) >= 0 else root_near(excess, math.log(self._per_control / v_xc), 0.05)
        )
        fewest = t_test.FEWEST / plan.arms.retained / (1 + plan.allocation) if self.sized_for == STUDENT else 0
        return self._per_control / max(math.exp(log_size), fewest)

    def _drift(self, kind: str, lambda0: float, v_xc: float, sizes: Pair | None = None) -> Drift:
        assert self.sequential
        stretch = self._stretch(sizes or Pair(self.plan.allocation, 1), lambda0, v_xc)
        return self.sequential.drift(kind, self.plan.gamma_xp, lambda0)._replace(stretch=stretch)

    @cached_property
    def _per_control(self) -> float:
        """The variance with one person in the control arm."""
        plan = self.plan
        return 1 if plan.placebo is None else float(plan.variance(Pair(plan.allocation, 1), plan.lambda0))

    @cached_property
    def _required(self) -> float:
        plan, v_xc = self.plan, self._for_one_analysis(self.plan.power)
        if self.sequential and 0 < v_xc < math.inf:
            self.sequential.check_futility(v_xc)
            drift = partial(self._drift, plan.target, plan.lambda0)
            v_xc = self.sequential.required_variance(drift, plan.power, v_xc)
        if v_xc == math.inf:
            raise _NoDesign("A trial of any size has this power.")
        if self._per_control / _MOST_PEOPLE < v_xc:
            return v_xc
        best = self.test(f"max_{plan.target}_power", gamma_xp=plan.gamma_xp, lambda0=plan.lambda0)
        if best >= plan.power:
            raise _NoDesign(f"Out of reach: it would take more than {_MOST_PEOPLE:g} people.")
        places = next((n for n in range(4, 17) if round(best, n) < plan.power), 17)  # a near miss is not the target
        raise _NoDesign(f"Out of reach: the highest {plan.target} power is {best:.{places}f}.")

    def power(self, kind: str, lambda0: float, sizes: Pair | None, v_xc: float = math.nan) -> Any:
        """At these sizes, or with none, at this variance."""
        plan = self.plan
        v_xc = v_xc if sizes is None else plan.variance(sizes, lambda0)
        if self.sequential:
            return self.sequential.under(v_xc, self._drift(kind, lambda0, v_xc, sizes)).power
        return self._one_look_power(kind, lambda0, sizes) if sizes else plan.power_at(self.test, kind, v_xc, lambda0)

    def _trial(self) -> tuple[float, Pair | None, Pair | None]:
        """Its variance, its events and its people."""
        plan = self.plan
        if plan.looks and isinstance(plan.looks.futility, Spending):
            _ = self._required  # the bounds that spend beta are those of the design that has the power
        if plan.n is not None:
            n_control = min(max(round(plan.n / (1 + plan.allocation)), 1), plan.n - 1)
            given = Pair(plan.n - n_control, n_control)
            if self.sized_for == STUDENT and plan.n * plan.arms.retained < t_test.FEWEST:
                raise _NoDesign(f"The t test needs at least {t_test.FEWEST} people with an outcome.")
            return plan.variance(given, plan.lambda0), plan.expected_events(given, round), given
        v_xc = self._required if plan.total_events is None else sum(plan.required_events(1)) / plan.total_events
        events, sizes = None, None
        if plan.arms.paper:
            events, sizes = plan.paper_size(v_xc)
        elif plan.placebo is None:
            events = Pair(*map(round_up, plan.required_events(v_xc)))
        else:
            sizes = plan.sizes(round_up(self._per_control / v_xc))
            is_short = (
                not (plan.total_events or plan.looks) and self.power(plan.target, plan.lambda0, sizes) < plan.power
            )
            sizes = plan.sizes(sizes.control + is_short)  # the ceiling fell within rounding of the bare requirement
            events = plan.expected_events(sizes, round_up)
        if plan.total_events:
            control = round(plan.required_events(v_xc).control)
            events = Pair(plan.total_events - control, control)
        return v_xc, events, sizes

    def _time(self, fraction: float) -> float | None:
        """The years from the first entry until a look, if people enter over time."""
        plan = self.plan
        if not plan.arms.accrual or plan.placebo is None or fraction == 1:
            return plan.arms.duration if plan.arms.accrual and plan.placebo is not None else None
        levels, arms = plan.levels(plan.lambda0), plan.arms

        def excess(share: float) -> float:
            so_far = replace(arms, until=arms.duration * min(max(share, 1e-9), 1))
            if not so_far.entered(so_far.until):
                return share - 1 - fraction
            return self._per_control / float(so_far.trial_variance(levels, (plan.allocation, 1))) - fraction

        return arms.duration * root_near(excess, fraction, 0.1)

    def _with_looks(self, row: DesignRow, sequential: Sequential, v_xc: float) -> DesignRow:
        plan, fractions, typed = self.plan, sequential.looks.fractions, self.plan.setting.axis.typed
        sequential.check_futility(v_xc)
        course = sequential.under(v_xc, drift := self._drift(plan.target, plan.lambda0, v_xc))
        events = sum(plan.required_events(v_xc)) if plan.arms.is_by_events else row.events

        def look(t: float, critical: float, power: float, futile: float | None) -> Look:
            """With no accrual, a look's people are those whose outcomes it needs."""
            time, can_reject = self._time(t), math.isfinite(critical)
            entered = t if time is None else float(plan.arms.entered(time))
            assumed = v_xc / t * drift.stretch.assumed / drift.stretch.real
            effects = [None if z is None else sequential.effect_bound(assumed, z) for z in (critical, futile)]
            return Look(
                t,
                critical if can_reject else None,
                float(typed(sequential.margin(v_xc / t, critical))) if can_reject else None,
                power,
                None if futile is None else float(ndtr(-futile)),
                None if events is None else round_up(t * events),
                row.n and (row.n if t == 1 else min(row.n, round_up(row.n * entered))),
                time,
                *(float(typed(each)) if each is not None and math.isfinite(each) else None for each in effects),
            )

        futility = [each if sequential.looks.futility else None for each in course.futile_below]
        looks = tuple(map(look, fractions, course.critical, accumulate(course.rejected), [*futility, None]))
        stops = [sum(each) for each in zip(course.rejected[:-1], course.abandoned, strict=False)]

        def expected(sizes: list[float | None]) -> float | None:
            return (
                None
                if None in sizes
                else sum(p * (x or 0) for p, x in zip([*stops, 1 - sum(stops)], sizes, strict=True))
            )

        resolved = plan.setting.alpha < course.power < _SURE
        inflation = self._for_one_analysis(course.power) / v_xc if resolved else math.nan
        return replace(
            row,
            margin=looks[-1].margin,
            inflation=inflation if math.isfinite(inflation) else None,
            expected_n=expected([look.n for look in looks]),
            expected_events=expected([look.events for look in looks]),
            looks=looks,
        )

    def _least_lambda0(self, v_xc: float) -> float | None:
        if (judged := self.test.against_placebo()) is None:
            return None
        return (
            Sequential(judged, self.plan.looks).lambda0_min(v_xc)
            if self.plan.looks
            else float(judged("lambda0_min", v_xc=v_xc))
        )

    def _row(self) -> DesignRow:
        plan, test, axis = self.plan, self.test, self.plan.setting.axis
        v_xc, events, sizes = self._trial()
        at = None if plan.total_events or (plan.arms.paper and plan.n is None) else sizes

        def power(kind: str, lambda0: float | None) -> float | None:
            return None if lambda0 is None else float(self.power(kind, lambda0, at, v_xc))

        least = self._least_lambda0(v_xc)
        row = DesignRow(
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
            controlled_nonconstancy=None
            if least is None
            else float(axis.typed((1 + least) * plan.setting.gamma_cph, True)),
            unconditional_power=power("unconditional", plan.lambda0),
            conditional_power=power("conditional", plan.lambda0),
            sensitivity_power=power("unconditional", plan.sensitivity_lambda0),
            target_events=round_up(sum(plan.required_events(v_xc))) if plan.arms.is_by_events else None,
            sized_for=None if plan.test == "wald" else self.sized_for,
        )
        return self._with_looks(row, self.sequential, v_xc) if self.sequential else row

    def row(self) -> DesignRow:
        try:
            if self.test.no_margin:
                raise _NoDesign(self.test.no_margin)
            return self._row()
        except _NoDesign as reason:
            return DesignRow(self.test.criterion, self.test.name, reason=str(reason))
        except TooAlike:
            why = "Out of reach: the trial would be so large that the history is nearly all of each look's variance."
            return DesignRow(self.test.criterion, self.test.name, reason=why)


def design_rows(plan: Plan) -> list[DesignRow]:
    return [Sizing(plan, test).row() for test in plan.setting.tests]

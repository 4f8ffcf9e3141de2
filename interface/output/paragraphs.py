"""A design in words: the sample-size paragraph of a protocol, and the assumptions that go with a table."""

import math
from collections.abc import Iterable, Iterator

from noninf import __version__
from noninf.numeric.compiled.kernels import quantile
from noninf.numeric.trials.designs import DesignRow, Plan
from noninf.numeric.trials.looks import Spending
from noninf.numeric.trials.setting import STATED, Setting, Test
from noninf.numeric.trials.sizing import FARRINGTON_MANNING
from noninf.output.names import real_name

_LEVELS = {"time": "hazard per year", "count": "rate per person-year", "binary": "risk"}


def _joined(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def _figure(value: float) -> str:
    return f"{value + 0:.6g}"


def _years(value: float) -> str:
    return f"{_figure(value)} {'year' if value == 1 else 'years'}"


def _percent(value: float) -> str:
    return f"{100 * value:.6g}%"


def _scale(found: Setting) -> str:
    return f"log {found.axis.scale.label}" if found.axis.scale.is_ratio else found.axis.scale.label


def history(found: Setting) -> Iterator[str]:
    axis = found.axis
    yield f"{'Higher' if axis.sign < 0 else 'Lower'} values of the {axis.scale.label} are better."
    if found.has_history:
        yield (
            f"Historically, the control's {axis.label(True)} against placebo is"
            f" {_figure(axis.typed(found.gamma_cph, True))},"
            f" with a standard error of {_figure(math.sqrt(found.v_cph))} for the {_scale(found)}."
        )


def assumptions(plan: Plan) -> Iterator[str]:
    """Every input that a design's numbers rest on, bar its criterion and its method."""
    found, arms, axis = plan.setting, plan.arms, plan.setting.axis
    control = (1 + plan.lambda0) * found.gamma_cph
    yield from history(found)
    if found.has_history:
        same = (
            "keep that effect (constancy)"
            if not plan.lambda0
            else f"have {_figure(1 + plan.lambda0)} times that effect"
        )
        yield (
            f"In this trial the control is assumed to {same}, and the experimental arm to have a"
            f" {axis.label(True)} of {_figure(axis.typed(plan.gamma_xp, True))} against placebo."
        )
    yield (
        f"The true {axis.label()} of experimental against control is taken to be"
        f" {_figure(axis.typed(plan.gamma_xp - control))}."
    )
    yield f"Allocation to experimental and control is {_figure(plan.allocation)}:1."
    if arms.sd:
        yield f"The outcome's standard deviation is {_figure(arms.sd)}."
    elif plan.placebo is not None:
        levels = plan.levels(plan.lambda0)
        yield (
            f"The {_LEVELS[arms.scale.outcome]} is then {_figure(levels.control)} with the control and"
            f" {_figure(levels.experimental)} with the experimental treatment."
        )
    if arms.dispersion:
        yield f"Counts with mean mu have the variance mu + {_figure(arms.dispersion)} mu^2."
    if arms.accrual:
        rates = (
            f"at rates in the ratio {':'.join(map(_figure, arms.ramp))} over equal parts of"
            if arms.ramp
            else "uniformly over"
        )
        yield (
            f"People enter {rates} {_years(arms.accrual)}, and are followed until"
            f" {_years(arms.years or 0)} after entry closes."
        )
    elif arms.years:
        yield f"Each person is followed for {_years(arms.years)}."
    if plan.placebo is not None:
        yield (
            f"Loss to follow-up is {_percent(arms.loss)}{' a year' * bool(arms.years and not arms.paper)}."
            if arms.loss
            else "Nobody is assumed lost to follow-up."
        )
    if plan.looks and plan.looks.fractions[1:]:
        yield (
            f"Interim analyses are at {_joined(map(_percent, plan.looks.fractions[:-1]))} of the trial's"
            f" information, and alpha is spent by {plan.looks.spending}."
        )
        if isinstance(plan.looks.futility, Spending):
            yield f"Non-binding futility bounds spend the type II error by {plan.looks.futility}."
        elif plan.looks.futility:
            yield (
                "The trial may stop for futility, without being bound to, if the one-sided p-value exceeds"
                f" {_joined(map(_figure, plan.looks.futility))}{' in turn' * bool(plan.looks.futility[1:])}."
            )


def _objective(plan: Plan, test: Test) -> Iterator[str]:
    axis, level = plan.setting.axis, f"at a one-sided level of {_figure(plan.setting.alpha)}"
    if test.name == STATED:
        yield (
            f"The trial is designed to show non-inferiority to the control, {level}, with a margin of"
            f" {_figure(axis.typed(test.values['delta0']))} for the {axis.label()}."
        )
        return
    aim = (
        f"preserves more than {_percent(test.values['f'])} of the control's effect on the scale of the"
        f" {_scale(plan.setting)}"
    )
    if test.criterion != "preservation":
        aim = f"has a {axis.label(True)} against placebo better than {_figure(axis.typed(test.values['delta0'], True))}"
    yield f"The trial is designed to show, {level}, that the experimental treatment {aim}."
    shift, history_part = (
        float(test.statistic(0.0, 1.0) * math.sqrt(test("assumed_variance", v_xc=1.0))),
        test("assumed_variance", v_xc=0.0),
    )
    yield f"The method is {real_name(test.name) or test.name}, in the framework of Olivas-Martinez, Gao and Janes."
    if (
        math.isclose(test("assumed_variance", v_xc=2.0), 2 + history_part)
        and "v_xc" not in test.method.needs["numerator_mean"]
    ):
        estimate = f"{'minus ' * (axis.sign < 0)}the estimated {_scale(plan.setting)} of experimental against control"
        yield (
            f"Its statistic is (X {'-' if shift < 0 else '+'}"
            f" {_figure(abs(shift))})/sqrt(V{f' + {_figure(history_part)}' * bool(history_part)}), where X is"
            f" {estimate} and V is its variance; low values reject."
        )


def _size(plan: Plan, row: DesignRow) -> Iterator[str]:
    found, given = plan.setting, plan.n is not None or plan.total_events is not None
    people = (
        f"{row.n:,.0f} people ({row.n_experimental:,.0f} experimental and {row.n_control:,} control)" if row.n else ""
    )
    size = " in ".join(filter(None, [f"{row.target_events:,} events" if row.target_events else "", people]))
    kind = f"{plan.target} power" if found.has_history and row.method != STATED else "power"
    reached = f"{100 * getattr(row, f'{plan.target}_power'):.1f}%"
    if given:
        yield (
            f"With {size}, the variance V of the estimated {_scale(found)} is {_figure(row.v_xc or 0)}, and the"
            f" {kind} is {reached}."
        )
    else:
        yield (
            f"For {_percent(plan.power)} {kind}, the variance V of the estimated {_scale(found)} may be at most"
            f" {_figure(row.v_xc or 0)}. That takes {size}."
        )
    if kind != "power":
        yield (
            f"{kind.capitalize()} takes the historical estimate"
            f" {'as random' if plan.target == 'unconditional' else 'to be the truth'}."
        )
    if row.sized_for == FARRINGTON_MANNING:
        yield (
            "The size is for the score test, by Farrington and Manning's formula, with the variance under the"
            " null at the restricted estimates."
        )
    else:
        yield (
            f"The size is for Wald's test{', although the score test is to be used' * bool(row.sized_for)}."
            f" {plan.arms.describe()}"
        )
    if row.method != STATED:
        yield f"The margin that this implies for the {found.axis.label()} is {row.margin:.4g}."
    if row.controlled_nonconstancy is not None:
        yield (
            f"Type I error is controlled if the control's true {found.axis.label(True)} is"
            f" {row.controlled_nonconstancy:.3g} or better."
        )


def _looks(plan: Plan, row: DesignRow) -> Iterator[str]:
    if not row.looks:
        yield f"There is one analysis, with the critical value {float(quantile('z_alpha', plan.setting.alpha)):.4f}."
        return
    yield (
        f"The critical values are {_joined(f'{look.critical_value:.4f}' for look in row.looks)}, and the"
        f" cumulative powers {_joined(f'{look.power:.1%}' for look in row.looks)}."
    )
    if row.target_events:
        yield f"The analyses come after {_joined(f'{look.events:,}' for look in row.looks)} events."
    if row.n:
        yield f"They have {_joined(f'{look.n:,.0f}' for look in row.looks)} people."
    if plan.looks and isinstance(plan.looks.futility, Spending) and row.looks[1:]:
        yield (
            "The futility bounds are one-sided p-values of"
            f" {_joined(f'{look.futility_p:.4g}' for look in row.looks[:-1])}."
        )
    if row.inflation and plan.n is None and plan.total_events is None:
        yield f"The looks need {row.inflation:.4f} times the information of one analysis."
    expected = [f"{x:,.0f} {what}" for x, what in ((row.expected_events, "events"), (row.expected_n, "people")) if x]
    yield f"If the assumptions hold, the trial is expected to end with {_joined(expected)}."


def paragraph(plan: Plan, test: Test, row: DesignRow) -> str:
    """From which a reader could recompute every number."""
    outcome = [f"No design meets this. {row.reason}"] if row.reason else [*_size(plan, row), *_looks(plan, row)]
    return " ".join(
        [*_objective(plan, test), *assumptions(plan), *outcome, f"It was computed with noninf {__version__}."]
    )

"""A design in words: the sample-size section of a protocol, and the assumptions that go with a table."""

import math
from collections.abc import Callable, Iterator

from noninf.numeric.compiled.kernels import quantile
from noninf.numeric.trials import t_test
from noninf.numeric.trials.counts import TESTS
from noninf.numeric.trials.designs import DesignRow, Look, Plan
from noninf.numeric.trials.looks import Spending
from noninf.numeric.trials.setting import STATED, Setting, Test
from noninf.numeric.trials.sizing import FARRINGTON_MANNING, SCORE, STUDENT
from noninf.output.names import real_name
from noninf.output.results import draw
from noninf.output.views import View, figure, in_a_list, table_view
from noninf.version import __version__

_LEVELS = {"time": "hazard per year", "count": "rate per person-year", "binary": "risk"}
_BY_EVENTS = "the sum of the reciprocals of the two arms' expected numbers of events"
#: The variance of each scale's estimate.
_VARIANCES = {
    **dict.fromkeys(("hr", "pe", "rate"), _BY_EVENTS),
    "rr": "the sum over the two arms of (1 - p)/(np), for a risk p among n participants",
    "or": "the sum over the two arms of 1/(np(1 - p)), for a risk p among n participants",
    "rd": "the sum over the two arms of p(1 - p)/n, for a risk p among n participants",
    "md": "the outcome's variance times the sum of the reciprocals of the two arms' sizes",
}


def rounded(value: float, digits: int = 3) -> str:
    """A number that was typed stays as it is. One that was computed is rounded to a few significant digits."""
    is_typed = math.isclose(value, float(f"{value:.6g}"), rel_tol=1e-12)
    return f"{float(f'{value + 0:.{6 if is_typed else digits}g}'):g}"


def _years(value: float) -> str:
    return f"{rounded(value)} {'year' if value == 1 else 'years'}"


def percent(value: float) -> str:
    return f"{rounded(100 * value)}%"


def _scale(found: Setting) -> str:
    return f"log {found.axis.scale.label}" if found.axis.scale.is_ratio else found.axis.scale.label


def history(found: Setting) -> Iterator[str]:
    axis = found.axis
    yield f"{'Higher' if axis.sign < 0 else 'Lower'} values of the {axis.scale.label} are better."
    if found.has_history:
        yield (
            f"Historically, the control's {axis.label(True)} against placebo is"
            f" {rounded(axis.typed(found.gamma_cph, True))},"
            f" with a standard error of {rounded(math.sqrt(found.v_cph))} for the {_scale(found)}."
        )


def _effects(plan: Plan) -> Iterator[str]:
    found, axis, control = plan.setting, plan.setting.axis, (1 + plan.lambda0) * plan.setting.gamma_cph
    size = rounded(axis.typed(plan.gamma_xp - control))
    effect = f"true {axis.label()} of experimental against control is taken to be {size}"
    if not found.has_history:
        yield f"The {effect}."
        return
    same = f"has {rounded(1 + plan.lambda0)} times that effect" if plan.lambda0 else "keeps that effect (constancy)"
    yield (
        f"We assume that the control {same} in this trial, and that the experimental treatment's"
        f" {axis.label(True)} against placebo is {rounded(axis.typed(plan.gamma_xp, True))}. So the {effect}."
    )


def _outcomes(plan: Plan) -> Iterator[str]:
    arms = plan.arms
    if arms.sd:
        yield f"We assume a standard deviation of {rounded(arms.sd)} in each arm."
    elif plan.placebo is not None:
        levels = plan.levels(plan.lambda0)
        control, experimental = rounded(levels.control), rounded(levels.experimental)
        both = f"{control} with the control and {experimental} with the experimental treatment"
        assumed = f"{control} in each arm" if math.isclose(*levels) else both
        yield f"The {_LEVELS[arms.scale.outcome]} is assumed to be {assumed}."
    if arms.dispersion:
        yield f"Counts are negative binomial: one with mean mu has the variance mu + {rounded(arms.dispersion)} mu^2."


def _conduct(plan: Plan) -> Iterator[str]:
    arms, allocated = (
        plan.arms,
        f"Participants will be randomised {rounded(plan.allocation)}:1 to experimental and control",
    )
    if arms.accrual:
        ramp = f"at rates in the ratio {':'.join(map(rounded, arms.ramp))} over equal parts of"
        yield (
            f"{allocated}, will enter {ramp if arms.ramp else 'uniformly over'} {_years(arms.accrual)}, and will be"
            f" followed until {_years(arms.years or 0)} after entry closes."
        )
    else:
        yield f"{allocated}{f', and each will be followed for {_years(arms.years)}' if arms.years else ''}."
    if plan.placebo is not None:
        loss = f"{percent(arms.loss)}{' a year' * bool(arms.years and not arms.paper)}"
        yield f"We allow for a loss to follow-up of {loss}." if arms.loss else "We assume no loss to follow-up."


def _monitoring(plan: Plan) -> Iterator[str]:
    if not (looks := plan.looks) or not (interim := looks.fractions[:-1]):
        return
    number = "Interim analyses are" if interim[1:] else "One interim analysis is"
    yield f"{number} planned at {in_a_list(map(percent, interim))} of the trial's information."
    if looks.spending.family == "none":
        yield "The trial cannot stop early for success, so all of the type I error is left for the final analysis."
    else:
        yield f"The type I error will be spent by {looks.spending}."
    if isinstance(looks.futility, Spending):
        yield f"Bounds for futility, which are non-binding, spend the type II error by {looks.futility}."
    elif looks.futility:
        bounds = in_a_list(map(rounded, looks.futility)) + ", respectively" * bool(looks.futility[1:])
        yield (f"The trial may stop for futility if the one-sided p-value exceeds {bounds}; this is non-binding.")


def assumptions(plan: Plan) -> Iterator[str]:
    """Every input that a design's numbers rest on, bar its criterion and its method."""
    for part in (history(plan.setting), _effects(plan), _outcomes(plan), _conduct(plan), _monitoring(plan)):
        yield from part


def aim(found: Setting, test: Test) -> str:
    """What a criterion asks of the experimental treatment."""
    if test.criterion == "preservation":
        fraction = percent(test.values["f"])
        return f"preserves more than {fraction} of the control's effect on the scale of the {_scale(found)}"
    axis = found.axis
    return f"has a {axis.label(True)} against placebo better than {rounded(axis.typed(test.values['delta0'], True))}"


def _objective(plan: Plan, test: Test) -> Iterator[str]:
    axis, level = plan.setting.axis, f"at a one-sided level of {rounded(plan.setting.alpha)}"
    if test.name == STATED:
        yield (
            f"The trial is designed to show non-inferiority to the control, {level}, with a margin of"
            f" {rounded(axis.typed(test.values['delta0']))} for the {axis.label()}."
        )
        return
    yield f"The trial is designed to show, {level}, that the experimental treatment {aim(plan.setting, test)}."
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
            f" {rounded(abs(shift), 4)})/sqrt(V{f' + {rounded(history_part, 4)}' * bool(history_part)}), where X is"
            f" {estimate} and V is its variance{', as the score limit implies it' * (plan.test == 'score')}."
        )


def _rule(plan: Plan, test: Test, row: DesignRow) -> Iterator[str]:
    """As it is applied."""
    found = plan.setting
    critical = float(quantile("z_alpha", found.alpha))
    if row.sized_for == STUDENT:
        critical = float(t_test.critical_value(found.alpha, (row.n or 0) * plan.arms.retained - 2))
    bound = "that analysis's critical value" if row.looks else f"{-critical:.3f}"
    lead = "At each analysis," if row.looks else "There will be one analysis, at which"
    if test.name != STATED:
        yield f"{lead} the null hypothesis is rejected if the statistic is below {bound}."
        return
    limit, side = ("upper", "below") if found.axis.sign > 0 else ("lower", "above")
    margin = rounded(found.axis.typed(test.values["delta0"]))
    interval = "repeated" if row.looks else f"two-sided {percent(1 - 2 * found.alpha)}"
    yield (
        f"{lead} non-inferiority is shown if the {limit} limit of the {interval} {TESTS[plan.test]} confidence"
        f" interval is {side} {margin}. That is so when the test's statistic, which is negative where the estimate is"
        f" better than the margin, is below {bound}."
    )


def _method(plan: Plan, row: DesignRow) -> Iterator[str]:
    arms, scale = plan.arms, plan.arms.scale
    if row.sized_for == FARRINGTON_MANNING:
        yield (
            "The calculation is for the score test, by Farrington and Manning's formula, which takes the variance"
            " under the null hypothesis at the restricted estimates."
        )
        return
    if row.sized_for == SCORE:
        yield (
            "The calculation is for the score test. Its critical value takes the variance at the estimates restricted"
            " to the margin, and the power takes it under these assumptions."
        )
        return
    if row.sized_for == STUDENT:
        yield "The calculation is for the two-sample t test with a pooled variance, by the noncentral t distribution."
        return
    rule = "the inverse of the negative binomial information, averaged over follow-up" if arms.dispersion else None
    although = ", although the score test is to be used" * (plan.test == "score")
    yield (
        f"The calculation is for Wald's test{although}, with V taken under these assumptions as"
        f" {rule or _VARIANCES.get(scale.name, scale.variance_rule)}."
    )
    if arms.paper:
        yield "A participant's expected events are the rate times the years of follow-up, less the share lost."
    elif scale.outcome in ("time", "count") and plan.placebo is not None:
        events = "Times to event are exponential" if scale.outcome == "time" else "Events come at a constant rate"
        yield f"{events}{', and loss has a constant hazard' * bool(arms.loss)}."


def _size(plan: Plan, row: DesignRow) -> Iterator[str]:
    found, given = plan.setting, plan.n is not None or plan.total_events is not None
    arms = f"{row.n_experimental or 0:,.0f} experimental and {row.n_control or 0:,} control"
    arms = f"{row.n_control or 0:,} in each arm" if row.n_experimental == row.n_control else arms
    people = f"{row.n:,.0f} participants ({arms})" if row.n else ""
    size = " in ".join(filter(None, [f"{row.target_events:,} events" if row.target_events else "", people]))
    kind = f"{plan.target} power" if found.has_history and row.method != STATED else "power"
    variance = f"the variance V of the estimated {_scale(found)}"
    if given:
        reached = f"{100 * getattr(row, f'{plan.target}_power'):.1f}%"
        yield f"With {size}, {variance} is {rounded(row.v_xc or 0, 4)}, and the {kind} is {reached}."
    else:
        rounding = "rounded to the nearest whole number" if plan.arms.paper else "after rounding up"
        yield f"For {percent(plan.power)} {kind}, {variance} may be at most {rounded(row.v_xc or 0, 4)}."
        yield f"That takes {size}, {rounding}."
    if kind != "power":
        taken = "as random" if plan.target == "unconditional" else "as if it were the truth"
        yield f"{kind.capitalize()} treats the historical estimate {taken}."
    yield from _method(plan, row)
    if row.method != STATED:
        yield f"At this size, the test amounts to a margin of {row.margin:.4g} for the {found.axis.label()}."
    if row.controlled_nonconstancy is not None:
        yield (
            f"The type I error is controlled as long as the control's true {found.axis.label(True)} against placebo is"
            f" {row.controlled_nonconstancy:.3g} or better."
        )


def _cost_of_looks(plan: Plan, row: DesignRow) -> Iterator[str]:
    if row.inflation and plan.n is None and plan.total_events is None:
        yield f"The size above allows for this: it is {row.inflation:.3f} times what a single analysis would need."
    sizes = ((row.expected_events, "events"), (row.expected_n, "participants"))
    expected = in_a_list([f"{x:,.0f} {what}" for x, what in sizes if x])
    yield f"If the assumptions hold, the trial will end with {expected} on average."
    yield f"The table gives the bounds, as critical values and as estimates of the {plan.setting.axis.label()}."


def _looks(row: DesignRow) -> View:
    looks = row.looks or ()
    columns: dict[str, Callable[[Look], str]] = {
        "Analysis": lambda look: "final" if look is looks[-1] else str(looks.index(look) + 1),
        "Information": lambda look: percent(look.information),
        "Years": lambda look: figure(look.time, 2),
        "Events": lambda look: figure(look.events if row.target_events else None, 0),
        "Participants": lambda look: figure(look.n, 0),
        "Critical value": lambda look: figure(look.critical_value and -look.critical_value, 3),
        "Success at": lambda look: figure(look.effect_bound),
        "Futility at": lambda look: figure(look.futility_bound),
        "Futility p": lambda look: figure(look.futility_p, 3),
        "Power so far": lambda look: f"{look.power:.1%}",
    }
    return table_view("", columns, looks)


def paragraph(plan: Plan, test: Test, row: DesignRow) -> str:
    """From which a reader could recompute every number."""
    source = f"The calculations were made with noninf {__version__}."
    supposed = [*history(plan.setting), *_effects(plan), *_outcomes(plan), *_conduct(plan)]
    if row.reason:
        parts = [
            [*_objective(plan, test), *supposed, *_monitoring(plan)],
            [f"No design meets this. {row.reason}", source],
        ]
    else:
        parts = [[*_objective(plan, test), *supposed], [*_size(plan, row), *_rule(plan, test, row), source]]
    if row.looks and row.looks[1:]:
        parts += [[*_monitoring(plan), *_cost_of_looks(plan, row)], [draw([_looks(row)], "markdown").strip()]]
    return "\n\n".join(" ".join(each) for each in parts)

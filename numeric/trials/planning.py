"""Check the options of a design or an analysis, and put them on the framework's scale."""

import math
from collections.abc import Sequence
from typing import Any

from noninf.numeric.compiled.kernels import two_sided
from noninf.numeric.trials import t_test
from noninf.numeric.trials.analysis import Analysis
from noninf.numeric.trials.arms import Arms
from noninf.numeric.trials.counts import TESTS, Counts, Estimate
from noninf.numeric.trials.designs import Plan
from noninf.numeric.trials.inputs import at_most_one, keyword, number, pair, ratio, switch, whole
from noninf.numeric.trials.looks import Looks
from noninf.numeric.trials.schedule import Schedule
from noninf.numeric.trials.setting import STATED, Setting, setting
from noninf.symbolic.active_control.vocabulary import TARGETS
from noninf.symbolic.errors import InputError, one_of

CONVENTIONS = ("default", "paper")


def _placebo_level(arms: Arms, control_effect: float, placebo_rate: Any, control_rate: Any) -> float | None:
    """Placebo's level on the link scale, from whichever arm's rate was typed."""
    at_most_one(placebo_rate=placebo_rate, control_rate=control_rate)
    name, rate = ("placebo_rate", placebo_rate) if control_rate is None else ("control_rate", control_rate)
    scale = arms.scale
    if scale.outcome == "continuous":
        if rate is not None:
            raise InputError(f"{keyword(name)} does not apply to the md scale.")
        if arms.sd is None:
            raise InputError("The md scale needs `sd`, the outcome's standard deviation.")
        return 0.0
    if rate is None and arms.years is None and scale.outcome == "time":
        return None
    if rate is None:
        what = "risk" if scale.outcome == "binary" else "yearly rate"
        raise InputError(f"The {scale.name} scale needs the outcome's {what}: `placebo_rate` or `control_rate`.")
    if arms.years is None and scale.outcome != "binary":
        raise InputError(f"{keyword(name)} is a yearly rate, so it needs `years` of follow-up.")
    level = float(scale.link(number(name, rate, "[1e-12, 1)" if scale.outcome == "binary" else "[1e-12, 1e6]")))
    return level if control_rate is None else level - control_effect


def _planned_test(test: str | None, arms: Arms, suits_t: bool) -> str:
    """By default, the one that would be run. The t test suits a stated margin with one analysis."""
    suits_t &= arms.scale.outcome == "continuous"
    if test is None:
        return "score" if arms.scale.outcome == "binary" else "t" if suits_t else "wald"
    if one_of("test", test, TESTS) == "score" and (arms.scale.tilted is None or arms.dispersion):
        raise InputError("The score test is for binary outcomes and Poisson counts: not for md, or with `dispersion`.")
    if test == "t" and not suits_t:
        raise InputError("The t test is for the md scale, with a stated `margin` and no `looks`. Choose `test` wald.")
    return test


def plan(
    *,
    alternative: float | None = None,
    true_effect: float | None = None,
    target: str = "unconditional",
    power: float = 0.9,
    lambda0: float = 0,
    sensitivity_lambda0: float | None = None,
    allocation: float | str = 1,
    placebo_rate: float | None = None,
    control_rate: float | None = None,
    sd: float | None = None,
    dispersion: float = 0,
    years: float | None = None,
    accrual: float = 0,
    loss: float = 0,
    n: int | None = None,
    convention: str = "default",
    correction: bool = False,
    ramp: Sequence[float] | None = None,
    total_events: int | None = None,
    looks: Sequence[float] | None = None,
    spending: str | None = None,
    futility: Sequence[float] | str | None = None,
    test: str | None = None,
    wald_size: bool = False,
    **shared: Any,
) -> Plan:
    """Check a design's options. `noninf.design` documents them."""
    paper = one_of("convention", convention, CONVENTIONS) == "paper"
    found = setting(**shared, paper=paper)
    axis = found.axis
    arms = Arms.checked(
        axis.scale, years=years, accrual=accrual, loss=loss, sd=sd, dispersion=dispersion, paper=paper, ramp=ramp
    )
    lambda0 = number("lambda0", lambda0, "[-1, inf)")
    if not found.has_history:
        against_placebo = {
            "alternative": alternative,
            "placebo_rate": placebo_rate,
            "sensitivity_lambda0": sensitivity_lambda0,
        }
        for name, value in (against_placebo | {"lambda0": lambda0 or None}).items():
            if value is not None:
                raise InputError(
                    f"{keyword(name)} needs a history. With `margin` alone, use `control_rate` and `true_effect`."
                )
    at_most_one(alternative=alternative, true_effect=true_effect)
    control = (1 + lambda0) * found.gamma_cph
    if alternative is not None:
        gamma_xp = axis.additive("alternative", alternative, placebo=True)
    elif true_effect is None and shared.get("margin") is None:
        raise InputError(
            "Give the effect to detect: `alternative` (against placebo) or `true_effect` (against control)."
        )
    else:
        gamma_xp = control + (0.0 if true_effect is None else axis.additive("true_effect", true_effect))
    placebo = _placebo_level(arms, axis.sign * control, placebo_rate, control_rate)
    if placebo is None and n is not None:
        raise InputError("`n` needs a rate and `years`, to turn people into events.")
    at_most_one(n=n, total_events=total_events)
    if total_events is not None and not arms.is_by_events:
        raise InputError(
            "`total_events` is for the pe, hr and rate scales, with no `dispersion`. Give `n` in its place."
        )
    test = _planned_test(test, arms, shared.get("margin") is not None and looks is None)
    if sensitivity_lambda0 is not None:
        sensitivity_lambda0 = number("sensitivity_lambda0", sensitivity_lambda0, "[-1, inf)")
    result = Plan(
        found,
        arms,
        gamma_xp,
        placebo,
        one_of("target", target, TARGETS),
        number("power", power, f"({found.alpha:g}, 1)"),
        lambda0,
        sensitivity_lambda0,
        ratio("allocation", allocation),
        None if n is None else whole("n", n, 2),
        correction,
        None if total_events is None else whole("total_events", total_events, 2),
        Looks.checked(looks, spending, futility, planned=True),
        test,
        switch("wald_size", wald_size),
    )
    result.levels(lambda0)  # refuses an impossible risk, even if no row can be reached
    return result


def _counts(found: Setting, events: Any, sizes: Any, person_years: Any) -> Counts:
    scale = found.axis.scale
    if scale.outcome == "continuous":
        raise InputError("The md scale takes `estimate` with `se` or `ci`, not `events`.")
    name, given, other = (
        ("sizes", sizes, person_years) if scale.outcome == "binary" else ("person_years", person_years, sizes)
    )
    if given is None or other is not None:
        raise InputError(f"On the {scale.name} scale, `events` goes with {keyword(name)}, and with nothing else.")
    x, c = (whole("events", each) for each in pair("events", events))
    n_x, n_c = (
        whole(name, each, 1) if name == "sizes" else number(name, each, "[1e-9, inf)") for each in pair(name, given)
    )
    if name == "sizes" and (x > n_x or c > n_c):
        raise InputError(f"An arm has more events than people: `events` {x} {c}, `sizes` {n_x} {n_c}.")
    counts = Counts(scale, (x, c), (n_x, n_c))
    return counts if found.axis.sign > 0 else counts.swapped()


def _degrees_of_freedom(found: Setting, sizes: Any, test: str | None, has_looks: bool) -> int | None:
    """Of a mean difference that is given with the arms' sizes, which asks for the t test."""
    if sizes is None and test != "t":
        return None
    is_stated = any(each.name == STATED for each in found.tests)
    if sizes is None or found.axis.scale.outcome != "continuous" or not is_stated or has_looks or test == "wald":
        raise InputError(
            "`estimate` goes with `sizes` for the t test alone, which needs them, the md scale, a stated `margin`"
            " and no `looks`."
        )
    if (people := sum(whole("sizes", each, 1) for each in pair("sizes", sizes))) < t_test.FEWEST:
        raise InputError(f"The t test needs at least {t_test.FEWEST} people with an outcome.")
    return people - 2


def analysis(
    *,
    estimate: float | None = None,
    se: float | None = None,
    ci: Sequence[float] | None = None,
    events: Sequence[int] | None = None,
    sizes: Sequence[int] | None = None,
    person_years: Sequence[float] | None = None,
    test: str | None = None,
    looks: Sequence[float] | None = None,
    spending: str | None = None,
    futility: Sequence[float] | None = None,
    final: bool = False,
    true_effect: float | None = None,
    schedule: Schedule | None = None,
    **shared: Any,
) -> Analysis:
    """Check an analysis's options. `noninf.analyse` documents them."""
    found, test = setting(**shared), None if test is None else one_of("test", test, TESTS)
    so_far = Looks.checked(looks, spending, futility, planned=False, final=switch("final", final))
    warnings = list(found.warnings)
    if so_far and so_far.spending_times != (1,):
        warnings.append(
            "With interim looks the p-values are nominal, and only what is called adjusted allows for stopping."
        )
    if true_effect is not None and (not so_far or so_far.final):
        raise InputError("`true_effect` is for the chance of success at an interim look, so it needs `looks` below 1.")
    effect = None if true_effect is None else found.axis.additive("true_effect", true_effect)
    at_most_one(estimate=estimate, events=events)
    at_most_one(se=se, ci=ci, events=events)
    counts, df = None, None
    if events is not None:
        counts = _counts(found, events, sizes, person_years)
        if test == "t":
            raise InputError("The t test is for the md scale. For counts, `test` is score or wald.")
        if counts.has_zero:
            warnings.append("A cell is empty, so 0.5 is added to every cell for the estimate and for Wald's test.")
        wald, test = counts.wald(), test or ("score" if counts.scale.outcome == "binary" else "wald")
        trial = Estimate(float(wald.value), float(wald.variance))
    elif estimate is None or (se is None and ci is None) or person_years is not None:
        raise InputError(
            "Give the trial as `estimate` with `se` or `ci`, or as `events` with `sizes` or `person_years`."
        )
    elif test == "score":
        raise InputError("The score test needs the trial's counts: `events`, in place of `estimate`.")
    else:
        value, df = found.axis.additive("estimate", estimate), _degrees_of_freedom(found, sizes, test, bool(so_far))
        if ci is None:
            error = found.axis.standard_error("se", se)
        else:
            error, lopsided = found.axis.from_interval("ci", ci, value, found.level)
            error *= two_sided(found.level) / t_test.critical_value((1 - found.level) / 2, df) if df else 1
            warnings += lopsided
        trial, test = Estimate(value, math.pow(error, 2)), "wald"
    schedule = schedule or Schedule()
    if so_far:
        schedule.check(so_far.fractions[-1], counts, trial.variance)
    return Analysis(found, trial, counts, test, tuple(warnings), so_far, true_effect=effect, df=df, schedule=schedule)

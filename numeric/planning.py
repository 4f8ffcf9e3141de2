"""Check a design's options, and put them on the framework's scale."""

from typing import Any

from noninf.numeric.arms import Arms
from noninf.numeric.checks import at_most_one, flag, number, whole
from noninf.numeric.designs import Plan
from noninf.numeric.setting import setting
from noninf.symbolic.errors import InputError, one_of
from noninf.symbolic.vocabulary import TARGETS

CONVENTIONS = ("default", "paper")


def _placebo_level(arms: Arms, control_effect: float, placebo_rate: Any, control_rate: Any) -> float | None:
    """Placebo's level on the link scale, from whichever arm's rate was typed."""
    at_most_one(placebo_rate=placebo_rate, control_rate=control_rate)
    name, rate = ("placebo_rate", placebo_rate) if control_rate is None else ("control_rate", control_rate)
    scale = arms.scale
    if scale.outcome == "continuous":
        if rate is not None:
            raise InputError(f"{flag(name)} does not apply to the md scale.")
        if arms.sd is None:
            raise InputError("The md scale needs --sd, the outcome's standard deviation.")
        return 0.0
    if rate is None and arms.years is None and scale.outcome == "time":
        return None
    if rate is None:
        what = "risk" if scale.outcome == "binary" else "yearly rate"
        raise InputError(f"The {scale.name} scale needs the outcome's {what}: --placebo-rate or --control-rate.")
    if arms.years is None and scale.outcome != "binary":
        raise InputError(f"{flag(name)} is a yearly rate, so it needs --years of follow-up.")
    level = float(scale.link(number(name, rate, "(0, 1)" if scale.outcome == "binary" else "[1e-12, 1e6]")))
    return level if control_rate is None else level - control_effect


def plan(
    *,
    alternative: float | None = None,
    true_effect: float | None = None,
    target: str = "unconditional",
    power: float = 0.9,
    lambda0: float = 0,
    sensitivity_lambda0: float | None = None,
    allocation: float = 1,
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
    **shared: Any,
) -> Plan:
    """Check a design's options. `noninf.design` documents them."""
    paper = one_of("convention", convention, CONVENTIONS) == "paper"
    found = setting(**shared, paper=paper)
    axis = found.axis
    arms = Arms.checked(axis.scale, years=years, accrual=accrual, loss=loss, sd=sd, dispersion=dispersion, paper=paper)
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
                    f"{flag(name)} needs a history. With --margin alone, use --control-rate and --true-effect."
                )
    at_most_one(alternative=alternative, true_effect=true_effect)
    control = (1 + lambda0) * found.gamma_cph
    if alternative is not None:
        gamma_xp = axis.additive("alternative", alternative, placebo=True)
    elif true_effect is None and shared.get("margin") is None:
        raise InputError(
            "Give the effect to detect: --alternative (against placebo) or --true-effect (against control)."
        )
    else:
        gamma_xp = control + (0.0 if true_effect is None else axis.additive("true_effect", true_effect))
    placebo = _placebo_level(arms, axis.sign * control, placebo_rate, control_rate)
    if placebo is None and n is not None:
        raise InputError("--n needs a rate and --years, to turn people into events.")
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
        number("allocation", allocation, "[0.001, 1000]"),
        None if n is None else whole("n", n, 2),
        correction,
    )
    result.levels(lambda0)  # refuses an impossible risk, even if no row can be reached
    return result

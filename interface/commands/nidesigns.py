"""`ni_design`, the function of the paper's Appendix B, with its arguments, columns and rounding."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from noninf.numeric.compiled.arrays import check_aligned
from noninf.numeric.compiled.methods import built_in
from noninf.numeric.trials.designs import DesignRow
from noninf.numeric.trials.inputs import number, switch
from noninf.numeric.trials.planning import plan
from noninf.numeric.trials.sizing import design_rows
from noninf.output.results import Tabular
from noninf.output.views import View
from noninf.symbolic.errors import InputError

#: Each column's field in a design row, and its decimal places.
_COLUMNS = {
    "NI margin": ("margin", 2),
    "RNE": ("events", None),
    "Exp": ("events_experimental", None),
    "Ctr": ("events_control", None),
    "Sample size": ("n", None),
    "Exp.arm": ("n_experimental", None),
    "Ctr.arm": ("n_control", None),
    "CNC": ("controlled_nonconstancy", 3),
    "U.power": ("unconditional_power", 2),
    "U.power (SA)": ("sensitivity_power", 2),
}
#: The argument behind each option of `design`, so that a refusal names what was typed.
_ARGUMENTS = {
    "`alternative`": "design_alternative_pe",
    "`historical_se`": "hist_ac_effect_se",
    "`historical`": "hist_ac_pe",
    "`preserve`": "f_preserv",
    "`null_effect`": "null_pe",
    "`lambda0`": "lambda0_for_design",
    "`sensitivity_lambda0`": "lambda0_sens_analysis",
    "`allocation`": "allocation_ratio",
    "`alpha`": "sign_level",
    "`placebo_rate`": "placebo_incidence_rate",
    "`loss`": "loss_to_followup",
    "`years`": "trial_duration",
    "--": "",
}


@dataclass(frozen=True, repr=False)
class NiDesign(Tabular):
    """`tables` has a list of rows for "preservation" and for "inferred". None marks a power out of reach."""

    specifications: dict[str, str]
    tables: dict[str, list[dict[str, Any]]]
    _titles: dict[str, str]

    def summary(self) -> str:
        """Print the specifications and the two tables, and return the same text."""
        print(self)
        return _Printed(str(self))

    def _records(self) -> list[dict[str, Any]]:
        return [{"criterion": criterion} | row for criterion, rows in self.tables.items() for row in rows]

    def _views(self) -> list[View]:
        def cell(column: str, value: Any) -> str:
            places = _COLUMNS.get(column, ("", None))[1]
            return "-" if value is None else str(value) if places is None else f"{value:.{places}f}"

        views = [
            View(
                "Summary of non-inferiority trial design",
                notes=[f"{key}: {text}" for key, text in self.specifications.items()],
            )
        ]
        for criterion, rows in self.tables.items():
            views.append(
                View(self._titles[criterion], list(rows[0]), [[cell(*item) for item in row.items()] for row in rows])
            )
        return views


class _Printed(str):
    """Text that is already on the screen, and so does not echo at a prompt."""

    def __repr__(self) -> str:
        return ""


def _label(u: float, lambda1: float, lambda1_of_95_95: float) -> str:
    percent = f"λ1={lambda1 * 100:.3g}%"
    if u == 1:
        return f"BA-SM, {percent}" if lambda1 else "Traditional SM"
    if u == 0 and (lambda1 == 0 or math.isclose(lambda1, lambda1_of_95_95, rel_tol=1e-4)):
        return "95-95 method" if lambda1 else "0-95 method"
    if math.isclose(u * (1 + lambda1), 1):
        return f"OD, {percent}"
    return f"Fixed margin, {percent}" if u == 0 else f"u={u:g}, {percent}"


def _row(label: str, row: DesignRow, with_sensitivity: bool) -> dict[str, Any]:
    cells: dict[str, Any] = {"Method": label}
    for column, (name, places) in list(_COLUMNS.items())[: None if with_sensitivity else -1]:
        value = getattr(row, name)
        cells[column] = value if value is None or places is None else round(value, places)
    return cells


def ni_design(
    u_list: Sequence[float],
    l1_list: Sequence[float],
    design_alternative_pe: float,
    hist_ac_pe: float,
    hist_ac_effect_se: float,
    f_preserv: float = 0.5,
    null_pe: float = 0.3,
    lambda0_for_design: float = 0,
    target_on_unconditional_power: bool = True,
    allocation_ratio: float = 1,
    power: float = 0.9,
    sign_level: float = 0.025,
    lambda0_sens_analysis: float | None = None,
    placebo_incidence_rate: float = 0.03,
    loss_to_followup: float = 0.075,
    trial_duration: float = 2,
    correction: bool = False,
) -> NiDesign:
    """Design a prevention trial for each pair (u, lambda1), under the paper's conventions.

    The arguments are those of Appendix B of Olivas-Martinez, Gao and Janes, with underscores for dots.

    Parameters
    ----------
    u_list, l1_list : each method's u and lambda1.
    design_alternative_pe : the efficacy to detect, as 1 - HR against placebo.
    hist_ac_pe, hist_ac_effect_se : the control's historical efficacy, and its standard error on the log scale.
    f_preserv, null_pe : the fraction to preserve, and the efficacy to rule out.
    lambda0_for_design, lambda0_sens_analysis : the change in the control's effect to design for, and another to try.
    target_on_unconditional_power : if false, the target is conditional power.
    allocation_ratio, power, sign_level : experimental to control, the power, and the one-sided level.
    placebo_incidence_rate, loss_to_followup, trial_duration : a yearly rate, a proportion, and years.
    correction : size each arm for one more event.

    Returns
    -------
    The `specifications`, and the `tables` for preservation and for inferred efficacy.

    Examples
    --------
    >>> ni_design([1], [0], 0.95, 0.928, 0.61).tables["preservation"][0]["Sample size"]
    7208
    """
    check_aligned({"u_list": u_list, "l1_list": l1_list})
    us, lambdas = (list(each) if hasattr(each, "__iter__") else [each] for each in (u_list, l1_list))
    if len(us) != len(lambdas) or not us:
        raise InputError(f"u_list and l1_list must have the same length, at least 1; got {len(us)} and {len(lambdas)}.")
    try:
        pairs = [
            (number("u", u, "[0, inf)"), number("lambda1", lambda1)) for u, lambda1 in zip(us, lambdas, strict=True)
        ]
        for u, lambda1 in pairs:  # a 95-95 lambda1 is below -1 when the historical interval crosses no effect
            number("lambda1", lambda1, "[-1, inf)" if u else "(-inf, inf)")
        found = plan(
            scale="pe",
            convention="paper",
            method=[built_in("general").fixing(u=u, lambda1=lambda1) for u, lambda1 in pairs],
            alternative=design_alternative_pe,
            historical=hist_ac_pe,
            historical_se=hist_ac_effect_se,
            preserve=number("preserve", f_preserv),
            null_effect=number("null_effect", null_pe),
            lambda0=lambda0_for_design,
            target="unconditional"
            if switch("target_on_unconditional_power", target_on_unconditional_power)
            else "conditional",
            allocation=allocation_ratio,
            power=power,
            alpha=sign_level,
            sensitivity_lambda0=lambda0_sens_analysis,
            placebo_rate=placebo_incidence_rate,
            loss=loss_to_followup,
            years=trial_duration,
            correction=switch("correction", correction),
        )
    except InputError as error:
        message = str(error)
        for option, argument in _ARGUMENTS.items():
            message = message.replace(option, argument)
        raise InputError(message) from None

    def efficacy(lambda0: float) -> str:
        effect = (1 + lambda0) * found.setting.gamma_cph
        return f"an active control efficacy of {found.setting.axis.typed(effect, placebo=True):.1%}"

    specifications = {"Approach": f"{power * 100:g}% {found.target} power, assuming {efficacy(lambda0_for_design)}"}
    with_sensitivity = lambda0_sens_analysis not in (None, lambda0_for_design)
    if with_sensitivity:
        specifications["Sensitivity analysis"] = f"SA assumes {efficacy(lambda0_sens_analysis or 0)}"
    labels = [_label(u, lambda1, 1.96 * hist_ac_effect_se / found.setting.gamma_cph) for u, lambda1 in pairs]
    tables: dict[str, list[dict[str, Any]]] = {}
    for label, row in zip(labels * 2, design_rows(found), strict=True):
        tables.setdefault(row.criterion, []).append(_row(label, row, with_sensitivity))
    titles = dict(zip(tables, found.setting.by_criterion(found.setting.tests), strict=True))
    return NiDesign(specifications, tables, titles)

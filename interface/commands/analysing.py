"""`noninf analyse`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from noninf.commands.designing import planned
from noninf.commands.pooling import with_files
from noninf.files import PathLike
from noninf.numeric.trials.analysis import Analysis, AnalysisRow, Interval
from noninf.numeric.trials.counts import TESTS
from noninf.numeric.trials.planning import analysis
from noninf.numeric.trials.schedule import Schedule
from noninf.numeric.trials.sizing import design_rows
from noninf.options import ANALYSE, DESIGN, AnalysisOptions, documented, merged
from noninf.output.names import letters_for
from noninf.output.outcomes import results
from noninf.output.paragraphs import history
from noninf.output.results import TABLE_FORMATS, Table
from noninf.output.views import MethodName, View, figure, significant, table_view
from noninf.readers import protocols
from noninf.symbolic.errors import InputError, one_of


def _interval(limits: Interval | None, digits: int = 4, between: str = " to ") -> str:
    if limits is None:
        return "-"
    low, high = ("unbounded" if end is None else significant(end, digits) for end in limits)
    return "unbounded" if low == high == "unbounded" else f"{low}{between}{high}"


def _with_interval(value: float | None, limits: Interval | None) -> str:
    return "-" if value is None or limits is None else f"{significant(value, 3)} ({_interval(limits, 3, ', ')})"


def _p_value(value: float | None) -> str:
    return "-" if value is None else f"{value:.3g}"


def _decision(row: AnalysisRow) -> str:
    """What to do at this look, and why."""
    if row.statistic is None:
        return f"{'Failure' if row.decision == 'failure' else 'Continue'}: there is no test."
    against = (
        f"T = {figure(row.statistic, 2)} is {'not ' * (not row.non_inferior)}below {-(row.critical_value or 0):.3f}"
    )
    against = against if row.critical_value else "this look is for futility alone"
    bound = (
        f"p = {row.p_value:.3g} is {'not ' * (not row.futile)}above the bound for futility, {row.futility_p or 0:.3g}"
    )
    return {
        "success": f"Success: non-inferiority is shown, since {against}.",
        "failure": f"Failure: non-inferiority is not shown at the final analysis, since {against}.",
        "futility": f"Stop for futility: {bound}. That bound is not binding.",
    }.get(row.decision or "", f"Continue: {against}{f', and {bound}' * (row.futility_p is not None)}.")


class Analyses(Table[AnalysisRow]):
    """One row for each criterion and method."""

    _optional = (
        "critical_value",
        "futile",
        "adjusted_p_value",
        "adjusted_estimate",
        "adjusted_ci",
        "chance_of_success",
        "decision",
        "futility_p",
    )

    def __init__(self, options: Mapping[str, Any], warnings: list[str], to: str) -> None:
        found, self._options = checked_analysis(options), options
        model = "Variance: as given. Model: normal estimates."
        if found.counts:
            rule = "the score test's" if found.test == "score" else "Wald's"
            kind = "binomial" if found.counts.scale.outcome == "binary" else "Poisson"
            model = f"Variance: {rule}, from the counts. Model: {kind} counts."
        elif found.df:
            model = f"Variance: as given. Model: the t test with {found.df} degrees of freedom, for the stated margin."
        elif found.setting.axis.scale.outcome == "continuous" and "margin" in options and not found.looks:
            model += " For the t test, give the arms' sizes too."
        super().__init__(found.rows(), model=model, warnings=[*warnings, *found.warnings, *found.lenient()])
        self._to = to

    def to_protocol(self) -> str:
        """The paragraph of results of each analysis."""
        found = self._analysis
        return "\n\n".join(results(found, test, row) for test, row in zip(found.setting.tests, self.rows, strict=True))

    def __str__(self) -> str:
        return self.to_protocol() if self._to == "protocol" else super().__str__()

    @property
    def _analysis(self) -> Analysis:
        """It holds compiled functions, so it is not kept."""
        return checked_analysis(self._options)

    def _assumptions(self) -> str:
        found = self._analysis
        trial = f"The trial's estimate has the standard error {found.estimate.variance**0.5:.6g} on the additive scale."
        return " ".join([*history(found.setting), trial, f"The one-sided alpha is {found.setting.alpha:g}."])

    def _monitoring_views(self, found: Analysis) -> list[View]:
        axis, alpha = found.setting.axis, found.setting.alpha
        columns = {
            "method": lambda row: MethodName(row.method),
            "adjusted\np": lambda row: _p_value(row.adjusted_p_value),
            f"adjusted\n{axis.label()}": lambda row: _with_interval(row.adjusted_estimate, row.adjusted_ci),
            "chance of\nsuccess": lambda row: figure(row.chance_of_success, 3),
        }
        groups = found.setting.by_criterion(replace(row, reason=None) for row in self.rows)
        views = [table_view(f"{title}: allowing for the looks", columns, rows) for title, rows in groups.items()]
        effect = "the estimate" if found.true_effect is None else figure(axis.typed(found.true_effect))
        ended = (
            "Where the trial ends, the adjusted values order outcomes by stage. The estimate is median unbiased, and"
            f" its interval {100 - 200 * alpha:g}%; both are of experimental against control."
        )
        going = (
            "The chance of success is at a final analysis with the planned information,"
            f" if the true effect is {effect}."
        )
        notes = [
            *[ended] * any(row.adjusted_ci for row in self.rows),
            *[going] * any(row.chance_of_success is not None for row in self.rows),
        ]
        return [*views[:-1], replace(views[-1], notes=notes)] if notes else []

    def _views(self) -> list[View]:
        found = self._analysis
        axis, other = found.setting.axis, "score" if found.test == "wald" else "wald"
        columns = {
            "method": lambda row: MethodName(row.method),
            "T": lambda row: figure(row.statistic, 2),
            "rejects\nbelow": lambda row: figure(row.critical_value and -row.critical_value, 3),
            "nominal\np" if found.looks else "p": lambda row: _p_value(row.p_value),
            f"p, {TESTS[other]}\ntest": lambda row: _p_value(getattr(row, f"{other}_p_value")),
            "interval": lambda row: _interval(row.ci),
            "margin": lambda row: figure(row.margin),
            "non-\ninferior": lambda row: "yes" if row.non_inferior else "no",
        }
        implied = {
            "method": columns["method"],
            "fraction\npreserved": lambda row: _with_interval(row.preserved, row.preserved_ci),
            "implied effect\nagainst placebo": lambda row: _with_interval(row.implied_effect, row.implied_effect_ci),
            "tipping\nlambda1": lambda row: figure(row.tipping_lambda1, 3),
        }
        views = []
        for title, rows in found.setting.by_criterion(self.rows).items():
            decisions = [
                f"{row.method}. {_decision(row)}" if rows[1:] else _decision(row) for row in rows if row.decision
            ]
            views += [View(title, notes=decisions)] * bool(decisions)
            views.append(table_view("" if decisions else title, columns, rows))
            if judged := [replace(row, reason=None) for row in rows if row.implied_effect is not None]:
                views.append(table_view("Against placebo", implied, judged))
        alpha = found.setting.alpha
        reading = f"p is one-sided, against alpha {alpha:g}; intervals are {100 - 200 * alpha:g}%."
        if found.looks:
            reading = (
                f"This is look {len(found.looks.fractions)}{', the final one' * found.looks.final}, at"
                f" {found.looks.fractions[-1]:.0%} of the planned information, and alpha"
                f" {alpha:g} is spent by {found.looks.spending}. p is one-sided and"
                " nominal: do not compare it with alpha. The margin, the intervals and the tipping point are"
                " at the critical value, so they hold at every look together."
            )
            views += self._monitoring_views(found)
        notes = [
            f"The trial's {axis.label()} is {figure(axis.typed(found.estimate.value))}, experimental against control."
            f" {reading}",
            self.model,
        ]
        return [*views, View("", notes=notes)]


def _schedule(stored: Mapping[str, Any]) -> Schedule:
    """A file need not be a whole design, and then plans only what it types."""
    bounds = [np.atleast_1d(stored.get(key, ())).tolist() for key in ("looks", "futility")]
    futility = () if any(isinstance(each, str) for each in bounds[1]) else tuple(zip(*bounds, strict=False))
    try:
        plan = planned(with_files(merged(stored, {}, DESIGN))[0])
        return Schedule(plan, design_rows(plan), futility)
    except InputError:
        return Schedule(futility=futility)


def options_of(file: PathLike | None, typed: Mapping[str, Any]) -> dict[str, Any]:
    """A file's options with the typed ones over them. The looks that it plans are never taken for those so far."""
    stored = protocols.load(file)
    if stored.get("looks") and typed.get("looks") is None:
        raise InputError(
            f"{file} plans interim looks. Give `looks`: the fractions of information at the analyses so far, the last"
            " being this one (1 or more for the final analysis, or add `final`)."
        )
    # A chance of success is on the trend, unless it is asked for on the plan.
    planned_only = ("looks", "futility", "final", "true_effect")
    options = merged({key: x for key, x in stored.items() if key not in planned_only}, typed, ANALYSE)
    if "estimate" in options and typed.get("test") is None:
        options.pop("test", None)  # it needs counts or sizes, which an estimate does not have
    return options | ({"saved": stored} if stored and "looks" in options else {})


def checked_analysis(options: Mapping[str, Any]) -> Analysis:
    """`saved` among the options is the file of the trial's design."""
    schedule = _schedule(options["saved"]) if "saved" in options else None
    return analysis(**{key: each for key, each in options.items() if key != "saved"}, schedule=schedule)


@documented
def analyse(
    file: PathLike | None = None,
    *,
    to: str | None = None,
    rename: Mapping[str, str] | Sequence[str] | None = None,
    **typed: Unpack[AnalysisOptions],
) -> Analyses:
    """Judge a trial, finished or at an interim look, under each criterion and method.

    Parameters
    ----------
    file : a TOML file with the same options, such as the trial's design. A keyword overrides it.
    {options}
    to : how the result prints: "text", "csv", "markdown", "latex", or "protocol" for the paragraph of results.
    rename : your own letters in LaTeX.

    Returns
    -------
    One row for each criterion and method, with its statistic, its verdict, and what it implies against placebo.

    Examples
    --------
    >>> analyse(scale="hr", margin=1.38, estimate=0.88, ci=(0.74, 1.03))[0].non_inferior
    True
    """
    to, letters = one_of("format", "text" if to is None else to, (*TABLE_FORMATS, "protocol")), letters_for(rename)
    options, warnings = with_files(options_of(file, typed))
    result = Analyses(options, warnings, to)
    result._letters = letters
    return result

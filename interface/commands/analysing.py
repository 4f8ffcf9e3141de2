"""`noninf analyse`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from noninf.commands.pooling import with_files
from noninf.commands.subjects import Methods
from noninf.files import PathLike
from noninf.numeric.trials.analysis import Analysis, AnalysisRow, Interval
from noninf.numeric.trials.counts import TESTS
from noninf.numeric.trials.planning import analysis
from noninf.options import ANALYSE, SHARED, documented, merged
from noninf.output.names import letters_for
from noninf.output.paragraphs import history
from noninf.output.results import Table, table_format
from noninf.output.views import MethodName, View, figure, significant, table_view
from noninf.readers import protocols
from noninf.symbolic.errors import InputError


def _with_interval(value: float | None, limits: Interval | None) -> str:
    if value is None or limits is None:
        return "-"
    low, high = ("unbounded" if end is None else significant(end, 3) for end in limits)
    return f"{significant(value, 3)} ({'unbounded' if low == high == 'unbounded' else f'{low}, {high}'})"


def _p_value(value: float | None) -> str:
    return "-" if value is None else f"{value:.3g}"


class Analyses(Table[AnalysisRow]):
    """One row for each criterion and method."""

    _optional = (
        "critical_value",
        "futile",
        "adjusted_p_value",
        "adjusted_estimate",
        "adjusted_ci",
        "chance_of_success",
    )

    def __init__(self, options: Mapping[str, Any], warnings: list[str], to: str) -> None:
        found, self._options = analysis(**options), options
        model = "Variance: as given. Model: normal estimates."
        if found.counts:
            rule = "the score test's" if found.test == "score" else "Wald's"
            kind = "binomial" if found.counts.scale.outcome == "binary" else "Poisson"
            model = f"Variance: {rule}, from the counts. Model: {kind} counts."
        super().__init__(found.rows(), model=model, warnings=[*warnings, *found.warnings], to=to)

    @property
    def _analysis(self) -> Analysis:
        """It holds compiled functions, so it is not kept."""
        return analysis(**self._options)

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
            "critical\nvalue": lambda row: figure(row.critical_value, 3),
            "nominal\np" if found.looks else "p": lambda row: _p_value(row.p_value),
            f"p, {TESTS[other]}\ntest": lambda row: _p_value(getattr(row, f"{other}_p_value")),
            "margin": lambda row: figure(row.margin),
            "non-\ninferior": lambda row: "yes" if row.non_inferior else "no",
            "futile": lambda row: "-" if row.futile is None else "yes" if row.futile else "no",
            "fraction\npreserved": lambda row: _with_interval(row.preserved, row.preserved_ci),
            "implied effect\nagainst placebo": lambda row: _with_interval(row.implied_effect, row.implied_effect_ci),
            "tipping\nlambda1": lambda row: figure(row.tipping_lambda1, 3),
        }
        views = [table_view(title, columns, rows) for title, rows in found.setting.by_criterion(self.rows).items()]
        alpha = found.setting.alpha
        reading = f"p is one-sided, against alpha {alpha:g}; intervals are {100 - 200 * alpha:g}%."
        if found.looks:
            reading = (
                f"This is look {len(found.looks.fractions)}{', the final one' * found.looks.final}, at"
                f" {found.looks.fractions[-1]:.0%} of the planned information, and alpha"
                f" {alpha:g} is spent by {found.looks.spending}. T must be below minus the critical value. p"
                " is one-sided and"
                " nominal: do not compare it with alpha. The margin, the intervals and the tipping point are"
                " at the critical"
                " value, so they hold at every look together."
            )
            views += self._monitoring_views(found)
        notes = [
            f"The trial's {axis.label()} is {figure(axis.typed(found.estimate.value))}, experimental against control."
            f" {reading}",
            self.model,
        ]
        return [*views, View("", notes=notes)]


def without_planned_looks(file: PathLike | None, looks: Any) -> dict[str, Any]:
    """A file's options. The looks that it plans are never taken for those that have happened."""
    stored = protocols.load(file)
    if stored.pop("looks", None) and looks is None:
        raise InputError(
            f"{file} plans interim looks. Give `looks`: the fractions of information at the analyses so far, the last"
            " being this one (1 or more for the final analysis, or add `final`)."
        )
    stored.pop("futility", None)  # it is for the looks that were planned
    stored.pop("final", None)
    stored.pop("true_effect", None)  # a chance of success is on the trend, unless it is asked for on the plan
    return stored


@documented(SHARED | ANALYSE)
def analyse(
    file: PathLike | None = None,
    *,
    scale: str | None = None,
    higher_is_better: bool | None = None,
    historical: float | None = None,
    historical_se: float | None = None,
    historical_ci: Sequence[float] | None = None,
    historical_file: PathLike | None = None,
    model: str | None = None,
    sheet: str | None = None,
    level: float | None = None,
    margin: float | None = None,
    preserve: float | None = None,
    null_effect: float | None = None,
    method: Methods | None = None,
    alpha: float | None = None,
    test: str | None = None,
    looks: Sequence[float] | None = None,
    spending: str | None = None,
    futility: Sequence[float] | str | None = None,
    estimate: float | None = None,
    se: float | None = None,
    ci: Sequence[float] | None = None,
    events: Sequence[float] | None = None,
    sizes: Sequence[float] | None = None,
    person_years: Sequence[float] | None = None,
    final: bool | None = None,
    to: str | None = None,
    rename: Mapping[str, str] | Sequence[str] | None = None,
    true_effect: float | None = None,
) -> Analyses:
    """Judge a trial, finished or at an interim look, under each criterion and method.

    Parameters
    ----------
    file : a TOML file with the same options, such as the trial's design. A keyword overrides it.
    {options}
    to : how the result prints: "text", "csv", "markdown" or "latex".
    rename : your own letters in LaTeX.

    Returns
    -------
    One row for each criterion and method, with its statistic, its verdict, and what it implies against placebo.

    Examples
    --------
    >>> analyse(scale="hr", margin=1.38, estimate=0.88, ci=(0.74, 1.03))[0].non_inferior
    True
    """
    typed, to, letters, stored = (
        dict(locals()),
        table_format(to),
        letters_for(rename),
        without_planned_looks(file, looks),
    )
    options, warnings = with_files(merged(stored, typed, SHARED | ANALYSE))
    result = Analyses(options, warnings, to)
    result._letters = letters
    return result

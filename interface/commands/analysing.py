"""`noninf analyse`."""

from typing import Any

from noninf.commands.pooling import with_files
from noninf.files import PathLike
from noninf.numeric.trials.analysis import Analysis, AnalysisRow, Interval
from noninf.numeric.trials.counts import TESTS
from noninf.numeric.trials.planning import analysis
from noninf.options import ANALYSE, SHARED, documented, merged
from noninf.output.results import Table, table_format
from noninf.output.views import View, figure, significant, table_view
from noninf.readers import protocols


def _with_interval(value: float | None, limits: Interval | None) -> str:
    if value is None or limits is None:
        return "-"
    low, high = ("unbounded" if end is None else significant(end, 3) for end in limits)
    return f"{significant(value, 3)} ({'unbounded' if low == high == 'unbounded' else f'{low}, {high}'})"


def _p_value(value: float | None) -> str:
    return "-" if value is None else f"{value:.3g}"


class Analyses(Table[AnalysisRow]):
    """One row for each criterion and method."""

    def __init__(self, found: Analysis, warnings: list[str], to: str) -> None:
        model = "Variance: as given. Model: normal estimates."
        if found.counts:
            rule = "the score test's" if found.test == "score" else "Wald's"
            kind = "binomial" if found.counts.scale.outcome == "binary" else "Poisson"
            model = f"Variance: {rule}, from the counts. Model: {kind} counts."
        super().__init__(found.rows(), model=model, warnings=warnings, to=to)
        self._analysis = found

    def _views(self) -> list[View]:
        found = self._analysis
        axis, other = found.setting.axis, "score" if found.test == "wald" else "wald"
        columns = {
            "method": lambda row: row.method,
            "T": lambda row: figure(row.statistic, 2),
            "p": lambda row: _p_value(row.p_value),
            f"p, {TESTS[other]}\ntest": lambda row: _p_value(getattr(row, f"{other}_p_value")),
            "margin": lambda row: figure(row.margin),
            "non-\ninferior": lambda row: "yes" if row.non_inferior else "no",
            "fraction\npreserved": lambda row: _with_interval(row.preserved, row.preserved_ci),
            "implied effect\nagainst placebo": lambda row: _with_interval(row.implied_effect, row.implied_effect_ci),
            "tipping\nlambda1": lambda row: figure(row.tipping_lambda1, 3),
        }
        views = [table_view(title, columns, rows) for title, rows in found.setting.by_criterion(self.rows).items()]
        alpha = found.setting.alpha
        notes = [
            f"The trial's {axis.label()} is {figure(axis.typed(found.estimate.value))}, experimental against control."
            f" p is one-sided, against alpha {alpha:g}; intervals are {100 - 200 * alpha:g}%.",
            self.model,
        ]
        return [*views, View("", notes=notes)]


@documented(SHARED | ANALYSE)
def analyse(file: PathLike | None = None, *, to: str | None = None, **options: Any) -> Analyses:
    """Judge a finished trial under each criterion and method.

    `file` is a TOML file with the same options, such as the trial's design; a keyword overrides it. `to` is how the
    result prints: "text", "csv", "markdown" or "latex".

    >>> analyse(scale="hr", margin=1.38, estimate=0.88, ci=(0.74, 1.03))[0].non_inferior
    True
    """
    to = table_format(to)
    options, warnings = with_files(merged(protocols.load(file), options, SHARED | ANALYSE))
    found = analysis(**options)
    return Analyses(found, [*warnings, *found.warnings], to)

"""`noninf pool`, and the history that it gives to a design or an analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from noninf.commands.choosing import method_for
from noninf.files import PathLike
from noninf.numeric.compiled.kernels import two_sided
from noninf.numeric.trials.inputs import at_most_one, number
from noninf.numeric.trials.pooling import MODEL_NAMES, Pooled, Study, heterogeneity_warning, pooled
from noninf.numeric.trials.scales import Axis
from noninf.output.results import Tabular, as_dict, table_format
from noninf.output.views import View, figure
from noninf.symbolic.errors import InputError


@dataclass(frozen=True, repr=False)
class PoolResult(Tabular, Pooled):
    """A meta-analysis. `trials` are the studies, each on the additive scale."""

    _trials: tuple[Study, ...]
    _axis: Axis
    _model: str
    _level: float
    _notices: tuple[str, ...]
    _to: str = "text"

    @property
    def trials(self) -> tuple[Study, ...]:
        return self._trials

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._notices

    def _warnings(self) -> Sequence[str]:
        return self._notices

    def _records(self) -> list[dict[str, Any]]:
        return [as_dict(self) | {"model": MODEL_NAMES[self._model]}]

    def _intervals(self) -> list[tuple[str, float | None, float, float]]:
        """Each line of a forest plot: its name, estimate and limits, on the additive scale."""
        z = two_sided(self._level)
        lines: list[tuple[str, float | None, float, float]] = [
            (each.study, each.estimate, each.estimate - z * each.se, each.estimate + z * each.se)
            for each in self._trials
        ]
        lines.append(("Pooled", self.estimate, self.lower, self.upper))
        if self.prediction_lower is not None and self.prediction_upper is not None:
            lines.append(("Prediction for a new trial", None, self.prediction_lower, self.prediction_upper))
        return lines

    def _views(self) -> list[View]:
        axis, total = self._axis, sum(1 / (each.se**2 + self.tau2) for each in self._trials)
        extras = [[figure(each.se), f"{100 / (each.se**2 + self.tau2) / total:.1f}%"] for each in self._trials]
        rows = [
            [
                name,
                "" if middle is None else figure(axis.typed(middle, True)),
                " to ".join(map(figure, sorted(axis.typed(end, True) for end in (low, high)))),
                "" if middle is None else figure(middle),
                *extra,
            ]
            for (name, middle, low, high), extra in zip(
                self._intervals(), [*extras, [figure(self.se), ""], ["", ""]], strict=False
            )
        ]
        additive = f"log {axis.scale.label}" if axis.scale.is_ratio else "additive\neffect"
        header = [
            "study",
            axis.label(True).replace(" ", "\n"),
            f"{self._level * 100:g}% interval",
            additive.replace(" ratio", "\nratio"),
            "SE",
            "weight",
        ]
        notes = [
            f"Additive scale: {figure(self.estimate)} ({figure(self.lower)} to {figure(self.upper)})."
            f" Heterogeneity: tau2 = {figure(self.tau2)}, I2 = {self.i2:.1f}%.",
            f"Variance: Wald's for each study. Model: {MODEL_NAMES[self._model]}.",
        ]
        return [
            View(
                f"Active control against placebo: {self.studies} {'study' if self.studies == 1 else 'studies'}",
                header,
                rows,
                notes,
            )
        ]


def pool(
    file: PathLike,
    *,
    scale: str | None = None,
    model: str = "reml",
    level: float = 0.95,
    sheet: str | None = None,
    higher_is_better: bool = False,
    to: str | None = None,
) -> PoolResult:
    """Pool historical trials of the active control against placebo, from a CSV or xlsx file.

    Parameters
    ----------
    file : one trial to a row, as counts, means or estimates.
    scale : "pe", "hr", "rr", "or", "rate", "rd" or "md".
    model : "fixed", "dl" or "reml".
    level : that of the file's intervals, and of the result's.
    sheet : which sheet of a workbook, if several have trials.
    higher_is_better : changes nothing, since effects are reported as the file has them; one set of flags then serves.
    to : how the result prints: "text", "csv", "markdown" or "latex".

    Returns
    -------
    The pooled `estimate` and `se` on the additive scale, `historical` as `design` takes it, and the `trials`.

    Examples
    --------
    >>> round(pool("examples/warfarin.csv", scale="hr").historical, 2)
    0.36
    """
    from noninf.readers.studies import read_studies

    axis = Axis(Axis.named(scale, higher_is_better).scale)
    level, to = number("level", level, "[0.5, 1)"), table_format(to)
    studies, warnings = read_studies(file, axis, level, sheet)
    result = pooled(studies, axis, model.lower() if isinstance(model, str) else model, level)
    if corrected := [study.study for study in studies if study.corrected]:
        warnings.append(f"0.5 is added to every cell of each study with a zero: {', '.join(corrected)}.")
    warnings += heterogeneity_warning(studies, axis)
    return PoolResult(
        **as_dict(result),
        _trials=tuple(studies),
        _axis=axis,
        _model=model.lower(),
        _level=level,
        _notices=tuple(warnings),
        _to=to,
    )


def pool_from(options: Mapping[str, Any]) -> PoolResult:
    return pool(
        options["historical_file"],
        **{name: options[name] for name in ("scale", "model", "level", "sheet") if name in options},
    )


def with_files(options: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The options with their files read: a history pooled and a method derived. Also what pooling warned of."""
    options = {**options, "method": method_for(options["method"])} if "method" in options else options
    rest = {name: value for name, value in options.items() if name not in ("historical_file", "model", "sheet")}
    if "historical_file" not in options:
        if len(rest) < len(options):
            raise InputError("`model` and `sheet` go with `historical_file`.")
        return rest, []
    for name in ("historical", "historical_se", "historical_ci"):
        at_most_one(**{"historical_file": True, name: options.get(name)})
    result = pool_from(options)
    return rest | {"historical": result.historical, "historical_se": result.se}, list(result.warnings)

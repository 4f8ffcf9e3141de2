"""Historical trials from a spreadsheet. Every row becomes a study, is reported as set aside, or stops the reading."""

import math
import re
from dataclasses import replace

from noninf.files import PathLike
from noninf.numeric.trials.counts import Counts
from noninf.numeric.trials.inputs import LARGEST
from noninf.numeric.trials.pooling import MODELS, Study, pooled
from noninf.numeric.trials.scales import SCALES, Axis
from noninf.readers.cells import Numbers, is_percentage
from noninf.readers.layouts import ARM_MEASURES, Layout, layout, why_none
from noninf.readers.rows import Entry, study_rows
from noninf.readers.sheets import grids
from noninf.symbolic.errors import InputError, one_of

Values = dict[str, float]


def _from_arms(values: Values, axis: Axis) -> Study:
    for name, value in values.items():
        if not name.startswith("mean") and (value < 0 or (value == 0 and name.startswith(("n_", "person")))):
            raise InputError(f"{name} is {value:g}, which is impossible")
    for arm in ("active", "placebo") if "nonevents_active" in values else ():
        values[f"n_{arm}"] = values[f"events_{arm}"] + values[f"nonevents_{arm}"]
    arms = {each: (values[f"{each}_active"], values[f"{each}_placebo"]) for each in ARM_MEASURES[axis.scale.outcome]}
    if 0 in arms.get("n", ()) or not any(arms.get("sd", [1])):
        raise InputError("both standard deviations are 0" if "sd" in arms else "an arm has no people")
    if "mean" in arms:
        variance = sum(sd**2 / n for sd, n in zip(arms["sd"], arms["n"], strict=True))
        return Study("", arms["mean"][0] - arms["mean"][1], math.sqrt(variance))
    if "n" in arms and any(events > n for events, n in zip(arms["events"], arms["n"], strict=True)):
        raise InputError("an arm has more events than people")
    counts = Counts(axis.scale, arms["events"], arms.get("n") or arms["person_years"])
    return Study("", float(counts.wald().value), math.sqrt(counts.wald().variance), bool(counts.has_zero))


def _of_cells(message: str) -> str:
    """A message about keywords, said of a row's cells."""
    return re.sub(r"`(\w+)`", r"the \1", message)


def _from_effect(values: Values, axis: Axis, level: float, warnings: list[str]) -> Study:
    """An effect goes through the checks that a typed one does."""
    (name, effect), (_, spread), *_ = values.items()
    logged = name.startswith("log_") or (name == "additive" and axis.scale.is_ratio)
    typed_on = Axis(SCALES["md"] if logged else SCALES.get(name, axis.scale))
    if (logged or typed_on.scale.is_ratio) != axis.scale.is_ratio:
        raise InputError(f"the column {name} does not fit the {axis.scale.name} scale")
    if "lower" not in values and spread <= 0:
        raise InputError("the standard error must be above 0")
    checked_on = typed_on if axis.scale.is_ratio else axis
    try:
        estimate = checked_on.additive(name, effect, placebo=True)
        if "lower" not in values:
            return Study("", estimate, axis.standard_error("se", math.sqrt(spread) if "variance" in values else spread))
        se, lopsided = checked_on.from_interval("interval", (values["lower"], values["upper"]), estimate, level, True)
    except InputError as error:
        raise InputError(_of_cells(str(error)).rstrip(".")) from None
    warnings += map(_of_cells, lopsided)
    return Study("", estimate, se)


def _divisors(found: Layout, axis: Axis) -> Values:
    """100 for each column that gives a proportion in percent. A mean's percent is only its unit."""
    marked = {name: found.headings[at].percent for name, at in found.data.items()}
    effect, *spread = marked
    if axis.scale.outcome == "continuous" or not any(marked.values()):
        return {}
    kind = axis.scale.name if effect in ("effect", "additive") else effect
    if kind not in ("rd", "pe") or not marked[effect] or ("lower" not in marked and not marked.get("se")):
        typed = next(found.headings[found.data[name]].typed for name in marked if marked[name])
        raise InputError(f"the column {typed!r} is in percent. Give {effect} and {spread[0]} as plain numbers.")
    return dict.fromkeys(marked, 100.0)


def _values(entry: Entry, numbers: Numbers, divisors: Values, axis: Axis) -> Values:
    values = {}
    for name, cell in entry.data.items():
        try:
            value = numbers.read(cell)
            if is_percentage(cell) and (name.endswith(("_active", "_placebo")) or axis.scale.outcome == "continuous"):
                raise InputError("is a percentage; give the plain number")
            if value and not 1 / LARGEST <= abs(value) <= LARGEST:
                raise InputError(f"is {value:g}, which is out of range")
        except InputError as error:
            raise InputError(f"{entry.place}: {name} {error}.") from None
        values[name] = value if is_percentage(cell) else value / divisors.get(name, 1)
    return values


def _check_counts(table: list[Values], entries: list[Entry], warnings: list[str]) -> None:
    counts = [{key: x for key, x in row.items() if key.startswith(("events_", "nonevents_", "n_"))} for row in table]
    events = [x for row in counts for key, x in row.items() if key.startswith("events_")]
    if any(events) and max(events) < 1:
        raise InputError("every number of events is below 1, so they look like proportions. Give the counts.")
    parts = [entry.place for entry, row in zip(entries, counts, strict=True) if any(x % 1 for x in row.values())]
    if parts:
        warnings.append(f"Check that these fractional counts are not percentages: {', '.join(parts):.300}.")


def _check_not_logged(found: Layout, table: list[Values], axis: Axis, warnings: list[str]) -> None:
    """A ratio's interval is symmetric in its log. One that is symmetric as it stands is most likely a log already."""
    name = next(iter(found.data))
    if not axis.scale.is_ratio or "lower" not in found.data or name == "additive" or name.startswith("log_"):
        return
    rows = [(row[name], row["lower"], row["upper"]) for row in table]
    if (
        name == "pe"
        or (name == "effect" and axis.scale.is_efficacy)
        or not all(0 < low < high for _, low, high in rows)
    ):
        return
    as_typed = sum(abs(x - (low + high) / 2) / (high - low) for x, low, high in rows) / len(rows)
    as_ratio = sum(abs(x - math.sqrt(low * high)) / (high - low) for x, low, high in rows) / len(rows)
    if as_ratio > max(4 * as_typed, 0.02):
        cause = "the intervals are symmetric about the effects, as those of log ratios are and those of ratios are not"
        if name == "effect":
            raise InputError(
                f"{cause}. Name the column log_{axis.scale.name} if it holds logs, or {axis.scale.name} if not."
            )
        warnings.append(f"T{cause[1:]}. If they are logs, name the column log_{name}.")


def _is_pooled(study: Study, others: list[Study], axis: Axis) -> bool:
    """Whether a row is the other rows' pooled result, under some model and to the digits that people print."""
    results = [pooled(others, axis, model) for model in MODELS] if len(others) > 1 else []
    return any(abs(study.estimate - x.estimate) < 0.25 * x.se and abs(study.se / x.se - 1) < 0.1 for x in results)


def _studies(found: Layout, axis: Axis, level: float) -> tuple[list[Study], list[str]]:
    if found.grid.problem:
        raise InputError(f"{found.grid.problem}.")
    warnings = list(found.notes)
    entries, numbers = study_rows(found, warnings)
    divisors, by_arm = _divisors(found, axis), any(name.endswith("_active") for name in entries[0].data)
    level = found.headings[found.data.get("lower", 0)].level or level
    table = [_values(entry, numbers, divisors, axis) for entry in entries]
    _check_counts(table, entries, warnings)
    _check_not_logged(found, table, axis, warnings)
    studies = []
    for entry, values in zip(entries, table, strict=True):
        own: list[str] = []
        try:
            study = _from_arms(values, axis) if by_arm else _from_effect(values, axis, level, own)
        except InputError as error:
            raise InputError(f"{entry.place}: {error}.") from None
        warnings += [f"In {entry.place}, {warning}" for warning in own]
        studies.append(replace(study, study=entry.name or f"R{entry.place[1:]}"))
    named = [study for study, entry in zip(studies, entries, strict=True) if entry.name]
    for study in [each for each in studies if each not in named][:10] if named and len(studies) < 500 else ():
        if _is_pooled(study, named, axis):
            studies.remove(study)
            warnings.append(f"{study.study} is the other rows' pooled result, and left out.")
        else:
            warnings.append(f"{study.study} has no name, and is pooled as a study.")
    if divisors:
        warnings.append("The effects are in percent, and are divided by 100.")
    kind = next(iter(found.data)).removeprefix("log_")
    if kind in SCALES and SCALES[kind].label != axis.scale.label:
        warnings.append(f"The file gives a {SCALES[kind].label}, which is taken as a {axis.scale.label}.")
    return studies, warnings


def read_studies(path: PathLike, axis: Axis, level: float, sheet: str | None = None) -> tuple[list[Study], list[str]]:
    """The studies, with effects on the additive scale as the file has them, and any warnings."""
    candidates = grids(path)
    if sheet is not None:
        if candidates[0].sheet is None:
            raise InputError(f"`sheet` is for a workbook, and {path} is not one.")
        one_of("sheet", sheet, [grid.sheet or "" for grid in candidates])
        candidates = [grid for grid in candidates if grid.sheet == sheet]
    try:
        layouts = [found for grid in candidates if (found := layout(grid, axis))]
        if not layouts:
            raise InputError(why_none(candidates, axis))
        if len(layouts) > 1 and layouts[0].grid.sheet:
            names = ", ".join(each.grid.sheet or "" for each in layouts)
            raise InputError(f"several sheets have trials: {names}. Choose one with `sheet`.")
        return _studies(layouts[0], axis, level)
    except InputError as error:
        raise InputError(f"In {path}, {error}") from None

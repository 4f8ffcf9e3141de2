"""Historical trials from a spreadsheet. Every row becomes a study, is reported as set aside, or stops the reading."""

import math
import re
from collections import Counter
from typing import Any, NamedTuple

from noninf.files import PathLike
from noninf.numeric.checks import LARGEST
from noninf.numeric.pooling import Study
from noninf.numeric.scales import SCALES, Axis
from noninf.numeric.trials import Counts
from noninf.readers.columns import EFFECTS, Numbers, meaning
from noninf.readers.sheets import Grid, grids
from noninf.symbolic.errors import InputError, one_of

_ARM_MEASURES = {
    "binary": ("events", "n"),
    "time": ("events", "person_years"),
    "count": ("events", "person_years"),
    "continuous": ("mean", "sd", "n"),
}
_TOTAL = re.compile(
    r"(?!.*(19|20)\d\d)"  # with a year, it is a trial that is called TOTAL
    r"((grand |sub)?totals?|overall|pooled)\b.{0,12}|sum|summary|combined|all( studies| trials)?|(RE|FE) model",
    re.IGNORECASE,
)
_NOTE = re.compile(r"[#*†]|(sources?|notes?|abbreviations?|generated|exported)\b", re.IGNORECASE)


class _Layout(NamedTuple):
    """Where a grid's headings are, and the index of each column that is used."""

    grid: Grid
    start: int
    columns: dict[str, int]


def _arm_columns(axis: Axis) -> list[str]:
    return [f"{measure}_{arm}" for arm in ("active", "placebo") for measure in _ARM_MEASURES[axis.scale.outcome]]


def _needed(found: list[str | None], axis: Axis) -> list[str] | None:
    """The columns to use, if the headings give a complete set: the arms' own data for preference."""
    own = "hr" if axis.scale.is_efficacy else axis.scale.name
    effects = sorted(
        {name for name in found if name and (name in (*EFFECTS.values(), "additive") or name[:4] == "log_")}
    )
    effects = [name for name in effects if name in (own, f"log_{own}", axis.scale.name)] or effects
    options = [_arm_columns(axis)]
    for effect in effects:
        additive = effect == "additive" or effect.startswith("log_") or not axis.scale.is_ratio
        options += [[effect, "se"], [effect, "variance"]] * additive
    options += [[effect, "lower", "upper"] for effect in effects]
    return next((option for option in options if set(option) <= set(found)), None)


def _layout(grid: Grid, axis: Axis) -> _Layout | None:
    for start, (_, cells) in enumerate(grid.rows[:50]):
        found = [meaning(cell) for cell in cells]
        if needed := _needed(found, axis):
            for name in needed:
                if found.count(name) > 1:
                    raise InputError(
                        f"two columns could be {name}: {', '.join(str(c) for c in cells if meaning(c) == name)}."
                    )
            return _Layout(grid, start, {name: found.index(name) for name in (*needed, "study") if name in found})
    return None


def _why_not(candidates: list[Grid], axis: Axis) -> str:
    headings = [[(str(cell), meaning(cell)) for cell in cells] for grid in candidates for _, cells in grid.rows[:50]]
    if not headings:
        return next((f"{grid.problem}." for grid in candidates if grid.problem), "it is empty.")
    best = max(headings, key=lambda row: sum(name is not None for _, name in row))
    if unclear := [cell for cell, name in best if name and name.endswith("_control")]:
        return (
            f"the column {unclear[0]!r} could be either arm. End the names of the placebo arm's columns with _placebo,"
            " and those of the drug that will be your active control with _active."
        )
    other = "a log effect such as log_hr" if axis.scale.is_ratio else "effect"
    return (
        f"the {axis.scale.name} scale needs the columns {', '.join(_arm_columns(axis))}; or {other} and se;"
        f" or an effect with lower and upper. Found: {', '.join(name for _, name in best if name) or 'none of these'}."
    )


def _from_arms(values: dict[str, float], axis: Axis) -> tuple[float, float, bool]:
    arms = {
        measure: (values[f"{measure}_active"], values[f"{measure}_placebo"])
        for measure in _ARM_MEASURES[axis.scale.outcome]
    }
    for name, value in values.items():
        counted = name.startswith(("events", "n_"))
        if (counted and not value.is_integer()) or (
            not name.startswith("mean") and (value < 0 or (value == 0 and not name.startswith("events")))
        ):
            raise InputError(f"{name} is {value:g}, which is impossible")
    if "mean" in arms:
        return (
            arms["mean"][0] - arms["mean"][1],
            sum(sd**2 / n for sd, n in zip(arms["sd"], arms["n"], strict=True)),
            False,
        )
    if "n" in arms and any(events > n for events, n in zip(arms["events"], arms["n"], strict=True)):
        raise InputError("an arm has more events than people")
    counts = Counts(axis.scale, arms["events"], arms.get("n") or arms["person_years"])
    return float(counts.wald().value), float(counts.wald().variance), bool(counts.has_zero)


def _from_effect(values: dict[str, float], axis: Axis, level: float) -> tuple[float, float, bool]:
    (name, effect), *_ = values.items()
    typed_on = Axis(SCALES[name] if name in SCALES else axis.scale if name == "effect" else SCALES["md"])
    if name != "additive" and (name.startswith("log_") or typed_on.scale.is_ratio) != axis.scale.is_ratio:
        raise InputError(f"the column {name} does not fit the {axis.scale.name} scale")
    try:
        estimate = typed_on.additive(name, effect, placebo=True)
        if "lower" in values:
            return (
                estimate,
                typed_on.from_interval("interval", (values["lower"], values["upper"]), estimate, level, True)[0] ** 2,
                False,
            )
    except InputError as error:
        raise InputError(str(error).replace("--", "the ").rstrip(".")) from None
    if values.get("se", values.get("variance", 0)) <= 0:
        raise InputError("the standard error must be above 0")
    return estimate, values["se"] ** 2 if "se" in values else values["variance"], False


def _is_count(name: str) -> bool:
    return name.startswith(("events_", "n_"))


def _data_rows(layout: _Layout, warnings: list[str]) -> list[tuple[str, str, dict[str, Any]]]:
    """Each study's place, name and cells. Totals and footnotes are set aside, with a warning."""
    (_, headings), *rows = layout.grid.rows[layout.start :]
    used = {name: index for name, index in layout.columns.items() if name != "study"}
    named = layout.columns.get("study", 0 if 0 not in used.values() else None)
    found: list[tuple[str, str, dict[str, Any]]] = []
    doubtful = None
    for position, (number, cells) in enumerate(rows):
        if cells == headings or all(re.fullmatch(r":?-*:?", str(cell)) for cell in cells):
            continue  # the headings again, or a rule under them
        padded = cells + [""] * len(headings)
        name = " ".join(str(padded[named]).split()) if named is not None else ""
        place = f"row {number}" + (f" ({name:.40})" if name else "")
        picked = {key: padded[index] for key, index in used.items()}
        wordy = not any(
            isinstance(cell, int | float) or re.fullmatch(r"[-−+\d\s.,]+", str(cell)) for cell in picked.values()
        )
        after_gap = position == len(rows) - 1 and position > 0 and number > rows[position - 1][0] + 1
        if _TOTAL.fullmatch(name) or (wordy and (after_gap or _NOTE.match(str(next(filter(None, cells), ""))))):
            warnings.append(f"R{place[1:]} is taken for a total or a note, and left out.")
            doubtful = place if found and not wordy and name.isupper() and name[:3] != "SUB" else doubtful
        elif doubtful:
            raise InputError(f"{doubtful} may be a total or a study. Delete it, or add the study's year to its name.")
        elif len(cells) > len(headings) or any(
            str(cell).count(layout.grid.delimiter or "\0") > 2 and "\n" in str(cell) for cell in cells
        ):
            raise InputError(
                f"{place} does not line up with the headings. Is there a stray delimiter or quotation mark?"
            )
        else:
            found.append((place, name or f"Row {number}", picked))
    return found


def _studies(layout: _Layout, axis: Axis, level: float) -> tuple[list[Study], list[str]]:
    if layout.grid.problem:
        raise InputError(f"{layout.grid.problem}.")
    warnings: list[str] = []
    rows = _data_rows(layout, warnings)
    if not rows:
        raise InputError("there are headings, but no studies.")
    numbers = Numbers(
        ((cell, _is_count(name)) for _, _, cells in rows for name, cell in cells.items()), layout.grid.delimiter
    )
    studies = []
    for place, label, cells in rows:
        values = {}
        for name, cell in cells.items():
            try:
                values[name] = numbers.read(cell, _is_count(name))
                if values[name] and not 1 / LARGEST <= abs(values[name]) <= LARGEST:
                    raise InputError(f"is {values[name]:g}, which is out of range")
            except InputError as error:
                raise InputError(f"{place}: {name} {error}.") from None
        try:
            by_arm = any(name.endswith("_active") for name in values)
            estimate, variance, corrected = _from_arms(values, axis) if by_arm else _from_effect(values, axis, level)
        except InputError as error:
            raise InputError(f"{place}: {error}.") from None
        studies.append(Study(label, estimate, math.sqrt(variance), corrected))
    warnings += [
        f"{study.study} appears {count} times with the same data."
        for study, count in Counter(studies).items()
        if count > 1
    ]
    kind = next(iter(layout.columns)).removeprefix("log_")
    if kind in SCALES and SCALES[kind].label != axis.scale.label:
        warnings.append(f"The file gives a {SCALES[kind].label}, which is taken as a {axis.scale.label}.")
    return studies, warnings


def read_studies(path: PathLike, axis: Axis, level: float, sheet: str | None = None) -> tuple[list[Study], list[str]]:
    """The studies, with effects on the additive scale as the file has them, and any warnings."""
    candidates = grids(path)
    if sheet is not None:
        if candidates[0].sheet is None:
            raise InputError(f"--sheet is for a workbook, and {path} is not one.")
        one_of("sheet", sheet, [grid.sheet or "" for grid in candidates])
        candidates = [grid for grid in candidates if grid.sheet == sheet]
    try:
        layouts = [layout for grid in candidates if (layout := _layout(grid, axis))]
        if not layouts:
            raise InputError(_why_not(candidates, axis))
        if len(layouts) > 1 and layouts[0].grid.sheet:
            names = ", ".join(each.grid.sheet or "" for each in layouts)
            raise InputError(f"several sheets have trials: {names}. Choose one with --sheet.")
        return _studies(layouts[0], axis, level)
    except InputError as error:
        raise InputError(f"In {path}, {error}") from None

"""Find a grid's headings, and choose the columns that give each study's effect."""

from typing import Any, NamedTuple

from noninf.numeric.trials.scales import Axis
from noninf.readers.columns import EFFECTS, ColumnName, heading
from noninf.readers.sheets import Sheet
from noninf.symbolic.errors import InputError

ARM_MEASURES = {
    "binary": ("events", "n"),
    "time": ("events", "person_years"),
    "count": ("events", "person_years"),
    "continuous": ("mean", "sd", "n"),
}
_LABELS = ("study", "year", "outcome", "outcome_number", "comparison_number", "data_type", "applicability")
_HEADING_ROWS = 50  # the headings are among this many


class Layout(NamedTuple):
    """The headings end at the grid's row `start`. `data` and `labels` give the place of each column that is used.

    With an `arm` among the labels, each study has a row for each arm.
    """

    grid: Sheet
    start: int
    headings: list[ColumnName]
    data: dict[str, int]
    labels: dict[str, int]
    notes: list[str]


def _by_arm(*measures: str) -> list[str]:
    return [f"{measure}_{arm}" for arm in ("active", "placebo") for measure in measures]


def _needed(found: list[str | None], axis: Axis) -> list[str] | None:
    """The columns to use, if the headings give a complete set: the arms' own data for preference."""
    own = "hr" if axis.scale.is_efficacy else axis.scale.name
    effects = sorted(
        {name for name in found if name and (name in (*EFFECTS.values(), "additive") or name[:4] == "log_")}
    )
    effects = [name for name in effects if name in (own, f"log_{own}", axis.scale.name)] or effects
    measures = [
        ARM_MEASURES[axis.scale.outcome],
        *([("events", "nonevents")] if axis.scale.outcome == "binary" else []),
    ]
    options = [_by_arm(*each) for each in measures] + [list(each) for each in measures if "arm" in found]
    for effect in effects:
        if effect == "additive" or effect.startswith("log_") or not axis.scale.is_ratio:
            options += [[effect, "se"], [effect, "se_log"], [effect, "variance"]]
    options += [[effect, "lower", "upper"] for effect in effects]
    options += [[effect, "se_log"] for effect in effects if effect != "effect"]
    return next((option for option in options if set(option) <= set(found)), None)


def _with_arms(headings: list[ColumnName]) -> list[ColumnName]:
    """An experimental arm is the drug that will be the active control, and a control beside it is then placebo."""
    arms = {(each.name or "").rpartition("_")[2] for each in headings}
    if "experimental" not in arms or "active" in arms:
        return headings
    placebo = "_control" if "placebo" in arms else "_placebo"
    return [
        each._replace(name=each.name and each.name.replace("_experimental", "_active").replace("_control", placebo))
        for each in headings
    ]


def _under(above: list[Any], cells: list[Any]) -> list[str]:
    """A two-row heading as one. A merged cell of the upper row spans the blanks that follow it."""
    joined, spanning = [], ""
    for at in range(max(len(above), len(cells))):
        upper, lower = (str(row[at]) if at < len(row) else "" for row in (above, cells))
        spanning = upper or spanning
        both = f"{spanning} {lower}".strip()
        joined.append(both if heading(both).name or not heading(lower).name else lower)
    return joined


def _candidates(grid: Sheet) -> list[tuple[int, list[ColumnName]]]:
    rows = [row.cells for row in grid.rows[:_HEADING_ROWS]]
    single = [(start, [heading(cell) for cell in cells]) for start, cells in enumerate(rows)]
    worded = [start for start, headings in single[1:] if any(each.name for each in headings)]
    return single + [(start, [heading(cell) for cell in _under(rows[start - 1], rows[start])]) for start in worded]


def _is_share(each: ColumnName) -> bool:
    """Whether a column gives people or events as a percentage, which is not a count."""
    return each.percent and (each.name or "").split("_")[0] in ("events", "nonevents", "n")


def layout(grid: Sheet, axis: Axis) -> Layout | None:
    for start, typed in _candidates(grid):
        headings = _with_arms(typed)
        found = [None if _is_share(each) else each.name for each in headings]
        if not (needed := _needed(found, axis)):
            continue
        for name in needed:
            if found.count(name) > 1:
                both = ", ".join(each.typed for each in headings if each.name == name)
                raise InputError(f"two columns could be {name}: {both}.")
        data = {name: found.index(name) for name in needed}
        labels = {name: found.index(name) for name in _LABELS if name in found}
        labels |= {"arm": found.index("arm")} if needed[0] in ("events", "mean") else {}
        notes = []
        if any(typed[at].name != name for name, at in data.items()):
            active, placebo = (headings[data[name]].typed for name in _by_arm(needed[0].split("_")[0]))
            notes.append(f"The arm of {active!r} is taken for the active control, and that of {placebo!r} for placebo.")
        return Layout(grid, start, headings, data, labels, notes)
    return None


def why_none(grids: list[Sheet], axis: Axis) -> str:
    """Why no grid has a layout."""
    rows = [_with_arms(headings) for grid in grids for _, headings in _candidates(grid)]
    if not rows:
        return next((f"{grid.problem}." for grid in grids if grid.problem), "it is empty.")
    best = max(rows, key=lambda row: len({each.name for each in row}))
    if shares := [each.typed for each in best if _is_share(each)]:
        return f"the column {shares[0]!r} holds percentages. Give the numbers of events and of people."
    if unclear := [each.typed for each in best if each.name and each.name.endswith("_control")]:
        return (
            f"the column {unclear[0]!r} could be either arm. End the names of the placebo arm's columns with _placebo,"
            " and those of the drug that will be your active control with _active."
        )
    other = "a log effect such as log_hr" if axis.scale.is_ratio else "effect"
    return (
        f"the {axis.scale.name} scale needs the columns {', '.join(_by_arm(*ARM_MEASURES[axis.scale.outcome]))};"
        f" or {other} and se; or an effect with lower and upper."
        f" Found: {', '.join(each.name for each in best if each.name) or 'none of these'}."
    )

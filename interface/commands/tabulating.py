"""`noninf table`."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from noninf.commands.grids import Over, Runnable, ValueGrid, count_of, runnables
from noninf.commands.simulating import CHANCES, TrialsWanted, share
from noninf.commands.valued import constants_of
from noninf.numeric.trials.inputs import time_limit
from noninf.output.appendices import title
from noninf.output.results import Table, table_format
from noninf.output.views import View, figure, in_a_list, point
from noninf.symbolic.errors import InputError, one_of
from noninf.symbolic.reading.expressions import several

_MOST_REASONS = 12
_SIMULATED, _ERROR = "{}_simulated", "{}_simulated_se"


class GridRow(dict[str, Any]):
    """Its keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"This row has no {name!r}.")
        return self[name]


def _reason(test: Runnable, name: str, values: Mapping[str, Any], count: int) -> Any:
    """For each row, why it would have no value though it is not refused."""
    found = np.full(count, "There is no solution.", object)
    for words, where in test.program.beyond_bounds(values).items() if "type1" in name else ():
        found[np.broadcast_to(where, count)] = f"On the null's boundary the values would {words.removeprefix('do ')}."
    return found


def _columns(test: Runnable, grid: ValueGrid, name: str, request: TrialsWanted) -> tuple[dict[str, Any], Any]:
    """A quantity's values, with any simulated ones, and the reasons for those that are missing."""
    values, count, formula = test.at({**grid.at, **grid.columns()}), grid.size, test.formula(name)
    if formula is None:
        found, reasons = np.full(count, np.nan), np.full(count, "This method has no such quantity.", object)
    else:
        found, reasons = test.cells(formula, values, count)
        unexplained = np.isnan(found) & [each is None for each in reasons]
        reasons[unexplained] = _reason(test, name, values, count)[unexplained]
    if not request.trials or name not in CHANCES:
        return {name: found}, reasons
    rows, shares = np.flatnonzero(~np.isnan(found)), np.full((count, 2), np.nan)
    points = [{key: float(x[row]) if np.ndim(x) else x for key, x in values.items()} for row in rows]
    for row, rate in zip(rows, test.simulator.rates(name, points, request), strict=True):
        shares[row], reasons[row] = (np.nan, rate) if isinstance(rate, str) else (share(rate), None)
    return {name: found, _SIMULATED.format(name): shares[:, 0], _ERROR.format(name): shares[:, 1]}, reasons


def _rows(test: Runnable, grid: ValueGrid, shown: Sequence[str], request: TrialsWanted) -> Iterator[GridRow]:
    columns, reasons = dict[str, list[float | None]](), dict[str, Any]()
    for name in shown:
        own, reasons[name] = _columns(test, grid, name, request)
        columns |= {key: [None if math.isnan(x) else x for x in each.tolist()] for key, each in own.items()}
    for at, combination in enumerate(grid.combinations()):
        causes = dict.fromkeys(each[at] for each in reasons.values() if each[at])
        said = (f"{in_a_list(x for x in shown if reasons[x][at] == cause)}: {cause}" for cause in causes)
        cells = {key: each[at] for key, each in columns.items()}
        yield GridRow({"method": test.name, **combination, **cells, "reason": " ".join(said) or None})


class Comparison(Table[GridRow]):
    """One row for each method and combination of values."""

    def __init__(
        self, tests: Sequence[Runnable], grid: ValueGrid, shown: Sequence[str], request: TrialsWanted, to: str
    ) -> None:
        super().__init__((row for each in tests for row in _rows(each, grid, shown, request)), to=to)
        self._keys = ["method", *grid.over]
        self._headings = {name: self._heading(name, tests) for name in shown}
        self._letters = {
            x: each.subject.context.notation.latex(x) for each in tests for x in (*each.at(grid.at), *grid.over)
        }
        self._letters |= {
            x: each.subject.context.notation.latex(x) for each in tests for x in constants_of(each.subject)
        }
        self._letters = {name: latex for name, latex in self._letters.items() if name != "power"}
        self._whole = {each.name for each in tests if each.program.grows}
        self._said = list(self._sentences(tests, grid, shown, request))

    @staticmethod
    def _heading(name: str, tests: Sequence[Runnable]) -> str:
        with_it = [each.subject for each in tests if name in each.subject.quantities]
        if not with_it or name.startswith("optimal_"):
            return name.replace("optimal_", "optimal\n")
        words = max((title(name, each) for each in with_it), key=len)
        words = words[0].lower() + words[1:]
        return "\n".join(words.rsplit(" ", 1)) if len(words) > 8 else words

    def _sentences(
        self, tests: Sequence[Runnable], grid: ValueGrid, shown: Sequence[str], request: TrialsWanted
    ) -> Iterator[str]:
        values = {x.name: {key: y for key, y in x.at(grid.at).items() if key not in grid.over} for x in tests}
        first, *others = values.values()
        shared = {key: x for key, x in first.items() if all(each.get(key) == x for each in others)}
        yield from [f"At {point(shared)}."] if shared else ()
        own = {name: {key: x for key, x in each.items() if key not in shared} for name, each in values.items()}
        yield from (f"For {name}, {point(each)}." for name, each in own.items() if each)
        if request.trials and any(name in CHANCES for name in shown):
            errors = [row[_ERROR.format(name)] or 0 for name in shown if name in CHANCES for row in self.rows]
            yield (
                f"Each simulated rate is of {request.trials:,} trials, with seed {request.seed}, and has a standard"
                f" error of at most {max(errors):.2g}."
            )

    def _data(self) -> Any:
        return list(self.rows)

    def _records(self) -> list[dict[str, Any]]:
        return list(self.rows)

    def _cell(self, row: GridRow, key: str) -> str:
        if (value := row[key]) is None:
            return ""
        if key == "required_size" and row["method"] in self._whole:
            return figure(math.ceil(value * (1 - 1e-12)), 0)
        return figure(value, 4 if "type1" in key else 3 if "power" in key or "assurance" in key else None)

    def _views(self) -> list[View]:
        headings = dict[str, str]()
        for name, heading in self._headings.items():
            headings[name] = heading
            headings |= {_SIMULATED.format(name): "simulated"} if _SIMULATED.format(name) in self.rows[0] else {}
        rows = [
            [row["method"], *(f"{row[x]:.10g}" for x in self._keys[1:]), *(self._cell(row, x) for x in headings)]
            for row in self.rows
        ]
        notes = [*self._said, *["Sizes are rounded up."] * bool("required_size" in headings and self._whole)]
        counts = Counter((row["method"], row["reason"]) for row in self.rows if row["reason"])
        for (method, reason), count in list(counts.items())[:_MOST_REASONS]:
            notes.append(f"Empty in {count:,} {'row' if count == 1 else 'rows'} of {method}. {reason}")
        notes += ["Each row's reason is in CSV and JSON."] * (len(counts) > _MOST_REASONS)
        return [View("", [*self._keys, *headings.values()], rows, notes, key_columns=len(self._keys))]


def _shown(show: Any, tests: Sequence[Runnable], grid: ValueGrid) -> list[str]:
    known = list(dict.fromkeys(x for each in tests for x in (*each.subject.quantities, *constants_of(each.subject))))
    typed = [name.strip().replace("-", "_") for each in several(show) for name in str(each).split(",")]
    usual: list[str] = [name for name in ("unconditional_power", "required_size") if name in known]
    found = list(dict.fromkeys(one_of("quantity", name, known) for name in typed)) or usual
    for name in {*found, *grid.over} & {"method", "reason"} | {*found} & {*grid.over}:
        raise InputError(f"Two columns would both be called {name}. Give that name other letters in its file.")
    return found


def table(
    *files: Any,
    over: Over = None,
    show: str | Sequence[str] | None = None,
    at: Mapping[str, float] | Sequence[str] | None = None,
    simulate: int | None = None,
    seed: int | None = None,
    to: str | None = None,
    timeout: float = 30,
) -> Comparison:
    """Set declared tests side by side, over a grid of values.

    Parameters
    ----------
    files : method files, or results of `derive`. One dictionary of them gives each a name.
    over : the values of each name that varies, as {"n": [100, 200]} or ["n=100,200"]. "100:500:50" is a range.
    show : the quantities, or constants that a file defines. By default, the power and the size.
    at : numbers for other names. A test ignores a name that it has not.
    simulate, seed : the trials to simulate for each chance in each row, and their seed.
    to : how the result prints: "text", "csv", "markdown" or "latex".
    timeout : seconds for deriving each test.

    Returns
    -------
    A row for each test and combination, with `method`, each name and each quantity. A cell with no solution is None,
    and the row's `reason` says why.

    Examples
    --------
    >>> rows = table("examples/methods/farrington-manning.toml", over={"M": [0.05, 0.1]}, show="required_size")
    >>> [round(row.required_size) for row in rows]
    [775, 204]
    """
    to, request, seconds = table_format(to), TrialsWanted.of(simulate, seed), time_limit(timeout)
    grid = ValueGrid.of(over, at, count_of(files))
    tests = runnables(files, seconds)
    grid = grid.named_as_in(tests)
    shown = _shown(show, tests, grid)
    if request.trials and not any(name in CHANCES for name in shown):
        raise InputError("`simulate` is for a power or a type I error, and `show` has none.")
    return Comparison(tests, grid, shown, request, to)

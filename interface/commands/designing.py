"""`noninf design`."""

import inspect
from collections.abc import Mapping
from typing import Any

from noninf.commands.pooling import with_files
from noninf.files import PathLike, output_path, write
from noninf.numeric.trials.counts import TESTS
from noninf.numeric.trials.designs import DesignRow, Plan
from noninf.numeric.trials.inputs import switch
from noninf.numeric.trials.planning import plan
from noninf.numeric.trials.setting import STATED, setting
from noninf.options import DESIGN, SHARED, documented, merged
from noninf.output.progress import progress
from noninf.output.results import Table, table_format
from noninf.output.views import View, figure, table_view
from noninf.readers import protocols
from noninf.symbolic.errors import one_of


def _count(value: float | None) -> str:
    return figure(value, 0 if value == round(value or 0) else 1)


def _events(row: DesignRow) -> str:
    return "-" if row.events is None else f"{row.events:,} ({row.events_experimental:,}:{row.events_control:,})"


class Designs(Table[DesignRow]):
    """One row for each criterion and method."""

    def __init__(self, rows: list[Any], found: Plan, options: Mapping[str, Any], warnings: list[str], to: str) -> None:
        super().__init__(rows, model=found.arms.describe(), warnings=warnings, to=to)
        self._plan, self._options = found, options

    def to_toml(self) -> str:
        """The file that reproduces this design. It spells out every default, and holds a pooled history as numbers."""
        parameters = [*inspect.signature(setting).parameters.values(), *inspect.signature(plan).parameters.values()]
        methods = [test.name for test in self._plan.setting.tests if test.name != STATED]
        defaults = {each.name: each.default for each in parameters} | {"method": list(dict.fromkeys(methods)) or None}
        return protocols.dumps(defaults | dict(self._options))

    def save(self, path: PathLike) -> None:
        write(output_path(path, "`save`", (".toml",)), self.to_toml())

    def _design_view(self, title: str, rows: list[DesignRow]) -> View:
        found = self._plan
        columns = {
            "method": lambda row: row.method,
            "margin": lambda row: figure(row.margin, 2 if found.arms.paper else None),
            "events\n(X:C)": _events,
            "people": lambda row: _count(row.n),
            "per arm": lambda row: ":".join(dict.fromkeys(map(_count, (row.n_experimental, row.n_control)))),
            "lambda0\nmin": lambda row: figure(row.lambda0_min, 3),
            "control\nat least": lambda row: figure(row.controlled_nonconstancy, 3),
            "uncond.\npower": lambda row: figure(row.unconditional_power, 3),
            "cond.\npower": lambda row: figure(row.conditional_power, 3),
            f"power at\n{found.sensitivity_lambda0 or 0:g}": lambda row: figure(row.sensitivity_power, 3),
        }
        return table_view(title, columns, rows)

    def _exact_view(self, rows: list[Any]) -> View:
        columns = {
            "method": lambda row: row.method,
            "power:\nnominal": lambda row: figure(row.unconditional_power, 3),
            "\nWald": lambda row: figure(row.wald_power, 3),
            "\nscore": lambda row: figure(row.score_power, 3),
            "cond.\npower": lambda row: figure(
                row.exact_conditional_power if self._plan.target == "conditional" else None, 3
            ),
            f"power at\n{self._plan.sensitivity_lambda0 or 0:g}": lambda row: figure(row.exact_sensitivity_power, 3),
            "type I:\nnominal": lambda row: figure(row.nominal_type1_error, 4),
            " \nWald": lambda row: figure(row.wald_type1_error, 4),
            " \nscore": lambda row: figure(row.score_type1_error, 4),
            "exact n": lambda row: figure(row.exact_n, 0),
            "Monte\nCarlo SE": lambda row: figure(row.monte_carlo_se, 4),
        }
        how = "simulation" if any(row.monte_carlo_se is not None for row in rows) else "enumeration"
        return table_view(
            f"Real rates, by {how}; exact n is for the {TESTS[self._options.get('test', 'wald')]} test",
            columns,
            [row for row in rows if not row.reason],
        )

    def _views(self) -> list[View]:
        found, views = self._plan, []
        for title, rows in found.setting.by_criterion(self.rows).items():
            views.append(self._design_view(title, rows))
            if any(getattr(row, "exact_power", None) is not None for row in rows):
                views.append(self._exact_view(rows))
        axis = found.setting.axis
        sized = (
            f"Sized for {found.power * 100:g}% {found.target} power"
            if found.n is None
            else f"Powers of {found.n:,} people"
        )
        notes = [
            f"{sized} at lambda0 = {found.lambda0:g}, one-sided alpha {found.setting.alpha:g}."
            f" The margin is a {axis.label()}, experimental (X) against control (C)."
        ]
        if found.setting.has_history:
            notes.append(
                f"Type I error is controlled if the control's {axis.label(True)} is 'control at least' or better."
            )
        if searched := found.solved_numerically():
            notes.append(
                f"The required variance is solved for numerically, with no closed form: {', '.join(searched)}."
            )
        return [*views, View("", notes=[*notes, self.model])]


def planned(options: Mapping[str, Any]) -> Plan:
    return plan(**{name: value for name, value in options.items() if name not in ("exact", "test")})


@documented(SHARED | DESIGN)
def design(
    file: PathLike | None = None, *, to: str | None = None, save: PathLike | None = None, **options: Any
) -> Designs:
    """Size a trial, or give the power of a size, under each criterion and method.

    `file` is a TOML file with the same options; a keyword overrides it. `save` writes the file that reproduces the
    design, and `to` is how the result prints: "text", "csv", "markdown" or "latex". `method` may also be a result of
    `derive`.

    >>> design(scale="rd", margin=0.1, control_rate=0.2)[0].n
    674
    """
    to, target = table_format(to), None if save is None else output_path(save, "`save`", (".toml",))
    options, warnings = with_files(merged(protocols.load(file), options, SHARED | DESIGN))
    found, test = planned(options), one_of("test", options.get("test", "wald"), TESTS)
    rows: list[Any] = found.rows()
    warnings += found.warnings()
    if switch("exact", options.get("exact", False)) or test == "score":
        from noninf.numeric.trials.exact import available_tests, exact_row, exact_warnings

        kinds = available_tests(found, test, rows)
        with progress("Real error rates", len(rows)) as advance:
            rows = [
                exact_row(found, each, row, kinds, advance) for each, row in zip(found.setting.tests, rows, strict=True)
            ]
        warnings += [warning for row in rows for warning in exact_warnings(row, found)]
    result = Designs(rows, found, options, warnings, to)
    if target is not None:
        result.save(target)
    return result

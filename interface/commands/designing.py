"""`noninf design`."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from noninf.commands.pooling import with_files
from noninf.files import PathLike, output_path, write
from noninf.numeric.trials.counts import TESTS
from noninf.numeric.trials.designs import DesignRow, Plan
from noninf.numeric.trials.inputs import switch
from noninf.numeric.trials.looks import DEFAULT_SPENDING
from noninf.numeric.trials.planning import plan
from noninf.numeric.trials.setting import STATED, setting
from noninf.numeric.trials.sizing import FARRINGTON_MANNING, SCORE, STUDENT, WALD, design_rows, sized_for
from noninf.options import DESIGN, DesignOptions, documented, merged
from noninf.output.names import letters_for
from noninf.output.paragraphs import assumptions, paragraph
from noninf.output.progress import progress
from noninf.output.results import TABLE_FORMATS, Table
from noninf.output.views import MethodName, View, figure, table_view
from noninf.readers import protocols
from noninf.symbolic.errors import InputError, one_of

_RESTRICTED = "at the null's restricted estimates, and at the alternative"
_VARIANCE_RULES = {FARRINGTON_MANNING: _RESTRICTED, SCORE: _RESTRICTED, STUDENT: "estimated and pooled, for the t test"}


def _count(value: float | None) -> str:
    return figure(value, 0 if value == round(value or 0) else 1)


def _events(row: DesignRow) -> str:
    return "-" if row.events is None else f"{row.events:,} ({row.events_experimental:,}:{row.events_control:,})"


class Designs(Table[DesignRow]):
    """One row for each criterion and method."""

    _optional = ("sized_for", "inflation", "expected_n", "expected_events", "looks")

    def __init__(self, rows: list[Any], found: Plan, options: Mapping[str, Any], warnings: list[str]) -> None:
        rules = {_VARIANCE_RULES.get(sized_for(found, test)) for test in found.setting.tests}
        model = found.arms.describe(rules.pop() if len(rules) == 1 else None)
        super().__init__(rows, model=model, warnings=warnings)
        self._plan, self._options = found, options

    def __getstate__(self) -> dict[str, Any]:
        """A plan holds compiled functions, so it is made again."""
        return {name: value for name, value in vars(self).items() if name != "_plan"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _plan=planned(state["_options"]))

    @property
    def _power(self) -> str:
        """What the power that it aims for is called."""
        return f"{self._plan.target} power" if self._plan.setting.has_history else "power"

    def to_protocol(self) -> str:
        """The sample-size section of each design, with every assumption behind it."""
        pairs = zip(self._plan.setting.tests, self.rows, strict=True)
        return "\n\n".join(paragraph(self._plan, test, row) for test, row in pairs)

    def __str__(self) -> str:
        return self.to_protocol() if self._to == "protocol" else super().__str__()

    def _assumptions(self) -> str:
        return " ".join(
            [
                f"The target is {self._plan.power:g} {self._power}, at a one-sided alpha of"
                f" {self._plan.setting.alpha:g}.",
                *assumptions(self._plan),
            ]
        )

    def to_toml(self) -> str:
        """The file that reproduces this design. It spells out every default, and holds a pooled history as numbers."""
        parameters = [*inspect.signature(setting).parameters.values(), *inspect.signature(plan).parameters.values()]
        methods = [test.name for test in self._plan.setting.tests if test.name != STATED]
        defaults = {each.name: each.default for each in parameters} | {"method": list(dict.fromkeys(methods)) or None}
        defaults |= {"spending": DEFAULT_SPENDING} if self._plan.looks else {}
        defaults |= {"test": self._plan.test, "wald_size": False if self._plan.test == "score" else None}
        return protocols.dumps(defaults | dict(self._options))

    def save(self, path: PathLike) -> None:
        write(output_path(path, "`save`", (".toml",)), self.to_toml())

    def _design_view(self, title: str, rows: list[DesignRow]) -> View:
        found = self._plan
        columns = {
            "method": lambda row: MethodName(row.method),
            "margin": lambda row: figure(row.margin, 2 if found.arms.paper else None),
            "events\n(X:C)": _events,
            "event\ntarget": lambda row: figure(None if found.arms.paper else row.target_events, 0),
            "people": lambda row: _count(row.n),
            "per arm": lambda row: ":".join(dict.fromkeys(map(_count, (row.n_experimental, row.n_control)))),
            "lambda0\nmin": lambda row: figure(row.lambda0_min, 3),
            "weakest\ncontrol": lambda row: figure(row.controlled_nonconstancy, 3),
            "uncond.\npower": lambda row: figure(row.unconditional_power, 3),
            "cond.\npower": lambda row: figure(row.conditional_power, 3),
            f"power at\n{found.sensitivity_lambda0 or 0:g}": lambda row: figure(row.sensitivity_power, 3),
        }
        if not found.setting.has_history:  # the two powers are then one
            columns = {"power" if x == "uncond.\npower" else x: y for x, y in columns.items() if x != "cond.\npower"}
        view = table_view(title, columns, rows)
        tests = dict.fromkeys(row.sized_for for row in rows if row.sized_for)
        names = {test: ", ".join(row.method for row in rows if row.sized_for == test) for test in tests}
        sized = [f"{methods}: sized for {test}." for test, methods in names.items()]
        return replace(view, notes=[*view.notes, *sized])

    def _looks_views(self, rows: list[DesignRow]) -> list[View]:
        columns: dict[str, Callable[[Any], str]] = {
            "method": lambda x: MethodName(x[0].method) if x[1] is x[0].looks[0] else "",
            "information": lambda x: figure(x[1].information, 3),
            "events": lambda x: figure(x[1].events, 0),
            "people": lambda x: figure(x[1].n, 0),
            "rejects\nbelow": lambda x: figure(x[1].critical_value and -x[1].critical_value, 4),
            "margin": lambda x: figure(x[1].margin),
            "futile if\np above": lambda x: figure(x[1].futility_p, 4),
            "power\nso far": lambda x: figure(x[1].power, 3),
        }
        view = table_view("At each look", columns, pairs := [(row, look) for row in rows for look in row.looks or ()])
        bounds: dict[str, Callable[[Any], str]] = {
            "method": columns["method"],
            "information": columns["information"],
            "years": lambda x: figure(x[1].time, 2),
            "stops for\nsuccess at": lambda x: figure(x[1].effect_bound),
            "for futility\nat": lambda x: figure(x[1].futility_bound),
        }
        notes = []
        for row in (each for each in rows if each.looks):
            sizes = [
                f"{x:,.0f} {what}" for x, what in ((row.expected_events, "events"), (row.expected_n, "people")) if x
            ]
            inflation = f"; {row.inflation:.3f} times the information that one analysis needs" if row.inflation else ""
            notes.append(f"{row.method}: expected size {' and '.join(sizes)}{inflation}.")
        return [
            replace(view, notes=notes),
            table_view(f"The estimated {self._plan.setting.axis.label()} at each bound", bounds, pairs),
        ]

    def _exact_view(self, rows: list[Any]) -> View:
        columns = {
            "method": lambda row: MethodName(row.method),
            "power:\nnominal": lambda row: figure(row.unconditional_power, 3),
            "\nt": lambda row: figure(row.exact_power if row.sized_for == STUDENT else None, 3),
            "\nWald": lambda row: figure(row.wald_power, 3),
            "\nscore": lambda row: figure(row.score_power, 3),
            "cond.\npower": lambda row: figure(
                row.exact_conditional_power if self._power == "conditional power" else None, 3
            ),
            f"power at\n{self._plan.sensitivity_lambda0 or 0:g}": lambda row: figure(row.exact_sensitivity_power, 3),
            "type I:\nnominal": lambda row: figure(row.nominal_type1_error, 4),
            " \nt": lambda row: figure(row.exact_type1_error if row.sized_for == STUDENT else None, 4),
            " \nWald": lambda row: figure(row.wald_type1_error, 4),
            " \nscore": lambda row: figure(row.score_type1_error, 4),
            "exact n": lambda row: figure(row.exact_n, 0),
            "Monte\nCarlo SE": lambda row: figure(row.monte_carlo_se, 4),
        }
        how = "simulation" if any(row.monte_carlo_se is not None for row in rows) else "enumeration"
        title = f"Real rates, by {how}; exact n is for the {TESTS[self._plan.test]} test"
        if self._plan.test == "t":
            title = "Real rates, by the noncentral t, and for Wald's test by simulation"
        return table_view(title, columns, [row for row in rows if not row.reason])

    def _views(self) -> list[View]:
        found, views = self._plan, []
        for title, rows in found.setting.by_criterion(self.rows).items():
            views.append(self._design_view(title, rows))
            views += self._looks_views(rows) if any(row.looks for row in rows) else []
            if any(getattr(row, "exact_power", None) is not None for row in rows):
                views.append(self._exact_view(rows))
        axis = found.setting.axis
        article = "an" if axis.label()[0] in "aeiou" else "a"
        sized = f"Sized for {found.power * 100:g}% {self._power}"
        if found.n or found.total_events:
            sized = f"Powers of {found.n or found.total_events:,} {'people' if found.n else 'events'}"
        sized += f" at lambda0 = {found.lambda0:g}" * found.setting.has_history
        notes = [
            f"{sized}, one-sided alpha {found.setting.alpha:g}."
            f" The margin is {article} {axis.label()}, experimental (X) against control (C)."
        ]
        if found.setting.has_history:
            notes.append(
                f"Type I error is controlled if the control's {axis.label(True)} is 'weakest control' or better."
            )
        if found.looks:
            notes.append(
                f"Alpha is spent by {found.looks.spending}. The"
                " powers count any stops for futility, which are not binding."
            )
        if searched := found.solved_numerically():
            notes.append(
                f"For {', '.join(searched)}, no closed form was found, so the variance is solved for numerically."
            )
        return [*views, View("", notes=[*notes, self.model])]


def planned(options: Mapping[str, Any]) -> Plan:
    return plan(**{name: value for name, value in options.items() if name != "exact"})


def _with_real_rates(found: Plan, rows: list[DesignRow]) -> tuple[list[Any], list[str]]:
    from noninf.numeric.trials.exact import check_size, exact_row, exact_warnings

    check_size(found, rows)
    with progress("Real error rates", len(rows)) as advance:
        exact = [exact_row(found, test, row, advance) for test, row in zip(found.setting.tests, rows, strict=True)]
    return exact, [warning for row in exact for warning in exact_warnings(row, found)]


@documented
def design(
    file: PathLike | None = None,
    *,
    to: str | None = None,
    save: PathLike | None = None,
    rename: Mapping[str, str] | Sequence[str] | None = None,
    **typed: Unpack[DesignOptions],
) -> Designs:
    """Size a trial, or give the power of a size, under each criterion and method.

    Parameters
    ----------
    file : a TOML file with the same options. A keyword overrides it.
    {options}
    to : how the result prints: "text", "csv", "markdown", "latex", or "protocol" for the sample-size paragraph.
    save : a .toml file to write, which reproduces the design.
    rename : your own letters in LaTeX.

    Returns
    -------
    One row for each criterion and method, with its events, people, margin and powers.

    Examples
    --------
    >>> design(scale="rd", margin=0.1, control_rate=0.2)[0].n
    680
    >>> [round(look.critical_value, 3) for look in design(scale="hr", margin=1.3, looks=[0.5])[0].looks]
    [2.963, 1.969]
    """
    letters = letters_for(rename)
    to = one_of("format", "text" if to is None else to, (*TABLE_FORMATS, "protocol"))
    place = None if save is None else output_path(save, "`save`", (".toml",))
    options, warnings = with_files(merged(protocols.load(file), typed, DESIGN))
    found, is_exact = planned(options), switch("exact", options.get("exact", False))
    if is_exact and found.looks:
        raise InputError("`exact` gives the real rates of a trial with one analysis, so it cannot go with `looks`.")
    rows, more = design_rows(found), list[str]()
    may_fall_short = found.test == "score" and (found.wald_size or any(row.sized_for == WALD for row in rows))
    if is_exact or (may_fall_short and not found.looks):
        rows, more = _with_real_rates(found, rows)
    result = Designs(rows, found, options, [*warnings, *found.warnings(), *more])
    result._to, result._letters = to, letters
    if place is not None:
        result.save(place)
    return result

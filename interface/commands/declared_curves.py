"""The power or the size of declared tests, drawn against one of their names."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle, product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from noninf.commands.grids import Runnable, ValueGrid
from noninf.commands.simulating import TrialsWanted, share
from noninf.commands.valued import needs_of
from noninf.numeric.trials.inputs import number
from noninf.output.figures import STYLES, Plot, guide
from noninf.output.views import printable
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t

_POINTS, _SIMULATED_EVERY, MOST_CURVES = 121, 12, 24
#: A size's axis ends at this many times the curves' middle size, since a size grows without end near the null.
_HIGHEST_SIZE = 3


class Curve(NamedTuple):
    """One test at one combination of values."""

    test: Runnable
    values: dict[str, Any]
    label: str
    quantity: str


def _value(test: Runnable, quantity: str | None, values: Mapping[str, Any]) -> float:
    formula = test.formula(quantity) if quantity else None
    return float(test.cells(formula, values, 1).values[0]) if formula else np.nan


def _usual_range(curves: Sequence[Curve], name: str) -> tuple[float, float]:
    """One that has the name's own value, and the size or the effect that gives the target power."""
    curves = [each for each in curves if each.test.own(name)]
    roles, (least, most, _), known = curves[0].test.subject.settled, curves[0].test.program.ranges[name], []
    for test, values, _, quantity in curves:
        by_role = (
            {roles.size: "required_size", roles.effect: "detectable_effect"} if quantity != "required_size" else {}
        )
        known += [values.get(name, np.nan), _value(test, by_role.get(name) or test.subject.chosen.get(name), values)]
    known = [each for each in known if np.isfinite(each)]
    if most - least < 1e300 and not (known and name == roles.effect):
        return least, most
    if not known:
        raise InputError(f"Give {name} a value, or give the range to draw with `between`.")
    if name == roles.size:
        return max(least, 0), 1.6 * max(known)
    spread = max(np.ptp(known), 0.5 * max(map(abs, known))) or 1.0
    return max(least, min(known) - spread), min(most, max(known) + spread)


def _curves(kind: str, tests: Sequence[Runnable], grid: ValueGrid) -> Iterator[Curve]:
    if len(tests) * grid.size > MOST_CURVES:
        raise InputError(f"A plot may have at most {MOST_CURVES} curves; this one has {len(tests) * grid.size:,}.")
    for test, combination in product(tests, grid.combinations()):
        letters, values = test.subject.context.notation, test.at({**grid.at, **combination})
        given = [f"${letters.latex(name)} = {value:g}$" for name, value in combination.items()]
        label = [printable(test.name).replace("$", r"\$")] * (len(tests) > 1) + given
        if kind == "size" and "required_size" not in test.subject.quantities:
            raise InputError(f"{test.name} has no size to draw. Say in its file which name is the size.")
        if kind == "size":
            yield Curve(test, values, ", ".join(label), "required_size")
            continue
        best = test.program.with_optimum(values)  # a power is drawn for one design
        if "conditional_power" in test.subject.quantities and len(tests) * grid.size == 1:
            yield from (Curve(test, best, each, f"{each}_power") for each in ("unconditional", "conditional"))
        else:
            yield Curve(test, best, ", ".join(label), "unconditional_power")


def _against(kind: str, tests: Sequence[Runnable], typed: str | None, grid: ValueGrid) -> str:
    roles = tests[0].subject.settled
    usual = roles.effect if kind == "size" else roles.size or roles.effect
    (name,) = ValueGrid({}, {usual if typed is None else typed: 0}).named_as_in(tests).at
    if name in grid.over:
        raise InputError(f"{name} cannot be both `against` and in `over`.")
    if name == (roles.size if kind == "size" else "power"):
        raise InputError(f"`against` takes another name than {name}, which is what is drawn.")
    return name


def _draw(axes: Axes, curve: Curve, name: str, points: Any, request: TrialsWanted, style: dict[str, Any]) -> Any:
    test, formula = curve.test, t.name(curve.quantity)
    values = curve.values | ({name: points} if test.own(name) else {})
    if missing := needs_of(formula, test.program, values):
        raise InputError(f"The plot needs a value for {', '.join(missing)}. Give it with `at`.")
    found = test.cells(formula, values, len(points)).values
    if np.all(np.isnan(found)):
        raise InputError(f"{test.name} rules out every value of {name} from {points[0]:g} to {points[-1]:g}.")
    axes.plot(points, found, color=style["color"], linestyle=style["dashes"], linewidth=1.4, label=curve.label or " ")
    places = [x for x in range(_SIMULATED_EVERY // 2, len(points), _SIMULATED_EVERY) if np.isfinite(found[x])]
    if request.trials:
        each = [curve.values | ({name: float(points[x])} if test.own(name) else {}) for x in places]
        rates = test.simulator.rates(curve.quantity, each, request)
        if all(isinstance(rate, str) for rate in rates):
            raise InputError(f"{test.name}: {next(iter(rates), 'It has no point to simulate.')}")
        shares = [np.nan if isinstance(rate, str) else share(rate)[0] for rate in rates]
        marks = {"color": style["color"], "marker": style["marker"], "markersize": 4, "linestyle": "none"}
        axes.plot(points[places], shares, label=f"_simulated {curve.label}", **marks)
    return found


def declared_plot(
    kind: str, tests: Sequence[Runnable], grid: ValueGrid, against: str | None, between: Any, request: TrialsWanted
) -> Plot:
    """A solved constant is solved again at each point. So is an optimum, for a size."""
    name, curves = _against(kind, tests, against, grid), list(_curves(kind, tests, grid))
    ends = _usual_range(curves, name) if between is None else [number("between", each) for each in between]
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError("`between` takes two numbers, the smaller first.")
    points, figure = np.linspace(ends[0], ends[1], _POINTS), Plot(figsize=(5.4, 4.0), layout="constrained")
    axes, first = figure.subplots(), curves[0]
    styles = (dict(zip(("color", "dashes", "marker"), each, strict=True)) for each in cycle(STYLES.values()))
    heights = np.concatenate([_draw(axes, x, name, points, request, y) for x, y in zip(curves, styles, strict=False)])
    letters = next(each for each in tests if each.own(name)).subject.context.notation
    axes.set(xlabel=f"${letters.latex(name)}$", xlim=tuple(ends))
    if kind == "power":
        guide(axes, f"{first.values['power'] * 100:g}% power", y=first.values["power"])
        axes.set(ylabel="Power", ylim=(0, 1.02))
    else:
        top = min(np.nanmax(heights), _HIGHEST_SIZE * np.nanmedian(heights))
        axes.set(ylabel="Required size", ylim=(0, 1.05 * top))
    if len({each.values.get(name) for each in curves}) == 1 and ends[0] < first.values.get(name, np.nan) < ends[1]:
        guide(axes, f"{first.values[name]:.4g}", x=first.values[name])
    titles = [tests[0].name] * (len(tests) == 1) + [f"points: {request.trials or 0:,} simulated trials"] * bool(
        request.trials
    )
    axes.set_title("; ".join(titles), fontsize=10, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    if len(curves) > 1:
        axes.legend(frameon=False, fontsize=9)
    return figure

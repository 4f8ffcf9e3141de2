"""What each kind of plot draws. Every point comes straight from the compiled functions."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter
from scipy.special import ndtr, ndtri

from noninf.commands.designing import planned
from noninf.commands.pooling import pool_from, with_files
from noninf.numeric.trials.designs import Pair
from noninf.numeric.trials.inputs import number
from noninf.numeric.trials.planning import analysis
from noninf.numeric.trials.sequential import Sequential
from noninf.numeric.trials.setting import STATED, Test, setting
from noninf.numeric.trials.sizing import Sizing
from noninf.options import ANALYSE, DESIGN, SHARED
from noninf.output.figures import Plot, curve, effect_axis, finished, guide, method_lines, panels_for
from noninf.output.views import printable
from noninf.symbolic.errors import InputError

_POINTS = 241
_MOST_IN_A_FOREST = 150


def _only(options: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: value for name, value in with_files(options)[0].items() if name in names}


def _max_power(options: Mapping[str, Any]) -> Plot:
    found = setting(
        **_only(options, SHARED.keys() - {"test", "looks", "spending", "futility"}),
        paper=options.get("convention") == "paper",
    )
    axis, lambda0 = found.axis, number("lambda0", options.get("lambda0", 0), "[-1, inf)")
    figure, panels = panels_for(
        found, f"{axis.label(True).capitalize()}, experimental against placebo", "Highest unconditional power"
    )
    for axes, tests in panels:
        for test in (test for test in tests if test.name != STATED and not test.no_margin):
            weakest = 0.8 * test.null_boundary(lambda0)
            effects = np.linspace(
                weakest, min(1.5 * (1 + lambda0) * found.gamma_cph, weakest + found.gamma_cph), _POINTS
            )
            curve(
                axes,
                test.name,
                axis.typed(effects, True),
                test("max_unconditional_power", gamma_xp=effects, lambda0=lambda0),
            )
        power = number("power", options.get("power", 0.9), "(0, 1)")
        guide(axes, f"{power * 100:g}% power", y=power)
        if "alternative" in options:
            guide(axes, "alternative", x=axis.typed(axis.additive("alternative", options["alternative"], True), True))
        axes.set_ylim(0, 1.02)
        effect_axis(axes, axis)
    return finished(figure, [test.no_margin for test in found.tests if test.no_margin])


def _designed(plan: Any, axes: Axes, tests: list[Test], left_out: list[str]) -> Iterator[tuple[Test, Any]]:
    """The tests that have a design. The others are named in the panel."""
    rows = [(test, Sizing(plan, test).row()) for test in tests]
    if missing := [row for _, row in rows if row.reason]:
        left_out += [str(row.reason) for row in missing]
        axes.set_title(f"{axes.get_title()}\nNo design: {', '.join(row.method for row in missing)}", fontsize=10)
    return ((test, row) for test, row in rows if not row.reason)


def _type1_error(options: Mapping[str, Any]) -> Plot:
    plan, left_out = planned(_only(options, DESIGN)), list[str]()
    found = plan.setting
    figure, panels = panels_for(
        found,
        r"Relative change in the control's effect, $\lambda_0$ (marks: $\lambda_{0,\min}$)",
        "Unconditional type I error",
    )
    for axes, tests in panels:
        rows = [(test, row) for test, row in _designed(plan, axes, tests, left_out) if row.lambda0_min is not None]
        marks = [0, *(row.lambda0_min for _, row in rows)]
        lambda0 = np.linspace(max(-1, min(marks) - 0.25), max(marks) + 0.15, _POINTS)
        for test, row in rows:
            judged = test.against_placebo() or test
            errors = judged("unconditional_type1_error", v_xc=row.v_xc, lambda0=lambda0)
            if plan.looks:
                errors = np.vectorize(Sequential(judged, plan.looks).type1_error)(row.v_xc, lambda0)
            curve(axes, test.name, lambda0, errors, (row.lambda0_min, found.alpha))
        guide(axes, rf"$\alpha = {found.alpha:g}$", y=found.alpha)
        guide(axes, "constancy", x=0, far=True)
        axes.set(xlim=(lambda0[0], lambda0[-1]), ylim=(0, min(1, 6 * found.alpha)))
        above = axes.secondary_xaxis("top")
        ticks = [tick for tick in axes.get_xticks() if lambda0[0] <= tick <= lambda0[-1]]
        above.set_xticks(
            ticks, [f"{found.axis.typed((1 + tick) * found.gamma_cph, True):.3g}" for tick in ticks], fontsize=8
        )
        above.set_xlabel(f"The control's {found.axis.label(True)}", fontsize=9)
    return finished(figure, left_out)


def _power(options: Mapping[str, Any]) -> Plot:
    plan, left_out = planned(_only(options, DESIGN)), list[str]()
    if plan.placebo is None:
        raise InputError("The power plot needs a rate and `years`, to turn people into events.")
    figure, panels = panels_for(
        plan.setting, "People randomised (marks: the designs)", f"{plan.target.capitalize()} power"
    )
    for axes, tests in panels:
        rows = [(sizing, sizing.row()) for test in tests if not test.no_margin and (sizing := Sizing(plan, test))]
        sizes = [row.n for _, row in rows if row.n]
        left_out += [row.reason for _, row in rows if row.reason]
        people = np.linspace(0.01, 1.5, _POINTS) * max(sizes) if sizes else np.zeros(0)
        share = plan.allocation / (1 + plan.allocation)

        def power(sizing: Sizing, n: float, share: float = share) -> float:
            return float(sizing.power(plan.target, plan.lambda0, Pair(share * n, (1 - share) * n)))

        for sizing, row in rows if sizes else ():
            if row.n or not plan.looks:
                mark = (row.n, power(sizing, row.n)) if row.n else None
                curve(axes, row.method, people, [power(sizing, n) for n in people], mark)
        guide(axes, f"{plan.power * 100:g}% power", y=plan.power)
        axes.set(xlim=(0, None), ylim=(0, 1.02))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
        axes.locator_params(axis="x", nbins=6)
    return finished(figure, left_out)


def _boundaries(options: Mapping[str, Any]) -> Plot:
    plan, left_out = planned(_only(options, DESIGN)), list[str]()
    if plan.looks is None:
        raise InputError("The boundaries plot needs `looks`, the interim analyses.")
    figure, panels = panels_for(plan.setting, "Fraction of the trial's information", "Minus the test statistic")
    for axes, tests in panels:
        for test, row in _designed(plan, axes, tests, left_out):
            line = curve(axes, test.name, plan.looks.fractions, [look.critical_value or np.nan for look in row.looks])
            line.set_markevery(None)
            if plan.looks.futility:
                lower = [*(-ndtri(look.futility_p) for look in row.looks[:-1]), row.looks[-1].critical_value]
                style: dict[str, Any] = {
                    "color": line.get_color(),
                    "linestyle": line.get_linestyle(),
                    "marker": line.get_marker(),
                }
                axes.plot(
                    plan.looks.fractions,
                    lower,
                    markerfacecolor="white",
                    markersize=5,
                    label=f"_futility {test.name}",
                    **style,
                )
        guide(axes, "one analysis", y=-ndtri(plan.setting.alpha))
        axes.text(0.98, 0.97, "Above: stop, non-inferior", transform=axes.transAxes, ha="right", va="top", fontsize=9)
        if plan.looks.futility:
            axes.text(0.98, 0.03, "Below open marks: futile", transform=axes.transAxes, ha="right", fontsize=9)
        axes.set_xlim(0, 1.04)
        axes.margins(y=0.12)
    return finished(figure, left_out)


def _tipping(options: Mapping[str, Any]) -> Plot:
    found = analysis(**_only(options, ANALYSE.keys() - {"true_effect"}))
    if found.looks:
        raise InputError(
            "The tipping plot draws plain p-values, which do not hold after `looks`. `analyse` gives the point."
        )
    figure, panels = panels_for(
        found.setting, r"Assumed change in the control's effect, $\lambda_1$ (marks: tipping)", "One-sided p-value"
    )
    for axes, tests in panels:
        curves = {}
        for test in tests:
            judged = None if test.no_margin else test.against_placebo()
            if judged is not None:
                varied = found.tipping_test(judged)
                curves["bias-adjusted" if varied.values["u"] else "fixed-margin"] = (
                    varied,
                    found.row(test).tipping_lambda1,
                )
        lambda1 = np.linspace(
            -1, max([0.25, *(1.2 * tip for _, tip in curves.values() if tip)]), _POINTS if found.test == "wald" else 41
        )
        for name, (varied, tip) in curves.items():
            p_values = ndtr([found.statistic(varied, lambda1=float(each)) for each in lambda1])
            curve(axes, name, lambda1, p_values, None if tip is None else (tip, found.setting.alpha))
        guide(axes, rf"$\alpha = {found.setting.alpha:g}$", y=found.setting.alpha, far=True)
        guide(axes, "constancy", x=0, far=True)
        axes.set(yscale="log", xlim=(-1, lambda1[-1]))
    smallest = min((np.min(line.get_ydata()) for axes, _ in panels for line in method_lines(axes)), default=1)
    panels[0][0].set_ylim(max(min(smallest, found.setting.alpha / 10), found.setting.alpha * 1e-6), 1)
    return finished(figure, [test.no_margin for test in found.setting.tests if test.no_margin])


def _forest(options: Mapping[str, Any]) -> Plot:
    if "historical_file" not in options:
        raise InputError("The forest plot needs the historical trials: a CSV or xlsx file, or `historical_file`.")
    result = pool_from(options)
    if result.studies > _MOST_IN_A_FOREST:
        raise InputError(f"A forest plot takes at most {_MOST_IN_A_FOREST} studies; the file has {result.studies}.")
    axis, lines = result._axis, result._intervals()
    figure = Plot(figsize=(8.5, 1.5 + 0.28 * len(lines)), layout="constrained")
    axes = figure.subplots()
    weights = np.array([1 / (study.se**2 + result.tau2) for study in result.trials])
    shown = [abs(axis.typed(x, True)) for line in lines for x in line[1:] if x is not None]
    numbers, places = [], int(np.clip(1 - np.floor(np.log10(np.median(shown) or 1)), 1, 6))  # the same in every row
    for row, (name, middle, low, high) in enumerate(lines):
        ends = sorted(axis.typed(end, True) for end in (low, high))
        centre = None if middle is None else axis.typed(middle, True)
        if row == result.studies:
            axes.fill(
                [ends[0], centre, ends[1], centre], [row, row - 0.3, row, row + 0.3], color="black", label="_pooled"
            )
        else:
            axes.plot(
                ends,
                [row, row],
                color="black",
                linewidth=1,
                linestyle="dashed" if middle is None else "solid",
                label=f"_{name}",
            )
        if centre is not None and row < result.studies:
            axes.plot([centre], [row], "s", color="0.25", markersize=2.5 + 7 * np.sqrt(weights[row] / weights.max()))
        interval = f"({ends[0]:.{places}f}, {ends[1]:.{places}f})"
        numbers.append(interval if centre is None else f"{centre:.{places}f} {interval}")
    shares = [*(f"{each:.1%}" for each in weights / weights.sum()), "100%"]
    head = f"Estimate ({result._level * 100:g}% interval)"

    def cell(text: str, row: int, edge: int, points: float, side: str) -> None:
        style: dict[str, Any] = {"ha": side, "va": "center", "fontsize": 9, "weight": "bold" if row < 0 else "normal"}
        place: dict[str, Any] = {
            "xycoords": axes.get_yaxis_transform(),
            "textcoords": "offset points",
            "annotation_clip": False,
        }
        axes.annotate(text, (edge, row), (points, 0), **place, **style)

    cell("Study", -1, 0, -3.5, "right")
    cell(head, -1, 1, 3.5, "left")
    for row, share in enumerate(["Weight", *shares], -1):
        cell(share, row, 1, 45 + 5.5 * max(map(len, [head, *numbers])), "right")
    guide(axes, "no effect", x=axis.typed(0.0, True))
    axes.set_yticks(range(len(lines)), [printable(line[0])[:40] for line in lines], parse_math=False)
    axes.set(
        ylim=(len(lines) - 0.4, -0.6),
        xlabel=f"{axis.label(True).capitalize()}, active control against placebo ({result._level:.0%} intervals)",
    )
    right = axes.secondary_yaxis("right")
    right.set_yticks(range(len(lines)), numbers)
    for each in (axes, right):
        each.tick_params(axis="y", length=0, labelsize=9)
        each.spines[["top", "right", "left"]].set_visible(False)
    effect_axis(axes, axis)
    return figure


KINDS: dict[str, Callable[[Mapping[str, Any]], Plot]] = {
    "max-power": _max_power,
    "type1-error": _type1_error,
    "power": _power,
    "boundaries": _boundaries,
    "tipping": _tipping,
    "forest": _forest,
}

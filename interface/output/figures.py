"""How a figure looks: one style for each method, one panel for each criterion, and axes on the user's scale."""

import io
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from noninf.numeric.trials.scales import Axis
from noninf.numeric.trials.setting import STATED, Setting, Test
from noninf.output.names import real_name
from noninf.output.views import printable
from noninf.symbolic.errors import InputError

#: Each method's colour, dashes and marker. The last two tell it apart in greyscale.
STYLES = {
    "synthesis": ("#000000", "solid", "o"),
    "bias-adjusted": ("#0072B2", (0, (6, 2)), "s"),
    "odem-davis": ("#009E73", (0, (5, 1.5, 1, 1.5)), "^"),
    "95-95": ("#D55E00", (0, (2.5, 1.5)), "D"),
    "0-95": ("#CC79A7", (0, (1, 1.3)), "v"),
    "fixed-margin": ("#E69F00", (0, (10, 1.5, 1, 1.5)), "P"),
    "discounted-margin": ("#56B4E9", (0, (4, 1, 1, 1, 1, 1)), "X"),
    "snapinn": ("#7B3294", (0, (8, 1.5, 2.5, 1.5)), "<"),
    STATED: ("#666666", (0, (3, 3)), "h"),
}
_OTHER = ("#8C510A", (0, (1, 1, 4, 1)), ">")
GUIDE: dict[str, Any] = {"color": "0.55", "linewidth": 0.7, "zorder": 0}


class Plot(Figure):
    """A matplotlib figure that shows itself in Jupyter without pyplot."""

    def _bytes(self, kind: str, dpi: int) -> bytes:
        image = io.BytesIO()
        with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
            self.savefig(image, format=kind, dpi=dpi)
        return image.getvalue()

    def _repr_png_(self) -> bytes:
        return self._bytes("png", 100)


def method_lines(axes: Axes) -> list[Line2D]:
    """The methods' lines, without guides and marks, whose labels begin with an underscore."""
    return [line for line in axes.lines if not str(line.get_label()).startswith("_")]


def curve(axes: Axes, name: str, x: Any, y: Any, mark: tuple[Any, Any] | None = None) -> Line2D:
    """A method's line. Its marker stands at `mark`, or along the line. A second of one family is drawn fainter."""
    family = name.split(":")[0]
    colour, dashes, marker = STYLES.get(family, _OTHER)
    repeats = sum(line.get_color() == colour for line in method_lines(axes))
    style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 5, "alpha": 0.6**repeats}
    style["markerfacecolor"] = "white" if repeats % 2 else colour
    every = [] if mark else (7 * len(axes.lines) % 40, 40)
    (line,) = axes.plot(x, y, linestyle=dashes, linewidth=1.4, markevery=every, label=name, **style)
    if mark:
        axes.plot([mark[0]], [mark[1]], linestyle="none", label=f"_mark {name}", **style)
    return line


def panels_for(found: Setting, x_label: str, y_label: str) -> tuple[Plot, list[tuple[Axes, list[Test]]]]:
    """One panel for each criterion."""
    groups = found.by_criterion(found.tests)
    figure = Plot(figsize=(1.2 + 4.0 * len(groups), 4.3), layout="constrained")
    panels = figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    for axes, title in zip(panels, groups, strict=True):
        axes.set_title(title, fontsize=10)
        axes.set_xlabel(x_label)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel(y_label)
    return figure, list(zip(panels, groups.values(), strict=True))


def guide(axes: Axes, label: str, *, x: float | None = None, y: float | None = None, far: bool = False) -> None:
    """A reference line, labelled at its start or at its `far` end."""
    style: dict[str, Any] = {"color": "0.4", "fontsize": 8, "textcoords": "offset points"}
    end, inwards = (1, -3) if far else (0, 3)
    if y is not None:
        axes.axhline(y, **GUIDE)
        style["ha"] = "right" if far else "left"
        axes.annotate(label, (end, y), (inwards, 2), xycoords=("axes fraction", "data"), **style)
    if x is not None:
        axes.axvline(x, **GUIDE)
        style["va"] = "top" if far else "bottom"
        axes.annotate(label, (x, end), (2, inwards), xycoords=("data", "axes fraction"), rotation=90, **style)


def _note_coincidences(axes: Axes) -> None:
    """Say which curves hide one another, being within a line's width."""
    groups: list[list[Line2D]] = []
    low, high = axes.get_ylim()
    for line in method_lines(axes):
        points = np.asarray(line.get_xydata())
        near = 0.004 * (high - low) if axes.get_yscale() == "linear" else 0
        alike = (
            x
            for x in groups
            if np.shape(x[0].get_xydata()) == points.shape and np.allclose(x[0].get_xydata(), points, 1e-3, near, True)
        )
        if (group := next(alike, None)) is None:
            groups.append([line])
        else:
            group.append(line)
    names = [
        [real_name(str(x.get_label()), {}) or "a test of your own" for x in group] for group in groups if group[1:]
    ]
    if names:
        said = "\n".join(
            f"These coincide: {', '.join(each[:2])}" + "".join(f",\n{x}" for x in each[2:]) for each in names
        )
        axes.annotate(
            said,
            (0, 0),
            (0, -36),
            xycoords="axes fraction",
            textcoords="offset points",
            va="top",
            fontsize=7,
            color="0.3",
        )


def finished(figure: Plot, left_out: list[str]) -> Plot:
    lines = {line.get_label(): line for axes in figure.axes for line in method_lines(axes)}
    if not lines:
        raise InputError(
            f"There is nothing to draw. {' '.join(left_out[:1]) or 'This plot needs a history and a criterion.'}"
        )
    for axes in figure.axes:
        _note_coincidences(axes)
    figure.legend(
        lines.values(),
        [real_name(str(label), {}) or printable(str(label)).replace("$", r"\$")[:60] for label in lines],
        loc="outside lower center",
        ncols=min(len(lines), 1 + len(figure.axes)),
        frameon=False,
        fontsize=9,
        handlelength=3.5,
    )
    return figure


def effect_axis(axes: Axes, axis: Axis) -> None:
    if axis.scale.is_efficacy:
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    elif axis.scale.is_ratio:
        axes.set_xscale("log")
        low, high = axes.get_xlim()
        steps = (
            (1,) if high > 300 * low else (1, 2, 5) if high > 6 * low else (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
        )
        axes.xaxis.set_major_locator(LogLocator(subs=steps))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())

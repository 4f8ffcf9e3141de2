"""The power of a declared test, drawn against one of its names."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from noninf.commands.derived import DerivedTest
from noninf.commands.subjects import parameter
from noninf.numeric.trials.inputs import number
from noninf.output.figures import Plot, guide
from noninf.symbolic.errors import InputError

_POINTS = 121


def _usual_range(test: DerivedTest, name: str) -> tuple[float, float]:
    """One that has the name's own value, and the size or the effect that gives the target power."""
    roles, (least, most, _) = test._declared.settled, test._program.ranges[name]
    solved = {roles.size: "required_size", roles.effect: "detectable_effect"}.get(name) or test._declared.chosen.get(
        name
    )
    known = [x for x in (test._best.get(name), solved and getattr(test[solved], "value", None)) if isinstance(x, float)]
    if most - least < 1e300:
        return least, most
    if not known:
        raise InputError(f"Give {name} a value, or give the range to draw with `between`.")
    spread = max(np.ptp(known), 0.5 * max(map(abs, known))) or 1.0
    return (
        (max(least, 0), 1.6 * max(known))
        if name == roles.size
        else (max(least, min(known) - spread), min(most, max(known) + spread))
    )


def _line(function: Callable[[float], float], points: Sequence[float]) -> list[float]:
    """With a gap wherever the declaration rules a value out."""
    found = [math.nan] * len(points)
    for at, point in enumerate(points):
        with suppress(InputError):
            found[at] = function(point)
    return found


def power_against(test: DerivedTest, against: str | None, between: Sequence[float] | None) -> Plot:
    """The other names keep their values, optimal ones too. A solved constant is solved again at each point."""
    subject, run = test._declared, test._program
    name = parameter(subject, against) if against is not None else subject.settled.size or subject.settled.effect
    values = {key: value for key, value in test._best.items() if key != name}
    if name == "power":
        raise InputError("`against` takes a name of the test, or alpha; power is what is drawn.")
    if missing := run.missing("unconditional_power", {**values, name: 0}):
        raise InputError(f"The plot needs a value for {', '.join(missing)}. Give it with `at`.")
    ends = _usual_range(test, name) if between is None else [number("between", each) for each in between]
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError("`between` takes two numbers, the smaller first.")
    points, figure = np.linspace(ends[0], ends[1], _POINTS), Plot(figsize=(5.4, 4.0), layout="constrained")
    axes = figure.subplots()
    for kind, dashes in (("unconditional", "solid"), ("conditional", "dashed")):
        if (quantity := f"{kind}_power") in test:
            powers = _line(lambda x, quantity=quantity: float(run(quantity, {**values, name: float(x)})), list(points))  # type: ignore[misc]
            if np.all(np.isnan(powers)):
                raise InputError(f"The test rules out every value of {name} from {ends[0]:g} to {ends[1]:g}.")
            axes.plot(points, powers, color="black", linestyle=dashes, linewidth=1.4, label=kind)
    guide(axes, f"{values['power'] * 100:g}% power", y=values["power"])
    if name in test._best and ends[0] < test._best[name] < ends[1]:
        guide(axes, f"{test._best[name]:.4g}", x=test._best[name])
    axes.set(xlabel=f"${subject.context.notation.latex(name)}$", ylabel="Power", ylim=(0, 1.02), xlim=tuple(ends))
    axes.set_title(subject.name, fontsize=10, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    if "conditional_power" in test:
        axes.legend(frameon=False)
    return figure

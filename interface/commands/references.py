"""A quantity as something to compare numbers with, and the points at which to do so, the simplest first."""

import math
import random
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import compress
from typing import Any

import numpy as np

from noninf.commands.grids import Runnable
from noninf.commands.valued import needs_of
from noninf.numeric.compiled.kernels import PAPER_QUANTILES, quantile
from noninf.numeric.compiled.routines import array_function
from noninf.proofs.stating.scope import Scope
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.signs import signs_in
from noninf.symbolic.derivations.formulas import with_range
from noninf.symbolic.quantities.subject import Numerical, Subject
from noninf.symbolic.scalars.ranges import LEVELS
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

Point = dict[str, float]
_LEVELS = {"alpha": (0.025, 0.05, 0.01, 0.1), "power": (0.9, 0.8, 0.95, 0.85), "theta": (0.025, 0.05, 0.1)}
_SIMPLE, _SIZES = (
    (1, 0.5, 2, 0.2, 0.1, 0, 0.3, -1, -0.5, 0.8, 3, -0.1, 0.05, 5, 0.02, 10),
    (100, 50, 20, 200, 500, 2000),
)
_FACTORS = (2, 0.5, -1, 0, 1.5, 0.8, 3, 0.25)
#: Of points that change two names at once, and of those that change all; and the points that are evaluated together.
_PAIRS, _SCATTERED, _AT_ONCE = 20, 40, 32
#: A value is an accident of rounding if moving the inputs by the first share moves it by the second.
_NUDGE, _JUMP = 1e-12, 1e-4


@dataclass(frozen=True)
class Reference:
    """`evaluate` takes formulas in the test's names, and gives NaN where the values are ruled out.

    `needs` gives the inputs that a formula takes, `stated` has those with values, and `whole` those that count.
    """

    subject: Subject
    quantity: str
    evaluate: Callable[[Tree, Mapping[str, Any], int], Any]
    needs: Callable[[Tree], list[str]]
    stated: Mapping[str, float]
    whole: frozenset[str] = frozenset()
    is_rounded_up: bool = False  # whether it is a size that code may round

    @classmethod
    def declared(cls, test: Runnable, quantity: str, at: Mapping[str, float]) -> "Reference":
        values, run = test.at(at), test.program
        chosen = {name: each for name, each in values.items() if name in run.chosen}
        counts = t.names(
            *(test.subject.context.written_out(x.last) for each in test.subject.families for x in each.spans)
        )
        whole = [name for name in counts if values.get(name, 0) >= 5 and float(values[name]).is_integer()]
        return cls(
            test.subject,
            quantity,
            lambda formula, points, count: test.cells(formula, points, count).values,
            lambda formula: list(dict.fromkeys([*needs_of(formula, run, chosen), *chosen])),
            values,
            frozenset([*whole, *([run.size] if run.size and run.grows else [])]),
            quantity == "required_size" and run.grows,
        )

    @classmethod
    def of_paper(cls, subject: Subject, quantity: str, at: Mapping[str, float]) -> "Reference":
        """The historical estimate is called gamma_cph, as in the compiled functions."""
        scope = Scope(subject)

        def written(formula: Tree) -> Tree:
            return scope.written_out(formula, as_estimated=not subject.quantities[quantity].of_data, ours=True)

        def evaluate(formula: Tree, points: Mapping[str, Any], count: int) -> Any:
            given = {x: np.asarray(y, float)[()] for x, y in points.items()}
            given |= {x: quantile(x, given[y]) for x, y in PAPER_QUANTILES.items() if y in given}
            bounds = [
                x for x in map(written, (*subject.context.bounds, *subject.requires)) if given.keys() >= {*t.names(x)}
            ]
            with np.errstate(all="ignore"):
                value, *met = (array_function(x)(*(given[y] for y in t.names(x))) for x in (written(formula), *bounds))
            return np.broadcast_to(np.where(reduce(np.logical_and, met, np.isfinite(value)), value, np.nan), count)

        def needs(formula: Tree) -> list[str]:
            return [PAPER_QUANTILES.get(name, name) for name in t.names(written(formula))]

        usual = {
            name: float(next(x for x in (*each, 0) if x or not any(each)))
            for name, each in subject.context.usual.items()
        }
        return cls(subject, quantity, evaluate, needs, usual | LEVELS | {"theta": 0.025} | dict(at))

    @property
    def formula(self) -> Tree | None:
        """The quantity's own, where it has a closed form."""
        try:
            return with_range(self.subject.formula(self.quantity))[0]
        except Numerical:
            return None

    def at(self, points: Sequence[Point], formula: Tree | None = None) -> Any:
        """The quantity, or another formula."""
        columns = {name: np.array([each[name] for each in points]) for name in points[0]}
        return self.evaluate(formula or t.name(self.quantity), columns, len(points))

    def is_accident(self, points: Sequence[Point], values: Any) -> Any:
        """Where rounding decides the quantity: on the null's boundary, a size may come out as 1e34."""
        nudged = [
            {name: x * (1 + way * _NUDGE * math.log(at)) for at, (name, x) in enumerate(each.items(), 2)}
            for way in (1, -1)
            for each in points
        ]
        return np.any(abs(self.at(nudged).reshape(2, -1) - values) > _JUMP * np.maximum(abs(values), _JUMP), axis=0)

    def _allowed(self, name: str, values: Sequence[float]) -> list[float]:
        (low, from_low), (high, to_high) = signs_in(self.subject.context).range(variable(name))
        values = [math.ceil(each) for each in values if each > 1] if name in self.whole else values
        kept = (x for x in values if (low < x or (from_low and low == x)) and (x < high or (to_high and x == high)))
        return [float(each) for each in dict.fromkeys(kept)]

    def _simple(self, name: str) -> list[float]:
        (low, _), (high, _) = signs_in(self.subject.context).range(variable(name))
        inside = [float(x) for x in ((low + high) / 2, low + 1, high - 1) if math.isfinite(x)]
        return self._allowed(name, _LEVELS.get(name) or (_SIZES if name in self.whole else _SIMPLE)) or self._allowed(
            name, inside
        )

    def _near(self, name: str, start: Point) -> list[float]:
        """Round numbers about its value. A zero takes its scale from the other names."""
        if name in _LEVELS:
            return [each for each in _LEVELS[name] if each != start[name]]
        others = [abs(x) for key, x in start.items() if x and key not in (*self.whole, *_LEVELS)] or [1]
        moves = [way * x for x in (1, *(each / 3 for each in (min(others), max(others))), 0.1) for way in (1, -1)]
        moves = [*(start[name] * each for each in _FACTORS), 1] if start[name] else moves
        return [x for x in self._allowed(name, [float(f"{x + 0:.2g}") for x in moves]) if x != start[name]]

    def _start(self, names: Sequence[str], draw: random.Random) -> Point | None:
        """The stated values, with simple ones for the rest. Failing that, any at which the quantity has a value."""
        options = {name: self._simple(name) or [1.0] for name in names}
        known = {name: self.stated[name] for name in names if name in self.stated}
        tries = [{name: draw.choice(each[: 2 + at // 8]) for name, each in options.items()} for at in range(120)]
        batches = ([known] if len(known) == len(names) else [x | known for x in tries], tries) if names else ([{}],)
        for points in batches:
            values = self.at(points)
            is_telling = (abs(values) > 1e-3) & (abs(values - 1) > 1e-3)
            if np.any(np.isfinite(values)):
                return points[int(np.argmax(is_telling if np.any(is_telling) else np.isfinite(values)))]
        return None

    def _about(self, start: Point, varied: Sequence[str], draw: random.Random) -> Iterator[Point]:
        near = {name: options for name in varied if (options := self._near(name, start))}
        for at in range(len(_FACTORS) + 1):
            yield from (start | {name: each[at]} for name, each in near.items() if at < len(each))
        for count in [2] * _PAIRS + [len(near)] * _SCATTERED if len(near) > 1 else ():
            yield start | {name: draw.choice(near[name]) for name in draw.sample(list(near), count)}

    def points(self, names: Sequence[str], varied: Sequence[str], seconds: float) -> tuple[list[Point], Any]:
        """Those at which the quantity has a value, and its values. Only the `varied` names leave the first point."""
        draw, deadline = random.Random(1), time.process_time() + seconds
        if (start := self._start(names, draw)) is None:
            return [], np.empty(0)
        points = list({tuple(each.values()): each for each in (start, *self._about(start, varied, draw))}.values())
        values = np.full(len(points), np.nan)
        for at in range(0, len(points), _AT_ONCE):
            if not at or time.process_time() < deadline:
                values[at : at + _AT_ONCE] = self.at(points[at : at + _AT_ONCE])
        return list(compress(points, np.isfinite(values))), values[np.isfinite(values)]

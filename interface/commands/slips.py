"""The likely slip behind numbers that differ from a quantity's: one change after which they all agree."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, combinations
from typing import Any, NamedTuple

import numpy as np

from noninf.commands.references import Point, Reference
from noninf.proofs.checking.mending import mended
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_text

_MOST_EDITED, _MOST_EXCHANGED = 300, 12  # nodes
#: A slip must give a value at this share of the points, so that it is not accepted on a few.
_LEAST_SHARE = 0.5
_OF_LEVELS: dict[str, dict[str, Callable[[Any], Any]]] = {
    "alpha": {"takes alpha as two-sided": lambda x: x / 2, "doubles alpha": lambda x: 2 * x},
    "power": {"takes beta for the power": lambda x: 1 - x, "halves beta": lambda x: (1 + x) / 2},
}
_OF_INPUTS: dict[str, Callable[[Any], Any]] = {
    "uses abs({0}) where {0} keeps its sign": np.abs,
    "uses -abs({0}) where {0} keeps its sign": lambda x: -np.abs(x),
    "has the sign of {0} flipped": np.negative,
    "uses 1/{0} for {0}": np.reciprocal,
    "uses {0}^2 for {0}": np.square,
    "uses sqrt({0}) for {0}, as if a square were missing": np.sqrt,
    "uses 1 - {0} for {0}": lambda x: 1 - x,
    "uses 2*{0} for {0}": lambda x: 2 * x,
    "uses {0}/2 for {0}": lambda x: x / 2,
    "uses {0} - 1 for {0}": lambda x: x - 1,
    "uses exp({0}) for {0}, as if a log were missing": np.exp,
    "uses log({0}) for {0}": np.log,
    "takes {0} to be 0": np.zeros_like,
    "takes {0} to be 1": np.ones_like,
}
_OF_RESULTS: dict[str, Callable[[Any], Any]] = {
    "is twice the quantity, as a total is of one arm's size": lambda x: 2 * x,
    "is half of the quantity": lambda x: x / 2,
    "is 1 less the quantity": lambda x: 1 - x,
    "has the opposite sign": np.negative,
    "rounds down": np.floor,
    "rounds to the nearest whole number, and not up": np.round,
    "adds 1": lambda x: x + 1,
}
_FACTORS: dict[str, Callable[[Any], Any]] = {
    "{}": lambda x: x,
    "1/{}": np.reciprocal,
    "1 + {}": lambda x: 1 + x,
    "1 + 1/{}": lambda x: 1 + 1 / x,
}


def _is_editable(formula: Tree) -> bool:
    return formula.size <= _MOST_EDITED and not any(x.op == "maximiser" for x in t.walk(formula))


class Disagreement(NamedTuple):
    """`agree` says where some values of the quantity agree with some of the other side's."""

    reference: Reference
    points: Sequence[Point]
    ours: Any
    theirs: Any
    agree: Callable[[Any, Any], Any]

    def is_settled_by(self, ours: Any, theirs: Any) -> bool:
        known = np.isfinite(ours) & np.isfinite(theirs)
        covers = known.mean() >= _LEAST_SHARE and np.any(known & ~self.agree(self.ours, self.theirs))
        return bool(covers and np.all(self.agree(ours, theirs)[known]))

    def _with(self, **changed: Any) -> Any:
        points = [each | {name: float(x[at]) for name, x in changed.items()} for at, each in enumerate(self.points)]
        return self.reference.at(points)

    def readings(self) -> Iterator[tuple[str, Callable[[], Any]]]:
        """Other things that may have been computed, each with its words."""
        columns = {name: np.array([each[name] for each in self.points]) for name in self.points[0]}
        varied = {name: x for name, x in columns.items() if np.ptp(x) and name not in _OF_LEVELS}
        yield from ((words, partial(change, self.ours)) for words, change in _OF_RESULTS.items())
        for name in (each for each in _OF_LEVELS if each in columns):
            yield from ((x, partial(self._with, **{name: y(columns[name])})) for x, y in _OF_LEVELS[name].items())
        for words, change in _OF_INPUTS.items():
            yield from ((words.format(x), partial(self._with, **{x: change(y)})) for x, y in varied.items())
        for x, y in combinations(varied, 2):
            yield f"has {x} and {y} the wrong way round", partial(self._with, **{x: varied[y], y: varied[x]})
        for name, column in columns.items():
            yield (
                f"ignores {name}, and keeps it at {column[0]:g}",
                partial(self._with, **{name: np.full_like(column, column[0])}),
            )
        for words, factor in _FACTORS.items():
            for name, column in varied.items():
                yield f"is {words.format(name)} times the quantity", partial(np.multiply, self.ours, factor(column))

    def exchanges(self, formula: Tree | None) -> Iterator[tuple[str, Callable[[], Any]]]:
        """The formula's values with two names exchanged in one sum, wherever that sum stands."""
        if formula is None or not _is_editable(formula):
            return
        for part in dict.fromkeys(x for x in t.walk(formula) if x.op == "+" and x.size <= _MOST_EXCHANGED):
            for x, y in combinations(map(t.name, t.names(part)), 2):
                other = t.swapped(part, {x: y, y: x})
                words = f"has {to_text(other)} for {to_text(part)}"
                yield words, partial(self.reference.at, self.points, t.swap(formula, part, other))

    def edits(
        self, formula: Tree | None, factors: Sequence[Tree] = ()
    ) -> Iterator[tuple[Callable[[], str], Callable[[], Any]]]:
        """A formula's values after each single edit, with the words for it."""
        if formula is None or not _is_editable(formula):
            return
        names = [
            *self.points[0],
            *(x for x, level in self.reference.subject.quantiles.items() if level in self.points[0]),
        ]
        for edit in mended(formula, names, list(factors)):
            yield edit.advice, partial(self.reference.at, self.points, edit.formula)


def likely_slip(found: Disagreement, typed: Tree | None, rounded: Callable[[Any], Any], seconds: float) -> str | None:
    """`typed` is the other side's formula, if it has one, whose values are then `rounded`."""
    deadline, own = time.process_time() + seconds, found.reference.formula
    factors = [x for part in t.walk(own or t.ONE) if part.op == "*" for x in part.args if x.size <= 6 and t.names(x)]
    with np.errstate(all="ignore"):
        for advice, values in found.edits(typed, list(dict.fromkeys(factors))):
            with suppress(InputError):
                if found.is_settled_by(found.ours, rounded(values())):
                    return advice()
            if time.process_time() > deadline - seconds / 2:
                break
        for words, values in chain(found.readings(), found.exchanges(own)):
            if time.process_time() < deadline and found.is_settled_by(values(), found.theirs):
                return f"it {words}"
        for advice, values in found.edits(None if typed else own):
            if time.process_time() > deadline:
                break
            with suppress(InputError):
                if found.is_settled_by(values(), found.theirs):
                    return f"it computes the formula as if {advice()}"
    return None

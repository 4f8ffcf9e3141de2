"""Several declared tests over a grid of values: what `table` and `plot` share."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from noninf.commands.derived import DerivedTest, refuse_contradiction
from noninf.commands.deriving import assignments
from noninf.commands.simulating import Simulator
from noninf.commands.subjects import from_file, number_for, parameter
from noninf.commands.valued import constants_of, needs_of, value_of
from noninf.files import as_path
from noninf.numeric.compiled.cells import Cells, cells
from noninf.numeric.compiled.declared import Program, program
from noninf.readers.methods import is_method_file
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.declared.trials import Trial, trial_of
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.scalars.ranges import LEVELS
from noninf.symbolic.tree import nodes as t
from noninf.worker import LimitReached, limited

MOST_ROWS = 100_000
#: The values of each name: a mapping, or entries 'NAME=V,V'. A value may be a range, 'FIRST:LAST:STEP'.
Over = Mapping[str, Any] | Sequence[str] | str | None


def _compiled(subject: Declared) -> tuple[Program, Trial]:
    refuse_contradiction(subject, "In given, these bounds")
    return program(subject), trial_of(subject)


class Runnable(NamedTuple):
    """A declared test as functions, with its own values."""

    name: str
    subject: Declared
    program: Program
    trial: Trial
    values: Mapping[str, float]

    @classmethod
    def of(cls, source: Any, seconds: float) -> "Runnable":
        """From a method file, or from what `derive` gave."""
        if isinstance(source, DerivedTest):
            return cls(source._declared.name, source._declared, source._program, source._trial, source._values)
        if not is_method_file(source):
            raise InputError(f"A method file that ends in .toml, or a declared test, is needed; got {source!r:.60}.")
        subject, values = from_file(source, None, seconds)
        try:
            return cls(subject.name, subject, *limited(seconds, _compiled, subject), LEVELS | values)
        except LimitReached:
            raise InputError(f"{source} is too complex to derive in {seconds:g} s. Raise `timeout`.") from None

    @property
    def simulator(self) -> Simulator:
        return Simulator(self.subject, self.program, self.trial)

    def own(self, typed: str) -> str | None:
        """Its name for a parameter, if it has that one."""
        with suppress(InputError):
            return parameter(self.subject, typed)
        return None

    def at(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Its own values, with those of these that it has a name for."""
        return {**self.values, **{own: each for name, each in values.items() if (own := self.own(name))}}

    def formula(self, name: str) -> t.Tree | None:
        """A quantity, or a constant that it defines."""
        if name in self.subject.quantities:
            return t.name(name)
        found = constants_of(self.subject).get(name)
        return found and self.subject.context.written_out(found)

    def cells(self, formula: t.Tree, values: Mapping[str, Any], count: int) -> Cells:
        if missing := needs_of(formula, self.program, values):
            return Cells(np.full(count, np.nan), np.full(count, f"It needs a value for {', '.join(missing)}.", object))
        return cells(self.program, lambda here: value_of(formula, self.program, here), values, count)


def _flat(sources: Sequence[Any]) -> list[Any]:
    return [x for each in sources for x in (each if isinstance(each, list | tuple) else [each])]


def _by_name(sources: Sequence[Any]) -> Mapping[Any, Any] | None:
    is_named = len(sources) == 1 and isinstance(sources[0], Mapping) and not isinstance(sources[0], DerivedTest)
    return sources[0] if is_named else None


def count_of(sources: Sequence[Any]) -> int:
    return len(_by_name(sources) or _flat(sources))


def runnables(sources: Sequence[Any], seconds: float) -> list[Runnable]:
    """Each with a name of its own: its file's, and if need be its path or a number. A mapping gives the names."""
    if named := _by_name(sources):
        return [Runnable.of(each, seconds)._replace(name=str(name)) for name, each in named.items()]
    if not (sources := _flat(sources)):
        raise InputError("Give one method file, or several.")
    found = [Runnable.of(each, seconds) for each in sources]
    names = [each.name for each in found]
    paths = [
        os.fspath(as_path(x).with_suffix("")) if is_method_file(x) else y for x, y in zip(sources, names, strict=True)
    ]
    longer = [path if paths.count(path) == 1 else f"{path} {at}" for at, path in enumerate(paths, 1)]
    return [x._replace(name=y) if names.count(x.name) > 1 else x for x, y in zip(found, longer, strict=True)]


def _too_many(count: float) -> InputError:
    return InputError(f"A grid may have at most {MOST_ROWS:,} rows; this one has {count:,.0f}.")


def _stepped(name: str, typed: str) -> list[float]:
    first, last, step = (Decimal(repr(number_for(name, each))) for each in typed.split(":"))
    if not step or (last - first) / step < 0:
        raise InputError(f"In `over`, the steps of {name} must lead from {first} to {last}.")
    if (count := int((last - first) / step) + 1) > MOST_ROWS:
        raise _too_many(count)
    return [float(first + step * at) for at in range(count)]


def _listed(name: str, typed: Any) -> list[float]:
    items = typed.split(",") if isinstance(typed, str) else typed if isinstance(typed, Iterable) else [typed]
    found = list[float]()
    for each in items:
        is_range = isinstance(each, str) and ":" in each
        if is_range and each.count(":") != 2:
            raise InputError(f"In `over`, write a range as FIRST:LAST:STEP; got {each!r:.40}.")
        found += _stepped(name, each) if is_range else [number_for(name, each)]
        if len(found) > MOST_ROWS:
            raise InputError(f"A grid may have at most {MOST_ROWS:,} rows; {name} alone has more values.")
    if not found:
        raise InputError(f"`over` gives {name} no value.")
    return found


class ValueGrid(NamedTuple):
    """Every combination of the values in `over`, the last name's changing fastest. `at` has those that are fixed."""

    over: dict[str, list[float]]
    at: dict[str, float]

    @classmethod
    def of(cls, over: Over, at: Any, methods: int) -> "ValueGrid":
        """One that is too large is refused before anything is derived."""
        entries = [over] if isinstance(over, str) else over or ()
        pairs = list(over.items()) if isinstance(over, Mapping) else [str(x).partition("=")[::2] for x in entries]
        if not all(name and not (isinstance(values, str) and not values.strip()) for name, values in pairs):
            raise InputError("Write each as NAME=VALUE,VALUE, such as `over` n=100,200.")
        fixed = {name: number_for(name, value) for name, value in assignments(at).items()}
        names = [*(name.strip() for name, _ in pairs), *fixed]
        for name in (each for each in names if names.count(each) > 1):
            raise InputError(f"{name} is given twice, in `over` or `at`.")
        found = cls({name.strip(): _listed(name.strip(), values) for name, values in pairs}, fixed)
        if found.size * methods > MOST_ROWS:
            raise _too_many(found.size * methods)
        return found

    @property
    def size(self) -> int:
        return math.prod(map(len, self.over.values()))

    def named_as_in(self, tests: Sequence[Runnable]) -> "ValueGrid":
        """Each name must be a parameter of one of the tests, whose spelling it takes."""
        names = dict[str, str]()
        for typed in (*self.over, *self.at):
            if not (own := next(filter(None, (each.own(typed) for each in tests)), None)):
                known = list(dict.fromkeys(x for each in tests for x in (*each.subject.parameters, *LEVELS)))
                raise InputError(
                    f"No method has the parameter {typed}.{suggestion(typed, known)} They have: {', '.join(known)}."
                )
            if own in names.values():
                raise InputError(f"{own} is given twice, in `over` or `at`.")
            names[typed] = own
        return ValueGrid({names[x]: y for x, y in self.over.items()}, {names[x]: y for x, y in self.at.items()})

    def combinations(self) -> list[dict[str, float]]:
        return [dict(zip(self.over, each, strict=True)) for each in product(*self.over.values())]

    def columns(self) -> dict[str, Any]:
        return {x: y.ravel() for x, y in zip(self.over, np.meshgrid(*self.over.values(), indexing="ij"), strict=True)}

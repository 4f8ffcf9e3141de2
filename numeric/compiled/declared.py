"""A declared test as compiled functions, which refuse values that its declaration rules out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from noninf.numeric.compiled.arrays import as_array, check_aligned
from noninf.numeric.compiled.choosing import least, size_near
from noninf.numeric.compiled.evaluation import Ranges, computed, has_nan
from noninf.numeric.compiled.kernels import (
    QUANTILES,
    Compiled,
    Source,
    following,
    kernel_of,
    loaded,
    quantile,
    search_kernel,
)
from noninf.symbolic.errors import InputError

if TYPE_CHECKING:
    from noninf.symbolic.declared import Declared

_OVER_THE_SIZE = ("required_size", "max_power_bound", "peak_size")


@dataclass(frozen=True)
class Program:
    """The sources of the quantities, of what each of `violations` describes, and of the entries of `covariance`."""

    quantities: Mapping[str, Source]
    intervals: Mapping[str, str]
    violations: Mapping[str, Source]
    covariance: Mapping[tuple[str, str], Source]
    #: The quantity that gives each name that is solved for or optimised.
    chosen: Mapping[str, str]
    size: str | None
    grows: bool

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def record(self) -> Compiled:
        return Compiled.build("", loaded(self.quantities), dict, {})

    @property
    def constant(self) -> str | None:
        return next((name for name, each in self.chosen.items() if each == "critical_value"), None)

    @cached_property
    def _following(self) -> Compiled:
        """For searches over the size, where the solved constant varies with it."""
        record, constant = self.record, self.record.kernels.get("critical_value")
        if not constant or not self.constant or self.size not in constant.arguments:
            return record
        kernels, found = {key: kernel_of(*each) for key, each in loaded(self.quantities).items()}, {}
        for quantity in (each for each in record.solved if each in _OVER_THE_SIZE):
            name = record.solved[quantity].searches or ""
            formula = following(kernels[name], self.constant, constant, self.size or "", name.endswith("reciprocal"))
            found[quantity] = search_kernel(name, kernels | {name: formula})
        return replace(record, kernels={**record.kernels, **found}, solved={**record.solved, **found})

    def _record_for(self, values: Mapping[str, Any]) -> Compiled:
        return self.record if self.constant in values else self._following

    def missing(self, quantity: str, values: Mapping[str, Any]) -> list[str]:
        """The names that it needs and that have no value. A name that is chosen needs what its own quantity does."""
        if any(each == quantity and name in values for name, each in self.chosen.items()):
            return []
        if self._is_searched(quantity, values):
            return self.missing("required_size", {**dict.fromkeys(self._optimised({})), **values})
        names = (name for name in self._record_for(values).needs[quantity] if name not in values)
        return list(
            dict.fromkeys(
                x
                for name in names
                for x in (self.missing(self.chosen[name], values) if name in self.chosen else [name])
            )
        )

    def _optimised(self, values: Mapping[str, Any]) -> list[str]:
        return [name for name in self.chosen if name != self.constant and name not in values]

    def _is_searched(self, quantity: str, values: Mapping[str, Any]) -> bool:
        """An optimum's closed form takes every other name that it does not mention to be at its own optimum."""
        if quantity not in self.chosen.values() or quantity == "critical_value":
            return False
        needs = self.record.needs.get(quantity)
        given = (name for name in self.chosen if name in values and name != self.constant)
        return needs is None or any(self.record.needs.get(self.chosen[name]) != [name] for name in given)

    def _is_allowed(self, values: Mapping[str, Any]) -> bool:
        try:
            self.check(values, values)
        except InputError:
            return False
        return True

    def _searched_optimum(self, names: Sequence[str], values: Mapping[str, float]) -> list[float]:
        last, is_closed = math.nan, not self._record_for(values).kernels["required_size"].searches
        values = {name: each for name, each in values.items() if name != self.size}

        def size(point: Sequence[float]) -> float:
            nonlocal last
            here = {**values, **dict(zip(names, map(float, point), strict=True))}

            def excess(size: float) -> float:
                there = {**here, str(self.size): size}
                found = self._computed("unconditional_power", there) if self._is_allowed(there) else math.nan
                return float(found - here["power"])

            if not self._is_allowed(here):
                return math.inf
            found = (
                size_near(excess, last)
                if last > 0 and not is_closed and self.grows
                else self._computed("required_size", here)
            )
            last = found if 0 < found < math.inf else last
            return math.inf if not found > 0 else found if self.grows else 1 / found

        return least(size, {name: self.ranges[name][:2] for name in names})

    def _computed(self, quantity: str, values: Mapping[str, Any]) -> Any:
        record = self._record_for(values)
        given = {
            x: values[x] if x in values else self._computed(self.chosen[x], values) for x in record.needs[quantity]
        }
        return computed(quantity, record, given, self.ranges if given.keys() <= values.keys() else None)

    def _solved_constant(self, values: Mapping[str, Any]) -> Any:
        found = self._computed("critical_value", values)
        if (name := self.record.kernels["critical_value"].searches) and np.any(np.isnan(found)):  # a wider search
            kernels, wider = (
                {key: kernel_of(*each) for key, each in loaded(self.quantities).items()},
                "critical_value__nearest_root",
            )
            record = replace(
                self.record,
                kernels={"critical_value": search_kernel(wider, kernels | {wider: kernels[name]})},
                solved={},
            )
            found = computed("critical_value", record, {x: values[x] for x in record.needs["critical_value"]}, None)
        if not np.ndim(found) and math.isnan(found) and not any(np.any(np.isnan(each)) for each in values.values()):
            raise InputError(f"No value of {self.constant} within its bounds makes the type I error alpha.")
        return found

    def with_optimum(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """With each name to optimise that has no value, if enough is given."""
        if not (names := [name for name in self._optimised(values) if not self.missing(self.chosen[name], values)]):
            return dict(values)
        self.check(values, values)
        if not self._is_searched(self.chosen[names[0]], values):
            found = {name: self._computed(self.chosen[name], values) for name in names}
            if not self._is_allowed({**values, **found}):
                at = ", ".join(f"{name} = {x:.4g}" for name, x in found.items() if not np.ndim(x)) or "at some values"
                raise InputError(f"The optimum, {at}, is on or beyond a bound. Give a value, or widen the bounds.")
            return {**values, **found}
        arrays = dict(zip(values, np.broadcast_arrays(*(as_array(*each) for each in values.items())), strict=True))
        shape = next(iter(arrays.values())).shape
        points = ({name: float(each[at]) for name, each in arrays.items()} for at in np.ndindex(shape))
        best = np.transpose([self._searched_optimum(names, each) for each in points])
        return {
            **values,
            **{name: x.reshape(shape) if shape else float(x[0]) for name, x in zip(names, best, strict=True)},
        }

    @cached_property
    def ranges(self) -> Ranges:
        return Ranges(self.intervals)

    @cached_property
    def _kernels(self) -> dict[Source, Any]:
        sources = [*self.violations.values(), *self.covariance.values()]
        return {each: kernel_of(*loaded({"": each})[""]).on_arrays for each in sources}

    def _value(self, source: Source, values: Mapping[str, Any]) -> Any:
        """None, if a number is missing."""
        if not all(QUANTILES.get(name, name) in values for name in source.arguments):
            return None
        arrays = [as_array(name, values[QUANTILES.get(name, name)]).astype(float) for name in source.arguments]
        arguments = (
            quantile(name, x) if name in QUANTILES else x for name, x in zip(source.arguments, arrays, strict=True)
        )
        with np.errstate(all="ignore"):
            return self._kernels[source](*arguments)

    def check(self, values: Mapping[str, Any], unread: Mapping[str, Any]) -> None:
        """Refuse values that break a condition.

        The kernel checks the ranges of all but those that it leaves `unread`.
        """
        broken = [words for words, source in self.violations.items() if np.any(self._value(source, values))]
        for name, value in unread.items() if not broken or not broken[0].startswith("do not fit") else ():
            has_nan(name, np.append(as_array(name, value), np.nan), self.ranges)
        if broken:
            raise InputError(f"These values {broken[0]}.")
        entries = {pair: self._value(source, values) for pair, source in self.covariance.items()}
        if entries and not any(each is None for each in entries.values()):
            names = list(dict.fromkeys(x for x, _ in entries))
            matrix = np.zeros((*np.broadcast_shapes(*map(np.shape, entries.values())), len(names), len(names)))
            for (x, y), entry in entries.items():
                with np.errstate(all="ignore"):
                    matrix[..., names.index(x), names.index(y)] = entry / np.sqrt(entries[x, x] * entries[y, y])
            if np.any(np.linalg.eigvalsh(np.nan_to_num(matrix, posinf=0, neginf=0)) < -1e-10):
                raise InputError(f"The covariances of {', '.join(names)} are impossible together.")

    def __call__(self, quantity: str, values: Mapping[str, Any]) -> Any:
        if missing := self.missing(quantity, values):
            raise InputError(f"{quantity} needs a value for {', '.join(missing)}.")
        check_aligned(values)
        values = self.with_optimum(values)
        own = [name for name, each in self.chosen.items() if each == quantity]
        needed = own or self._record_for(values).needs[quantity]
        if self.constant and self.constant in needed and self.constant not in values:
            self.check(values, values)
            values[self.constant] = self._solved_constant(values)
            self.check(values, {})
        given = {name: values[name] for name in needed}
        result = values[own[0]] if own else computed(quantity, self._record_for(values), given, self.ranges)
        unread = {name: value for name, value in values.items() if name not in needed}
        self.check(values, unread)
        shape = np.broadcast_shapes(np.shape(result), *map(np.shape, unread.values()))
        return result if shape == np.shape(result) else np.broadcast_to(result, shape).copy()


def program(subject: "Declared") -> Program:
    import sympy as sp

    from noninf.numeric.compiled.compiler import lambdified, sources
    from noninf.symbolic.quantities.size import grows
    from noninf.symbolic.signs import signs_in
    from noninf.symbolic.tree.functions import variable

    intervals = {"alpha": "(0, 0.5)", "power": "(0, 1)"}
    for name in subject.parameters:
        (low, from_low), (high, to_high) = signs_in(subject.context).range(variable(name))
        if (low, high) != (-np.inf, np.inf):
            ends = ", ".join(repr(float(end)).removesuffix(".0") for end in (low, high))
            intervals[name] = f"{'[' if from_low else '('}{ends}{']' if to_high else ')'}"

    def is_range(condition: sp.Basic) -> bool:
        sides = sorted(condition.args, key=lambda side: side.is_Symbol)
        return (
            condition.is_Relational
            and condition.rel_op != "!="
            and sides[0].is_Rational
            and str(sides[1]) in subject.parameters
            and str(sides[1]) in intervals
        )

    violations = {
        words: lambdified(sp.Not(condition).to_nnf(simplify=False) if condition.args else ~condition)
        for condition, words in subject.conditions()
        if condition != sp.true and not (condition.args and is_range(condition) and words.startswith("break the bound"))
    }
    correlated = sorted({name for pair in subject.context.covariances for name in pair})
    covariance = subject.covariance(correlated) if len(subject.context.covariances) > 1 else {}
    entries, test = {pair: lambdified(x) for pair, x in covariance.items()}, subject.settled
    return Program(
        sources(subject.free),
        intervals,
        violations,
        entries,
        subject.chosen,
        test.size,
        bool(test.size and grows(test)),
    )

"""A declared test as compiled functions, which refuse values that its declaration rules out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from noninf.numeric.compiled.arrays import as_array, check_aligned
from noninf.numeric.compiled.choosing import Limits, check_interior, least
from noninf.numeric.compiled.evaluation import Ranges, computed, has_nan
from noninf.numeric.compiled.kernels import (
    QUANTILES,
    UNKNOWN,
    Compiled,
    Source,
    following,
    kernel_of,
    loaded,
    on_arrays,
    quantile,
    search_kernel,
)
from noninf.symbolic.errors import InputError

if TYPE_CHECKING:
    from noninf.symbolic.declared.tests import Declared

_OVER_THE_SIZE = ("required_size", "max_power_bound", "peak_size")
_ON_THE_NULL = ("unconditional_type1_error", "conditional_type1_error", "tolerable_bias")


@dataclass(frozen=True)
class Program:
    """The sources of the quantities, of what each of `violations` describes, and of the entries of `covariance`.

    `null_violations` are those of the null's boundary. `objective` is what is searched for the names in `limits`.
    Each of `required` must have a value, which is looked into only if a result has none.
    """

    quantities: Mapping[str, Source]
    intervals: Mapping[str, str]
    violations: Mapping[str, Source]
    covariance: Mapping[tuple[str, str], Source]
    #: The quantity that gives each name that is solved for or optimised.
    chosen: Mapping[str, str]
    size: str | None
    grows: bool
    bias: str | None
    null_violations: Mapping[str, Source]
    limits: Limits
    objective: Source | None
    required: Mapping[str, Source]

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

    def _arguments(self, names: Sequence[str], values: Mapping[str, Any]) -> dict[str, Any]:
        """A kernel's arguments as arrays, as far as they have values."""
        known = (name for name in names if QUANTILES.get(name, name) in values)
        arrays = {name: as_array(name, values[QUANTILES.get(name, name)]).astype(float) for name in known}
        return {name: quantile(name, x) if name in QUANTILES else x[()] for name, x in arrays.items()}

    def _searched_optimum(self, names: Sequence[str], values: Mapping[str, Any]) -> dict[str, Any]:
        assert self.objective and self.size
        values = {name: each for name, each in values.items() if name != self.size}
        kernel = kernel_of(*loaded({"": self.objective})[""])
        if self.constant in kernel.arguments and self.constant not in values:
            kernel = following(kernel, self.constant, self.record.kernels["critical_value"], self.size, self.grows)
        given = self._arguments(kernel.arguments, values)
        shape = np.broadcast_shapes(*map(np.shape, values.values()))

        def excess(x: Any, point: Mapping[str, Any]) -> Any:
            here = {**given, **point, UNKNOWN: np.float64(x)}
            return kernel.on_arrays(*(here[name] for name in kernel.arguments))

        start = self._value(self.quantities["required_size__start"], {**dict.fromkeys(names, math.nan), **values})
        best = least(excess, np.broadcast_to(np.nan_to_num(start, nan=1), shape), {x: self.limits[x] for x in names})
        for at in np.ndindex(shape):
            fixed = {name: float(np.broadcast_to(as_array(name, x), shape)[at]) for name, x in values.items()}
            if not any(map(math.isnan, fixed.values())):
                check_interior(partial(self._trial_size, fixed), {name: float(x[at]) for name, x in best.items()})
        return {name: x if shape else float(x) for name, x in best.items()}

    def _trial_size(self, fixed: Mapping[str, float], chosen: Mapping[str, float]) -> float:
        """Larger for a larger trial, and infinite where there is none."""
        here = {**fixed, **chosen}
        found = self._computed("required_size", here) if self._is_allowed(here) else math.nan
        return math.inf if not found > 0 else found if self.grows else 1 / found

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
        if self.beyond_bounds(values):
            return np.where(reduce(np.logical_or, self.beyond_bounds(values).values()), np.nan, found)[()]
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
        return {**values, **self._searched_optimum(names, values)}

    @cached_property
    def ranges(self) -> Ranges:
        return Ranges(self.intervals)

    @cached_property
    def _kernels(self) -> dict[Source, Any]:
        sources = [*self.violations.values(), *self.null_violations.values(), *self.covariance.values()]
        sources += self.required.values()
        sources += [self.quantities["required_size__start"]] if self.objective else []
        return {each: on_arrays(each) for each in sources}

    def _value(self, source: Source, values: Mapping[str, Any]) -> Any:
        """None, if a number is missing."""
        if len(arguments := self._arguments(source.arguments, values)) < len(source.arguments):
            return None
        with np.errstate(all="ignore"):
            return self._kernels[source](*arguments.values())

    def beyond_bounds(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Where the null's boundary breaks each bound that it breaks anywhere, by that bound's words."""
        found = {words: self._value(source, values) for words, source in self.null_violations.items()}
        return {words: where for words, where in found.items() if np.any(where)}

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

    def refusals(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Where the values break each bound, by the words for that."""
        found = {f"These values {words}.": self._value(source, values) for words, source in self.violations.items()}
        for name, value in values.items():
            low, high, allowed = self.ranges[name]
            found[f"{name} must be {allowed}."] = np.logical_or(value < low, value > high)
        return {words: where for words, where in found.items() if np.any(where)}

    def _check_required(self, values: Mapping[str, Any]) -> None:
        for words, source in self.required.items():
            if (found := self._value(source, values)) is not None:
                unknown = reduce(
                    np.logical_or, map(np.isnan, self._arguments(source.arguments, values).values()), False
                )
                if np.any(np.isnan(found) & np.logical_not(unknown)):
                    raise InputError(f"These values {words}.")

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
        if self.required and np.isnan(np.min(result, initial=0)):
            self._check_required(values)
        if quantity in _ON_THE_NULL:
            at = {**values, str(self.bias): result} if quantity == "tolerable_bias" else values
            for beyond in self.beyond_bounds(at).values():
                result = np.where(beyond, np.nan, result) if np.ndim(beyond) or np.ndim(result) else math.nan
        shape = np.broadcast_shapes(np.shape(result), *map(np.shape, unread.values()))
        return result if shape == np.shape(result) else np.broadcast_to(result, shape).copy()


@lru_cache(maxsize=32)
def program(subject: "Declared") -> Program:
    import sympy as sp

    from noninf.numeric.compiled.compiler import lambdified, least_size, sources
    from noninf.symbolic.algebra.functions import variable
    from noninf.symbolic.algebra.signs import signs_in
    from noninf.symbolic.quantities.size import grows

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

    def denied(condition: sp.Basic) -> Source:
        return lambdified(sp.Not(condition).to_nnf(simplify=False) if condition.args else ~condition)

    violations = {
        words: denied(condition)
        for condition, words in (*subject.conditions(), *subject.restricted_conditions())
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
        test.bias,
        {words: denied(condition) for condition, words in subject.null_conditions() if condition != sp.true},
        subject.optimised,
        lambdified(least_size(subject.free).formula) if subject.optimised else None,
        {words: lambdified(formula) for formula, words in subject.required_values()},
    )

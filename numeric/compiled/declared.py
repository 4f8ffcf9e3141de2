"""A declared test as compiled functions, which refuse values that its declaration rules out."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from noninf.numeric.compiled.arrays import as_array, check_aligned
from noninf.numeric.compiled.evaluation import Ranges, computed, has_nan
from noninf.numeric.compiled.kernels import QUANTILES, Compiled, Source, kernel_of, loaded, quantile
from noninf.symbolic.errors import InputError

if TYPE_CHECKING:
    from noninf.symbolic.declaring import Declared


@dataclass(frozen=True)
class Program:
    """The sources of the quantities, of what each of `violations` describes, and of the entries of `covariance`."""

    quantities: Mapping[str, Source]
    intervals: Mapping[str, str]
    violations: Mapping[str, Source]
    covariance: Mapping[tuple[str, str], Source]

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def record(self) -> Compiled:
        return Compiled.build("", loaded(self.quantities), dict, {})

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
        needed = self.record.needs[quantity]
        if missing := [name for name in needed if name not in values]:
            raise InputError(f"{quantity} needs a value for {', '.join(missing)}.")
        check_aligned(values)
        result = computed(quantity, self.record, {name: values[name] for name in needed}, self.ranges)
        unread = {name: value for name, value in values.items() if name not in needed}
        self.check(values, unread)
        shape = np.broadcast_shapes(np.shape(result), *map(np.shape, unread.values()))
        return result if shape == np.shape(result) else np.broadcast_to(result, shape).copy()


def program(subject: "Declared") -> Program:
    import sympy as sp

    from noninf.numeric.compiled.compiler import lambdified, sources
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
    return Program(sources(subject), intervals, violations, {pair: lambdified(x) for pair, x in covariance.items()})

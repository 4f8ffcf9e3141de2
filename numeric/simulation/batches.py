"""Work out a trial's formulas for many trials at once. A family's patients are drawn when first needed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from noninf.numeric.compiled.routines import array_function
from noninf.numeric.simulation import laws
from noninf.symbolic.declared.outcomes import Family
from noninf.symbolic.declared.trials import Trial
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

#: The axes that indices may take, before the last one, which is that of the trials.
_AXES = 7


class Batch:
    """`values` has the parameters, and what has been drawn or worked out so far."""

    def __init__(self, trial: Trial, values: Mapping[str, Any], random: np.random.Generator, trials: int) -> None:
        self.trial, self.values, self.random, self.trials = trial, dict(values), random, trials

    def __call__(self, tree: Tree, bound: Mapping[str, Any] = {}, depth: int = 0) -> Any:
        """`bound` has the values of each index, and `depth` is the number of axes that are in use."""
        if tree.op == "name":
            return self._name(tree.value, bound, depth)
        if tree.op == "sum":
            body, index, first, last = tree.args
            places = self._places(first, last, depth)
            terms = self(body, {**bound, index.value: places}, depth + 1)
            return np.broadcast_arrays(terms, places)[0].sum(depth, keepdims=True)
        sums = {part: t.name(f"_sum{at}") for at, part in enumerate(t.walk(tree)) if part.op == "sum"}
        flat, parts = t.swapped(tree, sums), {name.value: part for part, name in sums.items()}
        return array_function(flat)(*(self(parts.get(name) or t.name(name), bound, depth) for name in t.names(flat)))

    def whole(self, tree: Tree) -> int:
        value = float(self(tree))
        if abs(value - round(value)) > 1e-9 * max(1, abs(value)):
            raise InputError(f"its patients are drawn one by one, and a range ends at {value:g}, which is not whole.")
        return round(value)

    def _places(self, first: Tree, last: Tree, axis: int) -> Any:
        if axis >= _AXES:
            raise InputError("its sums are nested too deeply.")
        return np.arange(self.whole(first), self.whole(last) + 1.0).reshape(*[1] * axis, -1, *[1] * (_AXES - axis))

    def _name(self, name: str, bound: Mapping[str, Any], depth: int) -> Any:
        family, subscripts = self.trial.outcomes.member(name) if self.trial.outcomes else (None, [])
        if name in bound or not family:
            if name in self.trial.steps and name not in self.values:
                self.values[name] = self(self.trial.steps[name])
            return bound[name] if name in bound else self.values[name]
        places = [bound[each] if each in bound else np.full([1] * (_AXES + 1), float(each)) for each in subscripts]
        if not family.has_law:
            return self(family.meaning, {x.letter: y for x, y in zip(family.spans, places, strict=True)}, depth)
        rows = (x[..., 0].astype(int) - self.whole(span.first) for x, span in zip(places, family.spans, strict=True))
        return self._members(family)[tuple(rows)]

    def _members(self, family: Family) -> Any:
        """With an axis for each of its indices, and then the trials'."""
        if (key := f"_{family.name}") not in self.values:
            own = {span.letter: self._places(span.first, span.last, at) for at, span in enumerate(family.spans)}
            parameters = [self(each, own, len(own)) for each in family.meaning.args]
            shape = np.broadcast_shapes(*map(np.shape, own.values()), (self.trials,))
            drawn = laws.outcomes(self.random, shape, family.meaning.op, parameters)
            self.values[key] = drawn.reshape(*shape[: len(own)], self.trials).astype(float)
        return self.values[key]

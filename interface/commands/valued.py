"""A declared test's quantities and named parts. Each is a formula, a value, and a function of the parameters."""

import inspect
import keyword
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

from noninf.commands.quantities import Formula, Typeset, for_sympy, with_values
from noninf.commands.subjects import by_parameter
from noninf.numeric.compiled.arrays import as_array, check_aligned
from noninf.numeric.compiled.declared import Program
from noninf.numeric.compiled.kernels import QUANTILES, quantile
from noninf.numeric.compiled.routines import array_function
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import E, Var, variable
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.algebra.rewrites import NotLinear
from noninf.symbolic.algebra.textbook import textbook
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.scalars.ranges import LEVELS
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree


@dataclass(frozen=True, repr=False)
class Quantity(Formula):
    """A declared test's quantity: its formula, its `value` at the test's numbers, and a function of any others."""

    value: float | None = None
    _program: Program | None = field(default=None, compare=False)
    _values: Mapping[str, float] = field(default_factory=dict)
    _fixed: Mapping[str, float] = field(default_factory=dict)  # the numbers that are written into its formula

    def __call__(self, **values: Any) -> Any:
        """Arguments broadcast, and scalars give a float. NaN means that there is no solution."""
        assert isinstance(self._subject, Declared)
        return self._computed({**self._values, **by_parameter(self._subject, values)})

    def _computed(self, values: Mapping[str, Any]) -> Any:
        assert self._program
        return self._program(self.name, values)

    def _needs(self, values: Mapping[str, Any]) -> list[str]:
        """The names that have no value among these."""
        assert self._program
        return self._program.missing(self.name, values)

    @property
    def expression(self) -> sp.Expr | None:
        """The formula in SymPy, in the test's `symbols`."""
        assert isinstance(self._subject, Declared) and self._typeset
        if self.name in self._subject.forms:
            return for_sympy(to_sympy(self._typeset.whole))
        found = super().expression
        return found if found is None else with_values(found, self._fixed, sp.Symbol)

    def __getattr__(self, name: str) -> Any:
        if name != "__signature__":
            raise AttributeError(f"A quantity has no attribute {name!r}.")
        assert isinstance(self._subject, Declared)
        needs, empty = self._needs({}), inspect.Parameter.empty
        names = (each for each in (*self._subject.parameters, *LEVELS) if each in needs)
        return inspect.Signature(
            [
                inspect.Parameter(
                    x + "_" * keyword.iskeyword(x), inspect.Parameter.KEYWORD_ONLY, default=self._values.get(x, empty)
                )
                for x in names
            ]
        )

    def _warnings(self) -> Sequence[str]:
        return ()


@dataclass(frozen=True, repr=False)
class Chance(Quantity):
    """`simulated` is the share of `trials` that rejected, if any were run. `undefined` of them had no statistic."""

    simulated: float | None = None
    simulated_se: float | None = None
    trials: int | None = None
    undefined: int | None = None


@dataclass(frozen=True, repr=False)
class Size(Quantity):
    """`whole` is the size rounded up, and `whole_power` the power that it has."""

    whole: int | None = None
    whole_power: float | None = None


def needs_of(formula: Tree, run: Program, values: Mapping[str, Any]) -> list[str]:
    """The parameters that a formula lacks. It may use the quantities, and the names that are solved or optimised."""
    needs = list[str]()
    for name in (each for each in (QUANTILES.get(x, x) for x in t.names(formula)) if each not in values):
        own = run.chosen.get(name, name)
        needs += run.missing(own, values) if own in (*run.record.needs, *run.chosen.values()) else [name]
    return list(dict.fromkeys(needs))


def value_of(formula: Tree, run: Program, values: Mapping[str, Any]) -> Any:
    """Of such a formula."""
    if formula.op == "name" and formula.value in run.record.needs:
        return run(formula.value, values)
    check_aligned(values)
    run.check(values, values)

    def argument(name: str) -> Any:
        if name in QUANTILES:
            return quantile(name, argument(QUANTILES[name]))
        found = values[name] if name in values else run(run.chosen.get(name, name), values)
        return as_array(name, found).astype(float)[()]

    with np.errstate(all="ignore"):
        found = array_function(formula)(*map(argument, t.names(formula)))
    shape = np.broadcast_shapes(np.shape(found), *map(np.shape, values.values()))
    return np.broadcast_to(found, shape).astype(float) if shape else float(found)


@dataclass(frozen=True, repr=False)
class Named(Quantity):
    """A constant that a test defines, or the mean or the variance of something random in it."""

    _general: Tree = t.ZERO  # with no numbers written into it

    def _computed(self, values: Mapping[str, Any]) -> Any:
        assert self._program
        if missing := self._needs(values):
            raise InputError(f"{self.name} needs a value for {', '.join(missing)}.")
        return value_of(self._general, self._program, values)

    def _needs(self, values: Mapping[str, Any]) -> list[str]:
        assert self._program
        return needs_of(self._general, self._program, values)

    @property
    def expression(self) -> sp.Expr:
        assert self._typeset
        return for_sympy(to_sympy(self._typeset.whole))


def constants_of(subject: Declared) -> dict[str, Tree]:
    """Each in the file's own names."""
    moments, context = moments_in(subject.context, True), subject.context
    fixed = (
        x for x in context.definitions if not moments.is_random(variable(x)) and not moments.has_chi_square(variable(x))
    )
    return {
        name: tree if t.is_plain(tree := context.definitions[name]) else _worked_out(subject, to_sympy(tree))
        for name in fixed
    }


def _worked_out(subject: Declared, expr: sp.Expr) -> Tree:
    moments = moments_in(subject.context, True)
    return from_sympy(textbook(moments.resolved(expr), moments.signs), notation=subject.context.notation)


def moments_of(subject: Declared, kind: type[E] | type[Var]) -> Iterator[tuple[str, Tree]]:
    """Of each estimator, and of each smooth function of them that has a name, which is by the delta method."""
    moments = moments_in(subject.context, True)
    for name in map(variable, (*subject.context.normals, *subject.context.definitions)):
        with suppress(NotLinear):
            if moments.is_random(name) and not moments.has_chi_square(name):
                yield name.name, _worked_out(subject, kind(name))


def named(name: str, tree: Tree, beside: Quantity, fixed: Mapping[str, float]) -> Named:
    """It is at the same values as a quantity of the same test."""
    subject, run, values = beside._subject, beside._program, beside._values
    assert isinstance(subject, Declared) and beside._typeset and run
    moments = moments_in(subject.context, True)
    whole = from_sympy(moments.plain(moments.resolved(to_sympy(tree))), notation=subject.context.notation)
    own = Typeset(whole, tree, {}, beside._typeset.notation).at(fixed)
    value = None if needs_of(whole, run, values) else value_of(whole, run, values)
    value = value if value is not None and np.isfinite(value) else None
    return Named(
        name, own.text, own.latex, None, None, None, subject, beside._to, own, value, run, values, fixed, whole
    )


class Symbols(Mapping[str, sp.Symbol]):
    """The SymPy symbols that a test's expressions use, by key or as attributes."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    def __getitem__(self, name: str) -> sp.Symbol:
        if name not in self._names:
            raise KeyError(f"This test has no symbol {name!r}.{suggestion(str(name), self._names)}")
        return sp.Symbol(name)

    def __getattr__(self, name: str) -> sp.Symbol:
        if name.startswith("_") or name.removesuffix("_") not in self._names:
            raise AttributeError(f"This test has no symbol {name!r}.")
        return self[name.removesuffix("_")]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __dir__(self) -> list[str]:
        return list(self._names)

    def __repr__(self) -> str:
        return f"Symbols({', '.join(self._names)})"

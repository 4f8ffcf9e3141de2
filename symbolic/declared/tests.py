"""A test that a methodologist has declared: what was typed, and what it comes to."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from noninf.symbolic.algebra.context import Test
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.algebra.rewrites import neat, substitute, times, unfold
from noninf.symbolic.declared.declaration import QUANTILES, Declaration
from noninf.symbolic.declared.outcomes import Estimator, Family
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.errors import InputError, pointing_at
from noninf.symbolic.likelihood.outcomes import Sample
from noninf.symbolic.likelihood.tests import EffectTest
from noninf.symbolic.quantities.named import in_names
from noninf.symbolic.quantities.optimum import optimum
from noninf.symbolic.quantities.power import NoClosedForm, is_approximate, on_null, type1_error
from noninf.symbolic.quantities.records import Quantity, Search
from noninf.symbolic.quantities.size import shape
from noninf.symbolic.quantities.subject import Subject, derived
from noninf.symbolic.reading.formulas import read_formula
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_words


@dataclass(frozen=True, eq=False, kw_only=True)
class Declared(Subject):
    """`typed` are its facts as they were read, and `parameters` the names that are neither random nor defined."""

    declaration: Declaration
    typed: tuple[Tree, ...]
    typed_reject: Tree
    stated_reject: Tree  # in the estimators, but with nothing undone
    typed_null: Tree
    parameters: tuple[str, ...]
    families: tuple[Family, ...] = ()
    singles: tuple[Sample, ...] = ()  # the outcomes that are in no family
    estimators: Mapping[str, Estimator] = field(default_factory=dict)
    likelihood: EffectTest | None = None
    #: The bounds that its laws imply, each with the words for its failing.
    implied: Mapping[Tree, str] = field(default_factory=dict)

    #: The quantity that gives each name that is solved for or optimised, and those of them that are given a value.
    chosen: Mapping[str, str] = field(default_factory=dict)
    overridden: frozenset[str] = frozenset()
    #: Whether its formulas keep those names as parameters, as its compiled functions do.
    is_free: bool = False

    @cached_property
    def forms(self) -> dict[str, Tree]:
        """The author's own formulas for some quantities. Whoever reads a declaration must prove them."""
        found = {}
        for key, typed in self.declaration.forms:
            with pointing_at("forms", key):
                name, known = self.quantity_named(key), self.vocabulary.union(self.context.definitions)
                found[name] = t.sign_first(self.context.applied(read_formula(typed, known, strict=True)))
                if own := [each for each in t.names(found[name]) if each in (*self.quantities, *self.context.normals)]:
                    raise InputError(f"a form is in the parameters and the defined constants, and {own[0]} is neither.")
        return found

    @cached_property
    def free(self) -> "Declared":
        return replace(self, is_free=True)

    @cached_property
    def settled(self) -> Test:
        """With the solved constant defined, if it has a closed form."""
        assert self.test
        name, context = self.test.solve, self.test.context
        if not name or not (found := self.general("critical_value")):
            return self.test
        return replace(self.test, context=context.defining({name: from_sympy(found.result)}), solve=None)

    @property
    def nearly_normal(self) -> list[str]:
        """The estimators that are taken to be normal, and are not."""
        if self.likelihood:
            return [] if self.likelihood.is_exact else list(self.context.normals)
        singles = [name for each in self.singles if each.law.op != "N" for name in each.names]
        return [*singles, *(name for name, each in self.estimators.items() if not each.is_normal)]

    @property
    def is_exact(self) -> bool:
        """Whether its chances rest neither on the delta method nor on a large trial."""
        assert self.test
        return not self.nearly_normal and not is_approximate(self.test)

    @property
    def optimised(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest value of each name to optimise, whether or not it is given a value."""
        signs = moments_in(self.context, True).signs
        ranges = {name: signs.range(variable(name)) for name, each in self.chosen.items() if each != "critical_value"}
        return {name: (float(low), float(high)) for name, ((low, _), (high, _)) in ranges.items()}

    def varied_by(self, quantity: str) -> list[str]:
        """The names that a quantity solves for, or averages over, or takes a limit in."""
        assert self.test
        test, record = self.test, self.record(quantity)
        if record.needs == "priors":
            return [name for name, _ in test.priors]
        by_need = {"size": test.size, "bias": test.bias, "solve": test.solve}
        name = test.effect if quantity == "detectable_effect" else by_need.get(record.needs or "")
        return [name] if name else []

    def in_own_names(self, quantity: str, *varied: str) -> Derivation | None:
        """A quantity in which each constant keeps its name, unless it depends on the null or on what is varied."""
        assert self.test
        test, record = self.test, self.record(quantity)
        on_null = "type1_error" in (record.starts_from or quantity) and not test.at_null
        nulls = [test.effect, *(name for name, _ in test.other_nulls)] * on_null
        return derived(in_names(test, *nulls, *varied), record, quantity)

    def constant_varies_with(self, *names: str | None) -> bool:
        assert self.test
        return bool(self.test.solve and {*names} & {x.name for x in type1_error(self.test).result.free_symbols})

    def optimum(self) -> dict[sp.Basic, sp.Basic]:
        """Where it has a closed form."""
        test = self.settled
        with suppress(NoClosedForm):
            if test.optimise and not (test.solve and self.constant_varies_with(test.size, *test.optimise)):
                return dict(optimum(test).values)
        return {}

    def general(self, name: str) -> Derivation | None:
        assert self.test
        record = self.record(name)
        if own := next((each for each in self.overridden if self.chosen[each] == name), None):
            return Derivation.start(variable(own), "It is given", self.context)
        if record.needs == "solve":
            return derived(self.test, record, name)
        if record.needs == "optimise":
            return derived(self.settled, record, name) if self.optimum() else None
        test = self.test if self.is_free else self.settled
        if record.needs == "size" and test.solve and self.constant_varies_with(test.size):
            return None
        found, best = derived(test, record, name), {} if self.is_free else self.optimum()
        if not found or not found.result.has(*best):
            return found
        reached = (
            [found.result.args[0][1]] if isinstance(found.result, sp.Piecewise) and not found.result.args[1:] else []
        )
        given = (*reached, *(sp.Eq(*each, evaluate=False) for each in best.items()))
        return found.then(lambda line: self._at_optimum(line, best), "Take it at the optimum", given=given)

    def _at_optimum(self, line: sp.Basic, best: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
        """With each sum that the optimum shortens in its shortest form."""
        least, unit = optimum(self.settled), shape(self.settled).unit
        line = substitute(line, {unit: times(least.factor, least.least), least.objective: least.least})
        sums = {x: substitute(x, best) for x in line.atoms(sp.Add) if x.has(*best) and x.is_rational_function()}
        found = substitute(line, {**best, **{x: min(y, neat(y), key=sp.count_ops) for x, y in sums.items()}})
        signs = moments_in(self.context, True).signs
        return substitute(found, {x: x.args[0] for x in found.atoms(sp.Abs) if signs.positive(x.args[0])})

    def search(self, quantity: Quantity) -> Search | None:
        assert self.test
        test = self.test if self.is_free or quantity.needs == "solve" else self.settled
        is_given = quantity.needs == "solve" and not test.solve
        return quantity.search(quantity.subject(test)) if quantity.search and not is_given else None

    def free_effects(self) -> list[str]:
        """The effects that the null leaves free, and on which the type I error depends."""
        test, context = self.test, self.context
        assert test
        means = {name: t.names(context.written_out(law.mean)) for name, law in context.normals.items()}
        values = map(context.written_out, (test.null, *(value for _, value in test.other_nulls)))
        others = {
            *t.names(*values),
            test.size,
            test.bias,
            *self.chosen,
            *(x for each in test.historical for x in means[each]),
        }
        error = {each.name for each in type1_error(test).result.free_symbols}
        return [x for x in self.parameters if x in error - others and any(x in each for each in means.values())]

    def conditions(self) -> Iterator[tuple[sp.Basic, str]]:
        """What the parameters must meet, each with the words for its failing."""
        moments = moments_in(self.context, True)
        chi = self.context.chi_square
        for bound in dict.fromkeys([*self.implied, *self.context.bounds]):
            if not {*QUANTILES, "alpha", *([chi.name] if chi else [])} >= {*t.names(bound)}:
                words = self.implied.get(bound) or f"break the bound {to_words(bound)}"
                yield moments.plain(moments.resolved(to_sympy(bound))), words
        for name, variance in self.covariance(list(self.context.normals)).items():
            if name[0] == name[1] and not moments.signs.nonnegative(variance):
                yield variance >= 0, f"make the variance of {name[0]} negative"
        for x, y in (sorted(pair) for pair in self.context.covariances):
            matrix = self.covariance([x, y])
            slack = (1 + sp.Rational(1, 10**12)) * matrix[x, x] * matrix[y, y] - matrix[x, y] ** 2
            yield slack >= 0, f"make Cov({x}, {y}) impossible: its square exceeds the product of the variances"

    def null_conditions(self) -> Iterator[tuple[sp.Basic, str]]:
        """What the null's boundary must meet, each with its bound's words. It may lie on a bound, but not beyond."""
        assert self.test
        null = on_null(self.test)
        for bound, words in self.conditions():
            if bound.is_Relational and bound.rel_op not in ("==", "!=") and bound.has(*null):
                low, high = (substitute(unfold(side), null) for side in (bound.lts, bound.gts))
                slack = sum(map(abs, (*sp.Add.make_args(low), *sp.Add.make_args(high)))) / 10**12  # for rounding
                yield low <= high + slack, words
        for need in self.likelihood.null_needs if self.likelihood else ():
            yield moments_in(self.context, True).plain(need), f"give {self.test.effect} no value"

    def restricted_conditions(self) -> Iterator[tuple[sp.Basic, str]]:
        """What any restricted estimates must meet, each with the words for its failing."""
        plain = moments_in(self.context, True).plain
        for bound, there in self.likelihood.restricted_bounds() if self.likelihood else ():
            yield plain(there), self._not_restricted(f"would break the bound {to_words(from_sympy(bound))}")

    def required_values(self) -> Iterator[tuple[sp.Expr, str]]:
        """What must have a value, each with the words for its having none."""
        if self.likelihood and self.likelihood.restricted:
            estimates = sp.Add(*(each**2 for each in self.likelihood.restricted.names.values()))
            yield moments_in(self.context, True).plain(estimates), self._not_restricted("have no value in their range")

    def _not_restricted(self, why: str) -> str:
        return f"do not fit the entry '{self.declaration.alternative:.100}': the estimates restricted to its null {why}"

    def covariance(self, names: Sequence[str]) -> dict[tuple[str, str], sp.Expr]:
        moments = moments_in(self.context, True)
        pairs = [(x, y) for x in names for y in names if x == y or frozenset((x, y)) in self.context.covariances]
        return {pair: moments.plain(moments.covariance(*map(variable, pair))) for pair in pairs}

    def bounds_on(self, unknown: sp.Symbol, formula: sp.Expr) -> list[sp.Basic]:
        """Those that a solution for it must meet. But for a size's, they have only the formula's names."""
        needs = [each for each, _ in self.conditions() if each.has(unknown)]
        is_size = unknown.name == (self.test and self.test.size)
        return [each for each in needs if is_size or each.free_symbols <= formula.free_symbols | {unknown}]

    def within_bounds(self, formula: sp.Expr, unknown: sp.Symbol, value: sp.Expr) -> sp.Expr:
        needs = self.bounds_on(unknown, formula)
        is_guarded = isinstance(formula, sp.Piecewise) and len(formula.args) == 1
        body, condition = formula.args[0] if is_guarded else (formula, sp.true)
        needs = [substitute(each, {unknown: unfold(body) if value == formula else value}) for each in needs]
        return sp.Piecewise((body, sp.And(condition, *needs))) if needs else formula

"""One record for each quantity: what it is, how it is derived, and how it is found where it has no closed form."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from noninf.symbolic.algebra.context import Test
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.functions import Phi, PhiInv, variable, z_alpha, z_beta
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.algebra.rewrites import NotLinear, solved, substitute
from noninf.symbolic.algebra.signs import signs_in
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.quantities import size, solving
from noninf.symbolic.quantities.assurance import assurance
from noninf.symbolic.quantities.optimum import optimal
from noninf.symbolic.quantities.power import (
    NoClosedForm,
    given_history,
    linear_event,
    null_value,
    on_null,
    power,
    type1_error,
)


class Search(NamedTuple):
    """A function of `numeric.compiled.searches`, run on `formula` as `unknown` varies, from any `start`.

    `line` is what it solves or evaluates, for people to read.
    """

    how: str
    formula: sp.Expr
    unknown: sp.Symbol
    line: sp.Basic
    start: sp.Expr | None = None
    reciprocal: bool = False  # it searches on one over the unknown

    @property
    def is_root(self) -> bool:
        return isinstance(self.line, sp.Eq)

    @property
    def is_fallback(self) -> bool:
        """Whether the closed form rests on positive quantiles, so that other levels and powers need the search."""
        return self.how in ("largest_root", "highest")


@dataclass(frozen=True)
class Quantity:
    """`derive` takes a test and the quantity's name. `needs` is the field that the test must have.

    `solves` names the power of which this is the required size. With `of_data`, the estimates are its arguments.
    """

    description: str
    latex: str
    derive: Callable[[Test, str], Derivation]
    search: Callable[[Test], Search] | None = None
    needs: str | None = None
    conditional: bool = False
    solves: str | None = None
    of_data: bool = False
    starts_from: str | None = None  # the quantity whose formula its derivation takes as known

    def subject(self, test: Test) -> Test:
        return given_history(test) if self.conditional else test


def _excess(chance: sp.Expr, level: sp.Expr) -> tuple[sp.Expr, sp.Basic]:
    """What is zero where the chance is Phi(level), as a score if there is one; and that equation."""
    excess = chance.args[0] - level if isinstance(chance, Phi) else chance - Phi(level)
    return excess, sp.Eq(chance, Phi(level), evaluate=False)


def size_search(test: Test) -> Search:
    excess, line = _excess(power(test).result, z_beta)
    return Search("largest_root", excess, variable(test.size or ""), line, size.within_range(test), size.grows(test))


def limit_search(test: Test) -> Search:
    chance = power(test).result
    line = size.largest_trial(test, chance)
    return Search("at_zero", chance, variable(test.size or ""), line, size.within_range(test), size.grows(test))


def searched_only(test: Test, name: str) -> Derivation:
    raise NoClosedForm


#: The size at which the power is highest, to tell whether it peaks before its limit.
PEAK_SIZE = Quantity("", "", searched_only, lambda test: limit_search(test)._replace(how="peak"), "size")


def _effect_search(test: Test) -> Search:
    excess, line = _excess(power(test).result, z_beta)
    return Search("nearest_root", excess, variable(test.effect), line, null_value(test))


def _bias_search(test: Test) -> Search:
    excess, line = _excess(type1_error(test).result, -z_alpha)
    bias = variable(test.bias or "")
    return Search("nearest_root", excess, bias, line, _inside(test, bias))


def _inside(test: Test, name: sp.Symbol) -> sp.Expr:
    (low, _), (high, _) = signs_in(test.context).range(name)
    inside = 0 if low < 0 < high else (low + high) / 2 if high - low < math.inf else low + 1 if low >= 0 else high - 1
    return sp.sympify(inside, strict=True)


def _constant_search(test: Test) -> Search:
    """It starts where the first condition that has the constant would alone hold at two standard deviations."""
    error, constant, moments = type1_error(test).result, variable(test.solve or ""), moments_in(test.context, True)
    excess, line = _excess(error, -z_alpha)
    chi, conditions = test.context.chi_square, moments.plain(linear_event(test)).atoms(sp.Rel)
    typical = {variable(chi.name): moments.plain(to_sympy(chi.df))} if chi else {}
    for condition in sorted((x for x in conditions if x.has(constant) and moments.is_random(x)), key=str):
        score = substitute(substitute(moments.plain(moments.score(moments.below(condition))), typical), on_null(test))
        with suppress(NotLinear):
            return Search("secant_root", PhiInv(error) + z_alpha, constant, line, solved(score + 2, constant))
    return Search("nearest_root", excess, constant, line, _inside(test, constant))


def _power(test: Test, name: str) -> Derivation:
    return power(test)


def _type1_error(test: Test, name: str) -> Derivation:
    return type1_error(test)


CRITICAL_VALUE = Quantity(
    "The constant at which the type I error is alpha",
    r"\text{critical value}",
    solving.critical_value,
    _constant_search,
    "solve",
    starts_from="unconditional_type1_error",
)
#: With no closed form it is searched for by `numeric.compiled.choosing`.
OPTIMAL = Quantity("The value that needs the least size", r"\text{optimum}", optimal, None, "optimise")

OF_ANY_TEST = {
    "unconditional_power": Quantity("Power, with every estimate random", r"\text{power}", _power),
    "unconditional_type1_error": Quantity(
        "Type I error, with every estimate random", r"\text{type I error}", _type1_error
    ),
    "conditional_power": Quantity(
        "Power, with the history held at its means", r"\text{conditional power}", _power, None, "historical", True
    ),
    "conditional_type1_error": Quantity(
        "Type I error, with the history held at its means",
        r"\text{conditional type I error}",
        _type1_error,
        None,
        "historical",
        True,
    ),
    "assurance": Quantity("The mean of the power over the prior", r"\text{assurance}", assurance, None, "priors"),
    "required_size": Quantity(
        "The size at which the power reaches its target",
        r"\text{required size}",
        size.required_size,
        size_search,
        "size",
        solves="unconditional_power",
        starts_from="unconditional_power",
    ),
    "max_power_bound": Quantity(
        "The limit of the power as the trial grows",
        r"\text{limit of power}",
        size.max_power_bound,
        limit_search,
        "size",
        starts_from="unconditional_power",
    ),
    "detectable_effect": Quantity(
        "The effect nearest the null at which the power reaches its target",
        r"\text{detectable effect}",
        solving.detectable_effect,
        _effect_search,
        starts_from="unconditional_power",
    ),
    "tolerable_bias": Quantity(
        "The bias at which the type I error is alpha",
        r"\text{tolerable bias}",
        solving.tolerable_bias,
        _bias_search,
        "bias",
        starts_from="unconditional_type1_error",
    ),
}

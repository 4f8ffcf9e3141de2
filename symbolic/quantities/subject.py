"""What a command is about: a test with its quantities, and what names mean in a claim about it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import sympy as sp

from noninf.symbolic.algebra.context import Context, Test
from noninf.symbolic.algebra.conversion import from_sympy
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.errors import InputError, one_of
from noninf.symbolic.quantities.power import NoClosedForm
from noninf.symbolic.quantities.records import Quantity, Search
from noninf.symbolic.reading.spelling import Vocabulary
from noninf.symbolic.tree.nodes import Tree


class Numerical(InputError):
    """No closed form was found for the formula that was asked for."""


@lru_cache(maxsize=1024)
def derived(test: Test, quantity: Quantity, name: str) -> Derivation | None:
    try:
        return quantity.derive(quantity.subject(test), name)
    except NoClosedForm:
        return None


@dataclass(frozen=True, eq=False)
class Subject:
    """`context` is in force in claims; without its standing assumptions, only `fixed` and `requires` are.

    `values` are numbers that specialise every formula, and `fixed` what the names that they decide stand for.
    `provisos` hold once their name is used. In a conditional claim, each name in `estimates` is its meaning there.
    """

    name: str
    context: Context
    vocabulary: Vocabulary
    test: Test | None = None
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    kernels: Mapping[str, Quantity] = field(default_factory=dict)
    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    fixed: Mapping[str, Tree] = field(default_factory=dict)
    requires: tuple[Tree, ...] = ()
    provisos: Mapping[str, Tree] = field(default_factory=dict)
    estimates: Mapping[str, Tree] = field(default_factory=dict)

    def quantity_named(self, typed: str, target: str = "unconditional") -> str:
        """The key in `quantities` for a name as typed, with hyphens or underscores."""
        name = one_of("quantity", str(typed).strip().replace("-", "_"), self.quantities)
        if (
            one_of("target", target, ("unconditional", "conditional")) == "unconditional"
            or not self.quantities[name].solves
        ):
            return name
        return one_of("quantity", f"conditional_{name}", self.quantities)

    @property
    def quantiles(self) -> dict[str, str]:
        """The probability that users give in place of each quantile."""
        return {"z_alpha": "alpha", "z_beta": "power"}

    @property
    def levels(self) -> tuple[str, ...]:
        """The probabilities that a claim ties to their quantiles."""
        return tuple(self.quantiles.values())

    def title(self) -> str:
        return f"Method: {self.name}"

    def record(self, name: str) -> Quantity:
        return self.quantities.get(name) or self.kernels[name]

    def general(self, name: str) -> Derivation | None:
        """The derivation with `values` left as symbols, or None if there is no closed form."""
        assert self.test
        return derived(self.test, self.record(name), name)

    def search(self, quantity: Quantity) -> Search | None:
        assert self.test
        return quantity.search(quantity.subject(self.test)) if quantity.search else None

    def derivation(self, name: str) -> Derivation:
        general = self.general(name)
        if general is None:
            advice = " noninf.numeric and design solve for it numerically." if self.quantities[name].search else ""
            raise Numerical(f"For {name} under the method {self.name}, no closed form was found.{advice}")
        special = general.specialised(self.values) if self.values else general
        if special.result.has(sp.nan, sp.zoo):
            raise Numerical(f"The formula for {name} divides by zero for the method {self.name}.")
        return special

    def formula(self, name: str) -> Tree:
        return _formula(self, name)

    def borrowed(self, names: Iterable[str]) -> list[str]:
        """A note for each of these names that was given a meaning the user may not know of."""
        return []

    def respelled(self, texts: Iterable[str]) -> list[str]:
        """The names that these texts reach through what may be meant as another letter."""
        return []

    def within_bounds(self, formula: sp.Expr, unknown: sp.Symbol, value: sp.Expr) -> sp.Expr:
        """The formula, with no value where `unknown` may not be `value`."""
        return formula

    def as_estimated(self, name: str) -> bool:
        """Whether a quantity takes the historical estimates to be the truth."""
        return self.quantities[name].conditional


@lru_cache(maxsize=2048)
def _formula(subject: Subject, name: str) -> Tree:
    return from_sympy(subject.derivation(name).result, notation=subject.context.notation)

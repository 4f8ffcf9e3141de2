"""A test statistic, as its numerator and its denominator."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from noninf.symbolic.active_control.model import (
    delta0,
    f,
    gamma_cph,
    gamma_cph_hat,
    gamma_xc_hat,
)
from noninf.symbolic.algebra.functions import Switch
from noninf.symbolic.algebra.rewrites import factored, substitute, times


@dataclass(frozen=True)
class Case:
    """Where `symbol` is 0, the adjustment to the historical estimate is a constant, and adds no variance."""

    symbol: sp.Symbol
    usual: sp.Expr

    @property
    def adjusted(self) -> sp.Expr:
        """The adjusted historical estimate, in both cases."""
        adjustment = factored(self.usual - gamma_cph_hat)
        return Switch(self.symbol, self.usual, gamma_cph_hat + substitute(adjustment, {gamma_cph_hat: gamma_cph}))

    @property
    def numerator(self) -> sp.Expr:
        return numerator_of(self.adjusted.args[2])


@dataclass(frozen=True)
class Ratio:
    """A test that rejects when `numerator / denominator < -z_alpha`. The numerator's weight on the trial is 1.

    `values` are numbers given to its symbols. `mapping` is its place in the paper's (u, lambda1), where it has one.
    `requires` are the conditions on a user's own parameters that make the denominator positive.
    """

    name: str
    numerator: sp.Expr
    denominator: sp.Expr
    mapping: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict, compare=False)
    exception: Case | None = None
    values: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    requires: tuple[sp.Basic, ...] = ()


def numerator_of(adjusted: sp.Expr) -> sp.Expr:
    return gamma_xc_hat + times(1 - f, adjusted) - delta0

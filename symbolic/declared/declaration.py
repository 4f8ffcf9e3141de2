"""A test as a methodologist has typed it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from noninf.symbolic.algebra.context import Context
from noninf.symbolic.declared.outcomes import Outcomes, Sums
from noninf.symbolic.tree.nodes import Tree

QUANTILES = {"z_alpha": ("1.96", "1.645", "2.576"), "z_beta": ("1.28", "0.84", "1.645")}


@dataclass(frozen=True)
class Declaration:
    """A test as typed. It has `reject` and `null`, or else an `alternative`. `valued` are the names with numbers."""

    given: tuple[str, ...]
    reject: str = ""
    null: str = ""
    historical: tuple[str, ...] = ()
    size: str | None = None
    bias: str | None = None
    name: str = "declared"
    valued: tuple[str, ...] = ()
    solve: str | None = None
    optimise: tuple[str, ...] = ()
    estimate: tuple[str, ...] = ()
    alternative: str = ""
    test: str = "wald"
    censor: tuple[tuple[str, tuple[str, ...]], ...] = ()  # each time, and what may end its follow-up
    prior: tuple[str, ...] = ()
    forms: tuple[tuple[str, str], ...] = ()  # quantities, each with the formula that its author wants printed
    #: Gives the moments of sums of outcomes. It is the prover's, which this layer cannot import.
    moments_of: Callable[[Outcomes, Mapping[str, Tree], Context], Sums] | None = None

"""What the prover is asked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import PLAIN, Notation


@dataclass(frozen=True)
class Problem:
    """For all real values of the names, `assumptions` imply `conclusion`.

    `defined` gives the typed names that were replaced, so that a counterexample can report them too. `shown` is what
    is in force, for people to read. Each of `lemmas` is a long term, and a statement that may be all that matters of
    it. The assumptions must be able to hold, or if there is a `background`, only that: the rest are premises of a step,
    which may be false.
    """

    assumptions: tuple[Tree, ...]
    conclusion: Tree
    defined: Mapping[str, Tree]
    shown: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    lemmas: tuple[tuple[Tree, Tree], ...] = ()
    background: tuple[Tree, ...] | None = None
    usual: Mapping[str, tuple[Fraction, ...]] = field(default_factory=dict)  # realistic values, for counterexamples
    notation: Notation = PLAIN
    reserved: tuple[str, ...] = ()  # letters that mean something to the reader, so that a proof must not use them
    larger: Mapping[str, str] = field(default_factory=dict)  # each name for a larger value, and the name that it is of

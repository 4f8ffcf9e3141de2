"""A derivation is the list of its steps, so printing one only walks over what was done."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import sympy as sp

from noninf.symbolic import algebra
from noninf.symbolic.tree.conversion import definitions, from_sympy, shown, text
from noninf.symbolic.writing.text import to_latex


class Pr(sp.Expr):  # type: ignore[misc]
    """The probability of an event, as a step shows it before it is worked out."""

    is_commutative = True


@dataclass(frozen=True)
class Step:
    """What came out, and why. A `rewrite` claims to keep the value of the step before it; the ledger proves that."""

    result: sp.Basic
    because: str
    kind: Literal["deduce", "rewrite"] = "deduce"


@dataclass(frozen=True)
class Derivation:
    """Steps that end in a formula. `for_computing` is an equal formula that rounds better, where one is known."""

    steps: tuple[Step, ...]
    for_computing: sp.Basic | None = None

    @classmethod
    def start(cls, result: sp.Basic, because: str) -> "Derivation":
        return cls((Step(result, because),))

    @property
    def result(self) -> sp.Basic:
        return self.steps[-1].result

    def deduce(self, result: sp.Basic, because: str) -> "Derivation":
        return self._then(Step(result, because))

    def substitute(self, values: Mapping[sp.Basic, sp.Basic], because: str) -> "Derivation":
        return self.deduce(algebra.substitute(self.result, values), because)

    def rewrite(self, rule: Callable[[sp.Basic], sp.Basic], because: str) -> "Derivation":
        return self._then(Step(rule(self.result), because, "rewrite"))

    def _then(self, step: Step) -> "Derivation":
        return self if step.result == self.result else Derivation((*self.steps, step))

    def specialised(self, values: Mapping[sp.Basic, sp.Basic]) -> "Derivation":
        """The same steps with some symbols given values, less any step that then changes nothing."""
        first, *rest = (replace(step, result=algebra.substitute(step.result, values)) for step in self.steps)
        derivation = Derivation((first,))
        for step in rest:
            derivation = derivation._then(step)
        return derivation

    def latex(self) -> str:
        """An `align*` with each reason on a line of its own, since the formulas fill the page's width."""
        rows = []
        for step in self.steps:
            rows += [rf"&\text{{{step.because}:}}", rf"&\quad {to_latex(from_sympy(step.result, shown))}"]
        if where := definitions([step.result for step in self.steps]):
            rows.append(r"&\text{where } " + ", \\\\\n&\\quad ".join(where))
        return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"

    def text(self) -> str:
        return "\n".join(f"{step.because}:\n    {text(step.result)}" for step in self.steps)

    def _repr_latex_(self) -> str:
        return self.latex()

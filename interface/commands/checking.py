"""`noninf check NAME FORMULA`."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from noninf.commands.choosing import subject_for
from noninf.jobs import compared, in_words, stated, tested
from noninf.numeric.trials.inputs import time_limit
from noninf.output.blocks import Paragraph
from noninf.output.proofs import proof_blocks, proof_text
from noninf.output.results import Result, exit_status
from noninf.output.views import point, wrapped
from noninf.output.webpages import fragment
from noninf.proofs.explaining.lines import Explanation
from noninf.proofs.stating.scope import Scope
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.reading.expressions import as_typed
from noninf.symbolic.reading.formulas import Symbols, read, read_formula, read_notation
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.writing.text import to_text


@dataclass(frozen=True, repr=False)
class Check(Result):
    """Whether a formula is a quantity: `equal` (proved), `different` or `unknown`. `read_as` is what was read."""

    verdict: str
    read_as: str
    counterexample: dict[str, float] | None
    hint: str | None
    evidence: str
    notes: tuple[str, ...] = ()
    tested: int | None = None
    _proof: Explanation | None = field(default=None, compare=False)

    def __bool__(self) -> bool:
        return self.verdict == "equal"

    def _status(self) -> int:
        return exit_status([self.verdict])

    def __str__(self) -> str:
        lines = {"Read as": self.read_as, "Hint": self.hint, "Counterexample": point(self.counterexample or {})}
        return "\n".join(
            [
                f"tested: equal on all {self.tested} instances that were tried" if self.tested else self.verdict,
                *(wrapped(f"{name}: {text}") for name, text in lines.items() if text),
                *map(wrapped, [self.evidence, *self.notes]),
                *([proof_text(self._proof)] if self._proof else []),
            ]
        )

    def _repr_html_(self) -> str | None:
        return fragment([Paragraph([f"equal: {self.read_as}"]), *proof_blocks(self._proof)]) if self._proof else None


def check(
    name: str,
    formula: str | sp.Basic,
    *,
    method: Any = None,
    criterion: str | None = None,
    target: str = "unconditional",
    symbol: Symbols = None,
    timeout: float = 10,
    explain: bool = False,
) -> Check:
    """Prove that a formula is the quantity `name`, or show where it is not.

    Parameters
    ----------
    name : a quantity, such as "margin".
    formula : LaTeX, Python or R as text, or a SymPy expression.
    method, criterion : the test whose quantity is meant: a name, a statistic or a method file.
    target : the power that `required_variance` is for: "unconditional" or "conditional".
    symbol : another notation in terms of ours, as {"r": "f"} or ["r=f"].
    timeout : seconds.
    explain : print the proof.

    Returns
    -------
    A `Check`, which is true only if its `verdict` is "equal". A `hint` names the likely slip.

    Examples
    --------
    >>> check("margin", r"\\Delta_0-(1+f)\\hat\\gamma_{CP,H}", method="0-95").hint
    'the sign of f in (1+f) should be flipped'
    """
    subject, seconds = subject_for(method, criterion), time_limit(timeout)
    name, notation = subject.quantity_named(name, target), read_notation(symbol, subject.vocabulary)
    scope = Scope(subject)
    for typed, meaning in notation.items():
        if unknown := [each for each in t.names(meaning) if each not in scope.known]:
            raise InputError(
                f"In `symbol` {typed}, {unknown[0]!r} is not a known symbol.{suggestion(unknown[0], scope.known)}"
            )
    (formula,), carried, _ = as_typed([formula], scope.known.union(notation))
    given = [t.replace(read(each, scope.known.union(notation)), notation) for each in carried]
    tree = t.replace(read_formula(formula, scope.known.union(notation), strict=True), notation)
    notes = subject.borrowed(each for each in subject.respelled([formula]) if each not in notation)
    result = compared(subject.context.applied(tree), name, scope, seconds, given)
    notes += [f"Assuming {', '.join(carried)}, as its symbols do."] if carried else []
    proof = in_words(result.argument, seconds) if explain and result.argument else None
    count = None
    with suppress(InputError):
        if result.verdict == "unknown":
            count = tested(stated(t.node("==", tree, t.name(name)), given, scope), seconds)
    found = (result.verdict, to_text(tree), result.counterexample, result.hint, result.evidence)
    return Check(*found, tuple(notes), count, proof)

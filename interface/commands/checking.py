"""`noninf check NAME FORMULA`."""

from dataclasses import dataclass
from typing import Any

from noninf.jobs import compared
from noninf.numeric.trials.inputs import time_limit
from noninf.output.results import Result, exit_status
from noninf.output.views import point, wrapped
from noninf.proofs.stating.scope import Scope
from noninf.symbolic.active_control.vocabulary import borrowed_letters, formula_name, is_respelled
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.reading.grammar import Notation, read_formula, read_notation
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

    def __bool__(self) -> bool:
        return self.verdict == "equal"

    def _status(self) -> int:
        return exit_status([self.verdict])

    def __str__(self) -> str:
        lines = {"Read as": self.read_as, "Hint": self.hint, "Counterexample": point(self.counterexample or {})}
        return "\n".join(
            [
                self.verdict,
                *(wrapped(f"{name}: {text}") for name, text in lines.items() if text),
                *map(wrapped, [self.evidence, *self.notes]),
            ]
        )


def check(
    name: str,
    formula: str,
    *,
    method: Any = None,
    criterion: str | None = None,
    target: str = "unconditional",
    symbol: Notation = None,
    timeout: float = 10,
) -> Check:
    """Prove that a formula, in LaTeX, Python or R, is the quantity `name`, or show where it is not.

    `symbol` maps another notation onto ours, as in {"r": "f"} or ["r=f"].

    >>> check("margin", r"\\Delta_0-(1+f)\\hat\\gamma_{CP,H}", method="0-95").hint
    'the sign of f in (1+f) should be flipped'
    """
    name, seconds, notation = (
        formula_name(name, target),
        time_limit(timeout),
        read_notation(symbol),
    )
    scope = Scope(method, criterion)
    for typed, meaning in notation.items():
        if unknown := [each for each in t.names(meaning) if each not in scope.known]:
            raise InputError(
                f"In --symbol {typed}, {unknown[0]!r} is not a known symbol.{suggestion(unknown[0], scope.known)}"
            )
    tree = t.replace(read_formula(formula, scope.known.union(notation), strict=True), notation)
    notes = borrowed_letters(each for each in t.names(tree) if is_respelled(each, [formula]) and each not in notation)
    result = compared(tree, name, scope, seconds)
    return Check(result.verdict, to_text(tree), result.counterexample, result.hint, result.evidence, tuple(notes))

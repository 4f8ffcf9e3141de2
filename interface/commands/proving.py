"""`noninf prove`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from noninf.commands.subjects import subject_for
from noninf.files import PathLike, output_path, write
from noninf.jobs import decided, stated
from noninf.numeric.trials.inputs import time_limit
from noninf.output.results import Result, as_dict, exit_status
from noninf.output.views import point, wrapped
from noninf.proofs.prover import smt_lib
from noninf.proofs.stating.scope import Scope
from noninf.proofs.verdict import Verdict
from noninf.symbolic.errors import InputError
from noninf.symbolic.reading.grammar import Symbols, read_notation
from noninf.symbolic.writing.text import to_words
from noninf.worker import LimitReached, limited


@dataclass(frozen=True, repr=False)
class Proof(Result, Verdict):
    """A claim's verdict, with the claim as it was read and every assumption in force."""

    read_as: str = ""

    def _status(self) -> int:
        return exit_status([self.verdict])

    def __str__(self) -> str:
        lines = [f"{self.verdict}: {self.read_as}", f"Assuming: {', '.join(self.assumptions) or 'nothing'}"]
        lines += [f"Counterexample: {point(self.counterexample)}"] if self.counterexample else []
        return "\n".join(map(wrapped, [*lines, self.evidence, *self.notes]))


def prove(
    claim: str,
    assume: str | Sequence[str] | None = None,
    *,
    method: Any = None,
    criterion: str | None = None,
    symbol: Symbols = None,
    no_standing: bool = False,
    timeout: float = 10,
    smt: PathLike | None = None,
) -> Proof:
    """Prove a claim for all real values that meet the assumptions, or give values at which it fails.

    A quantity's name stands for its formula under `method` and `criterion`, and a new name is a free real variable.
    The symbols' standing assumptions are in force unless `no_standing`. `smt` writes the obligation as SMT-LIB.

    >>> prove("conditional_power > unconditional_power", "unconditional_power > 1/2").verdict
    'proved'
    """
    seconds = time_limit(timeout)
    target = None if smt is None else output_path(smt, "--smt")
    subject = subject_for(method, criterion)
    scope = Scope(subject, shorthand=read_notation(symbol, subject.vocabulary), use_standing=not no_standing)
    texts = [claim, *([assume] if isinstance(assume, str) else assume or ())]
    goal, *given = scope.read(*texts)
    problem = stated(goal, given, scope)
    problem = replace(problem, notes=(*problem.notes, *scope.borrowed([goal, *given], texts)))
    if target is not None:
        try:
            write(target, limited(10, smt_lib, problem))
        except LimitReached:
            raise InputError("The claim is too large to write as SMT-LIB.") from None
    return Proof(**as_dict(decided(problem, seconds)), read_as=to_words(goal))

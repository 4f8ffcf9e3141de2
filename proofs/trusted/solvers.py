"""Ask z3, or cvc5. Effort is counted in the solver's own steps, so that an answer does not depend on a clock."""

import math
from typing import Any

from noninf.proofs.trusted.encoding import Encoding
from noninf.symbolic.tree.nodes import Tree

_MEMORY_MB = 1024
_ORDERINGS = (0, 1, 5)
_refuted: set[str] = set()  # what z3 has found unsatisfiable in this process, so that a replay need not ask again


def effort(attempt: int) -> int:
    return int(30_000 * 1.6**attempt)


def ask_z3(text: str, attempt: int, seconds: float = 3600) -> tuple[str, Any]:
    """The status and the solver. Each `attempt` has more effort, and orders the variables in another way."""
    import z3

    context = z3.Context()  # a fresh one, so that an answer does not depend on earlier questions
    order = (
        {"variable_ordering_strategy": _ORDERINGS[attempt]} if attempt < 3 else {"shuffle_vars": True, "seed": attempt}
    )
    tactics = [z3.Tactic(name, context) for name in ("simplify", "propagate-values", "solve-eqs", "qfnra-nlsat")]
    solver = z3.Then(*tactics).solver()
    solver.set(
        rlimit=min(effort(attempt), 2**31),
        timeout=max(1, math.ceil(1000 * seconds)),  # never early, so that a caller's clock shows the cause
        max_memory=_MEMORY_MB,
        ctrl_c=False,
        **order,
    )
    try:
        solver.from_string(text)
        status = str(solver.check())
    except z3.Z3Exception:
        status = "unknown"
    if len(_refuted) > 5000:
        _refuted.clear()
    _refuted.update([text] if status == "unsat" else [])
    return status, solver


def is_unsatisfiable(formula: Tree, anchors: tuple[Tree, ...], attempt: int) -> bool:
    text = Encoding(formula, anchors).text
    return text in _refuted or ask_z3(text, attempt)[0] == "unsat"


def cvc5_confirms(formula: Tree, anchors: tuple[Tree, ...], seconds: float) -> bool:
    """Whether a second solver also finds it unsatisfiable. Raises `ImportError` without the extra `recheck`."""
    import cvc5

    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", str(int(1000 * seconds)))
    parser = cvc5.InputParser(solver)
    parser.setStringInput(
        cvc5.InputLanguage.SMT_LIB_2_6, f"(set-logic QF_NRA)\n{Encoding(formula, anchors).text}", "step"
    )
    while not (command := parser.nextCommand()).isNull():
        command.invoke(solver, parser.getSymbolManager())
    return bool(solver.checkSat().isUnsat())

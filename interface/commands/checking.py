"""`noninf check NAME FORMULA`, and `noninf check NAME --code FILE:FUNCTION`."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import sympy as sp

from noninf.commands.choosing import subject_for
from noninf.jobs import compared, in_words, stated, tested
from noninf.numeric.trials.inputs import time_limit
from noninf.output.blocks import Paragraph
from noninf.output.proofs import proof_blocks, proof_text
from noninf.output.results import Result, exit_status
from noninf.output.views import point, wrapped
from noninf.output.webpages import fragment
from noninf.programs import InFile, InMemory, UsersCode
from noninf.proofs.explaining.lines import Explanation
from noninf.proofs.stating.scope import Scope
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.errors import InputError, one_of, suggestion
from noninf.symbolic.quantities.subject import Subject
from noninf.symbolic.reading.expressions import as_typed
from noninf.symbolic.reading.formulas import Symbols, read, read_formula, read_notation
from noninf.symbolic.reading.spelling import ROUNDING
from noninf.symbolic.scalars.ranges import LEVELS
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_text

if TYPE_CHECKING:
    from noninf.commands.references import Reference

_DERIVING_SECONDS = 30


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


def _reference(subject: Subject, name: str, method: Any, at: Any, seconds: float) -> "Reference":
    from noninf.commands.deriving import assignments
    from noninf.commands.grids import Runnable
    from noninf.commands.references import Reference
    from noninf.commands.subjects import number_for, numbers

    if isinstance(subject, Declared):
        return Reference.declared(
            Runnable.of(method, max(seconds, _DERIVING_SECONDS)), name, numbers(subject, assignments(at))
        )
    found = Reference.of_paper(subject, name, {key: number_for(key, x) for key, x in assignments(at).items()})
    for key in assignments(at):
        one_of("name in `at`,", key, found.needs(t.name(name)))
    return found


def _in_parameters(tree: Tree, subject: Subject) -> Tree | None:
    """None if it is not one that numbers can be put into."""
    moments, tree = moments_in(subject.context, True), subject.context.written_out(tree)

    def worked_out(part: Tree) -> Tree:
        return (
            from_sympy(moments.plain(moments.resolved(to_sympy(part))))
            if part.op in ("E", "Var", "SD", "Cov")
            else part
        )

    tree = t.rebuild(tree, worked_out)
    is_random = any(moments.is_random(x) or moments.has_chi_square(x) for x in map(variable, t.names(tree)))
    return tree if t.is_plain(tree) and not is_random and "oo" not in t.names(tree) else None


def _of_code(code: UsersCode, reference: "Reference", notation: Mapping[str, Tree], seconds: float) -> Check:
    from noninf.commands.trying import tried_code

    subject = reference.subject
    if isinstance(subject, Declared):
        own = {
            x: _in_parameters(t.name(x), subject) for x in (*subject.parameters, *LEVELS, *subject.context.definitions)
        }
        meanings = {x: y for x, y in (own | {x: _in_parameters(y, subject) for x, y in notation.items()}).items() if y}
    else:
        meanings = {x: t.name(x) for x in (*reference.needs(t.name(reference.quantity)), *subject.estimates)} | dict(
            notation
        )
    meanings = {"beta": t.minus(t.ONE, t.name("power")), **{x: t.name(x) for x in subject.quantiles}, **meanings}
    found = tried_code(reference, code, meanings, seconds)
    verdict = "unknown" if found.tested else "different"
    return Check(verdict, code.name, found.counterexample, found.hint, found.evidence, found.notes, found.tested)


def _proved(tree: Tree, name: str, scope: Scope, given: Sequence[Tree], seconds: float, explain: bool) -> Check:
    result, count = compared(tree, name, scope, seconds, given), None
    proof = in_words(result.argument, seconds) if explain and result.argument else None
    with suppress(InputError):
        if result.verdict == "unknown":
            count = tested(stated(t.node("==", tree, t.name(name)), given, scope), seconds)
    return Check(result.verdict, "", result.counterexample, result.hint, result.evidence, (), count, proof)


def _of_declared(tree: Tree, reference: "Reference", prove: Callable[[Tree], Check], seconds: float) -> Check:
    """Numbers come first, at the file's own values. The prover then has whatever they leave open."""
    from noninf.commands.trying import tried_formula

    plain = _in_parameters(tree, reference.subject)
    found = tried_formula(reference, plain, seconds) if plain else None
    if found and not found.tested:
        return Check("different", "", found.counterexample, found.hint, found.evidence)
    is_rounded_up = tree.op == "ceil" and reference.is_rounded_up
    inner, numbers = (
        tree.args[0] if is_rounded_up else tree,
        found and Check("unknown", "", None, None, found.evidence, (), found.tested),
    )
    try:
        if any(part.op in ROUNDING for part in t.walk(inner)):
            raise InputError("No values were found at which to try it, and the prover knows nothing of rounding.")
        result = prove(inner)
    except InputError:  # it has no closed form, or one that the prover does not know
        if numbers is None:
            raise
        return numbers
    if result.verdict == "equal":
        return replace(result, notes=("It is then rounded up.",) * is_rounded_up)
    return numbers if numbers is not None and (result.verdict == "unknown" or is_rounded_up) else result


def check(
    name: str,
    formula: str | sp.Basic | Callable[..., float] | None = None,
    *,
    code: str | None = None,
    method: Any = None,
    criterion: str | None = None,
    at: Mapping[str, float] | Sequence[str] | None = None,
    target: str = "unconditional",
    symbol: Symbols = None,
    timeout: float = 10,
    explain: bool = False,
) -> Check:
    """Prove that a formula is the quantity `name`, or show where it, or a function, is not.

    Parameters
    ----------
    name : a quantity, such as "margin".
    formula : LaTeX, Python or R as text; a SymPy expression; or a function whose arguments are named as the parameters.
    code : or such a function in a Python or an R file, as "FILE:FUNCTION". It is run in a process of its own.
    method, criterion : the test whose quantity is meant: a name, a statistic or a method file.
    at : the values to try first, beside a method file's own.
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
    if (formula is None) == (code is None):
        raise InputError("Give a formula or `code`, and not both.")
    if code is not None or (
        callable(formula) and not isinstance(formula, sp.Basic) and not hasattr(formula, "expression")
    ):
        own = InMemory(formula) if callable(formula) else InFile.of(code, seconds)
        return _of_code(own, _reference(subject, name, method, at, seconds), notation, seconds)
    is_declared, known = isinstance(subject, Declared), scope.known.union(notation)
    if at and not is_declared:
        raise InputError("`at` goes with `code` or with a method file. Otherwise the formula is tried for all values.")
    if is_declared:
        known = replace(known.union(subject.context.definitions), has_chi_square=True, has_rounding=True)
    (text,), carried, _ = as_typed([formula], known)
    given = [t.replace(read(each, known), notation) for each in carried]
    tree = t.replace(read_formula(text, known, strict=True), notation)
    notes = subject.borrowed(each for each in subject.respelled([text]) if each not in notation)
    notes += [f"Assuming {', '.join(carried)}, as its symbols do."] if carried else []
    prove, applied = (
        partial(_proved, name=name, scope=scope, given=given, seconds=seconds, explain=explain),
        subject.context.applied(tree),
    )
    if is_declared and not given:
        found = _of_declared(applied, _reference(subject, name, method, at, seconds), prove, seconds)
    else:
        found = prove(applied)
    return replace(found, read_as=to_text(tree), notes=(*notes, *found.notes))

"""`noninf prove`."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from noninf.commands.choosing import subject_for
from noninf.files import PathLike, as_path, output_path, write
from noninf.jobs import decided, doubts_about, in_words, stated, tested
from noninf.numeric.trials.inputs import time_limit
from noninf.output.blocks import Paragraph
from noninf.output.documents import SUFFIXES, document
from noninf.output.proofs import proof_blocks, proof_text
from noninf.output.results import Result, as_dict, exit_status
from noninf.output.views import point, wrapped
from noninf.output.webpages import fragment
from noninf.proofs.cases import Case, case_of
from noninf.proofs.claim import Claim
from noninf.proofs.claims.strict import examined
from noninf.proofs.explaining.sentences import ProofStep, proof_steps
from noninf.proofs.problem import Problem
from noninf.proofs.prover import smt_lib
from noninf.proofs.stating.scope import Scope
from noninf.proofs.verdict import Verdict
from noninf.provers import Provers
from noninf.readers.claims import read_claims
from noninf.readers.methods import is_method_file
from noninf.readers.posing import Posed, beyond_algebra
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.facts import NeedKind
from noninf.symbolic.manuscript.printing import plain, said
from noninf.symbolic.reading.expressions import as_typed, several
from noninf.symbolic.reading.formulas import Symbols, read_notation
from noninf.symbolic.reading.renaming import Renames, renamed
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.writing.text import to_words
from noninf.worker import LimitReached, limited

if TYPE_CHECKING:
    import sympy as sp

    from noninf.commands.verifying import Findings
    from noninf.proofs.ledger import Finding


@dataclass(frozen=True, repr=False)
class Proof(Result, Verdict):
    """A claim's verdict, with the claim as it was read, every assumption in force, and any proof in words."""

    read_as: str = ""
    rests_on: str | None = None
    proof: tuple[ProofStep, ...] = ()
    rechecked: bool | None = None
    tested: int | None = None
    _case: Case = field(default_factory=Case, compare=False)
    _explain: bool = field(default=False, compare=False)
    _doubt: str | None = field(default=None, compare=False)

    def _status(self) -> int:
        return exit_status([self.verdict])

    def _warnings(self) -> Sequence[str]:
        return [f"It was not rechecked. {self._doubt}"] if self._doubt else []

    def _summary(self) -> list[str]:
        verdict = "tested" if self.tested else self.verdict
        lines = [f"{verdict}: {self.read_as}", f"Assuming: {', '.join(self.assumptions) or 'nothing'}"]
        lines += [f"Counterexample: {point(self.counterexample)}"] if self.counterexample else []
        basis = {"algebra": " It rests on algebra alone.", "z3": " Some steps rest on z3.", None: ""}[self.rests_on]
        basis += f" It is true on all {self.tested} instances that were tried." if self.tested else ""
        return [*lines, self.evidence + basis + " It was rechecked." * bool(self.rechecked), *self.notes]

    def __str__(self) -> str:
        proofs = map(proof_text, self._case.explanations if self._explain else ())
        return "\n".join([*map(wrapped, self._summary()), *proofs])

    def _repr_html_(self) -> str | None:
        proofs = [block for each in self._case.explanations for block in proof_blocks(each)]
        return fragment([*(Paragraph([line]) for line in self._summary()), *proofs]) if self._explain else None


class _Posed(NamedTuple):
    problem: Problem
    read_as: str
    case: Case
    integers: Sequence[str]


def _posed(typed: Sequence[Any], scope: Scope) -> _Posed | Posed:
    """The claim, then its assumptions. One that goes beyond algebra is read as a manuscript is."""
    texts, carried, integers = as_typed(list(typed), scope.known)
    if posed := beyond_algebra([*texts, *carried], scope):
        return posed
    goal, *given = scope.read(*texts, *carried)
    problem = stated(goal, given, scope)
    problem = replace(problem, notes=(*problem.notes, *scope.borrowed([goal, *given], texts)))
    return _Posed(problem, to_words(goal), case_of(scope, goal, given), integers)


def _by_instances(posed: Posed, seconds: float) -> Proof:
    """That a sum has terms is taken for granted, and is listed among the assumptions."""
    tried = examined(posed.checked, posed.facts, posed.sorts)
    usual = tried.obligation.needs if tried.obligation else ()
    assumed = tuple(dict.fromkeys([*map(plain, posed.assumptions), *(said(need.words) for need in usual)]))
    result = Proof(
        "unknown", said(tried.words) or "No proof was found.", assumed, None, posed.notes, plain(posed.claim)
    )
    if tried.counterexample and posed.doubt:
        return replace(result, evidence=f"It is false in one reading, and may be meant in another. {posed.doubt}")
    if found := tried.counterexample:
        sides = " The sides are then {:g} and {:g}.".format(*found.sides) if found.sides else ""
        values = {plain(name): value for name, value in found.values}
        return replace(
            result, verdict="refuted", evidence=f"It is false on this instance.{sides}", counterexample=values
        )
    with Provers(seconds, explain=True) as provers:
        proof = tried.obligation and provers.start(tried.obligation)()
    harmless = (NeedKind.CUSTOM, NeedKind.CONSTANT, NeedKind.SIZE)
    open_needs = [said(need.words) for need in proof.needs if need.kind not in harmless] if proof else []
    if not proof or not proof.explanation or open_needs:
        evidence = f"It holds if {open_needs[0]}, which is not assumed." if open_needs else result.evidence
        return replace(result, evidence=evidence, tested=tried.tested)
    return replace(
        result,
        verdict="proved",
        evidence="It is true on every instance tried, and the checker accepts the proof.",
        assumptions=tuple(dict.fromkeys([*assumed, *(said(need.words) for need in proof.needs)])),
        rests_on=proof.explanation.rests_on,
        proof=proof_steps(proof.explanation),
        _case=Case(explanations=(proof.explanation,)),
    )


def _proof(posed: _Posed | Posed, seconds: float) -> Proof:
    if isinstance(posed, Posed):
        return _by_instances(posed, seconds)
    verdict, argument = decided(posed.problem, seconds)
    if broken := [name for name in posed.integers if (verdict.counterexample or {}).get(name, 0) % 1]:
        why = f"It fails for some real {broken[0]}, but that is a whole number, which the prover cannot use."
        verdict = replace(verdict, verdict="unknown", evidence=why, counterexample=None)
    if argument is None:
        count = tested(posed.problem, seconds) if verdict.verdict == "unknown" and not broken else None
        return Proof(**as_dict(verdict), read_as=posed.read_as, tested=count, _case=posed.case)
    words = in_words(argument, seconds)
    case = replace(posed.case, arguments=(argument,), explanations=(words,))
    return Proof(
        **as_dict(verdict), read_as=posed.read_as, rests_on=words.rests_on, proof=proof_steps(words), _case=case
    )


def _finding(claim: Claim, found: Proof) -> "Finding":
    from noninf.proofs.ledger import Finding

    statement = f"Given {', '.join(claim.given)}: {claim.then}" if claim.given else claim.then
    judged = (
        found.verdict,
        found.evidence,
        found.counterexample,
        None,
        None,
        None,
        " ".join([claim.note, *found.notes]).strip(),
    )
    case = replace(found._case, title=claim.title)
    return Finding(
        claim.id, claim.where, statement, *judged, found.assumptions, found.rests_on, found.proof, found.rechecked, case
    )


def _write_report(target: PathLike, findings: "Sequence[Finding]", rename: Renames) -> None:
    from noninf.output.reports import in_letters, report_blocks

    write(as_path(target), document(report_blocks(in_letters(findings, rename)), as_path(target).suffix.lower()))


def prove(
    claim: "str | sp.Basic | PathLike",
    assume: "str | sp.Basic | Sequence[str | sp.Basic] | None" = None,
    *,
    method: Any = None,
    criterion: str | None = None,
    symbol: Symbols = None,
    no_standing: bool = False,
    timeout: float = 10,
    smt: PathLike | None = None,
    explain: bool = False,
    recheck: bool = False,
    report: PathLike | None = None,
    rename: Renames = None,
) -> Any:
    """Prove a claim for all real values that meet the assumptions, or give values at which it fails.

    Parameters
    ----------
    claim : text, a SymPy relation, or a .toml file of named claims. A quantity's name stands for its formula.
    assume : one assumption or several.
    method, criterion : the test whose quantities are meant: a name, a statistic or a method file.
    symbol : another notation in terms of ours, as {"r": "1-f"}.
    no_standing : drop the symbols' standing assumptions.
    timeout : seconds for each claim.
    smt : a file in which to write the obligation as SMT-LIB.
    explain : print the proof.
    recheck : replay the certificate, and have cvc5 confirm each step that was left to z3.
    report : an .html, .tex or .md file to write.
    rename : your own letters, in the report and in the LaTeX of the proof.

    Returns
    -------
    A `Proof`, which is true only if proved; for a file, a list of findings as from `verify`.

    Examples
    --------
    >>> prove("conditional_power > unconditional_power", "unconditional_power > 1/2").verdict
    'proved'
    """
    seconds = time_limit(timeout)
    obligation = None if smt is None else output_path(smt, "`smt`")
    target = None if report is None else output_path(report, "`report`", SUFFIXES)
    assumed = several(assume)

    def scope_for(chosen: Any) -> Scope:
        subject = subject_for(chosen, criterion)
        return Scope(subject, shorthand=read_notation(symbol, subject.vocabulary), use_standing=not no_standing)

    if isinstance(claim, os.PathLike) or (isinstance(claim, str) and claim.strip().lower().endswith(".toml")):
        if obligation:
            raise InputError("`smt` writes one claim, so it cannot go with a file of them.")
        findings = _from_file(claim, assumed, lambda own: scope_for(own or method), seconds, explain, recheck)
        if target:
            _write_report(target, findings, rename)
        return findings
    posed = _posed([claim, *assumed], scope := scope_for(method))
    if isinstance(posed, _Posed):
        names = t.names(posed.problem.conclusion, *posed.problem.assumptions)
        notation = renamed(posed.problem.notation, rename, scope.known.union(names), names)
        posed = posed._replace(problem=replace(posed.problem, notation=notation))
    if obligation:
        if isinstance(posed, Posed):
            raise InputError("`smt` takes a claim in algebra, with no sum, family, integral or matrix.")
        try:
            write(obligation, limited(10, smt_lib, posed.problem))
        except LimitReached:
            raise InputError("The claim is too large to write as SMT-LIB.") from None
    found = replace(_proof(posed, seconds), _explain=explain)
    if recheck:
        doubts = doubts_about(found._case, seconds)
        found = replace(found, rechecked=doubts == [None], _doubt=next(iter(doubts), None))
    if target:
        _write_report(target, [_finding(Claim("The claim", "", found.read_as), found)], rename)
    return found


def _from_file(
    path: PathLike,
    assumed: Sequence[Any],
    scope_for: Callable[[Any], Scope],
    seconds: float,
    explain: bool,
    recheck: bool,
) -> "Findings":
    """Every claim is read before any is tried. A claim's method file is found from this file's folder."""
    from noninf.commands.verifying import findings_of

    claims = {}
    for claim in read_claims(path):
        method = as_path(path).parent / str(claim.method) if is_method_file(claim.method) else claim.method
        try:
            claims[claim] = _posed([claim.then, *claim.given, *assumed], scope_for(method))
        except InputError as error:
            raise InputError(f"{path}, in {claim.id}: {error}") from None
    rows = (_finding(claim, _proof(posed, seconds)) for claim, posed in claims.items())
    return findings_of(rows, len(claims), True, explain, recheck)

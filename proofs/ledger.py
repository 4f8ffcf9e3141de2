"""Run the ledger: each claim through the prover, and each printed number through the numeric functions."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from noninf.proofs.cases import Case, case_of
from noninf.proofs.claim import Claim
from noninf.proofs.explaining.arguments import Argument, certificate_of, explained
from noninf.proofs.explaining.sentences import ProofStep, proof_steps
from noninf.proofs.paper.identities import IDENTITIES, SPECIAL_CASES
from noninf.proofs.paper.inequalities import BEYOND, INEQUALITIES
from noninf.proofs.paper.numbers import NUMBER_CLAIMS, NumberClaim
from noninf.proofs.paper.own_work import OWN_WORK, OwnClaim
from noninf.proofs.paper.printed import PRINTED
from noninf.proofs.problem import Problem
from noninf.proofs.prover import settle
from noninf.proofs.search.stored_certificates import recalled
from noninf.proofs.stating.scope import Scope
from noninf.proofs.trusted.checker import Checked
from noninf.proofs.verdict import Verdict
from noninf.symbolic.active_control.catalogue import paper
from noninf.symbolic.active_control.subjects import VOCABULARY
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.reading.formulas import read
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

LEDGER: dict[str, Claim | NumberClaim] = {
    entry.id: entry for entry in (*IDENTITIES, *SPECIAL_CASES, *INEQUALITIES, *BEYOND, *OWN_WORK, *NUMBER_CLAIMS)
}
_WEIGHTS = {"slip": "a slip of the pen", "caution": "a caution about its range", "design": "changes a design"}
SECONDS = 60  # far beyond any claim's need, so that a busy machine does not change a verdict


@dataclass(frozen=True)
class Finding:
    """One claim's verdict. An erratum has a `repair`, with a verdict of its own, and `proof` is then the repair's."""

    id: str
    where: str
    statement: str
    verdict: str
    evidence: str
    counterexample: dict[str, float] | None
    repair: str | None
    repair_verdict: str | None
    weight: str | None
    note: str
    assumptions: tuple[str, ...] = ()
    rests_on: str | None = None
    proof: tuple[ProofStep, ...] = ()
    rechecked: bool | None = None
    _case: Case = field(default_factory=Case, compare=False, repr=False)

    def __bool__(self) -> bool:
        return self.verdict in ("proved", "checked")

    @property
    def as_recorded(self) -> bool:
        """Whether the verdicts are those that the declaration leads us to expect."""
        if self.repair is None:
            return self.verdict in ("proved", "checked")
        return self.verdict == "refuted" and self.repair_verdict in ("proved", "checked")

    @property
    def place(self) -> str:
        """Where it is, without the labels of the paper's source."""
        return re.sub(r", (?:[a-z]\w*:?\w+)", "", self.where) if self.id in LEDGER else self.where

    @property
    def basis(self) -> str:
        """What its proof rests on, and whether that was rechecked."""
        again = {None: "", True: ", rechecked", False: ", not rechecked"}[self.rechecked]
        return self.rests_on + again if self.rests_on else ""

    @property
    def standing(self) -> str:
        """How it bears on the paper, in a few words."""
        if not self.as_recorded:
            return "NOT AS RECORDED" if self.id in LEDGER or self.repair else ""
        if self.repair:
            return f"erratum, {_WEIGHTS[self.weight or 'slip']}; repair {self.repair_verdict}"
        return _WEIGHTS[self.weight] if self.weight else ""


def counts(findings: Sequence[Finding]) -> str:
    """The sentence that sums up a run of the ledger."""
    count, surprises = Counter(each.verdict for each in findings), sum(not each.as_recorded for each in findings)
    listed = ", ".join(f"{count[verdict]} {verdict}" for verdict in ("proved", "checked", "refuted", "unknown"))
    outcome = f"{surprises} not as recorded." if surprises else "Each refuted one is a recorded erratum."
    return f"{len(findings)} claims: {listed}." + (f" {outcome}" if all(each.id in LEDGER for each in findings) else "")


@cache
def printed_formulas() -> dict[str, Tree]:
    return {name: read(text, VOCABULARY.union(PRINTED), strict=True) for name, text in PRINTED.items()}


def printed_in(statement: str) -> dict[str, Tree]:
    """The paper's formulas that a statement uses, directly or through one another."""
    used = set(re.findall(r"\w+", statement))
    for name in reversed(PRINTED):  # each is defined after those that it uses
        used |= set(t.names(printed_formulas()[name])) if name in used else set()
    return {name: tree for name, tree in printed_formulas().items() if name in used}


def _scope(claim: Claim, printed: Mapping[str, Tree] | None = None) -> Scope:
    return Scope(paper(claim.method), shorthand=dict(printed_formulas() if printed is None else printed))


def problem_for(claim: Claim, conclusion: str, printed: Mapping[str, Tree] | None = None) -> Problem:
    """The problem for a claim's hypotheses and one conclusion. `printed` stands in for the paper's formulas."""
    scope = _scope(claim, printed)
    goal, *given = scope.read(conclusion, *claim.given)
    return scope.problem(goal, given)


def _recomputed(entry: NumberClaim) -> Finding:
    wrong, evidence = entry.recompute()
    repair = entry.repair
    return Finding(
        entry.id,
        entry.where,
        entry.statement,
        "refuted" if wrong else "checked",
        evidence,
        wrong or None,
        repair.statement if repair else None,
        _recomputed(repair).verdict if repair else None,
        entry.weight,
        entry.note,
        _case=Case(entry.statement),
    )


def _case(claim: Claim) -> Case:
    if isinstance(claim, OwnClaim):
        return Case(claim.title or claim.then)
    scope = _scope(claim)
    goal, *given = scope.read(claim.then, *claim.given)
    repair = scope.read(claim.repair, *claim.given)[0] if claim.repair else None
    printed = [name for name in PRINTED if name.startswith("printed_")]
    return replace(case_of(scope, goal, given, repair, printed), title=claim.title)


def examine(entry: Claim | NumberClaim, fewest: bool = False, afresh: bool = False) -> Finding:
    """Work out one claim's verdict, now and in this process.

    Parameters
    ----------
    entry : a `Claim`, or an entry of `LEDGER`.
    fewest : find which hypotheses its proof cannot do without.
    afresh : search for a proof, and do not start from the certificate that was found last time.

    Returns
    -------
    A `Finding`, which is true if the claim is proved or checked.

    Examples
    --------
    >>> examine(LEDGER["margin"]).rests_on
    'algebra'
    """

    def decided(problem: Problem) -> tuple[Verdict, Checked | None]:
        return settle(problem, SECONDS, proposal=None if afresh else recalled(problem))

    if isinstance(entry, NumberClaim):
        return _recomputed(entry)
    is_own = isinstance(entry, OwnClaim)
    problems = list(entry.problems()) if isinstance(entry, OwnClaim) else [problem_for(entry, entry.then)]
    settled = [*map(decided, problems)]
    result = next((verdict for verdict, _ in settled if not verdict), settled[0][0])
    if entry.repair:
        problems = [problem_for(entry, entry.repair)]
        settled = [decided(problems[0])]
    proofs = [(problem, proof) for problem, (_, proof) in zip(problems, settled, strict=True) if proof]
    proofs = proofs if len(proofs) == len(problems) else []
    explanations = tuple(explained(*each, fewest and not is_own) for each in proofs)
    arguments = tuple(Argument(problem, certificate_of(proof)) for problem, proof in proofs)
    context = ", ".join([*([f"the method {entry.method}"] if entry.method else []), *entry.given])
    return Finding(
        entry.id,
        entry.where,
        f"Given {context}: {entry.then}" if context else entry.then,
        result.verdict,
        result.evidence,
        result.counterexample,
        entry.repair,
        settled[0][0].verdict if entry.repair else None,
        entry.weight,
        entry.note,
        result.assumptions,
        max((each.rests_on for each in explanations), default=None),
        tuple(step for each in explanations for step in proof_steps(each)),
        _case=replace(_case(entry), arguments=arguments, explanations=explanations),
    )


def select(ids: Sequence[object] = ()) -> list[Claim | NumberClaim]:
    """The entries with these ids, or all of them. A `Claim` stands for itself."""
    for id_ in ids:
        if not isinstance(id_, Claim) and (not isinstance(id_, str) or id_ not in LEDGER):
            raise InputError(
                f"No claim has the id {id_!r:.60}.{suggestion(str(id_), LEDGER)} `noninf verify` lists them all."
            )
    return [id_ if isinstance(id_, Claim) else LEDGER[str(id_)] for id_ in (dict.fromkeys(ids) or LEDGER)]

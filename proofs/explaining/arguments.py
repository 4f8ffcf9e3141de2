"""A proof as data, which another process can explain or recheck."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from noninf.proofs.explaining.lines import Explanation, with_names
from noninf.proofs.explaining.prose import narrated
from noninf.proofs.problem import Problem
from noninf.proofs.prover import settle
from noninf.proofs.trusted.checker import Certificate, Checked, Goal, Rejected, Solver, checked, theorem
from noninf.proofs.trusted.polynomials import TooLarge
from noninf.proofs.trusted.solvers import cvc5_confirms
from noninf.proofs.verdict import Verdict
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree, conjuncts

_SECONDS_TO_TRIM = 4


class Argument(NamedTuple):
    problem: Problem
    certificate: Certificate


def certificate_of(proof: Checked) -> Certificate:
    return Certificate(proof.rule, tuple(map(certificate_of, proof.rest)))


def argued(problem: Problem, seconds: float) -> tuple[Verdict, Argument | None]:
    verdict, proof = settle(problem, seconds)
    return verdict, proof and Argument(problem, certificate_of(proof))


def rests_on(proof: Checked | Certificate) -> str:
    return "z3" if isinstance(proof.rule, Solver) or "z3" in map(rests_on, proof.rest) else "algebra"


def _pruned(certificate: Certificate, goal: Goal) -> Certificate:
    """Without the steps that only reworded hypotheses which are now gone."""
    try:
        left = certificate.rule.apply(goal.fork()) if certificate.rest else []
    except Rejected:
        if len(certificate.rest) != 1:
            raise
        return _pruned(certificate.rest[0], goal)
    return Certificate(certificate.rule, tuple(map(_pruned, certificate.rest, left)))


def needed(
    hypotheses: Sequence[Tree], claim: Tree, proof: Checked, deadline: float = math.inf
) -> tuple[list[Tree], Checked]:
    """The hypotheses without which the checker would not accept the same certificate. The last are dropped first."""
    kept, certificate = list(dict.fromkeys(hypotheses)), certificate_of(proof)
    groups = [kept]
    while groups and time.process_time() < deadline:
        group = groups.pop()
        rest = [each for each in kept if each not in group]
        try:
            kept, proof = rest, checked(rest, claim, _pruned(certificate, theorem(rest, claim)))
            certificate = certificate_of(proof)
        except (Rejected, TooLarge, InputError):
            groups += [group[: len(group) // 2], group[len(group) // 2 :]] if group[1:] else []
    return kept, proof


def explained(problem: Problem, proof: Checked, fewest: bool = True) -> Explanation:
    """With `fewest`, it keeps only the hypotheses that are used, as far as there is time for a replay without each."""
    used = None
    if fewest:
        hypotheses = conjuncts(t.joined("and", list(problem.assumptions)))
        used, proof = needed(hypotheses, problem.conclusion, proof, time.process_time() + _SECONDS_TO_TRIM)
    lines = narrated(proof)
    for new, old in problem.larger.items():
        said = ("Let ", t.name(new), " be any value above ", t.name(old), " that meets the same assumptions. ")
        lines[0] = lines[0]._replace(lead=(*said, *lines[0].lead))
    own = {meaning: t.name(name) for name, meaning in problem.defined.items() if meaning.size > 3}
    shown = None if used is None else tuple(t.swapped(each, own) for each in used)
    return Explanation(tuple(with_names(lines, problem.defined)), rests_on(proof), shown, problem.notation)


def unconfirmed(argument: Argument, seconds: float) -> str | None:
    """Replay the certificate, with no search, and put each step of z3's to cvc5. Say what could not be confirmed."""
    problem, certificate = argument
    try:
        steps = list(checked(problem.assumptions, problem.conclusion, certificate).steps())
    except Rejected:
        return "The checker did not accept the certificate again."
    asked = [(step.rule.denial(step.goal.claim), step.rule.anchors) for step in steps if isinstance(step.rule, Solver)]
    with suppress(ImportError):
        left = sum(not cvc5_confirms(*each, seconds / len(asked)) for each in asked)
        return f"cvc5 did not confirm {left} of z3's {len(asked)} steps in time." if left else None
    return (
        f"The algebra was replayed, but z3's steps ({len(asked)}) need cvc5: install noninf with the extra [recheck]."
    )

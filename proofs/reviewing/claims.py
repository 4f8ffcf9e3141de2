"""Try a typed claim on instances. Unlike a manuscript's step, it gets no kind guess: it is meant for all values."""

from collections.abc import Sequence

from noninf.proofs.instances.setting import Fact, Guess, Role, Setting, Standing
from noninf.proofs.instances.trials import Trial, tried
from noninf.proofs.instances.values import Effort, Unsupported
from noninf.proofs.problem import Problem
from noninf.proofs.prover import without_equations
from noninf.proofs.reviewing.customs import GUESSED
from noninf.proofs.reviewing.enquiry import STEP_EFFORT
from noninf.proofs.reviewing.findings import Finding, Step
from noninf.proofs.reviewing.needs import agreement
from noninf.proofs.reviewing.reviewer import ASSUMED
from noninf.proofs.reviewing.rules import Case
from noninf.proofs.reviewing.scope import Scope
from noninf.proofs.reviewing.slips import counterexample
from noninf.proofs.theories.atoms import FUNCTIONS, SHARED, Atoms
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.printing import plain
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.tree import nodes as t

_EVALUATED = {*SHARED.values(), *FUNCTIONS.values(), *t.RELATIONS, "name", "number", "pi", "true", "false", "PhiInv"}
#: A world in which one of these was guessed may not be what the claim means.
_UNSAID = ("opaque", "convention", "words", "range", "hypothesis")
_WORLDS = 24


def trial_of(problem: Problem) -> Trial | None:
    """Of a claim in algebra, for values of either sign."""
    problem = without_equations(problem)
    trees = [problem.conclusion, *(part for each in problem.assumptions for part in t.conjuncts(each))]
    if any(part.op not in _EVALUATED for tree in trees for part in t.walk(tree)):
        return None
    claim, *given = map(Atoms().term, trees)
    facts = (Fact(x, Role.EQUATION if m.is_equation(x) else Role.RANGE, ASSUMED) for x in given if x.free)
    return tried(claim, Setting(tuple(facts), Sorts()), Effort(STEP_EFFORT), Guess.SIGNED, _WORLDS)


def times_tested(problem: Problem) -> int | None:
    """On how many instances it is true, if it is on all that are tried."""
    trial = trial_of(problem)
    return len(trial.results) if trial and trial.agrees and not trial.is_rounded else None


def _scope(claim: Term, assumptions: Sequence[Term], sorts: Sorts) -> Scope:
    bound = {part.args[1] for part in m.walk(claim) if part.op in (Op.SUM, Op.PRODUCT)}
    scope = Scope(sorts)
    for statement in (each for each in assumptions if each.args[1].op is not Op.RANGE or each.args[0] in claim.free):
        subscripts = {index for name in statement.args[0].free for index in name.args}
        if loose := next((each for each in statement.free if each in bound and each not in subscripts), None):
            raise InputError(f"An assumption has {plain(loose)}, which a sum binds. Make it a subscript, as in w_i.")
        facts = scope.state(statement, ASSUMED, Standing.LASTING)
        scope.assumed += [fact for fact in facts if fact.role is Role.EQUATION]
        sorts.independent.update(fact.subject.value for fact in facts if fact.role is Role.LAW and fact.subject)
    return scope


def _against(trial: Trial) -> Finding:
    if not trial.against or any(map(trial.guessed, _UNSAID)):
        why = str(trial.obstacle or next(iter(trial.opaque), "Its instances do not decide it."))
        return Finding("unknown", "not-evaluated", (why,))
    values, sides = counterexample(trial)
    return Finding("fails", "same-unknowns", counterexample=values, sides=sides)


def examined(claim: Term, assumptions: Sequence[Term], sorts: Sorts) -> Finding:
    """Variables with laws are independent, and a barred letter is its family's mean. Nothing else is taken."""
    scope = _scope(claim, assumptions, sorts)
    case = Case(Step(ASSUMED, claim=claim, directive="claim"), scope, sorts)
    case.guess |= Guess.ASYMMETRIC | Guess.NO_COVARIANCE
    facts = [*case.valued, *scope.assumed]
    try:
        trial = case.trial(facts, hasty=False)
        if trial.is_rounded:
            return Finding("unknown", "rounded", ("It holds only if its numbers are rounded.",))
        if not trial.agrees:
            return _against(trial)
        found = agreement(trial, case)
        if found.has_signs or found.obstacle:
            signed = case.trial(facts, guess=case.guess | Guess.SIGNED, count=10, hasty=False)
            return _against(signed) if signed.against else Finding("unknown", "unsaid", found.obstacle)
    except Unsupported as obstacle:
        return Finding("unknown", "not-evaluated", (str(obstacle),))
    customs = {(fact.statement,) for fact in trial.used if fact.place == GUESSED}
    if need := next((each.words for each in found.needs if each.words not in customs), None):
        return Finding("unknown", "unsaid", ("It agrees on instances if ", *need, ", which is not assumed."))
    return case.agreed(found._replace(signs=()))

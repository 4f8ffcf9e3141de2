"""A claim in algebra that the prover has left undecided, as one for the checker."""

from noninf.proofs.claims.strict import examined
from noninf.proofs.instances.setting import Guess, Setting
from noninf.proofs.instances.trials import Trial, tried
from noninf.proofs.instances.values import Effort
from noninf.proofs.problem import Problem
from noninf.proofs.prover import without_equations
from noninf.proofs.theories.atoms import FUNCTIONS, SHARED, Atoms
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import ASSUMED, Fact, Form
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.tree import nodes as t

_EVALUATED = {*SHARED.values(), *FUNCTIONS.values(), *t.RELATIONS, "name", "number", "pi", "true", "false", "PhiInv"}
_WORLDS, _EFFORT = 24, 200_000


def _as_terms(problem: Problem) -> tuple[Term, list[Fact]] | None:
    problem = without_equations(problem)
    trees = [problem.conclusion, *(part for each in problem.assumptions for part in t.conjuncts(each))]
    if any(part.op not in _EVALUATED for tree in trees for part in t.walk(tree)):
        return None
    claim, *given = map(Atoms().term, trees)
    return claim, [Fact(x, Form.EQUATION if m.is_equation(x) else Form.RANGE, ASSUMED) for x in given if x.free]


def trial_of(problem: Problem) -> Trial | None:
    """In many worlds, with values of either sign."""
    posed = _as_terms(problem)
    return tried(Setting(posed[0], tuple(posed[1]), Sorts()), Effort(_EFFORT), Guess.SIGNED, _WORLDS) if posed else None


def times_tested(problem: Problem) -> int | None:
    """On how many instances it is true, if it is on all, and a slip in it would have shown."""
    posed, trial = _as_terms(problem), trial_of(problem)
    return len(trial.results) if posed and trial and trial.agrees and examined(*posed, Sorts()).tested else None

"""Check a typed claim. Unlike a manuscript's step, it may take nothing for granted: it is meant for all values."""

from collections.abc import Sequence
from typing import NamedTuple

from noninf.proofs.claims.checker import Agrees, Disagrees, NoValue, check
from noninf.proofs.claims.needs import with_any_signs
from noninf.proofs.claims.obligations import Obligation
from noninf.proofs.claims.unknowns import Counterexample
from noninf.proofs.instances.setting import Guess, Met
from noninf.proofs.instances.trials import Trial
from noninf.symbolic.manuscript.facts import Fact, Form, NeedKind
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Term

#: A claim that needs one of these is false in a world without it. The other needs may be what its author meant.
_REFUTING = {NeedKind.SIGN: Guess.SIGNED, NeedKind.SYMMETRIC: Guess.NO_COVARIANCE}


class Examined(NamedTuple):
    """It is false at the `counterexample`; or it agrees, with an `obligation`; or `words` say why it is undecided."""

    words: Words = ()
    counterexample: Counterexample | None = None
    obligation: Obligation | None = None
    tested: int | None = None


def _refuted(answer: Disagrees) -> Examined:
    """A world in which something was made up may not be what the claim means."""
    if answer.made_up:
        return Examined(answer.made_up)
    if answer.trial.met(Met.NO_SIZE):
        return Examined(("It is not the delta method's formula, and it has no size that could grow to close the gap.",))
    if answer.trial.met(Met.SET):
        return Examined(answer.missing)
    if answer.trial.met(Met.CONVENTION, Met.RANGE):
        return Examined(("It is false if its laws and ranges are the usual ones, which nothing says.",))
    return Examined(counterexample=answer.counterexample)


def _without(answer: Agrees, kind: NeedKind) -> Trial:
    if kind is NeedKind.SIGN:
        return with_any_signs(answer.trial, answer.trials, [])
    return answer.trials.again(answer.trial, _REFUTING[kind])


def examined(claim: Term, facts: Sequence[Fact], sorts: Sorts) -> Examined:
    answer = check(claim, facts, sorts)
    if isinstance(answer, NoValue):
        return Examined((answer.reason,))
    if isinstance(answer, Disagrees):
        return _refuted(answer)
    if answer.trial.is_rounded:
        return Examined(("It holds only if its numbers are rounded.",))
    trials = [_without(answer, need.kind) for need in answer.needs if need.kind in _REFUTING]
    for trial in (x for x in (*trials, answer.unjustified and answer.unjustified.against) if x and x.against):
        return _refuted(Disagrees(trial, answer.trials))
    if answer.unjustified:
        return Examined(answer.unjustified.words)
    for need in (each for each in answer.needs if each.kind is not NeedKind.CUSTOM):
        return Examined(("It agrees on instances if ", *need.words, ", which is not assumed."))
    obligation = answer.obligation()._replace(signs=())
    if answer.trial.opaque:
        return Examined((answer.trial.opaque[0],), None, obligation)
    if answer.unseen:
        return Examined(("It agrees on every instance, but so would a slip in ", answer.unseen, "."), None, obligation)
    return Examined((), None, obligation, len(answer.trial.results))


def can_all_hold(facts: Sequence[Fact], sorts: Sorts) -> bool:
    """Whether some instance meets their ranges and their values."""
    whole = Term(Op.AND, (fact.statement for fact in facts if fact.form in (Form.RANGE, Form.DEFINITION)))
    if not whole.args:
        return True
    trial = check(whole, facts, sorts).trial
    return not trial.has_no_world and not (trial.against and any(fact.form is Form.DEFINITION for fact in facts))

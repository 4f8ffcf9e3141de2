"""What a step that agrees takes for granted: signs, independence, normality or symmetry."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

from noninf.proofs.instances.setting import Fact, Guess, Role, matched
from noninf.proofs.instances.trials import Trial, has_its_shape
from noninf.proofs.instances.worlds import World
from noninf.proofs.reviewing.customs import GUESSED
from noninf.proofs.reviewing.findings import Need, Obligation
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

if TYPE_CHECKING:
    from noninf.proofs.reviewing.enquiry import Enquiry

_LEVELS = (Symbol("alpha"), Symbol("beta"))
#: An effect is given a sign only if the step is false without it, and never just to ease a proof.
_OF_EITHER_SIGN = frozenset("gamma Delta lambda mu psi eta".split())


class Agreement(NamedTuple):
    """With an `obstacle`, it agrees only by a guess that may not be made. `signs` may be taken to be positive."""

    trial: Trial
    needs: tuple[Need, ...] = ()
    signs: tuple[Term, ...] = ()
    obstacle: Words = ()
    has_signs: bool = False

    def obligation(self) -> Obligation:
        trial, setting = self.trial, self.trial.setting
        facts = tuple(fact for fact in setting.facts if fact in trial.used)
        drawn = (fact.subject.value for fact in facts if fact.role is Role.LAW and fact.subject)
        random = frozenset([*setting.random, *drawn, *trial.guessed("law")])
        is_independent = any(" are independent" in each.words for each in self.needs)
        rounding = trial.gap if trial.is_rounded else None
        return Obligation(trial.claim, facts, self.needs, self.signs, setting.sorts, random, is_independent, rounding)


def free_names(trial: Trial) -> list[Term]:
    """Those of the claim and of the facts that it used, which no fact gives a meaning."""
    terms = (trial.claim, *(fact.statement for fact in trial.used if fact.role is not Role.RANGE))
    drawn = {key[0] for world, _ in trial.results for key in world.leaves}
    return [each for each in dict.fromkeys(x for term in terms for x in term.free) if each.value in drawn]


def _may_be_positive(name: Term, trial: Trial) -> bool:
    """No sign is put on an estimator, or on a name whose range the text gave."""
    setting = trial.setting
    is_ranged = any(m.may_coincide(name, each[0]) for each in setting.bounds.get(name.value, ()))
    return not (name.value.is_estimate or name.value in setting.random or is_ranged)


def _breaks(world: World, bound: Term) -> bool:
    name, limit = bound.args[0], m.constant(bound.args[1])
    own = (
        value for key, value in world.leaves.items() if matched(name, key, name.args, world.setting.sorts) is not None
    )
    return any(not isinstance(x, str) and (x <= limit if bound.value == ">" else x >= limit) for x in own)


def _signs(trial: Trial, enquiry: "Enquiry", allowed: list[Term]) -> list[Term] | None:
    """The bounds without which it is false for some values; None, if no bounds that may be added are enough."""
    options = [m.relation(">", each, m.ZERO) for each in allowed]
    options += [m.relation("<", each, m.number(Fraction(1, 2))) for each in allowed if each.value in _LEVELS]
    options += [m.relation("<", each, m.ONE) for each in allowed if each.value in trial.setting.sorts.proportions]
    found = list[Term]()
    while True:
        facts = [*trial.setting.facts, *(Fact(each, Role.RANGE, GUESSED) for each in found)]
        signed = enquiry.trial(facts, trial.claim, trial.guess | Guess.SIGNED, max(10, len(trial.results)), False)
        if not (against := signed.against):
            return found if signed.results or not found else None
        counts = {each: sum(_breaks(world, each) for world in against) for each in options if each not in found}
        if not any(counts.values()):
            return None
        found.append(max(counts, key=counts.__getitem__))


def _names_of(trial: Trial, symbols: list[Symbol]) -> list[Term]:
    terms = (trial.claim, *(fact.statement for fact in trial.used))
    return list(dict.fromkeys(x for term in terms for x in m.walk(term) if x.op is Op.NAME and x.value in symbols))


def _independence(trial: Trial) -> Iterator[Need]:
    names = _names_of(trial, [each for each in trial.guessed("together") if "hidden" not in each.marks])
    families = {each.value: each for each in names if any(x.op is Op.NAME for x in each.args)}
    yield from (Need(("the ", each, " are independent")) for each in families.values())
    others = [each for each in names if each.value not in families][:5]
    nested = [{x.subject.value, y.value} for x in trial.used if x.role is Role.LAW and x.subject for y in x.body.free]
    pairs = (each for each in combinations([*others, *families.values()], 2) if {x.value for x in each} not in nested)
    yield from (Need((a, " and ", b, " are independent")) for a, b in pairs)


def _of_variables(trial: Trial, enquiry: "Enquiry") -> Iterator[Need]:
    def differs(guess: Guess) -> bool:
        return bool(enquiry.trial(trial.setting.facts, trial.claim, trial.guess | guess, 2).against)

    together, sorts = trial.guessed("together"), trial.setting.sorts
    has_counts = any(
        fact.role is Role.LAW and fact.body.value.family != "normal" for fact in trial.used if fact.body.op is Op.LAW
    )
    is_said = all(each in sorts.independent or "hidden" in each.marks for each in together)
    if not is_said and Guess.DEPENDENT not in trial.guess and (has_counts or differs(Guess.DEPENDENT)):
        yield from _independence(trial)
    if (alike := trial.guessed("alike")) and differs(Guess.UNALIKE):
        yield from (Need(("the ", each, " have the same mean and variance")) for each in _names_of(trial, alike)[:1])
    if (lawless := trial.guessed("law")) and differs(Guess.SKEWED):
        yield from (Need((each, " is normal")) for each in _names_of(trial, lawless))


def agreement(trial: Trial, enquiry: "Enquiry") -> Agreement:
    ranged = {x for fact in enquiry.doubtful if fact.role is Role.RANGE for x in fact.statement.args}
    allowed = [each for each in free_names(trial) if _may_be_positive(each, trial) and each not in ranged]
    signs = _signs(trial, enquiry, allowed) if trial.depends_on_signs else []
    if signs is None:
        return Agreement(
            trial,
            obstacle=("It agrees for some values and not for others, and no sign that may be assumed settles it.",),
        )
    needs = [Need((x.args[0], " is positive") if x.value == ">" else (x,), x) for x in signs]
    needs += [Need((fact.statement,)) for fact in trial.used if fact.place == GUESSED and fact.role is not Role.RANGE]
    if trial.claim.op is Op.DISTRIBUTED and not has_its_shape(trial):
        return Agreement(trial, obstacle=("Its mean and variance agree with that law, but its chances do not.",))
    if not m.has(trial.claim, Op.WORDS):
        needs += [Need((f"the case is '{each.letter}'",)) for each in trial.guessed("words")[:1]]
    needs += _of_variables(trial, enquiry)
    for what, guess in (("symmetric", Guess.ASYMMETRIC), ("covariance", Guess.NO_COVARIANCE)):
        square = _names_of(trial, trial.guessed(what))
        if square and not enquiry.trial(trial.setting.facts, trial.claim, trial.guess | guess, 2).agrees:
            if guess is Guess.ASYMMETRIC:
                return Agreement(
                    trial, obstacle=("It agrees only if ", square[0], " is symmetric, which the text does not say.")
                )
            needs += [Need((each, " is symmetric")) for each in square]
    convenient = tuple(each for each in allowed if each.value.letter not in _OF_EITHER_SIGN)
    return Agreement(trial, tuple(needs), convenient, has_signs=bool(signs))

"""What a claim that agrees takes for granted. A kind guess is a need if the claim is false in a world without it."""

from collections.abc import Iterator
from fractions import Fraction

from noninf.proofs.claims.effort import Trials
from noninf.proofs.instances.setting import Guess, Key, Met, matched
from noninf.proofs.instances.trials import Trial, has_its_shape
from noninf.proofs.instances.worlds import World
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import GUESSED, Fact, Form, Need, NeedKind, meaning, reached
from noninf.symbolic.manuscript.printing import Words, in_words
from noninf.symbolic.manuscript.terms import Op, Term

_HALF = m.number(Fraction(1, 2))
_SIGNED_WORLDS, _OTHER_WORLDS = 10, 2
_NOT_POLYNOMIAL = 9


class Unjustified(Exception):
    """The claim agrees only by a guess that may not be made."""

    def __init__(self, *words: str | Term, against: Trial | None = None) -> None:
        self.words: Words = words
        self.against = against


def may_be_positive(trial: Trial) -> list[Term]:
    """The free names, but for estimates, random variables, and those whose range a fact gives."""
    setting = trial.setting
    drawn = {key[0] for world, _ in trial.results for key in world.leaves} - setting.random - setting.sorts.estimates
    names = dict.fromkeys(name for term in trial.terms for name in term.free if name.value in drawn)
    return [x for x in names if not any(m.may_coincide(x, bound[0]) for bound in setting.bounds.get(x.value, ()))]


def _breaks(world: World, bound: Term) -> bool:
    name, limit = bound.args[0], m.constant(bound.args[1])
    own = (x for key, x in world.leaves.items() if matched(name, key, name.args, world.setting.sorts) is not None)
    return any(not isinstance(x, str) and (x <= limit if bound.value == ">" else x >= limit) for x in own)


def with_any_signs(trial: Trial, trials: Trials, bounds: list[Term]) -> Trial:
    facts = [Fact(each, Form.RANGE, GUESSED) for each in bounds]
    return trials.again(trial, Guess.SIGNED, adding=facts, count=max(_SIGNED_WORLDS, len(trial.results)), hasty=False)


def _signs(trial: Trial, trials: Trials) -> Iterator[Need]:
    """One bound is added at a time: the one that rules out most counterexamples."""
    names, sorts, bounds = may_be_positive(trial), trial.setting.sorts, list[Term]()
    options = [m.relation(">", each, m.ZERO) for each in names]
    options += [m.relation("<", each, _HALF) for each in names if each.value in sorts.levels]
    options += [m.relation("<", each, m.ONE) for each in names if each.value in sorts.proportions]
    is_opaque = all(world.obstacles for world, _ in trial.results)  # if not, a world too large to evaluate is no proof
    while True:
        signed = with_any_signs(trial, trials, bounds)
        against = [world for world in signed.against if is_opaque or not world.obstacles]
        if not against and (signed.results or not bounds):
            break
        counts = {x: sum(_breaks(world, x) for world in against) for x in options if x not in bounds}
        if not any(counts.values()):
            why = "It agrees for some values and not for others, and no sign that may be assumed settles it."
            raise Unjustified(why, against=with_any_signs(trial, trials, []))
        bounds.append(max(counts, key=counts.__getitem__))
    for bound in bounds:
        words = (bound.args[0], " is positive") if bound.value == ">" else (bound,)
        yield Need(NeedKind.SIGN, words, bound.args[:1], bound)


def _differs(trial: Trial, trials: Trials, guess: Guess) -> bool:
    return not trials.again(trial, guess, count=_OTHER_WORLDS).agrees


def _written(trial: Trial, key: Key) -> Term | None:
    """The name for a variable, and for a member of a family, that of them all."""
    names = [x for x in trial.names_of([key[0]]) if matched(x, key, x.args, trial.setting.sorts) is not None]
    return max(names, key=lambda name: len(name.free), default=None)


def _independence(trial: Trial, trials: Trials) -> Iterator[Need]:
    """Only normal variables can be made dependent in a world. For others, independence is listed untried."""
    pairs = {tuple(dict.fromkeys(_written(trial, key) for key in pair)): None for pair in trial.unrelated}
    names = {name for pair in pairs for name in pair if name}
    laws = [fact for fact in trial.used if fact.form is Form.LAW and fact.body.op is Op.LAW]
    is_untried = any(x.body.value.family != "normal" for x in laws) or any(map(trial.setting.sorts.shape, names))
    if not pairs or not (
        is_untried or (Guess.DEPENDENT not in trial.guess and _differs(trial, trials, Guess.DEPENDENT))
    ):
        return
    for pair in (each for each in pairs if None not in each):
        statement = Term(Op.INDEPENDENT, filter(None, pair))
        yield Need(NeedKind.INDEPENDENT, in_words(statement), statement.args)


def _degree(term: Term, trial: Trial) -> int:
    """As a polynomial in the random variables."""
    facts, random = list(trial.used), trial.setting.random
    if term.op is Op.MOMENT or random.isdisjoint(m.symbols_in(*reached(term, facts))):
        return 0
    if term.op is Op.NAME:
        found = meaning(term, facts)
        is_defined = found and found.form is Form.DEFINITION and term not in reached(found.body, facts)
        return _degree(found.body, trial) if found and is_defined else 1
    degrees = [_degree(each, trial) for each in term.args]
    if term.op is Op.MUL or (term.op is Op.POW and term.args[1] is m.TWO):
        return sum(degrees) * (1 if term.op is Op.MUL else 2)
    is_linear = term.op in (Op.ADD, Op.NEG, Op.SUM, Op.TRANSPOSE) or (term.op is Op.DIV and not degrees[1])
    return max(degrees) if is_linear else _NOT_POLYNOMIAL


def _goes_beyond_covariances(trial: Trial) -> bool:
    def is_of_second_order(moment: Term) -> bool:
        *operands, given = moment.args
        order = sum(_degree(each, trial) for each in (operands[0], operands[-1]))
        return not given.args and order <= (4 if moment.value == "E" else 2)

    moments = (part for term in trial.terms for part in m.walk(term) if part.op is Op.MOMENT)
    return trial.claim.op is Op.DISTRIBUTED or not all(map(is_of_second_order, moments))


def _laws(trial: Trial, trials: Trials) -> Iterator[Need]:
    sorts, alike = trial.setting.sorts, trial.names_of(trial.met(Met.ALIKE))
    if alike and _differs(trial, trials, Guess.UNALIKE):
        yield Need(NeedKind.ALIKE, ("the ", alike[0], " have the same mean and variance"), tuple(alike))
    lawless = [x for x in trial.names_of(trial.met(Met.LAWLESS)) if x.value not in sorts.normal | sorts.binary]
    has_events = any(x.op is Op.RELATION for side in trial.claim.args for x in m.walk(side))
    if lawless and trials.again(trial, Guess.SKEWED, count=_OTHER_WORLDS).against:
        yield from (Need(NeedKind.LAW, (each, " is normal"), (each,)) for each in lawless)
    elif (
        lawless
        and has_events
        and Guess.ATOMS not in trial.guess
        and trials.again(trial, Guess.ATOMS, count=_OTHER_WORLDS).against
    ):
        yield from (Need(NeedKind.LAW, (each, " is continuous"), (each,)) for each in lawless)
    correlated = trial.names_of({*trial.met(Met.CORRELATED)} - sorts.normal)
    if correlated and _goes_beyond_covariances(trial):
        listed = in_words(Term(Op.INDEPENDENT, correlated))[:-1]
        yield Need(NeedKind.LAW, (*listed, " are jointly normal"), tuple(correlated))


def _symmetry(trial: Trial, trials: Trials) -> Iterator[Need]:
    """Only a matrix that is usually a covariance may be taken to be symmetric."""
    square, usual = (trial.names_of(trial.met(each)) for each in (Met.SQUARE, Met.COVARIANCE))
    if square and _differs(trial, trials, Guess.ASYMMETRIC):
        against = trials.again(trial, Guess.ASYMMETRIC, count=_OTHER_WORLDS)
        raise Unjustified("It agrees only if ", square[0], " is symmetric, which nothing says.", against=against)
    if usual and _differs(trial, trials, Guess.NO_COVARIANCE):
        yield from (Need(NeedKind.SYMMETRIC, (each, " is symmetric"), (each,)) for each in usual)


def _distinct_indices(trial: Trial, trials: Trials) -> Iterator[Need]:
    indices = [each for each in trial.claim.free if each.value in trial.met(Met.INDEX)]
    if indices[1:] and trials.again(trial, Guess.EQUAL_INDICES, count=_OTHER_WORLDS).against:
        listed = in_words(Term(Op.INDEPENDENT, indices))[:-1]
        yield Need(NeedKind.DISTINCT, (*listed, " differ"), tuple(indices))


def _of_its_order(claim: Term) -> Iterator[Need]:
    if m.has(claim, Op.FIRST_ORDER):
        yield Need(NeedKind.CUSTOM, ("it is meant to first order, as the sizes grow",))
    for rest in (x for x in m.walk(claim) if x.op is Op.NEGLIGIBLE and x.value == "rest"):
        yield Need(NeedKind.CUSTOM, (rest.args[0], " is small"))


def without_chance(trial: Trial) -> Words:
    """Names the first of its means or chances that has nothing random in it."""
    averaged, facts = {*trial.met(Met.AVERAGED)}, list(trial.used)
    moments = [part for term in trial.terms for part in m.walk(term) if part.op is Op.MOMENT]
    empty = (each for each in moments if averaged.isdisjoint(m.symbols_in(*reached(each, facts))))
    return "Nothing says what is random in ", next(empty, moments[0] if moments else trial.claim), "."


def needs_of(trial: Trial, trials: Trials) -> tuple[Need, ...]:
    """Raises `Unjustified`."""
    trials.allow(trial)
    if trial.claim.op is Op.DISTRIBUTED and not has_its_shape(trial):
        raise Unjustified("Its mean and variance agree with that law, but its chances do not.")
    if trial.lacks_chance and not trial.met(Met.AVERAGED) and not trial.is_numeric:
        raise Unjustified(*without_chance(trial))
    needs = list(_signs(trial, trials)) if trial.depends_on_signs else []
    guessed = (x.statement for x in trial.used if x.place == GUESSED and (x.form is not Form.RANGE or x.head.args[1:]))
    needs += (Need(NeedKind.CUSTOM, (each,), each.args[0].free[:1]) for each in guessed)
    if not m.has(trial.claim, Op.WORDS):
        needs += (Need(NeedKind.CASE, (f"the case is '{label}'",)) for label, *_ in trial.met(Met.WORDS)[:1])
    needs += _of_its_order(trial.claim)
    for find in (_independence, _laws, _symmetry, _distinct_indices):
        needs += find(trial, trials)
    return tuple(needs)


def taken_for_granted(trial: Trial) -> Iterator[Need]:
    """What goes without saying, unless the text says otherwise: what is not random is constant, no law is
    truncated, and inverses exist.
    """
    varied = (x.args[:-1] if x.op is Op.MOMENT else x.args[:1] for x in m.walk(trial.claim) if x.op in _OVER_A_VARIABLE)
    variables = {m.root_of_power(x.args[1]) for x in m.walk(trial.claim) if x.op is Op.DERIVATIVE or x.op.binds}
    variables |= {part.args[0] for part in m.walk(trial.claim) if part.op in (Op.CALL, Op.DENSITY)}
    variables |= {index for name in trial.claim.free for index in name.args}
    averaged = {*trial.met(Met.AVERAGED)}
    for name in dict.fromkeys(x for parts in varied for part in parts for x in part.free if x not in variables):
        if name.value not in averaged and not meaning(name, list(trial.used)):
            yield Need(NeedKind.CONSTANT, (name, " is constant"), (name,))
    for name in (x.subject for x in trial.used if x.form is Form.LAW and x.subject and x.subject.value in averaged):
        yield Need(NeedKind.WHOLE_LAW, (name, " has the whole of its law"), (name,))
    for name in trial.names_of(trial.met(Met.INVERSE)):
        yield Need(NeedKind.DEFINED, (name, " has full rank"), (name,))


_OVER_A_VARIABLE = (Op.MOMENT, Op.DERIVATIVE, Op.INTEGRAL, Op.LIMIT)

"""A formula for a trial's size, power or detectable effect, against its partner or a standard design."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import permutations

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import GUESSED, Fact, Form, reached
from noninf.symbolic.manuscript.repeats import repeats
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.prose.acts import phrases
from noninf.symbolic.prose.guesses import is_a_risk, is_a_spread, is_an_allocation
from noninf.symbolic.prose.notions import Formula
from noninf.symbolic.prose.readings import SURE, Doubt, Standing
from noninf.symbolic.prose.scope import Scope
from noninf.symbolic.prose.steps import Implicit

_SIZE = phrases(r"sample sizes?|number of \w+|per (?:group|arm)")
_TWO_ARMS = phrases(r"two[ -](?:sample|arm|group)s?|(?:per|each|both) (?:group|arm)s?|parallel")
_ONE_ARM = phrases(r"(?:one|single)[ -](?:sample|arm|group)|paired|pairs|cross-?over|differences")
_POWER = phrases("power")
_MOST_PARTNERS = 4


def _factors(term: Term, power: Fraction = Fraction(1)) -> Iterator[tuple[Term, Fraction]]:
    exponent = m.constant(term.args[1]) if term.op is Op.POW else Fraction(1, 2) if term.value == "sqrt" else None
    if exponent is not None:
        yield from _factors(term.args[0], power * exponent)
    elif term.op in (Op.MUL, Op.DIV):
        for at, each in enumerate(term.args):
            yield from _factors(each, -power if term.op is Op.DIV and at else power)
    else:
        yield from _factors(term.args[0], power) if term.value == "ceil" else [(term, power)]


def _quantiles(formula: Term) -> Term | None:
    """The sum of two, one for the level and one for the power."""
    sums = (x for x, _ in _factors(formula) if x.op is Op.ADD and len(x.args) == 2)
    return next((x for x in sums if all(m.has(each, Op.QUANTILE) for each in x.args)), None)


def notion_of(head: Term | None, formula: Term, lead: str, scope: Scope) -> str:
    """Whether it is a size, a detectable effect or a power."""
    if head and head.op is Op.NAME and (both := _quantiles(formula)):
        is_a_size = head.value in scope.sorts.sizes or dict(_factors(formula))[both] == 2
        return "size" if is_a_size else "effect"
    chances = [
        x for x in m.walk(formula) if (x.value == "Phi" or x.op is Op.QUANTILE) and m.has(x.args[0], Op.QUANTILE)
    ]
    is_of_beta = head is not None and len(head.free) == 1 and head.free[0].value.letter == "beta"
    return "power" * bool(chances and (is_of_beta or _POWER.search(lead) or (head and "ower" in str(head.value))))


def _unsigned(term: Term) -> Term:
    return term.args[0] if term.op is Op.NEG else term


def _effect(size: Term) -> Term | None:
    """The one thing that a size is divided by, other than a number, a spread or an arm's share."""
    factors = list(_factors(size))
    bases = {x for x, _ in factors}
    below = (x for x, power in factors if power < 0 and x.free)
    shares = [x for x in bases if 1 - x in bases]
    found = [x for x in below if not (x.op is Op.NAME and (is_an_allocation(x.value) or is_a_spread(x.value)))]
    found = [x for x in found if x not in shares and not any(x is 1 - each for each in shares)]
    return found[0] if len(found) == 1 else None


def _variances(names: Sequence[Term], effect: Term, words: str) -> Iterator[Term]:
    """Of the effect's estimate, times the size, in each standard design that has just these names."""
    ratios = [each for each in names if is_an_allocation(each.value)]
    units = [x**2 if is_a_spread(x.value) else x * (1 - x) for x in names if is_a_spread(x.value) or is_a_risk(x.value)]
    if len(ratios) > 1 or len(units) > 2 or len(units) + len(ratios) < len(names):
        return
    if len(units) == 2:
        shares = [m.ONE] if not ratios else [ratios[0], 1 / ratios[0]]
        yield from (first + share * second for first, second in permutations(units) for share in shares)
    elif units or effect.value == "log":  # the log hazard ratio has the variance of a mean of events
        unit, r = units[0] if units else m.ONE, ratios[0] if ratios else None
        counts = (2, 4) if not units or (_TWO_ARMS.search(words) and not _ONE_ARM.search(words)) else (1, 2, 4)
        scales = [m.ONE + r, m.ONE + 1 / r, (m.ONE + r) ** 2 / r] if r else map(m.number, counts)
        yield from (scale * unit for scale in scales)


def standard(own: Formula, words: str) -> Iterator[Implicit]:
    """To be one of these passes no formula, since its design may be another. To be one edit away is suspect."""
    both, effect = _quantiles(own.body), _effect(own.body)
    if not both or not effect or not _SIZE.search(words) or any(_unsigned(x).op is not Op.QUANTILE for x in both.args):
        return
    is_upper = [_unsigned(x).args[0].op is Op.ADD for x in both.args]  # z_beta may be meant as either
    total = Term(
        Op.ADD, (_unsigned(x) if upper and all(is_upper) else x for x, upper in zip(both.args, is_upper, strict=True))
    )
    names = dict.fromkeys(x for each, _ in _factors(own.body) if each not in (both, effect) for x in each.free)
    doubt = Doubt(Standing.EXCUSES, ("It is near a standard formula for a size, and may be of another design.",))
    for variance in _variances(list(names), effect, words):
        yield Implicit(m.relation("==", variance * total**2 / effect**2, own.body), doubt, is_by_itself=True)


def _are_mirrored(first: Term, second: Term) -> bool:
    """As u - z and -u - z are."""
    if not (first.op is second.op is Op.ADD and len(first.args) == len(second.args) == 2):
        return False
    same, opposite = [0, 0], [0, 0]
    for at, own in enumerate(first.args):
        same[at] = any(repeats(m.relation("==", own, m.ZERO), m.relation("==", x, m.ZERO), False) for x in second.args)
        opposite[at] = any(
            repeats(m.relation("==", -own, m.ZERO), m.relation("==", x, m.ZERO), False) for x in second.args
        )
    return bool((same[0] and opposite[1]) or (same[1] and opposite[0]))


def larger_tail(power: Term) -> tuple[Term, bool]:
    """With two tails of a test as the larger alone; and whether the smaller, if any, is just its mirror image."""
    for part in (x for x in m.walk(power) if x.op is Op.ADD and len(x.args) == 2):
        if all(each.op is Op.FUNCTION and each.value == "Phi" for each in part.args):
            first, second = (each.args[0] for each in part.args)
            larger = m.function("Phi", m.function("max", first, second))
            return m.swapped(power, {part: larger}), _are_mirrored(first, second)
    return power, True


def _as_a_level(power: Formula, size: Term) -> Term | None:
    """What a power's formula is of: its own left side, or the level of the quantile that it does not have."""
    if power.head and power.head.free and power.head.free[0] in size.free:
        return power.head
    quantiles = [x for x in m.walk(_quantiles(size) or m.ZERO) if x.op is Op.QUANTILE]
    others = [each.args[0] for each in quantiles if {*each.args[0].free}.isdisjoint(power.body.free)]
    return others[0] if len(others) == 1 else None


def _doubt(own: Formula, partner: Formula, scope: Scope, is_latest: bool) -> Doubt:
    assert partner.step
    is_at_hand = is_latest and partner.sentence >= scope.section_start and own.sentence - partner.sentence <= 3
    return (
        SURE
        if is_at_hand
        else Doubt(Standing.GUESSED, (f"It may be of another design than {partner.step.place.spelt()}.",))
    )


def _against_a_size(own: Formula, size: Formula, scope: Scope, doubt: Doubt) -> Iterator[Implicit]:
    """The effect is taken to be in the direction that the test looks for."""
    assert size.head and size.step
    formula, is_whole = larger_tail(own.body)
    body = size.body.args[0] if size.body.value == "ceil" else size.body
    names = reached(formula, scope.facts)
    name = size.head if size.head in names else Term(Op.NAME, (), size.head.value)
    left = _as_a_level(own, body) if own.notion == "power" else own.head
    if left and name in names and {*body.free} <= {*names, *left.free, *reached(left, scope.facts)} - {name}:
        facts = [Fact(m.relation("==", name, body), Form.DEFINITION, size.step.place)]
        if formula is own.body and (effect := _effect(body)) and effect.op is Op.ADD:
            facts.append(Fact(m.relation(">", effect, m.ZERO), Form.RANGE, GUESSED))
        doubt = doubt if is_whole else Doubt(Standing.EXCUSES, ("Its two tails are not those of one test.",))
        yield Implicit(m.relation("==", left, formula), doubt, (size.step,), tuple(facts))


def _against_a_power(own: Formula, power: Formula, scope: Scope, doubt: Doubt) -> Iterator[Implicit]:
    formula, level = larger_tail(power.body)[0], _as_a_level(power, own.body)
    beta = level.free[0] if level and level.free else None
    if own.head and power.step and beta and level in (beta, 1 - beta) and own.head in reached(formula, scope.facts):
        fact = Fact(
            m.relation("==", beta, formula if level is beta else 1 - formula), Form.DEFINITION, power.step.place
        )
        yield Implicit(m.relation("==", own.head, own.body), doubt, (power.step,), (fact,))


def partnered(own: Formula, earlier: Sequence[Formula], scope: Scope) -> Iterator[Implicit]:
    wanted = {"size": ("power",), "power": ("size",), "effect": ("size", "power")}[own.notion]
    partners = [each for each in earlier if each.notion in wanted and each.step][:_MOST_PARTNERS]
    for partner in partners:
        against = _against_a_size if partner.notion == "size" else _against_a_power
        yield from against(own, partner, scope, _doubt(own, partner, scope, partner is partners[0]))

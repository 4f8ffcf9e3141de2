"""Whether two statements are the same, but for the order of their terms and factors."""

from collections import Counter
from collections.abc import Hashable, Iterator
from fractions import Fraction

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op, Term


def _product(term: Term, power: int = 1) -> tuple[Fraction, Counter[Hashable]]:
    """A coefficient, and the power of each other factor."""
    value, factors = m.constant(term), Counter[Hashable]()
    if value is not None and (value or power > 0):
        return value**power, factors
    if term.op not in (Op.MUL, Op.DIV, Op.NEG):
        return Fraction(1), Counter({_unordered(term): power})
    value = Fraction(-1 if term.op is Op.NEG else 1)
    for at, part in enumerate(term.args):
        own, others = _product(part, -power if term.op is Op.DIV and at else power)
        value *= own
        factors.update(others)
    return value, factors


def _terms(term: Term, sign: int = 1) -> Iterator[tuple[Fraction, Hashable]]:
    if term.op in (Op.ADD, Op.NEG):
        yield from (x for each in term.args for x in _terms(each, -sign if term.op is Op.NEG else sign))
    elif (found := _product(term))[0]:
        yield sign * found[0], frozenset(found[1].items())


def _unordered(term: Term) -> Hashable:
    """The same for two terms that differ only in the order and the bracketing of their sums and products."""
    if term.op in (Op.ADD, Op.MUL, Op.DIV, Op.NEG):
        return frozenset(Counter(_terms(term)).items())
    return term.op, term.value.family if term.op is Op.LAW else term.value, tuple(map(_unordered, term.args))


def differ_by_a_number(first: Term, second: Term) -> bool:
    """Whether one is a multiple of the other."""
    return _product(first)[1] == _product(second)[1]


def repeats(statement: Term, claim: Term, may_be_rearranged: bool) -> bool:
    """If it `may_be_rearranged`, a term may have changed sides."""
    if {*statement.free} != {*claim.free}:
        return False
    if statement.op is not Op.RELATION or claim.op is not Op.RELATION:
        return _unordered(statement) == _unordered(claim)
    turned = m.relation(claim.value.translate(str.maketrans("<>", "><")), *claim.args[::-1])
    for own in (each for each in (claim, turned) if each.value == statement.value):
        pairs = zip(own.args, statement.args, strict=True)
        if may_be_rearranged:
            pairs = [(own.args[0] - own.args[1], statement.args[0] - statement.args[1])]  # type: ignore[assignment]
        if all(Counter(_terms(first)) == Counter(_terms(second)) for first, second in pairs):
            return True
    return False

"""What a statement contributes to a world: a definition, a law, a moment, a range, or an equation to solve."""

import re
from collections.abc import Iterator
from typing import Protocol

from noninf.proofs.instances.setting import Role
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Symbol, Term, subject_of

#: A term of one of these kinds is given its value whole, since no name in it could be solved for.
_WHOLE = (Op.MOMENT, Op.DENSITY, Op.INTEGRAL, Op.DERIVATIVE, Op.CALL, Op.LIMIT)


def members(side: Term) -> list[Term]:
    """The variables in a list of them, with one for all of a family."""
    if side.op is Op.TUPLE:
        return [x for each in side.args for x in members(each)]
    return members(side.args[0]) if side.op is Op.FAMILY else [side]


def is_plain_moment(side: Term) -> bool:
    *operands, given = side.args if side.op is Op.MOMENT and side.value not in ("Pr", "median") else (m.ZERO, m.ZERO)
    return not given.args and all(each.op is Op.NAME for each in operands)


def with_conventions(law: Term, sentence: str) -> Term:
    """With what the sentence says that its last parameter is."""
    if law.op is not Op.LAW or not law.args:
        return law
    spellings = {"rate": "rate", "scale": "scale|with mean"}
    if law.value.family == "normal":
        is_square = m.has(law.args[-1], Op.POW)
        spellings = {"variance": "variance", "sd": "standard deviation" if not is_square else "$^"}
    said = [name for name, pattern in spellings.items() if re.search(rf"\b(?:{pattern})\b", sentence)]
    has_choice = law.value.family in ("normal", "gamma", "exponential")
    return Term(Op.LAW, law.args, law.value._replace(convention=said[0])) if has_choice and len(said) == 1 else law


def _laws(variable: Term, law: Term) -> Iterator[tuple[Term, Role]]:
    given = variable.args[1] if variable.op is Op.GIVEN else None
    variable = variable.args[0] if given else variable
    variable = variable.args[0] if variable.op is Op.TRANSPOSE else variable
    if given:  # in Y | X = x, the law is in terms of x
        values = {each.args[1]: each.args[0] for each in given.args if m.is_equation(each)}
        law = m.swapped(law, {value: name for value, name in values.items() if value.op is Op.NAME})
    listed = list(variable.args) if variable.op is Op.MATRIX else members(variable)
    if not all(each.op is Op.NAME for each in listed):
        return
    if law.op is Op.LAW and law.args[1:] and law.args[1].op is Op.MATRIX and listed[1:]:
        centre, spread = law.args[0].args[0] if law.args[0].op is Op.TRANSPOSE else law.args[0], law.args[1]
        means = [m.ZERO] * len(listed) if centre.op not in (Op.MATRIX, Op.TUPLE) else centre.args
        if len(means) != len(listed) or len(spread.args) != len(listed) ** 2:
            return
        for i, each in enumerate(listed):
            own = Term(Op.LAW, (means[i], spread.args[i * len(listed) + i]), law.value._replace(convention="variance"))
            yield Term(Op.DISTRIBUTED, (each, own)), Role.LAW
            for j in range(i):
                yield m.relation("==", m.moment("Cov", listed[j], each), spread.args[j * len(listed) + i]), Role.MOMENT
        return
    yield from ((Term(Op.DISTRIBUTED, (each, law)), Role.LAW) for each in listed)


class Known(Protocol):
    """What has been said of names so far."""

    sorts: Sorts
    seen: set[Symbol]

    def can_define(self, name: Term, meaning: Term) -> bool: ...
    def is_settled(self, name: Term) -> bool: ...


def contributions(statement: Term, known: Known) -> Iterator[tuple[Term, Role]]:
    if statement.op is Op.DISTRIBUTED:
        yield from _laws(*statement.args)
    elif statement.op is Op.IN or (statement.op is Op.RELATION and statement.value != "=="):
        yield from ((statement.with_args([each, statement.args[1]]), Role.RANGE) for each in members(statement.args[0]))
    elif m.is_equation(statement) and not m.has(statement, Op.NEGLIGIBLE):
        left, right = statement.args
        yield from [] if _is_an_event(left, right, known.sorts) else [_equation(left, right, known)]


def _is_an_event(left: Term, right: Term, sorts: Sorts) -> bool:
    """Such as X = x or A = 1, which says nothing of the variable."""
    is_value = right.op is Op.NUMBER or (
        right.op is Op.NAME and left.op is Op.NAME and right.value.letter == left.value.letter.swapcase()
    )
    return is_value and any(
        x.op is Op.NAME and x.value in sorts.random | sorts.binary and not x.value.is_estimate for x in (left, right)
    )


def _equation(left: Term, right: Term, known: Known) -> tuple[Term, Role]:
    first, second = subject_of(left), subject_of(right)
    for side, value in ((left, right), (right, left)):
        is_open = is_plain_moment(side) and not (known.is_settled(side.args[0]) and len(side.args) == 2)
        if is_open and not m.has(value, Op.MOMENT) and (side is left or first):
            return m.relation("==", side, value), Role.MOMENT
    is_new = [each is not None and each.value not in known.seen for each in (first, second)]
    is_named = is_new[1] or (left.op is Op.MOMENT and left.value == "Pr")
    if second and is_named and not is_new[0] and left.free and known.can_define(second, left):
        return m.relation("==", right, left), Role.DEFINITION
    if first and known.can_define(first, right):
        return m.relation("==", left, right), Role.DEFINITION
    is_whole = left.op in _WHOLE or (left.op is Op.SUM and m.has(left, Op.CALL, Op.DENSITY))
    if is_whole and not first and left not in m.walk(right) and (right is not m.ZERO or left.op is Op.MOMENT):
        return m.relation("==", left, right), Role.DEFINITION
    return m.relation("==", left, right), Role.EQUATION

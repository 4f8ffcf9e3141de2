"""The pattern that dots stand for, which the terms at their ends fix."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

#: Stands for the dots until their neighbours are read.
DOTS = Term(Op.LABEL, (), r"\ldots")
_UNCLEAR = "It is not clear what pattern the dots stand for."


def _generalised(first: Term, last: Term, stands_for: Callable[[Term, Term], Term]) -> Term:
    """What the two have in common, with something in each place where they differ."""
    if first is last:
        return first
    if first.op is Op.NUMBER or (first.op, first.value, len(first.args)) != (last.op, last.value, len(last.args)):
        return stands_for(first, m.name(last.value) if last.op is Op.LABEL and last.value.isalpha() else last)
    return first.with_args(_generalised(*pair, stands_for) for pair in zip(first.args, last.args, strict=True))


def _shifted(term: Term, by: Fraction) -> Term:
    if (value := m.constant(term)) is not None:
        return m.number(value + by)
    return term + m.number(by) if by else term


def _family(before: Sequence[Term], last: Term) -> tuple[list[Term], Term, Term, Term, Term]:
    """What comes before the pattern; then its member, its index, and that index's first and last values.

    Some places may run ahead of the index or behind it, as in b_2 x_1, ..., b_n x_{n-1}.
    """
    taken = {name.value.letter for each in (*before, last) for name in each.free}
    index = Term(Op.NAME, (), Symbol(next(letter for letter in "ijklrs@" if letter not in taken)))
    ends = dict[Term, Term]()
    _generalised(before[-1], last, lambda own, other: ends.setdefault(other, own))
    if not ends or (start := m.constant(ends[end := min(ends, key=lambda each: each.size)])) is None:
        raise Unread(_UNCLEAR)
    first = start

    def place(own: Term, other: Term) -> Term:
        if (value := m.constant(own)) is None or _shifted(end, value - first) is not other:
            raise Unread(_UNCLEAR)
        return _shifted(index, value - first)

    member, rest = _generalised(before[-1], last, place), list(before[:-1])
    while rest and rest[-1] is m.swapped(member, {index: m.number(start - 1)}):
        rest, start = rest[:-1], start - 1
    if member is index and rest and m.constant(rest[-1]) is not None:  # as in 2, 4, ..., 2n
        raise Unread(_UNCLEAR)
    return rest, member, index, m.number(start), end


def without_dots(op: Op, parts: Sequence[Term]) -> Term:
    """A sum, a product or a list."""
    if DOTS not in parts or len(parts) == 1:
        return m.joined(op, parts) if op is not Op.TUPLE else Term(op, parts)
    at = parts.index(DOTS)
    if not 0 < at < len(parts) - 1:
        raise Unread("Its dots have no last term.")
    rest, *pattern = _family(parts[:at], parts[at + 1])
    if op is Op.TUPLE:
        whole = Term(Op.RANGE, pattern[2:]) if pattern[0] is pattern[1] else Term(Op.FAMILY, pattern)
        others = [*rest, *parts[at + 2 :]]
        return without_dots(op, [*rest, whole, *parts[at + 2 :]]) if others else whole
    whole = Term(Op.SUM if op is Op.ADD else Op.PRODUCT, [*pattern, m.TRUE])
    return without_dots(op, [*rest, whole, *parts[at + 2 :]])

"""The pattern that dots stand for, which the terms at their ends fix."""

from collections.abc import Sequence

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

#: Stands for the dots until their neighbours are read.
DOTS = Term(Op.LABEL, (), r"\ldots")


def _generalised(first: Term, last: Term, index: Term, ends: list[tuple[Term, Term]]) -> Term:
    if first is last:
        return first
    if first.op is Op.NUMBER or (first.op, first.value, len(first.args)) != (last.op, last.value, len(last.args)):
        ends.append((first, m.name(last.value) if last.op is Op.LABEL and last.value.isalpha() else last))
        return index
    return first.with_args(_generalised(*pair, index, ends) for pair in zip(first.args, last.args, strict=True))


def _family(before: Sequence[Term], last: Term) -> tuple[list[Term], Term, Term, Term, Term]:
    """What comes before the pattern; then its member, its index, and that index's first and last values."""
    taken = {name.value.letter for each in (*before, last) for name in each.free}
    index = Term(Op.NAME, (), Symbol(next(letter for letter in "ijklrs@" if letter not in taken)))
    ends: list[tuple[Term, Term]] = []
    member = _generalised(before[-1], last, index, ends)
    if len({*ends}) != 1 or (start := m.constant(ends[0][0])) is None:
        raise Unread("It is not clear what pattern the dots stand for.")
    rest = list(before[:-1])
    while rest and rest[-1] is m.swapped(member, {index: m.number(start - 1)}):
        rest, start = rest[:-1], start - 1
    if member is index and rest and m.constant(rest[-1]) is not None:  # as in 2, 4, ..., 2n
        raise Unread("It is not clear what pattern the dots stand for.")
    return rest, member, index, m.number(start), ends[0][1]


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

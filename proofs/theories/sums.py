"""Sums and products over any number of terms, in a normal form."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from noninf.proofs.theories.atoms import HOLE, atom, closed, is_atom
from noninf.proofs.theories.integrals import INFINITY, Lower, between, by_kernel
from noninf.proofs.theories.polynomials import polynomial, times, total
from noninf.proofs.theories.special import GAMMA, MOST_SHIFT, plus, shift_of
from noninf.proofs.theories.work import Reason, Work
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree

#: It is not an indicator of an event, since indices are not random.
_SAME = m.function("delta", HOLE, HOLE)
Body = Callable[[Tree], Tree]


def same(first: Tree, second: Tree) -> Tree:
    """Kronecker's delta: 1 if two indices are equal, and else 0."""
    if first is second or first.op == second.op == "number":
        return t.ONE if first is second else t.ZERO
    return atom(_SAME, *sorted((first, second), key=repr))


def _power(base: Tree, exponent: Tree) -> Tree:
    return base if exponent is t.ONE or base is t.ONE else t.node("^", base, exponent)


class Sums:
    def __init__(self, work: Work, lower: Lower) -> None:
        self.work, self._lower = work, lower

    def subscript(self, tree: Tree) -> Tree:
        return plus(*shift_of(tree, self.work.atoms)) if tree.args and tree.op != "atom" else tree

    def _put(self, tree: Tree, index: Tree, value: Tree) -> Tree:
        def tidy(part: Tree) -> Tree:
            if part.value is _SAME:
                return same(*map(self.subscript, part.args))
            return atom(part.value, *map(self.subscript, part.args)) if is_atom(part, Op.NAME) else part

        return t.rebuild(t.swap(tree, index, value), tidy)

    def over(self, op: Op, body: Body, first: Tree, last: Tree) -> Tree:
        """`body` gives the term at an index."""
        work, (low, high) = self.work, map(t.constant, (first, last))
        if low is not None and high is not None and 0 <= high - low < MOST_SHIFT and low % 1 == 0 == high % 1:
            terms = [body(t.number(k)) for k in range(int(low), int(high) + 1)]
            return total(terms) if op is Op.SUM else times(*terms)
        index = work.variable(first, last)
        with work.within(between(index, first, last)):
            inside = work.hoisted(body(index), is_term=True)
        if last is INFINITY:
            if op is Op.SUM and (found := by_kernel(work, self._lower, op, inside, index)):
                return found
            raise InputError("It has a series that no rule sums.")
        if op is Op.PRODUCT:
            work.used(Reason.FACTORWISE)
            return self._multiplied(inside, index)
        work.used(Reason.TERMWISE)
        parts = polynomial(inside, lambda part: index.value in t.names(part))
        return total([times(weight, self._summed(factors, index)) for factors, weight in parts.items()])

    def reopened(self, whole: Tree, change: Body, op: Op = Op.SUM) -> Tree:
        """The sum of what `change` makes of each term or factor."""
        body, name, first, last = whole.args
        return self.over(op, lambda index: change(t.swap(body, name, index)), first, last)

    def _count(self, index: Tree) -> Tree:
        """A range is taken not to run backwards, and one from 1 to a name to have a member."""
        first, last = self.work.ranges[index]
        count = last if first is t.ONE else t.node("+", last, t.node("neg", first), t.ONE)
        if not self.work.is_bound(count):
            self.work.require_size(t.node(">=", count, t.ZERO if count.op == "+" else t.ONE))
        return count

    def _summed(self, factors: tuple[Tree, ...], index: Tree) -> Tree:
        work, count, term = self.work, self._count(index), times(*factors)
        for delta in (each for each in factors if each.value is _SAME and index in each.args):
            if work.is_between(other := delta.args[delta.args[0] is index], *work.ranges[index]):
                work.used(Reason.DIAGONAL)
                return self._put(term, index, other)
        if not factors:
            return count
        if guards(term) and (cancelled := to_sympy(work.atoms.flat(term))).is_Rational:  # as in w_i/w_i
            return times(t.number(Fraction(str(cancelled))), count)
        has_gamma = any(each.value is GAMMA for each in t.walk(term))
        found = by_kernel(work, self._lower, Op.SUM, term, index) if has_gamma else self._telescoped(term, index)
        return found or self._from_one(factors, index)

    def _telescoped(self, term: Tree, index: Tree) -> Tree | None:
        work, (first, last) = self.work, self.work.ranges[index]
        if work.is_opaque(term, index) or not (partial := work.proposed("antidifference", term, index)):
            return None
        with work.within(between(index, first, last)):
            work.require(t.node("==", t.minus(t.swap(partial, index, plus(index, 1)), partial), term))
        work.used(Reason.TELESCOPE)
        return t.minus(t.swap(partial, index, plus(last, 1)), t.swap(partial, index, first))

    def _from_one(self, factors: Sequence[Tree], index: Tree) -> Tree:
        """As sums from 1, with the lowest subscript the index itself. Those beyond the range must have values."""
        work, term = self.work, times(*factors)
        first, last = work.ranges[index]
        if any(index.value in t.names(each) and not work.is_opaque(each, index) for each in guards(term)):
            return closed(Op.SUM, factors, index, first, last)
        subscripts = (x for each in t.walk(term) if is_atom(each, Op.NAME) for x in each.args)
        shifts = [found[1] for x in subscripts if index in x.args and (found := shift_of(x, work.atoms))[0] is index]
        plain = any(index in each.args for each in t.walk(term) if is_atom(each, Op.NAME))
        shift = min([*shifts, *[0] * plain], default=0)
        factors = [self._put(each, index, plus(index, -shift)) for each in factors] if shift else factors
        if shift or first is not t.ONE or last.op == "+":
            work.used(Reason.ENDS)
        before = self._up_to(factors, index, plus(first, shift - 1))
        whole = self._up_to(factors, index, plus(last, shift))
        return whole if before is t.ZERO else t.minus(whole, before)

    def _up_to(self, factors: Sequence[Tree], index: Tree, end: Tree) -> Tree:
        rest, whole = shift_of(end, self.work.atoms) if end.args else (end, 0)
        rest, whole = (
            (t.ZERO, whole + int(rest.value)) if rest.op == "number" and rest.value % 1 == 0 else (rest, whole)
        )
        if abs(whole) > MOST_SHIFT:
            rest, whole = plus(rest, whole), 0
        ends = [self._put(times(*factors), index, plus(rest, k)) for k in range(min(whole, 0) + 1, max(whole, 0) + 1)]
        main = t.ZERO if rest is t.ZERO else self._in_order(factors, index, rest)
        return total([main, *(each if whole > 0 else t.node("neg", each) for each in ends)])

    def _in_order(self, factors: Sequence[Tree], index: Tree, last: Tree) -> Tree:
        """Of the two orders of a double sum, the one that sorts first."""
        inner = [each for each in factors if is_atom(each, Op.SUM)]
        if len(inner) != 1 or index.value in t.names(*inner[0].args[2:]) or "bound__2" in t.names(*factors):
            return closed(Op.SUM, factors, index, t.ONE, last)
        body, name, *ends = inner[0].args
        other, body = t.name("index__0"), t.swap(body, name, t.name("index__0"))
        flat = [*(each for each in factors if each is not inner[0]), *(body.args if body.op == "*" else [body])]
        usual = closed(Op.SUM, [closed(Op.SUM, flat, other, *ends)], index, t.ONE, last)
        turned = closed(Op.SUM, [closed(Op.SUM, flat, index, t.ONE, last)], other, *ends)
        if repr(turned) < repr(usual):
            self.work.used(Reason.ORDER)
        return min(usual, turned, key=repr)

    def _multiplied(self, factor: Tree, index: Tree) -> Tree:
        op, args, (first, last) = factor.op, factor.args, self.work.ranges[index]

        def summed(tree: Tree) -> Tree:
            return self.over(Op.SUM, lambda other: t.swap(tree, index, other), first, last)

        if index.value not in t.names(factor):
            return _power(factor, self._count(index))
        if op in ("*", "/", "sqrt"):
            return t.node(op, *(self._multiplied(each, index) for each in args))
        if op == "exp":
            return t.node("exp", summed(args[0]))
        if op == "^" and index.value not in t.names(args[0]):
            return t.node("^", args[0], summed(args[1]))
        if op == "^" and index.value not in t.names(args[1]):
            return t.node("^", self._multiplied(args[0], index), args[1])
        rest, whole = shift_of(last, self.work.atoms)
        if first is not t.ONE or not 0 < whole <= MOST_SHIFT or rest.op != "name":
            return closed(Op.PRODUCT, [factor], index, first, last)
        self.work.used(Reason.ENDS)
        ends = (self._put(factor, index, plus(rest, k)) for k in range(1, whole + 1))
        return times(closed(Op.PRODUCT, [factor], index, first, rest), *ends)

    def log(self, tree: Tree) -> Tree:
        """A product over an index, or inside a sum, is taken apart. Each part must then have a logarithm."""
        return total(list(self._logs(tree))) if self._is_indexed(tree) else t.node("log", tree)

    def _is_indexed(self, tree: Tree) -> bool:
        return self.work.is_bound(tree) or any(is_atom(x, Op.PRODUCT) or is_atom(x, Op.SUM) for x in t.walk(tree))

    def _logs(self, tree: Tree) -> Iterator[Tree]:
        op, args = tree.op, tree.args
        is_plain = not self._is_indexed(tree) and not (op == "^" and t.constant(args[1]) is None)
        if is_plain or not (op in ("*", "/", "^", "sqrt", "exp") or is_atom(tree, Op.PRODUCT)):
            yield t.ZERO if tree is t.ONE else t.node("log", tree)
            return
        self.work.used(Reason.LOGS)
        if op in ("*", "/"):
            yield from (
                times(t.number(-1 if op == "/" and at else 1), x) for at, y in enumerate(args) for x in self._logs(y)
            )
        elif op == "^" and (t.constant(args[1]) or 1) % 2 == 0 and args[0].op == "+":  # which may be negative
            yield t.node("log", tree)
        elif op in ("^", "sqrt"):
            yield times(args[1] if op == "^" else t.node("/", t.ONE, t.TWO), total(list(self._logs(args[0]))))
        else:
            yield args[0] if op == "exp" else self.reopened(tree, self.log)

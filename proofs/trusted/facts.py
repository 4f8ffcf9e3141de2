"""What plainly follows from some facts: the signs of terms, and the truth of statements."""

from collections.abc import Iterable
from contextlib import suppress
from copy import copy
from fractions import Fraction
from functools import lru_cache
from itertools import product

import mpmath

from noninf.proofs.trusted import polynomials as p
from noninf.proofs.trusted.forms import Forms
from noninf.proofs.trusted.intervals import INTERVALS, Undefined, Unsure, enclose
from noninf.proofs.trusted.polynomials import ANY, NEGATIVE, POSITIVE, ZERO, Keyed, Quotient, Range, Signs
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

ALLOWED = {"<": NEGATIVE, "<=": NEGATIVE | ZERO, "==": ZERO, "!=": ANY - ZERO, ">=": POSITIVE | ZERO, ">": POSITIVE}
RELATION = {signs: op for op, signs in ALLOWED.items()}
#: A product of irreducible factors, each with 1 for an odd power and 2 for an even one.
Product = frozenset[tuple[Keyed, int]]


def negation(statement: Tree) -> Tree:
    op, args = statement.op, statement.args
    if op in ALLOWED:
        return t.node(RELATION[ANY - ALLOWED[op]], *args)
    if op in ("and", "or"):
        return t.node("or" if op == "and" else "and", *map(negation, args))
    if op in ("=>", "<=>"):
        return t.node("and" if op == "=>" else "<=>", args[0], negation(args[1]))
    return args[0] if op == "not" else t.FALSE if op == "true" else t.TRUE


def parts_of(statement: Tree) -> list[Tree]:
    """Statements that together say the same."""
    if statement.op in ("and", "not"):
        return [part for each in statement.args for part in parts_of(each if statement.op == "and" else negation(each))]
    if statement.op == "=>" and not parts_of(statement.args[0]):
        return parts_of(statement.args[1])
    return [] if statement == t.TRUE else [statement]


@lru_cache(maxsize=1024)
def _enclosure(tree: Tree) -> Range:
    try:
        ends = INTERVALS.ends(enclose(tree, {}))
    except (Undefined, Unsure):
        return Range()
    if any(end and abs(mpmath.mag(end)) > 3000 for end in ends):
        return Range()
    rounded = (mpmath.libmp.mpf_pos(end._mpf_, 120, way) for end, way in zip(ends, "fc", strict=True))
    low, high = (Fraction(*map(int, mpmath.libmp.to_rational(end))) for end in rounded)
    return Range(low, high, False, False)


class Facts(Forms):
    """If they are `impossible`, everything follows. `plain` are the statements that add nothing to shorter ones."""

    def __init__(self) -> None:
        super().__init__()
        self.statements: tuple[Tree, ...] = ()
        self.impossible, self.plain = False, set[Tree]()
        self._known: dict[Product, Signs] = {}
        self._ranges: dict[int, Range] = {}
        self._stated: set[Tree] = set()
        self._learnt: set[Tree] = set()  # the statements that can yield no more
        self._certain: dict[Tree, Signs] = {}
        self._forget()

    def fork(self) -> "Facts":
        """A copy to put questions to, since what is worked out for one bears on the next."""
        other = copy(self)
        vars(other).update({name: copy(value) for name, value in vars(self).items()})
        return other

    def including(self, *statements: Tree) -> "Facts":
        more = self.fork()
        more._add(statements)
        return more

    def _forget(self) -> None:
        """More facts may give better forms."""
        self.values = {}
        self._signs: dict[Tree, Signs] = {}
        self._boxes: dict[int, Range] = {}
        self._boxed: dict[Keyed, Signs] = {}
        self._truths: dict[tuple[Tree, bool], bool | None] = {}

    def _add(self, statements: Iterable[Tree]) -> None:
        self.statements = tuple(
            dict.fromkeys(part for each in (*self.statements, *statements) for part in parts_of(each))
        )
        self._forget()
        ordered = sorted(self.statements, key=t.size)
        for statement in (*ordered, *(each for each in ordered if each.op not in ALLOWED)):
            with suppress(p.TooLarge):
                if statement not in self._learnt and not self.impossible:
                    self._learn(statement)

    def _learn(self, statement: Tree) -> None:
        is_new = statement not in self._stated
        self._stated.discard(statement)
        truth = self._truth(statement, suppose=False) if is_new or statement.op in ALLOWED else None
        self.impossible |= truth is False
        if truth and is_new:
            self.plain.add(statement)
            self._learnt.add(statement)
        self._stated.add(statement)
        if statement.op in ALLOWED:
            value = self.value(difference := t.minus(*statement.args))
            if difference in self.lasting and (not value.top or len(self._split(value)[1]) < 2):
                self._learnt.add(statement)
            if truth is None:
                self._record(value, ALLOWED[statement.op])
                self._forget()
        elif statement.op in ("or", "=>"):
            options = statement.args if statement.op == "or" else (negation(statement.args[0]), statement.args[1])
            left = [each for each in options if self.truth(each, suppose=False) is not False]
            self.impossible |= not left
            for part in parts_of(left[0]) if len(left) == 1 else ():
                self._learn(part)

    def _split(self, value: Quotient) -> tuple[Signs, dict[tuple[Keyed, int], Signs]]:
        """The sign of the factors whose sign is certain, and the other factors."""
        number, factors = value.factors
        certain, doubtful = POSITIVE if number > 0 else NEGATIVE, {}
        for factor, power in factors:
            signs = self.signs_of_factor(factor) - (ZERO if power < 0 else set())
            signs = signs if power % 2 else frozenset(map(abs, signs))
            if signs in (POSITIVE, NEGATIVE):
                certain = p.times(certain, signs)
            else:
                doubtful[factor, 2 - power % 2] = signs
        return certain, doubtful

    def _record(self, value: Quotient, signs: Signs) -> None:
        if value.top.is_zero():
            return
        certain, doubtful = self._split(value)
        signs = p.times(signs, certain)
        learnt = [(frozenset(doubtful), signs)]
        if 0 not in signs:  # then no factor is zero, and the squared ones are positive
            learnt += [(frozenset([(factor, 1)]), ANY - ZERO) for factor, _ in doubtful]
            learnt.append((frozenset(each for each in doubtful if each[1] == 1), signs))
        for together, allowed in learnt:
            if together:
                self._known[together] = self._known.get(together, ANY) & allowed
        for factor, _ in doubtful:
            if len(factor.atoms) == 1 and len(parts := p.coefficients(factor.polynomial, factor.atoms[0])) == 2:
                end, known = (
                    -p.number_in(parts[0]) / p.number_in(parts[1]),
                    self._known.get(frozenset([(factor, 1)]), ANY),
                )
                known = known if p.number_in(parts[1]) > 0 else p.times(known, NEGATIVE)
                self._ranges[factor.atoms[0]] = self._ranges.get(factor.atoms[0], Range()).within(end, known)
                self._boxes, self._boxed = {}, {}

    def range_of(self, at: int) -> Range:
        if at not in self._boxes:
            found = self._range_of(at)
            self._boxes[at] = found
        return self._boxes[at]

    def _range_of(self, at: int) -> Range:
        atom, found = self.atoms[at], self._ranges.get(at, Range())
        if not t.names(atom.tree) and _enclosure(atom.tree) != Range():
            return _enclosure(atom.tree)
        if atom.op in ("term", *t.JOINTS):
            return (
                found if atom.tree.op == "name" else found.within(Fraction(0), self._by_parts(atom.tree, opaque=True))
            )
        x, half = atom.arguments[0], Fraction(1, 2)
        if atom.op == "log":  # of a size
            return found.within(Fraction(0), self.signs_of(x * x - p.constant(1)) if 0 not in self.signs_of(x) else ANY)
        if atom.op == "asin" and -1 in self.signs_of(p.constant(1) - x * x):  # outside its range, it may be anything
            return found
        side = self.signs_of(x - p.constant(half) if atom.op == "PhiInv" else x)
        if atom.op in ("exp", "Phi"):
            found = found.within(Fraction(0), POSITIVE).within(Fraction(1), side if atom.op == "exp" else NEGATIVE)
        return found.within(
            half if atom.op == "Phi" else Fraction(0),
            side - NEGATIVE if atom.op == "sqrt" else ANY if atom.op == "exp" else side,
        )

    def on_box(self, factor: Keyed) -> Signs:
        """What the bounds on its atoms show."""
        if factor not in self._boxed:
            signs = p.signs_on(factor, tuple(map(self.range_of, factor.atoms)))
            self._boxed[factor] = signs
        return self._boxed[factor]

    def signs_of_factor(self, factor: Keyed) -> Signs:
        stated = self._known.get(frozenset([(factor, 1)]), ANY)
        return stated if len(stated) == 1 else stated & self.on_box(factor)

    def signs_of(self, value: Quotient) -> Signs:
        if (number := value.number()) is not None:
            return frozenset({(number > 0) - (number < 0)})
        certain, doubtful = self._split(value)
        signs = p.times(certain, *doubtful.values())
        for together, known in self._known.items() if doubtful else ():
            if together <= doubtful.keys():
                signs &= p.times(certain, known, *(doubtful[key] for key in doubtful.keys() - together))
        return signs

    def _by_parts(self, tree: Tree, opaque: bool = False) -> Signs:
        op, args = tree.op, tree.args
        if op == "cases" and self.truth(t.joined("or", list(args[1::2])), suppose=False):
            return frozenset().union(*map(self.sign, args[::2]))
        if op in ("Min", "Max"):
            return frozenset(map(min if op == "Min" else max, product(*map(self.sign, args))))
        match args if op == "+" else ():
            case (Tree(op="Phi" | "exp") as left, Tree(op="neg", args=(right,))) if right.op == left.op:
                return self.sign(t.minus(*left.args, *right.args))
        if op in ("+", "*", "neg") and not opaque:
            signs = list(map(self.sign, args))
            return p.plus(*signs) if op == "+" else p.times(*signs, NEGATIVE if op == "neg" else POSITIVE)
        if op == "^" and (t.constant(args[1]) or 1) % 2 == 0 and (t.constant(args[1]) or 0) > 0:
            return frozenset(map(abs, self.sign(args[0])))
        if op == "/" and 0 not in self.sign(args[1]):
            return p.times(*map(self.sign, args))
        return frozenset(map(abs, self.sign(args[0]))) if op == "Abs" else ANY

    def sign(self, tree: Tree) -> Signs:
        if (signs := self._certain.get(tree) or self._signs.get(tree)) is None:
            signs = by_parts = self._by_parts(tree)
            if len(by_parts) > 1 or tree.op == "+":
                signs = by_parts & (by_value := self.signs_of(self.value(tree)))
                if tree.op == "+" and signs != by_value:  # what the terms show, the polynomial may not
                    self._record(self.value(tree), signs)
            (self._certain if len(signs) == 1 and tree in self.lasting else self._signs)[tree] = signs
        return signs

    def ratio(self, first: Tree, second: Tree) -> Signs:
        """The signs of a factor that turns the second into the first."""
        a, b = self.value(first), self.value(second)
        if a.top.is_zero() or b.top.is_zero():
            return POSITIVE if a.top.is_zero() and b.top.is_zero() else ANY
        tops, bottoms = Quotient.of(a.top, b.top), Quotient.of(a.bottom, b.bottom)
        return p.times(
            self.signs_of(Quotient(tops.top)), self.signs_of(Quotient(tops.bottom)), self.signs_of(bottoms) - ZERO
        )

    def truth(self, statement: Tree, suppose: bool = True) -> bool | None:
        """None, if neither it nor its negation is plain. With `suppose`, a premise is taken for a fact."""
        if (statement, suppose) not in self._truths:
            truth = self._truth(statement, suppose)
            self._truths[statement, suppose] = truth
        return self._truths[statement, suppose]

    def _truth(self, statement: Tree, suppose: bool) -> bool | None:
        op, args = statement.op, statement.args
        if op in ("true", "false"):
            return op == "true"
        if statement in self._stated or (op in ALLOWED and negation(statement) in self._stated):
            return statement in self._stated
        if op in ALLOWED:
            signs = self.sign(t.minus(*args))
            return True if signs <= ALLOWED[op] else False if not signs & ALLOWED[op] else None
        alike = op == "or" and all(each.op in ALLOWED and each.args == args[0].args for each in args)
        if alike and self.sign(t.minus(*args[0].args)) <= frozenset().union(*(ALLOWED[each.op] for each in args)):
            return True
        if op == "not":
            return self.truth(negation(args[0]), suppose)
        if op == "<=>" and args[0].op in ALLOWED and args[1].op in ALLOWED:
            ratio = self.ratio(t.minus(*args[0].args), t.minus(*args[1].args))
            if 0 not in ratio and all(
                p.times(ratio, ALLOWED[one.op]) == ALLOWED[other.op] for one, other in (args, args[::-1])
            ):
                return True
        values = []
        for each in (args[1], negation(args[0])) if op == "=>" else args:
            values.append(self.truth(each, suppose and op == "and"))
            if op != "<=>" and values[-1] in ([op != "and", None] if op == "and" and suppose else [op != "and"]):
                return values[-1]
        if op == "<=>":
            return None if None in values else values[0] == values[1]
        if None not in values:
            return op == "and"
        if op in ("or", "=>") and suppose:
            inner = self.including(args[0] if op == "=>" else negation(t.joined("or", list(args[:-1]))))
            if inner.impossible or inner.truth(args[-1], suppose):
                return True
        return None


@lru_cache(maxsize=128)
def _learnt_from(statements: tuple[Tree, ...]) -> Facts:
    short = tuple(each for each in statements if each.size < 5)  # the bounds on names, which many goals share
    return (Facts() if short == statements else _learnt_from(short)).including(*statements)


def facts_of(statements: Iterable[Tree]) -> Facts:
    return _learnt_from(tuple(statements)).fork()

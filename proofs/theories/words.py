"""Matrices of any size, as polynomials in letters that do not commute.

A letter is a name, a moment of one, or an inverse, and may be transposed. A word is a product of letters in which
nothing cancels and no stretch is a number.
"""

from collections.abc import Hashable, Iterable
from functools import reduce
from typing import NamedTuple

import sympy as sp

from noninf.proofs.theories.atoms import atom
from noninf.proofs.theories.integrals import Lower
from noninf.proofs.theories.polynomials import times, total
from noninf.proofs.theories.work import Multiple, Reason, Work
from noninf.proofs.trusted.checker import Rejected
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Need, NeedKind
from noninf.symbolic.manuscript.sorts import Dimension, Shape
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

Word = tuple[Term, ...]
NUMBER: Shape = 1, 1
_MOST_WORDS = 200


class WordSum(NamedTuple):
    """The coefficient of each word. The empty word is the identity, or in a number, 1."""

    terms: dict[Word, Tree]
    shape: Shape


def number(value: Tree) -> WordSum:
    return WordSum({} if value is t.ZERO else {(): value}, NUMBER)


def _fitting(first: Dimension, second: Dimension) -> Dimension:
    """An identity that has no size takes any."""
    if first != second and ("any" not in (first, second) or 1 in (first, second)):
        raise InputError("Its matrices do not conform.")
    return second if first == "any" else first


def added(matrices: Iterable[WordSum]) -> WordSum:
    given = list(matrices)
    shapes = [each.shape for each in given if each.terms or each.shape != NUMBER] or [NUMBER]  # 0 takes any shape
    words = dict.fromkeys(word for each in given for word in each.terms)
    terms = {word: total([each.terms[word] for each in given if word in each.terms]) for word in words}
    return WordSum(terms, (reduce(_fitting, (x[0] for x in shapes)), reduce(_fitting, (x[1] for x in shapes))))


def scaled(matrix: WordSum, factor: Tree) -> WordSum:
    return WordSum({word: times(factor, each) for word, each in matrix.terms.items()}, matrix.shape)


class Words:
    def __init__(self, work: Work, lower: Lower) -> None:
        self.work, self._lower = work, lower
        self.shapes: dict[Term, Shape] = {}
        self.inverted: dict[Term, WordSum] = {}  # what each letter that is an inverse is the inverse of
        self.numbers: dict[Tree, Word] = {}  # the word of each atom that is a row times a column
        self.ones = set[Term]()
        self._transposes: dict[Term, Term] = {}
        self._inverses: dict[Hashable, Term] = {}

    def letter(self, term: Term, shape: Shape, transpose: Term | None = None) -> WordSum:
        if term not in self.shapes:
            other = transpose or Term(Op.TRANSPOSE, [term])
            self.shapes |= {other: (shape[1], shape[0]), term: shape}
            self._transposes |= {term: other, other: term}
        return WordSum({(term,): t.ONE}, shape)

    def of(self, word: Word) -> WordSum:
        return self.product(WordSum({(each,): t.ONE}, self.shapes[each]) for each in word)

    def turned(self, word: Word) -> Word:
        return tuple(self._transposes[each] for each in reversed(word))

    def transposed(self, matrix: WordSum) -> WordSum:
        return WordSum({self.turned(word): each for word, each in matrix.terms.items()}, matrix.shape[::-1])

    def size(self, dimension: Dimension) -> Tree:
        if dimension == "any":
            raise InputError("The size of an identity matrix in it is not known.")
        if isinstance(dimension, str):
            return atom(m.function("size", Term(Op.LABEL, (), dimension)))
        return self._lower(m.term_of(dimension), {})

    def _number(self, word: Word) -> Tree:
        if len(word) == 2 and word[1] in self.ones and word[:1] == self.turned(word[1:]):
            return self.size(self.shapes[word[1]][0])
        word = min(word, self.turned(word), key=repr)
        self.numbers[found := atom(Term(Op.MUL, word))] = word
        return found

    def _cancelled(self, word: Word) -> Word:
        for at, letter in enumerate(word):
            (base, _), *others = self.inverted[letter].terms.items() if letter in self.inverted else [((), t.ONE)] * 2
            if not others and word[at + 1 : at + 1 + len(base)] == base:
                return self._cancelled((*word[:at], *word[at + 1 + len(base) :]))
            if not others and word[max(at - len(base), 0) : at] == base:
                return self._cancelled((*word[: at - len(base)], *word[at + 1 :]))
        return word

    def _normal(self, word: Word) -> tuple[Tree, Word]:
        word, start = self._cancelled(word), None
        for at, letter in enumerate(word):
            start = at if self.shapes[letter][0] == 1 else start
            if start is not None and self.shapes[letter][1] == 1:
                factor, rest = self._normal((*word[:start], *word[at + 1 :]))
                return times(self._number(word[start : at + 1]), factor), rest
        return t.ONE, word

    def _times(self, first: WordSum, second: WordSum) -> WordSum:
        if NUMBER in (first.shape, second.shape):
            scalar, other = (first, second) if first.shape == NUMBER else (second, first)
            return scaled(other, scalar.terms[()]) if scalar.terms else WordSum({}, other.shape)
        inner = _fitting(first.shape[1], second.shape[0])
        rows, columns = (inner if each == "any" else each for each in (first.shape[0], second.shape[1]))
        if len(first.terms) * len(second.terms) > _MOST_WORDS:
            raise InputError(f"It has more than {_MOST_WORDS} terms, once it is multiplied out.")
        self.work.used(Reason.MATRICES)
        found = [WordSum({}, (rows, columns))]
        for x, a in first.terms.items():
            for y, b in second.terms.items():
                factor, word = self._normal(x + y)
                found.append(WordSum({word: times(a, b, factor)}, (rows, columns)))
        return added(found)

    def product(self, matrices: Iterable[WordSum]) -> WordSum:
        return reduce(self._times, matrices, number(t.ONE))

    def _key(self, matrix: WordSum) -> Hashable:
        flat = ((word, self.work.atoms.flat(each)) for word, each in matrix.terms.items())
        return frozenset((word, sp.expand(to_sympy(each))) for word, each in flat), matrix.shape

    def _term(self, matrix: WordSum) -> Term:
        if any(map(self.work.is_bound, matrix.terms.values())):
            raise InputError("It has an inverse or a determinant that varies with an index.")
        weights = ((word, [] if x is t.ONE else [self.work.atoms.term(x)]) for word, x in matrix.terms.items())
        return m.joined(Op.ADD, [m.joined(Op.MUL, [*weight, *(word or [m.name("I")])]) for word, weight in weights])

    def _inverse_letter(self, matrix: WordSum) -> WordSum:
        if (key := self._key(matrix)) not in self._inverses:
            turned = self.transposed(matrix)
            letter = self._inverses[key] = self._term(matrix) ** -1
            other = self._inverses.setdefault(self._key(turned), self._term(turned) ** -1)
            self.letter(letter, matrix.shape, other)
            self.inverted |= {other: turned, letter: matrix}
            self.work.granted[Need(NeedKind.DEFINED, (letter, " is defined"))] = None
        return WordSum({(self._inverses[key],): t.ONE}, matrix.shape)

    def _rank_one(self, matrix: WordSum) -> tuple[Tree, WordSum] | None:
        """The multiple of I and the rest, if the rest is a column times a row."""
        rest = WordSum({word: each for word, each in matrix.terms.items() if word}, matrix.shape)
        if (
            () not in matrix.terms
            or len(rest.terms) != 1
            or all(self.shapes[x][1] != 1 for x in next(iter(rest.terms)))
        ):
            return None
        self.work.used(Reason.RANK_ONE)
        return matrix.terms[()], rest

    def _are_square(self, word: Word) -> bool:
        return all(self.shapes[each][0] == self.shapes[each][1] for each in word)

    def inverse(self, matrix: WordSum) -> WordSum:
        _fitting(*matrix.shape)
        if found := self._rank_one(matrix):
            rest = scaled(found[1], t.node("/", t.number(-1), t.node("+", found[0], self.trace(found[1]))))
            return scaled(added([WordSum({(): t.ONE}, matrix.shape), rest]), t.node("/", t.ONE, found[0]))
        if len(matrix.terms) != 1:
            return self._inverse_letter(matrix)
        ((word, weight),) = matrix.terms.items()
        pieces = [(each,) for each in reversed(word)] if self._are_square(word) else [word]
        inverses = (self.inverted.get(x[0]) if len(x) == 1 else None for x in pieces)
        parts = (
            x or self._inverse_letter(WordSum({y: t.ONE}, matrix.shape)) for x, y in zip(inverses, pieces, strict=True)
        )
        return self.product([WordSum({(): t.node("/", t.ONE, weight)}, matrix.shape), *parts])

    def _trace(self, word: Word, size: Dimension) -> Tree:
        turns = [(*word[at:], *word[:at]) for at in range(len(word))]
        for turn in turns:
            factor, shorter = self._normal(turn)
            if shorter != turn:
                return times(factor, self._trace(shorter, self.shapes[turn[0]][0]))
        if not word:
            return self.size(size)
        return atom(m.function("trace", m.joined(Op.MUL, min([*turns, *map(self.turned, turns)], key=repr))))

    def trace(self, matrix: WordSum) -> Tree:
        self.work.used(Reason.TRACE)
        return total([times(each, self._trace(word, _fitting(*matrix.shape))) for word, each in matrix.terms.items()])

    def determinant(self, matrix: WordSum) -> Tree:
        size = self.size(_fitting(*matrix.shape))
        if found := self._rank_one(matrix):
            return times(t.node("^", found[0], t.minus(size, t.ONE)), t.node("+", found[0], self.trace(found[1])))
        if len(matrix.terms) != 1:
            return atom(
                m.function("det", self._term(WordSum(dict(sorted(matrix.terms.items(), key=repr)), matrix.shape)))
            )
        ((word, weight),) = matrix.terms.items()
        factors = [] if weight is t.ONE else [t.node("^", weight, size)]
        for piece in [(each,) for each in word] if self._are_square(word) else [word]:
            inverted = self.inverted.get(piece[0]) if len(piece) == 1 else None
            own = atom(m.function("det", m.joined(Op.MUL, min(piece, self.turned(piece), key=repr))))
            factors.append(t.node("/", t.ONE, self.determinant(inverted)) if inverted else own)
        return times(*factors)

    def zero(self, multiple: Multiple) -> WordSum:
        """A multiple of P P^-1 - I, multiplied out."""
        weight, before, inverse, is_turned, after = multiple
        if inverse not in self.inverted or not self.shapes.keys() >= {*before, *after}:
            raise Rejected
        pair = [self.inverted[inverse], self.of((inverse,))][:: -1 if is_turned else 1]
        nothing = added([self.product(pair), WordSum({(): t.number(-1)}, self.shapes[inverse])])
        return scaled(self.product([self.of(before), nothing, self.of(after)]), weight)

    def equation(self, left: WordSum, right: WordSum) -> Tree:
        """It is enough that each word has the same coefficient on both sides, once a proposed zero is added."""
        shape = added([left, right]).shape
        if any(len(each.terms) > 1 for each in self.inverted.values()):
            gap = added([left, scaled(right, t.number(-1))])
            multiples: Iterable[Multiple] = self.work.ask("multiples", self, gap) or ()
            checked = (each._replace(weight=self.work.atoms.unflattened(each.weight)) for each in multiples)
            right = added([WordSum(right.terms, shape), *map(self.zero, checked)])
        words = dict.fromkeys([*left.terms, *right.terms] or [()])
        return t.joined("and", [t.node("==", left.terms.get(x, t.ZERO), right.terms.get(x, t.ZERO)) for x in words])

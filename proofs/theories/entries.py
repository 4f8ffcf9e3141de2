"""Matrices that are written out, entry by entry."""

from collections.abc import Callable
from functools import reduce

from noninf.proofs.theories.polynomials import times, total
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import determinant
from noninf.symbolic.tree.nodes import Tree

Rows = list[list[Tree]]


def shape(rows: Rows) -> tuple[int, int]:
    return len(rows), len(rows[0])


def _conforming(condition: bool) -> None:
    if not condition:
        raise InputError("Its matrices do not conform, or are too large.")


def _added(first: Rows, second: Rows) -> Rows:
    _conforming(shape(first) == shape(second))
    return [[total([x, y]) for x, y in zip(*pair, strict=True)] for pair in zip(first, second, strict=True)]


def _transposed(rows: Rows) -> Rows:
    return [list(column) for column in zip(*rows, strict=True)]


def _times(first: Rows, second: Rows) -> Rows:
    if (1, 1) in (shape(first), shape(second)):
        factor, other = (first, second) if shape(first) == (1, 1) else (second, first)
        return [[times(factor[0][0], each) for each in row] for row in other]
    _conforming(shape(first)[1] == len(second))
    return [[total(list(map(times, row, column))) for column in _transposed(second)] for row in first]


def _determinant(rows: Rows) -> Tree:
    _conforming(not rows or len(rows) == len(rows[0]) <= 4)
    return determinant(rows) if rows else t.ONE


def _inverse(rows: Rows) -> Rows:
    def entry(i: int, j: int) -> Tree:
        minor = _determinant([row[:i] + row[i + 1 :] for at, row in enumerate(rows) if at != j])
        return t.node("/", times(t.number((-1) ** (i + j)), minor), _determinant(rows))

    return [[entry(i, j) for j in range(len(rows))] for i in range(len(rows))]


def entries(term: Term, scalar: Callable[[Term], Tree]) -> Rows:
    """A number is a matrix of one entry."""
    op, args = term.op, term.args
    if not m.has(term, Op.MATRIX):
        return [[scalar(term)]]
    if op is Op.MATRIX:
        return [list(map(scalar, args[at : at + term.value])) for at in range(0, len(args), term.value)]
    first, *others = parts = [entries(each, scalar) for each in args]
    if op in (Op.ADD, Op.MUL):
        return reduce(_added if op is Op.ADD else _times, parts)
    if op in (Op.NEG, Op.TRANSPOSE):
        return _transposed(first) if op is Op.TRANSPOSE else _times([[t.number(-1)]], first)
    if op is Op.DIV and shape(others[0]) == (1, 1):
        return _times(first, _inverse(others[0]))
    if op is Op.POW and (power := m.constant(args[1])) in (-1, 1, 2, 3):
        return _inverse(first) if power == -1 else reduce(_times, [first] * int(power))
    if op is Op.FUNCTION and term.value in ("det", "trace") and len(first) == len(first[0]):
        return [[_determinant(first) if term.value == "det" else total([row[at] for at, row in enumerate(first)])]]
    raise InputError("It does something to a matrix that no rule covers.")

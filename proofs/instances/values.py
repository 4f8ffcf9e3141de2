"""What a term evaluates to, and the ways in which it may have no value.

A number is a float or an array. An array has one axis for each integral or expectation that the term stands in, the
innermost first, so that values from outer ones broadcast.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

#: A sum that is this small beside its terms has cancelled, and what is left of it is rounding error.
CANCELLED = 1e-10
_ZERO = np.float64(0)


class UndefinedHere(Exception):
    """The term has no value in this world, though it may in another."""


class Unsupported(Exception):
    """Why the term cannot be evaluated in any world."""


class Misshapen(Unsupported):
    """Its matrices do not conform."""


class Spent(Unsupported):
    """The effort for one step is used up."""


class Effort:
    """Counts the work on one step, so that where it stops does not depend on a clock."""

    def __init__(self, allowed: float) -> None:
        self.left = allowed

    def spend(self, amount: float) -> None:
        self.left -= amount
        if self.left < 0:
            raise Spent("It takes more than the effort that one step is allowed.")


class Matrix(NamedTuple):
    """The last two axes of `entries` are its rows and columns. An `elastic` one is a multiple of an identity whose
    size the text leaves to its neighbours."""

    entries: Any
    elastic: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.entries.shape[-2], self.entries.shape[-1]

    def sized(self, size: int) -> "Matrix":
        return Matrix(self.entries[..., :1, :1] * np.eye(size), True) if self.elastic else self


class Listed(NamedTuple):
    """A tuple, a set of points, or the ends of intervals."""

    members: tuple[Any, ...]


def number_of(value: Any) -> Any:
    if isinstance(value, tuple):
        raise Misshapen("A list or a matrix stands where a number should.")
    return value


def is_whole(value: Any) -> bool:
    """A tag counts, and so does infinity."""
    if isinstance(value, float):
        return value.is_integer() or math.isinf(value)
    return isinstance(value, str) or bool(np.all(number_of(value) == np.round(value)))


def matrix_of(value: Any) -> Matrix:
    """A tuple is a column, and a number has one row and one column."""
    if isinstance(value, Matrix):
        return value
    if isinstance(value, Listed):
        return blocks(value.members, 1)
    return Matrix(np.asarray(number_of(value), float)[..., None, None])


def collapsed(entries: Any, elastic: bool = False) -> Any:
    return entries[..., 0, 0][()] if entries.shape[-2:] == (1, 1) else Matrix(entries, elastic)


def _shapes(first: Matrix, second: Matrix) -> str:
    return " and ".join("{} by {}".format(*each.shape) for each in (first, second))


def added(values: Sequence[Any]) -> Any:
    total = _ZERO
    for each in values:
        if isinstance(each, tuple):
            return _added_matrices(values)
        total = total + each
    has_cancelled = isinstance(total, float) and abs(total) < CANCELLED * max(map(abs, values), default=0)
    return _ZERO if has_cancelled else total


def _added_matrices(values: Sequence[Any]) -> Any:
    parts = [matrix_of(each) for each in values if isinstance(each, tuple) or np.any(each != 0)]
    model = next((each for each in parts if not each.elastic), parts[0])
    parts = [each.sized(model.shape[0]) for each in parts]
    if odd := next((each for each in parts if each.shape != model.shape), None):
        raise Misshapen(f"It adds matrices of the shapes {_shapes(model, odd)}.")
    entries, largest = sum(each.entries for each in parts), sum(abs(each.entries) for each in parts)
    return collapsed(np.where(abs(entries) < CANCELLED * largest, 0.0, entries), model.elastic)


def multiplied(first: Any, second: Any) -> Any:
    if not isinstance(first, tuple) and not isinstance(second, tuple):
        return first * second
    a, b = matrix_of(first), matrix_of(second)
    if (1, 1) in (a.shape, b.shape):
        return collapsed(a.entries * b.entries, a.elastic or b.elastic)
    a, b = (a.sized(b.shape[0]), b) if a.elastic else (a, b.sized(a.shape[1]))
    if a.shape[1] != b.shape[0]:
        raise Misshapen(f"It multiplies matrices of the shapes {_shapes(a, b)}.")
    entries, largest = a.entries @ b.entries, abs(a.entries) @ abs(b.entries)
    return collapsed(np.where(abs(entries) < CANCELLED * largest, 0.0, entries), a.elastic and b.elastic)


def square_of(value: Any) -> Any:
    matrix = matrix_of(value)
    if matrix.shape[0] != matrix.shape[1]:
        raise Misshapen("It needs a square matrix, and has one that is {} by {}.".format(*matrix.shape))
    if not np.all(np.isfinite(matrix.entries)):
        raise UndefinedHere
    return matrix.entries


def raised(base: Any, exponent: Any) -> Any:
    if not isinstance(base, tuple):
        return base ** number_of(exponent) if type(base) is np.float64 else np.power(base, number_of(exponent))
    entries = square_of(base)
    if np.ndim(number_of(exponent)) or (exponent < 0 and np.max(np.linalg.cond(entries)) > 1e5):
        raise UndefinedHere
    if exponent % 1 == 0:
        return Matrix(np.linalg.matrix_power(entries, int(exponent)), matrix_of(base).elastic)
    if not np.allclose(entries, entries.swapaxes(-1, -2)):
        raise UndefinedHere
    roots, vectors = np.linalg.eigh(entries)
    return Matrix(vectors * (roots**exponent)[..., None, :] @ vectors.swapaxes(-1, -2))


def transposed(value: Any) -> Any:
    matrix = matrix_of(value)
    return collapsed(matrix.entries.swapaxes(-1, -2), matrix.elastic)


def blocks(values: Sequence[Any], columns: int) -> Matrix:
    """A matrix from its entries, or its blocks, row by row."""
    parts = [matrix_of(each).entries for each in values]
    batch = np.broadcast_shapes(*(each.shape[:-2] for each in parts))
    parts = [np.broadcast_to(each, batch + each.shape[-2:]) for each in parts]
    try:
        return Matrix(np.block([parts[at : at + columns] for at in range(0, len(parts), columns)]))
    except ValueError:
        raise Misshapen("The blocks of its matrix do not fit together.") from None


def mapped(function: Any, value: Any) -> Any:
    """Of a number, or of each entry."""
    return collapsed(function(matrix_of(value).entries)) if isinstance(value, tuple) else function(value)


def weighted_sum(value: Any, weights: Any, depth: int) -> Any:
    """Over the axis of the integral or the expectation at this depth."""
    extra = 2 * isinstance(value, tuple)
    terms = np.asarray(weights)[(..., *[None] * extra)] * (matrix_of(value).entries if extra else value)
    terms = np.where(np.asarray(weights)[(..., *[None] * extra)] == 0, 0.0, terms)
    axis = -(depth + 1 + extra)
    total = terms.sum(axis)
    total = np.where(abs(total) < CANCELLED * abs(terms).sum(axis), 0.0, total)
    while total.ndim > extra and total.shape[0] == 1:
        total = total[0]
    return collapsed(total) if extra else total[()]

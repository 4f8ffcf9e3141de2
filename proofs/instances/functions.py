"""The known functions, and generic ones for those that the author leaves undefined."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy import special as sf

from noninf.numeric import normal
from noninf.proofs.instances.setting import Key, Met
from noninf.proofs.instances.values import (
    Listed,
    Matrix,
    Misshapen,
    UndefinedHere,
    Unsupported,
    collapsed,
    matrix_of,
    number_of,
    square_of,
)
from noninf.proofs.instances.worlds import World
from noninf.symbolic.manuscript.terms import Symbol


def _lambert(branch: int) -> Callable[[Any], Any]:
    return lambda x: np.where(np.imag(w := sf.lambertw(x, branch)) == 0, np.real(w), np.nan)[()]


def _joint(chance: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: np.where(abs(values[-1]) <= 1, chance(*values), np.nan)[()]


def _double_factorial(n: Any) -> Any:
    return 2 ** (n / 2) * sf.gamma(n / 2 + 1) * np.where(n % 2 == 1, np.sqrt(2 / np.pi), 1)[()]


OF_NUMBERS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in "exp sqrt sin cos tan sinh cosh tanh sign ceil floor".split()},
    **{name: getattr(sf, name) for name in "logit expit erf beta digamma".split()},
    "log": lambda x: np.log(x) if np.ndim(x) or x > 0 else np.float64("nan"),
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "Phi": sf.ndtr,
    "phi": lambda x: np.exp(-x * x / 2) / np.sqrt(2 * np.pi),
    "Gamma": sf.gamma,
    "factorial": lambda x: sf.gamma(x + 1),
    "double_factorial": _double_factorial,
    "binomial": sf.binom,
    "lambert": _lambert(0),
    "lambert_lower": _lambert(-1),
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    **{f"Phi{size}": _joint(getattr(normal, f"Phi{size}")) for size in "234"},
}


def _diagonal(value: Any) -> Any:
    matrix = matrix_of(value)
    if 1 in matrix.shape:
        return collapsed(matrix.entries * np.eye(max(matrix.shape)))
    return collapsed(np.diagonal(square_of(value), 0, -2, -1)[..., None])


def _entrywise(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def of(first: Any, second: Any) -> Any:
        if not (isinstance(first, tuple) and isinstance(second, tuple)):
            raise Unsupported("It takes two matrices entry by entry, and their shapes are not known.")
        if matrix_of(first).shape != matrix_of(second).shape:
            raise Misshapen("It takes two matrices of different shapes entry by entry.")
        return Matrix(operation(matrix_of(first).entries, matrix_of(second).entries))

    return of


def _entry(value: Any, *places: Any) -> Any:
    """One place is enough for a row or a column."""
    if not isinstance(value, tuple) or (len(places) == 1 and 1 not in matrix_of(value).shape):
        raise Unsupported("It takes an entry of a matrix whose shape is not known.")
    matrix = matrix_of(value)
    places = places if places[1:] else (1, *places) if matrix.shape[0] == 1 else (*places, 1)
    if not all(0 < place <= size for place, size in zip(places, matrix.shape, strict=True)):
        raise UndefinedHere
    return matrix.entries[..., int(places[0]) - 1, int(places[1]) - 1][()]


def _by_entries(*_: Any) -> Any:
    raise Unsupported("A matrix that is given by its entries is compared only with another.")


OF_MATRICES: dict[str, Callable[..., Any]] = {
    "entrywise_product": _entrywise(np.multiply),
    "entrywise_quotient": _entrywise(np.divide),
    "entry": _entry,
    "by_entries": _by_entries,
    "det": lambda x: np.linalg.det(square_of(x)),
    "trace": lambda x: np.trace(square_of(x), 0, -2, -1),
    "norm": lambda x: np.sqrt((matrix_of(x).entries ** 2).sum((-2, -1))),
    "diag": _diagonal,
    "abs": lambda x: OF_MATRICES["norm" if 1 in matrix_of(x).shape else "det"](x) if isinstance(x, tuple) else abs(x),
}


def numbers_in(values: Sequence[Any]) -> list[Any]:
    """With the entries of any vector or list in its place."""
    found = []
    for value in values:
        if isinstance(value, Matrix):
            found += [value.entries[..., i, j] for i in range(value.shape[0]) for j in range(value.shape[1])]
        else:
            found += numbers_in(value.members) if isinstance(value, Listed) else [number_of(value)]
    return found


def generic(world: World, key: Key, values: Sequence[Any], inverse: bool = False) -> Any:
    """A smooth function with values between 0 and 1. Of one number it increases, and so has an inverse."""
    world.note(Met.FUNCTION, key[0])
    points = numbers_in(values)
    shift = world.hidden("function", key, -0.6, 0.6)
    if len(points) == 1 and not isinstance(values[0], tuple):
        slope = 0.6 + world.uniform(key, "slope")
        return (
            np.sinh((sf.logit(points[0]) - shift) / slope)
            if inverse
            else sf.expit(shift + slope * np.arcsinh(points[0]))
        )
    if inverse:
        raise UndefinedHere
    waves = (np.sin((0.4 + world.uniform(key, at)) * np.arcsinh(x) + at) for at, x in enumerate(points))
    first, *others = [*waves] or [0.0]
    return sf.expit(shift + first * (1 + 0.3 * sum(others)) + 0.7 * sum(others))


def joint_density(world: World, variables: Sequence[tuple[Key, Any]]) -> Any:
    """Of normals with one common factor. Its margins are of the same form, so the rules of probability hold."""
    loadings, scores, total = [], [], 0.0
    for key, value in dict(variables).items():
        for at, x in enumerate(numbers_in([value])):
            loading = 0.25 + 0.5 * world.uniform(key, at, "loading")
            score = (x - world.hidden("density", (key[0], *key[1]), -0.3, 0.9)) / np.sqrt(1 - loading**2)
            loadings.append(loading / np.sqrt(1 - loading**2))
            scores.append(score)
            total = total - score**2 / 2 - np.log(2 * np.pi * (1 - loading**2)) / 2
    precision = 1 + sum(each**2 for each in loadings)
    world.note(Met.FUNCTION, Symbol("p"))
    return np.exp(total + sum(a * b for a, b in zip(loadings, scores, strict=True)) ** 2 / precision / 2) / np.sqrt(
        precision
    )

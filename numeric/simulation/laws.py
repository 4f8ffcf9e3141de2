"""Draw outcomes, or better their sufficient statistics, from each law that a method file has."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from noninf.symbolic.manuscript.laws import DECLARED_LAWS, MULTINOMIAL

#: Each takes a generator, a shape, a number of outcomes and the law's parameters, and gives their total.
Sampler = Callable[..., Any]


def _binomial(random: Generator, shape: Any, count: Any, risk: Any) -> Any:
    return random.binomial(np.rint(count).astype(np.int64), np.clip(risk, 0, 1), shape)


def _poisson(random: Generator, shape: Any, mean: Any) -> Any:
    return random.poisson(np.maximum(mean, 0), shape)


_TOTALS: dict[str, Sampler] = {
    "N": lambda random, shape, count, mean, v: random.normal(count * mean, np.sqrt(count * v), shape),
    "Bernoulli": _binomial,
    "Binomial": lambda random, shape, count, trials, risk: _binomial(random, shape, count * trials, risk),
    "Poisson": lambda random, shape, count, mean: _poisson(random, shape, count * mean),
    "NegBin": lambda random, shape, count, mean, k: _poisson(random, shape, random.gamma(count / k, k * mean, shape)),
    "Exponential": lambda random, shape, count, rate: random.gamma(count, 1 / rate, shape),
    "Gamma": lambda random, shape, count, a, rate: random.gamma(count * a, 1 / rate, shape),
}
_SINGLY: dict[str, Sampler] = {
    "Uniform": lambda random, shape, low, high: random.uniform(low, high, shape),
    "Beta": lambda random, shape, a, b: random.beta(a, b, shape),
    "Exponential": lambda random, shape, rate: random.exponential(1 / rate, shape),
}
COUNTS = frozenset([MULTINOMIAL, *(name for name, law in DECLARED_LAWS.items() if law.is_discrete)])


def has_total(law: str) -> bool:
    """Whether a total can be drawn at once, however many outcomes it has."""
    return law in _TOTALS or law == MULTINOMIAL


def outcomes(random: Generator, shape: Any, law: str, parameters: Sequence[Any]) -> Any:
    return _SINGLY[law](random, shape, *parameters) if law in _SINGLY else _TOTALS[law](random, shape, 1, *parameters)


def patients(random: Generator, trials: int, count: int, law: str, parameters: Sequence[Any]) -> Any:
    """A row for each patient, and a column for each trial."""
    return outcomes(random, (count, trials), law, parameters)


def totals(random: Generator, trials: int, count: int, law: str, parameters: Sequence[Any]) -> list[Any]:
    """The total of `count` outcomes, and if they are normal that of their squares. A multinomial gives its counts."""
    if law == MULTINOMIAL:
        chances = np.clip(np.stack(np.broadcast_arrays(*parameters[1:]), -1), 0, 1)
        return list(random.multinomial(np.rint(parameters[0]).astype(np.int64), chances, trials).T)
    if law not in _TOTALS:
        return [patients(random, trials, count, law, parameters).sum(0)]
    total = _TOTALS[law](random, trials, count, *parameters)
    if law != "N":
        return [total]
    return [total, total**2 / count + random.gamma((count - 1) / 2, 2 * parameters[1], trials)]

"""Each named law in numbers: its support, density, distribution function and quantiles."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special as sf

from noninf.symbolic.manuscript.laws import LAWS

Formula = Callable[..., Any]
#: A count is all but sure to lie within so many standard deviations of its mean, and so many more units.
_DEVIATIONS, _UNITS = 9, 14
_MOST_LISTED = 2000


class Family(NamedTuple):
    """`density`, `cdf` and `quantile` take a point or a level, and then the parameters.

    A law on whole numbers has `largest`, its last value, and no `quantile` of its own.
    """

    is_valid: Formula
    density: Formula
    cdf: Formula
    quantile: Formula | None = None
    largest: Formula | None = None


def _gamma_density(x: Any, shape: Any, rate: Any) -> Any:
    return np.where(x > 0, np.exp(sf.xlogy(shape, rate) + sf.xlogy(shape - 1, x) - rate * x - sf.gammaln(shape)), 0.0)


def _binomial_mass(k: Any, n: Any, p: Any) -> Any:
    log_ways = -np.log1p(n) - sf.betaln(k + 1, n - k + 1)
    return np.where((k >= 0) & (k <= n), np.exp(log_ways + sf.xlogy(k, p) + sf.xlog1py(n - k, -p)), 0.0)


def _binomial_cdf(k: Any, n: Any, p: Any) -> Any:
    k = np.floor(k)
    return np.where(k < 0, 0.0, np.where(k >= n, 1.0, sf.betainc(n - k, k + 1, 1 - p)))


def _beta_density(x: Any, a: Any, b: Any) -> Any:
    return np.where((x > 0) & (x < 1), np.exp(sf.xlogy(a - 1, x) + sf.xlog1py(b - 1, -x) - sf.betaln(a, b)), 0.0)


def _special_case(of: Family, parameters: Formula) -> Family:
    """The law whose own parameters give those of another."""

    def of_parameters(formula: Formula | None) -> Any:
        return formula and (lambda *own: formula(*parameters(*own)))

    def of_point(formula: Formula | None) -> Any:
        return formula and (lambda x, *own: formula(x, *parameters(*own)))

    return Family(
        of_parameters(of.is_valid),
        of_point(of.density),
        of_point(of.cdf),
        of_point(of.quantile),
        of_parameters(of.largest),
    )


_GAMMA = Family(
    lambda shape, rate: (shape > 0) & (rate > 0),
    _gamma_density,
    lambda x, shape, rate: sf.gammainc(shape, np.maximum(x, 0) * rate),
    lambda p, shape, rate: sf.gammaincinv(shape, p) / rate,
)
_BINOMIAL = Family(
    lambda n, p: (n >= 0) & (p >= 0) & (p <= 1),
    _binomial_mass,
    _binomial_cdf,
    largest=lambda n, p: n,
)
FAMILIES = {
    "normal": Family(
        lambda mean, variance: variance > 0,
        lambda x, mean, variance: np.exp(-((x - mean) ** 2) / variance / 2) / np.sqrt(2 * np.pi * variance),
        lambda x, mean, variance: sf.ndtr((x - mean) / np.sqrt(variance)),
        lambda p, mean, variance: mean + np.sqrt(variance) * sf.ndtri(p),
    ),
    "gamma": _GAMMA,
    "exponential": _special_case(_GAMMA, lambda rate: (rate**0, rate)),
    "chi2": _special_case(_GAMMA, lambda df: (df / 2, df**0 / 2)),
    "binomial": _BINOMIAL,
    "bernoulli": _special_case(_BINOMIAL, lambda p: (p**0, p)),
    "poisson": Family(
        lambda mean: mean >= 0,
        lambda k, mean: np.where(k >= 0, np.exp(sf.xlogy(k, mean) - mean - sf.gammaln(k + 1)), 0.0),
        lambda k, mean: np.where(k < 0, 0.0, sf.gammaincc(np.floor(k) + 1, mean)),
        largest=lambda mean: np.inf,
    ),
    "uniform": Family(
        lambda low, high: low < high,
        lambda x, low, high: ((x >= low) & (x <= high)) / (high - low),
        lambda x, low, high: np.clip((x - low) / (high - low), 0, 1),
        lambda p, low, high: low + p * (high - low),
    ),
    "beta": Family(
        lambda a, b: (a > 0) & (b > 0),
        _beta_density,
        lambda x, a, b: sf.betainc(a, b, np.clip(x, 0, 1)),
        lambda p, a, b: sf.betaincinv(a, b, p),
    ),
    "t": Family(
        lambda df: df > 0,
        lambda x, df: (1 + x**2 / df) ** (-(df + 1) / 2) / np.sqrt(df) / sf.beta(0.5, df / 2),
        lambda x, df: sf.stdtr(df, x),
        lambda p, df: sf.stdtrit(df, p),
    ),
    "F": Family(
        lambda a, b: (a > 0) & (b > 0),
        lambda x, a, b: _beta_density(a * x / (a * x + b), a / 2, b / 2) * a * b / (a * x + b) ** 2,
        lambda x, a, b: sf.fdtr(a, b, np.maximum(x, 0)),
        lambda p, a, b: sf.fdtri(a, b, p),
    ),
}


class Law(NamedTuple):
    """A family with values for its parameters."""

    name: str
    parameters: tuple[Any, ...]

    @property
    def family(self) -> Family:
        return FAMILIES[self.name]

    @property
    def mean(self) -> Any:
        return LAWS[self.name].mean(*self.parameters)

    @property
    def variance(self) -> Any:
        return LAWS[self.name].variance(*self.parameters)

    def density(self, x: Any) -> Any:
        return self.family.density(x, *self.parameters)[()]

    def window(self) -> tuple[Any, Any]:
        """The first and the last values of a count that have more than a negligible mass."""
        family = self.family
        assert family.largest
        mean, reach = self.mean, _DEVIATIONS * np.sqrt(self.variance) + _UNITS
        return np.maximum(np.floor(mean - reach), 0), np.minimum(
            np.ceil(mean + reach), family.largest(*self.parameters)
        )

    def quantile(self, level: Any) -> Any:
        """A count's is looked up in a list of its chances, or found by bisection."""
        if self.family.quantile:
            return self.family.quantile(level, *self.parameters)
        if self.name == "bernoulli":
            return (level > 1 - self.parameters[0]) * np.float64(1)
        first, high = self.window()
        if not any(map(np.ndim, self.parameters)) and high - first < _MOST_LISTED:
            values = np.arange(first, high + 1)
            return values[np.searchsorted(self.family.cdf(values[:-1], *self.parameters), level)]
        low = first - 1
        while np.any(high - low > 1) and np.all(high < 2**52):
            middle = np.ceil((low + high) / 2)
            is_below = self.family.cdf(middle, *self.parameters) < level
            low, high = np.where(is_below & (middle < high), middle, low), np.where(is_below, high, middle)
        return np.where(high - low > 1, np.nan, high + 0 * level)[()]

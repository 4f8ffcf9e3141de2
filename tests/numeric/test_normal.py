"""Correlated normals, against adaptive quadrature of a one-factor or two-factor model."""

import itertools

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr
from scipy.stats import norm

from noninf.numeric import normal


def ours(bounds, correlation):
    pairs = itertools.combinations(range(len(bounds)), 2)
    return getattr(normal, f"Phi{len(bounds)}")(*bounds, *(correlation[pair] for pair in pairs))


def integrated(function, corners):
    edges = sorted({-9, 9, *np.clip(corners, -9, 9)})
    return sum(quad(lambda x: norm.pdf(x) * function(x), *ends, epsabs=1e-13)[0] for ends in itertools.pairwise(edges))


@pytest.mark.parametrize("size", [2, 3, 4])
def test_one_factor_up_to_nearly_singular(size, rounds):
    draw = np.random.default_rng(size)
    for _ in range(12 * rounds):
        loadings = draw.choice([-1, 1], size) * (1 - 10 ** draw.uniform(-draw.choice([1, 3, 7]), 0, size))
        bounds = draw.normal(0, 1.5, size) * draw.choice([0.01, 1, 1])
        rest = np.sqrt(1 - loadings**2)
        corners = [(bounds + k * rest) / loadings for k in (-6, 0, 6)]
        expected = integrated(lambda x, b=bounds, a=loadings, r=rest: np.prod(ndtr((b - a * x) / r)), np.ravel(corners))
        assert ours(bounds, np.outer(loadings, loadings)) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("size", [3, 4])
def test_more_conditions_than_dimensions(size, rounds):
    """Each condition is a half-plane, so given x the others leave an interval for y."""
    draw = np.random.default_rng(size)
    for _ in range(12 * rounds):
        angles, bounds = draw.uniform(0, 2 * np.pi, size), draw.normal(0.7, 1, size)
        a, b = np.cos(angles), np.sin(angles)

        def chance(x, a=a, b=b, bounds=bounds):
            ends = (bounds - a * x) / b
            return max(0, ndtr(min(ends[b > 0], default=9)) - ndtr(max(ends[b < 0], default=-9)))

        crossings = [
            (bounds[i] * b[j] - bounds[j] * b[i]) / (a[i] * b[j] - a[j] * b[i])
            for i, j in itertools.combinations(range(size), 2)
        ]
        expected = integrated(chance, [*crossings, *(bounds / a)])
        assert ours(bounds, np.cos(angles[:, None] - angles)) == pytest.approx(expected, abs=1e-8)


def test_one_variable_twice():
    assert normal.Phi2(0.3, np.array([0.3, 1]), 1.0) == pytest.approx(ndtr(0.3), abs=1e-9)
    assert normal.Phi2(0.3, 1, -1.0) == pytest.approx(ndtr(0.3) - ndtr(-1), abs=1e-9)

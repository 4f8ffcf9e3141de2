"""The table of laws and the rules of quadrature, against SciPy."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from noninf.proofs.instances import cubature
from noninf.proofs.instances.laws import FAMILIES, Law
from noninf.proofs.theories.lowering import Lowering
from noninf.proofs.theories.special import mass, raw_moment
from noninf.proofs.theories.variables import Model
from noninf.proofs.theories.work import Replay
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.laws import LAWS
from noninf.symbolic.manuscript.sorts import Sorts

PEERS = {
    "normal": ((0.7, 2.25), stats.norm(0.7, 1.5)),
    "gamma": ((2.5, 4.0), stats.gamma(2.5, scale=0.25)),
    "exponential": ((4.0,), stats.expon(scale=0.25)),
    "chi2": ((3.0,), stats.chi2(3)),
    "binomial": ((6.0, 0.3), stats.binom(6, 0.3)),
    "bernoulli": ((0.3,), stats.bernoulli(0.3)),
    "poisson": ((2.5,), stats.poisson(2.5)),
    "negbin": ((2.5, 0.5), stats.nbinom(2, 1 / 2.25)),
    "uniform": ((0.5, 2.0), stats.uniform(0.5, 1.5)),
    "beta": ((2.0, 3.5), stats.beta(2, 3.5)),
    "t": ((5.0,), stats.t(5)),
    "F": ((3.0, 7.0), stats.f(3, 7)),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_a_law(name):
    parameters, peer = PEERS[name]
    law, levels = Law(name, tuple(map(np.float64, parameters))), np.array([0.01, 0.2, 0.6, 0.95])
    points, family = peer.ppf(levels), law.family
    assert law.quantile(levels) == pytest.approx(points)
    assert family.cdf(points, *parameters) == pytest.approx(peer.cdf(points))
    assert law.density(points) == pytest.approx(peer.pmf(points) if family.largest else peer.pdf(points))
    assert (LAWS[name].mean(*parameters), LAWS[name].variance(*parameters)) == pytest.approx((peer.mean(), peer.var()))


@pytest.mark.parametrize("rule", [cubature.hermite(3, 4), cubature.quintic(3, 0), cubature.quintic(7, 1)])
def test_a_rule_gives_the_moments_of_normals(rule):
    (x, y, *_), weights = rule[0].T, rule[1]
    found = [weights @ each for each in (x**0, x * y, x**2, x**4, x**2 * y**2, x**3 * y**2)]
    assert found == pytest.approx([1, 0, stats.norm.moment(2), stats.norm.moment(4), 1, 0], abs=1e-12)


def value_of(term):
    return float(to_sympy(Lowering(Model((), Sorts(), bool, False), Replay([])).tree(term, {})))


@pytest.mark.parametrize("name", [name for name, law in LAWS.items() if not law.is_heavy_tailed])
def test_the_moments_and_masses_that_proofs_use(name):
    parameters, peer = [m.number(Fraction(str(each))) for each in PEERS[name][0]], PEERS[name][1]
    found = [value_of(raw_moment(name, order, *parameters)) for order in range(1, 6)]
    assert found == pytest.approx([peer.moment(order) for order in range(1, 6)])
    if name in FAMILIES and FAMILIES[name].largest:
        assert [value_of(mass(name, count, *parameters)) for count in range(5)] == pytest.approx(peer.pmf(range(5)))

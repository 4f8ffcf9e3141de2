"""A declared test's simulated rates, against sums over all outcomes and against trials that are run by hand."""

import numpy as np
import pytest
from scipy import stats

import noninf

from support import EXAMPLES

METHODS, Z = EXAMPLES / "methods", stats.norm.isf(0.025)


def agrees(chance, expected, error=0.0):
    return chance.simulated == pytest.approx(expected, abs=4 * np.hypot(chance.simulated_se, error))


def averted(rate):
    """The chance of rejecting and that of no statistic, for the example's values."""
    x, y = np.meshgrid(np.arange(80), np.arange(80))
    weights, (a, b) = stats.poisson.pmf(x, 500 * rate) * stats.poisson.pmf(y, 5), (0.04 - x / 500, 0.04 - y / 500)
    with np.errstate(all="ignore"):
        score = np.log(a / b / 0.5) / np.sqrt(x / a**2 + y / b**2) * 500
    return weights[np.isfinite(score) & (score > Z)].sum(), weights[~np.isfinite(score)].sum()


def test_a_wrong_level_is_said_first():
    test = noninf.derive(METHODS / "averted-infections.toml")
    (level, undefined), error = averted(0.025), test.unconditional_type1_error
    assert agrees(error, level) and agrees(test.unconditional_power, averted(0.01)[0])
    assert error.undefined / error.trials == pytest.approx(undefined, abs=0.003)
    assert str(test).startswith("By simulation, the type I error is 0.07")
    assert "By simulation" in repr(noninf.derive(METHODS / "averted-infections.toml", to="latex"))


def test_a_rule_takes_its_standard_error_from_the_data():
    given = ["X ~ Poisson(n*a)", "Y ~ Poisson(n*b)", "L = log((P - X/n)/(P - Y/n))", "0 < a < P", "0 < b < P", "n > 0"]
    at = {"a": 0.01, "b": 0.01, "P": 0.04, "n": 500}
    test = noninf.derive(given=given, reject="(L - log(0.5))/SD(L) > z_alpha", null="a = (P + b)/2", at=at)
    assert agrees(test.unconditional_type1_error, averted(0.025)[0])


@pytest.mark.parametrize("n", [15, 40])
def test_sums_of_patients_are_analysed_with_their_estimated_variance(n):
    test, (x, y) = noninf.derive(METHODS / "binary.toml", at={"n": n}), np.meshgrid(*[np.arange(n + 1) / n] * 2)
    with np.errstate(all="ignore"):
        score = (x - y + 0.1) / np.sqrt((x * (1 - x) + y * (1 - y)) / n)
    for chance, p in ((test.unconditional_power, 0.82), (test.unconditional_type1_error, 0.7)):
        weights = stats.binom.pmf(np.rint(x * n), n, p) * stats.binom.pmf(np.rint(y * n), n, 0.8)
        assert agrees(chance, weights[np.isfinite(score) & (score > Z)].sum())


def test_a_null_on_the_edge_of_the_range():
    """In Tango's example the null has p = 0, so that only y varies. His restricted estimate solves a quadratic."""
    y, n, margin = np.arange(201), 200, 0.1
    middle = -y - (2 * n + y) * margin
    q = (np.sqrt(np.maximum(middle**2 - 8 * n * y * margin * (1 + margin), 0)) - middle) / (4 * n)
    score = (n * margin - y) / np.sqrt(n * (2 * q - margin * (1 + margin)))
    error = noninf.derive(METHODS / "tango.toml").unconditional_type1_error
    assert agrees(error, stats.binom.pmf(y, n, 0.1)[score > Z].sum()) and error.undefined == 0


@pytest.mark.parametrize(
    "name", ["paper", "two-histories", "bioequivalence", "t-test", "pocock", "neyman", "clusters", "assurance"]
)
def test_an_exact_test_is_simulated_only_on_request(name):
    test = noninf.derive(METHODS / f"{name}.toml", simulate=100_000)
    chances = [each for each in test.values() if hasattr(each, "simulated")]
    assert len(chances) > 1 and all(agrees(each, each.value, 1e-5) for each in chances)
    assert not str(test).startswith("By simulation")
    assert noninf.derive(METHODS / f"{name}.toml").unconditional_power.simulated is None


def test_patients_are_drawn_where_no_total_will_do():
    given = ["x_i ~ N(m, 1) for i = 1..n", "A = sum(x_i, i, 1, n)/n", "V = sum((x_i - A)^2, i, 1, n)/(n - 1)", "n > 2"]
    test = noninf.derive(given=given, reject="A/sqrt(V/n) > z_alpha", null="m = 0", at={"m": 1, "n": 8})
    assert agrees(test.unconditional_type1_error, stats.t.sf(Z, 7))
    assert agrees(test.unconditional_power, stats.nct.sf(Z, 7, 8**0.5))
    assert "8.5, which is not whole" in " ".join(str(test.at(n=8.5)).split())


def test_nested_laws():
    given = ["b_i ~ Gamma(4, 4) for i = 1..k", "x_ij ~ Poisson(m*b_i) for i = 1..k, j = 1..3", "m > 0"]
    given += ["D = sum(sum(x_ij, j, 1, 3), i, 1, k)"]
    test = noninf.derive(given=given, reject="D > 20", null="m = 1", at={"m": 2, "k": 5})
    assert agrees(test.unconditional_power, stats.nbinom.sf(20, 20, 20 / (20 + 30)))


def test_a_history_of_counts_is_held_at_its_mean():
    given = ["X ~ Poisson(a)", "Y ~ Poisson(b)"]
    test = noninf.derive(given=given, reject="X - Y > 3.5", null="a = b", historical="Y", at={"a": 9, "b": 4})
    assert agrees(test.conditional_power, stats.poisson.sf(7, 9))
    assert agrees(test.unconditional_type1_error, stats.skellam.sf(3, 4, 4))


def test_it_is_seeded_and_can_be_turned_off(cli, refusal):
    def rate(*flags):
        return cli("derive", METHODS / "binary.toml", *flags, "--json").data["unconditional_power"]["simulated"]

    assert rate() == rate("--seed", 1) != rate("--seed", 2)
    assert rate("--simulate", 0) is None
    assert rate("--simulate", 8) * 8 in range(9)
    assert "--simulate must be" in refusal("derive", METHODS / "binary.toml", "--simulate", -1)
    assert "at most" in refusal("derive", METHODS / "survival.toml", "--simulate", 1e9)
    with pytest.raises(noninf.InputError, match="needs a value for m"):
        noninf.derive(given=["x ~ N(m, v)"], reject="x > 2", null="m = 0", simulate=9)


def test_a_trial_that_is_too_large_says_so():
    test = noninf.derive(METHODS / "survival.toml", at={"n": 1e6})
    assert test.unconditional_power.simulated is None and "too large to simulate" in " ".join(str(test).split())

"""Estimated variances, joint nulls, solved constants and optima in a declared test."""

import math
import re
import shutil

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import noninf

from exported import LANGUAGES
from support import EXAMPLES

METHODS, TRIALS = EXAMPLES / "methods", 200_000


def example(name, **options):
    return noninf.derive(METHODS / f"{name}.toml", **options)


def test_the_t_test_is_scipys_and_its_size_comes_in_whole_units():
    test, n = example("t-test"), np.array([1.6, 2, 12, 300, 1e8])
    margin = 1.1 * np.sqrt(12 / n)
    exact = stats.nct.sf(stats.t.isf(0.025, 2 * n - 2), 2 * n - 2, margin * np.sqrt(n / 2))
    assert test.unconditional_power(n=n, m=margin) == pytest.approx(exact, abs=1e-8)
    assert (test.required_size.whole, test.unconditional_type1_error.text) == (19, "alpha")
    assert test.required_size.whole_power == test.unconditional_power(n=19)


def two_one_sided(n, s, alpha, effect=0.05, m=0.22):
    t, error = stats.t.isf(alpha, n - 2), s * math.sqrt(2 / n)

    def given(x):
        inside = stats.norm.cdf((m - effect) / error - t * x) - stats.norm.cdf((-m - effect) / error + t * x)
        return inside * stats.chi.pdf(x, n - 2, scale=(n - 2) ** -0.5)

    end = min(m / error / t, 9)
    points = [x for x in (1, (m - effect) / error / t) if x < end]
    return integrate.quad(given, 0, end, points=points, epsabs=1e-12, limit=200)[0]


def test_the_power_of_two_one_sided_tests_is_exact(rounds):
    test, draw = example("bioequivalence"), np.random.default_rng(1)
    for _ in range(12 * rounds):
        n, s, alpha = 2 + 10 ** draw.uniform(0, 3), 10 ** draw.uniform(-2, 0), 10 ** draw.uniform(-3, -1)
        found = test.unconditional_power(n=n, s=s, alpha=alpha, effect=0.05, m=0.22)
        assert found == pytest.approx(two_one_sided(n, s, alpha), abs=1e-8), (n, s, alpha)


DUNNETT = {
    "given": ["x_0 ~ N(0, 1/n)", "x_1 ~ N(a, 1/n)", "x_2 ~ N(b, 1/n)", r"W \sim \chi^2_{3n-3}", "n > 1"],
    "reject": "max(x_1, x_2) - x_0 > c*sqrt(2/n*W/(3*n - 3))",
    "null": "a = 0 and b = a",
    "solve": "c",
    "size": "n",
    "at": {"a": 1, "b": 2, "n": 5},
}


def test_dunnetts_t_test_is_solved_again_at_each_size_and_patients_agree():
    test, draw = noninf.derive(**DUNNETT), np.random.default_rng(1)
    assert test.critical_value.value == pytest.approx(2.50, abs=0.006)  # Dunnett 1964, table II, 12 degrees of freedom

    def rate(means, n):
        x = draw.normal(np.array(means)[:, None, None], 1, (3, TRIALS, n))
        t = (x.mean(2)[1:].max(0) - x.mean(2)[0]) / np.sqrt(2 * x.var(2, ddof=1).mean(0) / n)
        return np.mean(t > test.critical_value(n=n))

    assert rate([0, 0, 0], 5) == pytest.approx(0.025, abs=0.0014)
    assert rate([0, 1, 2], test.required_size.whole) == pytest.approx(test.required_size.whole_power, abs=0.003)
    assert test.unconditional_power(n=test.required_size.value) == pytest.approx(0.9)


def test_a_condition_on_the_variance_alone():
    given = ["W ~ chi2(n - 1)", "n > 1", "s > 0"]
    test = noninf.derive(
        given=given, reject="W*s^2 < qchisq(alpha, n - 1)", null="s = 1", size="n", at={"s": 0.7, "n": 20}
    )
    assert test.unconditional_power.value == pytest.approx(stats.chi2.cdf(stats.chi2.ppf(0.025, 19) / 0.49, 19))
    assert test.unconditional_type1_error.value == pytest.approx(0.025)
    both = noninf.derive(given=[*given, "x ~ N(m, 1)"], reject="x > 1 and W < 15", null="m = 0", at={"m": 2, "n": 20})
    assert both.unconditional_power.value == pytest.approx(stats.norm.cdf(1) * stats.chi2.cdf(15, 19))


def test_a_t_with_a_subscript_is_a_quantile_only_beside_a_chi_square():
    options = {"reject": r"x\sqrt{9/W} > t_{0.975, 9}", "null": "m = 0", "at": {"m": 0}}
    assert noninf.derive(given=["x ~ N(m, 1)", r"W \sim \chi^2(9)"], **options).unconditional_power() == pytest.approx(
        0.025
    )
    stored = noninf.derive(given=["x ~ N(m, 1)"], reject=r"x > t_{1,2} + \sqrt{qt}", null="m = 0")
    assert stored.parameters == ["m", "t_1_2", "q", "t"]


def test_an_effect_that_the_null_leaves_free_is_warned_of(tmp_path, cli):
    text = (METHODS / "two-doses.toml").read_text()
    (file := tmp_path / "a.toml").write_text(text.replace(" and d_2 = 0", ""))
    assert "depends on d_2" in cli("derive", file).err
    assert not any("null leaves" in cli("derive", METHODS / f"{x}.toml").err for x in ("two-doses", "paper", "binary"))


def test_pococks_constant_and_a_value_that_overrides_it():
    test = example("pocock")
    assert test.critical_value.value == pytest.approx(2.178, abs=5e-4)  # Pocock 1977, two looks
    for error in (test.unconditional_type1_error(c=1.96), test.at(c=1.96).unconditional_type1_error.value):
        assert error == pytest.approx(0.083 / 2, abs=3e-4)  # Armitage, McPherson and Rowe 1969
    assert example("pocock", at={"c": 1.96}).critical_value.value == 1.96


def test_a_constant_with_a_closed_form_follows_the_size():
    test = noninf.derive(
        given=["x ~ N(m, 4/n)", "n > 0"], reject="x > c", null="m = 0", size="n", solve="c", at={"m": 1}
    )
    assert "c" not in re.findall(r"\w+", test.required_size.text)
    assert test.required_size.value == pytest.approx(4 * (stats.norm.isf(0.025) + stats.norm.ppf(0.9)) ** 2)
    assert test.critical_value(n=[4, 16]) == pytest.approx(stats.norm.isf(0.025) * np.array([1, 0.5]))
    assert test.required_size(c=0.5) == pytest.approx(4 * (stats.norm.ppf(0.9) / 0.5) ** 2)


def test_optima_with_closed_forms():
    assert example("neyman").optimal_w.text == "sigma_E/(sigma_E + sigma_C)"
    assert example("cluster-size").optimal_m.value == pytest.approx(math.sqrt(25 * 0.95 / 0.05))
    assert example("neyman").required_size(w=0.5) / example("neyman").required_size.value == pytest.approx(1.04)


ARMS = ["x ~ N(m, 1/(a*n) + 0.49/(b*n) + 0.09/((1 - a - b)*n))", "a > 0", "b > 0", "a + b < 1", "n > 0"]
USUAL = {"reject": "x/SD(x) > z_alpha", "null": "m = 0", "size": "n"}


def test_one_share_may_be_fixed_and_the_other_chosen():
    test = noninf.derive(given=ARMS, **USUAL, optimise=["a", "b"], at={"m": 0.3})
    assert [test.optimal_b(a=0.4), test.at(a=0.4).optimal_b.value] == pytest.approx([0.6 * 0.7] * 2)


def test_an_optimum_with_no_closed_form_is_searched_for_and_says_so():
    given = ["x ~ N(m, 1/(w*n) + 4/((1 - w)*n))", "W ~ chi2(w*n - 1)", "0 < w < 1", "n > 0"]
    reject = "x/SD(x)/sqrt(W/(w*n - 1)) > qt(1 - alpha, w*n - 1)"
    test = noninf.derive(given=given, **USUAL | {"reject": reject}, optimise="w", at={"m": 1.5})

    def size(w):
        def power(n):
            return stats.nct.sf(
                stats.t.isf(0.025, w * n - 1), w * n - 1, 1.5 / math.sqrt(1 / (w * n) + 4 / (n - w * n))
            )

        return optimize.brentq(lambda n: power(n) - 0.9, 20, 200)

    best = optimize.minimize_scalar(size, bounds=(0.2, 0.6), options={"xatol": 1e-8})
    assert (test.optimal_w.value, test.required_size.value) == pytest.approx((best.x, best.fun), rel=1e-5)
    assert "search" in test.optimal_w.note


#: The variance has a wide dip at 0.3, and a deeper and narrower one at h.
TWO_DIPS = ["x ~ N(m, v/n)", "v = 3 - exp(-50*(w - 0.3)^2) - 1.5*exp(-400*(w - h)^2)", "0 < w < 1", "n > 0"]


def least_of_two_dips(h):
    w = np.linspace(0, 1, 2_000_001)
    variance = 3 - np.exp(-50 * (w - 0.3) ** 2) - 1.5 * np.exp(-400 * (w - h) ** 2)
    return w[variance.argmin()], variance.min() * (stats.norm.isf(0.025) + stats.norm.ppf(0.9)) ** 2


def test_an_optimum_is_the_best_of_its_whole_range():
    test, places = noninf.derive(given=TWO_DIPS, **USUAL, optimise="w", at={"m": 1}), [0.04, 0.6, 0.85, 0.97]
    best, sizes = zip(*map(least_of_two_dips, places), strict=True)
    assert test.optimal_w(h=places) == pytest.approx(best, abs=1e-6)
    assert test.required_size(h=places) == pytest.approx(sizes)


@pytest.mark.parametrize(("language", "program", "run"), LANGUAGES)
def test_exported_code_searches_for_the_optimum_of_its_own_arguments(language, program, run, tmp_path):
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    source = str(noninf.derive(given=TWO_DIPS, **USUAL, optimise="w", at={"m": 1, "h": 0.85}, to=language))
    found = run(source, [(name, (1, 0.6, 0.025, 0.9)) for name in ("optimal_w", "required_size")], tmp_path)
    assert [*map(float, found)] == pytest.approx(least_of_two_dips(0.6))
    given = [ARMS[0].replace("N(m, ", "N(m, a*h + "), *ARMS[1:]]  # at h = 0, the shares are as 1 : 0.7 : 0.3
    source = str(noninf.derive(given=given, **USUAL, optimise=["a", "b"], at={"m": 1, "h": 0.01}, to=language))
    found = run(source, [(name, (1, 0, 0.025, 0.9)) for name in ("optimal_a", "optimal_b")], tmp_path)
    assert [*map(float, found)] == pytest.approx([0.5, 0.35])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"solve": "c"}, "not a name that reject uses"),
        ({"reject": "x > c and x > 9", "solve": "c"}, "No value of c"),
        ({"given": ["x ~ N(m, 1/n + 1/(k*n))", "k > 0", "n > 0"], "optimise": "k"}, "No value of k is best"),
        ({"given": ["x ~ N(m, 1/(k*n))", "0 < k < 5", "n > 0"], "optimise": "k"}, "on a bound, at k = 5"),
        ({"given": [*ARMS, "a < 0.4"], "optimise": ["a", "b"]}, "beyond a bound"),
        ({"given": ARMS, "optimise": "a", "size": None}, "which name is the size"),
        ({"given": ["x ~ N(m, 1/n)", "W ~ chi2(n - 4)"], "reject": "x > W"}, r"chi2\(n - 4\).*must be positive"),
        ({"given": ["x ~ N(m, 1/n)", "W ~ chi2(0)"], "reject": "x > W"}, "must be positive"),
        ({"given": ["x ~ N(m, 1/n)", "W ~ chi2(3)", "V ~ chi2(3)"]}, "one chi-square"),
        ({"given": ["x ~ N(m, 1/n)", "W ~ chi2(3)"], "reject": "x > SD(W)"}, "cannot stand inside"),
        ({"given": ["x ~ N(m, 1/n)", "W ~ chi2(3)"], "reject": "x > W*qt(n, 0.975)"}, "level comes first"),
        ({"null": "m = 0 and m = 1"}, "two values"),
    ],
)
def test_what_cannot_be_chosen_gets_a_clear_message(changes, message):
    with pytest.raises(noninf.InputError, match=message):
        noninf.derive(**{"given": ["x ~ N(m, 1/n)", "n > 0"], **USUAL, "at": {"m": 1, "n": 4}, **changes})


@pytest.mark.parametrize(("language", "program", "run"), LANGUAGES)
def test_exported_code_integrates_over_the_chi_square(language, program, run, tmp_path):
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    source = noninf.formula("unconditional_power", method=METHODS / "bioequivalence.toml", to=language).code
    points = [(3, 0.02, 0.01), (16, 0.25, 0.05), (5000, 5, 0.025)]
    found = run(source, [("unconditional_power", (0.05, s, n, 0.22, alpha)) for n, s, alpha in points], tmp_path)
    assert [*map(float, found)] == pytest.approx([two_one_sided(*each) for each in points], abs=1e-8)
    options = {"given": ["W ~ chi2(n)"], "reject": "s*W > qchisq(1 - alpha, n)", "null": "s = 1", "to": language}
    source = noninf.derive(**options).unconditional_power.code
    found = run(source, [("unconditional_power", (2, n, 0.025)) for n in (1, 7, 900)], tmp_path)
    assert [*map(float, found)] == pytest.approx(stats.chi2.sf(stats.chi2.isf(0.025, [1, 7, 900]) / 2, [1, 7, 900]))


def test_power_is_drawn_against_any_name(tmp_path, cli, refusal):
    file = METHODS / "t-test.toml"
    x, y = noninf.plot("power", file, against="s", between=(0.5, 2), at={"n": 20}).axes[0].lines[0].get_data()
    assert y == pytest.approx(stats.nct.sf(stats.t.isf(0.025, 38), 38, 1.1 / x * math.sqrt(10)))
    x, y = noninf.plot("power", example("two-doses")).axes[0].lines[0].get_data()
    assert np.interp(93.2268, x, y) == pytest.approx(0.9, abs=1e-3)
    assert cli("plot", "power", file, "--against", "effect", "--out", tmp_path / "a.svg").status == 0
    assert "has the parameter k" in refusal("plot", "power", file, "--against", "k", "--out", tmp_path / "b.svg")


def test_degrees_of_freedom_near_zero_give_the_power_or_no_value():
    n = 1 + np.geomspace(1e-7, 0.05, 30)
    power = example("t-test").unconditional_power(n=n)
    assert np.all(np.isnan(power) | (power < 0.05)) and power[-1] > 0.025

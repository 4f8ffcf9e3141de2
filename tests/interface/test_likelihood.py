"""A test that is derived from its likelihood, and the gallery of such tests."""

import math
import re
import shutil

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.special import expit

import noninf

from exported import LANGUAGES, arguments_of
from support import EXAMPLES, cases

METHODS, Z, Z_BETA = EXAMPLES / "methods", stats.norm.isf(0.025), stats.norm.ppf(0.9)
BINARY = {
    "given": ["x_i ~ Bernoulli(p_E) for i = 1..k*n", "y_i ~ Bernoulli(p_C) for i = 1..n", "k > 0", "M > 0"],
    "estimate": ["p_E", "p_C"],
    "alternative": "p_E - p_C < M",
    "test": "score",
    "size": "n",
    "simulate": 0,
}
AT = {"p_E": 0.3, "p_C": 0.32, "k": 2, "M": 0.1, "n": 300}


def example(name, **at):
    return noninf.derive(METHODS / f"{name}.toml", at=at, simulate=0)


@pytest.mark.parametrize("case", cases("likelihood_cases.json"), ids=lambda case: case["id"])
def test_reference_cases(case, cli, tmp_path):
    (tmp_path / "test.toml").write_text(case["file"])
    flags = [*(f"--at={name}={x}" for name, x in case["at"].items()), "--simulate", 400_000 * ("simulated" in case)]
    result = cli("derive", tmp_path / "test.toml", *flags, "--json")
    assert result.status == (2 if case["expect"] == "error" else 0)
    for name, value in case["expect"].items() if result.data else ():
        assert result.data[name]["value"] == pytest.approx(value, rel=1e-7), name
    for name, value in case.get("simulated", {}).items():
        assert result.data[name]["simulated"] == pytest.approx(value, abs=4 * result.data[name]["simulated_se"]), name


def test_farrington_and_manning_as_gsdesign_has_them():
    """Half of nBinomial's totals, in gsDesign 3.9.0."""
    assert example("farrington-manning").required_size.value == pytest.approx(774.5888780417, rel=1e-8)
    assert example("risk-ratio").required_size.value == pytest.approx(287.3952003347, rel=1e-8)


def test_the_odds_ratio():
    variance = 2 / (0.3 * 0.7)
    assert example("odds-ratio").required_size.value == pytest.approx((Z + Z_BETA) ** 2 * variance / math.log(1.6) ** 2)


def test_zhu_and_lakkis():
    """With no margin, the restricted estimate is the pooled rate."""
    r0, r1, d, time, k = 0.8, 0.68, 0.4, 0.75, 2
    v0 = (1 + k) ** 2 / (time * k * (r0 + k * r1)) + (1 + k) * d / k
    v1 = (1 / r0 + 1 / (k * r1)) / time + (1 + k) * d / k
    found = example("negative-binomial", mu_C=r0, mu_E=r1, d=d, t=time, k=k, M=1).required_size.value
    assert found == pytest.approx((Z * v0**0.5 + Z_BETA * v1**0.5) ** 2 / math.log(r1 / r0) ** 2)


def test_tango():
    p, q, margin = 0.08, 0.12, 0.1

    def falling(x):
        return -(p * math.log(x - margin) + q * math.log(x) + (1 - p - q) * math.log(1 - 2 * x + margin))

    x = optimize.minimize_scalar(falling, bounds=(margin, 0.55), options={"xatol": 1e-12}).x
    v0, v1 = 2 * x - margin - margin**2, p + q - (p - q) ** 2
    size = (Z * v0**0.5 + Z_BETA * v1**0.5) ** 2 / (p - q + margin) ** 2
    assert example("tango", p=p, q=q).required_size.value == pytest.approx(size)


def test_survival_with_accrual():
    seen = [integrate.quad(lambda time, h=h: -math.expm1(-h * time) / 2, 1, 3)[0] for h in (0.27, 0.3)]
    size = (Z + Z_BETA) ** 2 * sum(1 / each for each in seen) / math.log(1.3 / 0.9) ** 2
    assert example("survival", h_E=0.27).required_size.value == pytest.approx(size)


def test_the_averted_infections_ratio():
    score = math.log(1 / 0.5) / math.sqrt(2 * 0.01 / 0.03**2 / 500)
    assert example("averted-infections").unconditional_power.value == pytest.approx(stats.norm.cdf(score - Z))


def test_the_best_shares_of_three_arms_have_a_closed_form():
    test = example("three-arms-binary", p_E=0.75)

    def variance(w):
        return 0.75 * 0.25 / w[0] + 0.7**2 * 0.21 / w[1] + 0.3**2 * 0.21 / (1 - sum(w))

    best = optimize.minimize(variance, [0.4, 0.4], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-14}).x
    assert [test.optimal_w_E.value, test.optimal_w_R.value] == pytest.approx(best, abs=1e-6)
    assert test.optimal_w_E.expression is not None


def test_assurance():
    def weighted(delta):
        return stats.norm.cdf((delta + 2) / (5 * (2 / 130) ** 0.5) - Z) * stats.norm.pdf(delta, 0, 0.8)

    assert example("assurance").assurance.value == pytest.approx(integrate.quad(weighted, -9, 9)[0])


@pytest.mark.parametrize(
    ("prior", "law", "ends"),
    [
        ("Beta(3, 7)", stats.beta(3, 7), (0, 1)),
        ("Beta(0.5, 0.5)", stats.beta(0.5, 0.5), (0, 1)),
        ("N(0.1, 0.04)", stats.norm(0.1, 0.2), (0, 1)),
        ("Uniform(0.25, 0.45)", stats.uniform(0.25, 0.2), (0.25, 0.45)),
        ("Gamma(9, 30)", stats.gamma(9, scale=1 / 30), (0, 1)),
    ],
)
def test_a_prior_is_integrated_within_the_bounds(prior, law, ends):
    test = noninf.derive(**BINARY | {"test": "wald", "simulate": 50_000}, prior=f"p_E ~ {prior}", at=AT)
    total = integrate.quad(lambda p: test.unconditional_power(p_E=p) * law.pdf(p), *ends, points=[0.35])[0]
    assert test.assurance.value == pytest.approx(total / (law.cdf(ends[1]) - law.cdf(ends[0])), abs=1e-5)
    assert test.assurance.simulated == pytest.approx(test.assurance.value, abs=0.01)


def test_the_cubic_is_solved_over_the_whole_range(rounds):
    size, draw = example("farrington-manning").required_size, np.random.default_rng(3)
    for _ in range(25 * rounds):
        p_c, k, margin = expit(draw.uniform(-12, 12)), 10 ** draw.uniform(-2, 2), expit(draw.uniform(-8, 4))
        p_e = expit(draw.uniform(-12, 12)) * min(p_c + margin, 1) * 0.99
        with mpmath.workdps(40):
            low, high = mpmath.mpf(0), 1 - mpmath.mpf(margin)
            for _ in range(120):
                y = (low + high) / 2
                x = y + margin
                low, high = (y, high) if k * (p_e - x) / (x * (1 - x)) + (p_c - y) / (y * (1 - y)) > 0 else (low, y)
            spreads = [mpmath.sqrt(a * (1 - a) / k + b * (1 - b)) for a, b in ((x, y), (p_e, p_c))]
        expected = float(Z * spreads[0] + Z_BETA * spreads[1]) ** 2 / (margin - p_e + p_c) ** 2
        assert size(p_E=p_e, p_C=p_c, k=k, M=margin) == pytest.approx(expected, rel=1e-7)


def by_brute_force(arms, effect, truth, n):
    """A score test's power. Each arm is a function of the parameters: a SciPy law, and the points that it is summed or
    integrated over, with their width. Every derivative is a difference."""
    truth, step = np.array(truth, float), 1e-4 * np.eye(len(truth))

    def logs(point):
        return [getattr(law(*point), "logpmf" if width == 1 else "logpdf")(x) for law, x, width in arms]

    def variance(point):
        slopes = [np.array(x) for x in zip(*(np.subtract(logs(point + h), logs(point - h)) for h in step), strict=True)]
        weights = (np.exp(log) * width for log, (_, _, width) in zip(logs(point), arms, strict=True))
        information = sum((x * weight) @ x.T for x, weight in zip(slopes, weights, strict=True))
        gradient = np.array([effect(*point + h) - effect(*point - h) for h in step])
        return gradient @ np.linalg.solve(information, gradient)

    def falling(point):
        return -sum(np.exp(x) @ y * arm[2] for x, y, arm in zip(logs(truth), logs(point), arms, strict=True))

    on_null = {"type": "eq", "fun": lambda point: effect(*point)}
    best = optimize.minimize(falling, truth, method="SLSQP", constraints=on_null, options={"ftol": 1e-14}).x
    return stats.norm.cdf((effect(*truth) * n**0.5 - Z * variance(best) ** 0.5) / variance(truth) ** 0.5)


COIN, COUNTS, LINE = np.arange(2), np.arange(60), np.arange(0.005, 40, 0.01)


@pytest.mark.parametrize(
    ("laws", "alternative", "truth", "arms", "effect"),
    [
        (
            ["Bernoulli(a)", "Bernoulli(b)"],
            "logit(a) - logit(b) < 0.6",
            [0.3, 0.35],
            [(lambda a, b: stats.bernoulli(a), COIN, 1), (lambda a, b: stats.bernoulli(b), COIN, 1)],
            lambda a, b: 0.6 - math.log(a / (1 - a) * (1 - b) / b),
        ),
        (
            ["Bernoulli(expit(a + b))", "Bernoulli(expit(b))"],
            "a < 0.6",
            [0.1, -0.5],
            [(lambda a, b: stats.bernoulli(expit(a + b)), COIN, 1), (lambda a, b: stats.bernoulli(expit(b)), COIN, 1)],
            lambda a, b: 0.6 - a,
        ),
        (
            ["Bernoulli(a)", "Bernoulli(b)", "Bernoulli(c)"],
            "a > 0.6*b + 0.4*c",
            [0.7, 0.7, 0.3],
            [(lambda *p, at=at: stats.bernoulli(p[at]), COIN, 1) for at in range(3)],
            lambda a, b, c: a - 0.6 * b - 0.4 * c,
        ),
        (
            ["Poisson(a*b)", "Poisson(b)", "Poisson(2*b)"],
            "sqrt(a) < 1.15",
            [0.95, 1.5],
            [(lambda a, b, at=at: stats.poisson([a * b, b, 2 * b][at]), COUNTS, 1) for at in range(3)],
            lambda a, b: 1.15 - a**0.5,
        ),
        (
            ["Gamma(3, 3/a)", "Gamma(3, 3/b)"],
            "a - b < 0.3",
            [2, 2.1],
            [(lambda *p, at=at: stats.gamma(3, scale=p[at] / 3), LINE, 0.01) for at in range(2)],
            lambda a, b: 0.3 - a + b,
        ),
        (
            ["N(a, c)", "N(b, c)"],
            "a > 0.95*b",
            [20, 20, 9],
            [(lambda *p, at=at: stats.norm(p[at], p[2] ** 0.5), LINE, 0.01) for at in range(2)],
            lambda a, b, c: a - 0.95 * b,
        ),
        (
            [f"Bernoulli(expit({each}))" for each in ("a + b", "b", "a + c", "c")],
            "a < 0.5",
            [0.1, -0.5, 0.7],
            [(lambda a, *p, at=at: stats.bernoulli(expit(p[at // 2] + a * (at % 2))), COIN, 1) for at in range(4)],
            lambda a, b, c: 0.5 - a,
        ),
    ],
    ids=["odds", "logistic", "three arms", "pooled counts", "gamma", "normal", "strata"],
)
def test_other_likelihoods(laws, alternative, truth, arms, effect):
    given = [f"{name}_i ~ {law} for i = 1..n" for name, law in zip("xyuw", laws, strict=False)]
    at = dict(zip("abc", truth, strict=False))
    test = noninf.derive(given=given, estimate=list(at), alternative=alternative, test="score", at=at | {"n": 150})
    power, error = test.unconditional_power, test.unconditional_type1_error
    assert power.value == pytest.approx(by_brute_force(arms, effect, truth, 150), abs=1e-5)
    assert (power.simulated, error.simulated) == (pytest.approx(power.value, abs=0.02), pytest.approx(0.025, abs=0.005))


def test_losses_compete_with_the_end_of_the_study():
    given = ["T_i ~ Exponential(h) for i = 1..n", "L_i ~ Exponential(0.1) for i = 1..n"]
    at = {"h": 0.3, "n": 200, "tau": 2}
    test = noninf.derive(given=given, censor={"T": ["L", "tau"]}, estimate="h", alternative="log(h) < log(0.4)", at=at)
    seen = integrate.quad(lambda time: 0.3 * math.exp(-0.4 * time), 0, 2)[0]
    power = test.unconditional_power
    assert power.value == pytest.approx(stats.norm.cdf(math.log(4 / 3) * (200 * seen) ** 0.5 - Z))
    assert power.simulated == pytest.approx(power.value, abs=0.03)


def test_a_null_with_no_formula_is_searched_for():
    """The restricted mean survival time."""
    given = ["T_i ~ Exponential(a) for i = 1..n", "S_i ~ Exponential(b) for i = 1..n", "tau > 0"]
    keys = {"given": given, "censor": {"T": "tau", "S": "tau"}, "estimate": ["a", "b"], "size": "n"}
    keys |= {"alternative": "(1 - exp(-a*tau))/a - (1 - exp(-b*tau))/b > -M"}
    test = noninf.derive(**keys, at={"a": 0.2, "b": 0.2, "tau": 3, "M": 0.2, "n": 400}, simulate=4000)
    slope = integrate.quad(lambda time: time * math.exp(-0.2 * time), 0, 3)[0]
    error = (2 * (slope * 0.2) ** 2 / (400 * (1 - math.exp(-0.6)))) ** 0.5
    assert test.unconditional_power.value == pytest.approx(stats.norm.cdf(0.2 / error - Z))
    assert test.unconditional_type1_error.simulated == pytest.approx(0.025, abs=0.008)
    assert test.unconditional_power(a=test.detectable_effect.value) == pytest.approx(0.9)
    assert math.isnan(test.unconditional_type1_error(M=5))
    for unit in (1e-6, 1e6):
        at = {"a": 0.2 / unit, "b": 0.2 / unit, "tau": 3 * unit, "M": 0.2 * unit}
        assert test.unconditional_type1_error(**at) == pytest.approx(0.025)
    assert r"\exp(-a\tau)" in test.to_latex()
    with pytest.raises(noninf.InputError, match="Try 'wald'"):
        noninf.derive(**keys, test="score")


def test_a_log_link_cancels_and_its_appendix_is_proved():
    given = ["x_i ~ Poisson(exp(b + c)) for i = 1..n", "y_i ~ Poisson(exp(c)) for i = 1..n"]
    test = noninf.derive(given=given, estimate=["b", "c"], alternative="b < M", test="score", size="n", steps=True)
    assert test.c_tilde(b=0.1, c=0.3, M=0.2) == pytest.approx(0.3 + math.log((1 + math.exp(0.1)) / (1 + math.exp(0.2))))
    assert r"= X-n\exp(b+c)," in test.to_latex()
    assert {step.verdict for step in noninf.review(text=test.to_latex())} == {"holds", "stated"}


def test_digits_in_a_name_are_printed_as_a_subscript_and_read_back():
    keys = {"given": ["x ~ Binomial(n, p1)", "0 < v0 < 1"], "estimate": "p1", "alternative": "p1 > v0", "test": "score"}
    test = noninf.derive(**keys, size="n")
    assert r"\hat{p}_{1} := \frac{x}{n}" in test.to_latex()
    assert r"\tilde{p}_{1} := v_{0}" in test.to_latex()
    assert "v_{0} :=" not in test.to_latex()
    size = r"(z_{1-\alpha}\sqrt{v_0(1-v_0)} + z_{1-\beta}\sqrt{p_1(1-p_1)})^2/(p_1 - v_0)^2"
    assert noninf.check("required_size", size, method=test).verdict == "equal"


def test_the_new_laws_in_latex_and_in_a_rule():
    given = [r"(a, b, c) \sim \operatorname{Multinomial}(n, p, q, 1 - p - q)", r"X \sim \mathrm{NegBin}(n, 0.01)"]
    given += ["u_i ~ Uniform(0, 2) for i = 1..n", "w_i ~ Gamma(2, 4) for i = 1..n", "y_i ~ NegBin(3, 0.5) for i = 1..n"]
    given += ["S = sum(u_i + w_i - y_i, i, 1, n)"]
    test = noninf.derive(given=given, reject="a - b + X + S > -60", null="p = q", at={"p": 0.3, "q": 0.2, "n": 200})
    variance = 200 * (0.5 - 0.01) + 200 + 0.01 * 200**2 + 200 * (1 / 3 + 2 / 16 + 3 + 0.5 * 9)
    assert test.unconditional_power.value == pytest.approx(stats.norm.cdf((20 + 200 - 300 + 60) / variance**0.5))
    assert test.unconditional_power.simulated == pytest.approx(test.unconditional_power.value, abs=0.01)


def test_a_score_tests_allocation_is_optimised():
    given = ["x_i ~ Bernoulli(p_E) for i = 1..w*n", "y_i ~ Bernoulli(p_C) for i = 1..(1 - w)*n", "0 < w < 1", "n > 0"]
    test = noninf.derive(**BINARY | {"given": given}, optimise="w", at={"p_E": 0.05, "p_C": 0.05, "M": 0.05})
    size = example("farrington-manning", p_E=0.05, p_C=0.05).required_size
    best = optimize.minimize_scalar(lambda w: size(k=w / (1 - w)) / (1 - w), bounds=(0.1, 0.9), options={"xatol": 1e-8})
    assert (test.optimal_w.value, test.required_size.value) == pytest.approx((best.x, best.fun), rel=1e-5)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("unconditional_type1_error == alpha", "proved"),
        ("p_E - p_C < M => p_C_tilde < p_C", "proved"),
        ("p_E - p_C < M => increasing(unconditional_power, n)", "proved"),
        ("v_0 >= v_1", "refuted"),
        ("subs(p_C_tilde, k = 2) == p_C_tilde", "refuted"),
    ],
)
def test_claims_about_estimates_that_have_no_closed_form(claim, verdict):
    assert noninf.prove(claim, method=METHODS / "farrington-manning.toml").verdict == verdict


@pytest.mark.parametrize(("language", "program", "run"), LANGUAGES)
def test_exported_code_solves_and_integrates_for_itself(language, program, run, tmp_path):
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    at = AT | {"p_E": 0.96, "p_C": 0.95}  # where the null at the control's own risk is out of range
    test = noninf.derive(**BINARY, prior="p_E ~ Beta(96, 4)", at=at, to=language)
    names = ["unconditional_power", "required_size", "detectable_effect", "assurance"]
    found = run(str(test), [(name, arguments_of(name, test)) for name in names], tmp_path)
    assert [*map(float, found)] == pytest.approx([test[name].value for name in names], rel=1e-8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"given": ["x_i ~ Bernoulli(p_E*p_C) for i = 1..n"]}, "In estimate, the outcomes cannot tell p_E from p_C"),
        ({"estimate": ["p_E", "p_C", "M"]}, "In estimate, 'M': it is in no outcome's law"),
        ({"alternative": "k < M"}, "In alternative, 'k < M': it has none of the names in estimate"),
        ({"alternative": "-M < p_E - p_C < M"}, "give one inequality"),
        ({"alternative": "abs(p_E - p_C) < M"}, "must be smooth"),
        ({"alternative": "x_i < M"}, "x_i is not a parameter"),
        ({"alternative": "p_E + exp(p_E) < M"}, "a score test needs a formula"),
        ({"alternative": "p_E + exp(p_E) < M", "estimate": "p_E", "given": BINARY["given"][:1]}, "be solved for p_E"),
        ({"at": AT | {"M": 1.2}}, "'p_E - p_C < M': the estimates restricted to its null have no value"),
        ({"given": [*BINARY["given"], "p_C > 0.3"], "at": AT}, "to its null would break the bound p_C > 0.3"),
        ({"reject": "x > 1"}, "reject = 'x > 1' cannot stand beside alternative"),
        ({"alternative": None}, "goes with alternative"),
        ({"estimate": None}, "estimate is missing"),
        ({"test": "lr"}, "In test, 'lr'"),
        ({"given": [*BINARY["given"], "C_i ~ Uniform(0, 1) for i = 1..n"]}, "name it in censor"),
        ({"given": [*BINARY["given"], "D = sum(x_i, i, 1, n)"]}, "the estimators are derived"),
        ({"given": ["x_i ~ NegBin(p_E, p_C) for i = 1..n"]}, "parameter 'dispersion'"),
        ({"given": ["(a, b) ~ Multinomial(n, p_E, p_C)"]}, "add up to 1"),
        ({"censor": {"x": "1"}}, "only an exponential time"),
        ({"censor": {"T": "1"}}, "In censor, 'T'"),
        ({"censor": "x"}, "Write censor as"),
        ({"prior": "n ~ Gamma(1, 1)"}, "In prior, 'n ~ Gamma(1, 1)': n is no free parameter"),
        ({"prior": "p_E ~ Poisson(1)"}, "one of these laws"),
        ({"optimise": "k", "at": {"p_E": 0.05, "p_C": 0.05, "M": 0.05}}, "No value of k is best"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_points_at_its_entry(changes, message):
    with pytest.raises(noninf.InputError, match=re.escape(message)):
        noninf.derive(**BINARY | changes)

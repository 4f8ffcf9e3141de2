"""A test declared in a file or in Python."""

import math
import pickle
import random
import re
import shutil

import numpy as np
import pytest
from scipy.stats import norm

import noninf
from noninf import numeric

from exported import LANGUAGES, arguments_of
from support import DATA, EXAMPLES, HIV, cases

STORED = DATA / "method-1.toml"
ONE = {"given": ["x ~ N(m, 1/n)", "n > 0"], "reject": "x*sqrt(n) > z_alpha", "null": "m = 0", "size": "n"}


@pytest.mark.parametrize(
    "case",
    [x for kind in ("method", "data_model", "design") for x in cases(f"{kind}_cases.json")],
    ids=lambda case: case["id"],
)
def test_reference_cases(case, cli, tmp_path):
    (tmp_path / "test.toml").write_text(case["file"])
    result = cli("derive", tmp_path / "test.toml", *(f"--at={name}={x}" for name, x in case["at"].items()), "--json")
    assert result.status == (2 if case["expect"] == "error" else 0)
    for name, value in case["expect"].items() if result.data else ():
        assert result.data[name]["value"] == (value and pytest.approx(value, rel=1e-6)), name
        assert result.data[name]["text"]


def test_a_stored_file_opens_and_is_the_synthesis_test():
    test, at = (
        noninf.derive(STORED),
        {"gamma_xp": math.log(0.05), "gamma_cph": math.log(0.072), "v_cph": 0.3721, "f": 0.5},
    )
    assert test.required_size.value == pytest.approx(numeric.required_variance(**at))
    assert test.conditional_power.value == pytest.approx(numeric.conditional_power(v_xc=0.17, **at))
    assert test.tolerable_bias.value == pytest.approx(0)


def random_test(draw):
    """A declaration, and what a simulation needs of it."""
    count = draw.randint(2, 4)
    loadings = np.array([[draw.randint(-3, 3) / 4 for _ in range(2)] for _ in range(count)])
    covariance = loadings @ loadings.T + np.eye(count) / 2
    means = [0.5, *(draw.randint(-2, 2) / 4 for _ in range(count - 1))]
    given = [f"x{i} ~ N({means[i] if i else 'effect'}, {covariance[i, i]})" for i in range(count)]
    given += [f"Cov(x{i}, x{j}) = {covariance[i, j]}" for i in range(count) for j in range(i)]

    def condition():
        total = " + ".join(
            f"{draw.choice([-1, 0.5, 1, 2])}*x{i}" for i in range(count) if i == 0 or draw.random() < 0.7
        )
        return f"({draw.choice(['abs', '', '', ''])}({total}) {draw.choice('<>')} {draw.choice([0.5, 1, 2])})"

    reject = condition()
    for _ in range(draw.randint(0, 2)):
        reject = f"({reject} {draw.choice(['and', 'or'])} {condition()})"
    return given, reject, means, covariance


@pytest.mark.parametrize("seed", range(2))
def test_random_tests_reject_as_often_as_they_are_derived_to(seed, rounds):
    draw, sample = random.Random(seed), np.random.default_rng(seed)
    for _ in range(5 * rounds):
        given, reject, means, covariance = random_test(draw)
        test = noninf.derive(given=given, reject=reject, null="effect = 0", historical=["x1"], at={"effect": 0.5})
        points = sample.multivariate_normal(means, covariance, 400_000).T
        held = points - np.outer(covariance[1] / covariance[1, 1], points[1] - means[1])

        def rate(points, shift=0.0, reject=reject):
            values = {f"x{i}": row + shift * (i == 0) for i, row in enumerate(points)}
            return eval(reject.replace("and", "&").replace("or", "|"), values).mean()  # noqa: S307 - our own text

        found = [test[name].value for name in ("unconditional_power", "unconditional_type1_error", "conditional_power")]
        assert found == pytest.approx([rate(points), rate(points, -0.5), rate(held)], abs=0.004), reject
        if (effect := test.detectable_effect.value) is not None:
            assert rate(points, effect - 0.5) == pytest.approx(0.9, abs=0.003), reject


FOUR = {
    "given": ["a ~ N(m, 1/n)", "b ~ N(m/2, 2/n)", "c ~ N(range, 1/n)", "M_PI ~ N(0, 1/n)", "n > 0"],
    "reject": "a - c > 0.1 and a - b > -0.2 and b - c > 0 and a + M_PI > z_alpha/sqrt(n)",
    "null": "m = 0",
    "size": "n",
    "at": {"m": 1, "range": 0.1, "n": 20},
}


@pytest.mark.parametrize(("language", "program", "run"), LANGUAGES)
@pytest.mark.parametrize(
    "declared",
    [STORED, FOUR, *(EXAMPLES / "methods" / f"{x}.toml" for x in ("equivalence", "t-test", "two-doses", "neyman"))],
    ids=lambda each: getattr(each, "stem", "four"),
)
def test_exported_code_gives_the_librarys_numbers(language, program, run, declared, tmp_path):
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    test = noninf.derive(**declared, to=language) if declared is FOUR else noninf.derive(declared, to=language)
    names = ["unconditional_power"] if declared is FOUR else list(test)
    calls = [(name, arguments_of(name, test)) for name in names]
    found = [float(each) for each in run(str(test), calls, tmp_path)]
    assert found == pytest.approx([test[name].value for name in names], rel=1e-8, abs=1e-12)


def test_quantities_are_functions_that_broadcast_and_check():
    test = pickle.loads(pickle.dumps(noninf.derive(**ONE)))
    assert test.required_size(m=[0.5, -1], power=0.8) == pytest.approx(
        [(norm.isf(0.025) + norm.ppf(0.8)) ** 2 * 4, math.nan], nan_ok=True
    )
    assert test.required_size(m=0.5, power=0.3) == pytest.approx((norm.isf(0.025) + norm.ppf(0.3)) ** 2 * 4)
    assert (test.unconditional_power.value, test.at(m=0, n=4).unconditional_power.value) == (None, pytest.approx(0.025))
    for values, message in [
        ({"m": 1}, "needs a value for n"),
        ({"m": 1, "n": [1, -1]}, "n must be in"),
        ({"k": 1}, "no name"),
    ]:
        with pytest.raises(noninf.InputError, match=message):
            test.unconditional_power(**values)


def test_the_papers_letters_mean_nothing_in_a_declaration():
    given = ["margin ~ N(f, v_xc)", "pi ~ N(w, u)", "e ~ N(diff, lambda0)"]
    at = {"f": 2, "w": -1, "v_xc": 1, "u": 2, "diff": 0, "lambda0": 1}
    test = noninf.derive(given=given, reject="margin + pi + e > 0", null="f = 0", at=at)
    assert test.unconditional_power.value == pytest.approx(norm.cdf(0.5))


def test_the_model_comes_first_and_says_what_is_approximate(cli):
    out = " ".join(cli("derive", EXAMPLES / "methods" / "fraction-retained.toml", "--simulate", 0).out.split())
    assert out.startswith("Model: theta_T_hat ~ N(theta_T, 4/r)")
    assert "independent" in out
    assert "linearised" in out


def test_a_file_is_a_method_in_formula_prove_and_check(cli):
    assert noninf.prove("unconditional_type1_error <= alpha <=> drift >= 0", method=STORED)
    assert (
        noninf.prove(
            "Var(W) > v and increasing(required_size, old)", "defined(required_size)", method=STORED, timeout=1
        ).verdict
        != "proved"
    )
    assert noninf.prove("Pr(W < 0) > 1/2 <=> E(W) < 0", method=STORED)
    assert noninf.check("tolerable_bias", "0", method=STORED)
    latex = noninf.formula("conditional_power", method=STORED).latex
    assert noninf.check("conditional_power", latex, method=noninf.derive(STORED))
    assert (
        "flipped"
        in noninf.check("conditional_power", latex.replace(r"= \mathit{new}", r"= -\mathit{new}"), method=STORED).hint
    )
    assert cli("prove", "Var(X + Y) == Var(X) + Var(Y)").status == 3


def test_design_takes_a_statistic_or_a_file(tmp_path, refusal):
    plan = {"scale": "pe", "historical": 0.928, "historical_se": 0.61, "alternative": 0.95, "preserve": 0.4}
    statistic = "(gamma_xc_hat + (1-f)*gamma_cph_hat)/sqrt(v_xc + (1-f)^2*v_cph)"
    rows = noninf.design(**plan, method=["synthesis", STORED, statistic], save=tmp_path / "plan.toml")
    assert [row.v_xc for row in (*rows, *noninf.design(tmp_path / "plan.toml"))] == pytest.approx([rows[0].v_xc] * 6)
    ours, theirs = (noninf.design(HIV, method=each) for each in (EXAMPLES / "methods" / "paper.toml", "synthesis"))
    assert [row.n for row in ours] == [row.n for row in theirs]
    assert "two estimators" in refusal("design", HIV, "--method", EXAMPLES / "methods" / "three-arms.toml")


def test_a_statistic_takes_assumptions_and_may_reject_for_large_values(refusal):
    statistic = "(gamma_xc_hat + k*gamma_cph_hat)/sqrt(v_xc)"
    assert "Abs" in noninf.derive(statistic).max_power_bound.text
    assert "Abs" not in noninf.derive(statistic, assume="k > 0").max_power_bound.text
    assert noninf.derive(f"-{statistic} > z_alpha").margin.text == "-k*gamma_cph_hat"
    assert "contradict" in refusal("derive", statistic, "--assume", "k > 1", "--assume", "k < 0")


def many(count):
    return [f"y{i} ~ N(0, 1)" for i in range(count)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"given": ["x ~ N(m, 1/n)", "x = 2"]}, "'x = 2': x is declared twice"),
        ({"given": [*ONE["given"], "f(a) = g(a)", "g(a) = f(a)"]}, "circle"),
        ({"given": [*ONE["given"], "n < m", "m < 0"]}, "contradict each other: n > 0, n < m, m < 0"),
        ({"given": [*ONE["given"], "n + m = 1"]}, "must define the name on its left"),
        ({"given": [*ONE["given"], "y ~ N(x, 1)"]}, "x is random"),
        ({"given": [*ONE["given"], "Cov(x, y) = 0"]}, "y has no distribution"),
        ({"given": [*ONE["given"], "alpha = 0.05"]}, "goes under"),
        ({"given": [*ONE["given"], "n > m"], "at": {"n": 1, "m": 2}}, "break the bound n > m"),
        (
            {"given": [*ONE["given"], *many(3), "Cov(y0,y1) = .9", "Cov(y0,y2) = .9", "Cov(y1,y2) = -.9"]},
            "impossible together",
        ),
        ({"given": [*ONE["given"], *many(30)]}, "from 1 to 30"),
        ({"given": [*ONE["given"], *many(5)], "reject": " and ".join(f"x > y{i}" for i in range(5))}, "at most 4"),
        ({"reject": r"\bar y > x"}, "y_bar looks like an estimator"),
        ({"reject": "x"}, "give inequalities"),
        ({"reject": "m > 1"}, "uses no estimator"),
        ({"null": "k = 0"}, "In null, 'k = 0'"),
        ({"null": "m = 2*m"}, "neither m nor an estimator"),
        ({"size": "N"}, "In size, 'N'"),
        ({"historical": "x"}, "nothing random"),
        ({"at": {"x": 1}}, "which is random"),
        ({"at": {"m": "0,5"}}, "must be a number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_points_at_its_entry(changes, message):
    with pytest.raises(noninf.InputError, match=re.escape(message)):
        noninf.derive(**ONE | changes)


def test_twenty_estimators():
    total = " + ".join(f"y{i}" for i in range(19))
    test = noninf.derive(given=["x ~ N(m, 6)", *many(19)], reject=f"x + {total} > 0", null="m = 0", at={"m": 5})
    assert test.unconditional_power.value == pytest.approx(norm.cdf(1))


def bounded(variance, *bounds):
    given = [f"x ~ N(m, {variance})", "n > 0", *bounds]
    return noninf.derive(given=given, reject="x/SD(x) > z_alpha", null="m = 0", size="n")


@pytest.mark.parametrize("bounds", [["n < M"], [], ["n > 270", "n < 0.5*M"]])
def test_a_size_is_found_however_narrow_its_window(bounds):
    test, needed = bounded("1/n + 1/(M - n)", *bounds), (norm.ppf(0.975) + norm.ppf(0.9)) ** 2 / 0.25**2
    for total in (700, 4 * needed + 0.01):
        smallest = total / 2 - (total**2 / 4 - needed * total) ** 0.5
        assert test.required_size(m=0.25, M=total) == pytest.approx(smallest, rel=1e-7)
    assert np.isnan(test.required_size(m=0.25, M=4 * needed - 0.01))


def test_the_limit_of_power_is_at_the_sizes_own_bound():
    peaked, capped = bounded("1/n + 1/(M - n)", "n < M").at(m=0.25, M=700), bounded("1/n", "n <= 50").at(m=0.25)
    assert peaked.max_power_bound.value == pytest.approx(0.025, abs=1e-6)
    assert f"peaks at {norm.cdf(0.25 * 175**0.5 - norm.ppf(0.975)):.4g} where n = 350" in repr(peaked)
    assert capped.max_power_bound.value == pytest.approx(norm.cdf(0.25 * 50**0.5 - norm.ppf(0.975)), rel=1e-9)
    assert "peaks" not in repr(capped)

"""A declared test's numbers do not depend on how its rule, its functions or its bounds are typed."""

import math
import random
import shutil

import numpy as np
import pytest
from scipy import optimize, stats

import noninf

from exported import LANGUAGES

Z, SIZE = stats.norm.isf(0.025), (stats.norm.isf(0.025) + stats.norm.ppf(0.9)) ** 2
MEAN = {"given": ["x ~ N(m, 1/n)", "n > 0"], "null": "m = 0", "size": "n", "at": {"m": 0.3, "n": 50}}
#: Each with whether it rises, and the functions after which it may come: any, or those whose values lie in (0, 1).
ANYWHERE = {"exp({})": 1, "Phi({})": 1, "expit({})": 1, "({})^3": 1, "1 - 2*({})": -1, "2^(-({}))": -1, "tanh({})": 1}
OF_A_CHANCE = {"log({})": 1, "sqrt({})": 1, "logit({})": 1, "1/({})": -1, "asin({})": 1, "cloglog({})": 1}


def numbers(test):
    return [test[name].value for name in ("unconditional_power", "unconditional_type1_error", "required_size")]


def retyped(draw, greater, lesser):
    """The rule `greater > lesser`, with monotone functions on both sides."""
    wrappers = draw.sample(sorted(ANYWHERE), draw.randint(1, 2))
    wrappers += [draw.choice(sorted(OF_A_CHANCE))] * (wrappers[-1] in ("Phi({})", "expit({})"))
    for wrapper in wrappers:
        greater, lesser = [wrapper.format(side) for side in (greater, lesser)][:: (ANYWHERE | OF_A_CHANCE)[wrapper]]
    return draw.choice([f"{greater} > {lesser}", f"{lesser} < {greater}", f"({lesser}) - ({greater}) < 0"])


def test_equivalent_ways_of_typing_a_rule_give_the_same_numbers(rounds):
    draw, expected = random.Random(1), [stats.norm.cdf(0.3 * 50**0.5 - Z), 0.025, SIZE / 0.09]
    for _ in range(12 * rounds):
        sides = draw.choice(
            [("x*sqrt(n)/4", "z_alpha/4"), ("x - z_alpha/sqrt(n)", "0"), ("x/SD(x) - z_alpha + 1", "1")]
        )
        rule = retyped(draw, *sides)
        test = noninf.derive(**MEAN, reject=rule)
        assert numbers(test) == pytest.approx(expected, rel=1e-6), rule
        assert "linearised" not in str(test)


@pytest.mark.parametrize(
    "rule",
    [
        "n*x^2 > qchisq(1 - alpha, 1)",
        "2*(1 - Phi(abs(x)*sqrt(n))) < alpha",
        "1 - pchisq(x^2/Var(x), 1) < alpha",
        "(x - PhiInv(1 - alpha/2)/sqrt(n))*(x + PhiInv(1 - alpha/2)/sqrt(n)) > 0",
    ],
)
def test_squares_and_absolute_values_have_both_tails(rule):
    power = stats.ncx2.sf(stats.chi2.isf(0.025, 1), 1, 50 * 0.09)
    assert numbers(noninf.derive(**MEAN, reject=rule))[:2] == pytest.approx([power, 0.025])


@pytest.mark.parametrize("rule", ["d^2/se^2 > qt(1 - alpha/2, 2*n - 2)^2", "2*pt(-abs(d)/se, 2*n - 2) < alpha"])
def test_the_two_sided_t_test(rule):
    given = ["d ~ N(m, 2/n)", "W ~ chi2(2*n - 2)", "se = sqrt(2/n*W/(2*n - 2))", "n > 1"]
    test = noninf.derive(**MEAN | {"given": given}, reject=rule)
    assert numbers(test)[:2] == pytest.approx([stats.ncf.sf(stats.f.isf(0.025, 1, 98), 1, 98, 25 * 0.09), 0.025])


def test_a_condition_on_the_variance_is_undone_too():
    test = noninf.derive(given=["W ~ chi2(9)", "s > 0"], reject="log(s*W) > 2", null="s = 1", at={"s": 2})
    assert test.unconditional_power.value == pytest.approx(stats.chi2.sf(math.exp(2) / 2, 9))


def test_a_bound_that_a_function_cannot_reach():
    test = noninf.derive(**MEAN, reject="abs(exp(x) - 1) < k")
    upper = stats.norm.cdf(np.log([1.5, 2.5]), 0.3, 50**-0.5)
    assert test.unconditional_power(k=[0.5, 1.5]) == pytest.approx(
        upper - [stats.norm.cdf(-math.log(2), 0.3, 50**-0.5), 0]
    )
    with pytest.raises(noninf.InputError, match="always holds"):
        noninf.derive(**MEAN, reject="exp(x) > -1")


def test_a_factor_of_unknown_sign_is_kept():
    test = noninf.derive(**MEAN, reject="k*exp(x) > 1.2*k")
    assert test.unconditional_power(k=[2, -2]) == pytest.approx(
        stats.norm.cdf(np.array([1, -1]) * (0.3 - math.log(1.2)) * 50**0.5)
    )


@pytest.mark.parametrize(
    "rule",
    [
        "exp(L + z_alpha*SD(L)) < M",
        "X/Y < M*exp(-z_alpha*SD(L))",
        "Phi((log(X) - log(Y) - log(M))/SD(L)) < alpha",
        "exp(L + 1.959963985*SD(L)) < M",
    ],
)
def test_what_is_left_is_approximated_on_the_tests_own_scale(rule):
    given = ["X ~ N(r*n, r*n)", "Y ~ N(n, n)", "L = log(X/Y)", "r > 0", "n > 0", "M > 1"]
    test = noninf.derive(given=given, reject=rule, null="r = M", at={"r": 0.9, "n": 200, "M": 1.25})
    power = stats.norm.cdf(math.log(1.25 / 0.9) / math.sqrt(1 / 180 + 1 / 200) - Z)
    assert [test.unconditional_power.value, test.unconditional_type1_error.value] == pytest.approx([power, 0.025])
    assert "linearised" in str(test)


def test_the_rule_is_shown_as_typed_and_as_undone():
    text = " ".join(str(noninf.derive(**MEAN, reject="1 - Phi(x*sqrt(n)) < alpha")).split())
    assert "when 1 - Phi(x*sqrt(n)) < alpha; that is, when x > z_alpha/sqrt(n)." in text


FUNCTIONS = {"logit": math.log(0.3 / 0.7), "expit": 1 / (1 + math.exp(-0.3)), r"\cos": math.cos(0.3)}
FUNCTIONS |= {name: getattr(math, name)(0.3) for name in "sin tan acos atan sinh cosh tanh asinh atanh log1p".split()}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_usual_functions(name):
    test = noninf.derive(given=[f"x ~ N(m + {name}(a), 1)"], reject="x > 0", null="m = 0", at={"a": 0.3})
    assert test.unconditional_type1_error.value == pytest.approx(stats.norm.cdf(FUNCTIONS[name]))


def test_a_function_in_an_outcomes_law_or_in_a_bound():
    given = ["x_i ~ Bernoulli(sin(w)^2) for i = 1..n", "D = sum(x_i, i, 1, n)/n", "cos(w) > 0"]
    test = noninf.derive(given=given, reject="D > 0.3", null="w = 0.5", at={"w": 0.6, "n": 100})
    p = math.sin(0.6) ** 2
    assert test.unconditional_power.value == pytest.approx(stats.norm.sf(0.3, p, math.sqrt(p * (1 - p) / 100)))


@pytest.mark.parametrize("mean", ["probitt(m)", "gamma(m + 1)", "m + sec(m)*2", r"\operatorname{erfi}(m)"])
def test_any_other_word_before_a_bracket_is_refused(mean):
    with pytest.raises(noninf.InputError, match="not a known function"):
        noninf.derive(given=[f"x ~ N({mean}, 1)"], reject="x > 2", null="m = 0")


@pytest.mark.parametrize(
    "given",
    [
        ["x ~ N(logit(m), 1)", "logit(p) = 2*p"],
        ["x ~ N(keep(m + m), 1)", "keep = 1"],
        ["x ~ N(tan*m, 1)", "tan = 2"],
    ],
)
def test_a_files_own_meaning_of_a_word_stands(given):
    test = noninf.derive(given=given, reject="x > 2", null="m = 0", at={"m": 1})
    assert test.unconditional_power.value == pytest.approx(0.5)


def test_a_positive_name_leaves_a_root_whole():
    test = noninf.derive(
        given=["d ~ N(m, 2*s^2/n)", "s > 0", "n > 0"], reject="d/sqrt(2*s^2/n) > z_alpha", null="m = 0", size="n"
    )
    assert "Abs" not in "".join(each.text for each in test.values())
    assert test.unconditional_type1_error.text == "alpha"


def test_a_null_on_a_bound_has_its_numbers_and_one_beyond_has_no_level():
    given = ["d ~ N(p - q, (p*(1 - p) + q*(1 - q))/n)", "0 < p < 1", "0 < q < 1"]
    test = noninf.derive(given=given, reject="(d + M)/SD(d) > z_alpha", null="p = q - M", at={"q": 0.1, "n": 200})
    for margin, level in ((0.1, 0.025), (0.12, None)):
        effect = optimize.brentq(lambda p, M=margin: (p - 0.1 + M) ** 2 * 200 - SIZE * (p * (1 - p) + 0.09), 0.001, 0.5)
        found = test.at(M=margin)
        assert (found.detectable_effect.value, found.unconditional_type1_error.value) == pytest.approx((effect, level))
        assert ("break the bound 0 < p" in repr(found)) == (level is None)
    assert test.unconditional_type1_error(M=[0.05, 0.2]) == pytest.approx([0.025, math.nan], nan_ok=True)


def test_a_search_says_that_no_closed_form_was_found():
    assert "no closed form was found" in noninf.derive(**MEAN, reject="abs(x) > z_alpha/sqrt(n)").required_size.note


def test_a_value_or_a_flag_that_is_given_twice_is_refused(refusal):
    with pytest.raises(noninf.InputError, match="k two values, 1 and 2"):
        noninf.derive(**MEAN | {"at": ["k=1", "k = 2"]}, reject="x > k")
    assert "--margin is given twice" in refusal("design", "--scale=hr", "--margin=1.3", "--margin=1.4")


@pytest.mark.parametrize(("language", "program", "run"), LANGUAGES)
def test_exported_code_overflows_as_floating_point_does(language, program, run, tmp_path):
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    test = noninf.derive(given=["x ~ N(m^3 + cos(k), s^k)"], reject="x > 1", null="m = 0", to=language)
    points = [(-1e200, 1.0, 1.0), (1e200, 3.0, 1e200), (1.0, 2.0, 2.0)]
    found = run(test.unconditional_power.code, [("unconditional_power", each) for each in points], tmp_path)
    assert [*map(float, found)] == pytest.approx([0, math.nan, stats.norm.cdf(math.cos(2) / 2)], nan_ok=True)

"""A declared test as a paper prints it, and as a notebook uses it."""

import inspect
import pickle

import pytest
import sympy as sp
from scipy import stats

import noninf

from support import EXAMPLES

METHODS, Z = EXAMPLES / "methods", stats.norm.isf(0.025) + stats.norm.ppf(0.9)
THREE_ARMS = {
    "given": [
        *(f"{x} ~ N(p_{arm}, p_{arm}*(1 - p_{arm})/(w_{arm}*n))" for x, arm in ("XE", "YR")),
        "U ~ N(p_P, p_P*(1 - p_P)/((1 - w_E - w_R)*n))",
        "L = X - theta*Y - (1 - theta)*U",
        *(f"0 < {name} < 1" for name in ("p_E", "p_R", "p_P", "theta")),
        *("w_E > 0", "w_R > 0", "w_E + w_R < 1", "n > 0"),
    ],
    "reject": "L/SD(L) > z_alpha",
    "null": "p_E = theta*p_R + (1 - theta)*p_P",
    "size": "n",
}
TWO_ARMS = {
    "given": ["d ~ N(effect, v)", "v = s^2*(1 + 1/k)/n", "s > 0", "n > 0", "k > 0", "m > 0"],
    "reject": "(d + m)/SD(d) > z_alpha",
    "null": "effect = -m",
    "size": "n",
    "at": {"effect": 0, "s": 5, "m": 2, "k": 2, "n": 100},
}


@pytest.fixture(scope="module")
def test():
    return noninf.derive(**TWO_ARMS)


def test_three_arms_keep_a_term_for_each_arm_with_positive_factors():
    test = noninf.derive(**THREE_ARMS)
    variance, appendix = test.variances["L"], test.to_latex()
    assert "(1 - w_E - w_R)" in variance.text
    assert variance.latex.count(r"\frac{p_") + variance.latex.count(r"\frac{\theta") >= 2
    assert "w_{E}+w_{R}-1" not in appendix and "nconditional" not in appendix
    assert len(test.required_size.latex) < 400


def test_a_ratios_power_is_one_line_and_its_level_is_alpha():
    given = ["L ~ N(log(A), sigma^2)", "A > 0", "Psi > 0", "sigma > 0"]
    test = noninf.derive(given=given, reject="exp(L - z_alpha*sigma) > Psi", null="A = Psi")
    assert test.unconditional_power.latex == r"\Phi\left(\frac{\log(A/\Psi)}{\sigma}-z_{1-\alpha}\right)"
    assert test.unconditional_type1_error.text == "alpha"


@pytest.mark.parametrize(
    ("given", "reject", "null"),
    [
        (
            ["x ~ N(p, p*(1 - p)/n)", "y ~ N(q, q*(1 - q)/n)", "g(u) = log(u/(1 - u))", "L = g(x) - k*g(y)"],
            "L/SD(L) > z_alpha",
            "p = 1/(1 + exp(-k*g(q)))",
        ),
        (
            ["x_i ~ Bernoulli(p) for i = 1..n", "y_i ~ Bernoulli(q) for i = 1..n", "D = sum(x_i - y_i, i, 1, n)/n"],
            "(D + M)/SD(D) > z_alpha",
            "p = q - M",
        ),
    ],
    ids=["a function in the null", "a null that few values meet"],
)
def test_the_level_is_alpha_and_its_step_is_proved(given, reject, null):
    test = noninf.derive(
        given=[*given, "0 < p < 1", "0 < q < 1", "M > 0", "n > 0"], reject=reject, null=null, steps=True
    )
    assert r"= \alpha." in test.to_latex()
    assert {step.verdict for step in noninf.review(text=test.to_latex())} == {"holds", "stated"}


def test_the_authors_form_is_used_once_it_is_proved():
    form = "(1 + k)/k*(s*(z_alpha + z_beta)/(m + effect))^2"
    test = noninf.derive(**TWO_ARMS, forms={"required_size": form})
    assert form.replace("^", "**") in test.required_size.text
    assert r"\frac{1+k}{k}" in test.to_latex()
    assert test.required_size.value == pytest.approx(1.5 * (5 * Z / 2) ** 2)


@pytest.mark.parametrize(
    ("forms", "message"),
    [
        ({"required_size": "(1 + k)*(s*(z_alpha + z_beta)/(m + effect))^2"}, "differs from it at"),
        ({"required_sise": "1"}, "required_size"),
        ({"required_size": "q"}, "q"),
    ],
)
def test_a_wrong_form_is_refused(forms, message):
    with pytest.raises(noninf.InputError, match=f"(?s)forms.*{message}"):
        noninf.derive(**TWO_ARMS, forms=forms)


def test_a_plain_symbol_is_the_tests_own(test):
    s = test.symbols
    slope = sp.diff(test.required_size.expression, sp.Symbol("k"))
    at = {s.effect: 0, s.s: 5, s.m: 2, s.k: 2, s.z_alpha: Z, s.z_beta: 0}
    assert float(slope.subs(at)) == pytest.approx(-((5 * Z / 2) ** 2) / 4)
    with pytest.raises(AttributeError, match="no symbol 'kk'"):
        _ = s.kk


def test_a_restricted_estimate_can_be_differentiated():
    test = noninf.derive(METHODS / "farrington-manning.toml", simulate=0)
    s, size = test.symbols, test.required_size
    at = {s.p_E: 0.1, s.p_C: 0.1, s.M: 0.05, s.k: 1, s.z_alpha: stats.norm.isf(0.025), s.z_beta: stats.norm.ppf(0.9)}
    difference = (size(k=1.0001) - size(k=0.9999)) / 0.0002
    assert float(size.expression.diff(s.k).subs(at).evalf()) == pytest.approx(difference, rel=1e-5)


def test_named_quantities_and_moments_are_formulas_values_and_functions(test):
    s = test.symbols
    assert sp.simplify(test.variances["d"].expression - s.s**2 * (s.k + 1) / (s.k * s.n)) == 0
    assert (test.means["d"].text, test.named["v"].value) == ("effect", pytest.approx(0.375))
    assert test.named["v"](k=[1, 4]) == pytest.approx([0.5, 0.3125])


def test_a_quantity_has_a_real_signature(test):
    defaults = {name: each.default for name, each in inspect.signature(test.required_size).parameters.items()}
    assert defaults == {"effect": 0, "s": 5, "m": 2, "k": 2, "alpha": 0.025, "power": 0.9}


def test_at_simplifies_the_formulas(test):
    equal = test.at(k=1, effect=0)
    s = equal.symbols
    assert equal.required_size.expression.free_symbols == {s.s, s.m, s.z_alpha, s.z_beta}
    assert "k" not in equal.required_size.latex and "1/1" not in equal.named["v"].text
    assert pickle.loads(pickle.dumps(equal)).required_size.value == pytest.approx(2 * (5 * Z / 2) ** 2)


@pytest.mark.parametrize("language", ["python", "r", "c"])
def test_exported_code_has_the_files_names_and_short_lines(language):
    code = noninf.derive(**TWO_ARMS, to=language).unconditional_power.code
    assert "v = " in code.replace("<-", "=")
    three_arms = noninf.derive(**THREE_ARMS, to=language).required_size.code
    assert max(map(len, three_arms.splitlines())) <= 160


@pytest.mark.parametrize(
    ("options", "phrases"),
    [
        (
            {"scale": "hr", "margin": 1.38, "estimate": 1.1, "se": 0.12, "looks": [0.5]},
            ["interim analysis 1", "was not yet shown", "-1.890", "-2.963", "is to continue", "84.0%"],
        ),
        (
            {"scale": "hr", "margin": 1.38, "estimate": 0.88, "se": 0.12, "looks": [0.5]},
            ["was shown", "stop for success", "median-unbiased hazard ratio was 0.88", "0.696 to 1.11"],
        ),
        (
            {"scale": "rd", "higher_is_better": True, "margin": -0.1, "events": [170, 175], "sizes": [200, 210]},
            ["170 events in 200 participants with the experimental", "was 0.0167", "score confidence", "was shown"],
        ),
        ({"scale": "rr", "margin": 1.2, "events": [50, 40], "sizes": [200, 200]}, ["was 1.25", "was not shown"]),
    ],
)
def test_the_paragraph_of_results(options, phrases):
    text = " ".join(str(noninf.analyse(**options, to="protocol")).split())
    assert [each for each in phrases if each not in text] == []
    assert "lambda" not in text


def test_a_stated_margin_shows_one_power_and_no_lambda0():
    text = str(noninf.design(scale="rd", margin=0.1, control_rate=0.2))
    assert "lambda0" not in text and "cond" not in text

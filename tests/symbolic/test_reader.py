"""Formulas as people write them: each is read as it is meant, or refused at the place that is unclear."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import noninf
from noninf.symbolic.active_control.subjects import VOCABULARY
from noninf.symbolic.reading.formulas import read, read_formula, read_together
from noninf.symbolic.reading.spelling import BARE
from noninf.symbolic.writing.text import to_words

from support import cases

STATUS = {"equal": 0, "different": 1, "error": 2}


@pytest.mark.parametrize("case", cases("formula_cases.json"), ids=lambda case: case["id"])
def test_reference_cases(case, cli):
    result = cli("check", *case["args"], "--json")
    assert result.status == STATUS[case["expect"]]
    if case["expect"] != "error":
        assert result.data["verdict"] == case["expect"]
        assert bool(result.data["counterexample"]) == (case["expect"] == "different")
        assert result.data["read_as"]


FIXED_MARGINS = r"""
\delta=\Delta_0-(1-f)\bigl[\hat{\gamma}_{CP,H}+z_{1-\theta}V_{CP,H}^{1/2}\bigr],
\Delta_0-(1-f)(\hat{\gamma_{CP,H}}+\Phi^{-1}(1-\theta)\sqrt{V_{CP,H}})\label{eq:a}
\Delta_0-(1-f)(\widehat\gamma_{\text{CP},\text{H}}+Z_{(1-\theta)}\sqrt{V_{\rm CP,H}})
\Delta_{0}-(1-f)\cdot({\hat\gamma}_{CP,H}+Z_{1-\theta}\times V^{\frac12}_{CP,\,H})
\Delta_0-(1-f)(\hat\gamma_{CP,H}+Z_{1-\theta}\sqrt V_{CP,H}) % the margin
\boxed{\varDelta_0-(1{-}f)(\hat\gamma_{CP{,}H}+Z_{1-\theta}\sqrt[2]{V_{CP,H}})}
{\Delta }_{0}-{\left(1-f\right)}({\widehat{\gamma }}_{CP,H}+{Z}_{1-\theta }\sqrt{{V}_{CP,H}})
\[ \mathrm{\Delta}_0\!-\!\textcolor{red}{(1-f)}\;\Bigg(\hat\gamma_{CPH}~-~\Phi^{-1}(\theta)\sqrt{V_{CP.H}}\Bigg)\,. \]
Δ0 − (1 − f)(γ̂CP,H + Z1−θ √VCP,H)
∆0 − (1 − f )(ˆγCP,H + Z1−θ√VCP,H )
Δ₀ − (1 − f)·(γ̂_{CP,H} + Z_{1−θ}√(V_{CP,H}))
return delta0 - (1.-f)*(gamma_cph_hat + scipy.stats.norm.ppf(1-theta)*np.power(v_cph, 0.5))  # margin
margin <- delta0 - (1L-f)*(gamma.cph.hat + stats::qnorm(theta, lower.tail=F)*v.cph^.5);
delta0 - (1-f)*qnorm(p=1-theta, sd=sqrt(v_cph), mean=gamma_cph_hat)
Delta_0 - (1-f)(hat_gamma_cph + z_theta sqrt(V_CP_H))
"""


@pytest.mark.parametrize("formula", FIXED_MARGINS.strip().splitlines())
def test_spellings_of_one_formula(formula):
    assert noninf.check("margin", formula, method="fixed-margin").verdict == "equal"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r"\sqrt[3]{u}v", "u**(1/3)*v"),
        (r"\sqrt \Phi^{-1}(u)v", "sqrt(PhiInv(u))*v"),
        (r"\sqrt uv", "sqrt(u)*v"),
        (r"\frac12u", "1/2*u"),
        (r"u^vw\,", "u**v*w"),
        (r"u(1-f)^2", "u*(1 - f)**2"),
        (r"\max{\left(u,v\right)}", "Max(u, v)"),
        (r"e^{-u}", "exp(-u)"),
        (r"\left|u-v\right|", "Abs(u - v)"),
        (r"Z_{1-\alpha/2}", "PhiInv(1 - alpha/2)"),
        ("-u^2", "-u**2"),
        ("u/v*w", "u/v*w"),
        ("2^3^2", "2**(3**2)"),
        ("(1−f)²", "(1 - f)**2"),
        ("pnorm(u, 1, 2, lower.tail=FALSE)", "Phi(-(u - 1)/2)"),
        ("norm.ppf(u, 1, 2)", "1 + 2*PhiInv(u)"),
        ("erfc(u)", "2*Phi(-sqrt(2)*u)"),
        ("Piecewise((u, v > 0))", "Piecewise((u, v > 0))"),
        ("required-variance - u", "required_variance - u"),
        ("q^k_1", "q**k_1"),
        (r"q^k_1\,", "q_1**k"),
        (r"u + 50\%", "u + 0.5"),
        (r"\mathrm{logit}\,u + \log v", "log(u/(1 - u)) + log(v)"),
        ("xⁿ + xᵢ + x½", "x**n + x_i + x*(1/2)"),
        ("e^u + log(e)", "exp(u) + log(exp(1))"),
        ("e^2 + e", "e**2 + e"),
        (r"2\cdot3", "2*3"),
    ],
)
def test_what_is_read(typed, meant):
    assert to_words(read_formula(typed, VOCABULARY)) == meant


@pytest.mark.parametrize(
    ("typed", "column", "message"),
    [
        (r"1/2u", 2, "how much this divides by"),
        (r"u^10 \cdot v", 3, "first digit"),
        (r"\frac{1}23", 10, "operator is missing"),
        (r"\alpha^2^3", 1, "one superscript"),
        (r"2\frac{1}{2}", 2, "mixed number"),
        (r"u\cdot{1-f}", 7, "does not show these braces"),
        (r"Z_\alpha", 1, "upper or the lower"),
        (r"u + \foo", 5, "is not read"),
        (r"\Delta_0 + 50% f", 14, "no meaning"),
        ("√VXC + u", 6, "where the root ends"),
        ("1·96", 1, "raised decimal point"),
        (r"1\cdot96", 1, "raised decimal point"),
        ("1½", 1, "mixed number"),
        ("Max(1,000, u)", 5, "no separator"),
        ("Z_{0.025}", 1, "upper or the lower"),
        (r"\log{u+1}", 5, "does not show these braces"),
        (r"\log{u}v", 1, "where this function's argument ends"),
        (r"u + \log v/2", 5, "where this function's argument ends"),
        (r"{uv}^2\,", 1, "how much is raised"),
        (r"1/{2u}\,", 2, "how much this divides by"),
        (r"\frac{du}{dv}", 1, "may be a derivative"),
        (r"g^{-1}(g(u))", 8, "not a known function"),
        (r"u \ge 0 && v < 1", 9, "only aligns"),
        (r"~(u \ge 0)", 1, "is a space"),
        (r"\lim u", 1, "what the limit is of"),
        (r"\sum u", 1, "runs over"),
        ("u^" * 200 + "u", 1, "nest 60 deep"),
        (r"\hat{" * 1500 + "u" + "}" * 1500, 200, "more than 40 deep"),
        ("(1-f)2", 6, "operator is missing"),
        ("0,5*u", 2, "not expected"),
        ("u*((0,5))", 7, "decimal takes a point"),
        ("Phi(1,96)", 1, "takes 1 argument"),
        (r"\Phi^{-1}(0,975)", 1, "takes 1 argument"),
        ("probit(0,975)", 1, "takes 1 argument"),
        ("Z_{0,975}", 1, "no separator"),
        ("ndtr(u, v)", 1, "takes 1 argument"),
        ("(u + v]", 7, "does not match"),
        ("u + v)", 6, "not expected"),
        ("u +", 4, "ends too soon"),
        ("sqrt(u, v)", 1, "takes 1 argument"),
        ("sqrt(lower.tail = u)", 6, "comparison stands"),
        ("pnorm(u, log.p = 1)", 10, "at most a mean"),
        ("sqr(u)", 1, "Did you mean sqrt"),
        ("u * lamda1", 5, "Did you mean lambda1"),
        ("u^101", 3, "exponent may be at most 100"),
        ("(u^20)^20", 4, "powers of powers"),
        ("(" * 61 + "u" + ")" * 61, 61, "nest 60 deep"),
        ("1e999", 1, "power of ten"),
        ("u^(" + "1e400^100*" * 900 + "1)", 4, "digits in all"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_unclear_piece_is_refused_at_its_column(typed, column, message):
    with pytest.raises(noninf.InputError, match=f"^At column {column}: .*{message}"):
        read_formula(typed, VOCABULARY, strict=True)


def test_every_recorded_text_keeps_its_reading_or_its_refusal():
    def reading(vocabulary, strict, texts):
        known = VOCABULARY if vocabulary == "paper" else BARE
        with contextlib.suppress(noninf.InputError):
            return [to_words(each) for each in read_together(texts, known, strict=strict)]

    assert [row for row in cases("readings.json") if reading(*row[:3]) != row[3]] == []


def test_a_long_formula_is_refused():
    with pytest.raises(noninf.InputError, match="at most 10000 characters"):
        read("u+" * 5000 + "u")


PIECES = r"""u v 1 0 2.5 e + - * / ^ ** _ { } ( ) [ ] | , . = < & \\ \frac \sqrt \hat \gamma \Phi \left \right
\text Z V CP,H \alpha √ ² γ̂ pnorm subs Piecewise where lower.tail \begin{cases} \end{cases} \over and True % $"""


@given(st.lists(st.sampled_from([*PIECES.split(), " "]), max_size=12).map("".join) | st.text(max_size=20))
@settings(max_examples=20 * settings.default.max_examples)
def test_any_text_is_refused_or_reads_back_from_what_is_shown(text):
    tree = None
    with contextlib.suppress(noninf.InputError):
        tree = read_formula(text, VOCABULARY, strict=True)
    assert tree is None or to_words(read_formula(to_words(tree), VOCABULARY)) == to_words(tree)


@pytest.mark.parametrize(
    ("name", "method", "formula", "hint"),
    [
        (
            "statistic",
            "bias-adjusted",
            "(gamma_xc_hat + (1-f)(1+lambda1) gamma_cph_hat - delta0)/sqrt(v_xc + (1-f)^2 (1+lambda1) v_cph)",
            "the factor (1+lambda1) should be squared",
        ),
        ("margin", "0-95", "delta0 - gamma_cph_hat", "missing the factor (1-f)"),
        ("margin", "0-95", "delta0 - (1-f)*gamma_cph_hat + v_xc", "the term v_xc should not be there"),
        ("margin", "95-95", "delta0 - (1-f)*(gamma_cph_hat + 1.96*sqrt(v_cph))", "1.96 should be z_theta"),
        ("statistic", "synthesis", "(gamma_xc_hat + gamma_cph_hat)/sqrt(v_xc + v_cph)", "delta0 = 0 and f = 0"),
    ],
)
def test_hints(name, method, formula, hint):
    assert hint in noninf.check(name, formula, method=method).hint


def test_a_formula_with_a_hole_is_not_called_equal(cli):
    assert cli("check", "margin", "delta0 - (1-f)*gamma_cph_hat*f/f", "--method", "0-95").status == 3


def test_another_notation_may_reuse_our_names(refusal):
    symbols = {r"\delta_H": "-gamma_cph_hat", "f": "1 - f"}
    assert noninf.check("margin", r"\Delta_0 + f\delta_H", method="0-95", symbol=symbols).verdict == "equal"
    assert "NAME=EXPR" in refusal("check", "margin", "r", "--symbol", "r")

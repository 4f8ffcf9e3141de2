"""A user's own statistic, and the code that is exported for it and for the built-in methods."""

import inspect
import math
import re
import shutil

import numpy as np
import pytest
from scipy.stats import norm

import noninf
from noninf import numeric

from exported import LANGUAGES
from support import HIV, QUANTITIES, needs_tex, typeset

SNAPINN = (
    r"T^{SJ}_{v,w}=\frac{\hat\gamma_{XC}+(1-w)\hat\gamma_{CP,H}}"
    r"{\sqrt{V_{XC}+(1-w)^2V_{CP,H}+2v(1-w)\sqrt{V_{XC}V_{CP,H}}}},"
)
ODEM_DAVIS = (
    r"T_{OD,\lambda_1} = \frac{\hat\gamma_{XC}+(1-f)(1+\lambda_1)\hat\gamma_{CP,H}-\Delta_0}"
    r"{\sqrt{V_{XC}+(1-f)^2V_{CP,H}}}"
)
HISTORY = {"gamma_cph": -2.63, "v_cph": 0.1}


@pytest.mark.parametrize(
    ("statistic", "method", "assume", "closed"),
    [(SNAPINN, "snapinn", ["f == 0", "delta0 == 0", "w < 1"], 9), (ODEM_DAVIS, "odem-davis", [], 10)],
)
def test_the_papers_statistics_give_the_built_in_formulas(statistic, method, assume, closed, cli):
    formulas = {name: each["text"] for name, each in cli("derive", statistic, "--json").data.items() if each["text"]}
    assert len(formulas) == closed
    for name, text in formulas.items():
        given = [*assume, f"defined({name})"]
        assert noninf.prove(f"{text} == {name}", given, method=method, timeout=60).verdict == "proved", name


OWN = {
    "(gamma_xc_hat + k*gamma_cph_hat)/(sqrt(v_xc) + k*sqrt(v_cph))": lambda x, h, v: (
        (x + 0.6 * h) / (v**0.5 + 0.6 * 0.1**0.5)
    ),
    "(2*gamma_xc_hat + gamma_cph_hat)/sqrt(4*v_xc + k*v_cph)": lambda x, h, v: (2 * x + h) / (4 * v + 0.06) ** 0.5,
    "(gamma_xc_hat + gamma_cph_hat)/sqrt(k*v_xc + 3*v_cph)": lambda x, h, v: (x + h) / (0.6 * v + 0.3) ** 0.5,
    "(gamma_xc_hat + gamma_cph_hat)/sqrt(v_xc + v_cph) + k": lambda x, h, v: (x + h) / (v + 0.1) ** 0.5 + 0.6,
    "(gamma_xc_hat + k*gamma_cph_hat)/sqrt(Max(v_xc, v_cph))": lambda x, h, v: (x + 0.6 * h) / max(v, 0.1) ** 0.5,
    "(gamma_xc_hat - k)/sqrt(v_xc)": lambda x, h, v: (x - 0.6) / v**0.5,
}


@pytest.mark.parametrize("statistic", OWN)
def test_a_derived_method_agrees_with_simulating_its_statistic(statistic):
    own, draw = HISTORY | {"method": noninf.derive(statistic), "k": 0.6}, np.random.default_rng(3)
    v_xc = numeric.required_variance(gamma_xp=-3, **own)
    least = numeric.lambda0_min(v_xc=v_xc, **own)

    def rate(gamma_xc):
        estimates = draw.normal(gamma_xc, v_xc**0.5, 400_000), draw.normal(-2.63, 0.1**0.5, 400_000)
        return np.mean(OWN[statistic](*estimates, v_xc) < norm.ppf(0.025))

    assert rate(-3 + 2.63) == pytest.approx(0.9, abs=0.002)
    assert rate((1 + least) * 2.63) == pytest.approx(0.025, abs=0.001)
    for effect in (-2.2, -1.5, -0.3):
        best = numeric.unconditional_power(gamma_xp=effect, v_xc=np.geomspace(1e-18, 1e18, 40_001), **own).max()
        assert numeric.max_unconditional_power(gamma_xp=effect, **own) == pytest.approx(best, rel=1e-3)


def test_a_derived_method_designs_analyses_and_proves():
    mine = noninf.derive(ODEM_DAVIS)
    ours, theirs = (noninf.design(HIV, method=each) for each in (mine.at(lambda1=-0.23), "odem-davis:-0.23"))
    assert [row.n for row in ours] == [row.n for row in theirs]
    ours, theirs = (
        noninf.analyse(HIV, estimate=1.2, se=0.45, method=each) for each in (mine.at(lambda1=0), "synthesis")
    )
    assert ours[0].p_value == pytest.approx(theirs[0].p_value)
    assert noninf.prove("lambda0_min < lambda1", "lambda1 < 0", method=mine).verdict == "proved"
    with pytest.raises(noninf.InputError, match="needs a number for lambda1"):
        noninf.design(HIV, method=mine)
    with pytest.raises(noninf.InputError, match="has no f"):
        noninf.design(HIV, method=noninf.derive(SNAPINN).at(v=1, w=0))


def test_a_parameter_that_would_make_the_variance_negative_gives_no_number():
    mine = noninf.derive("(gamma_xc_hat + gamma_cph_hat)/sqrt(v_xc + c*v_cph)")
    assert math.isnan(numeric.max_unconditional_power(gamma_xp=-3, c=-0.01, method=mine, **HISTORY))
    with pytest.raises(noninf.InputError, match="c >= 0"):
        mine.at(c=-0.01)


@pytest.mark.parametrize(
    ("statistic", "reason"),
    [
        ("gamma_xc_hat/gamma_cph_hat", "not linear"),
        ("(gamma_xc_hat + gamma_cph_hat^2)/sqrt(v_xc)", "not linear"),
        ("gamma_cph_hat/sqrt(v_cph)", "must use the trial's estimate"),
        ("-(gamma_xc_hat + gamma_cph_hat)/sqrt(v_xc)", "must rise"),
        ("(gamma_xc_hat + gamma_cph)/sqrt(v_xc)", "Did you mean gamma_cph_hat"),
        ("(gamma_xc_hat + gama_cph_hat)/sqrt(v_xc)", "Did you mean gamma_cph_hat"),
        ("(gamma_xc_hat + b_hat)/sqrt(v_xc)", "third estimator"),
        (r"(\hat\gamma_{XC} + \bar x)/\sqrt{V_{XC}}", "third estimator"),
        ("(gamma_xc_hat + gamma_cph_hat)/sqrt(v_xc - v_cph)", "variance is negative"),
    ],
)
def test_a_statistic_outside_the_class_is_refused(statistic, reason, refusal):
    assert reason in refusal("derive", statistic)


def test_the_model_is_always_said(cli):
    for flags in ([], ["--to", "latex"], ["--to", "r"], ["--json"]):
        result = cli("derive", SNAPINN, *flags)
        assert "independent" in result.out + result.err
        assert "w is taken for the paper" in result.out + result.err


@needs_tex
def test_the_steps_compile_and_say_what_is_numerical(cli, tmp_path):
    out = cli("derive", SNAPINN.replace("2v", r"2\mathit{my\_weight}"), "--to", "latex", "--steps").out
    assert "numerically" in out
    assert "Output written" in typeset(tmp_path, out)


POINT = {
    "gamma_xc_hat": 0.2,
    "gamma_cph_hat": -2.63,
    "gamma_xp": -3.0,
    "v_xc": 0.2,
    "f": 0.4,
    "delta0": -0.1,
    **HISTORY,
}
POINT |= {"u": 3.0, "lambda0": 0.05, "lambda1": -0.2, "alpha": 0.01, "power": 0.8, "theta": 0.1, "v": 0.5, "w": 0.2}
POINTS = [POINT, *(POINT | edge for edge in ({"u": 0.0}, {"gamma_xp": -1.6}, {"v_cph": 0.0}, {"f": 1.0}))]
RESERVED = (
    "(gamma_xc_hat + (1-f)*double*M_PI*gamma_cph_hat - delta0 + asm)/sqrt(v_xc^range + function*v_cph + result^2)"
)


@pytest.mark.parametrize(("language", "program", "run"), LANGUAGES)
@pytest.mark.parametrize(
    "method", ["general", "synthesis", "95-95", "fixed-margin", "odem-davis:-0.23", "snapinn", RESERVED]
)
def test_exported_code_gives_the_librarys_numbers(language, program, run, method, tmp_path):
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    own = (
        {"double": 0.8, "function": 2.0, "result": 0.1, "M_PI": 1.1, "asm": 0.01, "range": 1.2}
        if method == RESERVED
        else {}
    )
    method = noninf.derive(method) if own else method
    sources, calls, expected = [], [], []
    for name in QUANTITIES:
        sources.append(noninf.formula(name, method=method, to=language).code)
        signature = re.search(rf"{name}(?: <- function)?\((.*)\)", sources[-1].split("not checked.")[-1])[1]
        arguments = [
            each.split("=")[0].split()[-1].rstrip("_") for each in signature.split(",") if each not in ("", "void")
        ]
        function = getattr(numeric, name)
        taken = inspect.signature(function).parameters.keys() - {"u", "lambda1"} | set(arguments)
        for point in (each | own for each in POINTS):
            calls.append((name, [point[argument] for argument in arguments]))
            extra = {"snapinn": {"v": 0.5, "w": 0.2}}.get(None if own else method, own)
            expected.append(function(method=method, **{key: point[key] for key in taken if key in point} | extra))
    found = [float(each) for each in run("\n".join(sources), calls, tmp_path)]
    assert found == pytest.approx(expected, rel=1e-10, abs=1e-300, nan_ok=True)

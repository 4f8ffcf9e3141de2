"""Whether a formula or a function agrees with a declared test's quantity, by their numbers."""

import math
import shutil
import tomllib
from functools import partial

import pytest
from scipy import optimize, stats

import noninf

from support import EXAMPLES, cases, saved

METHOD = """given = ['d ~ N(delta, 2*s^2/n)', 's > 0', 'n > 0', 'm > 0']
reject = '(d + m)/SD(d) > z_alpha'
null = 'delta = -m'
size = 'n'
values = {delta = 0, s = 6, m = 3}
"""
PYTHON = """import math, os
from statistics import NormalDist
z = NormalDist().inv_cdf

def right(delta, s, m, alpha, power):
    print("This is no answer.")
    return math.ceil(2 * s**2 * (z(1 - alpha) + z(power)) ** 2 / (delta + m) ** 2)

def unsigned(delta, s, m, alpha=0.025, power=0.9):
    return right(abs(delta), s, m, alpha, power)

def renamed(delta, sd, m):
    return right(delta, sd, m, 0.025, 0.9)

def broken(delta, s, m):
    return 1 / 0

def endless(delta, s, m):
    while True:
        pass

def fatal(delta, s, m):
    os._exit(3)
"""
R = """right <- function(delta, s, m, alpha, beta, ...) 2*s^2*(qnorm(1 - alpha) + qnorm(1 - beta))^2/(delta + m)^2
unsigned <- function(delta, s, m) ceiling(right(abs(delta), s, m, 0.025, 0.1))
broken <- function(delta, s, m) stop("out of range")
"""
needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="Rscript is not installed")
LANGUAGES = ["size.py", pytest.param("size.R", marks=needs_r)]


@pytest.fixture
def command(tmp_path, monkeypatch):
    saved(tmp_path, {"m.toml": METHOD, "size.py": PYTHON, "size.R": R, "unfinished.py": "def f(:"})
    monkeypatch.chdir(tmp_path)
    return ["check", "required_size", "--method", "m.toml", "--code"]


def size(delta, s, m, alpha=0.025, power=0.9):
    return 2 * (s * (stats.norm.isf(alpha) + stats.norm.ppf(power)) / (delta + m)) ** 2


@pytest.mark.parametrize("case", cases("code_cases.json"), ids=lambda case: case["id"])
def test_public_reports(case, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(saved(tmp_path, {"m.toml": case["file"]}).parent)
    found = cli(*case["args"], "--json").data
    assert found["verdict"] in case["expect"]["verdict"].split("|")
    assert found["counterexample"] or found["verdict"] == "equal" or found["tested"]


@pytest.mark.parametrize("file", LANGUAGES)
def test_right_code_is_tested_and_never_proved(command, cli, file):
    result = cli(*command, f"{file}:right", "--json")
    assert (result.status, result.data["verdict"]) == (3, "unknown")
    assert result.data["tested"] > 50


@pytest.mark.parametrize("file", LANGUAGES)
def test_a_slip_that_the_files_values_hide_is_found_and_named(command, cli, file):
    result = cli(*command, f"{file}:unsigned", "--json")
    assert (result.status, result.data["verdict"]) == (1, "different")
    assert result.data["counterexample"] == {"delta": -1, "s": 6, "m": 3, "alpha": 0.025, "power": 0.9}
    assert "abs(delta)" in result.data["hint"]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("size.py:renamed", "has the argument sd, which is no name of this test"),
        ("size.py:broken", "ends in an error: ZeroDivisionError"),
        ("size.py:fatal", "ended its process"),
        ("size.py:absent", "has no function absent"),
        ("unfinished.py:f", "stops as it loads: SyntaxError"),
        ("absent.py:f", "Cannot read absent.py"),
        ("size.py", "FILE:FUNCTION"),
        pytest.param("size.R:broken", "ends in an error: out of range", marks=needs_r),
    ],
)
def test_code_that_cannot_be_compared_gets_one_message(command, refusal, code, message):
    assert message in refusal(*command, code)


def test_code_that_never_answers_is_stopped(command, refusal):
    assert "gave no answer in 1 s" in refusal(*command, "size.py:endless", "--timeout", 1)


def test_r_is_asked_for_if_it_is_missing(command, refusal, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "Rscript is not on the PATH" in refusal(*command, "size.R:right")


def test_an_argument_may_be_given_its_meaning(command, cli):
    assert cli(*command, "size.py:renamed", "--symbol", "sd=s", "--json").data["tested"]


@pytest.mark.parametrize(
    ("function", "hint"),
    [
        (lambda delta, s, m, alpha: size(delta, s, m, alpha / 2), "two-sided"),
        (lambda delta, s, m: 2 * size(delta, s, m), "twice"),
        (lambda delta, s, m: size(delta, math.sqrt(s), m), "square"),
        (lambda delta, s, m: size(-delta, s, m), "sign of delta"),
        (lambda delta, s, m: math.floor(size(delta, s, m)), "rounds down"),
    ],
)
def test_the_usual_slips_of_a_function(command, function, hint):
    found = noninf.check("required_size", function, method="m.toml")
    assert found.verdict == "different" and hint in found.hint


def test_a_rounded_formula_is_proved(command):
    assert noninf.check("required_size", "ceiling(2*s^2*(z_alpha + z_beta)^2/(delta + m)^2)", method="m.toml")


def test_a_size_with_no_closed_form_is_compared_at_the_files_values():
    file = EXAMPLES / "methods" / "t-test.toml"
    found = noninf.check("required_size", "2*s^2*(z_alpha + z_beta)^2/(effect + m)^2", method=file)
    stated = noninf.derive(file)._values
    assert found.verdict == "different"
    assert found.counterexample == {name: stated[name] for name in found.counterexample}


def farrington_and_manning(p_E, p_C, k, M):
    def slope(q):
        return k * (p_E - q - M) / ((q + M) * (1 - q - M)) + (p_C - q) / (q * (1 - q))

    q = optimize.brentq(slope, 1e-12, 1 - M - 1e-12)
    restricted, true = (((x * (1 - x) / k + y * (1 - y)) ** 0.5) for x, y in ((q + M, q), (p_E, p_C)))
    return math.ceil((stats.norm.isf(0.025) * restricted + stats.norm.ppf(0.9) * true) ** 2 / (M - p_E + p_C) ** 2)


def test_rounding_on_the_nulls_boundary_is_no_difference():
    test = noninf.derive(EXAMPLES / "methods" / "farrington-manning.toml", simulate=0)
    assert noninf.check("required_size", farrington_and_manning, method=test).tested > 30
    turned = noninf.check(
        "required_size", lambda p_E, p_C, k, M: farrington_and_manning(p_E, p_C, 1 / k, M), method=test
    )
    assert turned.hint == "it uses 1/k for k"
    assert (
        noninf.check("unconditional_power", test.unconditional_power.text, method=test, timeout=2).verdict
        != "different"
    )


def test_a_root_that_is_found_roughly_is_no_difference():
    def effect(n, s, m, more=0.0):
        return (stats.norm.isf(0.025) + stats.norm.ppf(0.9)) * s * (2 / n) ** 0.5 - m + more

    test = noninf.derive(**tomllib.loads(METHOD))
    rough, wrong = (partial(effect, more=each) for each in (6e-5, 1e-3))
    assert [noninf.check("detectable_effect", x, method=test).verdict for x in (rough, wrong)] == [
        "unknown",
        "different",
    ]

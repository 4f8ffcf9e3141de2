"""The derived formulas: how they print, and what SymPy can do with them."""

import re

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import noninf
from noninf import numeric, symbolic
from noninf.symbolic.active_control.quantities import FORMULAS

from support import FAMILIES, METHODS, QUANTITIES

ASSUMED = r"\sqrt{V_{XC}+u^2(1-f)^2(1+\lambda_1)^2V_{CP,H}}"
ACTUAL = r"\sqrt{V_{XC}+(1-f)^2\widetilde{V}_{CP,H}}"
A = r"\Delta_0+\left\{(1+\lambda_0)-(1-f)(1+\lambda_1)\right\}\gamma_{CP,H}-\gamma_{XP}"
Z = r"Z_{1-\alpha}"
#: In the paper's notation and order.
PRINTED = {
    "statistic": rf"\frac{{\hat\gamma_{{XC}}+(1-f)(1+\lambda_1)\hat\gamma_{{CP,H}}-\Delta_0}}{{{ASSUMED}}}",
    "unconditional_power": rf"\Phi\left(\frac{{{A}-{Z}{ASSUMED}}}{{{ACTUAL}}}\right)",
    "unconditional_type1_error": rf"\Phi\left(\frac{{(1-f)(\lambda_0-\lambda_1)\gamma_{{CP,H}}-{Z}{ASSUMED}}}"
    rf"{{{ACTUAL}}}\right)",
    "lambda0_min": rf"\lambda_1+\frac{{{ASSUMED}-{ACTUAL}}}{{(1-f)\gamma_{{CP,H}}}}{Z}",
    "margin": rf"\Delta_0-(1-f)(1+\lambda_1)\hat\gamma_{{CP,H}}-{Z}\left\{{{ASSUMED}-\sqrt{{V_{{XC}}}}\right\}}",
    "max_power_bound": rf"\Phi\left(-u{Z}+\frac{{{A}}}{{(1-f)\sqrt{{\widetilde{{V}}_{{CP,H}}}}}}\right)",
}


@pytest.mark.parametrize("name", PRINTED)
def test_latex_is_as_the_paper_prints_it_but_for_breaks_and_named_parts(name, cli):
    printed = cli("formula", name.replace("_", "-")).out
    formula, _, part = re.sub(r"\\(begin|end)\{aligned\}|\\\\|\\qquad|[&\s]", "", printed).partition(r"\text{where}A=")
    assert formula.replace("A", part) == PRINTED[name]


@pytest.mark.parametrize("method", [*FAMILIES, *METHODS])
def test_no_formula_has_erf_or_a_turned_factor(method):
    for name in QUANTITIES:
        latex = noninf.formula(name, method=method).latex or ""
        assert not re.search(r"erf|\(f-1\)|\(\\lambda_1\+1\)|\(w-1\)|-1\+", latex), latex


@given(
    st.sampled_from(list(FORMULAS)),
    st.sampled_from([*FAMILIES, *METHODS])
    | st.builds("general:{},{}".format, st.integers(0, 30).map(lambda k: k / 10), st.decimals(-0.875, 1, places=3)),
    st.sampled_from([None, "preservation", "inferred"]),
)
def test_whatever_is_printed_reads_back_as_equal(name, method, criterion):
    formula = noninf.formula(name, method=method, criterion=criterion)
    assert formula.text or "no closed form" in formula.note
    for written in filter(None, (formula.text, formula.latex)):
        assert noninf.check(name, written, method=method, criterion=criterion).verdict == "equal", written


def test_steps_give_each_reason_and_end_in_the_formula(cli):
    steps = cli("formula", "unconditional_type1_error", "--steps").out
    before, chain = steps.split(r"\text{type I error}")
    assert before.startswith("Suppose that") and r"\sim \mathcal{N}" in before
    assert chain.count(r"\tag*") == chain.count("&=") - 1 >= 6
    assert r"(1-f)(\lambda_0-\lambda_1)\gamma_{CP,H}" in chain.split("&=")[-1]


def test_json_and_jupyter(cli):
    data = cli("formula", "margin", "--method", "0-95", "--criterion", "inferred", "--json").data
    assert (data["name"], data["text"]) == ("margin", "delta0 - gamma_cph_hat")
    assert data["latex"] in noninf.formula("margin", method="0-95", criterion="inferred")._repr_latex_()
    assert r"\Phi" in symbolic.unconditional_power._repr_latex_()
    assert r"\lambda_1" in symbolic.margin._repr_latex_()


def test_no_closed_form_is_said(cli):
    assert "numerically" in cli("formula", "required_variance", "--method", "snapinn").out


@pytest.mark.parametrize("u", [0, 1.5])
@pytest.mark.parametrize("name", [name for name in QUANTITIES if name != "statistic"])
def test_expressions_substitute_and_lambdify(name, u):
    point = {"gamma_xp": -3, "gamma_cph": -2.6, "gamma_cph_hat": -2.6, "v_xc": 0.2, "v_cph": 0.1, "u": u, "f": 0.5}
    point |= {"lambda0": 0, "lambda1": -0.2, "delta0": 0, "z_alpha": 1.959963984540054, "z_beta": 1.2815515655446004}
    function, expression = getattr(numeric, name), getattr(symbolic, name)
    expected = function(**{key: value for key, value in point.items() if key in function.__annotations__})
    symbols = [getattr(symbolic, key) for key in point]
    assert float(expression.subs(dict(zip(symbols, point.values(), strict=True)))) == pytest.approx(expected)
    for module in ("scipy", "mpmath"):
        with np.errstate(invalid="ignore"):  # stock lambdify evaluates every branch
            assert float(sp.lambdify(symbols, expression, module)(*point.values())) == pytest.approx(expected)


def test_expressions_differentiate():
    s = symbolic
    point = {s.gamma_cph: -2, s.v_xc: 0.2, s.v_cph: 0.1, s.u: 1, s.f: 0, s.lambda0: 0, s.lambda1: -0.2, s.z_alpha: 0.0}
    values = {"gamma_cph": -2, "v_xc": 0.2, "v_cph": 0.1, "alpha": 0.5}
    above, below = (numeric.unconditional_type1_error(lambda1=-0.2 + step, **values) for step in (1e-6, -1e-6))
    assert float(s.unconditional_type1_error.diff(s.lambda1).subs(point)) == pytest.approx((above - below) / 2e-6)
    assert s.latex(-(1 - s.f) * s.gamma_cph) == r"-(1-f)\gamma_{CP,H}"


def test_methods_and_criteria_specialise_any_quantity():
    assert symbolic.get_method("bias-adjusted").specialise("lambda0_min") == symbolic.lambda1
    assert not symbolic.get_criterion("inferred").specialise("margin", "odem-davis:-0.2").has(symbolic.f)
    assert symbolic.v_tilde.subs(symbolic.u, 0) == symbolic.v_cph

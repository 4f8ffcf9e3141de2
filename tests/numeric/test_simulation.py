"""Seeded draws of each statistic, typed here from its definition, against the four probability formulas."""

import numpy as np
import pytest
from scipy.stats import norm

from noninf import numeric

from support import METHODS

DRAWS, F, DELTA0, GAMMA, LAMBDA0, V_XC, V_CPH = 400_000, 0.3, -0.1, -1.5, -0.25, 0.06, 0.09
K, SD = 1 - F, V_CPH**0.5
#: Each method's use of the historical estimate, and the variance that it assumes for that term.
STATISTICS = {
    "synthesis": (lambda h: h, K**2 * V_CPH),
    "bias-adjusted:-0.23": (lambda h: 0.77 * h, (0.77 * K) ** 2 * V_CPH),
    "odem-davis:-0.23": (lambda h: 0.77 * h, K**2 * V_CPH),
    "95-95": (lambda h: h + norm.ppf(0.975) * SD, 0),
    "0-95": (lambda h: h, 0),
    "fixed-margin:0.1": (lambda h: h + norm.ppf(0.9) * SD, 0),
    "discounted-margin:-0.25": (lambda h: 0.75 * h, 0),
    "snapinn:0.5,0.2": (lambda h: 0.8 * h, (0.8 * K) ** 2 * V_CPH + 0.8 * K * SD * V_XC**0.5),
    "general:1.5,-0.1": (lambda h: 0.9 * h, (1.5 * 0.9 * K) ** 2 * V_CPH),
    "general:0,-0.25": (lambda h: h - 0.25 * GAMMA, 0),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["unconditional", "conditional"])
@pytest.mark.parametrize("rate", ["power", "type1_error"])
def test_the_rejection_rate_is_the_formula(method, kind, rate):
    draw, (adjusted, assumed), control = np.random.default_rng(7), STATISTICS[method], (1 + LAMBDA0) * GAMMA
    gamma_xp = -1.3 if rate == "power" else DELTA0 + F * control
    trial = draw.normal(gamma_xp - control, V_XC**0.5, DRAWS)
    history = draw.normal(GAMMA, SD, DRAWS) if kind == "unconditional" else GAMMA
    seen = np.mean((trial + K * adjusted(history) - DELTA0) / np.sqrt(V_XC + assumed) < norm.ppf(0.025))

    effect = {"gamma_xp": gamma_xp, "delta0": DELTA0} if rate == "power" else {}
    function = getattr(numeric, f"{kind}_{rate}")
    expected = function(gamma_cph=GAMMA, v_xc=V_XC, v_cph=V_CPH, f=F, lambda0=LAMBDA0, method=method, **effect)
    assert 0.001 < expected < 0.999
    assert abs(seen - expected) < 4 * np.sqrt(expected * (1 - expected) / DRAWS)

"""The float functions against their 50-digit twins: relative error under 1e-14 * (1 + kappa)."""

import inspect
import math
import random

import mpmath
import pytest

import noninf
from noninf import numeric

from support import METHODS, QUANTITIES


def arguments_for(function, method, draw):
    """Variances up to twelve orders of magnitude apart, levels far into the tail, and values near every edge."""

    def spread(low, high):
        return 10 ** draw.uniform(low, high)

    values = {
        "gamma_xc_hat": draw.uniform(-2, 2),
        "gamma_cph_hat": -spread(-2, 1),
        "gamma_xp": draw.choice([-1, -1, -1, 1]) * spread(-2, 1.5),
        "gamma_cph": -spread(-2, 1),
        "v_xc": spread(-9, 3),
        "v_cph": spread(-9, 3),
        "u": draw.choice([0, 1, spread(-3, 1), 1 + spread(-9, -1)]),
        "lambda1": draw.choice([0, draw.uniform(-0.9, 1), -spread(-9, -1), -1 + spread(-6, -1)]),
        "f": draw.choice([0, 0.5, draw.random(), spread(-9, -1), 1 - spread(-6, -1)]),
        "delta0": draw.choice([0, -spread(-3, 0)]),
        "lambda0": draw.choice([0, draw.uniform(-0.9, 1), spread(-9, -1)]),
        "alpha": draw.choice([0.025, 0.05, spread(-8, -0.4), spread(-290, -8)]),
        "power": draw.choice([0.9, draw.uniform(0.5, 1), 1 - spread(-9, -1)]),
    }
    taken = inspect.signature(function).parameters.keys() - (() if method is None else ("u", "lambda1"))
    return {name: value for name, value in values.items() if name in taken}


def error_and_allowance(function, values, **fixed):
    """None where there is no value, or it is below 1e-300."""
    twin = numeric.precise(function)
    found, exact = function(**values, **fixed), twin(**values, **fixed)
    assert math.isnan(found) == mpmath.isnan(exact), values
    if mpmath.isnan(exact) or abs(exact) < 1e-300:
        return None
    error = float(abs(found / exact - 1))
    kappa = 0.0
    with mpmath.workdps(60):
        step = mpmath.mpf(10) ** -25
        for name, value in values.items() if error > 1e-14 else ():
            slope = float(abs(twin(**values | {name: value * (1 - step)}, **fixed) / exact - 1) / step)
            # Below 1e-8 the input that counts is z_alpha, whose log moves log(alpha) about z_alpha^2 times as fast.
            kappa += slope * (-2 * math.log(value) if name == "alpha" and value < 1e-8 else 1)
    return error, 1e-14 * (1 + kappa)


CASES = [(name, {}) for name in QUANTITIES] + [("required_variance", {"target": "conditional"})]


@pytest.mark.parametrize("method", [None, *METHODS])
@pytest.mark.parametrize(("name", "fixed"), CASES, ids=[*QUANTITIES, "conditional_required_variance"])
def test_relative_error_is_within_the_conditioning(name, fixed, method, rounds):
    function, draw, compared = getattr(numeric, name), random.Random(f"{name} {method}"), 0
    for _ in range(rounds * (20 if method is None else 6)):
        values = arguments_for(function, method, draw)
        if result := error_and_allowance(function, values, method=method, **fixed):
            assert result[0] < result[1], values
            compared += 1
    assert compared or (name, method) == ("lambda0_min", "synthesis")  # which is 0 everywhere


def test_a_probability_near_1e_minus_300_keeps_its_digits():
    values = {"gamma_cph": -3.0, "v_xc": 0.001, "v_cph": 0.001, "lambda0": 0.52}
    with mpmath.workdps(40):
        z = mpmath.sqrt(2) * mpmath.erfinv(1 - 2 * mpmath.mpf(0.025))
        expected = mpmath.ncdf(-3 * mpmath.mpf(0.52) / mpmath.sqrt(2 * mpmath.mpf(0.001)) - z)
    assert 1e-300 < expected < 1e-290
    assert numeric.unconditional_type1_error(**values) == pytest.approx(float(expected), rel=1e-12, abs=0)
    assert abs(numeric.precise(numeric.unconditional_type1_error)(**values) / expected - 1) < 1e-15


def test_the_printed_difference_of_roots_would_fail_the_same_bound():
    values = {"gamma_cph": -1.0, "v_xc": 1e3, "v_cph": 1e-9, "u": 2.0}
    exact = numeric.precise(numeric.lambda0_min)(**values)
    printed = -1.959963984540054 * (math.sqrt(1e3 + 4e-9) - math.sqrt(1e3 + 1e-9))
    assert abs(printed / exact - 1) > 1e-6
    assert abs(numeric.lambda0_min(**values) / exact - 1) < 1e-14


def test_a_derived_method_has_a_twin_too():
    mine = noninf.derive("(gamma_xc_hat + k*gamma_cph_hat)/sqrt(v_xc + v_cph)")
    error, allowance = error_and_allowance(
        numeric.margin, {"gamma_cph": -1.0, "v_xc": 1e3, "v_cph": 1e-9, "k": 1e-12}, method=mine
    )
    assert error < allowance

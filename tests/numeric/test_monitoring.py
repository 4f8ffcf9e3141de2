"""Running a trial with looks: rpact's figures, and the level and the coverage of simulated trials."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import noninf

from support import agrees, cases

STATED = {"scale": "hr", "margin": 1.3}


@pytest.mark.parametrize("case", cases("monitoring_cases.json"), ids=lambda case: case["id"])
def test_rpacts_figures(case, cli):
    assert agrees(cli(*case["args"], "--json").data, case["expect"], 2e-5)


def test_with_one_look_nothing_is_adjusted():
    (row,) = noninf.analyse(scale="md", margin=-2, higher_is_better=True, estimate=0.5, se=1, looks=[1])
    assert (row.adjusted_p_value, row.adjusted_estimate) == pytest.approx((norm.sf(2.5), 0.5))
    assert row.adjusted_ci == pytest.approx(norm.interval(0.95, 0.5))


def test_a_synthesis_tests_adjusted_values_have_their_level_and_coverage(rounds):
    """The true effect is on the null, and each trial has a history of its own."""
    draw, trials, t = np.random.default_rng(1), 700 * rounds, np.array([0.3, 0.6, 1])
    options = {
        "scale": "md",
        "historical_se": 0.9,
        "preserve": 0.5,
        "method": "synthesis",
        "spending": "pocock",
        "alpha": 0.2,
    }
    critical = [
        noninf.analyse(**options, historical=-6, estimate=0, se=0.3 / math.sqrt(x), looks=t[: k + 1])[0].critical_value
        for k, x in enumerate(t)
    ]
    rows = []
    for _ in range(trials):
        history, estimates = (
            draw.normal(-6, 0.9),
            3 + np.cumsum(draw.normal(size=3) * np.sqrt(np.diff(t, prepend=0))) * 0.3 / t,
        )
        last = np.argmax(((estimates + history / 2) / np.sqrt(0.09 / t + 0.45**2) < -np.array(critical)) | (t == 1))
        se = 0.3 / math.sqrt(t[last])
        rows += noninf.analyse(**options, historical=history, estimate=estimates[last], se=se, looks=t[: last + 1])
    assert all((row.adjusted_p_value < 0.2) == row.non_inferior for row in rows)
    values = np.array([(row.adjusted_p_value, row.adjusted_estimate, *row.adjusted_ci) for row in rows])
    shares = [np.mean(values[:, 0] < x) for x in (0.1, 0.2, 0.6)] + [np.mean(values[:, k] < 3) for k in (1, 2, 3)]
    assert shares == pytest.approx([0.1, 0.2, 0.6, 0.5, 0.8, 0.2], abs=3.3 * 0.5 / math.sqrt(trials))


def test_a_synthesis_tests_chance_of_success_is_that_of_simulated_endings():
    options = {"scale": "hr", "historical": 0.4, "historical_se": 0.2, "preserve": 0.5, "method": "synthesis"}
    (row,) = noninf.analyse(**options, estimate=1.2, se=0.2, looks=[0.4], true_effect=1.05)
    (final,) = noninf.analyse(**options, estimate=1.2, se=0.2 * math.sqrt(0.4), looks=[0.4, 1])
    rest = np.random.default_rng(1).normal(math.log(1.05), 0.2 * math.sqrt(0.4 / 0.6), 400_000)
    statistic = (0.4 * math.log(1.2) + 0.6 * rest + math.log(0.4) / 2) / math.sqrt(0.016 + 0.01)
    assert row.chance_of_success == pytest.approx(np.mean(statistic < -final.critical_value), abs=0.003)
    assert row.adjusted_p_value is None and final.chance_of_success is None


@pytest.mark.parametrize("method", ["synthesis", "95-95"])
def test_an_estimate_at_a_designs_bound_only_just_stops(method):
    options = {"scale": "pe", "historical": 0.9, "historical_se": 0.3, "preserve": 0.5, "method": method}
    (row,) = noninf.design(**options, alternative=0.9, looks=[0.5], futility=[0.3])
    first, trial = row.looks[0], {"se": math.sqrt(2 * row.v_xc), "looks": [0.5]}
    at_bounds = [noninf.analyse(**options, **trial, estimate=x)[0] for x in (first.effect_bound, first.futility_bound)]
    assert (at_bounds[0].statistic, at_bounds[1].p_value) == pytest.approx((-first.critical_value, 0.3))


def test_a_look_for_futility_alone_cannot_reject(cli, refusal):
    options = {**STATED, "spending": "none", "estimate": 0.5, "se": 0.1}
    (interim,), (final,) = (
        noninf.analyse(**options, looks=[0.4], futility=[0.5]),
        noninf.analyse(**options, looks=[0.4, 1]),
    )
    assert (interim.non_inferior, interim.critical_value, interim.futile) == (False, None, False) and interim.reason
    assert (final.critical_value, final.adjusted_estimate) == pytest.approx((norm.isf(0.025), 0.5))
    design = noninf.design(**STATED, looks=[0.4], futility=[0.5], spending="none")
    assert design[0].looks[0].effect_bound is None and "cannot stop early for success" in design.to_protocol()
    assert "leave --futility out" in refusal("design", "--scale=hr", "--margin=1.3", "--looks", 0.5, "--futility=none")
    assert "needs --looks" in refusal(
        "analyse", "--scale=hr", "--margin=1.3", "--estimate=1", "--se=1", "--true-effect=1"
    )


def test_the_protocol_has_a_table_of_the_looks():
    design = noninf.design(**STATED, control_rate=0.04, accrual=2, years=2, looks=[0.5, 0.75], futility=[0.4, 0.2])
    rows = [line for line in design.to_protocol().splitlines() if line.startswith("|")]
    assert len(rows) == 5 and all(x in rows[2] for x in ("50%", "2.46", "-2.963", "0.9325", "1.264"))

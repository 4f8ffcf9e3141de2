"""`design --exact`, against simulations that draw the historical estimate too."""

import math

import numpy as np
import pytest

import noninf

from participants import INVERSES, LINKS, VARIANCES, synthesis_power
from support import HIV

DRAWS, Z = 400_000, 1.959963984540054
SMALL = {
    "pe": {"scale": "pe", "historical": 0.928, "alternative": 0.95, "placebo_rate": 0.03, "years": 2},
    "hr": {"scale": "hr", "historical": 0.1, "alternative": 0.1, "placebo_rate": 0.05, "years": 1, "allocation": 2},
    "rate": {"scale": "rate", "historical": 0.15, "alternative": 0.12, "placebo_rate": 2, "years": 1},
    "dispersed": {
        "scale": "rate",
        "historical": 0.15,
        "alternative": 0.12,
        "placebo_rate": 2,
        "years": 1,
        "dispersion": 2,
    },
    "rr": {"scale": "rr", "historical": 0.15, "alternative": 0.12, "placebo_rate": 0.6},
    "or": {"scale": "or", "historical": 12, "alternative": 15, "placebo_rate": 0.3, "higher_is_better": True},
    "rd": {"scale": "rd", "historical": -0.5, "historical_se": 0.05, "alternative": -0.52, "placebo_rate": 0.6},
}
SMALL = {name: {"historical_se": 0.3} | plan for name, plan in SMALL.items()}


def link(plan, typed):
    return {"pe": lambda x: math.log(1 - x), "rd": float}.get(plan["scale"], math.log)(typed)


def simulated_rate(plan, row, gamma_xp):
    """The rejection rate of synthesis or 0-95, with Wald's variance and 0.5 for an empty cell."""
    draw, scale, control = np.random.default_rng(5), plan["scale"], link(plan, plan["historical"])
    sizes, effects = np.array([[row.n_experimental], [row.n_control]]), np.array([[gamma_xp], [control]])
    if scale in LINKS:
        counts = draw.binomial(sizes, INVERSES[scale](LINKS[scale](plan["placebo_rate"]) + effects), (2, DRAWS))
        half = 0.5 * ((counts == 0) | (counts == sizes)).any(axis=0)
        risks = (counts + half) / (sizes + 2 * half)
        levels, variances = LINKS[scale](risks), VARIANCES[scale](risks) / (sizes + 2 * half)
    else:
        rates, k = plan["placebo_rate"] * np.exp(effects), plan.get("dispersion", 0)
        years = sizes * (plan["years"] if scale == "rate" else -np.expm1(-rates * plan["years"]) / rates)
        counts = draw.poisson(rates * years * (draw.gamma(sizes / k, k / sizes, (2, DRAWS)) if k else 1), (2, DRAWS))
        counts = counts + 0.5 * (counts == 0).any(axis=0)
        levels, variances = np.log(counts / years), 1 / counts + k / sizes
    se = plan["historical_se"]
    assumed = variances.sum(axis=0) + (se**2 / 4 if row.method == "synthesis" else 0)
    statistic = (levels[0] - levels[1] + draw.normal(control, se, DRAWS) / 2) / np.sqrt(assumed)
    return np.mean((-statistic if plan.get("higher_is_better") else statistic) < -Z)


@pytest.mark.parametrize("plan", SMALL.values(), ids=SMALL)
def test_enumeration_agrees_with_simulation(plan):
    for row in noninf.design(**plan, preserve=0.5, method=["synthesis", "0-95"], exact=True, test="wald"):
        assert row.monte_carlo_se is None
        assert row.exact_power == pytest.approx(simulated_rate(plan, row, link(plan, plan["alternative"])), abs=0.002)
        null = link(plan, plan["historical"]) / 2
        assert row.exact_type1_error == pytest.approx(simulated_rate(plan, row, null), abs=0.0015)


@pytest.mark.parametrize(
    "plan",
    [
        {"scale": "hr", "historical": 0.15, "alternative": 0.15, "placebo_rate": 3, "years": 1, "accrual": 1},
        {"scale": "hr", "historical": 0.35, "alternative": 0.35, "placebo_rate": 2, "years": 1, "accrual": 1},
        {"scale": "md", "historical": -3, "alternative": -3, "sd": 1.2},
    ],
)
def test_simulation_agrees_with_simulating_every_person(plan):
    plan = plan | {"historical_se": 0.1, "loss": 0.1}
    (row,), (again,) = (noninf.design(**plan, preserve=0.5, method="synthesis", exact=True) for _ in range(2))
    assert row == again
    assert 0 < row.monte_carlo_se < 0.001
    assert row.exact_power == pytest.approx(synthesis_power(plan, row, 60_000), abs=0.005)


@pytest.mark.parametrize("name", ["rd", "rr", "rate"])
@pytest.mark.parametrize("test", ["wald", "score"])
def test_exact_n_is_the_smallest_size_that_really_has_the_power(name, test):
    options = SMALL[name] | {"preserve": 0.5, "method": "0-95", "exact": True, "test": test}
    size = noninf.design(**options)[0].exact_n
    powers = [noninf.design(**options, n=n)[0].exact_power for n in range(size, size - 8, -2)]
    assert powers[0] >= 0.9 > max(powers[1:])


def test_the_rates_are_those_of_the_test_that_analyse_runs():
    options = {"scale": "rd", "margin": 0.3}
    (row,) = noninf.design(**options, control_rate=0.2, n=20, exact=True)
    chances = [math.comb(10, k) * 0.2**k * 0.8 ** (10 - k) for k in range(11)]
    totals = {"wald": 0, "score": 0}
    for x, c in np.ndindex(8, 8):
        (trial,) = noninf.analyse(**options, events=(x, c), sizes=(10, 10))
        for test in totals:
            totals[test] += chances[x] * chances[c] * (getattr(trial, f"{test}_p_value") < 0.025)
    assert (row.wald_power, row.score_power) == pytest.approx((totals["wald"], totals["score"]), abs=2e-4)


def test_the_papers_designs_match_an_independent_calculation():
    approaches = [{"target": "conditional"}, {}, {"target": "conditional", "lambda0": 0.12}]
    tables = [noninf.design(HIV, convention="paper", exact=True, **each) for each in approaches]

    def span(values):
        return round(min(values), 3), round(max(values), 3)

    lenient = [row for table in tables for row in table if row.method == "0-95"]
    assert span([row.exact_power for row in tables[1]]) == (0.876, 0.905)
    assert span([row.exact_type1_error for row in lenient]) == (0.070, 0.128)
    assert span([row.nominal_type1_error for row in lenient]) == (0.046, 0.068)
    assert span([row.sensitivity_power - row.exact_sensitivity_power for row in tables[1]])[1] == 0.088
    assert [warning.split()[0] for warning in tables[1].warnings] == ["0-95"] * 4


def test_the_score_test_repairs_what_a_larger_trial_does_not():
    options = {"scale": "rd", "margin": 0.05, "control_rate": 0.02, "allocation": 0.25, "exact": True, "test": "wald"}
    result = noninf.design(**options)
    assert result[0].wald_type1_error > 0.04 > 0.026 > result[0].score_type1_error
    assert "choose it with `test`" in " ".join(result.warnings)


def test_a_huge_trial_is_enumerated_and_has_its_nominal_rates(refusal):
    (row,) = noninf.design(scale="rate", margin=1.02, control_rate=1, years=1, dispersion=0.5, exact=True)
    assert row.n > 100_000
    assert (row.exact_power, row.exact_type1_error) == pytest.approx((0.9, 0.025), abs=5e-4)
    assert "at most 10,000,000 people" in refusal("design", "--scale", "md", "--margin", 0.001, "--sd", 1, "--exact")


def test_very_dispersed_counts_are_thinned_or_refused(refusal):
    row = noninf.design(scale="rate", margin=1.3, control_rate=1, years=1, dispersion=1000, exact=True)[0]
    assert (row.exact_power, row.exact_type1_error) == pytest.approx((0.9, 0.025), abs=5e-4)  # so large, it is normal
    flags = ["--scale", "rate", "--margin", 1.3, "--control-rate", 1, "--years", 1, "--exact"]
    assert "too skewed" in refusal("design", *flags, "--dispersion", 1e6, "--n", 100)

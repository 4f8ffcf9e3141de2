"""`noninf design`, on every scale."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import noninf

from participants import synthesis_power
from support import DATA, HIV, METHODS

PLANS = {
    "pe": {"scale": "pe", "historical": 0.6, "alternative": 0.6, "placebo_rate": 0.3, "years": 2, "loss": 0.1},
    "hr": {"scale": "hr", "historical": 0.5, "alternative": 0.48, "placebo_rate": 0.7, "years": 1, "accrual": 2},
    "rr": {"scale": "rr", "historical": 0.5, "alternative": 0.5, "placebo_rate": 0.5, "loss": 0.1},
    "rr, higher": {"scale": "rr", "historical": 1.7, "alternative": 1.7, "placebo_rate": 0.3, "higher_is_better": True},
    "or": {"scale": "or", "historical": 0.4, "alternative": 0.42, "placebo_rate": 0.5, "allocation": 2},
    "poisson": {"scale": "rate", "historical": 0.6, "alternative": 0.6, "placebo_rate": 1.5, "years": 1, "loss": 0.2},
    "negative binomial": {"scale": "rate", "historical": 0.5, "alternative": 0.5, "placebo_rate": 2, "years": 1}
    | {"dispersion": 0.8, "loss": 0.3, "accrual": 1},
    "rd": {"scale": "rd", "historical": -0.2, "historical_se": 0.02, "alternative": -0.2, "placebo_rate": 0.5},
    "md": {"scale": "md", "historical": 0.5, "alternative": 0.5, "sd": 1, "loss": 0.15, "higher_is_better": True},
}
PLANS = {name: {"historical_se": 0.07} | plan for name, plan in PLANS.items()}


@pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)
def test_simulated_participants_have_the_stated_power(plan):
    (row,) = noninf.design(**plan, preserve=0.5, method="synthesis")
    assert row.n > 400
    assert synthesis_power(plan, row, 10_000) == pytest.approx(row.unconditional_power, abs=0.011)


@given(
    plan=st.sampled_from(list(PLANS.values())),
    method=st.sampled_from(METHODS),
    target=st.sampled_from(["unconditional", "conditional"]),
    power=st.floats(0.3, 0.99),
    allocation=st.sampled_from([1, 2, 0.5, 1.5, 1 / 3]),
    preserve=st.floats(0, 0.7),
)
def test_the_whole_number_size_is_enough_and_barely_more(plan, method, target, power, allocation, preserve):
    options = plan | {"method": method, "target": target, "allocation": allocation, "preserve": preserve}
    (row,) = noninf.design(**options, power=power)
    if row.n is None:
        assert "Out of reach" in row.reason
        return
    assert (type(row.n), row.n) == (int, row.n_experimental + row.n_control)
    assert getattr(row, f"{target}_power") >= power
    if row.n > 50:
        assert getattr(noninf.design(**options, n=row.n - 12)[0], f"{target}_power") < power


def test_the_hiv_designs_power_recomputed_by_hand():
    def events(efficacy):
        hazard, loss = 0.03 * (1 - efficacy), -math.log(0.925)
        return hazard / (hazard + loss) * -math.expm1(-2 * (hazard + loss))

    row = noninf.design(HIV)[0]
    variance = 1 / (row.n_experimental * events(0.95)) + 1 / (row.n_control * events(0.928)) + 0.61**2 / 4
    power = norm.cdf((math.log(0.072) / 2 - math.log(0.05)) / math.sqrt(variance) - norm.ppf(0.975))
    assert 0.9 <= power == pytest.approx(row.unconditional_power, rel=1e-12)


def test_an_unreachable_power_keeps_its_row_and_gives_the_highest(cli):
    result = cli("design", HIV, "--alternative", 0.9, "--json")
    assert (result.status, result.data[0]["n"], result.data[4]["reason"]) == (0, None, None)
    assert "0.8991" in result.data[0]["reason"]
    assert "0.8991" in cli("design", HIV, "--alternative", 0.9).out


def test_a_design_needing_a_tiny_variance_is_still_in_reach():
    (row,) = noninf.design(scale="md", margin=0.02, sd=1, test="wald")
    assert row.n_control == math.ceil(2 * ((norm.ppf(0.975) + norm.ppf(0.9)) / 0.02) ** 2)


def test_a_stated_margin_and_a_given_size():
    (row,) = noninf.design(scale="rd", margin=0.1, control_rate=0.2, true_effect=0.02, n=1000, test="wald")
    expected = norm.cdf(0.08 / math.sqrt((0.2 * 0.8 + 0.22 * 0.78) / 500) - norm.ppf(0.975))
    assert (row.unconditional_power, row.lambda0_min) == (pytest.approx(expected), None)


def test_a_stated_margin_tolerates_what_the_same_margin_from_history_does():
    options = PLANS["hr"] | {"preserve": 0.5, "n": 2000}
    (derived,) = noninf.design(**options, method="95-95")
    (stated,) = noninf.design(**options, margin=derived.margin)
    assert stated.lambda0_min == pytest.approx(derived.lambda0_min)
    assert stated.controlled_nonconstancy == pytest.approx(0.5 ** (1 + stated.lambda0_min))


def test_without_rates_a_time_to_event_design_is_in_events():
    (row,) = noninf.design(scale="hr", margin=1.3)
    assert (row.events, row.n) == (2 * math.ceil(2 * ((1.959964 + 1.281552) / math.log(1.3)) ** 2), None)


def test_a_history_that_crosses_no_effect_leaves_no_95_95_margin():
    rows = noninf.design(**PLANS["rr"] | {"historical_se": 0.4}, preserve=0.5)
    assert "leaves no margin" in rows[1].reason


def test_notes_and_warnings(cli):
    assert "solved for numerically" in cli("design", HIV, "--method", "snapinn:1,0").out
    assert "numerically" not in cli("design", HIV).out
    flags = ["--scale", "rr", "--alternative", 0.5, "--preserve", 0.5, "--placebo-rate", 0.1]
    assert "Heterogeneity undermines" in cli("design", "--historical-file", DATA / "bcg.csv", *flags).err


HISTORY = "--historical-se 0.1 --preserve 0.5"


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (f"--scale hr --historical -0.7 {HISTORY} --alternative 0.5", "If that is its log, type 0.4966"),
        (f"--scale pe --historical 92.8 {HISTORY} --alternative 0.95", "type 0.928"),
        (f"--scale rd --historical -10 {HISTORY} --alternative -0.1", "percentage points, type -0.1"),
        (f"--scale rr --historical 0.5 {HISTORY} --alternative 0.5 --placebo-rate 20", "type 0.2"),
        (f"--scale md --historical 4 {HISTORY} --alternative 4 --sd 1", "add --higher-is-better"),
        (f"--scale hr --historical 1 {HISTORY} --alternative 0.5", "no benefit"),
        (f"--scale rd --historical -0.3 {HISTORY} --alternative -0.3 --placebo-rate 0.2", "impossible"),
        (
            "--scale hr --historical 0.5 --historical-ci 0.6 0.8 --preserve 0.5 --alternative 0.5",
            "outside its interval",
        ),
        ("--scale hr --historical 0.5 --historical-se 0.1 --preserve 50 --alternative 0.5", "type 0.5"),
        ("--scale hr --margin 0.8", "type 1.25"),
        ("--scale md --margin 1", "--sd"),
        ("--scale rr --margin 1.2 --control-rate 0.1 --dispersion 1", "does not apply"),
        ("--scale hr --margin 1.2 --power 90%", "not a percentage"),
        ("--scale hr --margin nan", "must be a number"),
        (f"--scale hr --historical 0.5 {HISTORY} --alternative 0.5 --method odem-davis", "odem-davis:LAMBDA1"),
    ],
)
def test_a_mistake_gets_its_fix(flags, advice, refusal):
    assert advice in refusal("design", *flags.split())

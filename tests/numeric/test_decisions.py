"""An analysis's verdict, p-value and intervals agree, and a saved plan bears on its decision."""

import math
import random

import pytest
from scipy.stats import norm

import noninf

MARGINS = {"rd": 0.1, "rr": 1.8, "or": 2}


def random_trial(draw):
    scale, sign = draw.choice(sorted(MARGINS)), draw.choice([1, -1])
    sizes, risk = [draw.choice([20, 100, 400]) for _ in range(2)], draw.choice([0.005, 0.1, 0.4, 0.97])
    return {
        "scale": scale,
        "margin": MARGINS[scale] * sign if scale == "rd" else MARGINS[scale] ** sign,
        "higher_is_better": sign < 0,
        "events": [sum(draw.random() < risk for _ in range(n)) for n in sizes],
        "sizes": sizes,
        "test": draw.choice([None, None, "wald"]),
        "alpha": draw.choice([0.025, 0.1]),
    }


def is_within(interval, margin, trial):
    low, high = interval
    return low is not None and low > margin if trial["higher_is_better"] else high is not None and high < margin


def test_verdict_p_value_and_interval_always_agree(rounds):
    draw, verdicts = random.Random(1), set()
    for _ in range(40 * rounds):
        trial, looks = random_trial(draw), draw.choice([None, [0.5, 1], [0.3, 0.6, 1.1], [0.4, 0.8]])
        (row,) = noninf.analyse(**trial, looks=looks, spending=looks and draw.choice(["pocock", "obrien-fleming"]))
        level = norm.sf(row.critical_value) if looks else trial["alpha"]
        assert row.non_inferior == (row.p_value < level) == is_within(row.ci, trial["margin"], trial), trial
        if row.adjusted_ci:
            adjusted = row.adjusted_p_value < trial["alpha"], is_within(row.adjusted_ci, trial["margin"], trial)
            assert adjusted == (row.non_inferior,) * 2, trial
        verdicts.add(row.decision)
    assert verdicts == {None, "success", "continue", "failure"}


def test_with_a_history_the_interval_agrees_with_each_rows_own_margin(rounds):
    draw = random.Random(2)
    for _ in range(8 * rounds):
        trial = random_trial(draw)
        history = {"historical": -2 * trial["margin"] if trial["scale"] == "rd" else trial["margin"] ** -2}
        options = trial | history | {"margin": None, "historical_se": 0.04, "preserve": 0.5}
        for row in noninf.analyse(**options, looks=draw.choice([None, [0.5, 1]])):
            assert row.non_inferior == is_within(row.ci, row.margin, trial), options


@pytest.mark.parametrize("margin", [0.02, 0.05, 0.1])
def test_no_events_in_either_arm_show_no_harm(margin):
    trial = {"scale": "rd", "margin": margin, "events": (0, 0), "sizes": (300, 300)}
    limit = norm.isf(0.025) ** 2 / (300 + norm.isf(0.025) ** 2)  # Wilson's, since the other arm's estimate stays at 0
    assert noninf.analyse(**trial)[0].ci == pytest.approx((-limit, limit), rel=1e-4)
    low, high = noninf.analyse(**trial, looks=[0.5, 1])[0].adjusted_ci
    assert low < 0 < high < margin


def test_a_ratio_with_no_control_events_has_no_upper_limit():
    low, high = noninf.analyse(scale="rr", margin=2, events=(3, 0), sizes=(50, 50))[0].ci
    assert 0 < low < 1 and high is None
    assert "ci_lower,ci_upper" in noninf.analyse(scale="rr", margin=2, events=(3, 0), sizes=(50, 50)).to_csv()


def test_an_estimate_that_the_earlier_looks_would_have_stopped_is_pointed_out():
    assert "Check the looks" in noninf.analyse(scale="hr", margin=1.3, estimate=0.4, se=0.1, looks=[0.5, 1])[0].reason


@pytest.mark.parametrize(
    ("estimate", "looks", "words"),
    [(1.45, [0.5], "Stop for futility"), (1.1, [0.5], "Continue"), (0.7, [0.5], "Success"), (1.2, [0.5, 1], "Failure")],
)
def test_the_decision_comes_first_in_words(estimate, looks, words):
    result = noninf.analyse(scale="hr", margin=1.3, estimate=estimate, se=0.16, looks=looks, futility=[0.5])
    assert str(result).splitlines()[1].startswith(words)


@pytest.mark.parametrize("futility", [[0.4, 0.2], "hsd:-2"])
def test_a_saved_plans_bound_for_futility_is_applied(futility, tmp_path):
    (plan,) = noninf.design(scale="hr", margin=1.3, looks=[0.4, 0.7], futility=futility, save=tmp_path / "a.toml")

    def at(looks, factor):
        trial = {"estimate": plan.looks[1].futility_bound * factor, "se": math.sqrt(plan.v_xc / 0.7)}
        return noninf.analyse(tmp_path / "a.toml", **trial, looks=looks)[0]

    assert [at([0.4, 0.72], 1.001).decision, at([0.7], 0.999).decision] == ["futility", "continue"]
    assert "no bound for futility near this look" in at([0.55], 1.001).reason


@pytest.mark.parametrize(
    ("plan", "trial", "words"),
    [
        ("--scale rd --margin 0.1 --control-rate 0.15 --n 590", "--events 16 18 --sizes 116 116", "232 of the 590"),
        ("--scale hr --margin 1.3 --total-events 600", "--events 120 116 --person-years 900 900", "236 of the 600"),
        ("--scale hr --margin 1.3 --total-events 600", "--estimate 1 --se 0.13", "standard error of 0.13"),
    ],
)
def test_a_fraction_that_the_trial_contradicts_is_refused(plan, trial, words, tmp_path, cli, refusal):
    cli("design", *plan.split(), "--looks", 0.4, 0.7, "--save", file := tmp_path / "a.toml")
    message = refusal("analyse", file, *trial.split(), "--looks", 1)
    assert words in message and "implies 0.39" in message
    (row,) = cli("analyse", file, *trial.split(), "--looks", 0.4, "--json").data
    assert row["critical_value"] == pytest.approx(3.357, abs=1e-3)


def test_the_protocol_prints_the_rule_as_it_is_applied():
    history = {"scale": "hr", "historical": 0.4, "historical_ci": (0.3, 0.53), "preserve": 0.5, "true_effect": 1}
    text = noninf.design(**history, method="synthesis").to_protocol()
    assert "rejected if the statistic is below -1.960" in text and "standard error of 0.145 " in text
    text = noninf.design(scale="rd", margin=-0.125, higher_is_better=True, control_rate=0.8).to_protocol()
    assert "lower limit of the two-sided 95% score confidence interval is above -0.125." in text

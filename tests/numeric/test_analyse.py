"""`noninf analyse`."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.stats import binom, norm

import noninf

from participants import INVERSES, LINKS, VARIANCES
from support import METHODS

Z = norm.ppf(0.975)
HISTORY = {"scale": "md", "historical": -1.0, "preserve": 0.5}


def test_the_fraction_preserved_has_fiellers_interval():
    (row,) = noninf.analyse(**HISTORY, historical_se=0.2, estimate=0.1, se=0.15, method="synthesis")
    lost = np.roots([1 - Z**2 * 0.04, -2 * 0.1, 0.01 - Z**2 * 0.0225])  # (x + r*h)^2 = z^2 (v_x + r^2 v_h)
    assert (row.preserved, *row.preserved_ci) == pytest.approx((0.9, *sorted(1 - lost)))
    assert (row.implied_effect, *row.implied_effect_ci) == pytest.approx((-0.9, -0.9 - Z * 0.25, -0.9 + Z * 0.25))


def test_a_precise_trial_that_beats_the_control_preserves_more_than_all():
    (row,) = noninf.analyse(**HISTORY, historical_se=0.375, estimate=-1, se=0.1, method="synthesis")
    lost = np.roots([1 - Z**2 * 0.375**2, 2, 1 - Z**2 * 0.01])
    assert (row.preserved, *row.preserved_ci) == pytest.approx((2, *sorted(1 - lost)))


def test_a_weak_history_leaves_the_interval_unbounded_and_no_95_95_margin(cli):
    flags = [
        "--scale",
        "md",
        "--historical",
        -1,
        "--historical-se",
        0.6,
        "--preserve",
        0.5,
        "--estimate",
        0,
        "--se",
        0.2,
    ]
    synthesis, fixed = cli("analyse", *flags, "--json").data
    assert synthesis["preserved_ci"] == [None, None]
    assert (fixed["margin"], fixed["non_inferior"]) == (None, False)
    assert all(words in cli("analyse", *flags).out for words in ("unbounded", "leaves no margin"))


@given(
    estimate=st.floats(-1, 1),
    se=st.floats(0.02, 0.6),
    historical_se=st.floats(0, 0.45),
    method=st.sampled_from(METHODS),
    alpha=st.sampled_from([0.025, 0.05, 0.005]),
    sign=st.sampled_from([1, -1]),
)
def test_everything_flips_together(estimate, se, historical_se, method, alpha, sign):
    options = {"scale": "md", "historical": -sign, "higher_is_better": sign < 0, "null_effect": -0.2 * sign}
    trial = {"estimate": sign * estimate, "se": se, "historical_se": historical_se, "alpha": alpha}
    preservation, inferred = noninf.analyse(**options, **trial, preserve=0.5, method=method)
    for row in (preservation, inferred):
        assert row.non_inferior == (row.p_value < alpha) == (estimate + norm.isf(alpha) * se < sign * row.margin)
        if method in ("synthesis", "0-95") and row.tipping_lambda1 is not None and historical_se < 0.38:
            assert row.non_inferior == (row.tipping_lambda1 < 0)
    assert preservation.non_inferior == ((preservation.preserved_ci[0] or -math.inf) > 0.5)
    assert inferred.non_inferior == (max(sign * end for end in inferred.implied_effect_ci) < -0.2)


@pytest.mark.parametrize(("method", "varied"), [("synthesis", "bias-adjusted"), ("95-95", "discounted-margin")])
def test_the_verdict_flips_at_the_tipping_point(method, varied):
    options = HISTORY | {"historical_se": 0.2, "estimate": 0.05, "se": 0.1}
    tip = noninf.analyse(**options, method=method)[0].tipping_lambda1
    rows = noninf.analyse(**options, method=[f"{varied}:{tip + step:.12f}" for step in (-1e-9, 1e-9)])
    assert [row.non_inferior for row in rows] == [False, True]


@pytest.mark.parametrize("scale", LINKS)
@pytest.mark.parametrize("events", [(30, 25), (0, 4)])
def test_counts_give_walds_estimate(scale, events):
    half, margin = 0.5 * (0 in events), 0.1 if scale == "rd" else 2
    sizes = np.array([200, 180]) + 2 * half
    risks = (np.array(events) + half) / sizes
    estimate, se = -np.diff(LINKS[scale](risks))[0], math.sqrt(sum(VARIANCES[scale](risks) / sizes))
    result = noninf.analyse(scale=scale, margin=margin, events=events, sizes=(200, 180), test="wald")
    assert result[0].statistic == pytest.approx((estimate - (margin if scale == "rd" else math.log(margin))) / se)
    assert bool(result.warnings) == bool(half)


@pytest.mark.parametrize("scale", LINKS)
@pytest.mark.parametrize("events", [(30, 25), (1, 4), (0, 3), (150, 160)])
def test_the_score_test_uses_the_restricted_maximum_likelihood(scale, events):
    sizes, margin = np.array([200, 180]), 0.1 if scale == "rd" else math.log(1.2)

    def risks(control):
        return np.array([INVERSES[scale](LINKS[scale](control) + margin), control])

    most = {"rd": 0.9, "rr": 1 / 1.2, "or": 1}[scale]
    fit = minimize_scalar(
        lambda p: -binom.logpmf(events, sizes, risks(p)).sum(), bounds=(0, most), options={"xatol": 1e-13}
    )
    p = risks(fit.x)
    score = (events[0] - sizes[0] * p[0]) / math.sqrt(p[0] * (1 - p[0]) * VARIANCES[scale](p[0]))
    expected = score * math.sqrt(sum(VARIANCES[scale](p) / sizes))
    (row,) = noninf.analyse(scale=scale, margin=0.1 if scale == "rd" else 1.2, events=events, sizes=sizes, test="score")
    assert row.statistic == pytest.approx(expected, rel=1e-4)
    assert row.p_value == row.score_p_value != row.wald_p_value


@pytest.mark.parametrize("events", [(12, 9), (0, 5), (40, 60)])
def test_the_score_test_for_rates_is_the_conditional_binomials(events):
    share, total = 2 * 900 / (2 * 900 + 1000), sum(events)
    (row,) = noninf.analyse(scale="rate", margin=2, events=events, person_years=(900, 1000), test="score")
    assert row.statistic == pytest.approx(
        (events[0] - total * share) / math.sqrt(total * share * (1 - share)), rel=1e-5
    )


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--estimate -0.1 --se 0.1", "If that is its log"),
        ("--estimate 1.2 --ci 0.7 1.1", "outside its interval"),
        ("--estimate 0.9 --ci 1.1 0.7", "lower limit, then the upper"),
        ("--estimate 0.9", "--se or --ci"),
        ("--estimate 0.9 --se 0.1 --test score", "needs the trial's counts"),
        ("--events 30 20 --sizes 25 100", "more events than people"),
        ("--events 3.5 2 --sizes 25 100", "whole number"),
        ("--events 3 2 --person-years 25 100", "goes with --sizes"),
    ],
)
def test_a_mistake_gets_its_fix(flags, advice, refusal):
    assert advice in refusal("analyse", "--scale", "rr", "--margin", 1.3, *flags.split())

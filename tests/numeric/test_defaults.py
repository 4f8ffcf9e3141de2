"""With no flags, a trial is sized for the test that will be run, and that test keeps its level."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import noninf

from participants import INVERSES, LINKS, VARIANCES

HISTORIES = {
    "rd": {"historical": -0.1, "historical_se": 0.01, "alternative": -0.1, "placebo_rate": 0.12, "allocation": 0.25},
    "rr": {"historical": 0.3, "historical_se": 0.15, "alternative": 0.3, "placebo_rate": 0.6, "allocation": 2},
    "or": {"historical": 4, "historical_se": 0.15, "alternative": 4, "placebo_rate": 0.4, "higher_is_better": True},
}


@pytest.mark.parametrize("scale", HISTORIES)
def test_a_binary_design_really_has_its_power_and_level_under_every_default_method(scale):
    rows = noninf.design(scale=scale, **HISTORIES[scale], preserve=0.5, exact=True)
    assert [(row.method, row.sized_for) for row in rows] == [(x, "the score test") for x in ("synthesis", "95-95")]
    for row in rows:
        assert row.exact_power == row.score_power == pytest.approx(0.9, abs=0.015)
        assert row.exact_type1_error < 0.028


def test_the_manuals_small_trial_keeps_its_level():
    (row,) = noninf.design(scale="rd", margin=0.05, control_rate=0.02, allocation=0.25, exact=True)
    assert row.exact_type1_error < 0.025 and row.exact_power == pytest.approx(0.9, abs=0.005)


def test_the_size_for_an_odds_ratio_takes_the_restricted_variance():
    risks, sizes = np.array([0.2, 0.2]), np.array([2, 1])

    def at(control):
        return np.array([INVERSES["or"](LINKS["or"](control) + math.log(2)), control])

    fit = optimize.minimize_scalar(
        lambda p: -sizes @ (risks * np.log(at(p)) + (1 - risks) * np.log(1 - at(p))),
        bounds=(0, 1),
        options={"xatol": 1e-10},
    )
    errors = [math.sqrt(sum(VARIANCES["or"](each) / sizes)) for each in (at(fit.x), risks)]
    n_control = (stats.norm.ppf([0.975, 0.9]) @ errors / math.log(2)) ** 2
    assert noninf.design(scale="or", margin=2, control_rate=0.2, allocation=2)[0].n_control == math.ceil(n_control)


@pytest.mark.parametrize("scale", HISTORIES)
@pytest.mark.parametrize("looks", [None, [0.5]])
def test_a_margin_from_history_has_the_size_of_that_margin_stated(scale, looks):
    options = {"scale": scale, **HISTORIES[scale], "preserve": 0.5, "target": "conditional", "looks": looks}
    (derived,) = noninf.design(**options, method="95-95")
    assert noninf.design(**options, margin=derived.margin)[0].n == derived.n


@pytest.mark.parametrize(("sd", "allocation", "loss"), [(3, 1, 0), (1, 2, 0), (9, 0.5, 0.2), (0.01, 1, 0)])
def test_a_mean_difference_is_sized_by_the_noncentral_t(sd, allocation, loss):
    def power(n_control):
        x, c = math.ceil(allocation * n_control) * (1 - loss), n_control * (1 - loss)
        return stats.nct.sf(stats.t.isf(0.025, x + c - 2), x + c - 2, 4 / sd / math.sqrt(1 / x + 1 / c))

    (row,) = noninf.design(scale="md", margin=4, sd=sd, allocation=allocation, loss=loss)
    assert 0.9 <= row.unconditional_power == pytest.approx(power(row.n_control))
    assert not power(row.n_control - 1) >= 0.903


def test_the_real_rates_of_a_mean_difference_are_the_t_tests():
    (row,) = noninf.design(scale="md", margin=-4, higher_is_better=True, sd=3, loss=0.15, exact=True)
    draw = np.random.default_rng(1)
    x, c = draw.binomial(row.n_control, 0.85, (2, 400_000))
    t = draw.normal(4 / 3 / np.sqrt(1 / x + 1 / c)) / np.sqrt(draw.chisquare(x + c - 2) / (x + c - 2))
    assert row.exact_power == pytest.approx(np.mean(t > stats.t.isf(0.025, np.arange(60))[x + c - 2]), abs=0.002)
    assert row.exact_type1_error == pytest.approx(0.025) and row.wald_type1_error > 0.028


def test_the_t_test_is_analysed_as_scipy_does():
    expected, se = (
        stats.ttest_ind_from_stats(1 - 4, 3, 13, 0, 3, 12, alternative="less"),
        3 * math.sqrt(1 / 13 + 1 / 12),
    )
    (row,) = noninf.analyse(scale="md", margin=4, estimate=1, se=se, sizes=(13, 12))
    assert (row.p_value, *row.ci) == pytest.approx((expected.pvalue, *stats.t.interval(0.95, 23, 1, se)))
    assert noninf.analyse(scale="md", margin=4, estimate=1, ci=row.ci, sizes=(13, 12))[0].p_value == pytest.approx(
        row.p_value
    )


@pytest.mark.parametrize("flags", ["--scale hr --margin 1.3", "--scale md --margin 1 --sd 1 --looks 0.5"])
def test_the_t_test_is_refused_where_it_does_not_apply(flags, refusal):
    assert "md scale, with a stated --margin and no --looks" in refusal("design", *flags.split(), "--test", "t")


def test_the_0_95_method_must_be_named_and_says_that_it_does_not_keep_its_level():
    options = {"scale": "hr", "historical": 0.4, "historical_se": 0.2, "preserve": 0.5, "estimate": 1, "se": 0.1}
    usual, named = noninf.analyse(**options), noninf.analyse(**options, method="0-95")
    assert ([row.method for row in usual], usual.warnings) == (["synthesis", "95-95"], ())
    assert f"type I error is {stats.norm.cdf(stats.norm.ppf(0.025) / math.sqrt(2)):.3f}" in named.warnings[0]

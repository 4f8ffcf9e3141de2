"""Interim looks, against rpact, gsDesign, quadrature and simulated trials; and the rest of a protocol."""

import math
import pickle
import re

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import multivariate_normal, norm

import noninf

from support import HIV, ROCKET, cases

STATED = {"scale": "hr", "margin": 1.3}
HISTORY = {"scale": "hr", "historical": 0.072, "historical_se": 0.61, "alternative": 0.05, "preserve": 0.5}


def agree(found, expected, tolerance):
    if isinstance(expected, dict):
        return all(agree(found[key], value, tolerance) for key, value in expected.items())
    if isinstance(expected, list):
        return all(agree(*pair, tolerance) for pair in zip(found, expected, strict=True))
    return found == pytest.approx(expected, rel=tolerance, abs=1e-12)


@pytest.mark.parametrize("case", cases("sequential_cases.json"), ids=lambda case: case["id"])
def test_sequential_cases(case, cli):
    result = cli(*case["args"], "--json")
    assert result.status == 2 if case["expect"] == "error" else agree(result.data, case["expect"], case["rel_tol"])


def test_critical_values_are_good_to_a_millionth():
    by_gsdesign = [4.876884949, 3.357011920, 2.680280063, 2.289816768, 2.031032044]  # with r = 80 and tol = 1e-10
    looks = noninf.design(**STATED, looks=[0.2, 0.4, 0.6, 0.8])[0].looks
    assert [look.critical_value for look in looks] == pytest.approx(by_gsdesign, abs=1e-7)


@pytest.mark.parametrize(("fraction", "se"), [(0.02, 0.2), (0.999, 0.2), (0.5, 0.004)])
def test_extreme_looks_spend_alpha_by_quadrature(fraction, se):
    options = {**HISTORY, "method": "synthesis", "spending": "pocock", "estimate": 1}
    del options["alternative"]
    first = noninf.analyse(**options, se=se / fraction**0.5, looks=[fraction])[0].critical_value
    last, c = noninf.analyse(**options, se=se, looks=[fraction, 1])[0].critical_value, 0.61**2 / 4
    link = math.sqrt((se**2 + c) / (se**2 / fraction + c))

    def later(z):
        return norm.pdf(z) * norm.sf((last - link * z) / math.sqrt(1 - link**2))

    crossed = quad(later, -9, first, points=[min(first, last / link) - 0.1], epsabs=1e-13, limit=500)[0]
    assert norm.sf(first) + crossed == pytest.approx(0.025, abs=1e-8)


def test_one_look_gives_the_released_design():
    for one, usual in zip(noninf.design(HIV, looks=[1]), noninf.design(HIV), strict=True):
        for key in (
            "v_xc",
            "margin",
            "n",
            "lambda0_min",
            "unconditional_power",
            "conditional_power",
            "sensitivity_power",
        ):
            assert getattr(one, key) == pytest.approx(getattr(usual, key), rel=1e-6, abs=1e-7), (one.method, key)


#: Each method's numerator, less the trial's estimate, and the history's part of the variance that it assumes.
BY_HAND = {
    "synthesis": (lambda past: past / 2, 0.61**2 / 4),
    "odem-davis:-0.23": (lambda past: 0.77 * past / 2, 0.61**2 / 4),
    "95-95": (lambda past: (past + norm.ppf(0.975) * 0.61) / 2, 0),
}


@pytest.mark.parametrize("futility", [None, "hsd:-2", [0.5, 0.2]])
@pytest.mark.parametrize("method", BY_HAND)
def test_simulated_trials_have_the_level_the_power_and_the_size(method, futility):
    (row,) = noninf.design(**HISTORY, method=method, looks=[0.3, 0.65], spending="pocock", futility=futility)
    draw, trials, control = np.random.default_rng(1), 400_000, math.log(0.072)
    t, critical = (np.array([getattr(look, key) for look in row.looks]) for key in ("information", "critical_value"))
    noise = np.cumsum(draw.normal(size=(trials, 3)) * np.sqrt(np.diff(t, prepend=0) * row.v_xc), axis=1) / t
    shift, assumed = BY_HAND[method][0](draw.normal(control, 0.61, (trials, 1))), BY_HAND[method][1]

    def run(effect, futile_above):
        statistic = (effect + noise + shift) / np.sqrt(row.v_xc / t + assumed)
        stops = (statistic < -critical) | (norm.cdf(statistic) > futile_above) | (t == 1)
        last = stops.argmax(axis=1)
        return (statistic < -critical)[np.arange(trials), last].mean(), last

    assert run(-(1 + row.lambda0_min) * control / 2, 1)[0] == pytest.approx(0.025, abs=0.001)  # 4 standard errors
    power, last = run(math.log(0.05) - control, [look.futility_p or 1 for look in row.looks])
    assert power == pytest.approx(0.9, abs=0.0015)
    assert np.array([look.events for look in row.looks])[last].mean() == pytest.approx(row.expected_events, rel=0.003)


def test_the_tolerable_non_constancy_with_looks_is_that_of_a_multivariate_normal():
    (row,) = noninf.design(**HISTORY, method="95-95", looks=[0.3, 0.65], spending="pocock")
    t, critical = (np.array([getattr(look, key) for look in row.looks]) for key in ("information", "critical_value"))
    mean = BY_HAND["95-95"][0](math.log(0.072)) - (1 + row.lambda0_min) * math.log(0.072) / 2
    law = multivariate_normal([-mean] * 3, row.v_xc / np.maximum.outer(t, t) + 0.61**2 / 4, seed=1)
    assert 1 - law.cdf(critical * np.sqrt(row.v_xc / t)) == pytest.approx(0.025, abs=5e-5)


def test_whole_binary_trials_person_by_person():
    (row,) = noninf.design(test="wald", scale="rd", margin=0.05, control_rate=0.3, looks=[0.5], allocation="2:1")
    draw, critical = np.random.default_rng(2), np.array([look.critical_value for look in row.looks])

    def rejected(risk):
        arms = []
        for p, n in ((risk, row.n_experimental), (0.3, row.n_control)):
            seen = np.cumsum(draw.binomial([n // 2, n - n // 2], p, (200_000, 2)), axis=1) / [n // 2, n]
            arms.append((seen, seen * (1 - seen) / [n // 2, n]))
        return ((arms[0][0] - arms[1][0] - 0.05) / np.sqrt(arms[0][1] + arms[1][1]) < -critical).any(axis=1).mean()

    assert rejected(0.35) == pytest.approx(0.025, abs=0.002) and rejected(0.3) == pytest.approx(0.9, abs=0.003)


def test_people_at_a_look_under_ramped_entry():
    (row,) = noninf.design(**STATED, control_rate=0.5, accrual=3, years=0.5, ramp=[1, 0, 3], looks=[0.15, 0.6])
    draw = np.random.default_rng(3)
    entry = draw.choice([0, 2], 10**6, p=[0.25, 0.75]) + draw.random(10**6)
    events = np.sort(entry + draw.exponential(2, 10**6))
    events = events[events < 3.5]
    assert len(events) / 10**6 * row.n == pytest.approx(row.target_events, rel=0.005)
    for look in row.looks[:2]:
        assert (entry < events[int(look.information * len(events))]).mean() == pytest.approx(look.n / row.n, abs=0.004)


def test_events_as_a_target_and_as_a_size():
    needed = (norm.ppf(0.975) + norm.ppf(0.9)) ** 2 * 4.5 / math.log(1.3) ** 2  # Schoenfeld's, at 2:1
    assert noninf.design(**STATED, allocation="2:1")[0].target_events == math.ceil(needed) == 687
    assert noninf.design(**STATED, allocation=2, control_rate=0.1, years=2)[0].target_events == 687
    (row,) = noninf.design(**STATED, total_events=500)
    assert (row.events, row.target_events) == (500, 500)
    assert row.unconditional_power == pytest.approx(norm.cdf(math.log(1.3) * math.sqrt(125) - norm.ppf(0.975)))


def test_the_score_test_of_rates_keeps_walds_size_and_gives_the_real_rates():
    result = noninf.design(scale="rate", margin=2, control_rate=0.3, years=1, test="score")
    assert "sized for Wald's test" in str(result) and result[0].exact_power == pytest.approx(0.9, abs=0.02)


def test_the_protocols_paragraph_is_enough_to_recompute_its_events():
    text = str(noninf.design(**HISTORY, method="odem-davis:-0.23", to="protocol"))
    shift, part = map(float, re.search(r"\(X - ([\d.]+)\)/sqrt\(V \+ ([\d.]+)\)", text).groups())
    ratio, v, events = (float(re.search(rf"{x} ([\d.]*\d)", text)[1]) for x in ("taken to be", "at most", "That takes"))
    power = norm.cdf((shift - math.log(ratio) - 1.96 * math.sqrt(v + part)) / math.sqrt(v + (0.77 * 0.61 / 2) ** 2))
    assert power == pytest.approx(0.9, abs=1e-3) and events == math.ceil((1 + ratio) ** 2 / ratio / v)
    assert "standard error of 0.61" in noninf.design(HIV).to_markdown() and "7.5% a year" in noninf.design(HIV).to_csv()


def test_a_saved_design_keeps_its_looks_and_an_analysis_asks_for_its_own(tmp_path, refusal):
    options = {"looks": [0.5], "futility": "hsd:-2", "allocation": "3:2", "control_rate": 0.1, "years": 1}
    first = noninf.design(**STATED, **options, spending="power:3", accrual=2, ramp=[1, 2], save=tmp_path / "d.toml")
    assert noninf.design(tmp_path / "d.toml") == first == pickle.loads(pickle.dumps(first))
    assert "Give --looks" in refusal("analyse", tmp_path / "d.toml", "--estimate", 1, "--se", 0.1)
    (row,) = noninf.analyse(tmp_path / "d.toml", estimate=1.4, se=0.1, looks=[0.5], futility=[0.5])
    assert row.critical_value == pytest.approx(norm.isf(0.025 / 8)) and row.futile


def test_after_looks_an_interval_agrees_with_the_verdict():
    for fraction, verdict in ((0.1, False), (0.7, True)):
        row = noninf.analyse(ROCKET, looks=[fraction])[0]
        assert row.non_inferior is verdict is ((row.preserved_ci[0] or -1) > 0.5) and row.p_value < 0.025


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--looks 0.5 0.5", "repeated"),
        ("--looks 0.7 0.4", "increasing order"),
        ("--looks 50", "type 0.5"),
        ("--looks 0", "above 0"),
        ("--looks 0.5 --futility 0.001", "crosses the efficacy bound"),
        ("--looks 0.3 0.6 --futility 0.5", "one p-value for each interim look"),
        ("--looks 0.5 --futility 50", "percentage"),
        ("--looks 0.5 --spending hsd", "needs a number"),
        ("--looks 0.5 --spending pocok", "Did you mean pocock"),
        ("--spending pocock", "needs --looks"),
        ("--looks 0.5 --exact", "one analysis"),
        ("--looks " + " ".join(str(k / 30) for k in range(1, 30)), "from 1 to 25"),
        ("--ramp 1 2", "needs --accrual"),
        ("--allocation 2:0", "such as 2:1"),
        ("--total-events 100 --n 100 --control-rate 0.1 --years 1", "not both"),
        (
            "--looks 0.5 --historical 0.5 --historical-se 0.1 --preserve 0.5 --method snapinn:1,0.2",
            "cannot have interim",
        ),
    ],
)
def test_bad_input(flags, message, refusal):
    assert message in refusal("design", "--scale", "hr", "--margin", 1.3, *flags.split())


def test_the_boundaries_plot():
    lines = {
        line.get_label(): line
        for line in noninf.plot("boundaries", **STATED, looks=[0.5], futility=[0.5]).axes[0].lines
    }
    assert lines["stated-margin"].get_ydata() == pytest.approx([2.9626, 1.9686], abs=1e-4)
    assert lines["_futility stated-margin"].get_ydata()[0] == pytest.approx(0)


def test_the_score_test_with_looks_by_simulated_trials():
    options = {"scale": "rd", "margin": 0.02, "control_rate": 0.02, "test": "score", "spending": "pocock"}
    (row,) = noninf.design(**options, looks=[0.4])
    draw, sizes = np.random.default_rng(3), np.array([round(0.4 * row.n_control), row.n_control])
    x, c = (np.cumsum(draw.binomial(np.diff(sizes, prepend=0), 0.02, (40_000, 2)), axis=1) / sizes for _ in "xc")
    low, high = np.zeros_like(x), np.full_like(x, 0.98)
    for _ in range(30):  # the control's risk that is likeliest on the null's boundary
        p = (low + high) / 2
        rises = (x - p - 0.02) / ((p + 0.02) * (0.98 - p)) + (c - p) / (p * (1 - p)) > 0
        low, high = np.where(rises, p, low), np.where(rises, high, p)
    score = (x - c - 0.02) / np.sqrt(((p + 0.02) * (0.98 - p) + p * (1 - p)) / sizes)
    rejected = np.maximum.accumulate(score < [-look.critical_value for look in row.looks], axis=1).mean(axis=0)
    assert [look.power for look in row.looks] == pytest.approx(rejected, abs=0.015)
    one, plain = (noninf.design(**options | {"spending": None}, n=1001, **more)[0] for more in ({"looks": [1]}, {}))
    assert one.unconditional_power == pytest.approx(plain.unconditional_power, abs=1e-9)


def test_a_critical_value_is_never_capped():
    spent = 2 * mpmath.ncdf(norm.ppf(0.0125) / mpmath.sqrt(0.002))
    first = noninf.design(**STATED, looks=[0.002])[0].looks[0].critical_value
    assert float(mpmath.ncdf(-first) / spent) == pytest.approx(1, rel=1e-9)
    early, last = (look.critical_value for look in noninf.design(**STATED, looks=[0.95], spending="hsd:40")[0].looks)
    crossed = mpmath.quad(lambda z: mpmath.npdf(z) * mpmath.ncdf((0.95**0.5 * z - last) / 0.05**0.5), [0, 1.8, early])
    assert float(crossed / (0.025 * (mpmath.exp(-38) - mpmath.exp(-40)))) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--looks 1 1.2", "Only the last"), ("--looks 50 115", "percentages"), ("--final", "needs --looks")],
)
def test_a_trial_that_ends_off_plan_is_typed_clearly(flags, message, refusal):
    assert message in refusal("analyse", *f"--scale hr --margin 1.3 --estimate 1 --se 0.1 {flags}".split())

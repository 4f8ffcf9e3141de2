"""A test that is declared from its patients' outcomes, and its appendix."""

import math
import re

import numpy as np
import pytest
from scipy.stats import norm

import noninf

from support import EXAMPLES, needs_tex, typeset

METHODS, TRIALS, Z = EXAMPLES / "methods", 20_000, norm.isf(0.025)


def clusters(draw):
    def arm():
        people = draw.normal(0, 2 * math.sqrt(0.95), (TRIALS, 15, 20))
        return (people + draw.normal(0, 2 * math.sqrt(0.05), (TRIALS, 15, 1))).mean((1, 2))

    return arm() - arm() + 0.6


def binary(draw):
    return (draw.binomial(200, 0.82, TRIALS) - draw.binomial(200, 0.8, TRIALS)) / 200 + 0.1


def counts(draw):
    x, y = (draw.poisson(ratio * 0.8 * 1.5, (TRIALS, 300)).sum(1) for ratio in (0.95, 1))
    return math.log(1.25) - np.log(x / y)


def crossover(draw):
    a, b = draw.normal(50, 9, (2, TRIALS, 30))
    x_1, x_2, y_1, y_2 = (draw.normal(level, 4) for level in (a, a + 1, b, b + 1))
    return (x_1 - x_2 + y_2 - y_1).mean(1) / 2 + 2


def baseline(draw):
    (u, x), (v, y) = np.moveaxis(draw.multivariate_normal([0, 0], [[100, 60], [60, 100]], (2, TRIALS, 120)), -1, 1)
    return (x - y - 0.6 * (u - v)).mean(1) + 3


@pytest.mark.parametrize("trial", [clusters, binary, counts, crossover, baseline])
def test_simulated_patients_give_the_power(trial):
    """Each gives how far its estimates are from the margin."""
    distances = trial(np.random.default_rng(1))
    power = noninf.derive(METHODS / f"{trial.__name__}.toml").unconditional_power.value
    assert np.mean(distances / distances.std() > Z) == pytest.approx(power, abs=0.012)  # 4 standard errors


def derived(*given, reject="D/SD(D) > z_alpha", **options):
    return noninf.derive(given=list(given), reject=reject, null="m = 0", **options)


NORMAL = "x_i ~ N(m, s^2) for i = 1..n"


@pytest.mark.parametrize(
    ("given", "mean", "variance"),
    [
        ([r"x_{i} \sim N(m, s^2), \quad i = 1, \dots, n", r"D = \frac1n \sum_i x_i"], 2, 9 / 40),
        (
            [NORMAL, "y_i ~ Exponential(s) for i = 1..2*n", "D = sum(x_j, j, 1, n)/n + sum(y_i, i, 1, 2*n)"],
            2 + 80 / 3,
            9 / 40 + 80 / 9,
        ),
        (
            [NORMAL, "y_i ~ Binomial(4, 1/s) for i = 1..n", "d_i = x_i - y_i", "D = sum(d_i, i, 1, n)"],
            40 * 2 / 3,
            40 * (9 + 8 / 9),
        ),
        ([NORMAL, "D = sum(x_i, i, 1, n) - 3*sum(x_i, i, 1, n/4) + x_1"], 22, 9 * (30 + 4 * 9 + 1)),
        ([NORMAL, "D = sum(x_i, i, n/2 + 1, n) - sum(x_i, i, 1, n/2)/2"], 20, 9 * 25),
        ([NORMAL, "D = sum(i*x_i, i, 1, n)"], 2 * 820, 9 * 22140),
        (
            ["x_ij ~ N(m, s^2 + n) for i = 1..1000000, j = 1..12", "D = sum(sum(x_ij, j, 1, 12), i, 1, 1000000)"],
            24e6,
            49 * 12e6,
        ),
        ([NORMAL, "A = sum(x_i, i, 1, n)/n", "D = A + sum((x_i - A)^2, i, 1, n)/(n - 1)"], 11, 9 / 40 + 2 * 81 / 39),
    ],
)
def test_a_sums_moments(given, mean, variance):
    test = derived(*given, "s > 1", "n > 4", reject="D > 0.99*E(D) + m", at={"m": 2, "s": 3, "n": 40})
    assert test.unconditional_power.value == pytest.approx(norm.cdf((0.01 * mean - 2) / math.sqrt(variance)))


def test_it_says_where_a_sum_is_only_nearly_normal():
    said = [" ".join(noninf.derive(METHODS / f"{name}.toml").model) for name in ("clusters", "binary")]
    assert ["approximation" in each for each in said] == [False, True]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([NORMAL, "D = sum(x_i, i, 0, n)"], r"'D = sum\(x_i, i, 0, n\)'.* leave its range"),
        ([NORMAL, "D = sum(x_i, i, 1, k)"], "leave its range"),
        ([NORMAL, "D = x_i"], "'D = x_i'.* nothing binds the index i"),
        (["x_ij ~ N(m, 1) for i = 1..n, j = 1..k", "D = sum(x_ij, i, 1, n)"], "nothing binds the index j"),
        ([NORMAL, "D = sum(w_i*x_i, i, 1, n)"], "w_i has an index, but no law"),
        (["x_i ~ Bernoulli(1.2) for i = 1..n", "D = m + sum(x_i, i, 1, n)"], r"Bernoulli\(1.2\).* below 1"),
        (["x_i ~ Bernoulli(m + 0.5) for i = 1..n", "D = sum(x_i, i, 1, n)"], r"Bernoulli\(m \+ 0.5\).* below 1"),
        (["x ~ Poisson(-m)", "D = x"], "mean must be positive"),
        (["x_i ~ Weibull(m) for i = 1..n", "D = sum(x_i, i, 1, n)"], "law is not known"),
        (["x_j ~ N(m, 1) for i = 1..n", "D = sum(x_i, i, 1, n)"], "each of its indices"),
        ([NORMAL, "D = sum(log(x_i), i, 1, n)"], "cannot be derived"),
        ([NORMAL, "y_i = y_i + x_i", "D = sum(y_i, i, 1, n)"], "itself"),
    ],
)
def test_bad_outcomes_point_at_their_entry(given, message):
    with pytest.raises(noninf.InputError, match=message):
        derived(*given, at={"m": 0.7})


NAMED = ["d ~ N(m, v*(1-r^2)/(w*(1-w)*K))", "v = a^2 + b^2/k", "r = c*a^2/v", "0 < w < 1", "K > 0", "k > 0", "b > 0"]


def test_results_keep_the_files_names_and_text_does_not():
    size = derived(*NAMED, reject="d/SD(d) > z_alpha", size="K").required_size
    assert size.latex.count(r"\frac") == 1 and "1-r^2" in size.latex and not re.search(r"\b[abck]\b", size.latex)
    assert not re.search(r"\b[vr]\b", size.text)


@needs_tex
def test_an_appendix_fits_two_pages(tmp_path):
    appendix = derived(*NAMED, reject="d/SD(d) > z_alpha", size="K", to="latex", steps=True)
    preamble = r"\documentclass[11pt]{article}\usepackage{amsmath}\begin{document}"
    log = typeset(tmp_path, rf"{preamble}{appendix}\end{{document}}")
    assert "Overfull" not in log and re.search(r"\([12] pages?,", log.replace("\n", ""))

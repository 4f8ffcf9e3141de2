"""Declared tests: how long they take to derive, and their functions against SciPy's."""

from collections.abc import Iterator

import numpy as np
from scipy import integrate, special, stats

import noninf

from timing import EXAMPLES, Row, best, process

METHODS = EXAMPLES / "methods"
_FROM_PATIENTS = ("clusters", "binary", "counts", "crossover", "baseline")


def _derived(name: str, *words: str):
    return process("-m", "noninf", "derive", str(METHODS / f"{name}.toml"), *words)


def _t_test() -> Row:
    rng, power = np.random.default_rng(1), noninf.derive(METHODS / "t-test.toml").unconditional_power
    n, m = rng.uniform(5, 200, 1_000_000), rng.uniform(0.1, 1, 1_000_000)

    def ours():
        return power(effect=0, s=1, n=n, m=m)

    def scipys():
        return stats.nct.sf(stats.t.ppf(0.975, 2 * n - 2), 2 * n - 2, m * np.sqrt(n / 2))

    np.testing.assert_allclose(ours(), scipys(), atol=1e-8)
    own, base = best(ours, scipys, rounds=2)
    return Row("a t test's power on a million points", "SciPy's t.ppf and nct.sf", own / base, 1.5)


def _by_quad(effect: float, n: float) -> float:
    """Two one-sided t tests with margins of 0.8, given the ratio `r` of the estimated standard deviation to its own."""
    df, error = 2 * n - 2, np.sqrt(2 / n)
    critical, constant = special.stdtrit(df, 0.95), np.log(2) + df / 2 * np.log(df / 2) - special.gammaln(df / 2)

    def given(r: float) -> float:
        upper, lower = (0.8 - effect) / error - critical * r, (-0.8 - effect) / error + critical * r
        return (special.ndtr(upper) - special.ndtr(lower)) * np.exp(constant + (df - 1) * np.log(r) - df * r * r / 2)

    return integrate.quad(given, 0, 0.8 / error / critical, epsabs=1e-9, epsrel=0)[0]


def _equivalence() -> Row:
    side = "(0.8 {} d)/sqrt(2/n*W/(2*n - 2)) > qt(1 - alpha, 2*n - 2)"
    given, reject = ["d ~ N(effect, 2/n)", "W ~ chi2(2*n - 2)", "n > 1"], f"{side.format('+')} and {side.format('-')}"
    power = noninf.derive(given=given, reject=reject, null="effect = 0.8").unconditional_power
    rng = np.random.default_rng(2)
    effect, n = rng.uniform(-0.4, 0.4, 10_000), rng.uniform(5, 200, 10_000)

    def ours():
        return power(effect=effect, n=n, alpha=0.05)

    def quads():
        return [*map(_by_quad, effect, n)]

    np.testing.assert_allclose(ours(), quads(), atol=1e-8, rtol=0)
    own, base = best(ours, quads, rounds=3)
    return Row("an exact equivalence power, to 1e-8: times faster", "quad for each point", base / own, at_least=10)


def rows() -> Iterator[Row]:
    yield _t_test()
    yield _equivalence()
    base, many, *files = best(
        _derived("three-arms"), _derived("clusters", "--at", "k=1e9"), *map(_derived, _FROM_PATIENTS), rounds=2
    )
    yield Row("derive from patients, on the slowest example", "derive, on three-arms.toml", max(files) / base, 3)
    yield Row("derive, with a billion clusters", "with 15", many / files[0], 1.3)

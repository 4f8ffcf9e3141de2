"""Tests from a likelihood: how long they take to derive, to evaluate and to simulate."""

import tracemalloc
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

import noninf
from noninf.commands.simulating import TrialsWanted

from timing import EXAMPLES, Row, best, in_r, process

METHODS = EXAMPLES / "methods"
GALLERY = "farrington-manning risk-ratio odds-ratio negative-binomial tango survival averted-infections".split()
GALLERY += ["three-arms-binary", "assurance"]
GSDESIGN = """
library(gsDesign)
p <- seq(0.05, 0.85, length.out = 1e6)
make <- function() nBinomial(p1 = p, p2 = p, delta0 = -0.05, alpha = 0.025, beta = 0.1)
cat(min(replicate(3, system.time(make())[["elapsed"]])), format(make()[c(1, 1e6)] / 2, digits = 12))
"""


def by_hand(p_e, p_c, k, margin):
    """Farrington and Manning's closed form."""
    ratio = 1 / k
    a, b = 1 + ratio, -(1 + ratio + p_e + ratio * p_c + margin * (ratio + 2))
    c, d = margin**2 + margin * (2 * p_e + ratio + 1) + p_e + ratio * p_c, -p_e * margin * (1 + margin)
    third = b / (3 * a)
    v = third * third * third - third * c / (2 * a) + d / (2 * a)
    u = np.copysign(np.sqrt(third**2 - c / (3 * a)), v)
    x = 2 * u * np.cos((np.pi + np.arccos(v / (u * u * u))) / 3) - third
    spreads = [np.sqrt(p * (1 - p) * ratio + q * (1 - q)) for p, q in ((x, x - margin), (p_e, p_c))]
    return (ndtri(0.975) * spreads[0] + ndtri(0.9) * spreads[1]) ** 2 / (margin - p_e + p_c) ** 2


def _sizes(test) -> Iterator[Row]:
    rng = np.random.default_rng(1)
    p_c, k, margin = rng.uniform([[0.05], [0.5], [0.03]], [[0.85], [3], [0.12]], (3, 1_000_000))
    p_e, even = p_c + rng.uniform(-0.03, 0.02, 1_000_000), np.linspace(0.05, 0.85, 1_000_000)

    def ours():
        return test.required_size(p_E=p_e, p_C=p_c, k=k, M=margin)

    np.testing.assert_allclose(ours(), by_hand(p_e, p_c, k, margin), rtol=1e-9)
    own, base = best(ours, lambda: by_hand(p_e, p_c, k, margin), rounds=5)
    yield Row("Farrington and Manning's size, on a million designs", "their closed form in NumPy", own / base, 3)
    if found := in_r(GSDESIGN):
        np.testing.assert_allclose(test.required_size(p_E=even, p_C=even)[[0, -1]], found[1:], rtol=1e-8)
        (own,) = best(lambda: test.required_size(p_E=even, p_C=even), rounds=3)
        yield Row("the same: times faster", "gsDesign's nBinomial", found[0] / own, at_least=1)


def _simulations(test) -> Iterator[Row]:
    def simulated(trials: int):
        return test._simulator.rates("unconditional_power", [test._best], TrialsWanted(trials))

    def peak(trials: int) -> int:
        tracemalloc.start()
        simulated(trials)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    own, base = best(
        lambda: simulated(10**6), lambda: np.random.default_rng(1).binomial(800, 0.1, (2, 10**6)), rounds=3
    )
    yield Row("a million simulated score tests", "drawing their counts", own / base, 10)
    yield Row("the memory of ten million", "of one million", peak(10**7) / peak(10**6), 1.1)


def rows() -> Iterator[Row]:
    test = noninf.derive(METHODS / "farrington-manning.toml", simulate=0)
    yield from (*_sizes(test), *_simulations(test))
    derived = (process("-m", "noninf", "derive", str(METHODS / f"{name}.toml")) for name in ("three-arms", *GALLERY))
    base, *others = best(*derived, rounds=2)
    yield Row("derive and simulate, on the gallery's slowest", "derive, on three-arms.toml", max(others) / base, 3)
    file, grid = str(METHODS / "farrington-manning.toml"), ["--over=M=0.001:0.1:0.001", "--over=k=0.1:10:0.1"]
    own, base = best(process("-m", "noninf", "table", file, *grid), process("-m", "noninf", "derive", file), rounds=2)
    yield Row("a table of 10,000 rows", "one derive", own / base, 2)

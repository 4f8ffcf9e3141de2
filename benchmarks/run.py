"""Measure speed and memory against their targets: `python benchmarks/run.py`. Exits with 1 if one is missed.

The two sides of a ratio are timed in turn within this run, and each one's best time counts. Needs about 4 GB.
"""

import math
import os
import platform
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy
import sympy
from scipy import optimize, special, stats

import noninf
from noninf import numeric
from noninf.proofs.ledger import printed_formulas
from noninf.proofs.stating.scope import Scope
from noninf.symbolic.active_control.catalogue import VOCABULARY, paper
from noninf.symbolic.tree.conversion import to_sympy

EXAMPLES = Path(__file__).parent.parent / "examples"
HIV = str(EXAMPLES / "hiv.toml")
RANGES = {
    "gamma_xp": (-3.5, -2),
    "gamma_cph": (-3, -2),
    "v_xc": (0.05, 0.5),
    "v_cph": (0.1, 0.5),
    "lambda1": (-0.4, 0),
    "f": (0, 0.6),
    "delta0": (-0.3, 0),
    "lambda0": (-0.2, 0.2),
}
SCALARS = {"gamma_xp": -3.0, "gamma_cph": -2.63, "v_cph": 0.37, "u": 1.0, "lambda1": 0.0, "f": 0.5}
SCALARS |= {"delta0": 0.0, "lambda0": 0.0}
Z_ALPHA = float(stats.norm.isf(0.025))


class Row(NamedTuple):
    what: str
    against: str
    value: float
    at_most: float | None = None
    at_least: float | None = None
    plain: float | None = None  # the same ratio for stock lambdify of the printed formula


def best(*jobs: Callable[[], object], rounds: int = 15, calls: int = 1) -> list[float]:
    """Each job's least time for one call."""
    times = [math.inf] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            for _ in range(calls):
                job()
            times[index] = min(times[index], (time.perf_counter() - start) / calls)
    return times


def designs(size: int, without: str = "") -> dict[str, Any]:
    draw = np.random.default_rng(0)
    arrays = {name: draw.uniform(*ends, size) for name, ends in RANGES.items() if name != without}
    return arrays | {"u": draw.choice([0, 1, 1.3], size)}


def one_array(size: int) -> dict[str, Any]:
    return SCALARS | {"v_xc": np.random.default_rng(0).uniform(*RANGES["v_xc"], size)}


def plain_lambdify() -> Callable[..., Any]:
    printed = to_sympy(Scope(paper()).written_out(printed_formulas()["printed_unconditional_power"]))
    function = sympy.lambdify(sorted(printed.free_symbols, key=str), printed, "scipy")
    return lambda **values: function(z_alpha=Z_ALPHA, **values)


def python_power(v_xc: float, p: dict[str, float]) -> float:
    """How far the power is above 90%, as someone would write it without noninf."""
    kept, scale = 1 - p["f"], 1 + p["lambda1"]
    advantage = p["delta0"] + (1 + p["lambda0"] - kept * scale) * p["gamma_cph"] - p["gamma_xp"]
    assumed = v_xc + (p["u"] * kept * scale) ** 2 * p["v_cph"]
    real = v_xc + (kept * (scale if p["u"] > 0 else 1)) ** 2 * p["v_cph"]
    return math.erfc(-(advantage - Z_ALPHA * math.sqrt(assumed)) / math.sqrt(2 * real)) / 2 - 0.9


def against_ndtr(what: str, values: dict[str, Any], at_most: float) -> Row:
    plain, scores = plain_lambdify(), special.ndtri(numeric.unconditional_power(**values))
    np.testing.assert_allclose(plain(**values), special.ndtr(scores), rtol=1e-9)
    jobs = (lambda: numeric.unconditional_power(**values), lambda: plain(**values), lambda: special.ndtr(scores))
    ours, stock, base = best(*jobs)
    return Row(what, "ndtr on the same scores", ours / base, at_most, plain=stock / base)


def against_brentq() -> Row:
    values = designs(10**6, without="v_xc")
    variances = numeric.required_variance(**values)
    chosen = np.flatnonzero(variances > 1e-8)[:1000]
    points = [{name: float(array[index]) for name, array in values.items()} for index in chosen]

    def searched() -> list[float]:
        return [optimize.brentq(python_power, 1e-8, 100, args=(point,)) for point in points]

    np.testing.assert_allclose(searched(), variances[chosen], rtol=1e-6)
    ours, base = best(lambda: numeric.required_variance(**values), searched)
    speed = (base / len(points)) / (ours / 10**6)
    return Row("required_variance on a million: times faster", "brentq, per design", speed, at_least=500)


def scalar_call() -> Row:
    plain, values = plain_lambdify(), SCALARS | {"v_xc": 0.2}
    jobs = (lambda: numeric.unconditional_power(**values), lambda: plain(**values), lambda: stats.norm.cdf(0.3))
    ours, stock, base = best(*jobs, calls=1000)
    return Row("one scalar call: times faster", "scipy.stats.norm.cdf(0.3)", base / ours, None, 5, base / stock)


def peak_memory(function: Callable[..., Any], values: dict[str, Any]) -> float:
    tracemalloc.start()
    size = function(**values).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return float(peak / size)


def memory() -> Iterator[Row]:
    values = designs(20_000_000)
    ours, stock = (peak_memory(function, values) for function in (numeric.unconditional_power, plain_lambdify()))
    yield Row("peak memory, 20 million points", "the size of the result", ours, 1.5, plain=stock)
    del values
    ours = peak_memory(numeric.unconditional_power, one_array(200_000_000))
    yield Row("peak memory, 200 million values of v_xc", "the size of the result", ours, 1.5)


def growth(what: str, function: Callable[..., Any], small: dict[str, Any], large: dict[str, Any]) -> Row:
    before, after = best(lambda: function(**small), lambda: function(**large), rounds=5)
    return Row(f"{what}, at ten times the size", "the size above", after / before, 13)


def process(*words: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, "-P", *words], check=True, capture_output=True)


def processes() -> Iterator[Row]:
    call = "from noninf import numeric; numeric.margin(gamma_cph=-1, v_xc=1, v_cph=1)"
    jobs = (process("-c", call), process("-m", "noninf", "design", HIV), process("-c", "import scipy.special"))
    imported, designed, base = best(*jobs, rounds=9)
    yield Row("a new process: import and call once", "import scipy.special", imported / base, 1.5)
    yield Row("noninf design examples/hiv.toml", "import scipy.special", designed / base, 2.5)
    exact = (
        "import noninf\nfor target, lambda0 in ('conditional', 0), ('unconditional', 0), ('conditional', 0.12):\n"
        f"    noninf.design({HIV!r}, convention='paper', exact=True, target=target, lambda0=lambda0)"
    )
    ledger, thirty = best(process("-m", "noninf", "verify"), process("-c", exact), rounds=2)
    yield Row("the whole ledger, in a new process", "one second", ledger, 10)
    yield Row("exact rates of the paper's 30 designs", "one second", thirty, 5)


def declared() -> Iterator[Row]:
    values = {name: array for name, array in designs(10**6).items() if name != "u"} | {"u": 1.3}
    test = noninf.derive(EXAMPLES / "methods" / "paper.toml")
    own = {next(key for key in test._values if VOCABULARY.canonical(key) == name): x for name, x in values.items()}
    ours, base = best(lambda: test.unconditional_power(**own), lambda: numeric.unconditional_power(**values))
    yield Row("a declared power on a million points", "the built-in one", ours / base, 1.5)
    statistic = "(gamma_xc_hat + k*(1-f)*gamma_cph_hat - delta0)/sqrt(v_xc + (1-f)^2*v_cph)"
    typed = [statistic, *map(str, (EXAMPLES / "methods").glob("*.toml"))]
    base, *files = best(*(process("-m", "noninf", "derive", each) for each in typed), rounds=2)
    yield Row("derive, on the slowest example file", "derive, on the manual's statistic", max(files) / base, 3)


def rows() -> Iterator[Row]:
    power, variance = numeric.unconditional_power, numeric.required_variance
    yield against_ndtr("unconditional_power, 2 million, all arrays", designs(2_000_000), 3)
    yield against_ndtr("the same, only v_xc an array", one_array(2_000_000), 2)
    yield against_brentq()
    yield scalar_call()
    yield from memory()
    yield growth("unconditional_power", power, designs(2_000_000), designs(20_000_000))
    yield growth("required_variance", variance, designs(10**6, "v_xc"), designs(10**7, "v_xc"))
    yield from processes()
    yield from declared()


def main() -> int:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()},", end=" ")
    print(f"NumPy {np.__version__}, SciPy {scipy.__version__}\n")
    print("| what | against | ratio | target | plain lambdify |\n|---|---|--:|--:|--:|")
    missed = False
    for row in rows():
        met = (row.at_least or 0) <= row.value <= (row.at_most or math.inf)
        target = (f"at most {row.at_most}" if row.at_most else f"at least {row.at_least}") + ("" if met else ": MISSED")
        plain = "" if row.plain is None else f"{row.plain:.1f}"
        print(
            f"| {row.what} | {row.against} | {row.value:.{0 if row.value > 99 else 1}f} | {target} | {plain} |",
            flush=True,
        )
        missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

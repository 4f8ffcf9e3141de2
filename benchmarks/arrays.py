"""The compiled functions: their speed and memory on long arrays, and the cost of one call."""

import math
import os
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import sympy
from scipy import optimize, special, stats

import noninf
from noninf import numeric
from noninf.proofs.ledger import printed_formulas
from noninf.proofs.stating.scope import Scope
from noninf.symbolic.active_control.catalogue import paper
from noninf.symbolic.active_control.subjects import VOCABULARY
from noninf.symbolic.algebra.conversion import to_sympy

from timing import EXAMPLES, Row, best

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
USUAL = {"gamma_xp": -3, "gamma_cph": -2.63, "v_xc": 0.2, "v_cph": 0.37, "u": 1.1, "lambda1": -0.2, "f": 0.5}
USUAL |= {"delta0": -0.05, "lambda0": 0.05}
Z_ALPHA = float(stats.norm.isf(0.025))


def designs(size: int, without: str = "") -> dict[str, Any]:
    draw = np.random.default_rng(0)
    arrays = {name: draw.uniform(*ends, size) for name, ends in RANGES.items() if name != without}
    return arrays | {"u": draw.choice([0, 1, 1.3], size)}


def near_usual(size: int) -> dict[str, Any]:
    """Within 10% of one design. `ndtr` is at its fastest on these scores."""
    draw = np.random.default_rng(0)
    return {name: value * draw.uniform(0.9, 1.1, size) for name, value in USUAL.items()}


def on_one_thread(job: Callable[[], object]) -> Callable[[], object]:
    def capped() -> object:
        with patch.dict(os.environ, OMP_NUM_THREADS="1"):
            return job()

    return capped


def one_array(size: int) -> dict[str, Any]:
    return SCALARS | {"v_xc": np.random.default_rng(0).uniform(*RANGES["v_xc"], size)}


def plain_lambdify() -> Callable[..., Any]:
    printed = to_sympy(Scope(paper()).written_out(printed_formulas()["printed_unconditional_power"]))
    function = sympy.lambdify(sorted(printed.free_symbols, key=str), printed, "scipy")
    return lambda **values: function(z_alpha=Z_ALPHA, **values)


def short_of_power(v_xc: float, advantage: float, assumed: float, real: float) -> float:
    """How far the power is above 90%, in one line, with all that does not depend on v_xc worked out before."""
    return math.erfc((Z_ALPHA * math.sqrt(v_xc + assumed) - advantage) / math.sqrt(2 * (v_xc + real))) / 2 - 0.9


def against_ndtr(what: str, values: dict[str, Any], at_most: float) -> Row:
    plain, scores = plain_lambdify(), special.ndtri(numeric.unconditional_power(**values))
    np.testing.assert_allclose(plain(**values), special.ndtr(scores), rtol=1e-9)
    job = partial(numeric.unconditional_power, **values)
    ours, alone, stock, base = best(job, on_one_thread(job), lambda: plain(**values), lambda: special.ndtr(scores))
    return Row(what, "ndtr on the same scores", ours / base, at_most, plain=stock / base, one_thread=alone / base)


def against_brentq() -> Row:
    p = {name: array for name, array in near_usual(10**6).items() if name != "v_xc"}
    job, kept = partial(numeric.required_variance, **p), (1 - p["f"]) * (1 + p["lambda1"])
    advantage, real = p["delta0"] + (1 + p["lambda0"] - kept) * p["gamma_cph"] - p["gamma_xp"], kept**2 * p["v_cph"]
    chosen = np.flatnonzero(job() > 1e-8)[:1000]
    points = np.column_stack([advantage, p["u"] ** 2 * real, real])[chosen].tolist()

    def searched() -> list[float]:
        return [optimize.brentq(short_of_power, 1e-8, 100, args=tuple(point)) for point in points]

    np.testing.assert_allclose(searched(), job()[chosen], rtol=1e-6)
    ours, alone, base = best(job, on_one_thread(job), searched)
    each = base / len(points) * 10**6
    what = "required_variance on a million: times faster"
    return Row(what, "brentq on a one-line power", each / ours, at_least=500, one_thread=each / alone)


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


def declared() -> Iterator[Row]:
    values = {name: array for name, array in designs(10**6).items() if name != "u"} | {"u": 1.3}
    test = noninf.derive(EXAMPLES / "methods" / "paper.toml")
    own = {next(key for key in test._values if VOCABULARY.canonical(key) == name): x for name, x in values.items()}
    ours, base = best(lambda: test.unconditional_power(**own), lambda: numeric.unconditional_power(**values))
    yield Row("a declared power on a million points", "the built-in one", ours / base, 1.5)


def rows() -> Iterator[Row]:
    power, variance = numeric.unconditional_power, numeric.required_variance
    near = near_usual(2_000_000)
    yield against_ndtr("unconditional_power on 2 million, within 10% of one design", near, 3)
    yield against_ndtr("the same, only v_xc an array", USUAL | {"v_xc": near["v_xc"]}, 2)
    yield against_ndtr("unconditional_power on 2 million, widely spread", designs(2_000_000), 3)
    yield against_ndtr("the same, only v_xc an array", one_array(2_000_000), 2)
    yield against_brentq()
    yield scalar_call()
    yield from memory()
    yield growth("unconditional_power", power, designs(2_000_000), designs(20_000_000))
    yield growth("required_variance", variance, designs(10**6, "v_xc"), designs(10**7, "v_xc"))
    yield from declared()

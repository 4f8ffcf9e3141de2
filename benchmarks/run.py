"""Measure speed and memory against their targets: `python benchmarks/run.py`. Exits with 1 if one is missed.

The two sides of a ratio are timed in turn within this run, and each one's best time counts. Needs about 4 GB.
"""

import argparse
import math
import os
import platform
import sys
from itertools import chain
from pathlib import Path

import numpy as np
import scipy

import arrays
import commands
import declared
import likelihoods
import looks


def _shown(ratio: float | None) -> str:
    return "" if ratio is None else f"{ratio:.{0 if ratio > 99 else 1 if ratio > 0.5 else 2}f}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help="arrays, looks, declared, likelihoods, commands, verify, review or report"
    )
    parser.add_argument("--paper", type=Path, help="the paper's LaTeX source, to time its review")
    parser.add_argument("--released", help="the noninf program of commit e288a99, to time verify against")
    options = parser.parse_args()
    parts = {
        "arrays": arrays.rows(),
        "looks": looks.rows(),
        "declared": declared.rows(),
        "likelihoods": likelihoods.rows(),
        "commands": commands.processes(),
        "verify": commands.verify(options.released),
        "review": commands.review(options.paper),
        "report": commands.report(),
    }
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()},", end=" ")
    print(f"NumPy {np.__version__}, SciPy {scipy.__version__}\n")
    print("| what | against | ratio | target | one thread | plain lambdify |\n|---|---|--:|--:|--:|--:|")
    missed = False
    for row in chain.from_iterable(parts[name] for name in options.parts or parts):
        met = (row.at_least or 0) <= row.value <= (row.at_most or math.inf)
        target = (f"at most {row.at_most}" if row.at_most else f"at least {row.at_least}") + ("" if met else ": MISSED")
        ratio, alone, plain = map(_shown, (row.value, row.one_thread, row.plain))
        print(f"| {row.what} | {row.against} | {ratio} | {target} | {alone} | {plain} |", flush=True)
        missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

"""What every benchmark shares."""

import math
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

EXAMPLES = Path(__file__).parent.parent / "examples"


class Row(NamedTuple):
    what: str
    against: str
    value: float
    at_most: float | None = None
    at_least: float | None = None
    plain: float | None = None  # the same ratio for stock lambdify of the printed formula
    one_thread: float | None = None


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


def in_r(code: str) -> list[float]:
    """The numbers that it prints; none if R, or a package that it needs, is missing."""
    program = shutil.which("Rscript")
    printed = subprocess.run([program, "-e", code], capture_output=True, text=True).stdout if program else ""
    return [*map(float, printed.split())]


def process(*words: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, "-P", *words], check=True, capture_output=True)

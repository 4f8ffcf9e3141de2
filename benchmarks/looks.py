"""Designs with interim looks, against gsDesign where R has it."""

import shutil
import subprocess
from collections.abc import Iterator
from typing import Any

import numpy as np

import noninf
from noninf.numeric.trials import sequential

from timing import Row, best

GSDESIGN = """
library(gsDesign)
make <- function() gsDesign(k = 5, test.type = {kind}, sfu = sfLDOF, sfl = sfHSD, sflpar = -2)
critical <- make()$upper$bound
cat(min(replicate(8, system.time(for (i in 1:20) make())[["elapsed"]])) / 20, format(critical, digits = 12))
"""


def designed(looks: int, futility: str | None) -> Any:
    sequential._critical_values.cache_clear()
    return noninf.design(scale="hr", margin=1.3, looks=[k / looks for k in range(1, looks)], futility=futility)[0]


def rows() -> Iterator[Row]:
    has_r = shutil.which("Rscript")
    for kind, futility, what in ((1, None, "five looks"), (4, "hsd:-2", "five looks with futility")):
        run = has_r and subprocess.run([has_r, "-e", GSDESIGN.format(kind=kind)], capture_output=True, text=True)
        if run and run.stdout:
            base, *critical = map(float, run.stdout.split())
            np.testing.assert_allclose(
                [look.critical_value for look in designed(5, futility).looks], critical, atol=1e-5
            )
            (ours,) = best(lambda futility=futility: designed(5, futility), calls=20)
            yield Row(f"{what}: times faster", "gsDesign", base / ours, at_least=3)
    few, many = best(lambda: designed(5, "hsd:-2"), lambda: designed(20, "hsd:-2"), calls=10)
    yield Row("twenty looks with futility", "five", many / few, 6)

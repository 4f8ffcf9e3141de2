"""Designs with interim looks, against gsDesign and rpact where R has them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import noninf
from noninf.numeric.trials import sequential

from timing import Row, best, in_r

GSDESIGN = """
library(gsDesign)
make <- function() gsDesign(k = 5, test.type = {kind}, sfu = sfLDOF, sfl = sfHSD, sflpar = -2)
critical <- make()$upper$bound
cat(min(replicate(8, system.time(for (i in 1:20) make())[["elapsed"]])) / 20, format(critical, digits = 12))
"""
RPACT = """
library(rpact)
design <- getDesignGroupSequential(typeOfDesign = "asOF", informationRates = c(0.5, 0.75, 1))
data <- getDataset(overallEvents = c(150, 225, 300), overallLogRanks = c(-1, -1.5, -2.2))
make <- function() getAnalysisResults(design, data, directionUpper = FALSE)
cat(min(replicate(5, system.time(make())[["elapsed"]])), format(make()$finalPValues[3], digits = 12))
"""


def analysed() -> Any:
    sequential._critical_values.cache_clear()
    error = 2 / np.sqrt(300)
    return noninf.analyse(scale="hr", margin=1.3, estimate=1.3 * np.exp(-2.2 * error), se=error, looks=[0.5, 0.75, 1])[
        0
    ]


def designed(looks: int, futility: str | None) -> Any:
    sequential._critical_values.cache_clear()
    return noninf.design(scale="hr", margin=1.3, looks=[k / looks for k in range(1, looks)], futility=futility)[0]


def rows() -> Iterator[Row]:
    for kind, futility, what in ((1, None, "five looks"), (4, "hsd:-2", "five looks with futility")):
        if found := in_r(GSDESIGN.format(kind=kind)):
            base, *critical = found
            np.testing.assert_allclose(
                [look.critical_value for look in designed(5, futility).looks], critical, atol=1e-5
            )
            (ours,) = best(lambda futility=futility: designed(5, futility), calls=20)
            yield Row(f"{what}: times faster", "gsDesign", base / ours, at_least=3)
    few, many = best(lambda: designed(5, "hsd:-2"), lambda: designed(20, "hsd:-2"), calls=10)
    yield Row("twenty looks with futility", "five", many / few, 6)
    if found := in_r(RPACT):
        np.testing.assert_allclose(analysed().adjusted_p_value, found[1], atol=1e-5)
        (ours,) = best(analysed, calls=5)
        yield Row("an adjusted analysis: times faster", "rpact's getAnalysisResults", found[0] / ours, at_least=5)

"""The paper's claims about particular numbers, each recomputed from its inputs with the compiled functions."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any, NamedTuple

from noninf.numeric.trials.designs import Plan
from noninf.numeric.trials.planning import plan
from noninf.numeric.trials.scales import Axis
from noninf.numeric.trials.sizing import design_rows
from noninf.proofs.claim import Weight
from noninf.proofs.paper.published import APPROACHES, COLUMNS, CRITERIA, HIV_TRIAL, METHODS, STRONGER, TABLES


class Reading(NamedTuple):
    """A recomputed number, and whether it is as claimed."""

    name: str
    value: float
    agrees: bool


@dataclass(frozen=True)
class NumberClaim:
    """A statement about numbers, and how to recompute them. A `repair` marks an erratum, as for a `Claim`."""

    id: str
    where: str
    statement: str
    readings: Callable[[], Iterator[Reading]]
    repair: "NumberClaim | None" = None
    weight: Weight | None = None
    note: str = ""

    def recompute(self) -> tuple[dict[str, float], str]:
        """The numbers that are not as claimed, and a summary."""
        readings = list(self.readings())
        wrong = {name: float(value) for name, value, agrees in readings if not agrees}
        if len(readings) > 12:
            return wrong, f"{len(readings)} numbers recomputed; {len(wrong)} differ."
        return wrong, "Recomputed: " + "; ".join(
            f"{_in_words(name)} = {value:.4g}" for name, value, _ in readings
        ) + "."


def _in_words(name: str) -> str:
    """The name of a symbol stays as it is."""
    return name if re.match(r"lambda|v_|gamma_|z_", name) else name.replace("_", " ")


def _rounds_to(name: str, value: float, printed: float, places: int) -> Reading:
    return Reading(name, value, round(value, places) == printed)


def _hiv(criterion: str = "preservation", **changes: Any) -> Plan:
    options: dict[str, Any] = {**HIV_TRIAL, **CRITERIA[criterion], "method": METHODS, **changes}
    return plan(**options)


def table_rows(criterion: str, approach: str) -> list[dict[str, Any]]:
    """One block of Table 2 or 3, recomputed and unrounded."""
    design = _hiv(criterion, **APPROACHES[approach])
    return [
        asdict(row)
        | {
            "power_at_constancy": design.power_at(test, "unconditional", row.v_xc, 0),
            "power_if_stronger": design.power_at(test, "unconditional", row.v_xc, STRONGER),
        }
        for test, row in zip(design.setting.tests, design_rows(design), strict=True)
    ]


def _table(criterion: str) -> Iterator[Reading]:
    for approach in APPROACHES:
        for row, printed in zip(table_rows(criterion, approach), TABLES[criterion, approach], strict=True):
            for (column, places), value in zip(COLUMNS.items(), printed, strict=True):
                yield _rounds_to(f"{approach}, {row['method']}, {column}", row[column], value, places)


def _figure1() -> Iterator[Reading]:
    for efficacy in (0.9, 0.95):
        for criterion in CRITERIA:
            design = _hiv(criterion, alternative=efficacy)
            for test in design.setting.tests:
                best = test("max_unconditional_power", gamma_xp=design.gamma_xp)
                reaches = efficacy == 0.95 or test.name == "0-95"
                yield Reading(f"{efficacy:.0%}, {criterion}, {test.name}", best, (best >= 0.9) == reaches)


def _worked_numbers() -> Iterator[Reading]:
    design, efficacy = _hiv(), Axis.named("pe")
    gamma, se = design.setting.gamma_cph, math.sqrt(design.setting.v_cph)
    yield _rounds_to("half of 95%", efficacy.typed(math.log(0.05) / 2, True), 0.776, 3)
    yield _rounds_to("half of 92.8%", efficacy.typed(gamma / 2, True), 0.732, 3)
    yield _rounds_to("null for half", gamma / 2, -1.32, 2)
    yield _rounds_to("null for 30%", math.log(0.7), -0.36, 2)
    yield _rounds_to("fraction that 30% preserves", math.log(0.7) / gamma, 0.136, 3)
    yield _rounds_to("efficacy at lambda1 = -0.23", efficacy.typed((1 - 0.23) * gamma, True), 0.868, 3)
    yield _rounds_to("lambda1 for one SD", se / gamma, -0.23, 2)
    yield _rounds_to("half an SD stronger", efficacy.typed(gamma - se / 2, True), 0.947, 3)
    yield _rounds_to("lambda1 of 95-95", 1.96 * se / gamma, -0.454, 3)
    yield _rounds_to("lambda0_min of 95-95", table_rows("preservation", "novel")[3]["lambda0_min"], -0.26, 2)
    yield _rounds_to("standard error", efficacy.from_interval("ci", (0.761, 0.978), gamma, 0.95, True)[0], 0.61, 2)


def _log_hazard_ratio(printed: float) -> Iterator[Reading]:
    yield _rounds_to("log_hazard_ratio", _hiv().setting.gamma_cph, printed, 2)


def _lowest_power(preservation: float) -> Iterator[Reading]:
    for criterion, floor in (("preservation", preservation), ("inferred", 0.75)):
        lowest = min(row["power_if_stronger"] for row in table_rows(criterion, "novel"))
        yield Reading(f"lowest_power_{criterion}", lowest, lowest > floor)


def _comparisons() -> Iterator[Reading]:
    blocks = {key: table_rows(*key) for key in TABLES}
    for (criterion, approach), rows in blocks.items():
        where, (*others, lenient) = f"{criterion}, {approach}", rows
        yield Reading(f"{where}: n of 0-95", lenient["n"], all(lenient["n"] < row["n"] for row in others))
        yield Reading(
            f"{where}: margin of 0-95", lenient["margin"], all(lenient["margin"] > row["margin"] for row in others)
        )
        least = min(row["lambda0_min"] for row in rows)
        yield Reading(f"{where}: lambda0_min of Odem-Davis", least, rows[2]["lambda0_min"] == least)
        if approach == "traditional":
            highest = max(row["power_at_constancy"] for row in rows)
            yield Reading(f"{where}: highest unconditional power", highest, highest < 0.9)
        for strict, loose in (
            zip(rows, blocks["inferred", approach], strict=True) if criterion == "preservation" else ()
        ):
            exception = (approach, strict["method"]) == ("novel", METHODS[2])
            agrees = strict["margin"] < loose["margin"] and (strict["n"] > loose["n"]) != exception
            yield Reading(f"{approach}, {strict['method']}: n under preservation", strict["n"], agrees)


def _approaches() -> Iterator[Reading]:
    blocks = {key: table_rows(*key) for key in TABLES}
    growth = [
        larger["n"] / usual["n"]
        for criterion in CRITERIA
        for larger, usual in zip(blocks[criterion, "ad hoc"], blocks[criterion, "traditional"], strict=True)
    ]
    yield _most("ad hoc trials at least 1.5 times as large", [ratio >= 1.5 for ratio in growth])
    stronger = [[row["power_if_stronger"] for row in rows] for rows in blocks.values()]
    yield _most("Odem-Davis more powerful than 95-95", [powers[2] > powers[3] for powers in stronger])
    robust = [max(powers) == powers[4] for powers in stronger]
    yield Reading("share of blocks in which 0-95 keeps the most power", fmean(robust), all(robust))


def _most(name: str, holds: list[bool]) -> Reading:
    return Reading(f"share of {name}", fmean(holds), fmean(holds) > 0.5)


def _discounted_size() -> Iterator[Reading]:
    rows = design_rows(_hiv("inferred", method=("discounted-margin:-0.25", "general:0,-0.25")))
    for row, people in zip(rows, (4324, 5046), strict=True):
        yield _rounds_to(f"n for {row.method}", row.n or 0, people, 0)


_LOWEST = (
    "With the control at 94.7%, the novel approach keeps power above {}% under preservation"
    " and 75% under inferred efficacy"
)
NUMBER_CLAIMS = (
    NumberClaim("table2", "Table 2", "All 15 rows, in every column", lambda: _table("preservation")),
    NumberClaim("table3", "Table 3", "All 15 rows, in every column", lambda: _table("inferred")),
    NumberClaim(
        "figure1",
        "Section 6.1, Figure 1",
        "At 90% efficacy only the 0-95 method can reach 90% unconditional power; at 95% every method can",
        _figure1,
    ),
    NumberClaim("worked-numbers", "Sections 1, 3 and 6", "The numbers worked out in the text", _worked_numbers),
    NumberClaim(
        "log-hazard-ratio",
        "Sections 3 and 6",
        "log(0.072) is -2.64",
        lambda: _log_hazard_ratio(-2.64),
        repair=NumberClaim("", "", "log(0.072) is -2.63", lambda: _log_hazard_ratio(-2.63)),
        weight="slip",
        note="The tables use the unrounded value, and are not affected.",
    ),
    NumberClaim(
        "power-exceeds-70",
        "Section 6.6",
        _LOWEST.format(70),
        lambda: _lowest_power(0.70),
        repair=NumberClaim("", "", _LOWEST.format(68), lambda: _lowest_power(0.68)),
        weight="slip",
        note="Table 2 itself has 0.69, for the Odem-Davis method.",
    ),
    NumberClaim(
        "method-comparisons",
        "Section 6.6",
        "0-95 has the widest margin and the smallest trial; Odem-Davis tolerates the most non-constancy;"
        " the traditional approach is underpowered; preservation is stricter and larger, save for Odem-Davis in the"
        " novel approach",
        _comparisons,
    ),
    NumberClaim(
        "approach-comparisons",
        "Section 6.6",
        "Most ad hoc trials are at least 1.5 times as large as traditional ones; with the control at 94.7%, Odem-Davis"
        " mostly has more power than 95-95, and 0-95 has the most",
        _approaches,
    ),
    NumberClaim(
        "discounted-margin-size",
        "Beyond the paper",
        "Under inferred efficacy, a fixed margin with a prespecified lambda1 of -0.25 needs 4,324 people, not 5,046",
        _discounted_size,
        weight="design",
        note="The larger figure treats it as the paper's case u = 0, whose variance is not that test's.",
    ),
)

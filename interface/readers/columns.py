"""What a spreadsheet's column headings mean, and what numbers its cells hold."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from noninf.symbolic.errors import InputError


def _table(spellings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


_ARMS = _table(
    {
        "active": "activecontrol active treatment treated treat trt drug intervention",
        "placebo": "placebocontrol placebo untreated pbo plac",
        "control": "controls control ctrl ctl comparator",
    }
)
_MEASURES = _table(
    {
        "events": "events event nevents numberevents cases deaths responders e x r",
        "n": "n total ntotal totaln size samplesize patients participants subjects npatients",
        "person_years": "personyears patientyears persontime py pys pyr pyrs pyears exposure",
        "mean": "mean m average",
        "sd": "sd stdev stddev standarddeviation",
    }
)
EFFECTS = _table(
    {
        "hr": "hr hazardratio",
        "rr": "rr riskratio relativerisk",
        "or": "or oddsratio",
        "rate": "irr rateratio incidencerateratio",
        "rd": "rd riskdifference",
        "md": "md meandifference",
        "pe": "pe ve efficacy preventionefficacy",
        "effect": "effect estimate effectsize",
    }
)
_OTHERS = _table(
    {
        "study": "study studyid studyname trial trialname name author authors studlab label",
        "se": "se sei sete stderr stderror standarderror",
        "variance": "vi variance var",
        "additive": "yi te",
        "lower": "lower lcl lci lb low lo ll lowerlimit lowerbound conflow",
        "upper": "upper ucl uci ub high hi ul upperlimit upperbound confhigh",
    }
)


def meaning(heading: Any) -> str | None:
    """A heading as one of our column names, such as 'events_active' or 'log_hr', or None."""
    words = re.findall(r"[a-z]+|\d+", unicodedata.normalize("NFKC", str(heading)).lower())
    joined = "".join(word for word in words if word not in ("of", "in", "on", "the", "arm", "group"))
    for spelling, arm in _ARMS.items():
        for rest in {joined.removeprefix(spelling), joined.removesuffix(spelling)} - {joined}:
            if rest in _MEASURES:
                return f"{_MEASURES[rest]}_{arm}"
    if joined in EFFECTS or joined in _OTHERS:
        return (EFFECTS | _OTHERS)[joined]
    logged = re.fullmatch(r"(se)?(?:log|ln)([a-z]*?)(se)?", joined)
    if logged and (logged[2] in EFFECTS or words[0] == "log") and not re.search("lower|upper|lcl|ucl|rank", joined):
        return "se" if logged[1] or logged[3] else f"log_{EFFECTS.get(logged[2], 'effect')}"
    limit = "".join(word for word in words if word not in ("ci", "95", "cl") and word not in EFFECTS)
    return _OTHERS.get(limit) if _OTHERS.get(limit) in ("lower", "upper") else None


_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def _readings(cell: str, whole: bool) -> dict[str, float]:
    """The cell's value under each decimal mark with which it makes sense."""
    text = unicodedata.normalize("NFKC", cell).translate(str.maketrans("−–’", "--'"))
    values = {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if not whole or value.is_integer()} or values


class Numbers:
    """Reads cells under one decimal mark, which the file's own cells must settle wherever it matters."""

    def __init__(self, cells: Iterable[tuple[Any, bool]], delimiter: str | None) -> None:
        """`cells` are all the cells to be read, each with whether it is a count."""
        readings = {cell: _readings(cell, whole) for cell, whole in cells if isinstance(cell, str)}
        self.witnesses = {next(iter(found)): cell for cell, found in readings.items() if len(found) == 1}
        self.usual = "." if delimiter == "," else None

    def read(self, cell: Any, whole: bool) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        readings = _readings(cell, whole) if isinstance(cell, str) else {}
        if not readings:
            raise InputError("is empty" if cell == "" else f"is {str(cell)!r:.40}, not a number")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        mark = next(iter(self.witnesses)) if len(self.witnesses) == 1 else None if self.witnesses else self.usual
        if mark is None:
            either = " or ".join(f"{value:g}" for value in readings.values())
            raise InputError(
                f"is {cell!r}, which could be {either};"
                " save the numbers with one decimal mark and no thousands separators"
            )
        return readings[mark]

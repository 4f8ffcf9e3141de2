"""What a spreadsheet's column headings mean."""

import re
import unicodedata
from typing import Any, NamedTuple


def _table(spellings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


#: "control" alone could be either arm. Beside "experimental" it is the placebo arm.
ARMS = _table(
    {
        "active": "activecontrol active treatment treated treat trt drug intervention",
        "placebo": "placebocontrol placebo untreated pbo plac",
        "experimental": "experimental",
        "control": "controls control ctrl ctl comparator",
    }
)
_MEASURES = _table(
    {
        "events": "events event nevents numberevents cases deaths responders e x r",
        "nonevents": "nonevents noevents noevent noncases",
        "n": "n total ntotal totaln size samplesize patients participants subjects npatients",
        "person_years": "personyears patientyears persontime py pys pyr pyrs pyears exposure",
        "mean": "mean m average",
        "sd": "sd stdev stddev standarddeviation",
    }
)
#: The names that R's meta and metafor, RevMan and Stata give to each measure, experimental arm first.
_PACKAGE_PAIRS = {
    "events": "evente/eventc ai/ci x1i/x2i tpos/cpos events1/events2 tdeath/cdeath tcases/ccases npost/nposc",
    "nonevents": "bi/di tneg/cneg tnodeath/cnodeath tnoncases/cnoncases nnegt/nnegc",
    "n": "ne/nc n1i/n2i total1/total2 ttotal/ctotal tsample/csample",
    "person_years": "timee/timec t1i/t2i",
    "mean": "meane/meanc m1i/m2i mean1/mean2 tmean/cmean",
    "sd": "sde/sdc sd1i/sd2i sd1/sd2 tsd/csd",
}
_PACKAGES = {
    spelling: f"{measure}_{arm}"
    for measure, pairs in _PACKAGE_PAIRS.items()
    for pair in pairs.split()
    for spelling, arm in zip(pair.split("/"), ("experimental", "control"), strict=True)
}
EFFECTS = _table(
    {
        "hr": "hr hazardratio",
        "rr": "rr riskratio relativerisk",
        "or": "or oddsratio",
        "rate": "irr rateratio incidencerateratio",
        "rd": "rd riskdifference",
        "md": "md meandifference",
        "pe": "pe ve efficacy preventionefficacy",
        "effect": "effect estimate effectsize effectestimate es",
    }
)
_OTHERS = _table(
    {
        "study": "study studyid studyname trial trialname name author authors studlab label studyorsubgroup"
        " metastudylabel",
        "year": "year studyyear",
        "outcome": "outcome outcomename outclab endpoint analysisname",
        "outcome_number": "outcomenumber analysisnumber",
        "comparison_number": "comparisonnumber analysis",
        "data_type": "datatype",
        "applicability": "applicability",
        "arm": "t treatment treat trt",
        "se": "se sei sete stderr stderror standarderror metase givse sees",
        "variance": "vi variance var",
        "additive": "yi te metaes givmean",
        "lower": "lower lcl lci lb low lo ll lowerlimit lowerbound conflow start",
        "upper": "upper ucl uci ub high hi ul upperlimit upperbound confhigh end",
    }
)


class ColumnName(NamedTuple):
    """A heading as typed, and as one of our names, such as 'events_active' or 'log_hr'. `level` is an interval's."""

    typed: str
    name: str | None
    percent: bool = False
    level: float | None = None


def words_of(text: Any) -> list[str]:
    return re.findall(r"[a-z]+|\d+", unicodedata.normalize("NFKC", str(text)).lower())


def _of_an_arm(joined: str) -> str | None:
    for spelling, arm in ARMS.items():
        for rest in {joined.removeprefix(spelling), joined.removesuffix(spelling)} - {joined}:
            if rest in _MEASURES:
                return f"{_MEASURES[rest]}_{arm}"
    return _PACKAGES.get(joined)


def _name(words: list[str]) -> str | None:
    if words in (["arm"], ["group"]):
        return "arm"
    joined = "".join(word for word in words if word not in ("of", "in", "on", "the", "arm", "group"))
    if name := _of_an_arm(joined) or (EFFECTS | _OTHERS | _MEASURES).get(joined):
        return name if joined not in ("start", "end") else None
    logged = re.fullmatch(r"(se)?(?:log|ln)([a-z]*?)(se)?", joined) or re.fullmatch(r"()([a-z]+?)(?:log|ln)()", joined)
    if logged and (logged[2] in EFFECTS or words[0] == "log") and not re.search("lower|upper|lcl|ucl|rank", joined):
        return "se_log" if logged[1] or logged[3] else f"log_{EFFECTS.get(logged[2], 'effect')}"
    limit = "".join(word for word in words if word not in ("ci", "95", "cl") and word not in EFFECTS)
    return _OTHERS.get(limit) if _OTHERS.get(limit) in ("lower", "upper") else None


def heading(cell: Any) -> ColumnName:
    typed = str(cell)
    level = re.search(r"(?<![\d.])([5-9]\d(?:\.\d+)?)\s*%", typed)
    rest = typed.replace(level[0], " ") if level else typed
    words = words_of(rest)
    plain = [word for word in words if word not in ("percent", "percentage", "pct", "perc", "points")]
    percent = "%" in rest or plain != words
    return ColumnName(typed, _name(plain), percent, float(level[1]) / 100 if level else None)

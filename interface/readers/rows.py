"""Tell a table's studies from its totals, headings and notes. Each row that is left out is named in a warning."""

import re
import unicodedata
from collections import Counter
from itertools import accumulate
from typing import Any, NamedTuple

from noninf.readers.cells import Numbers
from noninf.readers.columns import ARMS, words_of
from noninf.readers.layouts import Layout
from noninf.readers.sheets import Uncomputed
from noninf.symbolic.errors import InputError

_SUMMING = {"total", "totals", "subtotal", "subtotals", "overall", "pooled", "summary", "combined", "sum"}
#: What else the name of a summary row is made of, in RevMan, Stata, meta and metafor.
_SUMMARY = _SUMMING | set(
    (
        "all grand sub studies trials patients re fe ee model models fixed random common equal effect effects estimate"
        " result results mean average weighted ci i v iv d l dl m h mh reml peto rr or hr rd md es events theta exp"
        " prediction predictive interval of for the subgroup group meta analysis"
    ).split()
)
_SUFFICIENT = _SUMMING | {"all", "model", "fixed", "random", "common", "theta", "prediction", "predictive", "average"}
_YEAR = re.compile(r"(?<![\d.=])(?:19|20)\d\d(?!\d)")
_NOTE = re.compile(
    r"[#*†]|(sources?|notes?|abbreviations?|generated|exported|heterogeneity|tests? (for|of))\b", re.IGNORECASE
)
_NUMBERED = re.compile(r"(\d+\.\d+)(\.\d+)? \D")  # RevMan's "1.2 Bleeding" and "1.2.1 Adults"
_ADDING = ("events", "nonevents", "n", "person")


class Entry(NamedTuple):
    """One row: where it is, its study's name, and its cells by the name of their column."""

    place: str
    name: str
    data: dict[str, Any]
    labels: dict[str, str]
    left_out: str = ""

    @property
    def has_numbers(self) -> bool:
        return any(
            isinstance(cell, int | float | Uncomputed) or re.fullmatch(r"[-−+\d\s.,]+%?", str(cell))
            for cell in self.data.values()
        )


def _names_a_summary(name: str) -> bool:
    """A name with a year is a trial's, even if the trial is called TOTAL."""
    bare = re.sub(r"[(\[].*|\S*\s*=.*", "", name)
    words = {word for word in words_of(bare) if not word.isdigit() or f"{word}%" not in bare.replace(" ", "")}
    return words <= _SUMMARY and bool(words & _SUFFICIENT)


def _entries(layout: Layout) -> list[Entry]:
    headings, *rows = layout.grid.rows[layout.start :]
    width = len(layout.headings)
    named = layout.labels.get("study", 0 if 0 not in (*layout.data.values(), layout.labels.get("arm")) else None)
    found = []
    for position, (number, cells, hidden) in enumerate(rows):
        if cells == headings.cells or all(re.fullmatch(r":?-*:?|`{3}\w*", str(cell)) for cell in cells):
            continue  # the headings again, or a rule under them
        padded = cells + [""] * width
        name = " ".join(str(padded[named]).split()) if named is not None else ""
        entry = Entry(
            f"row {number}" + (f" ({name:.40})" if name else ""),
            name,
            {key: padded[at] for key, at in layout.data.items()},
            {key: " ".join(str(padded[at]).split()).removesuffix(".0") for key, at in layout.labels.items()},
        )
        after_gap = position == len(rows) - 1 and position > 0 and number > rows[position - 1].number + 1
        first = str(next(filter(None, cells), ""))
        spilled = any(str(cell).count(layout.grid.delimiter or "\0") > 2 and "\n" in str(cell) for cell in cells)
        if hidden:
            entry = entry._replace(left_out="is hidden or filtered")
        elif _names_a_summary(name or first) or (not entry.has_numbers and (after_gap or _NOTE.match(first))):
            entry = entry._replace(left_out="is taken for a total or a note")
        elif _is_heading(entry):
            entry = entry._replace(left_out="is taken for a heading")
        elif len(cells) > width or spilled:
            raise InputError(
                f"{entry.place} does not line up with the headings. Is there a stray delimiter or quotation mark?"
            )
        found.append(entry)
    return found


def _is_heading(entry: Entry) -> bool:
    """RevMan gives a row to each comparison, outcome and subgroup, among those of the studies."""
    numbered = not entry.has_numbers and _NUMBERED.match(entry.name)
    labels = entry.labels
    return bool(
        numbered or labels.get("outcome_number") == "0" or ("outcome_number" in labels and labels.get("data_type"))
    )


def _one_outcome(entries: list[Entry]) -> None:
    keys = ("comparison_number", "outcome_number", "outcome")
    titles = {tuple(map(each.labels.get, keys)): each.name for each in reversed(entries) if _is_heading(each)}
    outcomes = dict.fromkeys(tuple(each.labels.get(key) for key in keys) for each in entries if not each.left_out)
    named = {str(key).lower(): key[2] or titles.get(key) or ".".join(filter(None, key)) for key in outcomes if any(key)}
    sections = {
        match[1]: each.name for each in reversed(entries) if _is_heading(each) and (match := _NUMBERED.match(each.name))
    }
    for several in (named, dict(reversed(sections.items()))):
        if len(several) > 1:
            raise InputError(f"there are several outcomes: {', '.join(several.values()):.300}. Keep the rows of one.")


def _without_sums(entries: list[Entry], numbers: Numbers) -> list[Entry]:
    """Whatever it is called, a row whose counts add up the rows just before or after it is their total."""
    counted = [key for key in entries[0].data if key.split("_")[0] in _ADDING]
    strong = len(counted) > 2  # two sizes alone may add up by chance
    live = [at for at, each in enumerate(entries) if not each.left_out]
    values = [[numbers.if_any(entries[at].data[key]) or 0.0 for key in counted] for at in live]
    sums = [[0.0] * len(counted), *accumulate(values, lambda a, b: [x + y for x, y in zip(a, b, strict=True)])]
    place_of = {tuple(round(x, 6) for x in total): at for at, total in enumerate(sums)}
    found = list(entries)
    for at, own in enumerate(values if counted else ()):
        entry = entries[live[at]]
        start = place_of.get(tuple(round(x - y, 6) for x, y in zip(sums[at], own, strict=True)), at)
        end = place_of.get(tuple(round(x + y, 6) for x, y in zip(sums[at + 1], own, strict=True)), at)
        summed = max(values[start:at], values[at + 1 : end], key=len)
        unnamed = not entry.name and any(each.name for each in entries[:50])
        doubtful = _YEAR.search(f"{entry.name} {entry.labels.get('year', '')}") or not strong
        if (len(summed) > 1 and unnamed) or (not doubtful and len(set(map(tuple, summed))) > 1):
            found[live[at]] = entry._replace(left_out="is the sum of other rows")
    return found


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().rstrip(".")


def _paired(entries: list[Entry], warnings: list[str]) -> list[Entry]:
    """One entry for each study, from one for each arm."""
    typed = {_folded(each.labels["arm"]): each.labels["arm"] for each in entries}
    roles = {key: ARMS.get("".join(words_of(key))) for key in typed}
    placebo = "control" if {*roles.values()} == {"control", "experimental"} else "placebo"
    drugs = [typed[key] for key, role in roles.items() if role != placebo]
    if len(drugs) != 1 or len(typed) == 1:
        raise InputError(
            f"the arms are {', '.join(typed.values()):.200}. There must be two: one called placebo, and the drug that"
            " will be your active control."
        )
    warnings.append(f"Each row is one arm, and {drugs[0]!r} is taken for the active control.")
    studies: dict[tuple[str, str], list[Entry]] = {}
    for each in entries:
        key = (each.name, each.labels.get("year", "")) if each.name or not studies else list(studies)[-1]
        studies.setdefault(key, []).append(each)
    paired = []
    for rows in studies.values():
        arms = {"placebo" if roles[_folded(each.labels["arm"])] == placebo else "active": each for each in rows}
        if len(rows) != 2 or len(arms) != 2:
            raise InputError(f"{rows[0].place}: a study needs one row for each of the two arms; it has {len(rows)}.")
        data = {f"{key}_{arm}": cell for arm in ("active", "placebo") for key, cell in arms[arm].data.items()}
        paired.append(rows[0]._replace(data=data))
    return paired


def study_rows(layout: Layout, warnings: list[str]) -> tuple[list[Entry], Numbers]:
    """The entries that are studies, and the reader of their numbers."""
    entries = _entries(layout)
    if any(each.labels.get("applicability", "").startswith(("OVERALL", "SUBGROUP_AND")) for each in entries):
        entries = [
            each._replace(left_out="is for a subgroup only")
            if each.labels["applicability"] == "SUBGROUP_ONLY"
            else each
            for each in entries
        ]
    _one_outcome(entries)
    live = [each for each in entries if not each.left_out]
    if not live:
        raise InputError("there are headings, but no studies.")
    cells = ((cell, key.split("_")[0] in _ADDING[:3]) for each in live for key, cell in each.data.items())
    numbers = Numbers(cells, layout.grid.delimiter)
    entries = entries if "arm" in layout.labels else _without_sums(entries, numbers)
    _refuse_doubtful(entries)
    warnings += [f"R{each.place[1:]} {each.left_out}, and left out." for each in entries if each.left_out]
    live = [each for each in entries if not each.left_out]
    live = _paired(live, warnings) if "arm" in layout.labels else live
    repeated = Counter((each.name, each.labels.get("year")) for each in live if each.name)
    warnings += [
        f"{name} appears {count} times, and is pooled as that many studies."
        for (name, _), count in repeated.items()
        if count > 1
    ]
    return live, numbers


def _refuse_doubtful(entries: list[Entry]) -> None:
    live = [at for at, each in enumerate(entries) if not each.left_out]
    for at, each in enumerate(entries):
        words = words_of(each.name)
        if each.left_out:  # in capitals, among the studies, it may be a trial's acronym
            doubtful = "total" in each.left_out and each.has_numbers and live[0] < at < live[-1] and len(words) == 1
            doubtful = doubtful and each.name.isupper() and each.name[:3] != "SUB"
        else:
            doubtful = bool(_SUMMING & {*words}) and not _YEAR.search(f"{each.name} {each.labels.get('year', '')}")
        if doubtful:
            raise InputError(f"{each.place} may be a total or a study. Delete it, or add the study's year to its name.")

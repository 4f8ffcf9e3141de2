"""Historical trials as people save them: the clean file's result, or a refusal that names the cause."""

import contextlib
import csv
import io
import math
import random
from pathlib import Path

import openpyxl
import pytest

import noninf

from support import DATA, WARFARIN

CLEAN = (DATA / "chemotherapy_adjuvant.csv").read_text(encoding="utf-8")
HEADING, BODY = CLEAN.split("\n", 1)
EXPECTED = -0.02314904778, 8  # metafor's fixed effect


@pytest.fixture
def pool(tmp_path):
    def run(content, scale="hr", **options):
        (tmp_path / "trials.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return noninf.pool(tmp_path / "trials.csv", scale=scale, model="fixed", **options)

    return run


def workbook(*sheets, offset=0, as_text=False):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on the search"])
    for text in sheets:
        sheet = book.create_sheet()
        for row, cells in enumerate(csv.reader(io.StringIO(text)), 1 + offset):
            for column, cell in enumerate(cells, 1 + offset):
                numeric = not as_text and cell.lstrip("-").replace(".", "").isdigit()
                sheet.cell(row, column, float(cell) if numeric else cell)
    book.save(saved)
    return saved.getvalue()


SAVED = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": "\n".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"' for line in CLEAN.splitlines()
    ),
    "tabs in utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "a byte-order mark and windows lines": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "windows-1252": CLEAN.replace("Pitie", "Pitié").encode("cp1252"),
    "a title and blank rows": "Table 1: trials, by year\n\n" + CLEAN.replace("\n", "\n,,\n"),
    "excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "other headings": "Trial, Log(HR) ,Std. Error\n" + BODY,
    "a unicode minus": CLEAN.replace(",-", ",−"),
    "an index column": "".join(f"{index or ''},{line}\n" for index, line in enumerate(CLEAN.splitlines())),
    "xlsx": workbook(CLEAN),
    "xlsx away from the corner, as text": workbook(CLEAN, offset=2, as_text=True),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_saved_file_gives_the_clean_result(content, pool):
    result = pool(content)
    assert (result.estimate, result.studies) == pytest.approx(EXPECTED)
    assert not result.warnings


def test_a_total_or_a_note_is_left_out_and_said(pool):
    result = pool(CLEAN + "Overall,-0.02,0.07\nSource: a review\n")
    assert (result.estimate, result.studies, len(result.warnings)) == pytest.approx((*EXPECTED, 2))
    assert pool(CLEAN.replace("GETTECadj", "TOTAL 2015")).studies == 8


def test_effects_with_intervals_and_zeros(pool):
    result = pool("study,HR,lower 95% CI,upper 95% CI\nA,0.5,0.4,0.625\n", scale="pe")
    assert (result.historical, result.se) == pytest.approx((0.5, math.log(1.25) / 1.959964))
    assert "0.5 is added" in noninf.pool(DATA / "catheters.csv", scale="or").warnings[0]


def test_the_prediction_interval_is_metafors():
    result = noninf.pool(DATA / "bcg.csv", scale="rr")
    assert (result.prediction_lower, result.prediction_upper) == pytest.approx((-1.8667, 0.4376), abs=1e-4)
    assert "includes no effect" in result.warnings[0]


COUNTS = "study,events_active,n_active,events_placebo,n_placebo\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (COUNTS.replace("placebo", "control") + "A,1,10,2,10", "could be either arm.*_placebo"),
        (COUNTS + "A,1,10,2,10\nB,,10,2,10", r"row 3 \(B\): events_active is empty"),
        (COUNTS + "A,NA,10,2,10", "'NA', not a number"),
        (COUNTS + "A,11,10,2,10", "more events than people"),
        (COUNTS + "A,-1,10,2,10", "-1, which is impossible"),
        (COUNTS + "A,0.06,200,0.12,198", "look like proportions"),
        (COUNTS + "A,6%,200,12%,198", "is a percentage"),
        (COUNTS.replace("events_active", "events active (%)") + "A,6,200,12,198", "holds percentages"),
        ("study,rr (%),lower,upper\nA,50,40,62", "in percent"),
        ("study,estimate,lower,upper\nA,0.81,0.42,1.2\nB,0.62,0.33,0.91", "Name the column log_rr"),
        ("endpoint," + COUNTS + "Stroke,A,1,10,2,10\nDeath,A,1,10,3,10", "several outcomes: Stroke, Death"),
        (COUNTS + "1.1 Stroke\nA,1,10,2,10\n1.2 Death\nA,1,10,3,10", "outcomes: 1.1 Stroke, 1.2 Death"),
        (COUNTS + "A,1,10,2,10\nPooled Nordic,3,14,2,10", "a total or a study"),
        ("study,treatment,r,n\nA,x,1,10\nA,control,2,10", "the arms are x, control"),
        ("study,treatment,r,n\nA,x,1,10\nA,placebo,2,10\nB,y,1,10\nB,placebo,2,10", "the arms are x, placebo, y"),
        ("study,treatment,r,n\nA,x,1,10\nA,placebo,2,10\nB,x,1,10", r"row 4 \(B\): a study needs one row for each"),
        (COUNTS + "Smith, Jones,1,10,2,10", "does not line up"),
        (COUNTS + '"A,1,10,2,10\nB,1,10,2,10', "quotation mark"),
        (COUNTS + "A,1,10,2,10\nTOTAL,1,10,2,10\nB,1,10,2,10", "a total or a study"),
        ("study;log_rr;se\nA;-1,234;1,500", "could be -1234 or -1.234"),
        ("study,log_rr,se,SE\nA,1,1,2", "two columns could be se"),
        ("study,rd,lower,upper\nA,0.1,0,0.2", "does not fit the rr scale"),
        (COUNTS, "no studies"),
        ("", "empty"),
        ("a,b\n1,2", "needs the columns"),
        (COUNTS + "A,1,10,2,10\n" * 10_001, "limit of 10,000 rows"),
        (b"x" * 5_000_001, "limit of 5 MB"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as plain xlsx"),
        (workbook(CLEAN)[:900], "damaged"),
        (workbook(CLEAN, CLEAN), "Choose one with `sheet`"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_an_unclear_file_is_refused_with_its_cause(content, cause, pool):
    with pytest.raises(noninf.InputError, match=cause):
        pool(content, scale="rr")


def test_a_sheet_can_be_chosen(pool):
    assert pool(workbook(HEADING + "\nA,1,1", CLEAN), sheet="Sheet2").studies == 8


def test_a_damaged_file_never_crashes_or_loses_a_study_unsaid(pool):
    draw, clean, read = random.Random(0), Path(WARFARIN).read_text(encoding="utf-8"), 0
    for _ in range(600):
        at = draw.randrange(len(clean))
        with contextlib.suppress(noninf.InputError):
            result = pool(
                clean[:at] + draw.choice(['"', ",", ";", "\n", "", " ", "-", "\0", "#", "e9"]) + clean[at + 1 :]
            )
            assert result.studies == 6 or result.warnings
            read += 1
    assert read > 50


TRIALS = [("Ash 1990", 11, 180, 24, 175), ("Beech 1995", 7, 140, 18, 150), ("Cherry 2001", 28, 400, 43, 395)]


def table(heading, row, before="", after=""):
    rows = (row.format(s, a, n, c, m, b=n - a, d=m - c) for s, a, n, c, m in TRIALS)
    return "\n".join([heading, *before.splitlines(), *rows, *after.splitlines()])


WIDE = "{},{},{},{},{}"
REVMAN = "Comparison Number,Outcome Number,Name,Data Type,Events 1,Total 1,Events 2,Total 2"
LAYOUTS = {
    "meta": (table("studlab,event.e,n.e,event.c,n.c", WIDE), "'event.c' for placebo"),
    "metafor": (table("trial,ai,bi,ci,di", "{0},{1},{b},{3},{d}"), "'ci' for placebo"),
    "metafor with sizes": (table("trial,ai,n1i,ci,n2i", WIDE), "'ci' for placebo"),
    "metadat": (table("author,tpos,tneg,cpos,cneg", "{0},{1},{b},{3},{d}"), "'cpos' for placebo"),
    "stata": (table("trialname,tdeath,tnodeath,cdeath,cnodeath", "{0},{1},{b},{3},{d}"), "'cdeath' for placebo"),
    "cochrane": (table("Study,Experimental cases,Experimental N,Control cases,Control N", WIDE), "'Control cases' for"),
    "revman": (table(REVMAN, "1,1,{},,{},{},{},{}", "1,0,Drug\n1,1,Stroke,DIC,46,720,85,720"), "(Stroke) is taken"),
    "revman's subgroup": (table(REVMAN, "1,1,{},,{},{},{},{}", "1,1,Adults,,46,720,85,720"), "(Adults) is the sum"),
    "two rows of headings": (table(",Experimental,,Control,\nStudy,Events,Total,Events,Total", WIDE), "for placebo"),
    "gemtc": (table("study,treatment,responders,sampleSize", "{0},Placebo,{3},{4}\n{0},Drug,{1},{2}"), "'Drug' is"),
    "an unnamed sum": (table(COUNTS.strip(), WIDE, after=",46,720,85,720"), "Row 5 is the sum"),
    "a sum in German": (table(COUNTS.strip(), WIDE, after="Gesamt,46,720,85,720"), "(Gesamt) is the sum"),
    "a long total": (table(COUNTS.strip(), WIDE, after="Total (fixed effects),46,720,85,720"), "Row 5 (Total"),
}
#: The fixed-effect log risk ratio of TRIALS, by the textbook's formula.
_WEIGHED = [(1 / (1 / a - 1 / n + 1 / c - 1 / m), math.log(a * m / (c * n))) for _, a, n, c, m in TRIALS]
POOLED = sum(w * y for w, y in _WEIGHED) / sum(w for w, _ in _WEIGHED), sum(w for w, _ in _WEIGHED) ** -0.5, 3


@pytest.mark.parametrize(("content", "said"), LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_is_read_and_what_was_assumed_is_said(content, said, pool):
    result = pool(content, scale="rr")
    assert (result.estimate, result.se, result.studies) == pytest.approx(POOLED)
    assert said in " ".join(result.warnings)


@pytest.mark.parametrize(
    "name", ["", "Overall (I-squared = 4.7%; p = 0.2019)", "I-V pooled ES", "Random effects model"]
)
def test_a_pooled_effect_is_not_a_study(name, pool):
    result = pool(CLEAN + f"{name},-0.023,{pool(CLEAN).se:.3f}\n")
    assert (result.estimate, result.studies) == pytest.approx(EXPECTED)
    assert "left out" in result.warnings[0]


def test_hidden_rows_and_formulas_with_no_value(pool):
    def saved(change):
        book, data = openpyxl.load_workbook(io.BytesIO(workbook(CLEAN + "Extra,1,1"))), io.BytesIO()
        change(book.worksheets[1])
        book.save(data)
        return data.getvalue()

    result = pool(saved(lambda sheet: setattr(sheet.row_dimensions[10], "hidden", True)))
    assert (result.estimate, result.studies) == pytest.approx(EXPECTED)
    assert result.warnings == ("Row 10 (Extra) is hidden or filtered, and left out.",)
    with pytest.raises(noninf.InputError, match="formula with no stored value"):
        pool(saved(lambda sheet: sheet.cell(10, 2, "=1+1")))


def test_percentages_levels_and_the_checks_on_a_typed_effect(pool):
    assert pool("study,RD (%),SE (%)\nA,-0.6,0.2", scale="rd").se == pytest.approx(0.002)
    assert pool("study,VE,lower,upper\nA,50%,37.5%,60%", scale="pe").historical == pytest.approx(0.5)
    assert pool("study,HR,lower 90%,upper 90%\nA,0.5,0.4,0.625").se == pytest.approx(math.log(1.25) / 1.644854)
    assert (
        "row 2 (A), the interval is far from symmetric" in pool("study,hr,lower,upper\nA,0.72,0.046,1.13").warnings[0]
    )
    for content in ("study,yi,vi\nA,-1.5,0.01", "study,rd,se\nA,-0.5,2"):
        with pytest.raises(noninf.InputError, match="percentage points"):
            pool(content, scale="rd")


def test_fractional_counts_and_one_sd_of_zero(pool):
    assert pool(COUNTS + "A,6.400,120.5,15.2,121.6", "rr").estimate == pytest.approx(
        math.log(6.4 / 120.5 * 121.6 / 15.2)
    )
    assert pool("study,m1i,sd1i,n1i,m2i,sd2i,n2i\nA,0,0,12,1.1,1.3,12", "md").se == pytest.approx(1.3 / 12**0.5)

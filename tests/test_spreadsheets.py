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
        (COUNTS + "A,1.5,10,2,10", "1.5, which is impossible"),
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
        (workbook(CLEAN, CLEAN), "Choose one with --sheet"),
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

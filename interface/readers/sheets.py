"""A CSV or xlsx file as grids of cells. Which grid holds the trials is for `studies` to decide."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple
from xml.etree.ElementTree import iterparse

from noninf.files import PathLike, decoded, read_bytes
from noninf.symbolic.errors import InputError

MOST_ROWS, MOST_COLUMNS = 10_000, 200
_MOST_UNZIPPED = 50_000_000


class Percentage(float):
    """A proportion that the workbook shows in percent."""


class Uncomputed:
    """A formula whose value was never stored, as in a workbook that a program wrote."""

    def __str__(self) -> str:
        return "a formula"


class Row(NamedTuple):
    number: int
    cells: list[Any]
    hidden: bool = False


class Sheet(NamedTuple):
    """The rows that are not blank. `problem` is why reading stopped early."""

    rows: list[Row]
    sheet: str | None = None
    delimiter: str | None = None
    problem: str | None = None


def _trimmed(cells: Any) -> list[Any]:
    row = [
        "" if cell is None else cell.strip().strip("\ufeff\u200b") if isinstance(cell, str) else cell for cell in cells
    ]
    while row and row[-1] == "":
        row.pop()
    return row


def _csv_grid(text: str, delimiter: str) -> Sheet:
    tidy = re.sub(rf'"[ ]+(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)  # spaces after a closing quote
    reader = csv.reader(io.StringIO(tidy), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line, problem = [], 1, None
    try:
        for cells in reader:
            if row := _trimmed(cells):
                rows.append(Row(line, row))
            line = reader.line_num + 1
            if len(rows) > MOST_ROWS:
                problem = f"it has more than the limit of {MOST_ROWS:,} rows"
                break
    except csv.Error:
        problem = f"row {line} has a quotation mark that is not closed properly, or a cell that is far too long"
    return Sheet(rows, delimiter=delimiter, problem=problem)


def _marks(sheet: Any) -> tuple[set[int], set[str]]:
    """The hidden rows and the formulas with no value. openpyxl's streaming reader reports neither."""
    hidden, uncomputed, number = set(), set(), 0
    with sheet._get_source() as source:
        for _, element in iterparse(source):
            if element.tag.endswith("}row"):
                number = int(element.get("r", number + 1))
                if element.get("hidden") in ("1", "true"):
                    hidden.add(number)
                formulas = (cell for cell in element if cell.find("{*}f") is not None and cell.get("t") != "str")
                uncomputed |= {cell.get("r", "") for cell in formulas if not cell.findtext("{*}v")}
                element.clear()
    return hidden, uncomputed


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    hidden, uncomputed = _marks(sheet)

    def content(cell: Any) -> Any:
        if cell.value is None:
            return Uncomputed() if getattr(cell, "coordinate", None) in uncomputed else None
        shown_in_percent = type(cell.value) in (int, float) and re.search(r'(?<![\\"])%', cell.number_format or "")
        return Percentage(cell.value) if shown_in_percent else cell.value

    sheet.reset_dimensions()  # some programs record them wrongly
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if row := _trimmed(map(content, cells[:MOST_COLUMNS])):
            yield Row(number, row, number in hidden)


def _xlsx_grids(data: bytes, path: PathLike) -> list[Sheet]:
    import openpyxl

    grids = []
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no numbers
            if sum(item.file_size for item in archive.infolist()) > _MOST_UNZIPPED:
                raise InputError(f"{path} unpacks to more than the limit of {_MOST_UNZIPPED // 10**6} MB.")
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                rows = list(islice(_sheet_rows(sheet), MOST_ROWS + 1))
                problem = f"it has more than the limit of {MOST_ROWS:,} rows" if len(rows) > MOST_ROWS else None
                grids.append(Sheet(rows, sheet=sheet.title, problem=problem))
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever its XML and zip readers do
        raise InputError(f"{path} is not an xlsx workbook, or is damaged. Save it as xlsx or CSV.") from None
    return grids


def grids(path: PathLike) -> list[Sheet]:
    """Each sheet of a workbook, or a text file as cut by each usual delimiter. The content decides which it is."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _xlsx_grids(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    text = decoded(data, path)
    return [_csv_grid(text, delimiter) for delimiter in ",;\t|"]

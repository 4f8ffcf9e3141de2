"""A CSV or xlsx file as grids of cells. Which grid holds the trials is for `studies` to decide."""

import csv
import io
import re
import warnings
import zipfile
from itertools import islice
from typing import Any, NamedTuple

from noninf.files import PathLike, decoded, read_bytes
from noninf.symbolic.errors import InputError

MOST_ROWS, MOST_COLUMNS = 10_000, 200
_MOST_UNZIPPED = 50_000_000


class Grid(NamedTuple):
    """The rows that are not blank, each with its number in the file. `problem` is why reading stopped early."""

    rows: list[tuple[int, list[Any]]]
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


def _csv_grid(text: str, delimiter: str) -> Grid:
    tidy = re.sub(rf'"[ ]+(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)  # spaces after a closing quote
    reader = csv.reader(io.StringIO(tidy), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line, problem = [], 1, None
    try:
        for cells in reader:
            if row := _trimmed(cells):
                rows.append((line, row))
            line = reader.line_num + 1
            if len(rows) > MOST_ROWS:
                problem = f"it has more than the limit of {MOST_ROWS:,} rows"
                break
    except csv.Error:
        problem = f"row {line} has a quotation mark that is not closed properly, or a cell that is far too long"
    return Grid(rows, delimiter=delimiter, problem=problem)


def _xlsx_grids(data: bytes, path: PathLike) -> list[Grid]:
    import openpyxl

    grids = []
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no numbers
            if sum(item.file_size for item in archive.infolist()) > _MOST_UNZIPPED:
                raise InputError(f"{path} unpacks to more than the limit of {_MOST_UNZIPPED // 10**6} MB.")
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs record them wrongly
                numbered = ((number, _trimmed(cells[:MOST_COLUMNS])) for number, cells in enumerate(sheet.values, 1))
                rows = list(islice(((number, row) for number, row in numbered if row), MOST_ROWS + 1))
                problem = f"it has more than the limit of {MOST_ROWS:,} rows" if len(rows) > MOST_ROWS else None
                grids.append(Grid(rows, sheet=sheet.title, problem=problem))
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever its XML and zip readers do
        raise InputError(f"{path} is not an xlsx workbook, or is damaged. Save it as xlsx or CSV.") from None
    return grids


def grids(path: PathLike) -> list[Grid]:
    """Each sheet of a workbook, or a text file as cut by each usual delimiter. The content decides which it is."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _xlsx_grids(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    text = decoded(data, path)
    return [_csv_grid(text, delimiter) for delimiter in ",;\t|"]

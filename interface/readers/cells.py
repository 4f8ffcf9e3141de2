"""What number a spreadsheet's cell holds."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from noninf.readers.sheets import Percentage, Uncomputed
from noninf.symbolic.errors import InputError

_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark with which it makes sense."""
    text = unicodedata.normalize("NFKC", cell).translate(str.maketrans("−–’", "--'")).removesuffix("%").rstrip()
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(text)
    }


def is_percentage(cell: Any) -> bool:
    return isinstance(cell, Percentage) or (isinstance(cell, str) and cell.endswith("%"))


class Numbers:
    """Reads cells under one decimal mark, which the file's own cells must settle wherever it matters."""

    def __init__(self, cells: Iterable[tuple[Any, bool]], delimiter: str | None) -> None:
        """`cells` are all the cells to be read, each with whether it is a count, and so most likely whole."""
        readings = [(_readings(cell), count) for cell, count in cells if isinstance(cell, str)]
        certain = {mark for found, _ in readings for mark in found if len(found) == 1}
        whole = [[mark for mark, value in found.items() if value.is_integer()] for found, count in readings if count]
        usual = {"."} if delimiter == "," else set()
        self.marks = certain or {marks[0] for marks in whole if len(marks) == 1} or usual

    def read(self, cell: Any) -> float:
        """A percentage is read as its proportion."""
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        if isinstance(cell, Uncomputed):
            raise InputError("is a formula with no stored value; open the workbook in a spreadsheet and save it again")
        readings = _readings(cell) if isinstance(cell, str) else {}
        if not readings:
            raise InputError("is empty" if cell == "" else f"is {str(cell)!r:.40}, not a number")
        if len(set(readings.values())) > 1 and len(self.marks) != 1:
            either = " or ".join(f"{value:g}" for value in readings.values())
            raise InputError(
                f"is {cell!r}, which could be {either};"
                " save the numbers with one decimal mark and no thousands separators"
            )
        value = next((readings[mark] for mark in self.marks if mark in readings), next(iter(readings.values())))
        return value / 100 if is_percentage(cell) else value

    def if_any(self, cell: Any) -> float | None:
        try:
            return self.read(cell)
        except InputError:
            return None

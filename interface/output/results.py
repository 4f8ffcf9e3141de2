"""What every command's result can do: give its JSON, print in a terminal and in Jupyter, and give an exit status."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

from noninf.output.tabulars import tabulars
from noninf.output.views import View, in_html, in_markdown, in_terminal
from noninf.symbolic.errors import one_of

if TYPE_CHECKING:
    import pandas

TABLE_FORMATS = ("text", "csv", "markdown", "latex")
Row = TypeVar("Row")


def _strict(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if is_dataclass(value):
        return _strict(as_dict(value))
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_dict(record: Any) -> dict[str, Any]:
    """A dataclass's public fields."""
    return {each.name: getattr(record, each.name) for each in fields(record) if not each.name.startswith("_")}


def draw(views: Sequence[View], style: str, letters: Mapping[str, str] = {}) -> str:
    drawn = {"text": in_terminal, "markdown": in_markdown, "html": in_html}.get(style, lambda x: tabulars(x, letters))
    return "\n\n".join(filter(None, map(drawn, views)))


def exit_status(verdicts: Iterable[str]) -> int:
    found = set(verdicts)
    return 1 if found & {"refuted", "different"} else 3 if "unknown" in found else 0


class Result:
    """The base of every result."""

    def _data(self) -> Any:
        return as_dict(self)

    def _status(self) -> int:
        return 0

    def _warnings(self) -> Sequence[str]:
        """What the command line prints on standard error."""
        return ()

    def _beside_json(self) -> Sequence[str]:
        """What the text says and the JSON has no key for. The command line prints it on standard error."""
        return ()

    def to_json(self) -> str:
        """What `--json` prints: strict JSON, unrounded, with null for no value."""
        return json.dumps(_strict(self._data()), indent=2, allow_nan=False)

    def __str__(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"Warning: {warning}" for warning in self._warnings())])


class Tabular(Result):
    """A result that is also a table. `str` gives the format that `to=` asked for."""

    _to = "text"
    _letters: Mapping[str, str] = {}  # the user's own, in LaTeX

    def _assumptions(self) -> str:
        """What an exported table says of its inputs, so that it can stand alone."""
        return ""

    def _exported(self, style: str) -> str:
        return draw(
            [*self._views(), *([View("", notes=[said])] if (said := self._assumptions()) else [])], style, self._letters
        )

    def _views(self) -> list[View]:
        raise NotImplementedError

    def _records(self) -> list[dict[str, Any]]:
        """Flat and unrounded rows."""
        raise NotImplementedError

    def to_csv(self) -> str:
        def cell(value: Any) -> Any:  # a spreadsheet would run text that starts like a formula
            return (
                f"'{value}"
                if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
                else _strict(value)
            )

        records, written = self._records(), io.StringIO()
        lines = csv.writer(written, lineterminator="\n")
        lines.writerows([*map(list, records[:1]), *([cell(value) for value in record.values()] for record in records)])
        return written.getvalue()

    def to_markdown(self) -> str:
        return self._exported("markdown")

    def to_latex(self) -> str:
        """`tabular`s that fit an 11pt article. They need no package, and use booktabs' rules if it is loaded."""
        return self._exported("latex")

    def to_dataframe(self) -> "pandas.DataFrame":
        """The rows of `to_csv`. Needs pandas."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_dataframe needs pandas: pip install pandas") from None
        return pandas.DataFrame(self._records())

    def __str__(self) -> str:
        if self._to == "csv":
            return self.to_csv().rstrip("\n")
        return draw(self._views(), "text") if self._to == "text" else self._exported(self._to)

    def _repr_html_(self) -> str:
        return draw([*self._views(), View("", notes=[f"Warning: {warning}" for warning in self._warnings()])], "html")


class Table(Tabular, Sequence[Row], Generic[Row]):
    """A list of rows, each a frozen dataclass whose fields are the JSON keys. `model` says how they were computed."""

    _optional: tuple[str, ...] = ()  # keys that are left out if no row has a value for them

    def __init__(
        self, rows: Iterable[Row], *, model: str = "", warnings: Iterable[str] = (), to: str | None = None
    ) -> None:
        self.rows, self.model, self.warnings = tuple(rows), model, tuple(warnings)
        self._to = table_format(to)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | Sequence[Row]:
        return self.rows[index]

    def __eq__(self, other: object) -> bool:
        return (
            type(other) is type(self)
            and isinstance(other, Table)
            and (self.rows, self.model) == (other.rows, other.model)
        )

    __hash__ = None  # type: ignore[assignment]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def _data(self) -> Any:
        absent = {key for key in self._optional if all(getattr(row, key) is None for row in self.rows)}
        return [{key: value for key, value in as_dict(row).items() if key not in absent} for row in self.rows]

    def _warnings(self) -> Sequence[str]:
        return self.warnings

    def _records(self) -> list[dict[str, Any]]:
        records, said = [], {"model": self.model, "assumptions": self._assumptions()}
        for row in self._data():
            record = {}
            for key, value in row.items():
                if key == "ci" or key.endswith("_ci"):
                    stem = key.removesuffix("_ci")
                    record[f"{stem}_lower"], record[f"{stem}_upper"] = value or (None, None)
                else:
                    record[key] = json.dumps(_strict(value)) if isinstance(value, dict | tuple) else value
            records.append(record | {key: text for key, text in said.items() if text})
        return records


def table_format(to: str | None) -> str:
    return one_of("format", "text" if to is None else to, TABLE_FORMATS)

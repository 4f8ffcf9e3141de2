"""A design as a TOML file. Every format version that a release wrote must open here, for ever."""

import re
import tomllib
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from noninf.files import PathLike, as_path, read_text
from noninf.options import ALL
from noninf.symbolic.errors import InputError, suggestion

FORMAT_VERSION = 1
_BACKSLASH = "a backslash between double quotes starts an escape. Put a Windows path or LaTeX in 'single quotes'."
_KINDS = {
    "number": "a number",
    "pair": "two numbers in brackets",
    "word": "text in quotes",
    "words": "text in quotes, or a list of it",
    "switch": "true or false",
}


def _fits(kind: str, value: Any) -> bool:
    if kind in ("pair", "words") and isinstance(value, list):
        return all(_fits("number" if kind == "pair" else "word", each) for each in value) and (
            len(value) == 2 if kind == "pair" else bool(value)
        )
    return type(value) in {"number": (int, float), "switch": (bool,), "pair": ()}.get(kind, (str,))


def _table(path: PathLike) -> dict[str, Any]:
    text = read_text(path)
    text = re.sub(r"(?m)^[^\"'#\n]*", lambda bare: bare[0].replace("\xa0", " "), text)  # as pasted from a document
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        where = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1] if where else ""
        if re.search(r'= *"[^"]*\\', line):
            raise InputError(f"In {path}, {_BACKSLASH} The line is: {line:.80}") from None
        raise InputError(f"{path} is not valid TOML: {error}." + f" The line is: {line:.80}" * bool(line)) from None
    if not table:
        raise InputError(f"{path} is empty.")
    for key, value in table.items():  # "C:\temp\new.csv" is valid, but holds a tab and a newline
        if any(
            isinstance(each, str) and re.search("[\b\t\n\f\r]", each)
            for each in (value if isinstance(value, list) else [value])
        ):
            raise InputError(f"In {path}, {_BACKSLASH} See {key}.")
    return table


def load(path: PathLike | None) -> dict[str, Any]:
    """A file's options. `historical_file` is found beside the file."""
    if path is None:
        return {}
    table = _table(path)
    options: dict[str, Any] = {}
    for key, value in table.items():
        name = key.strip().lower().replace("-", "_")
        if name in options:
            raise InputError(f"{path} gives {name} twice.")
        options[name] = value
    version = options.pop("format_version", 1)
    if type(version) is not int or version < 1:
        raise InputError(
            f"In {path}, format_version must be a whole number from 1, with no quotes; got {version!r:.40}."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version!r}; this noninf reads up to {FORMAT_VERSION}. A newer one may read it."
        )
    for name, value in options.items():
        if isinstance(value, dict):
            raise InputError(f"{path} has a section [{name}]. Put every key at the top, with no sections.")
        if name not in ALL:
            raise InputError(f"{path} has an unknown key, {name!r}.{suggestion(name, [*ALL, 'format_version'])}")
        if not _fits(ALL[name].kind, value):
            raise InputError(f"In {path}, {name} must be {_KINDS[ALL[name].kind]}; got {value!r:.60}.")
    if "historical_file" in options:
        options["historical_file"] = str(as_path(path).parent / as_path(options["historical_file"]))
    return options


def _plain(value: Any) -> Any:
    if isinstance(value, str | bool):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if hasattr(value, "numerator") or hasattr(value, "method"):
        raise InputError("A design with a derived method cannot be saved as TOML. Keep the Python that derives it.")
    return [_plain(each) for each in value] if hasattr(value, "__iter__") else bool(value)


def dumps(options: Mapping[str, Any]) -> str:
    import tomli_w

    ordered = {name: _plain(options[name]) for name in ALL if options.get(name) is not None}
    return tomli_w.dumps({"format_version": FORMAT_VERSION} | ordered)

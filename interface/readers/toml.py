"""A TOML file as people save it, with its keys in one spelling and its format version checked."""

import re
import tomllib
from typing import Any

from noninf.files import PathLike, read_text
from noninf.symbolic.errors import InputError

_BACKSLASH = "a backslash between double quotes starts an escape. Put a Windows path or LaTeX in 'single quotes'."


def _table(text: str, path: PathLike) -> dict[str, Any]:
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


def read_table(path: PathLike, newest: int, as_typed: bool = False, text: str | None = None) -> dict[str, Any]:
    """With `as_typed`, the keys are the user's own names. With its `text`, the path is only what messages call it."""
    return versioned_table(path, newest, as_typed, text)[0]


def versioned_table(
    path: PathLike, newest: int, as_typed: bool = False, text: str | None = None
) -> tuple[dict[str, Any], int | None]:
    """The same, with the format version if the file states one."""
    table = _table(read_text(path) if text is None else text, path)
    options: dict[str, Any] = {}
    for key, value in table.items():
        name = key if as_typed else key.strip().lower().replace("-", "_")
        if name in options:
            raise InputError(f"{path} gives {name} twice.")
        options[name] = value
    return without_version(options, path, newest)


def without_version(options: dict[str, Any], path: PathLike, newest: int) -> tuple[dict[str, Any], int | None]:
    if (version := options.pop("format_version", None)) is None:
        return options, None
    if type(version) is not int or version < 1:
        raise InputError(
            f"In {path}, format_version must be a whole number from 1, with no quotes; got {version!r:.40}."
        )
    if version > newest:
        raise InputError(
            f"{path} has format_version {version!r}; this noninf reads up to {newest}. A newer one may read it."
        )
    return options, version

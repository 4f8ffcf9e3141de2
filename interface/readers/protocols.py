"""A design as a TOML file. Every format version that a release wrote must open here, for ever."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from noninf.files import PathLike, as_path
from noninf.options import ALL
from noninf.readers.toml import versioned_table
from noninf.symbolic.errors import InputError, suggestion

FORMAT_VERSION = 1
_KINDS = {
    "number": "a number",
    "pair": "two numbers in brackets",
    "numbers": "numbers in brackets",
    "ratio": 'a number, or a ratio in quotes such as "2:1"',
    "bounds": "p-values in brackets, or a spending function in quotes",
    "word": "text in quotes",
    "words": "text in quotes, or a list of it",
    "switch": "true or false",
}


def _fits(kind: str, value: Any) -> bool:
    if kind in ("numbers", "bounds", "ratio"):
        items = value if isinstance(value, list) and kind != "ratio" else [value]
        return bool(items) and all(_fits("number", x) or (kind != "numbers" and isinstance(x, str)) for x in items)
    if kind in ("pair", "words") and isinstance(value, list):
        return all(_fits("number" if kind == "pair" else "word", each) for each in value) and (
            len(value) == 2 if kind == "pair" else bool(value)
        )
    return type(value) in {"number": (int, float), "switch": (bool,), "pair": ()}.get(kind, (str,))


def load(path: PathLike | None) -> dict[str, Any]:
    """A file's options. A file that it names is found beside the file."""
    if path is None:
        return {}
    options, version = versioned_table(path, FORMAT_VERSION)
    for name, value in options.items():
        if isinstance(value, dict):
            raise InputError(f"{path} has a section [{name}]. Put every key at the top, with no sections.")
        if name not in ALL:
            raise InputError(f"{path} has an unknown key, {name!r}.{suggestion(name, [*ALL, 'format_version'])}")
        if not _fits(ALL[name].kind, value):
            raise InputError(f"In {path}, {name} must be {_KINDS[ALL[name].kind]}; got {value!r:.60}.")
    if "historical_file" in options:
        options["historical_file"] = str(as_path(path).parent / as_path(options["historical_file"]))
    if "method" in options:
        methods = options["method"] if isinstance(options["method"], list) else [options["method"]]
        options["method"] = [str(as_path(path).parent / each) if each.endswith(".toml") else each for each in methods]
    return options if version is None else _as_saved(options)


def _as_saved(options: dict[str, Any]) -> dict[str, Any]:
    """A saved file spells out every default of its day. So a key that it lacks has the value from before that key."""
    before = {"test": "wald"} | ({"wald_size": True} if options.get("test") == "score" else {})
    return before | options


def _plain(value: Any) -> Any:
    if isinstance(value, str | bool):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if hasattr(value, "method"):
        return _plain(value.method)
    if hasattr(value, "numerator"):  # a statistic is stored as itself, so that the design needs no other file
        return value.statistic_text()
    return [_plain(each) for each in value] if hasattr(value, "__iter__") else bool(value)


def dumps(options: Mapping[str, Any]) -> str:
    import tomli_w

    ordered = {name: _plain(options[name]) for name in ALL if options.get(name) is not None}
    return tomli_w.dumps({"format_version": FORMAT_VERSION} | ordered)

"""A test declared in a TOML file. Every format version that a release read must open here, for ever."""

import os
from collections.abc import Mapping
from typing import Any

from noninf.files import PathLike
from noninf.readers.toml import read_table
from noninf.symbolic.declared.declaration import Declaration
from noninf.symbolic.declared.outcomes import Sums
from noninf.symbolic.errors import InputError, suggestion

FORMAT_VERSION = 1
KEYS = ("given", "reject", "null", "historical", "size", "bias", "solve", "optimise", "values")


def moments_of(*arguments: Any) -> Sums:
    """Only a test that has families pays for loading the prover's theories."""
    from noninf.proofs import estimators

    return estimators.moments_of(*arguments)


def declaration(keys: Mapping[str, Any], name: str, valued: Mapping[str, Any]) -> Declaration:
    """Check the kind of each key's value."""
    for key in KEYS[:3]:
        if not keys.get(key):
            raise InputError(f"A declared test needs given, reject and null; {key} is missing.")
    texts: dict[str, Any] = {}
    for key, value in keys.items():
        several = key in ("given", "historical", "optimise")
        items = list(value) if several and isinstance(value, list | tuple) else [value]
        if not all(isinstance(each, str) for each in items):
            raise InputError(
                f"{key} must be text in quotes{', or a list of it' if several else ''}; got {value!r:.60}."
            )
        texts[key] = tuple(items) if several else value
    return Declaration(**texts, name=name, valued=tuple(valued), moments_of=moments_of)


def load(path: PathLike, text: str | None = None) -> tuple[dict[str, Any], dict[str, Any]]:
    """A method file's keys, and its values."""
    keys = read_table(path, FORMAT_VERSION, text=text)
    for key in keys:
        if key not in KEYS:
            advice = " This looks like a design's file: use design." if "scale" in keys else suggestion(key, KEYS)
            raise InputError(f"{path} has an unknown key, {key!r}.{advice}")
    values = keys.pop("values", {})
    if not isinstance(values, dict):
        raise InputError(f"In {path}, values is a section: [values], and then NAME = NUMBER on each line.")
    if misplaced := [key for key in values if key in KEYS and key not in keys and isinstance(values[key], str | list)]:
        raise InputError(f"In {path}, {misplaced[0]} stands under [values]. Move it above that line.")
    return keys, values


def is_method_file(method: object) -> bool:
    return isinstance(method, os.PathLike) or (isinstance(method, str) and method.strip().lower().endswith(".toml"))


def dumps(test: Declaration, values: Mapping[str, float]) -> str:
    """With single quotes, so that LaTeX stands as it is."""
    lines = [f"format_version = {FORMAT_VERSION}", "given = [", *(f"  '{each}'," for each in test.given), "]"]
    lines += [f"reject = '{test.reject}'", f"null = '{test.null}'", f"historical = ['{test.historical[0]}']"]
    lines += [f"size = '{test.size}'", f"bias = '{test.bias}'", "", "[values]"]
    return "\n".join([*lines, *(f"'{name}' = {value}" for name, value in values.items())]) + "\n"

"""A test declared in a TOML file. Every format version that a release read must open here, for ever."""

import os
from collections.abc import Mapping
from typing import Any

from noninf.files import PathLike
from noninf.readers.toml import read_table
from noninf.symbolic.declared.declaration import Declaration
from noninf.symbolic.declared.outcomes import Sums
from noninf.symbolic.errors import InputError, one_of, pointing_at, suggestion
from noninf.symbolic.likelihood.tests import KINDS

FORMAT_VERSION = 1
_BY_RULE, _BY_LIKELIHOOD = (
    ("reject", "null", "historical", "bias", "solve"),
    ("alternative", "estimate", "test", "censor"),
)
KEYS = ("given", *_BY_RULE, *_BY_LIKELIHOOD, "size", "optimise", "prior", "forms", "values")
#: The keys that take a list.
SEVERAL = ("given", "historical", "optimise", "estimate", "prior")


def moments_of(*arguments: Any) -> Sums:
    """Only a test that has families pays for loading the prover's theories."""
    from noninf.proofs import estimators

    return estimators.moments_of(*arguments)


def _check_keys(keys: Mapping[str, Any]) -> None:
    """A test is declared by its rule or by its likelihood, and has the keys of one way only."""
    if "alternative" in keys:
        needed, stray = ("given", "estimate", "alternative"), [key for key in _BY_RULE if key in keys]
        problem = "cannot stand beside alternative, from which the rule and the null are derived. Keep one of them"
    else:
        needed, stray = ("given", "reject", "null"), [key for key in _BY_LIKELIHOOD if key in keys]
        problem = "goes with alternative, which is missing. It takes the place of reject and null"
    if stray:
        raise InputError(f"{stray[0]} = {keys[stray[0]]!r:.100} {problem}.")
    for key in (each for each in needed if not keys.get(each)):
        other = "" if "alternative" in keys else ", or else given, estimate and alternative"
        raise InputError(f"A declared test needs {needed[0]}, {needed[1]} and {needed[2]}{other}; {key} is missing.")


def _texts(key: str, value: Any, several: bool) -> Any:
    items = list(value) if several and isinstance(value, list | tuple) else [value]
    if not all(isinstance(each, str) for each in items):
        raise InputError(f"{key} must be text in quotes{', or a list of it' if several else ''}; got {value!r:.60}.")
    return tuple(items) if several else value


def _censoring(table: Any) -> tuple[tuple[str, tuple[str, ...]], ...]:
    if not isinstance(table, Mapping) or not all(each or each == 0 for each in table.values()):
        raise InputError(f"Write censor as {{ T = 'C' }}, where C_i ends the follow-up of T_i; got {table!r:.60}.")
    numbers = {key: repr(each) for key, each in table.items() if type(each) in (int, float)}
    return tuple((str(key), _texts("censor", each, True)) for key, each in {**table, **numbers}.items())


def _forms(table: Any) -> tuple[tuple[str, str], ...]:
    if not isinstance(table, Mapping):
        raise InputError("forms is a section: [forms], and then QUANTITY = 'formula' on each line.")
    for key in (each for each in table if each in KEYS):
        raise InputError(f"{key} stands under [forms]. Move it above that line.")
    return tuple((str(key), _texts(f"In forms, {key}", each, False)) for key, each in table.items())


def declaration(keys: Mapping[str, Any], name: str, valued: Mapping[str, Any]) -> Declaration:
    """Check the kind of each key's value."""
    _check_keys(keys)
    tables = {"censor": _censoring, "forms": _forms}
    texts: dict[str, Any] = {x: tables[x](y) if x in tables else _texts(x, y, x in SEVERAL) for x, y in keys.items()}
    if "test" in texts:
        with pointing_at("test", texts["test"]):
            texts["test"] = one_of("test", texts["test"].strip().lower(), KINDS)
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

"""Named claims in a TOML file. Every format version that a release read must open here, for ever."""

import re
from typing import Any

from noninf.files import PathLike
from noninf.proofs.claim import Claim
from noninf.readers.toml import read_table
from noninf.symbolic.errors import InputError, suggestion

FORMAT_VERSION, MOST_CLAIMS = 1, 500
#: Each key, and the field of a `Claim` that it gives.
_KEYS = {"claim": "then", "assume": "given"} | {
    key: key for key in ("then", "given", "method", "title", "where", "note")
}


def _claim(name: str, entry: Any) -> Claim:
    fields: dict[str, Any] = {"where": ""}
    for key, value in (entry if isinstance(entry, dict) else {"claim": entry}).items():
        if key not in _KEYS:
            raise InputError(f"{name} has an unknown key, {key!r}.{suggestion(key, _KEYS)}")
        items = value if _KEYS[key] == "given" and isinstance(value, list) else [value]
        if not all(isinstance(each, str) for each in items):
            raise InputError(f"In {name}, {key} must be text in quotes; got {value!r:.60}.")
        if any(re.search("[\b\t\f\r]", each) for each in items):
            raise InputError(
                f"In {name}, a backslash between double quotes starts an escape. Put LaTeX in 'single quotes'."
            )
        if _KEYS[key] in fields.keys() - {"where"}:
            raise InputError(f"{name} gives its {_KEYS[key]} twice.")
        fields[_KEYS[key]] = tuple(items) if _KEYS[key] == "given" else value
    if "then" not in fields:
        raise InputError(f"{name} has no claim. Add claim = '...'.")
    return Claim(name, **fields)


def read_claims(path: PathLike) -> list[Claim]:
    """Each is `NAME = 'claim'`, or a section `[NAME]` with `claim` and `assume`. They may stand under `claims`."""
    table = read_table(path, FORMAT_VERSION, as_typed=True)
    if "reject" in table or "scale" in table:
        raise InputError(
            f"{path} is not a file of claims. A method file goes after `method`, and a design's after design."
        )
    table = table["claims"] if [*table] == ["claims"] and isinstance(table["claims"], dict) else table
    if not 0 < len(table) <= MOST_CLAIMS:
        raise InputError(f"{path} has {len(table)} claims; it may have from 1 to {MOST_CLAIMS}.")
    try:
        return [_claim(name, entry) for name, entry in table.items()]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

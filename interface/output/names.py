"""Methods and symbols as a paper would name them."""

from collections.abc import Mapping
from typing import Any

from noninf.numeric.trials.setting import STATED
from noninf.symbolic.active_control.vocabulary import NAMED_METHODS, SYMBOLS, method_parts
from noninf.symbolic.errors import InputError

#: The words in our own tables that stand for symbols.
LETTERS = {name: each.latex for name, each in SYMBOLS.items()} | {
    "alpha": r"\alpha",
    "theta": r"\theta",
    "tau2": r"\tau^2",
    "I2": "I^2",
}
_FAMILIES = {
    "odem-davis": "Odem-Davis",
    "fixed-margin": "Fixed margin",
    "discounted-margin": "Discounted margin",
    "bias-adjusted": "Bias-adjusted",
}


def real_name(method: str, letters: Mapping[str, str] | None = None) -> str | None:
    """Such as 'Odem-Davis (lambda1 = -0.23)', with `letters` in maths if they are given. None for a user's own."""
    if method == STATED or method in NAMED_METHODS:
        return "Stated margin" if method == STATED else f"Fixed margin ({method})"
    try:
        family, numbers = method_parts(method)
    except InputError:
        return None
    values = [
        f"{name} = {float(x):g}" if letters is None else f"${({**LETTERS, **letters})[name]} = {float(x):g}$"
        for name, x in numbers.items()
    ]
    return _FAMILIES.get(family, family.capitalize()) + (f" ({', '.join(values)})" if values else "")


def letters_for(rename: Any) -> Mapping[str, str]:
    """The user's own letters for a table's symbols."""
    if not rename:
        return {}
    from noninf.symbolic.active_control.subjects import VOCABULARY
    from noninf.symbolic.reading.renaming import renamed
    from noninf.symbolic.writing.notation import Notation

    return renamed(Notation(LETTERS), rename, VOCABULARY, ["lambda0", "lambda1", "alpha"]).letters

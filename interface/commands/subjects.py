"""What `method=` may be: a method's name, a statistic, a method file, or a result of `derive`."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from numbers import Real
from typing import TYPE_CHECKING, Any

from noninf.files import PathLike, as_path
from noninf.symbolic.errors import InputError, pointing_at, suggestion
from noninf.symbolic.scalars.ranges import LEVELS

if TYPE_CHECKING:
    from noninf.symbolic.declared.tests import Declared

_DECIMAL = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")  # which needs no parser


def from_file(
    path: PathLike, at: Mapping[str, Any] | None = None, seconds: float = 30
) -> tuple["Declared", dict[str, float]]:
    """A method file's test, and its values with `at` over them."""
    from noninf.readers import methods

    keys, values = methods.load(path)
    try:
        subject = from_keys(keys, as_path(path).stem, {**values, **(at or {})}, seconds)
        stored = numbers(subject, values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return subject, stored | numbers(subject, at or {})


def from_keys(keys: Mapping[str, Any], name: str, valued: Mapping[str, Any], seconds: float = 30) -> "Declared":
    """A likelihood's algebra is first done in the worker, which can stop it."""
    from noninf.readers.methods import declaration
    from noninf.symbolic.declared.declaring import declared
    from noninf.worker import LimitReached, limited

    typed = declaration(keys, name, valued)
    try:
        subject = limited(seconds, declared, typed) if typed.alternative else declared(typed)
    except LimitReached:
        raise InputError(
            f"The likelihood is too complex to derive in {seconds:g} s. Simplify it, or raise `timeout`."
        ) from None
    for quantity in subject.forms:
        _prove_form(subject, quantity, seconds)
    return subject


@lru_cache(maxsize=64)
def _prove_form(subject: "Declared", quantity: str, seconds: float) -> None:
    from noninf.jobs import compared
    from noninf.output.views import point
    from noninf.proofs.stating.scope import Scope

    with pointing_at("forms", quantity):
        found = compared(subject.forms[quantity], quantity, Scope(subject), seconds, ())
        if found.verdict == "different":
            hint = f" Likely slip: {found.hint}." if found.hint else ""
            raise InputError(
                f"the formula differs from it at {point(found.counterexample or {}) or 'all values'}.{hint}"
            )
        if found.verdict != "equal":
            raise InputError(f"the formula could not be proved equal to it, so it is not used. {found.evidence}")


def parameter(subject: "Declared", typed: str) -> str:
    """The parameter or level that a value is for, from any spelling of its name."""
    from noninf.symbolic.reading.formulas import read_name

    allowed = [*subject.parameters, *LEVELS]
    if typed in allowed or typed.rstrip("_") in allowed:  # lambda_, since Python keeps lambda for itself
        return typed.rstrip("_")
    name = None
    with suppress(InputError):
        name = read_name(typed, subject.vocabulary)
    if name in allowed:
        return str(name)
    what = (
        "is random"
        if name in subject.context.normals
        else "is defined in given"
        if name in subject.context.definitions
        else "is no name of this test"
    )
    raise InputError(
        f"A value is given for {typed}, which {what}.{suggestion(typed, allowed)} Values are for: {', '.join(allowed)}."
    )


def by_parameter(subject: "Declared", typed: Mapping[str, Any]) -> dict[str, Any]:
    """The same values under their parameters' names, each of which may be given once."""
    found: dict[str, Any] = {}
    for key, value in typed.items():
        if (name := parameter(subject, key)) in found:
            raise InputError(f"{name} is given two values.")
        found[name] = value
    return found


def number_for(name: str, value: Any) -> float:
    """It may be typed as arithmetic, such as 'log(0.8)'."""
    from noninf.proofs.trusted.intervals import Undefined, Unsure, evaluator
    from noninf.symbolic.reading.formulas import read_formula

    number = value
    if isinstance(value, str):
        with suppress(InputError, KeyError, Undefined, Unsure):
            number = float(value) if _DECIMAL.fullmatch(value) else evaluator(read_formula(value))({})
    if isinstance(number, bool) or not isinstance(number, Real) or not abs(number) < 1e300:  # type: ignore[operator]
        raise InputError(
            f"The value of {name} must be a number, with a decimal point and no % sign; got {value!r:.40}."
        )
    return float(number)


def numbers(subject: "Declared", typed: Mapping[str, Any]) -> dict[str, float]:
    """Values by their parameters' names."""
    return {name: number_for(name, value) for name, value in by_parameter(subject, typed).items()}

"""Refuse a typed number that has no meaning, in the name of the option that it came from."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

from noninf.symbolic.errors import InputError
from noninf.symbolic.scalars.ranges import closed_ends

#: Past this size, squares and exponentials of a typed number leave floating point.
LARGEST = 1e15


def keyword(name: str) -> str:
    """As a message names it. The command line shows it as its flag."""
    return f"`{name}`"


def number(name: str, value: Any, interval: str = "(-inf, inf)") -> float:
    """`value` as a float in `interval`, which is written like '[0, 1)'."""
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) <= LARGEST:  # type: ignore[operator]
        raise InputError(f"{keyword(name)} must be a number of size at most {LARGEST:g}; got {value!r:.40}.")
    result = float(value)
    low, high = closed_ends(interval)
    if not low <= result <= high:
        percent = high <= 1 and result >= 1 and low <= result / 100 <= high
        advice = f" If that is a percentage, type {result / 100:g}." if percent else ""
        raise InputError(f"{keyword(name)} must be in {interval}; got {result:g}.{advice}")
    return result


def whole(name: str, value: Any, least: int = 0) -> int:
    result = number(name, value, f"[{least}, inf)")
    if result != math.floor(result):
        raise InputError(f"{keyword(name)} must be a whole number; got {result:g}.")
    return int(result)


def pair(name: str, value: Any) -> tuple[Any, Any]:
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str | dict) else []
    if len(items) != 2:
        raise InputError(f"{keyword(name)} takes two numbers; got {value!r:.40}.")
    return items[0], items[1]


def at_most_one(**options: Any) -> None:
    given = [keyword(name) for name, value in options.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"Give {given[0]} or {given[1]}, not both.")


def switch(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{keyword(name)} must be true or false; got {value!r:.40}.")
    return bool(value)


def time_limit(timeout: Any) -> float:
    return number("timeout", timeout, "(0, 86400]")


def ratio(name: str, value: Any) -> float:
    """A number, or two with a colon between them."""
    if not isinstance(value, str):
        return number(name, value, "[0.001, 1000]")
    try:
        first, second = map(float, value.split(":"))
        return number(name, first / second if first > 0 else 0, "[0.001, 1000]")
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{keyword(name)} must be a number, or a ratio such as 2:1, within 1000:1; got {value!r:.40}."
        ) from None

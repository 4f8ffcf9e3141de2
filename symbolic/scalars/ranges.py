"""Ranges of numbers, and the two levels that every test has."""

from math import inf, nextafter

LEVELS = {"alpha": 0.025, "power": 0.9}


def closed_ends(interval: str) -> tuple[float, float]:
    """The least and the greatest float inside an interval such as '[0, 1)'."""
    low, high = map(float, interval[1:-1].split(","))
    return (low if interval[0] == "[" else nextafter(low, inf), high if interval[-1] == "]" else nextafter(high, -inf))

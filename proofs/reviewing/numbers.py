"""Numbers as they are printed: a decimal that is new on a step's right side may be rounded at its last digit."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import product
from typing import Any

import sympy as sp

from noninf.proofs.trusted.intervals import INTERVALS, Undefined, Unsure, enclose
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.conversion import from_sympy, to_sympy
from noninf.symbolic.tree.functions import variable
from noninf.symbolic.tree.nodes import Tree

#: The size of the last digit of each rounded number.
Places = Mapping[Fraction, Fraction]
_MOST_ROUNDED = 8


def _value(tree: Tree) -> tuple[Any, Any]:
    return INTERVALS.ends(enclose(tree, {}))


def could_round(left: Tree, right: Tree, places: Places) -> bool | None:
    """Whether some numbers that round to those on the right make it the left. Neither side has a name."""
    if len(places) > _MOST_ROUNDED:
        return None
    corners = product(
        *([(t.number(x), t.number(x + way * digit / 2)) for way in (-1, 1)] for x, digit in places.items())
    )
    try:
        gaps = [_value(t.minus(t.swapped(right, dict(corner)), left)) for corner in corners]
        between = {f"x{at}": (x - digit / 2, x + digit / 2) for at, (x, digit) in enumerate(places.items())}
        enclose(t.swapped(right, {t.number(x): t.name(name) for x, name in zip(places, between, strict=True)}), between)
    except (Undefined, Unsure):  # which also shows that it is continuous between the corners
        return None
    return bool(min(low for low, _ in gaps) <= 0 <= max(high for _, high in gaps))


def is_loosely(left: Tree, right: Tree) -> bool:
    """Whether a whole number is the left side rounded up, or rounded at its last digit that is not 0."""
    whole = t.constant(right)
    if whole is None or whole.denominator > 1 or not whole:
        return False
    digit = 10 ** (len(str(whole)) - len(str(whole).rstrip("0")))
    gap = _value(t.minus(right, left))[0]
    return bool(0 <= gap < 1 or abs(gap) <= digit / 2)


def unrounded(left: Tree, right: Tree, places: Places) -> Tree | None:
    """The right side with the constant that one of its decimals is the rounding of, if that makes the sides equal."""
    unknown = variable("rounded__")
    for number, digit in places.items():
        gap = sp.together(to_sympy(t.minus(left, t.swap(right, t.number(number), t.name(unknown.name)))))
        for root in sp.solve(sp.numer(gap), unknown) if left.size + right.size < 120 else ():
            if not (root := sp.simplify(root)).free_symbols and root.is_real:
                exact = from_sympy(root)
                if t.is_plain(exact) and could_round(exact, t.number(number), {number: digit}):
                    return t.swap(right, t.number(number), exact)
    return None

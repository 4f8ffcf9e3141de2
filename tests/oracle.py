"""A second evaluator of trees, which shares nothing with the prover's: plain mpmath at 90 digits."""

import math
import operator
from fractions import Fraction

import mpmath

mp = mpmath.mp.clone()
mp.dps = 90
_TIE = mp.mpf(10) ** -70
_RELATIONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}


class NoValue(Exception):
    """The formula is undefined here."""


class TooFar(Exception):
    """Phi or exp is so far out that 90 digits may not tell two values apart."""


def _require(condition):
    if not condition:
        raise NoValue


def _tidy(x):
    return mp.zero if abs(x) < _TIE else x


def number(x):
    """A float is taken as the decimal that it prints as."""
    x = Fraction(repr(x)) if isinstance(x, float) else x
    return mp.mpf(x.numerator) / x.denominator if isinstance(x, Fraction | int) else x


def value(tree, point):
    op = tree.op
    if op in ("name", "number"):
        return number(point[tree.value] if op == "name" else tree.value)
    if op in ("and", "or"):
        return (all if op == "and" else any)(value(part, point) for part in tree.args)
    if op == "=>":
        return not value(tree.args[0], point) or value(tree.args[1], point)
    if op == "cases":
        for result, when in zip(tree.args[::2], tree.args[1::2], strict=True):
            if value(when, point):
                return value(result, point)
        raise NoValue
    if not tree.args:
        return {"true": True, "false": False, "pi": +mp.pi}[op]
    x, *rest = args = [value(part, point) for part in tree.args]
    if op in _RELATIONS:
        return getattr(operator, _RELATIONS[op])(_tidy(x - rest[0]), 0)
    if op in ("Phi", "exp") and abs(x) > 14:
        raise TooFar
    match op:
        case "/":
            _require(_tidy(rest[0]) != 0)
        case "sqrt":
            _require(_tidy(x) >= 0)
        case "log":
            _require(_tidy(x) > 0)
    return {
        "+": lambda: sum(args),
        "*": lambda: math.prod(args),
        "neg": lambda: -x,
        "/": lambda: x / rest[0],
        "^": lambda: x ** rest[0],
        "sqrt": lambda: mp.sqrt(_tidy(x)),
        "exp": lambda: mp.exp(x),
        "log": lambda: mp.log(x),
        "Abs": lambda: abs(x),
        "Min": lambda: min(args),
        "Max": lambda: max(args),
        "Phi": lambda: mp.ncdf(x),
        "PhiInv": lambda: mp.sqrt(2) * mp.erfinv(2 * x - 1),
        "not": lambda: not x,
        "<=>": lambda: x == rest[0],
    }[op]()

"""A second evaluator, in plain mpmath at 90 digits. It works on a claim as typed, and shares no code with the prover.

A point maps each name to a number, or to a function of the point: a definition, which follows whatever is varied.
"""

import math
import operator
from fractions import Fraction

import mpmath

mp = mpmath.mp.clone()
mp.dps = 90
_RELATIONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}
_STEP = mp.mpf(10) ** -30


class NoValue(Exception):
    """The formula is undefined here."""


class TooFar(Exception):
    """The digits at hand may not tell two values apart."""


def require(condition):
    if not condition:
        raise NoValue


def _tidy(x, digits=70):
    return mp.zero if abs(x) < mp.mpf(10) ** -digits else x


def number(x):
    """A float is taken as the decimal that it prints as."""
    x = Fraction(repr(x)) if isinstance(x, float) else x
    return mp.mpf(x.numerator) / x.denominator if isinstance(x, Fraction | int) else x


def look_up(name, point):
    return point[name](point) if callable(point[name]) else number(point[name])


def definition(tree):
    return lambda point: value(tree, point)


def cdf(x):
    if abs(x) > 14 and not 1e6 < abs(x) < math.inf:  # further out still is a limit
        raise TooFar
    return mp.ncdf(x) if abs(x) <= 14 else mp.mpf(x > 0)


def quantile(p):
    require(0 < p < 1)
    return mp.sqrt(2) * mp.erfinv(2 * p - 1)


def _parts(tree):
    yield tree
    for part in tree.args:
        yield from _parts(part)


def _slope(formula, name, point):
    x = look_up(name, point)
    step = _STEP * 10**10 if formula.op == "diff" else _STEP
    below, here, above = (value(formula, point | {name: x + side * step}) for side in (-1, 0, 1))
    require(abs(above - 2 * here + below) < 1e-10 * step * (1 + abs(here)))
    return (above - below) / (2 * step)


def _limit(formula, name, place, point):
    if any(part.value == "oo" for part in _parts(place)):
        ways = [[value(place, {"oo": mp.mpf(10) ** power}) for power in (44, 52)]]
    else:
        x = value(place, point)
        sides = (1,) if x == 0 and name.startswith("v_") else (1, -1)
        ways = [[x + side * mp.mpf(10) ** -power for power in (44, 52)] for side in sides]
    found = []
    for way in ways:
        try:
            found += [value(formula, point | {name: near}) for near in way]
        except NoValue:
            continue  # it may come from the other side alone
    require(found and max(found) - min(found) < 1e-3 * (1 + abs(found[0])))
    if max(found) - min(found) > 1e-20:
        raise TooFar
    return found[-1]


def _monotone(op, formula, name, point):
    """Compared with one larger value, `name_larger`, at which `point["assumed"]` must hold too."""
    there = point | {name: point[f"{name}_larger"]}
    if look_up(name, there) <= look_up(name, point) or not point["assumed"](there):
        return True
    rise = _tidy(value(formula, there) - value(formula, point))
    return rise > 0 if op == "increasing" else rise < 0


def _on_formula(tree, point):
    """The operations that look at a formula, not only at its value."""
    op, (formula, *rest) = tree.op, tree.args
    if op == "subs":
        pairs = zip(rest[::2], rest[1::2], strict=True)
        return value(formula, point | {name.value: lambda _, x=meaning: value(x, point) for name, meaning in pairs})
    if op == "defined":
        try:
            return value(formula, point) is not None
        except NoValue:
            return False
    if op == "diff":
        return _slope(formula, rest[0].value, point)
    if op == "limit":
        return _limit(formula, rest[0].value, rest[1], point)
    return _monotone(op, formula, rest[0].value, point)


def _implies(premise, conclusion, point):
    assumed = point.get("assumed")
    if not value(premise, point):
        return True
    return value(conclusion, point | {"assumed": lambda there: assumed(there) and value(premise, there)})


def value(tree, point):
    op = tree.op
    if op in ("name", "number"):
        return look_up(tree.value, point) if op == "name" else number(tree.value)
    if op in ("subs", "defined", "diff", "limit", "increasing", "decreasing"):
        return _on_formula(tree, point)
    if op in ("and", "or"):
        return (all if op == "and" else any)(value(part, point) for part in tree.args)
    if op == "=>":
        return _implies(*tree.args, point)
    if op == "cases":
        for result, when in zip(tree.args[::2], tree.args[1::2], strict=True):
            if value(when, point):
                return value(result, point)
        raise NoValue
    if not tree.args:
        return {"true": True, "false": False, "pi": +mp.pi}[op]
    x, *rest = args = [value(part, point) for part in tree.args]
    if op in _RELATIONS:
        rough = any(part.op in ("diff", "limit") for part in _parts(tree))
        if rough and 1e-18 < abs(x - rest[0]) < 1e-9:
            raise TooFar
        return getattr(operator, _RELATIONS[op])(_tidy(x - rest[0], 18 if rough else 70), 0)
    if op == "exp" and abs(x) > 14 and x > -1e6:
        raise TooFar
    match op:
        case "/":
            require(_tidy(rest[0]) != 0)
        case "sqrt":
            require(_tidy(x) >= 0)
        case "log":
            require(_tidy(x) > 0)
        case "asin":
            require(_tidy(abs(x) - 1) <= 0)
        case "^":
            require((x > 0 or rest[0] % 1 == 0 or _tidy(x) == 0) and (_tidy(x) != 0 or rest[0] >= 0))
    return {
        "+": lambda: sum(args),
        "*": lambda: math.prod(args),
        "neg": lambda: -x,
        "/": lambda: x / rest[0],
        "^": lambda: _tidy(x) ** rest[0],
        "sqrt": lambda: mp.sqrt(_tidy(x)),
        "exp": lambda: mp.exp(x),
        "log": lambda: mp.log(x),
        "asin": lambda: mp.asin(max(-1, min(1, x))),
        "Abs": lambda: abs(x),
        "Min": lambda: min(args),
        "Max": lambda: max(args),
        "Phi": lambda: cdf(x),
        "PhiInv": lambda: quantile(x),
        "not": lambda: not x,
        "<=>": lambda: x == rest[0],
    }[op]()

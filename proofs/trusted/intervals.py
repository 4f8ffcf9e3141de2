"""Evaluate a tree at a point: quickly in floats, to propose; and in mpmath's intervals, to confirm.

A statement comes out True, False, or None where the arithmetic cannot tell.
"""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from statistics import NormalDist
from typing import Any

import mpmath

from noninf.symbolic.scalars.quantile import normal_quantile
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

#: Each name's value, between two fractions. They are equal unless the value is irrational.
Point = Mapping[str, tuple[Fraction, Fraction]]
Function = Callable[[Mapping[str, Any]], Any]

COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


class Undefined(Exception):
    """The formula has no value at this point."""


class Unsure(Exception):
    """Rounding leaves it open which branch is taken, or whether the formula has a value."""


class Floats:
    """Double precision. Values within rounding of each other are not told apart."""

    pi = math.pi

    def number(self, value: Fraction) -> Any:
        return float(value) if abs(value) < 1e308 else math.inf

    def call(self, op: str, *args: Any) -> Any:
        try:
            result = _FLOAT_FUNCTIONS[op](*args)
        except (ValueError, ZeroDivisionError):
            raise Undefined from None
        except OverflowError:
            raise Unsure from None
        return result

    def compare(self, op: str, left: Any, right: Any, plain: bool) -> bool | None:
        if (plain and left == right) or abs(left - right) > 1e-9 * max(abs(left), abs(right), 1e-3):
            return bool(COMPARE[op](left, right))
        return None


_FLOAT_FUNCTIONS: dict[str, Callable[..., float]] = {
    "/": operator.truediv,
    "^": math.pow,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "sin": math.sin,
    "cos": math.cos,
    "asin": math.asin,
    "Abs": abs,
    "Min": min,
    "Max": max,
    "Phi": lambda x: math.erfc(-x / math.sqrt(2)) / 2,
    "PhiInv": NormalDist().inv_cdf,
}


class Intervals:
    """Enclosures of 70 digits: an answer other than None is certain."""

    def __init__(self) -> None:
        self.iv = mpmath.ctx_iv.MPIntervalContext()
        self.iv.prec = 240
        self.pi = +self.iv.pi

    def number(self, value: Fraction) -> Any:
        return self.iv.mpf(value.numerator) / value.denominator

    def between(self, low: Fraction, high: Fraction) -> Any:
        return self.iv.mpf([self.number(low).a, self.number(high).b])

    def ends(self, x: Any) -> tuple[Any, Any]:
        return mpmath.mp.make_mpf(x._mpi_[0]), mpmath.mp.make_mpf(x._mpi_[1])

    def require(self, op: str, x: Any, bound: int = 0) -> None:
        holds = self.compare(op, x, self.iv.mpf(bound))
        if not holds:
            raise Unsure if holds is None else Undefined

    def increasing(self, function: Callable[[Any], Any], x: Any) -> Any:
        with mpmath.workprec(self.iv.prec + 60):
            low, high = map(function, self.ends(x))
            return self.iv.mpf([low - abs(low) * 2**-self.iv.prec, high + abs(high) * 2**-self.iv.prec])

    def call(self, op: str, *args: Any) -> Any:
        x = args[0]
        if op in ("Min", "Max"):
            pick = min if op == "Min" else max
            return self.iv.mpf([pick(ends) for ends in zip(*map(self.ends, args), strict=True)])
        if op == "/":
            self.require("!=", args[1])
            return x / args[1]
        if op == "^":
            return self.power(x, args[1])
        if op in ("sqrt", "log", "PhiInv"):
            self.require(">=" if op == "sqrt" else ">", x)
        if op in ("exp", "Phi") and not abs(x).b < 1e6:
            raise Unsure
        if op == "asin":
            self.require("<=", abs(x), 1)
            return self.increasing(mpmath.asin, x)
        if op == "PhiInv":
            self.require("<", x, 1)
            return self.increasing(normal_quantile, x)
        return self.increasing(mpmath.ncdf, x) if op == "Phi" else abs(x) if op == "Abs" else getattr(self.iv, op)(x)

    def power(self, base: Any, exponent: Any) -> Any:
        if isinstance(exponent, int):
            return base**exponent if exponent >= 0 else self.call("/", self.iv.mpf(1), base**-exponent)
        if self.compare("==", base, self.iv.mpf(0)) and exponent.a > 0:
            return base
        return self.call("exp", exponent * self.call("log", base))

    def compare(self, op: str, left: Any, right: Any, plain: bool = False) -> bool | None:
        low, high = self.ends(left - right)
        return bool(COMPARE[op](low, 0)) if low > 0 or high < 0 or low == high else _at_edge(op, low, high)


def _at_edge(op: str, low: Any, high: Any) -> bool | None:
    """A difference that may be zero still settles a comparison if it has one sign otherwise."""
    outcomes = {bool(COMPARE[op](value, 0)) for value in (low, 0, high)}
    return outcomes.pop() if len(outcomes) == 1 else None


FLOATS, INTERVALS = Floats(), Intervals()


def evaluator(tree: Tree, numbers: Floats | Intervals = FLOATS) -> Function:
    """A function from the names' values to the tree's. It raises `Undefined` or `Unsure`."""
    op = tree.op
    if op == "name":
        return operator.itemgetter(tree.value)
    if not tree.args:
        if op not in ("number", "pi", "true", "false"):
            return _unsure
        fixed = numbers.number(tree.value) if op == "number" else numbers.pi if op == "pi" else op == "true"
        return lambda at: fixed
    parts = [evaluator(part, numbers) for part in tree.args]
    first, last = parts[0], parts[-1]
    if op in ("+", "*"):
        combine = operator.add if op == "+" else operator.mul
        return lambda at: reduce(combine, [part(at) for part in parts])
    if op == "neg":
        return lambda at: -first(at)
    if op in t.RELATIONS:
        if tree.args[0] == tree.args[1]:
            return lambda at: first(at) is not None and "=" in op and op != "!="
        plain = all(part.op in ("name", "number", "neg", "+", "*") for side in tree.args for part in t.walk(side))
        return lambda at: numbers.compare(op, first(at), last(at), plain)
    if op in t.CONNECTIVES:
        return lambda at: _connect(op, parts, at)
    if op in t.JOINTS:
        return _unsure
    if op == "cases":
        return lambda at: _choose(parts, at)
    if op == "^" and (exponent := t.constant(tree.args[1])) is not None and exponent.denominator == 1:
        return lambda at: numbers.call(op, first(at), int(exponent))
    return lambda at: numbers.call(op, *[part(at) for part in parts])


def _unsure(at: Mapping[str, Any]) -> Any:
    raise Unsure


def _connect(op: str, parts: list[Function], at: Mapping[str, Any]) -> bool | None:
    """Three-valued logic. As in `domain`, `and`, `or` and `=>` stop at a part that settles them."""
    values: list[bool | None] = []
    for part in parts:
        try:
            values.append(part(at))
        except Undefined:
            if None in values and op in ("and", "or", "=>"):
                raise Unsure from None
            raise
        if values[-1] is False and (op == "and" or (op == "=>" and len(values) == 1)):
            return op == "=>"
        if values[-1] and (op == "or" or (op == "=>" and len(values) == 2)):
            return True
    if None in values:
        return None
    return {"and": True, "or": False, "=>": False, "not": not values[0], "<=>": values[0] == values[-1]}[op]


def _choose(parts: list[Function], at: Mapping[str, Any]) -> Any:
    for value, when in zip(parts[::2], parts[1::2], strict=True):
        taken = when(at)
        if taken is None:
            raise Unsure
        if taken:
            return value(at)
    raise Undefined


def enclose(tree: Tree, point: Point) -> Any:
    """The tree's value or truth at a point, in intervals."""
    return evaluator(tree, INTERVALS)({name: INTERVALS.between(*ends) for name, ends in point.items()})

"""Newton's method for one maximum, as a small function that the library runs on arrays and `export` prints."""

import textwrap
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import Any, ClassVar

import sympy as sp

from noninf.numeric.compiled.kernels import Source, on_arrays
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.numerical import Coordinate, Maximum, Unknown
from noninf.symbolic.algebra.rewrites import rebuilt
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.code import Assignment, Break, Function, Loop, Python, Statement

_MOST_STARTS, _MOST_STEPS = 400, 300
#: Each start moves on from the last by one of these, which no whole multiples add to a whole number.
_TURNS = [Fraction(str(round(root % 1, 12))) for root in (1.25**0.5 + 0.5, 2**0.5, 3**0.5, 7**0.5, 11**0.5, 13**0.5)]
#: As shares of the objective: rounding; the gain at which to stop; and the most that a solution may leave.
_NOISE, _SETTLED, _ACCEPTED = (t.number(Fraction(1, 10**digits)) for digits in (13, 12, 7))
_LOWEST = t.node("neg", Tree("inf"))
_BEST, _VALUE, _GAIN, _LENGTH, _SOUGHT = map(t.name, ("best", "value", "gain", "reach", "sought"))


class Arrays(Python):
    """For NumPy, with the names that `kernels` binds."""

    operators: ClassVar[Mapping[str, str]] = {"^": "**", "and": " & ", "or": " | ", "not": "~"}
    functions: ClassVar[Mapping[str, str]] = {**Python.functions, "Phi": "ndtr", "PhiInv": "ndtri"}
    constants: ClassVar[Mapping[str, str]] = {name: name for name in ("pi", "nan", "inf")} | {
        "true": "True",
        "false": "False",
    }
    choice, leave = "where({when}, {value}, {otherwise})", "if all({}):\n    break"

    def as_call(self, tree: Tree) -> None:
        return None


def _either(when: Tree, value: Tree, otherwise: Tree) -> Tree:
    return t.node("cases", value, when, otherwise, t.TRUE)


def _once_none(when: Tree) -> Break:
    """A comparison with NaN counts as false."""
    return Break(t.node("<", _either(when, t.ONE, t.ZERO), t.ONE))


def _share(of_best: Tree) -> Tree:
    return t.node("*", of_best, t.node("Abs", _BEST))


def _anywhere(unknown: Unknown, level: Tree) -> Tree:
    """A point of its range for each level from 0 to 1. The scale is a log near an end, so that none is passed over."""
    odds = to_sympy(t.node("^", t.node("/", level, t.minus(t.ONE, level)), t.TWO))
    low, high = (sp.nsimplify(each, rational=True) for each in (unknown.low, unknown.high))
    if low.is_finite and high.is_finite:
        return from_sympy(low + (high - low) * odds / (1 + odds))
    return from_sympy(low + odds if low.is_finite else high - odds if high.is_finite else odds - 1 / odds)


class _Newton:
    """Parameters are p0, p1 and so on, the unknowns u0, u1, and a trial point w0, w1."""

    def __init__(self, maximum: Maximum) -> None:
        self.maximum, self.parameters = maximum, {x: t.name(f"p{at}") for at, x in enumerate(maximum.parameters)}
        self.point, self.trial = ([variable(f"{x}{at}") for at in range(len(maximum.unknowns))] for x in "uw")
        unknowns = {x.name: t.name(y.name) for x, y in zip(maximum.unknowns, self.point, strict=True)}
        self.constants, self._numbers = dict[sp.Expr, sp.Symbol](), count()
        self.objective = self._hoisted(to_sympy(t.replace(maximum.objective, self.parameters | unknowns)))

    def _hoisted(self, part: sp.Expr) -> sp.Expr:
        """With a name for each part that has no unknown, which is then worked out once."""
        if part.is_Atom or not part.free_symbols:
            return part
        if not part.has(*self.point):
            return self.constants.setdefault(part, variable(f"c{len(self.constants)}"))
        if part.is_Add or part.is_Mul:
            constant, rest = part.as_independent(*self.point, as_Add=bool(part.is_Add))
            return part.func(self._hoisted(constant), *map(self._hoisted, part.func.make_args(rest)))
        return rebuilt(part, [self._hoisted(each) for each in part.args])

    def _assigned(self, values: Mapping[str, sp.Expr]) -> list[Statement]:
        shared, results = sp.cse(list(values.values()), (variable(f"t{at}") for at in self._numbers), order="none")
        pairs = [*((name.name, each) for name, each in shared), *zip(values, results, strict=True)]
        return [Assignment(name, from_sympy(each)) for name, each in pairs]

    def _start(self) -> Iterator[Statement]:
        """At the given start, or else at the first of an even sequence of points at which the objective has a value."""
        levels = [t.name(f"level{at}") for at in range(len(self.point))]
        valid = t.replace(self.maximum.valid, self.parameters)
        is_lost, moves = t.node(">", _either(t.node(">", _BEST, _LOWEST), t.ZERO, _SOUGHT), t.ZERO), list[Statement]()
        yield Assignment(_SOUGHT.value, t.ONE if valid is t.TRUE else _either(valid, t.ONE, t.ZERO))
        for unknown, own, level, turn in zip(self.maximum.unknowns, self.point, levels, _TURNS, strict=False):
            yield from self._assigned({own.name: to_sympy(t.replace(unknown.start, self.parameters))})
            yield Assignment(own.name, _either(t.node(">", _SOUGHT, t.ZERO), t.name(own.name), Tree("nan")))
            yield Assignment(level.value, t.minus(t.number(Fraction(1, 2)), t.number(turn)))
            turned = t.node("+", level, t.number(turn))
            moves.append(Assignment(level.value, _either(t.node("<", turned, t.ONE), turned, t.minus(turned, t.ONE))))
            moves.append(Assignment(own.name, _either(is_lost, _anywhere(unknown, level), t.name(own.name))))
        yield Loop(_MOST_STARTS, [*self._assigned({_BEST.value: self.objective}), _once_none(is_lost), *moves])

    def _step(self) -> Iterator[Statement]:
        """By elimination. Each pivot is made positive, so that the step leads upwards."""
        size = range(len(self.point))
        slope, step = ([variable(f"{x}{i}") for i in size] for x in "gs")
        bend = {(i, j): variable(f"h{i}{j}") for i in size for j in size if i <= j}
        slopes = [self.objective.diff(each) for each in self.point]
        yield from self._assigned(
            {x.name: y for x, y in zip(slope, slopes, strict=True)}
            | {x.name: -slopes[i].diff(self.point[j]) for (i, j), x in bend.items()}
        )
        for i in size:
            yield Assignment(bend[i, i].name, t.node("Abs", t.name(bend[i, i].name)))
            for j in size[i + 1 :]:
                lower = {slope[j]: slope[i]} | {bend[j, k]: bend[i, k] for k in size[j:]}
                yield from (Assignment(x.name, from_sympy(x - y * bend[i, j] / bend[i, i])) for x, y in lower.items())
        for i in reversed(size):
            later = sum(bend[i, j] * step[j] for j in size[i + 1 :])
            yield Assignment(step[i].name, from_sympy((slope[i] - later) / bend[i, i]))
        yield Assignment(_GAIN.value, from_sympy(sum(slope[i] ** 2 / bend[i, i] for i in size)))

    def _move(self) -> Iterator[Statement]:
        """A step that leads down, or out of range, is not taken, and the next is shorter."""
        for at, (own, trial) in enumerate(zip(self.point, self.trial, strict=True)):
            yield Assignment(trial.name, t.node("+", t.name(own.name), t.node("*", _LENGTH, t.name(f"s{at}"))))
        yield from self._assigned(
            {_VALUE.value: self.objective.xreplace(dict(zip(self.point, self.trial, strict=True)))}
        )
        yield Assignment("rise", t.node("+", _VALUE, t.node("neg", _BEST), _share(_NOISE)))
        is_up = t.node(">=", t.name("rise"), t.ZERO)
        for old, new in [*zip(map(str, self.point), map(str, self.trial), strict=True), (_BEST.value, _VALUE.value)]:
            yield Assignment(old, _either(is_up, t.name(new), t.name(old)))
        longer, shorter = (t.node(op, _LENGTH, t.number(3)) for op in "*/")
        yield Assignment(_LENGTH.value, _either(is_up, t.node("Min", t.ONE, longer), shorter))

    def body(self, at: int) -> Sequence[Statement]:
        start, climb = (
            list(self._start()),
            [*self._step(), *self._move(), _once_none(t.node(">", _GAIN, _share(_SETTLED)))],
        )
        is_solved = t.node("<=", _GAIN, t.node("+", _share(_ACCEPTED), _NOISE))
        return [
            *(Assignment(name.name, from_sympy(value)) for value, name in self.constants.items()),
            *start,
            Assignment(_LENGTH.value, t.ONE),
            Loop(_MOST_STEPS, climb),
            Assignment("result", _either(is_solved, t.name(self.point[at].name), Tree("nan"))),
        ]


@lru_cache(maxsize=64)
def routine(coordinate: Coordinate) -> Function:
    """It takes the maximum's parameters, and gives NaN if it finds none. It is named for its own source."""
    newton = _Newton(coordinate.of)
    body = newton.body(coordinate.at)
    name = f"noninf_maximiser_{zlib.crc32(repr(body).encode()):x}"
    return Function(name, [each.value for each in newton.parameters.values()], body)


def with_routines(tree: Tree) -> tuple[Tree, list[Function]]:
    """With a call in place of each maximiser, and the functions that are called."""
    found = {part.value: routine(part.value) for part in t.walk(tree) if part.op == "maximiser"}
    called = t.rebuild(tree, lambda x: Tree("call", x.args, found[x.value].name) if x.op == "maximiser" else x)
    return called, list(found.values())


@lru_cache(maxsize=512)
def array_function(tree: Tree) -> Callable[..., Any]:
    """A function of its names, in their order. Nothing is cancelled, so it has a value only where the formula has."""
    names = {name: t.name(f"x{at}") for at, name in enumerate(t.names(tree))}
    tree, routines = with_routines(t.replace(tree, names))
    whole = Function("_lambdifygenerated", [each.value for each in names.values()], [Assignment("result", tree)])
    head, body = Arrays().function(whole).split("\n", 1)
    inner = (textwrap.indent(Arrays().function(each), "    ") for each in routines)
    return on_arrays(Source("\n".join([head, *inner, body]), tuple(names)))

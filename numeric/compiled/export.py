"""Write quantities as standalone functions, from the same expressions and searches that the library runs."""

import ast
import inspect
import math
import zlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import count
from types import ModuleType

import sympy as sp

from noninf.numeric import normal
from noninf.numeric.compiled import chi_square, searches
from noninf.numeric.compiled.chi_square import MOST_CUTS
from noninf.numeric.compiled.compiler import closed_form, least_size, searched
from noninf.numeric.compiled.integrands import integrand
from noninf.numeric.compiled.kernels import UNKNOWN
from noninf.numeric.compiled.routines import with_routines
from noninf.symbolic.algebra.chi_square import ChiMean, pchisq, pt
from noninf.symbolic.algebra.conversion import from_sympy
from noninf.symbolic.algebra.functions import Phi, variable
from noninf.symbolic.algebra.numerical import GridMean
from noninf.symbolic.algebra.rewrites import substitute, unfold
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.errors import InputError
from noninf.symbolic.quantities.records import Search
from noninf.symbolic.quantities.subject import Subject
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.code import LANGUAGES, Assignment, Break, Function, Loop, Python, Statement

_OPERATORS: dict[type, str] = {ast.Add: "+", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.BitAnd: "and"}
_OPERATORS |= {ast.Lt: "<", ast.Gt: ">", ast.GtE: ">="}
_PRIMITIVES = {
    "sqrt": "sqrt",
    "exp": "exp",
    "log": "log",
    "abs": "Abs",
    "fmax": "Max",
    "fmin": "Min",
    "ndtr": "Phi",
    "ndtri": "PhiInv",
}
_PREFIX = "noninf_"


@cache
def _definitions(module: ModuleType) -> dict[str, ast.FunctionDef]:
    return {each.name: each for each in ast.parse(inspect.getsource(module)).body if isinstance(each, ast.FunctionDef)}


def _call(name: str, arguments: Iterable[Tree]) -> Tree:
    return Tree("call", tuple(arguments), name)


def _number(value: float) -> Tree:
    if math.isinf(value):
        return Tree("inf") if value > 0 else t.node("neg", Tree("inf"))
    return t.number(Fraction(repr(value)))


class _Helpers(dict[str, Function]):
    """Functions of `searches` and `normal`, translated from our own source. Each comes after those that it calls."""

    def __init__(self, language: Python) -> None:
        self.language = language

    def called(self, module: ModuleType, name: str, arguments: Sequence[Tree], on: str = "", extra: int = 0) -> Tree:
        """A call.

        If the function takes a `function`, that is the helper `on`, with `extra` more arguments passed on.
        """
        own = f"{on}_{name}" if on else _PREFIX + name.lstrip("_")
        if own not in self:
            definition, passed = _definitions(module)[name], [f"p{at}" for at in range(extra)]
            body = _Translation(self, module, on, passed).body(definition.body[bool(ast.get_docstring(definition)) :])
            self[own] = Function(own, [*(each.arg for each in definition.args.args[bool(on) :]), *passed], body)
        return _call(own, arguments)

    def joint(self, part: Tree) -> Tree:
        if part.op in ("qt", "qchisq") and part.op not in self.language.laws:
            return self.called(chi_square, f"plain_{part.op}", part.args)
        return self.called(normal, part.op, part.args) if part.op in t.JOINTS else part

    def averaged(self, mean: ChiMean) -> sp.Expr:
        """A call that integrates it. Its integrand is named for its own source, so that files can be joined."""
        found = integrand(mean)
        body = t.rebuild(from_sympy(found.body), self.joint)
        own = f"{_PREFIX}given_{zlib.crc32(repr(body).encode()):x}"
        self[own] = Function(own, found.names, [Assignment("result", body)])
        called = self.called(chi_square, "plain_mean", (), own, len(found.values)).value
        return sp.Function(called)(found.df, *[*found.cuts, *[0] * MOST_CUTS][:MOST_CUTS], *found.values)


class _Translation:
    def __init__(self, helpers: _Helpers, module: ModuleType, function: str, passed: list[str]) -> None:
        self.helpers, self.module, self.function, self.passed = helpers, module, function, passed

    def body(self, statements: Sequence[ast.stmt]) -> list[Statement]:
        return [self.statement(each) for each in statements]

    def statement(self, statement: ast.stmt) -> Statement:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                return Assignment(name, self.tree(value))
            case ast.Return(ast.expr() as value):
                return Assignment("result", self.tree(value))
            case ast.For(_, ast.Call(_, [times]), body):
                return Loop(int(t.constant(self.tree(times)) or 0), self.body(body))
            case ast.If(ast.Call(ast.Name("all"), [when]), [ast.Break()]):
                return Break(self.tree(when))
        raise NotImplementedError(ast.unparse(statement))

    def tree(self, node: ast.expr) -> Tree:
        match node:
            case ast.Constant(value):
                return t.number(Fraction(repr(value)))
            case ast.Name("nan" | "inf" | "pi" as constant):
                return Tree(constant)
            case ast.Name(name):
                return t.number(Fraction(repr(getattr(self.module, name)))) if name.isupper() else t.name(name)
            case ast.UnaryOp(ast.USub(), operand):
                return t.node("neg", self.tree(operand))
            case ast.BinOp(left, ast.Sub(), right):
                return t.minus(self.tree(left), self.tree(right))
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                return t.node(_OPERATORS[type(operator)], self.tree(left), self.tree(right))
            case ast.Call(ast.Name("integral"), [ast.Name(integrand), *values]):
                inner = self.helpers.called(self.module, integrand, ()).value
                return self.helpers.called(normal, "node_by_node", [*map(self.tree, values)], inner, len(values))
            case ast.Call(ast.Name(name), [ast.Lambda(_, ast.Call(ast.Name("function"), [_, *extra])), *values]):
                given = [*map(self.tree, (*values, *extra)), *map(t.name, self.passed)]
                return self.helpers.called(self.module, name, given, self.function, len(extra) + len(self.passed))
            case ast.Call(ast.Name(name), [ast.Lambda(_, ast.Call(ast.Name(inner), [_, *extra])), *values]):
                on = self.helpers.called(self.module, inner, ()).value
                return self.helpers.called(searches, name, [*map(self.tree, (*values, *extra))], on, len(extra))
            case ast.Call(ast.Name(name), [ast.Name("function"), *values]):
                given = [*map(self.tree, values), *map(t.name, self.passed)]
                return self.helpers.called(self.module, name, given, self.function, len(self.passed))
            case ast.Call(ast.Name(name), arguments):
                return self.call(name, [self.tree(each) for each in arguments])
        raise NotImplementedError(ast.unparse(node))

    def call(self, name: str, arguments: list[Tree]) -> Tree:
        if name == "where":
            return t.node("cases", arguments[1], arguments[0], arguments[2], t.TRUE)
        if name == "function":
            return _call(self.function, [*arguments, *map(t.name, self.passed)])
        if name in _PRIMITIVES:
            return t.node(_PRIMITIVES[name], *arguments)
        module = next((each for each in (self.module, normal) if name in _definitions(each)), None)
        return self.helpers.called(module, name, arguments) if module else _call(name, arguments)


def _as_means(formula: sp.Expr) -> sp.Expr:
    """With the laws that few languages have as means over a chi-square."""
    w = variable("_w")
    means = {x: ChiMean(Phi(x.args[0] * sp.sqrt(w / x.args[1]) - x.args[2]), w, x.args[1]) for x in formula.atoms(pt)}
    means |= {x: ChiMean(sp.Piecewise((1, w < x.args[0]), (0, True)), w, x.args[1]) for x in formula.atoms(pchisq)}
    return substitute(formula, means)


class _Export:
    def __init__(self, subject: Subject, language: Python, defaults: Mapping[str, float], order: Sequence[str]) -> None:
        self.subject, self.language, self.defaults, self.order = subject, language, defaults, order
        self.helpers, self.size = _Helpers(language), self.safe((subject.test and subject.test.size) or "")
        #: The names that each function works out for itself, the optimal ones last.
        self.chosen = dict[str, str]()
        if isinstance(subject, Declared):
            self.subject = subject.free
            self.chosen = {name: each for name, each in subject.chosen.items() if name not in subject.overridden}

    def safe(self, name: str) -> str:
        """The name, or where the language or our own code has a use for it, one with underscores after it."""
        if name.startswith("_"):  # one of ours
            return f"{name[1:]}__"
        taken = name in ("result", "step_") or name.lower().startswith(_PREFIX) or self.language.is_taken(name)
        return next(new for k in count(taken) if (new := name + "_" * k) == name or new not in self.subject.vocabulary)

    def _integral(self, name: str, mean: GridMean) -> sp.Expr:
        """A call that adds it up. The function is named for its own source, so that files can be joined."""
        body, place, points = mean.args
        term, own, total = self.tree(name, body), t.name(self.safe(place.name)), t.name("result")
        names, gap = sorted(mean.free_symbols, key=str), t.node("/", t.ONE, t.number(int(points)))
        loop = [Assignment(own.value, t.node("+", own, gap)), Assignment("result", t.node("+", total, term))]
        steps = [Assignment("result", t.ZERO), Assignment(own.value, t.node("/", t.node("neg", gap), t.TWO))]
        called = f"{_PREFIX}integral_{zlib.crc32(repr(term).encode()):x}"
        ending: list[Statement] = [Loop(int(points), loop), Assignment("result", t.node("*", total, gap))]
        self.helpers[called] = Function(called, [self.safe(each.name) for each in names], [*steps, *ending])
        return sp.Function(called)(*names)

    def tree(self, name: str, formula: sp.Expr) -> Tree:
        formula = unfold(substitute(formula, self.subject.values))
        grids = {x for x in formula.atoms(GridMean) if not any(y != x and y.has(x) for y in formula.atoms(GridMean))}
        formula = _as_means(substitute(formula, {each: self._integral(name, each) for each in sorted(grids, key=str)}))
        formula = substitute(formula, {each: self.helpers.averaged(each) for each in formula.atoms(ChiMean)})
        tree, routines = with_routines(from_sympy(formula, notation=self.subject.context.notation))
        self.helpers |= {each.name: each for each in routines}
        if any(part.op == "latex" for part in t.walk(tree)):
            raise InputError(f"The formula for {name} divides by zero for the method {self.subject.name}.")
        return t.rebuild(t.replace(tree, {each: t.name(self.safe(each)) for each in t.names(tree)}), self.helpers.joint)

    def result(self, name: str) -> tuple[Tree, str]:
        """What the function returns, and what its comment should add."""
        formula, search = closed_form(self.subject, name), searched(self.subject, name)
        if formula is not None and search and search.is_fallback:
            usual = [
                t.node(">", t.name("z_alpha"), t.ZERO),
                *([t.node(">=", t.name("z_beta"), t.ZERO)] if search.is_root else []),
            ]
            note = " NaN unless alpha is below 1/2 and any power is at least 1/2 and in reach."
            return t.node("cases", self.tree(name, formula), t.joined("and", usual)), note
        if formula is not None:
            return self.tree(name, formula), ""
        if search is None and self.subject.quantities[name].needs == "optimise":
            return self._optimum(name.removeprefix("optimal_")), " It is searched for over its whole range."
        if search is None:
            raise InputError(f"{name} has no formula for the method {self.subject.name}.")
        inner, own = self.tree(name, search.formula), f"{_PREFIX}{name}"
        if self.subject.quantities[name].needs == "size":
            inner = self._with_constant(inner, search, [self.size])
        passed = [each for each in t.names(inner) if each != self.safe(UNKNOWN)]
        self.helpers[own] = Function(own, [self.safe(UNKNOWN), *passed], [Assignment("result", inner)])
        start = [] if search.start is None else [self.tree(name, search.start)]
        found = self.helpers.called(searches, search.how, [*start, *map(t.name, passed)], own, len(passed))
        note = " It is found numerically, since no closed form was found."
        return t.node("/", t.ONE, found) if search.reciprocal and search.is_root else found, note

    def _with_constant(self, formula: Tree, search: Search, varied: Collection[str]) -> Tree:
        """A formula in the size, with the solved constant worked out inside it if that depends on what is varied."""
        for constant in (name for name, each in self.chosen.items() if each == "critical_value"):
            value, unknown = self.result("critical_value")[0], t.name(self.safe(UNKNOWN))
            if not {*varied}.isdisjoint(t.names(value)):
                value = t.replace(value, {self.size: t.node("/", t.ONE, unknown) if search.reciprocal else unknown})
                return t.replace(formula, {self.safe(constant): value})
        return formula

    def _optimum(self, wanted: str) -> Tree:
        assert isinstance(self.subject, Declared)
        search, unknown, own = least_size(self.subject), self.safe(UNKNOWN), f"{_PREFIX}excess_power"
        limits = {self.safe(name): ends for name, ends in self.subject.optimised.items() if name in self.chosen}
        point = [f"y{at}__" for at in range(4)]

        def placed(name: str, y: Tree) -> Tree:
            return self.helpers.called(searches, "in_range", [y, *map(_number, limits[name])])

        inner = self._with_constant(self.tree(wanted, search.formula), search, [self.size, *limits])
        passed = [each for each in t.names(inner) if each not in (unknown, *limits)]
        body = [Assignment(x, placed(x, t.name(y))) for x, y in zip(limits, point, strict=False) if x in t.names(inner)]
        self.helpers[own] = Function(own, [unknown, *point, *passed], [*body, Assignment("result", inner)])
        start, which = self.tree(wanted, search.start), list(limits).index(self.safe(wanted))
        start = start if limits.keys().isdisjoint(t.names(start)) else t.ONE
        arguments = [start, t.number(len(limits)), t.number(which), *map(t.name, passed)]
        return placed(self.safe(wanted), self.helpers.called(searches, "optimum", arguments, own, len(passed)))

    def function(self, name: str) -> Function:
        result, note = self.result(name)
        chosen = list[Assignment]()
        for own, quantity in [*self.chosen.items()] * 2:  # the constant may need the optimum, or the other way round
            assigned = [each.name for each in chosen]
            if self.safe(own) in {*t.names(result, *(each.value for each in chosen))} - {*assigned}:
                chosen.insert(0, Assignment(self.safe(own), self.result(quantity)[0]))
        worked_out = {each.name for each in chosen}
        chosen.sort(key=lambda each: not worked_out.isdisjoint(t.names(each.value)))
        body = []
        for symbol, level in self.subject.quantiles.items():
            if symbol in t.names(result, *(each.value for each in chosen)):
                lower = t.node("PhiInv", t.name(level))
                body.append(Assignment(symbol, lower if level == "power" else t.node("neg", lower)))
        body += chosen
        defaults = {self.safe(key): value for key, value in self.defaults.items()}
        rank = {self.safe(argument): place for place, argument in enumerate(self.order)}
        used = {*t.names(result, *(each.value for each in body))} - {each.name for each in body}
        arguments = sorted(used, key=lambda each: (each in defaults, rank.get(each, len(rank)), each))
        about = f"{self.subject.quantities[name].description}. {self.subject.title()}.{note}"
        comment = (
            "".join(c if c.isprintable() and c != "\\" else " " for c in about)
            + " Written by noninf; arguments are not checked."
        )
        return Function(name, arguments, [*body, Assignment("result", result)], defaults, comment)


def source(
    names: Iterable[str], subject: Subject, language: str, defaults: Mapping[str, float], order: Sequence[str]
) -> str:
    """One file with a function for each name. Arguments with `defaults` go last, and otherwise in `order`."""
    export = _Export(subject, LANGUAGES[language], defaults, order)
    functions = [export.function(name) for name in names]
    return export.language.file([*export.helpers.values(), *functions])

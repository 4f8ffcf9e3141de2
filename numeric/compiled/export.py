"""Write quantities as standalone functions, from the same expressions and searches that the library runs."""

import ast
import inspect
import math
import zlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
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
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import Phi, variable
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.algebra.numerical import GridMean
from noninf.symbolic.algebra.rewrites import substitute, unfold
from noninf.symbolic.algebra.rounding import well_rounded
from noninf.symbolic.algebra.signs import signs_in
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.derivations.formulas import with_range
from noninf.symbolic.errors import InputError
from noninf.symbolic.quantities.records import Search
from noninf.symbolic.quantities.subject import Subject
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import requiring
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.code import LANGUAGES, Assignment, Break, Function, Loop, Python, Statement
from noninf.symbolic.writing.locals import in_short_lines, needed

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


def _arguments(body: Sequence[Assignment]) -> list[str]:
    assigned = {each.name for each in body}
    return [name for name in t.names(*(each.value for each in body)) if name not in assigned]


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
            return f"{name[1:]}__" if name == UNKNOWN or name[1:] in self.subject.vocabulary else name[1:]
        taken = name in ("result", "step_") or name.lower().startswith(_PREFIX) or self.language.is_taken(name)
        return next(new for k in count(taken) if (new := name + "_" * k) == name or new not in self.subject.vocabulary)

    def _integral(self, name: str, mean: GridMean) -> sp.Expr:
        """A call that adds it up. The function is named for its own source, so that files can be joined."""
        body, place, points = mean.args
        term, own, total = self.tree(name, body), t.name(self.safe(place.name)), t.name("result")
        names, gap = sorted(mean.free_symbols, key=str), t.node("/", t.ONE, t.number(int(points)))
        *parts, last = self._body(term, {})
        loop = [
            Assignment(own.value, t.node("+", own, gap)),
            *parts,
            Assignment("result", t.node("+", total, last.value)),
        ]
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

    @cached_property
    def definitions(self) -> dict[str, Tree]:
        """The constants that the file names."""
        if not isinstance(self.subject, Declared):
            return {}
        moments, typed = moments_in(self.subject.context, True), self.subject.context.definitions
        constants = (x for x in typed if not moments.is_random(variable(x)) and not moments.has_chi_square(variable(x)))
        return {self.safe(x): self.tree(x, moments.resolved(to_sympy(typed[x]))) for x in constants}

    def _body(
        self, result: Tree, others: Mapping[str, Tree], change: Callable[[Tree], Tree] = lambda x: x
    ) -> list[Assignment]:
        body = [Assignment(name, change(value)) for name, value in needed(result, {**self.definitions, **others})]
        taken = {*t.names(*(each.value for each in body)), *(each.name for each in body)}
        return in_short_lines(body, self.language, (x for at in count(1) if (x := f"t{at}") not in taken))

    def _asks_more(self, short: sp.Basic, whole: sp.Basic) -> bool:
        """Whether a formula in the file's names has a parameter that cancels once they are written out."""
        return not moments_in(self.subject.context, True).plain(short).free_symbols <= whole.free_symbols

    def _closed(self, name: str, general: sp.Expr, own: dict[str, Tree] | None) -> Tree:
        """With `own`, it is in the file's names if it can be. A solution is put there, and its bounds then tried."""
        subject, search = self.subject, self.subject.search(self.subject.quantities[name])
        if own is None or not isinstance(subject, Declared) or name in subject.chosen.values():
            return self.tree(name, general)
        if not (found := subject.in_own_names(name, *subject.varied_by(name))) or self._asks_more(
            found.result, general
        ):
            return self.tree(name, general)
        formula = well_rounded(unfold(found.for_computing or found.result), signs_in(found.context))
        if not search or not search.is_root:
            return self.tree(name, formula)
        is_guarded, solution = isinstance(formula, sp.Piecewise) and len(formula.args) == 1, variable("_found")
        value, reachable = formula.args[0] if is_guarded else (formula, sp.true)
        own[self.safe(solution.name)] = self.tree(name, value)
        needs = (substitute(x, {search.unknown: solution}) for x in subject.bounds_on(search.unknown, general))
        return self.tree(name, sp.Piecewise((solution, sp.And(reachable, *needs))))

    def _in_own_names(self, name: str) -> Search | None:
        """A search, on the chance as the file's names give it."""
        subject, record = self.subject, self.subject.quantities[name]
        if not isinstance(subject, Declared) or not record.starts_from:
            return searched(subject, name)
        whole, short = subject.general(record.starts_from), subject.in_own_names(record.starts_from)
        assert whole and short
        is_score = isinstance(whole.result, Phi) and isinstance(short.result, Phi)
        pair = (whole.result.args[0], short.result.args[0]) if is_score else (whole.result, short.result)
        return searched(subject, name, shortened={} if self._asks_more(short.result, whole.result) else dict([pair]))

    def result(self, name: str, own: dict[str, Tree] | None = None) -> tuple[Tree, str]:
        """What the function returns, and what its comment should add. With no `own`, it is in the parameters alone."""
        formula, search = closed_form(self.subject, name), self._in_own_names(name)
        if formula is not None and search and search.is_fallback:
            usual = [
                t.node(">", t.name("z_alpha"), t.ZERO),
                *([t.node(">=", t.name("z_beta"), t.ZERO)] if search.is_root else []),
            ]
            value, conditions = with_range(self._closed(name, formula, own))
            note = " NaN unless alpha is below 1/2 and any power is at least 1/2 and in reach."
            return requiring(value, [*conditions, *usual]), note
        if formula is not None:
            return self._closed(name, formula, own), ""
        if search is None and self.subject.quantities[name].needs == "optimise":
            return self._optimum(name.removeprefix("optimal_")), " It is searched for over its whole range."
        if search is None:
            raise InputError(f"{name} has no formula for the method {self.subject.name}.")
        helper, unknown = f"{_PREFIX}{name}", t.name(self.safe(UNKNOWN))
        varied = self.subject.varied_by(name) if isinstance(self.subject, Declared) else []
        placed = {self.safe(each): t.node("/", t.ONE, unknown) if search.reciprocal else unknown for each in varied}
        follows = [self.size] * (self.subject.quantities[name].needs == "size")
        body = self._body(self.tree(name, search.formula), placed, lambda x: self._with_constant(x, search, follows))
        passed = [each for each in _arguments(body) if each != unknown.value]
        self.helpers[helper] = Function(helper, [unknown.value, *passed], body)
        start = [] if search.start is None else [self.tree(name, search.start)]
        found = self.helpers.called(searches, search.how, [*start, *map(t.name, passed)], helper, len(passed))
        note = " It is found numerically, since no closed form was found."
        return t.node("/", t.ONE, found) if search.reciprocal and search.is_root else found, note

    def _with_constant(self, formula: Tree, search: Search, varied: Collection[str]) -> Tree:
        """A formula in the size, with the solved constant worked out inside it if that depends on what is varied."""
        for constant in (name for name, each in self.chosen.items() if each == "critical_value" and varied):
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
        self.helpers[own] = Function(own, [unknown, *point, *passed], self._body(inner, dict(body)))
        start, which = self.tree(wanted, search.start), list(limits).index(self.safe(wanted))
        start = start if limits.keys().isdisjoint(t.names(start)) else t.ONE
        arguments = [start, t.number(len(limits)), t.number(which), *map(t.name, passed)]
        return placed(self.safe(wanted), self.helpers.called(searches, "optimum", arguments, own, len(passed)))

    def function(self, name: str) -> Function:
        own = dict[str, Tree]()
        result, note = self.result(name, own)
        for symbol, level in self.subject.quantiles.items():
            lower = t.node("PhiInv", t.name(level))
            own[symbol] = lower if level == "power" else t.node("neg", lower)
        for chosen, quantity in [*self.chosen.items()] * 2:  # the constant may need the optimum, or the other way round
            if self.safe(chosen) in _arguments(needed(result, {**self.definitions, **own})):
                own[self.safe(chosen)] = self.result(quantity)[0]
        body = self._body(result, own)
        defaults = {self.safe(key): value for key, value in self.defaults.items()}
        rank = {self.safe(argument): place for place, argument in enumerate(self.order)}
        arguments = sorted(_arguments(body), key=lambda each: (each in defaults, rank.get(each, len(rank)), each))
        about = f"{self.subject.quantities[name].description}. {self.subject.title()}.{note}"
        comment = (
            "".join(c if c.isprintable() and c != "\\" else " " for c in about)
            + " Written by noninf; arguments are not checked."
        )
        return Function(name, arguments, body, defaults, comment)


def source(
    names: Iterable[str], subject: Subject, language: str, defaults: Mapping[str, float], order: Sequence[str]
) -> str:
    """One file with a function for each name. Arguments with `defaults` go last, and otherwise in `order`."""
    export = _Export(subject, LANGUAGES[language], defaults, order)
    functions = [export.function(name) for name in names]
    return export.language.file([*export.helpers.values(), *functions])

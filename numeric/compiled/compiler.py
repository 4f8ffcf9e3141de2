"""Turn a subject's derived formulas into Python source with `lambdify`."""

import inspect
import textwrap
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.symbol import Str
from sympy.printing.pycode import PythonCodePrinter

from noninf.numeric.compiled.integrands import integrand
from noninf.numeric.compiled.kernels import PAPER_QUANTILES, UNKNOWN, Compiled, Source, loaded
from noninf.numeric.compiled.routines import Arrays, routine
from noninf.symbolic.active_control.catalogue import paper
from noninf.symbolic.active_control.methods import Method, get_method
from noninf.symbolic.algebra.chi_square import ChiMean, Distributed
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.functions import Joint, Switch, variable
from noninf.symbolic.algebra.numerical import GridMean, Maximiser
from noninf.symbolic.algebra.rewrites import rebuilt, substitute, unfold
from noninf.symbolic.algebra.rounding import well_rounded, with_special_functions
from noninf.symbolic.algebra.signs import signs_in
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.errors import InputError
from noninf.symbolic.quantities.records import Search
from noninf.symbolic.quantities.subject import Subject
from noninf.symbolic.reading.expressions import in_our_functions
from noninf.symbolic.reading.formulas import read_formula
from noninf.symbolic.tree import nodes as t


class _Called(sp.Function):  # type: ignore[misc]
    """A call. Its first argument is the source of all that comes before the other arguments."""

    is_real = True


def _called(opening: str, *arguments: Any) -> sp.Expr:
    return _Called(Str(opening), *arguments, evaluate=False)


def _averaged(mean: ChiMean) -> sp.Expr:
    found = integrand(mean)
    opening = f"chi2_mean(lambda {', '.join(found.names)}: {_Source().doprint(found.body)}, "
    return _called(opening, found.df, len(found.cuts), *found.cuts, *found.values)


def _with_calls(formula: sp.Basic, inner: dict[str, str]) -> sp.Basic:
    """With a call for each thing that is found numerically. `inner` gains the source of each function that it needs."""
    if not formula.has(GridMean, Maximiser):
        return formula
    if isinstance(formula, GridMean):
        body, place, points = formula.args
        found, name = lambdified(body, first=place.name), f"integrand{len(inner)}"
        inner[name] = found.text.replace("_lambdifygenerated", name, 1)
        return _called(f"grid_mean({name}, ", points, *map(variable, found.arguments[1:]))
    arguments = [_with_calls(each, inner) for each in formula.args]
    if isinstance(formula, Maximiser):
        own = routine(formula.coordinate)
        inner[own.name] = Arrays().function(own) + "\n"
        return _called(f"{own.name}(", *arguments)
    return rebuilt(formula, arguments)


class _Source(PythonCodePrinter):  # type: ignore[misc]
    """Prints functions by bare name, so that one text serves floats and arrays. `kernels` binds the names."""

    printmethod = "_no_such_hook"
    names = {"Phi": "ndtr", "PhiInv": "ndtri", "Abs": "abs", "exp": "exp", "log": "log"} | {
        x: x for x in ("log_ndtr", "expm1", "log1p")
    }

    def __init__(self) -> None:
        super().__init__({"fully_qualified_modules": False, "inline": True})

    def _print(self, expr: Any, **settings: Any) -> str:
        if type(expr).__name__ in self.names:
            return f"{self.names[type(expr).__name__]}({self._print(expr.args[0])})"
        if isinstance(expr, _Called):
            return f"{expr.args[0].name}{', '.join(map(self._print, expr.args[1:]))})"
        if isinstance(expr, Joint | Distributed):
            return f"{type(expr).__name__}({', '.join(map(self._print, expr.args))})"
        return str(super()._print(expr, **settings))

    def _module_format(self, name: str, register: bool = True) -> str:
        return name.rpartition(".")[2]

    def _nested(self, function: str, args: tuple[sp.Expr, ...]) -> str:
        first = self._print(args[0])
        return f"{function}({first}, {self._nested(function, args[1:])})" if args[1:] else first

    def _print_Max(self, expr: sp.Max) -> str:
        return self._nested("fmax", expr.args)

    def _print_Min(self, expr: sp.Min) -> str:
        return self._nested("fmin", expr.args)

    def _print_And(self, expr: sp.And) -> str:
        return " & ".join(f"({self._print(part)})" for part in expr.args)

    def _print_Or(self, expr: sp.Or) -> str:
        return " | ".join(f"({self._print(part)})" for part in expr.args)

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def choice(self, when: str, value: str, otherwise: str) -> str:
        return f"where({when}, {value}, {otherwise})"

    def _print_Switch(self, expr: Switch) -> str:
        x, usual, special = map(self._print, expr.args)
        return self.choice(f"{x} > 0", usual, special)

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        written = "nan"
        for value, when in reversed(expr.args):
            written = (
                self._print(value) if when == sp.true else self.choice(self._print(when), self._print(value), written)
            )
        return written


class _PreciseSource(_Source):
    """For mpmath: fractions stay exact, and a branch is evaluated only when it is taken."""

    def _print_Rational(self, expr: sp.Rational) -> str:
        return f"(mpf({expr.p})/{expr.q})"

    _print_Half = _print_Rational

    def choice(self, when: str, value: str, otherwise: str) -> str:
        return f"({value} if {when} else {otherwise})"


def lambdified(formula: sp.Basic, precise: bool = False, safe: Collection[str] = (), first: str = UNKNOWN) -> Source:
    """A formula's source. No name but the `safe` ones enters it. Its arguments are in order, after the `first`."""
    formula = _with_calls(formula, inner := dict[str, str]())
    formula = substitute(formula, {each: _averaged(each) for each in formula.atoms(ChiMean)})
    symbols = sorted(formula.free_symbols, key=lambda each: (each.name != first, each.name))
    plain = [each if each.name in safe else sp.Symbol(f"own{at}", real=True) for at, each in enumerate(symbols)]
    function = sp.lambdify(
        plain,
        substitute(formula, dict(zip(symbols, plain, strict=True))),
        modules=[{}],
        printer=_PreciseSource() if precise else _Source(),
        cse=False if precise else lambda expr: sp.cse(expr, order="none", list=False),
        docstring_limit=0,
    )
    head, _, body = inspect.getsource(function).partition("\n")
    return Source(f"{head}\n{textwrap.indent(''.join(inner.values()), '    ')}{body}", tuple(x.name for x in symbols))


def expression_of(typed: Any) -> sp.Expr:
    """In text, a quantity's name stands for its formula under the general method."""
    if isinstance(typed, str):
        subject, tree = paper(), read_formula(typed, paper().vocabulary)
        typed = to_sympy(
            t.replace(tree, {x: subject.formula(x) for x in t.names(tree) if x in subject.vocabulary.formulas})
        )
    expression = getattr(typed, "expression", typed)
    if not isinstance(expression, sp.Expr):
        raise InputError(f"compile takes a SymPy expression or text; got {typed!r:.60}.")
    formula = in_our_functions(unfold(expression.doit() if expression.has(sp.Derivative) else expression))
    if len({each.name for each in formula.free_symbols}) < len(formula.free_symbols):
        raise InputError("Two different symbols have one name. SymPy tells them apart by their assumptions.")
    return formula


def accurate_source(formula: sp.Expr) -> Source:
    """A required variance is swapped for the equal form that the built-in function computes."""
    subject = paper()
    stable = {
        unfold(found.result): unfold(found.for_computing)
        for name in subject.quantities
        if (found := subject.derivation(name)).for_computing is not None
    }
    try:
        return lambdified(with_special_functions(well_rounded(formula.xreplace(stable), signs_in(subject.context))))
    except NotImplementedError as error:
        raise InputError(f"This cannot be compiled. {str(error).splitlines()[0]}") from None


def _finished(subject: Subject, name: str, formula: sp.Expr, precise: bool) -> sp.Expr:
    assert subject.test
    formula = unfold(formula) if precise else well_rounded(unfold(formula), signs_in(subject.test.context))
    if subject.requires:  # NaN, where a user's parameter would turn the statistic round
        formula = sp.Piecewise((formula, sp.And(*map(to_sympy, subject.requires))))
    estimates = {} if subject.record(name).of_data else subject.estimates
    return substitute(formula, {variable(key): to_sympy(truth) for key, truth in estimates.items()})


def closed_form(subject: Subject, name: str, precise: bool = False) -> sp.Expr | None:
    """The expression behind a kernel. The precise one is the derived formula as it stands, with no rounding rules."""
    quantity = subject.record(name)
    if (derivation := subject.general(name)) is None:
        return None
    formula = derivation.result if precise else derivation.for_computing or derivation.result
    search = subject.search(quantity)
    if search and search.is_root:
        formula = subject.within_bounds(formula, search.unknown, formula)
    return _finished(subject, name, formula, precise)


def searched(
    subject: Subject, name: str, precise: bool = False, shortened: Mapping[sp.Basic, sp.Basic] = {}
) -> Search | None:
    """A quantity's search, with its formula in the one unknown that every search has, and any parts `shortened`."""
    if (search := subject.search(subject.record(name))) is None:
        return None
    x = variable(UNKNOWN)
    formula = substitute(subject.within_bounds(search.formula, search.unknown, search.unknown), shortened)
    formula = substitute(
        _finished(subject, name, formula, precise), {search.unknown: 1 / x if search.reciprocal else x}
    )
    start = search.start
    start = None if start is None else _finished(subject, name, 1 / start if search.reciprocal else start, precise)
    return search._replace(formula=formula, unknown=x, start=start)


def least_size(subject: Declared) -> Search:
    """The search for the size, with no value wherever a name that is optimised breaks a bound."""
    search, test = searched(subject, "required_size"), subject.test
    assert search and test and test.size
    names, x = [variable(name) for name in subject.optimised], variable(UNKNOWN)
    size = {variable(test.size): 1 / x if search.reciprocal else x}
    needs = [substitute(unfold(each), size) for each, _ in subject.conditions() if each.has(*names)]
    needs = [each for each in needs if each.free_symbols <= {*search.formula.free_symbols, *names}]
    return search._replace(formula=sp.Piecewise((search.formula, sp.And(*needs))))


def _formulas(subject: Subject, precise: bool) -> Iterator[tuple[str, sp.Expr]]:
    for name in subject.kernels:
        if (formula := closed_form(subject, name, precise)) is not None:
            yield name, formula
        if (search := searched(subject, name, precise)) and (formula is None or search.is_fallback):
            yield f"{name}__{search.how}{'__reciprocal' * search.reciprocal}", search.formula
            if search.start is not None:
                yield f"{name}__start", search.start


def sources(subject: Subject, precise: bool = False, safe: Collection[str] = ()) -> dict[str, Source]:
    """Each kernel's source. `Compiled.build` reads what each is for from its name."""
    return {name: lambdified(formula, precise, safe) for name, formula in _formulas(subject, precise)}


_known: dict[Subject, dict[str, Source]] = {}


def remember(subject: Subject, found: dict[str, Source]) -> None:
    """Take the sources that the worker wrote, so that they are not derived again."""
    _known[subject] = found
    if len(_known) > 32:
        del _known[next(iter(_known))]


@lru_cache(maxsize=32)
def _compile(method: Method) -> Compiled:
    """A user's statistic as the same kind of record that the built-in methods have."""
    subject = paper(replace(method, name="", values=()))
    if subject not in _known:
        remember(subject, sources(subject))
    values = {symbol.name: float(value) for symbol, value in method.values}
    return Compiled.build(
        method.name, loaded(_known[subject]), lambda: loaded(sources(subject, precise=True)), values, PAPER_QUANTILES
    )


def compile_method(method: Any) -> Compiled:
    return _compile(get_method(method))

"""Turn derived formulas into Python source with `lambdify`, and a user's statistic into a method's record."""

import inspect
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from noninf.numeric.compiled.kernels import Compiled
from noninf.symbolic.active_control.catalogue import general_derivation
from noninf.symbolic.active_control.methods import Method, get_method
from noninf.symbolic.active_control.vocabulary import QUANTITIES, SYMBOLS
from noninf.symbolic.algebra import substitute, unfold
from noninf.symbolic.rounding import well_rounded
from noninf.symbolic.tree.functions import Switch, gamma_cph, gamma_cph_hat

_SCORES = {"unconditional_score": "unconditional_power", "conditional_score": "conditional_power"}
KERNELS = (*QUANTITIES, "conditional_required_variance", "rejection_given_trial", "null_boundary", *_SCORES)


class _Source(PythonCodePrinter):  # type: ignore[misc]
    """Prints functions by bare name, so that one text serves floats and arrays. `kernels` binds the names."""

    printmethod = "_no_such_hook"
    names = {"Phi": "ndtr", "PhiInv": "ndtri", "Abs": "abs", "exp": "exp", "log": "log"}  # noqa: RUF012

    def __init__(self) -> None:
        super().__init__({"fully_qualified_modules": False, "inline": True})

    def _print(self, expr: Any, **settings: Any) -> str:
        if type(expr).__name__ in self.names:
            return f"{self.names[type(expr).__name__]}({self._print(expr.args[0])})"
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


def formula_to_compile(name: str, method: Method, precise: bool = False) -> sp.Expr | None:
    """The expression behind a kernel. The precise twin takes the derived one as it stands, with no rounding rules."""
    derivation = general_derivation(_SCORES.get(name, name), method)
    if derivation is None:
        return None
    formula = (
        unfold(derivation.result) if precise else well_rounded(unfold(derivation.for_computing or derivation.result))
    )
    if name in _SCORES:
        formula = formula.args[0]
    if method.requires:  # NaN, where a user's parameter would turn the statistic round
        formula = sp.Piecewise((formula, sp.And(*method.requires)))
    return formula if name == "statistic" else substitute(formula, {gamma_cph_hat: gamma_cph})


def lambdified(method: Method, precise: bool) -> Iterator[tuple[str, list[str], str]]:
    """Each kernel's name, arguments and source. A user's own names never enter the source."""
    for name in KERNELS:
        if (formula := formula_to_compile(name, method, precise)) is None:
            continue
        symbols = sorted(formula.free_symbols, key=str)
        safe = [each if each.name in SYMBOLS else sp.Symbol(f"own{i}", real=True) for i, each in enumerate(symbols)]
        function = sp.lambdify(
            safe,
            formula.xreplace(dict(zip(symbols, safe, strict=True))),
            modules=[{}],
            printer=_PreciseSource() if precise else _Source(),
            cse=False if precise else lambda expr: sp.cse(expr, order="none", list=False),
            docstring_limit=0,
        )
        yield name, [each.name for each in symbols], inspect.getsource(function)


def compile_method(method: Any) -> Compiled:
    """A user's statistic as the same kind of record that the built-in methods have."""
    return _compile(get_method(method))


@lru_cache(maxsize=32)
def _compile(method: Method) -> Compiled:
    def functions(precise: bool) -> dict[str, tuple[Any, tuple[str, ...]]]:
        made = {}
        for name, arguments, source in lambdified(method, precise):
            scope: dict[str, Any] = {}
            exec(source, scope)  # lambdify's own text, in which no name of the user's appears
            made[name] = (scope["_lambdifygenerated"], tuple(arguments))
        return made

    values = {symbol.name: float(value) for symbol, value in method.values}
    return Compiled.build(method.name, functions(False), lambda: functions(True), values)

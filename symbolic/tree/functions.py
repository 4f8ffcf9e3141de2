"""The framework's symbols and functions, as SymPy objects.

Symbols are merely real. Their standing assumptions live in `vocabulary.SYMBOLS`, so SymPy never uses one silently.
"""

from typing import Any

import mpmath
import sympy as sp
from sympy.core.symbol import Str

from noninf.symbolic.quantile import normal_quantile
from noninf.symbolic.writing.text import latex_name


class PaperSymbol(sp.Symbol):  # type: ignore[misc]
    """A real symbol that any SymPy printer, and so Jupyter, shows in the paper's notation."""

    def _latex(self, printer: Any) -> str:
        return latex_name(self.name)


def variable(name: str) -> sp.Symbol:
    return PaperSymbol(name, real=True)


gamma_xp, gamma_xc, gamma_cp, gamma_cph = map(variable, ["gamma_xp", "gamma_xc", "gamma_cp", "gamma_cph"])
gamma_xc_hat, gamma_cph_hat, v_xc, v_cph = map(variable, ["gamma_xc_hat", "gamma_cph_hat", "v_xc", "v_cph"])
u, v, w, f, lambda0, lambda1, delta0 = map(variable, ["u", "v", "w", "f", "lambda0", "lambda1", "delta0"])
z_alpha, z_beta, z_theta = map(variable, ["z_alpha", "z_beta", "z_theta"])


class _Normal(sp.Function):  # type: ignore[misc]
    """What `Phi` and its inverse share: how they print, and how a user's own `lambdify` compiles them."""

    nargs = 1
    is_real = True
    scipy_name: str

    def _numpycode(self, printer: Any) -> str:
        return f"{printer._module_format('scipy.special.' + self.scipy_name)}({printer._print(self.args[0])})"

    def _pythoncode(self, printer: Any) -> str:
        return self._numpycode(printer)

    def _repr_latex_(self) -> str:
        from noninf.symbolic.tree.conversion import latex

        return rf"$\displaystyle {latex(self)}$"


class Phi(_Normal):
    """The standard normal distribution function."""

    scipy_name = "ndtr"

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        if isinstance(x, PhiInv):
            return x.args[0]
        return {sp.S.Zero: sp.S.Half, sp.oo: sp.S.One, -sp.oo: sp.S.Zero, sp.nan: sp.nan}.get(x)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def _eval_mpmath(self) -> tuple[Any, Any]:
        return mpmath.ncdf, self.args

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return _evaluated(mpmath.ncdf, self.args[0], prec)

    def _mpmathcode(self, printer: Any) -> str:
        return f"{printer._module_format('mpmath.ncdf')}({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\Phi\left({printer._print(self.args[0])}\right)" + (f"^{{{exp}}}" if exp else "")


class PhiInv(_Normal):
    """The standard normal quantile function."""

    scipy_name = "ndtri"

    @classmethod
    def eval(cls, p: sp.Expr) -> sp.Expr | None:
        if isinstance(1 - p, Phi):
            return -(1 - p).args[0]
        return p.args[0] if isinstance(p, Phi) else sp.S.Zero if p == sp.S.Half else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / Phi(self, evaluate=False).fdiff()

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return _evaluated(normal_quantile, self.args[0], prec)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\Phi^{{-1}}\left({printer._print(self.args[0])}\right)" + (f"^{{{exp}}}" if exp else "")


def _evaluated(function: Any, argument: sp.Expr, prec: int) -> sp.Expr | None:
    try:
        with mpmath.workprec(prec + 20):
            return sp.Expr._from_mpmath(function(argument._to_mpmath(prec + 20)), prec)
    except (ValueError, TypeError):
        return None


class Folded(sp.Expr):  # type: ignore[misc]
    """A term that prints as its name, such as `v_tilde`. Substituting into it, or `doit()`, unfolds it."""

    is_commutative = True
    is_real = True

    def __new__(cls, name: Any, body: sp.Expr) -> Any:
        if body.is_Atom:
            return body
        return sp.Expr.__new__(cls, Str(str(name)), body)

    @property
    def name(self) -> str:
        return str(self.args[0])

    @property
    def body(self) -> sp.Expr:
        return self.args[1]

    def doit(self, **hints: Any) -> sp.Expr:
        return self.body.doit(**hints)

    def _eval_subs(self, old: sp.Expr, new: sp.Expr) -> sp.Expr:
        return self.body._subs(old, new) if self.body.has(old) else self

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.body.diff(symbol)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return self.body._eval_evalf(prec)

    def _eval_expand_basic(self, **hints: Any) -> sp.Expr:
        return self.body

    def _latex(self, printer: Any) -> str:
        return latex_name(self.name)

    def _sympystr(self, printer: Any) -> str:
        return self.name

    def _pythoncode(self, printer: Any) -> str:
        return f"({printer._print(self.body)})"

    _numpycode = _mpmathcode = _lambdacode = _pythoncode


class Switch(sp.Function):  # type: ignore[misc]
    """`Switch(x, usual, special)` is `usual` for x > 0 and `special` for x = 0.

    A `Piecewise` would do, but SymPy rewrites every condition that contains one beyond recognition.
    """

    nargs = 3
    is_real = True

    @classmethod
    def eval(cls, x: sp.Expr, usual: sp.Expr, special: sp.Expr) -> sp.Expr | None:
        return special if x.is_zero else usual if x.is_positive or usual == special else None

    def piecewise(self) -> sp.Piecewise:
        x, usual, special = self.args
        return sp.Piecewise((usual, x > 0), (special, sp.Eq(x, 0)))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return Switch(self.args[0], self.args[1].diff(symbol), self.args[2].diff(symbol))

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _latex(self, printer: Any) -> str:
        return str(printer._print(self.piecewise()))

    def _pythoncode(self, printer: Any) -> str:
        return f"({printer._print(self.piecewise())})"

    _numpycode = _mpmathcode = _lambdacode = _sympystr = _pythoncode

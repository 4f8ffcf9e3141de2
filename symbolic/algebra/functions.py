"""Names and functions as SymPy objects. Symbols are merely real, so that SymPy never uses a bound silently."""

from collections.abc import Callable
from typing import Any, ClassVar

import mpmath
import sympy as sp
from sympy.core.symbol import Str

from noninf.symbolic.scalars.quantile import normal_quantile


class Shown:
    """How a name and a formula are shown in LaTeX where no notation was chosen. The catalogue sets the paper's."""

    name: ClassVar[Callable[[str], str]] = lambda name: sp.latex(sp.Symbol(name))
    formula: ClassVar[Callable[[sp.Basic], str]] = sp.latex


class Name(sp.Symbol):  # type: ignore[misc]
    """A real symbol that any SymPy printer, and so Jupyter, shows in the default notation."""

    def _latex(self, printer: Any) -> str:
        return Shown.name(self.name)


def variable(name: str) -> sp.Symbol:
    return Name(name, real=True)


z_alpha, z_beta = variable("z_alpha"), variable("z_beta")


class Inert(sp.Expr):  # type: ignore[misc]
    """An operation as a step shows it, before it is worked out. `op` is its node in a tree."""

    is_commutative = True
    is_real = True
    op: str


class Pr(Inert):
    op = "Pr"


class E(Inert):
    op = "E"


class Var(Inert):
    op = "Var"


class SD(Inert):
    op = "SD"


class Cov(Inert):
    op = "Cov"


class Limit(Inert):
    op = "limit"


class Integral(Inert):
    op = "integral"


class Joint(sp.Function):  # type: ignore[misc]
    """The chance that `size` standard normals are each below a bound. The bounds come first, then the correlations."""

    is_real = True
    size: int


class Phi2(Joint):
    size = 2


class Phi3(Joint):
    size = 3


class Phi4(Joint):
    size = 4


JOINT = {each.size: each for each in (Phi2, Phi3, Phi4)}


class _Normal(sp.Function):  # type: ignore[misc]
    """What `Phi` and its inverse share: how they print, and how a user's own `lambdify` compiles them."""

    nargs = 1
    is_real = True
    scipy_name: str
    r_name: str

    def _rcode(self, printer: Any) -> str:
        return f"{self.r_name}({printer._print(self.args[0])})"

    def _ccode(self, printer: Any) -> str:
        return f"({printer._print(self._eval_rewrite_as_erfc(self.args[0]))})"

    _julia = _octave = _cxxcode = _ccode

    def _numpycode(self, printer: Any) -> str:
        return f"{printer._module_format('scipy.special.' + self.scipy_name)}({printer._print(self.args[0])})"

    def _pythoncode(self, printer: Any) -> str:
        return self._numpycode(printer)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {Shown.formula(self)}$"


class Phi(_Normal):
    """The standard normal distribution function."""

    scipy_name, r_name = "ndtr", "pnorm"
    size = 1

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        if isinstance(x, PhiInv):
            return x.args[0]
        return {sp.S.Zero: sp.S.Half, sp.oo: sp.S.One, -sp.oo: sp.S.Zero, sp.nan: sp.nan}.get(x)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def inverse(self, argindex: int = 1) -> type[sp.Function]:
        return PhiInv

    def _eval_rewrite_as_erf(self, x: sp.Expr, **hints: Any) -> sp.Expr:
        return (1 + sp.erf(x / sp.sqrt(2))) / 2

    def _eval_rewrite_as_erfc(self, x: sp.Expr, **hints: Any) -> sp.Expr:
        return sp.erfc(-x / sp.sqrt(2), evaluate=False) / 2

    def _eval_expand_mul(self, **hints: Any) -> sp.Expr:
        """One form for Phi(x) and Phi(-x). `simplify` tries it, and keeps it if it is shorter."""
        return 1 - Phi(-self.args[0]) if self.args[0].could_extract_minus_sign() else self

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

    scipy_name, r_name = "ndtri", "qnorm"

    @classmethod
    def eval(cls, p: sp.Expr) -> sp.Expr | None:
        if isinstance(1 - p, Phi):
            return -(1 - p).args[0]
        return p.args[0] if isinstance(p, Phi) else sp.S.Zero if p == sp.S.Half else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / Phi(self, evaluate=False).fdiff()

    def inverse(self, argindex: int = 1) -> type[sp.Function]:
        return Phi

    def _eval_rewrite_as_erf(self, p: sp.Expr, **hints: Any) -> sp.Expr:
        return sp.sqrt(2) * sp.erfinv(2 * p - 1)

    def _eval_rewrite_as_erfc(self, p: sp.Expr, **hints: Any) -> sp.Expr:
        return -sp.sqrt(2) * sp.erfcinv(2 * p)

    _eval_rewrite_as_erfinv, _eval_rewrite_as_erfcinv = _eval_rewrite_as_erf, _eval_rewrite_as_erfc

    def _mpmathcode(self, printer: Any) -> str:
        """With enough extra digits that 2p - 1 keeps those of a small p."""
        extra, root, inverse = (printer._module_format(f"mpmath.{name}") for name in ("extraprec", "sqrt", "erfinv"))
        number = printer._module_format("mpmath.mpf")
        return f"{extra}(1100, True)(lambda p: {root}(2)*{inverse}(2*{number}(p) - 1))({printer._print(self.args[0])})"

    def _ccode(self, printer: Any) -> str:
        """C has no quantile, so this bisects, in a statement expression, which GCC and Clang take."""
        return (
            f"({{ double p_ = {printer._print(self.args[0])}, z_ = 0; for (double h_ = 32; h_ > 1e-17; h_ /= 2)"
            " if (erfc((z_ + h_)/sqrt(2))/2 >= fmin(p_, 1 - p_)) z_ += h_;"
            " p_ > 0 && p_ < 1 ? copysign(z_, p_ - 0.5) : NAN; })"
        )

    _cxxcode = _ccode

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
    """A term that prints as its name, such as `a`. Substituting into it, or `doit()`, unfolds it."""

    is_commutative = True
    is_real = True
    is_own = False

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

    def _eval_simplify(self, **hints: Any) -> sp.Expr:
        return sp.simplify(self.body, **hints)

    def _eval_expand_basic(self, **hints: Any) -> sp.Expr:
        return self.body

    def _latex(self, printer: Any) -> str:
        return Shown.name(self.name) if self.free_symbols else str(printer._print(self.body))

    def _sympystr(self, printer: Any) -> str:
        return self.name if self.free_symbols else str(printer._print(self.body))

    def _pythoncode(self, printer: Any) -> str:
        return f"({printer._print(self.body)})"

    _numpycode = _mpmathcode = _lambdacode = _rcode = _ccode = _cxxcode = _julia = _octave = _pythoncode


class OwnLetter(Folded):
    """A folded term that is one of its context's letters, and so needs no "where"."""

    is_own = True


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

    def _ccode(self, printer: Any) -> str:
        """These printers ask for a last case that always holds."""
        x, usual, special = self.args
        return f"({printer._print(sp.Piecewise((usual, x > 0), (special, True)))})"

    _numpycode = _mpmathcode = _lambdacode = _sympystr = _pythoncode
    _rcode = _cxxcode = _julia = _octave = _ccode

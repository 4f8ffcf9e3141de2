"""The functions that an estimated variance brings, as SymPy objects. Their names and arguments are R's."""

import sympy as sp

from noninf.symbolic.algebra.functions import Inert


class Distributed(sp.Function):  # type: ignore[misc]
    is_real = True

    def _eval_evalf(self, prec: int) -> None:
        return None


class qt(Distributed):
    """The lower-tail quantile of t: a level, and the degrees of freedom."""


class qchisq(Distributed):
    """The same for a chi-square."""


class pt(Distributed):
    """The chance that a noncentral t is below a point: that point, the degrees of freedom, and the noncentrality."""

    @classmethod
    def eval(cls, x: sp.Expr, df: sp.Expr, shift: sp.Expr) -> sp.Expr | None:
        sign, quantile = x.as_coeff_Mul()
        if shift == 0 and abs(sign) == 1 and isinstance(quantile, qt) and sp.expand(quantile.args[1] - df) == 0:
            return quantile.args[0] if sign == 1 else 1 - quantile.args[0]
        return None


class pchisq(Distributed):
    """The chance that a chi-square is below a point."""

    @classmethod
    def eval(cls, x: sp.Expr, df: sp.Expr) -> sp.Expr | None:
        return x.args[0] if isinstance(x, qchisq) and sp.expand(x.args[1] - df) == 0 else None


class ChiMean(Inert):
    """The mean of a formula over a chi-square: that formula, the variable, and its degrees of freedom."""

    op = "chi2_mean"

    def __new__(cls, body: sp.Expr, name: sp.Symbol, df: sp.Expr) -> sp.Expr:
        return super().__new__(cls, body, name, df) if body.has(name) else body

    @property
    def free_symbols(self) -> set[sp.Basic]:
        body, name, df = self.args
        return set(body.free_symbols - {name} | df.free_symbols)


FUNCTIONS = {each.__name__: each for each in (qt, qchisq, pt, pchisq)}
#: The operations that the prover does not know.
OPERATIONS = (*FUNCTIONS, ChiMean.op)

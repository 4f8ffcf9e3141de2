"""Rewrites that keep a formula's value and lose fewer digits in floating point. The ledger proves that they keep it."""

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from noninf.symbolic.algebra.chi_square import pt
from noninf.symbolic.algebra.functions import Phi, PhiInv
from noninf.symbolic.algebra.rewrites import factored, rebuilt, times
from noninf.symbolic.algebra.signs import Signs


def rationalise_roots(expr: sp.Add) -> sp.Expr:
    """p - sqrt(b) becomes (p^2 - b)/(p + sqrt(b)), where the subtraction can be done exactly."""
    for term in expr.args:
        if (-term).is_Pow and (-term).exp == sp.S.Half:
            rest = expr - term
            if all(part.is_Pow and part.exp == sp.S.Half for part in sp.Add.make_args(rest)):
                return times(factored(rest**2 - term**2), 1 / (rest - term))
    return expr


def cancel_constants(expr: sp.Add, signs: Signs) -> sp.Expr:
    """1 + x - (1 - y)*(1 + z) is multiplied out, so that small x, y and z are not rounded against the ones."""
    if expr.as_coeff_Add()[0] == 0 or not expr.is_polynomial() or signs.nonnegative(expr):
        return expr
    expanded = sp.expand(expr)
    return sp.horner(expanded, *sorted(expr.free_symbols, key=str)) if expanded.as_coeff_Add()[0] == 0 else expr


def well_rounded(expr: sp.Basic, signs: Signs) -> sp.Basic:
    """Apply every rule to every sum, from the inside out."""
    if not expr.args:
        return expr
    expr = rebuilt(expr, [well_rounded(part, signs) for part in expr.args])
    if isinstance(below := 1 - expr if expr.is_Add else None, pt):  # an upper tail is a lower one, turned round
        return pt(-below.args[0], below.args[1], -below.args[2])
    expr = rationalise_roots(expr) if expr.is_Add else expr
    return cancel_constants(expr, signs) if expr.is_Add else expr


def _complemented(total: sp.Add) -> sp.Expr:
    """c - c*Phi(x) is c*Phi(-x), and c*exp(x) - c is c*expm1(x)."""
    for term in total.args:
        for factor in (each for each in sp.Mul.make_args(term) if isinstance(each, Phi | sp.exp)):
            if (weight := term / factor) in [-each for each in total.args]:
                whole = -Phi(-factor.args[0]) if isinstance(factor, Phi) else expm1(factor.args[0])
                return total - term + weight + weight * whole
    return total


def with_special_functions(expr: sp.Basic) -> sp.Basic:
    """Tails, and logs and exponentials near 1, by the functions that keep their digits."""
    if not expr.args:
        return expr
    expr = rebuilt(expr, [with_special_functions(part) for part in expr.args])
    inside = expr.args[0] if expr.args else expr
    from_one = inside.is_Add and inside.as_coeff_Add()[0] == 1
    if isinstance(expr, sp.log) and (from_one or isinstance(inside, Phi)):
        return log1p(inside - 1) if from_one else sp.Function("log_ndtr")(inside.args[0])
    if isinstance(expr, PhiInv) and from_one:
        return -PhiInv(1 - inside)
    return _complemented(expr) if expr.is_Add else expr

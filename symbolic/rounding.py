"""Rewrites that keep a formula's value and lose fewer digits in floating point. The ledger proves that they keep it."""

import sympy as sp

from noninf.symbolic.algebra import factored, rebuilt, times
from noninf.symbolic.signs import Signs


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
    expr = rationalise_roots(expr) if expr.is_Add else expr
    return cancel_constants(expr, signs) if expr.is_Add else expr

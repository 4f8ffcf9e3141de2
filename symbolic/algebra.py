"""Small rewrites that keep products whole, as people write them. SymPy's own would multiply them out."""

from collections.abc import Mapping

import sympy as sp

from noninf.symbolic.errors import InputError
from noninf.symbolic.tree.functions import Folded, Switch


class NotLinear(InputError):
    """An expression is not linear where it has to be."""


def unfold(expr: sp.Basic) -> sp.Basic:
    return expr.replace(lambda part: isinstance(part, Folded), lambda part: part.body)


def times(*factors: sp.Expr) -> sp.Expr:
    """A product in which no number but -1 is multiplied into a sum."""
    number, rest = sp.S.One, []
    for factor in factors:
        coefficient, other = sp.sympify(factor, strict=True).as_coeff_Mul()
        number *= coefficient
        rest.append(other)
    product = sp.Mul(*rest)
    return sp.Mul(number, product, evaluate=False) if product.is_Add and abs(number) not in (0, 1) else number * product


def substitute(expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """Replace symbols all at once.

    A context's own letter unfolds if it changes, since its name means the general one.
    """
    if expr in values:
        return values[expr]
    if not expr.args or not expr.has(*values):
        return expr
    args = [substitute(part, values) for part in expr.args]
    if isinstance(expr, Folded) and expr.is_own:
        return args[1]
    if expr.is_Relational and any(part.has(sp.nan, sp.zoo) for part in args):
        return sp.false
    return rebuilt(expr, args)


def rebuilt(expr: sp.Basic, args: list[sp.Basic]) -> sp.Basic:
    """The same operation on other arguments. SymPy would take long to compare those of a minimum, to no purpose."""
    if isinstance(expr, sp.Min | sp.Max) and not all(part.is_number for part in args):
        return expr.func(*args, evaluate=False)
    return times(*args) if expr.is_Mul else expr.func(*args)


def negated(expr: sp.Expr) -> sp.Expr:
    return sp.Add(*(times(-1, term) for term in sp.Add.make_args(expr)))


def linear_parts(expr: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The slope and the intercept of `expr` in `symbol`."""
    if not expr.has(symbol):
        return sp.S.Zero, expr
    if expr == symbol:
        return sp.S.One, sp.S.Zero
    if expr.is_Add:
        slopes, intercepts = zip(*(linear_parts(term, symbol) for term in expr.args), strict=True)
        return sp.Add(*slopes), sp.Add(*intercepts)
    inside = [factor for factor in expr.args if factor.has(symbol)]
    if expr.is_Mul and len(inside) == 1:
        others = [factor for factor in expr.args if factor != inside[0]]
        slope, intercept = linear_parts(inside[0], symbol)
        return times(*others, slope), times(*others, intercept)
    expanded = sp.expand_mul(expr)
    if expanded != expr:
        return linear_parts(expanded, symbol)
    raise NotLinear(f"The statistic is not linear in {symbol}.")


def factored(expr: sp.Expr) -> sp.Expr:
    """`expr` in factors, each turned the usual way: (1 - f), not -(f - 1)."""
    expr = unfold(expr)
    for switch in expr.atoms(Switch):
        symbol, usual, _ = switch.args
        cases = [factored(expr.xreplace(values)) for values in ({switch: usual}, {symbol: sp.S.Zero})]
        shared = sp.Mul(*(set(sp.Mul.make_args(cases[0])) & set(sp.Mul.make_args(cases[1])) - {sp.S.Zero}))
        return times(shared, Switch(symbol, *(case / shared for case in cases)))
    factors = []
    for factor in sp.Mul.make_args(sp.factor(expr)):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_Integer and base.as_coeff_Add()[0] < 0:
            factors += [(-base) ** exponent, sp.S.NegativeOne**exponent]
        else:
            factors.append(factor)
    return times(*factors)


def shortest(expr: sp.Expr) -> sp.Expr:
    """`expr` in factors, if it has any; otherwise as it stands."""
    product = factored(expr)
    return expr if (product.is_Add or (-product).is_Add) and len(sp.Add.make_args(sp.expand(product))) > 2 else product


def _turned(total: sp.Expr) -> tuple[sp.Expr, int]:
    """A sum with most of its terms positive, and the sign that was taken out."""
    negative = sum(term.could_extract_minus_sign() for term in total.args)
    is_turned = total.as_coeff_Add()[0] < 0 or 2 * negative > len(total.args)
    return (negated(total), -1) if is_turned and (len(total.args) > 2 or total.as_coeff_Add()[0]) else (total, 1)


def _size(expr: sp.Basic) -> int:
    return sum(bool(part.is_Atom and part != -1) for part in sp.preorder_traversal(expr))


def neat(expr: sp.Expr, depth: int = 2) -> sp.Expr:
    """In factors, each in the shortest form that is found: 1 + (m - 1)*rho, not m*rho - rho + 1."""
    if not expr.args or sp.count_ops(expr) > 200 or not expr.is_rational_function():
        return expr
    factors = []
    for factor in sp.Mul.make_args(sp.factor(expr)):
        base, exponent = factor.as_base_exp()
        base, sign = _turned(base) if base.is_Add and (depth == 2 or base.as_coeff_Add()[0] > 0) else (base, 1)
        symbols = sorted(base.free_symbols, key=str) if base.is_Add and len(base.args) > 2 and depth else []
        groups = (sp.collect(base, each, evaluate=False).items() for each in symbols[:8])
        forms = [base, *(sp.Add(*(times(neat(x, depth - 1), power) for power, x in each)) for each in groups)]
        factors += [min(forms, key=_size) ** exponent, sp.Integer(sign) ** exponent]
    by_terms = sp.factor_terms(sp.together(expr), clear=True)
    return min(times(*factors), by_terms, key=lambda each: _size(each) + 2 * (each is by_terms))


def collected(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """A linear expression with `symbol` appearing once."""
    slope, intercept = linear_parts(expr, symbol)
    return times(shortest(slope), symbol) + intercept


def solved(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The `symbol` at which a linear expression is zero."""
    slope, intercept = linear_parts(expr, symbol)
    return sp.Add(*(times(-1, term, 1 / slope) for term in sp.Add.make_args(intercept)))


def vanishes(expr: sp.Expr) -> bool:
    """Whether multiplying out shows `expr` to be zero."""
    return bool(sp.expand(unfold(expr)) == 0)

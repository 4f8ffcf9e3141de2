"""Small rewrites that keep products whole, as people write them. SymPy's own would multiply them out."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import combinations, islice, product

import sympy as sp

from noninf.symbolic.algebra.functions import Folded, Switch
from noninf.symbolic.errors import InputError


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
    whole = sp.Mul(*rest)
    return sp.Mul(number, whole, evaluate=False) if whole.is_Add and abs(number) not in (0, 1) else number * whole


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


class Masks(dict[sp.Expr, sp.Dummy]):
    """Stand-ins for whatever is not rational, so that algebra leaves it whole."""

    def on(self, expr: sp.Expr) -> sp.Expr:
        opaque = (x for x in expr.atoms(sp.Function, Folded, sp.Pow) if not (x.is_Pow and x.exp.is_Integer))
        self |= {each: sp.Dummy(real=True) for each in sorted(opaque, key=sp.default_sort_key) if each not in self}
        return expr.xreplace(self)

    def off(self, expr: sp.Expr) -> sp.Expr:
        return substitute(expr, {dummy: each for each, dummy in self.items()})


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
    whole = factored(expr)
    return expr if (whole.is_Add or (-whole).is_Add) and len(sp.Add.make_args(sp.expand(whole))) > 2 else whole


def cost(expr: sp.Basic) -> float:
    """How much there is to read. A minus sign counts for a little, and a name for more than a number."""
    if not expr.args:
        return (1.3 if expr < 0 else 1) if expr.is_Number else 1.1
    return sum(0.3 if each == -1 and not expr.is_Add else cost(each) for each in expr.args)


def _less_ones(expr: sp.Basic) -> int:
    """The brackets in it that end as (x - 1) does."""
    return sum(_less_ones(part) + (part.is_Add and part.args[0] == -1) for part in expr.args)


def _cost_with_sign(expr: sp.Expr) -> float:
    """A leading minus is avoided, and 1 - x is preferred to x - 1."""
    return cost(expr) + 3 * bool(expr.as_coeff_Mul()[0] < 0) + 0.01 * _less_ones(expr)


def unrelated(total: sp.Expr) -> list[sp.Expr]:
    """A sum's terms, gathered into sums that share no name."""
    groups = list[sp.Expr]()
    for term in sp.Add.make_args(total):
        shared = [each for each in groups if each.free_symbols & term.free_symbols]
        groups = [*(each for each in groups if each not in shared), sp.Add(term, *shared)]
    return groups


def _shortest_sum(total: sp.Expr, depth: int) -> sp.Expr:
    if len(total.args) < 3 or not depth:
        return total
    symbols = sorted(total.free_symbols, key=str)[:8]
    forms = [
        sp.Add(*(times(neat(x, depth - 1), power) for power, x in sp.collect(total, each, evaluate=False).items()))
        for each in symbols
    ]
    apart = [sp.Add(*(neat(each, depth - 1) for each in groups))] if (groups := unrelated(total))[1:] else []
    return min([total, *apart, *forms], key=cost)


def powers_in(factors: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """The exponent of each base in a product. A difference of squares, such as 1 - r^2, is one base."""
    found = dict[sp.Expr, sp.Expr]()
    for base, exponent in (each.as_base_exp() for each in sp.Mul.make_args(factors)):
        found[base] = found.get(base, sp.S.Zero) + exponent
    for first, second in combinations([each for each in found if each.is_Add], 2):
        if found.get(first, 0) == found.get(second, 1) and len((whole := sp.expand(first * second)).args) == 2:
            found[whole] = found.pop(first)
            del found[second]
    return found


@lru_cache(maxsize=2**13)
def neat(expr: sp.Expr, depth: int = 2) -> sp.Expr:
    """In factors, each in the shortest form that is found: 1 + (m - 1)*rho, not m*rho - rho + 1."""
    if not expr.has(sp.Add) or sp.count_ops(expr) > 200:
        return expr
    masks = Masks()
    number, rest = sp.factor(masks.on(expr)).as_coeff_Mul()
    options = [
        [(_shortest_sum(sign * x if sign == 1 else negated(x), depth) ** power, sign**power) for sign in (1, -1)]
        if x.is_Add
        else [(x**power, 1)]
        for x, power in powers_in(rest).items()
    ]
    forms = (
        times(number, *(sign for _, sign in each), *(x for x, _ in each)) for each in islice(product(*options), 32)
    )
    best = masks.off(min(forms, key=_cost_with_sign))
    own = sp.factor_terms(expr, clear=True)  # which keeps the terms that a reader has met
    is_as_factored = not own.is_Add and len(own.args) >= len(best.args) and depth == 2
    is_as_plain = all(cost(x) <= cost(_shortest_sum(x, depth)) for x in own.args if x.is_Add)
    is_as_plain &= _less_ones(own) <= _less_ones(best)
    is_kept = is_as_factored and is_as_plain and _cost_with_sign(own) <= _cost_with_sign(best) + 2.5
    return own if is_kept else min(best, expr, key=_cost_with_sign)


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


def as_one_log(total: sp.Expr) -> sp.Expr | None:
    """A sum of multiples of logs, wherever each of them has a value."""
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(total)]
    if not all(isinstance(each, sp.log) for _, each in terms):
        return None
    return sp.log(sp.Mul(*(each.args[0] ** weight for weight, each in terms)))


def _log_of_factors(inside: sp.Expr) -> sp.Expr:
    """Without the log, if all but an exponential cancels inside it, as in the logit of an expit."""
    masks = Masks()
    whole = masks.off(sp.factor(masks.on(inside)))
    return whole.args[0] if isinstance(whole, sp.exp) else sp.log(inside)


def cancels(expr: sp.Expr) -> bool:
    """Whether it is zero once it is over one denominator, or once its logs are made one."""
    if vanishes(sp.numer(sp.together(expr := unfold(expr)))):
        return True
    rest, logs = expr.as_independent(sp.log, as_Add=True)
    if logs == 0:
        return False
    if logs.has(sp.exp) and vanishes(rest + logs.replace(sp.log, _log_of_factors)):
        return True
    if (log := as_one_log(logs)) is None:
        return False
    return vanishes(sp.numer(sp.together(sp.exp(rest) * sp.exp(log) - 1)))

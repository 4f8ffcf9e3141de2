"""The allocation or the cluster size that needs the least, where the size is a constant plus a sum of squares."""

from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from noninf.symbolic.algebra.context import Test
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.rewrites import neat, times, unfold
from noninf.symbolic.algebra.signs import Signs, signs_in
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.quantities.power import NoClosedForm
from noninf.symbolic.quantities.size import shape

#: The weight of each linear form, or of its reciprocal.
Weights = dict[sp.Expr, sp.Expr]


class Optimum(NamedTuple):
    """The variance for a unit of size is `factor*objective`. The objective is `least` plus `squares`, and those are
    all zero at the `values`."""

    factor: sp.Expr
    objective: sp.Expr
    least: sp.Expr
    squares: sp.Expr
    values: dict[sp.Symbol, sp.Expr]


def _terms(objective: sp.Expr, names: list[sp.Symbol], signs: Signs) -> tuple[Weights, sp.Expr]:
    """Those that divide by a positive linear form, and the rest."""
    if not objective.is_rational_function(*names):
        raise NoClosedForm
    roots = {
        each: sp.Dummy() for each in objective.atoms(sp.Pow, sp.Function) if not (each.is_Pow and each.exp.is_Integer)
    }
    whole = objective.xreplace(roots)
    whole = sp.apart(sp.cancel(whole), *names) if len(names) == 1 else sp.expand_mul(whole, deep=False)
    weights, rest = Weights(), sp.S.Zero
    for term in sp.Add.make_args(whole.xreplace({dummy: each for each, dummy in roots.items()})):
        weight, part = sp.factor(term).as_independent(*names, as_Add=False)
        if part.is_polynomial(*names):
            rest += term
            continue
        sign = 1 if signs.positive(1 / part) else -1
        if (
            not signs.positive(sign / part)
            or not (1 / part).is_polynomial(*names)
            or sp.Poly(1 / part, *names).total_degree() != 1
        ):
            raise NoClosedForm
        weights[sign / part] = weights.get(sign / part, 0) + sign * weight
    return {form: neat(each) for form, each in weights.items()}, rest


def _shares(weights: Weights, names: list[sp.Symbol], signs: Signs) -> tuple[sp.Expr, sp.Expr, Weights]:
    """Shares of a fixed total. By Cauchy and Schwarz, each should be in proportion to the root of its weight."""
    slopes = sp.Matrix([[form.diff(name) for form in weights] for name in names]).nullspace()
    if len(slopes) != 1:
        raise NoClosedForm
    prices = dict(zip(weights, map(neat, slopes[0] / slopes[0][-1]), strict=True))
    total = neat(sp.expand(sum(price * form for form, price in prices.items())))
    if not all(map(signs.positive, prices.values())):
        raise NoClosedForm
    roots = {form: signs.root(times(weight, prices[form])) for form, weight in weights.items()}
    whole = sp.Add(*roots.values())
    squares = ((roots[x] - times(whole, price, x, 1 / total)) ** 2 / times(price, x) for x, price in prices.items())
    return (
        whole**2 / total,
        sp.Add(*squares),
        {x: times(total, roots[x], 1 / price, 1 / whole) for x, price in prices.items()},
    )


@lru_cache(maxsize=64)
def optimum(test: Test) -> Optimum:
    """For shares of a total, as in Neyman's allocation, and for a/x + b*x, as in a cluster's size."""
    form, signs, names = shape(test), signs_in(test.context), [variable(each) for each in test.optimise]
    others = sp.Tuple(form.a, form.z, form.real, form.cross, form.assumed)
    if form.order != -1 or others.has(*names):
        raise NoClosedForm
    factor, objective = sp.factor_terms(unfold(form.unit)).as_independent(*names, as_Add=False)
    weights, rest = _terms(objective, names, signs)
    if not signs.positive(factor) or not all(map(signs.positive, weights.values())):
        raise NoClosedForm
    if len(weights) == len(names) + 1 and not rest.has(*names):
        least, squares, best = _shares(weights, names, signs)
    elif len(weights) == len(names) == 1:
        ((linear, falling),) = weights.items()
        rising = neat(rest.diff(*names) / linear.diff(*names))
        if rising.has(*names) or not signs.positive(rising):
            raise NoClosedForm
        least, rest = 2 * signs.root(times(falling, rising)), sp.expand(rest - rising * linear)
        squares = (signs.root(falling) - signs.root(rising) * linear) ** 2 / linear
        best = {linear: signs.root(neat(falling / rising))}
    else:
        raise NoClosedForm
    targets = {linear: sp.Dummy() for linear in sorted(best, key=sp.count_ops)[: len(names)]}
    (solution,) = sp.solve([linear - each for linear, each in targets.items()], names, dict=True)
    values = {name: solution[name].xreplace({each: best[x] for x, each in targets.items()}) for name in names}
    return Optimum(factor, objective, least + neat(rest), squares, values)


def optimal(test: Test, name: str) -> Derivation:
    found = optimum(test)
    chain = Derivation.start(found.objective, "The size is proportional to", test.context)
    chain = chain.then(lambda _: found.least + found.squares, "Complete the squares")
    value = found.values[variable(name.removeprefix("optimal_"))]
    return chain.named(name, "It is least where each square is zero", lambda _: value)

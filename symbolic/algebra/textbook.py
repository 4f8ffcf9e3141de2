"""Of a formula's equal forms, the one that a textbook would print: a term for each arm, in positive factors."""

import sympy as sp

from noninf.symbolic.algebra.rewrites import Masks, cost, factored, neat, negated, powers_in, times
from noninf.symbolic.algebra.signs import Signs

#: A sum keeps its terms unless they are this many times as long as one fraction.
_FOR_TERMS = 1.3
#: A sum that costs more is not rearranged, which would take long.
_MOST_REARRANGED = 18


def _is_a_difference(total: sp.Add, signs: Signs) -> bool:
    return {-1, 1} <= signs.of(total) and any(term.could_extract_minus_sign() for term in total.args)


def turned_positive(expr: sp.Expr, signs: Signs) -> sp.Expr:
    """With each factor that is plainly negative turned round: 1 - u - w, and not u + w - 1.

    A minus that is left goes into a difference that may have either sign.
    """
    if expr.is_Add:
        return sp.Add(*(turned_positive(term, signs) for term in expr.args))
    factors = []
    for factor in sp.Mul.make_args(expr):
        base, exponent = factor.as_base_exp()
        if not base.is_Add:
            factors.append(factor)
        elif exponent.is_Integer and signs.negative(base):
            factors += [turned_positive(negated(base), signs) ** exponent, sp.S.NegativeOne**exponent]
        else:
            factors.append(turned_positive(base, signs) ** exponent)
    whole = times(*factors)
    mixed = (x for x in sp.Mul.make_args(whole) if x.is_Add and x != whole and _is_a_difference(x, signs))
    if whole.as_coeff_Mul()[0] < 0 and (total := next(mixed, None)) is not None:
        return times(-1, *(negated(each) if each == total else each for each in sp.Mul.make_args(whole)))
    return whole


def in_factors(product: sp.Expr, signs: Signs, masks: Masks | None = None) -> sp.Expr:
    """Each is positive if it can be, and in its shortest form. `masks` are any that the product has already."""
    masks = Masks() if masks is None else masks
    factors = powers_in(factored(masks.on(product))).items()
    shortest = (neat(base, 2 if cost(base) < _MOST_REARRANGED else 0) ** power for base, power in factors)
    return turned_positive(masks.off(times(*shortest)), signs)


def _by_terms(expr: sp.Expr, signs: Signs) -> sp.Expr:
    if expr.is_Add:
        return sp.Add(*(_by_terms(term, signs) for term in expr.args))
    sums = [each for each in sp.Mul.make_args(expr) if each.is_Add and any(sp.denom(x) != 1 for x in each.args)]
    if len(sums) != 1:
        return in_factors(expr, signs)
    rest, total = expr / sums[0], sums[0]
    rest, total = (-rest, negated(total)) if rest.could_extract_minus_sign() else (rest, total)
    return times(in_factors(rest, signs), _by_terms(total, signs))


def textbook(expr: sp.Expr, signs: Signs) -> sp.Expr:
    """Term by term as it stands, unless that is much longer than its shortest form."""
    whole = turned_positive(neat(expr), signs)
    if not expr.args or sp.count_ops(expr) > 200:
        return whole
    terms = _by_terms(expr, signs)
    return terms if cost(terms) <= _FOR_TERMS * cost(whole) and terms.has(sp.Add) else whole

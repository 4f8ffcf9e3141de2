"""A user's own statistic as a method, if it is linear in the two estimators."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches

import sympy as sp

from noninf.symbolic.active_control.methods import Method
from noninf.symbolic.active_control.model import CONTEXT, gamma_cph_hat, gamma_xc_hat, v_xc, z_theta
from noninf.symbolic.active_control.quantities import FORMULAS
from noninf.symbolic.active_control.vocabulary import SYMBOLS
from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.functions import Phi, variable, z_alpha
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.algebra.rewrites import NotLinear, linear_parts, negated, substitute, times
from noninf.symbolic.algebra.signs import Signs, signs_in
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.reading.spelling import is_estimate
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.letters import GREEK
from noninf.symbolic.tree.nodes import Tree

_ESTIMATORS = (gamma_xc_hat, gamma_cph_hat)
_UNKNOWN_TO_A_TEST = ("gamma_xp", "gamma_xc", "gamma_cp", "gamma_cph", "lambda0")
_RESERVED = (*FORMULAS, "z_beta", "oo", "power", "target", "method")


def _check_names(tree: Tree) -> None:
    for part in t.walk(tree):
        if part.op in ("cases", "subs", "diff", "limit"):
            raise InputError(
                "A statistic with cases, subs, diff or limit is not supported. Derive each case on its own."
            )
    for name in t.names(tree):
        if name in _UNKNOWN_TO_A_TEST:
            advice = f" Did you mean {name}_hat?" if f"{name}_hat" in SYMBOLS else ""
            raise InputError(f"A statistic cannot use {name}: it is a true value, which no analysis knows.{advice}")
        if name not in SYMBOLS and is_estimate(name):
            raise InputError(
                f"{name} looks like a third estimator, and would be taken for a constant. A statistic here may use only"
                f" gamma_xc_hat and gamma_cph_hat. Declare the test in a file, or if it is a constant, rename"
                f" it.{suggestion(name, SYMBOLS, 0.85)}"
            )
        if name in _RESERVED:
            raise InputError(f"A statistic cannot use the name {name}. Write it out, or rename it.")
        near = get_close_matches(name.lower(), SYMBOLS, n=1, cutoff=0.75)
        if near and name not in SYMBOLS and len(name) > 3 and name.rstrip("0123456789") not in GREEK:
            raise InputError(f"{name!r} is not a known symbol. Did you mean {near[0]}? If it is your own, rename it.")


def _positive_if(expr: sp.Expr, signs: Signs, strict: bool = True) -> list[sp.Basic]:
    """Conditions on the user's parameters under which `expr` is positive, or with `strict` off, not negative."""
    if signs.positive(expr) or (not strict and signs.nonnegative(expr)) or (expr.is_Pow and not expr.exp.is_integer):
        return []
    if expr.is_Pow and strict:
        return _positive_if(expr.base, signs)
    if (
        expr.is_Add
        and any(signs.positive(term) for term in expr.args)
        and not any(term.could_extract_minus_sign() for term in expr.args)
    ):
        return [each for term in expr.args for each in _positive_if(term, signs, strict=False)]
    unsure = sp.Mul(*(factor for factor in sp.Mul.make_args(expr) if factor == expr or _positive_if(factor, signs)))
    if unsure != expr:
        return _positive_if(unsure, signs, strict)
    if signs.negative(expr) or expr.could_extract_minus_sign() or expr.has(v_xc):
        raise InputError(
            "The statistic must rise with gamma_xc_hat, whatever v_xc is: a negative value favours the new treatment."
            " Declare any other test in a file."
        )
    return [expr > 0 if strict else expr >= 0]


def _is_never_negative(factor: sp.Expr, signs: Signs) -> bool:
    return bool(signs.nonnegative(factor) or factor.as_base_exp()[1].is_even)


def _real_if(denominator: sp.Expr, signs: Signs) -> list[sp.Basic]:
    """Conditions under which the denominator is real in a very large trial and in a very small one."""
    error = sp.Dummy(positive=True)
    square = (denominator**2).xreplace({v_xc: error**2})
    ends = {sp.Ge: square.xreplace({error: 0})}
    if square.has(error) and square.is_polynomial(error):
        degree = sp.degree(square, error)
        ends[sp.Gt] = square.diff(error, degree) / sp.factorial(degree)
    conditions = []
    for relation, end in ends.items():
        unsure = sp.Mul(*(factor for factor in sp.Mul.make_args(end) if not _is_never_negative(factor, signs)))
        if signs.negative(unsure):
            raise InputError("The statistic's variance is negative in a trial of some size. Check its signs.")
        conditions += [] if unsure == 1 or unsure.has(sp.nan, sp.zoo) else [relation(unsure, 0)]
    return conditions


def _as_statistic(condition: sp.Basic, context: Context) -> sp.Expr:
    """What an inequality compares with -z_alpha."""
    if condition.is_Relational and condition.rel_op not in ("==", "!="):
        cleared = moments_in(context).cleared(condition)
        with suppress(NotLinear):
            denominator, numerator = linear_parts(cleared.lts + negated(cleared.gts), z_alpha)
            if denominator != 0:
                return numerator / denominator
    raise InputError("The test must be one inequality between a statistic and z_alpha.")


def method_from(tree: Tree, assumed: Sequence[Tree] = ()) -> Method:
    """Split a statistic into a numerator with weight 1 on the trial's estimate, and a positive denominator."""
    for each in (tree, *assumed):
        _check_names(each)
    if any(each.op not in t.STATEMENTS or {*t.names(each)} & {*CONTEXT.normals, "alpha"} for each in assumed):
        raise InputError("An assumption must be a comparison of the statistic's parameters.")
    quantiles = {variable("alpha"): Phi(-z_alpha)}
    if any("theta" in t.names(part) for part in t.walk(tree) if part.op == "PhiInv"):
        quantiles[variable("theta")] = Phi(-z_theta)
    statistic = substitute(moments_in(CONTEXT).resolved(to_sympy(tree)), quantiles)
    statistic = _as_statistic(statistic, CONTEXT) if tree.op in t.STATEMENTS else statistic
    if statistic.has(sp.nan, sp.zoo, sp.I):
        raise InputError("The statistic has no real value: it divides by zero, or takes the root of a negative number.")
    if not statistic.has(gamma_xc_hat):
        raise InputError("The statistic must use the trial's estimate, gamma_xc_hat.")
    if variable("theta") in statistic.free_symbols:
        raise InputError(
            "theta is the level of a historical limit here, as in Z_{1-\\theta}. Rename your own parameter."
        )
    scale, numerator = (sp.together(statistic) if statistic.is_Add else statistic).as_independent(
        *_ESTIMATORS, as_Add=False
    )
    weight, rest = linear_parts(numerator, gamma_xc_hat)
    if weight.has(*_ESTIMATORS):
        raise InputError(
            "The statistic is not linear in the two estimators: gamma_cph_hat changes the weight of gamma_xc_hat."
        )
    if weight == 0:
        raise InputError("The trial's estimate, gamma_xc_hat, cancels out of the statistic.")
    slope, intercept = linear_parts(rest, gamma_cph_hat)
    terms = (times(slope, gamma_cph_hat), *sp.Add.make_args(intercept))
    denominator = 1 / times(scale, weight)
    numerator = gamma_xc_hat + sp.Add(*(times(term, 1 / weight) for term in terms))
    signs = signs_in(replace(CONTEXT, bounds=(*CONTEXT.bounds, *(each for x in assumed for each in t.conjuncts(x)))))
    requires = dict.fromkeys(
        [
            *(to_sympy(each) for x in assumed for each in t.conjuncts(x)),
            *_positive_if(denominator, signs),
            *_real_if(denominator, signs),
        ]
    )
    return Method("derived", numerator, denominator, requires=tuple(requires))

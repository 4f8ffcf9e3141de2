"""A declared test as one of the paper's methods, where it is a test of the paper's two estimators in other letters."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NoReturn

import sympy as sp

from noninf.symbolic.active_control import model
from noninf.symbolic.active_control.methods import Method
from noninf.symbolic.active_control.statistic import method_from
from noninf.symbolic.algebra.conversion import from_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.algebra.rewrites import substitute, vanishes
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.errors import InputError
from noninf.symbolic.quantities.power import is_approximate, linear_event, null_value


def as_method(subject: Declared, values: Mapping[str, float]) -> Method:
    """The history, the variances and the criterion come from the design; other parameters take `values`."""
    test = subject.test
    assert test
    moments = moments_in(test.context, True)

    def refuse(why: str) -> NoReturn:
        raise InputError(f"{subject.name} is not a test of the paper's two estimators: {why}. Size it with derive.")

    def matched(expr: sp.Expr, ours: sp.Symbol, what: str) -> dict[sp.Symbol, sp.Expr]:
        """The one name in `expr`, in terms of our symbol for the whole."""
        stand_in = sp.Dummy(positive=True)
        names = list(expr.free_symbols)
        solutions = sp.solve(expr - stand_in, names[0]) if len(names) == 1 else []
        if not solutions:
            refuse(f"{what} must be given by one name")
        return {names[0]: solutions[-1].xreplace({stand_in: ours})}

    if test.context.chi_square or subject.chosen or test.other_nulls:
        refuse("it has an estimated variance, a joint null, or a name to solve or optimise")
    if len(test.context.normals) != 2 or len(test.historical) != 1 or test.context.covariances or is_approximate(test):
        refuse("it must be linear in two independent estimators, one of them listed under historical")
    history = variable(test.historical[0])
    (trial,) = set(moments.normals) - {history}
    old, mean = (moments.plain(moments.mean(each)) for each in (history, trial))
    constancy = {variable(test.bias): sp.S.Zero} if test.bias else {}
    effect, mean = variable(test.effect), substitute(mean, constancy)
    if not old.is_Symbol or not (vanishes(mean - effect) or vanishes(mean - effect + old)):
        refuse("the trial's mean must be the effect, or the effect less the historical one")
    boundary = sp.expand(substitute(mean, {effect: substitute(null_value(test), constancy)}))
    fraction, least = 1 + boundary.coeff(old), boundary.coeff(old, 0)
    letters = {trial: model.gamma_xc_hat, history: model.gamma_cph_hat, old: model.gamma_cph}
    for estimator, ours in ((trial, model.v_xc), (history, model.v_cph)):
        letters |= matched(
            moments.plain(moments.covariance(estimator, estimator)), ours, f"the variance of {estimator}"
        )
    letters |= matched(fraction, model.f, "the null's fraction preserved") if fraction != 0 else {}
    letters |= matched(least, model.delta0, "the null's constant") if least != 0 else {}
    event = moments.plain(linear_event(test))
    for symbol in event.free_symbols - letters.keys():
        if symbol.name in subject.parameters and symbol.name in values:
            letters[symbol] = sp.Rational(repr(values[symbol.name]))
        elif symbol.name in ("f", "delta0", "v_xc", "v_cph"):
            refuse(f"give its {symbol.name} a value")
    return replace(method_from(from_sympy(substitute(event, letters))), name=subject.name)

"""The effect at which the power meets its target, and the bias or the constant at which the type I error is alpha."""

import sympy as sp

from noninf.symbolic.algebra.context import Test
from noninf.symbolic.algebra.functions import Phi, variable, z_alpha, z_beta
from noninf.symbolic.algebra.rewrites import NotLinear, factored, linear_parts, solved, times
from noninf.symbolic.algebra.signs import Signs, signs_in
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.quantities.power import NoClosedForm, only_score, power, type1_error


def slope_of(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    try:
        slope = linear_parts(expr, symbol)[0]
    except NotLinear:
        raise NoClosedForm from None
    if slope == 0:
        raise NoClosedForm
    return slope


def isolating(chain: Derivation, symbol: sp.Symbol, signs: Signs, because: str, tidy: bool = False) -> Derivation:
    """Solve the last line, which is linear in `symbol` on its left. An inequality needs the slope's sign."""
    line = chain.result
    slope = slope_of(line.lhs, symbol)
    if line.rhs.has(symbol):
        raise NoClosedForm
    known = signs.positive(slope) or signs.negative(slope)
    given = () if known else (sp.Ne(slope, 0) if isinstance(line, sp.Eq) else slope < 0,)

    def rule(line: sp.Rel) -> sp.Rel:
        own = solved(line.lhs, symbol)
        own = sp.Add(*map(factored, sp.Add.make_args(own))) if tidy else own
        moved = sp.Add(*(times(term, 1 / slope) for term in sp.Add.make_args(line.rhs)))
        relation = line.func if signs.positive(slope) else line.reversed.func
        return relation(symbol, own + moved, evaluate=False)

    return chain.then(rule, because, given=given)


def comparing_scores(line: sp.Rel, unknown: sp.Symbol) -> sp.Rel:
    """Phi(room/spread) against Phi(z), with the terms in the quantiles on the right."""
    (room, spread), level = only_score(line.lhs), line.rhs.args[0]
    means, quantiles = room.as_independent(z_alpha, variable("alpha"), as_Add=True)
    if spread.has(unknown) or quantiles.has(unknown):
        raise NoClosedForm
    right = times(level, spread) - quantiles
    if not (weight := times(-1, quantiles, 1 / spread)).has(*spread.free_symbols):
        right = times(level + weight, spread)
    if level == -z_alpha and not (assumed := times(-1, quantiles, 1 / z_alpha)).has(z_alpha):
        right = times(z_alpha, assumed - spread)
    return line.func(means, right, evaluate=False)


def effect_for(chance: sp.Expr, test: Test, name: str) -> Derivation:
    effect, target = variable(test.effect), sp.Eq(chance, Phi(z_beta), evaluate=False)
    chain = Derivation.start(target, "The power meets its target", test.context).then(
        lambda line: comparing_scores(line, effect), "Equate the scores, and clear the denominator"
    )
    return isolating(chain, effect, signs_in(test.context), "Solve for the effect").named(name, "So the effect is")


def detectable_effect(test: Test, name: str) -> Derivation:
    return effect_for(power(test).result, test, name)


def bias_for(error: sp.Expr, test: Test, name: str) -> Derivation:
    assert test.bias
    bias, signs = variable(test.bias), signs_in(test.context)
    slope = slope_of(only_score(error)[0], bias)
    one_way = signs.positive(slope) or signs.negative(slope)
    line = (sp.Le if one_way else sp.Eq)(error, Phi(-z_alpha), evaluate=False)
    chain = Derivation.start(line, f"Type I error is {'at most' if one_way else 'at'} the nominal level", test.context)
    chain = chain.then(lambda line: comparing_scores(line, bias), "Compare the scores, and clear the denominator")
    return isolating(chain, bias, signs, "Solve for the bias", tidy=True).named(name, "So the limit on it is")


def tolerable_bias(test: Test, name: str) -> Derivation:
    return bias_for(type1_error(test).result, test, name)


def constant_for(error: sp.Expr, test: Test, name: str) -> Derivation:
    """The score must be linear in the constant."""
    assert test.solve
    constant, signs = variable(test.solve), signs_in(test.context)
    room, spread = only_score(error)
    slope = slope_of(room, constant)
    if spread.has(constant) or not (signs.positive(slope) or signs.negative(slope)):
        raise NoClosedForm
    terms = (*sp.Add.make_args(solved(room, constant)), times(-1, z_alpha, spread, 1 / slope))
    value = sp.Add(
        *(signs.under_one_root(each) if each.has(z_alpha) and not slope.is_number else each for each in terms)
    )
    chain = Derivation.start(sp.Eq(error, Phi(-z_alpha), evaluate=False), "Type I error is at its level", test.context)
    chain = chain.then(lambda _: sp.Eq(constant, value, evaluate=False), "Equate the scores, and solve")
    return chain.named(name, "So the constant is")


def critical_value(test: Test, name: str) -> Derivation:
    return constant_for(type1_error(test).result, test, name)

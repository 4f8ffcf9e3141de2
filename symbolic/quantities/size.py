"""How power depends on the trial's variance: the variance that a power needs, and the most that any variance gives.

Both start from `power = Phi((a - z_alpha*s)/q)`, where `s` is the statistic's denominator and `q` the real standard
deviation of its numerator. They have closed forms when `s^2` is a quadratic in the trial's standard error.
"""

from dataclasses import dataclass, replace

import sympy as sp

from noninf.symbolic.active_control.quantities import Framework, NoClosedForm
from noninf.symbolic.algebra import factored, root, signed, substitute, times, unfold, vanishes
from noninf.symbolic.steps import Derivation
from noninf.symbolic.tree.functions import Folded, Phi, gamma_cph, gamma_cph_hat, v_xc, z_alpha, z_beta

_X, _A, _D, _P, _Z, _B = (sp.Dummy(positive=True) for _ in range(6))


@dataclass(frozen=True)
class _Shape:
    """`z_alpha*s = z*sqrt(v_xc + cross*sqrt(v_xc) + assumed)`."""

    z: sp.Expr
    cross: sp.Expr
    assumed: sp.Expr


def _shape(framework: Framework) -> _Shape:
    framework.least_denominator  # noqa: B018 - raises if the numerator depends on the trial's variance
    square = (framework.denominator**2).xreplace({v_xc: _X**2})
    if not square.is_polynomial(_X) or sp.degree(square, _X) != 2:
        raise NoClosedForm
    assumed, cross, weight = (square.diff(_X, order).xreplace({_X: 0}) / sp.factorial(order) for order in range(3))
    if not signed(cross).is_nonnegative:
        raise NoClosedForm
    return _Shape(z_alpha * sp.sqrt(weight), cross / weight, assumed / weight)


def _small_root(quadratic: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """The root nearer to zero, in the form that stays finite when the leading coefficient vanishes."""
    leading, middle, last = sp.Poly(quadratic, unknown).all_coeffs()
    common, rest = sp.factor_terms(sp.expand(middle**2 / 4 - leading * last)).as_independent(sp.Add, as_Add=False)
    return last / (-middle / 2 + sp.sqrt(common) * sp.sqrt(sp.collect(rest, [_D, _P])))


def _shorthand(name: str, body: sp.Expr, framework: Framework) -> sp.Expr:
    taken = {symbol.name for symbol in framework.statistic.result.free_symbols}
    return body if name in taken else Folded(name, body)


def required_variance(framework: Framework, conditional: bool) -> Derivation:
    """Solve `power = Phi(z_beta)` for `v_xc`. The result is undefined where no variance reaches that power."""
    shape = _shape(framework)
    real = sp.S.Zero if conditional else framework.historical_variance
    if shape.cross != 0 and real != 0:
        raise NoClosedForm  # a quartic
    advantage = substitute(framework.advantage, {gamma_cph: gamma_cph_hat} if conditional else {})
    a = _shorthand("a", advantage, framework)
    gap = factored(shape.assumed - real)
    d = _shorthand("d", shape.assumed - real, framework) if gap != 0 else gap
    values = {_A: a, _D: d, _P: shape.cross, _Z: shape.z, _B: z_beta}
    cross = _P if shape.cross != 0 else sp.S.Zero

    # q^2 + d = s^2, so eliminating either from a = z*s + z_beta*q leaves a quadratic in the other.
    if gap == 0 and cross == 0:
        q = s = sp.solve(_A - _Z * _X - _B * _X, _X)[0]
    else:
        q = _small_root((_A - _B * _X) ** 2 - _Z**2 * (_X**2 + cross * _X + _D), _X)
        s = _small_root((_A - _Z * _X) ** 2 - _B**2 * (_X**2 - _D), _X)
    reachable = a > _shorthand("b", times(shape.z, root(shape.assumed)) + times(z_beta, root(real)), framework)

    def variance(deviation: sp.Expr, historical: sp.Expr, **forms: sp.Expr) -> sp.Expr:
        return substitute(deviation, values | {_D: forms.get("d", d)}) ** 2 - historical

    # Subtracting the smaller of the two historical variances loses fewer digits.
    through_s = cross == 0 and bool(signed(gap).is_nonpositive)
    chosen, historical = (s, shape.assumed) if through_s else (q, real)
    stable = variance(chosen, historical, d=gap)
    if cross == 0 and real != 0 and not through_s and not signed(gap).is_nonnegative:
        stable = sp.Piecewise((variance(s, shape.assumed, d=gap), gap < 0), (stable, True))

    spread = sp.sqrt(v_xc + real)
    power = framework.conditional_power if conditional else framework.unconditional_power
    derivation = (
        Derivation.start(sp.Eq(power.result, Phi(z_beta), evaluate=False), "The power meets its target")
        .deduce(
            sp.Eq(a, times(z_alpha, framework.denominator) + z_beta * spread, evaluate=False),
            "Equate the scores. The right side grows with the trial's variance, so at most one fits",
        )
        .deduce(
            sp.Eq(sp.sqrt(v_xc + historical), substitute(chosen, values), evaluate=False),
            "Eliminate one square root, and take the smaller root of the equation left",
        )
        .deduce(sp.Piecewise((variance(chosen, historical), reachable)), "Solve for the trial's variance")
    )
    return replace(derivation, for_computing=sp.Piecewise((stable, reachable)))


def max_unconditional_power(framework: Framework) -> Derivation:
    """The supremum of power over `v_xc`: the larger of its two limits, or a peak between them."""
    shape = _shape(framework)
    bound = framework.max_power_bound
    gap = factored(shape.assumed - framework.historical_variance)
    if shape.cross != 0 and not vanishes(gap):
        raise NoClosedForm
    a = _shorthand("a", framework.advantage, framework)

    score = (_A - _Z * _X) / sp.sqrt(_X**2 - _D)  # as a function of s
    far = sp.limit(score, _X, sp.oo).xreplace({_Z: shape.z})
    derivation = Derivation.start(framework.unconditional_power.result, "Unconditional power")

    def ends(limit: sp.Expr) -> sp.Expr:
        return Phi(sp.Max(limit.args[0], far, evaluate=False))

    derivation = derivation.deduce(
        ends(bound.result), "The larger of its limits in an infinitely large and an infinitely small trial"
    )
    if signed(gap).is_nonpositive:  # the score's one stationary point is then a trough
        return replace(derivation, for_computing=ends(bound.for_computing))

    (stationary,) = sp.solve(sp.numer(sp.together(score.diff(_X))), _X)
    peak = -sp.sqrt(sp.expand(sp.cancel((score**2).xreplace({_X: stationary}))))
    position, divisor = sp.fraction(stationary)

    def supremum(limit: sp.Expr, d: sp.Expr) -> sp.Expr:
        values = {_A: a, _D: d, _Z: shape.z}
        inside = (a > 0) & (times(substitute(divisor, values), root(shape.assumed)) < substitute(position, values))
        return sp.Piecewise((Phi(substitute(peak, values)), inside), (ends(limit), True))

    derivation = derivation.deduce(
        supremum(
            bound.result.xreplace({framework.advantage: a}),
            _shorthand("d", shape.assumed - framework.historical_variance, framework),
        ),
        "Unless the score has a stationary point at a positive variance, and peaks there",
    )
    return replace(derivation, for_computing=unfold(supremum(bound.for_computing, gap)))

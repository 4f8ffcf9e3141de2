"""Assurance: the mean of the power, over a prior for some of its parameters."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy as sp

from noninf.symbolic.algebra.context import Normal, Test
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import E, variable
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.algebra.numerical import GridMean
from noninf.symbolic.algebra.rewrites import substitute, times, unfold
from noninf.symbolic.algebra.signs import Signs
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.laws import DECLARED_LAWS
from noninf.symbolic.quantities.power import is_approximate, linear_event, power
from noninf.symbolic.tree.nodes import Tree

#: The points in each direction, by the number of priors that are integrated.
_POINTS = {1: 4000, 2: 400}
#: A point counts for nothing if its weight is less than this share of the weight at the prior's mean.
_NEGLIGIBLE = sp.Rational(1, 10**13)


class _Scale(NamedTuple):
    """One on which a law is roughly normal. The grid reaches sinh(`reach`) standard deviations either way."""

    link: Callable[[sp.Expr], sp.Expr]
    inverse: Callable[[sp.Expr], sp.Expr]
    support: tuple[sp.Expr, sp.Expr]
    reach: int


_LINE = _Scale(lambda x: x, lambda y: y, (-sp.oo, sp.oo), 3)
_LOG = _Scale(sp.log, sp.exp, (sp.S.Zero, sp.oo), 5)
_LOGIT = _Scale(lambda x: sp.log(x / (1 - x)), lambda y: 1 / (1 + sp.exp(-y)), (sp.S.Zero, sp.S.One), 5)
PRIORS = {"N": _LINE, "Uniform": _LINE, "Gamma": _LOG, "Exponential": _LOG, "Beta": _LOGIT}


def marginal(test: Test) -> Test | None:
    """The test with its priors as part of its model, if they are normal and only shift the estimates' means."""
    context, moments = test.context, moments_in(test.context, True)
    priors = {variable(name): [moments.plain(to_sympy(x)) for x in law.args] for name, law in test.priors}
    if any(law.op != "N" for _, law in test.priors) or is_approximate(test):
        return None
    event, pairs = moments.plain(linear_event(test)), list(combinations_with_replacement(moments.normals, 2))
    means = {each: moments.plain(moments.at_means(each)) for each in moments.normals}
    covariances = {pair: moments.plain(moments.covariance(*pair)) for pair in pairs}
    slopes = [mean.diff(name) for mean in means.values() for name in priors]
    typed = (*context.bounds, *([context.chi_square.df] if context.chi_square else []))
    if sp.Tuple(event, *slopes, *covariances.values(), *(to_sympy(context.written_out(x)) for x in typed)).has(*priors):
        return None
    for x, y in pairs:
        covariances[x, y] += sum(times(means[x].diff(z), means[y].diff(z), v) for z, (_, v) in priors.items())
    centres = {name: mean for name, (mean, _) in priors.items()}
    normals = {x.name: Normal(*map(from_sympy, (substitute(y, centres), covariances[x, x]))) for x, y in means.items()}
    others = {frozenset((x.name, y.name)): from_sympy(z) for (x, y), z in covariances.items() if x != y and z != 0}
    return replace(test, context=replace(context, normals=normals, covariances=others), reject=from_sympy(event))


def _on_grid(name: sp.Symbol, law: Tree, place: sp.Symbol, signs: Signs) -> tuple[sp.Expr, sp.Expr]:
    """The parameter's value as `place` goes from 0 to 1, and its weight there. The points crowd about its mean."""
    record, scale, parameters = DECLARED_LAWS[law.op], PRIORS[law.op], [to_sympy(each) for each in law.args]
    x, mean = sp.Dummy(real=True), record.mean(*parameters)
    steepness = sp.factor(scale.link(x).diff(x))
    centre, spread = scale.link(mean), sp.sqrt(record.variance(*parameters)) * steepness.xreplace({x: mean})
    ends = []
    for side, (bound, _), edge in zip((-1, 1), signs.range(name), scale.support, strict=True):
        cuts = [*([bound] if side * bound < side * edge else []), *([parameters[side > 0]] * (law.op == "Uniform"))]
        distances = (side * (scale.link(each) - centre) / spread for each in cuts)
        reached = [sp.log(each + sp.sqrt(1 + each**2)) for each in distances]
        ends.append(side * (sp.Min(scale.reach, *reached, evaluate=False) if reached else scale.reach))
    turn = ends[0] + (ends[1] - ends[0]) * place
    value = scale.inverse(centre + spread * (sp.exp(turn) - sp.exp(-turn)) / 2)
    assert record.log_density
    height = record.log_density(sp.log, x, *parameters) - record.log_density(sp.log, mean, *parameters)
    weight = sp.exp(height, evaluate=False) * steepness.xreplace({x: mean}) / steepness
    return value, substitute(weight, {x: value}) * (sp.exp(turn) + sp.exp(-turn))


def _integrated(test: Test, chance: sp.Expr) -> sp.Expr:
    """The prior is cut to the test's bounds."""
    if len(test.priors) not in _POINTS:
        raise InputError(f"In prior, at most {max(_POINTS)} laws can be integrated numerically.")
    context, signs = test.context, moments_in(test.context, True).signs
    places = {variable(name): variable(f"_place{at}") for at, (name, _) in enumerate(test.priors)}
    grids = {
        name: _on_grid(name, context.written_out(law), places[name], signs)
        for name, (_, law) in zip(places, test.priors, strict=True)
    }
    values, weight = {name: x for name, (x, _) in grids.items()}, sp.Mul(*(each for _, each in grids.values()))
    bounds = [each for each in (to_sympy(context.written_out(x)) for x in context.bounds) if each.has(*places)]
    inside = sp.And(weight > _NEGLIGIBLE, *(substitute(each, values) for each in bounds))

    def integral(body: sp.Expr) -> sp.Expr:
        body = sp.Piecewise((body, inside), (0, True))
        for place in places.values():
            body = GridMean(body, place, sp.Integer(_POINTS[len(places)]))
        return body

    return integral(weight * substitute(unfold(chance), values)) / integral(weight)


def assurance(test: Test, name: str) -> Derivation:
    if joint := marginal(test):
        return power(joint)
    chance = power(test).result
    found = Derivation.start(E(chance), "The mean of the power over the prior", test.context)
    return replace(found, for_computing=_integrated(test, chance))

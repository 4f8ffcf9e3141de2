"""The chance of rejecting, for any test: its power, and on the null its type I error."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import combinations_with_replacement

import sympy as sp

from noninf.symbolic.algebra.chi_square import ChiMean, pt
from noninf.symbolic.algebra.context import Normal, Test
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import Joint, Phi, Pr, variable
from noninf.symbolic.algebra.moments import Moments, moments_in
from noninf.symbolic.algebra.rewrites import (
    NotLinear,
    cancels,
    collected,
    factored,
    negated,
    substitute,
    times,
    vanishes,
)
from noninf.symbolic.algebra.signs import Signs, signs_in
from noninf.symbolic.derivations.derivation import Derivation, Rule
from noninf.symbolic.tree import nodes as t


class NoClosedForm(Exception):
    """The quantity exists for this test, but has to be found numerically."""


def score_parts(score: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A normal score as the room below the threshold, over a standard deviation."""
    factors = sp.Mul.make_args(score)
    sums = [factor for factor in factors if factor.is_Add]
    room = max(sums, key=sp.count_ops) if sums else sp.fraction(score)[0]
    spread = 1 / sp.Mul(*(factor for factor in factors if factor != room)) if sums else sp.fraction(score)[1]
    return (negated(room), -spread) if spread.could_extract_minus_sign() and not spread.is_Add else (room, spread)


def only_score(probability: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The parts of the score of a test with one condition."""
    if not isinstance(probability, Phi):
        raise NoClosedForm
    return score_parts(probability.args[0])


def _on_conditions(change: Callable[[sp.Rel], sp.Rel]) -> Rule:
    return lambda chance: Pr(chance.args[0].replace(lambda part: part.is_Relational, change))


def _tangent(moments: Moments, condition: sp.Rel) -> sp.Rel:
    condition = condition if all(map(moments.is_linear, condition.args)) else moments.cleared(condition)
    sides = [moments.tangent(side) for side in condition.args]
    return condition.func(*sides, evaluate=False)


def linear_event(test: Test) -> sp.Basic:
    """The rejection event in the normal variables themselves, each condition linearised at the means."""
    moments = moments_in(test.context, True)
    event = moments.split(moments.resolved(to_sympy(test.reject)))
    return event.replace(lambda part: part.is_Relational, lambda condition: _tangent(moments, condition))


@lru_cache(maxsize=256)
def is_approximate(test: Test) -> bool:
    """Whether the delta method is needed, for a condition or for a variance in one."""
    moments = moments_in(test.context)
    try:
        moments.plain(moments.resolved(Pr(to_sympy(test.reject))))
    except NotLinear:
        return True
    return False


def _collecting(test: Test) -> Rule:
    """Gather each historical effect in each score, and drop a difference of means that cancels."""
    moments = moments_in(test.context, True)
    effects = [moments.plain(moments.at_means(variable(name))) for name in test.historical]

    def tidy(score: sp.Expr) -> sp.Expr:
        if isinstance(score, sp.Min | sp.Max):
            return score.func(*map(tidy, score.args), evaluate=False)
        room, spread = score_parts(score)
        means, quantiles = room.as_independent(variable("z_alpha"), variable("alpha"), as_Add=True)
        means = sp.S.Zero if quantiles and (cancels if means.has(sp.log) else vanishes)(means) else means
        for effect in dict.fromkeys(each for each in effects if each.is_Symbol):
            with suppress(NotLinear):
                means = collected(means, effect)
        score, is_plain = (means + quantiles) / spread, not moments.has_chi_square(quantiles)
        return min(score, moments.signs.under_one_root(score), key=sp.count_ops) if means == 0 and is_plain else score

    def rule(chance: sp.Expr) -> sp.Expr:
        found = {
            each: each.func(*map(tidy, each.args[: each.size]), *each.args[each.size :])
            for each in chance.atoms(Phi, Joint)
        }
        found |= {each: pt(*each.args[:2], 0) for each in chance.atoms(pt) if vanishes(each.args[2])}
        return substitute(chance, found)

    return rule


def as_noncentral(chance: sp.Expr, signs: Signs) -> sp.Expr:
    """The mean of Phi(shift - x*sqrt(W/df)) is the chance that a noncentral t is above x."""
    if isinstance(chance, ChiMean) and chance.args[0].is_Add:
        tails = [as_noncentral(ChiMean(each, *chance.args[1:]), signs) for each in chance.args[0].args]
        return chance if any(each.has(ChiMean) for each in tails) else sp.Add(*tails)
    if not isinstance(chance, ChiMean) or not isinstance(chance.args[0], Phi):
        return chance
    (body, name, df), ratio = chance.args, sp.Dummy(positive=True)
    room, spread = score_parts(body.args[0])
    terms = [times(each, 1 / spread) for each in sp.Add.make_args(room)]
    slopes = (signs.under_one_root(substitute(each, {name: df * ratio**2})) / ratio for each in terms if each.has(name))
    point = -sp.Add(*slopes)
    shift = room.as_independent(name, as_Add=True)[0] / spread
    return chance if point.has(ratio) or spread.has(name) else 1 - pt(point, df, shift)


def standardised(test: Test) -> Derivation:
    """From the rejection event to normal probabilities."""
    moments = moments_in(test.context, True)
    chain = Derivation.start(Pr(to_sympy(test.reject)), "The chance of rejecting", test.context)
    if is_approximate(test):
        chain = chain.then(lambda _: Pr(linear_event(test)), "Linearise at the means: the delta method", "~=")
    return (
        chain.then(lambda line: Pr(moments.split(moments.resolved(line.args[0]))), "Write the event in the estimators")
        .then(_on_conditions(moments.cleared), "Multiply by the positive denominator")
        .then(moments.resolved, "Standardise the left side, which is normal")
    )


@lru_cache(maxsize=256)
def power(test: Test) -> Derivation:
    return (
        standardised(test)
        .then(moments_in(test.context, True).plain, "Write the definitions out")
        .then(_collecting(test), "Collect the effects")
        .then(lambda line: as_noncentral(line, signs_in(test.context)), "This is a noncentral t")
    )


def null_value(test: Test) -> sp.Expr:
    moments = moments_in(test.context, True)
    return moments.plain(moments.resolved(to_sympy(test.null)))


def on_null(test: Test) -> dict[sp.Basic, sp.Basic]:
    moments, pairs = moments_in(test.context, True), ((test.effect, test.null), *test.other_nulls)
    return {variable(name): moments.plain(moments.resolved(to_sympy(value))) for name, value in pairs}


@lru_cache(maxsize=256)
def type1_error(test: Test) -> Derivation:
    """The chance of rejecting when the null only just holds."""
    if test.at_null:
        return power(test.at_null)
    chain = power(test).substitute(on_null(test), "The null holds with equality")
    return chain.then(_collecting(test), "Collect the effects")


@lru_cache(maxsize=256)
def given_history(test: Test) -> Test:
    """The test with the historical estimates held at their means. Var and SD in its event stay unconditional."""
    if test.given_history:
        return test.given_history
    context, moments = test.context, moments_in(test.context, True)
    names = list(context.normals)
    covariance = {
        frozenset(pair): moments.covariance(*map(variable, pair)) for pair in combinations_with_replacement(names, 2)
    }
    for held in test.historical:  # one step of Gaussian elimination for each
        names.remove(held)
        with_held = {name: covariance[frozenset((name, held))] for name in (*names, held)}
        for x, y in combinations_with_replacement([name for name in names if with_held[name] != 0], 2):
            explained = times(with_held[x], with_held[y], 1 / with_held[held])
            covariance[frozenset((x, y))] = factored(covariance[frozenset((x, y))] - explained)

    def tree(expr: sp.Basic) -> t.Tree:
        return from_sympy(expr, notation=context.notation)

    symbols = {name: variable(name) for name in context.definitions}
    constants = {name: x for name, x in symbols.items() if not moments.is_random(x) and not moments.has_chi_square(x)}
    means = {name: tree(moments.at_means(variable(name))) for name in context.normals}
    conditional = replace(
        context,
        definitions={name: tree(moments.plain(symbol)) for name, symbol in constants.items()}
        | {name: means[name] for name in test.historical},
        normals={name: Normal(means[name], tree(covariance[frozenset([name])])) for name in names},
        covariances={pair: tree(x) for pair, x in covariance.items() if len(pair) == 2 and pair <= {*names} and x != 0},
    )
    null, *others = ((str(name), tree(value)) for name, value in on_null(test).items())
    return replace(test, context=conditional, reject=tree(linear_event(test)), null=null[1], other_nulls=tuple(others))

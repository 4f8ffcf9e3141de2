"""The paper's quantities. Most are those of any test under the paper's names; the rest are derived here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from noninf.symbolic.active_control.model import (
    CONTEXT,
    NULL_BOUNDARY,
    f,
    gamma_cph_hat,
    gamma_xc_hat,
    gamma_xp,
    lambda0,
    lambda1,
    v_xc,
)
from noninf.symbolic.active_control.ratios import Ratio, numerator_of
from noninf.symbolic.algebra.context import Context, Normal, Test
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import E, Inert, Limit, Phi, Switch, Var, variable, z_alpha, z_beta
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.algebra.rewrites import factored, linear_parts, negated, substitute, times, unfold, vanishes
from noninf.symbolic.algebra.signs import signs_in
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.quantities import size
from noninf.symbolic.quantities.power import NoClosedForm, null_value, only_score, power, standardised, type1_error
from noninf.symbolic.quantities.records import OF_ANY_TEST, Quantity, Search, searched_only
from noninf.symbolic.quantities.solving import isolating, slope_of
from noninf.symbolic.tree import nodes as t

_ADJUSTED = variable("gamma_cph_tilde")
_X, _A, _D, _Z = (sp.Dummy(positive=True) for _ in range(4))


@dataclass(frozen=True, eq=False, kw_only=True)
class MethodTest(Test):
    method: Ratio


def _tree(expr: sp.Basic) -> t.Tree:
    return from_sympy(expr, notation=CONTEXT.notation)


def _context(method: Ratio) -> Context:
    own = (*method.requires, *([method.denominator > 0] if method.requires else []))
    return replace(CONTEXT, bounds=(*CONTEXT.bounds, *(_tree(each) for each in own if each != sp.true)))


@lru_cache(maxsize=64)
def test_of(method: Ratio) -> MethodTest:
    """Where a method's numerator has two cases, its test is written in the adjusted historical estimate."""

    def declared(context: Context, numerator: sp.Expr, given_history: Test | None = None) -> MethodTest:
        reject = t.node("<", _tree(numerator / method.denominator), _tree(-z_alpha))
        return MethodTest(
            context,
            reject,
            "gamma_xp",
            NULL_BOUNDARY,
            ("gamma_cph_hat",),
            "v_xc",
            "lambda0",
            given_history,
            method=method,
        )

    context = _context(method)
    # The paper prints what is conditional with the historical estimate in place of the truth.
    normals = {"gamma_xc_hat": context.normals["gamma_xc_hat"]}
    held = replace(context, normals=normals, definitions={**context.definitions, "gamma_cph": _tree(gamma_cph_hat)})
    conditional = declared(held, method.numerator)
    if method.exception is None:
        return declared(context, method.numerator, conditional)
    adjusted, moments = method.exception.adjusted, moments_in(context)
    context = replace(
        context,
        normals={**context.normals, _ADJUSTED.name: Normal(_tree(moments.mean(adjusted)), t.name("v_tilde"))},
        definitions={**context.definitions, "v_tilde": _tree(moments.covariance(adjusted, adjusted))},
        folded=frozenset(["v_tilde"]),
        notes={_ADJUSTED.name: "the historical estimate once the method has adjusted it"},
    )
    return declared(context, numerator_of(_ADJUSTED), conditional)


def _method(test: Test) -> Ratio:
    assert isinstance(test, MethodTest)
    return test.method


def _statistic(test: Test, name: str) -> Derivation:
    method = _method(test)
    return Derivation.start(method.numerator / method.denominator, "The test statistic", _context(method))


def _mean(test: Test, name: str) -> Derivation:
    start = Derivation.start(E(to_sympy(test.reject.args[0])), "The statistic's mean", test.context)
    return start.then(moments_in(test.context).resolved, "It is linear in unbiased estimators")


def _variance(test: Test, name: str) -> Derivation:
    denominator = _method(test).denominator
    return (
        Derivation.start(Var(to_sympy(test.reject.args[0])), "The statistic's variance", test.context)
        .then(lambda line: Var(line.args[0] * denominator) / denominator**2, "The denominator is a constant")
        .then(moments_in(test.context).resolved, "Weighted variances of independent estimators add")
    )


def _v_tilde(test: Test, name: str) -> Derivation:
    method, context = _method(test), _context(_method(test))
    weight = linear_parts(method.numerator, gamma_cph_hat)[0] / (1 - f if method.numerator.has(f) else 1)
    adjusted = method.exception.adjusted if method.exception else times(weight, gamma_cph_hat)
    start = Derivation.start(Var(adjusted), "The variance of the adjusted historical estimate", context)
    return start.then(moments_in(context).resolved, "A constant adds nothing to it, and a factor is squared")


def _of_numerator(moment: type[Inert]) -> Callable[[Test, str], Derivation]:
    def derive(test: Test, name: str) -> Derivation:
        moments, numerator = moments_in(test.context), to_sympy(test.reject.args[0]) * _method(test).denominator
        start = Derivation.start(moment(numerator), "A moment of the statistic's numerator", test.context)
        return start.then(lambda line: moments.plain(moments.resolved(line)), "It is linear in the estimators")

    return derive


def _given_trial(test: Test, name: str) -> Derivation:
    """The chance of rejecting, over the historical estimate alone. Exact error rates sum this over trials."""
    normals = {key: law for key, law in test.context.normals.items() if key != "gamma_xc_hat"}
    method = _method(test)
    if not method.numerator.has(gamma_cph_hat):
        rejects = method.numerator < times(-z_alpha, method.denominator)
        return Derivation.start(sp.Piecewise((1, rejects), (0, True)), "The history plays no part")
    return standardised(replace(test, context=replace(test.context, normals=normals)))


def _margin(test: Test, name: str) -> Derivation:
    method, context, error = _method(test), _context(_method(test)), sp.sqrt(v_xc)

    def upper_limit(line: sp.Rel) -> sp.Rel:
        own, allowance = line.rhs.as_independent(z_alpha, as_Add=True)
        assumed = times(-1, allowance, 1 / z_alpha)
        tail = allowance + z_alpha * error if assumed.has(z_alpha) else -times(z_alpha, assumed - error)
        return sp.Lt(line.lhs + z_alpha * error, own + tail, evaluate=False)

    rejects = sp.Lt(method.numerator / method.denominator, -z_alpha, evaluate=False)
    chain = Derivation.start(rejects, "The test rejects", context)
    chain = chain.then(moments_in(context).cleared, "Multiply by the positive denominator")
    chain = isolating(chain, gamma_xc_hat, signs_in(context), "Solve for the trial's estimate")
    return chain.then(upper_limit, "Make the left side its upper confidence limit").named(name, "So the margin is")


def _max_power_bound(test: Test, name: str) -> Derivation:
    bound, case = size.max_power_bound(test, name), _method(test).exception

    def term_by_term(line: sp.Expr) -> sp.Expr:
        room, spread = only_score(line)
        advantage, allowance = room.as_independent(z_alpha, as_Add=True)
        ratio = allowance / spread
        if case:  # the assumed standard deviation over the real one is the paper's u, in both cases
            usual = allowance / signs_in(test.context).root(unfold(spread**2).replace(Switch, lambda *args: args[1]))
            at_zero = {case.symbol: sp.S.Zero}
            ratio = usual if vanishes(substitute(usual, at_zero) - substitute(ratio, at_zero)) else ratio
        return Phi(ratio + advantage / spread)

    if not isinstance(bound.result, Phi):
        return bound
    return replace(bound.then(term_by_term, "Divide term by term"), for_computing=bound.result)


def _max_power(test: Test, name: str) -> Derivation:
    """The supremum of power over `v_xc`: the larger of its two limits, or a peak between them."""
    form, bound, signs = size.shape(test), _max_power_bound(test, name), signs_in(test.context)
    gap, chance = factored(form.assumed - form.real), power(test).result
    if (form.cross != 0 and not vanishes(gap)) or bound.for_computing is None:
        raise NoClosedForm
    a = size.shorthand("a", form.a, test)
    score = (_A - _Z * _X) / sp.sqrt(_X**2 - _D)  # as a function of the assumed standard deviation
    far = sp.limit(score, _X, sp.oo).xreplace({_Z: form.z})
    derivation = bound.afresh(Limit(chance, v_xc, variable("oo")), "The power of a vanishing trial")
    derivation = derivation.then(lambda _: Phi(far), "The trial's own variance outgrows the rest")

    def supremum(limit: sp.Expr, d: sp.Expr) -> sp.Expr:
        ends = Phi(sp.Max(limit.args[0], far, evaluate=False))
        if signs.nonpositive(gap):  # the score's one stationary point is then a trough
            return ends
        (stationary,) = sp.solve(sp.numer(sp.together(score.diff(_X))), _X)
        peak = -sp.sqrt(sp.expand(sp.cancel((score**2).xreplace({_X: stationary}))))
        position, divisor = (substitute(each, {_A: a, _D: d, _Z: form.z}) for each in sp.fraction(stationary))
        inside = (a > 0) & (times(divisor, signs.root(form.assumed)) < position)
        return sp.Piecewise((Phi(substitute(peak, {_A: a, _D: d, _Z: form.z})), inside), (ends, True))

    limit = bound.result if signs.nonpositive(gap) else bound.result.xreplace({form.a: a})
    derivation = (
        derivation.afresh(chance, "The power at any size is bounded")
        .then(
            lambda _: supremum(limit, size.shorthand("d", form.assumed - form.real, test)),
            "The larger limit, or a peak where the score is stationary",
            "<=",
            bound.steps[-1].given,
        )
        .named(name, "Each of these is reached or approached, so the supremum is", lambda line: line)
    )
    return replace(derivation, for_computing=unfold(supremum(bound.for_computing, gap)))


def _in_infinite_trial(test: Test, relation: type[sp.Rel], room: sp.Expr, because: str) -> Derivation:
    def rule(line: sp.Rel) -> sp.Rel:
        advantage, allowance = size.in_the_limit(test, line.lhs.args[0]).as_independent(z_alpha, z_beta, as_Add=True)
        return relation(advantage, negated(allowance), evaluate=False)

    start = Derivation.start(relation(size.infinite_trial(test, room), 0, evaluate=False), because, test.context)
    return start.then(rule, "The trial's own variance vanishes")


def _effect_limit(test: Test, name: str, level: sp.Expr, because: str) -> Derivation:
    room, spread = only_score(power(test).result)
    chain = _in_infinite_trial(test, sp.Gt, room - times(level, spread), because)
    chain = isolating(chain, gamma_xp, signs_in(test.context), "Solve for the experimental effect")
    return chain.named(name, "So it must be below")


def _lambda1_limit(test: Test, name: str) -> Derivation:
    room = only_score(type1_error(test).result)[0]
    chain = _in_infinite_trial(test, sp.Le, room, "The score of the type I error is negative at any size")
    excess = chain.result.lhs - chain.result.rhs
    slope = slope_of(excess, lambda1)
    return chain.then(
        lambda _: sp.Le(lambda1, lambda0 - factored(substitute(excess, {lambda1: lambda0}) / slope), evaluate=False),
        "Solve for the assumed deviation",
        given=(factored(slope) > 0,),
    ).named(name, "So it must be at most")


def _highest(test: Test) -> Search:
    chance = power(test).result
    return Search("highest", chance.args[0], v_xc, chance)


def _renamed(name: str, description: str, latex: str | None = None) -> Quantity:
    return replace(OF_ANY_TEST[name], description=description, latex=latex or OF_ANY_TEST[name].latex)


QUANTITIES = {
    "statistic": Quantity(
        "The test statistic; the test rejects when it is below -z_alpha", "T", _statistic, of_data=True
    ),
    "unconditional_power": _renamed("unconditional_power", "Power, with the historical estimate random"),
    "conditional_power": _renamed("conditional_power", "Power, with the historical estimate taken as the truth"),
    "unconditional_type1_error": _renamed(
        "unconditional_type1_error", "Type I error, with the historical estimate random"
    ),
    "conditional_type1_error": _renamed(
        "conditional_type1_error", "Type I error, with the historical estimate taken as the truth"
    ),
    "lambda0_min": replace(
        _renamed("tolerable_bias", "The least lambda0 at which the unconditional type I error is at most alpha"),
        latex=r"\lambda_{0,\min}",
        search=None,
    ),
    "margin": Quantity("The value that the trial's upper confidence limit must stay below", r"\delta", _margin),
    "max_power_bound": replace(
        _renamed("max_power_bound", "The paper's bound: the limit of unconditional power as v_xc tends to 0"),
        derive=_max_power_bound,
    ),
    "max_unconditional_power": Quantity(
        "The supremum of unconditional power over v_xc",
        r"\text{highest power}",
        _max_power,
        _highest,
        starts_from="unconditional_power",
    ),
    "required_variance": _renamed(
        "required_size", "The v_xc at which the power reaches its target", r"\text{required variance}"
    ),
}
#: What is derived on the way to the quantities, or beside them.
AUXILIARIES = {
    "conditional_required_variance": replace(
        QUANTITIES["required_variance"],
        description="The v_xc at which the conditional power reaches its target",
        conditional=True,
        solves="conditional_power",
        starts_from="conditional_power",
    ),
    "statistic_mean": Quantity("Mean of the statistic", r"\text{mean}", _mean),
    "statistic_variance": Quantity("Variance of the statistic", r"\text{variance}", _variance),
    "v_tilde": Quantity("Variance of the adjusted historical estimate", r"\widetilde{V}_{CP,H}", _v_tilde),
    "detectable_limit": Quantity(
        "Conditional power can exceed 1/2 exactly when gamma_xp is below this",
        r"\text{detectable limit}",
        lambda test, name: _effect_limit(
            test, name, sp.S.Zero, "The power's score is positive in a large enough trial"
        ),
    ),
    "attainable_limit": Quantity(
        "Unconditional power can reach its target exactly when gamma_xp is below this",
        r"\text{attainable limit}",
        lambda test, name: _effect_limit(
            test, name, z_beta, "The power's score exceeds its target in a large enough trial"
        ),
    ),
    "lambda1_limit": Quantity(
        "Type I error is below 1/2 at every v_xc exactly when lambda1 is at most this, "
        "if the historical effect is significant",
        r"\lambda_{1,\max}",
        _lambda1_limit,
    ),
}
FORMULAS = QUANTITIES | AUXILIARIES


#: What is compiled: the quantities, and what designs need beside them.
KERNELS = QUANTITIES | {
    "conditional_required_variance": AUXILIARIES["conditional_required_variance"],
    "max_conditional_power": Quantity("", "", searched_only, _highest, conditional=True),
    "rejection_given_trial": Quantity("", "", _given_trial),
    "numerator_mean": Quantity("", "", _of_numerator(E)),
    "numerator_variance": Quantity("", "", _of_numerator(Var)),
    "assumed_variance": Quantity(
        "", "", lambda test, name: Derivation.start(_method(test).denominator ** 2, "The denominator's square")
    ),
    "null_boundary": Quantity("", "", lambda test, name: Derivation.start(null_value(test), "The null's boundary")),
}

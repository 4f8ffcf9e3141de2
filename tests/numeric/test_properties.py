"""The paper's inequalities and mappings on the compiled functions, written apart from the ledger's declarations.

Each property takes the functions as `n`, so that a wrong sign can be planted in them. It returns None where its
hypothesis does not hold. Comparisons allow for rounding, so strictness is left to the prover.
"""

import inspect
import math
from types import SimpleNamespace

import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from noninf import numeric

from support import QUANTITIES

SLACK = 1e-9


def spread(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


POINTS = st.fixed_dictionaries(
    {
        "gamma_xc_hat": st.floats(-3, 3),
        "gamma_xp": st.floats(-8, 2),
        "gamma_cph": spread(-2, 1).map(lambda size: -size),
        "v_xc": spread(-4, 2),
        "v_cph": spread(-4, 1),
        "u": st.sampled_from([0.0, 1.0]) | st.floats(0.01, 5),
        "lambda0": st.floats(-0.99, 2),
        "lambda1": st.floats(-0.99, 2),
        "f": st.floats(0, 0.99),
        "delta0": st.floats(-1, 0),
        "alpha": st.floats(1e-4, 0.4),
        "power": st.floats(0.51, 0.999),
        "theta": st.floats(1e-3, 0.5),
        "v": st.floats(0, 3),
        "w": st.floats(0, 0.99),
    }
)


class Functions:
    """The numeric functions at one point, and the shorthand of Appendix A.2."""

    def __init__(self, point, planted=None):
        self.point, self.planted = point | {"gamma_cph_hat": point["gamma_cph"]}, planted or {}
        p = self.p = SimpleNamespace(**self.point)
        self.z, self.z_beta, self.x = norm.isf(p.alpha), norm.ppf(p.power), math.sqrt(p.v_xc)
        self.a = p.delta0 + ((1 + p.lambda0) - (1 - p.f) * (1 + p.lambda1)) * p.gamma_cph - p.gamma_xp
        self.eps = (1 - p.f) * (1 + p.lambda1) * math.sqrt(p.v_cph)
        self.eps_tilde = self.eps if p.u > 0 else (1 - p.f) * math.sqrt(p.v_cph)
        self.room = self.a - p.u * self.eps * self.z
        self.upper = p.gamma_cph + p.u * self.z * math.sqrt(p.v_cph)
        self.safe = (1 - p.f) * (p.lambda0 - p.lambda1) * p.gamma_cph <= p.u * self.eps * self.z

    def __getattr__(self, name):
        function = getattr(numeric, name)

        def call(**changes):
            taken = inspect.signature(function).parameters.keys() - ({"u", "lambda1"} if "method" in changes else set())
            values = {key: value for key, value in self.point.items() if key in taken} | changes
            return self.planted.get(name, lambda f, v: f(**v))(function, values)

        return call


def at_most(x, y):
    return x <= y + SLACK * max(abs(x), abs(y), 1e-280)


def same(x, y):
    return math.isclose(x, y, rel_tol=1e-7, abs_tol=1e-11)


def undetectable(n):
    if n.room <= 0:
        return at_most(max(n.conditional_power(), n.unconditional_power()), 0.5)


def conditional_lower_bound(n):
    return at_most(norm.cdf(-n.z + n.room / n.x), n.conditional_power())


def conditional_power_reaches_one(n):
    if n.room > 1e-6:
        return n.conditional_power(v_xc=(n.room / 20) ** 2) > 1 - 1e-12


def constraint_gamma_xp(n):
    limit = n.p.delta0 + (1 + n.p.lambda0) * n.p.gamma_cph - (1 - n.p.f) * (1 + n.p.lambda1) * n.upper
    if abs(n.room) > 1e-6:
        return (n.p.gamma_xp < limit) == (n.conditional_power(v_xc=1e-20) > 0.5)


def max_power_bound(n, condition=True):
    if n.room > 0 or not condition:
        return at_most(n.unconditional_power(), n.max_power_bound())


def max_power_limit(n):
    return same(n.max_power_bound(), n.unconditional_power(v_xc=1e-40))


def supremum(n):
    return at_most(max(n.unconditional_power(), n.p.alpha), n.max_unconditional_power())


def power_attainable(n):
    excess = n.a / n.eps_tilde - n.p.u * n.z - n.z_beta
    if excess > 1e-3:
        return same(n.unconditional_power(v_xc=n.required_variance()), n.p.power)
    if excess < -1e-3:
        return math.isnan(n.required_variance()) and n.unconditional_power() < n.p.power


def error_below_half(n):
    if n.safe:
        return at_most(n.unconditional_type1_error(), 0.5)
    return at_most(0.5, n.unconditional_type1_error(v_xc=1e-40))


def constraint_lambda1(n, condition=True):
    if n.upper < 0 or (n.upper and not condition):
        limit = n.p.lambda0 - (1 + n.p.lambda0) * (n.upper - n.p.gamma_cph) / n.upper
        if abs(n.p.lambda1 - limit) > 1e-6:
            return (n.p.lambda1 < limit) == (n.unconditional_type1_error(v_xc=1e-40) < 0.5)


def lambda0_min(n):
    least = n.lambda0_min()
    if abs(n.p.lambda0 - least) > 1e-6:
        return (n.unconditional_type1_error() <= n.p.alpha) == (n.p.lambda0 >= least)


def margin(n):
    gap = n.p.gamma_xc_hat + n.z * n.x - n.margin()
    if abs(gap) > 1e-9:
        return (n.statistic() < -n.z) == (gap < 0)


def error_is_power_on_the_null(n):
    null = n.p.delta0 + n.p.f * (1 + n.p.lambda0) * n.p.gamma_cph
    return same(n.unconditional_type1_error(), n.unconditional_power(gamma_xp=null)) and same(
        n.conditional_type1_error(), n.conditional_power(gamma_xp=null)
    )


def rates_fall_with_lambda0(n):
    return all(at_most(getattr(n, name)(lambda0=n.p.lambda0 + 0.1), getattr(n, name)()) for name in QUANTITIES[1:5])


def rates_fall_with_u(n, condition=True):
    if n.p.u > 0 or not condition:
        shrinks = at_most(abs(n.statistic(u=n.p.u + 0.1)), abs(n.statistic()))
        return shrinks and all(at_most(getattr(n, name)(u=n.p.u + 0.1), getattr(n, name)()) for name in QUANTITIES[1:5])


def conditional_error_smaller(n, condition=True):
    if n.safe or not condition:
        return at_most(n.conditional_type1_error(), n.unconditional_type1_error())


def conditional_power_larger(n, condition=True):
    if n.room > 0 and n.safe and (n.unconditional_power() > 0.5 or not condition):
        return at_most(n.unconditional_power(), n.conditional_power())


def reduces_to_conditional(n, condition=True):
    other = {"v_cph": 0} if condition else {}
    return same(n.unconditional_power(v_cph=0), n.conditional_power(**other)) and same(
        n.unconditional_type1_error(v_cph=0), n.conditional_type1_error(**other)
    )


def odem_davis_tolerates_more(n, condition=True):
    if n.p.lambda1 < 0 or not condition:
        return n.lambda0_min(method="odem-davis", lambda1=n.p.lambda1) <= n.p.lambda1


def fixed_margins_tolerance(n):
    return n.lambda0_min(method="95-95", alpha=0.025) < 0 < n.lambda0_min(method="0-95")


def table1(n, condition=True):
    lambda1 = -min(abs(n.p.lambda1), 0.99) if condition else n.p.lambda1

    def error(method, **own):
        return n.unconditional_type1_error(method=method, lambda0=0, alpha=0.025, **own)

    safe = [error("bias-adjusted", lambda1=lambda1), error("odem-davis", lambda1=lambda1), error("95-95")]
    return same(error("synthesis"), 0.025) and at_most(max(safe), 0.025) and error("0-95") > 0.025


def agree(n, own, general, names=QUANTITIES):
    pairs = [(getattr(n, name)(**own), getattr(n, name)(**general)) for name in names]
    return all(same(x, y) or (math.isnan(x) and math.isnan(y)) for x, y in pairs)


def map_synthesis(n):
    own = {"method": "bias-adjusted", "lambda1": n.p.lambda1}
    traditional = agree(n, {"method": "synthesis"}, {"u": 1, "lambda1": 0})
    return traditional and agree(n, own, {"u": 1}) and n.lambda0_min(u=1) == n.p.lambda1


def map_odem_davis(n):
    return agree(n, {"method": "odem-davis", "lambda1": n.p.lambda1}, {"u": 1 / (1 + n.p.lambda1)})


def map_fixed_margin(n):
    lambda1 = norm.isf(n.p.theta) * math.sqrt(n.p.v_cph) / n.p.gamma_cph
    if lambda1 > -1:
        free_of_size = n.margin(u=0) == n.margin(u=0, v_xc=1)
        return free_of_size and agree(n, {"method": "fixed-margin", "theta": n.p.theta}, {"u": 0, "lambda1": lambda1})


def map_snapinn(n, condition=True):
    w = n.p.w if condition else 1
    with_weight = (1 - w) * math.sqrt(n.p.v_cph)
    if not with_weight:
        return False  # the mapping's u does not exist
    general = {"u": math.sqrt(1 + 2 * n.p.v * n.x / with_weight), "lambda1": -w, "f": 0}
    return agree(n, {"method": "snapinn", "v": n.p.v, "w": w, "f": 0}, general, QUANTITIES[:7])


def snapinn_at_full_discount(n):
    return same(n.statistic(method="snapinn", v=n.p.v, w=1, delta0=0), n.p.gamma_xc_hat / n.x)


def snapinn_95_95(n):
    return agree(n, {"method": "snapinn:1,0"}, {"method": "fixed-margin", "theta": n.p.alpha}, ["margin"])


def snapinn_synthesis(n):
    return agree(n, {"method": "snapinn", "v": 0, "w": n.p.w}, {"u": 1, "lambda1": -n.p.w})


def discounted_margin(n, condition=True):
    names = ["statistic", "margin", "conditional_power"] if condition else ["unconditional_power"]
    return agree(n, {"method": "discounted-margin", "lambda1": n.p.lambda1}, {"u": 0}, names)


PROPERTIES = [
    each
    for each in list(globals().values())
    if inspect.isfunction(each) and each.__module__ == __name__ and each is not agree
    if "n" in inspect.signature(each).parameters
]
SEARCH = settings(max_examples=1500, phases=[Phase.generate])


def fails_somewhere(holds):
    def fails(point):
        outcome = holds(point)
        return outcome is not None and not outcome

    return find(POINTS, fails, settings=SEARCH)


@pytest.mark.parametrize("claim", PROPERTIES)
def test_it_holds_over_the_whole_domain(claim):
    outcomes = []

    @given(POINTS)
    @settings(max_examples=max(150, settings.default.max_examples))
    def check(point):
        outcomes.append(claim(Functions(point)))
        assert outcomes[-1] is None or outcomes[-1]

    check()
    assert sum(outcome is not None for outcome in outcomes) >= 10


@pytest.mark.parametrize("claim", [each for each in PROPERTIES if "condition" in inspect.signature(each).parameters])
def test_it_fails_without_its_condition(claim):
    assert fails_somewhere(lambda point: claim(Functions(point), condition=False))


def flipped(argument):
    """The function with the sign of one argument wrong."""
    return lambda function, values: function(**values | {argument: -values[argument]})


@pytest.mark.parametrize(
    ("claim", "name", "argument"),
    [
        (undetectable, "conditional_power", "delta0"),
        (conditional_lower_bound, "conditional_power", "gamma_xp"),
        (max_power_bound, "max_power_bound", "gamma_xp"),
        (power_attainable, "required_variance", "delta0"),
        (lambda0_min, "unconditional_type1_error", "gamma_cph"),
        (margin, "margin", "delta0"),
        (rates_fall_with_lambda0, "unconditional_power", "gamma_cph"),
        (conditional_error_smaller, "conditional_type1_error", "gamma_cph"),
        (map_fixed_margin, "statistic", "gamma_cph_hat"),
    ],
)
def test_a_planted_wrong_sign_is_caught(claim, name, argument):
    assert fails_somewhere(lambda point: claim(Functions(point, {name: flipped(argument)})))

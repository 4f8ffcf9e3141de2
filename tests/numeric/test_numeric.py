"""How the numeric functions take their arguments, and what they give at the edges."""

import inspect
import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from noninf import numeric

from support import HIV, METHODS, QUANTITIES

POINT = {
    "gamma_xc_hat": 0.2,
    "gamma_cph_hat": -2.63,
    "gamma_xp": -3.0,
    "gamma_cph": -2.63,
    "v_xc": 0.2,
    "v_cph": 0.37,
    "f": 0.5,
    "lambda0": 0.05,
}


def call(name, **changes):
    function = getattr(numeric, name)
    taken = inspect.signature(function).parameters
    return function(**{key: value for key, value in (POINT | changes).items() if key in taken})


@pytest.mark.parametrize("name", QUANTITIES)
def test_arguments_are_keyword_only_with_the_stated_defaults(name):
    defaults = {"u": 1, "lambda1": 0, "f": 0, "delta0": 0, "lambda0": 0, "alpha": 0.025, "power": 0.9}
    parameters = list(inspect.signature(getattr(numeric, name)).parameters.values())[:-1]
    assert all(each.kind is each.KEYWORD_ONLY for each in parameters)
    assert all(each.default == defaults[each.name] for each in parameters if each.name in defaults)
    assert type(call(name)) is float


@pytest.mark.parametrize("method", [None, *METHODS])
@pytest.mark.parametrize("name", QUANTITIES)
def test_arrays_broadcast_even_where_an_argument_drops_out(name, method):
    variances, fractions = np.array([[0.1], [0.2], [0.3]]), [0.4, 0.5]
    grid = call(name, v_cph=variances, f=fractions, method=method)
    one_by_one = [[call(name, v_cph=v, f=f, method=method) for f in fractions] for v in variances[:, 0]]
    assert grid.shape == (3, 2)
    np.testing.assert_allclose(grid, one_by_one, rtol=1e-13)


@pytest.mark.parametrize("method", [None, "95-95", "odem-davis:-0.2", "snapinn:0.5,0.2"])
@pytest.mark.parametrize("name", QUANTITIES)
@pytest.mark.parametrize("varying", ["v_cph", "v_cph u f alpha", "gamma_xp gamma_cph v_xc v_cph u lambda1 f"])
def test_a_long_array_gives_the_same_bits_as_its_pieces(name, method, varying):
    if name == "required_variance" and "snapinn" in (method or ""):
        name = "conditional_power"  # a numerical search takes no other path on a long array
    draw, size = np.random.default_rng(1), 70_001
    ranges = {"gamma_xp": (-4, 0), "gamma_cph": (-3, -1), "lambda1": (-0.5, 0.5), "alpha": (0.01, 0.1)}
    names = [key for key in varying.split() if method is None or key not in ("u", "lambda1")]
    arrays = {key: draw.uniform(*ranges.get(key, (0.01, 1)), size) for key in names}
    arrays |= {"u": draw.choice([0, 0.5, 1, 3], size)} if "u" in arrays else {}
    arrays["v_cph"][::5000] = math.nan
    pieces = [
        call(name, method=method, **{key: each[at : at + 20_000] for key, each in arrays.items()})
        for at in range(0, size, 20_000)
    ]
    np.testing.assert_array_equal(call(name, method=method, **arrays), np.concatenate(pieces))


def test_any_kind_of_array_serves():
    expected = [call("margin", v_xc=v) for v in (1.0, 2.0)]
    kinds = [
        (1, 2),
        np.array([1, 2], np.float32),
        pd.Series([1, 2]),
        np.array([2.0, 9, 1])[::-2],
        np.array([1, 2], object),
    ]
    for v_xc in kinds:
        np.testing.assert_allclose(call("margin", v_xc=v_xc), expected, rtol=1e-15)
    assert call("margin", v_xc=[]).shape == (0,)


@pytest.mark.parametrize(
    ("name", "value"),
    [("v_xc", -0.1), ("v_cph", -1.0), ("alpha", 1.5), ("alpha", 0.0), ("f", 50.0), ("u", -1.0), ("lambda1", -2.0)],
)
def test_a_value_with_no_meaning_is_named(name, value):
    for given in (value, np.r_[np.full(50_000, 0.5), math.nan, value]):
        with pytest.raises(ValueError, match=f"{name} must be .*; got {value}"):
            call("unconditional_power", **{name: given})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"v_xc": "0.2"}, "real number"),
        ({"v_xc": None}, "real number"),
        ({"gamma_xp": math.inf}, "finite"),
        ({"v_xc": [1, 2], "v_cph": [1, 2, 3]}, "do not broadcast"),
        ({"method": "95-95", "u": 2}, "not both"),
        ({"method": "synthesys"}, "Did you mean synthesis"),
        ({"method": "snapinn"}, "needs a value for v"),
        ({"method": "snapinn:1,2"}, r"w must be in \[0, 1\]"),
    ],
)
def test_other_bad_arguments(changes, message):
    with pytest.raises(ValueError, match=message):
        call("unconditional_power", **changes)


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="Did you mean lambda1"):
        numeric.margin(gamma_cph=-1, v_xc=1, v_cph=1, lamda1=-0.2)


@pytest.mark.parametrize("method", [None, *METHODS])
@pytest.mark.parametrize("name", QUANTITIES)
def test_nan_in_gives_nan_out(name, method):
    assert math.isnan(call(name, v_cph=math.nan, method=method))
    assert np.isnan(call(name, f=[0.5, math.nan], method=method)).tolist() == [False, True]


@pytest.mark.parametrize("name", QUANTITIES)
@pytest.mark.parametrize(
    ("key", "edge", "near"), [("f", 1, 1 - 1e-12), ("v_cph", 0, 1e-24), ("lambda0", -1, -1 + 1e-12)]
)
@pytest.mark.parametrize("method", [None, *METHODS])
def test_an_edge_gives_the_limit(name, key, edge, near, method):
    expected = call(name, method=method, **{key: near})
    assert call(name, method=method, **{key: edge}) == pytest.approx(expected, rel=1e-8, abs=1e-10, nan_ok=True)


@pytest.mark.parametrize("name", QUANTITIES)
@pytest.mark.parametrize("given", [{"u": 0}, {"u": 2}, {"method": "odem-davis"}, {"method": "discounted-margin"}])
def test_lambda1_at_minus_one_gives_the_limit(name, given):
    expected = call(name, lambda1=-1 + 1e-12, **given)
    assert call(name, lambda1=-1, **given) == pytest.approx(expected, rel=1e-8, abs=1e-10, nan_ok=True)


def test_at_f_1_the_test_is_superiority():
    expected = norm.cdf(0.37 / math.sqrt(0.2) - norm.ppf(0.975))
    assert call("unconditional_power", f=1, lambda0=0) == pytest.approx(expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("target", ["unconditional", "conditional"])
@pytest.mark.parametrize("power", [0.3, 0.5, 0.8, 0.95])
def test_the_required_variance_is_what_a_root_finder_gives(method, target, power):
    expected = brentq(lambda v: call(f"{target}_power", v_xc=v, method=method) - power, 1e-9, 1e3, xtol=1e-15)
    assert call("required_variance", method=method, target=target, power=power) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("method", METHODS)
def test_the_required_variance_is_nan_exactly_where_the_power_is_out_of_reach(method):
    effects = np.linspace(-4, 2, 601)
    reachable = call("max_unconditional_power", gamma_xp=effects, method=method) > 0.9
    variances = call("required_variance", gamma_xp=effects, method=method)
    assert 0 < reachable.sum() < 601
    assert (np.isnan(variances) == ~reachable).all()
    assert (variances[reachable] > 0).all()


@pytest.mark.parametrize("method", [*METHODS, "general:3,0"])
def test_the_supremum_is_the_best_on_a_fine_grid(method):
    effects, variances = np.linspace(-3, 0, 31), np.geomspace(1e-18, 1e18, 20_001)[:, None]
    best = call("unconditional_power", gamma_xp=effects, v_xc=variances, method=method).max(axis=0)
    np.testing.assert_allclose(call("max_unconditional_power", gamma_xp=effects, method=method), best, rtol=1e-5)


def test_computing_imports_nothing_heavy():
    program = f"""
import sys, noninf
from noninf import numeric
numeric.required_variance(gamma_xp=-3, gamma_cph=-2.6, v_cph=0.3, method="snapinn:1,0.1")
str(noninf.design({HIV!r}))
heavy = ("sympy", "z3", "pandas", "matplotlib", "scipy.stats", "scipy.optimize")
print([name for name in heavy if name in sys.modules])
"""
    done = subprocess.run([sys.executable, "-P", "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"


def test_labelled_arrays_must_line_up():
    import pandas as pd
    import xarray as xr

    def margin(v_xc, v_cph):
        return numeric.margin(gamma_cph=-1, v_xc=v_xc, v_cph=v_cph)

    series, along = pd.Series([0.1, 0.2], index=["a", "b"]), xr.DataArray([0.1, 0.2], dims="x")
    assert list(margin(series, series)) == list(margin(along, along)) == [margin(0.1, 0.1), margin(0.2, 0.2)]
    with pytest.raises(ValueError, match="different indexes"):
        margin(series, series[::-1])
    with pytest.raises(ValueError, match="along 'y'"):
        margin(along, along.rename(x="y"))
    for missing in (np.ma.array([0.1, -9], mask=[False, True]), pd.Series([0.1, pd.NA], dtype=object)):
        np.testing.assert_array_equal(margin(missing, 0.1), [margin(0.1, 0.1), np.nan])

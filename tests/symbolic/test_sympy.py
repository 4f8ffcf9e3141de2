"""At home in SymPy and in Python."""

import inspect
import os
import pickle
import shutil
import subprocess

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.stats import norm

import noninf
from noninf import numeric, symbolic
from noninf.options import ALL, ANALYSE, DESIGN, SHARED
from noninf.symbolic import Phi, PhiInv

from support import EXAMPLES, HIV, ROCKET, WARFARIN

x, y, p = sp.symbols("x y p")
n, d = sp.symbols("n d", positive=True)


def test_sympy_sees_through_phi():
    assert sp.solve(Phi(2 * x) - p, x) == [PhiInv(p) / 2] and sp.solve(PhiInv(p) - x, p) == [Phi(x)]
    assert sp.simplify(Phi(x - y) + Phi(y - x)) == 1 and sp.simplify(Phi(-x)) == Phi(-x)
    both = Phi(x) + PhiInv(x)
    expected = pytest.approx(norm.cdf(0.3) + norm.ppf(0.3), rel=1e-13)
    assert float(both.rewrite(sp.erf).subs(x, 0.3)) == expected and not both.rewrite(sp.erf).has(Phi, PhiInv)
    assert float(sp.lambdify(x, both, "mpmath")(0.3)) == expected
    assert float(sp.lambdify(p, PhiInv(p), "mpmath")(1e-200)) == pytest.approx(norm.ppf(1e-200), rel=1e-13)
    assert sp.rcode(both) == "pnorm(x) + qnorm(x)" and "erfcinv" in sp.julia_code(both)
    assert "z_theta" not in noninf.formula("margin", method="95-95").text + str(symbolic.expression("margin", "95-95"))


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_the_stock_c_printer(tmp_path):
    body = f'double x = 0.3; printf("%.15g", {sp.ccode(Phi(x) + PhiInv(x))});'
    (tmp_path / "a.c").write_text(f"#include <math.h>\n#include <stdio.h>\nint main(void) {{ {body} }}")
    subprocess.run(["cc", "a.c", "-lm"], cwd=tmp_path, check=True)
    assert float(subprocess.check_output(tmp_path / "a.out")) == pytest.approx(norm.cdf(0.3) + norm.ppf(0.3))


def test_sympy_objects_are_taken_with_their_assumptions():
    proof = noninf.prove(sp.sqrt(n + d) < sp.sqrt(n) + sp.sqrt(d))
    assert proof and set(proof.assumptions) == {"n > 0", "d > 0"}
    assert noninf.prove(sp.Eq(sp.Limit((sp.exp(x) - 1) / x, x, 0), 1)) and noninf.prove(sp.Derivative(sp.erf(x), x) > 0)
    assert noninf.prove(x < y, [x < 0, "y > 0"]) and noninf.prove(x < y).verdict == "refuted"
    assert noninf.check("required_variance", symbolic.required_variance)
    assert noninf.derive((symbolic.gamma_xc_hat + d * symbolic.gamma_cph_hat) / sp.sqrt(symbolic.v_xc)).parameters == [
        "d"
    ]
    test = noninf.derive(given=["x ~ N(y, 1/n)"], reject=x * sp.sqrt(n) > symbolic.z_alpha, null=sp.Eq(y, 0), size=n)
    assert test.required_size(y=0.5) == pytest.approx(4 * (norm.ppf(0.975) + norm.ppf(0.9)) ** 2)


def test_a_whole_number_is_never_refuted_by_a_fraction():
    k = sp.Symbol("k", integer=True, positive=True)
    assert noninf.prove(k**2 >= k) and noninf.prove(k**2 - 3 * k + 2 >= 0).verdict == "unknown"


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        (x == y, "sympy.Eq"),
        (sp.sin(x) < 2, "sin"),
        (sp.Symbol("n") < n, "Two different"),
        (sp.Symbol("pi") < 4, "another name"),
    ],
)
def test_what_sympy_objects_are_refused(claim, message):
    with pytest.raises(noninf.InputError, match=message):
        noninf.prove(claim)


@pytest.mark.parametrize(
    ("formula", "at"),
    [
        (1 - Phi(x), 30),
        (sp.log(Phi(x)), -50),
        (1 - sp.exp(-x), 1e-20),
        (sp.sqrt(x + 1) - sp.sqrt(x), 1e30),
        (PhiInv(1 - x), 1e-40),
        (sp.gamma(x) + sp.atan(x), 2.5),
    ],
)
def test_compile_keeps_its_digits(formula, at):
    with mpmath.workdps(300):
        expected = float(sp.lambdify(x, formula, "mpmath")(mpmath.mpf(at)))
    function = pickle.loads(pickle.dumps(numeric.compile(formula)))
    assert function(x=at) == pytest.approx(expected, rel=1e-12, abs=0) == function(x=[[at], [at]])[1, 0]


def test_compile_is_like_the_built_in_functions():
    values = {
        "gamma_xp": [-3, -2],
        "gamma_cph": -2.63,
        "v_cph": 0.37,
        "u": 1.2,
        "f": 0.5,
        "lambda0": 0,
        "lambda1": 0,
        "delta0": 0,
    }
    compiled = numeric.compile(symbolic.required_variance)
    np.testing.assert_allclose(
        compiled(**values, alpha=0.05), numeric.required_variance(**values, alpha=0.05), rtol=1e-13
    )
    assert {each.kind for each in inspect.signature(compiled).parameters.values()} == {inspect.Parameter.KEYWORD_ONLY}
    with pytest.raises(noninf.InputError, match="n must be in"):
        numeric.compile(sp.sqrt(n))(n=[1, -1])
    with pytest.raises(TypeError, match="needs a value for n"):
        numeric.compile(n + x)(x=1)


def test_threads_change_no_result_and_survive_a_fork(monkeypatch):
    draw = np.random.default_rng(0)
    values = {
        "gamma_xp": draw.uniform(-4, -2, (1200, 1)),
        "u": draw.choice([0, 1.0], 1001),
        "gamma_cph": -2.6,
        "v_cph": 0.3,
    }
    several = numeric.required_variance(**values)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    np.testing.assert_array_equal(numeric.required_variance(**values), several)
    np.testing.assert_array_equal(
        numeric.required_variance(**values | {"gamma_xp": values["gamma_xp"][-1]}), several[-1]
    )
    monkeypatch.delenv("OMP_NUM_THREADS")
    if hasattr(os, "fork"):
        if (child := os.fork()) == 0:
            os._exit(not np.array_equal(numeric.required_variance(**values), several, equal_nan=True))
        assert os.waitpid(child, 0)[1] == 0


@pytest.mark.parametrize(
    ("function", "options"), [(noninf.design, SHARED | DESIGN), (noninf.analyse, SHARED | ANALYSE), (noninf.plot, ALL)]
)
def test_every_option_is_a_typed_keyword(function, options):
    parameters = inspect.signature(function).parameters
    assert (
        parameters.keys() - {*"file kind to save out rename against between at others over simulate seed".split()}
        == options.keys()
    )
    assert all(each.annotation is not each.empty and each.kind != each.VAR_KEYWORD for each in parameters.values())


def test_an_error_names_the_keyword_or_the_flag(refusal):
    with pytest.raises(noninf.InputError, match=r"^[^-]*`historical_se`[^-]*$"):
        noninf.design(scale="hr", historical=0.5, preserve=0.5)
    assert "--historical-se or --historical-ci" in refusal(
        "design", "--scale", "hr", "--historical", 0.5, "--preserve", 0.5
    )


def test_results_pickle_and_compare_by_value():
    makers = [
        lambda: noninf.design(HIV, method=noninf.derive("(gamma_xc_hat + (1-f)*gamma_cph_hat - delta0)/sqrt(v_xc)")),
        lambda: noninf.analyse(ROCKET),
        lambda: noninf.pool(WARFARIN, scale="hr"),
        lambda: noninf.formula("margin"),
        lambda: noninf.prove("x^2 >= 0"),
        lambda: noninf.check("margin", "delta0"),
        lambda: noninf.verify("margin"),
        lambda: noninf.review(text="$$ a + a = 2a $$"),
        lambda: noninf.derive(EXAMPLES / "methods" / "equivalence.toml"),
        lambda: noninf.ni_design([1], [0], 0.95, 0.928, 0.61),
    ]
    results = [make() for make in makers]
    for make, result in zip(makers, results, strict=True):
        copy = pickle.loads(pickle.dumps(result))
        assert copy == make() and str(copy) == str(result) and results.count(result) == 1


def test_every_public_function_is_documented():
    for package in (noninf, numeric, symbolic, noninf.proofs):
        for name in package.__all__:
            if inspect.isfunction(member := getattr(package, name)):
                assert all(part in member.__doc__ for part in ("Parameters\n", "Returns\n", ">>> ")), name

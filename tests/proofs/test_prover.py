"""`noninf prove`: the verdicts that it must reach, and those that it must never give."""

import sys

import pytest
import z3

import noninf
from noninf.worker import LimitReached, limited

from support import ROOT, cases

STATUS = {"proved": 0, "refuted": 1, "error": 2, "unknown": 3}


@pytest.mark.parametrize("case", cases("prove_cases.json"), ids=lambda case: " ".join(case["args"]))
def test_reference_cases(case, cli):
    result = cli("prove", *case["args"], "--json")
    verdict = result.data["verdict"] if result.data else "error"
    assert verdict in case["expect"].split("|")
    assert result.status == STATUS[verdict]


#: A claim, and after a semicolon each assumption.
VERDICTS = {
    "proved": """
        unconditional_type1_error <= 0.05; alpha <= 0.025; u >= 1; lambda0 >= lambda1
        unconditional_type1_error < 0.025; z_alpha == 1.96; u == 1; lambda0 == lambda1
        max_unconditional_power == max_power_bound; max_power_bound > 1/2
        required_variance > 0; max_power_bound > Phi(z_beta)
        unconditional_power >= power; v_xc <= required_variance
        (statistic < -z_alpha) == (gamma_xc_hat + z_alpha*sqrt(v_xc) < margin)
        unconditional-power > 0
        -gamma_cph > 0
        diff(unconditional_power, lambda0) < 0
        increasing(margin, v_xc); u > 0
        limit(conditional_power, v_xc, 0) == 1; gamma_xp < detectable_limit
        limit(conditional_power, v_xc, 0) == 0; gamma_xp > detectable_limit
        limit(unconditional_power, v_xc, oo) == alpha
        limit((2*x + 1)/sqrt(x^2 + 3), x, -oo) == -2
        limit(exp(-x) + 1/x, x, oo) == 0
        limit(x^2, x, 3) == 9
        Phi(x) + Phi(-x) == 1
        Phi(x) > 0.975; x > 1.96
        log(x) <= x - 1; x > 0
        log(0.072) < -2.63 and exp(1) > 2.7
        margin < log(2); exp(margin) < 1.5
        exp(x + y) == exp(x)*exp(y)
        Max(x, y) + Min(x, y) == x + y
        Piecewise((x, x > 0), (-x, True)) == Abs(x)
        x == 0 or x/x == 1
        subs(z_beta, power = 0.9) > 1.28
        subs(unconditional_power, alpha = 0.05) > subs(unconditional_power, alpha = 0.025)
        subs(conditional_power, n = 100) == subs(conditional_power, v_xc = 0.04); v_xc == 4/n
        diff(y, x) == 2*x; y == x^2
        y == x^2 => diff(y, x) == 2*x
        diff(z, x) == 8*x; z == y^2; 2*x == y
        diff(a^2/p + b^2/(1 - p), p) == 0; p == a/(a + b); a > 0; b > 0
        increasing(conditional_power, n); v_xc == 4/n; gamma_xp < detectable_limit; u == 0
        limit(unconditional_power, n, oo) == max_power_bound; v_xc == 4/n
        limit(sqrt(1 - x), x, 1) == 0
        diff(log(x), x) > 0 => x > 0
        1/y > 0 => y > 0
        p(1-p) <= 1/4
        (e + 1)^2 == e^2 + 2*e + 1
        \\log(e) = 1
        a/(b+c) + b/(a+c) + c/(a+b) >= 3/2; a > 0; b > 0; c > 0
        I^2 + E^2 + lambda^2 >= 0
        \\sqrt{V_{XC}} \\le \\sqrt{V_{XC} + u^2}
    """,
    "refuted": """
        unconditional_power > 0.9; conditional_power > 0.9
        decreasing(unconditional_power, v_xc)
        required_variance < 1; max_power_bound > Phi(z_beta)
        limit(unconditional_power, v_xc, oo) == 0
        limit(Abs(x)/x, x, -oo) == 1
        Phi(x) < 1 - 1e-30
        Phi(1.96) == 0.975
        x^2 != 2
        diff(x*y, x) == y; y == x^2
        limit(y, x, oo) == y; y == 1/x
        e > 0
        x > 1e-20; x > 0
        log(0.072) < -2.635
    """,
    "unknown": """
        sqrt(x)^2 == x
        0*(1/x) == 0
        1/0 == 1/0
        1/u > 0
        log(0) > y and x > 1
        1/x > 0 or x <= 0
        sqrt(x)*sqrt(y) == sqrt(x*y); x*y >= 0
        x > 1 => x < 0 => x == 7
        x == 1; Phi(x) > 1
        limit(x, x, oo) == 0
        limit(Abs(x)/x, x, 0) == 1
        limit(sqrt(x - x - 1/x)/x^2, x, oo) == 0; x == -1
        limit((x + 1)/(x - x + 1/x), x, oo) == 0
        limit(conditional_power, v_xc, 0) >= 0
        diff(sqrt(x), x) > 0; x >= 0
        a > 0; limit(exp(-a*n), n, oo) <= 1
        x > 0; x^y == 4
        not defined(limit(log(x)/x, x, oo))
        diff(sqrt(x^4 + x^6 + y), x) == 0 => y > 0; y >= 0
        limit(sqrt(-x^2), x, 0) == 0; x == 0
    """,
}


@pytest.mark.parametrize(
    ("verdict", "line"), [(key, line.strip()) for key, text in VERDICTS.items() for line in text.strip().splitlines()]
)
def test_verdicts(verdict, line):
    claim, *assume = line.split("; ")
    assert noninf.prove(claim, assume, timeout=60).verdict == verdict


def test_the_required_variance_proves_no_more_than_its_equation_gives():
    assert (
        noninf.prove("unconditional_power > power", "v_xc <= required_variance", method="synthesis").verdict
        == "refuted"
    )
    assert "none is found at" in noninf.prove("required_variance > 0", method="synthesis").evidence


def test_unknown_says_why():
    assert "x != 0" in noninf.prove("x/x == 1").evidence
    assert "contradict" in noninf.prove("x > 5", ["x > 1", "x < 0"]).evidence


def test_a_rounded_counterexample_says_so():
    assert "x is 1/3" in noninf.prove("(x - 1/3)^2 > 0").evidence
    assert "x is sqrt(2)" in noninf.prove("x < 1", "x == sqrt(2)").evidence
    assert "x is irrational" in noninf.prove("x^2 != 2").evidence


def test_standing_assumptions_are_shown_and_can_be_dropped(cli):
    assert "v_cph > 0" in cli("prove", "v_cph + 1 > 0").out
    dropped = cli("prove", "v_cph + 1 > 0", "--no-standing", "--json").data
    assert (dropped["verdict"], dropped["assumptions"]) == ("refuted", [])
    assert noninf.prove("limit(Abs(v_xc)/v_xc, v_xc, 0) == 1", no_standing=True).verdict == "unknown"


def test_a_method_specialises_the_claim():
    verdicts = [
        noninf.prove("lambda0_min <= 0", method=name).verdict for name in ("synthesis", "odem-davis:-0.2", "0-95")
    ]
    assert verdicts == ["proved", "proved", "refuted"]


def test_a_near_miss_of_a_name_is_pointed_out():
    assert "Did you mean unconditional_power?" in str(noninf.prove("unconditonal_power < 1"))


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("margin", "not a claim"),
        ("x < oo", "Infinity"),
        ("not increasing(x, x)", "can be concluded"),
        ("diff(Abs(x), x) > 0", "corner"),
        ("limit(v_tilde, u, 0) == v_cph", "jump"),
        ("__import__('os').system('true') > 0", "column 1"),
    ],
)
def test_refusals(claim, message, refusal):
    assert message in refusal("prove", claim)


@pytest.mark.parametrize("case", cases("verdict_cases.json") + cases("claim_cases.json"), ids=lambda case: case["id"])
def test_claims_that_invite_a_false_verdict(case, cli):
    result = cli(*case["args"], "--json")
    assert (result.data["verdict"] if result.status != 2 else "error") in case["expect"].split("|")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["subs(unconditional_power, v_tilde = 1) > 0"], "cannot set v_tilde"),
        (["subs(gamma_xc, gamma_cp = 0) == gamma_xc"], "cannot set gamma_cp"),
        (["subs(margin, f = 0.5) == margin", "--criterion", "inferred"], "cannot set f"),
        (["subs(margin, r = 0) == margin", "--symbol", "r=1-f"], "cannot set r"),
        (["subs(unconditional_power, level = 0.05) == unconditional_power"], "in no formula"),
        (["diff(conditional_power, n) == 0", "--assume", "n*v_xc == 4"], "ties v_xc to n"),
        (["diff(x*y, x) == y", "--assume", "x + y == 1"], "ties y to x"),
        (["g(x) > 0", "--assume", "g(x + 1) > 0"], "not a known function"),
    ],
)
def test_what_would_be_ignored_is_refused(words, message, refusal):
    assert message in refusal("prove", *words)


def test_subs_sets_what_a_symbol_renames():
    assert noninf.prove("subs(margin, r = 0) == margin", symbol="r=f").verdict == "refuted"


@pytest.mark.parametrize("nothing", ["0*lambda1", "0*conditional_power"])
def test_a_term_worth_nothing_does_not_turn_the_estimate_into_the_truth(nothing):
    wrong = f"delta0 - (1-f)*(gamma_cph + z_theta*sqrt(v_cph)) + {nothing}"
    assert noninf.check("margin", wrong, method="95-95").verdict == "different"
    assert noninf.check("margin", "delta0 - (1-f)*(1+lambda1)*gamma_cph_hat", method="95-95").verdict == "equal"


def test_a_result_is_true_only_if_it_was_shown():
    assert [bool(noninf.prove(claim)) for claim in ("x^2 >= 0", "x^2 > 0", "x/x == 1")] == [True, False, False]
    assert [bool(noninf.check("margin", f"delta0 {s} (1-f)*gamma_cph_hat", method="0-95")) for s in "-+"] == [
        True,
        False,
    ]


def test_what_is_taken_for_granted_is_said():
    assert "y != 0" in noninf.prove("1/y > 0 => y > 0").assumptions
    assert "w is taken for the paper's" in noninf.prove("w <= 1").notes[0]
    assert "delta0 is taken for the paper's" in noninf.prove(r"\delta_0 \le margin").notes[0]
    assert not noninf.prove("lambda0_min == lambda1", "u == 1").notes


def test_limits_stop_the_work_and_the_next_claim_is_served():
    hard = "sqrt(a^7 + b^6*c + 1) + sqrt(c^7*d + e^5*a + 2) + sqrt(d^9 + e^3*b^4 + 3) > sqrt(a*b*c*d*e + 1)"
    result = noninf.prove(hard, [f"{name} > 0" for name in "abcde"], timeout=0.3)
    assert (result.verdict, "limits" in result.evidence) == ("unknown", True)
    with pytest.raises(LimitReached):
        limited(0.2, pow, 7, 10**9)
    if sys.platform == "linux":
        with pytest.raises(LimitReached):
            limited(10, bytearray, 3 * 1024**3)
    assert noninf.prove("x^2 >= 0").verdict == "proved"


@pytest.mark.parametrize(
    ("claim", "answer"),
    [
        ("lambda0_min == lambda1 or u != 1", "unsat"),
        ("Phi(x) < Phi(x + 1)", "unsat"),
        ("x^2 > 0", "sat"),
        ("x/x == 1", "sat"),
        ("1/y > 0 => y > 0", "unsat"),
    ],
)
def test_the_smt_file_stands_alone(claim, answer, tmp_path):
    noninf.prove(claim, smt=tmp_path / "claim.smt2")
    solver = z3.SolverFor("QF_NRA")
    solver.set(timeout=60_000)
    solver.from_file(str(tmp_path / "claim.smt2"))
    assert str(solver.check()) == answer


def test_only_the_kernel_builds_a_decided_verdict():
    sources = [path for folder in ("interface", "proofs") for path in (ROOT / folder).rglob("*.py")]
    builders = {
        path.name for path in sources for word in ("proved", "refuted") if f'Verdict("{word}' in path.read_text("utf-8")
    }
    assert builders == {"prover.py"}

"""`prove` and `check` on instances: sums, families, conditions, integrals and matrices."""

import random

import pytest

import noninf

NORMAL = "x_i ~ N(mu, s^2) for i = 1..n"


@pytest.mark.parametrize(
    ("claim", "assume"),
    [
        ("E(sum(x_i, i, 1, n)) == n*mu", [NORMAL]),
        ("Var(sum(x_i, i, 1, n)/n) = s^2/n", [NORMAL]),
        ("sum(s^2, i, 1, n)/n^2 == s^2/n", []),
        ("sum((x_i - c)^2, i, 1, n) == sum(x_i^2, i, 1, n) - 2*c*sum(x_i, i, 1, n) + n*c^2", []),
        ("Var(sum(y_i, i, 1, n)) == n*p*(1 - p)", ["y_i ~ Bernoulli(p) for i = 1..n", "0 < p < 1"]),
        ("E(sum(sum(y_ij, j, 1, m), i, 1, k)) == k*m*lambda", ["y_ij ~ Poisson(lambda) for i = 1..k, j = 1..m"]),
        (r"\frac{1}{n^2}\sum_{i=1}^n \sigma^2 = \sigma^2/n", []),
        (r"E\left(\sum_{i=1}^n X_i\right) = n\mu", [r"X_i \sim N(\mu, \sigma^2), i = 1, \ldots, n"]),
        (r"\mathrm{Var}(\bar x) = s^2/n", [NORMAL]),
    ],
)
def test_a_true_claim_is_proved_for_every_n(claim, assume):
    found = noninf.prove(claim, assume)
    assert (found.verdict, found.tested) == ("proved", None), found.evidence
    assert found.proof


@pytest.mark.parametrize(
    ("claim", "assume"),
    [
        ("Var(sum(x_i, i, 1, n)/n) == s^2", [NORMAL]),
        ("sum(x_i, i, 1, n)^2 == sum(x_i^2, i, 1, n)", []),
        ("sqrt(sum(x_i, i, 1, n)^2) == sum(x_i, i, 1, n)", []),
        ("integral(exp(-a*t), t, 0, oo) == a", ["a > 0"]),
        (r"\sum_{i=1}^n i = n^2/2", []),
        (r"(\mathbf{A}\mathbf{B})^\top = \mathbf{A} \mathbf{B}", []),
    ],
)
def test_a_false_claim_is_refuted(claim, assume):
    found = noninf.prove(claim, assume)
    assert found.verdict == "refuted" and found.counterexample and "Counterexample" in str(found)


def test_a_counterexample_gives_a_family_as_a_list():
    values = noninf.prove("sum(x_i, i, 1, n)^2 == sum(x_i^2, i, 1, n)").counterexample
    members = values["x_i"]
    assert len(members) == values["n"] and sum(members) ** 2 != pytest.approx(sum(x**2 for x in members))


@pytest.mark.parametrize(
    ("claim", "assume"),
    [
        ("E(X | X > 0) == s*sqrt(2/pi)", ["X ~ N(0, s^2)", "s > 0"]),
        (r"\int_0^\infty e^{-x^a} dx = \Gamma(1 + 1/a)", ["a > 1"]),
        ("Phi(x)*Phi(-x) <= exp(-x^2/2)/4", []),
    ],
)
def test_what_is_not_proved_may_be_tested(claim, assume, cli):
    result = cli("prove", claim, *(word for each in assume for word in ("--assume", each)), "--timeout", 2, "--json")
    assert (result.status, result.data["verdict"]) == (3, "unknown") and result.data["tested"] >= 3


def test_nothing_is_taken_for_granted():
    found = noninf.prove("Var(sum(X_i, i, 1, n)) == n*v", "Var(X_i) == v")
    assert (found.verdict, found.tested) == ("unknown", None) and "independent" in found.evidence
    assert noninf.prove("sum(x_i/x_i, i, 1, n) == n").verdict == "unknown"


def test_what_could_be_read_in_two_ways_is_refused(refusal):
    assert "how much this divides by" in refusal("prove", r"\sum_{i=1}^n x_i / 2 n = 1")
    assert "a sum binds" in refusal("prove", "sum(w, i, 1, n) == n*w", "--assume", "w == 1/i")
    assert "beside a sum" in refusal("prove", "increasing(sum(x, i, 1, n), x)")
    assert "in algebra" in refusal("prove", "sum(1, i, 1, n) == n", "--smt", "never.smt2")


def test_a_quantity_s_name_is_one_word_in_latex_too():
    assert noninf.prove(r"\sum_{i=1}^n margin = n margin").verdict == "proved"
    assert noninf.prove(r"\sum_{i=1}^n margin = n m a r g i n").verdict != "proved"


def test_a_one_sided_limit_is_shown_with_its_side():
    assert "x, 0+)" in str(noninf.prove(r"\lim_{x \to 0^+} |x|/x = 1"))


def test_check_says_when_a_formula_agrees_on_instances():
    margin = noninf.formula("margin", method="0-95").text
    found = noninf.check("margin", f"{margin} + asin(f/2) - 2*asin(f/2/sqrt(2 + 2*sqrt(1 - f^2/4)))", method="0-95")
    assert found.verdict == "unknown" and found.tested


@pytest.mark.parametrize(
    ("claim", "assume", "verdict"),
    [
        ("f < 1", [], "proved"),
        ("z_alpha > 0", [], "proved"),
        ("alpha < 1/2", [], "proved"),
        ("gamma_cp < 0", [], "proved"),
        ("Var(gamma_xc_hat) == v_xc", [], "proved"),
        ("margin == margin + f", [], "refuted"),
        ("E(X^2) == mu^2 + s^2", ["X ~ N(mu, s^2)"], "proved"),
        ("Var(X + Y) == Var(X) + Var(Y)", [], "unknown"),
        ("np.exp(0) == 1", [], "proved"),
        ("2x == x + x", [], "proved"),
        ("pnorm(x, lower.tail=FALSE) == 1 - Phi(x)", [], "proved"),
        (r"\lambda_0 > -1", [], "proved"),
        (r"\log x + \log y = \log(xy)", ["x > 0", "y > 0"], "proved"),
    ],
)
def test_a_sum_of_zeros_changes_no_verdict(claim, assume, verdict):
    zero = r"(\sum_{i=1}^n 0) + " if "\\" in claim else "sum(0, i, 1, n) + "
    assert [noninf.prove(each, assume).verdict for each in (claim, zero + claim)] == [verdict] * 2


def test_a_tail_that_is_too_small_to_compute_refutes_nothing():
    assert noninf.prove("sum(0, i, 1, n) + unconditional_power > 0").verdict != "refuted"


def test_neither_the_syntax_nor_a_sum_of_zeros_changes_a_random_claims_verdict(rounds):
    chance, seen = random.Random(0), set()
    names = [("x", "x"), ("f", "f"), ("v_xc", "V_{XC}"), ("lambda0", r"\lambda_0"), ("2", "2")]
    shapes = [("({} + {})", "({} + {})"), ("({} - {})", "({} - {})"), ("({}*{})", r"({} \cdot {})")]

    def formula(depth):
        if not depth:
            return chance.choice(names)
        shape, first, second = chance.choice(shapes), formula(depth - 1), formula(chance.randrange(depth))
        return tuple(map(str.format, shape, first, second))

    for _ in range(12 * rounds):
        left, right, sign = formula(1), formula(chance.randrange(2)), chance.choice(["=", ">=", "<="])
        code, latex = (f"{x}^2 + {y}^2 {sign} 2*{x}*{y}" for x, y in zip(left, right, strict=True))
        latex = latex.replace(">=", r"\ge").replace("<=", r"\le")
        claims = code, f"sum(0, i, 1, n) + {code}", rf"\, {latex}", rf"(\sum_{{i=1}}^n 0) + {latex}"
        verdicts = {noninf.prove(each).verdict for each in claims}
        assert len(verdicts) == 1, code
        seen |= verdicts
    assert seen == {"proved", "refuted"}


def test_a_proof_that_cannot_be_replayed_says_so(cli):
    result = cli("prove", "sum(c, i, 1, n) == n*c", "--recheck", "--json")
    assert (result.data["verdict"], result.data["rechecked"]) == ("proved", False) and "not rechecked" in result.err

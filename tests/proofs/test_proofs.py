"""Certificates, the words that they are put in, their rechecking, and the reports."""

import json
import random
import sys
from dataclasses import fields, replace
from fractions import Fraction

import pytest

import noninf
from noninf.proofs.explaining.arguments import unconfirmed
from noninf.proofs.search import stored_certificates
from noninf.proofs.trusted import checker
from noninf.proofs.trusted.checker import Certificate, Plain, Rejected, Solver, checked
from noninf.symbolic.reading.formulas import read
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

from oracle import value
from support import cases, needs_tex, typeset

MORE = """log10(100*x) == 2 + log10(x); x > 0
dnorm(x, m, s) == dnorm((x-m)/s)/s; s > 0
diff(log(x), x, 3) == 2/x^3; x > 0
limit((1+x/n)^n, n, oo) == exp(x)
limit((x^l - 1)/l, l, 0) == log(x); x > 0
limit((exp(x)-1-x)/x^2, x, 0) == 1/2
asin(x) >= x; 0 <= x <= 1
1 - Phi(x) <= exp(-x^2/2)/2; x >= 0
increasing(unconditional_power, alpha)
diff(qnorm(power), power) == 1/phi(qnorm(power))
Sum(x^i, (i, 0, 3)) == (1-x^4)/(1-x); x != 1
\\sum_{i=1}^2 w_i x_i + 1 = w_1 x_1 + w_2 x_2 + 1"""


@pytest.mark.parametrize("case", cases("true_claims.json"), ids=lambda case: case["args"][1])
def test_true_claims_of_the_usual_kinds(case, cli):
    assert cli(*case["args"], "--json").data["verdict"] == "proved"


@pytest.mark.parametrize("line", MORE.split("\n"))
def test_more_true_claims(line):
    claim, *assume = line.split("; ")
    assert noninf.prove(claim, assume)


@pytest.mark.parametrize(
    "claim",
    [
        "limit((1+x/n)^n, n, oo) == 1",
        "limit((exp(x)-1)/x^2, x, 0) == 1",
        "limit(abs(x)/x, x, 0) == 1",
        "limit((exp(a*x)-1)/(b*x), x, 0)*b == a",
        "diff(x*sqrt(x), x, 2) >= 0",
        "increasing(qnorm(1-alpha), alpha)",
        "asin(x) == asin(x)",
    ],
)
def test_their_false_or_undefined_neighbours(claim):
    assert not noninf.prove(claim)


def argument(claim, *assume):
    return noninf.prove(claim, assume, no_standing=True)._case.arguments[0]


def with_one_change(certificate, draw):
    """Another rule, another field, or another shape, at one step."""
    if certificate.rest and draw.random() < 0.7:
        at, rest = draw.randrange(len(certificate.rest)), list(certificate.rest)
        rest[at] = with_one_change(rest[at], draw)
        return certificate._replace(rest=tuple(rest))
    changes = [
        Certificate(Plain()),
        Certificate(Solver(())),
        *certificate.rest,
        certificate._replace(rest=certificate.rest[::-1]),
    ]
    for field in fields(certificate.rule):
        old = getattr(certificate.rule, field.name)
        if isinstance(old, Tree):
            news = [t.node("not", old)] if old.op in t.STATEMENTS else [t.node("neg", old), t.node("+", old, t.ONE)]
        else:
            news = [not old] if isinstance(old, bool) else ["x", "exp", "square"] if isinstance(old, str) else []
        changes += [certificate._replace(rule=replace(certificate.rule, **{field.name: new})) for new in news]
    return draw.choice(changes)


#: A true claim, its hypotheses, a false neighbour with its own, and a point at which that one fails.
NEIGHBOURS = [
    ("sqrt(x + y) < sqrt(x) + sqrt(y)", "x > 0; y > 0", "sqrt(x + y) < sqrt(x) + sqrt(y)", "x > 0; y >= 0", (1, 0)),
    ("x*y <= y^2", "x <= y; y >= 0", "x*y <= y^2", "x <= y", (-2, -1)),
    ("Phi(x - y) < Phi(x)", "y > 0", "Phi(x - y) > Phi(x)", "y > 0", (0, 1)),
    ("log(1 + x) <= x", "x > -1", "log(1 + x) < x", "x > -1", (0, 0)),
    ("1 - Phi(x) < phi(x)/x", "x > 0", "1 - Phi(x) < phi(x)/x", "x != 0", (-1, 0)),
    ("abs(x + y) <= abs(x) + abs(y)", "True", "abs(x + y) <= abs(x) - abs(y)", "True", (0, 1)),
]


@pytest.mark.parametrize(("claim", "given", "false", "weaker", "point"), NEIGHBOURS)
def test_no_change_to_a_certificate_proves_a_false_claim(claim, given, false, weaker, point, rounds):
    problem, certificate = argument(claim, *given.split("; "))
    hypotheses, at = [*map(read, weaker.split("; "))], dict(zip("xy", map(Fraction, point), strict=True))
    assert all(value(each, at) for each in hypotheses) and not value(read(false), at)
    draw, broken = random.Random(0), 0
    for changed in [certificate, *(with_one_change(certificate, draw) for _ in range(25 * rounds))]:
        with pytest.raises(Rejected):
            checked(hypotheses, read(false), changed)
        try:
            checked(problem.assumptions, problem.conclusion, changed)
        except Rejected:
            broken += 1
    assert broken > 3


def test_a_certificate_survives_being_stored():
    certificate = argument("sqrt(x + y) < sqrt(x) + sqrt(y) + 1/3", "x > 0", "y > x").certificate
    assert (
        stored_certificates.from_data(*json.loads(json.dumps(stored_certificates.as_data(certificate)))) == certificate
    )


def test_a_proof_in_words_keeps_only_what_it_uses(cli):
    words = ["prove", "sqrt(p + q) < sqrt(p) + sqrt(q)", "--assume", "p > 0", "--assume", "q > 0", "--assume", "r > p"]
    proof = cli(*words, "--explain").out.partition("Proof, by algebra alone.")[2]
    assert "p > 0" in proof and "squares" in proof and "r >" not in proof
    data = cli(*words, "--json", "--recheck").data
    assert (data["rests_on"], data["rechecked"], [*data["proof"][0]]) == ("algebra", True, ["text", "latex", "because"])
    refuted = cli("prove", "p > 0", "--json", "--recheck").data
    assert (refuted["rests_on"], refuted["proof"], refuted["rechecked"]) == (None, [], False)
    assert "Proof, by" in cli("check", "lambda0_min", "lambda1", "--method", "bias-adjusted", "--explain").out


def test_cvc5_confirms_a_solvers_step_and_is_missed_without_it(monkeypatch):
    found = noninf.prove("p^2 + q^2 + r^2 >= p*q + q*r + r*p", recheck=True)
    assert (found.rests_on, found.rechecked) == ("z3", True)
    monkeypatch.setitem(sys.modules, "cvc5", None)
    assert "need cvc5" in unconfirmed(found._case.arguments[0], 5)


CLAIMS = r"""
square = 'p^2 >= 0'

["tail & <b>"]
title = 'The bound of Mills, 100% \input{x}'
claim = '1 - \Phi(x) < \phi(x)/x'
assume = ['x > 0']

[wrong]
claim = 'conditional_power > unconditional_power'
method = 'synthesis'
"""


@needs_tex
def test_a_file_of_claims_and_its_report(tmp_path, cli):
    (tmp_path / "claims.toml").write_text(CLAIMS)
    result = cli("prove", tmp_path / "claims.toml", "--json", "--report", tmp_path / "r.tex")
    assert result.status == 1
    assert {row["id"]: row["verdict"] for row in result.data} == {
        "square": "proved",
        "tail & <b>": "proved",
        "wrong": "refuted",
    }
    assert "Overfull" not in typeset(tmp_path, (tmp_path / "r.tex").read_text())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[a]\nclam = 'x > 0'", "Did you mean claim"),
        ("[a]\ntitle = 'x'", "has no claim"),
        ("a = 3", "must be text"),
        ("a = 'x > 0'\nb = 'x >'", "in b:"),
        ('[a]\nclaim = "\\frac{1}{2} > 0"', "single quotes"),
        ("format_version = 2\na = 'x > 0'", "newer"),
    ],
)
def test_a_bad_file_of_claims(text, message, tmp_path, refusal):
    (tmp_path / "claims.toml").write_text(text)
    assert message in refusal("prove", tmp_path / "claims.toml")


def test_verify_takes_claims(tmp_path):
    mine = noninf.proofs.Claim("mine", "my notes", "lambda0_min < lambda1", given=("u > 1",))
    found = noninf.verify(mine, "map-odem-davis", report=tmp_path / "r.html", explain=True)
    assert [row.verdict for row in found] == ["proved"] * 2 and "<math>" in found._repr_html_()
    assert "my notes" in (tmp_path / "r.html").read_text("utf-8")


SUM_OF_TRUTHS = t.node("+", t.TRUE, t.TRUE)


@pytest.mark.parametrize(
    "rule",
    [
        checker.Restate(((t.node("<", t.ZERO, t.ONE), SUM_OF_TRUTHS),)),
        checker.Cases(t.ONE),
        checker.Lemma(t.node("and", t.ONE, t.ONE)),
        checker.Name(SUM_OF_TRUTHS, "y"),
        checker.Substitute("x", t.TRUE),
        checker.Slope("x", t.TRUE, True, "y"),
    ],
    ids=lambda rule: type(rule).__name__,
)
def test_a_rule_takes_no_number_for_a_statement(rule):
    with pytest.raises(checker.Rejected):
        rule.apply(checker.theorem([t.node("<", t.ZERO, t.ONE)], t.node("<=", t.TWO, t.name("x"))))


@pytest.mark.parametrize(("values", "left"), [("u = 1", "1**2"), ("f = 0", "(1 - 0)"), ("f = 1", "(1 - 1)")])
def test_a_proof_in_words_has_no_leftovers(values, left):
    found = noninf.prove(f"subs((1 - f)*x^2 + u^2*y^2 + 1, {values}) > 0", ["f <= 1"])
    assert found.verdict == "proved" and left not in " ".join(step.text for step in found.proof)

"""Seeded random claims, against a second evaluator: a verdict may be `unknown`, but never wrong."""

import random
import time
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest

import noninf
from noninf.proofs.search.proposing import Proposer, open_goals
from noninf.proofs.trusted.checker import checked, theorem
from noninf.symbolic.reading.formulas import read
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.writing.text import to_words

from oracle import NoValue, TooFar, definition, value

GRID = [{"x": x, "y": y} for x, y in product([-3.0, -1.0, -0.5, 0.0, 0.01, 0.5, 1.0, 2.0, 7.0], repeat=2)]
BOUNDS = [read(text) for text in ("x > 0", "x >= 0", "x > -1", "x < 1", "y > 0", "y < 0", "y <= 2", "y >= 0", "x < y")]


def random_term(draw, depth):
    if depth == 0 or draw.random() < 0.15:
        return draw.choice(
            [t.name("x"), t.name("y"), t.name("x"), t.number(Fraction(draw.choice(["0", "1", "2", "1/2"])))]
        )
    op = draw.choice(
        ["+", "+", "*", "*", "-", "/", "^", "sqrt", "Abs", "Min", "Max", "neg", "Phi", "exp", "log", "cases"]
        + ["asin"] * (draw.random() < 0.5)
    )
    first, second = random_term(draw, depth - 1), random_term(draw, depth - 1)
    if op == "cases":
        return t.node(op, first, t.node(">", t.name("x"), t.ZERO), second, t.TRUE)
    if op in ("-", "^"):
        return t.minus(first, second) if op == "-" else t.node(op, first, t.TWO)
    return t.node(op, first, second) if op in ("+", "*", "/", "Min", "Max") else t.node(op, first)


def random_claim(draw, depth):
    if draw.random() < 0.15:
        return t.node(draw.choice(["and", "or", "<=>"]), random_claim(draw, 1), random_claim(draw, 1))
    left = random_term(draw, depth)
    related = t.node(draw.choice(["Max", "+"]), left, t.node("Abs", random_term(draw, 1)))  # so that many are true
    return t.node(draw.choice(t.RELATIONS), left, related if draw.random() < 0.4 else random_term(draw, depth))


def holds(statement, point):
    """True, False, "undefined", or None where the oracle cannot tell."""
    try:
        return value(statement, point)
    except NoValue:
        return "undefined"
    except TooFar:
        return None


@pytest.mark.parametrize("seed", range(2))
def test_random_claims_never_get_a_wrong_verdict(seed, rounds):
    draw, seen = random.Random(seed), Counter()
    for _ in range(60 * rounds):
        claim, given = random_claim(draw, 2), random_claim(draw, 1) if draw.random() < 0.5 else t.TRUE
        result, typed = noninf.prove(to_words(claim), to_words(given), timeout=2), (to_words(claim), to_words(given))
        seen[result.verdict] += 1
        assert "outgrew" not in result.evidence, typed
        if result.verdict == "proved":
            assert all(holds(claim, point) in (True, None) for point in GRID if holds(given, point) is True), typed
        elif result.verdict == "refuted" and "rounded" not in result.evidence:
            point = {"x": 1.0, "y": 1.0} | result.counterexample
            assert holds(given, point) in (True, None), typed
            assert holds(claim, point) in (False, None), typed
    assert min(seen["proved"], seen["refuted"]) > 3


def test_algebra_alone_proves_nothing_false(rounds):
    """No counterexample is looked for first, so the checker meets every false claim too."""
    draw, proved = random.Random(0), 0
    for _ in range(150 * rounds):
        given, claim = draw.sample(BOUNDS, draw.randint(0, 3)), random_claim(draw, 2)
        if draw.random() < 0.3:  # an equation that holds on one side of zero only
            term = random_term(draw, 2)
            claim = t.node("==", t.node("sqrt", t.node("*", term, term)), draw.choice([term, t.node("neg", term)]))
        certificate = Proposer("xy", time.process_time() + 1).outline(theorem(given, claim))
        if not open_goals(certificate) and checked(given, claim, certificate):
            proved += 1
            allowed = (point for point in GRID if all(value(each, point) for each in given))
            assert all(holds(claim, point) in (True, None) for point in allowed), [*map(to_words, (claim, *given))]
    assert proved > 15


def test_the_mean_value_theorem_proves_nothing_false(rounds):
    """Two functions that meet at 0, compared on one side of it or on both."""
    draw, proved = random.Random(0), 0
    functions = "x; exp(x) - 1; log(1 + x); Phi(x) - 1/2; asin(x); x/(1 + x); x^2; x*exp(-x); x*phi(x); 2*x - x^2"
    for _ in range(12 * rounds):
        claim = t.node(draw.choice(["<", "<=", ">="]), *map(read, draw.sample(functions.split("; "), 2)))
        given = [*map(read, draw.choice([["x > 0"], ["x >= 0", "x < 1"], ["x > -1", "x < 1"], ["x > -1", "x <= 0"]]))]
        certificate = Proposer("x", time.process_time() + 1).outline(theorem(given, claim))
        if not open_goals(certificate) and checked(given, claim, certificate):
            proved += 1
            allowed = ({"x": x} for x in [-0.99, -0.5, -0.01, 0.0, 0.01, 0.3, 0.6, 0.99, 1.5, 3.0, 9.0])
            assert all(holds(claim, x) in (True, None) for x in allowed if all(value(each, x) for each in given)), (
                to_words(claim)
            )
    assert proved


def random_calculus(draw):
    """A term with one of the operations that act on a formula."""
    term, x = random_term(draw, 2), t.name("x")
    if draw.random() < 0.2:
        term = t.node("^", term, random_term(draw, 1))
    near = draw.choice(["0", "1", "oo"])
    vanishing = [
        t.minus(each, t.replace(each, {"x": read(near.replace("oo", "0"))})) for each in (term, random_term(draw, 1))
    ]
    ratio = draw.choice(
        [t.node("/", *vanishing), t.node("^", t.node("+", t.ONE, vanishing[0]), t.node("/", t.ONE, vanishing[1]))]
    )
    return draw.choice(
        [
            t.node("limit", t.replace(ratio, {"x": read("1/x")}) if near == "oo" else ratio, x, read(near)),
            t.node("diff", t.node("diff", term, x), t.name(draw.choice("xxy"))),
            t.node("subs", term, t.name(draw.choice("xy")), random_term(draw, 1)),
            t.node("diff", term, x),
            t.node("limit", term, x, read(draw.choice(["oo", "-oo", "0", "1"]))),
        ]
    )


@pytest.mark.parametrize("seed", range(2))
def test_random_claims_with_calculus_and_equations_mean_what_was_typed(seed, rounds):
    draw, seen = random.Random(seed), Counter()
    for _ in range(100 * rounds):
        term, other = random_calculus(draw), draw.choice([t.ZERO, t.ONE, random_term(draw, 1)])
        claim = t.node("defined", term) if draw.random() < 0.2 else t.node(draw.choice(t.RELATIONS), term, other)
        claim = t.node("not", claim) if draw.random() < 0.2 else claim
        given, tied = draw.sample(BOUNDS, draw.randint(0, 2)), {}
        if draw.random() < 0.35:  # the calculus stands in an assumption
            claim, given = draw.choice(BOUNDS), [*given[:1], claim]
        if draw.random() < 0.35:
            meaning = read(draw.choice(["2*x", "x^2", "1 - x", "4/x", "exp(x)"]))
            given, tied = [t.node("==", t.name("y"), meaning), *given], {"y": definition(meaning)}
        texts = [to_words(each) for each in (claim, *given)]
        try:
            result = noninf.prove(texts[0], texts[1:], timeout=1)
        except noninf.InputError:
            continue
        seen[result.verdict] += 1
        if result.verdict == "proved":
            allowed = (point | tied for point in GRID if all(holds(each, point | tied) is True for each in given))
            assert all(holds(claim, point) in (True, None) for point in allowed), texts
        elif result.verdict == "refuted" and "rounded" not in result.evidence:
            point = {"x": 1.0, "y": 1.0} | result.counterexample | tied
            assert all(holds(each, point) in (True, None) for each in given), texts
            assert holds(claim, point) in (False, None), texts
    assert min(seen["proved"], seen["refuted"]) > 3

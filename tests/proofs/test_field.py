"""Variances by the delta method, scores, posteriors and remainders. SymPy gives the true formulas."""

import random

import pytest
import sympy as sp

import noninf
from noninf.symbolic.prose.notions import NOTIONS, notion_in

from support import shown

a, b, n, p, x = sp.symbols("a b n p x", positive=True)
PASSES, ACCUSES = ("holds", "tested"), ("fails", "suspect")


def tex(formula):
    return sp.latex(formula, symbol_names={sp.Symbol("phat"): r"\hat{p}"})


def smooth(rng):
    """An increasing function on (0, 1)."""
    k = rng.randint(2, 4)
    return rng.choice([sp.log(p), sp.log(p / (1 - p)), sp.sqrt(p), p**k, -1 / p, sp.exp(k * p), -sp.log(1 - p)])


def variance(rng):
    g = rng.randint(1, 3) * smooth(rng) + rng.randint(0, 1) * smooth(rng)
    lead = r"Let $X \sim \mathrm{Bin}(n, p)$ and $\hat{p} = X/n$. By the delta method, \[ \operatorname{Var}\left("
    true = sp.factor(g.diff(p) ** 2 * p * (1 - p) / n)
    return lead + tex(g.subs(p, sp.Symbol("phat"))) + r"\right) \approx %s \]", true


def score(rng):
    likelihood = x * smooth(rng) + (n - rng.randint(1, 3) * x) * sp.log(1 + rng.randint(1, 3) * p)
    lead = rf"The log-likelihood is \[ \ell(p) = {tex(likelihood)}. \] Its score function is"
    return lead + r" \[ U(p) = %s. \]", likelihood.diff(p)


def posterior(rng):
    k, j = rng.randint(1, 3), rng.randint(1, 3)
    likelihood, prior = p ** (k * x) * sp.exp(-n * p), p ** (a - j) * sp.exp(-k * b * p)
    lead = rf"The likelihood is \[ L(p) = {tex(likelihood)}. \] The prior density is \[ \pi(p) \propto {tex(prior)}. \]"
    return lead + r" Hence the posterior is \[ \pi(p \mid x) \propto %s. \]", sp.powsimp(likelihood * prior)


@pytest.mark.parametrize("kind", [variance, score, posterior])
def test_a_true_formula_never_fails_and_an_altered_one_never_passes(kind, rounds):
    rng, found = random.Random(kind.__name__), []
    for _ in range(4 * rounds):
        text, true = kind(rng)
        altered = rng.choice([true * p, true / (1 + p), true.subs(p, p / 2)])
        right, wrong = (shown(noninf.review(text=text % tex(each))[-1]) for each in (true, altered))
        assert right not in ACCUSES and wrong not in PASSES, (text, true, altered)
        found.append(right)
    assert sum(each in PASSES for each in found) >= 0.75 * len(found)


@pytest.mark.parametrize("notion", NOTIONS, ids=lambda each: each.name)
def test_a_notions_example_names_it(notion):
    lead = "".join(each if at % 2 == 0 else "\x02" for at, each in enumerate(notion.example.split("$")))
    assert notion_in(lead) is notion


BINOMIAL = [r"X \sim \mathrm{Bin}(n, p)", "0 < p < 1"]


@pytest.mark.parametrize(
    ("claim", "true", "false", "assumed"),
    [
        (r"x^a e^{-bx} x^c \propto_x 3 x^{%s} e^{-bx}", "a + c", "a - c", ["x > 0"]),
        ("3*x^2 ∝ x^%s", "2", "3", []),
        (r"\log(1 + x) = x %s x^2/2 + O(x^3)", "-", "+", []),
        ("exp(x) == 1 + x + o(%s)", "x", "x^2", []),
        ("(x + 1)^2 == x^2 + O(%s)", "x", "sqrt(x)", [r"x \to \infty"]),
        (r"\log(1 + x) \approx %s", "x", "2x", [r"x \to 0"]),
        ("Var(log(X/n)) ≈ (1 - p)/(%s)", "n*p", "n*p^2", BINOMIAL),
        (r"\sqrt{n}(\log(X/n) - \log p) \overset{d}{\to} N(0, %s)", "(1 - p)/p", "1 - p", BINOMIAL),
        (r"(1 + a/n)^n \to e^{%s}", "a", "2a", [r"n \to \infty"]),
    ],
)
def test_prove_takes_inexact_claims(claim, true, false, assumed):
    right = noninf.prove(claim % true, assumed)
    assert right.verdict == "proved" or right.tested
    assert noninf.prove(claim % false, assumed).verdict == "refuted"


def test_an_inexact_claim_or_assumption_must_say_what_it_means(refusal):
    assert "where it holds" in refusal("prove", r"\log(1 + x) \approx x")
    assert "bound their difference" in refusal("prove", r"\pi \approx 3.14")
    assert "not exact" in refusal("prove", "x > 0", "--assume", "x ≈ 1")
    assert "not exact" in refusal("prove", "x < 1", "--assume", r"x \to 0")
    assert noninf.prove("O*(1 - p) == O(1 - p)").verdict == "proved"

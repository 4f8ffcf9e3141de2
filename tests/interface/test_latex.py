"""What is written in LaTeX fits an 11pt article, passes our own review, and takes the user's letters."""

import pytest

import noninf
from noninf import symbolic

from support import FAMILIES, HIV, METHODS, QUANTITIES, ROCKET, WARFARIN, fits, needs_tex


@needs_tex
def test_every_formula_and_derivation_fits(tmp_path):
    found = [noninf.formula(name, method=method, steps=True) for method in (*FAMILIES, *METHODS) for name in QUANTITIES]
    assert all(each.steps for each in found)
    assert fits(tmp_path, [*(each.steps for each in found), *(rf"\[ {each.latex} \]" for each in found if each.latex)])


@needs_tex
def test_tables_fit(tmp_path):
    tables = [
        noninf.design(HIV, looks=[0.5], futility=[0.5]),
        noninf.design(HIV, method="0-95", exact=True),
        noninf.analyse(ROCKET),
        noninf.pool(WARFARIN, scale="hr"),
        noninf.verify("margin", "conditional-power-larger"),
    ]
    assert fits(tmp_path, [each.to_latex() for each in tables])
    assert r"Odem-Davis ($\lambda_1 = -0.23$)" in tables[0].to_latex() and "lambda0" not in tables[0].to_latex()


def passes_review(text):
    steps = noninf.review(text=text, timeout=60)
    assert [(step.line, step.hint) for step in steps if step.verdict not in ("holds", "stated")] == []
    return bool(steps)


@pytest.mark.parametrize(
    ("name", "method"), [("lambda0_min", "general"), ("required_variance", "95-95"), ("conditional_power", "snapinn")]
)
def test_a_derivation_passes_review(name, method):
    assert passes_review(noninf.formula(name, method=method, steps=True, rename={"f": r"\pi"}).steps)


@pytest.mark.parametrize("name", [*QUANTITIES[1:], "conditional"])
def test_every_derivation_passes_review(name, rounds):
    """With --long, for every family of methods, and for both criteria."""
    asked = {"name": "required_variance", "target": name} if name == "conditional" else {"name": name}
    for method in (*FAMILIES, "95-95", "0-95") if rounds > 1 else ("synthesis",):
        for criterion in (None, "preservation", "inferred") if rounds > 1 else (None,):
            assert passes_review(noninf.formula(**asked, method=method, criterion=criterion, steps=True).steps), method


def test_a_slip_in_our_own_derivation_would_be_found():
    steps = noninf.formula("unconditional_power", method="synthesis", steps=True).steps
    head, _, tail = steps.rpartition(r"-\gamma_{XP}")
    assert "fails" in [step.verdict for step in noninf.review(text=head + r"+\gamma_{XP}" + tail)]


def test_shorthand_is_defined_before_it_is_used():
    steps = noninf.formula("required_variance", steps=True).steps
    assert steps.index(" a := ") < steps.index("a = Z") and r"\text{required variance}" in steps


def test_renaming(cli, refusal):
    out = cli("formula", "unconditional_power", "--rename", r"f=\pi", "--rename", r"V_{XC}=\sigma^2", "--steps").out
    assert r"(1-\pi)" in out and "1-f" not in out and "V_{XC}" not in out
    assert symbolic.latex(symbolic.v_xc**2, rename={"v_xc": r"\sigma^2"}) == r"(\sigma^2)^2"
    assert r"\kappa" in noninf.design(HIV, rename={"lambda1": r"\kappa"}).to_latex()
    assert "&a :=" not in noninf.formula("required_variance", steps=True, rename={"f": "a"}).steps
    for renames, message in {
        "f=k u=k": "both be written k",
        "f=u": "both be written u",
        "g=k": "no symbol",
        r"f=\input{x}": "one symbol",
        "f=a}": "one symbol",
    }.items():
        assert message in refusal(
            "formula", "margin", *(word for each in renames.split() for word in ("--rename", each))
        )

"""Every link of every derivation is proved, so that a false line cannot be printed."""

from dataclasses import replace

import pytest

import noninf
from noninf.commands.choosing import subject_for
from noninf.proofs.claims.algebra import trial_of
from noninf.proofs.paper.own_work import links, steps_of
from noninf.proofs.prover import decide
from noninf.symbolic import derivation, f, z_alpha
from noninf.symbolic.active_control.quantities import FORMULAS
from noninf.symbolic.algebra.rewrites import substitute
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.writing.text import to_words

from support import EXAMPLES, FAMILIES

FILES = sorted((EXAMPLES / "methods").glob("*.toml"))


@pytest.mark.parametrize(
    "method",
    [
        *FAMILIES[1:],
        "95-95",
        *(str(x) for x in FILES if "chi2" not in x.read_text() and "alternative" not in x.read_text()),
    ],
    ids=lambda name: name[-20:],
)
def test_every_link_is_proved(method):
    problems = list(steps_of(subject_for(method, None)))
    assert problems
    assert [to_words(each.conclusion) for each in problems if not decide(each, 20)] == []


def test_every_link_from_a_likelihoods_two_variances_is_proved():
    """Those that lead to the variances are proved in each example's appendix."""
    given = ["d ~ N(delta, v/n)", "u > 0", "v > 0", "n > 0"]
    test = noninf.derive(given=given, reject="d > z_alpha*sqrt(u/n)", null="delta = 0", size="n")
    assert [to_words(each.conclusion) for each in steps_of(subject_for(test, None)) if not decide(each, 20)] == []


def is_false_somewhere(problem):
    trial = trial_of(problem)
    return bool(trial and trial.against)


@pytest.mark.parametrize("name", [name for name in FORMULAS if name not in ("statistic", "v_tilde")])
def test_a_planted_false_step_is_seen_to_be_false(name):
    """Each line in turn is bent, as a faulty rule would bend it."""
    true = derivation(name)
    for step in (step for step in true.steps if step.claim()):
        bent = substitute(step.result, {z_alpha: 3 * z_alpha, f: 2 * f - 1})
        if bent != step.result:
            planted = Derivation((replace(step, result=bent),), None, true.context)
            for _, problem in links(planted):
                is_false = is_false_somewhere(problem)  # if so, the prover need only not prove it
                verdict = decide(problem, 0.5 if is_false else 3).verdict
                assert verdict == "refuted" or (verdict == "unknown" and is_false), step.because

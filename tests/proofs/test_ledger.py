"""The ledger's verdicts, a check on them by sampling, and what `verify` does with them."""

import json
import random
import re
import statistics
from dataclasses import replace

import pytest
import sympy

import noninf
from noninf.output.documents import document
from noninf.output.reports import report_blocks
from noninf.proofs import LEDGER, Claim, examine
from noninf.proofs.explaining.arguments import unconfirmed
from noninf.proofs.paper import published
from noninf.proofs.paper.printed import PRINTED
from noninf.proofs.search.stored_certificates import recalled
from noninf.symbolic.active_control.subjects import VOCABULARY
from noninf.symbolic.reading.formulas import read

from first_principles import STANDING, definitions
from oracle import NoValue, TooFar, definition, value
from support import ROOT, needs_tex, typeset

CLAIMS = [entry for entry in LEDGER.values() if isinstance(entry, Claim)]
#: What an independent reading of the paper found.
ERRATA = {
    "map-snapinn-full-range",
    "lambda0-min-odem-davis-any-lambda1",
    "max-power-bound-everywhere",
    "conditional-power-larger",
    "conditional-power-lower",
    "log-hazard-ratio",
    "power-exceeds-70",
}
KEPT_IDS = """null-reparameterised statistic-distribution v-tilde unconditional-power conditional-power
unconditional-type1-error conditional-type1-error fixed-margin-power margin margin-fixed lambda0-min
lambda0-min-fixed-margin max-power-limit map-synthesis map-odem-davis map-fixed-margin map-snapinn snapinn-95-95
snapinn-synthesis statistic-shrinks-with-u table1-synthesis table1-bias-adjusted table1-odem-davis table1-95-95
table1-0-95 lambda0-min-synthesis lambda0-min-odem-davis lambda0-min-95-95 lambda0-min-0-95 undetectable
conditional-lower-bound conditional-power-reaches-one constraint-gamma-xp max-power-bound power-attainable
constraint-lambda1 power-falls-with-lambda0 error-falls-with-lambda0 conditional-error-smaller reduces-to-conditional
table2 table3 figure1 worked-numbers required-variance max-power-supremum discounted-margin"""


def test_every_claim_has_its_expected_verdict(ledger):
    rows = {row["id"]: row for row in json.loads(ledger.to_json())}
    assert ledger
    assert rows.keys() >= ERRATA | set(KEPT_IDS.split())
    for id_, row in rows.items():
        holds = "proved" if isinstance(LEDGER[id_], Claim) else "checked"
        assert row.keys() >= {"where", "statement", "evidence", "counterexample", "repair"}
        if id_ in ERRATA:
            assert (row["verdict"], row["repair_verdict"], bool(row["counterexample"])) == ("refuted", holds, True)
        else:
            assert (row["verdict"], row["repair"], row["counterexample"]) == (holds, None, None), id_


def as_typed(claim, conclusion):
    """The claim's statements, and what its names mean, with no help from the prover."""
    goal, *assumed = (read(text, VOCABULARY.union(PRINTED)) for text in (conclusion, *claim.given))
    meanings = {name: definition(read(text, VOCABULARY.union(PRINTED))) for name, text in PRINTED.items()}
    meanings |= definitions(claim.method)
    if re.search(r"\bconditional", conclusion.replace("printed_", "")):
        meanings["gamma_cph_hat"] = definition(read("gamma_cph"))
    equations = [each.args for each in assumed if each.op == "==" and each.args[0].op == "name"]
    meanings |= {name.value: definition(meaning) for name, meaning in equations}
    ranges = [*STANDING.split(";"), *(each for each in ("u >= 0", "lambda1 > -1") if each.split()[0] not in meanings)]
    assumed = [*map(read, ranges), *assumed]
    return goal, meanings | {"assumed": lambda point: all(value(each, point) for each in assumed)}


@pytest.mark.parametrize("claim", [claim for claim in CLAIMS if claim.repair], ids=lambda claim: claim.id)
def test_a_counterexample_holds_up_in_small_numbers(claim):
    found, (goal, meanings) = examine(claim).counterexample, as_typed(claim, claim.then)
    point = drawn(random.Random(0)) | found | meanings
    assert point["assumed"](point)
    assert not value(goal, point)
    assert all(abs(x) <= 5 and round(x, 3) == x for x in found.values())
    assert found.get("z_alpha", 1.96) == 1.96


def drawn(draw):
    ranges = {"gamma_xp": (-4, 0.5), "gamma_cph": (-3, -0.1), "v_xc": (0.02, 2), "v_cph": (0.02, 1), "f": (0, 0.8)}
    ranges |= {"lambda0": (-0.8, 1), "lambda1": (-0.8, 1), "delta0": (-1, 0), "w": (0, 1), "v": (0, 2), "u": (0, 3)}
    ranges |= dict.fromkeys(["z_alpha", "z_beta", "z_theta"], (0.1, 2.5))
    ranges |= dict.fromkeys(["gamma_xc_hat", "gamma_cph_hat"], (-3, 3))
    point = {name + end: round(draw.uniform(*ends), 3) for name, ends in ranges.items() for end in ("", "_larger")}
    return point | {"u": draw.choice([0, 1, point["u"], point["u"]])}


def outcomes_by_sampling(claim, conclusion, enough=60):
    """The conclusion's truth at each sampled point that meets the hypotheses."""
    (goal, meanings), draw, outcomes = as_typed(claim, conclusion), random.Random(0), []
    for _ in range(60):
        point = drawn(draw) | meanings
        try:
            if point["assumed"](point):
                outcomes.append(value(goal, point))
        except TooFar:
            pass
        except NoValue:
            outcomes.append(False)
        if len(outcomes) == enough:
            break
    return outcomes


@pytest.mark.parametrize("claim", [each for each in CLAIMS if "noninf" not in each.where], ids=lambda claim: claim.id)
def test_sampling_finds_nothing_against_what_is_proved(claim, rounds):
    outcomes = outcomes_by_sampling(claim, claim.repair or claim.then, 12 * rounds)
    assert outcomes
    assert all(outcomes)


def test_sampling_would_notice_a_false_claim():
    claim = LEDGER["max-power-bound-everywhere"]
    assert not all(outcomes_by_sampling(claim, claim.then))


def test_a_changed_verdict_changes_the_exit_status(cli, monkeypatch):
    monkeypatch.setitem(LEDGER, "margin", replace(LEDGER["margin"], then="margin > 0"))
    monkeypatch.setitem(LEDGER, "v-tilde", replace(LEDGER["v-tilde"], then="1/u > 0"))
    assert cli("verify", "margin").status == 1
    assert cli("verify", "v-tilde").status == 3


def test_a_misprinted_table_is_refuted(monkeypatch):
    first, *rest = published.TABLES["inferred", "novel"]
    monkeypatch.setitem(published.TABLES, ("inferred", "novel"), ((5.68, *first[1:]), *rest))
    assert examine(LEDGER["table3"]).counterexample == {"novel, synthesis, margin": pytest.approx(5.67, abs=0.005)}


def test_one_claim_is_explained_in_full(cli, refusal):
    out = cli("verify", "conditional-power-larger").out
    assert all(part in out for part in ("Section 5", "In force", "Counterexample", "Repair", "printed_lambda1_limit:"))
    assert "Did you mean table2?" in refusal("verify", "tabel2")


def test_the_markdown_report(tmp_path, refusal):
    noninf.verify("margin", "log-hazard-ratio", report=tmp_path / "review.md")
    text = (tmp_path / "review.md").read_text(encoding="utf-8")
    assert text.index("## Errata") < text.index("-2.63") < text.index("## Claims that hold") < text.index("Proof, by")
    assert ".tex or .md" in refusal("verify", "--report", tmp_path / "review.pdf")


@needs_tex
def test_the_latex_report_compiles_and_fits_the_page(tmp_path, ledger):
    assert "Overfull" not in typeset(tmp_path, document(report_blocks(ledger), ".tex"))


def test_the_search_finds_the_ledgers_proofs_again(rounds):
    for claim in CLAIMS[:: 12 if rounds == 1 else 1]:
        assert examine(claim, afresh=True).as_recorded, claim.id


def test_every_proof_by_algebra_is_rechecked(ledger):
    arguments = [each for row in ledger if row.rests_on == "algebra" for each in row._case.arguments]
    assert [unconfirmed(each, 1) for each in arguments] == [None] * len(arguments)


def test_the_remembered_certificates_are_those_in_use(ledger):
    if f"SymPy {sympy.__version__}." not in (ROOT / "numeric/compiled/generated/floats.py").read_text("utf-8"):
        pytest.skip("another SymPy may write the same formulas in another way, which costs only a search")
    stale = [row.id for row in ledger for each in row._case.arguments if recalled(each.problem) != each.certificate]
    assert not stale, "run `python -m noninf.regenerate`"


def test_the_ledgers_proofs(ledger):
    algebra = [row for row in ledger if row.rests_on == "algebra"]
    assert len(algebra) >= 45 and statistics.median(len(row.proof) for row in algebra) <= 12
    assert all(step.text and step.latex and step.because for row in ledger for step in row.proof)

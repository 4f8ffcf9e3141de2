"""The ledger's verdicts, a check on them by sampling, and what `verify` does with them."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import noninf
from noninf.proofs import LEDGER, Claim, examine, published
from noninf.proofs.ledger import problem_for
from noninf.symbolic import tree as t

from oracle import NoValue, TooFar, value
from support import needs_tex, typeset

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


def test_every_claim_has_its_expected_verdict(cli):
    result = cli("verify", "--json")
    rows = {row["id"]: row for row in result.data}
    assert result.status == 0
    assert rows.keys() >= ERRATA | set(KEPT_IDS.split())
    for id_, row in rows.items():
        holds = "proved" if isinstance(LEDGER[id_], Claim) else "checked"
        assert row.keys() >= {"where", "statement", "evidence", "counterexample", "repair"}
        if id_ in ERRATA:
            assert (row["verdict"], row["repair_verdict"], bool(row["counterexample"])) == ("refuted", holds, True)
        else:
            assert (row["verdict"], row["repair"], row["counterexample"]) == (holds, None, None), id_


@pytest.mark.parametrize("claim", [claim for claim in CLAIMS if claim.repair], ids=lambda claim: claim.id)
def test_a_counterexample_holds_up_in_small_numbers(claim):
    point, problem = examine(claim).counterexample, problem_for(claim, claim.then)
    assert all(value(each, point) for each in problem.assumptions)
    assert not value(problem.conclusion, point)
    assert all(abs(x) <= 5 and round(x, 3) == x for x in point.values())
    assert point.get("z_alpha", 1.96) == 1.96


def thousandths(low, high):
    return st.integers(round(1000 * low), round(1000 * high)).map(lambda k: k / 1000)


def values_for(name):
    ranges = {"gamma_xp": (-4, 0.5), "gamma_cph": (-3, -0.1), "v_xc": (0.02, 2), "v_cph": (0.02, 1), "f": (0, 0.8)}
    ranges |= {"lambda0": (-0.8, 1), "lambda1": (-0.8, 1), "delta0": (-1, 0), "w": (0, 1), "v": (0, 2)}
    name = name.removesuffix("_larger")
    if name == "u":
        return st.sampled_from([0.0, 1.0]) | thousandths(0.001, 3)
    return thousandths(*ranges.get(name, (0.1, 2.5) if name.startswith("z_") else (-3, 3)))


def outcomes_by_sampling(claim, conclusion):
    """The conclusion's truth at each sampled point that meets the hypotheses."""
    problem, outcomes = problem_for(claim, conclusion), []
    equations = [each.args for each in problem.assumptions if each.op == "==" and each.args[0].op == "name"]

    @given(
        st.fixed_dictionaries({name: values_for(name) for name in t.names(problem.conclusion, *problem.assumptions)})
    )
    @settings(max_examples=80)
    def sample(point):
        point |= {name.value: value(meaning, point) for name, meaning in equations}
        try:
            if all(value(each, point) for each in problem.assumptions):
                outcomes.append(value(problem.conclusion, point))
        except TooFar:
            pass
        except NoValue:
            outcomes.append(False)

    sample()
    return outcomes


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)
def test_sampling_finds_nothing_against_what_is_proved(claim):
    outcomes = outcomes_by_sampling(claim, claim.repair or claim.then)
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
    assert (
        text.index("## Errata") < text.index("-2.63") < text.index("## Claims that hold") < text.index("## Derivations")
    )
    assert ".tex or .md" in refusal("verify", "--report", tmp_path / "review.pdf")


@needs_tex
def test_the_latex_report_compiles_and_fits_the_page(tmp_path, cli):
    result = cli("verify", "--report", tmp_path / "review.tex")
    assert "0 unknown" in result.out.splitlines()[-1]
    assert "Overfull" not in typeset(tmp_path, (tmp_path / "review.tex").read_text(encoding="utf-8"))

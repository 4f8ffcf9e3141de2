"""Against the paper's tables, the authors' R package, metafor and rpact. tests/data/README.md has the sources."""

import pytest

import noninf

from support import DATA, HIV, WARFARIN, agrees, cases, published_rows


@pytest.mark.parametrize(
    "row", published_rows(), ids=lambda row: f"{row['criterion']} {row['approach']} {row['method']}"
)
def test_a_row_of_tables_2_and_3(row, cli):
    other = 0 if float(row["lambda0"]) else 0.12
    flags = ["--target", row["target"], "--lambda0", row["lambda0"], "--sensitivity-lambda0", other]
    rows = cli("design", HIV, "--convention", "paper", *flags, "--json").data
    (found,) = (each for each in rows if (each["criterion"], each["method"]) == (row["criterion"], row["method"]))
    powers = [found["unconditional_power"], found["sensitivity_power"]][:: 1 if other else -1]
    found |= {"n_per_arm": found["n_control"], "power_at_constancy": powers[0], "power_at_lambda0_0.12": powers[1]}
    for column, printed in list(row.items())[5:]:
        assert round(found[column], len(printed.partition(".")[2])) == float(printed), column


@pytest.mark.parametrize("case", cases("peer_designs.json"))
def test_ni_design_agrees_with_nidesigns(case):
    def numbers(tables):
        return {name: [{**row, "Method": None} for row in rows] for name, rows in tables.items()}

    assert numbers(noninf.ni_design(**case["arguments"]).tables) == numbers(case["tables"])


def test_ni_design_summarises_and_names_its_own_arguments(capsys):
    design = noninf.ni_design([1, 0], [0, 0], 0.88, 0.928, 0.61, lambda0_sens_analysis=0.12)
    assert [row["Sample size"] is None for row in design.tables["preservation"]] == [True, False]
    assert design.summary() == capsys.readouterr().out.rstrip("\n")
    assert "94.7%" in design.specifications["Sensitivity analysis"]
    with pytest.raises(ValueError, match=r"hist_ac_pe .* type 0\.928"):
        noninf.ni_design([1], [0], 0.95, 92.8, 0.61)


@pytest.mark.parametrize("case", cases("trial_cases.json"), ids=lambda case: case["id"])
def test_trial_cases(case, cli, monkeypatch):
    monkeypatch.chdir(DATA)
    result = cli(*(WARFARIN if word == "warfarin.csv" else word for word in case["args"]), "--json")
    assert result.status == (2 if case["expect"] == "error" else 0)
    if case["expect"] != "error":
        pairs = (
            zip(result.data, case["expect"], strict=True)
            if case["args"][0] != "pool"
            else [(result.data, case["expect"])]
        )
        for found, expected in pairs:
            for key, value in expected.items():
                is_number = type(value) in (int, float)
                assert found[key] == (pytest.approx(value, rel=case["rel_tol"], abs=1e-12) if is_number else value), key


@pytest.mark.parametrize("case", cases("number_cases.json"), ids=lambda case: case["id"])
def test_number_cases(case, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.toml").write_text(case.get("file", ""))
    result = cli(*case["args"], "--json")
    assert result.status == 2 if case["expect"] == "error" else agrees(result.data, case["expect"], case["rel_tol"])

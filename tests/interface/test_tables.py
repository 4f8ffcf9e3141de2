"""Several declared tests side by side: `table`, and their plots."""

import csv
import io
import math

import numpy as np
import pytest
from scipy import stats

import noninf

from support import EXAMPLES, needs_tex, typeset

METHODS, Z = EXAMPLES / "methods", stats.norm.isf(0.025)
NORMAL = {"given": ["d ~ N(effect, 2*s^2/n)", "s > 0", "n > 0", "m > 0"], "null": "effect = -m", "size": "n"}
AT = {"effect": 0, "s": 5, "m": 2, "n": 100}


@pytest.fixture(scope="module")
def tests():
    wald = noninf.derive(**NORMAL, reject="(d + m)/SD(d) > z_alpha", at=AT)
    return {"z": wald, "t": noninf.derive(METHODS / "t-test.toml", at=AT)}


def z_power(n, effect=0):
    return stats.norm.cdf((effect + 2) / (5 * np.sqrt(2 / n)) - Z)


def t_power(n, effect=0):
    return stats.nct.sf(stats.t.isf(0.025, 2 * n - 2), 2 * n - 2, (effect + 2) / (5 * np.sqrt(2 / n)))


def test_a_row_for_each_method_and_combination(tests):
    rows = noninf.table(tests, over=["n=10:30:10", "effect=0,1"], show="unconditional_power")
    expected = [(name, n, effect) for name in "zt" for n in (10, 20, 30) for effect in (0, 1)]
    assert [(row.method, row.n, row.effect) for row in rows] == expected
    powers = [{"z": z_power, "t": t_power}[name](n, effect) for name, n, effect in expected]
    assert [row["unconditional_power"] for row in rows] == pytest.approx(powers)


def test_a_cell_with_no_solution_is_empty_and_says_why(tests):
    table = noninf.table(tests["z"], over={"effect": [-3, 0], "s": [-1, 5]}, show="required_size")
    assert [row.required_size for row in table] == [None, None, None, pytest.approx(131.3428)]
    assert [row.reason for row in table] == [
        "required_size: s must be in (0, inf).",
        "required_size: There is no solution.",
        "required_size: s must be in (0, inf).",
        None,
    ]
    assert [row["required_size"] for row in csv.DictReader(io.StringIO(table.to_csv()))][:3] == [""] * 3
    assert "132" in str(table) and "There is no solution." in str(table)


def test_simulated_rates_stand_beside_the_formulas(tests):
    rows = noninf.table(tests, over={"n": [5, 60]}, show="unconditional_power", simulate=40_000)
    for row, power in zip(rows, [z_power(5), z_power(60), t_power(5), t_power(60)], strict=True):
        assert row.unconditional_power_simulated_se == pytest.approx(math.sqrt(power * (1 - power) / 4e4), rel=0.1)
        assert row.unconditional_power_simulated == pytest.approx(power, abs=4 * row.unconditional_power_simulated_se)


def test_the_command_names_each_method_by_its_file(cli):
    files = [METHODS / "t-test.toml", METHODS / "equivalence.toml"]
    flags = ["--over", "n=20,40", "--at", "effect=0", "--at", "s=5", "--at", "m=2", "--show", "unconditional_power"]
    rows = cli("table", *files, *flags, "--json").data
    assert [row["method"] for row in rows] == ["t-test", "t-test", "equivalence", "equivalence"]
    assert rows[1]["unconditional_power"] == pytest.approx(t_power(40))
    assert "| t-test |" in cli("table", *files, *flags, "--to", "markdown").out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--over", "n=1:1000:1", "--over", "s=1:1000:1"], "at most 100,000 rows"),
        (["--over", "n=1:1e12:1"], "at most 100,000 rows"),
        (["--over", "nn=1,2"], "No method has the parameter nn"),
        (["--over", "n=1,x"], "must be a number"),
        (["--over", "n=10", "--at", "n=20"], "n is given twice"),
        (["--show", "sise"], "Unknown quantity"),
        (["--show", "required_size", "--simulate", "100"], "is for a power or a type I error"),
    ],
)
def test_a_bad_grid_is_refused(refusal, flags, message):
    assert message in refusal("table", METHODS / "t-test.toml", *flags)


def test_a_name_stays_text(tests):
    table = noninf.table({r"=\input{x}&": tests["z"]}, over={"n": [10]})
    assert r"\input" not in table.to_latex()
    assert not table.to_csv().splitlines()[1].startswith("=")


@needs_tex
def test_a_long_and_wide_table_fits_its_pages(tests, tmp_path):
    shown = ["unconditional_power", "unconditional_type1_error", "required_size", "detectable_effect"]
    table = noninf.table(tests, over=["n=10:200:10", "s=4,5", "m=2", "effect=0"], show=shown, simulate=100)
    assert "Overfull" not in typeset(tmp_path, table.to_latex())


def test_a_plot_has_a_curve_for_each_method_and_its_simulated_points(tests):
    [axes] = noninf.plot("power", tests, over={"effect": [0, 1]}, between=(5, 125), simulate=20_000).axes
    lines = {line.get_label(): line.get_data() for line in axes.lines}
    for name, power in (("z", z_power), ("t", t_power)):
        for effect in (0, 1):
            [label] = [x for x in lines if x.startswith(f"{name},") and x.endswith(f"= {effect}$")]
            assert lines[label][1] == pytest.approx(power(lines[label][0], effect))
            n, shares = lines[f"_simulated {label}"]
            assert shares == pytest.approx(power(n, effect), abs=0.015)


def test_a_plot_of_the_size(tests):
    [axes] = noninf.plot("size", tests["z"], against="s", between=(1, 5)).axes
    s, size = axes.lines[0].get_data()
    assert size == pytest.approx(2 * (s * (Z + stats.norm.ppf(0.9)) / 2) ** 2)

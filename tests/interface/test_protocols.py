"""Designs as TOML files."""

import json
import os
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import noninf

from support import DATA, HIV, ROCKET, WARFARIN, agrees, cases

TEXT = Path(HIV).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "flags",
    [
        [HIV, "--convention", "paper", "--target", "conditional", "--allocation", 2],
        ["--scale", "md", "--margin", -2, "--higher-is-better", "--sd", 5, "--n", 300, "--exact"],
        ["--scale", "or", "--margin", 2, "--control-rate", 0.2],
        ["--scale", "hr", "--historical-file", WARFARIN, "--model", "dl", "--true-effect", 1, "--preserve", 0.5],
    ],
)
def test_a_saved_design_reproduces_itself(flags, cli, tmp_path):
    first = cli("design", *flags, "--save", tmp_path / "plan.toml", "--json")
    assert (tmp_path / "plan.toml").read_text(encoding="utf-8").startswith("format_version = 1\n")
    assert cli("design", tmp_path / "plan.toml", "--json").data == first.data


def test_a_file_of_format_version_1_still_opens():
    """Never edit this file: users have ones like it. Its size is that of the `dispersion-is-k` reference case."""
    path = DATA / "format-1.toml"
    assert noninf.design(path)[0].n == 526
    assert noninf.analyse(path)[0].non_inferior


@pytest.mark.parametrize("case", cases("saved_designs.json"), ids=lambda case: case["id"])
def test_a_design_that_a_release_saved_gives_what_it_gave(case, cli, tmp_path):
    (tmp_path / "old.toml").write_text(case["file"])
    assert agrees(
        cli("design", tmp_path / "old.toml", "--save", tmp_path / "new.toml", "--json").data, case["rows"], 1e-6
    )
    assert agrees(cli("design", tmp_path / "new.toml", "--json").data, case["rows"], 1e-6)


def test_a_file_with_a_version_and_no_test_has_walds(tmp_path):
    trial, text = {"events": (6, 2), "sizes": (100, 100)}, "scale = 'rd'\nmargin = 0.1\ncontrol_rate = 0.2\n"
    for version, size, test in (("format_version = 1\n", 674, "wald"), ("", 680, "score")):
        (file := tmp_path / "a.toml").write_text(version + text)
        (row,) = noninf.analyse(file, **trial)
        assert (noninf.design(file)[0].n, row.p_value) == (size, getattr(row, f"{test}_p_value"))


@pytest.mark.parametrize("plan", [{"scale": "rd", "control_rate": 0.2}, {"scale": "md", "sd": 0.3}])
def test_an_analysis_of_an_estimate_ignores_a_files_test(plan, tmp_path):
    noninf.design(**plan, margin=0.1, save=tmp_path / "a.toml")
    assert noninf.analyse(tmp_path / "a.toml", estimate=0.02, se=0.04)[0].statistic == pytest.approx(-2)


def test_a_flag_overrides_the_file_and_its_rivals():
    assert len(noninf.design(HIV, method="0-95")) == 2
    assert noninf.design(HIV, historical_ci=(0.761, 0.978))[0].v_xc != noninf.design(HIV)[0].v_xc


def test_the_history_is_found_beside_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert noninf.analyse(ROCKET)[0].non_inferior


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        ("# café\n" + TEXT).encode("cp1252"),
        TEXT.replace(" = ", "\xa0=\xa0").encode(),
        TEXT.replace("placebo_rate", "Placebo-Rate").replace("format_version = 1\n", "").encode(),
    ],
    ids=range(5),
)
def test_a_saved_file_gives_the_clean_result(content, tmp_path):
    (tmp_path / "plan.toml").write_bytes(content)
    assert json.loads(noninf.design(tmp_path / "plan.toml").to_json()) == json.loads(noninf.design(HIV).to_json())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("placebo_rate", "placebo_rat", "Did you mean placebo_rate?"),
        ("format_version = 1", "format_version = 2", "reads up to 1"),
        ("format_version = 1", 'format_version = "1"', "no quotes"),
        ("power = 0.9", 'power = "0.9"', "power must be a number"),
        ("power = 0.9", "power = 0,9", "The line is: power = 0,9"),
        ("power = 0.9", "power = 0.9\nPower = 0.8", "twice"),
        ("power = 0.9", "[design]", "no sections"),
        (TEXT, "", "is empty"),
    ],
    ids=range(8),
)
def test_a_mistake_is_named(old, new, cause, tmp_path, refusal):
    (tmp_path / "plan.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    assert cause in refusal("design", tmp_path / "plan.toml")


def test_a_failed_save_leaves_the_old_file(tmp_path, refusal, monkeypatch):
    path = tmp_path / "plan.toml"
    path.write_text("old")
    refusal("design", HIV, "--power", 2, "--save", path)

    def full_disk(*_):
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr(Path, "replace", full_disk)
    assert "Cannot write" in refusal("design", HIV, "--save", path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("plan.toml", "old")]


def test_threads_that_save_into_one_folder_keep_their_own_designs(tmp_path):
    def save(sd):
        noninf.design(scale="md", margin=2, sd=sd, save=tmp_path / f"{sd}.toml")

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(save, range(1, 200)))
    assert [tomllib.loads((tmp_path / f"{sd}.toml").read_text())["sd"] for sd in range(1, 200)] == list(range(1, 200))


def test_a_read_only_file_is_kept(tmp_path, refusal):
    (path := tmp_path / "signed.toml").write_text("kept")
    path.chmod(0o444)
    assert "read-only" in refusal("design", "--scale", "md", "--margin", 2, "--sd", 5, "--save", path)
    assert path.read_text() == "kept"


@pytest.mark.parametrize("path", [r"C:\Users\me\trials.csv", r"C:\temp\new.csv"])
def test_a_windows_path_in_double_quotes(path, tmp_path, refusal):
    (tmp_path / "a.toml").write_text(f'historical_file = "{path}"')
    assert "'single quotes'" in refusal("design", tmp_path / "a.toml")

"""The command line, and the tables that every result can become."""

import csv
import io
import json
import os
import subprocess
import sys

import pytest

import noninf

from support import HIV, ROCKET, WARFARIN, needs_tex, typeset

COMMANDS = ["verify", "formula", "prove", "check", "derive", "design", "pool", "analyse", "plot"]
KEYS = {
    ("design", HIV): "criterion method v_xc margin events events_experimental events_control n n_experimental n_control"
    " lambda0_min controlled_nonconstancy unconditional_power conditional_power sensitivity_power reason",
    ("analyse", ROCKET): "criterion method statistic p_value margin non_inferior tipping_lambda1 preserved preserved_ci"
    " implied_effect implied_effect_ci",
    ("pool", WARFARIN, "--scale", "hr"): "estimate se lower upper tau2 i2 studies historical",
}


def python_m(*words, **settings):
    return subprocess.run([sys.executable, "-P", "-m", "noninf", *words], text=True, timeout=120, **settings)


@pytest.mark.parametrize("words", KEYS, ids=lambda words: words[0])
def test_json_keys_are_the_results_fields(words, cli):
    data, result = (
        cli(*words, "--json").data,
        getattr(noninf, words[0])(words[1], **{"scale": "hr"} if words[2:] else {}),
    )
    record, row = (data, result) if isinstance(data, dict) else (data[0], result[0])
    for key in KEYS[words].split():
        assert json.dumps(record[key]) == json.dumps(getattr(row, key))


@pytest.mark.parametrize("words", KEYS, ids=lambda words: words[0])
@pytest.mark.parametrize("to", ["text", "csv", "markdown", "latex"])
def test_every_table_states_its_model(words, to, cli):
    assert "model" in cli(*words, "--to", to).out.lower()


def test_csv_and_dataframes_are_unrounded():
    result = noninf.analyse(ROCKET)
    assert float(next(csv.DictReader(io.StringIO(result.to_csv())))["preserved_lower"]) == result[0].preserved_ci[0]
    assert list(result.to_dataframe()["p_value"]) == [row.p_value for row in result]


@pytest.fixture
def hostile(tmp_path):
    names = [r"\input{x} & 100% $_#", "<script>|[a](b)", "\x1b[31mMüller 李"]
    (tmp_path / "a.csv").write_text(
        "study,log_hr,se\n" + "".join(f"{name},-1,0.2\n" for name in names), encoding="utf-8"
    )
    return noninf.pool(tmp_path / "a.csv", scale="hr")


def test_users_text_stays_text(hostile, tmp_path, monkeypatch):
    assert "<script>" not in hostile._repr_html_()
    assert r"\<script\>\|\[a\](b)" in hostile.to_markdown()
    assert "\x1b" not in str(hostile)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "=1+1.tex").write_text(r"\[ x \]")
    assert ",'=1+1.tex," in noninf.check_file("=1+1.tex").to_csv()


@needs_tex
def test_latex_tables_compile(hostile, tmp_path):
    tables = [hostile, noninf.design(HIV, exact=True, method="0-95"), noninf.analyse(ROCKET)]
    assert "Output written" in typeset(tmp_path, "\n\n".join(table.to_latex() for table in tables))


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command, cli, capsys):
    assert command in cli("--help").out
    with pytest.raises(SystemExit, match="0"):
        cli(command, "--help")
    assert f"usage: noninf {command}" in capsys.readouterr().out


def test_values_may_start_with_a_minus_and_flags_are_never_abbreviated(cli, refusal):
    assert cli("design", HIV, "--lambda0", "-1e-3").status == 0
    assert cli("prove", "-gamma_cph > 0", "--assume", "-u < 0").status == 0
    assert "Did you mean --allocation?" in refusal("design", HIV, "--alloc", 2)
    assert "Did you mean design?" in refusal("desing")


def test_a_refusal_in_a_real_process_has_no_traceback():
    done = python_m("design", "no-such-file.toml", capture_output=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_progress_goes_to_a_terminals_standard_error():
    ours, theirs = os.openpty()
    done = python_m("verify", "margin", stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    assert b"Verifying" in os.read(ours, 100_000)
    assert "Verifying" not in done.stdout
    os.close(ours)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_said():
    with open("/dev/full", "w") as full:
        done = python_m("design", HIV, stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (2, "noninf: Cannot write the output: No space left on device.\n")


def test_a_fault_of_our_own_is_not_a_verdict(cli, monkeypatch):
    monkeypatch.setattr(noninf, "prove", lambda **_: 1 / 0, raising=False)
    result = cli("prove", "x > 0")
    assert (result.status, "ZeroDivisionError" in result.err, "Traceback" in result.err) == (4, True, False)

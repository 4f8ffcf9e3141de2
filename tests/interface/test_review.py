"""`noninf review`: its verdicts, its inputs and its reports."""

import json
import math
import os
import subprocess
import sys
import time
from itertools import count
from pkgutil import resolve_name

import pytest

import noninf
from noninf.proofs.claims.proving import proved

from support import EXAMPLES, cases, obligations, shown

KINDS = ("derivation", "review", "reading", "calculus", "safety", "field")
MANUSCRIPTS = [case for kind in KINDS for case in cases(f"{kind}_cases.json")]
#: Their slips are not found yet.
UNDECIDED = ("lognormal-match.tex", "bayes-odds.tex")
EXAMPLE = EXAMPLES / "derivation.tex"


def verdicts(text, **options):
    return [step.verdict for step in noninf.review(text=text, **options)]


@pytest.mark.parametrize("case", MANUSCRIPTS, ids=lambda case: case["file"])
def test_a_manuscript_and_its_slips(case, tmp_path, rounds):
    def reviewed(lines):
        (tmp_path / case["file"]).write_text("\n".join(lines), encoding="utf-8")
        return noninf.review(tmp_path / case["file"])

    def with_slip(slip):
        return reviewed([slip["text"] if at == slip["line"] else x for at, x in enumerate(case["lines"], 1)])

    steps = reviewed(case["lines"])
    if case["file"] in UNDECIDED:
        assert {shown(step) for step in steps}.isdisjoint(["fails", "suspect"])
        assert all(shown(with_slip(slip)[-1]) not in ("holds", "tested") for slip in case["slips"])
        return
    for line, accepted in case["expect"].items():
        found, verdicts = {shown(step) for step in steps if step.line == int(line)}, set(accepted.split("|"))
        verdicts |= {"suspect", *["tested"] * ("holds" in verdicts)} if "unknown" in verdicts else set()
        assert found and found <= verdicts, line
    for slip in case.get("slips", [])[-rounds:]:
        steps = with_slip(slip)
        failed = {at for at, step in enumerate(steps) if step.verdict == "fails"}
        own = {at for at, step in enumerate(steps) if step.line == slip["line"]}
        assert failed <= own | {max(own) + 1} and {shown(steps[at]) for at in own} & {"fails", "suspect"}, slip


def test_the_example_names_its_slip(cli):
    result = cli("review", EXAMPLE, "--json")
    assert result.status == 1
    assert [step["verdict"] for step in result.data] == ["stated", *["holds"] * 4, "fails"]
    failed = result.data[-1]
    keys = "file line label left relation right verdict uses needs counterexample hint tested code read_as"
    assert list(failed) == [*keys.split(), "suspect", "noted"]
    assert (failed["line"], failed["relation"]) == (17, r"\iff") and "factor 2" in failed["hint"]
    assert {4, 6} <= set(result.data[1]["uses"])
    assert result.data[3]["needs"] == []
    assert cli("review", EXAMPLE).out.startswith("fails: line 17")


def test_assumptions(refusal):
    text = r"Take $x < y$ and $\mu_0 < 5$. \[ Q = \sqrt{(\mu_0 - 1)^2} = 1 - \mu_0 \]"
    assert verdicts(text)[-1] == "unknown"
    assert verdicts(text, assume="mu_0 < 1")[-1] == verdicts(text, assume=[r"\mu_0 \le 1"])[-1] == "holds"
    assert "no sigm" in refusal("review", EXAMPLE, "--assume", "sigm > 0")
    assert "contradict" in refusal("review", EXAMPLE, "--assume", "n > 2", "--assume", "n < 1")
    assert "not a comparison" in refusal("review", EXAMPLE, "--assume", "n + 1")


def test_answers_depend_neither_on_the_clock_nor_on_hashing():
    def printed(seed, *flags):
        command = [sys.executable, "-m", "noninf", "review", EXAMPLES / "appendix.tex", "--json", *flags]
        return json.loads(
            subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONHASHSEED": seed}).stdout
        )

    usual, hurried = printed("1"), printed("2", "--timeout", "0.001")
    assert usual == printed("2") and [x["verdict"] for x in usual].count("holds") == 3
    assert all(x == y or (x["verdict"] == "holds" and y["tested"]) for x, y in zip(usual, hurried, strict=True))


def test_a_search_that_the_clock_cuts_short_gives_no_proof(monkeypatch):
    """What it would find depends on how far the solver got, and may need more than the usual proof does."""

    def proof(obligation, readings_in_time):
        readings = count()
        monkeypatch.setattr(time, "process_time", lambda: 0 if next(readings) < readings_in_time else 11)
        return proved(obligation, 10, explain=False), next(readings)

    true_steps = obligations((EXAMPLES / "appendix.tex").read_text(encoding="utf-8"))
    assert len(true_steps) == 3
    for obligation in true_steps:
        usual, readings = proof(obligation, math.inf)
        assert usual and readings > 1
        assert not any(proof(obligation, moment)[0] for moment in range(1, readings))


def test_a_notebook_gives_cells_and_runs_no_code(tmp_path, cli):
    cells = [("code", "$$ x = x + 1 $$"), ("markdown", "Text\n\n$$ (a+b)^2 = a^2 + 2ab + b^2 $$")]
    notebook = {"cells": [{"cell_type": kind, "source": text, "metadata": {}} for kind, text in cells], "metadata": {}}
    (tmp_path / "a.ipynb").write_text(json.dumps(notebook | {"nbformat": 4, "nbformat_minor": 4}))
    result = cli("review", tmp_path / "a.ipynb", "--json")
    assert (result.status, [(x["cell"], x["line"], x["verdict"]) for x in result.data]) == (0, [(2, 3, "holds")])


TRUE, FALSE = r"\[ 1 + 1 = \n \]", r"\[ 1 + 2 = \n \]"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\def\n{2}{\def\n{3}" + FALSE + "}" + TRUE, ["holds", "holds"]),
        (r"\def\n{3}\begingroup\gdef\n{2}\endgroup" + TRUE, ["holds"]),
        (r"\def\n{2}\iffalse \iftrue \def\n{5}\fi" + FALSE + r"\else" + TRUE + r"\fi", ["holds"]),
        (r"\newif\ifold\oldtrue\ifold\def\n{3}\else\def\n{2}\fi" + TRUE, ["fails"]),
        (r"\newcommand{\n}{2}\providecommand{\n}{3}% \def\n{4}" + "\n" + TRUE, ["holds"]),
        (r"\begin{align} 2(a+b) &= 2a + 2b \\ [a+b]^2 &= (b+a)^2 \end{align}", ["holds", "holds"]),
        (r"\begin{align} Q &= (a+b \\ &= 1 \\ &= 2 - 1 \end{align}", ["unknown", "skipped", "holds"]),
    ],
)
def test_tex_is_read_as_tex_reads_it(text, expected):
    assert verdicts(text) == expected


def test_what_is_refused_and_what_is_empty(tmp_path, cli, refusal):
    def written(text):
        (tmp_path / "a.tex").write_text(text)
        return tmp_path / "a.tex"

    assert "includes itself" in refusal("review", written(r"\input{a}"))
    assert r"\x" in refusal("review", written(r"\def\x{\x\x}\[ \x \]"))
    assert "limit is 5,000" in refusal("review", written("\\[ a = a = a \\]\n" * 2501))
    assert "under review" in refusal("review", written(TRUE), "--report", tmp_path / "a.tex")
    result = cli("review", written("Only words."))
    assert result.status == 3 and "no displayed maths" in result.err


@pytest.mark.parametrize("suffix", [".md", ".tex"])
@pytest.mark.parametrize("space", ["\u00a0", "\u2009", " \u200b"], ids=ascii)
def test_a_word_processors_spaces_are_spaces(space, suffix, tmp_path):
    text = "Let $x > 0$ and write $y = 2x$.\n\n$$\ny^2 - x^2 = 3x^2 = 2x^2\n$$\n"
    (file := tmp_path / f"draft{suffix}").write_text(text.replace(" ", space), encoding="utf-8")
    assert [step.verdict for step in noninf.review(file)] == ["holds", "fails"]


@pytest.mark.parametrize(
    "where", ["symbolic.prose.links.readings_of", "symbolic.prose.reader.role_of", "proofs.reviewing.weighing.check"]
)
def test_a_fault_of_ours_costs_one_step_and_is_reported(where, monkeypatch):
    original = resolve_name(f"noninf.{where}")

    def faulty(*arguments):
        result = original(*arguments)
        if "Fraction(77, 1)" in repr(result if where.endswith("readings_of") else arguments[where.endswith("role_of")]):
            raise ZeroDivisionError("planted")
        return result

    monkeypatch.delenv("NONINF_TRACEBACK", raising=False)
    monkeypatch.setattr(f"noninf.{where}", faulty)
    steps = noninf.review(text="\\[ 1 + 1 = 2 \\]\n\n\\[ 70 + 7 = 77 \\]\n\n\\[ 2 + 2 = 4 \\]")
    assert [step.verdict for step in steps] == ["holds", "unknown", "holds"] and steps[1].code == "fault"
    assert len(steps.warnings) == 1 and "line 3" in steps.warnings[0] and "planted" in steps.warnings[0]

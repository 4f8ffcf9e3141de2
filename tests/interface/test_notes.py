"""Notes on a manuscript: from a file or from comments, `--write-notes` and `--at`."""

import json
import shutil
import tomllib

import pytest

import noninf

from support import DATA, EXAMPLES, cases, shown

MANUSCRIPT, NOTES = DATA / "notes-1.tex", DATA / "notes-1.toml"
TOTAL = "Each patient responds or not, with one chance for all. Their total has\n\\[ \\operatorname{Var}(S) = %s \\]"


def seen(steps):
    return [(step.line, shown(step)) for step in steps]


def noted(text, **note):
    return noninf.review(text=text, notes={"note": [note]})


@pytest.mark.parametrize("case", cases("notes_cases.json"), ids=lambda case: case["kind"])
def test_a_noted_manuscript_and_its_slip(case):
    text, notes = "\n".join(case["lines"]), tomllib.loads(case["notes"])
    if case["expect"] == "error":
        with pytest.raises(noninf.InputError, match="note"):
            noninf.review(text=text, notes=notes)
        return
    steps = noninf.review(text=text, notes=notes)
    for line, accepted in case["expect"].items():
        verdicts = {*accepted.split("|"), *["suspect"] * ("unknown" in accepted)}
        assert (found := {shown(step) for step in steps if step.line == int(line)}) and found <= verdicts
    if case["slip"]:
        altered = noninf.review(text=text.replace(*case["slip"]), notes=notes)
        assert {str(step.line) for step in altered if step.verdict == "fails"} & case["expect"].keys()


def test_the_first_format_still_opens(cli):
    result = cli("review", MANUSCRIPT, "--notes", NOTES, "--json")
    assert (result.status, result.err) == (1, "")
    assert [(x["line"], x["verdict"], x["noted"]) for x in result.data] == [
        (5, "holds", True),
        (7, "holds", True),
        (10, "fails", True),
        (12, "holds", True),
        (12, "holds", False),
        (14, "skipped", False),
        (16, "stated", False),
        (17, "stated", False),
    ]
    assert result.data[2]["hint"] == "s (z should be s^2 (z" and result.data[2]["uses"] == [8]


def test_a_changed_manuscript_gives_a_warning(tmp_path, cli):
    (changed := tmp_path / MANUSCRIPT.name).write_text(MANUSCRIPT.read_text() + "% one more line\n")
    assert "has changed since notes-1.toml" in cli("review", changed, "--notes", NOTES).err


@pytest.mark.parametrize("suffix", [".html", ".md", ".tex"])
def test_a_report_shows_each_note_as_text(suffix, tmp_path):
    note = {"at": 2, "given": [r"S \sim \mathrm{Bin}(n, p)"], "because": r"Says <b>who</b> & \input{x}"}
    noninf.review(text=TOTAL % "np(1-p)", notes={"note": [note]}, report=(report := tmp_path / f"a{suffix}"))
    text = report.read_text("utf-8").replace(r"\allowbreak{}", "")
    assert "because: Says" in text and r"<b>who</b> & \input{x}" not in text


def test_a_noted_step_rests_on_nothing_in_the_prose():
    text = "Let $S \\sim \\mathrm{Bin}(n, p)$. Then\n\\[ \\operatorname{Var}(S) = np(1-p) \\]"
    assert seen(noninf.review(text=text)) == [(2, "holds")]
    (step,) = noted(text, at=2, given=["n > 0"])
    assert (shown(step), step.noted) == ("unknown", True) and "S" in step.hint


def test_a_name_that_is_left_open_is_named_and_not_blamed():
    (step,) = noted(r"\[ \operatorname{Var}(S) = npq \]", at=1, given=[r"S \sim \mathrm{Bin}(n, p)"])
    assert step.verdict == "unknown" and "q" in step.hint


@pytest.mark.parametrize(
    ("comments", "display"),
    [
        ("given S \\sim \\mathrm{Bin}(n, p)", r"\operatorname{Var}(S) = np(1 - p)"),
        ("from eq:v", r"d^2/V = nd^2/(2s^2)"),
        ("from eq:v\n% noninf: solves n", r"n = 2s^2/V"),
        ("given X \\sim N(0, s^2)\n% noninf: equals E(2X^2)", r"2s^2"),
    ],
    ids=lambda text: text.split()[0],
)
def test_comments_are_notes(comments, display):
    text = "\\[ V = 2s^2/n \\label{eq:v} \\]\n\\section{Next}\n%% noninf: %s\n\\[ %s \\]"
    right, wrong = (noninf.review(text=text % (comments, x))[-1] for x in (display, f"3{display}".replace("3n", "n/3")))
    assert (shown(right), right.noted, shown(wrong)) == ("holds", True, "fails")


@pytest.mark.parametrize(
    ("note", "message"),
    [
        ("at = 1", "no formula"),
        ("at = 'eq:siez'", "eq:size"),
        ("at = 5\nfrom = [5]", "rest on itself"),
        ("at = 5\ngivne = []", "unknown key givne"),
        ("at = 5\ngiven = ['S >']", "S >"),
        ("at = 5\nmend = ['q', 'r']", "not in the display"),
        ("at = 5\nrole = 'lemma'", "role must be"),
        ('at = 5\ngiven = ["\\theta > 0"]', "single quotes"),
        ("at = 5\ngiven = ['__import__(\"os\").getcwd() > 0']", "import"),
        ("given = ['n > 0']", "no at"),
    ],
)
def test_a_bad_note_is_named(note, message, tmp_path, refusal):
    (file := tmp_path / "mine.toml").write_text(f"[[note]]\nat = 17\n\n[[note]]\n{note}\n")
    said = refusal("review", MANUSCRIPT, "--notes", file)
    assert message in said and "note 2" in said and "mine.toml" in said


def test_notes_of_a_later_format_are_refused(tmp_path, refusal):
    (file := tmp_path / "mine.toml").write_text("format_version = 2\n")
    assert "format_version" in refusal("review", MANUSCRIPT, "--notes", file)


@pytest.mark.parametrize("file", [EXAMPLES / "appendix.tex", EXAMPLES / "derivation.tex", MANUSCRIPT], ids=str)
def test_written_notes_give_the_same_verdicts(file, tmp_path):
    first = noninf.review(file, write_notes=(written := tmp_path / "notes.toml"))
    again, notes = noninf.review(file, notes=written), tomllib.loads(written.read_text("utf-8"))["note"]
    assert seen(again) == seen(first) and not again.warnings
    for step, note in zip(again, notes, strict=True):
        is_decided = shown(step) in ("holds", "tested", "fails")
        assert step.noted == is_decided == ("given" in note) and note["because"]


def test_writing_notes_keeps_those_that_were_given(tmp_path):
    first = noninf.review(MANUSCRIPT, notes=NOTES, write_notes=(written := tmp_path / "notes.toml"))
    before, after = (tomllib.loads(each.read_text("utf-8")) for each in (NOTES, written))
    assert after["note"][: len(before["note"])] == before["note"] and after["notation"] == before["notation"]
    assert seen(noninf.review(MANUSCRIPT, notes=written)) == seen(first)


def test_writing_notes_never_overwrites(tmp_path, refusal):
    mine = shutil.copy(NOTES, tmp_path / "mine.toml")
    assert "never overwrites" in refusal("review", MANUSCRIPT, "--write-notes", mine)
    assert mine.read_bytes() == NOTES.read_bytes()


def test_at_judges_only_those_displays(cli, refusal):
    whole = cli("review", EXAMPLES / "appendix.tex", "--json").data
    some = cli("review", EXAMPLES / "appendix.tex", "--json", "--at", "18", "--at", "appendix.tex:10").data
    assert some == [step for step in whole if step["line"] in (10, 11, 18)]
    assert seen(noninf.review(MANUSCRIPT, notes=NOTES, at="eq:total")) == [(5, "holds")]
    assert "no formula" in refusal("review", MANUSCRIPT, "--at", "2")


def test_suspects_come_straight_after_failures(tmp_path, cli):
    lines = [r"Hence \[ E(T) = 2c/\nu \]", r"Let \[ (a+b)^2 = a^2 + ab + b^2 \]", r"Also \[ 1 + 1 = 3 \]"]
    (file := tmp_path / "a.tex").write_text("\n\n".join(lines))
    printed = cli("review", file, "--report", tmp_path / "a.md").out
    assert [x.split(":")[0] for x in printed.splitlines() if ": line" in x] == ["fails", "suspect", "unknown"]
    assert "Counterexample" in printed.partition("suspect:")[2] and "It may be a condition" in printed
    results = json.loads(cli("review", file, "--to", "sarif").out)["runs"][0]["results"]
    assert [each["properties"]["verdict"] for each in results] == ["fails", "suspect", "unknown"]
    report = (tmp_path / "a.md").read_text("utf-8").lower()
    assert report.index("line 5") < report.index("line 3") < report.index("line 1")
    suspect = cli("review", file, "--json").data[1]
    assert (suspect["verdict"], suspect["suspect"]) == ("unknown", True) and suspect["counterexample"]


def test_a_note_may_use_a_macro_that_ensures_maths():
    text = "\\newcommand{\\risk}{\\ensuremath{\\pi_1}}\n\\[ Q = \\risk(1 - \\risk) = \\risk q \\]"
    notes = {"note": [{"at": 2, "given": [r"q = 1 - \risk"]}]}
    assert noninf.review(text=text, notes=notes)[-1].verdict == "holds"


@pytest.mark.parametrize(
    "fact", ["v = np(1 - p)", "v = np - np^2", "v = n p - n p^2", "v = n*p*(1 - p)", "v = n*exp(log(p))*(1 - p)"]
)
def test_a_fact_may_multiply_the_manuscripts_letters_as_it_does(fact):
    notes = {"note": [{"at": 1, "given": [fact, "0 < p < 1", "n > 0"]}]}
    assert noninf.review(text=r"For $e$ and $x$, \[ v/n = p - p^2 \]", notes=notes)[-1].verdict == "holds"


def test_two_meanings_for_one_family_are_refused():
    text = r"\[ \sum_{i=1}^n x_i = \sum_{j=1}^n x_j \]"
    with pytest.raises(noninf.InputError, match="any member of one family"):
        noninf.review(text=text, notes={"note": [{"at": 1, "given": ["x_{i} = a", "x_{j} = b"]}]})


def test_a_group_that_a_sum_ranges_over_is_no_index():
    text = "\\[ S = \\sum_{i \\text{ in } T} x_i + \\sum_{i \\text{ in } C} x_i \\]\n\\[ y_T - y_C = d \\]"
    notes = {"note": [{"at": 2, "given": ["y_{T} = a + d", "y_{C} = a"]}]}
    assert noninf.review(text=text, notes=notes)[-1].verdict == "holds"


@pytest.mark.parametrize(("score", "verdicts"), [("r/a - s", ("holds", "tested")), ("r/a - 2s", ("fails",))])
def test_a_score_is_zero_where_its_numerical_derivative_is(score, verdicts):
    given = [r"\frac{\partial}{\partial a} (r \log a - a s) = 0", "r > 0", "a > 0", "s > 0"]
    (step,) = noninf.review(text=rf"\[ {score} = 0 \]", notes={"note": [{"at": 1, "given": given}]})
    assert shown(step) in verdicts

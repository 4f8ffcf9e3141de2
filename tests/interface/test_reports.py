"""A review as a page, as LaTeX, and for editors and pull requests."""

import html
import json
import re
from html.parser import HTMLParser

import pytest

import noninf
from noninf.output.findings import CAUSES, FINDINGS

from support import EXAMPLES, ROOT, needs_tex, saved, typeset

HOSTILE = r"""\begin{equation}\label{<img src=x>&$_}
a + a = 2a + 0\text{<script>alert(1)</script> 100\%} \href{javascript:x}{y} \write18{ls} \csname end\endcsname
\end{equation} \[ \left( x^2^3 \frac{1} ^^5c \] \[ \begin{pmatrix} a & b \\ [c] & é \end{pmatrix} = \bm{A}'^2' \]
\[ \left. 2\cancel{a} \right| \not= \cancelto{0}{b} \tag{1\%} \]
% noninf: assume a > 0
\section{$x_1$ <b>It’s</b> [x](javascript:y) \input}"""
DRAFT = (EXAMPLES / "derivation.tex").read_text().replace("Suppose", HOSTILE + "\nSuppose")


def report(tmp_path, text, suffix=".html", **options):
    noninf.review(text=text, report=tmp_path / f"report{suffix}", **options)
    return (tmp_path / f"report{suffix}").read_text("utf-8")


def visible(page):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", "", page, flags=re.DOTALL)).replace("\xa0", " ")


def test_the_page_keeps_text_as_text_and_needs_nothing_else(tmp_path):
    for page in (report(tmp_path, DRAFT), noninf.review(text=DRAFT)._repr_html_()):
        tags, parser = [], HTMLParser()
        parser.handle_starttag = lambda tag, attributes, tags=tags: tags.append((tag, dict(attributes)))
        parser.feed(page)
        assert not {"script", "img", "link"} & {tag for tag, _ in tags}
        targets = [each["href"] for _, each in tags if "href" in each]
        assert targets and {*targets} <= {f"#{each['id']}" for _, each in tags if "id" in each}
        assert page.index("Steps that fail") < page.index("not decided") < page.index("Every step")


def test_markdown_has_no_tag_or_link_of_the_manuscripts(tmp_path):
    assert not re.search(r"(?<!\\)<(?:script|img|b>)|(?<!\\)\]\(javascript", report(tmp_path, DRAFT, ".md"))


@needs_tex
def test_the_latex_compiles_whatever_the_manuscript_has(tmp_path):
    source = report(tmp_path, DRAFT, ".tex", explain=True)
    assert not re.search(r"\\(?:write|href|csname|input)", source) and "It's" in source
    assert "Overfull" not in typeset(tmp_path, source)


@pytest.mark.parametrize(
    ("maths", "expected"),
    [
        (r"x = 1 \text{ if age < 65}", "age <65"),
        (r"x = 1 \text{ if age > 65}", "age >65"),
        (r"x = 1 \text{ (na\"ive)}", "naïve"),
        (r"x = \mathbf{v}", "𝐯"),
        (r"x \overset{(i)}{=} y", "=(i)"),
        (r"x \xrightarrow{d} y = z", "→d"),
        (r"x = \begin{cases} 1 & a > 0 \\[6pt] 2 & a < 0 \end{cases}", "a>02a<0"),
        (r"x = \left. 2 (\alpha - 1) \right|_{\alpha = 2}", "x=2(α−1)|"),
        (r"x \not= y \not\in A", "x≠y∉A"),
        (r"x = y \tag{A.1}", "x=y(A.1)"),
        (r"x = 1 \text{ if age \textless{} 65}", "age <65"),
        (r"x = \strange{y}", r"\strange could not be typeset. The source is x = \strange{y}"),
    ],
)
def test_the_page_shows_what_was_written(maths, expected, tmp_path):
    shown = visible(report(tmp_path, rf"\[ {maths} \]"))
    assert expected.replace(" ", "") in shown.replace(" ", "")


def test_what_is_cancelled_is_struck_and_not_marked_as_a_slip(tmp_path):
    page = report(tmp_path, r"\[ \frac{\cancel{a} b}{\bcancel{a}} = b + \cancelto{0}{c} \]").partition(
        "</style>\n<div"
    )[2]
    assert page.count('class="struck"') == 3 and "marked" not in page


def test_a_heading_keeps_its_signs_and_its_maths_is_set(tmp_path):
    text = r"\def\b{\beta}\title{Ages \textless{} 65\thanks{Us}}"
    text += r"\section{\texttt{R} \& Erd\H{o}s, for $\b_1 < 1$}\[ 1 = 1 \]"
    page = report(tmp_path, text)
    assert "<title>Review of Ages &lt; 65</title>" in page
    assert re.search(r"<h3>R &amp; Erdős, for <math>.*β.*</math></h3>", page)
    assert "### 5% of $p_{1}$" in report(tmp_path, "# 5% of $p_1$\n\n$$ 1 = 1 $$", ".md")


def test_the_words_of_a_case_are_restated_whole(tmp_path):
    words = r"\text{if R\&D = -0.5\%}"
    text = rf"Let $z = \begin{{cases}} 1 & {words} \\ 0 & \text{{otherwise}} \end{{cases}}$. \[ Y = z^2 + z = 2z \]"
    assert "R&D=-0.5%" in visible(report(tmp_path, text)).partition("Rests on")[2].replace(" ", "")
    assert "R&D = -0.5%" in noninf.review(text=text)[-1].needs[0]


def test_rows_are_numbered_and_no_remark_cuts_a_formula(tmp_path):
    rows = [r"Q &= (a+b)^2 + c", r"&= a^2 + ab + b^2", r"&\quad + c \label{long}"]
    text = (
        "\\begin{align}\n"
        + " \\\\\n".join(rows)
        + "\n\\end{align}\n"
        + r"\[ a + b \label{lone} \] \[ \sqrt{2} = 1.41 \]"
    )
    page = report(tmp_path, text)
    steps = page.partition("Every step")[2]
    assert re.findall(r'class="line">(\d+)', steps) == ["2", "3", "4"] and "Lines 2 to 4 (long)" in steps
    assert steps.index('class="line">4') < steps.index("Likely slip")
    target = re.search(r'href="#(step[^"]*)">Line 3', page)[1]
    assert re.search(rf'id="{target}"[^>]*><small class="line">3', page)
    assert page.count("Line 6 (lone)") == 2 and "only as rounded" in steps


def test_verifys_report_has_the_papers_letters_and_introduces_its_own(tmp_path):
    ids = ["power-falls-with-lambda0", "looks-covariance", "map-snapinn"]
    noninf.verify(*ids, report=tmp_path / "r.html")
    page = re.sub(r"Its id is \S+", "", visible((tmp_path / "r.html").read_text("utf-8")))
    assert not re.findall(r"[a-z]_[a-z]+|lambda|Phi|alpha", page)
    assert "be any value above" in page and "are the fractions of information" in page


def test_over_and_choose_keep_their_meaning(tmp_path):
    source = report(tmp_path, r"\[ Q = {a + b \over b} = {n \choose k} \]", ".tex")
    assert r"\frac{a+b}{b}" in source and r"\binom{n}{k}" in source


def test_a_failure_comes_first_with_its_slip_marked_and_its_facts_typeset(tmp_path):
    text = r"\title{On sums}\section{Algebra} Let $c = ab$. \begin{equation}\label{eq:a} (a+b)^2 = a^2 - 2c + b^2"
    page = report(tmp_path, text + r"\end{equation}", assume="a > 0")
    first = page.partition("Every step")[0]
    assert visible(re.search('class="marked".*?</math>', first)[0]).replace(" ", "").count("2c") == 1
    for expected in ("Review of On sums", "Assumed throughout: a>0", "Line 1 (eq:a)", "c=ab (line 1)"):
        assert expected.replace(" ", "") in visible(first).replace(" ", "")
    assert "Algebra" in page


@pytest.mark.parametrize("file", sorted((ROOT / "tests" / "manuscripts").glob("*.tex"))[:4], ids=lambda x: x.name)
def test_no_output_has_an_internal_name(file, tmp_path):
    result = noninf.review(file, report=tmp_path / "r.html", explain=True)
    for text in (str(result), visible((tmp_path / "r.html").read_text("utf-8"))):
        assert not re.findall(r"Piecewise|\w__\d|\bhole\b|hidden|@", text)


SLIP = "Let $x > 0$.\n\\[ Q = (x+1)^2 = x^2 + x + 1 \\]\n\\[ \\sigma^2/n \\]\n\\[ R = 2x - x = x \\]\n"


def test_lines_are_as_a_compilers(tmp_path, cli):
    (file := tmp_path / "a.tex").write_text(SLIP)
    result = cli("review", file, "--to", "lines")
    found = [
        re.fullmatch(r"(.+):(\d+): (\w+: \w+): .+ \[([a-z-]+)\]", line).groups() for line in result.out.splitlines()
    ]
    assert found == [(str(file), "2", "error: fails", "one-edit"), (str(file), "3", "warning: skipped", "no-relation")]
    assert result.status == 1


def test_sarif_has_an_error_for_a_failure(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a b.tex").write_text(SLIP)
    log = json.loads(cli("review", "a b.tex", "--to", "sarif").out)
    (run,), place = log["runs"], {"artifactLocation": {"uri": "a%20b.tex"}, "region": {"startLine": 2}}
    assert log["version"] == "2.1.0" and [each["level"] for each in run["results"]] == ["error", "warning"]
    assert run["results"][0]["locations"] == [{"physicalLocation": place}]
    assert [run["tool"]["driver"]["rules"][x["ruleIndex"]]["id"] for x in run["results"]] == ["one-edit", "no-relation"]


def test_sarif_is_as_github_needs_it(tmp_path, monkeypatch):
    cells = [
        ("code", ['x = {"source": [1]}\n', "x"]),
        ("markdown", ["Text.\n", "\n", "$$ Q = \\foo\\{a\\} = b $$\n", "$$ 1 = 2 $$"]),
    ]
    notebook = {"cells": [{"cell_type": kind, "metadata": {}, "outputs": [], "source": x} for kind, x in cells]}
    text = json.dumps(notebook | {"metadata": {}, "nbformat": 4, "nbformat_minor": 4}, indent=1)
    saved(tmp_path, {".git/HEAD": "", "paper/a.ipynb": text, "paper/b.tex": r"\[ x = \{ a \]"})
    monkeypatch.chdir(tmp_path / "paper")
    (run,) = json.loads(str(noninf.review("a.ipynb", to="sarif")))["runs"]
    place = run["results"][0]["locations"][0]["physicalLocation"]
    assert (
        place["artifactLocation"]["uri"] == "paper/a.ipynb" and "cell 2, line 4" in run["results"][0]["message"]["text"]
    )
    assert "1 = 2" in text.split("\n")[place["region"]["startLine"] - 1]
    assert all(rule["fullDescription"]["text"] and rule["help"]["text"] for rule in run["tool"]["driver"]["rules"])
    assert (
        r"\{{ is never closed"
        in json.loads(str(noninf.review("b.tex", to="sarif")))["runs"][0]["results"][0]["message"]["text"]
    )


def test_every_code_that_needs_attention_has_its_help():
    rows = re.findall(r"(?m)^\| `([a-z-]+)` \| `(\w+)`", (ROOT / "docs/codes.md").read_text("utf-8"))
    assert {code for code, verdict in rows if verdict not in ("holds", "stated")} | {"after-slip"} == {
        *CAUSES,
        *FINDINGS,
    }


@pytest.mark.parametrize(("suffix", "form"), [(".tex", "% noninf: {}"), (".md", "<!-- noninf: {} -->")])
@pytest.mark.parametrize(
    ("before", "comment", "display", "without", "steered"),
    [
        ("", "assume q = 1 - p", "Q = p(1 - p) = pq", "unknown", "holds"),
        ("Let $v = a + b$.", "forget v", "Q = 2v - a = a + 2b", "holds", "unknown"),
        ("Let $m > 0$ and $n > 0$. Assume $m = n$.", "forget", "Q = 1/m + 1/n = 2/n", "holds", "unknown"),
        ("Let $v = a + b$. Hence", "define", "v = a - b", "fails", "stated"),
        ("", "claim", "v = a - b", "stated", "unknown"),
        ("", "ignore", "1 + 1 = 3", "fails", "skipped"),
    ],
)
def test_a_comment_steers_and_is_listed(suffix, form, before, comment, display, without, steered, tmp_path):
    for line, expected in (("", without), (form.format(comment), steered)):
        (file := tmp_path / f"a{suffix}").write_text(f"{before}\n{line}\n$$ {display} $$\n")
        result = noninf.review(file, report=tmp_path / "r.html")
        assert result[-1].verdict == expected
    assert comment in str(result) and comment in visible((tmp_path / "r.html").read_text("utf-8"))


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ("asume x > 0", "assume"),
        ("assume", "A fact must follow"),
        ("assume x +", "cannot be read"),
        ("ignore this", "Nothing may follow"),
        ("assume x > 1 and x < 0", "contradict"),
    ],
)
def test_a_comment_that_cannot_be_read_is_refused(comment, cause, tmp_path, refusal):
    (file := tmp_path / "a.tex").write_text(f"Text.\n% noninf: {comment}\n\\[ x + x = 2x \\]\n")
    assert cause in (message := refusal("review", file)) and "line 2" in message

"""Macros and tests are read as pdflatex reads them. What cannot be decided is skipped, and never accused."""

import re
import subprocess

import pytest

import noninf
from noninf.readers.manuscripts import read_manuscript

from support import needs_tex, saved

PACKAGES = r"\documentclass{article}\usepackage{amsmath,ifthen,etoolbox,mathtools}\makeatletter"
#: Each prints \Y and not \N.
TESTS = [
    r"\newboolean{a}\setboolean{a}{True}\ifthenelse{\boolean{a}}{\Y}{\N}",
    r"\newboolean{b}\ifthenelse{\boolean{b}}{\N}{\Y}",
    r"\newif\ifc\ctrue\ifthenelse{\NOT\boolean{c}}{\N}{\Y}",
    r"\def\v{long}\ifthenelse{\equal{\v}{long}}{\Y}{\N}",
    r"\def\v{2}\ifthenelse{\v>1 \AND \( 3<2 \OR \isodd{\v1} \)}{\Y}{\N}",
    r"\ifthenelse{1=1 \or 1=2 \and 1=2}{\N}{\Y}",
    r"\ifthenelse{\lengthtest{1in>2cm}}{\Y}{\N}",
    r"\ifthenelse{\isundefined{\nothing}}{\Y}{\N}",
    r"\newcounter{d}\setcounter{d}{3}\stepcounter{d}\ifthenelse{\value{d}=4}{\Y}{\N}",
    r"\newcounter{e}{\addtocounter{e}{-2}}\ifnum\value{e}<-1 \Y\else\N\fi",
    r"\newtoggle{f}\toggletrue{f}\iftoggle{f}{\Y}{\N}",
    r"\newtoggle{g}{\toggletrue{g}}\nottoggle{g}{\Y}{\N}",
    r"\newbool{h}\booltrue{h}\providebool{h}\ifh\Y\else\N\fi",
    r"\newtoggle{i}\newbool{j}\ifboolexpr{ not togl{i} and ( bool{j} or test{\ifnumless{1}{2}} ) }{\Y}{\N}",
    r"\ifdef{\frac}{\Y}{\N}",
    r"\ifundef{\norm}{\Y}{\N}",
    r"\def\v{}\ifdefempty{\v}{\Y}{\N}",
    r"\def\v{a}\ifdefstring{\v}{b}{\N}{\Y}",
    r"\ifstrequal{a}{b}{\N}{\Y}",
    r"\ifnumcomp{3}{>}{12}{\N}{\Y}",
    r"\ifcsdef{nothing}{\N}{\Y}",
    r"\@ifundefined{nothing}{\Y}{\N}",
    r"\@ifpackageloaded{ifthen}{\Y}{\N}",
    r"\ifdim 1pt>2pt \N\else\Y\fi",
    r"\ifdim1.5cm>14 mm\Y\else\N\fi",
    r"\ifodd 4 \N\else\Y\fi",
    r"\ifcase 2 \N\or\N\or\Y\or\N\else\N\fi",
    r"\ifcase 7 \N\or\N\else\Y\fi",
    r"\unless\ifnum 1=1 \N\else\Y\fi",
    r"\def\blind{0}\if1\blind\N\fi\if0\blind\Y\fi",
    r"\ifx\nothing\undefined\Y\else\N\fi",
    r"\def\v{}\ifx\v\empty\Y\else\N\fi",
    r"\expandafter\ifx\csname absent\endcsname\relax\Y\else\N\fi",
    r"\ifcsname frac\endcsname\Y\else\N\fi",
    r"\iffalse\newif\ifnever\ifnum1=1 \N\else\N\fi\else\Y\fi",
    r"\IfFileExists{absent.tex}{\N}{\Y}",
    r"\IfFileExists{a.tex}{\Y}{\N}",
    r"\InputIfFileExists{absent}{\N}{\Y}",
    r"\def\k{\Y}\edef\m{\unexpanded\expandafter{\k}}\def\k{\N}\m",
    r"\def\k{1}\edef\m{\k\noexpand\k}\def\k{2}\ifnum\m=12 \Y\else\N\fi",
    r"\def\k{1}\edef\k{\k2}\ifnum\k=12 \Y\else\N\fi",
    r"\def\k{\Y}$\def\k{\N}$\k",
    r"\def\v{\@ifstar{\N}{\Y}}\v",
    r"\def\v{\@ifnextchar({\Y}{\N}}\v()",
    r"\def\all#1{\ifx\all#1\else\expandafter\def\csname p#1\endcsname{\Y}\expandafter\all\fi}\all ABC\all\pB",
    r"\NewDocumentCommand\v{d() m}{\IfNoValueTF{#1}{\N}{#2}}\v(a(b)){\Y}",
    r"\NewDocumentCommand\v{D<>{\Y} r()}{#1}\v(\N)",
    r"\NewDocumentCommand\v{t+ s}{\IfBooleanT{#1}{\IfBooleanF{#2}{\Y}}}\v+",
    r"\NewDocumentCommand\v{e{^_}}{#1}\v_{\N}^{\Y}",
    r"\NewDocumentCommand\v{E{^_}{{\N}{\Y}}}{#2}\v^2",
    r"\NewDocumentCommand\v{m O{#1}}{#2}\v{\Y}",
    r"\NewDocumentCommand\v{+m !o v}{#1}\v{\Y}|N|",
    r"\NewDocumentEnvironment{aside}{+b}{\Y}{}\begin{aside}\N\end{aside}",
    r"\NewCommandCopy\v\Y\v",
]
OPENING = r"\def\Y{\[ 1 + 1 = 2 \]}\def\N{\[ 1 + 1 = 3 \]}\let\v\undefined"


def verdicts(tmp_path, body, **others):
    files = {"a.tex": rf"{PACKAGES}{OPENING}\begin{{document}}" + f"\n{body}\n" + r"\end{document}"}
    return [step.verdict for step in noninf.review(saved(tmp_path, files | others))]


@pytest.mark.parametrize("test", TESTS)
def test_one_branch_is_read(test, tmp_path):
    assert verdicts(tmp_path, test) == ["holds"]


@needs_tex
def test_pdflatex_takes_the_same_branches(tmp_path):
    body = "\n".join(f"{{{each}}}\\typeout{{@.}}" for each in TESTS)
    marks = r"\protected\def\Y{\typeout{@Y}}\protected\def\N{\typeout{@N}}\let\v\undefined"
    (tmp_path / "a.tex").write_text(rf"{PACKAGES}{marks}\begin{{document}}{body}\end{{document}}")
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "a"], cwd=tmp_path, capture_output=True, text=True)
    if re.search(r"File `\w+.sty' not found", run.stdout):
        pytest.skip("a package of TeX's is not installed")
    assert "".join(re.findall(r"(?m)^@(.)$", run.stdout)) == "Y." * len(TESTS)


@pytest.mark.parametrize(
    "test",
    [
        r"\ifdim\textwidth>10cm \Y\else\N\fi",
        r"\ifnum\value{page}>1 \N\else\Y\fi",
        r"\ifnum\numexpr 1+1\relax=2 \Y\else\N\fi",
        r"\ifjournal\Y\else\N\fi",
        r"\ifjournal{\Y}\else{\N}\fi",
        r"\ifthenelse{\boolean{@twoside}}{\Y}{\N}",
        r"\iftoggle{unset}{\Y}{\N}",
        r"\IfSubStr{abc}{b}{\Y}{\N}",
        r"\IfFileExists{other.sty}{\Y}{\N}",
        r"\newif\ifa\ifjournal\atrue\fi\ifa\Y\else\N\fi",
        r"\ifjournal\def\k{1}\else\def\k{2}\fi \[ \k = 1 \] \[ \k = 2 \]",
        r"\[ 1 + \ifjournal 1\else 2\fi = 2 \] \[ 2 = \ifjournal 1\else 2\fi \]",
    ],
)
def test_a_test_that_is_not_decided_skips_both_branches_and_no_more(test, tmp_path):
    assert verdicts(tmp_path, test + r" \[ 2 + 2 = 5 \]") == ["skipped", "skipped", "fails"]


def test_a_fact_that_may_be_typeset_ends_the_old_one_and_gives_none(tmp_path):
    steps = noninf.review(text=r"Let $n = 2$. \ifjournal Now let $n = 3$. \fi Hence \[ Q = 2n = 6 \]")
    assert steps[-1].verdict == "unknown" and not steps[-1].suspect
    assert r"\ifjournal on line 1" in noninf.review(text=r"\ifjournal \[ 1 = 2 \] \fi")[0].hint


@pytest.mark.parametrize(
    ("preamble", "left", "right"),
    [
        ("", r"\num{1.5e-3} + \num{e2} + \num[round-mode=places]{0,25}", "100.2515"),
        ("", r"1/\num{2e3}", "0.0005"),
        ("", r"\SI{5}{\percent} + \qty{10}{\percent}", "0.15"),
        ("", r"\dv{x} x^3", "3x^2"),
        ("", r"\dv[2]{(x^3)}{x}", "6x"),
        ("", r"\pdv{(x^2 y^2)}{x}{y}", "4xy"),
        ("", r"\int_0^1 x \dd{x}", r"\flatfrac{1}{2}"),
        (r"\usepackage{physics}", r"\qty(x + 1)^2 - \qty[2x] - \qty{1}", r"\pqty{x}^2"),
        (r"\usepackage{physics}", r"\log[2](e^x)", "x^2"),
        (r"\usepackage{physics}", r"\det\mqty(1 & 2 \\ 3 & 4)", "-2"),
        ("", r"\frac{\splitfrac{x + 1}{+ x}}{2} - \cramped{x}", r"\lparen 1/2 \rparen"),
        (r"\DeclarePairedDelimiterX{\gap}[2]{(}{)}{#1 - #2}", r"2\gap*{x}{1}", "2x - 2"),
        (r"\DeclarePairedDelimiterXPP{\Exp}[1]{\exp}{[}{]}{}{#1}", r"\Exp[\big]{2x}", "(e^x)^2"),
        (r"\DeclarePairedDelimiter\abs{\lvert}{\rvert}", r"\abs{-2}", "2"),
        (r"\providecommand{\DIFadd}[1]{\uwave{#1}}", r"x \DIFaddbegin \DIFadd{+ x} \DIFaddend", "2x"),
        ("", r"2\left[ x \right. \hphantom{\left[ \right.} \left. + 1 \right]", "2x + 2"),
        ("", r"x + \sout{2} \added[id=a]{3} + \replaced{4}{5} \DIFdel{+ 1}", "x + 7"),
    ],
)
def test_the_usual_macros_of_packages(preamble, left, right):
    text = rf"{preamble} \[ Q = {left} = {right} \] \[ R = {left} = {right} + 50 \]"
    assert [(step.verdict if not step.tested else "holds") for step in noninf.review(text=text)[1::2]] == [
        "holds",
        "fails",
    ]


def test_a_quantity_with_units_is_not_accused():
    (step,) = noninf.review(text=r"\[ \qty{1}{\kilo\gram} = \SI{1000}{\gram} \]")
    assert step.verdict == "skipped"


@pytest.mark.parametrize(("option", "expected"), [("[long]", ["fails"]), ("", [])])
def test_a_class_gets_its_options_and_restyles_nothing_standard(option, expected, tmp_path):
    files = {
        "a.tex": rf"\documentclass{option}{{j}}\begin{{document}}\iflong\be \sqrt{{4}} = 3 \ee\fi\end{{document}}",
        "j.cls": r"\newif\iflong\DeclareOption{long}{\longtrue}\ProcessOptions\input{j.clo}\def\sqrt#1{3}\def={+}",
        "j.clo": r"\def\be{\begin{equation}}\def\ee{\end{equation}}",
    }
    assert [step.verdict for step in noninf.review(saved(tmp_path, files))] == expected


def test_a_preamble_may_be_an_input_with_the_class_in_it(tmp_path):
    files = {"a.tex": r"\input{p}\begin{document}\[ \k = 3 \]\end{document}", "p.tex": r"\documentclass{x}\def\k{2}"}
    assert [step.verdict for step in noninf.review(saved(tmp_path, files))] == ["fails"]


def test_includeonly_leaves_out_the_rest_and_says_so(tmp_path):
    files = {"a.tex": r"\includeonly{./b}\include{b}\include{c}", "b.tex": r"\[ 1 = 1 \]", "c.tex": r"\[ 1 = 2 \]"}
    steps = noninf.review(saved(tmp_path, files))
    assert [step.verdict for step in steps] == ["holds"] and "c was not read" in steps.warnings[0]


@pytest.mark.parametrize(
    "code",
    [
        r"\lstinline[language=R]|x$a % [|",
        r"\lstinline[style=r]{f(x$a) { %in% }}",
        r"\mintinline{r}{x$a %% 2}",
        r"\Verb|$$ 1 = 2 $$|",
        r"\excludecomment{old}\begin{old} { \[ 1 = 2 \] \end{old}",
        r"\NewEnviron{old}{}\begin{old} \[ 1 = 2 \] \end{old}",
        r"\lstnewenvironment{R}{}{}\begin{R} x$a \[ 1 = 2 \] \end{R}",
        r"\newenvironment{old}{\comment}{\endcomment}\begin{old} \[ 1 = 2 \] \end{old}",
    ],
)
def test_what_is_not_typeset_hides_only_itself(code, tmp_path):
    assert verdicts(tmp_path, code + r" then \Y and [a] \lstinline|b|") == ["holds"]


@pytest.mark.parametrize(
    "text", [r"\def\a{\csname\a\endcsname}\[\a\]", r"\def\a{\a x}\[\edef\b{\a}\]", "\\expandafter" * 5000]
)
def test_an_expansion_without_end_is_refused(text):
    with pytest.raises(noninf.InputError, match="without end"):
        read_manuscript(None, text)

"""`noninf check FILE.tex`."""

import re

import pytest

import noninf

from support import METHODS

MAIN = r"""\documentclass{article}
\newcommand{\gh}{\hat\gamma_{CP,H}}
\newcommand{\V}[1]{V_{#1}}
\def\za{Z_{1-\alpha}}
\begin{document}
% \[ \gh + 1 \]
We reject for small
\begin{equation}\label{stat}
  T = \frac{\hat\gamma_{XC}+(1-f)(1+\lambda_1)\gh-\Delta_0}{\sqrt{\V{XC}+(1-f)^2\V{CP,H}}},
\end{equation}
and the energy is $$E = mc^2.$$
\input{appendix}
\begin{verbatim}
\[ x \]
\end{verbatim}
\[ \gamma_{XP} = \gamma_{XC} + (1+\lambda_0)\gamma_{CP,H} + \lambda_1 u \]
\[ \int_0^1 x\,dx \]
\end{document}
"""
APPENDIX = r"""With $s := \sqrt{V_{XC}+u^2(1-f)^2(1+\lambda_1)^2V_{CP,H}}$,
\begin{align}
  \delta &= \Delta_0-(1-f)(1+\lambda_1)\gh \nonumber \\
         &\quad -\za\left(s-\sqrt{V_{XC}}\right) \label{margin} \\
  \beta_0 &= \Phi\left(-\za+\frac{\delta-\gamma_{XC}}{\sqrt{V_{XC}}}\right)
\end{align}
\[ \gamma_{XP}<\Delta_0+(1+\lambda_0)\gamma_{CP,H}-(1-f)(1+\lambda_1)(\gamma_{CP,H}+uZ_{1-\alpha}\sqrt{V_{CP,H}}) \]
"""
EXPECTED = [
    ("main.tex", 9, "statistic", "equal"),
    ("main.tex", 11, None, "skipped"),
    ("appendix.tex", 3, "margin", "equal"),
    ("appendix.tex", 5, "conditional_power", "equal"),
    ("appendix.tex", 7, "detectable_limit", "equal"),
    ("main.tex", 16, None, "skipped"),
    ("main.tex", 17, None, "skipped"),
]


@pytest.fixture
def manuscript(tmp_path):
    def write(main=MAIN, appendix=APPENDIX, encoding="utf-8", newline="\n"):
        for name, text in (("main.tex", main), ("appendix.tex", appendix)):
            (tmp_path / name).write_text(text, encoding=encoding, newline=newline)
        return tmp_path / "main.tex"

    return write


def summary(lines):
    return [(re.split(r"[/\\]", each.file)[-1], each.line, each.matches, each.verdict) for each in lines]


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_every_display_is_found_and_placed(manuscript, encoding, newline):
    lines = noninf.check_file(manuscript(encoding=encoding, newline=newline))
    assert summary(lines) == EXPECTED
    assert (lines[0].label, lines[0].method, lines[2].label) == ("stat", "odem-davis", "margin")
    assert all(each.hint for each in lines if each.verdict == "skipped")


@pytest.mark.parametrize(
    ("right", "wrong", "index"),
    [
        (r"\gh-\Delta_0", r"\gh+\Delta_0", 0),
        (r"\gh-\Delta_0", r"\gh-\Delta_1", 0),
        (r"(1-f)^2\V", r"(1-f)\V", 0),
        (r"\V{XC}", r"\V{XP}", 0),
        (r"(1+\lambda_1)\gh \n", r"(1+\lambda_0)\gh \n", 2),
        (r"-\za\left(s", r"-Z_{1-\alpha/2}\left(s", 2),
        (r"-\za\left(s", r"-Z_\alpha\left(s", 2),
        (r"\delta-\gamma_{XC}", r"\delta+\gamma_{XC}", 3),
        (r"\gamma_{XP}<", r"\gamma_{XC}<", 4),
        (r"+uZ", r"+u^2Z", 4),
    ],
)
def test_a_slip_makes_its_line_alone_different(manuscript, cli, right, wrong, index):
    result = cli("check", manuscript(MAIN.replace(right, wrong), APPENDIX.replace(right, wrong)), "--json")
    expected = ["different" if at == index else row[-1] for at, row in enumerate(EXPECTED)]
    assert (result.status, [row["verdict"] for row in result.data]) == (1, expected)
    assert result.data[index]["hint"]


@pytest.mark.parametrize(
    "formula",
    [
        r"n = \frac{2(Z_{1-\alpha}+Z_{1-\beta})^2\sigma^2}{\Delta^2}",
        r"\hat\gamma_{XC}+Z_{1-\alpha}\sqrt{V_{XC}} < \Delta_0-(1+f)\hat\gamma_{CP,H}",
        r"\hat\gamma_{XP} = \hat\gamma_{XC}+\hat\gamma_{CP,H}",
        r"W = \frac{\hat\gamma_{XC}-\gamma_{XC}}{\sqrt{V_{XC}}}",
        r"M = \Delta_0-(1-f)\hat\gamma_{CP,H}-Z_{1-\beta}\sqrt{V_{XC}V_{CP,H}+V_{XC}^2}",
        r"M = \Delta_0-(1-f)\exp(\hat\gamma_{CP,H})",
        r"s^2 = V_{XC}+(1-f)^2V_{CP,H}",
        r"\gamma_{CP} = (1+\lambda_0)\gamma_{CP,H}",
        r"L = \hat\gamma_{CP,H}+Z_{1-\theta}\sqrt{V_{CP,H}}",
        r"H_0:\ \gamma_{XC}+(1-f)(1+\lambda_0)\gamma_{CP,H}\ge\Delta_0",
    ],
)
def test_a_formula_about_something_else_is_skipped(manuscript, formula):
    assert [each.verdict for each in noninf.check_file(manuscript(rf"\[ {formula} \]"))] == ["skipped"]


def test_a_manuscript_in_another_notation(manuscript):
    path = manuscript(r"\[ M = \Delta_0 - (1-r)(b + Z_{1-\theta}\sigma_H) \]")
    assert "--symbol" in noninf.check_file(path)[0].hint
    assert noninf.check_file(path, symbol=["r=f", "b=gamma_cph_hat", r"\sigma_H=sqrt(v_cph)"])[0].verdict == "equal"


def test_inputs_and_macros_that_never_end(manuscript, refusal):
    assert "includes itself" in refusal("check", manuscript(r"\input{main}"))
    assert "not found" in noninf.check_file(manuscript(r"\input{nowhere}"))[0].hint
    assert "without end" in refusal("check", manuscript(r"\def\a{\a\a}\[\a\]"))
    assert "Cannot read" in refusal("check", "no-such-file.tex")


@pytest.mark.parametrize("name", ["required_variance", "max_unconditional_power", "lambda0_min"])
def test_our_own_latex_checks_as_equal_once_pasted(name, manuscript):
    (line,) = noninf.check_file(manuscript(rf"\[ {noninf.formula(name).latex} \]"))
    assert (line.verdict, line.matches) == ("equal", name)
    steps = noninf.check_file(manuscript(noninf.formula(name, steps=True).steps))
    assert (steps[-1].verdict, steps[-1].matches) == ("equal", name)
    assert "different" not in [each.verdict for each in steps]


@pytest.mark.parametrize("method", METHODS)
def test_none_of_our_own_formulas_is_called_different(method, manuscript):
    displays = [noninf.formula(name, method=method).latex for name in ("statistic", "margin", "lambda0_min")]
    verdicts = {each.verdict for each in noninf.check_file(manuscript("".join(rf"\[ {x} \]" for x in displays)))}
    assert verdicts <= ({"equal"} if method in ("95-95", "fixed-margin:0.1") else {"equal", "skipped"})


@pytest.mark.parametrize("text", ["Words.", r"\[ E = mc^2 \]", r"\iffalse " * 20_000], ids=len)
def test_checking_nothing_is_not_success(text, manuscript, cli):
    assert cli("check", manuscript(text)).status == 3
    assert not noninf.check_file(manuscript(text))

"""Every display that the author's own tool would typeset gives steps, or a row that says why not."""

import json
import random
import re
import subprocess
from pathlib import Path

import pypandoc
import pytest

import noninf
from noninf.readers.manuscripts import read_manuscript

from support import ROOT, saved

RIGHT = "(u+v)^2 - v^2 = u(u + 2v)"
HALF = r"\newcommand{\half}[1]{\frac{#1}{2}}"


def notebook(source, kind="markdown"):
    cell = {"cell_type": kind, "source": source, "metadata": {}} | ({"outputs": []} if kind == "code" else {})
    return json.dumps({"cells": [cell], "metadata": {}, "nbformat": 4, "nbformat_minor": 4})


#: Where a slip, LEFT = SLIP, may hide. The first file is reviewed.
MARKDOWN = {
    "plain": "$$ LEFT = SLIP $$",
    "a row that opens with >": "$$\n1 + LEFT\n> LEFT = SLIP\n$$",
    "tildes": "$$\nLEFT\n~~~ = SLIP\n$$",
    "a row that opens with -": "$$\n1 + LEFT\n- 1 = SLIP\n$$",
    "a row that is only =": "Then\n$$LEFT\n= SLIP\n$$",
    "a lettered list": "(a) First.\n\n    \\[ LEFT = SLIP \\]",
    "a footnote": "So.[^1]\n\n[^1]: Since\n\n    \\[ LEFT = SLIP \\]",
    "an inline footnote": "So.^[Since $$ LEFT = SLIP $$]",
    "a listed quotation": "1.  She wrote:\n\n    > $$\n    > LEFT\n    > = SLIP\n    > $$",
    "a nested quotation": "> > $$\n> > LEFT\n> > = SLIP $$",
    "a definition list": "Term\n:   Its meaning.\n\n    $$ LEFT = SLIP $$",
    "a table": "| a | b |\n|---|---|\n| c | $$ LEFT = SLIP $$ |",
    "a div": "::: {#thm-a}\n$$ LEFT = SLIP $$\n:::",
    "a labelled align": "\\begin{align}\nLEFT &= SLIP\n\\end{align} {#eq-a}",
    "raw TeX": "```{=latex}\n\\[ LEFT = SLIP \\]\n```",
    "after R code": "```{r}\nx$a %% 2 # $$\n```\n\nWith `r x$a` and $p = `r x$b`$,\n$$ LEFT = SLIP $$ and `r x$c`.",
    "after money": "It costs $5, or $8.\n$$ LEFT = SLIP $$",
    "after a percentage": "$$ a = 5% $$\n\n$$ LEFT = SLIP $$",
    "after stray dollars": "The cost is $$ in all.\n\nAnd then we have\n\n$$ LEFT = SLIP $$",
    "after an open fence": "~~~\n\n$$ LEFT = SLIP $$",
    "after a word like a tag": "As <pre-specified, <code we have\n\n$$ LEFT = SLIP $$\n\n<pre>x</pre><code>y</code>",
    "after a hidden block": "::: {.hidden}\n::: a\nb\n:::\n:::\n\n$$ LEFT = SLIP $$",
    "a block for one format": '::: {.content-hidden when-format="pdf"}\n$$ LEFT = SLIP $$\n:::',
    "a nested list": "- a\n\n    1. b\n\n        $$ LEFT = SLIP $$",
    "between tildes": "About ~~ 5, and\n$$ LEFT = SLIP $$ ~~ 6",
    "an en dash": "$$ LEFT – 0 = SLIP $$",
}
CONTAINERS = {name: {"a.Rmd": text} for name, text in MARKDOWN.items()} | {
    "a theorem's chunk": {"a.Rmd": '```{theorem, name="A"}\n$$ LEFT = SLIP $$\n```'},
    "a child": {"a.Rmd": "```{r, child='b.Rmd'}\n```", "b.Rmd": "$$ LEFT = SLIP $$"},
    "a child in options": {"a.qmd": "```{r}\n#| child: b.qmd\n```", "b.qmd": "$$ LEFT = SLIP $$"},
    "an include": {"a.qmd": "{{< include p/_b.qmd >}}", "p/_b.qmd": "$$ LEFT = SLIP $$"},
    "MyST's math": {"a.md": "```{math}\n:label: a\nLEFT = SLIP\n```"},
    "MyST's options": {"a.md": "```{math}\n---\nlabel: a\n---\nLEFT = SLIP\n```"},
    "a list of children": {
        "a.qmd": "```{r}\n#| child:\n#|   - b.qmd\n#|   - c.qmd\n```",
        "b.qmd": "",
        "c.qmd": "$$ LEFT = SLIP $$",
    },
    "a macro in dollars": {"a.qmd": f"::: {{.hidden}}\n$${HALF}$$\n:::\n\n$$ 2\\half{{LEFT}} = SLIP $$"},
    "a macro in hidden HTML": {"a.md": f'<div style="display:none">\n${HALF}$\n</div>\n\n$$ 2\\half{{LEFT}} = SLIP $$'},
    "a macro in a text file": {"a.qmd": "{{< include m.txt >}}\n\n$$ 2\\half{LEFT} = SLIP $$", "m.txt": HALF},
    "MyST's proof": {"a.md": "````{prf:proof}\n```{math}\nLEFT = SLIP\n```\n````"},
    "MyST's colons": {"a.md": ":::{note}\n$$ LEFT = SLIP $$\n:::"},
    "MyST's macro": {"a.md": "---\nmath:\n  '\\half': '\\frac{#1}{2}'\n---\n$$ 2\\half{LEFT} = SLIP $$"},
    "an abstract": {"a.qmd": "---\nabstract: |\n  $$ LEFT = SLIP $$\n---\n"},
    "a macro on two lines": {"a.Rmd": "\\newcommand{\\half}[1]{\n  \\frac{#1}{2}\n}\n\n$$ 2\\half{LEFT} = SLIP $$"},
    "an indented macro": {"a.qmd": f"::: {{.hidden}}\n {HALF}\n:::\n\n$$ 2\\half{{LEFT}} = SLIP $$"},
    "a macro in YAML": {"a.Rmd": f"---\nheader-includes:\n  - {HALF}\n---\n\n$$ 2\\half{{LEFT}} = SLIP $$"},
    "a project's macro": {
        "p/a.qmd": "$$ 2\\half{LEFT} = SLIP $$",
        "_quarto.yml": "format:\n  pdf:\n    include-in-header:\n      - file: m.tex",
        "m.tex": HALF,
    },
    "MathJax's macro": {
        "a.qmd": "---\ninclude-in-header: m.html\n---\n$$ 2\\half{LEFT} = SLIP $$",
        "m.html": '<script>MathJax = {tex: {macros: {half: ["\\\\frac{#1}{2}", 1]}}}</script>',
    },
    "a book's macro": {"a.Rmd": "$$ 2\\half{LEFT} = SLIP $$", "index.Rmd": HALF + "\n\n$$ 1 = 2 $$"},
    "xargs": {"a.tex": "\\newcommandx{\\by}[2][2=2]{\\frac{#1}{#2}} \\[ 6\\by{\\by{LEFT}}[3] = SLIP \\]"},
    "a style file": {
        "a.tex": "\\usepackage{s}\\normalsize\\section{A}\\[ 2\\half{LEFT} = SLIP \\]",
        "s.sty": "\\renewcommand{\\normalsize}{\\@setfontsize\\normalsize{10}{12}}\\normalsize\\def\\[{}"
        + f"\\def\\loop{{\\loop x}}\\loop\\def\\x#1\\nil{{}}\\x$ {HALF}\\iffalse",
    },
    "a layout macro": {"a.tex": "\\def\\small{\\size\\small}\\small\\[ LEFT = SLIP \\]"},
    "Sweave": {"a.Rnw": "<<a>>=\nx$n %% 2\n@\nWith \\Sexpr{x$n %% 2}, \\[ LEFT = SLIP \\]"},
    "Sweave's child": {"a.Rnw": "<<child='b.Rnw'>>=\n@", "b.Rnw": "<<>>=\nx$a\n@\n\\[ LEFT = SLIP \\]"},
    "after a stray dollar": {"a.tex": "With \\code{x$n}, \\[ LEFT = SLIP \\]"},
    "after an open display": {"a.tex": "\\[ a = b and then \\[ LEFT = SLIP \\]"},
    "after an open argument": {"a.tex": "\\cite[ \\[ LEFT = SLIP \\]"},
    "a page break": {"a.tex": "\\begin{align} Q :&= LEFT \\displaybreak[1]\\\\ &= SLIP \\end{align}"},
    "a cell of TeX": {"a.ipynb": notebook("%%latex\n\\[ LEFT = SLIP \\]", "code")},
    "spaced dollars": {"a.ipynb": notebook("Let $ w = LEFT $. Then\n\n$$ Q = w = SLIP $$")},
    "a bare aligned": {"a.ipynb": notebook("\\begin{aligned}\nLEFT &= SLIP\n\\end{aligned}")},
    **{
        f"{name} in dollars": {"a.ipynb": notebook(f"$$\\begin{{{name}}}{count} LEFT = SLIP \\end{{{name}}}$$")}
        for name, count in {"eqnarray*": "", "gather": "", "multline": "", "alignat": "{2}", "flalign": ""}.items()
    },
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_a_slip_is_found_wherever_it_hides(name, tmp_path):
    draw = random.Random(name)
    (x, y), k = draw.sample("abpqxy", 2), draw.randrange(3, 9)
    files = {
        file: text.replace("LEFT", f"({x} + {k}{y})^2").replace("SLIP", f"{x}^2 + {k}{x}{y} + {k * k}{y}^2")
        for file, text in CONTAINERS[name].items()
    }
    (failed,) = (step for step in noninf.review(saved(tmp_path, files)) if step.verdict == "fails")
    source = Path(failed.file).read_text("utf-8")
    lines = (json.loads(source)["cells"][0]["source"] if failed.cell else source).split("\n")
    assert f"= {x}^2 + {k}{x}{y}" in lines[failed.line - 1]


@pytest.mark.parametrize(
    ("file", "text", "why"),
    [
        ("a.tex", r"\[ a + b \]", "no relation"),
        ("a.tex", r"\iffalse \[ 1 = 2 \]", "nothing after it"),
        ("a.md", "$$ 1 = 2", "never closed"),
        ("a.md", "Text.\n\n    $$ 1 = 2 $$", "indented as code"),
        ("a.Rmd", "```{r, results='asis'}\ncat('$$ 1 = 2 $$')\n```", "never run"),
        ("a.qmd", "{{< include b.qmd >}}", "not found"),
    ],
)
def test_what_is_not_read_says_why(file, text, why, tmp_path):
    (step,) = noninf.review(saved(tmp_path, {file: text}))
    assert step.verdict == "skipped" and why in step.hint


@pytest.mark.parametrize(
    "text",
    [
        "Code:\n\n    x <- '$$1 = 2$$'\n\n    y <- '$$1 = 2$$'",
        "- Code:\n\n        x <- '$$1 = 2$$'",
        "Not ~~$$ 1 = 2 $$~~, <del>$$ 1 = 2 $$</del> or <s>$n = 2$</s>.",
        "::: {.hidden}\n$$ 1 = 2 $$\n:::",
        "::: hidden\n::: {.a}\nb\n:::\n$$ 1 = 2 $$\n:::",
        "::: {.content-hidden}\n$$ 1 = 2 $$\n:::",
        "<div hidden><div>a</div>\n\n$$ 1 = 2 $$\n</div>",
        "```{theorem, eval=FALSE}\n$$ 1 = 2 $$\n```",
        r"As in \[1, 2\], on \[0, 1\], with \[sic: 1 = 2\].",
        "\\[3\\] A. Author.",
    ],
)
def test_what_markdown_does_not_typeset_is_not_read(text, tmp_path):
    steps = noninf.review(saved(tmp_path, {"a.md": f"Let $n = 3$.\n\n{text}\n\nSo $$ n + 1 = 4 $$"}))
    assert [step.verdict for step in steps] == ["holds"]


def test_code_is_not_maths_and_its_value_is_not_known(tmp_path):
    text = "```r\n$$ 1 = 2 $$\n```\n\n`$$ 1 = 2 $$` <!-- $$ 1 = 2 $$ -->\n\n$$ Q = 2 + 2 = `r fit %>% total()` $$"
    assert [step.verdict for step in noninf.review(saved(tmp_path, {"a.Rmd": text}))] == ["stated", "unknown"]


def test_a_report_copies_no_private_file_and_lists_those_read(tmp_path):
    inputs = "".join(rf"\text{{\input{{{name}}}}}" for name in ("../plain.txt", tmp_path / "b.tex", "link.tex"))
    files = {
        "paper/a.tex": rf"\input{{../m}} \[ x = {inputs} \]",
        "plain.txt": "secret",
        "b.tex": "secret",
        "m.tex": "",
    }
    main = saved(tmp_path, files)
    (tmp_path / "paper" / "link.tex").symlink_to(tmp_path / "plain.txt")
    result = noninf.review(main, report=tmp_path / "r.md")
    report = (tmp_path / "r.md").read_text("utf-8")
    assert "secret" not in report + result.to_json() and "a.tex, ../m.tex" in report
    assert sum("was not read" in (step.hint or "") for step in result) == 3
    assert ["m.tex" in each and "outside" in each for each in result.warnings] == [True]


@pytest.mark.parametrize(
    "deep",
    [
        *(f"{opening * 600}x{'}' * 600}" for opening in ("{", r"\hat{", r"\boxed{", "x^{", r"\b{")),
        *(f"{command * 600} x" for command in (r"\hat", r"\log", r"\sum", r"\sqrt")),
        "(" * 600 + "x" + ")" * 600,
    ],
    ids=lambda text: text[:6],
)
def test_deep_nesting_costs_its_own_step(deep, tmp_path):
    text = rf"\newcommand{{\b}}[1]{{{{#1}}}}\begin{{gather}} y + 1 = {deep} \\ {RIGHT} \end{{gather}}"
    assert [step.verdict for step in noninf.review(text=text, report=tmp_path / "r.html")] == ["skipped", "holds"]


def displays_in(node):
    if isinstance(node, dict) and node.get("t") == "Math" and node["c"][0]["t"] == "DisplayMath":
        yield node["c"][1]
    elif isinstance(node, dict) and node.get("t") in ("RawInline", "RawBlock") and r"\begin{align" in node["c"][1]:
        yield re.sub(r"\\(begin|end)\{align\*?\}", "", node["c"][1])
    elif isinstance(node, dict | list):
        for each in node.values() if isinstance(node, dict) else node:
            yield from displays_in(each)


def test_every_display_that_pandoc_finds_is_read(tmp_path, request):
    """On the manual and on the containers above; and with --manuscripts FOLDER, on all the Markdown in that."""
    files = [*(ROOT / "docs").glob("*.md"), *(saved(tmp_path, {f"{k}.md": x}) for k, x in enumerate(MARKDOWN.values()))]
    if folder := request.config.getoption("--manuscripts"):
        files += [each for each in Path(folder).rglob("*") if each.suffix.lower() in (".md", ".rmd", ".qmd")]

    def skeleton(maths):
        """Its relations, which no macro or label changes."""
        return re.sub(r"[^=<>]", "", re.sub(r"`[^`]*`|\\Sexpr\{[^}]*\}|(?<!\\)%.*", "", maths))

    compared = 0
    for file in files:
        knitted = re.sub(r"(?m)^([ >]*```+) *\{[a-z].*", r"\1", file.read_text("utf-8"))
        command = [pypandoc.get_pandoc_path(), "-f", "markdown+tex_math_single_backslash-latex_macros", "-t", "json"]
        tree = json.loads(subprocess.run(command, input=knitted, capture_output=True, text=True, check=True).stdout)
        ours = [skeleton("".join(part.tokens)) for part in read_manuscript(file).parts if part.kind == "display"]
        for theirs in displays_in(tree["blocks"]):
            assert skeleton(theirs) in ours, (file, theirs)
            ours.remove(skeleton(theirs))
            compared += 1
    assert compared > len(MARKDOWN)

"""The report that a referee could attach to a review, in LaTeX or Markdown."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from noninf import __version__
from noninf.output.views import latex_text, markdown_text, point
from noninf.proofs.ledger import Finding, counts, printed_in
from noninf.symbolic.active_control.catalogue import derivation
from noninf.symbolic.active_control.model import CONTEXT
from noninf.symbolic.active_control.quantities import QUANTITIES
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.writing.derivations import definitions, line_latex
from noninf.symbolic.writing.latex import to_latex

#: A kind of block, and its text.
Block = tuple[str, str]

_PAPER = (
    "Olivas-Martinez, Gao and Janes, A General Framework for Designing and Evaluating Active-Controlled Trials with"
    " Non-Inferiority Objectives"
)
_KEY = (
    "Proved means true for all real values that meet the hypotheses and the symbols' standing assumptions, by exact"
    " algebra and the z3 solver. Checked means that a printed number was recomputed. Refuted comes with values at which"
    " the claim fails. In a claim, a quantity's name stands for the formula derived below, and a name that begins with"
    " 'printed' for the paper's own, listed at the end."
)
_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage{amsmath,graphicx}
\setlength{\oddsidemargin}{-0.4cm}\setlength{\textwidth}{16.8cm}
\setlength{\topmargin}{-1.5cm}\setlength{\textheight}{24.5cm}
\setlength{\parindent}{0pt}\setlength{\parskip}{4pt}
\newsavebox{\formula}
\newcommand{\fitted}[1]{\sbox{\formula}{$\displaystyle #1$}\par\nopagebreak\hspace*{1em}%
\ifdim\wd\formula>0.96\linewidth\resizebox{0.96\linewidth}{!}{\usebox{\formula}}\else\usebox{\formula}\fi\par}
\raggedright
\begin{document}
"""
_EPSILONS = {"eps": t.name("varepsilon"), "eps_tilde": t.name("varepsilon_tilde")}
_TYPEWRITER = str.maketrans({character: rf"\char{ord(character)}{{}}" for character in "_^{}\\~#$%&"})
_STYLES: dict[str, dict[str, Callable[[str], str]]] = {
    ".tex": {
        "title": lambda text: rf"{{\LARGE {latex_text(text)}\par}}",
        "section": lambda text: rf"\section*{{{latex_text(text)}}}",
        "item": lambda text: rf"\subsubsection*{{{latex_text(text)}}}",
        "text": latex_text,
        "code": lambda text: rf"{{\small\ttfamily\leftskip=1em {text.translate(_TYPEWRITER)}\par}}",
        "math": lambda text: rf"\fitted{{{text}}}",
    },
    ".md": {
        "title": lambda text: f"# {text}",
        "section": lambda text: f"## {text}",
        "item": lambda text: f"### {markdown_text(text)}",
        "text": markdown_text,
        "markup": str,
        "code": lambda text: f"`{text}`",
        "math": lambda text: f"```math\n{text}\n```",
    },
}


def finding_blocks(finding: Finding) -> Iterator[Block]:
    yield "item", f"{finding.id} ({finding.where}): {finding.verdict}"
    yield "code" if finding.assumptions else "text", finding.statement
    if finding.verdict != "proved":
        yield "text", finding.evidence
    if finding.counterexample and finding.assumptions:
        yield "code", point(finding.counterexample)
    if finding.repair:
        yield "text", f"Standing: {finding.standing}:"
        yield "code" if finding.assumptions else "text", finding.repair
    if finding.note:
        yield "text", finding.note


def derivation_blocks(name: str) -> Iterator[Block]:
    steps = derivation(name).steps
    for step in steps:
        yield "text", f"{step.because}:"
        yield "math", line_latex(step.result, CONTEXT)
    for line in definitions([step.result for step in steps], CONTEXT):
        yield "math", rf"\text{{where }} {line}"


def _blocks(findings: Sequence[Finding]) -> Iterator[Block]:
    yield "title", "Verification of a framework for non-inferiority trials"
    yield "text", f"On {_PAPER}. Computed by noninf {__version__}. {counts(findings)}"
    yield "text", _KEY
    errata = [row for row in findings if row.verdict not in ("proved", "checked")]
    for title, rows in (("Errata", errata), ("Claims that hold", [row for row in findings if row not in errata])):
        if rows:
            yield "section", title
            yield from (block for row in rows for block in finding_blocks(row))
    yield "section", "Derivations"
    for name, quantity in QUANTITIES.items():
        yield "item", f"{name}: {quantity.description[0].lower()}{quantity.description[1:]}"
        yield from derivation_blocks(name)
    if used := printed_in(" ".join(f"{row.statement} {row.repair}" for row in findings if row.assumptions)):
        yield "section", "The paper's formulas, as they were checked"
        for name, tree in used.items():
            yield from (("code", name), ("math", to_latex(t.replace(tree, _EPSILONS), CONTEXT.notation)))


def rendered(blocks: Iterable[Block], suffix: str) -> str:
    return "\n\n".join(_STYLES[suffix][kind](text) for kind, text in blocks) + "\n"


def written(findings: Sequence[Finding], suffix: str) -> str:
    body = rendered(_blocks(findings), suffix)
    return f"{_PREAMBLE}{body}\\end{{document}}\n" if suffix == ".tex" else body

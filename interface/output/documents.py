"""A report's blocks, and the one writer that sets them as HTML, LaTeX or Markdown. All text is escaped here."""

import html
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from noninf.output.mathml import mathml
from noninf.output.views import latex_text, markdown_text

SUFFIXES = (".html", ".tex", ".md")


class Math(NamedTuple):
    """LaTeX that is ours, or that `typeset.harmless` has passed."""

    latex: str


class Verdict(NamedTuple):
    word: str


class Strong(NamedTuple):
    text: str


Inline = str | Math | Verdict | Strong


class Heading(NamedTuple):
    """Level 1 is the title."""

    level: int
    text: str


class Paragraph(NamedTuple):
    parts: Sequence[Inline]
    depth: int = 0


class Display(NamedTuple):
    """A formula on a line of its own, with any verdicts beside it."""

    latex: str
    verdicts: Sequence[str] = ()
    depth: int = 0


class Grid(NamedTuple):
    """`widths` are shares of the page, for LaTeX."""

    header: Sequence[str]
    rows: Sequence[Sequence[Inline]]
    widths: Sequence[float]


Block = Heading | Paragraph | Display | Grid
_COLOURS = {
    **dict.fromkeys(("holds", "proved", "checked"), "1a7f37"),
    "tested": "0969da",
    **dict.fromkeys(("fails", "refuted"), "cf222e"),
    **dict.fromkeys(("unknown", "skipped"), "9a6700"),
}
_GREY = "6e7781"
_STYLE = """<style>
.noninf { max-width: 58em; margin: auto; line-height: 1.45 }
.noninf h2 { border-bottom: 1px solid #8884; margin-top: 1.8em }
.noninf h3 { font-size: 1em; margin: 1.8em 0 .3em }
.noninf p { margin: .35em 0; overflow-wrap: anywhere }
.noninf table { border-collapse: collapse; margin: .8em 0 }
.noninf td, .noninf th { text-align: left; padding: .2em 1em .2em 0; border-bottom: 1px solid #8883 }
.noninf .display { display: flex; align-items: center; gap: .4em; margin: .2em 0 }
.noninf .display > div { flex: 1; overflow: auto hidden; padding: .35em 0 .35em 1.2em; font-size: 1.1em }
.noninf .display math { math-style: normal }
.noninf .verdict { color: white; border-radius: .3em; padding: 0 .5em; font: 600 .85em sans-serif; white-space: pre }
@media print { .noninf .verdict { print-color-adjust: exact } .noninf .display { break-inside: avoid } }
</style>"""
_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage{amsmath,amssymb,array,color,graphicx,longtable}
\setlength{\oddsidemargin}{-0.4cm}\setlength{\textwidth}{16.8cm}
\setlength{\topmargin}{-1.5cm}\setlength{\textheight}{24.5cm}
\setlength{\parindent}{0pt}\setlength{\parskip}{3pt}
\newsavebox{\formula}\newsavebox{\beside}\newlength{\room}
% A formula, shrunk only if it cannot fit, with its indent and its verdicts.
\newcommand{\shown}[3]{\sbox{\formula}{$\displaystyle #2$}\sbox{\beside}{#3}%
\setlength{\room}{\dimexpr\linewidth-#1-1em-\wd\beside}\par\hspace*{#1}%
\ifdim\wd\formula>\room\resizebox{\room}{!}{\usebox{\formula}}\else\usebox{\formula}\fi\hfill\usebox{\beside}\par}
\raggedright\raggedbottom
\begin{document}
"""


def _html_inline(part: Inline) -> str:
    match part:
        case Math(latex):
            return mathml(latex)
        case Verdict(word):
            return f'<span class="verdict" style="background:#{_COLOURS.get(word, _GREY)}">{html.escape(word)}</span>'
        case Strong(text):
            return f"<b>{html.escape(text)}</b>"
    return html.escape(part)


def _html(block: Block) -> str:
    match block:
        case Heading(level, text):
            return f"<h{level}>{html.escape(text)}</h{level}>"
        case Paragraph(parts, depth):
            return f'<p style="margin-left:{1.5 * depth}em">{"".join(map(_html_inline, parts))}</p>'
        case Display(latex, verdicts, depth):
            beside = "".join(_html_inline(Verdict(each)) for each in verdicts)
            formula = f"<div>{mathml(latex, large=True)}</div>"
            return f'<div class="display" style="margin-left:{1.5 * depth}em">{formula}{beside}</div>'
    rows = [[f"<th>{html.escape(each)}</th>" for each in block.header]]
    rows += [[f"<td>{_html_inline(each)}</td>" for each in row] for row in block.rows]
    return "<table>" + "".join(f"<tr>{''.join(row)}</tr>" for row in rows) + "</table>"


def _latex_inline(part: Inline) -> str:
    match part:
        case Math(latex):
            return f"${latex}$"
        case Verdict(word):
            colour = ",".join(f"{each / 255:.2f}" for each in bytes.fromhex(_COLOURS.get(word, _GREY)))
            return rf"\textcolor[rgb]{{{colour}}}{{\textbf{{{latex_text(word)}}}}}"
        case Strong(text):
            return rf"\textbf{{{latex_text(text)}}}"
    return latex_text(part)


def _latex(block: Block) -> str:
    match block:
        case Heading(1, text):
            return rf"{{\LARGE {latex_text(text)}\par}}\medskip"
        case Heading(level, text):
            return rf"\{'section' if level == 2 else 'subsubsection'}*{{{latex_text(text)}}}"
        case Paragraph(parts, depth):
            return rf"{{\leftskip={1.2 * depth:g}em\relax {''.join(map(_latex_inline, parts))}\par}}"
        case Display(latex, verdicts, depth):
            beside = " ".join(_latex_inline(Verdict(each)) for each in verdicts)
            return rf"\shown{{{1.5 + 1.2 * depth:g}em}}{{{latex}}}{{{beside}}}"
    columns = "".join(rf">{{\raggedright\arraybackslash}}p{{{0.88 * width:.3f}\linewidth}}" for width in block.widths)
    head = " & ".join(_latex_inline(Strong(each)) for each in block.header)
    rows = [" & ".join(map(_latex_inline, row)) + r" \\" for row in block.rows]
    opening = rf"{{\small\begin{{longtable}}{{@{{}}{columns}@{{}}}}"
    return "\n".join([opening, rf"\hline {head} \\ \hline\endhead", *rows, r"\hline\end{longtable}}"])


def _markdown_inline(part: Inline) -> str:
    match part:
        case Math(latex):
            return f"${_markdown_maths(latex)}$"
        case Verdict(text) | Strong(text):
            return f"**{markdown_text(text)}**"
    return markdown_text(part)


def _markdown_maths(latex: str) -> str:
    """So that it is no tag, link or table cell where maths is not set."""
    for character, command in {r"\|": r"\Vert ", "|": r"\vert ", "<": "< ", "](": "]{}(", "`": "'"}.items():
        latex = latex.replace(character, command)
    return " ".join(latex.split())


def _markdown(block: Block) -> str:
    match block:
        case Heading(level, text):
            return f"{'#' * level} {markdown_text(text)}"
        case Paragraph(parts, depth):
            return "> " * depth + "".join(map(_markdown_inline, parts))
        case Display(latex, verdicts, depth):
            beside = "".join(rf" \qquad\textbf{{{each}}}" for each in verdicts)
            return "\n".join("> " * depth + line for line in ("$$", _markdown_maths(latex) + beside, "$$"))
    rows = [block.header, ["---"] * len(block.header), *block.rows]
    return "\n".join(f"| {' | '.join(map(_markdown_inline, row))} |" for row in rows)


def fragment(blocks: Iterable[Block]) -> str:
    """HTML for Jupyter."""
    return "\n".join([_STYLE, '<div class="noninf">', *map(_html, blocks), "</div>"])


def document(blocks: Iterable[Block], suffix: str) -> str:
    """A whole file, which needs nothing from anywhere else."""
    blocks = list(blocks)
    if suffix == ".md":
        return "\n\n".join(map(_markdown, blocks)) + "\n"
    if suffix == ".tex":
        return _PREAMBLE + "\n\n".join(map(_latex, blocks)) + "\n\\end{document}\n"
    title = next(block.text for block in blocks if isinstance(block, Heading))
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">\n"""
        f'<title>{html.escape(title)}</title>\n<body style="font-family: Georgia, serif; margin: 2em 1em">\n'
        f"{fragment(blocks)}\n</body>\n</html>\n"
    )

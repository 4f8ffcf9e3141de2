"""A report as a file: LaTeX and Markdown are written and escaped here, and HTML in `webpages`."""

import re
import unicodedata
from collections.abc import Iterable

from noninf.output.blocks import Block, Cell, Code, Display, Heading, Link, Math, Paragraph, Strong, Verdict
from noninf.output.views import latex_text, markdown_text
from noninf.output.webpages import webpage
from noninf.output.words import ACCENTS

SUFFIXES = (".html", ".tex", ".md")
_ACCENTS = {mark: command for command, mark in ACCENTS.items() if command != "k"}  # which needs other fonts
_SECTIONS = {2: "section", 3: "subsection", 4: "subsubsection"}
_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage{amsmath,amssymb,array,color,graphicx,longtable}
\usepackage[colorlinks,linkcolor=blue,bookmarks=false]{hyperref}
\setlength{\oddsidemargin}{-0.4cm}\setlength{\textwidth}{16.8cm}
\setlength{\topmargin}{-1.5cm}\setlength{\textheight}{24.5cm}
\setlength{\parindent}{0pt}\setlength{\parskip}{3pt}
\newsavebox{\formula}\newsavebox{\beside}\newlength{\room}
% A formula, shrunk only if it cannot fit, with its indent and its verdicts.
\newcommand{\shown}[3]{\sbox{\formula}{$\displaystyle #2$}\sbox{\beside}{#3}%
\setlength{\room}{\dimexpr\linewidth-#1-1em-\wd\beside}\par\hspace*{#1}%
\ifdim\wd\formula>\room\resizebox{\room}{!}{\usebox{\formula}}\else\usebox{\formula}\fi\hfill\usebox{\beside}\par}
% The same within a paragraph.
\newcommand{\fitted}[1]{\sbox{\formula}{$#1$}\setlength{\room}{\dimexpr\linewidth-\leftskip-1em}\allowbreak%
\ifdim\wd\formula>\room\resizebox{\room}{!}{\usebox{\formula}}\else\usebox{\formula}\fi}
% A part that its author has struck out.
\newcommand{\cancel}[1]{{\setbox0\hbox{$#1$}\rlap{\rule[0.5ex]{\wd0}{0.5pt}}\box0}}
\raggedright\raggedbottom
\begin{document}
"""


def _letter(character: str) -> str:
    """One that pdflatex may lack is built from its accent, or else given by its number."""
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    return character if character in "ßøØåÅæÆœŒłŁ" else f"[U+{ord(character):04X}]"


def _in_ascii(latex: str) -> str:
    return re.sub(r"[^\x00-\x7f]", lambda found: _letter(found[0]), latex)


def _latex_inline(part: Cell) -> str:
    match part:
        case list():
            return "".join(map(_latex_inline, part))
        case Math(latex):
            return rf"\fitted{{{_in_ascii(latex)}}}" if len(latex) > 60 else f"${_in_ascii(latex)}$"
        case Verdict(word):
            colour = ",".join(f"{each / 255:.2f}" for each in bytes.fromhex(part.colour))
            return rf"\textcolor[rgb]{{{colour}}}{{\textbf{{{latex_text(word)}}}}}"
        case Strong(text):
            return rf"\textbf{{{latex_text(text)}}}"
        case Code(text):
            return r"\texttt{" + r"\allowbreak{}".join(map(latex_text, re.findall(r".{1,8}", text))) + "}"
        case Link(text, anchor):
            return rf"\hyperlink{{{anchor}}}{{{_latex_inline(text)}}}"
    return latex_text(part)


def _target(anchor: str) -> str:
    return rf"\hypertarget{{{anchor}}}{{}}" if anchor else ""


def _latex(block: Block) -> str:
    match block:
        case Heading(1, text):
            return rf"{{\LARGE {_latex_inline(text)}\par}}\medskip"
        case Heading(level, text, anchor):
            return rf"\{_SECTIONS[level]}*{{{_target(anchor)}{_latex_inline(text)}}}"
        case Paragraph(parts, depth, fold):
            lead = rf"\footnotesize {latex_text(fold)}: " if fold else ""
            return rf"{{\leftskip={1.2 * depth:g}em\relax {lead}{''.join(map(_latex_inline, parts))}\par}}"
        case Display(latex, verdicts, depth, anchor, line):
            beside = _target(anchor) + " ".join(_latex_inline(Verdict(each)) for each in verdicts)
            beside += rf"\quad{{\footnotesize {line}}}" * bool(line)
            return rf"\shown{{{1.5 + 1.2 * depth:g}em}}{{{_in_ascii(latex)}}}{{{beside}}}"
    columns = "".join(rf">{{\raggedright\arraybackslash}}p{{{0.88 * width:.3f}\linewidth}}" for width in block.widths)
    head = " & ".join(_latex_inline(Strong(each)) for each in block.header)
    rows = [" & ".join(map(_latex_inline, row)) + r" \\" for row in block.rows]
    opening = rf"{{\small\begin{{longtable}}{{@{{}}{columns}@{{}}}}"
    return "\n".join([opening, rf"\hline {head} \\ \hline\endhead", *rows, r"\hline\end{longtable}}"])


def _markdown_inline(part: Cell) -> str:
    match part:
        case list():
            return "".join(map(_markdown_inline, part))
        case Math(latex):
            return f"${_markdown_maths(latex)}$"
        case Verdict(text) | Strong(text):
            return f"**{markdown_text(text)}**"
        case Code(text):
            return markdown_text(text)
        case Link(text, anchor):
            return f"[{_markdown_inline(text)}](#{anchor})"
    return markdown_text(part)


def _anchored(anchor: str, text: str) -> str:
    return f'<a id="{anchor}"></a>\n\n{text}' if anchor else text


def _markdown_maths(latex: str) -> str:
    """So that it is no tag, link or table cell where maths is not set."""
    for character, command in {r"\|": r"\Vert ", "|": r"\vert ", "<": "< ", "](": "]{}(", "`": "'"}.items():
        latex = latex.replace(character, command)
    return " ".join(latex.split())


def _markdown(block: Block) -> str:
    match block:
        case Heading(level, text, anchor):
            return _anchored(anchor, f"{'#' * level} {_markdown_inline(text)}")
        case Paragraph(parts, depth, fold):
            return "> " * depth + f"{markdown_text(fold)}: " * bool(fold) + "".join(map(_markdown_inline, parts))
        case Display(latex, verdicts, depth, anchor, line):
            beside = "".join(rf" \qquad\textbf{{{each}}}" for each in verdicts) + rf" \quad\text{{line {line}}}" * bool(
                line
            )
            lines = ("$$", _markdown_maths(latex) + beside, "$$")
            return _anchored(anchor, "\n".join("> " * depth + each for each in lines))
    rows = [block.header, ["---"] * len(block.header), *block.rows]
    return "\n".join(f"| {' | '.join(map(_markdown_inline, row))} |" for row in rows)


def document(blocks: Iterable[Block], suffix: str) -> str:
    """A whole file, which needs nothing from anywhere else."""
    blocks = list(blocks)
    if suffix == ".md":
        return "\n\n".join(map(_markdown, blocks)) + "\n"
    if suffix == ".tex":
        return _PREAMBLE + "\n\n".join(map(_latex, blocks)) + "\n\\end{document}\n"
    return webpage(blocks)

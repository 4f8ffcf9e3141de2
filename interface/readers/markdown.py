"""Markdown, R Markdown, Quarto and notebooks as TeX's tokens. Code is left out, and never run."""

import re
from collections.abc import Iterator

from noninf.readers.tex import INVISIBLE, PARAGRAPH, tokens_of
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.tokens import Place, Token

#: As in Pandoc, inline maths has no space just inside its dollars and no digit just after them: $5, or $8 is money.
_SPANS = re.compile(
    r"(?P<hidden><!--.*?-->|(?P<ticks>`+)(?:(?!\n\s*\n).)+?(?P=ticks)|\]\([^()\s]*\)|\\[$%])"
    r"|(?P<maths>\$\$.*?\$\$|\\\[(?:(?!\n\s*\n).)*?\\\]|\\\([^\n]*?\\\)|\\begin\{(?P<name>[a-z]+\*?)\}.*?\\end\{(?P=name)\}"
    r"|\$(?![\s$])(?:\\.|[^$\\\n]|\n(?!\s*\n))*?(?<!\s)\$(?!\d)|^\\(?:(?:re)?newcommand|DeclareMathOperator|def)\b[^\n]*)"
    r"(?:[ \t]*\{#(?P<label>[\w:-]+)[^{}\n]*\})?|(?P<paragraph>\n\s*\n)|.",
    re.DOTALL | re.MULTILINE,
)


def _without_code(text: str) -> str:
    """The same lines, with each heading as TeX marks one."""
    from markdown_it import MarkdownIt
    from mdit_py_plugins.amsmath import amsmath_plugin
    from mdit_py_plugins.dollarmath import dollarmath_plugin
    from mdit_py_plugins.front_matter import front_matter_plugin

    parser = MarkdownIt().use(front_matter_plugin).use(dollarmath_plugin).use(amsmath_plugin).disable(["inline"])
    lines = text.split("\n")
    for block in parser.parse(text):
        first, end = block.map or (0, 0)
        if block.type == "fence" and block.info.strip() in ("math", "{=latex}", "{=tex}"):
            lines[first] = lines[end - 1] = "$$" if "math" in block.info else ""
        elif block.type in ("fence", "front_matter") or (block.type == "code_block" and "$$" not in block.content):
            lines[first:end] = [""] * (end - first)
        elif (block.type == "heading_open" and block.markup.startswith("#")) or (
            block.type == "heading_open" and not any("$$" in line for line in lines[first:end])
        ):
            lines[first] = "\0" + lines[first]
        elif block.type == "blockquote_open":
            lines[first:end] = [re.sub(r"^ {0,3}> ?", "", line) for line in lines[first:end]]
    return "\n".join(lines)


def markdown_tokens(text: str, place: Place) -> Iterator[Token]:
    for span in _SPANS.finditer(_without_code(re.sub(INVISIBLE, "", text))):
        if span["maths"]:
            maths = re.sub(r"(?<=[}'A-Za-z])\\_(?=[\w{\\])", "_", span["maths"])  # escaped, so as not to start italics
            maths = re.sub(r"\n(?=[ \t]*\n)", "\n{}", re.sub(r"\(\\#([\w:-]+)\)", r"\\label{\1}", maths))
            yield from tokens_of(
                maths[:-2] + rf"\label{{{span['label']}}}" + maths[-2:] if span["label"] else maths, place
            )
        elif span["paragraph"] or span[0] == "\0":
            yield Token(PARAGRAPH if span["paragraph"] else r"\section", place)
        elif not span["hidden"]:
            yield Token(" " if span[0] in "${}\\*_" or span[0].isspace() else span[0], place)
        if lines := span[0].count("\n"):
            place = place._replace(line=place.line + lines)


def notebook_tokens(text: str, file: str) -> Iterator[Token]:
    """Its Markdown cells, counted from 1 among all its cells."""
    import nbformat

    try:
        notebook = nbformat.convert(nbformat.reader.reads(text), 4)  # type: ignore[no-untyped-call]
        cells = [(cell.cell_type, "".join(cell.source)) for cell in notebook.cells]
    except (ValueError, TypeError, AttributeError, KeyError, RecursionError, nbformat.ValidationError):
        raise InputError(f"{file} is not a Jupyter notebook.") from None
    for number, (kind, source) in enumerate(cells, 1):
        if kind == "markdown":
            yield from markdown_tokens(source.replace("\r\n", "\n") + "\n\n", Place(file, 1, number))

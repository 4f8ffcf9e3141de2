"""What YAML adds to a document: macros, in its own text or in files that it names, a title and an abstract."""

import re
from collections.abc import Iterator
from typing import Any

from noninf.readers.markdown import Dialect, markdown_tokens
from noninf.readers.tex import NOTATION, command, tokens_of
from noninf.symbolic.manuscript.tokens import Place, Token

_FRONT_MATTER = re.compile(r"\s*---[ \t]*\n(?![ \t]*\n)(?:.*?\n)??(?:---|\.\.\.)[ \t]*(?=\n|\Z)", re.DOTALL)
_INCLUDES = {
    "include-in-header",
    "include-before-body",
    "in_header",
    "in-header",
    "before_body",
    "before-body",
    "metadata-files",
}
_TYPESET = {"header-includes", "include-before", "abstract"}
#: One of MathJax's macros, as in  bold: ["\\mathbf{#1}", 1]
_MATHJAX = re.compile(r"""["']?(\w+)["']?\s*:\s*\[?\s*(["'])((?:(?!\2).)*\\(?:(?!\2).)*)\2(?:\s*,\s*(\d)\s*\])?""")


def _scalars(text: str) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each scalar's node, with the keys that lead to it. Nothing is constructed, so no tag is obeyed."""
    import yaml

    pending: list[tuple[tuple[str, ...], Any]] = [((), yaml.compose(text, yaml.SafeLoader))]
    seen = set[int]()  # aliases can repeat a node without end
    while pending:
        keys, node = pending.pop()
        if isinstance(node, yaml.ScalarNode):
            yield keys, node
        elif node is not None and id(node) not in seen:
            seen.add(id(node))
            pairs = node.value if isinstance(node, yaml.MappingNode) else [(None, each) for each in node.value]
            pending += [((*keys, *([str(key.value)] if key else [])), value) for key, value in reversed(pairs)]


def _definition(name: str, body: str, place: Place) -> Iterator[Token]:
    count = max(re.findall(r"#(\d)", body), default="0")
    return tokens_of(rf"\newcommand{{{name}}}[{count}]{{{body}}}", place)


def html_tokens(text: str, place: Place) -> Iterator[Token]:
    """A page's header, with any macros that it sets up for MathJax."""
    for settings in re.findall(r"(?is)\bmacros\s*:(.*?)</script>", text):
        for name, _, body, _ in _MATHJAX.findall(settings):
            yield from _definition("\\" + name, body.replace("\\\\", "\\"), place)
    yield from markdown_tokens(text, place, "plain")


def yaml_tokens(text: str, place: Place, dialect: Dialect) -> Iterator[Token]:
    import yaml

    try:
        scalars = list(_scalars(text))
    except (yaml.YAMLError, RecursionError):  # its macros may still be plain to see
        yield from markdown_tokens(re.sub(r"(?m)^\s*?[ \t]+", lambda x: x[0].strip(" \t"), text), place, dialect)
        return
    for keys, node in scalars:
        here = place._replace(line=place.line + node.start_mark.line + (node.style in ("|", ">")))
        if _TYPESET & {*keys} or (_INCLUDES & {*keys} and keys[-1] == "text"):
            yield from html_tokens(node.value + "\n\n", here)
        elif keys == ("title",):
            yield from command(r"\title", node.value, here)
        elif _INCLUDES & {*keys}:
            yield from command(NOTATION, node.value, here)
        elif keys[-2:-1] == ("math",) and keys[-1].startswith("\\"):  # MyST's
            yield from _definition(keys[-1], node.value, here)


def document_tokens(text: str, place: Place, dialect: Dialect) -> Iterator[Token]:
    """Markdown that may open with YAML."""
    if (front := _FRONT_MATTER.match(text)) and re.search(r"(?m)^[\w-]+:", front[0]):
        yield from yaml_tokens(front[0].rpartition("\n")[0], place, dialect)
        text, place = text[front.end() :], place._replace(line=place.line + front[0].count("\n"))
    yield from markdown_tokens(text, place, dialect)

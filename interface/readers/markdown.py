r"""Markdown in its dialects, as TeX's tokens. Code is left out, and never run.

The text is read once from left to right, and maths is taken whole as soon as it opens, as pandoc and Jupyter take it.
A CommonMark parser finds its blocks first, so it would take a formula's `> 0` for a quotation and its `~~~` for code.
"""

import re
import textwrap
from collections.abc import Generator, Iterator
from itertools import takewhile
from typing import Literal

from noninf.readers import chunks
from noninf.readers.macros import DEFINERS
from noninf.readers.tex import HIDDEN, HIDDEN_ENDS, PARAGRAPH, command, comment, problem, tokens_of
from noninf.symbolic.manuscript.tokens import Place, Token

#: `knitr` is R Markdown and Quarto, where a chunk in braces is code; in MyST's `plain` it is a directive.
Dialect = Literal["plain", "knitr", "jupyter"]

_MARKER = r"(?:[-+*:~]|!!!|\?\?\?\+?|===|\(?(?:\d+|[A-Za-z]|[ivxIVX]+|#|@[\w-]*)[.)]|\[\^[^\]\n]+\]:)[ \t]+"
_PREFIX = re.compile(rf"(?:[ \t]*(?:>|(?P<marker>{_MARKER})))*(?P<indent>[ \t]*)")
_FENCE = re.compile(r"(?P<fence>`{3,}(?=[^`\n]*$)|~{3,}|:{3,}(?=\{[\w:-]+\}))[ \t]*(?P<info>[^\n]*)$", re.MULTILINE)
_HEADING = re.compile(r"#{1,6}[ \t]+(?P<hashed>[^\n]*)|(?P<underlined>[^\n]+)\n {0,3}(?:=+|--+)[ \t]*$", re.MULTILINE)
_DIVISION = re.compile(r":{3,}[ \t]*(?P<attributes>[^\n]*)")
_HIDDEN_DIVISION = re.compile(r"(?:^|\.)hidden\b|\.content-hidden\s*\}|display:\s*none")
_TAG = r"(?:\s+[\w:-]+(?:=(?:\"[^\"]*\"|'[^']*'|[^\s\"'<>]+))?)*\s*>"
_LINE = re.compile(r"^[^\n]*", re.MULTILINE)
_STARTS_A_DISPLAY = re.compile(r"^[ \t]*(?:\$\$|\\\[|\\begin\{(?:eq|align|gather|multline))", re.MULTILINE)
_IN_PARAGRAPH = r"(?:(?!\n[ \t>]*\n).)"
_DEFINER = "|".join(re.escape(each[1:]) for each in sorted(DEFINERS | {r"\let"}))
_SPANS = (
    rf"<(?P<tag>pre|script|style|code|textarea|template|del|s|strike){_TAG}|(?P<hidden><!--.*?-->"
    rf"|~~(?![\s~])(?:(?!~~){_IN_PARAGRAPH})+(?<![\s~])~~|\\sout\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}|\]\([^()\s]*\))"
    rf"|(?P<unshown><(?P<holder>div|span|p)(?=[^<>]*(?:[\s\"']hidden\b(?<!aria-hidden)|display:\s*none)){_TAG})"
    r"|\{\{<[ \t]*include[ \t]+(?P<include>[^\n>]+?)[ \t]*>\}\}"
    r"|\{math\}`(?P<role>[^`]+)`"
    rf"|(?P<code>(?P<ticks>`+)(?!`){_IN_PARAGRAPH}+?(?<!`)(?P=ticks)(?!`))"
    r"|(?P<display>\$\$|\\\\?\[)"
    rf"|\\\\?\((?P<bracketed>{_IN_PARAGRAPH}*?)\\\\?\)"
    r"|\\begin[ \t]*\{(?P<environment>[A-Za-z]+\*?)\}"
    rf"|(?P<definition>\\(?:{_DEFINER}|input|usepackage)(?![A-Za-z]))"
    r"|(?:\\@ref\(|\\(?:eq)?ref\{|\{eq\}`|@(?=eq-))(?P<reference>[\w:.-]*\w)[)}`]?"
    r"|\$(?P<inline>INLINE)"
    r"|\\[$%\\`]|[A-Za-z0-9]+|[^\n]"
)
_WITHIN = r"(?:`[^`\n]+`|\\.|[^$\\\n]|\n(?![ \t>]*\n))+?"
#: In pandoc, inline maths has no space just inside its dollars and no digit just after them: $5, or $8 is money.
_PANDOC = re.compile(_SPANS.replace("INLINE)", rf"(?!\s)(?>{_WITHIN}(?=\$))(?<!\s))\$(?!\d)"), re.DOTALL)
_JUPYTER = re.compile(_SPANS.replace("INLINE)", rf"(?>{_WITHIN}(?=\$)))\$(?![$\d])"), re.DOTALL)
_ATTRIBUTES = re.compile(r"[ \t]*(?:\{#(?P<label>[\w:.-]+)[^{}\n]*\}|\((?P<myst>[\w:-]+)\)(?=[ \t]*$))", re.MULTILINE)
_SENTENCE = re.compile(r"(?<![\\{\w])[A-Za-z]{2,} [A-Za-z]{2,} [A-Za-z]{2,}|^(?:#|```)", re.MULTILINE)
_THEOREM = re.compile(r"theorem|lemma|corollary|proposition|#(?:thm|lem|cor|prp)-")
_DEEPEST = 20


def _unquoted(text: str, depth: int) -> str:
    """Without the marks of the quotations that it stands in."""
    return re.sub(rf"\n(?:[ \t]*>){{1,{depth}}} ?", "\n", text) if depth else text


def _as_tex(maths: str, place: Place) -> Iterator[Token]:
    maths = chunks.with_computed_numbers(maths)
    maths = re.sub(r"(?<=[}'A-Za-z])\\_(?=[\w{\\])", "_", maths)  # escaped, so as not to start italics
    maths = re.sub(r"\(\\#([\w:.-]+)\)", r"\\label{\1}", maths)
    maths = re.sub(rf"\\(?:{_DEFINER})(?![A-Za-z])", r"\\global\g<0>", maths)  # MathJax has no groups
    return tokens_of(re.sub(r"\n(?=[ \t]*\n)", "\n{}", maths), place)


def _formula(maths: str, place: Place, is_display: bool, label: str | None = None) -> Iterator[Token]:
    opening, closing = (r"\begin{displaymath}", r"\end{displaymath}") if is_display else (r"\(", r"\)")
    yield Token(opening, place)
    yield from _as_tex(maths, place)
    yield from command(r"\label", label, place) if label else ()
    yield Token(closing, place)


def _statement(name: str, place: Place) -> Iterator[Token]:
    """The start of a theorem, a proof or an example, as prose would mark it."""
    word = "Proof" if "proof" in name else "Theorem" if _THEOREM.search(name) else ""
    word = word or ("Example" if re.search("example|exercise|#ex[mr]-", name) else "")
    yield from (Token(each, place) for each in (PARAGRAPH, *([word, ".", " "] if word else [])))


class _Scanner:
    """`quoted` counts the quotations that the line in hand stands in."""

    def __init__(self, text: str, place: Place, dialect: Dialect, depth: int) -> None:
        self.text, self.place, self.dialect, self.depth = text, place, dialect, depth
        self.at, self.quoted, self.after_blank = 0, 0, True
        self._items = [0]  # the column at which the text of each open item of a list starts
        self._divisions = list[bool]()  # whether each open one is hidden
        self._absent: set[str] = set()  # endings that the rest of the text does not have

    def move_to(self, end: int) -> None:
        self.place = self.place._replace(line=self.place.line + self.text.count("\n", self.at, end))
        self.at = end

    def ending(self, pattern: str, start: int) -> re.Match[str] | None:
        found = None if pattern in self._absent else re.compile(pattern, re.MULTILINE).search(self.text, start)
        self._absent.update([] if found else [pattern])
        return found

    def tokens(self) -> Iterator[Token]:
        while self.at < len(self.text):
            yield from self._line_start()
            while self.text[self.at : self.at + 1] not in ("\n", ""):
                yield from self._span()
            yield Token(" ", self.place)
            self.move_to(self.at + 1)
        yield from [Token(HIDDEN_ENDS, self.place)] * sum(self._divisions)

    def _line_start(self) -> Iterator[Token]:
        text, start, after_blank = self.text, self.at, self.after_blank
        prefix = _PREFIX.match(text, start)
        assert prefix
        self.quoted, self.after_blank = prefix[0].count(">"), text[prefix.end() : prefix.end() + 1] in ("\n", "")
        indent = len(re.split(r"[^ \t]", prefix[0])[0].expandtabs(4))
        while (after_blank or prefix["marker"]) and not self.after_blank and indent < self._items[-1]:
            self._items.pop()
        if after_blank and not self.after_blank and indent >= self._items[-1] + 4:
            yield from self._code(self._items[-1] + 4)
            return
        self.at = prefix.end()
        if prefix["marker"]:
            self._items.append(min(len(prefix[0].expandtabs(4)), indent + 4))
        if self.after_blank or prefix["marker"]:
            yield Token(PARAGRAPH, self.place)
        if fence := _FENCE.match(text, self.at):
            yield from self._fenced(fence)
        elif division := _DIVISION.match(text, self.at):
            yield from self._division(division["attributes"].strip(": "))
            self.move_to(division.end())
        elif (heading := _HEADING.match(text, self.at)) and not re.search(r"\$\$|\\\[|\\begin", heading[0]):
            title = re.sub(r"\s*\{[#.-][^{}]*\}\s*$", "", heading["hashed"] or heading["underlined"] or "").strip("# ")
            if heading["hashed"] or after_blank:
                yield from command(r"\section", title, self.place)
                self.move_to(heading.end())
                self.after_blank = True

    def _code(self, indent: int) -> Iterator[Token]:
        """Indented code. A display in it was probably meant to be typeset, so it is not passed over in silence."""
        lines = takewhile(lambda line: not line[0].expandtabs(4)[:indent].strip(), _LINE.finditer(self.text, self.at))
        end = max(line.end() for line in lines if line[0].strip())
        if meant := _STARTS_A_DISPLAY.search(self.text, self.at, end):
            self.move_to(meant.start())
            yield problem("This display is indented as code, so it is not typeset.", self.place)
        self.move_to(end)

    def _division(self, attributes: str) -> Iterator[Token]:
        """A hidden one is read for its macros."""
        if attributes:
            self._divisions.append(bool(_HIDDEN_DIVISION.search(attributes)))
            yield from [Token(HIDDEN, self.place)] * self._divisions[-1]
        elif self._divisions and self._divisions.pop():
            yield Token(HIDDEN_ENDS, self.place)
        yield from _statement(attributes, self.place)

    def _unshown(self, opening: re.Match[str]) -> Generator[Token, None, int]:
        """An element of HTML that is hidden, which is read for its macros too."""
        depth, tags = 1, rf"<(/?){opening['holder']}\b[^<>]*>"
        for tag in () if tags in self._absent else re.compile(tags).finditer(self.text, opening.end()):
            if not (depth := depth + (-1 if tag[1] else 1)):
                inside = textwrap.dedent(self.text[opening.end() : tag.start()])
                yield Token(HIDDEN, self.place)
                yield from markdown_tokens(inside, self.place, self.dialect, self.depth + 1)
                yield Token(HIDDEN_ENDS, self.place)
                return tag.end()
        self._absent.add(tags)
        return opening.end()

    def _is_escaped(self, opening: re.Match[str], inside: str) -> bool:
        r"""Whether \[ and \] are only brackets, as round a citation or an interval."""
        if opening[0] != r"\[" or re.search(r"^\s|\\[A-Za-z]|\^", inside):
            return False
        starts_line = not self.text[self.text.rfind("\n", 0, self.at) + 1 : self.at].strip(" \t>")
        return not re.search("[=<>]", inside) or (self.dialect == "plain" and not starts_line)

    def _fenced(self, fence: re.Match[str]) -> Iterator[Token]:
        """A fence that nothing closes is only text."""
        mark = fence["fence"]
        if not (end := self.ending(rf"^[ \t>]*{mark}{mark[0]}*[ \t]*$", fence.end())):
            return
        body = _unquoted(self.text[fence.end() : end.start()], self.quoted)
        chunk = chunks.of_fence(fence["info"], body, self.dialect == "knitr")
        if chunk.kind == "maths":
            yield from _formula(chunk.body, self.place, True, chunk.label)
        elif chunk.kind == "tex":
            yield from tokens_of(chunks.with_computed_numbers(chunk.body), self.place)
        elif chunk.kind == "prose":
            yield from _statement(chunk.name, self.place)
            yield from markdown_tokens(textwrap.dedent(chunk.body), self.place, self.dialect, self.depth + 1)
        elif chunk.writes_maths:
            yield problem(chunks.WRITTEN_BY_CODE, self.place)
        for child in chunk.children:
            yield from command(r"\input", child, self.place)
        self.move_to(end.end())
        self.after_blank = True

    def _span(self) -> Iterator[Token]:
        span = (_JUPYTER if self.dialect == "jupyter" else _PANDOC).match(self.text, self.at)
        assert span
        end = span.end()
        if span["display"]:
            end = yield from self._display(span)
        elif span["tag"]:
            end = (self.ending(f"</{span['tag']}>", end) or span).end()
        elif span["unshown"]:
            end = yield from self._unshown(span)
        elif span["environment"]:
            end = yield from self._environment(span)
        elif span["definition"]:
            end = self._definition_end()
            yield from tokens_of(_unquoted(self.text[self.at : end], self.quoted) + " ", self.place)
        elif inline := span["inline"] or span["bracketed"] or span["role"]:
            yield from _formula(_unquoted(inline, self.quoted), self.place, r"\begin{align" in inline)
        elif span["include"] or span["code"]:
            for name in [span["include"].strip("\"'")] if span["include"] else chunks.knitted_children(span["code"]):
                yield from command(r"\input", name, self.place)
        elif span["reference"]:
            yield from command(r"\eqref", span["reference"], self.place)
        elif span[0].startswith("<!--"):
            yield from comment(span[0][4:-3].strip("-"), self.place)
        elif not span["hidden"]:
            yield Token(" " if span[0][0] in "${}\\*_`" or span[0].isspace() else span[0], self.place)
        self.move_to(end)

    def _display(self, opening: re.Match[str]) -> Generator[Token, None, int]:
        """Authors leave blank lines in a display, so it may run over them, but not over a sentence."""
        is_dollars = opening[0] == "$$"
        closing = self.ending(r"\$\$" if is_dollars else r"\\\\?\]", opening.end())
        maths = _unquoted(self.text[opening.end() : closing.start()], self.quoted) if closing else ""
        later = "".join(re.split(r"\n[ \t]*\n", maths, maxsplit=1)[1:])
        if (
            not closing
            or self._is_escaped(opening, maths)
            or _SENTENCE.search(re.sub(r"\\(?:text|mbox|intertext)\w*\{[^{}]*\}", "", later))
        ):
            yield problem("This display is never closed.", self.place) if is_dollars else Token("[", self.place)
            return opening.end()
        attributes = _ATTRIBUTES.match(self.text, closing.end())
        yield from _formula(maths, self.place, True, attributes and (attributes["label"] or attributes["myst"]))
        return (attributes or closing).end()

    def _environment(self, opening: re.Match[str]) -> Generator[Token, None, int]:
        name = opening["environment"]
        closing = self.ending(rf"\\end[ \t]*\{{{re.escape(name)}\}}", opening.end())
        if not closing:
            yield problem(f"The environment {name} is never closed.", self.place)
            return opening.end()
        if "```" in (inside := _unquoted(self.text[self.at : closing.start()], self.quoted)):
            yield from _statement(name, self.place)
            return opening.end()
        attributes = _ATTRIBUTES.match(self.text, closing.end())
        yield from _as_tex(inside, self.place)
        yield from command(r"\label", attributes["label"], self.place) if attributes and attributes["label"] else ()
        yield Token(rf"\end{{{name}}}", self.place)
        return (attributes or closing).end()

    def _definition_end(self) -> int:
        """The end of the first line on which its braces are closed, unless another argument opens the next."""
        depth = 0
        for mark in re.compile(r"\\.|%[^\n]*|[{}$]|\n(?![ \t]*\{)").finditer(self.text, self.at, self.at + 5000):
            depth += (mark[0] == "{") - (mark[0] == "}")
            if depth <= 0 and mark[0] in ("\n", "$", r"\[", r"\("):
                return mark.start()
        return len(self.text) if depth == 0 and len(self.text) < self.at + 5000 else self.at + 1


def markdown_tokens(text: str, place: Place, dialect: Dialect, depth: int = 0) -> Iterator[Token]:
    if depth > _DEEPEST:
        return iter([problem(f"This block lies within more than {_DEEPEST} others.", place)])
    return _Scanner(text, place, dialect, depth).tokens()

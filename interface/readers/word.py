"""A Word document as TeX's tokens, by way of pandoc. A place's line counts its paragraphs."""

import json
import re
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from noninf.readers.converted import mended
from noninf.readers.docx import MARK, Equation, prepared
from noninf.readers.tex import PARAGRAPH, command, tokens_of
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.tokens import UNREAD, Place, Token

_SECONDS = 120
_MARKED = re.compile(MARK.format(r"(\d+)"))
#: Word sets what follows a # at the right margin, whether its brackets were typed or built.
_NUMBER = re.compile(
    r"\\#(?:\\ |\s)*(?:\\text\{\((?P<text>[^(){}]+)\)\}|(?:\\left)?\((?P<built>[^()]+?)(?:\\right)?\))"
)
#: A letter in italics or in Greek, with any subscript, as `_flat` writes it; and then any value that it is given.
_SYMBOL = re.compile(
    r"(?<![\w/\ufdd2-\ufdd5])(?:\ufdd2(?P<latin>[A-Za-zα-ωΓ-Ω])\ufdd3|(?P<greek>[α-ωΓ-Ω]))"
    r"(?:\ufdd4\ufdd2?(?P<below>\w+)\ufdd3?\ufdd5)?(?![\w\ufdd4])"
    r"(?:\s*(?P<value>[=<>≤≥]\s*[-−]?\d*\.?\d+)(?=[.,;)]?(?:\s+[A-Za-z]{2}|\s*$)|[,;)]))?"
)
_AFTER_AN_OPERATOR = re.compile(r"[-−–+×·*/=<>≤≥\d\ufdd3\ufdd5]\s*$")
_UNSEEN = ("Code", "CodeBlock", "Strikeout", "RawInline", "RawBlock", "Image")


def _converted(docx: bytes, path: Path) -> Any:
    try:
        import pypandoc

        pandoc = pypandoc.get_pandoc_path()
    except (ImportError, OSError):
        raise InputError(
            f"{path} is a Word file, which needs pandoc. In noninf's checkout: pip install '.[word]'"
        ) from None
    try:
        arguments = [pandoc, "--sandbox", "--from", "docx", "--to", "json"]
        return json.loads(
            subprocess.run(arguments, input=docx, capture_output=True, check=True, timeout=_SECONDS).stdout
        )
    except (subprocess.SubprocessError, OSError, ValueError, RecursionError):
        raise InputError(f"pandoc could not read {path}. Save it again as .docx.") from None


class _Converter:
    """`maths` has the LaTeX of each marked equation that pandoc gave."""

    def __init__(self, equations: Sequence[Equation], place: Place) -> None:
        self.equations, self.place, self.maths, self.seen = equations, place, dict[int, str](), set[int]()
        self.labels = {each.label for each in equations if each.label}
        self._last: int | None = None

    def _numbered(self, number: re.Match[str]) -> str:
        self.labels.add(label := re.sub(r"\\[A-Za-z]+|[^\w.-]", "", number["text"] or number["built"]))
        return rf"\label{{{label}}}\tag{{{label}}}"

    def _flat(self, node: Any) -> str:
        """Its text, with each block on a line. A heading starts with \\ufdd6, and italics and subscripts are marked."""
        if isinstance(node, list):
            return "".join(map(self._flat, node))
        if not isinstance(node, dict):
            return ""
        kind, content = node.get("t", ""), node.get("c", "")
        if kind == "Str":
            self._last = int(marks[-1]) if (marks := _MARKED.findall(content)) else self._last
            return str(content)
        if kind == "Math" and self._last is not None:
            self.maths[self._last] = self.maths.get(self._last, "") + _NUMBER.sub(self._numbered, content[1])
        if kind in ("Math", *_UNSEEN):
            return ""
        if kind in ("Space", "SoftBreak", "LineBreak"):
            return " "
        forms = {"Emph": "\ufdd2{}\ufdd3", "Subscript": "\ufdd4{}\ufdd5", "Superscript": "\ufdd4^{}\ufdd5"}
        forms |= {"Header": "\ufdd6{}\n", "Para": "{}\n", "Plain": "{}\n", "MetaInlines": "{}\n"}
        return forms.get(kind, "{}").format(self._flat(content))

    def _formula(self, numbers: Sequence[int]) -> Iterator[Token]:
        """The rows of one display, or one formula of the running text."""
        first = self.equations[numbers[0]]
        self.place = self.place._replace(line=first.paragraph)
        is_display = first.is_display or numbers[0] not in self.maths
        yield Token(r"\begin{displaymath}" if is_display else r"\(", self.place)
        for at in numbers:
            yield from [Token("\\\\", self.place)] * (at != numbers[0])
            if at not in self.maths:
                yield Token(UNREAD + (self.equations[at].unread or "pandoc could not convert it."), self.place)
            yield from mended(list(tokens_of(re.sub(r"\s", " ", self.maths.get(at, "")) + " ", self.place)))
            if label := self.equations[at].label:
                yield from (*command(r"\label", label, self.place), *command(r"\tag", label, self.place))
        yield Token(r"\end{displaymath}" if is_display else r"\)", self.place)

    def _words(self, text: str) -> Iterator[Token]:
        for word in re.findall(r"\([\w.]+\)|\w+|[^\ufdd2-\ufdd6]", text):
            if word[0] == "(" and word[1:-1] in self.labels:
                yield from command(r"\eqref", word[1:-1], self.place)
            else:
                yield Token(" " if word in "${}\\" or word.isspace() else word, self.place)

    def _prose(self, text: str) -> Iterator[Token]:
        """Authors type a lone symbol in italics, and often its value after it, as in "with *n* = 30"."""
        start = 0
        for symbol in _SYMBOL.finditer(text):
            if not _AFTER_AN_OPERATOR.search(text[max(symbol.start() - 3, 0) : symbol.start()]):
                below = f"_{{{symbol['below']}}}" if symbol["below"] else ""
                yield from self._words(text[start : symbol.start()])
                yield from tokens_of(
                    rf"\({symbol['latin'] or symbol['greek']}{below}{symbol['value'] or ''}\)", self.place
                )
                start = symbol.end()
        yield from self._words(text[start:])

    def _line(self, line: str) -> Iterator[Token]:
        parts, rows = _MARKED.split(line), list[int]()
        self.seen.update(numbers := [int(each) for each in parts[1::2]])
        labels = [re.escape(x) for at in numbers if (x := self.equations[at].label)] or ["(?!)"]
        words = [re.sub(rf"[(\[]\s*(?:{'|'.join(labels)})\s*[)\]]", "", each) for each in parts[::2]]
        yield from self._prose(words[0])
        for at, following, after in zip(numbers, [*numbers[1:], None], words[1:], strict=False):
            rows.append(at)
            if following is None or not self.equations[following].row:
                yield from (*self._formula(rows), *self._prose(after))
                rows = []

    def tokens(self, document: Any) -> Iterator[Token]:
        meta = document["meta"]
        title, text = self._flat(meta.get("title")), self._flat([meta.get("abstract"), document["blocks"]])
        yield from command(r"\title", self._spelt(title), self.place) if title else ()
        for line in text.split("\n"):
            if line[:1] == "\ufdd6" and not any(self.equations[int(x)].is_display for x in _MARKED.findall(line)):
                yield from command(r"\section", self._spelt(line), self.place)
            elif line.strip().strip("()[].,;") not in self.labels:
                yield from (*self._line(line), Token(PARAGRAPH, self.place))
        for at in sorted({*range(len(self.equations))} - self.seen):
            yield from self._formula([at])

    def _spelt(self, heading: str) -> str:
        self.seen.update(map(int, _MARKED.findall(heading)))
        plain = re.sub(r"([$%&#_{}])", r"\\\1", re.sub("[\ufdd2-\ufdd6\\\\]", "", heading))
        return _MARKED.sub(lambda mark: f"${self.maths.get(int(mark[1]), '')}$", plain).strip()


def word_tokens(data: bytes, path: Path) -> Iterator[Token]:
    docx, equations = prepared(data, path)
    return _Converter(equations, Place(str(path), 1)).tokens(_converted(docx, path))

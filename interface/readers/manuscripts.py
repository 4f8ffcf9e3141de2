"""A manuscript in any format, as its headings, its prose and its mathematics."""

import re
from collections.abc import Iterator
from pathlib import Path

from noninf.files import MOST_BYTES, PathLike, as_path, read_text
from noninf.readers.expanding import Expander
from noninf.readers.markdown import markdown_tokens, notebook_tokens
from noninf.readers.tex import PARAGRAPH
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.tokens import Part, Place, Token

MOST_TOKENS = 20_000  # in one display
_MARKDOWN = (".md", ".markdown", ".rmd", ".qmd")
_DISPLAY = re.compile(
    r"\\begin\{((?:equation|align|alignat|xalignat|flalign|gather|multline|eqnarray|IEEEeqnarray|displaymath|dmath|empheq"
    r"|math)\*?)\}"
)
_CLOSERS = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]"}
_HEADINGS = frozenset(rf"\{name}" for name in ("part", "chapter", "section", "subsection", "subsubsection", "appendix"))
_NO_PROSE = frozenset(rf"\{name}" for name in "label ref eqref cref cite citep citet vspace hspace".split())
_SPOKEN = re.compile(r"\\begin\{(proof|theorem|lemma|proposition|corollary|thm|prop|lem)\*?\}")


def _maths(opening: Token, tokens: Iterator[Token], expander: Expander) -> Part:
    environment = _DISPLAY.fullmatch(opening)
    name = environment[1] if environment else opening
    closer = _CLOSERS.get(opening, rf"\end{{{name}}}")
    if name.rstrip("*") in ("alignat", "xalignat", "IEEEeqnarray", "empheq"):
        expander.optional()
        expander.argument()
    inline, found, depth = name in ("$", r"\(", "math"), list[Token](), 0
    expander.in_maths = True
    for token in tokens:
        if token == "$$" and closer == "$":  # as in $a$$b$
            expander.push([Token("$", token.place)])
        if token == PARAGRAPH and closer[0] != "$" and not inline:  # TeX would stop here, but the end is plain
            continue
        if (depth <= 0 and token.startswith(closer)) or token == PARAGRAPH or (token == closer and closer[0] != "$"):
            break
        depth += (token == "{") - (token == "}")
        found.append(token)
    else:
        token = Token(PARAGRAPH, opening.place)
    expander.in_maths = False
    if token == PARAGRAPH or len(found) > MOST_TOKENS:
        why = "is never closed" if token == PARAGRAPH else f"is longer than the limit of {MOST_TOKENS:,} symbols"
        return Part("prose", opening.place, " ") if inline else Part("problem", opening.place, f"This display {why}.")
    return Part("inline" if inline else "display", opening.place, tokens=found)


def _parts(expander: Expander) -> Iterator[Part]:
    tokens, words = iter(expander), list[str]()
    for token in tokens:
        if expander.problems:
            yield from expander.problems
            expander.problems.clear()
        is_maths = token in _CLOSERS or (token[0] == "\\" and _DISPLAY.fullmatch(token))
        if is_maths or token in _HEADINGS:
            yield Part("prose", token.place, "".join(words))
            yield _maths(token, tokens, expander) if is_maths else Part("heading", token.place)
            words = []
        elif token in _NO_PROSE:
            expander.accept("*")
            expander.optional()
            expander.argument()
            words.append("" if token == r"\label" else " ")
        elif spoken := token[0] == "\\" and _SPOKEN.fullmatch(token):
            words.append("\n" + ("Proof. " if spoken[1] == "proof" else "Theorem. "))
        elif token not in ("{", "}"):
            words.append("\n" if token in (PARAGRAPH, r"\item") else " " if token[0] in "\\~" else token)
    yield from expander.problems
    yield Part("prose", expander.place, "".join(words))


def read_manuscript(file: PathLike | None, text: str | None = None) -> list[Part]:
    """A file is read by its suffix. `text` is Markdown if it has a heading or a code fence, and otherwise LaTeX."""
    path = Path("text") if file is None else as_path(file)
    suffix = path.suffix.lower()
    if text is None:
        text = read_text(path)
    elif not isinstance(text, str) or len(text) > MOST_BYTES:
        raise InputError(f"text must be a string of at most {MOST_BYTES // 10**6} million characters.")
    else:
        text = text.replace("\r\n", "\n").replace("\0", "")
        suffix = ".md" if re.search(r"^(?:#+ |```)", text, re.MULTILINE) else ".tex"
    expander = Expander(path)
    if suffix == ".ipynb":
        expander.push(expander.counted(notebook_tokens(text, str(path))))
    elif suffix in _MARKDOWN:
        expander.push(expander.counted(markdown_tokens(text, Place(str(path), 1))))
    else:
        expander.open(path, text, path.parent)
    return list(_parts(expander))

"""A manuscript in any format, as its headings, its prose and its mathematics."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from noninf.files import MOST_BYTES, PathLike, as_path
from noninf.readers.converted import mended
from noninf.readers.document import Document
from noninf.readers.meanings import Meanings
from noninf.readers.sources import Sources, tokens_by_format
from noninf.readers.tex import COMMENT, COMMENT_ENDS, PARAGRAPH, PROBLEM
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.tokens import CITES, PROOF_ENDS, UNREAD, Part, Token, nesting, written

MOST_TOKENS, MOST_NESTED = 20_000, 40  # in one display
_DISPLAY = re.compile(
    r"\\begin\{((?:equation|x{0,2}alignat|align|flalign|gather|multline|eqnarray|IEEEeqnarray|displaymath|dmath|empheq"
    r"|math)\*?)\}"
)
#: These belong inside maths, but MathJax sets them wherever they stand.
_BARE = re.compile(r"\\begin\{(?:aligned|alignedat|gathered|split|multlined|array|d?cases|numcases|[pbvBV]?matrix)\}")
_DASHES = frozenset("\u2010\u2011\u2012\u2013\u2014\u2212")
_CLOSERS = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]"}
_HEADINGS = frozenset(rf"\{name}" for name in ("part", "chapter", "section", "subsection", "subsubsection", "appendix"))
_NO_PROSE = frozenset(
    rf"\{name}" for name in "label ref eqref cref Cref autoref cite citep citet vspace hspace".split()
)
_SPOKEN = re.compile(r"\\begin\{(proof|theorem|lemma|proposition|corollary|thm|prop|lem)\*?\}")
_EXAMPLE = re.compile(r"\\begin\{(?:example|exercise|exmp|ex)\*?\}")


class Manuscript(NamedTuple):
    """`files` are all that were read, and `main` is the first as places name it. `expanded` applies its macros.

    `digest` is the SHA-256 of the main file. For a notebook, `cells` says on which line of it each of theirs is.
    """

    parts: list[Part]
    files: list[Path]
    warnings: list[str]
    main: str
    expanded: Callable[[str], list[Token]]
    digest: str
    cells: list[list[int]]
    #: The files outside its folder that give it text, and not only macros.
    outside: list[str]


def _shallow(tokens: list[Token]) -> Iterator[Token]:
    """With one mark in place of whatever nests too deep, so that the rest of the display can still be read."""
    depth = 0
    for token in tokens:
        before, depth = depth, depth + nesting(token)
        if max(before, depth) <= MOST_NESTED:
            yield Token("-", token.place) if token in _DASHES else token
        elif before == MOST_NESTED:
            yield Token(f"{UNREAD}It nests more than {MOST_NESTED} deep.", token.place)


def _aside(mark: Token, tokens: Iterator[Token]) -> Part:
    """What interrupts the text: a problem, or a comment to `noninf`."""
    if mark == COMMENT:
        return Part("comment", mark.place, written(takewhile(lambda each: each != COMMENT_ENDS, tokens)))
    return Part("problem", mark.place, mark.removeprefix(PROBLEM))


def _maths(opening: Token, tokens: Iterator[Token], document: Document) -> Iterator[Part]:
    name = opening.removeprefix(r"\begin{").removesuffix("}")
    closer, is_bare = _CLOSERS.get(opening, rf"\end{{{name}}}"), bool(_BARE.fullmatch(opening))
    if name.rstrip("*").endswith(("alignat", "IEEEeqnarray", "empheq")):
        document.optional()
        document.argument()
    inline, found, depth, why = name in ("$", r"\(", "math"), list[Token](), 0, "is never closed"
    within = 0  # counts environments of the same name
    with document.within_maths(opening):
        for token in tokens:
            if token == "$$" and closer == "$":  # as in $a$$b$
                document.push([Token("$", token.place)])
            if (depth <= 0 and closer[0] == "$" and token.startswith(closer)) or (
                token == closer != "$" and not within
            ):
                why = f"is longer than the limit of {MOST_TOKENS:,} symbols" * (len(found) > MOST_TOKENS)
                break
            starts_another = token == r"\[" or (inline and _DISPLAY.fullmatch(token)) or token in _HEADINGS
            if (starts_another and depth <= 0) or (token == PARAGRAPH and (inline or closer == "$$")):
                document.push([token])
                break
            depth, within = depth + (token == "{") - (token == "}"), within + (token == opening) - (token == closer)
            if token.startswith((PROBLEM, COMMENT)):
                yield _aside(token, tokens)
            elif token != PARAGRAPH:  # TeX would stop at one, but the end is plain
                found.append(token)
    found = [opening, *found, Token(closer, opening.place)] if is_bare else found
    if not why:
        yield Part("inline" if inline else "display", opening.place, tokens=mended(list(_shallow(found))))
    else:
        yield Part("prose", opening.place, " ") if inline else Part("problem", opening.place, f"This display {why}.")


def _with_macros(title: list[Token], document: Document) -> str:
    """In Markdown, a title is one token, and a per cent sign in it starts no comment."""
    with suppress(InputError):
        return written(
            x for x in document.expanded(re.sub(r"(?<!\\)%", r"\\%", written(title))) if not x.startswith(UNREAD)
        )
    return written(title)


def _heading(command: Token, document: Document) -> Part:
    if command == r"\appendix":
        return Part("heading", command.place, "Appendix")
    document.accept("*")
    document.optional()
    title = document.argument()
    document.push([*title, Token(PARAGRAPH, command.place)])  # it may be "Proof", or have maths
    return Part("heading", command.place, _with_macros(title, document))


def _parts(document: Document, spoken_in: set[str]) -> Iterator[Part]:
    """`spoken_in` gains each file that has words."""
    tokens, words = iter(document), list[str]()
    for token in tokens:
        if token[0] not in "\\${}~":
            words.append(token)
            if token.isalnum():
                spoken_in.add(token.place.file)
            continue
        if token.startswith((PROBLEM, COMMENT)):
            yield _aside(token, tokens)
            continue
        is_maths = token in _CLOSERS or (token[0] == "\\" and (_DISPLAY.fullmatch(token) or _BARE.fullmatch(token)))
        if is_maths or token in _HEADINGS:
            yield Part("prose", token.place, "".join(words))
            yield from _maths(token, tokens, document) if is_maths else [_heading(token, document)]
            words = []
        elif token == r"\title":
            document.optional()
            yield Part("title", token.place, _with_macros(document.argument(), document))
        elif token in _NO_PROSE:
            document.accept("*")
            document.optional()
            key = written(document.until("}")) if document.accept("{") else ""
            words.append(f" {CITES}{key}{CITES} " if token.endswith("ref") else "" if token == r"\label" else " ")
        elif spoken := token[0] == "\\" and _SPOKEN.fullmatch(token):
            words.append("\n" + ("Proof. " if spoken[1] == "proof" else "Theorem. "))
        elif token[0] == "\\" and _EXAMPLE.fullmatch(token):
            words.append("\nExample. ")
        elif token == r"\end{proof}":
            words.append(f"\n{PROOF_ENDS}\n")
        elif token == r"\%":
            words.append("%")
        elif token not in ("{", "}"):
            words.append("\n" if token in (PARAGRAPH, r"\item") else " " if token[0] in "\\~" else token)
    yield Part("prose", document.place, "".join(words))


def read_manuscript(file: PathLike | None, text: str | None = None, notation: Mapping[str, str] = {}) -> Manuscript:
    """A file is read by its suffix. `text` is Markdown if it has a heading or a code fence, and otherwise LaTeX."""
    sources = Sources(None if file is None else as_path(file))
    path, document = sources.main, Document(sources, Meanings())
    document.meanings.fix(notation)
    if text is None:
        tokens = sources.tokens(path)
    elif not isinstance(text, str) or len(text) > MOST_BYTES:
        raise InputError(f"text must be a string of at most {MOST_BYTES // 10**6} million characters.")
    else:
        sources.digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()
        sources.count(text := text.replace("\r\n", "\n").replace("\0", ""))
        tokens = tokens_by_format(text, path, ".md" if re.search(r"^(?:#+ |```)", text, re.MULTILINE) else ".tex")
    for settings in sources.settings():
        document.learn_notation(settings)
    document.open(path, tokens, path.parent)
    parts = list(_parts(document, with_text := set[str]()))
    with_text.update(part.place.file for part in parts if part.kind in ("inline", "display", "heading"))
    return Manuscript(
        parts,
        list(sources.read.values()),
        sources.warnings,
        str(path),
        document.expanded,
        sources.digest,
        sources.cells,
        [each for each in sources.outside if each in with_text],
    )

"""Read what a user types: LaTeX or code, to a term, to a tree. Whatever could be read in two ways is refused."""

import re
from collections.abc import Collection, Mapping, Sequence, Set
from contextlib import suppress

from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.reading.code import Code
from noninf.symbolic.reading.functions import assignment
from noninf.symbolic.reading.latex import Latex
from noninf.symbolic.reading.source import MAX_DEPTH, Source
from noninf.symbolic.reading.spelling import BARE, Vocabulary
from noninf.symbolic.reading.trees import Trees
from noninf.symbolic.reading.usage import Usage
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import MAX_SIZE, Tree

MAX_LENGTH = 10_000
#: Another paper's symbols in terms of ours: entries 'NAME=EXPR', or a mapping.
Symbols = Mapping[str, str] | Collection[str] | None


def source(text: str, known: Vocabulary) -> Source:
    if not isinstance(text, str):
        raise InputError(f"A formula must be text or a SymPy expression; got {type(text).__name__}.")
    if len(text) > MAX_LENGTH:
        raise InputError(f"A formula may be at most {MAX_LENGTH} characters long; this one has {len(text)}.")
    if not text.strip():
        raise InputError("The formula is empty.")
    return Latex(text, known) if "\\" in text else Code(text, known)


def usage_in(sources: Sequence[Source], known: Vocabulary) -> Usage:
    usage = Usage(known)
    for each in sources:
        each.note(usage)
    return usage


def _written_out(term: Term, names: Set[Term], meaning: Term) -> Term:
    """Shorthand stands for its text, so a sum around it binds an index in it."""
    if term in names:
        return meaning
    if names.isdisjoint(term.free):
        return term
    return term.with_args(_written_out(each, names, meaning) for each in term.args)


def term_in(typed: Source, usage: Usage) -> Term:
    """With any shorthand after a "where" written out."""
    term, *definitions = level = typed.read(usage)
    for _ in range(MAX_DEPTH):
        level = list({part: None for each in level for part in each.args})
    if level:
        typed.fail(f"a formula may nest {MAX_DEPTH} deep.", min(typed.columns.get(each, 0) for each in level))
    for definition in definitions:
        try:
            name, meaning = assignment(definition)
            if term.size * meaning.size > 50 * MAX_SIZE:
                raise Unread(f"A formula may have at most {MAX_SIZE} terms, once its shorthand is written out.", name)
        except Unread as unread:
            typed.refuse(unread, len(typed.typed))
        term = _written_out(term, {x for x in term.free if typed.spelling(x) == typed.spelling(name)}, meaning)
    return term


def read_together(texts: Sequence[str], known: Vocabulary = BARE, *, strict: bool = False) -> list[Tree]:
    """The trees of texts that share their letters, such as a claim and its assumptions."""
    sources = [source(text, known) for text in texts]
    usage = usage_in(sources, known)
    terms = [(each, term_in(each, usage)) for each in sources]
    linked = known.words | {each.spelling(name) for each, term in terms for name in term.free}
    return [Trees(each, linked).whole(term, strict) for each, term in terms]


def read(text: str, known: Vocabulary = BARE, *, strict: bool = False) -> Tree:
    """The tree of a formula or a claim. With `strict`, a name outside `known` is refused."""
    return read_together([text], known, strict=strict)[0]


_GAP = r"(?:\s|,|\\[,;! ]|\\q?quad|\\text\s*\{\s*(?:for|and)\s*\}|\b(?:for|and)\b)"
_DOTS = r"(?:\.\.\.?|\s*,\s*(?:\d+\s*,\s*)?(?:\\[lc]?dots|…|\.\.\.)\s*,\s*)"
_END = r"(?:[^,()=]|\([^()]*\))+?"
_RANGE = re.compile(rf"{_GAP}+([a-z])\s*(?:=|\bin\b)\s*({_END}){_DOTS}((?:\{{[^{{}}]*\}}|{_END})+?)[\s.$]*$")


def split_ranges(entry: str) -> tuple[str, list[tuple[str, str, str]]]:
    """An entry without the ranges that end it, and each index with its first and last values."""
    ranges = list[tuple[str, str, str]]()
    while len(entry) < 500 and re.search(r"\.\.|dots|…", entry) and (found := _RANGE.search(entry)):
        entry, ranges = entry[: found.start()], [(found[1], found[2], found[3]), *ranges]
    return entry, ranges


_NESTED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_LABEL = re.compile(
    rf"(?:\s|\$|\\\[|\\begin\{{\w+\*?\}}|\\label{_NESTED})*+(?:\\(?:wide)?(?:hat|tilde)\s*)?"
    rf"(?!\\?(?:Phi|sqrt|.?frac|exp|log|pnorm))(?:\\?[^\W\d][\w.\u0302\u0303]*+(?:{_NESTED})?|{_NESTED})"
    rf"(?:\s*[_^]\s*(?:{_NESTED}|\\?\w+))*\s*&?\s*(?::?=(?![=>])|<-|\\coloneqq)"
)


def unlabelled(text: str) -> str:
    """A formula without the name that it may open with: `\\delta = ...` or `margin <- ...`."""
    if isinstance(text, str) and len(text) <= MAX_LENGTH and (label := _LABEL.match(text)):
        spacer = r"\," if "\\" in label[0] and label.end() > 1 else ""  # LaTeX stays LaTeX
        return spacer.ljust(label.end()) + text[label.end() :]
    return text


def read_formula(text: str, known: Vocabulary = BARE, *, strict: bool = False) -> Tree:
    tree = read(unlabelled(text), known, strict=strict)
    if tree.op in t.STATEMENTS:
        raise InputError("This is a comparison, where a formula is needed. Use prove for a claim.")
    return tree


def read_name(text: str, known: Vocabulary) -> str | None:
    """The name that the text is, in any spelling, if it is one."""
    known = known.union(["*", "pi", "e"])
    with suppress(InputError):
        term = term_in(typed := source(text, known), Usage(known))
        return typed.spelling(term) if term.op is Op.NAME and text.strip()[0] != "(" else None
    return None


def read_notation(symbols: Symbols, known: Vocabulary) -> dict[str, Tree]:
    """Another paper's notation, from entries 'NAME=EXPR' or a mapping. Each EXPR is in our own."""
    if isinstance(symbols, Mapping):
        symbols = [f"{name}={meaning}" for name, meaning in symbols.items()]
    notation: dict[str, Tree] = {}
    for entry in [symbols] if isinstance(symbols, str) else symbols or ():
        typed, equals, meaning = entry.partition("=")
        if not equals or not (name := read_name(typed, known)):
            raise InputError(f"Write a symbol as NAME=EXPR, such as 'r=1-f'; got {entry!r}.")
        if name in notation:
            raise InputError(f"The symbol {name} is defined twice.")
        notation[name] = read_formula(meaning, known)
    return notation

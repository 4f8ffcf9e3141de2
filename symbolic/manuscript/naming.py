"""Which marks make one name, and which of its subscripts are indices."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.syntax import Item, Kind, Node, Unread, lone, spelt, words_of
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.manuscript.tokens import FONTS

_TRANSPOSED = re.compile(r"\\(?:top|intercal)|\\(?:math|text)\w*\{[Tt]\}|\{?\\(?:rm|sf) ?T\}?")
_TAG = re.compile(
    r"[*+-]+|\\(?:d?dagger|circ|perp)|\((?:\\?\w+|\\\w+\{\w+\})\)|\{?\\(?:text|mathrm|rm|operatorname)\b.*|[A-Z]{2,}|[01]"
)
_TAG_WORDS = frozenset("min max obs op eff opt new old adj tot inf sup lim crit ni in mis mix init lin ind".split())


class Named(NamedTuple):
    """A name as it stands, with what is raised after it and is no part of it. An `upright` one is set as a word."""

    symbol: Symbol
    below: tuple[Item, ...] = ()
    above: tuple[Item, ...] = ()
    primes: int = 0
    upright: bool = False

    @property
    def is_bare(self) -> bool:
        return not (self.below or self.symbol.marks or self.symbol.tag)


def is_transposition(above: Sequence[Item], conventions: Conventions, of_matrix: bool) -> bool:
    text = spelt(above).replace(" ", "")
    is_number = (Symbol("T"), ()) in conventions.numbers or "T" in conventions.bounds
    return bool(_TRANSPOSED.fullmatch(text)) or (text == "T" and (of_matrix or not is_number))


def _is_tag(above: Sequence[Item], conventions: Conventions) -> bool:
    text = spelt(above).replace(" ", "")
    if conventions.is_typed:
        return text == "*"
    if len(text) == 1 and text.isupper():
        return text != "T" and (Symbol(text), ()) not in conventions.numbers
    return not _TRANSPOSED.fullmatch(text) and (bool(_TAG.fullmatch(text)) or text in _TAG_WORDS)


def named(node: Node, conventions: Conventions) -> Named | None:
    """The name that a factor is, if it is one."""
    node = lone(node)
    if node.kind is Kind.LETTER:
        return Named(Symbol(node.text))
    if node.kind is Kind.UPRIGHT and node.text.strip():
        return Named(Symbol(" ".join(node.text.split())), upright=True)
    if node.kind is Kind.ACCENT:
        inner = named(node.parts[0], conventions)
        if lone(node.parts[0]).kind is Kind.NUMBER:
            inner = Named(Symbol(lone(node.parts[0]).text))
        if inner is None or (inner.above and node.text == "bar"):  # such as the mean of the squares
            text = spelt(node.below).replace(" ", "")
            inner = Named(Symbol(text if text.isalpha() else "{" + spelt(node.below) + "}"))
        return inner._replace(symbol=inner.symbol._replace(marks=(*inner.symbol.marks, node.text)))
    if node.kind is not Kind.SCRIPTS:
        return None
    is_ones = node.base.kind is Kind.NUMBER and node.base.text in "01" and bool(node.below)
    if not (inner := Named(Symbol(node.base.text)) if is_ones else named(node.base, conventions)):
        return None
    if (inner.below and node.below) or (inner.above and node.above):
        return None
    found = inner._replace(below=inner.below or node.below, primes=inner.primes + node.primes)
    if node.above[1:] and node.above[0] == "*" and node.above[1] != "*":  # a starred name, to a power
        return found._replace(symbol=found.symbol._replace(tag=found.symbol.tag + "*"), above=node.above[1:])
    if node.above and _is_tag(node.above, conventions) and found.symbol.letter != "e":
        return found._replace(
            symbol=found.symbol._replace(tag=found.symbol.tag + words_of(node.above).replace(" ", ""))
        )
    return found._replace(above=inner.above or node.above)


def label(text: str) -> Term:
    return Term(Op.LABEL, (), text)


def subscripts(below: Sequence[Item], conventions: Conventions, read: Callable[[Sequence[Item]], Term]) -> list[Term]:
    """In x_{ri}, r is a tag and i an index. `read` gives the term in one such as i+1."""
    found, runs = list[Term](), [list[Item]()]
    for item in below:
        runs.append([]) if item in (",", ";") else runs[-1].append(item) if item != " " else None
    for run in filter(None, runs):
        text = re.sub(r"\^\{?(?:\\prime|')\}?", "'", words_of(run).replace(" ", "") if "^" not in run else spelt(run))
        letters = re.findall(r"[A-Za-z]'*|\d|.", text)
        indices = [each for each in letters if each.rstrip("'") in conventions.indices]
        others = [each for each in letters if each not in indices and not each.isdigit()]
        is_word = text in _TAG_WORDS or (run[0] in FONTS and len(text) > 1) or not re.fullmatch(r"[\w']+", text)
        if len(letters) == 1 and text.rstrip("'") in conventions.bounds:
            found.append(_index(text))
        elif not is_word and (
            not others or (indices and len(others) == 1 and (letters[0] in others or text != text.lower()))
        ):
            found += [m.number(int(x)) if x.isdigit() else _index(x) if x in indices else label(x) for x in letters]
        elif re.fullmatch(r"\d?\w[+-]\w", text) and {*letters} & (conventions.indices | conventions.bounds):
            found.append(read(run))
        elif re.fullmatch(r"\((\w)\)", text) and text[1] in conventions.indices | conventions.bounds | {*"123456789"}:
            found += [label("()"), m.number(int(text[1])) if text[1].isdigit() else _index(text[1])]
        elif not text:
            raise Unread("A subscript is empty.")
        else:
            found.append(label(re.sub(r"[{}]", "", text) if "\\" not in text else _braced(run)))
    return found


def _braced(run: Sequence[Item]) -> str:
    """One spelling for a tag that has commands in it."""
    text = re.sub(r"\\(?:text\w*|math(?:rm|it|sf)|operatorname|rm)\b", "", spelt(run)).replace(r"\wide", "\\")
    while (
        shorter := re.sub(
            r"\{\s*(\\?[A-Za-z]+|\d)\s*\}", lambda x: f" {x[1]} " if len(x[1]) == 1 or x[1][0] == "\\" else x[0], text
        )
    ) != text:
        text = shorter
    return " ".join(re.sub(r"\s*([_^])\s*", r"\1", text).split())


def _index(text: str) -> Term:
    return Term(Op.NAME, (), Symbol(text[0], (), text[1:]))

"""The parser of typeset formulas. It knows no meanings, and keeps what is ambiguous.

So a bracket after a letter is only the next factor, and a script is kept as it was typed: `resolver` says which is a
call or a product, a power or a tag.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from enum import Enum, auto
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

from noninf.symbolic.manuscript.rows import RELATIONS, is_blank
from noninf.symbolic.manuscript.tokens import CLOSING, FONTS, OPENING, UNREAD, nesting, written
from noninf.symbolic.tree.letters import GREEK, greek_name

MOST_DEPTH = 40
LETTERS = GREEK | {"Phi", "varrho", "varsigma", "varpi", "Upsilon"}
DOTS = frozenset(rf"\{name}" for name in "ldots cdots dots dotsc dotsb dotsm vdots ddots".split()) | {"…", "⋯"}
ACCENTS = {rf"\{wide}{name}": name for name in "hat tilde bar check dot ddot breve".split() for wide in ("", "wide")}
ACCENTS |= {r"\overline": "bar", r"\underline": "underline"}
ACCENTS |= dict.fromkeys((r"\mathbf", r"\boldsymbol", r"\bm", r"\vec", r"\pmb", r"\symbf", r"\textbf"), "bold")
ACCENTS |= {r"\mathcal": "cal", r"\mathscr": "cal", r"\mathfrak": "frak"}
ACCENTS |= dict.fromkeys((r"\mathbb", r"\mathds", r"\mathbbm"), "bb")
_SWITCHES = {r"\bf": r"\mathbf", r"\cal": r"\mathcal"} | dict.fromkeys((r"\rm", r"\it", r"\sf", r"\tt"), r"\mathrm")
_SAME = {r"\lbrace": r"\{", r"\rbrace": r"\}", r"\lbrack": "[", r"\rbrack": "]", r"\vert": "|", r"\Vert": r"\|"}
_SAME |= {r"\lVert": r"\|", r"\rVert": r"\|", "’": "'", "′": "'", "−": "-", r"\colon": ":", r"\surd": r"\sqrt"}
_SAME |= dict.fromkeys((r"\times", "×", "·", r"\bullet"), r"\cdot") | {r"\div": "/", r"\ast": "*", r"\star": "*"}
_SAME |= dict.fromkeys((r"\dfrac", r"\tfrac", r"\cfrac", r"\nicefrac", r"\sfrac"), r"\frac") | {"∞": r"\infty"}
_SAME |= {r"\dbinom": r"\binom", r"\tbinom": r"\binom", r"\bigcup": r"\cup", "∑": r"\sum", "∫": r"\int", "±": r"\pm"}
_SAME |= {r"\searrow": r"\downarrow", r"\nearrow": r"\uparrow", r"\odot": r"\circ", "∇": r"\nabla", "∂": r"\partial"}
_IGNORED = frozenset([r"\scriptstyle", r"\scriptscriptstyle", r"\mathord", r"\mathbin", r"\mathopen", r"\mathclose"])
_SIGNS = ("+", "-", r"\pm", r"\mp")
#: What separates the parts of a list, loosest first.
_SEPARATORS = {":": ":", r"\mid": "|", ";": ";", ",": ",", r"\provided": "if"}
_SEPARATORS |= {mark: arrow for arrow in ("<=>", "=>") for mark, meaning in RELATIONS.items() if meaning == arrow}
_SEPARATORS |= {r"\lor": "or", r"\vee": "or", r"\cup": "or", r"\land": "and", r"\wedge": "and", r"\cap": "and"}


class Unread(Exception):
    """Why a formula was not read. It may be `about` one token or one term."""

    def __init__(self, problem: str, about: Any = None) -> None:
        super().__init__(problem)
        self.about = about


class Group(NamedTuple):
    """What stands between two brackets, braces or bars, or in an environment."""

    opening: str
    items: tuple["Item", ...]
    closing: str


Item = str | Group


class Kind(Enum):
    NUMBER = auto()
    LETTER = auto()  # or a run of italic letters that is one word
    UPRIGHT = auto()  # `text` keeps its spaces
    MARK = auto()  # an operator, a command or dots
    ACCENT = auto()  # or a font
    BRACKET = auto()  # `text` is the pair
    SCRIPTS = auto()
    FRACTION = auto()
    BINOMIAL = auto()
    ROOT = auto()  # what is under it, and any order
    TABLE = auto()  # `text` is its environment, and its parts are rows
    ROW = auto()
    RAW = auto()  # a cell that is parsed once it is known what it holds
    PRODUCT = auto()
    SUM = auto()  # of SIGNED parts
    SIGNED = auto()
    CHAIN = auto()  # formulas, with a MARK for each relation between them
    LIST = auto()  # `text` is the separator
    EMPTY = auto()


class Node(NamedTuple):
    kind: Kind
    text: str = ""
    parts: tuple["Node", ...] = ()
    below: tuple[Item, ...] = ()
    above: tuple[Item, ...] = ()
    primes: int = 0
    first: str = ""  # of a factor: its first token, which may know its place

    def is_mark(self, *texts: str) -> bool:
        return self.kind is Kind.MARK and self.text in texts

    @property
    def base(self) -> "Node":
        return self.parts[0] if self.kind is Kind.SCRIPTS else self

    def walk(self) -> Iterator["Node"]:
        yield self
        for each in self.parts:
            yield from each.walk()


def flat(items: Sequence[Item]) -> Iterator[str]:
    for item in items:
        yield from filter(None, [item.opening, *flat(item.items), item.closing] if isinstance(item, Group) else [item])


def spelt(items: Sequence[Item]) -> str:
    return written(flat(items))


def _paired_bars(items: list[Item]) -> tuple[Item, ...]:
    """A bar after a term opens a pair only if the bars that are left can all be paired. Otherwise it means "given"."""
    levels: list[tuple[str, list[Item]]] = [("", [])]
    for at, item in enumerate(items):
        if item not in ("|", r"\|"):
            levels[-1][1].append(item)
            continue
        before = next((each for each in reversed(levels[-1][1]) if each != " "), ",")
        after_term = not (isinstance(before, str) and (before in RELATIONS or before in (*_SIGNS, *_SEPARATORS, "/")))
        if after_term and levels[-1][0] == item:
            inside = levels.pop()[1]
            levels[-1][1].append(Group(str(item), tuple(inside), str(item)))
        elif items[at + 1 : at + 2] in (["_"], ["^"]):
            levels[-1][1].append("|")
        elif after_term and items[at:].count(item) % 2 != (levels[-1][0] == item):
            levels[-1][1].append(r"\mid")
        else:
            levels.append((str(item), []))
    if levels[1:]:
        raise Unread("A bar | is never closed.")
    return tuple(levels[0][1])


def _tidied(tokens: Sequence[str]) -> Iterator[str]:
    at = 0
    while at < len(tokens):
        token, ahead = tokens[at], [*tokens[at + 1 : at + 3]]
        following = ahead[1:] if ahead[:1] == [" "] else ahead[:1]
        if token.startswith(UNREAD):
            raise Unread(token.removeprefix(UNREAD))
        if token in (r"\left", r"\right") and following in (["|"], [r"\vert"]):
            token, at = rf"\{token[1]}vert", at + 1 + (ahead[0] == " ")
        elif token == "|" and ahead[:1] == ["|"]:
            token, at = r"\|", at + 1
        elif token == "." and ahead == [".", "."]:
            token, at = r"\ldots", at + 2
        at += 1
        if token:
            yield " " if (is_blank(token) and token != "&") or token in _IGNORED else _SAME.get(token, token)


def grouped(tokens: Sequence[str]) -> tuple[Item, ...]:
    """Any bracket closes any other, as in an interval."""
    levels: list[tuple[str, list[Item]]] = [("", [])]

    def give_up_bar() -> None:
        inside = levels.pop()[1]
        levels[-1][1].extend(["|", *inside])

    for token in _tidied(tokens):
        if token == r"\rvert" and levels[-1][0] != r"\lvert":
            levels[-1][1].append("|")
        elif token in OPENING or nesting(token) > 0:
            levels.append((token, []))
            if len(levels) > MOST_DEPTH:
                raise Unread(f"It nests more than {MOST_DEPTH} deep.", token)
        elif token in CLOSING or nesting(token) < 0:
            while levels[-1][0] == r"\lvert" != token.replace("r", "l", 1):
                give_up_bar()
            while token == "}" and levels[-1][0] in OPENING:  # as in \text{(a}
                opening, inside = levels.pop()
                levels[-1][1].extend([opening, *inside])
            if not levels[1:] or (levels[-1][0] == "{" and token != "}"):
                levels[-1][1].append(token)
                continue
            opening, inside = levels.pop()
            opening, token = ("|", "|") if opening == r"\lvert" else (opening, token)
            levels[-1][1].append(
                Group(opening, tuple(inside) if opening[1:6] == "begin" else _paired_bars(inside), token)
            )
        else:
            levels[-1][1].append(token)
    while levels[-1][0] == r"\lvert":
        give_up_bar()
    if levels[1:]:
        raise Unread(f"The bracket {levels[-1][0]} is never closed.", levels[-1][0])
    return _paired_bars(levels[0][1])


def _split(items: Sequence[Item], marks: Collection[str]) -> tuple[list[list[Item]], list[str]]:
    runs, cuts = [list[Item]()], list[str]()
    for at, item in enumerate(items):
        if isinstance(item, str) and item in marks and (not at or items[at - 1] not in ("^", "_")):
            runs.append([])
            cuts.append(item)
        else:
            runs[-1].append(item)
    return runs, cuts


def words_of(items: Sequence[Item]) -> str:
    """Upright text without its fonts and braces."""
    return "".join(each for each in flat(items) if each not in ("{", "}", *FONTS, *_SWITCHES)).replace(r"\_", "_")


def _with_connectives(items: Sequence[Item]) -> list[Item]:
    """With the words "and" and "or" as their signs, and no commas between thousands."""
    found = list[Item]()
    for at, item in enumerate(items):
        is_text = isinstance(item, Group) and at and items[at - 1] in FONTS
        if isinstance(item, Group) and is_text and (word := words_of(item.items).strip(" ,")) in ("and", "or"):
            found[-1] = rf"\l{word}"
        elif item != "," or not re.fullmatch(r"\D*\d,\d{3}\D?", spelt(items[max(at - 1, 0) : at + 5])):
            found.append(" " if item == "&" else item)
    return found


def _in_bare_braces(item: Item) -> list[Item]:
    is_bare = isinstance(item, Group) and item.opening == "{" and {r"\over", r"\choose"}.isdisjoint(item.items)
    return [each for each in item.items if each != " "] if isinstance(item, Group) and is_bare else []


def _awaits_a_factor(node: Node) -> bool:
    """Whether a sign after it is that factor's own, as in a sum of -x_i."""
    is_extreme = bool(node.below) and EXTREME.fullmatch(lone(node.base).text.strip(" \\"))
    return bool(is_extreme) or node.is_mark(r"\cdot", "*", "/") or node.base.is_mark(*_BINDING)


_BINDING = (r"\sum", r"\prod", r"\int", r"\lim")
EXTREME = re.compile(r"(?P<where>arg *)?(?P<kind>max|min|sup|inf)")
_CHAIN_MARKS = frozenset([*RELATIONS, r"\downarrow", r"\uparrow"])


class Parser:
    """`words` are the runs of italic letters that are one name.

    Braces round a sum are not typeset, so they are no brackets, unless it is told that they `group`.
    """

    def __init__(self, words: Collection[str] = (), group: bool = False) -> None:
        self.words, self.group, self.depth, self.has_dropped_braces = words, group, 0, False

    def _drops_braces(self, item: Item, before: Sequence[Node]) -> bool:
        """They stay round what a function or an operator acts on."""
        inside = _in_bare_braces(item)
        if not inside or (before and before[-1].base.kind in (Kind.MARK, Kind.UPRIGHT)):
            return False
        if before and inside[0] in _SIGNS:
            return True
        is_a_sum = any(x in _SIGNS and mark not in ("^", "_") for mark, x in pairwise(inside))
        is_dropped = is_a_sum and not self.group and _SWITCHES.keys().isdisjoint(inside[:1])
        self.has_dropped_braces |= is_dropped
        return is_dropped

    def parse(self, items: Sequence[Item]) -> Node:
        items = _with_connectives(items)
        first = next((each for each in items if each != " "), None)
        if isinstance(first, str) and first in _SWITCHES:
            items = [_SWITCHES[first], Group("{", tuple(items[items.index(first) + 1 :]), "}")]
        present = {each for each in items if isinstance(each, str)}
        for mark, kind in ((r"\over", Kind.FRACTION), (r"\choose", Kind.BINOMIAL)):
            if mark in present and len(runs := _split(items, [mark])[0]) == 2:
                return Node(kind, "", tuple(map(self.parse, runs)))
        for separator in dict.fromkeys(_SEPARATORS.values()) if present & _SEPARATORS.keys() else ():
            runs, cuts = _split(items, [mark for mark, meaning in _SEPARATORS.items() if meaning == separator])
            if cuts:
                return Node(Kind.LIST, separator, tuple(map(self.parse, runs)))
        if first in (r"\neg", r"\lnot"):
            return Node(Kind.LIST, "not", (self._inner(items[items.index(first) + 1 :]),))
        runs, cuts = _split(items, _CHAIN_MARKS) if present & _CHAIN_MARKS else ([], [])
        if cuts:
            marks = [self._relation(cut, run) for cut, run in zip(cuts, runs[1:], strict=True)]
            sides = [self._sum(run) for run in runs]
            return Node(Kind.CHAIN, "", (sides[0], *(x for pair in zip(marks, sides[1:], strict=True) for x in pair)))
        return self._sum(items)

    def _relation(self, sign: str, following: list[Item]) -> Node:
        """With its subscript, or what is set over an arrow, which it takes from what follows."""
        pending, below = following[::-1], tuple[Item, ...]()
        if sign == r"\xrightarrow" or (self._peek(pending) in ("_", "^") and pending.pop()):
            below = self._argument(pending)
        following[:] = pending[::-1]
        return Node(Kind.MARK, sign, below=below)

    def _sum(self, items: Sequence[Item]) -> Node:
        terms, sign, factors = list[Node](), "", list[Node]()
        pending = list(reversed(items))
        while self._peek(pending):
            if (factors or terms or sign or len(pending) > 1) and self._drops_braces(pending[-1], factors):
                pending[-1:] = reversed(pending[-1].items)  # type: ignore[union-attr]
            elif pending[-1] not in _SIGNS:
                first = item.opening if isinstance(item := pending[-1], Group) else item
                factors.append(self._scripted(self._atom(pending), pending)._replace(first=first))
            elif factors and _awaits_a_factor(factors[-1]):
                factors.append(Node(Kind.MARK, str(pending.pop())))
            elif factors:
                terms.append(Node(Kind.SIGNED, sign, (Node(Kind.PRODUCT, "", tuple(factors)),)))
                sign, factors = str(pending.pop()), []
            else:
                sign = {"--": "+", "-+": "-"}.get(sign + (new := str(pending.pop())), new)
        last = Node(Kind.PRODUCT, "", tuple(factors)) if factors else Node(Kind.EMPTY)
        if terms or sign:
            return Node(Kind.SUM, "", (*terms, Node(Kind.SIGNED, sign, (last,))))
        return last

    @staticmethod
    def _peek(pending: list[Item]) -> Item:
        while pending and pending[-1] == " ":
            pending.pop()
        return pending[-1] if pending else ""

    def _argument(self, pending: list[Item], depth: int = 0) -> tuple[Item, ...]:
        if not (item := self._peek(pending)):
            raise Unread("A command or a script has nothing to act on.")
        pending.pop()
        if isinstance(item, Group):
            return item.items if item.opening == "{" else (item,)
        if depth < MOST_DEPTH and (item in FONTS or item in ACCENTS or item == r"\sqrt"):  # as in x_\text{max}
            return item, Group("{", self._argument(pending, depth + 1), "}")
        if item == r"\frac" and depth < MOST_DEPTH:
            return item, *(Group("{", self._argument(pending, depth + 1), "}") for _ in range(2))
        return (item,)

    def _under_root(self, pending: list[Item]) -> tuple[Item, ...]:
        """With no braces, a letter keeps its subscript and a function its argument."""
        is_bare, under = not isinstance(self._peek(pending), Group), self._argument(pending)
        is_function = is_bare and under[0] in (r"\Phi", r"\log", r"\ln", r"\exp", r"\max", r"\min")
        if is_bare and self._peek(pending) == ("^" if is_function else "_"):
            under = (*under, pending.pop(), Group("{", self._argument(pending), "}"))
        return (*under, pending.pop()) if is_function and isinstance(self._peek(pending), Group) else under

    def _inner(self, items: Sequence[Item]) -> Node:
        self.depth += 1
        try:
            if self.depth > MOST_DEPTH:
                raise Unread(f"It nests more than {MOST_DEPTH} deep.")
            return self.parse(items)
        finally:
            self.depth -= 1

    def _scripted(self, base: Node, pending: list[Item]) -> Node:
        found = Node(Kind.SCRIPTS, "", (base,))
        while (mark := self._peek(pending)) in ("_", "^", "'"):
            pending.pop()
            script = () if mark == "'" else self._argument(pending)
            script = tuple(each for each in script if each != " ") if mark == "^" else script  # as in ^{- 1}
            while mark == "^" and script[1:] and script[-1] in (r"\prime", "'") and script[0] != script[-1]:
                script, found = script[:-1], found._replace(primes=found.primes + 1)
            text = spelt(script).replace(" ", "")
            if mark == "'" or re.fullmatch(r"(?:\\prime|')+", text):
                found = found._replace(primes=found.primes + max(1, text.count("prime") + text.count("'")))
            elif text and (found.below if mark == "_" else found.above):
                found = Node(Kind.SCRIPTS, "", (found,), *((script, ()) if mark == "_" else ((), script)))
            elif text:
                found = found._replace(below=script) if mark == "_" else found._replace(above=script)
        return found if found.below or found.above or found.primes else base

    def _table(self, group: Group) -> Node:
        name, items = group.opening[7:-1].rstrip("*"), list(group.items)
        if name == "array":
            items = items[next((at + 1 for at, each in enumerate(items) if isinstance(each, Group)), 0) :]
        rows = (_split(row, ["&"])[0] for row in _split([x for x in items if x != r"\hline"], ["\\\\"])[0])
        cells = (
            tuple(Node(Kind.RAW, below=_paired_bars(cell)) for cell in row) for row in rows if any(map(spelt, row))
        )
        return Node(Kind.TABLE, name, tuple(Node(Kind.ROW, "", row) for row in cells))

    def _atom(self, pending: list[Item]) -> Node:
        item = pending.pop()
        if isinstance(item, Group):
            if item.opening.startswith(r"\begin"):
                return self._table(item)
            return Node(Kind.BRACKET, item.opening + item.closing, (self._inner(item.items),), item.items)
        if item.isdecimal() or (item == "." and str(pending[-1:] and pending[-1]).isdecimal()):
            run = item + "".join(takewhile(lambda x: x in tuple("0123456789."), reversed(pending)))  # type: ignore[arg-type]
            digits = re.match(r"\d*(?:\.\d+)?", run)[0]  # type: ignore[index]
            del pending[len(pending) + 1 - len(digits) :]
            return Node(Kind.NUMBER, digits)
        if len(item) == 1 and item.isascii() and item.isalpha():
            following = "".join(each if isinstance(each, str) else "#" for each in pending[:-41:-1])
            run = item + re.match("[A-Za-z]*", following)[0]  # type: ignore[index]
            run = run if run in self.words else item
            del pending[len(pending) + 1 - len(run) :]
            return Node(Kind.LETTER, run)
        if (letter := greek_name(item) if len(item) == 1 else re.sub("^var(?=[A-Z])", "", item[1:])) in LETTERS:
            return Node(Kind.LETTER, str(letter))
        if item in (r"\frac", r"\binom"):
            parts = tuple(self._inner(self._argument(pending)) for _ in range(2))
            return Node(Kind.FRACTION if item == r"\frac" else Kind.BINOMIAL, "", parts)
        if item == r"\sqrt":
            bracket = self._peek(pending)
            has_order = isinstance(bracket, Group) and bracket.opening == "[" and len(pending) > 1
            order = [self._inner(self._argument(pending))] if has_order else []
            return Node(Kind.ROOT, "", (self._inner(self._under_root(pending)), *order))
        if item in FONTS or item == r"\texttt":
            inside = self._argument(pending)
            if re.search(r"[\\^]|_(?<!\\_)", words_of(inside).replace("_", "", spelt(inside).count(r"\_"))) or any(
                isinstance(each, Group) and each.opening != "{" and item.startswith((r"\math", r"\oper"))
                for each in inside
            ):
                pending.extend(reversed(inside))  # it is more than a word
                return self._atom(pending) if self._peek(pending) else Node(Kind.EMPTY)
            return Node(Kind.UPRIGHT, words_of(inside))
        if item in ACCENTS:
            inside = self._argument(pending)
            tail = re.match("(?:ar|ov|orr?)(?![A-Za-z])", "".join(str(each) for each in pending[:-5:-1]))
            if ACCENTS[item] == "bb" and tail:  # as in a blackboard V before "ar"
                del pending[-len(tail[0]) :]
                return Node(Kind.UPRIGHT, spelt(inside) + tail[0])
            return Node(Kind.ACCENT, ACCENTS[item], (self._inner(inside),), inside)
        return Node(Kind.MARK, r"\ldots" if item in DOTS else item)


def lone(node: Node) -> Node:
    """Without the braces, and the products of one factor, that only wrap it."""
    while len(node.parts) == 1 and (node.kind is Kind.PRODUCT or (node.kind is Kind.BRACKET and node.text == "{}")):
        node = node.parts[0]
    return node


def factors_of(node: Node) -> list[Node]:
    node = lone(node)
    return list(node.parts) if node.kind is Kind.PRODUCT else [] if node.kind is Kind.EMPTY else [node]

"""Sentences and displays, as LaTeX that fits an 11pt article with only amsmath, or as plain text."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from noninf.symbolic.derivations.formulas import condition_rows
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.breaking import ARTICLE, Page, broken, width
from noninf.symbolic.writing.latex import operator_latex, to_latex
from noninf.symbolic.writing.notation import Notation
from noninf.symbolic.writing.text import to_words

_MARGIN, _SHORT = 3.1, 7  # ems


class Heading(NamedTuple):
    text: str


class Remark(NamedTuple):
    """Its words are ours, and never a user's."""

    parts: Sequence[str | Tree]


class Lines(NamedTuple):
    """Each line with the relation that leads to it. The first has none. `reasons` are those of the last lines."""

    links: Sequence[tuple[str, Tree]]
    stop: str = "."
    reasons: Sequence[str] = ()
    conditions: Sequence[Tree] = ()


class Facts(NamedTuple):
    facts: Sequence[Tree]
    stop: str = "."


Item = Heading | Remark | Lines | Facts


def say(*parts: str | Tree) -> Remark:
    return Remark(parts)


def listed(trees: Iterable[Tree]) -> list[str | Tree]:
    *first, last = trees
    return [*[x for each in first for x in (each, ", ")][:-1], *([" and "] if first else []), last]


def _trees(item: Item) -> list[Tree]:
    if isinstance(item, Lines):
        return [*(tree for _, tree in item.links), *item.conditions]
    return list(item.facts) if isinstance(item, Facts) else []


def _aligned(rows: Sequence[str]) -> str:
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"


def _chain(item: Lines, notation: Notation) -> str:
    signs, trees = [operator_latex(sign) for sign, _ in item.links], [tree for _, tree in item.links]
    sizes = [width(tree, notation) + (2.8 if "\\" in sign else 1.6) for sign, tree in zip(signs, trees, strict=True)]
    if sum(sizes) <= ARTICLE and not item.reasons and not item.conditions:
        line = " ".join(f"{sign} {to_latex(tree, notation)}" for sign, tree in zip(signs, trees, strict=True))
        return rf"\[{line}{item.stop} \]"
    has_room = sizes[0] < (_SHORT if sizes[0] + max(sizes) <= ARTICLE else _MARGIN)
    is_beside, rows, used = has_room and trees[0].op not in t.STATEMENTS, list[str](), 0.0
    room, tags = ARTICLE - (sizes[0] + 1.6 if is_beside else _MARGIN), list[int]()
    for at, (sign, tree, size) in enumerate(zip(signs, trees, sizes, strict=True)):
        first, *rest = broken(tree, notation, room)
        if is_beside and (at < 2 or (used + size < room and not item.reasons)):
            rows[-1:] = [f"{rows[-1]} {'&' * (at == 1)}{sign} {first}" if at else first]
            used = used + size if at else 0
        else:
            rows.append(
                f"{sign}{'{}' * bool(sign)} & {first}".strip() if tree.op in t.STATEMENTS else f"&{sign} {first}"
            )
            used = size
        rows += [f"&{row}" for row in rest]
        tags.append(len(rows) - 1)
    rows += [f"&{row}" for row in condition_rows(item.conditions, notation, room)]
    rows[-1] += item.stop
    for at, reason in zip(tags[::-1], item.reasons[::-1], strict=False):
        rows[at] += rf" \tag*{{({reason})}}"
    return _aligned(rows)


def _facts(item: Facts, notation: Notation) -> str:
    rows, used = list[str](), ARTICLE
    for fact in (each.args[0] if each.op == "for" and not each.args[1:] else each for each in item.facts):
        size = width(fact, notation) + 2.4
        if used + size < ARTICLE and fact.op != "for":
            rows[-1], used = rf"{rows[-1]}, \qquad {to_latex(fact, notation)}", used + size
        else:
            own = [to_latex(fact, notation)] if fact.op == "for" else broken(fact, notation, ARTICLE - 1)
            rows, used = [*rows[:-1], *(row + "," for row in rows[-1:]), *own], ARTICLE if fact.op == "for" else size
    if len(rows) == 1:
        return rf"\[ {rows[0]}{item.stop} \]"
    return _aligned([*(f"&{row}" for row in rows[:-1]), f"&{rows[-1]}{item.stop}"])


class Writer:
    """LaTeX for the body of a document. A part that is too long for a line gets a letter that no earlier one has."""

    def __init__(self, notation: Notation) -> None:
        self.notation, self.parts, self.defined = notation, list[str](), dict[str, Tree]()

    def __str__(self) -> str:
        return "\n".join(self.parts).strip()

    def write(self, items: Sequence[Item], shorthand: Mapping[str, Tree] = {}) -> None:
        """Each letter, of ours or of the `shorthand`, is defined before its first use."""
        page = Page([tree for item in items for tree in _trees(item)], shorthand, self.notation, ARTICLE - _MARGIN)
        short, notation = iter(page.trees), page.notation
        self.notation = self.notation.including({x: y for x, y in notation.letters.items() if x not in shorthand})
        for item in items:
            trees = [next(short) for _ in _trees(item)]
            if new := [x for x in page.needed_by(*trees) if self.defined.get(notation.latex(x)) != page.meanings[x]]:
                self.defined |= {notation.latex(x): page.meanings[x] for x in new}
                meanings = (
                    Lines([("", t.name(x)), (":=", page.meanings[x])], "." if x == new[-1] else ",") for x in new
                )
                self.parts[-1:-1] = ["Write", *(_chain(each, notation) for each in meanings)]
            match item:
                case Heading(text):
                    self.parts.append(f"\n\\subsubsection*{{{text}}}")
                case Remark(parts):
                    self.parts.append("".join(x if isinstance(x, str) else f"${to_latex(x, notation)}$" for x in parts))
                case Facts():
                    self.parts.append(_facts(item._replace(facts=trees), notation))
                case Lines(links):
                    links = [(sign, tree) for (sign, _), tree in zip(links, trees, strict=False)]
                    self.parts.append(_chain(item._replace(links=links, conditions=trees[len(links) :]), notation))


def _lines(item: Item) -> Iterator[str]:
    def words(tree: Tree) -> str:
        return to_words(tree).replace(" == ", " = ")

    if isinstance(item, Remark):
        yield textwrap.fill(
            "".join(x if isinstance(x, str) else words(x) for x in item.parts), 100, break_long_words=False
        )
    elif isinstance(item, Lines):
        yield from (f"    {sign.replace('==', '='):>3} {words(tree)}" for sign, tree in item.links)
    elif isinstance(item, Facts):
        yield from (f"        {words(each)}" for each in item.facts)


def as_text(items: Sequence[Item]) -> str:
    return "\n".join(line for item in items for line in _lines(item))

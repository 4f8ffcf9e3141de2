"""The lines of a proof, with a name for each long part that recurs."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import count
from typing import NamedTuple

from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import PLAIN, Notation

#: Text, with formulas in it.
Words = tuple[str | Tree, ...]
_SHORTEST_NAMED, _MOST_NAMED, _LONG = 10, 14, 28


class Line(NamedTuple):
    """It reads: `lead`, `formula`, where `where`, because `because`. `depth` counts the cases and parts that it is
    in."""

    lead: Words
    formula: Tree | None = None
    because: Words = ()
    depth: int = 0
    where: tuple[Tree, ...] = ()

    def trees(self) -> list[Tree]:
        return [each for each in (*self.lead, self.formula, *self.because) if isinstance(each, Tree)]

    def changed(self, change: Callable[[Tree], Tree]) -> "Line":
        lead, because = (
            tuple(x if isinstance(x, str) else change(x) for x in each) for each in (self.lead, self.because)
        )
        return self._replace(lead=lead, formula=self.formula and change(self.formula), because=because)


class Explanation(NamedTuple):
    """`used` are the hypotheses that the proof cannot do without, if those were looked for."""

    lines: tuple[Line, ...]
    rests_on: str
    used: tuple[Tree, ...] | None = None
    notation: Notation = PLAIN


def listed(items: Sequence[Words]) -> Words:
    """A, B and C."""
    links = [*[", "] * (len(items) - 2), " and ", ""][-len(items) :]
    return tuple(part for item, link in zip(items, links, strict=False) for part in (*item, link) if part != "")


def _recurring(trees: Sequence[Tree]) -> Tree | None:
    """The term whose name would save most, if it is in a formula long enough to want one."""
    counts = Counter(part for tree in trees for part in t.walk(tree) if part.size >= _SHORTEST_NAMED)
    in_long = {part for tree in trees if tree.size > _LONG for part in t.walk(tree)}
    sides = {side for tree in trees for side in tree.args if tree.op in t.STATEMENTS}
    terms = [
        part
        for part, times in counts.items()
        if times > 1
        and part in in_long
        and part.op not in (*t.STATEMENTS, "neg")
        and (part not in sides or part.size > _LONG)
    ]
    return max(terms, key=lambda part: (counts[part] - 1) * part.size, default=None)


def with_names(lines: Sequence[Line], defined: Mapping[str, Tree]) -> Iterator[Line]:
    """The subject's own names come first. Each is defined on the first line that has it."""
    taken = {*defined, *t.names(*(tree for line in lines for tree in line.trees()))}
    fresh = (name for k in count() for x in "ABCDFGHKLMQR" if (name := f"{x}_{k}" if k else x) not in taken)
    own = {
        meaning: t.name(name)
        for name, meaning in defined.items()
        if meaning.size > 3 and meaning.op not in t.STATEMENTS
    }
    meanings = {
        name.value: Tree(meaning.op, tuple(t.swapped(x, own) for x in meaning.args), meaning.value)
        for meaning, name in own.items()
    }
    lines = [line.changed(lambda tree: t.swapped(tree, own)) for line in lines]
    made: dict[str, Tree] = {}
    while len(made) < _MOST_NAMED and (
        term := _recurring([*(x for line in lines for x in line.trees()), *made.values()])
    ):
        letter = t.name(f"named {len(made)}")
        lines = [line.changed(partial(t.swap, old=term, new=letter)) for line in lines]
        made = {key: value if value == term else t.swap(value, term, letter) for key, value in made.items()}
        made[letter.value] = term
    meanings |= made
    letters: dict[str, Tree] = {}
    for line in lines:
        new = list[Tree]()
        pending = t.names(*line.trees())
        for each in pending:
            if each in meanings:
                letters |= {each: t.name(next(fresh))} if each in made else {}
                new.append(t.node("==", t.name(each), meanings.pop(each)))
                pending += t.names(new[-1])
        yield line.changed(partial(t.replace, values=letters))._replace(where=tuple(t.replace(x, letters) for x in new))

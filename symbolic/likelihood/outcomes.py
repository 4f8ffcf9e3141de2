"""Outcomes that are independent and alike, and what their law asks of its parameters."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from noninf.symbolic.manuscript.laws import DECLARED_LAWS, MULTINOMIAL
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree


class IndexRange(NamedTuple):
    letter: str
    first: Tree
    last: Tree

    @property
    def length(self) -> Tree:
        return self.last if self.first is t.ONE else t.node("+", self.last, t.node("neg", self.first), t.ONE)


class Sample(NamedTuple):
    """A `number` of outcomes with one law. A family has `spans`, and a multinomial outcome has several `names`.

    A time is seen only until the first of its `censors`, each of which is a sample or a constant.
    """

    names: tuple[str, ...]
    law: Tree
    entry: str
    number: Tree = t.ONE
    spans: tuple[IndexRange, ...] = ()
    censors: tuple["Sample | Tree", ...] = ()

    @property
    def label(self) -> str:
        """Its first name, without the indices."""
        base, *labels = self.names[0].split("_")
        indices = str.maketrans("", "", "".join(each.letter for each in self.spans))
        return "_".join(filter(None, [base, *(x.translate(indices) if len(x) <= 3 else x for x in labels)]))

    @property
    def fact(self) -> Tree:
        left = t.node("tuple", *map(t.name, self.names)) if self.names[1:] else t.name(self.names[0])
        spans = (t.node("span", t.name(each.letter), each.first, each.last) for each in self.spans)
        return t.node("for", t.node("~", left, self.law), *spans)

    def changed(self, change: Callable[[Tree], Tree]) -> "Sample":
        """With each of its formulas changed."""
        censors = tuple(each.changed(change) if isinstance(each, Sample) else change(each) for each in self.censors)
        spans = tuple(IndexRange(each.letter, change(each.first), change(each.last)) for each in self.spans)
        return self._replace(law=change(self.law), number=change(self.number), spans=spans, censors=censors)


def limits_of(law: Tree) -> Iterator[tuple[Tree, str]]:
    """The bounds on a law's parameters, each with the words for its failing."""
    if law.op == "Uniform":
        yield t.node("<", *law.args), "its lower end must be below its upper end"
        return
    if law.op == MULTINOMIAL:
        names = ("total", *["chances"] * len(law.args[1:]))
    else:
        names = () if law.op == "N" else DECLARED_LAWS[law.op].parameters
    for name, value in zip(names, law.args, strict=False):
        yield t.node(">", value, t.ZERO), f"its {name} must be {'above 0' if name == 'risk' else 'positive'}"
        if name == "risk":
            yield t.node("<", value, t.ONE), "its risk must be below 1"

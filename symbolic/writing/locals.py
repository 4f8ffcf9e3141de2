"""Straight-line code that a person can read: a part that recurs, or that makes a line too long, gets a name."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from graphlib import TopologicalSorter

from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.code import Assignment

#: In characters, of a value as it is printed; and in nodes, of a part that is worth a name for recurring.
_LONGEST, _WORTH_NAMING = 88, 8


def needed(result: Tree, meanings: Mapping[str, Tree]) -> list[Assignment]:
    """The result, after each name that it rests on."""
    values, pending = {"result": result}, t.names(result)
    for name in pending:
        if name in meanings and name not in values:
            values[name] = meanings[name]
            pending += t.names(meanings[name])
    order = TopologicalSorter({name: t.names(tree) for name, tree in values.items()}).static_order()
    return [Assignment(name, values[name]) for name in order if name in values]


def _to_name(values: Sequence[Tree], printed: Callable[[Tree], str]) -> Tree | None:
    counts = Counter(part for each in values for part in t.walk(each) if part.args)
    costly = (x for x, count in counts.items() if count > 1 and (x.size >= _WORTH_NAMING or x.op == "call"))
    if part := max(costly, key=t.size, default=None):
        return part
    for tree in (each for each in values if len(printed(each)) > _LONGEST):
        parts = [x for x in t.walk(tree) if x is not tree and x.size > 3 and len(printed(x)) <= _LONGEST]
        if parts:
            return max(parts, key=lambda x: len(printed(x)) * (2 if x.op in ("sqrt", "+", "and") else 1))
    return None


def in_short_lines(
    body: Sequence[Assignment], printed: Callable[[Tree], str], spare: Iterator[str]
) -> list[Assignment]:
    """The same assignments, each of which is made once, with others before them. `spare` gives unused names."""
    values = dict(body)
    while part := _to_name(list(values.values()), printed):
        name = next((key for key, each in values.items() if each is part), f"@{len(values)}")
        values = {key: t.swap(each, part, t.name(name)) for key, each in values.items()} | {name: part}
    body = needed(values.pop("result"), values)
    names = {name: t.name(next(spare)) for name, _ in body if name.startswith("@")}
    return [Assignment(names.get(name, t.name(name)).value, t.replace(value, names)) for name, value in body]

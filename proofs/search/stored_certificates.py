"""Certificates that the search has found before. Like any proposal they prove nothing until the checker replays them.

One that is missing or no longer fits costs only a new search.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import fields
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any

from noninf.proofs.problem import Problem
from noninf.proofs.trusted.checker import RULES, Certificate
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_text

FILE = "certificates.jsonl"


def key(problem: Problem) -> str:
    return hashlib.sha256("; ".join(map(to_text, (*problem.assumptions, problem.conclusion))).encode()).hexdigest()[:12]


def as_data(certificate: Certificate) -> list[Any]:
    """A table of nodes, each of which points to earlier ones, and the rules. {"": n} is the nth node."""
    table: dict[Tree, int] = {}

    def node(tree: Tree) -> int:
        if tree not in table:
            for each in tree.args:
                node(each)
            table[tree] = len(table)
        return table[tree]

    def value(item: Any) -> Any:
        return {"": node(item)} if isinstance(item, Tree) else [*map(value, item)] if isinstance(item, tuple) else item

    def step(part: Certificate) -> list[Any]:
        given = [value(getattr(part.rule, each.name)) for each in fields(part.rule)]  # type: ignore[arg-type]
        return [type(part.rule).__name__, given, *map(step, part.rest)]

    rules = step(certificate)
    return [
        [[x.op, x.value and str(x.value), *map(node, x.args)] if x.op != "number" else str(x.value) for x in table],
        rules,
    ]


def from_data(nodes: list[Any], rules: list[Any]) -> Certificate:
    trees, kinds = list[Tree](), {rule.__name__: rule for rule in RULES}
    for x in nodes:
        trees.append(
            Tree("number", (), Fraction(x))
            if isinstance(x, str)
            else Tree(x[0], tuple(trees[at] for at in x[2:]), x[1])
        )

    def value(item: Any) -> Any:
        return (
            trees[item[""]] if isinstance(item, dict) else tuple(map(value, item)) if isinstance(item, list) else item
        )

    def step(name: str, given: list[Any], *rest: list[Any]) -> Certificate:
        return Certificate(kinds[name](*value(given)), tuple(step(*each) for each in rest))

    return step(*rules)


def file_of(found: Iterable[tuple[Problem, Certificate]]) -> str:
    lines = {key(problem): as_data(certificate) for problem, certificate in found}
    return "".join(json.dumps([name, *data], separators=(",", ":")) + "\n" for name, data in lines.items())


@cache
def _stored() -> dict[str, list[Any]]:
    lines = files("noninf.proofs.paper").joinpath(FILE).read_text("utf-8").splitlines()
    return {name: data for name, *data in map(json.loads, lines)}


def recalled(problem: Problem) -> Certificate | None:
    data = _stored().get(key(problem))
    return from_data(*data) if data else None

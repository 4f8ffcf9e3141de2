"""Where a formula has a value: no zero denominator, no negative radicand, no case left out."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations

from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree


def determinant(rows: list[list[Tree]]) -> Tree:
    if len(rows) == 1:
        return rows[0][0]
    minors = (determinant([row[:at] + row[at + 1 :] for row in rows[1:]]) for at in range(len(rows)))
    terms = (t.node("*", entry, minor) for entry, minor in zip(rows[0], minors, strict=True))
    return t.joined("+", [t.node("neg", term) if at % 2 else term for at, term in enumerate(terms)])


def possible_correlations(joint: Tree) -> list[Tree]:
    """No principal minor of the correlation matrix is negative."""
    size = int(joint.op[-1])
    entries = dict(zip(combinations(range(size), 2), joint.args[size:], strict=True))
    blocks = (block for count in range(2, size + 1) for block in combinations(range(size), count))
    matrices = ([[entries.get((min(i, j), max(i, j)), t.ONE) for j in block] for i in block] for block in blocks)
    return [t.node(">=", determinant(matrix), t.ZERO) for matrix in matrices]


def _own_guards(tree: Tree) -> list[Tree]:
    """What this node asks of its arguments."""
    first = tree.args[0]
    if tree.op == "/":
        return [t.node("!=", tree.args[1], t.ZERO)]
    if tree.op == "sqrt":
        return [t.node(">=", first, t.ZERO)]
    if tree.op == "log":
        return [t.node(">", first, t.ZERO)]
    if tree.op == "PhiInv":
        return [t.node(">", first, t.ZERO), t.node("<", first, t.ONE)]
    if tree.op == "asin":
        return [t.node(">=", first, t.number(-1)), t.node("<=", first, t.ONE)]
    if tree.op in t.JOINTS:
        return possible_correlations(tree)
    if tree.op != "^":
        return []
    exponent = t.constant(tree.args[1])
    if exponent is not None and exponent.denominator == 1:
        return [] if exponent >= 0 else [t.node("!=", first, t.ZERO)]
    return [t.node(">=" if exponent is not None and exponent > 0 else ">", first, t.ZERO)]


def _only_if(conditions: list[Tree], needs: list[Tree]) -> list[Tree]:
    return [t.node("=>", t.joined("and", conditions), need) for need in needs] if conditions else needs


def guards(tree: Tree) -> list[Tree]:
    """Statements that all hold exactly where `tree` is defined, inner ones first.

    A branch need be defined only where it is taken, and a conclusion only where its premise holds.
    """
    return list(_guards(tree)) if tree.args else []


@lru_cache(maxsize=4096)
def _guards(tree: Tree) -> tuple[Tree, ...]:
    if tree.op == "=>":
        found = guards(tree.args[0]) + _only_if([tree.args[0]], guards(tree.args[1]))
    elif tree.op in ("and", "or"):  # read from left to right, so that x != 0 protects a later 1/x
        found = []
        for index, part in enumerate(tree.args):
            reached = [each if tree.op == "and" else t.node("not", each) for each in tree.args[:index]]
            found += _only_if(reached, [need for need in guards(part) if need not in found])
    elif tree.op == "cases":
        found, passed = [], list[Tree]()
        for value, when in t.branches(tree):
            found += _only_if(passed, guards(when)) + _only_if(
                [*passed, *([] if when == t.TRUE else [when])], guards(value)
            )
            passed = [*passed, t.node("not", when)]
        if t.TRUE not in tree.args[1::2]:
            found.append(t.joined("or", list(tree.args[1::2])))
    else:
        own = [need for need in _own_guards(tree) if not (need.op == "!=" and t.constant(need.args[0]))]
        found = [need for part in tree.args for need in guards(part)] + own
    return tuple(dict.fromkeys(found))


def requiring(value: Tree, conditions: list[Tree]) -> Tree:
    """`value`, undefined wherever one of `conditions` fails."""
    return t.node("cases", value, t.joined("and", conditions)) if conditions else value


def with_guards(statements: Iterable[Tree]) -> list[Tree]:
    """An assumption can hold only where it is defined."""
    return list(dict.fromkeys(each for statement in statements for each in (*guards(statement), statement)))

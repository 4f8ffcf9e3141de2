"""A formula exactly as it is written.

SymPy simplifies as it builds (`x/x` becomes 1), which would hide a division by zero from the prover and a slip from
the checker. So the reader, the printers and the prover share this plain tree, which never changes a term.

| op | args |
|---|---|
| `number`, `name` | none; `value` is a Fraction or the name |
| `pi`, `true`, `false` | none |
| `+`, `*`, `and`, `or`, `Min`, `Max` | two or more |
| `neg`, `not`, `sqrt`, `exp`, `log`, `Abs`, `Phi`, `PhiInv` | one |
| `/`, `^`, `=>`, `<=>`, a relation | two |
| `Phi2`, `Phi3`, `Phi4` | the bounds of correlated standard normals, then their correlations |
| `E`, `Var`, `SD`, `Cov`, `Pr`; `~` and `N` | moments, an event's probability, and `X ~ N(mean, variance)` |
| `call` | those of a user's function, which `value` names |
| `cases` | value, condition, value, condition ...; undefined where no condition holds |
"""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any

from noninf.symbolic.errors import InputError

MAX_SIZE = 20_000
JOINTS = ("Phi2", "Phi3", "Phi4")
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
CONNECTIVES = ("and", "or", "not", "=>", "<=>")
#: Operations on a formula as a whole, which `proofs` reduces to the ones above.
PREDICATES = ("increasing", "decreasing", "defined")
STATEMENTS = frozenset((*RELATIONS, *CONNECTIVES, *PREDICATES, "~", "true", "false"))
#: What `moments` turns into algebra.
MOMENTS = ("E", "Var", "SD", "Cov", "Pr")


class Tree:
    """One node of a formula, never changed once made. It keeps its hash, since trees key many tables."""

    __slots__ = ("_hash", "args", "op", "value")

    def __init__(self, op: str, args: tuple["Tree", ...] = (), value: Any = None) -> None:
        self.op, self.args, self.value = op, args, value
        self._hash = hash((op, args, value))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        if not isinstance(other, Tree) or self._hash != other._hash:
            return False
        return (self.op, self.args, self.value) == (other.op, other.args, other.value)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Tree, (self.op, self.args, self.value)

    def __repr__(self) -> str:
        return f"Tree({self.op!r}, {self.args!r}, {self.value!r})"


def node(op: str, *args: Tree) -> Tree:
    return Tree(op, args)


def name(text: str) -> Tree:
    return Tree("name", (), text)


def number(value: Fraction | int) -> Tree:
    return node("neg", number(-value)) if value < 0 else Tree("number", (), Fraction(value))


ZERO, ONE, TWO, TRUE, FALSE = number(0), number(1), number(2), Tree("true"), Tree("false")


def joined(op: str, parts: list[Tree]) -> Tree:
    """A sum, product, conjunction or disjunction of any number of parts."""
    if not parts:
        return {"+": ZERO, "*": ONE, "and": TRUE, "or": FALSE}[op]
    return parts[0] if len(parts) == 1 else node(op, *parts)


def minus(left: Tree, right: Tree) -> Tree:
    return node("+", left, node("neg", right))


def branches(cases: Tree) -> list[tuple[Tree, Tree]]:
    """The (value, condition) pairs of a `cases` node."""
    return list(zip(cases.args[::2], cases.args[1::2], strict=True))


def walk(tree: Tree) -> Iterator[Tree]:
    """Every node, parents first."""
    pending = [tree]
    while pending:
        current = pending.pop()
        yield current
        pending.extend(reversed(current.args))


def names(*trees: Tree) -> list[str]:
    """The names used, in order of first appearance."""
    return list(dict.fromkeys(part.value for tree in trees for part in walk(tree) if part.op == "name"))


def rebuild(tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    """Apply `change` to every node, children first."""
    done: dict[Tree, Tree] = {}

    def visit(part: Tree) -> Tree:
        if (result := done.get(part)) is None:
            args = tuple(map(visit, part.args))
            result = done[part] = change(part if args == part.args else Tree(part.op, args, part.value))
        return result

    return visit(tree)


def replace(tree: Tree, values: Mapping[str, Tree]) -> Tree:
    """Put trees in place of names, all at once."""
    return rebuild(tree, lambda part: values.get(part.value, part) if part.op == "name" else part)


def swap(tree: Tree, old: Tree, new: Tree) -> Tree:
    """Put `new` wherever `old` stands."""
    return rebuild(tree, lambda part: new if part == old else part)


def constant(tree: Tree) -> Fraction | None:
    """The exact value of plain arithmetic on numbers, or None."""
    if tree.op == "number":
        return Fraction(tree.value)
    if tree.op not in ("+", "*", "neg", "/", "^"):
        return None
    values = []
    for part in tree.args:
        if (value := constant(part)) is None:
            return None
        values.append(value)
    first, *rest = values
    if tree.op == "neg":
        return -first
    if tree.op == "+":
        return sum(rest, first)
    if tree.op == "/":
        return first / rest[0] if rest[0] else None
    if tree.op == "^":
        whole = rest[0].denominator == 1 and (first != 0 or rest[0] > 0)
        return first ** rest[0].numerator if whole else None
    for value in rest:
        first *= value
    return first


def is_plain(formula: Tree) -> bool:
    """Whether a formula can be evaluated as it stands."""
    return not any(part.op in ("subs", "diff", "limit", *PREDICATES, *MOMENTS) for part in walk(formula))


def size(tree: Tree) -> int:
    return sum(1 for _ in walk(tree))


def small(tree: Tree) -> Tree:
    """The tree, unless writing its definitions out has made it too large to work with."""
    if next(islice(walk(tree), MAX_SIZE, None), None):
        raise InputError(f"A formula may have at most {MAX_SIZE} terms, once its definitions are written out.")
    return tree


def conjuncts(statement: Tree) -> list[Tree]:
    return [each for part in statement.args for each in conjuncts(part)] if statement.op == "and" else [statement]

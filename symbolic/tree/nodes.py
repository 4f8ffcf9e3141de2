"""A formula exactly as it is written.

SymPy simplifies as it builds (`x/x` becomes 1), which would hide a division by zero from the prover and a slip from
the checker. So the reader, the printers and the prover share this plain tree, which never changes a term.

| op | args |
|---|---|
| `number`, `name` | none; `value` is a Fraction or the name |
| `pi`, `true`, `false` | none |
| `+`, `*`, `and`, `or`, `Min`, `Max` | two or more |
| `neg`, `not`, `sqrt`, `exp`, `log`, `sin`, `cos`, `asin`, `Abs`, `Phi`, `PhiInv` | one |
| `/`, `^`, `=>`, `<=>`, a relation | two |
| `Phi2`, `Phi3`, `Phi4` | the bounds of correlated standard normals, then their correlations |
| `E`, `Var`, `SD`, `Cov`, `Pr`; `~` and `N` | moments, an event's probability, and `X ~ N(mean, variance)` |
| `sum` | in a declared test's outcomes only: a term, its index, and the first and last values |
| `:=`, `integral` | only for showing: a name and its meaning; an integrand, its variable and its ends |
| `ceil`, `floor` | one; only in a formula that is checked by numbers |
| `tuple` | in a declared test only: the counts that have a multinomial law |
| `maximiser` | the parameters of a `Maximum`; `value` says of which, and which unknown is meant |
| `qt`, `qchisq`, `pt`, `pchisq`, `chi2_mean` | as in `chi_square` |
| `call` | those of a user's function, which `value` names |
| `cases` | value, condition, value, condition ...; undefined where no condition holds |
"""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar, Literal
from weakref import WeakValueDictionary

from noninf.symbolic.errors import InputError

MAX_SIZE = 20_000
JOINTS = ("Phi2", "Phi3", "Phi4")
#: The functions of an angle that are operations of their own.
TRIGONOMETRIC = ("sin", "cos")
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
CONNECTIVES = ("and", "or", "not", "=>", "<=>")
#: Operations on a formula as a whole, which `proofs` reduces to the ones above.
PREDICATES = ("increasing", "decreasing", "defined")
STATEMENTS = frozenset((*RELATIONS, *CONNECTIVES, *PREDICATES, "~", ":=", "true", "false"))
#: What `moments` turns into algebra.
MOMENTS = ("E", "Var", "SD", "Cov", "Pr")


class Tree:
    """One node of a formula, never changed once made. Equal trees are one object, since trees key many tables."""

    __slots__ = ("__weakref__", "args", "op", "size", "value")
    _made: ClassVar["WeakValueDictionary[tuple[Any, ...], Tree]"] = WeakValueDictionary()
    op: str
    args: tuple["Tree", ...]
    value: Any
    size: int

    def __new__(cls, op: str, args: tuple["Tree", ...] = (), value: Any = None) -> "Tree":
        if (tree := cls._made.get(key := (op, args, value))) is None:
            tree = cls._made[key] = super().__new__(cls)
            tree.op, tree.args, tree.value, tree.size = op, args, value, 1 + sum([part.size for part in args])
        return tree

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


def one_sum(*parts: Tree) -> Tree:
    """Of the terms of all of these, in the order given."""
    return joined("+", [term for each in parts for term in (each.args if each.op == "+" else [each])])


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
    return list(dict.fromkeys(each for tree in trees for each in _names(tree)))


@lru_cache(maxsize=16384)
def _names(tree: Tree) -> tuple[str, ...]:
    return (tree.value,) if tree.op == "name" else tuple(names(*tree.args))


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
    if values.keys().isdisjoint(_names(tree)):
        return tree
    return rebuild(tree, lambda part: values.get(part.value, part) if part.op == "name" else part)


def swap(tree: Tree, old: Tree, new: Tree) -> Tree:
    """Put `new` wherever `old` stands."""
    return rebuild(tree, lambda part: new if part == old else part)


def swapped(tree: Tree, changes: Mapping[Tree, Tree]) -> Tree:
    """Put each new tree wherever its old one stands, outermost first."""
    if tree in changes:
        return changes[tree]
    return Tree(tree.op, tuple(swapped(part, changes) for part in tree.args), tree.value) if tree.args else tree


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


@lru_cache(maxsize=16384)
def sort_of(tree: Tree) -> Literal["number", "statement"] | None:
    """None if, anywhere in it, a number stands where a statement should, or a statement where a number should."""
    if tree.op == "cases":
        wanted = ["number", "statement"] * (len(tree.args) // 2)
    else:
        wanted = ["statement" if tree.op in (*CONNECTIVES, "Pr") else "number"] * len(tree.args)
    if [*map(sort_of, tree.args)] != wanted:
        return None
    return "statement" if tree.op in STATEMENTS else "number"


def is_plain(formula: Tree) -> bool:
    """Whether a formula can be evaluated as it stands."""
    return not any(part.op in ("subs", "diff", "limit", *PREDICATES, *MOMENTS) for part in walk(formula))


def size(tree: Tree) -> int:
    return tree.size


def small(tree: Tree) -> Tree:
    """The tree, unless writing its definitions out has made it too large to work with."""
    if tree.size > MAX_SIZE:
        raise InputError(f"A formula may have at most {MAX_SIZE} terms, once its definitions are written out.")
    return tree


def conjuncts(statement: Tree) -> list[Tree]:
    return [each for part in statement.args for each in conjuncts(part)] if statement.op == "and" else [statement]


def as_cases(tree: Tree) -> Tree:
    """An absolute value, a minimum or a maximum as a choice."""
    first = tree.args[0]
    if tree.op == "cases":
        return tree
    if tree.op == "Abs":
        return node("cases", first, node(">=", first, ZERO), node("neg", first), TRUE)
    rest = node(tree.op, *tree.args[1:]) if tree.args[2:] else tree.args[1]
    return node("cases", first, node("<=" if tree.op == "Min" else ">=", first, rest), rest, TRUE)


def sign_first(tree: Tree) -> Tree:
    """With -(a*b), which prints with no brackets, wherever it has (-a)*b."""

    def moved(part: Tree) -> Tree:
        is_signed = part.op == "*" and part.args[0].op == "neg"
        return node("neg", node("*", part.args[0].args[0], *part.args[1:])) if is_signed else part

    return rebuild(tree, moved)

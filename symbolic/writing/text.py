"""Write a tree as text. Another language is a subclass; the order of terms is the tree's own."""

from collections.abc import Mapping
from fractions import Fraction
from typing import ClassVar

from noninf.symbolic.tree.nodes import CONNECTIVES, RELATIONS, Tree, branches, node

# How tightly each kind of node binds.
IFF, IMPLIES, OR, AND, NOT, RELATION, SUM, NEGATIVE, PRODUCT, POWER, ATOM = range(11)
BINDING = dict.fromkeys((*RELATIONS, "~", ":="), RELATION) | {
    "<=>": IFF,
    "=>": IMPLIES,
    "or": OR,
    "and": AND,
    "not": NOT,
    "+": SUM,
    "neg": NEGATIVE,
    "*": PRODUCT,
    "/": PRODUCT,
    "^": POWER,
}


_METHODS = {"+": "sum", "neg": "negative", "*": "product", "/": "quotient", "^": "power", "for": "ranged"}
_METHODS |= {op: op for op in ("number", "name", "cases", "given")}


def decimal(value: Fraction) -> str | None:
    """A non-negative number's exact decimal, if it has one of reasonable length."""
    if value.denominator == 1:
        return str(value.numerator)
    for places in range(41):
        scaled = value * 10**places
        if scaled.denominator == 1:
            digits = str(scaled.numerator).rjust(places + 1, "0")
            return f"{digits[:-places]}.{digits[-places:]}" if places else digits
    return None


class Printer:
    """SymPy's syntax, which the reader takes back."""

    operators: ClassVar[Mapping[str, str]] = {"^": "**", "and": " & ", "or": " | ", "not": "~"}
    functions: ClassVar[Mapping[str, str]] = {"tuple": ""}
    constants: ClassVar[Mapping[str, str]] = {"pi": "pi", "true": "True", "false": "False"}

    def __call__(self, tree: Tree) -> str:
        if method := _METHODS.get(tree.op):
            printed: str = getattr(self, method)(tree)
            return printed
        if tree.op in (*RELATIONS, "~", ":="):
            return self.relation(tree)
        if tree.op in CONNECTIVES:
            return self.connective(tree)
        return self.constants[tree.op] if tree.op in self.constants else self.call(tree)

    def binding(self, tree: Tree) -> int:
        if tree.op == "number" and decimal(tree.value) is None:
            return PRODUCT
        return BINDING.get(tree.op, ATOM)

    def operand(self, tree: Tree, tighter_than: int) -> str:
        return self(tree) if self.binding(tree) > tighter_than else self.bracket(tree)

    def bracket(self, tree: Tree) -> str:
        return f"({self(tree)})"

    def number(self, tree: Tree) -> str:
        parts = (Tree("number", (), Fraction(part)) for part in tree.value.as_integer_ratio())
        return decimal(tree.value) or self.quotient(node("/", *parts))

    def given(self, tree: Tree) -> str:
        """A variable, and those that it is conditional on."""
        return f"{self(tree.args[0])} | {', '.join(map(self, tree.args[1:]))}"

    def ranged(self, tree: Tree) -> str:
        """A fact, and a node with each index and its first and last values."""
        spans = ", ".join("{} = {}..{}".format(*map(self, each.args)) for each in tree.args[1:])
        return f"{self(tree.args[0])} for {spans}" if spans else self(tree.args[0])

    def name(self, tree: Tree) -> str:
        return str(tree.value)

    def sum(self, tree: Tree, gap: str = " ") -> str:
        first, *rest = tree.args
        return self.operand(first, SUM) + "".join(
            f"{gap}-{gap}{self.operand(term.args[0], NEGATIVE)}"
            if term.op == "neg"
            else f"{gap}+{gap}{self.operand(term, SUM)}"
            for term in rest
        )

    def negative(self, tree: Tree) -> str:
        return "-" + self.operand(tree.args[0], NEGATIVE)

    def product(self, tree: Tree) -> str:
        first, *rest = tree.args
        return "*".join([self.operand(first, NEGATIVE), *(self.operand(factor, PRODUCT) for factor in rest)])

    def quotient(self, tree: Tree) -> str:
        return f"{self.operand(tree.args[0], NEGATIVE)}/{self.operand(tree.args[1], PRODUCT)}"

    def power(self, tree: Tree) -> str:
        return self.operators["^"].join(self.operand(part, POWER) for part in tree.args)

    def relation(self, tree: Tree) -> str:
        return f" {tree.op} ".join(map(self, tree.args))

    def connective(self, tree: Tree) -> str:
        if tree.op == "not":
            return self.operators["not"] + self.bracket(tree.args[0])
        return self.operators.get(tree.op, f" {tree.op} ").join(map(self.bracket, tree.args))

    def cases(self, tree: Tree) -> str:
        return f"Piecewise({', '.join(f'({self(value)}, {self(when)})' for value, when in branches(tree))})"

    def call(self, tree: Tree) -> str:
        function = tree.value if tree.op in ("call", "maximiser") else self.functions.get(tree.op, tree.op)
        if tree.op == "subs":
            pairs = [
                f"{self(name)} = {self(value)}" for name, value in zip(tree.args[1::2], tree.args[2::2], strict=True)
            ]
            return f"subs({self(tree.args[0])}, {', '.join(pairs)})"
        return f"{function}({', '.join(map(self, tree.args))})"


class _SymPyText(Printer):
    """Spells the two relations that Python would otherwise decide for itself."""

    def relation(self, tree: Tree) -> str:
        spelled = {"==": "Eq", "!=": "Ne"}.get(tree.op)
        return self.call(node(spelled, *tree.args)) if spelled else super().relation(tree)


class _Words(Printer):
    """Text for people: the connectives as words."""

    def connective(self, tree: Tree) -> str:
        if tree.op == "not":
            return "not " + self.operand(tree.args[0], NOT)
        return f" {tree.op} ".join(self.operand(part, BINDING[tree.op]) for part in tree.args)


to_text, to_words = _SymPyText(), _Words()

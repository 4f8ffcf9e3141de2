"""Write a tree as text or LaTeX. A notation is a subclass; the order of terms is the tree's own."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import ClassVar

from noninf.symbolic.active_control.vocabulary import SYMBOLS
from noninf.symbolic.tree.nodes import CONNECTIVES, ONE, RELATIONS, TRUE, Tree, branches, constant, name, node, walk

GREEK = frozenset(
    (  # noqa: SIM905
        "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho sigma tau "
        "upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Psi Omega"
    ).split()
)
#: Decorations, as the end of a name and as a LaTeX command.
ACCENTS = {"hat": r"\hat", "tilde": r"\tilde", "bar": r"\bar"}
_NOTATION = {key: meaning.latex for key, meaning in SYMBOLS.items()} | {
    "lambda0_min": r"\lambda_{0,\min}",
    "margin": r"\delta",
    "statistic": "T",
}

# How tightly each kind of node binds.
_IFF, _IMPLIES, _OR, _AND, _NOT, _RELATION, _SUM, _NEGATIVE, _PRODUCT, _POWER, _ATOM = range(11)
_BINDING = dict.fromkeys(RELATIONS, _RELATION) | {
    "<=>": _IFF,
    "=>": _IMPLIES,
    "or": _OR,
    "and": _AND,
    "not": _NOT,
    "+": _SUM,
    "neg": _NEGATIVE,
    "*": _PRODUCT,
    "/": _PRODUCT,
    "^": _POWER,
}


def decimal(value: Fraction) -> str | None:
    """A non-negative number's exact decimal, if it has one of reasonable length."""
    for places in range(41):
        scaled = value * 10**places
        if scaled.denominator == 1:
            digits = str(scaled.numerator).rjust(places + 1, "0")
            return f"{digits[:-places]}.{digits[-places:]}" if places else digits
    return None


def latex_name(text: str) -> str:
    """A name in the paper's notation, or the nearest thing to it for a user's own."""
    if text in _NOTATION:
        return _NOTATION[text]
    parts = re.fullmatch(r"([A-Za-z]+)(?:(\d+)|_([A-Za-z0-9]+?))??(?:_(hat|tilde|bar))?", text)
    if not parts or not (parts[1] in GREEK or (len(parts[1]) == 1 and not parts[2])):
        return r"\mathit{" + re.sub(r"[^A-Za-z0-9]", r"\\_", text) + "}"
    base = "\\" + parts[1] if parts[1] in GREEK else parts[1]
    subscript = parts[2] or parts[3]
    return (f"{ACCENTS[parts[4]]}{{{base}}}" if parts[4] else base) + (f"_{{{subscript}}}" if subscript else "")


class Printer:
    """SymPy's syntax, which the reader takes back."""

    operators: ClassVar[Mapping[str, str]] = {"^": "**", "and": " & ", "or": " | ", "not": "~"}
    functions: ClassVar[Mapping[str, str]] = {}
    constants: ClassVar[Mapping[str, str]] = {"pi": "pi", "true": "True", "false": "False"}

    def __call__(self, tree: Tree) -> str:
        special: dict[str, Callable[[Tree], str]] = {
            "number": self.number,
            "name": self.name,
            "+": self.sum,
            "neg": self.negative,
            "*": self.product,
            "/": self.quotient,
            "^": self.power,
            "cases": self.cases,
        }
        if tree.op in special:
            return special[tree.op](tree)
        if tree.op in RELATIONS:
            return self.relation(tree)
        if tree.op in CONNECTIVES:
            return self.connective(tree)
        return self.constants[tree.op] if tree.op in self.constants else self.call(tree)

    def binding(self, tree: Tree) -> int:
        if tree.op == "number" and decimal(tree.value) is None:
            return _PRODUCT
        return _BINDING.get(tree.op, _ATOM)

    def operand(self, tree: Tree, tighter_than: int) -> str:
        return self(tree) if self.binding(tree) > tighter_than else self.bracket(tree)

    def bracket(self, tree: Tree) -> str:
        return f"({self(tree)})"

    def number(self, tree: Tree) -> str:
        numerator, denominator = (Tree("number", (), Fraction(part)) for part in tree.value.as_integer_ratio())
        return decimal(tree.value) or self.quotient(node("/", numerator, denominator))

    def name(self, tree: Tree) -> str:
        return str(tree.value)

    def sum(self, tree: Tree, gap: str = " ") -> str:
        first, *rest = tree.args
        return self.operand(first, _SUM) + "".join(
            f"{gap}-{gap}{self.operand(term.args[0], _NEGATIVE)}"
            if term.op == "neg"
            else f"{gap}+{gap}{self.operand(term, _SUM)}"
            for term in rest
        )

    def negative(self, tree: Tree) -> str:
        return "-" + self.operand(tree.args[0], _NEGATIVE)

    def product(self, tree: Tree) -> str:
        first, *rest = tree.args
        return "*".join([self.operand(first, _NEGATIVE), *(self.operand(factor, _PRODUCT) for factor in rest)])

    def quotient(self, tree: Tree) -> str:
        return f"{self.operand(tree.args[0], _NEGATIVE)}/{self.operand(tree.args[1], _PRODUCT)}"

    def power(self, tree: Tree) -> str:
        return self.operators["^"].join(self.operand(part, _POWER) for part in tree.args)

    def relation(self, tree: Tree) -> str:
        return f" {tree.op} ".join(map(self, tree.args))

    def connective(self, tree: Tree) -> str:
        if tree.op == "not":
            return self.operators["not"] + self.bracket(tree.args[0])
        return self.operators.get(tree.op, f" {tree.op} ").join(map(self.bracket, tree.args))

    def cases(self, tree: Tree) -> str:
        return f"Piecewise({', '.join(f'({self(value)}, {self(when)})' for value, when in branches(tree))})"

    def call(self, tree: Tree) -> str:
        return f"{self.functions.get(tree.op, tree.op)}({', '.join(map(self, tree.args))})"


class _SymPyText(Printer):
    """Spells the two relations that Python would otherwise decide for itself."""

    def relation(self, tree: Tree) -> str:
        spelled = {"==": "Eq", "!=": "Ne"}.get(tree.op)
        return self.call(node(spelled, *tree.args)) if spelled else super().relation(tree)


class _Words(Printer):
    """Text for people: the connectives as words."""

    def connective(self, tree: Tree) -> str:
        if tree.op == "not":
            return "not " + self.operand(tree.args[0], _NOT)
        return f" {tree.op} ".join(self.operand(part, _BINDING[tree.op]) for part in tree.args)


class _Latex(Printer):
    """The paper's notation, with no package but amsmath."""

    operators: ClassVar[Mapping[str, str]] = {
        "<=": r"\le",
        ">=": r"\ge",
        "==": "=",
        "!=": r"\ne",
        "and": r"\text{ and }",
        "or": r"\text{ or }",
        "=>": r"\implies",
        "<=>": r"\iff",
    }
    functions: ClassVar[Mapping[str, str]] = {
        "Phi": r"\Phi",
        "PhiInv": r"\Phi^{-1}",
        "exp": r"\exp",
        "log": r"\log",
        "Min": r"\min",
        "Max": r"\max",
        "Pr": r"\Pr",
    }
    constants: ClassVar[Mapping[str, str]] = {"pi": r"\pi", "true": r"\text{true}", "false": r"\text{false}"}

    def binding(self, tree: Tree) -> int:
        binding = super().binding(tree)
        return _POWER if binding == _PRODUCT and tree.op != "*" else binding  # a built-up fraction

    def bracket(self, tree: Tree) -> str:
        inner = list(walk(tree))[1:]
        if any(part.op == "+" for part in inner):
            return rf"\left\{{{self(tree)}\right\}}"
        return self.round(self(tree), tree)

    def round(self, inside: str, *trees: Tree) -> str:
        tall = any(part.op in ("/", "sqrt", "cases") for tree in trees for part in walk(tree))
        return rf"\left({inside}\right)" if tall else f"({inside})"

    def name(self, tree: Tree) -> str:
        return latex_name(tree.value)

    def sum(self, tree: Tree, gap: str = "") -> str:
        if tree.args[:2] == (ONE, name("lambda0")) and len(tree.args) > 2:  # the paper keeps this factor together
            tree = node("+", node("+", *tree.args[:2]), *tree.args[2:])
        return super().sum(tree, gap)

    def product(self, tree: Tree) -> str:
        written = ""
        for index, factor in enumerate(tree.args):
            part = self.operand(factor, _PRODUCT)
            if index and (part[0].isdigit() or (constant(tree.args[index - 1]) and part.startswith(r"\frac"))):
                written += r"\cdot "
            elif written[-1:].isalnum() and part[0].isalpha():
                written += " "
            written += part
        return written

    def quotient(self, tree: Tree) -> str:
        return rf"\frac{{{self(tree.args[0])}}}{{{self(tree.args[1])}}}"

    def power(self, tree: Tree) -> str:
        base, exponent = tree.args
        written = self.operand(base, _POWER) if base.op != "sqrt" else self.bracket(base)
        raised = self(exponent)
        return f"{written}^{raised}" if raised.isdigit() and len(raised) == 1 else f"{written}^{{{raised}}}"

    def relation(self, tree: Tree) -> str:
        return f" {self.operators.get(tree.op, tree.op)} ".join(map(self, tree.args))

    def connective(self, tree: Tree) -> str:
        if tree.op == "not":
            return r"\neg " + self.bracket(tree.args[0])
        return f" {self.operators[tree.op]} ".join(self.operand(part, _BINDING[tree.op]) for part in tree.args)

    def cases(self, tree: Tree) -> str:
        rows = [
            f"{self(value)}, & " + (r"\text{otherwise}" if when == TRUE else rf"\text{{if }} {self(when)}")
            for value, when in branches(tree)
        ]
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def call(self, tree: Tree) -> str:
        inside = ", ".join(map(self, tree.args))
        if tree.op == "sqrt":
            return rf"\sqrt{{{inside}}}"
        if tree.op == "Abs":
            return rf"\left|{inside}\right|"
        if tree.op == "PhiInv" and tree.args[0].op == "number" and tree.args[0].value >= 0.5:
            return f"Z_{{{inside}}}"
        if tree.op == "latex":  # a SymPy object outside the tree's operations, already typeset
            return str(tree.value)
        return self.functions.get(tree.op, rf"\operatorname{{{tree.op}}}") + self.round(inside, *tree.args)


to_text, to_words, to_latex = _SymPyText(), _Words(), _Latex()

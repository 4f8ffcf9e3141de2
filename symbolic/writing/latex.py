"""Write a tree as LaTeX."""

from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar

from noninf.symbolic.tree.nodes import PREDICATES, TRUE, Tree, branches, constant, walk
from noninf.symbolic.writing.notation import PLAIN, Notation
from noninf.symbolic.writing.text import BINDING, NEGATIVE, POWER, PRODUCT, Printer


class _Latex(Printer):
    """With no package but amsmath."""

    operators: ClassVar[Mapping[str, str]] = {
        "<=": r"\le",
        ">=": r"\ge",
        "==": "=",
        "!=": r"\ne",
        "~": r"\sim",
        "~=": r"\approx",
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
        "sin": r"\sin",
        "cos": r"\cos",
        "asin": r"\arcsin",
        "Min": r"\min",
        "Max": r"\max",
        "Pr": r"\Pr",
        "N": r"\mathcal{N}",
        "chi2": r"\chi^2",
        "tuple": "",
        **{f"Phi{size}": rf"\Phi_{size}" for size in (2, 3, 4)},
    }
    constants: ClassVar[Mapping[str, str]] = {"pi": r"\pi", "true": r"\text{true}", "false": r"\text{false}"}

    def __init__(self, notation: Notation) -> None:
        self.notation = notation

    def binding(self, tree: Tree) -> int:
        binding = NEGATIVE if tree.op == "sum" else super().binding(tree)
        return POWER if binding == PRODUCT and tree.op != "*" else binding  # a built-up fraction

    def bracket(self, tree: Tree) -> str:
        inner = list(walk(tree))[1:]
        if tree.op == "log" or any(part.op == "+" for part in inner):
            return rf"\left\{{{self(tree)}\right\}}"
        return self.round(self(tree), tree)

    def round(self, inside: str, *trees: Tree) -> str:
        tall = any(part.op in ("/", "sqrt", "cases", "diff") for tree in trees for part in walk(tree))
        return rf"\left({inside}\right)" if tall else f"({inside})"

    def given(self, tree: Tree) -> str:
        return rf"{self(tree.args[0])} \mid {', '.join(map(self, tree.args[1:]))}"

    def ranged(self, tree: Tree) -> str:
        spans = (r"{} = {}, \ldots, {}".format(*map(self, each.args)) for each in tree.args[1:])
        return r", \quad ".join([self(tree.args[0]), *spans])

    def name(self, tree: Tree) -> str:
        return self.notation.latex(tree.value)

    def sum(self, tree: Tree, gap: str = "") -> str:
        return super().sum(self.notation.grouped(tree), gap)

    def product(self, tree: Tree) -> str:
        written = ""
        for index, factor in enumerate(tree.args):
            is_open = factor.op == "sum" and index == len(tree.args) - 1
            part = self(factor) if is_open else self.operand(factor, PRODUCT)
            if index and (part[0].isdigit() or (constant(tree.args[index - 1]) and part.startswith(r"\frac"))):
                written += r"\cdot "
            elif index and r"\mathit" in (part[:7], self(tree.args[index - 1])[:7]) and part[:1] != "(":
                written += r"\,"  # or two words would run together
            elif written[-1:].isalnum() and part[0].isalpha():
                written += " "
            written += part
        return written

    def quotient(self, tree: Tree) -> str:
        return rf"\frac{{{self(tree.args[0])}}}{{{self(tree.args[1])}}}"

    def power(self, tree: Tree) -> str:
        base, exponent = tree.args
        is_raised = base.op in ("sqrt", "log") or (base.op == "name" and "^" in self.name(base))
        written = self.bracket(base) if is_raised else self.operand(base, POWER)
        raised = self(exponent)
        return f"{written}^{raised}" if raised.isdigit() and len(raised) == 1 else f"{written}^{{{raised}}}"

    def relation(self, tree: Tree) -> str:
        return f" {self.operators.get(tree.op, tree.op)} ".join(map(self, tree.args))

    def connective(self, tree: Tree) -> str:
        if tree.op == "not":
            return r"\neg " + self.bracket(tree.args[0])
        return f" {self.operators[tree.op]} ".join(self.operand(part, BINDING[tree.op]) for part in tree.args)

    def cases(self, tree: Tree) -> str:
        if not tree.args[2:]:
            return rf"\left({self(tree.args[0])} \text{{ if }} {self(tree.args[1])}\right)"
        rows = [
            f"{self(value)}, & " + (r"\text{otherwise}" if when == TRUE else rf"\text{{if }} {self(when)}")
            for value, when in branches(tree)
        ]
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def derivative(self, tree: Tree) -> str:
        of, by = tree.args
        if of.op == "name":
            return rf"\frac{{\partial {self(of)}}}{{\partial {self(by)}}}"
        if of.op != "diff" or of.args[0].op != "name":
            return rf"\frac{{\partial}}{{\partial {self(by)}}}{self.operand(of, PRODUCT)}"
        below = f"{self(by)}^2" if by is of.args[1] else rf"{self(by)}\,\partial {self(of.args[1])}"
        return rf"\frac{{\partial^2 {self(of.args[0])}}}{{\partial {below}}}"

    def call(self, tree: Tree) -> str:
        inside = ", ".join(map(self, tree.args))
        if tree.op == "sqrt":
            return rf"\sqrt{{{inside}}}"
        if tree.op == "log" and tree.args[0].op == "/" and all(each.op == "name" for each in tree.args[0].args):
            return rf"\log({'/'.join(map(self, tree.args[0].args))})"
        if tree.op == "Abs":
            return rf"\left|{inside}\right|"
        if tree.op == "PhiInv" and tree.args[0].op == "number" and tree.args[0].value >= 0.5:
            return f"{'Z' if self.notation.latex('z_alpha')[0] == 'Z' else 'z'}_{{{inside}}}"
        if tree.op == "sum":
            body, index, first, last = tree.args
            term = self(body) if body.op == "sum" else self.operand(body, NEGATIVE)
            return rf"\sum_{{{self(index)}={self(first)}}}^{{{self(last)}}} {term}"
        if tree.op == "integral":
            return r"\int_{{{2}}}^{{{3}}} {0}\,d{1}".format(*map(self, tree.args))
        if tree.op in ("qt", "qchisq"):
            return ("t" if tree.op == "qt" else r"\chi^2") + "_{" + r",\,".join(map(self, tree.args)) + "}"
        if tree.op in ("pt", "pchisq"):
            point, *parameters = map(self, tree.args)
            return ("F_t" if tree.op == "pt" else r"F_{\chi^2}") + self.round(
                f"{point}; {', '.join(parameters)}", *tree.args
            )
        if tree.op == "chi2_mean":
            return rf"\operatorname{{E}}_{{{self(tree.args[1])}}}\left[{self(tree.args[0])}\right]"
        if tree.op == "limit":
            point = self(tree.args[2]).replace(self.notation.latex("oo"), r"\infty")
            return rf"\lim_{{{self(tree.args[1])}\to {point}}}{self.operand(tree.args[0], NEGATIVE)}"
        if tree.op == "subs":
            values = r",\,".join(f"{self(x)}={self(y)}" for x, y in zip(tree.args[1::2], tree.args[2::2], strict=True))
            return rf"\left.{self.operand(tree.args[0], NEGATIVE)}\right|_{{{values}}}"
        if tree.op == "diff":
            return self.derivative(tree)
        if tree.op in PREDICATES:
            said = "is defined" if tree.op == "defined" else f"is {tree.op} in "
            return rf"{self(tree.args[0])}\text{{ {said}}}" + "".join(map(self, tree.args[1:]))
        if tree.op in ("call", "maximiser"):
            return self.notation.latex(str(tree.value)) + self.round(inside, *tree.args)
        if tree.op == "latex":  # a SymPy object outside the tree's operations, already typeset
            return str(tree.value)
        return self.functions.get(tree.op, rf"\operatorname{{{tree.op}}}") + self.round(inside, *tree.args)


@lru_cache(maxsize=2**13)
def to_latex(tree: Tree, notation: Notation = PLAIN) -> str:
    return _Latex(notation)(tree)


def operator_latex(op: str) -> str:
    return _Latex.operators.get(op, op)

"""Formulas and derivations, in a context's notation."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import sympy as sp

from noninf.symbolic.context import Context
from noninf.symbolic.tree.conversion import from_sympy
from noninf.symbolic.tree.functions import Folded
from noninf.symbolic.writing.latex import to_latex
from noninf.symbolic.writing.text import to_text

if TYPE_CHECKING:
    from noninf.symbolic.steps import Derivation


def line_latex(expr: sp.Basic, context: Context) -> str:
    """A folded term shows its name, unless it is a number."""
    return to_latex(from_sympy(expr, lambda folded: bool(folded.free_symbols), context.notation), context.notation)


def definitions(expressions: Collection[sp.Basic], context: Context) -> list[str]:
    """LaTeX for the shorthand in `expressions` that is not among the context's own letters."""
    found = {term for expr in expressions for term in expr.atoms(Folded) if not term.is_own and term.free_symbols}
    return [
        f"{context.notation.latex(term.name)} = {line_latex(term.body, context)}"
        for term in sorted(found, key=lambda term: term.name)
    ]


def formula_latex(expr: sp.Basic, context: Context) -> str:
    """An expression, followed by the meaning of any shorthand in it."""
    formula, where = line_latex(expr, context), definitions([expr], context)
    if not where:
        return formula
    return rf"\begin{{gathered}} {formula} \\ \text{{where }} " + r", \\ ".join(where) + r" \end{gathered}"


def formula_text(expr: sp.Basic, context: Context) -> str:
    """An expression in SymPy's syntax, in the context's own letters alone."""
    return to_text(from_sympy(expr, lambda folded: folded.is_own, context.notation))


def as_latex(derivation: "Derivation") -> str:
    rows, context = [], derivation.context
    for step in derivation.steps:
        rows += [rf"&\text{{{step.because}:}}", rf"&\quad {line_latex(step.result, context)}"]
    if where := definitions([step.result for step in derivation.steps], context):
        rows.append(r"&\text{where } " + ", \\\\\n&\\quad ".join(where))
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"


def as_text(derivation: "Derivation") -> str:
    return "\n".join(
        f"{step.because}:\n    {formula_text(step.result, derivation.context)}" for step in derivation.steps
    )

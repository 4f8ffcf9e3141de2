"""Formulas as LaTeX that fits a page, or as text, in a context's notation."""

from collections.abc import Collection

import sympy as sp

from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.conversion import from_sympy
from noninf.symbolic.algebra.functions import Folded
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.breaking import ARTICLE, Page, broken, width
from noninf.symbolic.writing.notation import Notation
from noninf.symbolic.writing.text import to_text


def shown(expr: sp.Basic, context: Context) -> Tree:
    """A folded term shows its name, unless it is a number."""
    return from_sympy(expr, lambda folded: bool(folded.free_symbols), context.notation)


def shorthand(expressions: Collection[sp.Basic], context: Context, own: bool = False) -> dict[str, Tree]:
    """What the folded terms stand for. Those that are the context's own letters are left out, unless `own`."""
    found = {
        term for expr in expressions for term in expr.atoms(Folded) if term.free_symbols and (own or not term.is_own)
    }
    return {term.name: shown(term.body, context) for term in sorted(found, key=lambda term: term.name)}


def with_range(formula: Tree) -> tuple[Tree, list[Tree]]:
    """A formula that has a value only somewhere, and the conditions for that."""
    ranged = formula.op == "cases" and not formula.args[2:]
    return (formula.args[0], t.conjuncts(formula.args[1])) if ranged else (formula, [])


def led_by(lead: str, size: float, tree: Tree, notation: Notation, room: float) -> list[str]:
    """Rows for a formula, after some LaTeX that is `size` ems wide."""
    first, *rest = broken(tree, notation, room - size)
    return [f"{lead} {first}".strip(), *rest]


def condition_rows(conditions: Collection[Tree], notation: Notation, room: float) -> list[str]:
    leads = (rf"\qquad\text{{{'and' if at else 'if'} }}" for at in range(len(conditions)))
    return [row for lead, each in zip(leads, conditions, strict=True) for row in led_by(lead, 4, each, notation, room)]


def fitted(formula: Tree, meanings: dict[str, Tree], notation: Notation, name: str = "", room: float = ARTICLE) -> str:
    """LaTeX for maths mode that fits in `room` ems, followed by the meaning of any shorthand in it."""
    value, conditions = with_range(formula)
    page = Page([value, *conditions], meanings, notation, room - 2 * bool(meanings or name))
    (value, *conditions), notation = page.trees, page.notation
    is_alone = name and width(t.node("==", t.name(name), value), notation) > room
    rows = [notation.latex(name)] if is_alone else []
    rows += (
        led_by(r"\quad =", 2.4, value, notation, room)
        if is_alone
        else broken(t.node("==", t.name(name), value) if name else value, notation, room)
    )
    rows += condition_rows(conditions, notation, room)
    for at, each in enumerate(reversed(page.needed_by(*page.trees))):
        rows[-1] += "," * bool(at)
        lead = (r"\qquad " if at else r"\text{where } ") + notation.latex(each) + " ="
        rows += led_by(lead, 4.4 + width(t.name(each), notation), page.meanings[each], notation, room)
    return rows[0] if len(rows) == 1 else r"\begin{aligned} &" + r" \\ &".join(rows) + r" \end{aligned}"


def formula_latex(expr: sp.Basic, context: Context, name: str = "", room: float = ARTICLE) -> str:
    return fitted(shown(expr, context), shorthand([expr], context), context.notation, name, room)


def formula_text(expr: sp.Basic, context: Context) -> str:
    """An expression in SymPy's syntax, in the context's own letters alone."""
    return to_text(from_sympy(expr, lambda folded: folded.is_own and bool(folded.free_symbols), context.notation))

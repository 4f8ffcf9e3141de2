"""Any quantity's derivation, for any method and criterion."""

import math
from dataclasses import replace
from typing import Any

import sympy as sp

from noninf.symbolic.active_control.methods import Criterion, get_criterion, get_method
from noninf.symbolic.active_control.model import CONTEXT
from noninf.symbolic.active_control.subjects import VOCABULARY, Paper, subject_of
from noninf.symbolic.algebra.functions import Shown
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.derivations.formulas import formula_latex, formula_text
from noninf.symbolic.reading.renaming import Renames, renamed


def paper(method: Any = None, criterion: str | Criterion | None = None) -> Paper:
    return subject_of(get_method(method), None if criterion is None else get_criterion(criterion).name)


def derivation(name: str, method: Any = None, criterion: str | Criterion | None = None) -> Derivation:
    """The steps that lead to a quantity.

    Parameters
    ----------
    name : a quantity, such as "margin".
    method : a name such as "95-95", or a result of `derive`. The default is the general method.
    criterion : "preservation" or "inferred". By default, both stay open.

    Returns
    -------
    A `Derivation`, with its `steps`, its `result`, and the methods `latex` and `text`.

    Examples
    --------
    >>> derivation("margin").steps[0].because
    'The test rejects'
    """
    subject = paper(method, criterion)
    return subject.derivation(subject.quantity_named(name))


def expression(name: str, method: Any = None, criterion: str | Criterion | None = None) -> sp.Expr:
    """A quantity's formula.

    Parameters
    ----------
    name : a quantity, such as "margin".
    method : a name such as "95-95", or a result of `derive`. The default is the general method.
    criterion : "preservation" or "inferred". By default, both stay open.

    Returns
    -------
    A SymPy expression.

    Examples
    --------
    >>> expression("lambda0_min", "bias-adjusted")
    lambda1
    """
    return derivation(name, method, criterion).result


def latex(expr: sp.Basic, rename: Renames = None) -> str:
    r"""An expression in the paper's notation and order, on one line, followed by the meaning of any shorthand in it.

    Parameters
    ----------
    expr : any SymPy expression or relation.
    rename : your own letters for some symbols.

    Returns
    -------
    LaTeX for maths mode.

    Examples
    --------
    >>> print(latex(expression("margin", "0-95"), rename={"f": r"\pi"}))
    \Delta_0-(1-\pi)\hat\gamma_{CP,H}
    """
    expr = sp.sympify(expr, strict=True)
    names = [symbol.name for symbol in expr.free_symbols]
    notation = renamed(CONTEXT.notation, rename, VOCABULARY.union(names), names)
    return formula_latex(expr, replace(CONTEXT, notation=notation), room=math.inf)


def text(expr: sp.Basic) -> str:
    """An expression in SymPy's syntax, in the paper's order and the framework's symbols alone.

    Parameters
    ----------
    expr : any SymPy expression or relation.

    Returns
    -------
    Text that `prove` and `check` read back.

    Examples
    --------
    >>> text(expression("margin", "0-95"))
    'delta0 - (1 - f)*gamma_cph_hat'
    """
    return formula_text(expr, CONTEXT)


Shown.name, Shown.formula = CONTEXT.notation.latex, latex

"""The paper as a subject: any quantity's derivation, for any method and criterion."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy as sp

from noninf.symbolic.active_control.methods import Criterion, Method, bindings, fixed_values, get_criterion, get_method
from noninf.symbolic.active_control.model import CONTEXT, z_theta
from noninf.symbolic.active_control.notation import PaperVocabulary
from noninf.symbolic.active_control.quantities import FORMULAS, KERNELS, test_of
from noninf.symbolic.active_control.vocabulary import SYMBOLS
from noninf.symbolic.steps import Derivation
from noninf.symbolic.subject import Subject
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.conversion import from_sympy
from noninf.symbolic.writing.derivations import formula_latex, formula_text
from noninf.symbolic.writing.renaming import Renames, renamed

#: The names that mean something without being defined.
VOCABULARY = PaperVocabulary(
    frozenset([*SYMBOLS, *FORMULAS, "alpha", "beta", "theta", "power"]), frozenset(FORMULAS.keys() - SYMBOLS.keys())
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Paper(Subject):
    method: Method
    criterion: str | None

    def __reduce__(self) -> tuple[Any, ...]:
        return _paper, (self.method, self.criterion)

    @property
    def quantiles(self) -> dict[str, str]:
        return super().quantiles | {"z_theta": "theta"}

    @property
    def levels(self) -> tuple[str, ...]:
        own = {each.name for each in (self.method.numerator / self.method.denominator).free_symbols}
        return tuple(each for each in (*super().levels, "beta") if each not in own)

    def title(self) -> str:
        return super().title() + (f"; criterion: {self.criterion}" if self.criterion else "")

    def borrowed(self, names: Iterable[str]) -> list[str]:
        notes = []
        for name in (each for each in names if each in SYMBOLS and "_" not in each):  # the rest are nobody else's
            bounds = " and ".join(f"{name} {relation} {bound}" for relation, bound in SYMBOLS[name].standing)
            notes.append(f"{name} is taken for the paper's, with {bounds}. {SYMBOLS[name].description}")
        return notes

    def respelled(self, texts: Iterable[str]) -> list[str]:
        return ["delta0"] if any(re.search(r"(\\delta|δ)\s*_?\{?[0₀]", text) for text in texts) else []

    def as_estimated(self, name: str) -> bool:
        """Under a fixed margin the paper does so in all that does not stand on the data."""
        fixed = self.method.numerator.has(z_theta) and name not in ("statistic", "margin", "statistic_mean")
        return fixed or super().as_estimated(name)


@lru_cache(maxsize=256)
def _paper(method: Method, criterion: str | None) -> Paper:
    def tree(expr: sp.Basic) -> t.Tree:
        return from_sympy(expr, notation=CONTEXT.notation)

    fixed = {symbol.name: tree(meaning) for symbol, meaning in bindings(method, criterion).items()}
    divides = "gamma_cph_hat" in t.names(fixed.get("lambda1", t.ZERO))  # as a fixed margin's lambda1 does
    return Paper(
        method.name,
        CONTEXT,
        VOCABULARY.union(each.name for each in (method.numerator / method.denominator).free_symbols),
        test_of(replace(method, name="", values=())),
        FORMULAS,
        KERNELS,
        fixed_values(method, criterion),
        fixed,
        tuple(map(tree, method.requires)),
        {"lambda1": t.node("<", t.name("gamma_cph_hat"), t.ZERO)} if divides else {},
        {"gamma_cph_hat": t.name("gamma_cph")},
        method=method,
        criterion=criterion,
    )


def paper(method: Any = None, criterion: str | Criterion | None = None) -> Paper:
    return _paper(get_method(method), None if criterion is None else get_criterion(criterion).name)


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

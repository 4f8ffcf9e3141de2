"""The paper as a subject, under one method and criterion."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy as sp

from noninf.symbolic.active_control.model import CONTEXT, z_theta
from noninf.symbolic.active_control.notation import PaperVocabulary
from noninf.symbolic.active_control.quantities import FORMULAS, KERNELS, test_of
from noninf.symbolic.active_control.ratios import Ratio
from noninf.symbolic.active_control.vocabulary import CRITERIA, SYMBOLS
from noninf.symbolic.algebra.conversion import from_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.rewrites import substitute
from noninf.symbolic.quantities.subject import Subject
from noninf.symbolic.tree import nodes as t

#: The names that mean something without being defined.
VOCABULARY = PaperVocabulary(
    frozenset([*SYMBOLS, *FORMULAS, "alpha", "beta", "theta", "power"]), frozenset(FORMULAS.keys() - SYMBOLS.keys())
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Paper(Subject):
    method: Ratio
    criterion: str | None

    def __reduce__(self) -> tuple[Any, ...]:
        return subject_of, (self.method, self.criterion)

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


def at_zero(criterion: str) -> dict[sp.Symbol, sp.Expr]:
    return {variable(CRITERIA[criterion]): sp.S.Zero}


@lru_cache(maxsize=256)
def subject_of(method: Ratio, criterion: str | None) -> Paper:
    def tree(expr: sp.Basic) -> t.Tree:
        return from_sympy(expr, notation=CONTEXT.notation)

    values = dict(method.values) | (at_zero(criterion) if criterion else {})
    meanings = {symbol: substitute(meaning, values) for symbol, meaning in method.mapping.items()} | values
    fixed = {symbol.name: tree(meaning) for symbol, meaning in meanings.items()}
    divides = "gamma_cph_hat" in t.names(fixed.get("lambda1", t.ZERO))  # as a fixed margin's lambda1 does
    return Paper(
        method.name,
        CONTEXT,
        VOCABULARY.union(each.name for each in (method.numerator / method.denominator).free_symbols),
        test_of(replace(method, name="", values=())),
        FORMULAS,
        KERNELS,
        values,
        fixed,
        tuple(map(tree, method.requires)),
        {"lambda1": t.node("<", t.name("gamma_cph_hat"), t.ZERO)} if divides else {},
        {"gamma_cph_hat": t.name("gamma_cph")},
        method=method,
        criterion=criterion,
    )

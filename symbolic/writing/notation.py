"""How one author writes: the LaTeX of each name, and the order of terms and factors."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.letters import GREEK
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_text

#: Decorations, as the end of a name and as a LaTeX command.
ACCENTS = {"hat": r"\hat", "tilde": r"\tilde", "bar": r"\bar"}
_QUANTILES = {"z_alpha": r"z_{1-\alpha}", "z_beta": r"z_{1-\beta}"}


def usual_latex(name: str) -> str:
    """The LaTeX that a name suggests: `mu_E_hat` is a hatted mu with the subscript E."""
    parts = re.fullmatch(r"([A-Za-z]+)(?:(\d+)|_([A-Za-z0-9_]+?))??(?:_(hat|tilde|bar))?", name)
    if not parts or not (parts[1] in GREEK or len(parts[1]) == 1):
        return r"\mathit{" + re.sub(r"[^A-Za-z0-9]", r"\\_", name) + "}"
    if len(parts[1]) == 1 and parts[2]:  # s1 and s_1 are different names
        return rf"\mathit{{{name}}}".replace("_", r"\_")
    base, *labels = (
        f"\\{each}" if each in GREEK else each for each in (parts[1], *(parts[2] or parts[3] or "").split("_"))
    )
    subscript = ",".join(labels)
    return (f"{ACCENTS[parts[4]]}{{{base}}}" if parts[4] else base) + (f"_{{{subscript}}}" if subscript else "")


def subscripted(name: str) -> str:
    """With any digits after its one letter made a subscript: p_10_hat for p10_hat."""
    return re.sub(r"^([A-Za-z])(?=\d+(?:_|$))", r"\1_", name)


def squashed(latex: str) -> str:
    """One spelling for a letter, whatever its braces and spaces."""
    return re.sub(r"[{}\s]|wide(?=hat|tilde)", "", latex)


def is_fraction(term: Tree) -> bool:
    inner = term.args[0] if term.op == "neg" else term
    return any(part.op == "/" for part in (inner, *inner.args))


@dataclass(frozen=True, eq=False)
class Notation:
    """`letters` gives names their LaTeX, in the order in which terms go. `last` go last among factors.

    `proportions` are written 1 - x, never x - 1. With `decimals`, 3/4 as a coefficient is 0.75.
    Digits after a letter that is `numbered` are its subscript.
    """

    letters: Mapping[str, str] = field(default_factory=dict)
    last: tuple[str, ...] = ()
    proportions: frozenset[str] = frozenset()
    decimals: bool = False
    numbered: frozenset[str] = frozenset()

    def latex(self, name: str) -> str:
        spelt = subscripted(name) if name[0] in self.numbered else name
        return self.letters.get(name) or _QUANTILES.get(name) or usual_latex(spelt)

    def including(self, letters: Mapping[str, str]) -> Self:
        return replace(self, letters={**self.letters, **letters})

    def term_rank(self, term: Tree) -> float:
        ranks = {name: rank for rank, name in enumerate([*self.letters, *_QUANTILES], 1)}
        return max((ranks.get(name, 0.5) for name in t.names(term)), default=len(ranks) + 1 if term.op == "neg" else 0)

    def _ranks(self, term: Tree) -> list[float]:
        return sorted(self.term_rank(t.name(name)) for name in t.names(term))

    def factor_rank(self, base: Tree) -> float:
        used = t.names(base)
        if base.op == "PhiInv" or _QUANTILES.keys() >= {*used}:
            return 0.5
        if any(part.op == "sqrt" for part in t.walk(base)) or base.op not in ("name", "+"):
            return 3
        return 2 if {*used} & {*self.last} else 1 if base.op == "+" else 0

    def sum(self, terms: list[Tree]) -> Tree:
        terms = sorted(
            terms, key=lambda x: (self.term_rank(x), x.op == "neg", len(to_text(x)), self._ranks(x), to_text(x))
        )
        leaders = [term for term in terms if term.op != "neg" and not is_fraction(term)]
        if leaders:  # a sum opens with a minus only before a fraction
            terms.insert(0, terms.pop(terms.index(leaders[0])))
        return t.node("+", *terms)

    def factors(self, factors: list[Tree]) -> list[Tree]:
        def order(factor: Tree) -> tuple[float, str, bool]:
            if factor.op == "name" and (rest := t.minus(t.ONE, factor)) in factors:  # p(1 - p) stays together
                return *order(rest)[:2], False
            base = factor.args[0] if factor.op == "^" else factor
            is_late = base.op == "+" and any(factor is t.minus(t.ONE, x) for x in factors if x.op == "name")
            return -1 if t.constant(base) is not None else self.factor_rank(base) + is_late / 2, to_text(factor), True

        return sorted(factors, key=order)

    def quotient(self, above: list[Tree], divisor: Tree) -> Tree:
        return t.node("/", t.joined("*", above), divisor)

    def grouped(self, total: Tree) -> Tree:
        """A sum with any brackets that LaTeX should add to it."""
        return total


PLAIN = Notation()

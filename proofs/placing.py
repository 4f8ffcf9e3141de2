"""Find which quantity, under which method, a manuscript's formula is or nearly is."""

import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from noninf.proofs.arithmetic import evaluator
from noninf.proofs.checker import Target, is_plain, repair
from noninf.proofs.problem import Scope
from noninf.symbolic import tree as t
from noninf.symbolic.catalogue import Numerical
from noninf.symbolic.reader import VOCABULARY
from noninf.symbolic.tree import Tree
from noninf.symbolic.vocabulary import CRITERIA, FAMILIES, FORMULAS, SYMBOLS

#: The fewest nodes in a formula that is taken for a quantity, and in one that is taken for a slip in a quantity.
_LEAST_EQUAL, _LEAST_NEAR = 6, 14
_LABELS = {"delta": "margin", "lambda0_min": "lambda0_min", "v_tilde": "v_tilde"}
_AT_ALPHA = "fixed-margin with theta = alpha"


@dataclass(frozen=True)
class Placement:
    """What a formula was matched to. For `skipped`, the hint is the reason."""

    verdict: Literal["equal", "different", "unknown", "skipped"]
    matches: str | None = None
    method: str | None = None
    hint: str | None = None


@lru_cache(maxsize=64)
def _catalogue(shorthand: tuple[tuple[str, Tree], ...], zeros: frozenset[str]) -> list[tuple[str, Target]]:
    """Every quantity under every method, with the symbols in `zeros` at zero."""
    found = []
    for name in (*FAMILIES, "0-95", _AT_ALPHA):
        scope = Scope(name.split()[0], shorthand=dict(shorthand))
        equations = dict.fromkeys(sorted(zeros), t.ZERO) | ({"z_theta": t.name("z_alpha")} if name == _AT_ALPHA else {})
        for quantity in FORMULAS:
            try:
                found.append((name, Target(quantity, scope, equations)))
            except Numerical:
                continue
    return found


def _candidates(formula: Tree, shorthand: Mapping[str, Tree]) -> Iterator[tuple[str, Target, int]]:
    """The targets that the formula could be, each with the number of symbols that only one of the two has."""
    typed = set(t.names(t.replace(formula, shorthand)))
    general = set(t.names(Scope(shorthand=shorthand).written_out(formula)))
    for method, target in _catalogue(tuple(shorthand.items()), frozenset({*CRITERIA.values()} - general)):
        # A formula that spells out u is not about a method that fixes u, even if it is right at that value.
        if not typed & ({*target.scope.meanings, *target.equations} - {"gamma_xc", "gamma_cp"}):
            try:
                yield method, target, len(set(t.names(target.written_out(formula))) ^ target.symbols)
            except Numerical:
                continue


def _stem(name: str) -> str:
    return re.split(r"[_\d]", name.lower())[0]


def place(
    formula: Tree, shorthand: Mapping[str, Tree], label: str | None, in_equation: bool, seconds: float
) -> Placement:
    """Match one formula. `label` is the name that it is set equal to; one that only bounds something is not `in_equation`."""
    deadline, names, size = time.monotonic() + seconds, t.names(formula), t.size(formula)
    foreign = [name for name in names if name not in VOCABULARY and name not in shorthand]
    # A wrong subscript leaves the letter right. Any other new symbol is the author's own notation.
    misspelt = (
        len(foreign) == 1 and _stem(foreign[0]) != foreign[0].lower() and _stem(foreign[0]) in map(_stem, SYMBOLS)
    )
    if foreign and not misspelt:
        return Placement(
            "skipped", hint=f"It uses {', '.join(foreign)}, which --symbol could map to the framework's symbols."
        )
    elsewhere = Placement("skipped", hint="It is not one of the framework's quantities, nor one edit from one.")
    if size < _LEAST_EQUAL or not is_plain(formula):
        return elsewhere
    candidates, function = list(_candidates(formula, shorthand)), evaluator(formula)
    for method, target, _ in sorted(candidates, key=lambda candidate: candidate[2]):
        if len(target.symbols) > 1 and target.seems_equal(function, names):
            result = target.decide(formula, deadline - time.monotonic())
            if result.verdict == "proved":
                return Placement("equal", target.quantity, method)
            return Placement(
                "different" if result.verdict == "refuted" else "unknown", target.quantity, method, result.evidence
            )

    def could_be(quantity: str) -> bool:
        if not in_equation:
            return quantity.endswith("_limit")
        if _LABELS.get(label or "") == quantity:
            return True
        return size >= _LEAST_NEAR and (label not in SYMBOLS or (label == "v_xc" and "required" in quantity))

    # Swapping one symbol can bring in as many as gamma_xc stands for.
    near = {
        target: method
        for method, target, gap in sorted(candidates, key=lambda c: c[2])
        if gap <= 3 and could_be(target.quantity)
    }
    found = repair(formula, list(near), deadline, insertions=False) if near else None
    if found is None:
        return (
            elsewhere
            if time.monotonic() < deadline
            else Placement("unknown", hint="The time ran out before it was placed.")
        )
    return Placement("different", found[0].quantity, near[found[0]], found[1].advice())

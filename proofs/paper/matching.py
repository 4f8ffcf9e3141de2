"""Find which quantity, under which method, a manuscript's formula is or nearly is."""

import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from noninf.proofs.checking.formula import Outcome, Target, repair
from noninf.proofs.explaining.arguments import Argument, argued
from noninf.proofs.stating.scope import Scope
from noninf.proofs.trusted.intervals import evaluator
from noninf.symbolic.active_control.catalogue import paper
from noninf.symbolic.active_control.quantities import FORMULAS
from noninf.symbolic.active_control.subjects import VOCABULARY
from noninf.symbolic.active_control.vocabulary import CRITERIA, FAMILIES, NAMED_METHODS, SYMBOLS
from noninf.symbolic.quantities.subject import Numerical
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

#: The fewest nodes in a formula that is taken for a quantity, and in one that is taken for a slip in a quantity.
_LEAST_EQUAL, _LEAST_NEAR = 6, 14
_LABELS = {"delta": "margin", "lambda0_min": "lambda0_min", "v_tilde": "v_tilde"}
_BOUNDED = {"detectable_limit": "gamma_xp", "attainable_limit": "gamma_xp", "lambda1_limit": "lambda1"}
_WIDEST_GAP = 3  # swapping one symbol can bring in as many as gamma_xc stands for
_AT_ALPHA = "fixed-margin with theta = alpha"


@dataclass(frozen=True)
class Placement:
    """What a formula was matched to. For `skipped`, the hint is the reason."""

    verdict: Literal["equal", "different", "unknown", "skipped"]
    matches: str | None = None
    method: str | None = None
    hint: str | None = None
    argument: Argument | None = None


@lru_cache(maxsize=64)
def _catalogue(
    shorthand: tuple[tuple[str, Tree], ...], zeros: frozenset[str], margins: tuple[str, ...]
) -> list[tuple[str, Target]]:
    """Every quantity under every method and these fixed `margins`, with the symbols in `zeros` at zero."""
    found = []
    for name in (*FAMILIES, "0-95", _AT_ALPHA, *margins):
        scope = Scope(paper(name.split()[0]), shorthand=dict(shorthand))
        equations = dict.fromkeys(sorted(zeros), t.ZERO) | ({"z_theta": t.name("z_alpha")} if name == _AT_ALPHA else {})
        for quantity in FORMULAS:
            try:
                found.append((name, Target(quantity, scope, equations)))
            except Numerical:
                continue
    return found


def _candidates(formula: Tree, shorthand: Mapping[str, Tree], slips: list[str]) -> Iterator[tuple[str, Target, int]]:
    """The targets that the formula could be, each with the number of symbols that only one of the two has."""
    typed = set(t.names(t.replace(formula, shorthand)))
    general = set(t.names(Scope(paper(), shorthand=shorthand).written_out(formula)))
    zeros = frozenset(
        name for name in CRITERIA.values() if name not in general and _stem(name) not in map(_stem, slips)
    )
    levels = {t.constant(part.args[0]) for part in t.walk(formula) if part.op == "PhiInv"}
    margins = (f"fixed-margin:{float(1 - level):g}" for level in levels if level and 0.5 < level < 1)
    named = {spelled: name for name, spelled in NAMED_METHODS.items()}
    for method, target in _catalogue(tuple(shorthand.items()), zeros, tuple(sorted(named.get(m, m) for m in margins))):
        # A formula that spells out u is not about a method that fixes u, even if it is right at that value.
        if not typed & ({*target.scope.meanings, *target.equations} - {"gamma_xc", "gamma_cp"}):
            try:
                yield method, target, len(set(t.names(target.written_out(formula))) ^ target.symbols)
            except Numerical:
                continue


def _stem(name: str) -> str:
    return re.split(r"[_\d]", name.lower())[0]


def _is_misspelt(name: str) -> bool:
    """A wrong subscript leaves the letter right. Any other new symbol is the author's own notation."""
    return _stem(name) != name.lower() and _stem(name) in map(_stem, SYMBOLS)


def _exactly(formula: Tree, candidates: list[tuple[str, Target, int]], deadline: float) -> Placement | None:
    """The first candidate whose values the formula has, with the prover's verdict on that."""
    function, names = evaluator(formula), t.names(formula)
    for method, target, _ in candidates:
        if len(target.symbols) > 1 and target.seems_equal(function, names):
            result, argument = argued(target.problem(formula), deadline - time.process_time())
            if argument:
                return Placement("equal", target.quantity, method, None, argument)
            if any(part.op in ("cases", "Min", "Max", "Abs") for part in t.walk(formula)):
                continue  # the test points may all lie on one branch of a formula for something else
            verdict: Outcome = "different" if result.verdict == "refuted" else "unknown"
            return Placement(verdict, target.quantity, method, result.evidence)
    return None


def _could_be(quantity: str, size: int, label: str | None, in_equation: bool) -> bool:
    """Whether a formula that is one edit from a quantity is a slip in it, and not about something else."""
    if not in_equation:
        return quantity in _BOUNDED
    if _LABELS.get(label or "") == quantity:
        return True
    return size >= _LEAST_NEAR and (label not in SYMBOLS or (label == "v_xc" and "required" in quantity))


def place(
    formula: Tree, shorthand: Mapping[str, Tree], label: str | None, in_equation: bool, seconds: float
) -> Placement:
    """Match one formula. `label` is the name that it is set equal to or, if it is not `in_equation`, that it bounds."""
    deadline = time.process_time() + seconds
    foreign = [name for name in t.names(formula) if name not in VOCABULARY and name not in shorthand]
    if foreign and (foreign[1:] or not _is_misspelt(foreign[0])):
        reason = f"It uses {', '.join(foreign)}, which --symbol could map to the framework's symbols."
        return Placement("skipped", hint=reason)
    elsewhere = Placement("skipped", hint="It is not one of the framework's quantities, nor one edit from one.")
    if t.size(formula) < _LEAST_EQUAL or not t.is_plain(formula):
        return elsewhere
    candidates = sorted(_candidates(formula, shorthand, foreign), key=lambda candidate: candidate[2])
    if placed := _exactly(formula, candidates, deadline):
        bounded = _BOUNDED.get(placed.matches or "", label)
        if label and not in_equation and label != bounded and (label in SYMBOLS or _is_misspelt(label)):
            return replace(placed, verdict="different", hint=f"it bounds {bounded}, not {label}")
        return placed

    size = t.size(Scope(paper(), shorthand=shorthand).written_out(formula) if shorthand else formula)
    near = {
        target: method
        for method, target, gap in candidates
        if gap <= _WIDEST_GAP and _could_be(target.quantity, size, label, in_equation)
    }
    if near and (found := repair(formula, list(near), deadline, insertions=False)):
        if found[1].valued:
            number, symbol = found[1].valued
            return Placement("skipped", hint=f"It is {found[0].quantity} with {number} for {symbol}.")
        return Placement("different", found[0].quantity, near[found[0]], found[1].advice())
    late = time.process_time() >= deadline
    return Placement("unknown", hint="The time ran out before it was placed.") if late else elsewhere

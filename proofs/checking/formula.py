"""Compare someone's formula with a derived quantity. Test values only propose; the prover gives the verdict."""

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from noninf.proofs.checking.hints import Edit, edits
from noninf.proofs.prover import decide
from noninf.proofs.stating.scope import Scope
from noninf.proofs.trusted.intervals import Function, Undefined, Unsure, evaluator
from noninf.proofs.verdict import Verdict
from noninf.symbolic.active_control.vocabulary import CONDITIONAL, CRITERIA, SYMBOLS
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.functions import z_theta
from noninf.symbolic.tree.nodes import Tree

# Three unremarkable points, with u above 1, below 1 and at 0, at which every quantity has a value.
_POINTS = {
    "gamma_xp": (-2.13, -1.87, -2.31),
    "gamma_cph": (-1.37, -1.19, -1.53),
    "gamma_xc_hat": (0.173, -0.211, 0.087),
    "gamma_cph_hat": (-1.21, -1.43, -1.09),
    "v_xc": (0.413, 0.527, 0.611),
    "v_cph": (0.089, 0.131, 0.107),
    "u": (1.29, 0.71, 0.0),
    "lambda0": (0.071, -0.113, 0.139),
    "lambda1": (-0.193, -0.277, 0.157),
    "f": (0.43, 0.37, 0.59),
    "delta0": (-0.127, -0.233, -0.061),
    "z_alpha": (1.83, 1.57, 2.03),
    "z_beta": (0.93, 0.77, 1.13),
    "z_theta": (1.11, 0.67, 1.39),
    "v": (0.61, 1.23, 0.83),
    "w": (0.31, 0.47, 0.19),
}
_UNKNOWN = (0.7919, 0.3571, 0.5417)
_MOST_EDITED = 300  # nodes; past this a hint would cost more than it is worth

Outcome = Literal["equal", "different", "unknown"]


@dataclass(frozen=True)
class Comparison:
    """Whether a formula is a quantity, for all values."""

    verdict: Outcome
    counterexample: dict[str, float] | None
    hint: str | None
    evidence: str


class Target:
    """A quantity under a scope, with any further `equations` such as f = 0."""

    def __init__(self, quantity: str, scope: Scope, equations: Mapping[str, Tree] | None = None) -> None:
        self.quantity, self.scope, self.equations = quantity, scope, dict(equations or {})
        # The paper takes the historical estimate to be the truth in what is conditional, and under a fixed margin.
        fixed = scope.method.numerator.has(z_theta) and quantity not in ("statistic", "margin", "statistic_mean")
        self.as_estimated = quantity in CONDITIONAL or fixed
        self.formula = self.written_out(t.name(quantity), ours=True)
        self._known: dict[str, list[float]] = {}

    def written_out(self, formula: Tree, ours: bool = False) -> Tree:
        return t.replace(self.scope.written_out(formula, as_estimated=self.as_estimated, ours=ours), self.equations)

    @cached_property
    def symbols(self) -> set[str]:
        return set(t.names(self.formula))

    @cached_property
    def values(self) -> list[float]:
        return [_value(evaluator(self.formula), _point(self.symbols, index)) for index in range(3)]

    def _name_values(self, name: str) -> list[float]:
        if name not in self._known:
            meaning = self.written_out(t.node("PhiInv", t.name(name))).args[0]  # so that beta means what it would there
            self._known[name] = [_value(evaluator(meaning), _point(t.names(meaning), index)) for index in range(3)]
        return self._known[name]

    def seems_equal(self, function: Function, names: Iterable[str]) -> bool:
        """Whether a formula takes the quantity's values at the test points."""
        table = {name: self._name_values(name) for name in names}
        points = [index for index in range(3) if not math.isnan(self.values[index])]
        return bool(points) and all(
            math.isclose(
                _value(function, {name: row[index] for name, row in table.items()}),
                self.values[index],
                rel_tol=1e-10,
                abs_tol=1e-14,
            )
            for index in points
        )

    def decide(self, formula: Tree, seconds: float) -> Verdict:
        """Prove or refute that the formula equals the quantity, wherever the quantity has a value."""
        given = [t.node("==", t.name(name), value) for name, value in self.equations.items()]
        given.append(t.node("defined", t.name(self.quantity)))
        claim = t.node("==", formula, t.name(self.quantity))
        return decide(self.scope.problem(claim, given, as_estimated=self.as_estimated), seconds)

    @cached_property
    def alphabet(self) -> list[str]:
        """The symbols that a correct formula might use."""
        extra = {"gamma_cph_hat"} if self.as_estimated else set()
        extra |= {"z_theta"} if self.scope.meanings.get("z_theta", t.ZERO) != t.ZERO else set()
        extra |= {"v_tilde", "gamma_xc", "alpha", *(self.scope.shorthand.keys() - SYMBOLS.keys())}
        return sorted(self.symbols | extra, key=lambda name: (name not in self.symbols, name))


def _point(names: Iterable[str], index: int) -> dict[str, float]:
    return {name: _POINTS.get(name, _UNKNOWN)[index] for name in names}


def _value(function: Function, point: Mapping[str, Any]) -> float:
    try:
        return float(function(point))
    except (Undefined, Unsure):
        return math.nan


def repair(
    formula: Tree, targets: list[Target], deadline: float, insertions: bool = True
) -> tuple[Target, Edit] | None:
    """A single edit after which the formula is proved equal to one of the targets."""
    if t.size(formula) > _MOST_EDITED or not t.is_plain(formula):
        return None
    written = t.names(formula)
    for edit in edits(formula, dict.fromkeys(name for target in targets for name in target.alphabet), insertions):
        function, names = evaluator(edit.formula), t.names(edit.formula)
        added = set(names).difference(written)
        # Another method's symbol may be 0 under this one, and would mend anything that it multiplied.
        for target in (target for target in targets if added.issubset(target.alphabet)):
            if (left := deadline - time.monotonic()) <= 0:
                return None
            if target.seems_equal(function, names) and target.decide(edit.formula, left).verdict == "proved":
                return target, edit
    return None


def _special_case(formula: Tree, target: Target, deadline: float) -> str | None:
    """A hint for a formula that is right under one criterion only."""
    if not t.is_plain(formula):
        return None
    absent = sorted(target.symbols.intersection(CRITERIA.values()).difference(t.names(formula)))
    if not absent:
        return None
    special = Target(target.quantity, target.scope, dict.fromkeys(absent, t.ZERO))
    seems = special.seems_equal(evaluator(formula), t.names(formula))
    if seems and special.decide(formula, deadline - time.monotonic()).verdict == "proved":
        return "it is right only where " + " and ".join(f"{name} = 0" for name in absent)
    return None


def compare(formula: Tree, target: Target, seconds: float) -> Comparison:
    deadline = time.monotonic() + seconds
    result = target.decide(formula, seconds)
    if result.verdict == "proved":
        return Comparison("equal", None, None, "Proved equal for all values, under the standing assumptions.")
    found = repair(formula, [target], deadline - 1)
    hint = found[1].advice() if found else _special_case(formula, target, deadline)
    evidence = result.evidence.replace("the left side", "the formula").replace("the right side", target.quantity)
    verdict: Outcome = "different" if result.verdict == "refuted" else "unknown"
    return Comparison(verdict, result.counterexample, hint, evidence)

"""Compare someone's formula with a derived quantity. Test values only propose; the prover gives the verdict."""

import math
import random
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal

from noninf.proofs.checking.mending import Mended, mended
from noninf.proofs.explaining.arguments import Argument, argued
from noninf.proofs.problem import Problem
from noninf.proofs.prover import decide
from noninf.proofs.stating.scope import Scope
from noninf.proofs.trusted.intervals import Function, Undefined, Unsure, evaluator
from noninf.proofs.verdict import Verdict
from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.signs import signs_in
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

_POINTS = 6
_MOST_EDITED = 300  # nodes; past this a hint would cost more than it is worth

Outcome = Literal["equal", "different", "unknown"]


@dataclass(frozen=True)
class Comparison:
    """Whether a formula is a quantity, for all values."""

    verdict: Outcome
    counterexample: dict[str, float] | None
    hint: str | None
    evidence: str
    argument: Argument | None = None


class Target:
    """A quantity under a scope, with any further `equations` such as f = 0."""

    def __init__(
        self, quantity: str, scope: Scope, equations: Mapping[str, Tree] | None = None, given: Sequence[Tree] = ()
    ) -> None:
        self.given = given
        self.quantity, self.scope, self.equations = quantity, scope, dict(equations or {})
        self.as_estimated = scope.subject.as_estimated(quantity)
        self.formula = self.written_out(t.name(quantity), ours=True)
        self._known: dict[str, list[float]] = {}

    def written_out(self, formula: Tree, ours: bool = False) -> Tree:
        return t.replace(self.scope.written_out(formula, as_estimated=self.as_estimated, ours=ours), self.equations)

    @cached_property
    def symbols(self) -> set[str]:
        return set(t.names(self.formula))

    @cached_property
    def values(self) -> list[float]:
        return [
            _value(evaluator(self.formula), _point(self.scope.context, self.symbols, index)) for index in range(_POINTS)
        ]

    def _name_values(self, name: str) -> list[float]:
        if name not in self._known:
            meaning = self.written_out(t.node("PhiInv", t.name(name))).args[0]  # so that beta means what it would there
            self._known[name] = [
                _value(evaluator(meaning), _point(self.scope.context, t.names(meaning), index))
                for index in range(_POINTS)
            ]
        return self._known[name]

    def seems_equal(self, function: Function, names: Iterable[str]) -> bool:
        """Whether a formula takes the quantity's values at the test points."""
        table = {name: self._name_values(name) for name in names}
        points = [index for index in range(_POINTS) if not math.isnan(self.values[index])]
        return bool(points) and all(
            math.isclose(
                _value(function, {name: row[index] for name, row in table.items()}),
                self.values[index],
                rel_tol=1e-10,
                abs_tol=1e-14,
            )
            for index in points
        )

    def problem(self, formula: Tree) -> Problem:
        """That the formula equals the quantity, wherever the quantity has a value."""
        given = [t.node("==", t.name(name), value) for name, value in self.equations.items()]
        given += [*self.given, t.node("defined", t.name(self.quantity))]
        claim = t.node("==", formula, t.name(self.quantity))
        return self.scope.problem(claim, given, as_estimated=self.as_estimated)

    def decide(self, formula: Tree, seconds: float) -> Verdict:
        return decide(self.problem(formula), seconds)

    @cached_property
    def alphabet(self) -> list[str]:
        """The symbols that a correct formula might use."""
        subject, meanings = self.scope.subject, self.scope.meanings
        extra = {
            "alpha",
            *(subject.estimates if self.as_estimated else ()),
            *(self.scope.shorthand.keys() - subject.vocabulary.words),
        }
        extra |= {
            name for name in meanings if t.constant(meanings[name]) is None
        } | subject.quantities.keys() - subject.vocabulary.formulas
        return sorted(self.symbols | extra, key=lambda name: (name not in self.symbols, name))

    @cached_property
    def factors(self) -> list[Tree]:
        """The short factors of the quantity, any of which may have been left out."""
        found = (each for part in t.walk(self.formula) if part.op == "*" for each in part.args)
        return list(dict.fromkeys(each for each in found if t.size(each) <= 6 and t.names(each)))


def _point(context: Context, names: Iterable[str], index: int) -> dict[str, float]:
    return {name: _test_value(context, name, index) for name in names}


@lru_cache(maxsize=4096)
def _test_value(context: Context, name: str, index: int) -> float:
    """An unremarkable value near a usual one. The second is left as it is, since it may be a case of its own."""
    low, high = (float(end) for end, _ in signs_in(context).range(variable(name)))
    noise, usual = random.Random(f"{name} {index}").uniform(0.2, 0.8), context.usual.get(name)
    if not usual:
        return (
            low + noise * min(high - low, 1)
            if low > -math.inf
            else high - noise
            if high < math.inf
            else noise * (-1) ** index
        )
    value = float(usual[index % len(usual)])
    step = 0 if index == 1 else noise * (abs(value) or 1) / 5
    return value + step if value + step < high else value - step


def _value(function: Function, point: Mapping[str, Any]) -> float:
    try:
        return float(function(point))
    except (Undefined, Unsure):
        return math.nan


def repair(
    formula: Tree, targets: list[Target], deadline: float, insertions: bool = True
) -> tuple[Target, Mended] | None:
    """A single edit after which the formula is proved equal to one of the targets."""
    if t.size(formula) > _MOST_EDITED or not t.is_plain(formula):
        return None
    written, factors = t.names(formula), [each for target in targets for each in target.factors] if insertions else None
    for edit in mended(formula, [*dict.fromkeys(name for target in targets for name in target.alphabet)], factors):
        function, names = evaluator(edit.formula), t.names(edit.formula)
        added = set(names).difference(written)
        # Another method's symbol may be 0 under this one, and would mend anything that it multiplied.
        for target in (target for target in targets if added.issubset(target.alphabet)):
            if (left := deadline - time.process_time()) <= 0:
                return None
            if target.seems_equal(function, names) and target.decide(edit.formula, left).verdict == "proved":
                return target, edit
    return None


def _special_case(formula: Tree, target: Target, deadline: float) -> str | None:
    """A hint for a formula that is right only where the symbols that it lacks are 0."""
    if not t.is_plain(formula):
        return None
    absent = sorted(
        name for name in target.symbols.difference(t.names(formula)) if 0 in target.scope.context.usual.get(name, [0])
    )
    if not absent:
        return None
    special = Target(target.quantity, target.scope, dict.fromkeys(absent, t.ZERO))
    seems = special.seems_equal(evaluator(formula), t.names(formula))
    if seems and special.decide(formula, deadline - time.process_time()).verdict == "proved":
        return "it is right only where " + " and ".join(f"{name} = 0" for name in absent)
    return None


def compare(formula: Tree, target: Target, seconds: float) -> Comparison:
    deadline = time.process_time() + seconds
    result, argument = argued(target.problem(formula), seconds)
    if argument:
        return Comparison("equal", None, None, "Proved equal for all values, under the standing assumptions.", argument)
    hint = None
    if not any(part.op == "maximiser" for part in t.walk(target.formula)):  # which has no value at the test points
        found = repair(formula, [target], deadline - 1)
        hint = found[1].advice() if found else _special_case(formula, target, deadline)
    evidence = result.evidence.replace("the left side", "the formula").replace("the right side", target.quantity)
    verdict: Outcome = "different" if result.verdict == "refuted" else "unknown"
    return Comparison(verdict, result.counterexample, hint, evidence)

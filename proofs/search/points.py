"""Propose points in small, realistic numbers. A proposal decides nothing: `examples` confirms or discards it."""

import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from noninf.proofs.search.solving import Answer, satisfy
from noninf.proofs.trusted.intervals import Function, Point, Undefined, Unsure, evaluator
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

#: Realistic values of some names, the most usual first.
Usual = Mapping[str, Sequence[Fraction]]
_OTHER = "1 0 2 -1 0.5 3 -2 -0.5 0.1 10 -3 5 -10 100"
_SAMPLES = 60


def _choices(name: str, realistic: Usual) -> Sequence[Fraction]:
    return realistic.get(name) or [Fraction(text) for text in _OTHER.split()]


def _holds(statement: Function, values: dict[str, Fraction]) -> bool:
    try:
        return statement({name: float(value) for name, value in values.items()}) is True
    except (Undefined, Unsure):
        return False


def samples(statement: Tree, names: list[str], realistic: Usual) -> Iterator[Point]:
    """Realistic points at which the statement seems to hold, each with as many usual values as it allows."""
    function, choices = evaluator(statement), {name: _choices(name, realistic) for name in names}
    draw, usual = random.Random(0), {name: options[0] for name, options in choices.items()}
    one_change = (usual | {name: value} for name, options in choices.items() for value in options)
    for round_ in range(_SAMPLES if names else 1):
        values = {name: draw.choice(options) if round_ else options[0] for name, options in choices.items()}
        if _holds(function, values):
            values = next((each for each in one_change if _holds(function, each)), values)
            for name, value in usual.items():
                if _holds(function, values | {name: value}):
                    values[name] = value
            yield {name: (value, value) for name, value in values.items()}


def rounder(statement: Tree, answer: Answer, realistic: Usual, deadline: float) -> Answer:
    """A model of the statement in friendlier numbers: each name in turn takes the first that leaves a model."""
    pinned: dict[str, Fraction] = {}
    for name in sorted(answer.point, key=lambda name: len({*_choices(name, realistic)})):  # the least free first
        found, high = answer.point[name]
        rounded = [Fraction(f"{float(found):.{digits}g}") for digits in (1, 2, 3, 6)] if abs(found) < 1e300 else []
        for value in dict.fromkeys([*_choices(name, realistic)[:6], *rounded, *([found] if found == high else [])]):
            trial = pinned | {name: value}
            fixed = t.replace(statement, {key: t.number(number) for key, number in trial.items()})
            better = satisfy(fixed, 1, deadline, answer.anchors if not answer.exact else ())
            if better.status == "sat":
                point = {**answer.point, **better.point, **{key: (number, number) for key, number in trial.items()}}
                answer, pinned = Answer("sat", point, better.exact, answer.anchors), trial
                break
    return answer

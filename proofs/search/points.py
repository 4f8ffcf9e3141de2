"""Propose points in small, realistic numbers. A proposal decides nothing: `kernel` confirms or discards it."""

import random
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

from noninf.proofs.search.solving import Answer, satisfy
from noninf.proofs.trusted.intervals import Function, Point, Undefined, Unsure, evaluator
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

# The first value of each is the most usual. The order is the order in which they are settled.
_EFFECTS = "-1 -2 -3 -0.5 -2.5 -0.2 -1.5 0 -4 0.5"
_REALISTIC = {
    "z_alpha": "1.96 1.96 1.96 1.645 2.576",
    "z_beta": "1.28 0.84 1.645",
    "z_theta": "1.96 0 1.645 1",
    "f": "0.5 0 0.6 0.25",
    "delta0": "0 -0.2 -0.35",
    "gamma_cph": "-1 -2.5 -0.5 -2",
    "v_cph": "0.04 0.25 0.01 0.36",
    "u": "1 0 0.5 1.5 2",
    "lambda1": "0 -0.25 -0.5 0.2 -0.1",
    "lambda0": "0 -0.2 0.1 -0.5",
    "v": "1 0 0.5",
    "w": "0.25 0 0.5 1",
    "v_xc": "0.04 0.25 0.01 1 0.001 4",
    "gamma_cph_hat": "-0.9 -2.5 -0.5 -2",
    "gamma_xc_hat": "0.1 0 -0.5 0.5 1",
    "gamma_xp": _EFFECTS,
    "gamma_xc": _EFFECTS,
    "gamma_cp": _EFFECTS,
}
_OTHER = "1 0 2 -1 0.5 3 -2 -0.5 0.1 10 -3 5 -10 100"
_SAMPLES = 60
_PER_PIN = 0.05


@lru_cache(maxsize=256)
def _choices(name: str) -> list[Fraction]:
    return [Fraction(text) for text in _REALISTIC.get(name.removesuffix("_larger"), _OTHER).split()]


def _holds(statement: Function, values: dict[str, Fraction]) -> bool:
    try:
        return statement({name: float(value) for name, value in values.items()}) is True
    except (Undefined, Unsure):
        return False


def samples(statement: Tree, names: list[str]) -> Iterator[Point]:
    """Realistic points at which the statement seems to hold, each with as many usual values as it allows."""
    function, choices = evaluator(statement), {name: _choices(name) for name in names}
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


def rounder(statement: Tree, answer: Answer) -> Answer:
    """A model of the statement in friendlier numbers: each name in turn takes the first that leaves a model."""
    order = {name: rank for rank, name in enumerate(_REALISTIC)}
    pinned: dict[str, Fraction] = {}
    for name in sorted(answer.point, key=lambda name: order.get(name, len(order))):
        found, high = answer.point[name]
        rounded = [Fraction(f"{float(found):.{digits}g}") for digits in (1, 2, 3, 6)] if abs(found) < 1e300 else []
        for value in dict.fromkeys([*_choices(name)[:6], *rounded, *([found] if found == high else [])]):
            trial = pinned | {name: value}
            fixed = t.replace(statement, {key: t.number(number) for key, number in trial.items()})
            better = satisfy(fixed, _PER_PIN, anchors=answer.anchors if not answer.exact else ())
            if better.status == "sat":
                point = {**better.point, **{key: (number, number) for key, number in trial.items()}}
                answer, pinned = Answer("sat", point, better.exact, answer.anchors), trial
                break
    return answer

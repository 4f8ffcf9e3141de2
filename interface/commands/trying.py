"""Compare a formula or a function with a quantity, by their numbers. That can find a difference, and prove nothing."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from noninf.commands.references import Point, Reference
from noninf.commands.simulating import CHANCES
from noninf.commands.slips import Disagreement, likely_slip
from noninf.output.views import in_a_list, point
from noninf.programs import UsersCode
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

#: Relative, and for a chance also absolute. Code may find a root roughly, or have 1.96 for a quantile.
_FOR_FORMULAS, _FOR_CODE, _OF_AN_INTEGRAL = 1e-6, 1e-4, 5e-4
#: R finds a root to within the first. That is allowed, up to the second as a share of the largest value.
_OF_A_ROOT, _MOST_OF_A_ROOT = 1.3e-4, 2e-3
_ROUNDED = {"ceil": np.ceil, "floor": np.floor}


class Tried(NamedTuple):
    """`tested` counts the points at which they agree, if they do at all of them."""

    counterexample: Point | None
    hint: str | None
    evidence: str
    tested: int | None
    notes: tuple[str, ...] = ()


def _agreeing(ours: Any, theirs: Any, tolerance: float, slack: float, may_round_up: bool) -> Any:
    room = tolerance * np.maximum(abs(ours), abs(theirs)) + slack
    is_rounded = (theirs == np.round(theirs)) & (ours - room <= theirs) & (theirs < ours + 1 + room)
    return (abs(ours - theirs) <= room) | (is_rounded & may_round_up)


def _agreement(reference: Reference, tolerance: float, slack: float = 0) -> Callable[[Any, Any], Any]:
    slack += _OF_AN_INTEGRAL if reference.quantity == "assurance" else tolerance / 100
    return partial(_agreeing, tolerance=tolerance, slack=slack, may_round_up=reference.is_rounded_up)


def _judged(found: Disagreement, what: str, slip: Callable[[], str | None]) -> Tried:
    same, quantity = found.agree(found.ours, found.theirs), found.reference.quantity
    if np.all(same):
        return Tried(None, None, f"They agree at all {len(same)} points that were tried, which is no proof.", len(same))
    at = int(np.argmin(same))
    sides = f"There {what} is {found.theirs[at]:.6g} and {quantity} {found.ours[at]:.6g}."
    return Tried(found.points[at], slip(), f"{sides} They differ at {np.sum(~same)} of {len(same)} points.", None)


def _comparable(reference: Reference, points: Sequence[Point], ours: Any, theirs: Any, agree: Any) -> Disagreement:
    """At the points where both have a value, and no difference is due to rounding."""
    known = np.isfinite(theirs)
    if np.any(differs := known & ~agree(ours, theirs)):
        known[differs] = ~reference.is_accident(list(compress(points, differs)), ours[differs])
    return Disagreement(reference, list(compress(points, known)), ours[known], theirs[known], agree)


def tried_formula(reference: Reference, formula: Tree, seconds: float) -> Tried | None:
    """None if there is no point at which both have a value."""
    names = list(dict.fromkeys([*reference.needs(t.name(reference.quantity)), *reference.needs(formula)]))
    points, ours = reference.points(names, names, seconds / 2)
    if not points:
        return None
    found = _comparable(reference, points, ours, reference.at(points, formula), _agreement(reference, _FOR_FORMULAS))
    if not found.points:
        return None
    inner, rounded = (formula.args[0], _ROUNDED[formula.op]) if formula.op in _ROUNDED else (formula, np.asarray)
    return _judged(found, "the formula", partial(likely_slip, found, inner, rounded, seconds / 2))


def _matched(code: UsersCode, reference: Reference, meanings: Mapping[str, Tree]) -> tuple[dict[str, Tree], list[str]]:
    """What each of its arguments is, in the test's names, and those that are left at their defaults."""
    found, left = dict[str, Tree](), list[str]()
    for argument, is_needed in code.arguments().items():
        own = [argument, argument.replace(".", "_").removesuffix("_")]
        if meaning := next((meanings[each] for each in own if each in meanings), None):
            found[argument] = meaning
        elif is_needed:
            raise InputError(
                f"{code.name} has the argument {argument}, which is no name of this test."
                f"{suggestion(argument, meanings)} Rename it, or say what it is with `symbol` '{argument}=...'."
                f" The names are: {', '.join(meanings)}."
            )
        else:
            left.append(argument)
    return found, left


def _decimals(values: Any) -> int | None:
    """To which the code has rounded its results, if it plainly has."""
    is_varied = len({*values.tolist()}) > 3 and np.any(values != np.round(values, 1))
    return next((x for x in range(2, 6) if np.all(values == np.round(values, x))), None) if is_varied else None


def tried_code(reference: Reference, code: UsersCode, meanings: Mapping[str, Tree], seconds: float) -> Tried:
    """`meanings` has each name that an argument may have."""
    arguments, left = _matched(code, reference, meanings)
    varied = list(dict.fromkeys(name for each in arguments.values() for name in reference.needs(each)))
    held = [name for name in reference.needs(t.name(reference.quantity)) if name not in varied]
    if unknown := [name for name in held if name not in reference.stated]:
        raise InputError(f"{code.name} has no argument for {in_a_list(unknown)}. Add one, or give a value with `at`.")
    points, ours = reference.points([*varied, *held], varied, seconds)
    if not points:
        raise InputError(f"No values were found at which {reference.quantity} has one. Give some with `at`.")
    columns = {argument: reference.at(points, each) for argument, each in arguments.items()}
    answers = code.answers([{x: float(y[at]) for x, y in columns.items()} for at in range(len(points))])
    theirs = np.array(
        [*(np.nan if isinstance(x, str) else x for x in answers), *[np.nan] * (len(points) - len(answers))]
    )
    if not np.isfinite(theirs[0]):
        problem = f"ends in an error: {answers[0]:.300}" if isinstance(answers[0], str) else f"gives {answers[0]}."
        raise InputError(f"At {point(points[0])}, {code.name} {problem}")
    notes = [f"Its {in_a_list(left)} kept the code's own default."] if left else []
    notes += (
        [f"It has no argument for {point({x: points[0][x] for x in held})}, so that was not varied."] if held else []
    )
    if failed := [at for at, each in enumerate(theirs[: len(answers)]) if not np.isfinite(each)]:
        example = f"{point(points[failed[0]])}: {answers[failed[0]]!s:.200}"
        notes.append(f"It gave no number at {len(failed)} other points, as at {example}")
    if len(answers) < len(points):
        notes.append(f"It had not answered at {point(points[len(answers)])} when it ended or ran out of time.")
    if decimals := _decimals(theirs[np.isfinite(theirs)]):
        notes.append(f"Its results are rounded to {decimals} decimals.")
    slack = 0 if reference.quantity in CHANCES else min(_OF_A_ROOT, _MOST_OF_A_ROOT * np.max(abs(ours)))
    agree = _agreement(reference, _FOR_CODE, slack + (0.5 / 10**decimals if decimals else 0))
    if not (found := _comparable(reference, points, ours, theirs, agree)).points:
        raise InputError(f"At {point(points[0])}, rounding decides {reference.quantity}. Give other values with `at`.")
    return _judged(found, "the code's value", partial(likely_slip, found, None, np.asarray, seconds))._replace(
        notes=tuple(notes)
    )

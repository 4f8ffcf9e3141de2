"""Terms that look at a formula as a function of some names: its kernel, its optimum, its integral over a set."""

import math
from typing import Any

import numpy as np

from noninf.proofs.instances import values as v
from noninf.proofs.instances.frames import Frame
from noninf.proofs.instances.setting import Met
from noninf.proofs.instances.values import Unsupported
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.orders import UpTo
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

#: Names are drawn further than this from the ends of their ranges, as a share of their values.
_STEP = 0.02
_REALS = Symbol("R", ("bb",))
_REFINEMENTS, _POINTS = 4, 101


def ends_of(frame: Frame, where: Term) -> tuple[Any, Any]:
    """A set that is only named is any interval, and the same one wherever that name stands."""
    if where.op in (Op.INTERVAL, Op.TUPLE) and len(where.args) == 2:
        return frame.number(where.args[0]), frame.number(where.args[1])
    if where.op is not Op.NAME:
        raise Unsupported("The set that an integral in it is over is neither an interval nor a name.")
    if where.value._replace(tag="") == _REALS:
        is_positive = "+" in (where.value.tag, *(each.value for each in where.args))
        return np.float64(0 if is_positive else -math.inf), np.float64(math.inf)
    frame.world.note(Met.SET, where.value)
    low = frame.world.hidden("function", frame.key(where), 0.1, 0.3)
    return low, low + 0.6


def _moved(frame: Frame, variables: tuple[Term, ...], steps: int) -> Frame:
    """Each by a share of its own, so that no two changes cancel. A count goes down by one."""
    found = frame
    for at, variable in enumerate(variables):
        value, share = frame.value(variable), 1 - steps * _STEP / math.sqrt(1 + at)
        is_a_count = isinstance(value, float) and m.root_of_power(variable).value in frame.world.setting.whole
        found = found.fixing(variable, value - steps if is_a_count else v.multiplied(np.float64(share), value))
    return found


def kernel(frame: Frame, term: Term) -> Any:
    """How the body changes when its variables move, which is all that a constant leaves as it is."""
    body, variables = term.args[0], term.args[1].args
    if not variables:
        raise Unsupported("Nothing says in which variable its sides are proportional.")
    here, near = frame.number(body), _moved(frame, variables, 1).number(body)
    if np.all(near == here) and body.free and not any(x.free[0] in body.free for x in variables):
        raise Unsupported("One side of it does not show how it depends on its variable.")
    if term.value is UpTo.FACTOR:
        return np.log(near / here) / _STEP
    if term.value is UpTo.TERM:
        return (near - here) / _STEP
    return (_moved(frame, variables, 2).number(body) - near) / (near - here)


def optimum(frame: Frame, term: Term) -> Any:
    """By a search at every scale. One that lies at the end of what was searched has no value."""
    body, variable, _, _, within = term.args
    if frame.depth or frame.world.setting.sorts.shape(m.root_of_power(variable)):
        raise Unsupported("A maximum over a vector, or inside a mean or an integral, is not evaluated.")
    distances = np.geomspace(1e-4, 1e4, 400 + frame.world.is_twin)
    points, sign = np.concatenate([-distances[::-1], distances]), 1 if term.value.endswith("max") else -1
    for _ in range(1 + _REFINEMENTS):
        frame.world.effort.spend(len(points) / 20)
        inner = frame.fixing(variable, points, 1)
        heights = np.where(inner.truth(within), sign * inner.number(body), np.nan) + 0 * points
        best = int(np.argmax(np.nan_to_num(heights, nan=-np.inf)))
        if not 0 < best < len(points) - 1 or not np.isfinite(heights[best - 1 : best + 2]).all():
            raise Unsupported("A maximum in it was not found inside its range.")
        place, points = points[best], np.linspace(points[best - 1], points[best + 1], _POINTS)
        if abs(heights[best] - heights[best - 1]) < 1e-13 * abs(heights[best]):
            break
    found = place if term.value.startswith("arg") else sign * heights[best]
    return frame.world.approximate(found, 1e-5 * abs(found) + 1e-8)

"""How the gap between two sides behaves as a size grows, or as a variable shrinks."""

from collections.abc import Callable
from contextlib import suppress
from itertools import takewhile
from typing import Any

import numpy as np

from noninf.proofs.instances.evaluation import frame_of
from noninf.proofs.instances.setting import Met
from noninf.proofs.instances.values import UndefinedHere, Unsupported
from noninf.proofs.instances.worlds import World
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

#: The two sides of a claim, in a world.
Sides = Callable[[World], tuple[Any, Any]]
_LARGE, _NEGLIGIBLE_GAP = 1e6, 1e-4
#: The values of a small variable, and the reciprocals of those of a large one.
_SMALL = 1 / np.array([4, 12, 40, 128, 500, 2000, 8000])
#: From one value to the next, a gap of a higher order falls to this share at most, and one of a lower order grows so.
_FALLS, _GROWS, _STAYS = 0.62, 1.6, 0.15


def _relative_gap(pair: tuple[Any, Any]) -> float:
    """Of a mean and a variance, the mean's is taken in standard deviations."""
    left, right = pair
    scale = np.maximum(abs(left), abs(right))
    scale = np.array([np.sqrt(scale[1]), scale[1]]) if len(scale) == 2 else scale
    return float(np.max(abs(left - right) / (scale + 1e-300)))


def closes_with_size(world: World, sides: Sides) -> bool | None:
    """Whether the ratio of the sides tends to 1 as all the sizes grow. Sums can only be doubled, which may not tell."""
    setting = world.setting
    sizes = [x for x in world.leaves if x[0] in setting.sorts.sizes or setting.whole.get(x[0]) == "size"]
    if not sizes:
        world.note(Met.NO_SIZE, Symbol(""))
        return False
    factor = 2 if setting.summed else _LARGE
    gap = _relative_gap(sides(world.nearby({key: world.leaves[key] * factor for key in sizes})))
    if setting.summed:
        return None if gap < 0.75 * _relative_gap(sides(world)) else False
    return gap < _NEGLIGIBLE_GAP if not _NEGLIGIBLE_GAP <= gap < 100 * _NEGLIGIBLE_GAP else None


def _is_large(world: World, name: Term, order: Term, sides: Sides) -> list[bool]:
    """A name goes where its remainder vanishes, or else where that is less than the printed terms. It may be both."""
    ends = [world.nearby({frame_of(world).key(name): np.float64(x)}) for x in (1e-3, 1e3)]
    near, far = (abs(frame_of(each).number(order)) for each in ends)
    if name.value in world.setting.sorts.sizes or far < near:
        return [True]
    fitting = list[bool]()
    for is_large, end, size in zip((False, True), ends, (near, far), strict=True):
        with suppress(UndefinedHere):
            fitting += [is_large] * bool(size < 0.1 * np.max(abs(sides(end)[1])))
    return fitting or [False, True]


def _ways(world: World, remainder: Term, sides: Sides) -> list[tuple[Term, Any, bool]]:
    """The variable of a remainder's order, the point that it may go to, and whether that is infinity."""
    sizes, (order, *said) = world.setting.sorts.sizes, remainder.args
    if said:
        return [(said[0], 0.0 if said[1] is m.INFINITY else frame_of(world).number(said[1]), said[1] is m.INFINITY)]
    names = order.free or [x for x in world.setting.claim.free if x.value in sizes]
    gaps = [x for x in m.walk(order) if x.op is Op.ADD and x.args[1].op is Op.NEG and x.args[0].op is Op.NAME]
    if len(names) == 2 and gaps and gaps[0].args[1].free:  # such as (x - a)^2
        return [(gaps[0].args[0], frame_of(world).number(gaps[0].args[1].args[0]), False)]
    if len(names := [x for x in names if x.value in sizes] or list(names)) != 1 or names[0].free[1:]:
        raise Unsupported("It is not clear which name its remainder is of.")
    if gaps and names[0] is gaps[0].args[0] and names[0].value not in sizes:
        return [(names[0], frame_of(world).number(gaps[0].args[1].args[0]), False)]
    return [(names[0], 0.0, each) for each in _is_large(world, names[0], order, sides)]


def _allowed(world: World, claim: Term, sides: Sides, before: Any) -> Any:
    """How large the remainders may be. The rest of an approximation is less than each term, and than their change."""
    here, terms = sides(world), claim.args[1].args
    if terms and terms[-1].value == "rest":
        change = abs(here[1] - before) if before is not None else np.inf
        return np.minimum(change, min(abs(frame_of(world).number(each)) for each in terms[:-1]))
    wider = world.changed({})
    wider.remainder = 1.0
    return sum(abs(x - y) for x, y in zip(sides(wider), here, strict=True))


def _on_the_way(world: World, claim: Term, sides: Sides, name: Term, point: Any, is_large: bool) -> bool | None:
    if (key := frame_of(world).key(name)) not in world.leaves:
        raise Unsupported("The name that its remainder is of has a value, or stands nowhere else.")
    rows, before = [], None
    with suppress(UndefinedHere):
        for small in _SMALL[: 3 if world.setting.summed and is_large else None]:
            near = world.nearby({key: np.float64(round(1 / small) if is_large else point + small)})
            left, right = sides(near)
            if len(left) > 1:
                raise Unsupported("The remainder of a vector is not checked.")
            error = (1e-7 if near.is_rough else 1e-12) * max(abs(left[0]), abs(right[0]), 1e-2 * (not is_large))
            rows.append((float(abs(left - right)[0]), float(np.max(_allowed(near, claim, sides, before))), error))
            before = right
    clear = list(takewhile(lambda row: 100 * row[2] < row[1], rows[1:]))
    if len(clear) < 2:
        return None
    if clear[-1][0] <= clear[-1][2]:  # the gap has gone before the remainder has
        return True
    trend = (clear[-1][0] / clear[-1][1]) / (clear[-2][0] / clear[-2][1] + 1e-300)
    is_bounded = any(each.op is Op.NEGLIGIBLE and each.value == "O" for each in m.walk(claim))
    if trend < _FALLS or (is_bounded and trend < 1 + _STAYS):
        return True
    return False if trend > (_GROWS if is_bounded else 1 - _STAYS) else None


def is_of_its_order(world: World, claim: Term, sides: Sides) -> bool | None:
    """Whether the gap between the sides is as small as their remainders say, wherever their variable may be going."""
    remainders = [part for part in m.walk(claim) if part.op is Op.NEGLIGIBLE]
    if any(each.value.endswith("_p") for each in remainders):
        raise Unsupported("The order in probability of a remainder is not checked.")
    sides(world)
    first, *others = {_on_the_way(world, claim, sides, *way) for way in _ways(world, remainders[0], sides)}
    if others:
        raise Unsupported("It is not clear whether its remainder is meant for small values or for large ones.")
    return first

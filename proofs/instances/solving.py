"""Move a world's free values until it meets some equations."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from noninf.proofs.instances.comparing import sides
from noninf.proofs.instances.setting import Key, owner
from noninf.proofs.instances.values import UndefinedHere
from noninf.proofs.instances.worlds import World
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

_MOST_MOVED, _ITERATIONS = 14, 22


def _on_the_normal_scale(equation: Term) -> Term:
    """Phi is so flat far out that Newton's method would crawl."""
    if not m.is_equation(equation) or not any(x.op is Op.FUNCTION and x.value == "Phi" for x in equation.args):
        return equation
    return equation.with_args(
        x.args[0] if x.op is Op.FUNCTION and x.value == "Phi" else Term(Op.QUANTILE, (x, m.STANDARD_NORMAL))
        for x in equation.args
    )


def _gaps(world: World, equations: Sequence[Term]) -> tuple[Any, Any]:
    pairs = [sides(world, each) for each in equations]
    return np.concatenate([x - y for x, y in pairs]), np.concatenate([abs(x) + abs(y) for x, y in pairs])


def _newton(world: World, equations: Sequence[Term], keys: Sequence[Key], keeps_sign: bool) -> World | None:
    """The least change that solves them. Names that keep their sign move by factors, so that they can go far."""
    signs = np.array([np.sign(world.leaves[key]) if keeps_sign and "hidden" not in key[0].marks else 0 for key in keys])
    lows, highs = np.array([world.limits[key] for key in keys]).T
    start = np.array([world.leaves[key] for key in keys], float)

    def moved(x: Any) -> World:
        values = np.where(signs, signs * np.exp(x), x)
        if not ((lows < values) & (values < highs) & (abs(values) < 1e6) & ((abs(values) > 1e-6) | (signs == 0))).all():
            raise UndefinedHere
        return world.changed(dict(zip(keys, values, strict=True)))

    x, found = np.where(signs, np.log(abs(start) + 1e-300), start), world
    gaps, scale = _gaps(world, equations)
    tolerance = 1e-11 if not world.is_rough else 1e-9
    slopes = None
    for _ in range(_ITERATIONS):
        if (abs(gaps) <= tolerance * np.maximum(scale, world.is_rough)).all():
            return found
        if slopes is None:
            nudged = (_gaps(moved(x + 1e-6 * unit), equations)[0] for unit in np.eye(len(x)))
            slopes = np.array([(each - gaps) / 1e-6 for each in nudged]).T
        step = np.linalg.lstsq(slopes, -gaps, rcond=1e-7)[0]
        if np.any((signs != 0) & (step < -30)):  # it would have to change its sign
            return None
        step *= min(1, 3 / (1e-300 + np.max(abs(step * (signs != 0)))))
        for share in (1, 0.4, 0.1, 0.02):
            with suppress(UndefinedHere):
                new_gaps, new_scale = _gaps(found := moved(x + share * step), equations)
                if np.linalg.norm(new_gaps) < (1 - 0.005 * share) * np.linalg.norm(gaps):
                    is_close = share == 1 and np.linalg.norm(new_gaps) < 0.3 * np.linalg.norm(gaps)
                    slopes = slopes + np.outer(new_gaps, step) / (step @ step) if is_close else None  # Broyden's update
                    x, gaps, scale = x + share * step, new_gaps, new_scale
                    break
        else:
            return None
    return None


def movable(world: World, equations: Sequence[Term], preferred: Sequence[Symbol]) -> list[list[Key]]:
    """The leaves that the equations use, by symbol: the preferred first, then estimates, then the least bounded."""
    alone = world.changed({})
    alone.reached = set()
    _gaps(alone, equations)
    groups: dict[Any, list[Key]] = {}
    for key in world.limits:
        if key in world.leaves and (symbol := owner(key)) in alone.reached:
            is_member = (
                any(isinstance(each, int) for each in key[1]) and symbol != key[0]
            ) or world.setting.sorts.is_vector(symbol)
            groups.setdefault((symbol, () if is_member else key), []).append(key)

    def rank(keys: list[Key]) -> tuple[float, bool, int]:
        symbol, ends = owner(keys[0]), sum(map(math.isfinite, world.limits[keys[0]]))
        return (
            preferred.index(symbol) if symbol in preferred else math.inf,
            symbol not in world.setting.sorts.estimates,
            ends,
        )

    return sorted(groups.values(), key=rank)


def _choices(groups: list[list[Key]], count: int, effects: list[Key]) -> Iterator[tuple[list[Key], bool]]:
    """The leaves to move, and whether they keep their signs."""

    def enough(start: int) -> list[Key]:
        keys = list[Key]()
        for group in groups[start:]:
            keys += group if len(keys) < count else []
        return keys

    yield from ((enough(0), True), (effects[:count], False), (enough(0), False), (enough(1), True))
    yield [key for group in groups for key in group][:_MOST_MOVED], True


def solved(world: World, equations: Sequence[Term], preferred: Sequence[Symbol] = ()) -> World:
    equations = [*map(_on_the_normal_scale, equations)]
    gaps, scale = _gaps(world, equations)
    if np.all(abs(gaps) <= 1e-9 * scale):
        return world
    groups, worked = movable(world, equations, preferred), world.setting.solved_by
    unbounded = (keys[0] for keys in groups if not any(map(math.isfinite, world.limits[keys[0]])))
    choices = _choices(groups, len(gaps), [key for key in unbounded if key[0] in world.setting.sorts.effects])
    for keys, keeps_sign in sorted(choices, key=lambda choice: choice != worked.get(equations[-1])):
        with suppress(UndefinedHere, ValueError):  # as when a size moves, and the number of equations with it
            if keys and (found := _newton(world, equations, keys, keeps_sign)):
                worked[equations[-1]] = keys, keeps_sign
                return found
    raise UndefinedHere

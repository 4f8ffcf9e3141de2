"""What the facts leave open in a claim that disagrees, and the values at which it does."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from noninf.proofs.instances.comparing import sides
from noninf.proofs.instances.evaluation import frame_of
from noninf.proofs.instances.functions import numbers_in
from noninf.proofs.instances.laws import Law
from noninf.proofs.instances.setting import Key, Met, owner
from noninf.proofs.instances.trials import NO_VALUE, Trial
from noninf.proofs.instances.values import Listed, Matrix, UndefinedHere
from noninf.proofs.instances.worlds import World
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import reached
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.sorts import in_bold
from noninf.symbolic.manuscript.terms import Op, Term

#: An unknown that is on one side only is tested by moving it, but for a claim that has more than this many.
_MOST_MOVED = 8
_SIDES = ("left", "right")


class Unknown(NamedTuple):
    """A value that only one side depends on. It is `hidden` if it has no name, as a mean that nothing gives has not."""

    name: Term
    side: int
    hidden: str = ""

    @property
    def missing(self) -> Words:
        if self.hidden == "function":
            return "Nothing says what the function ", self.name, " is."
        if self.hidden == "value":
            return (f"Nothing gives the value of a term on its {_SIDES[self.side]} side.",)
        if self.hidden:
            what = {"E": "mean", "Var": "variance"}.get(self.hidden, "law")
            return f"Nothing gives the {what} of ", self.name, "."
        return f"Only its {_SIDES[self.side]} side depends on ", self.name, ", and nothing ties that to the other."


def _values(world: World, side: Term) -> Any:
    if side.op is Op.RELATION:
        return np.subtract(*sides(world, side))
    if side.op in (Op.AND, Op.OR):
        return np.concatenate([_values(world, each) for each in side.args] or [[0.0]])
    if side.op is Op.GIVEN:
        side = Term(Op.TUPLE, (m.moment(kind, side.args[0], given=side.args[1].args) for kind in ("E", "Var")))
    value = frame_of(world).value(side)
    return np.clip(np.array(numbers_in(value.parameters if isinstance(value, Law) else [value]), float), -1e300, 1e300)


def _grouped(world: World, keys: dict[Key, None]) -> dict[Key, list[Key]]:
    """The members of a family that a sum runs over are one unknown, and so are the entries of a matrix."""
    groups: dict[Key, list[Key]] = {}
    subscripts = world.setting.sorts.indices - {name.value for name in values_in(world.setting.claim)}
    summed = {x.value for term in world.setting.summed for x in reached(term, world.setting.facts) if x.args}
    for key in keys:
        symbol, about = key
        is_one_of_many = "hidden" in symbol.marks and symbol.letter != "function"
        is_one_of_many |= symbol in summed or world.setting.sorts.is_vector(symbol)
        unknown = symbol, tuple(x for x in about if not (is_one_of_many and isinstance(x, int)))
        if not isinstance(world.leaves.get(key, ""), str) and symbol not in subscripts:
            groups.setdefault(unknown, []).append(key)
    return groups


def _matters(world: World, keys: list[Key], side: Term, before: Any) -> bool:
    def moved(at: int, key: Key) -> Any:
        value = world.leaves[key]
        if key[0] in world.setting.sorts.binary:
            return 1 - value
        return value * (0.97 - 0.02 * (at % 3)) if key in world.limits else value + 1

    try:
        after = _values(world.changed({key: moved(at, key) for at, key in enumerate(keys)}), side)
    except UndefinedHere:
        return True
    tolerance = 1e-3 if Met.SIMULATION in world.met else 1e-6 if world.is_rough else 1e-9
    return after.shape != before.shape or not np.allclose(after, before, tolerance, 1e-7 * world.is_rough)


def _named(trial: Trial, key: Key, side: int) -> Unknown | None:
    """A draw of a variable, or an entry of a matrix, is that name's own value."""
    symbol, hidden = owner(key), key[0].letter if "hidden" in key[0].marks else ""
    below = {each for each in key[1] if isinstance(each, int | str)}
    names = trial.names_of([symbol, in_bold(symbol)])
    names.sort(
        key=lambda name: (not {x.value for x in name.args if x.op in (Op.LABEL, Op.NUMBER)} <= below, -len(name.args))
    )
    if not names:  # it is the value of a term that was not evaluated, or a size that has no name
        return Unknown(trial.claim.args[side], side, "value") if hidden == "function" else None
    return Unknown(names[0], side, "" if hidden in ("draw", "entry") else hidden)


def one_sided(trial: Trial) -> list[Unknown] | None:
    """None, if that cannot be told."""
    world, claim = trial.against[0], trial.claim
    left, right = claim.args
    if claim.op is Op.DISTRIBUTED and left.op not in (Op.GIVEN, Op.LAW):
        left = Term(Op.GIVEN, (left, Term(Op.TUPLE)))
    with suppress(*NO_VALUE), np.errstate(all="ignore"):
        groups, values = [], []
        for side in (left, right):
            alone = world.changed({})
            alone.leaves, alone.read = world.leaves, {}
            values.append(_values(alone, side))
            groups.append(_grouped(world, alone.read))
        own = [(x, keys, at) for at in (1, 0) for x, keys in groups[at].items() if x not in groups[1 - at]]
        if len(own) <= _MOST_MOVED:
            own = [each for each in own if _matters(world, each[1], (left, right)[each[2]], values[each[2]])]
        return list(dict.fromkeys(filter(None, (_named(trial, keys[0], at) for _, keys, at in own))))
    return None


def values_in(*terms: Term) -> list[Term]:
    """Their names, bound ones too, but not those of functions, nor what is only a subscript."""
    found, pending = dict[Term, None](), list(terms)
    for term in pending:
        if term.op is Op.NAME:
            found[term] = None
        else:
            skipped = 0 if term.op in (Op.CALL, Op.DENSITY) else 1 if term.op.binds else None
            pending += (each for at, each in enumerate(term.args[: 4 if term.op.binds else None]) if at != skipped)
    return list(found)


def _tidy(value: Any) -> Any:
    if isinstance(value, Listed):
        return [*map(_tidy, value.members)]
    if isinstance(value, Matrix):
        return [_tidy(row[0]) if len(row) == 1 else [*map(_tidy, row)] for row in value.entries]
    return float(f"{value:.6g}")


def _shown(world: World, name: Term) -> Iterator[tuple[Term, Any]]:
    """A family as a list. For a random variable, the moments that the facts leave open."""
    own = {key: value for key, value in world.leaves.items() if key[0] == name.value and len(key[1]) == len(name.args)}
    fixed = [each.value if each.op in (Op.LABEL, Op.NUMBER) else None for each in name.args]
    members = [
        own[key] for key in sorted(own, key=repr) if all(a in (None, b) for a, b in zip(fixed, key[1], strict=True))
    ]
    if world.setting.sorts.shape(name) and not world.setting.meanings.get(name.value):
        yield name, _tidy(frame_of(world).value(name))
    elif members and not isinstance(members[0], str):
        yield name, [*map(_tidy, members)] if None in fixed else _tidy(members[0])
    tags = [each for each in fixed if isinstance(each, str)]
    for (symbol, about), value in list(world.leaves.items()):
        if "hidden" not in symbol.marks or about[:1] != (name.value,):
            continue
        if [each for each in about[1:] if isinstance(each, str)] != tags:
            continue
        if symbol.letter in ("E", "Var") and name.value not in {
            *world.setting.sorts.binary,
            *world.setting.sorts.integers,
        }:
            yield m.moment(symbol.letter, name), _tidy(value * world.scale ** (1 + (symbol.letter == "Var")))
        elif symbol.letter == "draw" and None not in fixed:
            yield name, _tidy(frame_of(world).value(name))


class Counterexample(NamedTuple):
    """The values of the names, and of the two sides if each is one number."""

    values: tuple[tuple[Term, Any], ...]
    sides: tuple[float, float] | None


def counterexample(trial: Trial) -> Counterexample:
    world, found, both = trial.against[0], dict[Term, Any](), None
    names = {m.stem(x): x for x in reversed(values_in(*trial.terms, *(x for term in trial.terms for x in term.free)))}
    for name in reversed(names.values()):
        with suppress(*NO_VALUE), np.errstate(all="ignore"):
            is_a_subscript = name.value in world.setting.sorts.indices and any(name in x.args for x in names.values())
            found.update(() if is_a_subscript else _shown(world, name))
    with suppress(*NO_VALUE), np.errstate(all="ignore"):
        has_sides = trial.claim.op is Op.RELATION and not m.has(trial.claim, Op.KERNEL, Op.NEGLIGIBLE)
        if has_sides and len((pair := sides(world, trial.claim))[0]) == len(pair[1]) == 1:
            both = _tidy(pair[0][0]), _tidy(pair[1][0])
    return Counterexample(tuple(found.items()), both)

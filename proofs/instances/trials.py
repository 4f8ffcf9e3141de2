"""Try a claim in several worlds, and find what its sides depend on."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from noninf.proofs.instances.comparing import Truth, sides, truth
from noninf.proofs.instances.evaluation import frame_of
from noninf.proofs.instances.functions import numbers_in
from noninf.proofs.instances.laws import Law
from noninf.proofs.instances.setting import Fact, Guess, Key, Role, Setting
from noninf.proofs.instances.solving import movable, solved
from noninf.proofs.instances.values import Effort, Misshapen, Spent, Undefined, Unsupported
from noninf.proofs.instances.worlds import LARGE, MIXED, SMALL, WIDE, Resorted, World
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

_STYLES = (SMALL, LARGE, MIXED, MIXED)


class _NoWorld(Unsupported):
    pass


@dataclass
class Trial:
    """Each world that was tried, with the claim's truth there. `obstacle` says why there are none, or too few."""

    claim: Term
    setting: Setting
    guess: Guess
    results: list[tuple[World, Truth]] = field(default_factory=list)
    obstacle: Unsupported | None = None
    used: dict[Fact, None] = field(default_factory=dict)
    opaque: list[str] = field(default_factory=list)  # why some term was not evaluated
    _premise_truths: set[bool] = field(default_factory=set)
    _guessed: dict[str, dict[Symbol, None]] = field(default_factory=dict)

    def _share(self, *truths: Truth) -> int:
        return sum(found in truths for _, found in self.results)

    @property
    def agrees(self) -> bool:
        enough = self._share(Truth.TRUE, Truth.ROUNDED) >= max(2, len(self.results) / 2)
        return enough and not self._share(Truth.FALSE, Truth.LOOSE) and not self.is_one_sided

    @property
    def is_rounded(self) -> bool:
        return bool(self._share(Truth.ROUNDED))

    @property
    def gap(self) -> float:
        """Between the sides of an equation, in the first world."""
        world = self.results[0][0]
        world.effort.left = math.inf
        return float(np.subtract(*sides(world, self.claim))[0]) if self.claim.op is Op.RELATION else math.nan

    @property
    def is_loose(self) -> bool:
        return bool(self._share(Truth.LOOSE, Truth.ROUNDED))

    @property
    def against(self) -> list[World]:
        return [world for world, found in self.results if found is Truth.FALSE]

    @property
    def always_differs(self) -> bool:
        return len(self.against) >= 2 and not self._share(Truth.TRUE, Truth.ROUNDED, Truth.LOOSE)

    @property
    def is_one_sided(self) -> bool:
        """Whether its premise was never true, or if it is an equivalence, never false. That would show nothing."""
        wanted = {Op.IMPLIES: {True}, Op.IFF: {True, False}}.get(self.claim.op, set())
        return not wanted <= self._premise_truths

    def add(self, world: World, found: Truth) -> None:
        """With what it came across so far, since other claims may be tried in that world later."""
        if self.claim.op in (Op.IMPLIES, Op.IFF):
            self._premise_truths.add(bool(truth(world, self.claim.args[0])))
        self.results.append((world, found))
        self.used.update(world.used)
        self.opaque += world.obstacles
        for what, symbols in world.guessed.items():
            self._guessed.setdefault(what, {}).update(symbols)

    def guessed(self, what: str) -> list[Symbol]:
        return list(self._guessed.get(what, ()))

    @property
    def depends_on_signs(self) -> bool:
        """An identity between rational functions does not."""
        terms = (self.claim, *(fact.statement for fact in self.used if fact.role is not Role.RANGE))
        return any(map(_is_signed, (part for term in terms for part in m.walk(term))))

    @property
    def has_no_world(self) -> bool:
        return isinstance(self.obstacle, _NoWorld)

    @property
    def is_misshapen(self) -> bool:
        return isinstance(self.obstacle, Misshapen)


def _is_signed(term: Term) -> bool:
    if term.op is Op.POW:
        return (m.constant(term.args[1]) or 0.5) % 1 != 0 and term.args[0] is not m.EULER
    if term.op in (Op.FUNCTION, Op.MOMENT):
        return term.value in ("sqrt", "abs", "sign", "min", "max", "norm", "SD", "Corr")
    return term.op in (Op.INTEGRAL, Op.LIMIT, Op.IMPLIES, Op.IFF) or (term.op is Op.RELATION and term.value != "==")


def _is_equational(statement: Term) -> bool:
    return all(m.is_equation(each) for each in m.conjuncts(statement))


def _isolated(statement: Term) -> list[Symbol]:
    """The names that stand alone on one side, which are what is being solved for."""
    lone = (m.root_of_power(side) for each in m.conjuncts(statement) for side in each.args[:2])
    return [each.value for each in lone if each.op is Op.NAME]


def _near_the_boundary(world: World, inequality: Term, count: int, preferred: Sequence[Symbol]) -> World:
    """Two inequalities that differ do so most plainly where one of them only just holds, or only just fails."""
    equation = [
        inequality.with_args(inequality.args) if m.is_equation(inequality) else m.relation("==", *inequality.args)
    ]
    world = solved(world, equation, preferred)
    key = movable(world, equation, preferred)[0][0] if movable(world, equation, preferred) else None
    if key is None:
        raise Undefined
    value = world.leaves[key] + (0.002 if count % 2 else -0.002) * (
        world.leaves[key] if abs(world.leaves[key]) > 1e-6 else 1
    )
    if not world.limits[key][0] < value < world.limits[key][1]:
        raise Undefined
    return world.changed({key: value})


def _placed(world: World, claim: Term, count: int) -> World:
    """A world that meets the equations among the facts, and in which any premise of the claim says something."""
    facts = world.setting.equations
    equations = [fact.statement for fact in facts]
    world.used.update(dict.fromkeys(facts))
    if claim.op not in (Op.IMPLIES, Op.IFF):
        return solved(world, equations, _isolated(claim)) if equations else world
    turn = count % 3 if claim.op is Op.IFF else 0
    premise, preferred = claim.args[turn == 1], _isolated(claim.args[1])
    if (own := [each for each in m.conjuncts(premise) if m.is_equation(each)]) and turn < 2:
        return solved(world, [*equations, *own], preferred)
    world = solved(world, equations) if equations else world
    relations = [
        each for each in m.walk(claim.args[0]) if each.op is Op.RELATION and each.value in ("<", "<=", ">", ">=")
    ]
    if relations and count < 8 and not equations and not m.has(claim, Op.MOMENT):
        with suppress(Undefined):
            return _near_the_boundary(world, relations[count // 2 % len(relations)], count, preferred)
    return world


def _meets_the_ranges(world: World) -> bool:
    frame = frame_of(world)
    for fact in world.setting.ranges:
        indices = {each for name in fact.statement.free for part in name.args for each in part.free}
        names = [each for each in fact.statement.free if each not in indices]
        if names and all(each.value in world.reached and each.value not in world.setting.random for each in names):
            try:
                if not np.all(frame.truth(fact.statement)):
                    return False
                world.used[fact] = None
            except Spent:
                raise
            except Unsupported:
                continue
    return True


def _has_events(claim: Term, setting: Setting) -> bool:
    statements = (claim, *(fact.statement for fact in setting.facts))
    is_conditional = any(part.op is Op.MOMENT for statement in statements for part in m.walk(statement))
    return is_conditional and any(
        each.value in setting.sorts.binary for statement in statements for each in statement.free
    )


def held_fixed(claim: Term) -> frozenset[Term]:
    """A chance does not depend on what it averages over. So an estimate that stands outside it too is given."""
    moments = [each for each in m.walk(claim) if each.op is Op.MOMENT]
    if not moments or any(each.value != "Pr" for each in moments):
        return frozenset()
    return frozenset(x for x in m.swapped(claim, dict.fromkeys(moments, m.ZERO)).free if x.value.is_estimate)


def _stands_beside(integral: Term, side: Term) -> bool:
    """Whether another term of a sum has its variable, as in integration by parts."""
    sums = (each for each in m.walk(side) if each.op is Op.ADD and integral.args[1] in each.free)
    return any(integral in m.walk(each) for each in sums)


def _worlds(trial: Trial, effort: Effort, wanted: int) -> Iterator[tuple[World, Truth]]:
    claim, events = trial.claim, _has_events(trial.claim, trial.setting)
    outside = frozenset(
        x.args[1] for side in claim.args for x in m.walk(side) if x.op is Op.INTEGRAL and _stands_beside(x, side)
    )
    held, found, misses, unsure, is_clear = held_fixed(claim), 0, 0, 0, False
    for seed in range(1, 20 * wanted):
        if found == wanted or misses > (24 if found else 16) + wanted // 2:
            return
        style = (_STYLES[found] if found < 4 else WIDE) if misses % 4 < 2 else (MIXED, SMALL)[misses % 2]
        style = LARGE if 0 < unsure < 4 and found < 3 else style  # where integrals are the easiest
        guess = trial.guess | (Guess.SIGNED if (misses > 9 and not found) or misses > 15 else Guess.NONE)
        world = World(trial.setting, seed, style, guess, effort)
        world.has_events, world.has_words, world.held = events, m.has(claim, Op.WORDS), held
        world.outside = outside
        try:
            if trial.setting.equations or claim.op in (Op.IMPLIES, Op.IFF):
                with suppress(Undefined):
                    truth(world, claim, exactly=True)  # which draws the leaves that may be moved
                world = _placed(world, claim, found)
            result = truth(world, claim)
            if not _meets_the_ranges(world):
                raise Undefined
        except (Undefined, np.linalg.LinAlgError, OverflowError):
            misses += 1 + 4 * bool(trial.setting.equations)
            continue
        is_clear |= not world.obstacles
        if world.obstacles and result is Truth.FALSE and (is_clear or (m.has(claim, Op.INTEGRAL) and unsure < 2)):
            result = Truth.UNSURE  # it is only here that some term was not evaluated
        unsure += result is Truth.UNSURE
        if result is Truth.UNSURE and unsure < 3:
            continue
        found += 1
        yield world, result


def _enough_worlds(claim: Term, setting: Setting) -> int:
    is_exact = (m.is_equation(claim) or claim.op is Op.DISTRIBUTED) and not m.has(claim, Op.CASES, Op.INDICATOR)
    is_exact |= claim.op in (Op.IMPLIES, Op.IFF) and all(map(_is_equational, claim.args))
    is_exact &= not any(each.value in setting.sorts.binary for each in claim.free) or m.has(claim, Op.SUM, Op.MOMENT)
    if is_exact:
        return 3 + (claim.op is Op.IFF)
    return 8 if m.has(claim, Op.MOMENT) or any(map(m.is_equation, m.walk(claim))) else 24


def tried(
    claim: Term,
    setting: Setting,
    effort: Effort,
    guess: Guess = Guess.NONE,
    count: int = 0,
    hasty: bool = False,
) -> Trial:
    """An equation is tried in a few worlds. An inequality is tried in many, far apart, in search of its worst case.

    A `hasty` trial ends at its first counterexample.
    """
    wanted = count or _enough_worlds(claim, setting)
    while True:
        trial = Trial(claim, setting, guess)
        try:
            with np.errstate(all="ignore"):
                for result in _worlds(trial, effort, wanted):
                    trial.add(*result)
                    if hasty and result[1] is Truth.FALSE:
                        break
        except Resorted:
            continue
        except RecursionError:
            trial.obstacle = Unsupported("Its definitions nest too deep.")
        except Unsupported as obstacle:
            trial.obstacle = obstacle
        if not trial.results and not trial.obstacle:
            trial.obstacle = _NoWorld("No values were found at which the facts hold and it has a value.")
        return trial


def holds_in(trial: Trial, claim: Term) -> bool:
    """Whether another claim is true in all the trial's worlds, those in which it failed first."""
    ordered, whole = sorted(trial.results, key=lambda each: each[1]), dict(trial.setting.whole)
    try:
        found = Counter[Truth]()
        for world, _ in ordered:
            found[result := truth(world, claim, exactly=True)] += 1
            if result is Truth.FALSE or (result is not Truth.TRUE and not found[Truth.TRUE]):
                return False
    except Spent:
        raise
    except (Undefined, Unsupported, Resorted, np.linalg.LinAlgError, OverflowError):
        return False
    finally:
        trial.setting.whole = whole  # since the other claim may take some name for a size
    return found[Truth.TRUE] >= 2


def has_its_shape(trial: Trial) -> bool:
    """Whether a variable that has a law's moments has its chances too, as far as can be told."""
    world = trial.results[0][0]
    with suppress(Undefined, Unsupported, Resorted), np.errstate(all="ignore"):
        return truth(world, trial.claim, shape=True) is not Truth.FALSE
    return True


def _values(world: World, side: Term) -> Any:
    if side.op is Op.RELATION:
        left, right = sides(world, side)
        return left - right
    if side.op in (Op.AND, Op.OR):
        return np.concatenate([_values(world, each) for each in side.args] or [[0.0]])
    if side.op is Op.GIVEN:
        side = Term(Op.TUPLE, (m.moment(kind, side.args[0], given=side.args[1].args) for kind in ("E", "Var")))
    value = frame_of(world).value(side)
    return np.clip(np.array(numbers_in(value.parameters if isinstance(value, Law) else [value]), float), -1e300, 1e300)


def unknown_of(key: Key, world: World) -> Key:
    """The members of a family that a sum runs over, or the entries of a matrix, are one unknown."""
    symbol, about = key
    if "hidden" in symbol.marks:
        is_own = symbol.letter == "function"
        return symbol, about if is_own else tuple(each for each in about if not isinstance(each, int))
    is_family = sum(other[0] == symbol and len(other[1]) == len(about) for other in world.leaves) > 2
    is_family &= world.has_sums or world.setting.sorts.is_vector(symbol)
    return symbol, tuple("*" if is_family and isinstance(each, int) else each for each in about)


def depends_on(world: World, *terms: Term) -> list[set[Key]]:
    """For each term, the unknowns with which its value changes."""
    groups: dict[Key, list[Key]] = {}
    before = [_values(world, each) for each in terms]
    for key, value in world.leaves.items():
        if not isinstance(value, str) and world.setting.whole.get(key[0]) != "index":
            groups.setdefault(unknown_of(key, world), []).append(key)
    found = [set[Key]() for _ in terms]
    for unknown, keys in list(groups.items())[:40]:
        is_whole = keys[0] not in world.limits
        is_binary = world.is_binary(unknown[0])
        changes = {
            key: 1 - world.leaves[key]
            if is_binary
            else world.leaves[key] + 1
            if is_whole
            else world.leaves[key] * (0.97 - 0.02 * (at % 3))
            for at, key in enumerate(keys)
        }
        other = world.changed(changes)
        for term, values, unknowns in zip(terms, before, found, strict=True):
            try:
                after = _values(other, term)
                tolerance = 1e-3 if "simulated" in world.guessed else 1e-6 if world.is_rough else 1e-9
                same = after.shape == values.shape and np.allclose(after, values, tolerance, 1e-7 * world.is_rough)
            except Undefined:
                same = False
            unknowns.update([] if same else [unknown])
    return found

"""Try a claim in several worlds, and find what its sides depend on."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from noninf.proofs.instances.comparing import Truth, sides, truth
from noninf.proofs.instances.evaluation import frame_of
from noninf.proofs.instances.functions import numbers_in
from noninf.proofs.instances.setting import Guess, Key, Met, Setting
from noninf.proofs.instances.solving import movable, solved
from noninf.proofs.instances.values import Effort, Misshapen, Spent, UndefinedHere, Unsupported
from noninf.proofs.instances.worlds import LARGE, MIXED, SCALED, SHARES, SMALL, WIDE, Resorted, World
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form, reached
from noninf.symbolic.manuscript.printing import plain
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

#: The ways in which a term may fail to have a value in a world that was made for another.
NO_VALUE = (UndefinedHere, Unsupported, Resorted, np.linalg.LinAlgError, OverflowError)
_STYLES = (SMALL, LARGE, MIXED, MIXED)
_VARY_THEIR_PARTS = (Op.NAME, Op.MOMENT, Op.DERIVATIVE, Op.CALL, Op.DENSITY, Op.AT)
#: Facts that can hold together are soon seen to, so a search that has found no world is given up once it has
#: cost this much, and a sixth of its effort.
_FIRST_WORLD_EFFORT = 4_000
#: In characters, of a formula in a message.
_LONGEST = 120


class _NoWorld(Unsupported):
    pass


class _Unmet(Unsupported):
    pass


@dataclass
class Trial:
    """Each world that was tried, with the claim's truth there. `obstacle` says why there are none, or too few."""

    setting: Setting
    guess: Guess
    results: list[tuple[World, Truth]] = field(default_factory=list)
    obstacle: Unsupported | None = None
    used: dict[Fact, None] = field(default_factory=dict)
    opaque: list[str] = field(default_factory=list)  # why some term was not evaluated
    #: The variables that stood in one mean, of which no fact says how they depend on each other.
    unrelated: dict[tuple[Key, Key], None] = field(default_factory=dict)
    _premise_truths: set[bool] = field(default_factory=set)
    _met: dict[Met, dict[Symbol, None]] = field(default_factory=dict)

    @property
    def claim(self) -> Term:
        return self.setting.claim

    @property
    def terms(self) -> list[Term]:
        """The claim, and the facts that gave something in it a value."""
        return [self.claim, *(x.statement for x in self.used if x.gives_a_value or x.form is Form.EQUATION)]

    def _share(self, *truths: Truth) -> int:
        return sum(found in truths for _, found in self.results)

    @property
    def agrees(self) -> bool:
        enough = self._share(Truth.TRUE, Truth.ROUNDED) >= max(2, len(self.results) / 2)
        return enough and not self._share(Truth.FALSE, Truth.LOOSE) and not self.is_one_sided

    @property
    def is_numeric(self) -> bool:
        return all(world.is_numeric for world, _ in self.results)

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
        self.unrelated.update((pair, None) for pair, is_related in world.pairs.items() if not is_related)
        for what, symbols in world.met.items():
            self._met.setdefault(what, {}).update(symbols)

    def met(self, *kinds: Met) -> list[Symbol]:
        return [symbol for kind in kinds for symbol in self._met.get(kind, ())]

    def names_of(self, symbols: Collection[Symbol]) -> list[Term]:
        """As the claim and its facts write them."""
        names = (part for term in self.terms for part in m.walk(term) if part.op is Op.NAME)
        return list(dict.fromkeys(each for each in names if each.value in symbols))

    @property
    def depends_on_signs(self) -> bool:
        """An identity between rational functions does not."""
        return any(map(_is_signed, (part for term in self.terms for part in m.walk(term))))

    @property
    def has_no_world(self) -> bool:
        return isinstance(self.obstacle, _NoWorld)

    @property
    def is_spent(self) -> bool:
        return isinstance(self.obstacle, Spent)

    @property
    def lacks_chance(self) -> bool:
        """Whether it has a mean of what is not random. Two means of things that are always equal need no law."""
        left, right = self.claim.args[0], self.claim.args[-1]
        are_means = left.op is right.op is Op.MOMENT and left.value == right.value == "E"
        is_pointwise = are_means and left.args[1] is right.args[1] and m.is_equation(self.claim)
        is_nested = is_pointwise and any(m.has(each.args[0], Op.MOMENT) for each in (left, right))
        return bool(self.met(Met.NO_CHANCE)) and (not is_pointwise or is_nested)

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
    equation = [m.relation("==", *inequality.args)]
    world = solved(world, equation, preferred)
    if not (groups := movable(world, equation, preferred)):
        raise UndefinedHere
    key = groups[0][0]
    value = world.leaves[key] + (0.002 if count % 2 else -0.002) * (
        world.leaves[key] if abs(world.leaves[key]) > 1e-6 else 1
    )
    if not world.limits[key][0] < value < world.limits[key][1]:
        raise UndefinedHere
    return world.changed({key: value})


def _well_inside(bound: Term) -> Term:
    return m.relation("==", bound.args[0], bound.args[1] + (1 if ">" in bound.value else -1))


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
        for bound in filter(m.is_inequality, m.conjuncts(premise)):  # so that the nearest root is the one meant
            with suppress(UndefinedHere):
                world = world if truth(world, bound) else solved(world, [_well_inside(bound)])
        return solved(world, [*equations, *own], preferred)
    world = solved(world, equations) if equations else world
    relations = [
        each for each in m.walk(claim.args[0]) if each.op is Op.RELATION and each.value in ("<", "<=", ">", ">=")
    ]
    if relations and count < 8 and not equations and not m.has(claim, Op.MOMENT):
        with suppress(UndefinedHere):
            return _near_the_boundary(world, relations[count // 2 % len(relations)], count, preferred)
    return world


def _require_sure(world: World, fact: Fact) -> None:
    """A fact about a variable that a mean runs over cannot be imposed. It must follow from that variable's law."""
    if lawless := m.symbols_in(*reached(fact.statement, world.setting.facts)) & world.met.get(Met.LAWLESS, {}).keys():
        world.note(Met.BEYOND, min(lawless))
    elif not abs(frame_of(world).value(m.moment("Pr", fact.statement)) - 1) < 1e-6:
        raise _Unmet(f"The fact {plain(fact.statement)} does not follow from the law of its variables.")


def _was_evaluated(name: Term, world: World) -> bool:
    """A plain t is not reached with the t_i."""
    is_its_own = name.args or name.value in world.setting.meanings or name.value in world.setting.random
    return name.value in world.reached and bool(
        is_its_own or (name.value, ()) in world.leaves or world.setting.sorts.shape(name)
    )


def _is_met(world: World, bound: Term) -> bool:
    """Equations are solved only nearly, so a strict bound must hold by more than that."""
    if world.setting.equations and bound.op is Op.RELATION and bound.value in ("<", ">", "!="):
        return bool(truth(world, bound))
    return bool(np.all(frame_of(world).truth(bound)))


def _broken_fact(world: World) -> Fact | None:
    """Of the ranges that bear on what was evaluated. The equations have been solved."""
    frame, setting = frame_of(world), world.setting
    averaged = {*world.met.get(Met.AVERAGED, ())} - setting.sorts.binary
    for fact in (*setting.ranges, *setting.equations):
        indices = {each for name in fact.statement.free for part in name.args for each in part.free}
        names = [each for each in fact.statement.free if each not in indices]
        if not names or not all(_was_evaluated(each, world) for each in names):
            continue
        try:
            is_random = averaged and not averaged.isdisjoint(m.symbols_in(*reached(fact.statement, setting.facts)))
            if is_random and not m.has(fact.statement, Op.MOMENT):
                _require_sure(world, fact)
            elif fact.form is Form.RANGE and frame.is_within(fact, {}) and not _is_met(world, fact.statement):
                return fact
            world.used[fact] = None
        except (Spent, _Unmet):
            raise
        except Unsupported:
            continue
    return None


def _without_a_value(world: World, term: Term) -> Term:
    """Its smallest part that has none in this world."""

    def has_a_value(part: Term) -> bool:
        try:
            return part.op.sort != "value" or bool(np.isfinite(numbers_in([frame_of(world).value(part)])).all())
        except (*NO_VALUE, TypeError, ValueError):
            return False

    parts = () if term.op.binds or term.op in _VARY_THEIR_PARTS else term.args
    inside = next((each for each in parts if not has_a_value(each)), None)
    return _without_a_value(world, inside) if inside else term


def _why_no_world(world: World, broken: Fact | None) -> str:
    """`world` is the last that was tried, and `broken` the last fact that ruled one out."""
    if broken:
        return f"No values were found at which {plain(broken.statement):.{_LONGEST}}."
    part = _without_a_value(world, world.setting.claim)
    if part is world.setting.claim and world.setting.equations:
        return f"No solution of {plain(world.setting.equations[0].statement):.{_LONGEST}} was found."
    return f"No values were found at which {plain(part):.{_LONGEST}} is defined."


def _has_events(claim: Term, setting: Setting) -> bool:
    statements = (claim, *(fact.statement for fact in setting.facts))
    is_conditional = any(m.has(statement, Op.MOMENT) for statement in statements)
    return is_conditional and any(
        each.value in setting.sorts.binary for statement in statements for each in statement.free
    )


def held_fixed(setting: Setting) -> frozenset[Term]:
    """The mu_0 of mu ~ N(mu_0, v) is not random for having mu's letter.

    A chance does not depend on what it averages over. So an estimate that stands outside it too is given.
    """
    laws = (fact for fact in setting.facts if fact.form is Form.LAW and not fact.head.args)
    parameters = frozenset(x for fact in laws for x in fact.body.free if x.value == fact.head.value and x.args)
    moments = [each for each in m.walk(setting.claim) if each.op is Op.MOMENT]
    if not moments or any(each.value != "Pr" for each in moments):
        return parameters
    outside = m.swapped(setting.claim, dict.fromkeys(moments, m.ZERO)).free
    return parameters.union(each for each in outside if each.value in setting.sorts.estimates)


def _stands_beside(integral: Term, side: Term) -> bool:
    """Whether another term of a sum has its variable, as in integration by parts."""
    sums = (each for each in m.walk(side) if each.op is Op.ADD and integral.args[1] in each.free)
    return any(integral in m.walk(each) for each in sums)


def _bounds_a_sum(bound: Term) -> bool:
    return any(side.op is Op.ADD and len(side.free) > 1 for side in bound.args)


def _worlds(trial: Trial, effort: Effort, wanted: int) -> Iterator[tuple[World, Truth]]:
    claim, events = trial.claim, _has_events(trial.claim, trial.setting)
    outside = frozenset(
        x.args[1] for side in claim.args for x in m.walk(side) if x.op is Op.INTEGRAL and _stands_beside(x, side)
    )
    held, found, misses, unsure, is_clear = held_fixed(trial.setting), 0, 0, 0, False
    broken, patience = None, effort.left - max(_FIRST_WORLD_EFFORT, effort.left / 6)
    for seed in range(1, 20 * wanted):
        if found == wanted:
            return
        style = (_STYLES[found] if found < 4 else WIDE) if misses % 4 < 2 else (MIXED, SMALL)[misses % 2]
        style = LARGE if 0 < unsure < 4 and found < 3 else style  # where integrals are the easiest
        style = SCALED if trial.setting.scales and found % 2 and found < 12 and misses % 4 < 2 else style
        style = SHARES if broken and _bounds_a_sum(broken.statement) and misses % 4 > 1 else style
        style = trial.results[-1][0].style if trial.results and misses > 8 else style  # few others meet the facts
        guess = trial.guess | (Guess.SIGNED if (misses > 9 and not found) or misses > 15 else Guess.NONE)
        world = World(trial.setting, seed, style, guess, effort)
        world.has_events, world.has_words, world.held = events, m.has(claim, Op.WORDS), held
        world.outside = outside
        try:
            if trial.setting.equations or claim.op in (Op.IMPLIES, Op.IFF):
                with suppress(UndefinedHere):
                    truth(world, claim, exactly=True)  # which draws the leaves that may be moved
                world = _placed(world, claim, found)
            result = truth(world, claim)
            if fact := _broken_fact(world):
                broken = fact
                raise UndefinedHere
        except (UndefinedHere, np.linalg.LinAlgError, OverflowError):
            misses += 5 if trial.setting.equations else 1
            if misses <= (24 if found else 16) + wanted // 2 and (found or misses < 4 or effort.left > patience):
                continue
            if not found:
                raise _NoWorld(_why_no_world(world, broken)) from None
            return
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
    if is_exact and not setting.thresholds:
        return 3 + (claim.op is Op.IFF)
    return 8 if is_exact or m.has(claim, Op.MOMENT) or any(map(m.is_equation, m.walk(claim))) else 24


def tried(setting: Setting, effort: Effort, guess: Guess = Guess.NONE, count: int = 0, hasty: bool = False) -> Trial:
    """An equation is tried in a few worlds. An inequality is tried in many, far apart, in search of its worst case.

    A `hasty` trial ends at its first counterexample.
    """
    wanted = count or _enough_worlds(setting.claim, setting)
    while True:
        trial = Trial(setting, guess)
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
    except NO_VALUE:
        return False
    finally:
        trial.setting.whole = whole  # since the other claim may take some name for a size
    return found[Truth.TRUE] >= 2


def has_its_shape(trial: Trial) -> bool:
    """Whether a variable that has a law's moments has its chances too, as far as can be told."""
    world = trial.results[0][0]
    with suppress(*NO_VALUE), np.errstate(all="ignore"):
        return truth(world, trial.claim, shape=True) is not Truth.FALSE
    return True

"""The case against a step that disagrees: one small edit that mends it, or the same unknowns on both sides."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from noninf.proofs.instances.comparing import sides
from noninf.proofs.instances.evaluation import frame_of
from noninf.proofs.instances.setting import Guess, Key, Role, Standing
from noninf.proofs.instances.trials import Trial, depends_on, holds_in
from noninf.proofs.instances.values import Listed, Matrix, Undefined, Unsupported
from noninf.proofs.instances.worlds import Resorted, World
from noninf.proofs.reviewing.edits import Edit, edits, of_shapes, put
from noninf.proofs.reviewing.enquiry import Enquiry
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.syntax import LETTERS
from noninf.symbolic.manuscript.terms import Op, Term, is_inequality

_EDITS_EFFORT, _MOST_NAMES, _MOST_RESHAPED = 50_000, 10, 80


class Slip(NamedTuple):
    """It is `innocent` if the edit only takes out a name, or puts one back, whose value may have gone unsaid; or if it
    is of a term that may be zero for some reason that was not evaluated.
    """

    trial: Trial
    edit: Edit
    innocent: Term | None

    @property
    def mended(self) -> Term:
        return put(self.trial.claim, self.edit.path, self.edit.new)

    @property
    def advice(self) -> Words:
        """A long side is called by its place."""
        claim, (first, *rest) = self.trial.claim, self.edit.advice
        last = claim.args[1] if claim.op in (Op.IFF, Op.IMPLIES) else claim
        sides = dict(zip(last.args, ("its left side", "its right side"), strict=False))
        return (sides.get(first, first) if isinstance(first, Term) and first.size > 7 else first, *rest)


def _values_in(*terms: Term) -> list[Term]:
    """Their names, bound ones too, but not those of functions, nor what is only a subscript."""
    found, pending = dict[Term, None](), list(terms)
    for term in pending:
        if term.op is Op.NAME:
            found[term] = None
        else:
            pending += (
                x
                for at, x in enumerate(term.args)
                if not ((at == 0 and term.op in (Op.CALL, Op.DENSITY)) or (at == 1 and term.op.binds))
            )
    return list(found)


def _is_loosely_the_same(first: Term, second: Term) -> bool:
    """Authors pass between a variable and its value, and leave bold off, without meaning anything by it."""
    a, b = (
        x.value._replace(letter=x.value.letter.lower(), marks=tuple({*x.value.marks} - {"bold"}))
        for x in (first, second)
    )
    return bool(a == b) and first.args == second.args and len(a.letter) == 1


def _innocent(trial: Trial, edit: Edit, mended: Term, enquiry: Enquiry) -> Term | None:
    claim, side = trial.claim, edit.path[0] if edit.path else 1
    if edit.old.op is edit.new.op is Op.NAME and _is_loosely_the_same(edit.old, edit.new):
        return edit.old
    integrals = (each for each in m.walk(claim) if each.op is Op.INTEGRAL and m.has(each, Op.DENSITY))
    if edit.new.op is Op.NAME and any(edit.old is each.args[1] for each in integrals):  # independence, given it
        return edit.old
    counts = Counter(part for part in m.walk(edit.new) if part.op is Op.NAME)
    counts.subtract(part for part in m.walk(edit.old) if part.op is Op.NAME)
    for name in (each for each, change in counts.items() if change):
        is_word = name.value.letter.islower() and len(name.value.letter) > 3 and name.value.letter not in LETTERS
        is_word |= name.value.tag in ("0", "1") or name.value.letter == "I"  # a power, or an identity
        if is_word or name.value in enquiry.fullest.guessed("opaque"):
            return name
    modelled = {x.value for fact in trial.used if fact.role is not Role.RANGE for x in fact.statement.free}
    stems = {m.stem(x) for fact in trial.used if fact.role is not Role.RANGE for x in fact.statement.free}
    before, after = _values_in(claim), _values_in(mended)
    for name in (each for each in before if each not in after and (not side or m.stem(each) not in stems)):
        is_kept = (
            edit.new.op is edit.old.op is Op.NAME
            and edit.new in _values_in(claim.args[side])
            and name.value in enquiry.scope.seen
        )
        is_not_zero = edit.term and any(x[1:3] == (">", m.ZERO) for x in trial.setting.bounds.get(name.value, ()))
        if not (side and (is_kept or (is_not_zero and not trial.guessed("law") and m.has(claim, Op.MOMENT)))):
            return name
    if edit.term is None:
        return None
    vanished = [
        each
        for each in _values_in(edit.term)
        if each not in _values_in(claim.args[side]) and each.value not in modelled
    ]
    unsettled = {*trial.guessed("opaque"), *trial.guessed("function")} | ({*trial.guessed("law")} - modelled)
    defined = {fact.subject for fact in trial.used}

    def is_unsettled(name: Term) -> bool:
        meaning = enquiry.scope.meaning(name)
        return name.value in unsettled or (meaning.subject not in defined if meaning else name.value.is_estimate)

    return next(iter(vanished), None) or next(filter(is_unsettled, edit.term.free), None)


def _is_empty(mended: Trial, side: int) -> bool:
    """Whether the edit only makes both sides one number, as multiplying by zero does. A known integral may be 1."""
    if not m.is_equation(mended.claim):
        return False
    found = np.concatenate([sides(world, mended.claim)[1] for world, _ in mended.results])
    is_known = not side and not any(map(mended.guessed, ("law", "function"))) and abs(found[0]) > 1e-9
    return bool(np.ptp(found) < 1e-7) and not is_known


def _says_nothing(claim: Term) -> bool:
    """Making both sides the same text is no edit."""
    last = claim.args[1] if claim.op is Op.IMPLIES else claim
    return any(each.args[:1] == each.args[1:] for each in (claim, last))


def _is_beside_the_point(trial: Trial, edit: Edit) -> bool:
    """Whether the edit only takes its part out of play, so that three times as much would do as well."""
    is_plain = edit.new.op.sort == "value" and not (edit.new.op is Op.NUMBER and not edit.new.value)
    if not is_plain or (len(edit.path) == 1 and m.is_equation(trial.claim)):
        return False
    return holds_in(trial, put(trial.claim, edit.path, edit.new * 3))


def _slips(trial: Trial, enquiry: Enquiry) -> Iterator[Slip]:
    claim, bodies = trial.claim, (fact.statement for fact in trial.used if fact.role is not Role.RANGE)
    names = _values_in(claim, *bodies)
    sizes = (
        x for name in names for x in trial.setting.sorts.shape(name) or () if isinstance(x, Term) and x.op is Op.NAME
    )
    names = [each for each in dict.fromkeys([*names, *sizes]) if each.value.letter != "H" or not each.args][
        :_MOST_NAMES
    ]
    has_own_left = enquiry.subject is not None or claim is not enquiry.claim
    is_plain = m.is_equation(claim) and not trial.setting.equations
    for world, _ in trial.results:
        world.effort.left = _EDITS_EFFORT
    for side in (1,) if has_own_left else (1, 0):
        for edit in edits(claim, side, [each for each in names if each is not enquiry.subject]):
            mended = put(claim, edit.path, edit.new)
            if not _says_nothing(mended) and holds_in(trial, mended) and not _is_beside_the_point(trial, edit):
                again = enquiry.trial(trial.setting.facts, mended, trial.guess, 5 * is_plain)
                if again.agrees and not _is_empty(again, side):
                    yield Slip(trial, edit, _innocent(trial, edit, mended, enquiry))


def _accusing(enquiry: Enquiry) -> Iterator[Trial]:
    """A law that is doubtful convicts of nothing, since without it there would be no value."""
    found = list(enquiry.trials())
    found = [each for each in found if enquiry.step.is_first or not each.setting.equations]
    yield from (enquiry.fullest, found[0], *(x for x in found if x.setting.equations or x.claim is not enquiry.claim))
    yield from (each for each in found if each.results and not each.guessed("law"))
    doubtful = enquiry.with_the_doubtful
    if not any(fact.role is Role.LAW and fact.standing is Standing.DOUBTFUL for fact in doubtful.used):
        yield doubtful


def _is_within_reach(trial: Trial) -> bool:
    """Whether one edit could give both sides the same unknowns."""
    claim, world = trial.claim, trial.against[0]
    if trial.setting.equations or claim.op is not Op.RELATION:
        return True
    world.effort.left = _EDITS_EFFORT
    left, right = depends_on(world, *claim.args)
    hidden = [sum("hidden" in key[0].marks for key in each) for each in (left - right, right - left)]
    if not right and claim.args[1].free:  # its terms cancel
        return True
    return max(len(left - right), len(right - left)) <= 3 and (not any(hidden) or bool(left & right))


def _is_a_bound(claim: Term) -> bool:
    """Whether it is an inequality, or draws one from an equation."""
    if claim.op is not Op.IMPLIES:
        return is_inequality(claim)
    return any(map(m.is_equation, m.conjuncts(claim.args[0]))) and any(map(is_inequality, m.conjuncts(claim.args[1])))


def likely_slip(enquiry: Enquiry) -> Slip | None:
    """An inequality has too many edits that make it true for any to be a sign of a slip."""
    innocent, seen = None, set[object]()
    for trial in _accusing(enquiry):
        key = (trial.claim, frozenset(fact for fact in trial.used if fact.role is not Role.RANGE))
        is_general = any(world.leaves for world in trial.against) and not _is_a_bound(trial.claim)
        if key in seen or len(seen) == 4 or not is_general or trial.guessed("constant"):
            continue
        seen.add(key)
        with suppress(Unsupported, Undefined, Resorted), np.errstate(all="ignore"):
            for slip in _slips(enquiry.thorough(trial), enquiry) if _is_within_reach(trial) else ():
                if not slip.innocent:
                    return slip
                innocent = innocent or slip
                break
    return innocent


def slip_in_shapes(enquiry: Enquiry) -> Slip | None:
    """An edit after which the matrices conform, and the sides agree."""
    claim = enquiry.claim
    for edit in islice(of_shapes(claim), _MOST_RESHAPED) if m.is_equation(claim) else ():
        mended = put(claim, edit.path, edit.new)
        if not _says_nothing(mended) and (trial := enquiry.trial(enquiry.usual, mended)).agrees:
            return Slip(replace(trial, claim=claim, results=[]), edit, None)
    return None


def _has_loose_indices(trial: Trial) -> bool:
    """Whether one family is written with more subscripts in one place than in another."""
    terms = (trial.claim, *(fact.statement for fact in trial.used if fact.role is not Role.RANGE))
    indexed = {(x.value, len(x.args)) for term in terms for x in m.walk(term) if x.op is Op.NAME and x.free[1:]}
    return len(indexed) > len(dict(indexed))


def _rests_on_normality(trial: Trial, enquiry: Enquiry) -> bool:
    """Whether its sides depend on the shape of a law that the text does not give."""
    if {*trial.guessed("law")} <= trial.setting.sorts.normal:
        return False
    skewed = enquiry.trial(trial.setting.facts, trial.claim, trial.guess | Guess.SKEWED, 2)
    return not skewed.results or not np.isclose(trial.gap, skewed.gap, 1e-6)


def unknowns(trial: Trial, enquiry: Enquiry) -> list[set[Key]] | None:
    """Those of each side, if they are all plain numbers."""
    world = trial.against[0]
    world.effort.left = _EDITS_EFFORT
    if any(map(trial.guessed, ("opaque", "hypothesis", "words", "function", "dimension", "constant"))):
        return None
    if any(map(trial.setting.sorts.shape, enquiry.names)) or _has_loose_indices(trial):
        return None
    with suppress(Undefined, Unsupported, Resorted), np.errstate(all="ignore"):
        left = trial.claim.args[0]
        is_random = trial.claim.op is Op.DISTRIBUTED and left.op not in (Op.GIVEN, Op.LAW)
        found = depends_on(world, Term(Op.GIVEN, (left, Term(Op.TUPLE))) if is_random else left, trial.claim.args[1])
        is_plain = all("hidden" not in key[0].marks or key[0].letter == "draw" for key in found[0] | found[1])
        return found if is_plain and not _rests_on_normality(trial, enquiry) else None
    return None


def _tidy(value: Any) -> Any:
    if isinstance(value, Listed):
        return [*map(_tidy, value.members)]
    if isinstance(value, Matrix):
        return [_tidy(row[0]) if len(row) == 1 else [*map(_tidy, row)] for row in value.entries]
    return float(f"{value:.6g}")


def _shown(world: World, name: Term) -> Iterator[tuple[Term, Any]]:
    """A family as a list. For a random variable, the moments that the text leaves open."""
    own = {key: value for key, value in world.leaves.items() if key[0] == name.value and len(key[1]) == len(name.args)}
    fixed = [each.value if each.op in (Op.LABEL, Op.NUMBER) else None for each in name.args]
    members = [
        own[key] for key in sorted(own, key=repr) if all(a in (None, b) for a, b in zip(fixed, key[1], strict=True))
    ]
    if world.setting.sorts.shape(name) and not world.setting.meanings.get(name.value):
        yield name, _tidy(frame_of(world).value(name))
    elif members and not isinstance(members[0], str):
        yield name, [*map(_tidy, members)] if None in fixed else _tidy(members[0])
    for (symbol, about), value in list(world.leaves.items()):
        is_own = about[:1] == (name.value,) and [x for x in about[1:] if isinstance(x, str)] == [
            x for x in fixed if isinstance(x, str)
        ]
        if "hidden" in symbol.marks and symbol.letter in ("E", "Var") and is_own and not world.is_binary(name.value):
            yield m.moment(symbol.letter, name), _tidy(value)
        elif symbol.letter == "draw" and is_own and None not in fixed:
            yield name, _tidy(frame_of(world).value(name))


def counterexample(trial: Trial) -> tuple[tuple[tuple[Term, Any], ...], tuple[float, float] | None]:
    """The values of the names, and of the two sides if each is one number."""
    world, found = trial.against[0], dict[Term, Any]()
    world.effort.left = _EDITS_EFFORT
    terms = (trial.claim, *(fact.statement for fact in trial.used if fact.role is not Role.RANGE))
    names = {m.stem(x): x for x in reversed(_values_in(*terms, *(x for term in terms for x in term.free)))}
    indices = {each for name in names.values() for each in name.args}
    for name in reversed(names.values()):
        with suppress(Undefined, Unsupported, Resorted), np.errstate(all="ignore"):
            found.update(_shown(world, name) if name not in indices or name.value.letter not in "ijkl" else ())
    both = None
    with suppress(Undefined, Unsupported, Resorted), np.errstate(all="ignore"):
        if trial.claim.op is Op.RELATION and len((pair := sides(world, trial.claim))[0]) == len(pair[1]) == 1:
            both = _tidy(pair[0][0]), _tidy(pair[1][0])
    return tuple(found.items()), both

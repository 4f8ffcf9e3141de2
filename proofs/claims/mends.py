"""The one small edit that makes a false claim true, if there is one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from noninf.proofs.claims.edits import Edit, Path, edits, of_shapes, of_values, part_at, put
from noninf.proofs.claims.effort import EDITS_EFFORT, Trials
from noninf.proofs.claims.unknowns import values_in
from noninf.proofs.instances.comparing import sides
from noninf.proofs.instances.evaluation import frame_of
from noninf.proofs.instances.setting import Met
from noninf.proofs.instances.trials import NO_VALUE, Trial, holds_in
from noninf.proofs.instances.values import Misshapen, Spent, UndefinedHere, matrix_of
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact
from noninf.symbolic.manuscript.orders import is_proportional
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.repeats import differ_by_a_number
from noninf.symbolic.manuscript.terms import Op, Term

_MOST_NAMES, _MOST_RESHAPED = 10, 40
#: More than are usual for an equation, since so many edits have been tried that one may fit by chance.
_CONFIRMING_WORLDS = 5
#: These act on each number of an array by itself, so that all the edits of a part can be evaluated at once.
_ELEMENTWISE = frozenset(
    [Op.ADD, Op.NEG, Op.MUL, Op.DIV, Op.POW, Op.FUNCTION, Op.SUM, Op.PRODUCT, Op.TRANSPOSE, Op.PLUS_MINUS]
) | {Op.KERNEL, Op.FIRST_ORDER}
_ARITHMETIC = (Op.ADD, Op.NEG, Op.MUL, Op.DIV, Op.POW, Op.SUM, Op.FUNCTION)


class Mend(NamedTuple):
    """`trial` is of the claim as mended, and it agrees."""

    edit: Edit
    trial: Trial

    @property
    def is_of_a_coefficient(self) -> bool:
        """Whether it changes only a sign or a number, in arithmetic and not in an exponent or an argument."""
        (path, old, new, *_), claim = self.edit, self.trial.claim
        around = [(part_at(claim, path[:depth]), path[depth]) for depth in range(1, len(path))]
        is_outside = all(x.op in _ARITHMETIC and not (at and x.op in (Op.POW, Op.SUM)) for x, at in around)
        return bool(path) and m.is_equation(claim) and is_outside and differ_by_a_number(old, new)

    def advice(self, claim: Term) -> Words:
        """A long side is called by its place."""
        first, *rest = self.edit.advice
        last = claim.args[1] if claim.op in (Op.IFF, Op.IMPLIES) else claim
        names = dict(zip(last.args, ("its left side", "its right side"), strict=False))
        return (names.get(first, first) if isinstance(first, Term) and first.size > 7 else first, *rest)


def _says_nothing(claim: Term) -> bool:
    """Making both sides the same text is no edit."""
    last = claim.args[1] if claim.op is Op.IMPLIES else claim
    return any(each.args[:1] == each.args[1:] for each in (claim, last))


def _only_flattens(mended: Trial, side: int) -> bool:
    """Whether the edit only makes both sides one number, as multiplying by zero does. A known integral may be 1."""
    if not m.is_equation(mended.claim):
        return False
    found = np.concatenate([sides(world, mended.claim)[1] for world, _ in mended.results])
    is_known = not side and not mended.met(Met.LAWLESS, Met.FUNCTION) and abs(found[0]) > 1e-9
    return bool(np.ptp(found) < 1e-7) and not is_known


def _is_beside_the_point(trial: Trial, edit: Edit) -> bool:
    """Whether the edit only takes its part out of play, so that three times as much would do as well."""
    is_plain = edit.new.op.sort == "value" and edit.new is not m.ZERO
    if not is_plain or (len(edit.path) == 1 and m.is_equation(trial.claim)) or is_proportional(trial.claim):
        return False
    return holds_in(trial, put(trial.claim, edit.path, edit.new * 3))


def _can_screen(claim: Term, path: Path) -> bool:
    around = (part_at(claim, path[:depth]) for depth in range(1, len(path)))
    is_within = all(x.op in _ELEMENTWISE and not (x.op.binds and at) for x, at in zip(around, path[1:], strict=True))
    return m.is_equation(claim) and bool(path) and is_within and not m.has(claim, Op.NEGLIGIBLE)


def _screened(trial: Trial, own: Sequence[Edit]) -> Sequence[Edit]:
    """Of the edits of one part, those after which the sides are close at the counterexample."""
    world = trial.against[0]
    claim = put(trial.claim, own[0].path, Term(Op.EACH, [own[0].old, *(edit.new for edit in own)]))
    try:
        left, right = (matrix_of(frame_of(world).value(side)) for side in claim.args)
        first, second = left.sized(right.shape[0]).entries, right.sized(left.shape[0]).entries
        gaps = np.max(abs(first - second), (-2, -1)) / (1e-300 + np.max(abs(first) + abs(second), (-2, -1)))
    except Spent:
        raise
    except (*NO_VALUE, ValueError):
        return own
    is_close = gaps < (0.05 if Met.SIMULATION in world.met else 1e-4)
    return [edit for edit, close in zip(own, is_close[1:], strict=True) if close] if gaps.size > 1 else []


def _candidates(trial: Trial, sides_to_edit: Sequence[int]) -> Iterator[Edit]:
    """The likeliest first, but for those inside a mean or an integral, which must be tried one by one."""
    claim, sorts, costly = trial.claim, trial.setting.sorts, list[Edit]()
    names = values_in(*trial.terms)
    sizes = (x for name in names for x in sorts.shape(name) or () if isinstance(x, Term) and x.op is Op.NAME)
    names = [each for each in dict.fromkeys([*names, *sizes]) if each is not m.subject_of(claim.args[0])][:_MOST_NAMES]
    for side in sides_to_edit:
        listed, by_path = list(edits(claim, side, names)), defaultdict[Path, list[Edit]](list)
        for edit in listed:
            by_path[edit.path].append(edit)
        cheap = {path: own for path, own in by_path.items() if _can_screen(claim, path)}
        close = {id(edit) for own in cheap.values() for edit in _screened(trial, own)}
        yield from (edit for edit in listed if id(edit) in close)
        costly += (edit for edit in listed if edit.path not in cheap)
    yield from costly


def mends(trial: Trial, trials: Trials, sides_to_edit: Sequence[int]) -> Iterator[Mend]:
    """`trial` has been carried on past its first counterexample."""
    is_plain = m.is_equation(trial.claim) and not trial.setting.equations
    trials.allow_a_search(trial)
    with suppress(*NO_VALUE), np.errstate(all="ignore"):
        for edit in _candidates(trial, sides_to_edit):
            claim = put(trial.claim, edit.path, edit.new)
            if _says_nothing(claim) or not holds_in(trial, claim) or _is_beside_the_point(trial, edit):
                continue
            with trials.following_up():
                mended = trials.again(trial, claim=claim, count=_CONFIRMING_WORLDS * is_plain)
            if (
                mended.agrees
                and not mended.lacks_chance
                and bool(mended.opaque) == bool(trial.opaque)
                and not _only_flattens(mended, edit.path[0] if edit.path else 1)
            ):
                yield Mend(edit, mended)


def mend_of_a_definition(trial: Trial, trials: Trials, definition: Fact) -> Edit | None:
    """Each edit is first tried at one counterexample, with the name held at its new value."""
    name, statement, setting = definition.head, definition.statement, trial.setting
    names = [each for each in values_in(*trial.terms) if each is not name][:_MOST_NAMES]
    if not m.is_equation(trial.claim) or setting.equations or not trial.against:
        return None
    trials.allow(trial, 4 * EDITS_EFFORT)
    frame = frame_of(trial.against[0])
    with suppress(*NO_VALUE), np.errstate(all="ignore"):
        for edit in edits(statement, 1, names):
            mended = replace(definition, statement=put(statement, edit.path, edit.new))
            with suppress(UndefinedHere, Misshapen):
                inner = frame.fixing(name, frame.number(mended.body))
                left, right = map(inner.number, trial.claim.args)
                if not abs(left - right) <= 1e-5 * abs(left):
                    continue
                facts = [mended if each is definition else each for each in setting.facts]
                with trials.following_up():
                    if trials.of(trial.claim, facts, setting.sorts, trial.guess, _CONFIRMING_WORLDS).agrees:
                        return edit
    return None


def mend_without_a_value(trial: Trial, trials: Trials) -> Mend | None:
    """An edit after which the matrices conform, or the terms are defined, and the sides agree."""
    listed = of_shapes if trial.is_misshapen else of_values
    for edit in islice(listed(trial.claim), _MOST_RESHAPED) if m.is_equation(trial.claim) else ():
        claim = put(trial.claim, edit.path, edit.new)
        if not _says_nothing(claim) and (mended := trials.again(trial, claim=claim)).agrees:
            return Mend(edit, mended)
    return None

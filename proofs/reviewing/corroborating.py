"""What later steps show about a slip: that it is sure, or that it stands in a definition."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from noninf.proofs.claims.checker import Agrees, Disagrees, check
from noninf.proofs.claims.edits import Edit, put
from noninf.proofs.reviewing.findings import Judgement, Slip
from noninf.proofs.reviewing.reviewer import Judged, Reviewer
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Form, facts_in
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.prose.acts import Act
from noninf.symbolic.prose.readings import Outcome, Role
from noninf.symbolic.prose.steps import Step

#: How many steps after a slip, and how many sentences, are taken to go on from it.
_MOST_STEPS, _MOST_SENTENCES = 6, 3
_MOST_DEFINITIONS = 3


def _as_a_row(step: Step, claim: Term) -> Term:
    """With the first side of its chain."""
    while (before := step.previous) and before.claim and m.is_equation(before.claim) and m.is_equation(claim):
        step, claim = before, claim.with_args([before.claim.args[0], claim.args[1]])
    return claim


def _follows_only_as_mended(later: Step, step: Step, mended: Term, reviewer: Reviewer) -> bool:
    assert step.claim
    if not later.claim or not m.is_equation(later.claim) or not m.is_equation(mended) or later.previous:
        return False
    if not (basis := reviewer.fullest_basis(later)):
        return False
    rows = [_as_a_row(step, each) for each in (mended, step.claim)]
    others = [x for x in basis.facts if x.place != step.place and not (x.gives_a_value and x.head is rows[0].args[0])]
    right, printed = (facts_in(row, step.place, others, m.symbols_in(row)) for row in rows)
    answer = check(basis.claim, [*others, *right], basis.sorts)
    is_borne_out = isinstance(answer, Agrees) and any(fact in answer.used for fact in right) and not answer.unseen
    return is_borne_out and isinstance(check(basis.claim, [*others, *printed], basis.sorts), Disagrees)


def _witness(at: int, judged: Sequence[Judged], reviewer: Reviewer) -> Step | None:
    """A step that goes on from this one, and follows from it as mended but not as printed."""
    step, found = judged[at]
    for later, its in judged[at + 1 : at + 1 + _MOST_STEPS] if found.slip and found.slip.path[:1] == (1,) else ():
        assert found.slip
        if later.previous is step and its.code == "after-slip" and its.passes:
            return later
        is_near = later.passage.sentence.number - step.passage.sentence.number <= _MOST_SENTENCES
        is_drawn = later.passage is step.passage or later.act is Act.DERIVES or later.implicit
        if is_near and is_drawn and _follows_only_as_mended(later, step, found.slip.mended, reviewer):
            return later
    return None


def _mended_definitions(found: Judgement, stated: dict[Term, Step]) -> Iterator[tuple[Step, Edit]]:
    own = [x for x in found.uses if x.form is Form.DEFINITION and x.head.op is Op.NAME and not x.head.free[1:]]
    for fact in [x for x in own if x.statement in stated and x.body.free][-_MOST_DEFINITIONS:]:
        if found.against and fact in found.against.used and (edit := found.against.mend_of(fact)):
            yield stated[fact.statement], edit


def _blamed(step: Step, edit: Edit, witnesses: Sequence[Judged]) -> Judgement | None:
    """If one false step has a mend of its own, a definition that the text lays down is taken to be right."""
    assert step.claim
    first, found = witnesses[0]
    is_laid_down = step.act in (Act.DEFINES, Act.ASSUMES)
    if not witnesses[1:] and found.slip and (is_laid_down or not first.implicit):
        return None
    words = (*edit.advice, f", as {' and '.join(each.step.place.spelt() for each in witnesses[:2])} would then follow")
    slip = Slip(put(step.claim, edit.path, edit.new), edit.path)
    own = Judgement("fails", "one-edit", words, (), Outcome.FALSE, slip=slip)
    if witnesses[1:]:
        return replace(own, counterexample=found.counterexample)
    excuse = (f"The slip may be in {first.place.spelt()} instead.",)
    return replace(own, shown="suspect", counterexample=found.counterexample, excuse=excuse)


def corroborated(judged: Sequence[Judged], reviewer: Reviewer) -> list[Judged]:
    """A fault of ours here costs only what the later steps would have shown."""
    try:
        changes = _changes(judged, reviewer)
    except Exception as error:
        changes = {}
        reviewer.reader.faults[next(each.step.place for each in judged if each.finding.is_false)] = error
    return [Judged(step, changes.get(step, found)) for step, found in judged]


def _changes(judged: Sequence[Judged], reviewer: Reviewer) -> dict[Step, Judgement]:
    """A definition that a step passes by is not blamed."""
    changes = dict[Step, Judgement]()
    for at, (step, found) in enumerate(judged):
        if found.shown == "suspect" and (witness := _witness(at, judged, reviewer)):
            changes[step] = replace(
                found, shown="fails", excuse=(), words=(*found.words, f", as {witness.place.spelt()} shows")
            )
    trusted = {fact.statement for _, found in judged if found.passes for fact in found.uses}
    stated = {
        x.claim: x for x, its in judged if x.claim and its.shown == "stated" and x.reading.role is Role.DEFINITION
    }
    stated = {claim: step for claim, step in stated.items() if claim not in trusted}
    votes = defaultdict[tuple[Step, Term], list[tuple[Edit, Judged]]](list)
    for each in (x for x in judged if x.finding.is_false and x.step not in changes):
        for step, edit in _mended_definitions(each.finding, stated):
            votes[step, put(step.claim or m.ZERO, edit.path, edit.new)].append((edit, each))
    for (step, _), cast in votes.items():
        if blamed := _blamed(step, cast[0][0], [each for _, each in cast]):
            changes[step] = blamed
            words = (f"It agrees once {step.place.spelt()} is mended.",)
            excused = Judgement("unknown", "after-slip", words)
            changes |= {each.step: excused for _, each in cast if blamed.shown == "fails"}
    return changes

"""A language model's notes may decide a step. They hide no failure, and what rests on them says so."""

from dataclasses import replace

from noninf.proofs.reviewing.findings import Judgement
from noninf.proofs.reviewing.reviewer import Judged
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op
from noninf.symbolic.prose.notes import repeated
from noninf.symbolic.prose.steps import Step

_WORKED_OUT = (Op.MOMENT, Op.DERIVATIVE, Op.INTEGRAL, Op.SUM, Op.PRODUCT, Op.LIMIT, Op.OPTIMUM)


def _saying(found: Judgement, sentence: str) -> Judgement:
    return replace(found, words=(*found.words, " " * bool(found.words) + sentence))


def _is_only_its_word(step: Step, found: Judgement) -> bool:
    """Whether it is false only because the note has another formula for it, with nothing to work out."""
    assert step.note and step.claim
    if found.slip and repeated(replace(step.note, cited=()), found.slip.mended):
        return True
    is_plain = not m.has(step.claim.args[0], *_WORKED_OUT) and not any(x.gives_a_value for x in found.uses)
    return step.note.has_equals and is_plain


def beside_unaided(aided: Judged, unaided: Judged | None, model: str) -> Judged:
    """One step, as judged with the model's notes and without them. In running text it may be a step only with them."""
    step, found = aided
    before = unaided.finding if unaided else Judgement("skipped", "no-relation")
    by = step.noted_by
    is_cleared = before.shown == "suspect" and (found.code == "after-slip" or found.passes)
    is_hidden = before.is_false and found.shown not in ("fails", before.shown) and not is_cleared
    if unaided and (is_hidden or (before.passes and not found.passes)):
        step.claim = unaided.step.claim  # to which its slip refers
        if is_hidden and by and not found.is_false:
            excuse = (*before.excuse, " " * bool(before.excuse) + f"With the note by {by}, it would be {found.shown}.")
            return Judged(step, replace(before, shown="suspect", excuse=excuse))
        return Judged(step, before)
    if found.passes and not before.passes:
        was = "It is false as the text was read, and" if before.is_false else "It"
        source = f"the facts that {by} gave" if by else f"the notes of {model} on other steps"
        return Judged(step, _saying(found, f"{was} passes only by {source}."))
    if found.shown == "stated" and before.shown != "stated":
        return Judged(step, _saying(found, f"It is taken so on the word of {by or model}."))
    if found.shown == "fails" != before.shown and by and _is_only_its_word(step, found):
        return Judged(step, replace(found, shown="suspect", excuse=(f"It differs only from a formula of {by}'s.",)))
    return aided

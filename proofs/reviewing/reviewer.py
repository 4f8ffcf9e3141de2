"""Give each step of a manuscript its finding, short of a proof."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from noninf.proofs.reviewing.findings import Judgement, Slip
from noninf.proofs.reviewing.weighing import weighed
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op
from noninf.symbolic.manuscript.tokens import written
from noninf.symbolic.prose.reader import Reader
from noninf.symbolic.prose.readings import SURE, Basis, Outcome, Reading, Role
from noninf.symbolic.prose.steps import Step


class Judged(NamedTuple):
    step: Step
    finding: Judgement


class _NotYet(Exception):
    """An earlier step must be judged first."""

    def __init__(self, step: Step, with_notes: bool) -> None:
        self.wanted = step, with_notes


def _not_exact(what: str) -> Judgement:
    return Judgement("unknown", "approximation", (f"{what} is not checked.",))


def _without_checking(step: Step, reading: Reading) -> Judgement | None:
    if step.fault:
        return fault(step.fault)
    if reading.role is Role.IGNORED:
        return Judgement("skipped", "ignored", ("A comment or a note says to ignore it.",))
    if reading.misprint:
        return Judgement("suspect", "misprint", (reading.misprint,), excuse=("It was not read any further.",))
    if not step.claim and not step.link and not step.unread:
        return Judgement("skipped", "no-relation", ("It has no relation to check.",))
    if step.link and not step.claim and reading.is_approximate:
        return _not_exact(f"A statement with {written(step.link.relation.tokens)}")
    if not step.claim:
        return Judgement("skipped", "unread", (step.unread,))
    if reading.role is not Role.CLAIM and reading.doubt is SURE and not reading.implies_more:
        return Judgement("stated", reading.role.value, outcome=Outcome.STATED)
    if reading.repeats:
        return Judgement("unknown", "circular", ("Its fact ", reading.repeats, " only repeats it."))
    if reading.is_approximate and step.claim.op is not Op.RELATION and not reading.implies_more:
        return _not_exact("A limit" if step.claim.op is Op.NEAR else "An approximate law")
    return None


def _blamed_where_written(first: Judged, second: Judged) -> tuple[Judged, Judged]:
    """A slip in a link's left side was written at the end of the link before, if that does not follow either."""
    claim, found = first.step.claim, second.finding
    is_left = found.slip and found.slip.path[:1] == (0,) and second.step.previous is first.step
    is_plain = claim and m.is_equation(claim) and not m.has(claim, Op.KERNEL)
    if not (claim and found.slip and is_left and is_plain and first.finding.code == "not-derived"):
        return first, second
    words = ("its right side", *found.words[1:]) if found.words[0] == "its left side" else found.words
    slip = Slip(claim.with_args([claim.args[0], found.slip.mended.args[0]]), (1, *found.slip.path[1:]))
    moved = replace(found, words=(*words, ", as the next step shows"), slip=slip, sides=None)
    excused = Judgement("unknown", "after-slip", ("It agrees once the slip above is mended.",))
    return Judged(first.step, moved), Judged(second.step, excused)


def _only_names_a_value(judged: Judged, reader: Reader) -> bool:
    """Whether a link in running text is not decided, and may only give a name its meaning. A second value is shown."""
    step, found = judged
    if not step.is_inline or step.note or found.obligation or found.is_false or found.code == "fault":
        return False
    name = step.claim and m.subject_of(step.claim.args[0])
    if found.shown == "stated":
        return not (name and step.previous and reader.scopes[step][0].meaning(name))
    return step.claim is not None and any(map(m.subject_of, step.claim.args))


class Reviewer:
    """A step is judged when it is first asked for, and so is each earlier one that it may rest on."""

    def __init__(self, reader: Reader) -> None:
        self.reader, self._found = reader, dict[tuple[Step, bool], Judgement]()
        self._pending: list[tuple[Step, bool]] = []

    def _earlier(self, step: Step, with_notes: bool) -> Judgement:
        if (step, with_notes) in self._found:
            return self._found[step, with_notes]
        if (step, with_notes) in self._pending:  # a theorem, which its proof cites
            return Judgement("unknown", "circular")
        raise _NotYet(step, with_notes)

    def _outcome(self, step: Step) -> Outcome:
        """What passes by a note's facts is a fact for later steps, unless it would have passed anyway."""
        found = self._earlier(step, True)
        if not (step.note and step.note.has_facts and found.obligation):
            return found.outcome
        unnoted = self._earlier(step, False)
        return unnoted.outcome if unnoted.obligation else Outcome.SOLVED

    def _judge(self, step: Step, with_notes: bool) -> Judgement:
        reading = step.reading if with_notes else step.unnoted
        if found := _without_checking(step, reading):
            return found
        assert step.claim
        follows_a_slip = step.previous is not None and self._earlier(step.previous, True).is_false
        for bases in self.reader.bases(step, self._outcome, with_notes):
            new = weighed(step.claim, reading, bases, follows_a_slip)
            found = new if not found or new.obligation or new.is_false else found
            if found.obligation or found.shown == "fails":
                break
        assert found
        if not step.link and step.implicit and found.claim and found.claim is not step.claim:
            step.claim, slip = found.claim, found.slip
            return replace(
                found,
                slip=slip and slip._replace(mended=found.claim.with_args([found.claim.args[0], slip.mended.args[1]])),
            )
        return found

    def finding(self, step: Step) -> Judgement:
        """A fault of ours costs its own step only."""
        self._pending = [(step, True)]
        while self._pending:
            wanted = self._pending[-1]
            try:
                self._found[wanted] = self._found.get(wanted) or self._judge(*wanted)
            except _NotYet as not_yet:
                self._pending.append(not_yet.wanted)
                continue
            except Exception as error:
                self._found[wanted] = fault(error)
            self._pending.pop()
        return self._found[step, True]

    def fullest_basis(self, step: Step) -> Basis | None:
        bases = next(self.reader.bases(step, lambda earlier: self.finding(earlier).outcome))
        return next((each for each in bases if each.is_fullest), None)

    def judged(self, steps: Iterable[Step]) -> Iterator[Judged]:
        """In order. Each is given once the step after it has been judged too."""
        held = None
        for step in steps:
            new = Judged(step, self.finding(step))
            if held:
                held, new = _blamed_where_written(held, new)
                yield from [] if _only_names_a_value(held, self.reader) else [held]
            held = new
        yield from [held] if held and not _only_names_a_value(held, self.reader) else ()


def fault(error: Exception) -> Judgement:
    """With NONINF_TRACEBACK set, it is raised again."""
    if os.environ.get("NONINF_TRACEBACK"):
        raise error
    words = f"A fault in noninf, not in your input, kept it from being checked: {type(error).__name__}: {error!s:.200}"
    return Judgement("unknown", "fault", (f"{words.rstrip('.: ')}. Please report it.",))

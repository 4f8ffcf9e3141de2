"""A review as a referee would send it: what needs attention, and then every step with what it rests on."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from noninf.output.blocks import Block, Code, Display, Grid, Heading, Inline, Link, Math, Paragraph, Strong, Verdict
from noninf.output.findings import CAUSES, MEANINGS, Reviewed, remarks, tally
from noninf.output.proofs import proof_blocks
from noninf.output.typeset import harmless, heading, lines_of, typeset_term, unset
from noninf.proofs.claims.edits import part_at, put
from noninf.proofs.reviewing.findings import Judgement
from noninf.proofs.reviewing.reviewer import Judged
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact
from noninf.symbolic.manuscript.printing import MARKED, Words
from noninf.symbolic.manuscript.rows import RELATIONS, is_blank
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.manuscript.tokens import UNREAD, Part, Place, Token, written
from noninf.symbolic.prose.sentences import Passage
from noninf.symbolic.prose.steps import Step
from noninf.version import __version__


def _set(words: Words) -> list[Inline]:
    return [each if isinstance(each, str) else Math(typeset_term(each)) for each in words]


def _sentence(lead: str, parts: Sequence[Inline]) -> list[Inline]:
    ends = isinstance(parts[-1], str) and parts[-1].endswith(".")
    return [Strong(f"{lead}:"), " ", *parts, " " if ends else ". "]


def _note(step: Step, indent: int) -> Iterator[Block]:
    if step.note and step.note.lines:
        yield Paragraph([Strong("Note:"), *(x for line in step.note.lines for x in (" ", Code(line)))], indent)


def _marked(claim: Term, found: Judgement) -> Term:
    path = found.slip.path if found.slip else ()
    return put(claim, path, m.function(MARKED, part_at(claim, path))) if path else claim


def _in_rows(claim: Term) -> list[str]:
    """A long one has a row for each side."""
    if claim.size < 30 or len(claim.args) != 2 or claim.args[0].size < 8:
        return [typeset_term(claim)]
    return [typeset_term(claim.args[0]), r"\quad {}" + typeset_term(claim.with_args([m.UNSAID, claim.args[1]]))]


def _by_line(lines: Sequence[Sequence[Token]], steps: Sequence[Judged]) -> dict[int, list[Judged]]:
    """A step stands on the line of its relation."""
    same = {id(token): at for at, line in enumerate(lines) for token in line}
    near = {token.place: at for at, line in reversed(list(enumerate(lines))) for token in line}
    placed = defaultdict(list)
    for each in steps:
        sign = each.step.link and each.step.link.relation.tokens[0]
        placed[same.get(id(sign), near.get(each.step.place, len(lines) - 1))].append(each)
    return placed


def _number(row: Sequence[Token], steps: Sequence[Judged]) -> int | None:
    """The line by which a row is cited."""
    return steps[0].step.place.line if steps else next((x.place.line for x in row if not is_blank(x)), None)


def _source(row: Sequence[Token]) -> str:
    return written(each for each in row if not each.startswith(UNREAD))


class _Report:
    def __init__(self, reviewed: Reviewed) -> None:
        self.reviewed, self.steps = reviewed, reviewed.steps
        places = [*(x.step.place for x in self.steps), *(fact.place for x in self.steps for fact in x.finding.uses)]
        self.with_file = len({each.file for each in (*places, *(x.part.place for x in reviewed.comments))} - {""}) > 1
        by_passage = defaultdict[Passage, list[Judged]](list)
        for each in self.steps:
            by_passage[each.step.passage].append(each)
        self.lines: dict[int, list[tuple[Sequence[Token], list[Judged]]]] = {}  # of each part that has steps
        self.anchors: dict[int | Place, str] = {}  # of each step, and of each place that has one
        for count, (passage, own) in enumerate(by_passage.items(), 1):
            lines = lines_of(passage.part.tokens) or [[]]
            placed = _by_line(lines, own)
            self.lines[id(passage.part)] = [(line, placed.get(at, [])) for at, line in enumerate(lines)]
            for at, each in ((at, each) for at, steps in placed.items() for each in steps):
                self.anchors[id(each)] = self.anchors[each.step.place] = f"step-{count}-{at + 1}"

    def _link(self, judged: Judged) -> Link:
        label = judged.step.label
        where = judged.step.place.spelt(self.with_file)
        return Link(
            (where if self.with_file else where.capitalize()) + f" ({label})" * bool(label), self.anchors[id(judged)]
        )

    def _facts(self, facts: Sequence[Fact]) -> list[Inline]:
        found = list[Inline]()
        for statement, place in dict.fromkeys((x.statement, x.place) for x in sorted(facts, key=lambda x: x.place[:2])):
            where = place.spelt(self.with_file) if place.line else "assumed"
            source = Link(where, self.anchors[place]) if place in self.anchors else where
            found += ["; ", Math(typeset_term(statement)), " (", source, ")"]
        return found[1:]

    def _remarks(self, found: Judgement) -> list[Inline]:
        said = [x for name, words in remarks(found).items() for x in _sentence(name, _set(words))]
        return [*said, *(_sentence("Rests on", self._facts(found.uses)) if found.uses else ())]

    def opening(self) -> Iterator[Block]:
        name, parts, files, assumed, comments, *_ = self.reviewed
        title = next((heading(part.text) for part in parts if part.kind == "title"), [])
        verdicts = [each.finding.shown for each in self.steps]
        yield Heading(1, ["Review of ", *(title or [name])])
        listed = ", ".join(os.path.relpath(each, files[0].parent) for each in files)
        yield Paragraph([Strong(tally(verdicts))])
        yield Paragraph([f"Each step was checked by noninf {__version__}.", f" Files read: {listed}." * bool(files)])
        if assumed:
            yield Paragraph(
                _sentence("Assumed throughout", _set(tuple(x for each in assumed for x in ("; ", each))[1:]))
            )
        if models := dict.fromkeys(x.note.by for x, _ in self.steps if x.note and x.note.by):
            caution = " Confirm the facts in those notes: the verdicts of their steps are only as good as they are."
            yield Paragraph([Strong(f"Some notes are by a language model, {' and '.join(models)}."), caution])
        if given := self.reviewed.given:
            yield Paragraph([Strong("Given for every noted step:"), *(x for text in given for x in (" ", Code(text)))])
        yield from [Paragraph([Strong("The source has these comments, which steered the review:")])] if comments else ()
        for each in comments:
            yield Paragraph([f"{each.part.place.spelt(self.with_file)}: ", Code(each.part.text)], 1)

    def _accused(self, shown: str, title: Heading) -> Iterator[Block]:
        accused = [each for each in self.steps if each.finding.shown == shown]
        yield from [title] if accused else ()
        for each in accused:
            step, found = each
            yield Paragraph([Verdict(shown), " ", self._link(each), ", as it was read:" if step.claim else "."])
            yield from map(Display, _in_rows(_marked(step.claim, found))) if step.claim else ()
            said = sorted(remarks(found).items(), key=lambda each: each[0] not in ("Likely slip", "Why"))
            yield from (Paragraph(_sentence(name, _set(words)), 1) for name, words in said)
            yield from [Paragraph(_sentence("Rests on", self._facts(found.uses)), 1)] if found.uses else ()
            yield from _note(step, 1)

    def failures(self) -> Iterator[Block]:
        yield from self._accused("fails", Heading(2, "Steps that fail", "failures"))
        yield from self._accused("suspect", Heading(2, "Steps that are suspect", "suspects"))

    def undecided(self) -> Iterator[Block]:
        by_code = defaultdict[str, list[Judged]](list)
        for each in self.steps:
            by_code[each.finding.code] += [each] if each.finding.shown in ("unknown", "skipped") else []
        yield from [Heading(2, "Steps that are not decided", "undecided")] if any(by_code.values()) else ()
        for code, (cause, advice) in ((code, each) for code, each in CAUSES.items() if by_code[code]):
            yield Heading(3, f"{cause} ({len(by_code[code])})")
            yield Paragraph([advice, " The code is ", Code(code), "."])
            by_reason = defaultdict[Words, list[Inline]](list)
            for each in by_code[code]:
                by_reason[each.finding.words] += ["; ", self._link(each)]
            for words, links in by_reason.items():
                is_general = len(by_reason) == 1 and code in ("no-relation", "ignored")
                yield Paragraph([*links[1:], ". ", *([] if is_general else _set(words))], 1)

    def key(self) -> Iterator[Block]:
        count = Counter[str](each.finding.shown for each in self.steps)
        rows: list[list[Inline]] = [[Verdict(word), str(count[word]), meaning] for word, meaning in MEANINGS.items()]
        yield Grid(["Verdict", "Steps", "Meaning"], rows, [0.13, 0.1, 0.77])

    def _about(self, judged: Judged, lead: str) -> Iterator[Block]:
        step, found = judged
        yield from [Paragraph([f"{lead}. " * bool(lead), *said], 2)] if (said := self._remarks(found)) else ()
        yield from _note(step, 2)
        if step.claim:
            yield Paragraph([Math(typeset_term(step.claim))], 2, f"{lead} as read" if lead else "As read")
        yield from proof_blocks(found.proof, 2) if found.proof else ()

    def _passage(self, part: Part) -> Iterator[Block]:
        """Remarks wait until every formula that has begun is complete."""
        lines = self.lines[id(part)]
        labels = dict.fromkeys(x.step.label for _, steps in lines for x in steps if x.step.label)
        numbers = [_number(line, steps) or part.place.line for line, steps in lines]
        where, is_numbered = part.place._replace(line=numbers[0]).spelt(self.with_file), len({*numbers}) > 1
        where = re.sub(r" (\d+)$", rf"s \1 to {max(numbers)}", where) if is_numbered else where
        yield Heading(4, (where if self.with_file else where.capitalize()) + f" ({', '.join(labels)})" * bool(labels))
        row_of, waiting = {id(token): at for at, (line, _) in enumerate(lines) for token in line}, list[Judged]()
        for count, ((line, steps), number) in enumerate(zip(lines, numbers, strict=True)):
            latex, first = harmless(line), next((each for each in line if not is_blank(each)), "")
            indent = r"\quad {}" if count and (first in RELATIONS or first in "+-") else ""
            anchor, verdicts = self.anchors[id(steps[0])] if steps else "", [each.finding.shown for each in steps]
            yield Display(indent + latex or "{}", verdicts, 0, anchor, number if is_numbered else None)
            if missing := unset(latex):
                yield Paragraph([f"{', '.join(missing)} could not be typeset. The source is ", Code(_source(line))], 2)
            waiting += steps
            ends = (x for each in waiting if each.step.link for piece in each.step.link.right for x in piece.tokens)
            if all(row_of.get(id(token), 0) <= count for token in ends):
                for at, each in enumerate(waiting, 1):
                    yield from self._about(each, f"Step {at}" * bool(waiting[1:]))
                waiting = []

    def every_step(self) -> Iterator[Block]:
        yield Heading(2, "Every step", "steps")
        yield from self.key()
        section = None
        for part in self.reviewed.parts:
            section = part if part.kind == "heading" else section
            if id(part) in self.lines:
                yield from [Heading(3, heading(section.text))] if section else ()
                yield from self._passage(part)
                section = None


def review_blocks(reviewed: Reviewed) -> Iterator[Block]:
    report = _Report(reviewed)
    for section in (report.opening, report.failures, report.undecided, report.every_step):
        yield from section()

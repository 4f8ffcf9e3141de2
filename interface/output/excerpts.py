"""The parts of a manuscript that a language model is sent: the sections of the open steps, and what they draw on."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from noninf.output.briefing import INSTRUCTIONS
from noninf.output.notes import address, addresses
from noninf.proofs.reviewing.reviewer import Judged
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.printing import plain, said
from noninf.symbolic.manuscript.tokens import CITES, UNREAD, written
from noninf.symbolic.prose.reader import Reader
from noninf.symbolic.prose.sentences import DISPLAY, MENTION, STATEMENT, Passage, Sentence, cited
from noninf.symbolic.prose.steps import Step

#: Of a request with its instructions; of the sections in it; of one stretch of a section; and of one sentence.
MOST_CHARACTERS, _FOR_SECTIONS, _FOR_A_STRETCH, _FOR_A_SENTENCE = 48_000, 28_000, 18_000, 12_000
#: Open steps in one request, so that its reply is short.
_MOST_STEPS = 25
_NEARBY = 12
_GAP = "\n\n[...]\n\n"


class Excerpt(NamedTuple):
    """`steps` are the open ones that it shows. A very long sentence is cut, and may lose some."""

    text: str
    steps: list[Step]


class Excerpts:
    """`asked` has each open step, with any words on the model's earlier note about it."""

    def __init__(self, reader: Reader, judged: Sequence[Judged], asked: Mapping[Step, str], main: str) -> None:
        self.reader, self.asked, self.main = reader, asked, main
        self.addresses, self.judged = addresses(reader.steps, main), defaultdict[Passage, list[Judged]](list)
        for each in judged:
            self.judged[each.step.passage].append(each)
        self.texts = [self._spelt(each) for each in reader.sentences]

    def _row(self, judged: Judged) -> str:
        step, found = judged
        read = f" Read as: {plain(step.claim):.{600 if step in self.asked else 120}}" if step.claim else ""
        if step not in self.asked:
            return f">> {json.dumps(self.addresses[step])} {found.shown}.{read}"
        why = f"{said(found.words):.300}. {said(found.excuse):.200}".strip(". ")
        return f">> {json.dumps(self.addresses[step])} OPEN, {found.shown}: {why}.{read}{self.asked[step]}"

    def _formula(self, passage: Passage) -> str:
        latex = written(each for each in passage.part.tokens if not each.startswith(UNREAD))
        line = f"⟦{address(passage.part.place, self.main)['at']}⟧"
        rows = "".join(f"\n{self._row(each)}" for each in self.judged[passage])
        if passage.part.kind == "inline":
            return f"${latex}$" + line * (not passage.is_mention) + rows + "\n" * bool(rows)
        return f"\n{line} \\[ {latex:.{_FOR_A_SENTENCE // 2}} \\]{rows}\n" if latex else rows + "\n"

    def _spelt(self, sentence: Sentence) -> str:
        formulas = map(self._formula, sentence.passages)
        text = re.sub(f"{CITES}([^{CITES}]*){CITES}", r"(\1)", sentence.text)
        text = re.sub(f"[{STATEMENT}{MENTION}{DISPLAY}]", lambda _: next(formulas), " ".join(text.split()))
        heading = f"\n\n# {sentence.heading:.200}\n" if sentence.heading else ""
        return (
            re.sub(r"[\0-\t\v-\x1f]", "", heading + text + "." * bool(re.search(r"[\w$)⟧]$", text)))[:_FOR_A_SENTENCE]
            + " "
        )

    def _open(self, numbers: Sequence[int]) -> list[Step]:
        passages = (each for number in numbers for each in self.reader.sentences[number].passages)
        return [step for passage in passages for step, _ in self.judged[passage] if step in self.asked]

    def _size(self, numbers: Sequence[int]) -> int:
        return sum(len(self.texts[each]) + len(_GAP) for each in numbers)

    def _fits(self, numbers: Sequence[int], room: int) -> bool:
        return self._size(numbers) <= room and len(self._open(numbers)) <= _MOST_STEPS

    def _stretches(self) -> Iterator[list[int]]:
        """The numbers of each section's sentences. A long one is cut."""
        own = list[int]()
        for sentence in self.reader.sentences:
            if own and (sentence.opens == "section" or not self._fits([*own, sentence.number], _FOR_A_STRETCH)):
                yield own
                own = []
            own.append(sentence.number)
        yield own

    def _background(self, numbers: Sequence[int]) -> Iterator[int]:
        """The likeliest to be needed first: what is cited, what first has each name or defines it, and what is near."""
        sentences, formulas = self.reader.sentences, self.reader.notation.formulas
        labels = {label for each in numbers for label in cited(sentences[each].text)}
        yield from (x.number for x in sentences if any(not labels.isdisjoint(y.labels) for y in x.passages))
        names = m.symbols_in(*(x for step in self._open(numbers) for x in formulas[step.passage]))
        unseen, defining = set(names), list[int]()
        for sentence in sentences[: numbers[-1]]:
            own = [formula for each in sentence.passages for formula in formulas[each]]
            yield from [] if unseen.isdisjoint(m.symbols_in(*own)) else [sentence.number]
            unseen -= m.symbols_in(*own)
            sides = (x.args[0] for x in own if x.op.sort == "statement" and x.args)
            defining += [] if names.isdisjoint(m.symbols_in(*sides)) else [sentence.number]
        yield from range(numbers[0] - 1, max(numbers[0] - _NEARBY, 0), -1)
        yield from defining[::-1]

    def _excerpt(self, numbers: Sequence[int]) -> Excerpt:
        shown, room = {*numbers}, MOST_CHARACTERS - len(INSTRUCTIONS) - self._size(numbers)
        for number in self._background(numbers):
            if number not in shown and not self._open([number]) and (size := self._size([number])) <= room:
                shown.add(number)
                room -= size
        text = "".join(_GAP * (each - 1 not in shown) + self.texts[each] for each in sorted(shown))
        steps = [each for each in self._open(numbers) if f">> {json.dumps(self.addresses[each])} OPEN" in text]
        return Excerpt(text.strip(), steps)

    def __iter__(self) -> Iterator[Excerpt]:
        numbers = list[int]()
        for stretch in filter(self._open, self._stretches()):
            if numbers and not self._fits([*numbers, *stretch], _FOR_SECTIONS):
                yield self._excerpt(numbers)
                numbers = []
            numbers += stretch
        yield from [self._excerpt(numbers)] if numbers else ()

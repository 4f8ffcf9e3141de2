"""Go through a manuscript in order, and give each step of each display a verdict."""

from collections.abc import Iterator

from noninf.proofs.reviewing import prose
from noninf.proofs.reviewing.gathering import Gathering
from noninf.proofs.reviewing.links import ChainReview, Judged
from noninf.proofs.reviewing.questions import Answer
from noninf.symbolic.manuscript.chains import chains
from noninf.symbolic.manuscript.rows import rows


class Reviewer(Gathering):
    def judged(self) -> Iterator[Judged]:
        displays = 0
        for at, part in enumerate(self.parts):
            if part.kind == "heading":
                self.record.start_section()
                self.sentence, self.in_theorem = "", False
            elif part.kind == "prose":
                self.hear(part.text)
            elif part.kind == "inline":
                self.sentence += (
                    prose.STATEMENT if at in self.taken or self.take_inline(part, self.sentence) else prose.MENTION
                )
            else:
                displays += 1
                steps = list(self._display(at, displays)) if part.tokens else []
                yield from steps
                if not steps and any(rows(part.tokens)):
                    yield Judged(
                        part.place, displays, None, "skipped", Answer("unknown", "It has no relation to check.")
                    )
                if part.kind == "problem":
                    yield Judged(part.place, displays, None, "skipped", Answer("unknown", part.text))

    def _display(self, at: int, number: int) -> Iterator[Judged]:
        part, before = self.parts[at], set(self.seen)
        found = chains(part.tokens)
        for chain in found:
            self.declare(chain.pieces[:3] if len(chain.pieces) > 1 else ())
        self.trailing(at)
        for chain in (each for each in found if each.aside):
            for statement in self.statements(chain.pieces):
                self.learn(statement, chain.pieces[0].tokens[0].place, False, before)
        self.above = None
        for index, chain in enumerate(found):
            if not chain.aside:
                yield from ChainReview(self, chain, number, found[index + 1 :]).judged()
            elif chain.starts_row:
                yield from (
                    Judged(link.relation.tokens[0].place, number, link, "stated", Answer("unknown"))
                    for link in chain.links()
                )
        self.sentence = ""
        self.record.end_sentence()

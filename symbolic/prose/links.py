"""A manuscript's steps as they are written, before anything is known of their roles."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from noninf.symbolic.manuscript.chains import Chain, Link
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.rows import ARROWS, Piece, rows
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.tokens import UNREAD
from noninf.symbolic.prose import acts
from noninf.symbolic.prose.formulas import readings_of
from noninf.symbolic.prose.kernels import in_its_variables
from noninf.symbolic.prose.misprints import mark_misprint
from noninf.symbolic.prose.readings import Role
from noninf.symbolic.prose.sentences import Passage, Sentence
from noninf.symbolic.prose.steps import Step

#: Over a relation, these make it approximate.
_LOOSELY = ("a", "approx", "approx.", "asy", r"\cdot", ".", r"\bullet", r"\approx")


class Steps(NamedTuple):
    """Those of one chain. A display with no relation has one step, and no chain."""

    chain: Chain | None
    steps: list[Step]


def _step(link: Link, passage: Passage, chain: Chain, conventions: Conventions) -> Step:
    step, meaning = Step(passage, link.relation.tokens[0].place, link), link.relation.meaning
    step.act, step.starts_row = acts.act_of(passage.before), chain.starts_row
    step.is_inline = passage.part.kind == "inline"
    step.remarks = chain.remarks + (f" by {link.relation.note}" if link.relation.note else "")
    is_loose = meaning == "~" and (
        link.relation.note in _LOOSELY or acts.is_approximate(passage.before + passage.after[:40])
    )
    step.reading.is_approximate = meaning in ("~=", "to", "other") or is_loose
    try:
        step.claim, step.other_readings = readings_of(link, conventions, passage.sentence)
    except Unread as unread:
        step.unread, step.reading.is_approximate = str(unread), meaning in ("to", "other")
    except Exception as error:
        step.fault = error
    if chain.aside and link.left[:1] == chain.pieces[:1]:
        step.reading.role = Role.DEFINITION
    return step


class _Chains:
    """A chain that starts with a relation goes on from the one before."""

    def __init__(self, conventions: Conventions) -> None:
        self.conventions, self.last_pieces = conventions, list[Piece]()
        self.last_step: Step | None = None

    def steps(self, chain: Chain, passage: Passage) -> list[Step]:
        pieces, labels, previous = chain.pieces, chain.labels, self.last_step
        if pieces[1:] and pieces[1].meaning == "goes on":
            pieces, labels = pieces[2:], labels[2:]
        elif pieces[0].kind == "relation" and self.last_pieces and passage.part.kind == "display":
            last = self.last_pieces if pieces[0].meaning in ARROWS else self.last_pieces[-1:]
            pieces, labels = [*last, *pieces], [*[None] * len(last), *labels]
            previous = previous or Step(passage, passage.part.place)
        else:
            previous = None
        steps = [_step(link, passage, chain, self.conventions) for link in Chain(pieces, labels).links()]
        for step in steps:
            step.previous, step.is_last, previous = previous, step is steps[-1], step
            in_its_variables(step, self.conventions)
        return steps

    def inline(self, passage: Passage) -> Iterator[Steps]:
        """A chain in running text is checked if it has only numbers, or at least two equals signs."""
        for run in passage.runs:
            signs = sum(piece.meaning in ("==", "~=") for piece in run)
            has_digits = any(token.isdigit() for piece in run for token in piece.tokens)
            if signs == len(run) // 2 and (signs > 1 or (signs and has_digits)):
                steps = self.steps(chain := Chain(run, [None] * len(run)), passage)
                if signs > 1 or (steps and steps[0].claim and not steps[0].claim.free):
                    yield Steps(chain, steps)

    def display(self, passage: Passage) -> Iterator[Steps]:
        part, found = passage.part, list[Step]()
        for chain in (each for each in passage.chains if each.starts_row or not each.aside):
            steps = self.steps(chain, passage)
            if not chain.aside:
                link, self.last_step = steps[-1].link if steps else None, steps[-1] if steps else None
                ends = link and (link.right if chain.has_arrow else [*link.left, link.relation, *link.right])
                self.last_pieces = list(ends or chain.pieces)
            found += steps
            yield Steps(chain, steps)
        if part.kind == "problem" or (not found and any(rows(part.tokens))):
            why = next((each.removeprefix(UNREAD) for each in part.tokens if each.startswith(UNREAD)), part.text)
            found.append(Step(passage, part.place, unread=why, act=acts.act_of(passage.before)))
            yield Steps(None, found[:])
        mark_misprint(passage, found)


def inline_chains(passage: Passage, conventions: Conventions) -> Iterator[Steps]:
    """Every relation in a formula of the running text."""
    chains = (Chain(run, [None] * len(run)) for run in passage.runs if run[1:])
    return (found for chain in chains if (found := Steps(chain, _Chains(conventions).steps(chain, passage))).steps)


def chains_in(text: Sequence[Sentence], conventions: Conventions) -> dict[Passage, list[Steps]]:
    found = _Chains(conventions)
    passages = (passage for sentence in text for passage in sentence.passages)
    return {x: list(found.inline(x) if x.part.kind == "inline" else found.display(x)) for x in passages}

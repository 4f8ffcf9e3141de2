"""Put notes on a manuscript's steps: find their places, and read their formulas in its notation."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, groupby

from noninf.readers.notes import ROLES, Notes, WrittenNote
from noninf.readers.places import Places
from noninf.readers.statements import Typing
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.chains import chains
from noninf.symbolic.manuscript.facts import ASSUMED
from noninf.symbolic.manuscript.laws import with_usual_parameters
from noninf.symbolic.manuscript.printing import plain
from noninf.symbolic.manuscript.resolver import Resolver
from noninf.symbolic.manuscript.rows import Piece, is_blank
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.manuscript.tokens import Token, argument
from noninf.symbolic.prose.formulas import claim_of, independence_in, statements
from noninf.symbolic.prose.notation import by_chance, learn_sorts
from noninf.symbolic.prose.noted import Group, Note
from noninf.symbolic.prose.reader import Reader
from noninf.symbolic.prose.readings import Role
from noninf.symbolic.prose.recording import as_one_row
from noninf.symbolic.prose.sentences import Passage
from noninf.symbolic.prose.steps import Step


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, Unread) as error:
        raise InputError(f"In {name}: {error}") from None


def _replaced(tokens: Sequence[Token], old: Sequence[Token], new: Sequence[Token]) -> list[Token] | None:
    """At the first match. Spaces and the sizes of brackets count for nothing."""
    places, wanted = [at for at, token in enumerate(tokens) if not is_blank(token)], [x for x in old if not is_blank(x)]
    visible = [tokens[at] for at in places]
    start = next((at for at in range(len(visible)) if wanted and visible[at : at + len(wanted)] == wanted), None)
    return None if start is None else [*tokens[: places[start]], *new, *tokens[places[start + len(wanted) - 1] + 1 :]]


def _without_labels(tokens: Sequence[Token]) -> Sequence[Token]:
    if r"\label" not in tokens:
        return tokens
    at = tokens.index(r"\label")
    return [*tokens[:at], *_without_labels(tokens[argument(tokens, at + 1)[1] :])]


def _usual(term: Term) -> Term:
    return m.rebuilt(term, with_usual_parameters)


def _require_one_meaning(statements: Sequence[Term]) -> None:
    """A fact about x_i is about every member, so one about x_j would take its place unseen."""
    sides = (x.args for x in statements if m.is_equation(x) or x.op is Op.DISTRIBUTED)
    members = [(x, y) for x, y in sides if x.op is Op.NAME and len(x.args) == 1 and x.args[0].op is Op.NAME]
    for (first, one), (second, other) in combinations(members, 2):
        is_alike = m.swapped(one, {first.args[0]: second.args[0]}) is other
        if first.value == second.value and first is not second and one.op.sort == other.op.sort and not is_alike:
            raise InputError(
                f"{plain(first)} and {plain(second)} are read as any member of one family, and get different meanings. "
                "Give each the range of its index."
            )


class Placing:
    def __init__(self, reader: Reader, places: Places, typing: Typing, notes: Notes) -> None:
        self.reader, self.places, self.typing = reader, places, typing
        with _naming(f"the given of {notes.name}"):
            self.general = self._given(notes.given)
        self._rests_on: dict[Step, list[Step]] = {}
        self._names: dict[Step, str] = {}

    def _given(self, texts: Sequence[str]) -> tuple[Group, ...]:
        groups = tuple(([*map(_usual, self.typing.facts(text))], ASSUMED) for text in texts)
        _require_one_meaning([each for statements, _ in groups if not statements[1:] for each in statements])
        return groups

    def steps_for(self, note: WrittenNote) -> list[Step]:
        """An inline formula that would not have been checked becomes a step."""
        with _naming(note.name):
            steps, inline = self.places.find(note.at, note.cell)
            steps = steps or ([] if note.is_a_stub else self.reader.as_steps(inline))
            if note.step and note.step > len(steps):
                raise InputError(f"That place has {len(steps)} step{'s' * (len(steps) != 1)}, so no step {note.step}.")
            return steps[note.step - 1 : note.step] if note.step else steps

    def _chain_up_to(self, step: Step) -> list[Step]:
        found = [step]
        while (before := found[0].previous) and before.link:
            found.insert(0, before)
        return found

    def _statements(self, runs: Iterable[Sequence[Piece]], passage: Passage) -> list[Term]:
        return [_usual(x) for run in runs for x in statements(run, self.typing.conventions, passage.sentence)]

    def _stated_up_to(self, step: Step) -> Group:
        """What its chain has said so far, with the conditions beside it."""
        claims = [each.as_written or each.claim for each in self._chain_up_to(step)]
        if not (last := claims[-1]):
            why = "was not read" if step.unread or step.fault else "has no relation"
            raise InputError(f"It rests on line {step.place.line}, which {why}.")
        chain = next(each.chain for each in self.reader.chains[step.passage] if step in each.steps)
        conditions = self._statements(chain.conditions if chain else (), step.passage)
        independence = independence_in(step.link, last) if step.link else ()
        return [_usual(as_one_row(claims) or last), *conditions, *independence], step.place

    def _stated_by(self, steps: Sequence[Step], as_first_link: bool) -> Iterator[Group]:
        """For each chain among them, and for whatever their displays say in an aside."""
        for _, own in groupby(steps, lambda step: self._chain_up_to(step)[0]):
            yield self._stated_up_to([*own][0 if as_first_link else -1])
        for passage in dict.fromkeys(step.passage for step in steps):
            for aside in (each for each in passage.chains if each.aside and not each.starts_row):
                yield self._statements([aside.pieces], passage), aside.pieces[0].tokens[0].place

    def _cited(self, note: WrittenNote, own: Sequence[Step]) -> tuple[tuple[Group, ...], ...]:
        found = [self.places.find(where) for where in note.sources or ()]
        for step in own:
            self._rests_on[step], self._names[step] = [each for steps, _ in found for each in steps], note.name
        lines = (inline for _, inline in found if inline)
        said = [([x for each in line for x in self._statements(each.runs, each)], line[0].part.place) for line in lines]
        both = [(*said, *(x for steps, _ in found for x in self._stated_by(steps, first))) for first in (False, True)]
        return tuple(both[: 1 + (both[0] != both[1])])

    def _formula_of(self, step: Step, tokens: Sequence[Token] | None = None) -> Term:
        """A step's right side, or the whole of a display that has no relation. With `tokens`, as they have it."""
        found = chains(tokens or step.passage.part.tokens) if tokens or not step.link else []
        link = next((link for chain in found for link in chain.links()), None) if found else step.link
        if link:
            return claim_of(link, Resolver(self.typing.conventions), step.passage.sentence)
        if len(found) != 1:
            raise InputError("Its display is not one formula.")
        return Resolver(self.typing.conventions).formula(found[0].pieces[0].tokens)

    def _claimed(self, formula: Term, left: Term | None) -> Term:
        """A display's formula, with the left side that a note gives it."""
        if left is None:
            return formula
        if formula.op.sort == "statement":
            return formula.with_args([left, formula.args[1]])
        return m.relation("==", left, formula)

    def _mend(self, note: WrittenNote, steps: Sequence[Step], left: Term | None) -> None:
        assert note.mend
        old, new = map(self.typing.tokens, note.mend)
        if not any(_replaced(_without_labels(step.passage.part.tokens), old, new) is not None for step in steps):
            raise InputError(f"Its mend changes '{note.mend[0]:.60}', which is not in the display.")
        for step in (each for each in steps if not each.unread):
            pieces = [*step.link.left, step.link.relation, *step.link.right] if step.link else []
            own = [token for piece in pieces for token in piece.tokens] or step.passage.part.tokens
            if tokens := _replaced(own, old, new):
                mended = self._claimed(self._formula_of(step, tokens), left if step is steps[0] else None)
                advice = f"{note.mend[0]} should be {note.mend[1] or 'left out'}"
                step.reading.mend = _usual(mended) if note.has_facts else mended, (advice,)

    def _sorts(self, steps: Sequence[Step], groups: Sequence[Group]) -> Sorts:
        """The manuscript's notation, with what the note's own formulas show."""
        formulas = [*filter(None, (step.claim for step in steps)), *(x for statements, _ in groups for x in statements)]
        own = Sorts(**{key: copy(value) for key, value in vars(self.reader.notation.sorts).items()})
        sorts = learn_sorts(formulas, self.typing.conventions, own)
        random, binary = by_chance(formulas)
        return replace(sorts, random=random, binary=binary)

    def _put(self, note: WrittenNote, steps: Sequence[Step]) -> None:
        for step in (each for each in steps if each.note and not each.note.is_a_stub and not note.is_a_stub):
            raise InputError(f"Another note or comment is already about the step on line {step.place.line}.")
        solves = self.typing.name(note.solves) if note.solves else None
        left = self.typing.formula(note.equals) if note.equals else solves if steps and not steps[0].link else None
        if left and not steps[0].unread:
            first = steps[0]
            first.as_written, first.other_readings = first.claim, {}
            first.claim = self._claimed(self._formula_of(first), left)
        if note.mend:
            self._mend(note, steps, left)
        cited, given = self._cited(note, steps), (*self.general, *self._given(note.given or ()))
        read = Note(
            note.lines, None, note.has_facts, cited, given, solves, None, note.is_a_stub, note.by, bool(note.equals)
        )
        read = replace(read, sorts=self._sorts(steps, [*cited[0], *given])) if note.has_facts else read
        for step in steps:
            is_named = not note.role and not left and steps[1:] and steps[1].previous is step  # as in Q = a = b
            role = None if note.is_a_stub or is_named else ROLES[note.role or "claim"]
            role = Role.MODEL if role is Role.CONSTRAINT and step.claim and step.claim.op is Op.DISTRIBUTED else role
            step.claim = _usual(step.claim) if step.claim and note.has_facts and role is Role.CLAIM else step.claim
            own = replace(read, role=role, solves=None if step.previous else solves)
            if step.note and note.is_a_stub:
                by = step.note.by or (note.by if step.note.is_a_stub else None)
                own = replace(step.note, lines=step.note.lines + own.lines, by=by)
            step.note = own

    def put(self, notes: Sequence[tuple[WrittenNote, Sequence[Step]]]) -> None:
        for note, steps in notes:
            with _naming(note.name):
                self._put(note, steps)
        try:
            TopologicalSorter(self._rests_on).prepare()
        except CycleError as cycle:
            step = cycle.args[1][0]
            raise InputError(
                f"In {self._names[step]}: The step on line {step.place.line} would rest on itself."
            ) from None

    def tried(self, note: WrittenNote) -> list[Step]:
        """Put one note, and give its steps. If it is refused, it leaves them free for another."""
        steps = self.steps_for(note)
        rests_on, notes = dict(self._rests_on), [step.note for step in steps]
        try:
            self.put([(note, steps)])
        except Exception:
            self._rests_on = rests_on
            for step, before in zip(steps, notes, strict=True):
                step.note = before
            raise
        return steps

"""What is in force at one point of a manuscript, and how sure each part of it still is."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form, meaning
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.prose.readings import SURE, Doubt, Outcome, Standing, Taint
from noninf.symbolic.prose.steps import Step

Outcomes = Callable[[Step], Outcome]
#: So that each step takes a bounded time, however long the manuscript.
_MOST_KNOWN, _MOST_ENDED, _MOST_TAINTS, _MOST_ROWS = 400, 60, 100, 6
#: In sentences: how long a worked number is surely meant, and how long its example may be going on.
_SAME_SUM, _SAME_EXAMPLE = 2, 8


class Span(Enum):
    LASTING = auto()  # until its name gets a new meaning
    SECTION = auto()  # an assumption, until the next heading
    VALUE = auto()  # a worked number, for as long
    CASE = auto()  # in its own sentence
    HYPOTHESIS = auto()  # a case, even if it has a new name in it
    ENDED = auto()


@dataclass(frozen=True, eq=False)
class Known:
    """A fact that is the result of some steps has them as its `sources`, the one that states it last.

    A definition has none, though it is `stated_by` a step, which may be found false.
    """

    fact: Fact
    span: Span
    sentence: int
    sources: tuple[Step, ...] = ()
    stated_by: Step | None = None

    def outcome(self, of: Outcomes) -> Outcome:
        if self.stated_by and self.stated_by.implicit and of(self.stated_by) is Outcome.FALSE:
            return Outcome.FALSE
        own = of(self.sources[-1]) if self.sources else Outcome.STATED
        return Outcome.FALSE if own is Outcome.OPEN and Outcome.FALSE in map(of, self.sources) else own


def _ends(statement: Term) -> tuple[Term, Term] | None:
    """The smaller side and the larger."""
    if not m.is_inequality(statement):
        return None
    return (statement.args[0], statement.args[1]) if "<" in statement.value else (statement.args[1], statement.args[0])


def contradict(first: Term, second: Term) -> bool:
    if first.op is second.op is Op.IN:
        return first.args[0] is second.args[0]
    if not (a := _ends(first)) or not (b := _ends(second)):
        return False
    for (low, name), (other, high) in ((a, b), (b, a)):
        least, most = m.constant(low), m.constant(high)
        if name is other and (low is high or (least is not None and most is not None and least >= most)):
            return True
    return False


def _is_about_the_same(old: Fact, new: Fact) -> bool:
    if old.about.isdisjoint(new.about) or (m.TRUE not in (old.when, new.when) and old.when is not new.when):
        return False
    if old.subject and new.subject:
        is_alike = (old.head.op, len(old.head.args)) == (new.head.op, len(new.head.args))
        return m.stem(old.subject) == m.stem(new.subject) and (is_alike or old.form is not new.form)
    if old.gives_a_value and new.gives_a_value:
        return old.head is new.head
    return old.statement is new.statement or contradict(old.statement, new.statement)


def _replaces(new: Known, old: Known) -> bool:
    """A case only hides what it differs from. A number is one value of a formula, and a law adds to a definition."""
    if not _is_about_the_same(old.fact, new.fact):
        return False
    if new.span in (Span.CASE, Span.VALUE) and new.fact.gives_a_value:
        return old.span in (Span.CASE, new.span)
    if new.span is Span.CASE and old.fact.statement is new.fact.statement:
        return old.span is Span.CASE
    return not (new.fact.form is Form.LAW and old.fact.form is Form.DEFINITION and old.span is not Span.VALUE)


def mentions(fact: Fact, names: Sequence[Term]) -> bool:
    """A definition of another name does not count, since it is still that name's."""
    own = (fact.subject,) if fact.subject else fact.statement.free
    return any(m.may_coincide(name, each) for name in names for each in own)


@dataclass(frozen=True)
class Scope:
    """`rows` are the latest chains, each as one statement, and `cited` those that the present sentence refers to."""

    sorts: Sorts
    known: tuple[Known, ...] = ()
    assumed: tuple[Fact, ...] = ()  # by the user
    rows: tuple[Known, ...] = ()
    cited: tuple[Known, ...] = ()
    taints: tuple[Taint, ...] = ()
    sentence: int = 0
    section_start: int = 0
    case_start: int = 0

    def is_over(self, known: Known) -> bool:
        if known.span is Span.LASTING or known.span is Span.ENDED:
            return known.span is Span.ENDED
        return known.sentence < (self.case_start if known.span is Span.CASE else self.section_start)

    @cached_property
    def facts(self) -> list[Fact]:
        """Those that are in force, whatever came of the steps that gave them."""
        return [*(each.fact for each in self.known if not self.is_over(each)), *self.assumed]

    @cached_property
    def has_a_special_value(self) -> bool:
        """Whether the present sentence has set a case by giving something a value."""
        return any(x.span is Span.CASE and x.fact.gives_a_value and not self.is_over(x) for x in self.known)

    def meaning(self, name: Term) -> Known | None:
        """The latest definition or law of a name, and for a number, any formula before it."""
        if fact := meaning(name, self.assumed):
            return Known(fact, Span.LASTING, self.sentence)
        own = [x for x in self.known if x.fact.subject and m.may_coincide(x.fact.subject, name) and not self.is_over(x)]
        return next((each for each in reversed(own) if each.span is not Span.VALUE), own[-1] if own else None)

    def doubt_about(self, known: Known, outcome: Outcome) -> Doubt:
        fact, where, age = known.fact, known.fact.place.spelt(), self.sentence - known.sentence
        if outcome is Outcome.FALSE:
            return Doubt(Standing.EXCUSES, (f"It agrees with {where}, which is false as read.",), "after-slip")
        is_special = outcome is Outcome.SPECIAL and known.span is not Span.VALUE
        if self.is_over(known) or (is_special and known.sentence < self.case_start):
            words = ("It agrees only if ", fact.statement, f", which {where} says and may not mean here.")
            is_far = known.span is Span.ENDED or known.sentence < self.section_start
            return Doubt(Standing.EXCUSES, words, "doubtful-fact", is_far)
        if known.span is Span.VALUE and age > _SAME_SUM:
            standing = Standing.GUESSED if age <= _SAME_EXAMPLE else Standing.SUPPORTS
            return Doubt(standing, (fact.statement, f", from {where}, may not be meant here."))
        if outcome is Outcome.OPEN:
            return Doubt(Standing.GUESSED, (f"It rests on {where}, which is not decided.",), "undecided")
        return SURE

    def adding(self, new: Known) -> "Scope":
        """A result stands beside what was known. A new meaning for a name ends all that was known of it."""
        kept, subject = [x for x in self.known if new.sources or not _replaces(new, x)], new.fact.subject
        scope = replace(self, known=tuple(kept[-_MOST_KNOWN:]))
        if subject and not new.sources and new.span is Span.LASTING:
            replaced = {each.fact.statement for each in self.known if each.fact.subject} - {
                x.fact.statement for x in kept
            }
            since = self.sentence if replaced - {new.fact.statement} else self.section_start
            scope = scope.forgetting([subject], since, is_law=new.fact.form is Form.LAW)
        return replace(scope, known=(*scope.known, new))

    def forgetting(self, names: Sequence[Term], before: int, is_law: bool = False) -> "Scope":
        """What was said of some names before a sentence. A law ends only their moments, and events such as X > c."""

        def is_forgotten(each: Known) -> bool:
            is_an_event = each.fact.form is Form.RANGE and len(each.fact.about) > 1
            is_of_its_kind = (
                not is_law or is_an_event or each.fact.form is Form.MOMENT or each.fact.head.op is Op.MOMENT
            )
            return each.sentence < before and is_of_its_kind and mentions(each.fact, names)

        known, rows = (tuple(x for x in each if not is_forgotten(x)) for each in (self.known, self.rows))
        return replace(self, known=known, rows=rows)

    def ending(self, is_ended: Callable[[Known], bool]) -> "Scope":
        """What has ended may still excuse a step, but for a range."""
        known = [replace(each, span=Span.ENDED) if is_ended(each) else each for each in self.known]
        ended = [x for x in known if x.span is Span.ENDED and x.fact.form not in (Form.RANGE, Form.EQUATION)]
        kept = {*ended[-_MOST_ENDED:]}
        return replace(self, known=tuple(each for each in known if each.span is not Span.ENDED or each in kept))

    def introducing(self, names: Sequence[Term]) -> "Scope":
        """A name that a later section introduces again may be another thing."""
        return self.ending(lambda each: each.sentence < self.section_start and mentions(each.fact, names))

    def in_a_new_section(self) -> "Scope":
        ended = self.ending(lambda each: each.span is not Span.LASTING)
        ended = replace(ended, sorts=replace(self.sorts, binary=frozenset()))  # it was shown only by a use
        return replace(ended, section_start=self.sentence, rows=(), taints=tuple(x for x in self.taints if x.symbols))

    def without(self, *spans: Span) -> "Scope":
        return replace(self, known=tuple(each for each in self.known if each.span not in spans))

    def tainted(self, taints: Iterable[Taint]) -> "Scope":
        return replace(self, taints=(*self.taints, *taints)[-_MOST_TAINTS:])

    def with_row(self, row: Known) -> "Scope":
        return replace(self, rows=(*self.rows, row)[-_MOST_ROWS:])

"""The facts in force at each point of a manuscript."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from noninf.proofs.instances.setting import Fact, Role, Standing
from noninf.proofs.reviewing.facts import contributions
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.manuscript.tokens import Place

_MOST_FACTS, _MOST_ENDED = 300, 60
_PASSING = (Standing.SPECIAL, Standing.DOUBTFUL)


def symbols_in(*terms: Term) -> set[Symbol]:
    return {each.value for term in terms for each in term.free}


def _is_about_the_same(first: Fact, second: Fact) -> bool:
    """Whether the second takes the place of the first."""
    if first.subject and second.subject:
        is_alike = (first.head.op, len(first.head.args)) == (second.head.op, len(second.head.args))
        return m.stem(first.subject) == m.stem(second.subject) and (is_alike or first.role is not second.role)
    if first.role is Role.RANGE is second.role:
        return first.statement is second.statement or contradict(first.statement, second.statement)
    is_of_a_term = first.role in (Role.DEFINITION, Role.MOMENT) and second.role in (Role.DEFINITION, Role.MOMENT)
    return (
        first.head is second.head and first.when is second.when if is_of_a_term else first.statement is second.statement
    )


def _bound(statement: Term) -> tuple[Term, Term] | None:
    """The smaller side and the larger."""
    sign = statement.value if statement.op is Op.RELATION else ""
    return (statement.args[0], statement.args[1]) if "<" in sign else statement.args[::-1] if ">" in sign else None  # type: ignore[return-value]


def contradict(first: Term, second: Term) -> bool:
    if not (a := _bound(first)) or not (b := _bound(second)):
        return False
    for (low, name), (other, high) in ((a, b), (b, a)):
        least, most = m.constant(low), m.constant(high)
        if name is other and (low is high or (least is not None and most is not None and least >= most)):
            return True
    return False


class Scope:
    """`ended` are earlier sections' special cases and assumptions. They may excuse a step, and never support one."""

    def __init__(self, sorts: Sorts) -> None:
        self.sorts = sorts
        self.facts: list[Fact] = []
        self.assumed: list[Fact] = []  # by the user, throughout
        self.ended: list[Fact] = []
        self.seen: set[Symbol] = set()  # the names that have stood in a statement
        self.mentioned: set[Symbol] = set()
        self._first: dict[m.Stem, int] = {}  # the sentence in which each name first stood in a fact
        self.sentence = self.section_start = 0

    def meaning(self, name: Term, tags: bool = False) -> Fact | None:
        """With `tags`, an index may also stand for a tag, as i does for r in x_r."""

        def fits(subject: Term) -> bool:
            is_general = subject.value == name.value and [x.op for x in subject.args] == [Op.NAME] * len(name.args)
            return m.may_coincide(subject, name) or (tags and is_general)

        found = (x for x in reversed([*self.facts, *self.assumed]) if x.standing is not Standing.DOUBTFUL)
        return next((fact for fact in found if fact.subject and fits(fact.subject)), None)

    def is_defined(self, name: Term) -> bool:
        """Whether it stands for a formula."""
        found = self.meaning(name)
        return bool(found and found.role is Role.DEFINITION and found.standing is Standing.LASTING)

    def is_settled(self, name: Term) -> bool:
        """Whether it has a definition, or a law from this section."""
        found = self.meaning(name)
        return bool(found and (found.role is Role.DEFINITION or found.sentence >= self.section_start))

    def reached(self, term: Term, facts: Iterable[Fact] | None = None) -> dict[Term, None]:
        """Its names, and those in their meanings."""
        meanings = [
            x for x in (self.facts if facts is None else facts) if x.subject and x.standing is not Standing.DOUBTFUL
        ]
        found, pending = dict.fromkeys(term.free), list(term.free)
        for name in pending:
            for fact in (x for x in meanings if x.subject and m.may_coincide(x.subject, name)):
                own = fact.head.args[1:] if fact.head.op is Op.CALL else ()
                new = [each for each in fact.body.free if each not in found and each not in own]
                found.update(dict.fromkeys(new))
                pending += new
        return found

    def can_define(self, name: Term, meaning: Term) -> bool:
        others = [fact for fact in self.facts if fact.subject is not name and fact.role is Role.DEFINITION]
        return not any(m.stem(each) == m.stem(name) for each in self.reached(meaning, others))

    def _has_formula(self, fact: Fact) -> bool:
        """Whether the same law or moment has been given in symbols, so that numbers for it are only an example."""
        same = (each for each in self.facts if each.role is fact.role and _is_about_the_same(each, fact))
        return any(each.body.free and each.sentence >= self.section_start for each in same)

    def made(self, statement: Term, place: Place, standing: Standing, when: Term = m.TRUE) -> Iterator[Fact]:
        """A new name's definition lasts whatever the sentence is about, and a number for a name is only a value."""
        for part in m.conjuncts(statement):
            for each, role in contributions(part, self):
                fact, own = Fact(each, role, place, standing, self.sentence, when), standing
                is_valued = role is Role.DEFINITION or (role in (Role.LAW, Role.MOMENT) and self._has_formula(fact))
                if is_valued and not fact.body.free and standing is not Standing.SPECIAL:
                    own = Standing.VALUE if standing is not Standing.DOUBTFUL else standing
                elif fact.subject and role is Role.DEFINITION and fact.body.size > 1 and fact.body.free:
                    is_new = fact.subject.value not in self.seen and standing is not Standing.DOUBTFUL
                    own = Standing.LASTING if is_new else standing
                elif (
                    standing is Standing.ASSUMED and role is not Role.EQUATION and not symbols_in(fact.head) & self.seen
                ):
                    own = Standing.LASTING
                firsts = [self._first.setdefault(m.stem(name), self.sentence) for name in each.free]
                if standing is Standing.ASSUMED and role is Role.RANGE and {*firsts} == {self.sentence}:
                    own = Standing.LASTING  # a range that is given with a new name
                yield replace(fact, standing=own)

    def state(self, statement: Term, place: Place, standing: Standing, when: Term = m.TRUE) -> list[Fact]:
        made = self.made(statement, place, standing, when)
        found = [x for x in made if x.role is not Role.EQUATION or standing is not Standing.DOUBTFUL]
        for fact in found:
            self.add(fact)
        self.seen |= symbols_in(statement)
        return found

    def add(self, fact: Fact) -> None:
        """A special case only hides what it differs from. Any other fact ends it, and what was derived from it."""
        is_passing = fact.standing in _PASSING
        old = [each for each in self.facts if _is_about_the_same(each, fact)]
        old = [each for each in old if not is_passing or each.standing in _PASSING or each.role is Role.RANGE]
        old = [
            each
            for each in old
            if fact.standing is not Standing.VALUE or fact.role is Role.DEFINITION or not each.body.free
        ]
        if fact.subject:  # a law adds to a definition, and a number is only one value of a formula
            is_kept = {Role.LAW: fact.role is Role.DEFINITION and fact.standing is Standing.VALUE}
            is_kept[Role.DEFINITION] = fact.role is Role.LAW or fact.standing is Standing.VALUE
            old = [each for each in old if not is_kept[each.role] or each.standing is fact.standing is Standing.VALUE]
        if (
            fact.subject
            and fact.standing is Standing.LASTING
            and any(each.statement is not fact.statement for each in old)
        ):
            about = (x for x in self.facts if not x.subject and x.role is not Role.RANGE and x.sentence < self.sentence)
            old += [each for each in about if fact.subject in each.statement.free]
        if fact.role is Role.MOMENT and not is_passing and fact.standing is not Standing.VALUE:  # it starts a new model
            old += (
                x
                for x in self.facts
                if x.role is Role.LAW
                and x.subject
                and m.may_coincide(x.subject, fact.head.args[0])
                and not self.is_settled(x.subject)
            )
        self.facts = [*(each for each in self.facts[-_MOST_FACTS:] if each not in old), fact]

    def end_sentence(self) -> None:
        self.facts = [
            replace(x, standing=Standing.DOUBTFUL) if x.standing is Standing.SPECIAL else x for x in self.facts
        ]

    def generalise(self) -> None:
        self.facts, self.ended = [each for each in self.facts if each.standing not in _PASSING], []

    def start_section(self) -> None:
        over = (each for each in self.facts if each.standing is not Standing.LASTING and each.role is not Role.RANGE)
        self.section_start, self.ended = self.sentence, [*self.ended, *over][-_MOST_ENDED:]
        self.facts = [each for each in self.facts if each.standing is Standing.LASTING]

    def end_example(self, start: int) -> None:
        """What was said from that sentence on is no longer in force."""
        own = [each for each in self.facts if each.sentence >= start]
        self.facts, self.ended = [each for each in self.facts if each.sentence < start], [*self.ended, *own]

    def end_special_cases(self) -> None:
        """With the values and the equations that the text has assumed."""
        kept = (x for x in self.facts if x.standing is Standing.LASTING and x.role is not Role.EQUATION)
        self.facts, self.ended = list(kept), []

    def forget(self, names: Sequence[Term]) -> None:
        """What the command line assumes stays in force."""
        self.facts, self.ended = ([x for x in facts if not mentions(x, names)] for facts in (self.facts, self.ended))
        self.assumed = [fact for fact in self.assumed if not (fact.place.line and mentions(fact, names))]
        self.seen -= symbols_in(*names)


def mentions(fact: Fact, names: Sequence[Term]) -> bool:
    """A definition of another name does not count, since it is still that name's."""
    own = (fact.subject,) if fact.subject else fact.statement.free
    return any(m.may_coincide(name, each) for name in names for each in own)


def bearing_on(term: Term, facts: Iterable[Fact]) -> tuple[Fact, ...]:
    """The facts that evaluating it could come across, in their order. An equation is always kept."""
    facts, reached, size = list(facts), symbols_in(term), -1

    def bears(fact: Fact) -> bool:
        if fact.subject:
            return fact.subject.value._replace(marks=()) in plain
        return fact.role is Role.EQUATION or bool(
            reached & (fact.symbols if fact.role is Role.RANGE else symbols_in(fact.head))
        )

    while size < len(reached):
        size, plain = len(reached), {each._replace(marks=()) for each in reached}
        reached = reached.union(
            *(fact.symbols for fact in facts if bears(fact) and (not fact.subject or fact.subject.value in reached))
        )
    return tuple(
        fact
        for fact in facts
        if bears(fact) and (not fact.subject or fact.subject.value in reached or "bold" in fact.subject.value.marks)
    )

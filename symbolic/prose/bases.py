"""The sets of facts that a step is checked against, in order: the fewest first, and mere excuses last."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form, bearing_on, facts_in, meaning, reached
from noninf.symbolic.manuscript.isolating import isolated
from noninf.symbolic.manuscript.printing import plain
from noninf.symbolic.manuscript.repeats import repeats
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.prose.acts import Act
from noninf.symbolic.prose.guesses import is_a_model, is_loosely_the_same, possible_excuses, usual_meanings
from noninf.symbolic.prose.premises import premises, restated
from noninf.symbolic.prose.readings import SURE, Basis, Doubt, Outcome, Role, Standing
from noninf.symbolic.prose.scope import Known, Outcomes, Scope, Span, contradict
from noninf.symbolic.prose.steps import Step

_MOST_EXCUSES = 4


def _without_laws_of_the_defined(facts: Sequence[Fact]) -> list[Fact]:
    defined = {m.stem(x.subject) for x in facts if x.subject and x.form is Form.DEFINITION and x.body.free}
    return [x for x in facts if not (x.form is Form.LAW and x.subject and m.stem(x.subject) in defined)]


def _without_circles(facts: Sequence[Fact], own: Sequence[Fact]) -> Iterator[Fact]:
    """If a size is given by a ratio, the ratio's definition is turned round to give the other size."""
    for fact in facts:
        given = [x.subject for x in own if x.subject in fact.body.free and fact.subject in x.body.free]
        if not given or fact.form is not Form.DEFINITION:
            yield fact
            continue
        for other in [each for each in fact.body.free if each not in given][:1]:
            if value := isolated(other, fact.body, fact.head):
                yield replace(fact, statement=m.relation("==", other, value))


def _could_bear(fact: Fact, claim: Term) -> bool:
    """An equation is tried only as a premise, and a bound on a mean or an integral only for another bound."""
    if m.has(claim, Op.DERIVATIVE) and not m.has(claim, Op.MOMENT) and is_a_model(fact):
        return False  # a likelihood varies, and its data do not
    is_worked_out = fact.form is Form.RANGE and m.has(fact.statement, Op.MOMENT, Op.INTEGRAL, Op.DERIVATIVE, Op.LIMIT)
    return fact.form is not Form.EQUATION and not (
        is_worked_out and (m.is_equation(claim) or fact.statement.value == "!=")
    )


def other_readings(step: Step, claim: Term) -> Iterator[tuple[Term, Doubt]]:
    """Of its notation. A logarithm of numbers may be to the base 2 or 10, and a number a percentage."""

    def doubt(advice: str) -> Doubt:
        words = f"It can be read in two ways, and agrees only in the less usual one. {advice}"
        return Doubt(Standing.EXCUSES, (words,), "two-readings")

    yield from ((other, doubt(ambiguity.value)) for ambiguity, other in step.other_readings.items())
    subscripts = {each for name in claim.free for each in name.args}
    for first, second in combinations((each for each in claim.free if each not in subscripts), 2):
        if is_loosely_the_same(first, second):
            advice = f"Write {plain(first)} and {plain(second)} alike, if they are one thing."
            yield from ((m.swapped(claim, dict([pair])), doubt(advice)) for pair in ((first, second), (second, first)))
    if not claim.free and m.is_equation(claim) and m.constant(claim.args[1]) is not None:
        yield claim.with_args([claim.args[0] * 100, claim.args[1]]), doubt("Write a percentage with its sign.")
    logs = [part for part in m.walk(claim) if part.op is Op.FUNCTION and part.value == "log"]
    if logs and r"\log" in step.passage.latex and not all(side.free for side in claim.args):
        for base in (m.TWO, m.number(10)):
            yield m.swapped(claim, {x: x / m.function("log", base) for x in logs}), doubt("Give the logarithm's base.")


class _InForce:
    """The facts that bear on one step, by what they are good for. Later ones override earlier ones."""

    def __init__(self, step: Step, claim: Term, scope: Scope, outcome: Outcomes) -> None:
        self.step, self.claim, self.scope, self.doubts = step, claim, scope, dict[Fact, Doubt]()
        self.outcome, self.premises = outcome, premises(step, claim, scope, outcome)
        self.stated, self.results, self.values, self.cases, self.excuses = (list[Fact]() for _ in range(5))
        self.of_this_section = {x.fact for x in scope.known if x.span is not Span.ENDED and x.fact.body.free}
        self.own = [fact for fact in (*scope.assumed, *step.conditions) if fact.form is not Form.EQUATION]
        rows = [each.fact.statement for each in self.premises]
        candidates = [*(each.fact for each in scope.known if _could_bear(each.fact, claim)), *self.own]
        implicit = [x for each in step.implicit for x in (each.claim, *(fact.statement for fact in each.facts))]
        usual = (each.statement for each in usual_meanings([claim, *implicit], candidates, scope.sorts))
        bearing = {*bearing_on([claim, *rows, *implicit, *usual], candidates)}
        for known in (each for each in scope.known if each.fact in bearing):
            is_overruled = any(contradict(known.fact.statement, each.statement) for each in self.own)
            if not is_overruled and not (m.is_inequality(claim) and known.fact.statement in rows):
                self._sort(known, known.outcome(outcome))
        varied = {m.root_of_power(x.args[1]) for x in m.walk(claim) if x.op is Op.DERIVATIVE}
        in_force = (each for each in scope.known if not scope.is_over(each))
        equations = (each for each in in_force if each.fact.form is Form.EQUATION or each.fact.is_turned)
        laid_down = [x.fact for x in equations if not x.sources or x.sources[-1].reading.role is not Role.CLAIM]
        self.constraints = [x for x in (*laid_down, *scope.assumed) if not varied.isdisjoint(x.statement.free)]
        self.general = [*self.stated, *self.results, *self.cases, *self.own]
        guessed = usual_meanings([claim, *rows[:1]], self.general, scope.sorts)
        self.usual = [*_without_laws_of_the_defined(self.general), *guessed]

    def _doubt_about(self, known: Known, outcome: Outcome) -> Doubt:
        fact, doubt, where = known.fact, self.scope.doubt_about(known, outcome), known.fact.place.spelt()
        is_first_link, is_open = not self.step.previous, outcome is Outcome.OPEN
        if doubt is SURE and fact.gives_a_value and known.sentence < self.scope.section_start and is_first_link:
            is_shorthand = (
                fact.form is Form.DEFINITION and fact.body.free and fact.subject is not m.subject_of(self.claim.args[0])
            )
            words = (f"{where.capitalize()}, in an earlier section, may not be meant here.",)
            doubt = Doubt(Standing.GUESSED, words, is_slight=bool(is_shorthand and fact.subject))
        if is_open and repeats(fact.statement, self.claim, may_be_rearranged=False):
            return Doubt(Standing.EXCUSES, (f"It only repeats {where}, which is not decided.",), "circular")
        is_of_its_kind = fact.statement.op is self.claim.op
        if is_open and fact.head is self.claim.args[0] and is_first_link and is_of_its_kind:
            doubt = doubt._replace(standing=max(doubt.standing, Standing.SUPPORTS))  # they may be of two cases
        later = (x.fact for x in self.scope.known if x.sentence > known.sentence and x.fact.form is Form.EQUATION)
        if doubt.standing < Standing.SUPPORTS and fact.subject and any(x.head is fact.head for x in later):
            return Doubt(Standing.SUPPORTS)  # its name has had another formula, which could not be made a definition
        is_far = doubt.code == "doubtful-fact" and (self.scope.has_a_special_value or not fact.body.free)
        return doubt._replace(is_far=True) if is_far else doubt

    def _sort(self, known: Known, outcome: Outcome) -> None:
        if outcome is Outcome.IMPLIED:
            return
        fact = known.fact
        doubt = self.doubts[fact] = self._doubt_about(known, outcome)
        if doubt.standing is Standing.EXCUSES:
            self.excuses.append(fact)
        elif known.span in (Span.VALUE, Span.CASE) and fact.gives_a_value:
            (self.values if known.span is Span.VALUE else self.cases).append(fact)
        else:
            is_laid_down = outcome is Outcome.STATED and (fact.subject or fact.form is Form.MOMENT)
            (self.results if fact.gives_a_value and not is_laid_down else self.stated).append(fact)

    def basis(self, facts: Iterable[Fact], claim: Term | None = None, **more: Any) -> Basis:
        special = (*self.values, *self.cases)
        return Basis(claim or self.claim, tuple(facts), self.scope.sorts, self.doubts, special=special, **more)

    @property
    def valued(self) -> list[Fact]:
        """A worked number is one that has been put in for its name, so that the result no longer has that name."""
        facts = [*self.usual, *self.values]
        is_arithmetic = all(meaning(name, facts) for name in reached(self.claim, facts))
        formulas = {
            fact.head: fact.body.free for fact in self.usual if fact.form is not Form.DEFINITION and fact.gives_a_value
        }
        right = {*self.claim.args[-1].free}
        kept = (x for x in self.values if is_arithmetic or right.isdisjoint([x.head, *formulas.get(x.head, ())]))
        overruled = {fact.head for fact in (*self.cases, *self.own) if fact.gives_a_value}
        return [*self.usual, *(fact for fact in kept if fact.head not in overruled)]

    def ladder(self) -> Iterator[Basis]:
        bodies = (fact.body for fact in bearing_on([self.claim], self.general) if fact.form is Form.DEFINITION)
        takes_a_mean = m.has(self.claim, Op.MOMENT, Op.DISTRIBUTED)
        has_chance = takes_a_mean or any(m.has(each, Op.MOMENT) for each in bodies)
        bare = (Form.RANGE, Form.PROPERTY, *((Form.LAW, Form.MOMENT) if takes_a_mean else ()))
        yield self.basis(fact for fact in (*self.stated, *self.cases, *self.own) if fact.form in bare)
        for facts in ([*self.stated, *self.own], [*self.stated, *self.cases, *self.own], self.general):
            yield self.basis(_without_laws_of_the_defined(facts))
        if has_chance:
            yield self.basis(self.general)
        yield self.basis(self.usual, is_fullest=True)
        if self.constraints:
            yield self.basis(dict.fromkeys([*self.usual, *self.constraints]))
        yield self.basis(self.valued)

    def from_premises(self) -> Iterator[Basis]:
        """An equation is solved, for the name that the step gives. An inequality should say what the one before did."""
        claim, name = self.claim, m.subject_of(self.claim.args[0])
        assumed = [fact for fact in (*self.scope.assumed, *self.step.conditions) if fact.form is Form.EQUATION]
        ranges = [fact for fact in self.general if fact.form is Form.RANGE]
        equations = [each for each in self.premises if m.is_equation(each.fact.statement)]
        for rows in [*([each] for each in equations), *[equations[:2]] * bool(equations[1:]), *[[]] * bool(assumed)]:
            solved = [each.fact for each in rows]
            is_solved_for = name and any(name in fact.statement.free for fact in solved)
            goes_on_from_a_slip = any(each.outcome(self.outcome) is Outcome.FALSE for each in rows)
            for facts in (*[ranges] * goes_on_from_a_slip, self.usual, self.valued):
                kept = (
                    x for x in facts if not (is_solved_for and name and x.subject and m.may_coincide(x.subject, name))
                )
                is_fullest = bool(is_solved_for and rows == self.premises[:1]) and facts is not ranges
                yield self.basis([*kept, *solved, *assumed], doubt=self._as_a_premise(rows), is_fullest=is_fullest)
        for row in (each for each in self.premises if m.is_inequality(each.fact.statement) and m.is_inequality(claim)):
            if m.has(claim, Op.MOMENT) and {*row.fact.statement.free} != {*claim.free}:
                continue  # two such bounds are seldom false, so that they would agree by luck
            iff = Term(Op.IFF, (row.fact.statement, claim))
            yield self.basis(self.usual, iff, doubt=self._as_a_premise([row]), rows=(row.fact,))
        if earlier := restated(self.step, claim, self.scope):
            left, own = earlier.statement.args[0], claim.args[0]
            if left.value == own.value == "Pr":
                yield self.basis(ranges, Term(Op.IFF, (left.args[0], own.args[0])), rows=(earlier,))
            yield self.basis(
                (x for x in self.usual if x.head is not left), m.relation("==", left, own), rows=(earlier,)
            )

    def implicit(self) -> Iterator[Basis]:
        """What follows from a formula that is false is not blamed for it."""
        for claim, doubt, sources, own, is_by_itself in self.step.implicit:
            if false := next((each for each in sources if self.outcome(each) is Outcome.FALSE), None):
                doubt = Doubt(
                    Standing.SUPPORTS,
                    (f"It follows from {false.place.spelt()}, which is false as read.",),
                    "after-slip",
                )
            elif not self.step.link and (still := next((x for x in sources if self.outcome(x) is Outcome.OPEN), None)):
                words = (f"It rests on {still.place.spelt()}, which is not decided.",)
                doubt = Doubt(Standing.GUESSED, words, "undecided") if doubt.standing <= Standing.GUESSED else doubt
            given = {fact.subject for fact in own} - {None}
            solved = self.claim.args[0] if own and self.claim.args[0] in claim.free else None
            facts = [x for x in self.general if x.subject not in given and not (solved and x.subject is solved)]
            facts = [x for x in _without_laws_of_the_defined(facts) if x.form is Form.RANGE or not is_by_itself]
            facts = [*_without_circles(facts, own), *own]
            facts += usual_meanings([claim], facts, self.scope.sorts)
            rows = tuple(Fact(each.claim, Form.EQUATION, each.place) for each in sources if each.claim)
            if sources and any(part.value == "Cov" for part in m.walk(claim)):  # with laws, it would be taken as 0
                facts = [fact for fact in facts if fact.form is not Form.LAW]
            kinds = {"is_telling": doubt.standing is Standing.EXCUSES, "is_fullest": doubt.standing <= Standing.GUESSED}
            yield self.basis(facts, claim, doubt=doubt, rows=rows, is_implicit=True, **kinds)

    def _as_a_premise(self, rows: Sequence[Known]) -> Doubt:
        """It is sure if the text draws the step from it: by citing it, or straight after giving it."""
        if self.step.previous:
            return Doubt(Standing.SUPPORTS)
        at_hand = {each.fact.place for each in (*self.scope.cited, *self.scope.rows[-1:])}
        doubtful = [x for x in rows if x.fact.place not in at_hand and x.sentence < self.scope.sentence]
        is_drawn = self.step.act is Act.DERIVES or (self.step.note and self.step.note.role is Role.CLAIM)
        if rows and (doubtful or not is_drawn):
            return Doubt(Standing.GUESSED, (f"It may not be drawn from {(doubtful or rows)[0].fact.place.spelt()}.",))
        return SURE

    def excusing(self) -> Iterator[Basis]:
        excused = Doubt(Standing.EXCUSES)  # the facts that are used say why
        overruled = {fact.head for fact in self.cases}
        facts = [fact for fact in bearing_on([self.claim], [*self.usual, *self.excuses]) if fact in self.excuses]
        facts = [fact for fact in facts if fact.head not in overruled]
        near = [fact for fact in facts if self.doubts[fact].code == "doubtful-fact" and fact in self.of_this_section]
        if near:  # exact agreement but for one edit is no accident, even with these
            yield self.basis([*self.usual, *near], doubt=excused, is_telling=True)
        for some in (near, *([each] for each in facts[::-1][:_MOST_EXCUSES]), facts):
            if some:
                yield self.basis([*self.valued, *some], doubt=excused)
        for other, doubt in other_readings(self.step, self.claim):
            yield from (self.basis(each, other, doubt=doubt) for each in (self.own, self.usual, self.valued))
        unsure = possible_excuses([self.claim], self.general, self.scope.sorts)
        for some in [*([each] for each in unsure[:_MOST_EXCUSES]), *[unsure] * bool(unsure[1:])]:
            words = ("It agrees if ", some[0].statement, ", which the text does not say.")
            yield self.basis([*self.usual, *some], doubt=Doubt(Standing.EXCUSES, words))
        if values := [fact for fact in self.values if fact not in self.valued]:
            words = ("It agrees only if ", values[0].statement, f", which {values[0].place.spelt()} gives.")
            yield self.basis([*self.valued, *values], doubt=Doubt(Standing.EXCUSES, words, "doubtful-fact"))
        name = m.subject_of(self.claim.args[0]) if m.is_equation(self.claim) else None
        rows = (each.fact.statement for each in self.premises)
        for row in (each for each in rows if m.is_equation(each) and name in each.free):
            doubt = Doubt(Standing.EXCUSES, ("It solves ", row, ", but so do other values."))
            others = (x for x in self.usual if {*x.statement.args} != {*row.args})
            yield self.basis([*others, *facts_in(self.claim, self.step.place)], row, doubt=doubt)


def past_the_slip(step: Step, claim: Term, outcome: Outcomes) -> Term | None:
    """If the link before is false: that this one's right side follows from what stood before that slip."""
    before = step.previous
    if not before or not before.claim or outcome(before) is not Outcome.FALSE:
        return None
    return before.claim.with_args([before.claim.args[0], claim.args[-1]])


AFTER_SLIP = Doubt(Standing.SUPPORTS, ("It follows from what stood before the slip above.",), "after-slip")


def bases(step: Step, claim: Term, scope: Scope, outcome: Outcomes) -> Iterator[Basis]:
    in_force = _InForce(step, claim, scope, outcome)
    if (not step.link and step.implicit) or (step.reading.role is not Role.CLAIM and step.reading.doubt is SURE):
        yield from in_force.implicit()
        return
    yield from in_force.ladder()
    yield from in_force.from_premises()
    yield from in_force.implicit()
    if skipping := past_the_slip(step, claim, outcome):
        earlier = _InForce(step.previous or step, skipping, scope, outcome)
        yield from (earlier.basis(facts, skipping, doubt=AFTER_SLIP) for facts in (earlier.usual, earlier.valued))
    yield from in_force.excusing()

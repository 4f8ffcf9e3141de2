"""Turn what a manuscript states into facts in force, each for as long as its sentence means it."""

import re
from collections.abc import Mapping, Sequence

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.chains import Chain
from noninf.symbolic.manuscript.facts import Fact, Form, facts_in, indices_of, is_condition_on
from noninf.symbolic.manuscript.orders import bare, is_proportional, with_its_constant
from noninf.symbolic.manuscript.terms import Op, Property, Symbol, Term
from noninf.symbolic.manuscript.tokens import Place
from noninf.symbolic.prose import acts
from noninf.symbolic.prose.acts import Act
from noninf.symbolic.prose.formulas import independence_in, statements
from noninf.symbolic.prose.links import Steps
from noninf.symbolic.prose.notation import AuthorsNotation
from noninf.symbolic.prose.notes import ties
from noninf.symbolic.prose.readings import SURE, Role
from noninf.symbolic.prose.scope import Known, Scope, Span
from noninf.symbolic.prose.sentences import MENTION, Passage
from noninf.symbolic.prose.steps import Step

_MOST_TRAILING = 40
#: In nodes. A condition as short as x + y > 0 is one on its names, and a longer one is an event, such as rejecting.
_SHORT_CONDITION = 5
_AFTER_A_HYPOTHESIS = re.compile(rf"{MENTION}\s*:\s*$")
_NAMES_A_HYPOTHESIS = re.compile(r"\W*(?:\\\w+\W*)?H.*:")


def span_after(lead: str) -> Span:
    """How long an inline formula is meant, by the words that lead to it."""
    if _AFTER_A_HYPOTHESIS.search(lead):
        return Span.HYPOTHESIS
    if acts.is_of_a_case(lead):
        return Span.CASE
    return Span.SECTION if acts.act_of(lead) is Act.ASSUMES else Span.LASTING


def as_one_row(claims: Sequence[Term | None]) -> Term | None:
    """A chain's first side against its last."""
    first, last = claims[0], claims[-1]
    if last and last.op in (Op.IMPLIES, Op.IFF):
        return last.args[1] if last.args[1].op is Op.RELATION else None
    signs = {each.value if each and each.op is Op.RELATION else None for each in claims} - {"=="}
    if any(each and is_proportional(each) for each in claims):
        return None
    if not first or not last or None in signs or len(signs) > 1:
        return None
    return m.relation(min(filter(None, signs), default="=="), first.args[0], last.args[1])


class Recorder:
    """`scope` is what is in force so far. `seen` are the names that have stood in a statement, and `seen_before` those
    that had when the present sentence began. `described` has what its words say, by the passage that they are about.
    """

    def __init__(self, notation: AuthorsNotation) -> None:
        self.notation, self.scope = notation, Scope(notation.sorts)
        self.seen, self.seen_before = set[Symbol](), frozenset[Symbol]()
        self.described: Mapping[Passage, list[Term]] = {}
        self.taken, self.labelled = set[Passage](), dict[str, Known]()

    def _span_of_fact(self, fact: Fact, span: Span) -> Span:
        """A number for a name is only a worked one. What is said of a new name lasts, whatever its sentence does."""
        scope, is_new = self.scope, fact.about.isdisjoint(self.seen_before if fact.form is Form.RANGE else self.seen)
        if fact.gives_a_value and not fact.body.free:
            same = (x for x in scope.known if x.fact.form is fact.form and x.fact.head is fact.head)
            if fact.form is Form.DEFINITION or any(x.fact.body.free and not scope.is_over(x) for x in same):
                return Span.CASE if span is Span.CASE else Span.VALUE
        if fact.subject and fact.form is Form.DEFINITION and fact.body.op is not Op.NAME:
            is_a_new_function = fact.head.op is Op.CALL and not scope.meaning(fact.subject)
            return Span.LASTING if is_new or is_a_new_function else span
        return Span.LASTING if span is Span.SECTION and is_new and fact.form is not Form.EQUATION else span

    def state(
        self,
        statement: Term,
        place: Place,
        span: Span,
        when: Term = m.TRUE,
        sources: Sequence[Step] = (),
        by: Step | None = None,
    ) -> list[Known]:
        statement = with_its_constant(statement, place.line)
        facts, found = facts_in(statement, place, self.scope.facts, self.seen, when), []
        for fact in facts:
            own = Span.CASE if span is Span.HYPOTHESIS else self._span_of_fact(fact, span)
            found.append(Known(fact, own, self.scope.sentence, tuple(sources), by))
            self.scope = self.scope.adding(found[-1])
        is_given = not sources or sources[-1].reading.role is not Role.CLAIM
        if is_given and span not in (Span.CASE, Span.HYPOTHESIS):
            self.scope = self.scope.tainted(ties(facts, self.scope.facts, self.scope.sorts))
        self.seen |= m.symbols_in(statement)
        return found

    def _when(self, statement: Term, passage: Passage, own: Sequence[Term] = ()) -> Term:
        """For each of its indices: the range beside it, or the next one in its sentence, or else the one before."""
        if not (indices := indices_of(statement)):
            return m.TRUE
        others, at = passage.sentence.passages, passage.sentence.passages.index(passage)
        inline = (each for each in (*others[at:], *others[:at][::-1]) if each.part.kind == "inline")
        said = [*own, *(formula for each in inline for formula in self.notation.formulas[each])]
        found = (next((x for x in said if x is not statement and is_condition_on(index, x)), None) for index in indices)
        return m.joined(Op.AND, list(filter(None, found)))

    def _is_an_event(self, statement: Term, span: Span) -> bool:
        """One such as X = x, or Z > c after an "if", says nothing of its variable."""
        if statement.op is not Op.RELATION:
            return False
        (left, right), sorts = statement.args, self.scope.sorts.knowing(x.statement for x in self.scope.facts)
        if not m.is_equation(statement):
            return span is Span.CASE and not sorts.random.isdisjoint(m.symbols_in(statement))
        variables = [x for x in (left, right) if x.op is Op.NAME and x.value in sorts.random | sorts.binary]
        is_its_value = left.op is right.op is Op.NAME and left.value.letter == right.value.letter.swapcase()
        return (right.op is Op.NUMBER or is_its_value) and any(not each.value.is_estimate for each in variables)

    def _span_of_inline(self, statement: Term, passage: Passage, span: Span) -> Span:
        """A variable's first model lasts, and an equation between names that are in use is only assumed."""
        left, lead = statement.args[0], passage.before
        if m.is_equation(statement) and not statement.args[1].free and acts.CODES.match(passage.after):
            return Span.CASE
        is_model = statement.op is Op.DISTRIBUTED or left.op is Op.MOMENT
        earlier = (each.fact for each in self.scope.known if each.sentence < self.scope.sentence)
        is_first = is_model and not any(fact.about & m.symbols_in(left) for fact in earlier)
        if is_first and span is not Span.HYPOTHESIS and not acts.HYPOTHESIS.search(lead):
            return Span.SECTION
        is_assumed = acts.act_of(lead) is not Act.DEFINES and m.symbols_in(statement) <= self.seen
        return Span.SECTION if span is Span.LASTING and is_assumed else span

    def inline(self, passage: Passage, since: str, checked: Sequence[Steps] = ()) -> None:
        """The facts in an inline formula, but for the chains that are `checked`, and those that words give about it.

        The words that have come `since` its clause began say how long they last.
        """
        self.taken.add(passage)
        if passage.is_mention and passage not in self.described:
            return
        lead, place = passage.before, passage.part.place
        span = Span.HYPOTHESIS if _NAMES_A_HYPOTHESIS.match(passage.latex) else span_after(since)
        runs = (run for run in passage.runs if not any(each.chain and each.chain.pieces is run for each in checked))
        found = [x for run in runs for x in statements(run, self.notation.conventions, passage.sentence)]
        for statement in found if found and acts.act_of(lead) not in (Act.DENIES, Act.APPROXIMATES) else ():
            if not self._is_an_event(statement, own := self._span_of_inline(statement, passage, span)):
                self.state(statement, place, own, self._when(statement, passage))
        has_a_law = any(each.op is Op.DISTRIBUTED for each in found)
        for statement in self.described.get(passage, ()):
            is_special = statement.op is Op.INDEPENDENT or statement.value in (Property.SYMMETRIC, Property.IDENTITY)
            is_case = span is Span.CASE and (is_special or acts.HYPOTHESIS.search(lead))
            is_model = statement.op is Op.DISTRIBUTED or m.is_equation(statement)
            if not (has_a_law and statement.args[0].value in ("E", "Var", "SD")):
                own = Span.CASE if is_case else Span.SECTION if is_model or span is Span.CASE else Span.LASTING
                self.state(statement, place, own, self._when(statement, passage))

    def around(self, display: Passage, chains: Mapping[Passage, Sequence[Steps]]) -> None:
        """What is in force in a display though it comes later: a "where", a "for" or an "if", or an aside in it."""
        sentence = display.sentence
        later = sentence.passages[sentence.passages.index(display) + 1 :]
        for each in later[:_MOST_TRAILING] if acts.TRAILS.match(display.after) else ():
            between = sentence.text[display.at + 1 : each.at]
            if acts.act_of(between) is Act.DERIVES:
                break
            if each.part.kind == "inline" and each not in self.taken:
                self.inline(each, between)
            elif each.part.kind == "display" and "where" in between:
                for step in (steps[0] for _, steps in chains[each] if steps):
                    if step.claim and m.is_equation(step.claim) and m.subject_of(step.claim.args[0]):
                        self.state(step.claim, step.place, Span.LASTING)
        self._shorthand_in(chains[display])
        for chain in (each for each in display.chains if each.aside):
            for statement in statements(chain.pieces, self.notation.conventions, sentence):
                self.state(statement, chain.pieces[0].tokens[0].place, Span.LASTING, self._when(statement, display))

    def _shorthand_in(self, chains: Sequence[Steps]) -> None:
        """A name that a display uses, and then defines: beside the formula, with a :=, or as a name that is new."""
        used = set[Term]()
        for chain, steps in (each for each in chains if each.chain and each.steps and not each.chain.aside):
            step, claim = steps[0], steps[0].claim
            if chain and step.link and claim and m.is_equation(claim) and (name := claim.args[0]) in used:
                is_marked = not chain.starts_row or step.link.relation.meaning == ":=" or name.value not in self.seen
                if is_marked and claim.args[1].free and not step.previous and not steps[1:]:
                    self.state(claim, step.place, Span.LASTING, self._when(claim, step.passage), by=step)
            used.update(x for each in steps if each.claim for x in each.claim.args[-1].free)
            used.difference_update(claim.args[0].free if claim else ())

    def _span_of_step(self, step: Step, claim: Term, given: Sequence[Term]) -> Span:
        """A result is of a special case only if its sentence has set one."""
        role, lead = step.reading.role, step.passage.before
        if step.note and step.note.role is Role.DEFINITION:
            return Span.LASTING
        if role is Role.HYPOTHESIS:
            return Span.HYPOTHESIS
        if any(map(m.is_equation, given)) or (step.is_inline and span_after(lead) is Span.CASE):
            return Span.CASE
        if acts.is_of_a_case(lead) and (step.act is not Act.DERIVES or self.scope.has_a_special_value):
            return Span.CASE
        if step.is_inline and not step.previous and step.act is not Act.DEFINES and m.symbols_in(claim) <= self.seen:
            return Span.SECTION  # running text gives no lasting meaning to a name that is in use
        if role is Role.CONSTRAINT:
            lasts = claim.size <= _SHORT_CONDITION or m.is_equation(claim) or step.act is Act.ASSUMES
            return Span.SECTION if lasts else Span.CASE
        return Span.CASE if not claim.args[-1].free and step.previous and not step.is_inline else Span.LASTING

    def _link(self, steps: Sequence[Step], claim: Term, head: Term | None, given: Sequence[Term]) -> list[Known]:
        """The last of `steps` says `claim`, and so that `head`, the chain's first side, equals its right side."""
        step, made = steps[-1], list[Known]()
        is_stated = step.reading.role is not Role.CLAIM or claim is not step.claim
        is_named = is_stated and (claim.op is Op.DISTRIBUTED or any(map(m.subject_of, claim.args)))
        sources = () if is_named or (is_stated and step.reading.doubt is SURE) else steps
        span, when = self._span_of_step(step, claim, given), self._when(claim, step.passage, given)
        if claim.op in (Op.IMPLIES, Op.IFF):
            ends_in_an_equation = step.is_last and m.is_equation(claim.args[1])
            return self.state(claim.args[1], step.place, Span.ENDED, sources=sources) if ends_in_an_equation else []
        if step.reading.is_approximate:
            return [] if step.previous else self.state(claim, step.place, Span.ENDED, when, steps)
        if not self._is_an_event(claim, span):
            if head is None or is_stated or claim.args[0].op in (Op.MOMENT, Op.NAME, Op.CALL):
                made += self.state(claim, step.place, span, when, sources, step)
            if head is not None and not (is_stated and m.subject_of(claim.args[1])):
                result = m.relation("==", head, claim.args[1])
                made += self.state(result, step.place, span, self._when(result, step.passage, given), sources)
        for statement in independence_in(step.link, claim) if step.link else ():
            self.state(statement, step.place, span)
        return made

    def chain(self, steps: Sequence[Step], chain: Chain, given: Sequence[Term]) -> list[Known]:
        """What came of each link will decide what its facts are good for. `given` are the conditions beside it."""
        made, head = list[Known](), None
        for at, step in enumerate(steps):
            if not (claim := step.as_written if step.note else step.claim) or step.reading.excuse:
                head = None
                continue
            if is_proportional(claim):  # its head is now the latest kernel, with a constant of its own
                if head := head if step.previous else bare(claim.args[0]):
                    statement = claim.with_args([claim.args[0].with_args([head, claim.args[0].args[1]]), claim.args[1]])
                    made += self.state(statement, step.place, Span.LASTING, by=step)
                continue
            head = head if m.is_equation(claim) and step.previous else None
            made += self._link(steps[: at + 1], claim, head, given)
            if not step.previous and m.is_equation(claim) and not step.reading.is_approximate:
                head = claim.args[0]
        self.seen |= m.symbols_in(*filter(None, (step.claim for step in steps)))
        is_a_case = acts.is_of_a_case(steps[0].passage.before)
        lasts = steps[0].reading.role is not Role.CLAIM and not (chain.is_a_case or is_a_case)
        for fact in steps[0].conditions:
            span = Span.SECTION if lasts and fact.form is Form.RANGE else Span.CASE
            self.scope = self.scope.adding(Known(fact, span, self.scope.sentence))
        if not steps[0].is_inline and (row := as_one_row([step.claim for step in steps])):
            fact = Fact(row, Form.EQUATION if m.is_equation(row) else Form.RANGE, steps[-1].place)
            known = Known(fact, Span.CASE if is_a_case else Span.SECTION, self.scope.sentence, tuple(steps))
            self.scope = self.scope.with_row(known)
            self.labelled.update(dict.fromkeys(filter(None, chain.labels), known))
        return made

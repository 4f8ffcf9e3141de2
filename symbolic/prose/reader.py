"""Go through a manuscript in order, and give each step its role and its scope."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.chains import Chain
from noninf.symbolic.manuscript.facts import Fact, Form, NeedKind, assumed, facts_in, indices_of, is_condition_on
from noninf.symbolic.manuscript.rows import rows
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.manuscript.tokens import Part, Place
from noninf.symbolic.prose import acts
from noninf.symbolic.prose.acts import Act
from noninf.symbolic.prose.bases import bases
from noninf.symbolic.prose.descriptions import described
from noninf.symbolic.prose.formulas import independence_in, statements
from noninf.symbolic.prose.hypotheses import Hypotheses
from noninf.symbolic.prose.links import Steps, chains_in, inline_chains
from noninf.symbolic.prose.notation import by_chance, named_by, notation_of, with_other_values
from noninf.symbolic.prose.notes import facts_of, noted_bases, repeated, ties
from noninf.symbolic.prose.readings import SURE, Basis, Doubt, Role, Standing, Taint
from noninf.symbolic.prose.roles import role_of
from noninf.symbolic.prose.scope import Known, Outcomes, Scope, Span, mentions
from noninf.symbolic.prose.sentences import DISPLAY, MENTION, Passage, Sentence, cited, sentences
from noninf.symbolic.prose.steps import Step
from noninf.symbolic.prose.taints import taint

_MOST_TRAILING = 40
#: In sentences: how long words that name no variable may be about those that follow.
_UNNAMED_REACH = 2
#: And how long a sign that was given for one case shows that the other is meant too.
_CASE_REACH = 6
_AFTER_A_HYPOTHESIS = re.compile(rf"{MENTION}\s*:\s*$")


class Comment(NamedTuple):
    """What an author tells the review. `terms` are the facts to assume, or the names to forget."""

    part: Part
    order: str
    terms: tuple[Term, ...] = ()

    def applied_to(self, facts: Sequence[Fact]) -> list[Fact]:
        """What the user assumes, after it. What the command line assumes is never forgotten."""
        if self.order == "assume":
            return assumed([(self.terms, self.part.place)], facts, overrides=True)
        return [x for x in facts if not x.place.line or not mentions(x, self.terms)]


def _span(lead: str) -> Span:
    if _AFTER_A_HYPOTHESIS.search(lead):
        return Span.HYPOTHESIS
    if acts.is_of_a_case(lead):
        return Span.CASE
    return Span.SECTION if acts.act_of(lead) is Act.ASSUMES else Span.LASTING


def is_a_range(statement: Term) -> bool:
    return statement.op is Op.IN or m.is_inequality(statement)


def _excuse(step: Step, chain: Chain) -> Doubt | None:
    """Why a step that is false is not to be accused."""
    if chain.cut_short and step.is_last:
        return Doubt(
            Standing.EXCUSES, ("The row below may be part of it. Start that row with its operator.",), "cut-short"
        )
    if step.act is Act.DENIES and not step.previous:
        return Doubt(Standing.EXCUSES, ("It is false, as the text may mean it to be.",), "denied")
    is_marked = step.link and step.link.relation.meaning == ":="
    if step.claim and step.claim.free and not (step.previous or is_marked) and acts.is_approximate(step.passage.before):
        return Doubt(Standing.EXCUSES, ("It is not exact, and the text calls it an approximation.",), "approximation")
    return None


class Reader:
    """`steps` are as written until `read` is called, so that notes can be put on them first."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.sentences = sentences(parts)
        self.notation = notation_of(self.sentences)
        self.conventions = self.notation.conventions
        self.chains = chains_in(self.sentences, self.conventions)
        self.scope, self._hypotheses = Scope(self.notation.sorts), Hypotheses(self.conventions)
        self._seen, self._mentioned = set[Symbol](), set[Symbol]()  # in a statement, and anywhere
        self._seen_before = frozenset[Symbol]()  # this sentence
        self._not_binary = with_other_values(x for each in self.notation.formulas.values() for x in each)
        self._labelled, self._taken = dict[str, Known](), set[Passage]()
        self._described: Mapping[Passage, list[Term]] = {}
        self._unnamed: list[tuple[int, Taint]] = []
        self._within = ""  # a theorem, a proof or an example
        self._announced: dict[Step, list[Known]] = {}  # each conclusion of the theorem, with the facts that it gave

    @property
    def steps(self) -> list[Step]:
        return [step for chains in self.chains.values() for each in chains for step in each.steps]

    def as_steps(self, inline: Sequence[Passage]) -> list[Step]:
        """Make steps of formulas in running text that would not have been checked: of the equations, if there are any."""
        found = {passage: list(inline_chains(passage, self.conventions)) for passage in inline}
        equations = {
            x: own
            for x, own in found.items()
            if any(y.steps[0].claim and not is_a_range(y.steps[0].claim) for y in own)
        }
        self.chains |= equations or found
        return [step for chains in (equations or found).values() for each in chains for step in each.steps]

    def read(
        self, general: Sequence[Fact] = (), comments: Iterable[Comment] = (), until: Collection[Step] = ()
    ) -> None:
        """`general` are what the user assumes throughout. It may stop once it is past the steps `until`."""
        last = max((step.passage.sentence.number for step in until), default=len(self.sentences))
        orders = {id(each.part): each for each in comments}
        everywhere = self._by_chance(self.notation.formulas)[0] & self.scope.sorts.maybe_random
        self.scope = replace(self.scope, assumed=tuple(general), sorts=replace(self.scope.sorts, random=everywhere))
        for sentence in self.sentences:
            if sentence.number > last and not self._announced:
                break
            self._open(sentence)
            for passage in sentence.passages:
                for comment in (orders[id(part)] for part in passage.comments if id(part) in orders):
                    self._obey(comment)
                for row in rows(passage.part.tokens) if ":" in passage.latex or "colon" in passage.latex else ():
                    self._hypotheses.learn(row.pieces, self.scope)
                self._inline(passage) if passage.part.kind == "inline" else self._display(passage)
                self._mentioned |= m.symbols_in(*self.notation.formulas[passage])
        self._end_proof()

    def bases(self, step: Step, outcome: Outcomes, with_notes: bool = True) -> Iterator[Iterator[Basis]]:
        """One series for each of its scopes."""
        assert step.claim
        if step.note and step.note.has_facts and with_notes:
            return iter([noted_bases(step, step.claim, step.note, step.scopes[0].assumed, outcome)])
        return (bases(step, step.claim, scope, outcome) for scope in step.scopes)

    def _by_chance(self, passages: Iterable[Passage]) -> tuple[set[Symbol], set[Symbol]]:
        formulas = [formula for each in passages for formula in self.notation.formulas[each]]
        random, binary = by_chance(formulas)
        binary -= self._not_binary
        return random | {
            x.value for each in formulas if each.op is Op.DISTRIBUTED for x in named_by(each.args[0])
        }, binary

    def _obey(self, comment: Comment) -> None:
        self.scope = scope = replace(self.scope, assumed=tuple(comment.applied_to(self.scope.assumed)))
        if comment.order == "forget" and comment.terms:
            self.scope = scope.forgetting(comment.terms, scope.sentence + 1)
            self._seen -= m.symbols_in(*comment.terms)
        elif comment.order == "forget":
            lasting = (x for x in scope.known if x.span is Span.LASTING and x.fact.form is not Form.EQUATION)
            self.scope = replace(scope, known=tuple(lasting), rows=())

    def _open(self, sentence: Sentence) -> None:
        self._seen_before = frozenset(self._seen)
        if sentence.opens == "proof":  # a result is not used to prove itself
            announced = {each.fact.statement for made in self._announced.values() for each in made}
            kept = tuple(each for each in self.scope.known if each.fact.statement not in announced)
            self.scope = replace(self.scope, known=kept, rows=())
        elif sentence.opens:
            self._end_proof()
        scope = self.scope
        if sentence.opens and self._within == "example":
            scope = scope.ending(lambda each: each.sentence >= self.scope.section_start)
        self._within = sentence.opens or self._within
        case_start = scope.case_start if acts.SAME_CASE.search(sentence.text) else sentence.number
        scope = replace(scope, sentence=sentence.number, case_start=case_start)
        if sentence.opens in ("section", "example"):
            scope = scope.in_a_new_section()
        elif acts.GENERAL.search(sentence.text.partition(DISPLAY)[0]):
            scope = scope.without(Span.CASE, Span.ENDED)
        random, binary = self._by_chance(sentence.passages)
        if not (random <= scope.sorts.random and binary <= scope.sorts.binary):
            sorts = replace(scope.sorts, random=scope.sorts.random | random, binary=scope.sorts.binary | binary)
            scope = replace(scope, sorts=sorts)
        said = described(sentence, self.notation)
        self._described = said.statements
        self._unnamed = [each for each in self._unnamed if sentence.number - each[0] <= _UNNAMED_REACH]
        self._unnamed += ((sentence.number, each) for each in said.taints if not each.symbols)
        scope = scope.introducing(said.introduced) if said.introduced else scope
        self.scope = scope.tainted(each for each in said.taints if each.symbols)

    def _end_proof(self) -> None:
        for step, made in self._announced.items() if self._within == "proof" else ():
            step.scopes.append(self.scope)
            for known in (each for each in made if not (each.fact.subject and self.scope.meaning(each.fact.subject))):
                self.scope = self.scope.adding(known)
        self._announced = {}

    def _span_of(self, fact: Fact, span: Span) -> Span:
        """A number for a name is only a worked one, and what is said of a new name lasts whatever the sentence is about."""
        is_new = fact.about.isdisjoint(self._seen_before if fact.form is Form.RANGE else self._seen)
        same = (
            x
            for x in self.scope.known
            if x.fact.form is fact.form and x.fact.gives_a_value and x.fact.head is fact.head
        )
        has_formula = fact.form is Form.DEFINITION or any(x.fact.body.free and not self.scope.is_over(x) for x in same)
        if fact.gives_a_value and not fact.body.free and has_formula:
            return Span.CASE if span is Span.CASE else Span.VALUE
        if fact.subject and fact.form is Form.DEFINITION and fact.body.op is not Op.NAME:
            return (
                Span.LASTING if is_new or (fact.head.op is Op.CALL and not self.scope.meaning(fact.subject)) else span
            )
        return Span.LASTING if span is Span.SECTION and is_new and fact.form is not Form.EQUATION else span

    def _state(
        self, statement: Term, place: Place, span: Span, when: Term = m.TRUE, sources: Sequence[Step] = ()
    ) -> list[Known]:
        facts, found = facts_in(statement, place, self.scope.facts, self._seen, when), []
        for fact in facts:
            own = Span.CASE if span is Span.HYPOTHESIS else self._span_of(fact, span)
            found.append(Known(fact, own, self.scope.sentence, tuple(sources)))
            self.scope = self.scope.adding(found[-1])
        is_given = not sources or sources[-1].reading.role is not Role.CLAIM
        if is_given and span not in (Span.CASE, Span.HYPOTHESIS):
            self.scope = self.scope.tainted(ties(facts, self.scope.facts, self.scope.sorts))
        self._seen |= m.symbols_in(statement)
        return found

    def _when(self, statement: Term, passage: Passage, own: Sequence[Term] = ()) -> Term:
        """For each of its indices: the range beside it, or the next one in its sentence, or else the one before."""
        if not (indices := indices_of(statement)):
            return m.TRUE
        others, at = passage.sentence.passages, passage.sentence.passages.index(passage)
        near = (
            x
            for each in (*others[at:], *others[:at][::-1])
            if each.part.kind == "inline"
            for x in self.notation.formulas[each]
        )
        said = [*own, *near]
        found = (next((x for x in said if x is not statement and is_condition_on(index, x)), None) for index in indices)
        return m.joined(Op.AND, list(filter(None, found)))

    def _is_no_fact(self, statement: Term, passage: Passage, span: Span) -> bool:
        """An event, such as X = x or Z > c, says nothing of its variable unless it is assumed. Nor is a bound on an
        index a fact by itself."""
        if statement.op is not Op.RELATION:
            return False
        (left, right), sorts = statement.args, self.scope.sorts.knowing(x.statement for x in self.scope.facts)
        variables = [x for x in (left, right) if x.op is Op.NAME and x.value in sorts.random | sorts.binary]
        if m.is_equation(statement):
            is_its_value = left.op is right.op is Op.NAME and left.value.letter == right.value.letter.swapcase()
            return (right.op is Op.NUMBER or is_its_value) and any(not each.value.is_estimate for each in variables)
        is_assumed = span is not Span.CASE and acts.act_of(passage.before) in (Act.ASSUMES, Act.DEFINES)
        return not is_assumed and not sorts.random.isdisjoint(m.symbols_in(statement)) and span is Span.CASE

    def _take(self, passage: Passage, span: Span, checked: Sequence[Steps] = ()) -> None:
        """The facts in an inline formula, and those that words give about it."""
        self._taken.add(passage)
        lead, place, act = passage.before, passage.part.place, acts.act_of(passage.before)
        if ":" in passage.latex and re.match(r"\W*(?:\\\w+\W*)?H", passage.latex):
            span = Span.HYPOTHESIS
        runs = (run for run in passage.runs if not any(each.chain and each.chain.pieces is run for each in checked))
        found = [x for run in runs for x in statements(run, self.conventions, passage.sentence)]
        for statement in found if act not in (Act.DENIES, Act.APPROXIMATES) else ():
            left, own = statement.args[0], span
            is_model = statement.op is Op.DISTRIBUTED or left.op is Op.MOMENT
            is_unsaid = not any(
                each.sentence < self.scope.sentence and each.fact.about & m.symbols_in(left)
                for each in self.scope.known
            )
            if is_model and is_unsaid and span is not Span.HYPOTHESIS and not acts.HYPOTHESIS.search(lead):
                own = Span.SECTION
            elif span is Span.LASTING and act is not Act.DEFINES and m.symbols_in(statement) <= self._seen:
                own = Span.SECTION  # an equation between names that are in use is only assumed
            if m.is_equation(statement) and not statement.args[1].free and acts.CODES.match(passage.after):
                own = Span.CASE
            if not self._is_no_fact(statement, passage, own):
                self._state(statement, place, own, self._when(statement, passage))
        has_a_law = any(each.op is Op.DISTRIBUTED for each in found)
        for statement in self._described.get(passage, ()):
            is_case = span is Span.CASE and (statement.op is Op.INDEPENDENT or acts.HYPOTHESIS.search(lead))
            is_model = statement.op is Op.DISTRIBUTED or m.is_equation(statement)
            if not (has_a_law and statement.args[0].value in ("E", "Var", "SD")):
                own = Span.CASE if is_case else Span.SECTION if is_model or span is Span.CASE else Span.LASTING
                self._state(statement, place, own, self._when(statement, passage))

    def _inline(self, passage: Passage) -> None:
        is_new = passage not in self._taken
        for each in self.chains[passage]:
            self._chain(each, passage, remember=is_new)
        if is_new:
            self._take(passage, _span(passage.before), self.chains[passage])

    def _trailing(self, passage: Passage) -> None:
        """A "where", a "for" or an "if" after a display is in force in it."""
        later = passage.sentence.passages[passage.sentence.passages.index(passage) + 1 :]
        for each in later[:_MOST_TRAILING] if acts.TRAILS.match(passage.after) else ():
            between = passage.sentence.text[passage.at + 1 : each.at]
            if acts.act_of(between) is Act.DERIVES:
                return
            if each.part.kind == "inline" and each not in self._taken:
                self._take(each, _span(between))
            elif each.part.kind == "display" and "where" in between:
                firsts = (steps[0] for _, steps in self.chains[each] if steps)
                for step in (x for x in firsts if x.claim and m.is_equation(x.claim) and m.subject_of(x.claim.args[0])):
                    self._state(step.claim or m.TRUE, step.place, Span.LASTING)

    def _display(self, passage: Passage) -> None:
        self._trailing(passage)
        for chain in (each for each in passage.chains if each.aside):
            for statement in statements(chain.pieces, self.conventions, passage.sentence):
                self._state(statement, chain.pieces[0].tokens[0].place, Span.LASTING, self._when(statement, passage))
        for each in self.chains[passage]:
            self._chain(each, passage, remember=not (each.chain and each.chain.aside))

    def _taints(self, step: Step, claim: Term) -> tuple[Taint, ...]:
        """With any reason that it gives in words. A name whose sign was given for one case may have either."""
        after = step.passage.after.partition(DISPLAY)[0] if acts.TRAILS.match(step.passage.after) else ""
        reason = acts.reason_in_words(step.remarks) or acts.reason_in_words(f"{step.passage.before} {after}")
        over = (
            x for x in self.scope.known if self.scope.is_over(x) and self.scope.sentence - x.sentence <= _CASE_REACH
        )
        ranges = (x.fact for x in over if x.fact.form is Form.RANGE and len(x.fact.about) == 1)
        signs = (taint(x.about, f"line {x.place.line}", NeedKind.SIGN)._replace(can_save=False) for x in ranges)
        own = [taint((), reason)] if reason and claim.free else []
        return *own, *self.scope.taints, *(each for _, each in self._unnamed), *signs

    def _give_role(self, step: Step, claim: Term, chain: Chain) -> None:
        reading, note = step.reading, step.note
        if reading.role is Role.CLAIM:
            reading.role, reading.doubt = role_of(step, claim, self.scope, self._seen | self._mentioned)
        reading.excuse, reading.taints = _excuse(step, chain), self._taints(step, claim)
        is_new = (
            x for x in claim.args[-1].free if x.value not in self._seen | self._mentioned | m.symbols_in(claim.args[0])
        )
        reading.new_name = next(is_new, None) if step.previous else None
        step.unnoted = replace(reading)
        if note and note.role:
            reading.role, reading.doubt = note.role, SURE
        if note and note.has_facts and note.sorts:
            facts = facts_of(note, note.cited[0], self.scope.assumed, note.sorts)
            reading.taints, reading.new_name = tuple(ties(facts, facts, note.sorts)), None
            reading.excuse = reading.excuse if reading.excuse and reading.excuse.code == "cut-short" else None
            reading.repeats = repeated(note, claim)

    def _chain(self, found: Steps, passage: Passage, remember: bool) -> None:
        chain, steps = found.chain or Chain(), found.steps
        given = [x for run in chain.conditions for x in statements(run, self.conventions)]
        conditions = tuple(
            x for each in given for x in facts_in(each, passage.part.place, self.scope.facts, self._seen)
        )
        rows = (self._labelled[x] for x in cited(passage.before + chain.remarks) if x in self._labelled)
        self.scope = replace(self.scope, cited=tuple(rows))
        for step in steps:
            step.scopes, step.conditions, step.as_written = [self.scope], conditions, step.as_written or step.claim
            is_announced = self._within == "theorem" and not step.is_inline and step.act in (Act.STATES, Act.DERIVES)
            is_announced = is_announced and (step.act is Act.DERIVES or not acts.sets_the_scene(passage.before))
            step.act = Act.DERIVES if is_announced else step.act
            if step.claim:
                step.claim = self._hypotheses.written_out(step.claim, self.scope)
                self._give_role(step, step.claim, chain)
            if step.note and step.note.role is Role.IGNORED:
                step.reading.role, remember = Role.IGNORED, False
        if remember and steps and found.chain:
            made = self._remember(steps, chain, passage, given)
            if self._within == "theorem" and steps[0].act is Act.DERIVES and not steps[0].previous and steps[0].claim:
                self._announced[steps[0]] = made
            self._add_row(steps, chain)

    def _span_of_step(self, step: Step, claim: Term, given: Sequence[Term]) -> Span:
        """A result is of a special case only if its sentence has set one."""
        role, lead = step.reading.role, step.passage.before
        if step.note and step.note.role is Role.DEFINITION:
            return Span.LASTING
        if role is Role.HYPOTHESIS:
            return Span.HYPOTHESIS
        if any(map(m.is_equation, given)) or (step.is_inline and _span(lead) is Span.CASE):
            return Span.CASE
        in_a_case = (x for x in self.scope.known if x.span is Span.CASE and not self.scope.is_over(x))
        if acts.is_of_a_case(lead) and (step.act is not Act.DERIVES or any(x.fact.gives_a_value for x in in_a_case)):
            return Span.CASE
        if role is Role.CONSTRAINT:
            return Span.SECTION if claim.size < 6 or m.is_equation(claim) or step.act is Act.ASSUMES else Span.CASE
        return Span.CASE if not claim.args[-1].free and step.previous and not step.is_inline else Span.LASTING

    def _remember(self, steps: Sequence[Step], chain: Chain, passage: Passage, given: Sequence[Term]) -> list[Known]:
        """A chain's first side equals the side after each link. What came of that link decides what this is good for."""
        made, head = list[Known](), None
        for at, step in enumerate(steps):
            if not (claim := step.as_written if step.note else step.claim) or step.reading.excuse:
                head = None
                continue
            is_stated = step.reading.role is not Role.CLAIM or claim is not step.claim
            is_named = is_stated and (claim.op is Op.DISTRIBUTED or any(map(m.subject_of, claim.args)))
            sources = () if is_named or (is_stated and step.reading.doubt is SURE) else steps[: at + 1]
            span, when = self._span_of_step(step, claim, given), self._when(claim, passage, given)
            head = head if m.is_equation(claim) and step.previous else None
            if claim.op in (Op.IMPLIES, Op.IFF):
                if step.is_last and m.is_equation(claim.args[1]):
                    made += self._state(claim.args[1], step.place, Span.ENDED, sources=sources)
            elif step.reading.is_approximate:
                made += self._state(claim, step.place, Span.ENDED, when, steps[: at + 1]) if not step.previous else ()
                continue
            elif not self._is_no_fact(claim, passage, span):
                if head is None or is_stated or claim.args[0].op in (Op.MOMENT, Op.NAME):
                    made += self._state(claim, step.place, span, when, sources)
                if head is not None and not (is_stated and m.subject_of(claim.args[1])):
                    made += self._state(
                        m.relation("==", head, claim.args[1]),
                        step.place,
                        span,
                        self._when(head - head, passage, given),
                        sources,
                    )
            for statement in independence_in(step.link, claim) if step.link else ():
                self._state(statement, step.place, span)
            head = claim.args[0] if not step.previous and m.is_equation(claim) else head
        self._seen |= m.symbols_in(*filter(None, (step.claim for step in steps)))
        lasts = steps[0].reading.role is not Role.CLAIM and not (chain.is_a_case or acts.is_of_a_case(passage.before))
        for fact in steps[0].conditions:
            span = Span.SECTION if lasts and fact.form is Form.RANGE else Span.CASE
            self.scope = self.scope.adding(Known(fact, span, self.scope.sentence))
        return made

    def _add_row(self, steps: Sequence[Step], chain: Chain) -> None:
        if steps[0].is_inline or not (row := as_one_row([step.claim for step in steps])):
            return
        span = Span.CASE if acts.is_of_a_case(steps[0].passage.before) else Span.SECTION
        fact = Fact(row, Form.EQUATION if m.is_equation(row) else Form.RANGE, steps[-1].place)
        self.scope = self.scope.with_row(known := Known(fact, span, self.scope.sentence, tuple(steps)))
        self._labelled.update(dict.fromkeys(filter(None, chain.labels), known))


def as_one_row(claims: Sequence[Term | None]) -> Term | None:
    """A chain's first side against its last."""
    first, last = claims[0], claims[-1]
    if last and last.op in (Op.IMPLIES, Op.IFF):
        return last.args[1] if last.args[1].op is Op.RELATION else None
    signs = {each.value if each and each.op is Op.RELATION else None for each in claims} - {"=="}
    if not first or not last or None in signs or len(signs) > 1:
        return None
    return m.relation(min(filter(None, signs), default="=="), first.args[0], last.args[1])

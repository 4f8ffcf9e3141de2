"""Go through a manuscript in order, and give each step its role and its scope."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, Self

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.chains import Chain
from noninf.symbolic.manuscript.facts import Fact, Form, NeedKind, assumed, facts_in
from noninf.symbolic.manuscript.rows import rows
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.manuscript.tokens import UNREAD, Part, Place
from noninf.symbolic.prose import acts
from noninf.symbolic.prose.acts import Act
from noninf.symbolic.prose.bases import bases
from noninf.symbolic.prose.descriptions import described
from noninf.symbolic.prose.formulas import statements
from noninf.symbolic.prose.hypotheses import Hypotheses
from noninf.symbolic.prose.implicit import Implications
from noninf.symbolic.prose.links import Steps, chains_in, inline_chains
from noninf.symbolic.prose.notation import AuthorsNotation, by_chance, named_by, notation_of, with_other_values
from noninf.symbolic.prose.notes import facts_of, noted_bases, repeated, ties
from noninf.symbolic.prose.readings import SURE, Basis, Doubt, Role, Standing, Taint
from noninf.symbolic.prose.recording import Recorder
from noninf.symbolic.prose.roles import could_be_a_condition, role_of
from noninf.symbolic.prose.scope import Known, Outcomes, Scope, Span, mentions
from noninf.symbolic.prose.sentences import DISPLAY, Passage, Sentence, cited, sentences
from noninf.symbolic.prose.steps import Step
from noninf.symbolic.prose.taints import taint

#: In sentences: how long words that name no variable may be about those that follow.
_UNNAMED_REACH = 2
#: And how long a sign that was given for one case shows that the other is meant too.
_CASE_REACH = 6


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


class Text(NamedTuple):
    """What every reading of one manuscript starts from, whatever its notes."""

    sentences: list[Sentence]
    notation: AuthorsNotation

    @classmethod
    def of(cls, parts: Sequence[Part]) -> Self:
        found = sentences(parts)
        return cls(found, notation_of(found))


def _has_an_equation(chains: Iterable[Steps]) -> bool:
    claims = (steps[0].claim for _, steps in chains)
    return any(each and each.op is not Op.IN and not m.is_inequality(each) for each in claims)


def _excuse(step: Step, claim: Term, chain: Chain) -> Doubt | None:
    """Why a step that is false is not to be accused."""
    is_marked = step.link and step.link.relation.meaning == ":="
    if chain.cut_short and step.is_last:
        words, code = "The row below may be part of it. Start that row with its operator.", "cut-short"
    elif (step.act is Act.DENIES and not step.previous) or acts.RETRACTS.match(step.passage.after):
        words, code = "It is false, as the text may mean it to be.", "denied"
    elif claim.free and not (step.previous or is_marked) and acts.is_approximate(step.passage.before):
        words, code = "It is not exact, and the text calls it an approximation.", "approximation"
    else:
        return None
    return Doubt(Standing.EXCUSES, (words,), code)


class Reader:
    """`steps` are as written until `read` is called, so that notes can be put on them first.

    `faults` are our own, in passages that have no step to carry them.
    """

    def __init__(self, text: Text) -> None:
        self.sentences = text.sentences
        self.notation = AuthorsNotation(text.notation.conventions.copy(), text.notation.sorts, text.notation.formulas)
        self.conventions = self.notation.conventions
        self.chains = chains_in(self.sentences, self.conventions)
        #: What was in force at each step. The conclusion of a theorem also has what was at the end of its proof.
        self.scopes = defaultdict[Step, list[Scope]](list)
        self.faults: dict[Place, Exception] = {}
        self._record, self._hypotheses = Recorder(self.notation), Hypotheses(self.conventions)
        self._implications = Implications(self.sentences, self.notation)
        self._mentioned = set[Symbol]()
        self._not_binary = with_other_values(x for each in self.notation.formulas.values() for x in each)
        self._unnamed: list[tuple[int, Taint]] = []
        self._within = ""  # a theorem, a proof or an example
        self._announced: dict[Step, list[Known]] = {}  # each conclusion of the theorem, with the facts that it gave

    @property
    def steps(self) -> list[Step]:
        return [step for chains in self.chains.values() for each in chains for step in each.steps]

    def as_steps(self, inline: Sequence[Passage]) -> list[Step]:
        """Make steps of inline formulas that would not have been checked: of the equations, if there are any."""
        found = {passage: list(inline_chains(passage, self.conventions)) for passage in inline}
        found = {passage: own for passage, own in found.items() if _has_an_equation(own)} or found
        self.chains |= found
        return [step for chains in found.values() for each in chains for step in each.steps]

    def read(
        self, general: Sequence[Fact] = (), comments: Iterable[Comment] = (), until: Collection[Step] = ()
    ) -> None:
        """`general` are what the user assumes throughout. It may stop once it is past the steps `until`."""
        end = len(self.sentences)  # a display with no relation may be derived anywhere
        last = max((step.passage.sentence.number if step.link else end for step in until), default=end)
        orders, scope = {id(each.part): each for each in comments}, self._record.scope
        everywhere = self._by_chance(self.notation.formulas)[0] & scope.sorts.maybe_random
        self._record.scope = replace(scope, assumed=tuple(general), sorts=replace(scope.sorts, random=everywhere))
        for sentence in self.sentences:
            if sentence.number > last and not self._announced:
                break
            self._open(sentence)
            with self._costing_only(sentence.passages):
                self._describe(sentence)
            for passage in sentence.passages:
                for comment in (orders[id(part)] for part in passage.comments if id(part) in orders):
                    self._obey(comment)
                with self._costing_only([passage]):
                    self._passage(passage)
        self._end_proof()
        self._implications.finish()

    def bases(self, step: Step, outcome: Outcomes, with_notes: bool = True) -> Iterator[Iterator[Basis]]:
        """One series for each of its scopes."""
        assert step.claim
        if step.note and step.note.has_facts and with_notes:
            return iter([noted_bases(step, step.claim, step.note, self.scopes[step][0].assumed, outcome)])
        return (bases(step, step.claim, scope, outcome) for scope in self.scopes[step])

    @contextmanager
    def _costing_only(self, passages: Sequence[Passage]) -> Iterator[None]:
        """After a fault of ours, their names are tainted: no later step is accused for a fact that was lost."""
        try:
            yield
        except Exception as error:
            steps = [step for passage in passages for each in self.chains[passage] for step in each.steps]
            for step in steps:
                step.fault = error
            self.faults |= {} if steps else {each.part.place: error for each in passages[:1]}
            names = m.symbols_in(*(x for passage in passages for x in self.notation.formulas[passage]))
            lost = (taint(names, each.part.place.spelt()) for each in passages[:1])
            self._record.scope = self._record.scope.tainted(lost)

    def _by_chance(self, passages: Iterable[Passage]) -> tuple[set[Symbol], set[Symbol]]:
        """The names that they treat as random, and as events."""
        formulas = [formula for each in passages for formula in self.notation.formulas[each]]
        random, binary = by_chance(formulas)
        with_laws = {x.value for each in formulas if each.op is Op.DISTRIBUTED for x in named_by(each.args[0])}
        return random | with_laws, binary - self._not_binary

    def _obey(self, comment: Comment) -> None:
        scope = replace(self._record.scope, assumed=tuple(comment.applied_to(self._record.scope.assumed)))
        if comment.order == "forget" and comment.terms:
            scope = scope.forgetting(comment.terms, scope.sentence + 1)
            self._record.seen -= m.symbols_in(*comment.terms)
        elif comment.order == "forget":
            lasting = (x for x in scope.known if x.span is Span.LASTING and x.fact.form is not Form.EQUATION)
            scope = replace(scope, known=tuple(lasting), rows=())
        self._record.scope = scope

    def _open(self, sentence: Sentence) -> None:
        """End whatever does not last into it."""
        if sentence.opens not in ("", "proof"):
            self._end_proof()
        scope = self._record.scope
        if sentence.opens == "proof":  # a result is not used to prove itself
            announced = {each.fact.statement for made in self._announced.values() for each in made}
            scope = replace(scope, known=tuple(x for x in scope.known if x.fact.statement not in announced), rows=())
        if sentence.opens and self._within == "example":
            scope = scope.ending(lambda each: each.sentence >= self._record.scope.section_start)
        self._within = sentence.opens or self._within
        case_start = scope.case_start if acts.SAME_CASE.search(sentence.text) else sentence.number
        scope = replace(scope, sentence=sentence.number, case_start=case_start)
        if sentence.opens in ("section", "example"):
            scope = scope.in_a_new_section()
        elif acts.GENERAL.search(sentence.text.partition(DISPLAY)[0]):
            scope = scope.without(Span.CASE, Span.ENDED)
        self._record.scope, self._record.seen_before = scope, frozenset(self._record.seen)

    def _describe(self, sentence: Sentence) -> None:
        """Take in what it says of its names, in words or by the way in which it uses them."""
        scope, (random, binary) = self._record.scope, self._by_chance(sentence.passages)
        if not (random <= scope.sorts.random and binary <= scope.sorts.binary):
            sorts = replace(scope.sorts, random=scope.sorts.random | random, binary=scope.sorts.binary | binary)
            scope = replace(scope, sorts=sorts)
        said = described(sentence, self.notation)
        self._unnamed = [each for each in self._unnamed if sentence.number - each[0] <= _UNNAMED_REACH]
        self._unnamed += ((sentence.number, each) for each in said.taints if not each.symbols)
        scope = scope.introducing(said.introduced) if said.introduced else scope
        self._record.scope = scope.tainted(each for each in said.taints if each.symbols)
        self._record.described = said.statements

    def _end_proof(self) -> None:
        record = self._record
        for step, made in self._announced.items() if self._within == "proof" else ():
            self.scopes[step].append(record.scope)
            for known in made:
                if not (known.fact.subject and record.scope.meaning(known.fact.subject)):
                    record.scope = record.scope.adding(known)
        self._announced = {}

    def _end_meanings(self, passage: Passage) -> None:
        """A name that may have a new meaning, which cannot be read, loses its old one."""
        for left, sign, right in (run[:3] for run in passage.runs if run[2:] and run[1].meaning in ("==", ":=")):
            may_define = sign.meaning == ":=" or acts.act_of(passage.before) in (Act.DEFINES, Act.ASSUMES)
            if may_define or any(token.startswith(UNREAD) for token in right.tokens):
                sides = [x.args[0] for x in statements([left, sign, left], self.conventions)[:1]]
                if sides and sides[0].op is Op.NAME and not statements([left, sign, right], self.conventions):
                    self._record.scope = self._record.scope.forgetting(sides, passage.sentence.number)

    def _passage(self, passage: Passage) -> None:
        record, chains = self._record, self.chains[passage]
        for row in rows(passage.part.tokens) if ":" in passage.latex or "colon" in passage.latex else ():
            self._hypotheses.learn(row.pieces, record.scope)
        is_inline, is_new = passage.part.kind == "inline", passage not in record.taken
        self._end_meanings(passage)
        if not is_inline:
            record.around(passage, self.chains)
        for each in chains:
            self._chain(each, passage, is_recorded=is_new and bool(each.chain and not each.chain.aside))
        if is_inline and is_new:
            record.inline(passage, passage.before, chains)
            self._implications.inline(passage, record.scope)
        self._mentioned |= m.symbols_in(*self.notation.formulas[passage])

    def _taints(self, step: Step, claim: Term) -> tuple[Taint, ...]:
        """With any reason that it gives in words. A name whose sign was given for one case may have either."""
        scope, passage = self._record.scope, step.passage
        after = passage.after.partition(DISPLAY)[0] if acts.TRAILS.match(passage.after) else ""
        reason = acts.reason_in_words(step.remarks) or acts.reason_in_words(f"{passage.before} {after}")
        over = (x.fact for x in scope.known if scope.is_over(x) and scope.sentence - x.sentence <= _CASE_REACH)
        ranges = (fact for fact in over if fact.form is Form.RANGE and len(fact.about) == 1)
        signs = (taint(x.about, x.place.spelt(), NeedKind.SIGN)._replace(can_save=False) for x in ranges)
        own = [taint((), reason)._replace(is_a_reason=True)] if reason and claim.free else []
        return *own, *scope.taints, *(each for _, each in self._unnamed), *signs

    def _give_role(self, step: Step, claim: Term, chain: Chain) -> None:
        reading, note, scope, seen = step.reading, step.note, self._record.scope, self._record.seen | self._mentioned
        if reading.role is Role.CLAIM:
            reading.role, reading.doubt = role_of(step, claim, scope, seen)
        reading.excuse, reading.taints = _excuse(step, claim, chain), self._taints(step, claim)
        new_names = (x for x in claim.args[-1].free if x.value not in seen | m.symbols_in(claim.args[0]))
        reading.new_name = next(new_names, None) if step.previous else None
        reading.could_be_a_condition = could_be_a_condition(step, claim)
        step.unnoted = replace(reading)
        if note and note.role:
            reading.role, reading.doubt, reading.could_be_a_condition = note.role, SURE, False
        if note and note.has_facts and note.sorts:
            facts = facts_of(note, note.cited[0], scope.assumed, note.sorts)
            reading.taints, reading.new_name = tuple(ties(facts, facts, note.sorts)), None
            reading.excuse = reading.excuse if reading.excuse and reading.excuse.code == "cut-short" else None
            reading.repeats = repeated(note, claim)

    def _chain(self, found: Steps, passage: Passage, is_recorded: bool) -> None:
        record, chain, steps = self._record, found.chain or Chain(), found.steps
        given = [x for run in chain.conditions for x in statements(run, self.conventions)]
        conditions = tuple(
            x for each in given for x in facts_in(each, passage.part.place, record.scope.facts, record.seen)
        )
        labels = (label for label in cited(passage.before + chain.remarks) if label in record.labelled)
        record.scope = replace(record.scope, cited=tuple(record.labelled[label] for label in labels))
        is_in_a_theorem = self._within == "theorem" and passage.part.kind != "inline"
        for step in steps:
            self.scopes[step], step.conditions, step.as_written = (
                [record.scope],
                conditions,
                step.as_written or step.claim,
            )
            if is_in_a_theorem and step.act is Act.STATES and not acts.sets_the_scene(passage.before):
                step.act = Act.DERIVES
            if step.claim:
                step.claim = self._hypotheses.written_out(step.claim, record.scope)
                self._give_role(step, step.claim, chain)
            if step.note and step.note.role is Role.IGNORED:
                step.reading.role, is_recorded = Role.IGNORED, False
        if passage.part.kind != "inline" and not chain.aside:
            self._implications.chain(
                steps, record.scope, found is next((x for x in self.chains[passage] if x.steps), None)
            )
        if is_recorded and steps and steps[0].link:
            made, first = record.chain(steps, chain, given), steps[0]
            if self._within == "theorem" and first.act is Act.DERIVES and not first.previous and first.claim:
                self._announced[first] = made

"""Give each step what it claims without saying so: by its notion, by the formula before it, or to its order."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from noninf.symbolic.manuscript import orders
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.resolver import Resolver
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.prose import acts, designs, elsewhere, lifetimes, notions
from noninf.symbolic.prose.acts import Act
from noninf.symbolic.prose.approximations import going, in_shared_names, to_its_order
from noninf.symbolic.prose.formulas import statements
from noninf.symbolic.prose.guesses import by_its_subscript, is_a_log_likelihood, usual_notion
from noninf.symbolic.prose.notation import AuthorsNotation
from noninf.symbolic.prose.notes import facts_of
from noninf.symbolic.prose.notions import Asked, Formula, Meaning
from noninf.symbolic.prose.readings import SURE, Doubt, Role, Standing
from noninf.symbolic.prose.scope import Scope
from noninf.symbolic.prose.sentences import DISPLAY, Passage, Sentence
from noninf.symbolic.prose.steps import Implicit, Step

#: In sentences: how far back a formula may be the one that is meant, or surely is; and how far words name a design.
_REACH, _AT_HAND, _DESIGN_REACH = 30, 2, 12
_MOST_KEPT, _MOST_CLAIMS = 24, 8
_TIES = acts.phrases("its|their|corresponding|associated|this|which|whose|so that|then|therefore|hence|thus")
_OF_LIFETIMES = acts.phrases(r"hazards?|surviv\w+")
_TAKEN_OF = acts.phrases(r"(?:variance|error|deviation|mean|expectation|value|bias|density|function) of|respect to")
_NEARLY_A_LAW = Doubt(
    Standing.EXCUSES,
    ("Only its mean and variance are checked, to first order, and not how near its law is.",),
    "approximation",
)


def _lead(passage: Passage) -> str:
    return passage.before.rpartition(DISPLAY)[2]


def _has_facts(step: Step) -> bool:
    """Then it rests on its note, and on nothing that was read from prose."""
    return bool(step.note and step.note.has_facts)


def _claims_only(step: Step, implicit: tuple[Implicit, ...]) -> None:
    """Make a claim of a display that has no relation."""
    step.implicit, step.claim, reading = implicit, implicit[0].claim, step.reading
    reading.role, reading.doubt, reading.implies_more = Role.CLAIM, Doubt(Standing.SUPPORTS), True


class Implications:
    """Keeps the latest formulas, each with the notion that it is."""

    def __init__(self, text: Sequence[Sentence], notation: AuthorsNotation) -> None:
        self.text, self.notation, self._earlier = text, notation, list[Formula]()
        self._ends, self._alone_so_far = list[Formula](), list[Formula]()
        self._is_of_lifetimes = any(_OF_LIFETIMES.search(each.text) for each in text)

    def _alone(self, step: Step) -> Term | None:
        """The formula of a display that has no relation."""
        chains = step.passage.chains
        with suppress(Unread):
            if not step.unread and len(chains) == 1 and len(chains[0].pieces) == 1:
                found = Resolver(self.notation.conventions).formula(chains[0].pieces[0].tokens)
                return found if found.op.sort == "value" and found.op is not Op.TUPLE else None
        return None

    def _formula(self, step: Step, scope: Scope, is_first: bool) -> Formula | None:
        """Words name only the first formula of a display, unless they speak of several derivatives."""
        claim, lead = step.claim, _lead(step.passage)
        if step.link and not (claim and claim.op is Op.RELATION):
            return None
        head, body = map(orders.bare, claim.args) if claim and step.link else (None, self._alone(step))
        if not body:
            return None
        if claim and not m.is_equation(claim):
            return Formula("", None, body, step, scope.sentence)
        said = notions.notion_in(lead) if is_first or "derivatives" in lead else None
        is_a_name = not head or head.op in (Op.NAME, Op.CALL, Op.DENSITY) or m.root_of_power(head) is not head
        usual = usual_notion(head) if head else ""
        said = said if is_a_name or (said and said.name == usual) else None
        notion = designs.notion_of(head, body, lead, scope) or (said.name if said else usual)
        is_a_kernel = bool(claim and orders.is_proportional(claim)) or "proportional" in lead or "up to" in lead.lower()
        return Formula(notion, head, body, step, scope.sentence, bool(said), is_a_kernel)

    def _taken_of(self, passage: Passage) -> Term | None:
        """The X of "the variance of X", or the b of "with respect to b"."""
        own = (x for x in passage.sentence.passages if passage.at - len(_lead(passage)) <= x.at < passage.at)
        for each in reversed([x for x in own if x.is_mention and len(self.notation.formulas[x]) == 1]):
            if (said := [*_TAKEN_OF.finditer(each.before)]) and not each.before[said[-1].end() :].strip():
                return self.notation.formulas[each][0]
        return None

    def _doubt(self, own: Formula, meaning: Meaning, scope: Scope) -> Doubt:
        """It is sure if words name both notions, and tie this one to the formula that has just been given."""
        assert own.step
        lead, sources = _lead(own.step.passage), meaning.sources
        if own.step.act in (Act.DEFINES, Act.ASSUMES) or acts.ANOTHER.search(lead) or meaning.only_supports:
            return Doubt(Standing.SUPPORTS)
        if any(each.sentence < scope.section_start and not (own.is_said and each.is_said) for each in sources):
            return Doubt(Standing.SUPPORTS)
        is_at_hand = all(own.sentence - x.sentence <= _AT_HAND and x.sentence >= scope.section_start for x in sources)
        is_tied = own.step.act is Act.DERIVES or _TIES.search(lead) or "likelihood" in lead or not sources
        if own.is_said and is_at_hand and is_tied and not meaning.is_one_of_several and not acts.is_of_a_case(lead):
            return SURE
        where = next((f", by {each.step.place.spelt()}" for each in sources if each.step), "")
        return Doubt(Standing.GUESSED, (f"It may not be meant as the {own.notion or 'same formula'}{where}.",))

    def _by_notion(self, own: Formula, scope: Scope) -> Iterator[Implicit]:
        assert own.step
        lead, earlier = _lead(own.step.passage), [x for x in self._earlier[::-1] if own.sentence - x.sentence <= _REACH]
        if own.notion in ("size", "power", "effect"):
            yield from designs.partnered(own, self._earlier[::-1], scope)
            near = self.text[max(own.sentence - _DESIGN_REACH, 0) : own.sentence + 1]
            yield from designs.standard(own, " ".join(x.heading + x.text for x in near)) if own.notion == "size" else ()
            return
        asked = Asked(own, earlier, scope, self._taken_of(own.step.passage), lead.lower())
        if own.head and (slope := by_its_subscript(own.head, scope.facts)):
            is_said = own.notion.endswith("derivative")
            doubt = Doubt(Standing.GUESSED, ("Its subscript may not mean a derivative.",))
            yield Implicit(m.relation("==", slope, own.body), SURE if is_said else doubt)
            return
        meanings = list(notions.BY_NAME[own.notion].means(asked)) if own.notion else []
        if (
            not meanings
            and notions.says_the_same(lead)
            and earlier
            and own.sentence - earlier[0].sentence <= 2 * _AT_HAND
        ):
            own, meanings = own._replace(notion="", is_said=True), list(notions.the_same(asked))
        for meaning in (each for each in meanings if each.value is not own.body):
            value = (
                meaning.value**2
                if own.head and m.root_of_power(own.head) is not own.head and own.notion == "standard error"
                else meaning.value
            )
            claim = meaning._replace(value=value).claim(own.body)
            yield Implicit(claim, self._doubt(own, meaning, scope), tuple(x.step for x in meaning.sources if x.step))

    def _restated(self, own: Formula, scope: Scope) -> Iterator[Implicit]:
        """A quantity that the display before gave too, or the slope of a log-likelihood that had no name there."""
        assert own.step
        head, lead, before = own.head, _lead(own.step.passage), self._earlier[-1] if self._earlier else None
        if not head or not before or not before.step or own.is_a_kernel or acts.ANOTHER.search(lead):
            return
        is_next = own.sentence - before.sentence <= _AT_HAND and before.sentence >= scope.section_start
        is_a_quantity = head.op in (Op.MOMENT, Op.DERIVATIVE) or own.step.act is Act.DERIVES
        if is_next and before.head is head and is_a_quantity and before.body is not own.body:
            words = (f"It may be of another case than {before.step.place.spelt()}.",)
            doubt = Doubt(Standing.SUPPORTS if acts.is_of_a_case(lead) else Standing.GUESSED, words)
            yield Implicit(m.relation("==", before.body, own.body), doubt, (before.step,))
        source = next((each for each in self._earlier[::-1] if each.notion == "log-likelihood"), None)
        named = [x.args[0] for x in m.walk(head) if x.op is Op.DERIVATIVE and is_a_log_likelihood(x.args[0])]
        if (
            named
            and source
            and source.step
            and source.head is not named[0]
            and own.sentence - source.sentence <= _REACH
        ):
            doubt = Doubt(Standing.GUESSED, (f"It may not be the log-likelihood of {source.step.place.spelt()}.",))
            yield Implicit(m.relation("==", m.swapped(head, {named[0]: source.body}), own.body), doubt, (source.step,))

    def _to_its_order(self, step: Step, claim: Term, scope: Scope) -> Iterator[tuple[Term, Doubt]]:
        sentence, conventions = step.passage.sentence, self.notation.conventions
        formulas = [x for each in sentence.passages if each.part.kind == "inline" for x in self.notation.formulas[each]]
        formulas += (
            x for chain in step.passage.chains for run in chain.conditions for x in statements(run, conventions)
        )
        note, facts, sorts = step.note, scope.facts, scope.sorts
        if note and note.has_facts and note.sorts:
            facts, sorts = facts_of(note, note.cited[0], scope.assumed, note.sorts), note.sorts
            formulas += (each for given, _ in note.given for each in given)
        return to_its_order(claim, going(sentence.spelt, formulas), facts, sorts)

    def _of_its_own_sides(self, step: Step, claim: Term, scope: Scope) -> Iterator[Implicit]:
        if orders.is_proportional(claim) and not claim.args[0].args[1].args:
            yield from (Implicit(*each) for each in in_shared_names(claim))
        elif (
            self._is_of_lifetimes and not _has_facts(step) and (facts := lifetimes.usual_functions(claim, scope.facts))
        ):
            doubt = Doubt(Standing.GUESSED, ("Its functions may not be the hazard and the rest of one lifetime.",))
            yield Implicit(claim, doubt, (), tuple(facts))

    def _all(self, step: Step, own: Formula | None, scope: Scope) -> Iterator[Implicit]:
        is_rough = step.reading.is_approximate or acts.is_approximate(step.passage.before)
        is_open = not step.previous and not _has_facts(step)
        has_a_hat = step.claim is not None and all(m.ESTIMATED in m.walk(x) for x in step.claim.args)
        found = [*self._by_notion(own, scope), *self._restated(own, scope)] if own and is_open else []
        yield from (x for x in found if not step.reading.is_approximate or x.facts)
        yield from (
            x._replace(doubt=Doubt(Standing.SUPPORTS)) for x in found if step.reading.is_approximate and not x.facts
        )
        for each in (x for x in found if is_rough and x.claim.args[0].op is Op.MOMENT):
            yield from (each._replace(claim=claim) for claim, _ in self._to_its_order(step, each.claim, scope))
        if step.claim and step.claim.op in (Op.RELATION, Op.NEAR, Op.DISTRIBUTED):
            yield from self._of_its_own_sides(step, step.claim, scope)
            if (is_rough or has_a_hat) and not m.is_inequality(step.claim) and step.reading.role is Role.CLAIM:
                is_only_said = step.claim.op is Op.DISTRIBUTED and not (step.link and step.link.relation.note)
                for claim, doubt in self._to_its_order(step, step.claim, scope):
                    yield Implicit(claim, _NEARLY_A_LAW if is_only_said else doubt)

    def chain(self, steps: Sequence[Step], scope: Scope, is_first: bool) -> None:
        """A display with no relation becomes a claim if its sentence ties it to something, or else the definition of
        the notion that it names."""
        first = None
        for step in steps:
            own = self._formula(step, scope, is_first)
            if not step.reading.misprint:
                step.implicit = tuple(self._all(step, own, scope))[:_MOST_CLAIMS]
            step.reading.implies_more = bool(step.implicit)
            if own and not step.link and not step.claim:
                if step.implicit:
                    _claims_only(step, step.implicit)
                elif not step.note or step.note.is_a_stub:
                    self._alone_so_far.append(own)
                if own.is_said and not step.implicit:
                    step.claim = m.relation("==", m.name(own.notion), own.body)
                    step.reading.role, step.reading.doubt = Role.DEFINITION, SURE
            elif own and own.head and step.is_last and not step.reading.is_approximate:
                self._ends.append(own)
            first = (first or own) if step.previous else own
            if own and first and step is steps[-1] and not step.reading.excuse:
                is_a_kernel = first.is_a_kernel or own.is_a_kernel
                self._keep(first._replace(body=own.body, step=step, is_a_kernel=is_a_kernel))

    def inline(self, passage: Passage, scope: Scope) -> None:
        """A function that running text defines, as in "has the survival function $S(t) = ...$"."""
        for said in (x for x in self.notation.formulas[passage][-1:] if m.is_equation(x) and x.args[0].op is Op.CALL):
            named = notions.notion_in(_lead(passage))
            if notion := named.name if named else usual_notion(said.args[0]):
                step = Step(passage, passage.part.place, claim=said)
                step.reading.role = Role.DEFINITION
                head, body = map(orders.bare, said.args)
                self._keep(Formula(notion, head, body, step, scope.sentence, bool(named)))

    def finish(self) -> None:
        """A display with no relation that nothing before it tied down may be derived later."""
        for own in self._alone_so_far:
            if own.step and (found := elsewhere.derivations(own, self._ends, self.text, self.notation)):
                _claims_only(own.step, found)

    def _keep(self, formula: Formula) -> None:
        self._earlier = [*self._earlier[-_MOST_KEPT:], formula]

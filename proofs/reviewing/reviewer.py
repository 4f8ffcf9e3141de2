"""Go through a manuscript in order: gather its facts, and give each step a verdict on instances."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from noninf.proofs.instances.setting import Fact, Role, Setting, Standing
from noninf.proofs.instances.trials import tried
from noninf.proofs.instances.values import Effort
from noninf.proofs.reviewing.enquiry import STEP_EFFORT
from noninf.proofs.reviewing.findings import Comment, Finding, Judged, Step
from noninf.proofs.reviewing.hypotheses import Hypotheses
from noninf.proofs.reviewing.premises import Rows
from noninf.proofs.reviewing.rules import Case, verdict_on
from noninf.proofs.reviewing.scope import Scope, symbols_in
from noninf.proofs.reviewing.statements import mentioned, said_in_words, statements, step_of
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import cues
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.chains import Chain
from noninf.symbolic.manuscript.passages import Passage, Sentence, sentences
from noninf.symbolic.manuscript.rows import ARROWS, Piece, rows
from noninf.symbolic.manuscript.survey import surveyed
from noninf.symbolic.manuscript.terms import Op, Term, subject_of
from noninf.symbolic.manuscript.tokens import Part, Place

#: The place of what the user assumes.
ASSUMED = Place("", 0)


def _standing(before: str) -> Standing:
    return (
        Standing.SPECIAL if cues.is_special(before) else Standing.ASSUMED if cues.supposes(before) else Standing.LASTING
    )


def _is_checked_inline(run: Sequence[Piece], found: Sequence[Term]) -> bool:
    """A chain in running text is checked if it has only numbers, or at least two equals signs."""
    signs = [piece.meaning for piece in run if piece.meaning in ("==", "~=")]
    return len(signs) == len(run) // 2 and (len(signs) > 1 or (bool(signs) and not any(each.free for each in found)))


class Reviewer:
    """`steps` may change until the end, since a theorem is judged again after its proof."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.sentences = sentences(parts)
        self.conventions, self.sorts = surveyed(self.sentences)
        self.scope, self.steps = Scope(self.sorts), list[Judged]()
        self._rows, self._taken = Rows(self.scope), set[Passage]()
        self._hypotheses = Hypotheses(self.scope, self.conventions)
        self._last: list[Piece] = []  # what the latest chain ended with
        self._order = ""  # a comment's, for the next display
        self._within = ""  # a theorem or a proof
        self._announced: dict[int, list[Fact]] = {}  # each conclusion of that theorem, with the facts that it made

    def assume(self, statements: Iterable[Term], place: Place = ASSUMED) -> None:
        """Put statements in force from here on."""
        scope = self.scope
        for statement in statements:
            scope.assumed += [
                replace(fact, standing=Standing.LASTING, sentence=-1)
                for fact in scope.made(statement, place, Standing.LASTING)
            ]
        whole = Term(Op.AND, (fact.statement for fact in scope.assumed if fact.role in (Role.RANGE, Role.DEFINITION)))
        trial = tried(whole, Setting(tuple(scope.assumed), self.sorts), Effort(STEP_EFFORT), count=1)
        values = [fact for fact in scope.assumed if fact.role is Role.DEFINITION]
        if trial.has_no_world or (trial.against and values):
            where = f"With the comment in {place.spelt(True)}, the" if place.line else "The"
            raise InputError(f"{where} assumptions contradict each other, so they would prove anything.")

    def _obey(self, comment: Comment) -> None:
        if comment.order == "assume":
            self.assume(comment.terms, comment.part.place)
        elif comment.order != "forget":
            self._order = comment.order
        else:
            self.scope.forget(comment.terms) if comment.terms else self.scope.end_special_cases()
            self._rows.forget(comment.terms)

    def judge(self, comments: Iterable[Comment] = ()) -> Iterator[Judged]:
        """Gives each step as it is judged."""
        orders = {id(each.part): each for each in comments}
        for sentence in self.sentences:
            yield from self._open(sentence)
            for passage in sentence.passages:
                before = len(self.steps)
                for part in passage.comments:
                    self._obey(orders[id(part)])
                for row in rows(passage.part.tokens) if ":" in passage.latex or "colon" in passage.latex else ():
                    self._hypotheses.learn(row.pieces)
                self._inline(passage) if passage.part.kind == "inline" else self._display(passage)
                yield from self.steps[before:]
        yield from self._end_proof()

    def _open(self, sentence: Sentence) -> Iterator[Judged]:
        if sentence.opens == "proof":
            made = [fact for facts in self._announced.values() for fact in facts]
            self.scope.facts = [x for x in self.scope.facts if all(x.statement is not each.statement for each in made)]
            self._rows.recent = []
        elif sentence.opens:
            yield from self._end_proof()
        if sentence.opens and self._within == "example":
            self.scope.end_example(self.scope.section_start)
        self._within = sentence.opens or self._within
        self.scope.sentence = sentence.number
        if not cues.SAME_CASE.search(sentence.text):
            self.scope.end_sentence()
        if sentence.opens in ("section", "example"):
            self.scope.start_section()
        elif cues.GENERAL.search(sentence.text.partition(cues.DISPLAY)[0]):
            self.scope.generalise()

    def _end_proof(self) -> Iterator[Judged]:
        for at, facts in self._announced.items() if self._within == "proof" else ():
            step, _, earlier = self.steps[at]
            if step.claim and earlier.verdict == "unknown" and not earlier.tested:
                step.premises = self._rows.premises(step)
                if (found := verdict_on(Case(step, self.scope, self.sorts))).tested or found.verdict == "fails":
                    self.steps[at] = self.steps[at]._replace(finding=found)
                    yield self.steps[at]
            for fact in (each for each in facts if not (each.subject and self.scope.meaning(each.subject))):
                self.scope.add(fact)
        self._announced = {}

    def _take(self, passage: Passage, standing: Standing, decided: Collection[Term | None] = ()) -> None:
        """The facts in an inline formula. An equation between names that are in use is only assumed."""
        self._taken.add(passage)
        known = {x for fact in self.scope.facts if fact.sentence < self.scope.sentence for x in fact.symbols}
        found = [
            x
            for run in passage.runs
            for x in statements(run, self.conventions, passage.sentence.text)
            if x not in decided
        ]
        for statement in (
            [*found, *said_in_words(passage, self.conventions)] if not cues.is_denied(passage.before) else ()
        ):
            is_old = symbols_in(statement) <= self.scope.seen and not cues.defines(passage.before)
            is_model = statement.op is Op.DISTRIBUTED or statement.args[0].op is Op.MOMENT
            is_model &= not (symbols_in(statement.args[0]) <= known or cues.HYPOTHESIS.search(passage.before))
            is_assumed = is_model or (is_old and standing is Standing.LASTING)
            self.scope.state(statement, passage.part.place, Standing.ASSUMED if is_assumed else standing)

    def _inline(self, passage: Passage) -> None:
        identities = set[Term | None]()
        for run in passage.runs:
            chain = Chain(run, [None] * len(run))
            if _is_checked_inline(run, [step.claim or m.name("x") for step in self._steps(chain, passage)[:1]]):
                judged = self._judged(chain, passage)
                identities |= {
                    each.step.claim for each in judged if each.finding.tested or each.finding.verdict == "fails"
                }
                self.steps += [each for each in judged if each.finding.verdict != "stated" and not _only_names(each)]
        if passage not in self._taken:
            self._take(passage, _standing(passage.before), identities)
        if passage.is_mention and (term := mentioned(passage, self.conventions)):
            self.scope.mentioned |= symbols_in(term)

    def _trailing(self, passage: Passage) -> None:
        """A "where", a "for" or an "if" after a display is in force in it."""
        later = passage.sentence.passages[passage.sentence.passages.index(passage) + 1 :]
        for each in later[:40] if cues.TRAILS.match(passage.after) else ():
            between = passage.sentence.text[passage.at + 1 : each.at]
            if each.part.kind == "inline" and each not in self._taken and not cues.DERIVED.search(between):
                self._take(each, _standing(between))
            elif each.part.kind == "display" and "where" in between and not cues.DERIVED.search(between):
                for found in (statements(chain.pieces[:3], self.conventions, between) for chain in each.chains):
                    if found and subject_of(found[0].args[0]):
                        self.scope.state(found[0], each.part.place, Standing.LASTING)

    def _display(self, passage: Passage) -> None:
        part, count = passage.part, len(self.steps)
        if self._order == "ignore" and part.kind == "display":
            steps = [step for chain in passage.chains for step in self._steps(chain, passage)] or [Step(part.place)]
            why = Finding("skipped", "ignored", ("A comment says to ignore it.",))
            self.steps += [Judged(step, passage, why) for step in steps]
            self._order, self._last = "", []
            return
        self._trailing(passage)
        for chain in (each for each in passage.chains if each.aside):
            for statement in statements(chain.pieces, self.conventions, passage.sentence.text):
                self.scope.state(statement, chain.pieces[0].tokens[0].place, Standing.LASTING)
        for chain in (each for each in passage.chains if each.starts_row or not each.aside):
            judged = self._judged(chain, passage)
            made = self._remember(judged, chain, passage) if not chain.aside else []
            self._announced |= {len(self.steps): made} if judged and judged[0].step.is_announced else {}
            self.steps += judged
        if part.kind == "problem" or (len(self.steps) == count and any(rows(part.tokens))):
            why = Finding(
                "skipped", "unread" if part.text else "no-relation", (part.text or "It has no relation to check.",)
            )
            self.steps.append(Judged(Step(part.place), passage, why))
        self._order = self._order if part.kind == "problem" else ""

    def _steps(self, chain: Chain, passage: Passage) -> list[Step]:
        """A chain that starts with a relation goes on from the one before."""
        pieces, labels, goes_on = chain.pieces, chain.labels, True
        if pieces[1:] and pieces[1].meaning == "goes on":
            pieces, labels = pieces[2:], labels[2:]
        elif pieces[0].kind == "relation" and self._last and passage.part.kind == "display":
            last = self._last if pieces[0].meaning in ARROWS else self._last[-1:]
            pieces, labels = [*last, *pieces], [*[None] * len(last), *labels]
        else:
            goes_on = False
        steps = [step_of(link, passage, self.conventions) for link in Chain(pieces, labels).links()]
        for at, step in enumerate(steps):
            assert step.link
            step.claim = step.claim and self._hypotheses.written_out(step.claim)
            step.is_first, step.is_last = not at and not goes_on, at == len(steps) - 1
            step.remarks = chain.remarks + (f" by {step.link.relation.note}" if step.link.relation.note else "")
            step.directive = step.directive or self._order * (passage.part.kind == "display" and not chain.aside)
            step.is_aside, step.is_cut_short = chain.aside, chain.cut_short
            step.is_announced = (
                self._within == "theorem"
                and step.is_first
                and passage.part.kind == "display"
                and cues.concludes(step.before)
            )
        return steps

    def _judged(self, chain: Chain, passage: Passage) -> list[Judged]:
        steps, found, slipped = self._steps(chain, passage), list[Judged](), None
        given = (x for run in chain.conditions for x in statements(run, self.conventions))
        conditions = (
            tuple(fact for each in given for fact in self.scope.made(each, steps[0].place, Standing.SPECIAL))
            if steps
            else ()
        )
        for step in steps:
            step.conditions, step.premises = conditions, self._rows.premises(step) if step.claim else ()
            step.premises = tuple(x for x in step.premises if chain.starts_row or not m.is_inequality(x.statement))
            step.restates = self._rows.restated(step)
            step.names_a_result = bool(step.claim and self._rows.have_reached(step.claim.args[-1]))
            step.follows_a_statement = bool(found) and found[-1].finding.code == "constraint"
            step.past_the_slip = step.claim and slipped and slipped.with_args([slipped.args[0], step.claim.args[-1]])
            found.append(Judged(step, passage, verdict_on(Case(step, self.scope, self.sorts))))
            found[-2:] = _blamed_where_written(found[-2:])
            slipped = step.claim if found[-1].finding.verdict == "fails" else None
        return found

    def _standing_of(self, passage: Passage) -> Standing:
        """A result is of a special case only if its sentence has set one."""
        is_set = any(fact.standing is Standing.SPECIAL and fact.role is Role.DEFINITION for fact in self.scope.facts)
        is_special = self._order != "define" and cues.is_special(passage.before)
        is_special = is_special and (is_set or not cues.derives(passage.before))
        return Standing.SPECIAL if is_special else Standing.LASTING

    def _remember(self, judged: Sequence[Judged], chain: Chain, passage: Passage) -> list[Fact]:
        """What a chain adds to the facts, now that its own steps are judged."""
        links = [each.step.link for each in judged if each.step.link]
        self._last = (
            list(chain.pieces)
            if not links
            else list(links[-1].right)
            if chain.has_arrow
            else [*links[-1].left, links[-1].relation, *links[-1].right]
        )
        made = [
            fact
            for statement, place, standing in _consequences(judged, self._standing_of(passage), self.scope)
            for fact in self.scope.state(statement, place, standing)
        ]
        claims = [each.step.claim for each in judged if each.step.claim]
        self.scope.seen |= symbols_in(*claims)
        for fact in judged[0].step.conditions if judged else ():
            is_stated = judged[0].finding.code in ("definition", "constraint", "model")
            lasts = is_stated and fact.role is Role.RANGE and not (chain.is_a_case or cues.is_special(passage.before))
            self.scope.add(replace(fact, standing=Standing.ASSUMED) if lasts else fact)
        if row := _as_one_row(judged):
            role = Role.EQUATION if m.is_equation(row) else Role.RANGE
            is_identity = all(
                x.finding.tested and all(y.role is not Role.EQUATION for y in x.finding.uses) for x in judged
            )
            is_identity &= not chain.has_arrow
            is_identity |= any(
                x.role not in (Role.EQUATION, Role.RANGE) and x.standing is not Standing.DOUBTFUL for x in made
            )
            standing = Standing.DOUBTFUL if any(x.finding.verdict == "fails" for x in judged) else Standing.LASTING
            label = next(filter(None, reversed(chain.labels)), None)
            self._rows.add(Fact(row, role, judged[-1].step.place, standing, self.scope.sentence), label, is_identity)
        return made


def _blamed_where_written(pair: Sequence[Judged]) -> Sequence[Judged]:
    """A slip in a link's left side was written at the end of the link before, which does not follow either."""
    if len(pair) < 2 or not (first := pair[0].step.claim) or pair[0].finding.code != "not-derived":
        return pair
    found = pair[1].finding
    if not found.mended or not found.slip or found.slip[0] != 0 or not m.is_equation(first):
        return pair
    mended, words = first.with_args([first.args[0], found.mended.args[0]]), found.words
    words = ("its right side", *words[1:]) if words[0] == "its left side" else words
    moved = replace(
        found, words=(*words, ", as the next step shows"), slip=(1, *found.slip[1:]), mended=mended, sides=None
    )
    excused = Finding("unknown", "after-slip", ("It agrees once the slip above is mended.",))
    return pair[0]._replace(finding=moved), pair[1]._replace(finding=excused)


def _only_names(judged: Judged) -> bool:
    """Whether an inline link that is not decided only gives a name its meaning or its value."""
    claim, is_decided = judged.step.claim, judged.finding.tested or judged.finding.verdict == "fails"
    return claim is not None and not is_decided and any(subject_of(each) for each in claim.args)


def _as_one_row(judged: Sequence[Judged]) -> Term | None:
    first, last = (judged[0].step.claim, judged[-1].step.claim) if judged else (None, None)
    if last and last.op in (Op.IMPLIES, Op.IFF):
        return last.args[1] if last.args[1].op is Op.RELATION else None
    claims = [each.step.claim for each in judged if each.step.claim and each.step.claim.op is Op.RELATION]
    signs = {each.value for each in claims} - {"=="}
    if not first or not last or len(claims) < len(judged) or len(signs) > 1:
        return None
    return m.relation(min(signs, default="=="), first.args[0], last.args[1])


def _consequences(judged: Sequence[Judged], usual: Standing, scope: Scope) -> Iterator[tuple[Term, Place, Standing]]:
    """What is stated, and each result that was not decided. One that fails is only doubtful, so that it is blamed once.

    The chain's first side equals the side after each link that was not decided, whatever stood between.
    """
    head = None
    for step, _, finding in judged:
        if not (claim := step.claim):
            continue
        head = head if m.is_equation(claim) and not step.is_first else None
        uses = [fact for fact in finding.uses if fact not in scope.ended]
        is_special = finding.code == "hypothesis" or any(x.role is Role.DEFINITION for x in step.conditions)
        is_special |= finding.code == "doubtful-fact" and len(uses) == len(finding.uses)
        is_special |= any(x.standing in (Standing.SPECIAL, Standing.VALUE) and x.role is Role.DEFINITION for x in uses)
        is_special &= step.directive != "define"
        standing = Standing.SPECIAL if is_special or (not claim.args[-1].free and not step.is_first) else usual
        if finding.verdict == "fails" or step.is_approximate:
            usual = standing = Standing.DOUBTFUL
        elif finding.code == "constraint" and standing is Standing.LASTING:
            is_assumed = claim.size < 6 or m.is_equation(claim) or cues.supposes(step.before)
            standing = Standing.ASSUMED if is_assumed else Standing.SPECIAL
        is_solved = finding.tested and step.is_first and any(fact.role is Role.EQUATION for fact in finding.uses)
        if claim.op in (Op.IMPLIES, Op.IFF):
            yield from (
                [(claim.args[1], step.place, Standing.DOUBTFUL)]
                if step.is_last and m.is_equation(claim.args[1])
                else ()
            )
        elif not finding.tested or is_solved:
            if head is None or finding.verdict == "stated" or claim.args[0].op in (Op.MOMENT, Op.NAME):
                yield claim, step.place, standing
            if head is not None and finding.verdict != "stated":
                yield m.relation("==", head, claim.args[1]), step.place, standing
        head = claim.args[0] if step.is_first and m.is_equation(claim) else head

"""Check a step on each of its bases in turn, and find which answer counts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from noninf.proofs.claims.checker import Agrees, Disagrees, NoValue, check
from noninf.proofs.claims.effort import Trials
from noninf.proofs.reviewing.findings import Judgement
from noninf.proofs.reviewing.verdicts import Charge, Evidence, Tried, accused, denial, passed, undecided
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Form, NeedKind, meaning
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.prose.readings import Basis, Doubt, Outcome, Reading, Role, Standing

#: Each costs a search for a mend.
_MOST_EXAMINED = 3


def _promise(against: tuple[Tried, Disagrees]) -> tuple[bool, int, Standing, bool]:
    """The likeliest to show a slip sorts first: all numbers, the fewest unknowns on one side, the surest facts."""
    checked, answer = against
    return not answer.is_all_numbers, len(answer.unknowns or ()), checked.doubt.standing, not checked.basis.is_fullest


@dataclass
class _Answers:
    """`agreed` is the agreement with the fewest needs, and `excuse` the first that cannot pass the step."""

    claim: Term
    reading: Reading
    trials: Trials = field(default_factory=Trials)
    agreed: Tried | None = None
    excuse: Doubt | None = None
    others: list[Tried] = field(default_factory=list)
    untried: Words = ()
    _fewest_needs: int = 0

    def _excused(self, doubt: Doubt) -> None:
        self.excuse = doubt if not self.excuse or (self.excuse.is_far and not doubt.is_far) else self.excuse

    def _may_overturn(self, basis: Basis) -> bool:
        """Fuller facts may give what an agreement needs or go against it, or define what it took to be constant."""
        if not self.agreed or not isinstance(answer := self.agreed.answer, Agrees):
            return True
        if answer.is_vacuous:
            return basis.is_implicit
        constants = (need.names[0] for need in answer.granted if need.kind is NeedKind.CONSTANT)
        is_own = basis.claim is self.claim and basis.doubt.standing is Standing.SURE
        has_constraints = any(fact.form is Form.EQUATION or fact.is_turned for fact in basis.facts)
        is_varied = has_constraints and m.has(self.claim, Op.DERIVATIVE)
        return is_own and (bool(answer.needs) or is_varied or any(meaning(name, basis.facts) for name in constants))

    def _agrees(self, checked: Tried, answer: Agrees) -> None:
        if checked.doubt.standing is Standing.EXCUSES:
            self._excused(checked.doubt)
        elif answer.unjustified:
            is_empty = answer.trial.lacks_chance and self.reading.implies_more
            self._excused(Doubt(Standing.EXCUSES, answer.unjustified.words, is_far=is_empty))
        elif denied := denial((*answer.needs, *answer.granted), self.reading.taints):
            self._excused(Doubt(Standing.EXCUSES, denied))
        elif not self.agreed or len(answer.needs) < self._fewest_needs:
            self.agreed, self._fewest_needs = checked, len(answer.needs)

    def _does_not_agree(self, checked: Tried) -> None:
        answer = checked.answer
        if self.agreed and isinstance(answer, Disagrees) and not answer.made_up and not answer.trial.setting.equations:
            if m.has(self.claim, Op.DERIVATIVE, Op.INTEGRAL, Op.LIMIT):
                words = "It agrees only if its other names are held fixed, and the facts in force make them vary."
                self._excused(Doubt(Standing.EXCUSES, (words,)))
            self.agreed = None
        self.others.append(checked)

    def gather(self, bases: Iterable[Basis]) -> None:
        seen = set[int]()
        for basis in bases:
            is_an_excuse = basis.doubt.standing is Standing.EXCUSES
            is_stated = self.reading.role is not Role.CLAIM and not basis.is_implicit
            if is_an_excuse and (self.agreed or is_stated or (self.excuse and not self.excuse.is_far)):
                return
            if not self._may_overturn(basis):
                continue
            answer = check(basis.claim, basis.facts, basis.sorts, self.trials)
            if id(answer.trial) in seen and not basis.is_fullest:
                continue
            seen.add(id(answer.trial))
            if is_an_excuse and answer.trial.is_spent:
                self.untried = ("Other facts of the text may bear on it. There were too many to try.",)
            checked = Tried(basis, answer, basis.doubt_about(answer.used))
            if isinstance(answer, Agrees):
                self._agrees(checked, answer)
            elif basis.is_telling or not is_an_excuse:
                self._does_not_agree(checked)

    @property
    def fullest(self) -> Tried:
        """Under the most facts."""
        return next((each for each in self.others if each.basis.is_fullest), self.others[-1])

    def _evidence(self, checked: Tried, answer: Disagrees) -> Charge | None:
        if answer.is_all_numbers:
            is_rough = self.reading.is_approximate and m.constant(self.claim.args[1]) is None
            return None if is_rough or not answer.thorough.always_differs else Charge(Evidence.NUMBERS, checked)
        full = self.fullest  # a name is not open for want of a definition that could not be tried
        if isinstance(full.answer, NoValue) and any(meaning(each.name, full.basis.facts) for each in answer.open):
            return None
        proposed = self.reading.mend and checked.basis.claim is self.claim and answer.mended_to(*self.reading.mend)
        is_guessed = max(self.reading.doubt.standing, checked.doubt.standing) is not Standing.SURE
        if mend := proposed or (None if is_guessed and answer.open else answer.mend):  # which would decide nothing
            return Charge(Evidence.MEND_BUT_OPEN if answer.open else Evidence.MEND, checked, mend)
        if not checked.basis.is_fullest or m.has(checked.basis.claim, Op.KERNEL, Op.NEGLIGIBLE):
            return None
        if not answer.is_closed or (checked.basis.is_implicit and (answer.unknowns or is_guessed)):
            return None
        return Charge(Evidence.ONE_SIDED if answer.unknowns else Evidence.SAME_UNKNOWNS, checked)

    def _may_accuse(self, checked: Tried) -> bool:
        """Of a definition or an approximation: only what it implies, an equation that it solves, or its numbers."""
        reading, basis, answer = self.reading, checked.basis, checked.answer
        if checked.doubt.standing > Standing.GUESSED and not basis.is_telling:
            return False
        if basis.is_implicit or m.has(basis.claim, Op.NEGLIGIBLE):
            is_to_its_order = m.has(basis.claim, Op.FIRST_ORDER, Op.NEGLIGIBLE, Op.LIMIT)
            return is_to_its_order or not reading.is_rough or m.has(basis.claim, Op.QUANTILE)
        if reading.doubt.standing > Standing.GUESSED:
            return False
        if reading.role is not Role.CLAIM:
            return bool(answer.trial.setting.equations or m.has(basis.claim, Op.KERNEL)) and not reading.is_rough
        return not reading.is_rough or (isinstance(answer, Disagrees) and answer.is_all_numbers)

    def _cases(self) -> Iterator[Charge | None]:
        """From the disagreements whose facts may accuse it."""
        able = filter(self._may_accuse, self.others)
        distinct = {id(x.answer.trial): x for x in sorted(able, key=lambda x: x.basis.is_fullest)}.values()
        against = [(each, each.answer) for each in distinct if isinstance(each.answer, Disagrees)]
        near = sorted((each for each in against if each[1].is_within_an_edit), key=_promise)[:_MOST_EXAMINED]
        fullest = [each for each in against if each[0].basis.is_fullest and each not in near]
        yield from (self._evidence(*each) for each in (*near, *fullest))
        for checked in (each for each in distinct if each.basis.is_fullest or each.basis.is_implicit):
            if isinstance(checked.answer, NoValue) and checked.answer.mend:
                yield Charge(Evidence.MEND, checked, checked.answer.mend)

    def strongest_case(self) -> Charge | None:
        found = None
        for case in filter(None, self._cases()):
            found = case if not found or case.evidence.value < found.evidence.value else found
            if found.evidence in (Evidence.NUMBERS, Evidence.MEND):
                break
        return found


def _outcome(checked: Tried) -> Outcome:
    used = checked.answer.used
    if any(fact in checked.basis.special for fact in used):
        return Outcome.SPECIAL
    return Outcome.SOLVED if checked.basis.rows or any(fact.form is Form.EQUATION for fact in used) else Outcome.IMPLIED


def _only_assumes_itself(checked: Tried, claim: Term) -> bool:
    """Whether a condition such as x + y > 0 agrees only because names are first tried positive."""
    assert isinstance(checked.answer, Agrees)
    has_signs = any(need.kind is NeedKind.SIGN for need in checked.answer.needs)
    return m.is_inequality(claim) and (has_signs or claim.size < 4)


def weighed(claim: Term, reading: Reading, bases: Iterable[Basis], follows_a_slip: bool = False) -> Judgement:
    answers = _Answers(claim, reading)
    answers.gather(bases)
    agreed, excuse, is_a_claim = answers.agreed, answers.excuse, reading.role is Role.CLAIM
    if agreed and (is_a_claim or not _only_assumes_itself(agreed, claim)):
        return passed(agreed, _outcome(agreed))
    if not is_a_claim:
        case = None if excuse else answers.strongest_case()
        answer = case.checked.answer if case else None
        is_rescued = isinstance(answer, Disagrees) and (answer.rescue or answer.is_in_other_names)
        if case and case.evidence is Evidence.MEND and not is_rescued:
            return accused(case, claim, reading)
        return Judgement("stated", reading.role.value, outcome=Outcome.STATED)
    if excuse and not excuse.is_far:
        outcome = Outcome.SPECIAL if excuse.code == "doubtful-fact" else Outcome.OPEN
        return Judgement("unknown", excuse.code, excuse.words, outcome=outcome)
    if any(each.answer.trial.is_loose and not each.answer.trial.against for each in answers.others):
        words: Words = ("It holds only if its numbers are rounded more coarsely than they are printed.",)
        return Judgement("unknown", "loosely-rounded", words)
    is_excused = reading.excuse and any(each.answer.trial.against for each in answers.others)
    case = answers.strongest_case() if not is_excused or reading.is_rough else None
    if reading.excuse and is_excused and not case:
        return Judgement("unknown", reading.excuse.code, reading.excuse.words)
    if excuse and not (case and case.mend):
        return Judgement("unknown", excuse.code, excuse.words)
    if case and follows_a_slip and claim.free and not (case.mend and case.mend.edit.path[:1] == (1,)):
        return Judgement("unknown", "after-slip", ("It does not follow from the slip above. Mend that first.",))
    for false in (each.answer for each in ((case.checked,) if case else ()) + (answers.fullest,)):
        if isinstance(false, Disagrees) and false.rescue:
            return Judgement("unknown", "unsaid", ("It agrees if ", *false.rescue, ", which the text does not say."))
    if case:
        return accused(case, claim, reading, excuse.words if excuse else answers.untried)
    if reading.is_approximate:
        return Judgement("unknown", "approximation", ("It is not exact, and how close it is was not checked.",))
    return undecided(answers.fullest, reading)

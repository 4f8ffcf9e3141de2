"""Try a step on instances, under more and more of the facts, and under each kind guess."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from noninf.proofs.instances.setting import Fact, Guess, Role, Setting, Standing
from noninf.proofs.instances.trials import Trial, tried
from noninf.proofs.instances.values import Effort
from noninf.proofs.reviewing.customs import EFFECTS, Custom, customs
from noninf.proofs.reviewing.findings import Step
from noninf.proofs.reviewing.needs import Agreement, agreement
from noninf.proofs.reviewing.scope import Scope, bearing_on, contradict, symbols_in
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Term, is_inequality, subject_of

#: In evaluations of one node: what one trial may take, and what all those of a step may.
TRIAL_EFFORT, STEP_EFFORT = 30_000, 150_000
_MOST_DOUBTFUL = 6
_REMEMBERED = 12  # sentences, for which a special case may well still be meant
_RANK = {Standing.VALUE: 1, Standing.SPECIAL: 2, Standing.DOUBTFUL: 3}


class Excuse(NamedTuple):
    """One that `is_weak` gives way to a small edit that mends the step."""

    code: str
    words: Words
    uses: tuple[Fact, ...] = ()
    is_weak: bool = False


def _relates_variables(side: Term) -> bool:
    moments = (each for each in m.walk(side) if each.op is Op.MOMENT)
    return any(each.value in ("Cov", "Corr") and each.args[0] is not each.args[1] for each in moments)


class Enquiry:
    def __init__(self, step: Step, scope: Scope, sorts: Sorts) -> None:
        self.step, self.scope, self.sorts, self.left_to_spend = step, scope, sorts, float(STEP_EFFORT)
        self.claim = step.claim or m.TRUE
        self._trials: dict[tuple[object, ...], Trial] = {}
        self._thorough = set[tuple[object, ...]]()
        self._whole = dict.fromkeys(sorts.counts, "index")

    def trial(
        self,
        facts: Iterable[Fact],
        claim: Term | None = None,
        guess: Guess | None = None,
        count: int = 0,
        hasty: bool = True,
    ) -> Trial:
        claim, guess = claim or self.claim, self.guess if guess is None else guess
        key = (claim, bearing := bearing_on(claim, facts), guess, count)
        if key not in self._trials or (not hasty and key not in self._thorough and self._trials[key].against):
            self._thorough.update([] if hasty else [key])
            share = 1 / 3 if any(fact.role is Role.EQUATION for fact in bearing) else 1
            effort = Effort(allowed := min(share * TRIAL_EFFORT, self.left_to_spend))
            self._trials[key] = tried(
                claim, Setting(bearing, self.sorts, dict(self._whole)), effort, guess, count, hasty
            )
            self.left_to_spend -= allowed - effort.left
        return self._trials[key]

    def thorough(self, trial: Trial) -> Trial:
        """The same trial, carried on past its first counterexample."""
        return self.trial(trial.setting.facts, trial.claim, trial.guess, hasty=False)

    @cached_property
    def subject(self) -> Term | None:
        """The name or the function that stands alone on its left."""
        left = self.claim.args[0] if self.claim.op in (Op.RELATION, Op.DISTRIBUTED) else m.TRUE
        return subject_of(left.args[0] if left.op is Op.GIVEN else left)

    @cached_property
    def meaning(self) -> Fact | None:
        return self.scope.meaning(self.subject) if self.subject else None

    @cached_property
    def certain(self) -> list[Fact]:
        """With those that override last. An inequality that it may be equivalent to is not assumed."""
        rows = [each.statement for each in self.step.premises if is_inequality(self.claim)]
        facts = (x for x in self.scope.facts if x.standing is not Standing.DOUBTFUL and x.statement not in rows)
        facts = (x for x in facts if not any(contradict(x.statement, own.statement) for own in self.step.conditions))
        found = sorted(facts, key=lambda fact: _RANK.get(fact.standing, 0))
        return [fact for fact in (*found, *self.scope.assumed, *self.step.conditions) if fact.role is not Role.EQUATION]

    @cached_property
    def general(self) -> list[Fact]:
        return [fact for fact in self.certain if fact.standing is not Standing.VALUE]

    @cached_property
    def names(self) -> list[Term]:
        return list(self.scope.reached(self.claim, self.general))

    @cached_property
    def has_chance(self) -> bool:
        bodies = (fact.body for fact in bearing_on(self.claim, self.general) if fact.role is Role.DEFINITION)
        return any(m.has(each, Op.MOMENT, Op.DISTRIBUTED) for each in (self.claim, *bodies))

    @cached_property
    def guess(self) -> Guess:
        """Variables are not taken to be independent where the step or the text says otherwise."""
        symbols = {each.value for each in self.names if not self.scope.is_defined(each)}
        is_related = any(pair <= symbols and not pair <= self.sorts.independent for pair in self.sorts.related)
        conditions = (x for each in m.walk(self.claim) if each.op is Op.MOMENT for x in each.args[-1].args)
        is_conditional = any(each.op is not Op.LABEL for each in conditions)
        is_conditional &= not any(fact.role is Role.LAW for fact in bearing_on(self.claim, self.general))
        found = Guess.DEPENDENT if is_related or is_conditional or self.keeps_a_covariance else Guess.NONE
        return found if m.has(self.claim, Op.MOMENT, Op.DISTRIBUTED, Op.SUM) else found | Guess.UNALIKE

    @cached_property
    def keeps_a_covariance(self) -> bool:
        return bool(self.claim.args) and _relates_variables(self.claim.args[-1])

    def _without_laws_of_the_defined(self, facts: Sequence[Fact]) -> list[Fact]:
        defined = {m.stem(x.subject) for x in facts if x.subject and x.role is Role.DEFINITION}
        return [x for x in facts if not (x.role is Role.LAW and x.subject and m.stem(x.subject) in defined)]

    def _ladder(self) -> Iterator[list[Fact]]:
        chance = (Role.LAW, Role.MOMENT) if m.has(self.claim, Op.MOMENT, Op.DISTRIBUTED) else ()
        lasting = [
            fact for fact in self.general if fact.standing is not Standing.SPECIAL or fact.role is not Role.DEFINITION
        ]
        yield [fact for fact in lasting if fact.role in (Role.RANGE, *chance)]
        for facts in (
            [fact for fact in lasting if fact.subject or fact.role is not Role.DEFINITION],
            lasting,
            self.general,
        ):
            yield from [facts] if self.has_chance else ()
            yield self._without_laws_of_the_defined(facts)

    @cached_property
    def top(self) -> list[Fact]:
        return self._without_laws_of_the_defined(self.general)

    @cached_property
    def customs(self) -> list[Custom]:
        terms = [
            self.claim,
            *(fact.statement for fact in bearing_on(self.claim, [*self.general, *self.step.premises[:1]])),
        ]
        names = dict.fromkeys([*self.names, *(x for each in self.step.premises[:1] for x in each.statement.free)])
        free = [each for each in names if not self.scope.meaning(each)]
        defined = {fact.head for fact in self.general if fact.role is Role.DEFINITION}
        return list({each.fact.statement: each for each in customs(terms, free, defined, self.sorts)}.values())

    @cached_property
    def usual(self) -> list[Fact]:
        return [*self.top, *(each.fact for each in self.customs if each.is_sure)]

    def _from_premises(self) -> Iterator[Trial]:
        """An equation is solved, for the name that the step gives. An inequality should say what the one before did."""
        own = [*self.scope.assumed, *self.step.conditions]
        equations = [x for x in self.step.premises if x.role is Role.EQUATION]
        beside = [x for x in own if x.role is Role.EQUATION]
        for some in [
            *([each] for each in equations),
            *([equations[:2]] if equations[1:] else []),
            *([[]] if beside else []),
        ]:
            solves = self.subject and any(self.subject in each.statement.free for each in some)
            for facts in (self.usual, self.valued):
                yield self.trial([*(x for x in facts if not (solves and x is self.meaning)), *some, *beside])
        if (row := self.step.restates) and row.statement.args[0].value == self.claim.args[0].value == "Pr":
            events = (each.args[0].args[0] for each in (row.statement, self.claim))
            yield self.trial([fact for fact in self.general if fact.role is Role.RANGE], Term(Op.IFF, events))
        if row:
            unsolved = [fact for fact in self.usual if fact.head is not row.statement.args[0]]
            yield self.trial(unsolved, m.relation("==", row.statement.args[0], self.claim.args[0]))
        for premise in self.step.premises if is_inequality(self.claim) else ():
            if is_inequality(premise.statement):
                yield self.trial(self.usual, Term(Op.IFF, (premise.statement, self.claim)))

    @cached_property
    def valued(self) -> list[Fact]:
        return [*self._without_laws_of_the_defined(self.certain), *self.usual[len(self.top) :]]

    def trials(self) -> Iterator[Trial]:
        """Under the certain facts, the fewest first."""
        yield from map(self.trial, self._ladder())
        yield from map(self.trial, (self.usual, self.valued, *([self.certain] if self.has_chance else [])))
        yield from self._from_premises()

    @cached_property
    def agreement(self) -> Agreement | None:
        """Something is needed only if no fuller facts give it, and none go against it."""
        found = None
        for trial in {id(each): each for each in self._until_plain()}.values():
            if trial.agrees:
                new = agreement(trial, self)
                is_better = not found or found.obstacle or (not new.obstacle and len(new.needs) < len(found.needs))
                found = new if is_better else found
            elif trial.against and not trial.setting.equations and trial.claim is self.claim and found and found.needs:
                found = found if trial.opaque else None
        return found

    def _until_plain(self) -> Iterator[Trial]:
        for trial in self.trials():
            yield trial
            if trial.agrees and not (found := agreement(trial, self)).obstacle and not found.needs:
                return

    @cached_property
    def fullest(self) -> Trial:
        """Under the most facts that give it a value, without numbers for its names."""
        found = [self.trial(facts) for facts in (*self._ladder(), self.usual)]
        known = [each for each in found[-3:] if each.results and not each.guessed("law")]
        return self.thorough(next(reversed(known or [each for each in found if each.results] or found)))

    @cached_property
    def doubtful(self) -> list[Fact]:
        """Those that bear on it, the latest first."""
        symbols, indices = symbols_in(*self.names), symbols_in(*map(m.name, "ijkl"))
        symbols |= {each for x in self.scope.facts if x.subject and x.subject.value in symbols for each in x.symbols}
        facts = (*self.scope.ended, *(x for x in self.scope.facts if x.standing is Standing.DOUBTFUL))
        found = {
            x.statement: x
            for x in facts
            if symbols >= symbols_in(x.subject or x.head) - indices and x.role is not Role.EQUATION
        }
        overruled = {fact.head for fact in self.certain if fact.standing is Standing.SPECIAL}
        return [fact for fact in reversed(found.values()) if fact.head not in overruled]

    @cached_property
    def with_the_doubtful(self) -> Trial:
        return self.trial([*self.usual, *(x for x in self.doubtful[::-1] if x not in self.scope.ended)])

    def _doubts(self) -> Iterator[Trial]:
        yield self.with_the_doubtful
        yield self.trial(
            [*self.valued, *(x for x in self.with_the_doubtful.setting.facts if x.standing is Standing.DOUBTFUL)]
        )
        yield from (self.trial([*self.usual, each]) for each in self.doubtful[:_MOST_DOUBTFUL])
        yield from [self.trial([*self.usual, *self.doubtful[::-1]])] if self.doubtful else ()

    def _guesses(self) -> Iterator[tuple[Guess, str]]:
        trial = self.fullest
        if trial.guessed("convention"):
            yield self.guess | Guess.OTHER_CONVENTION, "a law's last parameter is its standard deviation, or its scale"
        if Guess.DEPENDENT in self.guess and not self.keeps_a_covariance:
            yield self.guess & ~Guess.DEPENDENT, "its variables are independent"
        if trial.guessed("dimension"):
            yield self.guess | Guess.EQUAL_SIZES, "its matrices are all of one size"
        if trial.guessed("sizes"):
            yield self.guess | Guess.GROWING, "the sizes grow with their index"
        if trial.guessed("renamed"):
            yield self.guess | Guess.BY_NAME, "its function is only written in terms of another parameter"
        if trial.guessed("words"):
            yield self.guess | Guess.OTHER_CASE, "it is of the other case"
        squares = {each.args[0] for each in m.walk(self.claim) if m.root_of_power(each) is not each}
        plain = {x for each in m.walk(self.claim) if each.op is not Op.POW for x in each.args}
        if not m.has(self.claim, Op.FUNCTION) and squares <= plain:
            yield self.guess | Guess.BINARY, "its variables are only 0 or 1"

    def _negative(self) -> Iterator[Fact]:
        bounded = self.fullest.setting.bounds
        for name in (
            x for x in self.names if x.value.letter in EFFECTS and x.value not in bounded and not self.scope.meaning(x)
        ):
            yield Fact(m.relation("<", name, m.ZERO), Role.RANGE, self.step.place)

    @cached_property
    def excuse(self) -> Excuse | None:
        """Something unsaid, or no longer certain, that would make it true."""
        weak = None
        for found in self._excuses():
            if not found.is_weak:
                return found
            weak = weak or found
        return weak

    def _excuses(self) -> Iterator[Excuse]:
        for trial in (each for each in self._doubts() if each.agrees):
            new = [fact for fact in trial.used if fact not in self.valued]
            if used := [fact for fact in new if fact.role is not Role.RANGE] or new[: not trial.setting.equations]:
                words = (
                    "It agrees only if ",
                    used[0].statement,
                    f", which line {used[0].place.line} says and may not mean here.",
                )
                is_far = any(
                    fact.sentence < max(self.scope.section_start, self.scope.sentence - _REMEMBERED) for fact in used
                )
                yield Excuse("doubtful-fact", words, tuple(used), is_far)
        for ambiguity, other in self.step.other_readings.items():
            rungs = {each.setting.facts: None for each in self.trials() if each.claim is self.claim}
            if any(self.trial(facts, other).agrees for facts in (self.usual, self.valued, *rungs)):
                yield Excuse(
                    "two-readings",
                    (f"It can be read in two ways, and agrees only in the less usual one. {ambiguity.value}",),
                )
        for premise in (
            x for x in self.step.premises if x.role is Role.EQUATION and m.is_equation(self.claim) and self.subject
        ):
            own = list(self.scope.made(self.claim, self.step.place, Standing.SPECIAL))
            if self.subject in premise.statement.free and self.trial([*self.usual, *own], premise.statement).agrees:
                yield Excuse("unsaid", ("It solves ", premise.statement, ", but so do other values."), (premise,))
        for premise in (x for x in self.step.premises if x.role is Role.EQUATION and x.sentence == self.scope.sentence):
            if premise.standing is not Standing.LASTING and not self.trial([*self.usual, premise]).results:
                yield Excuse("not-evaluated", ("No instance was found of ", premise.statement, "."), (premise,))
        unsure = [each.fact for each in self.customs if not each.is_sure]
        for facts in [*([each] for each in unsure[:4]), *([unsure] if unsure[1:] else [])]:
            if self.trial([*self.usual, *facts]).agrees:
                yield Excuse("unsaid", ("It agrees if ", facts[0].statement, ", which the text does not say."))
        for guess, condition in self._guesses():
            if self.trial(self.fullest.setting.facts, guess=guess).agrees:
                yield Excuse("unsaid", (f"It agrees if {condition}, which the text does not say.",))
        for fact in list(self._negative())[:5] if self.fullest.depends_on_signs else ():
            if self.trial([*self.usual, fact]).agrees:
                yield Excuse("unsaid", ("It agrees if ", fact.statement, ", which the text does not say."))

    @cached_property
    def can_be_met(self) -> bool:
        """Whether it is an equation that some values solve, so that someone might impose it."""
        fact = Fact(self.claim, Role.EQUATION, self.step.place)
        return not m.is_equation(self.claim) or bool(self.trial([*self.usual, fact], count=1).results)

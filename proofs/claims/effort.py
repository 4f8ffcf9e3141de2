"""The trials of one claim, which share a bounded effort and are each made once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from noninf.proofs.instances.setting import Guess, Setting
from noninf.proofs.instances.trials import Trial, tried
from noninf.proofs.instances.values import Effort
from noninf.symbolic.manuscript.facts import Fact, Form, bearing_on
from noninf.symbolic.manuscript.sorts import Sorts, without_bold
from noninf.symbolic.manuscript.terms import Op, Term, has

#: In evaluations of one node: what one trial may take, what one search for an edit may, and what all the checks of one
#: claim may. To follow up an answer, as by finding its needs or its mend, may take as much again as one trial.
TRIAL_EFFORT, EDITS_EFFORT, CLAIM_EFFORT = 25_000, 12_000, 40_000
#: Equations that have a solution are solved quickly, so those that have none are given up early.
SOLVING_EFFORT = 6_000
_MOST_FOLLOWED = 3


def _changes_nothing(facts: tuple[Fact, ...], trial: Trial) -> bool:
    """Whether they differ from the trial's own only in what it never looked for."""
    setting = trial.setting
    if facts == setting.facts:
        return True
    reached = {without_bold(symbol) for symbol in setting.reached}

    def could_matter(fact: Fact) -> bool:
        if fact.form is Form.DEFINITION and not fact.subject:
            return fact.head in setting.looked_up
        return fact.form is Form.EQUATION or not reached.isdisjoint(fact.about)

    return [*filter(could_matter, facts)] == [*filter(could_matter, setting.facts)]


class _Made(NamedTuple):
    trial: Trial
    was_hasty: bool
    effort: float


class Trials:
    def __init__(self) -> None:
        self.left, self._followed, self._searches = float(CLAIM_EFFORT), 0, 0
        self._made: dict[tuple[Term, Guess, int], list[_Made]] = {}

    def of(
        self, claim: Term, facts: Iterable[Fact], sorts: Sorts, guess: Guess, count: int = 0, hasty: bool = True
    ) -> Trial:
        """A `hasty` trial ends at its first counterexample."""
        bearing, made = bearing_on([claim], facts), self._made.setdefault((claim, guess, count), [])
        setting = Setting(claim, bearing, sorts, dict.fromkeys(sorts.counts, "index"))
        allowed = min(SOLVING_EFFORT if setting.equations else TRIAL_EFFORT, self.left)
        for trial, was_hasty, had in made:
            went_as_far = (hasty or not was_hasty or not trial.against) and not (trial.is_spent and had < allowed)
            if went_as_far and _changes_nothing(bearing, trial):
                return trial
        made.append(_Made(trial := tried(setting, effort := Effort(allowed), guess, count, hasty), hasty, allowed))
        self.left -= allowed - effort.left
        return trial

    def again(
        self,
        trial: Trial,
        guess: Guess = Guess.NONE,
        *,
        claim: Term | None = None,
        adding: Iterable[Fact] = (),
        count: int = 0,
        hasty: bool = True,
    ) -> Trial:
        """With one more departure from the kindest world, another claim, or more facts."""
        facts, sorts = (*trial.setting.facts, *adding), trial.setting.sorts
        return self.of(claim or trial.claim, facts, sorts, trial.guess | guess, count, hasty)

    @contextmanager
    def following_up(self) -> Iterator[None]:
        """The first few answers that are followed up get effort of their own, and leave that of the checks."""
        self._followed, before = self._followed + 1, self.left
        has_its_own = self._followed <= _MOST_FOLLOWED
        self.left = max(before, TRIAL_EFFORT) if has_its_own else before
        try:
            yield
        finally:
            self.left = before if has_its_own else self.left

    def allow_a_search(self, trial: Trial) -> None:
        """The first search for an edit is under the likeliest facts, so it gets the most."""
        self._searches += 1
        points = 4 if has(trial.claim, Op.NEGLIGIBLE) else 1  # a remainder is tried at several
        self.allow(trial, points * EDITS_EFFORT / self._searches)

    def allow(self, trial: Trial, effort: float = EDITS_EFFORT) -> None:
        """More evaluations in the worlds of a trial that is over."""
        for world, _ in trial.results:
            world.effort.left = effort

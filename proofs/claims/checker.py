"""Check a claim against facts. It agrees, it disagrees, or it has no value.

What takes work to find out, such as an agreement's needs or a disagreement's mend, is found when it is first asked for.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from noninf.proofs.claims.edits import Edit, part_at
from noninf.proofs.claims.effort import Trials
from noninf.proofs.claims.mends import Mend, mend_of_a_definition, mend_without_a_value, mends
from noninf.proofs.claims.needs import Unjustified, may_be_positive, needs_of, taken_for_granted, without_chance
from noninf.proofs.claims.obligations import Obligation
from noninf.proofs.claims.telling import unseen_part
from noninf.proofs.claims.unknowns import Counterexample, Unknown, counterexample, one_sided, values_in
from noninf.proofs.instances.comparing import sides
from noninf.proofs.instances.setting import Guess, Met
from noninf.proofs.instances.trials import NO_VALUE, Trial, held_fixed
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import GUESSED, Fact, Form, Need, NeedKind, bearing_on, meaning, reached
from noninf.symbolic.manuscript.isolating import as_constraints
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Term

#: One edit can bring so many unknowns to both sides, at most.
_WITHIN_ONE_EDIT = 3
_MOST_NEGATIVE = 4
#: What the facts may have left unsaid, where an evaluation had to choose: the other choice, and that in words.
_OTHER_CHOICES = {
    Met.CONVENTION: (Guess.OTHER_CONVENTION, "a law's last parameter is its standard deviation, or its scale"),
    Met.DIMENSION: (Guess.EQUAL_SIZES, "its matrices are all of one size"),
    Met.SIZES: (Guess.GROWING, "the sizes grow with their index"),
    Met.RENAMED: (Guess.BY_NAME, "its function is only written in terms of another parameter"),
    Met.WORDS: (Guess.OTHER_CASE, "it is of the other case"),
}
#: What an evaluation had to make up, so that a disagreement may be of our own making.
_MADE_UP = {
    Met.OPAQUE: "A term that has {} could not be evaluated.",
    Met.BEYOND: "A fact about {} does not cover all that is used of it.",
    Met.HYPOTHESIS: "Nothing says in a formula what its hypothesis or its condition is.",
    Met.WORDS: "It depends on a case that is given in words.",
}


@dataclass
class _Answer:
    trial: Trial
    trials: Trials

    @property
    def used(self) -> list[Fact]:
        return list(self.trial.used)


class Agrees(_Answer):
    """True on every instance, in the kindest worlds."""

    @cached_property
    def _needs(self) -> tuple[Need, ...] | Unjustified:
        try:
            with self.trials.following_up():
                return needs_of(self.trial, self.trials)
        except Unjustified as unjustified:
            return unjustified

    @property
    def needs(self) -> tuple[Need, ...]:
        return () if isinstance(self._needs, Unjustified) else self._needs

    @property
    def unjustified(self) -> Unjustified | None:
        """Why no list of needs would make it true for all values."""
        return self._needs if isinstance(self._needs, Unjustified) else None

    @cached_property
    def granted(self) -> tuple[Need, ...]:
        return tuple(taken_for_granted(self.trial))

    @cached_property
    def unseen(self) -> Term | None:
        """A part in which a slip would not have shown."""
        self.trials.allow(self.trial)
        return unseen_part(self.trial)

    @property
    def is_vacuous(self) -> bool:
        """Whether a covariance in it is zero only because its variables were taken to be independent."""
        return _has_a_covariance(self.trial.claim) and bool(self.trial.unrelated and self.unseen)

    @property
    def is_empty(self) -> bool:
        """Whether both sides vanish, though neither is written as 0. Then even a proof would say nothing of it."""
        if not (self.unseen and m.is_equation(self.trial.claim)) or m.ZERO in self.trial.claim.args:
            return False
        with suppress(*NO_VALUE):
            return not any(side.any() for world, _ in self.trial.results for side in sides(world, self.trial.claim))
        return False

    def obligation(self) -> Obligation:
        """An effect is given a sign only if the claim is false without it, and never just to ease a proof."""
        trial, setting = self.trial, self.trial.setting
        facts = tuple(fact for fact in setting.facts if fact in trial.used)
        signs = tuple(each for each in may_be_positive(trial) if each.value not in setting.sorts.effects)
        random, held = setting.random.union(trial.met(Met.LAWLESS)), held_fixed(setting)
        rounding = trial.gap if trial.is_rounded else None
        return Obligation(trial.claim, facts, setting.sorts, self.needs, signs, random, held, rounding)


class Disagrees(_Answer):
    """False on some instance, even in the kindest worlds."""

    @cached_property
    def thorough(self) -> Trial:
        """Carried on past the first counterexample."""
        with self.trials.following_up():
            trial = self.trials.again(self.trial, hasty=False)
        return trial if trial.against else self.trial

    @cached_property
    def counterexample(self) -> Counterexample:
        self.trials.allow(self.trial)
        return counterexample(self.trial)

    @property
    def is_in_other_names(self) -> bool:
        """Whether it is a kernel of a function that was given in other variables, as in a precision for a variance."""
        return m.has(self.trial.claim, Op.KERNEL) and bool(self.trial.met(Met.RENAMED))

    @property
    def is_all_numbers(self) -> bool:
        return self.trial.against[0].is_numeric and not self.made_up

    @cached_property
    def made_up(self) -> Words:
        """What it lacks, if its value rests on something that the evaluation had to invent."""
        if self.trial.opaque:
            return (self.trial.opaque[0],)
        if self.trial.lacks_chance:
            return without_chance(self.trial)
        laws = (x.subject for x in self.trial.setting.facts if x.form is Form.LAW and x.subject)
        for name in (each for each in laws if each.value in self.trial.met(Met.OPAQUE)):
            return "The law of ", name, " is not one that is known."
        for met, words in _MADE_UP.items():
            if symbols := self.trial.met(met):
                before, _, after = words.partition("{}")
                return (before, *self.trial.names_of(symbols)[:1], after) if after else (words,)
        return ()

    @cached_property
    def unknowns(self) -> list[Unknown] | None:
        """Those on one side only. Where equations were solved: the names that only they, or only the claim, have."""
        trial = self.trial
        if not trial.setting.equations:
            self.trials.allow(trial)
            return one_sided(trial) if trial.claim.op in (Op.RELATION, Op.DISTRIBUTED, Op.IFF, Op.IMPLIES) else None
        own, given = (
            dict.fromkeys(name for term in terms for name in reached(term, self.used))
            for terms in ([trial.claim], [fact.statement for fact in trial.setting.equations])
        )
        free = (x for x in (*own, *given) if (x in own) != (x in given) and not meaning(x, self.used))
        return [Unknown(name, name in own) for name in free if name.value not in trial.setting.sorts.indices]

    @cached_property
    def open(self) -> list[Unknown]:
        """The unknowns that could save it whatever the facts say: hidden ones, and its own names that no fact ties."""
        trial, unknowns = self.trial, self.unknowns or []
        tied = {m.stem(name) for term in trial.terms[1:] for name in term.free}
        tied |= {m.stem(x.name) for x in unknowns if trial.setting.whole.get(x.name.value) == "size"}
        is_on_one_side = len({each.side for each in unknowns}) == 1
        if m.is_inequality(trial.claim) and is_on_one_side:  # a bound is simpler than its term
            tied |= {m.stem(each.name) for each in unknowns}
        is_named = {each: each.side == 1 and each.name not in trial.claim.free for each in unknowns}  # as by q = Pr(D)
        on_both = {*trial.claim.args[0].free} & {*trial.claim.args[-1].free}
        unknowns = [x for x in unknowns if not (x.name in on_both and x.name.value in trial.setting.sorts.binary)]
        return [x for x in unknowns if (not is_named[x] if x.hidden else m.stem(x.name) not in tied)]

    @property
    def unbound_index(self) -> Term | None:
        """One that a sum binds on its left side, and that nothing binds on its right."""
        left, right = self.trial.claim.args[0], self.trial.claim.args[-1]
        bound = {part.args[1] for part in m.walk(left) if part.op in (Op.SUM, Op.PRODUCT)}
        return next((each for each in right.free if each in bound and each not in left.free), None)

    @cached_property
    def missing(self) -> Words:
        """What the facts would have to give, for its being false to mean anything."""
        trial, sorts = self.trial, self.trial.setting.sorts
        for unknown in sorted(self.open, key=lambda each: not each.hidden):
            return self.made_up or unknown.missing
        for name in trial.names_of(trial.met(Met.SET))[:1]:
            return "Nothing says what the set ", name, " is."
        if functions := trial.met(Met.FUNCTION):
            named = [Unknown(name, 0, "function").missing for name in trial.names_of(functions)]
            return self.made_up or (named[0] if named else ("Nothing says how its densities are related.",))
        for name in trial.names_of(trial.met(Met.LAWLESS))[:1] if self._depends_on_the_shape_of_a_law() else ():
            return Unknown(name, 0, "law").missing
        indexed = {(x.value, len(x.args)): x for x in values_in(*trial.terms) if x.free[1:]}
        for name in (x for (symbol, count), x in indexed.items() if (symbol, count + 1) in indexed):
            return "Nothing says how ", name, " is related to the name that has one more subscript."
        for name in (each for each in values_in(*trial.terms) if sorts.shape(each) and not meaning(each, self.used)):
            return "It is false for a general matrix ", name, ". Say in a formula what is special about it."
        return self.made_up

    def _depends_on_the_shape_of_a_law(self) -> bool:
        trial = self.trial
        if {*trial.met(Met.LAWLESS)} <= trial.setting.sorts.normal:
            return False
        if any(part.op is Op.RELATION for side in trial.claim.args for part in m.walk(side)):
            return True
        skewed = self.trials.again(trial, Guess.SKEWED, count=2)
        return not skewed.results or not abs(trial.gap - skewed.gap) <= 1e-6 * abs(trial.gap)

    @property
    def _is_worked_out_from_laws(self) -> bool:
        """Whether its left side is a mean or a chance that the facts fix in full, and few names are left over."""
        trial = self.trial
        is_modelled = trial.met(Met.AVERAGED) and not trial.met(Met.LAWLESS, Met.FUNCTION) and not self.made_up
        left_over = [each.name for each in self.open]
        is_one_name = len(left_over) == 1 and left_over[0] in trial.claim.free and left_over[0] not in trial.claim.args
        return bool(is_modelled) and is_one_name

    @property
    def is_closed(self) -> bool:
        """Whether the facts leave nothing open in it. One that is true for some values needs all their ranges."""
        trial = self.trial
        if self.unknowns is None or self.unbound_index or (self.missing and not self._is_worked_out_from_laws):
            return False
        if m.is_equation(trial.claim) or trial.claim.op is Op.DISTRIBUTED:
            return self.thorough.always_differs
        return m.is_inequality(trial.claim) and not may_be_positive(trial)

    @property
    def is_within_an_edit(self) -> bool:
        """Whether one could give both sides the same unknowns. A mean or a function that nothing gives is no slip."""
        unknowns = self.unknowns
        if unknowns is None or any(each.hidden not in ("", "function") for each in self.open):
            return False
        is_of_functions = sum(x.hidden == "function" for x in unknowns) == 1 and not _may_cancel(self.trial.claim)
        return not is_of_functions and all(sum(x.side == at for x in unknowns) <= _WITHIN_ONE_EDIT for at in (0, 1))

    def _edits(self) -> Iterator[Mend]:
        trial, claim = self.trial, self.trial.claim
        if m.is_inequality(claim):  # too many edits would make it true for any but this to be a sign of a slip
            turned = m.relation(claim.value.translate(str.maketrans("<>", "><")), *claim.args)
            is_never_true = not self.missing and self.thorough.always_differs
            if is_never_true and (mended := self.trials.again(trial, claim=turned)).agrees:
                yield Mend(Edit((), claim, turned, ("it should be ", turned)), mended)
        elif not _draws_a_bound(claim):
            keeps_left = claim.op is not Op.RELATION or m.subject_of(claim.args[0]) is not None
            yield from mends(self.thorough, self.trials, (1,) if keeps_left else (1, 0))

    @cached_property
    def mend(self) -> Mend | None:
        if not self.is_within_an_edit or self.trial.against[0].is_numeric or self.trial.lacks_chance:
            return None
        return next(self._edits(), None)

    def mend_of(self, definition: Fact) -> Edit | None:
        """An edit of a name's definition after which the claim agrees."""
        return mend_of_a_definition(self.thorough, self.trials, definition)

    def mended_to(self, claim: Term, advice: Words) -> Mend | None:
        """A mend that someone has proposed, if it works."""
        mended = self.trials.again(self.trial, claim=claim)
        return Mend(Edit((), self.trial.claim, claim, advice), mended) if mended.agrees else None

    def guesses(self, mend: Mend | None) -> list[Need]:
        """What was guessed, other than signs, in finding that it is false."""
        trial = self.trial
        found = [Need(NeedKind.LAW, ("a law has its usual parameters",))] if trial.met(Met.CONVENTION) else []
        found += [Need(NeedKind.SIZE, ("it is meant to first order",))] if trial.met(Met.NO_SIZE) else []
        if not mend:
            unrelated = trial.names_of([key[0] for pair in trial.unrelated for key in pair])
            found += [Need(NeedKind.INDEPENDENT, ("its variables are independent",))] if unrelated else []
            return found
        mended = Agrees(mend.trial, self.trials)
        found += [Need(NeedKind.CASE, ("its values are those at which the mend works",))] if mended.unjustified else []
        outside = m.swapped(trial.claim, {x: m.ZERO for x in m.walk(trial.claim) if x.op is Op.MOMENT}).free
        doubtful = {x for x in trial.claim.free if x.value in trial.setting.sorts.maybe_random and x not in outside}
        found += [need for need in mended.granted if need.kind is NeedKind.CONSTANT and need.names[0] in doubtful]
        harmless = (NeedKind.CUSTOM,) if m.is_inequality(trial.claim) else (NeedKind.CUSTOM, NeedKind.SIGN)
        return found + [need for need in mended.needs if need.kind not in harmless]

    @cached_property
    def rescue(self) -> Words:
        """Something unsaid that would make it true."""
        trial, trials, sorts = self.trial, self.trials, self.trial.setting.sorts
        for met, (guess, words) in _OTHER_CHOICES.items():
            if trial.met(met) and trials.again(trial, guess).agrees:
                return (words,)
        if Guess.DEPENDENT in trial.guess and not _has_a_covariance(trial.claim):
            kinder = trials.of(trial.claim, trial.setting.facts, sorts, trial.guess & ~Guess.DEPENDENT)
            if kinder.agrees and not (self.mend and _is_of_a_condition(self.mend, trial.claim)):
                return ("its variables are independent",)
        names = may_be_positive(trial) if trial.depends_on_signs and not self.open else []
        names = [each for each in names if each.value not in trial.setting.whole and each.value in sorts.signed]
        for bound in (m.relation("<", each, m.ZERO) for each in names[:_MOST_NEGATIVE]):
            if trials.again(trial, adding=[Fact(bound, Form.RANGE, GUESSED)]).agrees:
                return (bound,)
        return ()


class NoValue(_Answer):
    """It could not be evaluated, or not precisely enough."""

    @property
    def reason(self) -> str:
        trial = self.trial
        if trial.is_one_sided and trial.results and not trial.obstacle:
            return "Its premise was always true, or never, on the instances that were tried."
        return str(
            trial.obstacle or next(iter(trial.opaque), "It could not be computed precisely enough to decide it.")
        )

    @cached_property
    def mend(self) -> Mend | None:
        can_be_mended = self.trial.is_misshapen or self.trial.has_no_world
        return mend_without_a_value(self.trial, self.trials) if can_be_mended else None


Answer = Agrees | Disagrees | NoValue


def _draws_a_bound(claim: Term) -> bool:
    """Whether it draws an inequality from an equation."""
    if claim.op is not Op.IMPLIES:
        return False
    return any(map(m.is_equation, m.conjuncts(claim.args[0]))) and any(map(m.is_inequality, m.conjuncts(claim.args[1])))


def _may_cancel(claim: Term) -> bool:
    """Whether it has a function of the same function, where one of the two may have been meant as the inverse."""
    calls = (part for part in m.walk(claim) if part.op is Op.CALL and len(part.args) == 2)
    return any(each.args[1].op is Op.CALL and each.args[1].args[0] is each.args[0] for each in calls)


def _has_a_covariance(claim: Term) -> bool:
    moments = (part for side in claim.args[-1:] for part in m.walk(side) if part.op is Op.MOMENT)
    return any(each.value in ("Cov", "Corr") and each.args[0] is not each.args[1] for each in moments)


def _is_of_a_condition(mend: Mend, claim: Term) -> bool:
    """Whether it changes a value in a product of chances. An author who uses independence drops the condition."""
    path, are_chances = mend.edit.path, all(x.value == "Pr" for x in m.walk(claim) if x.op is Op.MOMENT)
    is_a_value = mend.edit.old.op is Op.NUMBER and len(path) > 2 and m.is_equation(part_at(claim, path[:-1]))
    return is_a_value and are_chances and claim.args[path[0]].op in (Op.MUL, Op.DIV)


def _has_an_atom(claim: Term, facts: Sequence[Fact]) -> bool:
    """Whether it has the chance that a variable with no law takes one value, which would be 0 for a continuous one."""
    chances = [x.args for x in m.walk(claim) if x.op is Op.MOMENT and x.value == "Pr"]
    if any(x.op is y.op is Op.RELATION and x.args == y.args for x, given in chances for y in given.args):
        return True  # as in Pr(T > t | T >= t)
    taken = (x.args[0] for x in m.walk(claim) if x.op is Op.INDICATOR or (x.op is Op.MOMENT and x.value == "Pr"))
    events = (x.args for each in taken for x in m.conjuncts(each) if m.is_equation(x))
    return any(x.op is Op.NAME and y not in (m.ZERO, m.ONE) and not meaning(x, facts) for x, y in events)


def _kindest(claim: Term, facts: Sequence[Fact]) -> Guess:
    """No guess may empty the claim, as independence does a covariance or a condition."""
    conditions = (x for part in m.walk(claim) if part.op is Op.MOMENT for x in part.args[-1].args)
    has_laws = any(fact.form is Form.LAW for fact in bearing_on([claim], facts))
    is_conditional = any(x.op is not Op.LABEL for x in conditions) and not has_laws
    guess = Guess.DEPENDENT if is_conditional or _has_a_covariance(claim) else Guess.NONE
    guess |= Guess.ATOMS if _has_an_atom(claim, facts) else Guess.NONE
    return guess if m.has(claim, Op.MOMENT, Op.DISTRIBUTED, Op.SUM) else guess | Guess.UNALIKE


def check(claim: Term, facts: Iterable[Fact], sorts: Sorts, trials: Trials | None = None) -> Answer:
    """Checks that share `trials` share one bounded effort."""
    facts, trials = as_constraints(claim, list(facts)), trials or Trials()
    sorts = sorts.knowing(fact.statement for fact in facts)
    trial = trials.of(claim, facts, sorts, _kindest(claim, facts))
    return (Agrees if trial.agrees else Disagrees if trial.against else NoValue)(trial, trials)

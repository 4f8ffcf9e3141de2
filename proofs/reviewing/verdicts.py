"""The verdict on a step, from what the checker says and from how sure the reader is."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from noninf.proofs.claims.checker import Agrees, Answer, Disagrees, NoValue
from noninf.proofs.claims.edits import path_to, put
from noninf.proofs.claims.mends import Mend
from noninf.proofs.instances.setting import Met
from noninf.proofs.reviewing.findings import Judgement, Shown, Slip
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import GUESSED, Fact, Form, Need, NeedKind, meaning
from noninf.symbolic.manuscript.orders import bare
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.sorts import ZERO_OR_ONE
from noninf.symbolic.manuscript.terms import Op, Property, Term
from noninf.symbolic.prose.readings import Basis, Doubt, Outcome, Reading, Role, Standing, Taint

_MOST_NAMED = 4
_CHANGE_COEFFICIENTS = frozenset(NeedKind) - {NeedKind.INDEPENDENT, NeedKind.ALIKE, NeedKind.SYMMETRIC}


class Evidence(Enum):
    """What the checker has against a step that is false as read, the strongest first."""

    NUMBERS = auto()  # both sides are numbers
    MEND = auto()  # one edit makes it true
    SAME_UNKNOWNS = auto()  # none does, but no value that went unsaid could save it
    MEND_BUT_OPEN = auto()  # one edit makes it true, and so might a value that went unsaid
    ONE_SIDED = auto()  # none does, and only one side depends on some parameter of its facts


#: The verdict if the step's role and facts are sure, and if they are guessed.
VERDICTS: dict[Evidence, tuple[Shown, Shown]] = {
    Evidence.NUMBERS: ("fails", "suspect"),
    Evidence.MEND: ("fails", "suspect"),
    Evidence.SAME_UNKNOWNS: ("fails", "suspect"),
    Evidence.MEND_BUT_OPEN: ("suspect", "unknown"),
    Evidence.ONE_SIDED: ("suspect", "unknown"),
}


class Tried(NamedTuple):
    """The checker's answer on one basis, with the gravest doubt about the facts that it used."""

    basis: Basis
    answer: Answer
    doubt: Doubt

    @property
    def uses(self) -> tuple[Fact, ...]:
        """With what the names are said to be."""
        names = m.symbols_in(*self.answer.trial.terms)
        said = (x for x in self.basis.facts if isinstance(x.statement.value, Property) and x.symbols & names)
        return tuple(x for x in dict.fromkeys((*self.answer.used, *said, *self.basis.rows)) if x.place != GUESSED)

    @property
    def kinds(self) -> tuple[Term, ...]:
        trial = self.answer.trial
        random = (Term(Op.IS, [name], Property.RANDOM) for name in trial.names_of(trial.met(Met.LAWLESS)))
        measured = {symbol for fact in trial.used if fact.head.value in ("Var", "SD") for symbol in fact.about}
        binary = trial.names_of(trial.setting.sorts.binary - measured)
        return *random, *(Term(Op.IN, (name, ZERO_OR_ONE)) for name in binary)


class Charge(NamedTuple):
    """The case against a step."""

    evidence: Evidence
    checked: Tried
    mend: Mend | None = None


def denial(needs: Iterable[Need], taints: Sequence[Taint]) -> Words:
    """A step gets no need that words which were not understood may deny."""
    for need, taint in ((need, taint) for need in needs for taint in taints if need.kind in taint.denies):
        own = {name.value for name in need.names}
        if len(own & taint.symbols) >= min(len(own), len(taint.symbols)):
            return "It agrees only if ", *need.words, f", and the text may say otherwise: {taint.words}."
    return ()


def _as_checked(checked: Tried) -> Words:
    return "It was checked as ", checked.basis.claim, "."


def passed(checked: Tried, outcome: Outcome) -> Judgement:
    """It is tested if a slip in it would have shown. Either way, it goes on to the prover."""
    answer, doubt = checked.answer, checked.doubt
    assert isinstance(answer, Agrees)
    words = doubt.words if doubt.code in ("undecided", "after-slip") else ()
    if answer.trial.is_rounded:
        words = (*words, " " * bool(words) + "It is true only as rounded, and not exactly.")
    words = (*words, " " * bool(words), *_as_checked(checked)) if checked.basis.is_implicit else words
    code, count = "after-slip" if doubt.code == "after-slip" else "tested", len(answer.trial.results)
    found = Judgement("tested", code, words, checked.uses, outcome, answer.needs, count, kinds=checked.kinds)
    found = replace(found, obligation=answer.obligation(), words_if_proved=words, claim=checked.basis.claim)
    if answer.unseen:
        why = ("It agrees on every instance, but so would a slip in ", answer.unseen, ".")
        found = replace(found, obligation=None, outcome=Outcome.OPEN) if answer.is_empty and answer.used else found
        return replace(found, shown="unknown", code="not-evaluated", words=why, needs=(), tested=None)
    return found


def _could_save(taint: Taint, answer: Answer, mend: Mend | None) -> bool:
    """A name that has a definition has no other properties than those which follow from it.

    No property of its names saves a step that is out by a sign or a number, unless it makes that term vanish.
    """
    if mend and mend.is_of_a_coefficient and not taint.is_a_reason and not taint.denies & _CHANGE_COEFFICIENTS:
        return False
    facts = [fact for fact in answer.used if fact.form is Form.DEFINITION]
    names = {x.value for term in answer.trial.terms for x in term.free if not meaning(x, facts)}
    at_stake = {*answer.trial.met(Met.AVERAGED)} if taint.of_chance else names
    return taint.can_save and bool(at_stake & taint.symbols if taint.symbols else at_stake)


def _doubt(case: Charge, reading: Reading) -> Words:
    """What would excuse the step. With nothing, its role and its facts are sure."""
    checked, answer = case.checked, case.checked.answer
    is_by_notion = checked.basis.is_implicit and (checked.basis.rows or reading.role is not Role.CLAIM)
    for doubt in (checked.doubt,) if is_by_notion or not reading.doubt.words else (reading.doubt, checked.doubt):
        if doubt.standing is not Standing.SURE and not (doubt.is_slight and case.evidence is Evidence.MEND):
            return doubt.words
    if checked.basis.is_implicit and case.evidence is Evidence.SAME_UNKNOWNS:
        return ("It may be meant in another sense, or under another model.",)
    if reading.could_be_a_condition and case.evidence is Evidence.SAME_UNKNOWNS:
        return ("It may be a condition, and not an identity.",)
    for taint in (each for each in reading.taints if _could_save(each, answer, case.mend)):
        return (f"It may rest on what was not understood: {taint.words}.",)
    is_closed = case.evidence is not Evidence.ONE_SIDED
    for need in answer.guesses(case.mend) if isinstance(answer, Disagrees) and is_closed else ():
        return "It was taken that ", *need.words, ", which the text does not say."
    return ()


def _slip(claim: Term, checked: Tried, mend: Mend) -> Slip | None:
    """The edit may be of another claim, such as that the step says what an earlier row did."""
    path: tuple[int, ...] | None = mend.edit.path
    if path and checked.basis.claim is not claim:
        start = path_to(claim, checked.basis.claim.args[path[0]])
        path = None if start is None else (*start, *path[1:])
    return None if path is None else Slip(put(claim, path, mend.edit.new), path)


def _charge(case: Charge, claim: Term) -> tuple[str, Words]:
    """The code, and the likely slip."""
    answer = case.checked.answer
    if isinstance(answer, Disagrees) and case.evidence is Evidence.NUMBERS:
        sides = answer.counterexample.sides
        return "wrong-number", (f"the left side is {sides[0]:.6g}" if sides else "the sides differ",)
    advice = case.mend.advice(case.checked.basis.claim) if case.mend else ()
    if m.is_inequality(case.checked.basis.claim):
        return "false-inequality", advice or ("it is false at these values",)
    if case.mend:
        return "one-edit", ("its matrices do not conform: ", *advice) if isinstance(answer, NoValue) else advice
    if equations := answer.trial.setting.equations:
        return "wrong-solution", ("it does not solve ", equations[0].statement)
    return "same-unknowns", ("no single change mends it",)


def accused(case: Charge, claim: Term, reading: Reading, excuse: Words = ()) -> Judgement:
    """`excuse` is one from so far back that it does not clear the step."""
    answer = case.checked.answer
    doubt = _doubt(case, reading)
    shown, (code, words) = VERDICTS[case.evidence][bool(doubt)], _charge(case, claim)
    if shown == "unknown":
        return undecided(case.checked, reading)
    if code == "same-unknowns" and any(taint.is_a_reason for taint in reading.taints):
        code = "reason-in-words"
    shown, doubt = "suspect" if excuse else shown, excuse or doubt
    if isinstance(answer, Disagrees) and answer.unknowns and shown == "suspect":
        doubt = doubt or (answer.open or answer.unknowns)[0].missing
    meant = bare(case.checked.basis.claim.args[0])
    words = (
        (*words, ", to agree with ", meant) if case.checked.basis.is_implicit and meant is not claim.args[0] else words
    )
    values, sides = answer.counterexample if isinstance(answer, Disagrees) else (None, None)
    slip, against = (
        case.mend and _slip(claim, case.checked, case.mend),
        answer if isinstance(answer, Disagrees) else None,
    )
    found = Judgement(shown, code, words, case.checked.uses, Outcome.FALSE, kinds=case.checked.kinds)
    return replace(
        found,
        counterexample=values,
        sides=sides,
        slip=slip,
        excuse=doubt,
        against=against,
        claim=case.checked.basis.claim,
    )


def undecided(checked: Tried, reading: Reading) -> Judgement:
    """It names what is missing."""
    answer, claim = checked.answer, checked.basis.claim
    if isinstance(answer, NoValue):
        if answer.trial.is_misshapen:
            return Judgement("unknown", "shapes", (f"{answer.reason} Say what shape each of its matrices has.",))
        return Judgement("unknown", "not-evaluated", (answer.reason,))
    assert isinstance(answer, Disagrees)
    if index := answer.unbound_index:
        words = ("Nothing binds the index ", index, " on its right side. A sum may be missing, or reach further.")
        return Judgement("unknown", "unbound-index", words)
    if answer.trial.opaque:
        return Judgement("unknown", "not-evaluated", answer.made_up)
    if reading.new_name:
        words = ("Nothing introduces ", reading.new_name, ". Say what it is, in a formula.")
        return Judgement("unknown", "new-name", words)
    if missing := answer.missing or next((each.missing for each in answer.unknowns or ()), ()):
        return Judgement("unknown", "not-derived", missing)
    if m.is_inequality(claim) and not answer.thorough.always_differs:
        return Judgement("unknown", "not-derived", ("It is true for some values only. Nothing says which are meant.",))
    advice = "It is false for some values that meet its facts. Say in a formula what else is known of "
    return Judgement("unknown", "not-derived", (advice, *_listed(claim)))


def _listed(claim: Term) -> Words:
    first, *others = claim.free[:_MOST_NAMED] or [claim]
    return first, *(word for name in others for word in (", ", name)), "."

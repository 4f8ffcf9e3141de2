"""The verdict on a step: the first of these named rules that applies.

It acquits on the least favourable reading, and convicts on the most favourable.
"""

from collections.abc import Callable
from functools import cached_property

from noninf.proofs.instances.setting import Role, Standing
from noninf.proofs.instances.trials import Trial
from noninf.proofs.instances.values import Unsupported
from noninf.proofs.reviewing.customs import GUESSED
from noninf.proofs.reviewing.edits import path_to, put
from noninf.proofs.reviewing.enquiry import Enquiry
from noninf.proofs.reviewing.facts import is_plain_moment, members
from noninf.proofs.reviewing.findings import Finding
from noninf.proofs.reviewing.needs import Agreement, agreement, free_names
from noninf.proofs.reviewing.slips import Slip, counterexample, likely_slip, slip_in_shapes, unknowns
from noninf.symbolic.manuscript import cues
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.terms import Op, Term, is_inequality, subject_of

_WORKED_OUT = (Op.MOMENT, Op.DERIVATIVE, Op.INTEGRAL, Op.LIMIT)
_RECENT = 8  # sentences, for which a number given to a name is surely still meant


class Case(Enquiry):
    """What the rules ask about a step."""

    @cached_property
    def is_opening(self) -> bool:
        """Whether it may be something other than a claim, since nothing leads to its left side."""
        return self.step.is_first and self.claim.op not in (Op.IMPLIES, Op.IFF) and self.step.directive != "claim"

    @cached_property
    def is_derived(self) -> bool:
        """Whether the text offers it as a result."""
        return cues.derives(self.step.before) or self.step.is_announced or self.step.directive == "claim"

    @cached_property
    def is_laid_down(self) -> bool:
        """Whether the text defines or assumes something by it."""
        before = self.step.before
        return not self.is_derived and (cues.defines(before) or cues.supposes(before))

    @cached_property
    def is_posed(self) -> bool:
        return cues.poses_a_condition(self.step.before) or cues.supposes(self.step.before)

    def is_free(self, name: Term | None) -> bool:
        """Whether no fact gives the name a meaning or uses it, so that nothing could decide what it is."""
        facts = (*self.scope.assumed, *self.scope.facts, *self.step.premises, *self.step.conditions)
        uses = (
            x
            for fact in facts
            if fact.role is not Role.RANGE and name and name.value in fact.symbols
            for x in fact.statement.free
        )
        return name is not None and not any(m.may_coincide(name, each) for each in uses)

    @cached_property
    def slip(self) -> Slip | None:
        return likely_slip(self)

    @cached_property
    def restates_a_model(self) -> bool:
        """Whether the text has simply given this variable a law or this moment before, as it may for another group."""
        given = (x for x in self.scope.facts if x.role in (Role.LAW, Role.MOMENT) and x.sentence >= 0)
        is_defined = self.subject is not None and self.scope.is_defined(self.subject)
        return (
            not is_defined
            and any(x.statement.args[0] is self.claim.args[0] for x in given)
            and not self.step.is_announced
        )

    @cached_property
    def may_convict(self) -> bool:
        """A name on the left may be getting a new meaning, and any opening link may be an equation to solve."""
        if not self.is_opening:
            return True
        is_by_custom = not self.is_derived and any(fact.place == GUESSED for fact in self.fullest.used)
        if cues.is_one_of_several(self.step.before) or self.restates_a_model or is_by_custom:
            return False
        if self.subject:
            is_old = any(
                x.role is not Role.RANGE and 0 <= x.sentence < self.scope.section_start for x in self.fullest.used
            )
            if is_old and not self.meaning and not self.is_derived:
                return False
            is_near = not self.meaning or self.meaning.sentence >= self.scope.section_start or self.is_derived
            is_another = cues.ANOTHER.search(self.step.before) and not self.is_derived
            is_conditional = self.claim.args[0].op is Op.GIVEN and all(
                self.scope.meaning(x) for x in self.claim.args[0].args[1].free[:1]
            )
            is_model = self.claim.op is Op.DISTRIBUTED and not (
                self.meaning and (self.meaning.role is Role.DEFINITION or is_conditional)
            )
            return is_near and not (self.is_laid_down or is_another or (is_model and not self.is_derived))
        is_modelled = self.claim.args[0].op in _WORKED_OUT and self.fullest.results and not self.fullest.guessed("law")
        return (
            not (self.is_posed and self.can_be_met)
            or self.is_derived
            or bool(is_modelled and not cues.poses_a_condition(self.step.before))
        )

    @cached_property
    def is_worked_out(self) -> bool:
        """Whether its left side already has a meaning, which the right side claims to give."""
        left = self.claim.args[0]
        is_defined = any(part.op is Op.CALL and self.scope.meaning(part.args[0]) for part in m.walk(left))
        return self.claim.op is Op.DISTRIBUTED or m.has(left, *_WORKED_OUT) or (is_defined and not self.subject)

    @cached_property
    def has_same_unknowns(self) -> bool:
        """Where the facts work its left side out in full, any of their parameters may be on either side."""
        if not self.fullest.against or not (found := unknowns(self.fullest, self)):
            return False
        is_old = any(x.role is not Role.RANGE and 0 <= x.sentence < self.scope.section_start for x in self.fullest.used)
        if is_old and (found[0] != found[1] or any(fact.role is Role.LAW for fact in self.fullest.used)):
            return False
        laws = [fact.statement.args[1] for fact in self.certain if fact.role in (Role.LAW, Role.MOMENT)]
        parameters = {x.value for each in (*laws, self.claim.args[1]) for x in self.scope.reached(each)}
        parameters &= {x for fact in (*self.certain, *self.fullest.used) for x in fact.symbols}
        parameters |= {x.value for x in self.claim.args[0].free} & {
            x for fact in self.fullest.used for x in fact.symbols
        }
        is_general = self.is_worked_out and not cues.NULL.search(self.step.before + self.step.after)
        is_general |= any(fact.standing is Standing.SPECIAL for fact in self.fullest.used)
        is_general &= all(fact.place != GUESSED for fact in self.fullest.used)
        has_chance = self.claim.op is Op.DISTRIBUTED or m.has(self.claim.args[0], Op.MOMENT)
        return all(is_general and has_chance and key[0] in parameters for key in found[0] ^ found[1])

    def agreed(self, found: Agreement, code: str = "tested", words: Words = ()) -> Finding:
        trial = found.trial
        uses = [fact for fact in trial.used if fact.place != GUESSED]
        uses += [
            fact for fact in self.step.premises if trial.claim.op is Op.IFF and fact.statement is trial.claim.args[0]
        ]
        uses += [row] if (row := self.step.restates) and trial.claim is not self.claim else []
        obligation = found.obligation()
        needs = tuple(each.words for each in found.needs)
        return Finding("unknown", code, words, tuple(uses), needs, len(trial.results), obligation=obligation)

    def failed(self, code: str, trial: Trial, words: Words, slip: Slip | None = None) -> Finding:
        """Words can still excuse it."""
        step = self.step
        if step.is_cut_short and step.is_last:
            return _unknown("cut-short", "The row below may be part of it. Start that row with its operator.")
        if cues.is_denied(step.before) and step.is_first:
            return _unknown("denied", "It is false, as the text may mean it to be.")
        if step.is_first and self.claim.free and cues.APPROXIMATELY.search(step.before[-60:]):
            return _unknown("approximation", "It is not exact, and the text calls it an approximation.")
        if step.past_the_slip and self.claim.free and not (slip and slip.edit.path[:1] == (1,)):
            return _unknown("after-slip", "It does not follow from the slip above. Mend that first.")
        after = step.after.partition(cues.DISPLAY)[0] if cues.TRAILS.match(step.after) else ""
        reason = cues.reason_in_words(step.remarks) or cues.reason_in_words(f"{step.before} {after}")
        if reason and not slip and self.claim.free:
            return _unknown(
                "reason-in-words",
                f"It is false as written, and rests on the words from '{reason}'. Say that in a formula.",
            )
        values, sides = counterexample(trial) if trial.against else (None, None)
        uses = tuple(fact for fact in trial.used if fact.place != GUESSED and fact.role is not Role.RANGE)
        path = slip and slip.edit.path
        if path and trial.claim is not self.claim:  # a part of it was tried, against an earlier row
            start = path_to(self.claim, trial.claim.args[path[0]])
            path = None if start is None else (*start, *path[1:])
        mended = put(self.claim, path, slip.edit.new) if slip and path is not None else None
        return Finding("fails", code, words, uses, (), None, values, sides, path, mended)


def _stated(code: str) -> Finding:
    return Finding("stated", code)


def _unknown(code: str, *words: str | Term) -> Finding:
    return Finding("unknown", code, words)


def unread(case: Case) -> Finding | None:
    if case.step.claim is None and not case.step.is_approximate:
        return Finding("skipped", "unread", (case.step.unread,))
    return None


def marked_as_definition(case: Case) -> Finding | None:
    """By `:=`, `=:`, a "where" or a comment."""
    step = case.step
    is_marked = (step.link and step.link.relation.meaning == ":=") or (step.directive == "define" and step.is_first)
    is_marked = is_marked or step.directive == "name"
    is_taken = step.is_first and any(
        x.statement is case.claim and x.sentence == case.scope.sentence for x in case.scope.facts
    )
    if step.directive == "claim":
        return None
    return _stated("definition") if is_marked or is_taken or (step.is_aside and step.is_first) else None


def hypothesis(case: Case) -> Finding | None:
    if case.step.directive == "claim":
        return None
    return (
        _stated("hypothesis")
        if "suppose" in case.step.remarks
        else _stated("constraint")
        if case.claim.op is Op.IN
        else None
    )


def new_definition(case: Case) -> Finding | None:
    """A name that nothing has used stands alone at one end of a chain."""
    if not m.is_equation(case.claim) or case.step.is_approximate or case.step.directive == "claim":
        return None
    for side, other in (case.claim.args, case.claim.args[::-1]):
        name = subject_of(side)
        if (
            name
            and name not in other.free
            and case.is_free(name)
            and not (case.is_derived and any(x.is_sure for x in case.customs))
        ):
            if side is case.claim.args[0] and case.step.is_first:
                is_result = case.is_derived and (case.step.is_last or name.value in case.scope.seen)
                is_result &= not case.step.names_a_result
                return None if is_result else _stated("definition")
            if (
                name.value not in case.scope.seen
                and case.step.is_last
                and other.free
                and not case.step.is_first
                and side is case.claim.args[1]
            ):
                return None if name.value in case.scope.mentioned else _stated("definition")
    return None


def model(case: Case) -> Finding | None:
    """A law for variables that have no definition."""
    if case.claim.op is not Op.DISTRIBUTED or not case.step.is_first or case.step.directive == "claim":
        return None
    left = case.claim.args[0]
    listed = members(left.args[0] if left.op is Op.GIVEN else left)
    meanings = [case.scope.meaning(each) if each.op is Op.NAME else None for each in listed]
    is_new = all(each.op is Op.NAME for each in listed) and not any(meanings) and not case.is_derived
    is_joint = left.op is Op.MATRIX and not any(
        (x := case.scope.meaning(each)) and x.role is Role.DEFINITION for each in left.free
    )
    return _stated("model") if is_new or (is_joint and not case.is_derived) else None


def agrees(case: Case) -> Finding | None:
    found = (
        case.agreement
        if case.step.claim and not (case.step.is_approximate and case.claim.op is Op.DISTRIBUTED)
        else None
    )
    if not found or found.obstacle:
        return None
    assumes_itself = case.is_opening and is_inequality(case.claim) and (found.has_signs or case.claim.size < 4)
    assumes_itself &= not m.has(case.claim, Op.MOMENT)
    return _stated("constraint") if assumes_itself and not case.is_derived and case.claim.free else case.agreed(found)


def after_a_slip(case: Case) -> Finding | None:
    if case.step.past_the_slip:
        for facts in (case.usual, case.valued):
            if (trial := case.trial(facts, case.step.past_the_slip)).agrees and not (
                found := agreement(trial, case)
            ).obstacle:
                return case.agreed(found, "after-slip", ("It follows from what stood before the slip above.",))
    return None


def wrong_number(case: Case) -> Finding | None:
    """Both sides are numbers, once each name has the value that the text has just given it."""
    if not case.step.claim or case.claim.op is not Op.RELATION:
        return None
    trial, is_plain = case.trial(case.valued), not case.claim.free
    if not trial.results or any(world.leaves for world, _ in trial.results):
        return None
    trial = case.thorough(trial)
    if trial.is_loose and not trial.against:
        return _unknown(
            "loosely-rounded", "It holds only if its numbers are rounded more coarsely than they are printed."
        )
    values = (
        [fact for fact in trial.used if not fact.body.free]
        if all(x.role is Role.DEFINITION for x in trial.used if x.role is not Role.RANGE)
        else []
    )
    is_recent = all(fact.sentence >= case.scope.sentence - _RECENT or fact.sentence < 0 for fact in values)
    is_recent &= not cues.GENERAL.search(case.step.before) or all(x.sentence == case.scope.sentence for x in values)
    is_given = case.step.is_first and (
        (case.subject and (not case.is_derived or case.meaning in values)) or (case.is_posed and not case.is_derived)
    )
    is_rough = case.step.is_approximate and m.constant(case.claim.args[1]) is None
    if not trial.always_differs or is_rough or not (is_plain or (is_recent and not is_given and not case.excuse)):
        return None
    left = (counterexample(trial)[1] or (None,))[0]
    return case.failed(
        "wrong-number", trial, (f"the left side is {left:.6g}" if left is not None else "the sides differ",)
    )


def approximation(case: Case) -> Finding | None:
    if case.step.is_approximate or m.has(case.claim, Op.NEGLIGIBLE):
        return _unknown("approximation", "An approximation, a proportion or an asymptotic statement is not checked.")
    return None


def needs_a_guess(case: Case) -> Finding | None:
    is_bound = case.is_opening and is_inequality(case.claim) and not case.is_derived
    return _unknown("unsaid", *case.agreement.obstacle) if case.agreement and not is_bound else None


def laid_down(case: Case) -> Finding | None:
    """The text defines or assumes it, and one side is a name or a plain moment."""
    is_simple = any(subject_of(each) or is_plain_moment(each) for each in case.claim.args[: 2 - case.step.is_first])
    is_listed = case.step.is_first or all(
        subject_of(x) or is_plain_moment(x) or not x.free for x in case.claim.args[:1]
    )
    is_worked_out = is_plain_moment(case.claim.args[0]) and any(map(case.scope.meaning, case.claim.args[0].args[:-1]))
    if (
        case.is_laid_down
        and not is_worked_out
        and is_simple
        and is_listed
        and case.claim.op in (Op.RELATION, Op.DISTRIBUTED)
    ):
        return _stated("definition" if case.subject and m.is_equation(case.claim) else "model")
    return None


def unbound_index(case: Case) -> Finding | None:
    if (case.step.is_first and case.subject) or not case.fullest.against:
        return None
    bound = {each.args[1] for each in m.walk(case.claim.args[0]) if each.op in (Op.SUM, Op.PRODUCT)}
    for index in (each for each in case.claim.args[-1].free if each in bound and each not in case.claim.args[0].free):
        return _unknown(
            "unbound-index",
            "Nothing binds the index ",
            index,
            " on its right side. A sum may be missing, or reach further.",
        )
    return None


def excused(case: Case) -> Finding | None:
    is_open = case.is_opening and not (case.may_convict and (case.is_derived or not case.subject))
    found = case.excuse if any(each.against for each in case.trials()) else None
    if not found or (is_open and found.code == "unsaid") or (found.is_weak and one_edit(case)):
        return None
    return Finding("unknown", found.code, found.words, found.uses)


def one_edit(case: Case) -> Finding | None:
    if not case.may_convict or (case.excuse and not case.excuse.is_weak) or not (slip := case.slip):
        return None
    old, new = slip.edit.old, slip.edit.new
    is_renamed = (
        old.op is new.op is Op.NAME and old.value.letter == new.value.letter and case.meaning in slip.trial.used
    )
    is_variant = case.meaning and (
        slip.mended is case.meaning.statement or (is_renamed and case.meaning.role is Role.DEFINITION)
    )
    if (
        is_variant
        and case.meaning
        and case.meaning.sentence < case.scope.sentence
        and case.is_opening
        and not case.step.is_announced
    ):
        return None
    if slip.innocent:
        if case.is_opening and not case.is_derived:
            return None
        return _unknown(
            "new-name",
            "Nothing in the text settles ",
            slip.innocent,
            " here. If that is a slip, ",
            *slip.advice,
            ".",
        )
    return case.failed("one-edit", slip.trial, slip.advice, slip)


def false_inequality(case: Case) -> Finding | None:
    """It is never true, or is false within the ranges that the text gives all its names."""
    trial = case.fullest
    if not is_inequality(case.claim) or not trial.against or case.excuse:
        return None
    found = unknowns(trial, case)
    is_ranged = all(each.value in trial.setting.bounds for each in free_names(trial))
    if (
        case.is_opening
        and not case.is_derived
        and (case.is_posed or not (found and found[0] == found[1] and trial.always_differs))
    ):
        return None
    turned = m.relation(case.claim.value.translate(str.maketrans("<>", "><")), *case.claim.args)
    if found and found[1] <= found[0] and trial.always_differs and len(trial.against) > 7:
        return case.failed("false-inequality", trial, ("it should be ", turned))
    if found and (found[1] == found[0] or (is_ranged and found[1] < found[0])) and is_ranged:
        return case.failed("false-inequality", trial, ("it is false at these values",))
    return None


def same_unknowns(case: Case) -> Finding | None:
    trial = case.fullest
    if is_inequality(case.claim) or not case.may_convict or case.excuse or not case.has_same_unknowns:
        return None
    if any(fact.place == GUESSED and fact.head.op is Op.CALL for fact in trial.used):  # as up to a constant
        return None
    if case.is_opening and not case.is_worked_out and (not case.is_derived if case.subject else case.can_be_met):
        return None
    if not any(world.leaves for world in trial.against) and not case.is_worked_out:
        return None
    return case.failed("same-unknowns", trial, ("no single change mends it",))


def wrong_solution(case: Case) -> Finding | None:
    """It gives one name of an equation in terms of just the others, and does not solve it."""
    if not (case.subject and m.is_equation(case.claim) and case.is_derived and case.may_convict) or case.excuse:
        return None
    for trial in (case.thorough(each) for each in case.trials() if len(each.setting.equations) == 1 and each.against):
        equation = trial.setting.equations[0].statement
        if case.step.premises and equation is not case.step.premises[0].statement:
            continue
        names = [{*case.scope.reached(each, trial.setting.facts)} for each in (case.claim, equation)]
        if (
            trial.always_differs
            and case.subject in equation.free
            and unknowns(trial, case)
            and names[0] <= names[1]
            and len(names[1] - names[0]) < 3 < len(names[1])
        ):
            return case.failed("wrong-solution", trial, ("it does not solve ", equation))
    return None


def shapes(case: Case) -> Finding | None:
    trial = case.trial([])
    if not trial.is_misshapen or (case.is_opening and case.subject and not case.is_derived):
        return None
    if slip := slip_in_shapes(case):
        return case.failed("one-edit", slip.trial, ("its matrices do not conform: ", *slip.advice), slip)
    return _unknown("shapes", f"{trial.obstacle} Say what shape each of its matrices has.")


def constraint(case: Case) -> Finding | None:
    """An opening link that is not decided, and that the text does not offer as a result."""
    if not case.is_opening or (case.is_derived and not cues.poses_a_condition(case.step.before)):
        return None
    left, right = case.claim.args[0], case.claim.args[-1]
    if case.subject and case.claim.op is Op.DISTRIBUTED:
        return None if case.meaning and case.meaning.role is Role.DEFINITION else _stated("model")
    if case.subject and m.is_equation(case.claim):
        is_settled = (
            case.meaning
            and case.meaning.sentence >= case.scope.section_start
            and case.meaning.standing is Standing.LASTING
        )
        return None if (is_settled or case.is_derived) and right.free else _stated("definition")
    if is_plain_moment(left) and not any(case.scope.meaning(x) or x.value.is_estimate for x in left.args[:-1]):
        return _stated("model")
    is_bound = case.claim.op is Op.RELATION and case.claim.value != "==" and not m.has(case.claim, Op.MOMENT)
    return (
        _stated("constraint") if is_bound or (case.is_posed and (case.can_be_met or not case.fullest.against)) else None
    )


def continued_constraint(case: Case) -> Finding | None:
    """The rest of a chain of bounds, such as a < x < b."""
    is_lone = any(subject_of(each) for each in case.claim.args)
    return _stated("constraint") if is_inequality(case.claim) and is_lone and case.step.follows_a_statement else None


def not_evaluated(case: Case) -> Finding | None:
    trial = case.fullest
    reasons = [str(trial.obstacle)] if trial.obstacle and not trial.against else trial.opaque
    if trial.results and not trial.against and not trial.agrees and not trial.is_one_sided:
        reasons = [*reasons, "Its instances could not be computed precisely enough to decide it."]
    return _unknown("not-evaluated", reasons[0]) if reasons else None


def not_derived(case: Case) -> Finding:
    names = [each for each in case.claim.args[-1].free if each.value not in case.scope.seen | case.scope.mentioned]
    if new := next((each for each in names if each not in case.claim.args[0].free and not case.step.is_first), None):
        return _unknown("new-name", "Nothing introduces ", new, ". Say what it is, in a formula.")
    return _unknown("not-derived", "It does not follow from the formulas in force. Say in a formula what it rests on.")


RULES: tuple[Callable[[Case], Finding | None], ...] = (
    unread,
    marked_as_definition,
    hypothesis,
    new_definition,
    model,
    continued_constraint,
    agrees,
    after_a_slip,
    wrong_number,
    approximation,
    laid_down,
    needs_a_guess,
    excused,
    one_edit,
    unbound_index,
    false_inequality,
    same_unknowns,
    wrong_solution,
    shapes,
    constraint,
    not_evaluated,
)


def verdict_on(case: Case) -> Finding:
    try:
        return next(filter(None, (rule(case) for rule in RULES)), None) or not_derived(case)
    except Unsupported as obstacle:
        return _unknown("not-evaluated", str(obstacle))

"""Whether a step is a claim, or only states something. The first rule that applies decides.

The first link of a chain is the danger: nothing leads to its left side, so it may be a definition, a condition or
another case.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Form, turned_round
from noninf.symbolic.manuscript.orders import bare, is_proportional
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.prose import acts
from noninf.symbolic.prose.acts import Act
from noninf.symbolic.prose.guesses import usual_meanings
from noninf.symbolic.prose.readings import SURE, Doubt, Role, Standing
from noninf.symbolic.prose.scope import Scope, Span
from noninf.symbolic.prose.steps import Step

#: In sentences: how far back a formula has just been given.
_JUST_GIVEN = 12
_WORKED_OUT = (Op.MOMENT, Op.DERIVATIVE, Op.INTEGRAL, Op.LIMIT)
_TRIED = Doubt(Standing.SUPPORTS)
Decided = tuple[Role, Doubt] | None


def _perhaps_claimed(otherwise: str) -> Decided:
    return Role.CLAIM, Doubt(Standing.GUESSED, (f"It may be {otherwise}.",))


class _Link(NamedTuple):
    """`seen` are the names that have stood in a statement or been mentioned."""

    step: Step
    claim: Term
    scope: Scope
    seen: Collection[Symbol]

    @property
    def is_derived(self) -> bool:
        return self.step.act is Act.DERIVES

    @property
    def is_laid_down(self) -> bool:
        return self.step.act in (Act.DEFINES, Act.ASSUMES)

    @property
    def follows_a_statement(self) -> bool:
        return bool(self.step.previous and self.step.previous.reading.role is not Role.CLAIM)

    def is_unused(self, name: Term) -> bool:
        """Whether nothing gives the name a meaning or uses it, so that nothing could decide what it is."""
        facts = (*self.scope.facts, *self.step.conditions, *(each.fact for each in self.scope.rows))
        uses = (x for x in facts if x.form not in (Form.RANGE, Form.PROPERTY) and name.value in x.symbols)
        return not any(m.may_coincide(name, each) for fact in uses for each in fact.statement.free)


def _marked_as_a_definition(link: _Link) -> Decided:
    """By := or =:, or by a "where" that has put it in force already."""
    relation = link.step.link.relation if link.step.link else None
    is_marked = relation and (relation.meaning == ":=" or r"\eqqcolon" in relation.tokens)
    is_taken = any(x.fact.statement is link.claim and x.fact.place == link.step.place for x in link.scope.known[-9:])
    return (Role.DEFINITION, SURE) if is_marked or (is_taken and not link.step.previous) else None


def _named_hypothesis(link: _Link) -> Decided:
    step = link.step
    is_announced = (
        not step.previous and step.act is Act.ASSUMES and acts.STATES_A_HYPOTHESIS.search(step.passage.before)
    )
    return (Role.HYPOTHESIS, SURE) if is_announced or "suppose" in step.remarks else None


def _membership(link: _Link) -> Decided:
    return (Role.CONSTRAINT, SURE) if link.claim.op is Op.IN else None


def _arrow(link: _Link) -> Decided:
    if link.claim.op not in (Op.IMPLIES, Op.IFF):
        return None
    return _perhaps_claimed("a definition") if link.step.act is Act.DEFINES else (Role.CLAIM, SURE)


def _limit(link: _Link) -> Decided:
    """That a name goes to a point is a condition."""
    if link.claim.op is not Op.NEAR:
        return None
    left, right = link.claim.args
    is_a_condition = left.op is Op.NAME and right in (m.ZERO, m.INFINITY) and not link.scope.meaning(left)
    return Role.CONSTRAINT if is_a_condition else Role.CLAIM, SURE


def _proportional(link: _Link) -> Decided:
    """A name or a function that has no formula yet is given one, up to a constant."""
    if not is_proportional(link.claim):
        return None
    left = bare(link.claim.args[0])
    if link.step.previous or left.op not in (Op.NAME, Op.CALL, Op.DENSITY):
        return Role.CLAIM, SURE
    if link.is_laid_down or acts.ANOTHER.search(link.step.passage.before):
        return Role.DEFINITION, _TRIED
    return Role.DEFINITION, Doubt(Standing.GUESSED, ("It may be a definition, up to a constant.",))


def _new_name_at_the_end(link: _Link) -> Decided:
    """As in a + b = c + d = S."""
    left, name = link.claim.args[0], m.subject_of(link.claim.args[1])
    is_new = name and name.value not in link.seen and name not in left.free and left.free and m.is_equation(link.claim)
    return (Role.DEFINITION, SURE) if is_new and link.step.previous and link.step.is_last else None


def _change_of_units(link: _Link) -> Decided:
    """The words beside the numbers are not part of the claim, as in 2 years = 24 months."""
    units = {each.removesuffix("s") for each in acts.UNITS.findall(link.step.passage.latex)}
    return _perhaps_claimed("a change of units") if len(units) > 1 and not link.claim.free else None


def _later_link(link: _Link) -> Decided:
    """It is a claim, unless it goes on with a list: a < x < b, u = s = 100, or Var(A) = Var(B) = v."""
    if not (previous := link.step.previous):
        return None
    left, right = link.claim.args
    if link.follows_a_statement and m.is_inequality(link.claim):
        is_listed = previous.reading.role is Role.CONSTRAINT and (m.subject_of(left) or m.subject_of(right))
        return (Role.CONSTRAINT, _TRIED) if is_listed else (Role.CLAIM, SURE)
    if (
        link.follows_a_statement
        and m.is_plain_moment(left)
        and (link.is_laid_down or previous.reading.role is Role.MODEL)
    ):
        return None
    if left.op in (Op.NAME, Op.CALL) and not link.is_derived and (m.constant(right) is not None or link.is_laid_down):
        is_a_list = previous.claim and previous.claim.args[0].op is left.op and not previous.previous
        return (Role.DEFINITION, _TRIED) if is_a_list else (Role.CLAIM, SURE)
    return Role.CLAIM, SURE


def _all_numbers(link: _Link) -> Decided:
    return None if link.claim.free else (Role.CLAIM, SURE)


def _law(link: _Link) -> Decided:
    """It is a model if its variables have no definition."""
    if link.claim.op is not Op.DISTRIBUTED:
        return None
    left = link.claim.args[0]
    variables = left.args[0] if left.op is Op.GIVEN else left
    listed = list(variables.args) if variables.op is Op.MATRIX else m.members(variables)
    if not all(each.op is Op.NAME for each in listed):
        return (Role.MODEL, _TRIED) if link.is_laid_down else (Role.CLAIM, SURE)
    meanings = list(filter(None, map(link.scope.meaning, listed)))
    is_defined = any(each.fact.form is Form.DEFINITION and each.span is not Span.VALUE for each in meanings)
    is_conditional = left.op is Op.GIVEN and meanings and all(map(link.scope.meaning, left.args[1].free[:1]))
    if link.is_laid_down or not (link.is_derived or is_defined or is_conditional):
        return Role.MODEL, _TRIED if meanings else SURE
    return (Role.CLAIM, SURE) if link.is_derived and is_defined else _perhaps_claimed("a new model")


def _bound(link: _Link) -> Decided:
    """An inequality is a condition on its names, unless it is derived or is of a chance or a mean."""
    if m.is_equation(link.claim):
        return None
    if link.is_derived or (m.has(link.claim, Op.MOMENT, Op.INTEGRAL) and link.step.act is Act.STATES):
        return Role.CLAIM, SURE
    left, right = link.claim.args
    if link.step.act is Act.STATES and {*left.free} == {*right.free}:
        return _perhaps_claimed("a condition")
    return Role.CONSTRAINT, _TRIED


def _name_on_the_left(link: _Link) -> Decided:
    """A new formula under a new heading, or after "let", is no near miss of the old one."""
    step, scope, right = link.step, link.scope, link.claim.args[1]
    if not (name := m.subject_of(link.claim.args[0])):
        return None
    if link.is_unused(name) and name not in right.free:
        has_a_usual_meaning = link.is_derived and any(
            x.subject is name for x in usual_meanings([link.claim], scope.facts, scope.sorts)
        )
        is_a_result = link.is_derived and (step.is_last or name.value in link.seen)
        is_reached = any(row.fact.statement.args[1] is right for row in scope.rows[-2:])
        if not has_a_usual_meaning and (is_reached or not is_a_result):
            return Role.DEFINITION, SURE
    known = scope.meaning(name)
    is_at_hand = known is not None and known.sentence >= scope.section_start and known.span is Span.LASTING
    if link.is_derived:
        is_just_given = not known or scope.cited or scope.sentence - known.sentence <= _JUST_GIVEN
        if known and not known.fact.body.free and not right.free:  # another value
            return Role.DEFINITION, _TRIED
        return (Role.CLAIM, SURE) if is_just_given else _perhaps_claimed("a new meaning of an old name")
    if step.act is Act.STATES and not known and right.free and not acts.ANOTHER.search(step.passage.before):
        return Role.DEFINITION, Doubt(Standing.GUESSED, ("It may be a definition.",))  # or it solves an equation
    if step.act is not Act.STATES or not is_at_hand or not right.free or acts.ANOTHER.search(step.passage.before):
        return Role.DEFINITION, _TRIED
    return _perhaps_claimed("a new meaning of an old name")


def _moment_on_the_left(link: _Link) -> Decided:
    """The moments of a variable that has no meaning are its model, and may be given again for another group."""
    left = link.claim.args[0]
    if not m.is_plain_moment(left) or any(link.scope.meaning(each) for each in left.args[:-1]):
        return None
    is_of_an_estimate = any(each.value.is_estimate for each in left.args[:-1]) and not link.is_laid_down
    if link.is_derived or is_of_an_estimate:
        is_given = any(fact.head is left for fact in link.scope.facts if fact.gives_a_value)
        return (Role.CLAIM, _TRIED) if is_given else (Role.CLAIM, SURE)
    return Role.MODEL, _TRIED


def _covariance_of_a_model(link: _Link) -> Decided:
    """Two variables' own laws say nothing of their covariance. So one that is given with those laws is part of them."""
    left, scope = link.claim.args[0], link.scope
    if not m.is_plain_moment(left) or left.value not in ("Cov", "Corr") or left.args[0] is left.args[1]:
        return None
    laws = [x for x in map(scope.meaning, left.args[:2]) if x and x.fact.form is Form.LAW]
    is_beside = len(laws) == 2 and all(x.sentence == scope.sentence and x.fact.head in left.args for x in laws)
    is_tied = any(fact.statement.op is Op.INDEPENDENT for fact in scope.facts)
    is_tied |= any(name in x.fact.body.free for x in laws for name in left.args[:2])
    return (Role.MODEL, _TRIED) if is_beside and not is_tied else None


def _other_equation(link: _Link) -> Decided:
    """It is sure if neither side could be a definition, and its sentence poses no condition."""
    left, right = link.claim.args
    if link.step.act in (Act.POSES, Act.ASSUMES) and not (m.has(left, *_WORKED_OUT) and link.step.act is Act.ASSUMES):
        return Role.CONSTRAINT, _TRIED
    if left.op is Op.TUPLE and all(each.op is Op.NAME for each in left.args):
        return Role.DEFINITION, _TRIED
    if left.op is Op.CALL and link.step.act is Act.DEFINES:
        return Role.DEFINITION, _TRIED
    if link.is_derived:
        return Role.CLAIM, SURE
    if (undone := turned_round(left, right)) and link.is_unused(undone[0]) and undone[0] not in right.free:
        return Role.DEFINITION, SURE
    is_exact = not link.step.reading.is_approximate
    if left.op is Op.MOMENT and m.ESTIMATED in left.args[-1].args and not m.has(right, Op.MOMENT) and is_exact:
        return Role.DEFINITION, _TRIED  # of an estimator
    if (name := m.subject_of(right)) and link.is_laid_down and link.is_unused(name):
        return Role.DEFINITION, SURE
    if m.subject_of(right) and not m.has(left, *_WORKED_OUT, Op.SUM):
        return _perhaps_claimed("a definition")
    if left.op in (Op.CALL, Op.DENSITY) and not link.scope.meaning(left.args[0]):
        return _perhaps_claimed("a definition")
    if (
        link.is_laid_down
        or not link.step.starts_row
        or (m.constant(right) is not None and not m.has(left, *_WORKED_OUT))
    ):
        return _perhaps_claimed("a condition")
    return Role.CLAIM, SURE


_RULES: tuple[Callable[[_Link], Decided], ...] = (
    _marked_as_a_definition,
    _named_hypothesis,
    _membership,
    _arrow,
    _limit,
    _proportional,
    _new_name_at_the_end,
    _change_of_units,
    _later_link,
    _all_numbers,
    _law,
    _bound,
    _name_on_the_left,
    _moment_on_the_left,
    _covariance_of_a_model,
    _other_equation,
)


def could_be_a_condition(step: Step, claim: Term) -> bool:
    """Algebra that opens a chain may be true for some values only, whatever words lead to it."""
    is_plain = m.is_equation(claim) and not m.has(claim, *_WORKED_OUT, Op.KERNEL, Op.NEGLIGIBLE)
    return is_plain and not step.previous and not m.subject_of(claim.args[0])


def role_of(step: Step, claim: Term, scope: Scope, seen: Collection[Symbol]) -> tuple[Role, Doubt]:
    link = _Link(step, claim, scope, seen)
    return next(filter(None, (rule(link) for rule in _RULES)))

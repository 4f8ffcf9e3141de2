"""The earlier rows that the first link of a chain may have been worked out from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form, meaning, reached
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.prose import acts
from noninf.symbolic.prose.acts import Act
from noninf.symbolic.prose.readings import Outcome, Role
from noninf.symbolic.prose.scope import Known, Outcomes, Scope, Span
from noninf.symbolic.prose.steps import Step

#: An equation says nothing of a step that lacks its unknowns, but for a few that are only a factor of it.
_MOST_FOREIGN = 2
_MOST = 3
#: In sentences: how far back a row is tried, and an equation that was assumed.
_ROWS_REACH, _ASSUMED_REACH = 6, 12


def _saying(row: Known, statement: Term) -> Known:
    return replace(row, fact=replace(row.fact, statement=statement))


def _stationary(lead: str, name: Term, rows: Sequence[Known]) -> Iterator[Known]:
    """That a derivative is zero, where the text says so or speaks of an optimum."""
    equations, is_optimum = [x for x in rows if m.is_equation(x.fact.statement)], acts.OPTIMUM.search(lead)
    for row in equations if is_optimum or acts.STATIONARY.search(lead) else ():
        if m.has(row.fact.statement.args[0], Op.DERIVATIVE):
            yield _saying(row, m.relation("==", row.fact.statement.args[1], m.ZERO))
    varied = Term(Op.NAME, name.args, name.value.plain)
    for row in equations if is_optimum else ():
        objective = row.fact.statement.args[1]
        if varied in objective.free and not m.has(row.fact.statement, Op.DERIVATIVE):
            yield _saying(row, m.relation("==", Term(Op.DERIVATIVE, (objective, varied)), m.ZERO))


def at_the_solution(statement: Term, varied: Term, name: Term) -> Term:
    """An equation in theta, as one in its estimate or its best value."""
    if varied is name or varied not in statement.free or name in statement.free:
        return statement
    if m.has(statement, Op.DERIVATIVE):
        return statement.with_args(Term(Op.AT, (side, varied, name)) for side in statement.args)
    return m.swapped(statement, {varied: name})


def _is_about(row: Fact, claim: Term, scope: Scope) -> bool:
    name = m.subject_of(claim.args[0])
    own, theirs = (reached(each, scope.facts) for each in (claim, row.statement))
    mine, others = m.symbols_in(*own), m.symbols_in(*theirs)
    foreign = {x.value for x in theirs if x.value not in mine and not meaning(x, scope.facts)} - scope.sorts.indices
    left = m.symbols_in(*reached(claim.args[0], scope.facts))
    unexplained = {x.value for x in own if not meaning(x, scope.facts)} - left - others - scope.sorts.indices
    shares_enough = len(unexplained) <= 1 and len(mine & others) >= min(len(others), len(mine), 2) > 0
    return (
        shares_enough
        and len(foreign) <= _MOST_FOREIGN
        and bool(not name or name.value in others or scope.meaning(name))
    )


def _adds_something(row: Known, scope: Scope, outcome: Outcomes) -> bool:
    """A row that is false can only be what the very next one was worked out from."""
    outcomes = {outcome(step) for step in row.sources}
    if Outcome.FALSE in outcomes:
        return row in scope.rows[-1:]
    is_arrow = any(step.claim and step.claim.op in (Op.IMPLIES, Op.IFF) for step in row.sources)
    return is_arrow or outcomes != {Outcome.IMPLIED}


def _sets_a_case(row: Known) -> bool:
    """As a hypothesis does, or a value that is given to a name. A result in that case may still be worked on."""
    roles = {step.reading.role for step in row.sources}
    is_a_value = row.span is Span.CASE and row.fact.statement.args[0].op is Op.NAME and Role.CLAIM not in roles
    return Role.HYPOTHESIS in roles or (is_a_value and row.fact.statement.args[1].size == 1)


def premises(step: Step, claim: Term, scope: Scope, outcome: Outcomes) -> list[Known]:
    """Those that it cites, the rows just before it, and any equation that was assumed."""
    name, in_force = m.subject_of(claim.args[0]), {fact.statement for fact in scope.facts if fact.gives_a_value}
    rows = [*scope.cited, *(x for x in reversed(scope.rows) if scope.sentence - x.sentence <= _ROWS_REACH)]
    rows = [x for x in rows if not (_sets_a_case(x) and x.sentence < scope.case_start) or x in scope.cited]
    if acts.is_of_a_case(step.passage.before) and step.act is not Act.DERIVES:  # it is another case than theirs
        rows = [x for x in rows if x.span is not Span.CASE or not scope.is_over(x) or x in scope.cited]
    near = [x for x in reversed(scope.known) if scope.sentence - x.sentence <= _ASSUMED_REACH and not scope.is_over(x)]
    found = list[Known]()
    if not step.previous and claim.op is Op.RELATION:
        bounds = (x for x in near if m.is_inequality(x.fact.statement) and x.fact.statement.args[1].free)
        found += [x for x in bounds if x.sentence == scope.sentence and m.is_inequality(claim) and step.starts_row]
        found += [*_stationary(step.passage.before, name, rows)][:2] if name else ()
        own = (
            x for x in rows if x.fact.statement not in in_force and (step.starts_row or m.is_equation(x.fact.statement))
        )
        found += (x for x in own if _is_about(x.fact, claim, scope) and _adds_something(x, scope, outcome))
    found += (x for x in near if x.fact.form is Form.EQUATION and x.outcome(outcome) in (Outcome.STATED, Outcome.OPEN))
    kept = dict[Term, Known]()
    for row in found:
        varied = Term(Op.NAME, name.args, name.value.plain) if name else None
        if name and varied and varied not in claim.free:
            row = _saying(row, at_the_solution(row.fact.statement, varied, name))
        if row.fact.statement is not claim and _is_about(row.fact, claim, scope):
            kept.setdefault(row.fact.statement, row)
    return list(kept.values())[:_MOST]


def restated(step: Step, claim: Term, scope: Scope) -> Fact | None:
    """The row just before, if it is another mean or chance with the same right side. Their left sides should agree."""
    for row in scope.rows[-1:] if not step.previous and m.is_equation(claim) else ():
        (left, right), (own, value) = row.fact.statement.args, claim.args
        is_alike = left.op is own.op is Op.MOMENT and {*left.free} == {*own.free} and left is not own
        if m.is_equation(row.fact.statement) and right is value and is_alike and scope.sentence - row.sentence <= 2:
            return row.fact
    return None

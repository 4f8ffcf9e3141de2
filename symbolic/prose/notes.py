"""Notes say what the prose says: a step's role, and the facts that it rests on. They are data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import ASSUMED, Fact, Form, NeedKind, assumed, facts_in, reached
from noninf.symbolic.manuscript.repeats import repeats
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.prose.bases import AFTER_SLIP, other_readings, past_the_slip
from noninf.symbolic.prose.guesses import usual_meanings
from noninf.symbolic.prose.noted import Group, Note
from noninf.symbolic.prose.premises import at_the_solution
from noninf.symbolic.prose.readings import Basis, Doubt, Standing, Taint
from noninf.symbolic.prose.scope import Outcomes
from noninf.symbolic.prose.steps import Step


def repeated(note: Note, claim: Term) -> Term | None:
    """A fact of the note's that is only the claim again."""
    given = ((x, not note.solves) for statements, _ in note.given for each in statements for x in m.conjuncts(each))
    cited = ((x, False) for groups in note.cited for statements, _ in groups for x in statements)
    return next((x for x, may_be_rearranged in (*given, *cited) if repeats(x, claim, may_be_rearranged)), None)


def ties(facts: Sequence[Fact], all_facts: Sequence[Fact], sorts: Sorts) -> Iterator[Taint]:
    """An equation between variables, or a moment of several, makes them dependent in a way that no world has."""
    random = {*sorts.random, *(x.subject.value for x in all_facts if x.form is Form.LAW and x.subject)}
    for fact in facts:
        is_joint = fact.form is Form.DEFINITION and fact.head.op is Op.MOMENT and not fact.head.args[-1].args
        is_fixed = fact.is_turned and fact.head.value not in random | sorts.maybe_random
        if is_joint or is_fixed or (fact.form is Form.EQUATION and not m.subject_of(fact.head)):
            variables = [x for x in (fact.head if is_joint else fact.statement).free if x.value in random]
            if variables[1:] or (variables and m.has(fact.statement, Op.SUM)):
                words = fact.place.spelt() if fact.place.line else "a fact that relates its variables"
                yield Taint(frozenset(x.value for x in variables), words, frozenset([NeedKind.INDEPENDENT]), True)


def with_independence(facts: Sequence[Fact], sorts: Sorts) -> list[Fact]:
    """Variables with laws are independent, unless a fact relates them."""
    related = {symbol for each in ties(facts, facts, sorts) for symbol in each.symbols}
    variables = [x.subject for x in facts if x.form is Form.LAW and x.subject and x.subject.value not in related]
    is_many = variables[1:] or any(each.free for name in variables for each in name.args)
    independent = Fact(Term(Op.INDEPENDENT, dict.fromkeys(variables)), Form.PROPERTY, ASSUMED)
    return [*facts, *[independent] * bool(is_many)]


def facts_of(note: Note, cited: Sequence[Group], general: Sequence[Fact], sorts: Sorts) -> list[Fact]:
    """`general` are what the user assumes throughout."""
    return with_independence(assumed([*cited, *note.given], general), sorts)


def _solving(claim: Term, facts: Sequence[Fact], solves: Term, sorts: Sorts) -> Iterator[Basis]:
    """The facts that have the name are solved for it. Failing that, it is enough that the claimed value meets them."""
    name = m.subject_of(claim.args[0]) or solves
    about = [x for x in facts if x.form in (Form.EQUATION, Form.RANGE) and solves in reached(x.statement, facts)]
    equations = [
        replace(x, statement=at_the_solution(x.statement, solves, name)) for x in about if x.form is Form.EQUATION
    ]
    others = tuple(fact for fact in facts if fact.form is not Form.EQUATION or fact not in about)
    if m.is_inequality(claim):
        for row in (x for x in about if m.is_inequality(x.statement) and all(side.free for side in x.statement.args)):
            kept = tuple(fact for fact in others if fact is not row)
            yield Basis(Term(Op.IFF, (row.statement, claim)), (*kept, *equations), sorts, is_fullest=True, rows=(row,))
            return
    yield Basis(claim, (*others, *equations), sorts, is_fullest=True)
    if equations and m.is_equation(claim):
        met, solution = m.joined(Op.AND, [each.statement for each in equations]), facts_in(claim, ASSUMED)
        yield Basis(met, (*others, *solution), sorts, doubt=Doubt(Standing.SUPPORTS), rows=tuple(equations))


def noted_bases(step: Step, claim: Term, note: Note, general: Sequence[Fact], outcome: Outcomes) -> Iterator[Basis]:
    assert note.sorts
    sorts, fullest = note.sorts, tuple[Fact, ...]()
    for count, cited in enumerate(note.cited):
        facts = facts_of(note, cited, general, sorts)
        facts += usual_meanings([claim], facts, sorts)
        fullest = fullest if count else tuple(facts)
        yield Basis(claim, tuple(x for x in facts if x.form not in (Form.DEFINITION, Form.EQUATION)), sorts)
        if note.solves:
            yield from _solving(claim, facts, note.solves, sorts)
        else:
            yield Basis(claim, tuple(x for x in facts if x.form is not Form.EQUATION), sorts)
            yield Basis(claim, tuple(facts), sorts, is_fullest=not count)
    for implied, doubt, *_ in step.implicit:
        is_telling = doubt.standing is Standing.EXCUSES
        yield Basis(implied, fullest, sorts, doubt=doubt, is_telling=is_telling, is_implicit=True)
    if skipping := past_the_slip(step, claim, outcome):
        yield Basis(skipping, fullest, sorts, doubt=AFTER_SLIP)
    yield from (Basis(other, fullest, sorts, doubt=doubt) for other, doubt in other_readings(step, claim))

"""Solve an equation for a name that stands in it once, so that a derivative can follow it."""

from collections.abc import Sequence
from dataclasses import replace

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form, meaning, reached
from noninf.symbolic.manuscript.terms import Op, Term


def isolated(name: Term, side: Term, value: Term) -> Term | None:
    """What the name is, if `side` equals `value` and only arithmetic stands between them."""
    if side is name:
        return None if name in value.free else value
    inside = [at for at, each in enumerate(side.args) if name in each.free]
    if len(inside) != 1 or side.op not in (Op.ADD, Op.MUL, Op.NEG, Op.DIV):
        return None
    at, others = inside[0], [each for each in side.args if name not in each.free]
    if side.op is Op.DIV:
        undone = others[0] / value if at else value * others[0]
    elif side.op is Op.NEG:
        undone = -value
    else:
        undone = value - m.joined(Op.ADD, others) if side.op is Op.ADD else value / m.joined(Op.MUL, others)
    return isolated(name, side.args[at], undone)


def as_constraints(claim: Term, facts: Sequence[Fact]) -> Sequence[Fact]:
    """With each equation that ties a derivative's variable to another name of its body, as that name's definition.

    Given p + q = 1, the derivative of pq by p is q - p.
    """
    slopes = [part for part in m.walk(claim) if part.op is Op.DERIVATIVE] if m.has(claim, Op.DERIVATIVE) else []
    found = list(facts)
    for slope, (at, fact) in ((x, each) for x in slopes for each in enumerate(found)):
        variable, (left, *right) = m.root_of_power(slope.args[1]), fact.statement.args
        is_a_total = fact.form is Form.DEFINITION and fact.is_turned and left not in reached(claim, found)
        if variable not in fact.statement.free or not (fact.form is Form.EQUATION or is_a_total):
            continue
        for name in (x for x in reached(slope.args[0], found) if x is not variable and not meaning(x, found)):
            if value := isolated(name, left, right[0]) or isolated(name, right[0], left):
                found[at] = replace(fact, statement=m.relation("==", name, value), form=Form.DEFINITION)
                break
    return found

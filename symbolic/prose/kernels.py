"""In which variables the sides of a proportionality are meant, and whether it leaves out a factor or a term."""

import re
from collections.abc import Sequence
from contextlib import suppress

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.orders import UpTo, bare, is_proportional, proportional
from noninf.symbolic.manuscript.resolver import Ambiguity, Resolver
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.prose.guesses import is_a_log_likelihood, is_a_parameter
from noninf.symbolic.prose.steps import Step

_LOGARITHM = re.compile(r"\blog[ -]?(?:likelihood|posterior|density|prior)", re.IGNORECASE)


def _names(arguments: Sequence[Term]) -> list[Term]:
    return [each for each in arguments if m.root_of_power(each).op is Op.NAME]


def variables_of(head: Term) -> list[list[Term]]:
    """The names that a function is of, the likelier reading first. With data and parameters, it is the parameters."""
    head = head.args[0] if head.op is Op.FUNCTION and head.value == "log" else head
    if head.op not in (Op.CALL, Op.DENSITY):
        return []
    own = _names(head.args[1:] if head.op is Op.CALL else head.args[1].args)
    parameters = [x for x in own if is_a_parameter(m.root_of_power(x).value)]
    if head.op is Op.DENSITY and not parameters:
        return [
            *filter(None, [own, [x for x in _names(head.args[2].args) if is_a_parameter(m.root_of_power(x).value)]])
        ]
    return [*filter(None, [parameters or own[:1], own if parameters != own else []])]


def _head_of(step: Step) -> Term | None:
    while step.previous and step.previous.claim:
        step = step.previous
    return bare(step.claim.args[0]) if step.claim and not step.previous else None


def _subscript(step: Step, conventions: Conventions) -> list[Term]:
    with suppress(Unread):
        if step.link and (note := step.link.relation.note):
            said = Resolver(conventions).formula(re.findall(r"\\[A-Za-z]+|\S", note))
            return _names(said.args if said.op is Op.TUPLE else [said])
    return []


def in_its_variables(step: Step, conventions: Conventions) -> None:
    """They are under the sign, or are those of the function that its chain starts from."""
    if not step.claim or not is_proportional(step.claim):
        return
    head, said = _head_of(step), _subscript(step, conventions)
    readings = [said] if said else variables_of(head) if head else []
    shown = {*bare(step.claim.args[1]).free}
    readings.sort(key=lambda own: shown.isdisjoint(map(m.root_of_power, own)))
    is_a_log = head and (is_a_log_likelihood(head) or (head.op is Op.FUNCTION and head.value == "log"))
    up_to = UpTo.TERM if is_a_log or _LOGARITHM.search(step.passage.before[-80:]) else UpTo.FACTOR

    def read(claim: Term, count: int = 0, up_to: UpTo = up_to) -> Term:
        return proportional(bare(claim.args[0]), bare(claim.args[1]), readings[count] if readings else (), up_to)

    step.other_readings = {ambiguity: read(other) for ambiguity, other in step.other_readings.items()}
    step.other_readings |= {Ambiguity.VARIABLE: read(step.claim, 1)} if readings[1:] else {}
    step.other_readings |= {Ambiguity.CONSTANT: read(step.claim, 0, UpTo.BOTH)} if up_to is UpTo.TERM else {}
    step.claim = read(step.claim)

"""What an approximation, a limit, an approximate law or a proportionality claims."""

import re
from collections.abc import Iterator, Sequence

from noninf.symbolic.manuscript import orders
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form, meaning, reached
from noninf.symbolic.manuscript.printing import latex
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.prose.readings import SURE, Doubt, Standing

#: A variable, and the point that it goes to.
Going = tuple[Term, Term]
_LARGE, _SMALL = "large|big", "small|near zero|close to (?:zero|0)"
_PASSES_ONLY = Doubt(Standing.SUPPORTS)


def going(words: str, formulas: Sequence[Term]) -> list[Going]:
    """From "as $n \\to \\infty$", "for small $x$" or "when $n$ is large". `words` have their formulas in them."""
    found = [(x.args[0], x.args[1]) for x in formulas if x.value == "to" and x.args[0].op is Op.NAME]
    text = re.sub(r"[{}]", "", words)
    for name in (each for each in formulas if each.op is Op.NAME):
        mention = rf"\$ ?{re.escape(re.sub('[{}]', '', latex(name)))} ?\$"
        for size, point in ((_LARGE, m.INFINITY), (_SMALL, m.ZERO)):
            if re.search(
                rf"\b(?:{size}) (?:values of )?{mention}|{mention} (?:is |gets |becomes )?(?:\w+ )?(?:{size})", text
            ):
                found.append((name, point))
    return [
        (name, point) for name, point in dict.fromkeys(found) if point is m.INFINITY or m.constant(point) is not None
    ]


def _ways(
    claim: Term, said: Sequence[Going], facts: Sequence[Fact], sorts: Sorts
) -> Iterator[tuple[list[Term], Term, Doubt]]:
    """The names that go somewhere, as the text says; or else the sizes, which grow."""
    names = [x for x in reached(claim, facts) if not (found := meaning(x, facts)) or not found.body.free]
    if own := [(name, point) for name, point in said if name in names]:
        yield [name for name, point in own if point is own[0][1]], own[0][1], SURE
    elif sizes := [each for each in names if each.value in sorts.sizes and not each.free[1:]]:
        yield sizes, m.INFINITY, Doubt(Standing.GUESSED, ("It may not be meant for a large ", sizes[0], "."))


def in_shared_names(claim: Term) -> Iterator[tuple[Term, Doubt]]:
    """A proportionality that does not say in what. If it holds in every name of both sides, it holds in any."""
    if shared := orders.shared_names(claim):
        left, right = map(orders.bare, claim.args)
        yield orders.proportional(left, right, shared, claim.args[0].value), _PASSES_ONLY if shared[1:] else SURE


def to_its_order(
    claim: Term, said: Sequence[Going], facts: Sequence[Fact], sorts: Sorts
) -> Iterator[tuple[Term, Doubt]]:
    """The claims that it may stand for. One of a mean is not accused, since it may keep a second order."""
    left, right = claim.args
    is_a_limit, names = claim.op is Op.NEAR and claim.value == "to", reached(left, facts)
    meanings = [x for name in names if (x := meaning(name, facts))]
    terms = [claim, *(fact.body for fact in meanings if fact.form is Form.DEFINITION)]
    is_random = any(x.form is Form.LAW for x in meanings) or not sorts.random.isdisjoint(m.symbols_in(*names))
    if right.op is Op.LAW:
        if right.value.family == "normal" and left.op not in (Op.GIVEN, Op.LAW):
            yield orders.to_first_order(left, right), SURE
    elif claim.op is Op.DISTRIBUTED or m.has(claim, Op.NEGLIGIBLE, Op.KERNEL):
        return
    elif any(map(orders.has_a_spread, terms)) and not is_a_limit:
        is_a_spread = m.root_of_power(left).op in (Op.MOMENT, Op.NAME)
        yield orders.to_first_order(left, right), SURE if is_a_spread else _PASSES_ONLY
    elif left.op is Op.MOMENT and left.value == "E" and not is_a_limit:
        yield orders.to_first_order(left, right), _PASSES_ONLY
    elif is_a_limit and is_random and not m.has(left, Op.MOMENT):
        if any(m.has(each, Op.SUM) for each in terms) or any(x.value.is_estimate for x in names):
            yield orders.to_first_order(m.moment("E", left), right), SURE
    else:
        for variables, point, doubt in _ways(claim, said, facts, sorts):
            if is_a_limit and {*variables}.isdisjoint(right.free):
                yield orders.in_the_limit(left, right, variables, point), doubt
            elif not is_a_limit and len(variables) == 1:
                yield orders.expanded(left, right, variables[0], point), doubt

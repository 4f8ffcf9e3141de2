"""A claim for `prove` that goes beyond algebra, with what its names mean in its subject."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from noninf.proofs.stating.scope import Scope
from noninf.readers.statements import tokens_in
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import ASSUMED, Fact, assumed
from noninf.symbolic.manuscript.orders import is_proportional
from noninf.symbolic.manuscript.printing import plain
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.manuscript.tokens import Part
from noninf.symbolic.prose.approximations import going, in_shared_names, to_its_order
from noninf.symbolic.prose.guesses import usual_meanings
from noninf.symbolic.prose.hypotheses import as_labels
from noninf.symbolic.prose.notation import by_chance, learn_sorts, notation_of
from noninf.symbolic.prose.notes import with_independence
from noninf.symbolic.prose.readings import SURE
from noninf.symbolic.prose.sentences import sentences
from noninf.symbolic.reading.terms import Names, require_instances_for
from noninf.symbolic.reading.trees import MOST_SUMMED
from noninf.symbolic.tree import nodes as t

_NO_ALGEBRA = (
    Op.DISTRIBUTED,
    Op.PRODUCT,
    Op.INTEGRAL,
    Op.FAMILY,
    Op.RANGE,
    Op.MATRIX,
    Op.INDICATOR,
    Op.INTERVAL,
    Op.TRANSPOSE,
    Op.DENSITY,
    Op.IN,
    Op.NEAR,
    Op.KERNEL,
    Op.NEGLIGIBLE,
)
#: The functions of which the prover knows nothing.
_NOT_ELEMENTARY = frozenset(
    """sin cos tan Gamma factorial double_factorial binomial sign floor ceil
    trace det diag norm entrywise_product entrywise_quotient""".split()
)
_WHERE_IT_HOLDS = r"Assume where it holds, as in n \to \infty, or write its remainder with O(...)."
_ONLY_A_WAY = r"Assume only exact facts, or for an approximation where a name goes, as in x \to 0."
_IN_WHAT = r"Say in which variable the sides are proportional, as in \propto_x."


class Posed(NamedTuple):
    """`facts` are the `assumptions`, with what goes without saying. `notes` say which letters are the subject's.

    An approximation is `checked` as an equation. If that took a guess, it cannot be refuted, and `doubt` says why.
    """

    claim: Term
    assumptions: tuple[Term, ...]
    facts: tuple[Fact, ...]
    sorts: Sorts
    notes: tuple[str, ...]
    checked: Term
    doubt: str = ""


def _is_beyond_algebra(term: Term) -> bool:
    """A sum of a few terms is written out."""
    if term.op is Op.NAME:
        return "bold" in term.value.marks
    if term.op is Op.SUM:
        first, last = map(m.constant, term.args[2:4])
        return first is None or last is None or last - first >= MOST_SUMMED
    if term.op is Op.MOMENT:
        return bool(term.args[-1].args) or term.value == "median"
    if term.op is Op.LIMIT:
        return bool(term.value)  # from one side
    return term.op in _NO_ALGEBRA or (term.op is Op.FUNCTION and term.value in _NOT_ELEMENTARY)


def _is_of_other_variables(term: Term, names: Names, scope: Scope) -> bool:
    """Whether it is a moment of names that the subject does not have."""
    own = scope.known.union(scope.context.normals, scope.context.definitions)
    return term.op is Op.MOMENT and bool(term.free) and not any(names.spelling(each) in own for each in term.free)


def _in_force(terms: Sequence[Term], names: Names, scope: Scope) -> Iterator[Term]:
    """The meanings of the subject's names, its estimators' laws, and its standing assumptions."""
    own = {x.args[0] for x in terms if x.op is Op.DISTRIBUTED}
    own |= {part.args[0] for term in terms for part in m.walk(term) if part.op in (Op.CALL, Op.DENSITY)}
    free = (x for term in terms for x in term.free if x not in own and not any(each.free for each in x.args))
    used = [names.spelling(each) for each in free]
    used += (names.spelling(x) for term in terms for x in m.walk(term) if x in names.quantiles.values())
    used += ["z_alpha"] * ("alpha" in used and "alpha" in scope.subject.levels)
    context, said = scope.context, list[t.Tree]()
    if any(m.has(each, Op.MOMENT) for each in terms) and not context.normals.keys().isdisjoint(used):
        said += (t.node("~", t.name(name), t.node("N", *law)) for name, law in context.normals.items())
        said += (t.node("==", t.node("Cov", *map(t.name, sorted(x))), y) for x, y in context.covariances.items())
    defined = {*scope.subject.quantities, *scope.meanings, *scope.shorthand}
    meant = [t.name(each) for each in dict.fromkeys([*used, *t.names(*said)]) if each in defined]
    said += (t.node("==", each, scope.written_out(each)) for each in meant)
    yield from map(names.term, said)
    for bound in map(names.term, context.bounds_on([*used, *t.names(*said)])):
        if bound.args[0].op is Op.QUANTILE and bound.args[1] is m.ZERO:  # z_alpha > 0, as a range of alpha
            level = bound.args[0].free[0]
            yield from (m.relation(">", level, m.ZERO), bound.with_args([m.number(Fraction(1, 2)), level]))
        yield bound


def _facts_for(claim: Term, groups: Sequence[Sequence[Term]], sorts: Sorts) -> list[Fact]:
    """Variables with laws are independent, and a barred letter is its family's mean. Nothing else is taken."""
    bound = {part.args[1] for part in m.walk(claim) if part.op in (Op.SUM, Op.PRODUCT)}
    facts = with_independence(assumed((each, ASSUMED) for each in groups), sorts)
    for fact in (each for each in facts if each.statement.op is not Op.IN):
        subscripts = {index for name in fact.head.free for index in name.args}
        if loose := next((x for x in fact.statement.free if x in bound - subscripts and fact.gives_a_value), None):
            raise InputError(f"An assumption has {plain(loose)}, which a sum binds. Make it a subscript, as in w_i.")
    return [*facts, *usual_meanings([claim], facts, sorts)]


def _as_checked(goal: Term, assumptions: Sequence[Term], facts: Sequence[Fact], sorts: Sorts) -> tuple[Term, str]:
    ways = going("", assumptions)
    for each in (x for x in assumptions if m.has(x, Op.NEAR, Op.KERNEL, Op.NEGLIGIBLE)):
        if each.args[:2] not in ways or not m.has(goal, Op.NEAR, Op.NEGLIGIBLE):
            raise InputError(f"{plain(each):.60} is not exact. {_ONLY_A_WAY}")
    if ways and m.has(goal, Op.NEGLIGIBLE):
        return m.rebuilt(goal, lambda x: x.with_args([*x.args, *ways[0]]) if x.op is Op.NEGLIGIBLE else x), ""
    if goal.op is Op.NEAR:
        readings, advice = to_its_order(goal, ways, facts, sorts), _WHERE_IT_HOLDS
    elif is_proportional(goal) and not goal.args[0].args[1].args:
        readings, advice = in_shared_names(goal), _IN_WHAT
    else:
        return goal, ""
    for claim, doubt in readings:
        return claim, "" if doubt is SURE else advice
    advice = advice if goal.free else "For two numbers, bound their difference, as in abs(pi - 3.14) < 0.01."
    raise InputError(f"It is not clear what {plain(goal):.60} claims. {advice}")


def beyond_algebra(texts: Sequence[str], scope: Scope) -> Posed | None:
    """A claim and its assumptions, if they have sums, laws, conditions, integrals or matrices."""
    names = Names(scope.known)
    (goal, *conditions), *groups = said = names.read(texts)
    parts = (part for each in said for term in each for part in m.walk(term))
    if not any(_is_beyond_algebra(each) or _is_of_other_variables(each, names, scope) for each in parts):
        return None
    goal, groups = m.rebuilt(goal, as_labels), [conditions, *groups]
    assumptions = [part for each in groups for statement in each for part in m.conjuncts(statement)]
    require_instances_for(goal, *assumptions)
    for formula in (each for each in (goal, *assumptions) if each.op.sort != "statement"):
        raise InputError(f"{plain(formula):.60} is a formula, not a claim. Compare it with something, as in '... > 0'.")
    in_force = list(dict.fromkeys(_in_force([goal, *assumptions], names, scope)))
    groups, assumptions = [*([each] for each in in_force), *groups], [*in_force, *assumptions]
    random, binary = by_chance([goal, *assumptions])
    conventions, sorts, _ = notation_of(
        sentences([Part("inline", ASSUMED, tokens=tokens_in(x)) for x in texts if "\\" in x])
    )
    sorts = learn_sorts([goal, *assumptions], conventions, sorts)
    sorts = replace(sorts, proportions=set(), random=random, binary=binary)
    spelt = [t.name(names.spelling(x)) for each in said for term in each for x in term.free]
    bounded = {names.spelling(x) for each in in_force for x in each.free}
    notes = scope.borrowed([each for each in spelt if each.value in bounded], texts)
    facts = _facts_for(goal, groups, sorts)
    return Posed(
        goal, tuple(assumptions), tuple(facts), sorts, tuple(notes), *_as_checked(goal, assumptions, facts, sorts)
    )

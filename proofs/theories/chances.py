"""The chances of events, each kind of moment, and what is true of any of them."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations

from noninf.proofs.theories.atoms import HOLE, Atoms, atom, is_atom
from noninf.proofs.theories.moments import Moments, unknown
from noninf.proofs.theories.polynomials import polynomial, times, total
from noninf.proofs.theories.special import GAMMA, mass
from noninf.proofs.theories.variables import StatedLaw
from noninf.proofs.theories.work import Reason
from noninf.proofs.trusted.facts import facts_of, negation
from noninf.symbolic.algebra.context import Context, Normal
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.moments import Moments as NormalMoments
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.laws import LAWS
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards, requiring
from noninf.symbolic.tree.nodes import Tree

_INDICATOR = Term(Op.INDICATOR, [HOLE])


def indicator(event: Tree) -> Tree:
    """As a polynomial in the indicators of `<`, `<=` and `==`."""
    op, args = event.op, event.args
    if op in (">", ">=", "!=", "not"):
        return t.minus(t.ONE, indicator(args[0] if op == "not" else negation(event)))
    if op in ("and", "true"):
        return times(*map(indicator, args))
    if op == "or":
        return t.minus(t.ONE, times(*(t.minus(t.ONE, indicator(each)) for each in args)))
    return atom(_INDICATOR, t.node(op, t.minus(*args), t.ZERO) if op in t.RELATIONS else event)


def _normal(moments: Moments, event: Tree) -> Tree | None:
    work = moments.variables.work
    flat = work.atoms.flat(event)
    random = {x: whole for x in t.names(flat) if moments.varies(whole := work.atoms.unflattened(t.name(x)))}
    if not random or not all(map(moments.is_normal, random.values())):
        return None

    def covariance(first: str, second: str) -> Tree:
        return work.atoms.flat(moments.covariance(random[first], random[second]))

    normals = {name: Normal(work.atoms.flat(moments.mean(x)), covariance(name, name)) for name, x in random.items()}
    related = {frozenset(pair): x for pair in combinations(random, 2) if (x := covariance(*pair)) is not t.ZERO}
    bounds = tuple(each for each in work.premises if each.size < 9 and each.op in ("<", "<=", ">", ">="))
    try:
        context = Context(tuple(map(work.atoms.flat, bounds)), normals=normals, covariances=related)
        value = NormalMoments(context).probability(to_sympy(flat))
    except InputError:
        return None
    moments.expanded(t.node("+", *(side for each in t.walk(event) if each.op in t.RELATIONS for side in each.args)))
    work.used(Reason.NORMAL)
    return requiring(work.atoms.unflattened(from_sympy(value)), [x for x in guards(event) if not moments.varies(x)])


def _by_masses(moments: Moments, law: StatedLaw, sign: str, point: Fraction | None, is_below: bool) -> Tree | None:
    """Of a count that is compared with a small whole number."""
    if point is None or point not in range(7):
        return None
    counts = [int(point)] if sign == "==" else range(int(point) + ((sign == "<=") == is_below))
    masses = (moments.variables.of_law(law, partial(mass, law.family, count)) or t.ZERO for count in counts)
    moments.variables.work.used(Reason.MODEL)
    return total(list(masses)) if is_below or sign == "==" else t.minus(t.ONE, total(list(masses)))


def _by_law(moments: Moments, event: Tree) -> Tree | None:
    """Of one variable on one side of a point."""
    parts = moments.expanded(event.args[0]) if event.op in t.RELATIONS else {}
    constant = parts.pop((), t.ZERO)
    (factors, slope), *others = parts.items() or [((), t.ZERO)]
    if others or len(factors) != 1 or not (steepness := t.constant(slope)) or moments.given:
        return None
    if not (law := moments.law(factors[0])) or moments.variables.ancestors(factors[0]):
        return None
    work, point = moments.variables.work, t.node("/", constant, t.number(-steepness))
    if LAWS[law.family].is_discrete:
        return _by_masses(moments, law, event.op, t.constant(point), steepness > 0)
    first, last = law.parameters[0], law.parameters[-1]
    known = facts_of(work.atoms.flat(each) for each in work.premises if each.size < 9)

    def clipped(op: str, end: Tree, value: Tree) -> Tree:
        is_inside = known.truth(work.atoms.flat(t.node(">=" if op == "Max" else "<=", value, end)))
        return value if is_inside else t.node(op, end, value)

    if event.op == "==" or law.family not in ("uniform", "exponential"):
        return None
    if law.family == "uniform":
        below = clipped("Min", t.ONE, clipped("Max", t.ZERO, t.node("/", t.minus(point, first), t.minus(last, first))))
    else:
        below = t.minus(t.ONE, t.node("exp", t.node("neg", times(first, clipped("Max", t.ZERO, point)))))
    work.used(Reason.MODEL)
    return below if steepness > 0 else t.minus(t.ONE, below)


def of_all(moments: Moments, indicators: Sequence[Tree]) -> Tree:
    """The chance that each of some events happens."""
    events = sorted({each.args[0] for each in indicators}, key=repr)
    for each in events if not moments.given else ():
        if (others := [x for x in events if x is not each]) and moments.are_apart([each], others):
            moments.variables.work.used(Reason.INDEPENDENT)
            return times(*(of_all(moments, [atom(_INDICATOR, x) for x in some]) for some in ([each], others)))
    event = t.joined("and", events)
    return _normal(moments, event) or _by_law(moments, event) or unknown("Pr", event, given=moments.given)


def _are_events(moments: Moments) -> bool:
    """Whether all that is given has a chance of its own."""
    variables = moments.variables

    def is_discrete(variable: Tree) -> bool:
        name, law = variables.name_of(variable), variables.law(variable)
        if law:
            return LAWS[law.family].is_discrete
        return bool(name and name.value in variables.model.sorts.binary)

    return all(
        x.op in t.STATEMENTS if value is None else value is not x and is_discrete(x) for x, value in moments.given
    )


def chance(moments: Moments, event: Tree) -> Tree:
    if found := _normal(moments, moments.settled(event)):
        return found
    moments.variables.work.used(Reason.EVENTS)
    if moments.given and _are_events(moments):
        given, plain = t.joined("and", [each.shown for each in moments.given]), moments.unconditional
        return t.node("/", chance(plain, t.node("and", event, given)), chance(plain, given))
    parts = polynomial(indicator(moments.settled(event)), lambda x: any(is_atom(y, Op.INDICATOR) for y in t.walk(x)))
    return total([times(weight, of_all(moments, each) if each else t.ONE) for each, weight in parts.items()])


def moment(moments: Moments, kind: str, operands: Sequence[Tree]) -> Tree:
    first, last = operands[0], operands[-1]
    choices = (part for each in operands for part in t.walk(each) if part.op == "cases" and moments.varies(part))
    if choice := next((x for x in choices if not moments.varies(t.node("and", *x.args[1::2]))), None):
        pairs = [
            (moment(moments, kind, [t.swap(x, choice, value) for x in operands]), when)
            for value, when in t.branches(choice)
        ]
        return Tree("cases", tuple(part for pair in pairs for part in pair), choice.value)
    if kind in ("E", "Pr"):
        return moments.mean(first) if kind == "E" else chance(moments, first)
    if kind == "Corr":
        return t.node("/", moments.covariance(first, last), times(*(moment(moments, "SD", [x]) for x in operands)))
    return t.node("sqrt", moments.covariance(first, last)) if kind == "SD" else moments.covariance(first, last)


def axioms(atoms: Atoms, names: Sequence[str]) -> list[Tree]:
    """What is true of any moments and gamma functions, for those among `names`."""
    found = list[Tree]()
    for own, whole in ((t.name(each), atoms.atoms[each]) for each in names if each in atoms.atoms):
        if whole.value is GAMMA:
            found.append(t.node("=>", t.node(">", whole.args[0], t.ZERO), t.node(">", own, t.ZERO)))
        kind = whole.value.value if is_atom(whole, Op.MOMENT) and whole.args else ""
        found += [t.node(">=", own, t.ZERO)] * (kind in ("Var", "Pr")) + [t.node("<=", own, t.ONE)] * (kind == "Pr")
        if kind == "Cov":
            variances = [atoms.flat(unknown("Var", each)) for each in whole.args]
            found += [t.node(">=", x, t.ZERO) for x in variances]
            found.append(t.node("<=", t.node("^", own, t.TWO), times(*variances)))
    return found

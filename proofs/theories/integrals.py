"""Integrals and series: by an antiderivative, which is checked by differentiating it, or by the kernel of a law."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from noninf.proofs.stating import calculus
from noninf.proofs.theories.atoms import atom, closed
from noninf.proofs.theories.polynomials import polynomial, times, total
from noninf.proofs.theories.special import raw_moment
from noninf.proofs.theories.work import Kernel, Reason, Work
from noninf.proofs.trusted.checker import Rejected
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Need, NeedKind
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree

INFINITY = atom(m.INFINITY)
_ENDLESS = {INFINITY: calculus.INFINITY, t.node("neg", INFINITY): t.node("neg", calculus.INFINITY)}
_X, _A, _B = (m.name(each) for each in ("@", "@a", "@b"))
_SMOOTH = frozenset("name number pi + * neg / ^ sqrt exp log Phi".split())
Lower = Callable[[Term, Mapping[Term, Tree]], Tree]


class _Law(NamedTuple):
    """The kernel adds up to `whole` from `first` to `last`, where each of `positive` is so."""

    op: Op
    first: Term
    last: Term
    kernel: Term
    whole: Term
    positive: tuple[Term, ...]


def _exp(power: Term) -> Term:
    return m.function("exp", power)


def _factorial(count: Term) -> Term:
    return m.function("factorial", count)


_LAWS = {
    "normal": _Law(
        Op.INTEGRAL,
        -m.INFINITY,
        m.INFINITY,
        _exp(-((_X - _A) ** 2) / (_B * 2)),
        m.function("sqrt", m.PI * 2 * _B),
        (_B,),
    ),
    "gamma": _Law(
        Op.INTEGRAL, m.ZERO, m.INFINITY, _X ** (_A - 1) * _exp(-_B * _X), m.function("Gamma", _A) / _B**_A, (_A, _B)
    ),
    "beta": _Law(
        Op.INTEGRAL, m.ZERO, m.ONE, _X ** (_A - 1) * (1 - _X) ** (_B - 1), m.function("beta", _A, _B), (_A, _B)
    ),
    "binomial": _Law(
        Op.SUM,
        m.ZERO,
        _A,
        _B**_X * (1 - _B) ** (_A - _X) / (_factorial(_X) * _factorial(_A - _X)),
        1 / _factorial(_A),
        (_B, 1 - _B),
    ),
    "poisson": _Law(Op.SUM, m.ZERO, m.INFINITY, _A**_X / _factorial(_X), _exp(_A), (_A,)),
}


def between(variable: Tree, first: Tree, last: Tree, sign: str = "<=") -> Tree:
    ends = [(first, variable), (variable, last)]
    return t.joined("and", [t.node(sign, *pair) for pair in ends if not _ENDLESS.keys() & {*pair}])


def by_kernel(work: Work, lower: Lower, op: Op, body: Tree, variable: Tree) -> Tree | None:
    ends, atoms = work.ranges[variable], work.atoms
    about = [atoms.flat(body), variable, *(_ENDLESS.get(each) or atoms.flat(each) for each in ends)]
    varying = [x for x in t.names(about[0]) if work.is_opaque(atoms.unflattened(t.name(x)), variable)]
    found: Kernel | None = work.ask("kernel", op is Op.SUM, varying, *about)
    if not found:
        return None
    law = _LAWS.get(found.family)
    constant, *parameters = (work.accepted(each, about) for each in (found.constant, *found.parameters))
    if not law or law.op is not op or variable.value in t.names(constant, *parameters) or not 0 <= found.power <= 6:
        raise Rejected
    names = (_A,) if found.family == "poisson" else (_A, _B)
    values = dict(zip((_X, *names), (variable, *parameters), strict=False))
    moment = raw_moment(found.family, found.power, *names)
    if not moment or len(parameters) != len(names) or (lower(law.first, values), lower(law.last, values)) != ends:
        raise Rejected
    work.require(*(t.node(">", lower(each, values), t.ZERO) for each in law.positive))
    with work.within(between(variable, *ends, "<=" if op is Op.SUM else "<")):
        work.require(t.node("==", body, times(constant, *[variable] * found.power, lower(law.kernel, values))))
    work.used(Reason.KERNEL)
    return times(constant, lower(law.whole, values), lower(moment, values))


def _region(variable: Tree, first: Tree, last: Tree) -> Tree:
    """The bounds may be in either order."""
    forward = between(variable, first, last)
    return forward if _ENDLESS.keys() & {first, last} else t.node("or", forward, between(variable, last, first))


def _by_antiderivative(work: Work, body: Tree, variable: Tree) -> Tree | None:
    """Each operation allowed in it is continuous where it has a value, so the fundamental theorem applies."""
    ends, atoms = work.ranges[variable], work.atoms
    if work.is_opaque(body, variable) or not (found := work.proposed("antiderivative", body, variable)):
        return None
    flat = atoms.flat(found)
    if any(part.op not in _SMOOTH for part in t.walk(flat)):
        raise Rejected
    with work.within(_region(variable, *ends)):
        work.require(*guards(flat))
        with work.within(t.joined("and", [t.node("!=", variable, x) for x in ends if x not in _ENDLESS])):
            work.require(t.node("==", calculus.derivative(flat, variable), body))
    low, high = (
        calculus.limit(flat, variable, _ENDLESS[end], False) if end in _ENDLESS else t.swap(flat, variable, end)
        for end in ends
    )
    work.used(Reason.ANTIDERIVATIVE)
    return atoms.unflattened(t.minus(high, low))


def integral(work: Work, lower: Lower, integrand: Callable[[Tree], Tree], first: Tree, last: Tree) -> Tree:
    """Term by term. A term that no rule gives stays as it is, and is taken to have an integral."""
    variable = work.variable(first, last)
    is_known = first is not INFINITY and last not in (t.node("neg", INFINITY), atom(m.UNSAID))
    is_known &= first is not atom(m.UNSAID)
    with work.within(_region(variable, first, last) if is_known else t.TRUE):
        body = work.hoisted(integrand(variable), is_term=False)

    def worked_out(part: Tree) -> Tree | None:
        if not is_known:
            return None
        return by_kernel(work, lower, Op.INTEGRAL, part, variable) or _by_antiderivative(work, part, variable)

    if whole := worked_out(body):
        return whole
    parts, found = polynomial(body, lambda part: variable.value in t.names(part)), []
    for factors, weight in parts.items():
        if not (value := worked_out(times(*factors)) if len(parts) > 1 else None):
            value, work.granted[Need(NeedKind.DEFINED, ("each integral is defined",))] = (
                closed(Op.INTEGRAL, factors, variable, first, last),
                None,
            )
        found.append(times(weight, value))
    return total(found)

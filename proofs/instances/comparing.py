"""Whether a statement is true in one world, allowing for the errors of arithmetic and for rounded numbers."""

from decimal import Decimal
from enum import IntEnum
from typing import Any

import numpy as np

from noninf.proofs.instances import growing, variables
from noninf.proofs.instances.evaluation import frame_of
from noninf.proofs.instances.functions import numbers_in
from noninf.proofs.instances.laws import Law
from noninf.proofs.instances.setting import Met
from noninf.proofs.instances.values import Listed, Matrix, Misshapen, UndefinedHere, Unsupported, matrix_of
from noninf.proofs.instances.worlds import WIDE, World
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.laws import LAWS
from noninf.symbolic.manuscript.terms import Op, Term

_OVERHEAD = 10  # the effort of any comparison
_EQUAL, _DIFFERENT, _ROUNDED = 1e-8, 1e-6, 0.005


class Truth(IntEnum):
    """In order, so that a conjunction is the least of its parts. `ROUNDED` is true once the numbers are rounded, and
    `LOOSE` would be if they were rounded more coarsely, or twice."""

    FALSE = 0
    UNSURE = 1
    LOOSE = 2
    ROUNDED = 3
    TRUE = 4


def _flat(value: Any) -> Any:
    if isinstance(value, float) and abs(value) <= 1e300:
        return np.array([value])
    if isinstance(value, str):
        raise Unsupported("It compares tags.")
    found = np.array(numbers_in(value.parameters if isinstance(value, Law) else [value]), float)
    if (abs(found) <= 1e300).all():
        return found
    if np.isnan(found).any() or (np.isinf(found).any() and not isinstance(value, Listed)):
        raise UndefinedHere
    return np.clip(found, -1e300, 1e300)


def _aligned(left: Any, right: Any) -> tuple[Any, Any]:
    if isinstance(left, float) and isinstance(right, float):
        return _flat(left), _flat(right)
    if isinstance(left, Law) or isinstance(right, Law):
        if not (isinstance(left, Law) and isinstance(right, Law) and left.name == right.name):
            raise Unsupported("It compares laws of different kinds.")
    elif isinstance(left, Matrix) and isinstance(right, Matrix):
        left, right = left.sized(right.shape[0]), right.sized(left.shape[0])
        if left.shape != right.shape and left.shape[::-1] != right.shape:
            raise Misshapen(
                "Its sides are matrices of the shapes {} by {} and {} by {}.".format(*left.shape, *right.shape)
            )
    first, second = _flat(left), _flat(right)
    if len(first) != len(second) and not any(len(each) == 1 and each[0] == 0 for each in (first, second)):
        is_matrix = isinstance(left, Matrix) or isinstance(right, Matrix)
        raise (Misshapen if is_matrix else Unsupported)("Its sides do not have the same number of entries.")
    return first, second


def _distributed(world: World, claim: Term, shape: bool) -> tuple[Any, Any]:
    """Its mean and variance against the law's; or for its `shape`, its chances below two of the law's quantiles."""
    frame, (left, right) = frame_of(world), claim.args
    if right.op is not Op.LAW:
        raise Unsupported("Its law is not one that is known.")
    law = variables.law_of(frame, right)
    if left.op is Op.LAW:
        return _aligned(variables.law_of(frame, left), law)
    variable, given = (left.args[0], left.args[1].args) if left.op is Op.GIVEN else (left, ())
    is_vector = any(isinstance(each, tuple) for each in law.parameters)
    if (shape or LAWS[law.name].is_heavy_tailed) and not is_vector:
        points = [law.quantile(np.float64(level)) for level in (0.2, 0.85)]
        events = (m.relation("<=", variable, Term(Op.DECIMAL, (), repr(float(x) + 1e-9))) for x in points)
        chances = [frame.value(m.moment("Pr", each, given=given)) for each in events]
        return _flat(Listed(tuple(chances))), _flat(Listed(tuple(law.family.cdf(x, *law.parameters) for x in points)))
    mean, variance = (frame.value(m.moment(kind, variable, given=given)) for kind in ("E", "Var"))
    wanted = law.parameters if law.name == "normal" else (law.mean, law.variance)
    pairs = [_aligned(mean, wanted[0]), _aligned(variance, matrix_of(wanted[1]) if is_vector else wanted[1])]
    first, second = zip(*(np.broadcast_arrays(*pair) for pair in pairs), strict=True)
    return np.concatenate(first), np.concatenate(second)


def sides(world: World, claim: Term, shape: bool = False) -> tuple[Any, Any]:
    """Each as a flat array."""
    world.effort.spend(_OVERHEAD)
    if claim.op is Op.DISTRIBUTED:
        return _distributed(world, claim, shape)
    return _aligned(*map(frame_of(world).value, claim.args))


def _last_digit(number: Term) -> float:
    return 10.0 ** int(Decimal(number.value).as_tuple().exponent) if number.op is Op.DECIMAL else 1.0


def _as_rounded(world: World, claim: Term, left: float, right: float) -> Truth:
    """A side that is one number may be rounded at its last digit, or up to a whole number. Any other decimal may stand
    for a term that rounds to it, if the sides then agree within half a percent."""
    gap, size, slack = abs(left - right), max(abs(left), abs(right)), 0.0
    decimals = [part for part in dict.fromkeys(m.walk(claim)) if part.op is Op.DECIMAL]
    decimals += [
        x for fact in world.used if fact.subject for x in m.walk(fact.body) if x.op is Op.DECIMAL and x not in decimals
    ]
    for side, own, other in ((claim.args[1], right, left), (claim.args[0], left, right)):
        if m.constant(side) is not None and world.is_numeric:
            printed = side.args[0] if side.op is Op.NEG else side
            digit = _last_digit(printed)
            is_exact = printed.op is Op.NUMBER and (other % 1 == 0 or (abs(own) < 10 and not decimals))
            if not is_exact and (gap <= digit / 2 * (1 + 1e-9) or (digit == 1 and 0 <= own - other < 1)):
                return Truth.ROUNDED
            zeros = len(str(printed.value)) - len(str(printed.value).rstrip("0")) if printed.op is Op.NUMBER else 0
            slack = 0.0 if is_exact else max(slack, digit, 10.0**zeros / 2 * (abs(own) >= 100))
    if not decimals:
        return Truth.LOOSE if gap <= slack else Truth.FALSE
    reach = 0.0
    for number in decimals[:12]:
        nudged = world.changed({})
        nudged.nudged = {number: _last_digit(number) / 2}
        first, second = sides(nudged, claim)
        is_short = len(number.value.replace(".", "").lstrip("0")) < 2  # such as 0.5, which is meant exactly
        reach += abs(first[0] - second[0] - (left - right)) * (0.1 if is_short else 1)
    if gap <= min(_ROUNDED * size, 1.001 * reach):
        return Truth.ROUNDED
    return Truth.LOOSE if gap <= slack + reach + 0.01 * size else Truth.FALSE


def _has_a_tail(world: World, claim: Term) -> bool:
    """Whether its sides may be equal only because a far tail is too small for floating point."""
    terms = (claim, *(fact.body for fact in world.used if fact.gives_a_value))
    functions = (part.value for term in terms for part in m.walk(term) if part.op is Op.FUNCTION)
    return not {"Phi", "phi", "exp", "expit", "erf", "tanh"}.isdisjoint(functions)


def _in_order(sign: str, gap: float) -> Truth:
    return Truth.TRUE if sign == "!=" or (gap < 0) == ("<" in sign) else Truth.FALSE


def _compared(world: World, claim: Term, shape: bool, exactly: bool) -> Truth:
    left, right = sides(world, claim, shape)
    noise, is_wild = 0.0, False
    if claim.op is Op.RELATION and len(left) == len(right) == 1:  # the commonest cases, which need no twin
        first, second = float(left[0]), float(right[0])
        if claim.value == "==":
            if first and abs(first - second) <= _EQUAL * abs(first) and Met.SIMULATION not in world.met:
                return Truth.TRUE
        elif not world.is_rough and abs(first - second) > _DIFFERENT * max(abs(first), abs(second)):
            return _in_order(claim.value, first - second)
    if world.is_rough:
        other_left, other_right = sides(world.twin, claim, shape)
        noise = abs(left - other_left) + abs(right - other_right)
        is_wild = any(np.any(abs(x - y) > 0.1 * abs(x) + 0.05) for x, y in ((left, other_left), (right, other_right)))
    gap, size = left - right, np.maximum(abs(left), abs(right))
    size = np.maximum(size, 1e-4 * (size * (size < 1e200)).max())
    if world.is_rough and world.setting.equations and m.ZERO in claim.args:  # a root is only as good as its equation
        size = np.maximum(size, 1.0)
    is_equal, is_different = abs(gap) <= _EQUAL * size + 3 * noise, abs(gap) > _DIFFERENT * size + 8 * noise
    is_different &= not is_wild
    if Met.SIMULATION in world.met:  # two simulations can agree by chance, and so understate their error
        is_different &= abs(gap) > 0.04 * size + 0.01
    is_sharp = (noise <= np.maximum(0.03 * size, 1e-4)).all()
    sign = "==" if claim.op is Op.DISTRIBUTED else claim.value
    if sign == "==":
        if is_equal.all():
            return Truth.TRUE if is_sharp else Truth.UNSURE
        if len(gap) == 1 and claim.op is Op.RELATION and not exactly:
            rounded = _as_rounded(world, claim, float(left[0]), float(right[0]))
            if rounded is not Truth.FALSE:
                return rounded
        return Truth.FALSE if is_different.any() else Truth.UNSURE
    if len(gap) != 1:
        raise Unsupported("An inequality between matrices is not evaluated.")
    if is_equal[0]:
        if is_sharp and sign in ("<=", ">="):
            return Truth.TRUE
        is_exact = is_sharp and not np.any(noise) and world.style != WIDE and not _has_a_tail(world, claim)
        return Truth.FALSE if is_exact else Truth.UNSURE
    if not is_different[0]:
        return Truth.UNSURE
    return _in_order(sign, gap[0])


def _to_its_order(world: World, claim: Term) -> Truth:
    if not m.is_equation(claim):
        raise Unsupported("A bound that has a remainder is not checked.")
    if m.has(claim, Op.NEGLIGIBLE):
        found = growing.is_of_its_order(world, claim, lambda each: sides(each, claim))
    elif (exactly := _compared(world, claim, shape=False, exactly=True)) is not Truth.FALSE:
        return exactly
    else:
        found = growing.closes_with_size(world, lambda each: sides(each, claim))
    return Truth.UNSURE if found is None else Truth.TRUE if found else Truth.FALSE


def _as_two_roots(world: World, claim: Term, exactly: bool) -> Truth:
    """A name has been solved for. One value of a +/- must be that solution, and the other must be one too."""
    name, roots = claim.args
    (turned := world.changed({})).sign = -world.sign
    for own, other in ((world, turned), (turned, world)):
        if (found := _compared(own, claim, False, exactly)) >= Truth.ROUNDED:
            moved = world.changed({frame_of(world).key(name): frame_of(other).number(roots)})
            gaps = (sides(moved, fact.statement) for fact in world.setting.equations if name in fact.statement.free)
            return found if found is Truth.ROUNDED or all(np.allclose(*x, 1e-6, 1e-8) for x in gaps) else Truth.FALSE
    return found


def truth(world: World, claim: Term, shape: bool = False, exactly: bool = False) -> Truth:
    """With `shape`, a law is compared by its chances and not its moments. With `exactly`, nothing is rounded."""
    if m.is_equation(claim) and all(each.op in (Op.TUPLE, Op.INTERVAL) for each in claim.args):
        left, right = (each.args for each in claim.args)
        if len(left) == len(right) and m.has(claim, Op.DECIMAL):  # each end is rounded by itself
            return min(truth(world, m.relation("==", *pair), shape, exactly) for pair in zip(left, right, strict=True))
    if claim.op is Op.RELATION and m.has(claim, Op.NEGLIGIBLE, Op.FIRST_ORDER):
        return _to_its_order(world, claim)
    is_solved = world.setting.equations and m.is_equation(claim) and claim.args[0].op is Op.NAME
    if is_solved and m.has(claim.args[1], Op.PLUS_MINUS):
        return _as_two_roots(world, claim, exactly)
    if claim.op in (Op.RELATION, Op.DISTRIBUTED):
        return _compared(world, claim, shape, exactly)
    if claim.op not in (Op.AND, Op.OR, Op.NOT, Op.IMPLIES, Op.IFF):
        return Truth.TRUE if np.all(frame_of(world).truth(claim)) else Truth.FALSE
    found = [truth(world, each, shape, exactly) for each in claim.args]
    if claim.op in (Op.AND, Op.OR):
        return min(found, default=Truth.TRUE) if claim.op is Op.AND else max(found)
    if any(Truth.FALSE < each < Truth.ROUNDED for each in found):
        return Truth.UNSURE
    first, last = bool(found[0]), bool(found[-1])
    holds = not first if claim.op is Op.NOT else first == last if claim.op is Op.IFF else last or not first
    return Truth.FALSE if not holds else min(filter(None, found), default=Truth.TRUE)

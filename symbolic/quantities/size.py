"""How power depends on the trial's size: the size that a power needs, and the power of an infinite trial.

Both start from `power = Phi((a - z*s)/q)`, where `q` is the real standard deviation and `s` the one that the test
assumes. They have closed forms when the size enters through one variance `x^2`, and `s^2` is a quadratic in `x`.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from noninf.symbolic.algebra.context import Test
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.functions import Folded, Inert, Limit, Phi, variable, z_alpha, z_beta
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.algebra.rewrites import (
    NotLinear,
    factored,
    linear_parts,
    rebuilt,
    solved,
    substitute,
    times,
    unfold,
    vanishes,
)
from noninf.symbolic.algebra.signs import Signs, signs_in
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.errors import InputError
from noninf.symbolic.quantities.power import NoClosedForm, only_score, power, type1_error
from noninf.symbolic.tree import nodes as t

#: In operations. Longer variances are not compared, which would take long and seldom shorten anything.
_MOST_FACTORED = 60
_Y, _Q, _S, _A, _D, _P, _Z, _B = (sp.Dummy(positive=True) for _ in range(8))


@dataclass(frozen=True)
class Shape:
    """`q^2 = x^2 + real` and `s^2 = x^2 + cross*x + assumed`, where `x^2 = unit*size^order`.

    `z` is the test's own `quantile`, times the root of `assumed_unit/unit`.
    """

    a: sp.Expr
    z: sp.Expr
    real: sp.Expr
    cross: sp.Expr
    assumed: sp.Expr
    unit: sp.Expr
    order: int
    quantile: sp.Expr
    assumed_unit: sp.Expr

    @property
    def is_plain(self) -> bool:
        """Whether every variance is in inverse proportion to the size."""
        return self.order == -1 and self.real == self.cross == self.assumed == 0


@lru_cache(maxsize=256)
def grows(test: Test) -> bool:
    """Whether the size is a size, which shrinks the variances as it grows, and not itself a variance."""
    assert test.size
    moments, size = moments_in(test.context, True), variable(test.size)
    ways = {True} if test.size_counts else set[bool]()
    for name in () if test.size_counts else moments.normals:
        mean, variance = (unfold(moments.plain(x)) for x in (moments.at_means(name), moments.covariance(name, name)))
        if not variance.has(size):
            continue
        variance = (
            variance / mean**2 if sp.expand(mean / size).free_symbols.isdisjoint([size]) and mean != 0 else variance
        )  # a total
        others = {each: sp.Rational(k + 2, k + 9) for k, each in enumerate(sorted(variance.free_symbols, key=str))}
        small, large = (abs(variance.xreplace(others | {size: sp.Integer(x)}).evalf()) for x in (10**3, 10**6))
        ways.add(bool(large < small))
    if not ways and (chi := test.context.chi_square) and test.size in t.names(test.context.written_out(chi.df)):
        return True
    if len(ways) != 1:
        problem = "makes one variance larger and another smaller" if ways else "is in no estimator's variance"
        raise InputError(f"The size {test.size} {problem}.")
    return ways.pop()


def _quadratic(square: sp.Expr, size: sp.Symbol, order: int) -> list[sp.Expr] | None:
    """Its three coefficients in the root of `size^order`, lowest first."""
    square = substitute(square, {size: _Y ** sp.Rational(2, order)})
    terms = [each.as_independent(_Y, as_Add=False) for each in sp.Add.make_args(square)]
    if all(power == _Y**2 for _, power in terms):  # they keep their forms
        return [sp.S.Zero, sp.S.Zero, sp.Add(*(each for each, _ in terms))]
    square = square if square.is_polynomial(_Y) else sp.expand(square)
    if not square.is_polynomial(_Y) or sp.expand(square.diff(_Y, 3)) != 0:
        return None
    return [square.diff(_Y, power).xreplace({_Y: 0}) / sp.factorial(power) for power in range(3)]


@lru_cache(maxsize=256)
def shape(test: Test) -> Shape:
    assert test.size
    size, signs = variable(test.size), signs_in(test.context)
    room, spread = only_score(power(test).result)
    a, term = room.as_independent(size, as_Add=True)
    z, assumed = times(-1, term).as_independent(size, as_Add=False)
    for order in (-1,) if grows(test) else (1, 2):
        q, s = (_quadratic(each**2, size, order) for each in (spread, assumed))
        if q and s and q[1] == 0 and q[2] != 0 and s[2] != 0 and not term.is_Add:
            is_long = sp.count_ops(s[2]) > _MOST_FACTORED
            is_same = s[2] == q[2] or (not is_long and vanishes(s[2] - q[2]))
            weight = sp.S.One if is_same else s[2] / q[2] if is_long or q[2] == 1 else factored(s[2] / q[2])
            parts = q[0], s[1] / weight / signs.root(q[2]), s[0] / weight, q[2]
            scale, quantile = z.as_independent(z_alpha, variable("alpha"), as_Add=False)
            scale, quantile = (scale, quantile) if signs.positive(scale) and quantile != 1 else (sp.S.One, z)
            unit = times(scale**2, s[2])
            unit = q[2] if unit == q[2] or (not is_long and vanishes(unit - q[2])) else unit
            found = Shape(a, z * signs.root(weight), *parts, order, quantile, unit)
            if signs.positive(z) and all(map(signs.nonnegative, (assumed, found.cross, s[0]))):
                return found
    raise NoClosedForm


def shorthand(name: str, body: sp.Expr, test: Test) -> sp.Expr:
    """`body` under a short name, if that is free."""
    context = test.context
    laws = [part for law in context.normals.values() for part in law]
    taken = {*t.names(test.reject, test.null, *laws, *context.definitions.values()), *context.definitions}
    return Folded(next(each for each in (name, *(f"{name}_{k}" for k in range(99))) if each not in taken), body)


def _small_root(quadratic: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """The root nearer to zero, in the form that stays finite when the leading coefficient vanishes."""
    leading, middle, last = sp.Poly(quadratic, unknown).all_coeffs()
    common, rest = sp.factor_terms(sp.expand(middle**2 / 4 - leading * last)).as_independent(sp.Add, as_Add=False)
    return last / (-middle / 2 + sp.sqrt(common) * sp.sqrt(sp.collect(rest, [_D, _P])))


def plain_size(form: Shape, signs: Signs) -> sp.Expr:
    """Where every variance is in inverse proportion to the size, and the effect `a` is positive."""
    if form.assumed_unit == form.unit:
        return times((form.quantile + z_beta) ** 2, form.unit, form.a**-2)
    spreads = times(form.quantile, signs.root(form.assumed_unit)), times(z_beta, signs.root(form.unit))
    return times(sp.Add(*spreads) ** 2, form.a**-2)


def required_size(test: Test, name: str) -> Derivation:
    """Solve `power = Phi(z_beta)` for the size. The result is undefined where no size reaches that power."""
    assert test.size
    form, size, signs = shape(test), variable(test.size), signs_in(test.context)
    target = sp.Eq(power(test).result, Phi(z_beta), evaluate=False)
    if form.is_plain:
        solution, reachable = plain_size(form, signs), sp.Gt(form.a, 0, evaluate=False)
        return (
            Derivation.start(target, "The power meets its target", test.context)
            .then(lambda _: sp.Eq(size, solution, evaluate=False), "Equate the scores, and solve for the size", "=>")
            .named(name, "So, where the power is in reach, the size is", lambda _: sp.Piecewise((solution, reachable)))
        )
    if form.cross != 0 and form.real != 0:
        raise NoClosedForm  # a quartic
    gap = sp.S.Zero if vanishes(form.assumed - form.real) else factored(form.assumed - form.real)
    x = signs.root(times(form.unit, size**form.order))
    spread = only_score(power(test).result)[1]
    same = gap == 0 and form.cross == 0
    assumed = spread if same else sp.sqrt(x**2 + times(form.cross, x) + form.assumed)
    letters = {
        _A: shorthand("a", form.a, test),
        _D: shorthand("d", form.assumed - form.real, test) if gap != 0 else gap,
        _Q: shorthand("q", spread, test),
        _S: shorthand("s", assumed, test),
        _P: shorthand("c", form.cross, test) if form.cross != 0 else form.cross,
        _Z: form.z,
        _B: z_beta,
    }
    # The score, and what ties its two standard deviations together, in those letters.
    equation = sp.numer(sp.together((_A - _Z * (_Q if same else _S)) / _Q - _B))
    tie = _S**2 - (_Q**2 + (_P * _Q if form.cross != 0 else 0) + _D)

    def root_for(unknown: sp.Symbol) -> tuple[sp.Basic, sp.Expr]:
        """The statement left once the other one is eliminated, and its solution."""
        if same:
            return sp.Eq(_A, sp.factor(_A - equation)), sp.solve(equation, _Q)[0]
        other = _S if unknown == _Q else _Q
        weight = -equation.coeff(other)
        rest, square = equation + weight * other, sp.solve(tie, other**2)[0]
        left = sp.And(sp.Eq(rest**2, weight**2 * square, evaluate=False), sp.Gt(rest, 0, evaluate=False))
        return left, _small_root(rest**2 - weight**2 * square, unknown)

    def size_for(unknown: sp.Symbol, root: sp.Expr) -> sp.Expr:
        variance = root**2 - (form.real if unknown == _Q else form.assumed)
        return times(variance, 1 / form.unit) ** sp.Rational(1, form.order)

    # Subtracting the smaller of the two historical variances loses fewer digits.
    unknown = _S if not same and form.cross == 0 and signs.nonpositive(gap) else _Q
    statement, root = root_for(unknown)
    least = shorthand("b", times(form.z, signs.root(form.assumed)) + times(z_beta, signs.root(form.real)), test)
    reachable = sp.Gt(letters[_A], least, evaluate=False)
    scores = sp.Eq(_A, _A - equation, evaluate=False)
    derivation = (
        Derivation.start(target, "The power meets its target", test.context)
        .then(lambda _: substitute(scores, letters), "Equate the scores, and clear the denominator")
        .then(lambda _: reachable, "The right side exceeds its limit in an infinite trial", "=>")
        .afresh(substitute(scores, letters), "To solve it, start again from the scores")
        .then(lambda _: substitute(statement, letters), "Collect" if same else "Eliminate one root by squaring", "=>")
        .then(
            lambda _: substitute(sp.Eq(unknown, root), letters),
            "Divide" if same else "Only the smaller root fits",
            "=>",
        )
        .then(lambda line: sp.Eq(size, size_for(unknown, line.rhs), evaluate=False), "Solve for the size", "=>")
        .named(name, "So, where the power is in reach, the size is", lambda line: sp.Piecewise((line.rhs, reachable)))
    )

    def stable(unknown: sp.Symbol) -> sp.Expr:
        return size_for(unknown, substitute(root_for(unknown)[1], letters | {_D: gap}))

    either = form.cross == 0 and form.real != 0 and not signs.nonpositive(gap) and not signs.nonnegative(gap)
    best = sp.Piecewise((stable(_S), gap < 0), (stable(_Q), True)) if either else stable(unknown)
    return replace(derivation, for_computing=sp.Piecewise((best, reachable)))


def in_the_limit(test: Test, expr: sp.Expr) -> sp.Expr:
    """The value of something that is continuous there, in an infinitely large trial."""
    assert test.size
    size, signs = variable(test.size), signs_in(test.context)

    def at_zero(part: sp.Expr) -> sp.Expr:
        if not part.has(_Y) or part == _Y:
            return part.xreplace({_Y: sp.S.Zero})
        if part.is_Pow and part.exp == sp.S.Half:  # SymPy would leave the absolute value of each factor
            return signs.root(at_zero(part.base))
        return rebuilt(part, [at_zero(each) for each in part.args])

    value = at_zero(substitute(expr, {size: 1 / _Y if grows(test) else _Y}))
    if value.has(sp.nan, sp.zoo):
        raise NoClosedForm
    return value


def infinite_trial(test: Test, expr: sp.Expr) -> Limit:
    assert test.size
    return Limit(expr, variable(test.size), variable("oo") if grows(test) else sp.S.Zero)


def _rooms(test: Test) -> list[sp.Expr]:
    """For each bound, the term that it keeps from being negative."""
    bounds = (each for each in test.context.bounds if each.op in ("<", "<=", ">", ">="))
    return [to_sympy(test.context.written_out(t.minus(*x.args[:: 1 if ">" in x.op else -1]))) for x in bounds]


@lru_cache(maxsize=256)
def _ends(test: Test) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The size's lower and upper bounds, from the facts that are linear in it."""
    size, signs, lower, upper = variable(test.size or ""), signs_in(test.context), [], []
    for room in _rooms(test):
        with suppress(NotLinear):
            slope = linear_parts(room, size)[0]
            if slope != 0 and not room.has(Inert):
                lower += [solved(room, size)] if signs.positive(slope) else []
                upper += [solved(room, size)] if signs.negative(slope) else []
    return lower, upper


def within_range(test: Test) -> sp.Expr:
    """A size that meets its bounds, however narrow they are."""
    lower, upper = _ends(test)
    return (sp.Max(0, *lower) + sp.Min(*upper)) / 2 if upper else sp.S.One


def _own_bound(test: Test) -> sp.Expr | None:
    """The bound that keeps the trial from growing without end, if there is one."""
    lower, upper = _ends(test)
    if grows(test):
        return sp.Min(*upper) if upper else None
    return sp.Max(*lower) if not all(map(signs_in(test.context).nonpositive, lower)) else None


def largest_trial(test: Test, expr: sp.Expr) -> Limit:
    bound = _own_bound(test)
    return infinite_trial(test, expr) if bound is None else Limit(expr, variable(test.size or ""), bound)


def _may_grow_without_end(test: Test) -> bool:
    """Whether it is plain that no bound, and no variance that would turn negative, stops the trial."""
    size, signs, moments = variable(test.size or ""), signs_in(test.context), moments_in(test.context, True)
    rooms = [*_rooms(test), *(unfold(moments.plain(moments.covariance(each, each))) for each in moments.normals)]

    def turns_negative(room: sp.Expr) -> bool:
        """Whether it, or something that it divides by, falls without end as the size grows."""
        parts = [room, *(each.base for each in room.atoms(sp.Pow))]
        slopes = (part.diff(size) for part in parts if part.is_Add and part.is_polynomial(size))
        return grows(test) and any(slope != 0 and signs.nonpositive(slope) for slope in slopes)

    return _own_bound(test) is None and not any(turns_negative(room) for room in rooms if room.has(size))


def max_power_bound(test: Test, name: str) -> Derivation:
    chance, signs = power(test).result, signs_in(test.context)
    if not _may_grow_without_end(test):
        raise NoClosedForm  # the search follows the power to wherever the size must stop
    start = Derivation.start(infinite_trial(test, chance), "The power of an infinite trial", test.context)
    room, spread = only_score(chance)
    if (least := in_the_limit(test, spread**2)) != 0:
        limit, given = Phi(in_the_limit(test, room) / signs.root(least)), () if signs.positive(least) else (least > 0,)
        return start.then(lambda _: limit, "The trial's own variance vanishes", given=given)
    form = shape(test)
    if form.assumed != 0 or form.cross != 0:
        raise NoClosedForm
    sides = [(1, sp.Gt(form.a, 0, evaluate=False)), (0, sp.Lt(form.a, 0, evaluate=False))]
    return (
        start.then(lambda _: sp.Piecewise(*sides), "Every variance vanishes", given=(sp.Ne(form.a, 0),))
        .afresh(chance, "The power where the means balance")
        .then(
            lambda _: type1_error(test).result if test.at_null else Phi(-form.z),
            "It is the same at any size",
            given=(sp.Eq(form.a, 0),),
        )
        .named(name, "So the limit is", lambda line: sp.Piecewise(*sides, (line, True)))
    )

"""A rejection rule in a form that does not depend on how it was typed.

Monotone functions, squares and absolute values are undone exactly, so `exp(L + z*se) < 1.3` is linear in `L`. A
condition that is still not linear is solved for its quantile, so that the delta method acts on the statistic that
faces it.
"""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from noninf.symbolic.algebra.chi_square import pchisq, pt, qchisq, qt
from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import SD, Cov, E, Phi, PhiInv, Var, variable
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.algebra.rewrites import NotLinear, factored, linear_parts, substitute, times
from noninf.symbolic.errors import InputError
from noninf.symbolic.quantities.inverses import Condition, Solver, Varies
from noninf.symbolic.tree.nodes import Tree

_MOMENTS, _QUANTILES, _DISTRIBUTIONS = (E, Var, SD, Cov), (PhiInv, qt, qchisq), (Phi, pt, pchisq)
_CORNERS = (sp.Abs, sp.Min, sp.Max)


def _gap(relation: sp.Rel) -> Condition:
    return Condition(relation.gts - relation.lts, sp.S.Zero, sp.S.One)


def _has_moment(expr: sp.Basic) -> bool:
    return bool(expr.has(*_MOMENTS))


class _Straightener:
    """`has_changed` says whether it has undone anything that the rest of the derivation could not."""

    def __init__(self, context: Context, constant: str | None) -> None:
        self.context, self.moments, self.has_changed = context, moments_in(context, True), False
        self.levels = [variable(name) for name in ("z_alpha", "alpha", constant) if name]
        self.random = Solver(self.moments, self.moments.is_random)
        self.near_means = Solver(self.moments, self.moments.is_random, at_means=True)

    def opened(self, expr: sp.Basic, wanted: Varies) -> sp.Basic:
        """With the definitions that are `wanted` written out, but not inside a moment."""
        if expr.is_Symbol and expr.name in self.context.definitions:
            meaning = self.opened(to_sympy(self.context.definitions[expr.name]), wanted)
            return meaning if wanted(meaning) else expr
        inner = {x: self.opened(x, wanted) for x in expr.free_symbols if x.name in self.context.definitions}
        return substitute(expr, {**{each: each for each in expr.atoms(*_MOMENTS)}, **inner}) if inner else expr

    def _has_level(self, expr: sp.Basic) -> bool:
        return bool(expr.has(*self.levels))

    def _is_linear(self, expr: sp.Expr) -> bool:
        return self.moments.is_linear(self.moments.resolved(expr))

    def _taken_as_normal(self, relation: sp.Rel) -> set[sp.Expr]:
        """What is not linear and has its variance taken. By that, the rule asks for the delta method on it."""
        whole = self.opened(relation, lambda meaning: _has_moment(meaning) or self.moments.is_random(meaning))
        inside = (self.opened(x, self.moments.is_random) for each in whole.atoms(*_MOMENTS) for x in each.args)
        cores = (self.random.alone(Condition(x, sp.S.Zero, sp.S.One)).side for x in inside if not self._is_linear(x))
        return set(cores)

    def _chain(self, solver: Solver, relation: sp.Rel) -> Iterator[Condition | bool]:
        """The condition, and what is left of it as each function is undone."""
        found: Condition | bool | None = solver.alone(_gap(relation))
        while found is not None:
            yield found
            found = solver.step(found) if isinstance(found, Condition) else None

    def _without_square(self, condition: Condition) -> sp.Basic | None:
        """An even power as an absolute value. A quadratic in one estimator has its square completed first."""
        side, bound, way = condition
        names = [each for each in self.moments.normals if side.has(each)]
        if len(names) == 1 and not side.is_Pow and side.is_polynomial(*names) and sp.degree(side, *names) == 2:
            a, b, c = sp.Poly(side, *names).all_coeffs()
            side, bound = (names[0] + factored(b / (2 * a))) ** 2, factored((bound - c) / a + (b / (2 * a)) ** 2)
            way *= self.random.way_of(a)
        squares = [each for each in sp.Mul.make_args(side) if each.is_Pow and each.exp.is_even and each.exp > 0]
        if len(squares) != 1:
            return None
        (square,), rest = squares, side / squares[0]
        if (way := way * self.near_means.way_of(rest)) not in (1, -1):
            raise NotLinear(f"The sign of what multiplies {square} is not known. Give a bound for it.")
        limit = bound / rest
        if 1 not in self.random.signs(limit):
            return sp.sympify(way == 1)
        if self.random.signs(limit) != {1} and not self.moments.is_random(limit):
            limit = sp.Max(0, limit, evaluate=False)
        root = self.moments.signs.root(limit) if square.exp == 2 else limit ** (1 / square.exp)
        return Condition(sp.Abs(square.base, evaluate=False), root, way).relation()

    def _split(self, relation: sp.Rel) -> sp.Basic | None:
        """With a corner as a choice, if it stands outside every other function."""
        corners = [each for each in relation.atoms(*_CORNERS) if self.moments.is_random(each)]
        if corners:
            moments = {x: sp.Dummy(positive=True) for x in relation.atoms(SD, Var)}
            with suppress(NotLinear):
                stand_in = sp.Dummy(real=True)
                linear_parts(_gap(relation).side.xreplace({max(corners, key=sp.default_sort_key): stand_in}), stand_in)
                found = self.moments.split(substitute(relation, moments))
                return self.event(substitute(found, {dummy: each for each, dummy in moments.items()}))
        return None

    def condition(self, relation: sp.Rel) -> sp.Basic:
        if not self.moments.is_random(relation):
            return self._of_chi_square(relation)
        if self._is_linear(_gap(relation).side):
            return relation
        if (choice := self._split(relation)) is not None:
            return choice
        normal, is_p_value = self._taken_as_normal(relation), False
        for found in self._chain(self.random, relation):
            if isinstance(found, bool):
                return self._changed(sp.sympify(found))
            if is_p_value or isinstance(found.side, _CORNERS):  # what is inside is a statistic of its own
                return self._changed(self.condition(self._needing_a_sign(found)))
            if found.side in normal:
                break
            if self._is_linear(found.side) and not normal:
                return self._changed(found.relation())
            if (unsquared := self._without_square(found)) is not None:
                return self._changed(self.event(unsquared))
            is_p_value = isinstance(found.side, _DISTRIBUTIONS)
        assert isinstance(found, Condition)
        return self._on_its_own_scale(relation, found)

    def _needing_a_sign(self, condition: Condition) -> sp.Rel:
        if isinstance(condition.side, _CORNERS) and condition.way not in (1, -1):
            raise NotLinear(f"The sign of what multiplies {condition.side} is not known. Give a bound for it.")
        return condition.relation()

    def _changed(self, event: sp.Basic) -> sp.Basic:
        self.has_changed = True
        return event

    def _of_chi_square(self, relation: sp.Rel) -> sp.Basic:
        """A condition on the estimated variance alone."""
        assert self.context.chi_square
        name, whole = variable(self.context.chi_square.name), self.opened(relation, self.moments.has_chi_square)
        first, *later = self._chain(Solver(self.moments, lambda expr: bool(expr.has(name))), whole)
        last = later[-1] if later else first
        if not later or (isinstance(last, Condition) and last.side != name):
            return relation
        return self._changed(last.relation() if isinstance(last, Condition) else sp.sympify(last))

    def _on_its_own_scale(self, relation: sp.Rel, innermost: Condition) -> sp.Basic:
        """Solved for its quantile, or else for its standard error. With neither, a ratio is taken on the log scale."""
        for has_anchor in (self._has_level, _has_moment):
            if has_anchor(whole := self.opened(relation, has_anchor)):
                solved = self._solved_for(Solver(self.moments, has_anchor, at_means=True), whole)
                return relation if solved is None else solved
        side, bound, way = innermost
        is_positive = relation.has(sp.log) or self.near_means.way_of(side) == 1
        if side.is_Mul and is_positive and self.random.signs(bound) == {1}:
            side, bound = sp.log(side), sp.log(bound)
        return self._changed(Condition(side, bound, way).relation())

    def _solved_for(self, solver: Solver, relation: sp.Rel) -> sp.Basic | None:
        """None if the rule as typed differs from that by constants alone."""
        last, typed = None, _gap(relation).side
        for last in self._chain(solver, relation):
            if isinstance(last, bool) or isinstance(last.side, _QUANTILES):
                break
            if last.side.is_Pow and isinstance(last.side.base, _QUANTILES + _MOMENTS):
                break
        if not isinstance(last, Condition) or self.moments.is_random(last.side):
            return None
        if last.side.is_Pow and last.side.exp.is_negative:
            return None
        stand_in = sp.Dummy(real=True)
        with suppress(NotLinear):
            slope, rest = linear_parts(typed.xreplace({last.side: stand_in}), stand_in)
            if not self.moments.is_random(slope) and not solver.varies(rest):
                return None
        return self._changed(Condition(last.bound, last.side, times(-1, last.way)).relation())

    def event(self, event: sp.Basic) -> sp.Basic:
        if event.is_Relational:
            return self.condition(self.opened(event, self.moments.is_random))
        return event.func(*map(self.event, event.args)) if event.args else event

    def with_names(self, event: sp.Basic) -> sp.Basic:
        """With each random definition under its name again."""
        names = (variable(name) for name in self.context.definitions)
        meanings = {self.opened(x, self.moments.is_random): x for x in names if self.moments.is_random(x)}
        return substitute(event, {meaning: name for meaning, name in meanings.items() if meaning.args})


def straightened(reject: Tree, context: Context, constant: str | None) -> Tree:
    """An event that is equal to `reject`, or that itself if nothing need be undone. `constant` is solved for the level.

    A function is taken to go on in the same direction where it has no value, so `log(x) < c` is `x < exp(c)`.
    """
    straightener = _Straightener(context, constant)
    event = straightener.event(to_sympy(reject))
    if event in (sp.true, sp.false):
        raise InputError(f"this {'always' if event else 'never'} holds, whatever the estimates are.")
    if not straightener.has_changed:
        return reject
    return from_sympy(straightener.with_names(event), notation=context.notation)

"""The limit of the estimates that are restricted to the null: they maximise the mean log-likelihood there."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.numerical import Maximum, Unknown
from noninf.symbolic.algebra.rewrites import Masks, NotLinear, linear_parts, neat, negated, substitute, times
from noninf.symbolic.algebra.signs import Signs, signs_in
from noninf.symbolic.likelihood.equations import degree_of, eliminated, split
from noninf.symbolic.likelihood.fitting import Likelihood
from noninf.symbolic.likelihood.letters import Letters
from noninf.symbolic.likelihood.outcomes import limits_of
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree


class Polynomial(NamedTuple):
    """An equation in one `unknown`. The derivative is `written` times `rest`.

    `coefficients` go from the highest. Each is a number, or a name that `meanings` has.
    """

    unknown: sp.Symbol
    coefficients: list[sp.Expr]
    meanings: dict[sp.Symbol, sp.Expr]
    rest: sp.Expr

    @property
    def written(self) -> Tree:
        terms = [each * self.unknown**power for power, each in enumerate(reversed(self.coefficients)) if each != 0]
        return t.joined("+", [*map(from_sympy, reversed(terms))])


def _always(limit: sp.Rel) -> bool:
    return bool(limit.has(sp.exp) and sp.factor(limit.gts - limit.lts).is_positive)


def law_limits(fit: Likelihood) -> list[sp.Rel]:
    """Where the likelihood has a value."""
    limits = (to_sympy(bound) for arm in fit.arms for bound, _ in limits_of(arm.sample.law))
    return [each for each in dict.fromkeys(limits) if each.has(*fit.names) and not _always(each)]


def unknowns_for(fit: Likelihood, names: Mapping[sp.Symbol, sp.Symbol]) -> tuple[Unknown, ...]:
    """Each new name is sought from the true value of its old one."""
    ends = {name: [float(end) for end, _ in fit.signs.range(name)] for name in names}
    return tuple(Unknown(new.name, t.name(old.name), *ends[old]) for old, new in names.items())


class Restricted:
    """`null` is the name that moves, with its value. The log-likelihood is taken `per` unit of the size.

    `names` has the restricted estimate of each parameter, and `values` its formula, which may use the others.
    """

    def __init__(self, fit: Likelihood, null: tuple[sp.Symbol, sp.Expr], per: sp.Expr, letters: Letters) -> None:
        self.fit, self.per, moved = fit, per, null[0]
        self.names = {name: letters.accented(name, "tilde") for name in fit.names}
        self.free = {old: new for old, new in self.names.items() if old != moved}
        self.tie = {self.names[moved]: substitute(null[1], self.names)}
        self.limits = [self.on_null(each) for each in law_limits(fit)]
        self.signs = self._signs()
        self.slopes = {new: self._slope(new) for new in self.free.values()}
        self.polynomial: Polynomial | None = None
        self.is_numerical = False
        self.values = self._solution(letters) | self.tie

    def on_null(self, expr: sp.Basic) -> sp.Basic:
        """At the restricted estimates, in those that are free."""
        return substitute(substitute(expr, self.names), self.tie)

    @property
    def equations(self) -> list[Tree]:
        """That the derivatives vanish."""
        zeros = [self.polynomial.written] if self.polynomial else map(from_sympy, self.slopes.values())
        return [t.node("==", each, t.ZERO) for each in zeros]

    def _signs(self) -> Signs:
        """Of a product that must be positive, one factor's sign follows from those of the others."""
        context, renamed = self.fit.context, {old.name: t.name(new.name) for old, new in self.names.items()}
        bounds = [*context.bounds, *(t.replace(each, renamed) for each in context.bounds)]
        signs = signs_in(replace(context, bounds=tuple(bounds)))
        for limit in (each for each in self.limits if each.is_Relational):
            factors = sp.Mul.make_args(sp.factor(limit.gts - limit.lts))
            open_ = [each for each in factors if signs.of(each) not in ({1}, {-1})]
            if len(open_) == 1 and open_[0].as_base_exp()[1].is_odd:
                sign = ">" if signs.positive(sp.Mul(*(x for x in factors if x not in open_))) else "<"
                bounds.append(t.node(sign, from_sympy(open_[0].as_base_exp()[0]), t.ZERO))
                signs = signs_in(replace(context, bounds=tuple(bounds)))
        return signs

    def _in_the_limit(self, expr: sp.Expr) -> sp.Expr:
        """At the restricted estimates, with each statistic at its mean, per unit of the size."""
        return substitute(substitute(expr, self.names), self.fit.means) / self.per

    def _tidied(self, product: sp.Expr) -> sp.Expr:
        return self.fit.tidied(product, self.signs)

    @property
    def objective(self) -> list[sp.Expr]:
        """The mean log-likelihood's terms."""
        terms = (x for each in self.fit.log_likelihood for x in sp.Add.make_args(each))
        parts = (self._in_the_limit(each).as_independent(sp.log, as_Add=False) for each in terms)
        return [times(self.fit.tidied(weight), log) for weight, log in parts]

    def _slope(self, unknown: sp.Symbol) -> sp.Expr:
        """With one term for each parameter of a law. The name that moves is kept, unless it is a constant."""
        ((moved, value),) = self.tie.items()
        terms, constant = [], {} if value.has(*self.free.values()) else self.tie
        point = {old: constant.get(new, new) for old, new in self.names.items()}
        for arm in self.fit.arms:
            for own, meaning in arm.values.items():
                there = substitute(meaning, self.names)
                rate = there.diff(unknown) + there.diff(moved) * value.diff(unknown)
                slope = self._in_the_limit(self.fit.masked(arm, arm.slope(own), point))
                terms.append(self._tidied(slope * substitute(rate, constant)))
        return sp.Add(*terms)

    def _polynomial(self, slope: sp.Expr, unknown: sp.Symbol, letters: Letters) -> Polynomial | None:
        """If it is a quadratic or a cubic."""
        if degree_of(slope, unknown) not in (2, 3):
            return None
        (own, rest), masks = split(slope, unknown, self.signs), Masks()
        coefficients = [masks.off(each) for each in sp.Poly(masks.on(own), unknown).all_coeffs()]
        if self.signs.negative(coefficients[0]):
            coefficients, rest = [*map(negated, coefficients)], -rest
        names = letters.several("a b c", reversed(range(len(coefficients))))
        meanings = {name: neat(x) for name, x in zip(names, coefficients, strict=True) if not x.is_number}
        named = [name if name in meanings else x for name, x in zip(names, coefficients, strict=True)]
        return Polynomial(unknown, named, meanings, self._tidied(rest))

    def _falling_root(self, polynomial: Polynomial) -> sp.Expr | None:
        """The root of a quadratic at which the derivative turns from positive to negative."""
        if len(polynomial.coefficients) != 3 or self.signs.of(polynomial.rest) not in ({1}, {-1}):
            return None
        a, b, c = polynomial.coefficients
        root = sp.sqrt(b**2 - 4 * a * c) * (1 if self.signs.positive(polynomial.rest) else -1)
        if 0 not in self.signs.of(polynomial.meanings.get(a, a)):
            return times(-b - root, 1 / (2 * a))
        return 2 * c / (root - b) if 0 not in self.signs.of(polynomial.meanings.get(c, c)) else None

    @property
    def middle_root(self) -> sp.Expr | None:
        """Of a cubic, by Viete's sines, if that is where the derivative turns from positive to negative."""
        if not (cubic := self.polynomial) or len(cubic.coefficients) != 4:
            return None
        a, b, c, d = (cubic.meanings.get(each, each) for each in cubic.coefficients)
        if not self.signs.positive(a * cubic.rest):
            return None
        shift = b / (3 * a)
        radius = sp.sqrt(shift**2 - c / (3 * a))
        height = shift * (shift**2 - c / (2 * a)) + d / (2 * a)
        return 2 * radius * sp.sin(sp.asin(height / radius / (shift**2 - c / (3 * a))) / 3) - shift

    def _solution(self, letters: Letters) -> dict[sp.Symbol, sp.Expr]:
        found = eliminated({name: substitute(each, self.tie) for name, each in self.slopes.items()}, self.signs)
        if len(found.left) == 1:
            ((unknown, slope),) = found.left.items()
            self.polynomial = self._polynomial(slope, unknown, letters)
            if self.polynomial and (root := self._falling_root(self.polynomial)) is not None:
                return {unknown: root} | dict(reversed(found.solved.items()))
            self.polynomial = None if found.solved else self.polynomial
        if not found.left:
            return dict(reversed(found.solved.items()))
        self.is_numerical = True
        valid = t.joined("and", [*map(from_sympy, law_limits(self.fit))])
        objective = from_sympy(substitute(sp.Add(*self.objective), self.tie))
        unknowns = unknowns_for(self.fit, self.free)
        if (start := self.middle_root) is not None:  # the search then only restores the digits that it loses
            unknowns = (unknowns[0]._replace(start=from_sympy(start)),)
        solution = Maximum(objective, unknowns, valid, self._statement()).solution()
        return {name: to_sympy(solution[name.name]) for name in self.free.values()}

    def _statement(self) -> Tree | None:
        """A concave function has one point in its range at which its derivatives vanish."""
        free, arms = list(self.free.values()), self.fit.arms
        laws = sp.Matrix([self.on_null(value) for arm in arms for value in arm.values.values()])
        if laws.jacobian(free).has(*free) or not all(arm.is_concave for arm in arms):
            return None
        equations = self._for_search([substitute(each, self.tie) for each in self.slopes.values()])
        return t.joined("and", [*map(from_sympy, self.limits), *equations])

    def _for_search(self, slopes: Sequence[sp.Expr]) -> list[Tree]:
        """Each is solved for a true value if it can be, so that a search for counterexamples can meet it."""
        found = []
        for slope in slopes:
            sides = slope, sp.S.Zero
            for name in (x for x in self.fit.names if not any(y.has(x) for y in slopes if y is not slope)):
                with suppress(NotLinear):
                    weight, rest = linear_parts(slope, name)
                    if 0 not in self.signs.of(weight) and not slope.has(*self.fit.event_chances):
                        sides = name, -rest / weight
            found.append(t.node("==", *map(from_sympy, sides)))
        return found

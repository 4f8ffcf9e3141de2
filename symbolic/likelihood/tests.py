"""The Wald or the score test of an effect, as a test of one normal estimate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from noninf.symbolic.algebra.context import Context, Normal, Test
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.numerical import Maximum
from noninf.symbolic.algebra.rewrites import cancels, neat, substitute
from noninf.symbolic.errors import InputError
from noninf.symbolic.likelihood.equations import Root, root_of
from noninf.symbolic.likelihood.fitting import Likelihood
from noninf.symbolic.likelihood.letters import Letters
from noninf.symbolic.likelihood.restricted import Restricted, law_limits, unknowns_for
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

KINDS = ("wald", "score")
#: An effect is zero if it is less than this share of its terms.
_ZERO_SHARE = sp.Rational(1, 10**9)


def _unit(fit: Likelihood, size: sp.Symbol | None) -> sp.Expr:
    """The size, if every arm's information is in proportion to it, and otherwise 1."""
    is_proportional = size and all(cancels(x.diff(size) * size - x) for x in fit.information if x != 0)
    return size if is_proportional and not any(x.has(size) for x in fit.event_chances.values()) else sp.S.One


def _closed_root(effect: sp.Expr, name: sp.Symbol, fit: Likelihood) -> Root | None:
    root = root_of(effect, name, fit.signs)
    return root and root._replace(value=min(root.value, neat(root.value), key=sp.count_ops))


def _searched_root(effect: sp.Expr, name: sp.Symbol, fit: Likelihood) -> Root:
    """Where the effect's square is least, if it is zero there. It is sought from the true value of another name."""
    (unknown,) = unknowns_for(fit, {name: name})
    others = [x for x in fit.names if x != name and fit.signs.range(x) == fit.signs.range(name)]
    if not others:
        raise InputError(f"its boundary cannot be solved for {name}. Put another name first in estimate.")
    size = sum(abs(substitute(term, {name: others[0]})) for term in sp.Add.make_args(effect))
    least = Maximum(from_sympy(-1 - (effect / size) ** 2), (unknown._replace(start=t.name(others[0].name)),))
    value = to_sympy(least.solution()[name.name])
    return Root(value, [abs(substitute(effect, {name: value})) <= _ZERO_SHARE * size])


def _other_tie(effect: sp.Expr, moved: sp.Symbol, fit: Likelihood) -> tuple[sp.Symbol, sp.Expr]:
    """Where the null gives no formula for the name that moves: the first name for which it does, with that formula."""
    for name in fit.names:
        if name != moved and effect.has(name) and (root := _closed_root(effect, name, fit)):
            return name, root.value
    raise InputError("a score test needs a formula for one of its names on the null, and none was found. Try 'wald'.")


class EffectTest:
    """The effect is positive in the alternative. `typed` is its formula, and `effect` its name.

    Its estimate's variance is `variance/per`. The test takes it to be `assumed/per`, at the `restricted` estimates
    if there are any. `errors` names the root of each. `meanings` has what each name that is introduced stands for.
    """

    def __init__(self, fit: Likelihood, typed: Tree, kind: str, size: sp.Symbol | None, letters: Letters) -> None:
        self.fit, self.typed, self.kind, self.letters = fit, typed, kind, letters
        effect = to_sympy(typed)
        self.moved = next((name for name in fit.names if effect.has(name)), None)
        if self.moved is None:
            raise InputError(f"it has none of the names in estimate: {', '.join(map(str, fit.names))}.")
        if effect.has(sp.Abs, sp.Min, sp.Max, sp.Piecewise) or (size and effect.has(size)):
            raise InputError("an effect must be smooth, with no abs, min, max or cases, and free of the size.")
        self.hats = {name: letters.accented(name, "hat") for name in fit.names}
        closed = _closed_root(effect, self.moved, fit)
        root = closed or _searched_root(effect, self.moved, fit)
        self.null, self.null_needs = root.value, root.needs
        self.effect = letters.fresh("delta", "theta", "psi", "eta")
        self.estimate, self.per = letters.accented(self.effect, "hat"), _unit(fit, size)
        self.variance, self.assumed = letters.several("v u" if self.per != 1 else "V U", (1, 0))
        self._terms = {self.variance: [each for each in fit.variance(effect, self.per) if each != 0]}
        formula = sp.Add(*self._terms[self.variance])
        self.meanings = {**fit.event_chances, self.effect: effect, self.variance: formula}
        self.restricted, self.chances_there = None, dict[sp.Symbol, sp.Symbol]()
        if kind == "score" and formula.has(*fit.names, *fit.event_chances):
            tie = (self.moved, closed.value) if closed else _other_tie(effect, self.moved, fit)
            self.restricted = own = Restricted(fit, tie, self.per, letters)
            self.chances_there = chances = {name: letters.accented(name, "tilde") for name in fit.event_chances}
            self.meanings |= {**(own.polynomial.meanings if own.polynomial else {}), **own.values}
            self.meanings |= {new: substitute(fit.event_chances[old], own.names) for old, new in chances.items()}
            self._terms[self.assumed] = [substitute(x, {**own.names, **chances}) for x in self._terms[self.variance]]
            self.meanings[self.assumed] = sp.Add(*self._terms[self.assumed])
        else:
            self.assumed = self.variance
        self.errors = dict(zip((self.assumed, self.variance), letters.several("sigma tau s", (0, 1)), strict=True))
        self.meanings |= {name: sp.sqrt(variance / self.per) for variance, name in self.errors.items()}

    @property
    def is_exact(self) -> bool:
        """Whether the outcomes are normal with known variances, and their means and the effect are linear."""
        names, laws = self.fit.names, [arm.sample.law for arm in self.fit.arms]
        if any(law.op != "N" or to_sympy(law.args[1]).has(*names) for law in laws):
            return False
        linear = sp.Matrix([self.meanings[self.effect], *(to_sympy(law.args[0]) for law in laws)])
        return not linear.jacobian(names).has(*names)

    def restricted_bounds(self) -> Iterator[tuple[sp.Basic, sp.Basic]]:
        """Each bound on the parameters that their restricted estimates may break, and that bound at them."""
        if not self.restricted:
            return
        fit, context = self.fit, self.fit.context
        rooms = {x.gts - x.lts for x in law_limits(fit)} if self.restricted.is_numerical else set()  # it stays within
        bounds = [*law_limits(fit), *(to_sympy(context.written_out(each)) for each in context.bounds), *self.null_needs]
        for bound in (each for each in bounds if each.is_Relational and each.rel_op != "!=" and each.has(*fit.names)):
            if (room := bound.gts - bound.lts) not in rooms:
                rooms.add(room)
                yield bound, substitute(bound, self.restricted.names)

    def as_test(self, context: Context, optimise: Sequence[str], size: str | None) -> Test:
        """`context` has the file's own bounds and definitions."""
        notation = replace(context.notation, last=tuple(map(str, self.errors.values())))
        meanings = {name.name: from_sympy(value, notation=notation) for name, value in self.meanings.items()}
        for name, terms in self._terms.items():  # in the order of the arms, unless they add up to fewer
            if len(sp.Add.make_args(self.meanings[name])) >= len(terms):
                meanings[name.name] = t.one_sum(*(from_sympy(each, notation=notation) for each in terms))
        variance = from_sympy(self.errors[self.variance] ** 2)

        def test(mean: Tree, assumed: sp.Symbol) -> Test:
            normals = {self.estimate.name: Normal(mean, variance)}
            definitions = {**context.definitions, **meanings, self.effect.name: self.typed}
            own = replace(context, definitions=definitions, normals=normals, covariances={}, notation=notation)
            null = from_sympy(self.null, notation=context.notation)
            critical = t.node("*", t.name("z_alpha"), t.name(self.errors[assumed].name))
            return Test(
                own,
                t.node(">", t.name(self.estimate.name), critical),
                str(self.moved),
                null,
                size=size,
                optimise=tuple(optimise),
            )

        found = test(t.name(self.effect.name), self.assumed)
        return replace(found, at_null=test(t.ZERO, self.variance), size_counts=self.per != 1)

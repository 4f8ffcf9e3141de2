"""The derivation of a Wald or a score test as a journal would print it, from the outcomes' laws to its variances."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy as sp

from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.rewrites import substitute, times
from noninf.symbolic.declared.exposition import Exposition, Section, chained
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.derivations.formulas import with_range
from noninf.symbolic.derivations.paragraphs import Facts, Heading, Item, Lines, listed, say
from noninf.symbolic.likelihood.arms import Arm
from noninf.symbolic.likelihood.outcomes import Sample
from noninf.symbolic.likelihood.restricted import Restricted
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree


class FromLikelihood(Exposition):
    def __init__(self, subject: Declared, steps: bool) -> None:
        super().__init__(subject, steps)
        assert subject.likelihood
        self.own, self.fit = subject.likelihood, subject.likelihood.fit
        letters = self.own.letters.copy()
        self.log_likelihood, self.objective = (self.tree(letters.fresh(*x)) for x in (("ell", "L"), ("Q", "G", "H")))
        size = range(len(self.fit.names))
        pairs = [(i, j) for i in size for j in size[i:] if self.fit.information[i, j] != 0]
        labels = [i + 1 if self.fit.information.is_diagonal() else f"{i + 1}{j + 1}" for i, j in pairs]
        self.information = dict(zip(pairs, letters.several("I J", labels), strict=True))

    def _named(self, name: sp.Basic | Tree, value: sp.Basic | Tree) -> Tree:
        return t.node(":=", self.tree(name), self.tree(value))

    def _meanings(self, *names: sp.Symbol) -> Facts:
        return Facts([self._named(each, self.context.definitions[each.name]) for each in names])

    def _slope(self, of: Tree, *by: sp.Symbol) -> Tree:
        return self._slope(t.node("diff", of, self.tree(by[0])), *by[1:]) if by else of

    def model(self) -> Iterator[Item]:
        yield from self._constants(self.fit.context.definitions)
        samples = [arm.sample for arm in self.fit.arms]
        censors = [x for each in samples for x in each.censors if isinstance(x, Sample)]
        yield from self._outcomes([each._replace(spans=()).fact for each in dict.fromkeys([*samples, *censors])])
        if sizes := [(each.number, " of the ", t.name(each.names[0])) for each in samples if each.spans]:
            joins = ["There are ", *[", "] * (len(sizes) - 2), *[" and "] * (len(sizes) > 1)]
            yield say(*(x for join, size in zip(joins, sizes, strict=True) for x in (join, *size)), ".")
        for each in (x for x in samples if x.censors):
            ends = [t.name(x.names[0]) if isinstance(x, Sample) else x for x in each.censors]
            yield say("The time ", t.name(each.names[0]), " is censored at ", *listed(ends), ".")
        yield say("The effect, which is positive in the alternative, is")
        yield self._defining(self.own.effect, self.own.typed)

    def _statistics(self, arm: Arm) -> Iterator[Item]:
        own, means = t.name(arm.sample.names[0]), [self.tree(self.fit.means[x.name]) for x in arm.statistics]
        first, last = (self.tree(arm.statistics[at].name) for at in (0, -1))
        words: tuple[str | Tree, ...]
        if chance := arm.event_chance:
            yield say("The chance that ", own, " is seen is")
            yield self._defining(chance.name, *dict.fromkeys([chance.start, chance.value]))
            words = "Write ", first, " for the number that are seen, and ", last, " for the total time at risk"
        elif arm.statistics[-1].kind == "squares":
            total = ("Write ", first, " for the sum of the ", own, ", and ", last, " for that of their squares")
            words = total if arm.sample.spans else ("Write ", last, " for the square of ", own)
            means = means[not arm.sample.spans :]
        elif arm.sample.spans:
            words = "Write ", first, " for the sum of the ", own
        else:
            return
        yield say(*words, ", with the means " if means[1:] else ", with the mean ", *listed(means), ".")

    def _in_turn(self, displays: Sequence[Lines]) -> Iterator[Item]:
        """As parts of one sentence."""
        yield from (*(each._replace(stop=",") for each in displays[:-1]), displays[-1])

    def _likelihood(self) -> Iterator[Item]:
        fit, name, hats = self.fit, self.log_likelihood, self.own.hats
        yield from (item for arm in fit.arms for item in self._statistics(arm))
        yield say("Up to a constant, the log-likelihood is")
        yield self._defining(name, t.one_sum(*map(self.tree, fit.log_likelihood)))
        yield say("Its derivatives are" if fit.names[1:] else "Its derivative is")
        yield from self._in_turn([self._chain(self._slope(name, each), fit.slopes[each]) for each in fit.names])
        if not fit.estimates:
            yield say("The estimates are found numerically, as the values at which it is highest.")
            return
        yield say("So the estimates are" if fit.names[1:] else "So the estimate is")
        yield Facts([self._named(hats[x], value) for x, value in fit.estimates.items()], "," if self.steps else ".")
        if self.steps:
            zeros = (substitute(x if x.is_Add else sp.numer(x), hats) for x in fit.slopes.values())
            yield say("because they give" if fit.names[1:] else "because it gives")
            yield Facts([t.node("==", self.tree(each), t.ZERO) for each in zeros])

    def _quadratic_form(self) -> Tree:
        """The gradient, times the inverse of the information, times the gradient."""
        fit, effect = self.fit, to_sympy(self.own.typed)
        named = sp.Matrix(*fit.information.shape, lambda i, j: self.information.get((min(i, j), max(i, j)), 0))
        slopes, terms = sp.Matrix([fit.tidied(effect.diff(each)) for each in fit.names]), []
        for block in named.connected_components():
            own, adjugate = slopes.extract(block, [0]), named.extract(block, block).adjugate()
            pairs = [(i, j) for i in range(len(block)) for j in range(i, len(block))]
            above = sp.Add(*(times(1 if i == j else 2, own[i], own[j], adjugate[i, j]) for i, j in pairs))
            terms += [self.tree(above / named.extract(block, block).det())] if above != 0 else []
        return t.one_sum(*terms) if self.own.per == 1 else t.node("*", self.tree(self.own.per), t.one_sum(*terms))

    def _variance(self) -> Iterator[Item]:
        fit, own = self.fit, self.own
        slopes = {x: self._slope(self.log_likelihood, fit.names[x[1]], fit.names[x[0]]) for x in self.information}
        curvatures = {x: fit.curvature(*x) for x in slopes}
        if self.steps:
            yield say("The second derivatives are" if len(slopes) > 1 else "The second derivative is")
            yield from self._in_turn([self._chain(t.node("neg", y), curvatures[x]) for x, y in slopes.items()])
        yield say(
            "With each statistic at its mean, that gives the information," if self.steps else "The information is"
        )
        means = {name.name: self.tree(mean) for name, mean in fit.means.items()}
        lines = {x: [t.replace(self.tree(curvatures[x]), means), self.tree(fit.information[x])] for x in slopes}
        yield from self._in_turn([self._defining(y, *dict.fromkeys(lines[x])) for x, y in self.information.items()])
        variance = t.node("/", self.tree(own.variance), self.tree(own.per)) if own.per != 1 else self.tree(own.variance)
        yield say(
            "By the delta method, the estimate ", self.tree(own.estimate), " has the variance ", variance, ", where"
        )
        yield self._defining(own.variance, self._quadratic_form(), self.context.definitions[own.variance.name])

    def _solution(self, found: Restricted) -> Iterator[Item]:
        free, polynomial = list(found.free.values()), found.polynomial
        if polynomial:
            yield say("With" if len(free) == 1 else "Solve for the others. Then, with")
            yield self._meanings(*polynomial.meanings)._replace(stop=",")
            if self.steps and len(free) == 1:
                is_negative = polynomial.rest.could_extract_minus_sign()
                above, below = map(self.tree, sp.fraction(-polynomial.rest if is_negative else polynomial.rest))
                whole = t.node(
                    "/", polynomial.written if above is t.ONE else t.node("*", above, polynomial.written), below
                )
                whole = t.node("neg", whole) if is_negative else whole
                yield from (say("that is"), self._chain(self._slope(self.objective, *free), whole))
            else:
                yield say("the derivative is zero where ", *found.equations, ".")
        if found.is_numerical:
            how = "maximum" if not polynomial else "root in range" if found.middle_root is None else "middle root"
            yield say(f"Its {how} gives ", *listed(map(self.tree, free)), ", and is found numerically.")
        elif free:
            yield from (say("The maximum is at"), self._meanings(*(x for x in found.values if x in free)))
            yield from (say("There,"), Facts(found.equations)) if self.steps else ()

    def _restricted(self, found: Restricted) -> Iterator[Item]:
        own, free = self.own, list(found.free.values())
        yield say("The restricted estimates tend to the values that satisfy the null,")
        yield self._defining(*(x for pair in found.tie.items() for x in pair))._replace(stop="," if free else ".")
        if free:
            per = (" divided by ", self.tree(own.per)) if own.per != 1 else ()
            yield say("and that maximise the expected log-likelihood", *per, ",")
            yield self._defining(
                self.objective, t.one_sum(*(self.tree(substitute(x, found.tie)) for x in found.objective))
            )
            limits = chained([self.tree(each) for each in found.limits if each.has(*free)])
            where = ("Where ", *listed(limits), ", its") if limits else ("Its",)
            yield say(*where, " derivatives are" if free[1:] else " derivative is")
            yield from self._in_turn([self._chain(self._slope(self.objective, x), found.slopes[x]) for x in free])
            yield from self._solution(found)
        yield say("At those values, ", self.tree(own.variance), " becomes")
        yield self._meanings(*own.chances_there.values(), own.assumed)

    def moments(self) -> Iterator[Item]:
        own = self.own
        yield from (Heading("Likelihood"), *self._likelihood(), Heading("Variance"), *self._variance())
        yield from (Heading("Restricted estimates"), *self._restricted(own.restricted)) if own.restricted else ()
        yield from (say("Write"), self._meanings(*own.errors.values()))
        error = self.tree(own.errors[own.assumed])
        yield say(
            f"The {'score' if own.kind == 'score' else 'Wald'} test rejects when ",
            self.test.reject,
            ", with ",
            error,
            f" taken at the {'restricted ' * bool(own.restricted)}estimates.",
        )

    def _error(self, name: str) -> Section:
        level, alike = variable("alpha"), " and the restricted estimates tend to the truth" * bool(self.own.restricted)
        words = "When ", *self._null(), f", the effect is zero{alike}. So the type I error is "
        return Section([say(*words, self.tree(level), "." if self.is_exact else ", in a large trial.")], level, {})

    def formula(self, name: str) -> tuple[Tree, dict[str, Tree]]:
        """Estimates that are found numerically have their equations as a condition."""
        result, meanings = super().formula(name)
        introduced = {each.name: self.context.definitions[each.name] for each in self.own.meanings}
        meanings |= {key: self.tree(each) for key, each in introduced.items() if each.op != "maximiser"}
        found = self.own.restricted
        if (
            not found
            or not found.is_numerical
            or "maximiser" not in {x.op for x in t.walk(self.context.written_out(result))}
        ):
            return result, meanings
        value, conditions = with_range(result)
        conditions += [*found.equations, *map(self.tree, found.limits)]
        return t.node("cases", value, t.joined("and", conditions)), meanings


@lru_cache(maxsize=32)
def exposition(subject: Declared, steps: bool) -> Exposition:
    return (FromLikelihood if subject.likelihood else Exposition)(subject, steps)

"""A declared test's derivation as a journal would print it. It says each thing once, and `review` can check it."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import sympy as sp

from noninf.symbolic.algebra.chi_square import ChiMean, pchisq, pt
from noninf.symbolic.algebra.context import Test
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.functions import E, Folded, Joint, Phi, Var, variable, z_alpha, z_beta
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.algebra.rewrites import cancels, cost, neat, substitute, times, unfold
from noninf.symbolic.algebra.signs import signs_in
from noninf.symbolic.algebra.textbook import textbook, turned_positive
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.derivations.appendix import definitions, normal_laws
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.derivations.formulas import shown, with_range
from noninf.symbolic.derivations.paragraphs import Facts, Heading, Item, Lines, listed, say
from noninf.symbolic.manuscript.laws import DECLARED_LAWS, MULTINOMIAL, ONLY_DECLARED
from noninf.symbolic.quantities import size, solving
from noninf.symbolic.quantities.assurance import marginal
from noninf.symbolic.quantities.named import Combination, NamedParts, apart, in_names, in_one_log, named
from noninf.symbolic.quantities.optimum import optimum
from noninf.symbolic.quantities.power import NoClosedForm, is_approximate, on_null, only_score, power
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import requiring
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import is_fraction

_ALPHA = variable("alpha")
_BY_RATE = {"Exponential": "an exponential", "Gamma": "a gamma"}


class Section(NamedTuple):
    """`result` is the quantity's formula, or the equation that it solves, and `meanings` what its letters are."""

    items: list[Item]
    result: sp.Basic
    meanings: dict[sp.Expr, sp.Expr]


def chained(bounds: Sequence[Tree]) -> list[Tree]:
    """With 0 < x and x < 1 as one."""
    bounds = [
        t.node("<", t.ZERO, x.args[0])
        if x.op == ">" and x.args[1] is t.ZERO and t.node("<", x.args[0], t.ONE) in bounds
        else x
        for x in bounds
    ]
    found = list[Tree]()
    for each in bounds:
        goes_on = (
            found
            and {found[-1].op, each.op} <= {"<", "<="}
            and found[-1].args[1] is each.args[0]
            and t.names(each.args[0])
        )
        found.append(t.node(each.op, found.pop(), each.args[1]) if goes_on else each)
    return found


def _with_shares(bounds: Sequence[Tree]) -> list[Tree]:
    """Positive names whose sum is below 1 are each below 1, which a reader is told."""
    totals = (x.args[0].args for x in bounds if x.op == "<" and x.args[0].op == "+" and x.args[1] is t.ONE)
    positive = {x.args[0] for x in bounds if x.op == ">" and x.args[1] is t.ZERO}
    shares = {name for names in totals if {*names} <= positive for name in names}
    added = ([x, t.node("<", x.args[0], t.ONE)] if x.op == ">" and x.args[0] in shares else [x] for x in bounds)
    return list(dict.fromkeys(bound for each in added for bound in each))


def _as_one_fraction(tree: Tree) -> Tree:
    """As typed, 2/n*W/m would be set on three levels."""
    factors = tree.args[: 1 if tree.op == "/" else None] if tree.op in ("*", "/") else ()
    if not any(each.op == "/" for each in factors):
        return tree
    above = [each.args[0] if each.op == "/" else each for each in factors]
    below = [*(each.args[1] for each in factors if each.op == "/"), *tree.args[len(factors) :]]
    flat = (
        [x for each in part for x in (each.args if each.op == "*" else [each]) if x is not t.ONE]
        for part in (above, below)
    )
    return t.node("/", *(t.joined("*", each) for each in flat))


def _beside_its_fraction(tree: Tree) -> Tree:
    """A sum of fractions stands after the fraction that multiplies it, and not on top of one."""
    factors = tree.args[0].args if tree.op == "/" and tree.args[0].op == "*" else ()
    sums = [x for x in factors if x.op == "+" and any(map(is_fraction, x.args))]
    if len(sums) != 1:
        return tree
    return t.node("*", t.node("/", t.joined("*", [x for x in factors if x is not sums[0]]), tree.args[1]), *sums)


def _in_words(fact: Tree, shown: Callable[[sp.Basic], Tree]) -> Iterator[Item]:
    """A negative binomial or a multinomial law."""
    (name, law), spans = fact.args[0].args, fact.args[1:]
    if law.op == MULTINOMIAL:
        size, *chances = law.args
        yield say("The counts ", *listed(name.args), " are multinomial, out of ", size, ", and have the means")
        means = (shown(times(to_sympy(size), to_sympy(each))) for each in chances)
        yield Facts([t.node("==", t.node("E", x), mean) for x, mean in zip(name.args, means, strict=True)])
        return
    record, parameters = DECLARED_LAWS[law.op], [*map(to_sympy, law.args)]
    moments = {"E": record.mean(*parameters), "Var": record.variance(*parameters)}
    yield say("The count ", name, " is negative binomial, with")
    yield Facts([t.node("for", t.node("==", t.node(kind, name), shown(x)), *spans) for kind, x in moments.items()])


class Exposition:
    """With `steps`, each chain has every link. Without, it has its ends."""

    def __init__(self, subject: Declared, steps: bool) -> None:
        assert subject.test
        self.subject, self.steps, self.test, self.context = subject, steps, subject.test, subject.context
        self.named, self._sections = named(subject.test), dict[str, Section]()
        self.is_exact = subject.is_exact
        self.nulls = [self.test.effect, *(name for name, _ in self.test.other_nulls)]

    def tree(self, expr: sp.Basic | Tree) -> Tree:
        return (
            t.rebuild(expr, _as_one_fraction)
            if isinstance(expr, Tree)
            else t.rebuild(shown(expr, self.context), _beside_its_fraction)
        )

    def _chain(self, *lines: sp.Basic | Tree | None, name: sp.Basic | Tree | None = None, stop: str = ".") -> Lines:
        """Equal formulas, of which the last may be given a name."""
        trees = list(dict.fromkeys(self.tree(each) for each in lines if each is not None))
        first, *rest = trees if self.steps else dict.fromkeys([trees[0], trees[-1]])
        return Lines(
            [("", first), *(("==", each) for each in rest), *([("=:", self.tree(name))] if name else [])], stop
        )

    def _defining(self, name: sp.Basic | Tree, *lines: sp.Basic | Tree) -> Lines:
        first, *rest = map(self.tree, lines if self.steps else lines[-1:])
        return Lines([("", self.tree(name)), (":=", first), *(("==", each) for each in rest)])

    def _own(self, letter: sp.Expr, exponent: int = 1) -> sp.Expr | None:
        """If it is a letter that the derivation introduces."""
        return letter**exponent if letter in self.named.meanings else None

    def _definitions(self, names: Collection[str]) -> list[Tree]:
        return definitions({name: self.tree(x) for name, x in self.context.definitions.items() if name in names})

    def _outcomes(self, facts: Sequence[Tree]) -> Iterator[Item]:
        """A law that manuscripts give parameters in several ways is put in words, with its moments."""
        laws = [fact.args[0].args[1] for fact in facts]
        members = [name for fact in facts for name in t.names(fact.args[0].args[0])]
        nested = ", given any others in their laws" * any(name in members for name in t.names(*laws))
        rates = [f"{x} law has its rate" for op, x in _BY_RATE.items() if any(law.op == op for law in laws)]
        usual = [fact for fact, law in zip(facts, laws, strict=True) if law.op not in ONLY_DECLARED]
        if facts[1:] or usual:
            lead = f"The outcomes are independent{nested}{''.join(f', and {each}' for each in rates)}"
            yield from (say(f"{lead}:"), Facts(usual)) if usual else [say(f"{lead}.")]
        for fact in (each for each in facts if each not in usual):
            yield from _in_words(fact, self.tree)

    def _laws(self) -> Iterator[Item]:
        subject, context = self.subject, self.context
        singles = [each for each in subject.singles if each.law.op != "N"]
        if with_laws := [*(each.fact for each in subject.families if each.has_law), *(each.fact for each in singles)]:
            yield from self._outcomes(with_laws)
        if own := [x for x in context.normals if x not in subject.estimators and x not in subject.nearly_normal]:
            lead, laws = normal_laws(context, own)
            yield from (say(f"{lead}{', and independent of the outcomes' * bool(with_laws)}:"), Facts(laws))
        if chi := context.chi_square:
            law = t.node("~", t.name(chi.name), t.node("chi2", chi.df))
            yield say("The variance is estimated through ", law, ", which is independent of the rest.")

    def _constants(self, defined: Collection[str]) -> Iterator[Item]:
        chi = self.context.chi_square
        bounds = [each for each in self.context.bounds if not (chi and chi.name in t.names(each))]
        yield say("Suppose that ", *listed(chained(_with_shares(bounds))), ".")
        yield from (say("Define"), Facts(self._definitions(defined))) if defined else ()

    def model(self) -> Iterator[Item]:
        subject, context = self.subject, self.context
        constants = context.definitions.keys() - self.named.view.context.definitions.keys()
        yield from self._constants(constants)
        yield from self._laws()
        sums = [t.node("==", t.name(name), each.formula) for name, each in subject.estimators.items()]
        members = [
            each.fact if each.fact.args[1:] else each.fact.args[0] for each in subject.families if not each.has_law
        ]
        if random := [*members, *sums, *self._definitions(self.named.view.context.definitions)]:
            yield from (say("Define"), Facts(random))
        yield from (say("The test rejects when"), Facts([self.tree(subject.stated_reject)]))
        if self.test.reject is not subject.stated_reject:
            yield from (say("that is, when"), Facts([self.tree(self.test.reject)]))

    def _estimators(self) -> Iterator[Item]:
        own = {each.name.name for each in self.named.combinations}
        others = {name: each for name, each in self.subject.estimators.items() if name not in own}
        facts = [
            t.node("==", t.node(kind, t.name(name)), value)
            for name, x in others.items()
            for kind, value in (("E", x.mean), ("Var", x.variance))
        ]
        pairs = ((pair, self.context.covariances.get(frozenset(pair))) for pair in combinations(others, 2))
        facts += [t.node("==", t.node("Cov", *map(t.name, pair)), value) for pair, value in pairs if value]
        yield from (say("Summing over the outcomes gives"), Facts(facts)) if facts else ()

    def _moments_of(self, own: Combination) -> Iterator[Item]:
        letters, estimator = self.named, self.subject.estimators.get(own.name.name)
        if own.is_new:
            tangent = (
                ("The delta method replaces ", self.tree(own.typed), " by its tangent at the means,")
                if own.typed
                else ()
            )
            lead = tangent or (
                "At the means, the delta method gives the linear part" if is_approximate(self.test) else "Write",
            )
            yield from (say(*lead), self._defining(own.name, own.formula))
        mean, variance = (
            letters.moments.plain(letters.moments.mean(own.formula)),
            letters.variance(own.formula, own.formula),
        )
        simplest = letters.meanings[own.sigma].args[0] if own.sigma in letters.meanings else own.sigma**2
        between = None if cancels(variance - simplest) and not own.formula.is_Add else variance
        between = None if between is not None and cost(between) < 1.2 * cost(simplest) else between
        yield say("The mean and the variance of ", self.tree(own.name), " are")
        yield self._chain(E(own.name), letters.meanings.get(own.mu, mean), name=self._own(own.mu), stop=",")
        yield self._chain(
            Var(own.name), estimator and estimator.by_family, between, simplest, name=self._own(own.sigma, 2)
        )

    def _correlations(self, conditional: bool) -> Iterator[Item]:
        self.named.chance(conditional)
        for (i, j, given), value in self.named.correlations.items():
            x, y = (self.named.combinations[at] for at in (i, j))
            names = self.tree(x.name), self.tree(y.name)
            if given == conditional and value != 0:
                lines = [*[t.node("Corr", *names)] * (not given), self.named.meanings.get(value, value)]
                yield say("The correlation of ", *listed(names), ", given the history," * given, " is")
                yield self._chain(*lines, name=self._own(value))

    def moments(self) -> Iterator[Item]:
        """With their headings."""
        yield from [Heading("Mean and variance")] if self.named.combinations else ()
        yield from self._estimators()
        for each in self.named.combinations:
            yield from self._moments_of(each)
        yield from self._correlations(False)
        for root, letter in self.named.assumed.items():
            yield from (say("The test itself uses"), self._defining(letter, root))

    def _explained(self, chance: sp.Expr) -> Iterator[Item]:
        if chance.has(Joint):
            order = ": their bounds come first, and then their correlations."
            yield say("A subscript on ", t.name("normal_cdf"), " counts correlated standard normals", order)
        if chance.has(pt):
            yield say("This is the distribution function of t, with its degrees of freedom and its noncentrality.")
        elif chance.has(pchisq):
            yield say("This is the distribution function of a chi-square, with its degrees of freedom.")
        elif chance.has(ChiMean):
            yield say("The mean is over the chi-square.")

    def _power(self, name: str) -> Section:
        conditional = self.subject.quantities[name].conditional
        chance, items = apart(self.named.chance(conditional)), list[Item]()
        history = [t.name(each) for each in self.test.historical]
        for own in (x for x in self.named.combinations if conditional and x.given != x.sigma):
            variance = t.node("Var", t.node("given", self.tree(own.name), *history))
            value = self.named.meanings[own.given].args[0] if self._own(own.given) else own.given**2
            items += [say("Given the history, the variance of ", self.tree(own.name), " is")]
            items += [self._chain(variance, value, name=self._own(own.given, 2))]
        items += self._correlations(True) if conditional else []
        is_plain = (
            self.is_exact and not conditional and not self.context.chi_square and len(self.named.combinations) == 1
        )
        lead = "With the history held at its means, the power is" if conditional else "Standardising gives"
        if approximate := [t.name(each) for each in self.subject.nearly_normal if not conditional]:
            items.append(
                say("In a large trial ", *listed(approximate), f" {'are' if approximate[1:] else 'is'} nearly normal.")
            )
        lead = lead if self.is_exact or conditional else "So, approximately,"
        links = [t.node("Pr", self.test.reject)] * (is_plain and self.steps and not self.subject.likelihood)
        items += [
            say(lead),
            self._defining(t.name(name), *links, chance),
            *([] if conditional else self._explained(chance)),
        ]
        return Section(items, chance, {})

    def _on_null(self, letters: NamedParts, conditional: bool, *varied: str | None) -> tuple[sp.Expr, Test]:
        view = in_names(letters.test, *self.nulls, *varied)
        return letters.written_out(letters.chance(conditional), view, on_null(view)), view

    def _null(self) -> list[str | Tree]:
        return listed(t.conjuncts(self.context.applied(self.subject.typed_null)))

    def _error(self, name: str) -> Section:
        conditional = self.subject.quantities[name].conditional
        error, view = self._on_null(self.named, conditional)
        level, error = _ALPHA if apart(error) == Phi(-z_alpha) else None, apart(error)
        plain, values = self.named.moments.plain, on_null(view)
        moved = {
            x: neat(substitute(self.named.whole.plain(y), values))
            for x, y in self.named.meanings.items()
            if self.named.whole.plain(y).has(*values)
        }
        if error == _ALPHA:
            return Section(
                [say("When ", *self._null(), ", the t is central, so the type I error is ", self.tree(error), ".")],
                error,
                {},
            )
        before = [plain(apart(self.named.chance(conditional)))] * (self.steps and not self.context.chi_square)
        lead = say("When ", *self._null(), f", the {'conditional ' * conditional}power is the type I error,")
        shown_error = self._chain(*before, error, level) if before or level else self._defining(t.name(name), error)
        return Section([lead, shown_error], level or error, moved)

    def _solved(self, lead: Sequence[str | Tree], first: sp.Basic, lines: Sequence[sp.Basic], sign: str) -> list[Item]:
        """From an equation to its solution, which is the last of the lines."""
        links = [("", first), *((sign, each) for each in lines)] if self.steps else [("", lines[-1])]
        return [say(*lead), Lines([(sign, self.tree(line)) for sign, line in links])]

    def _isolated(self, found: Derivation, lead: Sequence[str | Tree]) -> Section:
        """A derivation that ends by solving a linear equation or inequality."""
        first, *lines = (step.result for step in found.steps[:-1])
        given = [self.tree(each) for each in found.steps[-1].given]
        lead = [
            *(["Where ", *listed(given), ", ", str(lead[0])[0].lower() + str(lead[0])[1:]] if given else lead[:1]),
            *lead[1:],
        ]
        return Section(
            self._solved(lead, first.func(apart(first.lhs), first.rhs, evaluate=False), lines, "<=>"), found.result, {}
        )

    def _effect(self, name: str) -> Section:
        letters = named(self.subject.settled)
        view = in_names(letters.test, self.test.effect)
        found = solving.effect_for(letters.written_out(letters.chance(), view, {}), view, name)
        return self._isolated(found, ["For the effect at which the power meets its target,"])

    def _bias(self, name: str) -> Section:
        found = solving.bias_for(*self._on_null(named(self.subject.settled), False, self.test.bias), name)
        return self._isolated(found, ["For the bias at which the test keeps its level,"])

    def _constant(self, name: str) -> Section:
        found = solving.constant_for(*self._on_null(self.named, False), name)
        return self._isolated(found, ["For the constant that gives the level,"])

    def _cited(self, letters: NamedParts, found: Derivation) -> dict[sp.Basic, sp.Basic]:
        """The mean and the standard deviation, in place of a derivation's own shorthand for them."""
        room, spread = only_score(letters.chance())
        effects = room.as_independent(z_alpha, spread, as_Add=True)[0]

        def plain(expr: sp.Expr) -> sp.Expr:
            return letters.whole.plain(substitute(unfold(expr), letters.meanings))

        folded = {each for step in found.steps for each in step.result.atoms(Folded)}
        cited = {
            x: effects for x in folded if cancels(plain(x) - plain(effects)) and len(sp.Add.make_args(effects)) < 3
        }
        roots = (
            (x, y) for x in folded - cited.keys() for y in (spread, *letters.assumed.values()) if x.name[0] in "qs"
        )
        return cited | {x: y for x, y in roots if cancels(plain(x) ** 2 - plain(y) ** 2)}

    def _plain_size(self, letters: NamedParts, view: Test, least: sp.Expr | None = None) -> Section:
        """With the mean by its name, where it has one. `least` is the variance for a unit of size at its optimum."""
        form, own = size.shape(view), variable(self.test.size or "")
        target = sp.Eq(letters.chance(), Phi(z_beta), evaluate=False)
        scores = solving.comparing_scores(target, own)
        is_cited = cancels(letters.whole.plain(substitute(scores.lhs, letters.meanings) - form.a))
        signs, scores = signs_in(view.context), sp.Eq(in_one_log(scores.lhs), scores.rhs, evaluate=False)
        units = {x: textbook(getattr(form, x), signs) if least is None else least for x in ("unit", "assumed_unit")}
        form = replace(form, a=scores.lhs if is_cited else form.a, **units)
        value, reachable = size.plain_size(form, signs), sp.Gt(form.a, 0, evaluate=False)
        lead: list[str | Tree] = ["If ", self.tree(reachable), ", some size gives the target power, and"]
        lines = [*[scores] * is_cited, sp.Eq(own, value, evaluate=False)]
        chain = self._solved(lead, sp.Eq(apart(target.lhs), target.rhs, evaluate=False), lines, "=>")
        return Section(chain, sp.Piecewise((value, reachable)), {})

    def _size(self, name: str) -> Section:
        """With a history the chain ends at a standard deviation, and the size is read off its formula."""
        letters, own = named(self.subject.settled), variable(self.test.size or "")
        if size.shape(view := in_names(letters.test, self.test.size, *self.test.optimise)).is_plain:
            return self._plain_size(letters, in_names(letters.test, self.test.size))
        found = size.required_size(view, name)
        cited, form, solved = self._cited(letters, found), size.shape(view), found.steps[-3].result
        scores, *lines = (substitute(each.result, cited) for each in found.steps[3:-2])
        (value, reachable), after = substitute(found.result, cited).args[0], list[Item]()
        lines = lines if lines[0].is_Relational else [scores, *lines]
        if form.real == 0 == form.assumed:
            sums = [x for each in (z_alpha + z_beta, *cited.values()) for x in (each, -each) if x.is_Add]
            hidden = {each: sp.Dummy() for each in sums}
            value = substitute(neat(value.xreplace(hidden)), {dummy: x for x, dummy in hidden.items()})
            lines.append(sp.Eq(own, value, evaluate=False))
        else:
            rest = neat(form.assumed if str(solved.lhs).startswith("s") else form.real)
            formula, value = (
                times(x**2 - rest, 1 / neat(form.unit)) ** sp.Rational(1, form.order) for x in lines[-1].args
            )
            after = [say("That gives the size, since"), self._chain(own, formula)]
        folded = sorted({x for line in (*lines, reachable) for x in line.atoms(Folded)}, key=lambda x: x.name)
        meanings = {variable(x.name): letters.simplest(x.body) if x.body.is_Add else x.body for x in folded}
        defined = Facts([t.node("==", *map(self.tree, each)) for each in meanings.items()])
        target = sp.Eq(apart(letters.chance()), Phi(z_beta), evaluate=False)
        chain = self._solved(
            ["If ", self.tree(reachable), ", some size gives the target power, and"], target, lines, "=>"
        )
        return Section(
            [*((say("Let"), defined) if folded else ()), *chain, *after], sp.Piecewise((value, reachable)), meanings
        )

    def _limit(self, name: str) -> Section:
        letters = named(self.subject.settled)
        view = in_names(letters.test, self.test.size)
        found, chance = size.max_power_bound(view, name), apart(letters.chance())
        if not isinstance(found.result, sp.Piecewise):
            plain = moments_in(view.context, True).plain
            moving = {x: plain(y) for x, y in letters.meanings.items() if plain(y).has(variable(self.test.size or ""))}
            limit = size.in_the_limit(
                view, substitute(plain(chance), {x: size.in_the_limit(view, y) for x, y in moving.items()})
            )
            given = [self.tree(each) for each in found.steps[-1].given]
            lead = ["If ", *listed(given), ", then as"] if given else ["As"]
            items: list[Item] = [
                say(*lead, " the trial grows its own variance vanishes, and"),
                self._chain(size.infinite_trial(view, chance), limit),
            ]
            return Section(items, limit, {})
        room, spread = only_score(letters.chance())
        gap, level = in_one_log(room.as_independent(z_alpha, spread, as_Add=True)[0]), found.result.args[-1][0]
        gap = (
            gap
            if cancels(letters.whole.plain(substitute(gap, letters.meanings) - found.result.args[0][1].lhs))
            else found.result.args[0][1].lhs
        )
        sides = [(1, sp.Gt(gap, 0, evaluate=False)), (0, sp.Lt(gap, 0, evaluate=False))]
        level = _ALPHA if level == Phi(-z_alpha) else level
        words = (
            "As the trial grows, every variance vanishes. So the power tends to 1 if ",
            self.tree(gap),
            " is positive, and to 0 if it is negative.",
        )
        return Section(
            [say(*words, " Otherwise it stays at ", self.tree(level), ".")], sp.Piecewise(*sides, (level, True)), {}
        )

    def _optimum(self, name: str) -> Section:
        found = optimum(in_names(self.subject.settled, self.test.size, *self.test.optimise))
        values = [t.node(":=", self.tree(x), self.tree(neat(y))) for x, y in found.values.items()]
        items: list[Item] = [
            say("The size is in proportion to"),
            self._chain(turned_positive(found.objective, self.named.whole.signs), found.least + found.squares),
        ]
        items += [say("No square is negative, so the minimum is where they are all zero,"), Facts(values)]
        is_first = name == f"optimal_{self.test.optimise[0]}"
        return Section(items * is_first, neat(found.values[variable(name.removeprefix("optimal_"))]), {})

    def _assurance(self, name: str) -> Section:
        laws = [t.node("~", t.name(parameter), law) for parameter, law in self.test.priors]
        words = [x for law in laws for x in (", and ", law.args[0], " has the law ", law.args[1])][1:]
        if not (joint := marginal(self.subject.settled)):
            lead = say("Before the trial, ", *words, ". Assurance is the mean of the power under the prior.")
            cut = say("It is integrated numerically, over the values that meet the bounds.")
            return Section([lead, cut], E(apart(self.named.chance())), {})
        chance = apart(power(joint).result)
        lead = say("Before the trial, ", *words, ". That adds to the variance of the estimates, which stay normal. So")
        return Section([lead, self._defining(t.name(name), chance)], chance, {})

    def _searched(self, name: str) -> Section:
        quantity, letters = self.subject.quantities[name], named(self.subject.settled)
        if not (search := self.subject.search(quantity)):
            own = t.name(name.removeprefix("optimal_"))
            return Section(
                [say("The value of ", own, " that needs the least size is searched for numerically.")],
                variable(name),
                {},
            )
        of_error, unknown = quantity.starts_from == "unconditional_type1_error", self.tree(search.unknown)
        chance = apart(self._on_null(letters, False)[0] if of_error else letters.chance())
        if not search.is_root:
            return Section(
                [say("The limit of the power as the trial grows is evaluated numerically.")],
                size.largest_trial(self.test, chance),
                {},
            )
        aim = "the type I error is at its level" if of_error else "the power meets its target"
        words = say("The value of ", unknown, f" at which {aim} is found numerically.")
        return Section([words], sp.Eq(chance, _ALPHA if of_error else Phi(z_beta), evaluate=False), {})

    def _in_its_form(self, name: str, found: Section) -> Section:
        """With the author's own formula, if there is one, in place of the last line's or after it."""
        if (form := self.subject.forms.get(name)) is None:
            return found
        ours, items = with_range(self.tree(found.result))[0], list(found.items)
        last = items[-1] if items and not (name == "required_size" and self.subject.optimum()) else None
        if isinstance(last, Lines) and (line := last.links[-1][1]).op == "==" and line.args[1] is ours:
            items[-1] = last._replace(links=[*last.links[:-1], (last.links[-1][0], t.node("==", line.args[0], form))])
        elif isinstance(last, Lines) and last.links[-1][1] is ours:
            sign, kept = ("==", last.links) if self.steps and form is not ours else (last.links[-1][0], last.links[:-1])
            items[-1] = last._replace(links=[*kept, (sign, form)])
        else:
            items += [
                say("At the optimum, that is" if last is None and items else "It is"),
                self._defining(t.name(name), form),
            ]
        return found._replace(items=items)

    def section(self, name: str) -> Section:
        if name not in self._sections:
            self._sections[name] = self._in_its_form(name, self._section(name))
        return self._sections[name]

    def _section(self, name: str) -> Section:
        quantity, found = self.subject.quantities[name], self.subject.general(name)
        if own := next((x for x in self.subject.overridden if self.subject.chosen[x] == name), None):
            return Section([say("The value of ", t.name(own), " is given.")], variable(own), {})
        if found is None:
            return self._searched(name)
        by_need = {"solve": self._constant, "optimise": self._optimum, "bias": self._bias, "priors": self._assurance}
        by_name = {"required_size": self._size, "max_power_bound": self._limit, "detectable_effect": self._effect}
        write = (
            by_name.get(name)
            or by_need.get(quantity.needs or "")
            or (self._power if name.endswith("power") else self._error)
        )
        with suppress(NoClosedForm):  # which the file's names can hide
            return write(name)
        return Section(
            [say("In the parameters alone, it is"), self._defining(t.name(name), unfold(found.result))],
            unfold(found.result),
            {},
        )

    def in_names(self, name: str) -> Tree:
        """A quantity, or the equation that it solves, in the file's names and those that are introduced here."""
        result, test = self.section(name).result, self.subject.settled
        if form := self.subject.forms.get(name):
            return requiring(form, with_range(self.tree(result))[1])
        if self.subject.optimum() and name == "required_size" and isinstance(result, sp.Piecewise):
            with suppress(NoClosedForm):
                found = optimum(view := in_names(test, test.size, *test.optimise))
                if size.shape(view).is_plain:
                    return self.tree(self._plain_size(named(test), view, times(found.factor, found.least)).result)
                value, reachable = result.args[0]
                if not (factor := neat(value / found.objective)).has(*found.values):
                    result = sp.Piecewise((times(factor, found.least), reachable))
        return self.tree(result)

    def formula(self, name: str) -> tuple[Tree, dict[str, Tree]]:
        """The result, and what each letter in it that is not the file's stands for."""
        own, solved = self.section(name).meanings, self.subject.settled.context.definitions.get(self.test.solve or "")
        meanings = {str(x): self.tree(y) for x, y in (self.named.meanings | self.subject.optimum() | own).items()}
        return self.in_names(name), meanings | ({self.test.solve or "": solved} if solved else {})

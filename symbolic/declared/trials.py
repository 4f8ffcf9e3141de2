"""A declared test as a trial that can be run: what is drawn, and how it is then analysed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy as sp

from noninf.symbolic.algebra.context import ChiSquare
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.algebra.moments import moments_in
from noninf.symbolic.algebra.numerical import Maximum
from noninf.symbolic.algebra.rewrites import substitute, times
from noninf.symbolic.declared.outcomes import Family, Outcomes
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.likelihood.equations import root_of
from noninf.symbolic.likelihood.outcomes import Sample
from noninf.symbolic.likelihood.restricted import unknowns_for
from noninf.symbolic.likelihood.tests import EffectTest
from noninf.symbolic.manuscript.laws import DECLARED_LAWS
from noninf.symbolic.quantities.power import on_null
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

#: A search moves each statistic this share of the way to its mean, so that no maximum is on the very edge of its range.
_NUDGE = sp.Rational(1, 10**9)
#: So an estimated variance that is less than this share of the true one is zero.
_LEAST_VARIANCE = t.number(Fraction(1, 10**7))


class Totals(NamedTuple):
    """The sufficient statistics of a sample, in the order of an arm's."""

    sample: Sample
    names: tuple[str, ...]


@dataclass(frozen=True)
class Trial:
    """Its formulas are in the parameters, in what is drawn, and in the names of the `steps`, which are worked out.

    What is drawn is `totals`; `outcomes`, patient by patient; `normals`, with their means; and a `chi_square`.
    A conditional chance has the `historical` normals at their means, and the values in `held`, unless that is None.
    `estimated` and `known` are the parameters that a standard error takes from the data, and from the truth.
    """

    reject: Tree
    steps: Mapping[str, Tree]
    totals: tuple[Totals, ...] = ()
    outcomes: Outcomes | None = None
    normals: Mapping[str, Tree] = field(default_factory=dict)
    covariances: Mapping[tuple[str, str], Tree] = field(default_factory=dict)
    chi_square: ChiSquare | None = None
    historical: tuple[str, ...] = ()
    held: Mapping[str, Tree] | None = None
    null: Mapping[str, Tree] = field(default_factory=dict)
    priors: Mapping[str, Tree] = field(default_factory=dict)
    prior_bounds: tuple[Tree, ...] = ()
    anchors: tuple[str, ...] = ()  # the steps that are worked out before the null is put in, which may be on an edge
    estimated: tuple[str, ...] = ()
    known: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """Those that drawing and analysing it use."""
        samples = [x for each in self.totals for x in (each.sample, *each.sample.censors)]
        drawn = [y for x in samples for y in ((x.law, x.number) if isinstance(x, Sample) else (x,))]
        drawn += [each.fact for each in self.outcomes.families] if self.outcomes else []
        drawn += [
            *self.normals.values(),
            *self.covariances.values(),
            *([self.chi_square.df] if self.chi_square else []),
        ]
        return t.names(*drawn, *self.steps.values(), self.reject)


def _of_likelihood(subject: Declared, own: EffectTest) -> Trial:
    fit, out = own.fit, own.fit.context.written_out
    near = {name: variable(f"_near_{name}") for name in fit.means}
    anchors = {f"_mean_{name}": from_sympy(fit.at(mean, {})) for name, mean in fit.means.items()}
    steps = {near[x].name: from_sympy(x + _NUDGE * (variable(f"_mean_{x}") - x)) for x in fit.means}

    def highest(point: Mapping[sp.Symbol, sp.Expr], free: Mapping[sp.Symbol, sp.Symbol]) -> dict[str, Tree]:
        objective = substitute(sp.Add(*fit.log_likelihood), {**near, **point})
        return Maximum(from_sympy(objective), unknowns_for(fit, free)).solution()

    closed = fit.estimates and {own.hats[name].name: from_sympy(value) for name, value in fit.estimates.items()}
    steps |= closed or highest(own.hats, own.hats)
    if found := own.restricted:
        steps |= highest({name: found.on_null(name) for name in fit.names}, found.free)
        steps |= {name.name: from_sympy(value) for name, value in found.tie.items()}
    points: list[Mapping[sp.Symbol, sp.Expr]] = [found.names if found else own.hats, {}]
    variances = (from_sympy(fit.at(own.meanings[own.variance], each) / own.per) for each in points)
    steps["_variance"], anchors["_true_variance"] = variances
    is_positive = t.node(">", t.name("_variance"), t.node("*", _LEAST_VARIANCE, t.name("_true_variance")))
    effect = t.replace(own.typed, {old.name: t.name(new.name) for old, new in own.hats.items()})
    error = t.node("cases", t.node("sqrt", t.name("_variance")), is_positive)
    return Trial(
        t.node(">", out(t.node("/", effect, error)), t.name("z_alpha")),
        {name: out(each) for name, each in (anchors | steps).items()},
        tuple(Totals(arm.sample.changed(out), tuple(x.name.name for x in arm.statistics)) for arm in fit.arms),
        anchors=tuple(anchors),
        estimated=tuple(map(str, fit.names)),
    )


def _is_root(tree: Tree) -> bool:
    return tree.op == "sqrt" or (tree.op == "^" and (t.constant(tree.args[1]) or Fraction(1)).denominator == 2)


def _outside_errors(tree: Tree) -> Tree:
    """Without its standard errors, which are its moments and its square roots."""
    return t.rebuild(tree, lambda part: t.ZERO if part.op in t.MOMENTS or _is_root(part) else part)


class _ByRule:
    """A test that is declared by `reject`."""

    def __init__(self, subject: Declared) -> None:
        assert subject.test
        self.subject, self.test, self.out = subject, subject.test, subject.context.written_out
        self.moments, self.event = moments_in(subject.context, True), self.out(subject.stated_reject)
        is_normal = all(each.is_normal for each in subject.estimators.values())
        self.formulas = {} if is_normal else {name: self.out(x.formula) for name, x in subject.estimators.items()}
        families = [self._written_out(each) for each in subject.families if not is_normal]
        trees = [*self.formulas.values(), *(each.fact for each in families)]
        indices = {x.args[op == "sum"].value for tree in trees for x in t.walk(tree) if (op := x.op) in ("sum", "span")}
        indices |= {span.letter for each in families for span in each.spans}
        self.outcomes = Outcomes(families, {}, "".join(sorted(indices)))
        unseen = {self.outcomes.member(name)[0] for x in families if x.has_law for name in t.names(x.meaning)}
        samples = {each: self.outcomes.sample(each) for each in families if each not in unseen}
        self.totals = {x: Totals(y, (f"_total_{at}",)) for at, (x, y) in enumerate(samples.items()) if y}

    def _written_out(self, family: Family) -> Family:
        spans = tuple(x._replace(first=self.out(x.first), last=self.out(x.last)) for x in family.spans)
        return replace(family, spans=spans, meaning=self.out(family.meaning))

    def _families_in(self, tree: Tree) -> set[Family]:
        """Directly, or through definitions and laws."""
        found = {family for name in t.names(tree) if (family := self.outcomes.member(name)[0])}
        through = [*(each.meaning for each in found), *(self.formulas[x] for x in t.names(tree) if x in self.formulas)]
        return found.union(*map(self._families_in, through))

    def _in_totals(self, part: Tree) -> Tree:
        """A sum that is linear in whole families, as a formula in their totals. Anything else is left as it is."""
        if part.op != "sum" or any(each.op == "sum" for each in t.walk(part.args[0])):
            return part
        body, index, *ends = part.args
        members = {name: self.outcomes.member(name) for name in t.names(body)}
        if any(family and subscripts != [index.value] for family, subscripts in members.values()):
            return part
        families = {name: family for name, (family, _) in members.items() if family}
        if defined := {name: x.meaning for name, x in families.items() if not x.has_law and x.name == name}:
            return self._in_totals(t.node("sum", t.replace(body, defined), index, *ends))
        if index.value in members or any(x not in self.totals or [*x.spans[0][1:]] != ends for x in families.values()):
            return part
        term, own = to_sympy(body), {variable(name): self.totals[each].names[0] for name, each in families.items()}
        if any(term.diff(each).has(*own) for each in own):
            return part
        constant = times(substitute(term, dict.fromkeys(own, sp.S.Zero)), to_sympy(ends[1]) - to_sympy(ends[0]) + 1)
        return from_sympy(sp.Add(constant, *(term.diff(each) * variable(total) for each, total in own.items())))

    def _means(self) -> dict[str, sp.Expr]:
        """Of everything that is seen. A family's total says more than an estimator that mixes several."""
        found = {}
        for sample, (name,) in self.totals.values():
            found[name] = times(
                to_sympy(sample.number), DECLARED_LAWS[sample.law.op].mean(*map(to_sympy, sample.law.args))
            )
        return found | {x.name: self.moments.plain(self.moments.at_means(x)) for x in self.moments.normals}

    def _estimates(self, free: list[str]) -> dict[sp.Symbol, sp.Expr]:
        """Each mean is set to what was seen, and solved for one more parameter."""
        found = dict[sp.Symbol, sp.Expr]()
        for seen, mean in self._means().items():
            gap = substitute(mean, found) - variable(seen)
            names = (x for x in map(variable, free) if x not in found and gap.has(x) and sp.cancel(gap.diff(x)) != 0)
            roots = ((name, root_of(gap, name, self.moments.signs)) for name in names)
            if solved := next(({name: root.value} for name, root in roots if root), None):
                found = {name: substitute(each, solved) for name, each in found.items()} | solved
        return found

    def _analysed(self, tree: Tree, estimates: Mapping[sp.Basic, sp.Basic]) -> Tree:
        """With each standard error at the estimates."""
        if tree.op in t.MOMENTS or _is_root(tree):
            formula = self.moments.plain(self.moments.resolved(to_sympy(tree)))
            return from_sympy(formula if tree.op == "E" else substitute(formula, estimates))
        return Tree(tree.op, tuple(self._analysed(each, estimates) for each in tree.args), tree.value)

    def _held(self) -> dict[str, Tree] | None:
        """A history that is not normal can be held at its means only if it is independent of the rest."""
        history = [x for x in self.test.historical if x in self.formulas or x in self.subject.nearly_normal]
        theirs = self._families_in(t.joined("+", [*map(t.name, history)]))
        others = self._families_in(t.joined("+", [t.name(x) for x in self.formulas if x not in history]))
        if theirs & others or any(len(pair & {*history}) == 1 for pair in self.subject.context.covariances):
            return None
        names, means = [*history, *(self.totals[x].names[0] for x in theirs if x in self.totals)], self._means()
        return {name: from_sympy(means[name]) for name in names}

    def _drawn(self) -> tuple[dict[str, Tree], list[Totals], Outcomes | None]:
        """The estimators' formulas, and either the totals or the patients from which they are worked out."""
        steps = {name: t.rebuild(each, self._in_totals) for name, each in self.formulas.items()}
        if not any(self.outcomes.member(x)[0] or x in self.outcomes.indices for x in t.names(*steps.values())):
            return steps, list(self.totals.values()), None
        steps = dict(self.formulas)
        for family, (_, (name,)) in self.totals.items():
            steps[name] = t.name(family.name)
            for span in family.spans:
                steps[name] = t.node("sum", steps[name], t.name(span.letter), span.first, span.last)
        return steps, [], self.outcomes

    def trial(self) -> Trial:
        subject, test, chi = self.subject, self.test, self.subject.context.chi_square
        counts = [span.length for each in subject.families for span in each.spans]
        typed = (_outside_errors(self.event), *(each.formula for each in subject.estimators.values()), *counts)
        fixed = {test.size, *subject.chosen, *t.names(*map(self.out, typed))}
        free = sorted((x for x in subject.parameters if x not in fixed), key=lambda name: name != test.effect)
        estimates = self._estimates(free)
        reject, at_truth = self._analysed(self.event, estimates), t.names(self._analysed(self.event, {}))
        steps, totals, outcomes = self._drawn()
        singles = [Totals(each.changed(self.out), each.names) for each in subject.singles if each.law.op != "N"]
        normals = [x for x in subject.context.normals if x not in steps and all(x not in y.names for y in singles)]
        normals.sort(key=lambda name: name not in test.historical)
        means, pairs = self._means(), combinations_with_replacement(normals, 2)
        covariances = {pair: self.moments.plain(self.moments.covariance(*map(variable, pair))) for pair in pairs}
        return Trial(
            reject,
            steps,
            (*totals, *singles),
            outcomes,
            {name: from_sympy(means[name]) for name in normals},
            {pair: from_sympy(each) for pair, each in covariances.items()},
            chi and chi._replace(df=self.out(chi.df)),
            test.historical,
            self._held(),
            estimated=tuple(x for x in free if variable(x) in estimates and x in at_truth),
            known=tuple(x for x in free if variable(x) not in estimates and x in t.names(reject)),
        )


def trial_of(subject: Declared) -> Trial:
    assert subject.test
    test, out = subject.test, subject.context.written_out
    found = _of_likelihood(subject, subject.likelihood) if subject.likelihood else _ByRule(subject).trial()
    priors = {name: out(law) for name, law in test.priors}
    return replace(
        found,
        null={name.name: from_sympy(value) for name, value in on_null(test).items()},
        priors=priors,
        prior_bounds=tuple(x for x in map(out, subject.context.bounds) if priors.keys() & t.names(x)),
    )

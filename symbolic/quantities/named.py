"""A test as a person would write it: in the file's own names, and with one name for each mean and each variance."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import combinations, count
from typing import NamedTuple

import sympy as sp

from noninf.symbolic.algebra.chi_square import pt
from noninf.symbolic.algebra.context import Context, Normal, Test
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import Joint, Phi, Pr, variable
from noninf.symbolic.algebra.moments import Below, moments_in
from noninf.symbolic.algebra.rewrites import Masks, as_one_log, cancels, factored, neat, rebuilt, substitute, times
from noninf.symbolic.algebra.signs import signs_in
from noninf.symbolic.algebra.textbook import in_factors, textbook, turned_positive
from noninf.symbolic.quantities.power import as_noncentral, given_history, linear_event, score_parts
from noninf.symbolic.tree import nodes as t

#: In operations. A standard error that the file names, and that is longer, is not compared with the true one.
_MOST_COMPARED = 30
_RELATIONS = {frozenset({1}): ">", frozenset({-1}): "<", frozenset({0, 1}): ">="}


@lru_cache(maxsize=256)
def in_names(test: Test, *varied: str | None) -> Test:
    """The test with each named constant as a parameter, but for those that depend on a name that is varied."""
    context, signs = test.context, signs_in(test.context)
    moving = {*varied, *context.normals, *([context.chi_square.name] if context.chi_square else [])}
    meanings = {name: context.written_out(tree) for name, tree in context.definitions.items()}
    kept = [
        name
        for name, tree in meanings.items()
        if t.is_plain(tree) and moving.isdisjoint(t.names(tree)) and name not in moving
    ]
    known = ((name, _RELATIONS.get(signs.of(variable(name)))) for name in kept)
    bounds = (*context.bounds, *(t.node(sign, t.name(name), t.ZERO) for name, sign in known if sign))
    definitions = {name: tree for name, tree in context.definitions.items() if name not in kept}
    return replace(test, context=replace(context, bounds=bounds, definitions=definitions))


class Combination(NamedTuple):
    """A linear combination of the estimators that the test looks at. `typed` is what it is the tangent of, if any.

    `mu` and `sigma` stand for its mean and its standard deviation, and `given` for that given the history.
    """

    name: sp.Symbol
    formula: sp.Expr
    is_new: bool
    typed: sp.Expr | None
    mu: sp.Expr
    sigma: sp.Expr
    given: sp.Expr


class NamedParts:
    """`meanings` has what each letter that it introduces stands for."""

    def __init__(self, test: Test) -> None:
        self.test, self.view = test, in_names(test)
        self.moments, self.whole = moments_in(self.view.context, True), moments_in(test.context, True)
        context = test.context
        laws = [part for law in context.normals.values() for part in law]
        self.taken = {*t.names(test.reject, test.null, *laws, *context.bounds, *context.definitions.values())}
        self.taken |= {*context.definitions, *context.normals, *context.notation.letters}
        self.combinations, self.meanings = list[Combination](), dict[sp.Expr, sp.Expr]()
        self.assumed: dict[sp.Expr, sp.Symbol] = {}  # the letter for each other root in a threshold
        self.correlations: dict[tuple[int, int, bool], sp.Expr] = {}
        event = linear_event(self.view)
        conditions = sorted((x for x in event.atoms(sp.Rel) if self.moments.is_random(x)), key=sp.default_sort_key)
        self._many = len({self._leader(x, conditions) for x in conditions}) > 1
        self.event = event.xreplace({each: self._condition(self.moments.below(each)) for each in conditions})

    def _leader(self, condition: sp.Rel, conditions: list[sp.Rel]) -> sp.Rel:
        own = self.moments.below(condition).combination
        return next(each for each in conditions if self._ratio(own, self.moments.below(each).combination))

    def _fresh(self, options: Iterator[str]) -> sp.Symbol:
        name = next(each for each in options if not {each, each.replace("_", "")} & self.taken)
        self.taken.add(name)
        return variable(name)

    def _letter(self, stems: str, label: str, meaning: sp.Expr) -> sp.Symbol:
        letter = self._fresh(f"{stem}_{label}{k or ''}" for k in count() for stem in stems.split())
        self.meanings[letter] = meaning
        return letter

    def _ratio(self, first: sp.Expr, second: sp.Expr) -> sp.Expr | None:
        """By which one linear form is a multiple of another, but for a constant."""
        a, b = self.moments.weights(first), self.moments.weights(second)
        ratios = [factored(a[each] / b[each]) for each in a] if a.keys() == b.keys() else []
        return ratios[0] if ratios and all(cancels(ratios[0] - each) for each in ratios) else None

    def _own_name(self, combination: sp.Expr) -> sp.Expr | None:
        """The file's simplest name for a multiple of it; or something that is not linear, and whose SD it takes."""
        context, found = self.view.context, {}
        reached = t.names(self.test.reject)
        for name in reached:
            reached += [x for x in t.names(context.definitions.get(name, t.ZERO)) if x not in reached]
        trees = (self.test.reject, *(context.definitions[x] for x in reached if x in context.definitions))
        spread = (to_sympy(x.args[0]) for tree in trees for x in t.walk(tree) if x.op in ("SD", "Var"))
        curved = [each for each in spread if not self.moments.is_linear(self.moments.resolved(each))]
        for own in (*map(variable, reached), *curved):
            meaning = self.moments.resolved(own)
            is_smooth = self.moments.is_random(meaning) and not meaning.has(sp.Abs, sp.Min, sp.Max)
            if is_smooth and not self.moments.has_chi_square(meaning) and (ratio := self._ratio(combination, meaning)):
                found[own] = any(not x.exp.is_Integer for x in meaning.atoms(sp.Pow)), sp.count_ops(abs(ratio))
        return min(found, key=found.__getitem__, default=None)

    def _in_own_names(self, expr: sp.Expr) -> sp.Expr:
        """With the file's name for the whole, or for what a log is taken of, if it has one."""
        constants = [variable(x) for x in self.test.context.definitions if x not in self.view.context.definitions]
        parts = [part for part in (expr, *(each.args[0] for each in expr.atoms(sp.log))) if part.args]
        same = ((part, x) for part in parts for x in constants if cancels(self.whole.plain(part - x)))
        return substitute(expr, dict(same))

    def _spread(self, variance: sp.Expr, label: str) -> sp.Expr:
        """A root that is one symbol, or that the file names, keeps that name."""
        if (root := self.moments.signs.root(variance)).is_Atom:
            return root
        constants = (variable(x) for x in self.test.context.definitions if x not in self.view.context.definitions)
        named = (x for x in constants if self.whole.signs.positive(x) and cancels(self.whole.plain(x**2 - variance)))
        return next(named, None) or self._letter(
            "sigma tau omega", label, sp.sqrt(self.simplest(variance), evaluate=False)
        )

    def simplest(self, expr: sp.Expr) -> sp.Expr:
        """With the size in plain sight."""
        moments = moments_in(in_names(self.test, self.test.size).context, True)
        return textbook(moments.plain(expr), moments.signs)

    def variance(self, first: sp.Expr, second: sp.Expr, conditional: bool = False) -> sp.Expr:
        if not conditional:
            return turned_positive(self.moments.plain(self.moments.covariance(first, second)), self.moments.signs)
        held = moments_in(given_history(self.view).context, True)
        return held.plain(held.covariance(*map(held.plain, (first, second))))

    def _tangent(self, curved: sp.Expr) -> sp.Expr:
        moments = self.moments
        steps = (
            times(in_factors(x, moments.signs), y - moments.at_means(y)) for y, x in moments.weights(curved).items()
        )
        return sp.Add(self._in_own_names(moments.at_means(curved)), *steps)

    def _new(self, combination: sp.Expr) -> Combination:
        moments, own = self.moments, self._own_name(combination)
        typed = moments.resolved(own) if own else None
        if typed is None:
            weights = moments.weights(combination)
            scale = weights[min(weights, key=lambda x: (weights[x].could_extract_minus_sign(), str(x)))]
            turned = -1 if all(x.could_extract_minus_sign() for x in weights.values()) else 1
            formula = sp.Add(
                *(
                    times(factored(x / scale if scale.is_Mul and turned == 1 else turned * x), y)
                    for y, x in weights.items()
                )
            )
            formula = -formula if self._ratio(combination, formula) == -1 and len(weights) == 2 else formula
        else:
            formula = typed if moments.is_linear(typed) else self._tangent(typed)
        number, is_new = str(len(self.combinations) + 1), formula != typed
        name = self._fresh(f"{x}_{number}" if self._many else x for x in "LMUKGH") if is_new else own
        assert name
        label = name.name if len(name.name) == 1 else number if self._many else "L"
        mean, variance = moments.plain(moments.mean(formula)), self.variance(formula, formula)
        mean = self._in_own_names(_shorter(mean))
        is_short = mean.is_Atom or (isinstance(mean, sp.log) and mean.args[0].is_Atom)
        mu = mean if is_short else self._letter("mu nu eta", label, mean)
        sigma = given = self._spread(variance, label)
        if self.test.historical and not cancels((rest := self.variance(formula, formula, True)) - variance):
            given = self._spread(rest, f"{label}_c")
        return Combination(name, formula, is_new, own if is_new else None, mu, sigma, given)

    def _in_spreads(self, term: sp.Expr, own: Combination) -> sp.Expr:
        """As a multiple of the standard deviation, if that is simpler."""
        plain, signs = self.whole.plain(term), self.whole.signs
        if all(each.is_Atom for each in sp.Mul.make_args(term)) and sp.count_ops(plain) > _MOST_COMPARED:
            return term
        multiple = signs.under_one_root(
            times(plain, 1 / signs.root(self.whole.plain(self.variance(own.formula, own.formula))))
        )
        is_simpler = not term.has(own.sigma) and sp.count_ops(abs(multiple)) < sp.count_ops(abs(plain))
        if is_simpler or (plain.is_Mul and abs(multiple).is_Atom):
            return times(multiple, own.sigma)
        for root in (x for x in sp.Mul.make_args(term) if x.is_Pow and x.exp == sp.S.Half and x.base.is_Add):
            if not self.moments.has_chi_square(root):
                letter = self.assumed.get(root) or self._letter(
                    "s r", "L" if own.name.name[1:] else own.name.name, root
                )
                term = term.xreplace({root: self.assumed.setdefault(root, letter)})
        return term

    def _offset(self, rest: sp.Expr) -> sp.Expr:
        """Multiplied out. Logs are made one, if much of that cancels."""
        if rest.has(sp.log) and (log := as_one_log(self.whole.plain(rest))) is not None:
            inside = factored(sp.exp(log))
            rest = min(rest, sp.log(inside), -sp.log(1 / inside), key=sp.count_ops)
        masks = Masks()
        return masks.off(sp.expand_mul(factored(masks.on(rest)))) if rest != 0 else rest

    def _condition(self, event: Below) -> sp.Rel:
        own = next((each for each in self.combinations if self._ratio(event.combination, each.formula)), None)
        if own is None:
            self.combinations.append(own := self._new(event.combination))
        ratio = self._ratio(event.combination, own.formula)
        rest = self.moments.mean(event.combination) - times(ratio, self.moments.mean(own.formula))
        offset = sp.Add(*(self._in_spreads(x, own) for x in sp.Add.make_args(self._offset(rest))))
        threshold = sp.Add(*(self._in_spreads(each, own) for each in sp.Add.make_args(event.threshold)))
        return sp.Lt(times(ratio, own.name) + offset, threshold, evaluate=False)

    def _context(self, conditional: bool) -> Context:
        spreads = [each.given if conditional else each.sigma for each in self.combinations]
        normals = {
            x.name.name: Normal(from_sympy(x.mu), from_sympy(y**2))
            for x, y in zip(self.combinations, spreads, strict=True)
        }
        covariances = {}
        for (i, x), (j, y) in combinations(enumerate(self.combinations), 2):
            if (i, j, conditional) not in self.correlations:
                product = self.variance(x.formula, x.formula, conditional) * self.variance(
                    y.formula, y.formula, conditional
                )
                covariance = self.simplest(self.variance(x.formula, y.formula, conditional))
                value = self.whole.signs.under_one_root(covariance / sp.sqrt(self.simplest(product)))
                label = f"{i + 1}{j + 1}" + "_c" * conditional
                self.correlations[i, j, conditional] = (
                    value if value.is_number else self._letter("rho kappa", label, value)
                )
            if correlation := self.correlations[i, j, conditional]:
                covariances[frozenset((x.name.name, y.name.name))] = from_sympy(
                    times(correlation, spreads[i], spreads[j])
                )
        positive = (t.node(">", from_sympy(x), t.ZERO) for each in self.combinations for x in (each.sigma, each.given))
        view = self.view.context
        return Context(
            (*view.bounds, *positive), {}, normals, covariances, notation=view.notation, chi_square=view.chi_square
        )

    def chance(self, conditional: bool = False) -> sp.Expr:
        """Each score is one fraction."""
        moments = moments_in(self._context(conditional))
        return as_noncentral(moments.resolved(Pr(self.event)), moments.signs)

    def written_out(self, chance: sp.Expr, view: Test, values: Mapping[sp.Basic, sp.Basic]) -> sp.Expr:
        """With each mean written out in a view's names, at some values. Effects that cancel are dropped."""
        spreads = {*self.assumed.values(), *(x for each in self.combinations for x in (each.sigma, each.given))}
        means = {each.mu: self.meanings[each.mu] for each in self.combinations if each.mu in self.meanings}

        def written(score: sp.Expr) -> sp.Expr:
            room, spread = score_parts(score)
            effects = [
                x
                for x in sp.Add.make_args(room)
                if not any(each.name in ("z_alpha", "alpha") or each in spreads for each in x.free_symbols)
            ]
            whole = substitute(moments_in(view.context, True).plain(substitute(sp.Add(*effects), means)), values)
            whole = 0 if cancels(self.whole.plain(whole)) else min(whole, neat(whole), key=sp.count_ops)
            return (whole + substitute(room - sp.Add(*effects), values)) / spread

        return _on_scores(chance, written)


def _shorter(expr: sp.Expr) -> sp.Expr:
    """As it arises, unless much of it cancels."""
    return neat(expr) if 1.5 * sp.count_ops(neat(expr)) < sp.count_ops(expr) else expr


def _on_scores(chance: sp.Expr, change: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    def changed(score: sp.Expr) -> sp.Expr:
        if isinstance(score, sp.Min | sp.Max):
            return rebuilt(score, [*map(changed, score.args)])
        return -changed(-score) if isinstance(-score, sp.Min | sp.Max) else change(score)

    found = {x: x.func(*map(changed, x.args[: x.size]), *x.args[x.size :]) for x in chance.atoms(Phi, Joint)}
    return substitute(chance, found | {x: pt(*x.args[:2], change(x.args[2])) for x in chance.atoms(pt)})


def in_one_log(effect: sp.Expr) -> sp.Expr:
    """With log(a) - log(b) as log(a/b), where both are names."""
    logs = effect.atoms(sp.log)
    is_short = effect.is_Add and len(effect.args) == len(logs) == 2 and all(each.args[0].is_Atom for each in logs)
    return log if is_short and (log := as_one_log(effect)) is not None else effect


def apart(chance: sp.Expr) -> sp.Expr:
    """With (a - z*s)/s as a/s - z."""

    def divided(score: sp.Expr) -> sp.Expr:
        room, spread = score_parts(score)
        whole = [each for each in sp.Add.make_args(room) if spread.is_Symbol and not (each / spread).has(spread)]
        return in_one_log(room - sp.Add(*whole)) / spread + sp.Add(*(each / spread for each in whole))

    return _on_scores(chance, divided)


named = lru_cache(maxsize=64)(NamedParts)

"""Sort the entries of a declared test's `given` into a context."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

from noninf.symbolic.algebra.context import ChiSquare, Context, Normal
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.rewrites import cancels
from noninf.symbolic.algebra.signs import signs_in
from noninf.symbolic.declared.declaration import QUANTILES, Declaration
from noninf.symbolic.declared.outcomes import Estimator, Family, Outcomes
from noninf.symbolic.errors import InputError, pointing_at
from noninf.symbolic.likelihood.outcomes import IndexRange, Sample, limits_of
from noninf.symbolic.manuscript.laws import DECLARED_LAWS, MULTINOMIAL, OUTCOME_LAWS
from noninf.symbolic.quantities.records import OF_ANY_TEST
from noninf.symbolic.reading.spelling import BARE
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree


class Givens:
    def __init__(self) -> None:
        self.bounds: list[Tree] = []
        self.definitions: dict[str, Tree] = {}
        self.functions: dict[str, tuple[list[str], Tree]] = {}
        self.normals: dict[str, Normal] = {}
        self.covariances: dict[frozenset[str], Tree] = {}
        self.families: list[Family] = []
        self.singles: list[Sample] = []  # the outcomes that are in no family, each of which is among the normals too
        self.estimators: dict[str, Estimator] = {}
        self.implied: dict[Tree, str] = {}
        self.chi_square: ChiSquare | None = None

    def require(self, bound: Tree, entry: str, words: str) -> None:
        """A bound that an entry implies."""
        if t.names(bound := self.applied(bound)):
            self.implied.setdefault(bound, f"do not fit the entry '{entry:.100}': {words}")
        elif not to_sympy(bound):
            raise InputError(f"{words}.")

    def declare(self, name: str) -> str:
        if name in BARE or name in OF_ANY_TEST:
            raise InputError(f"{name} has a meaning already. A number for alpha or power goes under [values].")
        if name in self.definitions | self.functions | self.normals or (
            self.chi_square and self.chi_square.name == name
        ):
            raise InputError(f"{name} is declared twice.")
        return name

    def add(self, fact: Tree, entry: str) -> None:
        if fact.op not in t.STATEMENTS:
            raise InputError("this is not a distribution, a covariance, a definition or a bound.")
        left, right = fact.args if fact.op in ("~", "==") else (fact, fact)
        if fact.op == "~" and right.op == "chi2" and left.op == "name":
            if self.chi_square:
                raise InputError("a test may have one chi-square.")
            self.chi_square = ChiSquare(self.declare(left.value), right.args[0])
            self.require(t.node(">", right.args[0], t.ZERO), entry, "its degrees of freedom must be positive")
        elif fact.op == "~" and right.op == MULTINOMIAL:
            self._add_counts(left, right, entry)
        elif fact.op == "~":
            if left.op != "name" or right.op not in OUTCOME_LAWS:
                raise InputError("write a distribution as NAME ~ N(mean, variance).")
            law, parameters = DECLARED_LAWS[right.op], [to_sympy(each) for each in right.args]
            moments = (from_sympy(each(*parameters)) for each in (law.mean, law.variance))
            self.normals[self.declare(left.value)] = Normal(*(right.args if right.op == "N" else moments))
            self.singles.append(Sample((left.value,), right, entry))
        elif fact.op != "==":
            self.bounds.append(fact)
        elif left.op == "name":
            self.definitions[self.declare(left.value)] = right
        elif left.op == "call" and len(t.names(left)) == len(left.args) == t.size(left) - 1:
            self.functions[self.declare(left.value)] = t.names(left), right
        elif left.op == "Cov" or (left.op == "/" and left.args[0].op == "Cov"):  # the second is a correlation
            pair = frozenset(t.names(*(left if left.op == "Cov" else left.args[0]).args))
            if len(pair) != 2 or t.size(left) not in (3, 9) or pair in self.covariances:
                raise InputError("a covariance is of two different estimators, and is given once.")
            self.covariances[pair] = right if left.op == "Cov" else t.node("*", right, left.args[1])
        else:
            raise InputError("an equation must define the name on its left, as in w2 = 1 - w1.")

    def _add_counts(self, names: Tree, law: Tree, entry: str) -> None:
        if names.op != "tuple" or any(x.op != "name" for x in names.args) or len(law.args) != len(names.args) + 1:
            raise InputError(
                f"write it as (a, b, c) ~ {MULTINOMIAL}(n, p, q, 1 - p - q), with a chance for each count."
            )
        size, *chances = law.args
        for name, chance in zip(names.args, chances, strict=True):
            variance = t.node("*", size, chance, t.minus(t.ONE, chance))
            self.normals[self.declare(name.value)] = Normal(t.node("*", size, chance), variance)
        for (x, p), (y, q) in combinations(zip(names.args, chances, strict=True), 2):
            self.covariances[frozenset((x.value, y.value))] = t.node("neg", t.node("*", size, p, q))
        self.singles.append(Sample(tuple(each.value for each in names.args), law, entry))

    def check_singles(self) -> None:
        """Once every definition is known."""
        context = Context(definitions={name: self.applied(tree) for name, tree in self.definitions.items()})
        self.singles = [each.changed(self.applied) for each in self.singles]
        for names, law, entry, *_ in (each for each in self.singles if each.law.op != "N"):
            with pointing_at("given", entry):
                for bound, words in limits_of(law):
                    self.require(bound, entry, words)
                if names[1:] and not cancels(to_sympy(context.written_out(t.node("+", *law.args[1:]))) - 1):
                    raise InputError("its chances must add up to 1. Write the last as 1 less the others.")
                if any(pair & {*names} and not pair <= {*names} for pair in self.covariances):
                    raise InputError("an outcome with this law is independent of the rest, so it has no covariance.")

    def add_family(self, fact: Tree, spans: Sequence[IndexRange], entry: str) -> None:
        if fact.op == "~" and fact.args[1].op == MULTINOMIAL:
            raise InputError(f"give the counts over all patients, as in (a, b, c) ~ {MULTINOMIAL}(n, p, q, 1 - p - q).")
        is_law = fact.op == "~" and fact.args[1].op in OUTCOME_LAWS
        if not (is_law or fact.op == "==") or fact.args[0].op != "name":
            raise InputError("a range goes with a law or a definition, as in 'x_i ~ N(m, v) for i = 1..n'.")
        self.families.append(Family(self.declare(fact.args[0].value), tuple(spans), fact.args[1], entry))

    def outcomes(self, families: Sequence[Family], indices: str) -> Outcomes:
        """The bounds that their laws and ranges imply are required from now on."""
        found = Outcomes(families, self.definitions, indices)
        for family in families:
            with pointing_at("given", family.entry):
                for bound, words in found.limits(family):
                    self.require(bound, family.entry, words)
        return found

    def sum_outcomes(self, declaration: Declaration, entries: Mapping[str, str], reject: Tree) -> Tree:
        """Make each sum of outcomes a normal estimator. Gives the rejection event in their names."""
        assert declaration.moments_of
        self.definitions = {name: self.applied(tree) for name, tree in self.definitions.items()}
        families = [replace(each, meaning=self.applied(each.meaning)) for each in self.families]
        trees = [reject := self.applied(reject), *self.definitions.values(), *(each.meaning for each in families)]
        summed = (part.args[1].value for tree in trees for part in t.walk(tree) if part.op == "sum")
        indices = "".join({*summed, *(span.letter for each in families for span in each.spans)})
        outcomes = self.outcomes(families, indices)
        constants = {name: x for name, x in self.definitions.items() if not outcomes.is_random(x) and t.is_plain(x)}
        context = Context(
            (*map(self.applied, self.bounds), *self.implied),
            {k: x for k, x in constants.items() if "sum" not in (y.op for y in t.walk(x))},
        )
        for at, family in enumerate(families):
            with pointing_at("given", family.entry):
                own = {each.letter: each for each in family.spans}
                families[at] = replace(family, meaning=outcomes.checked(family.meaning, signs_in(context), own))
        for name, tree in self.definitions.items():
            with pointing_at("given", entries[name]):
                self.definitions[name] = outcomes.checked(tree, signs_in(context))
        with pointing_at("reject", declaration.reject):
            reject = outcomes.checked(reject, signs_in(context))
        formulas, names = outcomes.estimators([*self.normals, *self._estimated_variance()], [reject])
        found = declaration.moments_of(outcomes, formulas, context)
        self.families = families
        self.estimators = {name: each for name, each in found.estimators.items() if outcomes.is_random(each.formula)}
        names = {part: x if x.value in self.estimators else found.estimators[x.value].mean for part, x in names.items()}
        self.definitions = {name: t.swapped(x, names) for name, x in self.definitions.items() if name not in formulas}
        self.normals |= {name: Normal(each.mean, each.variance) for name, each in self.estimators.items()}
        self.covariances |= found.covariances
        return t.swapped(reject, names)

    def refuse_circles(self) -> None:
        def used(*trees: Tree) -> set[str]:
            return {part.value for tree in trees for part in t.walk(tree) if part.op in ("name", "call")}

        graph = {name: used(tree) for name, tree in self.definitions.items()}
        graph |= {name: used(body) - {*own} for name, (own, body) in self.functions.items()}
        graph |= {name: used(*law) for name, law in self.normals.items()}
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            raise InputError(
                f"In given, the definitions go in a circle: {' uses '.join(error.args[1][::-1])}."
            ) from None

    def applied(self, tree: Tree) -> Tree:
        return Context(functions=self.functions).applied(tree)

    def _estimated_variance(self) -> list[str]:
        return [self.chi_square.name] if self.chi_square else []

    def _unsaid(self) -> list[Tree]:
        """The implied bounds that the given ones, and the shorter of themselves, do not plainly include."""
        given, added = [each for each in map(self.applied, self.bounds) if t.is_plain(each)], list[Tree]()
        for bound in sorted(self.implied, key=t.size):
            room = to_sympy(t.minus(*bound.args[:: 1 if bound.op == ">" else -1]))
            signs = signs_in(Context((*given, *added)))
            added += [] if (signs.nonnegative if bound.op == "<=" else signs.positive)(room) else [bound]
        return [each for each in self.implied if each in added]

    def context(self) -> Context:
        return Context(
            (
                *map(self.applied, self.bounds),
                *self._unsaid(),
                *(t.node(">", t.name(name), t.ZERO) for name in self._estimated_variance()),
                *(t.node(">", t.name(name), t.ZERO) for name in QUANTILES),
            ),
            {name: self.applied(tree) for name, tree in self.definitions.items()},
            {name: Normal(*map(self.applied, law)) for name, law in self.normals.items()},
            {pair: self.applied(tree) for pair, tree in self.covariances.items() if tree != t.ZERO},
            usual={name: tuple(map(Fraction, values)) for name, values in QUANTILES.items()},
            functions=self.functions,
            chi_square=self.chi_square and self.chi_square._replace(df=self.applied(self.chi_square.df)),
        )

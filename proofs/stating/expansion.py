"""Write a typed claim out in plain variables: names become formulas, and calculus becomes algebra."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from noninf.proofs.stating import calculus
from noninf.proofs.stating.dependence import Equation, Ties
from noninf.proofs.stating.maxima import refuse_varying
from noninf.symbolic.algebra import chi_square
from noninf.symbolic.algebra.context import Context
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.quantities.subject import Subject
from noninf.symbolic.reading.formulas import read
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import TRIGONOMETRIC, Tree, conjuncts
from noninf.symbolic.writing.text import to_words

#: Each probability's quantile, and each of the two in terms of the other.
_PROBABILITIES = {
    "alpha": ("z_alpha", "Phi(-z_alpha)", "-PhiInv(alpha)"),
    "beta": ("z_beta", "Phi(-z_beta)", "-PhiInv(beta)"),
    "power": ("z_beta", "Phi(z_beta)", "PhiInv(power)"),
    "theta": ("z_theta", "Phi(-z_theta)", "-PhiInv(theta)"),
}
_read = lru_cache(maxsize=None)(read)


class Meanings:
    """What names mean in claims about a subject. `shorthand` adds names of the caller's own."""

    def __init__(
        self, subject: Subject, *, shorthand: Mapping[str, Tree] | None = None, use_standing: bool = True
    ) -> None:
        self.subject, self.shorthand, self.use_standing = subject, shorthand or {}, use_standing
        self.meanings = {**subject.fixed, **(subject.context.definitions if use_standing else {})}
        self.known = subject.vocabulary.union(self.shorthand, t.names(*self.shorthand.values()))

    @property
    def context(self) -> Context:
        return self.subject.context if self.use_standing else replace(self.subject.context, bounds=())


class Expansion:
    """Replaces the names of one claim. `defined` records those that were used, and `ties` the assumed equations."""

    def __init__(self, scope: Meanings, typed: Sequence[Tree], as_estimated: bool | None) -> None:
        self.scope, self.meanings = scope, dict(scope.meanings)
        self.defined: dict[str, Tree] = {}
        self.ties, self.quantities = Ties(), scope.subject.quantities
        mentioned = self.mentioned(typed)
        conditional = any(self.quantities[name].conditional for name in mentioned if name in self.quantities)
        if conditional if as_estimated is None else as_estimated:
            self.meanings |= scope.subject.estimates
        # beta, power and theta are free variables, unless the claim is about their quantiles.
        inverted = t.names(*(part for tree in typed for part in t.walk(tree) if part.op == "PhiInv"))
        for probability, (quantile, meaning, _) in _PROBABILITIES.items():
            about_it = probability == "alpha" or probability in inverted or quantile in mentioned
            if about_it and probability in scope.subject.levels:
                self.meanings[probability] = _read(meaning)

    def mentioned(self, trees: Iterable[Tree]) -> set[str]:
        found = set(t.names(*trees))
        for name in list(found):
            if name in self.scope.shorthand:
                found |= self.mentioned([t.replace(self.scope.shorthand[name], dict.fromkeys(found, t.ZERO))])
            elif name in self.quantities:
                found |= set(t.names(self.scope.subject.formula(name)))
        return found

    def tied_by(self, statements: Iterable[Tree]) -> Ties:
        """The ties in force, with those of these statements."""
        equations = [part for each in statements for part in conjuncts(each) if part.op == "=="]
        return self.ties.including(
            Equation(self.expand(each).args, each, not t.is_plain(each) or bool(self.quantities.keys() & t.names(each)))
            for each in equations
        )

    def expand(self, tree: Tree, kept: frozenset[str] = frozenset(), within: frozenset[str] = frozenset()) -> Tree:
        """`kept` names are about to be given values; `within` is the shorthand already being written out."""
        if tree.op == "name":
            return self.name(tree.value, kept, within)
        if tree.op == "subs":
            return self.substituted(tree, kept, within)
        if tree.op == "=>" and not t.is_plain(tree.args[1]):
            premise, outer = self.expand(tree.args[0], kept, within), self.ties
            self.ties = self.tied_by(tree.args[:1])
            conclusion, self.ties = self.expand(tree.args[1], kept, within), outer
            return t.node("=>", premise, conclusion)
        if tree.op in t.MOMENTS:  # inside one, an estimator is random whatever the claim takes it for
            inner = tuple(self.expand(part, kept.union(self.scope.context.normals), within) for part in tree.args)
            moment = calculus.moment(Tree(tree.op, inner), self.scope.context)
            return self.expand(moment, kept, frozenset(self.scope.shorthand))
        if tree.op in chi_square.OPERATIONS:
            raise InputError("The prover knows nothing of t and chi-square laws, so it cannot judge this claim.")
        if tree.op in TRIGONOMETRIC:
            raise InputError("The prover knows nothing of sines and cosines, so it cannot judge this claim.")
        if tree.op == "~":
            raise InputError("A claim cannot state a distribution. Declare one in a method file, or use review.")
        args = tuple(self.expand(part, kept, within) for part in tree.args)
        if tree.op == "defined":
            return calculus.has_value(args[0])
        if tree.op not in ("diff", "limit", "increasing", "decreasing"):
            return Tree(tree.op, args, tree.value)
        formula, by, *point = args
        if (level := tree.args[1].value) in _PROBABILITIES and by.op != "name" and level not in self.scope.shorthand:
            return self.along_quantile(tree, by, kept, within)
        if by.op != "name":
            raise InputError(f"{tree.args[1].value} is not free to vary here: it is {to_words(by)}.")
        if tree.op in t.PREDICATES:  # the assumptions are carried along too, by calculus.monotone
            return Tree(tree.op, args, tuple(self.ties.followers([by.value], ())[0].items()))
        formula = self.ties.through(formula, [by.value], at_a_point=tree.op == "diff")
        refuse_varying(formula, by.value)
        if tree.op == "diff":
            return calculus.derivative(formula, by)
        return calculus.limit(
            formula,
            by,
            point[0],
            bool({t.node(">", by, t.ZERO), t.node("<", t.ZERO, by)} & {*self.scope.context.bounds}),
        )

    def along_quantile(self, tree: Tree, meaning: Tree, kept: frozenset[str], within: frozenset[str]) -> Tree:
        """A level varies as its quantile does, or against it."""
        formula, level, *point = tree.args
        quantile, rises = t.name(_PROBABILITIES[level.value][0]), level.value == "power"
        if tree.op == "diff":
            slope = self.expand(t.node("diff", formula, quantile), kept, within)
            return t.node("/", slope, calculus.derivative(meaning, quantile))
        if tree.op == "limit":
            ends = {t.ZERO: not rises, t.ONE: rises}
            there = t.replace(_read(_PROBABILITIES[level.value][2]), {level.value: point[0]})
            if point[0] in ends:
                there = calculus.INFINITY if ends[point[0]] else t.node("neg", calculus.INFINITY)
            return self.expand(t.node("limit", formula, quantile, there), kept, within)
        op = "increasing" if rises == (tree.op == "increasing") else "decreasing"
        return self.expand(t.node(op, formula, quantile), kept, within)

    def substituted(self, tree: Tree, kept: frozenset[str], within: frozenset[str]) -> Tree:
        formula, values = tree.args[0], dict[str, Tree]()
        for key, value in zip(tree.args[1::2], tree.args[2::2], strict=True):
            name, value = self.settable(key.value, self.expand(value, kept, within), formula, within)
            if name in values:
                raise InputError(f"subs gives {name} two values.")
            values[name] = value
        written = self.expand(formula, kept.union(values), within)
        return t.replace(written if tree.value == "untied" else self.ties.through(written, values), values)

    def settable(self, name: str, value: Tree, formula: Tree, within: frozenset[str]) -> tuple[str, Tree]:
        """The name to replace, and by what, so that `name` takes `value` everywhere in the formula."""
        shorthand = self.scope.shorthand if name not in within else {}
        if name in shorthand and shorthand[name].op == "name":
            return self.settable(shorthand[name].value, value, formula, within | {name})
        if name in self.scope.subject.levels and name in self.meanings and name not in shorthand:
            quantile, _, inverse = _PROBABILITIES[name]
            return self.settable(quantile, t.replace(_read(inverse), {name: value}), formula, within)
        used = self.mentioned([formula]) - {name}
        quantities = sorted(used & self.quantities.keys())
        if name in shorthand or name in self.quantities or name in self.scope.meanings:
            meaning = self.name(name, frozenset(), within)
            # Whatever else is written out has absorbed the name, and would keep its old value.
            written_out = [
                *quantities,
                *sorted(used & self.scope.meanings.keys() & self.scope.context.definitions.keys()),
            ]
            absorbed = [
                each for each in written_out if each in self.quantities or name in self.scope.context.definitions
            ]
            bare = t.names(t.replace(formula, {name: t.ZERO}))
            if absorbed or (
                name in shorthand and (name in self.scope.subject.vocabulary or {*bare} & {*t.names(meaning)})
            ):
                what = "fixed" if not t.names(meaning) else f"{to_words(meaning):.80}"
                raise InputError(
                    f"subs cannot set {name} inside {(absorbed or ['this formula'])[0]}, where it is {what}."
                    + (" Choose another `method` or `criterion`." if what == "fixed" else " Set one of those names.")
                )
        elif quantities and name not in self.scope.known.union(
            t.names(formula), *(each.names for each in self.ties.equations)
        ):
            raise InputError(f"subs sets {name}, which is in no formula.{suggestion(name, self.scope.known)}")
        return name, value

    def name(self, name: str, kept: frozenset[str], within: frozenset[str]) -> Tree:
        if name in kept and (
            name not in self.scope.shorthand or name in within or name not in self.scope.subject.vocabulary
        ):
            return t.name(name)
        if name in self.scope.shorthand and name not in within:
            # Shorthand may use other shorthand, but a symbol of ours in it keeps our meaning.
            return self.expand(
                self.scope.shorthand[name],
                kept,
                within | {name} | (self.scope.shorthand.keys() & self.scope.subject.vocabulary.words),
            )
        if name not in self.quantities and name not in self.meanings:
            return t.name(name)
        meaning = self.scope.subject.formula(name) if name in self.quantities else self.meanings[name]
        meaning = self.expand(meaning, kept, frozenset(self.scope.shorthand))
        if not kept and name not in self.scope.known.formulas:
            self.defined[name] = meaning
        return meaning

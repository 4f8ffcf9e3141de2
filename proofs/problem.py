"""Turn typed claims into problems in plain real variables: names become formulas, and calculus becomes algebra."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from noninf.proofs import calculus
from noninf.proofs.domain import guards
from noninf.symbolic import tree as t
from noninf.symbolic.builder import MAX_SIZE
from noninf.symbolic.catalogue import expression
from noninf.symbolic.conversion import from_sympy
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.framework import EFFECTS
from noninf.symbolic.methods import Method, bindings, get_method
from noninf.symbolic.printing import to_words
from noninf.symbolic.reader import VOCABULARY, read
from noninf.symbolic.tree import Tree
from noninf.symbolic.vocabulary import CONDITIONAL, FORMULAS, SYMBOLS

_PROBABILITIES = {
    "alpha": ("z_alpha", "Phi(-z_alpha)"),
    "beta": ("z_beta", "Phi(-z_beta)"),
    "power": ("z_beta", "Phi(z_beta)"),
    "theta": ("z_theta", "Phi(-z_theta)"),
}
_POWER_AT = {"required_variance": "unconditional_power", "conditional_required_variance": "conditional_power"}


@dataclass(frozen=True)
class Problem:
    """For all real values of the names, `assumptions` imply `conclusion`.

    `defined` gives the typed names that were replaced, so that a counterexample can report them too. `shown` is what
    is in force, for people to read. If every problem in `enough` is valid, so is this one.
    """

    assumptions: tuple[Tree, ...]
    conclusion: Tree
    defined: Mapping[str, Tree]
    shown: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    enough: tuple["Problem", ...] = ()


def standing(name: str) -> list[Tree]:
    bounds = SYMBOLS[name].standing if name in SYMBOLS else ()
    return [t.node(relation, t.name(name), t.number(bound)) for relation, bound in bounds]


@lru_cache(maxsize=2048)
def _formula(name: str, method: Method, criterion: str | None) -> Tree:
    return from_sympy(expression(name, method, criterion))


class Scope:
    """What names mean under one method and criterion. `shorthand` adds names of the caller's own."""

    def __init__(
        self,
        method: Any = None,
        criterion: str | None = None,
        *,
        shorthand: Mapping[str, Tree] | None = None,
        use_standing: bool = True,
    ) -> None:
        self.method, self.criterion, self.use_standing = get_method(method), criterion, use_standing
        self.shorthand = shorthand or {}
        meanings = bindings(self.method, criterion) | (EFFECTS if use_standing else {})
        self.meanings = {symbol.name: from_sympy(meaning) for symbol, meaning in meanings.items()}
        self.own = [each.name for each in (self.method.numerator / self.method.denominator).free_symbols]
        self.known = VOCABULARY.union(self.shorthand, self.own)

    def read(self, text: str) -> Tree:
        claim = read(text, self.known)
        if claim.op not in t.STATEMENTS and self.shorthand.get(claim.value, claim).op not in t.STATEMENTS:
            raise InputError(f"{text!r} is a formula, not a claim. Compare it with something, as in '... > 0'.")
        return claim

    def written_out(self, formula: Tree, *, as_estimated: bool = False, ours: bool = False) -> Tree:
        """A formula in plain variables. With `ours`, its names keep their meaning in the framework."""
        within = frozenset(self.shorthand if ours else ())
        return _Expansion(self, [formula], as_estimated).expand(formula, within=within)

    def problem(self, conclusion: Tree, assumptions: Sequence[Tree] = (), *, as_estimated: bool = False) -> Problem:
        """The problem for a claim. `as_estimated` takes gamma_cph_hat to be gamma_cph whatever the claim mentions."""
        problem = self._stated(conclusion, assumptions, as_estimated)
        steps = () if self.shorthand else _by_equation(conclusion, assumptions)
        return replace(problem, enough=tuple(self._stated(*step, as_estimated) for step in steps))

    def _stated(self, conclusion: Tree, assumptions: Sequence[Tree], as_estimated: bool) -> Problem:
        typed = [*assumptions, conclusion]
        expansion = _Expansion(self, typed, as_estimated)
        *given, goal = map(expansion.expand, typed)
        required = [
            expansion.expand(from_sympy(each), within=frozenset(self.shorthand)) for each in self.method.requires
        ]
        given += required
        used = t.names(*given, goal)
        if calculus.INFINITY.value in used:
            raise InputError("Infinity is not a real number. It can only be the point in limit(formula, name, oo).")
        bounds = [bound for name in SYMBOLS if name in used for bound in standing(name)] if self.use_standing else []
        defined = expansion.defined
        shown = [
            *(to_words(bound) for bound in bounds),
            *(f"{name} == {to_words(expansion.meanings[name])}" for name in defined if name in expansion.meanings),
            *map(to_words, (*required, *assumptions)),
        ]
        notes = [
            f"{name} is a new, free variable.{advice}"
            for name in used
            if name not in self.known
            and name.isidentifier()
            and len(name) > 2
            and (advice := suggestion(name, self.known))
        ]
        goal, fresh = calculus.monotone(goal, [*bounds, *given])
        problem = Problem((*bounds, *given), goal, defined, tuple(shown), (*notes, *fresh))
        if t.size(goal) > MAX_SIZE:
            raise InputError(f"A claim may have at most {MAX_SIZE} terms, once its names are written out.")
        return problem


def _by_equation(conclusion: Tree, assumptions: Sequence[Tree]) -> list[tuple[Tree, Sequence[Tree]]]:
    """A claim about a required variance in three easier steps, since the solver does badly with its closed form.

    The closed form has a value; it solves its equation; and the claim holds of anything that does.
    """
    used = [name for name in _POWER_AT if name in t.names(conclusion, *assumptions)]
    if not used or not all(map(t.is_plain, (conclusion, *assumptions))):
        return []
    exists = [_read(f"defined({name})") for name in used]
    solves = [_read(f"{name} > 0 and subs({_POWER_AT[name]}, v_xc = {name}) == Phi(z_beta)") for name in used]
    anything = {name: t.name(f"{name}.any") for name in used}  # no typed name has a dot
    goal, *given = (t.replace(each, anything) for each in (conclusion, *assumptions, *solves))
    lemmas = [(fact, [condition]) for fact, condition in zip(solves, exists, strict=True)]
    return [(t.joined("and", exists), assumptions), (goal, given), *lemmas]


class _Expansion:
    """Replaces the names of one claim, and records which were used."""

    def __init__(self, scope: Scope, typed: Sequence[Tree], as_estimated: bool) -> None:
        self.scope, self.meanings = scope, dict(scope.meanings)
        self.defined: dict[str, Tree] = {}
        mentioned = self.mentioned(typed)
        through_lambda1 = "lambda1" in mentioned and "gamma_cph_hat" in t.names(self.meanings.get("lambda1", t.ZERO))
        if as_estimated or through_lambda1 or mentioned.intersection(CONDITIONAL):
            self.meanings["gamma_cph_hat"] = t.name("gamma_cph")
        # beta, power and theta are free variables, unless the claim is about their quantiles.
        inverted = t.names(*(part for tree in typed for part in t.walk(tree) if part.op == "PhiInv"))
        for probability, (quantile, meaning) in _PROBABILITIES.items():
            about_it = probability == "alpha" or probability in inverted or quantile in mentioned
            if about_it and probability not in scope.own:
                self.meanings[probability] = _read(meaning)

    def formula(self, name: str) -> Tree:
        return _formula(name, self.scope.method, self.scope.criterion)

    def mentioned(self, trees: Iterable[Tree]) -> set[str]:
        found = set(t.names(*trees))
        for name in list(found):
            if name in self.scope.shorthand:
                found |= self.mentioned([t.replace(self.scope.shorthand[name], dict.fromkeys(found, t.ZERO))])
            elif name in FORMULAS:
                found |= set(t.names(self.formula(name)))
        return found

    def expand(self, tree: Tree, kept: frozenset[str] = frozenset(), within: frozenset[str] = frozenset()) -> Tree:
        """`kept` names are about to be given values; `within` is the shorthand already being written out."""
        if tree.op == "name":
            return self.name(tree.value, kept, within)
        if tree.op == "subs":
            keys = [key.value for key in tree.args[1::2]]
            values = [self.expand(value, kept, within) for value in tree.args[2::2]]
            return t.replace(self.expand(tree.args[0], kept.union(keys), within), dict(zip(keys, values, strict=True)))
        args = tuple(self.expand(part, kept, within) for part in tree.args)
        if tree.op in ("diff", "limit", "increasing", "decreasing") and args[1].op != "name":
            raise InputError(f"{tree.args[1].value} is not free to vary here: it is {to_words(args[1])}.")
        if tree.op == "defined":
            return t.joined("and", guards(args[0]))
        if tree.op == "diff":
            return calculus.derivative(*args)
        if tree.op == "limit":
            positive = self.scope.use_standing and t.node(">", args[1], t.ZERO) in standing(args[1].value)
            return calculus.limit(args[0], args[1], args[2], positive)
        return Tree(tree.op, args, tree.value)

    def name(self, name: str, kept: frozenset[str], within: frozenset[str]) -> Tree:
        if name in kept:
            return t.name(name)
        if name in self.scope.shorthand and name not in within:
            # Shorthand may use other shorthand, but a symbol of ours in it keeps our meaning.
            return self.expand(
                self.scope.shorthand[name], kept, within | {name} | (self.scope.shorthand.keys() & VOCABULARY)
            )
        ours = frozenset(self.scope.shorthand)
        if name in FORMULAS:
            meaning = self.expand(self.formula(name), kept, ours)
            if name in SYMBOLS and not kept:
                self.defined[name] = meaning
            return meaning
        if name not in self.meanings:
            return t.name(name)
        meaning = self.expand(self.meanings[name], kept, ours)
        if not kept:
            self.defined[name] = meaning
        return meaning


_read = lru_cache(maxsize=None)(read)

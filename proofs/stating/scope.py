"""Turn typed claims into problems in plain real variables: names become formulas, and calculus becomes algebra."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from noninf.proofs.search.tactics import conjuncts
from noninf.proofs.stating import calculus
from noninf.proofs.stating.expansion import Expansion
from noninf.symbolic.active_control.catalogue import expression
from noninf.symbolic.active_control.methods import Method, bindings, get_method
from noninf.symbolic.active_control.quantities import EFFECTS
from noninf.symbolic.active_control.vocabulary import FORMULAS, SYMBOLS, borrowed_letters, is_respelled
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.reading.builder import MAX_SIZE
from noninf.symbolic.reading.grammar import VOCABULARY, read, read_together
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.conversion import from_sympy
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_words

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
        self.effects = {symbol.name for symbol in EFFECTS}
        self.own = [each.name for each in (self.method.numerator / self.method.denominator).free_symbols]
        self.known = VOCABULARY.union(self.shorthand, self.own)

    def formula(self, quantity: str) -> Tree:
        return _formula(quantity, self.method, self.criterion)

    def standing(self, name: str) -> list[Tree]:
        bounds = SYMBOLS[name].standing if name in SYMBOLS and self.use_standing else ()
        return [t.node(relation, t.name(name), t.number(bound)) for relation, bound in bounds]

    def read(self, *texts: str) -> list[Tree]:
        """A claim and its assumptions, which share their letters."""
        claims = read_together(texts, self.known)
        for text, claim in zip(texts, claims, strict=True):
            if claim.op not in t.STATEMENTS and self.shorthand.get(claim.value, claim).op not in t.STATEMENTS:
                raise InputError(f"{text!r} is a formula, not a claim. Compare it with something, as in '... > 0'.")
        return claims

    def written_out(self, formula: Tree, *, as_estimated: bool | None = None, ours: bool = False) -> Tree:
        """A formula in plain variables. With `ours`, its names keep their meaning in the framework."""
        within = frozenset(self.shorthand if ours else ())
        return Expansion(self, [formula], as_estimated).expand(formula, within=within)

    def problem(
        self, conclusion: Tree, assumptions: Sequence[Tree] = (), *, as_estimated: bool | None = None
    ) -> Problem:
        """The problem for a claim. gamma_cph_hat is gamma_cph if `as_estimated`; by default, in a conditional claim."""
        problem = self._stated(conclusion, assumptions, as_estimated)
        steps = () if self.shorthand else _by_equation(conclusion, assumptions)
        return replace(problem, enough=tuple(self._stated(*step, as_estimated) for step in steps))

    def _stated(self, conclusion: Tree, assumptions: Sequence[Tree], as_estimated: bool | None) -> Problem:
        premises, conclusion = _premises(conclusion)
        typed = [*assumptions, *premises, conclusion]
        expansion = Expansion(self, typed, as_estimated)
        if not all(map(t.is_plain, typed)):
            expansion.ties = expansion.tied_by(typed[:-1])
        *given, goal = map(expansion.expand, typed)
        required = [
            expansion.expand(from_sympy(each), within=frozenset(self.shorthand)) for each in self.method.requires
        ]
        defined = expansion.defined
        if "gamma_cph_hat" in t.names(defined.get("lambda1", t.ZERO)):  # a fixed margin's lambda1 divides by it
            required.append(read("gamma_cph_hat < 0"))
        given += required
        used = t.names(*given, goal)
        if calculus.INFINITY.value in used:
            raise InputError("Infinity is not a real number. It can only be the point in limit(formula, name, oo).")
        bounds = [bound for name in SYMBOLS if name in used for bound in self.standing(name)]
        shown = [
            *map(to_words, bounds),
            *(f"{name} == {to_words(expansion.meanings[name])}" for name in defined if name in expansion.meanings),
            *map(to_words, (*required, *assumptions, *self._where_defined(premises))),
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
        more, goal = _premises(goal)
        given, goal = calculus.without_gaps([*given, *more], goal)
        if t.size(goal) > MAX_SIZE:
            raise InputError(f"A claim may have at most {MAX_SIZE} terms, once its names are written out.")
        notes = [*dict.fromkeys([*notes, *expansion.ties.notes, *fresh])]
        return Problem((*bounds, *given), goal, defined, tuple(shown), tuple(notes))

    def borrowed(self, typed: Sequence[Tree], texts: Sequence[str]) -> list[str]:
        """A note for each letter that is taken for the paper's, where it may be the user's own."""
        names = [name for name in t.names(*typed) if name not in self.shorthand]
        in_formulas = {*t.names(*(self.formula(name) for name in names if name in FORMULAS)), *self.meanings}
        doubtful = [name for name in names if name not in in_formulas or is_respelled(name, texts)]
        advice = " If it is your own, rename it, or use --no-standing."
        return [note + advice for note in borrowed_letters(doubtful)] if self.use_standing else []

    def _where_defined(self, premises: list[Tree]) -> list[Tree]:
        """A premise, like an assumption, holds only where it has a value. These are the conditions for that."""
        partial = [name for name in t.names(*premises) if name in _POWER_AT and name not in self.shorthand]
        needs = [need for need in guards(t.joined("and", premises)) if t.is_plain(need)]
        return [*needs, *(t.node("defined", t.name(name)) for name in partial)]


def _premises(claim: Tree) -> tuple[list[Tree], Tree]:
    premises: list[Tree] = []
    while claim.op == "=>":
        premises, claim = premises + conjuncts(claim.args[0]), claim.args[1]
    return premises, claim


def _by_equation(conclusion: Tree, assumptions: Sequence[Tree]) -> list[tuple[Tree, Sequence[Tree]]]:
    """A claim about a required variance in three easier steps, since the solver does badly with its closed form.

    The closed form has a value; it solves its equation; and the claim holds of anything that does.
    """
    used = [name for name in _POWER_AT if name in t.names(conclusion, *assumptions)]
    if not used or not all(map(t.is_plain, (conclusion, *assumptions))):
        return []
    exists = [read(f"defined({name})") for name in used]
    there = {name: Tree("subs", (t.name(_POWER_AT[name]), t.name("v_xc"), t.name(name)), "untied") for name in used}
    solves = [t.replace(read(f"{name} > 0 and there == Phi(z_beta)"), {"there": there[name]}) for name in used]
    anything = {name: t.name(f"{name}.any") for name in used}  # no typed name has a dot
    goal, *given = (t.replace(each, anything) for each in (conclusion, *assumptions, *solves))
    lemmas = [(fact, [condition]) for fact, condition in zip(solves, exists, strict=True)]
    return [(t.joined("and", exists), assumptions), (goal, given), *lemmas]

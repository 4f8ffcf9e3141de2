"""Propose what the rules of calculus ask for. SymPy may be wrong here, since each rule checks what it is given."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.concrete.gosper import gosper_term
from sympy.integrals.manualintegrate import manualintegrate

from noninf.proofs.stating.calculus import INFINITY
from noninf.proofs.theories.words import Word, Words, WordSum
from noninf.proofs.theories.work import Kernel, Multiple
from noninf.proofs.trusted.facts import facts_of
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.algebra.functions import Phi, variable
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.domain import guards
from noninf.symbolic.tree.nodes import Tree

_MOST_SIZE, _MOST_MULTIPLES = 120, 60
_ARITHMETIC = frozenset("name number pi + * neg / ^".split())
_SMOOTH = _ARITHMETIC | {"sqrt", "exp", "log", "Phi"}


def _positive(tree: Tree) -> sp.Expr:
    """With positive names, so that SymPy joins powers and takes no cases."""
    expr = to_sympy(tree)
    return expr.xreplace({each: sp.Symbol(each.name, positive=True) for each in expr.free_symbols})


def _tree(expr: sp.Expr) -> Tree | None:
    expr = expr.replace(sp.erf, lambda x: 2 * Phi(sp.sqrt(2) * x) - 1)
    found = from_sympy(expr)
    return found if all(part.op in _SMOOTH for part in t.walk(found)) else None


def _is_within(tree: Tree, operations: frozenset[str], size: int = _MOST_SIZE) -> bool:
    return tree.size <= size and all(part.op in operations for part in t.walk(tree))


def value(tree: Tree) -> Tree | None:
    if not _is_within(tree, _ARITHMETIC, 20_000) or any(
        x.op == "^" and t.constant(x.args[1]) is None for x in t.walk(tree)
    ):
        return None
    options = [from_sympy(form(to_sympy(tree))) for form in (sp.factor, sp.expand)]
    facts = facts_of(guards(tree))
    return min((each for each in options if all(map(facts.truth, guards(each)))), key=t.size, default=None)


@lru_cache(maxsize=256)
def antiderivative(integrand: Tree, by: Tree) -> Tree | None:
    if not _is_within(integrand, _SMOOTH):
        return None
    body, x, u = sp.powsimp(_positive(integrand)), _positive(by), sp.Dummy(real=True)
    powers = [each.exp for each in body.atoms(sp.exp) if each.exp.is_polynomial(x) and sp.degree(each.exp, x) == 2]
    centre, spread = sp.S.Zero, sp.S.One
    if len(powers) == 1:  # a normal density is standardised
        spread = sp.sqrt(sp.factor(-1 / powers[0].diff(x, 2)))
        centre = sp.factor(powers[0].diff(x).subs(x, 0) * spread**2)
    body = body.subs(x, centre + spread * u).replace(sp.exp, lambda power: sp.exp(sp.expand(power)))
    weight, rest = sp.expand_power_exp(body * spread).as_independent(u, as_Add=False)
    rest = sp.expand(rest) if powers or rest.is_polynomial(u) else rest
    found = weight * manualintegrate(sp.powsimp(rest), u).subs(u, (x - centre) / spread)
    return _tree(found.replace(sp.Piecewise, lambda *pairs: pairs[0][0]))


def antidifference(term: Tree, index: Tree) -> Tree | None:
    if not _is_within(term, _ARITHMETIC | {"exp"}, 40):
        return None
    ratio = gosper_term(body := _positive(term), _positive(index))
    return None if ratio is None else _tree(sp.factor(body * ratio))


def kernel(is_sum: bool, varying: Sequence[str], body: Tree, by: Tree, first: Tree, last: Tree) -> Kernel | None:
    """Read off the logarithm of the term. `varying` are its gamma functions of the variable."""
    ends = {(t.node("neg", INFINITY), INFINITY): "normal", (t.ZERO, INFINITY): "gamma", (t.ZERO, t.ONE): "beta"}
    family = ("poisson" if last is INFINITY else "binomial") if is_sum and first is t.ZERO else ends.get((first, last))
    if not family or is_sum != bool(varying) or not _is_within(body, _SMOOTH - {"Phi", "log"}):
        return None
    whole, x = _positive(t.replace(body, dict.fromkeys(varying, t.ONE))), _positive(by)
    slope = sp.apart(sp.cancel(sp.simplify(whole.diff(x) / whole)), x)
    power, rest = (sp.cancel(slope * each).subs(x, end) for each, end in ((x, 0), (x - 1, 1)))
    line = sp.cancel(slope - power / x - rest / (x - 1))
    is_whole, order = power.is_Integer and 0 <= power <= 6, sp.degree(line, x) if line.is_polynomial(x) else 9
    parameters: tuple[sp.Expr, ...]
    if family == "beta" and line == 0 and not whole.is_polynomial(x):
        parameters, power, unit = (power + 1, rest + 1), 0, x**power * (1 - x) ** rest
    elif family == "gamma" and order == 0 and rest == 0:
        parameters, power, unit = (power + 1, -line), 0, x**power * sp.exp(line * x)
    elif family == "normal" and order == 1 and rest == 0 and is_whole:
        variance = sp.factor(-1 / line.diff(x))
        parameters = (mean := sp.factor(line.subs(x, 0) * variance)), variance
        unit = x**power * sp.exp(-((x - mean) ** 2) / (2 * variance))
    elif is_sum and order <= 0 and rest == 0 and is_whole:
        odds, size = sp.simplify(sp.exp(line)), _positive(last)
        parameters = (odds,) if family == "poisson" else (size, sp.cancel(odds / (1 + odds)))
        unit = x**power * (1 if family == "poisson" else sp.expand(1 - parameters[-1]) ** size)
    else:
        return None
    ratio = sp.powsimp(sp.expand_power_exp(whole / unit), force=True)
    constant = (whole / unit).subs(x, 0) if is_sum else sp.simplify(ratio.subs(x, sp.S.Half if family == "beta" else 1))
    constant_tree, *trees = map(_tree, (constant, *parameters))
    if not constant_tree or not all(trees):
        return None
    return Kernel(family, tuple(filter(None, trees)), int(power), constant_tree)


def _candidates(words: Words, found: Sequence[Word]) -> Iterator[Multiple]:
    """Each way in which an inverse in these words could meet its matrix."""
    for word in found:
        for at, letter in enumerate(word):
            parts = words.inverted[letter].terms if letter in words.inverted else {}
            before, after = word[:at], word[at + 1 :]
            for part in [*parts, ()] if len(parts) > 1 else ():
                if before[len(before) - len(part) :] == part:
                    yield Multiple(t.ONE, before[: len(before) - len(part)], letter, False, after)
                if after[: len(part)] == part:
                    yield Multiple(t.ONE, before, letter, True, after[len(part) :])
            if len(parts) > 1 and len(word) == 1:
                yield from (Multiple(t.ONE, (), letter, True, other) for other in found if letter not in other)


def multiples(words: Words, gap: WordSum) -> tuple[Multiple, ...] | None:
    """Solve for the weights that make a sum of candidates the gap."""
    atoms, zeros = words.work.atoms, dict[Multiple, WordSum]()

    def words_of(matrix: WordSum) -> list[Word]:
        inside = (words.numbers[x] for each in matrix.terms.values() for x in t.walk(each) if x in words.numbers)
        return [*matrix.terms, *(x for word in inside for x in (word, words.turned(word)) if not any(matrix.terms))]

    for _ in range(2):
        found = list(dict.fromkeys(word for each in (gap, *zeros.values()) for word in words_of(each)))
        for each in list(dict.fromkeys(_candidates(words, found)))[:_MOST_MULTIPLES]:
            with suppress(InputError):
                zeros |= {each: zero} if (zero := words.zero(each)).shape == gap.shape else {}
        weights = [sp.Dummy() for _ in zeros]
        sides: dict[Word, sp.Expr] = {}
        for weight, matrix in zip([-1, *weights], [gap, *zeros.values()], strict=True):
            for word, coefficient in matrix.terms.items():
                sides[word] = sides.get(word, 0) + weight * to_sympy(atoms.flat(coefficient))
        unknowns = [
            variable(atoms.flat(x).value) for x, word in words.numbers.items() if words.inverted.keys() & {*word}
        ]
        equations = [
            x for each in sides.values() for x in sp.Poly(sp.numer(sp.together(each)), *unknowns, sp.Dummy()).coeffs()
        ]
        for solution in sp.linsolve(equations, weights) if weights else ():
            chosen = (each.subs(dict.fromkeys(weights, 0)) for each in solution)
            return tuple(
                x._replace(weight=from_sympy(weight)) for x, weight in zip(zeros, chosen, strict=True) if weight
            )
    return None


_SEARCHES: dict[str, Callable[..., Any]] = {
    x.__name__: x for x in (value, antiderivative, antidifference, kernel, multiples)
}


class Search:
    """Its `answers` are the certificate. A value is given a short form if it is long, or with `tidy`, for reading."""

    def __init__(self, tidy: bool) -> None:
        self.tidy, self.answers = tidy, list[Any]()

    def __call__(self, question: str, *about: Any) -> Any:
        self.answers.append(None)
        if question != "value" or self.tidy or about[0].size > _MOST_SIZE:
            with suppress(sp.PolynomialError, NotImplementedError, ValueError, TypeError, RecursionError):
                self.answers[-1] = _SEARCHES[question](*about)
        return self.answers[-1]

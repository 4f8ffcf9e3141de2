"""Gamma functions in a normal form, and the moments of the named laws."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from operator import add, mul

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from noninf.proofs.theories.atoms import HOLE, Atoms, atom
from noninf.proofs.theories.polynomials import times
from noninf.symbolic.algebra.conversion import from_sympy, to_sympy
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.laws import LAWS
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

GAMMA = m.function("Gamma", HOLE)
MOST_SHIFT = 12


def shift_of(tree: Tree, atoms: Atoms) -> tuple[Tree, int]:
    """The tree as a whole number added to the rest."""
    constant, rest = sp.expand(to_sympy(atoms.flat(tree))).as_coeff_Add()
    whole = math.floor(constant)
    return atoms.unflattened(from_sympy(rest + constant - whole)), whole


def plus(tree: Tree, whole: int) -> Tree:
    return t.number(whole) if tree is t.ZERO else t.node("+", tree, t.number(whole)) if whole else tree


def gamma(argument: Tree, atoms: Atoms) -> Tree:
    """By Gamma(x + 1) = x Gamma(x), in terms of its value where the argument's constant is from 1 to 2."""
    rest, whole = shift_of(argument, atoms)
    if abs(whole) > MOST_SHIFT:
        return atom(GAMMA, argument)
    known = {0: t.ONE, Fraction(1, 2): t.node("/", t.node("sqrt", Tree("pi")), t.TWO), None: None}
    base = known.get(t.constant(rest)) or atom(GAMMA, plus(rest, 1))
    if whole >= 1:
        return times(*(plus(rest, k) for k in range(1, whole)), base)
    return t.node("/", base, times(*(plus(rest, k) for k in range(whole, 1))))


def _product(factors: list[Term]) -> Term:
    return reduce(mul, factors) if factors else m.ONE


def _rising(start: Term, count: int) -> Term:
    return _product([start + k for k in range(count)])


def _from_factorial(order: int, moment: Callable[[int], Term]) -> Term:
    return reduce(add, [moment(k) * int(stirling(order, k)) for k in range(1, order + 1)])


def _of_normal(order: int, mean: Term, variance: Term) -> Term:
    def term(half: int) -> Term:
        count = math.comb(order, 2 * half) * math.prod(range(1, 2 * half, 2))
        return _product([m.number(count), *[variance] * half, *[mean] * (order - 2 * half)])

    return reduce(add, map(term, range(order // 2 + 1)))


_HIGHER: dict[str, Callable[..., Term]] = {
    "normal": _of_normal,
    "bernoulli": lambda order, p: p,
    "binomial": lambda order, n, p: _from_factorial(order, lambda k: _rising(n - (k - 1), k) * p**k),
    "poisson": lambda order, mean: _from_factorial(order, lambda k: mean**k),
    "negbin": lambda order, mean, k: _from_factorial(order, lambda j: _rising(1 / k, j) * (k * mean) ** j),
    "gamma": lambda order, shape, rate: _rising(shape, order) / rate**order,
    "exponential": lambda order, rate: math.factorial(order) / rate**order,
    "chi2": lambda order, df: _rising(df / 2, order) * 2**order,
    "beta": lambda order, a, b: _rising(a, order) / _rising(a + b, order),
    "uniform": lambda order, low, high: (high ** (order + 1) - low ** (order + 1)) / ((high - low) * (order + 1)),
}


def raw_moment(family: str, order: int, *parameters: Term) -> Term | None:
    """The mean of a power of a variable that has this law."""
    if LAWS[family].is_heavy_tailed:
        return None
    if order > 2:
        return _HIGHER[family](order, *parameters)
    mean: Term = LAWS[family].mean(*parameters)
    return (m.ONE, mean, mean**2 + LAWS[family].variance(*parameters))[order]


def mass(family: str, count: int, first: Term, second: Term | None = None) -> Term:
    """The chance that a count takes a small value."""
    if family == "poisson":
        return _product([*[first] * count, m.function("exp", -first)]) / math.factorial(count)
    if second is None:
        return {0: 1 - first, 1: first}.get(count, m.ZERO)
    ways = _rising(first - (count - 1), count) / math.factorial(count)
    return _product([ways, *[second] * count, (1 - second) ** (first - count)])


def in_usual_parameters(law: Term) -> Term:
    *others, last = law.args
    convention = law.value.convention
    return law.with_args([*others, last**2 if convention == "sd" else 1 / last if convention == "scale" else last])

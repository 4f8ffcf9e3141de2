"""Between SymPy expressions and trees."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from noninf.symbolic.algebra import chi_square
from noninf.symbolic.algebra.functions import (
    JOINT,
    SD,
    Cov,
    E,
    Folded,
    Inert,
    Limit,
    Phi,
    PhiInv,
    Pr,
    Switch,
    Var,
    variable,
)
from noninf.symbolic.algebra.numerical import Maximiser, maximiser
from noninf.symbolic.algebra.rewrites import times
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.notation import PLAIN, Notation
from noninf.symbolic.writing.text import decimal

_FUNCTIONS = {
    "Phi": Phi,
    "PhiInv": PhiInv,
    "exp": sp.exp,
    "log": sp.log,
    "asin": sp.asin,
    "sin": sp.sin,
    "cos": sp.cos,
    "Abs": sp.Abs,
    "Min": sp.Min,
    "Max": sp.Max,
    **{each.__name__: each for each in JOINT.values()},
    **chi_square.FUNCTIONS,
    "and": sp.And,
    "or": sp.Or,
    "not": sp.Not,
    "=>": sp.Implies,
    "<=>": sp.Equivalent,
}
_OPS = {function: op for op, function in _FUNCTIONS.items()}

_INERT = {each.op: each for each in (Pr, E, Var, SD, Cov, Limit, chi_square.ChiMean)}


def _is_turned(total: sp.Add, notation: Notation) -> bool:
    """SymPy turns -(1 - f) into (f - 1), and -(1 + x) into (-1 - x)."""
    constant, rest = total.as_coeff_Add()
    terms = sp.Add.make_args(rest)
    proportion = constant == -1 and rest.is_Symbol and rest.name in notation.proportions
    return proportion or bool(constant < 0 and all(term.could_extract_minus_sign() for term in terms))


def _under_one_root(product: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]]]:
    """A product's coefficient, and each factor's base and exponent. SymPy splits sqrt(2/n); this joins it again."""
    coefficient, rest = product.as_coeff_Mul()
    factors = [each.args if each.is_Pow else (each, sp.S.One) for each in sp.Mul.make_args(rest)]
    roots = sorted(
        (each for each in factors if abs(each[1]) == sp.S.Half), key=lambda each: (not each[0].is_Integer, -each[1])
    )
    if len(roots) < 2 or not roots[0][0].is_Integer:
        return coefficient, factors
    (number, _), (base, exponent) = (
        roots[0],
        roots[-1] if coefficient.as_numer_denom()[1] % roots[0][0] == 0 else roots[1],
    )
    others = [each for each in factors if each not in (roots[0], (base, exponent))]
    return coefficient * (number if exponent < 0 else 1), [*others, (times(number, base), exponent)]


def _ratio(value: sp.Expr, notation: Notation) -> tuple[sp.Expr, sp.Expr]:
    """What of a coefficient goes above the line and what below: f/8 and 0.77*f, but f/0.77 and not 100*f/77."""
    if not value.is_Rational:
        return value, sp.S.One
    simple = value.q in (2, 3, 4, 5, 6, 7, 8, 9, 12, 16) and (value.p == 1 or not notation.decimals)
    if not simple and decimal(Fraction(value.p, value.q)) is not None:
        return value, sp.S.One
    return (
        (sp.S.One, 1 / value)
        if not simple and value.q > 9 and decimal(Fraction(value.q, value.p))
        else (sp.Integer(value.p), sp.Integer(value.q))
    )


def from_sympy(
    expr: sp.Basic, keep: Callable[[Folded], bool] = lambda folded: False, notation: Notation = PLAIN
) -> Tree:
    """The tree of an expression, in a notation's order. The folded terms that `keep` accepts stay as their names."""

    def convert(e: sp.Basic) -> Tree:
        if isinstance(e, Folded):
            return t.name(e.name) if keep(e) else convert(e.body)
        if isinstance(e, Switch):
            x, usual, special = map(convert, e.args)
            return t.node("cases", usual, t.node(">", x, t.ZERO), special, t.node("==", x, t.ZERO))
        if e.is_Symbol:
            return t.name(e.name)
        if e.is_Rational or e.is_Float:
            return t.number(Fraction(str(e)))
        if e.is_Add:
            return notation.sum([convert(term) for term in e.args])
        if e.is_Mul or e.is_Pow:
            return product(e)
        if e.is_Relational:
            return t.node(e.rel_op, *map(convert, e.args))
        if isinstance(e, sp.Piecewise):
            return t.node("cases", *(convert(part) for pair in e.args for part in pair))
        if e in (sp.pi, sp.true, sp.false):
            return Tree(str(e).lower())
        if e == sp.E:
            return t.node("exp", t.ONE)
        if isinstance(e, AppliedUndef):
            return Tree("call", tuple(map(convert, e.args)), e.name)
        if isinstance(e, Maximiser):
            return Tree("maximiser", tuple(map(convert, e.args)), e.coordinate)
        if e.func in _OPS or isinstance(e, Inert):
            return t.node(_OPS.get(e.func) or e.op, *map(convert, e.args))
        return Tree("latex", (), sp.latex(e))

    def product(e: sp.Expr) -> Tree:
        coefficient, factors = _under_one_root(e)
        top, bottom = _ratio(abs(coefficient), notation)
        negative = bool(coefficient.is_negative)
        above, below = ([] if part == 1 else [convert(part)] for part in (top, bottom))
        for base, exponent in factors:
            if base.is_Add and exponent.is_Integer and _is_turned(base, notation):
                base, negative = -base, negative != bool(exponent % 2)
            inverse = exponent.is_Number and exponent < 0
            size = -exponent if inverse else exponent
            part = convert(base)
            if size != 1:
                part = t.node("sqrt", part) if size == sp.S.Half else t.node("^", part, convert(size))
            (below if inverse else above).append(part)
        above = notation.factors(above)
        result = notation.quotient(above, t.joined("*", notation.factors(below))) if below else t.joined("*", above)
        return t.node("neg", result) if negative else result

    return convert(sp.sympify(expr, strict=True))


def to_sympy(tree: Tree) -> sp.Basic:
    """The SymPy expression of a tree. SymPy may cancel terms, and with them the points where they are undefined."""
    args = [to_sympy(part) for part in tree.args]
    match tree.op:
        case "number":
            return sp.Rational(*tree.value.as_integer_ratio())
        case "name":
            return variable(tree.value)
        case "pi" | "true" | "false":
            return getattr(sp, tree.op)
        case "+":
            return sp.Add(*args)
        case "*":
            return times(*args)
        case "neg":
            return times(-1, args[0])
        case "/":
            return times(args[0], 1 / args[1])
        case "^":
            return args[0] ** args[1]
        case "sqrt":
            return sp.sqrt(args[0])
        case "Min" | "Max":
            return _FUNCTIONS[tree.op](*args, evaluate=all(each.is_number for each in args))
        case "call":
            return sp.Function(tree.value, real=True)(*args)
        case "maximiser":
            return maximiser(tree.value, _objective(tree.value.of.objective))(*args)
        case "cases":
            switch = tree.args[1].args[:1]
            if tree.args[1::2] == (t.node(">", *switch, t.ZERO), t.node("==", *switch, t.ZERO)):
                return Switch(to_sympy(*switch), *args[::2])
            return sp.Piecewise(*zip(args[::2], args[1::2], strict=True))
    return sp.Rel(*args, tree.op) if tree.op in t.RELATIONS else (_FUNCTIONS | _INERT)[tree.op](*args)


_objective = lru_cache(maxsize=64)(to_sympy)

"""SymPy objects, where text is taken. They become text, so that one reader and its limits serve both."""

from typing import Any, NamedTuple

import sympy as sp

from noninf.symbolic.algebra.conversion import from_sympy
from noninf.symbolic.algebra.functions import Inert, Limit, Phi, PhiInv, variable
from noninf.symbolic.errors import InputError
from noninf.symbolic.reading.formulas import read, read_name
from noninf.symbolic.reading.spelling import BARE, Vocabulary
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import TRIGONOMETRIC
from noninf.symbolic.writing.text import to_words

_SIGNS = {
    "positive": "> 0",
    "negative": "< 0",
    "zero": "== 0",
    "nonnegative": ">= 0",
    "nonpositive": "<= 0",
    "nonzero": "!= 0",
}
_WHOLE_SIGNS = _SIGNS | {"positive": ">= 1", "negative": "<= -1"}


class _Slope(Inert):
    op = "diff"


class Typed(NamedTuple):
    """Some texts, the assumptions that their symbols carried, and the names that are whole numbers."""

    texts: list[str]
    assumptions: list[str]
    integers: list[str]


def _limit(limit: sp.Limit) -> sp.Expr:
    formula, name, point, side = limit.args
    if point.is_finite and str(side) == "-":
        raise InputError("A limit from below is not supported. Give dir='+-', for both sides.")
    return Limit(formula, name, {sp.oo: variable("oo"), -sp.oo: -variable("oo")}.get(point, point))


def in_our_functions(expr: sp.Basic) -> sp.Basic:
    """With the error function as Phi, and each finite sum written out."""
    root = sp.sqrt(2)
    changes = {
        sp.erf: lambda x: 2 * Phi(root * x) - 1,
        sp.erfc: lambda x: 2 * Phi(-root * x),
        sp.erfinv: lambda x: PhiInv((1 + x) / 2) / root,
        sp.erfcinv: lambda x: -PhiInv(x / 2) / root,
    }
    for function, change in changes.items():
        expr = expr.replace(function, change) if expr.has(function) else expr
    sums = {
        each: each.doit(deep=False)
        for each in expr.atoms(sp.Sum)
        if all((b - a).is_Integer and b - a < 100 for _, a, b in each.limits)
    }
    return expr.xreplace(sums) if sums else expr


def _text(expr: sp.Basic, names: dict[str, str], declares: bool) -> str:
    while each := max(expr.atoms(sp.Derivative, sp.Limit), key=sp.count_ops, default=None):
        plain = _limit(each) if isinstance(each, sp.Limit) else each.expr
        for name in () if isinstance(each, sp.Limit) else each.variables:
            plain = _Slope(plain, name)
        expr = expr.xreplace({each: plain})
    tree = from_sympy(expr)
    unknown = ("latex", "call", *(() if declares else TRIGONOMETRIC))
    if odd := next((part for part in t.walk(tree) if part.op in unknown), None):
        raise InputError(f"{odd.value or odd.op:.60} is not a function or a number that noninf can work with.")
    return to_words(t.replace(tree, {name: t.name(plain) for name, plain in names.items()}))


def _name(symbol: sp.Symbol, known: Vocabulary) -> str:
    name = read_name(symbol.name, known)
    if name is None or name in ("e", "pi", "oo") or t.names(read(name, known)) != [name]:
        raise InputError(f"The symbol {symbol.name} would be read as something else. Give it another name.")
    if symbol.is_real is False or not symbol.is_commutative:
        raise InputError(f"The symbol {symbol.name} is not a real number.")
    return name


def as_typed(values: list[Any], known: Vocabulary = BARE) -> Typed:
    """Text stays as it is."""
    if any(isinstance(each, bool) for each in values):
        raise InputError("Python has decided this comparison already. For an equation, write sympy.Eq(left, right).")
    values = [in_our_functions(each) if isinstance(each, sp.Basic) else each for each in values]
    symbols = {symbol for each in values if isinstance(each, sp.Basic) for symbol in each.atoms(sp.Symbol)}
    symbols -= {each.args[3] for value in values if isinstance(value, sp.Basic) for each in value.atoms(sp.Limit)}
    names, signs = {}, dict[str, str]()
    for symbol in sorted(symbols, key=str):
        names[symbol.name] = name = _name(symbol, known)
        table = _WHOLE_SIGNS if symbol.is_integer else _SIGNS
        sign = next((f"{name} {bound}" for kind, bound in table.items() if getattr(symbol, f"is_{kind}")), "")
        if signs.setdefault(name, sign) != sign:
            raise InputError(f"Two different symbols are called {name}. SymPy tells them apart by their assumptions.")
    texts = [_text(each, names, known.declares) if isinstance(each, sp.Basic) else each for each in values]
    return Typed(
        texts, [each for each in signs.values() if each], sorted(names[x.name] for x in symbols if x.is_integer)
    )


def several(value: Any) -> list[Any]:
    """None, one thing or several, as a list."""
    return [] if value is None else [value] if isinstance(value, str | bool | sp.Basic) else list(value)

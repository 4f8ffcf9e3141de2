"""Between SymPy expressions and trees. The paper's order of terms and factors is decided here, and only here."""

from collections.abc import Callable, Collection
from fractions import Fraction

import sympy as sp

from noninf.symbolic.active_control.vocabulary import SYMBOLS
from noninf.symbolic.algebra import signed
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.functions import Folded, Phi, PhiInv, Switch, variable
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import decimal, latex_name, to_latex, to_text

_FUNCTIONS = {
    "Phi": Phi,
    "PhiInv": PhiInv,
    "exp": sp.exp,
    "log": sp.log,
    "Abs": sp.Abs,
    "Min": sp.Min,
    "Max": sp.Max,
    "and": sp.And,
    "or": sp.Or,
    "not": sp.Not,
    "=>": sp.Implies,
    "<=>": sp.Equivalent,
}
_OPS = {function: op for op, function in _FUNCTIONS.items()}

# A term goes where its latest symbol goes; a factor goes by the second list.
_TERMS = "delta0 gamma_xc_hat gamma_xc v_xc a lambda0 f w lambda1 u gamma_cp gamma_cph_hat gamma_cph gamma_xp -gamma_xc"
_TERM_RANK = {
    name: rank for rank, name in enumerate(f"{_TERMS} v_cph v_tilde v z_theta -delta0 z_alpha z_beta d".split(), 1)
}
_FACTORS = (
    "? a u v f w lambda0 lambda1 gamma_xc gamma_cph_hat gamma_cph z_theta z_alpha z_beta sqrt v_xc v_cph v_tilde d"
)
_FACTOR_RANK = {name: rank for rank, name in enumerate(_FACTORS.split())}


def _term_order(term: Tree) -> tuple[int, bool, int, str]:
    negative = term.op == "neg"
    used = t.names(term)
    if negative and term.args[0].op == "name":
        used = [f"-{used[0]}" if f"-{used[0]}" in _TERM_RANK else used[0]]
    if any(part.op == "PhiInv" for part in t.walk(term)):
        used.append("z_theta")
    rank = max((_TERM_RANK.get(name, _TERM_RANK["u"]) for name in used), default=45 if negative else 0)
    if term.op == "*" and term.args[-1] == t.name("gamma_cph") and "f" not in used and "lambda0" in used:
        rank = _TERM_RANK["gamma_cp"]
    if negative and (term.args[0].op == "sqrt" or {*used} - {"f", "w", "u", "lambda1"} in ({"v_cph"}, {"v_tilde"})):
        rank = 60
    if _is_fraction(term):
        rank = 50
    written = to_text(term)
    return rank, negative, len(written), written


def _is_fraction(term: Tree) -> bool:
    inner = term.args[0] if term.op == "neg" else term
    return any(part.op == "/" for part in (inner, *inner.args))


def _ordered_sum(terms: list[Tree]) -> Tree:
    terms = sorted(terms, key=_term_order)
    leaders = [term for term in terms if term.op != "neg" and not _is_fraction(term)]
    if leaders:  # a sum opens with a minus only before a fraction
        terms.insert(0, terms.pop(terms.index(leaders[0])))
    return t.node("+", *terms)


def _factor_order(factor: Tree) -> tuple[int, str]:
    base = factor.args[0] if factor.op == "^" else factor
    if t.constant(base) is not None:
        return -1, to_text(factor)
    if base.op == "PhiInv":
        return _FACTOR_RANK["z_theta"], ""
    if any(part.op == "sqrt" for part in t.walk(base)) or base.op not in ("name", "+"):
        return _FACTOR_RANK["sqrt"], to_text(factor)
    return max((_FACTOR_RANK.get(name, 0) for name in t.names(base)), default=0), to_text(factor)


def from_sympy(expr: sp.Basic, keep: Callable[[Folded], bool] = lambda folded: False) -> Tree:
    """The tree of an expression, in the paper's order. The folded terms that `keep` accepts stay as their names."""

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
            return _ordered_sum([convert(term) for term in e.args])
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
        if e.func in _OPS or isinstance(e, sp.core.function.AppliedUndef) or type(e).__name__ == "Pr":
            return t.node(_OPS.get(e.func, type(e).__name__), *map(convert, e.args))
        return Tree("latex", (), sp.latex(e))

    def product(e: sp.Expr) -> Tree:
        coefficient, rest = e.as_coeff_Mul()
        top, bottom = abs(coefficient), sp.S.One
        if coefficient.is_Rational and decimal(Fraction(str(top))) is None:  # 1/0.77 rather than 100/77
            top, bottom = (sp.S.One, 1 / top) if decimal(Fraction(str(1 / top))) else top.as_numer_denom()
        negative = bool(coefficient.is_negative)
        above, below = ([] if part == 1 else [convert(part)] for part in (top, bottom))
        for factor in sp.Mul.make_args(rest):
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            if base.is_Add and exponent.is_Integer and base.as_coeff_Add()[0] < 0 and signed(base).is_nonpositive:
                base, negative = -base, negative != bool(exponent % 2)  # SymPy turns -(1 - f) into (f - 1)
            inverse = exponent.is_Number and exponent < 0
            size = -exponent if inverse else exponent
            part = convert(base)
            if size != 1:
                part = t.node("sqrt", part) if size == sp.S.Half else t.node("^", part, convert(size))
            (below if inverse else above).append(part)
        above.sort(key=_factor_order)
        result = t.joined("*", above)
        if below:
            divisor = t.joined("*", sorted(below, key=_factor_order))
            if len(above) == 2 and above[0] == t.name("z_alpha") and above[1].op == "+":
                result = t.node("*", t.node("/", above[1], divisor), above[0])
            else:
                result = t.node("/", result, divisor)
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
            return sp.Mul(*args)
        case "neg":
            return -args[0]
        case "/":
            return args[0] / args[1]
        case "^":
            return args[0] ** args[1]
        case "sqrt":
            return sp.sqrt(args[0])
        case "cases":
            return sp.Piecewise(*zip(args[::2], args[1::2], strict=True))
    return sp.Rel(*args, tree.op) if tree.op in t.RELATIONS else _FUNCTIONS[tree.op](*args)


def shown(folded: Folded) -> bool:
    """Whether LaTeX shows a folded term by its name. A fixed margin's quantile shows its number instead."""
    return folded.name != "z_theta"


def definitions(expressions: Collection[sp.Basic]) -> list[str]:
    """LaTeX for the shorthand in `expressions` that is not among the paper's symbols."""
    found = {term for expr in expressions for term in expr.atoms(Folded) if term.name not in SYMBOLS}
    return [
        f"{latex_name(term.name)} = {to_latex(from_sympy(term.body, shown))}"
        for term in sorted(found, key=lambda term: term.name)
    ]


def latex_lines(expr: sp.Basic) -> list[str]:
    """An expression in the paper's notation and order, and then the meaning of each piece of shorthand in it."""
    return [to_latex(from_sympy(expr, shown)), *definitions([expr])]


def latex(expr: sp.Basic) -> str:
    """Any expression in the paper's notation and order, followed by the meaning of any shorthand in it."""
    formula, *where = latex_lines(sp.sympify(expr, strict=True))
    if not where:
        return formula
    return rf"\begin{{gathered}} {formula} \\ \text{{where }} " + r", \\ ".join(where) + r" \end{gathered}"


def text(expr: sp.Basic) -> str:
    """An expression in SymPy's syntax, in the framework's symbols alone."""
    return to_text(from_sympy(expr, lambda folded: folded.name in SYMBOLS))

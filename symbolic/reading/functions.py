"""What each function means, in either syntax. The usual ones that are shorthand for others are written out."""

from collections.abc import Callable, Mapping, Sequence

from noninf.symbolic.manuscript import orders
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.laws import FAMILY_OF, LAWS
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import LawName, Op, Term
from noninf.symbolic.tree import nodes as t

FALSE = Term(Op.OR)
#: The operations that a term and a tree share, by the tree's name for each.
OPERATIONS = {"+": Op.ADD, "neg": Op.NEG, "*": Op.MUL, "/": Op.DIV, "^": Op.POW, "cases": Op.CASES, "~": Op.DISTRIBUTED}
OPERATIONS |= {"and": Op.AND, "or": Op.OR, "not": Op.NOT, "=>": Op.IMPLIES, "<=>": Op.IFF, "diff": Op.DERIVATIVE}
_MOST_ORDER = 6
_OF_TWO = (*t.RELATIONS, *"^ / => <=> diff increasing decreasing Cov Corr qchisq pchisq binomial".split())
_ARITY = dict.fromkeys(_OF_TWO, 2) | {"ifelse": 3, "limit": 3, "Phi2": 3, "Phi3": 6, "Phi4": 10}
_ARITY |= dict.fromkeys(("sum", "prod", "integral"), 4)
_ANY_ARITY = ("Min", "Max", "and", "or", "subs")
_VARY_A_NAME = ("diff", "limit", "increasing", "decreasing", "sum", "prod", "integral")
#: What R and SciPy call the arguments of the normal distribution's functions, and each one's place.
_NORMAL_ARGUMENTS = {"q": 0, "p": 0, "x": 0, "mean": 1, "loc": 1, "sd": 2, "scale": 2, "lower_tail": 3}
_T_ARGUMENTS = {"q": 0, "p": 0, "x": 0, "df": 1, "ncp": 2, "nc": 2, "lower_tail": 3}
_TRUTHS = {m.name("T"): m.TRUE, m.name("F"): FALSE}


def _exp(x: Term) -> Term:
    return m.function("exp", x)


def _log(x: Term) -> Term:
    return m.function("log", x)


def _erfc(x: Term) -> Term:
    return m.TWO * m.function("Phi", -(m.function("sqrt", m.TWO) * x))


SHORTHAND: dict[str, Callable[[Term], Term]] = {
    "phi": lambda x: _exp(-(x**2 / 2)) / m.function("sqrt", m.TWO * m.PI),
    "erf": lambda x: 1 - _erfc(x),
    "erfc": _erfc,
    "log10": lambda x: _log(x) / _log(m.number(10)),
    "log2": lambda x: _log(x) / _log(m.TWO),
    "log1p": lambda x: _log(m.ONE + x),
    "expm1": lambda x: _exp(x) - 1,
    "logit": lambda p: _log(p / (1 - p)),
    "expit": lambda x: 1 / (m.ONE + _exp(-x)),
    "cloglog": lambda p: _log(-_log(1 - p)),
    "tan": lambda x: m.function("sin", x) / m.function("cos", x),
    "acos": lambda x: m.PI / 2 - m.function("asin", x),
    "atan": lambda x: m.function("asin", x / m.function("sqrt", m.ONE + x**2)),
    "sinh": lambda x: (_exp(x) - _exp(-x)) / 2,
    "cosh": lambda x: (_exp(x) + _exp(-x)) / 2,
    "tanh": lambda x: 1 - 2 / (m.ONE + _exp(m.TWO * x)),
    "asinh": lambda x: _log(x + m.function("sqrt", m.ONE + x**2)),
    "acosh": lambda x: _log(x + m.function("sqrt", x**2 - 1)),
    "atanh": lambda x: _log((m.ONE + x) / (1 - x)) / 2,
}


def term_of(op: str, *args: Term) -> Term:
    """The term for what a tree calls `op`."""
    if op in OPERATIONS or op == "integral":
        return Term(OPERATIONS.get(op, Op.INTEGRAL), args)
    if op in t.RELATIONS:
        return m.relation(op, *args)
    if op in orders.INEXACT:
        return orders.inexact(op, *args)
    if op in orders.REMAINDERS:
        return Term(Op.NEGLIGIBLE, args, op)
    if op in ("sum", "prod"):
        return Term(Op.SUM if op == "sum" else Op.PRODUCT, [*args, m.TRUE])
    if op in (*t.MOMENTS, "Corr", "median"):
        return m.moment(op, *args)
    if op in ("PhiInv", "limit"):
        return Term(Op.QUANTILE, (*args, m.STANDARD_NORMAL)) if op == "PhiInv" else Term(Op.LIMIT, args, 0)
    constant = {"pi": m.PI, "true": m.TRUE, "false": FALSE}.get(op)
    return constant or (
        law(op, args) if op == "N" else m.function(op.lower() if op in ("Abs", "Min", "Max") else op, *args)
    )


def law(spelling: str, parameters: Sequence[Term]) -> Term:
    """One that is not known keeps its word."""
    if not (family := FAMILY_OF.get(spelling)):
        return Term(Op.LAW, (), LawName("", spelling))
    if len(parameters) != len(LAWS[family].parameters):
        raise Unread(f"This law takes {len(LAWS[family].parameters)} argument(s).")
    return Term(Op.LAW, parameters, LawName(family, LAWS[family].convention))


def assignment(term: Term) -> tuple[Term, Term]:
    if not m.is_equation(term) or term.args[0].op is not Op.NAME:
        raise Unread("NAME = VALUE is needed here.", term)
    return term.args[0], term.args[1]


def _by_place(items: Sequence[Term], places: Mapping[str, int], takes: str) -> dict[int, Term]:
    """Arguments that are given in order, or by their keywords. The place 3 is for `lower.tail`."""
    given = dict[int, Term]()
    for item in items:
        keyword, value = assignment(item) if m.is_equation(item) else (None, item)
        free = {*places.values()} - {3, *given}
        place = places.get(keyword.value.letter) if keyword else min(free, default=None)
        value = _TRUTHS.get(value, value) if place == 3 else value
        if place is None or place in given or (place == 3 and value not in (m.TRUE, FALSE)):
            raise Unread(f"This function takes a value, {takes} and lower.tail.", item)
        given[place] = value
    return given


def _normal(op: str, items: Sequence[Term]) -> Term:
    """A normal probability or quantile, with any mean, SD and tail as R and SciPy take them."""
    if 0 not in (given := _by_place(items, _NORMAL_ARGUMENTS, "and at most a mean, an sd")):
        raise Unread("This function needs a value.", items[0])
    x, mean, sd = given[0], given.get(1, m.ZERO), given.get(2, m.ONE)
    is_upper = given[3] is FALSE if 3 in given else op.startswith("upper")
    if op.endswith("quantile"):
        x = -term_of("PhiInv", x) if is_upper else term_of("PhiInv", x)
        x = x if sd is m.ONE else sd * x
        return x if mean is m.ZERO else mean + x
    x = x if mean is m.ZERO else x - mean
    x = x if sd is m.ONE else x / sd
    if op != "density":
        return m.function("Phi", -x if is_upper else x)
    return (
        m.function("phi", x) if sd is m.ONE else term_of("cases", m.function("phi", x) / sd, term_of(">", sd, m.ZERO))
    )


def _student(op: str, items: Sequence[Term]) -> Term:
    """A probability or a quantile of t, with any noncentrality and tail as R and SciPy take them."""
    places = {key: place for key, place in _T_ARGUMENTS.items() if place != 2 or op.endswith("pt")}
    given = _by_place(items, places, f"df{', ncp' * op.endswith('pt')}")
    if not given.keys() >= {0, 1}:
        raise Unread("This function takes 2 argument(s) or more: a value and the degrees of freedom.")
    is_upper = given[3] is FALSE if 3 in given else op.startswith("upper")
    if op.endswith("qt"):
        return -term_of("qt", given[0], given[1]) if is_upper else term_of("qt", given[0], given[1])
    below = term_of("pt", given[0], given[1], given.get(2, m.ZERO))
    return 1 - below if is_upper else below


def _derivative(formula: Term, *by: Term) -> Term:
    """As diff(y, x, 2), or diff(y, x, z)."""
    if (times := m.constant(by[-1])) is not None:
        if times not in range(1, _MOST_ORDER + 1) or len(by) > 2:
            raise Unread(f"A derivative's order is a whole number from 1 to {_MOST_ORDER}.", by[-1])
        by = by[:1] * int(times)
    for name in by:
        formula = called("diff", [formula, name])
    return formula


def called(op: str, items: Sequence[Term]) -> Term:
    """Raises `Unread`. An item with commas in its own brackets is a tuple."""
    if op in ("lower_tail", "lower_quantile", "upper_tail", "upper_quantile", "density"):
        return _normal(op, items)
    if op in ("pt", "qt", "upper_pt", "upper_qt"):
        return _student(op, items)
    if op == "diff" and len(items) > 2:
        return _derivative(*items)
    if op == "cases":
        for item in (each for each in items if each.op is not Op.TUPLE or len(each.args) != 2):
            raise Unread("Piecewise takes pairs: (value, condition).", item)
        return term_of(op, *(part for item in items for part in item.args))
    if op == "Pr":  # a comma is "and"
        return m.moment(op, m.joined(Op.AND, items))
    if op in _VARY_A_NAME and len(items) == 2 and items[1].op is Op.TUPLE:  # as in Sum(x, (i, 1, n))
        items = [items[0], *items[1].args]
    if len(items) < 2 if op in _ANY_ARITY else len(items) != _ARITY.get(op, 1):
        raise Unread(f"This function takes {'two or more' if op in _ANY_ARITY else _ARITY.get(op, 1)} argument(s).")
    if op in _VARY_A_NAME and items[1].op is not Op.NAME:
        raise Unread("The name of a variable is needed here.", items[1])
    if op == "ifelse":
        return term_of("cases", items[1], items[0], items[2], m.TRUE)
    if op == "subs":
        return m.function(op, items[0], *(part for item in items[1:] for part in assignment(item)))
    return term_of(op, *items)


def raised(op: str, items: Sequence[Term], exponent: Term) -> Term:
    """A function with a power between its name and its bracket."""
    if op in ("Phi", "lower_tail") and m.constant(exponent) == -1:
        return called("PhiInv", items)
    if (m.constant(exponent) or 0) <= 0:
        raise Unread("This may be an inverse or a reciprocal; only Phi has an inverse here.", exponent)
    return called(op, items) ** exponent


def is_statement(term: Term) -> bool:
    return term.op.sort == "statement" or (term.op is Op.FUNCTION and term.value in t.PREDICATES)

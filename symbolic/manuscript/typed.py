"""Sums, families, laws and conditions in plain text, as terms: `x_i ~ N(mu, s^2) for i = 1..n`, `sum(x_i, i, 1, n)`.

Python's parser gives the syntax, and nothing is evaluated. Every product needs its `*`, so nothing is ambiguous.
"""

import ast
import re
from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import pairwise

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.naming import label
from noninf.symbolic.manuscript.syntax import MOST_DEPTH, Unread
from noninf.symbolic.manuscript.terms import LawName, Op, Symbol, Term
from noninf.symbolic.manuscript.vocabulary import BRACKETED, LAWS, MOMENTS, PARAMETERS, PREFIXES

_FOR = re.compile(r"\s+for\s+(?=\w\s*(?:=|in\b))")
_RANGE = re.compile(r"\s*([a-z])\s*(?:=|in\b)(.+?)\.\.\.?(.+)")
_BINDERS = {"sum": Op.SUM, "Sum": Op.SUM, "prod": Op.PRODUCT, "integral": Op.INTEGRAL, "integrate": Op.INTEGRAL}
_FUNCTIONS = {name: (called, 1) for name, called in PREFIXES.items()} | BRACKETED
_FUNCTIONS |= {"binomial": ("binomial", 2), "choose": ("binomial", 2), "factorial": ("factorial", 1)}
_FUNCTIONS |= {"gamma": ("Gamma", 1), "pnorm": ("Phi", 1), "dnorm": ("phi", 1), "Abs": ("abs", 1)}
_SIGNS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_CONSTANTS = {"pi": m.PI, "oo": m.INFINITY, "inf": m.INFINITY}
_CONSTANTS |= {f"z_{x}": Term(Op.QUANTILE, (1 - m.name(x), m.STANDARD_NORMAL)) for x in ("alpha", "beta")}
_CONVENTIONS = {"normal": "variance", "exponential": "rate", "gamma": "rate"}
_GIVEN, _LAMBDA = "given__", "lambda__"


def _syntax(text: str) -> ast.expr:
    text = re.sub(r"(?<![<>=!])=(?!=)", "==", text.replace("^", "**")).replace("|", f", {_GIVEN}, ")
    try:
        return ast.parse(re.sub(r"\blambda\b", _LAMBDA, text).strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise Unread("A bracket or an operator is missing. Every product needs its *.") from None


def _clauses(text: str) -> tuple[list[ast.expr], list[tuple[str, ast.expr, ast.expr]]]:
    """What stands on each side of any tilde, and each index with its first and last values."""
    main, *rest = _FOR.split(text, 1)
    ranges = [_RANGE.fullmatch(each) for part in rest for each in part.split(",")]
    if not all(ranges):
        raise Unread("A range is written as in: for i = 1..n, j = 1..m.")
    return [*map(_syntax, main.split("~", 1))], [(x[1], _syntax(x[2]), _syntax(x[3])) for x in ranges if x]


class _Reader:
    def __init__(self, indices: Collection[str]) -> None:
        self.indices, self.depth = indices, 0

    def name(self, text: str) -> Term:
        """In x_ij and x_Ei, the letters that something ranges over are indices."""
        letter, *parts = text.replace(_LAMBDA, "lambda").split("_")
        marks = tuple(each for each in parts if each in ("hat", "bar", "tilde"))
        below = list[Term]()
        for part in (each for each in parts if each and each not in marks):
            is_indexed = len(part) < 4 and sum(not (x in self.indices or x.isdigit()) for x in part) < min(len(part), 2)
            is_indexed &= part not in ("min", "obs") and bool(re.fullmatch("[A-Z]?[a-z0-9]+|[a-z]+[A-Z]", part))
            below += [self._subscript(x) for x in part] if is_indexed else [label(part)]
        return Term(Op.NAME, below, Symbol(letter, marks))

    def _subscript(self, letter: str) -> Term:
        return (
            m.number(int(letter)) if letter.isdigit() else m.name(letter) if letter in self.indices else label(letter)
        )

    def law(self, node: ast.expr) -> Term:
        is_call = isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
        if not isinstance(node, ast.Call) or not is_call or not (family := LAWS.get(ast.unparse(node.func))):
            raise Unread(f"{ast.unparse(node):.30} is not a law that is known.")
        if len(node.args) != PARAMETERS[family] or node.keywords:
            raise Unread(f"{ast.unparse(node.func)} takes {PARAMETERS[family]} parameter(s).")
        return Term(Op.LAW, map(self.term, node.args), LawName(family, _CONVENTIONS.get(family, "")))

    def _call(self, called: str, nodes: Sequence[ast.expr]) -> Term:
        args = [self.term(each) for each in nodes]
        if kind := MOMENTS.get(called):
            cut = next((at for at, each in enumerate(nodes) if ast.unparse(each) == _GIVEN), len(args))
            operands = [m.joined(Op.AND, args[:cut])] if kind == "Pr" else args[:cut]
            if len(operands) == 1 + (kind in ("Cov", "Corr")):
                return m.moment(kind, *operands, given=args[cut + 1 :])
        elif (op := _BINDERS.get(called)) and len(args) == 4 and args[1].op is Op.NAME:
            return Term(op, args if op is Op.INTEGRAL else [*args, m.TRUE])
        elif called == "diff" and len(args) == 2 and args[1].op is Op.NAME:
            return Term(Op.DERIVATIVE, args)
        elif called == "limit" and len(args) == 3 and args[1].op is Op.NAME:
            return Term(Op.LIMIT, args, 0)
        elif called in ("PhiInv", "qnorm") and len(args) == 1:
            return Term(Op.QUANTILE, (args[0], m.STANDARD_NORMAL))
        elif called in _FUNCTIONS and _FUNCTIONS[called][1] in (None, len(args)):
            return m.function(_FUNCTIONS[called][0], *args)
        raise Unread(f"{called} is not a known function of these arguments.")

    def term(self, node: ast.expr) -> Term:
        self.depth += 1
        if self.depth > 2 * MOST_DEPTH:
            raise Unread("It nests too deep.")
        found = self._term(node)
        self.depth -= 1
        return found

    def _term(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool) and value < 1e100:
                return m.number(Fraction(repr(value)))
            case ast.Name(id=text):
                return _CONSTANTS.get(text) or self.name(text)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() | ast.Not() as op, operand=operand):
                inner = self.term(operand)
                return (
                    -inner if isinstance(op, ast.USub) else Term(Op.NOT, [inner]) if isinstance(op, ast.Not) else inner
                )
            case ast.BinOp(op=ast.Add() | ast.Sub() | ast.Mult() | ast.Div() | ast.Pow() as op):
                left, right = self.term(node.left), self.term(node.right)
                if isinstance(op, ast.Div | ast.Pow):
                    return left / right if isinstance(op, ast.Div) else left**right
                whole = Op.MUL if isinstance(op, ast.Mult) else Op.ADD
                return Term(
                    whole, [*(left.args if left.op is whole else [left]), -right if isinstance(op, ast.Sub) else right]
                )
            case ast.BoolOp(op=op, values=values):
                return Term(Op.AND if isinstance(op, ast.And) else Op.OR, map(self.term, values))
            case ast.Compare(left=first, ops=ops, comparators=others) if all(type(each) in _SIGNS for each in ops):
                pairs = zip(ops, pairwise(map(self.term, [first, *others])), strict=True)
                return m.joined(Op.AND, [m.relation(_SIGNS[type(op)], *pair) for op, pair in pairs])
            case ast.Call(func=ast.Name(id=called), args=args, keywords=[]):
                return self._call(called, args)
        raise Unread(f"{ast.unparse(node):.30} is not read.")


def read_typed(texts: Sequence[str], indices: Collection[str] = ()) -> list[list[Term]]:
    """For each text, its statement and then the range of each index. The texts share their letters."""
    parsed = [_clauses(text) for text in texts]
    calls = (x for sides, _ in parsed for side in sides for x in ast.walk(side) if isinstance(x, ast.Call))
    summed = {ast.unparse(x.args[1]) for x in calls if ast.unparse(x.func) in ("sum", "Sum", "prod") and x.args[1:]}
    reader = _Reader({*indices, *summed, *(index for _, ranges in parsed for index, _, _ in ranges)})
    found = []
    for (left, *law), ranges in parsed:
        statement = Term(Op.DISTRIBUTED, (reader.term(left), reader.law(law[0]))) if law else reader.term(left)
        within = (Term(Op.IN, (m.name(index), Term(Op.RANGE, map(reader.term, ends)))) for index, *ends in ranges)
        found.append([statement, *within])
    return found

"""Fit a formula to a page: estimate its width, break it at operators, and name the parts that cannot be broken."""

import re
from collections.abc import Iterator
from functools import lru_cache

from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.latex import operator_latex, to_latex
from noninf.symbolic.writing.notation import Notation

#: Widths in ems, as Computer Modern sets a display. They err on the wide side.
_RELATION, _SIGN, _BRACKETS, _TALL_BRACKETS, _SCRIPT = 1.35, 1.23, 0.8, 1.7, 0.8
_LINKS = {"and": 2.4, "or": 1.7, "=>": 2.8, "<=>": 3.0}
_INDENT = 2


@lru_cache(maxsize=4096)
def _letters(latex: str) -> float:
    base, *scripts = re.split(
        r"(?<!\\)[_^]", re.sub(r"\\(?:wide)?(?:hat|tilde|bar)|\\(?:math|text|operator)[a-z]*", "", latex), maxsplit=1
    )

    def run(text: str) -> float:
        symbols = re.findall(r"\\[A-Za-z]+|[^{}\\^ ]", text)
        return sum(
            0.87 if x.lstrip("\\")[0] in "mwMW" or x.lstrip("\\")[0].isupper() else 0.3 if x in ",.il" else 0.6
            for x in symbols
        )

    return run(base) + _SCRIPT * sum(map(run, scripts))


def _brackets(tree: Tree) -> float:
    return (
        _TALL_BRACKETS
        if any(part.op in ("/", "sqrt", "cases") for part in t.walk(tree))
        else _BRACKETS + 0.3 * (tree.size > 6)
    )


def width(tree: Tree, notation: Notation) -> float:
    op, args = tree.op, tree.args
    if not args:
        return _letters(re.sub(r"\\frac", "", to_latex(tree, notation)))
    parts = [width(each, notation) for each in args]
    if op in ("*", "^", "neg", "+"):
        loose = ("+",) if op in ("neg", "+") else ("+", "neg") if op == "*" else ("+", "neg", "*", "/", "^", "sqrt")
        parts = [
            x + _brackets(each) * (each.op in loose and (op != "^" or not at))
            for at, (x, each) in enumerate(zip(parts, args, strict=True))
        ]
    if op == "/":
        return max(parts) + 0.3
    if op == "^":
        return parts[0] + _SCRIPT * parts[1]
    if op == "cases":
        return max(parts[::2]) + max(4.3, *(x + 1 for x in parts[1::2])) + 2.6
    if op == "+":
        return sum(parts) + _SIGN * (len(args) - 1) - 0.78 * sum(each.op == "neg" for each in args[1:])
    if op in (*t.PREDICATES, "subs"):
        return sum(parts) + 7
    if op in t.STATEMENTS and len(args) > 1:
        grouped = sum(_brackets(each) for each in args if each.op in _LINKS)
        return sum(parts) + grouped + _LINKS.get(op, _RELATION) * (len(args) - 1)
    extra = {"*": 0, "neg": 0.78, "sqrt": 1.05}.get(op)
    head = 0.8 if op == "Phi" else _letters(notation.latex(tree.value)) if op == "call" else 2.1
    return sum(parts) + (head + _brackets(tree) + 0.45 * (len(args) - 1) if extra is None else extra)


def _pieces(tree: Tree, notation: Notation, room: float) -> Iterator[tuple[str, float]]:
    """Stretches of LaTeX, before each of which a line may break, with their widths."""
    op, args = tree.op, tree.args
    if (whole := width(tree, notation)) <= room or not (
        op in ("+", "*", "neg", "/", "Phi", "Pr", "exp", "log") or op in (*t.RELATIONS, *_LINKS)
    ):
        yield to_latex(tree, notation), whole
        return
    for at, part in enumerate(args):
        sign = (
            ""
            if not at
            else "+"
            if op == "+"
            else r"\times"
            if op == "*"
            else r"\Big/"
            if op == "/"
            else operator_latex(op)
        )
        if op == "+" and part.op == "neg":
            sign, part = "-", part.args[0]
        if op in ("neg", "Phi", "Pr", "exp", "log"):
            sign = "-" if op == "neg" else "\\" + op
        grouped = (
            (part.op in _LINKS and op in _LINKS)
            or (part.op in ("+", "neg") and op not in t.STATEMENTS)
            or (sign[:2] in (r"\P", r"\e", r"\l") and op not in t.STATEMENTS)
        )
        grouped |= op == "/" and at == 1 and part.op in ("*", "/")
        found = list(_pieces(part, notation, room - 3))
        if grouped:
            found[0] = (r"\Bigl( " + found[0][0], found[0][1] + 0.7)
            found[-1] = (found[-1][0] + r" \Bigr)", found[-1][1] + 0.7)
        yield f"{sign} {found[0][0]}".strip(), found[0][1] + _LINKS.get(op, _RELATION) * bool(sign)
        yield from found[1:]


def broken(tree: Tree, notation: Notation, room: float) -> list[str]:
    """Rows that each fit in `room` ems, unless a root or a case is itself too wide. Later rows open with an
    operator."""
    rows, used = [""], 0.0
    for latex, size in (
        _pieces(tree, notation, room - _INDENT) if width(tree, notation) > room else [(to_latex(tree, notation), 0.0)]
    ):
        if used and used + size > room:
            rows.append(r"\qquad {}")
            used = _INDENT
        rows[-1], used = f"{rows[-1]} {latex}".strip(), used + size
    return rows

"""Fit a formula to a page: estimate its width, break it at operators, and name the parts that cannot be broken."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import count

from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.latex import operator_latex, to_latex
from noninf.symbolic.writing.notation import Notation, squashed
from noninf.symbolic.writing.text import to_text

#: Widths in ems, as Computer Modern sets a display. They err on the wide side.
_RELATION, _SIGN, _BRACKETS, _TALL_BRACKETS, _SCRIPT = 1.35, 1.23, 0.8, 1.7, 0.8
_LINKS = {"and": 2.4, "or": 1.7, "=>": 2.8, "<=>": 3.0}
_FUNCTIONS = ("Phi", "Pr", "exp", "log")
_INDENT, _NESTING, _LONG_ROOT, _MOST_NAMED = 2, 1.5, 7, 200
#: The width of the text in an 11pt article.
ARTICLE = 32.8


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


@lru_cache(maxsize=2**13)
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
    if op == "log" and args[0].op == "/" and args[0].size == 3:  # which is set with a slash
        return sum(width(each, notation) for each in args[0].args) + 2.8
    if op == "/":
        return max(parts) + 0.3
    if op == "^":
        return parts[0] + _TALL_BRACKETS * (args[0].op == "log") + _SCRIPT * parts[1]
    if op == "for":
        return parts[0] + 8 * (len(args) - 1)
    if op in ("sum", "integral"):
        return parts[0] + (1.8 if op == "sum" else 4) + _BRACKETS * (args[0].op == "+")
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
    head = 0.5 * len(op) if op.istitle() and len(op) > 4 else head  # a law's name
    return sum(parts) + (head + _brackets(tree) + 0.45 * (len(args) - 1) if extra is None else extra)


def _is_breakable(tree: Tree) -> bool:
    return tree.op in ("+", "*", "neg", "/", *_FUNCTIONS, *t.RELATIONS, ":=", *_LINKS)


def _operands(tree: Tree) -> Iterator[tuple[str, Tree, bool]]:
    """Each with the sign before it, and whether it needs brackets."""
    op = tree.op
    for at, part in enumerate(tree.args):
        if op in _FUNCTIONS:
            yield "\\" + op, part, True
        elif op == "neg" or (op == "+" and part.op == "neg"):
            inner = part if op == "neg" else part.args[0]
            yield "-", inner, inner.op in ("+", "neg")
        elif op in t.STATEMENTS:
            yield operator_latex(op) if at else "", part, part.op in _LINKS and op in _LINKS
        else:
            loose = ("+", "neg", "*", "/") if op == "/" and at else ("+", "neg")
            yield {"+": "+", "*": r"\times", "/": r"\Big/"}[op] if at else "", part, part.op in loose


def _pieces(tree: Tree, notation: Notation, room: float) -> Iterator[tuple[str, float]]:
    """Stretches of LaTeX, before each of which a line may break, with their widths."""
    if (whole := width(tree, notation)) <= room or not _is_breakable(tree):
        yield to_latex(tree, notation), whole
        return
    for sign, part, grouped in _operands(tree):
        found = list(_pieces(part, notation, room - _NESTING))
        if grouped:
            found[0] = (r"\Bigl(" + found[0][0], found[0][1] + 0.6)
            found[-1] = (found[-1][0] + r"\Bigr)", found[-1][1] + 0.6)
        yield f"{sign} {found[0][0]}".strip(), found[0][1] + _LINKS.get(tree.op, _RELATION) * bool(sign)
        yield from found[1:]


def broken(tree: Tree, notation: Notation, room: float) -> list[str]:
    """Rows that each fit in `room` ems, unless a root or a case is itself too wide. Later ones open with an
    operator."""
    if width(tree, notation) <= room:
        return [to_latex(tree, notation)]
    rows, used = [""], 0.0
    for latex, size in _pieces(tree, notation, room - _INDENT):
        if used and used + size > room:
            rows.append(r"\qquad")
            used = _INDENT
        rows[-1], used = f"{rows[-1]} {latex}".strip(), used + size
    return rows


def _to_name(tree: Tree, notation: Notation, room: float) -> Tree | None:
    """A part without which the formula breaks well. A fraction keeps its bar if naming a root lets it."""
    if width(tree, notation) <= room:
        return None
    parts = sorted({*t.walk(tree)} - {tree}, key=lambda part: (-width(part, notation), to_latex(part)))
    roots = [part for part in parts if part.op == "sqrt" and width(part, notation) > _LONG_ROOT]
    if roots and (tree.op == "/" or not _is_breakable(tree)):
        return roots[0]
    if not _is_breakable(tree):
        return next((part for part in parts if part.args and part.op not in (*t.STATEMENTS, "N", "neg", "Phi")), None)
    return next(filter(None, (_to_name(part, notation, room - _NESTING) for _, part, _ in _operands(tree))), None)


class Page:
    """Formulas that share their names for long parts. `meanings` has those names, and any that it was given."""

    def __init__(self, trees: Sequence[Tree], meanings: Mapping[str, Tree], notation: Notation, room: float) -> None:
        self.trees, self.meanings = list(trees), dict(meanings)
        others = [name for name in (*notation.letters, *t.names(*trees, *meanings.values())) if name not in meanings]
        taken = {squashed(notation.latex(name)) for name in others}
        spare = (
            x for k in count() for letter in "ABCDGHKLMQR" if (x := f"{letter}_{{{k}}}" if k else letter) not in taken
        )
        self.notation = notation.including({x: next(spare) for x in meanings if squashed(notation.latex(x)) in taken})
        taken |= {squashed(self.notation.latex(name)) for name in meanings}
        while len(self.meanings) < _MOST_NAMED and (part := self._next_to_name(room)):
            known = next((key for key, tree in self.meanings.items() if tree == part), None)
            name = t.name(known or f"long {to_text(part)}")
            if not known and name.value not in self.notation.letters:  # else an earlier page has named it
                self.notation = self.notation.including({name.value: next(spare)})
            self.trees = [t.swap(tree, part, name) for tree in self.trees]
            self.meanings = {key: t.swap(x, part, name) for key, x in self.meanings.items()} | {name.value: part}

    def _next_to_name(self, room: float) -> Tree | None:
        defined = (
            _to_name(tree, self.notation, room - 1 - width(t.name(x), self.notation))
            for x, tree in self.meanings.items()
        )
        return next(
            filter(None, (*(_to_name(tree, self.notation, room - _INDENT) for tree in self.trees), *defined)), None
        )

    def needed_by(self, *trees: Tree) -> list[str]:
        """The names that these rest on, each after those that it uses."""
        found = dict[str, None]()
        for name in (each for each in t.names(*trees) if each in self.meanings):
            found |= dict.fromkeys([*self.needed_by(self.meanings[name]), name])
        return list(found)

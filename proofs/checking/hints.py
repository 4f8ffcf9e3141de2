"""The slips that people make in a formula, as the single edits that would undo them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_words


class Edit(NamedTuple):
    """A formula after one edit, and a template that says what the edit was in terms of the `named` parts."""

    formula: Tree
    template: str
    named: tuple[Tree, ...]

    def advice(self) -> str:
        return self.template.format(*map(_shown, self.named))


def _shown(tree: Tree) -> str:
    text = to_words(tree).replace(" + ", "+").replace(" - ", "-")
    text = text if len(text) <= 60 else text[:57] + "..."
    return f"({text})" if tree.op == "+" else text


def _negated(tree: Tree) -> Tree:
    if tree.op in ("*", "/") and tree.args[0].op == "neg":
        return t.node(tree.op, tree.args[0].args[0], *tree.args[1:])
    return tree.args[0] if tree.op == "neg" else t.node("neg", tree)


def _local(
    part: Tree, parent: str, symbols: list[str], factors: Sequence[Tree] | None
) -> Iterator[tuple[Tree, str, tuple[Tree, ...]]]:
    """What could stand in place of `part`, with a template for the advice and the trees that it names."""
    args, insertions = part.args, factors is not None
    if part.op in ("name", "PhiInv") or (part.op == "number" and part.value.denominator > 1):
        for symbol in symbols:
            yield t.name(symbol), "{} should be {}", (part, t.name(symbol))
    if part.op in ("+", "*"):
        for index, each in reversed(list(enumerate(args))):  # so 1-x is mended to 1+x, not to -1-x
            rest = [*args[:index], *args[index + 1 :]]
            if part.op == "+":
                flipped = t.node("+", *args[:index], _negated(each), *args[index + 1 :])
                yield (
                    flipped,
                    "the sign of {} in {} should be flipped",
                    (each.args[0] if each.op == "neg" else each, part),
                )
            if insertions:
                yield (
                    t.joined(part.op, rest),
                    f"the {'term' if part.op == '+' else 'factor'} {{}} should not be there",
                    (each,),
                )
    if part.op == "^":
        yield args[0], "{} should not be " + ("squared" if args[1] == t.TWO else "raised to a power"), (args[0],)
        yield t.node("^", args[0], t.TWO), "{} should be squared, not {}", (args[0], part)
    elif part.op == "sqrt":
        yield args[0], "{} should not be under a square root", (args[0],)
    elif part.op not in ("number", "neg", "cases") and parent != "^":
        yield t.node("^", part, t.TWO), f"{'the factor ' * (parent == '*')}{{}} should be squared", (part,)
        yield t.node("sqrt", part), "{} should be under a square root", (part,)
    if parent not in ("+", "*", "neg", "^") and part.op != "number":
        yield _negated(part), "the sign of {} should be flipped", (part,)
    if insertions and parent not in ("*", "^") and part.op not in ("number", "neg", "Phi"):
        for factor in factors or ():
            yield t.node("*", factor, part), "{} is missing the factor {}", (part, factor)
    if insertions and parent not in ("+", "neg", "^") and part.op != "number":
        for term in map(t.name, symbols):
            yield t.node("+", part, term), "{} is missing the term +{}", (part, term)
            yield t.minus(part, term), "{} is missing the term -{}", (part, term)


def _places(tree: Tree, parent: str = "") -> Iterator[tuple[Tree, str, Callable[[Tree], Tree]]]:
    """Each number-valued part, inner ones first, with its parent's operation and a way to replace it alone."""
    for index, child in enumerate(tree.args[:1] if tree.op in ("diff", "limit", "subs") else tree.args):
        for part, above, put in _places(child, tree.op):

            def put_here(new: Tree, index: int = index, put: Callable[[Tree], Tree] = put) -> Tree:
                return Tree(tree.op, (*tree.args[:index], put(new), *tree.args[index + 1 :]), tree.value)

            yield part, above, put_here
    if tree.op not in (*t.STATEMENTS, "N"):
        yield tree, parent, lambda new: new


def edits(formula: Tree, symbols: Iterable[str], factors: Sequence[Tree] | None) -> Iterator[Edit]:
    """Each single edit, made in one place and then wherever the same part recurs.

    `factors` may be missing from it. If they are None, only a sign, a square, a root or a symbol is changed: nothing is
    added or dropped.
    """
    places, symbols = list(_places(formula)), list(symbols)
    parts = [part for part, _, _ in places]
    seen = {formula}
    for everywhere in (False, True):
        for part, parent, put in places:
            for new, template, named in (
                _local(part, parent, symbols, factors) if not everywhere or parts.count(part) > 1 else ()
            ):
                edited = t.swap(formula, part, new) if everywhere else put(new)
                if edited not in seen:
                    seen.add(edited)
                    yield Edit(edited, template + (", everywhere" if everywhere else ""), named)

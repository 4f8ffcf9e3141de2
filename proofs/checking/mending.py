"""A formula after each of the edits that mend a step. They are made on its term."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from noninf.proofs.claims.edits import Edit, edits, part_at, put
from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.reading.functions import term_of
from noninf.symbolic.reading.source import Source
from noninf.symbolic.reading.spelling import BARE
from noninf.symbolic.reading.trees import Trees
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_words


class _Back(Trees):
    """From terms to trees. It keeps each part, since an edit changes few."""

    def __init__(self, *trees: Tree) -> None:
        super().__init__(Source("", BARE), ())
        self.kept = {_term(part): part for tree in trees for part in t.walk(tree)}

    def tree(self, term: Term, as_statement: bool = False) -> Tree:
        if term not in self.kept:
            self.kept[term] = super().tree(term, as_statement)
        return self.kept[term]


class Mended(NamedTuple):
    """`valued` is a number that stood for a symbol, and the symbol, if that was the edit."""

    formula: Tree
    advice: Callable[[], str]
    valued: tuple[str, str] | None


def _is_a_value(tree: Tree) -> bool:
    """Such as 1.96 or PhiInv(0.975), which may stand for a symbol."""
    return tree.op == "PhiInv" or (tree.op == "number" and tree.value.denominator > 1)


def _term(tree: Tree) -> Term:
    if tree.op == "name" or _is_a_value(tree):
        return m.name(to_words(tree))
    return m.number(tree.value) if tree.op == "number" else term_of(tree.op, *map(_term, tree.args))


def _keeps_its_parts(edit: Edit, claim: Term) -> bool:
    """Whether it changes only a sign, a square, a root or a symbol."""
    is_a_root = edit.old.op is Op.FUNCTION and edit.old.value == "sqrt"
    is_unwrapped = (is_a_root or edit.old.op in (Op.NEG, Op.POW)) and edit.new is edit.old.args[0]
    is_wrapped = edit.new in (-edit.old, edit.old**2, m.function("sqrt", edit.old))
    is_squared = edit.new is m.TWO and edit.path[-1] == 1 and part_at(claim, edit.path[:-1]).op is Op.POW
    return is_unwrapped or is_wrapped or is_squared or edit.old.op is edit.new.op is Op.NAME


def _words(edit: Edit, within: Term) -> Words:
    """A formula has no other side to compare with, so the commonest edits say more than they do of a step."""
    old, new = edit.old, edit.new
    if new is -old or old is -new:
        signed = new if old is -new else old
        return "the sign of ", signed, *((" in ", within) if within.op is Op.ADD else ()), " should be flipped"
    if new is old**2:
        return "the factor " * (within.op is Op.MUL), old, " should be squared"
    return (old, " should be under a square root") if new is m.function("sqrt", old) else edit.advice


def _shown(tree: Tree) -> str:
    text = to_words(tree).replace(" + ", "+").replace(" - ", "-")
    text = text if len(text) <= 60 else text[:57] + "..."
    return f"({text})" if tree.op == "+" else text


def mended(formula: Tree, symbols: Sequence[str], factors: Sequence[Tree] | None) -> Iterator[Mended]:
    """Each edit in one place, then wherever the same part recurs. With no `factors`, nothing is added or dropped."""
    term, back = _term(formula), _Back(formula, *(factors or ()))
    claim = m.relation("==", Term(Op.MUL, map(_term, factors or ())), term)  # so that its factors are tried

    def advice(edit: Edit, everywhere: bool) -> str:
        words = (*_words(edit, part_at(claim, edit.path[:-1])), ", everywhere" * everywhere)
        return "".join(each if isinstance(each, str) else _shown(back.tree(each)) for each in words)

    found = sorted(edits(claim, 1, [m.name(x) for x in symbols]), key=lambda edit: -len(edit.path))
    if factors is None:
        found = [each for each in found if _keeps_its_parts(each, claim)]
    else:
        found.sort(key=lambda edit: not _keeps_its_parts(edit, claim))
    counts, seen = Counter(m.walk(term)), {term}
    for everywhere in (False, True):
        for edit in (each for each in found if not everywhere or counts[each.old] > 1):
            new = m.swapped(term, {edit.old: edit.new}) if everywhere else put(claim, edit.path, edit.new).args[1]
            if new in seen:
                continue
            seen.add(new)
            is_valued = edit.old.op is edit.new.op is Op.NAME and not t.names(back.tree(edit.old))
            valued = (edit.old.value.letter, edit.new.value.letter) if is_valued else None
            with suppress(InputError):  # an edit may leave algebra
                yield Mended(back.tree(new), partial(advice, edit, everywhere), valued)

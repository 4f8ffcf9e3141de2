"""A first pass over a manuscript, to learn what its letters are."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations

from noninf.proofs.reviewing import prose
from noninf.proofs.reviewing.chance import Randomness
from noninf.symbolic.manuscript.chains import chains, clauses
from noninf.symbolic.manuscript.habits import Habits, words_in
from noninf.symbolic.manuscript.names import Unread
from noninf.symbolic.manuscript.rows import Piece, rows
from noninf.symbolic.manuscript.terms import Reading
from noninf.symbolic.manuscript.tokens import Part, written
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree


def inline_clauses(part: Part) -> list[list[Piece]]:
    return [run for row in rows(part.tokens) for _, run in clauses(row.pieces) if run]


def _runs(part: Part) -> list[list[Piece]]:
    if part.kind == "inline":
        return inline_clauses(part)
    return [run for chain in chains(part.tokens) for run in (chain.pieces, *chain.conditions)]


def _read(run: Sequence[Piece], habits: Habits) -> Iterator[tuple[Tree, str]]:
    """Each formula that can be read, and the relation after it."""
    for piece, following in zip(run, [*(each.meaning for each in run[1:]), ""], strict=True):
        with suppress(Unread):
            if piece.kind == "term" and piece.tokens:
                yield Reading(habits).term(piece.tokens), following


def surveyed(parts: Sequence[Part]) -> tuple[Habits, Randomness]:
    habits = Habits(words_in(written(part.tokens) for part in parts if part.tokens))
    random, distributed, related, products = set[str](), set[str](), set[frozenset[str]](), set[frozenset[str]]()
    mentions = Habits(habits.words)  # a name that is only mentioned does not stand as a number
    for at, part in enumerate(parts):
        around = [
            "".join(prose.MENTION if each.kind == "inline" else each.text for each in parts[max(start, 0) : end])
            for start, end in ((at - 6, at), (at + 1, at + 6))
            if part.tokens
        ]
        for run in _runs(part) if part.tokens else ():
            is_mention = part.kind == "inline" and len(run) == 1
            for tree, relation in _read(run, mentions if is_mention else habits):
                lone = {tree.value} if tree.op == "name" else set()
                distributed |= lone if relation == "~" else set()
                if is_mention and (prose.RANDOM.search(around[0]) or prose.ARE_RANDOM.match(around[1])):
                    random |= lone
                sentence = prose.SENTENCE_END.split(around[0])[-1] + prose.SENTENCE_END.split(around[1])[0] * is_mention
                if prose.MATRICES.search(sentence):
                    habits.matrices.update(
                        name for name in t.names(tree) if re.match(r"[A-Z](?:_|$)|Sigma|Omega", name)
                    )
                if relation in ("==", ":=") and tree.op == "call":
                    habits.functions.update([tree.value] if all(x.op == "name" for x in tree.args) else [])
                for moment in (each for each in t.walk(tree) if each.op in ("E", "Var", "SD", "Cov")):
                    inside = [each.args[0] if each.op == "^" else each for each in moment.args]
                    random.update(each.value for each in inside if each.op == "name")
                    if moment.op == "Cov" and all(each.op == "name" for each in inside):
                        related.add(frozenset(t.names(moment)))
                    elif moment.op == "E" and inside[0].op == "*":
                        products.update(map(frozenset, combinations(t.names(moment), 2)))
    if not (independence := any(prose.INDEPENDENT.search(part.text) for part in parts)):
        related |= products
        if any(re.search(r"\b(?:correlat|dependent|paired)", part.text) for part in parts):
            related |= {*map(frozenset, combinations(sorted(random | distributed)[:200], 2))}
    return habits, Randomness(frozenset(random | distributed), frozenset(distributed), frozenset(related), independence)

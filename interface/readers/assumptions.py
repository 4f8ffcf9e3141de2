"""A fact that a user adds to a manuscript, in LaTeX or in plain text, in the manuscript's own letters."""

import re
from collections.abc import Iterable

from noninf.proofs.reviewing.statements import statements
from noninf.proofs.theories.atoms import Atoms
from noninf.readers.tex import tokens_of
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.chains import clauses
from noninf.symbolic.manuscript.habits import Habits
from noninf.symbolic.manuscript.printing import spelled
from noninf.symbolic.manuscript.rows import rows
from noninf.symbolic.manuscript.terms import LawName, Op, Term
from noninf.symbolic.manuscript.tokens import Place
from noninf.symbolic.reading.grammar import read
from noninf.symbolic.reading.spelling import BARE
from noninf.symbolic.tree import nodes as t

_LEVELS = (m.name("alpha"), m.name("beta"))
_FOR = re.compile(r"\s+for\s+[a-z]\s*=\s*\d+\s*\.\.\s*\w+\s*$")


def _with_moments_and_laws(term: Term) -> Term:
    if term.op is Op.FUNCTION and term.value in t.MOMENTS:
        return m.moment(term.value, *term.args)
    if term.op is Op.FUNCTION and term.value in ("N", "~"):
        return (
            Term(Op.LAW, term.args, LawName("normal", "variance"))
            if term.value == "N"
            else Term(Op.DISTRIBUTED, term.args)
        )
    return term


def _from_plain_text(text: str, names: Iterable[Term]) -> list[Term]:
    atoms, spellings = Atoms(), {spelled(each): each for each in names}
    atoms.meanings = {f"z_{spelled(x)}": Term(Op.QUANTILE, (1 - x, m.STANDARD_NORMAL)) for x in _LEVELS}
    atoms.meanings |= {BARE.canonical(spelling): name for spelling, name in spellings.items()} | spellings
    return m.conjuncts(m.rebuilt(atoms.term(read(_FOR.sub("", text), BARE.union(spellings))), _with_moments_and_laws))


def read_assumption(text: str, habits: Habits) -> list[Term]:
    names = [*habits.names, *_LEVELS]
    if isinstance(text, str) and any(mark in text for mark in "\\{$"):
        tokens = list(tokens_of(text.replace("$", ""), Place("", 0)))
        found = [
            x for row in rows(tokens) for _, run in clauses(row.pieces) for x in statements(run, habits.for_mentions())
        ]
    else:
        found = _from_plain_text(text, names)
    if not found or any(each.op.sort != "statement" for each in found):
        raise InputError(f"The assumption '{text:.60}' is not a comparison or a distribution that can be read.")
    indices = {index for each in found for name in each.free for index in name.args}
    for name in (x for each in found for x in each.free if x not in indices):
        if not any(m.may_coincide(name, each) for each in names):
            hint = suggestion(spelled(name), [*map(spelled, names)])
            raise InputError(f"The manuscript has no {spelled(name)}, as in '{text:.60}'.{hint}")
    return found

"""Statements that a user types in a manuscript's notation: an assumption for `review`, or a claim for `prove`."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from noninf.proofs.theories.atoms import Atoms
from noninf.readers.tex import tokens_of
from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.chains import clauses
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.passages import sentences
from noninf.symbolic.manuscript.printing import spelled
from noninf.symbolic.manuscript.resolver import Ambiguity, Resolver
from noninf.symbolic.manuscript.rows import ARROWS, Piece, rows
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.survey import learn_sorts, surveyed
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import LawName, Op, Term
from noninf.symbolic.manuscript.tokens import Part, Place, Token
from noninf.symbolic.manuscript.typed import read_typed
from noninf.symbolic.reading.grammar import MAX_LENGTH, read
from noninf.symbolic.reading.spelling import BARE
from noninf.symbolic.tree import nodes as t

_LEVELS = (m.name("alpha"), m.name("beta"))
_TYPED = Place("", 0)


class Posed(NamedTuple):
    claim: Term
    assumptions: tuple[Term, ...]
    sorts: Sorts


def _is_latex(text: str) -> bool:
    return any(mark in text for mark in "\\{$")


def _tokens(text: str) -> list[Token]:
    return list(tokens_of(text.replace("$", ""), _TYPED))


def _links(run: Sequence[Piece], resolver: Resolver) -> list[Term]:
    if any(piece.meaning in ARROWS for piece in run):
        at = next(at for at, piece in enumerate(run) if piece.meaning in ARROWS)
        return [resolver.link(run[:at], run[at].meaning, run[at + 1 :])]
    if len(run) < 3 or len(run) % 2 == 0:
        raise Unread("It is not a comparison or a distribution.")
    return [resolver.link(run[at - 1 : at], run[at].meaning, run[at + 1 : at + 2]) for at in range(1, len(run), 2)]


def _from_latex(text: str, conventions: Conventions) -> list[Term]:
    """What could be read in two ways is refused. A quantile's tail is the usual one."""
    runs = [run for row in rows(_tokens(text)) for _, run in clauses(row.pieces) if run]
    resolver = Resolver(conventions)
    found = [each for run in runs or [[]] for each in _links(run, resolver)]
    for ambiguity in (each for each in resolver.met if each is not Ambiguity.TAIL):
        with suppress(Unread):
            if [each for run in runs for each in _links(run, Resolver(conventions, [ambiguity]))] != found:
                raise InputError(f"'{text:.60}' can be read in two ways. {ambiguity.value}")
    return found


def _with_moments_and_laws(term: Term) -> Term:
    if term.op is Op.FUNCTION and term.value in t.MOMENTS:
        return m.moment(term.value, *term.args)
    if term.op is Op.FUNCTION and term.value == "N":
        return Term(Op.LAW, term.args, LawName("normal", "variance"))
    return Term(Op.DISTRIBUTED, term.args) if term.op is Op.FUNCTION and term.value == "~" else term


def _from_plain_text(text: str, names: Iterable[Term], conventions: Conventions) -> list[Term]:
    """Each name is the manuscript's that is spelt so. Algebra is read as `prove` reads it, with R's functions too."""
    atoms, spellings = Atoms(), {spelled(each): each for each in names}
    atoms.meanings = {f"z_{spelled(x)}": Term(Op.QUANTILE, (1 - x, m.STANDARD_NORMAL)) for x in _LEVELS}
    atoms.meanings |= {BARE.canonical(spelling): name for spelling, name in spellings.items()} | spellings
    try:
        return m.conjuncts(m.rebuilt(atoms.term(read(text, BARE.union(spellings))), _with_moments_and_laws))
    except InputError:
        with suppress(Unread):
            found = read_typed([text[:MAX_LENGTH]], conventions.indices)[0]
            own = {name: spellings.get(spelled(name), name) for each in found for name in each.free}
            return [m.swapped(each, own) for each in found]
        raise


def _require_known(used: Iterable[Term], names: Sequence[Term], text: str) -> None:
    for name in (each for each in used if not any(m.may_coincide(each, x) for x in names)):
        hint = suggestion(spelled(name), [*map(spelled, names)])
        raise InputError(f"The manuscript has no {spelled(name)}, as in '{text:.60}'.{hint}")


def read_assumption(text: str, conventions: Conventions) -> list[Term]:
    """In the manuscript's own letters."""
    names, found = [*conventions.names, *_LEVELS], []
    with suppress(Unread):
        is_latex = isinstance(text, str) and _is_latex(text)
        found = (
            _from_latex(text, conventions.for_mentions()) if is_latex else _from_plain_text(text, names, conventions)
        )
    if not found or any(each.op.sort != "statement" for each in found):
        raise InputError(f"The assumption '{text:.60}' is not a comparison or a distribution that can be read.")
    indices = {index for each in found for name in each.free for index in name.args}
    _require_known([x for each in found for x in each.free if x not in indices], names, text)
    return found


def read_names(text: str, conventions: Conventions) -> list[Term]:
    """Some of the manuscript's names, with spaces or commas between them."""
    spellings, found = {spelled(each): each for each in conventions.names}, []
    for word in re.findall(r"(?:\\(?:hat|bar|tilde) |\{[^{}]*\}|[^\s,$])+", text):
        try:
            found.append(spellings.get(word) or Resolver(conventions.for_mentions()).formula(_tokens(word)))
        except Unread:
            found.append(m.ZERO)
        if found[-1].op is not Op.NAME:
            raise InputError(f"The manuscript has no name {word}.{suggestion(word, spellings)}")
    _require_known(found, list(conventions.names), text)
    return found


def _is_beyond_algebra(term: Term) -> bool:
    if term.op in (Op.SUM, Op.PRODUCT):
        return m.constant(term.args[3]) is None or term.op is Op.PRODUCT
    if term.op in (Op.MOMENT, Op.LAW):
        return bool(term.args[-1].args) if term.op is Op.MOMENT else term.value.family != "normal"
    if term.op is Op.FUNCTION:
        return term.value not in ("sqrt", "exp", "log", "Phi", "phi", "abs", "min", "max")
    return term.op in (Op.INTEGRAL, Op.FAMILY, Op.RANGE, Op.MATRIX, Op.TRANSPOSE, Op.INDICATOR, Op.INTERVAL)


def read_claim(claim: str, assumed: Sequence[str]) -> Posed | None:
    """A claim with sums, families, conditions, integrals or matrices. None, if it is no such claim or is not read."""
    texts = [claim, *assumed]
    if not all(isinstance(each, str) and len(each) <= MAX_LENGTH for each in texts):
        return None
    typeset = [each for each in texts if _is_latex(each)]
    conventions, sorts = surveyed(sentences([Part("inline", _TYPED, tokens=_tokens(each)) for each in typeset]))
    try:
        plain = iter(
            read_typed([each for each in texts if each not in typeset], conventions.indices if typeset else ())
        )
        (goal, *conditions), *given = (_from_latex(x, conventions) if x in typeset else next(plain) for x in texts)
    except Unread:
        return None
    if claim in typeset:  # its chain is one claim
        goal = m.joined(Op.AND, [goal, *(each for each in conditions if each.op is not Op.IN)])
        conditions = [each for each in conditions if each.op is Op.IN]
    facts = [*conditions, *(part for each in given for statement in each for part in m.conjuncts(statement))]
    parts = [part for each in (goal, *facts) for part in m.walk(each)]
    is_calculus = any(map(_is_beyond_algebra, parts)) or (claim in typeset and m.has(goal, Op.DERIVATIVE, Op.LIMIT))
    if not is_calculus or any(each.op.sort != "statement" for each in (goal, *facts)):
        return None
    learn_sorts([goal, *facts], conventions, sorts)
    sorts.proportions.clear()
    return Posed(goal, tuple(facts), sorts)

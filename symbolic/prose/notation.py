"""A first reading of a whole manuscript, to learn its notation: which letters are functions, matrices or families.

Notation holds throughout. What a name is said to be, such as symmetric or independent, is a fact, and has a scope.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.conventions import Conventions, words_in
from noninf.symbolic.manuscript.resolver import Resolver
from noninf.symbolic.manuscript.rows import ARROWS
from noninf.symbolic.manuscript.shapes import declare_shape, infer_shapes
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.manuscript.vocabulary import NAMED
from noninf.symbolic.prose.acts import phrases
from noninf.symbolic.prose.guesses import INDEX_LETTERS, with_habits
from noninf.symbolic.prose.sentences import MENTION, STATEMENT, Passage, Sentence

_ANY, _FEW = f"[{MENTION}{STATEMENT}]", r"(?:[a-z-]+,? ){0,4}"
_LISTED = rf"(?:[\s,]*(?:and\s*)?{MENTION})*"
_NORMAL = phrases("normal|Gaussian|density|pdf|cdf|cumulative")
_QUANTILE = re.compile(
    r"\$[zZ]_\{?((?:\\\w+|\w)(?:/2)?)\}?\$([^$]*)(?:\$([^$]*)\$)?[^$]{0,30}?(?:quantile|percentile|point)"
)
_UPPER = re.compile(
    r"[zZ]_\{?(\\\w+|\w)(?:/2)?\}?=\\Phi\^\{-1\}\(1-\1|>[zZ]_\{?(\\\w+)\}?\)=\2|Phi\([zZ]_\{?(\\\w+)\}?\)=1-\3"
)
_LOWER = re.compile(r"[zZ]_\{?(\\\w+|\w)\}?=\\Phi\^\{-1\}\(\1|Phi\([zZ]_\{?(\\\w+|\w)\}?\)=\2")
_OF_ONES = r"(?:vector|column|matrix) of (?:ones|1's|1s|1)\b"
_ALL_ONES = re.compile(
    rf"[^.;{STATEMENT}]{{0,70}}\b(?:containing|filled with|of|are|equal to) (?:only |all )?(?:ones|1s|1's|1\W*$)"
)


class AuthorsNotation(NamedTuple):
    """`formulas` has all that could be read in each passage."""

    conventions: Conventions
    sorts: Sorts
    formulas: dict[Passage, list[Term]]


def _squeezed(latex: str) -> str:
    return re.sub(r"\\(?:left|right|[,;! ])|\s", "", latex)


def _usual_letters(sentence: Sentence, conventions: Conventions) -> None:
    """Whether pi, e, phi and z have their usual meanings."""
    for passage in sentence.passages:
        latex = _squeezed(passage.latex)
        for letter, spelling in (("pi", r"\\pi"), ("e", "e")):
            alone = rf"^{spelling}(?:$|\\in|=(?![23]\.[17])|[<>]|\\[lg]eq?)|<{spelling}<|1-{spelling}(?![\w^])"
            if re.search(alone, latex):
                conventions.own.add(letter)
        is_about_phi = re.match(r"\\(phi|varphi)(?:\((?:\w|\\cdot)\))?(?:$|=)", latex)
        if is_about_phi and not _NORMAL.search(sentence.text) and "pi" not in latex and "Phi" not in sentence.spelt:
            conventions.own.add(is_about_phi[1])
        if tail := "upper" if _UPPER.search(latex) else "lower" if _LOWER.search(latex) else "":
            conventions.tail, conventions.tail_is_said = tail, True
    if said := _QUANTILE.search(sentence.spelt):
        is_upper = "upper" in said[0] or "1-" in _squeezed(said[3] or "")
        if is_upper or "lower" in said[0] or said[1] in (said[3] or ""):
            conventions.tail, conventions.tail_is_said = "upper" if is_upper else "lower", True
    conventions.named.update(
        letter for letter, (word, *_) in NAMED.items() if re.search(word, sentence.text, re.IGNORECASE)
    )


def formulas_in(passage: Passage, conventions: Conventions) -> Iterator[Term]:
    """Each side that can be read, and then each link."""
    resolver = Resolver(conventions)
    for run in passage.runs:
        sides: dict[int, Term] = {}
        for at, piece in enumerate(run):
            with suppress(Exception):  # a fault of ours is met again, and reported, when the passage is read
                if piece.kind == "term" and piece.tokens:
                    sides[at] = resolver.formula(piece.tokens, as_law=bool(at) and run[at - 1].meaning == "~")
        yield from sides.values()
        for at in (each for each in sides if each + 2 in sides and run[each + 1].meaning not in ARROWS):
            with suppress(Exception):
                yield resolver.related(sides[at], run[at + 1].meaning.replace("~=", "=="), sides[at + 2])


def named_by(term: Term) -> list[Term]:
    """The names that a formula is only a list of."""
    if term.op in (Op.FAMILY, Op.GIVEN, Op.TRANSPOSE):
        return named_by(term.args[0])
    return [x for each in term.args for x in named_by(each)] if term.op is Op.TUPLE else [term] * (term.op is Op.NAME)


def _is_written_out(term: Term) -> bool:
    """Whether it is a matrix with its entries, or a multiple of one."""
    factors = term.args if term.op is Op.MUL else (term,)
    return factors[-1].op is Op.MATRIX and not any(m.has(each, Op.MATRIX, Op.TRANSPOSE) for each in factors[:-1])


def _learn_functions(passage: Passage, formulas: Sequence[Term], conventions: Conventions) -> None:
    is_called_one = re.search(r"\b(?:function|link|density|cdf|transformation)s?\s*$", passage.before) or re.match(
        rf"\s*(?:be|is|denotes?) {_FEW}function", passage.after
    )
    for formula in formulas:
        if is_called_one and passage.is_mention and formula.op is Op.NAME:
            conventions.functions.add(m.stem(formula))
        if formula.op is Op.IN and formula.args[0].op is Op.NAME and not formula.args[0].args:
            index, where = formula.args
            if where.op is Op.RANGE or (where.op is Op.SET and index.value.letter in INDEX_LETTERS):
                conventions.indices.add(index.value.letter)
        if m.is_equation(formula) and formula.args[0].op is Op.NAME and _is_written_out(formula.args[1]):
            conventions.matrices.add(m.stem(formula.args[0]))
        if formula.op in (Op.RANGE, Op.FAMILY):
            conventions.bounds.update(each.value.letter for each in formula.args[-1].free if not each.args)


def _variables(term: Term) -> list[Term]:
    """The names whose mean or variance a moment is of, if it is of one thing."""
    if term.op is Op.NAME:
        return [term]
    return _variables(term.args[0]) if term.op in (Op.POW, Op.NEG, Op.SUM) else []


def _is_a_capital(term: Term) -> bool:
    return term.op is Op.NAME and term.value.letter[0].isupper()


def by_chance(formulas: Iterable[Term]) -> tuple[set[Symbol], set[Symbol]]:
    """The names that these formulas treat as random, and those of them that they treat as events."""
    random, binary = set[Symbol](), set[Symbol]()
    for term in (part for each in formulas if m.has(each, Op.MOMENT) for part in m.walk(each) if part.op is Op.MOMENT):
        *operands, given = term.args
        found = [x for each in operands for x in _variables(each)]
        if term.value == "Pr":
            found = [x for each in m.walk(operands[0]) if each.op is Op.RELATION for x in _variables(each.args[0])]
            found = [each for each in found if each.value.letter[0].isupper() or each.value.is_estimate]
        counted = (x.args[0] for each in operands for x in m.walk(each) if x.op is Op.INDICATOR)
        found += (x.args[0] for x in counted if m.is_equation(x) and _is_a_capital(x.args[0]))
        random.update(each.value for each in found)
        events = (x for y in (*operands, *given.args) for x in m.conjuncts(y.args[0] if y.op is Op.NOT else y))
        for name, value in (each.args for each in events if m.is_equation(each)):
            if _is_a_capital(name) and value in (m.ZERO, m.ONE):
                binary.add(name.value)
    return random | binary, binary


def with_other_values(formulas: Iterable[Term]) -> set[Symbol]:
    """The names that some event sets equal to a number other than 0 or 1."""
    events = (
        x for each in formulas if m.has(each, Op.MOMENT, Op.INDICATOR) for side in each.args for x in m.walk(side)
    )
    pairs = (each.args for each in events if m.is_equation(each))
    return {name.value for name, value in pairs if name.op is Op.NAME and m.constant(value) not in (None, 0, 1)}


def _from_membership(member: Term, where: Term, sorts: Sorts) -> None:
    for name in named_by(member):
        if where.op is Op.SET and all(x.op is Op.NAME for x in where.args) and name.value.letter in INDEX_LETTERS:
            sorts.tags.update(each.value.letter for each in where.args)
        elif where.op is Op.RANGE:
            sorts.ranges.setdefault(name.value.letter, (where.args[0], where.args[1]))
        elif where.op is Op.POW and where.args[0].value == Symbol("R", ("bb",)):
            declare_shape(name, where.args[1] if where.args[1].op is Op.MUL else where.args[1] * 1, sorts)


def _from_formula(formula: Term, sorts: Sorts) -> None:
    for term in m.walk(formula):
        op, args = term.op, term.args
        if op is Op.IN:
            _from_membership(args[0], args[1], sorts)
        elif op is Op.NAME and any(each.op is Op.NAME for each in args):
            sorts.families.add(term.value)
        elif op in (Op.SUM, Op.PRODUCT, Op.FAMILY) and m.UNSAID not in args[2:4]:
            if args[2] is m.ONE and args[3].op is Op.NAME:
                sorts.ranges.setdefault(args[1].value.letter, (args[2], args[3]))
                for name in (each for each in args[0].free if args[1] in each.args):
                    sorts.extents.setdefault((name.value, name.args.index(args[1])), (args[2], args[3]))
        elif op is Op.ADD and len(args) == 2 and args[0] is m.ONE and args[1].op is Op.NEG:
            sorts.proportions.update([x.value] if (x := m.root_of_power(args[1].args[0])).op is Op.NAME else [])
        elif op is Op.LAW and term.value.family == "normal" and args[1].op is Op.NAME:
            sorts.symmetric |= {args[1].value}
        elif op is Op.LAW and term.value.family in ("bernoulli", "binomial") and args[-1].op is Op.NAME:
            sorts.proportions.add(args[-1].value)


def _is_called(passage: Passage, kind: str) -> bool:
    before = rf"\b(?:{kind}){_LISTED}[\s,]*(?:and\s*)?$"
    after = rf"{_LISTED},?\s*(?:be|is|are|denotes?|an?|the) (?:[a-z-]+,? |{MENTION} ){{0,5}}(?:{kind})"
    return bool(re.search(before, passage.before[-80:]) or re.match(after, passage.after))


def _learn_shapes(sentence: Sentence, read: dict[Passage, list[Term]], conventions: Conventions, sorts: Sorts) -> None:
    """Which names the words call matrices, and of what size."""
    subjects = {each: named_by(read[each][0]) if read[each] else [] for each in sentence.passages}
    has_matrices = re.search("matri|vector|column|ones", sentence.text)
    for at, passage in enumerate(sentence.passages):
        if not read[passage] or passage.part.kind != "inline":
            continue
        if has_matrices and _is_called(passage, "matrix|matrices|vectors?"):
            conventions.matrices.update(map(m.stem, subjects[passage]))
        if has_matrices and (_ALL_ONES.match(passage.after) or _is_called(passage, _OF_ONES)):
            sorts.ones |= {x.value for x in subjects[passage] if x.value.letter in ("1", "e", "j", "J", "u", "iota")}
        if passage.is_mention and r"\times" in passage.latex and (size := read[passage][0]).op is Op.MUL:
            later = re.match(rf"[\s-]*{_FEW}(?:matri\w+|vectors?)(?: of \w+)?,?\s*{_ANY}", passage.after)
            earlier = re.search(rf"{_ANY}{_LISTED},?\s*(?:be|is|are|denotes?|an?|the|has) {_FEW}$", passage.before)
            is_one = earlier and re.search(r"\b(?:is|an?|has)\b", earlier[0])
            count = 1 if is_one else len(re.findall(_ANY, earlier[0])) if earlier else 0
            for each in sentence.passages[max(at - count, 0) : at] or sentence.passages[at + 1 : at + 1 + bool(later)]:
                for name in subjects[each]:
                    declare_shape(name, size, sorts)


def learn_sorts(formulas: Sequence[Term], conventions: Conventions, sorts: Sorts) -> Sorts:
    """With what the formulas alone show, and what is usual for their names."""
    formulas = list(dict.fromkeys(formulas))
    for formula in formulas:
        _from_formula(formula, sorts)
    laws = (each.args for each in formulas if each.op is Op.DISTRIBUTED and each.args[1].op is Op.LAW)
    counted = {x.value for name, law in laws if law.value.family in ("binomial", "poisson") for x in named_by(name)}
    events = (x for each in formulas if counted for x in m.walk(each) if x.op is Op.RELATION)
    sorts.counts.update(x.args[1].value for x in events if x.args[0].value in counted and x.args[1].op is Op.NAME)
    whole = [each for each in formulas if each.op.sort == "statement"]
    infer_shapes([*whole, *(each for each in formulas if m.has(each, Op.TRANSPOSE))], conventions, sorts)
    return with_habits(sorts, {x.value for each in formulas for x in m.walk(each) if x.op is Op.NAME}, conventions)


def notation_of(text: Sequence[Sentence]) -> AuthorsNotation:
    passages = [passage for sentence in text for passage in sentence.passages]
    conventions = Conventions(words_in([x.latex for x in passages], " ".join(x.text for x in text)))
    for sentence in text:
        _usual_letters(sentence, conventions)
    for is_last in (False, True):  # since how a formula is read depends on all the others
        mentions, read, by_text = conventions.for_mentions(), {}, dict[tuple[str, str], list[Term]]()
        for passage in passages:
            if (key := (passage.part.kind, passage.latex)) not in by_text:
                by_text[key] = list(formulas_in(passage, mentions if passage.is_mention else conventions))
            read[passage] = by_text[key]
        sorts = Sorts()
        for passage, formulas in read.items():
            _learn_functions(passage, formulas, conventions)
        for sentence in text:
            _learn_shapes(sentence, read, conventions, sorts)
        conventions.names = mentions.names | conventions.names if is_last else {}
    return AuthorsNotation(
        conventions, learn_sorts([x for each in read.values() for x in each], conventions, sorts), read
    )

"""A first reading of a whole manuscript, to learn what its letters are. The author's words beat a usual meaning."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations

from noninf.symbolic.manuscript import cues
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.conventions import Conventions, words_in
from noninf.symbolic.manuscript.passages import Passage, Sentence
from noninf.symbolic.manuscript.resolver import Resolver
from noninf.symbolic.manuscript.rows import ARROWS
from noninf.symbolic.manuscript.shapes import infer_shapes
from noninf.symbolic.manuscript.sorts import Dimension, Sorts, shape_key
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.manuscript.vocabulary import NAMED

_ANY, _FEW = f"[{cues.MENTION}{cues.STATEMENT}]", r"(?:[a-z-]+,? ){0,4}"
_LISTED = rf"(?:[\s,]*(?:and\s*)?{cues.MENTION})*"
_NORMAL = cues.words("normal|Gaussian|density|pdf|cdf|cumulative")
_INDEPENDENT = cues.words(r"independent(?:ly)?|independence|uncorrelated|not correlated|iid|i\.i\.d|random sample")
_DEPENDENT = cues.words(r"not independent|(?<!not )correlated|dependent|jointly|bivariate|paired")
_QUANTILE = re.compile(
    r"\$[zZ]_\{?((?:\\\w+|\w)(?:/2)?)\}?\$([^$]*)(?:\$([^$]*)\$)?[^$]{0,30}?(?:quantile|percentile|point)"
)
_UPPER = re.compile(
    r"[zZ]_\{?(\\\w+|\w)(?:/2)?\}?=\\Phi\^\{-1\}\(1-\1|>[zZ]_\{?(\\\w+)\}?\)=\2|Phi\([zZ]_\{?(\\\w+)\}?\)=1-\3"
)
_LOWER = re.compile(r"[zZ]_\{?(\\\w+|\w)\}?=\\Phi\^\{-1\}\(\1|Phi\([zZ]_\{?(\\\w+|\w)\}?\)=\2")
_ALL_ONES = re.compile(
    rf"[^.;{cues.STATEMENT}]{{0,70}}\b(?:containing|filled with|of|are|equal to) (?:only |all )?(?:ones|1s|1's|1\W*$)"
)
_USUAL_PROPORTIONS = ("alpha", "beta", "rho", "pi")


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
    """Each link that can be read, and the sides of the others."""
    for run in passage.runs:
        for at in range(len(run)):
            resolver, link = Resolver(conventions), run[at - 1 : at + 2] if at else []
            with suppress(Unread):
                if run[at].kind == "term" and run[at].tokens:
                    yield resolver.formula(run[at].tokens, as_law=bool(at) and run[at - 1].meaning == "~")
                elif [each.kind for each in link] == ["term", "relation", "term"] and run[at].meaning not in ARROWS:
                    yield resolver.link(link[:1], run[at].meaning.replace("~=", "=="), link[2:])


def named_by(term: Term) -> list[Term]:
    """The names that a formula is only a list of."""
    if term.op in (Op.FAMILY, Op.GIVEN, Op.TRANSPOSE):
        return named_by(term.args[0])
    return [x for each in term.args for x in named_by(each)] if term.op is Op.TUPLE else [term] * (term.op is Op.NAME)


def _learn_functions(passage: Passage, formulas: Sequence[Term], conventions: Conventions) -> None:
    is_called_one = re.search(r"\b(?:function|link|density|cdf|transformation)s?\s*$", passage.before) or re.match(
        rf"\s*(?:be|is|denotes?) {_FEW}function", passage.after
    )
    for formula in formulas:
        if is_called_one and passage.is_mention and formula.op is Op.NAME:
            conventions.functions.add(m.stem(formula))
        if formula.op is Op.IN and formula.args[0].op is Op.NAME and not formula.args[0].args:
            index, where = formula.args
            if where.op is Op.RANGE or (where.op is Op.SET and index.value.letter in "ijkl"):
                conventions.indices.add(index.value.letter)
        if formula.op in (Op.RANGE, Op.FAMILY):
            conventions.bounds.update(each.value.letter for each in formula.args[-1].free if not each.args)


def _variables(term: Term) -> list[Term]:
    """The names whose mean or variance a moment is of, if it is of one thing."""
    if term.op is Op.NAME:
        return [term]
    return _variables(term.args[0]) if term.op in (Op.POW, Op.NEG, Op.SUM) else []


def _from_moment(term: Term, sorts: Sorts) -> None:
    *operands, given = term.args
    found = [x for each in operands for x in _variables(each)]
    if term.value == "Pr":
        found = [x for each in m.walk(operands[0]) if each.op is Op.RELATION for x in _variables(each.args[0])]
        found = [each for each in found if each.value.letter[0].isupper() or each.value.is_estimate]
    sorts.random.update(each.value for each in found)
    if term.value in ("Cov", "Corr") and len(found) == 2:
        sorts.related.add(frozenset(each.value for each in found))
    events = (x for each in (*operands, *given.args) for x in m.conjuncts(each.args[0] if each.op is Op.NOT else each))
    for name, value in (each.args for each in events if m.is_equation(each)):
        if name.op is Op.NAME and value in (m.ZERO, m.ONE) and name.value.letter[0].isupper():
            sorts.random.add(name.value)
            sorts.binary.add(name.value)


def _from_membership(member: Term, where: Term, sorts: Sorts) -> None:
    for name in named_by(member):
        if where.op is Op.SET and {*where.args} == {m.ZERO, m.ONE}:
            sorts.binary.add(name.value)
        elif where.op is Op.SET and all(each.op is Op.NAME for each in where.args) and name.value.letter in "ijkl":
            sorts.tags.update(each.value.letter for each in where.args)
        elif where.op is Op.RANGE:
            sorts.ranges.setdefault(name.value.letter, (where.args[0], where.args[1]))
        elif where.op is Op.NAME and where.value in (Symbol("N", ("bb",)), Symbol("Z", ("bb",))):
            sorts.integers.add(name.value)
        elif where.op is Op.POW and where.args[0].value == Symbol("R", ("bb",)):
            _declare(name, where.args[1] if where.args[1].op is Op.MUL else where.args[1] * 1, sorts)


def _from_formula(formula: Term, sorts: Sorts) -> None:
    for term in m.walk(formula):
        op, args = term.op, term.args
        if op is Op.MOMENT:
            _from_moment(term, sorts)
        elif op is Op.DISTRIBUTED:
            sorts.random.update(each.value for each in named_by(args[0]))
        elif op is Op.IN:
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
            sorts.symmetric.add(args[1].value)
        elif op is Op.LAW and term.value.family in ("bernoulli", "binomial") and args[-1].op is Op.NAME:
            sorts.proportions.add(args[-1].value)


def _declare(name: Term, size: Term, sorts: Sorts) -> None:
    if len(size.args) == 2:
        rows, columns = (int(each.value) if each.op is Op.NUMBER else each for each in size.args)
        shape: tuple[Dimension, Dimension] = rows, columns
        if shape != (1, 1):
            sorts.shapes[shape_key(name)] = shape
            sorts.declared.add(shape_key(name))


def _from_words(passage: Passage, names: Sequence[Term], conventions: Conventions, sorts: Sorts) -> None:
    """What the words straight before or after some names call them."""

    def is_called(kind: str) -> bool:
        before = rf"\b(?:{kind}){_LISTED}[\s,]*(?:and\s*)?$"
        after = rf"{_LISTED},?\s*(?:be|is|are|denotes?|an?|the) (?:[a-z-]+,? |{cues.MENTION} ){{0,5}}(?:{kind})"
        return bool(re.search(before, passage.before[-80:]) or re.match(after, passage.after))

    symbols = [each.value for each in names]
    for kind, found in (
        ("random (?:variable|vector)s?", sorts.random),
        ("indicators?|binary|(?:the|an) event|dummy", sorts.binary),
        ("integers?|whole numbers?", sorts.integers),
        ("jointly normal|normally distributed|bivariate normal", sorts.normal),
        ("symmetric|covariance matri\\w+|positive[- ]definite|correlation matri\\w+", sorts.symmetric),
    ):
        found.update(symbols if is_called(kind) else ())
    if re.match(r"[^.;]{0,40}\b(?:0|zero) otherwise", passage.after):
        sorts.binary.update(symbols)
    if _ALL_ONES.match(passage.after) or is_called(r"(?:vector|column|matrix) of (?:ones|1's|1s|1)\b"):
        sorts.ones.update(each for each in symbols if each.letter in ("1", "e", "j", "J", "u", "iota"))
    if is_called("matrix|matrices|vectors?"):
        conventions.matrices.update(map(m.stem, names))


def _from_sentence(sentence: Sentence, read: dict[Passage, list[Term]], conventions: Conventions, sorts: Sorts) -> None:
    subjects = {each: named_by(read[each][0]) if read[each] else [] for each in sentence.passages}
    for at, passage in enumerate(sentence.passages):
        if not read[passage] or passage.part.kind != "inline":
            continue
        is_integer = re.search(r"\b(?:integers?|integer number)\s*$", passage.before)
        _from_words(passage, read[passage][-1].free if is_integer else subjects[passage], conventions, sorts)
        sorts.integers.update(x.value for each in read[passage] for x in each.free if is_integer)
        if passage.is_mention and r"\times" in passage.latex and (size := read[passage][0]).op is Op.MUL:
            later = re.match(rf"[\s-]*{_FEW}(?:matri\w+|vectors?)(?: of \w+)?,?\s*{_ANY}", passage.after)
            earlier = re.search(rf"{_ANY}{_LISTED},?\s*(?:be|is|are|denotes?|an?|the|has) {_FEW}$", passage.before)
            is_one = earlier and re.search(r"\b(?:is|an?|has)\b", earlier[0])
            count = 1 if is_one else len(re.findall(_ANY, earlier[0])) if earlier else 0
            for each in sentence.passages[max(at - count, 0) : at] or sentence.passages[at + 1 : at + 1 + bool(later)]:
                for name in subjects[each]:
                    _declare(name, size, sorts)
    if joint := re.search(r"\bare (?:jointly|bivariate|multivariate) (?:normal|Gaussian)", sentence.text):
        listed = (each for each in sentence.passages if each.is_mention and each.at < joint.start())
        sorts.normal.update(name.value for each in listed for name in subjects[each])
    variables = [x.value for each in sentence.passages for formula in read[each] for x in formula.free][:60]
    if _DEPENDENT.search(sentence.text):
        sorts.related.update(map(frozenset, combinations(dict.fromkeys(variables), 2)))
    elif _INDEPENDENT.search(sentence.text) or any("iid" in each.latex.replace(".", "") for each in sentence.passages):
        sorts.independent.update(variables)


def learn_sorts(formulas: Sequence[Term], conventions: Conventions, sorts: Sorts) -> None:
    """Add what the formulas alone show."""
    for formula in formulas:
        _from_formula(formula, sorts)
    laws = (x for each in formulas if each.op is Op.DISTRIBUTED and each.args[1].op is Op.LAW for x in [each.args])
    counted = {x.value for name, law in laws if law.value.family in ("binomial", "poisson") for x in named_by(name)}
    for event in (x for each in formulas for x in m.walk(each) if x.op is Op.RELATION and x.args[0].value in counted):
        sorts.counts.update([event.args[1].value] if event.args[1].op is Op.NAME else [])
    whole = [each for each in formulas if each.op.sort == "statement"]
    infer_shapes([*whole, *(each for each in formulas if m.has(each, Op.TRANSPOSE))], conventions, sorts)


def surveyed(text: Sequence[Sentence]) -> tuple[Conventions, Sorts]:
    passages = [passage for sentence in text for passage in sentence.passages]
    conventions, sorts = Conventions(words_in(passage.latex for passage in passages)), Sorts()
    for sentence in text:
        _usual_letters(sentence, conventions)
    for is_last in (False, True):  # since how a formula is read depends on all the others
        mentions = conventions.for_mentions()
        read = {each: list(formulas_in(each, mentions if each.is_mention else conventions)) for each in passages}
        sorts = Sorts(proportions={Symbol(each) for each in _USUAL_PROPORTIONS})
        for passage, formulas in read.items():
            _learn_functions(passage, formulas, conventions)
        for sentence in text:
            _from_sentence(sentence, read, conventions, sorts)
        conventions.names = mentions.names | conventions.names if is_last else {}
    learn_sorts([formula for each in read.values() for formula in each], conventions, sorts)
    return conventions, sorts

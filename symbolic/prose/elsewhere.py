"""A result that is displayed with no relation, against the derivation that another section gives of it."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form
from noninf.symbolic.manuscript.terms import Op
from noninf.symbolic.prose.acts import phrases
from noninf.symbolic.prose.notation import AuthorsNotation
from noninf.symbolic.prose.notions import Formula
from noninf.symbolic.prose.readings import Doubt, Standing
from noninf.symbolic.prose.sentences import Passage, Sentence, cited
from noninf.symbolic.prose.steps import Implicit

_LEAST_NAMES = 4
#: In sentences: how far before its special case a formula may stand.
_REACH = 12
_SPECIALISES = phrases(r"(?:reduces?|simplif(?:y|ies)|leads?) to|becomes?|gives?|yields?|we (?:get|obtain)")


def _pairs_of_words(formula: Formula) -> set[tuple[str, str]]:
    words = re.findall(r"\w+", formula.step.passage.before.lower()) if formula.step else []
    return {pair for pair in pairwise(words) if min(map(len, pair)) > 3}


def _claim(own: Formula, source: Formula, facts: Sequence[Fact] = ()) -> Implicit:
    assert source.step
    name = m.name(f"line {source.step.place.line}")
    facts = *facts, Fact(m.relation("==", name, source.body), Form.DEFINITION, source.step.place)
    doubt = Doubt(Standing.GUESSED, (f"It may not be what {source.step.place.spelt()} derives.",))
    return Implicit(m.relation("==", name, own.body), doubt, (source.step,), facts, is_by_itself=True)


def _derived(own: Formula, ends: Sequence[Formula], text: Sequence[Sentence]) -> Iterator[Implicit]:
    """The end of a chain in a later section, in the same names, to which the most of the same words lead."""
    start = next((x.number for x in text[own.sentence + 1 :] if x.opens in ("section", "proof")), len(text))
    alike = (x for x in ends if x.sentence >= start and len({*x.body.free} ^ {*own.body.free}) <= 1)
    words = _pairs_of_words(own)
    shared = {x: len(words & _pairs_of_words(x)) for x in alike if x.body.op is own.body.op}
    most = max([1, *shared.values()])
    best = [each for each, count in shared.items() if count == most]
    yield from (_claim(own, each) for each in best if not best[1:])


def _values_in(passages: Sequence[Passage], notation: AuthorsNotation) -> Iterator[Fact]:
    for passage in (each for each in passages if each.part.kind == "inline"):
        equations = (x for x in notation.formulas[passage] if m.is_equation(x) and x.args[0].op is Op.NAME)
        yield from (Fact(x, Form.DEFINITION, passage.part.place) for x in equations if x.args[0] not in x.args[1].free)


def _specialised(
    own: Formula, ends: Sequence[Formula], text: Sequence[Sentence], notation: AuthorsNotation
) -> Iterator[Implicit]:
    """By a sentence such as "when $a = b$, this reduces to (3)", with the values that led to that formula too."""
    for sentence in text[own.sentence + 1 :] if own.step and own.step.label else ():
        verb = _SPECIALISES.search(sentence.text)
        if not (verb and own.step and own.step.label in cited(sentence.text[verb.end() :])):
            continue
        values = list(_values_in(sentence.passages, notation))
        for source in (x for x in ends[::-1] if 0 <= sentence.number - x.sentence <= _REACH and x.step):
            assert source.step
            around = source.step.passage.sentence.passages
            facts = [*values, *_values_in(around[: around.index(source.step.passage)], notation)]
            names = {*source.body.free, *(x for fact in facts for x in fact.body.free)} - {x.head for x in facts}
            if values and all(x.head in source.body.free for x in values) and {*own.body.free} <= names:
                yield _claim(own, source, facts)
                break


def derivations(
    own: Formula, ends: Sequence[Formula], text: Sequence[Sentence], notation: AuthorsNotation
) -> tuple[Implicit, ...]:
    """`ends` are the last sides of the manuscript's chains, in order."""
    if len(own.body.free) < _LEAST_NAMES:
        return ()
    return *_specialised(own, ends, text, notation), *_derived(own, ends, text)

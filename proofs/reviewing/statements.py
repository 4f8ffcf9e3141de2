"""Read a manuscript's links as steps, and its inline maths as statements."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from noninf.proofs.reviewing.facts import members, with_conventions
from noninf.proofs.reviewing.findings import Step
from noninf.symbolic.manuscript import cues
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.chains import Link
from noninf.symbolic.manuscript.habits import Habits
from noninf.symbolic.manuscript.passages import Passage
from noninf.symbolic.manuscript.resolver import Ambiguity, Resolver
from noninf.symbolic.manuscript.rows import ARROWS, Piece
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import LawName, Op, Term

_HAS_LAW = re.compile(r"\s*(?:[a-z.,()-]+ ){0,7}?(?:be|is|are|follows?|has|have|from|as) (?:[a-z.,()-]+ ){0,6}$")
_HAS_MOMENT = re.compile(
    r"\b(?:with|has|have|having|and|,) (?:\w+ ){0,2}(mean|expectation|variance|standard deviation)s? $"
)
_MOMENTS = {"mean": "E", "expectation": "E", "variance": "Var", "standard deviation": "SD"}
_LOOSELY = ("a", "approx", "approx.", "asy", r"\cdot", ".", r"\bullet")


def _claim(link: Link, resolver: Resolver, sentence: str) -> Term:
    claim = resolver.link(link.left, link.relation.meaning.replace("~=", "=="), link.right)
    if link.relation.meaning == "~=" and claim.op is Op.RELATION and claim.args[1].op is Op.NUMBER:
        return claim.with_args([claim.args[0], Term(Op.DECIMAL, (), str(claim.args[1].value))])
    return claim.with_args([claim.args[0], with_conventions(claim.args[1], sentence)])


def step_of(link: Link, passage: Passage, habits: Habits) -> Step:
    step = Step(link.relation.tokens[0].place, link, before=passage.before, after=passage.after)
    meaning, resolver = link.relation.meaning, Resolver(habits)
    is_loose = link.relation.note in _LOOSELY or cues.APPROXIMATELY.search(passage.before + passage.after[:40])
    step.is_approximate = meaning in ("~=", "other") or (meaning == "~" and bool(is_loose))
    try:
        step.claim = _claim(link, resolver, passage.sentence.text)
    except Unread as unread:
        step.unread = str(unread)
        step.is_approximate = meaning == "other"
        return step
    for ambiguity in list[Ambiguity](resolver.met):
        with suppress(Unread):
            if (other := _claim(link, Resolver(habits, [ambiguity]), passage.sentence.text)) is not step.claim:
                step.other_readings[ambiguity] = other
    return step


def statements(run: Sequence[Piece], habits: Habits, sentence: str = "") -> list[Term]:
    """All that can be read of some relations that are given, not claimed."""
    found = list[Term]()
    for at in range(1, len(run) - 1, 2) if not any(piece.meaning in ARROWS for piece in run) else ():
        with suppress(Unread):
            if run[at].kind == "relation" and run[at].meaning != "~=":
                found.append(_claim(Link(run[at - 1 : at], run[at], run[at + 1 : at + 2]), Resolver(habits), sentence))
    if found[1:] and all(map(m.is_equation, found)) and found[0].args[0].op in (Op.NAME, Op.MOMENT):
        sides = [found[0].args[0], *(each.args[1] for each in found)]
        if all(each.op is sides[0].op for each in sides[:-1]):  # as in a = b = 1
            return [m.relation("==", each, sides[-1]) for each in sides[:-1]]
    return found


def mentioned(passage: Passage, habits: Habits, as_law: bool = False) -> Term | None:
    with suppress(Unread):
        if passage.runs and passage.runs[-1][0].kind == "term":
            return Resolver(habits.for_mentions()).formula(passage.runs[-1][0].tokens, as_law)
    return None


def said_in_words(passage: Passage, habits: Habits) -> Iterator[Term]:
    """Such as "X is N(0, 1)" or "Y has mean m and variance v", where this passage is the law or the moment."""
    sentence = passage.sentence
    earlier = sentence.passages[: sentence.passages.index(passage)]
    if not earlier or not passage.is_mention:
        return
    if _HAS_LAW.fullmatch(sentence.text[earlier[-1].at + 1 : passage.at]):
        law, variable = mentioned(passage, habits, as_law=True), mentioned(earlier[-1], habits)
        if law and variable and law.op is Op.LAW and law.args and earlier[-1].is_mention:
            yield Term(Op.DISTRIBUTED, (variable, with_conventions(law, sentence.text)))
    kinds = {
        each: _MOMENTS[found[1]] for each in (*earlier, passage) if (found := _HAS_MOMENT.search(each.before[-50:]))
    }
    subject = next((each for each in reversed(earlier) if each not in kinds), None)
    if not (subject and subject.is_mention and passage in kinds) or re.search(r"(?:mean|variance) $", subject.before):
        return
    variable, value = mentioned(subject, habits), mentioned(passage, habits)
    if not (variable and value) or any(each.op is not Op.NAME for each in members(variable)):
        return
    yield from (m.relation("==", m.moment(kinds[passage], each), value) for each in members(variable))
    centre = mentioned(earlier[-1], habits) if kinds.get(earlier[-1]) == "E" else None
    if (
        centre
        and kinds[passage] != "E"
        and re.search(r"\b(?:normal(?:ly)?|Gaussian)\b", sentence.text[subject.at : passage.at])
    ):
        is_exact = not cues.APPROXIMATELY.search(passage.before) and "log" not in passage.before[-80:]
        law = Term(Op.LAW, (centre, value), LawName("normal", "sd" if kinds[passage] == "SD" else "variance"))
        yield from [Term(Op.DISTRIBUTED, (variable, law))] if is_exact else ()

"""Read a manuscript's links as steps, and its inline maths as statements."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from noninf.proofs.reviewing.facts import members, with_conventions
from noninf.proofs.reviewing.findings import Step
from noninf.symbolic.manuscript import cues
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.chains import Link
from noninf.symbolic.manuscript.conventions import Conventions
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


def _without_common_factors(claim: Term) -> Term:
    """If only numbers are then left, as in s*sqrt(2) and 1.41*s."""
    left, right = (each.args if each.op is Op.MUL else (each,) for each in claim.args)
    sides = [m.joined(Op.MUL, [x for x in own if x not in other]) for own, other in ((left, right), (right, left))]
    is_shared = sorted(map(id, (x for x in left if x in right))) == sorted(map(id, (x for x in right if x in left)))
    return claim.with_args(sides) if is_shared and not any(each.free for each in sides) else claim


def _claim(link: Link, resolver: Resolver, sentence: str) -> Term:
    claim = resolver.link(link.left, link.relation.meaning.replace("~=", "=="), link.right)
    claim = _without_common_factors(claim) if link.relation.meaning == "~=" else claim
    if link.relation.meaning == "~=" and claim.op is Op.RELATION and claim.args[1].op is Op.NUMBER:
        return claim.with_args([claim.args[0], Term(Op.DECIMAL, (), str(claim.args[1].value))])
    return claim.with_args([claim.args[0], with_conventions(claim.args[1], sentence)])


def step_of(link: Link, passage: Passage, conventions: Conventions) -> Step:
    step = Step(link.relation.tokens[0].place, link, before=passage.before, after=passage.after)
    meaning, resolver = link.relation.meaning, Resolver(conventions)
    is_loose = link.relation.note in _LOOSELY or cues.APPROXIMATELY.search(passage.before + passage.after[:40])
    step.is_approximate = meaning in ("~=", "other") or (meaning == "~" and bool(is_loose))
    try:
        step.claim = _claim(link, resolver, passage.sentence.text)
    except Unread as unread:
        step.unread = str(unread)
        step.is_approximate = meaning == "other"
        return step
    if r"\eqqcolon" in link.relation.tokens:  # the name that it defines is on the right
        step.claim, step.directive = step.claim.with_args(step.claim.args[::-1]), "name"
        return step
    for ambiguity in list[Ambiguity](resolver.met):
        with suppress(Unread):
            if (other := _claim(link, Resolver(conventions, [ambiguity]), passage.sentence.text)) is not step.claim:
                step.other_readings[ambiguity] = other
    return step


def statements(run: Sequence[Piece], conventions: Conventions, sentence: str = "") -> list[Term]:
    """All that can be read of some relations that are given, not claimed."""
    found = list[Term]()
    for at in range(1, len(run) - 1, 2) if not any(piece.meaning in ARROWS for piece in run) else ():
        with suppress(Unread):
            if run[at].kind == "relation" and run[at].meaning != "~=":
                found.append(
                    _claim(Link(run[at - 1 : at], run[at], run[at + 1 : at + 2]), Resolver(conventions), sentence)
                )
    if found[1:] and all(map(m.is_equation, found)) and found[0].args[0].op in (Op.NAME, Op.MOMENT):
        sides = [found[0].args[0], *(each.args[1] for each in found)]
        if all(each.op is sides[0].op for each in sides[:-1]):  # as in a = b = 1
            return [m.relation("==", each, sides[-1]) for each in sides[:-1]]
    return found


def mentioned(passage: Passage, conventions: Conventions, as_law: bool = False) -> Term | None:
    with suppress(Unread):
        if passage.runs and passage.runs[-1][0].kind == "term":
            return Resolver(conventions.for_mentions()).formula(passage.runs[-1][0].tokens, as_law)
    return None


def _listed_before(passages: Sequence[Passage]) -> list[Passage]:
    """The last of them, with those that are joined to it by commas or "and"; none, unless they are mere mentions."""
    found = list(passages[-1:])
    for each in reversed(passages[:-1]):
        if not each.is_mention or not re.fullmatch(r",? *(?:and )?", each.sentence.text[each.at + 1 : found[0].at]):
            break
        found.insert(0, each)
    return found if all(each.is_mention for each in found) else []


def _one_each(passage: Passage, count: int, conventions: Conventions) -> list[Term]:
    """A value for each of so many variables: one for all, or one each. None, if more may follow in the words."""
    found = list[Term]()
    with suppress(Unread):
        found = [Resolver(conventions.for_mentions()).formula(run[0].tokens) for run in passage.runs]
    if count > 1 and len(found) == 1 and re.match(rf",? *(?:and )?{cues.MENTION}", passage.after):
        return []
    return found * count if len(found) == 1 else found if len(found) == count else []


def said_in_words(passage: Passage, conventions: Conventions) -> Iterator[Term]:
    """Such as "X is N(0, 1)" or "Y has mean m and variance v", where this passage is the law or the moment."""
    sentence = passage.sentence
    earlier = sentence.passages[: sentence.passages.index(passage)]
    if not earlier or not passage.is_mention:
        return
    if _HAS_LAW.fullmatch(sentence.text[earlier[-1].at + 1 : passage.at]):
        law, variable = mentioned(passage, conventions, as_law=True), mentioned(earlier[-1], conventions)
        if law and variable and law.op is Op.LAW and law.args and earlier[-1].is_mention:
            yield Term(Op.DISTRIBUTED, (variable, with_conventions(law, sentence.text)))
    kinds = {
        each: _MOMENTS[found[1]] for each in (*earlier, passage) if (found := _HAS_MOMENT.search(each.before[-50:]))
    }
    subjects = _listed_before([each for each in earlier if each not in kinds])
    if not subjects or passage not in kinds or re.search(r"(?:mean|variance)s? $", subjects[0].before):
        return
    variables = [x for each in subjects for x in members(mentioned(each, conventions) or m.ZERO)]
    if any(each.op is not Op.NAME for each in variables):
        return
    values = _one_each(passage, len(variables), conventions)
    yield from (
        m.relation("==", m.moment(kinds[passage], x), value) for x, value in zip(variables, values, strict=False)
    )
    is_normal = re.search(r"\b(?:normal(?:ly)?|Gaussian)\b", sentence.text[subjects[0].at : passage.at])
    is_exact = not cues.APPROXIMATELY.search(passage.before) and "log" not in passage.before[-80:]
    if is_normal and is_exact and kinds.get(earlier[-1]) == "E" and kinds[passage] != "E":
        normal = LawName("normal", "sd" if kinds[passage] == "SD" else "variance")
        for variable, *moments in zip(
            variables, _one_each(earlier[-1], len(variables), conventions), values, strict=False
        ):
            yield Term(Op.DISTRIBUTED, (variable, Term(Op.LAW, moments, normal)))

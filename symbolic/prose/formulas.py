"""Read the formulas of a passage: a link as a claim, or a run of relations as what it states."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.chains import Link
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.laws import FAMILY_OF
from noninf.symbolic.manuscript.resolver import Ambiguity, Resolver
from noninf.symbolic.manuscript.rows import ARROWS, Piece
from noninf.symbolic.manuscript.syntax import Unread
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.manuscript.tokens import written
from noninf.symbolic.prose.sentences import Passage, Sentence

_IID = re.compile(r"i\.?i\.?d|\bind(?:ep)?\b")
_PARAMETERS = "variance|standard deviation|precision|rate|scale|mean"
#: Such as "with rate $a$", or "$a$ is the rate".
_NAMED_PARAMETER = re.compile(
    rf"\b(?P<kind>{_PARAMETERS})(?: parameter)? (?:\$(?P<value>[^$]+)\$|(?P<number>[\d.]*\d))"
    rf"|\$(?P<name>[^$]+)\$ (?:is|denotes) the (?P<said>{_PARAMETERS})\b"
)
_RECIPROCALS = ("1/{last}", r"\frac1{last}", "{last}^-1")
#: What a law's last parameter is, if the words call one of these formulas in its parameters by that name.
_CONVENTIONS = {
    ("normal", "variance"): {"{last}": "variance", "{last}^2": "sd", **dict.fromkeys(_RECIPROCALS, "precision")},
    ("normal", "standard deviation"): {"{last}": "sd"},
    ("normal", "precision"): {"{last}": "precision", **dict.fromkeys(_RECIPROCALS, "variance")},
    ("exponential", "rate"): {"{last}": "rate", **dict.fromkeys(_RECIPROCALS, "scale")},
    ("exponential", "scale"): {"{last}": "scale", **dict.fromkeys(_RECIPROCALS, "rate")},
    ("exponential", "mean"): {"{last}": "scale", **dict.fromkeys(_RECIPROCALS, "rate")},
    ("gamma", "rate"): {"{last}": "rate", **dict.fromkeys(_RECIPROCALS, "scale")},
    ("gamma", "scale"): {"{last}": "scale", **dict.fromkeys(_RECIPROCALS, "rate")},
    ("gamma", "mean"): {"{first}{last}": "scale", "{first}/{last}": "rate", r"\frac{first}{last}": "rate"},
}


def _squeezed(latex: str) -> str:
    return re.split(r"[<>=]|\\[lg]eq?\b|\\in\b", re.sub(r"[\s{}]", "", latex))[0]


def _with_convention(law: Term, tokens: Sequence[str], sentence: Sentence | None) -> Term:
    """With what the sentence says that its last parameter is. Its words must be about that very parameter."""
    if law.op is not Op.LAW or not sentence:
        return law
    *_, first, last = "", *map(_squeezed, re.split(r"[,(]", re.sub(r"(?:\\right)?\)\s*$", "", written(tokens))))
    for found in _NAMED_PARAMETER.finditer(sentence.spelt):
        kind, value = found["kind"] or found["said"], _squeezed(found["value"] or found["number"] or found["name"])
        forms = _CONVENTIONS.get((law.value.family, kind), {})
        convention = next((x for form, x in forms.items() if form.format(first=first, last=last) == value), None)
        if convention == "precision":
            return Term(Op.LAW, (law.args[0], 1 / law.args[1]), law.value._replace(convention="variance"))
        if convention:
            return Term(Op.LAW, law.args, law.value._replace(convention=convention))
    return law


def _without_common_factors(claim: Term) -> Term:
    """If only numbers are then left, as in s*sqrt(2) and 1.41*s."""
    left, right = (each.args if each.op is Op.MUL else (each,) for each in claim.args)
    sides = [m.joined(Op.MUL, [x for x in own if x not in other]) for own, other in ((left, right), (right, left))]
    is_shared = sorted(map(id, (x for x in left if x in right))) == sorted(map(id, (x for x in right if x in left)))
    return claim.with_args(sides) if is_shared and not any(each.free for each in sides) else claim


def claim_of(link: Link, resolver: Resolver, sentence: Sentence | None = None) -> Term:
    """Raises `Unread`. After an =:, the name that is defined is put on the left."""
    claim = resolver.link(link.left, link.relation.meaning.replace("~=", "=="), link.right)
    if link.relation.meaning == "~=":
        left, right = _without_common_factors(claim).args
        return claim.with_args([left, Term(Op.DECIMAL, (), str(right.value)) if right.op is Op.NUMBER else right])
    if claim.op is Op.DISTRIBUTED:
        return claim.with_args([claim.args[0], _with_convention(claim.args[1], link.right[0].tokens, sentence)])
    return claim.with_args(claim.args[::-1]) if r"\eqqcolon" in link.relation.tokens else claim


def readings_of(link: Link, conventions: Conventions, sentence: Sentence) -> tuple[Term, dict[Ambiguity, Term]]:
    """The usual one, and the other for each thing in it that can be read in two ways."""
    claim, others = claim_of(link, resolver := Resolver(conventions), sentence), {}
    for ambiguity in list(resolver.met):
        with suppress(Unread):
            if (other := claim_of(link, Resolver(conventions, [ambiguity]), sentence)) is not claim:
                others[ambiguity] = other
    return claim, others


def independence_in(link: Link, claim: Term) -> Iterator[Term]:
    """What an "iid" at a tilde says."""
    if claim.op is Op.DISTRIBUTED and _IID.search(f"{link.relation.note} {written(link.right[0].tokens)}"):
        variables = m.members(claim.args[0].args[0] if claim.args[0].op is Op.GIVEN else claim.args[0])
        if all(each.op is Op.NAME for each in variables):
            yield Term(Op.INDEPENDENT, variables)


def statements(run: Sequence[Piece], conventions: Conventions, sentence: Sentence | None = None) -> list[Term]:
    """All that can be read of some relations that are given, not claimed."""
    found = list[Term]()
    for at in range(1, len(run) - 1, 2) if not any(piece.meaning in ARROWS for piece in run) else ():
        with suppress(Unread):
            if run[at].kind == "relation" and run[at].meaning not in ("~=", "propto"):
                link = Link(run[at - 1 : at], run[at], run[at + 1 : at + 2])
                claim = claim_of(link, Resolver(conventions), sentence)
                found += [claim, *independence_in(link, claim)]
    if found[1:] and all(map(m.is_equation, found)) and found[0].args[0].op in (Op.NAME, Op.MOMENT):
        sides = [found[0].args[0], *(each.args[1] for each in found)]
        if all(each.op is sides[0].op for each in sides[:-1]):  # as in a = b = 1
            return [m.relation("==", each, sides[-1]) for each in sides[:-1]]
    return found


def mentioned_law(passage: Passage, conventions: Conventions) -> Term | None:
    tokens = passage.runs[-1][0].tokens if passage.runs else ()
    if FAMILY_OF.keys().isdisjoint(re.findall("[A-Za-z]+", passage.latex)) or not re.search(r"[(_]", passage.latex):
        return None
    with suppress(Unread):
        law = Resolver(conventions.for_mentions()).formula(tokens, as_law=True)
        return _with_convention(law, tokens, passage.sentence) if law.op is Op.LAW and law.args else None
    return None

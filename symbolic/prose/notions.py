"""The field's notions: what "its hazard is ...", "the score is ..." or "which reduces to ..." claims of a formula."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Form
from noninf.symbolic.manuscript.orders import UpTo, bare, proportional
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.prose import lifetimes
from noninf.symbolic.prose.guesses import density_by_law, is_a_parameter, is_a_point
from noninf.symbolic.prose.kernels import variables_of
from noninf.symbolic.prose.scope import Scope
from noninf.symbolic.prose.sentences import MENTION, STATEMENT
from noninf.symbolic.prose.steps import Step

#: In sentences: how far back a law may be the one that is meant.
_LAW_REACH = 3
_MOST_VARIABLES = 4


class Formula(NamedTuple):
    """One that a step gave, with its left side if it had one. Its notion `is_said` in words, or else is guessed."""

    notion: str
    head: Term | None
    body: Term
    step: Step | None
    sentence: int
    is_said: bool = False
    is_a_kernel: bool = False


class Asked(NamedTuple):
    """A formula, with those before it, the latest first. `of` is what its sentence says that it is taken of, or by."""

    own: Formula
    earlier: Sequence[Formula]
    scope: Scope
    of: Term | None
    lead: str

    def latest(self, *notions: str) -> Formula | None:
        return next((each for each in self.earlier if each.notion in notions), None)


class Meaning(NamedTuple):
    """What a notion is, by some earlier formulas. It `is_one_of_several` if a variable or a part had to be guessed.

    It `only_supports` a step if other meanings, which are not tried, are as likely.
    """

    value: Term
    sources: tuple[Formula, ...] = ()
    is_one_of_several: bool = False
    #: In which variables it is meant only up to a constant, and of what kind.
    up_to: tuple[Sequence[Term], UpTo] | None = None
    only_supports: bool = False

    def claim(self, formula: Term) -> Term:
        return proportional(self.value, formula, *self.up_to) if self.up_to else m.relation("==", self.value, formula)


class Notion(NamedTuple):
    name: str
    words: str
    means: Callable[[Asked], Iterator[Meaning]]
    example: str


def _point(formula: Formula) -> Term | None:
    """The time or the value that it is a function of."""
    head = formula.head
    if head and head.op in (Op.CALL, Op.DENSITY):
        first = head.args[1].args[0] if head.op is Op.DENSITY else head.args[1]
        return first if first.op is Op.NAME else None
    points = [each for each in formula.body.free if is_a_point(each.value) and not each.args]
    return points[0] if len(points) == 1 else None


def _laws(asked: Asked) -> list[Term]:
    """The variables that have just been given one."""
    scope = asked.scope
    near = (x.fact for x in scope.known if scope.sentence - x.sentence <= _LAW_REACH and not scope.is_over(x))
    found = [x.head for x in near if x.form is Form.LAW and x.subject and x.body.args]
    return [each for each in found if each is asked.of] or found[::-1][:2]


def _of_a_lifetime(asked: Asked) -> Iterator[Meaning]:
    own, point = asked.own, _point(asked.own)
    others = (
        x for x in asked.earlier if x.notion in lifetimes.NOTIONS and x.notion != own.notion and not x.is_a_kernel
    )
    for source in [x for x in others if lifetimes.are_of_one_law(x.head, own.head)][:2] if point else ():
        if point and (its := _point(source)):
            values = lifetimes.converted(source.notion, own.notion, m.swapped(source.body, {its: point}), point)
            yield from (Meaning(each, (source,)) for each in values)
    for variable in _laws(asked) if point and (own.is_said or not own.head or own.head.op is Op.CALL) else ():
        known = asked.scope.meaning(variable)
        if point and known and point not in known.fact.body.free and not variable.free[1:]:
            yield Meaning(lifetimes.by_law(own.notion, variable, known.fact.body, point), (), not own.is_said)


def _parameters(*formulas: Formula) -> list[Term]:
    heads = (own[0] for each in formulas if each.head and (own := variables_of(each.head)))
    return next(heads, None) or [x for x in formulas[0].body.free if is_a_parameter(x.value) and not x.args]


def _by_its_law(asked: Asked) -> Iterator[tuple[Term, list[Term]]]:
    """The joint density of the data that a formula has, and the parameters of their law."""
    scope, shown = asked.scope, [part for part in m.walk(asked.own.body) if part.op is Op.NAME]
    for variable in _laws(asked):
        data = (x for x in shown if x.value.letter.upper() == variable.value.letter.upper() and not x.value.marks)
        if (value := next(data, None)) is None or not (known := scope.meaning(variable)):
            continue
        whole = Term(Op.NAME, (), value.value) if value.free[1:] and value not in asked.own.body.free else value
        parameters = [x for x in known.fact.body.args[-2:] for x in x.free if x.value not in scope.sorts.sizes]
        varied = [m.root_of_power(x) for own in variables_of(asked.own.head or m.ZERO)[:1] for x in own]
        if density := density_by_law(whole, scope.facts, scope.sorts):
            yield density, [x for x in parameters if x in varied] or [x for x in parameters if not x.free[1:]]


def _likelihoods(asked: Asked) -> Iterator[tuple[Term, tuple[Formula, ...], list[Term]]]:
    if source := asked.latest("likelihood"):
        yield source.body, (source,), _parameters(asked.own, source)
    yield from ((density, (), parameters) for density, parameters in _by_its_law(asked))


def _parts(formula: Term, up_to: UpTo = UpTo.FACTOR) -> Iterator[Term]:
    """Its factors, or its terms."""
    joining = (Op.MUL, Op.DIV, Op.PRODUCT) if up_to is UpTo.FACTOR else (Op.ADD, Op.NEG, Op.SUM)
    own = formula.args[:1] if formula.op.binds else formula.args
    yield from (x for each in own for x in _parts(each, up_to)) if formula.op in joining else [formula]


def _with_constants(asked: Asked, meaning: Meaning, parameters: Sequence[Term], up_to: UpTo) -> Iterator[Meaning]:
    """It may leave out the factors of the likelihood that have no parameter. One that it keeps must be right."""
    names = {*map(m.root_of_power, parameters)}
    is_kernel = asked.own.is_a_kernel or any(each.is_a_kernel for each in meaning.sources)
    has_none = not any(names.isdisjoint(each.free) for each in _parts(asked.own.body, up_to))
    had_some = all(any(names.isdisjoint(x.free) and x is not m.ONE for x in _parts(y.body)) for y in meaning.sources)
    yield from [] if is_kernel else [meaning]
    if parameters and (is_kernel or (has_none and had_some)):
        yield meaning._replace(up_to=(parameters, up_to))


def _likelihood(asked: Asked) -> Iterator[Meaning]:
    for density, parameters in _by_its_law(asked):
        yield from _with_constants(asked, Meaning(density), parameters, UpTo.FACTOR)


def _log_likelihood(asked: Asked) -> Iterator[Meaning]:
    for likelihood, sources, parameters in _likelihoods(asked):
        yield from _with_constants(asked, Meaning(m.function("log", likelihood), sources), parameters, UpTo.TERM)


def _posterior(asked: Asked) -> Iterator[Meaning]:
    parameters, prior = _parameters(asked.own), asked.latest("prior")
    by_law = density_by_law(parameters[0], asked.scope.facts, asked.scope.sorts) if len(parameters) == 1 else None
    for likelihood, sources, _ in _likelihoods(asked) if parameters and (prior or by_law) else ():
        joint, both = likelihood * (prior.body if prior else by_law or m.ONE), (*sources, *filter(None, [prior]))
        if asked.own.is_a_kernel:
            yield Meaning(joint, both, up_to=(parameters, UpTo.FACTOR))
        elif len(parameters) == 1:
            yield Meaning(joint / Term(Op.INTEGRAL, (joint, parameters[0], m.UNSAID, m.UNSAID)), both)


def _differentiated_by(asked: Asked, source: Formula) -> list[Term]:
    """The variables by which the text has taken its derivatives since it was given."""
    heads = (each.head for each in takewhile(lambda each: each is not source, asked.earlier) if each.head)
    slopes = (x for head in heads for x in m.walk(head) if x.op is Op.DERIVATIVE and x.args[0] is source.head)
    return list(dict.fromkeys(each.args[1] for each in slopes))


def _slopes(asked: Asked, source: Formula | None, order: int) -> Iterator[Meaning]:
    """By the variable that the sentence names, or else by each that it may be."""
    if not source or (source.is_a_kernel and source.notion != "log-likelihood"):
        return
    names, said = [x for x in source.body.free if not x.free[1:]], [asked.of] if asked.of else []
    own = [x for each in variables_of(source.head or m.ZERO)[-1:] for x in each]
    guessed = sorted(names, key=lambda each: not is_a_parameter(each.value))[:_MOST_VARIABLES]
    variables = said or own or (_differentiated_by(asked, source) if order > 1 else []) or guessed
    for variable in variables:
        value = source.body
        for _ in range(order):
            value = Term(Op.DERIVATIVE, (value, variable))
        yield Meaning(value, (source,), len(variables) > 1)


def _differentiated(asked: Asked) -> Formula | None:
    """The function that the left side is named after, the log-likelihood if that is spoken of, or the last formula."""
    if (head := asked.own.head) and head.op is Op.CALL:
        plain = Term(Op.NAME, (), head.args[0].value)
        if named := next(
            (x for x in asked.earlier if x.head and x.head.args[:1] == (plain,) and not x.head.value), None
        ):
            return named
    return asked.latest("log-likelihood") if "likelihood" in asked.lead else next(iter(asked.earlier), None)


def _second_derivative(asked: Asked) -> Iterator[Meaning]:
    first = asked.latest("derivative", "score")
    is_next = first is not None and first is asked.earlier[0]
    yield from _slopes(asked, first, 1) if is_next else _slopes(asked, _differentiated(asked), 2)


def _information(asked: Asked) -> Iterator[Meaning]:
    """With several parameters it is a matrix, of which a formula may be any entry."""
    source = asked.latest("log-likelihood")
    is_a_matrix = bool(source and not asked.of and _differentiated_by(asked, source)[1:])
    for curvature in (each._replace(only_supports=is_a_matrix) for each in _slopes(asked, source, 2)):
        has_laws = any(fact.form is Form.LAW for fact in asked.scope.facts)
        if has_laws and "observed" not in asked.lead:
            yield curvature._replace(value=m.moment("E", -curvature.value))
        yield curvature._replace(value=-curvature.value, is_one_of_several="observed" not in asked.lead)


def _moment(kind: str) -> Callable[[Asked], Iterator[Meaning]]:
    """Of the variable that the sentence names, or else under the density that has just been given."""

    def means(asked: Asked) -> Iterator[Meaning]:
        if asked.of:
            yield Meaning(m.moment(kind, asked.of))
        elif (source := asked.latest("density")) and (point := _point(source)) and not source.is_a_kernel:
            first, second = (Term(Op.INTEGRAL, (point**k * source.body, point, m.ZERO, m.INFINITY)) for k in (1, 2))
            variance = second - first**2
            yield Meaning({"E": first, "Var": variance}.get(kind, m.function("sqrt", variance)), (source,), True)

    return means


def _mode(asked: Asked) -> Iterator[Meaning]:
    if (source := asked.latest("density", "posterior")) and (point := _point(source)):
        yield Meaning(Term(Op.OPTIMUM, (source.body, point, m.UNSAID, m.UNSAID, m.TRUE), "argmax"), (source,))


def _bias(asked: Asked) -> Iterator[Meaning]:
    if (of := asked.of) and of.op is Op.NAME and of.value.plain != of.value:
        yield Meaning(m.moment("E", of) - Term(Op.NAME, of.args, of.value.plain))


def the_same(asked: Asked) -> Iterator[Meaning]:
    """The formula before, or the part of it that the sentence speaks of."""
    if not asked.earlier or asked.own.head:
        return
    lead, whole = asked.lead, [each for each in asked.earlier[:_MOST_VARIABLES] if each.head]
    source = whole[0] if whole and re.search(r"\b(?:term|side)\b", lead) else asked.earlier[0]
    kinds = [op for word, op in (("integral", Op.INTEGRAL), (r"sum\b", Op.SUM)) if re.search(word, lead)]
    parts = [part for part in m.walk(source.body) if part.op in kinds]
    parts += source.body.args if source.body.op is Op.ADD and "term" in lead and not parts else ()
    parts += source.body.args if source.body.op is Op.DIV and re.search("numerator|denominator", lead) else ()
    if "left" in lead and source.step and source.step.claim:
        parts.append(bare(source.step.claim.args[0]))
    yield from (Meaning(each, (source,), len(parts) > 1) for each in parts[:_MOST_VARIABLES] or [source.body])


def _nothing(_: Asked) -> Iterator[Meaning]:
    return iter(())


_FUNCTION = "(?: functions?)?"
#: A longer phrase stands before one that it ends with.
NOTIONS = (
    Notion(
        "cumulative hazard", rf"(?:cumulative|integrated) hazard{_FUNCTION}", _of_a_lifetime, "Its cumulative hazard is"
    ),
    Notion("hazard", rf"hazard(?: rate)?{_FUNCTION}", _of_a_lifetime, "It has the hazard function"),
    Notion("survival", r"surviv(?:al|or) (?:function|curve|probability)", _of_a_lifetime, "Its survivor function is"),
    Notion("distribution", r"(?:cumulative )?distribution function|c\.?d\.?f\.?", _of_a_lifetime, "The cdf is"),
    Notion("posterior", r"posterior(?: density| distribution)?", _posterior, "The posterior of $a$ is"),
    Notion("prior", r"prior(?: density| distribution)?", _nothing, "The prior density is given by"),
    Notion(
        "density", rf"(?:probability )?(?:density|mass){_FUNCTION}|p\.?[dm]\.?f\.?", _of_a_lifetime, "It has density"
    ),
    Notion("log-likelihood", rf"log[ -]?likelihood{_FUNCTION}", _log_likelihood, "The log likelihood is"),
    Notion("likelihood", rf"likelihood{_FUNCTION}", _likelihood, "The likelihood of the data is"),
    Notion("second derivative", r"second (?:partial )?derivative", _second_derivative, "Its second derivative is"),
    Notion(
        "derivative",
        r"(?:first |partial ){0,2}derivatives?",
        lambda asked: _slopes(asked, _differentiated(asked), 1),
        "The derivative of the log-likelihood is",
    ),
    Notion("score", rf"score{_FUNCTION}", lambda x: _slopes(x, x.latest("log-likelihood"), 1), "The score function is"),
    Notion("information", r"(?:(?:observed|expected|fisher) )*information", _information, "The Fisher information is"),
    Notion("variance", "variance", _moment("Var"), "The variance of $T$ is"),
    Notion("standard error", "standard (?:error|deviation)", _moment("SD"), "The standard error of $T$ is"),
    Notion("mean", "mean|expectation|expected value", _moment("E"), "The expected value of $T$ is"),
    Notion("bias", "bias", _bias, r"The bias of $\hat a$ is"),
    Notion("mode", "mode", _mode, "The mode is"),
)
BY_NAME = {notion.name: notion for notion in NOTIONS}

_ADJECTIVE = r"(?:(?:corresponding|associated|resulting|following|joint|full|total|approximate|asymptotic) )*"
_ITS_OWN = rf"(?:(?!is |are |and |if |when )[a-z'-]+ |[{MENTION}{STATEMENT}],? )"
_VERB = (
    r"(?:(?:is|are|will be|becomes?|equals|can be|may be)(?: (?:then|thus|therefore|now|simply|approximately|given"
    r"|equal|to|by|as|written|expressed|computed|found|obtained|proportional)\b)*|as|by)?"
)
_QUALIFIED = rf"(?: {MENTION})?(?: (?:of|for|in|about|at|with respect to) {_ITS_OWN}{{1,8}}| )"
_OPENS = r"(?:^|(?<!of)(?<!for)(?<!to)(?<!by)(?<!in) )(?:(?:the|its|an?|whose|has|with) |^)"
_NAMING = [(x, re.compile(rf"{_OPENS}{_ADJECTIVE}(?:{x.words}){_QUALIFIED}{_VERB} ?$")) for x in NOTIONS]
_DIFFERENTIATING = re.compile(
    r"\b(?:differentiating|taking the (?:first |partial )*derivatives?)\b(?!.*\b(?:sett|equat|solv|twice|again))"
)
_SAME = re.compile(
    r"\b(?:(?:reduces|simplifies|evaluates|is equal|is equivalent) to|equals|becomes|which is|or,? equivalently"
    r"|the (?:\w+ )?(?:term|side|integral|sum|numerator|denominator)(?: (?:on|of|in) [\w -]{1,30})? is"
    r"|(?:can|may) (?:also )?be (?:re-?)?(?:written|expressed) as)[ :,]*$"
)


def notion_in(lead: str) -> Notion | None:
    """The one that the lead's last clause is about: in "the derivative of the log-likelihood", the derivative."""
    text = " ".join(re.sub(r"[*_]", "", lead.lower()).split()).rstrip(" :,") + " "
    found = ((said.start(), at) for at, (_, pattern) in enumerate(_NAMING) if (said := pattern.search(text[-160:])))
    if first := min(found, default=None):
        return _NAMING[first[1]][0]
    return BY_NAME["derivative"] if _DIFFERENTIATING.search(text) else None


def says_the_same(lead: str) -> bool:
    return bool(_SAME.search(" ".join(lead.lower().split())))

"""What statisticians take for granted, and so leave unsaid. Every guess that rests on a name's letter is here."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.facts import GUESSED, Fact, Form, bearing_on, meaning, reached
from noninf.symbolic.manuscript.printing import latex, plain
from noninf.symbolic.manuscript.sorts import ZERO_OR_ONE, Sorts, without_bold
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.tree.letters import GREEK

INDEX_LETTERS = frozenset("ijkl")


def _letters(listed: str) -> Callable[[Symbol], bool]:
    letters = frozenset(listed.split())
    return lambda symbol: symbol.letter in letters


def _bare(listed: str) -> Callable[[Symbol], bool]:
    return frozenset(map(Symbol, listed.split())).__contains__


_is_a_variable = _letters("A B D L O R S T U W X Y Z x y e u epsilon varepsilon Delta")
#: The names that each field of `Sorts` usually has.
_HABITS: dict[str, Callable[[Symbol], bool]] = {
    "indices": lambda symbol: symbol.letter in INDEX_LETTERS,
    "estimates": lambda symbol: symbol.is_estimate,
    "maybe_random": lambda symbol: symbol.is_estimate or _is_a_variable(symbol),
    "processes": _letters("N U W X Y Z"),  # as functions, inside a mean
    "sizes": _letters("n N nu df"),  # which grow, in an approximation
    "levels": _bare("alpha beta"),
    "proportions": _bare("alpha beta rho pi"),
    "signed": _letters("theta delta Delta mu beta gamma lambda eta psi rho d x y z a b c"),  # which may be negative
    "effects": _letters("gamma Delta lambda mu psi eta"),  # which are, as often as not
    "covariances": _letters("Sigma Omega V W P Lambda S R"),  # as square matrices
    "identities": _letters("I"),
    "ones": _letters("1"),
    "zeros": _letters("0"),
    "densities": _letters("p"),  # p(x) and p(y) are two functions
}
_is_an_error, _is_an_indicator = _letters("epsilon varepsilon e u"), _letters("A D G I R T X Y Z delta")
_is_a_weight, _is_a_total = _letters("p q w pi omega lambda a c"), _letters("n N m M w W y Y")
is_a_hypothesis = _letters("H")
is_a_spread, is_a_risk = _letters("sigma s S SD sd"), _letters("p pi P")
is_an_allocation = _bare("r k kappa R phi varphi lambda")
is_a_point = _letters("t x y u tau z s")
_is_a_density = _letters("p f pi")
#: The notion that a function usually is.
_NOTIONS = {"f": "density", "F": "distribution", "S": "survival", "L": "likelihood", "pi": "prior"}
_NOTIONS |= dict.fromkeys(("h", "lambda"), "hazard") | dict.fromkeys(("H", "Lambda"), "cumulative hazard")
_NOTIONS |= dict.fromkeys(("ell", "l"), "log-likelihood")


def is_a_parameter(symbol: Symbol) -> bool:
    return symbol.letter in GREEK and not symbol.is_estimate


def usual_notion(head: Term) -> str:
    """A density of data given parameters is a likelihood, and one of parameters is a prior or a posterior."""
    if head.op is Op.FUNCTION and head.value == "log":
        return "log-likelihood" * (usual_notion(head.args[0]) == "likelihood")
    if head.op is Op.NAME:
        return _NOTIONS.get(head.value.letter, "") * (head.value.letter in ("L", "ell") and not head.args)
    if head.op not in (Op.CALL, Op.DENSITY) or head.value or "d" in head.args[0].value.marks:
        return ""
    own = head.args[1].free
    if own and _is_a_density(head.args[0].value) and is_a_parameter(own[0].value):
        return "posterior" if head.op is Op.DENSITY and head.args[2].args else "prior"
    if head.op is Op.DENSITY and any(is_a_parameter(each.value) for each in head.args[2].free):
        return "likelihood" if head.args[0].value.letter != "f" else "density"
    return _NOTIONS.get(head.args[0].value.letter, "")


def is_a_log_likelihood(head: Term) -> bool:
    return usual_notion(head) == "log-likelihood"


def with_habits(sorts: Sorts, symbols: Collection[Symbol], conventions: Conventions) -> Sorts:
    symbols = {*symbols, *map(Symbol, (*INDEX_LETTERS, "alpha", "beta"))}
    usual: dict[str, Any] = {kind: {*getattr(sorts, kind), *filter(test, symbols)} for kind, test in _HABITS.items()}
    usual["indices"] |= {each for each in symbols if each.letter in sorts.ranges and each.letter in conventions.indices}
    return replace(sorts, **usual)


def is_loosely_the_same(first: Term, second: Term) -> bool:
    """Authors pass between a variable and its value, and leave bold off, without meaning anything by it."""
    a, b = (without_bold(x.value)._replace(letter=x.value.letter.lower()) for x in (first, second))
    return a == b and first.args == second.args and len(a.letter) == 1


def is_a_model(fact: Fact) -> bool:
    """Whether it gives an outcome as a mean and an error, as y = X*beta + epsilon does."""
    terms = fact.body.args if fact.form is Form.DEFINITION and fact.body.op is Op.ADD else ()
    return any(each.op is Op.NAME and _is_an_error(each.value) for each in terms[-1:])


class _Around(NamedTuple):
    """A step with its facts. `free` are their names that have no meaning, and `sums` their sums and products."""

    terms: Sequence[Term]
    facts: Sequence[Fact]
    free: list[Term]
    sums: list[Term]
    sorts: Sorts


def _that(left: Term, right: Term, form: Form = Form.DEFINITION) -> Fact:
    return Fact(m.relation("==", left, right), form, GUESSED)


def _total(member: Term, index: Term, first: Term, last: Term) -> Term:
    return Term(Op.SUM, (member, index, first, last, m.TRUE))


def _mean(name: Term, around: _Around) -> Term | None:
    """Of the family whose letter is under the bar, over the index that the barred name lacks."""
    under, sorts = name.value._replace(marks=tuple(each for each in name.value.marks if each != "bar")), around.sorts
    kept = [each for each in name.args if each.op is not Op.LABEL or each.value.isalnum()]
    if (ends := sorts.extents.get((under, 0))) and [*map(plain, kept)] == [plain(ends[1])]:  # the mean of the first n
        kept = []
    for total in around.sums:
        index, first, last = total.args[1:4]
        for member in (each for each in total.args[0].free if each.value == under and index in each.args):
            if [each for each in member.args if each is not index] == kept:
                first, last = (last is m.UNSAID and sorts.range_of(total)) or (first, last)
                is_counted = first is m.ONE and last is not m.UNSAID
                return _total(member, index, first, last) / (last if is_counted else _total(m.ONE, index, first, last))
    if under in sorts.families and (ends := sorts.extents.get((under, 0), sorts.ranges.get("i"))) and not kept:
        return _total(Term(Op.NAME, [m.name("i")], under), m.name("i"), *ends) / ends[1]
    return None


def _a_bar_is_a_mean(around: _Around) -> Iterator[Fact]:
    means = ((name, _mean(name, around)) for name in around.free if "bar" in name.value.marks)
    return (_that(name, mean) for name, mean in means if mean)


def _a_small_l_is_the_log_of_a_capital(around: _Around) -> Iterator[Fact]:
    defined = {fact.head for fact in around.facts if fact.form is Form.DEFINITION}
    for call in dict.fromkeys(part for term in around.terms for part in m.walk(term) if part.op is Op.CALL):
        name, *arguments = call.args
        whole = call.with_args([Term(Op.NAME, name.args, Symbol("L")), *arguments])
        if name.value in (Symbol("ell"), Symbol("l")) and whole in defined and call not in defined:
            yield _that(call, m.function("log", whole))


def by_its_subscript(call: Term, facts: Sequence[Fact]) -> Term | None:
    """The derivative that g_t(t, a) is, if g has a formula in several variables and t is one of them."""
    if call.op is not Op.CALL or call.value or not call.args[0].args or len(call.args) < 3:
        return None
    function = Term(Op.NAME, (), call.args[0].value)
    known, below = meaning(function, facts), " ".join(latex(each) for each in call.args[0].args)
    if not known or known.head.op is not Op.CALL or len(known.head.args) != len(call.args):
        return None
    found, own = call.with_args([function, *call.args[1:]]), {latex(each): each for each in call.args[1:]}
    for letter, order in re.findall(r"(\\[A-Za-z]+|[^\s,^])(?:\^\s*([23]))?", below):
        if letter not in own or own[letter].op is not Op.NAME:
            return None
        for _ in range(int(order or 1)):
            found = Term(Op.DERIVATIVE, (found, own[letter]))
    return found


def _a_subscript_is_a_derivative(around: _Around) -> Iterator[Fact]:
    calls = dict.fromkeys(part for term in around.terms for part in m.walk(term) if part.op is Op.CALL)
    slopes = ((x, by_its_subscript(x, around.facts)) for x in calls if not meaning(x.args[0], around.facts))
    return (_that(call, slope) for call, slope in slopes if slope)


def density_by_law(value: Term, facts: Sequence[Fact], sorts: Sorts) -> Term | None:
    """At a value of a variable that has one law, or of all the members of a family."""
    if value.op is not Op.NAME:
        return None
    letter = value.value.letter
    laws = [x for x in facts if x.form is Form.LAW and x.subject and x.subject.value.letter in (letter, letter.upper())]
    laws = [x for x in laws if without_bold(x.head.value).marks == without_bold(value.value).marks]
    laws = [x for x in laws if m.may_coincide(x.head, Term(Op.NAME, value.args or x.head.args, x.head.value))]
    if len({fact.body for fact in laws}) != 1 or laws[0].body.op is not Op.LAW or not laws[0].body.args:
        return None
    variable, law = laws[0].head, laws[0].body
    if value.args or not variable.args:
        return Term(Op.LAW_DENSITY, (value, m.swapped(law, dict(zip(variable.args, value.args, strict=True)))))
    if len(variable.args) > 1 or (index := variable.args[0]).op is not Op.NAME:
        return None
    ends = sorts.extents.get((variable.value, 0)) or sorts.ranges.get(index.value.letter)
    member = Term(Op.LAW_DENSITY, (Term(Op.NAME, [index], without_bold(value.value)), law))
    return ends and Term(Op.PRODUCT, (member, index, *ends, m.TRUE))


def _by_bayes(own: Term, given: Sequence[Term], around: _Around) -> Term | None:
    """Of one name given some others. What has a law and is not given is integrated out."""
    if not (density := density_by_law(own, around.facts, around.sorts)):
        return None
    parents = [
        x for x in density.free if x is not own and x not in given and density_by_law(x, around.facts, around.sorts)
    ]
    parents = [x for x in parents if not is_loosely_the_same(Term(Op.NAME, own.args, x.value), own)]
    data = [x for each in given if (x := density_by_law(each, around.facts, around.sorts)) and own in x.free]
    if any(each not in density.free for each in given) and not data:
        return None
    joint = m.joined(Op.MUL, [density, *data])
    if len(parents) == 1 and not data and (prior := density_by_law(parents[0], around.facts, around.sorts)):
        return Term(Op.INTEGRAL, (density * prior, parents[0], m.UNSAID, m.UNSAID))
    return None if parents else joint / Term(Op.INTEGRAL, (joint, own, m.UNSAID, m.UNSAID)) if data else density


def _a_density_is_that_of_its_law(around: _Around) -> Iterator[Fact]:
    defined = {fact.head for fact in around.facts if fact.form is Form.DEFINITION}
    parts = (part for term in around.terms for part in m.walk(term) if part.op in (Op.DENSITY, Op.CALL))
    for part in dict.fromkeys(x for x in parts if _is_a_density(x.args[0].value) and not x.value and x not in defined):
        own, given = (part.args[1].args, part.args[2].args) if part.op is Op.DENSITY else (part.args[1:], ())
        is_plain = len(own) == 1 and not part.args[0].args and not meaning(part.args[0], around.facts)
        if is_plain and (density := _by_bayes(own[0], [*map(m.root_of_power, given)], around)):
            yield _that(part, density)


def _q_is_one_less_p(around: _Around) -> Iterator[Fact]:
    pairs = ((name, Term(Op.NAME, name.args, Symbol("p"))) for name in around.free if name.value == Symbol("q"))
    return (_that(q, 1 - p) for q, p in pairs if p in around.free)


def _a_total_has_the_letter_of_its_parts(around: _Around) -> Iterator[Fact]:
    for name in (each for each in around.free if _is_a_total(each.value) and not each.args):
        parts = [x for x in around.free if x.args and x.value.letter.lower() == name.value.letter.lower()]
        sums = (_total(x, *total.args[1:4]) for total in around.sums for x in total.args[0].free if x in parts)
        yield from (_that(name, each) for each in sums)
        if parts[1:] and name.value.letter in "nN":
            yield _that(name, Term(Op.ADD, parts))


def _errors_and_estimates_are_unbiased(around: _Around) -> Iterator[Fact]:
    for name in around.free if any(m.has(each, Op.MOMENT) for each in around.terms) else ():
        estimated = Term(Op.NAME, name.args, name.value.plain)
        if _is_an_error(name.value) and name.value in around.sorts.random:
            yield _that(m.moment("E", name), m.ZERO, Form.MOMENT)
        elif estimated is not name and estimated in around.free:
            yield _that(m.moment("E", name), estimated, Form.MOMENT)


def _weights_add_up_to_one(around: _Around) -> Iterator[Fact]:
    for total in around.sums:
        weights = (x for x in total.args[0].free if total.args[1] in x.args and _is_a_weight(x.value))
        yield from (
            _that(_total(x, *total.args[1:4]), m.ONE, Form.EQUATION) for x in weights if not meaning(x, around.facts)
        )


def _what_is_also_squared_may_be_an_indicator(around: _Around) -> Iterator[Fact]:
    parts = list(m.walk(around.terms[0]))
    unraised = {each for part in parts if part.op is not Op.POW for each in part.args}
    for name in dict.fromkeys(x for x in parts if x.op is Op.NAME and x in unraised and _is_an_indicator(x.value)):
        is_multiplied = name**2 in parts or 1 - name in parts
        if is_multiplied and not name.value.marks and not meaning(name, around.facts):
            yield Fact(Term(Op.IN, (name, ZERO_OR_ONE)), Form.RANGE, GUESSED)


#: These may support a step, as needs.
_USUAL = (
    _a_bar_is_a_mean,
    _a_small_l_is_the_log_of_a_capital,
    _a_density_is_that_of_its_law,
    _a_subscript_is_a_derivative,
)
#: These only excuse it.
_POSSIBLE = (
    _q_is_one_less_p,
    _a_total_has_the_letter_of_its_parts,
    _errors_and_estimates_are_unbiased,
    _weights_add_up_to_one,
    _what_is_also_squared_may_be_an_indicator,
)


def _guessed(
    table: Iterable[Callable[[_Around], Iterator[Fact]]], claims: Sequence[Term], facts: Sequence[Fact], sorts: Sorts
) -> list[Fact]:
    terms = [*claims, *(fact.statement for fact in bearing_on(claims, facts) if fact.gives_a_value)]
    sums = list(dict.fromkeys(part for term in terms for part in m.walk(term) if part.op in (Op.SUM, Op.PRODUCT)))
    names = dict.fromkeys(name for term in claims for name in reached(term, facts))
    around = _Around(terms, facts, [each for each in names if not meaning(each, facts)], sums, sorts)
    return list({fact.statement: fact for guess in table for fact in guess(around)}.values())


def usual_meanings(claims: Sequence[Term], facts: Sequence[Fact], sorts: Sorts) -> list[Fact]:
    return _guessed(_USUAL, claims, facts, sorts)


def possible_excuses(claims: Sequence[Term], facts: Sequence[Fact], sorts: Sorts) -> list[Fact]:
    return _guessed(_POSSIBLE, claims, facts, sorts)

"""A fact is a statement that a claim may rest on, in the form in which it can be put to use."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.sorts import ZERO_OR_ONE, without_bold
from noninf.symbolic.manuscript.terms import Op, Property, Symbol, Term
from noninf.symbolic.manuscript.tokens import Place

#: The places of what a user assumes, and of what nobody has said.
ASSUMED, GUESSED = Place("", 0), Place("guessed", 0)
#: A term of one of these kinds is given its value whole, since no name in it could be solved for.
_WHOLE = (Op.MOMENT, Op.DENSITY, Op.INTEGRAL, Op.DERIVATIVE, Op.CALL, Op.LIMIT)
_WHOLE_NUMBERS = (Symbol("N", ("bb",)), Symbol("Z", ("bb",)))


class Form(Enum):
    DEFINITION = auto()  # of a name, a function or a whole term, such as a conditional mean
    LAW = auto()
    MOMENT = auto()  # of variables that have no law
    RANGE = auto()
    PROPERTY = auto()  # such as independence
    EQUATION = auto()  # any other, which must be solved


@dataclass(frozen=True, eq=False)
class Fact:
    """The subject of a definition, a law or a moment is on the left. It holds only for the indices that meet `when`.

    A definition `is_turned` if it was written with its name on the right, as a fixed total is: n_1 + n_2 = N.
    """

    statement: Term
    form: Form
    place: Place
    when: Term = m.TRUE
    is_turned: bool = False

    @cached_property
    def head(self) -> Term:
        left = self.statement.args[0]
        return m.root_of_power(left.args[0] if left.op is Op.GIVEN else left)

    @cached_property
    def body(self) -> Term:
        left, right = self.statement.args[0], self.statement.args[-1]
        return right if m.root_of_power(left) is left else m.function("sqrt", right)

    @cached_property
    def subject(self) -> Term | None:
        """The name or the function to which it gives a meaning or a law."""
        if self.form not in (Form.DEFINITION, Form.LAW):
            return None
        is_one_value = self.head.op is Op.CALL and self.form is Form.DEFINITION and not self.body.free  # p(A) = 0.2
        return None if is_one_value else m.subject_of(self.head)

    @cached_property
    def symbols(self) -> frozenset[Symbol]:
        own = self.head.args[1:] if self.subject and self.head.op is Op.CALL else ()
        return frozenset(each.value for each in (*self.statement.free, *self.when.free) if each not in own)

    @cached_property
    def about(self) -> frozenset[Symbol]:
        """Evaluating one of these may come across it. A vector and its entries count as one."""
        named = [self.subject] if self.subject else (self.head if self.gives_a_value else self.statement).free
        indices = {index for name in named for index in name.args}
        return frozenset(without_bold(each.value) for each in named if each not in indices)

    @property
    def gives_a_value(self) -> bool:
        return self.form in (Form.DEFINITION, Form.LAW, Form.MOMENT)


class NeedKind(Enum):
    """What a claim may take for granted."""

    SIGN = auto()  # or another bound on a name
    INDEPENDENT = auto()
    ALIKE = auto()  # the members of a family have one mean and one variance
    LAW = auto()  # a variable is normal, or is continuous
    WHOLE_LAW = auto()  # a variable has all of the law that is written for it
    SYMMETRIC = auto()
    DISTINCT = auto()  # of two indices
    CASE = auto()  # of a definition whose cases are in words
    CUSTOM = auto()  # a usual meaning
    CONSTANT = auto()
    DEFINED = auto()  # a term has a value, as an inverse must
    SHAPE = auto()  # a vector is a column
    SIZE = auto()  # a sum has terms


@dataclass(frozen=True)
class Need:
    """`names` are those that it is about. A `statement` is what the prover may then assume."""

    kind: NeedKind
    words: Words
    names: tuple[Term, ...] = ()
    statement: Term | None = None


def meaning(name: Term, facts: Sequence[Fact]) -> Fact | None:
    """The latest definition or law of a name."""
    return next((x for x in reversed(facts) if x.subject and m.may_coincide(x.subject, name)), None)


def reached(term: Term, facts: Iterable[Fact]) -> dict[Term, None]:
    """Its names, and those in their meanings."""
    meanings: dict[Symbol, list[Fact]] = {}
    for fact in facts:
        if fact.subject:
            meanings.setdefault(fact.subject.value, []).append(fact)
    found, pending = dict.fromkeys(term.free), list(term.free)
    for name in pending:
        for fact in (x for x in meanings.get(name.value, ()) if x.subject and m.may_coincide(x.subject, name)):
            own = fact.head.args[1:] if fact.head.op is Op.CALL else ()
            new = [each for each in fact.body.free if each not in found and each not in own]
            found.update(dict.fromkeys(new))
            pending += new
    return found


def bearing_on(terms: Iterable[Term], facts: Iterable[Fact]) -> tuple[Fact, ...]:
    """The facts that evaluating the terms could come across, in their order. An equation is always kept."""
    facts, kept = list(facts), set[Fact]()
    symbols = {without_bold(each) for each in m.symbols_in(*terms)}
    while new := [x for x in facts if x not in kept and (x.form is Form.EQUATION or not symbols.isdisjoint(x.about))]:
        kept.update(new)
        symbols.update(without_bold(x) for fact in new if fact.form is not Form.PROPERTY for x in fact.symbols)
    return tuple(fact for fact in facts if fact in kept)


def _range_of(side: Term) -> Term:
    """That of the index in a list with dots, such as X_1, ..., X_n."""
    families = [each for each in (side, *side.args) if each.op is Op.FAMILY]
    return Term(Op.IN, (families[0].args[1], Term(Op.RANGE, families[0].args[2:]))) if len(families) == 1 else m.TRUE


def _joint_normal(variables: Sequence[Term], law: Term) -> Iterator[tuple[Term, Form]]:
    centre, spread = law.args[0].args[0] if law.args[0].op is Op.TRANSPOSE else law.args[0], law.args[1].args
    means, count = centre.args if centre.op in (Op.MATRIX, Op.TUPLE) else [centre] * len(variables), len(variables)
    if len(means) != count or len(spread) != count**2 or (centre.free and centre is means[0]):
        return
    for i, each in enumerate(variables):
        own = Term(Op.LAW, (means[i], spread[i * count + i]), law.value._replace(convention="variance"))
        yield Term(Op.DISTRIBUTED, (each, own)), Form.LAW
        for j in range(i):
            yield m.relation("==", m.moment("Cov", variables[j], each), spread[j * count + i]), Form.MOMENT


def _laws(variable: Term, law: Term) -> Iterator[tuple[Term, Form]]:
    if variable.op is Op.GIVEN:  # in Y | X = x, the law is in terms of x
        values = {each.args[1]: each.args[0] for each in variable.args[1].args if m.is_equation(each)}
        variable, law = variable.args[0], m.swapped(law, {x: name for x, name in values.items() if x.op is Op.NAME})
    variable = variable.args[0] if variable.op is Op.TRANSPOSE else variable
    listed = list(variable.args) if variable.op is Op.MATRIX else m.members(variable)
    if not all(each.op is Op.NAME for each in listed):
        return
    if law.op is Op.LAW and law.args[1:] and law.args[1].op is Op.MATRIX and listed[1:]:
        yield from _joint_normal(listed, law)
    elif variable.op is not Op.MATRIX:
        yield from ((Term(Op.DISTRIBUTED, (each, law)), Form.LAW) for each in listed)


def _membership(member: Term, where: Term) -> tuple[Term, Form]:
    if member.op is where.op is Op.NAME and where.value._replace(tag="") in _WHOLE_NUMBERS:
        return Term(Op.IS, [member], Property.WHOLE), Form.PROPERTY
    is_binary = where.op is Op.SET and {*where.args} == {*ZERO_OR_ONE.args}
    return Term(Op.IN, (member, ZERO_OR_ONE if is_binary else where)), Form.RANGE


def turned_round(left: Term, right: Term) -> tuple[Term, Term] | None:
    """The name and its value, if the left side is a name's logarithm, its logit, its inverse, or 1 less it."""
    for name in left.free[:1]:
        logit, log = (m.function(each, name) for each in ("logit", "log"))
        values = {log: m.function("exp", right), logit: m.function("expit", right), name**-1: right**-1}
        if (value := (values | {1 - name: 1 - right}).get(left)) and right.free:
            return name, value
    return None


def _equation(left: Term, right: Term, earlier: Sequence[Fact], seen: Collection[Symbol]) -> tuple[Term, Form]:
    """A new name gets a meaning, on whichever side it stands. No meaning may lead back to its own name."""

    def can_define(name: Term | None, value: Term) -> bool:
        others = (fact for fact in earlier if fact.subject is not name and fact.form is Form.DEFINITION)
        return name is not None and all(m.stem(each) != m.stem(name) for each in reached(value, others))

    statement, first, second = m.relation("==", left, right), m.subject_of(left), m.subject_of(right)
    for side, value in ((left, right), (right, left)):
        if side.op is Op.NAME and value is Term(Op.TRANSPOSE, [side]):
            return Term(Op.IS, [side], Property.SYMMETRIC), Form.PROPERTY
        is_open = m.is_plain_moment(side) and not (len(side.args) == 2 and meaning(side.args[0], earlier))
        if is_open and not m.has(value, Op.MOMENT) and (side is left or first):
            return m.relation("==", side, value), Form.MOMENT
    is_new = [each is not None and each.value not in seen for each in (first, second)]
    names_the_left = is_new[1] or (left.op is Op.MOMENT and left.value == "Pr")
    if names_the_left and not is_new[0] and left.free and can_define(second, left):
        return m.relation("==", right, left), Form.DEFINITION
    if can_define(first, right):
        return statement, Form.DEFINITION
    if (undone := turned_round(left, right)) and undone[0].value not in seen and can_define(*undone):
        return m.relation("==", *undone), Form.DEFINITION
    is_whole = left.op in _WHOLE or (left.op is Op.SUM and m.has(left, Op.CALL, Op.DENSITY))
    if is_whole and not first and left not in m.walk(right) and (right is not m.ZERO or left.op is Op.MOMENT):
        return statement, Form.DEFINITION
    return statement, Form.EQUATION


def facts_in(
    statement: Term, place: Place, earlier: Sequence[Fact] = (), seen: Collection[Symbol] = (), when: Term = m.TRUE
) -> list[Fact]:
    """`seen` are the names that have stood in `earlier` statements."""
    found = list[tuple[Term, Form]]()
    for part in m.conjuncts(statement):
        when = _range_of(part.args[0]) if when is m.TRUE and part.op is Op.DISTRIBUTED else when
        if part.op is Op.DISTRIBUTED:
            found += _laws(*part.args)
        elif part.op in (Op.IS, Op.INDEPENDENT):
            found.append((part, Form.PROPERTY))
        elif part.op is Op.IN:
            found += (_membership(each, part.args[1]) for each in m.members(part.args[0]))
        elif part.op is Op.RELATION and part.value != "==":
            found += ((part.with_args([each, part.args[1]]), Form.RANGE) for each in m.members(part.args[0]))
        elif m.is_equation(part) and not m.has(part, Op.NEGLIGIBLE, Op.KERNEL):
            found.append(_equation(part.args[0], part.args[1], earlier, seen))
    turned = {part.with_args(part.args[::-1]) for part in m.conjuncts(statement)}
    return [Fact(x, form, place, m.TRUE if form is Form.PROPERTY else when, x in turned) for x, form in found]


def indices_of(statement: Term) -> list[Term]:
    """The subscripts that nothing in it binds, on its left side."""
    names = statement.args[0].free if statement.args else ()
    return [index for index in names if any(index in part.free for name in names for part in name.args)]


def is_condition_on(index: Term, statement: Term) -> bool:
    """Such as i = 1, ..., n or j > 1."""
    is_bound = m.is_inequality(statement) and index in statement.args
    return is_bound or (statement.op is Op.IN and statement.args[0] is index and statement.args[1].op is Op.RANGE)


def is_assumed_already(fact: Fact, earlier: Sequence[Fact]) -> bool:
    """Whether it gives a value to what has one, for the same indices."""
    return fact.gives_a_value and any(
        x.head is fact.head and (x.form, x.when) == (fact.form, fact.when) for x in earlier
    )


def assumed(
    groups: Iterable[tuple[Sequence[Term], Place]], earlier: Sequence[Fact] = (), overrides: bool = False
) -> list[Fact]:
    """Facts that all hold at once, unless a later value `overrides` an earlier one.

    In each group, a range of an index is that of the statements which have it."""
    found, ranges = list(earlier), dict[Term, dict[Term, Place]]()
    for statements, place in groups:
        parts = [part for each in statements for part in m.conjuncts(each)]
        conditions = {
            x: index for part in parts for index in indices_of(part) for x in parts if is_condition_on(index, x)
        }
        for condition, index in conditions.items():
            ranges.setdefault(index, {})[condition] = place
        for part in (each for each in parts if each not in conditions):
            when = m.joined(Op.AND, [x for x, index in conditions.items() if index in indices_of(part)])
            seen = {symbol for fact in found for symbol in fact.symbols}
            for fact in facts_in(part, place, found, seen, when):
                is_second = is_assumed_already(fact, found) and fact.form is not Form.LAW and not overrides
                found.append(Fact(part, Form.EQUATION, place) if is_second else fact)
    only = (each for conditions in ranges.values() for each in conditions.items() if len(conditions) == 1)
    return found + [Fact(each, Form.RANGE, place) for each, place in only if each.op is Op.IN]

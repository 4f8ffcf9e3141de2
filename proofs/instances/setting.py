"""The facts under which a step is tried, and what is guessed where they are silent."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, Flag, auto
from functools import cached_property
from typing import Any

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.manuscript.tokens import Place

#: One member of a family: its symbol, and the value or the tag of each subscript.
Key = tuple[Symbol, tuple[int | str, ...]]
_TURNED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}


class Role(Enum):
    DEFINITION = auto()  # of a name, a function or a whole term, such as a conditional mean
    LAW = auto()
    MOMENT = auto()  # of variables that have no law
    RANGE = auto()
    EQUATION = auto()  # any other, which must be solved


class Standing(Enum):
    LASTING = auto()  # until its name is defined again
    VALUE = auto()  # the same, but it is a number for a name, which a general formula should not need
    ASSUMED = auto()  # until the next heading
    SPECIAL = auto()  # certain in its own sentence, and doubtful after that
    DOUBTFUL = auto()


@dataclass(frozen=True, eq=False)
class Fact:
    """The subject of a definition, a law or a moment is on the left. It holds only for the indices that meet `when`."""

    statement: Term
    role: Role
    place: Place
    standing: Standing = Standing.LASTING
    sentence: int = -1
    when: Term = m.TRUE

    @cached_property
    def head(self) -> Term:
        left = self.statement.args[0]
        return m.root_of_power(left.args[0] if left.op is Op.GIVEN else left)

    @cached_property
    def body(self) -> Term:
        left, right = self.statement.args
        return right if m.root_of_power(left) is left else m.function("sqrt", right)

    @cached_property
    def subject(self) -> Term | None:
        """The name or the function to which it gives a meaning or a law."""
        if self.role not in (Role.DEFINITION, Role.LAW):
            return None
        is_one_value = self.head.op is Op.CALL and self.role is Role.DEFINITION and not self.body.free  # p(A) = 0.2
        return None if is_one_value else m.subject_of(self.head)

    @cached_property
    def symbols(self) -> frozenset[Symbol]:
        own = self.head.args[1:] if self.subject and self.head.op is Op.CALL else ()
        return frozenset(each.value for each in self.statement.free if each not in own)


class Guess(Flag):
    """How a world departs from the kindest, where names are positive and variables normal, independent and alike."""

    NONE = 0
    SIGNED = auto()
    DEPENDENT = auto()
    SKEWED = auto()
    UNALIKE = auto()  # the members of a family have moments of their own
    ASYMMETRIC = auto()  # of square matrices
    NO_COVARIANCE = auto()  # even those whose letters suggest a covariance
    OTHER_CONVENTION = auto()  # N(mean, SD), and a scale for a rate
    BINARY = auto()  # what looks like an indicator is one
    OTHER_CASE = auto()  # of a definition whose cases are labelled in words
    GROWING = auto()  # of the sizes in a family, as at successive looks
    BY_NAME = auto()  # f(tau) is f(sigma) written in terms of tau, and not f at tau
    EQUAL_SIZES = auto()  # every dimension that has no name is the first size that has one


def matched(pattern: Term, key: Key, variables: Iterable[Term], sorts: Sorts) -> dict[Term, Any] | None:
    """The values of the pattern's indices that make it this member, if there are any."""
    if pattern.value != key[0] or len(pattern.args) != len(key[1]):
        return None
    found: dict[Term, Any] = {}
    for part, value in zip(pattern.args, key[1], strict=True):
        if part.op in (Op.LABEL, Op.NUMBER):
            fits = part.value == value
        elif part.op is Op.NAME and (part in variables or part.value.letter in "ijkl"):
            fits = found.setdefault(part, value) == value and (isinstance(value, int) or value in sorts.tags)
        else:
            fits, found[part] = isinstance(value, int), None
        if not fits:
            return None
    return found


@dataclass(eq=False)
class Setting:
    """`whole` gathers the names that turn out to be sizes or indices, as evaluation comes across them."""

    facts: tuple[Fact, ...]
    sorts: Sorts
    whole: dict[Symbol, str] = field(default_factory=dict)

    def _of(self, role: Role) -> list[Fact]:
        """The latest first, since it overrides."""
        return [fact for fact in reversed(self.facts) if fact.role is role]

    def _by_symbol(self, facts: Iterable[Fact]) -> Mapping[Symbol, list[Fact]]:
        found = defaultdict(list)
        for fact in facts:
            if fact.subject:
                found[fact.subject.value].append(fact)
        return dict(found)

    @cached_property
    def meanings(self) -> Mapping[Symbol, list[Fact]]:
        """Definitions and laws."""
        return self._by_symbol(reversed(self.facts))

    @cached_property
    def given_terms(self) -> Mapping[Term, Fact]:
        return {fact.head: fact for fact in self._of(Role.DEFINITION)[::-1] if not fact.subject}

    @cached_property
    def moments(self) -> list[Fact]:
        return self._of(Role.MOMENT)

    @cached_property
    def equations(self) -> list[Fact]:
        return self._of(Role.EQUATION)

    @cached_property
    def ranges(self) -> list[Fact]:
        return self._of(Role.RANGE)

    @cached_property
    def bounds(self) -> Mapping[Symbol, list[tuple[Term, str, Term, Fact]]]:
        """Each range that has a lone name on one side: that name, the relation, and the other side."""
        found = defaultdict(list)
        for fact in self.ranges:
            for name, sign, other in _bounds_in(fact.statement):
                if name.op is Op.NAME and name not in other.free:
                    found[name.value].append((name, sign, other, fact))
        for fact in (each for each in self._of(Role.DEFINITION) if each.body.op is each.head.op is Op.NAME):
            found[fact.body.value] += [(fact.body, *x[1:]) for x in found[fact.head.value] if x[0] is fact.head]
        return {symbol: each for symbol, each in found.items() if each}

    @cached_property
    def random(self) -> frozenset[Symbol]:
        with_moments = (each.value for fact in self.moments for each in fact.head.args[:-1])
        return frozenset([*self.sorts.random, *with_moments])


def _bounds_in(statement: Term) -> Iterator[tuple[Term, str, Term]]:
    left, right = statement.args if statement.op in (Op.RELATION, Op.IN) else (m.TRUE, m.TRUE)
    if statement.op is Op.IN:
        yield left, "in", right
    elif statement.value in _TURNED:
        yield from ((left, statement.value, right), (right, _TURNED[statement.value], left))

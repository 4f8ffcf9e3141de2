"""The facts under which a claim is tried, and what is guessed where they are silent."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, Flag, auto
from functools import cached_property
from typing import Any

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Fact, Form
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

#: One member of a family: its symbol, and the value or the tag of each subscript.
Key = tuple[Symbol, tuple[int | str, ...]]
_TURNED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
#: Names are usually drawn between these, so a threshold outside them would never be crossed.
_USUAL_SCALE = 0.2, 3
_OTHER_SCALES = 0.03, 30
_LEAST_SIZE = 3


class Guess(Flag):
    """How a world departs from the kindest, where names are positive and variables normal, independent and alike."""

    NONE = 0
    SIGNED = auto()
    DEPENDENT = auto()
    SKEWED = auto()
    ATOMS = auto()  # a variable with no law is a count
    UNALIKE = auto()  # the members of a family have moments of their own
    ASYMMETRIC = auto()  # of square matrices
    NO_COVARIANCE = auto()  # even those that are usually covariances
    EQUAL_INDICES = auto()
    OTHER_CONVENTION = auto()  # N(mean, SD), and a scale for a rate
    OTHER_CASE = auto()  # of a definition whose cases are labelled in words
    GROWING = auto()  # of the sizes in a family, as at successive looks
    BY_NAME = auto()  # f(tau) is f(sigma) written in terms of tau, and not f at tau
    EQUAL_SIZES = auto()  # every dimension that has no name is the first size that has one


class Met(Enum):
    """What an evaluation came across. A world notes each, with the names concerned."""

    AVERAGED = auto()  # a variable that a mean ran over
    CORRELATED = auto()  # one whose covariance with another is given, so that they were made jointly normal
    NO_CHANCE = auto()  # a mean of what is not random
    SIMULATION = auto()
    LAWLESS = auto()  # a variable with no law
    PROCESS = auto()  # a random function, whose values are never taken to be independent
    ALIKE = auto()  # a family whose members were given the same moments
    CONVENTION = auto()  # a law whose parameter can be read in two ways
    HYPOTHESIS = auto()  # one that is only named
    FUNCTION = auto()  # one that has no formula
    RENAMED = auto()  # a function, at another name than it was defined with
    OPAQUE = auto()  # a term that could not be evaluated
    BEYOND = auto()  # a member outside the range of its fact, or a fact that the world could not be made to meet
    WORDS = auto()  # a case that is labelled in words
    RANGE = auto()  # a sum or an integral whose range is left out
    INDEX = auto()  # one that nothing binds
    SIZES = auto()  # a family of them
    DIMENSION = auto()  # of a matrix, with no name
    SQUARE = auto()  # a square matrix that is not said to be symmetric
    COVARIANCE = auto()  # the same, but it is usually a covariance
    INVERSE = auto()  # of a matrix
    SET = auto()  # one that an integral is over, and that is only named
    NO_SIZE = auto()  # in an approximation, nothing that could grow


def matched(pattern: Term, key: Key, variables: Iterable[Term], sorts: Sorts) -> dict[Term, Any] | None:
    """The values of the pattern's indices that make it this member, if there are any."""
    if pattern.value != key[0] or len(pattern.args) != len(key[1]):
        return None
    found: dict[Term, Any] = {}
    for part, value in zip(pattern.args, key[1], strict=True):
        if part.op in (Op.LABEL, Op.NUMBER):
            fits = part.value == value
        elif part.op is Op.NAME and (part.value in sorts.indices or part in variables):
            fits = found.setdefault(part, value) == value and (isinstance(value, int) or value in sorts.tags)
        else:
            fits, found[part] = isinstance(value, int), None
        if not fits:
            return None
    return found


def owner(key: Key) -> Symbol:
    """The author's symbol that a value belongs to, even if it is a hidden one such as a variable's mean."""
    symbol, about = key
    return about[0] if "hidden" in symbol.marks and about and isinstance(about[0], Symbol) else symbol


def _numbers_among(terms: Iterable[Term]) -> list[float]:
    return [abs(float(value)) for each in terms if (value := m.constant(each)) is not None]


@dataclass(eq=False)
class Setting:
    """`whole` gathers the names that turn out to be sizes or indices, as evaluation comes across them."""

    claim: Term
    facts: tuple[Fact, ...]
    sorts: Sorts
    whole: dict[Symbol, str] = field(default_factory=dict)
    #: The names and the whole terms whose values any world has asked for.
    reached: set[Symbol] = field(default_factory=set)
    looked_up: set[Term] = field(default_factory=set)
    #: The terms that a sum, a product or a list has run over.
    summed: dict[Term, None] = field(default_factory=dict)
    #: For each equation, the way of solving it that last worked, which the next world tries first.
    solved_by: dict[Term, tuple[list[Key], bool]] = field(default_factory=dict)

    def _of(self, form: Form) -> list[Fact]:
        """The latest first, since it overrides."""
        return [fact for fact in reversed(self.facts) if fact.form is form]

    @cached_property
    def meanings(self) -> Mapping[Symbol, list[Fact]]:
        """Definitions and laws: the latest first, but those of functions after those of plain names."""
        found = defaultdict(list)
        for fact in sorted((x for x in reversed(self.facts) if x.subject), key=lambda x: x.head.op is Op.CALL):
            assert fact.subject
            found[fact.subject.value].append(fact)
        return dict(found)

    @cached_property
    def given_terms(self) -> Mapping[Term, Fact]:
        return {fact.head: fact for fact in self._of(Form.DEFINITION)[::-1] if not fact.subject}

    @cached_property
    def moments(self) -> list[Fact]:
        return self._of(Form.MOMENT)

    @cached_property
    def equations(self) -> list[Fact]:
        return self._of(Form.EQUATION)

    @cached_property
    def ranges(self) -> list[Fact]:
        return self._of(Form.RANGE)

    @cached_property
    def bounds(self) -> Mapping[Symbol, list[tuple[Term, str, Term, Fact]]]:
        """Each range that has a lone name on one side: that name, the relation, and the other side."""
        found = defaultdict(list)
        for fact in self.ranges:
            for name, sign, other in _bounds_in(fact.statement):
                if name.op is Op.NAME and name not in other.free:
                    found[name.value].append((name, sign, other, fact))
        for fact in (each for each in self._of(Form.DEFINITION) if each.body.op is each.head.op is Op.NAME):
            found[fact.body.value] += [(fact.body, *x[1:]) for x in found[fact.head.value] if x[0] is fact.head]
        return {symbol: each for symbol, each in found.items() if each}

    @cached_property
    def random(self) -> frozenset[Symbol]:
        with_moments = (each.value for fact in self.moments for each in fact.head.args[:-1])
        with_laws = (fact.subject.value for fact in self._of(Form.LAW) if fact.subject)
        said = (x.value for fact in self.independence for x in fact.statement.free if x.value not in self.sorts.indices)
        return frozenset([*self.sorts.random, *with_moments, *with_laws, *said])

    @cached_property
    def has_other_laws(self) -> bool:
        """Than the normal."""
        return any(fact.body.op is not Op.LAW or fact.body.value.family != "normal" for fact in self._of(Form.LAW))

    @cached_property
    def independence(self) -> list[Fact]:
        return [fact for fact in self.facts if fact.statement.op is Op.INDEPENDENT]

    def says_independent(self, first: Key, second: Key) -> Fact | None:
        def has(group: Term, key: Key) -> bool:
            return any(matched(name, key, name.args, self.sorts) is not None for name in group.args)

        for fact in self.independence:
            groups = fact.statement.args if fact.statement.args[0].op is Op.TUPLE else (fact.statement,) * 2
            if any(has(one, first) and has(other, second) for one, other in (groups, groups[::-1])):
                return fact
        return None

    @cached_property
    def _parts(self) -> list[Term]:
        terms = (self.claim, *(each for fact in self.facts if fact.gives_a_value for each in (fact.body, fact.when)))
        return [part for term in terms for part in m.walk(term)]

    @cached_property
    def counts_nothing(self) -> bool:
        """Whether its sizes are only numbers, and not how many terms, rows or outcomes there are."""
        counting = (Op.SUM, Op.PRODUCT, Op.FAMILY, Op.LAW, Op.MOMENT)
        return not any(x.op in counting or self.sorts.shape(x) for x in self._parts if x is not m.STANDARD_NORMAL)

    @cached_property
    def largest_number(self) -> float:
        return max(_numbers_among(self._parts), default=0)

    @cached_property
    def thresholds(self) -> list[float]:
        """The numbers at which the claim jumps or bends, where values of the usual size would not reach them."""
        is_comparison = self.claim.op in (Op.RELATION, Op.AND)
        inside = (part for side in self.claim.args for part in m.walk(side)) if is_comparison else m.walk(self.claim)
        switches = (x for x in inside if m.is_inequality(x) or (x.op is Op.FUNCTION and x.value in ("min", "max")))
        found = _numbers_among(each for switch in switches for each in switch.args)
        return [each for each in dict.fromkeys(found) if each and not _USUAL_SCALE[0] <= each <= _USUAL_SCALE[1]]

    @cached_property
    def scales(self) -> list[float]:
        """Other sizes for all the names together. A bound whose sides differ in their units is false at one of them."""
        return self.thresholds or (list(_OTHER_SCALES) if m.is_inequality(self.claim) else [])

    @cached_property
    def extra_size(self) -> int:
        """How much to add to each size, so that it passes the subscripts, sums' starts and a count's thresholds."""
        indexed = {x.value for x in self._parts if x.op is Op.NAME and any(each.free for each in x.args)}
        subscripts = (each for x in self._parts if x.op is Op.NAME and x.value in indexed for each in x.args)
        starts = (x.args[2 * x.op.binds] for x in self._parts if x.op in (Op.SUM, Op.PRODUCT, Op.FAMILY, Op.RANGE))
        has_trials = any(x.op is Op.LAW and x.value.family == "binomial" for x in self._parts)
        passed = [*_numbers_among([*subscripts, *starts]), *(2 * each for each in self.thresholds if has_trials)]
        return max(0, int(max(passed, default=0)) + 1 - _LEAST_SIZE)


def _bounds_in(statement: Term) -> Iterator[tuple[Term, str, Term]]:
    left, right = statement.args
    if statement.op is Op.IN:
        yield left, "in", right
    elif statement.value in _TURNED:
        yield from ((left, statement.value, right), (right, _TURNED[statement.value], left))

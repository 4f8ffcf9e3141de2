"""A declared test's families of outcomes, and the estimators that are their sums."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import NamedTuple

from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.signs import Signs
from noninf.symbolic.errors import InputError, pointing_at
from noninf.symbolic.likelihood.outcomes import IndexRange, Sample, limits_of
from noninf.symbolic.manuscript.laws import OUTCOME_LAWS
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_words

_MOST_INDICES = 3


@dataclass(frozen=True)
class Family:
    """Its `name` has its indices as subscripts. `meaning` is a law, or a formula in other families."""

    name: str
    spans: tuple[IndexRange, ...]
    meaning: Tree
    entry: str

    @property
    def has_law(self) -> bool:
        return self.meaning.op in OUTCOME_LAWS

    @property
    def fact(self) -> Tree:
        spans = (t.node("span", t.name(x.letter), x.first, x.last) for x in self.spans if x.last != t.name(x.letter))
        return t.node("for", t.node("~" if self.has_law else "==", t.name(self.name), self.meaning), *spans)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        letters, (base, *labels) = "".join(each.letter for each in self.spans), self.name.split("_")
        short = (
            re.sub(f"[{letters}]", r"(?P<\g<0>>[a-z0-9])", x) if len(x) <= 3 and x not in ("hat", "bar") else x
            for x in labels
        )
        pattern = "_".join([base, *short])
        if any(pattern.count(f"<{each}>") != 1 for each in letters):
            raise InputError(f"{self.name} must have each of its indices once as a subscript, as in x_{letters}.")
        return re.compile(pattern)

    def subscripts(self, name: str) -> list[str] | None:
        """The letter or digit in the place of each index, if the name is a member's."""
        found = self._pattern.fullmatch(name)
        return [found[each.letter] for each in self.spans] if found else None


class Estimator(NamedTuple):
    """`by_family` is its variance in terms of the outcomes' own, where that is a sum of their multiples."""

    formula: Tree
    mean: Tree
    variance: Tree
    by_family: Tree | None
    is_normal: bool


class Sums(NamedTuple):
    estimators: dict[str, Estimator]
    covariances: dict[frozenset[str], Tree]


def is_outcome(fact: Tree, indices: str) -> bool:
    """Whether a fact with no ranges defines a family, as d_i = x_i - y_i does."""
    name = fact.args[0].value if fact.op == "==" and fact.args[0].op == "name" else ""
    return bool(own_indices(name, indices))


def own_indices(name: str, indices: str) -> list[str]:
    labels = (each for each in name.split("_")[1:] if len(each) <= 3 and each not in ("hat", "bar"))
    return [letter for each in labels for letter in each if letter in indices]


class Outcomes:
    """`definitions` are those of the names that have no index."""

    def __init__(self, families: Sequence[Family], definitions: Mapping[str, Tree], indices: str) -> None:
        self.families, self.definitions, self.indices = families, definitions, indices
        for family in families:
            with pointing_at("given", family.entry):
                if len(family.spans) > _MOST_INDICES:
                    raise InputError(f"a family may have at most {_MOST_INDICES} indices.")
                if self.member(family.name)[0] is not family:
                    raise InputError(f"{family.name} is declared twice.")
        uses = {x.name: {self._own(name) for name in t.names(x.meaning)} for x in families}
        uses |= {name: {*map(self._own, t.names(tree))} for name, tree in definitions.items()}
        try:
            TopologicalSorter(uses).prepare()
        except CycleError as error:
            raise InputError(f"In given, {error.args[1][0]} is defined by itself.") from None

    def _own(self, name: str) -> str:
        """The name under which a name is declared."""
        family = self.member(name)[0]
        return family.name if family else name

    def member(self, name: str) -> tuple[Family | None, list[str]]:
        for family in self.families:
            found = family.subscripts(name)
            if found and all(each in self.indices or each.isdigit() for each in found):
                return family, found
        return None, []

    def is_random(self, tree: Tree) -> bool:
        meanings = ((self.member(x)[0] or x, self.definitions.get(x)) for x in t.names(tree))
        return any(
            (own.has_law or self.is_random(own.meaning))
            if isinstance(own, Family)
            else meaning and self.is_random(meaning)
            for own, meaning in meanings
        )

    def sample(self, family: Family) -> Sample | None:
        """The family as outcomes that are alike, unless its law differs from one member to the next."""
        if not family.has_law or self.is_random(family.meaning) or self._has_index(family.meaning):
            return None
        count = t.joined("*", [each.length for each in family.spans])
        return Sample((family.name,), family.meaning, family.entry, count, family.spans)

    def limits(self, family: Family) -> Iterator[tuple[Tree, str]]:
        """The bounds that its law and its ranges imply, each with the words for its failing."""
        members = ((t.node(">", each.length, t.ZERO), "it must have members") for each in family.spans)
        own = [*limits_of(family.meaning), *members] if family.has_law else []
        return (each for each in own if not self.is_random(each[0]) and not self._has_index(each[0]))

    def _has_index(self, tree: Tree) -> bool:
        return any(each in self.indices or self.member(each)[0] for each in t.names(tree))

    def _spans_of(self, family: Family, letter: str) -> Iterator[IndexRange]:
        """The ranges within which one of a family's indices must be."""
        yield from (each for each in family.spans if each.letter == letter and each.last != t.name(letter))
        yield from self._spans_in(family.meaning, letter)

    def _spans_in(self, tree: Tree, letter: str) -> Iterator[IndexRange]:
        for family, subscripts in map(self.member, t.names(tree)):
            places = (
                (span for span, each in zip(family.spans, subscripts, strict=True) if each == letter) if family else ()
            )
            yield from (x for span in places if family for x in self._spans_of(family, span.letter))

    def checked(self, tree: Tree, signs: Signs, bound: Mapping[str, IndexRange] = {}) -> Tree:
        """With the range of each sum written out. An index that is not bound, or that leaves its range, is refused."""
        if tree.op == "sum":
            body, index, first, last = tree.args
            if last is index and not (span := next(self._spans_in(body, index.value), None)):
                raise InputError(f"no family in this sum has the index {index.value}, so give its range.")
            first, last = span[1:] if last is index and span else (first, last)
            if self._has_index(t.node("+", first, last)) or index.value in bound:
                raise InputError("a sum's range may not depend on an index, and each sum needs an index of its own.")
            inner = self.checked(body, signs, {**bound, index.value: IndexRange(index.value, first, last)})
            return t.node("sum", inner, index, first, last)
        if tree.op == "name":
            self._check_name(tree.value, signs, bound)
        return Tree(tree.op, tuple(self.checked(each, signs, bound) for each in tree.args), tree.value)

    def _check_name(self, name: str, signs: Signs, bound: Mapping[str, IndexRange]) -> None:
        family, subscripts = self.member(name)
        if loose := [x for x in (subscripts if family else [name]) if x in self.indices and x not in bound]:
            raise InputError(
                f"nothing binds the index {loose[0]} of {name}. Sum over it."
                if family
                else f"{name} is an index, and stands outside its sum."
            )
        if not family and {*own_indices(name, self.indices)} & bound.keys():
            raise InputError(f"{name} has an index, but no law and no definition.")
        for own, subscript in zip(family.spans if family else (), subscripts, strict=True):
            used = bound.get(subscript) or IndexRange("", *[t.number(int(subscript))] * 2)
            for span in self._spans_of(family, own.letter) if family and used.last != t.name(subscript) else ():
                below, above = (to_sympy(t.minus(*pair)) for pair in ((used.first, span.first), (span.last, used.last)))
                is_within = signs.nonnegative(above.expand()) or signs.nonnegative(above.factor())
                if not signs.nonnegative(below) or not (is_within or (subscript.isdigit() and not above.is_negative)):
                    ends = (to_words(each) for each in (used.first, used.last, span.first, span.last))
                    raise InputError(
                        "{} is taken from {} to {}, which may leave its range, {} to {}.".format(name, *ends)
                    )

    def _is_linear(self, tree: Tree) -> bool:
        """In sums and single outcomes."""
        random = [each for each in tree.args if self.is_random(each)]
        if tree.op in ("sum", "name") or not random:
            return True
        is_scaled = len(random) == 1 and (tree.op in ("*", "neg") or (tree.op == "/" and random[0] is tree.args[0]))
        return (tree.op == "+" or is_scaled) and all(map(self._is_linear, random))

    def _has_outcomes(self, tree: Tree) -> bool:
        return any(each.op == "sum" for each in t.walk(tree)) or self._has_index(tree)

    def estimators(self, others: Sequence[str], trees: Sequence[Tree]) -> tuple[dict[str, Tree], dict[Tree, Tree]]:
        """A definition that is linear in sums is one. Any other sum gets a name, which is to be put in its place.

        `others` are the random names that are not outcomes, and `trees` are the test's other formulas.
        """
        found = {
            name: tree
            for name, tree in self.definitions.items()
            if self._has_outcomes(tree)
            and self.is_random(tree)
            and self._is_linear(tree)
            and not {*others} & {*t.names(tree)}
            and all(
                not self.is_random(t.name(x)) or self._is_linear(self.definitions.get(x, t.ZERO)) for x in t.names(tree)
            )
        }
        pending = [*(x for name, x in self.definitions.items() if name not in found), *trees][::-1]
        taken = {*t.names(*pending, *found.values(), *(x.meaning for x in self.families)), *self.definitions, *others}
        fresh, names = (
            (x for k in count(1) if (x := f"S_{k}") not in taken and not self.member(x)[0]),
            dict[Tree, Tree](),
        )
        while pending:
            part = pending.pop()
            if part.op != "sum" and not (part.op == "name" and self.member(part.value)[0]):
                pending += part.args[::-1]
            elif part not in names:
                names[part] = t.name(next(fresh))
        found |= {name.value: part for part, name in names.items()}
        for name in (x for x in t.names(*found.values(), *(x.meaning for x in self.families)) if x in others):
            raise InputError(f"{name} is random and not an outcome, so it cannot stand in a sum or in a family's law.")
        return found, names

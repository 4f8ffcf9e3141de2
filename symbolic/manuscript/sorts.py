"""What kind of thing each name is: random, whole, binary, an index, or a matrix of some shape.

Whatever checks a claim learns this here, and never from how a name is spelt.
"""

from collections.abc import Iterable, Set
from dataclasses import dataclass, field, replace

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op, Property, Stem, Symbol, Term

#: A number of rows or columns: a number, a size of the author's, or a word for one that has no name.
Dimension = int | Term | str
Shape = tuple[Dimension, Dimension]
_NONE = frozenset[Symbol]()
_FIELDS = {
    Property.RANDOM: "random",
    Property.WHOLE: "integers",
    Property.NORMAL: "normal",
    Property.SYMMETRIC: "symmetric",
    Property.IDENTITY: "identities",
    Property.ONES: "ones",
}


@dataclass
class Sorts:
    # What the formulas show.
    #: The names that have an index somewhere.
    families: set[Symbol] = field(default_factory=set)
    #: The letters that an index may be, as in i = o, r.
    tags: set[str] = field(default_factory=set)
    #: The range of each index, for a sum that leaves it out.
    ranges: dict[str, tuple[Term, Term]] = field(default_factory=dict)
    #: The range of the index at each place in a family's subscripts.
    extents: dict[tuple[Symbol, int], tuple[Term, Term]] = field(default_factory=dict)
    #: By the stem of a family, or by a name whose subscript is its size.
    shapes: dict[Stem | Term, Shape] = field(default_factory=dict)
    #: The matrices whose shapes are given. The others' are inferred from how they are used.
    declared: set[Stem | Term] = field(default_factory=set)
    #: The values that a count is compared with.
    counts: set[Symbol] = field(default_factory=set)
    #: The names that are first tried between 0 and 1.
    proportions: set[Symbol] = field(default_factory=set)

    # What is known at one step.
    random: Set[Symbol] = _NONE
    binary: Set[Symbol] = _NONE
    integers: Set[Symbol] = _NONE
    normal: Set[Symbol] = _NONE
    symmetric: Set[Symbol] = _NONE
    identities: Set[Symbol] = _NONE
    ones: Set[Symbol] = _NONE
    zeros: Set[Symbol] = _NONE

    # What is usual. `prose.guesses` says which names these are.
    indices: Set[Symbol] = _NONE
    maybe_random: Set[Symbol] = _NONE
    processes: Set[Symbol] = _NONE
    estimates: Set[Symbol] = _NONE
    sizes: Set[Symbol] = _NONE
    levels: Set[Symbol] = _NONE
    signed: Set[Symbol] = _NONE
    effects: Set[Symbol] = _NONE
    covariances: Set[Symbol] = _NONE
    densities: Set[Symbol] = _NONE

    def shape(self, name: Term) -> Shape | None:
        if not self.shapes or name.op is not Op.NAME:
            return None
        return self.shapes.get(name) or self.shapes.get(m.stem(name))

    def is_declared(self, name: Term) -> bool:
        return name in self.declared or m.stem(name) in self.declared

    def range_of(self, binder: Term) -> tuple[Term, Term] | None:
        """For a sum that leaves it out: the one that the text gives elsewhere, for its condition or else its terms."""
        body, index = binder.args[:2]
        names = [each for part in (*binder.args[4:], body) for each in part.free]
        places = ((name.value, name.args.index(index)) for name in names if index in name.args)
        return next(
            (self.extents[each] for each in places if each in self.extents), self.ranges.get(index.value.letter)
        )

    def is_vector(self, symbol: Symbol) -> bool:
        return any((each, ()) in self.shapes for each in (symbol, in_bold(symbol)))

    def knowing(self, statements: Iterable[Term]) -> "Sorts":
        """With what these say that names are."""
        sorts = self
        for statement in statements:
            symbol, kind = statement.args[0].value, None
            if statement.op is Op.IS and statement.value is Property.MATRIX:
                sorts = replace(sorts, identities=sorts.identities - {symbol})
            elif statement.op is Op.IS:
                kind = _FIELDS[statement.value]
            elif statement.op is Op.IN and statement.args[1] is ZERO_OR_ONE:
                kind = "binary"
            if kind and symbol not in getattr(sorts, kind):
                sorts = replace(sorts, **{kind: getattr(sorts, kind) | {symbol}})
        return sorts


ZERO_OR_ONE = Term(Op.SET, (m.ZERO, m.ONE))


def in_bold(symbol: Symbol) -> Symbol:
    """The vector whose entries have this symbol."""
    return symbol._replace(marks=("bold", *symbol.marks))


def without_bold(symbol: Symbol) -> Symbol:
    if "bold" not in symbol.marks:
        return symbol
    return symbol._replace(marks=tuple(each for each in symbol.marks if each != "bold"))

"""What kind of thing each of a manuscript's names is: random, whole, binary, or a matrix of some shape."""

from dataclasses import dataclass, field

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Stem, Symbol, Term

#: A number of rows or columns: a number, a size of the author's, or a word for one that has no name.
Dimension = int | Term | str
Shape = tuple[Dimension, Dimension]

#: Letters that are kept for matrices that are symmetric.
COVARIANCES = frozenset("Sigma Omega V W P Lambda S R".split())


def looks_random(symbol: Symbol) -> bool:
    """By the custom of the field, where the text does not say."""
    return symbol.is_estimate or symbol.letter in (*"ABDLORSTUWXYZxyeu", "epsilon", "varepsilon", "Delta")


@dataclass
class Sorts:
    """`families` have an index somewhere. `tags` are the letters that an index may be, as in i = o, r."""

    random: set[Symbol] = field(default_factory=set)
    normal: set[Symbol] = field(default_factory=set)
    binary: set[Symbol] = field(default_factory=set)
    integers: set[Symbol] = field(default_factory=set)
    counts: set[Symbol] = field(default_factory=set)  # the values that a count is compared with
    proportions: set[Symbol] = field(default_factory=set)
    families: set[Symbol] = field(default_factory=set)
    tags: set[str] = field(default_factory=set)
    #: The pairs of variables that the text takes to be correlated.
    related: set[frozenset[Symbol]] = field(default_factory=set)
    #: Those that stand in a sentence which says that its variables are independent.
    independent: set[Symbol] = field(default_factory=set)
    #: The range of each index, for a sum that leaves it out.
    ranges: dict[str, tuple[Term, Term]] = field(default_factory=dict)
    #: The range of the index at each place in a family's subscripts.
    extents: dict[tuple[Symbol, int], tuple[Term, Term]] = field(default_factory=dict)
    shapes: dict[Stem | Term, Shape] = field(default_factory=dict)
    #: The matrices whose shapes the text gives. The others' are inferred from how they are used.
    declared: set[Stem | Term] = field(default_factory=set)
    symmetric: set[Symbol] = field(default_factory=set)
    ones: set[Symbol] = field(default_factory=set)

    def shape(self, name: Term) -> Shape | None:
        return self.shapes.get(shape_key(name)) if self.shapes and name.op is m.Op.NAME else None

    def range_of(self, binder: Term) -> tuple[Term, Term] | None:
        """For a sum that leaves it out: the one that the text gives elsewhere."""
        body, index = binder.args[:2]
        places = ((name.value, name.args.index(index)) for name in body.free if index in name.args)
        return next(
            (self.extents[each] for each in places if each in self.extents), self.ranges.get(index.value.letter)
        )

    def is_vector(self, symbol: Symbol) -> bool:
        bold = symbol._replace(marks=("bold", *symbol.marks))
        return (symbol, ()) in self.shapes or (bold, ()) in self.shapes


def shape_key(name: Term) -> Stem | Term:
    """The members of a family have one shape, but I_n and I_p do not."""
    return name if name.value.letter in ("I", "1", "0") else m.stem(name)

"""Infer from its uses whether each name is a number, a column, a row or a matrix, and which dimensions are equal."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.sorts import Dimension, Shape, Sorts
from noninf.symbolic.manuscript.terms import Op, Stem, Term

_NUMBER: Shape = 1, 1
_COLUMN: Shape = "n", 1
_ROW: Shape = 1, "n"
_MATRIX: Shape = "n", "n"
_MOST_TRIED = 600
Named = Stem | Term


def shape_key(name: Term) -> Named:
    """The members of a family have one shape, but I_n and I_p do not."""
    return name if name.value.letter in ("I", "1", "0") else m.stem(name)


def declare_shape(name: Term, size: Term, sorts: Sorts) -> None:
    """`size` is the product of its numbers of rows and columns."""
    if len(size.args) == 2:
        rows, columns = (int(each.value) if each.op is Op.NUMBER else each for each in size.args)
        if (rows, columns) != (1, 1):
            sorts.shapes[shape_key(name)] = rows, columns
            sorts.declared.add(shape_key(name))


class _Clash(Exception):
    """The shapes do not conform."""


class _Checker:
    """`same` is told of each pair of dimensions that must be equal."""

    def __init__(self, shape_of: Callable[[Term], Shape], same: Callable[[Dimension, Dimension], None]) -> None:
        self.shape_of, self._same = shape_of, same

    def same(self, first: Dimension, second: Dimension) -> None:
        if (first == 1) != (second == 1):
            raise _Clash
        if first != 1 and "any" not in (first, second):
            self._same(first, second)

    def alike(self, terms: Sequence[Term]) -> Shape:
        first, *others = [self.shape(each) for each in terms if each is not m.ZERO] or [_NUMBER]
        for other in others:
            self.same(first[0], other[0])
            self.same(first[1], other[1])
        return first

    def square(self, term: Term) -> Shape:
        self.same(*(shape := self.shape(term)))
        return shape

    def shape(self, term: Term) -> Shape:
        op, args = term.op, term.args
        if op is Op.NAME:
            return self.shape_of(term)
        if op is Op.ADD or (
            op is Op.RELATION and not m.has(term, Op.DERIVATIVE, Op.FAMILY) and all(x.op is not Op.TUPLE for x in args)
        ):
            return self.alike(args)
        if op is Op.MUL:
            found: Shape = _NUMBER
            for shape in map(self.shape, args):
                if _NUMBER not in (found, shape):
                    self.same(found[1], shape[0])
                found = shape if found == _NUMBER else found if shape == _NUMBER else (found[0], shape[1])
            return found
        if op is Op.TRANSPOSE:
            return self.shape(args[0])[::-1]
        if op in (Op.DIV, Op.POW):
            self.alike([m.ONE, args[1]])
            return self.square(args[0]) if op is Op.POW else self.shape(args[0])
        if op in (Op.NEG, Op.PLUS_MINUS, Op.SUM, Op.PRODUCT, Op.LIMIT, Op.AT, Op.INTEGRAL, Op.GIVEN):
            return self.shape(args[0])
        return self._of_others(term)

    def _of_others(self, term: Term) -> Shape:
        op, args = term.op, term.args
        shapes = [self.shape(each) for each in args[op is Op.CALL :]]
        if op is Op.FUNCTION and term.value in ("det", "trace"):
            self.same(*shapes[0])
        elif op is Op.FUNCTION and term.value.startswith("entrywise"):
            return self.alike(args)
        elif op is Op.FUNCTION and term.value in ("diag", "by_entries"):
            return "any", "any"
        elif op is Op.FUNCTION and term.value not in ("abs", "norm", "sqrt", "entry"):
            self.alike([m.ONE, *args])
        elif op is Op.DERIVATIVE:
            return shapes[1] if shapes[0] == _NUMBER else shapes[0]
        elif op is Op.MOMENT and term.value in ("E", "Var", "Cov"):
            return shapes[0] if term.value == "E" else (shapes[0][0], shapes[-2][0])
        elif op is Op.LAW and term.value.family == "normal" and (args[0] is not m.ZERO or shapes[1] != _NUMBER):
            self.same(*shapes[1])
            if args[0] is not m.ZERO:
                self.same(shapes[0][0], shapes[1][0])
            return shapes[1][0], 1
        elif op in (Op.DISTRIBUTED, Op.LAW_DENSITY) and args[1].args:
            self.alike(args)
        elif op is Op.MATRIX:
            counts = len(args) // term.value, term.value
            rows, columns = (
                shapes[0][k] if count == 1 else count if all(x[k] == 1 for x in shapes) else "any"
                for k, count in enumerate(counts)
            )
            return rows, columns
        elif op is Op.FAMILY:
            return args[3], 1
        return _NUMBER


def _options(name: Term, conventions: Conventions, sorts: Sorts, uses_bold: bool) -> list[tuple[float, Shape]]:
    """Each kind that a name may be, with how unusual that would be."""
    symbol = name.value
    is_capital = symbol.letter[0].isupper()
    if symbol.letter == "I":
        return [(0, _MATRIX), (1, _NUMBER)]
    if symbol.letter in ("1", "0") or symbol in sorts.ones:
        return [(0, _COLUMN), (2, _MATRIX)]
    usual = [(0, _MATRIX), (0.3, _COLUMN), (1, _ROW)] if is_capital else [(0, _COLUMN), (0.6, _ROW), (1.5, _MATRIX)]
    if "bold" in symbol.marks or m.stem(name) in conventions.matrices:
        return [*usual, (3, _NUMBER)] if not is_capital else usual
    if symbol.letter in conventions.indices | conventions.bounds or (
        len(symbol.letter) > 1 and symbol.letter.isupper()
    ):
        return [(0, _NUMBER)]
    is_likely = is_capital and not uses_bold and not name.args
    return [(0.2 * is_likely, _NUMBER), *((cost + (0 if is_likely else 0.7), shape) for cost, shape in usual[:2])]


def _conforms(formula: Term, kinds: dict[Named, Shape]) -> bool:
    try:
        _Checker(lambda name: kinds.get(shape_key(name), _NUMBER), lambda *_: None).shape(formula)
    except _Clash:
        return False
    return True


def _by_cost(options: Sequence[list[tuple[float, Shape]]]) -> Iterator[list[Shape]]:
    choices = sorted(islice(product(*options), 20 * _MOST_TRIED), key=lambda choice: sum(cost for cost, _ in choice))
    return ([shape for _, shape in choice] for choice in choices[:_MOST_TRIED])


def _names_in(formula: Term) -> dict[Named, Term]:
    called = {part.args[0] for part in m.walk(formula) if part.op in (Op.CALL, Op.DENSITY)}
    indices = {each for name in formula.free for part in name.args for each in part.free}
    return {shape_key(each): each for each in formula.free if each not in called and each not in indices}


def _with_dimensions(kind: Shape, rows: str, columns: str) -> Shape:
    return 1 if kind[0] == 1 else rows, 1 if kind[1] == 1 else columns


def _kinds(formulas: Sequence[Term], conventions: Conventions, sorts: Sorts) -> tuple[dict[Named, Shape], list[Term]]:
    """Each formula in turn settles its new names, in the least unusual way that conforms. Then any one name is changed
    if more formulas conform for it."""
    kinds = {key: _with_dimensions(shape, "n", "n") for key, shape in sorts.shapes.items()}
    names = {formula: _names_in(formula) for formula in formulas}
    uses_bold = any("bold" in name.value.marks for each in names.values() for name in each.values())

    def is_about_matrices(formula: Term) -> bool:
        marked = (
            "bold" in x.value.marks or m.stem(x) in conventions.matrices or kinds.get(key, _NUMBER) != _NUMBER
            for key, x in names[formula].items()
        )
        parts = (
            each
            for each in m.walk(formula)
            if each.op is Op.TRANSPOSE or (each.op is Op.FUNCTION and each.value in ("det", "trace"))
        )
        return any(marked) or any(parts)

    options: dict[Named, list[tuple[float, Shape]]] = {}
    for formula in [*sorted(filter(is_about_matrices, formulas), key=lambda x: not m.has(x, Op.TRANSPOSE)), *formulas]:
        new = {
            key: _options(name, conventions, sorts, uses_bold)
            for key, name in names[formula].items()
            if key not in kinds
        }
        if new and is_about_matrices(formula):
            for choice in _by_cost(list(new.values())):
                if _conforms(formula, kinds | dict(zip(new, choice, strict=True))):
                    kinds |= zip(new, choice, strict=True)
                    options |= new
                    break
    for key, name in (each for own in names.values() for each in own.items() if each[0] not in kinds):
        usual = _options(name, conventions, sorts, uses_bold)
        if (usual[-1][1] is _ROW or name.value.letter == "I") and "bold" in name.value.marks:
            kinds[key] = usual[0][1]  # it is no number, though no formula conforms for it
    relevant = list(filter(is_about_matrices, formulas))
    for key in [*options] * 2:
        own = [formula for formula in relevant if key in names[formula]][:40]
        if not all(_conforms(each, kinds) for each in own):
            scores = {
                shape: (-sum(_conforms(each, kinds | {key: shape}) for each in own), shape != kinds[key])
                for _, shape in options[key]
            }
            kinds[key] = min(scores, key=scores.__getitem__)
    return kinds, [formula for formula in relevant if _conforms(formula, kinds)]


def infer_shapes(formulas: Sequence[Term], conventions: Conventions, sorts: Sorts) -> None:
    """Add to the shapes that the text declares. A dimension gets an author's name if it must equal one that has it."""
    kinds, conforming = _kinds(list(dict.fromkeys(formulas)), conventions, sorts)
    shapes = {
        key: _with_dimensions(kind, f"rows of {at}", f"columns of {at}")
        for at, (key, kind) in enumerate(kinds.items())
        if kind != _NUMBER
    } | sorts.shapes
    leaders: dict[Dimension, Dimension] = {}

    def leader(dimension: Dimension) -> Dimension:
        while dimension in leaders:
            dimension = leaders[dimension]
        return dimension

    def same(first: Dimension, second: Dimension) -> None:
        kept, other = sorted(
            (leader(first), leader(second)), key=lambda x: (isinstance(x, str), str(x).startswith("columns"))
        )
        if isinstance(other, str) and kept != other:
            leaders[other] = kept

    def shape_of(name: Term) -> Shape:
        is_elastic = name.value.letter == "I" and not name.args and name not in sorts.declared
        return ("any", "any") if is_elastic and name in shapes else shapes.get(shape_key(name), _NUMBER)

    for key, shape in shapes.items():
        if isinstance(key, Term) and key.args and key not in sorts.declared and key.args[0].op is not Op.NUMBER:
            size = m.name(key.args[0].value) if key.args[0].op is Op.LABEL else key.args[0]
            if not isinstance(size.value, m.Symbol) or size.value.letter not in conventions.indices:
                same(size, shape[0])
        symbol = key.value if isinstance(key, Term) else key[0]
        if (symbol.letter == "I" or symbol in sorts.symmetric) and 1 not in shape:
            same(*shape)
    for formula in conforming:
        _Checker(shape_of, same).shape(formula)
    for total in (part for formula in formulas for part in m.walk(formula) if part.op is Op.SUM and part.args[3].free):
        for name in (each for each in total.args[0].free if each.args == total.args[1:2]):
            for symbol in (name.value, name.value._replace(marks=("bold", *name.value.marks))):
                if (whole := shapes.get((symbol, ()))) and whole[1] == 1 and m.stem(name) not in shapes:
                    same(total.args[3], whole[0])
    sorts.shapes = {key: (leader(rows), leader(columns)) for key, (rows, columns) in shapes.items()}

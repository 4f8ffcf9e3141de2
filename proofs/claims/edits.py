"""The small changes that mend a slip: of a sign, a relation, a number, an exponent, a name, a factor or a term."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.printing import Words
from noninf.symbolic.manuscript.terms import Op, Term

Path = tuple[int, ...]
_TURNED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
_STRICT = {"<": "<=", ">": ">=", "<=": "<", ">=": ">"}
_MIXED_UP = {"min": "max", "max": "min", "Phi": "phi", "phi": "Phi", "ceil": "floor"}
_MIXED_UP |= {
    "floor": "ceil",
    "logit": "expit",
    "expit": "logit",
    "Var": "SD",
    "SD": "Var",
    "Cov": "Corr",
    "Corr": "Cov",
}


class Edit(NamedTuple):
    """`new` goes in place of `old`, which is at `path`. It may add or drop a `term`, or a factor that may be 1."""

    path: Path
    old: Term
    new: Term
    advice: Words
    term: Term | None = None


def put(term: Term, path: Path, new: Term) -> Term:
    if not path:
        return new
    return term.with_args(put(each, path[1:], new) if at == path[0] else each for at, each in enumerate(term.args))


def part_at(term: Term, path: Path) -> Term:
    return part_at(term.args[path[0]], path[1:]) if path else term


def path_to(term: Term, part: Term) -> Path | None:
    """Where the part first stands in the term."""
    if term is part:
        return ()
    paths = ((at, path_to(each, part)) for at, each in enumerate(term.args) if each.size >= part.size)
    return next(((at, *path) for at, path in paths if path is not None), None)


def _places(term: Term, path: Path) -> Iterator[tuple[Path, Term, Op | None]]:
    """Each part that can be changed, with the operation that it stands in. The outermost come first."""
    pending: list[tuple[Path, Term, Op | None]] = [(path, term, None)]
    for found in pending:
        at, part = found[:2]
        if part.op is Op.NEGLIGIBLE:
            continue
        if part.op in (Op.KERNEL, Op.FIRST_ORDER):
            pending.append(((*at, 0), part.args[0], None))
            continue
        yield found
        inside = list(enumerate(part.args if part.op is not Op.NAME else ()))
        for k, each in inside[::-1] if part.op is Op.RELATION else inside:
            is_fixed = (k == 1 and (part.op.binds or part.op is Op.DERIVATIVE)) or (
                k == 0 and part.op in (Op.CALL, Op.DENSITY)
            )
            if not is_fixed and each not in (m.UNSAID, m.TRUE, m.STANDARD_NORMAL) and each.op is not Op.LABEL:
                is_end = k > 1 and part.op in (Op.SUM, Op.PRODUCT, Op.FAMILY)
                is_listed = found[2] is Op.DENSITY
                pending.append(((*at, k), each, Op.RANGE if is_end else Op.DENSITY if is_listed else part.op))


def _is_number(part: Term) -> bool:
    return part.op.sort == "value" and part.op not in (Op.TUPLE, Op.FAMILY, Op.GIVEN)


def _should_be(old: Term, new: Term) -> tuple[Term, Words]:
    return new, (old, " should be ", new)


def _of_signs(part: Term, within: Op | None) -> Iterator[tuple[Term, Words]]:
    if part.op is Op.NEG:
        yield part.args[0], ("the sign of ", part.args[0], " should be changed")
    elif _is_number(part) and within not in (Op.MUL, Op.DIV, Op.NEG) and part is not m.ZERO:
        yield -part, ("the sign of ", part, " should be changed")
    if part.op is Op.RELATION and part.value in _TURNED:
        for table in (_TURNED, _STRICT):
            yield m.relation(table[part.value], *part.args), (f"{part.value} should be {table[part.value]}",)


def _of_parts(part: Term, within: Op | None) -> Iterator[tuple[Term, Words]]:
    op, args = part.op, part.args
    if op is Op.NUMBER:
        for other in dict.fromkeys(
            x for x in (part.value + 1, part.value - 1, 2 * part.value, part.value / 2, 1, 2, 4)
        ):
            if other != part.value and other % 1 == 0 and (other > 0 or within not in (Op.MUL, Op.DIV)) and other >= 0:
                yield _should_be(part, m.number(other))
    if op is Op.POW or (op is Op.FUNCTION and part.value in ("sqrt", "log", "exp")) or op is Op.TRANSPOSE:
        yield _should_be(part, args[0])
    if op in (Op.FUNCTION, Op.MOMENT) and part.value in _MIXED_UP:
        yield _should_be(part, Term(op, args, _MIXED_UP[part.value]))
    if op is Op.QUANTILE and args[1] is m.STANDARD_NORMAL:
        yield _should_be(part, m.function("Phi", args[0]))
    if op is Op.FUNCTION and part.value == "Phi":
        yield _should_be(part, Term(Op.QUANTILE, (args[0], m.STANDARD_NORMAL)))
    if op is Op.CALL and part.value in (0, -1) and len(args) == 2:
        yield _should_be(part, Term(op, args, -1 - part.value))
    if op is Op.CALL and part.value >= 0 and len(args) == 2:
        yield from (_should_be(part, Term(op, args, order)) for order in (part.value + 1, part.value - 1) if order >= 0)
    if op is Op.DENSITY and len(args[2].args) == 1:
        yield _should_be(part, part.with_args([args[0], args[2], args[1]]))
    if op is Op.DIV:
        turned = args[1] if args[0] is m.ONE else args[1] / args[0]
        yield from (_should_be(part, each) for each in (turned, args[0] * args[1], args[0]))
    if op is Op.MUL:
        for at, each in enumerate(args):
            rest = m.joined(op, [*args[:at], *args[at + 1 :]])
            yield rest, ("the factor ", each, " should not be there")
            if each.op is not Op.DIV:
                yield rest / each, ("it should be divided by ", each, ", not multiplied")
    if _is_number(part) and op is not Op.NUMBER and part.free:
        if op is not Op.POW and within is not Op.POW:
            yield from (_should_be(part, each) for each in (part**2, m.function("sqrt", part)))
        if op in (Op.NAME, Op.FUNCTION, Op.MOMENT, Op.CALL, Op.DIV, Op.POW):
            yield _should_be(part, 1 - part)
        if op is Op.NAME or within is Op.MUL:
            yield from (_should_be(part, each) for each in (part + 1, part - 1, part**-1))


def _of_factors(part: Term, within: Op | None, factors: Sequence[Term]) -> Iterator[tuple[Term, Words]]:
    if (
        _is_number(part)
        and within not in (Op.MUL, Op.NEG)
        and (part.op, within) != (Op.NUMBER, Op.POW)
        and (within is not Op.DIV or part.op is Op.ADD)
    ):
        for factor in factors:
            yield factor * part, (part, " is missing the factor ", factor)
            if factor not in part.args:
                yield part / factor, (part, " should be divided by ", factor)


def _pieces(claim: Term) -> list[Term]:
    """The factors and terms that may have been lost: those that the step has somewhere."""
    parts = (x for term in m.walk(claim) if term.op in (Op.MUL, Op.DIV, Op.ADD) for x in term.args)
    found = dict.fromkeys(each.args[0] if each.op is Op.NEG else each for each in parts)
    return [each for each in found if 1 < each.size < 14 and _is_number(each)][:12]


def _may_be_swapped(claim: Term, path: Path) -> bool:
    """A density's condition may be, by independence. But not so that one density stands twice on its side."""
    density = part_at(claim, path[:-2])
    return path[-2] == 2 and sum(each is density for _, each, _ in _places(claim.args[path[0]], ())) == 1


def of_shapes(claim: Term) -> Iterator[Edit]:
    """For matrices that do not conform: a transpose or an accent changed, wherever it stands on the right side."""
    side = claim.args[1]
    functions = {part.args[0] for part in m.walk(claim) if part.op in (Op.CALL, Op.DENSITY)}
    for part in dict.fromkeys(x for x in m.walk(side) if x not in functions):
        others = [x for x in claim.free if part.op is Op.NAME and x is not part and x.value.letter == part.value.letter]
        others += [part.args[0]] if part.op is Op.TRANSPOSE else [Term(Op.TRANSPOSE, [part])] * (part.op is Op.NAME)
        for other in others:
            first = path_to(side, part) or ()
            yield Edit((1, *first), part, *_should_be(part, other))
            yield Edit((1,), side, m.swapped(side, {part: other}), _should_be(part, other)[1])


def of_values(claim: Term) -> Iterator[Edit]:
    """For a right side that has no value: a quantile that may have been meant as a chance."""
    for path, part, _ in _places(claim.args[1], (1,)):
        if part.op is Op.QUANTILE and part.args[1] is m.STANDARD_NORMAL:
            yield Edit(path, part, *_should_be(part, m.function("Phi", part.args[0])))


def edits(claim: Term, side: int, names: Sequence[Term]) -> Iterator[Edit]:
    """Of one side, the likeliest first. `names` are those that may have been meant."""
    everywhere = list(_places(claim.args[side], (side,)))
    places = [each for each in everywhere if each[2] not in (Op.RANGE, Op.DENSITY)]
    functions = dict.fromkeys(each.args[0] for each in m.walk(claim) if each.op is Op.CALL)
    if side and claim.op is Op.RELATION and claim.value in _TURNED:
        yield from (Edit((), claim, *each) for each in _of_signs(claim, None))
    for path, part, within in places:
        if within is Op.AND and part.op is Op.RELATION:  # the middle of a < x < b is written once
            whole = claim.args[side]
            turned = part.args[1].args[0] if part.args[1].op is Op.NEG else -part.args[1]
            advice = ("the sign of ", part.args[1], " should be changed")
            sides = (x.with_args(turned if y is part.args[1] else y for y in x.args) for x in whole.args)
            yield from [Edit((side,), whole, whole.with_args(sides), advice)] if len(path) == 2 else ()
    for changes in (_of_signs, lambda part, within: _of_factors(part, within, [m.TWO]), _of_parts):
        yield from (Edit(path, part, *each) for path, part, within in places for each in changes(part, within))
    for path, part, within in everywhere:
        if within is Op.DENSITY and _may_be_swapped(claim, path):
            continue
        if within is Op.RANGE and _is_number(part):
            yield from (Edit(path, part, *_should_be(part, each)) for each in (part + 1, part - 1))
        for other in (each for each in functions if part.op is Op.CALL and each is not part.args[0]):
            yield Edit(path, part, *_should_be(part, part.with_args([other, *part.args[1:]])))
        for at, each in enumerate(part.args if part.op is Op.ADD else ()):
            rest = m.joined(Op.ADD, [*part.args[:at], *part.args[at + 1 :]])
            yield Edit(path, part, rest, ("the term ", each, " should not be there"), each)
        others = (
            [each for each in names if each is not part]
            if part.op is Op.NAME or (within is Op.INTEGRAL and path[-1] > 1)
            else []
        )
        others.sort(key=lambda each: part.op is Op.NAME and each.value.letter != part.value.letter)
        yield from (Edit(path, part, *_should_be(part, each)) for each in others)
    whole = claim.args[side]
    for old in (name for name in names if sum(part is name for _, part, _ in everywhere) > 1):
        for new in (name for name in names if name.value.letter == old.value.letter and name not in whole.free):
            yield Edit((side,), whole, m.swapped(whole, {old: new}), (old, " should be ", new, " throughout"))
    counts = dict.fromkeys(x.args[3] for x in m.walk(claim) if x.op is Op.PRODUCT and x.args[3].op is Op.NAME)
    for path, part, _ in (each for each in places if _is_number(each[1]) and each[1].op is not Op.POW):
        yield from (Edit(path, part, *_should_be(part, part**count)) for count in counts)
    lost = [*names, *_pieces(claim), m.number(4)]
    for path, part, within in places:
        for factor in lost:
            if within is Op.RELATION and part.op is Op.NUMBER:  # as in the event A = 1
                continue
            is_chance = factor.op is Op.MOMENT and factor.value == "Pr"
            may_be_one = factor if is_chance or m.has(factor, Op.SUM, Op.INTEGRAL, Op.CALL, Op.DENSITY) else None
            yield from (Edit(path, part, *each, may_be_one) for each in _of_factors(part, within, [factor]))
    for path, part, within in places:
        if _is_number(part) and (part.op is Op.ADD or within in (None, Op.FUNCTION, Op.RELATION, Op.DIV)):
            for term in (
                each
                for each in (m.ONE, *lost[:-1])
                if each is not part and each not in part.args and -each not in part.args
            ):
                yield Edit(path, part, part + term, (part, " is missing the term ", term), term)
                yield Edit(path, part, part - term, (part, " is missing the term ", -term), term)

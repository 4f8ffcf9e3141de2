"""Sums, products, integrals, limits and derivatives: their variables, their ranges, and how far each one reaches."""

import re
from collections.abc import Sequence

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.naming import named
from noninf.symbolic.manuscript.resolving import Resolving
from noninf.symbolic.manuscript.syntax import EXTREME, Kind, Node, Unread, factors_of, lone, spelt
from noninf.symbolic.manuscript.terms import UNSAID, Op, Symbol, Term

Found = tuple[Term, int] | None
_WORDS = (Kind.MARK, Kind.UPRIGHT, Kind.LETTER)


def _is_d(node: Node) -> bool:
    """The d of a differential, with any order."""
    base = lone(node).base
    is_letter = lone(base).kind in (Kind.LETTER, Kind.UPRIGHT) and lone(base).text.strip() == "d"
    return (is_letter or base.is_mark(r"\partial")) and not (lone(node).kind is Kind.SCRIPTS and lone(node).below)


def _variable(reader: Resolving, node: Node) -> Term | None:
    """A name, or the square of one, that is varied."""
    node = lone(node)
    node = node.parts[0] if node.kind is Kind.BRACKET and node.text == "()" else node
    if len(parts := factors_of(node)) == 2 and lone(parts[0]).kind is Kind.UPRIGHT and _is_d(parts[0]):
        node = Node(Kind.ACCENT, "d", (parts[1],))  # an increment, which a limit may shrink
    if not (found := named(node, reader.conventions)) or spelt(found.above) not in ("", "2", "3", "4"):
        return None
    primed = found._replace(symbol=found.symbol._replace(tag=found.symbol.tag + "'" * found.primes))
    return reader.raised(reader.name(found if reader.is_matrix(reader.name(found)) else primed), found.above)


def _varied(reader: Resolving, factors: Sequence[Node], order: int) -> list[Term]:
    """The variables in the lower half of a derivative, each as often as it counts."""
    if len(factors) % 2 or not all(map(_is_d, factors[::2])):
        return []
    found = [_variable(reader, each) for each in factors[1::2]]
    if len(found) == 1 and order > 1 and found[0] and found[0].op is Op.POW:
        found = [found[0].args[0]] * order
    return [each for each in found if each] if len(found) == order and all(found) else []


def _differentiated(body: Term, variables: Sequence[Term]) -> Term:
    for variable in variables:
        root = m.root_of_power(variable)
        estimates = [each for each in body.free if each.args == root.args and each.value.plain == root.value]
        if root not in body.free and len(estimates) == 1:  # as in dL(\hat\beta)/d\beta
            variable = m.swapped(variable, {root: estimates[0]})
        body = Term(Op.DERIVATIVE, (body, variable))
    return body


def _slash_after(factors: Sequence[Node], at: int) -> int | None:
    """An italic d may be a factor, so only one name may stand between it and the slash."""
    reach = 2 if lone(factors[at]).base.kind is Kind.LETTER else 4
    return next((k for k in range(at + 2, min(at + reach + 1, len(factors))) if factors[k].is_mark("/")), None)


def _gradient(reader: Resolving, factors: Sequence[Node], at: int) -> Found:
    """By its subscript, or else by the first argument of the function after it."""
    sign, order = factors[at], spelt(factors[at].above)
    if not factors[at + 1 :] or order not in ("", "2"):
        return None
    body, end = reader.factor(factors, at + 1)
    arguments = (part.args[1] for part in m.walk(body) if part.op is Op.CALL)
    variable = _variable(reader, reader.parser.parse(sign.below)) if sign.below else next(arguments, None)
    if not variable or m.root_of_power(variable).op is not Op.NAME:
        raise Unread("It is not clear by which variable its gradient is taken.")
    return _differentiated(body, [variable] * int(order or 1)), end


def _derivative(reader: Resolving, factors: Sequence[Node], at: int) -> Found:
    node, end = lone(factors[at]), at + 1
    if node.kind is Kind.FRACTION:
        above, below = map(factors_of, node.parts)
    elif _is_d(node) and (slash := _slash_after(factors, at)):
        above, below, end = list(factors[at:slash]), list(factors[slash + 1 : slash + 3]), slash + 3
    else:
        return None
    if not above or not _is_d(above[0]):
        return None
    order = spelt(lone(above[0]).above) or "1"
    if not order.isdigit() or not (variables := _varied(reader, below, int(order))):
        return None
    is_number = (Symbol("d"), ()) in reader.conventions.numbers and lone(above[0]).base.kind is Kind.LETTER
    if is_number and reader.is_flipped("CALL"):
        return None
    if above[1:]:
        head = named(above[1], reader.conventions) if len(above) == 2 else None
        body = reader.name(head) if head and not head.above and not head.primes else reader.product(above[1:])
        return _differentiated(body, variables), end
    return _differentiated(reader.product(factors[end:]), variables), len(factors)


def _index(reader: Resolving, node: Node, may_have_a_tag: bool = False) -> Term | None:
    found = named(node, reader.conventions)
    if not found or found.above or len(found.symbol.letter) > 7:
        return None
    if found.below:  # such as x_1, but not the x_i of a condition
        return None if (term := reader.name(found)).free[1:] or not may_have_a_tag else term
    reader.conventions.indices.add(found.symbol.letter)
    return Term(Op.NAME, (), found.symbol._replace(tag=found.symbol.tag + "'" * found.primes))


def _ranges(reader: Resolving, sign: Node) -> tuple[list[tuple[Term, Term, Term]], Node | None]:
    """Each index with its first and last values, and any condition."""
    if sign.kind is not Kind.SCRIPTS or not sign.below:
        return [], None
    below, last = lone(reader.parser.parse(sign.below)), reader.script(sign.above) if sign.above else UNSAID
    reader.conventions.bounds.update(each.value.letter for each in last.free if not each.args)
    if below.kind is Kind.LIST and below.text in ":|" and (index := _index(reader, below.parts[0])):
        return [(index, UNSAID, last)], below.parts[1]
    if below.kind is not Kind.CHAIN:
        *others, final = below.parts if below.kind is Kind.LIST else factors_of(below) or [below]
        word = named(others[1], reader.conventions) if len(others) == 2 else None
        if word and word.symbol.letter.strip() == "in" and (index := _index(reader, others[0])):
            return [(index, reader.term(final), UNSAID)], None
        shared = final.parts[2] if final.kind is Kind.CHAIN and final.parts[1].text == "=" else None
        nodes = (*others, final.parts[0] if shared else final)
        listed = (
            [_index(reader, each) for each in nodes] if all(named(x, reader.conventions) for x in nodes) else [None]
        )
        if not all(listed):
            raise Unread(f"It is not clear what the range {spelt(sign.below)} is.")
        return [(each, reader.term(shared) if shared else UNSAID, last) for each in listed if each], None
    first, mark, second = below.parts[:3]
    if mark.text in ("=", r"\in") and len(below.parts) == 3 and (index := _index(reader, first, bool(sign.above))):
        if mark.text == "=":
            return [(index, reader.term(second), last)], None
        where = reader.term(second)
        return [(index, *where.args)] if where.op is Op.RANGE else [(index, where, UNSAID)], None  # type: ignore[list-item]
    if mark.text == r"\in" and (pair := lone(lone(first).parts[0]) if lone(first).text == "()" else None):
        members = [_index(reader, each) for each in pair.parts]
        if pair.text == "," and all(members):
            return [(each, UNSAID, UNSAID) for each in members if each], below
    if (head := named(first, reader.conventions)) and head.below:  # a condition on members, as in A_i = 0
        subscripts = [x for part in reader.name(head).args for x in part.free if x not in reader.bound]
        if subscripts:
            return [(subscripts[0], UNSAID, last)], below
    is_bounded = lone(first).kind is Kind.NUMBER and len(below.parts) > 3
    inner = below.parts[2:-1:2] if is_bounded else below.parts[::2]
    indices = [index for each in inner if (index := _index(reader, each))]
    indices = indices[:1] + [each for each in indices[1:] if each not in reader.bound]
    indices = indices[1:] if indices[1:] and indices[0] in reader.bound else indices
    if not indices:
        raise Unread(f"It is not clear what the range {spelt(sign.below)} is.")
    if is_bounded:
        return [(each, reader.term(first), reader.term(below.parts[-1])) for each in indices], below
    return [(each, UNSAID, last) for each in indices], below


def _sum_or_product(reader: Resolving, factors: Sequence[Node], at: int) -> Term:
    op = Op.SUM if factors[at].base.text == r"\sum" else Op.PRODUCT
    ranges, condition = _ranges(reader, factors[at])
    outer, reader.bound = reader.bound, [*reader.bound, *(each[0] for each in ranges)]
    try:
        body = reader.product(factors[at + 1 :])
        when = m.joined(Op.AND, reader.conditions(condition)) if condition else m.TRUE
    finally:
        reader.bound = outer
    if not ranges:
        indices = [x for each in body.free for part in each.args for x in part.free if x not in outer]
        if not indices:
            raise Unread("It is not clear what the sum or the product runs over.")
        ranges = [(indices[0], UNSAID, UNSAID)]
    after = list[Term]()
    if op is Op.PRODUCT and body.op is Op.MUL:
        uses = [k for k, each in enumerate(body.args) if any(index in each.free for index, _, _ in ranges)]
        if uses and uses[-1] < len(body.args) - 1 and not reader.is_flipped("REACH"):
            body, after = m.joined(Op.MUL, body.args[: uses[-1] + 1]), list(body.args[uses[-1] + 1 :])
    for place, (index, first, last) in reversed(list(enumerate(ranges, 1))):
        body = Term(op, (body, index, first, last, when if place == len(ranges) else m.TRUE))
    return m.joined(Op.MUL, [body, *after])


def _last_sum(term: Term) -> list[int] | None:
    """The path to the sum that a term ends with."""
    if term.op in (Op.SUM, Op.OPTIMUM):
        return []
    rest = _last_sum(term.args[-1]) if term.op in (Op.MUL, Op.NEG) else None
    return None if rest is None else [len(term.args) - 1, *rest]


def reaching(reader: Resolving, terms: list[Term]) -> list[Term]:
    """A sum takes in the later terms that have its index, though no bracket shows it."""
    for at, term in enumerate(terms):
        if (path := _last_sum(term)) is None:
            continue
        chain = [term]
        for place in path:
            chain.append(chain[-1].args[place])
        total = chain.pop()
        index = total.args[1]
        end = max((k + 1 for k in range(at + 1, len(terms)) if index in terms[k].free), default=0)
        end = len(terms) if total.op is Op.OPTIMUM and total.value.startswith("arg") and terms[at + 1 :] else end
        if end and index not in reader.bound and not reader.is_flipped("REACH"):
            whole = total.with_args([Term(Op.ADD, (total.args[0], *terms[at + 1 : end])), *total.args[1:]])
            for outer in reversed(chain):
                whole = outer.with_args([*outer.args[:-1], whole])
            return [*terms[:at], whole, *reaching(reader, terms[end:])]
    return terms


def _differential_in(reader: Resolving, factors: Sequence[Node]) -> int | None:
    """Where the differential of an integral is, among the factors after its sign."""
    depth = 0
    for at, node in enumerate(factors):
        depth += node.base.is_mark(r"\int")
        if _is_d(node) and factors[at + 1 :] and named(factors[at + 1], reader.conventions):
            if not depth:
                return at
            depth -= 1
    return None


def with_whole_integrals(reader: Resolving, parts: Sequence[Node]) -> list[Node]:
    """The terms of a sum, with those between an integral's sign and its differential made one."""
    for at, part in enumerate(parts):
        factors = factors_of(part.parts[0])
        start = next((k + 1 for k, each in enumerate(factors) if each.base.is_mark(r"\int")), 0)
        if not start or _differential_in(reader, factors[start:]) is not None:
            continue
        for end in range(at + 1, len(parts)):
            last = factors_of(parts[end].parts[0])
            if cut := _differential_in(reader, last):
                first, final = (Node(Kind.PRODUCT, "", tuple(each)) for each in (factors[start:], last[:cut]))
                terms = (Node(Kind.SIGNED, "", (first,)), *parts[at + 1 : end], parts[end]._replace(parts=(final,)))
                body = Node(Kind.BRACKET, "{}", (Node(Kind.SUM, "", terms),))
                whole = part._replace(parts=(Node(Kind.PRODUCT, "", (*factors[:start], body, *last[cut:])),))
                return [*parts[:at], whole, *with_whole_integrals(reader, parts[end + 1 :])]
    return list(parts)


def _measure(reader: Resolving, factors: Sequence[Node], integrand: Term) -> Term | None:
    """The F(x) of dF(x). But in dx (a + b), the bracket is a factor."""
    head, bracket = named(factors[0], reader.conventions), lone(factors[1]) if factors[1:] else None
    if not head or not bracket or bracket.kind is not Kind.BRACKET or bracket.text != "()":
        return None
    first, *others = reader.members(bracket.parts[0])
    first, *others = [first.args[0], *first.args[1].args] if first.op is Op.GIVEN else [first, *others]
    is_applied = first.op is Op.NAME and (first in integrand.free or re.match("[A-Z]|mu|nu", head.symbol.letter))
    return Term(Op.CALL, (reader.name(head), first, *others), 0) if is_applied else None


def _optimum(reader: Resolving, factors: Sequence[Node], at: int) -> Found:
    """A maximum over a range, or the place where it is reached."""
    words = [lone(each.base).text.strip(" \\") for each in factors[at : at + 2] if lone(each.base).kind in _WORDS]
    count = 1 + (words[:1] == ["arg"])
    if lone(factors[at].base).kind not in _WORDS or not (said := EXTREME.fullmatch("".join(words[:count]))):
        return None
    sign, kind = factors[at + count - 1], "max" if said["kind"] in ("max", "sup") else "min"
    if not (sign.kind is Kind.SCRIPTS and sign.below) or reader.conventions.is_typed:
        return None
    below = lone(reader.parser.parse(sign.below))
    parts = below.parts[::2] if below.kind is Kind.CHAIN else [below]
    variable = next(filter(None, (_variable(reader, each) for each in parts[len(parts) > 2 :])), None)
    if not variable:
        raise Unread(f"It is not clear what the range {spelt(sign.below)} is.")
    body = reader.product(factors[at + count :])
    if any(variable in name.args for name in body.free) and not said["where"]:
        (index, first, last), *_ = _ranges(reader, sign)[0]
        return m.function(kind, Term(Op.FAMILY, (body, index, first, last))), len(factors)
    within = reader.term(below) if below.kind is Kind.CHAIN else m.TRUE
    return Term(Op.OPTIMUM, (body, variable, UNSAID, UNSAID, within), "arg" * bool(said["where"]) + kind), len(factors)


def _integral(reader: Resolving, factors: Sequence[Node], at: int) -> Found:
    sign, rest = factors[at], factors[at + 1 :]
    ends = [reader.script(each) if each and sign is not sign.base else UNSAID for each in (sign.below, sign.above)]
    if m.is_equation(ends[0]):
        ends[0] = ends[0].args[1]
    if (cut := _differential_in(reader, rest)) is None:
        body = reader.product(rest)
        if ends[1].op is not Op.NAME or ends[1] not in body.free:
            raise Unread("An integral does not end with its variable.")
        return Term(Op.INTEGRAL, (body, ends[1], *ends)), len(factors)
    if not (variable := _variable(reader, rest[cut + 1])):
        raise Unread("An integral does not end with its variable.")
    inside = list(rest[:cut])
    inside = inside[:-1] if inside and inside[-1].is_mark(r"\cdot") else inside
    body = reader.product(inside) if inside else m.ONE
    if measure := _measure(reader, rest[cut + 1 :], body):
        if measure.args[0] in body.free:  # it may jump, and then the rules of calculus do not hold
            raise Unread("An integral has the function by which it is taken in its integrand.")
        slope = Term(Op.DERIVATIVE, (measure, measure.args[1]))
        return Term(Op.INTEGRAL, (body * slope, measure.args[1], *ends)), at + cut + 4
    if not inside and rest[cut + 2 :]:  # as physicists write it
        return Term(Op.INTEGRAL, (reader.product(rest[cut + 2 :]), variable, *ends)), len(factors)
    return Term(Op.INTEGRAL, (body, variable, *ends)), at + cut + 3


def _limit(reader: Resolving, factors: Sequence[Node], at: int) -> Term:
    items = [each for each in factors[at].below if each != " "]
    text = spelt(items).replace("{", "").replace("}", "")
    side = {"+": 1, "-": -1}.get(text[-1:], 0)
    if side:
        items = items[:-2] if items[-2:-1] == ["^"] else items[:-1] if items[-1] in ("+", "-") else items
    if side and not isinstance(items[-1], str) and spelt(items[-1:]).strip("{}")[-1:] in "+-":
        items = [*items[:-1], *(each for each in items[-1].items if each not in ("+", "-", "^"))]
    below = lone(reader.parser.parse(items))
    *others, last = below.parts if below.kind is Kind.LIST else [below]
    variables = [_variable(reader, each) for each in (*others, *last.parts[:1])]
    if last.kind is not Kind.CHAIN or len(last.parts) != 3 or not all(variables):
        raise Unread("It is not clear what the limit is of.")
    side = {r"\downarrow": 1, r"\uparrow": -1}.get(last.parts[1].text, side)
    body, point = reader.product(factors[at + 1 :]), reader.term(last.parts[2])
    first, *rest = filter(None, variables)
    for variable in rest:  # they go there together
        body = Term(Op.AT, (body, variable, first))
    return Term(Op.LIMIT, (body, first, point), side)


def between(reader: Resolving, body: Term, bar: Node) -> Term:
    """F at the upper limit less F at the lower one; or with one limit, F there."""
    ends = [reader.script(each) for each in (bar.above, bar.below) if each and bar.kind is Kind.SCRIPTS]
    if len(ends) == 1 and ends[0].op is Op.TUPLE and all(map(m.is_equation, ends[0].args)):
        for name, value in (each.args for each in ends[0].args):
            body = Term(Op.AT, (body, name, value))
        return body
    said = [each.args[0] for each in ends if m.is_equation(each)]
    ends = [each.args[1] if m.is_equation(each) else each for each in ends]
    free = [each for each in body.free if all(each not in end.free for end in ends)]
    usual = [each for each in free if not each.args and each.value.letter in "xtuzy"]
    candidates = said[:1] or (free if len(free) == 1 else usual)
    if len(candidates) != 1 or not (said or len(ends) == 2):
        raise Unread("It is not clear which name goes between these limits.")
    values = [
        Term(Op.LIMIT, (body, candidates[0], end), 0)
        if m.INFINITY in m.walk(end)
        else Term(Op.AT, (body, candidates[0], end))
        for end in ends
    ]
    return values[0] - values[1] if values[1:] else values[0]


def binder(reader: Resolving, factors: Sequence[Node], at: int) -> Found:
    """The binder that starts at `at`, if one does, and where it ends."""
    sign = factors[at].base
    if sign.is_mark(r"\sum", r"\prod"):
        return _sum_or_product(reader, factors, at), len(factors)
    if sign.is_mark(r"\int"):
        return _integral(reader, factors, at)
    if sign.is_mark(r"\lim") or (sign.kind is Kind.UPRIGHT and sign.text in ("lim", "plim")):
        return _limit(reader, factors, at), len(factors)
    if sign.is_mark(r"\nabla"):
        return _gradient(reader, factors, at)
    return _optimum(reader, factors, at) or _derivative(reader, factors, at)

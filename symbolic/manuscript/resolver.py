"""Say what each mark of a parsed formula means, by the author's conventions.

Where two readings remain, it takes the usual one and notes the `Ambiguity`, so that the other can be tried too.
"""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from itertools import dropwhile, pairwise

from noninf.symbolic.manuscript import binders, calls, orders
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.dots import DOTS, without_dots
from noninf.symbolic.manuscript.naming import Named, is_transposition, label, named, subscripts
from noninf.symbolic.manuscript.printing import plain
from noninf.symbolic.manuscript.rows import RELATIONS, Piece
from noninf.symbolic.manuscript.syntax import (
    Item,
    Kind,
    Node,
    Parser,
    Unread,
    factors_of,
    grouped,
    lone,
    spelt,
    words_of,
)
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.manuscript.tokens import FONTS

MOST_SIZE = 4000
_TWO_PI = re.compile(r"(?:sqrt\{|\()\s*2\s*\\pi\s*(?:[})]|\\right|\\sigma|\\tau)")
#: Its opening word, and a remark in brackets or a stop after it.
_AROUND_A_CONDITION = re.compile(
    r"^\s*\\\w+\{\s*(?:if|for|when|where)\s*\}|^\s*(?:if|for)\b|(?:\\text\w*\{\s*\([^{}]*\)[\s,.;]*\})?[\s,.;]*$"
)
_CONSTANT_IN = re.compile(r"(?:constants?|terms?) (?:in|free of|not \w+(?: on)?|independent of|w\.?r\.?t\.?)")
_TIMES = (r"\cdot", "*")
_ENTRYWISE = {r"\circ": "entrywise_product", r"\oslash": "entrywise_quotient"}
#: Where a case's condition starts, in a row that has no &.
_STARTS_A_CONDITION = re.compile(r"[\s,]*(?:if|for|when|otherwise|else)\b")
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


class Ambiguity(Enum):
    """What can be read in two ways, with what the author can do about it."""

    SLASH = "Add brackets to show how much the slash divides by."
    ARGUMENT = "Add brackets to show how much the function acts on."
    REACH = "Add brackets to show how far the sum or the product reaches."
    CALL = "Say whether the letter before the bracket is a function or a factor."
    BRACES = r"Plain braces are not typeset. Write \{ and \} if they are brackets."
    VARIABLE = r"Say in which variable the sides are proportional, as in \propto_\theta."
    CONSTANT = "Say that a factor is left out too, and not only a term."
    TAIL = "Say whether the quantile is the upper or the lower one."


_SIGNS = {"==": "=", "<": "<", ">": ">", "<=": "≤", ">=": "≥", "!=": "≠", "in": "∈"}


def _as_printed(words: str) -> str:
    """Some LaTeX in plain characters, with one space between its words."""
    signs = re.sub(r"\\([A-Za-z]+)", lambda x: f" {_SIGNS.get(RELATIONS.get(x[0], ''), x[1])} ", words)
    return " ".join(re.sub(r"\\[ ,;:!]|~", " ", signs).replace("\\", "").split())


class Resolver:
    """`flipped` are the ambiguities to read in the unusual way, and `met` those that were come across."""

    def __init__(self, conventions: Conventions, flipped: Collection[Ambiguity] = ()) -> None:
        self.conventions, self.flipped, self.met = conventions, flipped, dict[Ambiguity, None]()
        self.parser, self.depth = Parser(conventions.words), 0
        self.pi_is_usual = True
        self.bound: list[Term] = []  # the indices of the sums around what is being read

    def is_flipped(self, ambiguity: str) -> bool:
        self.met[Ambiguity[ambiguity]] = None
        return Ambiguity[ambiguity] in self.flipped

    def _parsed(self, tokens: tuple[str, ...]) -> Node:
        if tokens not in self.conventions.parsed:
            parser, items = Parser(self.conventions.words), grouped(tokens)
            self.conventions.parsed[tokens] = [parser.parse(items)]
            if parser.has_dropped_braces:
                self.conventions.parsed[tokens].append(Parser(parser.words, group=True).parse(items))
        nodes = self.conventions.parsed[tokens]
        return nodes[len(nodes) > 1 and self.is_flipped("BRACES")]

    def formula(self, tokens: Sequence[str], as_law: bool = False) -> Term:
        self.pi_is_usual = "pi" not in self.conventions.own or bool(_TWO_PI.search("".join(tokens)))
        try:
            node = self._parsed(tuple(tokens))
            found = calls.law(self, node) if as_law else self.term(node)
        except RecursionError:
            raise Unread("It nests too deep.") from None
        if found.size > MOST_SIZE:
            raise Unread(f"It has more than {MOST_SIZE:,} terms.")
        if found.op is Op.NAME and found.value.letter.strip(" .") in ("const", "constant"):
            raise Unread("It does not say which constant.")
        if m.has(found, Op.LABEL) and DOTS in m.walk(found):
            raise Unread("It is not clear what pattern the dots stand for.")
        return found

    def link(self, left: Sequence[Piece], meaning: str, right: Sequence[Piece]) -> Term:
        """Two formulas with a relation between them, or two statements with an arrow."""
        if meaning in ("=>", "<=>"):
            return Term(Op.IMPLIES if meaning == "=>" else Op.IFF, map(self.statement, (left, right)))
        if len(left) != 1 or len(right) != 1:
            raise Unread("One side of it is missing.")
        return self.related(self.formula(left[0].tokens), meaning, self.formula(right[0].tokens, meaning == "~"))

    def statement(self, pieces: Sequence[Piece]) -> Term:
        marks = ([rf"\l{each.meaning.strip(', ')}"] if each.kind == "words" else each.tokens for each in pieces)
        found = self.formula([token for tokens in marks for token in tokens])
        found = Term(Op.AND, found.args) if found.op is Op.TUPLE else found
        if any(each.op.sort != "statement" for each in m.conjuncts(found)):
            raise Unread("It is not a comparison of formulas.")
        return found

    def related(self, left: Term, meaning: str, right: Term) -> Term:
        if meaning in orders.INEXACT:
            return orders.inexact(meaning, left, right)
        left, right = calls.with_like_chances(*_part_by_part(left, right))
        if meaning == "~":
            return Term(Op.DISTRIBUTED, (left, right))
        if meaning == "in" or (meaning == "==" and right.op is Op.RANGE and left.op is not Op.RANGE):
            return Term(Op.IN, (left, Term(Op.INTERVAL, right.args, "()") if right.op is Op.TUPLE else right))
        if meaning not in (*_COMPARISONS, ":="):
            raise Unread("It is not an exact comparison.")
        return m.relation(meaning.replace(":=", "=="), left, right)

    def script(self, items: Sequence[Item]) -> Term:
        return self.term(self.parser.parse(items))

    def term(self, node: Node) -> Term:
        self.depth += 1
        try:
            if self.depth > 90:
                raise Unread("It nests too deep.")
            if node.kind is Kind.SUM:
                return self._sum(binders.with_whole_integrals(self, node.parts))
            if node.kind is Kind.CHAIN:
                return self._chain(node.parts)
            return (
                self._list(node)
                if node.kind is Kind.LIST
                else self.product(factors_of(node) if node.kind is Kind.PRODUCT else [node])
            )
        finally:
            self.depth -= 1

    def signed(self, part: Node) -> Term:
        term = self.term(part.parts[0])
        if term is DOTS or part.text in ("", "+"):
            return term
        return -term if part.text == "-" else Term(Op.PLUS_MINUS, [term if part.text == r"\pm" else -term])

    def _sum(self, parts: Sequence[Node]) -> Term:
        return without_dots(Op.ADD, binders.reaching(self, [self.signed(part) for part in parts]))

    def _chain(self, parts: Sequence[Node]) -> Term:
        meanings = [RELATIONS.get(mark.text, "other") for mark in parts[1::2]]
        read = zip(["", *meanings], parts[::2], strict=True)
        sides = [calls.law(self, node) if before == "~" else self.term(node) for before, node in read]
        if meanings == ["propto"] and parts[1].below:
            return orders.proportional(sides[0], sides[1], self.members(self.parser.parse(parts[1].below)))
        links = zip(pairwise(sides), meanings, strict=True)
        return m.joined(Op.AND, [self.related(left, meaning, right) for (left, right), meaning in links])

    def members(self, node: Node) -> list[Term]:
        """What commas separate. In `i = 1, ..., n` they do not."""
        node = lone(node)
        if node.kind is not Kind.LIST or node.text not in ",;":
            return [self.term(node)]
        found = [each for part in node.parts if part.kind is not Kind.EMPTY for each in self.members(part)]
        if DOTS not in found:
            return found
        if m.is_equation(found[0]) and not m.is_equation(found[-1]):
            whole = without_dots(Op.TUPLE, [found[0].args[1], *found[1:]])
            return [self.related(found[0].args[0], "==", whole)]
        whole = without_dots(Op.TUPLE, found)
        return list(whole.args) if whole.op is Op.TUPLE else [whole]

    def conditions(self, node: Node) -> list[Term]:
        """What follows a bar. Words there, such as "data", are a name."""
        return [each for part in self.members(node) for each in m.conjuncts(part)]

    def _list(self, node: Node) -> Term:
        if node.text in ",;":
            found = self.members(node)
            return found[0] if len(found) == 1 else Term(Op.TUPLE, found)
        if node.text == "|" and len(node.parts) == 2:
            return Term(Op.GIVEN, (self.term(node.parts[0]), Term(Op.TUPLE, self.conditions(node.parts[1]))))
        if node.text in ("=>", "<=>", "not", "if") and len(node.parts) <= 2:
            parts = [self.term(each) for each in node.parts]
            if node.text == "if":
                return Term(Op.IMPLIES, parts[::-1]) if parts[0].op.sort == "statement" else Term(Op.CASES, parts)
            return Term({"=>": Op.IMPLIES, "<=>": Op.IFF}.get(node.text, Op.NOT), parts)
        if node.text not in ("and", "or"):
            raise Unread(f"It is not clear what the {node.text} in it means.")
        parts = [self.term(each) for each in node.parts]
        if any(each.op.sort == "set" or each.op is Op.TUPLE for each in parts) and node.text == "or":
            return Term(Op.UNION, (Term(Op.INTERVAL, x.args, "()") if x.op is Op.TUPLE else x for x in parts))
        return Term(Op.AND if node.text == "and" else Op.OR, parts)

    def product(self, factors: Sequence[Node]) -> Term:
        if not factors:
            raise Unread("A formula is missing, or ends too soon.")
        if len(factors) > 1 and not self.conventions.is_typed and _is_unit(factors[-1], factors[-2]):
            return self.product(factors[:-1])
        if factors[1:] and factors[0].kind is Kind.UPRIGHT and _CONSTANT_IN.fullmatch(factors[0].text.strip()):
            return m.name("constant")
        if factors[0].is_mark("+", "-"):
            return -self.product(factors[1:]) if factors[0].text == "-" else self.product(factors[1:])
        if factors[-1].base.is_mark("|") and factors[1:]:
            return binders.between(self, self.product(factors[:-1]), factors[-1])
        found, at = self.adjacent(factors, 0)
        while at < len(factors):
            operator, sign = factors[at].text, factors[at + 1 : at + 2]
            signed = bool(sign) and sign[0].is_mark("+", "-")
            following, at = self.adjacent(factors, at + 1 + signed)
            following[0] = -following[0] if signed and sign[0].text == "-" else following[0]
            if operator in _ENTRYWISE:
                found = [self._entrywise(operator, without_dots(Op.MUL, found), without_dots(Op.MUL, following))]
                continue
            if operator != "/":
                found += following
                continue
            above = without_dots(Op.MUL, found)
            is_fraction = above.op is following[0].op is Op.NUMBER  # 1/2 x
            if following[1:] and self.is_flipped("SLASH") != is_fraction:
                found = [above / following[0], *following[1:]]
            else:
                found = [above / m.joined(Op.MUL, following)]
        return without_dots(Op.MUL, _with_rows(found))

    def _entrywise(self, operator: str, first: Term, second: Term) -> Term:
        if operator == r"\circ" and not (self.is_matrix(first) and self.is_matrix(second)):
            raise Unread(r"It has \circ, which is read only between matrices.")
        return m.function(_ENTRYWISE[operator], first, second)

    def adjacent(self, factors: Sequence[Node], at: int) -> tuple[list[Term], int]:
        """The factors from `at` up to the next operator, and where that is."""
        found = list[Term]()
        while at < len(factors) and not factors[at].is_mark("/", *_TIMES, *_ENTRYWISE):
            if found and factors[at].kind is factors[at - 1].kind is Kind.NUMBER:
                raise Unread("Two numbers stand side by side.")
            if factors[at].kind is Kind.UPRIGHT and not factors[at].text.strip(" .,"):
                at += 1
                continue
            term, at = self.factor(factors, at)
            found.append(term)
        if not found:
            raise Unread("An operator has nothing to act on.")
        return found, at

    def factor(self, factors: Sequence[Node], at: int) -> tuple[Term, int]:
        """The factor at `at`, with whatever it acts on, and where it ends."""
        found = binders.binder(self, factors, at) or self._increment(factors, at) or calls.call(self, factors, at)
        term, at = found or (self.atom(factors[at]), at + 1)
        while at < len(factors) and factors[at].is_mark("!", r"\%"):
            percentage = factors[at].text != "!"
            if factors[at - 1].is_mark("!") and not percentage:
                if term.value != "factorial":
                    raise Unread("A triple factorial is not read.")
                term, at = m.function("double_factorial", *term.args), at + 1
                continue
            share = term.op in (Op.NUMBER, Op.DECIMAL) and percentage
            term = (
                Term(Op.DECIMAL, (), f"{Decimal(str(term.value)).scaleb(-2):f}")
                if share
                else term / 100
                if percentage
                else m.function("factorial", term)
            )
            at += 1
        return term, at

    def _increment(self, factors: Sequence[Node], at: int) -> tuple[Term, int] | None:
        """An upright d makes another name of the one after it, as in dN(t)."""
        node, following = lone(factors[at]), factors[at + 1 : at + 2]
        is_d = node.kind is Kind.UPRIGHT and node.text.strip() == "d" and not self.conventions.is_typed
        if not (is_d and following and (found := named(following[0], self.conventions)) and not found.upright):
            return None
        term, end = self.factor([Node(Kind.ACCENT, "d", tuple(following)), *factors[at + 2 :]], 0)
        return term, at + 1 + end

    def name(self, found: Named) -> Term:
        """Without what is raised after it."""
        below = subscripts(found.below, self.conventions, self.script)
        self.conventions.names[term := Term(Op.NAME, below, found.symbol)] = None
        return term

    def is_matrix(self, term: Term) -> bool:
        return any(
            {"bold", "bb"} & {*each.value.marks} or m.stem(each) in self.conventions.matrices for each in term.free
        )

    def raised(self, base: Term, above: Sequence[Item], primes: int = 0) -> Term:
        if primes or (above and is_transposition(above, self.conventions, self.is_matrix(base))):
            if _is_a_row(base):
                return self.raised(Term(Op.MATRIX, base.args, 1), above if primes else ())
            self.conventions.matrices.update([m.stem(base)] if base.op is Op.NAME else [])
            base, above = Term(Op.TRANSPOSE, [base]), above if primes else ()
        if not above:
            return base
        if spelt(above) in ("c", "C", r"\complement") and base.op.sort == "statement":
            return Term(Op.NOT, [base])
        if re.fullmatch(r"-\s*(?:\\top|T)", spelt(above)) and self.is_matrix(base):
            return Term(Op.TRANSPOSE, [base]) ** -1
        return base ** self.script(above)

    def standing_alone(self, found: Named) -> Term:
        letter = found.symbol.letter
        if found.is_bare and letter == "e" and not is_transposition(found.above, self.conventions, False):
            is_small_power = spelt(found.above) in ("", "2", "3", "4")
            if letter not in self.conventions.own or not is_small_power or found.upright:
                return m.function("exp", self.script(found.above)) if found.above else m.EULER
        if found.upright and letter == "d":
            raise Unread("A lone differential is not read.")
        if found.is_bare and letter == "pi" and self.pi_is_usual:
            return self.raised(m.PI, found.above)
        if special := calls.quantile(self, found) or calls.chi_square(self, found):
            return special
        term = self.name(found)
        if found.primes and not self.is_matrix(term):  # another name, such as n'
            symbol = found.symbol._replace(tag=found.symbol.tag + "'" * found.primes)
            term, found = self.name(found._replace(symbol=symbol)), found._replace(primes=0)
        self.conventions.numbers.add(m.stem(term))
        return self.raised(term, found.above, found.primes)

    def atom(self, node: Node) -> Term:
        if found := named(node, self.conventions):
            return self.standing_alone(found)
        match node.kind:
            case Kind.NUMBER:
                return Term(Op.DECIMAL, (), node.text) if "." in node.text else m.number(Fraction(node.text))
            case Kind.SCRIPTS if node.below and node.base.text in ("[]", "()") and (part := self._part_of(node)):
                return part
            case Kind.SCRIPTS if node.below and node.base.text == "[]":
                return binders.between(self, self.term(node.base.parts[0]), node)
            case Kind.SCRIPTS if node.base.text == r"\|\|" and spelt(node.below) not in ("", "2"):
                raise Unread(f"Only the Euclidean norm is read, and not that with the subscript {spelt(node.below)}.")
            case Kind.SCRIPTS if not node.below or node.base.text in (r"\|\|", r"\langle\rangle"):
                return self.raised(self.atom(node.base), node.above, node.primes)
            case Kind.SCRIPTS if spelt(node.below) == "+":
                return self.raised(m.function("max", self.atom(node.base), m.ZERO), node.above)
            case Kind.SCRIPTS if (inner := lone(node.base)).kind is Kind.SCRIPTS and not inner.below:
                return self.raised(self.atom(inner._replace(below=node.below)), node.above, node.primes)
            case Kind.SCRIPTS:
                raise Unread(f"It is not clear what the subscript {spelt(node.below)} is of.")
            case Kind.BRACKET:
                return self.bracket(node)
            case Kind.FRACTION:
                return self.term(node.parts[0]) / self.term(node.parts[1])
            case Kind.BINOMIAL:
                return m.function("binomial", *map(self.term, node.parts))
            case Kind.ROOT:
                inside, *order = map(self.term, node.parts)
                return inside ** (1 / order[0]) if order not in ([], [m.TWO]) else m.function("sqrt", inside)
            case Kind.TABLE:
                return self._cases(node) if node.text.endswith("cases") else self._matrix(node)
            case Kind.MARK if node.text.startswith(r"\Sexpr"):
                return Term(Op.COMPUTED, (), " ".join(node.text[7:-1].split()))
            case Kind.MARK if node.text in (r"\infty", r"\ldots"):
                return DOTS if node.text == r"\ldots" else m.INFINITY
            case Kind.MARK:
                raise Unread(f"It has {node.text}, which is not read.")
            case Kind.EMPTY | Kind.UPRIGHT:
                raise Unread("A formula is missing, or ends too soon.")
        return self.term(node)

    def _part_of(self, node: Node) -> Term | None:
        """A bracket with a subscript: an entry of a matrix, a matrix by its entries, or a name with a tag."""
        below = words_of(node.below).replace(" ", "").replace(",", "")
        if node.above or self.conventions.is_typed or not below.isalnum():
            return None
        if len(below) > 2:
            return Term(Op.NAME, [label(below)], Symbol("{" + spelt(node.base.below).join(node.base.text) + "}"))
        inside, places = self.term(node.base.parts[0]), [m.number(int(x)) if x.isdigit() else m.name(x) for x in below]
        subscripts = "".join(plain(each) for name in inside.free for each in name.args)
        if all(x.isalpha() and x in subscripts for x in below):
            return m.function("by_entries", inside, *places)
        return m.function("entry", inside, *places) if self.is_matrix(inside) or m.has(inside, Op.MATRIX) else None

    def bracket(self, node: Node) -> Term:
        inner, pair = lone(node.parts[0]), node.text
        if pair == r"\{\}" and inner.kind is Kind.LIST and inner.text in "|:" and len(inner.parts) == 2:
            return Term(Op.SET_WHERE, (m.joined(Op.AND, self.conditions(inner.parts[1])), self.term(inner.parts[0])))
        inside = self.term(inner)
        if (
            pair == "()"
            and inner.text == "array"
            and inside.op is Op.MATRIX
            and (len(inside.args), inside.value) == (2, 1)
        ):
            return (
                inside if self.is_matrix(inside) or m.has(inside, Op.NUMBER) else m.function("binomial", *inside.args)
            )
        if pair == r"\langle\rangle" and inside.op is Op.TUPLE:
            raise Unread("An inner product in angle brackets is not read.")
        if pair == r"\langle\rangle":
            return m.moment("E", inside)
        if called := {"||": "abs", r"\|\|": "norm", r"\lceil\rceil": "ceil", r"\lfloor\rfloor": "floor"}.get(pair):
            return m.function(called, inside)
        if inside.op is not Op.TUPLE or inner.kind is not Kind.LIST or pair in ("()", "{}"):
            return inside
        if pair == r"\{\}":
            return Term(Op.SET, inside.args)
        return Term(Op.INTERVAL, inside.args, pair) if len(inside.args) == 2 and len(pair) == 2 else inside

    def _matrix(self, node: Node) -> Term:
        rows = [[self.script(cell.below) for cell in row.parts] for row in node.parts]
        if not rows or len({*map(len, rows)}) != 1:
            raise Unread("The rows of its matrix are not all of one length.")
        entries = [each for row in rows for each in row]
        if DOTS in entries and 1 in (len(rows), len(rows[0])):
            column = without_dots(Op.TUPLE, entries)
            return column if rows[1:] else Term(Op.TRANSPOSE, [column])
        matrix = Term(Op.MATRIX, entries, len(rows[0]))
        return m.function("det", matrix) if node.text == "vmatrix" else matrix

    def _condition(self, items: Sequence[Item]) -> Term:
        words = words_of(items).strip(" ,.;")
        if re.fullmatch(r"(?:otherwise|else|elsewhere|o\.?w)\b.*", words):
            return m.TRUE
        cleaned = _AROUND_A_CONDITION.sub("", spelt(items))
        with suppress(Unread):
            found = self.script(grouped(re.findall(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|.", cleaned)))
            found = Term(Op.AND, found.args) if found.op is Op.TUPLE else found
            if all(each.op.sort == "statement" for each in m.conjuncts(found)) and not re.search('["`]', cleaned):
                return found
        return Term(Op.WORDS, (), _as_printed(re.sub(r"^(?:if|for|when)\b", "", words)))

    def _cases(self, node: Node) -> Term:
        parts = list[Term]()
        for row in node.parts:
            value, *cells = [cell.below for cell in row.parts] if row.parts[1:] else _cut(row.parts[0].below)
            parts += [self.script(value), self._condition([item for cell in cells for item in cell])]
        if not parts:
            raise Unread("It has no cases.")
        return Term(Op.CASES, parts)


def _cut(row: Sequence[Item]) -> list[Sequence[Item]]:
    """A case with no & in it, as its value and its condition."""
    for at, item in enumerate(row):
        if item == "," or (item in FONTS and _STARTS_A_CONDITION.match(words_of(row[at + 1 : at + 2]))):
            return [row[:at], list(dropwhile(lambda each: each in (",", " "), row[at:]))]
    raise Unread("A case has no condition.")


def _is_a_row(term: Term) -> bool:
    """Whether it is a list in brackets, with every member written."""
    return term.op is Op.TUPLE and all(x.op.sort == "value" and x.op not in (Op.FAMILY, Op.GIVEN) for x in term.args)


def _with_rows(factors: Sequence[Term]) -> list[Term]:
    """A list in brackets is a row, if it stands before a matrix or after a column."""
    found = list(factors)
    for at, each in enumerate(factors):
        follows_a_column = at and factors[at - 1].op is Op.MATRIX and factors[at - 1].value == 1
        if _is_a_row(each) and (follows_a_column or any(m.has(later, Op.MATRIX) for later in factors[at + 1 :])):
            found[at] = Term(Op.MATRIX, each.args, len(each.args))
    return found


def _ends(side: Term) -> Term:
    """Of an interval such as a +/- b."""
    signed = [part for part in m.walk(side) if part.op is Op.PLUS_MINUS]
    return Term(
        Op.TUPLE, (m.swapped(side, {x: -x.args[0] if is_low else x.args[0] for x in signed}) for is_low in (1, 0))
    )


def _part_by_part(left: Term, right: Term) -> tuple[Term, Term]:
    """Two matrices that are given by their entries, or an interval with a +/- against its two ends."""
    if left.value == right.value == "by_entries" and left.args[1:] == right.args[1:]:
        return left.args[0], right.args[0]
    are_pairs = [side.op in (Op.TUPLE, Op.INTERVAL) and len(side.args) == 2 for side in (left, right)]
    if are_pairs == [False, True] and m.has(left, Op.PLUS_MINUS):
        return _ends(left), right
    return (left, _ends(right)) if are_pairs == [True, False] and m.has(right, Op.PLUS_MINUS) else (left, right)


def _is_unit(node: Node, before: Node) -> bool:
    """A word that ends a formula after a number, such as "mmHg"."""
    word = node.base.text if node.base.kind is Kind.UPRIGHT else ""
    if before.kind is Kind.NUMBER and re.match(r" *(?:hundred|thousand|[mb]illion|trillion|per ?cent)", word):
        raise Unread(f"A number of {word.split()[0]}s is not read.")
    return before.kind is Kind.NUMBER and bool(
        re.fullmatch(r" +[A-Za-z][\w /.-]*|(?:mm|cm|kg|mg|ml|days|years)\w*\.?", word)
    )

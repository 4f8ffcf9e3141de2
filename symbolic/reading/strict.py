"""Resolve typed LaTeX as a manuscript's is, but refuse whatever a review would have to guess."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from noninf.symbolic.manuscript import orders
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.conventions import Conventions
from noninf.symbolic.manuscript.naming import Named, label, named
from noninf.symbolic.manuscript.resolver import Ambiguity, Resolver
from noninf.symbolic.manuscript.syntax import Kind, Node, Parser, Unread, grouped, lone, spelt, words_of
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.manuscript.tokens import Token
from noninf.symbolic.manuscript.vocabulary import MOMENTS
from noninf.symbolic.reading import functions
from noninf.symbolic.reading.source import WORD, Source
from noninf.symbolic.reading.spelling import function_for
from noninf.symbolic.reading.usage import Usage
from noninf.symbolic.tree.letters import greek_name

_BRACKETS = ("()", "[]", r"\{\}")
_PAIRS = (*_BRACKETS, "{}", "||", r"\|\|", r"\langle\rangle", r"\lceil\rceil", r"\lfloor\rfloor")
_UNSEEN = "LaTeX does not show these braces; write \\{ \\} or ( )."
_REFUSALS = {
    Ambiguity.SLASH: "It is not clear how much this divides by; add brackets or a *.",
    Ambiguity.ARGUMENT: "LaTeX does not show where this function's argument ends; write ( ).",
    Ambiguity.REACH: "It is not clear how far this sum or product reaches; add brackets.",
}


def column_of(token: object, otherwise: int = 0) -> int:
    return token.place.line if isinstance(token, Token) else otherwise


def _bracket(node: Node | None) -> Node | None:
    """What a bracket that can be seen holds."""
    base = node and lone(lone(node).base)
    return lone(base.parts[0]) if base and base.kind is Kind.BRACKET and base.text in _BRACKETS else None


def _unseen(node: Node) -> Kind | None:
    """A sum or a product, if only plain braces hold it together."""
    inside = lone(node.base) if node.base.text == "{}" else None
    return inside.kind if inside and inside.kind in (Kind.SUM, Kind.PRODUCT) else None


class Strict(Resolver):
    """`at` is the column of what is being read."""

    def __init__(self, source: Source, conventions: Conventions, usage: Usage) -> None:
        super().__init__(conventions)
        self.source, self.known, self.usage, self.at = source, source.known, usage, 0
        self.parser, self.pi_is_usual = Parser(group=True), "pi" not in source.known
        has_matrices = re.search(r"\\(?:top|intercal|mathbf|bm|boldsymbol|det)|\b(?:tr|trace)\b|matrix", source.text)
        conventions.numbers.update([] if has_matrices else [(Symbol("T"), ())])

    def said(self, tokens: Sequence[Token], is_a_list: bool) -> list[Term]:
        """Statements with commas between them all hold."""
        found = self.members(self.parser.parse(grouped(tokens)))
        if is_a_list or (found[1:] and all(map(functions.is_statement, found))):
            return found if is_a_list else [Term(Op.AND, found)]
        return [Term(Op.TUPLE, found)] if found[1:] else found

    def _spelling(self, head: Named) -> str | None:
        """As code would have it; or None, if its subscript is no plain label."""
        symbol, below = head.symbol, re.sub(r"\\(?:rm|it)\b|[{}\s]", "", words_of(head.below))
        plain = "".join(greek_name(each) or each for each in below).replace("\\", "")
        marks = (each for each in symbol.marks if each != "bold")
        accent = "_".join([*marks, *["prime"] * head.primes, *filter(None, [symbol.tag.replace("*", "star")])])
        return self.known.subscripted(symbol.letter, plain, accent, is_greek=plain != below)

    def _parts(self, node: Node) -> Iterator[Node]:
        """With those of its exponents, its cases, and the ends of its sums."""
        for each in node.walk():
            yield each
            is_limited = each.base.kind is Kind.MARK or each.kind is Kind.RAW
            for script in filter(None, (each.above, each.below if is_limited else ())):
                yield from self._parts(self.parser.parse(script)) if not re.fullmatch(r"\W*", spelt(script)) else ()

    def note(self, tokens: Sequence[Token], _: bool) -> list[Term]:
        """Add how it uses its letters."""
        logged = set[int]()
        for node in (x for x in self._parts(self.parser.parse(grouped(tokens))) if x.kind is Kind.PRODUCT):
            for factor, after in zip_longest(node.parts, node.parts[1:]):
                if after and factor.base.is_mark(r"\log", r"\ln"):
                    logged.add(id(_bracket(after) or lone(after)))
                if not (head := named(factor, self.conventions)) or not (name := self._spelling(head)):
                    continue
                if name == "e":
                    self.usage.uses_of_e.add(bool(head.above) or id(factor) in logged)
                if (inside := _bracket(after)) and spelt(head.above) in ("", "-1"):
                    is_single = inside.kind is not Kind.SUM or len(inside.parts) == 1
                    self.usage.arguments[name][spelt(lone(lone(after).base).below)] = is_single
                else:
                    self.usage.numbers.add(name)
                    self.usage.alone.update([name] if head.above or not after or after.base.kind is Kind.MARK else [])
        return []

    def is_flipped(self, ambiguity: str) -> bool:
        if problem := _REFUSALS.get(Ambiguity[ambiguity]):
            raise Unread(problem)
        return False

    def name(self, found: Named) -> Term:
        """Two spellings never share a term, as x_{10} and x_{1,0} would."""
        if found.upright and not re.fullmatch(WORD, found.symbol.letter):
            raise Unread(f"The words {found.symbol.letter!r} are not part of a formula.")
        term, spelling = super().name(found), self._spelling(found)
        if spelling and self.source.spellings.setdefault(term, spelling) != spelling:
            self.source.spellings[term := Term(Op.NAME, [label(spelling)], found.symbol)] = spelling
        if not spelling and not any(each.args for each in term.args):
            raise Unread(self.known.advice_on(found.symbol.letter, spelt(found.below)))
        return term

    def standing_alone(self, found: Named) -> Term:
        letter, name = found.symbol.letter, self._spelling(found)
        if name == "e" and self.usage.e_is_euler:
            return m.function("exp", self.script(found.above)) if found.above else m.EULER
        if letter == "chi" and spelt(found.above) == "2" and "," in found.below:
            return functions.called("qchisq", self.members(self.parser.parse(found.below)))
        is_quantile = letter in ("z", "Z", "t") and re.search(r"1 ?[-+]|0?\.[5-9]", spelt(found.below))
        if name and name != "pi" and not (letter == "t" and is_quantile and self.known.has_chi_square):
            return self.raised(self.name(found), found.above)
        return super().standing_alone(found) if name or is_quantile else self.raised(self.name(found), found.above)

    def _function(self, node: Node, after: Node | None) -> Term | None:
        """One that code has too, or one of the user's own, of the bracket after it."""
        head, inside = named(node, self.conventions), _bracket(after)
        word = node.base.text[1:] if node.base.kind is Kind.MARK else head and self._spelling(head)
        above = head.above if head else node.above
        if not inside or not after or not word or (node.base.kind is Kind.MARK and node.below):
            return None
        if word in self.known.functions and head:
            term = self.raised(Term(Op.CALL, (self.name(head), *self.members(inside)), 0), above)
        elif word in orders.REMAINDERS and word not in (*self.usage.numbers, *self.known) and not above:
            term = functions.called(word, self.members(inside))
        elif (head and word in self.usage.alone) or not (
            op := function_for(head.symbol.letter if head and head.is_bare else word, self.known)
        ):
            return None
        else:
            items = [self.term(x) for x in inside.parts] if inside.text == "," else [self.term(inside)]
            term = functions.raised(op, items, self.script(above)) if above else functions.called(op, items)
        return self.raised(term, lone(after).above)

    def _factor(self, factors: Sequence[Node], at: int) -> tuple[Term, int]:
        node, after = factors[at], next(iter(factors[at + 1 : at + 2]), None)
        if term := self._function(node, after):
            return term, at + 2
        head, inside = named(node, self.conventions), _bracket(after)
        if not head or not (name := self._spelling(head)) or not after or after.base.kind is Kind.MARK:
            return super().factor(factors, at)
        is_moment = head.symbol.letter in MOMENTS and (name not in self.usage.numbers or head.symbol.marks)
        has_statement = inside and any(each.kind in (Kind.CHAIN, Kind.LIST) for each in (inside, *inside.parts[:1]))
        argument = inside and named(inside, self.conventions)
        is_applied = argument and not argument.above and name not in self.usage.numbers
        is_applied = is_applied and argument and not {name, self._spelling(argument)} <= self.known.words
        is_called = self.usage.looks_called(name, bool(inside), True) and spelt(head.above) in ("", "-1")
        if not (is_moment or has_statement or is_applied or is_called or head.symbol.letter == "d" or head.primes):
            return self.atom(node), at + 1
        term, end = super().factor(factors, at)
        if end == at + 1 and is_called:
            self.source.refuse_as_a_function(name, column_of(node.first, self.at))
        return term, end

    def factor(self, factors: Sequence[Node], at: int) -> tuple[Term, int]:
        outer = self.at
        self.at = start = column_of(factors[at].first, self.at)
        term, end = self._factor(factors, at)
        has_a_plain_d = term.op is Op.DERIVATIVE and not any(x.is_mark(r"\partial") for x in factors[at].walk())
        if has_a_plain_d and (term.args[0].op in (Op.NAME, Op.DERIVATIVE) or "d" in self.usage.alone):
            raise Unread(
                "This may be a derivative; write diff(y, x), or for a product add a \\cdot.", factors[at].first
            )
        is_bare_call = term.op is Op.FUNCTION and end > at + 1 and not _bracket(factors[end - 1])
        if is_bare_call and factors[at].base.kind is Kind.MARK and any(x.is_mark("/") for x in factors[end : end + 1]):
            raise Unread(_REFUSALS[Ambiguity.ARGUMENT])
        self.source.columns.setdefault(term, start)
        self.at = outer
        return term, end

    def product(self, factors: Sequence[Node]) -> Term:
        outer = self.at
        for before, node in zip([None, *factors], factors, strict=False):
            self.at = column_of(node.first, self.at)
            if _unseen(node) is Kind.SUM and (len(factors) > 1 or node.above):
                raise Unread(_UNSEEN)
            if node.above and node.kind is Kind.SCRIPTS and node.parts[0].above and node.parts[0].kind is Kind.SCRIPTS:
                raise Unread("LaTeX takes one superscript; put a power of a power in braces.")
            if _unseen(node) and node.above:
                raise Unread("LaTeX does not show how much is raised to this power; write ( ).")
            if before and before.is_mark("/") and _unseen(node):
                raise Unread(_REFUSALS[Ambiguity.SLASH], before.first)
            if before and before.base.kind is not Kind.MARK and node.base.kind is Kind.NUMBER and not node.below:
                raise Unread("An operator is missing before this number.")
            if before and before.kind is Kind.NUMBER and node.kind is Kind.FRACTION and not self.atom(node).free:
                raise Unread("This may be a mixed number or a product; add a + or a *.", node.first)
        self.at = outer
        return super().product(factors)

    def signed(self, part: Node) -> Term:
        if part.text not in ("", "+") and any(_unseen(each) is Kind.SUM for each in part.parts[0].parts):
            raise Unread(_UNSEEN, part.parts[0].parts[0].first)
        return super().signed(part)

    def bracket(self, node: Node) -> Term:
        term = super().bracket(node)
        if node.text not in _PAIRS and term.op is not Op.INTERVAL:
            raise Unread("This bracket is closed by one of another kind.", node.first)
        return term

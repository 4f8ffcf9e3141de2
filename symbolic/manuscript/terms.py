"""Read one typeset formula into a tree.

Unlike the reader of typed claims, which refuses what is unclear, this one must take what an author printed. Where
there are two readings it gives both, and what it cannot see into stays an opaque term.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.habits import Habits
from noninf.symbolic.manuscript.names import FUNCTION_COMMANDS, MATRICES, Cursor, Name, Unread, label
from noninf.symbolic.manuscript.rows import RELATIONS, Piece, is_blank, pieces
from noninf.symbolic.manuscript.tokens import CLOSING, OPENING, Token, group_end, written
from noninf.symbolic.reading.builder import MAX_DEPTH, check_limits
from noninf.symbolic.reading.spelling import MOMENT_WORDS
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

_FRACTIONS = (r"\frac", r"\dfrac", r"\tfrac", r"\cfrac", r"\nicefrac", r"\sfrac")
_TIMES, _SIGNS = (r"\cdot", r"\times", "*", r"\ast", "×", "·"), ("+", "-", "−")
_BRACKETS = ("(", "[", r"\{", r"\lbrace", r"\lbrack")
_ELEMENTARY = {"log": "log", "ln": "log", "exp": "exp", "arcsin": "asin", "Phi": "Phi", "min": "Min", "max": "Max"}
_JOINT_ARGUMENTS = {"Phi_2": 3, "Phi_3": 6, "Phi_4": 10}
_LEVEL = re.compile(r"1-.*|\(1-.*\)|0?\.\d+|\\(?:alpha|beta|gamma)(?:/\d)?|\\t?frac\{\\(?:alpha|beta)\}\{\d\}")
_D = re.compile(r"(?:d|\\partial|\\(?:mathrm|text|operatorname)\{d\}|\{\\rm d\})(?:\^\{?(\d)\}?)?")
INFINITY = t.name("oo")


@dataclass
class Reading:
    """One reading of a formula, the usual one unless `other`. `places` has the last digit of each decimal."""

    habits: Habits
    other: bool = False
    has_two: bool = False
    places: dict[Fraction, Fraction] = field(default_factory=dict)
    depth: int = 0

    def term(self, tokens: Sequence[Token]) -> Tree:
        self.depth += 1
        try:
            if self.depth > MAX_DEPTH // 2:
                raise Unread(f"It nests more than {MAX_DEPTH // 2} deep.")
            parser = _Parser(tokens, self)
            tree = parser.sum()
            if parser.accept(r"\over"):
                tree = t.node("/", tree, parser.sum())
            elif parser.accept(r"\choose"):
                tree = Tree("call", (tree, parser.sum()), "binomial")
            if parser.peek():
                raise Unread(f"It could not be read from '{written(tokens[parser.at :])[:30]}' on.")
            check_limits(tree, "", 0)
        except InputError as error:
            raise Unread(f"It is past a limit: {getattr(error, 'problem', error)}") from None
        except RecursionError:
            raise Unread("It nests too deep.") from None
        finally:
            self.depth -= 1
        return tree

    def either(self, usual: Tree, other: Tree) -> Tree:
        self.has_two = True
        return other if self.other else usual

    def statement(self, found: Sequence[Piece]) -> Tree:
        """Relations joined by commas, 'and' and 'or'."""
        for word in ("or", "and"):
            cuts = [
                at
                for at, each in enumerate(found)
                if each.meaning.strip(", ") == word or (word, each.meaning) == ("and", ",")
            ]
            if cuts:
                ends = pairwise([-1, *cuts, len(found)])
                return t.joined(word, [self.statement(found[a + 1 : b]) for a, b in ends if b > a + 1])
        if len(found) == 1 and found[0].tokens[0] in OPENING | {r"\left"}:
            inner = Cursor(found[0].tokens, self.habits)
            if inner.peek() in OPENING and (inside := inner.bracketed()) and not inner.peek():
                return self.statement(pieces(inside))
        if len(found) < 3 or len(found) % 2 == 0 or any(each.kind != "term" for each in found[::2]):
            raise Unread("It is not a comparison of formulas.")
        if found[1].meaning == "in" and len(found) == 3:
            return self._within(self.term(found[0].tokens), found[2].tokens)
        ops = [each.meaning.replace(":=", "==") for each in found[1::2]]
        if not {*ops} <= {*t.RELATIONS}:
            raise Unread("It is not an exact comparison.")
        sides = pairwise(self.term(each.tokens) for each in found[::2])
        return t.joined("and", [t.node(op, *pair) for op, pair in zip(ops, sides, strict=True)])

    def _within(self, value: Tree, tokens: Sequence[Token]) -> Tree:
        seen = [token for token in tokens if not is_blank(token)]
        if re.fullmatch(r"\\mathbb ?\{?R\}?[_^]\{?(?:\+|>0)\}?", written(seen)):
            return t.node(">", value, t.ZERO)
        if re.fullmatch(r"\\mathbb ?\{?R\}?\^.*\\times.*", written(seen)):
            self.habits.matrices.update(t.names(value))
        ends = pieces(seen[1:-1])
        if seen[0] not in ("(", "[") or seen[-1] not in (")", "]") or [each.meaning for each in ends] != ["", ",", ""]:
            raise Unread("It is not an interval.")
        low, high = (self.term(each.tokens) for each in ends[::2])
        bounds = [
            t.node("<" if seen[0] == "(" else "<=", low, value),
            t.node("<" if seen[-1] == ")" else "<=", value, high),
        ]
        return t.joined("and", [each for each in bounds if INFINITY.value not in t.names(each)])


class _Parser(Cursor):
    def __init__(self, tokens: Sequence[Token], reading: Reading) -> None:
        super().__init__(tokens, reading.habits)
        self.reading, self.bars, self.integrals = reading, 0, 0

    def sum(self) -> Tree:
        terms = [self.signed()]
        while self.peek() in _SIGNS:
            terms.append(self.signed())
        return t.joined("+", terms)

    def signed(self) -> Tree:
        minus, start = False, self.at
        while self.peek() in _SIGNS:
            minus ^= self.take() != "+"
        tree = t.node("neg", self.product()) if minus else self.product()
        if self.bars or not self._at_limits():
            return tree
        if written(self.tokens[:start]).replace(r"\left", ""):
            raise Unread("It is not clear which terms the bar's limits are for.")
        self.take()
        return self._between(tree)

    def product(self) -> Tree:
        factors = self.adjacent()
        while self.peek() in (*_TIMES, "/", r"\div"):
            divides = self.take() not in _TIMES
            following = [self.signed()] if self.peek() in _SIGNS else self.adjacent()
            if not divides:
                factors += following
                continue
            above = t.joined("*", factors)
            whole, first = t.node("/", above, t.joined("*", following)), t.node("/", above, following[0])
            readings = whole, t.joined("*", [first, *following[1:]])
            plain = above.op == following[0].op == "number"  # 1/2 x
            factors = [self.reading.either(*readings[:: -1 if plain else 1]) if following[1:] else whole]
        return t.joined("*", factors)

    def _goes_on(self) -> bool:
        token = self.peek()
        ends = (
            token in ("", "/", r"\div", r"\over", r"\choose", ",", ";", *_SIGNS, *_TIMES)
            or token in CLOSING
            or token in RELATIONS
        )
        differential = self.integrals and self._differential(self.tokens[self.at :])
        return not (ends or differential or (token in ("|", r"\vert") and (self.bars or self._at_limits())))

    def _at_limits(self) -> bool:
        """Whether a bar here is that of F|_a^b."""
        return self.peek() in ("|", r"\vert") and written(self.tokens[self.at + 1 : self.at + 3])[:1] in ("_", "^")

    def adjacent(self) -> list[Tree]:
        factors = [self.power()]
        while self._goes_on():
            if factors[-1].op == "number" and self.peek().isdigit():
                raise Unread("Two numbers stand side by side.")
            factors.append(self.power())
        return factors

    def raised(self, base: Tree, exponent: Sequence[Token]) -> Tree:
        if written(exponent) in (r"\top", r"\intercal", r"\mathrm{T}", r"\mathsf{T}", r"\prime") or (
            written(exponent) == "T" and "T" not in self.habits.numbers
        ):
            self.habits.matrices.update(name for name in t.names(base) if name[0].isupper())
            raise Unread(MATRICES)
        return t.node("^", base, self.reading.term(exponent))

    def power(self) -> Tree:
        tree = self.atom()
        while self.peek() in ("^", "!"):
            tree = Tree("call", (tree,), "factorial") if self.take() == "!" else self.raised(tree, self.argument())
        return tree

    def atom(self) -> Tree:
        token, start = self.peek(), self.at
        if token.isdecimal() or token == ".":
            return self.number()
        if token in _BRACKETS:
            inside = self.reading.term(self.bracketed())
            return self._between(inside) if token == "[" and self.peek() == "_" else inside
        if token in _FRACTIONS:
            return self.fraction()
        if token in (r"\sum", r"\prod", r"\int", r"\lim"):
            return self.binder()
        if slope := self._slashed_derivative():
            return slope
        if name := self.name():
            return self.named(name, start)
        return self._other_atom(token)

    def _other_atom(self, token: str) -> Tree:
        if token == "{":
            return self.reading.term(self.argument())
        if token in (r"\lvert", r"\langle"):
            inside = self.reading.term(self.bracketed())
            if token == r"\langle" and self.accept("_"):
                self.habits.measures.add(label(self.argument()))
            return t.node("Abs" if token == r"\lvert" else "E", inside)
        if token in (r"\begin{cases}", r"\begin{dcases}"):
            return self.cases()
        self.at += 1
        if token in ("|", r"\vert"):
            self.bars += 1
            inside, self.bars = self.sum(), self.bars - 1
            if not self.accept(token):
                raise Unread("A bar | is never closed.")
            if self.habits.matrices and any(name[0].isupper() for name in t.names(inside)):  # a determinant
                raise Unread(MATRICES)
            return t.node("Abs", inside)
        if token == r"\sqrt":
            order = self.reading.term(self.bracketed()) if self.peek() == "[" else t.TWO
            inside = self.fraction() if self.peek() in _FRACTIONS else self.reading.term(self.argument())
            return t.node("sqrt", inside) if order == t.TWO else t.node("^", inside, t.node("/", t.ONE, order))
        if token in (r"\binom", r"\dbinom", r"\tbinom"):
            return Tree("call", (self.reading.term(self.argument()), self.reading.term(self.argument())), "binomial")
        if token in (r"\lceil", r"\lfloor"):
            self.at -= 1
            return Tree("call", (self.reading.term(self.bracketed()),), token[2:])
        if token.startswith(r"\Sexpr"):
            return Tree("opaque", (), token[7:-1])
        if token == r"\infty":
            return INFINITY
        if "matrix" in token or token in (r"\|", r"\det", r"\lVert", r"\otimes"):
            raise Unread(MATRICES)
        raise Unread(f"It has {token}, which is not read." if token else "A formula is missing, or ends too soon.")

    def number(self) -> Tree:
        match = re.match(r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d*)(?:\.(\d+))?", "".join(self.tokens[self.at : self.at + 60]))
        if not match or not match[0]:
            raise Unread("A full stop stands inside it.")
        self.at += len(match[0])
        scale = Fraction(1, 100) if self.accept(r"\%") else 1
        value = Fraction(match[0].replace(",", "")) * scale
        if match[1] or scale != 1:
            self.reading.places[value] = Fraction(scale, 10 ** len(match[1] or ""))
        return t.number(value)

    def scripts(self) -> dict[str, Sequence[Token]]:
        found = {}
        while self.peek() in ("_", "^"):
            mark = self.take()
            found[mark] = self.argument()
        return found

    def _between(self, inside: Tree) -> Tree:
        """[F]_a^b is F at b less F at a, in the one name of F that is in neither."""
        ends = {mark: self.reading.term(tokens) for mark, tokens in self.scripts().items()}
        free = [name for name in t.names(inside) if name not in t.names(*ends.values())]
        if len(free) != 1 or len(ends) != 2 or INFINITY.value in t.names(*ends.values()):
            raise Unread("It is not clear which name goes between these limits.")
        return t.minus(*(t.node("subs", inside, t.name(free[0]), ends[mark]) for mark in "^_"))

    def _differential(self, tokens: Sequence[Token]) -> tuple[int, Cursor] | None:
        """The order of the d that some tokens start with, and a cursor just past it."""
        seen = [at for at, token in enumerate(tokens[:16]) if not is_blank(token)]
        for count in range(len(seen), 0, -1):
            match = _D.fullmatch(written(tokens[at] for at in seen[:count]))
            if match and match[0].count("{") == match[0].count("}"):
                rest = Cursor(tokens[seen[count - 1] + 1 :], self.habits)
                plain = match[0][0] == "d" and (
                    ("d" in self.habits.numbers and not self.integrals) or rest.peek() in ("_", "'")
                )
                return None if plain else (int(match[1] or 1), rest)
        return None

    def _varied(self, tokens: Sequence[Token]) -> list[Tree]:
        """The names in the lower half of a derivative, each as often as it counts."""
        found = list[Tree]()
        while (differential := self._differential(tokens)) and (name := (rest := differential[1]).name()):
            found += [t.name(name.spelled())] * int(written(name.raised) if written(name.raised).isdigit() else 1)
            if not rest.peek():
                return found[:6]
            tokens = rest.tokens[rest.at :]
        return []

    def _derivative(self, of: Sequence[Token], by: list[Tree]) -> Tree:
        lone = Cursor(of, self.habits)
        if not lone.peek():
            tree = self.product()
        elif (name := lone.name()) and not lone.peek() and not name.raised:
            tree = t.name(name.spelled())
        else:
            tree = self.reading.term(of)
        for each in by:
            tree = t.node("diff", tree, each)
        return tree

    def _slashed_derivative(self) -> Tree | None:
        rest = list(self.tokens[self.at : self.at + 30])
        slash = next((at for at, token in enumerate(rest) if token == "/"), 0)
        if not slash or not (top := self._differential(rest[:slash])) or not top[1].peek():
            return None
        below = self.at + slash + 1
        if not (bottom := self._differential(self.tokens[below:])) or not bottom[1].name():
            return None
        self.at = len(self.tokens) - len(bottom[1].tokens) + bottom[1].at
        return self._derivative(top[1].tokens, self._varied(self.tokens[below : self.at]))

    def fraction(self) -> Tree:
        self.take()
        above, below = self.argument(), self.argument()
        if (top := self._differential(above)) and len(by := self._varied(below)) == top[0]:
            return self._derivative(top[1].tokens, by)
        return t.node("/", self.reading.term(above), self.reading.term(below))

    def binder(self) -> Tree:
        """A sum, a product or an integral is ('bound', its body and its limits, (kind, variable, any other range))."""
        kind, scripts = self.take()[1:], self.scripts()
        below = pieces(scripts.get("_", ()))
        if kind == "lim":
            return self._limit(below)
        if kind == "int":
            self.integrals += 1
            body, self.integrals = self.product() if self._goes_on() else t.ONE, self.integrals - 1
            if not (differential := self._differential(self.tokens[self.at :])) or not (name := differential[1].name()):
                raise Unread("An integral does not end with its variable.")
            self.at = len(self.tokens) - len(differential[1].tokens) + differential[1].at
            index, lower = name.spelled(), scripts.get("_", ())
        else:
            index = label(below[0].tokens) if below else ""
            lower = below[2].tokens if [each.meaning for each in below] == ["", "==", ""] else ()
            body = self.product()
        if lower and "^" in scripts:
            return Tree("bound", (body, self.reading.term(lower), self.reading.term(scripts["^"])), (kind, index, ""))
        where = written(token for script in scripts.values() for token in script if token != index)
        return Tree("bound", (body,), (kind, index, where))

    def _limit(self, below: Sequence[Piece]) -> Tree:
        if len(below) != 3 or below[1].tokens[0] not in (r"\to", r"\rightarrow", r"\downarrow"):
            raise Unread("It is not clear what the limit is of.")
        point = written(each for each in below[2].tokens if not is_blank(each))
        from_above = point in ("0^+", "0^{+}", "0+")
        there = t.ZERO if from_above else self.reading.term(below[2].tokens)
        return Tree("limit", (self.product(), t.name(label(below[0].tokens)), there), from_above)

    def cases(self) -> Tree:
        start, self.at = self.at + 1, group_end(self.tokens, self.at)
        body, parts = self.tokens[start : self.at - 1], list[Tree]()
        for first, last in pairwise([-1, *(at for at, token in enumerate(body) if token == "\\\\"), len(body)]):
            row = body[first + 1 : last]
            if "&" in row:
                value, when = pieces(row[: row.index("&")]), pieces(row[row.index("&") + 1 :])
                while when and when[0].kind == "words" and "otherwise" not in when[0].meaning:
                    when = when[1:]
                while when[1:] and when[-1].kind in ("words", "apart"):
                    when = when[:-1]
                if not value or any(each.kind == "term" for each in value[1:]):
                    raise Unread("A case has no single value.")
                always = len(when) == 1 and "otherwise" in written(when[0].tokens)
                parts += [self.reading.term(value[0].tokens), t.TRUE if always else self.reading.statement(when)]
            elif pieces(row):
                raise Unread("A case has no condition.")
        if not parts:
            raise Unread("It has no cases.")
        return t.node("cases", *parts)

    def _quantile(self, name: Name) -> Tree | None:
        text = written(each for each in name.subscript if not is_blank(each))
        if name.base not in ("z", "Z") or name.marks or not _LEVEL.fullmatch(text):
            return None
        level = Reading(self.habits).term(name.subscript)
        lower, upper = t.node("PhiInv", level), t.node("PhiInv", t.minus(t.ONE, level))
        if "1-" in text or (t.constant(level) or 0) > 0.5:
            self.habits.writes_lower_quantiles |= "1-" in text
            return lower
        return self.reading.either(*((lower, upper) if self.habits.writes_lower_quantiles else (upper, lower)))

    def named(self, name: Name, start: int) -> Tree:
        spelled, end = name.spelled(), self.at
        if spelled == "e" and "e" not in self.habits.declared and name.raised:
            return t.node("exp", self.reading.term(name.raised))
        if (tree := self._quantile(name) or self.applied(name)) is None:
            if self.peek() not in _BRACKETS:
                self.habits.numbers.add(spelled)
            if not name.raised:
                self.habits.letters.setdefault(spelled, written(self.tokens[start:end]))
            if spelled in self.habits.matrices:
                raise Unread(MATRICES)
            usual = {"pi": Tree("pi"), "e": t.node("exp", t.ONE)} if spelled not in self.habits.declared else {}
            after_two = spelled == "pi" and written(self.tokens[:start]).endswith("2")
            tree = Tree("pi") if after_two and "1-" not in written(self.tokens) else usual.get(spelled, t.name(spelled))
        elif tree.op == "PhiInv" and name.base == "Phi":
            return tree
        return self.raised(tree, name.raised) if name.raised else tree

    def applied(self, name: Name) -> Tree | None:
        """The name as a function of what follows it, if it is one."""
        word, bracket = name.spelled(), self.peek() in _BRACKETS
        if name.base in ("log", "ln", "exp") or (
            name.base in FUNCTION_COMMANDS and name.base not in ("min", "max", "Pr")
        ):
            return self._elementary(name, bracket)
        if not bracket:
            if name.base in FUNCTION_COMMANDS or (word in MOMENT_WORDS and len(word) > 2 and self._goes_on()):
                raise Unread(f"It is not clear what {name.base} acts on.")
            return None
        start, inside = self.at, self.bracketed()
        found = pieces(inside)
        moment = MOMENT_WORDS.get(name.base) if not name.marks and not name.primes else None
        if moment == "Pr" and name.base != "Pr" and all(each.kind != "relation" for each in found):
            moment = None
        if moment == "Pr" or (moment and not (word in self.habits.numbers and moment in ("E", "SD"))):
            return self._moment(moment, name, inside)
        lone = (
            re.fullmatch(r"\\?[A-Za-z]+(?:_.*)?|[\d.]+|\\[a-z]+\{\\?[A-Za-z]+\}", written(inside)) and len(found) == 1
        )
        lone = lone and not any(token in (*_SIGNS, *_TIMES, "/", "^") for token in inside)
        single = not any(token in _SIGNS for token in inside[1:])
        self.habits.arguments[word][written(inside)] = single
        upright = written(self.tokens[:start]).endswith("}") and name.base[1:] and not name.marks and not name.subscript
        is_word = upright or name.base in ("Phi", "Gamma", "phi", "varphi", "min", "max")
        applies = self.habits.is_function(name.spelled(primes=False)) or (is_word and word not in self.habits.numbers)
        if not (applies or lone or len(found) != 1 or name.base == "Phi"):
            self.at = start
            return None
        if lone and word not in self.habits.numbers:
            self.habits.functions.add(name.spelled(primes=False))
        try:
            arguments = self._arguments(found)
        except Unread:
            return self._opaque(word, inside)
        if _JOINT_ARGUMENTS.get(word) == len(arguments):
            return t.node(word.replace("_", ""), *arguments)
        if word in _ELEMENTARY and (len(arguments) == 1) == (word == "Phi"):
            return t.node("PhiInv" if written(name.raised) == "-1" else _ELEMENTARY[word], *arguments)
        if name.raised and written(name.raised)[0] == "-":
            raise Unread(f"{word} has a negative power, which may be an inverse.")
        return Tree("call", arguments, name.spelled(primes=False) + "'" * name.primes)

    def _arguments(self, found: Sequence[Piece]) -> tuple[Tree, ...]:
        if not found or any(each.meaning not in (",", ";") for each in found[1::2]):
            raise Unread("A function's arguments are not formulas.")
        return tuple(self.reading.term(each.tokens) for each in found[::2])

    def _opaque(self, word: str, inside: Sequence[Token]) -> Tree:
        """A function of every name in it, of which nothing else is known."""
        cursor, names = Cursor(inside, self.habits), []
        while cursor.peek():
            start = cursor.at
            name = cursor.name()
            names += [t.name(name.spelled())] if name else []
            cursor.at = max(cursor.at, start + 1)
        return Tree("opaque", tuple(names), f"{word}({written(each for each in inside if not is_blank(each))})")

    def _moment(self, op: str, name: Name, inside: Sequence[Token]) -> Tree:
        self.habits.measures.update([label(name.subscript)] if name.subscript else [])
        try:
            if name.subscript and len(self.habits.measures) > 1:
                raise Unread("It is under one of several distributions.")
            if op == "Pr":
                return Tree(op, (self.reading.statement(pieces(inside)),), label(name.subscript) or None)
            arguments = self._arguments(pieces(inside))
            if len(arguments) != (2 if op in ("Cov", "Corr") else 1):
                raise Unread("A moment has too many arguments.")
        except Unread as unread:
            if str(unread) == MATRICES:
                raise
            return self._opaque(name.spelled(), inside)
        if op == "Corr":
            return t.node("/", t.node("Cov", *arguments), t.node("*", *(t.node("SD", each) for each in arguments)))
        return t.node(op, *arguments)

    def _elementary(self, name: Name, bracket: bool) -> Tree:
        if name.raised and written(name.raised)[0] == "-":
            raise Unread(f"{name.base} has a negative power, which may be an inverse.")

        def of(x: Tree) -> Tree:
            value = t.node(_ELEMENTARY[name.base], x) if name.base in _ELEMENTARY else Tree("call", (x,), name.base)
            return t.node("/", value, t.node("log", self.reading.term(name.subscript))) if name.subscript else value

        if bracket:
            return of(self.reading.term(self.bracketed()))
        factors = [self.power()]
        while self._goes_on() and self.peek()[1:] not in (*FUNCTION_COMMANDS, "sum", "int"):
            factors.append(self.power())
        whole = of(t.joined("*", factors))
        return self.reading.either(whole, t.node("*", of(factors[0]), *factors[1:])) if factors[1:] else whole

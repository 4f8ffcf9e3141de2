"""A manuscript's formulas, once it is settled what each mark in them means.

A name carries its subscripts as terms, and a sum or an integral its variable and its range. So nothing later has to
be learnt from how a name is spelt.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from enum import Enum
from fractions import Fraction
from typing import Any, ClassVar, Literal, NamedTuple
from weakref import WeakValueDictionary

Sort = Literal["value", "statement", "law", "set", "part"]


class Op(Enum):
    """Each operation: its sort, what its `args` and its `value` are, and any LaTeX that needs no more than a template.

    One that `binds` has its body first, and its variable second.
    """

    NUMBER = "value", "none; a Fraction"
    DECIMAL = "value", "none; the digits as printed, which may have been rounded"
    CONSTANT = "value", "none; pi, e or infinity"
    COMPUTED = "value", "none; code that would give a number"
    NAME = "value", "the subscripts; a Symbol"
    LABEL = "part", "none; a subscript that is only a tag"
    UNSAID = "part", "none; stands for a bound or a condition that the text leaves out", ""
    ADD = "value", "two or more terms"
    NEG = "value", "what is negated"
    PLUS_MINUS = "value", "what has either sign"
    MUL = "value", "two or more factors, in order"
    DIV = "value", "a numerator and a denominator", r"\frac{{{0}}}{{{1}}}"
    POW = "value", "a base and an exponent"
    FUNCTION = "value", "the arguments of a known function; its name"
    CALL = "value", "the author's function and its arguments; the order of its derivative, or -1 for its inverse"
    DENSITY = "value", "a function such as p, a TUPLE of variables, and a TUPLE that they are given"
    SUM = "value", "body, index, first, last, condition", "", True
    PRODUCT = "value", "body, index, first, last, and condition", "", True
    FAMILY = "value", "member, index, first, last: a list with dots in it", "", True
    INTEGRAL = "value", "body, variable, from, to", "", True
    LIMIT = "value", "body, variable, point; the side, as 1, -1 or 0", "", True
    AT = "value", "body, variable, the value put for it", r"\left.{0}\right|_{{{1}={2}}}", True
    DERIVATIVE = "value", "body, variable", r"\frac{{\partial}}{{\partial {1}}}\left({0}\right)"
    MOMENT = "value", "operands, then a TUPLE of conditions; E, Var, SD, Cov, Corr, median or Pr"
    INDICATOR = "value", "a statement", r"\mathbf{{1}}\left\{{{0}\right\}}"
    CASES = "value", "value, condition, value, condition ..."
    QUANTILE = "value", "a lower-tail level and a law", r"\operatorname{{quantile}}\left({0};\, {1}\right)"
    LAW_DENSITY = "value", "a point and a law", r"\operatorname{{density}}\left({0};\, {1}\right)"
    OPTIMUM = "value", "body, variable, two UNSAID ends, a condition; max, min, argmax or argmin", "", True
    NEGLIGIBLE = (
        "value",
        "an order, and any name and its limit; O, o, O_p, o_p, or 'rest' for less than all printed",
    )
    KERNEL = "value", "a body and a TUPLE of names, of which it is a function; up to what, as `orders.UpTo` says"
    FIRST_ORDER = "value", "what is taken by the delta method", r"{0}"
    MATRIX = "value", "its entries, row by row; the number of columns"
    TRANSPOSE = "value", "what is transposed"
    TUPLE = "value", "its members"
    EACH = "value", "numbers that are all tried at once in its place, as one array"
    GIVEN = "value", "a variable and a TUPLE of conditions"
    LAW = "law", "its parameters; a LawName"
    INTERVAL = "set", "its ends; its brackets"
    RANGE = "set", "the first and the last of some whole numbers", r"\left\{{{0}, \ldots, {1}\right\}}"
    SET = "set", "its members"
    SET_WHERE = "set", "a statement and its variable", r"\left\{{{1} : {0}\right\}}", True
    UNION = "set", "its parts"
    RELATION = "statement", "two sides; one of == != < <= > >="
    NEAR = "statement", "two sides, of which the second may be a law; approx, or to for a limit"
    IN = "statement", "a member and a set", r"{0} \in {1}"
    DISTRIBUTED = "statement", "a variable and a law", r"{0} \sim {1}"
    IS = "statement", "a name; a Property"
    INDEPENDENT = "statement", "variables, each of all the others; or two TUPLEs, each of the other"
    WORDS = "statement", "none; a condition in words"
    AND = "statement", "all that must hold"
    OR = "statement", "those of which one must hold"
    NOT = "statement", "what is denied", r"\neg\left({0}\right)"
    IMPLIES = "statement", "a premise and a conclusion", r"{0} \implies {1}"
    IFF = "statement", "two statements", r"{0} \iff {1}"

    def __init__(self, sort: Sort, about: str, template: str | None = None, binds: bool = False) -> None:
        self.sort, self.template, self.binds = sort, template, binds

    __hash__ = object.__hash__


_ALONE = {op: frozenset([op]) for op in Op}


class Symbol(NamedTuple):
    """A letter or a word, with its fonts and accents from the inside out, and any tag that is raised."""

    letter: str
    marks: tuple[str, ...] = ()
    tag: str = ""

    @property
    def is_estimate(self) -> bool:
        return bool({"hat", "bar", "tilde"}.intersection(self.marks))

    @property
    def plain(self) -> "Symbol":
        """The parameter that it estimates, or is the best value of."""
        marks = tuple(each for each in self.marks if each not in ("hat", "tilde"))
        return Symbol(self.letter, marks, "" if self.tag == "*" else self.tag)


class Property(Enum):
    """What a name can be said to be, in the words that say it."""

    RANDOM = "random"
    WHOLE = "a whole number"
    NORMAL = "normal"
    SYMMETRIC = "symmetric"
    IDENTITY = "the identity"
    ONES = "a vector of ones"
    MATRIX = "a matrix"  # and no identity, whatever its letter


class LawName(NamedTuple):
    """`convention` says what a parameter is, where the text does: "sd" for a normal's second, "rate" or "scale"."""

    family: str
    convention: str = ""


class Term:
    """Never changed once made. Equal terms are one object, since terms key many tables."""

    __slots__ = ("__weakref__", "_free", "args", "op", "ops", "size", "value")
    _made: ClassVar["WeakValueDictionary[tuple[Any, ...], Term]"] = WeakValueDictionary()
    op: Op
    args: tuple["Term", ...]
    value: Any
    size: int
    #: The operations of all its nodes.
    ops: frozenset[Op]
    _free: tuple["Term", ...] | None

    def __new__(cls, op: Op, args: Iterable["Term"] = (), value: Any = None) -> "Term":
        args = tuple(args)
        if (term := cls._made.get(key := (op, args, value))) is None:
            term = cls._made[key] = super().__new__(cls)
            term.op, term.args, term.value, term._free = op, args, value, None
            size, ops = 1, _ALONE[op]
            for each in args:
                size += each.size
                ops = ops if each.ops <= ops else ops | each.ops
            term.size, term.ops = size, ops
        return term

    def __reduce__(self) -> tuple[Any, ...]:
        return Term, (self.op, self.args, self.value)

    def __repr__(self) -> str:
        return f"{self.op.name}({', '.join(map(repr, (*self.args, *([] if self.value is None else [self.value]))))})"

    @property
    def free(self) -> tuple["Term", ...]:
        """The names that nothing in it binds, those of functions and indices too, in order of first appearance."""
        if self._free is None:
            found = dict.fromkeys(name for each in self.args for name in each.free)
            if self.op.binds and self.args[1] not in (name for each in self.args[2:4] for name in each.free):
                found.pop(self.args[1], None)
            self._free = tuple(found)
        return (self, *self._free) if self.op is Op.NAME else self._free

    def with_args(self, args: Iterable["Term"]) -> "Term":
        return Term(self.op, args, self.value)

    def __add__(self, other: "Term | int") -> "Term":
        return Term(Op.ADD, (self, term_of(other)))

    def __sub__(self, other: "Term | int") -> "Term":
        return self + -term_of(other)

    def __rsub__(self, other: int) -> "Term":
        return term_of(other) - self

    def __neg__(self) -> "Term":
        return Term(Op.NEG, (self,))

    def __mul__(self, other: "Term | int") -> "Term":
        return Term(Op.MUL, (self, term_of(other)))

    def __truediv__(self, other: "Term | int") -> "Term":
        return Term(Op.DIV, (self, term_of(other)))

    def __rtruediv__(self, other: int) -> "Term":
        return term_of(other) / self

    def __pow__(self, other: "Term | int") -> "Term":
        return Term(Op.POW, (self, term_of(other)))


def number(value: int | Fraction) -> Term:
    return -number(-value) if value < 0 else Term(Op.NUMBER, (), Fraction(value))


def term_of(value: Term | int) -> Term:
    return value if isinstance(value, Term) else number(value)


def name(letter: str, *subscripts: Term) -> Term:
    return Term(Op.NAME, subscripts, Symbol(letter))


def function(called: str, *args: Term) -> Term:
    return Term(Op.FUNCTION, args, called)


def relation(sign: str, left: Term, right: Term) -> Term:
    return Term(Op.RELATION, (left, right), sign)


def moment(kind: str, *operands: Term, given: Iterable[Term] = ()) -> Term:
    return Term(Op.MOMENT, (*operands, Term(Op.TUPLE, given)), kind)


ZERO, ONE, TWO, UNSAID = number(0), number(1), number(2), Term(Op.UNSAID)
PI, EULER, INFINITY = (Term(Op.CONSTANT, (), each) for each in ("pi", "e", "infinity"))
STANDARD_NORMAL = Term(Op.LAW, (ZERO, ONE), LawName("normal"))
TRUE = Term(Op.AND)
#: Among the conditions of a variance, this stands for a hat on it.
ESTIMATED = Term(Op.LABEL, (), "estimated")


def joined(op: Op, parts: Sequence[Term]) -> Term:
    """A sum, a product, a conjunction or a disjunction of any number of parts."""
    if len(parts) == 1:
        return parts[0]
    return Term(op, parts) if parts or op not in (Op.ADD, Op.MUL) else ZERO if op is Op.ADD else ONE


def walk(term: Term) -> Iterator[Term]:
    """Every node, parents first."""
    pending = [term]
    while pending:
        yield (current := pending.pop())
        pending.extend(reversed(current.args))


def has(term: Term, *ops: Op) -> bool:
    return not term.ops.isdisjoint(ops)


def rebuilt(term: Term, change: Callable[[Term], Term]) -> Term:
    """With `change` applied to every node, children first."""
    return change(term.with_args(rebuilt(each, change) for each in term.args) if term.args else term)


def swapped(term: Term, changes: Mapping[Term, Term]) -> Term:
    """With each new term wherever its old one stands free. A bound variable that would capture one is renamed."""
    if term in changes:
        return changes[term]
    if not term.args:
        return term
    if term.op.binds:
        body, variable, *rest = term.args
        inner = {old: new for old, new in changes.items() if variable not in old.free}
        if variable.op is Op.NAME and any(variable in new.free for old, new in inner.items() if old in body.free):
            inner[variable] = Term(Op.NAME, variable.args, variable.value._replace(tag=variable.value.tag + "''"))
        ends = (swapped(each, changes) for each in rest[:2])
        return term.with_args(
            [*(swapped(each, inner) for each in (body, variable)), *ends, *(swapped(each, inner) for each in rest[2:])]
        )
    return term.with_args(swapped(each, changes) for each in term.args)


def symbols_in(*terms: Term) -> set[Symbol]:
    return {each.value for term in terms for each in term.free}


def members(side: Term) -> list[Term]:
    """The variables in a list of them, with one for all of a family."""
    if side.op is Op.TUPLE:
        return [x for each in side.args for x in members(each)]
    return members(side.args[0]) if side.op is Op.FAMILY else [side]


def conjuncts(statement: Term) -> list[Term]:
    return [each for part in statement.args for each in conjuncts(part)] if statement.op is Op.AND else [statement]


def constant(term: Term) -> Fraction | None:
    """The value of a number as it is printed, with any sign."""
    if term.op is Op.NEG:
        return None if (inner := constant(term.args[0])) is None else -inner
    return Fraction(term.value) if term.op in (Op.NUMBER, Op.DECIMAL) else None


def is_equation(term: Term) -> bool:
    return term.op is Op.RELATION and term.value == "=="


def is_inequality(term: Term) -> bool:
    return term.op is Op.RELATION and term.value in ("<", "<=", ">", ">=")


def is_plain_moment(side: Term) -> bool:
    """Whether it is a mean, a variance or the like of bare names, with no condition."""
    if side.op is not Op.MOMENT or side.value in ("Pr", "median"):
        return False
    return not side.args[-1].args and all(each.op is Op.NAME for each in side.args[:-1])


def root_of_power(term: Term) -> Term:
    """The name in a square such as sigma^2, which authors treat as one name; else the term."""
    return term.args[0] if term.op is Op.POW and term.args[1] is TWO and term.args[0].op is Op.NAME else term


def subject_of(side: Term) -> Term | None:
    """The name, or the function of names, to which an equation with this side may give a meaning."""
    side = root_of_power(side)
    if side.op is Op.CALL and not side.value:
        own = [root_of_power(each) for each in side.args[1:]]
        are_variables = all(each.op is Op.NAME and each.value.plain == each.value for each in own)
        return side.args[0] if are_variables and len({*own}) == len(own) else None
    return side if side.op is Op.NAME else None


#: A name whatever its indices: its symbol, and each subscript that is a tag or a number, with None for the others.
Stem = tuple[Symbol, tuple[Term | None, ...]]


def stem(named: Term) -> Stem:
    return named.value, tuple(each if each.op in (Op.LABEL, Op.NUMBER) else None for each in named.args)


def may_coincide(first: Term, second: Term) -> bool:
    """Whether two names can be one member of a family."""
    if first.value != second.value or len(first.args) != len(second.args):
        return False
    pairs = zip(stem(first)[1], stem(second)[1], strict=True)
    return all(a is b or (None in (a, b) and (a or b or ZERO).op is not Op.LABEL) for a, b in pairs)

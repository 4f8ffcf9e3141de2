"""Claims that hold only up to a constant, or to some order. Each is written as an equation that instances can try."""

from collections.abc import Iterable, Sequence
from enum import Enum

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op, Term


class UpTo(Enum):
    """What a kernel leaves out, as a function of its variables."""

    FACTOR = "a constant factor"
    TERM = "a constant term"
    BOTH = "a constant factor and a constant term"


INEXACT = ("propto", "~=", "to")
#: The letters of a remainder, such as O(1/n).
REMAINDERS = ("O", "o", "O_p", "o_p")


def proportional(left: Term, right: Term, variables: Iterable[Term], up_to: UpTo = UpTo.FACTOR) -> Term:
    varied = Term(Op.TUPLE, variables)
    return m.relation("==", *(Term(Op.KERNEL, (side, varied), up_to) for side in (left, right)))


def inexact(meaning: str, left: Term, right: Term) -> Term:
    """The claim of one of the `INEXACT` relations, which does not yet say in what names it is meant."""
    if meaning == "propto":
        return proportional(left, right, ())
    return Term(Op.NEAR, (left, right), "to" if meaning == "to" else "approx")


def is_proportional(claim: Term) -> bool:
    return m.is_equation(claim) and claim.args[0].op is Op.KERNEL


def bare(side: Term) -> Term:
    """A side as the author wrote it."""
    return side.args[0] if side.op in (Op.KERNEL, Op.FIRST_ORDER) else side


def with_its_constant(statement: Term, line: int) -> Term:
    """That a name or a function is proportional to a formula, as an equation with a constant that nothing gives."""
    if not is_proportional(statement) or (left := bare(statement.args[0])).op not in (Op.NAME, Op.CALL, Op.DENSITY):
        return statement
    constant, right = m.name("constant", Term(Op.LABEL, (), f"line {line}")), bare(statement.args[1])
    return m.relation("==", left, constant * right if statement.args[0].value is UpTo.FACTOR else right + constant)


def shared_names(claim: Term) -> list[Term]:
    """Those that both sides have as values."""
    left, right = map(bare, claim.args)
    others = {part.args[0] for side in (left, right) for part in m.walk(side) if part.op in (Op.CALL, Op.DENSITY)}
    others |= {index for name in left.free for index in name.args}
    return [each for each in left.free if each in right.free and each not in others]


def has_a_spread(term: Term) -> bool:
    """Whether it has a variance or the like, which the delta method approximates."""
    return any(part.op is Op.MOMENT and part.value in ("Var", "SD", "Cov", "Corr") for part in m.walk(term))


def _as_the_true_one(term: Term) -> Term:
    """An estimated variance is the true one, at the estimates."""
    if term.op is not Op.MOMENT:
        return term
    return term.with_args([*term.args[:-1], Term(Op.TUPLE, (x for x in term.args[-1].args if x is not m.ESTIMATED))])


def to_first_order(left: Term, right: Term) -> Term:
    """By the delta method. Against a normal law, the left side's mean and variance are compared with the law's."""
    if right.op is Op.LAW:
        sides = [Term(Op.FIRST_ORDER, [Term(Op.GIVEN, (left, Term(Op.TUPLE)))]), Term(Op.FIRST_ORDER, [right])]
        return m.relation("==", *sides)
    return m.relation("==", *(Term(Op.FIRST_ORDER, [m.rebuilt(side, _as_the_true_one)]) for side in (left, right)))


def expanded(left: Term, right: Term, variable: Term, point: Term) -> Term:
    """That what is left out is smaller than all that is printed, as the variable goes to the point."""
    small = 1 / variable if point is m.INFINITY else variable if point is m.ZERO else variable - point
    terms = right.args if right.op is Op.ADD else (right,)
    return m.relation("==", left, Term(Op.ADD, (*terms, Term(Op.NEGLIGIBLE, [small, variable, point], "rest"))))


def in_the_limit(left: Term, right: Term, variables: Sequence[Term], point: Term) -> Term:
    """The variables go there together."""
    for variable in variables[1:]:
        left = Term(Op.AT, (left, variable, variables[0]))
    return m.relation("==", Term(Op.LIMIT, (left, variables[0], point), 0), right)

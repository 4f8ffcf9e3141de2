"""What statisticians take for granted, and so leave unsaid: each as a fact that may be tried."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from noninf.proofs.instances.setting import Fact, Role, Standing
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.sorts import Sorts
from noninf.symbolic.manuscript.terms import Op, Symbol, Term
from noninf.symbolic.manuscript.tokens import Place

#: A fact at this place is nobody's: it is a guess.
GUESSED = Place("custom", 0)
#: Letters that are as often negative as positive.
EFFECTS = frozenset("theta delta Delta mu beta gamma lambda eta psi d x y z a b".split())


class Custom(NamedTuple):
    """One that `is_sure` may support a step, as a need. The others only excuse it."""

    fact: Fact
    is_sure: bool = False


def _guess(left: Term, right: Term, role: Role = Role.DEFINITION) -> Fact:
    return Fact(m.relation("==", left, right), role, GUESSED, Standing.DOUBTFUL)


def _sums(terms: Iterable[Term]) -> list[Term]:
    return [part for term in terms for part in m.walk(term) if part.op in (Op.SUM, Op.PRODUCT)]


def _mean(name: Term, terms: list[Term], sorts: Sorts) -> Term | None:
    """Of the family whose letter is under the bar, over the index that the barred name lacks."""
    under = name.value._replace(marks=tuple(each for each in name.value.marks if each != "bar"))
    kept = [each for each in name.args if each.op is not Op.LABEL or each.value.isalnum()]
    for total in _sums(terms):
        index, first, last = total.args[1:4]
        for member in (each for each in total.args[0].free if each.value == under and index in each.args):
            if [each for each in member.args if each is not index] == kept:
                first, last = (last is m.UNSAID and sorts.range_of(total)) or (first, last)
                count = (
                    last
                    if first is m.ONE and last is not m.UNSAID
                    else Term(Op.SUM, (m.ONE, index, first, last, m.TRUE))
                )
                return Term(Op.SUM, (member, index, first, last, m.TRUE)) / count
    index = m.name("i")
    if under in sorts.families and "i" in sorts.ranges and not kept:
        return Term(Op.SUM, (Term(Op.NAME, [index], under), index, *sorts.ranges["i"], m.TRUE)) / sorts.ranges["i"][1]
    return None


def _log_likelihoods(terms: list[Term], defined: Collection[Term]) -> Iterator[Custom]:
    for call in dict.fromkeys(part for term in terms for part in m.walk(term) if part.op is Op.CALL):
        name, *arguments = call.args
        whole = call.with_args([Term(Op.NAME, name.args, Symbol("L")), *arguments])
        if name.value in (Symbol("ell"), Symbol("l")) and whole in defined and call not in defined:
            yield Custom(_guess(call, m.function("log", whole)), is_sure=True)


def customs(terms: list[Term], free: list[Term], defined: Collection[Term], sorts: Sorts) -> Iterator[Custom]:
    """For a step and the facts that it uses. `free` are their names with no meaning; `defined`, all that have one."""
    yield from _log_likelihoods(terms, defined)
    for name in free:
        symbol, siblings = (
            name.value,
            [x for x in free if x.value.letter.lower() == name.value.letter.lower() and x.args],
        )
        if "bar" in symbol.marks and (mean := _mean(name, terms, sorts)):
            yield Custom(_guess(name, mean), is_sure=True)
        elif symbol == Symbol("q") and (other := Term(Op.NAME, name.args, Symbol("p"))) in free:
            yield Custom(_guess(name, 1 - other))
        elif symbol.letter in "nN" and not name.args and len(siblings) > 1:
            yield Custom(_guess(name, Term(Op.ADD, siblings)))
        elif symbol.letter in ("epsilon", "varepsilon", "e", "u") and symbol in sorts.random:
            yield Custom(_guess(m.moment("E", name), m.ZERO, Role.MOMENT))
        elif (
            symbol.is_estimate
            and (estimated := Term(Op.NAME, name.args, symbol.plain)) in free
            and estimated is not name
        ):
            yield Custom(_guess(m.moment("E", name), estimated, Role.MOMENT))
    for total in dict.fromkeys(_sums(terms)):
        for member in (each for each in total.args[0].free if total.args[1] in each.args and each in free):
            whole = Term(Op.SUM, (member, *total.args[1:4], m.TRUE))
            if member.value.letter in ("p", "q", "w", "pi", "omega", "lambda", "a", "c"):
                yield Custom(_guess(whole, m.ONE, Role.EQUATION))
            for name in (
                x for x in free if not x.args and x.value.letter.lower() == member.value.letter.lower() in "nmwy"
            ):
                yield Custom(_guess(name, whole))

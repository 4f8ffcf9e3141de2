"""The five functions that each fix a lifetime's law, and how one follows from another."""

from collections.abc import Iterator, Sequence

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import GUESSED, Fact, Form, meaning
from noninf.symbolic.manuscript.terms import Op, Term
from noninf.symbolic.prose.guesses import usual_notion

NOTIONS = ("hazard", "cumulative hazard", "survival", "distribution", "density")


def _slope(formula: Term, time: Term) -> Term:
    return Term(Op.DERIVATIVE, (formula, time))


def _so_far(formula: Term, time: Term) -> Term:
    return Term(Op.INTEGRAL, (formula, time, m.ZERO, time))


def _as_survival(notion: str, formula: Term, time: Term) -> list[Term]:
    """A density's formula holds only on its support, which may start at 0 or go on for ever."""
    if notion == "density":
        return [Term(Op.INTEGRAL, (formula, time, time, m.INFINITY)), 1 - _so_far(formula, time)]
    if notion in ("hazard", "cumulative hazard"):
        return [m.function("exp", -(_so_far(formula, time) if notion == "hazard" else formula))]
    return [formula if notion == "survival" else 1 - formula]


def converted(given: str, wanted: str, formula: Term, time: Term) -> Iterator[Term]:
    """What one of the functions is, by the formula of another."""
    if (given, wanted) == ("hazard", "cumulative hazard"):
        yield _so_far(formula, time)
        return
    for survival in _as_survival(given, formula, time):
        known = {"density": formula, "hazard": formula * survival}
        density = known.get(given) or -_slope(survival, time)
        forms = {"survival": survival, "distribution": 1 - survival, "density": density, "hazard": density / survival}
        yield forms.get(wanted) or -m.function("log", survival)


def by_law(wanted: str, variable: Term, law: Term, time: Term) -> Term:
    density, survival = Term(Op.LAW_DENSITY, (time, law)), m.moment("Pr", m.relation(">", variable, time))
    forms = {"density": density, "hazard": density / survival}
    return forms.get(wanted) or next(converted("survival", wanted, survival, time))


def are_of_one_law(first: Term | None, second: Term | None) -> bool:
    """As h_0 and S_0 are, but not h_0 and S."""
    if not (first and second and {first.op, second.op} <= {Op.CALL, Op.DENSITY}):
        return True
    own, other = first.args[0], second.args[0]
    return own.args == other.args and own.value[1:] == other.value[1:]


def usual_functions(claim: Term, facts: Sequence[Fact]) -> list[Fact]:
    """If a claim has several of them under their usual letters, and no formula gives them: each by the hazard."""
    applied = dict.fromkeys(Term(Op.CALL, x.args, 0) for x in m.walk(claim) if x.op is Op.CALL)
    calls, found = [each for each in applied if usual_notion(each) in NOTIONS], dict[Term, Fact]()
    for call in (each for each in calls if not each.args[0].value.is_estimate):
        family = {
            usual_notion(x): x.args[0] for x in calls if are_of_one_law(x, call) and len(x.args) == len(call.args)
        }
        own = [known for name in family.values() if (known := meaning(name, facts))]
        if len(family) < 2 or any(not m.has(fact.body, Op.CALL, Op.MOMENT) for fact in own):
            continue
        arguments = [m.name(letter) for letter in "tabcdefg"[: len(call.args) - 1]]
        hazard = Term(Op.CALL, (Term(Op.NAME, call.args[0].args, m.Symbol("hazard")), *arguments), 0)
        notion = usual_notion(call)
        value = hazard if notion == "hazard" else next(converted("hazard", notion, hazard, arguments[0]))
        found[call.args[0]] = Fact(
            m.relation("==", call.with_args([call.args[0], *arguments]), value), Form.DEFINITION, GUESSED
        )
    return list(found.values())

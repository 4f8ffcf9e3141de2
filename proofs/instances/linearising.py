"""The delta method: a statistic is its value at the means of its variables, plus its slopes times their deviations."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from noninf.proofs.instances import moments, variables
from noninf.proofs.instances.frames import Frame
from noninf.proofs.instances.setting import Key, Met
from noninf.proofs.instances.values import Listed, Unsupported, number_of
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Form, meaning, reached
from noninf.symbolic.manuscript.terms import Op, Symbol, Term

_STEP, _ERROR = 2e-4, 1e-6  # in standard deviations; as a share of the result
_BENT = ("min", "max", "abs", "sign", "floor", "ceil")
#: Stands for a whole sum among the variables. Its key has the sum itself.
_STATISTIC = Symbol("statistic", ("hidden",))
#: A variable with one of these laws is close to normal by itself, once its parameters are large.
_NEARLY_NORMAL = ("normal", "binomial", "poisson", "chi2", "gamma", "beta")


def _variables_in(frame: Frame, term: Term) -> list[Term]:
    setting = frame.world.setting
    return [x for x in reached(term, setting.facts) if x.value in setting.random | setting.sorts.estimates]


def _with_definitions(frame: Frame, term: Term) -> Iterator[Term]:
    """Each part of it, and of the definitions of its names."""
    facts = frame.world.setting.facts
    meanings = filter(None, (meaning(name, facts) for name in reached(term, facts)))
    return (part for each in (term, *(x.body for x in meanings if x.form is Form.DEFINITION)) for part in m.walk(each))


def _is_linear(frame: Frame, term: Term) -> bool:
    random = [at for at, each in enumerate(term.args) if _variables_in(frame, each)]
    if term.op is Op.NAME:
        found = meaning(term, frame.world.setting.facts)
        return not found or found.form is Form.LAW or _is_linear(frame, found.body)
    is_linear = term.op in (Op.ADD, Op.NEG, Op.SUM) or (term.op is Op.MUL and len(random) == 1)
    is_linear |= term.op is Op.DIV and random == [0]
    return not random or term.op is Op.MOMENT or (is_linear and all(_is_linear(frame, term.args[at]) for at in random))


def is_a_statistic(frame: Frame, total: Term) -> bool:
    """Whether a sum is taken whole, as one of squares over patients is. One over strata is taken term by term."""
    facts, sorts = frame.world.setting.facts, frame.world.setting.sorts
    own = [x for x in _variables_in(frame, total.args[0]) if total.args[1] in x.args]
    laws = (found.body.value for x in own if (found := meaning(x, facts)) and found.body.op is Op.LAW)
    is_of_strata = any(x.value in sorts.estimates for x in own) or any(law.family == "binomial" for law in laws)
    return not is_of_strata and not _is_linear(frame, total.args[0])


def statistic(frame: Frame, total: Term) -> Any:
    assert frame.scores is not None
    total = m.swapped(total, {index: m.number(int(value)) for index, value in frame.indices.items()})
    mean, spread = (frame.at_scores(None).number(m.moment(kind, total)) for kind in ("E", "SD"))
    return mean + spread * frame.scores.setdefault((_STATISTIC, (total,)), 0.0)  # type: ignore[arg-type]


def _as_a_term(key: Any) -> Term:
    below = (m.number(each) if isinstance(each, int) else Term(Op.LABEL, (), each) for each in key[1])
    return key[1][0] if key[0] == _STATISTIC else Term(Op.NAME, below, key[0])


def _correlations(frame: Frame, keys: Sequence[Key]) -> Any:
    exact, found, world = frame.at_scores(None), np.eye(len(keys)), frame.world
    for (i, first), (j, second) in combinations(enumerate(keys), 2):
        if _STATISTIC in (first[0], second[0]):
            found[i, j] = found[j, i] = exact.number(m.moment("Corr", _as_a_term(first), _as_a_term(second)))
        elif "hidden" not in (*first[0].marks, *second[0].marks):
            world.pairs[first, second] = variables.are_related(exact, first, second)
            found[i, j] = found[j, i] = exact.correlation(first, second)
    return found


def _covariance(frame: Frame, first: Term, second: Term) -> Any:
    parts = [part for each in {first, second} for part in _with_definitions(frame, each)]
    whole = {x for total in parts if total.op is Op.SUM and is_a_statistic(frame, total) for x in m.walk(total)}
    bent = (x for x in parts if x not in whole and (x.op in (Op.INDICATOR, Op.CASES) or x.value in _BENT))
    if any(_variables_in(frame, each) for each in bent):
        raise Unsupported("The delta method needs a smooth function of sums.")
    inner = frame.at_scores(scores := dict[Key, float]())
    centres = [inner.number(each) for each in (first, second)]
    if not scores:
        frame.world.note(Met.NO_CHANCE, Symbol(""))
    for symbol, _ in (each for each in scores if "hidden" not in each[0].marks):
        frame.world.note(Met.AVERAGED, symbol)
    frames = [[frame.at_scores({key: step}) for step in (_STEP, -_STEP)] for key in scores]
    slopes = [np.array([up.number(x) - down.number(x) for up, down in frames]) / (2 * _STEP) for x in (first, second)]
    if slopes[0].ndim > 1:
        raise Unsupported("The delta method is not applied inside a mean or an integral.")
    found = slopes[0] @ _correlations(frame, list(scores)) @ slopes[1]
    if scores and first is second and not found > 1e-14 * centres[0] ** 2:
        raise Unsupported("Its slopes vanish at the means, so the delta method says nothing.")
    return frame.world.approximate(np.float64(found), _ERROR * abs(found))


def moment(frame: Frame, term: Term) -> Any:
    *operands, given = term.args
    if given.args or term.value in ("Pr", "median"):
        return moments.moment(frame.at_scores(None), term)
    x, y = operands[0], operands[-1]
    if term.value == "E":
        return frame.value(x)
    if term.value == "Corr":
        return _covariance(frame, x, y) / np.sqrt(_covariance(frame, x, x) * _covariance(frame, y, y))
    return np.sqrt(_covariance(frame, x, x)) if term.value == "SD" else _covariance(frame, x, y)


def _require_nearly_normal(frame: Frame, term: Term) -> None:
    laws = (meaning(each, frame.world.setting.facts) for each in _variables_in(frame, term))
    others = [x for x in laws if x and x.body.op is Op.LAW and x.body.value.family not in _NEARLY_NORMAL]
    if others and not any(part.op is Op.SUM for part in _with_definitions(frame, term)):
        raise Unsupported("Its variable is no function of sums, so nothing makes it normal.")


def first_order(frame: Frame, term: Term) -> Any:
    """A variable that stands outside every variance is at its mean, as an estimate that is plugged in nearly is.

    A variable that is to have a law, and that law, are each a mean and a variance.
    """
    (body,), setting = term.args, frame.world.setting
    has_variables = not setting.random.isdisjoint(m.symbols_in(*reached(setting.claim, setting.facts)))
    inner = (frame if has_variables else frame.guessing_random()).at_scores({})
    if body.op is Op.GIVEN:
        _require_nearly_normal(frame, body.args[0])
        return Listed(tuple(inner.number(m.moment(kind, body.args[0])) for kind in ("E", "Var")))
    if body.op is not Op.LAW:
        return inner.value(body)
    if (law := variables.law_of(inner, body)).name != "normal":
        raise Unsupported("Of the limits in law, only the normal ones are checked.")
    return Listed(tuple(map(number_of, law.parameters)))

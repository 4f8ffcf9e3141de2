"""Means, variances, covariances, medians and chances, as expectations."""

from itertools import combinations
from typing import Any

import numpy as np

from noninf.proofs.instances import values as v
from noninf.proofs.instances import variables
from noninf.proofs.instances.expectations import Expectation
from noninf.proofs.instances.frames import Frame
from noninf.proofs.instances.setting import Met
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.facts import Form, reached
from noninf.symbolic.manuscript.terms import Op, Term


def _median(frame: Frame, term: Term) -> Any:
    found = frame.meaning(frame.key(term)) if term.op is Op.NAME else None
    if not found or found[0].form is not Form.LAW:
        raise v.Unsupported("A median is evaluated only for a variable with a named law.")
    frame.world.used[found[0]] = None
    return variables.law_of(frame.binding(found[1], alone=True), found[0].body).quantile(np.float64(0.5))


def _term_by_term(whole: Term) -> Term:
    """The mean of a sum. It needs no joint law, which for counts could have too many points."""
    count = 1 if whole.op is Op.SUM else len(whole.args)
    return whole.with_args([*(m.moment("E", each) for each in whole.args[:count]), *whole.args[count:]])


def _independent_chances(frame: Frame, event: Term) -> list[Term]:
    """The chances of its parts, if a fact gives one of them whole and their variables are said to be independent."""
    setting, chances = frame.world.setting, [m.moment("Pr", each) for each in m.conjuncts(event)]
    setting.looked_up.update(chances)
    if not chances[1:] or setting.given_terms.keys().isdisjoint(chances):
        return []
    own = [[frame.key(x) for x in reached(each, setting.facts) if x.value in setting.random] for each in chances]
    pairs = [(x, y) for first, second in combinations(own, 2) for x in first for y in second]
    said = [setting.says_independent(x, y) if x != y else None for x, y in pairs]
    if not said or not all(said):
        return []
    frame.world.used.update(dict.fromkeys(filter(None, said)))
    return chances


def moment(frame: Frame, term: Term) -> Any:
    *operands, conditions = term.args
    kind, given, x, y = term.value, conditions.args, operands[0], operands[-1]
    if frame.draws and not given:
        return frame.unconditional.value(term)
    if kind == "median":
        return _median(frame, x)
    if kind == "Pr" and not given and (factors := _independent_chances(frame, x)):
        return frame.value(Term(Op.MUL, factors))
    if kind == "Pr":
        return Expectation(frame, given, operands).mean(lambda inner: inner.truth(x) * 1.0, only_chance=True)
    setting = frame.world.setting
    is_sum = x.op in (Op.ADD, Op.NEG) or (x.op is Op.SUM and setting.random.isdisjoint(m.symbols_in(*x.args[2:])))
    if kind == "E" and not given and is_sum and setting.has_other_laws:
        is_new, found = Met.NO_CHANCE not in frame.world.met, frame.value(_term_by_term(x))
        if is_new and Met.AVERAGED in frame.world.met:  # some terms may well be constants
            frame.world.met.pop(Met.NO_CHANCE, None)
        return found
    if kind == "E":
        return Expectation(frame, given, operands).mean(lambda inner: inner.value(x))
    if kind == "SD":
        return np.sqrt(v.number_of(frame.value(m.moment("Var", x, given=given))))
    if kind == "Corr":
        covariance, first, second = (m.moment(*each, given=given) for each in (("Cov", x, y), ("SD", x), ("SD", y)))
        return frame.value(covariance / (first * second))
    centres = [v.multiplied(np.float64(-1), frame.value(m.moment("E", each, given=given))) for each in (x, y)]

    def product(inner: Frame) -> Any:
        first, second = (v.added([inner.value(each), centre]) for each, centre in zip((x, y), centres, strict=True))
        return v.multiplied(first, v.transposed(second) if isinstance(second, tuple) else second)

    return Expectation(frame, given, operands).mean(product)

"""Means, variances, covariances, medians and chances, as expectations."""

from typing import TYPE_CHECKING, Any

import numpy as np

from noninf.proofs.instances import values as v
from noninf.proofs.instances import variables
from noninf.proofs.instances.expectations import Expectation
from noninf.proofs.instances.setting import Role
from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.terms import Op, Term

if TYPE_CHECKING:
    from noninf.proofs.instances.evaluation import Frame


def _median(frame: "Frame", term: Term) -> Any:
    found = frame.meaning(frame.key(term)) if term.op is Op.NAME else None
    if not found or found[0].role is not Role.LAW:
        raise v.Unsupported("A median is evaluated only for a variable with a named law.")
    frame.world.used[found[0]] = None
    return variables.law_of(frame.binding(found[1], alone=True), found[0].body).quantile(np.float64(0.5))


def moment(frame: "Frame", term: Term) -> Any:
    *operands, conditions = term.args
    kind, given, x, y = term.value, conditions.args, operands[0], operands[-1]
    if frame.draws and not given:
        return frame.unconditional.value(term)
    if kind == "median":
        return _median(frame, x)
    if kind == "Pr":
        return Expectation(frame, given, operands).mean(lambda inner: inner.truth(x) * 1.0, only_chance=True)
    if kind == "E":
        return Expectation(frame, given, operands).mean(lambda inner: inner.value(x))
    if kind == "SD":
        return np.sqrt(v.number_of(frame.value(m.moment("Var", x, given=given))))
    if kind == "Corr":
        covariance, first, second = (m.moment(*each, given=given) for each in (("Cov", x, y), ("SD", x), ("SD", y)))
        return frame.value(covariance / (first * second))
    centres = [v.multiplied(np.float64(-1), frame.value(m.moment("E", each, given=given))) for each in (x, y)]

    def product(inner: "Frame") -> Any:
        first, second = (v.added([inner.value(each), centre]) for each, centre in zip((x, y), centres, strict=True))
        return v.multiplied(first, v.transposed(second) if isinstance(second, tuple) else second)

    return Expectation(frame, given, operands).mean(product)

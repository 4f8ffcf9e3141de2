"""One arm's log-likelihood, in its sufficient statistics, from its law's log-density."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import sympy as sp

from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.functions import Integral, variable
from noninf.symbolic.algebra.rewrites import factored, neat, negated, substitute, times
from noninf.symbolic.errors import InputError
from noninf.symbolic.likelihood.letters import Letters
from noninf.symbolic.likelihood.outcomes import Sample
from noninf.symbolic.manuscript.laws import DECLARED_LAWS, MULTINOMIAL
from noninf.symbolic.writing.notation import subscripted


class Statistic(NamedTuple):
    """`kind` says what is added up over the arm. In a multinomial arm, the totals are in the order of its names."""

    name: sp.Symbol
    kind: Literal["total", "squares", "events", "time"]
    mean: sp.Expr


class EventChance(NamedTuple):
    """The chance that a censored time is seen. It `starts` as a mean over the censoring, and comes to `value`."""

    name: sp.Symbol
    start: sp.Expr
    value: sp.Expr


@dataclass(frozen=True)
class Arm:
    """Its formulas have a stand-in for each parameter of the law that is estimated. `values` has what each one is."""

    sample: Sample
    values: Mapping[sp.Dummy, sp.Expr]
    statistics: list[Statistic]
    log_likelihood: sp.Expr
    is_concave: bool
    event_chance: EventChance | None = None

    def at(self, expr: sp.Expr) -> sp.Expr:
        """In the file's own parameters."""
        return substitute(expr, self.values)

    @property
    def means(self) -> dict[sp.Basic, sp.Basic]:
        return {each.name: each.mean for each in self.statistics}

    def slope(self, own: sp.Dummy) -> sp.Expr:
        return factored(self.log_likelihood.diff(own))

    def information(self) -> sp.Matrix:
        """Minus the mean of the second derivatives, in the stand-ins."""
        curvature = sp.hessian(self.log_likelihood, list(self.values))
        return curvature.applyfunc(lambda each: factored(-each.xreplace(self.means)))


def _by_logs(total: sp.Expr) -> sp.Expr:
    """With each log once."""
    logs = sorted(total.atoms(sp.log), key=sp.default_sort_key)
    parts = sp.collect(total, logs, evaluate=False)
    return sp.Add(*(times(neat(weight), log) for log, weight in parts.items()))


def _plain_arm(sample: Sample, estimated: Collection[sp.Symbol], letters: Letters) -> Arm:
    law, count, x = DECLARED_LAWS[sample.law.op], to_sympy(sample.number), sp.Dummy(real=True)
    values, parameters = dict[sp.Dummy, sp.Expr](), []
    for name, value in zip(law.parameters, map(to_sympy, sample.law.args), strict=True):
        if value.has(*estimated) and name not in law.estimable:
            advice = f" Its {' and '.join(law.estimable)} can be estimated." if law.estimable else ""
            raise InputError(f"no formula gives the information on this law's parameter {name!r}.{advice}")
        parameters.append(sp.Dummy(real=True) if value.has(*estimated) else value)
        values |= {parameters[-1]: value} if value.has(*estimated) else {}
    assert law.log_density
    density = sp.expand(law.log_density(sp.log, x, *parameters), log=False)
    density = sp.Add(*(term for term in sp.Add.make_args(density) if term.has(*values)))
    mean, label = law.mean(*parameters), sample.label
    total = (
        letters.fresh(subscripted(label[0].upper() + label[1:]), f"S_{label}")
        if sample.spans
        else variable(sample.names[0])
    )
    statistics = [Statistic(total, "total", times(count, mean))]
    if density.has(x**2):
        squares = times(count, mean**2 + law.variance(*parameters))
        statistics.append(Statistic(letters.fresh(f"Q_{label}"), "squares", squares))
    averages = {x**power: each.name / count for power, each in enumerate(statistics, 1)}
    whole = sp.Add(*(count * term.xreplace(averages) for term in sp.Add.make_args(density)))
    return Arm(sample, values, statistics, _by_logs(whole), law.is_concave)


def _multinomial_arm(sample: Sample) -> Arm:
    size, *chances = map(to_sympy, sample.law.args)
    values, names = {sp.Dummy(real=True): each for each in chances}, [*map(variable, sample.names)]
    statistics = [Statistic(name, "total", size * own) for name, own in zip(names, values, strict=True)]
    return Arm(sample, values, statistics, sp.Add(*(x * sp.log(y) for x, y in zip(names, values, strict=True))), True)


def _event_chance(sample: Sample, name: sp.Symbol, letters: Letters) -> EventChance:
    """Exponential losses compete with the event. The first of them all must then come before any other censoring."""
    rate = to_sympy(sample.law.args[0])
    losses = [each for each in sample.censors if isinstance(each, Sample) and each.law.op == "Exponential"]
    total = rate + sum(to_sympy(each.law.args[0]) for each in losses)
    others = [each for each in sample.censors if each not in losses]
    if others[1:] or any(isinstance(each, Sample) and each.law.op != "Uniform" for each in others):
        raise InputError("its censoring may be exponential, and besides that one uniform time or one constant.")
    if not isinstance(end := next(iter(others), None), Sample):
        value = times(rate / total, 1 - sp.exp(times(-1, total, to_sympy(end))) if end else 1)
        return EventChance(name, value, value)
    (low, high), (s, c) = map(to_sympy, end.law.args), sp.symbols("s c", positive=True, cls=sp.Dummy)
    antiderivative = sp.integrate(sp.exp(-s * c), c)
    rise = sp.factor_terms(antiderivative.xreplace({c: high}) - antiderivative.xreplace({c: low}))
    outlasting = substitute(times(rise, 1 / (high + negated(low))), {s: total})
    time = letters.copy().fresh("u", "s", "c")
    start = Integral(sp.exp(times(-1, total, time)), time, low, high) / (high + negated(low))
    return EventChance(name, *(times(rate / total, 1 - each) for each in (start, outlasting)))


def _censored_arm(sample: Sample, letters: Letters) -> Arm:
    """An event adds the log-density. A censored time adds the log-survival, which is that less the log-hazard."""
    if sample.law.op != "Exponential":
        raise InputError("only an exponential time can be censored.")
    rate, count, label = sp.Dummy(real=True), to_sympy(sample.number), sample.label
    events, time, chance = (letters.fresh(*(f"{x}_{label}" for x in stems)) for stems in ("DK", "UY", "PG"))
    statistics = [Statistic(events, "events", count * chance), Statistic(time, "time", count * chance / rate)]
    density = DECLARED_LAWS["Exponential"].log_density
    assert density
    whole = sp.expand_mul(events * density(sp.log, time / events, rate))
    return Arm(
        sample, {rate: to_sympy(sample.law.args[0])}, statistics, whole, True, _event_chance(sample, chance, letters)
    )


def arm_of(sample: Sample, estimated: Collection[sp.Symbol], letters: Letters) -> Arm:
    if sample.censors:
        return _censored_arm(sample, letters)
    if sample.law.op != MULTINOMIAL:
        return _plain_arm(sample, estimated, letters)
    if to_sympy(sample.law.args[0]).has(*estimated):
        raise InputError("its total cannot be estimated.")
    return _multinomial_arm(sample)

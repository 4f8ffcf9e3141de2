"""Count the trials that reject. They are drawn in batches, so memory does not grow with their number."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from noninf.numeric.compiled.kernels import QUANTILES, quantile
from noninf.numeric.simulation import laws
from noninf.numeric.simulation.batches import Batch
from noninf.symbolic.declared.trials import Totals, Trial
from noninf.symbolic.errors import InputError
from noninf.symbolic.likelihood.outcomes import Sample
from noninf.symbolic.manuscript.laws import MULTINOMIAL
from noninf.symbolic.tree import nodes as t

#: In a batch: trials, and outcomes in all. One trial may have `MOST_DRAWS` of those.
_MOST_TRIALS, _DRAWS_AT_ONCE, MOST_DRAWS = 2**16, 2**18, 10**7
#: Counts are tallied if they have at most so many combinations, and each combination is then analysed once.
_MOST_TALLIED = 2**20
#: What drawing a total costs, and what finding one unknown of a maximum does, in draws of a single outcome.
_COST_OF_TOTAL, _COST_OF_UNKNOWN = 6, 40
_LARGEST_ARM = 1e15
Data = dict[str, Any]


class Chance(NamedTuple):
    """Which chance of rejecting is meant."""

    on_null: bool = False
    conditional: bool = False
    over_prior: bool = False


class Rate(NamedTuple):
    """`undefined` counts the trials whose statistic has no value. They do not reject."""

    trials: int
    rejected: int
    undefined: int


def _tallied(data: Data, weights: Any) -> tuple[Data, Any] | None:
    """The different combinations of some counts, and how often each came up."""
    lows = [each.min() for each in data.values()]
    spans = [int(each.max() - low) + 1 for each, low in zip(data.values(), lows, strict=True)]
    if math.prod(spans) > _MOST_TALLIED:
        return None
    tally = np.bincount(
        np.ravel_multi_index([x - low for x, low in zip(data.values(), lows, strict=True)], spans), weights
    )
    seen = np.flatnonzero(tally)
    return {x: y + low for x, y, low in zip(data, np.unravel_index(seen, spans), lows, strict=True)}, tally[seen]


class Simulation:
    """Of one chance, at some values of the parameters. An arm whose size is not whole is rounded."""

    def __init__(self, trial: Trial, chance: Chance, values: Mapping[str, float], seed: int) -> None:
        self.trial, self.chance, self.random = trial, chance, np.random.default_rng([seed, *chance])
        self.values: Data = {name: np.float64(each) for name, each in values.items()}
        self.values |= {symbol: quantile(symbol, values[level]) for symbol, level in QUANTILES.items()}
        if chance.on_null:
            self.values |= {name: self._batch({})(t.name(name)) for name in trial.anchors}
            self.values |= {name: self._batch({})(each) for name, each in trial.null.items()}
        if chance.conditional and trial.held is None:
            raise InputError("its history is neither normal nor independent of the trial, so it cannot be held fixed.")
        self.draws = self._draws()

    def _batch(self, data: Data, trials: int = 1) -> Batch:
        return Batch(self.trial, self.values | data, self.random, trials)

    def _size(self, sample: Sample) -> float:
        """The patients in an arm."""
        own = sample.law.args[: sample.law.op in ("Binomial", MULTINOMIAL)]
        if not (size := float(self._batch({})(t.joined("*", [sample.number, *own])))) < _LARGEST_ARM:
            raise InputError(f"an arm may have at most {_LARGEST_ARM:g} patients.")
        return size

    def _scale(self, sample: Sample) -> float:
        """From the totals of the arm as it is rounded to those of the arm as it is declared."""
        return (size := self._size(sample)) / max(round(size), 1)

    @property
    def is_rounded(self) -> bool:
        return any(abs(self._scale(each.sample) - 1) > 1e-9 for each in self.trial.totals)

    def _draws(self) -> float:
        """The numbers that are drawn and held for one trial."""
        whole, samples = self._batch({}).whole, [each.sample for each in self.trial.totals]
        singly = (self._size(x) * (1 + len(x.censors)) for x in samples if x.censors or not laws.has_total(x.law.op))
        families = [each for each in self.trial.outcomes.families if each.has_law] if self.trial.outcomes else []
        return 1 + sum(singly) + sum(math.prod(whole(span.length) for span in each.spans) for each in families)

    @property
    def cost(self) -> float:
        """Of one trial, roughly, in draws of a single outcome."""
        unknowns = sum(len(x.value.of.unknowns) for x in self.trial.steps.values() if x.op == "maximiser")
        totals = len(self.trial.totals) + len(self.trial.covariances)
        return self.draws * (3 if self.trial.outcomes else 1) + _COST_OF_TOTAL * totals + _COST_OF_UNKNOWN * unknowns

    def _priors(self, trials: int) -> Data:
        """Values that break a bound are drawn again."""
        kept: Data = dict.fromkeys(self.trial.priors, np.empty(0))
        for _ in range(1000):
            batch = self._batch({})
            drawn = {
                name: laws.outcomes(
                    self.random, _MOST_TRIALS if self.trial.prior_bounds else trials, law.op, [*map(batch, law.args)]
                )
                for name, law in self.trial.priors.items()
            }
            inside = reduce(np.logical_and, map(self._batch(drawn), self.trial.prior_bounds), True)
            kept = {name: np.append(kept[name], each[inside])[:trials] for name, each in drawn.items()}
            if all(len(each) == trials for each in kept.values()):
                return kept
        raise InputError("hardly any of its prior meets the bounds.")

    def _totals(self, totals: Totals, batch: Batch) -> Data:
        sample, law, trials = totals.sample, totals.sample.law.op, batch.trials
        count, parameters = max(round(self._size(sample)), 1), [*map(batch, sample.law.args)]
        if law in ("Binomial", MULTINOMIAL):
            count, parameters = 1, [count, *parameters[1:]]
        if not sample.censors:
            return dict(zip(totals.names, laws.totals(self.random, trials, count, law, parameters), strict=False))
        ends = (
            laws.patients(self.random, trials, count, x.law.op, [*map(batch, x.law.args)])
            if isinstance(x, Sample)
            else batch(x)
            for x in sample.censors
        )
        times, end = laws.patients(self.random, trials, count, law, parameters), reduce(np.minimum, ends)
        return dict(zip(totals.names, ((times < end).sum(0), np.minimum(times, end).sum(0)), strict=True))

    def _normals(self, batch: Batch) -> Data:
        """By Cholesky's factors. The history comes first, so it is at its means if its own noise is left out."""
        trial, weights, found = self.trial, dict[tuple[str, str], Any](), {}
        held = trial.historical if self.chance.conditional else ()
        noise = {x: 0.0 if x in held else self.random.standard_normal(batch.trials) for x in trial.normals}
        for at, name in enumerate(names := list(trial.normals)):
            for earlier, other in enumerate(names[: at + 1]):
                rest = batch(trial.covariances[other, name])
                rest = rest - sum(weights[name, x] * weights[other, x] for x in names[:earlier])
                own = weights.get((other, other))
                weights[name, other] = np.sqrt(np.maximum(rest, 0)) if own is None else np.where(own > 0, rest / own, 0)
            found[name] = batch(trial.normals[name]) + sum(weights[name, x] * noise[x] for x in names[: at + 1])
        if chi := trial.chi_square:
            found[chi.name] = self.random.chisquare(batch(chi.df), batch.trials)
        return found

    def _drawn(self, trials: int) -> Data:
        data = self._priors(trials) if self.chance.over_prior else {}
        batch = self._batch(data, trials)
        for each in self.trial.totals:
            data |= self._totals(each, batch)
        return data | self._normals(batch)

    def _counted(self, data: Data, weights: Any) -> Any:
        """The trials that reject, and those that have no statistic."""
        data = data | {x: data[x] * self._scale(each.sample) for each in self.trial.totals for x in each.names}
        batch, event = self._batch(data, len(weights)), self.trial.reject
        if self.chance.conditional:
            batch.values |= {name: batch(each) for name, each in (self.trial.held or {}).items()}
        sides = {
            x: t.name(f"_side{at}")
            for at, x in enumerate(y for z in t.walk(event) if z.op in t.RELATIONS for y in z.args)
        }
        sides = {side: name for side, name in sides.items() if name.value in t.names(t.swapped(event, sides))}
        batch.values |= {name.value: batch(side) for side, name in sides.items()}
        has_value = reduce(np.logical_and, (np.isfinite(batch(name)) for name in sides.values()))
        found = batch(t.swapped(event, sides)) & has_value, ~has_value
        return np.array([np.sum(weights * np.ravel(each)) for each in found])

    def _batches(self, trials: int, advance: Callable[[float], None]) -> Iterator[tuple[Data, Any]]:
        """What is to be analysed, with the number of trials that each entry stands for."""
        trial, at_once = self.trial, int(min(_MOST_TRIALS, max(_DRAWS_AT_ONCE // self.draws, 1)))
        is_counts = all(x.sample.law.op in laws.COUNTS for x in trial.totals) and not self.chance.over_prior
        is_counts = is_counts and not (trial.normals or trial.chi_square or trial.outcomes)
        pending: tuple[Data, Any] | None = None
        for done in range(0, trials, at_once):
            data, weights = self._drawn(count := min(at_once, trials - done)), np.ones(count)
            if pending:
                data, weights = (
                    {x: np.append(y, data[x]) for x, y in pending[0].items()},
                    np.append(pending[1], weights),
                )
            pending = _tallied(data, weights) if is_counts else None
            if not pending or len(pending[1]) > _MOST_TRIALS:
                yield pending or (data, weights)
                pending = None
            advance(count)
        yield from [pending] if pending else ()

    def run(self, trials: int, advance: Callable[[float], None] = lambda trials: None) -> Rate:
        if self.draws > MOST_DRAWS:
            raise InputError(f"its patients are drawn one by one, and a trial may have at most {MOST_DRAWS:,} of them.")
        try:
            with np.errstate(all="ignore"):
                counts = sum((self._counted(*each) for each in self._batches(trials, advance)), np.zeros(2))
        except InputError:
            raise
        except ValueError as error:  # from the generator
            raise InputError(f"a law's parameters leave their range ({error}).") from None
        return Rate(trials, *map(round, counts))

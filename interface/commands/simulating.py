"""Set the real rates of a declared test beside its formulas'."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from scipy.special import bdtr, bdtrc

from noninf.numeric.compiled.declared import Program
from noninf.numeric.simulation.running import Chance, Rate, Simulation
from noninf.numeric.trials.inputs import number, whole
from noninf.output.progress import progress
from noninf.output.views import in_a_list
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.declared.trials import Trial
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t

CHANCES = {
    "unconditional_power": Chance(),
    "unconditional_type1_error": Chance(on_null=True),
    "conditional_power": Chance(conditional=True),
    "conditional_type1_error": Chance(on_null=True, conditional=True),
    "assurance": Chance(over_prior=True),
}
_MOST_TRIALS, _USUAL_TRIALS, _FEWEST_TRIALS = 10**9, 100_000, 500
#: In draws of a single outcome: what may be spent unasked, from where a bar shows the progress, and what at most.
_UNASKED, _LONG, MOST_COST = 3e7, 1e8, 1e12
#: Two rates differ by more than chance if a gap as wide is less likely than this.
_BY_CHANCE = 0.001


class TrialsWanted(NamedTuple):
    """With no number of `trials`, an approximate test is simulated, as far as that is quick."""

    trials: int | None = None
    seed: int = 1

    @classmethod
    def of(cls, simulate: Any, seed: Any) -> "TrialsWanted":
        if seed is not None and simulate == 0:
            raise InputError("`seed` has no use with `simulate` 0.")
        trials = None if simulate is None else whole("simulate", number("simulate", simulate, f"[0, {_MOST_TRIALS}]"))
        return cls(trials, 1 if seed is None else whole("seed", seed))


class Simulated(NamedTuple):
    """`notes` say how the rates were found, and why any were not."""

    rates: Mapping[str, Rate] = {}
    notes: Sequence[str] = ()


def share(rate: Rate) -> tuple[float, float]:
    """Of the trials that reject, with its standard error."""
    found = rate.rejected / rate.trials
    return found, math.sqrt(found * (1 - found) / rate.trials)


def differs(rate: Rate, formula: float) -> bool:
    """By more than chance."""
    chance = min(max(formula, 0), 1)
    tails = bdtr(rate.rejected, rate.trials, chance), bdtrc(rate.rejected - 1, rate.trials, chance)
    return bool(2 * min(tails) < _BY_CHANCE)


def _rate(run: Simulation | str, trials: int, advance: Callable[[float], None]) -> Rate | str:
    try:
        return run if isinstance(run, str) else run.run(trials, advance)
    except InputError as error:
        return str(error)


def _cost(runs: Iterable[Simulation | str]) -> float:
    return sum(each.cost for each in runs if not isinstance(each, str))


def _rates(runs: Collection[Simulation | str], trials: int) -> list[Rate | str]:
    """Text stands for a simulation that cannot be run, and says why."""
    if trials * (cost := _cost(runs)) > MOST_COST:
        raise InputError(f"`simulate` may be at most {int(MOST_COST / cost):,} for trials of this size.")
    with progress("Simulating", trials * len(runs), is_long=trials * cost > _LONG) as advance:
        return [_rate(each, trials, advance) for each in runs]


class Simulator(NamedTuple):
    subject: Declared
    program: Program
    trial: Trial

    def missing(self, name: str, values: Mapping[str, float]) -> list[str]:
        """The parameters that a trial needs, which may be more than the formula does."""
        chance, trial = CHANCES[name], self.trial
        own = trial.null if chance.on_null else trial.priors if chance.over_prior else {}
        used = {*trial.names, *t.names(*own.values(), *trial.prior_bounds * chance.over_prior)}
        used -= set() if chance.on_null and trial.anchors else own.keys()
        needs = (x for x in self.subject.parameters if x in used and x not in values)
        chosen, run = self.program.chosen, self.program
        return list(dict.fromkeys(y for x in needs for y in (run.missing(chosen[x], values) if x in chosen else [x])))

    def _simulation(self, name: str, values: Mapping[str, float], seed: int) -> Simulation | str:
        """At any optimal values, or why there is none."""
        try:
            if missing := self.missing(name, values):
                raise InputError(f"it needs {', '.join(missing)}.")
            values, constant = self.program.with_optimum(values), self.program.constant
            solved = {constant: self.program("critical_value", values)} if constant else {}
            return Simulation(self.trial, CHANCES[name], {**values, **solved}, seed)
        except InputError as error:
            return str(error)

    def rates(self, name: str, points: Sequence[Mapping[str, float]], request: TrialsWanted) -> list[Rate | str]:
        """At each point, or why not. All have the same seed, as `derive` would give each."""
        found = _rates([self._simulation(name, each, request.seed) for each in points], request.trials or 0)
        return [f"It is not simulated: {each}" if isinstance(each, str) else each for each in found]

    def how(self) -> str:
        estimated, known = self.trial.estimated, self.trial.known
        words = f" The standard error is taken at the estimates of {in_a_list(estimated)}." if estimated else ""
        return words + (f" It takes {in_a_list(known)} to be known." if known else "")

    def _notes(self, rates: Mapping[str, Rate], runs: Iterable[Simulation | str], seed: int) -> Iterator[str]:
        trials = next(iter(rates.values())).trials
        is_rounded = any(each.is_rounded for each in runs if isinstance(each, Simulation))
        rounded = " Each arm is rounded to whole patients." * is_rounded
        yield f"Simulated: {trials:,} trials for each chance, with seed {seed}.{self.how()}{rounded}"
        if counts := [f"{each.undefined:,} for {name}" for name, each in rates.items() if each.undefined]:
            yield f"Trials whose statistic has no value do not reject: {in_a_list(counts)}."

    def __call__(
        self, formulas: Mapping[str, float | None], values: Mapping[str, float], request: TrialsWanted
    ) -> Simulated:
        """`formulas` has the value of each quantity."""
        if request.trials == 0 or (request.trials is None and self.subject.is_exact):
            return Simulated()
        missing = {name: self.missing(name, values) for name in CHANCES if name in formulas}
        if request.trials and all(missing.values()):
            raise InputError(f"`simulate` needs a value for {', '.join(missing['unconditional_power'])}.")
        names = [x for x, needs in missing.items() if (request.trials if needs else formulas[x] is not None)]
        runs = [self._simulation(name, values, request.seed) for name in names]
        unasked = min(_USUAL_TRIALS, int(_UNASKED / max(_cost(runs), 1)) // _FEWEST_TRIALS * _FEWEST_TRIALS)
        if not (trials := request.trials or unasked):
            note = "The chances are approximate. The trial is too large to simulate unless `simulate` asks."
            return Simulated({}, [note])
        found = dict(zip(names, _rates(runs, trials), strict=True))
        rates = {name: each for name, each in found.items() if isinstance(each, Rate)}
        unmet = [f"{name} is not simulated: {each}" for name, each in found.items() if name not in rates]
        if request.trials and unmet and not rates:
            raise InputError(unmet[0])
        return Simulated(rates, [*(self._notes(rates, runs, request.seed) if rates else ()), *unmet])

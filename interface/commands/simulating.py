"""Set the real rates of a declared test beside its formulas'."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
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


class Request(NamedTuple):
    """With no number of `trials`, an approximate test is simulated, as far as that is quick."""

    trials: int | None = None
    seed: int = 1

    @classmethod
    def of(cls, simulate: Any, seed: Any) -> "Request":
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


def _rate(run: Simulation, trials: int, advance: Callable[[float], None]) -> Rate | str:
    try:
        return run.run(trials, advance)
    except InputError as error:
        return f"It is not simulated: {error}"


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

    def simulation(self, name: str, values: Mapping[str, float], seed: int) -> Simulation:
        """`values` has any optimal ones."""
        constant = self.program.constant
        solved = {constant: self.program("critical_value", values)} if constant else {}
        return Simulation(self.trial, CHANCES[name], {**values, **solved}, seed)

    def rates(self, name: str, points: Sequence[Mapping[str, float]], request: Request) -> list[Rate | str]:
        """At each point, or why not. All have the same seed, as `derive` would give each."""
        runs, trials = list[Simulation | str](), request.trials or 0
        cost = 0.0
        for point in points:
            try:
                if missing := self.missing(name, point):
                    raise InputError(f"it needs {', '.join(missing)}.")
                run = self.simulation(name, self.program.with_optimum(point), request.seed)
                cost += run.cost
                runs.append(run)
            except InputError as error:
                runs.append(f"It is not simulated: {error}")
        if trials * cost > MOST_COST:
            raise InputError(f"`simulate` may be at most {int(MOST_COST / cost):,} for these trials.")
        with progress("Simulating", trials * len(runs), is_long=trials * cost > _LONG) as advance:
            return [each if isinstance(each, str) else _rate(each, trials, advance) for each in runs]

    def how(self) -> str:
        estimated, known = self.trial.estimated, self.trial.known
        words = f" The standard error is taken at the estimates of {in_a_list(estimated)}." if estimated else ""
        return words + (f" It takes {in_a_list(known)} to be known." if known else "")

    def _notes(self, rates: Mapping[str, Rate], runs: Mapping[str, Simulation], seed: int) -> Iterator[str]:
        trials = next(iter(rates.values())).trials
        rounded = " Each arm is rounded to whole patients." * any(each.is_rounded for each in runs.values())
        yield f"Simulated: {trials:,} trials for each chance, with seed {seed}.{self.how()}{rounded}"
        if counts := [f"{each.undefined:,} for {name}" for name, each in rates.items() if each.undefined]:
            yield f"Trials whose statistic has no value do not reject: {in_a_list(counts)}."

    def __call__(
        self, formulas: Mapping[str, float | None], values: Mapping[str, float], request: Request
    ) -> Simulated:
        """`formulas` has the value of each quantity."""
        if request.trials == 0 or (request.trials is None and self.subject.is_exact):
            return Simulated()
        missing = {name: self.missing(name, values) for name in CHANCES if name in formulas}
        if request.trials and all(missing.values()):
            raise InputError(f"`simulate` needs a value for {', '.join(missing['unconditional_power'])}.")
        names = [name for name, needs in missing.items() if not needs and formulas[name] is not None]
        unmet = [f"{x} is not simulated: it needs {', '.join(y)}." for x, y in missing.items() if y and request.trials]
        runs, costs, rates = dict[str, Simulation](), dict[str, float](), dict[str, Rate]()
        for name in names:
            try:
                run = self.simulation(name, values, request.seed)
                costs[name], runs[name] = run.cost, run
            except InputError as error:
                unmet.append(f"{name} is not simulated: {error}")
        cost = sum(costs.values())
        trials = request.trials or min(_USUAL_TRIALS, int(_UNASKED / max(cost, 1)) // _FEWEST_TRIALS * _FEWEST_TRIALS)
        if not trials:
            return Simulated(
                {}, ["The chances are approximate. The trial is too large to simulate unless `simulate` asks."]
            )
        if trials * cost > MOST_COST:
            raise InputError(f"`simulate` may be at most {int(MOST_COST / cost):,} for a trial of this size.")
        with progress("Simulating", trials * len(runs), is_long=trials * cost > _LONG) as advance:
            for name, run in runs.items():
                try:
                    rates[name] = run.run(trials, advance)
                except InputError as error:
                    unmet.append(f"{name} is not simulated: {error}")
        if request.trials and unmet and not rates:
            raise InputError(unmet[0])
        return Simulated(rates, [*(self._notes(rates, runs, request.seed) if rates else ()), *unmet])

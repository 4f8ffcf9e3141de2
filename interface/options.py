"""The options of `design`, `analyse` and `plot`: their flags, their TOML keys and their help."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Annotated, Any, Literal, NamedTuple, ParamSpec, TypedDict, TypeVar, get_args, get_type_hints

from noninf.symbolic.errors import InputError, suggestion


class Option(NamedTuple):
    kind: Literal["number", "numbers", "pair", "ratio", "bounds", "word", "words", "switch"]
    help: str


Number = Annotated[float | None, "number"]
Numbers = Annotated[Sequence[float] | None, "numbers"]
Pair = Annotated[Sequence[float] | None, "pair"]
Ratio = Annotated[float | str | None, "ratio"]
Bounds = Annotated[Sequence[float] | str | None, "bounds"]
Word = Annotated[str | None, "word"]
File = Annotated[str | os.PathLike[str] | None, "word"]
Switch = Annotated[bool | None, "switch"]
#: Names, statistics, method files or results of `derive`: one, or a list.
Method = Annotated[str | os.PathLike[str] | Sequence[Any] | Mapping[str, Any] | None, "words"]


class SharedOptions(TypedDict, total=False):
    scale: Annotated[Word, "pe (prevention efficacy, 1 - HR), hr, rr, or, rate, rd or md"]
    higher_is_better: Annotated[Switch, "for responses and scores"]
    historical: Annotated[Number, "active control against placebo, on the scale's own terms"]
    historical_se: Annotated[Number, "its standard error, on the additive (log) scale"]
    historical_ci: Annotated[Pair, "its confidence interval"]
    historical_file: Annotated[File, "historical trials to pool, as CSV or xlsx"]
    model: Annotated[Word, "how to pool them: fixed, dl or reml (default)"]
    sheet: Annotated[Word, "which sheet of an xlsx file, if several have trials"]
    level: Annotated[Number, "of typed intervals (default 0.95, whatever alpha is)"]
    margin: Annotated[Number, "a stated margin: experimental against control, as a ratio or a difference"]
    preserve: Annotated[Number, "criterion: the fraction of the control's effect to preserve"]
    null_effect: Annotated[Number, "criterion: the effect against placebo to rule out"]
    method: Annotated[Method, "a name, a statistic or a method file; repeatable (default synthesis and 95-95)"]
    alpha: Annotated[Number, "one-sided level (default 0.025)"]
    test: Annotated[Word, "score (the default for binary outcomes), t (for md with a stated margin) or wald"]
    looks: Annotated[Numbers, "fractions of information: a design's interim looks, or an analysis's looks so far"]
    spending: Annotated[Word, "of alpha: obrien-fleming (default), pocock, hsd:GAMMA, power:RHO, or none"]
    futility: Annotated[Bounds, "non-binding: a one-sided p-value for each interim look, or how to spend beta"]


class DesignOptions(SharedOptions, total=False):
    alternative: Annotated[Number, "the effect to detect: experimental against placebo"]
    true_effect: Annotated[Number, "or experimental against control (default no difference, with a stated margin)"]
    target: Annotated[Word, "unconditional (default) or conditional power"]
    power: Annotated[Number, "default 0.9"]
    lambda0: Annotated[Number, "relative change in the control's effect (default 0, constancy)"]
    sensitivity_lambda0: Annotated[Number, "a second lambda0 at which to report the power"]
    allocation: Annotated[Ratio, "experimental to control, as 2 or 2:1 (default 1)"]
    placebo_rate: Annotated[Number, "a yearly hazard or rate, or a risk for rr, or and rd"]
    control_rate: Annotated[Number, "or the same for the active control"]
    sd: Annotated[Number, "the outcome's standard deviation, for md"]
    dispersion: Annotated[Number, "k, where counts have variance mu + k*mu^2 (default 0)"]
    years: Annotated[Number, "follow-up of the last person to enter"]
    accrual: Annotated[Number, "years of entry before that (default 0)"]
    ramp: Annotated[Numbers, "relative rates of entry, in equal parts of the accrual (default uniform)"]
    loss: Annotated[Number, "proportion lost each year, or in all if there are no years (default 0)"]
    n: Annotated[Number, "give the power of this total size, in place of the size for a power"]
    total_events: Annotated[Number, "or the power of this many events"]
    convention: Annotated[Word, "default, which rounds up, or paper"]
    wald_size: Annotated[Switch, "with the score test, keep Wald's size, but for a stated margin on rd or rr"]
    exact: Annotated[Switch, "add the real power and type I error, and the size that really reaches the power"]


class AnalysisOptions(SharedOptions, total=False):
    estimate: Annotated[Number, "experimental against control: a ratio for pe too"]
    se: Annotated[Number, "its standard error, on the additive (log) scale"]
    ci: Annotated[Pair, "its confidence interval"]
    events: Annotated[Pair, "or the events in the experimental and control arms"]
    sizes: Annotated[Pair, "with the people in each arm; with an estimate on md, for the t test"]
    person_years: Annotated[Pair, "or with the person-years in each arm"]
    final: Annotated[Switch, "the last of the looks ends the trial, though it came early"]
    true_effect: Annotated[Number, "for the chance of success: the effect from here on; by default, the estimate"]


class AllOptions(AnalysisOptions, DesignOptions):
    """A plot may be of a design or of an analysis."""


def _listed(options: type) -> dict[str, Option]:
    return {name: Option(*each.__metadata__) for name, each in options.__annotations__.items()}


SHARED, DESIGN, ANALYSE, ALL = map(_listed, (SharedOptions, DesignOptions, AnalysisOptions, AllOptions))

# Ways of saying one thing: a flag from one side sets aside what the file says on the other.
_RIVALS = (
    ({"historical_se"}, {"historical_ci"}),
    ({"historical", "historical_se", "historical_ci"}, {"historical_file", "model", "sheet"}),
    ({"alternative"}, {"true_effect"}),
    ({"placebo_rate"}, {"control_rate"}),
    ({"n"}, {"total_events"}),
    ({"se"}, {"ci"}),
    ({"estimate", "se", "ci"}, {"events", "sizes", "person_years"}),
)


def merged(stored: Mapping[str, Any], typed: Mapping[str, Any], allowed: Mapping[str, Option]) -> dict[str, Any]:
    """A file's options with the typed ones over them. A file may also hold another command's options."""
    typed = {name: value for name, value in typed.items() if name in allowed and value is not None}
    displaced = {
        name for sides in _RIVALS for one, other in (sides, sides[::-1]) if one & typed.keys() for name in other
    }
    return {name: value for name, value in stored.items() if name in allowed and name not in displaced} | typed


_Keywords = ParamSpec("_Keywords")
_Result = TypeVar("_Result")


class UnknownOption(InputError, TypeError):
    """A keyword that the function does not take."""


def documented(function: Callable[_Keywords, _Result]) -> Callable[_Keywords, _Result]:
    """List its `**typed` options in its signature and its docstring, and meet a misspelt keyword with the nearest."""
    signature = inspect.signature(function)
    *own, typed = signature.parameters.values()
    (options,) = get_args(typed.annotation)
    own += (
        inspect.Parameter(name, typed.KEYWORD_ONLY, default=None, annotation=each)
        for name, each in get_type_hints(options).items()
    )
    known = [each.name for each in own]

    @wraps(function)
    def checked(*arguments: _Keywords.args, **keywords: _Keywords.kwargs) -> _Result:
        for name in keywords.keys() - known:
            raise UnknownOption(f"There is no option {name!r} here.{suggestion(name, known)}")
        return function(*arguments, **keywords)

    listed = "\n".join(f"{name} : {option.help}." for name, option in _listed(options).items())
    checked.__doc__ = (inspect.getdoc(function) or "").replace("{options}", listed)
    vars(checked)["__signature__"] = signature.replace(parameters=own)
    return checked

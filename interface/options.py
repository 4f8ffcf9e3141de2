"""The options of `design`, `analyse` and `plot`: their flags, their TOML keys and their help."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, Literal, NamedTuple, ParamSpec, TypeVar

from noninf.symbolic.errors import InputError, suggestion


class Option(NamedTuple):
    kind: Literal["number", "numbers", "pair", "ratio", "bounds", "word", "words", "switch"]
    help: str


SHARED = {
    "scale": Option("word", "pe (prevention efficacy, 1 - HR), hr, rr, or, rate, rd or md"),
    "higher_is_better": Option("switch", "for responses and scores"),
    "historical": Option("number", "active control against placebo, on the scale's own terms"),
    "historical_se": Option("number", "its standard error, on the additive (log) scale"),
    "historical_ci": Option("pair", "its confidence interval"),
    "historical_file": Option("word", "historical trials to pool, as CSV or xlsx"),
    "model": Option("word", "how to pool them: fixed, dl or reml (default)"),
    "sheet": Option("word", "which sheet of an xlsx file, if several have trials"),
    "level": Option("number", "of typed intervals (default 0.95, whatever alpha is)"),
    "margin": Option("number", "a stated margin: experimental against control, as a ratio or a difference"),
    "preserve": Option("number", "criterion: the fraction of the control's effect to preserve"),
    "null_effect": Option("number", "criterion: the effect against placebo to rule out"),
    "method": Option("words", "a name, a statistic or a method file; repeatable (default synthesis and 95-95)"),
    "alpha": Option("number", "one-sided level (default 0.025)"),
    "test": Option("word", "score (the default for binary outcomes), t (for md with a stated margin) or wald"),
    "looks": Option("numbers", "fractions of information: a design's interim looks, or an analysis's looks so far"),
    "spending": Option("word", "of alpha: obrien-fleming (default), pocock, hsd:GAMMA, power:RHO, or none"),
    "futility": Option("bounds", "non-binding: a one-sided p-value for each interim look, or how to spend beta"),
}
DESIGN = {
    "alternative": Option("number", "the effect to detect: experimental against placebo"),
    "true_effect": Option("number", "or experimental against control (default no difference, with a stated margin)"),
    "target": Option("word", "unconditional (default) or conditional power"),
    "power": Option("number", "default 0.9"),
    "lambda0": Option("number", "relative change in the control's effect (default 0, constancy)"),
    "sensitivity_lambda0": Option("number", "a second lambda0 at which to report the power"),
    "allocation": Option("ratio", "experimental to control, as 2 or 2:1 (default 1)"),
    "placebo_rate": Option("number", "a yearly hazard or rate, or a risk for rr, or and rd"),
    "control_rate": Option("number", "or the same for the active control"),
    "sd": Option("number", "the outcome's standard deviation, for md"),
    "dispersion": Option("number", "k, where counts have variance mu + k*mu^2 (default 0)"),
    "years": Option("number", "follow-up of the last person to enter"),
    "accrual": Option("number", "years of entry before that (default 0)"),
    "ramp": Option("numbers", "relative rates of entry, in equal parts of the accrual (default uniform)"),
    "loss": Option("number", "proportion lost each year, or in all if there are no years (default 0)"),
    "n": Option("number", "give the power of this total size, in place of the size for a power"),
    "total_events": Option("number", "or the power of this many events"),
    "convention": Option("word", "default, which rounds up, or paper"),
    "wald_size": Option("switch", "with the score test, keep Wald's size, but for a stated margin on rd or rr"),
    "exact": Option("switch", "add the real power and type I error, and the size that really reaches the power"),
}
ANALYSE = {
    "estimate": Option("number", "experimental against control: a ratio for pe too"),
    "se": Option("number", "its standard error, on the additive (log) scale"),
    "ci": Option("pair", "its confidence interval"),
    "events": Option("pair", "or the events in the experimental and control arms"),
    "sizes": Option("pair", "with the people in each arm; with an estimate on md, for the t test"),
    "person_years": Option("pair", "or with the person-years in each arm"),
    "final": Option("switch", "the last of the looks ends the trial, though it came early"),
    "true_effect": Option("number", "for the chance of success: the effect from here on; by default, the estimate"),
}
ALL = SHARED | ANALYSE | DESIGN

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


def documented(options: Mapping[str, Option]) -> Callable[[Callable[_Keywords, _Result]], Callable[_Keywords, _Result]]:
    """Put each option's help where the docstring has {options}, and meet a misspelt keyword with the nearest."""

    def decorate(function: Callable[_Keywords, _Result]) -> Callable[_Keywords, _Result]:
        known = inspect.signature(function).parameters

        @wraps(function)
        def checked(*arguments: _Keywords.args, **keywords: _Keywords.kwargs) -> _Result:
            for name in keywords.keys() - known.keys():
                raise UnknownOption(f"There is no option {name!r} here.{suggestion(name, known)}")
            return function(*arguments, **keywords)

        listed = "\n".join(f"{name} : {option.help}." for name, option in options.items())
        checked.__doc__ = (inspect.getdoc(function) or "").replace("{options}", listed)
        return checked

    return decorate

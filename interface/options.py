"""The options of `design`, `analyse` and `plot`, declared once for the flags, the TOML keys and the Python keywords."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, TypeVar

from noninf.symbolic.errors import InputError, suggestion


class Option(NamedTuple):
    kind: Literal["number", "pair", "word", "words", "switch"]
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
    "method": Option("words", "a name, a statistic or a method file; repeatable (default synthesis, 95-95 and 0-95)"),
    "alpha": Option("number", "one-sided level (default 0.025)"),
    "test": Option("word", "wald (default) or score, for counts and binary outcomes"),
}
DESIGN = {
    "alternative": Option("number", "the effect to detect: experimental against placebo"),
    "true_effect": Option("number", "or experimental against control (default no difference, with a stated margin)"),
    "target": Option("word", "unconditional (default) or conditional power"),
    "power": Option("number", "default 0.9"),
    "lambda0": Option("number", "relative change in the control's effect (default 0, constancy)"),
    "sensitivity_lambda0": Option("number", "a second lambda0 at which to report the power"),
    "allocation": Option("number", "experimental : control (default 1)"),
    "placebo_rate": Option("number", "a yearly hazard or rate, or a risk for rr, or and rd"),
    "control_rate": Option("number", "or the same for the active control"),
    "sd": Option("number", "the outcome's standard deviation, for md"),
    "dispersion": Option("number", "k, where counts have variance mu + k*mu^2 (default 0)"),
    "years": Option("number", "follow-up of the last person to enter"),
    "accrual": Option("number", "years of uniform entry before that (default 0)"),
    "loss": Option("number", "proportion lost each year, or in all if there are no years (default 0)"),
    "n": Option("number", "give the power of this total size, in place of the size for a power"),
    "convention": Option("word", "default, which rounds up, or paper"),
    "exact": Option("switch", "add the real power and type I error, and the size that really reaches the power"),
}
ANALYSE = {
    "estimate": Option("number", "experimental against control: a ratio for pe too"),
    "se": Option("number", "its standard error, on the additive (log) scale"),
    "ci": Option("pair", "its confidence interval"),
    "events": Option("pair", "or the events in the experimental and control arms"),
    "sizes": Option("pair", "with the people in each arm"),
    "person_years": Option("pair", "or with the person-years in each arm"),
}
ALL = SHARED | DESIGN | ANALYSE

# Ways of saying one thing: a flag from one side sets aside what the file says on the other.
_RIVALS = (
    ({"historical_se"}, {"historical_ci"}),
    ({"historical", "historical_se", "historical_ci"}, {"historical_file", "model", "sheet"}),
    ({"alternative"}, {"true_effect"}),
    ({"placebo_rate"}, {"control_rate"}),
    ({"se"}, {"ci"}),
    ({"estimate", "se", "ci"}, {"events", "sizes", "person_years"}),
)


def merged(stored: Mapping[str, Any], typed: Mapping[str, Any], allowed: Mapping[str, Option]) -> dict[str, Any]:
    """A file's options with the typed ones over them. A file may also hold another command's options."""
    for name in typed:
        if name not in allowed:
            raise InputError(f"There is no option {name!r} here.{suggestion(name, allowed)}")
    typed = {name: value for name, value in typed.items() if value is not None}
    displaced = {
        name for sides in _RIVALS for one, other in (sides, sides[::-1]) if one & typed.keys() for name in other
    }
    return {name: value for name, value in stored.items() if name in allowed and name not in displaced} | typed


_Function = TypeVar("_Function", bound=Callable[..., Any])


def documented(options: Mapping[str, Option]) -> Callable[[_Function], _Function]:
    """Show a function's `**options` by name in its signature and its docstring."""

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)
        named = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in options]
        function.__signature__ = signature.replace(parameters=[*list(signature.parameters.values())[:-1], *named])  # type: ignore[attr-defined]
        listed = "\n".join(f"{name} : {option.help}" for name, option in options.items())
        function.__doc__ = f"{inspect.getdoc(function)}\n\nOptions\n-------\n{listed}"
        return function

    return decorate

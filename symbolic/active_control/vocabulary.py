"""The paper's symbols, methods and criteria. Imports no SymPy."""

import re
from fractions import Fraction
from typing import NamedTuple, SupportsFloat

from noninf.symbolic.errors import InputError, one_of
from noninf.symbolic.scalars.ranges import LEVELS, closed_ends


class SymbolMeaning(NamedTuple):
    """All that is known of a symbol.

    `usual` are realistic values, the most usual first. Each standing assumption is a relation to a whole number.
    `range` is where a number has a meaning: the standing range with its edges. Brackets that face in include the end.
    """

    latex: str
    description: str
    usual: str
    standing: tuple[tuple[str, int], ...] = ()
    range: str | None = None
    default: float | None = None


_POSITIVE, _FROM_0, _ABOVE_MINUS_1 = ((">", 0),), ((">=", 0),), ((">", -1),)
_EFFECTS = "-1 -2 -3 -0.5 -2.5 -0.2 -1.5 0 -4 0.5"
SYMBOLS = {
    "gamma_xp": SymbolMeaning(r"\gamma_{XP}", "Experimental against placebo; negative is a benefit.", _EFFECTS),
    "gamma_xc": SymbolMeaning(r"\gamma_{XC}", "Experimental against the active control.", _EFFECTS),
    "gamma_cp": SymbolMeaning(r"\gamma_{CP}", "Active control against placebo, in the trial's population.", _EFFECTS),
    "gamma_cph": SymbolMeaning(
        r"\gamma_{CP,H}", "Active control against placebo, in the historical trials.", "-1 -2.5 -0.5 -2", (("<", 0),)
    ),
    "gamma_xc_hat": SymbolMeaning(r"\hat\gamma_{XC}", "The trial's estimate of gamma_xc.", "0.1 0 -0.5 0.5 1"),
    "gamma_cph_hat": SymbolMeaning(r"\hat\gamma_{CP,H}", "The historical estimate of gamma_cph.", "-0.9 -2.5 -0.5 -2"),
    "v_xc": SymbolMeaning(
        "V_{XC}", "Variance of the trial's estimate.", "0.04 0.25 0.01 1 0.001 4", _POSITIVE, "(0, inf)"
    ),
    "v_cph": SymbolMeaning(
        "V_{CP,H}", "Variance of the historical estimate.", "0.04 0.25 0.01 0.36", _POSITIVE, "[0, inf)"
    ),
    "v_tilde": SymbolMeaning(
        r"\widetilde{V}_{CP,H}", "Variance of the adjusted historical estimate.", "0.04", _POSITIVE
    ),
    "u": SymbolMeaning(
        "u",
        "How much historical uncertainty the test admits: 0 fixed margin, 1 synthesis.",
        "1 0 0.5 1.5 2",
        _FROM_0,
        "[0, inf)",
        1.0,
    ),
    "lambda0": SymbolMeaning(
        r"\lambda_0",
        "True relative change in the control's effect; 0 is constancy.",
        "0 -0.2 0.1 -0.5",
        _ABOVE_MINUS_1,
        "[-1, inf)",
        0.0,
    ),
    "lambda1": SymbolMeaning(
        r"\lambda_1",
        "The relative change that the test assumes.",
        "0 -0.25 -0.5 0.2 -0.1",
        _ABOVE_MINUS_1,
        "[-1, inf)",
        0.0,
    ),
    "f": SymbolMeaning(
        "f", "Fraction of the control's effect to preserve.", "0.5 0 0.6 0.25", ((">=", 0), ("<", 1)), "[0, 1]", 0.0
    ),
    "delta0": SymbolMeaning(
        r"\Delta_0", "Effect against placebo to rule out.", "0 -0.2 -0.35", (("<=", 0),), None, 0.0
    ),
    "z_alpha": SymbolMeaning(
        r"Z_{1-\alpha}", "Normal quantile of the one-sided level.", "1.96 1.96 1.96 1.645 2.576", _POSITIVE
    ),
    "z_beta": SymbolMeaning(r"Z_{1-\beta}", "Normal quantile of the power.", "1.28 0.84 1.645", _POSITIVE),
    "z_theta": SymbolMeaning(
        r"Z_{1-\theta}", "Normal quantile of a fixed margin's historical limit.", "1.96 0 1.645 1", _FROM_0
    ),
    "v": SymbolMeaning("v", "Snapinn's variance inflation.", "1 0 0.5", _FROM_0, "[0, inf)"),
    "w": SymbolMeaning(
        "w", "Snapinn's discount of the historical effect.", "0.25 0 0.5 1", ((">=", 0), ("<=", 1)), "[0, 1]"
    ),
}
RANGES = {name: each.range for name, each in SYMBOLS.items() if each.range}
RANGES |= {"alpha": "(0, 1)", "power": "(0, 1)", "theta": "(0, 0.5]"}
DEFAULTS = {name: each.default for name, each in SYMBOLS.items() if each.default is not None} | LEVELS
#: The order of arguments in the released functions and in exported code.
ARGUMENT_ORDER = (
    *("gamma_xc_hat", "gamma_cph_hat", "gamma_xp", "gamma_cph", "v_xc", "v_cph"),
    *("u", "lambda1", "f", "delta0", "lambda0", "alpha", "power"),
)

#: What a design or an analysis gives to any statistic.
FROM_THE_DESIGN = frozenset(["gamma_xc_hat", "gamma_cph_hat", "v_xc", "v_cph", "f", "delta0", "z_alpha", "alpha"])

#: The symbol that each criterion sets to zero.
CRITERIA = {"preservation": "delta0", "inferred": "f"}
TARGETS = ("unconditional", "conditional")

#: Each family of methods, and the numbers that follow its colon.
FAMILIES = {
    "general": ("u", "lambda1"),
    "synthesis": (),
    "bias-adjusted": ("lambda1",),
    "odem-davis": ("lambda1",),
    "fixed-margin": ("theta",),
    "discounted-margin": ("lambda1",),
    "snapinn": ("v", "w"),
}
NAMED_METHODS = {"95-95": "fixed-margin:0.025", "0-95": "fixed-margin:0.5"}

_DECIMAL = re.compile(r"[-+]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d{1,2})?")


def method_parts(name: str) -> tuple[str, dict[str, Fraction]]:
    """Split a name such as 'snapinn:1,0.2' into its family and its exact numbers."""
    typed = name.strip().lower().replace("_", "-").replace("−", "-")
    family, colon, tail = NAMED_METHODS.get(typed, typed).partition(":")
    if family in NAMED_METHODS:
        raise InputError(f"The method {family} takes no numbers; got {name!r}.")
    parameters = FAMILIES[one_of("method", family, [*FAMILIES, *NAMED_METHODS])]
    if not colon:
        return family, {}
    texts = [text.strip() for text in tail.split(",")]
    if len(texts) != len(parameters) or not all(map(_DECIMAL.fullmatch, texts)):
        raise InputError(f"Write the method as {spelling(family)}; got {name!r}.")
    numbers = dict(zip(parameters, map(Fraction, texts), strict=True))
    for parameter, number in numbers.items():
        check_range(name, parameter, number)
    return family, numbers


def check_range(method: str, parameter: str, number: SupportsFloat) -> None:
    low, high = closed_ends(RANGES[parameter])
    if not low <= float(number) <= high:
        raise InputError(f"In the method {method}, {parameter} must be in {RANGES[parameter]}; got {float(number):g}.")


def spelling(family: str) -> str:
    """How a family is written with its numbers, such as 'snapinn:V,W'."""
    return f"{family}:{','.join(FAMILIES[family]).upper()}".rstrip(":")


def targeted(name: str, target: str) -> str:
    """A required variance's name, for the power that is its target."""
    return f"conditional_{name}" if one_of("target", target, TARGETS) == "conditional" else name

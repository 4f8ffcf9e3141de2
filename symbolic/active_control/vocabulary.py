"""The names that every layer shares: symbols, quantities, methods and criteria. Imports no SymPy."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, SupportsFloat

from noninf.symbolic.errors import InputError, one_of


class Meaning(NamedTuple):
    """A symbol's notation and its standing assumptions, each a relation to a whole number."""

    latex: str
    description: str
    standing: tuple[tuple[str, int], ...] = ()


_POSITIVE = ((">", 0),)
SYMBOLS = {
    "gamma_xp": Meaning(r"\gamma_{XP}", "Experimental against placebo; negative is a benefit."),
    "gamma_xc": Meaning(r"\gamma_{XC}", "Experimental against the active control."),
    "gamma_cp": Meaning(r"\gamma_{CP}", "Active control against placebo, in the trial's population."),
    "gamma_cph": Meaning(r"\gamma_{CP,H}", "Active control against placebo, in the historical trials.", (("<", 0),)),
    "gamma_xc_hat": Meaning(r"\hat\gamma_{XC}", "The trial's estimate of gamma_xc."),
    "gamma_cph_hat": Meaning(r"\hat\gamma_{CP,H}", "The historical estimate of gamma_cph."),
    "v_xc": Meaning("V_{XC}", "Variance of the trial's estimate.", _POSITIVE),
    "v_cph": Meaning("V_{CP,H}", "Variance of the historical estimate.", _POSITIVE),
    "v_tilde": Meaning(r"\widetilde{V}_{CP,H}", "Variance of the adjusted historical estimate.", _POSITIVE),
    "u": Meaning("u", "How much historical uncertainty the test admits: 0 fixed margin, 1 synthesis.", ((">=", 0),)),
    "lambda0": Meaning(r"\lambda_0", "True relative change in the control's effect; 0 is constancy.", ((">", -1),)),
    "lambda1": Meaning(r"\lambda_1", "The relative change that the test assumes.", ((">", -1),)),
    "f": Meaning("f", "Fraction of the control's effect to preserve.", ((">=", 0), ("<", 1))),
    "delta0": Meaning(r"\Delta_0", "Effect against placebo to rule out.", (("<=", 0),)),
    "z_alpha": Meaning(r"Z_{1-\alpha}", "Normal quantile of the one-sided level.", _POSITIVE),
    "z_beta": Meaning(r"Z_{1-\beta}", "Normal quantile of the power.", _POSITIVE),
    "z_theta": Meaning(r"Z_{1-\theta}", "Normal quantile of a fixed margin's historical limit.", ((">=", 0),)),
    "v": Meaning("v", "Snapinn's variance inflation.", ((">=", 0),)),
    "w": Meaning("w", "Snapinn's discount of the historical effect.", ((">=", 0), ("<=", 1))),
}

#: Each quantity's description.
QUANTITIES = {
    "statistic": "The test statistic; the test rejects when it is below -z_alpha",
    "unconditional_power": "Power, with the historical estimate random",
    "conditional_power": "Power, with the historical estimate taken as the truth",
    "unconditional_type1_error": "Type I error, with the historical estimate random",
    "conditional_type1_error": "Type I error, with the historical estimate taken as the truth",
    "lambda0_min": "The least lambda0 at which the unconditional type I error is at most alpha",
    "margin": "The value that the trial's upper confidence limit must stay below",
    "max_power_bound": "The paper's bound: the limit of unconditional power as v_xc tends to 0",
    "max_unconditional_power": "The supremum of unconditional power over v_xc",
    "required_variance": "The v_xc at which the power reaches its target",
}

#: What is derived on the way to the quantities, or beside them.
AUXILIARIES = {
    "conditional_required_variance": "The v_xc at which the conditional power reaches its target",
    "statistic_mean": "Mean of the statistic",
    "statistic_variance": "Variance of the statistic",
    "v_tilde": "Variance of the adjusted historical estimate",
    "detectable_limit": "Conditional power can exceed 1/2 exactly when gamma_xp is below this",
    "attainable_limit": "Unconditional power can reach its target exactly when gamma_xp is below this",
    "lambda1_limit": "Type I error is below 1/2 at every v_xc exactly when lambda1 is at most this, "
    "if the historical effect is significant",
}
FORMULAS = QUANTITIES | AUXILIARIES

#: Printed with gamma_cph_hat, which is taken to be gamma_cph.
CONDITIONAL = ("conditional_power", "conditional_type1_error", "conditional_required_variance")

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

#: Where a number has a meaning: the standing ranges with their edges. Brackets that face in include the end.
RANGES = {
    "v_xc": "(0, inf)",
    "v_cph": "[0, inf)",
    "u": "[0, inf)",
    "v": "[0, inf)",
    "w": "[0, 1]",
    "f": "[0, 1]",
    "lambda0": "[-1, inf)",
    "lambda1": "[-1, inf)",
    "alpha": "(0, 1)",
    "power": "(0, 1)",
    "theta": "(0, 0.5]",
}
_DECIMAL = re.compile(r"[-+]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d{1,2})?")


def closed_ends(interval: str) -> tuple[float, float]:
    """The least and the greatest float inside an interval written as in `RANGES`."""
    from math import inf, nextafter

    low, high = map(float, interval[1:-1].split(","))
    return (low if interval[0] == "[" else nextafter(low, inf), high if interval[-1] == "]" else nextafter(high, -inf))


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


def formula_name(name: str, target: str = "unconditional") -> str:
    """The key in `FORMULAS` for a name as typed, with hyphens or underscores."""
    name = one_of("quantity", str(name).strip().replace("-", "_"), FORMULAS)
    conditional = one_of("target", target, TARGETS) == "conditional"
    return "conditional_required_variance" if conditional and name == "required_variance" else name


def borrowed_letters(names: Iterable[str]) -> list[str]:
    """What the paper means by each of these names that is short enough to be someone else's letter."""
    notes = []
    for name in names:
        if name in SYMBOLS and "_" not in name:
            bounds = " and ".join(f"{name} {relation} {bound}" for relation, bound in SYMBOLS[name].standing)
            notes.append(f"{name} is taken for the paper's, with {bounds}. {SYMBOLS[name].description}")
    return notes


def is_respelled(name: str, texts: Iterable[str]) -> bool:
    """Whether the paper's capital Delta_0 was reached from a small delta, which is another letter."""
    return name == "delta0" and any(re.search(r"\\delta|δ", text) for text in texts)

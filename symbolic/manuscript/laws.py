"""One record for each named law. The moments use only arithmetic, so that they serve numbers and terms alike."""

from collections.abc import Callable
from typing import Any, NamedTuple

from noninf.symbolic.manuscript import terms as m


class LawRecord(NamedTuple):
    """`convention` is what the last parameter is in a note or a typed claim, where authors differ.

    `declared_as` is its name in a method file, which takes no law without one. A law that `is_heavy_tailed` has moments
    only for enough degrees of freedom.

    `log_density` takes a log function, a value and the parameters. It leaves out the terms that have neither a
    continuous value nor an `estimable` parameter. With `is_concave`, it is concave in those parameters.
    """

    spellings: str
    parameters: tuple[str, ...]
    mean: Callable[..., Any]
    variance: Callable[..., Any]
    convention: str = ""
    declared_as: str = ""
    is_discrete: bool = False
    is_heavy_tailed: bool = False
    log_density: Callable[..., Any] | None = None
    estimable: tuple[str, ...] = ()
    is_concave: bool = False


_DF = "degrees of freedom"
LAWS = {
    "normal": LawRecord(
        "N Normal normal Norm Gaussian MVN",
        ("mean", "variance"),
        lambda mean, v: mean,
        lambda mean, v: v,
        "variance",
        "N",
        log_density=lambda log, x, mean, v: -log(v) / 2 - (x - mean) ** 2 / (v * 2),
        estimable=("mean", "variance"),
    ),
    "bernoulli": LawRecord(
        "Bernoulli Bern Ber Be",
        ("risk",),
        lambda p: p,
        lambda p: p * (1 - p),
        declared_as="Bernoulli",
        is_discrete=True,
        log_density=lambda log, x, p: x * log(p) + (1 - x) * log(1 - p),
        estimable=("risk",),
        is_concave=True,
    ),
    "binomial": LawRecord(
        "Binomial Bin Binom binomial B",
        ("number of trials", "risk"),
        lambda n, p: n * p,
        lambda n, p: n * p * (1 - p),
        declared_as="Binomial",
        is_discrete=True,
        log_density=lambda log, x, n, p: x * log(p) + (n - x) * log(1 - p),
        estimable=("risk",),
        is_concave=True,
    ),
    "poisson": LawRecord(
        "Poisson Poiss Pois Poi Po",
        ("mean",),
        lambda mean: mean,
        lambda mean: mean,
        declared_as="Poisson",
        is_discrete=True,
        log_density=lambda log, x, mean: x * log(mean) - mean,
        estimable=("mean",),
        is_concave=True,
    ),
    "negbin": LawRecord(
        "",  # manuscripts give it parameters in too many ways, so only a method file may name it
        ("mean", "dispersion"),
        lambda mean, k: mean,
        lambda mean, k: mean + k * mean**2,
        declared_as="NegBin",
        is_discrete=True,
        log_density=lambda log, x, mean, k: x * log(mean) - (x + 1 / k) * log(1 + k * mean),
        estimable=("mean",),
    ),
    "exponential": LawRecord(
        "Exponential Exp Expo",
        ("rate",),
        lambda rate: 1 / rate,
        lambda rate: 1 / rate**2,
        "rate",
        "Exponential",
        log_density=lambda log, x, rate: log(rate) - rate * x,
        estimable=("rate",),
        is_concave=True,
    ),
    "chi2": LawRecord("chi chi2 chisq Chisq ChiSq", (_DF,), lambda df: df, lambda df: df * 2, declared_as="chi2"),
    "uniform": LawRecord(
        "Uniform Unif U",
        ("low", "high"),
        lambda a, b: (a + b) / 2,
        lambda a, b: (b - a) ** 2 / 12,
        "ends",
        "Uniform",
        log_density=lambda log, x, a, b: x * 0,
    ),
    "gamma": LawRecord(
        "Gamma Gam Ga G",
        ("shape", "rate"),
        lambda a, rate: a / rate,
        lambda a, rate: a / rate**2,
        "rate",
        "Gamma",
        log_density=lambda log, x, a, rate: a * log(rate) + (a - 1) * log(x) - rate * x,
        estimable=("rate",),
        is_concave=True,
    ),
    "beta": LawRecord(
        "Beta Bet",
        ("shape", "shape"),
        lambda a, b: a / (a + b),
        lambda a, b: a * b / ((a + b) ** 2 * (a + b + 1)),
        declared_as="Beta",
        log_density=lambda log, x, a, b: (a - 1) * log(x) + (b - 1) * log(1 - x),
    ),
    "t": LawRecord("t", (_DF,), lambda df: df * 0, lambda df: df / (df - 2), is_heavy_tailed=True),
    "F": LawRecord(
        "F",
        (_DF, _DF),
        lambda a, b: b / (b - 2),
        lambda a, b: b**2 * 2 * (a + b - 2) / (a * (b - 2) ** 2 * (b - 4)),
        is_heavy_tailed=True,
    ),
}
FAMILY_OF = {spelling: family for family, law in LAWS.items() for spelling in law.spellings.split()}
DECLARED_LAWS = {law.declared_as: law for law in LAWS.values() if law.declared_as}
#: Those that a family of outcomes may have.
OUTCOME_LAWS = DECLARED_LAWS.keys() - {"chi2"}
#: The one law of several counts at once. It takes their total, and then each one's chance.
MULTINOMIAL = "Multinomial"
#: The laws that a method file has and a manuscript has not.
ONLY_DECLARED = frozenset([MULTINOMIAL, *(x for x, law in DECLARED_LAWS.items() if not law.spellings)])


def with_usual_parameters(term: m.Term) -> m.Term:
    """A law whose parameters nobody has explained, in its record's convention."""
    is_open = term.op is m.Op.LAW and term is not m.STANDARD_NORMAL and not term.value.convention
    if not is_open or term.value.family not in LAWS:
        return term
    return m.Term(m.Op.LAW, term.args, term.value._replace(convention=LAWS[term.value.family].convention))

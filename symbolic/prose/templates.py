"""The phrases that say what a name is, each with the facts that it gives.

In a pattern, `{value}` is a formula or a number, `{values}` is one of these or one for each subject, `{names}` is a
list of names, `{law}` a law, and `{size}` a matrix's size. The words are in lower case.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from noninf.symbolic.manuscript import terms as m
from noninf.symbolic.manuscript.sorts import ZERO_OR_ONE
from noninf.symbolic.manuscript.terms import LawName, Op, Property, Term

#: From the subjects and what filled each slot, to statements.
Gives = Callable[..., Iterable[Term]]


class Template(NamedTuple):
    """One that is `strict` gives its facts only if no words that are not understood follow it in its clause.

    Before a name, a strict one must reach the name, unless it `leads` a noun, as in "independent estimates X and Y".
    """

    pattern: str
    gives: Gives
    example: str
    meaning: str
    strict: bool = False
    leads: bool = False


def _each(statement: Callable[..., Term]) -> Gives:
    """One statement for each subject, with its own value from each slot."""

    def gives(subjects: Sequence[Term], *slots: Sequence[Term]) -> list[Term]:
        values = [each * len(subjects) if len(each) == 1 else each for each in map(list, slots)]
        if any(len(each) != len(subjects) for each in values):
            return []
        return [statement(*own) for own in zip(subjects, *values, strict=True)]

    return gives


def _is(*properties: Property) -> Gives:
    return lambda subjects, *_: [Term(Op.IS, [name], each) for name in subjects for each in properties]


def _law(family: str, convention: str = "", *fixed: Term) -> Gives:
    return _each(lambda x, *own: Term(Op.DISTRIBUTED, (x, Term(Op.LAW, (*fixed, *own), LawName(family, convention)))))


def _moment(kind: str) -> Gives:
    return _each(lambda variable, value: m.relation("==", m.moment(kind, variable), value))


def _of_pairs(kind: str) -> Gives:
    def gives(subjects: Sequence[Term], values: Sequence[Term] = (m.ZERO,)) -> list[Term]:
        return [m.relation("==", m.moment(kind, *pair), values[0]) for pair in combinations(subjects, 2)]

    return gives


def _bound(sign: str) -> Gives:
    return _each(lambda name: m.relation(sign, name, m.ZERO))


def _independent(subjects: Sequence[Term]) -> list[Term]:
    is_many = len(subjects) > 1 or any(each.free for each in subjects[0].args)
    return [Term(Op.INDEPENDENT, subjects)] if is_many else []


def _independent_of(subjects: Sequence[Term], others: Sequence[Term]) -> list[Term]:
    return [Term(Op.INDEPENDENT, (Term(Op.TUPLE, subjects), Term(Op.TUPLE, others)))]


_NOTHING, _BINARY = _is(), _each(lambda name: Term(Op.IN, (name, ZERO_OR_ONE)))
_NORMAL = r"(?:normal(?:ly)?|gaussian)(?: distributed| distributions?| random variables?| variables?)?,? with"
_MEAN = r"(?:(?:common|constant|the same|equal) )?(?:means?|expectations?|expected values?)"
_VARIANCE = r"(?:(?:common|constant|the same|equal|known|finite) )?variances?"
_SD = r"(?:(?:common|known) )?standard deviations?"
_CHANCE = r"(?:(?:success |response )?probability(?: of success)?|parameters?)"
_DRAWN = r"(?: distributed| distributions?| (?:random )?variables?)?,? with"
_THINGS = (
    r"(?:(?:random )?(?:variables?|vectors?)|r\.v\.?s?|observations|samples?|draws|copies|outcomes|responses|errors"
    r"|estimates)"
)
_THINGS_DRAWN = rf"(?:{_DRAWN}| {_THINGS},? with)"

#: The first that fits is taken, so a longer phrase stands before one that it starts with.
TEMPLATES = (
    Template(
        r"independent of {names}", _independent_of, "$X$ is independent of $Y$", "X is independent of Y", strict=True
    ),
    Template(
        rf"(?:(?:mutually|statistically|stochastically|all) )?independent(?:ly)?(?: of (?:each other|one another))?"
        rf"(?:(?:,| and)? identically distributed)?(?: {_THINGS})?",
        _independent,
        "$X$ and $Y$ are mutually independent",
        "X and Y are independent",
        strict=True,
        leads=True,
    ),
    Template(
        rf"(?:i\.?i\.?d\.?|(?:simple )?random sample)(?: {_THINGS})?",
        _independent,
        r"$X_1, \ldots, X_n$ are i.i.d. observations",
        "the X_i are independent",
        strict=True,
        leads=True,
    ),
    Template("uncorrelated|not correlated", _of_pairs("Cov"), "$X$ and $Y$ are uncorrelated", "Cov(X, Y) = 0", True),
    Template("correlation {value}", _of_pairs("Corr"), "$X$ and $Y$ have correlation $r$", "Corr(X, Y) = r", True),
    Template("covariance {value}", _of_pairs("Cov"), "$X$ and $Y$ have covariance $c$", "Cov(X, Y) = c", True),
    Template(
        rf"{{law}}(?:[ -]distributed| distributions?| {_THINGS})?",
        _each(lambda variable, law: Term(Op.DISTRIBUTED, (variable, law))),
        "$X$ follows a $N(0, 1)$ distribution",
        "X ~ N(0, 1)",
        strict=True,
    ),
    Template(
        rf"standard (?:normal|gaussian)(?: distributions?| {_THINGS})?",
        _law("normal", "variance", m.ZERO, m.ONE),
        "$Z$ is standard normal",
        "Z ~ N(0, 1)",
        strict=True,
    ),
    Template(
        rf"{_NORMAL} {_MEAN} {{values}},? and {_VARIANCE} {{values}}",
        _law("normal", "variance"),
        "$X$ is normally distributed with mean zero and variance $v$",
        "X ~ N(0, v)",
        strict=True,
    ),
    Template(
        rf"{_NORMAL} {_MEAN} {{values}},? and {_SD} {{values}}",
        _each(
            lambda x, mean, sd: Term(Op.DISTRIBUTED, (x, Term(Op.LAW, (mean, sd**2), LawName("normal", "variance"))))
        ),
        "$X$ is normal with mean $a$ and standard deviation $s$",
        "X ~ N(a, s^2)",
        strict=True,
    ),
    Template(
        rf"binomial(?:ly)?(?: distributed| distribution)?,? with {{values}} trials and {_CHANCE} {{values}}",
        _law("binomial"),
        "$X$ is binomial with $n$ trials and probability $p$",
        "X ~ Binomial(n, p)",
        strict=True,
    ),
    Template(
        rf"bernoulli(?: distribution| {_THINGS})?,? with {_CHANCE} {{values}}",
        _law("bernoulli"),
        "$X$ is Bernoulli with success probability $p$",
        "X ~ Bernoulli(p)",
        strict=True,
    ),
    Template(
        rf"binomial(?:ly)?{_DRAWN} (?:parameters|size|index) {{value}} and (?:{_CHANCE} )?{{value}}",
        _law("binomial"),
        "$X$ is binomial with parameters $n$ and $p$",
        "X ~ Binomial(n, p)",
        strict=True,
    ),
    Template(
        rf"poisson{_THINGS_DRAWN} (?:{_MEAN}|parameters?) {{values}}",
        _law("poisson"),
        "$X$ is Poisson with mean $a$",
        "X ~ Poisson(a)",
        strict=True,
    ),
    Template(
        rf"exponential(?:ly)?{_THINGS_DRAWN} (?:constant )?(?:(?:hazard )?rates?(?: parameters?)?|hazards?) {{values}}",
        _law("exponential", "rate"),
        "$T$ is exponential with rate $a$",
        "T ~ Exponential(a)",
        strict=True,
    ),
    Template(
        rf"exponential(?:ly)?{_DRAWN} {_MEAN} {{values}}",
        _each(lambda x, mean: Term(Op.DISTRIBUTED, (x, Term(Op.LAW, [1 / mean], LawName("exponential", "rate"))))),
        "$T$ is exponential with mean $a$",
        "T ~ Exponential(1/a)",
        strict=True,
    ),
    Template(
        rf"gamma{_DRAWN} shape(?: parameter)? {{values}} and rate(?: parameter)? {{values}}",
        _law("gamma", "rate"),
        "$T$ has a gamma distribution with shape $k$ and rate $a$",
        "T ~ Gamma(k, a)",
        strict=True,
    ),
    Template(
        rf"gamma{_DRAWN} shape(?: parameter)? {{values}} and scale(?: parameter)? {{values}}",
        _each(lambda x, k, scale: Term(Op.DISTRIBUTED, (x, Term(Op.LAW, (k, 1 / scale), LawName("gamma", "rate"))))),
        "$T$ is gamma with shape $k$ and scale $s$",
        "T ~ Gamma(k, 1/s)",
        strict=True,
    ),
    Template(
        rf"beta{_DRAWN} (?:shape )?parameters {{value}} and {{value}}",
        _law("beta"),
        "$P$ has a beta distribution with parameters $a$ and $b$",
        "P ~ Beta(a, b)",
        strict=True,
    ),
    Template(
        rf"chi[ -]squared?{_DRAWN} {{values}} degrees? of freedom",
        _law("chi2"),
        "$W$ is chi-squared with $k$ degrees of freedom",
        "W ~ chi2(k)",
        strict=True,
    ),
    Template(
        rf"(?:jointly |bivariate |multivariate )?(?:normal(?:ly)?|gaussian)"
        rf"(?: distributed| distributions?| {_THINGS})?",
        _is(Property.RANDOM, Property.NORMAL),
        "$X$ is Gaussian",
        "X is random; X is normal",
        strict=True,
    ),
    Template(rf"{_MEAN} {{values}}", _moment("E"), "$X$ and $Y$ have means $a$ and $b$", "E(X) = a; E(Y) = b", True),
    Template(rf"{_VARIANCE} {{values}}", _moment("Var"), "$X$ has variance $v$", "Var(X) = v", strict=True),
    Template(rf"{_SD} {{values}}", _moment("SD"), "$X$ has standard deviation 2", "SD(X) = 2", strict=True),
    Template("(?:rate|scale|shape|precision)(?: parameter)? {values}", _NOTHING, "$T$ has rate $a$", ""),
    Template("standard errors? {values}", _NOTHING, "$T$ has standard error $s$", ""),
    Template("random(?: variables?| vectors?)?", _is(Property.RANDOM), "$N$ is random", "N is random"),
    Template("indicators?|binary|dummy", _BINARY, "$A$ is the indicator of treatment", "A in set(0, 1)"),
    Template("event(?= that| of)", _BINARY, "$D$ is the event of disease", "D in set(0, 1)"),
    Template("events?", _BINARY, "$A$ and $B$ are events", "A in set(0, 1); B in set(0, 1)", strict=True),
    Template("integers?|whole numbers?", _is(Property.WHOLE), "$k$ is an integer", "k is a whole number"),
    Template("counts?", _is(Property.WHOLE), "$X$ is a count", "X is a whole number", strict=True),
    Template(
        r"symmetric|(?:positive|non-?negative)[ -](?:semi-?)?definite"
        r"|(?:(?!not |cross)[a-z-]+ ){0,2}(?:(?:variance-)?(?:co)?variance|correlation|precision) matri(?:x|ces)",
        _is(Property.MATRIX, Property.SYMMETRIC),
        "$A$ is positive definite",
        "A is a matrix; A is symmetric",
    ),
    Template("identity(?: matri(?:x|ces))?", _is(Property.IDENTITY), "$J$ is the identity", "J is the identity"),
    Template(
        "(?:vector|column) of (?:ones|1'?s)", _is(Property.ONES), "$u$ is a vector of ones", "u is a vector of ones"
    ),
    Template("(?:strictly )?positive", _bound(">"), "$s$ is positive", "s > 0", strict=True),
    Template("non-?negative", _bound(">="), "$s$ is non-negative", "s >= 0", strict=True),
    Template("(?:strictly )?negative", _bound("<"), "$s$ is negative", "s < 0", strict=True),
    Template(
        r"{size}|square|(?:design |model )?matri(?:x|ces)|(?:column |row )?vectors?"
        r"|(?:of )?full(?: column| row)?[ -]rank|of rank {value}|invertible|non-?singular",
        _NOTHING,
        r"$X$ is an $n \times p$ matrix of full rank",
        "",
    ),
    Template(
        "constants?|fixed|known|unknown|arbitrary|real(?: numbers?)?|scalars?|parameters?",
        _NOTHING,
        "$c$ is a known constant",
        "",
    ),
)

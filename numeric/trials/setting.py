"""What a design and an analysis share: the scale, the history, and the tests to run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from noninf.numeric.compiled.kernels import Compiled
from noninf.numeric.compiled.methods import built_in, compiled, unchecked
from noninf.numeric.trials.inputs import at_most_one, keyword, number
from noninf.numeric.trials.scales import Axis
from noninf.symbolic.active_control.vocabulary import FAMILIES, FROM_THE_DESIGN, spelling
from noninf.symbolic.errors import InputError

DEFAULT_METHODS = ("synthesis", "95-95")
STATED = "stated-margin"
Row = TypeVar("Row")


@dataclass(frozen=True)
class Test:
    """One method under one criterion, with the history and the level: one row of a table.

    A stated margin is the test with `f = 1` and the margin for `delta0`. `judged` then has its criterion's own two.
    """

    criterion: str
    name: str
    method: Compiled
    values: dict[str, float]
    judged: dict[str, float] | None = None

    def __call__(self, quantity: str, **values: Any) -> Any:
        return unchecked(quantity, self.method, self.values | values)

    def statistic(self, estimate: Any, variance: Any, **values: Any) -> Any:
        return self("statistic", gamma_xc_hat=estimate, gamma_cph_hat=self.values["gamma_cph"], v_xc=variance, **values)

    def null_boundary(self, lambda0: float = 0.0) -> float:
        """The gamma_xp at which the scientific null only just holds."""
        return float(self("null_boundary", lambda0=lambda0))

    def against_placebo(self) -> "Test | None":
        """As a test of its criterion: a stated margin is the paper's fixed margin at the lambda1 that gives it."""
        if self.name != STATED:
            return self
        if self.judged is None or self.judged["f"] == 1:
            return None
        test = Test(self.criterion, self.name, built_in("general"), self.values | self.judged | {"u": 0.0})
        at_minus_one, at_zero = (test("margin", lambda1=lambda1, v_xc=1.0) for lambda1 in (-1.0, 0.0))
        lambda1 = (self.values["delta0"] - at_zero) / (at_zero - at_minus_one)
        return Test(self.criterion, self.name, test.method, test.values | {"lambda1": lambda1})

    @property
    def no_margin(self) -> str | None:
        """Why a margin from a historical confidence limit does not exist, if it does not."""
        if "theta" in self.method.values and self.name != STATED and self("margin", f=0.0, delta0=0.0) <= 0:
            return f"The historical interval crosses no effect, so {self.name} leaves no margin."
        return None


@dataclass(frozen=True)
class Setting:
    """The checked inputs. With no history, `gamma_cph` and `v_cph` are 0 and the control stands in for placebo."""

    axis: Axis
    gamma_cph: float
    v_cph: float
    alpha: float
    level: float
    tests: tuple[Test, ...]
    warnings: tuple[str, ...]

    @property
    def has_history(self) -> bool:
        return self.gamma_cph < 0

    def by_criterion(self, rows: Iterable[Row]) -> dict[str, list[Row]]:
        """Anything that each test has one of, grouped under what the test's criterion asks, in words."""
        groups: dict[str, list[Row]] = {}
        for test, row in zip(self.tests, rows, strict=True):
            groups.setdefault(self._title(test), []).append(row)
        return groups

    def _title(self, test: Test) -> str:
        values = test.judged if test.name == STATED else test.values
        if values is None:
            return "Stated margin"
        if test.criterion == "preservation":
            return f"Preservation of {values['f'] * 100:g}% of the control's effect"
        return f"Inferred {self.axis.label(True)} better than {self.axis.typed(values['delta0'], True) + 0:.4g}"


def _history(axis: Axis, historical: Any, se: Any, ci: Any, level: float) -> tuple[float, float, list[str]]:
    at_most_one(historical_se=se, historical_ci=ci)
    if historical is None:
        if se is not None or ci is not None:
            raise InputError("`historical`, the control's effect against placebo, is missing.")
        return 0.0, 0.0, []
    effect = axis.additive("historical", historical, placebo=True)
    if effect >= 0:
        advice = "If higher values are better, add `higher_is_better`."
        if axis.sign < 0:
            advice = "If lower values are better, leave out `higher_is_better`."
        if axis.scale.is_efficacy:
            advice = "An efficacy is 1 - HR, and is positive for a control that works."
        raise InputError(f"The historical {axis.label(True)}, {historical:g}, shows no benefit over placebo. {advice}")
    if ci is not None:
        se, warnings = axis.from_interval("historical_ci", ci, effect, level, placebo=True)
        return effect, se**2, warnings
    if se is None:
        raise InputError("`historical` needs its uncertainty: `historical_se` or `historical_ci`.")
    return effect, axis.standard_error("historical_se", se, "[0, inf)") ** 2, []


def _criteria(axis: Axis, preserve: Any, null_effect: Any) -> dict[str, dict[str, float]]:
    criteria = {}
    if preserve is not None:
        criteria["preservation"] = {"f": number("preserve", preserve, "[0, 1]"), "delta0": 0.0}
    if null_effect is not None:
        delta0 = axis.additive("null_effect", null_effect, placebo=True)
        if delta0 > 0:
            raise InputError(
                f"`null_effect` {null_effect:g} is worse than placebo. Give the least benefit that would matter."
            )
        criteria["inferred"] = {"f": 0.0, "delta0": delta0}
    return criteria


def _method(method: Any, criteria: dict[str, dict[str, float]], paper: bool) -> Compiled:
    record = compiled(method)
    if unset := sorted(record.open_names - FROM_THE_DESIGN):
        how = (
            f"Write it as {spelling(record.name)}."
            if record.name in FAMILIES
            else f"Put one in the statistic, under [values], or with .at({unset[0]}=...)."
        )
        raise InputError(f"The method {record.name} needs a number for {', '.join(unset)}. {how}")
    for criterion, values in criteria.items():
        for symbol in ("f", "delta0"):
            if values[symbol] and (symbol not in record.symbols or symbol in record.values):
                raise InputError(f"The statistic has no {symbol}, so it cannot test the {criterion} criterion.")
    return record.fixing(z_theta=1.96) if paper and record.values.get("theta") == 0.025 else record


def setting(
    *,
    scale: str | None = None,
    higher_is_better: bool = False,
    historical: float | None = None,
    historical_se: float | None = None,
    historical_ci: Sequence[float] | None = None,
    level: float = 0.95,
    margin: float | None = None,
    preserve: float | None = None,
    null_effect: float | None = None,
    method: Any = None,
    alpha: float = 0.025,
    paper: bool = False,
) -> Setting:
    """Check the shared options, and list the tests: preservation first, and the methods in the order given."""
    axis = Axis.named(scale, higher_is_better)
    level, alpha = number("level", level, "[0.5, 1)"), number("alpha", alpha, "[1e-12, 0.5)")
    gamma_cph, v_cph, warnings = _history(axis, historical, historical_se, historical_ci, level)
    criteria = _criteria(axis, preserve, null_effect)
    methods = list(method) if isinstance(method, list | tuple) else [] if method is None else [method]
    if historical is None:
        extra = [
            name for name, value in {"preserve": preserve, "null_effect": null_effect}.items() if value is not None
        ]
        if margin is None or extra or methods:
            what = f"{keyword((extra or ['method'])[0])} needs" if margin is not None else "Give a stated `margin`, or"
            raise InputError(f"{what} the control's effect against placebo: `historical` or `historical_file`.")
    elif not criteria and (margin is None or methods):
        raise InputError("Give a criterion: `preserve` (a fraction of the control's effect), `null_effect`, or both.")
    elif not criteria:
        criteria["inferred"] = {"f": 0.0, "delta0": 0.0}  # better than placebo

    common = {"gamma_cph": gamma_cph, "v_cph": v_cph, "alpha": alpha}
    records = [_method(each, criteria, paper) for each in methods or (DEFAULT_METHODS if margin is None else ())]
    stated = None if margin is None else common | {"f": 1.0, "delta0": _stated_margin(axis, margin)}
    tests = [Test("margin", STATED, built_in("0-95"), stated)] if stated and not criteria else []
    for criterion, values in criteria.items():
        tests += [Test(criterion, STATED, built_in("0-95"), stated, values)] if stated else []
        tests += [Test(criterion, record.name, record, common | values) for record in records]
    return Setting(axis, gamma_cph, v_cph, alpha, level, tuple(tests), tuple(warnings))


def _stated_margin(axis: Axis, margin: float) -> float:
    value = axis.additive("margin", margin)
    if value < 0:
        other = "add" if axis.sign > 0 else "leave out"
        advice = "" if axis.scale.is_efficacy else f", or {other} `higher_is_better`"
        raise InputError(
            f"`margin` {margin:g} lies on the side of benefit. It is the worst acceptable {axis.label()}"
            f" of experimental against control: type {axis.typed(-value):.4g}{advice}."
        )
    return value

"""An analysis in words: the paragraph of results."""

from collections.abc import Iterator

from noninf.numeric.trials.analysis import Analysis, AnalysisRow, Interval
from noninf.numeric.trials.counts import TESTS
from noninf.numeric.trials.setting import STATED, Test
from noninf.output.names import real_name
from noninf.output.paragraphs import aim, history, percent, rounded
from noninf.output.views import in_a_list
from noninf.version import __version__


def _p(value: float) -> str:
    return "p < 0.0001" if value < 1e-4 else f"p = {value:.2g}" if value < 0.001 else f"p = {value:.3g}"


def _between(limits: Interval, margin: float | None = None) -> str:
    """With enough digits that a limit is never printed on the wrong side of the margin."""

    def shown(end: float | None) -> str:
        if end is None:
            return "no limit"
        digits = next(
            x for x in range(3, 18) if margin in (None, end) or (float(f"{end:.{x}g}") - margin) * (end - margin) > 0
        )
        return f"{end:#.{digits}g}".rstrip(".")

    return " to ".join(map(shown, limits))


def _occasion(found: Analysis) -> Iterator[str]:
    if not (looks := found.looks):
        return
    *earlier, now = map(percent, looks.fractions)
    which = "the final analysis" if looks.final else f"interim analysis {len(looks.fractions)}"
    after = f", after {'looks' if earlier[1:] else 'a look'} at {in_a_list(earlier)}" if earlier else ""
    yield f"This is {which}, at {now} of the planned information{after}."
    if looks.spending.family != "none":
        yield f"The type I error is spent by {looks.spending}."


def _data(found: Analysis, row: AnalysisRow, margin: float | None) -> Iterator[str]:
    axis, counts = found.setting.axis, found.counts
    if counts:
        unit = "participants" if counts.scale.outcome == "binary" else "person-years"
        arms = [f"{x:,.10g} events in {y:,.10g} {unit}" for x, y in zip(counts.events, counts.sizes, strict=True)]
        experimental, control = arms[:: axis.sign]
        yield f"There were {experimental} with the experimental treatment, and {control} with the control."
    level, test = percent(1 - 2 * found.setting.alpha), TESTS["t" if found.df and row.method == STATED else found.test]
    kind = f"repeated {level}" if found.looks else level
    interval = f" ({kind} {test} confidence interval, {_between(row.ci, margin)})" if row.ci else ""
    estimate = rounded(axis.typed(found.estimate.value))
    yield f"The {axis.label()} of experimental against control was {estimate}{interval}."


def _verdict(found: Analysis, test: Test, row: AnalysisRow) -> Iterator[str]:
    if test.name == STATED:
        claim = f"Non-inferiority at the margin of {rounded(found.setting.axis.typed(test.values['delta0']))}"
    else:
        yield f"The method was {real_name(test.name) or test.name}, in the framework of Olivas-Martinez, Gao and Janes."
        claim = f"That the experimental treatment {aim(found.setting, test)}"
    if row.statistic is None or row.p_value is None:
        yield f"{claim} could not be tested."
        return
    level = f"against a level of {rounded(found.setting.alpha)}"
    if found.looks:
        level = f"against a critical value of {-row.critical_value:.3f}" if row.critical_value else "for futility alone"
    verdict = (
        "was shown" if row.non_inferior else "was not yet shown" if row.decision == "continue" else "was not shown"
    )
    if found.looks:
        nominal = f"nominal one-sided {_p(row.p_value)}"
        yield f"{claim} {verdict}: the statistic was {row.statistic:.3f}, {level} ({nominal})."
    else:
        yield f"{claim} {verdict} (statistic {row.statistic:.2f}, one-sided {_p(row.p_value)}, {level})."


def _decision(found: Analysis, row: AnalysisRow) -> Iterator[str]:
    axis = found.setting.axis
    if row.futility_p is not None:
        crossed = "crossed" if row.futile else "not crossed"
        yield f"The non-binding bound for futility, a p-value above {row.futility_p:.3g}, was {crossed}."
    if found.looks and not found.looks.final:
        by_decision = {"success": "stop for success", "futility": "stop for futility"}
        yield f"By its rules, the trial is to {by_decision.get(row.decision or '', 'continue')}."
    if row.chance_of_success is not None:
        effect = "the estimate" if found.true_effect is None else rounded(axis.typed(found.true_effect))
        chance = f"{row.chance_of_success:.1%}"
        yield f"If the true effect is {effect}, the chance of success at the final analysis is {chance}."
    if row.adjusted_ci and row.adjusted_estimate is not None and row.adjusted_p_value is not None:
        yield (
            f"Allowing for the looks by the stagewise ordering, the median-unbiased {axis.label()} was"
            f" {rounded(row.adjusted_estimate)} ({percent(1 - 2 * found.setting.alpha)} confidence interval,"
            f" {_between(row.adjusted_ci)}; one-sided {_p(row.adjusted_p_value)})."
        )


def _against_placebo(found: Analysis, row: AnalysisRow) -> Iterator[str]:
    if row.preserved is not None and row.preserved_ci:
        limits = _between(row.preserved_ci)
        yield f"The fraction of the control's effect that was preserved is {row.preserved:.3g} ({limits})."
    if row.implied_effect is not None and row.implied_effect_ci:
        yield (
            f"The implied {found.setting.axis.label(True)} against placebo is {row.implied_effect:.3g}"
            f" ({_between(row.implied_effect_ci)})."
        )


def results(found: Analysis, test: Test, row: AnalysisRow) -> str:
    margin = row.margin if test.name == STATED else None
    parts = (_occasion(found), _data(found, row, margin), history(found.setting), _verdict(found, test, row))
    sentences = [x for part in (*parts, _decision(found, row), _against_placebo(found, row)) for x in part]
    return " ".join([*sentences, *filter(None, [row.reason]), f"The analysis was made with noninf {__version__}."])

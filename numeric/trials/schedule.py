"""What a saved design planned, as an analysis with looks needs it: its size, and its bounds for futility."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from noninf.numeric.trials.counts import Counts
from noninf.numeric.trials.designs import DesignRow, Plan
from noninf.symbolic.errors import InputError

#: The factor by which a typed fraction may differ from the one that the trial implies. People and events set the
#: information closely. A standard error does so only where events alone set it, and not a risk or a deviation.
_BY_COUNTS, _BY_EVENTS_ERROR, _BY_OTHER_ERROR = 1.25, 1.5, 2.0
#: How far from its planned fraction a look may come, and still be that look.
_SAME_LOOK = 0.1

#: A planned look's fraction, and the p-value above which it stops for futility.
Bounds = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Schedule:
    """`rows` are the designs that `plan` gives, if the file is a whole one. `futility` is as the file typed it."""

    plan: Plan | None = None
    rows: Sequence[DesignRow] = ()
    futility: Bounds = field(default_factory=tuple)

    def _implied(self, row: DesignRow, counts: Counts | None, variance: float) -> tuple[float, float, str]:
        """The fraction of this design that the trial is, how exact that is, and why in words."""
        assert self.plan and row.v_xc
        arms = self.plan.arms
        if counts and row.n and arms.scale.outcome == "binary":
            seen, planned = sum(counts.sizes), row.n * arms.retained
            return seen / planned, _BY_COUNTS, f"{seen:,} of the {planned:,.0f} planned people with an outcome"
        if counts and (events := row.target_events or row.events):
            seen = sum(counts.events)
            return seen / events, _BY_COUNTS, f"{seen:,} of the {events:,} planned events"
        why = f"a standard error of {variance**0.5:.3g}, where {row.v_xc**0.5:.3g} is planned for the end"
        return row.v_xc / variance, _BY_EVENTS_ERROR if arms.is_by_events else _BY_OTHER_ERROR, why

    def check(self, fraction: float, counts: Counts | None, variance: float) -> None:
        """Refuse a last fraction that fits none of the designs."""
        implied = [self._implied(row, counts, variance) for row in self.rows if row.v_xc]
        if implied and not any(x / factor <= fraction <= x * factor for x, factor, _ in implied):
            nearest, _, why = min(implied, key=lambda each: abs(each[0] - fraction))
            raise InputError(
                f"`looks` puts this analysis at {fraction:g} of the planned information, but the trial has {why},"
                f" which implies {nearest:.2f}. End `looks` with that fraction, and add `final` if the trial ends here."
            )

    def _bounds(self) -> Mapping[tuple[str, str], Bounds]:
        return {
            (row.criterion, row.method): [(x.information, x.futility_p) for x in row.looks if x.futility_p is not None]
            for row in self.rows
            if row.looks
        }

    @property
    def has_futility(self) -> bool:
        return bool(self.futility) or any(self._bounds().values())

    def futility_p(self, criterion: str, method: str, fraction: float) -> float | None:
        """That of the planned look that this one is."""
        bounds = self.futility or self._bounds().get((criterion, method), ())
        distance, p_value = min(((abs(at - fraction), p) for at, p in bounds), default=(1.0, None))
        return p_value if distance <= _SAME_LOOK + 1e-9 else None

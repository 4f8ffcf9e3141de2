"""Trials simulated person by person, and analysed by textbook formulas. Uses none of noninf."""

import numpy as np

LINKS = {"rr": np.log, "or": lambda p: np.log(p / (1 - p)), "rd": lambda p: p}
INVERSES = {"rr": np.exp, "or": lambda x: 1 / (1 + np.exp(-x)), "rd": lambda x: x}
VARIANCES = {"rr": lambda p: (1 - p) / p, "or": lambda p: 1 / (p * (1 - p)), "rd": lambda p: p * (1 - p)}


def arm(draw, trials, n, effect, *, scale, placebo_rate=0, years=None, accrual=0, loss=0, sd=0, dispersion=0, **_):
    """Each trial's estimate for one arm, on the link scale, and its variance. `effect` is against placebo."""
    shape = (trials, n)
    followed = (years or 1) + accrual * draw.random(shape)
    lost = draw.exponential(-1 / np.log1p(-loss), shape) if loss else np.inf
    if scale in ("pe", "hr"):
        times, window = draw.exponential(1 / (placebo_rate * np.exp(effect)), shape), np.minimum(followed, lost)
        events = (times < window).sum(axis=1)
        return np.log(events / np.minimum(times, window).sum(axis=1)), 1 / events
    if scale == "rate":
        window = np.minimum(followed, lost)
        frailty = draw.gamma(1 / dispersion, dispersion, shape) if dispersion else 1
        counts = draw.poisson(placebo_rate * np.exp(effect) * frailty * window)
        rate = counts.sum(axis=1) / window.sum(axis=1)
        for _ in range(4):  # the negative binomial score equation
            weights = 1 / (1 + dispersion * rate[:, None] * window)
            rate = (weights * counts).sum(axis=1) / (weights * window).sum(axis=1)
        return np.log(rate), 1 / (rate * (weights * window).sum(axis=1))
    seen = lost > followed
    if scale == "md":
        outcomes = np.where(seen, draw.normal(effect, sd, shape), np.nan)
        return np.nanmean(outcomes, axis=1), np.nanvar(outcomes, axis=1, ddof=1) / seen.sum(axis=1)
    risk = INVERSES[scale](LINKS[scale](placebo_rate) + effect)
    observed = ((draw.random(shape) < risk) & seen).sum(axis=1) / seen.sum(axis=1)
    return LINKS[scale](observed), VARIANCES[scale](observed) / seen.sum(axis=1)


def synthesis_power(options, row, trials):
    """How often the synthesis test shows that half of the control's effect is preserved."""
    link = {"pe": lambda x: np.log(1 - x), "rd": float, "md": float}.get(options["scale"], np.log)
    draw, se, control = np.random.default_rng(11), options["historical_se"], link(options["historical"])
    rejected = 0
    for _ in range(trials // 500):
        x, v_x = arm(draw, 500, row.n_experimental, link(options["alternative"]), **options)
        c, v_c = arm(draw, 500, row.n_control, control, **options)
        statistic = (x - c + draw.normal(control, se, 500) / 2) / np.sqrt(v_x + v_c + se**2 / 4)
        rejected += np.sum((-statistic if options.get("higher_is_better") else statistic) < -1.959964)
    return rejected / trials

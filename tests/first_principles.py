"""The paper's quantities for the oracle, each from its definition: no formula here comes from the package."""

from oracle import cdf, look_up, mp, require

STANDING = """gamma_cph < 0; v_xc > 0; v_cph > 0; lambda0 > -1; 0 <= f < 1; delta0 <= 0; z_alpha > 0; z_beta > 0;
z_theta >= 0; v >= 0; 0 <= w <= 1"""
_TINY, _HUGE = mp.mpf(10) ** -170, mp.mpf(10) ** 170


class At:
    """The names at a point as attributes, and the test that the method makes of them."""

    def __init__(self, point, method, **changes):
        self.point, self.method = point | changes, method

    def __getattr__(self, name):
        return look_up(name, self.point)

    def but(self, **changes):
        return At(self.point, self.method, **changes)

    def weight(self):
        """How the numerator varies with the historical estimate."""
        fixed = self.method in ("fixed-margin", "0-95") or (self.method == "general" and self.u == 0)
        return (1 - self.f) * (1 if fixed else 1 - self.w if self.method == "snapinn" else 1 + self.lambda1)

    def numerator(self, trial, history):
        if self.method in ("fixed-margin", "0-95"):
            return trial + (1 - self.f) * (history + self.z_theta * mp.sqrt(self.v_cph)) - self.delta0
        return trial + (1 - self.f) * (1 + self.lambda1) * history - self.delta0

    def denominator(self):
        if self.method == "snapinn":
            part = self.weight() * mp.sqrt(self.v_cph)
            return mp.sqrt(self.v_xc + part**2 + 2 * self.v * part * mp.sqrt(self.v_xc))
        return mp.sqrt(self.v_xc + (self.u and self.u * (1 - self.f) * (1 + self.lambda1)) ** 2 * self.v_cph)

    def spread(self, conditional=False):
        return mp.sqrt(self.v_xc + (0 if conditional else self.weight() ** 2 * self.v_cph))

    def room(self):
        """How far the numerator's mean is below the value at which the test rejects."""
        return -self.z_alpha * self.denominator() - self.numerator(self.gamma_xc, self.gamma_cph)

    def score(self, conditional=False):
        return self.room() / self.spread(conditional)

    def on_null(self):
        return self.but(gamma_xp=lambda point: self.delta0 + self.f * look_up("gamma_cp", point))

    def solve(self, name, function):
        """The value of a name at which a function that is linear in it is zero."""
        first, second = (function(self.but(**{name: mp.mpf(x)})) for x in (1, 2))
        require(first != second)
        return 1 - first / (second - first)

    def required(self, conditional):
        def excess(x):
            return self.but(v_xc=x * x).score(conditional) - self.z_beta

        require(excess(mp.mpf(10) ** -20) > 0)
        low = next(x for k in range(10, -70, -1) if excess(x := mp.mpf(2) ** k) > 0)
        return mp.findroot(excess, (low, 2 * low), solver="anderson") ** 2

    def supremum(self):
        def score(x):
            return self.but(v_xc=mp.exp(x)).score()

        best = max(range(-12, 13), key=score)
        peaks = (
            [mp.findroot(lambda x: mp.diff(score, x), (best - 1, best + 1), solver="anderson")]
            if abs(best) < 12
            else []
        )
        return cdf(max(map(score, [mp.log(_TINY), mp.log(_HUGE), *peaks])))


_QUANTITIES = {
    "gamma_cp": lambda at: (1 + at.lambda0) * at.gamma_cph,
    "gamma_xc": lambda at: at.gamma_xp - at.gamma_cp,
    "alpha": lambda at: cdf(-at.z_alpha),
    "statistic": lambda at: at.numerator(at.gamma_xc_hat, at.gamma_cph_hat) / at.denominator(),
    "statistic_mean": lambda at: at.numerator(at.gamma_xc, at.gamma_cph) / at.denominator(),
    "statistic_variance": lambda at: (at.spread() / at.denominator()) ** 2,
    "v_tilde": lambda at: (at.weight() / (1 - at.f)) ** 2 * at.v_cph,
    "unconditional_power": lambda at: cdf(at.score()),
    "conditional_power": lambda at: cdf(at.score(True)),
    "unconditional_type1_error": lambda at: cdf(at.on_null().score()),
    "conditional_type1_error": lambda at: cdf(at.on_null().score(True)),
    "lambda0_min": lambda at: at.solve("lambda0", lambda x: x.on_null().score() + x.z_alpha),
    "margin": lambda at: at.solve("gamma_xc_hat", lambda x: x.statistic + x.z_alpha) + at.z_alpha * mp.sqrt(at.v_xc),
    "max_power_bound": lambda at: cdf(at.but(v_xc=_TINY).score()),
    "max_unconditional_power": At.supremum,
    "required_variance": lambda at: at.required(False),
    "conditional_required_variance": lambda at: at.required(True),
    "detectable_limit": lambda at: at.but(v_xc=0).solve("gamma_xp", At.room),
    "attainable_limit": lambda at: at.but(v_xc=0).solve("gamma_xp", lambda x: x.score() - x.z_beta),
    "lambda1_limit": lambda at: at.but(v_xc=0).solve("lambda1", lambda x: x.on_null().room()),
}
_FIXED_MARGIN = {"u": lambda at: 0, "lambda1": lambda at: at.z_theta * mp.sqrt(at.v_cph) / at.gamma_cph_hat}
_MAPPINGS = {
    "general": {},
    "synthesis": {"u": lambda at: 1, "lambda1": lambda at: 0},
    "bias-adjusted": {"u": lambda at: 1},
    "odem-davis": {"u": lambda at: 1 / (1 + at.lambda1)},
    "fixed-margin": _FIXED_MARGIN,
    "0-95": _FIXED_MARGIN | {"z_theta": lambda at: 0},
    "discounted-margin": {"u": lambda at: 0},
    "snapinn": {
        "lambda1": lambda at: -at.w,
        "u": lambda at: mp.sqrt(at.denominator() ** 2 - at.v_xc) / (at.weight() * mp.sqrt(at.v_cph)),
    },
}


def definitions(method):
    """Each quantity, and each symbol that the method decides, as a function of a point."""
    family, _, numbers = (method or "general").partition(":")
    found = {
        name: lambda point, function=function: function(At(point, family)) + mp.zero
        for name, function in (_QUANTITIES | _MAPPINGS[family]).items()
    }
    return found | dict(zip("vw", map(float, numbers.split(",") if numbers else ()), strict=False))

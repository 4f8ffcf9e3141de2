"""Each plot's data, against the numeric functions."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import noninf
from noninf import numeric

from support import HIV, ROCKET, WARFARIN

HISTORY = {"gamma_cph": math.log(0.072), "v_cph": 0.61**2}
CRITERIA = [{"f": 0.5}, {"delta0": math.log(0.7)}]


def curves(axes):
    return {line.get_label(): line.get_data() for line in axes.lines if not line.get_label().startswith("_")}


def mark(axes, name):
    return next(line.get_xydata()[0].tolist() for line in axes.lines if line.get_label() == f"_mark {name}")


def test_max_power():
    for axes, criterion in zip(noninf.plot("max-power", HIV).axes, CRITERIA, strict=True):
        assert "Prevention efficacy" in axes.get_xlabel()
        assert len(curves(axes)) == 5
        for method, (x, y) in curves(axes).items():
            expected = numeric.max_unconditional_power(gamma_xp=np.log1p(-x), method=method, **HISTORY, **criterion)
            np.testing.assert_allclose(y, expected, rtol=1e-9)


def test_type1_error():
    axes = noninf.plot("type1-error", HIV).axes[0]
    for row in noninf.design(HIV)[:5]:
        x, y = curves(axes)[row.method]
        expected = numeric.unconditional_type1_error(lambda0=x, v_xc=row.v_xc, f=0.5, method=row.method, **HISTORY)
        np.testing.assert_allclose(y, expected, rtol=1e-9)
        assert mark(axes, row.method) == [row.lambda0_min, 0.025]


def test_power():
    options = {"scale": "md", "historical": -1, "historical_se": 0.1, "alternative": -1, "preserve": 0.5, "sd": 2}
    axes = noninf.plot("power", **options).axes[0]
    for row in noninf.design(**options):
        n, y = curves(axes)[row.method]
        expected = numeric.unconditional_power(
            gamma_xp=-1, gamma_cph=-1, v_xc=16 / n, v_cph=0.01, f=0.5, method=row.method
        )
        np.testing.assert_allclose(y, expected, rtol=1e-9)
        assert mark(axes, row.method) == pytest.approx([row.n, row.unconditional_power])


def test_tipping():
    axes, history = noninf.plot("tipping", ROCKET).axes[0], noninf.pool(WARFARIN, scale="hr")
    trial = {"gamma_xc_hat": math.log(0.88), "v_xc": (math.log(1.03 / 0.74) / 2 / norm.ppf(0.975)) ** 2, "f": 0.5}
    for name, u, row in zip(("bias-adjusted", "fixed-margin"), (1, 0), noninf.analyse(ROCKET), strict=False):
        x, y = curves(axes)[name]
        statistic = numeric.statistic(gamma_cph_hat=history.estimate, v_cph=history.se**2, u=u, lambda1=x, **trial)
        np.testing.assert_allclose(y, norm.cdf(statistic), rtol=1e-9)
        assert mark(axes, name) == pytest.approx([row.tipping_lambda1, 0.025])


def test_forest():
    axes, pooled = noninf.plot("forest", WARFARIN, scale="hr").axes[0], noninf.pool(WARFARIN, scale="hr")
    ratio, spread = (9 / 413) / (19 / 398), math.exp(norm.ppf(0.975) * math.sqrt(1 / 9 + 1 / 19))
    assert list(axes.lines[0].get_xdata()) == pytest.approx([ratio / spread, ratio * spread])
    assert list(axes.patches[0].get_xy()[:3, 0]) == pytest.approx(np.exp([pooled.lower, pooled.estimate, pooled.upper]))
    assert [label.get_text() for label in axes.get_yticklabels()][5:7] == ["EAFT", "Pooled"]


def test_a_method_keeps_one_style_that_needs_no_colour():
    def styles(kind, **options):
        lines = [line for line in noninf.plot(kind, HIV, **options).axes[0].lines if line.get_label()[0] != "_"]
        return {line.get_label(): (line.get_marker(), line._unscaled_dash_pattern, line.get_color()) for line in lines}

    every = styles("max-power")
    assert styles("power") == every
    assert styles("type1-error", method="0-95") == {"0-95": every["0-95"]}
    assert (
        len({marker for marker, _, _ in every.values()}) == len({str(dashes) for _, dashes, _ in every.values()}) == 5
    )


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_files_are_written_and_study_names_stay_text(suffix, start, tmp_path, cli):
    (tmp_path / "a.csv").write_text("study,log_hr,se\n$\\bad{$ <b>,-1,0.2\nB,-0.8,0.3\n")
    assert cli("plot", "forest", tmp_path / "a.csv", "--scale", "hr", "--out", tmp_path / f"a.{suffix}").status == 0
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)


def test_refusals(refusal, tmp_path):
    assert "--out is needed" in refusal("plot", "power", HIV)
    assert ".png or .svg or .pdf" in refusal("plot", "power", HIV, "--out", tmp_path / "a.gif")
    assert "needs the historical trials" in refusal("plot", "forest", HIV, "--out", tmp_path / "a.png")
    assert not list(tmp_path.iterdir())

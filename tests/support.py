"""What the tests share."""

import json
from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA, EXAMPLES = ROOT / "tests" / "data", ROOT / "examples"
HIV, ROCKET, WARFARIN = (str(EXAMPLES / name) for name in ("hiv.toml", "rocket-af.toml", "warfarin.csv"))

QUANTITIES = (
    "statistic",
    "unconditional_power",
    "conditional_power",
    "unconditional_type1_error",
    "conditional_type1_error",
    "lambda0_min",
    "margin",
    "max_power_bound",
    "max_unconditional_power",
    "required_variance",
)
#: One of every kind of method.
METHODS = (
    "synthesis",
    "bias-adjusted:-0.23",
    "odem-davis:-0.23",
    "95-95",
    "0-95",
    "fixed-margin:0.1",
    "discounted-margin:-0.25",
    "snapinn:0.5,0.2",
    "general:1.5,-0.1",
    "general:0,-0.25",
)
#: Every family, with its numbers left as symbols.
FAMILIES = ("general", "synthesis", "bias-adjusted", "odem-davis", "fixed-margin", "discounted-margin", "snapinn")


def cases(name):
    return json.loads((DATA / name).read_text(encoding="utf-8"))

"""What the tests share."""

import csv
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from noninf.commands.manuscripts import Request, read
from noninf.proofs.reviewing.reviewer import Reviewer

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


def agrees(found, expected, tolerance):
    """Only the keys that are expected are compared."""
    if isinstance(expected, dict):
        return all(agrees(found[key], each, tolerance) for key, each in expected.items())
    if isinstance(expected, list):
        return all(agrees(*pair, tolerance) for pair in zip(found, expected, strict=True))
    return found == (pytest.approx(expected, rel=tolerance) if type(expected) in (int, float) else expected)


def published_rows():
    with (DATA / "published_tables.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def typeset(folder, text):
    """Compile a document, or a fragment with amsmath alone, and give the log."""
    if "\\documentclass" not in text:
        text = f"\\documentclass{{article}}\\usepackage{{amsmath}}\\begin{{document}}\n{text}\n\\end{{document}}"
    (folder / "page.tex").write_text(text, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=120)
    assert done.returncode == 0, done.stdout[-1500:]
    return done.stdout


def obligations(text):
    """What the review of a manuscript hands to the prover."""
    reader, steps, *_ = read(Request.of(None, text))
    return [found.obligation for _, found in Reviewer(reader).judged(steps) if found.obligation]


def shown(step):
    """A step's verdict as people see it."""
    return "tested" if step.tested else "suspect" if step.suspect else step.verdict


def saved(folder, files):
    """Write some files, and give the first."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder / next(iter(files))


def fits(folder, parts):
    """Whether no line of them is too wide for an 11pt article."""
    body = "\n\n".join(parts)
    preamble = r"\documentclass[11pt]{article}\usepackage{amsmath,amssymb,booktabs}\begin{document}"
    return "Overfull \\hbox" not in typeset(folder, f"{preamble}\n{body}\n\\end{{document}}")

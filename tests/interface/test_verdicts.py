"""Small manuscripts, with each step's verdict and code beside it.

In `tests/manuscripts`, a line `%%` starts a new manuscript. `% expect: VERDICT, CODE` ends the line of a step, and
`% read: LATEX` on the line below is how that step must be read. The manual's table of codes is checked in the same way.
"""

import re

import pytest

import noninf
from noninf.symbolic.prose.notions import BY_NAME

from support import ROOT, shown

MANUSCRIPTS = {
    f"{file.stem}-{count}": text
    for file in sorted((ROOT / "tests" / "manuscripts").glob("*.tex"))
    for count, text in enumerate(file.read_text("utf-8").split("\n%%\n"), 1)
}
ROW = re.compile(r"^\| `([a-z-]+)` \| `?([a-z]+)`?[^|]* \| `(.+?)` \|", re.MULTILINE)
CODES = ROW.findall((ROOT / "docs" / "codes.md").read_text("utf-8"))


def remarks(text, kind):
    return {
        at: found[1] for at, line in enumerate(text.split("\n"), 1) if (found := re.search(f"% {kind}: (.*)", line))
    }


@pytest.mark.parametrize("name", MANUSCRIPTS)
def test_a_manuscript(name):
    steps = list(noninf.review(text=MANUSCRIPTS[name]))
    assert [(x.line, f"{shown(x)}, {x.code}") for x in steps] == list(remarks(MANUSCRIPTS[name], "expect").items())
    assert remarks(MANUSCRIPTS[name], "read").items() <= {(x.line + 1, x.read_as) for x in steps}


@pytest.mark.parametrize(("code", "verdict", "example"), CODES, ids=[each[0] for each in CODES])
def test_the_manuals_example_of_a_code(code, verdict, example):
    last = noninf.review(text=example.replace(r"\|", "|").replace("<br>", "\n"))[-1]
    assert (last.code, shown(last)) == (code, verdict)


def test_the_manual_lists_every_code():
    source = "".join(
        x.read_text("utf-8") for part in ("proofs/reviewing", "symbolic/prose") for x in (ROOT / part).glob("*.py")
    )
    given = re.findall(r'(?:Judgement\(\s*"\w+",|return|\),|words,)\s*"([a-z]+(?:-[a-z]+)*)"[,)]', source)
    listed = re.findall(r"^\| `([a-z-]+)` \|", (ROOT / "docs" / "codes.md").read_text("utf-8"), re.MULTILINE)
    others = {"undecided", "argmax", *BY_NAME}  # a doubt, an operator, and the notions
    assert len({*given}) > 15 and {*given} - others <= {*listed}

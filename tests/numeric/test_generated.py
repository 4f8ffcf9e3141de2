"""The generated files cannot go stale."""

import difflib
import math
import random
import re

import pytest
import sympy

from noninf.numeric.compiled.compiler import compile_method
from noninf.numeric.compiled.generation import COMMAND
from noninf.numeric.compiled.methods import built_in
from noninf.regenerate import generated_files
from noninf.symbolic.active_control.methods import METHODS

from support import ROOT


def test_the_committed_text_is_what_the_command_writes():
    version = re.search(r"SymPy (\S+)\. ", (ROOT / "numeric/compiled/generated/floats.py").read_text(encoding="utf-8"))[
        1
    ]
    if version != sympy.__version__:
        pytest.skip(f"the text was written under SymPy {version}; the next test compares values")
    for path, fresh in generated_files().items():
        committed = (ROOT / path).read_text(encoding="utf-8")
        changes = "\n".join(difflib.unified_diff(committed.splitlines(), fresh.splitlines(), lineterm=""))
        assert not changes, f"{path} is stale: run `{COMMAND}`.\n{changes[:3000]}"


@pytest.mark.parametrize("family", METHODS)
def test_the_committed_kernels_have_the_values_of_fresh_ones(family):
    committed, fresh, draw = built_in(family).kernels, compile_method(METHODS[family]).kernels, random.Random(0)
    assert committed.keys() == fresh.keys()
    for name, kernel in fresh.items():
        assert committed[name].arguments == kernel.arguments
        for _ in range(10 if kernel.on_floats else 0):
            point = [draw.uniform(-9, -7) if key == "gamma_xp" else draw.uniform(0.1, 0.9) for key in kernel.arguments]
            assert math.isclose(committed[name].on_floats(*point), kernel.on_floats(*point), rel_tol=1e-9)

"""What the import contracts do not hold."""

import re
from collections import Counter

import pytest

from support import ROOT


@pytest.mark.parametrize("layer", ["interface", "numeric", "proofs", "symbolic"])
def test_no_two_classes_in_a_layer_share_a_name(layer):
    sources = [path.read_text("utf-8") for path in (ROOT / layer).rglob("*.py")]
    counts = Counter(name for text in sources for name in re.findall(r"(?m)^class (\w+)", text))
    assert counts and [name for name, count in counts.items() if count > 1] == []

"""A program written against a release keeps working."""

from support import cases
from surface import surface


def test_nothing_released_is_dropped():
    now = surface()
    lost = {name: set(items.split()) - set(now.get(name, ())) for name, items in cases("released.json").items()}
    assert {name: items for name, items in lost.items() if items} == {}

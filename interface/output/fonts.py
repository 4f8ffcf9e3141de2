"""The maths font that a page carries with it, since many machines have none: STIX Two Math, as ziamath ships it."""

import base64
import io
from functools import cache, lru_cache
from importlib.metadata import distribution
from typing import Any

from fontTools.ttLib import TTFont

#: A browser sets a lone letter in Unicode's italic alphabets, and draws a root with this sign.
_UNWRITTEN = [*range(0x1D434, 0x1D468), 0x210E, *range(0x1D6E2, 0x1D71C), 0x221A]


def _font() -> Any:
    return TTFont(
        distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf"), lazy=True, recalcTimestamp=False
    )


@cache
def _advances() -> dict[int, float]:
    font = _font()
    return {code: font["hmtx"][glyph][0] / font["head"].unitsPerEm for code, glyph in font.getBestCmap().items()}


def advance(character: str) -> float:
    """Its width in ems."""
    return _advances().get(ord(character), 1.0)


@lru_cache(maxsize=16)
def embedded(characters: frozenset[str]) -> str:
    """The font as a data URL, with these characters only, and with its copyright and licence."""
    from fontTools.subset import Options, Subsetter

    options = Options(
        name_IDs=["*"], layout_features=["ssty", "dtls", "flac"], hinting=False, ignore_missing_unicodes=True
    )
    font, subsetter, packed = _font(), Subsetter(options), io.BytesIO()
    subsetter.populate(unicodes=[*_UNWRITTEN, *map(ord, characters)])
    subsetter.subset(font)
    font.flavor = "woff"
    font.save(packed)
    return "data:font/woff;base64," + base64.b64encode(packed.getvalue()).decode()

"""LaTeX as MathML, which browsers set with no script and no network.

Browsers do not break MathML across lines. So a formula is cut into pieces that wrap as words do, and a piece that may
be wider than the page carries its width, by which the style sheet shrinks it, down to a least size.
"""

import html
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element

from noninf.output.fonts import advance

_ATTRIBUTES = frozenset(
    "mathvariant stretchy fence form accent width linethickness displaystyle minsize maxsize".split()
)
#: In ems: what fits a telephone's screen.
_ROOM = 15
_BREAKS = frozenset("=<>≤≥≠≈≡∼∝∈+−±∓×⋅·⟹⟺⇒⇔→")
_LETTERLIKE = {"double-struck": "DOUBLE-STRUCK", "script": "SCRIPT", "fraktur": "BLACK-LETTER"}


def _in_variant(character: str, variant: str) -> str:
    """Browsers draw bold and script letters only from Unicode's own alphabets of them."""
    name = re.sub("^(?:LATIN|GREEK) |LETTER ", "", unicodedata.name(character, ""))
    upright = variant.upper().replace("-ITALIC", " ITALIC")
    for each in (
        f"MATHEMATICAL {upright} {name}",
        f"MATHEMATICAL {upright.split()[0]} {name}",
        f"{_LETTERLIKE.get(variant)} {name}",
    ):
        try:
            return unicodedata.lookup(each)
        except KeyError:
            continue
    return character


def _prepared(element: Element) -> Element:
    """With its text as it is to be drawn."""
    for each in element.iter():
        each.text, variant = html.unescape(each.text or ""), each.get("mathvariant", "normal")
        if variant != "normal":
            each.text = "".join(_in_variant(character, variant) for character in each.text)
            each.set("mathvariant", "normal")
        if each.tag == "mi" and "\u0391" <= each.text <= "\u03a9":  # TeX sets Greek capitals upright
            each.set("mathvariant", "normal")
        if each.tag == "mi" and each.text in ("~", "∼"):
            each.tag, each.text = "mo", "∼"
        if each.tag == "mo" and not {"fence", "minsize", "accent"} & {*each.attrib}:
            each.attrib.setdefault("stretchy", "true" if each.text in "―¯⏟⏞⟶" else "false")
    return element


def _width(element: Element) -> float:
    """In ems, and never much too little."""
    tag, widths = element.tag, [_width(each) for each in element]
    if tag in ("mi", "mn", "mtext", "mo"):
        spacing = 0.56 if element.text in _BREAKS else 0.35 if tag == "mo" else 0.06
        return sum(map(advance, element.text or "")) + spacing
    if tag == "mspace":
        return float(re.sub(r"[^\d.].*", "", element.get("width", "")) or 0)
    if tag in ("msub", "msup", "msubsup") and widths[1:]:
        return widths[0] + 0.75 * max(widths[1:])
    if tag in ("mfrac", "munder", "mover", "munderover"):
        return max(widths, default=0) + 0.25
    if tag == "mtable":
        columns = max(map(len, element), default=0)
        return sum(max(_width(row[at]) for row in element if row[at:]) + 0.8 for at in range(columns))
    return sum(widths) + (1.1 if tag in ("msqrt", "mroot", "menclose") else 0)


def _markup(element: Element) -> str:
    """latex2mathml's own serialiser unescapes text, so `\\text{<b>}` would become a tag."""
    tag = "mrow" if element.tag == "menclose" else element.tag
    attributes = {name: value for name, value in element.attrib.items() if name in _ATTRIBUTES}
    if element.tag == "menclose":
        attributes["class"] = "struck" if "strike" in element.get("notation", "") else "marked"
    if side := element.get("columnalign"):
        attributes["class"] = "right" if side == "right" else "left"
    opening = " ".join([tag, *(f'{name}="{html.escape(value)}"' for name, value in attributes.items())])
    return f"<{opening}>{html.escape(element.text or '')}{''.join(map(_markup, element))}</{tag}>"


def _atoms(element: Element) -> Iterator[Element]:
    """The parts between which a line may break. Brackets that are opened up keep a size of their own."""
    if element.tag != "mrow" or _width(element) <= _ROOM or any(each.tag == "mtable" for each in element):
        yield element
        return
    is_tall = any(each.tag in ("mfrac", "mtable", "munderover") for each in element.iter())
    for each in element:
        if each.get("fence") and not each.get("minsize"):
            each.attrib |= {"minsize": "2.2em", "maxsize": "2.2em"} if is_tall else {"stretchy": "false"}
        yield from _atoms(each)


def _pieces(root: Element) -> Iterator[tuple[list[Element], float]]:
    piece, width = list[Element](), 0.0
    for atom in (x for each in root for x in _atoms(each)):
        own, is_sign = _width(atom), atom.tag == "mo" and atom.text in _BREAKS
        is_between = is_sign and bool(piece) and (piece[-1].tag != "mo" or piece[-1].text in (")", "]", "}", "|"))
        if piece and ((is_between and width > _ROOM / 3) or (width + own > _ROOM and own > 1.5) or width > 1.2 * _ROOM):
            atom.attrib |= {"form": "infix"} if is_between else {}
            yield piece, width
            piece, width = [], 0.0
        piece, width = [*piece, atom], width + own
    yield piece, width


def _negated(struck: re.Match[str]) -> str:
    """A sign with a stroke through it is one character."""
    from latex2mathml.symbols_parser import convert_symbol

    sign = chr(int(code, 16)) if (code := convert_symbol(struck[1])) else struck[1]
    whole = unicodedata.normalize("NFC", sign.replace("~", "∼") + "\u0338")
    return rf"\;{whole}\;" if len(whole) == 1 else rf"\cancel{{{struck[1]}}}"


@lru_cache(maxsize=4096)
def mathml(latex: str, large: bool = False) -> str:
    """What cannot be set is shown as it was typed, and says so."""
    from latex2mathml.converter import convert_to_element

    source = re.sub(r"\\(begin|end)\{(?:aligned|gathered)\}", r"\\\1{split}", latex)
    source = re.sub(r"\\(iff|implies)\b", r"\\;\\\1\\;", source).replace(":=", r"\coloneq ")
    source = re.sub(r"\\not *(\\[A-Za-z]+|.)", _negated, source)
    try:
        root = _prepared(convert_to_element(source, display="block" if large else "inline"))
    except Exception:  # its errors have no base class
        return f"<code>{html.escape(latex)}</code> (not typeset)"
    pieces = (
        (
            "<math"
            + (f' style="--ems:{width:.0f}"' if width > _ROOM / 2 else "")
            + f">{''.join(map(_markup, piece))}</math>"
        )
        for piece, width in _pieces(root)
    )
    return "<wbr>".join(pieces)

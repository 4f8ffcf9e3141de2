"""LaTeX as MathML, which browsers set with no script and no network."""

import html
import re
from xml.etree.ElementTree import Element

_ATTRIBUTES = frozenset(
    "mathvariant stretchy fence form accent width linethickness displaystyle minsize maxsize".split()
)


def _markup(element: Element) -> str:
    """latex2mathml's own serialiser unescapes text, so `\\text{<b>}` would become a tag."""
    attributes = {name: value for name, value in element.attrib.items() if name in _ATTRIBUTES}
    if element.tag == "mo" and "fence" not in attributes and "minsize" not in attributes and "accent" not in attributes:
        attributes.setdefault("stretchy", "true" if element.text in ("&#x02015;", "&#x000AF;") else "false")
    if side := element.get("columnalign"):
        attributes["style"] = f"text-align:{'-webkit-right' if side == 'right' else 'left'};padding:.2em .1em"
    opening = " ".join([element.tag, *(f'{name}="{html.escape(value)}"' for name, value in attributes.items())])
    return (
        f"<{opening}>{html.escape(html.unescape(element.text or ''))}{''.join(map(_markup, element))}</{element.tag}>"
    )


def mathml(latex: str, large: bool = False) -> str:
    """What cannot be set is shown as it was typed."""
    from latex2mathml.converter import convert_to_element

    source = re.sub(r"\\(begin|end)\{(?:aligned|gathered)\}", r"\\\1{split}", latex)
    source = re.sub(r"\\(iff|implies)\b", r"\\;\\\1\\;", source)
    try:
        inside = "".join(map(_markup, convert_to_element(source, display="block" if large else "inline")))
    except Exception:  # its errors have no base class
        return f"<code>{html.escape(latex)}</code>"
    return f"<math>{inside}</math>"

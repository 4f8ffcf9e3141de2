"""Prepare a Word file for pandoc, which would run tracked changes in an equation together, and keeps no places.

Changes are accepted, and each equation gets a mark that says where it stands. Nothing here reads Word's maths.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import chain, repeat
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from noninf.readers.bundles import DAMAGED, opened_zip
from noninf.symbolic.errors import InputError

#: Around an equation's number in the list. They are Unicode's noncharacters, which no text has.
MARK = "\ufdd0{}\ufdd1"
MOST_XML = 50_000_000
_PARTS = re.compile(r"word/(?:document\d*|footnotes|endnotes)\.xml")
_AROUND = re.compile(r"[\s,.;…]*(?:(?:Eq\w*\.?\s*)?[(\[]\s*(?P<number>[A-Z]{0,2}[-.]?\d[\w.\-–′']*)\s*[)\]])?[\s,.;]*")
_AFTER_A_TAB = re.compile(r"\t *([A-Z]?\d+(?:\.\d+)*[a-z]?)\s*$")
#: In centimetres: a picture that is no taller may be an equation.
_TALLEST = 3
_PER_CM = {"pt": 72 / 2.54, "in": 1 / 2.54, "cm": 1, "mm": 10, "px": 96 / 2.54}


class Equation(NamedTuple):
    """One that is `unread` is an object or a picture, and that says why. A `row` after the first goes on a display."""

    paragraph: int
    is_display: bool
    label: str | None
    row: int = 0
    unread: str = ""


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attribute(element: Element, name: str) -> str:
    return next((value for key, value in element.attrib.items() if key.rpartition("}")[2] == name), "")


def _is_struck(run: Element) -> bool:
    """Or hidden."""
    marks = (each for each in run.iterfind("{*}rPr/*") if _name(each) in ("strike", "dstrike", "vanish"))
    return any(_attribute(each, "val") not in ("0", "false", "off") for each in marks)


def _accepted(element: Element) -> list[Element]:
    """What stands in its place once every change is accepted."""
    name = _name(element)
    if (
        name in ("del", "moveFrom", "Fallback")
        or name.endswith("PrChange")
        or element.find("{*}trPr/{*}del") is not None
    ):
        return []
    is_deleted = element.find("*/{*}ctrlPr/{*}del") is not None and name not in ("oMath", "e")  # a fraction's bar, say
    is_joined = element.find("{*}pPr/{*}rPr/{*}del") is not None
    children, waiting = list[Element](), list[Element]()
    for child in element:
        joins_next = child.find("{*}pPr/{*}rPr/{*}del") is not None
        for each in _accepted(child):
            if _name(each) == "p" and waiting:
                at = int(each.find("{*}pPr") is not None)
                each[at:at], waiting = waiting, []
            (waiting if joins_next else children).append(each)
    if waiting:
        children.append(last := Element(element[-1].tag))
        last.extend(waiting)
    element[:] = children
    if name == "r" and _is_struck(element):
        return []
    if is_deleted:
        return [each for part in element if not _name(part).endswith("Pr") for each in part]
    if is_joined or name in ("ins", "moveTo", "AlternateContent", "Choice"):
        return [each for each in element if _name(each) != "pPr"]
    return [element]


def _words(element: Element) -> str:
    """Its text, with a null for each equation, object or picture."""
    name = _name(element)
    if name in ("oMath", "object", "drawing", "pict"):
        return "\0"
    if name in ("t", "tab", "ptab", "noBreakHyphen"):
        return (element.text or "") if name == "t" else "-" if name == "noBreakHyphen" else "\t"
    return "" if name == "pPr" else "\n" if name == "br" else "".join(map(_words, element))


def _alone(words: str) -> tuple[bool, str | None]:
    """Whether nothing but punctuation and a number stands beside the equations, and the number."""
    beside = _AROUND.fullmatch(_AFTER_A_TAB.sub(r"(\1)", words).replace("\0", " "))
    return bool(beside), beside and beside["number"]


def _number_in(row: Element) -> str | None:
    """That of the equation in a row of a table: in brackets in a cell of its own, or bare if nothing else is there."""
    cells = [_words(cell) for cell in row.iterfind("{*}tc")]
    numbers = [label for cell in cells if "\0" not in cell and (label := _alone(cell)[1])]
    return numbers[0] if len(numbers) == 1 else _alone("\t".join(cells))[1]


def _is_of_a_table(row: Element) -> bool:
    """Rather than one that lays out a display, with its number and perhaps its reason."""
    cells = (_words(cell) for cell in row.iterfind("{*}tc"))
    return sum("\0" in cell or not _alone(cell)[0] for cell in cells) > 2


def _why_unread(element: Element, is_numbered: bool) -> str:
    """Nothing, for a figure."""
    said = " ".join(value for each in element.iter() for value in each.attrib.values())
    if _name(element) == "object":
        is_an_equation = re.search("Equation|DSMT|MathType", said)
        return "It is a MathType or Equation 3.0 object. Convert it to Word's own equation." * bool(is_an_equation)
    heights = [
        int(x) / 360_000 for each in element.iterfind("*/{*}extent") if (x := _attribute(each, "cy")).isdecimal()
    ]
    heights += [float(x) / _PER_CM[unit] for x, unit in re.findall(r"height:(\d+\.?\d*)(pt|in|cm|mm|px)", said)]
    is_a_picture = any(_name(each) in ("blip", "imagedata") for each in element.iter())
    is_likely = is_numbered or min(heights, default=0) <= _TALLEST or re.search(r"(?i)equation|formula|\\frac", said)
    return "It is a picture, which may be of an equation." * bool(is_a_picture and is_likely)


class _Marker:
    """`notes` gives the paragraph at which each footnote is called."""

    def __init__(self) -> None:
        self.equations, self.notes, self.paragraph = list[Equation](), dict[tuple[str, str], int](), 0
        self.in_a_table = False

    def _mark(self, namespace: str, equation: Equation) -> Element:
        run = Element(f"{namespace}r")
        SubElement(run, f"{namespace}t").text = MARK.format(len(self.equations))
        self.equations.append(equation)
        return run

    def _marked(self, element: Element, namespace: str, lines: Iterator[tuple[bool, str | None]]) -> list[Element]:
        """A part of a paragraph, with a mark before each equation. `lines` says how each of them stands."""
        name = _name(element)
        if name in ("oMath", "oMathPara"):
            rows = list(element.iterfind("{*}oMath")) if name == "oMathPara" else [element]
            places = [next(lines) for _ in rows]
            marks = (
                Equation(self.paragraph, (x or name != "oMath") and not self.in_a_table, label, at)
                for at, (x, label) in enumerate(places)
            )
            return [each for mark, row in zip(marks, rows, strict=True) for each in (self._mark(namespace, mark), row)]
        if name == "r":
            self.notes |= {(_name(x).removesuffix("Reference"), _attribute(x, "id")): self.paragraph for x in element}
            found = [element]
            for picture in [each for each in element if _name(each) in ("object", "drawing", "pict")]:
                element.remove(picture)
                is_alone, label = next(lines)
                if why := _why_unread(picture, bool(label)):
                    found.append(self._mark(namespace, Equation(self.paragraph, is_alone, label, 0, why)))
            return found
        element[:] = [each for child in element for each in self._marked(child, namespace, lines)]
        return [element]

    def _paragraph(self, paragraph: Element, number: str | None) -> list[Element]:
        """With the paragraphs of its text boxes after it, where pandoc will find them."""
        boxes, lines = list(paragraph.iterfind(".//{*}txbxContent")), list[tuple[bool, str | None]]()
        for line in _words(paragraph).split("\n"):
            is_alone, label = _alone(line)
            lines += [(is_alone, label or number)] * line.count("\0")
        self._marked(paragraph, paragraph.tag.removesuffix("p"), chain(lines, repeat((False, None))))
        return [paragraph, *(each for box in boxes for child in box for each in self.blocks(child, counts=False))]

    def blocks(self, element: Element, counts: bool = True, number: str | None = None) -> list[Element]:
        """A row of a table gives its `number` to the equations in it."""
        name = _name(element)
        if name == "p":
            self.paragraph += counts
            return self._paragraph(element, number)
        if name == "tr":
            self.in_a_table = not (number := _number_in(element)) and _is_of_a_table(element)
        if name in ("footnote", "endnote"):
            self.paragraph, counts = self.notes.get((name, _attribute(element, "id")), 0), False
        element[:] = [each for child in element for each in self.blocks(child, counts, number)]
        self.in_a_table &= name != "tr"
        return [element]


def _parsed(data: bytes) -> Element:
    """pandoc goes by the usual prefixes of the namespaces of text and of maths, so those are used."""
    root = ElementTree.fromstring(data)
    for prefix, element in {"w": root, "m": root.find(".//{*}oMath")}.items():
        if element is not None:
            ElementTree.register_namespace(prefix, element.tag.partition("}")[0].lstrip("{"))
    return root


def prepared(data: bytes, path: Path) -> tuple[bytes, list[Equation]]:
    """The file without its pictures, and the equations that are marked in it."""
    marker, packed = _Marker(), io.BytesIO()
    try:
        with opened_zip(io.BytesIO(data), path) as old, zipfile.ZipFile(packed, "w") as new:
            parts = [each for each in old.infolist() if each.filename.endswith((".xml", ".rels"))]
            if sum(each.file_size for each in parts) > MOST_XML:
                raise InputError(f"{path} has more than the limit of {MOST_XML // 10**6} MB of text.")
            if not any(_PARTS.fullmatch(each.filename) for each in parts):
                raise ValueError
            for name in sorted(each.filename for each in parts):  # the document comes before its notes
                content = old.read(name)
                if _PARTS.fullmatch(name):
                    content = ElementTree.tostring(marker.blocks(_accepted(_parsed(content))[0])[0], "utf-8")
                new.writestr(name, content)
    except InputError:
        raise
    except (*DAMAGED, ElementTree.ParseError):
        raise InputError(f"{path} is damaged, or is not a Word document. Save it again as .docx.") from None
    return packed.getvalue(), marker.equations

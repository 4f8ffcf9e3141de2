"""A manuscript as its formulas, each with the sentence that it stands in."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from noninf.symbolic.manuscript.chains import Chain, chains, clauses
from noninf.symbolic.manuscript.rows import Piece, is_blank, rows
from noninf.symbolic.manuscript.tokens import CITES, PROOF_ENDS, Part, written

#: In a sentence, these stand for an inline formula that says something, one that is only mentioned, and a display.
STATEMENT, MENTION, DISPLAY = "\x01", "\x02", "\x05"
_ABBREVIATIONS = ("i.e", "e.g", "Eq", "eq", "Eqs", "al", "cf", "i.d", "vs", "r.v", "resp", "r.t", "s.t", "Ch", "Sec")
_SENTENCE_END = re.compile(
    r"(?=[.?!\n])(?:" + "".join(rf"(?<!\b{re.escape(each)})" for each in _ABBREVIATIONS) + r"[.?!](?=[\s*_]|$)|\n)"
)
_PROOF = re.compile(r"[\s#*_]*Proof\b")
_EXAMPLE = re.compile(r"[\s#*_]*(?:Example|Exercise)(?: [\d.]+)?[\s*_]*(?:$|:)")
_THEOREM = re.compile(r"[\s#*_]*(?:Theorem|Lemma|Proposition|Corollary)\b")
_CITED = re.compile(rf"{CITES}([^{CITES}]*){CITES}|@(eq-[\w-]+)|\\?@?ref\(([\w:.-]+)\)")
Opening = Literal["", "section", "example", "theorem", "proof", "rest"]


@dataclass(eq=False)
class Sentence:
    """`text` has a mark for each of its `passages`. It `opens` a section, an example, a theorem or
    a proof, or is the first after the end of one."""

    number: int
    opens: Opening = ""
    text: str = ""
    passages: list["Passage"] = field(default_factory=list)
    heading: str = ""

    @cached_property
    def spelt(self) -> str:
        """With each inline formula in it, between dollars."""
        formulas = (f"${each.latex}$" if each.part.kind == "inline" else " " for each in self.passages)
        return re.sub(f"[{STATEMENT}{MENTION}{DISPLAY}]", lambda _: next(formulas), self.text)


@dataclass(eq=False)
class Passage:
    """An inline formula, a display, or a problem with the file. Its mark is at `at` in the sentence's text.

    `comments` are those to `noninf` since the passage before.
    """

    part: Part
    sentence: Sentence
    at: int
    comments: Sequence[Part] = ()

    @property
    def before(self) -> str:
        return self.sentence.text[max(self.at - 600, 0) : self.at]

    @property
    def after(self) -> str:
        return self.sentence.text[self.at + 1 : self.at + 600]

    @cached_property
    def latex(self) -> str:
        return written(self.part.tokens)

    @cached_property
    def chains(self) -> list[Chain]:
        return chains(self.part.tokens) if self.part.tokens else []

    @cached_property
    def runs(self) -> list[list[Piece]]:
        """Each stretch of formulas with relations between them, and each formula that stands alone."""
        if self.part.kind == "inline":
            return [run for row in rows(self.part.tokens) for _, run in clauses(row.pieces) if run]
        return [run for chain in self.chains for run in (chain.pieces, *chain.conditions)]

    @cached_property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(row.label for row in rows(self.part.tokens) if row.label))

    @cached_property
    def is_mention(self) -> bool:
        return self.part.kind == "inline" and all(len(run) == 1 for run in self.runs)


def cited(text: str) -> list[str]:
    return [label.strip() for found in _CITED.findall(text) for label in "".join(found).split(",")]


def _ends_sentence(part: Part) -> bool:
    shown = (each for each in reversed(part.tokens) if not is_blank(each) and not each.startswith((r"\end", "\\\\")))
    return part.kind == "display" and next(shown, "") == "."


def _stretches(text: str, after_display: bool, before_display: bool) -> Iterator[str]:
    """The prose, cut where each sentence ends. Markdown sets a display apart by blank lines, which end nothing."""
    text = text.rstrip() + " " if before_display else text
    if after_display and text.strip():
        goes_on = text.lstrip()[0].islower() or text.lstrip()[0] in ",;."
        text = (" " if goes_on else "\n") + text.lstrip()
    return iter(_SENTENCE_END.split(text))


def _opens(text: str) -> Opening:
    if _PROOF.match(text):
        return "proof"
    if _EXAMPLE.match(text):
        return "example"
    return "theorem" if _THEOREM.match(text) else "rest" if PROOF_ENDS in text else ""


def sentences(parts: Sequence[Part]) -> list[Sentence]:
    found = [Sentence(0, "section")]
    comments, text_parts = defaultdict[int, list[Part]](list), list[Part]()
    for part in (each for each in parts if each.kind != "title"):
        (comments[len(text_parts)] if part.kind == "comment" else text_parts).append(part)
    parts, pending = text_parts, list[Part]()
    for at, part in enumerate(parts):
        pending += comments.get(at, ())
        if part.kind == "heading":
            found.append(Sentence(len(found), "" if _PROOF.match(part.text) else "section", heading=f"{part.text} "))
        elif part.kind == "prose":
            kinds = [parts[k].kind if 0 <= k < len(parts) else "" for k in (at - 1, at + 1)]
            for count, text in enumerate(_stretches(part.text, kinds[0] == "display", kinds[1] == "display")):
                if count and (found[-1].text.strip() or found[-1].opens):
                    found.append(Sentence(len(found)))
                if not found[-1].text.strip() and not found[-1].opens:
                    found[-1].opens = _opens(text)
                found[-1].text += text
        else:
            sentence = found[-1]
            sentence.passages.append(passage := Passage(part, sentence, len(sentence.text), pending))
            pending = []
            inline = MENTION if passage.is_mention else STATEMENT
            sentence.text += inline if part.kind == "inline" else DISPLAY
            if _ends_sentence(part):
                found.append(Sentence(len(found)))
    return found

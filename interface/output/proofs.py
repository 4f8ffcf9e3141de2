"""A proof's lines for the terminal, for JSON and for a report."""

import re
from collections.abc import Iterator

from noninf.output.blocks import Block, Display, Inline, Math, Paragraph, Strong
from noninf.output.views import wrapped
from noninf.proofs.explaining.lines import Explanation, Words, listed
from noninf.proofs.explaining.sentences import in_text, sentence
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.breaking import broken, width
from noninf.symbolic.writing.latex import to_latex
from noninf.symbolic.writing.notation import Notation

_HOW = {"algebra": "Proof, by algebra alone.", "z3": "Proof, with steps left to z3."}
_LETTERS = {"Phi": r"\Phi", "alpha": r"\alpha"}
_INLINE, _DISPLAYED = 17, 44  # ems


def _hypotheses(proof: Explanation) -> Words:
    if proof.used is None:
        return ()
    return (" It uses ", *listed([(each,) for each in proof.used]), ".") if proof.used else (" It uses no hypothesis.",)


def proof_text(proof: Explanation) -> str:
    lines = [wrapped(_HOW[proof.rests_on] + in_text(_hypotheses(proof)), "  ")]
    for number, line in enumerate(proof.lines, 1):
        lines.append(wrapped(f"{number}. {in_text(sentence(line))}", "  " * (line.depth + 1)))
    return "\n".join(lines)


def in_symbols(text: str, notation: Notation) -> list[Inline]:
    """Our words, with each symbol that they name in its own letter."""
    parts, found = re.split(r"(?<![\w./-])(-?)([A-Za-z]+[01]?(?:_[a-z_]+)?)(?![\w-]|\.\w)", text), [""]
    letters = {name: notation.latex(name) for name in notation.letters if re.search(r"[_\d]", name)} | _LETTERS
    for before, minus, word in zip(parts[::3], [*parts[1::3], ""], [*parts[2::3], ""], strict=True):
        found[-1] += before
        found += [minus + letters[word], ""] if word in letters else []
        found[-1] += "" if word in letters else minus + word
    return [Math(each) if at % 2 else each for at, each in enumerate(found) if each]


def typeset(words: Words, notation: Notation, depth: int = 0, lead: tuple[Inline, ...] = ()) -> Iterator[Block]:
    """Short formulas run in the text, and long ones are displayed."""
    parts, displayed = list(lead), False
    for part in words:
        if not isinstance(part, Tree):
            parts += in_symbols(part.lstrip(",. ") if displayed and not parts else part, notation)
        elif width(part, notation) <= _INLINE:
            parts.append(Math(to_latex(part, notation)))
        else:
            yield from [Paragraph(parts, depth + displayed)] if any(parts) else ()
            yield from (
                Display(row.replace(r"\qquad", r"\qquad {}"), (), depth + 1)
                for row in broken(part, notation, _DISPLAYED - 1.2 * depth)
            )
            parts, displayed = [], True
    if any(parts):
        yield Paragraph(parts, depth + displayed)


def proof_blocks(proof: Explanation, depth: int = 0) -> Iterator[Block]:
    yield from typeset(_hypotheses(proof), proof.notation, depth, (Strong(_HOW[proof.rests_on]),))
    for number, line in enumerate(proof.lines, 1):
        yield from typeset(sentence(line), proof.notation, depth + min(line.depth, 6), (f"({number}) ",))

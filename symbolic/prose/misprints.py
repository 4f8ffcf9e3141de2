"""Slips that keep a formula from being read: a bracket with no partner, and a lost differential."""

import re
from collections.abc import Sequence

from noninf.symbolic.manuscript.tokens import FONTS, UNREAD, group_end, written
from noninf.symbolic.prose.sentences import Passage
from noninf.symbolic.prose.steps import Step

_OPENS, _CLOSES = ("(", "[", r"\{", r"\lbrace", r"\lbrack"), (")", "]", r"\}", r"\rbrace", r"\rbrack")
#: A brace that stands alone before some cases, or a letter that numbers a row, as in "a)".
_MEANT_ALONE = re.compile(
    r"\\(?:left|right) ?\.|(?:\{|brace) ?\\begin|(?:^|\\\\|\{)[\s&]*\w{1,3}\) ?(?:\\q?quad|&|\\[ ,;])"
)
_DIFFERENTIAL = re.compile(r"\\int.*(?<![A-Za-z\\])d\}? ?(?:[a-z]\b|\\[a-z]+)")


def _left_open(tokens: Sequence[str]) -> int:
    """Words may have brackets of their own."""
    count = at = 0
    while at < len(tokens):
        count += (tokens[at] in _OPENS) - (tokens[at] in _CLOSES)
        at = group_end(tokens, at + 1) if tokens[at] in FONTS and tokens[at].startswith(r"\text") else at + 1
    return count


def _own_tokens(step: Step) -> list[str]:
    """Those that no link before it has had."""
    if not step.link:
        return list(step.passage.part.tokens)
    return [token for piece in (*(() if step.previous else step.link.left), *step.link.right) for token in piece.tokens]


def mark_misprint(passage: Passage, steps: Sequence[Step]) -> None:
    """A formula may go on in the next display of its sentence. Some authors leave every differential out."""
    unread = [step for step in steps if not step.claim and not step.fault]
    if not unread or _MEANT_ALONE.search(passage.latex) or any(x.startswith(UNREAD) for x in passage.part.tokens):
        return
    displays = (each.part.tokens for each in passage.sentence.passages if each.part.kind == "display")
    is_unbalanced = _left_open(passage.part.tokens) and sum(map(_left_open, displays))
    for step in unread:
        tokens = _own_tokens(step)
        if is_unbalanced and (count := _left_open(tokens)):
            kinds = [
                x if count > 0 else y
                for x, y in zip(_OPENS, _CLOSES, strict=True)
                if tokens.count(x) != tokens.count(y)
            ]
            which = f"a {kinds[0]}" if len(kinds) == 1 else "a bracket"
            step.reading.misprint = f"{which} is never {'closed' if count > 0 else 'opened'}"
        elif step.unread.startswith("An integral does not end") and r"\int" in tokens:
            is_lost = _DIFFERENTIAL.search(passage.latex) and written(tokens).count(r"\int") > len(_ends(tokens))
            step.reading.misprint = "an integral in it has lost its differential" if is_lost else ""


def _ends(tokens: Sequence[str]) -> list[str]:
    return re.findall(r"(?<![A-Za-z\\])d(?![a-z]{2})|\\diff\b", written(tokens))

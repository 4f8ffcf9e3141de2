r"""Mend the LaTeX that converters write, whose braces follow Word's runs of text and not the mathematics.

It is typeset alike before and after: `\mathbb{= E}` is `= \mathbb{E}`, and `x^{2.}` ends a sentence.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby

from noninf.symbolic.manuscript.commands import SYMBOLS, TAKING
from noninf.symbolic.manuscript.rows import OPERATORS, RELATIONS, is_blank
from noninf.symbolic.manuscript.tokens import CLOSING, OPENING, SIZES, Token, argument, group_end, nesting
from noninf.symbolic.tree.letters import GREEK

_ALPHABETS = frozenset(r"\mathbb \mathcal \mathscr \mathfrak \mathbf \boldsymbol \mathsf \mathit \mathrm".split())
_TABLES = (r"\begin{matrix}", r"\begin{aligned}")
_SIGNS = frozenset([*OPERATORS, *RELATIONS, "|", ",", "."])


def _items(tokens: Sequence[Token]) -> Iterator[Sequence[Token]]:
    """Each token, group or environment."""
    at = 0
    while at < len(tokens):
        yield tokens[at : (at := group_end(tokens, at))]


def _is_unbalanced(tokens: Sequence[Token]) -> bool:
    depths = list(accumulate(((x[0] in OPENING) - (x[0] in CLOSING) for x in _items(tokens)), initial=0))
    return depths[-1] != 0 or min(depths) < 0


def _is_more_than_a_name(inside: Sequence[Token], font: str) -> bool:
    shown = [item[0] for item in _items(inside) if not is_blank(item[0])]
    if not shown[1:] or font in (r"\mathrm", r"\mathit", r"\mathsf"):  # which may be words, such as i.i.d.
        return not shown or (shown[0] in _SIGNS and any(each in RELATIONS for each in shown))
    has_a_relation = any(each in RELATIONS for each in shown)
    return has_a_relation or not _SIGNS.isdisjoint((shown[0], shown[-1])) or _is_unbalanced(inside)


def _letter_by_letter(font: Token, inside: Sequence[Token]) -> Iterator[Token]:
    items = list(_items(inside))
    is_a_letter = [
        (item[0].isalpha() or item[0][1:] in GREEK) and (not at or items[at - 1][0] not in ("^", "_"))
        for at, item in enumerate(items)
    ]
    for in_font, run in groupby(zip(items, is_a_letter, strict=True), lambda each: each[1]):
        tokens = [token for item, _ in run for token in item]
        yield from (font, Token("{", font.place), *tokens, Token("}", font.place)) if in_font else tokens


def _table(table: Sequence[Token], before: list[Token], after: Sequence[Token]) -> Sequence[Token]:
    """A bare matrix of relations only aligns them, and one after a lone brace has cases. `before` loses that brace."""
    shown, name = [each for each in before if each != " "], ""
    if shown[-2:] == [r"\left", r"\{"] and [each for each in after[:4] if each != " "][:2] == [r"\right", "."]:
        del before[len(before) - 1 - before[::-1].index(shown[-2]) :]
        name = "cases"
    elif not (shown and shown[-1] in (*OPENING, "|")) and any(item[0] in RELATIONS for item in _items(table[1:-1])):
        name = "aligned"
    ends = (Token(rf"\{side}{{{name}}}", table[0].place) for side in ("begin", "end"))
    return [next(ends), *table[1:-1], next(ends)] if name else table


def _regrouped(tokens: Sequence[Token]) -> list[Token]:
    found, at, arguments = list[Token](), 0, 0
    while at < len(tokens):
        token, end = tokens[at], group_end(tokens, at)
        inside, past = argument(tokens, at + 1) if token in _ALPHABETS or token == r"\text" else ((), at)
        if token in _ALPHABETS and tokens[at - 1] not in ("^", "_") and _is_more_than_a_name(inside, token):
            found, end = found + list(_letter_by_letter(token, inside)), past
        elif token == r"\text" and len(inside) == 1 and inside[0] in _SIGNS - {",", "."} and not arguments:
            found, end = [*found, inside[0]], past
        elif nesting(token) > 0 and nesting(tokens[end - 1]) < 0:
            group: Sequence[Token] = [token, *_regrouped(tokens[at + 1 : end - 1]), tokens[end - 1]]
            if token in _TABLES:
                group = _table(group, found, tokens[end:])
                end = tokens.index(".", end) + 1 if group[0] == r"\begin{cases}" else end
            found += group[1:-1] if token == "{" and not arguments and _is_unbalanced(group[1:-1]) else group
        else:
            found += tokens[at:end]
        if token != " ":
            is_a_command = token[1:].isalpha() and token[0] == "\\" and token[1:] not in SYMBOLS and token not in SIZES
            takes = 0 if end > at + 1 else TAKING.get(token[1:], is_a_command or token in ("^", "_"))
            arguments = takes or max(arguments - 1, 0)
        at = end
    return found


def _with_its_stop_outside(tokens: list[Token]) -> list[Token]:
    """A dot that ends a subscript stays, since it stands for a sum."""
    at = len(tokens) - 1
    while at > 0 and (tokens[at] == "}" or is_blank(tokens[at])) and tokens[at] not in (r"\left", r"\right"):
        at -= 1
    if at < 2 or tokens[at] not in (".", ",", ";") or "}" not in tokens[at:] or tokens[at - 1] in (".", "{", r"\right"):
        return tokens
    openings = list[int]()
    for place, token in enumerate(tokens[:at]):
        openings = [*openings, place] if token == "{" else openings[:-1] if token == "}" else openings
    if not openings or any(tokens[each - 1] == "_" or tokens[each - 1].startswith(r"\text") for each in openings):
        return tokens
    return [*tokens[:at], *tokens[at + 1 :], tokens[at]]


def mended(maths: Sequence[Token]) -> list[Token]:
    """The tokens keep their places."""
    return _with_its_stop_outside(_regrouped(maths)) if "{" in maths or _TABLES[0] in maths else list(maths)

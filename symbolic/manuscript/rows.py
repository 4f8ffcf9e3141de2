"""Cut a display into rows, and each row into formulas and what stands between them."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from noninf.symbolic.manuscript.tokens import (
    CLOSING,
    FONTS,
    GAPS,
    OPENING,
    SIZES,
    SPACES,
    Token,
    argument,
    group_end,
    nesting,
    written,
)

RELATIONS = {
    spelling: meaning
    for meaning, spellings in {
        "==": r"= \equiv \eqqcolon",
        ":=": r":= \coloneqq \coloneq \triangleq ≔",
        "<": r"< \lt",
        ">": r"> \gt",
        "<=": r"\le \leq \leqslant \leqq ≤",
        ">=": r"\ge \geq \geqslant \geqq ≥",
        "!=": r"\ne \neq ≠",
        "~=": r"\approx \simeq \cong \doteq \approxeq ≈",
        "~": r"\sim",
        "in": r"\in ∈",
        "propto": r"\propto ∝",
        "to": r"\to \rightarrow \longrightarrow \xrightarrow \rightsquigarrow →",
        "other": r"\mapsto \ll \gg \notin \subset \subseteq \asymp \lesssim \gtrsim \leftarrow \perp",
        "=>": r"\implies \Rightarrow \Longrightarrow ⇒",
        "<=>": r"\iff \Leftrightarrow \Longleftrightarrow ⇔",
    }.items()
    for spelling in spellings.split()
}
ARROWS = ("=>", "<=>")
OPERATORS = frozenset(["+", "-", "/", r"\times", r"\cdot", r"\pm", r"\mp"])
UNSEEN = frozenset(
    rf"\{name}"
    for name in (
        "nonumber notag displaystyle textstyle limits nolimits allowbreak displaybreak qedhere qed small footnotesize"
        " scriptsize normalsize strut mathstrut MoveEqLeft hfill protect relax therefore"
    ).split()
)
UNSEEN_WITH_ARGUMENT = frozenset(
    rf"\{name}" for name in "tag hspace mspace vspace phantom hphantom vphantom color".split()
)
#: Commands that only frame their last argument, and how many come before it.
_FRAMES = dict.fromkeys([r"\boxed", r"\lefteqn", r"\shoveleft", r"\shoveright", r"\smash", r"\mathrel", r"\mathop"], 0)
_FRAMES |= {r"\textcolor": 1, r"\mathclap": 0}
LAYOUT = re.compile(
    r"\\(begin|end)\{(aligned|alignedat|split|gathered|multlined|array|(?:fl)?align|x{0,2}alignat|equation|eqnarray|gather"
    r"|multline|subequations|displaymath)\*?\}"
)
_ARRAY_OF_CASES = re.compile(r"\\(?:\{|lbrace)\s*(\\begin\{array\})")
_LINKING = re.compile(
    r"[\s,.;]*(?:\(|(?:and|or|where|with|for|if|iff|when|whenever|so|since|because|by|as|using|from|under|given|then"
    r"|hence|thus|provided|otherwise|such|subject|i\.e|s\.t|but|which|that|on|in|at|versus|vs|against|while)\b|$)",
    re.IGNORECASE,
)


class Piece(NamedTuple):
    """`meaning` is a relation's, or the words. A relation's `note` is what is written over it, or under it.

    In a chain, `row` says which row of its display it stands in.
    """

    kind: Literal["term", "relation", "words", "apart"]
    tokens: Sequence[Token]
    meaning: str = ""
    note: str = ""
    row: int = 0


class Row(NamedTuple):
    label: str | None
    pieces: list[Piece]


def is_blank(token: str) -> bool:
    return token in SPACES or token in GAPS or token in SIZES


def _words_apart(inside: Sequence[Token]) -> Iterator[Token]:
    """The inside of a \\text, with any maths in it set outside."""
    cuts = [-1, *(at for at, token in enumerate(inside) if token in ("$", r"\(", r"\)")), len(inside)]
    for index, (start, end) in enumerate(pairwise(cuts)):
        if index % 2:
            yield from inside[start + 1 : end]
        elif end > start + 1:
            place = inside[0].place
            yield from (Token(r"\text", place), Token("{", place), *inside[start + 1 : end], Token("}", place))


_LOOK_AHEAD = frozenset(["{", ":", "\\\\", r"\left", r"\right", r"\displaybreak", r"\pagebreak", r"\not"])


_STACKING = (r"\overset", r"\stackrel", r"\underset", r"\dot")
_BRACED_RELATION = re.compile(r"(?:\\dot ?)?\\(?:sim|propto|approx) ?\}")


def _has_only_a_sign(group: str, last: str) -> bool:
    """Whether a group, from just inside its brace, is empty or holds one operator or one relation."""
    return bool(
        re.match(r"[-+=]?\}(?![_^])", group) or (_BRACED_RELATION.match(group) and last not in ("}", *_STACKING))
    )


def _beside(tokens: Sequence[Token], at: int) -> tuple[list[Token], int] | None:
    """What is set under a maximum or a limit is its subscript. A size that is set under a matrix is dropped."""
    below, end = argument(tokens, at)
    above, end = argument(tokens, end)
    if below and re.search("max|min|sup|inf|lim", written(above)):
        marks = [Token(each, below[0].place) for each in "_{}"]
        return [*above, *marks[:2], *below, marks[2]], end
    return (list(above), end) if r"\times" in below else None


def _over_an_arrow(tokens: Sequence[Token], at: int) -> int | None:
    """Where the two arguments at `at` end, if the second is the arrow of a limit."""
    below, end = argument(tokens, argument(tokens, at)[1])
    return end if RELATIONS.get(written(below).strip()) == "to" else None


def seen(tokens: Sequence[Token]) -> Iterator[Token]:
    """Without what only lays the display out. A label is kept, as one token."""
    at, last = 0, ""
    while at < len(tokens):
        token, start, at = tokens[at], at, at + 1
        if token in (r"\hspace", r"\tag", r"\operatorname", "\\\\") and tokens[at : at + 1] == ["*"]:
            at += 1
        following = written(tokens[at : at + 14]) if token in _LOOK_AHEAD or token.startswith(r"\begin") else ""
        if token in UNSEEN_WITH_ARGUMENT or token == r"\label":
            inside, at = argument(tokens, at)
            yield from [Token(r"\label " + written(inside), token.place)] if token == r"\label" else ()
        elif token in _FRAMES or token in (r"\underbrace", r"\overbrace"):
            inside, at = argument(tokens, argument(tokens, at)[1] if _FRAMES.get(token) else at)
            if token not in _FRAMES and tokens[at : at + 1] in (["_"], ["^"]):
                at = argument(tokens, at + 1)[1]
            yield from seen(inside)
        elif token in (r"\text", r"\mbox", r"\textrm", r"\intertext", r"\shortintertext"):
            inside, at = argument(tokens, at)
            row = [Token("\\\\", token.place)] if "inter" in token else []
            yield from (*row, *_words_apart(inside), *row)
        elif token == r"\left" and (cases := _ARRAY_OF_CASES.match(written(tokens[at : at + 6]))):
            opening = tokens.index(cases[1], at)
            at, first = group_end(tokens, opening), argument(tokens, opening + 1)[1]
            yield from (
                Token(r"\begin{cases}", token.place),
                *seen(tokens[first : at - 1]),
                Token(r"\end{cases}", token.place),
            )
        elif (layout := LAYOUT.fullmatch(token)) and layout[1] == "begin" and last not in OPENING | {"|"}:
            end = group_end(tokens, start)
            at += 3 if re.match(r"\[[tbc]\]", following) else 0
            at = argument(tokens, at)[1] if layout[2] == "array" or layout[2].endswith("at") else at
            yield from seen(tokens[at : end - 1])
            at = end
        elif token == "{" and last not in ("^", "_") and _has_only_a_sign(following, last):
            inside, at = argument(tokens, start)
            yield from inside
        elif token == r"\underset" and (unstacked := _beside(tokens, at)):
            yield from seen(unstacked[0])
            at = unstacked[1]
        elif token in (r"\overset", r"\stackrel") and (after := _over_an_arrow(tokens, at)):
            yield from (Token(r"\xrightarrow", token.place), *tokens[at : argument(tokens, at)[1]])
            at = after
        elif token == "{" and following.startswith(",}"):  # between thousands
            at += 2
        elif token in (r"\left", r"\right") and following.startswith("."):
            at = argument(tokens, at)[1]
        elif token == ":" and re.match(r"(?:[ &]|\\!)*=", following):
            start, at = at, tokens.index("=", at) + 1
            yield from (*(each for each in tokens[start:at] if each == "&"), Token(":=", token.place))
        elif token in (r"\displaybreak", r"\pagebreak") and re.match(r"\[\d\]", following):
            at = tokens.index("]", at) + 1
        elif token == "=" and tokens[at : at + 1] == [":"]:
            yield Token(r"\eqqcolon", token.place)
            at += 1
        elif token == r"\not" and following.startswith("="):
            yield Token(r"\ne", token.place)
            at = argument(tokens, at)[1]
        elif token not in UNSEEN:
            if token == "\\\\" and re.match(r"\[\s*-?(?:[\d.]+\s*[a-z]{2}|[\d.]*\\[a-z]+)\s*\]", following):
                at = tokens.index("]", at) + 1
            yield token
        last = last if token == " " else token


def _note(tokens: Sequence[Token]) -> str:
    return written(each for each in tokens if each not in FONTS and each not in ("{", "}", r"\rm"))


def _mark(tokens: Sequence[Token], at: int) -> tuple[Piece, int] | None:
    """The relation, the words or the punctuation at `at`, and where it ends."""
    token = tokens[at]
    if token in RELATIONS:
        end = at + 1 + 2 * (token == r"\xrightarrow" and written(tokens[at + 1 : at + 3]) == "[]")
        note, end = argument(tokens, end) if token == r"\xrightarrow" else ([], end)
        while (script := argument(tokens, end))[0] in (["_"], ["^"]):
            note, end = argument(tokens, script[1])
        return Piece("relation", [token], RELATIONS[token], _note(note)), end
    if token in _STACKING:
        note, end = argument(tokens, at + 1) if token != r"\dot" else ([], at + 1)
        inside, end = argument(tokens, end)
        signs = [each for each in inside if not is_blank(each)]
        if len(signs) == 1 and signs[0] in RELATIONS:
            words, meaning = "." if token == r"\dot" else _note(note), RELATIONS[signs[0]]
            if meaning == "==" and (token == r"\dot" or words in ("def", r"\Delta", r"\triangle", "d", "D", "!", "?")):
                meaning = "~=" if token == r"\dot" else "other" if len(words) == 1 else ":="
            return Piece("relation", signs, meaning, words), end
    if token in FONTS:
        inside, end = argument(tokens, at + 1)
        words = written(each for each in inside if each not in "{}").replace("\\ ", " ").replace("~", " ").strip()
        related = next((each for each in tokens[end:] if not is_blank(each)), "") in RELATIONS
        before = [each for each in tokens[:at] if each not in SPACES]
        after = [each for each in tokens[end:] if each not in SPACES][:2]
        is_apart = " " in words or (len(words) > 3 and after[1:] and after[0] in GAPS and after[1] not in OPERATORS)
        remark = not related and (words.endswith(":") or (is_apart and (not before or before[-1] in GAPS)))
        if words in ("iff", "if and only if"):
            return Piece("relation", [Token(r"\iff", token.place)], "<=>"), end
        if (_LINKING.match(words) and not words.isupper()) or remark:
            return Piece("words", tokens[at:end], words), end
    if token in (r"\forall", r"\because"):
        return Piece("words", [token], "for" if token == r"\forall" else "because"), at + 1
    if token in (r"\land", r"\wedge", r"\lor", r"\vee"):
        return Piece("words", [token], "and" if token in (r"\land", r"\wedge") else "or"), at + 1
    if token == r"\colon":
        return Piece("apart", [token], ":"), at + 1
    thousands = token == "," and re.search(r"\d,\d{3}(?!\d)", "".join(tokens[max(at - 1, 0) : at + 5]))
    return (Piece("apart", [token], token), at + 1) if token in (",", ";", ":") and not thousands else None


def _visible(tokens: Sequence[Token]) -> list[Token]:
    return [token for token in tokens if not is_blank(token)]


def _term(tokens: list[Token]) -> list[Piece]:
    while tokens and (is_blank(tokens[-1]) or (tokens[-1] == "." and written(_visible(tokens)) != "...")):
        tokens = tokens[:-1]
    while tokens and (tokens[0] in SPACES or tokens[0] in GAPS):
        tokens = tokens[1:]
    return (
        [Piece("term", [token for token in tokens if token != "&" or r"\begin{" in written(tokens)])] if tokens else []
    )


def _merged(found: list[Piece], start: int, end: int) -> list[Piece]:
    whole = Piece("term", [token for piece in found[start:end] for token in piece.tokens])
    return [*found[:start], whole, *found[end:]]


def _has_open_bar(piece: Piece) -> bool:
    depths = accumulate((token in OPENING) - (token in CLOSING) + nesting(token) for token in piece.tokens)
    outside = [str(token) for token, depth in zip(piece.tokens, depths, strict=True) if depth == 0]
    return r"\mid" in outside or (outside.count("|") + outside.count(r"\vert")) % 2 == 1


def _with_whole_lists(found: list[Piece]) -> list[Piece]:
    """`x_1, ..., x_n` is one formula, and so is all of `Y | X = x, Z` before a tilde."""
    for at, piece in enumerate(found):
        if piece.kind != "term":
            continue
        if (
            re.fullmatch(r"\\[lc]?dotsc?|\.{3}|…", written(_visible(piece.tokens)))
            and at > 1
            and found[at - 1].meaning == ","
        ):
            start, end = at - 2, at + 3 if [each.meaning for each in found[at + 1 : at + 3]] == [",", ""] else at + 1
            while start > 1 and found[start - 1].meaning == "," and found[start - 2].kind == "term":
                start -= 2
                if start and found[start - 1].kind == "relation":
                    break
            return _with_whole_lists(_merged(found, start, end))
        tilde = next((k for k in range(at + 1, min(at + 12, len(found))) if found[k].meaning == "~"), 0)
        if tilde > at + 1 and _has_open_bar(piece):
            return _with_whole_lists(_merged(found, at, tilde))
    return found


def pieces(tokens: Sequence[Token]) -> list[Piece]:
    """What stands outside every bracket. A relation straight after an & does, even if a bracket was left open."""
    found, term = list[Piece](), list[Token]()
    at = depth = 0
    aligned = False
    while at < len(tokens):
        token = tokens[at]
        if (mark := _mark(tokens, at)) and (depth <= 0 or (aligned and mark[0].kind == "relation")):
            found, term, at, depth = [*found, *_term(term), mark[0]], [], mark[1], 0
            continue
        if token in GAPS and depth <= 0 and found and found[-1].kind == "relation" and (before := _visible(term)):
            after = _visible(tokens[at:])
            if before[-1] not in OPERATORS and after and after[0] not in OPERATORS and after[0] not in RELATIONS:
                found, term = [*found, *_term(term), Piece("apart", [token], " ")], []
        end = group_end(tokens, at)
        depth += (token in OPENING) - (token in CLOSING)
        aligned = token == "&" or (aligned and is_blank(token))
        term, at = [*term, *tokens[at:end]], end
    return _with_whole_lists(found + _term(term))


def _left_open(tokens: Sequence[Token]) -> int:
    return sum((token in OPENING) - (token in CLOSING) for token in tokens)


def _runs_on(above: Sequence[Token], below: Sequence[Token]) -> bool:
    """Whether one formula goes on past a line break."""
    before, after = _visible(above), _visible(below)
    kinds = [piece.kind for piece in pieces(below)]
    if not before or not kinds or kinds[0] != "term":
        return False
    unclosed = _left_open(before) > 0
    if before[-1] in OPERATORS or before[-1] in RELATIONS:
        return True
    indented = next(token for token in below if token not in SPACES) in GAPS
    leads = after[0] in OPERATORS and (indented or after[0] != "-" or "relation" not in kinds)
    return leads or (unclosed and (indented or "relation" not in kinds))


def rows(display: Sequence[Token]) -> Iterator[Row]:
    tokens, lines, at = list(seen(display)), [list[Token]()], 0
    labels = [""]
    while at < len(tokens):
        end = group_end(tokens, at) if nesting(tokens[at]) > 0 else at + 1
        if tokens[at] == "\\\\":
            lines.append([])
            labels.append("")
        else:
            labels[-1] = next((each[7:] for each in tokens[at:end] if each.startswith(r"\label ")), labels[-1])
            lines[-1] += [each for each in tokens[at:end] if not each.startswith(r"\label ")]
        at = end
    one_label = any(each in (r"\begin{split}", r"\begin{aligned}") for each in display) and max(labels)
    joined: list[tuple[str, list[Token]]] = []
    for at, (label, line) in enumerate(zip(labels, lines, strict=True)):
        depth = _left_open(joined[-1][1]) if joined and _visible(line) else 0
        is_closed_later = depth > 0 and 0 in accumulate(map(_left_open, lines[at : at + 12]), initial=depth)
        is_named = (
            len(joined) == 1 and [x.kind for x in pieces(joined[0][1])] == ["words"] and _visible(line)[:1] == ["="]
        )
        if is_closed_later or is_named or (joined and _runs_on(joined[-1][1], line)):
            above, first = joined[-1][1], _visible(line)[0]
            if (last := _visible(above)[-1]) == first and first in ("+", r"\times", r"\cdot"):  # set on both lines
                above = above[: len(above) - 1 - above[::-1].index(last)]
            joined[-1] = (
                joined[-1][0] or label,
                above
                + [
                    Token(" ", each.place) if each in GAPS and index < line.index(first) else each
                    for index, each in enumerate(line)
                ],
            )
        elif _visible(line):
            joined.append((label, line))
    return (Row(label or one_label or None, found) for label, line in joined if (found := pieces(line)))

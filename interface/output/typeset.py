"""A manuscript's maths as LaTeX that can only typeset: no command in it reads a file, defines a macro or makes a
link."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, groupby

from noninf.output.blocks import Inline, Math
from noninf.output.words import as_words, composed
from noninf.symbolic.manuscript.commands import SYMBOLS, TAKING
from noninf.symbolic.manuscript.printing import latex
from noninf.symbolic.manuscript.rows import LAYOUT, UNSEEN, UNSEEN_WITH_ARGUMENT, is_blank
from noninf.symbolic.manuscript.terms import Term
from noninf.symbolic.manuscript.tokens import (
    FONTS,
    OPENING,
    SIZES,
    UNREAD,
    Place,
    Token,
    argument,
    group_end,
    written,
)
from noninf.symbolic.tree.letters import GREEK, greek_name

_SAME = {
    "bm": "boldsymbol",
    "pmb": "boldsymbol",
    "symbf": "boldsymbol",
    "textbf": "mathbf",
    "texttt": "mathtt",
    "emph": "mathit",
    "widebar": "overline",
    "dotsm": "cdots",
    "mathscr": "mathcal",
    "mathds": "mathbb",
    "mathbbm": "mathbb",
    "bcancel": "cancel",
    "xcancel": "cancel",
    "cfrac": "frac",
    "nicefrac": "frac",
    "sfrac": "frac",
    "tbinom": "binom",
    "dotsc": "dots",
    "dotsb": "cdots",
}
_SPELLED = {
    r"\coloneqq": ":=",
    r"\coloneq": ":=",
    r"\eqqcolon": "=:",
    r"\lt": "<",
    r"\gt": ">",
    r"\>": r"\;",
    r"\enspace": r"\;",
    r"\thinspace": r"\,",
    r"\$": r"\$",
    "’": "'",
    "′": "'",
    "…": r"\ldots ",
    "∞": r"\infty ",
    "±": r"\pm ",
    "∑": r"\sum ",
    "∫": r"\int ",
    "→": r"\to ",
    "\\ ": r"\;",
    "≔": ":=",
    "≤": r"\le ",
    "≥": r"\ge ",
    "≠": r"\ne ",
    "≈": r"\approx ",
    "∈": r"\in ",
    "⇒": r"\implies ",
    "⇔": r"\iff ",
    "−": "-",
    "×": r"\times ",
    "·": r"\cdot ",
    "~": r"\;",
    "%": r"\%",
    "#": r"\#",
    "$": "",
    '"': "''",
}
_TABLE = re.compile(r"\\begin\{(?:d|small)?([pbvBV]?matrix|cases|array|aligned|split|gathered)\*?\}")
_DELIMITER = re.compile(r"[()\[\]|.]|\\(?:[{}|]|[lr](?:brace|brack|angle|vert|Vert|ceil|floor)|[vV]ert)")
_DEEPEST = 45
_SWITCHES = {
    r"\bf": "mathbf",
    r"\cal": "mathcal",
    r"\rm": "mathrm",
    r"\it": "mathit",
    r"\sf": "mathsf",
    r"\tt": "mathtt",
}
_STYLES = (r"\textbf", r"\emph", r"\texttt", r"\em", r"\small", r"\tiny", r"\footnotesize", r"\scriptsize")
_INFIXES = {r"\over": r"\frac{{{}}}{{{}}}", r"\choose": r"\binom{{{}}}{{{}}}", r"\atop": r"\substack{{{} \\ {}}}"}
_DOLLARS = ("$", r"\(", r"\)")
_WORDS = r"(?:[A-Za-z0-9 .,;:()'=+*/!?\[\]@\u00c0-\u024f-])+"
_IN_WORDS = {"_": r"\_", "^": r"\wedge ", "&": r"\&", "`": "\\text{'}", '"': "\\text{''}"}
#: Commands that only lay a formula out, and how many arguments they take that are not shown.
_UNSEEN = dict.fromkeys(UNSEEN | {*_STYLES[3:], r"\hline", r"\scriptstyle", r"\scriptscriptstyle"}, 0)
_UNSEEN |= dict.fromkeys(
    (rf"\{x}" for x in "mathop mathrel mathbin mathord smash lefteqn shoveleft shoveright".split()), 0
)
_UNSEEN |= dict.fromkeys((*UNSEEN_WITH_ARGUMENT, r"\label", r"\textcolor"), 1) | {r"\mathclap": 0}
del _UNSEEN[r"\therefore"]
_AS_TEXT = (r"\intertext", r"\shortintertext", r"\eqref", r"\ref", r"\cref", r"\Cref", r"\autoref")


def _text(tokens: Sequence[Token], depth: int) -> str:
    """Words, in which any sign is set as maths, since TeX's text fonts lack most of them."""
    found = []
    stretches = groupby(enumerate(accumulate(x in _DOLLARS for x in tokens)), lambda each: each[1] % 2)
    for is_maths, places in stretches:
        own = [tokens[at] for at, _ in places if tokens[at] not in _DOLLARS]
        text = written(["|", *(x for x in own if x not in (*FONTS, *_SWITCHES, *_STYLES, "{", "}")), "|"])
        for part in [] if is_maths else re.findall(rf"{_WORDS}|\\[A-Za-z]+|\\?.", composed(text)[1:-1]):
            is_words = re.fullmatch(_WORDS, part)
            found.append(rf"\text{{{part}}}" if is_words else _IN_WORDS.get(part) or _one(part))
        found += [harmless(own, depth + 1)] if is_maths else []
    return "{" + "".join(found) + "}" if found[1:] else "".join(found)


def _scripts_once(parts: list[str], mark: str) -> str:
    """TeX refuses a second superscript."""
    recent = [part[:1] for part in parts[-2:]]
    twice = (
        recent[-1:] == [mark] or (recent[:1] == [mark] and recent[-1] in "^_") or (mark == "^" and recent[-1:] == ["'"])
    )
    return "{}" + mark if twice else mark


def _by_name(command: str) -> str:
    return r"\backslash " + "".join(
        rf"\text{{{x}}}" if x.isalnum() else r"\;" for x in re.findall(r"[^\W_]+|.", command[1:])
    )


def _one(token: str) -> str:
    if token in _SPELLED:
        return _SPELLED[token]
    if token[0] == "\\":
        return token + " " * token[-1].isalpha() if token[1:] in SYMBOLS else _by_name(token)
    if not token.isascii():
        return rf"\{name} " if (name := greek_name(token)) in GREEK else rf"\text{{{token}}}"
    return token if token.isprintable() and token not in "{}&" else ""


def _sized(tokens: Sequence[Token]) -> bool:
    """Whether each \\left has its \\right in this group."""
    depth = at = 0
    while at < len(tokens) and depth >= 0:
        if tokens[at] in (r"\left", r"\right"):
            depth += 1 if tokens[at] == r"\left" else -1
            if not _DELIMITER.fullmatch(written(argument(tokens, at + 1)[0])):
                return False
        at = group_end(tokens, at)
    return depth == 0


def _past_space(tokens: Sequence[Token], at: int) -> int:
    """Where a new row starts, after any [6pt]."""
    space = re.match(r"\*?\[\s*-?[\d.]+\s*[a-z]{2}\s*\]|\*|", "".join(each[0] for each in tokens[at : at + 14]))
    return at + len(space[0] if space else "")


def _table(kind: str, tokens: Sequence[Token], depth: int) -> str:
    rows, at = [[list[Token]()]], argument(tokens, 0)[1] if kind == "array" else 0
    while at < len(tokens):
        end = group_end(tokens, at)
        if tokens[at] == "\\\\":
            rows, end = [*rows, [[]]], _past_space(tokens, end)
        elif tokens[at] == "&" and len(rows[-1]) < (2 if kind == "cases" else 10):
            rows[-1].append([])
        else:
            rows[-1][-1] += tokens[at:end]
        at = end
    kind = "matrix" if kind in ("array", "aligned", "split", "gathered") else kind
    body = r" \\ {}".join(" & ".join(harmless(cell, depth) for cell in row) for row in rows if any(map(written, row)))
    return rf"\begin{{{kind}}} {body} \end{{{kind}}}"


def _arguments(tokens: Sequence[Token], at: int, count: int) -> Iterator[tuple[Sequence[Token], int]]:
    for _ in range(count):
        start = next((each for each in range(at, len(tokens)) if tokens[each] != " "), len(tokens))
        inside, at = argument(tokens, start)
        if tokens[start : start + 1] != ["{"] and inside and (inside[0] in FONTS or TAKING.get(inside[0][1:]) == 1):
            at = argument(tokens, at)[1]
            inside = tokens[start:at]
        yield inside, at


def _outermost(tokens: Sequence[Token]) -> Iterator[int]:
    at = 0
    while at < len(tokens):
        yield at
        at = group_end(tokens, at)


def _command(tokens: Sequence[Token], at: int, head: str, depth: int) -> tuple[str, int]:
    """A script or a command with its arguments, which start at `at`, and where they end."""
    count = TAKING.get(head[1:], 1)
    at += head == r"\operatorname" and tokens[at : at + 1] == ["*"]
    if head in (r"\sqrt", r"\xrightarrow", r"\xleftarrow") and tokens[at : at + 1] == ["["] and "]" in tokens[at:]:
        end = tokens.index("]", at)
        head, at = head + f"[{{{harmless(tokens[at + 1 : end], depth)}}}]" * (end > at + 1), end + 1
    found = list(_arguments(tokens, at, count))
    if head == r"\substack":
        return head + "{" + r" \\ ".join(harmless(each, depth) for each in lines_of(found[0][0])) + "}", found[0][1]
    return head + "".join("{" + harmless(inside, depth) + "}" for inside, _ in found), found[-1][1]


def harmless(tokens: Sequence[Token], depth: int = 0) -> str:
    """A command that is not known is shown by its name."""
    if depth > _DEEPEST:
        return r"\cdots "
    if (cut := next((at for at in _outermost(tokens) if tokens[at] in _INFIXES), None)) is not None:
        return _INFIXES[tokens[cut]].format(harmless(tokens[:cut], depth + 1), harmless(tokens[cut + 1 :], depth + 1))
    parts, at, sized, tag = list[str](), 0, _sized(tokens), ""
    while at < len(tokens):
        token, start, at = tokens[at], at, at + 1
        command = _SAME.get(token[1:], token[1:]) if token[0] == "\\" else ""
        if table := _TABLE.fullmatch(token):
            at = group_end(tokens, start)
            parts.append(_table(table[1], tokens[start + 1 : at - 1], depth + 1))
        elif token in SIZES:
            parts.append(token + " " if sized and token in (r"\left", r"\right") else "")
            if argument(tokens, at)[0] == ["."]:  # no bracket, which must not be taken for a decimal point
                parts[-1], at = parts[-1] and f"{token}.{{}}", argument(tokens, at)[1]
        elif token == r"\tag":
            is_bare = tokens[at : at + 1] == ["*"]
            inside, at = argument(tokens, at + is_bare)
            tag = rf"\qquad {'(' * (not is_bare)}{_text(inside, depth)}{')' * (not is_bare)}"
        elif token == r"\cancelto":
            (value, _), (struck, at) = _arguments(tokens, at, 2)
            parts.append(rf"\overset{{{harmless(value, depth + 1)}}}{{\cancel{{{harmless(struck, depth + 1)}}}}}")
        elif token in _UNSEEN:
            at += _UNSEEN[token] and tokens[at : at + 1] == ["*"]
            at = argument(tokens, at)[1] if _UNSEEN[token] else at
        elif token in _SWITCHES:
            at = next((at + k for k in _outermost(tokens[at:]) if tokens[at + k] in (r"\left", r"\right")), len(tokens))
            parts.append(f"\\{_SWITCHES[token]}{{{harmless(tokens[start + 1 : at], depth + 1)}}}")
        elif (token in FONTS and command not in TAKING) or token in _AS_TEXT:
            inside, at = argument(tokens, at)
            parts.append(_text(inside, depth) if token[-3:] != "ref" else f"({_text(inside, depth)})")
        elif token.startswith(r"\Sexpr{"):
            parts.append(_text([Token(each, token.place) for each in token[7:-1] if each not in "$\\"], depth))
        elif token == "{":
            inside, at = argument(tokens, start)
            parts.append("{" + harmless(inside, depth + 1) + "}")
        elif token in ("^", "_") or command in TAKING:
            part, at = _command(tokens, at, "\\" + command if command else _scripts_once(parts, token), depth + 1)
            parts.append(part)
        elif token != " " and not token.startswith(UNREAD):
            after_script = token == "'" and any(part.lstrip("{}")[:1] == "^" for part in parts[-2:])
            parts.append(
                "{}'" if after_script else r"\;" if token == "\\\\" else _one("\\" + command if command else token)
            )
    return "".join(parts) + tag


def unset(latex: str) -> list[str]:
    """The commands that `harmless` has shown by their names."""
    return list(dict.fromkeys("\\" + each for each in re.findall(r"\\backslash (?:\\;)?\\text\{(\w+)\}", latex)))


def lines_of(display: Sequence[Token]) -> list[list[Token]]:
    """As the author broke them, without the environments that only align them."""
    lines, at, last = [list[Token]()], 0, ""
    while at < len(display):
        token, end = display[at], group_end(display, at)
        if (layout := LAYOUT.fullmatch(token)) and last not in (*OPENING, "|"):
            start = at + 1 + 3 * bool(re.match(r"\[[tbc]\]", "".join(display[at + 1 : at + 4])))
            start = argument(display, start)[1] if layout[2] == "array" or layout[2].endswith("at") else start
            first, *others = lines_of(display[start : end - 1]) or [[]]
            lines[-1:] = [[*lines[-1], *first], *others]
        elif token == "\\\\":
            lines, end = [*lines, []], _past_space(display, end)
        else:
            is_between = token == "&" and lines[-1][-1:] == ["&"]
            lines[-1] += [Token(r"\quad", token.place)] if is_between else display[at:end]
        at, last = end, last if token == " " else token
    return [line for line in lines if any(not is_blank(each) for each in line)]


def _from_source(maths: str) -> str:
    spelt = re.findall(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|.", maths)
    return harmless([Token(each, Place("", 0)) for each in spelt])


@lru_cache(maxsize=4096)
def typeset_term(term: Term) -> str:
    """Its names may hold anything that the author put in a subscript."""
    return _from_source(latex(term))


def heading(title: str) -> list[Inline]:
    """Its words as plain text, and its maths set."""
    parts = re.split(r"(?<!\\)\$([^$]+)\$|\\\((.+?)\\\)|\\ensuremath\{((?:[^{}]|\{[^{}]*\})*)\}", title)
    found = list[Inline]()
    for at, part in enumerate(parts):
        if part:
            found.append(Math(_from_source(part) or "{}") if at % 4 else as_words(part))
    return found

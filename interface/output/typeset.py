"""A manuscript's maths as LaTeX that can only typeset: no command in it reads a file, defines a macro or makes a
link."""

import re
from collections.abc import Iterator, Sequence

from noninf.symbolic.manuscript.tokens import FONTS, SIZES, Token, argument, group_end, written
from noninf.symbolic.reading.spelling import greek_name
from noninf.symbolic.writing.notation import GREEK

_SYMBOLS = GREEK | set(
    r"""Phi Upsilon varrho varsigma varpi infty partial nabla prime top bot perp ast star circ bullet dagger
    cdot times div pm mp cdots ldots dots vdots ddots sum prod int iint oint bigcup bigcap lim liminf
    limsup sup inf min max log ln exp sin cos tan sinh cosh tanh arcsin arccos arctan det arg dim Pr le
    leq leqslant ge geq geqslant ne neq equiv approx simeq cong doteq sim propto ll gg lesssim gtrsim
    asymp triangleq in notin subset subseteq supset cup cap setminus emptyset forall exists neg land lor
    wedge vee otimes oplus odot to rightarrow leftarrow longrightarrow mapsto uparrow downarrow
    Rightarrow Leftarrow Longrightarrow Leftrightarrow Longleftrightarrow implies iff mid vert Vert
    lvert rvert lVert rVert langle rangle lceil rceil lfloor rfloor lbrace rbrace lbrack rbrack quad
    qquad intercal bmod colon rm it bf cal { } | , ; : ! % # & _""".split()
)
#: Commands, by how many arguments they take.
_TAKING = {
    **dict.fromkeys(
        "hat widehat tilde widetilde bar overline underline check dot ddot breve vec sqrt xrightarrow".split(), 1
    ),
    **dict.fromkeys("mathrm mathit mathsf mathbf mathcal mathbb mathfrak boldsymbol operatorname substack".split(), 1),
    **dict.fromkeys("frac dfrac tfrac binom dbinom overset underset stackrel".split(), 2),
}
_SAME = {
    "bm": "boldsymbol",
    "pmb": "boldsymbol",
    "mathscr": "mathcal",
    "mathds": "mathbb",
    "mathbbm": "mathbb",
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
    r"\over": "/",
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
_TABLE = re.compile(r"\\begin\{d?([pbvBV]?matrix|cases|array|aligned)\*?\}")
_DELIMITER = re.compile(r"[()\[\]|.]|\\(?:[{}|]|[lr](?:brace|brack|angle|vert|Vert|ceil|floor)|[vV]ert)")
_DEEPEST = 30


def _text(words: str) -> str:
    return r"\text{" + re.sub(r"[^A-Za-z0-9 .,;:()'=+*/!?-]", " ", words) + "}"


def _scripts_once(parts: list[str], mark: str) -> str:
    """TeX refuses a second superscript."""
    recent = [part[:1] for part in parts[-2:]]
    twice = (
        recent[-1:] == [mark] or (recent[:1] == [mark] and recent[-1] in "^_") or (mark == "^" and recent[-1:] == ["'"])
    )
    return "{}" + mark if twice else mark


def _one(token: str) -> str:
    if token in _SPELLED:
        return _SPELLED[token]
    if token[0] == "\\":
        return token + " " * token[-1].isalpha() if token[1:] in _SYMBOLS else _text(token)
    if not token.isascii():
        return rf"\{name} " if (name := greek_name(token)) in GREEK else "?"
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


def _table(kind: str, tokens: Sequence[Token], depth: int) -> str:
    rows, at = [[list[Token]()]], argument(tokens, 0)[1] if kind == "array" else 0
    while at < len(tokens):
        end = group_end(tokens, at)
        if tokens[at] == "\\\\":
            rows.append([[]])
        elif tokens[at] == "&" and len(rows[-1]) < (2 if kind == "cases" else 10):
            rows[-1].append([])
        else:
            rows[-1][-1] += tokens[at:end]
        at = end
    kind = "matrix" if kind in ("array", "aligned") else kind
    body = r" \\ {}".join(" & ".join(harmless(cell, depth) for cell in row) for row in rows if any(map(written, row)))
    return rf"\begin{{{kind}}} {body} \end{{{kind}}}"


def _arguments(tokens: Sequence[Token], at: int, count: int) -> Iterator[tuple[Sequence[Token], int]]:
    for _ in range(count):
        start = next((each for each in range(at, len(tokens)) if tokens[each] != " "), len(tokens))
        inside, at = argument(tokens, start)
        if tokens[start : start + 1] != ["{"] and inside and (inside[0] in FONTS or _TAKING.get(inside[0][1:]) == 1):
            at = argument(tokens, at)[1]
            inside = tokens[start:at]
        yield inside, at


def harmless(tokens: Sequence[Token], depth: int = 0) -> str:
    """A command that is not known is shown by its name."""
    if depth > _DEEPEST:
        return r"\cdots "
    parts, at, sized = list[str](), 0, _sized(tokens)
    while at < len(tokens):
        token, start, at = tokens[at], at, at + 1
        command = _SAME.get(token[1:], token[1:]) if token[0] == "\\" else ""
        if table := _TABLE.fullmatch(token):
            at = group_end(tokens, start)
            parts.append(_table(table[1], tokens[start + 1 : at - 1], depth + 1))
        elif token in SIZES:
            parts.append(token + " " if sized and token in (r"\left", r"\right") else "")
        elif token in FONTS and command not in _TAKING:
            inside, at = argument(tokens, at)
            parts.append(_text("".join(each for each in inside if each not in FONTS and each not in "{}")))
        elif token == "{":
            inside, at = argument(tokens, start)
            parts.append("{" + harmless(inside, depth + 1) + "}")
        elif token in ("^", "_") or command in _TAKING:
            head = "\\" + command if command else _scripts_once(parts, token)
            if command == "sqrt" and tokens[at : at + 1] == ["["] and "]" in tokens[at:]:
                end = tokens.index("]", at)
                head, at = f"{head}[{{{harmless(tokens[at + 1 : end], depth + 1)}}}]", end + 1
            found = list(_arguments(tokens, at, _TAKING.get(command, 1)))
            parts.append(head + "".join("{" + harmless(inside, depth + 1) + "}" for inside, _ in found))
            at = found[-1][1]
        elif token != " ":
            after_script = token == "'" and any(part.lstrip("{}")[:1] == "^" for part in parts[-2:])
            parts.append(
                "{}'" if after_script else r"\;" if token == "\\\\" else _one("\\" + command if command else token)
            )
    return "".join(parts)

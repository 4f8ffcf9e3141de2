"""The fenced blocks of Markdown, and the code in a document that knitr or Sweave would run."""

import re
from typing import Literal, NamedTuple

WRITTEN_BY_CODE = "Code writes this display, and code is never run."
_PROSE_ENGINES = frozenset(
    "theorem lemma corollary proposition conjecture definition example exercise hypothesis proof remark solution"
    " block block2 asis".split()
)
_CODE_DIRECTIVE = re.compile(r"code.*|r|python|julia|bash|sh|sql|stan|literalinclude|mermaid|dot|tikz|raw|eval-rst")
_OPTION = re.compile(r"\A(?:\n[ \t]*:[\w-]+:[^\n]*)+|\A\n[ \t]*---[ \t]*\n(?:[^\n]*\n)*?[ \t]*---[ \t]*(?=\n)")
_CHILD = re.compile(r"""\bchild\s*[=:]\s*((?:-\s+\S+\s*)+|c\([^)]*\)|\[[^\]]*\]|"[^"]*"|'[^']*'|[^\s,}>]+)""")
_SWEAVE_CHUNK = re.compile(
    r"^[ \t]*<<(?P<options>[^\n]*)>>=.*?(?:^[ \t]*@[^\n]*|(?=\n[ \t]*<<[^\n]*>>=)|\Z)", re.M | re.S
)


class Chunk(NamedTuple):
    """`body` starts with the end of the fence's own line. `children` are the files that are typeset in its place."""

    kind: Literal["code", "maths", "tex", "prose"]
    name: str = ""
    body: str = ""
    label: str | None = None
    children: tuple[str, ...] = ()
    writes_maths: bool = False


def knitted_children(code: str) -> list[str]:
    return re.findall(r"""knit_child\(\s*["']([^"'\n]+)["']""", code)


def _of_code(options: str, body: str) -> Chunk:
    options += " " + " ".join(re.findall(r"(?m)^[ \t]*#\|(.*)", body))
    if re.search(r"\beval\s*[=:]\s*(?:F|FALSE|false)\b", options):
        return Chunk("code")
    given = child[1] if (child := _CHILD.search(options)) else ""
    children = re.findall(r"""["']([^"']+)["']""", given) or re.findall(r"(?!-\s)[^\s,\[\]]+", given)
    writes = bool(re.search("asis|tex", options) and re.search(r"\$\$|\\\\\[|\\\\begin\{(?:eq|align)", body))
    return Chunk("code", children=(*children, *knitted_children(body)), writes_maths=writes)


def of_fence(info: str, body: str, is_knitted: bool) -> Chunk:
    """`info` is what follows the opening fence."""
    braced = re.match(r"\{\s*([=.]?[\w:-]+)([^\n]*)", info)
    name, rest = (braced[1], braced[2].lstrip("} ")) if braced else (info.strip(), "")
    options = found[0] if (found := _OPTION.match(body)) else ""
    bare = "\n" * options.count("\n") + body[len(options) :]
    if name in ("math", ".math"):
        label = re.search(r"""\b(?:label|name):\s*["']?([^\s"']+)""", options)
        return Chunk(
            "maths", name, rest + re.sub(r"(?<=[^\s\\])\n[ \t]*\n(?=\s*\S)", r"\\\\\n\n", bare), label and label[1]
        )
    if name in ("=latex", "=tex") or (name, rest) == ("raw", "latex"):
        return Chunk("tex", name, bare)
    if not braced:
        return Chunk("code")
    if name == "include":
        return Chunk("code", children=() if re.search(r"\b(?:literal|code):", options) else (rest.strip(),))
    if name in _PROSE_ENGINES and re.search(r"\b(?:eval|echo|include)\s*=\s*F(?:ALSE)?\b", rest):
        return Chunk("code")
    is_directive = not is_knitted and name[0] != "." and not _CODE_DIRECTIVE.fullmatch(name.lower())
    if name in _PROSE_ENGINES or name == "=html" or is_directive:
        return Chunk("prose", name, bare)
    return _of_code(rest, body)


def with_computed_numbers(maths: str) -> str:
    r"""With each piece of inline code as Sweave would have it, `\Sexpr{...}`."""

    def computed(code: re.Match[str]) -> str:
        return r"\Sexpr{" + re.sub(r"[{}]", " ", code[1]) + "}"

    return re.sub(r"`(?:r|\{\w+\})\s([^`]+)`", computed, maths)


def without_chunks(sweave: str) -> str:
    """A Sweave file as TeX, with the same lines."""

    def left(chunk: re.Match[str]) -> str:
        code = _of_code(chunk["options"], chunk[0])
        typeset = "".join(rf"\input{{{child}}}" for child in code.children) + r"\[\Sexpr{...}\]" * code.writes_maths
        return typeset + "%" + "\n%" * chunk[0].count("\n")

    return re.sub(
        r"\\Sexpr\{[^{}]*knit_child[^{}]*\}",
        lambda code: "".join(rf"\input{{{child}}}" for child in knitted_children(code[0])),
        _SWEAVE_CHUNK.sub(left, sweave),
    )

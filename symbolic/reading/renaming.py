"""A notation with some symbols in the user's own letters."""

import re
from collections.abc import Collection, Mapping

from noninf.symbolic.errors import InputError, suggestion
from noninf.symbolic.reading.formulas import read_name
from noninf.symbolic.reading.spelling import Vocabulary
from noninf.symbolic.writing.notation import Notation, squashed

#: Entries 'NAME=LATEX', or a mapping.
Renames = Mapping[str, str] | Collection[str] | None
_LETTER = re.compile(r"(?:[A-Za-z0-9 _^{}(),.'*+/|-]|\\[A-Za-z]+|\\[,;!])+")
_NOT_A_LETTER = re.compile(
    r"\^\^|[_^]\s*(?:[_^}]|$)|\\(?:input|include\w*|(?:open|close)(?:in|out)|read|write|immediate|special|csname|catcode"
    r"|[egx]?def|let|(?:re)?newcommand|usepackage|begin|end|href|url|par|directlua)(?![A-Za-z])"
)
_LEVELS = {"alpha": "z_alpha", "beta": "z_beta", "theta": "z_theta"}


def _letter(name: str, typed: object) -> str:
    """Checked to be no more than a symbol. One with an operator in it gets brackets."""
    latex = bare = typed.strip().strip("$") if isinstance(typed, str) else ""
    while (fewer := re.sub(r"\{[^{}]*\}", "x", bare)) != bare:
        bare = fewer
    if len(latex) > 100 or not _LETTER.fullmatch(latex) or _NOT_A_LETTER.search(latex) or {*bare} & {*"{}"}:
        raise InputError(
            f"The new letter for {name} must be one symbol in LaTeX, such as \\pi or s_T; got {typed!r:.60}."
        )
    return f"({latex})" if re.search(r"(?<![_^])[-+/*]", bare) else latex


def renamed(notation: Notation, rename: Renames, known: Vocabulary, in_use: Collection[str] = ()) -> Notation:
    """No two symbols may end with one letter, among those renamed and those `in_use`."""
    entries = [rename] if isinstance(rename, str) else rename or ()
    pairs = entries.items() if isinstance(entries, Mapping) else [str(each).partition("=")[::2] for each in entries]
    letters: dict[str, str] = {}
    for typed, latex in pairs:
        name = typed if typed in known else read_name(str(typed), known)
        if name is None or name not in known:
            raise InputError(
                f"There is no symbol {typed!r} to rename.{suggestion(str(typed), known)} Write NAME=LATEX."
            )
        if name in letters:
            raise InputError(f"{name} is renamed twice.")
        letters[name] = _letter(name, latex)
    for level, quantile in _LEVELS.items():
        if level in letters and quantile not in letters:
            letters[quantile] = notation.latex(quantile).replace(f"\\{level}", letters[level])
    result, owners = notation.including(letters), dict[str, str]()
    for name in dict.fromkeys([*letters, *in_use]):
        other = owners.setdefault(squashed(result.latex(name)), name)
        if other != name and other in letters:
            raise InputError(
                f"{other} and {name} would both be written {result.latex(name)}. Give each its own letter."
            )
    return result

r"""LaTeX's running text in plain characters.

pylatexenc would lose the words inside \texttt or \mbox, and signs such as \textless, so this keeps whatever it does not
know.
"""

import re
import unicodedata

#: Each of TeX's accents, and Unicode's combining character for it.
ACCENTS = dict(
    zip("`'^\"~=.cvuHk", "\u0300\u0301\u0302\u0308\u0303\u0304\u0307\u0327\u030c\u0306\u030b\u0328", strict=True)
)
_PAIRS = (
    "textless < textgreater > textbar | textunderscore _ textendash – textemdash — textpm ± texttimes × textminus −"
    " textdegree ° textmu μ textquotesingle ' textquoteright ’ textquoteleft ‘ textquotedblleft “ textquotedblright ”"
    ' textquotedbl " textasciitilde ∼ textregistered ® slash / ldots … dots … S §'
    " ss ß o ø O Ø l ł L Ł aa å AA Å ae æ oe œ i i LaTeX LaTeX TeX TeX"
).split()
_SIGNS = dict(zip(_PAIRS[::2], _PAIRS[1::2], strict=True))
_UNPRINTED = re.compile(
    r"\\(?:label|thanks|footnote|[vh]space\*?|(?:text)?color)\{(?:[^{}]|\{[^{}]*\})*\}|(?<=\\\\)\[[^]]*\]"
)


def composed(text: str) -> str:
    """With each accent on its letter, and each sign of running text as its character."""
    text = re.sub(r"\\([A-Za-z]+)", lambda command: _SIGNS.get(command[1], command[0]), text)
    marked = re.sub(r"\\([`'^\"~=.]|[cvuHk](?=[ {]))\s*\{?([A-Za-z])", lambda x: x[2] + ACCENTS[x[1]], text)
    return unicodedata.normalize("NFC", marked)


def as_words(latex: str) -> str:
    """Without its fonts and its layout."""
    text = re.sub(r"(?<!\\)[{}]", "", re.sub(r"\\\\|\\[ ,;]|~|\\[A-Za-z]+", _gap, composed(_UNPRINTED.sub("", latex))))
    return re.sub(r"\s+", " ", re.sub(r"\\(.)", r"\1", text)).replace("---", "—").replace("--", "–")


def _gap(command: re.Match[str]) -> str:
    """A font's command leaves nothing, and a break leaves a space."""
    return "" if command[0][1:].isalpha() and command[0] not in (r"\newline", r"\quad", r"\par") else " "

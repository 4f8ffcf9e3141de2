"""Cut text into TeX's tokens, and take from them what a command's arguments are."""

import re
from collections.abc import Iterable, Iterator, Sequence

from noninf.symbolic.manuscript.tokens import Place, Token, written

PARAGRAPH = r"\par"
INVISIBLE = "[\u00ad\u200b-\u200f\u2060\ufeff]"
_ENVIRONMENT = r"\\(?P<side>begin|end)\s*\{(?P<environment>[A-Za-z@]+\*?)\}"
_PLAIN = r"(?P<paragraph>\n[ \t]*\n\s*)|(?P<space>[^\S\n]+|\n)|\\[A-Za-z@]+|\\.|\$\$|."
_COMMENT = r"%[^\n]*(?:\n(?![ \t]*\n)[ \t]*)?"
_VERBATIM = (
    r"\\begin\s*\{(?P<raw>[vV]erbatim\*?|lstlisting|minted|comment|filecontents\*?|alltt)\}.*?(?:\\end\{(?P=raw)\}|\Z)"
    r"|\\(?:verb\*?|lstinline)(?P<fence>[^\w\s{])[^\n]*?(?P=fence)|\\(?:url|href|path|lstinline)\s*\{[^{}\n]*\}"
)
_TEX = re.compile(f"(?P<hidden>{_VERBATIM}|{_COMMENT}|{INVISIBLE})|{_ENVIRONMENT}|{_PLAIN}", re.DOTALL)


def tokens_of(text: str, place: Place) -> Iterator[Token]:
    """With no comments and nothing verbatim. `place` is where the text starts."""
    for match in _TEX.finditer(text):
        if match["environment"]:
            yield Token(f"\\{match['side']}{{{match['environment']}}}", place)
        elif not match["hidden"]:
            yield Token(
                PARAGRAPH if match["paragraph"] else " " if match["space"] else match[0].replace("\n", " "), place
            )
        if lines := match[0].count("\n"):
            place = place._replace(line=place.line + lines)


class Stream:
    """Tokens from files and macros, the latest first. Every read gives an empty token once there are no more."""

    def __init__(self) -> None:
        self.sources: list[Iterator[Token]] = []
        self.place = Place("", 1)

    def push(self, tokens: Iterable[Token]) -> None:
        self.sources.append(iter(tokens))

    def take(self) -> Token:
        while self.sources:
            if (token := next(self.sources[-1], None)) is not None:
                self.place = token.place
                return token
            self.sources.pop()
        return Token("", self.place)

    def visible(self) -> Token:
        while (token := self.take()) == " ":
            pass
        return token

    def accept(self, wanted: str) -> bool:
        if (token := self.visible()) != wanted:
            self.push([token] if token else [])
        return token == wanted

    def until(self, ending: Sequence[str]) -> list[Token]:
        """What comes before `ending`, outside any braces."""
        found, depth = list[Token](), 0
        while token := self.take():
            found.append(token)
            if depth == 0 and found[-len(ending) :] == list(ending):
                return found[: -len(ending)]
            depth += (token == "{") - (token == "}")
        return found

    def argument(self) -> list[Token]:
        token = self.visible()
        return self.until("}") if token == "{" else [token] if token else []

    def optional(self) -> list[Token] | None:
        return self.until("]") if self.accept("[") else None

    def word(self) -> str:
        return written(self.argument())

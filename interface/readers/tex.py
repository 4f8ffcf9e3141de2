"""Cut text into TeX's tokens, and take from them what a command's arguments are."""

import re
from collections.abc import Iterable, Iterator, Sequence

from noninf.symbolic.errors import InputError
from noninf.symbolic.manuscript.tokens import Place, Token, written

PARAGRAPH = r"\par"
#: Commands that no manuscript can spell: read a file for its macros; report what could not be read.
NOTATION, PROBLEM = "\\ notation", "\\ problem "
#: These stand around what a comment says to `noninf`, so that the author's macros are expanded in it.
COMMENT, COMMENT_ENDS = "\\ comment ", "\\ end of comment"
#: These stand around what is read for its macros, and is not shown.
HIDDEN, HIDDEN_ENDS = "\\ hidden", "\\ end of hidden"
_MOST_UNCLOSED = 20
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
_ENVIRONMENT = r"\\(?P<side>begin|end)\s*\{(?P<environment>[A-Za-z@]+\*?)\}"
_PLAIN = r"(?P<paragraph>\n[ \t]*\n\s*)|(?P<space>[^\S\n]+|\n)|\\[A-Za-z@]+|\\.|\$\$|."
_COMPUTED = r"\\Sexpr\{[^{}]*\}"
_COMMENT = r"%[^\n]*(?:\n(?![ \t]*\n)[ \t]*)?"
_VERBATIM = (
    r"\\begin\s*\{(?P<raw>[BL]?[vV]erbatim\*?|Highlighting|lstlisting|minted|comment|filecontents\*?|alltt"
    r"|S(?:input|output|code)|Code(?:Input|Output)?)\}.*?(?:\\end\{(?P=raw)\}|\Z)"
    r"|\\(?:verb\*?|(?:Verb|lstinline)(?: ?\[[^]\n]{0,200}\])?+|mintinline(?:\[[^]\n]*\])?\{\w+\}|url|href|path)"
    r"(?:(?P<fence>(?<!url)(?<!href)(?<!path)[^\w\s{]|\|)[^\n]*?(?P=fence)|\s*\{(?:[^{}\n]|\{[^{}\n]*\})*\})"
)
_TEX = re.compile(f"(?P<hidden>{_VERBATIM}|{_COMMENT})|{_COMPUTED}|{_ENVIRONMENT}|{_PLAIN}", re.DOTALL)


def visible(text: str) -> str:
    """Without the characters of no width that come with pasted text."""
    return _INVISIBLE.sub("", text)


def tokens_of(text: str, place: Place) -> Iterator[Token]:
    """With nothing verbatim, and no comment but those to `noninf`. `place` is where the text starts."""
    for match in _TEX.finditer(text):
        if not match.lastindex and "\n" not in (plain := match[0]):  # as most are
            yield Token(plain, place)
            continue
        if match["environment"]:
            yield Token(f"\\{match['side']}{{{match['environment']}}}", place)
        elif match["hidden"]:
            yield from comment(match[0].lstrip("%").partition("\n")[0], place) if match[0][0] == "%" else ()
        else:
            yield Token(
                PARAGRAPH if match["paragraph"] else " " if match["space"] else match[0].replace("\n", " "), place
            )
        if lines := match[0].count("\n"):
            place = place._replace(line=place.line + lines)


def comment(text: str, place: Place) -> list[Token]:
    """Nothing, unless the comment's text is addressed to `noninf`."""
    if not (said := re.match(r"\s*noninf\s*:(.*)", text, re.DOTALL)):
        return []
    inside = tokens_of(" ".join(said[1].split()), place)
    return [Token(COMMENT, place), *inside, Token(COMMENT_ENDS, place)]


def command(name: str, argument: str, place: Place) -> list[Token]:
    """A command whose argument is plain text."""
    return [Token(each, place) for each in (name, "{", argument, "}") if each]


def problem(why: str, place: Place) -> Token:
    return Token(PROBLEM + why, place)


class Stream:
    """Tokens from files and macros, the latest first. Every read gives an empty token once there are no more."""

    def __init__(self, tokens: Iterable[Token] = ()) -> None:
        self.sources = [iter(tokens)]
        self.place, self._unclosed = Place("", 1), 0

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

    def until(self, ending: Sequence[str], opening: str = "") -> list[Token]:
        """What comes before `ending`, outside any braces. If it never comes, nothing is taken.

        Each `opening` on the way takes an ending of its own.
        """
        found, depth, opened, start = list[Token](), 0, 0, self.place
        while token := self.take():
            found.append(token)
            if depth == 0 and found[-len(ending) :] == list(ending):
                if not opened:
                    return found[: -len(ending)]
                opened -= 1
            else:
                opened += depth == 0 and token == opening
            depth += (token == "{") - (token == "}")
        self._unclosed += bool(found)
        if self._unclosed > _MOST_UNCLOSED:
            raise InputError(f"On line {start.line} of {start.file}, a command's argument is never closed.")
        self.push(found)
        return []

    def argument(self) -> list[Token]:
        token = self.visible()
        return self.until("}") if token == "{" else [token] if token else []

    def between(self, opening: str, closing: str) -> list[Token] | None:
        return self.until([closing], opening.strip("{")) if self.accept(opening) else None

    def optional(self) -> list[Token] | None:
        return self.until("]") if self.accept("[") else None

    def word(self) -> str:
        return written(self.argument())

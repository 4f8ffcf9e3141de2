"""A LaTeX manuscript as one text: inputs followed, macros expanded, and whatever is not typeset blanked out."""

import os
import re
from bisect import bisect_right
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from noninf.files import MOST_BYTES, PathLike, as_path, read_text
from noninf.symbolic.errors import InputError

_HIDDEN = re.compile(
    r"\\begin\{(verbatim\*?|lstlisting|minted|comment)\}.*?(?:\\end\{\1\}|\Z)|\\verb\*?([^\w\s])[^\n]*?\2"
    r"|\\iffalse\b.*?(?:\\(?:fi|else)\b|\Z)|\\[\\%]|%[^\n]*",
    re.DOTALL,
)
_INPUT = re.compile(r"\\(?:input|include|subfile)(?:\s*\{([^{}\n]+)\}|[ ]+([\w./-]+))")
_DEFINITION = re.compile(
    r"\\(?P<how>(?:new|renew|provide)command|DeclareRobustCommand|DeclareMathOperator)\*?\s*\{?\s*(?P<name>\\[A-Za-z]+)\s*\}?"
    r"\s*(?:\[(?P<count>\d)\])?\s*(?:\[(?P<default>[^\]]*)\])?\s*(?=\{)"
    r"|\\g?def\s*(?P<def_name>\\[A-Za-z]+)\s*(?P<slots>(?:#\d)*)\s*(?=\{)"
    r"|\\let\s*(?P<alias>\\[A-Za-z]+)\s*=?\s*(?P<original>\\[A-Za-z]+)"
)
_COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.DOTALL)
_BRACES = re.compile(r"\\.|[{}]", re.DOTALL)
_MOST_NESTING, _MOST_EXPANSIONS, _MOST_FILES = 30, 200_000, 500


class Place(NamedTuple):
    file: str
    line: int


class _Macro(NamedTuple):
    slots: int
    default: str | None
    body: str


def _argument(text: str, at: int) -> tuple[str, int]:
    """The braced group or the single token at `at`, and where it ends."""
    start = re.compile(r"\s*").match(text, at).end()  # type: ignore[union-attr]
    if text[start : start + 1] != "{":
        token = _COMMAND.match(text, start)
        return (token[0], token.end()) if token else (text[start : start + 1], start + 1)
    depth = 0
    for brace in _BRACES.finditer(text, start):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if depth == 0:
            return text[start + 1 : brace.start()], brace.end()
    return "", start


class Manuscript:
    """`text`, and the file and line of each place in it. `missing` are the inputs that could not be read."""

    def __init__(self, path: PathLike) -> None:
        self.main = as_path(path)
        self.missing: list[tuple[Place, str]] = []
        self._macros: dict[str, _Macro] = {}
        self._files = self._size = self._expansions = 0
        lines = self._lines(self.main, ())
        self._places = [place for place, _ in lines]
        self.text = self._expanded("\n".join(line for _, line in lines), 0).partition("\\end{document}")[0]
        self._starts = list(accumulate(len(line) + 1 for line in self.text.split("\n")))

    def place(self, position: int) -> Place:
        return self._places[min(bisect_right(self._starts, position), len(self._places) - 1)]

    def _lines(self, path: Path, within: tuple[Path, ...]) -> list[tuple[Place, str]]:
        text = read_text(path)
        self._files, self._size = self._files + 1, self._size + len(text)
        if self._size > MOST_BYTES or self._files > _MOST_FILES:
            raise InputError(
                f"With its inputs, {self.main} is past the limit of {MOST_BYTES // 10**6} MB or {_MOST_FILES} files."
            )
        visible = _HIDDEN.sub(
            lambda hidden: hidden[0] if hidden[0] in ("\\\\", "\\%") else "\n" * hidden[0].count("\n"), text
        )
        lines = []
        for number, line in enumerate(visible.split("\n"), 1):
            place, done = Place(str(path), number), 0
            for command in _INPUT.finditer(line):
                lines.append((place, line[done : command.start()]))
                lines += self._input((command[1] or command[2]).strip(' "'), place, (*within, path.resolve()))
                done = command.end()
            lines.append((place, line[done:]))
        return lines

    def _input(self, name: str, place: Place, within: tuple[Path, ...]) -> list[tuple[Place, str]]:
        folders = (self.main.parent, Path(place.file).parent)
        found = next(
            (path for folder in folders for path in (folder / f"{name}.tex", folder / name) if os.path.isfile(path)),
            None,
        )
        if found is None or found.resolve() in within or len(within) > _MOST_NESTING:
            self.missing.append((place, f"The input {name} {'was not found' if found is None else 'includes itself'}."))
            return []
        return self._lines(found, within)

    def _define(self, match: re.Match[str]) -> int:
        if match["alias"]:
            self._macros[match["alias"]] = self._macros.get(
                match["original"], _Macro(0, None, "\\\0" + match["original"][1:])
            )
            return match.end()
        body, end = _argument(match.string, match.end())
        name = match["name"] or match["def_name"]
        if match["how"] != "providecommand" or name not in self._macros:
            body = rf"\operatorname{{{body}}}" if match["how"] == "DeclareMathOperator" else body
            self._macros[name] = _Macro(
                int(match["count"] or 0) + (match["slots"] or "").count("#"), match["default"], body
            )
        return end

    def _use(self, macro: _Macro, text: str, at: int) -> tuple[str, int]:
        arguments = []
        if macro.default is not None:
            given = re.compile(r"\s*\[([^\]]*)\]").match(text, at)
            arguments, at = [given[1] if given else macro.default], given.end() if given else at
        while len(arguments) < macro.slots:
            argument, at = _argument(text, at)
            arguments.append(argument)

        def fill(slot: re.Match[str]) -> str:
            index = int(slot[2]) - 1
            return _apart(_apart(slot[1] or "") + arguments[index]) if index < len(arguments) else slot[0]

        return re.sub(r"(\\[A-Za-z]+)?#([1-9])", fill, macro.body), at

    def _expanded(self, text: str, depth: int) -> str:
        """The text with every definition taken out and every use replaced, on the same lines."""
        pieces, done = [], 0
        while command := _COMMAND.search(text, done):
            pieces.append(text[done : command.start()])
            replacement, done = command[0], command.end()
            if definition := _DEFINITION.match(text, command.start()):
                replacement, done = "", self._define(definition)
            elif command[0] == "\\ensuremath":
                inside, done = _argument(text, done)
                replacement = self._expanded(inside, depth + 1) if depth < _MOST_NESTING else ""
            elif command[0] == "\\xspace":
                replacement = ""
            elif command[0] in self._macros and depth < _MOST_NESTING:
                body, done = self._use(self._macros[command[0]], text, done)
                self._expansions, self._size = self._expansions + 1, self._size + len(body)
                if self._expansions > _MOST_EXPANSIONS or self._size > 2 * MOST_BYTES:
                    raise InputError(f"In {self.main}, the macro {command[0]} expands without end.")
                replacement = _apart(self._expanded(body, depth + 1))
            # A use that spans lines gives back as many as it took.
            spanned = text.count("\n", command.start(), done)
            pieces.append(
                replacement if replacement.count("\n") == spanned else replacement.replace("\n", " ") + "\n" * spanned
            )
        whole = "".join(pieces) + text[done:]
        return whole if depth else whole.replace("\0", "")


def _apart(text: str) -> str:
    """Keep a closing command's name from running into the letters that follow."""
    return text + " " if re.search(r"\\\0?[A-Za-z]+\Z", text[-40:]) else text

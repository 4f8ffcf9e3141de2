"""A manuscript's own commands and environments: how each kind is defined, and what a use of it becomes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from noninf.readers.tex import Stream, tokens_of
from noninf.symbolic.manuscript.tokens import Place, Token, written

NO_VALUE, TRUE, FALSE = r"\NoValue", r"\BooleanTrue", r"\BooleanFalse"
_NOWHERE = Place("", 0)


class Slot(NamedTuple):
    """An argument. Its kinds are xparse's, as far as it has them.

    `m` is required, and `d` optional between its two `tokens`, with a `default`. `t` says whether its token is there,
    and `e` is what follows its token, if one of the `tokens` after it does not come first. `u` runs until its tokens,
    `l` until a brace, and `v` between any two equal marks. `x` is skipped, and `raw` too, whatever its braces.
    """

    kind: str
    tokens: Sequence[str] = ()
    default: Sequence[str] = (NO_VALUE,)


class Macro(NamedTuple):
    """One that `is_final` stands for a command of TeX's own, whatever that name is later made to mean."""

    slots: tuple[Slot, ...]
    body: tuple[str, ...]
    is_final: bool = False

    def used(self, stream: Stream, place: Place) -> tuple[list[Token], int]:
        """What it becomes, and by how many tokens that is longer than its arguments."""
        given, marked = list[list[Token]](), dict[str, list[Token]]()
        for slot in self.slots:
            found = _embellishment(slot, stream, marked) if slot.kind == "e" else _taken(slot, stream, place)
            if slot.kind not in ("x", "raw"):
                given.append(_filled(slot.default, given, place) if found is None else found)
        result = _filled(self.body, given, place)
        return result, max(len(result) - sum(map(len, given)), 0)


def _filled(body: Sequence[str], given: Sequence[list[Token]], place: Place) -> list[Token]:
    result, tokens = list[Token](), iter(body)
    for token in tokens:
        if token == "#" and (token := next(tokens, "#")).isdecimal():
            result += given[int(token) - 1] if 0 < int(token) <= len(given) else []
        else:
            result.append(Token(token, place))
    return result


def _embellishment(slot: Slot, stream: Stream, marked: dict[str, list[Token]]) -> list[Token] | None:
    """Scripts may come in any order. `marked` keeps those that came early."""
    while mark := next((each for each in slot.tokens if each not in marked and stream.accept(each)), None):
        marked[mark] = stream.argument()
    return marked.get(slot.tokens[0])


def _taken(slot: Slot, stream: Stream, place: Place) -> list[Token] | None:
    match slot.kind:
        case "m":
            return stream.argument()
        case "t":
            return [Token(TRUE if stream.accept(slot.tokens[0]) else FALSE, place)]
        case "d":
            return stream.between(*slot.tokens)
        case "v":
            return stream.until((stream.visible() or "}").replace("{", "}").split())
        case "l":
            found = stream.until("{")
            stream.push([Token("{", place)])
            return found
        case "raw":
            while stream.take() not in ("", *slot.tokens):
                pass
            return []
    return stream.until(slot.tokens)


def _marks(letters: Stream) -> list[str]:
    return [each for each in letters.argument() if each != " "]


def _specified(specification: Sequence[Token], ending: str = "") -> tuple[Slot, ...]:
    """As xparse lists them. An environment's body runs until its `ending`."""
    letters, slots = Stream(specification), list[Slot]()
    while letter := letters.visible():
        kind, marks = letter.lower(), {"o": "[]", "g": "{}", "s": "*", "b": [ending]}.get(letter.lower(), ())
        if kind == "e":
            marks, defaults = _marks(letters), Stream(letters.argument() if letter == "E" else ())
            slots += [
                Slot("e", [*marks[at:], *marks[:at]], defaults.argument() or [NO_VALUE]) for at in range(len(marks))
            ]
        elif kind in ("d", "r", "o", "g"):
            marks = marks or [letters.word(), letters.word()]
            slots.append(Slot("d", marks, letters.argument()) if letter.isupper() else Slot("d", marks))
        elif kind in ("s", "t", "u", "b"):
            slots.append(Slot("t" if kind in "st" else "u", marks or _marks(letters) or [""]))
        elif kind in ("m", "v", "l"):
            slots.append(Slot(kind))
        elif kind in (">", "="):  # what processes an argument is not followed
            slots += [Slot("processed")] * bool(letters.argument() and kind == ">")
    return tuple(slots)


def macro(body: str, specification: str = "") -> Macro:
    """Its arguments are listed as xparse lists them."""
    return Macro(_specified(list(tokens_of(specification, _NOWHERE))), tuple(tokens_of(body, _NOWHERE)))


def _required(stream: Stream) -> list[Slot]:
    count = written(stream.optional() or "0")
    return [Slot("m")] * int(count if count in set("123456789") else 0)


def _numbered(stream: Stream) -> tuple[Slot, ...]:
    """As LaTeX lists them: a count, and the default of each that is optional."""
    slots = _required(stream)
    for at in range(len(slots)):
        if (default := stream.optional()) is None:
            break
        slots[at] = Slot("d", "[]", default)
    return tuple(slots)


def _by_position(stream: Stream) -> tuple[Slot, ...]:
    """As xargs lists them: a count, and then the defaults, such as [1=n, 3={a,b}]."""
    slots, listed = _required(stream), Stream([*(stream.optional() or ()), Token(",", stream.place)])
    while entry := [token for token in listed.until(",") if token != " "]:
        if entry[0].isdecimal() and 0 < int(entry[0]) <= len(slots):
            slots[int(entry[0]) - 1] = Slot("d", "[]", entry[3:-1] if entry[2:3] == ["{"] else entry[2:])
    return tuple(slots)


def _delimited(stream: Stream) -> tuple[Slot, ...]:
    """As \\def lists them."""
    runs: list[list[Token]] = [[]]
    while (token := stream.take()) not in ("{", ""):
        if token == "#":
            stream.take()
            runs.append([])
        elif token != " " or runs[1:]:
            runs[-1].append(token)
    slots = [Slot("x", runs[0])] if runs[0] else []
    return (*slots, *(Slot("u" if run else "m", run) for run in runs[1:]))


def _paired(command: str, stream: Stream) -> Macro:
    """By mathtools. A star or a size comes before its arguments, and only changes the height of its brackets."""
    count = len(_required(stream)) if command.endswith(("X", "XPP")) else 1
    parts = [stream.argument() for _ in range(5 if command.endswith("XPP") else 2 + command.endswith("X"))]
    before, opening, closing, after = parts[:4] if parts[3:] else ([], *parts[:2], [])
    inside = parts[-1] if parts[2:] else ["#", "1"]
    body = [*before, *opening, *(each for each in inside if each != r"\delimsize"), *closing, *after]
    shifted = (
        str(int(x) + 2) if last == "#" and x.isdecimal() else x for last, x in zip(["", *body], body, strict=False)
    )
    return Macro((Slot("t", "*"), Slot("d", "[]"), *[Slot("m")] * count), tuple(shifted))


def _environment(command: str, name: str, stream: Stream) -> tuple[Macro, Macro]:
    end = rf"\end{{{name}}}"
    if command in _UNPRINTED:
        return Macro((Slot("raw", [end]),), ()), Macro((), ())
    listing = _by_position if command.endswith("x") else _numbered
    slots = _specified(stream.argument(), end) if "Document" in command else listing(stream)
    opening = [r"\begingroup", *stream.argument()]
    if command.endswith("Environ"):
        body = (each for x in opening for each in (("#", str(len(slots) + 1)) if x == r"\BODY" else [x]))
        return Macro((*slots, Slot("u", [end])), (*body, r"\endgroup")), Macro((), ())
    closing = [*stream.argument(), r"\endgroup"]
    if {r"\comment", r"\verbatim"} & {*opening}:
        return _environment(_UNPRINTED[0], name, stream)
    has_body = Slot("u", [end]) in slots
    return Macro(slots, (*opening, *closing * has_body)), Macro((), tuple(closing))


def _named(*parts: str) -> list[str]:
    """Each way to join one word of each part."""
    names = ["\\"]
    for words in parts:
        names = [name + word.strip("-") for name in names for word in words.split()]
    return names


_COMMANDS = _named("new renew provide", "command commandx commandtwoopt robustcmd")
_COMMANDS += _named("DeclareRobustCommand", "- x") + _named("DeclarePairedDelimiter", "- X XPP")
_COMMANDS += _named("New Renew Provide Declare", "- Expandable", "DocumentCommand") + _named("DeclareMathOperator")
_UNPRINTED = _named("excludecomment excludeversion lstnewenvironment DefineVerbatimEnvironment")
_ENVIRONMENTS = _named("new renew", "environment environmentx") + _named("New Renew", "Environ") + _UNPRINTED
_ENVIRONMENTS += _named("New Renew Provide Declare", "DocumentEnvironment")
_DEFS = _named("def gdef edef xdef protected@edef protected@xdef")
DEFINERS = frozenset([*_COMMANDS, *_ENVIRONMENTS, *_DEFS])


def defined_by(command: str, stream: Stream) -> Iterator[tuple[str, Macro]]:
    """The names that one of `DEFINERS` defines, and their meanings."""
    stream.accept("*")
    name = stream.word()
    if command in _DEFS:
        yield name, Macro(_delimited(stream), tuple(stream.until("}")))
    elif command == r"\DeclareMathOperator":
        yield name, Macro((), (r"\operatorname", "{", *stream.argument(), "}"))
    elif command.startswith(r"\DeclarePaired"):
        yield name, _paired(command, stream)
    elif command in _ENVIRONMENTS:
        yield from zip((rf"\begin{{{name}}}", rf"\end{{{name}}}"), _environment(command, name, stream), strict=True)
    else:
        listing = _by_position if command.endswith("x") else _numbered
        slots = _specified(stream.argument()) if "Document" in command else listing(stream)
        yield name, Macro(slots, tuple(stream.argument()))

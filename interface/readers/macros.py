"""A manuscript's own commands and environments: how each kind is defined, and what a use of it becomes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from noninf.readers.tex import Stream, tokens_of
from noninf.symbolic.manuscript.tokens import Place, Token, argument, written

NO_VALUE, TRUE, FALSE = r"\NoValue", r"\BooleanTrue", r"\BooleanFalse"


class Slot(NamedTuple):
    """An argument: `m` is required, `o` optional with a default, `s` a star, `u` runs until its tokens, `x` is
    skipped."""

    kind: str
    tokens: Sequence[str] = ()


class Macro(NamedTuple):
    """One that `is_final` stands for a command of TeX's own, whatever that name is later made to mean."""

    slots: tuple[Slot, ...]
    body: tuple[str, ...]
    is_final: bool = False

    def used(self, stream: Stream, place: Place) -> tuple[list[Token], int]:
        """What it becomes, and by how many tokens that is longer than its arguments."""
        given = [_taken(slot, stream, place) for slot in self.slots]
        given = [each for slot, each in zip(self.slots, given, strict=True) if slot.kind != "x"]
        result, body = list[Token](), iter(self.body)
        for token in body:
            if token == "#" and (token := next(body, "#")).isdigit():
                result += given[int(token) - 1] if 0 < int(token) <= len(given) else []
            else:
                result.append(Token(token, place))
        return result, max(len(result) - sum(map(len, given)), 0)


def _taken(slot: Slot, stream: Stream, place: Place) -> list[Token]:
    if slot.kind == "s":
        return [Token(TRUE if stream.accept("*") else FALSE, place)]
    if slot.kind == "o":
        given = stream.optional()
        return [Token(each, place) for each in slot.tokens] if given is None else given
    return stream.argument() if slot.kind == "m" else stream.until(slot.tokens)


def macro(body: str, *kinds: str) -> Macro:
    return Macro(tuple(map(Slot, kinds)), tuple(tokens_of(body, Place("", 0))))


def _numbered(stream: Stream) -> tuple[Slot, ...]:
    count, default = written(stream.optional() or "0"), stream.optional()
    slots = [Slot("m")] * int(count if count in set("123456789") else 0)
    return tuple(slots if default is None else [Slot("o", default), *slots[1:]])


def _by_position(stream: Stream) -> tuple[Slot, ...]:
    """As xargs lists them: a count, and then the defaults, such as [1=n, 3={a,b}]."""
    count, listed = written(stream.optional() or "0"), Stream()
    listed.push([*(stream.optional() or ()), Token(",", stream.place)])
    slots = [Slot("m")] * int(count if count in set("123456789") else 0)
    while entry := [token for token in listed.until(",") if token != " "]:
        if entry[0].isdecimal() and 0 < int(entry[0]) <= len(slots):
            slots[int(entry[0]) - 1] = Slot("o", argument(entry, 2)[0] if entry[2:3] == ["{"] else entry[2:])
    return tuple(slots)


def _specified(stream: Stream) -> tuple[Slot, ...]:
    """As xparse lists them."""
    letters, slots, at = stream.argument(), list[Slot](), 0
    while at < len(letters):
        letter, at = letters[at], at + 1
        if letter == "O":
            default, at = argument(letters, at)
            slots.append(Slot("o", default))
        elif letter in ("m", "o", "s"):
            slots.append(Slot(letter, [NO_VALUE]))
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


_COMMANDS = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand", r"\newrobustcmd")
_XARGS = tuple(rf"\{name}x" for name in "newcommand renewcommand providecommand DeclareRobustCommand".split())
_XARGS_ENVIRONMENTS = (r"\newenvironmentx", r"\renewenvironmentx")
_XPARSE = [rf"\{how}Document" for how in ("New", "Renew", "Provide", "Declare")]
_ENVIRONMENTS: tuple[str, ...] = (r"\newenvironment", r"\renewenvironment", *(each + "Environment" for each in _XPARSE))
_ENVIRONMENTS += _XARGS_ENVIRONMENTS
_DEFS = (r"\def", r"\gdef", r"\edef", r"\xdef")
DEFINERS = frozenset(
    [*_COMMANDS, *_XARGS, *_ENVIRONMENTS, *_DEFS, r"\DeclareMathOperator", r"\DeclarePairedDelimiter"]
    + [each + "Command" for each in _XPARSE]
)


def defined_by(command: str, stream: Stream) -> Iterator[tuple[str, Macro]]:
    """The names that one of `DEFINERS` defines, and their meanings."""
    stream.accept("*")
    name = stream.word()
    if command in _DEFS:
        yield name, Macro(_delimited(stream), tuple(stream.until("}")))
    elif command == r"\DeclareMathOperator":
        yield name, Macro((), (r"\operatorname", "{", *stream.argument(), "}"))
    elif command == r"\DeclarePairedDelimiter":
        yield name, Macro((Slot("s"), Slot("o"), Slot("m")), (*stream.argument(), "#", "3", *stream.argument()))
    else:
        listing = _by_position if command in _XARGS + _XARGS_ENVIRONMENTS else _numbered
        slots = (_specified if "Document" in command else listing)(stream)
        if command in _ENVIRONMENTS:
            yield rf"\begin{{{name}}}", Macro(slots, (r"\begingroup", *stream.argument()))
            yield rf"\end{{{name}}}", Macro((), (*stream.argument(), r"\endgroup"))
        else:
            yield name, Macro(slots, tuple(stream.argument()))


#: What common packages define.
USUAL = {
    r"\xspace": macro(""),
    r"\AtBeginDocument": macro("#1", "m"),
    r"\newboolean": macro("", "m"),
    r"\norm": macro(r"\lVert#2\rVert", "s", "m"),
    r"\abs": macro(r"\lvert#2\rvert", "s", "m"),
    r"\dd": macro(r"\mathrm{d}"),
    r"\dv": macro(r"\frac{\mathrm{d}#1}{\mathrm{d}#2}", "m", "m"),
    r"\pdv": macro(r"\frac{\partial#1}{\partial#2}", "m", "m"),
    r"\num": macro("#1", "m"),
    r"\equation": macro(r"\begin{equation}"),
    r"\endequation": macro(r"\end{equation}"),
    r"\align": macro(r"\begin{align}"),
    r"\endalign": macro(r"\end{align}"),
    **{rf"\{name}": macro(rf"\operatorname{{{name}}}") for name in ("E", "Var", "var", "Cov", "cov", "Prob")},
}

"""The command line: a thin layer that passes its flags to the function of the same name."""

import argparse
import errno
import os
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.util import find_spec
from typing import Any, NoReturn

import noninf
from noninf.options import ALL, ANALYSE, DESIGN, SHARED, Option
from noninf.output.views import printable, wrapped
from noninf.symbolic.errors import InputError, suggestion

_ABOUT = "Derive, prove, typeset and compile the tests of active-controlled non-inferiority trials."
_VALUE = "\0"  # marks an argument such as -1e-3 or '-gamma_cph > 0', which argparse would take for a flag
_NUMBER_FIXES = {"%": "type a proportion, not a percentage", ",": "use a decimal point and no separators"}
_NO_ROOM = (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_TABLE = Option("word", "text (default), csv, markdown or latex")
_TO_PROTOCOL = {"to": Option("word", "text (default), csv, markdown, latex or protocol")}
_FORMULA = {
    "method": Option("word", "such as synthesis, odem-davis:-0.23, 95-95 or FILE.toml (default general)"),
    "criterion": Option("word", "preservation or inferred"),
}
_TARGET = {"target": Option("word", "for required_variance: unconditional (default) or conditional")}
_TYPED = {
    "symbol": Option("words", "NAME=EXPR, to map another notation onto ours; repeatable"),
    "timeout": Option("number", "seconds"),
}
_REPORT = {"report": Option("word", "write an .html, .tex or .md report")}
_EXPLAIN = {"explain": Option("switch", "print each proof")}
_RECHECK = {"recheck": Option("switch", "replay each certificate, and have cvc5 confirm z3's steps")}
_RENAME = {"rename": Option("words", r"NAME=LATEX, your own letter for a symbol, as in 'f=\pi'; repeatable")}
_AT = {"at": Option("words", "NAME=VALUE, a number for a parameter; repeatable")}
_OVER = {"over": Option("words", "NAME=V,V or NAME=FIRST:LAST:STEP, the values of a parameter; repeatable")}
_SIMULATE = {
    "simulate": Option("number", "trials to simulate, for the real power and level; 0 for none"),
    "seed": Option("number", "of the simulation (default 1)"),
}
_STEPS = {"steps": Option("switch", "show the derivation")} | _RENAME

#: Each command's summary, its positional arguments with their `nargs`, and its flags.
_COMMANDS: dict[str, tuple[str, dict[str, str | None], Mapping[str, Option]]] = {
    "review": (
        "check each step of the derivations in LaTeX, Markdown, a notebook, Word, a folder or an archive",
        {"file": None},
        {"assume": Option("words", "a fact that the manuscript leaves unsaid; repeatable")}
        | {"notes": Option("word", "a TOML file of notes, which say what steps rest on")}
        | {"write_notes": Option("word", "write how the manuscript was read, as a new file of notes")}
        | {"assistant": Option("word", "a language model to ask for notes; it is sent parts of the manuscript")}
        | {"at": Option("words", "judge only the display at this label, line or FILE:LINE; repeatable")}
        | _REPORT
        | _EXPLAIN
        | {"timeout": Option("number", "seconds for each step's proof (default 10)")}
        | {"to": Option("word", "text (default), lines for an editor, or sarif for a pull request")},
    ),
    "verify": (
        "prove or refute the paper's claims",
        {"id": "*"},
        _REPORT | _EXPLAIN | _RECHECK | _RENAME,
    ),
    "formula": (
        "print a quantity's formula, derivation or code",
        {"name": None},
        _FORMULA | _TARGET | {"to": Option("word", "latex (default), text, python, r or c")} | _STEPS,
    ),
    "prove": (
        "prove a claim, or those in FILE.toml, for all values, or find a counterexample",
        {"claim": None},
        {"assume": Option("words", "an assumption; repeatable")}
        | _FORMULA
        | _TYPED
        | {
            "no_standing": Option("switch", "drop the standing assumptions"),
            "smt": Option("word", "write the obligation as SMT-LIB"),
        }
        | _REPORT
        | _EXPLAIN
        | _RECHECK
        | _RENAME,
    ),
    "check": (
        "check NAME FORMULA, or NAME --code FILE:FUNCTION, or every displayed formula in FILE.tex",
        {"name": None, "formula": "?"},
        {"code": Option("word", "FILE:FUNCTION, a Python or R function to run against the formula")}
        | _FORMULA
        | _AT
        | _TARGET
        | _TYPED
        | _EXPLAIN,
    ),
    "derive": (
        "derive every quantity for a statistic, or for a test declared in FILE.toml",
        {"statistic": None},
        _AT
        | {
            "assume": Option("words", "an assumption about a statistic's parameters; repeatable"),
            "to": Option("word", "text (default), latex, python, r or c"),
        }
        | _SIMULATE
        | _STEPS
        | _TYPED,
    ),
    "table": (
        "set declared tests side by side, over a grid of values",
        {"file": "*"},
        _OVER
        | {"show": Option("words", "a quantity; repeatable (default: the power and the size)")}
        | _AT
        | _SIMULATE
        | {"to": _TABLE, "timeout": _TYPED["timeout"]},
    ),
    "design": (
        "size a trial, or give the power of a size",
        {"file": "?"},
        DESIGN | _RENAME | _TO_PROTOCOL | {"save": Option("word", "write the .toml file that reproduces the design")},
    ),
    "pool": (
        "pool historical trials from CSV or xlsx",
        {"file": None},
        {name: SHARED[name] for name in ("scale", "model", "level", "sheet", "higher_is_better")} | {"to": _TABLE},
    ),
    "analyse": ("judge a finished trial under each method", {"file": "?"}, ANALYSE | _RENAME | _TO_PROTOCOL),
    "plot": (
        "draw max-power, type1-error, power, size, boundaries, tipping or forest",
        {"kind": None, "file": "*"},
        ALL
        | {
            "out": Option("word", "the .png, .svg or .pdf file to write"),
            "against": Option("word", "for method files: the name to vary (default: the size, or the effect)"),
            "between": Option("pair", "the range of that name"),
        }
        | _OVER
        | _AT
        | _SIMULATE,
    ),
    "mcp": ("serve review, prove, check, derive, design and analyse to an assistant, on stdin and stdout", {}, {}),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.".replace(_VALUE, ""))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _word(text: str) -> str:
    return text.removeprefix(_VALUE)


def _number(text: str) -> float:
    plain = _word(text).replace("−", "-")
    try:
        return int(plain) if plain.isascii() and plain.isdigit() else float(plain)
    except ValueError:
        advice = next((f"; {fix}" for mark, fix in _NUMBER_FIXES.items() if mark in text), "")
        raise argparse.ArgumentTypeError(f"{plain!r:.40} is not a number{advice}") from None


def _number_or_word(text: str) -> float | str:
    """A spending function and a ratio such as 2:1 are words."""
    return _word(text) if re.search(r"[:A-Za-z]{2}|:", text) else _number(text)


class _Once(argparse.Action):
    """A flag that takes one value. argparse would keep the last of several in silence."""

    def __call__(
        self, parser: argparse.ArgumentParser, found: argparse.Namespace, value: Any, flag: Any = None
    ) -> None:
        if repr(getattr(found, self.dest, value)) != repr(value):
            raise InputError(f"{flag} is given twice, with different values.")
        setattr(found, self.dest, value)


_KINDS: dict[str, dict[str, Any]] = {
    "number": {"type": _number, "action": _Once, "metavar": "X"},
    "pair": {"type": _number, "action": _Once, "nargs": 2, "metavar": "X"},
    "numbers": {"type": _number, "nargs": "+", "action": "extend", "metavar": "X"},
    "ratio": {"type": _number_or_word, "action": _Once, "metavar": "X"},
    "bounds": {"type": _number_or_word, "nargs": "+", "action": "extend", "metavar": "X"},
    "word": {"type": _word, "action": _Once, "metavar": "TEXT"},
    "words": {"type": _word, "action": "extend", "nargs": 1, "metavar": "TEXT"},
    "switch": {"action": "store_true"},
}


def _overview() -> str:
    listed = "\n".join(f"  {name:<9}{summary}" for name, (summary, _, _) in _COMMANDS.items())
    return "\n\n".join(["usage: noninf COMMAND [options]", _ABOUT, listed, "See `noninf COMMAND --help`."])


def _parse(command: str, words: Sequence[str]) -> dict[str, Any]:
    summary, positionals, options = _COMMANDS[command]
    parser = _Parser(
        prog=f"noninf {command}", description=summary, allow_abbrev=False, argument_default=argparse.SUPPRESS
    )
    shown = [
        name.upper() if count is None else f"[{name.upper()}{' ...' * (count == '*')}]"
        for name, count in positionals.items()
    ]
    parser.usage = " ".join([parser.prog, *shown, "[options]"])
    for name, count in positionals.items():
        optional: dict[str, Any] = {"nargs": count, "default": None} if count else {}
        parser.add_argument(name, type=_word, metavar=name.upper(), **optional)
    flags = {_flag(name): option for name, option in options.items()}
    flags |= {} if command in ("plot", "mcp") else {"--json": Option("switch", "print strict JSON, unrounded")}
    for flag, option in flags.items():
        parser.add_argument(flag, help=option.help.replace("%", "%%"), **_KINDS[option.kind])
    marked = []
    for word in words:
        flag = word.partition("=")[0]
        if word.startswith("--") and flag[2:].replace("-", "_").isidentifier() and flag not in (*flags, "--help"):
            raise InputError(f"`noninf {command}` has no flag {flag}.{suggestion(flag, flags)}")
        if word != "--":
            marked.append(_VALUE + word if word.startswith("-") and flag not in (*flags, "-h", "--help") else word)
    return {name: value for name, value in vars(parser.parse_intermixed_args(marked)).items() if value is not None}


def _run(command: str, arguments: dict[str, Any]) -> Any:
    if command == "verify":
        return noninf.verify(*arguments.pop("id", ()), **arguments)
    if command == "table":
        return noninf.table(*arguments.pop("file", ()), **arguments)
    if command == "check" and not arguments.keys() & {"formula", "code"}:
        file = arguments.pop("name")
        if not os.path.exists(file) and not os.path.splitext(file)[1]:
            raise InputError(
                "Give a quantity and a formula, or a manuscript: `check NAME FORMULA` or `check FILE.tex`."
            )
        if extra := arguments.keys() - {*_TYPED, *_EXPLAIN}:
            raise InputError(
                f"--{min(extra)} goes with one formula. In a manuscript, each is matched to its own method."
            )
        return noninf.check_file(file, **arguments)
    if command == "plot" and "out" not in arguments:
        raise InputError("--out is needed: the .png, .svg or .pdf file to write.")
    if command == "plot":
        return noninf.plot(arguments.pop("kind"), *arguments.pop("file", ()), **arguments)
    return getattr(noninf, command)(**arguments)


def _serve() -> int:
    if not find_spec("mcp"):
        raise InputError("`noninf mcp` needs the extra: pip install '.[assistant]', in the checkout.")
    from noninf.server import serve

    serve()
    return 0


def _main(words: Sequence[str]) -> int:
    if not words or words[0] in ("-h", "--help", "help", "--version"):
        print(
            f"noninf {noninf.__version__}" if "--version" in words else _overview(),
            file=sys.stdout if words else sys.stderr,
            flush=True,
        )
        return 0 if words else 2
    command = "analyse" if words[0] == "analyze" else words[0]
    if command not in _COMMANDS:
        raise InputError(f"There is no command {command!r}.{suggestion(command, _COMMANDS)} See `noninf --help`.")
    arguments = _parse(command, words[1:])
    if command == "mcp":
        return _serve()
    as_json = arguments.pop("json", False)
    result = _run(command, arguments)
    if command == "plot":
        return 0
    printed = result.to_json() if as_json else str(result)
    print(printed, end="\n" if printed else "", flush=True)
    for line in result._beside_json() if as_json else ():
        print(wrapped(line), file=sys.stderr)
    for warning in result._warnings():
        print(wrapped(f"Warning: {_with_flags(warning)}"), file=sys.stderr)
    return int(result._status())


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 refuted or different, 2 bad input or no room to write, 3 undecided, 4 our own fault."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        return _main(sys.argv[1:] if argv is None else argv)
    except InputError as error:
        return _stopped(2, _with_flags(str(error)))
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if error.errno not in _NO_ROOM:
            return _fault(error)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again as it exits
        if error.errno == errno.EPIPE:  # as in `noninf verify | head`
            return 0
        return _stopped(2, f"Cannot write the output: {error.strerror}.")
    except Exception as error:
        return _fault(error)


def _with_flags(message: str) -> str:
    """A message names an option as its keyword, in backticks."""
    options = {name for _, _, flags in _COMMANDS.values() for name in flags}
    return re.sub(r"`(\w+)`", lambda found: _flag(found[1]) if found[1] in options else found[0], message)


def _stopped(status: int, message: str) -> int:
    with suppress(OSError):
        print("noninf: " + "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
    return status


def _fault(error: Exception) -> int:
    if os.environ.get("NONINF_TRACEBACK"):
        raise error
    return _stopped(
        4,
        f"A fault in noninf, not in your input: {type(error).__name__}: {error!s:.300}\n"
        "Please report it. NONINF_TRACEBACK=1 shows where it happened.",
    )

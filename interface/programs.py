"""Call a user's Python or R function, in a process of its own and with a time limit."""

import inspect
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from noninf.files import as_path, read_bytes
from noninf.symbolic.errors import InputError

#: A number, or the message of the error that the call ended in.
Answer = float | str

# Both take the file, the function's name, a file of calls and one for the answers. A line of calls has each argument's
# name and value. The first line of answers has the function's arguments, with a star on those that need a value.
_PYTHON = r"""
import inspect, os, runpy, sys
path, name, calls, answers = sys.argv[1:]
sys.argv[:], sys.path[0], sys.dont_write_bytecode = [path], os.path.dirname(path), True
out = open(answers, "w", encoding="utf-8", buffering=1)
def said(error):
    return "! " + " ".join(f"{type(error).__name__}: {error}".split())
try:
    function = runpy.run_path(path, run_name="checked").get(name)
except BaseException as error:
    sys.exit(print(said(error), file=out))
if not callable(function):
    sys.exit(print("?", file=out))
own = [x for x in inspect.signature(function).parameters.values() if x.kind not in (x.VAR_POSITIONAL, x.VAR_KEYWORD)]
print("=", *(x.name + "*" * (x.default is x.empty) for x in own), file=out)
for line in open(calls, encoding="utf-8"):
    given = {x: float(y) for x, y in zip(line.split()[::2], line.split()[1::2])}
    given = {x: int(y) if y.is_integer() else y for x, y in given.items()}
    leading = [given.pop(x.name, x.default) for x in own if x.kind == x.POSITIONAL_ONLY]
    try:
        value = function(*leading, **given)
        print(repr(float(value.item() if getattr(value, "size", 0) == 1 else value)), file=out)
    except BaseException as error:
        print(said(error), file=out)
"""
_R = r"""
local({
  words <- commandArgs(TRUE)
  say <- function(...) cat(paste0(gsub("\\s+", " ", paste(...)), "\n"), file = words[4], append = TRUE)
  problem <- tryCatch({ source(words[1]); NULL }, error = conditionMessage)
  if (!is.null(problem)) { say("!", problem); quit() }
  own <- get0(words[2], globalenv(), mode = "function", inherits = FALSE)
  if (is.null(own)) { say("?"); quit() }
  formal <- formals(own)[names(formals(own)) != "..."]
  needs <- vapply(seq_along(formal), function(at) identical(formal[[at]], quote(expr = )), TRUE)
  say("=", paste0(names(formal), ifelse(needs, "*", ""), collapse = " "))
  for (line in strsplit(readLines(words[3]), " ")) {
    given <- setNames(as.list(as.numeric(line[c(FALSE, TRUE)])), line[c(TRUE, FALSE)])[seq_len(length(line) / 2)]
    say(tryCatch({
      value <- do.call(own, given)
      if (!is.numeric(value) || length(value) != 1) stop("it must return one number, and returned a ", class(value)[1])
      if (is.na(value)) "nan" else sprintf("%.17g", value)
    }, error = function(error) paste("!", conditionMessage(error))))
  }
})
"""


class UsersCode(Protocol):
    @property
    def name(self) -> str: ...

    def arguments(self) -> dict[str, bool]:
        """Each, and whether it needs a value."""

    def answers(self, calls: Sequence[Mapping[str, float]]) -> list[Answer]:
        """To each in turn. There are fewer if time ran out."""


class InFile(NamedTuple):
    path: Path
    function: str
    seconds: float

    @classmethod
    def of(cls, typed: object, seconds: float) -> "InFile":
        file, _, function = str(typed).rpartition(":")
        if (
            not file
            or not function.replace(".", "_").isidentifier()
            or as_path(file).suffix.lower() not in (".py", ".r")
        ):
            raise InputError(f"Write `code` as FILE:FUNCTION, with a file that ends in .py or .R; got {typed!r:.80}.")
        read_bytes(file)
        return cls(as_path(file), function, seconds)

    @property
    def name(self) -> str:
        return f"{self.path}:{self.function}"

    def _command(self, folder: Path) -> list[str]:
        is_python = self.path.suffix.lower() == ".py"
        if not (program := sys.executable if is_python else shutil.which("Rscript")):
            raise InputError(f"{self.path} needs R, and Rscript is not on the PATH. Install R, or add it there.")
        (folder / "run").write_text(_PYTHON if is_python else _R, encoding="utf-8")
        return [program, *(str(each) for each in (folder / "run", self.path.resolve(), self.function))]

    def _lines(self, calls: Sequence[Mapping[str, float]]) -> list[str]:
        """The first has the arguments."""
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            asked, answered = folder / "calls", folder / "answers"
            asked.write_text("".join(" ".join(f"{x} {y!r}" for x, y in each.items()) + "\n" for each in calls), "utf-8")
            answered.touch()
            command, quiet = [*self._command(folder), str(asked), str(answered)], subprocess.DEVNULL
            process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
            is_late = _outlasts(process, self.seconds)
            lines = answered.read_text("utf-8", errors="replace").split("\n")[:-1]
        if lines and lines[0][0] != "=":
            problem = (
                f"has no function {self.function}." if lines[0] == "?" else f"stops as it loads: {lines[0][2:]:.300}"
            )
            raise InputError(f"{self.path} {problem}")
        if len(lines) < 1 + bool(calls):
            why = (
                f"gave no answer in {self.seconds:g} s. If it is only slow, raise `timeout`"
                if is_late
                else "ended its process"
            )
            raise InputError(f"{self.name} {why}.")
        return lines

    def arguments(self) -> dict[str, bool]:
        return {each.removesuffix("*"): each.endswith("*") for each in self._lines([])[0].split()[1:]}

    def answers(self, calls: Sequence[Mapping[str, float]]) -> list[Answer]:
        return [line[2:] if line.startswith("!") else float(line) for line in self._lines(calls)[1:]]


def _outlasts(process: "subprocess.Popen[bytes]", seconds: float) -> bool:
    """It is ended either way, with any process that it has started."""
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        return True
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
        process.wait()
    return False


class InMemory(NamedTuple):
    """A function of the caller's own, which is called as it is."""

    function: Callable[..., Any]

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", "the function")

    def arguments(self) -> dict[str, bool]:
        try:
            own = inspect.signature(self.function).parameters.values()
        except (TypeError, ValueError):
            raise InputError(f"The arguments of {self.name} cannot be read. Wrap it in a function of yours.") from None
        return {x.name: x.default is x.empty for x in own if x.kind not in (x.VAR_POSITIONAL, x.VAR_KEYWORD)}

    def _answer(self, call: Mapping[str, float]) -> Answer:
        try:
            value = self.function(**{name: int(x) if x.is_integer() else x for name, x in call.items()})
            return float(value.item() if getattr(value, "size", 0) == 1 else value)
        except Exception as error:
            return f"{type(error).__name__}: {error}"

    def answers(self, calls: Sequence[Mapping[str, float]]) -> list[Answer]:
        return [*map(self._answer, calls)]

"""Run work on users' input in a process that stops itself, since SymPy and z3 cannot be interrupted from inside.

One process serves call after call, and is replaced if a limit ends it.
"""

import atexit
import faulthandler
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

MEMORY_LIMIT = 2 * 1024**3  # bytes, where the operating system can enforce it
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from noninf.proofs.worker import serve; serve()"
_Result = TypeVar("_Result")
_lock = threading.Lock()
_workers: dict[int, "subprocess.Popen[bytes]"] = {}  # by owner, so that a forked program starts its own


class LimitReached(Exception):
    """The work ran out of time or memory."""


def serve() -> None:
    """The worker's side: answer each request, or die trying."""
    requests, replies, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    sys.set_int_max_str_digits(0)
    while True:
        try:
            function, arguments, seconds = pickle.load(requests)  # imports what it needs, before the clock starts
        except EOFError:
            return
        with suppress(ImportError, ValueError, OSError):
            import resource

            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))
        faulthandler.dump_traceback_later(seconds, exit=True)  # a timer that needs no help from the interpreter
        try:
            reply = True, function(*arguments)
        except (MemoryError, RecursionError, OverflowError):
            reply = False, LimitReached("The work outgrew the limits on memory and on the size of numbers.")
        except Exception as error:
            reply = False, error
        faulthandler.cancel_dump_traceback_later()
        replies.write(pickle.dumps(reply))
        replies.flush()


@atexit.register
def _stop() -> None:
    if worker := _workers.pop(os.getpid(), None):
        worker.kill()
        with suppress(OSError, ValueError):
            worker.communicate()


def _worker() -> "subprocess.Popen[bytes]":
    if os.getpid() in _workers and _workers[os.getpid()].poll() is not None:
        _stop()
    if os.getpid() not in _workers:
        _workers[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    return _workers[os.getpid()]


def limited(seconds: float, function: Callable[..., _Result], *arguments: Any) -> _Result:
    """`function(*arguments)`, or `LimitReached`."""
    request = pickle.dumps((function, arguments, max(seconds, 1e-3)))
    with _lock:
        worker = _worker()
        assert worker.stdin and worker.stdout
        try:
            worker.stdin.write(request)
            worker.stdin.flush()
            succeeded, reply = pickle.load(worker.stdout)
        except BaseException as error:
            _stop()
            if isinstance(error, EOFError | OSError | pickle.UnpicklingError):
                raise LimitReached("There was no answer within the limits of time and memory.") from None
            raise
    if not succeeded:
        raise reply
    result: _Result = reply
    return result

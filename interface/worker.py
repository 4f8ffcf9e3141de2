"""Run work on users' input in processes that stop themselves, since SymPy and z3 cannot be interrupted from inside.

A worker serves call after call, and is replaced if a limit ends it. The process pools in the standard library and on
PyPI either import the user's script again, or cannot stop one task, or outlive a parent that is killed.
"""

import atexit
import faulthandler
import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from pkgutil import resolve_name
from typing import IO, Any, Self, TypeVar

MEMORY_LIMIT = 2 * 1024**3  # bytes, where the operating system can enforce it
_PROGRAM = "import sys; sys.path[:] = sys.argv[2:]; from noninf.worker import serve; serve(sys.argv[1])"
#: z3 takes and frees megabytes for each question, which malloc is told to keep.
_SETTINGS = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}
_SETTINGS |= {"MALLOC_TRIM_THRESHOLD_": str(2**26), "MALLOC_MMAP_THRESHOLD_": str(2**25)}
_IMPORT_SECONDS = 120
_READY = b"\0noninf is ready\0"
_OUT_OF_MEMORY = (b"MemoryError", b"out of memory", b"bad_alloc", b"out_of_memory", b"annot allocate memory")
_Result = TypeVar("_Result")


class LimitReached(Exception):
    """The work ran out of time or memory."""


class WorkerFault(RuntimeError):
    """The worker died of something other than a limit."""


def _send(pipe: IO[bytes], message: Any) -> None:
    data = pickle.dumps(message)
    left = memoryview(len(data).to_bytes(8) + data)
    while left:
        left = left[pipe.write(left) :]


def _exactly(pipe: IO[bytes], size: int) -> bytes:
    data = bytearray()
    while len(data) < size:
        if not (more := pipe.read(size - len(data))):
            raise EOFError
        data += more
    return bytes(data)


def _receive(pipe: IO[bytes]) -> bytes:
    return _exactly(pipe, int.from_bytes(_exactly(pipe, 8)))


def serve(module: str) -> None:
    """The worker's side: load a module, then answer each request, or die trying. It ends as soon as its parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    if hasattr(signal, "SIGPROF"):
        signal.signal(signal.SIGPROF, signal.SIG_DFL)  # which ends the process
    sys.set_int_max_str_digits(0)
    gc.set_threshold(50_000)  # algebra makes many small objects and few cycles
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    # On Windows, loading NumPy waits for any read of standard input to end (numpy issue 24290). So the pipe is moved.
    private = os.dup(0)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def listen() -> None:
        with suppress(EOFError, OSError), open(private, "rb", buffering=0) as pipe:
            while True:
                requests.put(_receive(pipe))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with open(os.dup(1), "wb", buffering=0) as replies:
        os.dup2(2, 1)  # so that nothing printed from now on is taken for a reply
        import_module(module)
        replies.write(_READY)
        while True:
            request = requests.get()
            faulthandler.dump_traceback_later(_IMPORT_SECONDS, exit=True)
            _send(replies, _answer(*pickle.loads(request)))  # imports what it needs before the work's own clock starts


def _answer(function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float) -> tuple[bool, Any]:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))
    _end_after(seconds)
    try:
        return True, function(*arguments)
    except (MemoryError, RecursionError, OverflowError):
        return False, LimitReached("The work outgrew the limits on memory and on the size of numbers.")
    except Exception as error:
        return False, error
    finally:
        _end_after(0)


def _end_after(seconds: float) -> None:
    """Set, or with 0 clear, a timer that needs no help from the interpreter.

    It counts the processor's time where the system can, so that a busy machine gives the same answers, only later.
    """
    faulthandler.cancel_dump_traceback_later()
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_PROF, seconds)
    elif seconds:
        faulthandler.dump_traceback_later(seconds, exit=True)


class _Worker:
    """The parent's side. The pipes are unbuffered, so that a forked child can close them whatever it interrupted."""

    def __init__(self, module: str = __name__) -> None:
        self.log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, module, *map(str, sys.path)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            env=os.environ | _SETTINGS,
        )
        self.ready = False
        _alive.add(self)

    def call(self, seconds: float, function: Callable[..., _Result], arguments: tuple[Any, ...]) -> _Result:
        assert self.process.stdin and self.process.stdout
        started = time.monotonic()
        try:
            printed = b""
            while not self.ready:  # skip whatever Python printed as it started
                printed = printed[-len(_READY) :] + _exactly(self.process.stdout, 1)
                self.ready = printed.endswith(_READY)
            _send(self.process.stdin, (function, arguments, max(seconds, 1e-3)))
            succeeded, reply = pickle.loads(_receive(self.process.stdout))
        except (EOFError, OSError):  # on Windows, a write to a dead worker is no BrokenPipeError
            raise self.cause_of_death(time.monotonic() - started >= seconds) from None
        except BaseException:
            self.stop()
            raise
        _idle.append(self)
        if not succeeded:
            raise reply
        result: _Result = reply
        return result

    def cause_of_death(self, late: bool) -> Exception:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        self.process.kill()
        status = self.process.wait()
        self.log.seek(0)
        log = self.log.read()
        self.stop()
        if -status == getattr(signal, "SIGPROF", None) or (late and b"Timeout (" in log):
            return LimitReached("There was no answer within the limits of time.")
        if any(sign in log for sign in _OUT_OF_MEMORY):
            return LimitReached("There was no answer within the limits of memory.")
        last = log.decode(errors="replace").strip().rpartition("\n")[2]
        return WorkerFault(f"The worker process ended with status {status}. {last}".strip())

    def close(self) -> None:
        _alive.discard(self)
        for pipe in filter(None, (self.process.stdin, self.process.stdout, self.log)):
            pipe.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.close()


_alive: set[_Worker] = set()
_idle: list[_Worker] = []


@atexit.register
def _stop_all() -> None:
    for worker in list(_alive):
        worker.stop()


def _forget_all() -> None:
    """A forked child starts workers of its own."""
    _idle.clear()
    for worker in list(_alive):
        worker.process.returncode = 0  # it is not this process's to wait for
        worker.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)


def _take() -> _Worker:
    with suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.stop()
        return worker
    return _Worker()


def prepare(module: str) -> None:
    """Unless a worker is idle, start one that loads the module while this process does other things."""
    if not _idle:
        _idle.append(_Worker(module))


class Remote:
    """A function, named as "module:function", that only the worker need import."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __reduce__(self) -> tuple[Any, ...]:
        return resolve_name, (self.name,)

    def __call__(self, *arguments: Any) -> Any:
        return resolve_name(self.name)(*arguments)


def limited(seconds: float, function: Callable[..., _Result], *arguments: Any) -> _Result:
    """`function(*arguments)`, or `LimitReached`."""
    return _take().call(seconds, function, arguments)


class Workers:
    """Limited calls, a few at a time. Leaving the block early stops those that are still running."""

    def __init__(self, count: int = 2) -> None:
        self._threads = ThreadPoolExecutor(count)
        self._busy: set[_Worker] = set()
        self._closed = False

    def submit(self, seconds: float, function: Callable[..., _Result], *arguments: Any) -> Future[_Result]:
        return self._threads.submit(self._call, seconds, function, arguments)

    def _call(self, seconds: float, function: Callable[..., _Result], arguments: tuple[Any, ...]) -> _Result:
        self._busy.add(worker := _take())
        try:
            if self._closed:
                worker.process.kill()
            return worker.call(seconds, function, arguments)
        finally:
            self._busy.discard(worker)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in list(self._busy):
            worker.process.kill()
        self._threads.shutdown()

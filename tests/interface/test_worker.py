"""The worker processes stop when asked, and a crash is never taken for a limit."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from noninf.worker import LimitReached, WorkerFault, limited

posix = pytest.mark.skipif(sys.platform != "linux", reason="uses fork, signals and /proc")
START = "import os, sys, threading, time\nfrom noninf.worker import limited\n"


def started(program, **settings):
    return subprocess.Popen([sys.executable, "-P", "-c", program], stdout=subprocess.PIPE, text=True, **settings)


def test_a_crash_is_a_fault():
    with pytest.raises(WorkerFault, match="status 7"):
        limited(10, os._exit, 7)
    assert limited(10, abs, -1) == 1


@posix
def test_a_limit_counts_work_and_not_waiting():
    """As on a busy machine."""
    assert limited(0.1, time.sleep, 0.4) is None
    with pytest.raises(LimitReached, match="time"):
        limited(0.1, sum, range(10**13))


def test_what_a_worker_prints_is_not_a_reply(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('a banner')")
    program = START + "limited(10, print, 'more'); print(limited(10, abs, -2))"
    with started(program, env=os.environ | {"PYTHONPATH": str(tmp_path)}) as process:
        assert process.communicate(timeout=60)[0].splitlines() == ["a banner", "2"]


@posix
def test_a_fork_during_a_call_gets_a_worker_of_its_own():
    program = START + (
        "threading.Thread(target=limited, args=(60, time.sleep, 50), daemon=True).start(); time.sleep(0.5)\n"
        "if os.fork() == 0: print(limited(10, abs, -3), flush=True); os._exit(0)\n"
        "os.wait()"
    )
    with started(program) as process:
        assert process.communicate(timeout=40)[0] == "3\n"


@posix
def test_a_worker_ends_with_its_parent():
    with started(START + "print(limited(10, os.getpid), flush=True); limited(600, time.sleep, 600)") as process:
        status = Path(f"/proc/{int(process.stdout.readline())}/stat")
        process.terminate()
    for _ in range(300):
        if not status.exists() or status.read_text().split()[2] == "Z":
            return
        time.sleep(0.1)
    pytest.fail("the worker is still running")


@posix
@pytest.mark.parametrize("after", [0.1, 1])
def test_ctrl_c_stops_verify(after):
    program = (
        "import signal, sys; from noninf import verify; from noninf.cli import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler); print(flush=True); sys.exit(main(['verify']))"
    )
    with started(program, start_new_session=True) as process:
        process.stdout.readline()
        time.sleep(after)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(timeout=30) == 130


def test_nothing_waits_on_the_workers_standard_input():
    """Or on Windows, importing NumPy would wait too."""
    assert limited(10, os.read, 0, 1) == b""


def test_a_write_to_a_dead_worker_is_a_fault_on_any_system(monkeypatch):
    def dead(pipe, message):
        pipe.close()
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("noninf.worker._send", dead)
    with pytest.raises(WorkerFault):
        limited(10, abs, -1)

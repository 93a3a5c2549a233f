"""A signal to stop ends the command within a second, and its exit code tells what it wrote.

The first signal raises KeyboardInterrupt. LLVM and Polars can delay that for long, and LLVM's
callbacks can swallow it, so a thread ends the process if it is still there a moment later.
"""

import atexit
import contextlib
import functools
import os
import shutil
import signal
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from fastur._cli.process.failures import INTERRUPTED

# What a person, a terminal, a scheduler or a limit sends to end a job. No system has them all.
_STOPPING = "SIGINT SIGTERM SIGHUP SIGQUIT SIGBREAK SIGXCPU SIGALRM SIGUSR1 SIGUSR2".split()
_SECONDS_TO_UNWIND = 0.7
_SHOW_CURSOR = b"\x1b[?25h\n"  # a progress bar hides it

_asked, _delivering = threading.Event(), threading.Event()
_ending = threading.Lock()


class Watch:
    """For the rest of the process."""

    def __init__(self) -> None:
        self.drafts: set[Path] = set()  # the files being written at any moment
        self._scratch = _one_temporary_folder()
        self._stderr = sys.stderr.fileno()
        self._final_code = 0
        self._signals = [
            number
            for number in signal.Signals
            # Not one that is ignored, as Ctrl-C is for a script's background job.
            if number.name in _STOPPING and signal.getsignal(number) != signal.SIG_IGN
        ]
        self._reader, self._writer = socket.socketpair()

    def start(self) -> None:
        self._writer.setblocking(False)
        signal.set_wakeup_fd(self._writer.fileno())
        for number in self._signals:
            signal.signal(number, _interrupt)
        sys.unraisablehook = functools.partial(_unless_interrupted, sys.unraisablehook)
        with contextlib.suppress(RuntimeError):  # the system allows no more threads
            threading.Thread(target=self._wait, name="fastur-watch", daemon=True).start()

    def end(self, code: int) -> None:
        """After an interruption, threads that are still at work are not awaited."""
        if code == INTERRUPTED:
            with _ending:
                self._leave(code)
        self._final_code = code
        _delivering.set()
        for number in self._signals:
            signal.signal(number, signal.SIG_IGN)

    def _wait(self) -> None:
        while self._reader.recv(1)[0] not in self._signals:
            pass
        time.sleep(_SECONDS_TO_UNWIND)
        with _ending:
            if _delivering.is_set():
                self._leave(self._final_code)
            with contextlib.suppress(OSError):  # not `print`, whose lock may be held
                cursor = _SHOW_CURSOR if os.isatty(self._stderr) else b""
                os.write(self._stderr, cursor + b"fastur: interrupted\n")
            self._leave(INTERRUPTED)

    def _leave(self, code: int) -> NoReturn:
        for draft in list(self.drafts):
            with contextlib.suppress(OSError):
                draft.unlink()
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)
        os._exit(code)


def was_interrupted() -> bool:
    """Whatever a library has turned the exception into."""
    return _asked.is_set()


@contextlib.contextmanager
def delivering() -> Iterator[None]:
    """Around putting finished files in place. From here on, the job counts as done."""
    with _ending:
        _delivering.set()
        try:
            if _asked.is_set():
                raise KeyboardInterrupt
            yield
        except BaseException:
            _delivering.clear()
            raise


def _interrupt(*_: object) -> None:
    if not (_asked.is_set() or _delivering.is_set()):  # a second one would cut the clean-up short
        _asked.set()
        raise KeyboardInterrupt


def _unless_interrupted(report: Any, unraisable: Any) -> None:
    if not _asked.is_set():
        report(unraisable)


def _one_temporary_folder() -> str | None:
    """All temporary files go in one folder, so that they can be removed from any thread."""
    try:
        tempfile.tempdir = folder = tempfile.mkdtemp(prefix="fastur-")
    except OSError:  # most jobs need none
        return None
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder

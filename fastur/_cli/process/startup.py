"""Cover the half second in which the package loads, before the command's own code can run."""

import os
import signal
import sys
from types import TracebackType

from fastur._cli.process.failures import FAILED, INTERRUPTED, unforeseen_cause, wants_traceback
from fastur._cli.process.streams import stand_in_for_closed, tell


def stopping_signals() -> list[signal.Signals]:
    """Not those that are ignored, as Ctrl-C is for a script's background job."""
    both = (signal.SIGINT, signal.SIGTERM)
    return [number for number in both if signal.getsignal(number) != signal.SIG_IGN]


def guard() -> None:
    stand_in_for_closed()
    for number in stopping_signals():
        signal.signal(number, _stop)
    if not wants_traceback():
        sys.excepthook = _fail


def is_the_command() -> bool:
    """Whether the interpreter was given the script `fastur`, or `-m fastur`.

    Any other program that imports fastur keeps its own handlers.
    """
    if not 0 < len(sys.argv) < len(sys.orig_argv) or sys.argv[0] == "-c":
        return False
    program = os.path.basename(sys.orig_argv[-len(sys.argv)])
    is_unchanged = sys.argv[0] == "-m" or os.path.basename(sys.argv[0]).startswith("fastur")
    return is_unchanged and program in ("fastur", "fastur.exe", "-mfastur")


def _stop(*_: object) -> None:
    """There is nothing to clean up yet, and a library that is loading may swallow an exception."""
    tell("fastur: interrupted")
    os._exit(INTERRUPTED)


def _fail(_: type[BaseException], error: BaseException, __: TracebackType | None) -> None:
    tell(f"fastur: error: could not start: {unforeseen_cause(error)}")
    os._exit(FAILED)

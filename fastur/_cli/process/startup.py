"""Cover the moment in which the libraries load, before the command's own code can run."""

import os
import signal
import sys
from types import TracebackType

from fastur._cli.process.failures import FAILED, INTERRUPTED, unforeseen_cause, wants_traceback
from fastur._cli.process.streams import stand_in_for_closed, tell

# What a person, a terminal, a scheduler or a limit sends to end a job. No system has them all.
_STOPPING = "SIGINT SIGTERM SIGHUP SIGQUIT SIGBREAK SIGXCPU SIGALRM SIGUSR1 SIGUSR2".split()


def stopping_signals() -> list[signal.Signals]:
    """Not those that are ignored, as Ctrl-C is for a script's background job."""
    known = [number for number in signal.Signals if number.name in _STOPPING]
    return [number for number in known if signal.getsignal(number) != signal.SIG_IGN]


def guard() -> None:
    stand_in_for_closed()
    for number in stopping_signals():
        signal.signal(number, _stop)
    if not wants_traceback():
        sys.excepthook = _fail


def _stop(*_: object) -> None:
    """There is nothing to clean up yet, and a library that is loading may swallow an exception."""
    tell("fastur: interrupted")
    os._exit(INTERRUPTED)


def _fail(_: type[BaseException], error: BaseException, __: TracebackType | None) -> None:
    tell(f"fastur: error: could not start: {unforeseen_cause(error)}")
    os._exit(FAILED)

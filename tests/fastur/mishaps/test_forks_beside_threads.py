"""A child works, wherever another thread was when it was forked."""

import os

import pytest

from tests.support import python

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs fork")

# The other thread pauses on entering a function, until the fork is over or plainly waits for it.
PROGRAM = """
import os, signal, sys, threading, numpy as np, fastur
y = np.arange(100.0) % 7 + np.sin(np.arange(100) ** 2)
arrived, forked = threading.Event(), threading.Event()

def call():
    {call}

def pause(frame, event, _):
    if (frame.f_globals.get("__name__"), frame.f_code.co_name) == {place!r}:
        sys.settrace(None)
        arrived.set()
        forked.wait(1)

threading.Thread(target=lambda: (sys.settrace(pause), call())).start()
assert arrived.wait(100)
if not (child := os.fork()):
    signal.alarm(60)
    thread = threading.Thread(target=call)
    thread.start()
    thread.join()
    call()
    os._exit(0)
forked.set()
print(os.waitpid(child, 0)[1])
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "module", "function"),
    [
        ("fastur.kpss(y)", "fastur._unitroot.kpss", "<module>"),
        ("fastur.kpss(y)", "llvmlite.binding", "<module>"),
        ("fastur.kpss(y)", "fastur.kernels.runtime.native.loader", "load"),
        ("fastur.kpss(y)", "fastur.kernels.batch.job", "_settings"),
        ("fastur.diagnose(y).periods", "fastur._verdicts.diagnosis", "_as_tuples"),
        ("fastur.models.fit(y, arma=(1, 0))", "fastur.models._noise", "_partials"),
    ],
)
def test_a_fork_during_another_threads_first_call(call, module, function):
    assert python(PROGRAM.format(call=call, place=(module, function))) == "0"

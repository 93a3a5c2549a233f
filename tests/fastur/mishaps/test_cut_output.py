"""Standard output gets all of a result, or the exit code is 2."""

import os
import signal
import sys

import numpy as np
import pytest

from tests.fastur.mishaps.support import GENEROUS, finished, started, with_changes
from tests.support import walks

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="sets limits and sends signals")

UNBUFFERED = {"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"}
SERIES = 3000
KPSS = "test", "kpss", "in.npy"
REPORT = "report", "in.npy", "--tests", "kpss"


@pytest.fixture
def folder(tmp_path):
    np.save(tmp_path / "in.npy", walks(SERIES, 40))
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "form"),
    [(KPSS, "csv"), (KPSS, "json"), (KPSS, "table"), (REPORT, "html"), (REPORT, "table")],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_a_file_that_cannot_take_the_last_byte(folder, command, form):
    whole = finished(folder, *command, "--format", form)[1].encode()
    limit = len(whole) - 1
    program = with_changes(
        f"import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    )
    with (folder / "out").open("wb") as out:
        options = {"program": program, "environment": UNBUFFERED, "stdout": out}
        code, _, err = finished(folder, *command, "--format", form, **options)
    assert (code, "File too large" in err) == (2, True)


@pytest.mark.slow
def test_a_command_that_is_stopped_and_continued_on_a_full_pipe(folder):
    with started(folder, *KPSS, environment=UNBUFFERED) as process:
        lines = [process.stdout.readline(), process.stdout.readline()]  # so its write has begun
        process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, process.pid, os.WSTOPPED)
        process.send_signal(signal.SIGCONT)
        lines += process.stdout.readlines()
        assert (process.wait(GENEROUS), len(lines)) == (0, SERIES + 1)

import contextlib
import os
import subprocess
import sys

from fastur import datasets
from tests.support import ROOT

NELSON_PLOSSER = str(datasets.path("nelson_plosser"))
GENEROUS = 120  # seconds, for what takes one


@contextlib.contextmanager
def started(folder, *arguments, program=("-m", "fastur"), environment=None, **options):
    """The command as a process in `folder`, where its temporary files go too."""
    settings = {**os.environ, "TMPDIR": str(folder), **(environment or {})}
    settings["PYTHONPATH"] = os.pathsep.join([str(folder), str(ROOT)])
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    command = [sys.executable, *program, *arguments]
    with subprocess.Popen(command, cwd=folder, env=settings, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def finished(folder, *arguments, **options):
    """The exit code, the output and the messages."""
    with started(folder, *arguments, **options) as process:
        out, err = process.communicate(timeout=GENEROUS)
    return process.returncode, out, err


def with_changes(source):
    """A `program` that runs the command after this code."""
    return "-c", f"{source}\nfrom fastur.__main__ import script\nraise SystemExit(script())"

"""Polars' threads do not survive a fork."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from fastur._inputs import forks

PROGRAM = """
import os, signal, sys, numpy as np, polars as pl, fastur

def in_a_child(call):
    if not (child := os.fork()):
        signal.alarm(60)
        try:
            print(len(call()), flush=True)
        except RuntimeError as error:
            print("spawn" if "spawn" in str(error) else error, flush=True)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0

path = "fastur/datasets/nelson_plosser.csv"
values = np.random.default_rng(0).standard_normal((50, 14))
fastur.kpss(values.T)
in_a_child(lambda: fastur.read(path))
data = fastur.read(path)
in_a_child(lambda: fastur.kpss(data))
in_a_child(lambda: fastur.read(path))
frame = pl.DataFrame(values)
in_a_child(lambda: fastur.kpss(frame))
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs fork")
def test_a_forked_child_works_or_says_why_not():
    command, root = [sys.executable, "-c", PROGRAM], Path(__file__).parents[3]
    run = subprocess.run(command, cwd=root, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    unused, dataset, file, frame = run.stdout.split()
    assert unused == dataset == "14"
    assert {file, frame} <= {"14", "spawn"}


@pytest.mark.slow
def test_a_wait_for_something_else_is_no_hang(monkeypatch):
    monkeypatch.setattr(forks, "_IMPORTED_BY", -1)
    monkeypatch.setattr(forks, "_IDLE_GLANCES", 5)
    assert forks.unless_polars_hangs(lambda: time.sleep(1) or "read") == "read"
    with pytest.raises(ZeroDivisionError):
        forks.unless_polars_hangs(lambda: 1 / 0)

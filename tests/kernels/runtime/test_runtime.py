"""Threads, forks and interrupts."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import fastur
from fastur.kernels.batch import job
from fastur.kernels.runtime import pool
from tests.support import FUNCTIONS, ROOT, assert_identical, assorted, python, quiet, walks

POSIX = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def test_eight_python_threads_at_once():
    panel = walks(4000, 300)
    expected = fastur.classify(panel, threads=1)
    with ThreadPoolExecutor(8) as threads:
        for result in threads.map(lambda _: fastur.classify(panel, threads=2), range(8)):
            assert_identical(result, expected)


@pytest.mark.parametrize("name", ["auto", "adf", "canova_hansen"])
def test_one_series_at_a_time_gives_the_bits_of_eight(name, monkeypatch):
    panel = [*assorted(60), *assorted(201), walks(99).cumsum().cumsum().cumsum()]
    expected = quiet(FUNCTIONS[name], panel)
    monkeypatch.setattr(job, "_MOST_WIDE_CELLS", 0)
    assert_identical(quiet(FUNCTIONS[name], panel), expected)


@pytest.mark.slow
@POSIX
def test_after_fork():
    code = """
import multiprocessing, numpy as np, fastur
panel = np.random.default_rng(0).normal(size=(8000, 300))
def total(_): return fastur.kpss(panel, threads=2).stat.sum()
before = total(0)
with multiprocessing.get_context("fork").Pool(2) as children:
    print(children.map(total, range(2)) == [before] * 2)
"""
    assert python(code) == "True"


def test_an_error_in_a_worker_stops_the_rest_and_reaches_the_caller():
    done = []

    def work(item):
        if item == 3:
            raise KeyError(item)
        time.sleep(0.001)
        done.append(item)

    with pytest.raises(KeyError):
        pool.for_each(work, range(10_000), 3)
    assert len(done) < 5000
    assert not [thread for thread in threading.enumerate() if thread.name == "fastur"]


def test_threads_serve_a_program_whose_main_thread_has_ended():
    code = """
import threading
def serve():
    threading.main_thread().join()
    from fastur.kernels.runtime.pool import for_each
    both = threading.Barrier(2, lambda: print("met"))
    for_each(lambda _: both.wait(30), range(2), 2)
threading.Thread(target=serve).start()
"""
    assert python(code) == "met"


def test_fastur_threads(monkeypatch):
    monkeypatch.setenv("FASTUR_THREADS", "5")
    assert pool.default_threads() == 5
    monkeypatch.setenv("FASTUR_THREADS", "many")
    with pytest.raises(ValueError, match="FASTUR_THREADS"):
        pool.default_threads()


@pytest.mark.slow
@POSIX
@pytest.mark.parametrize(
    "call",
    [
        "fastur.adf(np.broadcast_to(y, (size, 3000)), max_lags=100, threads=2)",
        "fastur.simulate_null('opp', 3000, reps=size, seed=0, threads=2)",
    ],
)
def test_ctrl_c_ends_a_call_that_would_take_many_minutes(call):
    code = f"""
import signal, numpy as np, fastur
signal.signal(signal.SIGINT, signal.default_int_handler)
y = np.random.default_rng(0).normal(size=3000)
for size in (1, 20_000_000):
    {call}
    print(flush=True)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()

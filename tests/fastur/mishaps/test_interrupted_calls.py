"""No call keeps Ctrl-C waiting for compiled code."""

import os
import signal
import threading

import numpy as np
import pytest

import fastur
from fastur._report import regression
from fastur.kernels.batch import job
from fastur.kernels.runtime import pool
from fastur.kernels.unitroot import sieve
from tests.fastur.mishaps.support import GENEROUS, started, with_changes
from tests.support import noise, walks

MUCH = pool.MOST_WORK_IN_PLACE + 1
on_posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")


def leave(work, *call):
    assert work >= MUCH
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("function", "length", "options"),
    [
        (fastur.white_noise, 50_000, {"lags": 40_000}),
        (fastur.acf, 50_000, {"lags": 40_000}),
        (fastur.pacf, 50_000, {"lags": 20_000}),
        (fastur.adf, 5000, {"max_lags": 2000}),
        (fastur.ng_perron, 5000, {"max_lags": 2000}),
        (fastur.variance_ratio, 50_000, {"lags": 2000}),
        (fastur.zivot_andrews, 50_000, {"max_lags": 100}),
        (fastur.lee_strazicich, 1000, {}),
        (fastur.gsadf, 3000, {}),
        (fastur.breaks, 5000, {}),
        (fastur.hegy, 2000, {"period": 366}),
        (fastur.canova_hansen, 3000, {"period": 1000}),
        (fastur.seasonal_strength, 300_000, {"period": 100_000}),
        (fastur.kpss, 2_000_000, {}),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_heavy_work_goes_to_a_thread_that_can_be_left(monkeypatch, function, length, options):
    monkeypatch.setattr(job, "interruptibly", leave)
    with pytest.raises(KeyboardInterrupt):
        function(walks(length), **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "call"),
    [
        (sieve, lambda y: fastur.pp(y, pvalues="bootstrap", reps=99)),
        (regression, lambda y: fastur.adf_regression(y, lags=12)),
    ],
    ids=["bootstrap", "adf_regression"],
)
def test_and_so_does_heavy_work_that_is_no_job(monkeypatch, module, call):
    monkeypatch.setattr(module, "interruptibly", leave)
    with pytest.raises(KeyboardInterrupt):
        call(walks(200_000))


def test_such_a_thread_gives_its_result_or_its_error():
    here = threading.get_ident()
    assert pool.interruptibly(1, threading.get_ident) == here
    assert pool.interruptibly(MUCH, threading.get_ident) != here
    with pytest.raises(ZeroDivisionError):
        pool.interruptibly(MUCH, divmod, 1, 0)


@pytest.mark.slow
@on_posix
@pytest.mark.parametrize("heeds", [True, False], ids=["in kernels", "compiling"])
def test_nested_loops_do_not_wait_for_their_threads(heeds):
    released, ended = threading.Event(), []
    under_way = threading.Barrier(4, lambda: os.kill(os.getpid(), signal.SIGINT))

    def endless():
        under_way.wait(GENEROUS)
        ended.append(released.wait(GENEROUS))

    def work(_):
        is_main = threading.current_thread() is threading.main_thread()
        pool.interruptibly(MUCH if heeds or is_main else 0, endless)

    try:
        with pytest.raises(KeyboardInterrupt):
            pool.for_each(lambda _: pool.for_each(work, range(2), 2), range(2), 2)
        assert not ended
    finally:
        released.set()
        for thread in threading.enumerate():
            if thread.name == "fastur":
                thread.join()


def test_where_no_thread_can_start_the_caller_does_it_all(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    done = []
    monkeypatch.setattr(threading.Thread, "start", refuse)
    pool.for_each(lambda item: pool.interruptibly(MUCH, done.append, item), range(5), 3)
    assert done == [0, 1, 2, 3, 4]


@pytest.mark.slow
@on_posix
def test_a_command_that_would_take_minutes(tmp_path):
    np.save(tmp_path / "long.npy", noise(1, 1_000_000))
    program = with_changes("""
from fastur.kernels.batch import job
run = job.interruptibly
job.interruptibly = lambda *call: (print("under way", flush=True), run(*call))[1]
""")
    command = "test", "white-noise", "long.npy", "--lags", "99000", "-o", "out.csv"
    with started(tmp_path, *command, program=program) as process:
        assert process.stdout.readline() == "under way\n"
        process.terminate()
        assert process.communicate(timeout=30) == ("", "fastur: interrupted\n")
    assert process.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["long.npy"]

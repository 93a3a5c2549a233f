"""Polars' threads do not survive a fork, and a child that needs them would wait for ever."""

import concurrent.futures
import io
import os
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

from fastur.kernels.runtime.pool import started

Result = TypeVar("Result")

_IMPORTED_BY = os.getpid()
_GLANCE, _IDLE_GLANCES = 0.1, 15  # seconds between looks, and idle ones that make a standstill


def is_child() -> bool:
    """Whether this process may be a fork, perhaps from before fastur was imported."""
    multiprocessing = sys.modules.get("multiprocessing")
    return os.getpid() != _IMPORTED_BY or bool(multiprocessing and multiprocessing.parent_process())


def unless_polars_hangs(work: Callable[[], Result]) -> Result:
    """Much of Polars needs no threads, so the work is tried, and given up only if it stands still.

    A slow disk can stall it too, so a trivial query has to stand still as well.
    """
    if not is_child():
        return work()
    outcome = started(work)
    if _stands_still(outcome) and _stands_still(started(_trivial_query)) and not outcome.done():
        raise RuntimeError(
            "Polars cannot work in a process that was forked after it had been used: start the"
            " process with multiprocessing.get_context('spawn'), or read the data before forking"
        )
    return outcome.result()


def _stands_still(outcome: concurrent.futures.Future[Any]) -> bool:
    idle = 0
    while idle < _IDLE_GLANCES:
        before = time.process_time()
        if concurrent.futures.wait([outcome], _GLANCE).done:
            return False
        idle = idle + 1 if time.process_time() - before < _GLANCE / 50 else 0
    return True


def _trivial_query() -> None:
    """It needs each of Polars' pools of threads."""
    import polars as pl

    pl.read_csv(b"a,b\n2,1\n1,2\n").sort("a", "b").write_parquet(file := io.BytesIO())
    pl.read_parquet(file.getvalue())

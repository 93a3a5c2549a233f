"""Run serial `nogil` kernels on threads.

Numba's `parallel=True` can abort the process when several Python threads call it, and breaks
after `fork`. These threads belong to one call, so neither can happen.
"""

import contextlib
import math
import os
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")

_worker = threading.local()


class _CancelledError(Exception):
    pass


def default_threads() -> int:
    """FASTUR_THREADS, or every core that this process may use."""
    setting = os.environ.get("FASTUR_THREADS", "").strip()
    if setting:
        if not setting.isdecimal() or int(setting) < 1:
            raise ValueError(f"FASTUR_THREADS must be a positive integer, not {setting!r}")
        return int(setting)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with contextlib.suppress(OSError, ValueError):  # a container's quota, if there is one
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(cores or 1, math.ceil(int(quota) / int(period)))
    return cores or 1


def stop_if_cancelled() -> None:
    """For long work on one item: ends it early after Ctrl-C, or an error in another thread."""
    cancelled = getattr(_worker, "cancelled", None)
    if cancelled is not None and cancelled.is_set():
        raise _CancelledError


def for_each(work: Callable[[Item], object], items: Sequence[Item], threads: int | None) -> None:
    """Call `work` on every item. The calling thread takes its share, and so sees Ctrl-C."""
    helpers = min(threads or default_threads(), len(items)) - 1 if len(items) > 1 else 0
    if not helpers:
        for item in items:
            work(item)
        return

    positions, lock, cancelled = iter(range(len(items))), threading.Lock(), threading.Event()
    errors: list[BaseException] = []

    def take_items() -> None:
        _worker.cancelled = cancelled
        try:
            while not cancelled.is_set():
                with lock:
                    position = next(positions, None)
                if position is None:
                    return
                work(items[position])
        except _CancelledError:
            pass
        except BaseException as error:
            errors.append(error)
            cancelled.set()
        finally:
            _worker.cancelled = None

    started = []
    try:
        for _ in range(helpers):
            thread = threading.Thread(target=take_items, name="fastur")
            thread.start()
            started.append(thread)
        take_items()
        for thread in started:
            thread.join()
    finally:
        cancelled.set()
        for thread in started:
            thread.join()
    if errors:
        raise errors[0]

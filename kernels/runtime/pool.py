"""Run serial `nogil` kernels on threads.

Numba's `parallel=True` can abort the process when several Python threads call it, and breaks
after `fork`. These threads belong to one call, so neither can happen. They are not a
`ThreadPoolExecutor`'s, whose module cannot even be imported once the main thread has ended.
"""

import functools
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextvars import copy_context
from typing import TypeVar

from fastur.kernels.runtime.quota import cpu_quota

Item = TypeVar("Item")

# In points times `Job.cost`: some tens of milliseconds, beside which a new thread costs nothing.
MOST_WORK_IN_PLACE = 2**23
_SECONDS_BETWEEN_CHECKS = 0.1
_SECONDS_TO_STOP = 0.5


class _Worker(threading.local):
    cancellations: tuple[threading.Event, ...] = ()  # one for each `for_each` that it is inside


class _CancelledError(Exception):
    pass


_worker = _Worker()
_quota = functools.cache(cpu_quota)


def default_threads() -> int:
    """FASTUR_THREADS, or every core that this process may use."""
    setting = os.environ.get("FASTUR_THREADS", "").strip()
    if setting:
        if not setting.isdecimal() or int(setting) < 1:
            raise ValueError(f"FASTUR_THREADS must be a positive integer, not {setting!r}")
        return int(setting)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(filter(None, (cores, _quota())), default=1)


def stop_if_cancelled() -> None:
    """For long work on one item: ends it early after Ctrl-C, or an error in another thread."""
    for cancelled in _worker.cancellations:
        if cancelled.is_set():
            raise _CancelledError


def started(work: Callable[[], Item]) -> Future[Item]:
    """On a thread that can be abandoned. An executor's would be waited for at exit."""
    result = Future[Item]()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    try:
        threading.Thread(target=run, name="fastur", daemon=True).start()
    except RuntimeError:  # the system allows no more threads
        run()
    return result


def interruptibly(work: int, function: Callable[..., Item], *arguments: object) -> Item:
    """Compiled code cannot be interrupted, so much `work` runs on a thread that can be left.

    After Ctrl-C that thread finishes its one call unheeded, or ends with the process.
    """
    if work <= MOST_WORK_IN_PLACE:
        return function(*arguments)
    stop_if_cancelled()
    result = started(functools.partial(function, *arguments))
    while not wait([result], _SECONDS_BETWEEN_CHECKS).done:
        stop_if_cancelled()
    return result.result()


def for_each(work: Callable[[Item], object], items: Sequence[Item], threads: int | None) -> None:
    """Call `work` on every item. The calling thread takes its share, and so sees Ctrl-C."""
    helpers = min(threads or default_threads(), len(items)) - 1 if len(items) > 1 else 0
    if not helpers:
        for item in items:
            stop_if_cancelled()
            work(item)
        return

    positions = iter(range(len(items)))
    lock = threading.Lock()
    cancelled = threading.Event()
    outer = _worker.cancellations
    errors: list[BaseException] = []

    def take_items() -> None:
        _worker.cancellations = (*outer, cancelled)
        try:
            while True:
                stop_if_cancelled()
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
            _worker.cancellations = outer

    running = []
    try:
        for _ in range(helpers):
            thread = threading.Thread(target=copy_context().run, args=[take_items], name="fastur")
            try:
                thread.start()
            except RuntimeError:  # the system allows no more, so fewer do the work
                break
            running.append(thread)
        take_items()
        if errors:
            raise errors[0]
        for thread in running:
            thread.join()
    except BaseException:
        cancelled.set()
        deadline = time.monotonic() + _SECONDS_TO_STOP  # one that is compiling cannot stop
        for thread in running:
            thread.join(max(deadline - time.monotonic(), 0))
        raise
    if errors:
        raise errors[0]
    stop_if_cancelled()

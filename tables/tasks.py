"""Run simulation tasks on threads or a Dask cluster, and resume them after an interruption."""

import contextlib
import hashlib
import operator
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np

from fastur._version import __version__
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.atomic import atomic_write
from fastur.kernels.runtime.pool import for_each
from fastur.tables.cluster import as_finished
from fastur.tables.store import read_arrays

# Told the share of the whole that has just been finished.
Advance: TypeAlias = Callable[[float], None]
# Another version may draw other numbers, or compute another statistic from them.
_MADE_BY = f"fastur {__version__}, NumPy {np.__version__}"


class Task(Protocol):
    """Its `repr` determines its result, wherever and whenever it runs."""

    @property
    def cost(self) -> float: ...
    def run(self) -> Floats: ...


def run_tasks(
    tasks: Sequence[Task],
    receive: Callable[[int, Floats], None],
    *,
    threads: int | None,
    advance: Advance,
    checkpoint: Path | None = None,
    client: Any = None,
) -> None:
    """Hand each task's position and result to `receive`, in any order and from any thread."""
    whole = sum(task.cost for task in tasks)

    def deliver(position: int, result: Floats) -> None:
        receive(position, result)
        advance(tasks[position].cost / whole)

    def finish(position: int, result: Floats) -> None:
        if checkpoint is not None:
            with atomic_write(_file(checkpoint, tasks[position])) as file:
                np.savez(file, result=result, made_by=_MADE_BY)
        deliver(position, result)

    if checkpoint is not None:
        checkpoint.mkdir(parents=True, exist_ok=True)
    pending = []
    for position, task in enumerate(tasks):
        saved = None if checkpoint is None else _saved(_file(checkpoint, task))
        if saved is None:
            pending.append(position)
        else:
            deliver(position, saved)
    pending.sort(key=lambda position: -tasks[position].cost)  # no long task is left for last

    if client is None:
        for_each(lambda position: finish(position, tasks[position].run()), pending, threads)
        return
    runs = (tasks[position].run for position in pending)
    with contextlib.closing(as_finished(client, operator.call, runs)) as results:
        for number, result in results:
            finish(pending[number], result)


def discard_checkpoint(checkpoint: Path, tasks: Sequence[Task]) -> None:
    """Remove these tasks' files, and the folder if that empties it."""
    for task in tasks:
        _file(checkpoint, task).unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        checkpoint.rmdir()


def _file(checkpoint: Path, task: Task) -> Path:
    return checkpoint / f"{hashlib.sha256(repr(task).encode()).hexdigest()[:20]}.npz"


def _saved(path: Path) -> Floats | None:
    """None if it is absent, damaged or another version's: it will be simulated again."""
    with contextlib.suppress(Exception):
        saved = read_arrays(path)
        if saved["made_by"] == _MADE_BY:
            return np.asarray(saved["result"], dtype=np.float64)
    return None

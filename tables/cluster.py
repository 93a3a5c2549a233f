"""Run work on a Dask cluster, and say so if it is empty or lost."""

import contextlib
import itertools
import queue
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any

import numpy as np

from fastur.kernels.runtime.notices import notify

_SECONDS_BETWEEN_CHECKS = 1.0
POINTS_IN_A_TASK = 2**19  # few enough to travel inside it


def as_finished(
    client: Any,
    work: Callable[..., Any],
    blocks: Iterable[Any],
    shared: Any = None,
    paced: bool = False,
) -> Generator[tuple[int, Any], None, None]:
    """Each block's number, and what `work` gives for it. Closing this cancels the rest.

    `shared` is a named tuple of arrays, which is sent once and is then `work`'s second argument.
    If `paced`, only a few tasks for each worker are under way, so that results cannot pile up.
    """
    numbered = enumerate(blocks)
    done = queue.SimpleQueue[Any]()
    pending: dict[Any, int] = {}

    def submit(count: int | None) -> None:
        for number, block in itertools.islice(numbered, count):
            future = client.submit(work, block, *further, pure=False)
            pending[future] = number
            future.add_done_callback(done.put)

    try:
        with cluster_failures(client):
            further = [] if shared is None else [_sent(client, shared)]
            submit(2 * sum(client.nthreads().values()) + 2 if paced else None)
            while pending:
                future = _next_done(client, done)
                result = future.result()
                yield pending.pop(future), result
                submit(1)
    finally:
        if pending and client.status == "running":
            with contextlib.suppress(OSError):
                client.cancel(list(pending))


def _sent(client: Any, arrays: Any) -> Any:
    """Inside small tasks, which Dask can run again if a worker is lost, unlike scattered data."""

    def send(array: Any) -> Any:
        pieces = np.array_split(array, len(array) // POINTS_IN_A_TASK + 1)
        futures = [client.submit(np.array, piece, pure=False) for piece in pieces]
        return client.submit(np.concatenate, futures, pure=False)

    fields = [None if array is None else send(array) for array in arrays]
    return client.submit(type(arrays), *fields, pure=False)


@contextlib.contextmanager
def cluster_failures(client: Any) -> Iterator[None]:
    """What Dask raises depends on the step that the loss hits."""
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    try:
        yield
    except KilledWorker as error:
        raise ConnectionError(
            "every Dask worker that took one of the tasks died, perhaps for lack of memory"
        ) from error
    except Exception as error:
        if client.status != "running" or isinstance(error, CommClosedError):
            raise ConnectionError("the connection to the Dask scheduler was lost") from error
        if isinstance(error, CancelledError):
            raise ConnectionError("the Dask scheduler was lost, or cancelled the work") from error
        raise


def _next_done(client: Any, done: queue.SimpleQueue[Any]) -> Any:
    """A cluster may be starting or scaling up, so having no workers is no error.

    Dask's `as_completed` has only one deadline for all, so it would wait for them in silence.
    """
    has_said = False
    while True:
        with contextlib.suppress(queue.Empty):
            return done.get(timeout=_SECONDS_BETWEEN_CHECKS)
        if client.status != "running":
            raise ConnectionError
        if not has_said and not client.nthreads():
            has_said = True
            notify(f"waiting for a worker to join the Dask scheduler at {client.scheduler.address}")

"""Collect results from a Dask cluster, and say so if it is empty or lost."""

import contextlib
import itertools
import queue
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any

from fastur.kernels.runtime.notices import notify

_SECONDS_BETWEEN_CHECKS = 1.0


def as_finished(
    client: Any, futures: Iterable[Any], at_once: int | None = None
) -> Generator[tuple[int, Any], None, None]:
    """Each Dask future's number and result. `futures` submits them, `at_once` at a time."""
    numbered, done = enumerate(futures), queue.SimpleQueue[Any]()
    pending: dict[Any, int] = {}

    def submit(count: int | None) -> None:
        for number, future in itertools.islice(numbered, count):
            pending[future] = number
            future.add_done_callback(done.put)

    try:
        with cluster_failures(client):
            submit(at_once)
            while pending:
                future = _next_done(client, done)
                result = future.result()
                yield pending.pop(future), result
                submit(1)
    finally:
        if pending and client.status == "running":
            with contextlib.suppress(OSError):
                client.cancel(list(pending))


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
    """A cluster may be starting or scaling up, so having no workers is no error."""
    has_said = False
    while True:
        with contextlib.suppress(queue.Empty):
            return done.get(timeout=_SECONDS_BETWEEN_CHECKS)
        if client.status != "running":
            raise ConnectionError
        if not has_said and not client.nthreads():
            has_said = True
            notify(f"waiting for a worker to join the Dask scheduler at {client.scheduler.address}")

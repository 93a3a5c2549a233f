"""Send pieces of a file to a Dask cluster."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fastur._base.extras import require
from fastur._base.panel import Panel
from fastur._dask import RemoteCall
from fastur._engine.result import Result, concatenate

_POINTS_IN_A_TASK = 2**19  # small enough to travel inside the task, so that Dask can rerun it


@contextlib.contextmanager
def connected(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    client_class = require("distributed", "dask").Client
    try:
        client = client_class(address, timeout=10, set_as_default=False)
    except OSError:
        raise OSError(f"no Dask scheduler answers at {address}") from None
    with client:
        yield client


def run_remotely(client: Any, call: RemoteCall, panel: Panel) -> Result:
    count = math.ceil(panel.lengths.sum() / _POINTS_IN_A_TASK)
    futures = []
    for rows in np.array_split(np.arange(len(panel)), max(min(count, len(panel)), 1)):
        part = panel.subset(rows).packed()
        futures.append(client.submit(call, part, pure=False))
    return concatenate(client.gather(futures), panel.names)

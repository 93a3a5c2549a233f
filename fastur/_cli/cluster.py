"""Send pieces of a file to a Dask cluster."""

import contextlib
import logging
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fastur._alignment.windows import names_of_rows
from fastur._cli.process.failures import wants_traceback
from fastur._core.blocks import map_blocks
from fastur._core.extras import require
from fastur._core.panel import Panel
from fastur._dask import RemoteCall
from fastur._results.result import Result, concatenate
from fastur.tables.cluster import POINTS_IN_A_TASK, cluster_failures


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
    if not wants_traceback():  # Dask logs a failure with its traceback, besides raising it
        logging.disable()
    try:
        with client, cluster_failures(client):
            yield client
    finally:
        logging.disable(logging.NOTSET)


def run_remotely(client: Any, call: RemoteCall, panel: Panel) -> Result:
    count = math.ceil(panel.lengths.sum() / POINTS_IN_A_TASK)
    parts = np.array_split(np.arange(len(panel)), max(min(count, len(panel)), 1))
    results = map_blocks(call, [panel.subset(rows).packed() for rows in parts], None, client=client)
    # A part's series are named by position, and each has a row for every window.
    series = np.concatenate([rows[own.names] for rows, own in zip(parts, results, strict=True)])
    return concatenate(results, names_of_rows(panel.names, series))

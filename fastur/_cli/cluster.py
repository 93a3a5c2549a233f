"""Send pieces of a file to a Dask cluster."""

import contextlib
import functools
import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fastur._alignment.windows import names_of_rows
from fastur._cli.process.failures import wants_traceback
from fastur._core.blocks import map_blocks
from fastur._core.extras import require
from fastur._core.panel import Panel
from fastur._core.warnings import warn
from fastur._dask import RemoteCall
from fastur._interface.spelling import options_as_flags
from fastur._results.result import Result, joined
from fastur.tables.cluster import POINTS_IN_A_TASK, cluster_failures

IN_PART = "in part of the file, "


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


def _on_a_worker(call: RemoteCall, part: Panel) -> tuple[Result, list[str]]:
    with options_as_flags():
        return call.with_notes(part)


def run_remotely(client: Any, call: RemoteCall, panel: Panel) -> Result:
    count = math.ceil(panel.lengths.sum() / POINTS_IN_A_TASK)
    parts = np.array_split(np.arange(len(panel)), max(min(count, len(panel)), 1))
    named = [replace(panel.subset(rows), names=names_of_rows(panel.names, rows)) for rows in parts]
    work = functools.partial(_on_a_worker, call)
    found = map_blocks(work, [part.packed() for part in named], None, client=client)
    if notes := [IN_PART * (len(parts) > 1) + note for _, own in found for note in own]:
        warn(*notes)
    return joined([result for result, _ in found])

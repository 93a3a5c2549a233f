"""The simulated values of a statistic, or of several that come from the same draws."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fastur.kernels.runtime.arrays import Floats
from fastur.tables.nulls import Null
from fastur.tables.simulate import Shocks, Wanted, simulate
from fastur.tables.tasks import Advance, discard_checkpoint, run_tasks

_POINTS_IN_A_TASK = 2**22
_STREAM = 0  # the tables and their verification use others


@dataclass(frozen=True)
class _SampleTask:
    nulls: tuple[Null, ...]
    length: int
    lags: int
    max_lags: int
    seed: int
    number: int
    cost: int  # replications
    noise: Shocks | None = field(repr=False)  # a task that has any is never kept

    def run(self) -> Floats:
        columns = [
            Wanted(null, null.job(self.lags, max_lags=self.max_lags), self.length)
            for null in self.nulls
        ]
        stream = _STREAM, self.number
        return simulate(columns, self.length, self.cost, self.seed, stream, self.noise)


def sample_nulls(
    nulls: tuple[Null, ...],
    length: int,
    lags: int,
    max_lags: int,
    *,
    reps: int,
    seed: int,
    threads: int | None,
    advance: Advance,
    checkpoint: Path | None,
    noise: Shocks | None = None,
    client: Any = None,
) -> Floats:
    """A row for each."""
    size = max(_POINTS_IN_A_TASK // length, 1)
    tasks = [
        _SampleTask(nulls, length, lags, max_lags, seed, number, min(size, reps - start), noise)
        for number, start in enumerate(range(0, reps, size))
    ]
    out = np.empty((len(nulls), reps))

    def receive(position: int, values: Floats) -> None:
        out[:, position * size : (position + 1) * size] = values

    run_tasks(
        tasks, receive, threads=threads, advance=advance, checkpoint=checkpoint, client=client
    )
    if checkpoint is not None:
        discard_checkpoint(checkpoint, tasks)
    return out


def quantile_with_error(values: Floats, probability: float) -> tuple[float, float]:
    """A sample quantile, and its Monte Carlo standard error from the order statistics beside it."""
    margin = 2 * np.sqrt(probability * (1 - probability) / len(values))
    around = np.clip([probability - margin, probability, probability + margin], 0, 1)
    low, middle, high = np.nanquantile(values, around, method="hazen")
    return float(middle), float((high - low) / (around[2] - around[0]) * margin / 2)

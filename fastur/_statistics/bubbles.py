"""Dating explosive episodes, and the wild bootstrap of the test for them."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from fastur._base.panel import Panel
from fastur._engine import driver
from fastur._engine.listing import BUBBLE_DOUBTS
from fastur._statistics.bootstrap import Draws, lower_tail
from fastur.kernels.batch.block import rows_block
from fastur.kernels.batch.gaps import FLAG
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.lanes import WIDTH
from fastur.kernels.runtime.pool import stop_if_cancelled
from fastur.kernels.statistics.breaks.explosive import (
    ExplosiveOptions,
    explosive_job,
    fewest_rows,
    smallest_window,
)
from fastur.tables.grid import PROCEDURE_STREAM, SEED
from fastur.tables.simulate import null_series

_AMPLE_WINDOW = 50  # from these rows on, only the length over the window moves the distribution
_REPS, _STOPS = 2000, 40
_POINTS_IN_A_BLOCK = 2**18
_NO_DOUBT, _GROWTH, _VOLATILITY = range(len(BUBBLE_DOUBTS))


def scaled_down(options: ExplosiveOptions, n: int) -> tuple[ExplosiveOptions, int]:
    """Options and a length whose null distribution is the same, with a window of few rows."""
    window = smallest_window(n, options)
    if window <= _AMPLE_WINDOW:
        return options, n
    scale = _AMPLE_WINDOW / window
    lags = min(round(options.lags * scale), _AMPLE_WINDOW - fewest_rows(0))
    rows = round((n - 1 - options.lags) * scale)
    return ExplosiveOptions(options.every_start, lags, _AMPLE_WINDOW), rows + 1 + lags


def _paths_of_rows(rows: Floats, options: ExplosiveOptions) -> Floats:
    """The statistic of each, and then its path, in a column."""
    n = rows.shape[1]
    job = explosive_job(options, n)
    output = job.allocate(len(rows))
    job.run(rows_block(rows, n), n, output)
    return output.reals


@functools.lru_cache(maxsize=256)
def _null_records(lags: int, window: int, windows: int) -> tuple[Floats, Floats]:
    """Some lengths, in windows, and at each the SADF statistics of random walks."""
    options, n = ExplosiveOptions(False, lags, window), windows * window + lags + 1
    stops = np.unique(np.rint(window * np.geomspace(1, windows, _STOPS))).astype(np.int64)
    parts = [
        np.maximum.accumulate(_paths_of_rows(series[1,], options)[1 + lags :])[stops]
        for _, series in null_series({(1,)}, n, _REPS, SEED, (PROCEDURE_STREAM,))
    ]
    return stops / window, np.hstack(parts)


@functools.lru_cache(maxsize=64)
def critical_path(options: ExplosiveOptions, n: int, alpha: float) -> Floats:
    """For each point, the critical value of SADF on the series up to it."""
    window = smallest_window(n, options)
    small, _ = scaled_down(options._replace(window=window), n)
    sizes = (np.arange(n) - options.lags) / window
    stops, records = _null_records(
        small.lags, small.window, 2 ** math.ceil(math.log2(sizes[-1] + 1))
    )
    return np.interp(sizes, stops, np.nanquantile(records, 1 - alpha, axis=1))


def paths(
    panel: Panel, rows: Integers, options: ExplosiveOptions, threads: int | None
) -> Iterator[tuple[Integers, Floats]]:
    """Some of these series, of one length, and for each the statistic at each point."""
    for n in np.unique(panel.lengths[rows]).tolist():
        own, size = rows[panel.lengths[rows] == n], max(_POINTS_IN_A_BLOCK // n, 2 * WIDTH)
        for start in range(0, len(own), size):
            part = own[start : start + size]
            output = driver.run(explosive_job(options, n), panel.subset(part), FLAG, threads, False)
            yield part, output.reals[1:].T


def episodes(path: Floats, critical: Floats) -> list[tuple[int, int]]:
    """Spells above the critical values that last log n points. A shorter dip does not end one."""
    edges = np.flatnonzero(np.diff(path > critical, prepend=False, append=False)).tolist()
    least, found = math.log(len(path)), list[tuple[int, int]]()
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        if end - start >= int(least):
            joins = bool(found) and start - found[-1][1] < int(least)
            found.append((found.pop()[0] if joins else start, end))
    return found


def other_cause(values: Floats, bootstrapped: bool) -> int:
    """What a test that knows only of a walk without drift may have taken for a bubble."""
    steps = np.diff(values / np.ptp(values))
    rises = [half.sum() / math.sqrt(half @ half or 1) for half in np.array_split(steps, 2)]
    if min(rises) > 2 or max(rises) < -2:
        return _GROWTH
    spreads = [quarter.std() for quarter in np.array_split(steps, 4)]
    changes = max(spreads) > min(spreads) * max(1.5, math.exp(7 / math.sqrt(len(steps))))
    return _VOLATILITY if changes and not bootstrapped else _NO_DOUBT


def wild_bootstrap(
    values: Floats, options: ExplosiveOptions, statistic: float, draws: Draws, alpha: float
) -> tuple[list[float], Floats]:
    """The p-value and critical values, and the critical path, from steps with random signs.

    Every series gets the same stream of signs, so its results depend on nothing but itself.
    """
    n, steps = len(values), np.diff(values, prepend=values[0])
    generator, statistics = np.random.default_rng(draws.seed), np.empty(draws.reps)
    size = WIDTH * max(min(_POINTS_IN_A_BLOCK // n, 2**24 // n**2) // WIDTH, 1)
    beyond, highest = math.ceil(alpha * draws.reps), np.empty((n, 0))
    for start in range(0, draws.reps, size):
        stop_if_cancelled()
        signs = np.where(generator.random((min(size, draws.reps - start), n)) < 0.5, -1.0, 1.0)
        found = _paths_of_rows((signs * steps).cumsum(axis=1), options)
        statistics[start : start + size] = found[0]
        highest = np.hstack([highest, np.nan_to_num(found[1:], nan=-math.inf, neginf=-math.inf)])
        highest = np.sort(highest, axis=1)[:, -beyond:]
    pvalue, *critical = lower_tail(-statistics, -statistic)
    path = np.maximum(highest[:, 0], critical_path(options, n, alpha))
    return [pvalue, *(-value for value in critical)], path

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
from fastur.tables.simulate import Run, null_outputs

# From these rows on, only the length over the window moves the distribution. SADF settles later.
AMPLE_WINDOW, AMPLE_FOR_SADF = 50, 600
_REPS, _STOPS = 2000, 40
_POINTS_IN_A_BLOCK = 2**18
_FEWEST_IN_A_LINE = 4
_ROUNDING = 1e-10  # as a share of the series' range
_NO_DOUBT, _GROWTH, _VOLATILITY, _STRAIGHT, _AUTOCORRELATED = range(len(BUBBLE_DOUBTS))


def scaled_down(options: ExplosiveOptions, n: int, ample: int) -> tuple[ExplosiveOptions, int]:
    """Options and a length whose null distribution is the same, with a window of `ample` rows."""
    window = smallest_window(n, options)
    if window <= ample:
        return options, n
    scale = ample / window
    lags = min(round(options.lags * scale), ample - fewest_rows(0))
    rows = round((n - 1 - options.lags) * scale)
    return ExplosiveOptions(options.every_start, lags, ample), rows + 1 + lags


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
    drawn = null_outputs(
        [Run(explosive_job(options, n), n, (1,))], _REPS, SEED, (PROCEDURE_STREAM,)
    )
    parts = [np.maximum.accumulate(output.reals[1 + lags :])[stops] for _, (output,) in drawn]
    return stops / window, np.hstack(parts)


@functools.lru_cache(maxsize=64)
def critical_path(options: ExplosiveOptions, n: int, alpha: float) -> Floats:
    """For each point, the critical value of SADF on the series up to it."""
    window = smallest_window(n, options)
    small, _ = scaled_down(options._replace(window=window), n, AMPLE_WINDOW)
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


def other_causes(
    rows: Floats, peaks: Integers, options: ExplosiveOptions, bootstrapped: bool
) -> Integers:
    """What a test that knows only of a walk without drift may have taken for a bubble, in each.

    `peaks` has the point at which each one's statistic is greatest.
    """
    steps = np.diff(rows / np.ptp(rows, axis=1, keepdims=True))
    halves, quarters = (np.array_split(steps, parts, axis=1) for parts in (2, 4))
    rises = np.array([h.sum(axis=1) / np.sqrt(np.square(h).sum(axis=1) + 1e-300) for h in halves])
    grows = (rises.min(axis=0) > 2) | (rises.max(axis=0) < -2)
    spreads = np.array([quarter.std(axis=1) for quarter in quarters])
    by_chance = max(1.5, math.exp(7 / math.sqrt(steps.shape[1])))
    changes = (spreads.max(axis=0) > spreads.min(axis=0) * by_chance) & (not bootstrapped)
    # Stale or interpolated values leave a window almost no errors, and so a huge t-ratio.
    window = smallest_window(rows.shape[1], options)
    run = max(window // 4, _FEWEST_IN_A_LINE)
    bends = np.cumsum(np.abs(np.diff(steps, prepend=np.inf)) > _ROUNDING, axis=1)
    ago = peaks[:, None] - np.arange(steps.shape[1] - run)
    near = (ago >= 0) & (ago < 2 * window)
    straight = ((bends[:, run:] == bends[:, :-run]) & near).any(axis=1)
    own = steps - steps.mean(axis=1, keepdims=True)
    products = own[:, 1:] * own[:, :-1]
    persists = products.sum(axis=1) > 2 * np.sqrt(np.square(products).sum(axis=1))
    causes = [straight, grows, changes, persists & (options.lags == 0)]
    return np.select(causes, [_STRAIGHT, _GROWTH, _VOLATILITY, _AUTOCORRELATED], _NO_DOUBT)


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

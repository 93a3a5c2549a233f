"""Dating explosive episodes."""

import functools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fastur._core.panel import Panel
from fastur._engine import driver
from fastur._inference.spec import Spec
from fastur._results.result import Columns
from fastur.kernels.breaks.explosive import (
    ExplosiveOptions,
    explosive_job,
    fewest_rows,
    smallest_window,
)
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.lanes import WIDTH
from fastur.tables.grid import PROCEDURE_STREAM, SEED
from fastur.tables.lookup import Observed, evaluate
from fastur.tables.nulls import Null
from fastur.tables.shocks import spliced_normals
from fastur.tables.simulate import Run, null_outputs

# From these rows on, only the length over the window moves the distribution. SADF settles later.
AMPLE_WINDOW, AMPLE_FOR_SADF = 50, 600
_REPS, _MOST_STOPS = 4000, 200
_POINTS_IN_A_BLOCK = 2**18
_FEWEST_IN_A_LINE = 4
_ROUNDING = 1e-10  # as a share of the series' range


def options_of(null: Null, lags: int) -> ExplosiveOptions:
    return ExplosiveOptions(null.statistic == "gsadf", lags, int(null.variant[0]))


def critical_rise(spec: Spec, columns: Columns, nobs: Integers) -> Floats:
    """How far the 5% critical values lie above the table's. The dating follows them by as much."""
    found = Observed(spec.null, columns["stat"], nobs, columns["lags"], 0, spec.procedure)
    tabled = evaluate(found, spec.bandwidth, True)[1 + LEVELS.index(0.05)]
    rise: Floats = np.maximum(columns["critical_5pct"] - tabled, 0.0)
    return rise


def scaled_down(options: ExplosiveOptions, n: int, ample: int) -> tuple[ExplosiveOptions, int]:
    """Options and a length whose null distribution is the same, with a window of `ample` rows."""
    window = smallest_window(n, options)
    if window <= ample:
        return options, n
    scale = ample / window
    lags = min(round(options.lags * scale), ample - fewest_rows(0))
    rows = round((n - 1 - options.lags) * scale)
    return ExplosiveOptions(options.every_start, lags, ample), rows + 1 + lags


@functools.lru_cache(maxsize=32)
def _null_paths(options: ExplosiveOptions, windows: int) -> tuple[Floats, Floats]:
    """Some lengths, in windows, and at each the statistics of the windows that end there."""
    n = windows * options.window * 5 // 4 + options.lags + 1  # a stop lies beyond `windows`
    run = Run(explosive_job(options._replace(sparse=True), n), n, (1,))
    stops, parts = np.empty(0, np.int64), list[Floats]()
    for _, (output,) in null_outputs(
        [run], _REPS, SEED, (PROCEDURE_STREAM,), noise=spliced_normals
    ):
        by_rows = output.reals[1 + options.lags :]
        if not parts:
            stops = np.flatnonzero(np.isfinite(by_rows).any(axis=1))
            stops = stops[:: math.ceil(len(stops) / _MOST_STOPS)]
        parts.append(by_rows[stops])
    return stops / options.window, np.hstack(parts)


@functools.lru_cache(maxsize=256)
def _quantiles(options: ExplosiveOptions, windows: int, alpha: float) -> tuple[Floats, Floats]:
    """At the stops of `_null_paths`. Series of many lengths share them."""
    stops, drawn = _null_paths(options, windows)
    return stops, np.nanquantile(drawn, 1 - alpha, axis=1)


def critical_path(options: ExplosiveOptions, n: int, alpha: float) -> Floats:
    """For each point, the quantile of the statistic there, in random walks of white noise."""
    window = smallest_window(n, options)
    small, _ = scaled_down(options._replace(window=window), n, AMPLE_WINDOW)
    sizes = (np.arange(n) - options.lags) / window
    return np.interp(sizes, *_quantiles(small, 2 ** math.ceil(math.log2(sizes[-1] + 1)), alpha))


def paths(
    panel: Panel, rows: Integers, options: ExplosiveOptions, threads: int | None
) -> Iterator[tuple[Integers, Floats]]:
    """Some of these series, of one length, and for each the statistic at each point."""
    for n in np.unique(panel.lengths[rows]).tolist():
        own, size = rows[panel.lengths[rows] == n], max(_POINTS_IN_A_BLOCK // n, 2 * WIDTH)
        for start in range(0, len(own), size):
            part = own[start : start + size]
            output = driver.run_as_it_is(explosive_job(options, n), panel.subset(part), threads)
            yield part, output.reals[1:].T


def episodes(path: Floats, critical: Floats) -> list[tuple[int, int]]:
    """Spells above the critical values that last log n points. A shorter dip does not end one.

    The spell with the greatest statistic counts however short it is, since it made the test reject.
    """
    edges = np.flatnonzero(np.diff(path > critical, prepend=False, append=False)).tolist()
    least, found = math.log(len(path)), list[tuple[int, int]]()
    peak = path.argmax()
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        if end - start >= int(least) or start <= peak < end:
            joins = bool(found) and start - found[-1][1] < int(least)
            found.append((found.pop()[0] if joins else start, end))
    return found


def direction(values: Floats, peak: int, options: ExplosiveOptions) -> str:
    """Which way the series ran from its recent level, up to an episode's greatest statistic.

    An episode's ends do not tell: it is dated late, and may take in a part of the reversal.
    """
    recent = values[max(peak - smallest_window(len(values), options), 0) : peak]
    return "up" if values[peak] > recent.mean() else "down"


def follows_a_line(rows: Floats, peaks: Integers, options: ExplosiveOptions) -> NDArray[np.bool_]:
    """Whether each one's peak, the point of its greatest statistic, comes after a straight stretch.

    Stale or interpolated values leave a window almost no errors, and so a huge t-ratio.
    """
    steps = np.diff(rows / np.ptp(rows, axis=1, keepdims=True))
    window = smallest_window(rows.shape[1], options)
    run = max(window // 4, _FEWEST_IN_A_LINE)
    bends = np.cumsum(np.abs(np.diff(steps, prepend=np.inf)) > _ROUNDING, axis=1)
    ago = peaks[:, None] - np.arange(steps.shape[1] - run)
    near = (ago >= 0) & (ago < 2 * window)
    straight: NDArray[np.bool_] = ((bends[:, run:] == bends[:, :-run]) & near).any(axis=1)
    return straight

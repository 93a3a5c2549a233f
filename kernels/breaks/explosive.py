"""Phillips, Shi and Yu (2015): the greatest Dickey-Fuller t-ratio over all windows.

Each window's sums are those of the last one and a row more. Levels are measured from the end that
stays, so a window keeps its digits however far the series has moved elsewhere.
"""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.breaks.elimination import LEVEL, RESPONSE, without_lags
from fastur.kernels.numerics.autoregression import design_cells
from fastur.kernels.numerics.series import Series, first_difference, is_rounding_noise
from fastur.kernels.numerics.sums import fill, square, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, absolute, fma, maximum, sqrt, where
from fastur.kernels.runtime.records import Count, Results, real_results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK, TOO_LONG
from fastur.kernels.unitroot.dickey_fuller import adf_design, changes_of, fit_lags, noise_squares

LONGEST = 50_000
USUAL_WINDOW = 0
# Leaving this share in each sum of squares, and starting it above 0, gives a t-ratio near 0 to a
# window in which prices are stale or interpolated, where it would be rounding error alone.
_RIDGE = 1e-12
_EXACT = 1e9  # a squared t-ratio that only this keeps finite


class ExplosiveOptions(NamedTuple):
    every_start: bool  # if not, all windows start at the first point
    lags: int
    window: int  # the fewest rows of a regression
    sparse: bool = False  # if so, windows end at ever fewer points, and the rest get -inf


class ExplosiveResults(Results):
    """Further sets, if asked for, have the greatest t-ratio of windows that end at each point."""

    tau: Real
    lags: Count


@inline
def fewest_rows(lags: int) -> int:
    return lags + 5


@inline
def smallest_window(n: int, options: ExplosiveOptions) -> int:
    """Python can call this too."""
    usual = max(int(0.01 * n + 1.8 * math.sqrt(n) + 1e-9), fewest_rows(options.lags))
    return options.window if options.window != USUAL_WINDOW else usual


@inline
def _signed_square(xx: Real, xd: Real, dd: Real, freedom: float) -> Real:
    """t |t|, from the level's squares, its product with the changes, and their squares."""
    return xd * absolute(xd) * freedom / absolute(fma(-xd, xd, xx * dd))


@inline
def _plain_windows(
    y: Span, squares: Span, first: int, way: int, window: int, floor: Real, plan: Span, each: Span
) -> Real:
    """The best of the windows that grow from row `first`, forwards or backwards by `way`.

    The sums of Δy and of y Δy follow from the window's ends and the `squares` of Δy. The sums of
    products are all doubled, which saves multiplications and leaves the t-ratio as it is.
    """
    sx, sxx, sdd = y.zero, floor, y.zero
    best, origin = y.zero - math.inf, y[first + (way < 0)]
    for rows in range(1, (first + 1 if way < 0 else len(squares)) + 1):
        t = first + way * (rows - 1)
        x = y[t] - origin
        sx, sxx, sdd = sx + x, sxx + x * x, sdd + squares[t]
        if rows >= window:
            sd, share = -x if way < 0 else y[t + 1] - origin, plan[2 * rows]
            level, ends = sx * share, x * x if way < 0 else sd * sd
            xd = fma(-level, sd, (ends if way > 0 else -ends) - sdd)
            xx, dd = fma(-level, sx, sxx + sxx), fma(ends, -share, sdd + (sdd + floor))
            ratio = _signed_square(xx, xd, dd, plan[2 * rows + 1])
            best = maximum(ratio, best)
            if way > 0:
                each[t] = ratio
    return best


@jit
def _windows_with_lags(
    y: Span, d: Span, first: int, way: int, window: int, lags: int, floor: Real, work: Span
) -> Real:
    """The same. `each` is the start of `work`."""
    size = lags + 2
    row, sums, raw = work[len(y) :], work[len(y) + size :], work[len(y) + 2 * size :]
    products, best = raw[size * size :], y.zero - math.inf
    fill(sums[: size * (size + 1)], 0.0)
    for i in range(size):
        raw[i * size + i] = floor
    for rows in range(1, (first + 1 if way < 0 else len(d)) - lags + 1):
        t = first + way * (rows - 1)
        row[RESPONSE], row[LEVEL] = d[t], y[t] - y[first]
        for lag in range(1, lags + 1):
            row[LEVEL + lag] = d[t - lag]
        share = -1.0 / rows
        for i in range(size):
            sums[i] += row[i]
            value, mean = row[i], sums[i] * share
            for j in range(i + 1):
                cell = raw[i * size + j] = fma(value, row[j], raw[i * size + j])
                products[i * size + j] = fma(mean, sums[j], cell)
            products[i * size + i] = fma(cell, _RIDGE, products[i * size + i])
        if rows >= window:
            xx, xd, dd = without_lags(products, size, y.zero + lags, y.zero)
            ratio = _signed_square(xx, xd, dd, rows - 2.0 - lags)
            best = maximum(ratio, best)
            if way > 0:
                work[t] = ratio
    return best


@inline
def _signed_root(value: Real) -> Real:
    return where(value < 0.0, -1.0, 1.0) * sqrt(absolute(value))


@jit
def explosive_kernel(
    series: Series, options: ExplosiveOptions, out: ExplosiveResults, memory: Memory
) -> Real:
    y, n, lags, plan = series.y, len(series.y), options.lags, memory.plan
    if options.every_start and not options.sparse and n > LONGEST:
        return y.zero + TOO_LONG
    window, d, each = smallest_window(n, options), changes_of(y, memory.work), memory.work[n:]
    floor, earliest = window * square(4.0 * series.noise), lags + window - 1
    for rows in range(1, n):
        plan[2 * rows], plan[2 * rows + 1] = 2 * (1 - _RIDGE) / rows, rows - 2.0
        d[rows - 1] = d[rows - 1] if lags else square(d[rows - 1])
    if options.every_start:
        due = earliest
        for last in range(earliest, n - 1):
            if last < due:
                each[last] = -math.inf
                continue
            due += 1 + (last - earliest) // 4 if options.sparse else 1
            if lags:
                each[last] = _windows_with_lags(y, d, last, -1, window, lags, floor, each)
            else:
                each[last] = _plain_windows(y, d, last, -1, window, floor, plan, each)
    elif lags:
        _windows_with_lags(y, d, lags, 1, window, lags, floor, each)
    else:
        _plain_windows(y, d, 0, 1, window, floor, plan, each)
    best, path = y.zero - math.inf, real_results(out)[1:]
    for last in range(earliest, n - 1):
        best = maximum(each[last], best)
    for t in range(len(path)):  # row t explains point t + 1
        path[t] = _signed_root(each[t - 1]) if t > earliest else y.zero - math.inf
    out.tau, out.lags, out.nobs = _signed_root(best), lags, n - 1 - lags
    exact = absolute(best) > _EXACT
    if lags:
        whole = adf_design(series, 1, lags, memory.work)
        exact |= fit_lags(whole, y.zero + lags, noise_squares(series)).status == EXACT_FIT
    first_difference(series)
    straight = is_rounding_noise(sum_of_squares(y[: n - 1]), 16.0 * n, series)
    return where(straight | exact, EXACT_FIT, OK)


def _work(n: int, options: ExplosiveOptions) -> int:
    return 2 * n + design_cells(1, options.lags)  # the windows' own sums take less


_KERNEL = Kernel(
    explosive_kernel, ExplosiveOptions, ExplosiveResults, _work, lambda n, options: 2 * n
)


def explosive_job(options: ExplosiveOptions, path: int = 0) -> Job:
    """`path` is the series' length, to get a statistic for each point."""
    lags = options.lags
    shortest = max(options.window or fewest_rows(lags) + 6, 9) + lags + 1
    cost = 1 + (lags + 3) ** 3 // 16 * (lags > 0)
    if not options.every_start:
        return Job(_KERNEL, options, shortest, 1 + path, cost=2 * cost)
    if options.sparse:
        return Job(_KERNEL, options, shortest, 1 + path, cost=8 * cost)
    return Job(_KERNEL, options, shortest, 1 + path, cost_of_length=cost / 3, longest=LONGEST)

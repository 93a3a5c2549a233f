"""Lee and Strazicich (2003, 2013): the least LM t-ratio over the dates of one or two breaks."""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.breaks.broken_line import (
    Tables,
    cross_products,
    laid_out,
    plain_products,
    regimes_of,
    sums_of_s,
    tabulated,
)
from fastur.kernels.breaks.by_date import BY_DATE, USUAL_MAX_LAGS
from fastur.kernels.breaks.elimination import without_all_lags, without_lags
from fastur.kernels.numerics.autoregression import design_cells
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS, choose_lags
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import Pair, shifted, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Mask,
    Real,
    absolute,
    any_lane,
    fma,
    sqrt,
    where,
)
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK, SINGULAR, TOO_LONG
from fastur.kernels.unitroot.dickey_fuller import adf_design, noise_squares

LONGEST = 20_000  # for two breaks
_SHORTEST = 16
_POINTS_FOR_A_LAG = 3
_LOST = 1e-12  # what is left of a sum of squares below this share of it may be rounding error
_VECTORS = 14  # beside the matrix, each with a cell for each column
_SIGNIFICANT = 1.645  # the t-ratio of a last lag that the papers keep


class LeeStrazicichOptions(NamedTuple):
    breaks: int
    slope: bool  # whether it breaks, as well as the level
    lags: int
    max_lags: int
    trim: float


class LeeStrazicichResults(Results):
    tau: Real
    lags: Count
    first: Count  # the first point after a break
    second: Count


@inline
def _first_dates(last: int, options: LeeStrazicichOptions) -> tuple[int, int]:
    """The ends of their range."""
    trimmed = max(round(options.trim * (last + 1)), 2)
    return trimmed, last - trimmed + 1


@inline
def _second_dates(one: int, last: int, options: LeeStrazicichOptions) -> tuple[int, int]:
    if options.breaks == 1:
        return last, last + 1
    return one + 2 + options.slope, _first_dates(last, options)[1]


@inline
def _floors(tables: Tables, noise: Real) -> Pair:
    """For the squares of a change and of the level, below which they may be rounding error."""
    return fma(tables.lagged[0], _LOST, noise), fma(tables.sums[3 * tables.last + 5], _LOST, noise)


@inline
def _judged(ss: Real, se: Real, ee: Real, floors: Pair) -> tuple[Real, Mask, Mask]:
    """The t-ratio's signed square for one degree of freedom; if it is usable; and if exact."""
    least, least_level = floors
    left = fma(ss, ee, -square(se))
    usable = ss > least_level
    return se * absolute(se) / left, usable, (ee <= least) | (usable & (left <= least * ss))


@inline
def _freedom(last: int, lags: Real, options: LeeStrazicichOptions) -> Real:
    return last - 2.0 * lags - (2 + options.breaks * (1 + options.slope))


@jit
def _search_dates(
    tables: Tables,
    lags: Real,
    options: LeeStrazicichOptions,
    noise: Real,
    out: LeeStrazicichResults,
) -> Real:
    last, zero = tables.last, tables.y.zero
    floors = _floors(tables, noise)
    best, first, second, exact = zero + math.inf, zero, zero, zero > 0.0
    earliest, beyond = _first_dates(last, options)
    for one in range(earliest, beyond):
        start, stop = _second_dates(one, last, options)
        for two in range(start, stop):
            regimes = regimes_of(tables, one, two, options.slope)
            sums, squares = sums_of_s(tables, regimes)
            ss, se, ee = plain_products(tables, regimes, sums, squares, options.slope)
            if tables.pad > 2:
                products = cross_products(tables, regimes, sums, squares, lags, options.slope)
                own, has = without_lags(products, tables.pad, lags, floors[0]), lags > 0.0
                ss, se, ee = where(has, own[0], ss), where(has, own[1], se), where(has, own[2], ee)
            ratio, usable, fits = _judged(ss, se, ee, floors)
            exact |= (lags < one) & fits
            lower = (lags < one) & usable & (ratio < best)
            best = where(lower, ratio, best)
            first, second = where(lower, one + 1, first), where(lower, two + 1, second)
    freedom = _freedom(last, lags, options)
    out.tau = where(best < 0.0, -1.0, 1.0) * sqrt(absolute(best) * freedom)
    out.first, out.second, out.lags, out.nobs = first, second, lags, last - lags
    return where(exact, EXACT_FIT, where(best < math.inf, OK, SINGULAR))


@inline
def longest_lag(n: int, options: LeeStrazicichOptions) -> int:
    """The fixed lag order, or the top of the search."""
    if options.lags >= 0:
        return options.lags
    top = USUAL_MAX_LAGS if options.max_lags == DEFAULT_MAX_LAGS else options.max_lags
    return min(top, (n - _SHORTEST) // _POINTS_FOR_A_LAG)


@jit
def lee_strazicich_kernel(
    series: Series, options: LeeStrazicichOptions, out: LeeStrazicichResults, memory: Memory
) -> Real:
    """Lags are chosen once, without a break."""
    n, noise = len(series.y), noise_squares(series)
    if options.breaks == 2 and n > LONGEST:
        return series.y.zero + TOO_LONG
    design = adf_design(series, 2, longest_lag(n, options), memory.work)
    lags = choose_lags(design, options.lags, noise, False)
    return _search_dates(tabulated(series.y, lags, memory.work), lags, options, noise, out)


def _work(n: int, options: LeeStrazicichOptions) -> int:
    top = longest_lag(n, options)
    return 5 * n + 3 + (top + 2) * _VECTORS + design_cells(2, top)


@inline
def _cells_for_an_order(n: int, top: int) -> int:
    return 5 * n + 3 + (top + 2) * (_VECTORS + top + 2)


@inline
def _at_dates(
    n: int, one: int, two: int, options: LeeStrazicichOptions, floors: Pair, work: Span
) -> tuple[Real, Real, Mask]:
    """The t-ratio's signed square, the lags that it has, and whether the fit is exact."""
    top, zero = longest_lag(n, options), work.zero
    regimes = regimes_of(laid_out(n, 0, work), one, two, options.slope)
    found, exact = zero + math.inf, zero > 0.0
    order = zero - 1.0  # until a lane has one
    for lags in range(min(top, one - 1), -1, -1):
        tables = laid_out(n, lags, work[lags * _cells_for_an_order(n, top) :])
        sums, squares = sums_of_s(tables, regimes)
        freedom, chosen = _freedom(n - 1, zero + lags, options), order < 0.0
        if lags:
            products = cross_products(tables, regimes, sums, squares, zero + lags, options.slope)
            ss, se, ee, without_last = without_all_lags(products, tables.pad, floors[0])
            rss = ee - se * se / ss
            chosen &= (without_last - rss) * freedom > _SIGNIFICANT**2 * rss
        else:
            ss, se, ee = plain_products(tables, regimes, sums, squares, options.slope)
        ratio, usable, fits = _judged(ss, se, ee, floors)
        exact |= (order < 0.0) & fits
        found = where(chosen & usable, ratio * freedom, found)
        order = where(chosen & usable, lags, order)
        if not any_lane(order < 0.0):
            break
    return found, order, exact


@jit
def by_date_kernel(
    series: Series, options: LeeStrazicichOptions, out: LeeStrazicichResults, memory: Memory
) -> Real:
    """Each date, or pair of dates, has lags of its own, as in the papers."""
    n, zero, work = len(series.y), series.y.zero, memory.work
    if options.breaks == 2 and n > LONGEST:
        return zero + TOO_LONG
    top = longest_lag(n, options)
    size = _cells_for_an_order(n, top)
    for lags in range(top + 1):  # each takes the series' place for its changes, so it gets a copy
        copy = shifted(series.y, 0.0, work[(top + 1) * size :])
        tabulated(copy, zero + lags, work[lags * size :])
    floors = _floors(laid_out(n, 0, work), noise_squares(series))
    best, exact = zero + math.inf, zero > 0.0
    first = second = order = zero
    earliest, beyond = _first_dates(n - 1, options)
    for one in range(earliest, beyond):
        start, stop = _second_dates(one, n - 1, options)
        for two in range(start, stop):
            found, chosen, fits = _at_dates(n, one, two, options, floors, work)
            exact |= fits
            lower = found < best
            best = where(lower, found, best)
            first = where(lower, one + 1, first)
            second = where(lower, two + 1, second)
            order = where(lower, chosen, order)
    out.tau = where(best < 0.0, -1.0, 1.0) * sqrt(absolute(best))
    out.first, out.second = first, second
    out.lags = order
    out.nobs = (n - 1) - order
    return where(exact, EXACT_FIT, where(best < math.inf, OK, SINGULAR))


def _work_by_date(n: int, options: LeeStrazicichOptions) -> int:
    top = longest_lag(n, options)
    return (top + 1) * _cells_for_an_order(n, top) + n


_KERNEL = Kernel(lee_strazicich_kernel, LeeStrazicichOptions, LeeStrazicichResults, _work)
_BY_DATE_KERNEL = Kernel(by_date_kernel, LeeStrazicichOptions, LeeStrazicichResults, _work_by_date)


def lee_strazicich_job(options: LeeStrazicichOptions) -> Job:
    shortest = _SHORTEST + _POINTS_FOR_A_LAG * max(options.lags, 0)
    top = longest_lag(LONGEST, options)
    kernel, orders = (
        (_BY_DATE_KERNEL, range(top + 1)) if options.lags == BY_DATE else (_KERNEL, [top])
    )
    cost = sum(6 + (lags + 2) ** 2 // 2 + (lags + 2) ** 3 // 50 for lags in orders)
    if options.breaks == 1:
        return Job(kernel, options, shortest, cost=cost)
    return Job(kernel, options, shortest, cost_of_length=cost / 3, longest=LONGEST)

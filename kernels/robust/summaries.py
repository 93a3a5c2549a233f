"""A few numbers that say how a series' noise departs from Gaussian white noise.

All come from one pass over the steps. They do not depend on the series' level or scale. Roots stand
where logarithms would be natural, since `log` takes the lanes one at a time.
"""

from typing import NamedTuple

from fastur.kernels.numerics.polynomial import detrend, gram_basis
from fastur.kernels.numerics.prepare import subtract_seasonal_means
from fastur.kernels.numerics.series import Series, centred
from fastur.kernels.numerics.sums import add_square, partial_sums, shifted, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, absolute, fma, maximum, minimum, sqrt
from fastur.kernels.runtime.span import Span, prefetch

SUMMARIES = 11
# The steps' autocorrelations at two lags; one that depends on the test, which is the levels'
# persistence, the drift or the lags; five weights that say when the variance came; and three
# measures of large shocks.
FIRST_LAG, SECOND_LAG, OF_THE_TEST, _PROFILE = range(4)
_KURTOSIS, _MEAN_SIZE, _CLUSTERING = range(_PROFILE + 5, SUMMARIES)

FETCHED_IN_A_SUMMARY = 5  # series of `Series.ahead`, while the pass waits on its sums

_MOST_PULL = 0.15
_TAMED_TO = 1.6  # mean absolute steps
_FLOOR = 1e-60  # keeps the summaries of a straight line finite


class Noise(NamedTuple):
    """What a null hypothesis says of a series, and so where its noise is found."""

    terms: int  # of a polynomial trend
    period: int  # of seasonal unit roots or seasonal means; or 0
    has_root: bool  # at frequency zero, besides those of a seasonal difference
    has_seasonal_roots: bool
    may_correlate: bool = True  # if not, autocorrelation is what the test looks for
    may_drift: bool = False  # and the statistic depends on the drift
    is_tamed: bool = False  # the correction is for the statistic of the series with `_tamed` steps
    of_residuals: bool = False  # which the test's kernel leaves in place of the series
    lags_at: int = 0  # the place among the counts of the lags that a search chose, if any


class _Sums(NamedTuple):
    """Over the steps less their mean."""

    squares: Real
    first_lag: Real
    second_lag: Real
    fourth_powers: Real
    neighbouring_squares: Real
    sizes: Real
    levels: Real  # their squares


@inline
def _fourth_root(value: Real) -> Real:
    return sqrt(sqrt(maximum(value, 0.0)))


@inline
def _store_profile(
    squares: Real, once: Real, twice: Real, thrice: Real, four_times: Real, rows: int, out: Span
) -> None:
    """The mean of each uᵏ (1 - u)⁴⁻ᵏ, where u is time from 1 down to 0, weighted by squared steps.

    Summing the squares over and over gives the means of the powers of u.
    """
    share = 1.0 / squares
    out[0] = 1.0
    out[1] = once * (share / (rows + 1.0))
    out[2] = twice * (share * (2.0 / ((rows + 1.0) * (rows + 2.0))))
    third = 6.0 / ((rows + 1.0) * (rows + 2.0) * (rows + 3.0))
    out[3] = thrice * (share * third)
    out[4] = four_times * (share * (third * 4.0 / (rows + 4.0)))
    for done in range(4):
        for k in range(4 - done):
            out[k] -= out[k + 1]
    for k in range(5):
        out[k] = _fourth_root(out[k])


@inline
def _sums(y: Span, mean: Real, profile: Span, ahead: Span) -> _Sums:
    first_lag = second_lag = neighbouring = sizes = y.zero
    once = twice = thrice = four_times = y.zero
    previous = earlier = previous_square = y.zero
    squares, fourth_powers = y.zero + _FLOOR, y.zero + _FLOOR * _FLOOR
    now = y[0]
    levels = add_square(now, squares)
    for t in range(1, len(y)):
        prefetch(ahead, FETCHED_IN_A_SUMMARY * t)
        before, now = now, y[t]
        step = (now - before) - mean
        own_square = step * step
        first_lag = fma(step, previous, first_lag)
        second_lag = fma(step, earlier, second_lag)
        fourth_powers = add_square(own_square, fourth_powers)
        neighbouring = fma(own_square, previous_square, neighbouring)
        levels = add_square(now, levels)
        sizes += absolute(step)
        squares += own_square
        once += squares
        twice += once
        thrice += twice
        four_times += thrice
        earlier, previous, previous_square = previous, step, own_square
    _store_profile(squares, once, twice, thrice, four_times, len(y) - 1, profile)
    return _Sums(squares, first_lag, second_lag, fourth_powers, neighbouring, sizes, levels)


@jit
def summarise(y: Span, noise: Noise, out: Span, ahead: Span) -> Real:
    """Of a series with a mean of zero. Gives the mean distance of its steps from their mean."""
    rows = len(y) - 1
    mean = (y[rows] - y[0]) / rows
    sums = _sums(y, mean, out[_PROFILE:], ahead)
    share, roughness = 1.0 / sums.squares, sums.squares / sums.levels
    out[FIRST_LAG], out[SECOND_LAG] = sums.first_lag * share, sums.second_lag * share
    out[OF_THE_TEST] = _fourth_root(roughness)
    if noise.has_root or noise.has_seasonal_roots:
        # A pull to the mean makes the steps of a stationary series autocorrelated too. Taking that
        # out of the second lag keeps power. The first lag needs it, to tell an MA(1) by.
        pull = minimum(0.5 * roughness, _MOST_PULL)
        out[SECOND_LAG] += 0.5 * pull * (1.0 - pull)
        t_ratio = absolute(mean) * rows * sqrt(share)
        out[OF_THE_TEST] = t_ratio / (t_ratio + 4.0) if noise.may_drift else y.zero
    if not noise.may_correlate:
        out[FIRST_LAG] = out[SECOND_LAG] = out[OF_THE_TEST] = 0.0
    out[_KURTOSIS] = _fourth_root(square(sums.squares) / (sums.fourth_powers * rows))
    out[_MEAN_SIZE] = sums.sizes * sqrt(share / rows)
    out[_CLUSTERING] = sqrt(sums.neighbouring_squares / sums.fourth_powers)
    return sums.sizes / rows


@inline
def summary_of_lags(lags: Real) -> Real:
    """Enough lags take up the autocorrelation, which then needs no correction."""
    return square(lags) / (square(lags) + 6.0)


@jit
def _tamed(series: Series, size: Real) -> Span:
    """In place: the walk whose steps lie no further than a bound from their mean."""
    y, rows = series.y, len(series.y) - 1
    mean, bound, now = (y[rows] - y[0]) / rows, _TAMED_TO * size, y[0]
    for t in range(rows):
        before, now = now, y[t + 1]
        y[t + 1] = y[t] + minimum(maximum(now - before, mean - bound), mean + bound)
    return centred(y, series).y


@jit
def _without_trend_or_season(series: Series, noise: Noise, work: Span) -> Span:
    """Under the null it has one unit root at most, and none at a seasonal frequency."""
    n, period = len(series.y), noise.period
    if noise.terms > 1:
        y = detrend(series, n, gram_basis(n, noise.terms), work)[0]
    else:
        y = shifted(series.y, 0.0, work)
    if noise.has_seasonal_roots:
        for t in range(n - period):
            y[t] = y[t + period] - y[t]
        y = centred(y[: n - period], series).y
        if not noise.has_root:
            y = centred(partial_sums(y, y), series).y
    elif period:
        subtract_seasonal_means(y, period)
    return y


@inline
def needs_work(noise: Noise) -> bool:
    """Whether it takes as many cells as the series has points. Python can call this too."""
    return noise.terms > 1 or noise.period > 0


@jit
def summarise_series(series: Series, noise: Noise, out: Span, work: Span) -> None:
    y = _without_trend_or_season(series, noise, work) if needs_work(noise) else series.y
    size = summarise(y, noise, out, series.ahead)
    if noise.is_tamed:
        first_lag, second_lag = out[FIRST_LAG], out[SECOND_LAG]
        summarise(_tamed(series, size), noise, out, series.ahead)
        # Without its crash, a bubble's rise would pass for autocorrelation. So the large steps
        # count here, except to make it negative, as the two sides of a spike would.
        out[FIRST_LAG] = maximum(first_lag, minimum(out[FIRST_LAG], 0.0))
        out[SECOND_LAG] = second_lag

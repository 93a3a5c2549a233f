"""An interval for the date of a break: the dates that a likelihood-ratio test does not reject.

That is Eo and Morley's (2015) method. Bai's (1997) interval, which is symmetric about the estimate,
is too short unless the break is large.
"""

import math

from fastur.kernels.breaks.partition import gains_of_a_break
from fastur.kernels.numerics.sums import Pair, dot, square, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, maximum, minimum, where
from fastur.kernels.runtime.span import Span

_MOST_PERSISTENCE = 0.97
_FEWEST_FOR_A_VARIANCE = 15


@inline
def long_run_factor(residuals: Span, count: int, terms: int) -> Real:
    """The long-run variance over the residuals' own, for an AR(1), and at least 1.

    Each fitted coefficient and date takes some of both the variance and the autocorrelation.
    """
    n, fitted = len(residuals), (count + 1) * terms + count
    rho = dot(residuals[1:], residuals) / maximum(sum_of_squares(residuals), 1e-300)
    rho += fma(rho, fitted + 2, float(fitted)) / n
    rho = minimum(maximum(rho, 0.0), _MOST_PERSISTENCE)
    return (1.0 + rho) / (1.0 - rho) * (n / max(n - fitted, 1))


@inline
def _mean_square(residuals: Span, start: Real, stop: Real) -> Real:
    squares = residuals.zero
    for t in range(len(residuals)):
        squares += where((start <= t) & (stop > t), square(residuals[t]), 0.0)
    return squares / (stop - start)


@jit
def interval_of_date(
    y: Span,
    residuals: Span,
    dates: tuple[Real, Real, Real],
    terms: int,
    reach: int,
    factor: Real,
    alpha: float,
    gains: Span,
) -> Pair:
    """For the middle one of `dates`, with the others held. Both ends are included.

    The variance is the greatest of those of the two regimes, and of their parts within `reach`.
    """
    start, date, stop = dates
    reach = max(reach, _FEWEST_FOR_A_VARIANCE)
    before = _mean_square(residuals, maximum(date - reach, start), date)
    after = _mean_square(residuals, date, minimum(date + reach, stop))
    variance = maximum(maximum(before, after), _mean_square(residuals, start, stop))
    # In the limit, the ratio is below x with the probability (1 - exp(-x/2))².
    critical = -2 * math.log(alpha / (1 + math.sqrt(1 - alpha)))

    gains_of_a_break(y, start, stop, terms + 1, terms, gains)
    least = y.zero
    for t in range(len(y)):
        least = where(date == t, gains[t] - critical * factor * variance, least)
    earliest = latest = date
    for t in range(len(y)):
        earliest = where(gains[t] > least, minimum(earliest, float(t)), earliest)
        latest = where(gains[t] > least, maximum(latest, float(t)), latest)
    return earliest, latest

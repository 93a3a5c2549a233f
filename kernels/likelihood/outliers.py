"""Find values that leap away from their neighbours and come back, and put them in line."""

from fastur.kernels.likelihood.settings import CONSTANTS
from fastur.kernels.numerics.sums import square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, absolute, any_lane, maximum, minimum, where
from fastur.kernels.runtime.span import Span

NEARBY = CONSTANTS.nearby
ROUNDS = 3  # a large outlier hides a smaller one


@inline
def _median_of_three(a: Real, b: Real, c: Real) -> Real:
    return maximum(minimum(a, b), minimum(maximum(a, b), c))


@inline
def _median_of_five(a: Real, b: Real, c: Real, d: Real, e: Real) -> Real:
    low, high = maximum(minimum(a, b), minimum(c, d)), minimum(maximum(a, b), maximum(c, d))
    return _median_of_three(low, high, e)


@jit
def moving_share(y: Span, noise: Real) -> Real:
    """The share of the steps that are not zero."""
    moves = y.zero
    for t in range(1, len(y)):
        moves += where(absolute(y[t] - y[t - 1]) > noise, 1.0, 0.0)
    return moves / (len(y) - 1)


@jit
def _usual_slope(y: Span) -> Real:
    """The median over three stretches that share no point, so that one outlier cannot move it."""
    k = len(y) // 3 - 1
    return _median_of_three(y[k] - y[0], y[2 * k + 1] - y[k + 1], y[3 * k + 2] - y[2 * k + 2]) / k


@inline
def _exceeds_steps(size: Real, sums: Span, t: int, reach: int) -> Mask:
    """The mean square of those within `reach` of t, but for the four of an outlier or a pair."""
    last = len(sums) - 1
    low, high = max(t - reach, 0), min(t + reach, last)
    before, after = max(t - 2, 0), min(t + 2, last)
    outer = (sums[before] - sums[low]) + (sums[high] - sums[after])
    return size * (before - low + high - after) > outer


@jit
def replace_outliers(y: Span, noise: Real, threshold: float, work: Span) -> Real:
    """By the median of the five nearest values, in place. Gives their number. Needs 2n cells."""
    n, count = len(y), y.zero
    x, sums = work[:n], work[n:][:n]
    moving = moving_share(y, noise)  # among zeros, a sale is measured against the other sales
    for _ in range(ROUNDS):
        slope, running, found = _usual_slope(y), y.zero, y.zero
        line, before = y.zero, y[0]
        for t in range(n):
            now = x[t] = y[t] - line
            running += square(now - before)
            sums[t], before = running, now
            line += slope
        for t in range(n):
            near = x[min(max(t - 2, 0), n - 5) :]
            leap = x[t] - _median_of_five(near[0], near[1], near[2], near[3], near[4])
            # An end has neighbours on one side only, which a smooth series also moves away from.
            size = square(leap * (1 / threshold)) * (1.0 if 2 <= t < n - 2 else 0.25)
            far = _exceeds_steps(size * moving, sums, t, n) & (size > square(noise))
            if any_lane(far):
                far &= _exceeds_steps(size, sums, t, NEARBY)
                for i in range(5):  # the start of a shock that fades does not come back
                    far &= (x[t] - near[i]) * leap < 2.0 * square(leap)
                y[t] -= where(far, leap, 0.0)
                found += where(far, 1.0, 0.0)
        count += found
        if not any_lane(found > 0.0):
            break
    return count

"""The slope of a trend, whatever the persistence of the noise around it.

For one noise, generalised least squares gives the slope a t distribution. Here those of many noises
are mixed, each by its restricted likelihood and a prior: (1 - ρL)(1 - φL) u = ε or
(1 - ρL) u = (1 - θL) ε, with ρ up to 1. The mixture's tails are the p-value and the interval.
Averaged over the prior they are exact at every level and length, so a unit root, which has most of
the prior, cannot be rejected much too often.

The robust mixture has one more noise, a walk hidden under white noise, and widens each t
distribution by White's (1980) rule where the series is more volatile towards its ends.
"""

import functools
import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.breaks.mixture import CELLS, Mixture, interval, normal_score, tail
from fastur.kernels.breaks.noises import (
    HIDDEN_THETA,
    IN_LEVELS,
    MEAN,
    MOST_ROOTS,
    OWN,
    PRECISION,
    RECORD,
    SHARE,
    VARIANCE,
    WEIGHT,
    most_theta,
    plan_autoregressions,
    plan_moving_averages,
    prior_of_hidden_walk,
    roots,
)
from fastur.kernels.breaks.removal import remove_season, without_line
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import dot, square, sum_of_squared_steps, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, any_lane, fma, maximum, minimum, sqrt, where
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK
from fastur.kernels.unitroot.dickey_fuller import changes_of, noise_squares

_FADED = math.log(1e-17)
_LEAST_EXCESS = -0.5  # so that one shock in the middle cannot make the ends seem free of noise
_HOPELESS = 1e-12  # a likelihood, as a share of the greatest


class SlopeOptions(NamedTuple):
    alpha: float
    robust: bool
    period: int  # of a seasonal pattern; or 0
    wave: float  # the length of a cycle that may have one; or 0
    excess: float = 0.0  # in a line's variance, as a share, because some values were drawn


class SlopeResults(Results):
    slope: Real
    low: Real
    high: Real
    score: Real
    pvalue: Real
    finite_pvalue: Real
    harmonics: Count


@inline
def _add(cy: Real, ty: Real, yy: Real, record: Span, cells: Span) -> None:
    """From the whitened series' products with the constant, time and itself.

    The cells get the slope, the squared errors, the slope's precision, and the rest of the weight.
    """
    moment = fma(cy, -record[SHARE], ty)
    slope = moment * record[VARIANCE]
    cells[0], cells[1] = slope, fma(-slope, moment, fma(square(cy), -record[MEAN], yy))
    cells[2], cells[3] = record[PRECISION], record[WEIGHT]


@jit
def _autoregressions(y: Span, d: Span, yy: Real, records: Span, cells: Span) -> None:
    """The sums are of the bend Δ²y, the step Δy and the level y, with 1, t and each other.

    Taken by parts, with Σ y = Σ t y = 0, all but their squares come from the series' ends.
    """
    n, y0, y1 = len(y), y[0], y[1]
    late, last, step = y[n - 2], y[n - 1], d[n - 2]
    b1, s1, l1 = step - d[0], late - y[0], -(y[0] + last)
    bt, st, lt = fma(step, n - 3, y[1] - late), fma(late, n - 2, -l1), fma(last, 2 - n, y[0])
    bb, ss = sum_of_squared_steps(d), sum_of_squares(d[: n - 2])
    ll, sl = yy - square(y[0]) - square(last), ss + square(late) - square(y[0])
    bs, bl = square(step) - square(d[0]) - bb, 2.0 * (step * late - d[0] * y[0] - ss)
    for i in range(len(records) // RECORD):
        record = records[RECORD * i :]
        own = record[OWN:]
        a, b, first, w0, w1 = own[0], own[1], own[2], own[3], own[4]
        second, early = fma(y0, -first, y1), y0 * w0
        total, moment = fma(l1, a, fma(s1, b, b1)), fma(lt, a, fma(st, b, bt))
        squares = fma(fma(ll, a, fma(sl, b, bl)), a, fma(fma(ss, b, bs), b, bb))
        cy = fma(second, own[5], fma(total, a, early))
        ty = fma(total, own[6], fma(moment, a, second * w1))
        _add(cy, ty, fma(early, y0, fma(second * w1, second, squares)), record, cells[CELLS * i :])


@jit
def _filtered(y: Span, d: Span, p: float, q: float, r: float, s: float, out: Span) -> None:
    """For each of four θ, largest first: Σ Δz², the last Δz, and Σ θᵗ y. One alone would stall."""
    a = b = c = e = y[0]
    aa = bb = cc = ee = square(y[0])
    for t in range(len(d)):
        a, b, c, e = fma(a, p, d[t]), fma(b, q, d[t]), fma(c, r, d[t]), fma(e, s, d[t])
        aa, bb, cc, ee = fma(a, a, aa), fma(b, b, bb), fma(c, c, cc), fma(e, e, ee)
    out[0], out[1], out[3], out[4], out[6], out[7], out[9], out[10] = aa, a, bb, b, cc, c, ee, e
    a = b = c = e = y.zero
    for t in range(min(len(y), int(_FADED / math.log(p)) + 1) - 1, -1, -1):
        a, b, c, e = fma(a, p, y[t]), fma(b, q, y[t]), fma(c, r, y[t]), fma(e, s, y[t])
    out[2], out[5], out[8], out[11] = a, b, c, e


@jit
def _with_theta(y: Span, yy: Real, theta: float, sums: Span, records: Span, cells: Span) -> None:
    """The noises that share this θ, from its three `sums` of `_filtered`.

    Those of zₜ₊₁ = yₜ + θ zₜ and of Δz, with 1, t, θᵗ and each other, follow by parts again.
    """
    n, gain = len(y), 1 / (1 - theta)
    fading, inverse = records[OWN + 4], 1 / (1 - theta * theta)
    dd, z = sums[0], fma(sums[1], -theta, y[n - 1]) * gain
    zz = (yy - fma(dd, theta, square(z) * (1 - theta))) * (gain * gain)
    dz, d1, dt, z1 = square(z) - dd, z, z * (n - 1 + gain), z * -gain
    zt, zh = dt * -gain, fma(sums[2], theta, z * -fading) * inverse
    dh = fma(zh, 1 / theta - 1, z * (fading / theta))
    for i in range(len(records) // RECORD):
        record = records[RECORD * i :]
        a, u, v, pull = record[OWN], record[OWN + 1], record[OWN + 2], record[OWN + 3]
        x1, xt, xh = fma(z1, a, d1), fma(zt, a, dt), fma(zh, a, dh)
        cy, ty = fma(x1, u, xh * record[OWN + 5]), fma(xt, u, fma(x1, v, xh * record[OWN + 6]))
        squares = fma(square(xh), -pull, fma(fma(zz, a, dz), a, dd))
        _add(cy, ty, squares, record, cells[CELLS * i :])


@jit
def _moving_averages(
    y: Span, d: Span, yy: Real, grid: Span, records: Span, cells: Span, work: Span
) -> int:
    """Those of the grid. Gives their count."""
    count = done = 0
    for j in range(2, len(grid), 2):
        theta = grid[j]
        if not 0.0 < theta <= most_theta(len(y)):
            continue
        if done % 4 == 0:  # the grid goes on below 0, so there are four
            _filtered(y, d, theta, grid[j + 2], grid[j + 4], grid[j + 6], work)
        sharing = records[RECORD * count :][: RECORD * (j // 2)]
        _with_theta(y, yy, theta, work[3 * (done % 4) :], sharing, cells[CELLS * count :])
        count += j // 2
        done += 1
    return count


@jit
def _hidden_walk(y: Span, d: Span, yy: Real, record: Span, cells: Span, work: Span) -> None:
    _filtered(y, d, HIDDEN_THETA, 0.0, 0.0, 0.0, work)
    _with_theta(y, yy, HIDDEN_THETA, work, record[:RECORD], cells)


@jit
def _allow_for_volatility(y: Span, yy: Real, records: Span, cells: Span) -> None:
    """Lower each precision by as much as the shocks' variance is greater where levels tell most."""
    n = len(y)
    centre = (n - 1) / 2
    rho = dot(y[1:], y) / maximum(yy, 1e-300)
    plain = square(y[0]) * (1.0 - square(rho))
    weighted = plain * square(centre)
    for t in range(1, n):
        squared_shock = square(fma(y[t - 1], -rho, y[t]))
        plain += squared_shock
        weighted = fma(squared_shock, square(t - centre), weighted)
    excess = weighted * (12 / (float(n) * n - 1)) / maximum(plain, 1e-300) - 1.0
    excess = maximum(excess, _LEAST_EXCESS)
    _widen(excess, records, cells)


@jit
def _widen(excess: Real, records: Span, cells: Span) -> None:
    """Of a slope's variance in so far as it rests on levels. A walk's rests on its ends."""
    for i in range(len(cells) // CELLS):
        cells[CELLS * i + 2] /= fma(excess, records[RECORD * i + IN_LEVELS], 1.0)


@inline
def _half_power(base: Real, exponent: int) -> Real:
    """The root of base ** exponent, by squaring."""
    result = sqrt(base) if exponent & 1 else base * 0.0 + 1.0
    while exponent > 1:
        exponent >>= 1
        result, base = result * base if exponent & 1 else result, square(base)
    return result


@jit
def _weighed(cells: Span, line: Real, freedom: int, out: Span) -> tuple[Mixture, Real]:
    """The mixture of the noises that stand any chance, and the least squared errors of all."""
    least, total, kept = cells.zero + math.inf, cells.zero, 0
    for i in range(0, len(cells), CELLS):
        least = minimum(cells[i + 1], least)
    most = least * _HOPELESS ** (-2 / freedom)
    for i in range(0, len(cells), CELLS):
        counts = cells[i + 1] <= most
        if any_lane(counts):
            inverse = 1.0 / minimum(cells[i + 1], most)
            weight = where(counts, cells[i + 3] * _half_power(least * inverse, freedom), 0.0)
            out[kept], out[kept + 1] = cells[i] + line, sqrt(inverse * cells[i + 2])
            out[kept + 2], total, kept = weight, total + weight, kept + CELLS
    scale = 1.0 / total
    for i in range(0, kept, CELLS):
        out[i + 2] *= scale
    return Mixture(out[:kept], freedom), least


@jit
def _against_no_slope(mixture: Mixture) -> tuple[Real, Real, Real]:
    """The mean slope, the two-sided p-value of 0, and the side of 0 that is the likelier."""
    cells = mixture.cells
    slope = cells.zero
    for i in range(0, len(cells), CELLS):
        slope = fma(cells[i], cells[i + 2], slope)
    sign = where(slope < 0.0, -1.0, 1.0)
    beyond = tail(mixture, cells.zero, -sign)[0]
    pvalue = maximum(2.0 * minimum(beyond, 1.0 - beyond), 1e-300)
    return slope, pvalue, where(beyond < 0.5, sign, -sign)


@jit
def slope_kernel(series: Series, options: SlopeOptions, out: SlopeResults, memory: Memory) -> Real:
    y, n, work, plan = series.y, len(series.y), memory.work, memory.plan
    grid, records = plan[3:], plan[3 + 2 * MOST_ROOTS :]
    if plan[0] != n:
        size = 2 * roots(n, grid)
        count = plan_autoregressions(n, grid[:size], records)
        plan_moving_averages(n, grid[:size], records[RECORD * count :])
        plan[0], plan[1], plan[2] = n, size, count
    grid, count, cells = grid[: int(plan[1])], int(plan[2]), work[3 * n :]
    noise, freedom = noise_squares(series), n - 1 - max(options.period, 1)
    out.harmonics = remove_season(y, options.period, options.wave, work)
    line = without_line(y, y, True)[1]
    d, squares = changes_of(y, work), sum_of_squares(y)
    _autoregressions(y, d, squares, records[: RECORD * count], cells)
    later = records[RECORD * count :]
    count += _moving_averages(y, d, squares, grid, later, cells[CELLS * count :], work[n:])
    parts = cells[CELLS * (count + 1) :]
    if options.excess:
        _widen(y.zero + options.excess, records, cells[: CELLS * count])
    mixture, least = _weighed(cells[: CELLS * count], line, freedom, parts)
    slope, pvalue, side = _against_no_slope(mixture)
    out.finite_pvalue = pvalue
    if options.robust:
        if prior_of_hidden_walk(n) > 0.0:
            _hidden_walk(y, d, squares, records[RECORD * count :], cells[CELLS * count :], work[n:])
            count += 1
        _allow_for_volatility(y, squares, records, cells[: CELLS * count])
        mixture = _weighed(cells[: CELLS * count], line, freedom, parts)[0]
        slope, pvalue, side = _against_no_slope(mixture)
    out.pvalue = pvalue
    out.score = side * normal_score(0.5 * pvalue)
    out.slope = slope * series.unit
    low, high = interval(mixture, slope, options.alpha / 2)
    out.low, out.high = low * series.unit, high * series.unit
    return where(minimum(least, squares) <= noise, EXACT_FIT, OK)


@functools.lru_cache(maxsize=1024)
def _most_noises(n: int) -> int:
    """For any length up to n."""
    return (roots(n, [0.0] * 2 * MOST_ROOTS) + 2) ** 2  # type: ignore[arg-type]


_KERNEL = Kernel(
    slope_kernel,
    SlopeOptions,
    SlopeResults,
    lambda n, options: 3 * n + 2 * CELLS * _most_noises(n),
    lambda n, options: 3 + 2 * MOST_ROOTS + RECORD * _most_noises(n),
)


def slope_job(options: SlopeOptions) -> Job:
    return Job(_KERNEL, options, max(10, options.period + 8), cost=12)

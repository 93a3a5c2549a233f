"""The slope of a trend, whatever the persistence of the noise around it.

For one noise, generalised least squares gives the slope a t distribution. Here those of many noises
are mixed, each by its restricted likelihood and a prior: (1 - ρL)(1 - φL) u = ε or
(1 - ρL) u = (1 - θL) ε, with ρ up to 1. The mixture's tails are the p-value and the interval.
Averaged over the prior they are exact at every level and length, so a unit root, which has most of
the prior, cannot be rejected much too often.
"""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import dot, square, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, any_lane, fma, minimum, sqrt, where
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK
from fastur.kernels.statistics.breaks.mixture import CELLS, Mixture, bound, normal_score, tail
from fastur.kernels.statistics.breaks.removal import remove_season, without_line
from fastur.kernels.statistics.dickey_fuller import noise_squares

# The prior's weights: of ρ = 1 and ρ = 0; and of no second root, of φ and of θ.
UNIT_ROOT, WHITE = 0.6, 0.04
PLAIN, SECOND_ROOT, MOVING_AVERAGE = 0.6, 0.25, 0.15
LEAST_ROOT = -0.7
_MOST_ROOTS = 128
_HOPELESS = 1e-24  # a likelihood, as a share of the greatest


class SlopeOptions(NamedTuple):
    alpha: float
    period: int  # of a seasonal pattern; or 0
    wave: float  # the length of a cycle that may have one; or 0


class SlopeResults(Results):
    slope: Real
    low: Real
    high: Real
    score: Real
    pvalue: Real
    harmonics: Count


class _Fit(NamedTuple):
    """Products of the whitened constant (c), time (t) and series (y)."""

    cc: float
    ct: float
    tt: float
    cy: Real
    ty: Real
    yy: Real
    volume: float  # the determinant of the noise's covariance


@jit
def roots(n: int, out: Span) -> int:
    """From 1 down through 0: evenly in their arc cosine, two standard errors apart.

    A long series has them no closer than the interval needs. `out` gets each, and its width.
    Gives how many there are. Python can call this too.
    """
    angle, count, step = 0.0, 0, 0.0
    while angle < math.pi / 2:
        out[2 * count], step = angle, max(min(2 / math.sqrt(n), 0.25), 0.08 * angle)
        out[2 * count + 1], angle, count = step, angle + step, count + 1
    shrink = math.pi / 2 / angle
    while math.cos(angle * shrink) >= LEAST_ROOT:
        out[2 * count], out[2 * count + 1], angle, count = angle, step, angle + step, count + 1
    for i in range(count):
        root = math.cos(out[2 * i] * shrink)
        out[2 * i], out[2 * i + 1] = root if abs(root) > 1e-9 else 0.0, out[2 * i + 1] * shrink
    return count


@inline
def most_theta(n: int) -> float:
    """Beyond it, a unit root cannot be told from white noise, and would take the test's power."""
    return min(max(1 - 25 / n, 0.3), 0.95)


@inline
def prior(rho: float, width: float, second: float, second_width: float, moving: bool) -> float:
    """Python can call this too. Second roots are the likelier, the nearer they are to 0."""
    share = UNIT_ROOT if rho == 1.0 else (1 - UNIT_ROOT) * width / math.acos(LEAST_ROOT)
    if second == 0.0:
        return (share + WHITE * (rho == 0.0)) * PLAIN
    density = second_width * (1 - abs(second))
    return share * density * (MOVING_AVERAGE / (math.pi / 2 - 1) if moving else SECOND_ROOT)


@inline
def _add(fit: _Fit, chance: float, cells: Span) -> None:
    """The slope, the squared errors, the slope's precision, and the rest of the weight."""
    share = fit.ct / fit.cc
    precision, moment = fit.tt - share * fit.ct, fma(fit.cy, -share, fit.ty)
    cells[0] = slope = moment * (1 / precision)
    cells[1] = fma(-slope, moment, fma(square(fit.cy), -1 / fit.cc, fit.yy))
    cells[2], cells[3] = precision, chance / math.sqrt(fit.volume * fit.cc * precision)


@jit
def _autoregressions(y: Span, grid: Span, cells: Span, work: Span) -> int:
    """From the third point on, the whitened series is Δ²y + b Δyₜ₋₁ + a yₜ₋₁."""
    n, count = len(y), 0
    bend, step, level = work[: n - 2], work[n:][: n - 2], y[1 : n - 1]
    b1 = s1 = l1 = bt = st = lt = y.zero
    for t in range(n - 2):
        step[t] = y[t + 1] - y[t]
        bend[t] = y[t + 2] - y[t + 1] - step[t]
        b1, s1, l1 = b1 + bend[t], s1 + step[t], l1 + level[t]
        bt, st, lt = fma(bend[t], t, bt), fma(step[t], t, st), fma(level[t], t, lt)
    bb, ss, ll = dot(bend, bend), dot(step, step), dot(level, level)
    bs, bl, sl = 2.0 * dot(bend, step), 2.0 * dot(bend, level), 2.0 * dot(step, level)
    rows = n - 2.0
    of_t, of_tt = rows * (rows - 1) / 2, rows * (rows - 1) * (2 * rows - 1) / 6
    for i in range(0, len(grid), 2):
        for j in range(2, len(grid), 2):
            rho, phi = grid[i], grid[j]
            if phi != 0.0 and (phi > rho or rho <= 0.0):  # it is there with the roots swapped
                continue
            a, b, first = (1 - rho) * (1 - phi), 1 - rho * phi, (rho + phi) / (1 + rho * phi)
            # The weights of the first two rows. A unit root leaves the first to the constant.
            w1, kept, start = 1 - square(rho * phi), 1 - first, a + b
            w0 = 1.0 if i == 0 else w1 * (1 - first * first)
            second = fma(y[0], -first, y[1])
            total, moment = fma(l1, a, fma(s1, b, b1)), fma(lt, a, fma(st, b, bt))
            squares = fma(fma(ll, a, fma(sl, b, bl)), a, fma(fma(ss, b, bs), b, bb))
            fit = _Fit(
                w0 + w1 * kept * kept + a * a * rows,
                w1 * kept + a * (a * of_t + start * rows),
                w1 + a * a * of_tt + start * (2 * a * of_t + start * rows),
                fma(y[0], w0, fma(second, w1 * kept, total * a)),
                fma(second, w1, fma(moment, a, total * start)),
                fma(square(y[0]), w0, fma(square(second), w1, squares)),
                1 / (w0 * w1),
            )
            _add(fit, prior(rho, grid[i + 1], phi, grid[j + 1], False), cells[CELLS * count :])
            count += 1
    return count


@jit
def _moving_averages(y: Span, grid: Span, cells: Span) -> int:
    """With zₜ = yₜ + θ zₜ₋₁, the whitened series is Δz + (1 - ρ) zₜ₋₁, less a start that fades."""
    n, count = len(y), 0
    of_t, of_tt = n * (n - 1) / 2, n * (n - 1.0) * (2 * n - 1) / 6
    for j in range(2, len(grid), 2):
        theta = grid[j]
        if not 0.0 < theta <= most_theta(n):
            continue
        z = dd = dz = zz = z1 = zt = zh = y.zero
        fading, h1, ht, hh = 1.0, 0.0, 0.0, 0.0
        for t in range(n):
            d = fma(z, theta - 1, y[t])
            dd, zz, z1, zt = fma(d, d, dd), fma(z, z, zz), z1 + z, fma(z, t, zt)
            if fading > 1e-17:
                zh, h1, ht, hh = fma(z, fading, zh), h1 + fading, ht + t * fading, hh + fading**2
                fading *= theta
            z = fma(z, theta, y[t])
        # The sums with Δz, by parts.
        dz, d1, dt = square(z) - dd, z, fma(z, n - 1.0, -z1)
        dh, gain = fma(zh, 1 / theta - 1, z * (fading / theta)), 1 / (1 - theta)
        for i in range(0, j, 2):
            rho = grid[i]
            a = 1 - rho
            x1, xt, xh = fma(z1, a, d1), fma(zt, a, dt), fma(zh, a, dh)
            # The whitened constant is u + (1 - u) θᵗ, and time is u t + v (1 - θᵗ).
            u = a * gain
            v, w = (1 - u) * gain, 1 - u
            ch, th = u * h1 + w * hh, u * ht + v * (h1 - hh)
            start = 0.0 if i == 0 else square(rho - theta) / (1 - rho * rho)  # its variance
            pull = start / (1 + start * hh)
            fit = _Fit(
                u * (u * n + w * h1) + (w - pull * ch) * ch,
                u * (u * of_t + v * (n - h1)) + (w - pull * ch) * th,
                u * (u * of_tt + 2 * v * (of_t - ht)) + v * v * (n - 2 * h1 + hh) - pull * th * th,
                fma(x1, u, xh * (w - pull * ch)),
                fma(xt, u, fma(x1, v, xh * (-v - pull * th))),
                fma(square(xh), -pull, fma(fma(zz, a, dz), a, dd)),
                1 + start * hh,
            )
            _add(fit, prior(rho, grid[i + 1], theta, grid[j + 1], True), cells[CELLS * count :])
            count += 1
    return count


@inline
def _half_power(base: Real, exponent: int) -> Real:
    """The root of base ** exponent, by squaring."""
    result = sqrt(base) if exponent & 1 else base * 0.0 + 1.0
    while exponent > 1:
        exponent >>= 1
        result, base = result * base if exponent & 1 else result, square(base)
    return result


@jit
def _weighed(cells: Span, line: Real, freedom: int) -> tuple[Mixture, Real]:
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
            cells[kept], cells[kept + 1] = cells[i] + line, sqrt(inverse * cells[i + 2])
            cells[kept + 2], total, kept = weight, total + weight, kept + CELLS
    scale = 1.0 / total
    for i in range(0, kept, CELLS):
        cells[i + 2] *= scale
    return Mixture(cells[:kept], freedom), least


@jit
def slope_kernel(series: Series, options: SlopeOptions, out: SlopeResults, memory: Memory) -> Real:
    y, n, work, plan = series.y, len(series.y), memory.work, memory.plan
    if plan[0] != n:
        plan[0], plan[1] = n, roots(n, plan[2:])
    grid, cells, noise = plan[2:][: 2 * int(plan[1])], work[3 * n :], noise_squares(series)
    out.harmonics = remove_season(y, options.period, options.wave, work)
    line = without_line(y, y, True)[1]
    count = _autoregressions(y, grid, cells, work)
    count += _moving_averages(y, grid, cells[CELLS * count :])
    mixture, least = _weighed(cells[: CELLS * count], line, n - 1 - max(options.period, 1))
    slope = y.zero
    for i in range(0, len(mixture.cells), CELLS):
        slope = fma(cells[i], cells[i + 2], slope)
    sign = where(slope < 0.0, -1.0, 1.0)
    beyond = tail(mixture, y.zero, -sign, 0.0)[0]
    pvalue = 2.0 * minimum(beyond, 1.0 - beyond)
    out.pvalue = where(pvalue > 1e-300, pvalue, 1e-300)
    out.score = where(beyond < 0.5, sign, -sign) * normal_score(0.5 * out.pvalue)
    out.slope = slope * series.unit
    out.low = bound(mixture, slope, -1.0, options.alpha / 2) * series.unit
    out.high = bound(mixture, slope, 1.0, options.alpha / 2) * series.unit
    return where(minimum(least, sum_of_squares(y)) <= noise, EXACT_FIT, OK)


def _work(n: int, options: SlopeOptions) -> int:
    return 3 * n + CELLS * (roots(n, [0.0] * 2 * _MOST_ROOTS) + 2) ** 2  # type: ignore[arg-type]


_KERNEL = Kernel(
    slope_kernel, SlopeOptions, SlopeResults, _work, lambda n, options: 2 * _MOST_ROOTS + 2
)


def slope_job(options: SlopeOptions) -> Job:
    return Job(_KERNEL, options, max(10, options.period + 8), cost=12)

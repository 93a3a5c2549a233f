"""The order d, from the periodogram's lowest frequencies, where it falls as λ⁻²ᵈ."""

import math
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.breaks.removal import remove_season, without_line
from fastur.kernels.memory.exact import (
    Objective,
    discounted_sums,
    least_between,
    nodes_for,
    plan_quadrature,
    quadrature_cells,
    quadrature_in,
)
from fastur.kernels.numerics.fourier import chirp_cells, fourier_ordinates, plan_chirp
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import dot, square, sum_of_squares, total
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Mask,
    Real,
    absolute,
    any_lane,
    exp,
    fma,
    largest_lane,
    log,
    maximum,
    minimum,
    sqrt,
    where,
)
from fastur.kernels.runtime.records import Count, Results
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK
from fastur.kernels.unitroot.dickey_fuller import noise_squares

METHODS = ("exact", "whittle", "gph")
EXACT, WHITTLE, GPH = range(3)
FROM_THE_DATA = 0  # an option for the frequencies
FEWEST_FREQUENCIES = 3
LEAST_D, GREATEST_D = -1.0, 2.2
SHORTEST = 32

_BANDWIDTH_POWER = 0.65
_FIRST_STEP_ERRORS = 3.5  # how far the second step may go
_FEWEST_CHOSEN = 8
_WIDER_BAND = 4  # times the frequencies, in which a bend is sought
_LOWEST_BEND = 4.0  # in Fourier frequencies. Any lower one is long memory for all that can be told
_BENDS_APART = 1.5
# A bend must raise the log-likelihood by _EVIDENCE + _DOUBT log(band / bend), since a low one
# costs most of the frequencies.
_EVIDENCE = 1.0
_DOUBT = 0.5
# A bend with a root beyond this is no short run, and any long memory under noise can pass for one.
# So it counts only at a whole order, and needs this much more evidence.
_SLOWEST_ROOT, _EVIDENCE_IF_SLOW = 0.9, 3.0
_SLOWEST_CORNER = (1 - _SLOWEST_ROOT) ** 2 / _SLOWEST_ROOT
_TOLERATED_BIAS = 0.12  # over √m, which is about a quarter of the standard error
_OVER_DIFFERENCED = -0.5  # below it, the end points leak into the lowest frequencies
# What an interval always allows for: an AR(1) if d is 0, and an MA(1) of the steps if it is 1.
_USUAL_AR, _USUAL_MA = 0.9, 0.7
_STRETCHES = 16  # in which the volatility is measured


class MemoryOptions(NamedTuple):
    method: int
    has_slope: bool
    frequencies: int
    robust: bool
    period: int
    wave: float


class MemoryResults(Results):
    d: Real
    error: Real
    against_zero: Real  # the log-likelihood that is lost by an AR(1), with d = 0
    against_one: Real  # and by a random walk under noise, with d = 1
    against_usual_zero: Real  # the same, with coefficients up to _USUAL_AR and _USUAL_MA
    against_usual_one: Real
    frequencies: Count
    harmonics: Count


class _Frequencies(NamedTuple):
    """λ = 2πj/n, for j from 1 to under n/2."""

    logs: Span
    log_gaps: Span  # log |1 - exp(iλ)|
    squared_gaps: Span
    cotangents: Span  # of λ/2


@inline
def most_frequencies(n: int, option: int) -> int:
    """Python can call this too."""
    return option if option != FROM_THE_DATA else int(n**_BANDWIDTH_POWER)


@inline
def _frequencies_in(plan: Span, n: int) -> _Frequencies:
    count = (n - 1) // 2
    return _Frequencies(
        plan[:count], plan[count:][:count], plan[2 * count :][:count], plan[3 * count :][:count]
    )


@jit
def _plan_frequencies(n: int, frequencies: _Frequencies) -> None:
    for j in range(len(frequencies.logs)):
        half = math.pi * (j + 1) / n
        frequencies.logs[j] = math.log(2 * half)
        frequencies.log_gaps[j] = math.log(2 * math.sin(half))
        frequencies.squared_gaps[j] = square(2 * math.sin(half))
        frequencies.cotangents[j] = math.cos(half) / math.sin(half)


@jit
def _mean_and_squares(logs: Span, count: Real) -> tuple[Real, Real]:
    """Of the first `count`, about their mean."""
    whole = squares = count * 0.0
    for j in range(int(largest_lane(count))):
        value = where(count > j, logs[j], 0.0)
        whole, squares = whole + value, fma(value, value, squares)
    return whole / count, squares - square(whole) / count


@jit
def _whittle(
    powers: Span, logs: Span, count: Real, start: Real, precision: float
) -> tuple[Real, Real]:
    """The d with the least R(d) = log Σ λ²ᵈ I - 2d mean(log λ), and that R (Robinson 1995).

    R is convex. Newton's steps are kept between the points that are known to be too low and high.
    """
    mean = _mean_and_squares(logs, count)[0]
    low, high = powers.zero + LEAST_D, powers.zero + GREATEST_D
    d, least, moving = start, powers.zero, powers.zero == 0.0
    while any_lane(moving):
        whole = first = second = powers.zero
        for j in range(int(largest_lane(count))):
            x = 2.0 * (logs[j] - mean)
            term = where(count > j, powers[j] * exp(d * x), 0.0)
            whole, first, second = whole + term, fma(term, x, first), fma(term * x, x, second)
        slope = first / whole
        low, high = where(slope < 0.0, d, low), where(slope < 0.0, high, d)
        step = -slope / (second / whole - square(slope))
        step = where((low <= d + step) & (d + step <= high), step, 0.5 * (low + high) - d)
        least = where(moving, log(whole) + 0.5 * slope * step, least)
        d = where(moving, d + step, d)
        moving &= absolute(step) > precision
    return d, least


@jit
def _log_periodogram(powers: Span, log_gaps: Span, count: Real) -> Real:
    """The slope of log I on -2 log |1 - exp(iλ)| (Geweke and Porter-Hudak 1983)."""
    mean, squares = _mean_and_squares(log_gaps, count)
    product = powers.zero
    for j in range(int(largest_lane(count))):
        product += where(count > j, (log_gaps[j] - mean) * log(powers[j]), 0.0)
    return -0.5 * product / squares


@jit
def _periodogram(ordinates: Span, cotangents: Span, rise: Real, out: Span) -> Span:
    """With the `rise` from the first point to the last, that of the changes, summed again."""
    for j in range(len(cotangents)):
        real = fma(rise, 0.5, ordinates[2 * j])
        imaginary = fma(rise, 0.5 * cotangents[j], ordinates[2 * j + 1])
        out[j] = square(real) + square(imaginary)
    return out[: len(cotangents)]


@jit
def _free_of_leaks(x: Span, ordinates: Span, frequencies: _Frequencies, m: int, out: Span) -> Span:
    """The periodogram, or where the series wanders, that of its changes (Abadir et al. 2007)."""
    powers = _periodogram(ordinates, frequencies.cotangents, x.zero, out)
    d = _whittle(powers, frequencies.log_gaps, x.zero + m, x.zero + 0.5, 1e-2)[0]
    rise = where(d > 0.5, x[len(x) - 1] - x[0], 0.0)
    return _periodogram(ordinates, frequencies.cotangents, rise, out)


@jit
def _mend_over_differenced(
    ordinates: Span, frequencies: _Frequencies, m: int, powers: Span, work: Span
) -> Mask:
    """Gives where the series has been differenced too often, and there replaces `powers`.

    The ends of what was differenced then add a constant to each ordinate's real part; and by
    tilting the fitted line, a multiple of cot(λ/2) to its imaginary part. That would hide the
    spectrum's fall to zero. Both are fitted with the weights of d = -1, at the cost of a frequency.
    """
    ends = tilt = ordinates.zero
    of_ends = of_tilt = 0.0
    for j in range(m):
        weight, cotangent = 1 / frequencies.squared_gaps[j], frequencies.cotangents[j]
        ends = fma(ordinates[2 * j], weight, ends)
        tilt = fma(ordinates[2 * j + 1], weight * cotangent, tilt)
        of_ends += weight
        of_tilt += weight * square(cotangent)
    ends /= of_ends
    tilt /= of_tilt
    mended = work[: min(_WIDER_BAND * m, len(powers))]
    for j in range(len(mended)):
        imaginary = fma(tilt, -frequencies.cotangents[j], ordinates[2 * j + 1])
        mended[j] = square(ordinates[2 * j] - ends) + square(imaginary)
    d = _whittle(mended[1:], frequencies.log_gaps[1:], ends * 0.0 + (m - 1), powers.zero, 1e-2)[0]
    for j in range(len(mended)):
        powers[j] = where(d < _OVER_DIFFERENCED, mended[j], powers[j])
    return d < _OVER_DIFFERENCED


@jit
def _bent(powers: Span, squared_gaps: Span, corner: float, is_ar: bool, out: Span) -> float:
    """The periodogram without an AR(1) or MA(1) part. Gives the mean log of the factors.

    `corner` is the squared gap at its bend, which is (1 - r)² / r for the root r.
    """
    logs, sharpness = 0.0, 1 / corner
    for j in range(len(powers)):
        shape = 1 + squared_gaps[j] * sharpness
        shape = shape if is_ar else 1 / shape
        out[j], logs = powers[j] * shape, logs + math.log(shape)
    return logs / len(powers)


@jit
def _at_whole_order(powers: Span, squared_gaps: Span, log_gaps: Span, is_one: bool) -> Real:
    """R(0) or R(1)."""
    if is_one:
        return log(dot(powers, squared_gaps)) - 2 * total(log_gaps[: len(powers)]) / len(powers)
    return log(total(powers))


@inline
def _lost(value: Real, least: Real, count: Real) -> Real:
    """In log-likelihood, from values of R. `least` is without the evidence that a bend needs."""
    return (value - least) * count - _EVIDENCE


@jit
def _unbent_frequencies(
    powers: Span, frequencies: _Frequencies, most: int, out: MemoryResults, work: Span
) -> Real:
    """How many frequencies short-run autocorrelation leaves alone.

    An AR(1) or MA(1) part multiplies the spectrum by (1 + λ²/c²)^∓1. If one with its bend c at the
    b-th frequency fits plainly better than none, m frequencies would bias d by (m/b)²/9.
    """
    band, zero = min(_WIDER_BAND * most, len(powers)), powers.zero
    # Not the first frequency, which the line has taken: its lack would look like a bend.
    powers, log_gaps = powers[1:band], frequencies.log_gaps[1:]
    squared_gaps, count = frequencies.squared_gaps[1:], zero + len(powers)
    start, plain = _whittle(powers, log_gaps, count, zero + 0.5, 1e-2)
    chosen, least = zero + most, plain - _EVIDENCE / count
    for is_ar in (True, False):
        root, unbent = _USUAL_AR if is_ar else _USUAL_MA, work[: len(powers)]
        least_corner = square(1 - root) / root
        logs = _bent(powers, squared_gaps, least_corner, is_ar, work)
        at_usual = _at_whole_order(unbent, squared_gaps, log_gaps, not is_ar) - logs
        d, bend, at_whole = start, float(band), zero + math.inf
        while bend >= 2:
            corner = squared_gaps[int(bend) - 2]
            logs = _bent(powers, squared_gaps, corner, is_ar, work)
            value = _at_whole_order(unbent, squared_gaps, log_gaps, not is_ar) - logs
            at_whole = minimum(value, at_whole)
            if corner >= least_corner:
                at_usual = minimum(value, at_usual)
            if bend >= _LOWEST_BEND:
                if corner >= _SLOWEST_CORNER:
                    d, value = _whittle(unbent, log_gaps, count, d, 5e-2)
                    value -= logs
                else:
                    value += _EVIDENCE_IF_SLOW / count
                value += _DOUBT * math.log(band / bend) / count
                safe = int((9 * _TOLERATED_BIAS * square(bend)) ** 0.4)
                safe = min(max(safe, _FEWEST_CHOSEN), most)
                chosen, least = where(value < least, safe, chosen), minimum(value, least)
            bend /= _BENDS_APART
        if is_ar:
            out.against_zero = at_whole
            out.against_usual_zero = at_usual
        else:
            out.against_one = at_whole
            out.against_usual_one = at_usual
    out.against_zero = _lost(out.against_zero, least, count)
    out.against_one = _lost(out.against_one, least, count)
    out.against_usual_zero = _lost(out.against_usual_zero, least, count)
    out.against_usual_one = _lost(out.against_usual_one, least, count)
    return chosen


@jit
def _for_volatility(x: Span) -> Real:
    """The mean of σ⁴ over the squared mean of σ², by which a changing σ inflates d's variance.

    It is from neighbouring stretches of second differences, whose errors are independent.
    """
    steps = len(x) - 2
    whole = products = previous = x.zero
    for stretch in range(_STRETCHES):
        first, stop = stretch * steps // _STRETCHES, (stretch + 1) * steps // _STRETCHES
        variance = x.zero
        for t in range(first, stop):
            variance += square(x[t] - 2.0 * x[t + 1] + x[t + 2])
        variance /= stop - first
        whole, products, previous = whole + variance, fma(variance, previous, products), variance
    return maximum(products / (_STRETCHES - 1) / square(whole / _STRETCHES), 1.0)


@jit
def memory_kernel(
    series: Series, options: MemoryOptions, out: MemoryResults, memory: Memory
) -> Real:
    x, n, work, plan = series.y, len(series.y), memory.work, memory.plan
    most = most_frequencies(n, options.frequencies)
    frequencies, chirp = _frequencies_in(plan[1:], n), plan[1 + 2 * n :]
    quadrature = quadrature_in(chirp[2 * chirp_cells(n) :], n, most)
    if plan[0] != n:
        _plan_frequencies(n, frequencies)
        plan_chirp(n, chirp)
        plan_quadrature(n, quadrature)
        plan[0] = n
    out.harmonics = remove_season(x, options.period, options.wave, work)
    without_line(x, x, options.has_slope)
    ordinates, rest = fourier_ordinates(x, chirp, work)[2:], work[chirp_cells(n) :]
    lowest = sum_of_squares(ordinates[: 2 * most])
    status = where(lowest <= most * noise_squares(series), EXACT_FIT, OK)

    powers, count = _free_of_leaks(x, ordinates, frequencies, most, rest), x.zero + most
    out.against_zero = out.against_one = math.inf
    out.against_usual_zero = out.against_usual_one = math.inf
    is_over, if_over = x.zero < 0.0, x.zero
    if options.frequencies == FROM_THE_DATA:
        spare = rest[len(powers) :]
        is_over = _mend_over_differenced(ordinates, frequencies, most, powers, spare)
        count = _unbent_frequencies(powers, frequencies, most, out, spare)
    if any_lane(is_over):
        if_over = _whittle(powers[1:], frequencies.log_gaps[1:], count - 1.0, x.zero, 1e-7)[0]
    mean_log = _mean_and_squares(frequencies.logs, count)[0]
    lost = 1 if options.has_slope else 0  # a line takes most of the first frequency with it
    variance = 0.25 / _mean_and_squares(frequencies.logs[lost:], count - lost)[1]
    if options.method == EXACT:
        first = _whittle(powers, frequencies.logs, count, x.zero + 0.5, 1e-2)[0]
        sums = discounted_sums(x, quadrature.discounts, rest)
        weights = rest[len(sums) :][: len(sums)]
        objective = Objective(
            x, ordinates, frequencies.log_gaps, quadrature, sums, weights, count, mean_log
        )
        reach = _FIRST_STEP_ERRORS * sqrt(variance)
        low, high = maximum(first - reach, LEAST_D), minimum(first + reach, GREATEST_D)
        out.d = least_between(objective, low, high)
    else:
        powers = _periodogram(ordinates, frequencies.cotangents, x.zero, rest)
        if options.method == WHITTLE:
            out.d = _whittle(powers, frequencies.logs, count, x.zero + 0.5, 1e-7)[0]
        else:
            out.d = _log_periodogram(powers, frequencies.log_gaps, count)
            variance *= math.pi**2 / 6
    out.d = where(is_over, if_over, out.d)
    if options.robust:
        variance *= _for_volatility(x)
    out.error, out.frequencies = sqrt(variance), count
    return status


def _plan_cells(n: int, options: MemoryOptions) -> int:
    most = most_frequencies(n, options.frequencies)
    return 1 + 2 * n + 2 * chirp_cells(n) + quadrature_cells(n, most)


_KERNEL = Kernel(
    memory_kernel,
    MemoryOptions,
    MemoryResults,
    lambda n, options: 2 * chirp_cells(n) + 2 * nodes_for(n),
    _plan_cells,
)


def memory_job(options: MemoryOptions) -> Job:
    shortest = max(SHORTEST, 2 * options.frequencies + 1, 2 * options.period)
    return Job(_KERNEL, options, shortest, cost=64)

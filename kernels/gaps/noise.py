"""An autoregression of what the terms leave, and a draw from it through the gaps."""

import math
from typing import Any, NamedTuple

import numpy as np

from fastur.kernels.gaps.rows import (
    MOST_CANDIDATES,
    Sheet,
    add_multiple,
    ahead,
    cells_for,
    end_of_run,
    row_of,
)
from fastur.kernels.numerics.sums import fill
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import WIDTH, absolute, fma, lane_total, minimum, where
from fastur.kernels.runtime.span import Span, floats_of, points_at, span_of

_MOST_LAGS = 12
_LONGEST_SEASONAL_LAG = 300  # the work for each missing value grows with its square
_PRICE_OF_NEXT_LAG = 4.0  # in twice the log-likelihood: between AIC's and BIC's
_COLLINEAR = 1e-13
_ROUNDING = 1e-26  # of a squared move, where the series has a range of 1
_NEARBY = 24  # shocks on either side, whose size a drawn one takes
_FEWEST_NEARBY = 36  # of them that must be known, or else twice as many are looked at
_MOST_OF_USUAL = 5.0  # a greater shock is an outlier, and no sign of volatility
_DEVIATION = math.sqrt(math.pi / 2)  # of a normal variable whose mean size is 1
_MIXERS = -7046029254386353131, -4658895280553007687, -7723592293110705685  # SplitMix64's


class Model(NamedTuple):
    """Σ weights[j] · u[t - lags[j]] is the shock at t. The first lag is 0, with the weight 1."""

    lags: Integers
    weights: Floats
    squares: float  # of the shocks


@inline
def _shifted_in(state: int, bits: int) -> int:
    return state ^ ((state >> bits) & ((1 << (64 - bits)) - 1))


@jit
def mixed(state: int, number: int) -> int:
    """64 bits that look random."""
    state = _shifted_in(state + (number + 1) * _MIXERS[0], 30) * _MIXERS[1]
    return _shifted_in(_shifted_in(state, 27) * _MIXERS[2], 31)


@inline
def _normal(seed: int, place: int) -> float:
    """Nearly: the sum of four uniforms, which is never an outlier."""
    bits = mixed(seed, place)
    total = 0
    for part in range(4):
        total += (bits >> (16 * part)) & 0xFFFF
    return (total / 0xFFFF - 2.0) * math.sqrt(3.0)


@jit
def candidate_lags(n: int, period: int) -> Integers:
    plain = max(min(_MOST_LAGS, n // 8), 2)
    has_season = 1 < period <= _LONGEST_SEASONAL_LAG and 3 * period + 4 <= n
    first = max(period, plain + 1)
    seasonal = max(period + 3 - first, 0) if has_season else 0
    lags = np.empty(1 + plain + seasonal, np.int64)
    for j in range(len(lags)):
        lags[j] = j if j <= plain else first + j - plain - 1
    return lags


@jit
def _products_ahead(x: Span, y: Span, count: int, sheet: Sheet, out: Span) -> None:
    """out[k] = Σ x[t] y[t + k] over t < count, for up to 2 WIDTH of k. All three are floats.

    Loading is what takes the time, so each load of y serves two k that are a cell apart.
    """
    last = count + len(out) - 2
    for k in range(0, min(len(out), WIDTH), 4):
        a = b = c = d = e = f = g = h = before = sheet.seen.zero
        for t in range(0, count + WIDTH, WIDTH):
            now = where(sheet.first_places < count - t, points_at(x, min(t, count - 1)), 0.0)
            y0 = points_at(y, min(t + k, last))
            y1 = points_at(y, min(t + k + 1, last))
            y2 = points_at(y, min(t + k + 2, last))
            y3 = points_at(y, min(t + k + 3, last))
            a, b, c, d = fma(now, y0, a), fma(now, y1, b), fma(now, y2, c), fma(now, y3, d)
            e, f = fma(before, y0, e), fma(before, y1, f)
            g, h = fma(before, y2, g), fma(before, y3, h)
            before = now
        for i, total in enumerate((a, b, c, d, e, f, g, h)):
            steps = k + i % 4 + i // 4 * WIDTH
            if steps < len(out):
                out[steps] = lane_total(total)


@inline
def _entry(matrix: Span, i: int, j: int) -> float:
    return floats_of(matrix)[MOST_CANDIDATES * i + j]


@inline
def _matrix_row(matrix: Span, i: int) -> Span:
    return matrix[MOST_CANDIDATES // WIDTH * i :][: MOST_CANDIDATES // WIDTH]


@jit
def _products(row: Span, candidates: Integers, sheet: Sheet) -> Span:
    """Of the lagged copies. Most follow from the one that is a step further back in both."""
    u = floats_of(row)
    lags: Any = span_of(candidates)
    size = len(lags)
    reach = lags[size - 1]
    count = sheet.n - reach
    fill(sheet.products, 0.0)
    entries = floats_of(sheet.products)
    found = floats_of(sheet.spare)
    for i in range(size):
        if end_of_run(lags, i) > i + 1:
            continue
        first = 0
        while first < size:
            stop = end_of_run(lags, first)
            earliest = u[reach - lags[stop - 1] :]
            _products_ahead(u[reach - lags[i] :], earliest, count, sheet, found[: stop - first])
            for j in range(first, stop):
                entries[MOST_CANDIDATES * i + j] = found[stop - 1 - j]
                entries[MOST_CANDIDATES * j + i] = found[stop - 1 - j]
            first = stop
    for i in range(size - 2, -1, -1):
        for j in range(i, size - 1 if lags[i + 1] == lags[i] + 1 else 0):
            if lags[j + 1] == lags[j] + 1:
                a = reach - lags[i + 1]
                b = reach - lags[j + 1]
                total = _entry(sheet.products, i + 1, j + 1)
                total += u[a + count] * u[b + count] - u[a] * u[b]
                entries[MOST_CANDIDATES * i + j] = entries[MOST_CANDIDATES * j + i] = total
    return sheet.products


@inline
def _sweep(matrix: Span, size: int, k: int) -> None:
    """Goodnight's (1979) operator, without the inverse: row k gets the coefficients of lag k."""
    pivot = _matrix_row(matrix, k)
    scale = 1 / _entry(matrix, k, k)
    for cell in range(len(pivot)):
        pivot[cell] *= scale
    for i in range(size):
        if i != k:
            other = _matrix_row(matrix, i)
            add_multiple(other, -_entry(matrix, i, k), pivot, other)


@inline
def _gain_of_pair(matrix: Span, k: int, floor: float) -> float:
    """Of lag k and the next. In a walk, only the step a cycle ago tells anything, not the level."""
    share = _entry(matrix, k, k + 1) / _entry(matrix, k, k)
    rest = max(_entry(matrix, k + 1, k + 1) - share * _entry(matrix, k, k + 1), floor)
    further = (_entry(matrix, k + 1, 0) - share * _entry(matrix, k, 0)) ** 2 / rest
    return _entry(matrix, k, 0) ** 2 / _entry(matrix, k, k) + further


@jit
def chosen_model(u: Span, sheet: Sheet, candidates: Integers, period: int) -> Model:
    """Lags join one by one while they earn their price.

    The draws repeat whatever the model has, so a lag that chance singled out must stay out.
    """
    matrix = _products(u, candidates, sheet)
    size = len(candidates)
    rows = max((sheet.n - candidates[-1]) * (sheet.n - len(sheet.gaps)) / sheet.n, 2.0)
    squares = _entry(matrix, 0, 0)
    floor = _COLLINEAR * squares + 1e-300
    of_next = 1 - math.exp(-_PRICE_OF_NEXT_LAG / rows)
    of_other = 1 - math.exp(-math.log(rows * size**2) / rows)
    taken = count = 1  # a bit for each candidate, and their number
    while count < min(size, rows / 2) and squares > floor:
        most = 0.0
        best = 0
        for k in range(1, size):
            if not (taken >> k) & 1 and _entry(matrix, k, k) > floor:
                is_season = span_of(candidates)[k] == period
                price = of_next if is_season or (taken >> (k - 1)) & 1 else of_other
                gain = _entry(matrix, k, 0) ** 2 / _entry(matrix, k, k) - price * squares
                if is_season and k + 1 < size and not (taken >> (k + 1)) & 1:
                    gain = max(gain, _gain_of_pair(matrix, k, floor) - 2 * price * squares)
                if gain > most:
                    most = gain
                    best = k
        if not best:
            break
        _sweep(matrix, size, best)
        squares = _entry(matrix, 0, 0)
        taken |= 1 << best
        count += 1
    lags = np.empty(count, np.int64)
    weights = np.empty(count)
    j = 0
    for k in range(size):
        if (taken >> k) & 1:
            lags[j] = candidates[k]
            weights[j] = -_entry(matrix, k, 0) if k else 1.0
            j += 1
    return Model(lags, weights, max(squares, floor))


@jit
def _shocks(u: Span, sheet: Sheet, model: Model) -> Span:
    """As floats, from the first place that has all its lags."""
    lags: Any = span_of(model.lags)
    weights = span_of(model.weights)
    reach = model.lags[-1]
    shocks = row_of(sheet.spare, 0, sheet.n)
    cells = cells_for(sheet.n - reach)
    for cell in range(cells):
        shocks[cell] = ahead(u, cell, reach)
    for j in range(1, len(lags)):
        weight = weights[j]
        steps = reach - lags[j]
        for cell in range(cells):
            shocks[cell] = fma(ahead(u, cell, steps), weight, shocks[cell])
    fill(shocks[cells:][:1], 0.0)
    return floats_of(shocks)[: sheet.n - reach]


@inline
def _deviation_near(shocks: Span, counted: Span, start: int, stop: int, sheet: Sheet) -> float:
    """Of the shocks that are `counted`, on either side of those from `start` to `stop`."""
    nearby = _NEARBY
    while True:
        low = max(start - nearby, 0)
        high = min(max(stop, 0) + nearby, len(shocks))
        sizes = counts = sheet.seen.zero
        for t in range(low, high, WIDTH):
            sizes = fma(absolute(points_at(shocks, t)), points_at(counted, t), sizes)
            counts += points_at(counted, t)
        count = lane_total(counts)
        if count >= _FEWEST_NEARBY or high - low == len(shocks):
            break
        nearby *= 2
    most = _MOST_OF_USUAL * lane_total(sizes) / count
    sizes = sheet.seen.zero
    for t in range(low, high, WIDTH):
        sizes = fma(minimum(absolute(points_at(shocks, t)), most), points_at(counted, t), sizes)
    return _DEVIATION * lane_total(sizes) / count


@jit
def _deviations(shocks: Span, counted: Span, sheet: Sheet) -> Floats:
    """For each gap. Those that are close together share one."""
    gaps = sheet.gaps
    reach = sheet.n - len(shocks)
    deviations = np.empty(len(gaps))
    first = 0
    while first < len(gaps):
        stop = end_of_run(gaps, first)
        while stop < len(gaps) and gaps[stop] < gaps[first] + WIDTH:
            stop = end_of_run(gaps, stop)
        start = gaps[first] - reach
        near = _deviation_near(shocks, counted[reach:], start, gaps[stop - 1] - reach, sheet)
        for i in range(first, stop):
            deviations[i] = near
        first = stop
    return deviations


@inline
def _widest_band(sheet: Sheet, reach: int) -> int:
    """The most gaps that one shock can depend on."""
    width = first = 0
    for i in range(len(sheet.gaps)):
        while sheet.gaps[first] < sheet.gaps[i] - reach:
            first += 1
        width = max(width, i - first + 1)
    return width


@inline
def _backward_shock(u: Span, model: Model, t: int) -> float:
    shock = 0.0
    for j in range(len(model.lags)):
        shock += model.weights[j] * floats_of(u)[t + model.lags[j]]
    return shock


@jit
def _normal_equations(u: Span, sheet: Sheet, model: Model, shocks: Span) -> tuple[Floats, Floats]:
    """For the moves at the gaps that make the squared shocks least: a band, and a right side.

    band[i, d] is the entry d to the right of the diagonal. The first places have no past, so their
    shocks look the other way.
    """
    gaps = sheet.gaps
    lags: Any = span_of(model.lags)
    weights = span_of(model.weights)
    reach = model.lags[-1]
    by_lag = np.zeros(reach + 1)
    for j in range(len(lags)):
        by_lag[lags[j]] = weights[j]
    band = np.zeros((len(gaps), _widest_band(sheet, reach)))
    right = np.empty(len(gaps))
    for i in range(len(gaps)):
        pull = diagonal = 0.0
        for j in range(len(lags)):
            t = gaps[i] + lags[j]
            if reach <= t < sheet.n:
                pull -= weights[j] * shocks[t - reach]
                diagonal += weights[j] * weights[j]
                other = i + 1
                while other < len(gaps) and gaps[other] <= t:
                    band[i, other - i] += weights[j] * by_lag[t - gaps[other]]
                    other += 1
        band[i, 0] = diagonal
        for j in range(len(lags) if gaps[i] < 2 * reach else 0):
            t = gaps[i] - lags[j]
            if 0 <= t < reach:
                pull -= weights[j] * _backward_shock(u, model, t)
                other = i
                while other < len(gaps) and gaps[other] <= t + reach:
                    band[i, other - i] += weights[j] * by_lag[gaps[other] - t]
                    other += 1
        right[i] = pull
    return band, right


@jit
def draw_gaps(
    u: Span, sheet: Sheet, model: Model, counted: Span, seed: int, drawn: Floats
) -> float:
    """Move `u` at the gaps to a draw from the model, given all its other values; and `drawn` too.

    The normal equations have the draw's precision, so their factors L D Lᵀ give both its mean and
    its noise (Rue 2001). Gives the sum of the squared moves, in the deviations that they have.
    """
    shocks = _shocks(u, sheet, model)
    deviations = _deviations(shocks, floats_of(counted), sheet)
    band, x = _normal_equations(u, sheet, model, shocks)
    count, width = band.shape
    entries = span_of(band)
    for i in range(count):
        pivot = entries[i * width :][: min(width, count - i)]
        pivot[0] = max(pivot[0], _COLLINEAR)
        for d in range(1, len(pivot)):
            if pivot[d]:
                share = pivot[d] / pivot[0]
                x[i + d] -= share * x[i]
                below = entries[(i + d) * width :]
                for e in range(len(pivot) - d):
                    below[e] -= share * pivot[d + e]
    moved = 0.0
    for i in range(count - 1, -1, -1):
        scale = math.sqrt(band[i, 0]) * deviations[i]
        move = x[i] + scale * _normal(seed, sheet.gaps[i])
        moved += move * move / (scale * scale + _ROUNDING)
        for d in range(1, min(width, count - i)):
            move -= band[i, d] * x[i + d]
        x[i] = move / band[i, 0]
        floats_of(u)[sheet.gaps[i]] += x[i]
        drawn[i] += x[i]
    return moved

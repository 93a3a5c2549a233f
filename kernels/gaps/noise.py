"""An autoregression of what the terms leave, and a draw from it through the gaps.

A model is a row of lags and a row of weights: Σ weights[j] · u[t - lags[j]] is the shock at t.
Its first lag is 0, with the weight 1.
"""

import math

import numpy as np

from fastur.kernels.gaps.terms import inner
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import inline, jit

_MOST_LAGS = 12
_LONGEST_SEASONAL_LAG = 300  # the work for each missing value grows with its square
_PRICE_OF_NEXT_LAG = 4.0  # in twice the log-likelihood: between AIC's and BIC's
_COLLINEAR = 1e-13
_NEARBY = 24  # shocks on either side, whose size a drawn one takes
_MOST_OF_USUAL = 5.0  # a greater shock is an outlier, and no sign of volatility
_DEVIATION = math.sqrt(math.pi / 2)  # of a normal variable whose mean size is 1
_MIXERS = -7046029254386353131, -4658895280553007687, -7723592293110705685  # SplitMix64's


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
def _products(u: Floats, lags: Integers) -> Floats:
    """Of the lagged copies. Each follows from the one that is a step earlier in both."""
    n = len(u)
    reach = lags[-1]
    products = np.empty((len(lags), len(lags)))
    for i in range(len(lags)):
        for j in range(i, len(lags)):
            a = lags[i]
            b = lags[j]
            if i and lags[i - 1] == a - 1 and lags[j - 1] == b - 1:
                total = products[i - 1, j - 1] + u[reach - a] * u[reach - b] - u[n - a] * u[n - b]
            else:
                total = inner(u[reach - a : n - a], u[reach - b : n - b])
            products[i, j] = products[j, i] = total
    return products


@jit
def _sweep(matrix: Floats, k: int) -> None:
    """Goodnight's (1979) operator, without the inverse: row k gets the coefficients of lag k."""
    scale = 1 / matrix[k, k]
    for j in range(len(matrix)):
        matrix[k, j] *= scale
    for i in range(len(matrix)):
        share = matrix[i, k] if i != k else 0.0
        for j in range(len(matrix)):
            matrix[i, j] -= share * matrix[k, j]


@inline
def _gain_of_pair(matrix: Floats, k: int, floor: float) -> float:
    """Of lag k and the next. In a walk, only the step a cycle ago tells anything, not the level."""
    share = matrix[k, k + 1] / matrix[k, k]
    rest = max(matrix[k + 1, k + 1] - share * matrix[k, k + 1], floor)
    further = (matrix[k + 1, 0] - share * matrix[k, 0]) ** 2 / rest
    return float(matrix[k, 0] ** 2 / matrix[k, k] + further)


@jit
def chosen_model(
    u: Floats, candidates: Integers, period: int, observed: int
) -> tuple[Integers, Floats, float]:
    """Lags join one by one while they earn their price. Also gives the log of the squared shocks.

    The draws repeat whatever the model has, so a lag that chance singled out must stay out.
    """
    matrix = _products(u, candidates)
    rows = max((len(u) - candidates[-1]) * observed / len(u), 2.0)
    floor = _COLLINEAR * matrix[0, 0] + 1e-300
    of_next = 1 - math.exp(-_PRICE_OF_NEXT_LAG / rows)
    of_other = 1 - math.exp(-(math.log(rows) + 2 * math.log(len(candidates))) / rows)
    order = np.zeros(len(candidates), np.int64)
    is_free = np.ones(len(candidates), np.bool_)
    is_free[0] = False
    count = 1
    while count < min(len(candidates), rows / 2) and matrix[0, 0] > floor:
        most = 0.0
        best = 0
        for k in range(1, len(candidates)):
            if is_free[k] and matrix[k, k] > floor:
                is_next = not is_free[k - 1] or candidates[k] == period
                price = of_next if is_next else of_other
                gain = matrix[k, 0] ** 2 / matrix[k, k] - price * matrix[0, 0]
                if candidates[k] == period and k + 1 < len(candidates) and is_free[k + 1]:
                    gain = max(gain, _gain_of_pair(matrix, k, floor) - 2 * price * matrix[0, 0])
                if gain > most:
                    most = gain
                    best = k
        if not best:
            break
        _sweep(matrix, best)
        is_free[best] = False
        order[count] = best
        count += 1
    lags = np.zeros(count, np.int64)
    weights = np.ones(count)
    for j in range(1, count):
        lags[j] = candidates[order[j]]
        weights[j] = -matrix[order[j], 0]
    return lags, weights, math.log(max(matrix[0, 0], floor))


@inline
def _reach(lags: Integers) -> int:
    reach = 0
    for lag in lags:
        reach = max(reach, lag)
    return reach


@jit
def _nearby_means(sizes: Floats, out: Floats) -> None:
    count = len(sizes)
    width = min(2 * _NEARBY, count)
    sums = np.zeros(count + 1)
    for i in range(count):
        sums[i + 1] = sums[i] + sizes[i]
    for i in range(count):
        low = min(max(i - _NEARBY, 0), count - width)
        out[i] = (sums[low + width] - sums[low]) / width


@jit
def fill_deviations(sizes: Floats, places: Integers, out: Floats) -> None:
    """For every place, from the sizes of the shocks at some of them."""
    means = np.empty(len(sizes))
    _nearby_means(sizes, means)
    for i in range(len(sizes)):
        sizes[i] = min(sizes[i], _MOST_OF_USUAL * means[i])
    _nearby_means(sizes, means)
    nearest = 0
    for t in range(len(out)):
        if t > places[nearest] and nearest + 1 < len(places):
            nearest += 1
        out[t] = _DEVIATION * means[nearest]


@jit
def measure_shocks(u: Floats, seen: Floats, lags: Integers, weights: Floats, out: Floats) -> None:
    """Their deviation around each place, from those of the observed values."""
    reach = _reach(lags)
    shocks = np.zeros(len(u) - reach)
    for j in range(len(lags)):
        lagged = u[reach - lags[j] :]
        weight = weights[j]
        for i in range(len(shocks)):
            shocks[i] += weight * lagged[i]
    places = np.empty(len(shocks), np.int64)
    count = 0
    for i in range(len(shocks)):
        shocks[count] = abs(shocks[i])
        places[count] = reach + i
        count += int(seen[reach + i])
    fill_deviations(shocks[:count], places[:count], out)


@jit
def _solve_banded(band: Floats, x: Floats) -> None:
    """In place, by L D Lᵀ. band[i, d] is the entry d to the right of the diagonal."""
    count, width = band.shape
    for i in range(count):
        band[i, 0] = max(band[i, 0], _COLLINEAR)
        for d in range(1, min(width, count - i)):
            if band[i, d]:
                share = band[i, d] / band[i, 0]
                x[i + d] -= share * x[i]
                for e in range(d, width):
                    band[i + d, e - d] -= share * band[i, e]
    for i in range(count - 1, -1, -1):
        for d in range(1, min(width, count - i)):
            x[i] -= band[i, d] * x[i + d]
        x[i] /= band[i, 0]


@jit
def draw_gaps(
    u: Floats, gaps: Integers, lags: Integers, weights: Floats, deviations: Floats, seed: int
) -> None:
    """Set `u` at the `gaps` to a draw from the model, given all its other values.

    That is the least-squares fit of its shocks to random ones (Papandreou and Yuille 2010). The
    first points have no past, so their shocks look the other way.
    """
    n = len(u)
    reach = _reach(lags)
    numbers = np.full(n, -1)
    is_touched = np.zeros(n + reach, np.bool_)
    width = first = 0
    for i in range(len(gaps)):
        numbers[gaps[i]] = i
        u[gaps[i]] = 0.0
        for lag in lags:
            is_touched[gaps[i] + lag] = True
        while gaps[first] < gaps[i] - reach:
            first += 1
        width = max(width, i - first + 1)
    band = np.zeros((len(gaps), width))
    x = np.zeros(len(gaps))
    unknown = np.empty(len(lags), np.int64)
    shares = np.empty(len(lags))
    for t in range(n):
        if t >= reach and not is_touched[t]:
            continue
        rest = deviations[t] * _normal(seed, t)
        count = 0
        for j in range(len(lags)):
            at = t - lags[j] if t >= reach else t + lags[j]
            rest -= weights[j] * u[at]
            unknown[count] = numbers[at]
            shares[count] = weights[j]
            count += numbers[at] >= 0
        for a in range(count):
            x[unknown[a]] += shares[a] * rest
            for b in range(count):
                if unknown[b] >= unknown[a]:
                    band[unknown[a], unknown[b] - unknown[a]] += shares[a] * shares[b]
    _solve_banded(band, x)
    for i in range(len(gaps)):
        u[gaps[i]] = x[i]

"""The deterministic part of a series with gaps: a pattern, a trend, a wave, shifts and bends.

Each is fitted to the observed places only, and known at all of them. `seen` is 1 where there is a
value, and 0 in a gap.
"""

import math

import numpy as np

from fastur.kernels.numerics.sums import dot
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.span import keep_alive, span_of

_LINE, _CURVE, _WAVE, _SHIFT, _BEND = range(5)
_HARMONICS = 3
_MOST_EVENTS = 4
_MOST_COLUMNS = 3 + 2 * _HARMONICS + _MOST_EVENTS
_ROUNDING = 1e-30  # of a squared value, where the series has a range of 1
_COLLINEAR = 1e-9
_FEWEST_ROWS = 8
_PLAIN_JUMP = 8.0  # times the mean size of a walk's rise across the gap
_BEYOND_A_DRIFT = 3.0  # times the rise if the steps on either side had gone on


@jit
def inner(a: Floats, b: Floats) -> float:
    total = dot(span_of(a), span_of(b))
    keep_alive(a)
    keep_alive(b)
    return float(total)


@jit
def triples(seen: Floats) -> Integers:
    """Rows of three places in a row that have values; if those are few, of any three neighbours."""
    known = np.empty(len(seen), np.int64)
    count = unbroken = 0
    for t in range(len(seen)):
        if seen[t]:
            known[count] = t
            count += 1
            unbroken += count > 2 and known[count - 3] == t - 2
    takes_any = unbroken < max(_FEWEST_ROWS, count // 8)
    rows = np.empty((max(count - 2, 0) if takes_any else unbroken, 3), np.int64)
    used = 0
    for i in range(2, count):
        if takes_any or known[i - 2] == known[i] - 2:
            for back in range(3):
                rows[used, back] = known[i - back]
            used += 1
    return rows


@jit
def two_lag_fit(u: Floats, rows: Integers) -> tuple[float, float, float]:
    """The coefficients of an AR(2), and its squared errors. Steps keep a smooth series' digits."""
    ll = ls = ss = yl = ys = yy = 0.0
    for i in range(len(rows)):
        level = u[rows[i, 1]]
        step = level - u[rows[i, 2]]
        change = u[rows[i, 0]] - level
        ll += level * level
        ls += level * step
        ss += step * step
        yl += change * level
        ys += change * step
        yy += change * change
    floor = _ROUNDING * (len(rows) + 1)
    ll = ll * (1 + _COLLINEAR) + floor
    ss = ss * (1 + _COLLINEAR) + floor
    volume = ll * ss - ls * ls
    of_level = (ss * yl - ls * ys) / volume
    of_step = (ll * ys - ls * yl) / volume
    squares = max(yy - of_level * yl - of_step * ys, _COLLINEAR * yy) + floor
    return 1 + of_level + of_step, -of_step, squares


@inline
def _gain(before: float, after: float, rows: Integers, freedom: int) -> float:
    """Twice the rise in log-likelihood, less what chance seldom exceeds with that many terms."""
    by_chance = freedom + 3 * math.sqrt(2 * freedom)
    return (len(rows) - freedom / 2) * math.log(before / after) - by_chance


@jit
def move_pattern(u: Floats, seen: Floats, period: int, pattern: Floats) -> None:
    """From `u` to `pattern`. It is read off the changes, so that no trend is taken for it."""
    sums = np.zeros(period)
    counts = np.zeros(period)
    for season in range(period):
        for t in range(season if season else period, len(u), period):
            both = seen[t] * seen[t - 1]
            sums[season] += both * (u[t] - u[t - 1])
            counts[season] += both
    drift = 0.0
    for season in range(period):
        sums[season] /= max(counts[season], 1.0)
        drift += sums[season] / period
    level = mean = 0.0
    for season in range(period):
        level += sums[season] - drift
        sums[season] = level
        mean += level / period
    for season in range(period):
        for t in range(season, len(u), period):
            u[t] -= sums[season] - mean
            pattern[t] += sums[season] - mean


@jit
def take_pattern(
    u: Floats, seen: Floats, rows: Integers, period: int, shorter: int, pattern: Floats
) -> bool:
    """Move it to `pattern` if it is plain. That of the `shorter` cycle is there already."""
    if period <= shorter or 2 * period >= len(u):
        return False
    rest = u.copy()
    move_pattern(rest, seen, period, np.zeros(len(u)))
    if _gain(two_lag_fit(u, rows)[2], two_lag_fit(rest, rows)[2], rows, period - shorter) <= 0:
        return False
    for t in range(len(u)):
        pattern[t] += u[t] - rest[t]
        u[t] = rest[t]
    return True


@jit
def project_out(u: Floats, seen: Floats, basis: Floats, used: int, work: Floats) -> None:
    """Make column `used` orthonormal to those before it, and take it out of `u`."""
    column = basis[used]
    for t in range(len(u)):
        work[t] = column[t] * seen[t]
    least = _COLLINEAR * inner(work, work)
    for j in range(used):
        earlier = basis[j]
        share = inner(work, earlier)
        for t in range(len(u)):
            column[t] -= share * earlier[t]
            work[t] = column[t] * seen[t]
    squares = inner(work, work)
    scale = 1 / math.sqrt(squares) if squares > least else 0.0
    size = inner(work, u) * scale
    for t in range(len(u)):
        column[t] *= scale
        u[t] -= size * column[t]


@jit
def write_power(power: int, out: Floats) -> None:
    per_step = 2 / len(out)
    for t in range(len(out)):
        out[t] = 1.0
    for _ in range(power):
        for t in range(len(out)):
            out[t] *= t * per_step - 1


@jit
def _likeliest_dates(u: Floats, seen: Floats, basis: Floats, used: int) -> tuple[int, int]:
    """Of a shift and of a bend, by least squares. The sums run from the end backwards."""
    n = len(u)
    of_shift = np.empty(n)  # the squares that the basis leaves of each candidate
    of_bend = np.empty(n)
    count = moment = squares = 0.0
    for t in range(n - 1, -1, -1):
        count += seen[t]
        squares += 2 * moment + count
        moment += count
        of_shift[t] = count * (1 - _COLLINEAR)
        of_bend[t] = squares * (1 - _COLLINEAR)
    for j in range(used):
        total = summed = 0.0
        for t in range(n - 1, -1, -1):
            total += basis[j, t] * seen[t]
            summed += total
            of_shift[t] -= total * total
            of_bend[t] -= summed * summed
    total = summed = best_shift = best_bend = 0.0
    shift_at = bend_at = n - 1
    for t in range(n - 1, 0, -1):
        total += u[t] * seen[t]
        summed += total
        if seen[t] and of_shift[t] > 0 and total * total > best_shift * of_shift[t]:
            best_shift = total * total / of_shift[t]
            shift_at = t
        if of_bend[t] > 0 and summed * summed > best_bend * of_bend[t]:
            best_bend = summed * summed / of_bend[t]
            bend_at = t
    return shift_at, bend_at


@jit
def _write_term(kind: int, at: int, wave: float, out: Floats) -> int:
    """Gives its number of columns."""
    n = out.shape[1]
    if kind == _WAVE:
        for t in range(n):
            cosine = math.cos(2 * math.pi * t / wave)
            out[0, t] = cosine
            out[1, t] = math.sin(2 * math.pi * t / wave)
            for j in range(2, 2 * _HARMONICS):
                before = out[j - 4, t] if j >= 4 else 1.0 - j % 2
                out[j, t] = 2 * cosine * out[j - 2, t] - before
        return 2 * _HARMONICS
    if kind in (_LINE, _CURVE):
        write_power(1 if kind == _LINE else 2, out[0])
    else:
        for t in range(n):
            out[0, t] = 0.0 if t < at else 1.0 if kind == _SHIFT else t - at + 1.0
    return 1


@jit
def _take_term(
    kind: int, at: int, wave: float, lines: int, u: Floats, seen: Floats, basis: Floats, used: int
) -> int:
    """A curve or a bend brings the line with it, if that is left."""
    columns = 0
    if lines and kind in (_CURVE, _BEND):
        columns = _write_term(_LINE, at, wave, basis[used:])
    columns += _write_term(kind, at, wave, basis[used + columns :])
    for j in range(used, used + columns):
        project_out(u, seen, basis, j, basis[_MOST_COLUMNS])
    return columns


@jit
def take_terms(u: Floats, seen: Floats, rows: Integers, wave: float) -> None:
    """Subtract the mean, and one by one the terms that autocorrelation could not pass for."""
    n = len(u)
    basis = np.empty((_MOST_COLUMNS + 1, n))
    write_power(0, basis[0])
    project_out(u, seen, basis, 0, basis[_MOST_COLUMNS])
    left = np.array((1, 1, int(2 * _HARMONICS < wave < n), _MOST_EVENTS, _MOST_EVENTS))
    used = 1
    trial = np.empty(n)
    while len(rows) >= 2 * used:
        before = two_lag_fit(u, rows)[2]
        shift_at, bend_at = _likeliest_dates(u, seen, basis, used)
        best_gain = 0.0
        best = -1
        for kind in range(len(left)):
            if not left[kind]:
                continue
            for t in range(n):
                trial[t] = u[t]
            at = shift_at if kind == _SHIFT else bend_at
            columns = _take_term(kind, at, wave, left[_LINE], trial, seen, basis, used)
            gain = _gain(before, two_lag_fit(trial, rows)[2], rows, columns)
            if kind >= _SHIFT:
                gain -= 2 * math.log(n)  # for choosing its date
            if gain > best_gain:
                best_gain = gain
                best = kind
        if best < 0:
            return
        at = shift_at if best == _SHIFT else bend_at
        used += _take_term(best, at, wave, left[_LINE], u, seen, basis, used)
        left[best] -= 1
        if best in (_CURVE, _BEND):
            left[_LINE] = 0
        if best >= _SHIFT:
            left[_SHIFT] = left[_BEND] = left[best]


@jit
def take_hidden_jumps(u: Floats, seen: Floats, rows: Integers) -> None:
    """A leap across a gap that its steps could never add up to is one shift, at the gap's end."""
    usual = 0.0
    for i in range(len(rows)):
        usual += abs(u[rows[i, 0]] - u[rows[i, 1]]) / len(rows)
    last = 0
    last_step = taken = 0.0
    for t in range(1, len(u)):
        u[t] -= taken
        if not seen[t]:
            continue
        rise = u[t] - u[last]
        width = t - last
        if width > 1 and abs(rise) > _PLAIN_JUMP * usual * math.sqrt(width):
            later = t + 1
            while later < len(u) and not seen[later]:
                later += 1
            next_step = (u[later] - taken - u[t]) / (later - t) if later < len(u) else 0.0
            if abs(rise) > _BEYOND_A_DRIFT * width * max(abs(last_step), abs(next_step)):
                taken += rise
                u[t] -= rise
        last_step = (u[t] - u[last]) / width
        last = t

"""The sums of squares and products of Lee and Strazicich's regression, at any dates.

The changes, less their regime's mean and with none at a break, sum to S. The regression is of
ΔSₜ on Sₜ₋₁, lags of ΔS and the same dummies. S is the series less a broken line, so its sums follow
from running sums of the series, and its products at each lag from its values near the breaks.
The work for a pair of dates thus does not grow with the length.
"""

from typing import NamedTuple, TypeAlias

from fastur.kernels.breaks.elimination import LEVEL, RESPONSE
from fastur.kernels.numerics.sums import dot, fill, square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Real,
    fma,
    largest_lane,
    maximum,
    where,
)
from fastur.kernels.runtime.span import Span
from fastur.kernels.unitroot.dickey_fuller import changes_of


class Tables(NamedTuple):
    """What all dates share. Point t of `y` and `s` is at pad + t, between zeros."""

    y: Span  # the series, less the line through its ends
    s: Span  # S, near the ends of each regime
    sums: Span  # of y, t y and y² before each point, in turn
    lagged: Span  # Σ Δy Δy, at each lag
    early: Span  # y at each lag from a lane's first row
    work: Span
    pad: int
    last: int  # the last point


class _Regime(NamedTuple):
    """S = y - level - slope (t - start), from `start` to `end`, which is included."""

    start: int
    end: int
    level: Real
    slope: Real


Regimes: TypeAlias = tuple[_Regime, _Regime, _Regime]
Three: TypeAlias = tuple[Real, Real, Real]


@inline
def laid_out(n: int, top: int, work: Span) -> Tables:
    pad = top + 2
    padded, s = work[: n + 2 * pad], work[n + 2 * pad :][: n + 2 * pad]
    sums = work[2 * (n + 2 * pad) :]
    lagged, early = sums[3 * (n + 1) :], sums[3 * (n + 1) + pad :]
    return Tables(padded, s, sums, lagged, early, early[pad:], pad, n - 1)


@jit
def tabulated(y: Span, lags: Real, work: Span) -> Tables:
    n, top = len(y), int(largest_lane(lags))
    tables = laid_out(n, top, work)
    padded, _, sums, lagged, early, _, pad, _ = tables
    fill(work[: 2 * (n + 2 * pad) + 3], 0.0)
    slope = (y[n - 1] - y[0]) / (n - 1)
    for t in range(n):
        value = padded[pad + t] = fma(slope, -t, y[t] - y[0])
        sums[3 * t + 3], sums[3 * t + 4] = sums[3 * t] + value, fma(value, t, sums[3 * t + 1])
        sums[3 * t + 5] = fma(value, value, sums[3 * t + 2])
    d = changes_of(padded[pad:][:n], y)
    fill(early[:pad], 0.0)
    for lag in range(top + 1):
        lagged[lag] = dot(d[lag:], d)
        for t in range(1, top + 1 - lag):
            early[lag] = where(lags == lag + t, padded[pad + t], early[lag])
    return tables


@inline
def _moments(tables: Tables, regime: _Regime) -> tuple[Real, Real]:
    """Fill in S near the regime's ends. Gives Σ S without its last point, and Σ S² with it."""
    start, end, level, slope = regime
    if end < start:
        return tables.y.zero, tables.y.zero
    y, s = tables.y[tables.pad + start :], tables.s[tables.pad + start :]
    count = end - start + 1
    for t in range(min(tables.pad - 1, count)):
        s[t] = fma(slope, -t, y[t] - level)
        s[count - 1 - t] = fma(slope, t + 1 - count, y[count - 1 - t] - level)
    before, through = tables.sums[3 * start :], tables.sums[3 * end + 3 :]
    of_y = through[0] - before[0]
    of_ty = fma(of_y, -start, through[1] - before[1])
    of_t = count * (count - 1) * 0.5
    of_s = of_y - fma(level, count, slope * of_t)
    of_ts = of_ty - fma(level, of_t, slope * (of_t * (2 * count - 1) * (1 / 3)))
    squares = through[2] - before[2] - fma(level, of_y + of_s, slope * (of_ty + of_ts))
    return of_s - s[count - 1], squares


@inline
def regimes_of(tables: Tables, one: int, two: int, slope: bool) -> Regimes:
    """The changes after points `one` and `two` are breaks. With one break, `two` is the last."""
    y, last = tables.y[tables.pad :], tables.last
    jump, next_jump = y[one + 1] - y[one], y[two + 1] - y[two]
    if slope:
        a, b = y[one] * (1 / one), (y[two] - y[one + 1]) * (1 / (two - one - 1))
        c = y[two + 1] * (-1 / max(last - two - 1, 1))
    else:
        a = b = c = (jump + next_jump) * (-1 / (last - 1 - (two < last)))
    level = fma(a, one, jump)
    next_level = fma(b, two - one - 1, level + next_jump)
    return (
        _Regime(0, one, y.zero, a),
        _Regime(one + 1, two, level, b),
        _Regime(two + 1, last, next_level, c if two < last else y.zero),
    )


@inline
def plain_products(
    tables: Tables, regimes: Regimes, sums: Three, squares: Real, slope: bool
) -> Three:
    """As `without_lags` gives them, where there are no lags."""
    y, s, (a, b, c) = tables.y[tables.pad :], tables.s[tables.pad :], regimes
    ss = squares - fma(s[a.end], s[a.end], square(s[b.end]))
    ee = tables.lagged[0] - square(y[b.start] - y[a.end]) - square(y[c.start] - y[b.end])
    rows_a, rows_b, rows_c = a.end, b.end - b.start, max(c.end - c.start, 0)
    ee -= fma(square(a.slope), rows_a, fma(square(b.slope), rows_b, square(c.slope) * rows_c))
    if slope:
        later = fma(square(sums[1]), 1 / rows_b, square(sums[2]) * (1 / max(rows_c, 1)))
        ss -= fma(square(sums[0]), 1 / rows_a, later)
    else:
        ss -= square(sums[0] + sums[1] + sums[2]) * (1 / (rows_a + rows_b + rows_c))
    return ss, -0.5 * ee, ee  # since S starts and ends at 0


@inline
def cross_products(
    tables: Tables, regimes: Regimes, sums: Three, squares: Real, lags: Real, slope: bool
) -> Span:
    """Of the regression's columns, over a lane's own rows, with the dummies partialled out."""
    pad, last, work, size = tables.pad, tables.last, tables.work, tables.pad
    y, s, top = tables.y, tables.s, size - 2
    (a, b, c), (sum_a, sum_b, sum_c) = regimes, sums
    one, two = a.end, b.end
    head, steps, tail = work[:size], work[size:], work[2 * size :]
    at_one, at_two = work[3 * size :], work[4 * size :]
    in_a, in_b, in_c = work[5 * size :], work[6 * size :], work[7 * size :]
    products, p, q = work[8 * size :], pad + one, pad + two

    # S and ΔS at each lag from the first row: the rows before it must come out of every sum.
    head[top + 1] = 0.0
    for j in range(top, -1, -1):
        head[j] = fma(a.slope, -maximum(lags - j, 0.0), tables.early[j])
        steps[j] = head[j] - head[j + 1]
        sum_a, squares = sum_a - head[j + 1], fma(-head[j + 1], head[j + 1], squares)
        column, end = LEVEL + j if j else RESPONSE, pad + last - j
        tail[j] = s[end] - s[end - 1]
        at_one[column], at_two[column] = s[p + 1 - j] - s[p - j], s[q + 1 - j] - s[q - j]
        in_a[column], in_b[column] = s[p - j] - head[j], s[q - j] - s[p + 1 - j]
        in_c[column] = s[end] - s[q + 1 - j] if two < last else s.zero
    at_one[LEVEL], at_two[LEVEL] = s[p], s[q]
    in_a[LEVEL], in_b[LEVEL], in_c[LEVEL] = sum_a, sum_b, sum_c
    products[size + LEVEL] = squares

    # Σ ΔS ΔS at each gap, by parts: what ΔS takes from Δy changes only around the breaks.
    jump, next_jump = y[p + 1] - y[p], y[q + 1] - y[q]
    k1, k2, k3, k4 = a.slope - jump, jump - b.slope, b.slope - next_jump, next_jump - c.slope
    with_level = y.zero
    for gap in range(top + 1):
        taken = fma(c.slope, y[pad + last - gap], -a.slope * s[pad + gap])
        taken = fma(k1, y[p - gap] + s[p + gap], fma(k2, y[p + 1 - gap] + s[p + 1 + gap], taken))
        taken = fma(k3, y[q - gap] + s[q + gap], fma(k4, y[q + 1 - gap] + s[q + 1 + gap], taken))
        product = tables.lagged[gap] - taken
        with_level = with_level if gap else -0.5 * product
        own, with_level = with_level, with_level + product
        for j in range(top - gap):
            product = fma(-steps[j], steps[j + gap], product)
            own = fma(-head[j + 1], steps[j + gap], own)
        products[(LEVEL + gap) * size + LEVEL if gap else size + RESPONSE] = own
        products[(LEVEL + gap) * size if gap else RESPONSE] = product
        for j in range(top - gap):  # a lag more for both columns slides their rows by one
            product = fma(-tail[j], tail[j + gap], fma(steps[j], steps[j + gap], product))
            products[(LEVEL + 1 + j + gap) * size + LEVEL + 1 + j] = product

    rows_a, rows_b, rows_c = maximum(one - lags, 1.0), two - one - 1, max(last - two - 1, 0)
    share_a = -1.0 / (rows_a if slope else rows_a + (rows_b + rows_c))
    share_b, share_c = (-1 / rows_b, -1 / max(rows_c, 1)) if slope else (0.0, 0.0)
    share_two = -1.0 if two < last else 0.0
    for i in range(size):
        if not slope:
            in_a[i] += in_b[i] + in_c[i]
        row = products[i * size :]
        u, v, w = -at_one[i], at_two[i] * share_two, in_a[i] * share_a
        x, z = in_b[i] * share_b, in_c[i] * share_c
        for j in range(i + 1):
            rest = fma(u, at_one[j], fma(v, at_two[j], fma(w, in_a[j], row[j])))
            row[j] = fma(x, in_b[j], fma(z, in_c[j], rest))
    return products


@inline
def sums_of_s(tables: Tables, regimes: Regimes) -> tuple[Three, Real]:
    """The `_moments`: each regime's sum, and the squares of all."""
    a, b, c = regimes
    of_a, of_b, of_c = _moments(tables, a), _moments(tables, b), _moments(tables, c)
    return (of_a[0], of_b[0], of_c[0]), of_a[1] + of_b[1] + of_c[1]

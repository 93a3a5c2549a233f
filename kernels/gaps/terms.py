"""The deterministic part of a series with gaps: a pattern, a trend, a wave, shifts and bends.

Each is fitted to the observed places only, and taken out of the row `u` at all of them.
"""

import math

import numpy as np

from fastur.kernels.gaps.rows import (
    Sheet,
    add_multiple,
    ahead,
    closed_up,
    end_of_run,
    observed_dot,
    places_in,
    row_of,
)
from fastur.kernels.numerics.sums import fill, shifted
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import WIDTH, absolute, fma, lane_total, maximum, where
from fastur.kernels.runtime.span import Span, floats_of

_LINE, _CURVE, _WAVE, _SHIFT, _BEND = range(5)
_HARMONICS = 3
_MOST_EVENTS = 4
_ROUNDING = 1e-30  # of a squared value, where the series has a range of 1
_COLLINEAR = 1e-9
_PLAIN_JUMP = 8.0  # times the mean size of a walk's rise across the gap
_BEYOND_A_DRIFT = 3.0  # times the rise if the steps on either side had gone on


@inline
def _in_triples(u: Span, sheet: Sheet) -> tuple[Span, Span]:
    """The values, and the marks of their triples, which lie at three places in a row."""
    if not sheet.is_sparse:
        return u, sheet.triples
    values = closed_up(u, sheet, row_of(sheet.spare, 0, sheet.n))
    return values, closed_up(sheet.triples, sheet, row_of(sheet.spare, 1, sheet.n))


@jit
def two_lag_fit(u: Span, sheet: Sheet) -> tuple[float, float, float]:
    """The coefficients of an AR(2), and its squared errors. Steps keep a smooth series' digits."""
    values, triples = _in_triples(u, sheet)
    lls = lss = sss = yls = yss = yys = u.zero
    for cell in range(len(u)):
        counts = ahead(triples, cell, 2)
        level = ahead(values, cell, 1) * counts
        step = fma(values[cell], -counts, level)
        change = fma(ahead(values, cell, 2), counts, -level)
        lls = fma(level, level, lls)
        lss = fma(level, step, lss)
        sss = fma(step, step, sss)
        yls = fma(change, level, yls)
        yss = fma(change, step, yss)
        yys = fma(change, change, yys)
    floor = _ROUNDING * (sheet.n_triples + 1)
    ll = lane_total(lls) * (1 + _COLLINEAR) + floor
    ss = lane_total(sss) * (1 + _COLLINEAR) + floor
    ls = lane_total(lss)
    yl = lane_total(yls)
    ys = lane_total(yss)
    yy = lane_total(yys)
    volume = ll * ss - ls * ls
    of_level = (ss * yl - ls * ys) / volume
    of_step = (ll * ys - ls * yl) / volume
    squares = max(yy - of_level * yl - of_step * ys, _COLLINEAR * yy) + floor
    return 1 + of_level + of_step, -of_step, squares


@inline
def _gain(before: float, after: float, sheet: Sheet, freedom: int) -> float:
    """Twice the rise in log-likelihood, less what chance seldom exceeds with that many terms."""
    by_chance = freedom + 3 * math.sqrt(2 * freedom)
    return (sheet.n_triples - freedom / 2) * math.log(before / after) - by_chance


@inline
def _cells_in_a_round(period: int, u: Span) -> int:
    """After so many, each lane is in the same season again."""
    return min(period // math.gcd(period, WIDTH), len(u))


@jit
def _seasonal_levels(u: Span, sheet: Sheet, period: int, is_filled: bool) -> Floats:
    """They are read off the changes, so that no trend is taken for a pattern."""
    cells = _cells_in_a_round(period, u)
    rises = row_of(sheet.spare, 0, sheet.n)
    pairs = row_of(sheet.spare, 1, sheet.n)
    for first in range(cells):
        rise = count = u.zero
        for cell in range(first, len(u), cells):
            if is_filled:
                both = where(places_in(cell, sheet) < sheet.n - 1, 1.0, 0.0)
            else:
                both = sheet.seen[cell] * ahead(sheet.seen, cell, 1)
            rise = fma(both, ahead(u, cell, 1) - u[cell], rise)
            count += both
        rises[first] = rise
        pairs[first] = count
    levels = np.empty(period)
    drift = 0.0
    for season in range(period):
        total = number = 0.0
        for t in range(season, WIDTH * cells, period):
            total += floats_of(rises)[t]
            number += floats_of(pairs)[t]
        levels[season] = total / max(number, 1.0)
        drift += levels[season]
    level = mean = 0.0
    for season in range(period):
        to_next = levels[season] - drift / period
        levels[season] = level
        mean += level
        level += to_next
    for season in range(period):
        levels[season] -= mean / period
    return levels


@jit
def _subtract_levels(u: Span, levels: Floats, sheet: Sheet, out: Span) -> None:
    cells = _cells_in_a_round(len(levels), u)
    repeated = row_of(sheet.spare, 0, sheet.n)
    season = 0
    for t in range(WIDTH * cells):
        floats_of(repeated)[t] = levels[season]
        season = season + 1 if season + 1 < len(levels) else 0
    for first in range(cells):
        for cell in range(first, len(u), cells):
            out[cell] = u[cell] - repeated[first]


@inline
def _keep_trial(u: Span, sheet: Sheet) -> None:
    """What it lacks joins the pattern."""
    for cell in range(len(u)):
        sheet.pattern[cell] += u[cell] - sheet.trial[cell]
        u[cell] = sheet.trial[cell]


@jit
def take_pattern(u: Span, sheet: Sheet, period: int, shorter: int) -> bool:
    """Move it to the sheet's pattern if it is plain. That of the `shorter` cycle is there."""
    if period <= shorter or 2 * period >= sheet.n:
        return False
    _subtract_levels(u, _seasonal_levels(u, sheet, period, False), sheet, sheet.trial)
    before = two_lag_fit(u, sheet)[2]
    if _gain(before, two_lag_fit(sheet.trial, sheet)[2], sheet, period - shorter) <= 0:
        return False
    _keep_trial(u, sheet)
    return True


@jit
def refit_pattern(u: Span, sheet: Sheet, period: int) -> None:
    """Once the gaps have values."""
    _subtract_levels(u, _seasonal_levels(u, sheet, period, True), sheet, sheet.trial)
    _keep_trial(u, sheet)


@jit
def _project_out(u: Span, sheet: Sheet, used: int) -> None:
    """Make column `used` orthonormal to those before it, and take it out of `u`."""
    column = row_of(sheet.basis, used, sheet.n)
    squares = observed_dot(column, column, sheet.seen)
    least = _COLLINEAR * squares
    for j in range(used):
        earlier = row_of(sheet.basis, j, sheet.n)
        add_multiple(column, -observed_dot(column, earlier, sheet.seen), earlier, column)
    if used:
        squares = observed_dot(column, column, sheet.seen)
    scale = 1 / math.sqrt(squares) if squares > least else 0.0
    size = observed_dot(column, u, sheet.seen) * scale
    for cell in range(len(u)):
        column[cell] *= scale
        u[cell] = fma(column[cell], -size, u[cell])


@jit
def _write_power(power: int, sheet: Sheet, out: Span) -> None:
    fill(out, 1.0)
    per_step = 2 / sheet.n
    for _ in range(power):
        for cell in range(len(out)):
            out[cell] *= fma(places_in(cell, sheet), per_step, -1.0)


@jit
def take_polynomial(u: Span, sheet: Sheet, terms: int) -> None:
    """Its terms become the first columns of the basis."""
    for power in range(terms):
        _write_power(power, sheet, row_of(sheet.basis, power, sheet.n))
        _project_out(u, sheet, power)


@jit
def _write_wave(wave: float, sheet: Sheet, used: int) -> None:
    """Each cell of a harmonic is the one before it, turned a little further."""
    for harmonic in range(_HARMONICS):
        cosines = row_of(sheet.basis, used + 2 * harmonic, sheet.n)
        sines = row_of(sheet.basis, used + 2 * harmonic + 1, sheet.n)
        angle = 2 * math.pi * (harmonic + 1) / wave
        along = math.cos(angle)
        across = math.sin(angle)
        cosine = 1.0
        sine = 0.0
        for t in range(WIDTH):
            floats_of(cosines)[t] = cosine
            floats_of(sines)[t] = sine
            cosine, sine = cosine * along - sine * across, sine * along + cosine * across
        for cell in range(1, len(sines)):
            cosines[cell] = cosines[cell - 1] * cosine - sines[cell - 1] * sine
            sines[cell] = sines[cell - 1] * cosine + cosines[cell - 1] * sine


@jit
def _take_term(
    kind: int, at: int, wave: float, lines: int, u: Span, sheet: Sheet, used: int
) -> int:
    """Gives its number of columns. A curve or a bend brings the line with it, if that is left."""
    stop = used
    if kind == _LINE or (lines and kind in (_CURVE, _BEND)):
        _write_power(1, sheet, row_of(sheet.basis, stop, sheet.n))
        stop += 1
    column = row_of(sheet.basis, stop, sheet.n)
    if kind == _WAVE:
        _write_wave(wave, sheet, stop)
        stop += 2 * _HARMONICS
    elif kind == _CURVE:
        _write_power(2, sheet, column)
        stop += 1
    elif kind != _LINE:
        for cell in range(len(column)):
            since = maximum(places_in(cell, sheet) - (at - 1), 0.0)
            column[cell] = since if kind == _BEND else where(since > 0.0, 1.0, 0.0)
        stop += 1
    for j in range(used, stop):
        _project_out(u, sheet, j)
    return stop - used


@jit
def _measure_events(sheet: Sheet, first: int, stop: int) -> None:
    """The squares that the basis leaves of a shift and of a bend at each date.

    Its columns from `first` on are new. The sums run from the end backwards.
    """
    seen = floats_of(sheet.seen)
    of_shift = floats_of(sheet.of_shift)
    of_bend = floats_of(sheet.of_bend)
    count = moment = squares = 0.0
    for t in range(-1 if first else sheet.n - 1, -1, -1):
        count += seen[t]
        squares += 2 * moment + count
        moment += count
        of_shift[t] = count * (1 - _COLLINEAR)
        of_bend[t] = squares * (1 - _COLLINEAR)
    for j in range(first, stop):
        column = floats_of(row_of(sheet.basis, j, sheet.n))
        total = summed = 0.0
        for t in range(sheet.n - 1, -1, -1):
            total += column[t] * seen[t]
            summed += total
            of_shift[t] -= total * total
            of_bend[t] -= summed * summed


@jit
def _likeliest_dates(u: Span, sheet: Sheet) -> tuple[int, int]:
    """Of a shift and of a bend, by least squares."""
    seen = floats_of(sheet.seen)
    of_shift = floats_of(sheet.of_shift)
    of_bend = floats_of(sheet.of_bend)
    total = summed = best_shift = best_bend = 0.0
    shift_at = bend_at = sheet.n - 1
    for t in range(sheet.n - 1, 0, -1):
        total += floats_of(u)[t] * seen[t]
        summed += total
        if total * total > best_shift * of_shift[t] and of_shift[t] > 0 and seen[t]:
            best_shift = total * total / of_shift[t]
            shift_at = t
        if summed * summed > best_bend * of_bend[t] and of_bend[t] > 0:
            best_bend = summed * summed / of_bend[t]
            bend_at = t
    return shift_at, bend_at


@jit
def _take_trend(u: Span, sheet: Sheet, before: float) -> tuple[int, float]:
    """A line or a curve, if either is plain. Gives the columns now used, and the squared errors."""
    trial = shifted(u, 0.0, sheet.trial)
    _take_term(_LINE, 0, 0.0, 0, trial, sheet, 1)
    of_line = two_lag_fit(trial, sheet)[2]
    _take_term(_CURVE, 0, 0.0, 0, trial, sheet, 2)
    of_curve = two_lag_fit(trial, sheet)[2]
    has_line = _gain(before, of_line, sheet, 1) > 0
    if (_gain(of_line, of_curve, sheet, 1) if has_line else _gain(before, of_curve, sheet, 2)) > 0:
        shifted(trial, 0.0, u)
        return 3, of_curve
    if has_line:
        line = row_of(sheet.basis, 1, sheet.n)
        add_multiple(u, -observed_dot(line, u, sheet.seen), line, u)
        return 2, of_line
    return 1, before


@jit
def take_terms(u: Span, sheet: Sheet, wave: float, seeks_events: bool) -> None:
    """Subtract the mean, and one by one the terms that autocorrelation could not pass for.

    Unless it `seeks_events`, shifts and bends are not among them, and the trend is settled first.
    """
    take_polynomial(u, sheet, 1)
    used = 1
    before = two_lag_fit(u, sheet)[2]
    left = np.array((1, 1, int(2 * _HARMONICS < wave < sheet.n), _MOST_EVENTS, _MOST_EVENTS))
    if not seeks_events:
        used, before = _take_trend(u, sheet, before)
        left[_LINE] = left[_CURVE] = left[_SHIFT] = left[_BEND] = 0
    measured = shift_at = bend_at = 0
    while sheet.n_triples >= 2 * used:
        if left[_SHIFT]:
            _measure_events(sheet, measured, used)
            measured = used
            shift_at, bend_at = _likeliest_dates(u, sheet)
        best_gain = best_squares = 0.0
        best = -1
        for kind in range(len(left)):
            if not left[kind]:
                continue
            trial = shifted(u, 0.0, sheet.trial)
            at = shift_at if kind == _SHIFT else bend_at
            columns = _take_term(kind, at, wave, left[_LINE], trial, sheet, used)
            squares = two_lag_fit(trial, sheet)[2]
            gain = _gain(before, squares, sheet, columns)
            if kind >= _SHIFT:
                gain -= 2 * math.log(sheet.n)  # for choosing its date
            if gain > best_gain:
                best_gain = gain
                best_squares = squares
                best = kind
        if best < 0:
            return
        at = shift_at if best == _SHIFT else bend_at
        used += _take_term(best, at, wave, left[_LINE], u, sheet, used)
        before = best_squares
        left[best] -= 1
        if best in (_CURVE, _BEND):
            left[_LINE] = 0
        if best >= _SHIFT:
            left[_SHIFT] = left[_BEND] = left[best]


@inline
def _usual_step(u: Span, sheet: Sheet) -> float:
    values, triples = _in_triples(u, sheet)
    sizes = u.zero
    for cell in range(len(u)):
        sizes += absolute(ahead(values, cell, 1) - values[cell]) * ahead(triples, cell, 1)
    return lane_total(sizes) / sheet.n_triples


@jit
def take_hidden_jumps(row: Span, sheet: Sheet) -> None:
    """A leap across a gap that its steps could never add up to is one shift, at the gap's end."""
    usual = _usual_step(row, sheet)
    u = floats_of(row)
    gaps = sheet.gaps
    last_step = taken = 0.0
    first = done = 0  # `taken` is out of the places before `done`
    while first < len(gaps):
        stop = end_of_run(gaps, first)
        before = gaps[first] - 1
        after = gaps[stop - 1] + 1
        if before > done:
            last_step = u[before] - u[before - 1]
        rise = u[after] - u[before]
        width = after - before
        for t in range(done, after if taken else 0):
            u[t] -= taken
        if abs(rise) > _PLAIN_JUMP * usual * math.sqrt(width):
            later = after + 1
            while later < sheet.n and not floats_of(sheet.seen)[later]:
                later += 1
            next_step = (u[later] - u[after]) / (later - after) if later < sheet.n else 0.0
            if abs(rise) > _BEYOND_A_DRIFT * width * max(abs(last_step), abs(next_step)):
                taken += rise
                rise = 0.0
        last_step = rise / width
        first = stop
        done = after
    for t in range(done, sheet.n if taken else 0):
        u[t] -= taken

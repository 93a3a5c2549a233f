"""Choose the terms that are worth weighing, one at a time, the most telling first."""

import math
from typing import NamedTuple

from fastur.kernels.likelihood.events import LEVEL_BREAK, NO_EVENT, SHOCK, SLOPE_BREAK
from fastur.kernels.likelihood.jumps import LASTING, find_jump
from fastur.kernels.likelihood.noises import HEAD
from fastur.kernels.likelihood.search.regression import (
    Filter,
    best_break,
    fill_precisions,
    filtered,
    refit,
    remove,
)
from fastur.kernels.likelihood.search.terms import (
    MOST_HARMONICS,
    MOST_TERMS,
    WAVE,
    Term,
    bend,
    either,
    fill_shape,
    shift,
    shock,
    size_at,
    slow_harmonics,
    store,
    term_at,
    wave,
)
from fastur.kernels.likelihood.settings import CONSTANTS, Settings
from fastur.kernels.numerics.sums import dot, square, sum_of_squares, total
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Mask,
    Real,
    absolute,
    any_lane,
    exp,
    fma,
    log,
    maximum,
    minimum,
    sqrt,
    where,
)
from fastur.kernels.runtime.span import Span

_DECAYS = 16
_FIRST_PHI, _LONGEST_SHOCK = CONSTANTS.first_phi, CONSTANTS.longest_shock
_POINTS_FOR_A_TERM = 12
_LONE_STEPS = 2.0  # in a series with no noise. More of them are its noise
_COST_OF_LINE = 3.0  # in log-likelihood
# The columns after the residuals. Dates and precisions are for shifts, and then for bends.
_SHOCK, _JUMP, _DATES, _PRECISIONS, _WAVES = 1, 2, 3, 5, 7
_KEPT = _WAVES + 2 * MOST_HARMONICS
SEARCH_COLUMNS = _KEPT + MOST_TERMS


class Sample(NamedTuple):
    points: Span
    means: Span  # of its blocks
    block: int
    sudden: Real  # the date of a step that stands out, or 0
    stops: Mask  # whether it stays at zero from that date on, which is surely a shift
    moves: Real  # how many of its steps are not zero
    wave: float  # the length of the cycle that may have one, or 0


class _Path(NamedTuple):
    score: Real  # a sum of squares, raised by what the terms cost
    phi: Real
    terms: Real
    squares: Real


@jit
def sudden_date(y: Span, ratio: Real) -> Real:
    """That of a jump, if it is far enough from the ends to be more than an outlier; else 0."""
    date = find_jump(y, ratio).date
    return where((date > HEAD) & (date <= len(y) - LASTING), date, 0.0)


@jit
def odds_of(kind: Real, n: int, settings: Settings) -> Real:
    """Against its absence. A shift or a shock pays for the choice of its date."""
    odds = where(kind == SHOCK, settings.odds_of_shock / n, settings.odds_of_wave)
    odds = where(kind == SLOPE_BREAK, settings.odds_of_bend, odds)
    odds = where(kind == LEVEL_BREAK, settings.odds_of_shift / n, odds)
    return where(kind == NO_EVENT, 0.0, odds)


@jit
def flat_shift_odds(phi: Real, settings: Settings) -> Real:
    """A level that shifts is commoner than a trend that does, as far as the noise forgets."""
    return exp(math.log(settings.odds_of_flat_shift) * (1.0 - square(maximum(phi, 0.0))))


@jit
def _price(kind: int, sample: Sample, settings: Settings) -> float:
    """By how many times a term must cut the sum of squares. Its size costs 1 more."""
    odds = max(odds_of(float(kind), len(sample.points), settings), 1e-300)
    return math.exp(2 * (1.0 - math.log(odds)) / (len(sample.means) - 1))


@jit
def _fill_dates(sample: Sample, changes: Span, shifts: Span, bends: Span) -> None:
    """Those of a break at each block's start.

    A shift is at the nearby point with the greatest change between the stretches around it.
    """
    y, block, reach = sample.points, sample.block, sample.block + 1
    stop, drift = len(y) - LASTING + 1, (y[len(y) - 1] - y[0]) / len(y)
    before, after = total(y[:reach]), total(y[reach:][:reach])
    for t in range(reach, stop if block > 1 else 0):
        ahead = min(reach, len(y) - t)
        change = after * (1 / ahead) - fma(before, 1 / reach, drift * ((reach + ahead) / 2))
        changes[t] = square(change) * (ahead / (reach + ahead))
        before += y[t] - y[t - reach]
        after += (y[t + reach] if t + reach < len(y) else y.zero) - y[t]
    for i in range(len(sample.means)):
        near, best = len(y) % block + i * block, y.zero
        date, bends[i] = y.zero + near, near - block // 2
        if block > 1:
            for t in range(max(near - block, reach), min(near + reach, stop)):
                best, date = maximum(changes[t], best), where(changes[t] > best, t, date)
            date = where(absolute(sample.sudden - near) <= block, sample.sudden, date)
        shifts[i] = date


@jit
def _unit_column(term: Term, sample: Sample, by: Filter, earlier: Span, out: Span) -> Real:
    """Fill `out` with what the term adds to the earlier columns. Gives 1 / that part's length."""
    n = len(sample.means)
    column = filtered(fill_shape(term, len(sample.points), sample.block, out), by, out)
    floor = 1e-6 * sum_of_squares(column) + 1e-200
    for at in range(0, len(earlier), n):
        remove(earlier[at:], column)
    squares = sum_of_squares(column)
    scale = where(squares > floor, 1.0 / sqrt(squares), 0.0)
    for t in range(n - 1):
        column[t] *= scale
    return scale


@jit
def _best_shock(sample: Sample, residuals: Span, by: Filter, out: Span) -> Term:
    """At the sudden date, with the decay that fits best. `out` gets its column."""
    best = decay = residuals.zero
    longest = max(len(sample.points) * _LONGEST_SHOCK, 1.0)
    for i in range(_DECAYS):
        own = residuals.zero + math.exp(-(longest ** (-i / (_DECAYS - 1))))
        _unit_column(shock(sample.sudden, own), sample, by, out[:0], out)
        gain = square(dot(residuals, out))
        best, decay = maximum(gain, best), where(gain > best, own, decay)
    _unit_column(shock(sample.sudden, decay), sample, by, out[:0], out)
    return shock(sample.sudden, decay)


@jit
def _best_wave(sample: Sample, harmonic: int, residuals: Span, pair: Span) -> tuple[Term, Real]:
    """From the filtered cosine and sine, the phase that fits best, and what it takes away."""
    cosine, sine = pair[: len(residuals)], pair[len(sample.means) :][: len(residuals)]
    cc, cs, ss = dot(cosine, cosine), dot(cosine, sine), dot(sine, sine)
    cr, sr = dot(cosine, residuals), dot(sine, residuals)
    a, b = ss * cr - cs * sr, cc * sr - cs * cr
    scale = 1.0 / sqrt(a * a + b * b + 1e-300)
    return wave(sample.wave, harmonic, a * scale, b * scale), (a * cr + b * sr) / (
        cc * ss - cs * cs
    )


class _Choice(NamedTuple):
    term: Term
    price: Real
    squares: Real  # what it would leave, times its price


@inline
def _cheaper(choice: _Choice, term: Term, price: float, left: Real) -> _Choice:
    better = left * price < choice.squares
    own = either(better, term, choice.term)
    return _Choice(own, where(better, price, choice.price), minimum(left * price, choice.squares))


@inline
def _left_by(column: Span, residuals: Span, squares: Real, sample: Sample) -> Real:
    return where(sample.sudden > 0.0, squares - square(dot(residuals, column)), math.inf)


@jit
def _next_term(
    sample: Sample, by: Filter, fading: Term, squares: Real, settings: Settings, work: Span
) -> _Choice:
    n, points = len(sample.means), len(sample.points)
    residuals, price = work[: n - 1], _price(LEVEL_BREAK, sample, settings)
    dates, precisions = work[_DATES * n :], work[_PRECISIONS * n :]
    date, gain = best_break(residuals, by, False, precisions, dates)
    choice = _Choice(shift(date), work.zero + price, (squares - gain) * price)
    if any_lane(by.sloped > 0.0):
        date, gain = best_break(residuals, by, True, precisions[n:], dates[n:])
        term = bend(date, points)
        left = where(by.sloped > 0.0, squares - gain, math.inf)
        choice = _cheaper(choice, term, _price(SLOPE_BREAK, sample, settings), left)
    if any_lane(sample.sudden > 0.0):
        # A jump inside a block is spread over two means, which `best_break` does not allow for.
        left = _left_by(work[_JUMP * n :], residuals, squares, sample)
        choice = _cheaper(choice, shift(sample.sudden), price, left)
        left = _left_by(work[_SHOCK * n :], residuals, squares, sample)
        choice = _cheaper(choice, fading, _price(SHOCK, sample, settings), left)
    for harmonic in range(slow_harmonics(sample.wave, sample.block)):
        term, gain = _best_wave(sample, harmonic, residuals, work[(_WAVES + 2 * harmonic) * n :])
        choice = _cheaper(choice, term, _price(WAVE, sample, settings), squares - gain)
    return choice


@jit
def _path(
    sample: Sample, by: Filter, is_final: bool, settings: Settings, work: Span, terms: Span
) -> _Path:
    """Add terms greedily, and say after how many the fit is best for its price."""
    n, zero = len(sample.means), work.zero
    residuals, columns = filtered(sample.means, by, work), work[_KEPT * n :]
    fewest_after = LASTING // sample.block + 1
    fill_precisions(by, False, fewest_after, work[_PRECISIONS * n :][: n - 1])
    if any_lane(by.sloped > 0.0):
        fill_precisions(by, True, fewest_after, work[(_PRECISIONS + 1) * n :][: n - 1])
    for i in range(2 * slow_harmonics(sample.wave, sample.block)):
        part = wave(sample.wave, i // 2, zero + (1 - i % 2), zero + i % 2)
        column = work[(_WAVES + i) * n :]
        filtered(fill_shape(part, len(sample.points), sample.block, column), by, column)
    fading = shift(zero)
    if any_lane(sample.sudden > 0.0):
        fading = _best_shock(sample, residuals, by, work[_SHOCK * n :])
        _unit_column(shift(sample.sudden), sample, by, work[:0], work[_JUMP * n :])

    squares, price, going = sum_of_squares(residuals), zero + 1.0, zero == 0.0
    phi, score = (by.phi, squares) if is_final else refit(residuals, by)
    best = _Path(where(sample.stops, math.inf, score), phi, zero, squares)
    for count in range(min(settings.most_terms, n // _POINTS_FOR_A_TERM)):
        choice = _next_term(sample, by, fading, squares, settings, work)
        if not count:
            choice = _cheaper(choice, shift(sample.sudden), 1.0, where(sample.stops, 0.0, math.inf))
        going &= choice.squares < squares * sqrt(choice.price)  # even so, it may uncover another
        going &= (sample.moves <= _LONE_STEPS) | (sample.moves >= _POINTS_FOR_A_TERM * count + 1)
        if not any_lane(going):
            break
        column = columns[count * n :]
        scale = _unit_column(choice.term, sample, by, columns[: count * n], column)
        store(terms, count, choice.term, scale * remove(column, residuals))
        squares, price = sum_of_squares(residuals), price * choice.price
        phi, score = (by.phi, squares) if is_final else refit(residuals, by)
        better = going & (score * price < best.score)
        best = _Path(
            where(better, score * price, best.score),
            where(better, phi, best.phi),
            where(better, count + 1.0, best.terms),
            where(better, squares, best.squares),
        )
    return best


@jit
def find_terms(sample: Sample, settings: Settings, work: Span, terms: Span) -> tuple[int, Real]:
    """Fill in `terms`, with sizes in deviations of the innovations. Gives the most in any lane.

    Breaks inflate φ, and a high φ hides them. So a low one is tried first, around a level and
    around a line, and the better of those gives the φ for the search that counts.
    """
    zero, n = work.zero, len(sample.means)
    _fill_dates(sample, work[_PRECISIONS * n :], work[_DATES * n :], work[(_DATES + 1) * n :])
    flat = _path(sample, Filter(zero + _FIRST_PHI, zero), False, settings, work, terms)
    line = _path(sample, Filter(zero + _FIRST_PHI, zero + 1.0), False, settings, work, terms)
    favour = _COST_OF_LINE + flat.terms * log(flat_shift_odds(flat.phi, settings))
    sloped = (line.score * exp(favour * (2 / n)) < flat.score) | (flat.phi == 1.0)
    by = Filter(where(sloped, line.phi, flat.phi), where(sloped, 1.0, 0.0))
    found, most = _path(sample, by, True, settings, work, terms), 0
    unit = sqrt((n - 1) / found.squares)
    for number in range(MOST_TERMS):
        kept = found.terms > number
        none = Term(zero, zero, zero, zero, zero, zero)
        size = where(kept, size_at(terms, number) * unit, 0.0)
        store(terms, number, either(kept, term_at(terms, number), none), size)
        most += any_lane(kept)
    for number in range(most - 1, 0, -1):  # a step that stands out is surest, so it goes first
        earlier, later = term_at(terms, number - 1), term_at(terms, number)
        sizes = size_at(terms, number - 1), size_at(terms, number)
        swap = (later.date == sample.sudden) & (sample.sudden > 0.0)
        store(terms, number - 1, either(swap, later, earlier), where(swap, sizes[1], sizes[0]))
        store(terms, number, either(swap, earlier, later), where(swap, sizes[0], sizes[1]))
    return most, by.phi

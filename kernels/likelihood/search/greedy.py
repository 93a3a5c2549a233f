"""Choose the terms that are worth weighing, one at a time, the most telling first."""

import math
from typing import NamedTuple

from fastur.kernels.likelihood.events import LEVEL_BREAK, NO_EVENT, SHOCK, SLOPE_BREAK
from fastur.kernels.likelihood.jumps import LASTING
from fastur.kernels.likelihood.search.regression import (
    Filter,
    best_break,
    fill_column,
    fill_precisions,
    filtered,
    refit,
    remove,
    subtract,
    take_line,
)
from fastur.kernels.likelihood.search.sample import (
    Sample,
    date_of_bend,
    date_of_shift,
    fill_changes,
    means_of,
)
from fastur.kernels.likelihood.search.shocks import best_decays
from fastur.kernels.likelihood.search.terms import (
    MOST_HARMONICS,
    MOST_TERMS,
    WAVE,
    Term,
    bend,
    either,
    shift,
    shock,
    size_at,
    slow_harmonics,
    store,
    term_at,
    wave,
)
from fastur.kernels.likelihood.settings import CONSTANTS, Settings
from fastur.kernels.numerics.sums import dot, square, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Real,
    any_lane,
    exp,
    log,
    maximum,
    minimum,
    sqrt,
    where,
)
from fastur.kernels.runtime.span import Span

_FIRST_PHI = CONSTANTS.first_phi
_POINTS_FOR_A_TERM = 12
_LONE_STEPS = 2.0  # in a series with no noise. More of them are its noise
_DOUBT_OF_PART = 12  # a wave's odds fall by this power of the share of it that the sample spans
_COST_OF_LINE = 3.0  # in log-likelihood
LOST_PATH = 20.0  # the same: a path that is this far behind its best hardly ever catches up
# The columns after the residuals, whose own last cell is scratch.
_SHOCK, _JUMP, _PRECISIONS, _WAVES = 1, 2, 3, 5
_TAKEN = _WAVES + 2 * MOST_HARMONICS
SEARCH_COLUMNS = _TAKEN + MOST_TERMS
KEPT_COLUMNS = 3


class _Prices(NamedTuple):
    """By how many times a term must cut the sum of squares."""

    shift: float
    bend: float
    shock: float
    wave: float


class _Search(NamedTuple):
    sample: Sample
    prices: _Prices
    most_terms: int
    lost_beyond: float  # how many times the best score a path may have, and yet catch up
    changes: Span


class _Path(NamedTuple):
    score: Real  # a sum of squares, raised by what the terms cost
    phi: Real
    terms: Real
    squares: Real


@jit
def odds_of(kind: Real, n: int, wave: float, settings: Settings) -> Real:
    """Against its absence. A shift or a shock pays for the choice of its date."""
    of_wave = settings.odds_of_wave * (n / max(wave, n)) ** _DOUBT_OF_PART
    odds = where(kind == SHOCK, settings.odds_of_shock / n, of_wave)
    odds = where(kind == SLOPE_BREAK, settings.odds_of_bend, odds)
    odds = where(kind == LEVEL_BREAK, settings.odds_of_shift / n, odds)
    return where(kind == NO_EVENT, 0.0, odds)


@jit
def flat_shift_odds(phi: Real, settings: Settings) -> Real:
    """A level that shifts is commoner than a trend that does, as far as the noise forgets."""
    return exp(math.log(settings.odds_of_flat_shift) * (1.0 - square(maximum(phi, 0.0))))


@jit
def _price(kind: int, sample: Sample, settings: Settings) -> float:
    """Its size costs 1 more than its odds."""
    odds = max(odds_of(float(kind), len(sample.points), sample.wave, settings), 1e-300)
    return math.exp(2 * (1.0 - math.log(odds)) / (len(sample.means) - 1))


@jit
def _unit_column(
    term: Term, sample: Sample, by: Filter, residuals: Span, earlier: Span, out: Span
) -> tuple[Real, Real]:
    """Fill `out` with what the term adds to the earlier columns, scaled to a length of 1.

    Gives that scale, and the product with the residuals.
    """
    values = out[: len(residuals)]
    column = fill_column(means_of(term, sample), by, residuals, values)
    squares = column.squares
    for at in range(0, len(earlier), len(sample.means)):
        squares -= square(remove(earlier[at:], values))
    scale = where(squares > 1e-6 * column.squares, 1.0 / sqrt(squares), 0.0)
    take_line(column.line, scale, values)
    return scale, scale * column.with_residuals


@jit
def _best_wave(sample: Sample, harmonic: int, residuals: Span, pair: Span) -> tuple[Term, Real]:
    """From the filtered cosine and sine, the phase that fits best, and what it takes away."""
    cosine, sine = pair[: len(residuals)], pair[len(sample.means) :][: len(residuals)]
    cc, cs, ss = dot(cosine, cosine), dot(cosine, sine), dot(sine, sine)
    cr, sr = dot(cosine, residuals), dot(sine, residuals)
    a, b = ss * cr - cs * sr, cc * sr - cs * cr
    scale = 1.0 / sqrt(a * a + b * b + 1e-300)
    gain = (a * cr + b * sr) / (cc * ss - cs * cs)
    return wave(sample.wave, harmonic, a * scale, b * scale), gain


class _Choice(NamedTuple):
    term: Term
    price: Real
    squares: Real  # what it would leave, times its price


@inline
def _cheaper(choice: _Choice, term: Term, price: float, left: Real) -> _Choice:
    better = left * price < choice.squares
    term = either(better, term, choice.term)
    return _Choice(term, where(better, price, choice.price), minimum(left * price, choice.squares))


@inline
def _left_by(column: Span, residuals: Span, squares: Real, sample: Sample) -> Real:
    return where(sample.sudden > 0.0, squares - square(dot(residuals, column)), math.inf)


@jit
def _next_term(
    search: _Search, by: Filter, precisions: Span, fading: Term, squares: Real, work: Span
) -> _Choice:
    sample, prices = search.sample, search.prices
    n, points = len(sample.means), len(sample.points)
    residuals = work[: n - 1]
    block, gain = best_break(residuals, by, False, precisions)
    term = shift(date_of_shift(sample, block, search.changes, work[n - 1 :]))
    choice = _Choice(term, work.zero + prices.shift, (squares - gain) * prices.shift)
    if any_lane(by.sloped > 0.0):
        block, gain = best_break(residuals, by, True, precisions[n:])
        term = bend(date_of_bend(sample, block), points)
        left = where(by.sloped > 0.0, squares - gain, math.inf)
        choice = _cheaper(choice, term, prices.bend, left)
    if any_lane(sample.sudden > 0.0):
        # A jump inside a block is spread over two means, which `best_break` does not allow for.
        left = _left_by(work[_JUMP * n :], residuals, squares, sample)
        choice = _cheaper(choice, shift(sample.sudden), prices.shift, left)
        left = _left_by(work[_SHOCK * n :], residuals, squares, sample)
        choice = _cheaper(choice, fading, prices.shock, left)
    for harmonic in range(slow_harmonics(sample.wave, sample.block)):
        term, gain = _best_wave(sample, harmonic, residuals, work[(_WAVES + 2 * harmonic) * n :])
        choice = _cheaper(choice, term, prices.wave, squares - gain)
    return choice


@inline
def _fit(residuals: Span, by: Filter, is_final: bool) -> tuple[Real, Real, Real]:
    """Their sum of squares, a φ, and the sum under that. The final search keeps its φ."""
    if not is_final:
        return refit(residuals, by)
    squares = sum_of_squares(residuals)
    return squares, by.phi, squares


@jit
def _fill_precisions(sample: Sample, by: Filter, out: Span) -> None:
    """Those of shifts, and then of bends."""
    n, fewest_after = len(sample.means), LASTING // sample.block + 1
    fill_precisions(by, False, fewest_after, out[: n - 1])
    if any_lane(by.sloped > 0.0):
        fill_precisions(by, True, fewest_after, out[n:][: n - 1])


@jit
def _path(
    search: _Search, by: Filter, precisions: Span, is_final: bool, work: Span, terms: Span
) -> _Path:
    """Add terms greedily, and say after how many the fit is best for its price."""
    sample, zero = search.sample, work.zero
    n = len(sample.means)
    residuals, columns = filtered(sample.means, by, work), work[_TAKEN * n :]
    for i in range(2 * slow_harmonics(sample.wave, sample.block)):
        part = wave(sample.wave, i // 2, zero + (1 - i % 2), zero + i % 2)
        column = work[(_WAVES + i) * n :][: n - 1]
        line = fill_column(means_of(part, sample), by, residuals, column).line
        take_line(line, zero + 1.0, column)
    fading = shift(zero)
    if any_lane(sample.sudden > 0.0):
        fading = shock(sample.sudden, best_decays(sample, residuals, by, work[n - 1 :]))
        _unit_column(fading, sample, by, residuals, work[:0], work[_SHOCK * n :])
        _unit_column(shift(sample.sudden), sample, by, residuals, work[:0], work[_JUMP * n :])

    price, going = zero + 1.0, zero == 0.0
    squares, phi, score = _fit(residuals, by, is_final)
    best = _Path(where(sample.stops, math.inf, score), phi, zero, squares)
    for count in range(search.most_terms):
        choice = _next_term(search, by, precisions, fading, squares, work)
        if not count:
            choice = _cheaper(choice, shift(sample.sudden), 1.0, where(sample.stops, 0.0, math.inf))
        going &= choice.squares < squares * sqrt(choice.price)  # even so, it may uncover another
        going &= (sample.moves <= _LONE_STEPS) | (sample.moves >= _POINTS_FOR_A_TERM * count + 1)
        if not any_lane(going):
            break
        earlier, column = columns[: count * n], columns[count * n :]
        scale, share = _unit_column(choice.term, sample, by, residuals, earlier, column)
        subtract(column, share, residuals)
        store(terms, count, choice.term, scale * share)
        price *= choice.price
        squares, phi, score = _fit(residuals, by, is_final)
        better = going & (score * price < best.score)
        best = _Path(
            where(better, score * price, best.score),
            where(better, phi, best.phi),
            where(better, count + 1.0, best.terms),
            where(better, squares, best.squares),
        )
        going &= score * price < best.score * search.lost_beyond
        if not any_lane(going):
            break
    return best


@jit
def find_terms(
    sample: Sample, settings: Settings, is_new_length: bool, kept: Span, work: Span, terms: Span
) -> tuple[int, Real]:
    """Fill in `terms`, with sizes in deviations of the innovations. Gives the most in any lane.

    Breaks inflate φ, and a high φ hides them. So a low one is tried first, around a level and
    around a line, and the better of those gives the φ for the search that counts.
    `kept` are KEPT_COLUMNS that depend on the length alone, and that nothing else overwrites.
    """
    zero, n = work.zero, len(sample.means)
    changes, work = work[: len(sample.points)], work[len(sample.points) :]
    fill_changes(sample, changes)
    prices = _Prices(
        _price(LEVEL_BREAK, sample, settings),
        _price(SLOPE_BREAK, sample, settings),
        _price(SHOCK, sample, settings),
        _price(WAVE, sample, settings),
    )
    most_terms = min(settings.most_terms, n // _POINTS_FOR_A_TERM)
    lost_beyond = math.exp(2 * LOST_PATH / (n - 1))
    search = _Search(sample, prices, most_terms, lost_beyond, changes)
    around_level, around_line = (
        Filter(zero + _FIRST_PHI, zero),
        Filter(zero + _FIRST_PHI, zero + 1.0),
    )
    if is_new_length:
        _fill_precisions(sample, around_level, kept)
        _fill_precisions(sample, around_line, kept[n:])
    flat = _path(search, around_level, kept, False, work, terms)
    line = _path(search, around_line, kept[n:], False, work, terms)
    favour = _COST_OF_LINE + flat.terms * log(flat_shift_odds(flat.phi, settings))
    sloped = (line.score * exp(favour * (2 / n)) < flat.score) | (flat.phi == 1.0)
    by = Filter(where(sloped, line.phi, flat.phi), where(sloped, 1.0, 0.0))
    _fill_precisions(sample, by, work[_PRECISIONS * n :])
    found, most = _path(search, by, work[_PRECISIONS * n :], True, work, terms), 0
    unit = sqrt((n - 1) / found.squares)
    for number in range(MOST_TERMS):
        is_in = found.terms > number
        none = Term(zero, zero, zero, zero, zero, zero)
        size = where(is_in, size_at(terms, number) * unit, 0.0)
        store(terms, number, either(is_in, term_at(terms, number), none), size)
        most += any_lane(is_in)
    for number in range(most - 1, 0, -1):  # a step that stands out is surest, so it goes first
        earlier, later = term_at(terms, number - 1), term_at(terms, number)
        sizes = size_at(terms, number - 1), size_at(terms, number)
        swap = (later.date == sample.sudden) & (sample.sudden > 0.0)
        store(terms, number - 1, either(swap, later, earlier), where(swap, sizes[1], sizes[0]))
        store(terms, number, either(swap, earlier, later), where(swap, sizes[0], sizes[1]))
    return most, by.phi
